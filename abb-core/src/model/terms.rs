//! The additive terms of a function, classified as by Adjiman and Floudas.

use super::blueprint::{Class, Order};
use super::{Builder, Entry, Linear, OnBoxes, Part, Table};
use crate::Interval;
use crate::alpha::gerschgorin_margins;
use crate::budget::Budget;
use crate::lanes::{FIRST_LANE, Flags};
use std::{fmt, sync::Arc};

/// What kind of term it is, which decides how it is relaxed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TermKind {
    /// A multiple of one variable.
    Linear,
    /// `x * y`.
    Bilinear,
    /// `x * y * z`.
    Trilinear,
    /// `x / y`.
    Fractional,
    /// Proven convex on the box, coefficient included.
    Convex,
    /// Of one variable, and proven concave on the box, coefficient included.
    UnivariateConcave,
    /// Anything else.
    General,
}

/// One additive term of a function. It prints as a formula.
#[derive(Clone, Debug)]
pub struct Term {
    kind: TermKind,
    variables: Vec<usize>,
    formula: String,
}

impl Term {
    /// Its class.
    pub fn kind(&self) -> TermKind {
        self.kind
    }

    /// The positions of the variables on which it depends, in order.
    pub fn variables(&self) -> &[usize] {
        &self.variables
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.formula)
    }
}

/// The terms of one row, with curvature proven on `domain`.
pub(super) fn list(table: &Table, row: usize, names: &[&str], domain: &[Interval]) -> Vec<Term> {
    let term = |&part: &Part| {
        let variables = table.support([part.slot]);
        let kind = classify(table, part, &variables, domain);
        let formula = scaled(part.coefficient, text(table, part.slot, names, 3));
        Term { kind, variables: variables.into_iter().map(|variable| variable as usize).collect(), formula }
    };
    table.linear(table.rows[row].slot).parts.iter().map(term).collect()
}

/// The table of one part alone, whose variables are `variables` in order.
fn table_of_part(table: &Table, part: Part, variables: &[u32]) -> Arc<Table> {
    let linear = Linear { constant: Interval::ZERO, parts: vec![part], doubt: Flags::NONE };
    Budget::without_limits(|budget| Builder::of_sum(table, &linear, variables, budget))
}

fn classify(table: &Table, part: Part, variables: &[u32], domain: &[Interval]) -> TermKind {
    let Some(Entry::Term { kernel, inputs, .. }) = table.entry(part.slot) else { return TermKind::Linear };
    let is_variable = |slot: u32| table.entry(slot).is_none();
    let is_affine = |slot| table.linear(slot).parts.iter().all(|part| is_variable(part.slot));
    match kernel.class {
        Class::Bilinear if inputs.iter().all(|&x| is_variable(x)) => return TermKind::Bilinear,
        Class::Trilinear if inputs.iter().all(|&x| is_variable(x)) => return TermKind::Trilinear,
        Class::Fractional if inputs.iter().all(|&x| is_variable(x)) => return TermKind::Fractional,
        Class::Square if part.coefficient.lo >= 0.0 && is_affine(inputs[0]) => return TermKind::Convex,
        _ => {}
    }
    let mut alone = OnBoxes::new(FIRST_LANE, &table_of_part(table, part, variables));
    alone.on_one(variables.iter().map(|&variable| domain[variable as usize]), Order::Hessian);
    if alone.row(0).has(Flags::ROUGH) & 1 == 1 {
        return TermKind::General;
    }
    alone.gradient();
    let hessian: Vec<Interval> = alone.weighted_hessian().iter().map(|entry| entry.get(0)).collect();
    let mut margins = vec![0.0; variables.len()];
    gerschgorin_margins(&alone.table.hessian_pattern().entries, |k| hessian[k], |_| 1.0, &mut margins);
    match hessian[..] {
        _ if margins.iter().all(|&margin| margin >= 0.0) => TermKind::Convex,
        [only] if only.hi <= 0.0 => TermKind::UnivariateConcave,
        _ => TermKind::General,
    }
}

fn number(x: Interval) -> String {
    if x.is_point() { format!("{}", x.lo) } else { format!("{}", x.mid() as f32) }
}

fn scaled(coefficient: Interval, text: String) -> String {
    match coefficient == Interval::ONE {
        true => text,
        false if text.contains(" + ") || text.contains(" - ") => {
            format!("{} * ({text})", number(coefficient))
        }
        false => format!("{} * {text}", number(coefficient)),
    }
}

/// A slot as a formula, down to `depth` entries.
fn text(table: &Table, slot: u32, names: &[&str], depth: usize) -> String {
    match table.entry(slot) {
        None => names[slot as usize].to_owned(),
        Some(_) if depth == 0 => "...".to_owned(),
        Some(Entry::Sum { constant, parts }) => {
            let shown = parts
                .iter()
                .take(12)
                .map(|part| scaled(part.coefficient, text(table, part.slot, names, depth - 1)));
            let rest = (parts.len() > 12).then(|| "...".to_owned());
            let constant = (constant != Interval::ZERO || parts.is_empty()).then(|| number(constant));
            shown.chain(rest).chain(constant).collect::<Vec<_>>().join(" + ").replace("+ -", "- ")
        }
        Some(Entry::Term { kernel, inputs, constants }) => {
            let (mut result, mut rest) = (String::new(), kernel.formula);
            while let Some(start) = rest.find(['$', '#']) {
                let digits = rest[start + 1..].bytes().take_while(u8::is_ascii_digit).count();
                let index: usize = rest[start + 1..][..digits].parse().expect("a placeholder has a number");
                result += &rest[..start];
                result += &match rest[start..].starts_with('#') {
                    true => number(constants[index]),
                    false if table.entry(inputs[index]).is_none() => text(table, inputs[index], names, 0),
                    false => format!("({})", text(table, inputs[index], names, depth - 1)),
                };
                rest = &rest[start + 1 + digits..];
            }
            (result + rest).replace("+ -", "- ")
        }
    }
}
