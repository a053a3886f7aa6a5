//! `define-property`: values that a transformer can look up by two bindings, a name's and a key's.

use super::{Body, Maker, Noting, Role, Step, Store, Walk, Walked};
use crate::hygiene::{BindingId, Env, MacroId};
use crate::syntax::Node;
use rustc_hash::FxHashMap;

/// The value of a property is that of a hidden macro's transformer. It is `None` where it depends
/// on the place from which it is looked up.
pub type Properties = FxHashMap<(BindingId, BindingId), Option<MacroId>>;

impl Store {
    /// `None` if it cannot be told whether the property is there, or what it is.
    pub fn property(&self, name: BindingId, key: BindingId) -> Option<Option<MacroId>> {
        let Some(&known) = self.properties.get(&(name, key)) else { return Some(None) };
        let is_defined = |&id: &MacroId| {
            self.macros[id].is_imported || self.macros[id].defined_at <= self.scopes.now
        };
        known.filter(is_defined).map(Some)
    }
}

impl<M: Maker> Walk<'_, M> {
    pub(super) fn define_property(
        &mut self,
        body: &mut Body,
        form: Node,
        operands: &[Node],
        env: &Env,
    ) -> Walked<bool> {
        let &[name, key, value] = operands else { return Ok(false) };
        let binding = |node: Node| M::look_up(self.store, self.store.syntax.ident(node)?, env).1;
        let Some(pair) = binding(name).zip(binding(key)) else {
            body.push(Step::Opaque(form, env.clone()), self);
            return Ok(true);
        };
        let hidden = self.store.standard("property");
        let Some(ident) = self.store.syntax.ident(hidden) else { return Ok(false) };
        let id = M::keyword(self, (hidden, ident), value, env)?;
        body.macros.push(id);
        [name, key].into_iter().for_each(|node| self.note_meaning(node, env, Role::Reference));
        // Only in the body that defines the name does it go wherever the name does.
        let is_own = body.defined.iter().rev().any(|bound| bound.binding() == Some(pair.0));
        self.store
            .properties
            .entry(pair)
            .and_modify(|known| *known = None)
            .or_insert(is_own.then_some(id));
        Ok(true)
    }
}
