//! Minima, look-ups and collected vectors over run-time data.

use crate::agree;
use crate::data::culprit;
use abb::{minimize, objective};

#[test]
fn minima_and_maxima() {
    #[objective]
    fn cost(centres: &[f64], #[param] points: &[f64]) -> f64 {
        let (mut worst, mut total) = (f64::NEG_INFINITY, 0.0);
        for point in points {
            let nearest = centres.iter().map(|centre| (centre - point).powi(2)).fold(f64::INFINITY, f64::min);
            total += nearest;
            if nearest.sqrt() > worst {
                worst = nearest.sqrt();
            }
        }
        total + worst
    }
    let points = [0.0, 1.0, 4.0, 5.0];
    agree::objective(cost::model(3, &points), |x: [f64; 3]| cost(&x, &points));
    let solution = minimize(cost::model(2, &points), vec![-1.0..=6.0; 2]).solve().unwrap();
    assert!(solution.status().is_optimal() && (solution.lower_bound() - 1.5).abs() < 1e-4, "{solution}");
    assert_eq!(culprit(cost::model(0, &points)), "a minimum or maximum of no rows");
    assert_eq!(culprit(cost::model(2, &[])), "a minimum or maximum of no rows");
}

const TABLE: [(f64, f64); 5] = [(0.0, 5.0), (0.5, 4.0), (1.0, 2.0), (1.5, 3.0), (2.0, 2.5)];

#[test]
fn interpolation_is_least_at_a_knot() {
    #[objective]
    fn cost(x: f64, #[param] table: &[(f64, f64)]) -> f64 {
        let mut y = table[table.len() - 1].1;
        for i in 1..table.len() {
            let ((x0, y0), (x1, y1)) = (table[i - 1], table[i]);
            if x < x1 {
                y = y0 + (x - x0) / (x1 - x0) * (y1 - y0);
                break;
            }
        }
        y
    }
    for table in [&TABLE[..], &TABLE[..3], &TABLE[2..3]] {
        agree::objective(cost::model(table), |[x]| cost(x, table));
        let solution = minimize(cost::model(table), [0.0..=3.0]).solve().unwrap();
        assert!(solution.status().is_optimal() && (solution.lower_bound() - 2.0).abs() < 1e-5, "{solution}");
    }
}

#[test]
fn rows_after_the_end_of_a_search_may_be_undefined() {
    #[objective]
    fn cost(x: f64, #[param] ends: &[f64]) -> Option<f64> {
        fn first(x: f64, ends: &[f64]) -> Option<(f64, f64)> {
            for &end in ends {
                if end == 7.0 {
                    continue;
                }
                if (x - end + 1.0).ln() < 0.0 {
                    return Some((end, (end - x).sqrt() + (x - end + 1.0).ln()));
                }
            }
            None
        }
        let (end, y) = first(x, ends)?;
        Some(end - y)
    }
    let ends = [7.0, 0.0, 1.0, 2.0];
    agree::objective(cost::model(&ends), |[x]| cost(x, &ends).unwrap());
    assert!(cost::model(&ends).value_on(&[2.5.into()]).unwrap().is_empty());
    let solution = minimize(cost::model(&ends), [-0.9..=3.0]).node_limit(2000).solve().unwrap();
    let least =
        (1..390).filter_map(|i| cost(-0.9 + 0.01 * f64::from(i), &ends)).fold(f64::INFINITY, f64::min);
    assert!(solution.lower_bound() <= least && solution.upper_bound() < least + 1e-3, "{least}: {solution}");
}

#[test]
fn a_collected_vector_keeps_what_its_closure_saw() {
    #[objective]
    fn cost(x: &[f64], #[param] first: usize) -> f64 {
        let mut scale = x[0];
        let wave = |v: f64| (scale * v).sin();
        let waves: Vec<f64> = x.iter().skip(1).map(|&v| wave(v)).collect();
        scale = 2.0;
        let pairs = waves.iter().zip(x).map(|(a, &b)| (a * scale, b)).collect::<Vec<_>>();
        let steps: f64 = waves.windows(2).map(|w| (w[1] - w[0]).powi(2)).sum();
        steps
            + pairs[first..].iter().rev().map(|(a, b)| a * b).sum::<f64>() * waves[first] / waves.len() as f64
    }
    agree::objective(cost::model(4, 1), |x: [f64; 4]| cost(&x, 1));
    assert_eq!(cost::model(4, 3).value(&[1.0; 4]).ok(), None);
}

#[test]
fn an_index_is_checked_against_the_vector_and_not_its_source() {
    #[objective]
    fn cost(a: f64, #[param] data: &[f64], #[param] back: usize) -> f64 {
        let middle: Vec<f64> = data.iter().skip(1).take(data.len() - 2).map(|d| a * d).collect();
        middle[2 - back]
    }
    let data = [1.0, 2.0, 3.0, 4.0];
    agree::objective(cost::model(&data, 1), |[a]| cost(a, &data, 1));
    assert_eq!(culprit(cost::model(&data, 0)), "an index into a collected vector");
    assert!(cost::model(&data, 3).value(&[1.0]).is_err());
}

#[test]
fn an_item_that_is_never_read_still_fails() {
    #[objective]
    fn cost(a: f64, #[param] data: &[f64]) -> f64 {
        let checked = |d: &f64| {
            assert!(a < *d);
            a * d
        };
        data.iter().map(checked).collect::<Vec<f64>>()[0]
    }
    let is_feasible = |a: f64| !cost::model(&[3.0, 2.0]).value_on(&[a.into()]).unwrap().is_empty();
    assert_eq!([1.5, 2.5].map(is_feasible), [true, false]);
}

#[test]
fn chunks_must_be_whole() {
    #[objective]
    fn cost(x: &[f64]) -> f64 {
        x.chunks(2).map(|pair| pair.iter().product::<f64>()).sum()
    }
    agree::objective(cost::model(4), |x: [f64; 4]| cost(&x));
    assert_eq!(culprit(cost::model(3)), "`chunks` with a short last chunk");
}
