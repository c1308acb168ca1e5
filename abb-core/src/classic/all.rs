//! Algorithm 1 of Eichfelder, Gerlach and Sumi: αBB for an (ε, δ)-minimal set.
//!
//! Their list is kept as the leaves of the bisection tree, with two queues over it, so that no step
//! scans it. The bounds are proven, so their ε_save is 0.

use super::bounder::{Bound, Bounder};
use super::rows;
use super::{Queue, Refusal, Run, bisect};
use crate::block::Candidate;
use crate::interval::round::add_up;
use crate::outcome::Listing;
use crate::{Error, Interval, Minimizers, Status};

#[derive(Clone, Copy, PartialEq)]
enum State {
    Listed,
    /// Its halves are this node and the next.
    Split(usize),
    Deleted,
}

struct Node {
    ranges: Vec<Interval>,
    bound: Bound,
    state: State,
}

#[derive(Default)]
struct List {
    nodes: Vec<Node>,
    by_bound: Queue<usize>,
    by_value: Queue<usize>,
    /// The best point of all, whose value is their `v_glob`.
    best: Candidate,
    /// The point around which boxes are being made small: their `x_act` and `v_act`.
    active: Candidate,
    /// Their set `A`, each point with the hull of the boxes that it stands for.
    found: Vec<(Vec<f64>, Vec<Interval>)>,
    /// The least bound of those boxes.
    settled: Option<f64>,
}

impl Node {
    /// Sound to treat the others as deleted: a box whose bound is above a value that the function takes
    /// holds no global minimizer.
    fn is_listed(&self, best: &Candidate) -> bool {
        self.state == State::Listed && self.bound.lower <= best.value && self.bound.lower < f64::INFINITY
    }

    fn diameter(&self) -> f64 {
        self.ranges.iter().map(|range| Interval::point(range.width()).square()).sum::<Interval>().sqrt().hi
    }
}

/// The first node of a queue that is still listed, with its key.
fn first(queue: &mut Queue<usize>, nodes: &[Node], best: &Candidate) -> Option<(f64, usize)> {
    while queue.first().is_some_and(|first| !nodes[first.1].is_listed(best)) {
        queue.pop();
    }
    queue.first().copied()
}

impl List {
    /// Lines 8 to 14.
    fn add(&mut self, ranges: Vec<Interval>, bound: Bound) {
        let node = Node { ranges, bound, state: State::Listed };
        if node.is_listed(&self.best) {
            let candidate = &node.bound.candidate;
            self.by_bound.push(node.bound.lower, self.nodes.len());
            self.by_value.push(candidate.value, self.nodes.len());
            if candidate.value <= self.active.value {
                self.active.clone_from(candidate);
                self.best.offer(candidate.value, candidate.point.iter().copied());
            }
        }
        self.nodes.push(node);
    }

    /// The listed boxes that hold the active point, oldest first.
    fn around_active(&self) -> Vec<usize> {
        let (mut pending, mut around) = (vec![0], vec![]);
        while let Some(index) = pending.pop() {
            let node = &self.nodes[index];
            if node.ranges.iter().zip(&self.active.point).all(|(range, &x)| range.contains(x)) {
                match node.state {
                    State::Split(left) => pending.extend([left, left + 1]),
                    _ => around.extend(node.is_listed(&self.best).then_some(index)),
                }
            }
        }
        around.sort_unstable();
        around
    }

    /// Lines 20 and 21. Sound because each of these boxes lies within δ of the active point.
    fn settle(&mut self, small: &[usize]) {
        let mut hull = vec![Interval::EMPTY; self.active.point.len()];
        for &index in small {
            let node = &mut self.nodes[index];
            node.state = State::Deleted;
            self.settled = Some(node.bound.lower.min(self.settled.unwrap_or(f64::INFINITY)));
            hull.iter_mut().zip(&node.ranges).for_each(|(hull, &range)| *hull = hull.hull(range));
        }
        match self.found.last_mut().filter(|last| last.0 == self.active.point) {
            Some(last) => last.1.iter_mut().zip(hull).for_each(|(own, more)| *own = own.hull(more)),
            None => self.found.push((self.active.point.clone(), hull)),
        }
    }

    /// Lines 16 to 33: collects points until some box must be bisected. Returns it, or else how the
    /// search ends.
    fn select(&mut self, epsilon: f64, delta: f64, most_points: usize) -> Result<usize, Status> {
        loop {
            let Some((least, lowest)) = first(&mut self.by_bound, &self.nodes, &self.best) else {
                return Err(if self.found.is_empty() { Status::Infeasible } else { Status::Optimal });
            };
            // The first time that this gap is closed, it proves `best` within ε/2 of the minimum. From then
            // on `least <= best` puts each active point that closes it within ε (their Lemma 3.4).
            if add_up(self.active.value, -least) > 0.5 * epsilon {
                return if self.nodes[lowest].bound.exhausted { Err(Status::Stalled) } else { Ok(lowest) };
            }
            let (small, large): (Vec<usize>, Vec<usize>) =
                self.around_active().into_iter().partition(|&index| self.nodes[index].diameter() <= delta);
            if !small.is_empty() {
                if self.found.len() >= most_points {
                    return Err(Status::PointLimit);
                }
                self.settle(&small);
            }
            if let Some(&oldest) = large.first() {
                return Ok(oldest);
            }
            if let Some((_, index)) = first(&mut self.by_value, &self.nodes, &self.best) {
                self.active.clone_from(&self.nodes[index].bound.candidate);
            }
        }
    }

    /// Bounds on the minimum. Each minimizer is in a listed box or in a settled one.
    fn bounds(&mut self) -> (f64, f64) {
        let listed = first(&mut self.by_bound, &self.nodes, &self.best).map(|first| first.0);
        (listed.into_iter().chain(self.settled).fold(self.best.value, f64::min), self.best.value)
    }
}

pub fn solve(run: &mut Run, delta: f64) -> Result<Minimizers, Refusal> {
    if run.problem.is_constrained() {
        return Err(Error::Unsupported("classic `solve_all` takes no constraints".into()).into());
    }
    let (table, settings) = (rows::terms(&run.problem, &run.limits.budget)?, &run.problem.settings);
    let (epsilon, most_points) = (settings.abs_tol, settings.point_limit);
    let mut bounder = Bounder::new(&table, &run.domain, settings, false, &run.limits.budget)?;
    let mut list = List::default();
    if let Some(status) = run.limits.reached(1, 0, run.domain.len()) {
        return Err(status.into());
    }
    list.add(run.domain.clone(), bounder.bound(&run.domain));
    run.nodes = 1;
    let status = loop {
        let index = match list.select(epsilon, delta, most_points) {
            Ok(index) => index,
            Err(status) => break status,
        };
        if let Some(status) =
            run.interruption(list.bounds(), &list.best, list.by_bound.len(), list.nodes.len())
        {
            break status;
        }
        let Some(halves) = bisect(&list.nodes[index].ranges, |_| true) else { break Status::Stalled };
        list.nodes[index].state = State::Split(list.nodes.len());
        for ranges in halves {
            let bound = bounder.bound(&ranges);
            list.add(ranges, bound);
        }
        run.nodes += 2;
    };

    let bounds = list.bounds();

    let (points, mut boxes): (Vec<_>, Vec<_>) = list.found.into_iter().unzip();
    boxes.extend(list.nodes.into_iter().filter(|node| node.is_listed(&list.best)).map(|node| node.ranges));
    let solution = run.finish(status, bounds, &list.best, boxes.len() - points.len());
    run.limits.budget.release(bounder);
    Ok(Minimizers { solution, listing: Listing::new(points, boxes) })
}
