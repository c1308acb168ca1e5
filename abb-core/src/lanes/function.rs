//! The functions that have no vector form, and where each is defined and smooth.

use super::Flags;
use crate::Interval;

/// A function of one number that is evaluated lane by lane; named after the method of `f64` or of `Interval`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Function {
    Cbrt,
    ExpM1,
    Ln1p,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Floor,
    Asinh,
    Acosh,
    Atanh,
    Erf,
    Erfc,
    Bell,
    Lgamma,
    Digamma,
    Trigamma,
}

/// Calls the method that `$function` names on `$x`, through `$special` if only intervals have it.
macro_rules! call {
    ($function:expr, $x:expr, $special:ident) => {
        match $function {
            Function::Cbrt => $x.cbrt(),
            Function::ExpM1 => $x.exp_m1(),
            Function::Ln1p => $x.ln_1p(),
            Function::Tan => $x.tan(),
            Function::Asin => $x.asin(),
            Function::Acos => $x.acos(),
            Function::Atan => $x.atan(),
            Function::Sinh => $x.sinh(),
            Function::Cosh => $x.cosh(),
            Function::Tanh => $x.tanh(),
            Function::Floor => $x.floor(),
            Function::Asinh => $x.asinh(),
            Function::Acosh => $x.acosh(),
            Function::Atanh => $x.atanh(),
            Function::Erf => $special(Interval::erf, $x),
            Function::Erfc => $special(Interval::erfc, $x),
            Function::Bell => $special(Interval::bell, $x),
            Function::Lgamma => $special(Interval::lgamma, $x),
            Function::Digamma => $special(Interval::digamma, $x),
            Function::Trigamma => $special(Interval::trigamma, $x),
        }
    };
}

impl Function {
    pub(super) fn at(self, x: f64) -> f64 {
        fn middle(function: fn(Interval) -> Interval, x: f64) -> f64 {
            let range = function(x.clamp(f64::MIN, f64::MAX).into());
            if range.is_empty() { f64::NAN } else { range.mid() }
        }
        call!(self, x, middle)
    }

    pub(crate) fn on(self, x: Interval) -> Interval {
        let plain = |function: fn(Interval) -> Interval, x| function(x);
        call!(self, x, plain)
    }

    /// What is in doubt on `x`, where the function's range is `range`.
    pub(super) fn flags(self, x: Interval, range: Interval) -> Flags {
        match self {
            Self::Cbrt if x.contains(0.0) => Flags::ROUGH,
            Self::Floor if !range.is_point() => Flags::BROKEN,
            Self::Floor if x.lo == range.lo => Flags::ROUGH,
            Self::Ln1p if x.lo <= -1.0 => Flags::DOUBTFUL,
            Self::Tan if !range.is_bounded() => Flags::DOUBTFUL,
            Self::Asin | Self::Acos if x.magnitude() > 1.0 => Flags::DOUBTFUL,
            Self::Asin | Self::Acos if x.magnitude() == 1.0 => Flags::ROUGH,
            Self::Acosh if x.lo < 1.0 => Flags::DOUBTFUL,
            Self::Acosh if x.lo == 1.0 => Flags::ROUGH,
            Self::Atanh if x.magnitude() >= 1.0 => Flags::DOUBTFUL,
            Self::Lgamma | Self::Digamma | Self::Trigamma if x.holds_pole_of_gamma() => Flags::DOUBTFUL,
            _ => Flags::NONE,
        }
    }
}

/// What is in doubt about `xʸ`. With a `constant` whole exponent it is smooth on negative bases too.
pub(super) fn power_flags(x: Interval, y: Interval, constant: bool) -> Flags {
    let whole = y.is_point() && y.lo.fract() == 0.0;
    if x.lo > 0.0 {
        Flags::NONE
    } else if (x.lo < 0.0 && !whole) || (x.contains(0.0) && y.lo < 0.0) {
        Flags::DOUBTFUL
    } else if whole && constant {
        Flags::NONE
    } else if x.contains(0.0) && y.contains(0.0) {
        Flags::BROKEN // 0⁰ is 1, but 0ʸ is 0 for y > 0
    } else {
        Flags::ROUGH
    }
}

/// What is in doubt about the angle of (`x`, `y`), which jumps across the negative x axis.
pub(super) fn angle_flags(y: Interval, x: Interval) -> Flags {
    match y.contains(0.0) {
        true if x.contains(0.0) => Flags::DOUBTFUL,
        true if x.lo < 0.0 => Flags::BROKEN,
        _ => Flags::NONE,
    }
}
