//! Structs that the function builds. Each is its fields, so its type must not act on its own, by `Deref` or by `Drop`.

use super::hidden::Hidden;
use super::items::{Items, LEFT_TO_COMPILER};
use super::list::List;
use super::names::Namespace;
use super::place::Place;
use super::report::last_name;
use super::sketch::Sketch;
use super::value::Value;
use super::{Flow, Lowerer};
use crate::claims::{Claim, generated_at};
use crate::declarations::mentions;
use crate::sight::is_conditional;
use proc_macro2::Span;
use quote::{ToTokens, format_ident, quote_spanned};
use std::rc::Rc;
use syn::ext::IdentExt;
use syn::{Expr, ExprCall, ExprStruct, Ident, ItemStruct, Member, Path};

/// What the macro knows of a struct's type.
pub struct Shape {
    pub name: Ident,
    /// In the order of their names, or of their positions.
    pub members: Vec<Member>,
    /// Whether it is declared in sight, so that it is no variant of an enum.
    pub is_declared: bool,
    /// Whether it is seen to derive `Clone`.
    pub derives_clone: bool,
    /// The rows and columns, if it is a matrix of nalgebra's. Its members are then its elements, column by column.
    pub size: Option<[usize; 2]>,
}

fn key(member: &Member) -> (u32, Option<Ident>) {
    match member {
        Member::Named(name) => (0, Some(name.unraw())),
        Member::Unnamed(position) => (position.index, None),
    }
}

impl Shape {
    fn new(name: Ident, members: impl Iterator<Item = Member>) -> Self {
        let mut members = Vec::from_iter(members);
        members.sort_by_cached_key(key);
        Self { name, members, is_declared: false, derives_clone: false, size: None }
    }

    pub fn matrix(size: [usize; 2]) -> Rc<Self> {
        let shape = Self::new(format_ident!("Matrix"), (0..size[0] * size[1]).map(Member::from));
        Rc::new(Self { derives_clone: true, size: Some(size), ..shape })
    }

    fn declared(item: &ItemStruct) -> Option<Rc<Self>> {
        let mut derives = item.attrs.iter().filter(|attribute| attribute.path().is_ident("derive"));
        let derives_clone =
            derives.any(|list| mentions(list.meta.to_token_stream(), &[format_ident!("Clone")]));
        let is_certain =
            !is_conditional(&item.attrs) && item.fields.iter().all(|field| !is_conditional(&field.attrs));
        let shape = Self::new(item.ident.clone(), item.fields.members());
        is_certain.then(|| Rc::new(Self { is_declared: true, derives_clone, ..shape }))
    }

    pub fn position(&self, member: &Member) -> Option<usize> {
        let wanted = key(member);
        if let Some([rows, columns]) = self.size {
            let position =
                ["x", "y", "z", "w"].iter().position(|name| wanted.1.as_ref().is_some_and(|own| own == name));
            return position.filter(|&position| position < rows * columns && rows.min(columns) == 1);
        }
        self.members.iter().position(|own| key(own) == wanted)
    }

    pub fn has_members_of(&self, other: &Self) -> bool {
        self.members.iter().map(key).eq(other.members.iter().map(key))
    }
}

impl<'a> Lowerer<'a> {
    /// The name of the type at `path`, with its shape if it is a struct in sight.
    pub(super) fn named_type(&mut self, path: &Path) -> (Ident, Option<Rc<Shape>>) {
        let find = |this: &mut Self, path: &Path| {
            let (_, items) = this.find(path, Namespace::Types)?;
            let item = items.structure(last_name(path))?;
            this.memo.shapes.entry(item).or_insert_with(|| Shape::declared(item)).clone()
        };
        let Some(owner) = self.items.owner.filter(|_| path.is_ident("Self")) else {
            return (last_name(path).clone(), find(self, path));
        };
        let module: Option<Rc<Items>> = self.items.outward().last().cloned();
        let mut name = owner.name().clone();
        name.set_span(last_name(path).span());
        (name, module.and_then(|module| self.in_frame(module, |this| find(this, &owner.ty))))
    }

    fn built(&mut self, expr: &Expr, shape: Rc<Shape>, fields: Vec<Value<'a>>, span: Span) -> Value<'a> {
        if self.is_in_constant {
            return self.error(span, LEFT_TO_COMPILER);
        }
        let check = || quote_spanned!(generated_at(span)=> |__abb_x| { __abb::structs::built(__abb_x).derefs(); __abb::structs::built(__abb_x).drops(); });
        if let Some(check) = self.new_check(expr, "built".into(), check) {
            self.claim(expr, Claim::Value(check), span);
        }
        self.memo.has_structs = true;
        Value::Struct(shape, fields.into())
    }

    /// `Name { .. }`, which is `expr`.
    pub(super) fn struct_literal(&mut self, expr: &Expr, literal: &'a ExprStruct) -> Flow<Value<'a>> {
        let ((name, declared), span) = (self.named_type(&literal.path), last_name(&literal.path).span());
        let mut given = Vec::new();
        for field in &literal.fields {
            given.push((key(&field.member), self.expr(&field.expr, &Sketch::Unknown)?));
        }
        let rest = literal.rest.as_ref().map(|rest| self.expr(rest, &Sketch::Unknown)).transpose()?;
        let shape = match (declared.filter(|_| literal.qself.is_none()), &rest) {
            (Some(shape), _) => shape,
            (None, None) => {
                Rc::new(Shape::new(name, literal.fields.iter().map(|field| field.member.clone())))
            }
            (None, Some(Value::Struct(shape, _))) => shape.clone(),
            (None, Some(Value::Poison)) => return Ok(Value::Poison),
            _ => {
                return Ok(
                    self.error(span, "the macro cannot see the other fields of this struct; write them out")
                );
            }
        };
        let field = |member: &Member| match (given.iter().find(|field| field.0 == key(member)), &rest) {
            (Some(field), _) => Ok(field.1.clone()),
            (None, Some(rest)) => self.field(rest.clone(), member, span),
            (None, None) => Ok(self.error(span, "a field is missing here")),
        };
        let fields = shape.members.iter().map(field).collect::<Flow<_>>()?;
        Ok(self.built(expr, shape, fields, span))
    }

    /// `Name(..)`, which is `expr`, if that builds a struct in sight.
    pub(super) fn tuple_struct(&mut self, expr: &Expr, call: &'a ExprCall) -> Flow<Option<Value<'a>>> {
        let Expr::Path(path) = &*call.func else { return Ok(None) };
        // A variable or a function may have the name of a type.
        let (in_values, in_types) =
            (self.find(&path.path, Namespace::Values), self.find(&path.path, Namespace::Types));
        let is_one_item = in_values.map(|found| found.1.depth) == in_types.map(|found| found.1.depth)
            && path.path.get_ident().is_some_and(|name| self.local(name).is_none());
        let is_tuple = |shape: &Rc<Shape>| {
            shape.members.len() == call.args.len()
                && matches!(shape.members.first(), Some(Member::Unnamed(_)))
        };
        let Some(shape) = self.named_type(&path.path).1.filter(|shape| is_one_item && is_tuple(shape)) else {
            return Ok(None);
        };
        let fields = self.each(&call.args, &Sketch::Unknown)?;
        Ok(Some(self.built(expr, shape, fields, last_name(&path.path).span())))
    }

    /// The fields of data that has this shape.
    pub(super) fn unpacked(&mut self, data: &Rc<Hidden>, shape: &Shape, span: Span) -> Flow<List<'a>> {
        if let Some(size) = shape.size {
            return Ok(self.matrix_of_data(data, size, span));
        }
        self.memo.has_structs = true;
        self.memo.unpacked.extend(shape.is_declared.then_some(std::ptr::from_ref(shape)));
        let fields = shape.members.iter().map(|member| self.hidden_field(data, member.clone(), span));
        Ok(fields.collect::<Flow<Vec<_>>>()?.into())
    }

    /// Data that is a tuple of so many fields.
    pub(super) fn as_tuple(&mut self, data: &Rc<Hidden>, fields: usize, span: Span) -> Flow<Value<'a>> {
        self.ascribe(Value::Hidden(data.clone()), &Sketch::Tuple(vec![Sketch::Unknown; fields].into()), span)
    }

    /// Lets the fields at `place` be written, and returns false if it holds data whose fields are out of sight. The
    /// value stays the same, so no region is told.
    pub(super) fn unpack_place(&mut self, place: &Place<'a>, span: Span) -> Flow<bool> {
        let Value::Hidden(data) = place.read() else { return Ok(true) };
        let Sketch::Foreign(ty) = &data.sketch else { return Ok(false) };
        let Some(shape) = ty.shape.clone() else { return Ok(false) };
        let fields = self.unpacked(&data, &shape, span)?;
        place.replace(Value::Struct(shape, fields));
        Ok(true)
    }
}
