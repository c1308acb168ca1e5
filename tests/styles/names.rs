//! The user's own types, traits and constants under the names of the standard library's.

use crate::data::culprit;
use crate::exact::assert_minimum;
use crate::{agree, style};
use abb::{minimize, objective};
use std::collections::VecDeque;
use std::ops::{Deref, Index, RangeFrom, RangeToInclusive};

#[derive(Clone, Copy)]
enum Order {
    Linear,
    Quadratic,
}

impl From<Order> for i32 {
    fn from(order: Order) -> Self {
        order as Self + 1
    }
}

impl From<&Order> for f64 {
    fn from(order: &Order) -> Self {
        0.5 + *order as u8 as Self
    }
}

#[test]
fn own_conversions() {
    #[objective]
    fn by_from(x: f64, #[param] order: Order) -> f64 {
        x.powi(i32::from(order))
    }
    #[objective]
    fn by_into(x: f64, #[param] order: Order) -> f64 {
        let n: i32 = order.into();
        x.powi(n)
    }
    #[objective]
    fn by_rows(x: f64, #[param] orders: &[Order]) -> f64 {
        orders.iter().map(f64::from).map(|power| x.powf(power)).sum()
    }
    for model in [by_from::model(Order::Quadratic), by_into::model(Order::Quadratic)] {
        assert_minimum(minimize(model, [-1.0..=1.0]).solve().unwrap(), 0.0);
    }
    let orders = [Order::Linear, Order::Quadratic];
    agree::objective(by_rows::model(&orders), |[x]| by_rows(x, &orders));
}

#[test]
fn an_own_length() {
    struct Rod(f64);
    impl Rod {
        fn len(&self) -> f64 {
            self.0
        }
        fn is_empty(&self) -> bool {
            self.0 < 0.5
        }
    }
    #[objective]
    fn cost(x: f64, #[param] a: &Rod, #[param] b: &Rod) -> f64 {
        let shift = if a.is_empty() { x * b.len() } else { b.len() as f64 };
        if a.len() < b.len() { x + shift } else { -x }
    }
    for (a, b) in [(Rod(0.3), Rod(0.9)), (Rod(0.9), Rod(0.3)), (Rod(0.6), Rod(0.7))] {
        agree::objective(cost::model(&a, &b), |[x]| cost(x, &a, &b));
    }
    assert_minimum(minimize(cost::model(&Rod(0.6), &Rod(0.75)), [1.0..=2.0]).solve().unwrap(), 1.75);
}

/// Counts from one, and skips missing values.
#[derive(Clone)]
struct Column(Vec<f64>);

impl Deref for Column {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        &self.0
    }
}

impl Index<usize> for Column {
    type Output = f64;

    fn index(&self, place: usize) -> &f64 {
        &self.0[place - 1]
    }
}

impl Column {
    fn iter(&self) -> impl Iterator<Item = f64> {
        self.0.iter().copied().filter(|value| *value >= 0.0)
    }

    fn as_slice(&self) -> &[f64] {
        &self.0[2..]
    }

    fn windows(&self, size: usize) -> std::slice::Windows<'_, f64> {
        self.0[1..].windows(size)
    }
}

impl<'a> IntoIterator for &'a Column {
    type Item = &'a f64;
    type IntoIter = std::slice::Iter<'a, f64>;

    fn into_iter(self) -> Self::IntoIter {
        self.0[1..].iter()
    }
}

impl IntoIterator for Column {
    type Item = f64;
    type IntoIter = std::iter::Skip<std::vec::IntoIter<f64>>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter().skip(2)
    }
}

impl Index<RangeToInclusive<usize>> for Column {
    type Output = [f64];

    fn index(&self, range: RangeToInclusive<usize>) -> &[f64] {
        &self.0[range]
    }
}

impl Index<RangeFrom<usize>> for Column {
    type Output = [f64];

    fn index(&self, range: RangeFrom<usize>) -> &[f64] {
        &self.0[range.start - 1..]
    }
}

fn column() -> Column {
    Column(vec![1.0, -999.0, 3.0, 8.0])
}

macro_rules! on_column {
    ($($name:ident: |$x:ident, $data:ident| $body:expr;)*) => {$(
        #[test]
        fn $name() {
            #[objective]
            fn cost($x: f64, #[param] $data: &Column) -> f64 {
                $body
            }
            agree::objective(cost::model(&column()), |[x]| cost(x, &column()));
        }
    )*};
}

on_column! {
    an_own_index: |x, data| x * data[1] + (1..=data.len()).map(|i| (x * data[i]).cos() * 1e-6).sum::<f64>() * 1e-6;
    an_own_iterator: |x, data| data.iter().map(|y| (x - y).powi(2)).sum::<f64>() / data.len() as f64;
    an_own_loop: |x, data| { let mut total = x; for y in data { total += x * y; } total };
    an_own_loop_by_name: |x, data| data.into_iter().map(|y| x * y).sum();
    an_own_range: |x, data| data[..=2].iter().map(|y| x * y).sum();
    an_own_view: |x, data| x * data.as_slice()[0] + x * x * data.clone()[3];
    an_explicit_deref: |x, data| x * (**data)[2] + x * x * (*data)[1];
    a_coercion_to_a_slice: |x, data| { let first = |all: &[f64]| all[0]; x * first(data) };
}

#[test]
fn an_own_loop_by_value() {
    #[objective]
    fn cost(x: f64, #[param] data: Column) -> f64 {
        let mut total = data.len() as f64;
        for y in data {
            total += x * y;
        }
        total
    }
    agree::objective(cost::model(column()), |[x]| cost(x, column()));
}

#[test]
fn own_methods_through_a_solve() {
    #[objective]
    fn spread(x: f64, #[param] data: &Column) -> f64 {
        data.iter().map(|y| (x - y).powi(2)).sum()
    }
    #[objective]
    fn first(x: f64, #[param] data: &Column) -> f64 {
        x * x + data[1]
    }
    assert_minimum(minimize(spread::model(&column()), [-9.0..=9.0]).solve().unwrap(), 26.0);
    assert_minimum(minimize(first::model(&column()), [-9.0..=9.0]).solve().unwrap(), 1.0);
}

#[test]
fn what_the_model_cannot_follow_is_an_error() {
    #[objective]
    fn pieces(x: f64, #[param] data: &Column) -> f64 {
        data.windows(2).map(|pair| x * pair[0]).sum()
    }
    #[objective]
    fn two_meanings(x: [f64; 2], #[param] data: &Column) -> f64 {
        x.iter().zip(data.iter()).map(|(x, y)| x * y).sum::<f64>() + data[1]
    }
    #[objective]
    fn tail(x: f64, #[param] data: &Column) -> f64 {
        data[2..].iter().map(|y| x * y).sum()
    }
    assert_eq!(culprit(tail::model(&column())), "data");
    assert_eq!(culprit(pieces::model(&column())), "data");
    assert_eq!(culprit(two_meanings::model(&column())), "data[1]");
}

#[test]
fn containers_that_only_forward() {
    struct Samples(Vec<(f64, u8)>);
    impl Deref for Samples {
        type Target = Vec<(f64, u8)>;

        fn deref(&self) -> &Self::Target {
            &self.0
        }
    }
    #[objective]
    fn cost(x: f64, #[param] a: &Samples, #[param] b: &VecDeque<f64>, #[param] c: &Box<[f64]>) -> f64 {
        let steps: f64 = a.windows(2).map(|pair| x * (pair[1].0 - pair[0].0)).sum();
        let rows: f64 = a.iter().enumerate().map(|(i, (t, n))| (x * t).sin() * *n as f64 + a[i].0).sum();
        let tail: f64 = a[1..].iter().zip(b).map(|(row, y)| x * row.0 * y).sum();
        steps + rows + tail + if b.len() > 7 { b[7] } else { x * b[0] * c[1] }
    }
    let a = Samples(vec![(0.5, 1), (0.75, 2), (2.0, 3)]);
    let (b, c) = (VecDeque::from([1.0, 2.0]), Box::from([3.0, 4.0]));
    agree::objective(cost::model(&a, &b, &c), |[x]| cost(x, &a, &b, &c));
}

#[test]
fn a_match_ignores_an_own_equality() {
    #[derive(Clone, Copy)]
    enum Sign {
        Plus,
        Minus,
    }
    impl PartialEq for Sign {
        fn eq(&self, _: &Self) -> bool {
            true
        }
    }
    #[objective]
    fn cost(x: f64, #[param] sign: Sign) -> f64 {
        let signed = match sign {
            Sign::Plus => x,
            Sign::Minus => -x,
        };
        if sign == Sign::Minus { signed } else { 0.0 }
    }
    for sign in [Sign::Plus, Sign::Minus] {
        agree::objective(cost::model(sign), |[x]| cost(x, sign));
    }
}

mod consts {
    pub const GAIN: f64 = 5.0;
    pub const SHIFT: f64 = 0.5;
}

#[abb::module]
mod globs {
    pub const GAIN: f64 = 2.0;
    const SIZE: usize = 2;

    #[abb::objective]
    pub fn hidden(x: f64) -> f64 {
        use super::consts::*;
        x * x + GAIN
    }

    const RATE: f64 = 3.0;

    #[abb::objective]
    pub fn beside_an_import(x: f64) -> f64 {
        use super::consts::*;
        x * RATE + SHIFT
    }

    #[abb::objective]
    pub fn without_an_import(x: f64) -> f64 {
        use super::consts::SHIFT;
        x * RATE + SHIFT
    }

    #[abb::objective]
    pub fn not_hidden(x: [f64; SIZE]) -> f64 {
        use super::consts::*;
        [x[0]; SIZE].iter().product::<f64>() * x[SIZE - 1] * self::GAIN + x[0] * SHIFT
    }
}

#[test]
fn a_glob_import_hides_a_constant_of_the_module() {
    assert_minimum(minimize(globs::hidden::model(), [-1.0..=1.0]).solve().unwrap(), 5.0);
    agree::objective(globs::not_hidden::model(), globs::not_hidden);
}

#[test]
fn a_glob_import_that_hides_nothing_changes_no_checkpoint() {
    agree::objective(globs::beside_an_import::model(), |[x]| globs::beside_an_import(x));
    let file = std::env::temp_dir().join(format!("abb-styles-{}.checkpoint", std::process::id()));
    let solved = [globs::without_an_import::model(), globs::beside_an_import::model()]
        .map(|model| minimize(model, [1.0..=2.0]).checkpoint(&file).solve());
    std::fs::remove_file(file).unwrap();
    solved.into_iter().for_each(|solution| assert_minimum(solution.unwrap(), 3.5));
}

style!(matched_tuples_and_open_counters: [x] => (x), (x: f64) -> f64 {
    let pair = (0.5, [x, 2.0]);
    let first = match pair { (0.5, [v, _]) => v, _ => 0.0 };
    let second = match (1.5, 2) { (1.0..2.0, 2) => x, _ => 1.0 };
    first * second + (250..).zip([x; 9]).map(|(k, v)| k as f64 * v).sum::<f64>()
});

#[test]
fn loops_over_a_view_and_a_shared_slice() {
    struct View<'a>(&'a [f64]);
    impl Deref for View<'_> {
        type Target = [f64];

        fn deref(&self) -> &[f64] {
            self.0
        }
    }
    impl<'a> IntoIterator for &'a View<'a> {
        type Item = &'a f64;
        type IntoIter = std::slice::Iter<'a, f64>;

        fn into_iter(self) -> Self::IntoIter {
            self.0[1..].iter()
        }
    }
    #[objective]
    fn cost(x: f64, #[param] view: &View, #[param] shared: std::rc::Rc<[f64]>) -> f64 {
        let mut total = shared.into_iter().map(|y| x * x * y).sum();
        for y in view {
            total += x * y;
        }
        total
    }
    let view = View(&[100.0, 1.0]);
    agree::objective(cost::model(&view, [2.0].into()), |[x]| cost(x, &view, [2.0].into()));
}

#[test]
fn a_constant_that_owns_text_and_a_slice_for_a_closure() {
    struct Config {
        _name: String,
        weights: [f64; 2],
    }
    const CONFIG: Config = Config { _name: String::new(), weights: [0.5, 2.0] };
    #[objective]
    fn cost(x: f64, #[param] other: &Config) -> f64 {
        let first = |all: &[f64]| all[0];
        CONFIG.weights.iter().map(|w| w * x).sum::<f64>() * first(other.weights.as_ref())
    }
    agree::objective(cost::model(&CONFIG), |[x]| cost(x, &CONFIG));
}

mod beside_traits {
    use crate::style;

    /// Like the traits of numeric crates, it takes `self`, so the inherent methods come first.
    #[allow(dead_code)]
    trait Real {
        fn sin(self) -> f64;
        fn max(self, other: f64) -> f64;
        fn to_radians(&self) -> f64;
    }

    impl Real for f64 {
        fn sin(self) -> f64 {
            0.0
        }
        fn max(self, _: f64) -> f64 {
            0.0
        }
        fn to_radians(&self) -> f64 {
            0.0
        }
    }

    style!(a_trait_that_takes_no_call: [a, b] => ([a, b]), (x: [f64; 2]) -> f64 {
        x.iter().map(|v| v.sin() + v.max(0.1) + (*v).to_radians()).sum::<f64>() + x[0].to_radians()
    });
}

style!(borrows_that_only_just_compile: [a, b, c] => ([a, b, c]), (x: [f64; 3]) -> f64 {
    let (mut rows, mut y) = ([x, x], x.to_vec());
    y.swap(0, 2);
    let all: &mut [f64] = &mut rows[0];
    all.swap(0, all.len() - 1);
    let mut total = y.iter_mut().map(|v| v.cos() * v.abs()).sum::<f64>();
    total += rows.iter().flat_map(|row| row.iter().map(|v| v * row.len() as f64)).sum::<f64>();
    total += x.iter().flat_map(|a| x.iter().map(|b| a.sin() * b)).filter(|v| v.abs() < 9.0).sum::<f64>();
    total + [1_usize, 2].iter().map(|k| x[*k.min(&1)] * k.pow(2).clone() as f64).sum::<f64>()
});

style!(integers_that_fit_their_inferred_types: [x] => (x), (x: f64) -> f64 {
    const fn wide() -> usize {
        100 * 3 + 2_usize.pow(2)
    }
    let (mut small, zeros) = (100, [0.5; 100 * 2]);
    small += 100 + (1 << 5);
    let _: u8 = small;
    x * small as f64 + (wide() - 300) as f64 * zeros[199] + (3 - 5) as f64 + (0.1 + 0.2) as f64 * x * f64::from(0.5)
});

style!(a_pattern_removes_one_borrow: [x] => (x), (x: f64) -> f64 {
    let mut total = x;
    let mut borrow = &mut total;
    let &mut ref shared = &mut borrow;
    let before = **shared;
    *borrow *= x;
    total + before
});

style!(a_skipped_closure_with_its_own_variables: [a, b, c] => ([a, b, c]), (x: [f64; 3]) -> f64 {
    let cube = |i: usize| {
        let mut power = [x[i]];
        power[0] *= x[i] * x[i];
        power[0]
    };
    (0..9).map(cube).skip(1).take(2).sum()
});

#[test]
fn the_least_and_greatest_of_two_bools() {
    #[objective]
    fn cost(x: f64, #[param] a: bool, #[param] b: bool) -> f64 {
        (if a.max(b) { x } else { -x }) + if a.min(b) { 2.0 } else { 0.0 }
    }
    for (a, b) in [(false, false), (true, false), (true, true)] {
        agree::objective(cost::model(a, b), |[x]| cost(x, a, b));
    }
}

const ORDER: usize = 2;

fn power<const K: usize>(p: f64) -> f64 {
    p.powi(K as i32)
}

#[test]
fn a_local_name_in_a_turbofish_is_the_local_one() {
    #[objective]
    fn scaled(x: f64, #[param] p: f64) -> f64 {
        const ORDER: usize = 3;
        x * power::<ORDER>(p)
    }
    assert_eq!((scaled::model(2.0).value(&[1.0]).unwrap(), power::<ORDER>(2.0)), (8.0, 4.0));
}
