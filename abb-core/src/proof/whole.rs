//! What is proven about the whole problem: the sums of its blocks' bounds, and the status they justify.

use super::account::{Account, Ledger};
use super::cover::{Cover, SharedCover};
use super::incumbent::Incumbent;
use super::roots::SharedCensus;
use super::watch::Watch;
use crate::Status;
use crate::block::{Candidate, Division, Quest, Task};
use crate::interval::round::{add_down, add_up};

/// What earlier runs proved about the whole problem. It holds even where their blocks do not.
pub struct Earlier {
    pub(super) lower: f64,
    pub(super) incumbent: Incumbent,
}

pub struct Whole {
    pub(super) accounts: Vec<Account>,
    pub(super) earlier: Option<Box<Earlier>>,
}

/// Which of an incumbent's points to take.
type Pick = fn(&Incumbent) -> &Candidate;

/// What ended a search becomes its status, so it must claim nothing.
pub(super) fn confirm_limit(limit: Option<Status>) {
    assert!(
        limit.is_none_or(|limit| !limit.is_optimal() && limit != Status::Infeasible),
        "a limit proves nothing"
    );
}

impl Whole {
    /// Fails if a limit comes first.
    pub fn new(task: &Task) -> Result<Self, Status> {
        Self::open(task, task.division(), &Ledger::default(), None)
    }

    pub(super) fn open(
        task: &Task,
        division: Division,
        ledger: &Ledger,
        cover: Option<Cover>,
    ) -> Result<Self, Status> {
        let (blocks, cover) = (task.blocks(division)?, cover.map(SharedCover::new));
        let mut watches = Watch::over(task, &blocks).into_iter().flatten();
        let open = |block| {
            let mut account =
                Account::new(block, ledger.clone(), cover.clone(), watches.next().unwrap_or_default());
            account.census = (task.quest == Quest::Roots).then(|| SharedCensus::new(&task.domain));
            account
        };
        Ok(Self { accounts: blocks.into_iter().map(open).collect(), earlier: None })
    }

    pub fn accounts(&self) -> &[Account] {
        &self.accounts
    }

    pub fn account(&mut self, block: usize) -> &mut Account {
        &mut self.accounts[block]
    }

    /// Whether the problem as stated is proven infeasible, and its equalities have since been widened.
    pub fn is_widened(&self) -> bool {
        self.accounts[0].block().is_widened
    }

    /// A lower bound on the whole objective.
    pub fn lower(&self) -> f64 {
        let lower = match self.accounts.iter().any(Account::is_infeasible) {
            true => f64::INFINITY,
            false => self.accounts.iter().fold(0.0, |sum, account| add_down(sum, account.ledger.lower)),
        };
        self.earlier.as_ref().map_or(lower, |earlier| lower.max(earlier.lower))
    }

    /// The sum of one candidate's value from each block.
    fn total(&self, pick: Pick) -> f64 {
        let values = self.accounts.iter().map(|account| pick(&account.ledger.incumbent).value);
        if values.clone().all(f64::is_finite) { values.fold(0.0, add_up) } else { f64::INFINITY }
    }

    fn value(&self, pick: Pick) -> f64 {
        let total = self.total(pick);
        self.earlier.as_ref().map_or(total, |earlier| total.min(pick(&earlier.incumbent).value))
    }

    /// The value of the best point, proven or tolerated; +∞ if there is none.
    pub fn best_value(&self) -> f64 {
        self.value(Incumbent::best)
    }

    /// The blocks' best points, put together.
    pub(super) fn incumbent(&self) -> Incumbent {
        let join = |pick: Pick| {
            let mut point =
                vec![0.0; self.accounts.iter().map(|account| account.block().variables.len()).sum()];
            for account in &self.accounts {
                for (&variable, &x) in
                    account.block().variables.iter().zip(&pick(&account.ledger.incumbent).point)
                {
                    point[variable as usize] = x;
                }
            }
            Candidate { value: self.total(pick), point }
        };
        let mut joined = Incumbent { proven: join(Incumbent::proven), tolerated: join(Incumbent::best) };
        self.earlier.as_ref().inspect(|earlier| joined.merge(&earlier.incumbent));
        joined
    }

    /// The optimal status, if the gap is closed.
    pub fn closed(&self, task: &Task) -> Option<Status> {
        let closes =
            |value: f64| value < f64::INFINITY && add_up(value, -self.lower()) <= task.goal().gap(value);
        let proven = closes(self.value(Incumbent::proven)).then_some(Status::Optimal);
        proven.or(closes(self.best_value()).then_some(Status::OptimalWithinTolerance))
    }

    /// Whether no point is feasible, and none has been found that misses only by the tolerance.
    pub fn is_infeasible(&self) -> bool {
        self.lower() == f64::INFINITY || (self.is_widened() && self.best_value() == f64::INFINITY)
    }

    /// Once the problem is proven infeasible, starts again with its equalities widened.
    pub fn widen(&mut self, task: &Task) -> Result<(), Status> {
        assert!(self.lower() == f64::INFINITY, "only an infeasible problem is widened");
        *self = Self::open(task, Division { is_widened: true, ..task.division() }, &Ledger::default(), None)?;
        Ok(())
    }

    /// Once the gap is closed, opens the whole domain again, as one block, to cover every minimizer.
    pub fn seek_minimizers(&mut self, task: &Task) -> Result<(), Status> {
        let delta = task.delta().expect("only `solve_all` has a cover");
        let (lower, incumbent, epsilon) = (self.lower(), self.incumbent(), task.settings.abs_tol);
        let sought = match self.closed(task).expect("the minimum comes first") {
            Status::Optimal => incumbent.proven.value,
            // A tolerated point may lie a little below the true minimum.
            _ => lower + 0.5 * epsilon,
        };
        let cover = Cover::new(&task.domain, delta, sought, add_down(lower, epsilon));
        let division = Division { is_whole: true, is_widened: self.is_widened() };
        *self = Self::open(task, division, &Ledger { incumbent, lower, ..Ledger::default() }, Some(cover))?;
        Ok(())
    }

    /// The status of a search that ends here, because of `limit` or else for lack of work. A limit
    /// changes nothing about what has been proven by then.
    pub(super) fn status(&mut self, task: &Task, limit: Option<Status>) -> Status {
        confirm_limit(limit);
        let proven = match task.delta() {
            _ if self.is_infeasible() => Some(Status::Infeasible),
            None => self.closed(task),
            Some(_) => self.covered(task).filter(|_| limit.is_none()),
        };
        proven.or(limit).unwrap_or(Status::Stalled)
    }

    /// The optimal status, if the cover accounts for every minimizer that was sought.
    fn covered(&mut self, task: &Task) -> Option<Status> {
        let (closed, account) = (self.closed(task), &mut self.accounts[0]);
        let open = account.collect().and(account.elsewhere).boxes;
        let (cover, ledger) = (account.cover.as_ref()?.lock(), &account.ledger);
        let status = if cover.is_tolerated { Status::OptimalWithinTolerance } else { closed? };
        let kept_all = ledger.floor >= cover.sought.min(ledger.incumbent.proven.value);
        // If a tolerated point lies well below the true minimum, the search for minimizers finds none.
        let missed = cover.found.is_empty() && status == Status::OptimalWithinTolerance;
        (open == 0 && cover.unresolved.is_none() && kept_all && !missed).then_some(status)
    }
}
