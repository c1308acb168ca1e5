//! Finds ends for variables of [0, ∞) by dividing one product of powers by another.
//!
//! From `r² h = 2` and `r h <= 3` follows `r >= 2/3`, though neither says anything of `r` alone. In
//! logarithms both are linear, and the step eliminates one variable between two such facts.

use super::batch::Batch;
use super::contraction::Contractor;
use super::watch::Rule;
use crate::Interval;
use crate::block::Block;
use crate::lanes::Flags;
use crate::model::{Entry, Linear, Part, Table};
use std::sync::Arc;

/// The work grows with the square of the facts, and a slot's products with those of its operands.
const MOST_FACTS: usize = 128;
const MOST_PRODUCTS: usize = 8;
/// It also grows with the cube of the variables in a fact.
const MOST_FACTORS: usize = 8;

/// A slot that is not negative, and products of powers that it is not below wherever their variables are
/// above 0. Each is given by its logarithm, whose parts name the variables for their logarithms.
#[derive(Clone, Default)]
struct Minorants {
    products: Vec<Linear>,
    /// Whether there is one, which equals the slot.
    is_exact: bool,
}

/// Those of an entry, from those of the earlier slots.
fn minorants(entry: Entry, earlier: &[Option<Minorants>]) -> Option<Minorants> {
    let operands: Vec<&Minorants> =
        entry.operands().map(|slot| earlier[slot as usize].as_ref()).collect::<Option<_>>()?;
    if let Entry::Sum { constant, parts } = entry {
        // A sum of parts that are not negative is at least each of them.
        (constant.lo >= 0.0 && parts.iter().all(|part| part.coefficient.lo > 0.0)).then_some(())?;
        let scaled = parts.iter().zip(&operands).flat_map(|(part, operand)| {
            operand
                .products
                .iter()
                .map(|product| Linear::constant(part.coefficient.ln()).plus(Interval::ONE, product))
        });
        let is_exact = constant == Interval::ZERO && matches!(operands[..], [only] if only.is_exact);
        return Some(Minorants { products: scaled.take(MOST_PRODUCTS).collect(), is_exact });
    }
    // A power law rises with each input of a positive exponent. Of the others the very value is needed.
    let law = entry.as_power_law()?;
    let mut own = Minorants { products: vec![Linear::constant(law.logarithm)], is_exact: true };
    for (operand, exponent) in operands.into_iter().zip(law.exponents) {
        (exponent.lo > 0.0 || (exponent.hi < 0.0 && operand.is_exact)).then_some(())?;
        let pairs = own
            .products
            .iter()
            .flat_map(|own| operand.products.iter().map(|other| own.clone().plus(exponent, other)));
        own = Minorants {
            products: pairs.take(MOST_PRODUCTS).collect(),
            is_exact: own.is_exact && operand.is_exact,
        };
    }
    Some(own)
}

struct Fact {
    slot: u32,
    product: Linear,
    is_exact: bool,
}

pub struct Monomials {
    block: Arc<Block>,
    facts: Vec<Fact>,
}

impl Monomials {
    /// `None` unless some product of several variables has one without an upper end.
    pub fn new(block: &Arc<Block>) -> Option<Self> {
        let (table, mut pace): (&Table, _) = (block.finest(), block.budget.pace());
        let variable = |(i, range): (usize, &Interval)| {
            (range.lo >= 0.0).then(|| Minorants { products: vec![Linear::of(i as u32)], is_exact: true })
        };
        let (mut all, mut facts): (Vec<_>, _) =
            (block.domain.iter().enumerate().map(variable).collect(), vec![]);
        for (slot, entry) in table.entries() {
            pace.after(MOST_PRODUCTS * (1 + entry.operands().count())).ok()?;
            let own = minorants(entry, &all)
                .filter(|_| table.is_required(slot) && table.doubt(slot) == Flags::NONE);
            for own in own.iter().filter(|_| matches!(entry, Entry::Term { .. })) {
                let products = own.products.iter().filter(|product| product.parts.len() > 1).cloned();
                facts.extend(products.map(|product| Fact { slot, product, is_exact: own.is_exact }));
            }
            let is_short =
                |own: &Minorants| own.products.iter().all(|product| product.parts.len() <= MOST_FACTORS);
            all.push(own.filter(is_short));
            (facts.len() <= MOST_FACTS).then_some(())?;
        }
        let is_endless = |part: &Part| !block.domain[part.slot as usize].is_bounded();
        facts
            .iter()
            .any(|fact| fact.product.parts.iter().any(is_endless))
            .then(|| Self { block: block.clone(), facts })
    }

    /// Narrows one box of a batch that has just been contracted.
    pub fn narrow(&self, contractor: &Contractor, batch: &mut Batch, lane: usize) {
        batch.confirm(&self.block);
        let slots = contractor.slots(batch);
        let range = |fact: &Fact| {
            if slots.is_blank() { Interval::ENTIRE } else { slots.values[fact.slot as usize].get(lane) }
        };
        // A product is 0 or undefined where one of its variables is 0, and undefined if that divides it.
        let mut is_positive: Vec<bool> = batch.ranges(lane).map(|range| range.lo > 0.0).collect();
        for fact in self.facts.iter().filter(|fact| fact.is_exact) {
            let parts =
                fact.product.parts.iter().filter(|part| range(fact).lo > 0.0 || part.coefficient.hi < 0.0);
            parts.for_each(|part| is_positive[part.slot as usize] = true);
        }
        let usable = self
            .facts
            .iter()
            .filter(|fact| fact.product.parts.iter().all(|part| is_positive[part.slot as usize]));
        let logarithm = |fact: &Fact| {
            if fact.is_exact { range(fact).ln() } else { Interval::at_most(range(fact).ln().hi) }
        };
        let known: Vec<(&Linear, Interval)> = usable
            .map(|fact| (&fact.product, logarithm(fact)))
            .filter(|known| known.1 != Interval::ENTIRE)
            .collect();
        for (place, &(first, value)) in known.iter().enumerate().take_while(|_| !self.block.budget.is_over())
        {
            for &(second, other) in &known[..place] {
                for shared in &first.parts {
                    let Some(twin) = second.parts.iter().find(|part| part.slot == shared.slot) else {
                        continue;
                    };
                    // Each is multiplied by the other's exponent, so the variable cancels exactly.
                    let (a, b) = (twin.coefficient, -shared.coefficient);
                    let mut rest = Linear::constant(Interval::ZERO).plus(a, first).plus(b, second);
                    rest.parts.retain(|part| part.slot != shared.slot && part.coefficient != Interval::ZERO);
                    narrow_by(&rest, a * value + b * other, batch, lane);
                }
            }
        }
    }
}

/// Narrows each variable of a sum of logarithms, which is in `value`, to what the others leave for it.
fn narrow_by(sum: &Linear, value: Interval, batch: &mut Batch, lane: usize) {
    for own in sum.parts.iter().filter(|own| !own.coefficient.contains(0.0)) {
        let term = |part: &Part| part.coefficient * batch.x()[part.slot as usize].get(lane).ln();
        let others: Interval = sum.parts.iter().filter(|part| part.slot != own.slot).map(term).sum();
        batch.narrow(
            Rule::Contraction,
            lane,
            own.slot as usize,
            ((value - sum.constant - others) / own.coefficient).exp(),
        );
    }
}
