//! What inference and the lints keep of each macro. No proof reads it.

use super::Program;
use crate::forms::Store;
use crate::hygiene::MacroId;
use crate::kernel::{Ledger, Lemma, Status};
use crate::syntax::signature::Signature;
use crate::syntax::{Diagnostic, Node, Span, Symbol, Syntax};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct Guess {
    /// Whether inference has run on it.
    pub is_tried: bool,
    /// The signature that it found, as declarations and as a tree.
    pub found: Option<(String, Signature)>,
    /// What it found to be suspect.
    pub suspicion: Option<Diagnostic>,
    /// For a declared macro, the lemmas with which its signature can be proved.
    pub lemmas: Vec<Lemma>,
    /// A macro whose proof has a lemma on this one, and whether any such lemma is for a continuation.
    pub proved_within: Option<(MacroId, bool)>,
}

#[derive(Default)]
pub struct Guesses {
    all: FxHashMap<MacroId, Guess>,
    untried: Guess,
    /// What follows each name in the lists among the first `indexed` nodes.
    operands: FxHashMap<Symbol, Vec<Node>>,
    indexed: usize,
}

impl Guesses {
    pub fn of(&self, id: MacroId) -> &Guess {
        self.all.get(&id).unwrap_or(&self.untried)
    }

    pub fn of_mut(&mut self, id: MacroId) -> &mut Guess {
        self.all.entry(id).or_default()
    }

    /// The operands of all that may be a use of a name, as the program's text has them.
    pub fn operands_after(&mut self, syntax: &Syntax, name: Symbol) -> &[Node] {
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

    /// Whether inference has yet to look for the signature of a macro.
    #[inline]
    pub fn is_wanted(&self, store: &Store, ledger: &Ledger, id: MacroId) -> bool {
        let own = &store.macros[id];
        own.declaration.is_none()
            && !own.is_built_in
            && own.has_rules()
            && !self.of(id).is_tried
            && ledger.status(store, id) == Status::Untyped
    }

    /// The signature of a macro as it is written: the declared one, or else the inferred one.
    pub fn signature<'a>(&'a self, store: &'a Store, id: MacroId) -> Option<&'a Signature> {
        match &store.macros[id].declaration {
            Some(declaration) => declaration.signature.as_ref(),
            None => self.of(id).found.as_ref().map(|(_, signature)| signature),
        }
    }
}

impl Program {
    /// The signature of a macro as text, if it has one.
    pub fn signature_of(&self, store: &Store, id: MacroId) -> Option<String> {
        let domain = self.ledger.typing(store, id).domain?;
        Some(store.types.show_signature(domain, &store.syntax) + self.ending(store, id))
    }

    /// The declarations that inference has found for a macro, as lines of text.
    pub fn declarations_of(&self, store: &Store, id: MacroId) -> Option<String> {
        let (text, _) = self.guesses.of(id).found.as_ref()?;
        Some(format!("{}{}\n", text.trim_end(), self.ending(store, id)))
    }

    /// A final `...` is no part of the type. It says that a use also defines names which are made up.
    fn ending(&self, store: &Store, id: MacroId) -> &'static str {
        let is_declared = store.macros[id].declaration.as_ref().is_some_and(|own| own.defines_more);
        if is_declared || self.ledger.typing(store, id).unsaid.defines_more { " ..." } else { "" }
    }
}
