//! Blocks, branches and loops.

use super::regions::Kind;
use super::report::{last_name, site};
use super::sketch::Sketch;
use super::value::Value;
use super::{Flow, Lowerer};
use proc_macro2::Span;
use syn::{
    Arm, Block, ExprBlock, ExprBreak, ExprContinue, ExprForLoop, ExprIf, ExprMatch, ExprReturn, Local, Pat,
    Stmt,
};

impl<'a> Lowerer<'a> {
    pub(super) fn block(&mut self, block: &'a Block, want: &Sketch) -> Flow<Value<'a>> {
        self.scoped(|this| {
            this.enter_items(block);
            let mut value = Value::Unit;
            for (i, statement) in block.stmts.iter().enumerate() {
                let is_last = i + 1 == block.stmts.len();
                match statement {
                    Stmt::Item(syn::Item::Macro(item)) if item.ident.is_some() => {}
                    Stmt::Item(syn::Item::Macro(item)) => drop(this.macro_call(&item.mac)),
                    Stmt::Item(_) => {}
                    Stmt::Local(local) => this.local_statement(local)?,
                    Stmt::Expr(expr, None) if is_last => value = this.expr(expr, want)?,
                    Stmt::Expr(expr, _) => drop(this.expr(expr, &Sketch::Unknown)?),
                    Stmt::Macro(call) => {
                        let poison = this.macro_call(&call.mac);
                        if is_last {
                            value = poison;
                        }
                    }
                }
            }
            Ok(value)
        })
    }

    pub(super) fn macro_call(&mut self, call: &syn::Macro) -> Value<'a> {
        let name = last_name(&call.path);
        let advice = match name.to_string().as_str() {
            "vec" => "use an array",
            "print" | "println" | "eprint" | "eprintln" | "dbg" => "remove it, or print from the caller",
            "assert" | "assert_eq" | "assert_ne" | "debug_assert" | "debug_assert_eq" | "debug_assert_ne"
            | "panic" | "unreachable" => {
                "check in the caller, or state the condition as a bound or constraint"
            }
            _ => "write its expansion, or a closure or nested `fn`",
        };
        self.error(name.span(), format!("the macro cannot see inside `{name}!`; {advice}"))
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
        let mut value = self.expr(&init.expr, &want)?;
        if let Some((token, _)) = &init.diverge {
            value = self.error(token.span, "`let .. else` is not supported; use `if`, or index the array");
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
            let condition = this.expr(&branch.cond, &Sketch::Unknown)?;
            this.branch(&condition, branch.if_token.span, &mut |this, holds| match &branch.else_branch {
                _ if holds => this.block(&branch.then_branch, want),
                Some((_, otherwise)) => this.expr(otherwise, want),
                None => Ok(Value::Unit),
            })
        })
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
            self.reject_ambiguous(&arm.pat);
            let rest = &arms[i + 1..];
            // The pattern is bound twice, so that the later arms do not see its names.
            let matches = self.scoped(|this| {
                // Testing a pattern cannot panic, though it names elements that may not exist.
                let hazards = std::mem::take(&mut this.hazards);
                let matches = this.bind(&arm.pat, value.clone(), span);
                this.hazards = hazards;
                let matches = matches?;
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
        self.target(Kind::Loop(label), span, |this| {
            this.drive(&stream, span, &mut |this, item| {
                let pass = |this: &mut Self| {
                    this.bind(&each.pat, item, span)?;
                    this.block(&each.body, &Sketch::Unknown).map(|_| Value::Unit)
                };
                this.target(Kind::Pass(label), span, |this| this.scoped(pass)).map(drop)
            })?;
            Ok(Value::Unit)
        })
    }

    /// Reports `while` or `loop`, and looks through its body once for more errors.
    pub(super) fn open_loop(
        &mut self,
        keyword: &str,
        span: Span,
        label: Option<&'a syn::Label>,
        body: &'a Block,
    ) -> Flow<Value<'a>> {
        let advice = "write `for` over a range, and `break` if it should end early";
        self.error(span, format!("`{keyword}` has no known number of steps; {advice}"));
        let label = label.map(|label| &label.name.ident);
        let pass =
            |this: &mut Self| this.target(Kind::Pass(label), span, |this| this.block(body, &Sketch::Unknown));
        self.poison_writes(|this| this.target(Kind::Loop(label), span, pass).map(drop))?;
        Ok(Value::Poison)
    }

    pub(super) fn return_from(&mut self, exit: &'a ExprReturn) -> Flow<Value<'a>> {
        let want = self.regions.iter().rev().find_map(|region| match &region.kind {
            Kind::Body(sketch) => Some(sketch.clone()),
            _ => None,
        });
        let (want, span) = (want.unwrap_or_default(), exit.return_token.span);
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
