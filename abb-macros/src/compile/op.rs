//! The operations of generated code: each is a method of the core's `Operations` trait.

use crate::graph::{Domain, Unary};
use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Add,
    Sub,
    Mul,
    Div,
    Neg,
    Square,
    Recip,
    Powi(u32),
    Pow,
    PowConstant,
    Sqrt,
    Exp,
    Ln,
    XLnX,
    Sin,
    Cos,
    /// A function that the core evaluates lane by lane.
    Apply(Unary),
    Atan2,
    Abs,
    Sign,
    Min,
    Max,
    Less,
    LessEq,
    Equal,
    Below,
    Select,
    /// Two forms of one value, equal where both are defined, whose enclosures are intersected.
    Agree,
}

impl Op {
    /// Whether there are operands for which it has no value.
    pub fn is_partial(self) -> bool {
        matches!(self, Self::Div | Self::Recip | Self::Pow | Self::PowConstant | Self::Sqrt | Self::Ln)
            || matches!(self, Self::XLnX | Self::Atan2)
            || matches!(self, Self::Apply(function) if function.domain() == Domain::Partial)
    }

    /// The method's name, or for [`Op::Apply`] the function's.
    pub fn name(self) -> String {
        let camel = match self {
            Self::Powi(_) => "Powi".into(),
            Self::Apply(function) => return function.method().into(),
            _ => format!("{self:?}"),
        };
        let mut name = String::new();
        for letter in camel.chars() {
            if letter.is_uppercase() && !name.is_empty() {
                name.push('_');
            }
            name.push(letter.to_ascii_lowercase());
        }
        name
    }

    /// The call on the arithmetic `a`, given references to the operands.
    pub fn call(self, operands: &[TokenStream]) -> TokenStream {
        match self {
            Self::Powi(n) => {
                let n = Literal::u32_unsuffixed(n);
                quote!(a.powi(#(#operands),*, #n))
            }
            Self::Apply(function) => {
                let function = function_path(function);
                quote!(a.apply(#(#operands),*, #function))
            }
            _ => {
                let method = format_ident!("{}", self.name());
                quote!(a.#method(#(#operands),*))
            }
        }
    }
}

pub fn function_path(function: Unary) -> TokenStream {
    let name = format_ident!("{}", format!("{function:?}"));
    quote!(Function::#name)
}
