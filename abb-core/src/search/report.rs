//! Turns the state of a search into what users see.

use super::cover::Found;
use super::state::{Phase, State};
use super::{Candidate, Task};
use crate::{Minimizers, Progress, Solution, Status};
use std::mem::take;
use std::time::Duration;

/// The result of a search that a limit stopped before it had proven anything.
pub fn unbegun(task: &Task, status: Status) -> Minimizers {
    let solution = Solution {
        status,
        lower_bound: f64::NEG_INFINITY,
        upper_bound: f64::INFINITY,
        point: None,
        value: None,
        variables: task.model.variables().iter().map(|&name| name.into()).collect(),
        nodes: 0,
        elapsed: task.started.elapsed(),
    };
    Minimizers {
        solution,
        points: vec![],
        boxes: task.delta.map(|_| task.domain.clone()).into_iter().collect(),
    }
}

impl State {
    /// The bounds in the user's sense, and the point to show.
    fn summary(&self, task: &Task, status: Option<Status>) -> ((f64, f64), Option<Candidate>) {
        let incumbent = self.incumbent();
        let upper = incumbent.proven.value;
        let lower = if status == Some(Status::Infeasible) { f64::INFINITY } else { self.lower().min(upper) };
        let best =
            if self.closed(task) == Some(Status::Optimal) { incumbent.proven } else { incumbent.tolerated };
        let bounds = if task.maximize { (0.0 - upper, 0.0 - lower) } else { (lower, upper) };
        (bounds, Some(best).filter(|best| best.value < f64::INFINITY))
    }

    pub fn progress(&self, task: &Task, elapsed: Duration) -> Progress {
        let ((lower_bound, upper_bound), best) = self.summary(task, None);
        let open_boxes = self.trees.iter().map(|tree| tree.open_boxes()).sum();
        Progress {
            lower_bound,
            upper_bound,
            point: best.map(|best| best.point),
            nodes: self.nodes,
            open_boxes,
            elapsed,
        }
    }

    pub fn result(&self, task: &Task, status: Status, elapsed: Duration) -> Minimizers {
        // If a tolerated point lies well below the true minimum, the search for minimizers finds none.
        let is_empty = self.trees[0].cover.as_ref().is_some_and(|cover| cover.lock().found.is_empty());
        let missed = is_empty && status == Status::OptimalWithinTolerance;
        let status = if missed { Status::Stalled } else { status };
        let ((lower_bound, upper_bound), best) = self.summary(task, Some(status));
        // Floating point may stray outside of what is proven about the point.
        let value = best.as_ref().map(|best| {
            let sign = if task.maximize { -1.0 } else { 1.0 };
            let value = (sign * task.model.value(&best.point).unwrap_or(f64::NAN)).min(best.value);
            sign * if status == Status::Optimal { value.max(self.lower().min(best.value)) } else { value }
                + 0.0
        });
        let variables = task.model.variables().iter().map(|&name| name.into()).collect();
        let mut solution = Solution {
            status,
            lower_bound,
            upper_bound,
            point: best.map(|best| best.point),
            value,
            variables,
            nodes: self.nodes,
            elapsed,
        };

        let (mut points, mut boxes) = (vec![], vec![]);
        if let Some(cover) = &self.trees[0].cover {
            let mut cover = cover.lock();
            let mut found = take(&mut cover.found);
            // With its first coordinate at hand, sorting seldom has to fetch a point.
            let first =
                |(index, found): (usize, &Found)| (found.point.first().copied().unwrap_or(0.0), index);
            let mut order: Vec<(f64, usize)> = found.iter().enumerate().map(first).collect();
            order.sort_unstable_by(|a, b| {
                (a.0, &found[a.1].point).partial_cmp(&(b.0, &found[b.1].point)).expect("points are finite")
            });
            let take =
                |(_, index): (f64, usize)| (take(&mut found[index].point), take(&mut found[index].hull));
            (points, boxes) = order.into_iter().map(take).unzip();
            // Each rank keeps to the limit on its own, and a resumed search may have a lower one.
            if points.len() > task.settings.point_limit {
                points.truncate(task.settings.point_limit);
                solution.status = Status::PointLimit;
            }
            boxes.extend(cover.unresolved.clone());
            boxes.extend(
                self.trees[0]
                    .frontiers
                    .iter()
                    .flat_map(|frontier| frontier.boxes())
                    .map(|open| open.1.to_vec()),
            );
        } else if task.delta.is_some() && status != Status::Infeasible {
            boxes.push(task.domain.clone());
        }
        if missed {
            boxes.push(task.domain.clone());
        }
        if points.is_empty()
            && task.delta.is_some()
            && (self.phase != Phase::Minimizers || status.is_optimal())
        {
            points.extend(solution.point.clone());
            if status.is_optimal() {
                boxes = points.iter().map(|point| point.iter().map(|&x| x.into()).collect()).collect();
            }
        }
        Minimizers { solution, points, boxes }
    }
}
