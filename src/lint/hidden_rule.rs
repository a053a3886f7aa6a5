//! A rule that an earlier one hides, as `(_ x)` does `(_ (a b))`.

use super::sketch::Sketching;
use crate::forms::{Purpose, Walk};
use crate::hygiene::{Env, MacroId};
use crate::rules::Rules;
use crate::syntax::{Code, Diagnostic, Node};

/// `form` is the most general use that the rule matches.
pub fn check(
    walk: &mut Walk<Sketching>,
    id: MacroId,
    rules: &Rules,
    number: usize,
    form: Node,
    env: &Env,
) -> Option<Diagnostic> {
    let is_hidden = walk.with_reader(env, Purpose::Other, |reader, found| {
        (0..number).any(|earlier| found.try_rule(rules, earlier, form, reader).is_yes())
    });
    if !is_hidden {
        return None;
    }
    let message = format!("no use of `{}` reaches this rule", walk.store.macro_name(id));
    let warning = Diagnostic::new(
        Code::UnreachableRule,
        walk.store.syntax.span(rules.rules[number].pattern_node),
        message,
    );
    Some(warning.note("an earlier rule matches every use that this one does"))
}
