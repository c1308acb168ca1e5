//! Plain floating point, for the local solvers. It proves nothing.

use super::{Function, Operations};
use crate::Interval;

/// The arithmetic of `f64`, as the user's own function has it.
pub struct Float;

/// Defines each method as an expression of its operands' values.
macro_rules! methods {
    ($($name:ident($($x:ident),* $(; $extra:ident: $type:ty)?) = $body:expr;)*) => {$(
        #[inline]
        fn $name(&self, $(&$x: &f64,)* $($extra: $type)?) -> f64 {
            $body
        }
    )*};
}

impl Operations for Float {
    type Number = f64;

    // A constant's enclosure is a few steps wide, so its lower end serves as its value.
    methods! {
        constant(; c: Interval) = c.lo;
        add(x, y) = x + y;
        sub(x, y) = x - y;
        mul(x, y) = x * y;
        div(x, y) = x / y;
        neg(x) = -x;
        shift(x; c: Interval) = x + c.lo;
        scale(x; c: Interval) = x * c.lo;
        square(x) = x * x;
        recip(x) = 1.0 / x;
        powi(x; n: u32) = x.powi(n as i32);
        pow(x, y) = x.powf(y);
        pow_constant(x, y) = x.powf(y);
        sqrt(x) = x.sqrt();
        exp(x) = x.exp();
        ln(x) = x.ln();
        x_ln_x(x) = x * x.ln();
        sin(x) = x.sin();
        cos(x) = x.cos();
        apply(x; function: Function) = function.at(x);
        atan2(y, x) = y.atan2(x);
        abs(x) = x.abs();
        sign(x) = f64::from(x > 0.0) - f64::from(x < 0.0);
        min(x, y) = x.min(y);
        max(x, y) = x.max(y);
        less(x, y) = f64::from(x < y);
        less_eq(x, y) = f64::from(x <= y);
        equal(x, y) = f64::from(x == y);
        below(x, y) = f64::from(x < y);
        select(condition, then, otherwise) = if condition == 0.0 { otherwise } else { then };
        agree(x, _y) = x;
    }

    #[inline]
    fn store(&self, place: &mut f64, x: &f64) {
        *place = *x;
    }

    #[inline]
    fn store_constant(&self, place: &mut f64, c: Interval) {
        *place = c.lo;
    }

    #[inline]
    fn add_to(&self, sum: &mut f64, x: &f64) {
        *sum += x;
    }

    /// An empty coefficient has an infinite end. In an arm not taken, it too leaves the derivatives alone.
    #[inline]
    fn add_scaled(&self, sum: &mut f64, x: &f64, c: Interval) {
        *sum += if *x == 0.0 { 0.0 } else { x * c.lo };
    }

    /// Zero times NaN is zero here, so that an arm not taken leaves the derivatives alone.
    #[inline]
    fn add_product(&self, sum: &mut f64, x: &f64, y: &f64) {
        *sum += if *x == 0.0 { 0.0 } else { x * y };
    }
}
