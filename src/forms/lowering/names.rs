//! What the names in the code of a transformer mean. None is known by its spelling.

use super::terms::Term;
use super::values::Value;
use super::{Lowerer, Lowers, Reason};
use crate::forms::Store;
use crate::hygiene::{Core, Denotation, Env};
use crate::rules::Marker;
use crate::syntax::{Ident, Meaning, Node, Symbol, is_delimiter};

/// The innermost entry, if the code has bound any.
pub type Scope = Option<usize>;

pub struct Entry {
    ident: Ident,
    pub local: Local,
    outer: Scope,
}

/// A name that the code binds.
#[derive(Clone, Copy)]
pub enum Local {
    Variable(Value),
    /// What a pattern variable matched, and under how many ellipses.
    Pattern(Term, usize),
    /// A definition that is still to be evaluated.
    Later,
}

#[derive(Clone, Copy)]
pub enum Sense {
    Local(Local),
    Core(Core),
    /// A built-in macro or auxiliary keyword, by its standard name.
    Keyword(Symbol),
    /// A built-in procedure.
    Standard(Symbol),
    /// Any other variable.
    Global,
    /// It is or may be any other macro.
    Macro,
}

/// What a lowering has taken a free name for.
#[derive(PartialEq)]
pub struct Consulted {
    pub ident: Ident,
    /// `None` if any variable will do.
    meaning: Option<Meaning>,
}

impl Consulted {
    pub fn is_built_in(&self) -> bool {
        self.meaning.is_some()
    }

    pub fn holds(&self, store: &Store, home: &Env) -> bool {
        let Store { scopes, syntax, .. } = store;
        match self.meaning {
            Some(meaning) => scopes.meaning(syntax, self.ident, home) == meaning,
            None => scopes.denotation(syntax, self.ident, home).0 == Denotation::Variable,
        }
    }
}

impl Store {
    /// Whether the text after a definition may define its name again, or assign to it.
    pub(super) fn may_be_replaced(&self, name: Node, definition: Node) -> bool {
        let (name, span) = (self.syntax.name(name), self.syntax.span(definition));
        let Some(file) = self.syntax.sources.file_of(span) else { return true };
        let words = |text: &'_ str, is_changer: fn(&str) -> bool| {
            let mut words = text.split(is_delimiter).filter(|word| !word.is_empty()).peekable();
            std::iter::from_fn(|| Some((words.next()?, *words.peek()?)))
                .any(|(word, next)| Some(next) == name && is_changer(word))
        };
        words(&file.text, |word| word.ends_with('!'))
            || words(&file.text[file.range(span).end..], |word| word.contains("def"))
    }
}

impl Lowerer<'_> {
    pub fn bind(&mut self, outer: Scope, ident: Ident, local: Local) -> Scope {
        self.entries.push(Entry { ident, local, outer });
        Some(self.entries.len() - 1)
    }

    /// The same, for a name that should be an identifier.
    pub fn bind_name(&mut self, outer: Scope, name: Node, local: Local) -> Lowers<Scope> {
        let ident = self.store.syntax.ident(name).ok_or(Reason::Malformed(name))?;
        Ok(self.bind(outer, ident, local))
    }

    pub fn local(&self, scope: Scope, ident: Ident) -> Option<Local> {
        let chain = std::iter::successors(scope, |&at| self.entries[at].outer);
        chain.map(|at| &self.entries[at]).find(|own| own.ident == ident).map(|own| own.local)
    }

    /// What a form means, if it is an identifier.
    pub fn sense_for_now(&self, node: Node, scope: Scope) -> Option<Sense> {
        let ident = self.store.syntax.ident(node)?;
        Some(self.local(scope, ident).map_or_else(|| self.free_sense(ident), Sense::Local))
    }

    /// The same, and the rules then rest on that.
    pub fn sense(&mut self, node: Node, scope: Scope) -> Option<Sense> {
        let (ident, sense) = (self.store.syntax.ident(node)?, self.sense_for_now(node, scope)?);
        match sense {
            Sense::Local(_) | Sense::Macro => {}
            Sense::Global => self.consult(Consulted { ident, meaning: None }),
            _ => _ = self.meaning(ident),
        }
        Some(sense)
    }

    pub fn free_sense(&self, ident: Ident) -> Sense {
        let Store { scopes, syntax, macros, prelude, .. } = &*self.store;
        let (denotation, binding) = scopes.denotation(syntax, ident, &self.home);
        let name = binding.map(|binding| scopes.binding(binding).ident);
        match (denotation, name) {
            (Denotation::Core(core), _) => Sense::Core(core),
            (Denotation::Macro(id), _) if macros[id].is_built_in => {
                Sense::Keyword(syntax.names.symbol(macros[id].name))
            }
            (Denotation::Auxiliary, Some(name)) => Sense::Keyword(syntax.names.symbol(name)),
            (Denotation::Variable, Some(name)) if prelude.all.own(name) == binding => {
                Sense::Standard(syntax.names.symbol(name))
            }
            (Denotation::Variable, _) => Sense::Global,
            _ => Sense::Macro,
        }
    }

    /// The meaning of a free name, on which the rules then rest.
    pub fn meaning(&mut self, ident: Ident) -> Meaning {
        let meaning = self.store.scopes.meaning(&self.store.syntax, ident, &self.home);
        self.consult(Consulted { ident, meaning: Some(meaning) });
        meaning
    }

    fn consult(&mut self, consulted: Consulted) {
        if !self.consulted.contains(&consulted) {
            self.consulted.push(consulted);
        }
    }

    pub fn is_keyword(&mut self, node: Node, scope: Scope, name: &str) -> bool {
        matches!(self.sense(node, scope), Some(Sense::Keyword(own)) if self.text(own) == name)
    }

    pub fn text(&self, name: Symbol) -> &str {
        self.store.syntax.names.text(name)
    }

    pub fn marker(&self, ident: Ident, scope: Scope) -> Option<Marker> {
        let marker = self.store.scopes.marker(&self.store.syntax, ident, &self.home);
        marker.filter(|_| self.local(scope, ident).is_none())
    }

    /// An identifier with the spelling of another, which no other is the same as.
    pub fn fresh(&mut self, like: Ident) -> Ident {
        let names = &mut self.store.syntax.names;
        let mark = names.reserve_mark();
        names.alias_under(mark, like, self.origin)
    }

    /// The same, where nothing binds it.
    pub fn unbound(&mut self, name: &str) -> Ident {
        let names = &mut self.store.syntax.names;
        let (mark, symbol) = (names.reserve_mark(), names.intern(name));
        names.alias_under(mark, symbol.into(), self.nowhere)
    }
}
