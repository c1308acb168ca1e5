//! Evaluates expressions.

use super::integer::{Int, IntType};
use super::operators::{Comparison, Operator};
use super::report::site;
use super::sketch::{ONLY_F64, Sketch};
use super::stream::Range;
use super::value::{Test, Value};
use super::{Flow, Lowerer};
use crate::claims::Claim;
use proc_macro2::Span;
use std::rc::Rc;
use syn::punctuated::Punctuated;
use syn::{BinOp, Expr, ExprBinary, ExprRange, ExprRepeat, ExprUnary, Lit, RangeLimits, Token, UnOp};

/// The operand that `expr` evaluates first and then only works on.
fn first_operand(expr: &Expr) -> Option<&Expr> {
    match expr {
        Expr::Binary(binary) if !super::is_update(&binary.op) => Some(&binary.left),
        Expr::MethodCall(call) if !super::methods::mutates(&call.method) => Some(&call.receiver),
        Expr::Cast(cast) => Some(&cast.expr),
        Expr::Field(field) => Some(&field.base),
        Expr::Index(index) => Some(&index.expr),
        _ => None,
    }
}

/// Whether the path ends in `f64::NAN`.
fn is_nan(path: &syn::ExprPath) -> bool {
    path.path.segments.iter().rev().map(|segment| &segment.ident).take(2).eq(["NAN", "f64"].iter())
}

/// The first span of an operator, which is cheaper to get than all of it.
fn operator_span(op: &BinOp) -> Span {
    match op {
        BinOp::Add(token) => token.span,
        BinOp::Sub(token) => token.span,
        BinOp::Mul(token) => token.span,
        BinOp::Div(token) => token.span,
        BinOp::AddAssign(token) => token.spans[0],
        _ => syn::spanned::Spanned::span(op),
    }
}

impl<'a> Lowerer<'a> {
    /// The value of `expr`. `want` is the type that its context asks for, which `from_fn` and `sum` need.
    ///
    /// A sum of thousands of terms is a tree that deep, so the chain of first operands is walked by a loop.
    pub(super) fn expr(&mut self, expr: &'a Expr, want: &Sketch) -> Flow<Value<'a>> {
        self.nested(
            || site(expr),
            |this| {
                let (mut head, mut chain) = (expr, Vec::new());
                while let Some(operand) = first_operand(head) {
                    chain.push(head);
                    head = operand;
                }
                this.work(chain.len(), || site(expr))?;
                let mut value = this.head(head, if chain.is_empty() { want } else { &Sketch::Unknown })?;
                while let Some(link) = chain.pop() {
                    value = this.link(link, value, if chain.is_empty() { want } else { &Sketch::Unknown })?;
                }
                match value {
                    Value::Maybe(_) | Value::Infinite { .. } if this.is_result(expr) => {
                        this.settle_result(value, site(expr))
                    }
                    _ => Ok(value),
                }
            },
        )
    }

    /// The value of `expr`, given that of its first operand.
    fn link(&mut self, expr: &'a Expr, operand: Value<'a>, want: &Sketch) -> Flow<Value<'a>> {
        match expr {
            Expr::Binary(binary) => self.without_overflow(expr, |this| this.binary(binary, operand)),
            Expr::MethodCall(call) => {
                self.without_overflow(expr, |this| this.method_call(expr, call, operand, want))
            }
            Expr::Cast(cast) => {
                self.claim_double(&cast.expr, &operand);
                self.sketch(&cast.ty).map(|target| self.cast(operand, &target, cast.as_token.span))
            }
            Expr::Field(field) => self.field(operand, &field.member, site(expr)),
            Expr::Index(index) => {
                let (at, has_written) =
                    self.watching_writes(|this| this.expr(&index.index, &Sketch::Unknown));
                let at = at?;
                // Rust reads the array after the index, which may have changed it.
                let changed = has_written && is_variable(&index.expr);
                let array = if changed { self.expr(&index.expr, &Sketch::Unknown)? } else { operand };
                if matches!(&array, Value::Hidden(hidden) if hidden.is_opaque())
                    && !matches!(at, Value::Range(_) | Value::Tuple(_) | Value::Array(_))
                {
                    self.claim(&index.index, Claim::Position, site(&index.index));
                }
                self.index(array, &at, index.bracket_token.span.join())
            }
            _ => Ok(operand),
        }
    }

    fn head(&mut self, expr: &'a Expr, want: &Sketch) -> Flow<Value<'a>> {
        match expr {
            Expr::Lit(literal) => Ok(self.literal(&literal.lit)),
            Expr::Path(path) if is_nan(path) && self.is_result(expr) => {
                self.claim_standard_value(path, "f64");
                self.fail(site(expr))
            }
            Expr::Path(path) => {
                self.note_path(expr, &path.path);
                self.path(path)
            }
            Expr::Paren(inner) => self.expr(&inner.expr, want),
            Expr::Group(inner) => self.expr(&inner.expr, want),
            Expr::Unary(unary) => self.without_overflow(expr, |this| this.unary(unary)),
            Expr::Reference(reference) => {
                self.assumed.is_tangled = true;
                match reference.mutability {
                    None => self.expr(&reference.expr, want).map(|value| value.borrowed(true)),
                    Some(_) => self.place(&reference.expr).map(|place| place.reference()),
                }
            }
            Expr::Array(array) => self.each(&array.elems, want).map(Value::array),
            Expr::Tuple(tuple) if tuple.elems.is_empty() => Ok(Value::Unit),
            Expr::Tuple(tuple) => self.each(&tuple.elems, want).map(|fields| Value::Tuple(fields.into())),
            Expr::Struct(literal) => self.struct_literal(expr, literal),
            Expr::Repeat(repeat) => self.repeat(repeat, want),
            Expr::Range(range) => self.range(range),
            Expr::Assign(assign) => self.assign(&assign.left, &assign.right, assign.eq_token.span),
            Expr::Binary(binary) => match Operator::of(&binary.op) {
                Some((op, _)) => self.without_overflow(expr, |this| {
                    this.update(op, &binary.left, &binary.right, operator_span(&binary.op))
                }),
                None => self.unsupported(expr),
            },
            Expr::MethodCall(call) => self.mutating_call(expr, call),
            Expr::Call(call) => self.without_overflow(expr, |this| this.call_expr(expr, call, want)),
            Expr::Closure(closure) => self.closure(closure),
            Expr::Block(block) => self.labelled_block(block, want),
            Expr::If(branch) => self.if_else(branch, want),
            Expr::Match(choice) => self.match_arms(choice, want),
            Expr::ForLoop(each) => self.for_loop(each),
            Expr::While(e) => self.open_loop(e.while_token.span, e.label.as_ref(), Some(&e.cond), &e.body),
            Expr::Loop(e) => self.open_loop(e.loop_token.span, e.label.as_ref(), None, &e.body),
            Expr::Macro(call) => self.macro_call(&call.mac),
            Expr::Try(question) => self.question_mark(question),
            Expr::Return(exit) => self.return_from(exit),
            Expr::Break(exit) => self.break_from(exit),
            Expr::Continue(exit) => self.continue_with(exit),
            _ => self.unsupported(expr),
        }
    }

    fn unsupported(&mut self, expr: &'a Expr) -> Flow<Value<'a>> {
        let (span, message) = match expr {
            Expr::Let(test) => {
                self.declare_all(&test.pat, &Value::Poison);
                (
                    test.let_token.span,
                    "`let` can only be the whole condition of an `if`; write one `if` inside another",
                )
            }
            Expr::Unsafe(e) => {
                (e.unsafe_token.span, "a model cannot use `unsafe`; pass changing data as a `#[param]`")
            }
            Expr::Const(e) => {
                (e.const_token.span, "a `const` block is not supported; declare a named `const`")
            }
            _ => (
                site(expr),
                "this kind of expression is not supported; use arithmetic, `let`, `if` and `for`",
            ),
        };
        Ok(self.error(span, message))
    }

    pub(super) fn literal(&mut self, literal: &Lit) -> Value<'a> {
        let span = literal.span();
        let (digits, suffix) = match literal {
            Lit::Bool(truth) => return Value::Bool(truth.value),
            Lit::Float(float) => (float.base10_digits(), float.suffix()),
            Lit::Int(int) if int.suffix().starts_with('f') => (int.base10_digits(), int.suffix()),
            Lit::Int(int) => {
                let ty = IntType::named(int.suffix());
                return match int.base10_parse::<i128>() {
                    Ok(value)
                        if value.unsigned_abs() >> 64 == 0 && (ty.is_some() || int.suffix().is_empty()) =>
                    {
                        Value::Int(Int { value, ty })
                    }
                    _ => self.error(span, "integers of more than 64 bits are not supported; write an `f64`"),
                };
            }
            _ => {
                return self
                    .error(span, "a model has no use for text; only numbers and `bool`s are supported");
            }
        };
        match digits.parse::<f64>() {
            _ if !matches!(suffix, "" | "f64") => self.error(span, ONLY_F64),
            Ok(value) if value.is_finite() => Value::Real(self.graph.number(value)),
            _ => self.error(span, "this number is too large for an `f64`"),
        }
    }

    fn unary(&mut self, unary: &'a ExprUnary) -> Flow<Value<'a>> {
        let operand = self.expr(&unary.expr, &Sketch::Unknown)?;
        Ok(match (unary.op, operand) {
            (UnOp::Neg(token), operand) => self.negate(operand, token.span),
            (UnOp::Not(token), operand) => self.not(operand, token.span),
            (_, Value::Mutable(place)) => place.read(),
            (_, Value::Hidden(pointer)) => {
                if pointer.is_opaque() && !pointer.borrowed {
                    self.claim(&unary.expr, Claim::Pointer, site(&unary.expr));
                }
                Value::Hidden(pointer.dereferenced())
            }
            (_, operand) => operand,
        })
    }

    fn binary(&mut self, binary: &'a ExprBinary, left: Value<'a>) -> Flow<Value<'a>> {
        let span = operator_span(&binary.op);
        if let BinOp::And(_) | BinOp::Or(_) = binary.op {
            return self.short_circuit(&left, matches!(binary.op, BinOp::Or(_)), &binary.right, span);
        }
        let right = self.expr(&binary.right, &Sketch::Unknown)?;
        Ok(match (Operator::of(&binary.op), Comparison::of(&binary.op)) {
            (Some((op, _)), _) => self.typed_arithmetic(op, left, right, span),
            (_, Some(how)) => {
                if self.may_be_single(&right) && self.may_be_single(&left) {
                    // A comparison only borrows, and a generic number need not be `Copy`.
                    let claim = if self.helpers.current.is_some() {
                        Claim::DoublePart(Vec::new())
                    } else {
                        Claim::Double
                    };
                    self.claim(&binary.left, claim, site(&binary.left));
                }
                self.compare(how, left, right, span)
            }
            _ => self.error(span, "this operator is not supported"),
        })
    }

    /// `left && right` or `left || right`: if `left` is `decisive`, that is the result.
    fn short_circuit(
        &mut self,
        left: &Value<'a>,
        decisive: bool,
        right: &'a Expr,
        span: Span,
    ) -> Flow<Value<'a>> {
        let mut switch = None;
        let value = self.branch(left, span, &mut |this, holds| {
            if holds == decisive {
                return Ok(Value::Bool(holds));
            }
            let second = this.expr(right, &Sketch::Unknown)?;
            if let Value::Test(Test { id, .. }) = second {
                switch = this.graph.facts(id).is_by_integers().then_some(id);
            }
            Ok(second)
        })?;
        // Integers alone may switch a constraint off, which leaves the feasible set closed.
        Ok(match (left, value, switch.filter(|_| decisive)) {
            (Value::Test(first), value, _) if decisive && self.graph.facts(first.id).is_by_integers() => {
                value
            }
            // Where both sides are always defined, their order does not matter.
            (Value::Test(_), Value::Test(test), Some(switch)) if !self.graph.facts(test.id).partial => {
                self.merge(switch, &Value::Bool(true), left, span)?
            }
            (Value::Test(_), Value::Test(test), _) => Value::Test(Test { relation: None, ..test }),
            (_, value, _) => value,
        })
    }

    pub(super) fn each(
        &mut self,
        exprs: &'a Punctuated<Expr, Token![,]>,
        want: &Sketch,
    ) -> Flow<Vec<Value<'a>>> {
        let mut values = Vec::with_capacity(exprs.len());
        for (i, expr) in exprs.iter().enumerate() {
            values.push(self.expr(expr, want.part(i))?);
        }
        Ok(values)
    }

    fn repeat(&mut self, repeat: &'a ExprRepeat, want: &Sketch) -> Flow<Value<'a>> {
        let element = self.expr(&repeat.expr, want.part(0))?;
        let length = match (&*repeat.len, want) {
            (Expr::Infer(_), Sketch::Array(_, Some(length))) => Value::size(*length),
            (length, _) => self.expr(length, &Sketch::Unknown)?,
        };
        let span = site(&repeat.len);
        let Some(length) = self.visible(&length, "an array's length", span) else { return Ok(Value::Poison) };
        self.allocate(length, span)?;
        Ok(Value::array(vec![element; length]))
    }

    fn range(&mut self, range: &'a ExprRange) -> Flow<Value<'a>> {
        let mut end_point = |expr: &'a Option<Box<Expr>>| {
            expr.as_ref().map(|expr| self.expr(expr, &Sketch::Unknown).map(Value::load)).transpose()
        };
        let (start, end) = (end_point(&range.start)?, end_point(&range.end)?);
        let RangeLimits::Closed(token) = range.limits else {
            return Ok(Value::Range(Rc::new(Range { start, end, syntax: Some(range) })));
        };
        let end = end.map(|last| match last {
            // One past the last need not fit the type.
            Value::Int(last) => Value::Int(Int { value: last.value + 1, ..last }),
            Value::Real(_) => {
                self.error(token.spans[0], "a range of reals is not supported; compare with each end")
            }
            last => self.arithmetic(Operator::Add, last, Value::Int(Int::untyped(1)), token.spans[0]),
        });
        Ok(Value::Range(Rc::new(Range { start, end, syntax: Some(range) })))
    }
}

/// Whether `expr` names a variable or a part of one, and has no effects.
pub fn is_variable(mut expr: &Expr) -> bool {
    loop {
        expr = match expr {
            Expr::Field(field) => &field.base,
            Expr::Index(index) if matches!(*index.index, Expr::Path(_) | Expr::Lit(_)) => &index.expr,
            _ => return matches!(expr, Expr::Path(_)),
        }
    }
}
