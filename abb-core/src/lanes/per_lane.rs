//! Back ends that take one lane at a time through a scalar interval arithmetic.

use super::backend::Rounding;
use super::{Backend, Flags, Function, Lanes};
use crate::Interval;

/// A scalar interval arithmetic. Each result encloses the values where the operation is defined.
///
/// An operation with a domain also returns what the arithmetic itself doubts about its operands.
/// That is added to the flags that the back end derives, and never replaces them.
pub trait Scalar: Copy + Sync {
    fn add(x: Interval, y: Interval) -> Interval;
    fn mul(x: Interval, y: Interval) -> Interval;
    fn exp(x: Interval) -> Interval;
    fn sin(x: Interval) -> Interval;
    fn cos(x: Interval) -> Interval;
    fn div(x: Interval, y: Interval) -> (Interval, Flags);
    fn powf(x: Interval, y: Interval) -> (Interval, Flags);
    fn sqrt(x: Interval) -> (Interval, Flags);
    fn ln(x: Interval) -> (Interval, Flags);
    fn atan2(y: Interval, x: Interval) -> (Interval, Flags);
    fn apply(function: Function, x: Interval) -> (Interval, Flags);
}

/// The arithmetic of [`Interval`].
#[derive(Clone, Copy)]
pub struct Native;

/// Defines each method as an expression of its operands.
macro_rules! forward {
    ($result:ty; $($name:ident($($x:ident),*) = $body:expr;)*) => {$(
        fn $name($($x: Interval),*) -> $result {
            $body
        }
    )*};
}
#[cfg(feature = "inari")]
pub(super) use forward;

impl Scalar for Native {
    forward! { Interval;
        add(x, y) = x + y;
        mul(x, y) = x * y;
        exp(x) = x.exp();
        sin(x) = x.sin();
        cos(x) = x.cos();
    }

    forward! { (Interval, Flags);
        div(x, y) = (x / y, Flags::NONE);
        powf(x, y) = (x.powf(y), Flags::NONE);
        sqrt(x) = (x.sqrt(), Flags::NONE);
        ln(x) = (x.ln(), Flags::NONE);
        atan2(y, x) = (y.atan2(x), Flags::NONE);
    }

    fn apply(function: Function, x: Interval) -> (Interval, Flags) {
        (function.on(x), Flags::NONE)
    }
}

/// A result with more flags.
#[inline]
pub fn also((range, own): (Interval, Flags), more: Flags) -> (Interval, Flags) {
    (range, own | more)
}

/// Applies `f` to the first `used` lanes. The others are left as every real number.
#[inline]
pub fn map(used: usize, x: &Lanes, y: &Lanes, f: impl Fn(Interval, Interval) -> (Interval, Flags)) -> Lanes {
    let mut result = Lanes::splat(Interval::ENTIRE).with(x.flags | y.flags);
    for lane in 0..used {
        let (range, flags) = f(x.get(lane), y.get(lane));
        result.flags = result.flags | flags.on(1 << lane);
        result.set(lane, range);
    }
    result
}

/// The arithmetic `S` on the first `USED` lanes.
#[derive(Clone, Copy)]
pub struct PerLane<S, const USED: usize>(pub S);

/// Computes one lane only, and keeps exact results exact: for proofs about a point on a boundary.
pub const FIRST_LANE: Backend = &PerLane::<_, 1>(Native);

fn flag(condition: bool, flags: Flags) -> Flags {
    if condition { flags } else { Flags::NONE }
}

impl<S: Scalar, const USED: usize> Rounding for PerLane<S, USED> {
    type Scalar = S;
    const USED: usize = USED;

    fn run<R>(self, f: impl FnOnce() -> R) -> R {
        f()
    }

    fn sum(self, x: &Lanes, y: &Lanes) -> Lanes {
        map(USED, x, y, |x, y| (S::add(x, y), Flags::NONE))
    }

    fn product(self, x: &Lanes, y: &Lanes) -> Lanes {
        map(USED, x, y, |x, y| (S::mul(x, y), Flags::NONE))
    }

    fn quotient(self, x: &Lanes, y: &Lanes) -> Lanes {
        map(USED, x, y, |x, y| also(S::div(x, y), flag(y.contains(0.0), Flags::DOUBTFUL)))
    }

    fn inverse(self, x: &Lanes) -> Lanes {
        self.quotient(&Lanes::splat(Interval::ONE), x)
    }

    fn power(self, x: &Lanes, n: u32) -> Lanes {
        map(USED, x, x, |x, _| S::powf(x, f64::from(n).into()))
    }

    fn root(self, x: &Lanes) -> Lanes {
        map(USED, x, x, |x, _| {
            also(S::sqrt(x), flag(x.lo <= 0.0, Flags::ROUGH) | flag(x.lo < 0.0, Flags::DOUBTFUL))
        })
    }

    fn exponential(self, x: &Lanes) -> Lanes {
        map(USED, x, x, |x, _| (S::exp(x), Flags::NONE))
    }

    fn logarithm(self, x: &Lanes) -> Lanes {
        map(USED, x, x, |x, _| also(S::ln(x), flag(x.lo <= 0.0, Flags::DOUBTFUL)))
    }

    fn wave(self, x: &Lanes, cosine: bool) -> Lanes {
        map(USED, x, x, |x, _| (if cosine { S::cos(x) } else { S::sin(x) }, Flags::NONE))
    }
}
