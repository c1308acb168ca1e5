//! Searches on which a user waits, with one thread and two, and without the step that each depends on.

use crate::timing::{Run, head};
use crate::{deep, linked};
use abb::{Problem, Step};
use std::time::Duration;

type Hard = (&'static str, fn() -> Problem<'static>, Step);

const PROBLEMS: [Hard; 8] = [
    ("An integrator, two rates", || deep::integrator(false), Step::TaylorModel),
    ("An integrator, three", || deep::integrator(true), Step::TaylorModel),
    ("A network, three inputs", || deep::three_inputs(1), Step::TaylorModel),
    ("A network, four", || deep::four_inputs(1), Step::TaylorModel),
    ("A ring of Rana", linked::rana_ring, Step::Chains),
    ("A ring of Egg Holder", linked::egg_holder_ring, Step::Chains),
    ("Rana, neighbours apart", linked::rana_apart, Step::Chains),
    ("A chain of Egg Holder", || linked::egg_holder(100), Step::Chains),
];

pub fn table(limit: Duration) {
    head(&["Problem", "Variables", "Best value", "Nodes", "Time", "Two threads", "Without", "Time then"]);
    for (name, problem, step) in PROBLEMS {
        let (one, two) = (Run::of(limit, problem), Run::on(2, limit, problem));
        let (solution, without) = (&one.solution, Run::of(limit, || problem().without(step)).time());
        let (variables, value, nodes) =
            (solution.variables().len(), solution.upper_bound(), solution.nodes());
        let times = [one.time(), two.time()].join(" | ");
        println!("| {name} | {variables} | {value:.6} | {nodes} | {times} | `{step:?}` | {without} |");
    }
}
