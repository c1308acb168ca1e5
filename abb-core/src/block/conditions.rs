//! Simplifies the rows that integers bring against overflow and indices out of range.

use super::{Task, whole_part};
use crate::lanes::{FIRST_LANE, Flags};
use crate::model::{Demand, OnBoxes, Order, Table};
use crate::{Interval, Status};
use std::sync::Arc;

/// The domain, less the values of each integer that an inequality in it alone rules out. If that is all of them,
/// the search is left to find it.
pub fn confined_domain(task: &Task, constraints: &[&Arc<Table>]) -> Result<Vec<Interval>, Status> {
    let (mut domain, mut pace) = (task.domain.clone(), task.setup.pace());
    for table in constraints.iter().filter(|_| !task.integers.is_empty()) {
        for row in table.rows.iter().filter(|row| !row.range.is_point()) {
            let sum = table.linear(row.slot);
            pace.after(1 + sum.parts.len())?;
            if let [part] = sum.parts[..]
                && task.integers.has(part.slot as usize)
                && !part.coefficient.contains(0.0)
            {
                let range = &mut domain[part.slot as usize];
                let kept = whole_part(range.intersect((row.range - sum.constant) / part.coefficient));
                *range = if kept.is_empty() { *range } else { kept };
            }
        }
    }
    Ok(domain)
}

/// For each row, whether it must be kept. With integers, one that is proven to hold on all of `domain` is not.
pub fn needed_rows(task: &Task, domain: &[Interval], table: &Arc<Table>) -> Result<Vec<bool>, Status> {
    if task.integers.is_empty() {
        return Ok(vec![true; table.rows.len()]);
    }
    let mut model = OnBoxes::within(FIRST_LANE, table, Demand::Values, &task.setup)?;
    model.on_one(domain.iter().copied(), Order::Value);
    let holds = |k: usize| {
        model.row(k).has(Flags::DOUBTFUL) & 1 == 0 && table.rows[k].range.encloses(model.row(k).get(0))
    };
    Ok((0..table.rows.len()).map(|k| !holds(k)).collect())
}
