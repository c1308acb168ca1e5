//! Blocks, branches and loops.

use super::items::LEFT_TO_COMPILER;
use super::regions::Kind;
use super::report::{last_name, site};
use super::sketch::Sketch;
use super::value::Value;
use super::{Flow, Lowerer};
use proc_macro2::Span;
use syn::{
    Arm, Block, Expr, ExprBlock, ExprBreak, ExprContinue, ExprForLoop, ExprIf, ExprMatch, ExprReturn, Local,
    Pat, Stmt,
};

/// A `while` or `loop` that may have ended so often, and still may go on, is taken to have no end in sight.
const MOST_OPEN_EXITS: usize = 500;

impl<'a> Lowerer<'a> {
    pub(super) fn block(&mut self, block: &'a Block, want: &Sketch) -> Flow<Value<'a>> {
        self.scoped(|this| {
            this.enter_items(block);
            let mut value = Value::Unit;
            for (i, statement) in block.stmts.iter().enumerate() {
                let is_last = i + 1 == block.stmts.len();
                match statement {
                    Stmt::Item(syn::Item::Macro(item)) if item.ident.is_some() => {}
                    Stmt::Item(syn::Item::Macro(item)) => drop(this.macro_call(&item.mac)?),
                    Stmt::Item(syn::Item::Verbatim(_)) if this.is_in_constant => {
                        return Ok(this.error(block.brace_token.span.join(), LEFT_TO_COMPILER));
                    }
                    // It confirms the name of a macro, so the copy of this function must be compiled.
                    Stmt::Item(syn::Item::Verbatim(_)) => {
                        this.assumed.claims.add_name(this.items.key, quote::quote!(()))
                    }
                    Stmt::Item(_) => {}
                    Stmt::Local(local) => this.local_statement(local)?,
                    Stmt::Expr(expr, None) if is_last => value = this.expr(expr, want)?,
                    Stmt::Expr(expr, _) => {
                        this.expr(expr, &Sketch::Unknown).map(|value| this.discard(&value))?
                    }
                    Stmt::Macro(call) => {
                        let poison = this.macro_call(&call.mac)?;
                        if is_last {
                            value = poison;
                        }
                    }
                }
            }
            Ok(value)
        })
    }

    /// Those that a model may use have been written out, and all that is left of them is `::std::panic!`.
    pub(super) fn macro_call(&mut self, call: &syn::Macro) -> Flow<Value<'a>> {
        let (name, path) = (last_name(&call.path), &call.path);
        let is_standard =
            path.leading_colon.is_some() && path.segments.len() == 2 && path.segments[0].ident == "std";
        let advice = match name.to_string().as_str() {
            "panic" if is_standard && !self.is_in_constant => return self.panic(name.span()),
            "print" | "println" | "eprint" | "eprintln" | "dbg" => "remove it, or print from the caller",
            _ => "write its expansion, or a closure or nested `fn`",
        };
        Ok(self.error(name.span(), format!("the macro cannot see inside `{name}!`; {advice}")))
    }

    fn local_statement(&mut self, local: &'a Local) -> Flow<()> {
        let Some(init) = &local.init else {
            if let Pat::Type(typed) = &local.pat {
                // The type is checked now, since later assignments do not know it.
                let (sketch, zero) = (self.sketch(&typed.ty)?, Value::Real(self.graph.number(0.0)));
                self.ascribe(zero, &sketch, local.let_token.span)?;
            }
            self.declare_all(&local.pat, &Value::Unset);
            return Ok(());
        };
        let want = match &local.pat {
            Pat::Type(typed) => self.sketch(&typed.ty)?,
            Pat::Slice(slice)
                if slice.elems.iter().all(|p| matches!(p, Pat::Ident(name) if name.subpat.is_none())) =>
            {
                Sketch::Array(Sketch::Unknown.into(), Some(slice.elems.len()))
            }
            _ => Sketch::Unknown,
        };
        let value = self.expr(&init.expr, &want)?;
        if let Some((token, otherwise)) = &init.diverge {
            let matches = self.test_let(&local.pat, &init.expr, &value, token.span)?;
            self.branch(&matches, token.span, &mut |this, holds| {
                if holds { Ok(Value::Unit) } else { this.expr(otherwise, &Sketch::Unknown) }
            })?;
        }
        self.bind(&local.pat, value, site(&init.expr)).map(drop)
    }

    pub(super) fn labelled_block(&mut self, block: &'a ExprBlock, want: &Sketch) -> Flow<Value<'a>> {
        let Some(label) = &block.label else { return self.block(&block.block, want) };
        let name = &label.name.ident;
        self.target(Kind::Labelled(name), name.span(), |this| this.block(&block.block, want))
    }

    pub(super) fn if_else(&mut self, branch: &'a ExprIf, want: &Sketch) -> Flow<Value<'a>> {
        self.scoped(|this| {
            let span = branch.if_token.span;
            let (condition, bound) = match &*branch.cond {
                Expr::Let(test) => {
                    let value = this.expr(&test.expr, &Sketch::Unknown)?;
                    (this.test_let(&test.pat, &test.expr, &value, span)?, Some((&*test.pat, value)))
                }
                condition => (this.expr(condition, &Sketch::Unknown)?, None),
            };
            this.branch(&condition, span, &mut |this, holds| match &branch.else_branch {
                _ if holds => this.scoped(|this| {
                    bound.clone().map(|(pattern, value)| this.bind(pattern, value, span)).transpose()?;
                    this.block(&branch.then_branch, want)
                }),
                Some((_, otherwise)) => this.expr(otherwise, want),
                None => Ok(Value::Unit),
            })
        })
    }

    /// Declares the names of a pattern, and returns whether it matches. That cannot panic, though the pattern names
    /// elements that may not exist.
    fn test_pattern(&mut self, pattern: &'a Pat, value: &Value<'a>, span: Span) -> Flow<Value<'a>> {
        self.reject_ambiguous(pattern);
        let hazards = std::mem::take(&mut self.hazards);
        let matches = self.bind(pattern, value.clone(), span);
        self.hazards = hazards;
        matches
    }

    /// Whether `let pattern = expr` holds, where `expr` has this value. It declares nothing.
    fn test_let(&mut self, pattern: &'a Pat, expr: &Expr, value: &Value<'a>, span: Span) -> Flow<Value<'a>> {
        if self.is_in_constant {
            self.error(span, LEFT_TO_COMPILER);
        } else if super::pattern::compares(pattern) {
            self.claim_double_parts(expr, value, &[]);
        }
        self.scoped(|this| this.test_pattern(pattern, value, span))
    }

    pub(super) fn match_arms(&mut self, choice: &'a ExprMatch, want: &Sketch) -> Flow<Value<'a>> {
        let value = self.expr(&choice.expr, &Sketch::Unknown)?;
        if choice.arms.iter().any(|arm| super::pattern::compares(&arm.pat)) {
            self.claim_double_parts(&choice.expr, &value, &[]);
        }
        self.first_match(&value, &choice.arms, want, choice.match_token.span)
    }

    fn first_match(
        &mut self,
        value: &Value<'a>,
        arms: &'a [Arm],
        want: &Sketch,
        span: Span,
    ) -> Flow<Value<'a>> {
        for (i, arm) in arms.iter().enumerate() {
            let rest = &arms[i + 1..];
            // The pattern is bound twice, so that the later arms do not see its names.
            let matches = self.scoped(|this| {
                let matches = this.test_pattern(&arm.pat, value, span)?;
                let Some((_, guard)) = &arm.guard else { return Ok(matches) };
                this.branch(&matches, span, &mut |this, holds| {
                    if holds { this.expr(guard, &Sketch::Unknown) } else { Ok(Value::Bool(false)) }
                })
            })?;
            // A `match` is exhaustive, so whatever reaches the last arm takes it.
            let matches = if rest.is_empty() { Value::Bool(true) } else { matches };
            if !matches!(matches, Value::Bool(false)) {
                return self.branch(&matches, span, &mut |this, holds| {
                    if !holds {
                        return this.nested(|| span, |this| this.first_match(value, rest, want, span));
                    }
                    this.scoped(|this| {
                        this.bind(&arm.pat, value.clone(), span)?;
                        this.expr(&arm.body, want)
                    })
                });
            }
            self.work(1, || span)?;
        }
        Ok(self.error(span, "this `match` has no arms"))
    }

    pub(super) fn for_loop(&mut self, each: &'a ExprForLoop) -> Flow<Value<'a>> {
        let (label, span) = (each.label.as_ref().map(|label| &label.name.ident), each.for_token.span);
        let source = self.expr(&each.expr, &Sketch::Unknown)?;
        let stream = self.stream(source, site(&each.expr));
        let run = |this: &mut Self| {
            this.target(Kind::Loop(label), span, |this| {
                this.drive(&stream, span, &mut |this, item| this.pass(each, item).map(drop))?;
                Ok(Value::Unit)
            })
        };
        match self.filling(each, &stream) {
            Some(filling) => self.fill(filling, &stream, run),
            None => run(self),
        }
    }

    /// One pass through a `for` loop.
    pub(super) fn pass(&mut self, each: &'a ExprForLoop, item: Value<'a>) -> Flow<Value<'a>> {
        let (label, span) = (each.label.as_ref().map(|label| &label.name.ident), each.for_token.span);
        let pass = |this: &mut Self| {
            this.bind(&each.pat, item, span)?;
            this.block(&each.body, &Sketch::Unknown).inspect(|value| this.discard(value)).map(|_| Value::Unit)
        };
        self.target(Kind::Pass(label), span, |this| this.scoped(pass))
    }

    /// `while` or `loop`, which is unrolled until every path has left it.
    pub(super) fn open_loop(
        &mut self,
        span: Span,
        label: Option<&'a syn::Label>,
        condition: Option<&'a Expr>,
        body: &'a Block,
    ) -> Flow<Value<'a>> {
        let (label, raised) = (label.map(|label| &label.name.ident), self.report.raised);
        if self.is_in_constant {
            return Ok(self.error(span, LEFT_TO_COMPILER));
        }
        self.target(Kind::Loop(label), span, |this| {
            while this.report.raised == raised {
                this.step(span)?;
                let goes_on = condition
                    .map_or(Ok(Value::Bool(true)), |condition| this.expr(condition, &Sketch::Unknown))?;
                this.branch(&goes_on, span, &mut |this, holds| {
                    if holds {
                        Ok(Value::Unit)
                    } else {
                        this.leave(|kind| matches!(kind, Kind::Loop(_)), Value::Unit, span)
                    }
                })?;
                this.target(Kind::Pass(label), span, |this| {
                    this.block(body, &Sketch::Unknown).inspect(|value| this.discard(value))
                })?;
                if this.exits() > MOST_OPEN_EXITS {
                    let advice = "write `for` over a range, and `break` if it should end early";
                    this.error(span, format!("the macro cannot see this loop end; {advice}"));
                }
            }
            Ok(Value::Poison)
        })
    }

    pub(super) fn return_from(&mut self, exit: &'a ExprReturn) -> Flow<Value<'a>> {
        let want = self.regions.iter().rev().find_map(|region| match &region.kind {
            Kind::Body(sketch) => Some(sketch.clone()),
            _ => None,
        });
        let (want, span) = (want.unwrap_or_default(), exit.return_token.span);
        if let Some(result) = exit.expr.as_ref().filter(|_| self.is_in_objective()) {
            self.failures.add_result(result);
        }
        let value = exit.expr.as_ref().map_or(Ok(Value::Unit), |expr| self.expr(expr, &want))?;
        let value = self.ascribe(value, &want, span)?;
        self.leave(|kind| matches!(kind, Kind::Body(_)), value, span)
    }

    pub(super) fn break_from(&mut self, exit: &'a ExprBreak) -> Flow<Value<'a>> {
        let value = exit.expr.as_ref().map_or(Ok(Value::Unit), |expr| self.expr(expr, &Sketch::Unknown))?;
        let wanted = exit.label.as_ref().map(|label| &label.ident);
        let is_target = |kind: &Kind| match kind {
            Kind::Loop(label) => wanted.is_none() || wanted == *label,
            Kind::Labelled(label) => wanted == Some(label),
            _ => false,
        };
        self.leave(is_target, value, exit.break_token.span)
    }

    pub(super) fn continue_with(&mut self, exit: &'a ExprContinue) -> Flow<Value<'a>> {
        let wanted = exit.label.as_ref().map(|label| &label.ident);
        let is_target =
            |kind: &Kind| matches!(kind, Kind::Pass(label) if wanted.is_none() || wanted == *label);
        self.leave(is_target, Value::Unit, exit.continue_token.span)
    }
}
