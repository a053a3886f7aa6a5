//! Passes over the forms that a library, or a later version of a system, takes in more shapes.

use super::forms_around;
use crate::dialect;
use crate::forms::Unit;
use crate::program::Gap;
use crate::project::Session;
use crate::syntax::{Code, Diagnostic, Node, Span};
use std::rc::Rc;

impl Session {
    /// A library that was not read may replace `define` or `let` by a form that takes more.
    pub(super) fn pass_over_replaced_keywords(
        &mut self,
        findings: &mut Vec<Diagnostic>,
        own: &[Rc<Unit>],
    ) {
        if !self.loader.state.borrow().has_unread_imports {
            return;
        }
        let replaceable: Vec<&str> =
            self.loader.systems().flat_map(|system| system.habits().replaceable).copied().collect();
        let (syntax, gaps) = (&self.store.syntax, &mut self.program.reading.gaps);
        findings.retain(|finding| {
            let is_header_of = |&form: &Node| {
                let mut operands = syntax.elements(form).skip(1);
                let header = operands
                    .find(|&operand| syntax.is_list(operand) || syntax.pair(operand).is_some());
                syntax.head_name(form).is_some_and(|keyword| replaceable.contains(&keyword))
                    && header.is_some_and(|header| {
                        let is_curried = syntax
                            .pair(header)
                            .is_some_and(|(first, _)| syntax.pair(first).is_some());
                        syntax.span(header).contains(finding.span)
                            || (is_curried && syntax.span(form) == finding.span)
                    })
            };
            // The fault lies in the header itself, or in one of its bindings.
            let around = forms_around(syntax, own, finding.span);
            let form = around
                .into_iter()
                .rev()
                .take(4)
                .find(is_header_of)
                .filter(|_| finding.code == Code::ShapeMismatch);
            let Some(form) = form else { return true };
            let keyword = syntax.head_name(form).unwrap_or("");
            gaps.insert(
                (syntax.span(form), Gap::Form),
                format!("something that was not read may give `{keyword}` another syntax"),
            );
            false
        });
    }

    /// Since 3.0.10, Guile takes definitions in the clauses of its conditionals.
    pub(super) fn pass_over_later_bodies(
        &mut self,
        findings: &mut Vec<Diagnostic>,
        own: &[Rc<Unit>],
    ) {
        let keywords: Vec<&str> = self
            .loader
            .systems()
            .flat_map(|system| system.habits().later_bodies)
            .copied()
            .collect();
        let syntax = &self.store.syntax;
        let is_conditional =
            |form: Node| syntax.head_name(form).is_some_and(|head| keywords.contains(&head));
        let body_of = |finding: &Diagnostic| {
            let around = forms_around(syntax, own, finding.span);
            let &[.., holder, definition] = &around[..] else { return None };
            let is_definition = finding.code == Code::ShapeMismatch
                && syntax.span(definition) == finding.span
                && dialect::defined(syntax, definition).is_some();
            let has_clauses = |&form: &Node| {
                is_conditional(form) && matches!(syntax.head_name(form), Some("cond" | "case"))
            };
            let is_in_conditional =
                is_conditional(holder) || around.iter().nth_back(2).is_some_and(has_clauses);
            // A body ends in an expression.
            let is_last = syntax.elements(holder).last() == Some(definition);
            (is_definition && is_in_conditional && !is_last)
                .then(|| Span::new(finding.span.start, syntax.span(holder).end))
        };
        let bodies: Vec<Span> = findings.iter().filter_map(body_of).collect();
        findings.retain(|finding| {
            finding.code == Code::Syntax || !bodies.iter().any(|body| body.contains(finding.span))
        });
        for body in bodies {
            let why = "only the later versions of its system take a definition here";
            self.program.reading.gaps.insert((body, Gap::Form), why.to_owned());
        }
    }
}
