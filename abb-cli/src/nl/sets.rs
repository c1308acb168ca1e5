//! Special ordered sets, restated with binary variables.
//!
//! At most one member of a set of type 1 is not 0, and at most two neighbours in one of type 2. Each such place
//! gets a binary, exactly one of which is 1. A member times 1 less its binaries is then 0, which needs no bound.

use crate::graph::Op;
use crate::model::{Constraint, Model, Range};
use std::collections::BTreeMap;

/// The suffixes that state them, by variable.
#[derive(Default)]
pub struct Sets {
    /// `sosno`: the number of its set, which is negative for type 2, or 0.
    pub members: BTreeMap<usize, f64>,
    /// `ref`: its place in the order. The format leaves out a 0.
    pub weights: BTreeMap<usize, f64>,
}

impl Sets {
    pub fn add_to(&self, model: &mut Model) -> Result<(), String> {
        let weight = |variable: &usize| self.weights.get(variable).map_or(0.0, |weight| weight + 0.0);
        let mut members =
            Vec::from_iter(self.members.iter().filter(|own| *own.1 != 0.0).map(|(&i, &set)| (set, i)));
        members.sort_by(|x, y| x.0.total_cmp(&y.0).then(weight(&x.1).total_cmp(&weight(&y.1))));
        for (number, set) in (1..).zip(members.chunk_by(|x, y| x.0 == y.0)) {
            let (variables, span) =
                (Vec::from_iter(set.iter().map(|own| own.1)), if set[0].0 < 0.0 { 2 } else { 1 });
            if variables.len() <= span {
                continue;
            }
            if let Some(tie) =
                variables.windows(2).find(|pair| span == 2 && weight(&pair[0]) == weight(&pair[1]))
            {
                let [first, second] = [0, 1].map(|k| model.variable_name(tie[k]));
                return Err(format!(
                    "{first} and {second} have the same weight in a special ordered set, which so has no order"
                ));
            }
            restate(model, &variables, span, number);
        }
        Ok(())
    }
}

/// Lets only `span` neighbours among these variables differ from 0.
fn restate(model: &mut Model, variables: &[usize], span: usize, number: usize) {
    let mut switches = vec![];
    for place in 0..=variables.len() - span {
        switches.push(model.graph.push(Op::Variable(model.bounds.len()), &[]));
        model.integers.push(model.bounds.len());
        model.bounds.push(Range { lo: 0.0, hi: 1.0 });
        model.start.iter_mut().for_each(|start| start.push(f64::from(place == 0)));
        model.names.iter_mut().for_each(|names| names.push(format!("(set {number}, place {})", place + 1)));
    }
    let (graph, origin) = (&mut model.graph, model.row_names.len());
    model.row_names.push(Some(format!("(set {number})")));
    model.constraints.push(Constraint {
        body: graph.sum(&switches),
        range: Range { lo: 1.0, hi: 1.0 },
        origin,
    });
    for (place, &variable) in variables.iter().enumerate() {
        let own = &switches[(place + 1).saturating_sub(span)..switches.len().min(place + 1)];
        let operands = [graph.number(1.0), graph.sum(own)];
        let off = graph.push(Op::Subtract, &operands);
        // The graph starts with the file's variables, in order.
        let body = graph.push(Op::Multiply, &[variable, off]);
        model.constraints.push(Constraint { body, range: Range { lo: 0.0, hi: 0.0 }, origin });
    }
}
