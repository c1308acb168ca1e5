//! Closures, nested functions and the helpers of a module.

use crate::{agree, style};

style!(closures: [x, y] => (x, y), (x: f64, y: f64) -> f64 {
    let scale = x;
    let bump = |centre: f64| (-(y - centre).powi(2) * scale).exp();
    let scale = 10.0;
    let twice = |f: &dyn Fn(f64) -> f64, v| f(f(v));
    bump(0.5) * scale + twice(&bump, x) + twice(&f64::sin, y)
});

style!(capture_by_move_and_by_reference: [x] => (x), (x: f64) -> f64 {
    let mut a = x;
    let early = move || a * a;
    let mut grow = |by: f64| a *= by;
    grow(x);
    grow(3.0);
    early() + a.ln()
});

style!(closures_that_return_closures: [x] => (x), (x: f64) -> f64 {
    fn power(n: i32) -> impl Fn(f64) -> f64 {
        move |v| v.powi(n)
    }
    let (square, cube) = (power(2), power(3));
    let capped = |v: f64| {
        if v > 1.0 {
            return 1.0;
        }
        v
    };
    square(x) - cube(capped(x))
});

style!(nested_functions: [x, y] => (x, y), (x: f64, y: f64) -> f64 {
    let (r, angle) = polar([x, y]);
    fn polar([x, y]: [f64; 2]) -> (f64, f64) {
        (square(x) + square(y), y.atan2(x))
    }
    fn square(v: f64) -> f64 {
        v * v
    }
    let outer = square(angle);
    let square = |v: f64| v + 1.0;
    let inner = {
        fn square(v: f64) -> f64 {
            v - 1.0
        }
        square(r)
    };
    square(r) * outer + inner
});

style!(helpers_that_write: [a, b, c] => ([a, b, c]), (x: [f64; 3]) -> f64 {
    fn add_scaled(into: &mut [f64], from: &[f64], factor: f64) {
        for (a, b) in into.iter_mut().zip(from) {
            *a += factor * b;
        }
    }
    let mut y = [1.0; 4];
    add_scaled(&mut y[1..], &x, x[0]);
    let [first, .., last] = &mut y;
    *first -= *last;
    y.iter().product()
});

#[abb::module]
mod mechanics {
    use abb::{constraints, objective};

    const DIMENSIONS: usize = 2;
    const BODIES: usize = DIMENSIONS + 1;
    const MASSES: [f64; BODIES] = [1.0, 2.5, 1.0 / 3.0];
    const LINKS: &[(usize, usize)] = &[(0, 1), (1, 2)];
    type Point = [f64; DIMENSIONS];

    fn difference<const N: usize>(a: &[f64; N], b: &[f64; N]) -> [f64; N] {
        std::array::from_fn(|i| a[i] - b[i])
    }

    fn total<F: Fn(usize) -> f64>(count: usize, term: F) -> f64 {
        (0..count).map(term).sum()
    }

    fn norm_squared(v: Point) -> f64 {
        total(DIMENSIONS, |i| v[i] * v[i])
    }

    /// A helper that no model calls may use any Rust.
    pub fn describe() -> String {
        format!("{BODIES} bodies")
    }

    #[objective]
    pub fn energy(q: [Point; BODIES]) -> f64 {
        let springs: f64 =
            LINKS.iter().map(|&(i, j)| self::norm_squared(difference(&q[i], &q[j])).powi(2)).sum();
        springs + total(BODIES, |i| MASSES[i] * q[i][1])
    }

    #[constraints]
    pub fn budget(q: [Point; BODIES], #[param] limit: f64) -> bool {
        energy(q) <= limit
    }
}

#[test]
fn a_module_shares_helpers_constants_and_aliases() {
    let bodies = |[a, b, c, d, e, f]: [f64; 6]| [[a, b], [c, d], [e, f]];
    assert_eq!(mechanics::describe(), "3 bodies");
    agree::objective(mechanics::energy::model(), |x| mechanics::energy(bodies(x)));
    agree::constraints(
        mechanics::budget::model(4.0),
        |x| [mechanics::budget(bodies(x), 4.0)],
        [f64::le],
        |x| [mechanics::energy(bodies(x)) - 4.0],
    );
}
