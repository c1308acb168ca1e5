//! Tries a method that the user's trait gives to `f64` against the standard one of that name.
//!
//! Agreement on samples proves nothing. It catches a method that means something else, such as a sine of
//! degrees, where the compiler can confirm nothing.

use super::claims::Number;

/// Both signs, the ends of domains, and sizes at which a guard or a cut-off would show.
pub(super) const SAMPLES: [f64; 17] =
    [0.0, 1e-300, 1e-9, 0.3, 0.5, 1.0, 2.0, 3.7, 41.0, 700.0, 1e9, 1e150, -1e-9, -0.6, -1.0, -3.0, -700.0];

/// The bits of what a method returns, or `None` if the trait has no such method.
pub type Bits = Option<[u64; 2]>;

/// A method, applied to a receiver and as many arguments as it takes.
pub type Method = fn([f64; 3]) -> Bits;

/// A type parameter that stands for `f64`.
#[diagnostic::on_unimplemented(
    message = "the model takes this type parameter for `f64`, but it is `{Self}`",
    label = "write the helper for the one type that it is used with"
)]
pub trait Sampled: Number<Type = f64> + Argument + Outcome {
    /// Stands in for the inherent method by which a probe knows a number.
    fn to_ne_bytes(self) {}
}

#[diagnostic::do_not_recommend]
impl Sampled for f64 {}

/// What a method takes.
pub trait Argument: Sized {
    /// The value for a sample.
    fn __abb_from(sample: f64) -> Self;
}

impl Argument for f64 {
    fn __abb_from(sample: f64) -> Self {
        sample
    }
}

impl Argument for i32 {
    fn __abb_from(sample: f64) -> Self {
        sample as Self
    }
}

/// The argument for a sample.
pub fn number<T: Argument>(sample: f64) -> T {
    T::__abb_from(sample)
}

/// What a method returns.
pub trait Outcome {
    /// Its bits, with one pattern for all NaNs and one for both zeros.
    fn __abb_bits(self) -> Bits;
}

impl Outcome for f64 {
    fn __abb_bits(self) -> Bits {
        Some([if self.is_nan() { Self::NAN } else { self + 0.0 }.to_bits(), 0])
    }
}

impl Outcome for bool {
    fn __abb_bits(self) -> Bits {
        Some([self.into(), 0])
    }
}

impl<T: Outcome> Outcome for (T, T) {
    fn __abb_bits(self) -> Bits {
        Some([self.0.__abb_bits()?[0], self.1.__abb_bits()?[0]])
    }
}

impl<T: Outcome> Outcome for Option<T> {
    fn __abb_bits(self) -> Bits {
        // No number has these bits.
        self.map_or(Some([u64::MAX; 2]), T::__abb_bits)
    }
}

/// The result of a method that the user's traits do not have.
pub struct Absent;

impl Outcome for Absent {
    fn __abb_bits(self) -> Bits {
        None
    }
}

/// The bits of a result.
pub fn outcome(result: impl Outcome) -> Bits {
    result.__abb_bits()
}

macro_rules! lacking {
    (@ $method:ident [$($argument:ty),*]) => {
        /// No bound has this method.
        fn $method(&mut self, $(_: $argument),*) -> Absent {
            Absent
        }
    };
    ($($($method:ident)*: $arguments:tt;)*) => {
        /// Takes the calls that no bound takes, since the compiler tries `&mut self` last.
        pub trait Lacking {
            $($(lacking!(@ $method $arguments);)*)*
        }
    };
}

lacking! {
    sqrt cbrt recip exp exp2 exp_m1 ln log2 log10 ln_1p abs to_radians to_degrees: [];
    sin cos sin_cos tan asin acos atan sinh cosh tanh asinh acosh atanh: [];
    floor ceil round trunc fract signum is_nan is_finite is_infinite: [];
    powi: [i32];
    powf log atan2 hypot min max copysign: [f64];
    clamp mul_add: [f64, f64];
}

impl<T> Lacking for T {}
