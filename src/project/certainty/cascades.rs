//! Drops the findings that only follow from another.

use super::forms_around;
use crate::dialect;
use crate::forms::Unit;
use crate::hygiene::Denotation;
use crate::program::Gap;
use crate::project::Session;
use crate::syntax::{Code, Diagnostic, Node, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

fn is_spelled_like_a_keyword(name: &str) -> bool {
    ["def", "let", "with-", "match", "include"]
        .iter()
        .any(|start| name.starts_with(start) && !name.starts_with("default"))
        || ["-let", "-let*", "lambda", "lambda*", "-case", "-match"]
            .iter()
            .any(|end| name.ends_with(end))
        || ["receive", "cut", "cute"].contains(&name)
}

impl Session {
    /// A form that the reader had to mend may define other names than it seems to.
    pub(super) fn drop_after_syntax_errors(
        &self,
        findings: &mut Vec<Diagnostic>,
        own: &[Rc<Unit>],
    ) {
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
    pub(super) fn drop_within_unbound_keywords(
        &mut self,
        findings: &mut Vec<Diagnostic>,
        own: &[Rc<Unit>],
    ) {
        let syntax = &self.store.syntax;
        let named =
            findings.iter().filter_map(|finding| Some((finding.span, finding.free_name()?)));
        let uses: Vec<(Node, &str)> = named
            .filter_map(|(span, name)| {
                let form = forms_around(syntax, own, span).pop()?;
                (syntax.span(self.store.keyword_in(form)) == span).then_some((form, name))
            })
            .collect();
        // Binders that are read as references are unbound too.
        let has_many_faults = |form: Node, name: &str| {
            let span = syntax.span(form);
            let from = findings.partition_point(|finding| finding.span.start < span.start);
            let mut within =
                findings[from..].iter().take_while(|finding| span.contains(finding.span)).take(100);
            let is_slip = within.next().is_some_and(Diagnostic::is_slip);
            let others: FxHashSet<&str> =
                within.filter_map(Diagnostic::free_name).filter(|&own| own != name).collect();
            !is_slip && others.len() >= 4
        };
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
            *known |= syntax.elements(form).skip(1).any(is_pattern) || has_many_faults(form, name);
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
        // What an unread file or record would define is not known.
        let defines_more =
            spans.iter().any(|(_, name)| name.starts_with("include") || name.starts_with("def"));
        let defines_anything = spans.iter().any(|(_, name)| name.starts_with("include"));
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
                && match name {
                    Some(name) => {
                        defined.contains(name) || (defines_anything && !name.starts_with("include"))
                    }
                    None => defines_more,
                };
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
        let definitions = self.loader.definitions_of(name);
        match standard {
            Some(binding) => self.store.scopes.binding(binding).denotation != Denotation::Variable,
            None if definitions.is_empty() => is_spelled_like_a_keyword(name),
            None => definitions.iter().any(|own| !own.is_variable),
        }
    }
}
