//! A template that is wrong for every use.
//!
//! It is read with holes that may be anything at all, a macro included. Whatever depends on such a
//! hole is passed over, so `(if e)` is found, and `(e)` is not.

use super::general::general_use;
use super::sketch::Sketching;
use crate::forms::{Purpose, Walk};
use crate::hygiene::Env;
use crate::rules::Rules;
use crate::syntax::{Code, Diagnostic, Node};

/// `form` is the most general use that the rule matches.
pub fn check(
    walk: &mut Walk<Sketching>,
    rules: &Rules,
    number: usize,
    form: Node,
    env: &Env,
) -> Vec<Diagnostic> {
    let mut errors = errors_for(walk, rules, number, form, env);
    // With one element in each sequence more forms can be read, but only names are sure to be wrong.
    let form = general_use(walk.store, &rules.rules[number], rules.origin, 1);
    errors.extend(
        errors_for(walk, rules, number, form, env)
            .into_iter()
            .filter(|error| error.code == Code::Unbound),
    );
    errors
}

fn errors_for(
    walk: &mut Walk<Sketching>,
    rules: &Rules,
    number: usize,
    form: Node,
    env: &Env,
) -> Vec<Diagnostic> {
    if !walk.with_reader(env, Purpose::Other, |reader, found| {
        found.try_rule(rules, number, form, reader).is_yes()
    }) {
        return Vec::new();
    }
    let Ok(template) = walk.found.transcribe(rules, number, &mut walk.store.syntax, true) else {
        return Vec::new();
    };
    (walk.place, walk.maker.may_miss_keywords) = (walk.place.apart(), false);
    let _ = walk.any_form(template, env);
    let (mut errors, span) = (
        std::mem::take(walk.notes.findings),
        walk.store.syntax.span(rules.rules[number].template_node),
    );
    if walk.maker.may_miss_keywords {
        errors.retain(|error| error.code == Code::Unbound);
    }
    // An error further down belongs to the helper that it is in, and is found there.
    errors.retain(|error| {
        error.code.is_error() && error.code != Code::Limit && span.contains(error.span)
    });
    errors
}
