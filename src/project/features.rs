//! `cond-expand`.

use super::Loader;
use crate::dialect::Name;
use crate::forms::{Noting, Role, Walked};
use crate::hygiene::Env;
use crate::program::Context;
use crate::syntax::{Node, deeper};

const FEATURES: [&str; 6] =
    ["r7rs", "bindsig", "exact-closed", "full-unicode", "ieee-float", "ratios"];

impl Loader {
    /// The forms of the first clause whose requirement holds.
    pub(super) fn cond_expand(&self, cx: &mut Context, form: Node, env: &Env) -> Walked<Vec<Node>> {
        let mut chosen = None;
        for clause in cx.store.syntax.elements(form).skip(1).collect::<Vec<_>>() {
            let Some((requirement, forms)) =
                cx.store.syntax.pair(clause).filter(|_| cx.store.syntax.is_list(clause))
            else {
                cx.malformed(form, "clauses, each a list that starts with a requirement");
                return Ok(Vec::new());
            };
            cx.note_all(requirement, env, |_| Role::Spelled)?;
            if chosen.is_none()
                && (cx.store.syntax.name(requirement) == Some("else")
                    || self.holds(cx, requirement))
            {
                chosen = cx.store.syntax.to_vec(forms);
            } else {
                cx.note_all(forms, env, Role::Opaque)?;
            }
        }
        Ok(chosen.unwrap_or_default())
    }

    fn holds(&self, cx: &Context, requirement: Node) -> bool {
        let syntax = &cx.store.syntax;
        if let Some(feature) = syntax.name(requirement) {
            let is_loaded = |library: &str| self.has_loaded(library);
            return FEATURES.contains(&feature)
                || self.is_for(feature)
                || self.systems().any(|system| system.has_feature(feature, &is_loaded));
        }
        let mut operands = syntax.elements(requirement).skip(1);
        deeper(|| match syntax.head_name(requirement) {
            Some("and") => operands.all(|operand| self.holds(cx, operand)),
            Some("or") => operands.any(|operand| self.holds(cx, operand)),
            Some("not") => !operands.any(|operand| self.holds(cx, operand)),
            Some("library") => operands
                .filter_map(|name| Name::of(syntax, name))
                .any(|name| self.exists(cx, &name)),
            _ => false,
        })
    }
}
