//! Rewrites expressions as a person would write them, without changing them over the real numbers.

use crate::graph::{Graph, Id, Op};
use crate::model::Model;

pub fn tidy(model: &mut Model) {
    let original = std::mem::take(&mut model.graph);
    let (mut graph, mut places) = (Graph::default(), Vec::<Id>::new());
    for node in &original.nodes {
        let mut operands = Vec::from_iter(node.operands.iter().map(|&id| places[id]));
        let number = |id: Id| if let Op::Number(value) = graph.nodes[id].op { Some(value) } else { None };
        let (left, right) =
            (operands.first().and_then(|&id| number(id)), operands.get(1).and_then(|&id| number(id)));
        places.push(match (node.op, left, right) {
            (Op::Sum, ..) => {
                // Constants go last, and a term without a minus goes first.
                operands.sort_by_key(|&id| number(id).is_some());
                let first = operands.iter().position(|&id| !is_negative(&graph, id)).unwrap_or(0);
                operands[..=first].rotate_right(1);
                graph.push(Op::Sum, &operands)
            }
            (Op::Subtract, _, Some(value)) => {
                let opposite = graph.number(-value);
                graph.sum(&[operands[0], opposite])
            }
            (Op::Multiply, Some(factor), None) => graph.scale(factor, operands[1]),
            (Op::Multiply, None, Some(factor)) => graph.scale(factor, operands[0]),
            (Op::Negate, Some(value), _) => graph.number(-value),
            (Op::Negate, ..) if graph.nodes[operands[0]].op == Op::Negate => {
                graph.nodes[operands[0]].operands[0]
            }
            (op, ..) => graph.push(op, &operands),
        });
    }
    model.graph = graph;
    model.objective.iter_mut().for_each(|objective| objective.body = places[objective.body]);
    model.constraints.iter_mut().for_each(|constraint| constraint.body = places[constraint.body]);
}

/// Whether it is a negation, a negative number, or a product that starts with one of those.
fn is_negative(graph: &Graph, id: Id) -> bool {
    let node = &graph.nodes[id];
    let first = if node.op == Op::Multiply { graph.nodes[node.operands[0]].op } else { node.op };
    matches!(first, Op::Negate | Op::Number(..0.0))
}
