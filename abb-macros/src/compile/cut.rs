//! Decides where one term ends and the next begins. An expression that is cut becomes an entry of
//! the term table, and an input of the kernels that use it; the others are inlined.

use super::expr::{Arena, Expr, Part, Power};
use super::regroup::grouped;
use crate::graph::Id;
use std::collections::{BTreeSet, HashMap, HashSet};

/// With more, a kernel's Hessian would make the build slow.
const MOST_INPUTS: usize = 8;
/// The limits on a kernel's steps, from the usual one down. Smaller kernels are more often alike.
pub const GRAINS: [usize; 4] = [900, 100, 30, 12];
/// About how many steps of a kernel one operation on one input takes, with its two derivatives.
const STEPS_PER_OPERATION: usize = 6;
/// The same for one part of a sum, which is scaled and added.
const STEPS_PER_PART: usize = 2;
/// An expression is cut if it would take so many steps to compute it anew for all but one of its readers.
const MOST_REPEATED_STEPS: usize = 100;

/// Which of a model's two tables is being made.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// Evaluation and derivatives.
    Terms,
    /// The linear relaxation.
    Factors,
}

/// Cuts for evaluation: as few as keep each kernel small.
pub fn terms(arena: &Arena, roots: &[Id], most_steps: usize) -> HashSet<Id> {
    let mut cuts = HashSet::new();
    // The inputs of each inlined expression, and about how many steps its Hessian takes.
    let mut sizes: HashMap<Id, (BTreeSet<Id>, usize)> = HashMap::new();
    let (order, mut readers) = (arena.reachable(roots), HashMap::<Id, usize>::new());
    order
        .iter()
        .flat_map(|&id| arena.varying(id))
        .for_each(|operand| *readers.entry(operand).or_default() += 1);
    for id in order {
        let operands = arena.varying(id);
        if arena.is_slot(id) {
            cuts.insert(id);
            continue;
        }
        loop {
            let (mut inputs, mut steps) = (BTreeSet::new(), 0);
            for operand in &operands {
                match sizes.get(operand).filter(|_| !cuts.contains(operand)) {
                    Some(size) => {
                        inputs.extend(&size.0);
                        steps += size.1;
                    }
                    None => drop(inputs.insert(*operand)),
                }
            }
            let is_sum = matches!(arena[id], Expr::Sum { .. });
            steps += if is_sum {
                STEPS_PER_PART * operands.len()
            } else {
                (inputs.len() + 1) * (inputs.len() + 2)
            };
            let inlined = operands.iter().filter(|operand| !cuts.contains(operand));
            match inlined.max_by_key(|operand| sizes[operand].1) {
                _ if inputs.len() <= MOST_INPUTS && steps <= most_steps => {
                    let repeats = readers.get(&id).map_or(0, |readers| readers - 1);
                    if repeats * steps > MOST_REPEATED_STEPS {
                        cuts.insert(id);
                    }
                    sizes.insert(id, (inputs, steps));
                }
                Some(&largest) if !is_sum => {
                    cuts.insert(largest);
                    continue;
                }
                _ => drop(cuts.insert(id)),
            }
            break;
        }
    }
    cuts
}

/// Cuts for the linear relaxation, and the roots rewritten for them: each term is a function of one
/// input, or one product, quotient or other operation on several.
pub fn factors(arena: &mut Arena, roots: &[Id], most_steps: usize) -> (HashSet<Id>, Vec<Id>) {
    let mut factoring = Factoring { cuts: HashSet::new(), sources: HashMap::new(), most_steps };
    let mut rewritten = HashMap::new();
    for id in arena.reachable(roots) {
        let new = |id: &Id| rewritten.get(id).copied().unwrap_or(*id);
        let result = match arena[id].clone() {
            Expr::Product(factors) => factoring
                .product(arena, factors.iter().map(|f| Power::new(new(&f.base), f.exponent)).collect()),
            expr => {
                let expr = match expr {
                    Expr::Sum { constant, parts } => Expr::Sum {
                        constant,
                        parts: parts
                            .iter()
                            .map(|part| Part::new(new(&part.operand), part.coefficient))
                            .collect(),
                    },
                    Expr::Call(op, operands) => Expr::Call(op, operands.iter().map(new).collect()),
                    Expr::Total { series, within, body } => Expr::Total { series, within, body: new(&body) },
                    Expr::Recurrence { series, within, steps } => {
                        Expr::Recurrence { series, within, steps: steps.iter().map(new).collect() }
                    }
                    Expr::Last { recurrence, state } => Expr::Last { recurrence: new(&recurrence), state },
                    leaf => leaf,
                };
                let id = arena.add(expr);
                factoring.classify(arena, id)
            }
        };
        rewritten.insert(id, result);
    }
    (factoring.cuts, roots.iter().map(|root| rewritten[root]).collect())
}

struct Factoring {
    cuts: HashSet<Id>,
    /// The one input on which each expression depends, and the size of the expression above it.
    sources: HashMap<Id, (Id, usize)>,
    most_steps: usize,
}

impl Factoring {
    /// Records the source of `id`, which is itself where several sources join.
    fn classify(&mut self, arena: &Arena, id: Id) -> Id {
        let operands = if arena.facts(id).varies { arena.varying(id) } else { vec![] };
        let size =
            STEPS_PER_OPERATION + operands.iter().map(|operand| self.sources[operand].1).sum::<usize>();
        let mut sources = operands.iter().map(|operand| self.sources[operand].0);
        match sources.next() {
            Some(first) if sources.all(|s| s == first) && size <= self.most_steps && !arena.is_slot(id) => {
                self.sources.insert(id, (first, size));
            }
            _ => {
                self.sources.insert(id, (id, 0));
                self.cuts.insert(id);
            }
        }
        id
    }

    /// A product as a chain of products and quotients of two inputs.
    fn product(&mut self, arena: &mut Arena, factors: Vec<Power>) -> Id {
        let mut groups = grouped(factors.into_iter().map(|factor| (self.sources[&factor.base].0, factor)));
        let divides = |group: &[Power]| matches!(group, [Power { exponent: -1, .. }]);
        groups.sort_by_key(|(source, group)| (divides(group), *source));
        let mut chain = None;
        for (_, group) in groups {
            let factor = match chain {
                Some(_) if divides(&group) => group[0],
                _ => {
                    let factor = arena.product(group);
                    Power::new(self.classify(arena, factor), 1)
                }
            };
            let link = chain.map_or(factor.base, |chain| arena.product(vec![Power::new(chain, 1), factor]));
            chain = Some(self.classify(arena, link));
        }
        chain.expect("a product has a factor")
    }
}
