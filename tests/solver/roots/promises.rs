//! Errors, limits, threads and checkpoints.

use super::{ALL, accounts_for, check, solve};
use abb::{Cancel, CheckpointFault, Error, Roots, Status, System};
use std::ops::{ControlFlow, RangeInclusive};
use std::time::Duration;

const BOUNDS: [RangeInclusive<f64>; 3] = [-2.5..=2.5, -2.5..=2.5, -2.5..=2.5];

/// Its roots are the points whose coordinates are whole.
#[abb::constraints]
fn grid(x: [f64; 3]) -> [bool; 3] {
    let p = x.map(|x| x * (x * x - 1.0) * (x * x - 4.0));
    [p[0] + 0.5 * p[1] == 0.0, p[1] + 0.5 * p[2] == 0.0, p[2] + 0.5 * p[0] == 0.0]
}

fn system<'a>() -> System<'a> {
    abb::roots(grid::model(), BOUNDS).threads(1)
}

/// How many of the 125 are proven.
#[track_caller]
fn count(found: &Roots) -> usize {
    check(found, &BOUNDS);
    let root = |k: i32| [k % 5, k / 5 % 5, k / 25].map(|x| f64::from(x - 2));
    let proven = (0..125).filter(|&k| accounts_for(found, &root(k))).count();
    assert_eq!(proven, found.proven().len());
    proven
}

#[test]
fn threads_list_each_root_once() {
    for threads in 1..5 {
        let found = system().threads(threads).solve().unwrap();
        assert_eq!((count(&found), found.status()), (125, Status::Optimal));
        assert!(found.proven().map(abb::Root::point).is_sorted());
    }
}

#[test]
fn no_limit_loses_a_root() {
    let cancel = Cancel::new();
    cancel.cancel();
    for (system, status) in [
        (system().node_limit(0), Status::NodeLimit),
        (system().node_limit(60), Status::NodeLimit),
        (system().time_limit(Duration::ZERO), Status::TimeLimit),
        (system().point_limit(7), Status::PointLimit),
        (system().memory_limit(2000), Status::MemoryLimit),
        (system().cancel_on(&cancel), Status::Interrupted),
        (system().observe(|_| ControlFlow::Break(())), Status::Interrupted),
    ] {
        let found = system.solve().unwrap();
        assert_eq!(found.status(), status);
        assert!(count(&found) < 125 && (status != Status::PointLimit || count(&found) == 7));
    }
}

#[test]
fn an_observer_counts_the_roots() {
    let mut last = None;
    let observer = |progress: &abb::Progress| {
        last = progress.roots();
        ControlFlow::Continue(())
    };
    system().observe(observer).solve().unwrap();
    assert_eq!(last, Some(125));
}

fn scratch(name: &str) -> std::path::PathBuf {
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("roots-{name}.ckpt"));
    _ = std::fs::remove_file(&path);
    path
}

#[test]
fn a_search_in_pieces_finds_the_same_roots() {
    let (path, mut last) = (scratch("pieces"), 0);
    for piece in 0.. {
        let found = system()
            .threads(1 + piece as usize % 3)
            .checkpoint(&path)
            .node_limit(40 * piece)
            .solve()
            .unwrap();
        assert!(count(&found) >= std::mem::replace(&mut last, count(&found)));
        if found.status() != Status::NodeLimit {
            assert!(piece > 2 && last == 125 && found.is_complete());
            break;
        }
    }
    #[abb::objective]
    fn nothing(_x: [f64; 3]) -> f64 {
        0.0
    }
    let other = abb::minimize(nothing::model(), BOUNDS).subject_to(grid::model()).checkpoint(&path).solve();
    assert!(matches!(other, Err(Error::Checkpoint { fault: CheckpointFault::OtherProblem(_), .. })));
}

#[abb::constraints]
fn double(x: f64) -> bool {
    x * x * (x - 1.0) == 0.0
}

#[test]
fn a_checkpoint_keeps_what_is_undecided() {
    let path = scratch("undecided");
    let [first, again] =
        [(); 2].map(|()| abb::roots(double::model(), [ALL]).checkpoint(&path).solve().unwrap());
    assert!(first.proven().eq(again.proven()) && first.undecided().eq(again.undecided()));
    assert_eq!((again.undecided().len(), again.diagnosis()), (1, first.diagnosis()));
    let failed = abb::roots(double::model(), [ALL]).checkpoint(path.join("below")).solve();
    assert!(matches!(failed, Err(Error::RootsCheckpointWrite { .. } | Error::Checkpoint { .. })));
}

#[abb::constraints]
fn circle(x: f64, y: f64) -> [bool; 2] {
    [x * x + y * y == 2.0, x >= 0.0]
}

#[abb::constraints]
fn diagonal(x: f64, y: f64) -> bool {
    x == y
}

#[test]
fn a_system_that_is_not_square_is_refused() {
    let error = abb::roots(circle::model(), [ALL, ALL]).solve().unwrap_err();
    assert!(matches!(error, Error::NotSquare { equalities: 1, variables: 2 }));
    assert!(error.to_string().contains("solve_all"), "{error}");
    let square = || abb::roots(circle::model(), [ALL, ALL]).subject_to(diagonal::model());
    assert!(square().solve().unwrap().proven().map(abb::Root::point).eq([[1.0, 1.0]]));
    let error = square().subject_to(diagonal::model()).solve().unwrap_err();
    assert!(matches!(error, Error::NotSquare { equalities: 3, variables: 2 }));
}

#[test]
fn bad_ranges_and_integers_are_refused() {
    #[abb::constraints]
    fn whole(n: i32) -> bool {
        n as f64 == 2.0
    }
    assert!(matches!(abb::roots(whole::model(), [0.0..=5.0]).solve(), Err(Error::Unsupported(_))));
    assert!(matches!(abb::roots(double::model(), [ALL, ALL]).solve(), Err(Error::Count { .. })));
    assert!(matches!(abb::roots(double::model(), [1.0..=0.0]).solve(), Err(Error::Bounds { .. })));
}

#[test]
fn results_print_what_is_proven() {
    let text = solve(double::model(), &[-2.0..=2.0], 2000).to_string();
    assert!(
        ["incomplete", "singular", "x = 1.0\n", "x in ["].iter().all(|part| text.contains(part)),
        "{text}"
    );
    let none = solve(double::model(), &[2.0..=3.0], 10);
    assert!(none.status() == Status::Infeasible && none.to_string().contains("there is no root"));
}
