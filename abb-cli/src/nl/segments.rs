//! The segments that follow the header. They come in any order, but a defined variable precedes its use.

use super::header::Header;
use super::input::Input;
use super::operator::Operator;
use super::sets::Sets;
use super::{MAX_NODES, Refusal, variable_name};
use crate::graph::{Graph, Id, Op};
use crate::model::{Constraint, Model, Range, Stated};

/// An objective or a constraint's body: the sum of an expression and of linear terms.
#[derive(Clone, Default)]
struct Row {
    expression: Option<Id>,
    linear: Option<Vec<Id>>,
}

struct Reader<'a> {
    input: Input<'a>,
    header: &'a Header,
    names: Option<&'a [String]>,
    graph: Graph,
    /// The variables, and then the defined variables once they have been read.
    references: Vec<Option<Id>>,
    /// The constraints, and then the objective.
    rows: Vec<Row>,
    maximize: bool,
    bounds: Option<Vec<Range>>,
    ranges: Option<Vec<Range>>,
    start: Vec<(usize, f64)>,
    sets: Sets,
    /// As in the header.
    linear_entries: [usize; 2],
    /// The operators, operands and linear terms so far.
    size: usize,
}

pub fn read(input: Input, header: &Header, names: Option<&[String]>) -> Result<Model, Refusal> {
    let mut graph = Graph::default();
    let mut references: Vec<_> =
        (0..header.variables).map(|i| Some(graph.push(Op::Variable(i), &[]))).collect();
    references.resize(header.variables + header.defined_variables, None);
    let mut reader = Reader {
        input,
        header,
        names,
        graph,
        references,
        rows: vec![Row::default(); header.constraints + header.objectives],
        maximize: false,
        bounds: None,
        ranges: None,
        start: vec![],
        sets: Sets::default(),
        linear_entries: [0; 2],
        size: 0,
    };
    while !reader.input.at_end() {
        reader.segment()?;
    }
    reader.finish()
}

impl<'a> Reader<'a> {
    fn segment(&mut self) -> Result<(), Refusal> {
        match self.input.tag("a segment")? {
            tag @ (b'C' | b'O') => self.row_expression(tag == b'O'),
            tag @ (b'J' | b'G') => self.row_linear(tag == b'G'),
            b'V' => self.defined_variable(),
            b'b' => {
                self.once(self.bounds.is_some())?;
                self.bounds = Some(self.ranges(true)?);
                Ok(())
            }
            b'r' => {
                self.once(self.ranges.is_some())?;
                self.ranges = Some(self.ranges(false)?);
                Ok(())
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
            b'L' => self.input.refuse("logical constraints are not supported"),
            other => self.input.unexpected("the start of a segment", &[other]),
        }
    }

    fn once(&self, seen: bool) -> Result<(), Refusal> {
        if seen { self.input.refuse("this segment appears twice") } else { Ok(()) }
    }

    fn grow(&mut self, size: usize) -> Result<(), Refusal> {
        self.size += size;
        if self.size > MAX_NODES {
            return self
                .input
                .refuse(format!("the model is too large: over {MAX_NODES} operators and operands"));
        }
        Ok(())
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
        self.once(self.rows[row].expression.is_some())?;
        if is_objective {
            self.maximize = match self.input.count("the objective's sense")? {
                sense @ (0 | 1) => sense == 1,
                _ => return self.input.refuse("the objective's sense must be 0 or 1"),
            };
        }
        self.input.end_record()?;
        self.rows[row].expression = Some(self.expression()?);
        Ok(())
    }

    fn row_linear(&mut self, is_objective: bool) -> Result<(), Refusal> {
        let row = self.row_index(is_objective)?;
        self.once(self.rows[row].linear.is_some())?;
        let count = self.input.count("the number of linear terms")?;
        self.rows[row].linear = Some(self.linear(count)?);
        self.linear_entries[usize::from(is_objective)] += count;
        Ok(())
    }

    fn defined_variable(&mut self) -> Result<(), Refusal> {
        let index = self.input.index("variable", self.references.len())?;
        if self.references[index].is_some() {
            return self.input.refuse(format!("v{index} is already defined"));
        }
        let count = self.input.count("the number of linear terms")?;
        self.input.count("the place where the variable is used")?;
        let mut terms = self.linear(count)?;
        terms.push(self.expression()?);
        self.references[index] = Some(self.graph.sum(&terms));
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
                self.grow(3)?;
                // The graph starts with the variables, in order.
                terms.push(self.graph.scale(coefficient, variable));
            }
        }
        Ok(terms)
    }

    /// Reads an expression in prefix order.
    fn expression(&mut self) -> Result<Id, Refusal> {
        let mut open: Vec<(Operator, usize, Vec<Id>)> = vec![];
        loop {
            let tag = self.input.tag("an expression")?;
            self.grow(1)?;
            if tag == b'o' {
                let (operator, arity) = self.operator()?;
                open.push((operator, arity, vec![]));
                continue;
            }
            let mut complete = self.leaf(tag)?;
            self.input.end_record()?;
            loop {
                let Some((operator, arity, mut operands)) = open.pop() else {
                    return Ok(self.graph.numeric(complete));
                };
                operands.push(complete);
                if operands.len() < arity {
                    open.push((operator, arity, operands));
                    break;
                }
                complete = operator.apply(&mut self.graph, operands);
            }
        }
    }

    fn operator(&mut self) -> Result<(Operator, usize), Refusal> {
        let code = self.input.count("an operator's code")?;
        let operator = Operator::from_code(code).or_else(|reason| self.input.refuse(reason))?;
        self.input.end_record()?;
        if let Some(arity) = operator.arity() {
            return Ok((operator, arity));
        }
        let count = self.input.count("the number of operands")?;
        if count == 0 {
            return self.input.refuse("this list of operands is empty");
        }
        self.input.end_record()?;
        Ok((operator, count))
    }

    fn leaf(&mut self, tag: u8) -> Result<Id, Refusal> {
        let value = match tag {
            b'n' => self.input.finite()?,
            b's' => self.input.short("a whole number")?.into(),
            b'l' => self.input.integer("a whole number")?.into(),
            b'v' => {
                let index = self.input.index("variable", self.references.len())?;
                return self.references[index]
                    .map_or_else(|| self.input.refuse(format!("v{index} is used before it is defined")), Ok);
            }
            b'f' => return self.input.refuse("external functions are not supported"),
            other => return self.input.unexpected("an operator, a number or a variable", &[other]),
        };
        Ok(self.graph.number(value))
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
                b'5' => return input.refuse("complementarity constraints are not supported"),
                other => return input.unexpected("a kind of bound, from 0 to 4", &[other]),
            };
            // A constraint's crossed bounds are an infeasibility that the search can prove.
            if lo == INFINITY || hi == -INFINITY || (of_variables && lo > hi) {
                let name = match of_variables {
                    true => variable_name(self.names.unwrap_or_default(), index),
                    false => format!("constraint {index}"),
                };
                return input.refuse(format!("the bounds of {name}, {lo:?} and {hi:?}, hold no number"));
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
            1 => ("constraint", self.header.constraints),
            _ => ("objective or problem", 1),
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

    /// The model, if all that the header promised has come.
    fn finish(self) -> Result<Model, Refusal> {
        let Self { input, header, mut graph, .. } = self;
        let missing = |what: &str| format!("the file ends without {what}; it is cut short or damaged");
        let mut bodies = vec![];
        for (index, row) in self.rows.into_iter().enumerate() {
            let Some(expression) = row.expression else {
                let name = if index < header.constraints { format!("C{index}") } else { "O0".into() };
                return input.refuse(missing(&format!("the segment {name}")));
            };
            bodies.push(graph.sum(&[vec![expression], row.linear.unwrap_or_default()].concat()));
        }
        let Some(mut bounds) = self.bounds else { return input.refuse(missing("the variables' bounds")) };
        for range in &mut bounds[header.binaries.clone()] {
            // One half is no whole number, so the search finds that there is no point.
            let (lo, hi) = (range.lo.max(0.0), range.hi.min(1.0));
            *range = if lo <= hi { Range { lo, hi } } else { Range { lo: 0.5, hi: 0.5 } };
        }
        let ranges = self.ranges.unwrap_or_default();
        if ranges.len() < header.constraints {
            return input.refuse(missing("the constraints' bounds"));
        }
        if self.linear_entries.iter().zip(header.linear_entries).any(|(&read, promised)| read < promised) {
            return input.refuse(missing("some linear terms that line 8 counts"));
        }

        // The format leaves out starting values that are 0.
        let start = (!self.start.is_empty()).then(|| {
            let mut point = vec![0.0; header.variables];
            self.start.iter().for_each(|&(variable, value)| point[variable] = value);
            point
        });
        let mut model = Model {
            objective: bodies.get(header.constraints).copied(),
            graph,
            maximize: self.maximize,
            constraints: bodies
                .into_iter()
                .zip(ranges)
                .map(|(body, range)| Constraint { body, range })
                .collect(),
            bounds,
            integers: header.integers.clone(),
            stated: Stated { variables: header.variables, constraints: header.constraints },
            start,
            names: self.names.map(<[String]>::to_vec),
            echo: header.echo.clone(),
        };
        self.sets.add_to(&mut model).or_else(|reason| input.refuse(reason))?;
        Ok(model)
    }
}
