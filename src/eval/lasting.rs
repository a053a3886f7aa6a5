//! Tells whether transformers have left state behind, on which later uses may depend.
//!
//! Only the values of definitions and of transformer expressions outlast a use. A use leaves nothing
//! behind unless it changes one of those, or something that they reach.

use super::heap::Heap;
use super::link::Key;
use super::{Value, Vm};
use crate::hygiene::MacroId;
use crate::syntax::Span;

#[derive(Clone, Default)]
pub struct Lasting {
    pairs: Vec<bool>,
    objects: Vec<bool>,
    /// For each global that has been defined, whether it is watched.
    globals: Vec<Option<bool>>,
    pub is_changed: bool,
}

/// Marks an entry, and tells whether that is new.
fn mark(marks: &mut Vec<bool>, at: u32) -> bool {
    marks.resize(marks.len().max(at as usize + 1), false);
    !std::mem::replace(&mut marks[at as usize], true)
}

impl Lasting {
    pub fn note_write(&mut self, value: Value) {
        self.is_changed |= match value {
            Value::Pair(at) => self.pairs.get(at as usize) == Some(&true),
            Value::Object(at) => self.objects.get(at as usize) == Some(&true),
            _ => false,
        };
    }

    /// A definition that is being run may set its own variables.
    pub fn note_assignment(&mut self, slot: u32, is_defining: bool) {
        self.is_changed |=
            self.globals.get(slot as usize).copied().flatten().unwrap_or(!is_defining);
    }

    fn add(&mut self, heap: &Heap, mut pending: Vec<Value>) {
        while let Some(value) = pending.pop() {
            let is_new = match value {
                Value::Pair(at) => mark(&mut self.pairs, at),
                Value::Object(at) => mark(&mut self.objects, at),
                _ => false,
            };
            if is_new {
                heap.add_parts(value, &mut pending);
            }
        }
    }
}

impl Vm<'_, '_> {
    /// Whether the state of what is defined at a place may matter to a summary.
    fn is_watched(&self, span: Span) -> bool {
        self.cx.program.stages.libraries.is_summarized(span)
    }

    /// Comes after a transformer expression has run.
    pub fn note_transformer(&mut self, id: MacroId, value: Value) {
        let is_watched = self.is_watched(self.cx.store.macros[id].span);
        if let Some(mut lasting) = self.heap.lasting.take_if(|_| is_watched) {
            lasting.add(&self.heap, vec![value]);
            self.heap.lasting = Some(lasting);
        }
    }

    /// Comes after some definitions have run.
    pub fn note_definitions(&mut self) {
        let Some(mut lasting) = self.heap.lasting.take() else { return };
        lasting.globals.resize(self.globals.values.len(), None);
        for (slot, &value) in self.globals.values.iter().enumerate() {
            if lasting.globals[slot].is_some() || matches!(value, Value::Undefined) {
                continue;
            }
            let is_watched = match self.globals.keys[slot] {
                Key::Binding(binding) => {
                    self.is_watched(self.cx.store.scopes.binding(binding).span)
                }
                Key::Name(_) | Key::Library(_) => true,
            };
            lasting.globals[slot] = Some(is_watched);
            lasting.add(&self.heap, Vec::from_iter(is_watched.then_some(value)));
        }
        self.heap.lasting = Some(lasting);
    }
}
