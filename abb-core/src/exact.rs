//! Linear equations in fractions, for the proofs in which something must be exactly 0.

use crate::Interval;
use crate::budget::Budget;
use num_traits::{ToPrimitive, Zero};
use std::collections::BTreeMap;

pub type Fraction = num_rational::BigRational;

/// An elimination gives up after this much work, counted in the squared words of its results. That is
/// some milliseconds, and bounds its memory too.
const MOST_WORK: u64 = 200_000;

/// The number, if the interval is only one.
pub fn fraction(x: Interval) -> Option<Fraction> {
    x.is_point().then(|| Fraction::from_float(x.lo))?
}

/// The conversion only suggests the ends, and comparisons confirm them.
pub fn enclose(x: &Fraction) -> Interval {
    let near = x.to_f64().unwrap_or(0.0);
    let end = |tried: [f64; 2], holds: fn(&Fraction, &Fraction) -> bool| {
        tried.into_iter().find(|&end| Fraction::from_float(end).is_some_and(|end| holds(&end, x)))
    };
    let lo = end([near, near.next_down()], Fraction::le).unwrap_or(f64::NEG_INFINITY);
    Interval::new(lo, end([near, near.next_up()], Fraction::ge).unwrap_or(f64::INFINITY))
}

/// `Σ coefficient * unknown = right`. No coefficient is 0.
#[derive(Clone, Default)]
pub struct Equation {
    pub coefficients: BTreeMap<usize, Fraction>,
    pub right: Fraction,
}

/// Counts an elimination's work.
pub struct Meter<'a> {
    budget: &'a Budget,
    work: u64,
}

impl<'a> Meter<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        Self { budget, work: 0 }
    }

    /// `target -= x * y`. `None` if it is time to give up.
    fn take(&mut self, target: &mut Fraction, x: &Fraction, y: &Fraction) -> Option<()> {
        *target -= x * y;
        self.work += (1 + (target.numer().bits() + target.denom().bits()) / 64).pow(2);
        (self.work < MOST_WORK && !self.budget.is_over()).then_some(())
    }
}

impl Equation {
    pub fn set(&mut self, unknown: usize, coefficient: Fraction) {
        match coefficient.is_zero() {
            true => self.coefficients.remove(&unknown),
            false => self.coefficients.insert(unknown, coefficient),
        };
    }

    /// Takes off the multiple of `pivot` that leaves this without `unknown`, which `pivot` must have.
    pub fn eliminate(&mut self, unknown: usize, pivot: &Self, meter: &mut Meter) -> Option<()> {
        let Some(own) = self.coefficients.get(&unknown) else { return Some(()) };
        let factor = own / &pivot.coefficients[&unknown];
        for (&other, coefficient) in &pivot.coefficients {
            let mut rest = self.coefficients.remove(&other).unwrap_or_default();
            meter.take(&mut rest, &factor, coefficient)?;
            self.set(other, rest);
        }
        meter.take(&mut self.right, &factor, &pivot.right)
    }
}

/// A solution in which the unknowns that are not needed are 0. Those with a large `weight` are used first.
/// `None` if there is none, or if it costs too much.
pub fn solve(mut equations: Vec<Equation>, weights: &[f64], budget: &Budget) -> Option<Vec<Fraction>> {
    let (mut meter, mut pivots) = (Meter::new(budget), vec![]);
    if equations.iter().all(|equation| equation.right.is_zero()) {
        equations.clear();
    }
    // The shortest first, which keeps the others short.
    while let Some(shortest) = (0..equations.len()).min_by_key(|&place| equations[place].coefficients.len()) {
        let pivot = equations.swap_remove(shortest);
        let size = |(&unknown, x): (&usize, &Fraction)| {
            (unknown, (x.to_f64().unwrap_or(0.0) * weights[unknown]).abs())
        };
        match pivot.coefficients.iter().map(size).max_by(|x, y| x.1.total_cmp(&y.1)) {
            Some((unknown, _)) => {
                equations.iter_mut().try_for_each(|other| other.eliminate(unknown, &pivot, &mut meter))?;
                pivots.push((unknown, pivot));
                equations.retain(|other| !(other.coefficients.is_empty() && other.right.is_zero()));
            }
            None => pivot.right.is_zero().then_some(())?,
        }
    }
    let mut solution = vec![Fraction::zero(); weights.len()];
    for (unknown, Equation { coefficients, mut right }) in pivots.into_iter().rev() {
        coefficients.iter().try_for_each(|(&other, x)| meter.take(&mut right, x, &solution[other]))?;
        solution[unknown] = right / &coefficients[&unknown];
    }
    Some(solution)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn number(x: f64) -> Fraction {
        fraction(x.into()).unwrap()
    }

    #[test]
    fn solutions_satisfy_dependent_equations_and_a_clash_has_none() {
        let (mut random, budget) = (fastrand::Rng::with_seed(3), Budget::new(None, None, 1));
        for _ in 0..50 {
            let planted: Vec<Fraction> = (0..4).map(|_| number(random.f64()) / number(7.0)).collect();
            let left = |equation: &Equation, x: &[Fraction]| {
                equation.coefficients.iter().map(|(&i, a)| a * &x[i]).sum()
            };
            let mut equations = vec![Equation::default(); random.usize(1..7)];
            for equation in &mut equations {
                (0..4).for_each(|i| equation.set(i, number(f64::from(random.i8(-2..3)) * 0.1)));
                equation.right = left(equation, &planted);
            }
            let solution = solve(equations.clone(), &[1.0; 4], &budget).unwrap();
            assert!(equations.iter().all(|equation| equation.right == left(equation, &solution)));
            equations.push(Equation { right: &equations[0].right + number(1e-300), ..equations[0].clone() });
            assert!(solve(equations, &[1.0; 4], &budget).is_none());
        }
    }

    #[test]
    fn enclosures_are_tight() {
        let third = enclose(&(number(1.0) / number(3.0)));
        assert_eq!((third.lo, third.hi), (1.0 / 3.0, (1.0f64 / 3.0).next_up()));
        assert_eq!(enclose(&number(0.1)), 0.1.into());
        assert_eq!(enclose(&(number(1e-300) * number(1e-300))), Interval::new(0.0, 5e-324));
        assert!(enclose(&(number(1e300) * number(1e300))).hi.is_infinite());
    }
}
