//! The reports write a list that must not be empty as `first rest ...`. Where the two only travel
//! together, they are one operand, and only as one can they turn out to be a recursive type.

use super::Lab;
use crate::hygiene::{Denotation, MacroId};
use crate::rules::{Rule, Rules, compile};
use crate::syntax::{Ident, Kind, Node, Origin, Syntax, deeper};

/// The rules with each such `first` left out, if there is any. They serve the search, and no proof.
pub fn relaxed(lab: &mut Lab, id: MacroId, rules: &Rules) -> Option<Rules> {
    let pairs: Vec<_> =
        rules.rules.iter().map(|rule| companions(lab, rule, rules.origin)).collect();
    let (spec, syntax) = (lab.store.macros[id].spec, &mut lab.store.syntax);
    let (mut parts, mut is_changed) = (syntax.to_vec(spec)?, false);
    let first = parts.len().checked_sub(rules.rules.len())?;
    for (written, pairs) in parts[first..].iter_mut().zip(pairs) {
        for pair in pairs {
            let joined = without_first(syntax, *written, pair);
            let count = |form: Node, ident: Ident| {
                syntax.atoms(form).filter(|&atom| syntax.ident(atom) == Some(ident)).count()
            };
            if count(*written, pair.0) > 0
                && count(joined, pair.0) == 0
                && count(*written, pair.0) == count(*written, pair.1)
            {
                (*written, is_changed) = (joined, true);
            }
        }
    }
    let spec = syntax.list(&parts, syntax.span(spec));
    let markers =
        |ident: Ident| lab.store.scopes.marker(syntax, ident, lab.store.scopes.home(rules.origin));
    is_changed.then(|| compile(syntax, spec, rules.origin, &markers).ok())?
}

/// If a list starts with `first rest ...`, those two.
fn start(syntax: &Syntax, list: Node) -> Option<(Ident, Ident)> {
    let mut elements = syntax.elements(list);
    let (first, rest) = (syntax.ident(elements.next()?)?, syntax.ident(elements.next()?)?);
    (syntax.name(elements.next()?) == Some("...")).then_some((first, rest))
}

/// The pairs of a pattern that the template passes to a macro which is not built in.
fn companions(lab: &Lab, rule: &Rule, origin: Origin) -> Vec<(Ident, Ident)> {
    let (syntax, home) = (&lab.store.syntax, lab.store.scopes.home(origin));
    let is_variable = |ident: Ident| rule.variables.iter().any(|variable| variable.ident == ident);
    let (mut pending, mut found) = (vec![(rule.template_node, false)], Vec::new());
    while let Some((form, is_operand)) = pending.pop() {
        let Some((head, _)) = syntax.pair(form) else { continue };
        let is_operand = match lab.store.denotation(head, home) {
            Denotation::Macro(callee) => !lab.store.macros[callee].is_built_in,
            Denotation::Variable => is_operand,
            _ => false,
        };
        let tails =
            std::iter::successors(Some(form), |&list| syntax.pair(list).map(|(_, rest)| rest));
        found.extend(
            tails
                .filter_map(|list| start(syntax, list))
                .filter(|&(first, rest)| is_operand && is_variable(first) && is_variable(rest)),
        );
        pending.extend(syntax.elements(form).map(|element| (element, is_operand)));
    }
    found
}

fn without_first(syntax: &mut Syntax, node: Node, pair: (Ident, Ident)) -> Node {
    let Kind::Pair(first, rest) = syntax.kind(node) else { return node };
    let (is_start, rest) =
        (start(syntax, node) == Some(pair), deeper(|| without_first(syntax, rest, pair)));
    if is_start {
        return rest;
    }
    let first = deeper(|| without_first(syntax, first, pair));
    syntax.cons(first, rest, syntax.span(node))
}
