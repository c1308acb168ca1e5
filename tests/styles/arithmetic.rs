//! Arguments, operations, `let` and integers.

use crate::{agree, style};
use abb::{Interval, objective};

style!(six_hump_camel: [x, y] => (x, y), (x: f64, y: f64) -> f64 {
    (4.0 - 2.1 * x * x + x.powi(4) / 3.0) * x * x + x * y + (4.0 * y * y - 4.0) * y * y
});

style!(exponentials_and_logarithms: [x, y] => (x, y), (x: f64, y: f64) -> f64 {
    x.exp() + y.exp2() * x.exp_m1() + (x * y).ln() + x.log2() * y.log10() + y.ln_1p() + x.log(y + 2.0)
});

style!(trigonometry: [x, y] => (x, y), (x: f64, y: f64) -> f64 {
    let (sin, cos) = (x * y).sin_cos();
    sin * 2.0 - cos + (x / 2.0).tan() + (x / 3.0).asin() * (y / 3.0).acos() + x.atan() + y.atan2(x)
        + x.sinh() * y.cosh() + (x - y).tanh() + x.to_radians() * y.to_degrees()
});

style!(powers_and_roots: [x, y] => (x, y), (x: f64, y: f64) -> f64 {
    x.powf(y) + (-x).powf(3.0) + y.powi(-2) + x.sqrt() * y.cbrt() + x.recip() + x.hypot(y) + 2f64.powf(x)
        + x.mul_add(y, 1e-1) + y.powi(0)
});

style!(kinks: [x, y] => (x, y), (x: f64, y: f64) -> f64 {
    (x - 1.0).abs() * y + x.min(y) * x.max(0.5) + (x * y).clamp(0.5, 1.5).powi(2)
});

style!(functions_by_path: [x, y] => (x, y), (x: f64, y: f64) -> f64 {
    f64::sin(x) * <f64>::powi(y, 3) + std::primitive::f64::hypot(x, y) + f64::from(3_u8) * x + f64::from(y)
});

style!(nested_arrays: [a, b, c, d] => (&[[a, b], [c, d]]), (m: &[[f64; 2]; 2]) -> f64 {
    m[0][0] * m[1][1] - m[0][1] * m[1][0].exp()
});

style!(patterns_as_arguments: [a, b, c, d, e] => ([a, b, c], &(d, e)), ([a, _, c]: [f64; 3], &(d, e): &(f64, f64)) -> f64 {
    a * d.sin() + c / e
});

style!(rest_patterns: [a, b, c, d] => ([a, b, c, d]), (x: [f64; 4]) -> f64 {
    let [first, middle @ .., last] = x;
    let (p, .., q) = (first, 0.0, 1.0, last);
    let whole @ [m, _] = middle;
    p * m - q.powi(3) * whole[1]
});

style!(shadowing_and_blocks: [x] => (x), (mut x: f64) -> f64 {
    x *= 2.0;
    let y = {
        let x = x + 1.0;
        x * x
    };
    let x = x - y;
    let late;
    late = x * y;
    return late + x;
});

style!(assignment_to_elements: [x, y] => (x, y), (x: f64, y: f64) -> f64 {
    let mut m = [[1.0; 2]; 2];
    let before = m;
    m[0][1] = x;
    m[1] = [y, x * y];
    m[1][0] /= x;
    let mut pair = (x, y);
    pair.1 -= m[1][1];
    (pair.0, pair.1) = (pair.1, pair.0);
    m.swap(0, 1);
    m[0][0] * pair.0 + m[1][1] * pair.1 * before[0][1]
});

style!(order_of_evaluation: [x] => (x), (x: f64) -> f64 {
    let mut a = x;
    let b = a * { a += 1.0; a } - a;
    a += { a *= x; 2.0 };
    let mut v = [x, 2.0];
    let c = v[{ v[0] = x * x; 0 }];
    a * b + c
});

style!(integer_semantics: [x] => (x), (x: f64) -> f64 {
    let n: i32 = -7;
    let wrapped = (n as u8) as f64 + (300_i32 as i8) as f64 + (!1_u8) as f64 + (200_u8 << 1) as f64;
    let bits = ((1 << 4) | 3) ^ (12 >> 1) & 7;
    x.powi(n / 2) + (n % 4) as f64 * x + n.rem_euclid(4) as f64 * x * x + wrapped + bits as f64 * x.ln()
        + (2_usize.pow(3).saturating_sub(9) + 7_usize.div_ceil(2) + 3_usize.abs_diff(5)) as f64 * x.sin()
        + n.abs().min(5) as f64
});

style!(a_constant: [x] => (x), (_x: f64) -> f64 { 7.0 });

#[test]
fn variables_are_named_as_written() {
    #[objective]
    fn cost(r#type: f64, q: &[[f64; 1]; 2], [a, .., z]: [f64; 3], pair: (f64, f64)) -> f64 {
        r#type + q[1][0] + a * z + pair.1
    }
    let names = ["type", "q[0][0]", "q[1][0]", "a", "arg2[1]", "z", "pair.0", "pair.1"];
    assert_eq!(cost::model().variables(), names);
    agree::objective(cost::model(), |[a, b, c, d, e, f, g, h]| cost(a, &[[b], [c]], [d, e, f], (g, h)));
}

#[test]
fn real_constants_are_not_folded() {
    #[objective]
    fn cost(x: f64) -> f64 {
        x + ((1e16 + 1.0) - 1e16)
    }
    assert_eq!(cost(0.0), 0.0);
    let enclosure = cost::model().value_on(&[Interval::new(0.0, 0.0)]).unwrap();
    assert!(enclosure.lo() <= 1.0 && 1.0 <= enclosure.hi(), "{enclosure:?}");
}

crate::style!(rounding_remainders_and_signs: [x, y] => (x, y), (x: f64, y: f64) -> f64 {
    let u = 3.0 * x - 2.9;
    let steps = u.floor() + 2.0 * u.ceil() + 4.0 * u.round() + 8.0 * f64::trunc(u) + 16.0 * u.signum();
    steps * y + u.fract() * (y - 1.0).copysign(-u) + (u % -0.7) * y + u.rem_euclid(-y) + y % (x + 0.5)
});

crate::style!(inverse_hyperbolic_functions: [x, y] => (x, y), (x: f64, y: f64) -> f64 {
    (x - y).asinh() * (1.0 + x * y).acosh() + (0.5 * y - 0.1 * x).atanh()
});
