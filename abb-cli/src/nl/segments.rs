//! The segments that follow the header. They come in any order, but a defined variable precedes its use.

use super::expression::Expressions;
use super::header::Header;
use super::input::Input;
use super::sets::Sets;
use super::{Names, Refusal, logic};
use crate::graph::{Id, Op};
use crate::model::{Constraint, Model, Objective, Range, Stated};
use std::collections::BTreeMap;

/// An objective or a constraint's body: the sum of an expression and of linear terms.
#[derive(Clone, Default)]
struct Row {
    expression: Option<Id>,
    linear: Option<Vec<Id>>,
    maximize: bool,
}

/// The variable that a constraint complements, and which of its bounds take part.
#[derive(Clone, Copy)]
struct Complement {
    variable: usize,
    lower: bool,
    upper: bool,
}

struct Reader<'a> {
    input: Input<'a>,
    header: &'a Header,
    expressions: Expressions,
    /// The constraints, and then the objectives.
    rows: Vec<Row>,
    conditions: Vec<Option<Id>>,
    bounds: Vec<Range>,
    ranges: Vec<Range>,
    /// By constraint.
    complements: BTreeMap<usize, Complement>,
    start: Vec<(usize, f64)>,
    sets: Sets,
    /// As in the header.
    linear_entries: [usize; 2],
}

pub fn read(input: Input, header: &Header, names: &Names, objno: Option<usize>) -> Result<Model, Refusal> {
    let mut reader = Reader {
        input,
        header,
        expressions: Expressions::new(header.variables, header.defined_variables),
        rows: vec![Row::default(); header.constraints + header.objectives],
        conditions: vec![None; header.logical_constraints],
        bounds: vec![],
        ranges: vec![],
        complements: BTreeMap::new(),
        start: vec![],
        sets: Sets::default(),
        linear_entries: [0; 2],
    };
    while !reader.input.at_end() {
        reader.segment()?;
    }
    if let Some(what) = reader.missing() {
        return reader.input.refuse(format!("the file ends without {what}; it is cut short or damaged"));
    }
    reader.model(names, objno)
}

impl<'a> Reader<'a> {
    fn segment(&mut self) -> Result<(), Refusal> {
        match self.input.tag("a segment")? {
            tag @ (b'C' | b'O') => self.row_expression(tag == b'O'),
            tag @ (b'J' | b'G') => self.row_linear(tag == b'G'),
            b'V' => self.defined_variable(),
            // As in the AMPL solver library, later bounds replace earlier ones.
            b'b' => self.ranges(true).map(|bounds| self.bounds = bounds),
            b'r' => {
                self.complements.clear();
                self.ranges(false).map(|ranges| self.ranges = ranges)
            }
            b'x' => {
                let count = self.input.count("the number of starting values")?;
                self.start = self.values(count, "variable", self.header.variables, Input::finite)?;
                Ok(())
            }
            b'd' => {
                let count = self.input.count("the number of dual values")?;
                self.values(count, "constraint", self.header.constraints, Input::real).map(drop)
            }
            b'k' | b'K' => {
                for _ in 0..self.input.count("the number of columns")? {
                    self.input.end_record()?;
                    self.input.count("the length of a column")?;
                }
                self.input.end_record()
            }
            b'S' => self.suffix(),
            b'F' => self.input.refuse("external functions are not supported"),
            b'L' => self.logical_constraint(),
            other => self.input.unexpected("the start of a segment", &[other]),
        }
    }

    fn once(&self, seen: bool, segment: &str) -> Result<(), Refusal> {
        if seen { self.input.refuse(format!("the segment {segment} appears twice")) } else { Ok(()) }
    }

    /// What a row's segment is called, by the letters for a constraint and for an objective.
    fn segment_name(&self, row: usize, [constraint, objective]: [char; 2]) -> String {
        let index = row.checked_sub(self.header.constraints);
        index.map_or_else(|| format!("{constraint}{row}"), |index| format!("{objective}{index}"))
    }

    fn row_index(&mut self, is_objective: bool) -> Result<usize, Refusal> {
        if is_objective {
            Ok(self.header.constraints + self.input.index("objective", self.header.objectives)?)
        } else {
            self.input.index("constraint", self.header.constraints)
        }
    }

    fn row_expression(&mut self, is_objective: bool) -> Result<(), Refusal> {
        let row = self.row_index(is_objective)?;
        self.once(self.rows[row].expression.is_some(), &self.segment_name(row, ['C', 'O']))?;
        if is_objective {
            self.rows[row].maximize = match self.input.count("the objective's sense")? {
                sense @ (0 | 1) => sense == 1,
                _ => return self.input.refuse("the objective's sense must be 0 or 1"),
            };
        }
        self.input.end_record()?;
        self.rows[row].expression = Some(self.expressions.numeric(&mut self.input)?);
        Ok(())
    }

    fn row_linear(&mut self, is_objective: bool) -> Result<(), Refusal> {
        let row = self.row_index(is_objective)?;
        self.once(self.rows[row].linear.is_some(), &self.segment_name(row, ['J', 'G']))?;
        let count = self.input.count("the number of linear terms")?;
        self.rows[row].linear = Some(self.linear(count)?);
        self.linear_entries[usize::from(is_objective)] += count;
        Ok(())
    }

    fn logical_constraint(&mut self) -> Result<(), Refusal> {
        let index = self.input.index("logical constraint", self.conditions.len())?;
        self.once(self.conditions[index].is_some(), &format!("L{index}"))?;
        self.input.end_record()?;
        self.conditions[index] = Some(self.expressions.condition(&mut self.input)?);
        Ok(())
    }

    fn defined_variable(&mut self) -> Result<(), Refusal> {
        let index = self.input.index("variable", self.expressions.references.len())?;
        if self.expressions.references[index].is_some() {
            return self.input.refuse(format!("v{index} is already defined"));
        }
        let count = self.input.count("the number of linear terms")?;
        self.input.count("the place where the variable is used")?;
        let mut terms = self.linear(count)?;
        terms.push(self.expressions.numeric(&mut self.input)?);
        self.expressions.references[index] = Some(self.expressions.graph.sum(&terms));
        Ok(())
    }

    /// Ends the current record, and reads `count` pairs of an index and a value.
    fn values(
        &mut self,
        count: usize,
        noun: &str,
        length: usize,
        value: fn(&mut Input<'a>) -> Result<f64, Refusal>,
    ) -> Result<Vec<(usize, f64)>, Refusal> {
        let mut values = vec![];
        for _ in 0..count {
            self.input.end_record()?;
            values.push((self.input.index(noun, length)?, value(&mut self.input)?));
        }
        self.input.end_record()?;
        Ok(values)
    }

    /// Ends the current record, and reads `count` linear terms. Those that are 0 only mark sparsity.
    fn linear(&mut self, count: usize) -> Result<Vec<Id>, Refusal> {
        let mut terms = vec![];
        for (variable, coefficient) in self.values(count, "variable", self.header.variables, Input::finite)? {
            if coefficient != 0.0 {
                self.expressions.grow(&self.input, 3)?;
                terms.push(self.expressions.graph.scale(coefficient, variable));
            }
        }
        Ok(terms)
    }

    /// The bounds of all variables, or of all constraints.
    fn ranges(&mut self, of_variables: bool) -> Result<Vec<Range>, Refusal> {
        const INFINITY: f64 = f64::INFINITY;
        let (input, mut ranges) = (&mut self.input, vec![]);
        for index in 0..if of_variables { self.header.variables } else { self.header.constraints } {
            input.end_record()?;
            let (lo, hi) = match input.tag("a bound")? {
                b'0' => (input.real()?, input.real()?),
                b'1' => (-INFINITY, input.real()?),
                b'2' => (input.real()?, INFINITY),
                b'3' => (-INFINITY, INFINITY),
                b'4' => input.real().map(|value| (value, value))?,
                b'5' if !of_variables => {
                    let (sides, number) =
                        (input.count("the kind of a complement")?, input.count("an index")?);
                    if sides > 3 || !(1..=self.header.variables).contains(&number) {
                        return input
                            .refuse("a complement needs a kind up to 3, and a variable counted from 1");
                    }
                    let (lower, upper) = (sides & 1 != 0, sides & 2 != 0);
                    self.complements.insert(index, Complement { variable: number - 1, lower, upper });
                    (-INFINITY, INFINITY)
                }
                other => return input.unexpected("a kind of bound", &[other]),
            };
            if lo == INFINITY || hi == -INFINITY {
                return input.refuse(format!("the bounds {lo:?} and {hi:?} are infinite on the wrong side"));
            }
            ranges.push(Range { lo, hi });
        }
        input.end_record()?;
        Ok(ranges)
    }

    /// Suffixes are hints that can be passed over, but for those that state special ordered sets.
    fn suffix(&mut self) -> Result<(), Refusal> {
        let (kind, count) = (self.input.count("a suffix's kind")?, self.input.count("a suffix's length")?);
        let name = self.input.name()?.to_vec();
        let (noun, length) = match kind & 3 {
            0 => ("variable", self.header.variables),
            1 => ("constraint", self.header.constraints + self.header.logical_constraints),
            2 => ("objective", self.header.objectives.max(1)),
            _ => ("problem", 1),
        };
        let whole = |input: &mut Input| input.integer("a whole number").map(f64::from);
        let values = self.values(count, noun, length, if kind & 4 == 0 { whole } else { Input::real })?;
        // `sos` and `sosref` only mark what AMPL has stated with binary variables as well.
        match (kind & 3, &name[..]) {
            (0, b"sosno") => self.sets.members.extend(values),
            (0, b"ref") => self.sets.weights.extend(values),
            _ => {}
        }
        Ok(())
    }

    /// What the header promised and has not come.
    fn missing(&self) -> Option<String> {
        let header = self.header;
        if let Some(row) = self.rows.iter().position(|row| row.expression.is_none()) {
            Some(format!("the segment {}", self.segment_name(row, ['C', 'O'])))
        } else if let Some(index) = self.conditions.iter().position(Option::is_none) {
            Some(format!("the segment L{index}"))
        } else if self.bounds.len() < header.variables {
            Some("the variables' bounds".into())
        } else if self.ranges.len() < header.constraints {
            Some("the constraints' bounds".into())
        } else {
            let is_short =
                self.linear_entries.iter().zip(header.linear_entries).any(|(&read, all)| read < all);
            is_short.then(|| "some linear terms that line 8 counts".into())
        }
    }

    /// The model of a file from which nothing is missing.
    fn model(self, names: &Names, objno: Option<usize>) -> Result<Model, Refusal> {
        let Self { input, header, expressions: Expressions { mut graph, .. }, .. } = self;
        let chosen = objno.unwrap_or(header.objectives.min(1)).checked_sub(1);
        let maximize = chosen.is_some_and(|index| self.rows[header.constraints + index].maximize);
        let bodies = Vec::from_iter(self.rows.into_iter().map(|row| {
            graph.sum(&Vec::from_iter(row.expression.into_iter().chain(row.linear.unwrap_or_default())))
        }));

        let mut constraints = vec![];
        for (origin, (&body, range)) in bodies.iter().zip(self.ranges).enumerate() {
            let Some(&Complement { variable, lower, upper }) = self.complements.get(&origin) else {
                constraints.push(Constraint { body, range, origin });
                continue;
            };
            let Range { lo, hi } = self.bounds[variable];
            if (lower && lo.is_infinite()) || (upper && hi.is_infinite()) {
                return input
                    .refuse(format!("constraint {origin} complements a bound that v{variable} lacks"));
            }
            let ends = Range {
                lo: if lower { lo } else { f64::NEG_INFINITY },
                hi: if upper { hi } else { f64::INFINITY },
            };
            constraints.extend(logic::complementarity(&mut graph, body, variable, ends, origin));
        }
        let conditions = (header.constraints..).zip(self.conditions.into_iter().flatten());
        constraints.extend(logic::conditions(&mut graph, conditions).or_else(|reason| input.refuse(reason))?);

        // The format leaves out starting values that are 0.
        let start = (!self.start.is_empty()).then(|| {
            let mut point = vec![0.0; header.variables];
            self.start.iter().for_each(|&(variable, value)| point[variable] = value);
            point
        });
        let rows = header.constraints + header.logical_constraints;
        let mut model = Model {
            objective: chosen.map(|index| Objective { body: bodies[header.constraints + index], index }),
            graph,
            maximize,
            constraints,
            bounds: self.bounds,
            integers: header.integers.clone(),
            stated: Stated {
                variables: header.variables,
                constraints: header.constraints,
                complementarities: self.complements.len(),
            },
            start,
            names: names.variables.get(..header.variables).map(<[String]>::to_vec),
            row_names: (0..rows).map(|row| names.rows.get(..rows).map(|names| names[row].clone())).collect(),
            remarks: vec![],
            echo: header.echo.clone(),
        };
        if objno.is_none() && header.objectives > 1 {
            let count = header.objectives;
            model
                .remarks
                .push(format!("the first of {count} objectives is used, unless `objno` names another"));
        }
        fit_bounds(&mut model, header);
        self.sets.add_to(&mut model).or_else(|reason| input.refuse(reason))?;
        Ok(model)
    }
}

/// Gives the library what it needs: at least one variable, and no empty range.
fn fit_bounds(model: &mut Model, header: &Header) {
    const ZERO: Range = Range { lo: 0.0, hi: 0.0 };
    if let Some(variable) = model.bounds.iter().position(|range| range.lo > range.hi) {
        let (Range { lo, hi }, name) = (model.bounds[variable], model.variable_name(variable));
        model.remarks.push(format!("the bounds of {name}, {lo:?} and {hi:?}, hold no number"));
        // The variable becomes 0, and must be at least 1.
        model.bounds.iter_mut().filter(|range| range.lo > range.hi).for_each(|range| *range = ZERO);
        let (body, origin) = (model.graph.push(Op::Variable(variable), &[]), model.row_names.len());
        model.constraints.push(Constraint { body, range: Range { lo: 1.0, hi: f64::INFINITY }, origin });
        model.row_names.push(Some("(crossed bounds)".into()));
    }
    for range in &mut model.bounds[header.binaries.clone()] {
        // One half is no whole number, so the search finds that there is no point.
        let (lo, hi) = (range.lo.max(0.0), range.hi.min(1.0));
        *range = if lo <= hi { Range { lo, hi } } else { Range { lo: 0.5, hi: 0.5 } };
    }
    if model.bounds.is_empty() {
        model.bounds.push(ZERO);
        model.names = Some(vec!["(unused)".into()]);
    }
}
