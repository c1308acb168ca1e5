//! No rewrite, and no comparison that is decided in advance, makes an undefined point feasible.

use crate::exact::assert_minimum;
use abb::{constraints, minimize, objective};

/// Defines tests of functions that are `x` where `x >= 0`, and undefined below.
macro_rules! only_above_zero {
    ($($name:ident: |$x:ident| $body:expr;)*) => {$(
        #[test]
        fn $name() {
            #[objective]
            fn cost($x: f64) -> f64 {
                $body
            }
            #[constraints]
            fn slack(x: f64) -> bool {
                x * x <= 4.0
            }
            assert_minimum(minimize(cost::model(), [-1.0..=1.0]).solve().unwrap(), 0.0);
            assert_minimum(minimize(cost::model(), [-1.0..=1.0]).subject_to(slack::model()).solve().unwrap(), 0.0);
        }
    )*};
}

only_above_zero! {
    below_infinity: |x| if x.sqrt() < f64::INFINITY { x } else { 100.0 };
    equal_to_infinity: |x| { if f64::NEG_INFINITY == x.sqrt() { return 100.0; } x };
    infinity_in_the_other_arm: |x| if x.sqrt() < f64::INFINITY { x } else { f64::INFINITY };
    a_minimum_that_keeps_another_value: |x| {
        let (mut least, mut chosen) = (f64::INFINITY, 7.0);
        if x.sqrt() < least {
            (least, chosen) = (x.sqrt(), x);
        }
        let _ = least;
        chosen
    };
    a_comparison_as_a_number: |x| x * f64::from(x.sqrt() <= f64::INFINITY);
    equal_arms: |x| if x.sqrt() < 0.5 { x } else { x };
    a_minimum_with_infinity: |x| x + 0.0 * x.sqrt().min(f64::INFINITY);
    a_zero_factor: |x| x + (1.0 / 3.0 - 2.0 / 6.0) * x.sqrt();
    a_difference_with_itself: |x| x + x.sqrt() - x.sqrt();
    a_power_of_zero: |x| x * x.sqrt().powi(0);
}

#[test]
fn a_comparison_that_the_result_does_not_read_rules_nothing_out() {
    #[objective]
    fn cost(x: f64) -> f64 {
        let guarded = if x.sqrt() < f64::INFINITY { x } else { 100.0 };
        if x > 0.5 { guarded } else { x }
    }
    assert_minimum(minimize(cost::model(), [-1.0..=1.0]).solve().unwrap(), -1.0);
}

#[test]
fn a_constraint_against_infinity_keeps_its_domain() {
    #[objective]
    fn cost(x: f64) -> f64 {
        x
    }
    #[constraints]
    fn defined(x: f64) -> bool {
        x.sqrt() < f64::INFINITY
    }
    assert_minimum(minimize(cost::model(), [-1.0..=1.0]).subject_to(defined::model()).solve().unwrap(), 0.0);
}
