//! The uses of a macro as the program's text has them, which break ties in inference.

use crate::forms::Store;
use crate::hygiene::{Core, Denotation, Env, MacroId};
use crate::syntax::{Node, Span, Symbol, Syntax};
use rustc_hash::FxHashMap;

/// One step into the operands of a use.
#[derive(Clone, Copy)]
pub enum Move {
    First,
    Rest,
    /// To each element of a list, but for so many at its end.
    AllButLast(usize),
    /// To the list of those.
    Last(usize),
}

#[derive(Default)]
pub struct WrittenUses {
    /// What follows each name in the lists among the first `indexed` nodes.
    operands: FxHashMap<Symbol, Vec<Node>>,
    indexed: usize,
}

impl WrittenUses {
    pub fn has_definitions(&mut self, store: &Store, id: MacroId, route: &[Move]) -> bool {
        let uses =
            self.operands_after(&store.syntax, store.syntax.names.symbol(store.macros[id].name));
        uses.iter().map(|&operands| forms_at(store, operands, route)).any(|forms| {
            !forms.is_empty() && forms.iter().all(|&own| is_definition(store, own, store.home(id)))
        })
    }

    /// The operands of all that may be a use of a name, as the program's text has them.
    fn operands_after(&mut self, syntax: &Syntax, name: Symbol) -> &[Node] {
        if syntax.size() < self.indexed {
            (self.operands, self.indexed) = Default::default();
        }
        for (head, operands) in syntax.since(self.indexed).filter_map(|node| syntax.pair(node)) {
            // The uses that a message makes up as examples have no place.
            let is_written = syntax.span(head) != Span::NONE;
            if let Some(own) = syntax.ident(head).filter(|own| is_written && !own.is_alias()) {
                self.operands.entry(syntax.names.symbol(own)).or_default().push(operands);
            }
        }
        self.indexed = syntax.size();
        self.operands.get(&name).map_or(&[], Vec::as_slice)
    }
}

fn forms_at(store: &Store, form: Node, route: &[Move]) -> Vec<Node> {
    let Some((&step, deeper)) = route.split_first() else { return vec![form] };
    let syntax = &store.syntax;
    let before = |after: usize| syntax.elements(form).count().saturating_sub(after);
    let parts = match step {
        Move::First => Vec::from_iter(syntax.pair(form).map(|(first, _)| first)),
        Move::Rest => Vec::from_iter(syntax.pair(form).map(|(_, rest)| rest)),
        Move::AllButLast(after) => syntax.elements(form).take(before(after)).collect(),
        Move::Last(after) => vec![(0..before(after)).fold(form, |list, _| store.operands_in(list))],
    };
    parts.into_iter().flat_map(|part| forms_at(store, part, deeper)).collect()
}

fn is_definition(store: &Store, form: Node, env: &Env) -> bool {
    store.syntax.pair(form).is_some_and(|(head, _)| match store.denotation(head, env) {
        Denotation::Macro(id) => {
            store.macros[id].domain().is_some_and(|own| store.types.defines(own))
        }
        denotation => denotation == Denotation::Core(Core::DefineSyntax),
    })
}
