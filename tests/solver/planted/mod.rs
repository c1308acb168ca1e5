//! Seeded problems as people state them: in any units, on ranges that touch 0 or have no end, with rows
//! that repeat or contradict each other. Each has its one minimizer planted, where its value is 0.

mod case;
mod families;
mod long;

use crate::random::{self, Variant};
use abb::{CheckpointFault, Error, Interval, Solution, Status};
use case::{Case, Rows};
use families::{FAMILIES, Family};
use fastrand::Rng;
use std::panic::{AssertUnwindSafe, catch_unwind};

const NODES: u64 = 400;

fn watch<T>(case: &Case, variant: Variant, seed: u64, solve: impl FnOnce() -> T) -> T {
    if case.rows == Rows::Clashing { solve() } else { variant.watch(&case.minimizer, true, seed, solve) }
}

fn check_solution(family: &Family, case: &Case, solution: &Solution) {
    if case.rows == Rows::Clashing {
        return assert_eq!(solution.upper_bound(), f64::INFINITY, "{solution:.17}");
    }
    assert!(solution.lower_bound() <= 0.0 && 0.0 <= solution.upper_bound(), "{solution:.17}");
    let Some(point) = solution.point().filter(|_| solution.status().is_optimal()) else { return };
    // Each row changes by about its unit when a variable changes by its own.
    let size = (0..4).map(|i| (point[i] / case.units[i]).abs()).fold(1.0, f64::max);
    let allowed = match solution.status() {
        Status::Optimal => 1e-8 * case.row_unit * size * size,
        _ => case.feas_tol,
    };
    let point: Vec<Interval> = point.iter().map(|&x| x.into()).collect();
    for constraints in case.constraints(family) {
        for (k, value) in constraints.values_on(&point).unwrap().into_iter().enumerate() {
            // The first row of each pair is an equality, and the second is bounded from above.
            let excess = if k == 0 { value.lo().max(-value.hi()) } else { value.lo() };
            assert!(excess <= allowed, "the point misses a row by {excess}:\n{solution:.17}");
        }
    }
}

fn check_minimizers(family: &Family, case: &Case) {
    let delta = 0.1 * case.units.into_iter().fold(0.0, f64::max);
    let problem = case.problem(family).threads(1).node_limit(NODES);
    let found = watch(case, Variant::Usual, 0, || problem.solve_all(delta).unwrap());
    let holds = |ranges: &[Interval]| ranges.iter().zip(case.minimizer).all(|(range, x)| range.contains(x));
    // Without a proven point, only minimizers near the lower bound are accounted for.
    let is_promised = found.upper_bound() - found.lower_bound() <= 0.25e-6 * case.value_unit
        || found.lower_bound() >= -0.5e-6 * case.value_unit;
    assert!(case.rows == Rows::Clashing || !is_promised || found.boxes().any(holds), "{found}");
}

/// Saves a search, and resumes it: as it was, and as `changed`, which is refused if it is another function.
fn check_resuming(family: &Family, case: &Case, changed: &Case, rng: &mut Rng) {
    let name = format!("planted-{}-{}.ckpt", std::process::id(), family.name);
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    _ = std::fs::remove_file(&path);
    let run = |case: &Case, nodes| {
        watch(case, Variant::Usual, 0, || {
            case.problem(family).threads(1).node_limit(nodes).checkpoint(&path).solve()
        })
    };
    run(case, rng.u64(..8)).unwrap();
    let probe =
        std::array::from_fn::<_, 4, _>(|i| (case.minimizer[i] + (0.3 + rng.f64()) * case.units[i]).into());
    let value = |case: &Case| (family.objective)(case).value_on(&probe).unwrap();
    if value(case).intersect(value(changed)).is_empty() {
        let result = run(changed, NODES);
        let is_refused =
            matches!(result, Err(Error::Checkpoint { fault: CheckpointFault::OtherProblem(_), .. }));
        assert!(is_refused, "it was resumed with {:?}, split at {}", changed.data, changed.split);
    }
    check_solution(family, case, &run(case, NODES).unwrap());
    std::fs::remove_file(&path).unwrap();
}

/// Returns whether the usual search proved the minimum.
fn check_case(family: &Family, case: &Case, rng: &mut Rng) -> bool {
    let others: Vec<Variant> = Variant::all().filter(Variant::keeps_the_gap).collect();
    let solutions = [Variant::Usual, others[rng.usize(..others.len())], others[rng.usize(..others.len())]]
        .map(|variant| {
            let solution = watch(case, variant, rng.u64(..), || {
                variant.apply(case.problem(family), NODES).solve().unwrap()
            });
            check_solution(family, case, &solution);
            solution
        });
    match rng.u8(..3) {
        0 => check_minimizers(family, case),
        _ => check_resuming(family, case, &case.changed(rng), rng),
    }
    solutions[0].status() == Status::Optimal
}

#[test]
fn no_bound_excludes_the_minimum_and_no_point_strays() {
    let (mut proofs, mut cases) = (0, 0);
    for seed in random::seeds().flat_map(|seed| 6 * seed..6 * seed + 6) {
        for (index, family) in FAMILIES.iter().enumerate() {
            let rng = &mut Rng::with_seed(seed ^ (index as u64) << 56);
            let case = Case::draw(rng);
            match catch_unwind(AssertUnwindSafe(|| check_case(family, &case, rng))) {
                Ok(is_proven) => proofs += usize::from(is_proven),
                Err(_) => panic!("seed {} fails on this program:\n\n{}", seed / 6, case.program(family)),
            }
            cases += 1;
        }
    }
    assert!(2 * proofs > cases, "bounds that never close would pass the other checks: {proofs} of {cases}");
}

#[test]
#[cfg(debug_assertions)]
#[should_panic(expected = "Monotonicity cuts off [0.5], of value 0.5, from the box [[0.0, ")]
fn the_watch_names_the_step_and_the_box_that_lose_a_point() {
    let problem = abb::minimize(crate::check::model!(|x| x), [0.0..=1.0]).without(abb::Step::Contraction);
    _ = Variant::Scalar.watch(&[0.5], true, 1, || problem.solve());
}
