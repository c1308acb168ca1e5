//! Back ends that take one lane at a time through a scalar interval arithmetic.

use super::backend::Rounding;
use super::{Backend, Flags, Function, Lanes};
use crate::Interval;

/// A scalar interval arithmetic. Each result encloses the values where the operation is defined.
pub trait Scalar: Copy + Sync {
    fn add(x: Interval, y: Interval) -> Interval;
    fn mul(x: Interval, y: Interval) -> Interval;
    fn div(x: Interval, y: Interval) -> Interval;
    fn powf(x: Interval, y: Interval) -> Interval;
    fn sqrt(x: Interval) -> Interval;
    fn exp(x: Interval) -> Interval;
    fn ln(x: Interval) -> Interval;
    fn sin(x: Interval) -> Interval;
    fn cos(x: Interval) -> Interval;
    fn atan2(y: Interval, x: Interval) -> Interval;
    fn apply(function: Function, x: Interval) -> Interval;
}

/// The arithmetic of [`Interval`].
#[derive(Clone, Copy)]
pub struct Native;

macro_rules! forward {
    ($($name:ident($($x:ident),*) = $body:expr;)*) => {$(
        fn $name($($x: Interval),*) -> Interval {
            $body
        }
    )*};
}
#[cfg(feature = "inari")]
pub(super) use forward;

impl Scalar for Native {
    forward! {
        add(x, y) = x + y;
        mul(x, y) = x * y;
        div(x, y) = x / y;
        powf(x, y) = x.powf(y);
        sqrt(x) = x.sqrt();
        exp(x) = x.exp();
        ln(x) = x.ln();
        sin(x) = x.sin();
        cos(x) = x.cos();
        atan2(y, x) = y.atan2(x);
    }

    fn apply(function: Function, x: Interval) -> Interval {
        function.on(x)
    }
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
        map(USED, x, y, |x, y| (S::div(x, y), flag(y.contains(0.0), Flags::DOUBTFUL)))
    }

    fn inverse(self, x: &Lanes) -> Lanes {
        self.quotient(&Lanes::splat(Interval::ONE), x)
    }

    fn power(self, x: &Lanes, n: u32) -> Lanes {
        map(USED, x, x, |x, _| (S::powf(x, f64::from(n).into()), Flags::NONE))
    }

    fn root(self, x: &Lanes) -> Lanes {
        map(USED, x, x, |x, _| {
            (S::sqrt(x), flag(x.lo <= 0.0, Flags::ROUGH) | flag(x.lo < 0.0, Flags::DOUBTFUL))
        })
    }

    fn exponential(self, x: &Lanes) -> Lanes {
        map(USED, x, x, |x, _| (S::exp(x), Flags::NONE))
    }

    fn logarithm(self, x: &Lanes) -> Lanes {
        map(USED, x, x, |x, _| (S::ln(x), flag(x.lo <= 0.0, Flags::DOUBTFUL)))
    }

    fn wave(self, x: &Lanes, cosine: bool) -> Lanes {
        map(USED, x, x, |x, _| (if cosine { S::cos(x) } else { S::sin(x) }, Flags::NONE))
    }
}
