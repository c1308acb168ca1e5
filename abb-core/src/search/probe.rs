//! A first point for a block with bounds alone.

use super::Block;
use crate::Interval;
use crate::bound::{Batch, contract};
use crate::lanes::{Flags, LANES, Lanes, Mask, lanes_of};
use crate::local::{Improver, sample};
use crate::model::{OnBoxes, Order};
use std::array::from_fn;

/// Each lane supposes that the minimum is a little above the natural bound, which `contractor` has
/// just computed, contracts the box accordingly, and tries its middle. Where that bound is nearly
/// right, this finds the minimizer outright, in any number of variables. It proves no lower bound.
pub fn probe(block: &Block, contractor: &mut OnBoxes, batch: &mut Batch, improver: &mut Improver) {
    let lower = contractor.row(0).lo[0];
    let gap = improver.goal.gap(lower);
    let span = (contractor.row(0).hi[0] - lower).min(10.0 * (1.0 + lower.abs()));
    let levels =
        [0.0, 1e-6, 1e-4, 3e-3, 0.03, 0.1, 0.3, f64::INFINITY].map(|share| lower + 0.1 * gap + share * span);
    let ceiling = Lanes::from_fn(|lane| {
        Interval::at_most(if levels[lane].is_finite() { levels[lane] } else { f64::INFINITY })
    });
    (batch.live, batch.cutoff) = (0, f64::INFINITY);
    batch.push(lower, &block.domain);
    (batch.live, batch.lower) = (Mask::MAX, [lower; LANES]);
    contract(contractor, batch, &ceiling, if lower.is_finite() { 2 } else { 1 }, 0.3);
    // Lanes that came out empty try random points instead.
    let (live, random) = (batch.live, &mut improver.random);
    for (x, &domain) in batch.x.iter_mut().zip(&block.domain) {
        let share = |lane: usize| [0.5, 0.5, 0.4, 0.5, 0.6, 0.5, 0.45, 0.5][lane];
        *x = Lanes::points(from_fn(|lane| {
            if live >> lane & 1 == 1 {
                sample(x.get(lane), share(lane))
            } else {
                sample(domain, random.f64())
            }
        }));
    }
    contractor.on(&batch.x, Order::Value);
    let values = contractor.row(0);
    let best = lanes_of(!values.has(Flags::DOUBTFUL)).min_by(|&p, &q| values.hi[p].total_cmp(&values.hi[q]));
    if let Some(lane) = best {
        improver.incumbent.proven.offer(values.hi[lane], batch.x.iter().map(|x| x.lo[lane]));
        if values.hi[lane] - lower > 1e-6 * gap {
            improver.descend(batch.x.iter().map(|x| x.lo[lane]));
        }
    }
}
