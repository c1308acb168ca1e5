//! Holds the forms of one evaluation, and uses the room of each again once nothing reads it.

use super::form::{Factor, Form};
use crate::lanes::{Flags, Lanes};
use crate::model::blueprint::Handle;
use std::ops::Index;

pub struct Pool {
    variables: usize,
    /// `None` while it is being written.
    forms: Vec<Option<Box<Form>>>,
    free: Vec<Handle>,
    /// Those that have been made since the last one was kept.
    fresh: Vec<Handle>,
}

impl Index<Handle> for Pool {
    type Output = Form;

    #[inline]
    fn index(&self, handle: Handle) -> &Form {
        self.forms[handle as usize].as_ref().expect("no form reads itself")
    }
}

impl Pool {
    pub fn new(variables: usize) -> Self {
        Self { variables, forms: vec![], free: vec![], fresh: vec![] }
    }

    pub fn clear(&mut self) {
        self.fresh.clear();
        self.free.clear();
        self.free.extend(0..self.forms.len() as Handle);
    }

    /// A new form, which `write` must set.
    #[inline]
    pub fn make(&mut self, write: impl FnOnce(&mut Form, &Self)) -> Handle {
        let handle = self.free.pop().unwrap_or_else(|| self.grow());
        let mut form = self.forms[handle as usize].take().expect("a free form is there");
        write(&mut form, self);
        self.forms[handle as usize] = Some(form);
        self.fresh.push(handle);
        handle
    }

    fn grow(&mut self) -> Handle {
        self.forms.push(Some(Box::new(Form::new(self.variables))));
        self.forms.len() as Handle - 1
    }

    pub fn sum(&mut self, range: &Lanes, constant: &Lanes, parts: &[(Handle, Factor)]) -> Handle {
        self.make(|form, pool| form.set_sum(range, constant, parts, pool))
    }

    /// Frees all fresh forms but one. Returns a handle of that value which nothing else has, with `doubt` in its flags.
    pub fn keep(&mut self, handle: Handle, doubt: Flags) -> Handle {
        let kept = match self.fresh.contains(&handle) {
            true => handle,
            false => self.make(|form, pool| form.clone_from(&pool[handle])),
        };
        self.free.extend(self.fresh.drain(..).filter(|&other| other != kept));
        self.forms[kept as usize].iter_mut().for_each(|form| form.range.flags = form.range.flags | doubt);
        kept
    }

    /// Frees a form that was kept.
    pub fn release(&mut self, handle: Handle) {
        self.free.push(handle);
    }
}
