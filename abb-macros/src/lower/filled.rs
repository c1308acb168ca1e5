//! A loop over run-time data that pushes one item for each row onto an empty `Vec`, and changes nothing else. It means
//! `.map(..).collect()`, with its body for the closure.

use super::calls::{Callable, Mentions};
use super::operators::Operator;
use super::place::Place;
use super::sketch::Sketch;
use super::stream::Stream;
use super::value::Value;
use super::{Flow, Lowerer, Role};
use std::rc::Rc;
use syn::ext::IdentExt;
use syn::visit::Visit;
use syn::{Expr, ExprForLoop, Ident};

pub const NOT_FILLED: &str = "a loop over run-time data can `push` numbers only onto one empty `Vec`, once for each row, \
    if it reads none of them, changes nothing else and does not end early; use each number inside this loop, or move \
    the rest to a loop of its own";

/// A loop that looks like that.
pub struct Filling<'a> {
    each: &'a ExprForLoop,
    vector: &'a Ident,
    place: Place<'a>,
    /// The names in its body.
    names: Vec<&'a Ident>,
}

/// Whether the expression is plainly no constraint.
fn is_arithmetic(expr: &Expr) -> bool {
    match expr {
        Expr::Paren(syn::ExprParen { expr, .. }) | Expr::Group(syn::ExprGroup { expr, .. }) => {
            is_arithmetic(expr)
        }
        Expr::Binary(binary) => Operator::of(&binary.op).is_some_and(|own| own.0.real().is_some()),
        Expr::MethodCall(call) => {
            let name = call.method.to_string();
            super::methods::is_only_of_reals(&name) && !name.starts_with("is_")
        }
        Expr::Unary(unary) => matches!(unary.op, syn::UnOp::Neg(_)),
        _ => matches!(expr, Expr::Cast(_) | Expr::Tuple(_) | Expr::Array(_) | Expr::Struct(_)),
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn filling(&mut self, each: &'a ExprForLoop, stream: &Stream<'a>) -> Option<Filling<'a>> {
        let Some(Some(Value::Hidden(_))) = stream.indexed_length() else { return None };
        let (mut pushes, mut returns) = (Vec::new(), false);
        let note = |expr: &'a Expr| match expr {
            Expr::MethodCall(call) if call.method == "push" => {
                if let Expr::Path(receiver) = &*call.receiver {
                    pushes.extend(receiver.path.get_ident().zip(call.args.first()));
                }
            }
            _ => returns |= matches!(expr, Expr::Return(_) | Expr::Try(_)),
        };
        let names = Mentions::find(|found| found.visit_block(&each.body), note).names;
        // Constraints are piled up instead.
        let (vector, place) = pushes.iter().find_map(|&(vector, item)| {
            let place = Place::of(self.local(vector)?.slot);
            let is_empty = matches!(place.read(), Value::Array(items) if items.len() == 0);
            (is_empty && (self.role == Role::Objective || is_arithmetic(item))).then_some((vector, place))
        })?;
        let is_vector = |name: &Ident| name.unraw() == vector.unraw();
        let is_unread = names.iter().filter(|name| is_vector(name)).count()
            == pushes.iter().filter(|push| is_vector(push.0)).count();
        (is_unread && !returns).then_some(Filling { each, vector, place, names })
    }

    /// Fills the `Vec`. If the loop does more than that, `run` runs it as any other.
    pub(super) fn fill(
        &mut self,
        Filling { each, vector, place, names }: Filling<'a>,
        stream: &Rc<Stream<'a>>,
        run: impl FnOnce(&mut Self) -> Flow<Value<'a>>,
    ) -> Flow<Value<'a>> {
        let (span, items, home) = (vector.span(), self.items.clone(), self.helpers.current);
        let captures = names.into_iter().filter_map(|name| self.local(name)).collect();
        let captures = self.snapshot(captures, span)?;
        let pushed = move |this: &mut Self, item| {
            this.in_call(None, &items, |this| {
                this.helpers.current = home;
                captures.iter().for_each(|binding| this.scope.push(binding.clone()));
                this.declare(vector, Value::array(vec![]));
                // No `break` leads out of a body.
                this.function_body(&Sketch::Unknown, span, |this| this.pass(each, item))?;
                Ok(match this.local(vector).map(|own| Place::of(own.slot).read()) {
                    Some(Value::Array(items)) if items.len() == 1 => items[0].clone(),
                    _ => this.error(span, NOT_FILLED),
                })
            })
        };
        let pushed = Value::Callable(Rc::new(Callable::Native(Box::new(pushed))));
        let all = Rc::new(Stream::Map(stream.clone(), pushed));
        match self.quietly(|this| this.collect_lazily(&all, None, span))? {
            Some(all) => self.write(&place, all, span),
            None => drop(run(self)?),
        }
        Ok(Value::Unit)
    }
}
