//! Items in sight (constants, helpers, aliases and imports), and the paths that name them.

use super::calls::Callable;
use super::hidden::Hidden;
use super::integer::IntType;
use super::names::Namespace;
use super::report::last_name;
use super::sketch::{Sketch, bare};
use super::value::Value;
use super::{Flow, Lowerer, copy};
use crate::claims::ScopeKey;
use crate::declarations::{declared_name, is_foreign_impl, mentions};
use crate::sight::{Impl, is_conditional};
use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use std::collections::{HashMap, HashSet};
use std::rc::Rc;
use syn::ext::IdentExt;
use syn::{Attribute, Block, Expr, ExprPath, Ident, Item, ItemFn, ItemType, Path, Stmt, Type, UseTree};

/// An error that nobody sees, since it only ends the attempt to read a constant.
pub const LEFT_TO_COMPILER: &str = "the compiler evaluates this constant";

/// What an item's name stands for.
#[derive(Clone, Copy)]
pub enum Meaning<'a> {
    Constant(&'a Type, &'a Expr),
    Function(&'a ItemFn),
    Alias(&'a ItemType),
    /// Something that only the compiler can resolve: an import, a struct, or an item under `#[cfg]`.
    Other,
}

/// The items of one block or of the module, linked to those around them.
#[derive(Default)]
pub struct Items<'a> {
    parent: Option<Rc<Items<'a>>>,
    /// Zero for the module.
    pub depth: usize,
    all: Vec<&'a Item>,
    values: HashMap<String, Meaning<'a>>,
    types: HashMap<String, Meaning<'a>>,
    pub globs: Vec<Glob>,
    pub key: ScopeKey,
    /// The `impl` around them.
    pub owner: Option<&'a Impl>,
}

/// `use path::*`.
pub struct Glob {
    /// All that comes before the star.
    pub path: TokenStream,
    /// Whether the path ends in `consts`.
    is_consts: bool,
    /// Whether it ends in `f64::consts`.
    is_standard: bool,
}

/// What has been worked out once, by the address of its syntax.
#[derive(Default)]
pub struct Memo<'a> {
    blocks: HashMap<*const Block, Rc<Items<'a>>>,
    constants: HashMap<*const Expr, Value<'a>>,
    paths: HashMap<*const ExprPath, Value<'a>>,
    roots: HashMap<(*const Items<'a>, String), Rc<Hidden>>,
    /// The functions that are known to have no `#[cfg]` inside.
    pub checked: HashSet<*const ItemFn>,
    /// The types, names in patterns, and names under glob imports for which a claim was made.
    pub types: HashSet<*const Path>,
    pub bindings: HashSet<*const Ident>,
    pub unhidden: HashSet<(*const Ident, ScopeKey)>,
    /// The names under glob imports for which a condition was made.
    pub asked: HashSet<(String, ScopeKey)>,
    /// Whether a name was left to the compiler because the user's own `consts` may hide it.
    pub doubted_consts: bool,
    /// Whether some path ends in `None`.
    pub has_none: bool,
    /// Whether the function has a `Some` or a `?`.
    pub makes_options: bool,
    pub shapes: HashMap<*const syn::ItemStruct, Option<Rc<super::structs::Shape>>>,
    /// The shapes into which data has been taken apart. Unlike one that is built, such a struct may have a `Deref`.
    pub unpacked: HashSet<*const super::structs::Shape>,
    pub dependencies: HashMap<&'static str, Option<Ident>>,
    /// Whether the function has made a struct of its own.
    pub has_structs: bool,
    /// Each root that `model(..)` would take for another function than the one that is meant.
    pub uncallable: HashSet<usize>,
    /// The names that each closure mentions.
    pub mentions: HashMap<*const syn::ExprClosure, Rc<[&'a Ident]>>,
}

impl<'a> Items<'a> {
    pub fn new(all: impl Iterator<Item = &'a Item>, parent: Option<Rc<Self>>, key: ScopeKey) -> Self {
        let depth = parent.as_ref().map_or(0, |parent| parent.depth + 1);
        let owner = parent.as_ref().and_then(|parent| parent.owner);
        let mut items = Self { parent, depth, key, owner, all: all.collect(), ..Self::default() };
        for item in items.all.clone() {
            let (attrs, ident, meaning): (&[Attribute], _, _) = match item {
                Item::Const(item) => (&item.attrs, &item.ident, Meaning::Constant(&item.ty, &item.expr)),
                Item::Static(item) => (&item.attrs, &item.ident, Meaning::Constant(&item.ty, &item.expr)),
                Item::Fn(item) => (&item.attrs, &item.sig.ident, Meaning::Function(item)),
                Item::Type(item) => (&item.attrs, &item.ident, Meaning::Alias(item)),
                Item::Struct(item) => {
                    if !matches!(item.fields, syn::Fields::Named(_)) {
                        items.values.insert(item.ident.unraw().to_string(), Meaning::Other);
                    }
                    (&[], &item.ident, Meaning::Other)
                }
                Item::Enum(item) => (&[], &item.ident, Meaning::Other),
                Item::Mod(item) => (&[], &item.ident, Meaning::Other),
                Item::Use(item) => {
                    items.import(&item.tree, item.leading_colon.as_ref(), &[]);
                    continue;
                }
                _ => continue,
            };
            let is_type = matches!(meaning, Meaning::Alias(_) | Meaning::Other);
            let names = if is_type { &mut items.types } else { &mut items.values };
            names.insert(
                ident.unraw().to_string(),
                if is_conditional(attrs) { Meaning::Other } else { meaning },
            );
        }
        items
    }

    /// The scope inside an `impl`. Its members have no names there, and its const parameters are outer constants.
    pub fn inside(block: &'a Impl, module: &Rc<Self>) -> Self {
        let values = block.generics.const_params().map(|own| (own.ident.unraw().to_string(), Meaning::Other));
        Self { parent: Some(module.clone()), values: values.collect(), owner: Some(block), ..Self::default() }
    }

    /// The struct of this name that is declared among these very items.
    pub fn structure(&self, name: &Ident) -> Option<&'a syn::ItemStruct> {
        self.all.iter().find_map(|item| match item {
            Item::Struct(item) if item.ident == *name => Some(item),
            _ => None,
        })
    }

    /// Whether a block around the current code declares or imports a type of this name.
    pub fn hides_type(self: &Rc<Self>, name: &Ident) -> bool {
        self.outward().any(|items| items.depth > 0 && items.types.contains_key(&name.unraw().to_string()))
    }

    /// Whether one declares a function of this name.
    pub fn has_local_function(self: &Rc<Self>, name: &Ident) -> bool {
        let mut all = self.outward().filter(|items| items.depth > 0).flat_map(|items| &items.all);
        all.any(|item| matches!(item, Item::Fn(function) if function.sig.ident == *name))
    }

    fn import(&mut self, tree: &UseTree, root: Option<&syn::token::PathSep>, prefix: &[&Ident]) {
        let ident = match tree {
            UseTree::Path(path) => return self.import(&path.tree, root, &[prefix, &[&path.ident]].concat()),
            UseTree::Group(group) => {
                return group.items.iter().for_each(|tree| self.import(tree, root, prefix));
            }
            UseTree::Glob(_) => {
                return self.globs.push(Glob {
                    path: quote!(#root #(#prefix::)*),
                    is_consts: prefix.last().is_some_and(|last| *last == "consts"),
                    is_standard: matches!(prefix, [.., owner, last] if *owner == "f64" && *last == "consts"),
                });
            }
            UseTree::Name(name) => {
                prefix.last().copied().filter(|_| name.ident == "self").unwrap_or(&name.ident)
            }
            UseTree::Rename(rename) => &rename.rename,
        };
        self.values.entry(ident.unraw().to_string()).or_insert(Meaning::Other);
        self.types.entry(ident.unraw().to_string()).or_insert(Meaning::Other);
    }

    pub fn outward(self: &Rc<Self>) -> impl Iterator<Item = &Rc<Self>> {
        std::iter::successors(Some(self), |items| items.parent.as_ref())
    }

    /// Whether a value of this name is declared at `depth` or further in.
    pub fn declares(self: &Rc<Self>, ident: &Ident, depth: usize) -> bool {
        let name = ident.unraw().to_string();
        self.outward().take_while(|items| items.depth >= depth).any(|items| items.values.contains_key(&name))
    }

    /// Whether a block around the current code may put a trait in scope that the module does not have.
    pub fn may_bring_traits(self: &Rc<Self>) -> bool {
        let is_standard = |tree: &UseTree| matches!(tree, UseTree::Path(path) if path.ident == "std" || path.ident == "core");
        self.outward().filter(|items| items.depth > 0).flat_map(|items| &items.all).any(|item| match item {
            Item::Use(import) => !is_standard(&import.tree),
            _ => matches!(item, Item::Trait(_)),
        })
    }

    fn may_import(&self, name: &str, trusts_consts: bool) -> bool {
        let is_constant = ["E", "PI", "TAU", "PHI", "EGAMMA", "GOLDEN_RATIO", "EULER_GAMMA"].contains(&name)
            || ["FRAC_", "LN_", "LOG2_", "LOG10_", "SQRT_"].iter().any(|prefix| name.starts_with(prefix));
        self.globs.iter().any(|glob| is_constant || !(glob.is_standard || glob.is_consts && trusts_consts))
    }

    /// Whether a block around the current code declares one of the names in `tokens`.
    pub fn declares_any(self: &Rc<Self>, tokens: TokenStream) -> bool {
        tokens.into_iter().any(|token| match token {
            TokenTree::Ident(word) => self.has_local(&word.unraw().to_string()),
            TokenTree::Group(group) => self.declares_any(group.stream()),
            _ => false,
        })
    }

    /// Whether such a block defines a type, a trait or a module that `tokens` names. A copy would be another.
    pub fn defines_any(self: &Rc<Self>, tokens: TokenStream) -> bool {
        let all = self.outward().filter(|items| items.depth > 0).flat_map(|items| &items.all);
        mentions(tokens, &Vec::from_iter(all.filter_map(|item| declared_name(item))))
    }

    /// Whether such a block implements a trait of this name.
    pub fn implements(self: &Rc<Self>, name: &str) -> bool {
        self.outward().filter(|items| items.depth > 0).flat_map(|items| &items.all).any(|item| {
            matches!(item, Item::Impl(syn::ItemImpl { trait_: Some(of), .. }) if last_name(&of.1) == name)
        })
    }

    /// Whether such a block declares this name, or may import it.
    fn has_local(self: &Rc<Self>, name: &str) -> bool {
        let mut blocks = self.outward().filter(|items| items.depth > 0);
        blocks.any(|items| {
            items.values.contains_key(name) || items.types.contains_key(name) || !items.globs.is_empty()
        })
    }

    /// An expression for `&path` that means the same inside `model(..)`, if `path` alone might not.
    fn carry(self: &Rc<Self>, path: &ExprPath, tokens: &TokenStream) -> Option<TokenStream> {
        let arguments = path.path.segments.iter().map(|segment| segment.arguments.to_token_stream());
        let mut types = arguments.chain(path.qself.iter().map(|qself| qself.ty.to_token_stream()));
        let is_local = self.has_local(&path.path.segments[0].ident.unraw().to_string())
            || types.any(|own| self.declares_any(own));
        is_local.then(|| self.with_constants(quote!(&#tokens)))
    }

    /// `inner` among copies of the items that constants of the blocks around may need.
    pub fn with_constants(self: &Rc<Self>, inner: TokenStream) -> TokenStream {
        self.outward().filter(|items| items.depth > 0).fold(inner, |inner, items| {
            let needed = items.all.iter().filter(|item| match item {
                Item::Fn(function) => function.sig.constness.is_some(),
                Item::Impl(block) => block.trait_.is_none(),
                _ => !matches!(item, Item::Verbatim(_)),
            });
            let needed = needed.map(|item| copy::copy(item));
            quote!({ #(#needed)* #inner })
        })
    }

    /// `inner` among copies of the items that traits of the blocks around, and their `impl`s, may need.
    pub fn with_traits(self: &Rc<Self>, inner: TokenStream) -> TokenStream {
        let blocks = || self.outward().filter(|items| items.depth > 0);
        let has_traits =
            blocks().flat_map(|items| &items.all).any(|item| matches!(item, Item::Trait(_) | Item::Mod(_)));
        if !has_traits {
            return self.with_constants(inner);
        }
        let declared: Vec<_> =
            blocks().flat_map(|items| &items.all).filter_map(|item| declared_name(item)).collect();
        blocks().fold(inner, |inner, items| {
            let needed = items
                .all
                .iter()
                .filter(|item| !is_foreign_impl(item, &declared) && !matches!(item, Item::Verbatim(_)));
            let needed = needed.map(|item| copy::adopt(item.to_token_stream()));
            quote!({ #(#needed)* #inner })
        })
    }
}

impl<'a> Lowerer<'a> {
    /// Brings the items of `block` into sight. They are visible from its start.
    pub(super) fn enter_items(&mut self, block: &'a Block) {
        let all = block.stmts.iter().filter_map(|stmt| match stmt {
            Stmt::Item(item) => Some(item),
            _ => None,
        });
        if all.clone().next().is_some() {
            let new = || Rc::new(Items::new(all, Some(self.items.clone()), ScopeKey::of(block)));
            self.items = self.memo.blocks.entry(block).or_insert_with(new).clone();
        }
    }

    /// What `name` or `self::name` stands for, and the items among which it is declared.
    pub(super) fn find(&mut self, path: &Path, namespace: Namespace) -> Option<(Meaning<'a>, Rc<Items<'a>>)> {
        let in_module = path.segments.len() == 2 && path.segments[0].ident == "self";
        if path.leading_colon.is_some() || path.segments.len() > 1 && !in_module {
            return None;
        }
        let name = last_name(path).unraw().to_string();
        let (meaning, items) =
            self.items.outward().filter(|items| !in_module || items.depth == 0).find_map(|items| {
                let names = if namespace == Namespace::Values { &items.values } else { &items.types };
                let imported = items.may_import(&name, self.mode.trusts_consts).then_some(Meaning::Other);
                self.memo.doubted_consts |=
                    items.globs.iter().any(|glob| glob.is_consts && !glob.is_standard);
                Some((names.get(&name).copied().or(imported)?, items.clone()))
            })?;
        if !in_module && !matches!(meaning, Meaning::Other) {
            if self.mode.asks_consts && namespace == Namespace::Values {
                self.ask_unhidden(last_name(path), items.depth);
            } else {
                self.claim_unhidden(last_name(path), namespace, items.depth);
            }
        }
        Some((meaning, items))
    }

    pub(super) fn path(&mut self, path: &'a ExprPath) -> Flow<Value<'a>> {
        if let Some(binding) = path.path.get_ident().and_then(|ident| self.local(ident)) {
            return Ok(binding.slot.value.borrow().clone());
        }
        if let Some(value) = self.memo.paths.get(&(path as *const _)) {
            return Ok(value.clone());
        }
        let found = self.find(&path.path, Namespace::Values).or_else(|| self.member(&path.path));
        let value = match found.filter(|_| path.qself.is_none()) {
            Some((Meaning::Function(item), items)) => {
                Value::Callable(Rc::new(Callable::Function { item, items, path: &path.path }))
            }
            Some((Meaning::Constant(ty, expr), items)) => self.constant(path, ty, expr, items)?,
            _ => match self.of_parameter(path) {
                Some(value) => value,
                None => self.unresolved(path),
            },
        };
        // An error may have been raised quietly, so it must be raised again.
        if !matches!(value, Value::Poison) {
            self.memo.paths.insert(path, value.clone());
        }
        Ok(value)
    }

    /// The constant that `path` names, where the grammar took it for a type.
    pub(super) fn constant_named(&mut self, path: &'a Path) -> Flow<Value<'a>> {
        if let Some(binding) = path.get_ident().and_then(|ident| self.local(ident)) {
            return Ok(binding.slot.value.borrow().clone());
        }
        let as_expr = ExprPath { attrs: Vec::new(), qself: None, path: path.clone() };
        match self.find(path, Namespace::Values) {
            Some((Meaning::Constant(ty, expr), items)) => self.constant(&as_expr, ty, expr, items),
            _ => Ok(Value::Hidden(self.root(&as_expr, self.items.clone()))),
        }
    }

    /// A path that names nothing in sight: part of the standard library, or an outer constant.
    fn unresolved(&mut self, path: &'a ExprPath) -> Value<'a> {
        let last = last_name(&path.path);
        let owner = match path.qself.as_ref().map(|qself| bare(&qself.ty)) {
            Some(Type::Path(ty)) => Some(last_name(&ty.path)),
            _ => path.path.segments.iter().rev().nth(1).map(|segment| &segment.ident),
        };
        let (owner, name) = (owner.map(Ident::to_string).unwrap_or_default(), last.to_string());
        let is_function = name.starts_with(char::is_lowercase);
        // A `None` is an outer constant, which data may be compared with, unless the function makes `Option`s.
        self.memo.has_none |= name == "None";
        if name == "None" && self.mode.makes_none && ["", "Option"].contains(&&*owner) {
            self.claim_standard_value(path, &owner);
            return Value::none();
        }
        let callable = match (owner.as_str(), name.as_str(), IntType::named(&owner)) {
            ("f64", "INFINITY" | "NEG_INFINITY", _) => {
                self.claim_standard_value(path, &owner);
                return Value::Infinite { negative: name != "INFINITY", span: last.span() };
            }
            ("f64", "NAN", _) => {
                let advice =
                    "only the objective itself can return it, and a helper can return `None` instead";
                return self.error(last.span(), format!("NaN is not a real number; {advice}"));
            }
            ("f64", ..) if is_function => Callable::Method(Sketch::Real, last),
            (_, _, ty @ Some(_)) if is_function => Callable::Method(Sketch::Int(ty), last),
            ("__abb", "vec_of", _) => return Value::Callable(Rc::new(Callable::VecOf)),
            ("__abb", "vec_repeat", _) => return Value::Callable(Rc::new(Callable::VecRepeat)),
            ("Vec", "new" | "with_capacity", _) => Callable::EmptyVec,
            ("iter", "zip", _) => Callable::Zip(last),
            ("array" | "", "from_fn", _) => Callable::FromFn(&path.path),
            _ => {
                let root = self.root(path, self.items.clone());
                self.note_function(path, &root);
                return Value::Hidden(root);
            }
        };
        self.claim_standard_value(path, &owner);
        Value::Callable(Rc::new(callable))
    }

    /// The value of `path` as the compiler resolves it among `items`.
    fn root(&mut self, path: &ExprPath, items: Rc<Items<'a>>) -> Rc<Hidden> {
        self.assumed.is_tangled = true;
        let name = path.to_token_stream().to_string().replace(' ', "");
        let own =
            items.owner.filter(|_| name.contains("Self")).and_then(|owner| self.owner_type(owner, &items));
        let known = self.memo.roots.entry((Rc::as_ptr(&items), name.clone())).or_insert_with(|| {
            let span = last_name(&path.path).span();
            // `model(..)` may belong to another type.
            let mut tokens = path.to_token_stream();
            if let Some(own) = own {
                let own =
                    if path.qself.is_some() || path.path.segments.len() == 1 { own } else { quote!(<#own>) };
                tokens = copy::substitute(tokens, &mut |word| (word == "Self").then(|| own.clone()));
            }
            match items.carry(path, &tokens) {
                Some(reference) => self.outside.carried_root(name, reference, span),
                None => self.outside.root(name, tokens, span),
            }
        });
        Rc::new(Hidden { span: last_name(&path.path).span(), ..Hidden::clone(known) })
    }

    /// A constant means its `f64` value, which the compiler rounds. So the macro keeps only the parts that
    /// it knows exactly, and leaves the rest to the compiler.
    fn constant(
        &mut self,
        path: &ExprPath,
        ty: &'a Type,
        expr: &'a Expr,
        items: Rc<Items<'a>>,
    ) -> Flow<Value<'a>> {
        if let Some(value) = self.memo.constants.get(&(expr as *const _)) {
            return Ok(value.clone());
        }
        let root = self.root(path, items.clone());
        let span = root.span;
        // A constant that mentions itself is for the compiler to reject.
        self.memo.constants.insert(expr, Value::Hidden(root.clone()));
        let regions = std::mem::take(&mut self.regions);
        let value = self.in_frame(items, |this| {
            let sketch = this.sketch(ty)?;
            let seen = this.as_constant(|this| {
                let value = this.function_body(&sketch, span, |this| this.expr(expr, &sketch))?;
                this.ascribe(value, &sketch, span)
            })?;
            if seen.is_none() {
                // The compiler's value is taken, so nothing rests on how the macro read the expression.
                this.assumed.claims.withdraw(expr);
            }
            let exact = this.exact_parts(seen.unwrap_or(Value::Unset), root, span)?;
            this.ascribe(exact, &sketch, span)
        });
        self.regions = regions;
        self.memo.constants.insert(expr, value.clone()?);
        value
    }

    /// Tries to read a constant or a length, and gives `None` if that is left to the compiler.
    pub(super) fn as_constant<T>(&mut self, attempt: impl FnOnce(&mut Self) -> Flow<T>) -> Flow<Option<T>> {
        let outer = std::mem::replace(&mut self.is_in_constant, true);
        let result = self.quietly(attempt);
        self.is_in_constant = outer;
        result
    }

    fn exact_parts(&mut self, seen: Value<'a>, hidden: Rc<Hidden>, span: Span) -> Flow<Value<'a>> {
        let (Value::Array(parts) | Value::Tuple(parts)) = &seen else {
            return Ok(match seen {
                Value::Real(id) if self.graph.as_number(id).is_some() => seen,
                Value::Int(_) | Value::Bool(_) | Value::Infinite { .. } | Value::Callable(_) => seen,
                _ => Value::Hidden(hidden),
            });
        };
        let is_array = matches!(seen, Value::Array(_));
        let exact = parts.iter().enumerate().map(|(i, part)| {
            let hidden = if is_array { hidden.element(i) } else { hidden.field(i.into()) };
            self.nested(|| span, |this| this.exact_parts(part.clone(), hidden, span))
        });
        let exact = exact.collect::<Flow<Vec<_>>>()?.into();
        Ok(if is_array { Value::Array(exact) } else { Value::Tuple(exact) })
    }
}
