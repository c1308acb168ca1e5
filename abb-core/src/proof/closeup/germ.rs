//! A value by its leading behaviour as `t` falls from 1 to 0: `Σ c tᵃ Lᵇ` with `L = 1 - ln t`.
//!
//! At each point the value is that sum for some `c`, `a` and `b` of each term's intervals, which may
//! differ from point to point. So a term can also stand for anything between two powers, or beyond one.
//! Nothing is neglected: a series that is cut short keeps its rest in the last coefficient.

use super::piece::{Form, Value};
use super::smooth::{Smooth, power, whole};
use crate::Interval;
use crate::model::blueprint::Handle;

/// More terms let more of them cancel, and cost their square in time.
const MOST_TERMS: usize = 6;
/// Higher powers of a sum are bounded by its leading behaviour, not multiplied out.
const HIGHEST_EXPANDED_POWER: f64 = 16.0;
/// `ln L` is this multiple of `√L`, since `ln L <= 2 √L / e`.
const LOGARITHM_IN_ROOTS: Interval = Interval::new(0.0, 0.74);

/// `tᵃ Lᵇ`, which is above 0.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Growth {
    a: Interval,
    b: Interval,
}

/// An upper bound on `tᵃ Lᵇ = exp(a - a L) Lᵇ` for `L >= 1`. It falls from the start unless `b > a`, and
/// then has its peak at `L = b / a`.
fn peak(a: f64, b: f64) -> f64 {
    if a < 0.0 || b == f64::INFINITY || (a == 0.0 && b > 0.0) {
        f64::INFINITY
    } else if b <= a {
        1.0
    } else {
        let (a, b) = (Interval::point(a), Interval::point(b));
        (a - b + b * (b / a).ln()).exp().hi
    }
}

impl Growth {
    const ONE: Self = Self::exactly(0.0, 0.0);
    const L: Self = Self::exactly(0.0, 1.0);

    const fn exactly(a: f64, b: f64) -> Self {
        Self { a: Interval::point(a), b: Interval::point(b) }
    }

    fn over(self, other: Self) -> Self {
        Self { a: self.a - other.a, b: self.b - other.b }
    }

    /// It falls with `a`, and rises with `b`.
    fn range(self) -> Interval {
        let least = Interval::new(1.0, peak(-self.a.hi, -self.b.lo)).recip().lo;
        Interval::new(least, peak(self.a.lo, self.b.hi))
    }
}

#[derive(Clone, Copy, Debug)]
struct Term {
    c: Interval,
    growth: Growth,
}

impl Term {
    fn times(self, other: Self) -> Self {
        let growth = Growth { a: self.growth.a + other.growth.a, b: self.growth.b + other.growth.b };
        Self { c: self.c * other.c, growth }
    }

    fn power(self, p: Interval) -> Self {
        Self { c: power(self.c, p), growth: Growth { a: self.growth.a * p, b: self.growth.b * p } }
    }

    /// Whether the two add up to one term. With inexact exponents they do if their signs agree: the sum
    /// then lies between the values for one's exponents and for the other's, so some between give it.
    fn joins(self, other: Self) -> bool {
        let signs = self.c.hull(other.c);
        let is_exact = self.growth.a.is_point() && self.growth.b.is_point();
        self.growth == other.growth && (is_exact || signs.lo >= 0.0 || signs.hi <= 0.0)
    }
}

/// The range of the terms' sum, divided by the growth of the one at `pivot`.
fn factor(terms: &[Term], pivot: usize) -> Interval {
    let share = |(place, term): (usize, &Term)| match place == pivot {
        true => term.c,
        false => term.c * term.growth.over(terms[pivot].growth).range(),
    };
    terms.iter().enumerate().map(share).sum()
}

/// The terms, with those that grow fastest first.
#[derive(Clone, Debug)]
pub struct Germ(Vec<Term>);

impl Germ {
    fn new(terms: impl IntoIterator<Item = Term>) -> Self {
        let mut terms: Vec<Term> = terms.into_iter().collect();
        let order = |term: &Term| [term.growth.a.lo + 0.0, 0.0 - term.growth.b.hi];
        terms.sort_by(|x, y| order(x)[0].total_cmp(&order(y)[0]).then(order(x)[1].total_cmp(&order(y)[1])));
        terms.dedup_by(|later, earlier| {
            let joins = later.joins(*earlier);
            if joins {
                earlier.c += later.c;
            }
            joins
        });
        terms.retain(|term| term.c != Interval::ZERO);
        if terms.len() > MOST_TERMS {
            terms[MOST_TERMS - 1].c = factor(&terms[MOST_TERMS - 1..], 0);
            terms.truncate(MOST_TERMS);
        }
        terms.shrink_to_fit();
        Self(terms)
    }

    /// `centre + c tᵃ Lᵇ`.
    pub fn offset(centre: f64, c: Interval, [a, b]: [f64; 2]) -> Self {
        Self::new([Term { c: centre.into(), growth: Growth::ONE }, Term { c, growth: Growth::exactly(a, b) }])
    }

    fn times(&self, other: &Self) -> Self {
        Self::new(self.0.iter().flat_map(|x| other.0.iter().map(|&y| x.times(y))))
    }

    fn square(&self) -> Self {
        let row = |(place, &x): (usize, &Term)| {
            let twice = Term { c: x.c * 2.0, ..x };
            self.0[..place].iter().map(move |&y| twice.times(y)).chain([x.power(2.0.into())])
        };
        Self::new(self.0.iter().enumerate().flat_map(row))
    }

    fn whole_power(&self, n: u32) -> Self {
        match n {
            0 => Self::constant(Interval::ONE),
            1 => self.clone(),
            _ if n.is_multiple_of(2) => self.whole_power(n / 2).square(),
            _ => self.whole_power(n - 1).times(self),
        }
    }

    /// By Taylor's theorem about the constant term, for a value within `range`.
    fn expand(&self, f: Smooth, range: Interval) -> Option<Self> {
        let (constant, rest): (Vec<Term>, _) = self.0.iter().partition(|term| term.growth == Growth::ONE);
        let (centre, rest) = (constant.iter().map(|term| term.c).sum::<Interval>(), Self(rest));
        let between = Some(centre.hull(range)).filter(|&x| x.is_bounded() && f.is_analytic_on(x))?;
        let [value, slope, bend, _] = f.coefficients(centre);
        let powers = [rest.whole_power(0), rest.clone(), rest.square(), rest.whole_power(3)];
        let scaled = |(power, c): (Self, Interval)| {
            power.0.into_iter().map(move |term| Term { c: term.c * c, ..term })
        };
        Some(Self::new(
            powers.into_iter().zip([value, slope, bend, f.coefficients(between)[3]]).flat_map(scaled),
        ))
    }

    /// A value that is not negative, as a growth times a germ; and the range of that germ.
    fn leading(&self, range: Interval) -> (Growth, Self, Interval) {
        if let Some(first) = self.0.first()
            && let own = factor(&self.0, 0).intersect(if first.growth == Growth::ONE {
                range
            } else {
                Interval::ENTIRE
            })
            && own.hull(first.c).lo > 0.0
            && own.is_bounded()
            && !own.is_empty()
        {
            let rest =
                self.0[1..].iter().map(|term| Term { growth: term.growth.over(first.growth), ..*term });
            return (first.growth, Self::new(rest.chain([Term { c: first.c, growth: Growth::ONE }])), own);
        }
        // The value lies between a term from below and one from above, so it is some term between them.
        let terms =
            (0..self.0.len()).map(|pivot| Term { c: factor(&self.0, pivot), growth: self.0[pivot].growth });
        let terms: Vec<Term> = terms.chain([Term { c: range, growth: Growth::ONE }]).collect();
        let below = terms.iter().find(|term| term.c.lo > 0.0);
        let above = terms.iter().find(|term| term.c.hi < f64::INFINITY && term.c.hi >= 0.0);
        let (c, growth) = match (below, above) {
            (Some(low), Some(high)) => {
                let (a, b) = (low.growth.a.hull(high.growth.a), low.growth.b.hull(high.growth.b));
                (Interval::point(low.c.lo).hull(high.c.hi.into()), Growth { a, b })
            }
            (Some(only), None) | (None, Some(only)) => {
                (only.c.intersect(Interval::NON_NEGATIVE), only.growth)
            }
            (None, None) => (Interval::NON_NEGATIVE, Growth::ONE),
        };
        (growth, Self::constant(c), c)
    }

    /// `f` of a germ within `range`, where `f` is defined on some of that.
    fn bounded(&self, f: Smooth, range: Interval) -> Option<Self> {
        self.expand(f, range).or_else(|| Some(f.on(range)).filter(|y| !y.is_empty()).map(Self::constant))
    }

    fn power(&self, p: Interval, range: Interval) -> Option<Self> {
        match whole(p) {
            Some(n) if n > 0.0 && self.0.len() == 1 => Some(Self::new([self.0[0].power(p)])),
            Some(n) if (0.0..=HIGHEST_EXPANDED_POWER).contains(&n) => Some(self.whole_power(n as u32)),
            Some(n) if range.lo < 0.0 && range.hi <= 0.0 => {
                let mirrored = self.negated().power(p, -range)?;
                Some(if n % 2.0 == 0.0 { mirrored } else { mirrored.negated() })
            }
            // A negative base needs a whole exponent.
            _ if range.lo >= 0.0 || p.lo.ceil() > p.hi => {
                let (growth, rest, range) = self.leading(range.intersect(Interval::NON_NEGATIVE));
                let outer = Self(vec![Term {
                    c: Interval::ONE,
                    growth: Growth { a: growth.a * p, b: growth.b * p },
                }]);
                Some(outer.times(&rest.bounded(Smooth::Power(p), range)?))
            }
            _ => None,
        }
    }

    /// `ln(tᵃ Lᵇ) = a - a L + b ln L`.
    fn ln(&self, range: Interval) -> Option<Self> {
        let (Growth { a, b }, rest, range) = self.leading(range.intersect(Interval::NON_NEGATIVE));
        let outer = [(a, Growth::ONE), (-a, Growth::L), (b * LOGARITHM_IN_ROOTS, Growth::exactly(0.0, 0.5))];
        let outer = outer.map(|(c, growth)| Term { c, growth });
        Some(Self::new(rest.bounded(Smooth::Ln, range)?.0.into_iter().chain(outer)))
    }

    /// The terms without a bound add up to some multiple `k L`, and `exp(k L) = eᵏ t⁻ᵏ`.
    fn exp(&self, range: Interval) -> Option<Self> {
        let (small, large): (Vec<Term>, Vec<Term>) =
            self.0.iter().partition(|term| term.growth.range().is_bounded());
        if large.is_empty() {
            return self.expand(Smooth::Exp, range);
        }
        let per_l = |terms: &[Term]| {
            Self(terms.iter().map(|term| Term { growth: term.growth.over(Growth::L), ..*term }).collect())
                .range()
        };
        let k = Some(per_l(&large)).filter(|k| !k.is_empty())?;
        // The factor eᵏ goes in with the rest, which it may balance.
        let small = Self(small).sum(&Self::constant(k));
        let outer = Self(vec![Term { c: Interval::ONE, growth: Growth { a: -k, b: Interval::ZERO } }]);
        Some(outer.times(&small.bounded(Smooth::Exp, small.range())?))
    }
}

impl Form for Germ {
    fn constant(c: Interval) -> Self {
        Self::new([Term { c, growth: Growth::ONE }])
    }

    fn opaque(_: Handle, range: Interval) -> Self {
        Self::constant(range)
    }

    fn sum(&self, other: &Self) -> Self {
        Self::new(self.0.iter().chain(&other.0).copied())
    }

    fn negated(&self) -> Self {
        Self(self.0.iter().map(|term| Term { c: -term.c, ..*term }).collect())
    }

    fn product(_: Handle, x: &Value<Self>, y: &Value<Self>) -> Self {
        x.form.times(&y.form)
    }

    fn function(_: Handle, f: Smooth, x: &Value<Self>) -> Option<Self> {
        match f {
            _ if x.form.0.iter().all(|term| term.growth == Growth::ONE) => None,
            Smooth::Power(p) => x.form.power(p, x.range),
            Smooth::Ln => x.form.ln(x.range),
            Smooth::Exp => x.form.exp(x.range),
            Smooth::Sinh | Smooth::Cosh if !x.form.range().is_bounded() => {
                let (rising, falling) = (x.form.exp(x.range)?, x.form.negated().exp(-x.range)?);
                let twice = rising.sum(&if f == Smooth::Cosh { falling } else { falling.negated() });
                Some(twice.times(&Self::constant(0.5.into())))
            }
            _ => x.form.expand(f, x.range),
        }
    }

    /// Each term in turn is taken out of the sum, and the others are bounded against it.
    fn range(&self) -> Interval {
        let plain: Interval = self.0.iter().map(|term| term.c * term.growth.range()).sum();
        let about = |pivot: usize| factor(&self.0, pivot) * self.0[pivot].growth.range();
        (0..self.0.len()).map(about).fold(plain, Interval::intersect)
    }

    fn is_nonzero(&self) -> bool {
        (0..self.0.len()).any(|pivot| !factor(&self.0, pivot).contains(0.0))
    }

    fn is_spent(&self, range: Interval) -> bool {
        range.is_point()
            || matches!(self.0[..], [Term { growth: Growth::ONE, .. }])
            || (range != Interval::ENTIRE && self.range() == Interval::ENTIRE)
    }
}
