//! Branches on indices and on variables.

use crate::style;
use abb::{Interval, objective};

style!(huber: [x, y] => (x, y), (x: f64, y: f64) -> f64 {
    let r = x - y;
    if r.abs() <= 0.5 { 0.5 * r * r } else { 0.5 * (r.abs() - 0.25) }
});

style!(logic: [x, y] => (x, y), (x: f64, y: f64) -> f64 {
    let inside = x > 0.6 && !(y >= 1.2) || x + y < 0.9;
    if inside { x * y } else if (x < 1.0) ^ (y < 1.0) { x.exp() } else if (x != y) & (x > 1.3) { y.ln() } else { -x }
});

style!(early_returns: [x, y] => (x, y), (x: f64, y: f64) -> f64 {
    let mut scale = 1.0;
    if x < 0.6 {
        return y * y;
    }
    if y < 1.0 {
        scale = y;
        if x > 1.3 {
            return scale * x;
        }
        scale += 1.0;
    }
    scale * (x - 0.5).ln()
});

style!(state_in_both_arms: [a, b, c] => ([a, b, c]), (mut x: [f64; 3]) -> f64 {
    for i in 0..2 {
        for j in 0..2 - i {
            if x[j] > x[j + 1] {
                x.swap(j, j + 1);
            }
        }
    }
    x[0] + 2.0 * x[1] * x[1] + x[2].powi(3)
});

style!(leaving_a_loop: [a, b, c] => ([a, b, c]), (x: [f64; 3]) -> f64 {
    let (mut total, mut steps) = (0.0, 0);
    for v in x {
        if v < 0.5 {
            total -= v;
            continue;
        }
        if v > 1.5 {
            return total * v;
        }
        total += v * v;
        if total > 1.5 {
            break;
        }
        steps += 1;
    }
    total.sin() + steps as f64
});

style!(a_labelled_block: [x] => (x), (x: f64) -> f64 {
    let mut shift = 0.0;
    let y = 'pick: {
        if x < 0.7 {
            break 'pick x * x;
        }
        shift = x;
        x.sqrt()
    };
    y * (1.0 + shift)
});

style!(match_on_an_index: [a, b, c, d, e] => ([a, b, c, d, e]), (x: [f64; 5]) -> f64 {
    (0..5).map(|i| match (i, i % 2 == 0) {
        (0, _) => x[0].sin(),
        (1 | 2, true) => x[2] * x[0],
        (n @ 3.., false) => x[n].powi(3),
        (n, _) if n > 3 => x[n].ln(),
        _ => x[i].exp(),
    }).sum()
});

style!(match_on_a_variable: [x, y] => (x, y), (x: f64, y: f64) -> f64 {
    match x - y {
        d if d < -0.3 => d * d,
        d if d > 0.3 => d.exp(),
        _ => match x > 1.0 { true => y, false => x * y },
    }
});

style!(filters_on_variables: [a, b, c] => ([a, b, c]), (x: [f64; 3]) -> f64 {
    let large = x.iter().filter(|&&v| v > 1.0).count();
    x.iter().filter(|v| **v < 1.2).map(|v| v * v).sum::<f64>() + large as f64 * x[0] + f64::from(x[1] > x[2])
});

#[test]
fn only_the_arm_taken_needs_to_be_defined() {
    #[objective]
    fn cost(x: f64) -> f64 {
        if x > 0.0 && x.ln() > 1.0 { x.ln() } else { 1.0 }
    }
    let enclosure = cost::model().value_on(&[Interval::new(-2.0, -1.0)]).unwrap();
    assert_eq!((enclosure.lo(), enclosure.hi()), (cost(-2.0), cost(-1.0)));
}

#[test]
fn an_undefined_test_is_kept_when_the_arms_agree() {
    #[objective]
    fn cost(x: f64) -> f64 {
        let y = x * x;
        if x.sqrt() > 1.0 { y } else { x * x }
    }
    assert_eq!(cost::model().value(&[2.0]).unwrap(), cost(2.0));
    assert!(cost::model().value_on(&[Interval::new(-2.0, -1.0)]).unwrap().is_empty());
}

#[test]
fn a_conditional_sum_stays_a_sum_of_small_terms() {
    #[objective]
    fn cost(x: [f64; 4]) -> f64 {
        let mut total = 0.0;
        for v in x {
            if v > 1.0 {
                total += v * v;
            }
        }
        total
    }
    assert_eq!(cost::model().value(&[2.0, 0.5, 3.0, 0.0]).unwrap(), cost([2.0, 0.5, 3.0, 0.0]));
    assert_eq!(cost::model().terms().unwrap().len(), 4);
}
