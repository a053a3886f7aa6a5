//! The top-level forms of a file: a configuration, modules, or a program.

use super::import::imports_base;
use super::{Loader, built_in};
use crate::dialect;
use crate::forms::{Body, BodyKind, WalkError, Walked};
use crate::hygiene::Env;
use crate::jobs::Walks;
use crate::program::Context;
use crate::syntax::{Code, Diagnostic, Node, Span};

/// What one reading of a file gives.
#[derive(Default)]
pub struct Top {
    /// The top level of its program, if it has one.
    pub env: Option<Env>,
    /// Why the free names of that are not reported, if it is for want of a header.
    pub unchecked: Option<&'static str>,
    /// Its expanded forms, if the job is to expand.
    pub forms: Vec<Node>,
}

impl Loader {
    /// Reads a file that is no configuration.
    pub(super) fn modules_and_program(&self, cx: &mut Context, forms: &[Node]) -> Top {
        if let Some(wanted) = &self.settings.program {
            let message =
                format!("this file has no `define-program`, and so no program `{wanted}`");
            cx.notes.findings.push(Diagnostic::new(Code::Unsupported, Span::NONE, message));
        }
        let (mut top, syntax) = (Top::default(), &cx.store.syntax);
        let parts: Vec<&[Node]> =
            forms.chunk_by(|_, &next| dialect::module_at(syntax, next).is_none()).collect();
        for part in parts {
            let walked = match dialect::module_at(&cx.store.syntax, part[0]) {
                Some((dialect, name)) => self.define_module(cx, dialect, &name, part),
                None => {
                    let base = self.base_of(cx, part);
                    self.script(cx, part, &base, &mut top)
                }
            };
            report_limit(cx, walked);
        }
        top
    }

    pub(super) fn configuration(&self, cx: &mut Context, forms: &[Node]) -> Top {
        let mut top = Top::default();
        let walked = self.configure(cx, forms).and_then(|script| {
            top.env = Some(Env::top(Some(&Env::top(Some(&cx.store.prelude.standard)))));
            if !script.is_empty() {
                let base = self.script_base(cx)?;
                self.script(cx, &script, &base, &mut top)?;
            }
            self.check_providers(cx);
            Ok(())
        });
        report_limit(cx, walked);
        top
    }

    fn script(&self, cx: &mut Context, forms: &[Node], base: &Env, top: &mut Top) -> Walked<()> {
        let (env, start) = (Env::top(Some(&Env::top(Some(base)))), cx.store.syntax.span(forms[0]));
        let forms = self.with_loaded(cx, forms, None);
        let forms = &self.with_meta_clause(cx, &forms, &env);
        // A free name is no fault to `alpha` and `expand`, so they need no excuse for it.
        if !cx.job.allows_free && !forms.is_empty() {
            top.unchecked = self.open_if_piece(cx, forms, &env);
            self.state.borrow_mut().has_unread_imports |= top.unchecked.is_some();
        }
        self.admit_names(cx, &env);
        top.env = Some(env.clone());
        let (mut body, first) =
            (Body::new(cx.store, env.clone(), BodyKind::Top), cx.program.phases.top_forms.len());
        body.forbids_redefinition = imports_base(&cx.store.syntax, forms);
        self.state.borrow_mut().is_sealed |= body.forbids_redefinition;
        cx.scan_top_level(&mut body, forms);
        self.admit_assigned(cx, forms, &body.env);
        if !cx.job.allows_free {
            self.open_if_expanded_so(cx, first, &env);
        }
        self.admit_provided(cx, &env);
        self.find_callees(cx, &body);
        self.state.borrow_mut().linked.claim(&body.defined, true);
        let is_hosted = cx.notes.graph.is_some() && !body.forbids_redefinition;
        let defined = if is_hosted { body.defined.clone() } else { Vec::new() };
        top.forms = cx.finish_body(body)?;
        self.note_if_open(cx, &env, start);
        built_in::doubt_names_of_hosts(cx, &defined);
        Ok(())
    }
}

fn report_limit(cx: &mut Context, walked: Walked<()>) {
    if let Err(WalkError::Limit(error)) = walked.map_err(|stop| *stop) {
        cx.notes.findings.push(error);
    }
}
