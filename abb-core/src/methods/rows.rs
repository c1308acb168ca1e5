//! A problem as one table, exactly as it was stated: no block is split off, and no rows are merged.

use crate::budget::Budget;
use crate::model::{Builder, Table};
use crate::{Problem, Status};
use std::sync::Arc;

/// The objective to minimize and then each constraint, from the tables of a problem's functions.
fn join<'a>(
    problem: &Problem,
    tables: impl IntoIterator<Item = &'a Table>,
    budget: &Budget,
) -> Result<Arc<Table>, Status> {
    let mut builder = Builder::new(problem.bounds.len(), !problem.constraints.is_empty());
    let mut pace = budget.pace();
    for (index, table) in tables.into_iter().enumerate() {
        for row in &table.rows {
            pace.after(256)?;
            let mut linear =
                builder.import_linear(table, &table.linear(row.slot), &|variable| variable, budget)?;
            if index == 0 && problem.maximize {
                linear.constant = -linear.constant;
                linear.parts.iter_mut().for_each(|part| part.coefficient = -part.coefficient);
            }
            builder.linear_row(&linear, row.range);
        }
    }
    Ok(Arc::new(builder.finish()))
}

/// The table of additive terms, for a problem that has been checked.
pub fn terms(problem: &Problem, budget: &Budget) -> Result<Arc<Table>, Status> {
    let sources = [&problem.model.0].into_iter().chain(problem.constraints.iter().map(|c| &c.0));
    let tables = sources
        .map(|source| source.terms_within(budget).map(|table| &**table))
        .collect::<Result<Vec<_>, _>>()?;
    join(problem, tables, budget)
}

/// The finer table for the linear relaxation, for a problem that has been checked.
pub fn factors(problem: &Problem, budget: &Budget) -> Result<Arc<Table>, Status> {
    let sources = [&problem.model.0].into_iter().chain(problem.constraints.iter().map(|c| &c.0));
    join(problem, &sources.map(|source| source.factors(budget)).collect::<Result<Vec<_>, _>>()?, budget)
}
