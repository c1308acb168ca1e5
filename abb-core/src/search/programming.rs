//! Steers dynamic programming over a chain of terms.

use super::worker::Worker;
use crate::Settings;
use crate::block::Goal;
use crate::proof::{Account, Chain, Crew};

/// A search of one link by itself is to be short, so it gets a wide gap and few nodes.
const LINK_GAP: f64 = 1e-4;
const LINK_NODES: u64 = 30_000;
/// The best combination of cells is tried when it looks better than the incumbent, and this often anyway.
const ROUNDS_BETWEEN_DESCENTS: u32 = 4;
/// By then the cells that matter can be halved no more.
const MOST_HALVINGS: u32 = 400;
/// A bound that has not risen while the pairs grew so many times over will not repay more of them. So
/// many pairs for each variable are always worth a try.
const FUTILE_GROWTH: usize = 64;
const FIRST_PAIRS: usize = 2000;

pub struct Programme {
    chain: Chain,
    rounds: u32,
    /// How many pairs there were when the bound last rose.
    pairs_at_rise: usize,
}

fn search_link(account: &mut Account, settings: &Settings) {
    let Ok(mut worker) = Worker::new(account, settings, Goal::within(settings.abs_tol, LINK_GAP)) else {
        return;
    };
    let (budget, desk) = (account.block().budget.clone(), &mut account.desks()[0]);
    while worker.nodes() < LINK_NODES && !budget.is_over() && worker.step(desk, u64::MAX) {}
    desk.batch.set_cutoff(worker.improver.cutoff());
}

impl Programme {
    pub fn new(account: &Account, crew: Crew) -> Option<Self> {
        Some(Self {
            chain: Chain::new(account, crew)?,
            rounds: 0,
            pairs_at_rise: FIRST_PAIRS * account.frame().len(),
        })
    }

    /// The nodes that the next round counts for.
    pub fn nodes(&self) -> u64 {
        self.chain.new_pairs()
    }

    /// Bounds the pairs, tries the best combination of cells, and refines. Gives nothing back if there is
    /// no more to gain.
    pub fn round(
        self,
        account: &mut Account,
        worker: &mut Worker,
        settings: &Settings,
        crew: Crew,
    ) -> Option<Self> {
        let (before, improver) = (self.chain.progress(), &mut worker.improver);
        let ascended =
            self.chain.ascend(crew, improver.best_multipliers(), &|link| search_link(link, settings)).ok()?;
        let suggestion = ascended.suggestion();
        if suggestion.value < improver.cutoff() || self.rounds.is_multiple_of(ROUNDS_BETWEEN_DESCENTS) {
            improver.descend(suggestion.point);
        }
        let (chain, rounds) = (ascended.descend(crew, improver.cutoff(), account)?, self.rounds + 1);
        let pairs_at_rise = self.pairs_at_rise.max(if chain.progress() > before { chain.pairs() } else { 0 });
        let is_futile = chain.halvings() >= MOST_HALVINGS || chain.pairs() > FUTILE_GROWTH * pairs_at_rise;
        Some(Self {
            chain: Some(chain).filter(|_| !is_futile)?.refine(crew, account)?,
            rounds,
            pairs_at_rise,
        })
    }
}
