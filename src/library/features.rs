//! `cond-expand`.

use super::Loader;
use super::import::Name;
use crate::scope::{Env, Resolver, Role, Walk};
use crate::syntax::{Node, deeper};

const FEATURES: [&str; 6] = ["r7rs", "bindsig", "exact-closed", "full-unicode", "ieee-float", "ratios"];

impl Loader {
    /// The forms of the first clause whose requirement holds.
    pub(super) fn cond_expand(&self, resolver: &mut Resolver, form: Node, env: &Env) -> Walk<Vec<Node>> {
        let mut chosen = None;
        for clause in resolver.syntax.elements(form).skip(1).collect::<Vec<_>>() {
            let Some((requirement, forms)) = resolver.syntax.pair(clause).filter(|_| resolver.syntax.is_list(clause))
            else {
                resolver.malformed(form, "clauses, each a list that starts with a requirement");
                return Ok(Vec::new());
            };
            resolver.note_all(requirement, env, |_| Role::Spelled)?;
            if chosen.is_none()
                && (resolver.syntax.name(requirement) == Some("else") || self.holds(resolver, requirement))
            {
                chosen = resolver.syntax.to_vec(forms);
            } else {
                resolver.note_all(forms, env, Role::Opaque)?;
            }
        }
        Ok(chosen.unwrap_or_default())
    }

    fn holds(&self, resolver: &Resolver, requirement: Node) -> bool {
        let syntax = &resolver.syntax;
        if let Some(feature) = syntax.name(requirement) {
            return FEATURES.contains(&feature) || self.settings.features.iter().any(|own| own == feature);
        }
        let mut operands = syntax.elements(requirement).skip(1);
        deeper(|| match syntax.head_name(requirement) {
            Some("and") => operands.all(|operand| self.holds(resolver, operand)),
            Some("or") => operands.any(|operand| self.holds(resolver, operand)),
            Some("not") => !operands.any(|operand| self.holds(resolver, operand)),
            Some("library") => {
                operands.filter_map(|name| Name::of(syntax, name)).any(|name| self.exists(resolver, &name))
            }
            _ => false,
        })
    }
}
