//! Rewrites of a sum that keep its value and its domain, and tighten its enclosure.

use super::expr::{Arena, Expr};
use super::op::Op;
use crate::graph::Id;
use std::collections::HashMap;
use std::hash::Hash;

/// The items of each key, with keys in order of first appearance.
pub fn grouped<K: Copy + Eq + Hash, T>(items: impl IntoIterator<Item = (K, T)>) -> Vec<(K, Vec<T>)> {
    let (mut groups, mut places) = (Vec::<(K, Vec<T>)>::new(), HashMap::new());
    for (key, item) in items {
        let place = *places.entry(key).or_insert_with(|| {
            groups.push((key, vec![]));
            groups.len() - 1
        });
        groups[place].1.push(item);
    }
    groups
}

/// Adds the coefficients of like parts. A part that cancels stays if it limits the domain.
pub fn merge_like(arena: &mut Arena, parts: Vec<(Id, Id)>) -> Vec<(Id, Id)> {
    let mut merged = Vec::with_capacity(parts.len());
    for (operand, coefficients) in grouped(parts) {
        let coefficient = coefficients.into_iter().fold(arena.zero, |sum, next| arena.plus(sum, next));
        if coefficient != arena.zero || arena.facts(operand).partial {
            merged.push((operand, coefficient));
        }
    }
    merged
}

/// Turns `a(x) g + b(x) g` into `(a(x) + b(x)) g`, for affine `a` and `b` and a `g` that is not.
pub fn share_factors(arena: &mut Arena, parts: Vec<(Id, Id)>) -> Vec<(Id, Id)> {
    let split = |operand: Id| match &arena[operand] {
        Expr::Product(factors) => match factors[..] {
            [(a, 1), g] | [g, (a, 1)] if arena.is_affine(a) && (g.1 < 0 || !arena.is_affine(g.0)) => {
                Some((g, a))
            }
            _ => None,
        },
        _ => None,
    };
    let keyed = parts.iter().map(|&part| match split(part.0) {
        Some((g, affine)) => (Ok(g), (part, affine)),
        None => (Err(part.0), (part, part.0)),
    });
    let mut result = vec![];
    for (key, members) in grouped(keyed) {
        let (Ok(g), 2..) = (key, members.len()) else {
            result.push(members[0].0);
            continue;
        };
        let (mut constant, mut linear) = (arena.zero, vec![]);
        for &((_, weight), affine) in &members {
            match arena[affine].clone() {
                Expr::Sum { constant: offset, parts } => {
                    let offset = arena.times(weight, offset);
                    constant = arena.plus(constant, offset);
                    linear.extend(parts.into_iter().map(|(x, c)| (x, arena.times(weight, c))));
                }
                _ => linear.push((affine, weight)),
            }
        }
        let linear = merge_like(arena, linear);
        result.push(match linear.is_empty() {
            true => (arena.product(vec![g]), constant),
            false => {
                let affine = arena.sum(constant, linear);
                (arena.product(vec![(affine, 1), g]), arena.one)
            }
        });
    }
    result
}

/// Gathers the powers of each base into a polynomial, paired with a form of it that overestimates
/// in other places: the completed square, whose range is exact, or else Horner's.
pub fn gather_powers(arena: &mut Arena, parts: Vec<(Id, Id)>) -> Vec<(Id, Id)> {
    let keyed = parts.iter().map(|&part| {
        let (base, power) = arena.as_power(part.0);
        ((base, power.signum()), (power.abs(), part))
    });
    let mut result = vec![];
    for ((base, sign), mut members) in grouped(keyed) {
        if members.len() == 1 {
            result.push(members[0].1);
            continue;
        }
        members.sort_by_key(|member| member.0);
        let plain = arena.sum(arena.zero, members.iter().map(|member| member.1).collect());
        let nonzero = |arena: &Arena, a| arena.enclosure(a).is_some_and(|a| a.is_nonzero());
        let other = match members[..] {
            [(low, (u, b)), (high, (_, a))] if high == 2 * low && nonzero(arena, a) => {
                // a u² + b u = a (u + s)² - a s², with s = b / 2a.
                let (two, minus) = (arena.number(2.0), arena.number(-1.0));
                let twice = arena.times(two, a);
                let shift = arena.call(Op::Div, &[b, twice]);
                let shifted = arena.sum(shift, vec![(u, arena.one)]);
                let (square, shift_square) =
                    (arena.product(vec![(shifted, 2)]), arena.call(Op::Square, &[shift]));
                let depth = arena.times(a, shift_square);
                let depth = arena.times(minus, depth);
                arena.sum(depth, vec![(square, a)])
            }
            _ => horner(arena, base, sign, &members),
        };
        result.push((arena.call(Op::Agree, &[plain, other]), arena.one));
    }
    result
}

fn horner(arena: &mut Arena, base: Id, sign: i32, members: &[(i32, (Id, Id))]) -> Id {
    let mut inner: Option<(Id, Id)> = None;
    for (index, &(power, (_, coefficient))) in members.iter().enumerate().rev() {
        let step = (base, sign * (power - index.checked_sub(1).map_or(0, |lower| members[lower].0)));
        inner = Some(match inner {
            None => (arena.product(vec![step]), coefficient),
            Some(part) => {
                let bracket = arena.sum(coefficient, vec![part]);
                (arena.product(vec![step, (bracket, 1)]), arena.one)
            }
        });
    }
    arena.sum(arena.zero, inner.into_iter().collect())
}
