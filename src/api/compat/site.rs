//! The two versions bind their keywords apart, and yet a client spells a literal of both in one way.

use crate::forms::Here;
use crate::hygiene::BindingId;
use crate::project::Exports;
use crate::signature::Site;

use crate::syntax::{Ident, Meaning, Origin, Symbol, Syntax};
use rustc_hash::FxHashMap;
use std::cell::RefCell;

pub struct Literals {
    exported: FxHashMap<BindingId, Symbol>,
    /// One binding for each name, and for whether it is exported.
    chosen: RefCell<FxHashMap<(Symbol, bool), BindingId>>,
}

impl Literals {
    pub fn of<'a>(all: impl Iterator<Item = &'a Exports>) -> Literals {
        let exported = all
            .flat_map(|exports| &exports.names)
            .map(|&(name, binding)| (binding, name))
            .collect();
        Literals { exported, chosen: RefCell::default() }
    }
}

/// A client of both versions.
pub struct Client<'a> {
    pub here: Here<'a>,
    pub literals: &'a Literals,
}

impl Client<'_> {
    fn shared(&self, syntax: &Syntax, meaning: Meaning) -> Meaning {
        let Meaning::Bound(id) = meaning else { return meaning };
        let (binding, exported) = (self.here.scopes.binding(id), self.literals.exported.get(&id));
        if binding.span.is_none() {
            return meaning;
        }
        let key =
            (exported.copied().unwrap_or(syntax.names.symbol(binding.ident)), exported.is_some());
        Meaning::Bound(*self.literals.chosen.borrow_mut().entry(key).or_insert(id))
    }
}

impl Site for Client<'_> {
    fn meaning(&self, syntax: &Syntax, ident: Ident) -> Meaning {
        self.shared(syntax, self.here.meaning(syntax, ident))
    }

    fn meaning_at(&self, syntax: &Syntax, ident: Ident, origin: Origin) -> Meaning {
        self.shared(syntax, self.here.meaning_at(syntax, ident, origin))
    }

    fn is_keyword(&self, meaning: Meaning) -> bool {
        self.here.is_keyword(meaning)
    }
}
