//! Local variables, and the names that lead to them.

use super::Lowerer;
use super::items::Items;
use super::names::Namespace;
use super::value::Value;
use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::rc::Rc;
use syn::Ident;
use syn::ext::IdentExt;

/// The storage of one variable.
pub struct Slot<'a> {
    /// Slots are numbered in order of creation.
    pub serial: usize,
    pub value: RefCell<Value<'a>>,
}

/// An identifier. `macro_rules!` keeps apart variables of one spelling that differ in context.
#[derive(Clone, Copy)]
struct Name {
    spelling: usize,
    context: u32,
}

/// What a name refers to.
#[derive(Clone)]
pub struct Binding<'a> {
    name: Name,
    frame: usize,
    /// How many blocks with items surround the binding. An item further in shadows it.
    pub item_depth: usize,
    pub slot: Rc<Slot<'a>>,
}

/// Every live binding. A lookup takes constant time however many there are.
#[derive(Default)]
pub struct Scope<'a> {
    spellings: HashMap<String, usize>,
    names: HashMap<*const Ident, Name>,
    /// For each spelling, its bindings from oldest to newest.
    bindings: Vec<Vec<Binding<'a>>>,
    /// The spellings of all bindings, from oldest to newest.
    trail: Vec<usize>,
    frame: usize,
    /// The serial of the next slot.
    pub next_serial: usize,
    /// Slots with a smaller serial must not be written now.
    pub frozen_below: usize,
    /// Whether one of those was written all the same.
    pub has_frozen_write: bool,
    /// The serials of the copies that `move` closures hold.
    pub moved: HashSet<usize>,
    /// Those of copies of data, or of what a shared reference points to, in which a write would be lost.
    pub detached: HashSet<usize>,
    /// The least serial that has been written since [`Lowerer::watching_writes`] began.
    pub oldest_written: usize,
}

impl<'a> Scope<'a> {
    fn name(&mut self, ident: &'a Ident) -> Name {
        *self.names.entry(ident).or_insert_with(|| {
            let spelling = *self.spellings.entry(ident.unraw().to_string()).or_insert_with(|| {
                self.bindings.push(Vec::new());
                self.bindings.len() - 1
            });
            // Stable Rust shows a span's context only in its debug form, `#context bytes(..)`.
            let debug = format!("{:?}", ident.span());
            let context = debug.strip_prefix('#').and_then(|rest| rest.split(' ').next()?.parse().ok());
            Name { spelling, context: context.unwrap_or(0) }
        })
    }

    pub fn slot(&mut self, value: Value<'a>) -> Rc<Slot<'a>> {
        self.next_serial += 1;
        Rc::new(Slot { serial: self.next_serial - 1, value: RefCell::new(value) })
    }

    /// Whether some variable of this spelling may hold a closure or a `&mut`.
    pub fn may_act(&self, ident: &Ident) -> bool {
        let bindings =
            self.spellings.get(&ident.unraw().to_string()).map(|&spelling| &self.bindings[spelling]);
        let mut pending =
            Vec::from_iter(bindings.into_iter().flatten().map(|binding| binding.slot.value.borrow().clone()));
        while let Some(value) = pending.pop() {
            match value {
                Value::Array(parts) | Value::Tuple(parts) | Value::Struct(_, parts) => {
                    pending.extend(parts.iter().cloned())
                }
                Value::Maybe(parts) => pending.push(parts[1].clone()),
                Value::Callable(_) | Value::Stream(_) | Value::Mutable(_) => return true,
                _ => {}
            }
        }
        false
    }

    /// Makes `binding` visible in the current frame.
    pub fn push(&mut self, binding: Binding<'a>) {
        self.trail.push(binding.name.spelling);
        self.bindings[binding.name.spelling].push(Binding { frame: self.frame, ..binding });
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn declare(&mut self, ident: &'a Ident, value: Value<'a>) {
        let (name, slot) = (self.scope.name(ident), self.scope.slot(value));
        self.scope.push(Binding { name, frame: 0, item_depth: self.items.depth, slot });
    }

    /// The variable that `ident` names, if it names one.
    pub(super) fn local(&mut self, ident: &'a Ident) -> Option<Binding<'a>> {
        let name = self.scope.name(ident);
        let frame = self.scope.frame;
        let visible = self.scope.bindings[name.spelling].iter().rev().take_while(|b| b.frame == frame);
        let binding = match visible.clone().find(|binding| binding.name.context == name.context) {
            Some(binding) => binding,
            // Other procedural macros make contexts that differ and yet see each other.
            None => visible.clone().next().filter(|_| !self.items.declares(ident, 0))?,
        };
        let shadowed =
            self.items.depth > binding.item_depth && self.items.declares(ident, binding.item_depth + 1);
        let binding = (!shadowed).then(|| Binding { name, ..binding.clone() })?;
        self.claim_unhidden(ident, Namespace::Values, binding.item_depth);
        Some(binding)
    }

    /// Runs `inner`, and returns too whether it has written to a variable that was there before.
    pub(super) fn watching_writes<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> (T, bool) {
        let (first, outer) =
            (self.scope.next_serial, std::mem::replace(&mut self.scope.oldest_written, usize::MAX));
        let result = inner(self);
        let has_written = self.scope.oldest_written < first;
        self.scope.oldest_written = self.scope.oldest_written.min(outer);
        (result, has_written)
    }

    /// Runs `inner`, and then forgets what it declared.
    pub(super) fn scoped<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        let (mark, items) = (self.scope.trail.len(), self.items.clone());
        let result = inner(self);
        while self.scope.trail.len() > mark {
            self.scope.trail.pop().map(|spelling| self.scope.bindings[spelling].pop());
        }
        self.items = items;
        result
    }

    /// Runs `inner` where it sees `items` and none of the current variables.
    pub(super) fn in_frame<T>(&mut self, items: Rc<Items<'a>>, inner: impl FnOnce(&mut Self) -> T) -> T {
        self.scope.frame += 1;
        let result = self.scoped(|this| {
            this.items = items;
            inner(this)
        });
        self.scope.frame -= 1;
        result
    }
}
