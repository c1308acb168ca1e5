//! Proves that a square part of the equalities has one zero beside a point, and no other in a large box
//! around it; and finds out whether that zero is a root.

use crate::block::Block;
use crate::guess::Subsystem;
use crate::interval::box_encloses;
use crate::lanes::{Backend, Flags, LANES, Lanes};
use crate::model::{Demand, OnBoxes, Order};
use crate::proof::Prover;
use crate::proof::krawczyk::{Inverse, Surroundings};
use crate::{Interval, Settings, Status};
use std::rc::Rc;
use std::sync::Arc;

/// Krawczyk's box is this many times as wide as the last step, and at least this share of each coordinate and of
/// each variable's scale. Any box is sound.
const INFLATION: f64 = 2.0;
const LEAST_RADIUS_OF_COORDINATE: f64 = 5e-16;
const LEAST_RADIUS_OF_SCALE: f64 = 1e-120;
const MOST_INFLATIONS: usize = 5;
/// How often the measure of a contraction is fitted to the matrix.
const MOST_MEASURES: usize = 2;

/// What is known about a zero.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Verdict {
    Root,
    /// It is outside of the domain, or breaks another constraint.
    NoRoot,
    Unknown,
}

/// A zero of some of the equalities, as many as there are variables.
pub struct Zero {
    pub(super) point: Vec<f64>,
    pub(super) enclosure: Vec<Interval>,
    /// It holds the enclosure, and no other zero.
    pub(super) region: Vec<Interval>,
    pub(super) verdict: Verdict,
    system: Rc<Subsystem>,
    inverse: Inverse,
}

impl Zero {
    pub fn enclosure(&self) -> &[Interval] {
        &self.enclosure
    }

    pub fn is_decided(&self) -> bool {
        self.verdict != Verdict::Unknown
    }
}

pub struct Isolator {
    block: Arc<Block>,
    /// For a point and its close surroundings, and for a larger box in each lane.
    near: OnBoxes,
    far: OnBoxes,
    prover: Prover,
}

fn is_continuous(model: &OnBoxes, system: &Subsystem, lane: usize) -> bool {
    system.rows.iter().all(|&k| model.row(k).has(Flags::BROKEN) >> lane & 1 == 0)
}

impl Isolator {
    pub fn new(settings: &Settings, block: &Arc<Block>) -> Result<Self, Status> {
        let evaluator = |ops: Backend| OnBoxes::within(ops, &block.terms, Demand::Jacobian, &block.budget);
        let mut prover = Prover::new(settings.arithmetic.for_points(), block)?;
        prover.takes_crude_points = true;
        let (near, far) =
            (evaluator(settings.arithmetic.for_points())?, evaluator(settings.arithmetic.for_boxes())?);
        Ok(Self { block: block.clone(), near, far, prover })
    }

    /// Krawczyk's test: if `-C f(x) + (I - C J(X)) (X - x)` lies strictly inside `X - x`, then `f` has exactly
    /// one zero in `X`, at that offset from `x`.
    pub fn enclose(&mut self, x: &[f64], system: Subsystem) -> Option<Zero> {
        let system = &Rc::new(system);
        let (table, mut columns) = (&self.block.terms, system.columns.clone());
        columns.sort_unstable();
        let is_equality = |(&k, &limit): (&usize, &f64)| k > 0 && table.rows[k].range == limit.into();
        assert!(
            columns.into_iter().eq(0..x.len())
                && x.len() == table.variables
                && x.iter().all(|x| x.is_finite())
        );
        assert!(system.rows.len() == x.len() && system.rows.iter().zip(&system.limits).all(is_equality));
        self.near.on_one(x.iter().map(|&x| x.into()), Order::Value);
        is_continuous(&self.near, system, 0).then_some(())?;
        let residuals = Vec::from_iter(
            system.rows.iter().zip(&system.limits).map(|(&k, &limit)| self.near.row(k).get(0) - limit),
        );
        let mut zero =
            Inverse::in_order(x.len()).find_map(|inverse| self.inflate(x, system, &residuals, inverse))?;
        zero.verdict = self.judge(&zero.enclosure, system);
        Some(zero)
    }

    fn inflate(
        &mut self,
        x: &[f64],
        system: &Rc<Subsystem>,
        residuals: &[Interval],
        inverse: Inverse,
    ) -> Option<Zero> {
        let mut reach = inverse.image(system, residuals, None, &self.block.budget)?;
        let (mut region, mut offsets) = (vec![Interval::ZERO; x.len()], vec![Interval::ZERO; x.len()]);
        for _ in 0..MOST_INFLATIONS {
            for (place, &i) in system.columns.iter().enumerate() {
                let least =
                    LEAST_RADIUS_OF_COORDINATE * x[i].abs() + LEAST_RADIUS_OF_SCALE * system.scale(place);
                let radius = INFLATION * reach[place].magnitude() + least + f64::MIN_POSITIVE;
                region[i] = Interval::new(-radius, radius) + x[i];
                offsets[i] = region[i] - x[i];
            }
            region.iter().all(|range| range.is_bounded() && !range.is_empty()).then_some(())?;
            self.near.on_one(region.iter().copied(), Order::Gradient);
            self.near.jacobian();
            is_continuous(&self.near, system, 0).then_some(())?;
            let around = Surroundings { model: &self.near, lane: 0, offsets: &offsets };
            reach = inverse.image(system, residuals, Some(around), &self.block.budget)?;
            let mut enclosure = region.clone();
            system.columns.iter().zip(&reach).for_each(|(&i, &reach)| enclosure[i] = reach + x[i]);
            let is_inside =
                |(own, all): (&Interval, &Interval)| !own.is_empty() && all.lo < own.lo && own.hi < all.hi;
            if enclosure.iter().zip(&region).all(is_inside) {
                return Some(Zero {
                    point: x.to_vec(),
                    enclosure,
                    region,
                    verdict: Verdict::Unknown,
                    system: system.clone(),
                    inverse,
                });
            }
        }
        None
    }

    /// By the domain and the other rows, which `near` holds on a box around the enclosure.
    fn judge(&self, enclosure: &[Interval], system: &Subsystem) -> Verdict {
        let (table, mut is_solved) = (&self.block.terms, vec![false; self.block.terms.rows.len()]);
        system.rows.iter().for_each(|&k| is_solved[k] = true);
        let rows = (1..table.rows.len()).filter(|&k| !is_solved[k]);
        let values = rows.clone().map(|k| (self.near.row(k).range(0), table.rows[k].range));
        let mut limits = enclosure.iter().copied().zip(self.block.domain.iter().copied()).chain(values);
        if limits.clone().any(|(value, range)| value.intersect(range).is_empty()) {
            Verdict::NoRoot
        } else if limits.all(|(value, range)| range.encloses(value))
            && rows.clone().all(|k| self.near.row(k).has(Flags::DOUBTFUL) & 1 == 0)
        {
            Verdict::Root
        } else {
            Verdict::Unknown
        }
    }

    /// Makes the region one of the boxes with these radii, the largest first, if any can be. Returns whether
    /// the region has grown.
    ///
    /// Sound because two zeros of a box `X` differ by a null vector of some matrix in `J(X)`, by the mean value
    /// theorem for each row. There is none if `|I - C J(X)| d < d` for any positive `d`.
    pub fn widen(&mut self, zero: &mut Zero, radius: impl Fn(usize, usize) -> f64) -> bool {
        let (n, system, budget) = (zero.point.len(), &*zero.system, &self.block.budget);
        let range = |i: usize, lane: usize| {
            (Interval::new(-1.0, 1.0) * radius(i, lane).min(f64::MAX) + zero.point[i]).hull(zero.region[i])
        };
        let boxes = Vec::from_iter((0..n).map(|i| Lanes::from_fn(|lane| range(i, lane))));
        self.far.on(&boxes, Order::Gradient);
        self.far.jacobian();
        let is_regular = |lane: usize| {
            is_continuous(&self.far, system, lane).then_some(())?;
            let mut offsets =
                Vec::from_iter(boxes.iter().map(|x| Interval::new(-1.0, 1.0) * x.get(lane).width()));
            for _ in 0..MOST_MEASURES {
                offsets.iter().all(|d| 0.0 < d.hi && d.hi < f64::INFINITY && d.lo == -d.hi).then_some(())?;
                let around = Surroundings { model: &self.far, lane, offsets: &offsets };
                let image = zero.inverse.image(system, &vec![Interval::ZERO; n], Some(around), budget)?;
                let sizes = || system.columns.iter().zip(&image);
                match sizes().filter(|&(&i, own)| !own.is_empty() && own.magnitude() < offsets[i].hi).count()
                {
                    0 => return None,
                    count if count == n => return Some(()),
                    _ => {}
                }
                for (&i, own) in sizes() {
                    let size = own.magnitude().max(0.25 * offsets[i].hi);
                    offsets[i] = Interval::new(-size, size);
                }
            }
            None
        };
        let (mut failed, mut proven) = (0, LANES);
        while failed < proven {
            let lane = (failed + proven) / 2;
            if is_regular(lane).is_some() { proven = lane } else { failed = lane + 1 }
        }
        if proven < LANES {
            zero.region = boxes.iter().map(|x| x.get(proven)).collect();
        }
        proven < LANES
    }

    /// For a zero that rounding errors leave on either side of a limit: seeks a root at `x`, or else beside it,
    /// where `system` moves only some of the variables.
    ///
    /// Sound because a root in the region is the one zero there.
    pub fn decide(&mut self, zero: &mut Zero, x: &[f64], system: Option<&Subsystem>) {
        let enclosure = match system {
            None => self.prover.exactly_at(x).map(|_| x.iter().map(|&x| x.into()).collect()),
            Some(system) => self.prover.krawczyk(x, system).map(|_| self.prover.region().to_vec()),
        };
        if let Some(enclosure) = enclosure.filter(|own| box_encloses(&zero.region, own)) {
            (zero.point, zero.enclosure, zero.verdict) = (x.to_vec(), enclosure, Verdict::Root);
        }
    }
}
