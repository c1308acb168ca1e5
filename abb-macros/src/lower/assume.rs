//! Records what the interpreter takes for granted about the types of expressions.

use super::methods::mutates;
use super::place::MAX_INDIRECTION;
use super::sketch::Sketch;
use super::value::Value;
use super::{Flow, Lowerer};
use crate::claims::{Check, Claim, Claims, Method, Owner};
use proc_macro2::{Span, TokenStream};
use std::collections::{HashMap, HashSet};
use syn::{Expr, ExprGroup, ExprMethodCall, ExprParen, Ident, Path};

/// The least and the greatest result of some integer arithmetic whose type the macro cannot see.
#[derive(Clone, Copy, Default)]
pub struct Extent {
    pub least: i128,
    pub greatest: i128,
}

impl Extent {
    pub fn of(value: i128) -> Self {
        Self { least: value.min(0), greatest: value.max(0) }
    }
}

/// The claims so far.
#[derive(Default)]
pub struct Assumptions {
    pub claims: Claims,
    /// What `model(..)` must find true.
    pub conditions: Vec<TokenStream>,
    /// Calls on an expression of the variables. They need no check while `is_tangled` is false, which spares
    /// the long formulas that programs write.
    direct_calls: Claims,
    /// Whether there may be a reference, or a value whose type is inferred only after its use.
    pub is_tangled: bool,
    /// The expression of each path of several names, by its last name.
    paths: HashMap<*const Ident, *const Expr>,
    /// The keys of the checks so far.
    checked: HashSet<(*const Expr, String)>,
    /// What the operation in progress has computed.
    extent: Extent,
}

impl Assumptions {
    pub fn note(&mut self, extent: Extent) {
        self.extent.least = self.extent.least.min(extent.least);
        self.extent.greatest = self.extent.greatest.max(extent.greatest);
    }

    pub fn finish(mut self) -> Claims {
        for (expr, claims) in self.direct_calls.expressions.into_iter().filter(|_| self.is_tangled) {
            claims.into_iter().for_each(|(claim, span)| self.claims.add(expr, claim, span));
        }
        self.claims
    }
}

fn is_computed(mut expr: &Expr) -> bool {
    while let Expr::Paren(ExprParen { expr: inner, .. }) | Expr::Group(ExprGroup { expr: inner, .. }) = expr {
        expr = inner;
    }
    matches!(expr, Expr::Binary(_) | Expr::Cast(_) | Expr::Lit(_))
}

impl<'a> Lowerer<'a> {
    pub(super) fn claim(&mut self, expr: &Expr, claim: Claim, span: Span) {
        self.helpers.demand(&claim);
        self.assumed.claims.add(expr, claim, span);
    }

    /// The check that `tokens` writes, unless `expr` already has one with this `key`.
    pub(super) fn new_check(
        &mut self,
        expr: &Expr,
        key: String,
        tokens: impl FnOnce() -> TokenStream,
    ) -> Option<Check> {
        self.assumed.is_tangled = true;
        self.assumed
            .claims
            .at_run_time
            .extend(self.calls.iter().rev().find_map(|call| call.map(std::ptr::from_ref)));
        self.assumed.checked.insert((expr, key.clone())).then(|| Check { key, tokens: tokens() })
    }

    /// Runs the operation of `expr`, and claims that its type holds each integer that was noted on the way.
    pub(super) fn without_overflow(
        &mut self,
        expr: &'a Expr,
        operation: impl FnOnce(&mut Self) -> Flow<Value<'a>>,
    ) -> Flow<Value<'a>> {
        let outer = std::mem::take(&mut self.assumed.extent);
        let value = operation(self);
        let extent = std::mem::replace(&mut self.assumed.extent, outer);
        let is_update = matches!(expr, Expr::Binary(binary) if super::is_update(&binary.op));
        if is_update || value.as_ref().is_ok_and(Value::is_integer) {
            self.claim_holds(expr, extent);
        }
        value
    }

    /// Claims that the type of `expr` holds these integers.
    pub(super) fn claim_holds(&mut self, expr: &Expr, Extent { least, greatest }: Extent) {
        let needed = i128::BITS - greatest.max(-1 - least).max(0).leading_zeros();
        if needed > i8::BITS - 1 {
            let bits = [8, 15, 16, 31, 32].into_iter().find(|&bits| bits >= needed).unwrap_or(63);
            self.claim(expr, Claim::Holds(bits), super::report::site(expr));
        }
        if least < 0 {
            self.claim(expr, Claim::Signed, super::report::site(expr));
        }
    }

    /// Whether `value` is real, but made of literals that could be `f32`s.
    pub(super) fn may_be_single(&self, value: &Value<'a>) -> bool {
        matches!(value.clone().load(), Value::Real(id) if !self.graph.facts(id).is_double)
    }

    /// Claims that `expr` is an `f64`, unless its `value` shows that.
    pub(super) fn claim_double(&mut self, expr: &Expr, value: &Value<'a>) {
        if self.may_be_single(value) {
            self.claim(expr, Claim::Double, super::report::site(expr));
        }
    }

    /// The same for each part of `value`, to which `steps` lead from `expr`.
    pub(super) fn claim_double_parts(&mut self, expr: &Expr, value: &Value<'a>, steps: &[Option<usize>]) {
        match (expr, value.clone().load()) {
            _ if steps.len() > MAX_INDIRECTION => {}
            (Expr::Tuple(tuple), Value::Tuple(fields)) => {
                tuple
                    .elems
                    .iter()
                    .zip(fields.iter())
                    .for_each(|(expr, field)| self.claim_double_parts(expr, field, &[]));
            }
            (_, Value::Tuple(fields)) => {
                for (i, field) in fields.iter().enumerate() {
                    self.claim_double_parts(expr, field, &[steps, &[Some(i)]].concat());
                }
            }
            (_, Value::Array(items)) => {
                if let Some(first) = items.get(0) {
                    self.claim_double_parts(expr, first, &[steps, &[None]].concat());
                }
            }
            _ if steps.is_empty() => self.claim_double(expr, value),
            _ if self.may_be_single(value) => {
                self.claim(expr, Claim::DoublePart(steps.to_vec()), super::report::site(expr));
            }
            _ => {}
        }
    }

    /// Notes that `expr` is this path, in case it names a conversion that is called later.
    pub(super) fn note_path(&mut self, expr: &Expr, path: &Path) {
        let name = super::report::last_name(path);
        if path.segments.len() > 1 || path.leading_colon.is_some() {
            self.assumed.paths.insert(name, expr);
        }
    }

    /// Claims that the conversion whose path ends in `name` takes an `f64`, unless its `argument` shows that.
    pub(super) fn claim_converts_double(&mut self, name: &Ident, argument: &Value<'a>) {
        let path = self.assumed.paths.get(&std::ptr::from_ref(name)).copied();
        if let Some(path) = path.filter(|_| self.may_be_single(argument)) {
            self.helpers.demand(&Claim::TakesDouble);
            self.assumed.claims.add(path, Claim::TakesDouble, name.span());
        }
    }

    /// Claims that `call`, which is `expr`, names the method that the interpreter takes it for.
    pub(super) fn claim_method(&mut self, expr: &Expr, call: &ExprMethodCall, receiver: &Value<'a>) {
        let (name, span, receiver) = (call.method.to_string(), call.method.span(), receiver.clone().load());
        let is_array_method = super::methods::is_of_arrays(&name);
        if super::methods::is_of_unsigned(&name) && receiver.named_type().is_none() {
            self.claim(&call.receiver, Claim::Unsigned, span);
        }
        let owner = match (&receiver, name.as_str()) {
            (Value::Maybe(_), name) => {
                let kind = match name {
                    "ok" | "is_ok" | "is_err" => "result",
                    "ok_or" | "is_some" | "is_none" => "option",
                    _ => "maybe",
                };
                // A method of the type itself that takes `self` comes before any trait's.
                let is_borrowed = name.starts_with("is_");
                self.claim(&call.receiver, Claim::Maybe { kind, is_borrowed }, span);
                if !is_borrowed {
                    return;
                }
                Owner::BorrowingTrait
            }
            // These take `self` and apply to the receiver as it is, so any rival would be ambiguous.
            (_, "into") => return self.claim_double(&call.receiver, &receiver),
            (Value::Int(_) | Value::Whole(..), "min" | "max" | "clamp") | (_, "into_iter") => return,
            (Value::Hidden(hidden), _) if hidden.is_opaque() && is_array_method && name != "map" => {
                // `model(..)` calls the user's own method, but does not see the traits of a block.
                if !self.items.may_bring_traits() {
                    return;
                }
                if matches!(name.as_str(), "clone" | "to_owned" | "as_ref") {
                    Owner::BorrowingTrait
                } else {
                    Owner::Container
                }
            }
            (_, "clone" | "to_owned" | "as_ref") | (Value::Stream(_) | Value::Range(_), "len") => {
                Owner::BorrowingTrait
            }
            (Value::Stream(_) | Value::Range(_), _) => {
                if matches!(name.as_str(), "sum" | "product") {
                    self.claim(expr, Claim::Number, span);
                }
                return self.claim(&call.receiver, Claim::Iterator, span);
            }
            _ if mutates(&call.method) => Owner::SliceMut,
            (_, "map") => Owner::Array,
            _ if is_array_method => Owner::Slice,
            (Value::Hidden(_), _)
                if receiver.is_integer()
                    && (receiver.is_surely_integer() || !super::methods::is_only_of_reals(&name))
                    || !self.helpers.has_own_traits() =>
            {
                Owner::HiddenNumber
            }
            _ if is_computed(&call.receiver) => Owner::ComputedNumber,
            _ => Owner::Number,
        };
        let claim = Claim::Receiver(Method { name: call.method.clone(), arguments: call.args.len(), owner });
        let subject = &call.receiver;
        match receiver {
            _ if name == "swap" || name == "push" => self.assumed.claims.add_apart(expr, claim, span),
            Value::Real(id) if self.graph.facts(id).is_double => {
                self.helpers.demand(&claim);
                self.assumed.direct_calls.add(&**subject, claim, span);
            }
            _ => self.claim(subject, claim, span),
        }
        self.assumed.is_tangled |= !matches!(Sketch::of(&receiver), Sketch::Real | Sketch::Int(_));
    }
}
