//! Reads expressions, which are written in prefix order.

use super::input::Input;
use super::operator::Operator;
use super::{MAX_NODES, Refusal};
use crate::graph::{Graph, Id, Op};

/// All expressions so far.
pub struct Expressions {
    /// It starts with the variables, in order.
    pub graph: Graph,
    /// The variables, and then the defined variables once they have been read.
    pub references: Vec<Option<Id>>,
    /// The operators, operands and linear terms.
    size: usize,
}

impl Expressions {
    pub fn new(variables: usize, defined_variables: usize) -> Self {
        let mut graph = Graph::default();
        let mut references = Vec::from_iter((0..variables).map(|i| Some(graph.push(Op::Variable(i), &[]))));
        references.resize(variables + defined_variables, None);
        Self { graph, references, size: 0 }
    }

    pub fn grow(&mut self, input: &Input, size: usize) -> Result<(), Refusal> {
        self.size = self.size.saturating_add(size);
        if self.size > MAX_NODES {
            return input.refuse(format!("the model is too large: over {MAX_NODES} operators and operands"));
        }
        Ok(())
    }

    /// Reads an expression whose value is a number.
    pub fn numeric(&mut self, input: &mut Input) -> Result<Id, Refusal> {
        self.read(input).map(|id| self.graph.numeric(id))
    }

    /// Reads an expression that holds or does not.
    pub fn condition(&mut self, input: &mut Input) -> Result<Id, Refusal> {
        self.read(input).map(|id| self.graph.condition(id))
    }

    fn read(&mut self, input: &mut Input) -> Result<Id, Refusal> {
        let mut open: Vec<(Operator, usize, Vec<Id>)> = vec![];
        loop {
            let tag = input.tag("an expression")?;
            self.grow(input, 1)?;
            if tag == b'o' {
                let (operator, arity) = self.operator(input)?;
                open.push((operator, arity, vec![]));
                continue;
            }
            let mut complete = self.leaf(input, tag)?;
            loop {
                let Some((operator, arity, mut operands)) = open.pop() else {
                    return input.end_record().map(|()| complete);
                };
                operands.push(complete);
                if operands.len() < arity {
                    open.push((operator, arity, operands));
                    break;
                }
                complete = operator.apply(&mut self.graph, operands).or_else(|why| input.refuse(why))?;
            }
            input.end_record()?;
        }
    }

    /// An operator, and the number of its operands.
    fn operator(&mut self, input: &mut Input) -> Result<(Operator, usize), Refusal> {
        let operator = Operator::from_code(input.code()?).or_else(|reason| input.refuse(reason))?;
        input.end_record()?;
        if let Some(arity) = operator.arity() {
            return Ok((operator, arity));
        }
        let count = input.count("the number of operands")?;
        if count == 0 {
            return input.refuse("this list of operands is empty");
        }
        if let Operator::AllDifferent(_) = operator {
            self.grow(input, count.saturating_mul(count))?;
        }
        input.end_record()?;
        // There the count is of the slopes. Breakpoints lie between them, and the argument follows.
        Ok((operator, if let Operator::PiecewiseLinear = operator { 2 * count } else { count }))
    }

    fn leaf(&mut self, input: &mut Input, tag: u8) -> Result<Id, Refusal> {
        let value = match tag {
            b'n' => input.finite()?,
            b's' => input.short("a whole number")?.into(),
            b'l' => input.long("a whole number")?.into(),
            b'v' => {
                let index = input.index("variable", self.references.len())?;
                return self.references[index]
                    .map_or_else(|| input.refuse(format!("v{index} is used before it is defined")), Ok);
            }
            b'f' => return input.refuse("external functions are not supported"),
            b'h' => return input.refuse("strings are not supported"),
            other => return input.unexpected("an operator, a number or a variable", &[other]),
        };
        Ok(self.graph.number(value))
    }
}
