//! Grows a grammar until every step of every sample can choose its rule.

use super::Lab;
use super::grammar::{Grammar, Id, Shape, Variable};
use super::sample::samples;
use super::{Reason, too_large};

const ROUNDS: usize = 16;

/// An operand that is the union of some variants.
pub fn root_of(grammar: &mut Grammar, variants: &[Id]) -> Id {
    let union = Some(grammar.add_union(variants.to_vec()));
    grammar.add_variable(Variable { union, ..Variable::default() })
}

pub fn discover(grammar: &mut Grammar, lab: &mut Lab, variants: &[Id]) -> Result<(), Reason> {
    let root = root_of(grammar, variants);
    for _ in 0..ROUNDS {
        let mut has_grown = false;
        for sample in samples(grammar, lab, root) {
            grammar.has_passed_over_tokens |= sample.observed.has_passed_over_tokens.get();
            for need in sample.needs {
                if grammar.is_leaf(need.variable)
                    && !need
                        .variants
                        .iter()
                        .any(|&variant| leads_to(grammar, variant, need.variable))
                {
                    grammar.refine(need.variable, possible(grammar, need.variable, need.variants));
                    has_grown = true;
                }
            }
        }
        if lab.store.syntax.size() >= grammar.limit {
            break;
        }
        if !has_grown {
            return Ok(());
        }
    }
    Err(too_large())
}

/// Where some rule takes the empty list, a later one that binds or runs its operand is meant for no list.
fn possible(grammar: &Grammar, variable: Id, mut variants: Vec<Id>) -> Vec<Id> {
    if grammar.variable(variable).is_list
        && variants.iter().any(|&id| grammar.shape(id) == Shape::Nil)
    {
        variants.retain(|&id| {
            !grammar.is_leaf(id) || !grammar.variable(id).is_code || grammar.variable(id).is_tail
        });
    }
    variants
}

/// Whether a shape is an operand, or a union that holds it with no pair in between.
fn leads_to(grammar: &Grammar, id: Id, variable: Id) -> bool {
    id == variable
        || grammar.union_of(id).is_some_and(|union| {
            grammar.unions[union].iter().any(|&variant| leads_to(grammar, variant, variable))
        })
}
