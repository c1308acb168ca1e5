//! A search in several runs ends as one in a single run does.

use crate::problems::*;
use crate::scratch;
use abb::{Cancel, Problem, Solution, Status, Step};
use std::ops::ControlFlow;

/// Calls `run` with growing node limits and changing threads, until it ends for another reason.
fn in_pieces(test: &str, problem: fn() -> Problem<'static>, run: impl Fn(Problem) -> Solution) -> Solution {
    let path = scratch(test);
    let mut last = run(problem().checkpoint(&path).node_limit(0));
    for piece in 1.. {
        let limit = last.nodes() + last.nodes() / 2 + 1;
        let next = run(problem().checkpoint(&path).node_limit(limit).threads(1 + piece % 3));
        assert_no_worse(&last, &next);
        last = next;
        if last.status() != Status::NodeLimit {
            assert!(piece > 1, "the problem is too easy for this test");
            break;
        }
        assert_eq!(last.nodes(), limit);
    }
    last
}

#[test]
fn solve_in_pieces() {
    let cases: [(fn() -> _, _); 4] = [
        (shubert, least_product(3)),
        (|| halves(5.0), 2.0 * least_product(2) + 5.0),
        (chain, 3.0 * least_product(2)),
        (in_disc, least_product(2)),
    ];
    for (problem, minimum) in cases {
        let run = |problem: Problem| {
            let solution = problem.solve().unwrap();
            assert_encloses(&solution, minimum);
            solution
        };
        assert_solved(&in_pieces("solve", problem, run), minimum);
    }
}

#[test]
fn solve_all_in_pieces() {
    let last = in_pieces("isolated", shubert, |problem| {
        let found = problem.solve_all(DELTA).unwrap();
        if found.status() == Status::NodeLimit {
            assert_none_lost(&found)
        } else {
            assert_all_found(&found)
        }
        found.solution().clone()
    });
    assert_eq!(last.status(), Status::Optimal);
    in_pieces("ring", ring, |problem| {
        let found = problem.solve_all(DELTA).unwrap();
        if found.status() != Status::NodeLimit {
            assert_ring_covered(&found, DELTA);
        }
        found.solution().clone()
    });
}

#[test]
fn a_finished_search_is_answered_from_its_file() {
    let path = scratch("finished");
    let [first, again] = [(); 2].map(|()| on_circle().checkpoint(&path).solve_all(DELTA).unwrap());
    assert_eq!((first.status(), first.points().len()), (Status::Optimal, 2));
    assert_eq!((first.status(), first.nodes()), (again.status(), again.nodes()));
    assert!(first.points().eq(again.points()));

    let path = scratch("infeasible");
    let outside =
        || abb::maximize(models::product::model(), vec![2.0..=3.0; 2]).subject_to(models::circle::model());
    let [first, again] = [(); 2].map(|()| outside().checkpoint(&path).solve().unwrap());
    assert_eq!((first.status(), again.status()), (Status::Infeasible, Status::Infeasible));
    assert_eq!(first.nodes(), again.nodes());
}

#[test]
fn a_cancelled_search_is_saved() {
    let (path, cancel) = (scratch("cancelled"), Cancel::new());
    let observer = |_: &abb::Progress| {
        cancel.cancel();
        ControlFlow::Continue(())
    };
    let stopped = shubert().checkpoint(&path).cancel_on(&cancel).observe(observer).solve().unwrap();
    assert_eq!(stopped.status(), Status::Interrupted);
    let saved = shubert().checkpoint(&path).node_limit(0).solve().unwrap();
    assert_no_worse(&stopped, &saved);
    assert_eq!((saved.nodes(), saved.point()), (stopped.nodes(), stopped.point()));
}

#[test]
fn a_smaller_gap_opens_the_discarded_boxes_again() {
    let path = scratch("gap");
    let rough = halves(0.0).checkpoint(&path).abs_tol(50.0).solve().unwrap();
    assert!(rough.status() == Status::Optimal && rough.gap() > 1.0, "{rough}");
    let fine = halves(0.0).checkpoint(&path).solve().unwrap();
    assert_no_worse(&rough, &fine);
    assert_solved(&fine, 2.0 * least_product(2));
    let rough_again = halves(0.0).checkpoint(&path).abs_tol(50.0).solve().unwrap();
    assert_eq!((rough_again.nodes(), rough_again.gap()), (fine.nodes(), fine.gap()));
}

#[test]
fn other_blocks_keep_the_bounds() {
    let (path, minimum) = (scratch("blocks"), 2.0 * least_product(2));
    let split = halves(0.0).checkpoint(&path).node_limit(700).solve().unwrap();
    assert!(split.status() == Status::NodeLimit && split.gap().is_finite(), "{split}");
    let whole = halves(0.0).checkpoint(&path).without(Step::Blocks).node_limit(710).solve().unwrap();
    let still_whole = halves(0.0).checkpoint(&path).node_limit(1500).solve().unwrap();
    assert_no_worse(&split, &whole);
    assert_no_worse(&whole, &still_whole);
    assert_encloses(&still_whole, minimum);
}
