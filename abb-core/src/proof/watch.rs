//! Lets a test plant a point, and fails at the very step that would cut it off, even if another box
//! would later hide the loss. It is compiled only with debug assertions.

use crate::Interval;
use crate::block::{Block, Task};
use crate::lanes::{FIRST_LANE, Flags};
use crate::model::{OnBoxes, Order, Table};
use std::cell::RefCell;
use std::sync::Arc;

/// The argument by which a box is changed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Rule {
    Evaluation,
    Contraction,
    MeanValue,
    Monotonicity,
    Taylor,
    TaylorModel,
    Newton,
    Concavity,
    AlphaBb,
    LeastSquares,
    Relaxation,
    Lagrangian,
    Exclusion,
    Chain,
    Closeup,
    Linearization,
    Shaving,
    /// A point of the cover, or the census, accounts for the box.
    Cover,
}

/// A point for [`watching`].
#[derive(Clone, Debug)]
pub struct Plant {
    /// It must satisfy the constraints. It is ignored unless the problem is proven defined there.
    pub point: Vec<f64>,
    /// Whether it is the only global minimizer. If not, steps that keep only minimizers may drop it.
    pub is_minimizer: bool,
    /// Whether to hold the cutoff above it. Otherwise the watch ends once a point is found that is
    /// nearly as good; but with this, the gap may never close.
    pub holds_cutoff: bool,
}

thread_local! {
    static PLANT: RefCell<Option<Plant>> = const { RefCell::new(None) };
}

/// Runs `solve`, in which each search panics if a step cuts off the point, or if two views of the
/// problem disagree there. Without debug assertions it only runs `solve`.
pub fn watching<T>(plant: Plant, solve: impl FnOnce() -> T) -> T {
    struct Uproot;
    impl Drop for Uproot {
        fn drop(&mut self) {
            PLANT.set(None);
        }
    }
    let _uproot = Uproot;
    PLANT.set(Some(plant));
    solve()
}

/// A block's part of the point.
pub(super) struct Planted {
    pub point: Vec<f64>,
    /// An upper bound on the block's objective there.
    pub value: f64,
    is_minimizer: bool,
    holds_cutoff: bool,
}

impl Planted {
    /// Fails if these ranges hold the point, and the change that is being made to them does not keep it.
    pub fn require(
        &self,
        rule: Rule,
        ranges: impl Iterator<Item = Interval> + Clone,
        keeps: impl FnOnce() -> bool,
    ) {
        if ranges.clone().zip(&self.point).all(|(range, &x)| range.contains(x)) && !keeps() {
            let (point, value, ranges) = (&self.point, self.value, Vec::from_iter(ranges));
            panic!("{rule:?} cuts off {point:?}, of value {value:?}, from the box {ranges:?}");
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Watch(Option<Arc<Planted>>);

fn evaluate(table: &Arc<Table>, point: &[f64]) -> OnBoxes {
    let mut evaluator = OnBoxes::new(FIRST_LANE, table);
    evaluator.on_one(point.iter().map(|&x| x.into()), Order::Value);
    evaluator
}

fn rows_at(table: &Arc<Table>, point: &[f64]) -> Vec<Interval> {
    let evaluator = evaluate(table, point);
    (0..table.rows.len()).map(|row| evaluator.row(row).range(0)).collect()
}

fn is_defined(table: &Arc<Table>, point: &[f64]) -> bool {
    let evaluator = evaluate(table, point);
    (0..table.rows.len()).all(|row| evaluator.row(row).has(Flags::DOUBTFUL) & 1 == 0)
}

impl Watch {
    /// One for each block, if this thread is watching. First requires each block's two tables to agree
    /// at the point, and the blocks to add up to the model.
    pub fn over(task: &Task, blocks: &[Block]) -> Option<Vec<Self>> {
        let plant = cfg!(debug_assertions).then(|| PLANT.with_borrow(Clone::clone))??;

        let mut sources = [&task.model.0].into_iter().chain(task.constraints.iter().map(|rows| &rows.0));
        if !sources.all(|source| source.terms().is_ok_and(|table| is_defined(table, &plant.point))) {
            return None;
        }
        let mut sum = Interval::ZERO;
        let watch = |block: &Block| {
            let point = block.part_of(&plant.point);
            let (terms, factors) = (rows_at(&block.terms, &point), rows_at(block.finest(), &point));
            let agree = terms.iter().zip(&factors).all(|(&one, &other)| !one.intersect(other).is_empty());
            assert!(agree, "at {point:?} the terms give {terms:?}, but the factors {factors:?}");
            sum += terms[0];
            let Plant { is_minimizer, holds_cutoff, .. } = plant;
            Self(Some(Arc::new(Planted { point, value: terms[0].hi, is_minimizer, holds_cutoff })))
        };
        let watches = blocks.iter().map(watch).collect();
        let whole = rows_at(task.model.0.terms().ok()?, &plant.point)[0];
        let agree = !sum.intersect(if task.maximize { -whole } else { whole }).is_empty();
        assert!(agree, "at {:?} the blocks add up to {sum:?}, but the model gives {whole:?}", plant.point);
        Some(watches)
    }

    #[inline(always)]
    fn planted(&self) -> Option<&Planted> {
        self.0.as_deref().filter(|_| cfg!(debug_assertions))
    }

    /// The point, if `rule` must keep it where points above `floor` may have been dropped.
    #[inline(always)]
    pub fn guarded(&self, rule: Rule, floor: f64) -> Option<&Planted> {
        let keeps_minimizers_alone = matches!(rule, Rule::Monotonicity | Rule::Newton | Rule::Concavity);
        self.planted().filter(|planted| {
            rule != Rule::Cover && planted.value <= floor && (planted.is_minimizer || !keeps_minimizers_alone)
        })
    }

    /// A higher cutoff only discards less.
    #[inline(always)]
    pub fn lift(&self, cutoff: f64) -> f64 {
        self.planted()
            .filter(|planted| planted.holds_cutoff)
            .map_or(cutoff, |planted| cutoff.max(planted.value))
    }
}
