//! A hash of what a function means, by which a checkpoint knows its problem.
//!
//! It is part of the checkpoint format, and so are the names of the operations. It is taken from the
//! literal graph, so that no change to the back end, or to the order of the nodes, can change it.

use crate::graph::{Id, Lowered, Node, Occasion, Row};

/// FNV-1a with 128 bits, of `label` and then of the operands' hashes.
fn hash(label: &str, operands: impl Iterator<Item = u128>) -> u128 {
    let (basis, prime) = (0x6c62_272e_07bb_0142_62b8_2175_6295_c58d, 1 << 88 | 0x13b);
    let bytes = label.bytes().chain(operands.flat_map(u128::to_le_bytes));
    bytes.fold(basis, |hash: u128, byte| (hash ^ u128::from(byte)).wrapping_mul(prime))
}

pub fn fingerprint(lowered: &Lowered) -> u128 {
    let mut hashes: Vec<u128> = Vec::with_capacity(lowered.graph.len());
    for node in lowered.graph.ids().map(|id| lowered.graph[id]) {
        let label = match node {
            Node::Variable(index) => format!("variable {index}"),
            Node::Number(bits) => format!("number {bits}"),
            Node::Outer(index) => format!("outer {index}"),
            Node::Element { series, field } => {
                format!("element {series} {field} {}", lowered.series[series as usize].width)
            }
            Node::Unary(function, _) => format!("{function:?}"),
            Node::Binary(function, ..) => format!("{function:?}"),
            Node::Select { .. } => "select".to_owned(),
            Node::Total { series, .. } => {
                format!("total {series} {}", lowered.series[series as usize].width)
            }
            Node::Chosen(_) => "chosen".to_owned(),
            Node::Carried { series, state } => format!("carried {series} {state}"),
            Node::Steps { .. } => "steps".to_owned(),
            Node::Last { series, state, .. } => format!("last {series} {state}"),
        };
        hashes.push(hash(&label, node.operands().map(|Id(operand)| hashes[operand as usize])));
    }
    let rows = lowered
        .rows
        .iter()
        .map(|&Row { value: Id(id), sense }| hash(&format!("{sense:?}"), [hashes[id as usize]].into_iter()));
    let plain = hash(&format!("variables {}", lowered.variables.len()), rows);
    if !lowered.is_shaped_by_data() {
        return plain;
    }
    let list = |numbers: &mut dyn Iterator<Item = u128>| hash("list", numbers);
    let slices = list(&mut lowered.slices.iter().map(|&after| after as u128));
    let parents =
        list(&mut lowered.series.iter().map(|own| own.parent.map_or(0, |parent| 1 + u128::from(parent))));
    let occasions = lowered.occasions.iter().map(|Occasion { loops, condition }| {
        list(&mut loops.iter().map(|&series| series.into()).chain([hashes[condition.0 as usize]]))
    });
    hash("shaped", [plain, slices, parents].into_iter().chain(occasions))
}
