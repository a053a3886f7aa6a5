//! Makes warnings of the errors that some system, or some host, would not have.

use super::forms_around;
use crate::dialect;
use crate::forms::Unit;
use crate::project::Session;
use crate::syntax::{Code, Diagnostic, Node};
use rustc_hash::FxHashSet;
use std::rc::Rc;

/// What code calls to learn whether its system has a name.
const TESTS: [&str; 11] = [
    "defined?",
    "provided?",
    "module-defined?",
    "module-bound?",
    "module-variable",
    "resolve-interface",
    "top-level-bound?",
    "effective-version",
    "major-version",
    "minor-version",
    "micro-version",
];

/// The forms whose operands may well fail.
const EXPECTING: [&str; 3] = ["false-if-exception", "test-error", "pass-if-exception"];

/// So many names that nothing defines are no slips of the pen.
const MANY_NAMES: usize = 8;
const MOST_SHOWN: usize = 50;

impl Session {
    /// Whether a finding is on the shape of a form that a system, or a library, may define in its own way.
    pub(in crate::project) fn is_of_the_system(
        &self,
        finding: &Diagnostic,
        own: &[Rc<Unit>],
    ) -> bool {
        let syntax = &self.store.syntax;
        let form = forms_around(syntax, own, finding.span)
            .pop()
            .filter(|&form| syntax.span(form) == finding.span);
        let is_own = |keyword: &str| {
            let mut macros =
                self.store.macros.iter().filter(|found| !found.is_imported && !found.is_built_in);
            macros.any(|found| syntax.names.text(found.name) == keyword)
        };
        finding.code == Code::ShapeMismatch
            && !form.and_then(|form| syntax.head_name(form)).is_some_and(is_own)
    }

    /// The clause of a `cond-expand` for the system in use may bind what the chosen one does not.
    pub(super) fn doubt_names_of_other_clauses(&self, findings: &mut [Diagnostic]) {
        let (state, syntax) = (self.loader.state.borrow(), &self.store.syntax);
        for finding in findings.iter_mut().filter(|finding| finding.code == Code::Unbound) {
            let name = finding.free_name().unwrap_or(syntax.sources.text(finding.span));
            // A name that is nearly a bound one is a slip in any system.
            let is_slip = finding.is_slip();
            let binds = |&form: &Node| match syntax.head_name(form).unwrap_or("") {
                head if head.contains("import")
                    || head.contains("include")
                    || head.starts_with("use") =>
                {
                    !is_slip
                }
                _ => dialect::names_defined(syntax, form).contains(&name),
            };
            let clause = state
                .other_clauses
                .iter()
                .find(|&&clause| syntax.elements(clause).skip(1).any(|form| binds(&form)));
            if let Some(&clause) = clause {
                finding.is_doubted = true;
                finding.labels.push((
                    syntax.span(self.store.keyword_in(clause)),
                    "it may be bound where this holds".to_owned(),
                ));
                finding.notes.push(
                    "a system that takes another clause of the `cond-expand` lacks it".to_owned(),
                );
            }
        }
    }

    /// Code may test for a name or a version before it uses the name, or may expect the error.
    pub(super) fn doubt_guarded_names(&self, findings: &mut [Diagnostic], own: &[Rc<Unit>]) {
        let syntax = &self.store.syntax;
        for finding in
            findings.iter_mut().filter(|finding| finding.free.is_some() && !self.is_sealed())
        {
            let guards = |&form: &Node| {
                let tests = match syntax.head_name(form).unwrap_or("") {
                    "if" | "when" | "unless" | "case" => 1,
                    "and" | "or" | "cond" => usize::MAX,
                    keyword => return EXPECTING.contains(&keyword),
                };
                let mut atoms =
                    syntax.elements(form).skip(1).take(tests).flat_map(|test| syntax.atoms(test));
                atoms.any(|atom| {
                    syntax.span(atom).end <= finding.span.start
                        && syntax.name(atom).is_some_and(|name| TESTS.contains(&name))
                })
            };
            if let Some(form) = forms_around(syntax, own, finding.span).into_iter().rfind(guards) {
                finding.is_doubted = true;
                let keyword = syntax.span(self.store.keyword_in(form));
                finding.labels.push((keyword, "this may allow for that".to_owned()));
            }
        }
    }

    /// The program that a piece belongs to may have other features, or another dialect, than was guessed.
    pub(super) fn doubt_shapes_of_a_piece(&self, findings: &mut [Diagnostic], own: &[Rc<Unit>]) {
        let (syntax, choice) = (&self.store.syntax, self.loader.state.borrow().choice);
        for finding in findings
            .iter_mut()
            .filter(|finding| self.unchecked.is_some() && finding.code == Code::ShapeMismatch)
        {
            let around = forms_around(syntax, own, finding.span);
            let what =
                if around.into_iter().any(|form| syntax.head_name(form) == Some("cond-expand")) {
                    "choose another clause"
                } else if !choice.is_firm && !choice.sign.language.is_portable() {
                    "be for another system"
                } else {
                    continue;
                };
            finding.is_doubted = true;
            finding.notes.push(format!("the program that this file is a piece of may {what}"));
        }
    }

    /// A lenient system has other names in other builds, and lets an import name what is not there.
    pub(super) fn doubt_names_of_a_build(&self, findings: &mut [Diagnostic]) {
        let Some(system) = self.loader.systems().find(|own| own.habits().is_lenient) else {
            return;
        };
        let definitions = |name: &str| self.loader.definitions_of(name);
        for finding in findings.iter_mut().filter(|finding| finding.code == Code::Unbound) {
            let is_projects = finding.free_name().is_some_and(|name| !definitions(name).is_empty());
            if finding.is_error() && !is_projects && !finding.is_slip() {
                finding.is_doubted = true;
                finding.notes.push(format!("some build of {} may take it", system.signs().title));
            }
        }
    }

    /// A script or a module may run within a program that defines names for it.
    pub(super) fn doubt_names_of_a_host(&mut self, findings: &mut Vec<Diagnostic>) {
        if self.is_sealed() || !self.loader.settings.provided.is_empty() {
            return;
        }
        let is_undefined = |finding: &Diagnostic| {
            finding.free_name().is_some_and(|name| {
                !finding.is_slip() && self.loader.definitions_of(name).is_empty()
            })
        };
        let mut seen = FxHashSet::default();
        let undefined = findings.iter().filter(|finding| is_undefined(finding));
        let names: Vec<&str> = undefined
            .filter_map(|finding| finding.free_name())
            .filter(|&name| seen.insert(name))
            .collect();
        let Some(first) = findings
            .iter()
            .find(|finding| is_undefined(finding))
            .filter(|_| names.len() >= MANY_NAMES)
        else {
            return;
        };
        let (shown, more) = if names.len() > MOST_SHOWN {
            (&names[..MOST_SHOWN], ", and more")
        } else {
            (&names[..], "")
        };
        let message =
            format!("{} names are not bound: `{}`{more}", names.len(), shown.join("`, `"));
        let mut warning = Diagnostic::new(Code::Unbound, first.span, message)
            .note("so many are more likely a host program's, or a missing import's, than mistakes")
            .note("list a host's names under `provided` in bindsig.toml");
        warning.is_doubted = true;
        let at = findings.iter().position(is_undefined).unwrap_or(0);
        findings.retain(|finding| !is_undefined(finding));
        findings.insert(at, warning);
    }
}
