//! Splits a problem into groups of variables that no term and no constraint joins.

use super::conditions::{confined_domain, needed_rows};
use super::tables::{Row, Tables, WORK_PER_ROW, rewrite, tables};
use super::{Block, Division, Quest, Task, align, totals};
use crate::budget::Budget;
use crate::groups::Groups;
use crate::model::{Linear, Table};
use crate::{Interval, Status};

/// The uncertainty that aligning the blocks may add to the objective, as a share of `abs_tol`.
const ALIGNMENT_ERROR: f64 = 0.01;

/// Joins each slot that `linear` needs with its operands, and returns a variable of each part.
fn join(
    groups: &mut Groups,
    table: &Table,
    linear: &Linear,
    budget: &Budget,
) -> Result<Vec<Option<u32>>, Status> {
    let mut pace = budget.pace();
    let slots = table.reachable(linear.parts.iter().map(|part| part.slot));
    let mut members: Vec<Option<u32>> = Vec::with_capacity(slots.len());
    let member = |members: &[Option<u32>], slot: u32| members[slots.partition_point(|&other| other < slot)];
    for &slot in &slots {
        pace.after(1)?;
        let Some(entry) = table.entry(slot) else {
            members.push(Some(slot));
            continue;
        };
        let mut operands = entry.operands().filter_map(|operand| member(&members, operand));
        let first = operands.next();
        operands.for_each(|other| groups.join(first.unwrap_or(other), other));
        members.push(first);
    }
    linear.parts.iter().map(|part| pace.after(1).map(|()| member(&members, part.slot))).collect()
}

impl Task {
    /// Fails if a limit comes first.
    pub fn blocks(&self, division: Division) -> Result<Vec<Block>, Status> {
        split(self, division)
    }
}

fn split(task: &Task, Division { is_whole, is_widened }: Division) -> Result<Vec<Block>, Status> {
    let (budget, mut pace) = (&task.setup, task.setup.pace());
    let sources: Vec<_> = [&task.model.0].into_iter().chain(task.constraints.iter().map(|c| &c.0)).collect();
    let terms = sources.iter().map(|source| source.terms_within(budget)).collect::<Result<Vec<_>, _>>()?;
    let domain = confined_domain(task, &terms[1..])?;
    let needed =
        terms[1..].iter().map(|table| needed_rows(task, &domain, table)).collect::<Result<Vec<_>, _>>()?;
    let constrained = needed.iter().flatten().any(|&is_needed| is_needed);
    let factors = sources.iter().filter(|_| constrained).map(|source| source.factors(budget));
    let factors = factors.collect::<Result<Vec<Table>, _>>()?;
    let (mut rows, slack) = (vec![], if is_widened { task.slack() } else { 0.0 });
    for (source, &table) in terms.iter().enumerate() {
        for (index, row) in
            table.rows.iter().enumerate().filter(|row| source == 0 || needed[source - 1][row.0])
        {
            let mut forms = vec![];
            for table in [&**table].into_iter().chain(factors.get(source)) {
                let linear = table.linear(table.rows[index].slot);
                pace.after(1 + linear.parts.len())?;
                forms.push((table, linear));
            }
            rows.push(Row { forms, range: row.range });
        }
    }
    if task.maximize {
        rows[0].forms.iter_mut().for_each(|form| form.1.negate());
    }

    let n = task.domain.len();
    let mut groups = Groups::new(n);
    let objective = rows[0].forms.iter().map(|form| join(&mut groups, form.0, &form.1, budget));
    let objective = objective.collect::<Result<Vec<_>, _>>()?;
    let mut homes: Vec<Option<u32>> = vec![];
    for row in &rows[1..] {
        let mut members: Vec<u32> = vec![];
        for (table, linear) in &row.forms {
            members.extend(join(&mut groups, table, linear, budget)?.into_iter().flatten());
        }
        pace.after(WORK_PER_ROW + members.len())?;
        members.windows(2).for_each(|pair| groups.join(pair[0], pair[1]));
        homes.push(members.first().copied());
    }
    let members = match is_whole || n == 0 {
        true => vec![(0..n as u32).collect()],
        false => groups.members(),
    };
    let mut places = vec![(0, 0); n];
    for (block, variables) in members.iter().enumerate() {
        variables
            .iter()
            .enumerate()
            .for_each(|(place, &variable)| places[variable as usize] = (block, place as u32));
    }
    // What depends on no variable goes to the first block.
    let block_of = |member: Option<u32>| member.map_or(0, |variable| places[variable as usize].0);

    let mut rows = rows.into_iter();
    let whole = rows.next().expect("there is an objective");
    let mut shares: Vec<Vec<Row>> = (0..members.len())
        .map(|block| {
            let constant = |linear: &Linear| if block == 0 { linear.constant } else { Interval::ZERO };
            let forms = whole
                .forms
                .iter()
                .map(|(table, f)| (*table, Linear { constant: constant(f), parts: vec![], ..*f }));
            vec![Row { forms: forms.collect(), range: Interval::ENTIRE }]
        })
        .collect();
    for (form, members) in objective.iter().enumerate() {
        for (&part, &member) in whole.forms[form].1.parts.iter().zip(members) {
            shares[block_of(member)][0].forms[form].1.parts.push(part);
        }
    }
    rows.zip(homes).for_each(|(row, home)| shares[block_of(home)].push(row));

    let count = members.len();
    let blocks = members.into_iter().zip(shares).map(|(variables, mut rows)| {
        pace.after(WORK_PER_ROW * rows.len() + variables.len())?;
        let domain: Vec<Interval> = variables.iter().map(|&x| domain[x as usize]).collect();
        let mut is_realigned = false;
        if let (2.., 2.., [terms, factors]) = (count, rows.len(), &mut rows[0].forms[..]) {
            let shares = [(terms.0, &terms.1), (factors.0, &factors.1)];
            let difference = align::difference(shares, &variables, &domain, budget)?;
            let constant = terms.1.constant + difference;

            let tolerance = ALIGNMENT_ERROR * task.settings.abs_tol / count as f64;
            let is_sharp = !difference.is_empty() && difference.width() <= tolerance;
            is_realigned = !is_sharp || constant.intersect(factors.1.constant).is_empty();
            // Otherwise the terms stand in for the factors, which is the same function less finely cut.
            match is_sharp {
                true => factors.1.constant = constant,
                false => *factors = terms.clone(),
            }
        }
        let mut tables =
            tables(variables.len(), &rows, &|variable| places[variable as usize].1, slack, budget)?;
        let integers = task.integers.among(&variables);
        let lattice =
            if integers.is_empty() { None } else { tables.use_integers(&integers, &domain, budget)? };
        let Tables { terms, factors, stated } = tables;
        let mut factors = factors.map(|table| rewrite(table, &domain, budget)).transpose()?;
        if task.quest == Quest::Roots {
            factors = factors.map(|table| totals::share(table, budget)).transpose()?;
        }
        let (feas_tol, budget) = (task.settings.feas_tol, task.budget.clone());
        Ok(Block {
            variables,
            domain,
            integers,
            lattice,
            terms,
            factors,
            is_widened,
            stated,
            feas_tol,
            is_realigned,
            budget,
        })
    });
    blocks.collect()
}
