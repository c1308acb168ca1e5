//! The steps that follow contraction, in the order in which each kind of block takes them.

mod constrained;
mod loose;
mod modelling;
mod unconstrained;

use super::improver::Improver;
use crate::block::Block;
use crate::guess::Advice;
use crate::proof::{Batch, Contractor};
use crate::{Interval, Settings, Status};
use constrained::Constrained;
use std::sync::Arc;
use unconstrained::Unconstrained;

/// A batch that has just been contracted, and what its steps may use and fill in.
pub struct Examination<'a> {
    pub batch: &'a mut Batch,
    pub contractor: &'a Contractor,
    pub improver: &'a mut Improver,
    pub advice: &'a mut Advice,
    /// A typical width of each variable.
    pub reference: &'a [f64],
    /// A box that holds all open ones.
    pub frame: &'a [Interval],
}

pub enum Steps {
    /// They are made when the first box survives contraction; many blocks are done before that.
    Unmade,
    /// A limit left no room to make them.
    Refused(Status),
    Unconstrained(Box<Unconstrained>),
    Constrained(Box<Constrained>),
}

impl Steps {
    pub fn new(block: &Arc<Block>, settings: &Settings) -> Self {
        match block.is_constrained() {
            true => Self::Constrained(Box::new(Constrained::new(block, settings))),
            false => Unconstrained::new(block, settings)
                .map_or_else(Self::Refused, |steps| Self::Unconstrained(Box::new(steps))),
        }
    }

    /// Bounds and contracts the boxes, offers points to the improver, and advises on splitting.
    pub fn examine(&mut self, examination: &mut Examination) {
        match self {
            Self::Unconstrained(steps) => steps.examine(examination),
            Self::Constrained(steps) => steps.examine(examination),
            Self::Unmade | Self::Refused(_) => {}
        }
    }
}
