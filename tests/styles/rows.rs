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

#[test]
fn extremes_of_some_rows() {
    #[objective]
    fn cost(x: &[f64], #[param] rows: &[(f64, bool)]) -> f64 {
        let nearest =
            rows.iter().filter(|row| row.1).map(|row| (x[0] - row.0).powi(2)).fold(f64::INFINITY, f64::min);
        let (mut low, mut high, mut closest) = (f64::INFINITY, f64::NEG_INFINITY, f64::INFINITY);
        for &(t, _) in rows {
            if t < 0.0 {
                continue;
            }
            low = low.min(t * x[1]);
            if (t * x[1]).sin() > high {
                high = (t * x[1]).sin();
            }
        }
        for i in 0..x.len() {
            for j in 0..x.len() {
                if i != j {
                    closest = closest.min((x[i] - 0.7 * x[j]).powi(2));
                }
            }
        }
        nearest + high - low + closest
    }
    let rows = [(-1.0, false), (0.5, false), (3.0, true), (1.0, false), (4.0, true), (-2.0, true)];
    agree::objective(cost::model(3, &rows), |x: [f64; 3]| cost(&x, &rows));
    for (length, rows) in [(3, &rows[..2]), (3, &rows[5..]), (3, &[])] {
        assert_eq!(culprit(cost::model(length, rows)), "a minimum or maximum of no rows");
    }

    #[objective]
    fn distance(x: f64, #[param] sites: &[f64]) -> f64 {
        sites
            .iter()
            .filter(|&&site| site > 0.0)
            .map(|site| (x - site).abs())
            .fold(f64::NEG_INFINITY, f64::max)
    }
    let solution = minimize(distance::model(&[-9.0, 1.0, -5.0, 4.0]), [-20.0..=20.0]).solve().unwrap();
    assert!(solution.status().is_optimal() && (solution.lower_bound() - 1.5).abs() < 1e-5, "{solution}");
}

#[test]
fn a_loop_fills_a_vector() {
    #[objective]
    fn cost(x: &[f64], #[param] data: &[(f64, f64)]) -> f64 {
        let (mut residuals, mut gain) = (Vec::with_capacity(data.len()), x[0]);
        for (i, &(t, y)) in data.iter().enumerate() {
            let mut fit = 0.0;
            for c in x {
                fit = fit * t + c * gain;
            }
            if i == 1 {
                residuals.push(0.5 * fit);
                continue;
            }
            residuals.push(fit - y);
        }
        gain *= 2.0;
        residuals.iter().map(|r| r * r).sum::<f64>() / residuals.len() as f64 + gain * residuals[2]
    }
    #[abb::constraints]
    fn rising(x: &[f64], #[param] w: &[f64]) -> Vec<bool> {
        let (mut loads, mut rules) = (vec![], vec![]);
        for i in 0..x.len() {
            loads.push(w[i] * x[i]);
        }
        for pair in loads.windows(2) {
            rules.push(pair[0] <= pair[1]);
        }
        rules
    }
    let data = [(0.5, 1.0), (1.0, 2.0), (-1.0, 0.0)];
    agree::objective(cost::model(2, &data), |x: [f64; 2]| cost(&x, &data));
    assert_eq!(culprit(cost::model(2, &data[..2])), "data[2].0");
    assert_eq!(rising::model(3, &[1.0, 2.0, 4.0]).values(&[1.0; 3]).unwrap(), [-1.0, -2.0]);
}

#[test]
fn a_recurrence_on_data_alone_is_a_constant() {
    #[abb::constraints]
    fn limits(x: &[f64], #[param] sizes: &[f64]) -> Vec<bool> {
        let largest = sizes.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        assert!(largest < 10.0);
        (0..x.len()).filter(|&i| sizes[i] < largest).map(|i| x[i] <= sizes[i] / largest).collect()
    }
    assert_eq!(limits::model(3, &[1.0, 4.0, 2.0]).values(&[1.0; 3]).unwrap(), [0.75, 0.5]);
    let refused = limits::model(1, &[11.0]).values(&[1.0]);
    assert!(matches!(refused, Err(abb::Error::Parameter { name, .. }) if name == "an assertion on the data"));

    #[objective]
    fn cost(x: f64, #[param] rates: &[f64]) -> f64 {
        let (mut older, mut newer, mut total) = (0.0, 1.0, x);
        for rate in rates {
            (older, newer) = (newer, older + rate * rates.iter().map(|other| other + newer).product::<f64>());
        }
        let mut wave = newer;
        rates.iter().for_each(|_| wave = (wave * x).sin());
        total += wave;
        for i in 0..rates.len() {
            let discount: f64 = rates[..i].iter().map(|rate| 1.0 / (1.0 + rate)).product();
            let echo: f64 = rates.iter().map(|rate| (rate * total).cos()).product();
            total = 0.5 * echo + discount * x;
        }
        total + older * x + newer * x * x
    }
    for rates in [&[0.1, -0.2, 0.3][..], &[]] {
        agree::objective(cost::model(rates), |[x]| cost(x, rates));
    }
}

#[test]
fn a_push_that_is_switched_off() {
    #[objective]
    fn cost(x: f64, #[param] data: &[f64]) -> f64 {
        const TRACE: bool = false;
        let (mut trace, mut total) = (Vec::new(), 0.0);
        for &y in data {
            if TRACE {
                trace.push(x - y);
            }
            total += x * y;
        }
        total
    }
    agree::objective(cost::model(&[1.0, 2.5]), |[x]| cost(x, &[1.0, 2.5]));
}
