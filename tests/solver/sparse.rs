//! Models that are large enough for the sparse simplex method, local solver and proofs.

use crate::check::{FREE, assert_proves, assert_proves_near, solve_under, solve_with};
use crate::random::{self, Variant};
use abb::{Status, Step};
use fastrand::Rng;
use std::array::from_fn;
use std::f64::consts::PI;

const N: usize = 140;

/// In `z = (x - p) / u`, the objective is positive except at 0, but for multiples of the rows, which are 0 there.
#[abb::module]
mod planted {
    const N: usize = 140;

    fn row(z: &[f64; N], c: &[f64; N], i: usize) -> f64 {
        z[2 * i] * (1.0 + 0.25 * z[2 * i + 1])
            + c[2 * i] * z[(2 * i + 2) % N]
            + c[2 * i + 1] * z[(6 * i + 5) % N]
    }

    #[abb::objective]
    pub fn cost(x: [f64; N], #[param] p: [f64; N], #[param] u: [f64; N], #[param] c: [f64; N]) -> f64 {
        let z: [f64; N] = std::array::from_fn(|i| (x[i] - p[i]) / u[i]);
        let wells: f64 = (0..N).map(|i| z[i] * z[i] + 0.1 * (1.0 - (3.0 * z[i]).cos())).sum();
        wells + (0..N / 2).map(|i| c[i] * row(&z, &c, i)).sum::<f64>()
    }

    #[abb::constraints]
    pub fn rows(
        x: [f64; N],
        #[param] p: [f64; N],
        #[param] u: [f64; N],
        #[param] c: [f64; N],
        #[param] unit: f64,
    ) -> [bool; N / 2] {
        let z: [f64; N] = std::array::from_fn(|i| (x[i] - p[i]) / u[i]);
        std::array::from_fn(|i| unit * row(&z, &c, i) == 0.0)
    }
}

#[test]
fn seeded_problems_keep_their_planted_minimizer() {
    let mut proven_points = 0;
    for seed in random::seeds() {
        let rng = &mut Rng::with_seed(seed);
        let mut unit = || if seed % 4 < 2 { 1.0 } else { 10f64.powi(rng.i32(-19..=9)) };
        let (u, row_unit): ([f64; N], _) = (from_fn(|_| unit()), unit());
        let (p, c) = (u.map(|u| u * random::number(rng, 2.0)), from_fn(|_| random::number(rng, 1.0)));
        let mut reach =
            |u: f64| if seed % 3 == 2 && rng.u8(..8) == 0 { f64::INFINITY } else { u * (0.1 + rng.f64()) };
        let bounds: [_; N] = from_fn(|i| p[i] - reach(u[i])..=p[i] + reach(u[i]));
        for variant in [Variant::Usual, Variant::Without(Step::Exclusion), Variant::Threads] {
            let problem = abb::minimize(planted::cost::model(p, u, c), bounds.clone());
            let problem = problem.subject_to(planted::rows::model(p, u, c, row_unit));
            let solution =
                variant.watch(&p, true, seed, || variant.solve(problem, 6, &bounds, &format!("seed {seed}")));
            assert!(
                solution.lower_bound() <= 0.0 && 0.0 <= solution.upper_bound(),
                "seed {seed}:\n{solution:.17}"
            );
            proven_points += usize::from(solution.upper_bound() < 1e-6);
        }
    }
    assert!(
        proven_points > random::seeds().count(),
        "only {proven_points} runs prove a point near the minimum"
    );
}

#[abb::objective]
fn last(x: [f64; 140]) -> f64 {
    x[139]
}

/// A chain of equalities that fixes every variable, and one more on the last.
#[abb::constraints]
fn chain(x: [f64; 140], #[param] end: f64) -> [bool; 141] {
    std::array::from_fn(|i| match i {
        0 => 3.0 * x[0] == 1.0,
        140 => 3.0 * x[139] >= end,
        _ => x[i] * (2.0 - x[i - 1]) == x[i - 1] * (2.0 - x[i]),
    })
}

#[test]
fn a_long_chain_of_equalities_is_proven_to_have_its_solution_and_no_other() {
    let solve = |end| solve_under(last::model(), chain::model(end), &vec![0.0..=1.0; N]);
    assert_proves(&solve(0.9), 1.0 / 3.0);
    for end in [1.0 + f64::EPSILON, 1.0 + 1e-13, 1.0 + 1e-10] {
        let problem = abb::minimize(last::model(), vec![0.0..=1.0; N]).subject_to(chain::model(end));
        assert_eq!(problem.threads(1).node_limit(10).solve().unwrap().upper_bound(), f64::INFINITY);
    }
}

/// Its least eigenvalue is `diagonal - 2 cos(π / (N + 1))`.
#[abb::objective]
fn form(x: [f64; 140], #[param] diagonal: f64) -> f64 {
    x.iter().map(|x| diagonal * x * x).sum::<f64>()
        - x.windows(2).map(|pair| 2.0 * pair[0] * pair[1]).sum::<f64>()
}

#[abb::constraints]
fn ends_agree(x: [f64; 140]) -> bool {
    x[0] == x[139]
}

#[test]
fn a_sparse_form_is_taken_for_convex_only_if_it_is() {
    let angle = PI / (N + 1) as f64;
    let wave: [f64; N] = from_fn(|i| 1e3 * (angle * (1 + i.min(N - 1 - i)) as f64).sin());
    for excess in [1e-3, 1e-6, -1e-11, -1e-8, -1e-3] {
        let diagonal = 2.0 * angle.cos() + excess;
        let problem =
            abb::minimize(form::model(diagonal), vec![-1e3..=1e3; N]).subject_to(ends_agree::model());
        let solution = problem.start([0.0; N]).threads(1).node_limit(2).solve().unwrap();
        if excess > 0.0 {
            assert_proves(&solution, 0.0);
            assert_eq!(solution.nodes(), 1);
        } else {
            let value = form::model(diagonal).value_on(&wave.map(Into::into)).unwrap();
            assert!(solution.lower_bound() <= value.hi() && value.hi() < -1e-4, "{value}:\n{solution}");
        }
    }
}

#[abb::objective]
fn effort(x: [f64; 600]) -> f64 {
    x.iter().skip(1).step_by(2).map(|push| push * push).sum::<f64>() + (x[598] - 301.0).powi(2)
}

/// Each position is the one before, plus a push.
#[abb::constraints]
fn motion(x: [f64; 600]) -> [bool; 300] {
    std::array::from_fn(|i| x[2 * i] == x[2 * i + 1] + if i == 0 { 0.0 } else { x[2 * i - 2] })
}

#[test]
fn a_convex_control_problem_ends_at_the_root() {
    for range in [-1e3..=1e3, 0.0..=f64::INFINITY, FREE] {
        let solution = solve_under(effort::model(), motion::model(), &vec![range; 600]);
        assert_proves_near(&solution, 301.0);
        assert_eq!(solution.nodes(), 1);
    }
}

#[test]
fn rows_that_clash_are_refuted_by_the_sparse_program() {
    #[abb::constraints]
    fn pairs(x: [f64; 140]) -> [bool; 141] {
        std::array::from_fn(|i| {
            if i < 140 { x[i] + x[(i + 1) % 140] <= 1.0 } else { x.iter().sum::<f64>() >= 70.001 }
        })
    }
    let solution =
        solve_with(last::model(), &vec![0.0..=1.0; N], |problem| problem.subject_to(pairs::model()));
    assert_eq!((solution.status(), solution.nodes()), (Status::Infeasible, 1));
}

#[abb::module]
mod hanging {
    const LINKS: usize = 40;

    #[abb::objective]
    pub fn height(joints: [[f64; 2]; LINKS + 1]) -> f64 {
        joints.iter().map(|joint| 20.0 * joint[1]).sum()
    }

    #[abb::constraints]
    pub fn links(joints: [[f64; 2]; LINKS + 1]) -> [bool; LINKS] {
        std::array::from_fn(|i| {
            (0..2).map(|k| (joints[i + 1][k] - joints[i][k]).powi(2)).sum::<f64>() <= 0.25
        })
    }
}

/// Until the links have multipliers, nothing keeps a step from running off.
#[test]
fn a_free_chain_hangs_as_one_in_a_box_does() {
    let [free, boxed] = [f64::INFINITY, 20.0].map(|reach| {
        let mut bounds = vec![-reach..=reach; 82];
        [(0, 0.0), (1, 0.0), (80, 10.0), (81, 0.0)].into_iter().for_each(|(i, x)| bounds[i] = x..=x);
        let problem = abb::minimize(hanging::height::model(), bounds).subject_to(hanging::links::model());
        problem.threads(1).node_limit(20).solve().unwrap()
    });
    assert_eq!([free.status(), boxed.status()], [abb::Status::Optimal; 2]);
    assert!(free.lower_bound() <= boxed.upper_bound() && boxed.lower_bound() <= free.upper_bound());
}
