//! The functions of a type parameter that stands for `f64`, under the names that `num-traits` gives them.
//!
//! They belong to whichever traits the user has named. So `model(..)` calls each through those very bounds: a constant
//! once, which confirms it, and a conversion on samples.

use super::calls::Callable;
use super::generics::ParameterId;
use super::integer::IntType;
use super::items::LEFT_TO_COMPILER;
use super::methods::is_of_reals;
use super::sketch::Sketch;
use super::value::Value;
use super::{Flow, Lowerer};
use proc_macro2::Literal;
use quote::{format_ident, quote};
use std::f64::consts;
use std::rc::Rc;
use syn::{ExprPath, Ident};

fn constant(name: &str) -> Option<f64> {
    Some(match name {
        "zero" | "default" => 0.0,
        "one" => 1.0,
        "infinity" => f64::INFINITY,
        "neg_infinity" => f64::NEG_INFINITY,
        "epsilon" => f64::EPSILON,
        "PI" => consts::PI,
        "TAU" => consts::TAU,
        "E" => consts::E,
        "SQRT_2" => consts::SQRT_2,
        "LN_2" => consts::LN_2,
        "LN_10" => consts::LN_10,
        "FRAC_PI_2" => consts::FRAC_PI_2,
        _ => return None,
    })
}

impl<'a> Lowerer<'a> {
    /// Type parameters are bound like variables, so that a nested function does not see them.
    pub(super) fn is_type_parameter(&mut self, name: &'a Ident) -> bool {
        self.helpers.parameter(name).is_some()
            && self.local(name).is_some_and(|binding| matches!(*binding.slot.value.borrow(), Value::Unset))
    }

    /// What `path` stands for, if it is `T::name`.
    pub(super) fn of_parameter(&mut self, path: &'a ExprPath) -> Option<Value<'a>> {
        let [ty, name] = Vec::from_iter(&path.path.segments)[..] else { return None };
        let is_plain = path.qself.is_none() && path.path.leading_colon.is_none();
        let parameter =
            self.helpers.parameter(&ty.ident).filter(|_| is_plain && self.is_type_parameter(&ty.ident))?;
        Some(Value::Callable(Rc::new(Callable::OfParameter(parameter, &name.ident))))
    }

    pub(super) fn call_of_parameter(
        &mut self,
        parameter: ParameterId,
        function: &'a Ident,
        mut arguments: Vec<Value<'a>>,
    ) -> Flow<Value<'a>> {
        let (name, span) = (function.to_string(), function.span());
        let (ty, has_from) = self.helpers.describe(parameter);
        let (ty, f64) = (ty.cloned(), quote!(::core::primitive::f64));
        let source =
            name.strip_prefix("from_").filter(|source| *source == "f64" || IntType::named(source).is_some());
        let (key, calls, value) = match (constant(&name), &arguments[..]) {
            _ if self.is_in_constant => return Ok(self.error(span, LEFT_TO_COMPILER)),
            (Some(number), []) => {
                let value = match number.is_finite() {
                    true => Value::Real(self.graph.number(number)),
                    false => Value::Infinite { negative: number < 0.0, span },
                };
                let bits = Literal::u64_suffixed(number.to_bits());
                (
                    name,
                    [quote!(#f64::from_bits(#bits)), quote!({ let own: #ty = #ty::#function(); own })],
                    value,
                )
            }
            (_, [number]) if name == "from" || source.is_some() => {
                let number = number.clone().load();
                let integer = number.is_integer().then(|| number.named_type().unwrap_or(IntType::I32).name);
                let source = format_ident!("{}", source.or(integer).unwrap_or("f64"));
                let real = match &number {
                    Value::Hidden(hidden) if hidden.is_undecided() && source == "f64" => {
                        self.ascribe(number, &Sketch::Real, span)?
                    }
                    _ => self.cast(number, &Sketch::Real, span),
                };
                let sample = quote!((__abb_at[0] as ::core::primitive::#source));
                let (result, value) = match has_from && name == "from" {
                    true => (quote!(#ty), real),
                    false => (quote!(::core::option::Option<#ty>), Value::some(real)),
                };
                let own = quote!({ let own: #result = #ty::#function(#sample); own });
                (format!("{name}({source})"), [quote!(#sample as #f64), own], value)
            }
            (_, [_, ..]) if is_of_reals(&name) => {
                let samples = Vec::from_iter(
                    (0..arguments.len()).map(|i| quote!(__abb::samples::number(__abb_at[#i]))),
                );
                let receiver = self.ascribe(arguments.remove(0).load(), &Sketch::Real, span)?;
                let value = self.method(receiver, function, arguments, &Sketch::Unknown)?;
                (name, [quote!(#f64::#function(#(#samples),*)), quote!(#ty::#function(#(#samples),*))], value)
            }
            _ => {
                return Ok(self.error(
                    span,
                    format!("`{name}` is not supported here; write `T::from(..).unwrap()` of an `f64`"),
                ));
            }
        };
        Ok(match self.helpers.try_function(parameter, key, || calls) {
            true => value,
            false => self.error(
                span,
                "the bounds of this type name another parameter or a reference; write the function for `f64`",
            ),
        })
    }
}
