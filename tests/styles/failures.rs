//! `Option` and `Result`, assertions, and results that are no finite number: such points are not feasible.

use crate::agree;
use crate::data::culprit;
use abb::{Model, Status, constraints, objective};
use std::panic::{RefUnwindSafe, UnwindSafe, catch_unwind};

/// Requires a value just where the function returns a finite one, and the same; and both cases to occur.
#[track_caller]
fn has_domain(model: Model, function: impl Fn(f64, f64) -> Option<f64> + RefUnwindSafe + UnwindSafe) {
    let mut counts = [0; 2];
    for [x, y] in (0..49).map(|i| [i / 7, i % 7].map(|k| 0.61 * f64::from(k) - 1.7)) {
        let wanted = catch_unwind(|| function(x, y)).ok().flatten().filter(|value| value.is_finite());
        let found = model.value_on(&[x.into(), y.into()]).unwrap();
        let agrees = wanted
            .map_or(found.is_empty(), |value| found.lo() - 1e-12 <= value && value <= found.hi() + 1e-12);
        assert!(agrees, "at ({x}, {y}) the function gives {wanted:?}, the model {found:?}");
        counts[usize::from(wanted.is_some())] += 1;
    }
    assert!(counts[0] > 0 && counts[1] > 0, "{counts:?}");
}

#[test]
fn results_and_question_marks() {
    #[objective]
    fn cost(x: f64, y: f64) -> Result<f64, String> {
        fn margin(x: f64) -> Result<f64, String> {
            if x < -1.0 { Err(format!("{x} is too low")) } else { Ok(x + 1.0) }
        }
        fn both(x: f64, y: f64) -> Result<(f64, f64), String> {
            Ok((margin(x)?, margin(-y)?))
        }
        if x + y > 2.5 {
            return Err("too far".into());
        }
        let (a, b) = both(x, y)?;
        match margin(x * y) {
            Ok(c) if c > 1.0 => Ok([a, b, c].iter().sum()),
            Ok(_) => margin(a - b),
            Err(_) => Ok(if x > 1.0 { f64::NAN } else { margin(y).unwrap_or(7.0) }),
        }
    }
    has_domain(cost::model(), |x, y| cost(x, y).ok());
}

#[test]
fn options_and_their_patterns() {
    #[objective]
    fn cost(x: f64, y: f64) -> Option<f64> {
        let root = |v: f64| if v >= 0.0 { Some(v.sqrt()) } else { None };
        let Some(a) = root(x + 1.2) else { return None };
        let y = if let Some(y) = root(y) { y } else { y * y };
        let b = match root(1.0 - x) {
            None if root(y - 1.0).is_none() => root(-x).expect("too large"),
            None => 3.0,
            Some(b) => b,
        };
        Some(a * y + b + f64::from(matches!(root(x), Some(r) if r > 0.5)))
    }
    has_domain(cost::model(), cost);
}

#[test]
fn infinity_as_a_penalty() {
    #[objective]
    fn cost(x: f64, y: f64, #[param] data: &[f64]) -> f64 {
        if y <= -1.0 || !x.is_finite() {
            return f64::INFINITY;
        }
        let mut total = 0.0;
        for t in data {
            if x * t > 1.0 {
                return f64::NEG_INFINITY;
            }
            total += (y - t).powi(2);
        }
        if x < y - 2.0 { f64::INFINITY } else { total + x * x }
    }
    has_domain(cost::model(&[0.5, 1.0]), |x, y| Some(cost(x, y, &[0.5, 1.0])));
    let solution = abb::minimize(cost::model(&[-3.0, -2.0]), [0.5..=2.0, -4.0..=4.0]).solve().unwrap();
    assert!(solution.status().is_optimal() && (solution.upper_bound() - 5.25).abs() < 1e-4, "{solution}");
    assert_eq!(
        abb::minimize(cost::model(&[9.0]), [0.5..=2.0, -4.0..=4.0]).solve().unwrap().status(),
        Status::Infeasible
    );
}

#[test]
fn assertions_on_variables_and_on_data() {
    #[objective]
    fn cost(x: &[f64], #[param] weights: &[f64]) -> f64 {
        assert_eq!(x.len(), weights.len(), "one weight for each of {} variables", x.len());
        debug_assert!(!weights.is_empty());
        let mut total = 0.0;
        for (x, w) in x.iter().zip(weights) {
            assert!(*w > 0.0);
            assert!(x * w < 2.0, "{x} is too large");
            total += w * x;
        }
        total
    }
    has_domain(cost::model(2, &[1.0, 3.0]), |x, y| Some(cost(&[x, y], &[1.0, 3.0])));
    for (n, weights) in [(2, &[1.0][..]), (0, &[]), (1, &[-1.0])] {
        assert_eq!(culprit(cost::model(n, weights)), "an assertion on the data");
    }
}

#[test]
fn panics_in_constraints_and_on_integers() {
    #[objective]
    fn cost(x: f64, mode: u8) -> f64 {
        x + match mode {
            0 => 5.0,
            1 => 2.0,
            _ => unreachable!(),
        }
    }
    #[constraints]
    fn rules(x: f64, _mode: u8) -> Vec<bool> {
        assert!(x >= 1.0);
        vec![x <= 3.0, x * x >= 0.25]
    }
    let solution =
        abb::minimize(cost::model(), [0.0..=9.0, 0.0..=9.0]).subject_to(rules::model()).solve().unwrap();
    assert!(solution.status().is_optimal() && (solution.upper_bound() - 3.0).abs() < 1e-5, "{solution}");
}

#[test]
fn the_making_of_an_error_may_change_a_variable() {
    #[objective]
    fn cost(x: f64, y: f64, #[param] data: &[f64]) -> Result<f64, String> {
        assert!(data.iter().sum::<f64>() <= 3.7);
        let mut misses = 0.0;
        let mut miss = || misses += 1.0;
        let first = if x > 0.0 { Ok(x) } else { Err(miss()) };
        let second = if y > -1.0 { Ok(y) } else { Err(format!("{y} < {}", -1)) };
        let extra = if second.is_ok() { 1.0 } else { 2.0 };
        Ok(first.unwrap_or(y) + misses + extra + second?)
    }
    has_domain(cost::model(&[0.5, 1.2, 2.0]), |x, y| cost(x, y, &[0.5, 1.2, 2.0]).ok());
}

#[test]
fn own_names_that_the_model_does_not_call() {
    #[derive(Clone, Copy, PartialEq)]
    enum Health {
        Ok,
    }
    use Health::Ok;
    macro_rules! unreachable {
        () => {
            0.0
        };
    }
    #[objective]
    fn cost(x: [f64; 2], #[param] health: Health) -> f64 {
        let term = |i: usize| if i < 2 { x[i].exp() } else { unreachable!() };
        if health == Ok { (0..2).map(term).sum() } else { 0.0 }
    }
    agree::objective(cost::model(Ok), |x| cost(x, Ok));
}

#[test]
fn data_may_still_be_compared_with_another_none() {
    #[derive(Clone, Copy, PartialEq)]
    enum Drag {
        None,
        Linear,
    }
    use Drag::None;
    #[objective]
    fn cost(x: f64, #[param] drag: Drag) -> f64 {
        if drag == None { x } else { x * x }
    }
    for drag in [None, Drag::Linear] {
        agree::objective(cost::model(drag), |[x]| cost(x, drag));
    }
}
