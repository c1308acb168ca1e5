//! The functions of the `libm` crate.

use super::Lowerer;
use super::hidden::{Form, Hidden};
use super::operators::Operator;
use super::sketch::Sketch;
use super::spelling::Spelling;
use super::value::Value;
use crate::claims::generated_at;
use crate::graph::{Binary, Id, Unary};
use proc_macro2::Span;
use quote::{format_ident, quote_spanned};
use std::rc::Rc;

/// What a function of `libm` is called on `f64`, or here, and how many arguments it takes.
fn meaning(name: &str) -> Option<(&str, usize)> {
    Some(match name {
        "fabs" => ("abs", 1),
        "expm1" => ("exp_m1", 1),
        "log" => ("ln", 1),
        "log1p" => ("ln_1p", 1),
        "sincos" => ("sin_cos", 1),
        "pow" => ("powf", 2),
        "fma" => ("mul_add", 3),
        "atan2" | "hypot" | "copysign" | "fmin" | "fmax" | "fmod" => (name, 2),
        "sqrt" | "cbrt" | "exp" | "exp2" | "exp10" | "log2" | "log10" | "floor" | "ceil" | "round"
        | "trunc" => (name, 1),
        "sin" | "cos" | "tan" | "asin" | "acos" | "atan" | "sinh" | "cosh" | "tanh" | "asinh" | "acosh"
        | "atanh" => (name, 1),
        "erf" | "erfc" | "lgamma" | "tgamma" => (name, 1),
        _ => return None,
    })
}

impl<'a> Lowerer<'a> {
    /// The call of `function`, if the last name of its `path` is one of `libm`'s and the crate depends on that. On
    /// data alone, a name that may be another crate's is left to be run.
    pub(super) fn libm_call(
        &mut self,
        function: &Rc<Hidden>,
        path: &str,
        arguments: &[Value<'a>],
    ) -> Option<Value<'a>> {
        let (name, span) = (path.rsplit("::").next()?, function.span);
        let (method, _) =
            meaning(name).filter(|own| own.1 == arguments.len() && matches!(function.form, Form::Root(_)))?;
        let libm = self.dependency("libm")?;
        if !path.contains("libm::") && self.passed(arguments, &[], span).is_some() {
            return None;
        }
        let (found, name) = (self.outside.value(function), format_ident!("{name}"));
        self.outside.confirm(
            quote_spanned!(generated_at(span)=> __abb::claims::same_function(&(#found, ::#libm::#name));),
        );
        let mut reals = Vec::new();
        for argument in arguments {
            reals.push(self.ascribe(argument.clone(), &Sketch::Real, span).ok()?);
        }
        // Its last digits need not be those of `std`.
        self.spelled(Spelling::Lost, |this| this.libm_function(method, &reals, span))
    }

    fn libm_function(&mut self, method: &str, reals: &[Value<'a>], span: Span) -> Option<Value<'a>> {
        let by_operator = [("fmin", Operator::Min), ("fmax", Operator::Max), ("fmod", Operator::Rem)];
        if let Some((_, op)) = by_operator.into_iter().find(|own| own.0 == method) {
            return Some(self.arithmetic(op, reals[0].clone(), reals[1].clone(), span));
        } else if let Some(value) = self.real_method(&reals[0], method, &reals[1..], span) {
            return Some(value);
        }
        let Some(x) = self.real(&reals[0], span) else { return Some(Value::Poison) };
        Some(Value::Real(match method {
            "erf" => self.graph.unary(Unary::Erf, x),
            "erfc" => self.graph.unary(Unary::Erfc, x),
            "lgamma" => self.graph.unary(Unary::Lgamma, x),
            "tgamma" => self.gamma(x),
            _ => {
                let ten = self.graph.number(10.0);
                self.graph.binary(Binary::Pow, ten, x)
            }
        }))
    }

    /// `Γ(x)` is `exp(ln |Γ(x)|)`, with a minus where `x` is below 0 and `⌊x⌋` is odd, so where `sin πx` has one.
    fn gamma(&mut self, x: Id) -> Id {
        let graph = &mut self.graph;
        let [zero, one, two] = [0.0, 1.0, 2.0].map(|number| graph.number(number));
        let size = [Unary::Lgamma, Unary::Exp].into_iter().fold(x, |x, function| graph.unary(function, x));
        let (phase, negative) = (graph.remainder(x, two, true), graph.unary(Unary::Neg, size));
        let (is_below, is_odd) =
            (graph.binary(Binary::Less, x, zero), graph.binary(Binary::Less, one, phase));
        let is_negative = graph.and(Some(is_below), is_odd);
        graph.select(is_negative, negative, size)
    }
}
