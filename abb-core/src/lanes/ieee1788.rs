//! The arithmetic of inari, for repeating a proof on IEEE 1788 intervals.
//!
//! Operations with a domain run on decorated intervals, so a function counts as defined and
//! continuous only where the standard's decorations say so too.

use super::per_lane::{PerLane, Scalar, forward};
use super::{Backend, Flags, Function};
use crate::Interval;
use inari::{DecInterval, Decoration, Interval as Bare, const_interval};

const ONE: Bare = const_interval!(1.0, 1.0);
const NON_NEGATIVE: Bare = const_interval!(0.0, f64::INFINITY);

/// The arithmetic of [`inari::Interval`].
#[derive(Clone, Copy)]
pub struct Inari;

/// Computes one lane only.
pub const INARI_FIRST_LANE: Backend = &PerLane::<_, 1>(Inari);

fn bare(x: Interval) -> Bare {
    x.into()
}

fn decorated(x: Interval) -> DecInterval {
    DecInterval::new(x.into())
}

fn judged(x: DecInterval) -> (Interval, Flags) {
    let doubt = match x.decoration() {
        Decoration::Com | Decoration::Dac => Flags::NONE,
        Decoration::Def => Flags::BROKEN,
        Decoration::Trv | Decoration::Ill => Flags::DOUBTFUL,
    };
    (x.interval().unwrap_or(Bare::ENTIRE).into(), doubt)
}

/// `xʸ` on the part of `x` from 0 on. The standard leaves 0⁰ out, and Rust makes it 1.
fn unsigned_power(x: Bare, y: Bare) -> Bare {
    let power = x.intersection(NON_NEGATIVE).pow(y);
    if x.contains(0.0) && y.contains(0.0) { power.convex_hull(ONE) } else { power }
}

/// `xʸ` with Rust's domain, which adds negative bases with whole exponents to the standard's.
fn power(x: Interval, y: Interval) -> (Interval, Flags) {
    if y.is_point() && f64::from(y.lo as i32) == y.lo {
        return judged(decorated(x).powi(y.lo as i32));
    }
    if x.lo > 0.0 {
        return judged(decorated(x).pow(decorated(y)));
    }
    let whole = Interval::new(y.lo.ceil(), y.hi.floor());
    let size = if x.lo < 0.0 { unsigned_power(-bare(x), bare(whole)) } else { Bare::EMPTY };
    let negative = match whole.is_point() {
        true if whole.lo % 2.0 == 0.0 => size,
        true => -size,
        false => size.convex_hull(-size),
    };
    (unsigned_power(bare(x), bare(y)).convex_hull(negative).into(), Flags::NONE)
}

/// The cube root is odd, and is the power 1/3 from 0 on.
fn cbrt(x: Bare) -> Bare {
    let third = const_interval!(3.0, 3.0).recip();
    unsigned_power(x, third).convex_hull(-unsigned_power(-x, third))
}

impl Scalar for Inari {
    forward! { Interval;
        add(x, y) = (bare(x) + bare(y)).into();
        mul(x, y) = (bare(x) * bare(y)).into();
        exp(x) = bare(x).exp().into();
        sin(x) = bare(x).sin().into();
        cos(x) = bare(x).cos().into();
    }

    forward! { (Interval, Flags);
        div(x, y) = judged(decorated(x) / decorated(y));
        powf(x, y) = power(x, y);
        sqrt(x) = judged(decorated(x).sqrt());
        ln(x) = judged(decorated(x).ln());
        atan2(y, x) = judged(decorated(y).atan2(decorated(x)));
    }

    fn apply(function: Function, x: Interval) -> (Interval, Flags) {
        let (one, operand) = (DecInterval::new(ONE), decorated(x));
        judged(match function {
            Function::Cbrt => DecInterval::new(cbrt(bare(x))),
            Function::ExpM1 => operand.exp() - one,
            Function::Ln1p => (operand + one).ln(),
            Function::Tan => operand.tan(),
            Function::Asin => operand.asin(),
            Function::Acos => operand.acos(),
            Function::Atan => operand.atan(),
            Function::Sinh => operand.sinh(),
            Function::Cosh => operand.cosh(),
            Function::Tanh => operand.tanh(),
            Function::Floor => operand.floor(),
            Function::Asinh => operand.asinh(),
            Function::Acosh => operand.acosh(),
            Function::Atanh => operand.atanh(),
            // The standard has none of these.
            Function::Erf
            | Function::Erfc
            | Function::Bell
            | Function::Lgamma
            | Function::Digamma
            | Function::Trigamma => return (function.on(x), Flags::NONE),
        })
    }
}
