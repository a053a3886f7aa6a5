//! Whether the uses of one export survive.
//!
//! Subtyping decides it between two signatures. Where a signature is narrower or wider than its
//! rules, a witness counts only once both versions have been tried on it.

use super::probes::{LONGEST, Operand, probes};
use super::site::{Client, Literals};
use super::{Compatibility, unknown};
use crate::api::subtype::refute;
use crate::check::{Outcome, foundations, verify};
use crate::infer::infer;
use crate::rules::Rules;
use crate::scope::{BindingId, Denotation, Env, Here, MacroId, Resolver, Status};
use crate::syntax::print::line;
use crate::syntax::{Code, Ident, Kind, Meaning, Node, Span, Symbol};
use crate::types::{Cases, Fault, Former, Parse, Reader, Refutation, Sample, Site, Type};
use rustc_hash::FxHashSet;

/// The most cases of a signature from which uses are made.
const MOST_CASES: usize = 200;

pub struct Comparison<'a> {
    pub resolver: &'a mut Resolver,
    pub literals: &'a Literals,
    pub name: Symbol,
}

impl Comparison<'_> {
    fn keyword(&mut self) -> Node {
        self.resolver.syntax.add(Kind::Id(self.name.into()), Span::NONE)
    }

    /// `operands` is `None` for the bare name.
    fn broken(&mut self, operands: Option<Node>, reason: &str) -> Compatibility {
        let keyword = self.keyword();
        let form = operands.map_or(keyword, |operands| self.resolver.syntax.cons(keyword, operands, Span::NONE));
        Compatibility::Broken {
            witness: line(&self.resolver.syntax, form, 400, |_, _| false),
            reason: reason.to_owned(),
        }
    }

    fn macro_of(&self, binding: BindingId) -> Option<MacroId> {
        if let Denotation::Macro(id) = self.resolver.scopes.binding(binding).denotation { Some(id) } else { None }
    }

    /// The type of a macro's uses, if it has been proved or assumed.
    fn domain(&mut self, id: MacroId) -> Option<Type> {
        infer(self.resolver, id);
        let found = &self.resolver.macros[id.index()];
        found.domain.filter(|_| matches!(found.status, Status::Verified | Status::Inferred | Status::Assumed))
    }

    fn sample(&mut self, form: Node, length: usize) -> Node {
        Sample::new(&mut self.resolver.syntax, &self.resolver.types).with_length(length).form(form)
    }

    fn some_use(&mut self, binding: BindingId) -> Option<Node> {
        let id = self.macro_of(binding)?;
        match self.domain(id) {
            Some(domain) => Some(Sample::new(&mut self.resolver.syntax, &self.resolver.types).smallest(domain)),
            None => Some(
                self.resolver.syntax.pair(self.resolver.macros[id.index()].rules()?.rules.first()?.pattern_node)?.1,
            ),
        }
    }

    pub fn missing(&mut self, old: BindingId, reason: &str) -> Compatibility {
        let operands = self.some_use(old);
        self.broken(operands, reason)
    }

    pub fn bindings(&mut self, old: BindingId, new: BindingId) -> Compatibility {
        let denotations = [old, new].map(|binding| self.resolver.scopes.binding(binding).denotation);
        match denotations {
            _ if old == new => Compatibility::Kept,
            [Denotation::Variable, Denotation::Variable] => Compatibility::Kept,
            [Denotation::Macro(old), Denotation::Macro(new)] => self.keywords(old, new),
            [Denotation::Variable, Denotation::Macro(new)] if self.resolver.macros[new.index()].rules().is_some() => {
                self.broken(None, "it was a variable, and is now a keyword")
            }
            [Denotation::Macro(_), Denotation::Variable] => {
                self.missing(old, "it was a macro, and is now a variable, whose operands are all evaluated")
            }
            _ => unknown("what the name denotes in one of the versions has no signature"),
        }
    }

    /// A keyword has other uses than those that start with it.
    fn keywords(&mut self, old: MacroId, new: MacroId) -> Compatibility {
        let [was_parameter, is_parameter] = [old, new].map(|id| self.resolver.macros[id.index()].parameter.is_some());
        if was_parameter && !is_parameter {
            let keyword = self.keyword();
            let name = line(&self.resolver.syntax, keyword, 400, |_, _| false);
            return Compatibility::Broken {
                witness: format!("(syntax-parameterize (({name} (syntax-rules ()))) 0)"),
                reason: "it was a syntax parameter, and is now a plain macro".to_owned(),
            };
        }
        let is_unchanged = self.is_unchanged(old, new);
        let verdict = self.macros(old, new, is_unchanged);
        if verdict != Compatibility::Kept {
            return verdict;
        }
        // The transformers that clients give a parameter keep its old signature, and no wider one.
        if was_parameter
            && let Some((old, new)) = self.domain(old).zip(self.domain(new))
            && self.refutation(new, old).is_some()
        {
            return unknown(
                "it is a syntax parameter that takes more uses than before, and a client's transformer may not",
            );
        }
        if is_unchanged {
            return verdict;
        }
        if self.takes(old, None) && !self.takes(new, None) {
            return self.broken(None, "it could stand alone, and now cannot");
        }
        if self.resolver.macros[old.index()].unsaid.splices != self.resolver.macros[new.index()].unsaid.splices {
            return unknown("only one version has definitions in a `let-syntax`, and systems differ on their scope");
        }
        // No proof shows that an expansion ends, or that an assumed macro refuses nothing.
        if let Some(broken) = self.refused_use(old, new, &[]) {
            return broken;
        }
        if self.resolver.macros[old.index()].declared_at.is_none() { self.beyond_guess(old, new) } else { verdict }
    }

    /// A use that fits the old signature and that only the old version takes: one of some cases, or a small one.
    fn refused_use(&mut self, old: MacroId, new: MacroId, cases: &[Node]) -> Option<Compatibility> {
        let (domain, home) = (self.domain(old)?, self.resolver.prelude.standard.clone());
        let mut suspects: Vec<Node> = cases.iter().take(MOST_CASES).map(|&form| self.sample(form, 0)).collect();
        let variants: Vec<Node> = self.resolver.with_reader(&home, |reader, _| {
            let mut cases = Cases::of(domain, false, false, reader);
            std::iter::from_fn(|| cases.next(reader).ok()?).take(MOST_CASES).map(|case| case.form).collect()
        });
        for length in 0..=LONGEST {
            suspects.extend(variants.iter().map(|&form| self.sample(form, length)));
        }
        if let Some(rules) = self.resolver.macros[old.index()].rules() {
            let probes = probes(self.resolver, &rules, Operand::Name);
            suspects.extend(probes.into_iter().filter(|&operands| self.fits(old, operands, domain)));
        }
        let refused = suspects
            .into_iter()
            .find(|&operands| self.takes(old, Some(operands)) && !self.takes(new, Some(operands)))?;
        Some(self.broken(Some(refused), "the new rules refuse it"))
    }

    /// Nobody has promised that the uses of a macro fit the signature that was inferred for it.
    fn beyond_guess(&mut self, old: MacroId, new: MacroId) -> Compatibility {
        let found = &self.resolver.macros[old.index()];
        let rules = found.parameter.as_ref().map_or(found, |own| &self.resolver.macros[own.default.index()]).rules();
        let (Some(rules), Some(domain)) = (rules, found.domain) else { return Compatibility::Kept };
        let mut verdict = Compatibility::Kept;
        for operand in [Operand::Name, Operand::Call, Operand::Definition, Operand::Keyword] {
            for operands in probes(self.resolver, &rules, operand) {
                if self.fits(old, operands, domain) || !self.takes(old, Some(operands)) {
                    continue;
                }
                if !self.takes(new, Some(operands)) {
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

    /// Whether a probe has the shape of a macro's uses, with no keyword where an expression belongs.
    fn fits(&mut self, id: MacroId, operands: Node, domain: Type) -> bool {
        let (home, mut parse) = (
            self.resolver.scopes.origins[self.resolver.macros[id.index()].origin.0 as usize].clone(),
            Parse::default(),
        );
        let is_parsed =
            self.resolver.with_reader(&home, |reader, _| reader.parse(operands, domain, &mut parse).is_ok());
        let Resolver { syntax, types, .. } = &*self.resolver;
        let has_keyword = |form: Node| syntax.atoms(form).any(|atom| syntax.ident(atom).is_some_and(Ident::is_alias));
        is_parsed
            && !parse
                .leaves
                .iter()
                .any(|leaf| matches!(types.former(leaf.ty), Former::Expr | Former::Ref) && has_keyword(leaf.node))
    }

    /// The macros that may refuse a use which fits their signatures, among one and those that it rests on.
    fn refusers(&self, id: MacroId) -> Vec<MacroId> {
        let mut all = foundations(self.resolver, id);
        all.retain(|used| {
            let used = &self.resolver.macros[used.index()];
            used.is_partial || used.parameter.is_some()
        });
        let own = &self.resolver.macros[id.index()];
        let default = own.parameter.as_ref().map(|own| &self.resolver.macros[own.default.index()]);
        all.extend((own.is_partial || default.is_some_and(|default| default.rules().is_none())).then_some(id));
        all
    }

    fn macros(&mut self, old: MacroId, new: MacroId, is_unchanged: bool) -> Compatibility {
        let (sub, sup) = (self.domain(old), self.domain(new));
        let is_guess = self.resolver.macros[new.index()].declared_at.is_none();
        if is_unchanged && (is_guess || sup.is_none()) {
            return Compatibility::Kept;
        }
        let Some(sub) = sub else { return self.untyped(old, "old") };
        let refutation = sup.map(|sup| self.refutation(sub, sup));
        let is_subtype = refutation.as_ref().is_some_and(Option::is_none);
        if is_subtype && (is_unchanged || self.refusers(new).is_empty()) {
            return Compatibility::Kept;
        }
        let outcome = self.proof_by(sub, new);
        let is_total = |proof: &Outcome| {
            !proof.has_errors()
                && proof.unsure.is_none()
                && !proof.is_partial
                && proof.rests_on.iter().all(|&used| used == new || self.refusers(used).is_empty())
        };
        if (is_guess || is_subtype) && outcome.as_ref().is_some_and(is_total) {
            return Compatibility::Kept;
        }
        let defined = self.resolver.types.defines(sub);
        if sup.is_some_and(|sup| self.resolver.types.defines(sup) != defined) {
            let reason = if defined {
                "it was a definition, and is now an expression"
            } else {
                "it was an expression, and is now a definition"
            };
            let operands = Sample::new(&mut self.resolver.syntax, &self.resolver.types).smallest(sub);
            return self.broken(Some(operands), reason);
        }
        let refutation = refutation.flatten();
        let is_about_scope =
            matches!(refutation, Some(Refutation::Exports(_) | Refutation::Leaf(_, _, Fault::Scope(..))));
        let refuted = refutation
            .and_then(|refutation| refute(self.resolver, refutation, ["the old signature", "the new signature"]));
        if let Some((operands, reason)) = refuted
            && (self.refusers(old).is_empty() || self.takes(old, Some(operands)))
            && (is_about_scope || !is_guess || !self.takes(new, Some(operands)))
        {
            return self.broken(Some(operands), &reason);
        }
        if let Some(broken) = self.refused_use(old, new, outcome.as_ref().map_or(&[], |proof| &proof.refused)) {
            return broken;
        }
        if sup.is_none() {
            self.untyped(new, "new")
        } else {
            unknown("the new version could not be proved to take every old use, and none was found that breaks")
        }
    }

    fn untyped(&self, id: MacroId, version: &str) -> Compatibility {
        let reason = self.resolver.macros[id.index()].reason.as_deref().unwrap_or("it is built in");
        unknown(format!("it may have changed, and the {version} version has no signature: {reason}"))
    }

    fn refutation(&mut self, sub: Type, sup: Type) -> Option<Refutation> {
        let Resolver { syntax, types, scopes, prelude, .. } = &mut *self.resolver;
        if types.defines(sub) != types.defines(sup) {
            return Some(Refutation::Undecided);
        }
        let client = Client { here: Here { scopes, env: &prelude.standard, proof: None }, literals: self.literals };
        Reader::new(syntax, types, &client).subtype(sub, sup).err()
    }

    /// What the checker makes of a macro's rules under another signature. It follows the rules of the helpers
    /// that may refuse a use, since their signatures do not say which.
    fn proof_by(&mut self, domain: Type, id: MacroId) -> Option<Outcome> {
        self.resolver.macros[id.index()].rules()?;
        let helpers = foundations(self.resolver, id).into_iter().filter(|&used| !self.refusers(used).is_empty());
        let statuses: Vec<(MacroId, Status)> =
            helpers.chain([id]).map(|used| (used, self.resolver.macros[used.index()].status)).collect();
        for &(used, _) in &statuses {
            self.resolver.macros[used.index()].status = if used == id { Status::Pending } else { Status::Untyped };
        }
        let own = self.resolver.macros[id.index()].domain.replace(domain);
        self.resolver.work = 0;
        let outcome = verify(self.resolver, id, true);
        self.resolver.macros[id.index()].domain = own;
        statuses.into_iter().for_each(|(used, status)| self.resolver.macros[used.index()].status = status);
        Some(outcome)
    }

    /// Whether a use, or else the bare name, has no error. Its literals are read where the macro was defined.
    fn takes(&mut self, id: MacroId, operands: Option<Node>) -> bool {
        let (keyword, resolver) = (self.keyword(), &mut *self.resolver);
        let env = Env::top(Some(&resolver.scopes.origins[resolver.macros[id.index()].origin.0 as usize]));
        let binding = resolver.scopes.add(self.name.into(), Span::NONE, Denotation::Macro(id));
        env.insert(&mut resolver.syntax, self.name.into(), binding);
        let form = operands.map_or(keyword, |operands| resolver.syntax.cons(keyword, operands, Span::NONE));
        let is_expression = resolver.macros[id.index()].domain.is_some_and(|domain| !resolver.types.defines(domain));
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
            read.is_ok() && !findings.iter().any(|finding| finding.code.is_error() && finding.code != Code::Unsupported)
        })
    }

    /// Whether two macros are written alike, and so are all the macros that they name. A transformer
    /// that calls the user's procedures may change with those.
    fn is_unchanged(&self, old: MacroId, new: MacroId) -> bool {
        let Resolver { syntax, scopes, macros, prelude, .. } = &*self.resolver;
        let client = Client { here: Here { scopes, env: &prelude.standard, proof: None }, literals: self.literals };
        let (mut pending, mut seen) = (vec![(old, new)], FxHashSet::default());
        while let Some((old, new)) = pending.pop() {
            let ([a, b], is_new) = ([old, new].map(|id| &macros[id.index()]), old != new && seen.insert((old, new)));
            if is_new && (a.spec == Node::NIL || b.spec == Node::NIL) {
                return false;
            }
            let mut forms = Vec::from_iter(is_new.then_some((a.spec, b.spec)));
            while let Some((x, y)) = forms.pop() {
                match (syntax.kind(x), syntax.kind(y)) {
                    (Kind::Pair(x1, x2), Kind::Pair(y1, y2)) => forms.extend([(x1, y1), (x2, y2)]),
                    (Kind::Vector(x), Kind::Vector(y)) => forms.push((x, y)),
                    (Kind::Id(x), Kind::Id(y))
                        if syntax.names.symbol(x) == syntax.names.symbol(y) && x.is_alias() == y.is_alias() =>
                    {
                        let meanings =
                            [(x, a), (y, b)].map(|(ident, own)| client.here.meaning_at(syntax, ident, own.origin));
                        let is_literal = |rules: &Rules| rules.literals.iter().any(|&own| syntax.ident(own) == Some(x));
                        if a.rules().is_some_and(|rules| is_literal(&rules))
                            && client.meaning_at(syntax, x, a.origin) != client.meaning_at(syntax, y, b.origin)
                        {
                            return false;
                        }
                        let denotation = |meaning: Meaning| {
                            if let Meaning::Bound(own) = meaning {
                                scopes.binding(own).denotation
                            } else {
                                Denotation::Variable
                            }
                        };
                        match meanings.map(denotation) {
                            [Denotation::Macro(x), Denotation::Macro(y)] => pending.push((x, y)),
                            [Denotation::Variable, Denotation::Variable] if a.rules().is_some() => {}
                            _ if meanings[0] == meanings[1] => {}
                            _ => return false,
                        }
                    }
                    (x, y) if x == y => {}
                    _ => return false,
                }
            }
        }
        true
    }
}
