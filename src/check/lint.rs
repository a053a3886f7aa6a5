//! Faults in a macro that has no signature, found at its definition.
//!
//! Each template is read with holes that may be anything at all, a macro included. Whatever
//! depends on such a hole is passed over, so what remains is wrong for every use.

use super::general::general_use;
use super::wording::Blame;
use crate::rules::{Rule, Rules};
use crate::scope::{Env, MacroId, Proof, Resolver};
use crate::syntax::{Code, Diagnostic, Node};

pub fn lint(resolver: &mut Resolver, id: MacroId) -> Vec<Diagnostic> {
    let Some(rules) = resolver.macros[id.index()].rules() else { return Vec::new() };
    let env = resolver.scopes.origins[rules.origin.0 as usize].linked();
    let stretches = resolver.all_through_life_of(id, |resolver| {
        let mut findings = Vec::new();
        for (number, rule) in rules.rules.iter().enumerate() {
            resolver.proof = Some(Proof::lenient());
            let form = general_use(resolver, rule, rules.origin, 0);
            if resolver.with_reader(&env, |reader, found| {
                (0..number).any(|earlier| found.try_rule(&rules, earlier, form, reader).is_yes())
            }) {
                findings.push(Blame::new(resolver, id, Node::NIL).shadowed(rule));
                continue;
            }
            findings.extend(faults(resolver, &rules, number, form, &env));
            // With one element in each sequence more forms can be read, but only names are sure to be wrong.
            let form = general_use(resolver, rule, rules.origin, 1);
            findings.extend(
                faults(resolver, &rules, number, form, &env)
                    .into_iter()
                    .filter(|fault| fault.code == Code::Unbound),
            );
        }
        findings
    });
    // What is wrong only while some name has one of its meanings may never be used then.
    let mut all = stretches.into_iter().map(|(findings, _)| findings);
    let mut findings = all.next().unwrap_or_default();
    all.for_each(|earlier| {
        findings.retain(|own| {
            earlier.iter().any(|other| (other.span, other.code) == (own.span, own.code))
        })
    });
    findings
}

fn faults(
    resolver: &mut Resolver,
    rules: &Rules,
    number: usize,
    form: Node,
    env: &Env,
) -> Vec<Diagnostic> {
    let Rule { template_node, .. } = rules.rules[number];
    resolver.proof = Some(Proof::lenient());
    if !resolver
        .with_reader(env, |reader, found| found.try_rule(rules, number, form, reader).is_yes())
    {
        return Vec::new();
    }
    let Ok(template) = resolver.found.transcribe(rules, number, &mut resolver.syntax, true) else {
        return Vec::new();
    };
    let known = resolver.diagnostics.len();
    let _ = resolver.check_any_form(template, env);
    let (mut faults, span) =
        (resolver.diagnostics.split_off(known), resolver.syntax.span(template_node));
    if resolver.proof.as_ref().is_some_and(|proof| proof.may_miss_keywords) {
        faults.retain(|fault| fault.code == Code::Unbound);
    }
    // A fault further down belongs to the helper that it is in, and is found there.
    faults.retain(|fault| {
        fault.code.is_error() && fault.code != Code::Limit && span.contains(fault.span)
    });
    faults
}
