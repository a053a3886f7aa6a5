//! Tries uses on both versions of a macro, to find one that only the old version takes.

use super::probes::{LONGEST, Operand, probes};
use super::uses::Comparison;
use super::{Compatibility, unknown};
use crate::scope::{Denotation, Env, MacroId, Resolver};
use crate::signature::{Cases, Former, Parse, Sample, Type};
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
        let (domain, home) = (self.domain(old)?, self.resolver.prelude.standard.clone());
        let mut suspects: Vec<Node> =
            cases.iter().take(MOST_CASES).map(|&form| self.sample(form, 0)).collect();
        let variants: Vec<Node> = self.resolver.with_reader(&home, |reader, _| {
            let mut cases = Cases::of(domain, false, false, reader);
            std::iter::from_fn(|| cases.next(reader).ok()?)
                .take(MOST_CASES)
                .map(|case| case.form)
                .collect()
        });
        for length in 0..=LONGEST {
            suspects.extend(variants.iter().map(|&form| self.sample(form, length)));
        }
        if let Some(rules) = self.resolver.macros[old.index()].rules() {
            let probes = probes(self.resolver, &rules, Operand::Name);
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
        let found = &self.resolver.macros[old.index()];
        let rules = found
            .parameter
            .as_ref()
            .map_or(found, |own| &self.resolver.macros[own.default.index()])
            .rules();
        let (Some(rules), Some(domain)) = (rules, found.domain) else { return Compatibility::Kept };
        let mut verdict = Compatibility::Kept;
        for operand in [Operand::Name, Operand::Call, Operand::Definition, Operand::Keyword] {
            for operands in probes(self.resolver, &rules, operand) {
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
        let Resolver { macros, types, .. } = &*self.resolver;
        self.takes_as(
            id,
            operands,
            macros[id.index()].domain.is_some_and(|domain| !types.defines(domain)),
        )
    }

    fn takes_as(&mut self, id: MacroId, operands: Option<Node>, is_expression: bool) -> bool {
        let (keyword, resolver) = (self.keyword(), &mut *self.resolver);
        let env =
            Env::top(Some(&resolver.scopes.origins[resolver.macros[id.index()].origin.0 as usize]));
        let binding = resolver.scopes.add(self.name.into(), Span::NONE, Denotation::Macro(id));
        env.insert(&mut resolver.syntax, self.name.into(), binding);
        let form = operands
            .map_or(keyword, |operands| resolver.syntax.cons(keyword, operands, Span::NONE));
        // Only an expansion shows that a helper refuses the use, and only a check that a signature does.
        [false, true].into_iter().all(|expanding| {
            (resolver.work, resolver.trusts_guesses, resolver.expanding) = (0, false, expanding);
            let read = if is_expression {
                resolver.check_template(form, false, &env)
            } else {
                resolver.check_any_form(form, &env)
            };
            (resolver.trusts_guesses, resolver.expanding) = (true, false);
            let findings = std::mem::take(&mut resolver.diagnostics);
            read.is_ok()
                && !findings
                    .iter()
                    .any(|finding| finding.code.is_error() && finding.code != Code::Unsupported)
        })
    }

    /// Whether a probe has the shape of a macro's uses, with no keyword where an expression belongs.
    fn fits(&mut self, id: MacroId, operands: Node, domain: Type) -> bool {
        let (home, mut parse) = (
            self.resolver.scopes.origins[self.resolver.macros[id.index()].origin.0 as usize]
                .clone(),
            Parse::default(),
        );
        let is_parsed = self
            .resolver
            .with_reader(&home, |reader, _| reader.parse(operands, domain, &mut parse).is_ok());
        let Resolver { syntax, types, .. } = &*self.resolver;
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
        Sample::new(&mut self.resolver.syntax, &self.resolver.types).with_length(length).form(form)
    }
}
