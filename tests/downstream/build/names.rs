//! Programs whose own types, traits and constants have the names of the standard library's.

use crate::{literal, pick};
use fastrand::Rng;

/// A type that derefs to a slice, and at random overrides what a slice offers.
fn container(random: &mut Rng) -> String {
    let (skip, threshold) = (random.usize(1..3), literal(random, 0.3, 1.0));
    let overrides = [
        format!(
            "impl std::ops::Index<usize> for Table {{ type Output = f64; \
             fn index(&self, i: usize) -> &f64 {{ &self.0[(i + {skip}) % self.0.len()] }} }}"
        ),
        pick(random, &[
            format!("impl Table {{ fn iter(&self) -> impl Iterator<Item = &f64> {{ self.0.iter().filter(|v| **v > {threshold}) }} }}"),
            format!(
                "trait Rows {{ fn iter(&self) -> std::slice::Iter<'_, f64>; }}\n\
                 impl Rows for Table {{ fn iter(&self) -> std::slice::Iter<'_, f64> {{ self.0[{skip}..].iter() }} }}"
            ),
        ]),
        format!("impl Table {{ fn len(&self) -> usize {{ self.0.len() - {skip} }} }}"),
        format!("impl Table {{ fn is_empty(&self) -> bool {{ self.0[0] > {threshold} }} }}"),
        format!("impl Table {{ fn as_slice(&self) -> &[f64] {{ &self.0[{skip}..] }} }}"),
    ];
    let mut items = "pub struct Table(Vec<f64>);\n\
        impl std::ops::Deref for Table { type Target = Vec<f64>; fn deref(&self) -> &Vec<f64> { &self.0 } }\n"
        .to_owned();
    overrides.iter().filter(|_| random.bool()).for_each(|item| items += &format!("{item}\n"));
    items
}

/// A term that uses one of the names. No two reach one number in different ways, which would be an error.
fn term(random: &mut Rng, kind: usize) -> String {
    let (x, place) = (pick(random, &["x[0]", "x[1]"]), random.usize(..3));
    match kind {
        0 => format!("{x} * table[{place}]"),
        1 => format!("table.iter().map(|v| ({x} * v).sin()).sum::<f64>()"),
        2 => format!("(0..table.len()).map(|i| {x} * table[i]).sum::<f64>()"),
        3 => format!("(if table.is_empty() {{ {x} }} else {{ -{x} }})"),
        4 => format!("{x} * table.as_slice()[3]"),
        5 => format!("{x}.powi({})", pick(random, &["i32::from(order)", "{ let n: i32 = order.into(); n }"])),
        6 => format!("(if rods.0.len() {} rods.1.len() {{ {x} }} else {{ 2.0 }})", pick(random, &["<", ">=", "=="])),
        7 => format!("({{ use consts::*; {x} * GAIN + SHIFT }})"),
        8 => format!("({{ let mut pair = ({x}, 1.0); let (mut a, b) = &mut pair; a += 1.0; *b += a; pair.0 * pair.1 }})"),
        _ => format!("x.iter().map(|v| v.cos() + (*v).to_degrees() / 90.0).sum::<f64>() * {x}"),
    }
}

pub fn program(random: &mut Rng) -> String {
    let container = container(random);
    let mut kinds: Vec<usize> = (0..10).collect();
    random.shuffle(&mut kinds);
    let terms: Vec<_> = kinds[..3].iter().map(|&kind| term(random, kind)).collect();
    let [first, second] = [(); 2].map(|()| random.i32(0..4));
    let hiding = pick(random, &["GAIN", "OTHER"]);
    let numbers: Vec<_> = (0..8).map(|_| literal(random, 0.1, 1.5)).collect();
    format!(
        "#[solver::module]
mod inner {{
{container}#[derive(Clone, Copy)]
pub enum Order {{ First, Second }}
impl From<Order> for i32 {{ fn from(order: Order) -> i32 {{ [{first}, {second}][order as usize] }} }}
pub struct Rod(f64);
impl Rod {{ fn len(&self) -> f64 {{ self.0 }} }}
trait Unused {{ fn cos(self) -> f64; fn to_degrees(&self) -> f64; }}
impl Unused for f64 {{ fn cos(self) -> f64 {{ 0.0 }} fn to_degrees(&self) -> f64 {{ 0.0 }} }}
const GAIN: f64 = 2.0;
mod consts {{ pub const {hiding}: f64 = 3.0; pub const SHIFT: f64 = 0.5; }}
#[solver::objective]
fn cost(x: [f64; 2], #[param] table: &Table, #[param] order: Order, #[param] rods: &(Rod, Rod)) -> f64 {{
    {}
}}
pub fn check() {{
    let (table, rods) = (Table(vec![{}]), (Rod({}), Rod({})));
    for order in [Order::First, Order::Second] {{
        crate::checks::agrees(&cost::model(&table, order, &rods), &|x| cost(x, &table, order, &rods));
    }}
}}
}}
pub use inner::check;
",
        terms.join("\n        + "),
        numbers[..6].join(", "),
        numbers[6],
        numbers[7],
    )
}
