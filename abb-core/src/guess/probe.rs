//! Points to start from.

use crate::Interval;
use crate::lanes::{Flags, LANES, Lanes, Mask};
use crate::model::OnBoxes;
use std::array::from_fn;

/// How far each lane supposes the minimum to be above the natural bound, as a share of the span.
const HOPES: [f64; LANES] = [0.0, 1e-6, 1e-4, 3e-3, 0.03, 0.1, 0.3, f64::INFINITY];
/// Where in its contracted box each lane looks. Some look off the middle, which may be a saddle.
const PLACES: [f64; LANES] = [0.5, 0.5, 0.4, 0.5, 0.6, 0.5, 0.45, 0.5];
/// A second round of contraction follows if the first shrank some range by this share.
const WORTHWHILE_SHRINKING: f64 = 0.3;

/// The point at `share` of a range; an infinite side reaches a modest distance.
pub fn sample(range: Interval, share: f64) -> f64 {
    let reach = 2.0 * (1.0 + range.mid().abs());
    match (range.lo.is_finite(), range.hi.is_finite()) {
        (true, true) => range.project((1.0 - share) * range.lo + share * range.hi),
        (true, false) => (range.lo + share * reach).min(f64::MAX),
        (false, true) => (range.hi - share * reach).max(f64::MIN),
        (false, false) => (share - 0.4) * 2.0 * reach,
    }
}

/// Each lane supposes that the minimum is a little above the lower end of `range`, the objective's
/// enclosure, and contracts the domain accordingly. Where that bound is nearly right, one of the points
/// is the minimizer, in any number of variables.
pub fn hopeful_points(
    evaluator: &mut OnBoxes,
    domain: &[Interval],
    range: Interval,
    gap: f64,
    random: &mut fastrand::Rng,
) -> Vec<Lanes> {
    let span = (range.hi - range.lo).min(10.0 * (1.0 + range.lo.abs()));
    let levels = HOPES.map(|share| range.lo + 0.1 * gap + share * span);
    let ceiling = Lanes::from_fn(|lane| {
        Interval::at_most(if levels[lane].is_finite() { levels[lane] } else { f64::INFINITY })
    });
    let (mut boxes, mut live): (Vec<Lanes>, _) =
        (domain.iter().map(|&range| Lanes::splat(range)).collect(), Mask::MAX);
    for _ in 0..if range.lo.is_finite() { 2 } else { 1 } {
        live &= !evaluator.impose(&boxes, &ceiling);
        live = if live == 0 { 0 } else { evaluator.backward(live) };
        let mut progress = 0;
        for (x, narrowed) in
            boxes.iter_mut().zip(&evaluator.values).filter(|x| x.1.has(Flags::NARROWED) & live != 0)
        {
            progress |= x.shrunk_to(narrowed, WORTHWHILE_SHRINKING);
            (x.lo, x.hi) = (narrowed.lo, narrowed.hi);
        }
        if progress & live == 0 {
            break;
        }
    }
    // Lanes that came out empty try random points instead.
    for (x, &range) in boxes.iter_mut().zip(domain) {
        *x = Lanes::points(from_fn(|lane| match live >> lane & 1 {
            1 => sample(x.get(lane), PLACES[lane]),
            _ => sample(range, random.f64()),
        }));
    }
    boxes
}
