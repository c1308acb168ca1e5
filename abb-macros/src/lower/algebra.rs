//! The operators and methods of vectors and matrices. One of fixed size is its elements, and one of run-time size is
//! [collected](super::collected).

use super::calls::{Callable, Native};
use super::collected::Collected;
use super::hidden::Hidden;
use super::linear::Linear;
use super::list::List;
use super::operators::{Comparison, Operator};
use super::sketch::Sketch;
use super::spelling::Spelling;
use super::stream::{Source, Stream};
use super::structs::Shape;
use super::value::Value;
use super::{Flow, Lowerer};
use proc_macro2::Span;
use quote::quote;
use std::rc::Rc;
use syn::{Expr, ExprMethodCall};

const MISMATCH: &str = "an operation on vectors of different lengths";

fn matrix<'a>(size: [usize; 2], elements: impl Iterator<Item = Value<'a>>) -> Value<'a> {
    Value::Struct(Shape::matrix(size), Vec::from_iter(elements).into())
}

/// The vector of `function` of each of `items`, which are as many as those of `like`.
fn mapped<'a>(items: Rc<Stream<'a>>, function: Box<Native<'a>>, like: &Collected<'a>) -> Value<'a> {
    let items = Rc::new(Stream::Map(items, Value::Callable(Rc::new(Callable::Native(function)))));
    Value::Collected(Rc::new(Collected {
        items,
        length: like.length.clone(),
        ty: like.ty.map(Linear::owned_vector),
    }))
}

impl<'a> Lowerer<'a> {
    /// A slice of data or of variables, as a vector of this type.
    pub(super) fn vector_of(&mut self, slice: Value<'a>, ty: Linear) -> Value<'a> {
        let Value::Hidden(slice) = slice else { return Value::Poison };
        let Value::Hidden(length) = self.hidden_len(&slice) else { return Value::Poison };
        Value::Collected(Rc::new(Collected { items: self.hidden_stream(slice), length, ty: Some(ty) }))
    }

    /// The value as a vector or as a matrix of fixed size. Data is taken to have its written type, or else `guess`.
    fn as_linear(&mut self, value: Value<'a>, guess: Linear, span: Span) -> Value<'a> {
        let (ty, Value::Hidden(data)) = (value.linear_type().unwrap_or(guess), &value) else { return value };
        if let Linear::Fixed(size) = ty {
            return Value::Struct(Shape::matrix(size), self.matrix_of_data(data, size, span));
        } else if !ty.can_vary() {
            return self
                .error(span, "a matrix of run-time size can only multiply a vector; loop over its elements");
        }
        let code = quote!(__abb::calls::listed(__abb_x.len(), |__abb_i| __abb_x[__abb_i]));
        let slice =
            self.read_linear(data, ty, "__abb_0".into(), code, Sketch::Array(Sketch::Real.into(), None));
        self.vector_of(slice, ty)
    }

    /// The value as a real.
    pub(super) fn as_element(&mut self, value: &Value<'a>, span: Span) -> Value<'a> {
        self.real(value, span).map_or(Value::Poison, Value::Real)
    }

    /// The place among the elements of a matrix that `index` means; `None` after an error.
    pub(super) fn matrix_position(&mut self, shape: &Shape, index: &Value<'a>, span: Span) -> Option<usize> {
        let [rows, columns] = shape.size?;
        match index {
            Value::Tuple(pair) if pair.len() == 2 => {
                Some(self.position(&pair[0], rows, span)? + rows * self.position(&pair[1], columns, span)?)
            }
            _ => self.position(index, rows * columns, span),
        }
    }

    pub(super) fn linear_arithmetic(
        &mut self,
        op: Operator,
        left: Value<'a>,
        right: Value<'a>,
        span: Span,
    ) -> Value<'a> {
        let Some(ty) = left.linear_type().or(right.linear_type()) else { return Value::Poison };
        let is_additive = matches!(op, Operator::Add | Operator::Sub);
        if !is_additive && !matches!(op, Operator::Mul | Operator::Div) {
            return self.error(
                span,
                format!("`{}` is not supported on vectors; compute with the elements", op.symbol()),
            );
        }
        // Data of unknown type is a number, unless only a vector fits, or it is borrowed and has a run-time size.
        let is_number = |value: &Value| match value {
            _ if value.linear_type().is_some() => false,
            Value::Hidden(data) if ty.size().is_none() && data.borrowed && data.is_opaque() => false,
            Value::Hidden(_) => ty.is_of_ndarray() || !is_additive,
            _ => true,
        };
        let is_first = is_number(&left);
        if is_first || is_number(&right) {
            let (number, all) = if is_first { (left, right) } else { (right, left) };
            let number = self.as_element(&number, span);
            let all = self.as_linear(all, ty, span);
            return self.each_element(&all, span, move |this, element| {
                let (a, b) = if is_first { (number.clone(), element) } else { (element, number.clone()) };
                this.arithmetic(op, a, b, span)
            });
        }
        if let (Operator::Mul, Value::Hidden(table), Linear::DVector | Linear::DMatrix) = (op, &left, ty) {
            let vector = self.as_linear(right, Linear::DVector, span);
            return self.table_times(table, Linear::DMatrix, &vector, span);
        }
        match [left, right].map(|side| self.as_linear(side, ty.partner(), span)) {
            [a, b] if is_additive || ty.is_of_ndarray() => self.each_pair(op, &a, &b, span),
            [Value::Struct(left, a), Value::Struct(right, b)] if op == Operator::Mul => {
                match (left.size, right.size) {
                    (Some([rows, inner]), Some([same, columns])) if inner == same => {
                        let element = |at: usize| {
                            let pairs =
                                (0..inner).map(|k| (&a[at % rows + k * rows], &b[k + at / rows * inner]));
                            self.sum_of_products(pairs, span)
                        };
                        matrix([rows, columns], (0..rows * columns).map(element))
                    }
                    _ => self.error(span, "these sizes do not fit"),
                }
            }
            [Value::Poison, _] | [_, Value::Poison] => Value::Poison,
            _ => self.error(span, "this is not supported on these vectors; compute with their elements"),
        }
    }

    fn sum_of_products<'v>(
        &mut self,
        pairs: impl Iterator<Item = (&'v Value<'a>, &'v Value<'a>)>,
        span: Span,
    ) -> Value<'a>
    where
        'a: 'v,
    {
        let products =
            Vec::from_iter(pairs.map(|(a, b)| self.arithmetic(Operator::Mul, a.clone(), b.clone(), span)));
        products
            .into_iter()
            .reduce(|sum, product| {
                self.spelled(Spelling::Lost, |this| this.arithmetic(Operator::Add, sum, product, span))
            })
            .unwrap_or(Value::Poison)
    }

    fn each_element(
        &mut self,
        all: &Value<'a>,
        span: Span,
        function: impl Fn(&mut Self, Value<'a>) -> Value<'a> + 'a,
    ) -> Value<'a> {
        match all {
            Value::Struct(shape, elements) if shape.size.is_some() => Value::Struct(
                shape.clone(),
                Vec::from_iter(elements.iter().map(|own| function(self, own.clone()))).into(),
            ),
            Value::Collected(all) => {
                mapped(all.items.clone(), Box::new(move |this, own| Ok(function(this, own))), all)
            }
            other => self.expected(span, "a vector or a matrix", other),
        }
    }

    /// `op` of the elements at each place. ndarray would stretch a vector of length 1, which is an error here.
    fn each_pair(&mut self, op: Operator, left: &Value<'a>, right: &Value<'a>, span: Span) -> Value<'a> {
        match (left, right) {
            (Value::Struct(shape, a), Value::Struct(other, b))
                if shape.size.is_some() && shape.size == other.size =>
            {
                let results =
                    a.iter().zip(b.iter()).map(|(a, b)| self.arithmetic(op, a.clone(), b.clone(), span));
                Value::Struct(shape.clone(), Vec::from_iter(results).into())
            }
            (Value::Collected(a), Value::Collected(b)) => {
                self.require(Comparison::Equal, &a.len(), &b.len(), MISMATCH, span);
                let pairs = Stream::Indexed(Source::Zip(a.items.clone(), b.items.clone()), Some(a.len()));
                let function = move |this: &mut Self, pair| {
                    let Value::Tuple(pair) = pair else { return Ok(Value::Poison) };
                    Ok(this.arithmetic(op, pair[0].clone(), pair[1].clone(), span))
                };
                mapped(Rc::new(pairs), Box::new(function), a)
            }
            (Value::Poison, _) | (_, Value::Poison) => Value::Poison,
            _ => self.error(span, "these are not vectors of one kind and size; compute with their elements"),
        }
    }

    /// The product of data that is taken for a matrix of the type `ty`, and a vector.
    fn table_times(&mut self, table: &Rc<Hidden>, ty: Linear, vector: &Value<'a>, span: Span) -> Value<'a> {
        let Value::Collected(all) = vector else {
            return self.expected(span, "a vector of run-time size", vector);
        };
        let row =
            quote!(|__abb_i| __abb::calls::listed(__abb_x.ncols(), |__abb_j| __abb_x[(__abb_i, __abb_j)]));
        let sketch = Sketch::Array(Sketch::Array(Sketch::Real.into(), None).into(), None);
        let rows = self.read_linear(
            table,
            ty,
            "__abb_0".into(),
            quote!(__abb::calls::listed(__abb_x.nrows(), #row)),
            sketch,
        );
        let columns =
            self.read_linear(table, ty, "__abb_0.ncols()".into(), quote!(__abb_x.ncols()), Sketch::Int(None));
        self.require(Comparison::Equal, &columns, &all.len(), MISMATCH, span);
        let (ty, vector) = (ty.owned_vector(), vector.clone());
        let Value::Collected(rows) = self.vector_of(rows, ty) else { return Value::Poison };
        let function = move |this: &mut Self, row| {
            let row = this.vector_of(row, ty);
            let products = this.each_pair(Operator::Mul, &row, &vector, span);
            this.sum_of_elements(&products, span)
        };
        mapped(rows.items.clone(), Box::new(function), &rows)
    }

    fn elements(&mut self, all: &Value<'a>, span: Span) -> Rc<Stream<'a>> {
        let all =
            if let Value::Struct(_, elements) = all { Value::Array(elements.clone()) } else { all.clone() };
        self.stream(all, span)
    }

    fn sum_of_elements(&mut self, all: &Value<'a>, span: Span) -> Flow<Value<'a>> {
        let elements = self.elements(all, span);
        // A library adds in an order of its own.
        let sum =
            self.spelled(Spelling::Lost, |this| this.consume(&elements, "sum", &[], &Sketch::Real, span));
        Ok(sum?.unwrap_or(Value::Poison))
    }

    fn norm(&mut self, all: &Value<'a>, is_squared: bool, span: Span) -> Flow<Value<'a>> {
        let squares = self
            .each_element(all, span, move |this, own| this.arithmetic(Operator::Mul, own.clone(), own, span));
        let sum = self.sum_of_elements(&squares, span)?;
        Ok(if is_squared { sum } else { self.real_method(&sum, "sqrt", &[], span).unwrap_or(Value::Poison) })
    }

    fn cross(&mut self, a: &List<'a>, b: &List<'a>, span: Span) -> Value<'a> {
        let element = |i: usize| {
            let [forward, backward] = [(1, 2), (2, 1)].map(|(j, k)| {
                self.arithmetic(Operator::Mul, a[(i + j) % 3].clone(), b[(i + k) % 3].clone(), span)
            });
            self.arithmetic(Operator::Sub, forward, backward, span)
        };
        matrix([3, 1], (0..3).map(element))
    }

    /// A method of a vector or a matrix, or of data that its argument shows to be one.
    pub(super) fn linear_method(
        &mut self,
        (expr, call): (&Expr, &'a ExprMethodCall),
        receiver: Value<'a>,
        arguments: &[Value<'a>],
    ) -> Flow<Value<'a>> {
        let (name, span) = (call.method.to_string(), call.method.span());
        let argument = arguments.first().map(|argument| argument.clone().load());
        let Some(ty) =
            receiver.linear_type().or(argument.as_ref().and_then(Value::linear_type).map(Linear::partner))
        else {
            return Ok(Value::Poison);
        };
        let other = argument.clone().filter(|_| super::linear::is_method(&call.method));
        let other = other.map(|other| self.as_linear(other, ty.partner(), span));
        self.claim_linear_method(call, ty);
        if let (Value::Hidden(table), "dot", Some(vector), Linear::Array2 | Linear::ArrayView2) =
            (&receiver, &*name, &other, ty)
        {
            return Ok(self.table_times(table, ty, vector, span));
        }
        let (all, is_of_ndarray) = (self.as_linear(receiver, ty, span), ty.is_of_ndarray());
        Ok(match (&*name, &all, other.or(argument)) {
            (_, Value::Poison, _) | (_, _, Some(Value::Poison)) => Value::Poison,
            ("iter", _, None) => Value::Stream(self.elements(&all, span)),
            ("sum", _, None) => self.sum_of_elements(&all, span)?,
            ("dot", _, Some(other)) => {
                let products = self.each_pair(Operator::Mul, &all, &other, span);
                self.sum_of_elements(&products, span)?
            }
            ("map" | "mapv", Value::Collected(all), Some(function)) if name == "map" || is_of_ndarray => {
                let results = Stream::Map(all.stream(), function);
                let real = move |this: &mut Self, own| Ok(this.as_element(&own, span));
                let results = Stream::Map(Rc::new(results), Value::Callable(Rc::new(Callable::Native(Box::new(real)))));
                self.claim_linear_result(expr, ty.owned_vector(), span);
                self.collect_lazily(&Rc::new(results), Some(ty.owned_vector()), span)?
            }
            ("len", Value::Collected(all), None) => self.collected_method(all, &name, span)?.unwrap_or(Value::Poison),
            ("to_vec" | "as_slice", Value::Collected(all), None) if name == "as_slice" || is_of_ndarray => {
                let slice = Value::Collected(Rc::new(Collected { ty: None, ..Collected::clone(all) }));
                // ndarray gives `None` for scattered elements, but a point is a list of numbers.
                if is_of_ndarray && name == "as_slice" { Value::some(slice) } else { slice }
            }
            _ if is_of_ndarray => self.error(span, format!("`{name}` is not supported here; write it with `iter`, `mapv`, `dot` or `sum`")),
            ("norm" | "magnitude", _, None) => self.norm(&all, false, span)?,
            ("norm_squared" | "magnitude_squared", _, None) => self.norm(&all, true, span)?,
            ("normalize", _, None) => {
                let norm = self.norm(&all, false, span)?;
                self.linear_arithmetic(Operator::Div, all, norm, span)
            }
            ("component_mul", _, Some(other)) => self.each_pair(Operator::Mul, &all, &other, span),
            ("cross", Value::Struct(_, a), Some(Value::Struct(_, b))) if ty == Linear::Fixed([3, 1]) && b.len() == 3 => self.cross(a, &b, span),
            ("len", Value::Struct(_, elements), None) => Value::size(elements.len()),
            ("as_slice", Value::Struct(_, elements), None) => Value::Array(elements.clone()),
            ("map", Value::Struct(shape, elements), Some(function)) => {
                match self.map_array(elements.iter().cloned(), &function, &Sketch::Unknown, span)? {
                    Value::Array(results) => {
                        self.claim_linear_result(expr, ty, span);
                        Value::Struct(shape.clone(), Vec::from_iter(results.iter().map(|own| self.as_element(own, span))).into())
                    }
                    other => other,
                }
            }
            ("transpose", Value::Struct(shape, elements), None) => {
                let [rows, columns] = shape.size.unwrap_or_default();
                matrix([columns, rows], (0..rows * columns).map(|at| elements[at / columns + at % columns * rows].clone()))
            }
            _ => self.error(span, format!("`{name}` is not supported here; write it with `dot`, `norm`, the operators or the elements")),
        })
    }
}
