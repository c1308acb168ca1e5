//! Searches on several ranks. `.ci/mpi` runs this under `mpirun`, with a case and a directory.

mod problems;

use abb::{Cancel, Cluster, Error, Progress, Status};
use problems::*;
use std::ops::ControlFlow;
use std::path::Path;
use std::time::Duration;

fn main() {
    let arguments: Vec<String> = std::env::args().collect();
    let [_, case, directory] = &arguments[..] else { panic!("run this through .ci/mpi") };
    let (cluster, directory) = (Cluster::join().unwrap(), Path::new(directory));
    match case.as_str() {
        "solve" => {
            solve(&cluster);
            stop(&cluster);
            fail(&cluster, directory);
        }
        "leave" => leave(&cluster),
        "pause" => pause(&cluster, directory),
        "finish" => finish(&cluster, directory),
        "panic" => panic_on_the_last_rank(&cluster, directory),
        _ => panic!("there is no case {case}"),
    }
    if cluster.rank() == 0 {
        println!("{case} on {} ranks: ok", cluster.ranks());
    }
}

/// Ranks refuse to solve different problems, so this fails unless all have the same `numbers`.
fn assert_same_everywhere(cluster: &Cluster, numbers: impl IntoIterator<Item = f64>) {
    let digest = numbers.into_iter().fold(0, |digest: u64, x| digest.rotate_left(7) ^ x.to_bits());
    halves(f64::from((digest >> 32 ^ digest) as u32)).on(cluster).node_limit(0).solve().unwrap();
}

fn solve(cluster: &Cluster) {
    let cases = [
        (shubert(), least_product(3)),
        (shubert().threads(2), least_product(3)),
        (shubert().memory_limit(150_000), least_product(3)),
        (halves(5.0), 2.0 * least_product(2) + 5.0),
        (chain(), 3.0 * least_product(2)),
        (in_disc(), least_product(2)),
        (on_circle(), -1.0),
    ];
    for (problem, minimum) in cases {
        let solution = problem.on(cluster).solve().unwrap();
        assert_solved(&solution, minimum);
        let summary = [solution.lower_bound(), solution.upper_bound(), solution.nodes() as f64];
        assert_same_everywhere(cluster, summary.into_iter().chain(solution.point().unwrap().iter().copied()));
    }
    let mixed = || shubert().integers([0]);
    let (alone, shared) = (mixed().solve().unwrap(), mixed().on(cluster).solve().unwrap());
    assert_eq!((shared.status(), shared.point().unwrap()[0].fract()), (Status::Optimal, 0.0));
    assert!(shared.lower_bound() <= alone.upper_bound() && alone.lower_bound() <= shared.upper_bound());

    let found = shubert().on(cluster).solve_all(DELTA).unwrap();
    assert_all_found(&found);
    assert_same_everywhere(cluster, found.points().flatten().copied());
    assert_ring_covered(&ring().on(cluster).solve_all(1e-3).unwrap(), 1e-3);
    assert_eq!(on_circle().on(cluster).solve_all(DELTA).unwrap().points().len(), 2);

    let outside =
        abb::maximize(models::product::model(), vec![2.0..=3.0; 2]).subject_to(models::circle::model());
    assert_eq!(outside.on(cluster).solve().unwrap().status(), Status::Infeasible);
}

/// What stops one rank stops all.
fn stop(cluster: &Cluster) {
    let is_last = cluster.rank() + 1 == cluster.ranks();
    let cancel = Cancel::new();
    let cancel_late = |progress: &Progress| {
        if is_last && progress.nodes() > 30_000 {
            cancel.cancel();
        }
        ControlFlow::Continue(())
    };
    let cases = [
        (endless().node_limit(1), Status::NodeLimit),
        (endless().node_limit(50_001), Status::NodeLimit),
        (endless().time_limit(Duration::from_millis(if is_last { 50 } else { 60_000 })), Status::TimeLimit),
        (endless().memory_limit(if is_last { 2000 } else { 1 << 30 }), Status::MemoryLimit),
        (endless().cancel_on(&cancel).observe(cancel_late), Status::Interrupted),
    ];
    for (problem, status) in cases {
        let solution = problem.on(cluster).solve().unwrap();
        assert_eq!(solution.status(), status);
        assert!(status != Status::NodeLimit || [1, 50_001].contains(&solution.nodes()));
        assert_encloses(&solution, least_product(3));
    }
    let crowded = shubert().on(cluster).point_limit(70).solve_all(DELTA).unwrap();
    assert_eq!((crowded.status(), crowded.points().len()), (Status::PointLimit, 70));
    assert_none_lost(&crowded);

    // The open boxes of all ranks are merged to fit the one with the least memory.
    let (steps, memory) = (shubert().threads(1).solve_all(DELTA).unwrap().nodes(), 30_000);
    let cramped =
        shubert().on(cluster).memory_limit(memory).node_limit(steps - 2000).solve_all(DELTA).unwrap();
    assert!((cramped.boxes().len() - cramped.points().len()) * (3 * 16 + 20) <= memory);
    assert_none_lost(&cramped);
}

/// What fails on one rank fails on all.
fn fail(cluster: &Cluster, directory: &Path) {
    assert!(matches!(Cluster::join(), Err(Error::Cluster(_))));
    let unwritable = shubert().on(cluster).checkpoint(directory.join("missing/search.ckpt")).solve();
    assert!(matches!(unwritable, Err(Error::CheckpointWrite { .. })));
    if cluster.ranks() > 1 {
        let different = halves(cluster.rank() as f64).on(cluster).solve();
        assert!(matches!(different, Err(Error::Cluster(_))));
        let invalid = halves(if cluster.rank() == 1 { f64::NAN } else { 0.0 }).on(cluster).solve();
        assert!(invalid.unwrap_err().to_string().contains("must be finite"));
    }
}

/// A rank that returns early, as through `?`, must not leave the others waiting.
fn leave(cluster: &Cluster) {
    for _ in 0..if cluster.rank() == 1 { 0 } else { 2 } {
        let error = on_circle().on(cluster).solve().unwrap_err();
        assert!(matches!(&error, Error::Cluster(reason) if reason.contains("rank 1 has left")), "{error}");
    }
}

/// Takes two searches a fifth of their way further.
fn pause(cluster: &Cluster, directory: &Path) {
    let one = || halves(0.0).on(cluster).checkpoint(directory.join("one.ckpt"));
    let (saved, step) =
        (one().node_limit(0).solve().unwrap(), halves(0.0).threads(1).solve().unwrap().nodes() / 5);
    let paused = one().node_limit(saved.nodes() + step).solve().unwrap();
    assert_eq!((paused.status(), paused.nodes()), (Status::NodeLimit, saved.nodes() + step));
    assert_no_worse(&saved, &paused);
    assert_encloses(&paused, 2.0 * least_product(2));

    let all =
        || shubert().on(cluster).checkpoint(directory.join("all.ckpt")).checkpoint_every(Duration::ZERO);
    let step = shubert().threads(1).solve_all(DELTA).unwrap().nodes() / 5;
    let saved = all().node_limit(0).solve_all(DELTA).unwrap();
    let paused = all().node_limit(saved.nodes() + step).solve_all(DELTA).unwrap();
    assert_eq!((paused.status(), paused.nodes()), (Status::NodeLimit, saved.nodes() + step));
    assert_no_worse(saved.solution(), paused.solution());
    assert_none_lost(&paused);
}

fn finish(cluster: &Cluster, directory: &Path) {
    let one = halves(0.0).on(cluster).checkpoint(directory.join("one.ckpt")).solve().unwrap();
    assert_solved(&one, 2.0 * least_product(2));
    assert_all_found(&shubert().on(cluster).checkpoint(directory.join("all.ckpt")).solve_all(DELTA).unwrap());
}

/// Loses a rank in the middle of a search, which must end the job even if the panic is caught.
fn panic_on_the_last_rank(cluster: &Cluster, directory: &Path) {
    let mut rounds = 0;
    let observer = |_: &Progress| {
        rounds += 1;
        assert!(rounds < 2 || cluster.rank() + 1 < cluster.ranks(), "planted");
        ControlFlow::Continue(())
    };
    let problem =
        shubert().on(cluster).checkpoint(directory.join("all.ckpt")).checkpoint_every(Duration::ZERO);
    _ = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| problem.observe(observer).solve_all(DELTA)));
}
