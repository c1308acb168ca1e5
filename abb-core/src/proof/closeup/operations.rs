//! The arithmetic in which kernels run on a [`Piece`]: each of their operations in terms of its few.

use super::piece::{Form, Piece, Signs};
use super::smooth::Smooth;
use crate::Interval;
use crate::lanes::{FIRST_LANE, Function, Lanes, Operations};
use crate::model::blueprint::Handle;
use std::cell::RefCell;

const TRUTH: Interval = Interval::new(0.0, 1.0);

/// What to do with the result of one of the kernels' calls, given by its number.
pub type Hook<F> = (u32, Box<dyn Fn(&mut Piece<F>, Handle)>);

pub struct Arithmetic<F> {
    pub piece: RefCell<Piece<F>>,
    pub hook: Option<Hook<F>>,
}

impl<F: Form> Arithmetic<F> {
    fn call(&self, operation: impl FnOnce(&mut Piece<F>) -> Handle) -> Handle {
        let piece = &mut *self.piece.borrow_mut();
        let result = operation(piece);
        self.hook.as_ref().filter(|hook| hook.0 == piece.calls).inspect(|hook| hook.1(piece, result));
        piece.calls += 1;
        result
    }
}

impl<F: Form> Piece<F> {
    fn with(
        &mut self,
        operation: fn(&mut Self, Handle, Handle) -> Handle,
        x: Handle,
        c: impl Into<Interval>,
    ) -> Handle {
        let c = self.constant(c.into());
        operation(self, x, c)
    }

    fn difference(&mut self, x: Handle, y: Handle) -> Handle {
        let minus = self.negation(y);
        self.sum(x, minus)
    }

    fn quotient(&mut self, x: Handle, y: Handle) -> Handle {
        let (inverse, range) = (self.with(Self::power, y, -1.0), self[x].range / self[y].range);
        let product = self.product(x, inverse);
        self.restrict(product, range)
    }

    /// `x - y` or `y - x`, the same whichever is asked for, and whether it is the latter.
    fn distance(&mut self, x: Handle, y: Handle) -> (Handle, bool) {
        let is_swapped = self[x].range == Interval::ZERO || (y < x && self[y].range != Interval::ZERO);
        (if is_swapped { self.difference(y, x) } else { self.difference(x, y) }, is_swapped)
    }

    /// 1 where `x - y` has one of these signs, and 0 elsewhere.
    fn comparison(&mut self, x: Handle, y: Handle, signs: Signs) -> Handle {
        let (distance, is_swapped) = self.distance(x, y);
        match self.has(distance, if is_swapped { signs.mirrored() } else { signs }) {
            Some(holds) if !self[distance].range.is_empty() => self.constant(f64::from(holds).into()),
            _ => self.opaque(TRUTH, distance, distance),
        }
    }

    /// The greater of two values, or else the lesser.
    fn extreme(&mut self, x: Handle, y: Handle, is_max: bool) -> Handle {
        let (distance, is_swapped) = self.distance(x, y);
        match self.is_upper_side(distance).map(|is_upper| is_upper != is_swapped) {
            Some(is_x_greater) if !self[distance].range.is_empty() => {
                if is_x_greater == is_max {
                    x
                } else {
                    y
                }
            }
            _ => self.opaque(
                (if is_max { Interval::max } else { Interval::min })(self[x].range, self[y].range),
                x,
                y,
            ),
        }
    }

    fn size(&mut self, x: Handle) -> Handle {
        match self.is_upper_side(x) {
            Some(true) => x,
            Some(false) => self.negation(x),
            None => self.opaque(self[x].range.abs(), x, x),
        }
    }

    fn real_power(&mut self, x: Handle, y: Handle) -> Handle {
        let range = self[x].range.powf(self[y].range);
        if self.has(x, Signs::POSITIVE) != Some(true) {
            return self.opaque(range, x, y);
        }
        let logarithm = self.function(Smooth::Ln, x);
        let exponent = self.product(y, logarithm);
        let power = self.function(Smooth::Exp, exponent);
        self.restrict(power, range)
    }

    fn entropy(&mut self, x: Handle) -> Handle {
        let (logarithm, argument) = (self.function(Smooth::Ln, x), self[x].range);
        let product = self.product(x, logarithm);
        let range =
            if argument.is_empty() { argument } else { FIRST_LANE.x_ln_x(&Lanes::splat(argument)).range(0) };
        self.restrict(product, range)
    }

    fn choice(&mut self, condition: Handle, then: Handle, otherwise: Handle) -> Handle {
        match self[condition].range {
            Interval::EMPTY => condition,
            truth if truth.lo > 0.0 => then,
            truth if truth.hi < 1.0 => otherwise,
            _ => self.opaque(self[then].range.hull(self[otherwise].range), condition, condition),
        }
    }

    /// `ln |Γ|`, with its leading behaviour at 0 and far out.
    fn log_gamma(&mut self, x: Handle) -> Handle {
        let range = self[x].range;
        if range.is_empty() || range.lo < 0.0 || (range.lo >= 0.1 && range.hi <= 1e3) {
            return self.function(Smooth::Lgamma, x);
        }
        let logarithm = self.function(Smooth::Ln, x);
        if range.lo < 1.0 {
            let next = self.with(Self::sum, x, 1.0);
            let next = self.function(Smooth::Lgamma, next);
            return self.difference(next, logarithm);
        }
        // Stirling's formula falls short by less than `1 / 12x`.
        let rest =
            self.opaque((range * 12.0).recip().hull(Interval::ZERO) + (Interval::PI * 2.0).ln() * 0.5, x, x);
        let factor = self.with(Self::sum, x, -0.5);
        let product = self.product(factor, logarithm);
        let leading = self.difference(product, x);
        self.sum(leading, rest)
    }

    /// Each is written as another function with the same domain and values.
    fn library(&mut self, x: Handle, function: Function) -> Handle {
        let range = function.on(self[x].range);
        let result = match function {
            Function::Cbrt => match self.is_upper_side(x) {
                Some(is_upper) => {
                    let size = self.size(x);
                    let root = self.with(Self::power, size, Interval::ONE / 3.0);
                    if is_upper { root } else { self.negation(root) }
                }
                None => self.opaque(range, x, x),
            },
            Function::ExpM1 => {
                let exponential = self.function(Smooth::Exp, x);
                self.with(Self::sum, exponential, -1.0)
            }
            Function::Ln1p => {
                let argument = self.with(Self::sum, x, 1.0);
                self.function(Smooth::Ln, argument)
            }
            Function::Tan if !range.is_bounded() => {
                let (sine, cosine) = (self.function(Smooth::Sin, x), self.function(Smooth::Cos, x));
                self.quotient(sine, cosine)
            }
            Function::Acos => {
                let (angle, right) = (self.function(Smooth::Asin, x), self.constant(Interval::PI * 0.5));
                self.difference(right, angle)
            }
            Function::Tan => self.function(Smooth::Tan, x),
            Function::Asin => self.function(Smooth::Asin, x),
            Function::Atan => self.function(Smooth::Atan, x),
            Function::Sinh => self.function(Smooth::Sinh, x),
            Function::Cosh => self.function(Smooth::Cosh, x),
            Function::Tanh => self.function(Smooth::Tanh, x),
            Function::Asinh => self.function(Smooth::Asinh, x),
            // `√(x - 1)` gives it its domain.
            Function::Acosh => {
                let [below, above] = [-1.0, 1.0].map(|shift| {
                    let shifted = self.with(Self::sum, x, shift);
                    self.with(Self::power, shifted, 0.5)
                });
                let root = self.product(below, above);
                let argument = self.sum(x, root);
                self.function(Smooth::Ln, argument)
            }
            Function::Atanh => {
                let [above, below] = [x, self.negation(x)].map(|x| self.library(x, Function::Ln1p));
                let twice = self.difference(above, below);
                self.with(Self::product, twice, 0.5)
            }
            Function::Erf => self.function(Smooth::Erf, x),
            Function::Erfc => self.function(Smooth::Erfc, x),
            Function::Lgamma => self.log_gamma(x),
            Function::Floor | Function::Bell => self.opaque(range, x, x),
            Function::Digamma | Function::Trigamma => unreachable!("only derivatives have these"),
        };
        self.restrict(result, range)
    }
}

/// Defines each method as an expression of the piece and its operands' handles.
macro_rules! methods {
    ($piece:ident; $($name:ident($($x:ident),* $(; $extra:ident: $type:ty)?) = $body:expr;)*) => {$(
        fn $name(&self, $(&$x: &Handle,)* $($extra: $type)?) -> Handle {
            self.call(|$piece| $body)
        }
    )*};
}

impl<F: Form> Operations for Arithmetic<F> {
    type Number = Handle;

    methods! { piece;
        constant(; c: Interval) = piece.constant(c);
        add(x, y) = piece.sum(x, y);
        sub(x, y) = piece.difference(x, y);
        mul(x, y) = piece.product(x, y);
        div(x, y) = piece.quotient(x, y);
        neg(x) = piece.negation(x);
        shift(x; c: Interval) = piece.with(Piece::sum, x, c);
        scale(x; c: Interval) = piece.with(Piece::product, x, c);
        square(x) = piece.with(Piece::power, x, 2.0);
        recip(x) = piece.with(Piece::power, x, -1.0);
        powi(x; n: u32) = piece.with(Piece::power, x, f64::from(n));
        pow(x, y) = piece.real_power(x, y);
        pow_constant(x, y) = piece.power(x, y);
        sqrt(x) = piece.with(Piece::power, x, 0.5);
        exp(x) = piece.function(Smooth::Exp, x);
        ln(x) = piece.function(Smooth::Ln, x);
        x_ln_x(x) = piece.entropy(x);
        sin(x) = piece.function(Smooth::Sin, x);
        cos(x) = piece.function(Smooth::Cos, x);
        apply(x; function: Function) = piece.library(x, function);
        atan2(y, x) = piece.opaque(piece[y].range.atan2(piece[x].range), y, x);
        abs(x) = piece.size(x);
        sign(x) = piece.opaque(Interval::new(-1.0, 1.0), x, x);
        min(x, y) = piece.extreme(x, y, false);
        max(x, y) = piece.extreme(x, y, true);
        less(x, y) = piece.comparison(x, y, Signs::NEGATIVE);
        less_eq(x, y) = piece.comparison(x, y, Signs::AT_MOST_ZERO);
        equal(x, y) = piece.comparison(x, y, Signs::ZERO);
        below(x, y) = piece.opaque(TRUTH, x, y);
        select(condition, then, otherwise) = piece.choice(condition, then, otherwise);
        agree(x, y) = piece.agreement(x, y);
    }

    fn store(&self, place: &mut Handle, x: &Handle) {
        *place = *x;
    }

    fn store_constant(&self, place: &mut Handle, c: Interval) {
        *place = self.constant(c);
    }

    fn add_to(&self, sum: &mut Handle, x: &Handle) {
        *sum = self.add(sum, x);
    }

    fn add_scaled(&self, sum: &mut Handle, x: &Handle, c: Interval) {
        *sum = self.add(sum, &self.scale(x, c));
    }

    fn add_product(&self, sum: &mut Handle, x: &Handle, y: &Handle) {
        *sum = self.add(sum, &self.mul(x, y));
    }
}
