//! What is known of each value on one piece of a box: a range, and a form that says more.
//!
//! Every claim about a value holds at each point of the piece where that value is defined. An empty
//! range says that there is no such point.

use super::smooth::{Smooth, whole};
use crate::Interval;
use crate::model::blueprint::Handle;
use rustc_hash::FxHashMap;

/// No piece is cut into more cases than two to this power.
const MOST_FORKS: usize = 5;

/// The powers of an exponential beyond this soon overflow.
const LARGE_EXPONENT: f64 = 64.0;

/// A way to write a value that keeps some of how it depends on others.
pub trait Form: Clone + 'static {
    /// For a value that is some number of `range` at each point.
    fn constant(range: Interval) -> Self;
    /// The same for the value `own`, which others may refer to.
    fn opaque(own: Handle, range: Interval) -> Self;
    fn sum(&self, other: &Self) -> Self;
    fn negated(&self) -> Self;
    fn product(own: Handle, x: &Value<Self>, y: &Value<Self>) -> Self;
    fn function(own: Handle, f: Smooth, x: &Value<Self>) -> Option<Self>;
    fn range(&self) -> Interval;
    /// Whether the value is never 0, though its range may reach that.
    fn is_nonzero(&self) -> bool;
    /// Whether a value with this range, all that is known, is better off opaque.
    fn is_spent(&self, range: Interval) -> bool;
}

/// A set of signs.
#[derive(Clone, Copy, PartialEq)]
pub struct Signs(u8);

impl Signs {
    pub const NEGATIVE: Self = Self(1);
    pub const ZERO: Self = Self(2);
    pub const POSITIVE: Self = Self(4);
    pub const AT_MOST_ZERO: Self = Self(3);
    pub const AT_LEAST_ZERO: Self = Self(6);

    pub fn mirrored(self) -> Self {
        Self(self.0 & 2 | self.0 >> 2 | (self.0 & 1) << 2)
    }

    fn hull(self) -> Interval {
        let end = |sign: Self, end: f64| if self.0 & sign.0 == 0 { 0.0 } else { end };
        Interval::new(end(Self::NEGATIVE, f64::NEG_INFINITY), end(Self::POSITIVE, f64::INFINITY))
    }
}

/// How a value came about. Two values with one origin are the same function.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Origin {
    Variable(u32),
    /// The bits of an exact number.
    Number(u64),
    Sum(Handle, Handle),
    Negation(Handle),
    Product(Handle, Handle),
    Power(Handle, Handle),
    Function(std::mem::Discriminant<Smooth>, Handle),
    /// No other value is known to be the same. Equal enclosures of two constants prove nothing.
    Own([Option<Handle>; 2]),
}

impl Origin {
    pub fn operands(self) -> impl Iterator<Item = Handle> {
        let operands = match self {
            Self::Variable(_) | Self::Number(_) => [None; 2],
            Self::Negation(x) | Self::Function(_, x) => [Some(x), None],
            Self::Sum(x, y) | Self::Product(x, y) | Self::Power(x, y) => [Some(x), Some(y)],
            Self::Own(operands) => operands,
        };
        operands.into_iter().flatten()
    }
}

#[derive(Clone)]
pub struct Value<F> {
    pub range: Interval,
    pub form: F,
    pub is_nonzero: bool,
    /// Whether it is defined at every point of the piece.
    pub is_total: bool,
    pub origin: Origin,
    /// How many calls the kernels had made before the one that gave it.
    pub call: u32,
}

impl<F> Value<F> {
    fn signs(&self) -> Signs {
        let has = [self.range.lo < 0.0, self.range.contains(0.0) && !self.is_nonzero, self.range.hi > 0.0];
        Signs(u8::from(has[0]) | u8::from(has[1]) << 1 | u8::from(has[2]) << 2)
    }

    pub fn is(&self, signs: Signs) -> bool {
        self.signs().0 & !signs.0 == 0
    }
}

pub struct Piece<F> {
    values: Vec<Value<F>>,
    by_origin: FxHashMap<Origin, Handle>,
    /// The answer at each fork of this case, and how many have been reached.
    answers: Vec<bool>,
    forks: usize,
    /// What those answers say: each form is in its range.
    pub conditions: Vec<(F, Interval)>,
    /// The values that may be 0 where that is singular, and those that grow too fast to have a bound.
    pub singular: Vec<Handle>,
    pub explosive: Vec<Handle>,
    pub calls: u32,
}

impl<F> std::ops::Index<Handle> for Piece<F> {
    type Output = Value<F>;

    fn index(&self, handle: Handle) -> &Value<F> {
        &self.values[handle as usize]
    }
}

impl<F: Form> Piece<F> {
    /// The first case.
    pub fn new() -> Self {
        let (values, by_origin, answers, conditions, singular, explosive) = Default::default();
        Self { values, by_origin, answers, forks: 0, conditions, singular, explosive, calls: 0 }
    }

    /// Forgets the values, and goes on to the next case if there is one. The same calls must follow, so
    /// that they reach the same forks. Then the cases together hold every point.
    pub fn next_case(&mut self) -> bool {
        assert_eq!(self.forks, self.answers.len(), "a case repeats the forks of the last");
        while self.answers.pop_if(|answer| !*answer).is_some() {}
        let answers = std::mem::take(&mut self.answers);
        *self = Self { answers, ..Self::new() };
        self.answers.last_mut().map(|answer| *answer = false).is_some()
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    /// Takes another range that holds the value.
    pub fn restrict(&mut self, x: Handle, range: Interval) -> Handle {
        let value = &mut self.values[x as usize];
        value.range = value.range.intersect(range);
        if value.range == Interval::ZERO && value.is_nonzero {
            value.range = Interval::EMPTY;
        }
        value.is_nonzero |= !value.range.contains(0.0);
        if value.range.is_empty() {
            value.form = F::constant(Interval::ENTIRE);
        } else if value.form.is_spent(value.range) {
            value.form = F::opaque(x, value.range);
        }
        x
    }

    /// Takes another form of the value.
    pub fn rewrite(&mut self, x: Handle, form: F) {
        self.values[x as usize].form = form;
    }

    /// Whether the value has one of these signs. If that differs from point to point, the piece forks:
    /// this case keeps the points of one answer. A value that may be undefined has no sign to sort all
    /// points by, so then, and after too many forks, there is no answer.
    pub fn has(&mut self, x: Handle, signs: Signs) -> Option<bool> {
        let own = self[x].signs();
        let (yes, no) = (Signs(own.0 & signs.0), Signs(own.0 & !signs.0));
        if yes.0 == 0 || no.0 == 0 {
            return Some(no.0 == 0);
        }
        if !self[x].is_total || self.forks == MOST_FORKS {
            return None;
        }
        if self.forks == self.answers.len() {
            self.answers.push(true);
        }
        let answer = self.answers[self.forks];
        let kept = if answer { yes } else { no };
        self.forks += 1;
        self.conditions.push((self[x].form.clone(), kept.hull()));
        self.values[x as usize].is_nonzero |= kept.0 & Signs::ZERO.0 == 0;
        self.restrict(x, kept.hull());
        Some(answer)
    }

    /// Whether the value is at least 0, or else at most 0.
    pub fn is_upper_side(&mut self, x: Handle) -> Option<bool> {
        if self[x].is(Signs::AT_MOST_ZERO) { Some(false) } else { self.has(x, Signs::AT_LEAST_ZERO) }
    }

    /// The value of this origin, which is made if it is new. `is_total` speaks of the operation alone.
    fn intern(
        &mut self,
        origin: Origin,
        range: Interval,
        [is_nonzero, is_total]: [bool; 2],
        form: impl FnOnce(&Self, Handle) -> Option<F>,
    ) -> Handle {
        let own = self.values.len() as Handle;
        if !matches!(origin, Origin::Own(_)) {
            match *self.by_origin.entry(origin).or_insert(own) {
                earlier if earlier != own => return self.restrict(earlier, range),
                _ => {}
            }
        }
        let form = match range.is_empty() {
            true => F::constant(Interval::ENTIRE),
            false => form(self, own).unwrap_or_else(|| F::opaque(own, range)),
        };
        let (is_nonzero, by_form) = (is_nonzero || form.is_nonzero(), form.range());
        let is_total = is_total && origin.operands().all(|operand| self[operand].is_total);
        self.values.push(Value { range, form, is_nonzero, is_total, origin, call: self.calls });
        self.restrict(own, by_form)
    }

    pub fn variable(&mut self, index: u32, range: Interval, form: Option<F>) -> Handle {
        self.intern(Origin::Variable(index), range, [false, true], |_, _| form)
    }

    pub fn constant(&mut self, c: Interval) -> Handle {
        let origin =
            if c.is_point() { Origin::Number((c.lo + 0.0).to_bits()) } else { Origin::Own([None; 2]) };
        self.intern(origin, c, [false, true], |_, _| Some(F::constant(c)))
    }

    /// A value of which only a range is known. It is defined only where both operands are.
    pub fn opaque(&mut self, range: Interval, x: Handle, y: Handle) -> Handle {
        let range =
            if self[x].range.is_empty() || self[y].range.is_empty() { Interval::EMPTY } else { range };
        self.intern(Origin::Own([Some(x), Some(y)]), range, [false; 2], |_, _| None)
    }

    /// The value of which `x` and `y` are two forms, and which is defined where both are.
    pub fn agreement(&mut self, x: Handle, y: Handle) -> Handle {
        let (origin, range) = (Origin::Own([Some(x), Some(y)]), self[x].range.intersect(self[y].range));
        self.intern(origin, range, [false, true], |piece, _| Some(piece[x].form.clone()))
    }

    pub fn sum(&mut self, x: Handle, y: Handle) -> Handle {
        let is_zero = |x: Handle| self[x].origin == Origin::Number(0);
        if is_zero(x) || is_zero(y) {
            return if is_zero(x) { y } else { x };
        }
        let (origin, range) = (Origin::Sum(x.min(y), x.max(y)), self[x].range + self[y].range);
        self.intern(origin, range, [false, true], |piece, _| Some(piece[x].form.sum(&piece[y].form)))
    }

    pub fn negation(&mut self, x: Handle) -> Handle {
        let facts = [self[x].is_nonzero, true];
        self.intern(Origin::Negation(x), -self[x].range, facts, |piece, _| Some(piece[x].form.negated()))
    }

    pub fn product(&mut self, x: Handle, y: Handle) -> Handle {
        match self[y].origin {
            Origin::Number(bits) if bits == 1f64.to_bits() => return x,
            Origin::Number(bits) if bits == (-1f64).to_bits() => return self.negation(x),
            _ => {}
        }
        let (origin, range) = (Origin::Product(x.min(y), x.max(y)), self[x].range * self[y].range);
        let facts = [self[x].is_nonzero && self[y].is_nonzero, true];
        self.intern(origin, range, facts, |piece, own| Some(F::product(own, &piece[x], &piece[y])))
    }

    /// `xʸ`, where the form knows no more of `y` than its range.
    pub fn power(&mut self, x: Handle, y: Handle) -> Handle {
        let (p, is_whole) = (self[y].range, whole(self[y].range).is_some());
        let is_polynomial = is_whole && p.lo >= 0.0;
        if !is_polynomial && self[x].range.contains(0.0) {
            self.singular.push(x);
            // The two sides of a pole are far apart.
            _ = p.lo < 0.0 && self.is_upper_side(x).is_some();
        }
        let (base, f) = (&self[x], Smooth::Power(p));
        let is_total = (is_whole || base.is(Signs::AT_LEAST_ZERO)) && (p.lo >= 0.0 || base.is_nonzero);
        let facts = [base.is_nonzero || p.hi < 0.0, is_total];
        self.intern(Origin::Power(x, y), f.on(base.range), facts, |piece, own| F::function(own, f, &piece[x]))
    }

    /// Any function but a power.
    pub fn function(&mut self, f: Smooth, x: Handle) -> Handle {
        let (argument, range) = (self[x].range, f.on(self[x].range));
        if f == Smooth::Ln && argument.contains(0.0) {
            self.singular.push(x);
        }
        let is_explosive = matches!(f, Smooth::Exp | Smooth::Sinh | Smooth::Cosh);
        if is_explosive && argument.magnitude() > LARGE_EXPONENT {
            self.explosive.push(x);
        }
        let is_total = f.is_analytic_on(argument) || (f == Smooth::Ln && self[x].is(Signs::POSITIVE));
        let origin = Origin::Function(std::mem::discriminant(&f), x);
        self.intern(origin, range, [f == Smooth::Exp, is_total], |piece, own| F::function(own, f, &piece[x]))
    }
}
