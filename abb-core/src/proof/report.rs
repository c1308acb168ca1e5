//! Turns what is proven into what users see.

use super::roots::{Doubt, SharedCensus};
use super::whole::{Whole, confirm_limit};
use crate::block::{Candidate, Task};
use crate::outcome::Listing;
use crate::{Interval, Minimizers, Progress, Roots, Solution, Status};
use std::mem::take;

/// The bounds in the user's sense, and the point to show.
struct Summary {
    lower_bound: f64,
    upper_bound: f64,
    best: Option<Candidate>,
}

impl Summary {
    fn into_solution(self, task: &Task, status: Status, value: Option<f64>, nodes: u64) -> Solution {
        let Self { lower_bound, upper_bound, best } = self;
        let variables = task.model.variables().iter().map(|&name| name.into()).collect();
        let (point, elapsed) = (best.map(|best| best.point), task.started.elapsed());
        Solution {
            status,
            lower_bound,
            upper_bound,
            point,
            value,
            variables,
            nodes,
            elapsed,
            diagnosis: None,
        }
    }
}

/// The result of a search that a limit stopped before it had proven anything.
pub fn unbegun(task: &Task, limit: Status) -> Minimizers {
    let nothing = Summary { lower_bound: f64::NEG_INFINITY, upper_bound: f64::INFINITY, best: None };
    let boxes = task.delta().map(|_| task.domain.clone()).into_iter().collect();
    Minimizers { solution: nothing.into_solution(task, limit, None, 0), listing: Listing::new(vec![], boxes) }
}

/// The same for `roots`.
pub fn unbegun_roots(task: &Task, limit: Status) -> Roots {
    Roots::new(limit, vec![], vec![task.domain.clone()], task.model.variables(), 0, task.started.elapsed())
}

impl Whole {
    fn summary(&self, task: &Task, status: Option<Status>) -> Summary {
        let incumbent = self.incumbent();
        let upper = incumbent.proven.value;
        let lower = if status == Some(Status::Infeasible) { f64::INFINITY } else { self.lower().min(upper) };
        let best =
            if self.closed(task) == Some(Status::Optimal) { incumbent.proven } else { incumbent.tolerated };
        let (lower_bound, upper_bound) =
            if task.maximize { (0.0 - upper, 0.0 - lower) } else { (lower, upper) };
        Summary { lower_bound, upper_bound, best: Some(best).filter(|best| best.value < f64::INFINITY) }
    }

    pub fn progress(&self, task: &Task, nodes: u64) -> Progress {
        let Summary { lower_bound, upper_bound, best } = self.summary(task, None);
        let open_boxes = self.accounts.iter().map(|account| account.open_boxes()).sum();
        let (point, elapsed) = (best.map(|best| best.point), task.started.elapsed());
        let roots = self.accounts[0].census.as_ref().map(SharedCensus::roots);
        Progress { lower_bound, upper_bound, point, roots, nodes, open_boxes, elapsed }
    }

    /// The result of `roots`, which leaves the census empty; and the first box that was given up.
    pub fn conclude_roots(
        &mut self,
        task: &Task,
        limit: Option<Status>,
        nodes: u64,
    ) -> (Roots, Option<(Doubt, Vec<Interval>)>) {
        let account = &mut self.accounts[0];
        confirm_limit(limit);
        assert_eq!(account.boxes_elsewhere(), 0, "the roots are sought in one process");
        let is_open = account.collect().boxes > 0;
        let census = account.census.take().expect("`roots` has a census, and concludes once");
        let mut census = census.lock();
        let (roots, undecided) = (take(&mut census.roots), take(&mut census.undecided));
        let status = match (undecided.is_empty(), roots.is_empty()) {
            _ if is_open => limit.unwrap_or(Status::Stalled),
            (true, true) => Status::Infeasible,
            (true, false) => Status::Optimal,
            (false, _) => Status::Stalled,
        };
        let first = undecided.iter().find(|own| own.0 == Doubt::Stretch).or(undecided.first()).cloned();
        let open = account.desks.iter().flat_map(|desk| desk.frontier.boxes()).map(|open| open.1.to_vec());
        let boxes = undecided.into_iter().map(|own| own.1).chain(open).collect();
        (Roots::new(status, roots, boxes, task.model.variables(), nodes, task.started.elapsed()), first)
    }

    /// The result of a search that ends here, because of `limit` or else for lack of work.
    pub fn conclude(&mut self, task: &Task, limit: Option<Status>, nodes: u64) -> Minimizers {
        let status = self.status(task, limit);
        let summary = self.summary(task, Some(status));
        // Floating point may stray outside of what is proven about the point.
        let value = summary.best.as_ref().map(|best| {
            let sign = if task.maximize { -1.0 } else { 1.0 };
            let value = (sign * task.model.value(&best.point).unwrap_or(f64::NAN)).min(best.value);
            sign * if status == Status::Optimal { value.max(self.lower().min(best.value)) } else { value }
                + 0.0
        });
        let mut solution = summary.into_solution(task, status, value, nodes);
        let has_list = task.delta().is_some() && status != Status::Infeasible;
        let listing = if has_list { self.list_minimizers(task, &mut solution) } else { Listing::default() };
        Minimizers { solution, listing }
    }

    fn list_minimizers(&mut self, task: &Task, solution: &mut Solution) -> Listing {
        let account = &mut self.accounts[0];
        account.collect();
        let Some(cover) = &account.cover else {
            return Listing::new(solution.point.iter().cloned().collect(), vec![task.domain.clone()]);
        };
        let mut cover = cover.lock();
        let (mut points, mut boxes): (Vec<_>, Vec<_>) =
            cover.found.iter_mut().map(|found| (take(&mut found.point), take(&mut found.hull))).unzip();
        // What is left of the points accounts for nothing, should anyone conclude again.
        let unresolved = cover.unresolved.replace(task.domain.clone());
        // Each rank keeps to the limit on its own, and a resumed search may have a lower one.
        if points.len() > task.settings.point_limit {
            points.truncate(task.settings.point_limit);
            solution.status = Status::PointLimit;
        }
        boxes.extend(unresolved);
        boxes.extend(account.desks.iter().flat_map(|desk| desk.frontier.boxes()).map(|open| open.1.to_vec()));
        if boxes.is_empty() && solution.status.is_optimal() {
            points.extend(solution.point.clone());
            boxes = points.iter().map(|point| point.iter().map(|&x| x.into()).collect()).collect();
        } else if boxes.is_empty() {
            // The minimum is above all that was searched for.
            boxes.push(task.domain.clone());
        }
        if points.is_empty() {
            points.extend(solution.point.clone());
        }
        Listing::new(points, boxes)
    }
}
