//! Writes a model as annotated Rust.

mod body;
mod tidy;

use crate::graph::Id;
use crate::model::{Constraint, Model, Range};
use crate::request::{Row, Side};
use body::{Body, Layout};

/// The source that the command compiles. It holds the functions and nothing else of the file, so one
/// build serves all bounds, starting points and names.
pub fn for_runner(model: &Model) -> String {
    let constraints = constraints(model, Layout::Compiler);
    let argument = if constraints.is_some() { "Some(constraints::model())" } else { "None" };
    format!(
        "{}{}fn main() -> Result<(), Box<dyn std::error::Error>> {{\n    \
         abb_runner::serve(objective::model(), {argument})\n}}\n",
        objective(model, Layout::Compiler),
        constraints.unwrap_or_default(),
    )
}

/// A whole program for a person to read and change.
pub fn program(mut model: Model) -> String {
    tidy::tidy(&mut model);
    let model = &model;
    let count = model.bounds.len();
    let mut text = format!("const BOUNDS: [std::ops::RangeInclusive<f64>; {count}] = [\n");
    for (i, &Range { lo, hi }) in model.bounds.iter().enumerate() {
        // `Debug` escapes every character that could end a comment or that rustc rejects in one.
        let name = model.names.as_ref().map_or_else(String::new, |names| format!(" is {:?}", names[i]));
        text += &format!("    {}..={}, // x[{i}]{name}\n", number(lo), number(hi));
    }
    text += "];\n\n";
    text += &objective(model, Layout::Reader);

    let sense = if model.maximize { "maximize" } else { "minimize" };
    let mut calls = vec![format!("abb::{sense}(objective::model(), BOUNDS)")];
    if let Some(constraints) = constraints(model, Layout::Reader) {
        text += &constraints;
        calls.push("subject_to(constraints::model())".into());
    }
    calls.extend((!model.integers.is_empty()).then(|| format!("integers({})", list(&model.integers))));
    calls.extend(model.start.iter().map(|start| format!("start({})", list(start))));
    text + &format!(
        "fn main() -> Result<(), abb::Error> {{\n    let solution = {}\n        .solve()?;\n    \
         println!(\"{{solution}}\");\n    Ok(())\n}}\n",
        calls.join("\n        ."),
    )
}

/// An array, on several lines if it is long.
fn list(items: &[impl std::fmt::Debug]) -> String {
    const WIDTH: usize = 80;
    let mut lines = vec![String::new()];
    for item in items.iter().map(|item| format!(" {item:?},")) {
        match lines.last_mut() {
            Some(line) if line.len() + item.len() <= WIDTH => *line += &item,
            _ => lines.push(item),
        }
    }
    let indent = "\n           ";
    if lines.len() == 1 {
        format!("{items:?}")
    } else {
        format!("[{indent}{}\n        ]", lines.join(indent))
    }
}

/// A literal that reads back as exactly `value`.
fn number(value: f64) -> String {
    match value {
        f64::INFINITY => "f64::INFINITY".into(),
        f64::NEG_INFINITY => "f64::NEG_INFINITY".into(),
        _ => format!("{value:?}"),
    }
}

fn objective(model: &Model, layout: Layout) -> String {
    let root = model.objective.map(|objective| objective.body);
    let mut body = Body::new(&model.graph, root.as_slice(), layout);
    let result = root.map_or_else(|| number(0.0), |root| body.value(root));
    function(model, "objective", "f64", body, &result)
}

/// One side of a constraint, or an equality.
pub struct Comparison {
    pub row: Row,
    body: Id,
    limit: f64,
}

/// All that limit anything, in the order in which the source has them.
pub fn comparisons(model: &Model) -> Vec<Comparison> {
    let mut rows = vec![];
    for &Constraint { body, range: Range { lo, hi }, origin } in &model.constraints {
        let sides =
            if lo == hi { vec![(Side::Equal, lo)] } else { vec![(Side::AtLeast, lo), (Side::AtMost, hi)] };
        for (side, limit) in sides.into_iter().filter(|side| side.1.is_finite()) {
            rows.push(Comparison { row: Row { origin, side }, body, limit });
        }
    }
    rows
}

/// The function of the constraints, if there are any.
fn constraints(model: &Model, layout: Layout) -> Option<String> {
    let rows = comparisons(model);
    if rows.is_empty() {
        return None;
    }
    let mut body = Body::new(&model.graph, &rows.iter().map(|row| row.body).collect::<Vec<_>>(), layout);
    let mut result = String::from("[\n");
    for &Comparison { row, body: root, limit } in &rows {
        let symbol = match row.side {
            Side::AtMost => "<=",
            Side::AtLeast => ">=",
            Side::Equal => "==",
        };
        let left = body.compared(root).replace('\n', "\n    ");
        result += &format!("        {left} {symbol} {},\n", number(limit));
    }
    Some(function(model, "constraints", &format!("[bool; {}]", rows.len()), body, &(result + "    ]")))
}

fn function(model: &Model, name: &str, returns: &str, body: Body, result: &str) -> String {
    let allow = if body.reads_variables { "" } else { "#[allow(unused_variables)]\n" };
    format!(
        "#[abb::{name}]\n{allow}fn {name}(x: [f64; {}]) -> {returns} {{\n{}    {result}\n}}\n\n",
        model.bounds.len(),
        body.statements,
    )
}
