//! Adds nodes to the graph, and at the end drops those that no row reads.

use super::facts::{FIRST_PLACEHOLDER, Facts, is_partial};
use super::render::Outside;
use super::signature::Signature;
use super::spelling::Spelling;
use crate::graph::{Binary, Graph, Id, Lowered, Node, Occasion, Row, Unary};

/// The graph under construction.
#[derive(Default)]
pub struct Builder {
    pub nodes: Graph,
    facts: Vec<Facts>,
    /// That of the operations that are added now.
    pub spelling: Spelling,
    /// Each variable of an integer type or `bool`, with its least and greatest value.
    integers: Vec<(usize, [i128; 2])>,
}

impl Builder {
    pub fn add(&mut self, node: Node) -> Id {
        let id = self.nodes.add(node);
        let spelling =
            if let Node::Unary(..) | Node::Binary(..) = node { self.spelling } else { Spelling::Plain };
        if id.0 as usize == self.facts.len() {
            self.facts.push(Facts { spelling, ..Facts::of(node, &self.nodes, &self.facts) });
        }
        let known = &mut self.facts[id.0 as usize].spelling;
        *known = known.and(spelling);
        id
    }

    pub fn facts(&self, id: Id) -> Facts {
        self.facts[id.0 as usize]
    }

    /// A new variable that takes the whole numbers within these limits.
    pub fn integer(&mut self, position: usize, limits: [i128; 2]) -> Id {
        let (id, range) = (self.add(Node::Variable(position as u32)), limits.map(|limit| limit as f64));
        self.facts[id.0 as usize] =
            Facts { varies: true, has_variable: true, is_discrete: true, range, ..Facts::default() };
        self.integers.push((position, limits));
        id
    }

    /// Notes that `id` has the values of `like` wherever the integer variables are whole.
    pub fn share_range(&mut self, id: Id, like: Id) {
        let Facts { range, is_range_open, .. } = self.facts(like);
        self.facts[id.0 as usize] = Facts { range, is_range_open, ..self.facts(id) };
    }

    /// Notes the same of a range.
    pub fn set_range(&mut self, id: Id, range: [f64; 2]) {
        self.facts[id.0 as usize] = Facts { range, is_range_open: false, ..self.facts(id) };
    }

    pub fn has_integers(&self) -> bool {
        !self.integers.is_empty()
    }

    /// Notes that `test` gives `holds` wherever it is defined.
    pub fn fix_outcome(&mut self, test: Id, holds: bool) {
        self.facts[test.0 as usize].outcome = Some(holds);
    }

    pub fn number(&mut self, value: f64) -> Id {
        // The reals have one zero, and adding +0 turns -0 into it.
        self.add(Node::Number((value + 0.0).to_bits()))
    }

    pub fn as_number(&self, id: Id) -> Option<f64> {
        match self.nodes[id] {
            Node::Number(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    /// A number unlike every other. It stands for an unknown and must not reach the finished graph.
    pub fn placeholder(&mut self) -> Id {
        self.add(Node::Variable(FIRST_PLACEHOLDER + self.nodes.len() as u32))
    }

    pub fn unary(&mut self, op: Unary, operand: Id) -> Id {
        match (op, self.as_number(operand)) {
            // A call can tell -0 from 0.
            (Unary::Neg, Some(0.0)) => {
                self.facts[operand.0 as usize].spelling = Spelling::Lost;
                operand
            }
            (Unary::Neg, Some(value)) => self.number(-value),
            _ => self.add(Node::Unary(op, operand)),
        }
    }

    pub fn binary(&mut self, op: Binary, left: Id, right: Id) -> Id {
        self.add(Node::Binary(op, left, right))
    }

    pub fn select(&mut self, condition: Id, then: Id, otherwise: Id) -> Id {
        self.add(Node::Select { condition, then, otherwise })
    }

    pub fn not(&mut self, test: Id) -> Id {
        let (no, yes) = (self.number(0.0), self.number(1.0));
        self.select(test, no, yes)
    }

    /// `first && second`, where a missing `first` is true.
    pub fn and(&mut self, first: Option<Id>, second: Id) -> Id {
        let no = self.number(0.0);
        first.map_or(second, |first| self.select(first, second, no))
    }

    /// `sum + term` or `sum - term`, where a missing `sum` is zero.
    pub fn extend_sum(&mut self, sum: Option<Id>, op: Binary, term: Id) -> Id {
        match sum {
            Some(sum) => self.binary(op, sum, term),
            None if op == Binary::Sub => self.unary(Unary::Neg, term),
            None => term,
        }
    }

    /// For each node, whether one of `roots` reads it.
    fn reachable<'r>(&self, roots: impl IntoIterator<Item = &'r Id>) -> Vec<bool> {
        let mut found = vec![false; self.nodes.len()];
        roots.into_iter().for_each(|id| found[id.0 as usize] = true);
        for id in self.nodes.ids().rev() {
            if found[id.0 as usize] {
                self.nodes[id].operands().for_each(|operand| found[operand.0 as usize] = true);
            }
        }
        found
    }

    /// Whether each of `values` is surely defined wherever all `rows` are.
    pub fn implies(&self, rows: &[Row], values: &[Id]) -> bool {
        let mut defined = vec![false; self.nodes.len()];
        rows.iter().for_each(|row| defined[row.value.0 as usize] = true);
        for id in self.nodes.ids().rev() {
            let node = self.nodes[id];
            let (always_read, series) = match node {
                Node::Select { .. } => (1, self.facts(id).newest_series),
                Node::Last { .. } => (0, None),
                Node::Total { series, .. } => (1, Some(series)),
                _ => (usize::MAX, self.facts(id).newest_series),
            };
            // A sum may have no rows, and then it reads nothing.
            for operand in node.operands().take(always_read) {
                defined[operand.0 as usize] |=
                    defined[id.0 as usize] && self.facts(operand).newest_series == series;
            }
        }
        for id in self.nodes.ids() {
            let node = self.nodes[id];
            defined[id.0 as usize] |=
                !is_partial(&self.nodes, node) && node.operands().all(|operand| defined[operand.0 as usize]);
        }
        values.iter().all(|value| defined[value.0 as usize])
    }

    /// What `rows` read, so that an unused constant or data set is neither evaluated nor checked. `like` gives
    /// the variables; without it there are none.
    pub fn extract(
        &self,
        like: Option<&Signature>,
        rows: Vec<Row>,
        occasions: Vec<Occasion>,
        outside: &mut Outside,
    ) -> Lowered {
        let requirements = std::mem::take(&mut outside.requirements);
        let conditions = occasions.iter().map(|occasion| &occasion.condition);
        let mut live =
            self.reachable(rows.iter().map(|row| &row.value).chain(conditions).chain(&requirements));
        let assumed_finite = self.reachable(&std::mem::take(&mut outside.assumed_finite));
        for id in self.nodes.ids().filter(|&id| matches!(self.nodes[id], Node::Outer(_))) {
            live[id.0 as usize] |= assumed_finite[id.0 as usize];
        }

        let mut model = Lowered {
            graph: Graph::default(),
            variables: like.map_or(vec![], |like| like.names.clone()),
            integers: like.map_or(vec![], |_| self.integers.clone()),
            slices: like.map_or(vec![], |like| like.slices.clone()),
            rows,
            occasions,
            outers: Vec::new(),
            series: Vec::new(),
        };
        let (mut moved, mut places) = (vec![Id(0); live.len()], vec![None; outside.series.len()]);
        for id in self.nodes.ids().filter(|id| live[id.0 as usize]) {
            let new = |operand: Id| moved[operand.0 as usize];
            let mut place = |series: u32| outside.place_series(series, &mut places, &mut model.series);
            let node = match self.nodes[id] {
                leaf @ (Node::Variable(_) | Node::Number(_)) => leaf,
                Node::Outer(outer) => {
                    model.outers.push(outside.render_outer(outer));
                    Node::Outer(model.outers.len() as u32 - 1)
                }
                Node::Element { series, field } => Node::Element { series: place(series), field },
                Node::Unary(op, a) => Node::Unary(op, new(a)),
                Node::Binary(op, a, b) => Node::Binary(op, new(a), new(b)),
                Node::Select { condition, then, otherwise } => {
                    Node::Select { condition: new(condition), then: new(then), otherwise: new(otherwise) }
                }
                Node::Total { series, within, body } => {
                    Node::Total { series: place(series), within: within.map(place), body: new(body) }
                }
                Node::Chosen(number) => Node::Chosen(new(number)),
                Node::Carried { series, state } => Node::Carried { series: place(series), state },
                Node::Steps { earlier, start, next } => {
                    Node::Steps { earlier: new(earlier), start: new(start), next: new(next) }
                }
                Node::Last { series, within, state, steps } => {
                    Node::Last { series: place(series), within: within.map(place), state, steps: new(steps) }
                }
            };
            moved[id.0 as usize] = model.graph.add(node);
        }
        model.rows.iter_mut().for_each(|row| row.value = moved[row.value.0 as usize]);
        for Occasion { loops, condition } in &mut model.occasions {
            *condition = moved[condition.0 as usize];
            loops
                .iter_mut()
                .for_each(|series| *series = outside.place_series(*series, &mut places, &mut model.series));
        }
        model
    }
}
