//! Calls on data alone, which `model(..)` runs, and data that is an `Option` or a `Result`.

use crate::agree;
use crate::data::culprit;
use abb::objective;
use std::collections::HashMap;

fn median(values: &[f64]) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted[sorted.len() / 2]
}

fn harmonic(n: u8) -> f64 {
    (1..=n).map(|k| 1.0 / f64::from(k)).sum()
}

fn grid(n: usize, step: f64) -> Vec<f64> {
    (0..n).map(|i| i as f64 * step).collect()
}

fn size_of<T>(_: T) -> f64 {
    std::mem::size_of::<T>() as f64
}

#[test]
fn results_are_data() {
    #[objective]
    fn cost(x: f64, #[param] data: &Vec<f64>, #[param] step: f64, #[param] three: [f64; 3]) -> f64 {
        let waves: f64 = grid(data.len() + 1, 0.5 * step.sqrt()).iter().map(|t| (x * t).sin()).sum();
        let weighted: f64 =
            (0..data.len()).map(|i| harmonic(i as u8 + 1) * (x - median(&data[i..])).powi(2)).sum();
        waves
            + weighted * median(data)
            + x * median(&three) * [1, 4].map(harmonic)[1]
            + step.round_ties_even()
    }
    let (data, three) = (vec![3.0, -1.0, 0.5], [4.0, 9.0, 1.0]);
    agree::objective(cost::model(&data, 2.5, three), |[x]| cost(x, &data, 2.5, three));
}

#[test]
fn arguments_keep_their_types() {
    #[objective]
    fn cost(x: f64, #[param] n: u8, #[param] pair: &(u16, u16), #[param] sizes: &Sizes) -> f64 {
        x * size_of(n + 1)
            + x * x * size_of(pair.0 / pair.1)
            + x.exp() * size_of(sizes.a * sizes.b)
            + harmonic(sizes.n / 2)
    }
    struct Sizes {
        a: f32,
        b: f32,
        n: u8,
    }
    let sizes = Sizes { a: 1.0, b: 2.0, n: 7 };
    agree::objective(cost::model(3, &(7, 2), &sizes), |[x]| cost(x, 3, &(7, 2), &sizes));
}

#[test]
fn a_panic_is_an_error_only_where_the_function_would_call() {
    #[objective]
    fn cost(x: f64, #[param] lists: &[Vec<f64>], #[param] is_careful: bool) -> f64 {
        lists.iter().map(|list| if is_careful && list.is_empty() { x } else { x * x * median(list) }).sum()
    }
    let lists = [vec![2.0], vec![]];
    agree::objective(cost::model(&lists, true), |[x]| cost(x, &lists, true));
    assert_eq!(culprit(cost::model(&lists, false)), "median(lists[row])");
}

struct Options {
    prices: HashMap<&'static str, f64>,
    prior: Option<(f64, f64)>,
    curve: fn(f64) -> f64,
}

impl Options {
    fn check(&self) -> Result<(), String> {
        if self.prices.len() > 2 { Err("too many".into()) } else { Ok(()) }
    }
}

#[objective]
fn priced(x: f64, #[param] options: &Options, #[param] times: &[f64]) -> Result<f64, String> {
    options.check()?;
    let mut total =
        options.prices.get("coal").unwrap() * x + (options.curve)(*times.first().unwrap()) * x * x;
    if let Some((mean, weight)) = &options.prior {
        total += weight * (x - mean).powi(2);
    }
    Ok(match options.prices.get("gas") {
        Some(price) => total * price,
        None => total.sin(),
    })
}

#[test]
fn options_and_results_in_the_data() {
    let options = |prices: &[(&'static str, f64)], prior| Options {
        prices: prices.iter().copied().collect(),
        prior,
        curve: f64::cos,
    };
    for (options, times) in [
        (options(&[("coal", 2.0)], None), &[0.5][..]),
        (options(&[("coal", 2.0), ("gas", 3.0)], Some((1.0, 0.5))), &[2.0]),
    ] {
        agree::objective(priced::model(&options, times), |[x]| priced(x, &options, times).unwrap());
    }
    assert_eq!(culprit(priced::model(&options(&[], None), &[1.0])), "an assertion on the data");
    let refused = priced::model(&options(&[("coal", 2.0), ("gas", 3.0), ("oil", 4.0)], None), &[1.0]);
    assert!(refused.value_on(&[1.0.into()]).unwrap().is_empty());
}

#[test]
fn an_argument_is_rounded_as_the_function_rounds_it() {
    fn last_bits(x: f64) -> f64 {
        (x.to_bits() % 1021) as f64
    }
    #[objective]
    fn cost(x: f64, #[param] a: f64, #[param] n: i32) -> f64 {
        x * last_bits(a.mul_add(a, -1.21)) + x * x * last_bits(a.powi(n)) + last_bits(a.hypot(3.0))
    }
    let (a, n) = std::hint::black_box((1.1_f64, 50));
    assert_ne!(last_bits(a.mul_add(a, -1.21)), last_bits(a * a - 1.21));
    assert_ne!(last_bits(a.powi(n)), last_bits(a.powf(n.into())));
    agree::objective(cost::model(a, n), |[x]| cost(x, a, n));
}
