//! Gathers errors so that one compile shows them all, and enforces the limits on work.

use super::value::Value;
use super::{Flow, Lowerer, Stop};
use proc_macro2::Span;
use std::collections::HashSet;
use syn::Expr;
use syn::spanned::Spanned;

/// The most passes through unrolled loops, and the longest array.
const MAX_STEPS: usize = 200_000;
/// The most expressions evaluated and array elements made.
const MAX_WORK: usize = 2_000_000;
/// The deepest nesting of expressions and calls. It keeps an unoptimized build within the compiler's stack.
const MAX_DEPTH: usize = 400;

/// The errors so far, and the work done.
#[derive(Default)]
pub struct Report {
    errors: Vec<syn::Error>,
    /// How many errors were raised, repeats included.
    pub raised: usize,
    steps: usize,
    work: usize,
    depth: usize,
    /// The outermost loop in progress, which takes the blame when the work runs out.
    pub outer_loop: Option<Span>,
}

impl Report {
    pub fn finish(self) -> syn::Result<()> {
        // Unrolling meets the same tokens many times.
        let mut seen = HashSet::new();
        let distinct = self.errors.into_iter().filter(|e| seen.insert(format!("{:?}{e}", e.span())));
        let all = distinct.reduce(|mut all, error| {
            all.combine(error);
            all
        });
        all.map_or(Ok(()), Err)
    }
}

impl<'a> Lowerer<'a> {
    /// Reports an error. The value returned passes through later operations without raising more.
    pub(super) fn error(&mut self, span: Span, message: impl std::fmt::Display) -> Value<'a> {
        self.report.raised += 1;
        self.report.errors.push(syn::Error::new(span, message));
        Value::Poison
    }

    /// Reports that `found` is of the wrong kind, unless it stems from an earlier error.
    pub(super) fn expected(&mut self, span: Span, what: &str, found: &Value<'a>) -> Value<'a> {
        match found {
            Value::Poison if self.report.raised > 0 => Value::Poison,
            _ => self.error(span, format!("expected {what}, found {}", found.kind())),
        }
    }

    /// Runs `attempt`, and gives `None` in place of its errors.
    pub(super) fn quietly<T>(&mut self, attempt: impl FnOnce(&mut Self) -> Flow<T>) -> Flow<Option<T>> {
        let (kept, raised) = (self.report.errors.len(), self.report.raised);
        let result = attempt(self)?;
        let clean = self.report.raised == raised;
        self.report.errors.truncate(kept);
        self.report.raised = raised;
        Ok(clean.then_some(result))
    }

    /// Counts `amount` operations.
    pub(super) fn work(&mut self, amount: usize, span: impl FnOnce() -> Span) -> Flow<()> {
        self.report.work = self.report.work.saturating_add(amount);
        if self.report.work <= MAX_WORK {
            return Ok(());
        }
        self.too_large(self.report.outer_loop.unwrap_or_else(span), MAX_WORK, "operations")
    }

    /// Counts one pass through an unrolled loop.
    pub(super) fn step(&mut self, span: Span) -> Flow<()> {
        self.report.steps += 1;
        if self.report.steps <= MAX_STEPS {
            return Ok(());
        }
        self.too_large(self.report.outer_loop.unwrap_or(span), MAX_STEPS, "loop steps")
    }

    /// Counts the making of an array.
    pub(super) fn allocate(&mut self, length: usize, span: Span) -> Flow<()> {
        if length > MAX_STEPS {
            return self.too_large(span, MAX_STEPS, "array elements");
        }
        self.work(length, || span)
    }

    fn too_large(&mut self, span: Span, limit: usize, unit: &str) -> Flow<()> {
        let advice = "make it smaller, or sum over a `#[param]` slice, which is not unrolled";
        self.error(span, format!("the model unrolls to more than {limit} {unit}; {advice}"));
        Err(Stop::Limit)
    }

    /// Runs `inner` one level deeper. Every recursion of the interpreter passes through here.
    pub(super) fn nested<T>(
        &mut self,
        span: impl Fn() -> Span,
        inner: impl FnOnce(&mut Self) -> Flow<T>,
    ) -> Flow<T> {
        self.work(1, &span)?;
        if self.report.depth == MAX_DEPTH {
            let advice = "name some of the inner parts with `let`";
            self.error(span(), format!("expressions and calls nest more than {MAX_DEPTH} deep; {advice}"));
            return Err(Stop::Limit);
        }
        self.report.depth += 1;
        let result = inner(self);
        self.report.depth -= 1;
        result
    }
}

/// The token that best stands for `expr`. `Spanned` would print all of it, recursively.
pub fn site(mut expr: &Expr) -> Span {
    loop {
        expr = match expr {
            Expr::Group(e) => &e.expr,
            Expr::Paren(e) => &e.expr,
            Expr::Reference(e) => &e.expr,
            Expr::Call(e) => &e.func,
            Expr::Array(e) => return e.bracket_token.span.join(),
            Expr::Assign(e) => return e.eq_token.span,
            Expr::Binary(e) => return e.op.span(),
            Expr::Block(e) => return e.block.brace_token.span.join(),
            Expr::Cast(e) => return e.as_token.span,
            Expr::Closure(e) => return e.or1_token.span,
            Expr::Field(e) => return e.member.span(),
            Expr::ForLoop(e) => return e.for_token.span,
            Expr::If(e) => return e.if_token.span,
            Expr::Index(e) => return e.bracket_token.span.join(),
            Expr::Match(e) => return e.match_token.span,
            Expr::MethodCall(e) => return e.method.span(),
            Expr::Path(e) => return last_name(&e.path).span(),
            Expr::Range(e) => return e.limits.span(),
            Expr::Repeat(e) => return e.bracket_token.span.join(),
            Expr::Return(e) => return e.return_token.span,
            Expr::Tuple(e) => return e.paren_token.span.join(),
            Expr::Unary(e) => return e.op.span(),
            other => return other.span(),
        }
    }
}

pub fn last_name(path: &syn::Path) -> &syn::Ident {
    &path.segments[path.segments.len() - 1].ident
}
