//! The tables that forms are read with, and what they say of names.

use super::declarations::Declarations;
use super::properties::Properties;
use super::remote::RemoteVariables;
use super::{InnerMacro, Macro, Prelude, Target};
use crate::hygiene::{BindingId, Core, Denotation, Env, MacroId, Moment, Scopes};
use crate::signature::{Reader, Site, Types};
use crate::syntax::{Ident, Kind, Meaning, Node, Origin, Symbol, Syntax, deeper, limits};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::RefCell;
use std::rc::Rc;

/// The arenas of one program. A walk adds to them, and keeps nothing of its own here.
pub struct Store {
    pub syntax: Syntax,
    pub types: Types,
    pub scopes: Scopes,
    pub macros: Vec<Macro>,
    pub prelude: Prelude,
    pub declarations: Declarations,
    pub properties: Properties,
    /// The macros that proofs have made from templates.
    pub(super) inner_macros: FxHashMap<MacroId, Rc<InnerMacro>>,
    pub remote_variables: RemoteVariables,
    /// The names that some rules have for a literal.
    pub literals: FxHashSet<Symbol>,
    /// Whether some macro is procedural.
    pub has_procedures: bool,
    /// The forms visited so far, which `limits::WORK` bounds.
    pub work: u64,
    /// The top-level forms in which some walk has reached a limit.
    pub limited_in: RefCell<Vec<Moment>>,
}

impl Default for Store {
    /// A store that has the standard environment.
    fn default() -> Store {
        let mut syntax = Syntax::default();
        let mut store = Store {
            types: Types::new(&mut syntax),
            syntax,
            scopes: Scopes::default(),
            macros: Vec::new(),
            prelude: Prelude::default(),
            declarations: Declarations::default(),
            properties: Properties::default(),
            inner_macros: FxHashMap::default(),
            remote_variables: RemoteVariables::default(),
            literals: FxHashSet::default(),
            has_procedures: false,
            work: 0,
            limited_in: RefCell::default(),
        };
        store.install_prelude();
        store
    }
}

impl Store {
    /// A store that starts as this one is, and shares nothing that may change. See [`Env::copy`].
    pub fn copy(&self, frames: &mut FxHashMap<usize, Env>) -> Store {
        let (mut scopes, mut prelude) = (self.scopes.clone(), self.prelude.clone());
        for env in scopes.origins.iter_mut().chain([&mut prelude.all, &mut prelude.standard]) {
            *env = env.copy(frames);
        }
        Store {
            syntax: self.syntax.clone(),
            types: self.types.clone(),
            scopes,
            macros: self.macros.clone(),
            prelude,
            declarations: self.declarations.clone(),
            properties: self.properties.clone(),
            inner_macros: self.inner_macros.clone(),
            remote_variables: self.remote_variables.clone(),
            literals: self.literals.clone(),
            has_procedures: self.has_procedures,
            work: self.work,
            limited_in: self.limited_in.clone(),
        }
    }

    /// Whether the run has used up a limit that holds for all of it.
    #[inline]
    pub fn is_spent(&self) -> bool {
        self.work > limits::WORK || self.syntax.is_full()
    }

    /// Runs `read` with a reader for forms without holes that stand in `env`.
    pub fn with_reader<T>(&mut self, env: &Env, read: impl FnOnce(&mut Reader) -> T) -> T {
        read(&mut Reader::new(
            &mut self.syntax,
            &mut self.types,
            &Here { scopes: &self.scopes, env },
        ))
    }

    /// Runs a job with the meanings that names have at some moment.
    pub fn at_moment<T>(&mut self, moment: Moment, job: impl FnOnce(&mut Store) -> T) -> T {
        let now = std::mem::replace(&mut self.scopes.now, moment);
        let result = job(self);
        self.scopes.now = now;
        result
    }

    /// The head of a list, or else the form itself.
    #[inline]
    pub fn keyword_in(&self, form: Node) -> Node {
        self.syntax.pair(form).map_or(form, |(head, _)| head)
    }

    /// What follows the head of a list.
    #[inline]
    pub fn operands_in(&self, form: Node) -> Node {
        self.syntax.pair(form).map_or(Node::NIL, |(_, operands)| operands)
    }

    /// What the head of a form denotes. Anything but an identifier is an operand like the others.
    pub fn denotation(&self, head: Node, env: &Env) -> Denotation {
        self.denotation_by(head, |ident| self.scopes.denotation(&self.syntax, ident, env).0)
    }

    #[inline(always)]
    pub(super) fn denotation_by(
        &self,
        head: Node,
        look_up: impl Fn(Ident) -> Denotation,
    ) -> Denotation {
        match self.syntax.kind(head) {
            Kind::Id(ident) => look_up(ident),
            // What another module has under a name may be a macro.
            Kind::Pair(inner, _)
                if self.syntax.ident(inner).map(&look_up)
                    == Some(Denotation::Core(Core::Remote)) =>
            {
                Denotation::Unknown
            }
            _ => Denotation::Variable,
        }
    }

    pub fn target(&self, meaning: Meaning) -> Target {
        match meaning {
            Meaning::Free(symbol) => Target::Global(symbol),
            Meaning::Bound(binding) => match self.scopes.binding(binding) {
                binding if binding.span.is_none() => {
                    Target::Global(self.syntax.names.symbol(binding.ident))
                }
                binding => Target::Binder(binding.span.start),
            },
        }
    }

    /// Whether a name may stand as an expression and yet be no variable, which `set!` may refuse.
    pub fn is_identifier_macro(&self, name: Node, env: &Env) -> bool {
        matches!(self.denotation(name, env), Denotation::Macro(id) if !self.scopes.is_strict[id.index()])
    }

    /// Whether a form is the bare name of a macro.
    pub fn is_keyword(&self, form: Node, env: &Env) -> bool {
        self.syntax.ident(form).is_some()
            && matches!(self.denotation(form, env), Denotation::Macro(_) | Denotation::Core(_))
    }

    /// A copy of a form with other identifiers.
    pub fn map_identifiers(
        &mut self,
        form: Node,
        change: &mut impl FnMut(&mut Self, Node) -> Option<Ident>,
    ) -> Node {
        self.work += 1;
        let kind = deeper(|| match self.syntax.kind(form) {
            _ if self.is_spent() => None,
            Kind::Pair(first, rest) => Some(Kind::Pair(
                self.map_identifiers(first, change),
                self.map_identifiers(rest, change),
            )),
            Kind::Vector(list) => Some(Kind::Vector(self.map_identifiers(list, change))),
            Kind::Id(_) | Kind::Variable(_) => change(self, form).map(Kind::Id),
            _ => None,
        });
        kind.map_or(form, |kind| self.syntax.add(kind, self.syntax.span(form)))
    }

    /// Whether a name may stand as an expression, and yet be a keyword.
    pub fn may_be_keyword(&self, node: Node, env: &Env) -> bool {
        self.syntax.ident(node).is_some()
            && (self.is_identifier_macro(node, env)
                || self.denotation(node, env) == Denotation::Unknown)
    }

    /// Whether a new binding may change how some form under it is read.
    pub fn changes_syntax(&self, binding: BindingId, env: &Env) -> bool {
        let ident = self.scopes.binding(binding).ident;
        let hidden =
            self.scopes.resolve(&self.syntax, ident, env).ok().filter(|&hidden| hidden != binding);
        hidden.into_iter().chain([binding]).any(|own| !self.scopes.is_variable(own))
            || self.literals.contains(&self.syntax.names.symbol(ident))
    }
}

/// A place in a program, as the types and the rules see it.
#[derive(Clone, Copy)]
pub struct Here<'a> {
    pub scopes: &'a Scopes,
    pub env: &'a Env,
}

impl Site for Here<'_> {
    fn meaning(&self, syntax: &Syntax, ident: Ident) -> Meaning {
        self.scopes.meaning(syntax, ident, self.env)
    }

    fn meaning_at(&self, syntax: &Syntax, ident: Ident, origin: Origin) -> Meaning {
        self.scopes.meaning(syntax, ident, self.scopes.home(origin))
    }

    fn is_keyword(&self, meaning: Meaning) -> bool {
        let Meaning::Bound(binding) = meaning else { return false };
        match self.scopes.binding(binding).denotation {
            _ if self.scopes.may_be_hidden(binding, self.env) => false,
            Denotation::Macro(id) => self.scopes.is_strict[id.index()],
            Denotation::Core(_) | Denotation::Auxiliary => true,
            Denotation::Variable | Denotation::Unknown => false,
        }
    }
}
