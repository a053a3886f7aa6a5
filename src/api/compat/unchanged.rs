//! Whether a macro is the same in two versions.

use super::site::Client;
use super::uses::Comparison;
use crate::forms::{Here, Store};
use crate::hygiene::{Denotation, MacroId};
use crate::rules::Rules;
use crate::signature::Site;
use crate::syntax::{Kind, Meaning, Node};
use rustc_hash::FxHashSet;

impl Comparison<'_> {
    /// Whether two macros are written alike, and so are all the macros that they name. A transformer
    /// that calls the user's procedures may change with those.
    pub(super) fn is_unchanged(&self, old: MacroId, new: MacroId) -> bool {
        let Store { syntax, scopes, macros, prelude, .. } = &*self.cx.store;
        let client =
            Client { here: Here { scopes, env: &prelude.standard }, literals: self.literals };
        let (mut pending, mut seen) = (vec![(old, new)], FxHashSet::default());
        while let Some((old, new)) = pending.pop() {
            let ([a, b], is_new) =
                ([old, new].map(|id| &macros[id]), old != new && seen.insert((old, new)));
            if is_new && (a.spec == Node::NIL || b.spec == Node::NIL) {
                return false;
            }
            let mut forms = Vec::from_iter(is_new.then_some((a.spec, b.spec)));
            while let Some((x, y)) = forms.pop() {
                match (syntax.kind(x), syntax.kind(y)) {
                    (Kind::Pair(x1, x2), Kind::Pair(y1, y2)) => forms.extend([(x1, y1), (x2, y2)]),
                    (Kind::Vector(x), Kind::Vector(y)) => forms.push((x, y)),
                    (Kind::Id(x), Kind::Id(y))
                        if syntax.names.symbol(x) == syntax.names.symbol(y)
                            && x.is_alias() == y.is_alias() =>
                    {
                        let meanings = [(x, a), (y, b)]
                            .map(|(ident, own)| client.here.meaning_at(syntax, ident, own.origin));
                        let is_literal = |rules: &Rules| {
                            rules.literals.iter().any(|&own| syntax.ident(own) == Some(x))
                        };
                        if a.syntax_rules().is_some_and(|rules| is_literal(&rules))
                            && client.meaning_at(syntax, x, a.origin)
                                != client.meaning_at(syntax, y, b.origin)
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
                            [Denotation::Variable, Denotation::Variable]
                                if a.syntax_rules().is_some() => {}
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
