//! Writes hidden values as Rust for `model(..)`, where `__abb` is the support module.
//!
//! Integers are widened to `i128`, a conversion that no float has. Whatever can fail uses `?`, and ends
//! as a NaN that the model reports by name. So `model(..)` does not panic.

use super::access::Access;
use super::hidden::{Form, Hidden, Reading, Typing};
use super::leaves::Leaves;
use super::operators::Operator;
use super::sketch::Sketch;
use crate::claims::generated_at;
use crate::graph::{Id, Outer, Series, shown_name};
use proc_macro2::{Literal, Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

/// Up to this, a literal is a `usize` on every target, and needs no checked conversion.
const LARGEST_PLAIN_INDEX: i128 = u16::MAX as i128;

/// A loop whose length only `model(..)` will know.
pub struct Rows {
    pub count: Rc<Hidden>,
    pub fields: Leaves,
    /// If it is no loop but a table: the index at which variables read it.
    pub picked: Option<Id>,
    /// The series of the loops around it, from the outermost in.
    pub around: Vec<u32>,
    /// Whether its count or its fields read the row of one of those. It then has rows for each of theirs.
    pub is_jagged: bool,
}

/// The most loops over rows inside each other.
pub const MOST_DEPTH: usize = 4;

/// The variable that holds the row of a loop with so many around it.
fn row_name(depth: usize) -> proc_macro2::Ident {
    format_ident!("__abb_row_{depth}")
}

struct Root {
    name: String,
    place: TokenStream,
    /// The statement that defines `place`, if it needs one.
    definition: Option<TokenStream>,
    used: bool,
    /// Whether it is a slice of variables, which `model(..)` knows by their numbers.
    is_variable: bool,
}

/// All that the model takes from outside the macro's sight.
#[derive(Default)]
pub struct Outside {
    roots: Vec<Root>,
    /// The variables that hold what the user's own methods return, and the statements that define them.
    views: HashMap<Hidden, TokenStream>,
    definitions: TokenStream,
    /// All that was rendered as a number or as a count of rows.
    pub read: Vec<Rc<Hidden>>,
    pub outers: Leaves,
    /// The data that each such node was read from.
    pub origins: HashMap<Id, (Rc<Hidden>, Reading)>,
    confirmations: HashSet<String>,
    pub series: Vec<Rows>,
    /// Outers that are kept only to be checked.
    pub requirements: Vec<Id>,
    /// Whether any branch so far depends on a hidden integer or `bool`.
    pub has_tests: bool,
    /// Values that were taken to be finite. The outers in them are kept, so that this is checked.
    pub assumed_finite: Vec<Id>,
}

impl Outside {
    pub fn root(&mut self, name: String, place: TokenStream, span: Span) -> Rc<Hidden> {
        self.roots.push(Root { name, place, definition: None, used: false, is_variable: false });
        Rc::new(Hidden::new(Form::Root(self.roots.len() - 1), Sketch::Unknown, span))
    }

    /// A root that `reference` points to. That expression repeats items of the function's body.
    pub fn carried_root(&mut self, name: String, reference: TokenStream, span: Span) -> Rc<Hidden> {
        let (number, variable) = (self.roots.len(), format_ident!("__abb_constant_{}", self.roots.len()));
        let root = self.root(name, quote!((*#variable)), span);
        self.roots[number].definition = Some(quote!(let #variable = #reference;));
        root
    }

    /// A slice of `length` variables, which comes `after` so many others.
    pub fn variable_root(
        &mut self,
        name: String,
        after: usize,
        length: TokenStream,
        span: Span,
    ) -> Rc<Hidden> {
        let (number, variable) = (self.roots.len(), format_ident!("__abb_variables_{}", self.roots.len()));
        let shown = shown_name(&name);
        self.definitions.extend(quote!(let #variable = __abb_faults.variables(#shown, #after, #length);));
        let root = self.root(name, quote!((*#variable)), span);
        self.roots[number].is_variable = true;
        root
    }

    /// Whether this is a slice of variables, a part of one or an element.
    pub fn is_variable(&self, hidden: &Hidden) -> bool {
        match &hidden.form {
            Form::Root(root) => self.roots[*root].is_variable,
            Form::Slice(base, ..) | Form::Index(base, _) | Form::Element(base, _) => self.is_variable(base),
            _ => false,
        }
    }

    /// Notes that the rows of a series depend on those of the loops around it. A row of the next of those must
    /// then stand for them all.
    pub fn make_jagged(&mut self, series: u32) {
        for series in self.series[series as usize].around.clone().into_iter().chain([series]).skip(1) {
            self.series[series as usize].is_jagged = true;
        }
    }

    /// Adds a statement to `model(..)` that compiles only if a name means what it was taken for.
    pub fn confirm(&mut self, check: TokenStream) {
        if self.confirmations.insert(check.to_string()) {
            self.definitions.extend(check);
        }
    }

    /// The statements that the rendered expressions rely on.
    pub fn prelude(self) -> TokenStream {
        let roots = self.roots.into_iter().filter(|root| root.used).filter_map(|root| root.definition);
        roots.chain([self.definitions]).collect()
    }

    pub fn render_outer(&mut self, outer: u32) -> Outer {
        let (ways, reading) = self.outers.get(Id(outer));
        Outer { name: self.describe(&ways[0]), value: self.leaf(&ways, reading) }
    }

    /// The place of a series among those of a model, to which it is added if `places` has none for it.
    pub fn place_series(&mut self, series: u32, places: &mut [Option<u32>], all: &mut Vec<Series>) -> u32 {
        if places[series as usize].is_none() {
            let Rows { around, is_jagged, .. } = &self.series[series as usize];
            let parent = around.last().copied().filter(|_| *is_jagged);
            let parent = parent.map(|parent| self.place_series(parent, places, all));
            places[series as usize] = Some(all.len() as u32);
            all.push(self.render_series(series, parent));
        }
        places[series as usize].unwrap_or_default()
    }

    /// The range of a series' rows.
    fn rows(&mut self, series: u32) -> TokenStream {
        let count = self.series[series as usize].count.clone();
        self.read.push(count.clone());
        let count = attempt(self.integer(&count));
        quote!(0..#count.unwrap_or(0))
    }

    fn render_series(&mut self, series: u32, parent: Option<u32>) -> Series {
        let Rows { count, fields, around, .. } = &self.series[series as usize];
        let around = around.clone();
        let (count, fields) = (count.clone(), fields.places().map(|id| fields.get(id)).collect::<Vec<_>>());
        let mut names = Vec::new();
        for hidden in fields.iter().map(|field| &field.0[0]) {
            let name = self.describe(source(hidden));
            if !names.contains(&name) && !matches!(source(hidden).form, Form::Row(_) | Form::Int(_)) {
                names.push(name);
            }
        }
        let name = if names.is_empty() { self.describe(&count) } else { names.join(" or ") };

        // A wrong index into variables is told by its whole expression.
        let described = fields.iter().any(|field| self.is_variable(&field.0[0])).then(|| {
            let names = fields.iter().map(|field| self.describe(&field.0[0]));
            quote!(.with_fields(&[#(#names),*]))
        });
        let mut fields: Vec<_> = fields.iter().map(|(ways, reading)| self.leaf(ways, *reading)).collect();
        if fields.is_empty() {
            fields.push(quote!(0.0));
        }
        let (width, row, range) = (fields.len(), row_name(around.len()), self.rows(series));
        let rows =
            quote!(::core::iter::Iterator::map(#range, |#row: ::core::primitive::i128| [#(#fields),*]));
        let rows = match parent.map(|parent| parent as usize) {
            None => quote!(__abb::Series::new(#name, #rows)),
            Some(parent) => {
                let loops = around.iter().enumerate().rfold(
                    quote!(__abb_series.add_group(#rows);),
                    |inner, (depth, &outer)| {
                        let (row, range) = (row_name(depth), self.rows(outer));
                        quote!(for #row in #range { #inner })
                    },
                );
                quote!({ let mut __abb_series = __abb::Series::within(#name, #width, #parent); #loops __abb_series })
            }
        };
        Series { rows: quote!(#rows #described), depth: around.len(), parent, width: width as u32 }
    }

    fn leaf(&mut self, ways: &[Rc<Hidden>], reading: Reading) -> TokenStream {
        self.read.extend_from_slice(ways);
        let numbers: Vec<_> = ways.iter().map(|way| self.number(way, reading)).collect();
        if let [number] = &numbers[..] { number.clone() } else { quote!(__abb::agreed(&[#(#numbers),*])) }
    }

    fn number(&mut self, hidden: &Hidden, reading: Reading) -> TokenStream {
        let (f64, value) = (quote!(::core::primitive::f64), self.value(hidden));
        let number = match reading {
            Reading::Real => checked(Check::Real, value, hidden.span),
            Reading::Cast => quote!((#value as #f64)),
            Reading::Truth => quote!((if #value { 1.0 } else { 0.0 })),
            Reading::Exists => quote!({ let _ = &#value; 1.0 }),
            Reading::Required => quote!((if #value { 0.0 } else { #f64::NAN })),
        };
        if !hidden.fallible {
            return number;
        }
        let fallback = if hidden.guarded { quote!(0.0) } else { quote!(#f64::NAN) };
        let number = attempt(number);
        quote!(#number.unwrap_or(#fallback))
    }

    /// An expression that binds as tightly as a method call.
    pub(super) fn value(&mut self, hidden: &Hidden) -> TokenStream {
        match &hidden.form {
            Form::Root(root) => {
                self.roots[*root].used = true;
                self.roots[*root].place.clone()
            }
            Form::Row(series) => row_name(self.series[*series as usize].around.len()).into_token_stream(),
            Form::Int(value) => {
                let literal = Literal::i128_suffixed(*value);
                quote!((#literal))
            }
            Form::Field(base, member) => {
                let base = self.value(base);
                quote!(#base.#member)
            }
            Form::Element(base, index) => {
                let base = self.value(base);
                quote!(#base.__abb_slice()[#index])
            }
            Form::Index(base, index) => {
                let (container, index) = (self.value(base), self.narrowed(index, quote!(usize)));
                match base.access() {
                    Some(Access::Index) => quote!((*#container.__abb_indexed(0_usize).at(#index)?)),
                    Some(Access::Iter { .. } | Access::Loop { .. }) => quote!((*#container.at(#index)?)),
                    _ => quote!((*#container.__abb_slice().get(#index)?)),
                }
            }
            Form::Slice(base, start, end) => {
                let container = self.value(base);
                let (start, end) = (self.narrowed(start, quote!(usize)), self.narrowed(end, quote!(usize)));
                let Some(&Access::Range { has_start, has_end, is_closed }) = base.access() else {
                    return quote!((*#container.__abb_slice().get(#start..#end)?));
                };
                let (name, first) = (self.describe(base), has_start.then(|| quote!(__abb_start)));
                let range = match (has_end, is_closed) {
                    (false, _) => quote!(#first..),
                    (true, false) => quote!(#first..__abb_end),
                    (true, true) => quote!(#first..=__abb_end - 1),
                };
                let own = quote!(|__abb_all, __abb_start, __abb_end| &__abb_all[#range]);
                quote!((*__abb_faults.piece(#name, (&#container, #container.__abb_slice()), #start..#end, #own)?))
            }
            Form::Len(base) => {
                let (container, wide) = (self.value(base), quote!(::core::primitive::i128));
                match base.access() {
                    Some(Access::Len) => quote!(#container.len()),
                    Some(Access::IsEmpty) => quote!((!#container.is_empty() as #wide)),
                    Some(Access::Iter { .. } | Access::Loop { .. }) => quote!((#container.number() as #wide)),
                    _ => quote!((#container.__abb_slice().len() as #wide)),
                }
            }
            Form::Own(base, access) => self.own(hidden, base, access),
            Form::Code(code, operands) => self.code(hidden, code, operands),
            Form::Fits(result, typing) => {
                let (like, span) = match typing {
                    Typing::Named(ty) => {
                        let ty = format_ident!("{}", ty.name);
                        (quote!(<::core::primitive::#ty>::MAX), hidden.span)
                    }
                    Typing::Like(other) => (self.value(other), other.span),
                    Typing::Unsigned(other) => {
                        let value = self.value(other);
                        (quote!(__abb::OuterInteger::unsigned(&#value)), other.span)
                    }
                };
                let result = self.integer(result);
                quote_spanned!(generated_at(span)=> __abb::OuterInteger::can_hold(&#like, #result))
            }
            Form::End { like, is_unsigned, is_least } => {
                let (value, end) = (self.value(like), usize::from(!is_least));
                let rows = (0..MOST_DEPTH).map(row_name);
                let value = quote!(|| { #(let #rows = 0_i128;)* ::core::option::Option::Some(#value) });
                quote_spanned!(generated_at(like.span)=> __abb::ends(#value, #is_unsigned)[#end])
            }
            Form::Inexact(integer) => {
                let integer = self.integer(integer);
                quote!(__abb::is_inexact(#integer))
            }
            Form::Neg(operand) => {
                let operand = self.integer(operand);
                quote!(#operand.checked_neg()?)
            }
            Form::Arithmetic(op, left, right) => self.arithmetic(*op, left, right),
            Form::Compare(comparison, left, right) => {
                let is_integer =
                    |side: &&Rc<Hidden>| matches!(side.sketch, Sketch::Int(_)) && !side.is_own_length();
                let as_integers = [left, right].iter().any(is_integer);
                if !as_integers && right.access() == Some(&Access::Pattern) {
                    let (value, pattern) = (self.value(left), self.value(right));
                    // A path is a pattern in `model(..)` too, unless it is known there only by its value.
                    if matches!(right.standard().form, Form::Root(root) if self.roots[root].definition.is_none())
                    {
                        return quote!((match #value { #pattern => true, _ => false }));
                    }
                    return quote!(__abb::matches(&#value, &#pattern));
                }
                let [left, right] =
                    [left, right].map(|side| if as_integers { self.integer(side) } else { self.value(side) });
                let symbol: TokenStream = comparison.symbol().parse().unwrap_or_default();
                quote!((#left #symbol #right))
            }
            Form::Cast(operand, ty) => {
                let (operand, ty) = (self.value(operand), format_ident!("{}", ty.name));
                quote!((#operand as ::core::primitive::#ty))
            }
        }
    }

    /// The value, for a view to borrow. A constant is a temporary, so a variable must keep it alive.
    pub(super) fn lasting(&mut self, hidden: &Hidden) -> TokenStream {
        let mut whole = hidden;
        while let Form::Field(base, _) = &whole.form {
            whole = base;
        }
        if !matches!(whole.form, Form::Root(_)) {
            return self.value(hidden);
        }
        let reference = self.view(hidden, |this| {
            let value = this.value(hidden);
            quote!(&#value)
        });
        quote!((*#reference))
    }

    /// The variable that holds `value`, which is computed once if no row changes it.
    pub(super) fn view(
        &mut self,
        hidden: &Hidden,
        value: impl FnOnce(&mut Self) -> TokenStream,
    ) -> TokenStream {
        if hidden.series.is_some() {
            return value(self);
        }
        if !self.views.contains_key(hidden) {
            let (value, variable) = (value(self), format_ident!("__abb_view_{}", self.views.len()));
            let (value, place) = match hidden.fallible {
                true => (attempt(value), quote!((*#variable.as_ref()?))),
                false => (value, quote!(#variable)),
            };
            self.definitions.extend(quote!(let #variable = #value;));
            self.views.insert(hidden.clone(), place);
        }
        self.views[hidden].clone()
    }

    fn arithmetic(&mut self, op: Operator, left: &Hidden, right: &Hidden) -> TokenStream {
        let a = self.integer(left);
        let b = match op {
            _ if op.has_count() => self.narrowed(right, quote!(u32)),
            _ => self.integer(right),
        };
        match op {
            Operator::Add => quote!(#a.checked_add(#b)?),
            Operator::Sub => quote!(#a.checked_sub(#b)?),
            Operator::Mul => quote!(#a.checked_mul(#b)?),
            Operator::Div => quote!(#a.checked_div(#b)?),
            Operator::Rem => quote!(#a.checked_rem(#b)?),
            Operator::DivEuclid => quote!(#a.checked_div_euclid(#b)?),
            Operator::RemEuclid => quote!(#a.checked_rem_euclid(#b)?),
            Operator::DivCeil => quote!(#a.checked_neg()?.checked_div_euclid(#b)?.checked_neg()?),
            Operator::Pow => quote!(#a.checked_pow(#b)?),
            Operator::Shl => quote!(#a.checked_shl(#b)?),
            Operator::Shr => quote!(#a.checked_shr(#b)?),
            Operator::Min => quote!(::core::cmp::min(#a, #b)),
            Operator::Max => quote!(::core::cmp::max(#a, #b)),
            Operator::And => quote!((#a & #b)),
            Operator::Or => quote!((#a | #b)),
            Operator::Xor => quote!((#a ^ #b)),
        }
    }

    /// The value as an `i128`.
    fn integer(&mut self, hidden: &Hidden) -> TokenStream {
        let value = self.value(hidden);
        if hidden.is_wide() { value } else { checked(Check::Integer, value, hidden.span) }
    }

    fn narrowed(&mut self, hidden: &Hidden, ty: TokenStream) -> TokenStream {
        if let Form::Int(value @ 0..=LARGEST_PLAIN_INDEX) = hidden.form {
            return Literal::i128_unsuffixed(value).into_token_stream();
        }
        let value = self.integer(hidden);
        quote!(<::core::primitive::#ty as ::core::convert::TryFrom<_>>::try_from(#value).ok()?)
    }

    /// The value as a user would write it, for an error message.
    pub fn describe(&self, hidden: &Hidden) -> String {
        let of = |part| self.describe(part);
        match &hidden.form {
            Form::Root(root) => self.roots[*root].name.clone(),
            Form::Own(base, _) | Form::Fits(base, _) | Form::Inexact(base) => of(base),
            Form::Row(_) => "row".into(),
            Form::Code(code, operands) => self.describe_code(code, operands),
            Form::End { .. } => "the end of a type".into(),
            Form::Int(value) => value.to_string(),
            Form::Field(base, member) => format!("{}.{}", of(base), member.to_token_stream()),
            Form::Element(base, index) => format!("{}[{index}]", of(base)),
            Form::Index(base, index) => format!("{}[{}]", of(base), of(index)),
            Form::Slice(base, start, end) => format!("{}[{}..{}]", of(base), of(start), of(end)),
            Form::Len(base) => format!("{}.len()", of(base)),
            Form::Neg(operand) => format!("-{}", of(operand)),
            Form::Arithmetic(op, left, right) => match op.symbol() {
                method if method.starts_with(char::is_alphabetic) => {
                    format!("{}.{method}({})", of(left), of(right))
                }
                symbol => format!("({} {symbol} {})", of(left), of(right)),
            },
            Form::Compare(comparison, left, right) => {
                format!("{} {} {}", of(left), comparison.symbol(), of(right))
            }
            Form::Cast(operand, ty) => format!("({} as {})", of(operand), ty.name),
        }
    }
}

enum Check {
    Real,
    Integer,
}

/// `value` passed through a type check of the support module, whose error points at `span`.
fn checked(check: Check, value: TokenStream, span: Span) -> TokenStream {
    let span = generated_at(span);
    match check {
        Check::Real => quote_spanned!(span=> __abb::OuterF64::real(&(#value))),
        Check::Integer => quote_spanned!(span=> __abb::OuterInteger::integer(&(#value))),
    }
}

/// An `Option` of `value`, in which `?` may appear.
fn attempt(value: TokenStream) -> TokenStream {
    quote!((|| ::core::option::Option::Some(#value))())
}

/// The data that a field of a series is taken from.
fn source(hidden: &Hidden) -> &Hidden {
    match &hidden.form {
        Form::Field(base, _)
        | Form::Element(base, _)
        | Form::Index(base, _)
        | Form::Slice(base, ..)
        | Form::Len(base)
        | Form::Neg(base)
        | Form::Cast(base, _)
        | Form::Own(base, _)
        | Form::Arithmetic(_, base, _)
        | Form::Compare(_, base, _)
            if hidden.series.is_some() =>
        {
            source(base)
        }
        _ => hidden,
    }
}
