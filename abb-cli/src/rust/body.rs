//! Writes expressions, with a `let` for each part that is shared, long or deep: rustc and the macros
//! recurse on syntax, and overflow their stacks or give up on one huge expression.

use super::number;
use crate::graph::{Graph, Id, Node, Op};

/// Beyond either limit an expression is given a name.
const MAX_DEPTH: usize = 24;
const MAX_LENGTH: usize = 1500;

/// Who the code is for.
#[derive(Clone, Copy, PartialEq)]
pub enum Layout {
    /// Where a sum is cut and bracketed is part of a checkpoint's fingerprint, so this must not change.
    Compiler,
    /// Only a sum spans lines. Any other expression has its operands named until it fits into one.
    Reader,
}

impl Layout {
    /// A sum goes on in a new line rather than pass this width.
    fn width(self) -> usize {
        if self == Self::Reader { 72 } else { 88 }
    }
}

/// How tightly an expression binds, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Loose,
    Comparison,
    Sum,
    Product,
    Prefix,
    Atom,
}

#[derive(Clone)]
struct Code {
    text: String,
    binding: Binding,
    depth: usize,
    /// Whether it is made of literals alone, so that rustc cannot tell its type.
    untyped: bool,
}

impl Code {
    fn atom(text: String) -> Self {
        Self { text, binding: Binding::Atom, depth: 0, untyped: false }
    }

    /// The text, in brackets unless it binds at least as tightly as `binding`.
    fn at(&self, binding: Binding) -> String {
        if self.binding >= binding { self.text.clone() } else { format!("({})", self.text) }
    }
}

/// The body of one function.
pub struct Body {
    pub statements: String,
    pub reads_variables: bool,
    layout: Layout,
    names: usize,
    /// The code of each node, until its last use.
    codes: Vec<Option<Code>>,
    uses: Vec<usize>,
}

impl Body {
    /// Prepares the code of `roots`. Each can then be asked for as often as it is listed.
    pub fn new(graph: &Graph, roots: &[Id], layout: Layout) -> Self {
        let uses = graph.uses(roots);
        let mut body =
            Self { statements: String::new(), reads_variables: false, layout, names: 0, codes: vec![], uses };
        for (id, node) in graph.nodes.iter().enumerate() {
            let code = (body.uses[id] > 0).then(|| {
                let code = body.code(node);
                let is_shared = body.uses[id] > 1 && !node.operands.is_empty();
                if is_shared || code.depth > MAX_DEPTH || code.text.len() > MAX_LENGTH {
                    body.name(&code)
                } else {
                    code
                }
            });
            body.codes.push(code);
        }
        body
    }

    /// A root as the result of the function.
    pub fn value(&mut self, root: Id) -> String {
        self.take(root).text
    }

    /// A root as one side of a comparison.
    pub fn compared(&mut self, root: Id) -> String {
        self.take(root).at(Binding::Sum)
    }

    fn take(&mut self, id: Id) -> Code {
        self.uses[id] -= 1;
        let code = if self.uses[id] == 0 { self.codes[id].take() } else { self.codes[id].clone() };
        code.expect("operands come before their users, and each use was counted")
    }

    fn name(&mut self, code: &Code) -> Code {
        self.names += 1;
        let name = format!("t{}", self.names);
        let annotation = if code.untyped { ": f64" } else { "" };
        self.statements += &format!("    let {name}{annotation} = {};\n", code.text);
        Code::atom(name)
    }

    fn code(&mut self, node: &Node) -> Code {
        let mut operands: Vec<Code> = node.operands.iter().map(|&id| self.take(id)).collect();
        loop {
            let code = self.operation(node.op, &operands);
            let fits =
                node.op == Op::Sum || (code.text.len() <= self.layout.width() && !code.text.contains('\n'));
            let longest = operands.iter_mut().filter(|own| own.depth > 0).max_by_key(|own| own.text.len());
            match longest {
                Some(longest) if self.layout == Layout::Reader && !fits => *longest = self.name(longest),
                _ => return code,
            }
        }
    }

    fn operation(&mut self, op: Op, operands: &[Code]) -> Code {
        use Binding::{Atom, Comparison, Loose, Prefix, Product, Sum};
        let infix =
            |left, symbol, right| format!("{} {symbol} {}", operands[0].at(left), operands[1].at(right));
        let literals = |operands: &[Code]| operands.iter().all(|operand| operand.untyped);
        let (text, binding, untyped) = match op {
            Op::Sum => return self.sum(operands.to_vec()),
            Op::Number(value) => (number(value), if value.is_sign_negative() { Prefix } else { Atom }, true),
            Op::Variable(index) => {
                self.reads_variables = true;
                (format!("x[{index}]"), Atom, false)
            }
            Op::Subtract => (infix(Sum, "-", Product), Sum, literals(operands)),
            Op::Multiply => (infix(Product, "*", Prefix), Product, literals(operands)),
            Op::Divide => (infix(Product, "/", Prefix), Product, literals(operands)),
            Op::Remainder => (infix(Product, "%", Prefix), Product, literals(operands)),
            Op::Negate => (format!("-{}", operands[0].at(Atom)), Prefix, literals(operands)),
            Op::Powi(n) => (call("powi", &operands[0], Some(&n.to_string())), Atom, false),
            Op::Method(name) => (call(name, &operands[0], operands.get(1).map(|x| &*x.text)), Atom, false),
            Op::If => {
                let [condition, yes, no] = [0, 1, 2].map(|i| &operands[i].text);
                (format!("if {condition} {{ {yes} }} else {{ {no} }}"), Loose, literals(&operands[1..]))
            }
            Op::Compare(symbol) => (infix(Sum, symbol, Sum), Comparison, false),
            Op::Connect(symbol) => (infix(Comparison, symbol, Comparison), Loose, false),
            Op::Not => (format!("!{}", operands[0].at(Atom)), Prefix, false),
        };
        let depth = operands.iter().map(|operand| operand.depth + 1).max().unwrap_or(0);
        Code { text, binding, depth, untyped }
    }

    /// A long sum is cut into named pieces, which are then summed in turn.
    fn sum(&mut self, mut terms: Vec<Code>) -> Code {
        loop {
            let (mut pieces, mut rest) = (vec![], terms.into_iter());
            let mut piece = rest.next().expect("a sum has terms");
            for term in rest {
                if piece.text.len() > MAX_LENGTH {
                    pieces.push(self.name(&std::mem::replace(&mut piece, term)));
                } else {
                    add(&mut piece, &term, self.layout);
                }
            }
            if pieces.is_empty() {
                piece.depth += 1;
                return piece;
            }
            pieces.push(piece);
            terms = pieces;
        }
    }
}

/// Appends a term. The model is over the real numbers, where `a + (b + c)` needs no brackets and
/// `a + -b * c` is `a - b * c`.
fn add(sum: &mut Code, term: &Code, layout: Layout) {
    let (left, right) = (sum.at(Binding::Sum), term.at(Binding::Sum));
    let (sign, right) = right.strip_prefix('-').map_or(('+', &*right), |right| ('-', right));
    let width = left.lines().next_back().map_or(0, str::len) + right.lines().next().map_or(0, str::len);
    let space = if width > layout.width() { "\n        " } else { " " };
    *sum = Code {
        text: format!("{left}{space}{sign} {right}"),
        binding: Binding::Sum,
        depth: sum.depth.max(term.depth),
        untyped: sum.untyped && term.untyped,
    };
}

fn call(name: &str, receiver: &Code, argument: Option<&str>) -> String {
    match (receiver.untyped, argument) {
        (false, _) => format!("{}.{name}({})", receiver.at(Binding::Atom), argument.unwrap_or_default()),
        (true, None) => format!("f64::{name}({})", receiver.text),
        (true, Some(argument)) => format!("f64::{name}({}, {argument})", receiver.text),
    }
}
