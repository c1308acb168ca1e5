//! Affine forms: a value as `constant + Σ coefficient * symbol`, for some numbers of those intervals.
//!
//! A symbol is what a variable or a nonlinear operation adds to its linear part. It is one number at each
//! point, whichever form has it. So what two values share cancels between them, and a bound can use a
//! condition as a linear program uses a row.

use super::piece::{Form, Value};
use super::smooth::Smooth;
use crate::Interval;
use crate::model::blueprint::Handle;

/// Beyond this many, the narrowest parts go into the constant, so that long sums take linear time.
const MOST_PARTS: usize = 32;
/// How often each multiplier is improved in turn. Further sweeps seldom gain.
const SWEEPS: usize = 2;

#[derive(Clone, Copy)]
struct Part {
    symbol: Handle,
    /// The symbol's range.
    range: Interval,
    coefficient: Interval,
}

impl Part {
    fn value(self) -> Interval {
        self.coefficient * self.range
    }
}

#[derive(Clone)]
pub struct Affine {
    constant: Interval,
    /// In order of their symbols.
    parts: Vec<Part>,
}

impl Affine {
    /// `self + factor * other`.
    fn plus(&self, factor: Interval, other: &Self) -> Self {
        let scaled = other.parts.iter().map(|part| Part { coefficient: part.coefficient * factor, ..*part });
        let mut parts: Vec<Part> = self.parts.iter().copied().chain(scaled).collect();
        parts.sort_by_key(|part| part.symbol);
        parts.dedup_by(|later, earlier| {
            let is_same = later.symbol == earlier.symbol;
            if is_same {
                earlier.coefficient += later.coefficient;
            }
            is_same
        });
        parts.retain(|part| part.coefficient != Interval::ZERO);
        let mut constant = self.constant + other.constant * factor;
        while parts.len() > MOST_PARTS {
            let width = |&place: &usize| parts[place].value().width().to_bits();
            let narrowest = (0..parts.len()).min_by_key(width).expect("there are parts");
            constant += parts.remove(narrowest).value();
        }
        Self { constant, parts }
    }

    /// `self - centre`.
    fn about(&self, centre: f64) -> Self {
        Self { constant: self.constant - centre, parts: self.parts.clone() }
    }

    /// A lower bound at the points where each of `conditions` lies in its range.
    ///
    /// For any `y`, `self = (self - Σ y g) + Σ y g`, and each `g` of the last sum is in its range. The
    /// best `y` makes some coefficient of the bracket 0, so those are the ones tried.
    pub fn least<'a>(&self, conditions: impl Iterator<Item = &'a (Self, Interval)> + Clone) -> f64 {
        let moved = |rest: &Self, step: f64, g: &Self| rest.plus((-step).into(), g);
        let mut multipliers: Vec<Interval> = conditions.clone().map(|_| Interval::ZERO).collect();
        let bound = |rest: &Self, multipliers: &[Interval]| {
            let taken = multipliers.iter().zip(conditions.clone()).map(|(&y, condition)| y * condition.1);
            (rest.range() + taken.sum::<Interval>()).lo
        };
        let (mut rest, mut best) = (self.clone(), self.range().lo);
        for _ in 0..SWEEPS {
            for (index, (g, _)) in conditions.clone().enumerate() {
                for part in &g.parts {
                    let own = rest.parts.iter().find(|own| own.symbol == part.symbol);
                    let step = own.map_or(0.0, |own| own.coefficient.mid() / part.coefficient.mid());
                    if step == 0.0 || !step.is_finite() {
                        continue;
                    }
                    let (tried, before) = (moved(&rest, step, g), multipliers[index]);
                    multipliers[index] += step;
                    match bound(&tried, &multipliers) {
                        better if better > best => (rest, best) = (tried, better),
                        _ => multipliers[index] = before,
                    }
                }
            }
        }
        best
    }
}

impl Form for Affine {
    fn constant(range: Interval) -> Self {
        Self { constant: range, parts: vec![] }
    }

    /// About its middle, so that a coefficient's rounding error counts by the width alone.
    fn opaque(own: Handle, range: Interval) -> Self {
        let centre = if range.is_bounded() { range.mid() } else { 0.0 };
        let part = Part { symbol: own, range: range - centre, coefficient: Interval::ONE };
        Self { constant: centre.into(), parts: vec![part] }
    }

    fn sum(&self, other: &Self) -> Self {
        self.plus(Interval::ONE, other)
    }

    fn negated(&self) -> Self {
        Self::constant(Interval::ZERO).plus(-Interval::ONE, self)
    }

    /// `x y = b x + a (y - b) + (x - a)(y - b)`, and the last product is the symbol.
    fn product(own: Handle, x: &Value<Self>, y: &Value<Self>) -> Self {
        let (x, y) = if x.form.parts.is_empty() { (y, x) } else { (x, y) };
        if y.form.parts.is_empty() {
            return Self::constant(Interval::ZERO).plus(y.range, &x.form);
        }
        let (a, b) = (x.range.mid(), y.range.mid());
        Self::opaque(own, (x.range - a) * (y.range - b))
            .plus(b.into(), &x.form)
            .plus(a.into(), &y.form.about(b))
    }

    /// By Taylor's theorem, with the remainder as the symbol.
    fn function(own: Handle, f: Smooth, x: &Value<Self>) -> Option<Self> {
        let centre = Some(x.range).filter(|&range| range.is_bounded() && f.is_analytic_on(range))?.mid();
        let ([value, slope, ..], [range, _, bend, _]) =
            (f.coefficients(centre.into()), f.coefficients(x.range));
        let rest = value + bend * (x.range - centre).square();
        (rest.width() < range.width()).then(|| Self::opaque(own, rest).plus(slope, &x.form.about(centre)))
    }

    fn range(&self) -> Interval {
        self.parts.iter().fold(self.constant, |sum, part| sum + part.value())
    }

    fn is_nonzero(&self) -> bool {
        false
    }

    /// Never, since a value's symbol must keep the meaning that it was made with.
    fn is_spent(&self, _: Interval) -> bool {
        false
    }
}
