//! What `roots` promises: each root is listed once, or lies in an undecided box.

mod named;
mod planted;
mod promises;

use abb::{Constraints, Interval, Roots, Status};
use std::ops::RangeInclusive;

const ALL: RangeInclusive<f64> = f64::NEG_INFINITY..=f64::INFINITY;
const POSITIVE: RangeInclusive<f64> = 0.0..=f64::INFINITY;

fn holds(ranges: &[Interval], point: &[f64]) -> bool {
    ranges.iter().zip(point).all(|(range, &x)| range.contains(x))
}

fn touch(x: &[Interval], y: &[Interval]) -> bool {
    x.iter().zip(y).all(|(x, &y)| !x.intersect(y).is_empty())
}

/// What is true of any result.
#[track_caller]
fn check(found: &Roots, bounds: &[RangeInclusive<f64>]) {
    let domain = Vec::from_iter(bounds.iter().cloned().map(Interval::from));
    let is_inside =
        |ranges: &[Interval]| domain.iter().zip(ranges).all(|(all, &own)| all.intersect(own) == own);
    for (k, root) in found.proven().enumerate() {
        assert!(holds(root.enclosure(), root.point()) && is_inside(root.isolation()), "{found}");
        assert!(found.proven().take(k).all(|other| !touch(other.enclosure(), root.enclosure())), "{found}");
    }
    for (k, ranges) in found.undecided().enumerate() {
        assert!(is_inside(ranges) && found.undecided().take(k).all(|other| !touch(other, ranges)), "{found}");
    }
    assert_eq!(found.is_complete(), found.undecided().len() == 0);
    assert_eq!(
        found.is_complete(),
        matches!(found.status(), Status::Optimal | Status::Infeasible),
        "{found}"
    );
}

/// Whether an exact root is proven. If not, it must be undecided.
#[track_caller]
fn accounts_for(found: &Roots, root: &[f64]) -> bool {
    let mut around = found.proven().filter(|own| holds(own.isolation(), root)).peekable();
    let is_proven = around.peek().is_some();
    assert!(
        around.all(|own| holds(own.enclosure(), root)),
        "{root:?} is a second root beside one of\n{found}"
    );
    assert!(is_proven || found.undecided().any(|ranges| holds(ranges, root)), "{root:?} is lost:\n{found}");
    is_proven
}

/// Solves on one thread. A search that needs more than `nodes` has failed.
#[track_caller]
fn solve(system: Constraints, bounds: &[RangeInclusive<f64>], nodes: u64) -> Roots {
    let found = abb::roots(system, bounds.to_vec()).threads(1).node_limit(nodes).solve().unwrap();
    check(&found, bounds);
    assert_ne!(found.status(), Status::NodeLimit, "{found}");
    found
}

/// The proven roots are these, to so many digits.
#[track_caller]
fn assert_roots<const N: usize>(found: &Roots, roots: &[[f64; N]], digits: i32) {
    let is_near =
        |(x, y): (&f64, &f64)| (x - y).abs() <= 0.1f64.powi(digits) * if *y == 0.0 { 1.0 } else { y.abs() };
    assert_eq!(found.proven().len(), roots.len(), "{found}");
    for root in roots {
        assert!(
            found.proven().any(|own| own.point().iter().zip(root).all(is_near)),
            "{root:?} is not in\n{found}"
        );
    }
}

/// Where `f` changes its sign between two ends, in floating point.
fn bisect(f: impl Fn(f64) -> f64, mut lo: f64, mut hi: f64) -> f64 {
    assert!(f(lo) * f(hi) < 0.0);
    for _ in 0..200 {
        let middle = 0.5 * (lo + hi);
        if (f(middle) < 0.0) == (f(lo) < 0.0) { lo = middle } else { hi = middle }
    }
    lo
}
