//! What inari offers without GMP.

use super::{Interval, compare, samples};
use fastrand::Rng;

const COUNT: usize = 50_000;

#[test]
fn arithmetic_is_within_one_step() {
    compare(("add", 1, COUNT), |x, y| x + y, |x, y| x + y);
    compare(("sub", 1, COUNT), |x, y| x - y, |x, y| x - y);
    compare(("mul", 1, COUNT), |x, y| x * y, |x, y| x * y);
    compare(("div", 1, COUNT), |x, y| x / y, |x, y| x / y);
    compare(("recip", 1, COUNT), |x, _| x.recip(), |x, _| x.recip());
    compare(("square", 1, COUNT), |x, _| x.square(), |x, _| x.sqr());
    compare(("sqrt", 1, COUNT), |x, _| x.sqrt(), |x, _| x.sqrt());
    compare(("powi 2", 1, COUNT), |x, _| x.powi(2), |x, _| x.sqr());
}

#[test]
fn operations_that_do_not_round_are_tight() {
    compare(("neg", 0, COUNT), |x, _| -x, |x, _| -x);
    compare(("abs", 0, COUNT), |x, _| x.abs(), |x, _| x.abs());
    compare(("min", 0, COUNT), Interval::min, inari::Interval::min);
    compare(("max", 0, COUNT), Interval::max, inari::Interval::max);
    compare(("clamp", 0, COUNT), |x, y| x.clamp(y, y.abs()), |x, y| x.max(y).min(y.abs()));
    compare(("intersect", 0, COUNT), Interval::intersect, inari::Interval::intersection);
    compare(("hull", 0, COUNT), Interval::hull, inari::Interval::convex_hull);
}

/// It rounds twice, so cancellation can leave it any number of steps from the fused result.
#[test]
fn mul_add_holds_the_fused_result() {
    let rng = &mut Rng::with_seed(1);
    for _ in 0..COUNT {
        let [x, y, z] = [(); 3].map(|()| samples::maybe_empty(rng));
        let fused = inari::Interval::from(x).mul_add(y.into(), z.into());
        assert!(x.mul_add(y, z).encloses(fused.into()), "{x:?} {y:?} {z:?}");
    }
}

#[test]
fn measures_agree() {
    let rng = &mut Rng::with_seed(2);
    for _ in 0..COUNT {
        let x = samples::interval(rng);
        let theirs = inari::Interval::from(x);
        assert_eq!(Interval::from(theirs), x);
        assert_eq!((x.magnitude(), x.mignitude()), (theirs.mag(), theirs.mig()), "{x:?}");
        assert!((theirs.wid()..=theirs.wid().next_up()).contains(&x.width()), "{x:?}");
        assert!(theirs.contains(x.mid()), "{x:?}");
    }
    assert_eq!(Interval::PI, inari::Interval::PI.into());
}

#[test]
fn exact_results_stay_exact() {
    let (x, zero, one) = (Interval::new(0.1, 0.7), Interval::ZERO, Interval::ONE);
    assert_eq!([x - 0.0, x * 1.0, x / 1.0, x.powi(1)], [x; 4]);
    assert_eq!([Interval::ENTIRE * 0.0, zero / x, one.ln(), zero.sin(), zero.powf(x)], [zero; 5]);
    assert_eq!([zero.exp(), zero.cos(), zero.powf(zero), one.powf(x)], [one; 4]);
    assert_eq!((x - 0.3).square().lo, 0.0);
    assert_eq!(Interval::point(-3.0).powi(5), Interval::point(-243.0));
}
