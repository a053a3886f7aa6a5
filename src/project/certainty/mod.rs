//! Leaves one finding for one fault, and lets only what is certain stand as an error.

mod cascades;
mod doubts;
mod wider;

use super::Session;
use crate::dialect::Language;
use crate::forms::Unit;
use crate::syntax::{Code, Diagnostic, Node, Span, Syntax, reader};
use std::rc::Rc;

/// What a signature that the user wrote can be found to break, in any dialect.
pub(super) const OF_SIGNATURES: [Code; 8] = [
    Code::IllFormedType,
    Code::KindMismatch,
    Code::ScopeMismatch,
    Code::ExportMismatch,
    Code::AmbiguousReference,
    Code::OpaqueInspected,
    Code::ContractViolation,
    Code::UnusedSignature,
];

/// The forms around a finding take time to search, so only this many are looked at.
const MOST_WEIGHED: usize = 2_000;

/// The lists of some units around a span, outermost first.
fn forms_around(syntax: &Syntax, units: &[Rc<Unit>], span: Span) -> Vec<Node> {
    let unit = units.iter().find(|unit| unit.file.span().contains(span));
    unit.into_iter().flat_map(|unit| unit.forms_around(syntax, span)).take(1000).collect()
}

impl Session {
    /// Takes the findings of a check that the user is to see.
    pub fn certain_findings(&mut self) -> Vec<Diagnostic> {
        let mut findings = self.findings();
        if !self.job.is_review {
            return findings;
        }
        let (choice, own) = {
            let state = self.loader.state.borrow();
            (state.choice, state.own.clone())
        };
        if self.is_for_other_clauses() {
            return self.of_other_clauses(findings);
        }
        if self.loader.is_foreign() {
            return self.of_foreign(findings);
        }
        findings.extend(self.unknown_extensions(&own));
        findings.sort_by_key(|finding| finding.span.start);
        if !findings.iter().any(Diagnostic::is_error) {
            return findings;
        }
        self.drop_after_syntax_errors(&mut findings, &own);
        let rest = findings.split_off(findings.len().min(MOST_WEIGHED));
        self.drop_within_unbound_keywords(&mut findings, &own);
        self.pass_over_replaced_keywords(&mut findings, &own);
        self.pass_over_later_bodies(&mut findings, &own);
        self.doubt_names_of_other_clauses(&mut findings);
        self.doubt_guarded_names(&mut findings, &own);
        self.doubt_shapes_of_a_piece(&mut findings, &own);
        findings.extend(rest);
        self.doubt_names_of_a_host(&mut findings);
        self.doubt_names_of_a_build(&mut findings);
        let lenient = self.loader.systems().find(|system| system.habits().is_lenient);
        if let Some(system) = choice.around.map(Language::Foreign).or(lenient.map(Language::of)) {
            for finding in findings
                .iter_mut()
                .take(MOST_WEIGHED)
                .filter(|finding| self.is_of_the_system(finding, &own))
            {
                finding.is_doubted = true;
                finding.notes.push(format!(
                    "the project is for {}, which may read this otherwise",
                    system.title()
                ));
            }
        }
        findings
    }

    /// A `#` with a new character is a fault if nothing that the program can reach extends the reader.
    fn unknown_extensions(&self, own: &[Rc<Unit>]) -> Vec<Diagnostic> {
        let (folder, state) = (&self.loader.settings.folder, self.loader.state.borrow());
        if state.has_unread_imports
            || state.has_outside_imports
            || own.iter().any(|unit| unit.file.text.contains("(read-hash-extend"))
        {
            return Vec::new();
        }
        let unknown = |unit: &Rc<Unit>| {
            let &(_, span) =
                unit.extensions.iter().find(|(mark, _)| !folder.extensions.contains(mark))?;
            Some(reader::unknown(&unit.file, span))
        };
        own.iter().filter_map(unknown).collect()
    }

    fn of_foreign(&self, mut findings: Vec<Diagnostic>) -> Vec<Diagnostic> {
        let declared =
            self.store.macros.iter().filter(|own| own.declaration.is_some() && !own.is_built_in);
        let declared: Vec<Span> = declared
            .flat_map(|own| [own.declared_at(), self.store.syntax.span(own.spec)])
            .collect();
        findings.retain_mut(|finding| {
            // Every system's `syntax-rules` is the same in these.
            let is_of_rules = matches!(finding.code, Code::EllipsisDepth | Code::UnreachableRule);
            let is_declared = finding.code != Code::Syntax
                && declared.iter().any(|span| span.contains(finding.span));
            finding.is_doubted = is_of_rules && !is_declared;
            is_of_rules || is_declared || OF_SIGNATURES.contains(&finding.code)
        });
        findings
    }
}
