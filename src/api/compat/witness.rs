//! Tries uses on both versions of a macro, to find one that only the old version takes.

use super::probes::{LONGEST, Operand, probes};
use super::uses::Comparison;
use super::{Compatibility, unknown};
use crate::forms::Store;
use crate::hygiene::{Denotation, Env, MacroId};
use crate::jobs::Walks;
use crate::kernel::Cases;
use crate::program::{Job, Product};
use crate::signature::{Former, Parse, Sample, Type};
use crate::syntax::{Code, Ident, Node, Span};

/// The most cases of a signature from which uses are made.
const MOST_CASES: usize = 200;

impl Comparison<'_> {
    /// A use that fits the old signature and that only the old version takes: one of some cases, or a small one.
    pub(super) fn refused_use(
        &mut self,
        old: MacroId,
        new: MacroId,
        cases: &[Node],
    ) -> Option<Compatibility> {
        let (domain, home) = (self.domain(old)?, self.cx.store.prelude.standard.clone());
        let mut suspects: Vec<Node> =
            cases.iter().take(MOST_CASES).map(|&form| self.sample(form, 0)).collect();
        let variants: Vec<Node> = self.cx.store.with_reader(&home, |reader| {
            let mut cases = Cases::of(domain, false, false, reader);
            std::iter::from_fn(|| cases.next(reader).ok()?)
                .take(MOST_CASES)
                .map(|case| case.form)
                .collect()
        });
        for length in 0..=LONGEST {
            suspects.extend(variants.iter().map(|&form| self.sample(form, length)));
        }
        if let Some(rules) = self.cx.store.macros[old].syntax_rules() {
            let probes = probes(self.cx.store, &rules, Operand::Name);
            suspects
                .extend(probes.into_iter().filter(|&operands| self.fits(old, operands, domain)));
        }
        let refused = suspects.into_iter().find(|&operands| {
            self.takes(old, Some(operands)) && !self.takes(new, Some(operands))
        })?;
        Some(self.broken(Some(refused), "the new rules refuse it"))
    }

    /// Nobody has promised that the uses of a macro fit the signature that was inferred for it.
    pub(super) fn beyond_guess(&mut self, old: MacroId, new: MacroId) -> Compatibility {
        let found = &self.cx.store.macros[old];
        let rules = found
            .parameter
            .as_ref()
            .map_or(found, |own| &self.cx.store.macros[own.default])
            .syntax_rules();
        let (Some(rules), Some(domain)) = (rules, self.typing(old).domain) else {
            return Compatibility::Kept;
        };
        let mut verdict = Compatibility::Kept;
        for operand in [Operand::Name, Operand::Call, Operand::Definition, Operand::Keyword] {
            for operands in probes(self.cx.store, &rules, operand) {
                if self.fits(old, operands, domain) {
                    continue;
                }
                // A use may be a definition, though the guess is that every use is an expression.
                let is_taken = self.takes(old, Some(operands));
                if !is_taken && !self.takes_as(old, Some(operands), false) {
                    continue;
                }
                let is_kept = if is_taken {
                    self.takes(new, Some(operands))
                } else {
                    self.takes_as(new, Some(operands), false)
                };
                if !is_kept {
                    return self.broken(Some(operands), "the new version refuses it");
                }
                // Whatever calls an operand takes some keywords for it.
                if operand != Operand::Keyword {
                    verdict = unknown(
                        "it has changed, and the old rules take more than their inferred signature does; declare one",
                    );
                }
            }
        }
        verdict
    }

    /// Whether a use, or else the bare name, has no error. Its literals are read where the macro was defined.
    pub(super) fn takes(&mut self, id: MacroId, operands: Option<Node>) -> bool {
        let domain = self.typing(id).domain;
        self.takes_as(
            id,
            operands,
            domain.is_some_and(|domain| !self.cx.store.types.defines(domain)),
        )
    }

    fn takes_as(&mut self, id: MacroId, operands: Option<Node>, is_expression: bool) -> bool {
        let (keyword, cx) = (self.keyword(), &mut self.cx);
        let env = Env::top(Some(cx.store.scopes.home(cx.store.macros[id].origin)));
        let binding = cx.store.scopes.add(self.name.into(), Span::NONE, Denotation::Macro(id));
        env.insert(&mut cx.store.syntax, self.name.into(), binding);
        let form = operands
            .map_or(keyword, |operands| cx.store.syntax.cons(keyword, operands, Span::NONE));
        // Only an expansion shows that a helper refuses the use, and only a check that a signature does.
        [Product::Resolution, Product::Expansion { by_stencils: false }].into_iter().all(
            |product| {
                cx.store.work = 0;
                let cx = &mut cx.with_job(Job { product, trusts_guesses: false, ..cx.job.clone() });
                let read =
                    if is_expression { cx.expression(form, &env) } else { cx.any_form(form, &env) };
                let findings = std::mem::take(cx.notes.findings);
                read.is_ok()
                    && !findings
                        .iter()
                        .any(|finding| finding.code.is_error() && finding.code != Code::Unsupported)
            },
        )
    }

    /// Whether a probe has the shape of a macro's uses, with no keyword where an expression belongs.
    fn fits(&mut self, id: MacroId, operands: Node, domain: Type) -> bool {
        let (home, mut parse) =
            (self.cx.store.scopes.home(self.cx.store.macros[id].origin).clone(), Parse::default());
        let is_parsed = self
            .cx
            .store
            .with_reader(&home, |reader| reader.parse(operands, domain, &mut parse).is_ok());
        let Store { syntax, types, .. } = &*self.cx.store;
        let has_keyword = |form: Node| {
            syntax.atoms(form).any(|atom| syntax.ident(atom).is_some_and(Ident::is_alias))
        };
        is_parsed
            && !parse.leaves.iter().any(|leaf| {
                matches!(types.former(leaf.ty), Former::Expr | Former::Ref)
                    && has_keyword(leaf.node)
            })
    }

    fn sample(&mut self, form: Node, length: usize) -> Node {
        Sample::new(&mut self.cx.store.syntax, &self.cx.store.types).with_length(length).form(form)
    }
}
