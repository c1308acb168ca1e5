//! On seeded expressions and boxes, whatever a survey concludes holds at each sampled point.

use super::*;
use crate::budget::Budget;
use crate::lanes::{FIRST_LANE, Flags};
use crate::model::{Builder, OnBoxes, Order, Part};
use crate::proof::expressions::{add_terms, number, range, sample, seeds};
use fastrand::Rng;

/// Returns whether the look found more than plain intervals do.
fn check(seed: u64) -> bool {
    let rng = &mut Rng::with_seed(seed);
    let n = rng.usize(1..=3);
    let (mut builder, domain) = (Builder::new(n, false), Vec::from_iter((0..n).map(|_| range(rng))));
    let entries = add_terms(rng, &mut builder, n);
    let last = entries[entries.len() - 1].0;
    let limit =
        [Interval::ENTIRE, Interval::at_most(number(rng)), Interval::at_least(number(rng))][rng.usize(..3)];
    for (slot, range) in [(last, Interval::ENTIRE), (rng.u32(..last), limit)] {
        let row = builder.sum(Interval::ZERO, &[Part { slot, coefficient: Interval::ONE }], Flags::NONE);
        builder.row(row, range);
    }
    let (table, budget) = (Arc::new(builder.finish()), Budget::new(None, None, usize::MAX));
    let block = Arc::new(Block::whole(table.clone(), None, domain.clone(), 0.0, &budget));
    let (mut batch, mut closeup) =
        (Batch::new(&block, false, Watch::default()), Closeup::new(&block).unwrap());
    batch.push(f64::NEG_INFINITY, &domain);
    let mut look = closeup.look(&mut batch, 0, 1000);
    look.by_cases(rng.bool()).iter().for_each(|spot| look.towards(spot));

    let mut plain = OnBoxes::new(FIRST_LANE, &table);
    for _ in 0..150 {
        let point = Vec::from_iter(domain.iter().map(|&range| Interval::point(sample(rng, range))));
        plain.on_one(point.iter().copied(), Order::Value);
        let is_defined =
            |slot: usize| !table.is_required(slot as u32) || plain.values[slot].has(Flags::DOUBTFUL) & 1 == 0;
        if (0..table.slots()).all(is_defined) && limit.encloses(plain.row(1).get(0)) {
            let misses = |slot: &usize| plain.values[*slot].get(0).intersect(closeup.known[*slot]).is_empty();
            let missed = (0..table.slots()).find(misses);
            let is_kept = batch.is_live(0) && missed.is_none() && batch.lower(0) <= plain.row(0).hi[0];
            assert!(
                is_kept,
                "seed {seed}: {entries:?} on {domain:?} loses {point:?} at {missed:?}: {:?}",
                closeup.known
            );
        }
    }
    plain.on_one(domain, Order::Value);
    batch.is_live(0) && plain.row(0).lo[0] == f64::NEG_INFINITY && batch.lower(0) > f64::NEG_INFINITY
}

#[test]
fn no_survey_loses_a_point() {
    let gains = seeds().filter(|&seed| check(seed)).count();
    assert!(200 * gains > seeds().count(), "surveys that find nothing would pass: {gains} found a bound");
}
