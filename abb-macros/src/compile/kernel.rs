//! Writes a shape's straight-line code: value, gradient and Hessian over any arithmetic, and
//! forward-backward contraction.

use super::differentiate::differentiate;
use super::enclosure::Enclosure;
use super::op::{Op, function_path};
use super::shape::{Shape, Step};
use crate::graph::{Id, Interner};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};
use std::collections::HashSet;

fn name(id: Id) -> Ident {
    format_ident!("t{}", id.0)
}

pub fn index(value: impl TryInto<usize>) -> Literal {
    Literal::usize_unsuffixed(value.try_into().unwrap_or(usize::MAX))
}

/// Writes each step once, just before it is first needed.
struct Writer<'a> {
    steps: &'a Interner<Step>,
    written: HashSet<Id>,
    /// Whether steps are variables to be narrowed.
    mutable: bool,
    code: TokenStream,
}

impl Writer<'_> {
    /// The step as an `Interval`, if it is a plain constant.
    fn scalar(&self, id: Id) -> Option<TokenStream> {
        match &self.steps[id] {
            Step::Constant(place) => {
                let place = index(*place);
                Some(quote!(c[#place]))
            }
            Step::Literal(bits) => {
                let [bits, _] = Enclosure::exact(f64::from_bits(*bits)).bits();
                Some(quote!(const { Interval::point(f64::from_bits(#bits)) }))
            }
            _ => None,
        }
    }

    fn input(place: u32) -> TokenStream {
        let place = index(place);
        quote!(x[at[#place] as usize])
    }

    /// A reference to the step's number.
    fn operand(&mut self, id: Id) -> TokenStream {
        let name = name(id);
        let borrowed = matches!(self.steps[id], Step::Input(_)) && !self.mutable;
        if self.written.insert(id) {
            let value = match &self.steps[id] {
                Step::Input(place) => {
                    let input = Self::input(*place);
                    if borrowed { quote!(&#input) } else { quote!(a.copy(&#input)) }
                }
                Step::Call(op, operands) => self.call(*op, operands),
                _ => {
                    let scalar = self.scalar(id);
                    quote!(a.constant(#scalar))
                }
            };
            let mutable = self.mutable.then(|| quote!(mut));
            self.code.extend(quote!(let #mutable #name = #value;));
        }
        if borrowed { quote!(#name) } else { quote!(&#name) }
    }

    fn call(&mut self, op: Op, operands: &[Id]) -> TokenStream {
        if let (Op::Add | Op::Mul, &[left, right]) = (op, operands) {
            let with_scalar =
                self.scalar(right).map(|c| (left, c)).or_else(|| self.scalar(left).map(|c| (right, c)));
            if let Some((other, c)) = with_scalar {
                let other = self.operand(other);
                return if op == Op::Add { quote!(a.shift(#other, #c)) } else { quote!(a.scale(#other, #c)) };
            }
        }
        let operands: Vec<TokenStream> = operands.iter().map(|&operand| self.operand(operand)).collect();
        op.call(&operands)
    }

    fn store(&mut self, place: TokenStream, id: Id) {
        let statement = match self.scalar(id) {
            Some(c) => quote!(a.store_constant(#place, #c);),
            None => {
                let value = self.operand(id);
                quote!(a.store(#place, #value);)
            }
        };
        self.code.extend(statement);
    }

    /// Narrows operand `place` of `z = op(operands)`, if the operation has a useful inverse.
    fn narrow(&mut self, op: Op, operands: &[Id], place: usize, z: &TokenStream) -> Option<TokenStream> {
        let x = name(operands[place]);
        let other = operands.get(1 - place).copied();
        if other == Some(operands[place]) {
            return None;
        }
        let y = other.map(|other| self.operand(other));
        Some(match (op, place) {
            (Op::Add, _) => quote!(a.narrow_add(&mut #x, #y, #z)),
            (Op::Sub, 0) => quote!(a.meet(&mut #x, &a.add(#z, #y))),
            (Op::Sub, _) => quote!(a.narrow_add(&mut #x, #z, #y)),
            (Op::Mul, _) => quote!(a.narrow_mul(&mut #x, #y, #z)),
            (Op::Div, 0) => quote!(a.meet(&mut #x, &a.mul(#z, #y))),
            (Op::Div, _) => quote!(a.narrow_mul(&mut #x, #z, #y)),
            (Op::Neg, _) => quote!(a.meet(&mut #x, &a.neg(#z))),
            (Op::Recip, _) => quote!(a.narrow_mul(&mut #x, #z, &a.constant(const { Interval::point(1.0) }))),
            (Op::Square, _) => quote!(a.narrow_powi(&mut #x, 2, #z)),
            (Op::Powi(n), _) => {
                let n = index(n);
                quote!(a.narrow_powi(&mut #x, #n, #z))
            }
            (Op::Pow | Op::PowConstant, 0) => quote!(a.narrow_pow(&mut #x, #y, #z)),
            (Op::Sqrt, _) => quote!(a.meet(&mut #x, &a.square(#z))),
            (Op::Exp, _) => quote!(a.meet(&mut #x, &a.ln(#z))),
            (Op::Ln, _) => quote!(a.meet(&mut #x, &a.exp(#z))),
            (Op::XLnX, _) => quote!(a.narrow_x_ln_x(&mut #x, #z)),
            (Op::Abs, _) => quote!(a.narrow_abs(&mut #x, #z)),
            (Op::Min, _) => quote!(a.narrow_at_least(&mut #x, #z)),
            (Op::Max, _) => quote!(a.narrow_at_most(&mut #x, #z)),
            (Op::Agree, _) => quote!(a.meet(&mut #x, #z)),
            (Op::Apply(function), _) => {
                let function = function_path(function);
                quote!(a.narrow_apply(&mut #x, #function, #z))
            }
            _ => return None,
        })
    }
}

/// The body that narrows the inputs to those that can give a value in `z`. It never enters an arm
/// of a selection, which need not be defined, nor a wave, whose inverse seldom pays.
fn contraction(shape: &Shape, steps: &Interner<Step>) -> TokenStream {
    let mut writer = Writer { steps, written: HashSet::new(), mutable: true, code: TokenStream::new() };
    let passes =
        |op| !matches!(op, Op::Select | Op::Sin | Op::Cos | Op::Atan2 | Op::Less | Op::LessEq | Op::Equal);
    let mut leads_to_input: Vec<bool> = vec![];
    for step in &shape.steps {
        leads_to_input.push(match step {
            Step::Input(_) => true,
            Step::Call(op, operands) => passes(*op) && operands.iter().any(|x| leads_to_input[x.0 as usize]),
            _ => false,
        });
    }
    let mut reached = HashSet::from([shape.root()]);
    let mut backward = TokenStream::new();
    for id in (0..=shape.root().0).rev().map(Id).filter(|id| leads_to_input[id.0 as usize]) {
        if !reached.contains(&id) {
            continue;
        }
        let z = if id == shape.root() { quote!(z) } else { writer.operand(id) };
        match &steps[id] {
            Step::Input(place) => {
                let input = Writer::input(*place);
                backward.extend(quote!(a.meet(&mut #input, #z);));
            }
            Step::Call(op, operands) => {
                for (place, &operand) in
                    operands.iter().enumerate().filter(|x| leads_to_input[x.1.0 as usize])
                {
                    if let Some(step) = writer.narrow(*op, operands, place, &z) {
                        writer.operand(operand);
                        reached.insert(operand);
                        backward.extend(quote!(#step;));
                    }
                }
            }
            _ => {}
        }
    }
    let forward = writer.code;
    quote!(#forward #backward)
}

/// The body that returns the value alone.
fn value(shape: &Shape, steps: &Interner<Step>) -> TokenStream {
    let mut writer = Writer { steps, written: HashSet::new(), mutable: false, code: TokenStream::new() };
    let root = writer.operand(shape.root());
    let code = writer.code;
    quote!(#code *#root)
}

/// The functions of kernel `number`, and its entry in the list of kernels.
pub fn write(shape: &Shape, number: usize) -> (TokenStream, TokenStream) {
    let (code, derivatives) = differentiate(shape);
    let mut writer =
        Writer { steps: &code.steps, written: HashSet::new(), mutable: false, code: TokenStream::new() };
    let out = |place: usize| {
        let place = index(place);
        quote!(&mut out[#place])
    };
    writer.store(quote!(value), shape.root());
    writer.code.extend(quote!(if let Order::Value = order {
        return;
    }));
    for input in 0..shape.inputs {
        writer.store(out(input), derivatives.gradient.get(&(input as u32)).copied().unwrap_or(code.zero));
    }
    writer.code.extend(quote!(if let Order::Gradient = order {
        return;
    }));
    for (place, &entry) in derivatives.hessian.values().enumerate() {
        writer.store(out(shape.inputs + place), entry);
    }

    let (evaluate, narrow) = (format_ident!("evaluate_{number}"), format_ident!("narrow_{number}"));
    let (body, contraction) = (writer.code, contraction(shape, &code.steps));
    let (by_handles, value) = (format_ident!("value_{number}"), value(shape, &code.steps));
    let functions = quote! {
        fn #evaluate<A: Operations + ?::core::marker::Sized>(
            a: &A, order: Order, x: &[A::Number], at: &[u32], c: &[Interval],
            value: &mut A::Number, out: &mut [A::Number],
        ) { #body }
        fn #narrow(a: &dyn Narrowing, x: &mut [Lanes], at: &[u32], c: &[Interval], z: &Lanes) { #contraction }
        fn #by_handles(a: &dyn Operations<Number = Handle>, x: &[Handle], at: &[u32], c: &[Interval]) -> Handle {
            #value
        }
    };

    let needed = shape.always_needed();
    let optional = shape.steps.iter().zip(needed).filter_map(|step| match step {
        (Step::Input(place), false) => Some(index(*place)),
        _ => None,
    });
    let curved = derivatives.hessian.keys().map(|&(row, column)| {
        let (row, column) = (index(row), index(column));
        quote!((#row, #column))
    });
    let (formula, class) = (shape.formula(), format_ident!("{}", shape.class()));
    let (inputs, constants) = (index(shape.inputs), index(shape.constants));
    let entry = quote! {
        Kernel {
            formula: #formula, class: Class::#class, inputs: #inputs, constants: #constants,
            curved: &[#(#curved),*], optional: &[#(#optional),*],
            float: #evaluate, lanes: #evaluate, narrow: #narrow, value: #by_handles,
        }
    };
    (functions, entry)
}
