//! The code that the command otherwise compiles only at run time: a converted model, and the runner.

#[expect(dead_code, reason = "`serve` needs a process of its own")]
#[path = "../runner/lib.rs"]
mod runner;

#[expect(dead_code, reason = "its `main` is only compiled")]
#[allow(clippy::all, reason = "the file is made of odd expressions")]
mod operators {
    include!("models/operators.rs");

    pub fn values(x: [f64; 2]) -> Vec<f64> {
        constraints::model().values(&x).unwrap()
    }
}

use runner::request::{Quest, Report, Request};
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
        let (values, expected) = (operators::values([x, y]), expected(x, y));
        assert_eq!(values.len(), expected.len());
        for (row, (value, expected)) in values.into_iter().zip(expected).enumerate() {
            let error = (value - expected).abs();
            assert!(error <= 1e-13 * (1.0 + expected.abs()), "C{row} at {x}, {y}: {value}, not {expected}");
        }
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
    let request = Request { names: Some(vec!["flow".into()]), origins: vec![0, 0, 1], ..Request::default() };
    let Report { text, json } = answer(Some(blurred::model()), request);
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
    let Report { text, json } = answer(Some(touching::model()), request);
    assert_eq!((&json["proven"][0]["point"], &json["is_complete"]), (&json!([1.0]), &json!(false)), "{json}");
    assert_eq!(
        (json["undecided"].as_array().unwrap().len(), &json["diagnosis"]["place"][0][0]),
        (1, &json!("flow"))
    );
    assert!(json["seconds"].is_f64() && text.contains("flow = 1.0") && text.contains("flow in ["), "{text}");
}
