//! Every operation contains the tightest possible result, and stays within a few steps of it.

mod basic;
#[cfg(feature = "inari")]
mod elementary;
pub mod samples;

use super::Interval;
use fastrand::Rng;

/// How many floats lie between the two, counting one of them.
pub fn steps(a: f64, b: f64) -> u64 {
    let rank = |x: f64| x.abs().to_bits() as i64 * if x < 0.0 { -1 } else { 1 };
    rank(a).abs_diff(rank(b))
}

/// Requires that `ours` holds `tight`, and that each end is at most `ulps` floats from it.
#[track_caller]
fn assert_near(ours: Interval, tight: Interval, ulps: u64, case: &dyn std::fmt::Debug) {
    let well_formed = ours == Interval::new(ours.lo, ours.hi);
    assert!(well_formed && ours.encloses(tight), "{case:?}: {ours:?} does not hold {tight:?}");
    let excess = steps(ours.lo, tight.lo).max(steps(ours.hi, tight.hi));
    assert!(excess <= ulps, "{case:?}: {ours:?} is {excess} steps wider than {tight:?}");
}

/// Compares an operation with its tight form on `count` seeded pairs of operands.
#[track_caller]
fn compare<T: Into<Interval>>(
    (name, ulps, count): (&str, u64, usize),
    ours: impl Fn(Interval, Interval) -> Interval,
    tight: impl Fn(inari::Interval, inari::Interval) -> T,
) {
    let rng = &mut Rng::with_seed(1788);
    for _ in 0..count {
        let (x, y) = (samples::maybe_empty(rng), samples::maybe_empty(rng));
        assert_near(ours(x, y), tight(x.into(), y.into()).into(), ulps, &(name, x, y));
    }
}
