//! Macros whose uses are a few expressions around a list of clauses, each of which binds in what
//! follows it. The comprehensions of SRFI 42 are such.
//!
//! One macro of a family gives the clauses their meaning, and this finds a type for them. The others
//! only pass the clauses on, and `borrow` gives them that type.

use super::Lab;
use super::discover::root_of;
use super::frame::{Frame, Names, frames};
use super::grammar::{Grammar, Id, Shape, Variable};
use super::narrow::{Listed, narrow};
use super::prove::{Proposal, Prover};
use super::reached_from;
use super::sample::samples;
use super::search::annotate;
use crate::hygiene::MacroId;
use crate::signature::Type;
use crate::syntax::Symbol;
use crate::syntax::print::literal;

/// The most macros that are tried at the head of a clause.
const OPERATORS: usize = 100;

/// A signature whose clauses are those that can be proved one by one. It is only looked for where a
/// clause names the macro that handles it, since a grown grammar serves the other cases better.
pub fn by_clauses(prover: &mut Prover, lab: &mut Lab) -> Option<Proposal> {
    frames(lab, prover.id).into_iter().find_map(|frame| {
        let mut grammar = Grammar::for_listing(prover.id, prover.limit);
        let clause = grammar.add_variable(Variable::default());
        let mut samples_with = |grammar: &mut Grammar, clause: Id| {
            let root = framed(grammar, clause, frame);
            let root = root_of(grammar, &[root]);
            samples(grammar, lab, root)
        };
        let need =
            samples_with(&mut grammar, clause).into_iter().flat_map(|sample| sample.needs).next();
        let kinds = need.filter(|need| need.variable == clause)?.variants;
        let dispatches = kinds.iter().any(|&kind| {
            samples_with(&mut grammar, kind).iter().any(|sample| sample.callee().is_some())
        });
        dispatches.then(|| Clauses { prover, lab, grammar, frame }.signature(&kinds))?
    })
}

/// A use with one clause.
fn framed(grammar: &mut Grammar, clause: Id, Frame { before, after }: Frame) -> Id {
    (0..=before + after).rfold(grammar.add(Shape::Nil), |rest, at| {
        let expression = Variable { ty: Some(Type::EXPR), ..Variable::default() };
        let first = if at == before { clause } else { grammar.add_variable(expression) };
        grammar.add(Shape::Pair(first, rest))
    })
}

struct Clauses<'a, 'b> {
    prover: &'a mut Prover,
    lab: &'a mut Lab<'b>,
    grammar: Grammar,
    frame: Frame,
}

impl Clauses<'_, '_> {
    /// `kinds` are the shapes that the macro's own rules tell apart.
    fn signature(&mut self, kinds: &[Id]) -> Option<Proposal> {
        let names = Names::of(self.lab, self.prover.id);
        let operators = operators(self.lab, self.prover.id);
        let (mut own, mut generators, mut wrappers, mut groups) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for &kind in kinds {
            let (start, known) = (framed(&mut self.grammar, kind, self.frame), own.len());
            for (form, listed) in narrow(&mut self.grammar, self.lab, start, &operators)? {
                let clause = self.grammar.elements(form).nth(self.frame.before)?;
                let (all, variant) = match listed {
                    Listed::Plain => (&mut own, self.proved(clause)),
                    Listed::Dispatched => (&mut generators, self.proved(clause)),
                    Listed::DispatchedTwice => (&mut wrappers, self.wrapper(clause, &names)),
                };
                all.extend(variant.filter(|variant| !all.contains(variant)));
            }
            // A `(literal operand ...)` that takes no expressions may take more clauses.
            groups.extend(
                self.tag_of_list(kind).filter(|_| own.len() == known).map(|tag| names.group(&tag)),
            );
        }
        let generator = format!("type {} = {}\n", names.generator, generators.join("\n  | "));
        wrappers.retain(|wrapper| {
            let text = format!("{generator}{}", names.declaration(&self.frame.around(wrapper)));
            self.prover.for_part(self.lab).holds(self.lab, text).is_some()
        });
        let variants = [groups.clone(), own, vec![names.generator.clone()], wrappers].concat();
        let types = generator + &names.clause_types(&variants, !groups.is_empty());
        self.prover.holds(self.lab, types + &self.frame.unrolled_signature(&names))
    }

    /// The type of a clause, with what it exports.
    fn proved(&mut self, shape: Id) -> Option<String> {
        let clause = root_of(&mut self.grammar, &[shape]);
        self.grammar.variable_mut(clause).is_clause = true;
        let form = framed(&mut self.grammar, clause, self.frame);
        let root = root_of(&mut self.grammar, &[form]);
        let text =
            annotate(&mut self.prover.for_part(self.lab), self.lab, &mut self.grammar, root)?.text;
        let [declared, _] = text.lines().collect::<Vec<_>>()[..] else { return None };
        Some(declared.split_once(" = ")?.1.to_owned())
    }

    /// A guess at a clause `(literal generator operand ..)`: the operands see the generator's binders.
    fn wrapper(&self, clause: Id, names: &Names) -> Option<String> {
        let parts: Vec<Id> = self.grammar.elements(clause).collect();
        let (Shape::Literal(tag), operands) =
            (self.grammar.shape(*parts.first()?), parts.len().checked_sub(2)?)
        else {
            return None;
        };
        let (tag, operands) =
            (literal(&self.lab.store.syntax, tag), " expr under g".repeat(operands));
        Some(format!("(reserved {tag} g:{}{operands}) exports g", names.generator))
    }

    fn tag_of_list(&self, id: Id) -> Option<String> {
        let Shape::Pair(first, rest) = self.grammar.shape(id) else { return None };
        let Shape::Literal(tag) = self.grammar.shape(first) else { return None };
        (self.grammar.is_leaf(rest) && self.grammar.variable(rest).is_list)
            .then(|| literal(&self.lab.store.syntax, tag))
    }
}

/// The macros that are defined beside one, and that do not call it.
fn operators(lab: &Lab, id: MacroId) -> Vec<Symbol> {
    let is_beside = |other: &MacroId| {
        let found = &lab.store.macros[*other];
        found.origin == lab.store.macros[id].origin
            && found.rules().is_some()
            && !found.name.is_alias()
    };
    let others = (0..lab.store.macros.len()).map(MacroId::of).filter(is_beside).take(OPERATORS);
    let others =
        others.filter(|&other| !reached_from(lab, other, OPERATORS, |_| true).contains(&id));
    others.map(|other| lab.store.syntax.names.symbol(lab.store.macros[other].name)).collect()
}
