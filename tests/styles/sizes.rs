//! Slices of variables, loops inside loops, and constraints whose number the data decides.

use crate::agree;
use crate::data::culprit;
use abb::{Constraints, Error, constraints, objective};

/// Requires these differences of the two sides.
#[track_caller]
fn assert_rows(model: Constraints, x: &[f64], differences: &[f64]) {
    let values = model.values(x).unwrap();
    assert_eq!(values.len(), differences.len(), "{values:?}");
    assert!(
        values.iter().zip(differences).all(|(a, b)| (a - b).abs() < 1e-12),
        "{values:?} are not {differences:?}"
    );
}

#[test]
fn one_function_serves_every_length() {
    #[objective]
    fn cost(x: &[f64]) -> f64 {
        let valley: f64 =
            x.windows(2).map(|x| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2)).sum();
        valley + (x.iter().map(|x| x * x).sum::<f64>() / (1 + x.len()) as f64).exp()
    }
    agree::objective(cost::model(1), |x: [f64; 1]| cost(&x));
    agree::objective(cost::model(5), |x: [f64; 5]| cost(&x));
    assert_eq!(cost::model(0).value(&[]).unwrap(), 1.0);
    assert_eq!(cost::model(3).variables(), ["x[0]", "x[1]", "x[2]"]);
}

#[test]
fn slices_between_other_variables() {
    #[objective]
    fn cost(a: f64, x: Vec<f64>, #[param] w: &[f64], (b, c): (f64, f64), _y: &[f64], z: &Vec<f64>) -> f64 {
        x.iter().zip(w).zip(z).map(|((x, w), z)| w * (a * x - z).sin()).sum::<f64>()
            + b * x[0]
            + c * z[z.len() - 1]
    }
    let (model, w) = (cost::model(2, &[0.5, 2.0, 9.0], 1, 3), [0.5, 2.0, 9.0]);
    assert_eq!(model.variables(), ["a", "x[0]", "x[1]", "b", "c", "y[0]", "z[0]", "z[1]", "z[2]"]);
    agree::objective(model, |v: [f64; 9]| {
        cost(v[0], v[1..3].to_vec(), &w, (v[3], v[4]), &v[5..6], &v[6..].to_vec())
    });
}

const OUTER: usize = 3;

#[test]
fn lengths_that_only_the_compiler_knows() {
    #[objective]
    fn generic<const N: usize>(x: [f64; N], #[param] w: [f64; N]) -> f64 {
        fn norm<const M: usize>(x: &[f64; M]) -> f64 {
            (0..M).map(|i| x[i] * x[i]).sum::<f64>().sqrt()
        }
        norm(&x) / N as f64 + (1..N).map(|i| w[i] * x[i] * x[i - 1]).sum::<f64>()
    }
    agree::objective(generic::model::<2>([1.0, 2.0]), |x| generic(x, [1.0, 2.0]));
    agree::objective(generic::model([3.0; 4]), |x| generic(x, [3.0; 4]));

    #[objective]
    fn outer(x: &[f64; OUTER]) -> f64 {
        let [a, b, c] = *x;
        a * b.exp() / c
    }
    agree::objective(outer::model(), |x| outer(&x));
}

#[test]
fn indices_from_the_data_may_coincide() {
    #[objective]
    fn cost(x: &[f64], #[param] links: &[(usize, usize, f64)]) -> f64 {
        links
            .iter()
            .map(|&(i, j, w)| w * x[i] * x[j] + (x[i] / (1.0 + x[j])).sin() + (x[i] - w * x[j]).powi(2))
            .sum()
    }
    let links = [(0, 1, 0.5), (2, 2, -1.5), (1, 0, 2.0), (0, 0, 1.0)];
    agree::objective(cost::model(3, &links), |x: [f64; 3]| cost(&x, &links));
    assert_eq!(culprit(cost::model(2, &links)), "x[links[row].0] (row 1)");
}

#[test]
fn an_index_under_a_guard() {
    #[objective]
    fn cost(x: &[f64], #[param] reach: usize) -> f64 {
        let mut total = 0.0;
        for i in 0..x.len() {
            let left = if i > 0 { x[i - 1] } else { 1.0 };
            if i + 1 < reach {
                total += (x[i + 1] * left).ln();
            }
            total += (x[i] - left).powi(2);
        }
        total
    }
    agree::objective(cost::model(4, 4), |x: [f64; 4]| cost(&x, 4));
    assert!(culprit(cost::model(4, 5)).starts_with("x["));
}

#[test]
fn wrong_lengths_name_the_argument() {
    #[objective]
    fn cost(point: &[f64]) -> f64 {
        point[0] * point[2]
    }
    assert_eq!(culprit(cost::model(2)), "point[2]");
    let error = abb::minimize(cost::model(usize::MAX), [0.0..=1.0]).solve().unwrap_err();
    assert!(error.to_string().starts_with("`point` is"), "{error}");
    assert!(matches!(cost::model(3).value(&[1.0]), Err(Error::Count { expected: 3, given: 1, .. })));
}

#[test]
fn pairs_of_rows() {
    #[objective]
    fn cost(x: &[f64], #[param] q: &[Vec<f64>]) -> f64 {
        let mut total = 0.0;
        for i in 0..x.len() {
            for j in i + 1..x.len() {
                total += 1.0 / (1.0 + (x[i] - x[j]).powi(2));
            }
            let size: f64 = q[i].iter().map(|q| q * q).sum();
            total += q[i].iter().zip(x).map(|(q, x)| q * x).sum::<f64>().powi(2) / (1.0 + size);
            total += x.iter().map(|other| (x[i] * other).cos()).sum::<f64>();
        }
        total
    }
    let q = [vec![1.0, 2.0, 3.0], vec![], vec![-0.5, 4.0]];
    agree::objective(cost::model(3, &q), |x: [f64; 3]| cost(&x, &q));
    assert!(culprit(cost::model(4, &q)).contains('q'));
}

#[test]
fn three_loops_over_data() {
    #[objective]
    fn cost(a: f64, b: f64, #[param] groups: &[Vec<Vec<f64>>], #[param] scales: &[f64]) -> f64 {
        let mut total = 0.0;
        for scale in scales {
            for group in groups {
                let weight: f64 = group.iter().flatten().map(|y| y * scale).sum();
                total += group
                    .iter()
                    .map(|ys| ys.iter().map(|y| (a * y - scale).sin()).sum::<f64>() * b)
                    .sum::<f64>()
                    * weight;
            }
        }
        total
    }
    let groups = [vec![vec![1.0, 2.0], vec![], vec![0.5]], vec![], vec![vec![3.0]]];
    agree::objective(cost::model(&groups, &[0.3, -1.0]), |[a, b]| cost(a, b, &groups, &[0.3, -1.0]));
}

#[test]
fn values_carried_from_row_to_row() {
    #[objective]
    fn filter(gain: f64, start: f64, #[param] data: &[(f64, f64)]) -> f64 {
        let (mut level, mut older, mut oldest, mut time, mut misfit) = (start, 0.0, 0.0, 0.0, 0.0);
        for &(t, y) in data {
            misfit += (y - level + 0.1 * oldest).powi(2);
            (oldest, older) = (older, level);
            level += gain * (t - time) * (y - level).tanh();
            time = t;
        }
        misfit + level
    }
    let data = [(0.5, 1.0), (0.75, 0.4), (1.5, -0.3), (2.0, 0.8)];
    for rows in [0, 1, 4] {
        agree::objective(filter::model(&data[..rows]), |[a, b]| filter(a, b, &data[..rows]));
    }

    #[objective]
    fn folds(x: &[f64]) -> f64 {
        let product: f64 = x.iter().enumerate().map(|(i, x)| (x / (1.0 + i as f64).sqrt()).cos()).product();
        let nested: f64 = x.iter().map(|a| x.iter().fold(*a, |value, b| (value * b).sin())).sum();
        product + x.iter().fold(x[0], |most, x| most.max(x * x)) + nested
    }
    agree::objective(folds::model(3), |x: [f64; 3]| folds(&x));
}

#[test]
fn as_many_constraints_as_the_data_makes() {
    #[constraints]
    fn pushed(x: &[f64], #[param] caps: &[f64]) -> Vec<bool> {
        let mut rules = Vec::new();
        rules.push(x[0] >= 0.5);
        for i in 0..x.len() {
            if caps[i] > 0.0 {
                rules.push(x[i] <= caps[i]);
            }
            for j in 0..i {
                rules.push(x[i] * x[j] == 1.0);
            }
        }
        rules.push(x.iter().sum::<f64>() <= 9.0);
        rules
    }
    let (x, caps) = ([1.0, 2.0, 4.0], [3.0, 0.0, 1.0]);
    assert_eq!(pushed(&x, &caps), [true, true, false, false, false, false, true]);
    assert_rows(pushed::model(3, &caps), &x, &[0.5, -2.0, 1.0, 3.0, 3.0, 7.0, -2.0]);

    #[constraints]
    fn collected(flow: &[f64], #[param] arcs: &[(usize, usize)], #[param] supply: &[f64]) -> Vec<bool> {
        let at = |node: usize, end: fn(&(usize, usize)) -> usize| -> f64 {
            arcs.iter().zip(flow).filter(|(arc, _)| end(arc) == node).map(|(_, flow)| flow).sum()
        };
        (0..supply.len())
            .filter(|&node| node != 1)
            .map(|v| at(v, |arc| arc.0) - at(v, |arc| arc.1) == supply[v])
            .collect()
    }
    let model = collected::model(3, &[(0, 1), (0, 2), (2, 3)], &[3.0, 9.0, 1.0, -5.0, 0.0]);
    assert_eq!(model.terms().unwrap().iter().map(Vec::len).collect::<Vec<_>>(), [2, 2, 1, 0]);
    assert_rows(model, &x, &[0.0, 1.0, 1.0, 0.0]);
}

#[test]
fn a_vec_of_known_length_grows() {
    #[objective]
    fn cost(x: [f64; 2]) -> f64 {
        let mut powers = Vec::<f64>::with_capacity(70);
        powers.push(x[0]);
        for _ in 1..70 {
            powers.push(x[1] / powers.len() as f64 + x[0]);
        }
        powers[69] = powers[1] * powers[64];
        powers.iter().sum()
    }
    agree::objective(cost::model(), cost);
}

#[test]
fn an_arm_that_the_data_does_not_take_may_be_undefined() {
    #[objective]
    fn cost(x: &[f64], #[param] d: &[f64]) -> f64 {
        (0..x.len()).map(|i| x[i].sin() + if i > 0 { d[i - 1].ln() * x[i] * x[i] } else { 0.0 }).sum()
    }
    agree::objective(cost::model(2, &[3.0]), |x: [f64; 2]| cost(&x, &[3.0]));
}

#[test]
fn the_slices_of_one_problem_have_the_same_lengths() {
    #[objective]
    fn cost(x: &[f64], y: &[f64]) -> f64 {
        x[0] + y[0]
    }
    #[constraints]
    fn rules(x: &[f64], y: &[f64]) -> Vec<bool> {
        y.iter().map(|y| x.iter().map(|x| x + y).product::<f64>() >= 1.0).collect()
    }
    let solve = |rules| abb::minimize(cost::model(2, 1), vec![0.0..=1.0; 3]).subject_to(rules).solve();
    assert!(matches!(solve(rules::model(1, 2)), Err(Error::Count { expected: 2, given: 1, .. })));
    assert!((solve(rules::model(2, 1)).unwrap().upper_bound() - 0.618034).abs() < 1e-4);
}

#[test]
fn a_sum_over_rows_keeps_the_domain_of_its_constants() {
    #[abb::objective]
    fn cost(x: &[f64], #[param] w: &[f64]) -> f64 {
        (0..x.len()).map(|i| (0..x.len()).map(|j| w[j].ln() * x[i] * x[j] + x[j] + 1.0).sum::<f64>()).sum()
    }
    agree::objective(cost::model(2, &[2.0, 3.0]), |x: [f64; 2]| cost(&x, &[2.0, 3.0]));
    assert!(cost::model(2, &[-2.0, 3.0]).value_on(&[1.0.into(); 2]).unwrap().is_empty());
}
