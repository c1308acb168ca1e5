//! Forms that a table may have, which some steps make use of.

use super::blueprint::{Class, Kernel, Order};
use super::runner::Runner;
use super::table::{Entry, Table};
use crate::Interval;
use crate::lanes::{FIRST_LANE, Flags};

/// The first row as `constant + Σ weight * residual²`, with every weight above 0.
pub struct SumOfSquares {
    pub constant: Interval,
    pub residuals: Vec<u32>,
    pub weights: Vec<Interval>,
}

/// A term as `k x₀ᵃ x₁ᵇ` with `k > 0`, wherever its inputs are above 0.
pub struct PowerLaw {
    /// `ln k`.
    pub logarithm: Interval,
    pub exponents: [Interval; 2],
}

impl Entry<'_> {
    /// The value and the first two derivatives at 0 of a term of one input and this class, if it is smooth
    /// on all numbers.
    pub fn at_zero(self, class: Class) -> Option<[Interval; 3]> {
        let Entry::Term { kernel, inputs: [_], constants } = self else { return None };
        (kernel.class == class && kernel.curved.len() == 1).then_some(())?;
        let mut runner = Runner::new(FIRST_LANE);
        let mut run = |input: Interval| {
            runner.inputs[0] = FIRST_LANE.constant(input);
            runner.run(kernel, constants, Order::Hessian);
            let numbers = [runner.value, runner.derivatives[0], runner.derivatives[1]].map(|x| x.get(0));
            (runner.value.has(Flags::ROUGH) & 1 == 0).then_some(numbers)
        };
        run(Interval::ENTIRE)?;
        run(Interval::ZERO).filter(|numbers| numbers.iter().all(|x| x.is_bounded() && !x.is_empty()))
    }

    pub fn as_power_law(self) -> Option<PowerLaw> {
        let Entry::Term { kernel, constants, .. } = self else { return None };
        let (logarithm, exponents) = match kernel.class {
            Class::Bilinear => (Interval::ZERO, [Interval::ONE; 2]),
            Class::Fractional => (Interval::ZERO, [Interval::ONE, -Interval::ONE]),
            Class::Square => (Interval::ZERO, [2.0.into(); 2]),
            Class::Power => {
                // k xᵃ is k at 1, and has the slope k a there.
                let mut runner = Runner::new(FIRST_LANE);
                runner.inputs[0] = FIRST_LANE.constant(Interval::ONE);
                runner.run(kernel, constants, Order::Gradient);
                let factor = Some(runner.value.get(0))
                    .filter(|k| k.lo > 0.0 && runner.value.has(Flags::ROUGH) & 1 == 0)?;
                (factor.ln(), [runner.derivatives[0].get(0) / factor; 2])
            }
            _ => return None,
        };
        Some(PowerLaw { logarithm, exponents })
    }
}

impl Kernel {
    /// The `n` of `xⁿ`, which holds for negative `x` too.
    pub fn whole_exponent(&self) -> Option<i32> {
        let (base, power) = self.formula.split_once('^').unwrap_or((self.formula, "1"));
        let power = i32::from(power.parse::<u16>().ok()?);
        match base {
            "$0" => Some(power),
            "(1 / $0)" => Some(-power),
            _ => (self.formula == "1 / $0").then_some(-1),
        }
    }
}

impl Table {
    pub fn as_sum_of_squares(&self) -> Option<SumOfSquares> {
        let Entry::Sum { constant, parts } = self.entry(self.rows[0].slot)? else { return None };
        let squares = parts.iter().map(|part| match self.entry(part.slot)? {
            Entry::Term { kernel, inputs, .. }
                if kernel.class == Class::Square && part.coefficient.lo > 0.0 =>
            {
                Some((inputs[0], part.coefficient))
            }
            _ => None,
        });
        let (residuals, weights) = squares.collect::<Option<_>>()?;
        Some(SumOfSquares { constant, residuals, weights })
    }

    /// The `u` and `v` of a slot that is `u ln(u / v)`.
    pub fn as_relative_entropy(&self, slot: u32) -> Option<[u32; 2]> {
        let inputs = |slot: u32, class: Class| match self.entry(slot) {
            Some(Entry::Term { kernel, inputs, .. }) if kernel.class == class => Some(inputs),
            _ => None,
        };
        let factors = inputs(slot, Class::Bilinear)?;
        [(factors[0], factors[1]), (factors[1], factors[0])].into_iter().find_map(|(u, logarithm)| {
            let quotient = inputs(inputs(logarithm, Class::Ln)?[0], Class::Fractional)?;
            (quotient[0] == u).then_some([u, quotient[1]])
        })
    }

    /// For each slot, whether the objective or a constraint gains from its being too low, and too high.
    pub fn sides(&self) -> Vec<[bool; 2]> {
        let mut sides = vec![[false; 2]; self.slots()];
        for (k, row) in self.rows.iter().enumerate() {
            sides[row.slot as usize] = [k == 0 || row.range.hi.is_finite(), row.range.lo.is_finite()];
        }
        for (slot, entry) in self.entries().rev() {
            let [low, high] = sides[slot as usize];
            for (place, operand) in entry.operands().enumerate() {
                let wanted = match entry {
                    Entry::Sum { parts, .. } if parts[place].coefficient.lo >= 0.0 => [low, high],
                    Entry::Sum { parts, .. } if parts[place].coefficient.hi <= 0.0 => [high, low],
                    _ => [true; 2],
                };
                sides[operand as usize] = [0, 1].map(|side| sides[operand as usize][side] || wanted[side]);
            }
        }
        sides
    }

    /// For each variable, whether some term reads it.
    pub fn nonlinear_variables(&self) -> Vec<bool> {
        let terms = self.entries().filter(|entry| matches!(entry.1, Entry::Term { .. }));
        let mut is_read = vec![false; self.variables];
        for slot in self.reachable(terms.map(|entry| entry.0)) {
            is_read.get_mut(slot as usize).into_iter().for_each(|is_read| *is_read = true);
        }
        is_read
    }
}
