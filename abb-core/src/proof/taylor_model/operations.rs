//! The arithmetic in which kernels run on forms: each of their operations by sums and products.
//!
//! Each result also gets the range that plain intervals give, with its flags.

use super::form::{Factor, Parabola};
use super::pool::Pool;
use crate::Interval;
use crate::lanes::{Backend, Flags, Function, Lanes, Operations, Pack, mask_where};
use crate::linalg::vectorized;
use crate::model::blueprint::Handle;
use std::cell::RefCell;

const ONE: Lanes = Lanes::splat(Interval::ONE);
const MINUS_ONE: Lanes = Lanes::splat(Interval::point(-1.0));
const ENTIRE: Lanes = Lanes::splat(Interval::ENTIRE);

/// A function is interpolated at the middle of its argument's range, and this share of the radius to each side.
const NODE: f64 = 0.875;
/// The most of `|s (s² - NODE²)|` on [-1, 1] is 0.2579.
const MOST_OF_NODAL_CUBIC: f64 = 0.26;
/// The same for the parabolas that are 1 at one node and 0 at the others is 1.2245.
const MOST_OF_BASIS: f64 = 1.25;
/// Between these radii, nothing that underflows in a parabola matters.
const RADII: [f64; 2] = [1e-100, 1e70];
/// The third derivatives of `erf`, and of `atan`, are largest at 0: 4 / √π, and 2.
const THIRD_OF_ERF: f64 = 2.26;
const THIRD_OF_ATAN: f64 = 2.0;

/// An enclosure of a function's third derivative but for its sign, from those of its argument and its value.
type Third<'a> = &'a dyn Fn(&Lanes, &Lanes) -> Lanes;

pub struct Arithmetic {
    pub ops: Backend,
    pub pool: RefCell<Pool>,
}

fn number(x: f64) -> Lanes {
    Lanes::splat(x.into())
}

impl Arithmetic {
    pub fn range(&self, x: Handle) -> Lanes {
        self.pool.borrow()[x].range
    }

    fn sum<const N: usize>(&self, range: &Lanes, constant: &Lanes, parts: [(Handle, &Lanes); N]) -> Handle {
        self.pool.borrow_mut().sum(range, constant, &parts.map(|(x, factor)| (x, Factor::of(factor))))
    }

    fn product(&self, range: &Lanes, x: Handle, y: Handle) -> Handle {
        self.pool.borrow_mut().make(|form, pool| form.set_product(range, &pool[x], &pool[y]))
    }

    /// A value of which only the range is known. It varies with these two.
    fn opaque(&self, range: &Lanes, x: Handle, y: Handle) -> Handle {
        self.sum(range, &ENTIRE, [(x, &ONE), (y, &ONE)])
    }

    /// `f(x)`, by the parabola through three points of `f`.
    ///
    /// Where `f` is smooth, the parabola through `m` and `m ± h` misses it at `m + d` by `f'''(ξ) d (d² - h²) / 6`,
    /// for some `ξ` among those four points. Elsewhere the error is infinite, which leaves the range.
    fn smooth(&self, x: Handle, f: &dyn Fn(&Lanes) -> Lanes, third: Third) -> Handle {
        let (ops, argument) = (self.ops, self.range(x));
        let (middle, radius, step) = vectorized(
            #[inline(always)]
            || {
                let Factor { middle, radius } = Factor::of(&argument);
                let radius = radius * (1.0 + 2.0 * f64::EPSILON) + RADII[0];
                (Lanes::points(middle.0), radius, Lanes::points((radius.min(Pack::splat(RADII[1])) * NODE).0))
            },
        );
        let (left, right) = (ops.sub(&middle, &step), ops.add(&middle, &step));
        let span =
            Lanes { lo: ops.min(&left, &argument).lo, hi: ops.max(&right, &argument).hi, flags: Flags::NONE };
        let (values, nodes) = (f(&span), [f(&left), f(&middle), f(&right)]);
        let third = third(&span, &values);
        let is_rough = (values.flags | third.flags).lanes(Flags::ROUGH);
        let third = if is_rough == 0 { third } else { ENTIRE.blend(is_rough, &third) };
        let range = values.with(values.flags | argument.flags);
        self.pool.borrow_mut().make(|form, pool| {
            vectorized(
                #[inline(always)]
                || {
                    let (left, centre, right) =
                        (Factor::of(&nodes[0]), Factor::of(&nodes[1]), Factor::of(&nodes[2]));
                    let (rise, fall, step) =
                        (right.middle - centre.middle, left.middle - centre.middle, Pack(step.lo));
                    let coefficients =
                        [centre.middle, (rise - fall) * 0.5 / step, (rise + fall) * 0.5 / step / step];
                    // The nodes' values are uncertain, and the coefficients are rounded.
                    let blur = left.radius
                        + centre.radius
                        + right.radius
                        + (rise.abs() + fall.abs()) * (4.0 * f64::EPSILON);
                    let error = blur * MOST_OF_BASIS
                        + Pack::magnitude(&third) * radius * radius * radius * (MOST_OF_NODAL_CUBIC / 6.0);
                    // Without a parabola, a line passes the blame on.
                    let (none, level) = (Pack::splat(f64::INFINITY), Pack::ZERO);
                    let error = radius.if_below(Pack::splat(RADII[1]), error, none);
                    let coefficients = [0, 1, 2].map(
                        #[inline(always)]
                        |k| error.if_below(none, coefficients[k], level),
                    );
                    form.set_function(
                        &range,
                        &pool[x],
                        &Parabola { middle: Pack(middle.lo), radius, coefficients, error },
                    );
                },
            );
        })
    }

    /// `xʸ`, whose third derivative in `x` is `y (y - 1) (y - 2) xʸ / x³`.
    fn power(&self, x: Handle, y: &Lanes, f: &dyn Fn(&Lanes) -> Lanes) -> Handle {
        let ops = self.ops;
        let factor = ops.mul(y, &ops.mul(&ops.shift(y, (-1.0).into()), &ops.shift(y, (-2.0).into())));
        self.smooth(x, f, &|x, value| ops.mul(&factor, &ops.div(value, &ops.powi(x, 3))))
    }

    /// The greater of two values if `sign` is 1, and the lesser if it is -1.
    ///
    /// For any share `θ` in [0, 1], that is `θ x + (1 - θ) y + sign max((1 - θ) d, -θ d)` with `d = sign (x - y)`,
    /// and the maximum is not negative.
    fn extreme(&self, range: &Lanes, x: Handle, y: Handle, sign: Interval) -> Handle {
        let ops = self.ops;
        let distance = ops.scale(&self.range(self.sub(&x, &y)), sign);
        let (above, below) = (Pack(distance.hi).max(Pack::ZERO), (-Pack(distance.lo)).max(Pack::ZERO));
        let share = Lanes::points((above / (above + below)).max(Pack::ZERO).min(Pack::splat(1.0)).0);
        let other = ops.sub(&ONE, &share);
        let rest = ops.max(&ops.mul(&other, &distance), &ops.neg(&ops.mul(&share, &distance)));
        self.sum(range, &ops.scale(&ops.max(&rest, &Lanes::ZERO), sign), [(x, &share), (y, &other)])
    }
}

/// Defines methods of which only the range is known.
macro_rules! opaque {
    ($($name:ident),*) => {$(
        fn $name(&self, &x: &Handle, &y: &Handle) -> Handle {
            self.opaque(&self.ops.$name(&self.range(x), &self.range(y)), x, y)
        }
    )*};
}

impl Operations for Arithmetic {
    type Number = Handle;

    opaque!(atan2, less, less_eq, equal, below);

    fn constant(&self, c: Interval) -> Handle {
        self.sum(&Lanes::splat(c), &Lanes::splat(c), [])
    }

    fn store(&self, place: &mut Handle, x: &Handle) {
        *place = *x;
    }

    fn store_constant(&self, place: &mut Handle, c: Interval) {
        *place = self.constant(c);
    }

    fn add(&self, &x: &Handle, &y: &Handle) -> Handle {
        self.sum(&self.ops.add(&self.range(x), &self.range(y)), &Lanes::ZERO, [(x, &ONE), (y, &ONE)])
    }

    fn sub(&self, &x: &Handle, &y: &Handle) -> Handle {
        self.sum(&self.ops.sub(&self.range(x), &self.range(y)), &Lanes::ZERO, [(x, &ONE), (y, &MINUS_ONE)])
    }

    fn mul(&self, &x: &Handle, &y: &Handle) -> Handle {
        self.product(&self.ops.mul(&self.range(x), &self.range(y)), x, y)
    }

    fn div(&self, &x: &Handle, y: &Handle) -> Handle {
        self.product(&self.ops.div(&self.range(x), &self.range(*y)), x, self.recip(y))
    }

    fn neg(&self, &x: &Handle) -> Handle {
        self.sum(&self.ops.neg(&self.range(x)), &Lanes::ZERO, [(x, &MINUS_ONE)])
    }

    fn shift(&self, &x: &Handle, c: Interval) -> Handle {
        self.sum(&self.ops.shift(&self.range(x), c), &Lanes::splat(c), [(x, &ONE)])
    }

    fn scale(&self, &x: &Handle, c: Interval) -> Handle {
        self.sum(&self.ops.scale(&self.range(x), c), &Lanes::ZERO, [(x, &Lanes::splat(c))])
    }

    fn add_to(&self, sum: &mut Handle, x: &Handle) {
        *sum = self.add(sum, x);
    }

    fn add_scaled(&self, sum: &mut Handle, &x: &Handle, c: Interval) {
        let mut range = self.range(*sum);
        self.ops.add_scaled(&mut range, &self.range(x), c);
        *sum = self.sum(&range, &Lanes::ZERO, [(*sum, &ONE), (x, &Lanes::splat(c))]);
    }

    fn add_product(&self, sum: &mut Handle, x: &Handle, y: &Handle) {
        *sum = self.add(sum, &self.mul(x, y));
    }

    fn square(&self, &x: &Handle) -> Handle {
        self.product(&self.ops.square(&self.range(x)), x, x)
    }

    fn recip(&self, &x: &Handle) -> Handle {
        self.power(x, &MINUS_ONE, &|x| self.ops.recip(x))
    }

    fn powi(&self, &x: &Handle, n: u32) -> Handle {
        if n == 1 {
            return x;
        }
        let (left, right) = match n % 2 {
            0 => [self.powi(&x, n / 2); 2].into(),
            _ => (self.powi(&x, n - 1), x),
        };
        self.product(&self.ops.powi(&self.range(x), n), left, right)
    }

    fn pow(&self, x: &Handle, y: &Handle) -> Handle {
        // Only a positive base has a logarithm.
        let (base, power) = (self.range(*x), self.exp(&self.mul(&self.ln(x), y)));
        let constant = ENTIRE.blend(mask_where(|lane| base.lo[lane] <= 0.0), &Lanes::ZERO);
        self.sum(&self.ops.pow(&base, &self.range(*y)), &constant, [(power, &ONE)])
    }

    fn pow_constant(&self, &x: &Handle, &y: &Handle) -> Handle {
        let y = self.range(y);
        self.power(x, &y, &|x| self.ops.pow_constant(x, &y))
    }

    fn sqrt(&self, &x: &Handle) -> Handle {
        self.power(x, &number(0.5), &|x| self.ops.sqrt(x))
    }

    fn exp(&self, &x: &Handle) -> Handle {
        self.smooth(x, &|x| self.ops.exp(x), &|_, value| *value)
    }

    fn ln(&self, &x: &Handle) -> Handle {
        let ops = self.ops;
        self.smooth(x, &|x| ops.ln(x), &|x, _| ops.div(&number(2.0), &ops.powi(x, 3)))
    }

    fn x_ln_x(&self, &x: &Handle) -> Handle {
        self.smooth(x, &|x| self.ops.x_ln_x(x), &|x, _| self.ops.recip(&self.ops.square(x)))
    }

    fn sin(&self, &x: &Handle) -> Handle {
        self.smooth(x, &|x| self.ops.sin(x), &|_, _| ONE)
    }

    fn cos(&self, &x: &Handle) -> Handle {
        self.smooth(x, &|x| self.ops.cos(x), &|_, _| ONE)
    }

    fn apply(&self, &x: &Handle, function: Function) -> Handle {
        let ops = self.ops;
        // `(1 + s) (2 + 6 s)`, where `s` is the square of the tangent, or minus that of `tanh`.
        let of_tangent = |square: &Lanes| {
            ops.mul(&ops.add(&ONE, square), &ops.add(&number(2.0), &ops.scale(square, 6.0.into())))
        };
        let third: Third = match function {
            Function::Tan => &|_, value| of_tangent(&ops.square(value)),
            Function::Tanh => &|_, value| of_tangent(&ops.neg(&ops.square(value))),
            Function::Sinh | Function::Cosh | Function::ExpM1 => &|_, value| ops.add(&ops.abs(value), &ONE),
            Function::Ln1p => &|x, _| ops.div(&number(2.0), &ops.powi(&ops.add(x, &ONE), 3)),
            Function::Atan => &|_, _| number(THIRD_OF_ATAN),
            Function::Erf | Function::Erfc => &|_, _| number(THIRD_OF_ERF),
            _ => return self.opaque(&ops.apply(&self.range(x), function), x, x),
        };
        self.smooth(x, &|x| ops.apply(x, function), third)
    }

    fn abs(&self, x: &Handle) -> Handle {
        self.extreme(&self.ops.abs(&self.range(*x)), *x, self.neg(x), Interval::ONE)
    }

    fn sign(&self, &x: &Handle) -> Handle {
        self.opaque(&self.ops.sign(&self.range(x)), x, x)
    }

    fn min(&self, &x: &Handle, &y: &Handle) -> Handle {
        self.extreme(&self.ops.min(&self.range(x), &self.range(y)), x, y, -Interval::ONE)
    }

    fn max(&self, &x: &Handle, &y: &Handle) -> Handle {
        self.extreme(&self.ops.max(&self.range(x), &self.range(y)), x, y, Interval::ONE)
    }

    /// The arm that is taken has the factor 1, and the other 0, so it may be undefined.
    fn select(&self, &condition: &Handle, &then: &Handle, &otherwise: &Handle) -> Handle {
        let (ops, truth) = (self.ops, self.range(condition));
        let (yes, no) = (ops.select(&truth, &ONE, &Lanes::ZERO), ops.select(&truth, &Lanes::ZERO, &ONE));
        let range = ops.select(&truth, &self.range(then), &self.range(otherwise));
        self.sum(&range, &Lanes::ZERO, [(condition, &Lanes::ZERO), (then, &yes), (otherwise, &no)])
    }

    fn agree(&self, &x: &Handle, &y: &Handle) -> Handle {
        self.sum(&self.ops.agree(&self.range(x), &self.range(y)), &Lanes::ZERO, [(x, &ONE)])
    }
}
