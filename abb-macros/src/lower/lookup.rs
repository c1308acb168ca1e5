//! The element of a table at an index that depends on integer variables.

use super::hidden::{Form, Hidden, Reading};
use super::leaves::Leaves;
use super::list::List;
use super::render::Rows;
use super::sketch::Sketch;
use super::value::Value;
use super::{Flow, Lowerer};
use crate::graph::{Binary, Id, Node};
use proc_macro2::Span;
use std::rc::Rc;

/// A table with no more is one term, whose kernel holds all of them.
const FEW_ELEMENTS: usize = 16;

pub const TANGLED: &str = "an element that a variable picks from data out of sight cannot meet another row of \
    data here; convert each with `as f64` first, or give the table a type, as in `let t: [[f64; 3]; 4] = TABLE;`";

/// The hidden array whose first elements these are, if the macro cannot see their type.
fn opaque_source(items: &List) -> Option<Rc<Hidden>> {
    let source = |(place, item): (usize, &Value)| match item {
        Value::Hidden(own) if own.is_opaque() => match &own.form {
            Form::Element(base, index) if *index == place => Some(base.clone()),
            _ => None,
        },
        _ => None,
    };
    let mut sources = items.iter().enumerate().map(source);
    let first = sources.next()??;
    sources.all(|other| other.as_ref() == Some(&first)).then_some(first)
}

impl<'a> Lowerer<'a> {
    /// The series in which a variable picks the row that this reads, if there is one.
    pub(super) fn picked_series(&self, hidden: &Hidden) -> Option<u32> {
        let (oldest, newest) = hidden.series?;
        [newest, oldest].into_iter().find(|&series| self.outside.series[series as usize].picked.is_some())
    }

    pub(super) fn reads_picked_row(&self, hidden: &Hidden) -> bool {
        match hidden.form {
            Form::Row(series) => self.outside.series[series as usize].picked.is_some(),
            _ => {
                hidden.series.is_some()
                    && hidden.form.parts().into_iter().any(|part| self.reads_picked_row(part))
            }
        }
    }

    /// Whether one is picked by a variable, and the other reads another series.
    pub(super) fn are_picked_apart(&self, a: &Hidden, b: &Hidden) -> bool {
        a.series.zip(b.series).is_some_and(|(x, y)| x != y)
            && self.picked_series(a).or(self.picked_series(b)).is_some()
    }

    /// The node of an index into `base`, if variables choose it.
    pub(super) fn variable_index(&mut self, base: &Value<'a>, index: &Value<'a>) -> Option<Id> {
        match index.clone().load() {
            Value::Whole(id, _) if self.graph.facts(id).is_discrete => Some(id),
            Value::Hidden(own) if matches!(base, Value::Array(_)) && self.picked_series(&own).is_some() => {
                self.hidden_as_f64(&own)
            }
            _ => None,
        }
    }

    pub(super) fn look_up(&mut self, base: Value<'a>, index: Id, span: Span) -> Flow<Value<'a>> {
        let length = match &base {
            Value::Array(items) if items.len() > 0 => Value::size(items.len()),
            Value::Hidden(own) if own.series.is_some() => return Ok(self.error(span, TANGLED)),
            Value::Hidden(own) => self.hidden_len(own),
            other => return Ok(self.expected(span, "an array with elements", other)),
        };
        let Some(end) = self.whole(&length, span) else { return Ok(Value::Poison) };
        let one = self.graph.number(1.0);
        let last = self.graph.binary(Binary::Sub, end, one);
        self.guard(index, last);
        match base {
            Value::Array(items) => match opaque_source(&items) {
                Some(source) => self.pick_row(&source, &length, index, span),
                None if items.len() > FEW_ELEMENTS && self.is_plain(index) => {
                    self.pick_constant(&items, index, span)
                }
                None => self.pick_element(&items, 0, index, span),
            },
            Value::Hidden(source) => self.pick_row(&source, &length, index, span),
            _ => Ok(Value::Poison),
        }
    }

    /// Whether an index is a variable, or one plus a number.
    fn is_plain(&self, index: Id) -> bool {
        match self.graph.nodes[index] {
            Node::Binary(Binary::Add | Binary::Sub, rest, by) if self.graph.as_number(by).is_some() => {
                matches!(self.graph.nodes[rest], Node::Variable(_))
            }
            node => matches!(node, Node::Variable(_)),
        }
    }

    /// Real constants become a sum with one step for each, which the search turns into a lookup.
    fn pick_constant(&mut self, items: &List<'a>, index: Id, span: Span) -> Flow<Value<'a>> {
        self.work(items.len(), || span)?;
        if let Value::Tuple(first) = &items[0] {
            let field = |place: usize| {
                let field = |item: &Value<'a>| match item {
                    Value::Tuple(fields) => fields.get(place).cloned().unwrap_or(Value::Poison),
                    _ => Value::Poison,
                };
                self.pick_constant(&Vec::from_iter(items.iter().map(field)).into(), index, span)
            };
            return Ok(Value::Tuple((0..first.len()).map(field).collect::<Flow<Vec<_>>>()?.into()));
        }
        let constant = |item: &Value| match *item {
            Value::Real(id) if !self.graph.facts(id).varies && !self.graph.facts(id).partial => Some(id),
            _ => None,
        };
        let Some(constants) = items.iter().map(constant).collect::<Option<Vec<Id>>>() else {
            return self.pick_element(items, 0, index, span);
        };
        let (mut sum, zero) = (None, self.graph.number(0.0));
        for (place, constant) in constants.into_iter().enumerate() {
            let place = self.graph.number(place as f64);
            let is_picked = self.is_same_integer(index, place);
            let step = self.graph.select(is_picked, constant, zero);
            sum = Some(self.graph.extend_sum(sum, Binary::Add, step));
        }
        Ok(Value::Real(sum.unwrap_or(zero)))
    }

    /// By halving, so that a range of indices gives the range of their elements. `first` is the index of the
    /// first of these.
    fn pick_element(&mut self, items: &List<'a>, first: usize, index: Id, span: Span) -> Flow<Value<'a>> {
        self.work(1, || span)?;
        let half = items.len() / 2;
        if half == 0 {
            return Ok(items[0].clone());
        }
        let below = self.pick_element(&items.slice(0, half), first, index, span)?;
        let above = self.pick_element(&items.slice(half, items.len() - half), first + half, index, span)?;
        let middle = self.graph.number((first + half) as f64);
        let test = self.is_below(index, middle);
        self.merge(test, &below.load(), &above.load(), span)
    }

    /// The element stays hidden, as that of a row of a series. Whatever number is read from it is then picked.
    fn pick_row(
        &mut self,
        source: &Rc<Hidden>,
        length: &Value<'a>,
        index: Id,
        span: Span,
    ) -> Flow<Value<'a>> {
        let count =
            self.hidden_operand(length, span).filter(|_| self.graph.facts(index).oldest_series.is_none());
        let Some(count) = count else { return Ok(self.error(span, TANGLED)) };
        let all = &mut self.outside.series;
        let series =
            all.iter().position(|own| own.picked == Some(index) && own.count == count).unwrap_or_else(|| {
                all.push(Rows {
                    count,
                    fields: Leaves::default(),
                    picked: Some(index),
                    around: vec![],
                    is_jagged: false,
                });
                all.len() - 1
            });
        let row = Rc::new(Hidden::new(Form::Row(series as u32), Sketch::Int(None), span));
        self.hidden_element(source, &Value::Hidden(row), span)
    }

    /// `value`, which was read from `hidden`; in the row that a variable picks, if one does.
    pub(super) fn in_picked_row(&mut self, hidden: &Hidden, value: Id) -> Option<Id> {
        self.picked_series(hidden).map_or(Some(value), |series| self.picked_from(series, value))
    }

    /// What `value` is in the row of `series` that a variable picks.
    pub(super) fn picked_from(&mut self, series: u32, value: Id) -> Option<Id> {
        let row = Rc::new(Hidden::new(Form::Row(series), Sketch::Int(None), Span::call_site()));
        let (row, index) = (self.leaf(&row, Reading::Cast)?, self.outside.series[series as usize].picked?);
        let (is_picked, zero) = (self.is_same_integer(index, row), self.graph.number(0.0));
        let body = self.graph.select(is_picked, value, zero);
        Some(self.sum_over(series, body))
    }
}
