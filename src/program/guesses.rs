//! What inference and the lints keep of each macro. No proof reads it.

use super::Program;
use super::written_uses::{Move, WrittenUses};
use crate::forms::Store;
use crate::hygiene::MacroId;
use crate::kernel::{Ledger, Lemma, Status};
use crate::syntax::signature::Signature;
use crate::syntax::{Diagnostic, Span};
use rustc_hash::FxHashMap;
use std::cell::RefCell;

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
    uses: WrittenUses,
    /// What inference has asked of the uses, and the places that it has told. Both may change with an edit.
    pub(super) asked: Vec<(MacroId, Vec<Move>, bool)>,
    pub(super) placed: RefCell<Vec<(MacroId, Span)>>,
}

impl Guesses {
    pub fn of(&self, id: MacroId) -> &Guess {
        self.all.get(&id).unwrap_or(&self.untried)
    }

    pub fn of_mut(&mut self, id: MacroId) -> &mut Guess {
        self.all.entry(id).or_default()
    }

    /// Whether some use of a macro has only definitions in the parts that a route leads to.
    pub fn has_definitions(&mut self, store: &Store, id: MacroId, route: Vec<Move>) -> bool {
        let answer = self.uses.has_definitions(store, id, &route);
        self.asked.push((id, route, answer));
        answer
    }

    /// How a reason for a macro tells where some place in its file is.
    pub fn place(&self, store: &Store, id: MacroId, span: Span) -> String {
        self.placed.borrow_mut().push((id, span));
        let sources = &store.syntax.sources;
        let own = sources.file_of(store.macros[id].span).filter(|file| file.span().contains(span));
        own.map(|file| file.position(file.range(span).start))
            .map_or(String::new(), |(line, column)| format!(" (at {line}:{column})"))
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
