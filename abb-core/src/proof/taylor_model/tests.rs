//! On seeded expressions and boxes, a model holds the value at each sampled point, which scalar intervals enclose.

use super::*;
use crate::budget::Budget;
use crate::lanes::{EACH_LANE, FIRST_LANE, LANES, fastest};
use crate::model::{Builder, OnBoxes, Order};
use crate::proof::expressions::{add_terms, number, range, sample, seeds};
use crate::proof::watch::Watch;
use fastrand::Rng;

/// Most are narrow enough for a polynomial to matter.
fn side(rng: &mut Rng) -> Interval {
    let (middle, radius) = (number(rng) + rng.f64(), 10f64.powf(1.0 - 6.0 * rng.f64().powi(2)));
    if rng.u8(..5) == 0 { range(rng) } else { Interval::new(middle - radius, middle + radius) }
}

/// The polynomial and its error at a point of one lane's box.
fn enclosure(model: &TaylorModel, form: &Form, lane: usize, point: &[f64]) -> Interval {
    let t = |i: usize| match model.spans[i].radius.0[lane] {
        radius if radius > 0.0 && radius.is_finite() => {
            (Interval::point(point[i]) - model.spans[i].middle.0[lane]) / radius
        }
        _ => Interval::new(-1.0, 1.0),
    };
    let mut sum = around_zero(form.error).get(lane) + form.constant.0[lane];
    for i in members(form.support) {
        sum += t(i) * form.slopes[i].0[lane];
        for j in members(form.support).filter(|&j| form.has_products && j <= i) {
            sum += t(i) * t(j) * form.products[place(i, j)].0[lane];
        }
    }
    sum.intersect(form.range.get(lane))
}

/// Returns whether the model knew some value ten times as well as plain intervals do.
fn check(seed: u64) -> bool {
    let rng = &mut Rng::with_seed(seed);
    let (n, ops) = (rng.usize(1..=3), if rng.u8(..8) == 0 { EACH_LANE } else { fastest() });
    let mut builder = Builder::new(n, false);
    let entries = add_terms(rng, &mut builder, n);
    let last = entries[entries.len() - 1].0;
    builder.row(last, Interval::ENTIRE);
    let (table, budget) = (Arc::new(builder.finish()), Budget::new(None, None, usize::MAX));
    let block = Arc::new(Block::whole(table.clone(), None, vec![Interval::ENTIRE; n], 0.0, &budget));
    let (mut batch, mut model) =
        (Batch::new(&block, false, Watch::default()), TaylorModel::new(ops, &block).unwrap());
    let boxes = Vec::from_iter((0..LANES).map(|_| Vec::from_iter((0..n).map(|_| side(rng)))));
    boxes.iter().for_each(|ranges| batch.push(f64::NEG_INFINITY, ranges));
    let mut plain = OnBoxes::new(FIRST_LANE, &table);
    plain.on_one(boxes[0].iter().map(|range| range.mid().into()), Order::Value);
    batch.set_cutoff(plain.row(0).hi[0]);
    model.bound(&mut batch).unwrap();

    let (pool, mut is_sharp) = (model.arithmetic.pool.borrow(), false);
    let form = &pool[model.handles[last as usize]];
    for (lane, ranges) in boxes.iter().enumerate() {
        for _ in 0..12 {
            let point =
                Vec::from_iter(ranges.iter().map(|&range| match rng.bool() && range.width().is_finite() {
                    true => range.project(range.lo + rng.f64() * range.width()),
                    false => sample(rng, range),
                }));
            plain.on_one(point.iter().map(|&x| x.into()), Order::Value);
            if plain.row(0).has(Flags::DOUBTFUL) & 1 == 0 {
                let (value, modelled) = (plain.row(0).get(0), enclosure(&model, form, lane, &point));
                let is_kept = batch.is_live(lane)
                    && batch.lower(lane) <= value.hi
                    && batch.ranges(lane).zip(&point).all(|(range, &x)| range.contains(x));
                assert!(
                    !value.intersect(modelled).is_empty() && (is_kept || value.hi > batch.cutoff()),
                    "seed {seed}: {entries:?} on {ranges:?} is {value:?} at {point:?}, not {modelled:?}; kept: {is_kept}"
                );
            }
        }
        plain.on_one(ranges.iter().copied(), Order::Value);
        is_sharp |= 20.0 * form.error.0[lane] < plain.row(0).get(0).width();
    }
    is_sharp
}

#[test]
fn no_model_misses_a_value() {
    let sharp = seeds().filter(|&seed| check(seed)).count();
    assert!(2 * sharp > seeds().count(), "models that know nothing would pass: {sharp} were sharp");
}
