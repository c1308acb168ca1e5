//! What the plots draw, read back from their SVG.
#![cfg(feature = "plot")]

use abb::{Error, plot};
use std::ops::ControlFlow;

const FUNCTION: &str = "#222222";
const FIRST: &str = "#0072B2";

#[abb::objective]
fn wave(x: f64) -> f64 {
    x.sin() + (10.0 * x / 3.0).sin()
}

#[abb::objective]
fn logarithm(x: f64, #[param] scale: f64) -> f64 {
    scale * x.ln()
}

#[abb::objective]
fn wells(x: f64, y: f64) -> f64 {
    (x * x - 1.0).powi(2) + (y - x).powi(2)
}

/// The pixels of each line of this colour that has more than two. Their `y` runs downward.
fn curves(svg: &str, colour: &str) -> Vec<Vec<(i32, i32)>> {
    let lines = svg.lines().filter(|line| line.starts_with("<polyline") && line.contains(colour));
    let pixels = |line: &str| -> Vec<_> {
        let points = line.split("points=\"").nth(1).unwrap().split('"').next().unwrap().split_whitespace();
        points
            .map(|point| point.split_once(',').unwrap())
            .map(|(x, y)| (x.parse().unwrap(), y.parse().unwrap()))
            .collect()
    };
    lines.map(pixels).filter(|pixels| pixels.len() > 2).collect()
}

#[test]
fn underestimators_are_convex_and_below_the_function() {
    let svg = plot::underestimators(&wave::model(), 2.7..=7.5, &[3]).unwrap();
    let (function, pieces) = (curves(&svg, FUNCTION).remove(0), curves(&svg, FIRST));
    assert_eq!(pieces.len(), 3);
    for (piece, own) in pieces.iter().zip([0, 200, 400].map(|start| &function[start..=start + 200])) {
        assert!(piece.iter().zip(own).all(|(below, above)| below.1 >= above.1 - 1));
        assert!(piece[0].1.abs_diff(own[0].1) <= 1 && piece[100].1 > own[100].1 + 50);
        assert!(piece.windows(41).all(|part| 2 * part[20].1 >= part[0].1 + part[40].1 - 2));
    }
}

#[test]
fn nothing_is_drawn_where_the_function_is_undefined() {
    let svg = plot::underestimators(&logarithm::model(1.0), -1.0..=2.0, &[2]).unwrap();
    assert_eq!((curves(&svg, FUNCTION)[0].len(), curves(&svg, FIRST).len()), (400, 1));
    let svg = plot::underestimators(&logarithm::model(1.0), -2.0..=-1.0, &[2]).unwrap();
    assert!(curves(&svg, FUNCTION).is_empty());
}

#[test]
fn extreme_values_still_give_a_page() {
    for scale in [0.0, 1e-320, 1e-90, 1e90, f64::MAX] {
        let svg = plot::underestimators(&logarithm::model(scale), 0.01..=9.0, &[1]).unwrap();
        assert!(svg.starts_with(r#"<svg width="720" height="440""#) && !svg.contains("NaN"), "{scale}");
    }
    assert!(plot::bounds(&[]).trim_end().ends_with("</svg>"));
}

#[test]
fn boxes_and_minimizers_in_view_are_drawn() {
    let results = [abb::minimize(wells::model(), [-2.0..=2.0, -2.0..=2.0]).solve_all(0.01).unwrap()];
    for (left, count) in [(-2.0, 2), (0.5, 1)] {
        let svg = plot::boxes(&wells::model(), [left..=2.0, -2.0..=2.0], &results).unwrap();
        assert_eq!(svg.matches("<circle").count(), count);
        assert_eq!(svg.matches(&format!("stroke=\"{FIRST}\"")).count(), count);
    }
}

#[test]
fn the_lower_bound_only_rises() {
    let mut history = vec![];
    for nodes in [1, 3, 10, 1000] {
        let mut last = None;
        let observer = |progress: &abb::Progress| {
            last = Some(progress.clone());
            ControlFlow::Continue(())
        };
        abb::minimize(wave::model(), [2.7..=7.5]).node_limit(nodes).observe(observer).solve().unwrap();
        history.extend(last);
    }
    let lower = curves(&plot::bounds(&history), FIRST).remove(0);
    assert!(lower.is_sorted_by_key(|pixel| -pixel.1) && lower[0].1 > lower[lower.len() - 1].1);
}

#[test]
fn bad_arguments_are_errors() {
    for range in [1.0..=1.0, 2.0..=1.0, 0.0..=f64::INFINITY, f64::NAN..=1.0] {
        assert!(matches!(plot::underestimators(&wave::model(), range, &[]), Err(Error::Unsupported(_))));
    }
    for pieces in [&[0][..], &[usize::MAX], &[1, 2, 3, 4]] {
        assert!(matches!(
            plot::underestimators(&wave::model(), 0.0..=1.0, pieces),
            Err(Error::Setting { .. })
        ));
    }
    assert!(matches!(plot::underestimators(&wells::model(), 0.0..=1.0, &[]), Err(Error::Count { .. })));
    let other = [abb::minimize(wave::model(), [2.7..=7.5]).solve_all(0.1).unwrap()];
    assert!(matches!(plot::boxes(&wells::model(), [0.0..=1.0, 0.0..=1.0], &other), Err(Error::Count { .. })));
}

#[abb::constraints]
fn touching(x: f64, y: f64) -> [bool; 2] {
    [x * x * (x * x - 1.0) == 0.0, y == 2.0 * x]
}

#[test]
fn roots_and_undecided_boxes_are_drawn() {
    let system = || abb::roots(touching::model(), [-2.0..=2.0, f64::NEG_INFINITY..=f64::INFINITY]);
    for (found, roots) in [(system().solve().unwrap(), 2), (system().node_limit(0).solve().unwrap(), 0)] {
        let svg = plot::roots(&found, [0, 1]).unwrap();
        assert_eq!(svg.matches("<circle").count(), roots);
        assert_eq!(svg.matches(&format!("stroke=\"{FIRST}\"")).count(), 1);
        assert!(matches!(plot::roots(&found, [0, 2]), Err(Error::Position { position: 2, variables: 2 })));
    }
}
