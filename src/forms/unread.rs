//! Forms that are passed over, though the names that they may define are known. The other names of
//! their body are still checked.

use super::visibility::Offers;
use super::{Body, BodyKind, Bound, Doubt, Maker, Noting, Step, Store, Walk};
use crate::hygiene::{Core, Denotation, Directive, Env, Scoping};
use crate::syntax::{Ident, Node, Span, limits};
use rustc_hash::{FxHashMap, FxHashSet};

/// What some forms may do to a body.
#[derive(Default)]
struct Effects {
    defined: Vec<(Ident, Denotation)>,
    exported: Vec<Node>,
}

impl<M: Maker> Walk<'_, M> {
    pub(super) fn pass_over_definition(
        &mut self,
        body: &mut Body,
        form: Node,
        defined: Vec<(Ident, Denotation)>,
        env: &Env,
    ) {
        body.push(Step::Opaque(form, env.clone()), self);
        for (ident, denotation) in defined {
            let binding = self.store.scopes.add(ident, Span::NONE, denotation);
            self.doubt(ident, Doubt::DefinedUnread);
            self.admit(body, (ident, binding), form);
            body.defined.push(Bound::Name(form, binding));
        }
    }

    /// See [`Scoping::Declares`].
    pub(super) fn declares(&mut self, body: &mut Body, operands: &[Node], env: &Env) -> bool {
        let &[form, keywords, variables] = operands else { return false };
        let syntax = &self.store.syntax;
        let names = |list: Node, denotation: Denotation| {
            syntax.elements(list).filter_map(move |name| Some((syntax.ident(name)?, denotation)))
        };
        let defined =
            names(keywords, Denotation::Unknown).chain(names(variables, Denotation::Variable));
        self.pass_over_definition(body, form, defined.collect(), env);
        true
    }

    /// Passes over a form that stands for some of `forms`. Tells whether their names are known.
    pub(super) fn pass_over_choice(
        &mut self,
        body: &mut Body,
        form: Node,
        forms: Vec<Node>,
        env: &Env,
    ) -> bool {
        // No definition follows an expression.
        let is_expression = body.kind == BodyKind::Local && body.first_expression.is_some();
        let Some(Effects { mut defined, exported }) =
            self.store.effects(forms, env).or(is_expression.then(Effects::default))
        else {
            return false;
        };
        // A name is a variable only if it is one whichever form is chosen.
        let mut is_variable = FxHashMap::default();
        for &(ident, denotation) in &defined {
            let was_one = M::look_up(self.store, ident, env).0 == Denotation::Variable;
            *is_variable.entry(ident).or_insert(was_one) &= denotation == Denotation::Variable;
        }
        defined.retain_mut(|(ident, denotation)| {
            let first = is_variable.remove(ident);
            *denotation =
                if first == Some(true) { Denotation::Variable } else { Denotation::Unknown };
            first.is_some()
        });
        self.pass_over_definition(body, form, defined, env);
        for name in exported {
            match self.store.syntax.ident(name).and_then(|own| M::look_up(self.store, own, env).1) {
                Some(_) => body.visibility.exports.names.push((name, name)),
                None => body.visibility.exports.is_open = true,
            }
        }
        (body.ends_in_expression, body.has_definition) = (true, true);
        true
    }
}

impl Store {
    /// `None` if some form would have to be expanded.
    fn effects(&mut self, mut forms: Vec<Node>, env: &Env) -> Option<Effects> {
        let (mut effects, mut heads) = (Effects::default(), FxHashSet::default());
        let define = self.built_in_macro("define");
        while let Some(form) = forms.pop() {
            self.work += 1;
            let (syntax, head) = (&self.syntax, self.keyword_in(form));
            let mut operands = syntax.elements(form).skip(1);
            let name = |operand: Option<Node>| syntax.ident(self.keyword_in(operand?));
            heads.extend(syntax.ident(head));
            match self.denotation(head, env) {
                _ if self.is_spent() => return None,
                Denotation::Variable => {}
                Denotation::Macro(id) if Some(id) == define => {
                    effects.defined.push((name(operands.next())?, Denotation::Variable))
                }
                Denotation::Macro(id)
                    if self.macros[id].is_built_in
                        && !self.types.defines(self.macros[id].domain()?) => {}
                Denotation::Core(Core::DefineSyntax | Core::Scoping(Scoping::Alias)) => {
                    effects.defined.push((name(operands.next())?, Denotation::Unknown))
                }
                Denotation::Core(Core::Begin) => forms.extend(operands),
                Denotation::Core(Core::Scoping(Scoping::MetaCond)) => {
                    forms.extend(operands.flat_map(|clause| syntax.elements(clause).skip(1)))
                }
                Denotation::Core(Core::Scoping(Scoping::Export)) => {
                    effects.exported.extend(operands)
                }
                Denotation::Core(Core::Scoping(Scoping::Module)) if !self.may_export(form, env) => {
                    let first = operands.next()?;
                    let names = syntax.to_vec(first).unwrap_or_else(|| vec![first]);
                    for export in names {
                        effects.defined.push((name(Some(export))?, Denotation::Unknown));
                    }
                }
                Denotation::Core(
                    Core::Quasiquote | Core::Syntax | Core::Quasisyntax | Core::Unread,
                ) => {}
                _ => return None,
            }
        }
        // One of the forms may use a macro that another defines.
        let is_used = |&(ident, denotation): &(Ident, Denotation)| {
            denotation == Denotation::Unknown && heads.contains(&ident)
        };
        (!effects.defined.iter().any(is_used)).then_some(effects)
    }

    /// Whether a form names `export`, or a macro that leads to it.
    fn may_export(&self, form: Node, env: &Env) -> bool {
        let (mut pending, mut seen) = (vec![(form, env)], FxHashSet::default());
        while let Some((form, env)) = pending.pop() {
            for atom in self.syntax.atoms(form).take(limits::SYMBOLIC_NODES) {
                match self.denotation(atom, env) {
                    Denotation::Core(Core::Scoping(Scoping::Export)) => return true,
                    Denotation::Macro(id) if !self.macros[id].is_built_in && seen.insert(id) => {
                        pending.push((self.macros[id].spec, self.home(id)))
                    }
                    _ => {}
                }
            }
        }
        false
    }
}

impl Body {
    /// What the body exports by forms of its own, after its first pass.
    pub fn take_exports(&mut self, store: &Store) -> Offers {
        let export = store.syntax.names.find("export").and_then(|name| self.env.get(name.into()));
        let can_export = export.is_some_and(|own| {
            store.scopes.binding(own).denotation == Denotation::Core(Core::Scoping(Scoping::Export))
        });
        let may_export =
            |(form, env): &(Node, Env)| match store.denotation(store.keyword_in(*form), env) {
                Denotation::Core(Core::Directive(Directive::Include { .. })) => can_export,
                _ => store.may_export(*form, env),
            };
        let mut offers = std::mem::take(&mut self.visibility.exports);
        offers.is_open |= self.visibility.unread.iter().any(may_export);
        offers
    }
}
