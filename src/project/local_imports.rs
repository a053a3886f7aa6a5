//! Imports and exports that stand among the definitions of a body.

use super::define::Parts;
use super::import::any_operator;
use super::{Exports, Loader};
use crate::dialect::{self, Name};
use crate::forms::{Body, Noting, Role, Walked};
use crate::hygiene::{Core, Denotation, Env};
use crate::program::Context;
use crate::syntax::print::brief;
use crate::syntax::{Code, Diagnostic, Ident, Node};

impl Loader {
    /// Fills a frame with the names of an import set. They belong where the last part of the library's
    /// name does, or the module's. `None` if the set lists names that were written elsewhere.
    pub(super) fn import_locally(
        &self,
        cx: &mut Context,
        set: Node,
        frame: &Env,
    ) -> Walked<Option<Vec<Node>>> {
        let (syntax, mut source, mut listed) = (&cx.store.syntax, set, Vec::new());
        while let Some((operator, inner)) = any_operator(syntax, source) {
            if matches!(operator, "only" | "except" | "rename" | "alias") {
                let names = syntax.elements(source).skip(2).flat_map(|own| syntax.atoms(own));
                listed.extend(names.filter_map(|name| syntax.ident(name)));
            }
            source = inner;
        }
        let module = syntax.ident(source);
        let last = syntax.elements(source).filter_map(|part| syntax.ident(part)).last();
        let Some(context) = module.or(last) else { return Ok(None) };
        if !listed.into_iter().all(|name| is_beside(cx, name, context)) {
            return Ok(None);
        }
        cx.note_all(set, frame, if module.is_some() { Role::Opaque } else { |_| Role::Spelled })?;
        let offered = self.import_set(cx, set, Some(frame));
        self.note_open_import(cx, &offered, set);
        for (name, binding) in offered.names {
            let name = cx.store.syntax.names.sibling(context, name);
            frame.insert(&mut cx.store.syntax, name, binding);
        }
        if offered.is_open {
            frame.open();
        }
        Ok(Some(Vec::new()))
    }

    /// What an import set offers that is no library's name.
    pub(super) fn local_module(&self, cx: &mut Context, node: Node, env: Option<&Env>) -> Exports {
        env.and_then(|env| self.known_module(cx, node, env)).unwrap_or_else(|| {
            if cx.job.expands() {
                let name = brief(&cx.store.syntax, node);
                let message = format!("this cannot be expanded: the module `{name}` is not known");
                cx.report(Diagnostic::new(Code::Unsupported, cx.store.syntax.span(node), message));
            }
            Exports::unknown()
        })
    }

    fn known_module(&self, cx: &mut Context, node: Node, env: &Env) -> Option<Exports> {
        let (ident, store) = (cx.store.syntax.ident(node)?, &mut *cx.store);
        let own = store.scopes.binding(store.scopes.resolve(&store.syntax, ident, env).ok()?);
        let Denotation::Core(Core::Interface(origin)) = own.denotation else {
            // A system has a module for its own library.
            let key = store.syntax.names.text(own.ident).to_owned();
            let is_built_in = own.span.is_none() && dialect::with_library(&key).is_some();
            let name = Name {
                node: store.syntax.list(&[node], store.syntax.span(node)),
                parts: vec![key],
            };
            return is_built_in.then(|| (*self.library(cx, &name)).clone());
        };
        let frame = store.as_imported(origin, node, env)?;
        let export = |name: Ident| {
            let symbol = is_beside(cx, name, ident).then(|| cx.store.syntax.names.symbol(name));
            symbol.zip(frame.own(name))
        };
        let names = frame.own_idents().into_iter().map(export).collect::<Option<_>>()?;
        Some(Exports { names, is_open: frame.is_open() })
    }
}

/// Whether two identifiers come from the same macro steps.
fn is_beside(cx: &mut Context, name: Ident, context: Ident) -> bool {
    let names = &mut cx.store.syntax.names;
    names.sibling(context, names.symbol(name)) == name
}

impl Parts {
    /// Adds what the `export` forms in the body of a library say.
    pub(super) fn add_exports_in(&mut self, cx: &mut Context, body: &mut Body) -> Walked<()> {
        let (offers, names) = (body.take_exports(cx.store), &cx.store.syntax.names);
        let passed_on = offers.passed_on.into_iter().map(|(name, own)| (names.symbol(name), own));
        self.passed_on.extend(passed_on);
        self.exports.extend(offers.names);
        self.is_open |= offers.is_open;
        offers
            .indirect
            .into_iter()
            .try_for_each(|form| cx.note_all(form, &body.env, Role::Reference))
    }
}
