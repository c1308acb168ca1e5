//! Logical and complementarity constraints, restated as ranges that hold at just the same points.

use super::{MAX_ITEMS, MAX_NODES};
use crate::graph::{Graph, Id, Op};
use crate::model::{Constraint, Range};

const AT_MOST_ZERO: Range = Range { lo: f64::NEG_INFINITY, hi: 0.0 };
const AT_LEAST_ZERO: Range = Range { lo: 0.0, hi: f64::INFINITY };

/// A condition that must have the value `wanted`, except at points where `excuse` holds.
#[derive(Clone, Copy)]
struct Demand {
    condition: Id,
    wanted: bool,
    excuse: Option<Id>,
}

/// One constraint for each comparison that may have to hold, so that the search sees how far off it is:
/// `a || x <= y` becomes `if a { 0 } else { x - y } <= 0`. As with `||`, what is excused may be undefined.
///
/// `conditions` are paired with their origins.
pub fn conditions(
    graph: &mut Graph,
    conditions: impl Iterator<Item = (usize, Id)>,
) -> Result<Vec<Constraint>, String> {
    let (mut rows, mut steps) = (vec![], 0);
    for (origin, condition) in conditions {
        let mut open = vec![Demand { condition, wanted: true, excuse: None }];
        while let Some(demand) = open.pop() {
            // Each `<==>` has both its sides twice, so nested ones grow exponentially.
            steps += 1;
            if steps > MAX_NODES {
                return Err(format!("the model is too large: its logic has over {MAX_NODES} parts"));
            }
            if rows.len() >= MAX_ITEMS {
                return Err(format!("the model is too large: its logic has over {MAX_ITEMS} comparisons"));
            }
            let node = &graph.nodes[demand.condition];
            match (node.op, &node.operands[..]) {
                (Op::Not, &[condition]) => open.push(Demand { condition, wanted: !demand.wanted, ..demand }),
                (Op::Connect(symbol), &[left, right]) if (symbol == "&&") == demand.wanted => {
                    open.extend([right, left].map(|condition| Demand { condition, ..demand }));
                }
                (Op::Connect(_), &[left, right]) => {
                    let excuse = Some(met(graph, Demand { condition: left, ..demand }));
                    open.push(Demand { condition: right, excuse, ..demand });
                }
                _ => rows.push(comparison(graph, demand, origin)),
            }
        }
    }
    Ok(rows)
}

/// The condition that `demand` is excused or satisfied.
fn met(graph: &mut Graph, Demand { condition, wanted, excuse }: Demand) -> Id {
    let own = if wanted { condition } else { graph.push(Op::Not, &[condition]) };
    excuse.map_or(own, |excuse| graph.push(Op::Connect("||"), &[excuse, own]))
}

fn comparison(graph: &mut Graph, demand: Demand, origin: usize) -> Constraint {
    let zero = graph.number(0.0);
    let range = match (graph.nodes[demand.condition].op, demand.wanted) {
        (Op::Compare("<="), true) | (Op::Compare(">"), false) => AT_MOST_ZERO,
        (Op::Compare(">="), true) | (Op::Compare("<"), false) => AT_LEAST_ZERO,
        (Op::Compare("=="), true) | (Op::Compare("!="), false) => Range { lo: 0.0, hi: 0.0 },
        // No range leaves out its end, so a strict comparison can only be tested.
        _ => {
            let operands = [met(graph, demand), zero, graph.number(1.0)];
            return Constraint { body: graph.push(Op::If, &operands), range: AT_MOST_ZERO, origin };
        }
    };
    let sides = graph.nodes[demand.condition].operands.clone();
    let difference = graph.push(Op::Subtract, &sides);
    let body = demand.excuse.map_or(difference, |excuse| graph.push(Op::If, &[excuse, zero, difference]));
    Constraint { body, range, origin }
}

/// `body` may be positive only where `variable` is at the lower of `ends`, and negative only at the upper.
pub fn complementarity(
    graph: &mut Graph,
    body: Id,
    variable: Id,
    ends: Range,
    origin: usize,
) -> [Constraint; 2] {
    [(ends.lo, "min", AT_MOST_ZERO), (ends.hi, "max", AT_LEAST_ZERO)].map(|(end, name, range)| {
        if end.is_infinite() {
            return Constraint { body, range, origin };
        }
        let opposite = graph.number(-end);
        let offset = graph.sum(&[variable, opposite]);
        Constraint { body: graph.method(name, &[offset, body]), range, origin }
    })
}
