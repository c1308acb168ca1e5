//! Each backward step keeps a planted solution of its relation, and removes what it should.

use super::{FUNCTIONS, subjects, well_formed};
use crate::Interval;
use crate::interval::tests::samples;
use crate::lanes::{Backend, Flags, Function, LANES, Lanes};
use fastrand::Rng;

/// Narrows `x` by `step(a, x, y, z)`, where `z = relation(x, y)` has a solution in every lane. With
/// `sharp`, the step must also find x = 0.3 from y = 0.7 and that solution's z.
#[track_caller]
fn check(
    name: &str,
    sharp: bool,
    relation: impl Fn(Interval, Interval) -> Interval,
    step: impl Fn(Backend, &mut Lanes, &Lanes, &Lanes),
) {
    let rng = &mut Rng::with_seed(10);
    let subjects = subjects();
    for _ in 0..600 {
        let planted: [[Interval; 3]; LANES] = std::array::from_fn(|_| {
            loop {
                let (x, y) = (samples::number(rng).into(), samples::number(rng).into());
                if !relation(x, y).is_empty() {
                    break [x, y, relation(x, y)];
                }
            }
        });
        let [x, y, z] = [0, 1, 2].map(|k| Lanes::from_fn(|lane| samples::around(rng, planted[lane][k])));
        for subject in &subjects {
            let mut narrowed = subject.a.copy(&x);
            step(subject.a, &mut narrowed, &y, &z);
            for (lane, planted) in planted.iter().enumerate().take(subject.used) {
                let (before, after) = (x.get(lane), narrowed.range(lane));
                let reported = narrowed.has(Flags::NARROWED) >> lane & 1 == 1;
                assert!(
                    well_formed(&narrowed)
                        && after.encloses(planted[0])
                        && before.encloses(after)
                        && reported == (after != before),
                    "{name} in {}: {before:?} became {after:?} by {:?}, {:?}, with the solution {planted:?}",
                    subject.name,
                    y.get(lane),
                    z.get(lane),
                );
            }
        }
    }
    for subject in subjects.iter().filter(|_| sharp) {
        let (mut x, y) = (Lanes::splat(Interval::new(0.0, 1.0)), Interval::point(0.7));
        step(subject.a, &mut x, &Lanes::splat(y), &Lanes::splat(relation(0.3.into(), y)));
        assert!(x.range(0).contains(0.3) && x.get(0).width() < 1e-13, "{name} in {}: {x:?}", subject.name);
    }
}

#[test]
fn sums_and_products() {
    check("meet", true, |x, _| x, |a, x, _, z| a.meet(x, z));
    check("add", true, |x, y| x + y, |a, x, y, z| a.narrow_add(x, y, z));
    check("mul", true, |x, y| x * y, |a, x, y, z| a.narrow_mul(x, y, z));
    for (lo, hi) in
        [(1.0, 1.0), (-1.0, -1.0), (0.0, 0.0), (-0.3, -0.3), (0.1, 7.0), (-1.0, 2.0), (1e-320, 1.0)]
    {
        let (c, sharp) = (Interval::new(lo, hi), lo == hi && lo != 0.0);
        check("part", sharp, |x, y| x * lo + y, |a, x, y, z| a.narrow_part(x, c, y, &mut a.copy(z)));
        // What is left of the sum must still hold the later parts.
        let rest = |a: Backend, x: &mut Lanes, y: &Lanes, z: &Lanes| {
            let mut rest = *z;
            a.narrow_part(&mut a.copy(y), c, x, &mut rest);
            a.meet(x, &rest);
        };
        check("rest", sharp, |x, y| y * hi + x, rest);
    }
}

#[test]
fn orders_and_sizes() {
    check("abs", true, |x, _| x.abs(), |a, x, _, z| a.narrow_abs(x, z));
    check("at most", false, Interval::max, |a, x, _, z| a.narrow_at_most(x, z));
    check("at least", false, Interval::min, |a, x, _, z| a.narrow_at_least(x, z));
    let both = |a: Backend, x: &mut Lanes, _: &Lanes, z: &Lanes| {
        a.narrow_at_most(x, z);
        a.narrow_at_least(x, z);
    };
    check("at most and at least", true, |x, _| x, both);
}

#[test]
fn powers() {
    for n in [1, 2, 3, 4, 5, 6, 101] {
        check(&format!("powi {n}"), true, |x, _| x.powi(n as i32), |a, x, _, z| a.narrow_powi(x, n, z));
    }
    check("pow", true, Interval::powf, |a, x, y, z| a.narrow_pow(x, y, z));
}

#[test]
fn elementary_functions() {
    check("x ln x", false, |x, _| x * x.ln(), |a, x, _, z| a.narrow_x_ln_x(x, z));
    for f in FUNCTIONS {
        use Function::*;
        let inverted = matches!(f, Cbrt | ExpM1 | Ln1p | Asin | Acos | Atan | Asinh | Atanh);
        check(&format!("{f:?}"), inverted, |x, _| f.on(x), |a, x, _, z| a.narrow_apply(x, f, z));
    }
}
