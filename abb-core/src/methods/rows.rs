//! A problem as one table, exactly as it was stated: no block is split off, and no rows are merged.

use crate::model::{Builder, Table};
use crate::{Error, Problem};
use std::sync::Arc;

/// The objective to minimize and then each constraint, from the tables of a problem's functions.
fn join<'a>(problem: &Problem, tables: impl IntoIterator<Item = &'a Table>) -> Arc<Table> {
    let mut builder = Builder::new(problem.bounds.len(), !problem.constraints.is_empty());
    for (index, table) in tables.into_iter().enumerate() {
        for row in &table.rows {
            let mut linear = builder.import_linear(table, &table.linear(row.slot), &|variable| variable);
            if index == 0 && problem.maximize {
                linear.constant = -linear.constant;
                linear.parts.iter_mut().for_each(|part| part.coefficient = -part.coefficient);
            }
            builder.linear_row(&linear, row.range);
        }
    }
    Arc::new(builder.finish())
}

/// The table of additive terms, for a problem that has been checked.
pub fn terms(problem: &Problem) -> Result<Arc<Table>, Error> {
    let sources = [&problem.model.0].into_iter().chain(problem.constraints.iter().map(|c| &c.0));
    let tables = sources.map(|source| source.terms().map(|table| &**table)).collect::<Result<Vec<_>, _>>()?;
    Ok(join(problem, tables))
}

/// The finer table for the linear relaxation, for a problem that has been checked.
pub fn factors(problem: &Problem) -> Arc<Table> {
    let sources = [&problem.model.0].into_iter().chain(problem.constraints.iter().map(|c| &c.0));
    join(problem, &sources.map(|source| source.factors()).collect::<Vec<_>>())
}
