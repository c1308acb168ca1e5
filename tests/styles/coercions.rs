//! References to data that a written type coerces. Each wrapper has the names of its target, with other meanings.

use crate::agree;
use crate::data::culprit;
use std::ops::Deref;

pub struct Inner {
    gain: f64,
}

pub struct Outer<T> {
    gain: f64,
    target: T,
}

impl<T> Deref for Outer<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.target
    }
}

impl<T> Outer<T> {
    fn first(&self) -> Option<&f64> {
        Some(&self.gain)
    }

    fn level(&self) -> f64 {
        -self.gain
    }
}

pub trait Level {
    fn level(&self) -> f64;
}

impl<T> Level for Outer<T> {
    fn level(&self) -> f64 {
        3.0 * self.gain
    }
}

const OUTER: Outer<Inner> = Outer { gain: 5.0, target: Inner { gain: 2.0 } };

#[test]
fn by_a_let() {
    #[abb::objective]
    fn cost(
        x: f64,
        #[param] one: &Outer<Inner>,
        #[param] all: &[Outer<Inner>],
        #[param] list: Outer<Vec<f64>>,
    ) -> f64 {
        type Borrowed<'a> = &'a Inner;
        let (first, constant): (&Inner, Borrowed) = (one, &OUTER);
        let (numbers, object): (&[f64], &dyn Level) = (&list, one);
        let mut total = first.gain * x + constant.gain * x * x + numbers.first().unwrap() * x.exp();
        for row in all {
            use self::Inner as Renamed;
            let pair: [Option<&Renamed>; 1] = [Some(row)];
            total += (pair[0].unwrap().gain * x).sin();
        }
        total + object.level() * x.cos() + list.level()
    }
    let list = || Outer { gain: 7.0, target: vec![0.5, 0.25] };
    agree::objective(cost::model(&OUTER, &[OUTER], list()), |[x]| cost(x, &OUTER, &[OUTER], list()));
}

#[abb::module]
mod calls {
    use super::{Inner, Outer};

    impl Inner {
        fn scaled(&self, x: f64) -> f64 {
            self.gain * x
        }
    }

    fn inside<T>(outer: &Outer<Outer<T>>) -> &Outer<T> {
        &outer.target
    }

    fn unwrapped(outer: &Outer<Inner>) -> &Inner {
        outer
    }

    #[abb::objective]
    pub fn cost(
        x: f64,
        #[param] a: &Outer<Inner>,
        #[param] b: &Outer<Outer<Inner>>,
        #[param] c: Box<Inner>,
    ) -> f64 {
        let square = |inner: &Inner| inner.gain * x * x;
        Inner::scaled(a, x) + square(b) + unwrapped(inside(b)).gain * x.exp() + square(&c).sin()
    }
}

#[test]
fn by_an_argument_or_a_result() {
    let (twice, boxed) = (Outer { gain: 9.0, target: OUTER }, || Box::new(Inner { gain: 0.5 }));
    agree::objective(calls::cost::model(&OUTER, &twice, boxed()), |[x]| {
        calls::cost(x, &OUTER, &twice, boxed())
    });
}

#[test]
fn one_name_for_two_numbers_is_an_error() {
    #[abb::objective]
    fn cost(x: f64, #[param] outer: &Outer<Inner>) -> f64 {
        let inner: &Inner = outer;
        inner.gain * x + outer.gain
    }
    assert_eq!(culprit(cost::model(&OUTER)), "outer.gain");
}

#[test]
fn a_wrapper_keeps_its_own_names() {
    #[abb::objective]
    fn cost(x: f64, #[param] list: &Outer<[f64; 1]>) -> f64 {
        let same: &Outer<_> = list;
        same.first().unwrap() * x
    }
    let list = Outer { gain: 7.0, target: [0.5] };
    agree::objective(cost::model(&list), |[x]| cost(x, &list));
}
