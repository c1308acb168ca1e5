//! Runs one kernel by itself, outside of any table.

use super::blueprint::{Kernel, Order};
use crate::Interval;
use crate::lanes::{Backend, Lanes};

pub struct Runner {
    ops: Backend,
    pub inputs: [Lanes; Self::MOST_INPUTS],
    pub value: Lanes,
    /// Room for the gradient and the Hessian.
    pub derivatives: [Lanes; 9],
}

impl Runner {
    pub const MOST_INPUTS: usize = 3;

    pub fn new(ops: Backend) -> Self {
        Self { ops, inputs: [Lanes::ZERO; 3], value: Lanes::ZERO, derivatives: [Lanes::ZERO; 9] }
    }

    pub fn run(&mut self, kernel: &Kernel, constants: &[Interval], order: Order) {
        let Self { ops, inputs, value, derivatives } = self;
        (kernel.lanes)(*ops, order, inputs, &[0, 1, 2], constants, value, derivatives);
    }
}
