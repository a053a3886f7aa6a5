//! Frees the forms of the macro steps of a top-level form, once that is finished.

use super::Context;
use crate::forms::{Macro, Step, Store, Transformer};
use crate::syntax::{Mark, Node, Shortcut};

/// Fewer templates than this leave too little behind to be worth freeing.
const FEW_STEPS: usize = 8;

/// How large the store was before the form.
pub struct Tidying {
    size: usize,
    macros: usize,
    keepers: [usize; 2],
    mark: Mark,
}

/// The sizes of the tables that hold on to forms.
fn keepers(store: &Store) -> [usize; 2] {
    [store.syntax.sources.size(), store.syntax.symbolic_size()]
}

impl Tidying {
    pub fn before(store: &Store, step: &Step) -> Tidying {
        match step {
            Step::Expression(form, _) => store.syntax.warm(*form),
            Step::Definition(read) => store.syntax.warm(read.node),
            _ => {}
        }
        Tidying {
            size: store.syntax.size(),
            macros: store.macros.len(),
            keepers: keepers(store),
            mark: store.syntax.names.last_mark(),
        }
    }

    /// Frees all but `made`, if nothing can have kept any of it. Gives the new place of `made`.
    pub fn after(self, Context { store, program, notes, .. }: Context, made: Node) -> Node {
        let is_watched = notes.graph.is_some()
            || program.redexes.is_some()
            || program.stages.interfaces.is_some();
        // The evaluator may hold on to any form.
        let is_evaluated = store.has_procedures || program.phases.library.is_some();
        let pays = store.syntax.names.marks_since(self.mark).nth(FEW_STEPS).is_some();
        // A macro that a template has named and defined within the form is of no use outside it.
        let is_passing =
            |own: &Macro| own.name.is_alias() && own.declaration.is_none() && !own.is_imported;
        if is_watched
            || !store.macros[self.macros..].iter().all(is_passing)
            || is_evaluated
            || keepers(store) != self.keepers
            || !Shortcut::Tidying.is_taken(pays)
        {
            return made;
        }
        for own in &mut store.macros[self.macros..] {
            (own.spec, own.transformer) = (Node::NIL, Transformer::Broken);
        }
        store.syntax.keep_only(self.size, made, |binding, node| {
            store.scopes.binding_mut(binding).node = node
        })
    }
}
