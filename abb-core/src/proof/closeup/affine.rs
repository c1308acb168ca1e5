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
/// How often the multipliers are improved. Further steps seldom gain.
const MOST_STEPS: usize = 4;
/// Often only two steps together gain. Those are tried where the conditions have no more parts than this.
const MOST_FOR_LOOKING_AHEAD: usize = 8;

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
    pub fn least<'a>(&self, conditions: impl Iterator<Item = &'a (Self, Interval)>) -> f64 {
        let conditions: Vec<&(Self, Interval)> = conditions.collect();
        let looks_ahead = conditions.iter().map(|condition| condition.0.parts.len()).sum::<usize>()
            <= MOST_FOR_LOOKING_AHEAD;
        let mut best = Combination {
            rest: self.clone(),
            multipliers: vec![Interval::ZERO; conditions.len()],
            bound: self.range().lo,
        };
        for _ in 0..MOST_STEPS {
            let mut tried = best.steps(&conditions);
            if looks_ahead {
                tried.extend(Vec::from_iter(tried.iter().flat_map(|first| first.steps(&conditions))));
            }
            match tried.into_iter().max_by(|x, y| x.bound.total_cmp(&y.bound)) {
                Some(better) if better.bound > best.bound => best = better,
                _ => break,
            }
        }
        best.bound
    }
}

/// A form as `rest + Σ y g`, and the bound that this gives.
struct Combination {
    rest: Affine,
    multipliers: Vec<Interval>,
    bound: f64,
}

impl Combination {
    /// Each change of one multiplier that makes a coefficient of the rest 0.
    fn steps(&self, conditions: &[&(Affine, Interval)]) -> Vec<Self> {
        let step = |(index, part): (usize, &Part)| {
            let own = self.rest.parts.iter().find(|own| own.symbol == part.symbol)?;
            let step =
                Some(own.coefficient.mid() / part.coefficient.mid()).filter(|step| step.is_normal())?;
            let (rest, mut multipliers) =
                (self.rest.plus((-step).into(), &conditions[index].0), self.multipliers.clone());
            multipliers[index] += step;
            let taken: Interval =
                multipliers.iter().zip(conditions).map(|(&y, condition)| y * condition.1).sum();
            Some(Self { bound: (rest.range() + taken).lo, rest, multipliers })
        };
        let parts = conditions
            .iter()
            .enumerate()
            .flat_map(|(index, g)| g.0.parts.iter().map(move |part| (index, part)));
        parts.filter_map(step).collect()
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
