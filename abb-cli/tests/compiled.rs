//! The code that the command otherwise compiles only at run time: a converted model, and the runner.

#[path = "../runner/lib.rs"]
mod runner;

/// A module of this generated file.
macro_rules! generated {
    ($name:ident, $file:literal) => {
        #[allow(dead_code, unused_imports, reason = "its `main` is only compiled")]
        #[allow(clippy::all, reason = "the file is made of odd expressions")]
        mod $name {
            use crate::runner as abb_runner;
            include!($file);

            pub fn values(x: [f64; 2]) -> Vec<f64> {
                constraints::model().values(&x).unwrap()
            }
        }
    };
}
generated!(converted, "models/operators.rs");
generated!(operators, "models/operators-compiled.rs");
generated!(logic, "models/logic-compiled.rs");

use runner::request::{Quest, Report, Request, Row, Side};
use serde_json::json;

/// What the constraints of `operators.nl` mean.
#[rustfmt::skip]
fn expected(x: f64, y: f64) -> Vec<f64> {
    let defined = -x + 1e-7 * y + 0.5;
    vec![
        x + y, x - y - 2.0, (x + 1.0) * (y - 3.0), x / y / 4.0, 3.0 * x / y,
        x * x, -x * x, 1.0 / (y * y * y), x.sqrt(), y.exp2(), -8.0, x * x * x, y * y, (-x).exp2(),
        (x - y).max(0.0), x.min(y).min(0.25), x.max(y), y.abs(), x, 2.0 * x + y,
        y.tanh(), x.tan(), x.sqrt(), y.sinh(), 6f64.sin(), x.log10(), x.ln(), y.exp(), y.cosh(), y.cos(),
        x.atanh(), y.atan2(x), y.atan(), y.asinh(), x.asin(), (x + 1.0).acosh(), x.acos(),
        -4.0 * y - 1.0,
        x + if x < y { 1.0 } else { 2.0 },
        if x <= 0.5 && (y >= 0.0 || y <= -2.0) { x } else { y },
        if x == 0.25 { x } else { y },
        if x != y && y < 0.0 { x } else { y },
        if x < y { 5.0 } else { 0.0 },
        x,
        if y > 0.0 { y.ln() } else { x },
        defined.sin() * defined,
    ]
}

#[test]
fn every_operator_keeps_its_meaning() {
    for (x, y) in [(0.25, 1.5), (0.25, -0.5), (0.4, -30.0), (0.8, 0.3), (0.7, 0.7)] {
        assert_close(&operators::values([x, y]), &expected(x, y));
        assert_close(&converted::values([x, y]), &expected(x, y));
    }
}

#[track_caller]
fn assert_close(values: &[f64], expected: &[f64]) {
    assert_eq!(values.len(), expected.len());
    for (row, (value, expected)) in values.iter().zip(expected).enumerate() {
        assert!(
            (value - expected).abs() <= 1e-13 * (1.0 + expected.abs()),
            "C{row}: {value}, not {expected}"
        );
    }
}

/// Points of `logic.nl`, with its bounds, ties and breakpoints among them.
fn grid() -> impl Iterator<Item = (f64, f64)> {
    let ys = || (-16..=16).map(|k| f64::from(k) / 4.0);
    [0.125, 0.25, 0.5, 0.75, 0.875].into_iter().flat_map(move |x| ys().map(move |y| (x, y)))
}

#[test]
fn rounding_counting_and_piecewise_terms_keep_their_meaning() {
    for (x, y) in grid() {
        let count = f64::from(x < y) + f64::from(y > 0.0) + 1.0;
        let differ = x != y && y != 2.5;
        let pieces = match y {
            ..-2.0 => -1.0 - 3.0 * (y + 2.0),
            -2.0..1.0 => 0.5 * y,
            1.0..2.0 => 0.5 + 2.0 * (y - 1.0),
            _ => 2.5 - (y - 2.0),
        };
        #[rustfmt::skip]
        let numbers = [
            y.floor(), y.ceil(), y % 0.75, x + -y % -2.0, 3.0 * x, (y / 0.75).trunc(),
            y.round_ties_even(), (10.0 * x).round_ties_even() / 10.0, 10.0 * y.round_ties_even(), y.trunc(),
            y.exp() / (1.0 + y.exp()), y * y.abs(), y.abs().powf(x).copysign(y), pieces, y.max(4.0 * y),
            count, f64::from(y == x) + f64::from(y == 1.5),
        ];
        #[rustfmt::skip]
        let conditions = [
            count >= 2.0, count <= 2.0, count == 2.0, count < 2.0, count > 2.0, count != 2.0,
            differ, !differ, if y > 0.0 { x < y } else { y < -1.0 }, (x < y) == (y > 0.0),
        ];
        let expected = [&numbers[..], &conditions.map(f64::from)].concat();
        assert_close(&logic::values([x, y])[..expected.len()], &expected);
    }
}

#[test]
fn logical_and_complementarity_constraints_hold_at_the_same_points() {
    let source = include_str!("models/logic-compiled.rs");
    let senses =
        Vec::from_iter(source.lines().filter_map(|line| line.strip_suffix(" 0.0,")?.rsplit(' ').next()));
    for (x, y) in grid() {
        let mut rows =
            logic::values([x, y]).into_iter().zip(&senses).skip(27).map(|(value, &sense)| match sense {
                "<=" => value <= 0.0,
                ">=" => value >= 0.0,
                _ => value == 0.0,
            });
        let (at_lower, at_upper) = (x == 0.125 && y > 1.5, x == 0.875 && y < 1.5);
        // Each with the number of rows that restate it.
        for (count, holds) in [
            (2, y == 1.5 || at_lower),
            (2, y == 1.5 || at_upper),
            (2, y == 1.5 || at_lower || at_upper),
            (1, y <= 0.0 || y.ln() <= 0.5),
            (1, x < 0.25 || y == 1.5),
            (2, (x <= 0.5) == (y > 1.0)),
            (3, x != y && y.abs() <= 3.0),
        ] {
            assert_eq!(rows.by_ref().take(count).filter(|&holds| holds).count() == count, holds, "{x}, {y}");
        }
        assert_eq!(rows.next(), None);
    }
}

#[abb::objective]
fn wells(x: [f64; 1]) -> f64 {
    (x[0] * x[0] - 1.0).powi(2)
}

#[abb::constraints]
fn far(x: [f64; 1]) -> bool {
    x[0] >= 5.0
}

fn answer(constraints: Option<abb::Constraints>, request: Request) -> Report {
    let request = Request { bounds: vec![(Some(-2.0), Some(3.0))], ..request };
    runner::answer(wells::model(), constraints, request, &abb::Cancel::new()).unwrap()
}

#[test]
fn a_maximum_is_reported_by_name() {
    let report =
        answer(None, Request { maximize: true, names: Some(vec!["flow".into()]), ..Request::default() });
    assert_eq!((&report.json["status"], &report.json["variables"]), (&json!("Optimal"), &json!(["flow"])));
    assert!((report.json["upper_bound"].as_f64().unwrap() - 64.0).abs() < 1e-4);
    assert!(report.text.lines().any(|line| line.starts_with("flow ")), "{}", report.text);
}

#[test]
fn all_minimizers_are_listed() {
    let report = answer(None, Request { quest: Quest::Optimizers(0.01), ..Request::default() });
    let points: Vec<[f64; 1]> = serde_json::from_value(report.json["points"].clone()).unwrap();
    assert_eq!(points.iter().map(|[x]| (100.0 * x).round()).collect::<Vec<_>>(), [-100.0, 100.0]);
}

#[test]
fn infinite_bounds_survive() {
    let json = answer(Some(far::model()), Request::default()).json;
    assert_eq!((&json["status"], &json["lower_bound"]), (&json!("Infeasible"), &json!("Infinity")));
    assert!(json["point"].is_null());
}

#[abb::constraints]
fn blurred(x: [f64; 1]) -> [bool; 3] {
    [x[0] >= 0.0, x[0] <= 2.0, 1e10 * (x[0] * x[0] - 2.0).powi(2).sqrt() <= 0.0]
}

#[test]
fn a_diagnosis_uses_the_names_and_the_numbers_of_the_file() {
    let rows = [0, 0, 1].map(|origin| Row { origin, side: Side::AtMost }).into();
    let request = Request { names: Some(vec!["flow".into()]), rows, ..Request::default() };
    let Report { text, json, .. } = answer(Some(blurred::model()), request);
    let diagnosis = &json["diagnosis"];
    assert_eq!((&diagnosis["place"][0][0], &diagnosis["constraint"]), (&json!("flow"), &json!(1)), "{json}");
    let message = diagnosis["message"].as_str().unwrap();
    assert!(
        message.contains("flow = 1.414") && message.contains("constraint 1") && text.contains(message),
        "{text}"
    );
}

#[abb::constraints]
fn touching(x: [f64; 1]) -> bool {
    x[0] * x[0] * (x[0] - 1.0) == 0.0
}

#[test]
fn roots_are_reported_by_name() {
    let request = Request { quest: Quest::Roots, names: Some(vec!["flow".into()]), ..Request::default() };
    let Report { text, json, .. } = answer(Some(touching::model()), request);
    assert_eq!((&json["proven"][0]["point"], &json["is_complete"]), (&json!([1.0]), &json!(false)), "{json}");
    assert_eq!(
        (json["undecided"].as_array().unwrap().len(), &json["diagnosis"]["place"][0][0]),
        (1, &json!("flow"))
    );
    assert!(json["seconds"].is_f64() && text.contains("flow = 1.0") && text.contains("flow in ["), "{text}");
}

#[abb::constraints]
fn ring(x: [f64; 1]) -> [bool; 3] {
    [x[0] * x[0] >= 2.25, x[0] * x[0] <= 4.0, x[0] >= -1.0]
}

#[test]
fn a_multiplier_is_the_rate_at_which_the_optimum_follows_its_limit() {
    // With the limit b on x², the optimum is (b - 1)².
    for (maximize, expected) in [(false, [2.5, 0.0, 0.0]), (true, [0.0, 6.0, 0.0])] {
        let rows = [(0, Side::AtLeast), (0, Side::AtMost), (1, Side::AtLeast)];
        let rows = rows.map(|(origin, side)| Row { origin, side }).into();
        let request = Request { maximize, rows, wants_multipliers: true, ..Request::default() };
        let multipliers = answer(Some(ring::model()), request).multipliers.unwrap();
        assert_eq!(Vec::from_iter(multipliers.iter().map(|own| own.0)), [0, 0, 1]);
        assert!(
            multipliers.iter().zip(expected).all(|(own, rate)| (own.1 - rate).abs() < 1e-4),
            "{multipliers:?}"
        );
    }
}
