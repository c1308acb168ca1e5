//! Items in sight (constants, helpers, aliases and imports), and the paths that name them.

use super::calls::Callable;
use super::hidden::Hidden;
use super::integer::IntType;
use super::report::last_name;
use super::shape::{Shape, bare};
use super::value::Value;
use super::{Flow, Lowerer, render};
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use std::collections::{HashMap, HashSet};
use std::rc::Rc;
use syn::ext::IdentExt;
use syn::{Attribute, Block, Expr, ExprPath, Ident, Item, ItemFn, ItemType, Path, Stmt, Type, UseTree};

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
    /// For each `use path::*`, whether the path is `f64::consts`.
    globs: Vec<bool>,
}

/// What has been worked out once, by the address of its syntax.
#[derive(Default)]
pub struct Known<'a> {
    blocks: HashMap<*const Block, Rc<Items<'a>>>,
    constants: HashMap<*const Expr, Value<'a>>,
    paths: HashMap<*const ExprPath, Value<'a>>,
    roots: HashMap<(*const Items<'a>, String), Rc<Hidden>>,
    /// The functions that are known to have no `#[cfg]` inside.
    pub checked: HashSet<*const ItemFn>,
    /// The names that each closure mentions.
    pub mentions: HashMap<*const syn::ExprClosure, Rc<[&'a Ident]>>,
}

impl<'a> Items<'a> {
    pub fn new(all: impl Iterator<Item = &'a Item>, parent: Option<Rc<Self>>) -> Self {
        let depth = parent.as_ref().map_or(0, |parent| parent.depth + 1);
        let mut items = Self { parent, depth, all: all.collect(), ..Self::default() };
        for item in items.all.clone() {
            let (attrs, ident, meaning): (&[Attribute], _, _) = match item {
                Item::Const(item) => (&item.attrs, &item.ident, Meaning::Constant(&item.ty, &item.expr)),
                Item::Static(item) => (&item.attrs, &item.ident, Meaning::Constant(&item.ty, &item.expr)),
                Item::Fn(item) => (&item.attrs, &item.sig.ident, Meaning::Function(item)),
                Item::Type(item) => (&item.attrs, &item.ident, Meaning::Alias(item)),
                Item::Struct(item) => (&[], &item.ident, Meaning::Other),
                Item::Enum(item) => (&[], &item.ident, Meaning::Other),
                Item::Mod(item) => (&[], &item.ident, Meaning::Other),
                Item::Use(item) => {
                    items.import(&item.tree, None);
                    continue;
                }
                _ => continue,
            };
            let is_type = matches!(meaning, Meaning::Alias(_) | Meaning::Other);
            let names = if is_type { &mut items.types } else { &mut items.values };
            let conditional = attrs.iter().any(|attr| attr.path().is_ident("cfg"));
            names.insert(ident.unraw().to_string(), if conditional { Meaning::Other } else { meaning });
        }
        items
    }

    fn import(&mut self, tree: &UseTree, parent: Option<&Ident>) {
        let ident = match tree {
            UseTree::Path(path) => return self.import(&path.tree, Some(&path.ident)),
            UseTree::Group(group) => return group.items.iter().for_each(|tree| self.import(tree, parent)),
            UseTree::Glob(_) => return self.globs.push(parent.is_some_and(|parent| parent == "consts")),
            UseTree::Name(name) => parent.filter(|_| name.ident == "self").unwrap_or(&name.ident),
            UseTree::Rename(rename) => &rename.rename,
        };
        self.values.entry(ident.unraw().to_string()).or_insert(Meaning::Other);
        self.types.entry(ident.unraw().to_string()).or_insert(Meaning::Other);
    }

    fn outward(self: &Rc<Self>) -> impl Iterator<Item = &Rc<Self>> {
        std::iter::successors(Some(self), |items| items.parent.as_ref())
    }

    /// Whether a value of this name is declared at `depth` or further in.
    pub fn declares(self: &Rc<Self>, ident: &Ident, depth: usize) -> bool {
        let name = ident.unraw().to_string();
        self.outward().take_while(|items| items.depth >= depth).any(|items| items.values.contains_key(&name))
    }

    fn may_import(&self, name: &str) -> bool {
        let is_constant = ["E", "PI", "TAU", "PHI", "EGAMMA", "GOLDEN_RATIO", "EULER_GAMMA"].contains(&name)
            || ["FRAC_", "LN_", "LOG2_", "LOG10_", "SQRT_"].iter().any(|prefix| name.starts_with(prefix));
        self.globs.iter().any(|&of_constants| !of_constants || is_constant)
    }

    pub fn find_value(self: &Rc<Self>, path: &Path) -> Option<(Meaning<'a>, Rc<Self>)> {
        self.find(path, |items| &items.values)
    }

    pub fn find_type(self: &Rc<Self>, path: &Path) -> Option<(Meaning<'a>, Rc<Self>)> {
        self.find(path, |items| &items.types)
    }

    /// What `name` or `self::name` stands for, and the items among which it is declared.
    fn find(
        self: &Rc<Self>,
        path: &Path,
        names: impl Fn(&Self) -> &HashMap<String, Meaning<'a>>,
    ) -> Option<(Meaning<'a>, Rc<Self>)> {
        let in_module = path.segments.len() == 2 && path.segments[0].ident == "self";
        if path.leading_colon.is_some() || path.segments.len() > 1 && !in_module {
            return None;
        }
        let name = last_name(path).unraw().to_string();
        self.outward().filter(|items| !in_module || items.depth == 0).find_map(|items| {
            let meaning = names(items).get(&name).copied();
            Some((meaning.or(items.may_import(&name).then_some(Meaning::Other))?, items.clone()))
        })
    }

    /// An expression for `&path` that means the same inside `model(..)`, if `path` alone might not.
    fn carry(self: &Rc<Self>, path: &ExprPath) -> Option<TokenStream> {
        let first = path.path.segments[0].ident.unraw().to_string();
        let blocks = || self.outward().filter(|items| items.depth > 0);
        let is_local = |items: &Rc<Self>| {
            items.values.contains_key(&first) || items.types.contains_key(&first) || !items.globs.is_empty()
        };
        blocks().any(is_local).then(|| {
            blocks().fold(quote!(&#path), |inner, items| {
                let needed = items.all.iter().filter(|item| match item {
                    Item::Fn(function) => function.sig.constness.is_some(),
                    Item::Impl(block) => block.trait_.is_none(),
                    _ => true,
                });
                let needed = needed.map(|item| render::copy(item));
                quote!({ #(#needed)* #inner })
            })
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
            let new = || Rc::new(Items::new(all, Some(self.items.clone())));
            self.items = self.known.blocks.entry(block).or_insert_with(new).clone();
        }
    }

    pub(super) fn path(&mut self, path: &'a ExprPath) -> Flow<Value<'a>> {
        if let Some(binding) = path.path.get_ident().and_then(|ident| self.local(ident)) {
            return Ok(binding.slot.value.borrow().clone());
        }
        if let Some(value) = self.known.paths.get(&(path as *const _)) {
            return Ok(value.clone());
        }
        let value = match self.items.find_value(&path.path).filter(|_| path.qself.is_none()) {
            Some((Meaning::Function(item), items)) => {
                Value::Callable(Rc::new(Callable::Function { item, items, path: &path.path }))
            }
            Some((Meaning::Constant(ty, expr), items)) => self.constant(path, ty, expr, items)?,
            _ => self.unresolved(path),
        };
        // An error may have been raised quietly, so it must be raised again.
        if !matches!(value, Value::Poison) {
            self.known.paths.insert(path, value.clone());
        }
        Ok(value)
    }

    /// The constant that `path` names, where the grammar took it for a type.
    pub(super) fn constant_named(&mut self, path: &'a Path) -> Flow<Value<'a>> {
        if let Some(binding) = path.get_ident().and_then(|ident| self.local(ident)) {
            return Ok(binding.slot.value.borrow().clone());
        }
        let as_expr = ExprPath { attrs: Vec::new(), qself: None, path: path.clone() };
        match self.items.find_value(path) {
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
        let callable = match (owner.as_str(), name.as_str(), IntType::named(&owner)) {
            ("f64", "INFINITY" | "NEG_INFINITY", _) => {
                return Value::Infinite { negative: name != "INFINITY", span: last.span() };
            }
            ("f64", "NAN", _) => {
                let advice = "to rule points out, use bounds or a constraint";
                return self.error(last.span(), format!("NaN is not a real number; {advice}"));
            }
            ("f64", ..) if is_function => Callable::Method(Shape::Real, last),
            (_, _, ty @ Some(_)) if is_function => Callable::Method(Shape::Int(ty), last),
            ("iter", "zip", _) => Callable::Zip(last),
            ("array" | "", "from_fn", _) => Callable::FromFn(&path.path),
            _ => return Value::Hidden(self.root(path, self.items.clone())),
        };
        Value::Callable(Rc::new(callable))
    }

    /// The value of `path` as the compiler resolves it among `items`.
    fn root(&mut self, path: &ExprPath, items: Rc<Items<'a>>) -> Rc<Hidden> {
        let name = path.to_token_stream().to_string().replace(' ', "");
        let known = self.known.roots.entry((Rc::as_ptr(&items), name.clone())).or_insert_with(|| {
            let span = last_name(&path.path).span();
            match items.carry(path) {
                Some(reference) => self.outside.carried_root(name, reference, span),
                None => self.outside.root(name, path.to_token_stream(), span),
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
        if let Some(value) = self.known.constants.get(&(expr as *const _)) {
            return Ok(value.clone());
        }
        let root = self.root(path, items.clone());
        let span = root.span;
        // A constant that mentions itself is for the compiler to reject.
        self.known.constants.insert(expr, Value::Hidden(root.clone()));
        let regions = std::mem::take(&mut self.regions);
        let value = self.in_frame(items, |this| {
            let shape = this.shape(ty)?;
            let seen = this.quietly(|this| {
                let value = this.function_body(&shape, span, |this| this.expr(expr, &shape))?;
                this.ascribe(value, &shape, span)
            })?;
            let exact = this.exact_parts(seen.unwrap_or(Value::Unset), root, span)?;
            this.ascribe(exact, &shape, span)
        });
        self.regions = regions;
        self.known.constants.insert(expr, value.clone()?);
        value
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
