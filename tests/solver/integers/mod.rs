//! Problems with integer variables whose answers are known.

mod seeded;
mod typed;

use crate::check::{
    FREE, POSITIVE, assert_encloses, assert_proves, assert_proves_near, limits, model, solve_with,
};
use abb::{CheckpointFault, Error, Status};

#[test]
fn nothing_leaks_through_a_closed_switch() {
    let limits = limits!(|x, y| -> bool { x <= 1e8 * y });
    let solution =
        solve_with(model!(|x, y| 5.0 * y + (x - 3.0).powi(2)), &[0.0..=10.0, 0.0..=1.0], |problem| {
            problem.subject_to(limits).integers([1])
        });
    assert_proves(&solution, 5.0);
    assert_eq!(solution.point().unwrap()[1], 1.0);
}

#[test]
fn a_range_without_a_whole_number_is_infeasible() {
    for range in [0.2..=0.8, -1.9..=-1.1, 1e-300..=1e-19] {
        let problem = || abb::minimize(model!(|x, n| x * n), [0.0..=1.0, range.clone()]).integers([1]);
        assert_eq!(problem().solve().unwrap().status(), Status::Infeasible);
        assert_eq!(problem().solve_all(0.1).unwrap().status(), Status::Infeasible);
        let tied = problem().subject_to(limits!(|x, n| -> bool { x == n }));
        assert_eq!(tied.solve().unwrap().status(), Status::Infeasible);
    }
}

#[test]
fn requests_that_cannot_be_honoured_are_errors() {
    let problem = || abb::minimize(model!(|x, n| x * n), [0.0..=1.0, 0.0..=3.0]);
    assert!(matches!(problem().integers([1, 2]).solve(), Err(Error::Position { position: 2, variables: 2 })));
    assert!(matches!(problem().integers(0..).solve(), Err(Error::Position { .. })));
    assert!(matches!(problem().integers(std::iter::repeat(0)).solve(), Err(Error::Position { .. })));
    let refusal = problem().integers([1]).classic().solve().unwrap_err();
    assert!(matches!(&refusal, Error::Unsupported(text) if text.contains("`n`")), "{refusal}");
    assert!(matches!(
        abb::methods::sampled_search(problem().integers([0]), 5, None),
        Err(Error::Unsupported(_))
    ));
}

#[test]
fn integers_without_bounds() {
    let bowl = model!(|m, n| (m - 1234.4).powi(2) + (m + n - 0.3).powi(2));
    let solution = solve_with(bowl, &[FREE, FREE], |problem| problem.integers(0..2));
    assert_proves_near(&solution, 0.25);
    assert_eq!(solution.point().unwrap(), [1234.0, -1234.0]);

    let sum = model!(|m, n| 3.0 * m + 5.0 * n);
    let under = |limits| {
        solve_with(sum.clone(), &[POSITIVE, POSITIVE], |problem| problem.subject_to(limits).integers(0..2))
    };
    assert_proves(&under(limits!(|m, n| -> bool { 7.0 * m + 11.0 * n >= 1000.5 })), 429.0);
    assert_eq!(under(limits!(|m, n| -> bool { 2.0 * m - 4.0 * n == 1.0 })).status(), Status::Infeasible);
    assert_eq!(
        solve_with(sum, &[FREE, FREE], |problem| problem.integers(0..2)).lower_bound(),
        f64::NEG_INFINITY
    );
}

#[test]
fn bounds_hold_where_floats_skip_whole_numbers() {
    // The minimizer, 2^53 + 1, is no float.
    let far = model!(|n| (n - 9007199254740992.0 - 1.0).abs());
    let solution = solve_with(far, &[0.0..=1e17], |problem| problem.integers([0]));
    assert_encloses(&solution, 0.0);
    assert!(solution.status() == Status::Stalled && solution.upper_bound() >= 1.0, "{solution}");
    assert_proves(&solve_with(model!(|n| n), &[1e18..=2e18], |problem| problem.integers([0])), 1e18);
}

#[test]
fn a_gear_train_has_four_best_sets_of_teeth() {
    #[abb::objective]
    fn error(a: u32, b: u32, c: u32, d: u32) -> f64 {
        (1.0 / 6.931 - f64::from(a * b) / f64::from(c * d)).abs()
    }
    let found = abb::minimize(error::model(), vec![12.0..=60.0; 4]).abs_tol(1e-9).solve_all(0.5).unwrap();
    let mut points =
        Vec::from_iter(found.points().map(|point| point.iter().map(|&x| x as u32).collect::<Vec<_>>()));
    points.sort();
    assert_eq!(found.status(), Status::Optimal);
    assert_eq!(points, [[16, 19, 43, 49], [16, 19, 49, 43], [19, 16, 43, 49], [19, 16, 49, 43]]);
}

#[test]
fn all_maximizers_of_a_mixed_problem_in_blocks() {
    let gain = model!(|n, x, m| -(n * n - 4.0).powi(2) - (x - 0.25 * n).powi(2) - (m - 0.5).powi(2));
    let problem = abb::maximize(gain, [-5.0..=5.0, -1.0..=1.0, -9.0..=9.0]).integers([0, 2]);
    let found = problem.subject_to(limits!(|n, x, _m| -> bool { x * n <= 3.0 })).solve_all(0.01).unwrap();
    assert_eq!((found.status(), found.points().len()), (Status::Optimal, 4), "{found}");
    assert_encloses(found.solution(), -0.25);
    assert!(
        found.points().all(|p| p[0].abs() == 2.0 && (p[1] - 0.25 * p[0]).abs() < 0.01 && p[2] * p[2] == p[2])
    );
}

#[test]
fn a_chain_of_integers_agrees_with_dynamic_programming() {
    #[abb::module]
    mod chain {
        pub fn link(a: f64, b: f64) -> f64 {
            (0.37 * a * b).sin() * (a - 1.3 * b).cos() + 0.01 * a
        }

        #[abb::objective]
        pub fn cost(n: [i32; 12]) -> f64 {
            n.windows(2).map(|pair| link(pair[0].into(), pair[1].into())).sum()
        }
    }
    let values = || (-20..=20).map(f64::from);
    let step = |least: Vec<f64>, _| {
        let reach =
            |b| values().zip(&least).map(|(a, sum)| sum + chain::link(a, b)).fold(f64::INFINITY, f64::min);
        values().map(reach).collect()
    };
    let least = (0..11).fold(vec![0.0; 41], step).into_iter().fold(f64::INFINITY, f64::min);
    assert_proves_near(&solve_with(chain::cost::model(), &vec![-20.0..=20.0; 12], |problem| problem), least);
}

#[test]
fn a_checkpoint_resumes_only_with_the_same_integers() {
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR"))
        .join(format!("integers-{}.ckpt", std::process::id()));
    let (cost, limits) = (
        model!(|a, b, c| (a * b).sin() + (b * c).cos() - 0.01 * c),
        limits!(|a, b, c| -> bool { a + b + c <= 7.5 }),
    );
    let problem = |integers: &[usize]| {
        abb::minimize(cost.clone(), vec![0.0..=9.0; 3]).subject_to(limits.clone()).integers(integers.to_vec())
    };
    let whole = problem(&[0, 1]).solve().unwrap();
    assert_eq!(problem(&[0, 1]).checkpoint(&path).node_limit(3).solve().unwrap().status(), Status::NodeLimit);
    for other in [&[][..], &[0], &[0, 2]] {
        let result = problem(other).checkpoint(&path).solve();
        assert!(matches!(result, Err(Error::Checkpoint { fault: CheckpointFault::OtherProblem(_), .. })));
    }
    let resumed = problem(&[1, 0]).checkpoint(&path).threads(2).solve().unwrap();
    std::fs::remove_file(path).unwrap();
    assert!(
        resumed.status() == Status::Optimal && (resumed.upper_bound() - whole.upper_bound()).abs() < 1e-5
    );
}

#[test]
fn a_convex_form_of_many_products_needs_few_boxes() {
    #[abb::objective]
    fn spread(n: [f64; 8]) -> f64 {
        let pairs = (0..8).flat_map(|i| (0..8).map(move |j| (i, j)));
        pairs.map(|(i, j)| if i == j { 2.0 } else { 1.0 } * n[i] * n[j]).sum()
    }
    #[abb::constraints]
    fn enough(n: [f64; 8]) -> bool {
        n.iter().sum::<f64>() >= 79.5
    }
    let problem = abb::minimize(spread::model(), vec![0.0..=1000.0; 8]).subject_to(enough::model());
    assert_proves(&problem.integers(0..8).threads(1).node_limit(500).solve().unwrap(), 7200.0);
}

#[test]
fn a_pressure_vessel_without_limits_on_its_plates() {
    #[abb::objective]
    fn cost(shell: u32, head: u32, radius: f64, length: f64) -> f64 {
        let [s, h] = [shell, head].map(|sixteenths| f64::from(sixteenths) / 16.0);
        (0.6224 * s * length + 1.7781 * h * radius + 19.84 * s * s) * radius + 3.1661 * s * s * length
    }
    #[abb::constraints]
    fn code(shell: u32, head: u32, radius: f64, length: f64) -> [bool; 3] {
        let volume = std::f64::consts::PI * radius * radius * (length + 4.0 / 3.0 * radius);
        [f64::from(shell) >= 0.3088 * radius, f64::from(head) >= 0.15264 * radius, volume >= 1_296_000.0]
    }
    let problem = abb::minimize(cost::model(), [POSITIVE, POSITIVE, POSITIVE, 0.0..=200.0]);
    let solution = problem.subject_to(code::model()).threads(1).node_limit(5000).solve().unwrap();
    assert_eq!((solution.status(), &solution.point().unwrap()[..2]), (Status::Optimal, &[13.0, 7.0][..]));
    assert!((solution.upper_bound() - 6059.714).abs() < 0.01, "{solution}");
}
