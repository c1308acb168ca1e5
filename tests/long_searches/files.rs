//! Files that must be refused, files that must go on being read, and files that cannot be written.

use crate::problems::*;
use crate::scratch;
use abb::{CheckpointFault, Error, Status};
use std::fs;
use std::path::Path;

/// Why `run` refuses the file, which it must name and leave alone.
#[track_caller]
fn fault<T: std::fmt::Debug>(path: &Path, run: impl FnOnce() -> Result<T, Error>) -> CheckpointFault {
    let before = fs::read(path).ok();
    let error = run().unwrap_err();
    assert!(error.to_string().contains(path.to_str().unwrap()), "{error}");
    assert_eq!(fs::read(path).ok(), before);
    let Error::Checkpoint { fault, .. } = error else { panic!("{error}") };
    fault
}

/// `body` with the right checksum.
fn sealed(body: &[u8]) -> Vec<u8> {
    [body, &crc32fast::hash(body).to_le_bytes()].concat()
}

#[test]
fn another_problem_is_refused_with_what_differs() {
    let path = scratch("other");
    let product = |top: f64| abb::minimize(models::product::model(), [-3.0..=3.0, -2.0..=top]);
    let differs = |problem: abb::Problem, delta: Option<f64>, expected: &str| {
        let problem = problem.checkpoint(&path);
        let fault = fault(&path, || match delta {
            Some(delta) => problem.solve_all(delta).map(drop),
            None => problem.solve().map(drop),
        });
        assert!(matches!(fault, CheckpointFault::OtherProblem(what) if what.contains(expected)), "{fault}");
    };
    on_circle().checkpoint(&path).solve_all(DELTA).unwrap();
    let circle = models::circle::model;
    differs(ring(), Some(DELTA), "objective");
    differs(product(4.0), Some(DELTA), "constraints");
    differs(product(4.0f64.next_up()).subject_to(circle()), Some(DELTA), "bounds");
    let mirrored = abb::maximize(models::product::model(), [-3.0..=3.0, -2.0..=4.0]);
    differs(mirrored.subject_to(circle()), Some(DELTA), "maximize");
    differs(on_circle(), None, "solve_all");
    differs(on_circle(), Some(2.0 * DELTA), "delta");
    differs(on_circle().abs_tol(1e-7), Some(DELTA), "abs_tol");
    differs(on_circle().feas_tol(1e-9), Some(DELTA), "feas_tol");

    fs::remove_file(&path).unwrap();
    halves(1.0).checkpoint(&path).node_limit(1).solve().unwrap();
    differs(halves(1.5), None, "parameters");
}

#[abb::objective]
fn fit(a: f64, #[param] above: &[f64], #[param] below: &[f64]) -> f64 {
    above.iter().map(|y| (a - y).powi(2)).sum::<f64>() + below.iter().map(|y| (a + y).powi(2)).sum::<f64>()
}

#[test]
fn data_that_moves_between_series_is_another_problem() {
    let path = scratch("series");
    let solve =
        |above, below| abb::minimize(fit::model(above, below), [-9.0..=9.0]).checkpoint(&path).solve();
    solve(&[1.0, 2.0], &[3.0]).unwrap();
    let fault = fault(&path, || solve(&[1.0], &[2.0, 3.0]));
    assert!(matches!(fault, CheckpointFault::OtherProblem("the parameters")));
}

#[abb::objective]
fn two_means(a: f64, b: f64, #[param] data: &[f64], #[param] k: usize) -> f64 {
    data.iter().take(k).map(|y| (a - y).powi(2)).sum::<f64>()
        + data.iter().skip(k).map(|y| (b - y).powi(2)).sum::<f64>()
}

fn means<'a>(k: usize) -> abb::Problem<'a> {
    abb::minimize(two_means::model(&[1.0, 1.0, 1.0, 5.0, 5.0, 5.0], k), [0.0..=9.0, 0.0..=9.0])
}

#[test]
fn data_that_is_divided_elsewhere_is_another_problem() {
    let path = scratch("divided");
    assert_solved(&means(1).checkpoint(&path).solve().unwrap(), 19.2);
    for k in [0, 3, 6] {
        let fault = fault(&path, || means(k).checkpoint(&path).solve());
        assert!(matches!(fault, CheckpointFault::OtherProblem("the parameters")));
    }
    assert_solved(&means(3).solve().unwrap(), 0.0);
}

#[test]
fn damaged_and_foreign_files_are_refused() {
    let path = scratch("damaged");
    on_circle().checkpoint(&path).solve_all(DELTA).unwrap();
    let good = fs::read(&path).unwrap();
    let refused = |bytes: &[u8]| {
        fs::write(&path, bytes).unwrap();
        fault(&path, || on_circle().checkpoint(&path).solve_all(DELTA))
    };
    for place in 12..good.len() {
        let mut flipped = good.clone();
        flipped[place] ^= 1 << (place % 8);
        assert!(matches!(refused(&flipped), CheckpointFault::Damaged));
        assert!(matches!(refused(&good[..place]), CheckpointFault::Damaged));
    }
    assert!(matches!(refused(&[&good[..], b"\r\n"].concat()), CheckpointFault::Damaged));
    assert!(matches!(refused(b""), CheckpointFault::NotACheckpoint));
    assert!(matches!(refused(b"the results of a week's work\n"), CheckpointFault::NotACheckpoint));
    let later = [&good[..8], &3u64.to_le_bytes(), b"anything"].concat();
    assert!(matches!(refused(&sealed(&later)), CheckpointFault::Version(3)));
    for end in (16..good.len() - 4).step_by(8) {
        assert!(matches!(refused(&sealed(&good[..end])), CheckpointFault::Damaged));
    }
    let directory = path.parent().unwrap();
    let fault = fault(directory, || on_circle().checkpoint(directory).solve());
    assert!(matches!(fault, CheckpointFault::NotACheckpoint));
}

#[test]
fn a_path_that_cannot_be_written_fails_before_the_search() {
    for path in [scratch("unwritable").join("missing.ckpt"), "".into()] {
        let error = shubert().checkpoint(&path).solve().unwrap_err();
        assert!(matches!(&error, Error::CheckpointWrite { result, .. } if result.nodes() == 0), "{error}");
    }
}

/// The samples were written by the first release. They must never be made anew.
#[test]
fn version_1_is_read() {
    let path = scratch("version_1");
    fs::write(&path, include_bytes!("samples/halves-v1.ckpt")).unwrap();
    let saved = halves(5.0).checkpoint(&path).node_limit(0).solve().unwrap();
    assert!(saved.nodes() == 700 && saved.gap().is_finite(), "{saved}");
    assert_solved(&halves(5.0).checkpoint(&path).solve().unwrap(), 2.0 * least_product(2) + 5.0);

    fs::write(&path, include_bytes!("samples/ring-v1.ckpt")).unwrap();
    let saved = ring().checkpoint(&path).node_limit(0).solve_all(0.1).unwrap();
    assert_eq!((saved.status(), saved.nodes(), saved.points().len()), (Status::NodeLimit, 70, 32));
    assert_ring_covered(&ring().checkpoint(&path).solve_all(0.1).unwrap(), 0.1);

    fs::write(&path, include_bytes!("samples/circle-v1.ckpt")).unwrap();
    let saved = on_circle().checkpoint(&path).node_limit(0).solve_all(DELTA).unwrap();
    assert_eq!((saved.status(), saved.points().len()), (Status::Optimal, 2));
}

#[test]
fn version_1_with_data_is_read_and_becomes_version_2() {
    let path = scratch("version_1_data");
    fs::write(&path, include_bytes!("samples/means-v1.ckpt")).unwrap();
    assert_solved(&means(1).checkpoint(&path).node_limit(0).solve().unwrap(), 19.2);
    let fault = fault(&path, || means(3).checkpoint(&path).solve());
    assert!(matches!(fault, CheckpointFault::OtherProblem("the parameters")));
}

#[abb::objective]
fn balance(z: f64, x: f64, #[param] data: &[f64]) -> f64 {
    let net: f64 = data.iter().map(|d| x - d).sum();
    z * z + net + net * net + 3.0 * (5.0 * x).sin()
}

#[abb::constraints]
fn below(_z: f64, x: f64) -> bool {
    x <= 15.0
}

/// The sample claims a minimum of 1.787.
#[test]
fn a_version_1_bound_from_misaligned_blocks_is_not_believed() {
    let path = scratch("version_1_misaligned");
    fs::write(&path, include_bytes!("samples/balance-v1.ckpt")).unwrap();
    let problem =
        || abb::minimize(balance::model(&[10.0]), [-1.0..=2.0, 0.0..=14.0]).subject_to(below::model());
    assert_solved(&problem().checkpoint(&path).solve().unwrap(), -3.194392000968044);
    fs::write(&path, include_bytes!("samples/balance-v1.ckpt")).unwrap();
    assert_solved(
        &problem().without(abb::Step::Blocks).checkpoint(&path).solve().unwrap(),
        -3.194392000968044,
    );
}

#[abb::objective]
fn total(a: f64, b: f64) -> f64 {
    a + b
}

#[abb::constraints]
fn ions(a: f64, b: f64) -> [bool; 2] {
    [a * b == 2e-14, a == b]
}

#[test]
fn a_version_1_point_that_strays_is_found_again() {
    let path = scratch("version_1_stray");
    fs::write(&path, include_bytes!("samples/ions-v1.ckpt")).unwrap();
    let problem = abb::minimize(total::model(), [0.0..=0.01, 0.0..=0.01]).subject_to(ions::model());
    let solution = problem.checkpoint(&path).solve().unwrap();
    assert!((solution.point().unwrap()[0] / 2e-14f64.sqrt() - 1.0).abs() < 1e-14, "{solution}");
}

/// This sample must never be made anew either.
#[test]
fn version_2_is_read() {
    let path = scratch("version_2");
    fs::write(&path, include_bytes!("samples/means-v2.ckpt")).unwrap();
    assert_solved(&means(1).checkpoint(&path).node_limit(0).solve().unwrap(), 19.2);
}
