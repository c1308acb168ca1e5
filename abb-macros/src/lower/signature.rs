//! The annotated function itself: its arguments become variables and parameters, and its result the rows.

use super::calls::inputs;
use super::hidden::{Hidden, Typing};
use super::linear::Linear;
use super::place::Place;
use super::report::{last_name, site};
use super::sketch::{Sketch, bare, generic_arguments};
use super::structs::Shape;
use super::value::{Test, Value, unseen};
use super::{Flow, Lowerer, Role, Stop};
use crate::graph::{Binary, Node, Occasion, Row, Sense};
use crate::sight::{is_receiver, takes};
use proc_macro2::Span;
use quote::{ToTokens, format_ident, quote};
use std::rc::Rc;
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::visit::Visit;
use syn::{Attribute, Expr, GenericArgument, GenericParam, Ident, ItemFn, Pat, PatType, ReturnType, Type};

pub fn is_param(attribute: &Attribute) -> bool {
    attribute.path().is_ident("param")
}

/// The name that the argument at `position` has in `model(..)`.
pub fn param_name(input: &PatType, position: usize) -> Ident {
    match &*input.pat {
        Pat::Ident(name) => name.ident.clone(),
        _ => format_ident!("__abb_param_{position}"),
    }
}

/// The name that an argument has in results and errors.
fn argument_name(input: &PatType, position: usize) -> String {
    if let Pat::Ident(name) = &*input.pat { name.ident.unraw().to_string() } else { format!("arg{position}") }
}

/// The `T` of a function that returns an `Option<T>` or a `Result<T, _>`. Its variants are confirmed where they are made.
fn wrapped_result(function: &ItemFn) -> Option<&Type> {
    let ReturnType::Type(_, ty) = &function.sig.output else { return None };
    let Type::Path(ty) = bare(ty) else { return None };
    let last = ty.path.segments.last().filter(|last| last.ident == "Option" || last.ident == "Result")?;
    if let GenericArgument::Type(inner) = generic_arguments(last).first()? { Some(inner) } else { None }
}

fn referent(ty: &Type) -> &Type {
    if let Type::Reference(reference) = bare(ty) { referent(&reference.elem) } else { bare(ty) }
}

/// Whether an argument is a slice or a `Vec` of variables, for which `model(..)` takes the length.
pub fn is_sized_by_model(input: &PatType) -> bool {
    !input.attrs.iter().any(is_param)
        && !is_receiver(input)
        && match referent(&input.ty) {
            Type::Slice(_) => true,
            Type::Path(ty) => {
                ["Vec", "DVector", "Array1", "ArrayView1"].iter().any(|name| last_name(&ty.path) == name)
            }
            _ => false,
        }
}

/// The variables of a function.
#[derive(Default)]
pub struct Signature {
    /// Those that are in no slice.
    pub names: Vec<String>,
    /// For each slice, how many of those come before it.
    pub slices: Vec<usize>,
}

/// Finds `#[cfg]` inside a function, without recursing on expressions.
#[derive(Default)]
struct Conditions<'a> {
    spans: Vec<Span>,
    pending: Vec<&'a Expr>,
}

impl<'a> Visit<'a> for Conditions<'a> {
    fn visit_expr(&mut self, expr: &'a Expr) {
        self.pending.push(expr);
    }

    fn visit_attribute(&mut self, attribute: &'a Attribute) {
        self.spans.extend(attribute.path().get_ident().filter(|name| *name == "cfg").map(Ident::span));
    }

    fn visit_item(&mut self, _: &'a syn::Item) {}
}

impl<'a> Lowerer<'a> {
    /// Reports `#[cfg]` inside `function`: the macro sees the code whether or not it is enabled.
    pub(super) fn check_attributes(&mut self, function: &'a ItemFn) -> bool {
        if self.memo.checked.contains(&(function as *const _)) {
            return true;
        }
        let mut found = Conditions::default();
        function.sig.inputs.iter().for_each(|input| found.visit_fn_arg(input));
        found.visit_block(&function.block);
        while let Some(expr) = found.pending.pop() {
            syn::visit::visit_expr(&mut found, expr);
        }
        for span in &found.spans {
            self.error(
                *span,
                "the macro cannot tell whether this is enabled; put `#[cfg]` on a constant, and use `if`",
            );
        }
        found.spans.is_empty() && self.memo.checked.insert(function)
    }

    pub(super) fn model(
        &mut self,
        function: &'a ItemFn,
        signature: &mut Signature,
    ) -> Flow<(Vec<Row>, Vec<Occasion>)> {
        self.helpers.current = self.note_call(function, None, &[]);
        self.check_qualifiers(function)?;
        self.check_attributes(function);
        self.calls.push(Some(function));
        // All types are read first, since an argument's name is not in scope in them.
        let sketchs = inputs(function).map(|input| self.sketch(&input.ty)).collect::<Flow<Vec<_>>>()?;
        for (position, (input, sketch)) in inputs(function).zip(&sketchs).enumerate() {
            let value = match input.attrs.iter().find(|attribute| is_param(attribute)) {
                Some(attribute) => self.parameter(attribute, input, sketch, position)?,
                None if is_receiver(input) => {
                    let name = param_name(input, position);
                    let root = Value::Hidden(self.outside.root("self".into(), quote!((*#name)), name.span()));
                    self.assumed.is_tangled = true;
                    self.ascribe(root.borrowed(matches!(*input.ty, Type::Reference(_))), sketch, name.span())?
                }
                None if matches!((sketch, sketch.part(0)), (Sketch::Array(_, None), Sketch::Real)) => {
                    self.slice_of_variables(input, sketch, position, signature)?
                }
                None if matches!(sketch, Sketch::Foreign(ty) if ty.linear.is_some_and(Linear::can_vary)) => {
                    self.linear_variables(input, sketch, position, signature)?
                }
                None if self.check_variable(&input.ty, sketch) => self.variables(
                    sketch,
                    Some(&input.pat),
                    format!("arg{position}"),
                    input.ty.span(),
                    &mut signature.names,
                )?,
                None => Value::Poison,
            };
            // All that borrow it again must see each other's writes.
            let is_unique = matches!(bare(&input.ty), Type::Reference(to) if to.mutability.is_some());
            let value = match value {
                Value::Hidden(_) | Value::Poison => value,
                _ if is_unique => Place::of(self.scope.slot(value)).reference(),
                _ => value,
            };
            self.bind(&input.pat, value, input.pat.span())?;
        }

        let sketch = match wrapped_result(function).filter(|_| self.role == Role::Objective) {
            Some(inner) => self.sketch(inner)?,
            None => self.result_sketch(&function.sig.output)?,
        };
        let name = function.sig.ident.span();
        if self.role == Role::Objective {
            self.failures.begin_objective(&function.block);
        }
        let (fits, expected) = match self.role {
            Role::Objective => (
                matches!(sketch, Sketch::Real),
                "an objective returns `f64`, or an `Option` or a `Result` of it; write `-> f64`",
            ),
            Role::Constraints => (
                matches!(sketch, Sketch::Bool)
                    || matches!((&sketch, sketch.part(0)), (Sketch::Array(..), Sketch::Bool)),
                "constraints return `bool`, or an array or `Vec` of them; write `-> bool` or `-> [bool; 2]`",
            ),
        };
        let sketch = if fits { sketch } else { Sketch::Unknown };
        let result = match self.function_body(&sketch, name, |this| this.block(&function.block, &sketch)) {
            Err(Stop::Left) => self.error(name, "this function never gives a number"),
            result => result?,
        };
        match (&function.sig.output, self.role) {
            (ReturnType::Type(_, ty), _) if !fits => drop(self.error(ty.span(), expected)),
            _ if !fits => drop(self.error(name, expected)),
            (_, Role::Objective) => {
                let (value, failures) = (self.real(&result, name), self.take_failures());
                let value = value.map(|value| self.graph.extend_sum(failures, Binary::Add, value));
                let row = value.map(|value| Row { value, sense: Sense::Objective });
                return Ok((row.into_iter().collect(), vec![]));
            }
            (_, Role::Constraints) => {
                let rows = match &result {
                    Value::Pile(pile) => return Ok(self.piled_constraints(pile, name)),
                    Value::Array(rows) => rows.iter().filter_map(|row| self.constraint(row, name)).collect(),
                    row => self.constraint(row, name).into_iter().collect(),
                };
                return Ok((rows, vec![]));
            }
        }
        Ok(Default::default())
    }

    /// Variables whose number only `model(..)` will know.
    fn slice_of_variables(
        &mut self,
        input: &'a PatType,
        sketch: &Sketch,
        position: usize,
        signature: &mut Signature,
    ) -> Flow<Value<'a>> {
        let length = match referent(&input.ty) {
            Type::Array(array) => array.len.to_token_stream(),
            _ if is_sized_by_model(input) => param_name(input, position).into_token_stream(),
            ty => return Ok(self.error(ty.span(), "write the type out, as `&[f64]` or `Vec<f64>`")),
        };
        let (name, after) = (argument_name(input, position), signature.names.len());
        signature.slices.push(after);
        self.assumed.is_tangled = true;
        let root = self.outside.variable_root(name, after, length, input.pat.span());
        self.ascribe(
            Value::Hidden(Rc::new(Hidden { sketch: sketch.clone(), ..Hidden::clone(&root) })),
            sketch,
            input.ty.span(),
        )
    }

    /// A vector or a matrix of variables.
    fn linear_variables(
        &mut self,
        input: &'a PatType,
        sketch: &Sketch,
        position: usize,
        signature: &mut Signature,
    ) -> Flow<Value<'a>> {
        let (Sketch::Foreign(foreign), span) = (sketch, input.ty.span()) else { return Ok(Value::Poison) };
        let Some(ty) = foreign.linear else { return Ok(Value::Poison) };
        if let Some(single) = foreign.single {
            return Ok(self.error(single, super::sketch::ONLY_F64));
        }
        self.claim_linear_type(referent(&input.ty), ty);
        self.assumed.is_tangled = true;
        let Some([rows, columns]) = ty.size() else {
            let all = self.slice_of_variables(
                input,
                &Sketch::Array(Sketch::Real.into(), None),
                position,
                signature,
            )?;
            return Ok(self.vector_of(all, ty));
        };
        let (name, mut elements) = (argument_name(input, position), Vec::new());
        for i in 0..rows * columns {
            let name = if rows.min(columns) == 1 {
                format!("{name}[{i}]")
            } else {
                format!("{name}[({}, {})]", i % rows, i / rows)
            };
            elements.push(self.variables(&Sketch::Real, None, name, span, &mut signature.names)?);
        }
        Ok(Value::Struct(Shape::matrix([rows, columns]), elements.into()))
    }

    fn check_qualifiers(&mut self, function: &'a ItemFn) -> Flow<()> {
        if let Some(token) = function.sig.asyncness {
            self.error(token.span, "a model cannot be `async`; remove this");
        }
        if let Some(receiver) = inputs(function).find(|input| is_receiver(input) && takes(function).is_none())
        {
            self.error(receiver.ty.span(), "the macro cannot see through this type; write `&self`");
        }
        for generic in &function.sig.generics.params {
            let name = match generic {
                GenericParam::Lifetime(_) => continue,
                GenericParam::Type(ty) => {
                    self.declare(&ty.ident, Value::Unset);
                    continue;
                }
                GenericParam::Const(constant) => match self.sketch(&constant.ty)? {
                    sketch @ Sketch::Int(Some(_)) => {
                        let name = &constant.ident;
                        let root = self.outside.root(name.to_string(), name.to_token_stream(), name.span());
                        let value = self.ascribe(Value::Hidden(root), &sketch, name.span())?;
                        self.declare(name, value);
                        continue;
                    }
                    _ => &constant.ident,
                },
            };
            self.error(name.span(), "a const parameter of a model is an integer; make this a `#[param]`");
            self.declare(name, Value::Poison);
        }
        Ok(())
    }

    /// Whether `ty` is made of a known number of `f64`s, integers and `bool`s. Reports the part that is not.
    fn check_variable(&mut self, ty: &'a Type, sketch: &Sketch) -> bool {
        fn is_variable(sketch: &Sketch) -> bool {
            match sketch {
                Sketch::Array(element, Some(_)) => is_variable(element),
                Sketch::Tuple(fields) => fields.iter().all(is_variable),
                _ => matches!(sketch, Sketch::Real | Sketch::Int(Some(_)) | Sketch::Bool),
            }
        }
        match (bare(ty), sketch) {
            _ if is_variable(sketch) => return true,
            (Type::Reference(reference), _) => return self.check_variable(&reference.elem, sketch),
            (Type::Array(array), Sketch::Array(element, Some(_))) => return self.check_variable(&array.elem, element),
            (Type::Array(array), _) => match &array.len {
                Expr::Path(path) if path.path.get_ident().and_then(|name| self.local(name)).is_some_and(|own| matches!(*own.slot.value.borrow(), Value::Poison)) => Value::Poison,
                length => self.error(site(length), unseen("an array's length")),
            },
            (_, Sketch::Array(_, None)) => self.error(
                ty.span(),
                "a slice of variables holds plain `f64`s; write `&[f64]` and make some whole with `.integers(..)`, or mark data with `#[param]`",
            ),
            _ => self.error(ty.span(), "a variable is an `f64`, an integer or a `bool`, or an array or tuple of them; mark data with `#[param]`"),
        };
        false
    }

    /// New variables in the form of `sketch`, named after `pattern` where it has names.
    fn variables(
        &mut self,
        sketch: &Sketch,
        pattern: Option<&Pat>,
        name: String,
        span: Span,
        names: &mut Vec<String>,
    ) -> Flow<Value<'a>> {
        let (name, parts) = match pattern {
            Some(Pat::Reference(inner)) => {
                return self.variables(sketch, Some(&inner.pat), name, span, names);
            }
            Some(Pat::Paren(inner)) => return self.variables(sketch, Some(&inner.pat), name, span, names),
            Some(Pat::Ident(named)) => (named.ident.unraw().to_string(), None),
            Some(Pat::Slice(slice)) => (name, Some(&slice.elems)),
            Some(Pat::Tuple(tuple)) => (name, Some(&tuple.elems)),
            _ => (name, None),
        };
        let (len, is_array) = match sketch {
            Sketch::Array(_, length) => (length.unwrap_or(0), true),
            Sketch::Tuple(fields) => (fields.len(), false),
            _ => {
                names.push(name);
                let position = names.len() - 1;
                self.assumed.is_tangled |= !matches!(sketch, Sketch::Real);
                return Ok(match *sketch {
                    Sketch::Int(Some(ty)) => {
                        Value::Whole(self.graph.integer(position, ty.limits()), Some(Typing::Named(ty)))
                    }
                    Sketch::Bool => {
                        Value::Test(Test { id: self.graph.switch(position), relation: None, span })
                    }
                    _ => Value::Real(self.graph.add(Node::Variable(position as u32))),
                });
            }
        };
        self.allocate(len, span)?;
        let parts: Vec<_> = parts.into_iter().flatten().collect();
        let rest = parts.iter().position(|part| super::pattern::is_rest(part)).unwrap_or(parts.len());
        let mut values = Vec::with_capacity(len);
        for i in 0..len {
            let from_end = (parts.len() + i).checked_sub(len).filter(|&at| at > rest);
            let pattern = if i < rest { Some(i) } else { from_end }.map(|at| parts[at]);
            let name = if is_array { format!("{name}[{i}]") } else { format!("{name}.{i}") };
            values.push(self.variables(sketch.part(i), pattern, name, span, names)?);
        }
        Ok(if is_array { Value::array(values) } else { Value::Tuple(values.into()) })
    }

    fn parameter(
        &mut self,
        attribute: &Attribute,
        input: &'a PatType,
        sketch: &Sketch,
        position: usize,
    ) -> Flow<Value<'a>> {
        if attribute.meta.require_path_only().is_err() {
            self.error(attribute.path().span(), "`#[param]` takes no arguments");
        }
        let ident = param_name(input, position);
        let (mut place, mut ty) = (ident.to_token_stream(), bare(&input.ty));
        while let Type::Reference(reference) = ty {
            (place, ty) = (quote!((*#place)), bare(&reference.elem));
        }
        let root = self.outside.root(argument_name(input, position), place, input.pat.span());
        let is_reference = matches!(bare(&input.ty), Type::Reference(_));
        self.assumed.is_tangled |= !matches!(sketch, Sketch::Real);
        self.ascribe(Value::Hidden(root).borrowed(is_reference), sketch, input.ty.span())
    }

    pub(super) fn constraint(&mut self, row: &Value<'a>, function: Span) -> Option<Row> {
        match row {
            Value::Test(Test { relation: Some(relation), .. }) => {
                return Some(Row {
                    value: self.graph.binary(Binary::Sub, relation.left, relation.right),
                    sense: relation.sense,
                });
            }
            Value::Bool(holds) => {
                return Some(Row { value: self.graph.number((!holds).into()), sense: Sense::AtMostZero });
            }
            // The integers at which any test holds are a closed set.
            Value::Test(Test { id, .. }) if self.graph.facts(*id).is_by_integers() => {
                let (one, holds) = (self.graph.number(1.0), self.graph.count(*id));
                return Some(Row {
                    value: self.graph.binary(Binary::Sub, one, holds),
                    sense: Sense::AtMostZero,
                });
            }
            Value::Hidden(hidden) if self.picked_series(hidden).is_some() => {
                let test = Test { id: self.hidden_test(hidden)?, relation: None, span: hidden.span };
                return self.constraint(&Value::Test(test), function);
            }
            Value::Test(Test { span, .. }) => self.error(
                *span,
                "a constraint is one comparison by `<=`, `>=` or `==`; a strict one may leave no minimum, \
                 and several go in an array, as in `[a <= b, c == d]`. Only integer variables can stand \
                 beside it, as in `is_off || a <= b`",
            ),
            Value::Hidden(hidden) => {
                self.error(hidden.span, "a constraint compares `f64`s by `<=`, `>=` or `==`")
            }
            other => self.expected(function, "a comparison", other),
        };
        None
    }
}
