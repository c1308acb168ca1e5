//! Bad input is a typed error that names the variable or the setting.

use abb::{Error, Problem};

#[abb::objective]
fn cost(width: f64, height: f64, #[param] target: f64) -> f64 {
    (width * height - target).powi(2)
}

fn problem() -> Problem<'static> {
    abb::minimize(cost::model(1.0), [0.0..=1.0, 0.0..=2.0])
}

#[test]
fn bounds_that_hold_no_number() {
    let infinity = f64::INFINITY;
    for (lo, hi) in [(f64::NAN, 1.0), (0.0, f64::NAN), (2.0, 1.0), (infinity, infinity)] {
        let error = abb::minimize(cost::model(1.0), [0.0..=1.0, lo..=hi]).solve().unwrap_err();
        assert!(matches!(&error, Error::Bounds { name, .. } if name == "height"), "{error}");
    }
}

#[test]
fn the_wrong_number_of_bounds() {
    for count in [0, 1, 3] {
        let error = abb::minimize(cost::model(1.0), vec![0.0..=1.0; count]).solve().unwrap_err();
        assert!(matches!(error, Error::Count { expected: 2, given, .. } if given == count), "{error}");
    }
}

#[test]
fn constraints_on_other_variables() {
    let error = problem().subject_to(crate::check::limits!(|x| -> bool { x <= 1.0 })).solve().unwrap_err();
    assert!(matches!(error, Error::Count { expected: 2, given: 1, .. }), "{error}");
}

#[test]
fn a_parameter_that_is_not_finite() {
    for target in [f64::NAN, f64::INFINITY] {
        let error = abb::minimize(cost::model(target), [0.0..=1.0, 0.0..=2.0]).solve().unwrap_err();
        assert!(matches!(&error, Error::Parameter { name, .. } if name == "target"), "{error}");
    }
}

#[test]
fn settings_out_of_range() {
    for (setting, error) in [
        ("abs_tol", problem().abs_tol(-1e-6).solve().unwrap_err()),
        ("rel_tol", problem().rel_tol(f64::NAN).solve().unwrap_err()),
        ("feas_tol", problem().feas_tol(-1.0).solve().unwrap_err()),
        ("threads", problem().threads(0).solve().unwrap_err()),
        ("delta", problem().solve_all(0.0).unwrap_err()),
    ] {
        assert!(matches!(error, Error::Setting { name, .. } if name == setting), "{error}");
        assert!(error.to_string().contains(setting));
    }
}
