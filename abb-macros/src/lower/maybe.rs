//! `Option` and `Result`, as a test and the value that is there if it holds. An error's contents are not kept.

use super::calls::Callable;
use super::regions::Kind;
use super::report::last_name;
use super::sketch::Sketch;
use super::value::Value;
use super::{Flow, Lowerer};
use proc_macro2::Span;
use std::rc::Rc;
use syn::punctuated::Punctuated;
use syn::{
    Expr, ExprCast, ExprField, ExprGroup, ExprParen, ExprPath, ExprReference, ExprTry, ExprUnary, Ident, Pat,
    Path, Token,
};

impl<'a> Value<'a> {
    pub fn some(value: Self) -> Self {
        Value::Maybe(Rc::new([Value::Bool(true), value]))
    }

    pub fn none() -> Self {
        Value::Maybe(Rc::new([Value::Bool(false), Value::Unset]))
    }
}

/// Whether the method is one of `Option` or `Result` that a model may call.
pub fn is_of_maybes(name: &str) -> bool {
    matches!(
        name,
        "unwrap" | "expect" | "unwrap_or" | "ok" | "ok_or" | "is_some" | "is_ok" | "is_none" | "is_err"
    )
}

fn is_variant(name: &Ident) -> bool {
    ["Some", "None", "Ok", "Err"].iter().any(|variant| name == variant)
}

impl<'a> Lowerer<'a> {
    /// The value inside. `absent` runs where there is none, and gives one or leaves.
    pub(super) fn unwrapped(
        &mut self,
        maybe: &Value<'a>,
        span: Span,
        absent: &mut dyn FnMut(&mut Self) -> Flow<Value<'a>>,
    ) -> Flow<Value<'a>> {
        self.memo.makes_options = true;
        let Value::Maybe(parts) = &self.as_maybe(maybe.clone()) else {
            return Ok(self.expected(span, "an `Option` or a `Result`", maybe));
        };
        self.branch(&parts[0], span, &mut |this, holds| {
            if holds { Ok(parts[1].clone()) } else { absent(this) }
        })
    }

    pub(super) fn question_mark(&mut self, question: &'a ExprTry) -> Flow<Value<'a>> {
        let (maybe, span) = (self.expr(&question.expr, &Sketch::Unknown)?, question.question_token.span);
        self.unwrapped(&maybe, span, &mut |this| match this.is_in_objective() {
            true => this.fail(span),
            false => this.leave(|kind| matches!(kind, Kind::Body(_)), Value::none(), span),
        })
    }

    /// Runs what an error or a message is made of, unless that can neither change a variable nor leave.
    pub(super) fn pass_by(&mut self, exprs: impl IntoIterator<Item = &'a Expr>) -> Flow<()> {
        for expr in exprs {
            if !self.is_inert(expr) {
                self.expr(expr, &Sketch::Unknown)?;
            }
        }
        Ok(())
    }

    fn is_inert(&self, expr: &Expr) -> bool {
        let all = |exprs: &Punctuated<Expr, Token![,]>| exprs.iter().all(|expr| self.is_inert(expr));
        match expr {
            Expr::Lit(_) => true,
            Expr::Path(path) => path.path.get_ident().is_none_or(|name| !self.scope.may_act(name)),
            Expr::Paren(ExprParen { expr, .. })
            | Expr::Group(ExprGroup { expr, .. })
            | Expr::Unary(ExprUnary { expr, .. })
            | Expr::Cast(ExprCast { expr, .. })
            | Expr::Field(ExprField { base: expr, .. })
            | Expr::Reference(ExprReference { expr, mutability: None, .. }) => self.is_inert(expr),
            Expr::Binary(binary) => {
                !super::is_update(&binary.op) && self.is_inert(&binary.right) && self.is_inert(&binary.left)
            }
            Expr::Index(index) => self.is_inert(&index.expr) && self.is_inert(&index.index),
            Expr::Tuple(tuple) => all(&tuple.elems),
            Expr::Struct(value) => {
                value.rest.is_none() && value.fields.iter().all(|field| self.is_inert(&field.expr))
            }
            Expr::Call(call) => self.is_inert(&call.func) && all(&call.args),
            Expr::MethodCall(call) => {
                ["into", "to_string", "to_owned", "clone", "len"].iter().any(|name| call.method == name)
                    && call.args.is_empty()
                    && self.is_inert(&call.receiver)
            }
            Expr::Macro(call) => {
                ["format", "anyhow", "eyre"].iter().any(|name| last_name(&call.mac.path) == name)
                    && call
                        .mac
                        .parse_body_with(Punctuated::parse_terminated)
                        .is_ok_and(|arguments| all(&arguments))
            }
            _ => false,
        }
    }

    /// What the function of a call stands for, if it is `Some`, `Ok` or `Err` and nothing in sight has that name.
    pub(super) fn called_variant(&mut self, function: &Expr) -> Option<Value<'a>> {
        let Expr::Path(path) = function else { return None };
        let name = last_name(&path.path);
        let callable = if name == "Err" { Callable::Absent } else { Callable::Present };
        (name != "None" && is_variant(name) && !self.is_in_constant).then(|| {
            self.memo.makes_options |= name == "Some";
            self.claim_standard_value(path, "");
            Value::Callable(Rc::new(callable))
        })
    }

    pub(super) fn maybe_method(
        &mut self,
        maybe: &Value<'a>,
        name: &str,
        arguments: &[Value<'a>],
        span: Span,
    ) -> Flow<Option<Value<'a>>> {
        let Value::Maybe(parts) = maybe else { return Ok(None) };
        Ok(Some(match (name, arguments) {
            ("unwrap" | "expect", []) => self.unwrapped(maybe, span, &mut |this| this.panic(span))?,
            ("unwrap_or", [other]) => self.unwrapped(maybe, span, &mut |_| Ok(other.clone()))?,
            ("ok" | "ok_or", []) => maybe.clone(),
            ("is_some" | "is_ok", []) => parts[0].clone(),
            ("is_none" | "is_err", []) => self.not(parts[0].clone(), span),
            _ => return Ok(None),
        }))
    }

    /// Whether `value` matches the variant at `path`, which has this pattern inside.
    pub(super) fn bind_variant(
        &mut self,
        path: &Path,
        inner: Option<&'a Pat>,
        value: Value<'a>,
        span: Span,
    ) -> Flow<Value<'a>> {
        let name = last_name(path);
        let value = if is_variant(name) { self.as_maybe(value) } else { value };
        self.memo.makes_options |= name == "Some" && !self.is_in_constant;
        let (Value::Maybe(parts), true) = (&value, is_variant(name)) else {
            inner.into_iter().for_each(|inner| self.declare_all(inner, &Value::Poison));
            let advice = "match an `Option` or a `Result`, or pass the fields as parameters";
            return Ok(self.error(name.span(), format!("the macro cannot look inside this; {advice}")));
        };
        self.claim_standard_value(&ExprPath { attrs: vec![], qself: None, path: path.clone() }, "");
        match inner {
            Some(inner) if name != "Err" && !matches!(parts[0], Value::Bool(false)) => {
                let matches = self.bind(inner, parts[1].clone(), span)?;
                self.branch(&parts[0], span, &mut |_, holds| {
                    Ok(if holds { matches.clone() } else { Value::Bool(false) })
                })
            }
            Some(inner)
                if name == "Err"
                    && !matches!(inner, Pat::Wild(_) | Pat::Ident(syn::PatIdent { subpat: None, .. })) =>
            {
                self.declare_all(inner, &Value::Poison);
                Ok(self.error(name.span(), "the macro does not keep what an error holds; write `Err(_)`"))
            }
            _ => {
                inner.into_iter().for_each(|inner| {
                    self.declare_all(inner, if name == "Err" { &Value::Lost } else { &Value::Unset })
                });
                Ok(if name == "Err" || name == "None" {
                    self.not(parts[0].clone(), span)
                } else {
                    Value::Bool(false)
                })
            }
        }
    }
}
