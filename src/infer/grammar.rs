//! The nonterminals of one inference, and the forms that a slot may hold.
//!
//! A nonterminal stands for one operand of a recursive macro, or for a declared type. A slot that flows
//! into several has the variants of them all, with like ones merged. Sets of nonterminals are finite,
//! so this ends.

use super::compare::rules_out;
use super::shape::{Role, Shape, Slot, Sort, Usage};
use super::variant::{Variant, unite};
use crate::signature::{Class, Type};
use rustc_hash::FxHashMap;
use std::rc::Rc;

#[derive(Default)]
pub struct Grammar {
    sorts: Vec<Vec<Variant>>,
    /// The nonterminal for each declared type that something flows into.
    pub declared: FxHashMap<Type, Sort>,
    /// Those among them that every signature may name, the most demanding first.
    pub built_in: Vec<(Sort, &'static str)>,
}

/// What is asked of the forms in a slot, with its flows followed.
#[derive(Clone, Default, PartialEq)]
pub struct Unfolded {
    pub variants: Vec<Variant>,
    /// What is asked of a form that has none of those shapes.
    pub role: Role,
    /// The class of such forms, if some rule takes them for being none of the others.
    pub leftover: Class,
    /// Whether the text of every form is kept too.
    pub is_quoted: bool,
    /// Whether something takes the forms apart, even if the slot has none of those that it accepts.
    pub is_structured: bool,
    pub built_in: Option<&'static str>,
}

impl Grammar {
    pub fn add(&mut self) -> Sort {
        self.sorts.push(Vec::new());
        Sort(self.sorts.len() - 1)
    }

    /// Tells whether that is a change.
    pub fn define(&mut self, sort: Sort, variants: Vec<Variant>) -> bool {
        let is_new = self.sorts[sort.0] != variants;
        self.sorts[sort.0] = variants;
        is_new
    }

    pub fn unfold(&self, slot: &Slot) -> Unfolded {
        let mut found = Gathered::default();
        self.gather(slot, &mut Vec::new(), &mut found);
        let Gathered { mut unfolded, mut variants, seen, otherwise } = found;
        let is_built_in = |sort: Sort| self.built_in.iter().any(|&(own, _)| own == sort);
        if slot.rivals.is_empty()
            && slot.class == Class::all()
            && variants.iter().all(|&(sort, _)| is_built_in(sort))
        {
            let named = self.built_in.iter().find(|(sort, _)| seen.contains(sort));
            unfolded.built_in = named.map(|&(_, name)| name);
        }
        variants.sort_by_key(|&(sort, _)| sort);
        variants.into_iter().for_each(|(_, variant)| unite(&mut unfolded.variants, variant));
        if !unfolded.is_structured
            && let Some(mut shape) = otherwise.map(Rc::unwrap_or_clone)
        {
            shape.each_slot(|own| own.role = unfolded.role.clone());
            let variants = vec![Variant::new(shape).settled()];
            return Unfolded { variants, is_structured: true, ..Unfolded::default() };
        }
        unfolded
    }

    /// `within` holds the slots that have passed their forms on to this one.
    fn gather<'a>(&'a self, slot: &'a Slot, within: &mut Vec<&'a Slot>, found: &mut Gathered) {
        let Unfolded { role, leftover, is_quoted, .. } = &mut found.unfolded;
        role.join(&Role { flows: Vec::new(), ..slot.role.clone() });
        if !within.is_empty() && slot.is_tested() && slot.role.flows.is_empty() {
            *leftover |= slot.class;
        } else {
            *is_quoted |= slot.role.usage.contains(Usage::DATA);
        }
        found.otherwise = found.otherwise.take().or_else(|| slot.otherwise.clone());
        within.push(slot);
        for &sort in &slot.role.flows {
            if found.seen.contains(&sort) {
                continue;
            }
            found.seen.push(sort);
            for variant in &self.sorts[sort.0] {
                if let Shape::Slot(bare) = &variant.shape {
                    self.gather(bare, within, found);
                    continue;
                }
                found.unfolded.is_structured = true;
                let kept =
                    within.iter().try_fold(variant.clone(), |own, slot| restricted(own, slot));
                found.variants.extend(kept.map(|variant| (sort, variant)));
            }
        }
        within.pop();
    }

    /// Whether what is left in a slot, after the earlier rules, is passed on to where none of it is taken.
    pub fn is_hopeless(&self, slot: &Slot) -> bool {
        if slot.rivals.is_empty() || slot.role.flows.is_empty() {
            return false;
        }
        let Unfolded { variants, role, leftover, is_structured, .. } = self.unfold(slot);
        is_structured
            && variants.is_empty()
            && leftover.is_empty()
            && !role.usage.intersects(Usage::CODE)
    }

    /// Whether a form with this role may hold code or a literal, so that the binders around it matter.
    pub fn is_scoped(&self, role: &Role) -> bool {
        let (mut pending, mut seen) = (vec![role], Vec::new());
        while let Some(role) = pending.pop() {
            if role.usage.intersects(Usage::SCOPED) {
                return true;
            }
            for &sort in &role.flows {
                if !seen.contains(&sort) {
                    seen.push(sort);
                    if self.sorts[sort.0].iter().any(|variant| variant.shape.has_literal()) {
                        return true;
                    }
                    let slots = self.sorts[sort.0].iter().flat_map(|variant| variant.shape.slots());
                    pending.extend(slots.map(|slot| &slot.role));
                }
            }
        }
        false
    }
}

#[derive(Default)]
struct Gathered {
    unfolded: Unfolded,
    variants: Vec<(Sort, Variant)>,
    seen: Vec<Sort>,
    otherwise: Option<Rc<Shape>>,
}

/// The forms of a variant that a slot may hold, as far as a variant can say it.
fn restricted(mut variant: Variant, slot: &Slot) -> Option<Variant> {
    if let Shape::Repeat(repeat) = &mut variant.shape {
        repeat.is_nonempty |= rules_out(slot, &repeat.rest);
        if !slot.class.meets(Class::PAIR) && !repeat.is_nonempty {
            variant.shape = repeat.rest.clone();
            variant.shape.each_slot(|end| end.class &= slot.class);
            return Some(variant.settled());
        }
    }
    (!rules_out(slot, &variant.shape)).then_some(variant)
}
