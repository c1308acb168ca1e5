//! Limits and cancelling, on one thread and on several.

use crate::problems::*;
use abb::{Cancel, Problem, Progress, Status};
use std::ops::ControlFlow;
use std::time::Duration;

/// Threads start only once a search has run for some milliseconds.
fn until_threads_start(progress: &Progress) -> ControlFlow<()> {
    std::thread::sleep(Duration::from_millis(10).saturating_sub(progress.elapsed()));
    ControlFlow::Continue(())
}

#[test]
fn limits_stop_any_number_of_threads_with_valid_bounds() {
    for threads in [1, 2, 5] {
        let problem = || endless().threads(threads).observe(until_threads_start);
        let by_nodes = problem().node_limit(50_001).solve().unwrap();
        assert_eq!((by_nodes.status(), by_nodes.nodes()), (Status::NodeLimit, 50_001));

        let by_time = problem().time_limit(Duration::from_millis(40)).solve().unwrap();
        assert_eq!(by_time.status(), Status::TimeLimit);

        let (cancel, (sender, receiver)) = (Cancel::new(), std::sync::mpsc::channel());
        let switch = cancel.clone();
        let other = std::thread::spawn(move || {
            receiver.iter().find(|&nodes| nodes > 30_000).map(|_| switch.cancel())
        });
        let report = |progress: &Progress| {
            _ = sender.send(progress.nodes());
            ControlFlow::Continue(())
        };
        let cancelled = problem().cancel_on(&cancel).observe(report).solve().unwrap();
        assert_eq!((cancelled.status(), other.join().unwrap()), (Status::Interrupted, Some(())));

        [by_nodes, by_time, cancelled]
            .iter()
            .for_each(|solution| assert_encloses(solution, least_product(3)));
    }
}

#[test]
fn several_threads_find_every_minimizer_once() {
    assert_all_found(&shubert().threads(5).observe(until_threads_start).solve_all(DELTA).unwrap());
    assert_ring_covered(&ring().threads(3).observe(until_threads_start).solve_all(1e-3).unwrap(), 1e-3);
}

#[test]
fn near_the_memory_limit_the_search_goes_depth_first() {
    for threads in [1, 3] {
        // Each thread needs room for a descent of its own.
        let (boxes, bytes_per_box) = (2000 * threads, 3 * 16 + 20);
        let problem = || endless().threads(threads).node_limit(40_000).observe(until_threads_start);
        let most_open = |limit| {
            let mut most = 0;
            let record = |progress: &Progress| {
                most = most.max(progress.open_boxes());
                ControlFlow::Continue(())
            };
            let solution = problem().memory_limit(limit).observe(record).solve().unwrap();
            assert_eq!(solution.status(), Status::NodeLimit);
            assert_encloses(&solution, least_product(3));
            most
        };
        assert!(most_open(usize::MAX) > 2 * boxes);
        assert!(most_open(boxes * bytes_per_box) <= boxes);
        let tight = shubert().threads(threads).memory_limit(boxes * bytes_per_box);
        assert_solved(&tight.observe(until_threads_start).solve().unwrap(), least_product(3));
    }
}

#[test]
fn too_little_memory_stops_with_valid_bounds() {
    for limit in [1, 2000] {
        let solution = shubert().memory_limit(limit).solve().unwrap();
        assert_eq!(solution.status(), Status::MemoryLimit);
        assert_encloses(&solution, least_product(3));
    }
}

#[test]
fn the_clock_does_not_change_the_result_of_one_thread() {
    let solve = |problem: Problem| {
        let solution = problem.threads(1).memory_limit(150_000).solve().unwrap();
        (solution.nodes(), solution.lower_bound(), solution.point().map(<[f64]>::to_vec))
    };
    assert_eq!(solve(shubert()), solve(shubert().observe(until_threads_start)));
}

#[test]
fn a_relative_gap_above_1_gives_a_valid_bound() {
    let solution = halves(400.0).rel_tol(50.0).solve().unwrap();
    assert_eq!(solution.status(), Status::Optimal);
    assert_encloses(&solution, 2.0 * least_product(2) + 400.0);
}
