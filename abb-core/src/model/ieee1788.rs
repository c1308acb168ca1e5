//! Evaluation of a model on the IEEE 1788 intervals of inari.

use super::{Constraints, Model, OnBoxes, Order, Source, dense_hessian};
use crate::lanes::INARI_FIRST_LANE;
use crate::{Error, Interval};

impl Source {
    fn on_inari(&self, x: &[inari::Interval], order: Order) -> Result<OnBoxes, Error> {
        let x: Vec<Interval> = x.iter().map(|&x| x.into()).collect();
        let mut evaluator = OnBoxes::new(INARI_FIRST_LANE, self.check_box(&x)?);
        evaluator.on_one(x, order);
        Ok(evaluator)
    }
}

/// Evaluation in inari's arithmetic. Constants that depend on no variable were enclosed in
/// [`Interval`] when the model was made.
impl Model {
    /// Like [`value_on`](Self::value_on), in inari's arithmetic.
    pub fn value_on_inari(&self, x: &[inari::Interval]) -> Result<inari::Interval, Error> {
        Ok(self.0.on_inari(x, Order::Value)?.row(0).range(0).into())
    }

    /// Like [`gradient_on`](Self::gradient_on), in inari's arithmetic.
    pub fn gradient_on_inari(&self, x: &[inari::Interval]) -> Result<Vec<inari::Interval>, Error> {
        Ok(self.0.on_inari(x, Order::Gradient)?.gradient().iter().map(|entry| entry.get(0).into()).collect())
    }

    /// Like [`hessian_on`](Self::hessian_on), in inari's arithmetic.
    pub fn hessian_on_inari(&self, x: &[inari::Interval]) -> Result<Vec<Vec<inari::Interval>>, Error> {
        let evaluator = self.0.on_inari(x, Order::Hessian)?;
        Ok(dense_hessian(evaluator, Interval::ZERO.into(), |entry| entry.get(0).into()))
    }
}

impl Constraints {
    /// Like [`values_on`](Self::values_on), in inari's arithmetic.
    pub fn values_on_inari(&self, x: &[inari::Interval]) -> Result<Vec<inari::Interval>, Error> {
        let evaluator = self.0.on_inari(x, Order::Value)?;
        Ok((0..evaluator.table.rows.len()).map(|row| evaluator.row(row).range(0).into()).collect())
    }
}
