//! Results and settings through JSON, and through a format without names.
#![cfg(feature = "serde")]

use abb::{Interval, Minimizers, Settings, Solution, Status, Step};
use serde_json::{from_str, from_value, json, to_string, to_value};

#[abb::objective]
fn wells(x: f64, y: f64) -> f64 {
    (x * x - 2.0).powi(2) + (y - 0.1).powi(2) + 1.0 / 3.0
}

#[abb::constraints]
fn far(x: f64, y: f64) -> bool {
    x + y >= 10.0
}

fn problem() -> abb::Problem<'static> {
    abb::minimize(wells::model(), [-2.0..=2.0, -1.0..=1.0])
}

#[test]
fn solutions_come_back_exactly() {
    for (problem, status) in [
        (problem(), Status::Optimal),
        (problem().subject_to(far::model()), Status::Infeasible),
        (problem().node_limit(0), Status::NodeLimit),
    ] {
        let solution = problem.solve().unwrap();
        assert_eq!(solution.status(), status);
        assert_eq!(solution.upper_bound().is_finite(), status == Status::Optimal);
        assert_eq!(from_str::<Solution>(&to_string(&solution).unwrap()).unwrap(), solution);
    }
}

#[test]
fn minimizers_come_back_exactly() {
    let minimizers = problem().solve_all(0.01).unwrap();
    assert_eq!(minimizers.points().len(), 2);
    assert_eq!(from_str::<Minimizers>(&to_string(&minimizers).unwrap()).unwrap(), minimizers);
}

#[test]
fn intervals_are_pairs() {
    for (interval, text) in [
        (Interval::new(0.1, f64::INFINITY), r#"[0.1,"Infinity"]"#),
        (Interval::ENTIRE, r#"["-Infinity","Infinity"]"#),
        (Interval::EMPTY, r#"["Infinity","-Infinity"]"#),
    ] {
        assert_eq!(to_string(&interval).unwrap(), text);
        assert_eq!(from_str::<Interval>(text).unwrap(), interval);
    }
    assert_eq!(from_str::<Interval>("[-1, 2]").unwrap(), Interval::new(-1.0, 2.0));
    for text in ["[2, 1]", r#"["NaN", 1]"#, r#"["Infinity", "Infinity"]"#, "[null, 1]", r#"["1", 2]"#] {
        assert!(from_str::<Interval>(text).is_err(), "{text}");
    }
}

#[test]
fn inconsistent_results_are_refused() {
    let sound = to_value(problem().solve_all(0.01).unwrap()).unwrap();
    for (field, value, message) in [
        ("/solution/lower_bound", json!(9), "not in order"),
        ("/solution/point", json!([1]), "a point needs"),
        ("/points/1", json!([]), "a point needs"),
        ("/boxes/0", json!([[0, 1]]), "a box needs"),
    ] {
        let mut damaged = sound.clone();
        *damaged.pointer_mut(field).unwrap() = value;
        assert!(from_value::<Minimizers>(damaged).unwrap_err().to_string().contains(message), "{field}");
    }
}

#[test]
fn settings_may_be_partial_but_not_misspelt() {
    let settings: Settings = from_str(r#"{"abs_tol": 0.5, "without": ["Newton"]}"#).unwrap();
    assert_eq!((settings.abs_tol, settings.rel_tol, &settings.without[..]), (0.5, 1e-6, &[Step::Newton][..]));
    assert_eq!(from_str::<Settings>(&to_string(&settings).unwrap()).unwrap(), settings);
    assert!(from_str::<Settings>(r#"{"abstol": 0.5}"#).is_err());
}

#[abb::objective]
fn slope(x: f64) -> f64 {
    2.0 * x
}

#[test]
fn a_diagnosis_comes_back_exactly() {
    let stalled = abb::minimize(slope::model(), [f64::NEG_INFINITY..=4.0]).solve_all(0.1).unwrap();
    let json = to_value(&stalled).unwrap();
    let diagnosis = &json["solution"]["diagnosis"];
    assert_eq!(
        (&diagnosis["cause"], &diagnosis["place"]),
        (&json!("Unbounded"), &json!([["x", "-Infinity"]]))
    );
    assert_eq!(diagnosis["message"], stalled.diagnosis().unwrap().to_string());
    assert_eq!(from_value::<Minimizers>(json).unwrap(), stalled);
    assert_eq!(
        postcard::from_bytes::<Minimizers>(&postcard::to_allocvec(&stalled).unwrap()).unwrap(),
        stalled
    );
}

/// The first release had these fields, in this order, and no diagnosis.
#[test]
fn results_of_the_first_release_open() {
    let elapsed = std::time::Duration::from_millis(5);
    let solution = (Status::Stalled, -1.0, 2.0, Some(vec![3.0]), Some(2.0), vec!["x"], 7u64, elapsed);
    let bytes = postcard::to_allocvec(&(solution, vec![vec![3.0]], vec![vec![(0.0, 4.0)]])).unwrap();
    let text = r#"{"points": [[3.0]], "boxes": [[[0.0, 4.0]]], "solution": {"status": "Stalled", "lower_bound": -1.0,
        "upper_bound": 2.0, "point": [3.0], "value": 2.0, "variables": ["x"], "nodes": 7,
        "elapsed": {"secs": 0, "nanos": 5000000}}}"#;
    let found: Minimizers = postcard::from_bytes(&bytes).unwrap();
    assert_eq!(
        (found.status(), found.nodes(), found.boxes().len(), found.diagnosis()),
        (Status::Stalled, 7, 1, None)
    );
    assert_eq!(from_str::<Minimizers>(text).unwrap(), found);
    assert_eq!(postcard::to_allocvec(&found).unwrap(), bytes);
}

#[abb::constraints]
fn touching(x: f64) -> bool {
    x * x * (x * x - 2.0) == 0.0
}

#[test]
fn roots_come_back_exactly_and_are_checked() {
    let system = || abb::roots(touching::model(), [f64::NEG_INFINITY..=f64::INFINITY]);
    let found = system().solve().unwrap();
    assert_eq!((found.proven().len(), found.undecided().len()), (2, 1));
    for found in [&found, &system().node_limit(0).solve().unwrap()] {
        assert_eq!(&from_str::<abb::Roots>(&to_string(found).unwrap()).unwrap(), found);
        assert_eq!(
            &postcard::from_bytes::<abb::Roots>(&postcard::to_allocvec(found).unwrap()).unwrap(),
            found
        );
    }
    let changes =
        [("/is_complete", json!(true)), ("/proven/0/point", json!([7.0])), ("/undecided/0", json!([]))];
    for (field, value) in changes {
        let mut json = to_value(&found).unwrap();
        *json.pointer_mut(field).unwrap() = value;
        assert!(from_value::<abb::Roots>(json).is_err(), "{field}");
    }
}
