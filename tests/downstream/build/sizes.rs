//! Programs on a slice of variables, with indices from data that may coincide, loops inside loops, values carried
//! from row to row, and as many constraints as the data makes.

use crate::{literal, pick};
use fastrand::Rng;

/// What is in scope.
#[derive(Clone)]
struct Scope {
    indices: Vec<String>,
    reals: Vec<String>,
}

fn real(random: &mut Rng, scope: &Scope, depth: usize) -> String {
    let index = pick(random, &scope.indices);
    if depth == 0 {
        let (own, before) =
            (pick(random, &scope.reals), format!("(if {index} > 0 {{ x[{index} - 1] }} else {{ a }})"));
        return pick(
            random,
            &[format!("x[{index}]"), format!("x[{index}]"), format!("w[{index}]"), own, before],
        );
    }
    let [left, right] = [depth - 1, random.usize(..depth)].map(|depth| real(random, scope, depth));
    match random.usize(..8) {
        0 | 1 => format!("({left} * {right})"),
        2 => format!("({left} + {} * {right})", literal(random, -2.0, 2.0)),
        3 => format!("({left} - {right}).powi(2)"),
        4 => format!("({left} / (1.5 + {right}.sin()))"),
        5 => format!("(if {index} != {} {{ {left} }} else {{ {right} }})", pick(random, &scope.indices)),
        6 => format!("(if w[{index}] * 3.0 > 0.3 {{ {left} }} else {{ {right}.cos() }})"),
        _ => format!("({left} * {right}).tanh()"),
    }
}

/// The head of a loop, and the scope inside it.
fn header(random: &mut Rng, scope: &Scope) -> (String, Scope) {
    let (n, outer, mut inner) = (scope.indices.len(), pick(random, &scope.indices), scope.clone());
    let (i, j, v) = (format!("i{n}"), format!("j{n}"), format!("v{n}"));
    inner.indices.extend([i.clone(), i.clone()]);
    let head = match random.usize(..6) {
        0 => format!("for {i} in 0..x.len()"),
        1 => format!("for {i} in {outer} + 1..x.len()"),
        2 => format!("for &{i} in &lists[{outer}]"),
        3 => format!("for {i} in (0..x.len()).filter(|&k| k != {outer})"),
        4 => {
            inner.indices.extend([j.clone(), j.clone()]);
            format!("for &({i}, {j}) in links")
        }
        _ => {
            inner.reals.push(v.clone());
            format!("for ({i}, &{v}) in x.iter().enumerate().rev()")
        }
    };
    (head, inner)
}

/// A loop that changes `total`.
fn accumulation(random: &mut Rng, scope: &Scope, total: &str, depth: usize) -> String {
    let ((head, mut inner), own) = (header(random, scope), format!("t{depth}"));
    let mut body = String::new();
    if depth > 0 && random.bool() {
        let (start, nested) = (real(random, &inner, 0), accumulation(random, &inner, &own, depth - 1));
        body = format!("let mut {own} = {start}; {nested} ");
        inner.reals = vec![own];
    }
    let term = format!("{} * {}", real(random, &inner, 1), pick(random, &inner.reals));
    body += &match random.usize(..6) {
        0 => format!("{total} = 0.5 * {total} + {term};"),
        1 => format!("{total} *= ({term}).cos();"),
        2 => format!("(state, {total}) = ({total}.sin(), state - {term});"),
        3 => format!("if {} == 1 {{ continue; }} {total} -= {term};", pick(random, &inner.indices)),
        _ => format!("{total} += {term};"),
    };
    format!("{head} {{ {body} }}")
}

fn pushes(random: &mut Rng, scope: &Scope, depth: usize) -> String {
    let (head, inner) = header(random, scope);
    let push = format!("rules.push({} <= {});", real(random, &inner, 1), literal(random, 1.0, 3.0));
    let nested = if depth > 0 && random.bool() { pushes(random, &inner, depth - 1) } else { String::new() };
    format!("{head} {{ {nested} if {} != 2 {{ {push} }} }}", pick(random, &inner.indices))
}

pub fn program(random: &mut Rng) -> String {
    let scope = Scope { indices: vec!["first".into()], reals: vec!["a".into()] };
    let (body, rules) = (accumulation(random, &scope, "total", 2), pushes(random, &scope, 1));
    let links = Vec::from_iter((0..random.usize(..5)).map(|_| (random.usize(..3), random.usize(..3))));
    let lists = [(); 3].map(|()| Vec::from_iter((0..random.usize(..4)).map(|_| random.usize(..3))));
    let inputs =
        "x: &[f64], a: f64, #[param] first: usize, #[param] w: &[f64], #[param] links: &[(usize, usize)], \
        #[param] lists: &[Vec<usize>]";
    let data = format!("{}, &[0.7, -0.4, 0.125], &{links:?}, &lists", random.usize(..2));
    format!(
        "#[solver::objective]
fn cost({inputs}) -> f64 {{
    let (mut total, mut state) = (a, 0.25_f64);
    {body}
    total + state
}}
#[solver::constraints]
fn rules({inputs}) -> Vec<bool> {{
    let mut rules = Vec::new();
    {rules}
    rules
}}
pub fn check() {{
    let lists = [vec!{:?}, vec!{:?}, vec!{:?}];
    let (model, limits) = (cost::model(3, {data}), rules::model(3, {data}));
    let (value, holds) = (|v: [f64; 4]| cost(&v[..3], v[3], {data}), |v: [f64; 4]| rules(&v[..3], v[3], {data}));
    crate::checks::agrees(&model, &value);
    crate::checks::has_inequalities(&limits, &holds);
    crate::checks::solves(model, Some(limits), &|v| holds(v).iter().all(|&holds| holds).then(|| value(v)));
}}
",
        lists[0], lists[1], lists[2]
    )
}
