//! Constants that rounding cannot tell apart, and powers whose exponents come from data.

use abb::{Interval, Solution, Status, constraints, minimize, objective};

#[track_caller]
pub fn assert_minimum(solution: Solution, minimum: f64) {
    let slack = 1e-12 * minimum.abs();
    assert!(
        solution.lower_bound() <= minimum + slack && minimum - slack <= solution.upper_bound(),
        "{solution}"
    );
    assert_eq!(solution.status(), Status::Optimal, "{solution}");
}

#[test]
fn two_thirds_with_one_enclosure() {
    #[objective]
    fn cost(x: f64) -> f64 {
        (x * (1.0 / 3.0)).exp() - (x * (0.1 / 0.3)).exp()
    }
    let solution = minimize(cost::model(), [0.0..=120.0]).node_limit(2000).solve().unwrap();
    assert!(solution.lower_bound() <= -871.100476395339 && -871.100476395339 <= solution.upper_bound());
}

#[test]
fn two_roots_with_one_enclosure() {
    #[objective]
    fn cost(x: f64) -> f64 {
        (x - 1.0).powi(2)
    }
    #[constraints]
    fn between(x: f64) -> bool {
        let (a, b) = ((1e16 + 0.25) - 1e16, (1e16 + 1.75) - 1e16);
        (x - a) * (x - b) <= -0.1
    }
    assert_minimum(minimize(cost::model(), [-5.0..=5.0]).subject_to(between::model()).solve().unwrap(), 0.0);
}

#[test]
fn constants_that_are_no_short_fractions_stay_apart() {
    #[objective]
    fn irrational(x: f64) -> f64 {
        let [a, b] = [0.25, 0.75].map(|c: f64| (1e18_f64.to_radians() + c) - 1e18_f64.to_radians());
        (x - a) * (x - b)
    }
    #[objective]
    fn long(x: f64) -> f64 {
        let large = 1e100 + 1e-100;
        (x - ((large + 0.25) - large)) * (x - ((large + 0.75) - large))
    }
    for model in [irrational::model(), long::model()] {
        assert!(model.value_on(&[Interval::from(0.5)]).unwrap().contains(-0.0625));
    }
}

#[test]
fn equal_constants_are_one() {
    #[objective]
    fn cost(x: f64) -> f64 {
        (x / 3.0).exp() - (x * (2.0 / 6.0)).exp() + x.to_radians().sin() - x.to_radians().sin()
    }
    let range = cost::model().value_on(&[Interval::new(0.0, 100.0)]).unwrap();
    assert!(-1e-300 < range.lo() && range.hi() < 1e-300, "{range:?}");
}

#[test]
fn constants_stay_right_past_the_last_exact_fraction() {
    #[objective]
    fn cost(x: f64) -> f64 {
        let many: f64 = (1..5000).map(|i| 0.0 * (i as f64 / 8191.0)).sum();
        let (a, b) = ((1e16 + 0.25) - 1e16, (1e16 + 1.75) - 1e16);
        many + (x - a) * (x - b) + 1e9 * ((x / 3.0).exp() - (x / 3.0).exp())
    }
    let range = cost::model().value_on(&[Interval::new(1.0, 1.001)]).unwrap();
    assert!(range.contains(-0.5625) && range.hi() - range.lo() < 10.0, "{range:?}");
}

#[test]
fn a_grid_that_meets_a_threshold_is_decided() {
    #[objective]
    fn cost(x: f64) -> f64 {
        let (dt, mut steps) = (2.0 / 20.0, 0.0);
        for i in 0..20 {
            let t = i as f64 * dt;
            steps += if t < 1.0 { 1.0 } else { 0.0 } + if t <= 3.0 / 10.0 { 100.0 } else { 0.0 };
        }
        x * x + steps
    }
    assert_minimum(minimize(cost::model(), [-1.0..=1.0]).solve().unwrap(), 410.0);
}

#[test]
fn a_polynomial_from_data_has_derivatives_at_zero() {
    #[objective]
    fn whole(x: f64, #[param] c: &[f64]) -> f64 {
        c.iter().enumerate().map(|(k, c)| c * x.powi(k as i32)).sum()
    }
    #[objective]
    fn real(x: f64, #[param] c: &[f64]) -> f64 {
        (0..c.len()).map(|k| c[k] * x.sin().powf(k as f64)).sum()
    }
    let c = [2.0, -3.0, 5.0, 7.0, 1.0];
    for model in [whole::model(&c), real::model(&c)] {
        assert_eq!(model.gradient(&[0.0]).unwrap(), [-3.0]);
        assert_eq!(model.hessian(&[0.0]).unwrap(), [[10.0]]);
        for x in [Interval::from(0.0), Interval::new(-1e-9, 1e-9)] {
            let (slope, bend) = (model.gradient_on(&[x]).unwrap()[0], model.hessian_on(&[x]).unwrap()[0][0]);
            assert!(slope.contains(-3.0) && slope.hi() - slope.lo() < 1e-6, "{slope:?}");
            assert!(bend.contains(10.0) && bend.hi() - bend.lo() < 1e-6, "{bend:?}");
        }
    }
}
