//! Writes the standard macros that a model may use as plain code, in the syntax tree that is interpreted and
//! confirmed. Before each stand two items: one that compiles only if the name is the standard library's, and the call
//! as it was written.

use crate::claims::generated_at;
use proc_macro2::TokenStream;
use quote::{ToTokens, quote_spanned};
use syn::parse::{ParseStream, Parser};
use syn::punctuated::Punctuated;
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, Ident, Item, Macro, Pat, Stmt, Token, Type};

pub struct Expander {
    /// The associated types of the model's `impl`, which are written out too.
    pub aliases: Vec<(Ident, Type)>,
}

/// `count` expressions, and the tokens of the message after them.
fn operands(input: ParseStream, count: usize) -> syn::Result<(Vec<Expr>, TokenStream)> {
    let operand = |_| Ok((input.parse()?, input.parse::<Option<Token![,]>>()?).0);
    Ok(((0..count).map(operand).collect::<syn::Result<_>>()?, input.parse()?))
}

/// The item that confirms `name`, by a call with these arguments. A name that a glob import brings is ambiguous
/// if it also means another macro.
fn confirmation(name: &Ident, arguments: TokenStream) -> Stmt {
    let (span, mut name) = (generated_at(name.span()), name.clone());
    name.set_span(span);
    Stmt::Item(Item::Verbatim(quote_spanned! {span=>
        const _: fn() = || {
            mod __abb_standard { pub(super) use ::std::#name; }
            use __abb_standard::*;
            let _ = || #name!(#arguments);
        };
    }))
}

/// The code that a call stands for, if it is of a known macro and well formed.
fn expansion(call: &Macro) -> Option<Expr> {
    let (name, tokens) = (call.path.get_ident()?, call.tokens.clone());
    let span = generated_at(name.span());
    // The span of the name decides by which edition's rules the message is read.
    let panic = Ident::new("panic", name.span());
    let assertion = |count: usize, test: fn(&[Expr]) -> TokenStream| {
        let (operands, message) =
            (|input: ParseStream| operands(input, count)).parse2(tokens.clone()).ok()?;
        let test = test(&operands);
        Some(quote_spanned!(span=> if !(#test) { ::std::#panic!(#message) }))
    };
    let (sample, code) = match name.to_string().as_str() {
        "assert" | "debug_assert" => (quote_spanned!(span=> true), assertion(1, |x| quote::quote!(#(#x)*))?),
        "assert_eq" | "debug_assert_eq" => {
            (quote_spanned!(span=> 0, 0), assertion(2, |x| quote::quote!(#((#x))==*))?)
        }
        "assert_ne" | "debug_assert_ne" => {
            (quote_spanned!(span=> 0, 1), assertion(2, |x| quote::quote!(#((#x))!=*))?)
        }
        "panic" | "unreachable" | "todo" | "unimplemented" => {
            (TokenStream::new(), quote_spanned!(span=> ::std::#panic!(#tokens)))
        }
        "vec" => {
            let repeat = |input: ParseStream| {
                Ok((input.parse::<Expr>()?, input.parse::<Token![;]>()?, input.parse::<Expr>()?))
            };
            let code = match repeat.parse2(tokens.clone()) {
                Ok((item, _, length)) => quote_spanned!(span=> __abb::vec_repeat(#item, #length)),
                Err(_) => {
                    Punctuated::<Expr, Token![,]>::parse_terminated.parse2(tokens.clone()).ok()?;
                    quote_spanned!(span=> __abb::vec_of([#tokens]))
                }
            };
            (quote_spanned!(span=> ()), code)
        }
        "matches" => {
            let parts = |input: ParseStream| {
                let (value, _) = (input.parse::<Expr>()?, input.parse::<Token![,]>()?);
                let pattern = Pat::parse_multi_with_leading_vert(input)?;
                let guard =
                    input.parse::<Option<Token![if]>>()?.map(|_| input.parse::<Expr>()).transpose()?;
                input.parse::<Option<Token![,]>>().map(|_| (value, pattern, guard.into_iter()))
            };
            let (value, pattern, guard) = parts.parse2(tokens).ok()?;
            (
                quote_spanned!(span=> 0, 0),
                quote_spanned!(span=> match (#value) { #pattern #(if #guard)* => true, _ => false }),
            )
        }
        _ => return None,
    };
    let mut block: syn::ExprBlock = syn::parse2(quote_spanned!(span=> { #code })).ok()?;
    block
        .block
        .stmts
        .splice(..0, [confirmation(name, sample), Stmt::Item(Item::Verbatim(call.to_token_stream()))]);
    Some(block.into())
}

/// Readies a block for the compiler, if it stands for a call. One that the interpreter has not run is that call
/// again, whatever its name means. Returns whether that happened.
pub fn restore(block: &mut Block, has_run: bool) -> bool {
    let [Stmt::Item(Item::Verbatim(_)), Stmt::Item(Item::Verbatim(call)), _] = &mut block.stmts[..] else {
        return false;
    };
    let call = std::mem::take(call);
    if !has_run {
        block.stmts = vec![Stmt::Expr(Expr::Verbatim(call), None)];
    }
    !has_run
}

impl VisitMut for Expander {
    /// A long sum is a deep tree, so first operands are walked by a loop.
    fn visit_expr_mut(&mut self, mut expr: &mut Expr) {
        loop {
            if let Expr::Macro(call) = expr
                && let Some(code) = expansion(&call.mac)
            {
                *expr = code;
            }
            expr = match expr {
                Expr::Binary(binary) => {
                    self.visit_expr_mut(&mut binary.right);
                    &mut binary.left
                }
                Expr::MethodCall(call) => {
                    call.args.iter_mut().for_each(|argument| self.visit_expr_mut(argument));
                    &mut call.receiver
                }
                Expr::Cast(cast) => &mut cast.expr,
                Expr::Field(field) => &mut field.base,
                other => return visit_mut::visit_expr_mut(self, other),
            };
        }
    }

    fn visit_stmt_mut(&mut self, statement: &mut Stmt) {
        if let Stmt::Macro(call) = statement
            && call.attrs.is_empty()
            && let Some(code) = expansion(&call.mac)
        {
            *statement = Stmt::Expr(code, call.semi_token);
        }
        visit_mut::visit_stmt_mut(self, statement);
    }

    fn visit_type_mut(&mut self, ty: &mut Type) {
        let position = self.aliases.iter().position(|(name, _)| {
            matches!(ty, Type::Path(ty) if ty.qself.is_none()
                && ty.path.segments.len() == 2
                && ty.path.segments[0].ident == "Self"
                && ty.path.segments[1].ident == *name)
        });
        let Some(position) = position else { return visit_mut::visit_type_mut(self, ty) };
        // One alias may name another, or by mistake itself.
        let alias = self.aliases.swap_remove(position);
        *ty = alias.1.clone();
        self.visit_type_mut(ty);
        self.aliases.push(alias);
    }

    /// What the compiler evaluates, and what is out of sight, stays as it is.
    fn visit_item_mut(&mut self, item: &mut Item) {
        if let Item::Fn(function) = item {
            self.visit_item_fn_mut(function);
        }
    }
}
