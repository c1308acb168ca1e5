//! Moves the result of a local solve to where something can be proven about it.

use crate::Interval;
use crate::block::Block;
use crate::guess::{LocalSolver, Margin, Subsystem};
use crate::model::Order;
use crate::proof::{Prover, Witness};

/// A coordinate this near to a bound or a round number, for its size, is tried there first.
const SNAP: f64 = 1e-11;
/// Round numbers are the multiples of one over this.
const GRID: f64 = 4096.0;

/// Wider margins are easier to prove a point within, and cost more of the objective.
const MARGINS: [Margin; 4] = [
    Margin { rows: 4e-15, bounds: 0.0 },
    Margin { rows: 1e-12, bounds: 1e-12 },
    Margin { rows: 1e-12, bounds: 0.0 },
    Margin { rows: 1e-9, bounds: 1e-9 },
];

const OFF_BOUNDS: Margin = Margin { rows: 0.0, bounds: 1e-11 };

/// What an attempt leaves between a point and its limits.
#[derive(Clone, Copy)]
struct Room {
    margin: Margin,
    /// Whether the inequalities that are tight count as equalities.
    pins: bool,
}

const LIKELIEST_ATTEMPTS: usize = 2;

/// Newton's method doubles the digits at each step, so more than these would be wasted.
const MOST_POLISHES: usize = 8;

/// An interior point ends about as near to its bounds as the first of these shares, and where the solution
/// is degenerate, as the second. Those coordinates are then fixed.
const SETTLINGS: [f64; 2] = [1e-8, 1e-5];

/// The bound, or else the round number, that is within this share of a coordinate's size.
fn snapped(x: f64, range: Interval, share: f64) -> Option<f64> {
    let near = |to: &f64| (to - x).abs() <= share * (range.width().min(1.0) + x.abs());
    let round = Some(range.project((x * GRID).round() / GRID)).filter(|x| share <= SNAP || x.fract() == 0.0);
    [range.lo, range.hi].into_iter().chain(round).find(near)
}

pub struct Judge<'a> {
    pub block: &'a Block,
    /// The block's, with its integers fixed.
    pub domain: &'a [Interval],
    pub prover: &'a mut Prover,
    pub solver: &'a mut dyn LocalSolver,
    /// Whether to make more than the likeliest attempts.
    pub is_thorough: bool,
}

impl Judge<'_> {
    /// Tries the point rounded, which is exact at many vertices, and then moved inside the inequalities by
    /// ever larger margins. Leaves `x` at the point that the witness is about.
    pub fn judge(&mut self, x: &mut [f64]) -> Option<Witness> {
        let (original, domain) = (x.to_vec(), self.domain);
        x.iter_mut().zip(domain).for_each(|(x, &range)| *x = snapped(*x, range, SNAP).unwrap_or(*x));
        let mut witness = self.prover.at_point(x);
        if witness.as_ref().is_some_and(Witness::is_proven) {
            return witness;
        }
        witness = witness.or_else(|| self.prover.at_point(&original));
        let proven = match self.solver.settled_ranges().map(<[Interval]>::to_vec) {
            Some(ranges) => self.settle(&original, &ranges, x, &mut witness),
            None => MARGINS.into_iter().find_map(|margin| {
                x.copy_from_slice(witness.as_ref().map_or(&original, Witness::point));
                self.attempt(x, domain, Room { margin, pins: false }, &mut witness)
            }),
        };
        witness = proven.or(witness);
        x.copy_from_slice(witness.as_ref().map_or(&original, Witness::point));
        witness
    }

    /// Tries an interior point as it is, and then with ever more coordinates fixed where they are heading.
    fn settle(
        &mut self,
        original: &[f64],
        ranges: &[Interval],
        x: &mut [f64],
        tolerated: &mut Option<Witness>,
    ) -> Option<Witness> {
        let fixed = |share: f64| -> Vec<Interval> {
            let own =
                |(&x, &range): (&f64, &Interval)| snapped(x, range, share).map_or(range, Interval::from);
            original.iter().zip(ranges).map(own).collect()
        };
        let mut domains = Vec::from_iter([ranges.to_vec()].into_iter().chain(SETTLINGS.map(fixed)));
        domains.dedup();
        let (free, pinned) = (|margin| Room { margin, pins: false }, |margin| Room { margin, pins: true });
        let rooms = [MARGINS[0], MARGINS[2]].map(free);
        let mut tries = Vec::from_iter(domains.iter().flat_map(|domain| rooms.map(|room| (domain, room))));
        let settled = domains.iter().skip(usize::from(domains.len() > 1));
        let pinned = settled
            .map(|domain| (domain, pinned(Margin::default())))
            .chain([(&domains[0], pinned(OFF_BOUNDS))]);
        // A switch that is on commonly leaves two inequalities with no room between them.
        let place = if self.block.integers.is_empty() { tries.len() } else { 1 };
        tries.splice(place..place, pinned);
        tries.push((&domains[0], free(MARGINS[3])));
        tries.truncate(if self.is_thorough { tries.len() } else { LIKELIEST_ATTEMPTS });
        tries.into_iter().find_map(|(domain, room)| {
            x.copy_from_slice(original);
            self.attempt(x, domain, room, tolerated)
        })
    }

    /// Returns a proven point. Keeps the first one that is only tolerated.
    fn attempt(
        &mut self,
        x: &mut [f64],
        domain: &[Interval],
        Room { margin, pins }: Room,
        tolerated: &mut Option<Witness>,
    ) -> Option<Witness> {
        self.solver.project(x, domain, margin).then_some(())?;
        match self.prover.at_point(x) {
            Some(proven) if proven.is_proven() => return Some(proven),
            other => *tolerated = tolerated.take().or(other),
        }
        self.solve_equalities(x, domain, pins)
    }

    /// Moves `x`, where `solver` holds the Jacobian, onto a solution of the equalities as far as rounding
    /// allows, and proves that one is there.
    fn solve_equalities(&mut self, x: &mut [f64], domain: &[Interval], pins: bool) -> Option<Witness> {
        for polishes in 0.. {
            let system = Subsystem::of_equalities(self.solver.model(), x, domain, pins, &self.block.budget)?;
            let residuals = self.prover.residuals(x, &system)?;
            if polishes == MOST_POLISHES || !system.polish(x, &residuals) {
                return self.prover.krawczyk(x, &system);
            }
            self.solver.model().at(x, Order::Gradient);
            self.solver.model().jacobian();
        }
        unreachable!("the polishes are counted")
    }
}
