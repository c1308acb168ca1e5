//! Operations on a hidden value whose type the macro does not know. Such a type may have its own `len`,
//! `iter`, `Index` or `From`, so `model(..)` runs the expression that the user wrote.

use super::Lowerer;
use super::hidden::{Form, Hidden};
use super::integer::IntType;
use super::render::Outside;
use super::sketch::Sketch;
use super::value::Value;
use crate::claims::generated_at;
use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use std::rc::Rc;

/// What is done to the value.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Access {
    Index,
    /// An index by a range of this kind.
    Range {
        has_start: bool,
        has_end: bool,
        is_closed: bool,
    },
    Len,
    IsEmpty,
    /// `iter`, or `into_iter` on a reference.
    Iter {
        method: String,
    },
    /// `IntoIterator`, on the value or on a reference to it.
    Loop {
        borrowed: bool,
    },
    /// `windows` or `chunks_exact`.
    Pieces {
        method: String,
        size: usize,
    },
    /// A method that gives the same data in another form, such as `clone` or `as_slice`.
    Call {
        method: String,
        borrowed: bool,
    },
    /// `as_ref`, where a slice is wanted.
    AsSlice,
    Deref,
    /// To the type of this `PhantomData`. If `is_exact`, it must have that type already.
    Coerce {
        marker: Rc<Hidden>,
        is_exact: bool,
    },
    /// To this integer type, or else to `f64`.
    Convert {
        how: Conversion,
        target: Option<IntType>,
        borrowed: bool,
    },
    /// It is a pattern that another value is matched against.
    Pattern,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Conversion {
    From,
    Into,
}

impl Hidden {
    /// Whether it may be of one of the user's types.
    pub fn is_opaque(&self) -> bool {
        matches!(self.sketch, Sketch::Unknown | Sketch::Foreign(_)) && !self.is_undecided()
    }

    pub fn access(&self) -> Option<&Access> {
        if let Form::Own(_, access) = &self.form { Some(access) } else { None }
    }

    /// Whether it is the result of the user's own `len`, which may be of any type.
    pub fn is_own_length(&self) -> bool {
        matches!(&self.form, Form::Len(base) if base.access() == Some(&Access::Len))
    }

    pub fn own(self: &Rc<Self>, access: Access) -> Rc<Self> {
        let own = Self::new(Form::Own(self.clone(), access), Sketch::Unknown, self.span);
        Rc::new(Self { guarded: self.guarded, ..own })
    }

    /// The value, ready for `access`.
    pub fn through(self: &Rc<Self>, access: Access) -> Rc<Self> {
        if self.is_opaque() { self.own(access) } else { self.clone() }
    }

    fn with_borrow(self: Rc<Self>, borrowed: bool) -> Rc<Self> {
        Rc::new(Self { borrowed, ..Self::clone(&self) })
    }

    /// The value, ready for an index. The items of an iterator are found by position.
    pub fn indexed(self: &Rc<Self>) -> Rc<Self> {
        match self.access() {
            Some(Access::Iter { .. } | Access::Loop { .. } | Access::Pieces { .. }) => self.clone(),
            _ => self.through(Access::Index),
        }
    }

    /// The items of `self.method()`.
    pub fn iterated(self: &Rc<Self>, method: &str) -> Rc<Self> {
        self.through(Access::Iter { method: method.into() }).with_borrow(true)
    }

    /// The items of `for .. in self`.
    pub fn looped_over(self: &Rc<Self>) -> Rc<Self> {
        self.through(Access::Loop { borrowed: self.borrowed }).with_borrow(self.borrowed)
    }

    /// `self.method()`, which a standard container answers with its own data.
    pub fn called(self: &Rc<Self>, method: &str, want: &Sketch) -> Rc<Self> {
        let access = match (method, want) {
            ("as_ref", Sketch::Array(..)) => Access::AsSlice,
            _ => Access::Call { method: method.into(), borrowed: self.borrowed },
        };
        self.through(access).with_borrow(method.starts_with("as_"))
    }

    /// `*self`.
    pub fn dereferenced(self: &Rc<Self>) -> Rc<Self> {
        if self.borrowed { self.clone() } else { self.through(Access::Deref) }.with_borrow(false)
    }
}

impl<'a> Lowerer<'a> {
    /// `Target::from(value)` or `value.into()`. Between primitive types these keep the number, as `as` does.
    pub(super) fn convert(
        &mut self,
        value: Value<'a>,
        target: &Sketch,
        how: Conversion,
        span: Span,
    ) -> Value<'a> {
        let value = match value.load() {
            Value::Hidden(hidden) if hidden.is_opaque() || hidden.is_own_length() => {
                let target = if let Sketch::Int(ty) = target { *ty } else { None };
                Value::Hidden(hidden.own(Access::Convert { how, target, borrowed: hidden.borrowed }))
            }
            value => value,
        };
        self.cast(value, target, span)
    }
}

impl Outside {
    /// The expression for `own`, which is `base` ready for `access`.
    pub(super) fn own(&mut self, own: &Hidden, base: &Hidden, access: &Access) -> TokenStream {
        let (name, span) = (self.describe(base), generated_at(base.span));
        let held = |this: &mut Self, borrowed: bool| {
            let value = this.value(base);
            if borrowed { quote!((&#value)) } else { value }
        };
        match access {
            Access::Index | Access::Range { .. } | Access::Pattern => self.value(base),
            Access::Len | Access::IsEmpty => held(self, base.borrowed),
            Access::Iter { method } => self.view(own, |this| {
                let (method, value) = (format_ident!("{method}"), this.lasting(base));
                let value = if base.borrowed { quote!((&#value)) } else { value };
                quote!(__abb_faults.items(#name, #value.#method()))
            }),
            Access::Loop { borrowed } => self.view(own, |this| {
                let value = this.lasting(base);
                let value = if *borrowed { value } else { quote_spanned!(span=> __abb::data::looped(&#value).source()) };
                quote!(__abb_faults.items(#name, #value.__abb_iterable()))
            }),
            Access::Pieces { method, size } => self.view(own, |this| {
                let (method, value) = (format_ident!("{method}"), held(this, base.borrowed));
                quote!(({
                    __abb_faults.same_pieces(#name, #value.#method(#size), #value.__abb_slice().#method(#size));
                    #value.__abb_slice()
                }))
            }),
            Access::Call { method, borrowed } => {
                let result = self.view(own, |this| {
                    let (method, value) = (format_ident!("{method}"), held(this, *borrowed));
                    quote!(#value.#method())
                });
                if method.starts_with("as_") { quote!((*#result)) } else { result }
            }
            Access::AsSlice => {
                let value = held(self, base.borrowed);
                quote!((*::core::convert::identity::<&[_]>(#value.as_ref())))
            }
            Access::Deref => {
                let value = self.value(base);
                quote!((*__abb::data::pointer(&#value).target()))
            }
            Access::Coerce { marker, is_exact } => {
                let (span, marker, value) = (generated_at(marker.span), self.value(marker), self.lasting(base));
                let function = format_ident!("{}", if *is_exact { "uncoerced" } else { "coerced" }, span = span);
                quote_spanned!(span=> (*__abb::data::#function(#marker, __abb::data::held(&#value).reference())))
            }
            Access::Convert { how, target, borrowed } => {
                let (ty, value) = (format_ident!("{}", target.map_or("f64", |ty| ty.name)), held(self, *borrowed));
                match how {
                    Conversion::From => quote!(<::core::primitive::#ty as ::core::convert::From<_>>::from(#value)),
                    Conversion::Into => quote!(::core::convert::identity::<::core::primitive::#ty>(#value.into())),
                }
            }
        }
    }
}
