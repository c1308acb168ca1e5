//! The vectors and matrices of nalgebra and ndarray: their names, and how the compiler confirms them.
//!
//! Each such value starts as a variable, as data or from a constructor, whose type is confirmed there. No other crate
//! can give operators to two of them, or to one and an `f64`. Each method is confirmed where it is called.

use super::copy::adopt;
use super::hidden::{Form, Hidden};
use super::list::List;
use super::members::probe;
use super::runs::Effect;
use super::sketch::{ONLY_F64, Sketch, generic_arguments, single};
use super::structs::Shape;
use super::value::Value;
use super::{Flow, Lowerer};
use crate::claims::{Claim, generated_at};
use crate::sight::{Takes, elided};
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use std::rc::Rc;
use syn::{Expr, ExprCall, ExprMethodCall, GenericArgument, Ident, PathSegment, Type};

/// A larger matrix is left alone, since a product of two would take long to unroll.
const MOST_ELEMENTS: usize = 1024;

/// A type with `f64` for its elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Linear {
    /// nalgebra's, with so many rows and columns.
    Fixed([usize; 2]),
    DVector,
    DMatrix,
    Array1,
    ArrayView1,
    Array2,
    ArrayView2,
}

impl Linear {
    pub fn size(self) -> Option<[usize; 2]> {
        if let Self::Fixed(size) = self { Some(size) } else { None }
    }

    pub fn is_of_ndarray(self) -> bool {
        !matches!(self, Self::Fixed(_) | Self::DVector | Self::DMatrix)
    }

    /// Whether variables can have this type. Only data can be a matrix of run-time size.
    pub fn can_vary(self) -> bool {
        !matches!(self, Self::DMatrix | Self::Array2 | Self::ArrayView2)
    }

    /// The type of a vector that is computed from one of this.
    pub fn owned_vector(self) -> Self {
        if self.is_of_ndarray() { Self::Array1 } else { Self::DVector }
    }

    /// What the other operand is taken for if it is data of unknown type.
    pub fn partner(self) -> Self {
        if self.size().is_some() { self } else { self.owned_vector() }
    }

    fn package(self) -> &'static str {
        if self.is_of_ndarray() { "ndarray" } else { "nalgebra" }
    }
}

impl Value<'_> {
    /// Its type, if that is a vector or a matrix as far as the macro can tell.
    pub fn linear_type(&self) -> Option<Linear> {
        match self {
            Value::Struct(shape, _) => shape.size.map(Linear::Fixed),
            Value::Collected(all) => all.ty,
            Value::Hidden(hidden) => match &hidden.sketch {
                Sketch::Foreign(ty) => ty.linear,
                _ => None,
            },
            _ => None,
        }
    }
}

/// Whether data has this method that takes a vector or a matrix.
pub fn is_method(name: &Ident) -> bool {
    name == "dot" || name == "cross" || name == "component_mul"
}

/// The size that a name such as `Vector3` or `Matrix2x4` stands for.
fn named_size(name: &str) -> Option<[usize; 2]> {
    let (kind, sizes) = name.split_at(name.find(|letter: char| letter.is_ascii_digit())?);
    let sizes = sizes.split('x').map(|size| size.parse().ok().filter(|size| (1..=6).contains(size)));
    match (kind, &sizes.collect::<Option<Vec<usize>>>()?[..]) {
        ("Vector", &[rows]) => Some([rows, 1]),
        ("RowVector", &[columns]) => Some([1, columns]),
        ("Matrix", &[rows]) => Some([rows, rows]),
        ("Matrix", &[rows, columns]) => Some([rows, columns]),
        _ => None,
    }
}

impl<'a> Lowerer<'a> {
    /// What a type of this name is taken for, if the user's crate has the library.
    pub(super) fn linear_named(&mut self, segment: &'a PathSegment) -> Flow<Option<Linear>> {
        let ty = match segment.ident.to_string().as_str() {
            "DVector" => Linear::DVector,
            "DMatrix" => Linear::DMatrix,
            "Array1" => Linear::Array1,
            "ArrayView1" => Linear::ArrayView1,
            "Array2" => Linear::Array2,
            "ArrayView2" => Linear::ArrayView2,
            "SVector" | "SMatrix" => {
                let mut size = [0, 1];
                for (size, argument) in size.iter_mut().zip(generic_arguments(segment).into_iter().skip(1)) {
                    let length = self.as_constant(|this| match argument {
                        GenericArgument::Const(length) => this.expr(length, &Sketch::Unknown),
                        GenericArgument::Type(Type::Path(length)) => this.constant_named(&length.path),
                        _ => Ok(Value::Unit),
                    })?;
                    *size = if let Some(Value::Int(length)) = length { length.value as usize } else { 0 };
                }
                if !(1..=MOST_ELEMENTS).contains(&size[0].saturating_mul(size[1])) {
                    return Ok(None);
                }
                Linear::Fixed(size)
            }
            name => match named_size(name) {
                Some(size) => Linear::Fixed(size),
                None => return Ok(None),
            },
        };
        Ok(self.dependency(ty.package()).map(|_| ty))
    }

    fn linear_tokens(&mut self, ty: Linear) -> TokenStream {
        let (library, f64) = (self.dependency(ty.package()), quote!(::core::primitive::f64));
        match ty {
            Linear::Fixed([rows, columns]) => quote!(::#library::SMatrix<#f64, #rows, #columns>),
            _ => {
                let name = quote::format_ident!("{}", format!("{ty:?}"));
                quote!(::#library::#name<#f64>)
            }
        }
    }

    /// Claims that the type of a variable is the library's.
    pub(super) fn claim_linear_type(&mut self, written: &Type, ty: Linear) {
        let span = generated_at(syn::spanned::Spanned::span(written));
        let (written, ty) = (adopt(elided(written.clone())), self.linear_tokens(ty));
        self.assumed
            .claims
            .add_name(self.items.key, quote_spanned!(span=> __abb::claims::same_type::<#written, #ty>()));
    }

    /// Claims that `expr` is a `ty`, and so has no other numbers than `f64`s.
    pub(super) fn claim_linear_result(&mut self, expr: &Expr, ty: Linear, span: Span) {
        let tokens = self.linear_tokens(ty);
        let check = || quote_spanned!(generated_at(span)=> |__abb_x| __abb::calls::read::<#tokens, _>(__abb_x, |_| ()));
        if let Some(check) = self.new_check(expr, format!("{ty:?}"), check) {
            self.claim(expr, Claim::Value(check), span);
        }
    }

    /// Claims that `call` is of the library's method on a `ty`.
    pub(super) fn claim_linear_method(&mut self, call: &ExprMethodCall, ty: Linear) {
        let (tokens, name) = (self.linear_tokens(ty), &call.method);
        let check = self.new_check(&call.receiver, format!("{ty:?}.{name}"), || {
            let argument = match name.to_string().as_str() {
                "map" if ty.is_of_ndarray() => quote!(|_: &::core::primitive::f64| 0.0),
                "map" | "mapv" => quote!(|_: ::core::primitive::f64| 0.0),
                _ => quote!(__abb::receivers::any::<&#tokens>()),
            };
            probe(&tokens, name, &vec![argument; call.args.len()], None)
        });
        check
            .into_iter()
            .for_each(|check| self.claim(&call.receiver, Claim::Probe(Takes::Shared, check), name.span()));
    }

    /// What `model(..)` makes of `data` by `code`, in which `__abb_x` is that as a reference to a `ty`.
    pub(super) fn read_linear(
        &mut self,
        data: &Rc<Hidden>,
        ty: Linear,
        shown: String,
        code: TokenStream,
        sketch: Sketch,
    ) -> Value<'a> {
        let (ty, span) = (self.linear_tokens(ty), data.span);
        let Some(data) = self.as_data(&Value::Hidden(data.clone()), span) else {
            return self
                .error(span, "a slice of variables is no vector; give the argument the library's type");
        };
        // Where arithmetic has made the data, a temporary must outlive the reference.
        let code =
            quote_spanned!(generated_at(span)=> __abb::calls::read::<#ty, _>(&__abb_0, |__abb_x| #code));
        let effect = if let Sketch::Array(..) = sketch { Effect::Runs } else { Effect::None };
        self.hide(Form::code(shown, code, effect, vec![data]), sketch, span)
    }

    /// The elements of data that is taken for a matrix of this size.
    pub(super) fn matrix_of_data(&mut self, data: &Rc<Hidden>, size: [usize; 2], span: Span) -> List<'a> {
        let element = |i: usize| {
            let value = self.read_linear(
                data,
                Linear::Fixed(size),
                format!("__abb_0[{i}]"),
                quote!(__abb_x[#i]),
                Sketch::Unknown,
            );
            self.as_element(&value, span)
        };
        Vec::from_iter((0..size[0] * size[1]).map(element)).into()
    }

    /// The call `expr`, if it is of a constructor such as `Vector3::new`.
    pub(super) fn new_matrix(&mut self, expr: &Expr, call: &'a ExprCall) -> Flow<Option<Value<'a>>> {
        let Expr::Path(path) = &*call.func else { return Ok(None) };
        let [.., owner, function] = Vec::from_iter(&path.path.segments)[..] else { return Ok(None) };
        let ty = if self.is_in_constant { None } else { self.linear_named(owner)? };
        let Some(ty @ Linear::Fixed([rows, columns])) = ty else { return Ok(None) };
        let (name, span, count) = (&function.ident, function.ident.span(), rows * columns);
        let axis = ["x", "y", "z"].iter().position(|axis| name == axis);
        let mut elements = Vec::new();
        if name == "new" && call.args.len() == count {
            // The arguments go row by row.
            let given = self.each(&call.args, &Sketch::Unknown)?;
            for i in 0..count {
                elements.push(self.as_element(&given[i % rows * columns + i / rows], span));
            }
        } else if call.args.is_empty() && (name == "zeros" || name == "identity" || axis.is_some()) {
            let is_one = |i: usize| Some(i) == axis || name == "identity" && i % rows == i / rows;
            elements.extend((0..count).map(|i| Value::Real(self.graph.number(is_one(i).into()))));
        } else {
            return Ok(None);
        }
        if let Some(single) = single(owner) {
            return Ok(Some(self.error(single, ONLY_F64)));
        }
        let tokens = self.linear_tokens(ty);
        let check = self.new_check(expr, format!("{ty:?}::{name}"), || {
            let paths = adopt(quote_spanned!(span=> &(#path, <#tokens>::#name)));
            quote_spanned!(generated_at(span)=> |_| __abb::claims::same_function(#paths))
        });
        self.claim_linear_result(expr, ty, span);
        check.into_iter().for_each(|check| self.claim(expr, Claim::Value(check), span));
        Ok(Some(Value::Struct(Shape::matrix([rows, columns]), elements.into())))
    }
}
