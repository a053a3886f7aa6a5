//! `cond-expand`.

use super::Loader;
use super::clauses::{Features, feature_name};
use crate::dialect::Name;
use crate::forms::{Noting, Role, Walked};
use crate::hygiene::Env;
use crate::program::{Context, Gap};
use crate::syntax::print::brief;
use crate::syntax::{Node, deeper};

const FEATURES: [&str; 6] =
    ["r7rs", "bindsig", "exact-closed", "full-unicode", "ieee-float", "ratios"];

impl Loader {
    /// The forms of the first clause whose requirement holds.
    pub(super) fn cond_expand(&self, cx: &mut Context, form: Node, env: &Env) -> Walked<Vec<Node>> {
        let (mut chosen, mut others) = (None, Vec::new());
        let clauses: Vec<Node> = cx.store.syntax.elements(form).skip(1).collect();
        // The summary of a library serves every reading, so imports keep their own features.
        let features = if cx.job.is_import {
            Features::new()
        } else {
            self.state.borrow().guess.features.clone()
        };
        for &clause in &clauses {
            let Some((requirement, forms)) =
                cx.store.syntax.pair(clause).filter(|_| cx.store.syntax.is_list(clause))
            else {
                cx.malformed(form, "clauses, each a list that starts with a requirement");
                return Ok(Vec::new());
            };
            cx.note_all(requirement, env, |_| Role::Spelled)?;
            if chosen.is_none()
                && (cx.store.syntax.name(requirement) == Some("else")
                    || self.holds(cx, requirement, &features))
            {
                chosen = Some(clause);
            } else {
                cx.note_all(forms, env, Role::Opaque)?;
                others.extend((!cx.store.syntax.is_nil(forms)).then_some(clause));
            }
        }
        let taken = chosen;
        let chosen: Vec<Node> =
            taken.into_iter().flat_map(|clause| cx.store.syntax.elements(clause).skip(1)).collect();
        if cx.counts_gaps() {
            self.note_clauses(cx, &clauses, taken);
            self.pass_over_clauses(cx, others, chosen.is_empty(), env);
        }
        Ok(chosen)
    }

    /// Notes the clauses that are not taken. If none has anything for this system, the code is for others.
    fn pass_over_clauses(
        &self,
        cx: &mut Context,
        mut clauses: Vec<Node>,
        is_for_others: bool,
        env: &Env,
    ) {
        for &clause in &clauses {
            cx.note_gap(Gap::Form, cx.store.syntax.span(clause), |cx| {
                let requirement = brief(&cx.store.syntax, cx.store.keyword_in(clause));
                format!("the clause of `cond-expand` for `{requirement}` is not the one taken")
            });
        }
        // A system that is known takes no other clause.
        if self.systems().any(|system| system.installation().is_some()) {
            return;
        }
        let syntax = &cx.store.syntax;
        clauses.retain(|&clause| syntax.head_name(clause) != Some("else"));
        let imports = |&clause: &Node| {
            syntax.elements(clause).skip(1).any(|form| syntax.head_name(form) == Some("import"))
        };
        if let Some(&clause) = clauses.iter().find(|clause| is_for_others && imports(clause)) {
            env.imports().open();
            let why = "it imports only in clauses of `cond-expand` that are for other systems";
            cx.note_gap(Gap::Names, cx.store.syntax.span(clause), |_| why.to_owned());
        }
        self.state.borrow_mut().other_clauses.extend(clauses);
    }

    /// Whether a requirement holds. `features` override those of the system.
    pub(super) fn holds(&self, cx: &Context, requirement: Node, features: &Features) -> bool {
        let syntax = &cx.store.syntax;
        if let Some(&holds) = feature_name(syntax, requirement).and_then(|own| features.get(&own)) {
            return holds;
        }
        if let Some(feature) = syntax.name(requirement) {
            let is_loaded = |library: &str| self.has_loaded(library);
            return FEATURES.contains(&feature)
                || self.is_for(feature)
                || self.systems().any(|system| system.has_feature(feature, &is_loaded));
        }
        let mut operands = syntax.elements(requirement).skip(1);
        deeper(|| match syntax.head_name(requirement) {
            Some("and") => operands.all(|operand| self.holds(cx, operand, features)),
            Some("or") => operands.any(|operand| self.holds(cx, operand, features)),
            Some("not") => !operands.any(|operand| self.holds(cx, operand, features)),
            Some("library") => operands
                .filter_map(|name| Name::of(syntax, name))
                .any(|name| self.exists(cx, &name)),
            _ => false,
        })
    }
}
