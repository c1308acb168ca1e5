//! The methods of numbers, arrays and iterators.

use super::access::{Access, Conversion};
use super::hidden::Hidden;
use super::integer::Int;
use super::items::LEFT_TO_COMPILER;
use super::operators::{Comparison, Operator};
use super::sketch::Sketch;
use super::spelling::Spelling;
use super::stream::Stream;
use super::value::Value;
use super::{Flow, Lowerer};
use crate::graph::{Binary, Id, Unary};
use proc_macro2::Span;
use std::rc::Rc;
use syn::{Expr, ExprMethodCall, GenericArgument, Ident};

/// Whether the method takes `&mut self`.
pub fn mutates(method: &Ident) -> bool {
    matches!(method.to_string().as_str(), "iter_mut" | "swap" | "push")
}

/// Whether the method is one that arrays and slices have, and numbers do not or only as every type does.
pub fn is_of_arrays(name: &str) -> bool {
    matches!(name, "iter" | "len" | "is_empty" | "windows" | "chunks" | "chunks_exact" | "map")
        || matches!(name, "as_slice" | "as_ref" | "to_vec" | "each_ref" | "clone" | "to_owned")
}

/// Whether the method is one of `f64` that a model may call.
pub fn is_of_reals(name: &str) -> bool {
    matches!(name, "min" | "max" | "clamp") || real_arity(name).is_some()
}

/// Whether integers lack the method, or have it and a model may not call it.
pub fn is_only_of_reals(name: &str) -> bool {
    name != "abs" && real_arity(name).is_some()
}

/// Whether only unsigned integers have the method.
pub fn is_of_unsigned(name: &str) -> bool {
    matches!(name, "div_ceil" | "is_multiple_of")
}

/// Whether the interpreter has its own reading of this method on a number or a container.
fn is_standard(name: &str, arguments: usize) -> bool {
    match name {
        "min" | "max" | "pow" | "div_euclid" | "rem_euclid" | "abs_diff" | "saturating_sub" => arguments == 1,
        "clamp" => arguments == 2,
        "into" | "into_iter" => arguments == 0,
        _ => is_of_arrays(name) || is_of_unsigned(name) || real_arity(name) == Some(arguments),
    }
}

/// The number of arguments of a method that only computes with reals.
fn real_arity(name: &str) -> Option<usize> {
    match name {
        "recip" | "sin_cos" | "floor" | "ceil" | "round" | "trunc" | "fract" | "signum" => Some(0),
        "is_nan" | "is_finite" | "is_infinite" => Some(0),
        "powi" | "powf" | "atan2" | "hypot" | "log" | "copysign" => Some(1),
        "mul_add" => Some(2),
        _ => Unary::of_method(name).map(|_| 0),
    }
}

/// What to write in place of a method that is not supported.
fn advice(name: &str, receiver: &Value) -> &'static str {
    match (name, receiver) {
        ("round_ties_even", _) => "write `round`",
        ("is_sign_negative" | "is_sign_positive", _) => "compare with 0",
        (_, Value::Maybe(_)) => "write `match`, `if let` or `?`",
        ("reduce" | "min_by" | "max_by", _) => "write `fold`, as in `.fold(f64::INFINITY, f64::min)`",
        ("all" | "any", _) => "write a `for` loop, or return an array of constraints",
        ("first" | "last" | "get" | "next" | "nth", _) => "index the array, as in `x[0]`",
        ("collect", _) => "write `.collect::<Vec<_>>()`",
        ("extend" | "append", _) => "write a `for` loop with `push`",
        ("into", _) => "write `as f64` or `f64::from`",
        (_, Value::Array(_) | Value::Collected(_) | Value::Stream(_) | Value::Range(_)) => {
            "write a `for` loop"
        }
        _ => {
            "write it with the arithmetic and elementary functions of `f64`, in a closure or nested `fn` if you like"
        }
    }
}

impl<'a> Lowerer<'a> {
    /// A call that is not the standard library's, if it is on a struct or on data.
    fn own_call(
        &mut self,
        expr: &Expr,
        call: &'a ExprMethodCall,
        receiver: &Value<'a>,
    ) -> Flow<Option<Value<'a>>> {
        let (value, name, span) = (receiver.clone().load(), &call.method, call.method.span());
        let is_standard = || is_standard(&name.to_string(), call.args.len());
        if value.linear_type().is_some()
            && !matches!(value, Value::Hidden(_))
            && name != "clone"
            && name != "into_iter"
        {
            let arguments = self.each(&call.args, &Sketch::Unknown)?;
            return self.linear_method((expr, call), value, &arguments).map(Some);
        }
        let mut members = value.type_name().map_or(Vec::new(), |ty| self.members(name, Some(ty)));
        let is_typed = !members.is_empty();
        match &value {
            // `model(..)` calls a container's own.
            Value::Hidden(_) if is_of_arrays(&name.to_string()) || name == "into_iter" || name == "into" => {
                return Ok(None);
            }
            _ if is_typed => {}
            Value::Hidden(hidden) if self.outside.is_variable(hidden) => return Ok(None),
            Value::Struct(..) if name != "clone" => members = self.members(name, None),
            Value::Hidden(hidden) if !is_standard() && hidden.is_opaque() => {
                members = self.members(name, None)
            }
            Value::Hidden(_) if !is_standard() => {}
            Value::Real(id) if !self.graph.facts(*id).varies && !is_standard() => {}
            _ => return Ok(None),
        }
        let wanted = if let [member] = &members[..] { self.wanted_by(member)? } else { Sketch::Unknown };
        let (arguments, has_written) = self.watching_writes(|this| this.arguments(&call.args, &wanted));
        let arguments = arguments?;
        if let Some(result) = (!is_typed).then(|| self.run_method(call, receiver, &arguments)).flatten() {
            return Ok(Some(result));
        }
        let is_linear = |value: &Value| value.clone().load().linear_type().is_some();
        let advice = match (members.pop(), &value) {
            (None, Value::Hidden(_))
                if super::linear::is_method(name)
                    && (is_linear(&value) || arguments.iter().any(is_linear)) =>
            {
                return self.linear_method((expr, call), value, &arguments).map(Some);
            }
            (Some(member), _) if members.is_empty() && (!has_written || !member.changes_receiver()) => {
                return self.call_member((expr, call), member, receiver.clone(), arguments).map(Some);
            }
            _ if arguments.iter().any(|argument| matches!(argument, Value::Poison))
                && self.report.raised > 0 =>
            {
                return Ok(Some(Value::Poison));
            }
            (Some(_), _) if members.is_empty() => "compute its arguments first, with `let`",
            (Some(_), _) => "name the type of the receiver, as in `let part: &Part = &self.part;`",
            (None, _) if self.are_steady([receiver].into_iter().chain(&arguments)) => {
                super::runs::NOT_REPEATED
            }
            (None, Value::Real(_)) => advice(&name.to_string(), &value),
            (None, _) => {
                "put its `impl` in an `#[abb::module]` with the model, without generics, or call it on data alone"
            }
        };
        Ok(Some(self.error(span, format!("the macro cannot follow this call of `{name}`; {advice}"))))
    }

    /// `call`, which is `expr`.
    pub(super) fn method_call(
        &mut self,
        expr: &Expr,
        call: &'a ExprMethodCall,
        mut receiver: Value<'a>,
        want: &Sketch,
    ) -> Flow<Value<'a>> {
        if matches!(receiver, Value::Hidden(_)) && super::maybe::is_of_maybes(&call.method.to_string()) {
            receiver = self.as_maybe(receiver);
        } else if !self.is_in_constant
            && let Some(result) = self.own_call(expr, call, &receiver)?
        {
            return Ok(result);
        }
        self.claim_method(expr, call, &receiver);
        let is_message =
            matches!(receiver, Value::Maybe(_)) && (call.method == "expect" || call.method == "ok_or");
        let arguments = match is_message {
            true => self.pass_by(&call.args).map(|()| vec![])?,
            false => self.each(&call.args, &Sketch::Unknown)?,
        };
        match call.turbofish.as_ref().and_then(|list| list.args.first()) {
            Some(GenericArgument::Type(ty)) if call.method != "map" => {
                let written = self.sketch(ty)?;
                self.method(receiver, &call.method, arguments, &written)
            }
            _ => self.method(receiver, &call.method, arguments, want),
        }
    }

    pub(super) fn mutating_call(&mut self, expr: &Expr, call: &'a ExprMethodCall) -> Flow<Value<'a>> {
        let (array, span) = (self.place(&call.receiver)?.followed(), call.method.span());
        if array.read().type_name().is_some_and(|ty| !self.members(&call.method, Some(ty)).is_empty())
            && let Some(result) = self.own_call(expr, call, &array.clone().reference())?
        {
            return Ok(result);
        }
        self.claim_method(expr, call, &array.read());
        Ok(match self.each(&call.args, &Sketch::Unknown)?.as_slice() {
            [] if call.method == "iter_mut" => Value::Stream(self.stream(array.reference(), span)),
            [value] if call.method == "push" => {
                self.push(&array, value.clone(), span).map(|()| Value::Unit)?
            }
            [i, j] => {
                if let (Some(a), Some(b)) =
                    (self.indexed_place(&array, i, span), self.indexed_place(&array, j, span))
                {
                    let (first, second) = (a.read(), b.read());
                    self.write(&a, second, span);
                    self.write(&b, first, span);
                }
                Value::Unit
            }
            _ => self.error(span, "this method takes a different number of arguments"),
        })
    }

    pub(super) fn method(
        &mut self,
        receiver: Value<'a>,
        method: &Ident,
        arguments: Vec<Value<'a>>,
        want: &Sketch,
    ) -> Flow<Value<'a>> {
        let (name, span) = (method.to_string(), method.span());
        if let ("into_iter", Value::Mutable(_)) = (name.as_str(), &receiver) {
            return Ok(Value::Stream(self.stream(receiver, span)));
        }
        let is_borrowed = matches!(receiver, Value::Mutable(_));
        let receiver = receiver.load();
        let result = match (&receiver, name.as_str()) {
            (Value::Stream(_) | Value::Range(_), _) if is_borrowed => None,
            (Value::Maybe(_), _) => self.maybe_method(&receiver, &name, &arguments, span)?,
            (Value::Pile(_), "extend" | "append") => None,
            (Value::Pile(_), _) => Some(self.expected(span, "an array", &receiver)),
            (Value::Hidden(hidden), "clone" | "to_owned") => Some(Value::Hidden(hidden.called(&name, want))),
            (_, "clone" | "to_owned") => Some(self.cloned(receiver.clone(), span)),
            (Value::Stream(_) | Value::Range(_), _) => {
                self.iterator_method(&receiver, &name, &arguments, want, span)?
            }
            (Value::Poison, _) => {
                // The closures that follow an error may hold more of them.
                for function in arguments.iter().filter(|argument| matches!(argument, Value::Callable(_))) {
                    let count = if name == "fold" { 2 } else { 1 };
                    if matches!(name.as_str(), "map" | "fold" | "filter" | "for_each" | "flat_map") {
                        self.call(function, vec![Value::Poison; count], &Sketch::Unknown, span)?;
                    }
                }
                Some(Value::Poison)
            }
            (Value::Collected(all), _) if arguments.is_empty() => self.collected_method(all, &name, span)?,
            (Value::Collected(_), "map") => None,
            (Value::Array(_) | Value::Collected(_), _) => {
                self.array_method(&receiver, &name, &arguments, want, span)?
            }
            (Value::Hidden(_), _) => match self.array_method(&receiver, &name, &arguments, want, span)? {
                None => self.number_method(&receiver, &name, &arguments, want, span),
                found => found,
            },
            _ => self.number_method(&receiver, &name, &arguments, want, span),
        };
        Ok(result.unwrap_or_else(|| {
            self.error(span, format!("`{name}` is not supported here; {}", advice(&name, &receiver)))
        }))
    }

    /// The methods that integers have, some of which reals share.
    fn number_method(
        &mut self,
        x: &Value<'a>,
        name: &str,
        arguments: &[Value<'a>],
        want: &Sketch,
        span: Span,
    ) -> Option<Value<'a>> {
        let apply = |this: &mut Self, op, a: &Value<'a>, b: &Value<'a>| {
            this.arithmetic(op, a.clone(), b.clone(), span)
        };
        let zero = Value::Int(Int::untyped(0));
        let by_name = [
            Operator::Min,
            Operator::Max,
            Operator::Pow,
            Operator::DivEuclid,
            Operator::RemEuclid,
            Operator::DivCeil,
        ];
        // Signed integers have no such methods, so the call would be to one of the user's traits.
        if is_of_unsigned(name) && x.named_type().is_some_and(|ty| ty.is_signed()) {
            return Some(self.error(span, format!("`{name}` is supported on unsigned integers only")));
        }
        if let (Some(op), [y]) = (by_name.into_iter().find(|op| op.symbol() == name), arguments) {
            return Some(self.typed_arithmetic(op, x.clone(), y.clone(), span));
        }
        Some(match (name, arguments) {
            ("into", []) if matches!(want, Sketch::Real | Sketch::Int(_)) => {
                self.convert(x.clone(), want, Conversion::Into, span)
            }
            ("clamp", [low, high]) => {
                let raised = apply(self, Operator::Max, x, low);
                let clamped = apply(self, Operator::Min, &raised, high);
                // Three hidden values of unknown type are compared as they are, whichever type that is.
                self.require_ordered(low, high, matches!(clamped, Value::Real(_)), span);
                if (self.is_discrete(low) || self.is_discrete(high))
                    && let (Some(low), Some(high)) = (self.whole(low, span), self.whole(high, span))
                {
                    self.guard(low, high);
                }
                clamped
            }
            ("abs", []) if x.is_integer() => {
                let negated = self.negate(x.clone(), span);
                apply(self, Operator::Max, x, &negated)
            }
            ("abs_diff", [y])
                if ![x, y].iter().any(|side| {
                    matches!((*side).clone().load(), Value::Real(_) | Value::Infinite { .. })
                }) =>
            {
                // The compiler confirms that a hidden receiver is an integer.
                let x = &match x {
                    Value::Hidden(hidden) if !x.is_integer() => {
                        Value::Hidden(Rc::new(Hidden { sketch: Sketch::Int(None), ..Hidden::clone(hidden) }))
                    }
                    _ => x.clone(),
                };
                let (high, low) = (apply(self, Operator::Max, x, y), apply(self, Operator::Min, x, y));
                match (&high, &low) {
                    // The result has the unsigned type of the same width.
                    (Value::Int(high), Value::Int(low)) => Value::Int(Int::untyped(high.value - low.value)),
                    _ => match (apply(self, Operator::Sub, &high, &low), high.unsigned_type()) {
                        (Value::Whole(id, _), typing) => Value::Whole(id, typing),
                        (difference, _) => difference.typed(x.unsigned_type()),
                    },
                }
            }
            ("saturating_sub", [y]) => match (x, y) {
                (Value::Int(x), Value::Int(y)) => {
                    let difference = self.int(x.saturating_sub(*y), span);
                    self.within_type(difference, span)
                }
                (Value::Hidden(hidden), _) if matches!(hidden.sketch, Sketch::Int(Some(ty)) if !ty.is_signed()) =>
                {
                    let difference = apply(self, Operator::Sub, x, y);
                    apply(self, Operator::Max, &difference, &zero)
                }
                _ if (self.is_discrete(x) || self.is_discrete(y))
                    && x.named_type().or(y.named_type()).is_some_and(|ty| !ty.is_signed()) =>
                {
                    let difference = apply(self, Operator::Sub, x, y);
                    apply(self, Operator::Max, &difference, &zero)
                }
                _ => return None,
            },
            // It has a result for a divisor of 0, where the remainder has none.
            ("is_multiple_of", [y])
                if self.is_discrete(y) || (self.is_discrete(x) && !matches!(y, Value::Int(_))) =>
            {
                self.error(
                    span,
                    "with an integer variable, the divisor must be a literal; or write `n % d == 0`",
                )
            }
            ("is_multiple_of", [y]) => {
                let remainder = apply(self, Operator::Rem, x, y);
                self.compare(Comparison::Equal, remainder, zero, span)
            }
            _ if x.is_surely_integer() => return None,
            _ => self.real_method(x, name, arguments, span)?,
        })
    }

    pub(super) fn real_method(
        &mut self,
        x: &Value<'a>,
        name: &str,
        arguments: &[Value<'a>],
        span: Span,
    ) -> Option<Value<'a>> {
        if arguments.len() != real_arity(name)? {
            return Some(self.error(span, "this method takes a different number of arguments"));
        }
        let mut operands = vec![self.real(x, span)];
        for argument in arguments {
            operands.push(if name == "powi" {
                self.whole(argument, span)
            } else {
                self.real(argument, span)
            });
        }
        let Some(ids) = operands.into_iter().collect::<Option<Vec<Id>>>() else { return Some(Value::Poison) };
        let is_test = name.starts_with("is_");
        let rounded = self.graph.rounding(name, &ids);
        if self.is_in_constant
            && (is_test || rounded.is_some() || matches!(name, "asinh" | "acosh" | "atanh"))
        {
            return Some(self.error(span, LEFT_TO_COMPILER));
        } else if is_test {
            // A real number is finite wherever it is defined.
            let how = if name == "is_finite" { Comparison::Less } else { Comparison::Equal };
            return Some(self.compare(
                how,
                Value::Real(ids[0]),
                Value::Infinite { negative: false, span },
                span,
            ));
        } else if let Some(rounded) = rounded {
            return Some(Value::Real(rounded));
        }
        let graph = &mut self.graph;
        Some(Value::Real(match name {
            "sin_cos" => {
                let [sin, cos] = [Unary::Sin, Unary::Cos].map(|op| Value::Real(graph.unary(op, ids[0])));
                return Some(Value::pair(sin, cos));
            }
            "recip" => {
                let one = graph.number(1.0);
                graph.binary(Binary::Div, one, ids[0])
            }
            "log" => {
                let (above, below) = (graph.unary(Unary::Ln, ids[0]), graph.unary(Unary::Ln, ids[1]));
                graph.binary(Binary::Div, above, below)
            }
            "mul_add" => {
                let product = graph.binary(Binary::Mul, ids[0], ids[1]);
                self.spelled(Spelling::Fused, |this| this.graph.binary(Binary::Add, product, ids[2]))
            }
            "powi" => {
                self.spelled(Spelling::WholePower, |this| this.graph.binary(Binary::Pow, ids[0], ids[1]))
            }
            "powf" => graph.binary(Binary::Pow, ids[0], ids[1]),
            "atan2" => graph.binary(Binary::Atan2, ids[0], ids[1]),
            "hypot" => graph.binary(Binary::Hypot, ids[0], ids[1]),
            _ => graph.unary(Unary::of_method(name)?, ids[0]),
        }))
    }

    fn array_method(
        &mut self,
        array: &Value<'a>,
        name: &str,
        arguments: &[Value<'a>],
        want: &Sketch,
        span: Span,
    ) -> Flow<Option<Value<'a>>> {
        Ok(Some(match (name, arguments, array) {
            ("iter" | "into_iter", [], Value::Hidden(hidden)) if name == "iter" || hidden.borrowed => Value::Stream(self.hidden_stream(hidden.iterated(name))),
            ("as_slice" | "as_ref" | "to_vec" | "each_ref", [], Value::Hidden(hidden)) => {
                Value::Hidden(hidden.called(name, want))
            }
            ("iter" | "into_iter", [], _) => Value::Stream(self.stream(array.clone(), span)),
            ("to_vec", [], _) => self.cloned(array.clone(), span),
            ("as_slice" | "as_ref" | "each_ref", [], _) => array.clone(),
            ("windows" | "chunks" | "chunks_exact", [size], _) => {
                Value::Stream(Rc::new(self.windows(array.clone(), name, size, span)))
            }
            ("len", [], Value::Array(items)) => Value::size(items.len()),
            ("len", [], Value::Hidden(hidden)) => self.hidden_len(&hidden.through(Access::Len)),
            ("is_empty", [], Value::Hidden(hidden)) => {
                let length = self.hidden_len(&hidden.through(Access::IsEmpty));
                self.compare(Comparison::Equal, length, Value::size(0), span)
            }
            ("is_empty", [], _) => {
                let length = self.array_method(array, "len", &[], want, span)?.unwrap_or(Value::Poison);
                self.compare(Comparison::Equal, length, Value::size(0), span)
            }
            ("map", [function], Value::Array(items)) => self.map_array(items.iter().cloned(), function, want, span)?,
            ("map", [function], _) => match want {
                Sketch::Array(_, length @ Some(_)) => {
                    let items = self.ascribe(array.clone(), &Sketch::Array(Sketch::Unknown.into(), *length), span)?;
                    return self.array_method(&items, name, std::slice::from_ref(function), want, span);
                }
                _ => self.error(span, "the macro cannot see this array's length; write `.iter().map(..)`, or give the result a type"),
            },
            _ => return Ok(None),
        }))
    }

    fn iterator_method(
        &mut self,
        receiver: &Value<'a>,
        name: &str,
        arguments: &[Value<'a>],
        want: &Sketch,
        span: Span,
    ) -> Flow<Option<Value<'a>>> {
        let stream = self.stream(receiver.clone(), span);
        let adapted = match (name, arguments) {
            ("into_iter", []) => return Ok(Some(Value::Stream(stream))),
            ("copied" | "cloned", []) => Stream::Copied(stream),
            ("map", [function]) => Stream::Map(stream, function.clone()),
            ("filter", [predicate]) => Stream::Filter(stream, predicate.clone()),
            ("flatten", []) => Stream::Flatten(stream),
            ("flat_map", [function]) => Stream::Flatten(Rc::new(Stream::Map(stream, function.clone()))),
            ("chain", [other]) => Stream::Chain(stream, self.stream(other.clone(), span)),
            ("enumerate" | "rev", []) => self.reindex(stream, name, Value::Unit, span)?,
            ("skip" | "take" | "step_by" | "zip", [argument]) => {
                self.reindex(stream, name, argument.clone(), span)?
            }
            _ => return self.consume(&stream, name, arguments, want, span),
        };
        Ok(Some(Value::Stream(Rc::new(adapted))))
    }

    pub(super) fn consume(
        &mut self,
        stream: &Rc<Stream<'a>>,
        name: &str,
        arguments: &[Value<'a>],
        want: &Sketch,
        span: Span,
    ) -> Flow<Option<Value<'a>>> {
        Ok(Some(match (name, arguments) {
            ("sum" | "product", []) => {
                let (op, neutral) = if name == "sum" { (Operator::Add, 0) } else { (Operator::Mul, 1) };
                let result = self.fold(stream, Value::Neutral(neutral), span, |this, total, item| {
                    let item = this.ascribe(item.load(), want, span)?;
                    Ok(if matches!(total, Value::Neutral(n) if n == neutral) {
                        item
                    } else {
                        this.typed_arithmetic(op, total, item, span)
                    })
                })?;
                self.ascribe(result, want, span)?
            }
            ("len", []) => {
                self.frozen(|this| this.consume(stream, "count", &[], want, span))?.unwrap_or(Value::Poison)
            }
            ("count", []) => self.fold(stream, Value::size(0), span, |this, count, _| {
                Ok(this.arithmetic(Operator::Add, count, Value::size(1), span))
            })?,
            ("fold", [start, function]) => self.fold(stream, start.clone(), span, |this, total, item| {
                this.call(function, vec![total, item], &Sketch::of(start), span)
            })?,
            ("for_each", [function]) => self.fold(stream, Value::Unit, span, |this, _, item| {
                this.call(function, vec![item], &Sketch::Unknown, span).map(|_| Value::Unit)
            })?,
            ("collect", []) if matches!((want, want.part(0)), (Sketch::Array(..), Sketch::Bool)) => {
                self.collect_constraints(stream, span)?
            }
            ("collect", []) if matches!(want, Sketch::Array(..)) => {
                self.collect_lazily(stream, None, span)?
            }
            _ => return Ok(None),
        }))
    }

    /// The running value lives in a variable, so that filters and run-time data treat it as they do `+=`.
    fn fold(
        &mut self,
        stream: &Stream<'a>,
        start: Value<'a>,
        span: Span,
        mut step: impl FnMut(&mut Self, Value<'a>, Value<'a>) -> Flow<Value<'a>>,
    ) -> Flow<Value<'a>> {
        let total = self.scope.slot(start);
        self.drive(stream, span, &mut |this, item| {
            let so_far = total.value.borrow().clone();
            let next = step(this, so_far, item)?;
            this.store(&total, next);
            Ok(())
        })?;
        Ok(total.value.replace(Value::Unset))
    }
}
