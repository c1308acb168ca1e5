//! Writes a copy of the function that never runs, with each of the macro's claims as code for the compiler
//! to check. The copy has the same scopes and the same inference as the original, so its types are the same.

use super::{companion, macros, probe, tokens};
use crate::claims::{Claim, Claims, ScopeKey, generated_at};
use crate::declarations::{declared_name, is_foreign_impl};
use crate::sight::{Sight, Takes};
use proc_macro2::{Literal, Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use std::collections::{BTreeMap, HashMap};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::mem::replace;
use syn::punctuated::Punctuated;
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, Block, Expr, FnArg, Ident, Item, ItemFn, Meta, Stmt, Token, Type, TypeParamBound};

/// A chain of operators is printed in pieces of this length, since printing recurses along it.
const LONGEST_PRINTED_CHAIN: usize = 64;

struct Writer<'a> {
    claims: Claims,
    abb: &'a TokenStream,
    rivals: BTreeMap<String, TokenStream>,
    /// The number in the name of the copy of each function of the module.
    helpers: HashMap<*const ItemFn, usize>,
    /// The types, traits and modules of the blocks around.
    declared: Vec<Ident>,
    /// Whether this code is evaluated at compile time, where no trait's method can be called.
    is_const: bool,
    /// Whether the current item has a claim.
    has_claims: bool,
}

/// The checks of `claims` about `function` and the items in its `sight`, all of which are used up.
pub fn write(function: &mut ItemFn, sight: &mut Sight, claims: Claims, abb: &TokenStream) -> TokenStream {
    let helpers = sight.items.iter().zip(1..).filter_map(|(item, number)| match item {
        Item::Fn(helper) => Some((std::ptr::from_ref(helper), number)),
        _ => None,
    });
    let mut writer = Writer {
        claims,
        abb,
        helpers: helpers.collect(),
        declared: Vec::new(),
        rivals: BTreeMap::new(),
        is_const: false,
        has_claims: false,
    };
    let mut code = writer.name_checks(ScopeKey::default());
    // All `impl`s of a type share their names, so the copies of members are numbered apart from other models'.
    let mut hasher = DefaultHasher::new();
    format!("{} {:?}", function.sig.ident, function.sig.ident.span()).hash(&mut hasher);
    let mut number = hasher.finish() as usize / 2;
    writer.visit_item_fn_mut(function);
    if writer.has_claims {
        rename(&mut function.sig.ident, if sight.has_home { number } else { 0 });
        let name = super::instance(function);
        function.vis = syn::Visibility::Inherited;
        code.extend(match sight.home() {
            Some(home) => companion::inherent(home, function.to_token_stream()),
            None => quote!(#function let _ = #name;),
        });
    }
    for (item, number) in sight.items.iter_mut().zip(1..) {
        code.extend(writer.copy(item, number));
    }
    for block in &mut sight.impls {
        let copies = TokenStream::from_iter(block.members.iter_mut().filter_map(|member| {
            number += 1;
            writer.copy(member, number)
        }));
        code.extend((!copies.is_empty()).then(|| companion::inherent(block, copies)));
    }
    if code.is_empty() {
        return code;
    }
    let (code, rivals) = (tokens::flatten_all(code), writer.rivals.into_values());
    // Clippy has seen the original.
    quote! {
        #[cfg(not(clippy))]
        const _: () = { use #abb as __abb; use #abb::methods::*; #(#rivals)* #code };
    }
}

fn rename(name: &mut Ident, number: usize) -> Ident {
    *name = format_ident!("__abb_twin_{number}", span = Span::call_site());
    name.clone()
}

/// Keeps the attributes that silence lints. The others may act on the item, and the original has them.
fn keep_lint_levels(attributes: &mut Vec<Attribute>) {
    attributes.retain_mut(|attribute| match &mut attribute.meta {
        Meta::List(list) if list.path.is_ident("allow") || list.path.is_ident("expect") => {
            list.path = format_ident!("allow").into();
            true
        }
        Meta::List(list) if list.path.is_ident("cfg_attr") => list.tokens.to_string().contains("allow"),
        meta => meta.path().is_ident("cfg"),
    });
}

/// The operand that makes a long sum or chain of calls a deep tree.
fn first_operand(expr: &mut Expr) -> Option<&mut Expr> {
    match expr {
        Expr::Binary(binary) => Some(&mut binary.left),
        Expr::MethodCall(call) => Some(&mut call.receiver),
        Expr::Cast(cast) => Some(&mut cast.expr),
        Expr::Field(field) => Some(&mut field.base),
        Expr::Index(index) => Some(&mut index.expr),
        _ => None,
    }
}

impl Writer<'_> {
    /// The item under the name with this `number`, if it has claims.
    fn copy(&mut self, item: &mut Item, number: usize) -> Option<TokenStream> {
        self.has_claims = false;
        self.visit_item_mut(item);
        let (name, visibility) = match item {
            Item::Fn(item) => (&mut item.sig.ident, &mut item.vis),
            Item::Const(item) => (&mut item.ident, &mut item.vis),
            Item::Static(item) => (&mut item.ident, &mut item.vis),
            Item::Type(item) => (&mut item.ident, &mut item.vis),
            _ => return None,
        };
        *visibility = syn::Visibility::Inherited;
        rename(name, number);
        self.has_claims.then(|| item.to_token_stream())
    }

    fn name_checks(&mut self, scope: ScopeKey) -> TokenStream {
        let checks = self.claims.names.remove(&scope).unwrap_or_default().into_values();
        quote!(#(const _: () = #checks;)*)
    }

    fn within(&mut self, is_const: bool, visit: impl FnOnce(&mut Self)) {
        let outer = replace(&mut self.is_const, is_const);
        visit(self);
        self.is_const = outer;
    }

    /// Adds the bound that is claimed for a type parameter, and returns whether there is one.
    fn bind(&mut self, bounds: &mut Punctuated<TypeParamBound, Token![+]>) -> bool {
        let Some(bound) = self.claims.bounds.remove(&std::ptr::from_ref(bounds)) else { return false };
        bounds.push(TypeParamBound::Verbatim(bound));
        self.has_claims = true;
        true
    }

    /// Wraps `expr` in the checks of its claims.
    fn confirm(&mut self, expr: &mut Expr, mut claims: Vec<(Claim, Span)>) {
        // A probe may turn a value into a reference, so it comes last.
        claims.sort_by_key(|claim| matches!(claim.0, Claim::Receiver(_) | Claim::Probe(..)));
        for (claim, span) in claims {
            let span = generated_at(span);
            let check = match claim {
                Claim::Receiver(_) | Claim::TakesDouble | Claim::DoublePart(_) | Claim::Pointer
                    if self.is_const =>
                {
                    continue;
                }
                Claim::Receiver(method) => {
                    self.rivals.extend([probe::rival(&method, self.abb)]);
                    let call = probe::call(&method, span);
                    *expr = Expr::Verbatim(quote_spanned!(span=> (#expr) #call));
                    self.has_claims = true;
                    continue;
                }
                Claim::Probe(takes, check) => {
                    let pass = match takes {
                        Takes::Moved => "moved",
                        Takes::Shared => "shared",
                        Takes::Unique => "unique",
                    };
                    let (pass, check) = (format_ident!("__abb_{pass}", span = span), check.tokens);
                    *expr = Expr::Verbatim(quote_spanned!(span=> (#expr).#pass(|__abb_type| { #check })));
                    self.has_claims = true;
                    continue;
                }
                Claim::Value(check) => {
                    let check = check.tokens;
                    *expr = Expr::Verbatim(quote_spanned!(span=> __abb::claims::passed((#expr), #check)));
                    self.has_claims = true;
                    continue;
                }
                Claim::Unchanged => {
                    *expr = Expr::Verbatim(quote_spanned!(span=> (*&(#expr))));
                    self.has_claims = true;
                    continue;
                }
                Claim::TakesDouble => {
                    *expr = Expr::Verbatim(
                        quote_spanned!(span=> (|__abb_x| #expr(__abb::claims::double(__abb_x)))),
                    );
                    self.has_claims = true;
                    continue;
                }
                Claim::DoublePart(steps) => {
                    let steps = steps.into_iter().map(|step| match step.map(syn::Index::from) {
                        Some(field) => quote_spanned!(span=> .#field),
                        None => quote_spanned!(span=> [0]),
                    });
                    let check =
                        quote_spanned!(span=> |__abb_x| { __abb::claims::double(&__abb_x #(#steps)*); });
                    *expr = Expr::Verbatim(quote_spanned!(span=> *__abb::claims::parts(&(#expr), #check)));
                    self.has_claims = true;
                    continue;
                }
                Claim::Pointer => {
                    let check = quote_spanned!(span=> |__abb_x| __abb::data::pointer(__abb_x).confirm());
                    *expr = Expr::Verbatim(quote_spanned!(span=> *__abb::claims::parts(&(#expr), #check)));
                    self.has_claims = true;
                    continue;
                }
                Claim::Maybe { kind, is_borrowed } => {
                    let kind = format_ident!("{kind}", span = span);
                    *expr = Expr::Verbatim(match is_borrowed {
                        true => quote_spanned!(span=> *__abb::claims::parts(&(#expr), __abb::claims::#kind)),
                        false => quote_spanned!(span=> __abb::claims::passed((#expr), __abb::claims::#kind)),
                    });
                    self.has_claims = true;
                    continue;
                }
                Claim::Unsigned => quote_spanned!(span=> unsigned),
                Claim::Iterator => quote_spanned!(span=> iterator),
                Claim::Number => quote_spanned!(span=> number),
                Claim::Double => quote_spanned!(span=> double),
                Claim::Position => quote_spanned!(span=> position),
                Claim::Signed => quote_spanned!(span=> signed),
                Claim::Holds(bits) => {
                    let bits = Literal::u32_unsuffixed(bits);
                    quote_spanned!(span=> holds::<#bits, _>)
                }
            };
            self.has_claims = true;
            match expr {
                // The claim about an update is one about its target.
                Expr::Binary(update) if crate::lower::is_update(&update.op) => {
                    let target = &update.left;
                    *update.left =
                        Expr::Verbatim(quote_spanned!(span=> *__abb::claims::#check(&mut #target)));
                }
                _ => *expr = Expr::Verbatim(quote_spanned!(span=> __abb::claims::#check((#expr)))),
            }
        }
    }
}

impl VisitMut for Writer<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        let mut chain = vec![(&raw const *expr, replace(expr, Expr::PLACEHOLDER))];
        while let Some(operand) = chain.last_mut().and_then(|link| first_operand(&mut link.1)) {
            let link = (&raw const *operand, replace(operand, Expr::PLACEHOLDER));
            chain.push(link);
        }
        let mut done: Option<Expr> = None;
        for (length, (address, mut link)) in chain.into_iter().rev().enumerate() {
            match &mut link {
                Expr::Verbatim(_) => return,
                Expr::Closure(closure) => self.within(false, |this| this.visit_expr_closure_mut(closure)),
                Expr::Repeat(repeat) => {
                    self.visit_expr_mut(&mut repeat.expr);
                    self.within(true, |this| this.visit_expr_mut(&mut repeat.len));
                }
                _ => visit_mut::visit_expr_mut(self, &mut link),
            }
            if let (Some(place), Some(operand)) = (first_operand(&mut link), done) {
                *place = operand;
            }
            // `v.swap(0, v.len() - 1)` compiles only as it stands, so its probe gets a statement of its own.
            if let Expr::MethodCall(call) = &mut link
                && let Some(claims) = self.claims.apart.remove(&address)
            {
                let mut receiver = Expr::Verbatim(call.receiver.to_token_stream());
                self.confirm(&mut receiver, claims);
                link = Expr::Verbatim(quote!(({ let _ = #receiver; #call })));
            }
            let claims = self.claims.expressions.remove(&address).unwrap_or_default();
            self.confirm(&mut link, claims);
            let is_long = length % LONGEST_PRINTED_CHAIN == LONGEST_PRINTED_CHAIN - 1;
            done = Some(if is_long { Expr::Verbatim(link.into_token_stream()) } else { link });
        }
        *expr = done.unwrap_or(Expr::PLACEHOLDER);
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        let checks = self.name_checks(ScopeKey::of(block));
        if macros::restore(block, !checks.is_empty()) {
            return;
        }
        let outer = self.declared.len();
        self.declared.extend(block.stmts.iter().filter_map(|stmt| match stmt {
            Stmt::Item(item) => declared_name(item),
            _ => None,
        }));
        visit_mut::visit_block_mut(self, block);
        block.stmts.retain(|stmt| !matches!(stmt, Stmt::Item(item) if is_foreign_impl(item, &self.declared)));
        self.declared.truncate(outer);
        if !checks.is_empty() {
            self.has_claims = true;
            block.stmts.insert(0, Stmt::Item(Item::Verbatim(checks)));
        }
    }

    fn visit_item_fn_mut(&mut self, function: &mut ItemFn) {
        keep_lint_levels(&mut function.attrs);
        // Such a check calls a trait's method. No constant is read through a function that needs one.
        let is_const =
            function.sig.constness.is_some() && !self.claims.at_run_time.contains(&&raw const *function);
        function.sig.constness = function.sig.constness.filter(|_| is_const);
        for input in &mut function.sig.inputs {
            if let FnArg::Typed(input) = input {
                keep_lint_levels(&mut input.attrs);
            }
        }
        self.within(is_const, |this| visit_mut::visit_item_fn_mut(this, function));
    }

    fn visit_item_mut(&mut self, item: &mut Item) {
        let name = match item {
            Item::Fn(item) => &mut item.sig.ident,
            Item::Const(item) => &mut item.ident,
            Item::Static(item) => {
                keep_lint_levels(&mut item.attrs);
                &mut item.ident
            }
            Item::Type(item) => &mut item.ident,
            _ => return,
        };
        // No lint may call the copy unused.
        name.set_span(generated_at(name.span()));
        self.within(true, |this| visit_mut::visit_item_mut(this, item));
    }

    fn visit_type_mut(&mut self, ty: &mut Type) {
        self.within(true, |this| visit_mut::visit_type_mut(this, ty));
        if let Type::ImplTrait(anonymous) = ty
            && self.bind(&mut anonymous.bounds)
        {
            *ty = Type::Verbatim(quote!((#anonymous)));
        } else if let Type::Paren(inner) = ty
            && let Type::Verbatim(bounded) = &*inner.elem
        {
            *ty = Type::Verbatim(bounded.clone());
        }
    }

    fn visit_type_param_mut(&mut self, parameter: &mut syn::TypeParam) {
        visit_mut::visit_type_param_mut(self, parameter);
        self.bind(&mut parameter.bounds);
    }

    /// A helper of the module has its bounds only in its copy, so that is the one to call.
    fn visit_expr_path_mut(&mut self, path: &mut syn::ExprPath) {
        visit_mut::visit_expr_path_mut(self, path);
        if let Some(last) = path.path.segments.last_mut()
            && let Some(helper) = self.claims.calls.remove(&&raw const last.ident)
            && let Some(&number) = self.helpers.get(&helper)
        {
            let span = generated_at(last.ident.span());
            rename(&mut last.ident, number);
            last.ident.set_span(span);
            path.path = last.clone().into();
            self.has_claims = true;
        }
    }

    fn visit_generic_argument_mut(&mut self, argument: &mut syn::GenericArgument) {
        self.within(true, |this| visit_mut::visit_generic_argument_mut(this, argument));
    }
}
