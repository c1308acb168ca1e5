//! Proves that a row holds wherever some equalities do, as one balance of a network follows from the others,
//! or a total flow from its shares. An enclosure never shows that, since the row holds with nothing to spare.

use crate::Interval;
use crate::block::Block;
use crate::exact::{Equation, Fraction, enclose, fraction, solve};
use crate::guess::Subsystem;
use crate::model::{Class, Entry, Table};
use crate::sorting::grouped;
use num_traits::{One, Zero};
use std::cell::Cell;
use std::collections::BTreeMap;

/// A weight below this share of the largest is taken for a rounding error.
const ROUNDING_ERROR: f64 = 1e-9;
/// Beyond these, a product stands for itself, and a proof by products is not tried.
const MOST_MONOMIALS: usize = 64;
const DEEPEST_PRODUCT: usize = 4;
/// Reading a longer row would hold up a stop.
const LONGEST_ROW: usize = 20_000;
const MOST_INNER_SLOTS: usize = 2000;
const MOST_MULTIPLES: usize = 200;

/// The coefficient of each product of symbols, which are in order. A symbol is the slot of a variable that
/// moves, or of a term that is not spelled out.
#[derive(Clone, Default)]
struct Polynomial(BTreeMap<Vec<u32>, Fraction>);

impl Polynomial {
    fn of(symbols: Vec<u32>, coefficient: Fraction) -> Self {
        Self([(symbols, coefficient)].into_iter().filter(|own| !own.1.is_zero()).collect())
    }

    fn add_product(&mut self, x: &Self, y: &Self) {
        for ((left, a), (right, b)) in x.0.iter().flat_map(|left| y.0.iter().map(move |right| (left, right)))
        {
            let mut symbols = [&left[..], right].concat();
            symbols.sort_unstable();
            let sum = self.0.remove(&symbols).unwrap_or_default() + a * b;
            self.0.extend((!sum.is_zero()).then_some((symbols, sum)));
        }
    }

    fn times(&self, other: &Self) -> Self {
        let mut product = Self::default();
        product.add_product(self, other);
        product
    }

    fn is_linear(&self) -> bool {
        self.0.keys().all(|symbols| symbols.len() <= 1)
    }
}

/// Reads slots as polynomials, where all variables but those of a system are fixed at a point.
struct Reader<'a> {
    table: &'a Table,
    x: &'a [f64],
    moves: &'a [bool],
    /// How many more slots it may spell out below the rows.
    credit: Cell<usize>,
}

impl Reader<'_> {
    /// Always the slot's value: one that is not spelled out is a symbol.
    fn read(&self, slot: u32, depth: usize) -> Polynomial {
        self.spell(slot, depth).unwrap_or_else(|| Polynomial::of(vec![slot], Fraction::one()))
    }

    fn spell(&self, slot: u32, depth: usize) -> Option<Polynomial> {
        let number = |x: Interval| Some(Polynomial::of(vec![], fraction(x)?));
        if depth > 1 {
            self.credit.set(self.credit.get().checked_sub(1)?);
        }
        match self.table.entry(slot) {
            None => number(self.x[slot as usize].into()).filter(|_| !self.moves[slot as usize]),
            Some(Entry::Sum { constant, parts })
                if depth == 0 || (depth <= DEEPEST_PRODUCT && parts.len() <= MOST_MONOMIALS) =>
            {
                parts.iter().try_fold(number(constant)?, |mut sum, part| {
                    sum.add_product(&number(part.coefficient)?, &self.read(part.slot, depth + 1));
                    Some(sum)
                })
            }
            Some(Entry::Term { kernel, inputs, .. })
                if depth <= DEEPEST_PRODUCT && matches!(kernel.class, Class::Bilinear | Class::Square) =>
            {
                let [x, y] = [inputs[0], inputs[inputs.len() - 1]].map(|input| self.read(input, depth + 1));
                (x.0.len() * y.0.len() <= MOST_MONOMIALS).then(|| x.times(&y))
            }
            _ => None,
        }
    }

    /// That a row has this value, as what is 0 then.
    fn equality(&self, row: usize, limit: f64) -> Option<Polynomial> {
        let (mut sum, limit) = (self.read(self.table.rows[row].slot, 0), fraction(limit.into())?);
        sum.add_product(&Polynomial::of(vec![], -limit), &Polynomial::of(vec![], Fraction::one()));
        Some(sum)
    }

    /// A polynomial's slopes by the moving variables, in floating point, as far as it spells them out.
    fn slopes(&self, polynomial: &Polynomial) -> Vec<(usize, f64)> {
        let mut slopes = vec![];
        for (symbols, a) in
            polynomial.0.iter().filter(|own| own.0.iter().all(|&s| (s as usize) < self.x.len()))
        {
            for (place, &own) in symbols.iter().enumerate() {
                let others = symbols.iter().enumerate().filter(|other| other.0 != place);
                let factor: f64 = others.map(|other| self.x[*other.1 as usize]).product();
                slopes.push((own as usize, enclose(a).mid() * factor));
            }
        }
        slopes
    }

    /// The equalities of the system that seem to add up to `own`.
    fn likely_sources(&self, own: &Polynomial, system: &Subsystem) -> Vec<(usize, f64)> {
        let mut weights = vec![];
        system.weigh(self.slopes(own).into_iter(), &mut weights);
        let size = |&(place, weight): &(usize, f64)| weight.abs() * system.size(place);
        let least = ROUNDING_ERROR * weights.iter().map(size).fold(0.0, f64::max);
        weights
            .iter()
            .filter(|&own| size(own) > least)
            .map(|own| (system.rows[own.0], system.limits[own.0]))
            .collect()
    }
}

/// Each linear source times each symbol that makes a product which occurs anyway.
fn multiples(own: &Polynomial, sources: &[Polynomial]) -> Option<Vec<Polynomial>> {
    let products =
        Vec::from_iter(sources.iter().chain([own]).flat_map(|sum| sum.0.keys()).filter(|s| s.len() == 2));
    (products.len() <= MOST_MULTIPLES).then_some(())?;
    let mut multiples = vec![];
    for source in sources.iter().filter(|source| !products.is_empty() && source.is_linear()) {
        let pairs = products.iter().flat_map(|pair| [[pair[0], pair[1]], [pair[1], pair[0]]]);
        let mut partners =
            Vec::from_iter(pairs.filter(|pair| source.0.contains_key(&pair[..1])).map(|pair| pair[1]));
        partners.sort_unstable();
        partners.dedup();
        (multiples.len() + partners.len() <= MOST_MULTIPLES).then_some(())?;
        multiples.extend(
            partners.into_iter().map(|symbol| source.times(&Polynomial::of(vec![symbol], Fraction::one()))),
        );
    }
    Some(multiples)
}

/// Whether the row holds at every solution of the square system at which all rows are defined, with the
/// variables that it does not move fixed at `x`.
///
/// Sound because each source is 0 at such a solution, and weights are found, in fractions, with which the
/// sources add up to the row in all but its constant. The row is then what is left of that.
pub fn is_implied(block: &Block, row: usize, x: &[f64], moves: &[bool], system: Option<&Subsystem>) -> bool {
    let (table, mut pace) = (block.finest(), block.budget.pace());
    let reader = Reader { table, x, moves, credit: MOST_INNER_SLOTS.into() };
    let mut value_at_solutions = || {
        let is_short = |row: usize| {
            table.entry(table.rows[row].slot).is_none_or(|sum| sum.operands().count() <= LONGEST_ROW)
        };
        is_short(row).then_some(())?;
        let (mut own, mut sources) = (reader.read(table.rows[row].slot, 0), vec![]);
        for (source, limit) in system.map_or(vec![], |system| reader.likely_sources(&own, system)) {
            sources.push(is_short(source).then(|| reader.equality(source, limit))??);
            pace.after(1000 * sources[sources.len() - 1].0.len()).ok()?;
        }
        sources.extend(multiples(&own, &sources)?);
        let constant = |sum: &mut Polynomial| sum.0.remove(&[][..]).unwrap_or_default();
        let (own_constant, constants) =
            (constant(&mut own), Vec::from_iter(sources.iter_mut().map(constant)));
        let mut entries = Vec::from_iter(own.0.into_iter().map(|(symbols, a)| (symbols, (None, a))));
        for (index, source) in sources.into_iter().enumerate() {
            entries.extend(source.0.into_iter().map(|(symbols, a)| (symbols, (Some(index), a))));
        }
        let mut equations = vec![];
        for (_, row) in grouped(entries) {
            let mut equation = Equation::default();
            for (index, a) in row {
                match index {
                    Some(index) => equation.set(index, a),
                    None => equation.right = a,
                }
            }
            equations.push(equation);
        }
        let weights = solve(equations, &vec![1.0; constants.len()], &block.budget)?;
        Some(
            weights
                .iter()
                .zip(constants)
                .fold(own_constant, |rest, (weight, constant)| rest - weight * constant),
        )
    };
    value_at_solutions().is_some_and(|value| table.rows[row].range.encloses(enclose(&value)))
}
