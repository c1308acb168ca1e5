//! One suite for every back end that this processor can run.

#[cfg(feature = "inari")]
mod accuracy;
mod forward;
mod narrowing;

use super::per_lane::{Native, PerLane};
use super::vector::Vector;
use super::{Backend, FIRST_LANE, Function, LANES, Lanes};
use crate::Interval;
use fearless_simd::{Fallback, Level, Simd};

const FUNCTIONS: [Function; 20] = {
    use Function::*;
    [
        Cbrt, ExpM1, Ln1p, Tan, Asin, Acos, Atan, Sinh, Cosh, Tanh, Floor, Asinh, Acosh, Atanh, Erf, Erfc,
        Bell, Lgamma, Digamma, Trigamma,
    ]
};

/// A back end under test.
struct Subject {
    name: &'static str,
    a: Backend,
    /// How many lanes it computes.
    used: usize,
}

/// Each is built from its own token: dispatch would skip those below the compiler's target.
fn vector_subjects() -> Vec<Subject> {
    fn subject(name: &'static str, simd: impl Simd) -> Subject {
        Subject { name, a: Box::leak(Box::new(Vector(simd))), used: LANES }
    }
    let mut all = vec![subject("portable", Fallback::new())];
    #[cfg(target_arch = "x86_64")]
    {
        all.extend(Level::new().as_sse2().map(|simd| subject("SSE2", simd)));

        all.extend(Level::new().as_avx2().map(|simd| subject("AVX2", simd)));
        all.extend(Level::new().as_avx512().map(|simd| subject("AVX-512", simd)));
    }
    #[cfg(target_arch = "aarch64")]
    all.extend(Level::new().as_neon().map(|simd| subject("Neon", simd)));
    all
}

fn subjects() -> Vec<Subject> {
    let mut all = vector_subjects();
    all.push(Subject { name: "per lane", a: &PerLane::<_, LANES>(Native), used: LANES });
    all.push(Subject { name: "first lane", a: FIRST_LANE, used: 1 });
    #[cfg(feature = "inari")]
    all.push(Subject { name: "inari", a: super::INARI_FIRST_LANE, used: 1 });
    all
}

/// Whether every lane, even one that is flagged empty, is an interval with a number in it.
fn well_formed(x: &Lanes) -> bool {
    (0..LANES).all(|lane| !Interval::new(x.lo[lane], x.hi[lane]).is_empty())
}
