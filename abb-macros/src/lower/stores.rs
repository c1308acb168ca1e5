//! Assignments to a field of data whose struct is out of sight. The model cannot make them, and need not if it never
//! reads that field.

use super::Lowerer;
use super::access::Access;
use super::hidden::{Form, Hidden};
use super::place::{DATA, Place};
use super::value::Value;
use crate::claims::generated_at;
use proc_macro2::Span;
use quote::quote_spanned;
use std::rc::Rc;
use syn::ext::IdentExt;
use syn::{Expr, Member};

/// A root, and the fields that lead from it.
pub struct Path(usize, Vec<Member>);

impl Path {
    fn of(hidden: &Hidden) -> Option<Self> {
        match &hidden.form {
            Form::Root(root) => Some(Self(*root, Vec::new())),
            Form::Own(base, Access::Coerce { .. }) => Self::of(base),
            Form::Field(base, member) => Self::of(base).map(|mut path| {
                path.1.push(match member {
                    Member::Named(name) => Member::Named(name.unraw()),
                    Member::Unnamed(_) => member.clone(),
                });
                path
            }),
            _ => None,
        }
    }

    /// Whether one of the two is a part of the other.
    fn overlaps(&self, other: &Self) -> bool {
        self.0 == other.0 && self.1.iter().zip(&other.1).all(|(a, b)| a == b)
    }
}

impl<'a> Lowerer<'a> {
    /// `target = value`, where `target` lives at `place`.
    pub(super) fn assign_to(&mut self, target: &Expr, place: &Place<'a>, value: Value<'a>, span: Span) {
        let (Expr::Field(_), Value::Hidden(mut data)) = (target, place.read()) else {
            return self.write(place, value, span);
        };
        let Some(path) = Path::of(&data).filter(|_| self.is_lone_copy(place)) else {
            return self.write(place, value, span);
        };
        self.stores.push((path, span));
        // Through a `Deref`, the field would have another path too.
        while let Form::Field(base, _) | Form::Own(base, _) = &data.form {
            data = Rc::clone(base);
            let whole = self.outside.value(&data);
            self.outside.confirm(quote_spanned! {generated_at(span)=>
                __abb::structs::built(__abb::data::held(&#whole).reference()).is_assignable();
            });
        }
    }

    /// Reports each of those assignments whose field the finished model reads, before or after it.
    pub(super) fn check_stores(&mut self) {
        if self.stores.is_empty() {
            return;
        }
        let (mut read, mut pending) = (Vec::new(), Vec::from_iter(&self.outside.read));
        while let Some(hidden) = pending.pop() {
            match Path::of(hidden) {
                Some(path) => read.push(path),
                None => pending.extend(hidden.form.parts()),
            }
        }
        let stores = std::mem::take(&mut self.stores);
        for (path, span) in &stores {
            // A field that has been assigned to may now lead to anything, such as a local.
            let is_diverted =
                stores.iter().any(|(other, _)| other.1.len() < path.1.len() && other.overlaps(path));
            if is_diverted || read.iter().any(|other| path.overlaps(other)) {
                self.error(*span, DATA);
            }
        }
    }
}
