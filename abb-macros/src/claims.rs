//! What the macro took for granted about names and types, for the compiler to confirm.
//!
//! A claim names its expression or block by address, so the syntax tree must not change in between.

use crate::sight::Takes;
use proc_macro2::{Ident, Span, TokenStream};
use std::collections::{BTreeMap, HashMap, HashSet};
use syn::punctuated::Punctuated;
use syn::visit::{Visit, visit_expr};
use syn::{Block, Expr, ItemFn, Stmt, Token, TypeParamBound};

/// What a method is taken to belong to, which decides where the compiler could find another one first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Owner {
    /// `f64` or an integer type.
    Number,
    /// The same, for the result of an operator, which is no reference.
    ComputedNumber,
    /// The same, for a value whose type `model(..)` checks.
    HiddenNumber,
    /// An array, which the method consumes.
    Array,
    /// An array, slice or `Vec`, which the method borrows.
    Slice,
    /// The same, which the method changes.
    SliceMut,
    /// A container of any type, whose own method `model(..)` calls.
    Container,
    /// A trait of the prelude whose method takes `&self`.
    BorrowingTrait,
}

/// A method call that is taken for the standard library's.
#[derive(Clone, PartialEq)]
pub struct Method {
    pub name: Ident,
    pub arguments: usize,
    pub owner: Owner,
}

/// Code that compiles only if a claim holds.
#[derive(Clone)]
pub struct Check {
    /// Tells it from the other checks of the same expression.
    pub key: String,
    pub tokens: TokenStream,
}

impl PartialEq for Check {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

/// A claim about one expression.
#[derive(Clone, PartialEq)]
pub enum Claim {
    /// It is the receiver of this call.
    Receiver(Method),
    /// It is a receiver that is taken like this, and passes the statements, which know its type as `__abb_type`.
    Probe(Takes, Check),
    /// It passes the function, which takes a reference to it.
    Value(Check),
    /// It is a place that its use does not change.
    Unchanged,
    /// It is an iterator.
    Iterator,
    /// It is of this `kind`, "option", "result" or "maybe" for either, and no reference to one.
    Maybe { kind: &'static str, is_borrowed: bool },
    /// It is a primitive number.
    Number,
    /// It is an `f64`, not an `f32`.
    Double,
    /// So is the part of it that these steps lead to: a tuple's field, or else an array's element.
    DoublePart(Vec<Option<usize>>),
    /// It is a function whose argument is an `f64`.
    TakesDouble,
    /// It is a `usize`.
    Position,
    /// Its integer type holds numbers of this many bits.
    Holds(u32),
    /// Its integer type holds negative numbers.
    Signed,
    /// Its integer type holds none.
    Unsigned,
    /// It is no reference to a value with the user's own `Deref`.
    Pointer,
}

/// A block with items, or the module.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct ScopeKey(Option<*const Stmt>);

impl ScopeKey {
    pub fn of(block: &Block) -> Self {
        Self(Some(block.stmts.as_ptr()))
    }
}

/// All claims about one function, its helpers and its constants.
#[derive(Default)]
pub struct Claims {
    /// With the place that an error should point at.
    pub expressions: HashMap<*const Expr, Vec<(Claim, Span)>>,
    /// Those about the receiver of a call that changes it, by the call.
    pub apart: HashMap<*const Expr, Vec<(Claim, Span)>>,
    /// The functions with a check that a `const fn` cannot hold.
    pub at_run_time: HashSet<*const ItemFn>,
    /// Constant expressions that compile only if a name means in that scope what it was taken for. They are
    /// keyed by their text.
    pub names: HashMap<ScopeKey, BTreeMap<String, TokenStream>>,
    /// What a helper's type parameter stands for, as one more bound beside these.
    pub bounds: HashMap<*const Punctuated<TypeParamBound, Token![+]>, TokenStream>,
    /// The last name of each path that leads to a helper with such bounds.
    pub calls: HashMap<*const Ident, *const ItemFn>,
}

impl Claims {
    pub fn add(&mut self, expr: *const Expr, claim: Claim, span: Span) {
        add_once(self.expressions.entry(expr).or_default(), claim, span);
    }

    pub fn add_apart(&mut self, call: *const Expr, claim: Claim, span: Span) {
        add_once(self.apart.entry(call).or_default(), claim, span);
    }

    /// Drops the claims about `expr` and its parts.
    pub fn withdraw(&mut self, expr: &Expr) {
        struct Withdrawal<'a>(&'a mut Claims);
        impl Visit<'_> for Withdrawal<'_> {
            fn visit_expr(&mut self, expr: &Expr) {
                self.0.expressions.remove(&(expr as *const _));
                self.0.apart.remove(&(expr as *const _));
                visit_expr(self, expr);
            }
        }
        Withdrawal(self).visit_expr(expr);
    }

    /// Adds the claims of another reading of the same function.
    pub fn extend(&mut self, other: Self) {
        for (expr, claims) in other.expressions {
            claims.into_iter().for_each(|(claim, span)| self.add(expr, claim, span));
        }
        for (call, claims) in other.apart {
            claims.into_iter().for_each(|(claim, span)| self.add_apart(call, claim, span));
        }
        self.at_run_time.extend(other.at_run_time);
        for (scope, checks) in other.names {
            self.names.entry(scope).or_default().extend(checks);
        }
        self.bounds.extend(other.bounds);
        self.calls.extend(other.calls);
    }

    pub fn add_name(&mut self, scope: ScopeKey, check: TokenStream) {
        self.names.entry(scope).or_default().entry(check.to_string()).or_insert(check);
    }
}

fn add_once(claims: &mut Vec<(Claim, Span)>, claim: Claim, span: Span) {
    if claims.iter().all(|earlier| earlier.0 != claim) {
        claims.push((claim, span));
    }
}

/// A span that counts as made by the macro, so that lints pass over it, and at which errors still point.
pub fn generated_at(span: Span) -> Span {
    Span::call_site().located_at(span)
}
