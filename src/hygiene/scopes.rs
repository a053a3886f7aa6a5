//! What identifiers mean in an environment.

use super::history::{History, Moment};
use super::{Binding, BindingId, Denotation, Env, Provider};
use crate::rules::Marker;
use crate::syntax::{Ident, Mark, Meaning, Node, Origin, Span, Syntax};
use rustc_hash::FxHashMap;

/// Every binding of a run, and every environment that a macro was written in.
#[derive(Clone, Default)]
pub struct Scopes {
    pub bindings: Vec<Binding>,
    pub origins: Vec<Env>,
    /// For each macro, whether a bare mention of it is surely no expression.
    pub is_strict: Vec<bool>,
    /// The bindings that definition contexts have made for binders that are still to be read.
    pub announced: FxHashMap<(Ident, Span), BindingId>,
    /// The top-level form that is being read.
    pub now: Moment,
    pub history: History,
}

impl Scopes {
    pub fn add(&mut self, ident: Ident, span: Span, denotation: Denotation) -> BindingId {
        if !self.announced.is_empty()
            && denotation == Denotation::Variable
            && let Some(binding) = self.announced.remove(&(ident, span))
        {
            return binding;
        }
        self.bindings.push(Binding {
            ident,
            span,
            denotation,
            hides: None,
            renamed: false,
            is_placed: false,
            node: Node::NIL,
            since: 0,
            is_redefinition: false,
            is_awaited: false,
            provider: Provider::Usual,
        });
        self.bindings.len() as BindingId - 1
    }

    #[inline]
    pub fn binding(&self, binding: BindingId) -> &Binding {
        &self.bindings[binding as usize]
    }

    pub fn binding_mut(&mut self, binding: BindingId) -> &mut Binding {
        &mut self.bindings[binding as usize]
    }

    /// Whether a binding gives way to any other of its name.
    pub fn is_weak(&self, binding: BindingId) -> bool {
        self.binding(binding).provider == Provider::SomeVersions
    }

    /// Whether a system's keyword may be hidden by a variable that nobody has seen.
    pub fn may_be_hidden(&self, binding: BindingId, env: &Env) -> bool {
        self.binding(binding).provider != Provider::Usual && !env.is_in_template() && env.is_open()
    }

    pub fn origin(&mut self, env: &Env) -> Origin {
        let origin = env.origin().get().unwrap_or_else(|| {
            self.origins.push(env.clone());
            Origin(self.origins.len() as u32 - 1)
        });
        env.origin().set(Some(origin));
        origin
    }

    /// The environment in which a macro or a signature was written.
    #[inline]
    pub fn home(&self, origin: Origin) -> &Env {
        &self.origins[origin.0 as usize]
    }

    /// The binding of an identifier; or, if it is free, the environment in which it was written.
    #[inline]
    pub fn resolve<'a>(
        &'a self,
        syntax: &Syntax,
        ident: Ident,
        env: &'a Env,
    ) -> Result<BindingId, &'a Env> {
        self.resolve_by(syntax, ident, env, Env::find)
    }

    /// The same, given a way to search the frames of one environment.
    #[inline(always)]
    pub fn resolve_by<'a>(
        &'a self,
        syntax: &Syntax,
        mut ident: Ident,
        mut env: &'a Env,
        find: impl Fn(&Env, &Syntax, Ident) -> Option<BindingId>,
    ) -> Result<BindingId, &'a Env> {
        loop {
            if let Some(binding) = find(env, syntax, ident) {
                let earlier = if self.binding(binding).is_redefinition {
                    self.as_of_now(env, ident)
                } else {
                    None
                };
                return Ok(earlier.unwrap_or(binding));
            }
            let Some((parent, origin)) = syntax.names.parent(ident) else { return Err(env) };
            let home = self.home(origin);
            if !home.is_context() {
                env = home;
            } else if let Some(binding) = home.own(ident) {
                return Ok(binding);
            }
            ident = parent;
        }
    }

    /// The identifier that `resolve` finds in a frame, and the environment in which it looks for that.
    pub fn written<'a>(
        &'a self,
        syntax: &Syntax,
        mut ident: Ident,
        mut env: &'a Env,
    ) -> (Ident, &'a Env) {
        while let Some((parent, origin)) =
            syntax.names.parent(ident).filter(|_| env.get(ident).is_none())
        {
            let home = self.home(origin);
            (ident, env) = (parent, if home.is_context() { env } else { home });
        }
        (ident, env)
    }

    /// How `resolve` finds a binding: the last macro step that it leaves, the environment in which it
    /// then looks, and the frame of that which holds the binding.
    pub fn trace<'a>(
        &'a self,
        syntax: &Syntax,
        mut ident: Ident,
        mut env: &'a Env,
    ) -> Option<(BindingId, Option<Mark>, &'a Env, &'a Env)> {
        let mut step = None;
        loop {
            if let Some((binding, frame)) =
                env.outwards().find_map(|frame| Some((frame.own(ident)?, frame)))
            {
                return Some((binding, step, env, frame));
            }
            let (parent, origin) = syntax.names.parent(ident)?;
            let home = self.home(origin);
            if !home.is_context() {
                (step, env) = (syntax.names.mark_of(ident), home);
            } else if home.own(ident).is_some() {
                return None;
            }
            ident = parent;
        }
    }

    pub fn meaning(&self, syntax: &Syntax, ident: Ident, env: &Env) -> Meaning {
        match self.resolve(syntax, ident, env) {
            // Nothing but its name is known of an unknown binding.
            Ok(binding) if self.binding(binding).denotation == Denotation::Unknown => {
                Meaning::Free(syntax.names.symbol(self.binding(binding).ident))
            }
            Ok(binding) => Meaning::Bound(binding),
            Err(_) => Meaning::Free(syntax.names.symbol(ident)),
        }
    }

    /// The standard name of the core or auxiliary keyword that an identifier means. A free one is taken by its spelling.
    pub fn keyword_name<'a>(&self, syntax: &'a Syntax, ident: Ident, env: &Env) -> Option<&'a str> {
        let name = match self.meaning(syntax, ident, env) {
            Meaning::Bound(binding) => match self.binding(binding) {
                Binding {
                    denotation: Denotation::Auxiliary | Denotation::Core(_), ident, ..
                } => *ident,
                // A system's own start-up code defines such keywords.
                Binding { denotation: Denotation::Macro(_), ident, since: 1.., .. }
                    if env.is_open() =>
                {
                    *ident
                }
                _ => return None,
            },
            Meaning::Free(symbol) => symbol.into(),
        };
        Some(syntax.names.text(name))
    }

    /// What an identifier does in a pattern or a template, if it is `...` or `_`.
    pub fn marker(&self, syntax: &Syntax, ident: Ident, env: &Env) -> Option<Marker> {
        match self.keyword_name(syntax, ident, env)? {
            "..." => Some(Marker::Ellipsis),
            "_" => Some(Marker::Wildcard),
            _ => None,
        }
    }

    #[cold]
    fn may_be_bound(&self, syntax: &Syntax, ident: Ident, env: &Env) -> bool {
        let outer = |&(ident, _): &(Ident, &Env)| {
            syntax.names.parent(ident).map(|(parent, origin)| (parent, self.home(origin)))
        };
        std::iter::successors(Some((ident, env)), outer).any(|(_, env)| env.is_open())
    }

    /// What an identifier denotes. A free one is a variable, unless something unseen may bind it.
    pub fn denotation(
        &self,
        syntax: &Syntax,
        ident: Ident,
        env: &Env,
    ) -> (Denotation, Option<BindingId>) {
        self.denotation_by(syntax, ident, env, Env::find)
    }

    #[inline(always)]
    pub fn denotation_by(
        &self,
        syntax: &Syntax,
        ident: Ident,
        env: &Env,
        find: impl Fn(&Env, &Syntax, Ident) -> Option<BindingId>,
    ) -> (Denotation, Option<BindingId>) {
        if syntax.names.is_extension(ident) {
            return (Denotation::Unknown, None);
        }
        match self.resolve_by(syntax, ident, env, find) {
            Ok(binding) => (self.binding(binding).denotation, Some(binding)),
            Err(_) if self.may_be_bound(syntax, ident, env) => (Denotation::Unknown, None),
            Err(_) => (Denotation::Variable, None),
        }
    }
}
