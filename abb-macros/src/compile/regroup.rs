//! Rewrites of a sum that keep its value and its domain, and tighten its enclosure.

use super::expr::{Arena, Expr, Part, Power};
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
pub fn merge_like(arena: &mut Arena, parts: Vec<Part>) -> Vec<Part> {
    let mut merged = Vec::with_capacity(parts.len());
    for (operand, coefficients) in grouped(parts.into_iter().map(|part| (part.operand, part.coefficient))) {
        let coefficient = coefficients.into_iter().fold(arena.zero, |sum, next| arena.plus(sum, next));
        if coefficient != arena.zero || arena.facts(operand).partial {
            merged.push(Part { operand, coefficient });
        }
    }
    merged
}

/// Turns `a(x) g + b(x) g` into `(a(x) + b(x)) g`, for affine `a` and `b` and a `g` that is not.
pub fn share_factors(arena: &mut Arena, parts: Vec<Part>) -> Vec<Part> {
    let split = |operand: Id| match &arena[operand] {
        Expr::Product(factors) => match factors[..] {
            [Power { base: a, exponent: 1 }, g] | [g, Power { base: a, exponent: 1 }]
                if arena.is_affine(a) && (g.exponent < 0 || !arena.is_affine(g.base)) =>
            {
                Some((g, a))
            }
            _ => None,
        },
        _ => None,
    };
    let keyed = parts.iter().map(|&part| match split(part.operand) {
        Some((g, affine)) => (Ok(g), (part, affine)),
        None => (Err(part.operand), (part, part.operand)),
    });
    let mut result = vec![];
    for (key, members) in grouped(keyed) {
        let (Ok(g), 2..) = (key, members.len()) else {
            result.push(members[0].0);
            continue;
        };
        let (mut constant, mut linear) = (arena.zero, vec![]);
        for &(Part { coefficient: weight, .. }, affine) in &members {
            match arena[affine].clone() {
                Expr::Sum { constant: offset, parts } => {
                    let offset = arena.times(weight, offset);
                    constant = arena.plus(constant, offset);
                    linear.extend(parts.into_iter().map(|part| arena.scaled(part, weight)));
                }
                _ => linear.push(Part::new(affine, weight)),
            }
        }
        let linear = merge_like(arena, linear);
        result.push(match linear.is_empty() {
            true => Part::new(arena.product(vec![g]), constant),
            false => {
                let affine = arena.sum(constant, linear);
                Part::new(arena.product(vec![Power::new(affine, 1), g]), arena.one)
            }
        });
    }
    result
}

/// A part of a polynomial.
#[derive(Clone, Copy)]
struct Monomial {
    degree: i32,
    part: Part,
}

/// Gathers the powers of each base into a polynomial, paired with a form of it that overestimates
/// in other places: the completed square, whose range is exact, or else Horner's.
pub fn gather_powers(arena: &mut Arena, parts: Vec<Part>) -> Vec<Part> {
    let keyed = parts.iter().map(|&part| {
        let Power { base, exponent } = arena.as_power(part.operand);
        (Power::new(base, exponent.signum()), Monomial { degree: exponent.abs(), part })
    });
    let mut result = vec![];
    for (unknown, mut members) in grouped(keyed) {
        if members.len() == 1 {
            result.push(members[0].part);
            continue;
        }
        members.sort_by_key(|member| member.degree);
        let plain = arena.sum(arena.zero, members.iter().map(|member| member.part).collect());
        let nonzero = |arena: &Arena, a| arena.enclosure(a).is_some_and(|a| a.is_nonzero());
        let other = match members[..] {
            [low, high] if high.degree == 2 * low.degree && nonzero(arena, high.part.coefficient) => {
                let (u, a, b) = (low.part.operand, high.part.coefficient, low.part.coefficient);
                // a u² + b u = a (u + s)² - a s², with s = b / 2a.
                let (two, minus) = (arena.number(2.0), arena.number(-1.0));
                let twice = arena.times(two, a);
                let shift = arena.call(Op::Div, &[b, twice]);
                let shifted = arena.sum(shift, vec![Part::new(u, arena.one)]);
                let (square, shift_square) =
                    (arena.product(vec![Power::new(shifted, 2)]), arena.call(Op::Square, &[shift]));
                let depth = arena.times(a, shift_square);
                let depth = arena.times(minus, depth);
                arena.sum(depth, vec![Part::new(square, a)])
            }
            _ => horner(arena, unknown, &members),
        };
        result.push(Part::new(arena.call(Op::Agree, &[plain, other]), arena.one));
    }
    result
}

/// Horner's form of a polynomial in `unknown`, whose `members` rise in degree.
fn horner(arena: &mut Arena, unknown: Power, members: &[Monomial]) -> Id {
    let mut inner: Option<Part> = None;
    for (index, member) in members.iter().enumerate().rev() {
        let rise = member.degree - index.checked_sub(1).map_or(0, |lower| members[lower].degree);
        let step = Power::new(unknown.base, unknown.exponent * rise);
        inner = Some(match inner {
            None => Part::new(arena.product(vec![step]), member.part.coefficient),
            Some(part) => {
                let bracket = arena.sum(member.part.coefficient, vec![part]);
                Part::new(arena.product(vec![step, Power::new(bracket, 1)]), arena.one)
            }
        });
    }
    arena.sum(arena.zero, inner.into_iter().collect())
}
