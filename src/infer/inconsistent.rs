//! A fault that signatures make visible: one expression, under a binder in one rule and not in another.

use super::shape::{Shape, Slot, Step, Usage};
use super::variant::Variant;
use crate::forms::Store;
use crate::hygiene::MacroId;
use crate::syntax::{Code, Diagnostic, Span, Symbol};

/// Where one rule puts an expression: under a binder of that rule, or outside it.
struct Placing {
    rule: usize,
    names: (Symbol, Symbol),
    is_under: bool,
    span: Span,
}

#[derive(Default)]
pub struct Placings(Vec<Placing>);

impl Placings {
    /// Operands are matched up by name. A rule with a constant tag is a helper, with scopes of its own.
    pub fn note(&mut self, case: &Variant) {
        let mut spine = std::iter::successors(Some(&case.shape), |list| list.child(Step::On));
        if spine.any(|list| matches!(list.child(Step::Into), Some(Shape::Constant(_)))) {
            return;
        }
        let (slots, trails) = (case.shape.slots(), case.trails());
        let with = |wanted: fn(Usage) -> bool| {
            slots.iter().filter(move |slot: &&&Slot| wanted(slot.role.usage))
        };
        for expression in
            with(|usage| usage.intersects(Usage::SCOPED) && !usage.contains(Usage::BINDER))
        {
            for binder in with(|usage| usage.contains(Usage::BINDER)) {
                let Some(names) = expression.name.0.zip(binder.name.0) else { continue };
                if !case.exports.has(binder.id) && trails.get(&binder.id).is_some_and(Vec::is_empty)
                {
                    let is_under = expression.under.has(binder.id);
                    self.0.push(Placing {
                        rule: case.rule.0,
                        names,
                        is_under,
                        span: expression.span.0,
                    });
                }
            }
        }
    }

    pub fn warning(&self, store: &Store, id: MacroId) -> Option<Diagnostic> {
        let rival = |inside: &Placing| {
            self.0
                .iter()
                .find(|own| own.names == inside.names && own.rule != inside.rule && !own.is_under)
        };
        let mut insides = self.0.iter().filter(|placing| placing.is_under);
        let (inside, outside) = insides.find_map(|inside| Some((inside, rival(inside)?)))?;
        let names = &store.syntax.names;
        let (expression, binder) = (names.text(inside.names.0), names.text(inside.names.1));
        let message = format!(
            "`{expression}` lies under `{binder}` in one rule of `{}`, and outside it in another",
            store.macro_name(id)
        );
        let warning = Diagnostic::new(Code::InconsistentScope, inside.span, message)
            .here(format!("under `{binder}`"))
            .label(outside.span, format!("outside `{binder}`"));
        Some(warning.note(format!(
            "a use whose `{expression}` mentions `{binder}` changes its meaning with the form of the use"
        )))
    }
}
