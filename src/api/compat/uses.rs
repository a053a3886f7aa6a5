//! Whether the uses of one export survive.
//!
//! Subtyping decides it between two signatures. Where a signature is narrower or wider than its
//! rules, a witness counts only once both versions have been tried on it.

use super::site::{Client, Literals};
use super::{Compatibility, unknown};
use crate::api::subtype::refute;
use crate::check::{Outcome, verify};
use crate::infer::infer;
use crate::rules::Rules;
use crate::scope::{BindingId, Denotation, Env, Here, MacroId, Resolver, Status};
use crate::syntax::print::line;
use crate::syntax::{Kind, Meaning, Node, Span, Symbol};
use crate::types::{Fault, Reader, Refutation, Sample, Site, Type};
use rustc_hash::FxHashSet;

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

    fn sample(&mut self, form: Node) -> Node {
        Sample::new(&mut self.resolver.syntax, &self.resolver.types).form(form)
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
            [Denotation::Macro(old), Denotation::Macro(new)] => self.macros(old, new),
            [Denotation::Variable, Denotation::Macro(new)] if self.resolver.macros[new.index()].rules().is_some() => {
                self.broken(None, "it was a variable, and is now a keyword")
            }
            [Denotation::Macro(_), Denotation::Variable] => {
                self.missing(old, "it was a macro, and is now a variable, whose operands are all evaluated")
            }
            _ => unknown("what the name denotes in one of the versions has no signature"),
        }
    }

    fn macros(&mut self, old: MacroId, new: MacroId) -> Compatibility {
        let (sub, sup) = (self.domain(old), self.domain(new));
        let is_declared = |id: MacroId| !self.resolver.macros[id.index()].declared_at.is_none();
        let (is_guess, is_unchanged) = (!is_declared(new), self.is_unchanged(old, new));
        if is_unchanged && (is_guess || sup.is_none()) {
            return Compatibility::Kept;
        }
        let Some(sub) = sub else { return self.untyped(old, "old") };
        let refutation = sup.map(|sup| self.refutation(sub, sup));
        if refutation.as_ref().is_some_and(Option::is_none)
            && (is_unchanged || !self.resolver.macros[new.index()].is_partial)
        {
            return Compatibility::Kept;
        }
        let outcome = self.proof_by(sub, new);
        if is_guess
            && outcome.as_ref().is_some_and(|proof| !proof.has_errors() && proof.unsure.is_none() && !proof.is_partial)
        {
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
            && (!self.resolver.macros[old.index()].is_partial || self.takes(old, operands))
            && (is_about_scope || !is_guess || !self.takes(new, operands))
        {
            return self.broken(Some(operands), &reason);
        }
        for form in outcome.iter().flat_map(|proof| &proof.refused).take(200) {
            let operands = self.sample(*form);
            if self.takes(old, operands) && !self.takes(new, operands) {
                return self.broken(Some(operands), "the new rules refuse it");
            }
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

    /// What the checker makes of a macro's rules under another signature.
    fn proof_by(&mut self, domain: Type, id: MacroId) -> Option<Outcome> {
        let found = &mut self.resolver.macros[id.index()];
        found.rules()?;
        let own = (found.domain.replace(domain), std::mem::replace(&mut found.status, Status::Pending));
        self.resolver.work = 0;
        let outcome = verify(self.resolver, id, true);
        let found = &mut self.resolver.macros[id.index()];
        (found.domain, found.status) = own;
        Some(outcome)
    }

    /// Whether a use has no error. Its literals are read where the macro was defined.
    fn takes(&mut self, id: MacroId, operands: Node) -> bool {
        let (keyword, resolver) = (self.keyword(), &mut *self.resolver);
        let env = Env::top(Some(&resolver.scopes.origins[resolver.macros[id.index()].origin.0 as usize]));
        let binding = resolver.scopes.add(self.name.into(), Span::NONE, Denotation::Macro(id));
        env.insert(&mut resolver.syntax, self.name.into(), binding);
        let form = resolver.syntax.cons(keyword, operands, Span::NONE);
        (resolver.work, resolver.trusts_guesses) = (0, false);
        let is_read = resolver.check_any_form(form, &env).is_ok();
        resolver.trusts_guesses = true;
        !std::mem::take(&mut resolver.diagnostics).iter().any(|finding| finding.code.is_error()) && is_read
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
