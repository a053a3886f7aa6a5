//! Splits one form of use into finer ones, until every step of each can choose its rule.
//!
//! A grown grammar lets its operands vary apart from one another. Here each choice makes a copy of
//! the whole form, so later operands may depend on earlier ones, and recursion is cut off.

use super::Lab;
use super::discover::root_of;
use super::grammar::{Grammar, Id, Shape, Variable};
use super::sample::{Need, samples};
use crate::hygiene::{BindingId, Core, Denotation};
use crate::syntax::{Symbol, deeper};

/// The most forms that are looked at for each macro, and the most choices on the way to one.
const FORMS: usize = 60;
const CHOICES: usize = 24;

/// How many operands of a form name a macro.
#[derive(Clone, Copy, PartialEq)]
pub enum Listed {
    Plain,
    Dispatched,
    /// The form is left unfinished.
    DispatchedTwice,
}

struct Form {
    shape: Id,
    /// The parts of patterns that it has taken in. Taking one twice would be recursion.
    taken: Vec<Id>,
    has_operator: bool,
}

/// `None` if the forms are too many. `operators` are the macros that an operand may name, if a template calls it with no expressions.
pub fn narrow(
    grammar: &mut Grammar,
    lab: &mut Lab,
    start: Id,
    operators: &[Symbol],
) -> Option<Vec<(Id, Listed)>> {
    let (mut pending, mut finished) =
        (vec![Form { shape: start, taken: Vec::new(), has_operator: false }], Vec::new());
    for _ in 0..FORMS * (1 + operators.len()) {
        let Some(mut form) = pending.pop() else { return Some(finished) };
        if lab.store.syntax.size() >= grammar.limit {
            break;
        }
        let root = root_of(grammar, &[form.shape]);
        let all = samples(grammar, lab, root);
        let callee = all.iter().find_map(|sample| sample.callee());
        let need = all.iter().flat_map(|sample| &sample.needs).next();
        let (variable, shapes) = match (need, callee) {
            (_, Some(_)) if form.has_operator => {
                finished.push((form.shape, Listed::DispatchedTwice));
                continue;
            }
            (_, Some(callee)) => {
                form.has_operator = true;
                (callee, operators.iter().map(|&name| grammar.add(Shape::Literal(name))).collect())
            }
            (Some(need), _) => (need.variable, choices(grammar, lab, need)),
            (None, _) => {
                let listed = if form.has_operator { Listed::Dispatched } else { Listed::Plain };
                finished.extend(
                    all.iter().any(|sample| !sample.is_stuck).then_some((form.shape, listed)),
                );
                continue;
            }
        };
        for shape in shapes.into_iter().rev() {
            // A clause that names a second macro is one that macros write for one another.
            let is_stray = |name: &Symbol| {
                matches!(meaning(grammar, lab, *name), (Denotation::Macro(_), _))
                    || grammar.literals(form.shape).contains(name)
            };
            let is_stray = form.has_operator
                && callee.is_none()
                && grammar.literals(shape).iter().any(is_stray);
            let recurs = form.taken.contains(&shape) && !need.is_some_and(|need| need.is_typed);
            if form.taken.len() < CHOICES && !recurs && !is_stray {
                let (taken, has_operator) =
                    ([&form.taken[..], &[shape]].concat(), form.has_operator);
                pending.push(Form {
                    shape: grammar.with(form.shape, variable, shape),
                    taken,
                    has_operator,
                });
            }
        }
    }
    None
}

/// The shapes that an operand may have, without those that a later one takes in.
fn choices(grammar: &mut Grammar, lab: &Lab, need: &Need) -> Vec<Id> {
    let other = Variable { is_not: need.variants.clone(), ..Variable::default() };
    let mut kept = Vec::from_iter(need.is_optional.then(|| grammar.add_variable(other)));
    for &shape in need.variants.iter().rev() {
        match kept.iter().position(|&other| is_as_general(grammar, other, shape)) {
            Some(at) if grammar.is_leaf(shape) => kept[at] = grammar.with(shape, shape, kept[at]),
            Some(_) => {}
            // An expression is better left whole.
            None if is_expression(grammar, lab, shape)
                && kept.iter().any(|&other| grammar.is_leaf(other)) => {}
            None => kept.insert(0, shape),
        }
    }
    // A form that is read by a signature has its first shape, as `let` is mostly not named.
    if need.is_typed {
        kept.truncate(1);
    }
    // The elements of a repetition are all alike, so there the last choice stands for the others.
    if need.is_repeated { kept.split_off(kept.len().saturating_sub(1)) } else { kept }
}

/// Whether two shapes are alike, but for constants in the second where the first has operands.
fn is_as_general(grammar: &Grammar, general: Id, special: Id) -> bool {
    deeper(|| match (grammar.shape(general), grammar.shape(special)) {
        (Shape::Variable, Shape::Constant(_)) => {
            grammar.is_leaf(general) && !grammar.variable(general).is_list
        }
        (Shape::Variable, Shape::Variable) => {
            let (a, b) = (grammar.variable(general), grammar.variable(special));
            (a.union, a.is_list, a.ty) == (b.union, b.is_list, b.ty)
        }
        (Shape::Pair(a, b), Shape::Pair(c, d)) | (Shape::Run(a, b), Shape::Run(c, d)) => {
            is_as_general(grammar, a, c) && is_as_general(grammar, b, d)
        }
        (a, b) => a == b,
    })
}

fn meaning(grammar: &Grammar, lab: &Lab, literal: Symbol) -> (Denotation, Option<BindingId>) {
    let home = lab.store.scopes.home(lab.store.macros[grammar.subject].origin);
    lab.store.scopes.denotation(&lab.store.syntax, literal.into(), home)
}

/// Whether a shape is a call, or a `begin`.
fn is_expression(grammar: &Grammar, lab: &Lab, id: Id) -> bool {
    let Shape::Pair(first, _) = grammar.shape(id) else { return false };
    let Shape::Literal(name) = grammar.shape(first) else { return false };
    matches!(
        meaning(grammar, lab, name),
        (Denotation::Variable | Denotation::Core(Core::Begin), Some(_))
    )
}
