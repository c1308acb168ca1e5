//! Binds and tests patterns.

use super::access::Access;
use super::items::Meaning;
use super::names::Namespace;
use super::operators::{Comparison, Operator};
use super::sketch::Sketch;
use super::value::Value;
use super::{Flow, Lowerer};
use proc_macro2::Span;
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::visit::Visit;
use syn::{ExprPath, Pat, PatIdent, RangeLimits, Token};

pub fn is_rest(pattern: &Pat) -> bool {
    match pattern {
        Pat::Ident(PatIdent { subpat: Some((_, inner)), .. }) => is_rest(inner),
        _ => matches!(pattern, Pat::Rest(_)),
    }
}

/// Whether the pattern compares some part of a value with a literal or a constant.
pub fn compares(pattern: &Pat) -> bool {
    struct Search(bool);
    impl Visit<'_> for Search {
        fn visit_pat(&mut self, pattern: &Pat) {
            self.0 |= matches!(pattern, Pat::Lit(_) | Pat::Range(_) | Pat::Path(_));
            syn::visit::visit_pat(self, pattern);
        }
    }
    let mut search = Search(false);
    search.visit_pat(pattern);
    search.0
}

/// Whether the pattern takes its part as it is, even where the whole is matched through a `&mut`. Editions
/// before 2024 allow such a `mut`, `ref` or `&`.
fn has_own_mode(pattern: &Pat) -> bool {
    match pattern {
        Pat::Paren(inner) => has_own_mode(&inner.pat),
        Pat::Ident(name) => name.mutability.is_some() || name.by_ref.is_some(),
        _ => matches!(pattern, Pat::Reference(_)),
    }
}

/// The variables that a pattern declares.
#[derive(Default)]
struct Names<'a> {
    variables: Vec<&'a syn::Ident>,
    /// Where it names a struct or a variant with fields.
    structs: Vec<Span>,
}

impl<'a> Visit<'a> for Names<'a> {
    fn visit_pat_ident(&mut self, pattern: &'a PatIdent) {
        self.variables.push(&pattern.ident);
        syn::visit::visit_pat_ident(self, pattern);
    }

    fn visit_pat_struct(&mut self, pattern: &'a syn::PatStruct) {
        self.structs.push(pattern.path.span());
        syn::visit::visit_pat_struct(self, pattern);
    }
}

impl<'a> Lowerer<'a> {
    /// Declares each variable of `pattern` with the same `value`.
    pub(super) fn declare_all(&mut self, pattern: &'a Pat, value: &Value<'a>) {
        let mut names = Names::default();
        names.visit_pat(pattern);
        names.variables.into_iter().for_each(|ident| self.declare(ident, value.clone()));
    }

    /// Declares the variables of `pattern`, and returns whether `value` matches it.
    pub(super) fn bind(&mut self, pattern: &'a Pat, value: Value<'a>, span: Span) -> Flow<Value<'a>> {
        if let Value::Poison = value {
            self.declare_all(pattern, &value);
            return Ok(value);
        }
        match pattern {
            Pat::Wild(_) | Pat::Rest(_) => Ok(Value::Bool(true)),
            Pat::Ident(name) if name.ident == "None" => {
                self.bind_variant(&name.ident.clone().into(), None, value, span)
            }
            Pat::Ident(name) => self.bind_name(name, value, span),
            Pat::TupleStruct(fields) if matches!(&value, Value::Struct(shape, _) if shape.is_declared) => {
                let Value::Struct(_, parts) = value else { return Ok(Value::Poison) };
                if compares(pattern) {
                    self.declare_all(pattern, &Value::Poison);
                    return Ok(
                        self.error(fields.path.span(), "a pattern cannot test a struct; compare its fields")
                    );
                }
                self.bind_parts(&fields.elems, true, Value::Tuple(parts), span)
            }
            Pat::TupleStruct(variant) if variant.elems.len() == 1 => {
                self.bind_variant(&variant.path, variant.elems.first(), value, span)
            }
            Pat::Path(variant) if matches!(value, Value::Maybe(_)) => {
                self.bind_variant(&variant.path, None, value, span)
            }
            Pat::Paren(inner) => self.bind(&inner.pat, value, span),
            Pat::Reference(inner) => match value {
                Value::Mutable(place) if inner.mutability.is_some() => {
                    self.bind(&inner.pat, place.read(), span)
                }
                _ => self.bind(&inner.pat, value.load().borrowed(false), span),
            },
            Pat::Type(typed) => {
                let sketch = self.sketch(&typed.ty)?;
                let value = self.coerced(value, &typed.ty, span)?;
                let value = self.ascribe(value, &sketch, span)?;
                self.bind(&typed.pat, value, span)
            }
            Pat::Tuple(tuple) => self.bind_parts(&tuple.elems, true, value, tuple.paren_token.span.join()),
            Pat::Slice(slice) => self.bind_parts(&slice.elems, false, value, slice.bracket_token.span.join()),
            Pat::Struct(fields) if matches!(value, Value::Hidden(_) | Value::Struct(..)) => {
                fields.fields.iter().try_fold(Value::Bool(true), |all, field| {
                    let part = self.field(value.clone(), &field.member, span)?;
                    let matches = self.bind(&field.pat, part, span)?;
                    Ok(self.both(all, matches, span))
                })
            }
            Pat::Lit(literal) => {
                let literal = self.literal(&literal.lit);
                Ok(self.compare(Comparison::Equal, value, literal, span))
            }
            Pat::Path(path) => {
                let constant = match self.path(path)? {
                    Value::Hidden(constant) if constant.is_opaque() && !value.is_integer() => {
                        Value::Hidden(constant.own(Access::Pattern))
                    }
                    constant => constant,
                };
                Ok(self.compare(Comparison::Equal, value, constant, span))
            }
            Pat::Range(range) => {
                let closed = matches!(range.limits, RangeLimits::Closed(_));
                let below = if closed { Comparison::LessEq } else { Comparison::Less };
                let mut all = Value::Bool(true);
                for (end, how) in [(&range.start, Comparison::GreaterEq), (&range.end, below)] {
                    let Some(end) = end else { continue };
                    let end = self.expr(end, &Sketch::Unknown)?;
                    let holds = self.compare(how, value.clone(), end, span);
                    all = self.both(all, holds, span);
                }
                Ok(all)
            }
            Pat::Or(cases) => {
                let (mut any, serial) = (Value::Bool(false), self.scope.next_serial);
                for case in &cases.cases {
                    let matches = self.bind(case, value.clone(), span)?;
                    any = self.arithmetic(Operator::Or, any, matches, span);
                }
                if self.scope.next_serial == serial {
                    return Ok(any);
                }
                Ok(self.error(
                    pattern.span(),
                    "a pattern with `|` cannot bind names here; write one arm for each",
                ))
            }
            _ => {
                self.declare_all(pattern, &Value::Poison);
                Ok(self.error(pattern.span(), "this pattern is not supported; use names, tuples and arrays"))
            }
        }
    }

    fn bind_name(&mut self, name: &'a PatIdent, value: Value<'a>, span: Span) -> Flow<Value<'a>> {
        if name.by_ref.is_some() && name.mutability.is_some() {
            let poison =
                self.error(name.ident.span(), "`ref mut` is not supported; borrow the value with `&mut`");
            self.declare(&name.ident, poison.clone());
            return Ok(poison);
        }
        self.assumed.is_tangled |= name.by_ref.is_some() || name.mutability.is_some();
        self.declare(
            &name.ident,
            if name.by_ref.is_some() { value.clone().borrowed(true) } else { value.clone() },
        );
        // Without `mut`, a write can only be through a `&mut` into the data, of which this is a mere copy.
        if name.mutability.is_none()
            && matches!(value, Value::Array(_) | Value::Tuple(_) | Value::Struct(..) | Value::Hidden(_))
        {
            self.scope.detached.insert(self.scope.next_serial - 1);
        }
        match &name.subpat {
            Some((_, inner)) => self.bind(inner, value, span),
            None => Ok(Value::Bool(true)),
        }
    }

    /// Reports the parts of a `match` pattern that may either bind or test: a name may be a constant, and a
    /// struct may be a variant.
    pub(super) fn reject_ambiguous(&mut self, pattern: &'a Pat) {
        let mut names = Names::default();
        names.visit_pat(pattern);
        for span in names.structs {
            self.error(span, "a `match` cannot look inside structs or enums; pass the fields as parameters");
        }
        for ident in names.variables.into_iter().filter(|&ident| ident != "None") {
            let path = ExprPath { attrs: Vec::new(), qself: None, path: ident.clone().into() };
            if ident.to_string().starts_with(char::is_uppercase)
                || matches!(self.find(&path.path, Namespace::Values), Some((Meaning::Constant(..), _)))
            {
                let advice = format!("write a guard, as in `n if n == {ident}`");
                self.error(
                    ident.span(),
                    format!("the macro cannot tell a constant from a new name here; {advice}"),
                );
            } else if self.memo.bindings.insert(ident) {
                self.claim_binding(ident);
            }
        }
    }

    fn bind_parts(
        &mut self,
        patterns: &'a Punctuated<Pat, Token![,]>,
        is_tuple: bool,
        value: Value<'a>,
        span: Span,
    ) -> Flow<Value<'a>> {
        let rest = patterns.iter().position(is_rest);
        let fixed = patterns.len() - usize::from(rest.is_some());
        let mut all = Value::Bool(true);
        let len = match value.clone().load() {
            Value::Array(parts) | Value::Tuple(parts) => parts.len(),
            Value::Unit => 0,
            Value::Hidden(hidden) if rest.is_none() || matches!(patterns.last(), Some(Pat::Rest(_))) => {
                if !is_tuple {
                    let how = if rest.is_some() { Comparison::GreaterEq } else { Comparison::Equal };
                    let len = self.hidden_len(&hidden);
                    all = self.compare(how, len, Value::size(fixed), span);
                }
                fixed
            }
            other => {
                let poison = self.expected(span, "an array or tuple of known length", &other);
                patterns.iter().for_each(|pattern| self.declare_all(pattern, &poison));
                return Ok(poison);
            }
        };
        if len < fixed || len > fixed && rest.is_none() {
            patterns.iter().for_each(|pattern| self.declare_all(pattern, &Value::Unset));
            return Ok(Value::Bool(false));
        }
        for (i, pattern) in
            patterns.iter().enumerate().filter(|(_, pattern)| !matches!(pattern, Pat::Rest(_)))
        {
            let at = if rest.is_some_and(|rest| i > rest) { i + len - patterns.len() } else { i };
            let index = if rest == Some(i) { Value::range(i, i + len - fixed) } else { Value::size(at) };
            let part = match &value {
                Value::Mutable(place) if is_tuple => (**place).clone().followed().part(at).reference(),
                Value::Mutable(place) => {
                    let part = self.indexed_place(&(**place).clone().followed(), &index, span);
                    part.map_or(Value::Poison, |part| part.reference())
                }
                _ if is_tuple => self.field(value.clone(), &at.into(), span)?,
                _ => self.index(value.clone(), &index, span)?,
            };
            let part = match (&value, part) {
                (Value::Mutable(_), Value::Mutable(place)) if has_own_mode(pattern) => place.read(),
                (_, part) => part,
            };
            let matches = self.bind(pattern, part, span)?;
            all = self.both(all, matches, span);
        }
        Ok(all)
    }

    fn both(&mut self, a: Value<'a>, b: Value<'a>, span: Span) -> Value<'a> {
        match (&a, &b) {
            (Value::Bool(false), _) | (_, Value::Bool(false)) => Value::Bool(false),
            _ => self.logic(Operator::And, &a, &b, span),
        }
    }
}
