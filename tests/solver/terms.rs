//! The terms that a model lists, and their classes.

use crate::check::{limits, model};
use abb::TermKind::{self, *};
use abb::{Interval, Term};

/// The variables and the class of each term, ordered by the variables.
fn classes(terms: &[Term]) -> Vec<(&[usize], TermKind)> {
    let mut classes: Vec<_> = terms.iter().map(|term| (term.variables(), term.kind())).collect();
    classes.sort_by_key(|class| class.0);
    classes
}

#[test]
fn each_class_is_recognized() {
    let model = model!(|a, b, c, d| 2.0 * a + a * b + a * b * c + b / c + c.exp() + (c * d).sin() - d * d);
    let expected: [(&[usize], _); 7] = [
        (&[0], Linear),
        (&[0, 1], Bilinear),
        (&[0, 1, 2], Trilinear),
        (&[1, 2], Fractional),
        (&[2], Convex),
        (&[2, 3], General),
        (&[3], UnivariateConcave),
    ];
    assert_eq!(classes(&model.terms().unwrap()), expected);
}

#[test]
fn curvature_depends_on_the_box_and_the_coefficient() {
    #[abb::objective]
    fn cubic(x: f64, #[param] scale: f64) -> f64 {
        scale * x.powi(3)
    }
    let kind = |scale, lo, hi| cubic::model(scale).terms_on(&[Interval::new(lo, hi)]).unwrap()[0].kind();
    let kinds = [kind(1.0, 1.0, 2.0), kind(-1.0, 1.0, 2.0), kind(1.0, -2.0, -1.0), kind(1.0, -1.0, 1.0)];
    assert_eq!(kinds, [Convex, UnivariateConcave, UnivariateConcave, General]);
}

#[test]
fn a_kink_or_a_pole_is_not_taken_for_convex() {
    for model in [model!(|x| -x.abs()), model!(|x| x.powi(-2))] {
        assert_ne!(model.terms_on(&[Interval::new(-1.0, 1.0)]).unwrap()[0].kind(), Convex);
    }
}

#[test]
fn constraints_list_their_terms_as_formulas() {
    let terms = limits!(|x, y| -> [bool; 2] { [3.0 * x * y <= 1.0, y.exp() == 2.0] }).terms().unwrap();
    let formulas: Vec<Vec<String>> =
        terms.iter().map(|row| row.iter().map(Term::to_string).collect()).collect();
    assert_eq!(formulas, [["3 * x * y"], ["exp(y)"]]);
}
