//! Ways to write a list of constraints.

use crate::agree;
use abb::constraints;

#[test]
fn each_sense() {
    #[constraints]
    fn limits(x: f64, y: f64) -> [bool; 3] {
        let inside = x * x + y * y <= 2.0;
        [inside, 1.0 >= x * y, x + y.sin() == 0.5]
    }
    let differences = |[x, y]: [f64; 2]| [x * x + y * y - 2.0, 1.0 - x * y, x + y.sin() - 0.5];
    agree::constraints(limits::model(), |[x, y]| limits(x, y), [f64::le, f64::ge, f64::eq], differences);
}

#[test]
fn built_by_from_fn() {
    #[constraints]
    fn limits(x: [f64; 3]) -> [bool; 3] {
        std::array::from_fn(|i| if i == 0 { x[0] >= 1.0 } else { x[i - 1] <= x[i] })
    }
    let differences = |[a, b, c]: [f64; 3]| [a - 1.0, a - b, b - c];
    agree::constraints(limits::model(), limits, [f64::ge, f64::le, f64::le], differences);
}

#[test]
fn built_by_map() {
    #[constraints]
    fn limits(x: f64, #[param] centres: [f64; 2]) -> [bool; 2] {
        centres.map(|centre| (x - centre).abs() >= 0.25)
    }
    let centres = [0.5, 1.2];
    let differences = |[x]: [f64; 1]| centres.map(|centre: f64| (x - centre).abs() - 0.25);
    agree::constraints(limits::model(centres), |[x]| limits(x, centres), [f64::ge; 2], differences);
}

#[test]
fn filled_in_a_loop() {
    #[constraints]
    fn limits(x: [f64; 2]) -> [bool; 3] {
        let mut rows = [true; 3];
        for i in 0..2 {
            rows[i] = x[i].ln() <= 0.0;
        }
        rows
    }
    agree::constraints(limits::model(), limits, [f64::le; 3], |[a, b]| [a.ln(), b.ln(), 0.0]);
}

#[test]
fn chosen_by_a_branch_and_summed_over_data() {
    #[constraints]
    fn limit(x: f64, #[param] loads: &[f64]) -> bool {
        if x < 0.5 {
            return true;
        }
        loads.iter().map(|load| load * x).sum::<f64>() <= 3.0
    }
    let difference = |[x]: [f64; 1]| [if x < 0.5 { 0.0 } else { 3.0 * x - 3.0 }];
    agree::constraints(limit::model(&[1.0, 2.0]), |[x]| [limit(x, &[1.0, 2.0])], [f64::le], difference);
}
