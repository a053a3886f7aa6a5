//! What inference and the lints keep of each macro. No proof reads it.

use super::Program;
use crate::forms::Store;
use crate::hygiene::MacroId;
use crate::kernel::{Ledger, Status};
use crate::syntax::signature::Signature;
use crate::syntax::{Diagnostic, Span};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct Guess {
    /// Whether inference has run on it.
    pub is_tried: bool,
    /// The signature that it found, as declarations and as a tree.
    pub found: Option<(String, Signature)>,
    /// What it found to be suspect.
    pub suspicion: Option<Diagnostic>,
    /// The patterns of the rules that earlier rules hide.
    pub hidden_rules: Vec<Span>,
    /// How much syntax it takes to read each template, with the macros that it calls.
    pub weight: usize,
}

#[derive(Default)]
pub struct Guesses {
    all: FxHashMap<MacroId, Guess>,
    untried: Guess,
}

impl Guesses {
    pub fn of(&self, id: MacroId) -> &Guess {
        self.all.get(&id).unwrap_or(&self.untried)
    }

    pub fn of_mut(&mut self, id: MacroId) -> &mut Guess {
        self.all.entry(id).or_default()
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
        Some(store.types.show_signature(domain, &store.syntax))
    }
}
