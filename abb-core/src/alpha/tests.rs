//! Properties of every α method on random interval matrices, against nalgebra's eigenvalues.

use super::AlphaMethod::{Gerschgorin, Haynsworth, Hertz, ScaledGerschgorin};
use super::*;
use crate::Error;
use crate::methods::alpha;
use nalgebra::DMatrix;

const REFINED: [AlphaMethod; 3] =
    [Haynsworth(Reduction::Shared), Haynsworth(Reduction::ExtraWeighted), Haynsworth(Reduction::Weighted)];

struct Case {
    hessian: Vec<Vec<Interval>>,
    widths: Vec<f64>,
    scale: f64,
}

/// Matrices of all scales, some sparse, some of points or small integers, some with fixed variables.
fn cases() -> impl Iterator<Item = Case> {
    let mut random = fastrand::Rng::with_seed(7);
    (0..1500).map(move |_| {
        let (n, scale) = (random.usize(1..=6), 10f64.powi(random.i32(-30..=30)));
        let (zeros, spread, whole) = (0.6 * random.f64(), [0.0, 0.1, 2.0][random.usize(..3)], random.bool());
        let mut entry = || {
            let lo = if whole { f64::from(random.i32(-2..=2)) } else { 4.0 * random.f64() - 2.0 };
            let entry = Interval::new(lo * scale, (lo + spread * random.f64()) * scale);
            if random.f64() < zeros { Interval::ZERO } else { entry }
        };
        let lower: Vec<Vec<Interval>> = (0..n).map(|i| (0..=i).map(|_| entry()).collect()).collect();
        let hessian = (0..n).map(|i| (0..n).map(|j| lower[i.max(j)][i.min(j)]).collect()).collect();
        let widths = (0..n).map(|_| if random.u8(..8) == 0 { 0.0 } else { 0.1 + random.f64() }).collect();
        Case { hessian, widths, scale }
    })
}

impl Case {
    fn alpha(&self, method: AlphaMethod) -> Vec<f64> {
        alpha(method, &self.hessian, &self.widths).unwrap()
    }

    /// The least eigenvalue of any `H + 2 diag(alpha)`, in units of the scale.
    fn least_eigenvalue(&self, alpha: &[f64]) -> f64 {
        let n = alpha.len();
        let vertex = |signs: u32| {
            DMatrix::from_fn(n, n, |i, j| match self.hessian[i][j] {
                _ if self.widths[i] == 0.0 || self.widths[j] == 0.0 => f64::from(i == j),
                entry if i == j => (entry.lo + 2.0 * alpha[i]) / self.scale,
                entry if signs >> i & 1 == signs >> j & 1 => entry.lo / self.scale,
                entry => entry.hi / self.scale,
            })
        };
        (0..1 << n).map(|signs| vertex(signs).symmetric_eigenvalues().min()).fold(f64::INFINITY, f64::min)
    }
}

#[test]
fn every_method_makes_the_matrix_semidefinite() {
    for case in cases() {
        for method in [Gerschgorin, ScaledGerschgorin, Hertz].into_iter().chain(REFINED) {
            let alpha = case.alpha(method);
            assert!(alpha.iter().all(|&alpha| alpha >= 0.0 && alpha.is_finite()), "{method:?} {alpha:?}");
            assert!(case.least_eigenvalue(&alpha) > -1e-12, "{method:?} on {:?}", case.hessian);
        }
    }
}

#[test]
fn hertz_is_the_least_uniform_alpha() {
    for case in cases() {
        let needed = (-0.5 * case.least_eigenvalue(&vec![0.0; case.widths.len()])).max(0.0);
        for (hertz, discs) in case.alpha(Hertz).into_iter().zip(case.alpha(Gerschgorin)) {
            assert!(hertz <= discs && hertz / case.scale <= needed + 1e-6, "{:?}", case.hessian);
        }
    }
}

#[test]
fn refinement_is_never_worse_than_its_start() {
    for method in REFINED {
        let mut improved = 0;
        for case in cases() {
            let (start, refined) = (case.alpha(ScaledGerschgorin), case.alpha(method));
            assert!(refined.iter().zip(&start).all(|(refined, start)| refined <= start));
            improved += usize::from(refined.iter().sum::<f64>() < 0.99 * start.iter().sum::<f64>());
        }
        assert!(improved > 200, "{method:?} improved only {improved}");
    }
}

#[test]
fn unbounded_entries_give_infinite_alpha_and_huge_ones_no_nan() {
    let (huge, above) = (Interval::new(-1e308, 1e308), Interval::at_least(1.0));
    for method in [Gerschgorin, ScaledGerschgorin, Hertz].into_iter().chain(REFINED) {
        let of = |diagonal, off| alpha(method, &[[diagonal, off], [off, diagonal]], &[1.0; 2]).unwrap();
        assert_eq!(of(Interval::ONE, above), [f64::INFINITY; 2]);
        assert_eq!(of(above, Interval::ONE), [0.0; 2]);
        assert!(of(huge, huge).iter().all(|&alpha| alpha >= 1e308));
    }
}

#[test]
fn beyond_its_limit_a_method_is_an_error_here_and_falls_back_in_a_search() {
    for (method, n) in [(Hertz, HERTZ_LIMIT + 1), (REFINED[0], HAYNSWORTH_LIMIT + 1)] {
        let hessian = vec![vec![Interval::new(-1.0, 0.0); n]; n];
        assert!(matches!(alpha(method, &hessian, &vec![1.0; n]), Err(Error::Unsupported(_))));
        let entries: Vec<_> = (0..n as u32).map(|i| (i, i)).collect();
        let mut found = vec![0.0; n];
        Alpha::new(method).compute(&entries, &|k| (-2.0 * k as f64).into(), &|_| 1.0, &mut found);
        assert!(found.iter().enumerate().all(|(k, &alpha)| alpha == k as f64));
    }
}

#[test]
fn malformed_matrices_are_errors() {
    let (one, zero) = (Interval::ONE, Interval::ZERO);
    assert!(matches!(alpha(Hertz, &[[one, one]], &[1.0]), Err(Error::Count { .. })));
    assert!(matches!(alpha(Hertz, &[[one]], &[]), Err(Error::Count { .. })));
    assert!(matches!(alpha(Hertz, &[[one]], &[f64::NAN]), Err(Error::Setting { .. })));
    assert!(matches!(alpha(Hertz, &[[Interval::EMPTY]], &[1.0]), Err(Error::Unsupported(_))));
    assert!(matches!(alpha(Hertz, &[[one, one], [zero, one]], &[1.0; 2]), Err(Error::Unsupported(_))));
}
