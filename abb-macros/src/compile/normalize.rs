//! Turns the literal graph into sums and products, without changing any value or any domain.
//!
//! The user's factored form is kept: nothing is multiplied out but constants.

use super::cut::Purpose;
use super::expr::{Arena, Expr, Part, Power};
use super::{known::Irrational, op::Op, regroup};
use crate::graph::{Binary, Graph, Id, Node, Unary};

/// A sum that is used twice, or scaled, is copied up to this length, and is an operand beyond it.
/// That keeps the work linear.
const LONGEST_COPY: usize = 64;
/// A longer product stays one factor. That keeps the work linear, and gives up merging its powers with others.
const MOST_FACTORS: usize = 8;
/// Powers below this are merged, which no `i32` can overflow by. Higher ones take the slower general power.
const HIGHEST_POWER: i32 = 1 << 14;
/// The power of a product gets a second form from this many factors on, where its tighter derivatives repay
/// the longer kernel.
const FEWEST_SPREAD_FACTORS: usize = 3;
/// Past this many, inner products stay whole in that form, which keeps it short.
const MOST_SPREAD_FACTORS: usize = 64;

/// From this many shared sums in a row on, they are the steps of a recurrence.
const FEWEST_STEPS: u32 = 4;
/// A coefficient stays inside a product or a power if taking it out would make it this many powers of ten
/// large or small. What is left would be as extreme the other way, and soon overflow.
const MOST_DECADES: f64 = 60.0;
/// A parameter is supposed to be within this many powers of ten of 1.
const DECADES_OF_UNKNOWN: f64 = 12.0;

/// A sum that may still grow: like parts are not merged yet.
#[derive(Clone)]
struct OpenSum {
    constant: Id,
    parts: Vec<Part>,
    /// How many shared sums in a row it is made of.
    steps: u32,
}

impl OpenSum {
    fn new(constant: Id, parts: Vec<Part>) -> Self {
        Self { constant, parts, steps: 0 }
    }

    /// A step is collected in terms of the last one's sums before those are spread out. Otherwise
    /// `u + k (left - 2 u + right)` would count the rounding errors of `u` twice, at every step.
    fn is_recurrence(&self) -> bool {
        self.steps >= FEWEST_STEPS
    }
}

struct Normalizer<'a> {
    arena: &'a mut Arena,
    purpose: Purpose,
}

/// The expression of each root. For the table of terms, but not for the linear relaxation,
/// some expressions are paired with a second form of themselves.
pub fn normalize(graph: &Graph, roots: &[Id], arena: &mut Arena, purpose: Purpose) -> Vec<Id> {
    let mut uses = vec![0u32; graph.len()];
    roots.iter().for_each(|root| uses[root.0 as usize] += 1);
    for id in graph.ids().rev() {
        if uses[id.0 as usize] > 0 {
            graph[id].operands().for_each(|operand| uses[operand.0 as usize] += 1);
        }
    }
    let mut normalizer = Normalizer { arena, purpose };
    let mut sums: Vec<Option<OpenSum>> = vec![None; graph.len()];
    for id in graph.ids().filter(|id| uses[id.0 as usize] > 0) {
        let mut take = |operand: Id| match uses[operand.0 as usize] {
            1 => sums[operand.0 as usize].take(),
            _ => sums[operand.0 as usize].clone(),
        };
        let operands =
            graph[id].operands().map(|operand| take(operand).expect("operands come first")).collect();
        let mut sum = normalizer.node(graph[id], operands);
        if uses[id.0 as usize] > 1 && !sum.parts.is_empty() {
            sum.steps += 1;
            if sum.parts.len() > LONGEST_COPY || sum.is_recurrence() {
                let (steps, whole) = (sum.steps, normalizer.close(sum));
                sum = OpenSum { steps, ..normalizer.open(whole) };
            }
        }
        sums[id.0 as usize] = Some(sum);
    }
    roots
        .iter()
        .map(|root| normalizer.close(sums[root.0 as usize].clone().expect("a root is used")))
        .collect()
}

impl Normalizer<'_> {
    fn open(&self, id: Id) -> OpenSum {
        self.multiple(self.arena.one, id)
    }

    fn multiple(&self, coefficient: Id, id: Id) -> OpenSum {
        match self.arena.facts(id).varies {
            true => OpenSum::new(self.arena.zero, vec![Part::new(id, coefficient)]),
            false => {
                debug_assert!(coefficient == self.arena.one);
                OpenSum::new(id, vec![])
            }
        }
    }

    /// The sum with inner sums spread out, and like parts merged.
    fn settle(&mut self, sum: OpenSum) -> OpenSum {
        let (is_recurrence, OpenSum { mut constant, mut parts, .. }) = (sum.is_recurrence(), sum);
        if parts.len() == 1 && constant == self.arena.zero {
            return OpenSum::new(constant, parts);
        }
        if is_recurrence {
            parts = regroup::merge_like(self.arena, parts);
        }
        let pile = is_recurrence.then(|| self.pile(&parts)).flatten();
        let mut flat = Vec::with_capacity(parts.len());
        parts.reverse();
        while let Some(Part { operand, coefficient: weight }) = parts.pop() {
            match &self.arena[operand] {
                Expr::Call(Op::Agree, forms) if matches!(self.arena[forms[0]], Expr::Sum { .. }) => {
                    parts.push(Part::new(forms[0], weight))
                }
                Expr::Sum { constant: offset, parts: inner }
                    if inner.len() <= LONGEST_COPY && Some(operand) != pile =>
                {
                    let (offset, inner) = (*offset, inner.clone());
                    let offset = self.arena.times(weight, offset);
                    constant = self.arena.plus(constant, offset);
                    parts.extend(inner.into_iter().rev().map(|part| self.arena.scaled(part, weight)));
                }
                _ => flat.push(Part::new(operand, weight)),
            }
        }
        OpenSum::new(constant, regroup::merge_like(self.arena, flat))
    }

    /// The longest sum among the parts, if it is not linear and has nothing to cancel against. The steps of an
    /// integrator only add new terms to it, so a copy would repeat all earlier steps.
    fn pile(&self, parts: &[Part]) -> Option<Id> {
        let leaves = |part: &Part| match &self.arena[part.operand] {
            Expr::Sum { parts, .. } if parts.len() <= LONGEST_COPY => {
                parts.iter().map(|part| part.operand).collect()
            }
            _ => vec![part.operand],
        };
        let pile = parts.iter().max_by_key(|part| (leaves(part).len(), part.operand))?;
        let (own, others) = (leaves(pile), parts.iter().filter(|part| part.operand != pile.operand));
        let is_curved = own.iter().any(|&leaf| matches!(self.arena[leaf], Expr::Product(_) | Expr::Call(..)));
        (is_curved && !others.flat_map(leaves).any(|leaf| own.contains(&leaf))).then_some(pile.operand)
    }

    fn close(&mut self, sum: OpenSum) -> Id {
        let Part { operand: id, coefficient } = self.factor(sum);
        match self.arena.facts(id).varies {
            true => self.arena.sum(self.arena.zero, vec![Part::new(id, coefficient)]),
            false => id,
        }
    }

    /// The sum as a constant times an expression; a constant sum is 1 times itself.
    fn factor(&mut self, sum: OpenSum) -> Part {
        let OpenSum { constant, mut parts, .. } = self.settle(sum);
        if parts.len() > 1 {
            parts = regroup::share_factors(self.arena, parts);
            parts = regroup::merge_like(self.arena, parts);
            if self.purpose == Purpose::Terms {
                parts = regroup::gather_powers(self.arena, parts);
            }
        }
        match parts[..] {
            [part] if constant == self.arena.zero => part,
            _ => Part::new(self.arena.sum(constant, parts), self.arena.one),
        }
    }

    fn add(&mut self, mut a: OpenSum, mut b: OpenSum) -> OpenSum {
        (a.constant, a.steps) = (self.arena.plus(a.constant, b.constant), a.steps.max(b.steps));
        if b.parts.len() > a.parts.len().max(LONGEST_COPY) {
            std::mem::swap(&mut a.parts, &mut b.parts);
        }
        a.parts.extend(b.parts);
        a
    }

    fn scale(&mut self, sum: OpenSum, by: Id) -> OpenSum {
        if sum.is_recurrence() {
            let parts = regroup::merge_like(self.arena, sum.parts);
            let parts = parts.into_iter().map(|part| self.arena.scaled(part, by)).collect();
            return OpenSum { constant: self.arena.times(by, sum.constant), parts, steps: sum.steps };
        }
        let (steps, Part { operand: id, coefficient }) = (sum.steps, self.factor(sum));
        if !self.arena.facts(id).varies {
            let constant = self.arena.times(by, id);
            return self.open(constant);
        }
        let coefficient = self.arena.times(by, coefficient);
        OpenSum { steps, ..self.multiple(coefficient, id) }
    }

    /// About how many powers of ten a coefficient may be from 1.
    fn decades(&self, coefficient: Id) -> f64 {
        match self.arena.enclosure(coefficient) {
            Some(known) if known.is_nonzero() => known.ends().0.abs().log10().abs(),
            Some(_) => 0.0,
            None => DECADES_OF_UNKNOWN * f64::from(self.arena.unknown_factors(coefficient, 8)),
        }
    }

    /// The same product, with its coefficient inside if that could not stand being raised to `power`.
    fn tempered(&mut self, part: Part, power: f64) -> Part {
        match self.decades(part.coefficient) * power.abs() > MOST_DECADES {
            true => Part::new(self.arena.sum(self.arena.zero, vec![part]), self.arena.one),
            false => part,
        }
    }

    fn scale_by(&mut self, sum: OpenSum, by: Irrational) -> OpenSum {
        let by = self.arena.irrational(by);
        self.scale(sum, by)
    }

    /// `a * b`, or `a / b`.
    fn multiply(&mut self, a: OpenSum, b: OpenSum, divide: bool) -> OpenSum {
        if a.parts.is_empty() && b.is_recurrence() && !divide {
            return self.scale(b, a.constant);
        } else if b.parts.is_empty() && a.is_recurrence() {
            let by =
                if divide { self.arena.call(Op::Div, &[self.arena.one, b.constant]) } else { b.constant };
            return self.scale(a, by);
        }
        let constant = |this: &mut Self, Part { operand: id, coefficient }| match this.arena.facts(id).varies
        {
            true => (coefficient, Some(id)),
            false => (id, None),
        };
        let (steps, mut a, mut b) = (a.steps.max(b.steps), self.factor(a), self.factor(b));
        if self.arena.facts(a.operand).varies && self.arena.facts(b.operand).varies {
            (a, b) = (self.tempered(a, 1.0), self.tempered(b, 1.0));
        }
        let ((left, a), (right, b)) = (constant(self, a), constant(self, b));
        let coefficient = self.arena.call(if divide { Op::Div } else { Op::Mul }, &[left, right]);
        let product = match (a, b) {
            (None, None) => return self.open(coefficient),
            (Some(a), None) => return OpenSum { steps, ..self.multiple(coefficient, a) },
            (None, Some(b)) if !divide => return OpenSum { steps, ..self.multiple(coefficient, b) },
            (None, Some(b)) => self.power(b, -1),
            (Some(a), Some(b)) if !divide && a == b => self.power(a, 2),
            (Some(a), Some(b)) if divide => self.product(a, b, -1),
            (Some(a), Some(b)) => {
                let sum = self.split_entropy(a, b).or_else(|| self.split_entropy(b, a));
                sum.unwrap_or_else(|| self.product(a, b, 1))
            }
        };
        self.multiple(coefficient, product)
    }

    /// `u (c ln u + rest)` as `c u ln u + u rest`, since the range of `u ln u` is known exactly. A
    /// `ln(u / v)` comes out likewise, since `u ln(u / v)` is convex.
    fn split_entropy(&mut self, u: Id, sum: Id) -> Option<Id> {
        let Expr::Sum { constant, parts } = self.arena[sum].clone() else { return None };
        let is_entropy = |part: &Part| match &self.arena[part.operand] {
            Expr::Call(Op::Ln, of) => {
                of[0] == u
                    || matches!(&self.arena[of[0]], Expr::Product(f) if f.len() == 2 && f.contains(&Power::new(u, 1)))
            }
            _ => false,
        };
        let (logarithms, rest): (Vec<_>, Vec<_>) = parts.into_iter().partition(is_entropy);
        logarithms.first()?;
        let mut sum = self.multiply(self.open(u), OpenSum::new(self.arena.zero, rest), false);
        sum.parts.extend(
            logarithms.into_iter().map(|part| Part::new(self.product(u, part.operand, 1), part.coefficient)),
        );
        sum.parts.push(Part::new(u, constant));
        Some(self.close(sum))
    }

    /// The factors of `id^sign`. Inverting a quotient would define it where its divisor is 0.
    fn factors(&self, id: Id, sign: i32) -> Vec<Power> {
        match &self.arena[id] {
            Expr::Product(factors)
                if factors.len() < MOST_FACTORS
                    && factors
                        .iter()
                        .all(|f| f.exponent.abs() < HIGHEST_POWER && (sign > 0 || f.exponent > 0)) =>
            {
                factors.iter().map(|f| Power::new(f.base, f.exponent * sign)).collect()
            }
            _ => vec![Power::new(id, sign)],
        }
    }

    /// `a * b^sign`. Powers of opposite signs never cancel: `x / x` stays undefined at 0.
    fn product(&mut self, a: Id, b: Id, sign: i32) -> Id {
        let all = self.factors(a, 1).into_iter().chain(self.factors(b, sign));
        let groups = regroup::grouped(all.map(|f| ((f.base, f.exponent > 0), f.exponent)));
        let mut factors: Vec<Power> =
            groups.iter().map(|((base, _), powers)| Power::new(*base, powers.iter().sum())).collect();
        let entropy = factors.iter().enumerate().find_map(|(place, &Power { base, exponent: power })| {
            match &self.arena[base] {
                Expr::Call(Op::Ln, u) if power == 1 => {
                    Some((place, factors.iter().position(|f| *f == Power::new(u[0], 1))?))
                }
                _ => None,
            }
        });
        if let Some((logarithm, u)) = entropy {
            factors[logarithm].base = self.arena.call(Op::XLnX, &[factors[u].base]);
            factors.remove(u);
        }
        factors.sort();
        self.arena.product(factors)
    }

    /// `id^n` for a varying `id` and `n != 0`.
    fn power(&mut self, id: Id, n: i32) -> Id {
        let Power { base, exponent: inner } = self.arena.as_power(id);
        let joins = (n > 0 || inner > 0) && inner.abs() < HIGHEST_POWER;
        self.arena.product(vec![if joins { Power::new(base, inner * n) } else { Power::new(id, n) }])
    }

    fn pow(&mut self, base: OpenSum, exponent: OpenSum) -> OpenSum {
        let exponent = self.close(exponent);
        let value = self.arena.value(exponent);
        let whole = value.filter(|n| n.fract() == 0.0 && n.abs() < f64::from(HIGHEST_POWER));
        let Part { operand: id, coefficient } = self.factor(base.clone());
        let constant_power = |arena: &mut Arena, c: Id| match whole {
            _ if c == arena.one => c,
            Some(1.0) => c,
            Some(2.0) => arena.call(Op::Square, &[c]),
            _ => arena.call(Op::PowConstant, &[c, exponent]),
        };
        match whole {
            Some(_) if !self.arena.facts(id).varies => {
                let power = constant_power(self.arena, id);
                self.open(power)
            }
            // The base stays, since it may be undefined.
            Some(0.0) => {
                let base = self.close(base);
                OpenSum::new(self.arena.one, vec![Part::new(base, self.arena.zero)])
            }
            Some(n) => {
                let Part { operand: id, coefficient } = self.tempered(Part::new(id, coefficient), n);
                let (coefficient, power) =
                    (constant_power(self.arena, coefficient), self.power(id, n as i32));
                self.multiple(coefficient, power)
            }
            None if value == Some(0.5) => self.unary(Unary::Sqrt, base),
            None if self.arena.enclosure(exponent).is_some_and(|a| a.ends().0.ceil() > a.ends().1) => {
                let base = self.close(base);
                let plain = self.arena.call(Op::PowConstant, &[base, exponent]);
                self.spread_power(plain, base, exponent)
            }
            None => {
                let op = if self.arena.facts(exponent).varies { Op::Pow } else { Op::PowConstant };
                self.call(op, vec![base, self.open(exponent)])
            }
        }
    }

    /// `plain`, which is a constant power of `base` and undefined where that is negative. The power of a
    /// long product is paired with the product of its factors' powers, whose derivatives have each
    /// factor only once.
    fn spread_power(&mut self, plain: Id, base: Id, exponent: Id) -> OpenSum {
        let (mut pending, mut powers) = (vec![Power::new(base, 1)], vec![]);
        while let Some(Power { base: factor, exponent: power }) = pending.pop() {
            match self.arena[factor].clone() {
                Expr::Product(factors) if power == 1 && powers.len() < MOST_SPREAD_FACTORS => {
                    pending.extend(factors)
                }
                _ => powers.push((factor, power)),
            }
        }
        if powers.len() < FEWEST_SPREAD_FACTORS || self.purpose == Purpose::Factors {
            return self.open(plain);
        }
        let mut product = self.open(self.arena.one);
        for (factor, power) in powers {
            let (size, power) = (self.arena.call(Op::Abs, &[factor]), self.arena.number(power.into()));
            let exponent = self.arena.times(exponent, power);
            let factor = self.arena.call(Op::PowConstant, &[size, exponent]);
            product = self.multiply(product, self.open(factor), false);
        }
        let product = self.close(product);
        let both = self.arena.call(Op::Agree, &[product, plain]);
        self.open(both)
    }

    fn call(&mut self, op: Op, operands: Vec<OpenSum>) -> OpenSum {
        let operands: Vec<Id> = operands.into_iter().map(|sum| self.close(sum)).collect();
        let id = match (op, self.arena.as_power(operands[0])) {
            (Op::Sqrt, Power { base, exponent: 2 }) => self.arena.call(Op::Abs, &[base]),
            (Op::Abs, Power { exponent, .. }) if exponent % 2 == 0 => operands[0],
            _ => self.arena.call(op, &operands),
        };
        self.open(id)
    }

    fn unary(&mut self, function: Unary, x: OpenSum) -> OpenSum {
        let mut logarithm = |x, factor| {
            let natural = self.call(Op::Ln, vec![x]);
            self.scale_by(natural, factor)
        };
        let op = match function {
            Unary::Log2 => return logarithm(x, Irrational::Log2E),
            Unary::Log10 => return logarithm(x, Irrational::Log10E),
            Unary::Neg => {
                let minus = self.arena.number(-1.0);
                return self.scale(x, minus);
            }
            Unary::ToRadians => return self.scale_by(x, Irrational::RadiansPerDegree),
            Unary::ToDegrees => return self.scale_by(x, Irrational::DegreesPerRadian),
            Unary::Exp2 => {
                let scaled = self.scale_by(x, Irrational::Ln2);
                return self.call(Op::Exp, vec![scaled]);
            }
            Unary::Abs => Op::Abs,
            Unary::Sqrt => Op::Sqrt,
            Unary::Exp => {
                let Part { operand: inner, coefficient: exponent } = self.factor(x.clone());
                if let (Expr::Call(Op::Ln, base), true) = (&self.arena[inner], self.arena.facts(inner).varies)
                {
                    let (base, argument) = (base[0], self.close(x));
                    let plain = self.arena.call(Op::Exp, &[argument]);
                    return self.spread_power(plain, base, exponent);
                }
                Op::Exp
            }
            Unary::Ln => Op::Ln,
            Unary::Sin => Op::Sin,
            Unary::Cos => Op::Cos,
            _ => Op::Apply(function),
        };
        self.call(op, vec![x])
    }

    fn binary(&mut self, function: Binary, a: OpenSum, b: OpenSum) -> OpenSum {
        let op = match function {
            Binary::Add => return self.add(a, b),
            Binary::Sub => {
                let b = self.unary(Unary::Neg, b);
                return self.add(a, b);
            }
            Binary::Mul => return self.multiply(a, b, false),
            Binary::Div => return self.multiply(a, b, true),
            Binary::Pow => return self.pow(a, b),
            Binary::Hypot => {
                let (a, b) = (self.multiply(a.clone(), a, false), self.multiply(b.clone(), b, false));
                let sum = self.add(a, b);
                return self.unary(Unary::Sqrt, sum);
            }
            Binary::Atan2 => Op::Atan2,
            Binary::Min => Op::Min,
            Binary::Max => Op::Max,
            Binary::Less => Op::Less,
            Binary::LessEq => Op::LessEq,
            Binary::Equal => Op::Equal,
        };
        self.call(op, vec![a, b])
    }

    fn node(&mut self, node: Node, mut operands: Vec<OpenSum>) -> OpenSum {
        let mut last = || operands.pop().expect("one sum for each operand");
        let leaf = match node {
            Node::Variable(index) => Expr::Variable(index),
            Node::Number(bits) => {
                let number = self.arena.number(f64::from_bits(bits));
                return self.open(number);
            }
            Node::Outer(index) => Expr::Outer(index),
            Node::Element { series, field } => Expr::Element { series, field },
            Node::Total { series, within, .. } => Expr::Total { series, within, body: self.close(last()) },
            Node::Chosen(_) => Expr::Chosen(self.close(last())),
            Node::Carried { series, state } => Expr::Carried { series, state },
            Node::Steps { .. } => {
                let [next, start, earlier] = [(); 3].map(|()| self.close(last()));
                Expr::Steps([self.arena[earlier].operands(), vec![start, next]].concat())
            }
            Node::Last { series, within, state, .. } => {
                let steps = self.close(last());
                let steps = self.arena[steps].operands();
                Expr::Last { recurrence: self.arena.add(Expr::Recurrence { series, within, steps }), state }
            }
            Node::Unary(function, _) => return self.unary(function, last()),
            Node::Binary(function, ..) => {
                let (b, a) = (last(), last());
                return self.binary(function, a, b);
            }
            Node::Select { .. } => return self.call(Op::Select, operands),
        };
        let id = self.arena.add(leaf);
        self.open(id)
    }
}
