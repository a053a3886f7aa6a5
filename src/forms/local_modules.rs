//! Modules within a body. Their definitions become those of the body, under names that it cannot see.

use super::body::Pending;
use super::visibility::contents;
use super::{Body, BodyKind, Bound, Doubt, Event, Maker, Noting, Role, Step, Store, Walk, Walked};
use crate::hygiene::{BindingId, Core, Denotation, Env};
use crate::syntax::{Code, Diagnostic, Ident, Node, Origin, Span};
use rustc_hash::FxHashSet;

impl Pending {
    pub(super) fn is_expression(&self) -> bool {
        matches!(self.step, Step::Expression(..) | Step::Scope(..))
    }
}

impl<M: Maker> Walk<'_, M> {
    /// `(module [name] (export ...) form ...)`. Tells whether the form has that shape.
    pub(super) fn local_module(
        &mut self,
        outer: &mut Body,
        form: Node,
        operands: &[Node],
        env: &Env,
    ) -> Walked<bool> {
        let syntax = &self.store.syntax;
        let name = operands.first().and_then(|&name| Some((name, syntax.ident(name)?)));
        let Some((&exports, forms)) = operands[usize::from(name.is_some())..].split_first() else {
            return Ok(false);
        };
        let is_export = |&export: &Node| syntax.ident(self.store.keyword_in(export)).is_some();
        let Some(exports) = syntax.to_vec(exports).filter(|all| all.iter().all(is_export)) else {
            return Ok(false);
        };
        let frame = env.linked();
        let mut inner = Body::new(self.store, frame.clone(), BodyKind::Local);
        for export in exports {
            let (name, offers) = (self.store.keyword_in(export), &mut inner.visibility.exports);
            offers.names.push((name, name));
            offers.indirect.push(self.store.operands_in(export));
        }
        forms.iter().try_for_each(|&form| self.scan(&mut inner, form, &frame))?;
        let interface = self.interface(&mut inner, name.is_some())?;
        if outer.env.is_top() {
            self.offer_to_transformers(&inner.pending, &inner.defined);
        }
        self.absorb(outer, inner, form, env);
        match name {
            Some((node, ident)) => {
                let module =
                    Denotation::Core(Core::Interface(self.store.scopes.origin(&interface)));
                let binding = self.store.scopes.add(ident, self.store.syntax.span(node), module);
                self.define(outer, Bound::Name(node, binding));
            }
            None => {
                contents(&interface).into_iter().for_each(|name| self.admit(outer, name, form));
                if interface.is_open() {
                    outer.env.open();
                }
            }
        }
        Ok(true)
    }

    /// `(top-level-program (import set ...) form ...)`.
    pub(super) fn inner_program(
        &mut self,
        outer: &mut Body,
        form: Node,
        operands: &[Node],
    ) -> Walked<bool> {
        let is_import = |&(&header, _): &(&Node, _)| {
            self.store.syntax.head_name(header) == Some("import") && outer.env.is_top()
        };
        let Some((&header, forms)) = operands.split_first().filter(is_import) else {
            return Ok(false);
        };
        let (frame, sets): (_, Vec<Node>) =
            (Env::top(Some(&Env::top(None))), self.store.syntax.elements(header).skip(1).collect());
        let mut inner = Body::new(self.store, frame.clone(), BodyKind::Top);
        inner.forbids_redefinition = true;
        if !self.import(&mut inner, form, &sets, &frame)? {
            return Ok(false);
        }
        forms.iter().try_for_each(|&form| self.scan(&mut inner, form, &frame))?;
        self.take_definitions(outer, &mut inner);
        outer.pending.append(&mut inner.pending);
        Ok(true)
    }

    /// A frame with the exports of a module whose definitions are known.
    fn interface(&mut self, body: &mut Body, is_named: bool) -> Walked<Env> {
        let (offers, interface) = (body.take_exports(self.store), Env::default());
        for form in offers.indirect {
            self.note_all(form, &body.env, Role::Reference)?;
        }
        let mut names = offers.passed_on;
        for (inner, outer) in offers.names {
            let syntax = &self.store.syntax;
            let Some((ident, name)) = syntax.ident(inner).zip(syntax.ident(outer)) else {
                continue;
            };
            names.push((name, self.exported(inner, ident, &body.env)));
            if inner != outer {
                self.doubt(name, Doubt::InModule);
            }
        }
        for (name, binding) in names {
            if is_named {
                self.doubt(name, Doubt::InModule);
            }
            interface.insert(&mut self.store.syntax, name, binding);
        }
        if offers.is_open {
            interface.open();
        }
        Ok(interface)
    }

    fn exported(&mut self, node: Node, ident: Ident, env: &Env) -> BindingId {
        let (denotation, binding) = M::look_up(self.store, ident, env);
        if let Some(binding) = binding.filter(|_| env.own(ident).is_some() || !env.is_open()) {
            self.note_meaning(node, env, Role::Reference);
            return binding;
        }
        if binding.is_none() && denotation == Denotation::Variable {
            let name = self.store.syntax.names.text(ident);
            let message = format!("`{name}` is exported, but the module does not define it");
            self.report(Diagnostic::new(Code::Unbound, self.store.syntax.span(node), message));
        }
        self.note_meaning(node, env, Role::Opaque);
        self.store.scopes.add(ident, Span::NONE, Denotation::Unknown)
    }

    /// Lets transformers evaluate definitions that do not stand at a top level themselves.
    pub(super) fn offer_to_transformers(&mut self, steps: &[Pending], defined: &[Bound]) {
        let defined: FxHashSet<BindingId> = defined.iter().filter_map(Bound::binding).collect();
        for Pending { step, .. } in steps {
            match step {
                Step::Definition(read) => {
                    for &binding in read.bindings.iter().filter(|own| defined.contains(own)) {
                        M::notice(self, Event::TopForm(read.node, &read.env, Some(binding)));
                    }
                }
                Step::Expression(form, env) => M::notice(self, Event::TopForm(*form, env, None)),
                _ => {}
            }
        }
    }

    fn take_definitions(&mut self, outer: &mut Body, inner: &mut Body) {
        for binding in inner.defined.iter().filter_map(Bound::binding) {
            self.store.scopes.binding_mut(binding).renamed |= M::MAKES_CODE;
        }
        outer.defined.append(&mut inner.defined);
        outer.macros.append(&mut inner.macros);
        outer.visibility.has_module = true;
    }

    /// The expressions of a module run after the definitions of the body around it. In a script they
    /// run at once, and in a program last of all.
    fn absorb(&mut self, outer: &mut Body, mut inner: Body, form: Node, env: &Env) {
        self.take_definitions(outer, &mut inner);
        let first = inner.pending.iter().position(Pending::is_expression);
        let expressions = inner.pending.split_off(first.unwrap_or(inner.pending.len()));
        inner.pending.into_iter().for_each(|pending| outer.add(pending));
        if !outer.env.is_top() || outer.visibility.is_library {
            outer.visibility.postponed += expressions.len();
        } else if M::MAKES_CODE && outer.forbids_redefinition && first.is_some() {
            outer.push(Step::Opaque(form, env.clone()), self);
        }
        outer.pending.extend(expressions);
    }
}

impl Store {
    /// The exports of a module, as they are named beside a reference to it. `None` if macros have
    /// written them and the module's name in different steps.
    pub fn as_imported(&mut self, interface: Origin, module: Node, env: &Env) -> Option<Env> {
        let (exports, frame) = (self.scopes.home(interface).clone(), Env::default());
        let here = self.syntax.ident(module)?;
        let own = self.scopes.binding(self.scopes.resolve(&self.syntax, here, env).ok()?).ident;
        for (mut name, binding) in contents(&exports) {
            if here != own {
                let (symbol, names) = (self.syntax.names.symbol(name), &mut self.syntax.names);
                name = (names.sibling(own, symbol) == name).then(|| names.sibling(here, symbol))?;
            }
            frame.insert(&mut self.syntax, name, binding);
        }
        if exports.is_open() {
            frame.open();
        }
        Some(frame)
    }
}
