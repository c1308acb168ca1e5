//! What a checkpoint is about: everything on which its proofs depend.

use super::file::Version;
use crate::block::{Goal, Quest, Task};
use crate::model::Source;
use crate::wire::{Decoder, Encoder};
use std::io::{self, Read};

/// FNV-1a with 128 bits. It is part of the format, so unlike the standard hasher it cannot change.
pub fn hash(bytes: &[u8]) -> u128 {
    let (basis, prime) = (0x6c62_272e_07bb_0142_62b8_2175_6295_c58d, 1 << 88 | 0x13b);
    bytes.iter().fold(basis, |hash: u128, &byte| (hash ^ u128::from(byte)).wrapping_mul(prime))
}

fn hash_of(put: impl FnOnce(&mut Encoder)) -> u128 {
    let mut out = Encoder::default();
    put(&mut out);
    hash(&out.0)
}

/// Every list has its length before it, so different parameters never give the same bytes.
fn put_parameters(out: &mut Encoder, source: &Source) {
    out.count(source.outers.len()).point(&source.outers).count(source.series.len());
    for series in &source.series {
        out.count(series.width).count(series.numbers.len()).point(&series.numbers);
        // The function fixes which series have groups, and how many slices of variables there are.
        if let Some((_, starts)) = &series.groups {
            starts.iter().copied().fold(out.count(starts.len()), Encoder::count);
        }
    }
    source.variables.stretches.iter().map(|stretch| stretch.length).fold(out, Encoder::count);
}

/// Version 1 marked only where the name of the series changes.
fn put_parameters_of_version_1(out: &mut Encoder, source: &Source) {
    let mut series = None;
    for (name, row, value) in source.parameters() {
        if row.is_some() && series.replace(name) != Some(name) {
            out.number(f64::NAN).hash(hash(name.as_bytes()));
        }
        out.number(value);
    }
}

pub struct Identity {
    objective: u128,
    constraints: u128,
    parameters: u128,
    /// With the integers.
    bounds: u128,
    /// Only for the wording of a difference; it is not stored.
    has_integers: bool,
    maximize: bool,
    /// 0 under `solve`, and -1 under `roots`.
    delta: f64,
    abs_tol: f64,
    rel_tol: f64,
    feas_tol: f64,
}

impl Identity {
    pub fn of(task: &Task, version: Version) -> Self {
        let put = if version == Version::First { put_parameters_of_version_1 } else { put_parameters };
        let constraints = || task.constraints.iter().map(|constraints| &*constraints.0);
        Self {
            objective: task.model.0.blueprint.fingerprint,
            constraints: hash_of(|out| {
                constraints().fold(out, |out, source| out.hash(source.blueprint.fingerprint));
            }),
            parameters: hash_of(|out| {
                for source in [&*task.model.0].into_iter().chain(constraints()) {
                    out.hash(hash_of(|out| put(out, source)));
                }
            }),
            bounds: hash_of(|out| {
                // The count of the ranges is that of the variables, which the objective fixes.
                task.integers.iter().fold(out.ranges(&task.domain), Encoder::count);
            }),
            has_integers: !task.integers.is_empty(),
            maximize: task.maximize,
            delta: if task.quest == Quest::Roots { -1.0 } else { task.delta().unwrap_or(0.0) },
            abs_tol: task.settings.abs_tol,
            rel_tol: task.settings.rel_tol,
            feas_tol: task.settings.feas_tol,
        }
    }

    pub fn write(&self, out: &mut Encoder) {
        out.hash(self.objective).hash(self.constraints).hash(self.parameters).hash(self.bounds);
        out.word(self.maximize).point(&[self.delta, self.abs_tol, self.rel_tol, self.feas_tol]);
    }

    pub fn read(input: &mut Decoder<impl Read>) -> io::Result<Self> {
        Ok(Self {
            objective: input.hash()?,
            constraints: input.hash()?,
            parameters: input.hash()?,
            bounds: input.hash()?,
            has_integers: false,
            maximize: input.flag()?,
            delta: input.number()?,
            abs_tol: input.number()?,
            rel_tol: input.number()?,
            feas_tol: input.number()?,
        })
    }

    /// The gap that `solve` was to close.
    pub fn goal(&self) -> Goal {
        Goal::within(self.abs_tol, self.rel_tol)
    }

    /// What keeps the proofs of `earlier` from holding for this problem, if anything.
    ///
    /// The gap of `solve` may change, since a lower bound counts every cutoff that was used. The
    /// points of `solve_all` were accepted under its ε, and tolerated points under `feas_tol`.
    pub fn difference(&self, earlier: &Self) -> Option<&'static str> {
        let differences = [
            ((self.delta < 0.0) != (earlier.delta < 0.0), "the choice of `roots` or an objective"),
            (self.objective != earlier.objective, "the objective"),
            (self.constraints != earlier.constraints, "the constraints"),
            (self.parameters != earlier.parameters, "the parameters"),
            (
                self.bounds != earlier.bounds,
                if self.has_integers { "the bounds or the integers" } else { "the bounds" },
            ),
            (self.maximize != earlier.maximize, "the choice of `minimize` or `maximize`"),
            ((self.delta > 0.0) != (earlier.delta > 0.0), "the choice of `solve` or `solve_all`"),
            (self.delta != earlier.delta, "`delta`"),
            (self.delta > 0.0 && self.abs_tol != earlier.abs_tol, "`abs_tol`"),
            (self.delta >= 0.0 && self.feas_tol != earlier.feas_tol, "`feas_tol`"),
        ];
        differences.into_iter().find_map(|(differs, what)| differs.then_some(what))
    }
}

/// A hash of how the objective is shared among `constants.len()` blocks, whose constant terms those
/// are. Another release may move a constant from one block to another, and with it their bounds.
pub fn layout(task: &Task, constants: &[crate::Interval]) -> u128 {
    let blueprint = task.model.0.blueprint;
    hash_of(|out| {
        let known = Vec::from_iter(blueprint.known.iter().map(|&bits| f64::from_bits(bits)));
        out.hash(hash(env!("CARGO_PKG_VERSION").as_bytes())).ranges(constants).point(&known);
        blueprint.terms.entries.iter().for_each(|&word| _ = out.word(word));
        blueprint.kernels.iter().for_each(|kernel| _ = out.hash(hash(kernel.formula.as_bytes())));
    })
}
