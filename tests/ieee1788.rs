//! Evaluation and proofs in the arithmetic of inari.

#[allow(dead_code, unused_macros, unused_imports, reason = "it serves the tests of the solver too")]
#[path = "solver/check.rs"]
mod check;

use abb::inari::const_interval;
use abb::{Arithmetic, Interval, Status};
use check::{assert_proves, limits, model, solve_with};

#[test]
fn a_model_evaluates_on_inari_intervals() {
    let (x, y) = (const_interval!(0.1, 0.7), const_interval!(-2.0, 0.3));
    let model = model!(|x, y| x.exp() * y);
    assert_eq!(model.value_on_inari(&[x, y]).unwrap(), x.exp() * y);
    assert_eq!(model.gradient_on_inari(&[x, y]).unwrap(), [x.exp() * y, x.exp()]);
    assert_eq!(model.hessian_on_inari(&[x, y]).unwrap()[1], [x.exp(), const_interval!(0.0, 0.0)]);
    assert_eq!(limits!(|x, y| -> bool { x.ln() <= y }).values_on_inari(&[x, y]).unwrap(), [x.ln() - y]);

    let ours = model.value_on(&[x.into(), y.into()]).unwrap();
    assert!(ours.encloses(Interval::from(x.exp() * y)) && ours != (x.exp() * y).into());
}

#[test]
fn proofs_can_be_repeated() {
    let solve = |model, range| solve_with(model, &[range], |problem| problem.arithmetic(Arithmetic::Inari));
    assert_proves(&solve(model!(|x| x.powi(4) - 3.0 * x * x + x), -3.0..=3.0), -3.513905038934789);
    assert_proves(&solve(model!(|x| x.powf(1.5) - x), -1.0..=2.0), -4.0 / 27.0);
    assert_proves(&solve(model!(|x| x.exp_m1() - x.ln_1p() + x.cbrt().powi(4)), -2.0..=2.0), 0.0);
    assert_eq!(solve(model!(|x| x.sqrt()), -2.0..=-1.0).status(), Status::Infeasible);

    let solution = solve_with(model!(|x, y| x + y), &[0.001..=4.0, 0.0..=4.0], |problem| {
        problem.subject_to(limits!(|x, y| -> bool { y >= x.powi(-4) })).arithmetic(Arithmetic::Inari)
    });
    assert_proves(&solution, 1.6493848884661178);
}
