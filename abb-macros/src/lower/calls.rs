//! Closures and helper functions, which are inlined at each call.

use super::access::Conversion;
use super::items::{Items, LEFT_TO_COMPILER};
use super::regions::Kind;
use super::report::{last_name, site};
use super::scope::Binding;
use super::sketch::{Sketch, bare, generic_arguments};
use super::value::{Value, unseen};
use super::{Flow, Lowerer, Stop};
use crate::sight::is_receiver;
use proc_macro2::Span;
use std::rc::Rc;
use syn::visit::Visit;
use syn::{
    Expr, ExprCall, ExprClosure, FnArg, GenericArgument, GenericParam, Ident, ItemFn, Pat, PatType, Path,
    ReturnType, Type,
};

/// How often a function may be inside itself.
const MOST_RECURSION: usize = 32;

pub type Native<'a> = dyn Fn(&mut Lowerer<'a>, Value<'a>) -> Flow<Value<'a>> + 'a;

/// Something that can be called.
pub enum Callable<'a> {
    Closure {
        syntax: &'a ExprClosure,
        items: Rc<Items<'a>>,
        captures: Vec<Binding<'a>>,
        /// The generic helper that it is written in.
        home: Option<usize>,
    },
    Function {
        item: &'a ItemFn,
        items: Rc<Items<'a>>,
        path: &'a Path,
    },
    /// A function of a number type, such as `f64::sin`.
    Method(Sketch, &'a Ident),
    /// A function of a type parameter that stands for `f64`, such as `T::zero`.
    OfParameter(super::generics::ParameterId, &'a Ident),
    /// What an operator does to each element of a vector.
    Native(Box<Native<'a>>),
    /// `std::array::from_fn`.
    FromFn(&'a Path),
    /// `Vec::new` or `Vec::with_capacity`.
    EmptyVec,
    /// What the two forms of `vec!` have been written as.
    VecOf,
    VecRepeat,
    /// `Some` or `Ok`, and `Err`.
    Present,
    Absent,
    /// `std::iter::zip`.
    Zip(&'a Ident),
}

/// Finds the names that an expression mentions, without recursing on expressions.
#[derive(Default)]
pub struct Mentions<'a> {
    pub names: Vec<&'a Ident>,
    pending: Vec<&'a Expr>,
}

impl<'a> Visit<'a> for Mentions<'a> {
    fn visit_expr(&mut self, expr: &'a Expr) {
        self.pending.push(expr);
    }

    fn visit_path(&mut self, path: &'a Path) {
        self.names
            .extend(path.segments.first().map(|first| &first.ident).filter(|_| path.segments.len() <= 2));
        syn::visit::visit_path(self, path);
    }
}

impl<'a> Mentions<'a> {
    /// Those in what `start` visits. `each` sees each expression on the way.
    pub fn find(start: impl FnOnce(&mut Self), mut each: impl FnMut(&'a Expr)) -> Self {
        let mut found = Self::default();
        start(&mut found);
        while let Some(expr) = found.pending.pop() {
            each(expr);
            syn::visit::visit_expr(&mut found, expr);
        }
        found
    }
}

fn mentions(closure: &ExprClosure) -> Rc<[&Ident]> {
    Mentions::find(|found| found.visit_expr_closure(closure), |_| ()).names.into()
}

pub fn inputs(function: &ItemFn) -> impl Iterator<Item = &PatType> {
    function.sig.inputs.iter().filter_map(|input| match input {
        FnArg::Typed(typed) => Some(typed),
        FnArg::Receiver(_) => None,
    })
}

/// The length that `sketch` has where `ty` has the const parameter `name`.
fn length_of(name: &Ident, ty: &Type, sketch: &Sketch) -> Option<usize> {
    match (bare(ty), sketch) {
        (Type::Reference(reference), _) => length_of(name, &reference.elem, sketch),
        (Type::Slice(slice), _) => length_of(name, &slice.elem, sketch.part(0)),
        (Type::Array(array), Sketch::Array(element, length)) => match &array.len {
            Expr::Path(path) if path.path.is_ident(name) => *length,
            _ => length_of(name, &array.elem, element),
        },
        _ => None,
    }
}

/// Whether `ty` is an array of the length `name`, or a reference to one.
fn has_length(name: &Ident, ty: &Type) -> bool {
    match bare(ty) {
        Type::Reference(reference) => has_length(name, &reference.elem),
        Type::Array(array) => matches!(&array.len, Expr::Path(path) if path.path.is_ident(name)),
        _ => false,
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn closure(&mut self, syntax: &'a ExprClosure) -> Flow<Value<'a>> {
        self.assumed.is_tangled = true;
        let names = self.memo.mentions.entry(syntax).or_insert_with(|| mentions(syntax)).clone();
        self.work(names.len(), || syntax.or1_token.span)?;
        let mut captures: Vec<_> = names.iter().filter_map(|name| self.local(name)).collect();
        if syntax.capture.is_some() {
            let mut copies = std::collections::HashMap::new();
            for Binding { slot, .. } in &mut captures {
                let copy =
                    copies.entry(slot.serial).or_insert_with(|| self.scope.slot(slot.value.borrow().clone()));
                *slot = copy.clone();
            }
            // Copying the closure would copy its variables too, which sharing the slots does not imitate.
            self.scope.moved.extend(copies.values().map(|slot| slot.serial));
        }
        Ok(Value::Callable(Rc::new(Callable::Closure {
            syntax,
            items: self.items.clone(),
            captures,
            home: self.helpers.current,
        })))
    }

    pub(super) fn call_expr(&mut self, expr: &Expr, call: &'a ExprCall, want: &Sketch) -> Flow<Value<'a>> {
        let callee = match self.expr(&call.func, &Sketch::Unknown)? {
            unseen @ Value::Hidden(_) => self.called_variant(&call.func).unwrap_or(unseen),
            callee => callee,
        };
        if let Value::Hidden(function) = &callee {
            if let Some(built) = self.tuple_struct(expr, call)? {
                return Ok(built);
            } else if let Some(built) = self.new_matrix(expr, call)? {
                return Ok(built);
            }
            let arguments = self.arguments(&call.args, &Sketch::Unknown)?;
            return Ok(self.call_unseen(function, &arguments, &Vec::from_iter(&call.args)));
        }
        match if let Value::Callable(callable) = &callee { Some(&**callable) } else { None } {
            Some(Callable::Absent) => {
                return self.pass_by(&call.args).map(|()| Value::none());
            }
            Some(Callable::Present) if self.is_result(expr) => {
                call.args.iter().for_each(|inner| self.failures.add_result(inner));
                let inner = self.each(&call.args, &Sketch::Array(Rc::new(Sketch::Real), None))?;
                call.args.iter().zip(&inner).for_each(|(expr, value)| self.claim_double(expr, value));
                return self.call(&callee, inner, want, site(&call.func));
            }
            _ => {}
        }
        let mut wanted = Sketch::Unknown;
        if let Value::Callable(callable) = &callee
            && let Callable::Function { item, items, .. } = &**callable
            && item.sig.generics.const_params().next().is_none()
        {
            let sketchs =
                |this: &mut Self| inputs(item).map(|input| this.sketch(&input.ty)).collect::<Flow<_>>();
            wanted = Sketch::Tuple(self.in_frame(items.clone(), sketchs)?);
        }
        if let Value::Callable(callable) = &callee
            && let Callable::Closure { syntax, .. } = &**callable
        {
            let sketch = |input: &Pat| match input {
                // `as_ref` needs to know that a slice is wanted.
                Pat::Type(typed) if matches!(bare(&typed.ty), Type::Reference(to) if matches!(bare(&to.elem), Type::Slice(_))) => {
                    Sketch::Array(Sketch::Unknown.into(), None)
                }
                _ => Sketch::Unknown,
            };
            wanted = Sketch::Tuple(syntax.inputs.iter().map(sketch).collect());
        }
        let arguments = self.each(&call.args, &wanted)?;
        if matches!(&callee, Value::Callable(callable) if matches!(**callable, Callable::OfParameter(..))) {
            call.args.iter().zip(&arguments).for_each(|(expr, value)| self.claim_double(expr, value));
        }
        self.call(&callee, arguments, want, site(&call.func))
    }

    pub(super) fn call(
        &mut self,
        callee: &Value<'a>,
        arguments: Vec<Value<'a>>,
        want: &Sketch,
        span: Span,
    ) -> Flow<Value<'a>> {
        let callable = match callee.clone().load() {
            Value::Callable(callable) => callable,
            Value::Hidden(function) => return Ok(self.call_unseen(&function, &arguments, &[])),
            other => return Ok(self.expected(span, "a function", &other)),
        };
        self.nested(
            || span,
            |this| match &*callable {
                Callable::Closure { syntax, items, captures, home } => this.in_call(None, items, |this| {
                    this.helpers.current = *home;
                    this.call_closure(syntax, captures, arguments, want, span)
                }),
                Callable::Function { item, items, path } => {
                    let since_closure = this.calls.iter().rev().map_while(|call| *call);
                    match since_closure.filter(|&active| std::ptr::eq(active, *item)).count() {
                        _ if this.is_in_constant && items.depth == 0 && items.owner.is_some() => return Ok(this.error(span, LEFT_TO_COMPILER)),
                        1.. if this.is_in_constant => return Ok(this.error(span, LEFT_TO_COMPILER)),
                        MOST_RECURSION => {
                            this.error(span, format!("the macro cannot see this recursion end within {MOST_RECURSION} calls; write a `for` loop"));
                            return Err(Stop::Limit);
                        }
                        _ => {}
                    }
                    this.in_call(Some(item), items, |this| {
                        this.helpers.current = this.note_call(item, Some(path), &arguments);
                        this.call_function(item, path, arguments, want, span)
                            .inspect(|result| this.note_result(result))
                    })
                }
                Callable::Method(owner, name) => this.call_as_method(owner, name, arguments),
                Callable::OfParameter(parameter, name) => this.call_of_parameter(*parameter, name, arguments),
                Callable::Native(function) => function(this, arguments.into_iter().next().unwrap_or(Value::Poison)),
                Callable::Zip(name) => {
                    let mut arguments = arguments.into_iter();
                    let first = this.stream(arguments.next().unwrap_or(Value::Unit), span);
                    this.method(Value::Stream(first), name, arguments.collect(), want)
                }
                Callable::EmptyVec => Ok(Value::array(vec![])),
                Callable::VecOf => Ok(arguments.into_iter().next().unwrap_or(Value::Poison)),
                Callable::VecRepeat => {
                    let [item, length] = &arguments[..] else { return Ok(Value::Poison) };
                    let Some(length) = this.visible(length, "this length", span) else { return Ok(Value::Poison) };
                    let item = this.cloned(item.clone(), span);
                    this.allocate(length, span).map(|()| Value::array(vec![item; length]))
                }
                Callable::Present => Ok(arguments.into_iter().next().map_or(Value::Poison, Value::some)),
                Callable::Absent => Ok(Value::none()),
                Callable::FromFn(path) => this.array_from_fn(path, &arguments, want, span),
            },
        )
    }

    pub(super) fn unknown_function(&mut self, name: &str, span: Span) -> Value<'a> {
        if self.calls.first().copied().flatten().is_some_and(|function| function.sig.ident == name) {
            return self.error(span, "a model can call itself only inside an `#[abb::module]`; write a nested `fn`, or a `for` loop");
        }
        let advice = match name {
            _ if ["Isometry", "Rotation", "Unit", "Point"].iter().any(|ty| name.starts_with(ty)) => {
                "write it with vectors and matrices, such as `Vector2::new` and `Matrix2::new`"
            }
            _ if name.starts_with("Vec::") => "write `Vec::new()` and `push`, or an array such as `[0.0; 3]`",
            _ => "define it inside this function, put both in an `#[abb::module]`, or call it on plain data",
        };
        self.error(span, format!("the macro cannot see the body of `{name}`; {advice}"))
    }

    pub(super) fn in_call<T>(
        &mut self,
        function: Option<&'a ItemFn>,
        items: &Rc<Items<'a>>,
        inner: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.calls.push(function);
        let caller = self.helpers.current;
        // The user's own code is spelled as written, whoever calls it.
        let spelling = std::mem::take(&mut self.graph.spelling);
        let result = self.in_frame(items.clone(), inner);
        self.graph.spelling = spelling;
        self.helpers.current = caller;
        self.calls.pop();
        result
    }

    /// Runs `inner` as the body of something that returns a `sketch`.
    pub(super) fn function_body(
        &mut self,
        sketch: &Sketch,
        span: Span,
        inner: impl FnOnce(&mut Self) -> Flow<Value<'a>>,
    ) -> Flow<Value<'a>> {
        self.target(Kind::Body(sketch.clone()), span, |this| {
            let value = inner(this)?;
            this.ascribe(value, sketch, span)
        })
    }

    fn call_closure(
        &mut self,
        syntax: &'a ExprClosure,
        captures: &[Binding<'a>],
        arguments: Vec<Value<'a>>,
        want: &Sketch,
        span: Span,
    ) -> Flow<Value<'a>> {
        if arguments.len() != syntax.inputs.len() {
            return Ok(self.error(span, "the closure takes a different number of arguments"));
        }
        self.work(captures.len(), || span)?;
        captures.iter().for_each(|binding| self.scope.push(binding.clone()));
        for (pattern, argument) in syntax.inputs.iter().zip(arguments) {
            self.bind(pattern, argument, span)?;
        }
        let sketch = self.result_sketch(&syntax.output)?;
        let want = if let Sketch::Unknown = sketch { want } else { &sketch };
        let result = self.function_body(&sketch, span, |this| this.expr(&syntax.body, want))?;
        self.returned(result, &syntax.output, span)
    }

    fn returned(&mut self, result: Value<'a>, output: &'a ReturnType, span: Span) -> Flow<Value<'a>> {
        match output {
            ReturnType::Type(_, ty) => self.coerced(result, ty, span),
            ReturnType::Default => Ok(result),
        }
    }

    fn call_function(
        &mut self,
        function: &'a ItemFn,
        path: &'a Path,
        arguments: Vec<Value<'a>>,
        want: &Sketch,
        span: Span,
    ) -> Flow<Value<'a>> {
        if arguments.len() != function.sig.inputs.len() {
            return Ok(self.error(span, "the function takes a different number of arguments"));
        }
        if !self.check_attributes(function) {
            return Ok(Value::Poison);
        }
        let written = generic_arguments(&path.segments[path.segments.len() - 1]);
        let written: Vec<_> =
            written.into_iter().filter(|a| !matches!(a, GenericArgument::Lifetime(_))).collect();
        let generics =
            function.sig.generics.params.iter().filter(|p| !matches!(p, GenericParam::Lifetime(_)));
        for (i, generic) in generics.enumerate() {
            match generic {
                GenericParam::Const(constant) => {
                    let name = &constant.ident;
                    let mut given = inputs(function).zip(&arguments);
                    let length =
                        given.find_map(|(input, value)| length_of(name, &input.ty, &Sketch::of(value)));
                    let length = length.or_else(|| match &function.sig.output {
                        ReturnType::Type(_, ty) => length_of(name, ty, want),
                        ReturnType::Default => None,
                    });
                    let unseen = inputs(function).zip(&arguments).find_map(|(input, value)| match value {
                        Value::Hidden(array) if has_length(name, &input.ty) && !array.is_opaque() => {
                            Some(array)
                        }
                        _ => None,
                    });
                    let value = match (length, written.get(i)) {
                        (Some(length), _) => Value::size(length),
                        _ if unseen.is_some() => unseen.map_or(Value::Poison, |array| self.hidden_len(array)),
                        (_, Some(GenericArgument::Const(Expr::Lit(literal)))) => self.literal(&literal.lit),
                        _ => self.error(
                            span,
                            format!("the macro cannot infer `{name}`; give it as a literal, as in `::<3>`"),
                        ),
                    };
                    let sketch = self.sketch(&constant.ty)?;
                    let value = self.ascribe(value, &sketch, span)?;
                    self.declare(name, value);
                }
                GenericParam::Type(ty) => self.declare(&ty.ident, Value::Unset),
                GenericParam::Lifetime(_) => {}
            }
        }
        for (input, argument) in inputs(function).zip(arguments) {
            let sketch = self.sketch(&input.ty)?;
            // The compiler has confirmed the type of a method's receiver.
            let is_confirmed =
                is_receiver(input) && self.items.owner.is_some_and(|own| std::ptr::eq(&own.ty, path));
            let argument = if is_confirmed { argument } else { self.coerced(argument, &input.ty, span)? };
            let argument = self.ascribe(argument, &sketch, span)?;
            self.bind(&input.pat, argument, span)?;
        }
        let sketch = self.result_sketch(&function.sig.output)?;
        let result = self.function_body(&sketch, span, |this| this.block(&function.block, &sketch))?;
        self.returned(result, &function.sig.output, span)
    }

    /// `f64::sin(x)`, `f64::from(n)` and the like.
    fn call_as_method(
        &mut self,
        owner: &Sketch,
        name: &'a Ident,
        mut arguments: Vec<Value<'a>>,
    ) -> Flow<Value<'a>> {
        if arguments.is_empty() {
            return Ok(
                self.error(name.span(), format!("`{name}` is not supported; write the number as a literal"))
            );
        }
        let first = arguments.remove(0);
        if name == "from" {
            self.claim_converts_double(name, &first);
            return Ok(self.convert(first, owner, Conversion::From, name.span()));
        }
        let first = self.ascribe(first.load(), owner, name.span())?;
        self.method(first, name, arguments, &Sketch::Unknown)
    }

    fn array_from_fn(
        &mut self,
        path: &'a Path,
        arguments: &[Value<'a>],
        want: &Sketch,
        span: Span,
    ) -> Flow<Value<'a>> {
        let length = match (generic_arguments(&path.segments[path.segments.len() - 1]).get(1), want) {
            (_, Sketch::Array(_, Some(length))) => Value::size(*length),
            (Some(GenericArgument::Const(length)), _) => self.expr(length, &Sketch::Unknown)?,
            (Some(GenericArgument::Type(Type::Path(length))), _) => self.constant_named(&length.path)?,
            (_, Sketch::Array(_, None)) => self.error(span, unseen("an array's length")),
            _ => self.error(
                last_name(path).span(),
                "the macro cannot infer this array's length; bind it with a type, as in `let a: [f64; 3] = ..`",
            ),
        };
        let (Some(length), [element]) = (self.visible(&length, "an array's length", span), arguments) else {
            return Ok(Value::Poison);
        };
        self.allocate(length, span)?;
        self.map_array((0..length).map(Value::size), element, want, span)
    }

    /// The array of `function` applied to each item.
    pub(super) fn map_array(
        &mut self,
        items: impl Iterator<Item = Value<'a>>,
        function: &Value<'a>,
        want: &Sketch,
        span: Span,
    ) -> Flow<Value<'a>> {
        let (mut results, raised) = (Vec::new(), self.report.raised);
        for item in items {
            self.step(span)?;
            results.push(self.call(function, vec![item], want.part(0), span)?);
            if self.report.raised != raised {
                return Ok(Value::Poison);
            }
        }
        Ok(Value::array(results))
    }
}
