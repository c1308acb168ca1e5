//! Builds the two tables of a block from its rows.

use super::{Integers, Lattice, catalogue, denominators, forms, logarithmic, products, squares};
use crate::budget::Budget;
use crate::model::{Builder, Linear, Part, Table};
use crate::{Interval, Status};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// About how many operations it takes to set up a short row.
pub const WORK_PER_ROW: usize = 256;

/// One row of the problem, in the table of terms and then, with constraints, in that of factors.
pub struct Row<'a> {
    pub forms: Vec<(&'a Table, Linear)>,
    pub range: Interval,
}

/// The table of factors in the form that is best for contraction and for the relaxation.
pub fn rewrite(factors: Arc<Table>, domain: &[Interval], budget: &Budget) -> Result<Arc<Table>, Status> {
    [
        denominators::clear,
        logarithmic::reformulate,
        squares::complete,
        products::distribute,
        products::multiply,
    ]
    .into_iter()
    .try_fold(factors, |table, rewrite| Ok(rewrite(&table, domain, budget)?.map_or(table, Arc::new)))
}

pub struct Tables {
    pub terms: Arc<Table>,
    pub factors: Option<Arc<Table>>,
    pub stated: Vec<Interval>,
}

impl Tables {
    /// Rewrites them for a search over integers. Returns the values that the minimum can have.
    pub fn use_integers(
        &mut self,
        integers: &Integers,
        domain: &[Interval],
        budget: &Budget,
    ) -> Result<Option<Lattice>, Status> {
        let gather = |table: &Arc<Table>| catalogue::gather(table.clone(), integers, domain, budget);
        (self.terms, self.factors) = (gather(&self.terms)?, self.factors.as_ref().map(gather).transpose()?);
        let lattice = Lattice::new(self.factors.as_ref().unwrap_or(&self.terms), integers, domain, budget)?;
        self.factors = self
            .factors
            .take()
            .map(|table| forms::diagonalize(table, integers, domain, budget))
            .transpose()?;
        Ok(lattice)
    }
}

/// The two tables of a block. Constraints on the same sum, or on its negative, become one row, so
/// that opposite inequalities act as the equality that they are.
pub fn tables(
    n: usize,
    rows: &[Row],
    variable: &dyn Fn(u32) -> u32,
    slack: f64,
    budget: &Budget,
) -> Result<Tables, Status> {
    let (constrained, mut pace) = (rows.len() > 1, budget.pace());
    let mut builders: Vec<Builder> =
        (0..1 + usize::from(constrained)).map(|_| Builder::new(n, constrained)).collect();
    let mut merged: Vec<(Vec<Linear>, Interval)> = vec![];
    let mut places = FxHashMap::<Vec<(u32, u64)>, usize>::default();
    for (index, row) in rows.iter().enumerate() {
        let imports = builders.iter_mut().zip(&row.forms);
        let imports = imports.map(|(builder, form)| builder.import_linear(form.0, &form.1, variable, budget));
        let mut forms = imports.collect::<Result<Vec<Linear>, _>>()?;
        pace.after(WORK_PER_ROW + forms[0].parts.len())?;
        let mut range = row.range;
        let exact = |form: &Linear| form.constant.is_point() && form.constant == forms[0].constant;
        if index > 0 && forms.iter().all(exact) {
            range -= forms[0].constant; // exact, since each finite end is 0
            forms.iter_mut().for_each(|form| form.constant = Interval::ZERO);
            if forms[0].parts.first().is_some_and(|part| part.coefficient.hi < 0.0) {
                forms.iter_mut().for_each(Linear::negate);
                range = -range;
            }
            let key =
                |part: &Part| part.coefficient.is_point().then(|| (part.slot, part.coefficient.lo.to_bits()));
            let key = forms[0]
                .parts
                .iter()
                .map(key)
                .collect::<Option<_>>()
                .filter(|_| forms[0].doubt == Default::default());
            let place = key.map_or(merged.len(), |key| *places.entry(key).or_insert(merged.len()));
            // Rows that contradict each other stay apart, for the search to find.
            if let Some(earlier) =
                merged.get_mut(place).filter(|earlier| !earlier.1.intersect(range).is_empty())
            {
                earlier.1 = earlier.1.intersect(range);
                continue;
            }
        }
        merged.push((forms, range));
    }
    let mut tables = builders.into_iter().enumerate().map(|(form, mut builder)| {
        for (forms, range) in &merged {
            let slack = if range.is_point() { slack } else { 0.0 };
            builder.linear_row(&forms[form], *range + Interval::new(-slack, slack));
        }
        Arc::new(builder.finish())
    });
    let (terms, factors) = (tables.next().expect("there is a table of terms"), tables.next());
    Ok(Tables { terms, factors, stated: merged.iter().map(|row| row.1).collect() })
}
