//! Leaves one finding for one fault, and lets only what is certain stand as an error.

use super::Session;
use crate::dialect::{self, Language};
use crate::forms::Unit;
use crate::hygiene::Denotation;
use crate::program::Gap;
use crate::syntax::{Code, Diagnostic, Node, Span, Syntax, reader};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// What a signature that the user wrote can be found to break, in any dialect.
const OF_SIGNATURES: [Code; 8] = [
    Code::IllFormedType,
    Code::KindMismatch,
    Code::ScopeMismatch,
    Code::ExportMismatch,
    Code::AmbiguousReference,
    Code::OpaqueInspected,
    Code::ContractViolation,
    Code::UnusedSignature,
];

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

/// The lists of some units around a span, outermost first.
fn forms_around(syntax: &Syntax, units: &[Rc<Unit>], span: Span) -> Vec<Node> {
    let holds = |node: &Node| syntax.pair(*node).is_some() && syntax.span(*node).contains(span);
    let forms = units
        .iter()
        .find(|unit| unit.file.span().contains(span))
        .map_or(&[][..], |unit| &unit.forms);
    let outermost =
        forms[..forms.partition_point(|&form| syntax.span(form).start <= span.start)].last();
    std::iter::successors(outermost.copied().filter(holds), |&form| {
        syntax.elements(form).find(holds)
    })
    .take(1000)
    .collect()
}

fn is_spelled_like_a_keyword(name: &str) -> bool {
    ["def", "let", "with-", "match"]
        .iter()
        .any(|start| name.starts_with(start) && !name.starts_with("default"))
        || ["-let", "-let*", "lambda", "lambda*", "-case", "-match"]
            .iter()
            .any(|end| name.ends_with(end))
        || ["receive", "cut", "cute"].contains(&name)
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
        if self.loader.is_foreign() {
            return self.of_foreign(findings);
        }
        findings.extend(self.unknown_extensions(&own));
        findings.sort_by_key(|finding| finding.span.start);
        if !findings.iter().any(Diagnostic::is_error) {
            return findings;
        }
        self.drop_after_syntax_errors(&mut findings, &own);
        self.drop_within_unbound_keywords(&mut findings, &own);
        self.pass_over_replaced_keywords(&mut findings, &own);
        self.pass_over_later_bodies(&mut findings, &own);
        self.doubt_names_of_other_clauses(&mut findings);
        self.doubt_guarded_names(&mut findings, &own);
        self.doubt_names_of_a_host(&mut findings);
        if let Some(system) = choice.around.map(Language::Foreign) {
            for finding in
                findings.iter_mut().filter(|finding| self.is_of_the_system(finding, &own))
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

    /// Whether a finding is on the shape of a form that a system, or a library, may define in its own way.
    fn is_of_the_system(&self, finding: &Diagnostic, own: &[Rc<Unit>]) -> bool {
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

    /// A form that the reader had to mend may define other names than it seems to.
    fn drop_after_syntax_errors(&self, findings: &mut Vec<Diagnostic>, own: &[Rc<Unit>]) {
        let syntax = &self.store.syntax;
        let mut names = FxHashSet::default();
        for unit in own {
            for damage in &unit.damage {
                // A bracket too many ends a form early, and what follows seems to stand alone.
                let after =
                    unit.forms.partition_point(|&form| syntax.span(form).start <= damage.end);
                let starts_line = |&form: &Node| {
                    unit.file.position(unit.file.range(syntax.span(form)).start).1 == 1
                };
                let first = unit.forms[..after].iter().rposition(|form| {
                    starts_line(form) && syntax.span(*form).start <= damage.start
                });
                let atoms = unit.forms[first.unwrap_or(0)..after]
                    .iter()
                    .flat_map(|&form| syntax.atoms(form));
                names.extend(atoms.filter_map(|atom| syntax.name(atom)));
            }
        }
        let has_lost_forms =
            own.iter().any(|unit| unit.forms.is_empty() && !unit.damage.is_empty());
        findings.retain(|finding| {
            let name = finding.free_name().unwrap_or(syntax.sources.text(finding.span));
            finding.code != Code::Unbound || !(has_lost_forms || names.contains(name))
        });
    }

    /// The operands of a macro that is not imported are read as those of a call, to no purpose.
    fn drop_within_unbound_keywords(&mut self, findings: &mut Vec<Diagnostic>, own: &[Rc<Unit>]) {
        let syntax = &self.store.syntax;
        let named =
            findings.iter().filter_map(|finding| Some((finding.span, finding.free_name()?)));
        let uses: Vec<(Node, &str)> = named
            .filter_map(|(span, name)| {
                let form = forms_around(syntax, own, span).pop()?;
                (syntax.span(self.store.keyword_in(form)) == span).then_some((form, name))
            })
            .collect();
        let mut is_keyword: FxHashMap<&str, bool> = FxHashMap::default();
        for &(form, name) in &uses {
            // A list of lists, or `()`, is no expression.
            let is_pattern = |operand: Node| {
                syntax.is_nil(operand)
                    || syntax.pair(operand).is_some_and(|(first, _)| {
                        syntax.is_nil(first)
                            || (syntax.pair(first).is_some()
                                && !syntax
                                    .head_name(first)
                                    .is_some_and(|head| head.contains("lambda")))
                    })
            };
            let known = is_keyword.entry(name).or_insert_with(|| self.is_keyword_elsewhere(name));
            *known |= syntax.elements(form).skip(1).any(is_pattern);
        }
        let (mut spans, mut defined) = (Vec::new(), FxHashSet::default());
        for &(form, name) in uses.iter().filter(|(_, name)| is_keyword[name]) {
            spans.push((
                Span::new(syntax.span(self.store.keyword_in(form)).end, syntax.span(form).end),
                name.to_owned(),
            ));
            let names = dialect::names_defined(syntax, form).into_iter();
            defined.extend(names.filter(|&own| own != name));
        }
        spans.sort();
        // Of uses that lie within one another, only the outermost counts.
        spans.dedup_by(|inner, outer| outer.0.contains(inner.0));
        findings.retain(|finding| {
            let before =
                &spans[..spans.partition_point(|(span, _)| span.start <= finding.span.start)];
            let name = finding.free_name();
            let is_within = before.last().is_some_and(|(span, keyword)| {
                span.contains(finding.span) && name != Some(keyword)
            });
            let is_defined = finding.code == Code::Unbound
                && defined.contains(name.unwrap_or(syntax.sources.text(finding.span)));
            finding.code == Code::Syntax || !(is_within || is_defined)
        });
        for (span, keyword) in spans {
            self.program.reading.gaps.insert(
                (span, Gap::Form),
                format!("`{keyword}` is not bound, and seems to be a macro"),
            );
        }
    }

    fn is_keyword_elsewhere(&self, name: &str) -> bool {
        let standard = self
            .store
            .syntax
            .names
            .find(name)
            .and_then(|name| self.store.prelude.all.get(name.into()));
        let definitions = self.loader.settings.folder.definitions().of_name(name);
        match standard {
            Some(binding) => self.store.scopes.binding(binding).denotation != Denotation::Variable,
            None if definitions.is_empty() => is_spelled_like_a_keyword(name),
            None => definitions.iter().any(|own| !own.is_variable),
        }
    }

    /// A library that was not read may replace `define` or `let` by a form that takes more.
    fn pass_over_replaced_keywords(&mut self, findings: &mut Vec<Diagnostic>, own: &[Rc<Unit>]) {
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
    fn pass_over_later_bodies(&mut self, findings: &mut Vec<Diagnostic>, own: &[Rc<Unit>]) {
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

    /// The clause of a `cond-expand` for the system in use may bind what the chosen one does not.
    fn doubt_names_of_other_clauses(&self, findings: &mut [Diagnostic]) {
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
    fn doubt_guarded_names(&self, findings: &mut [Diagnostic], own: &[Rc<Unit>]) {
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

    /// A script or a module may run within a program that defines names for it.
    fn doubt_names_of_a_host(&mut self, findings: &mut Vec<Diagnostic>) {
        if self.is_sealed() || !self.loader.settings.provided.is_empty() {
            return;
        }
        let is_undefined = |finding: &Diagnostic| {
            finding.free_name().is_some_and(|name| {
                !finding.is_slip()
                    && self.loader.settings.folder.definitions().of_name(name).is_empty()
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
        let message = format!("{} names are not bound: `{}`", names.len(), names.join("`, `"));
        let mut warning = Diagnostic::new(Code::Unbound, first.span, message)
            .note("so many are more likely a host program's, or a missing import's, than mistakes")
            .note("list a host's names under `provided` in bindsig.toml");
        warning.is_doubted = true;
        let at = findings.iter().position(is_undefined).unwrap_or(0);
        findings.retain(|finding| !is_undefined(finding));
        findings.insert(at, warning);
    }
}
