//! Newton's step on the planes around each term: for each variable, the sum of the equalities in which the
//! others cancel.

use crate::Status;
use crate::block::Block;
use crate::lanes::{Backend, LANES, Lanes};
use crate::model::{Linearization, OnBoxes};
use crate::proof::watch::Rule;
use crate::proof::{Batch, Contractor};
use std::sync::Arc;

pub struct Newton {
    block: Arc<Block>,
    ops: Backend,
    planes: Linearization,
    /// The filling of the batch for which they were drawn.
    serial: Option<u64>,
}

impl Newton {
    pub fn new(ops: Backend, block: &Arc<Block>) -> Result<Self, Status> {
        let planes = Linearization::new(ops, block.finest(), &block.budget)?;
        Ok(Self { block: block.clone(), ops, planes, serial: None })
    }

    /// For the boxes that have just been contracted. Returns false if it is time to stop.
    pub fn draw(&mut self, contractor: &Contractor, batch: &Batch) -> bool {
        batch.confirm(&self.block);
        self.serial = self.planes.draw(batch.x(), contractor.slots(batch)).then(|| batch.serial());
        self.serial.is_some()
    }

    pub fn is_drawn(&self, batch: &Batch) -> bool {
        self.serial == Some(batch.serial())
    }

    /// See [`Linearization::planes`].
    pub fn planes(&self) -> &OnBoxes {
        self.planes.planes()
    }

    /// See [`Linearization::ranges_of_slopes`].
    pub fn ranges_of_slopes(&mut self) -> &OnBoxes {
        self.planes.ranges_of_slopes()
    }

    /// Narrows a variable by the sum of `rows` with these weights, of which any are sound. Returns what that
    /// sum leaves for the variable, about its middle, as a width.
    ///
    /// Sound because `a x + c` holds 0 at each root of the box, so `aᵢ xᵢ` is in `-c` less the other products.
    pub fn narrow(
        &mut self,
        batch: &mut Batch,
        variable: usize,
        rows: &[usize],
        weights: &[[f64; LANES]],
    ) -> [f64; LANES] {
        assert!(self.is_drawn(batch), "the planes are those of these boxes");
        let finite = |weight: &[f64; LANES]| weight.map(|y| if y.is_finite() { y } else { 0.0 });
        let (ops, (slopes, mut others)) =
            (self.ops, self.planes.combine(rows.iter().copied().zip(weights.iter().map(finite))));
        let Some(own) = slopes.get(variable) else { return [f64::INFINITY; LANES] };
        for (_, (slope, x)) in slopes.iter().zip(batch.x()).enumerate().filter(|other| other.0 != variable) {
            ops.add_product(&mut others, slope, x);
        }
        let mut x: Lanes = batch.x()[variable];
        ops.narrow_mul(&mut x, own, &ops.neg(&others));
        batch.narrow_all(Rule::Linearization, batch.live(), variable, &x);
        std::array::from_fn(|lane| (others.hi[lane] - others.lo[lane]) / own.get(lane).mignitude())
    }
}
