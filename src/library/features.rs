//! `cond-expand`.

use super::Loader;
use super::import::Name;
use crate::scope::{Env, Resolver, Role, Walk};
use crate::syntax::{Node, deeper};

const FEATURES: [&str; 6] =
    ["r7rs", "bindsig", "exact-closed", "full-unicode", "ieee-float", "ratios"];

const GUILE: &str = "guile-2 guile-2.2 guile-3 guile-3.0 r5rs r6rs srfi-0 srfi-4 srfi-6 srfi-13 srfi-14 srfi-16 srfi-23 \
                     srfi-30 srfi-39 srfi-46 srfi-55 srfi-61 srfi-62 srfi-87 srfi-105";

impl Loader {
    /// The forms of the first clause whose requirement holds.
    pub(super) fn cond_expand(
        &self,
        resolver: &mut Resolver,
        form: Node,
        env: &Env,
    ) -> Walk<Vec<Node>> {
        let mut chosen = None;
        for clause in resolver.syntax.elements(form).skip(1).collect::<Vec<_>>() {
            let Some((requirement, forms)) =
                resolver.syntax.pair(clause).filter(|_| resolver.syntax.is_list(clause))
            else {
                resolver.malformed(form, "clauses, each a list that starts with a requirement");
                return Ok(Vec::new());
            };
            resolver.note_all(requirement, env, |_| Role::Spelled)?;
            if chosen.is_none()
                && (resolver.syntax.name(requirement) == Some("else")
                    || self.holds(resolver, requirement))
            {
                chosen = resolver.syntax.to_vec(forms);
            } else {
                resolver.note_all(forms, env, Role::Opaque)?;
            }
        }
        Ok(chosen.unwrap_or_default())
    }

    /// Guile's SRFI modules add their features as they are loaded.
    fn guile_provides(&self, feature: &str) -> bool {
        GUILE.split(' ').any(|own| own == feature)
            || self.state.borrow().libraries.contains_key(&format!("srfi {feature}"))
    }

    fn holds(&self, resolver: &Resolver, requirement: Node) -> bool {
        let syntax = &resolver.syntax;
        if let Some(feature) = syntax.name(requirement) {
            return FEATURES.contains(&feature)
                || self.is_for(feature)
                || (self.is_for("guile") && self.guile_provides(feature));
        }
        let mut operands = syntax.elements(requirement).skip(1);
        deeper(|| match syntax.head_name(requirement) {
            Some("and") => operands.all(|operand| self.holds(resolver, operand)),
            Some("or") => operands.any(|operand| self.holds(resolver, operand)),
            Some("not") => !operands.any(|operand| self.holds(resolver, operand)),
            Some("library") => operands
                .filter_map(|name| Name::of(syntax, name))
                .any(|name| self.exists(resolver, &name)),
            _ => false,
        })
    }
}
