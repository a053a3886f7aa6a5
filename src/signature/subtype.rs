//! Subtyping (§3.6): every form of one type is a form of another, with the same scopes.
//!
//! Each case of the subtype is parsed by the supertype, and must keep its promise there. Where a
//! hole meets a closed part of the supertype the question recurs, and as in Algorithm 1 a goal that is
//! met again holds. One cache serves all goals, arrows included, so recursion through `→` ends too.
//! Where that neither proves a goal nor gives a sure counterexample, `product` decides it.

use super::audit::{Condition, is_waived};
use super::cases::TooIntricate;
use super::promise::{atom_of, symbolic_scopes};
use super::{
    Atom, Binds, Case, Cases, Fault, Former, Item, Leaf, Misfit, Parse, Promise, Reader, Site, Type,
};
use crate::syntax::symbolic::{Hole, Question};
use crate::syntax::{Ident, Kind, Meaning, Node, Origin, Syntax, deeper};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Goal {
    pub sub: Type,
    pub sup: Type,
    pub quoted: bool,
    /// Whether the form's outer binders are in scope where its literals are tested.
    pub settled: bool,
}

#[derive(Default)]
pub struct Cache {
    known: FxHashMap<Goal, bool>,
    /// The goals taken as true, in order. They are withdrawn if an earlier one proves false.
    assumed: Vec<Goal>,
    /// Filled only for a caller that wants to show the proof.
    derivations: Option<Vec<Derivation>>,
}

/// One goal that holds: its cases, each with the leaves that the supertype finds in it.
pub struct Derivation {
    pub sub: Type,
    pub sup: Type,
    pub cases: Vec<(Node, Vec<Leaf>)>,
    /// If cases did not decide it: how many pairs of parts were compared instead.
    pub pairs: Option<usize>,
}

/// A case of the subtype that the supertype does not take, or takes differently.
pub enum Refutation {
    Shape(Node),
    Leaf(Node, Type, Fault),
    /// Some part of the form has another kind there.
    Kinds(Node),
    Duplicate(Node, Atom, Atom),
    Exports(Node),
    Undecided,
}

impl From<TooIntricate> for Refutation {
    fn from(_: TooIntricate) -> Refutation {
        Refutation::Undecided
    }
}

/// A site at the root of a closed type.
struct Closed<'a> {
    outer: &'a dyn Site,
    promise: Option<&'a Promise>,
}

impl Site for Closed<'_> {
    fn meaning(&self, syntax: &Syntax, ident: Ident) -> Meaning {
        self.outer.meaning(syntax, ident)
    }

    fn meaning_at(&self, syntax: &Syntax, ident: Ident, origin: Origin) -> Meaning {
        self.outer.meaning_at(syntax, ident, origin)
    }

    fn is_keyword(&self, meaning: Meaning) -> bool {
        self.outer.is_keyword(meaning)
    }

    fn is_symbolic(&self) -> bool {
        true
    }

    fn is_under_binders(&self) -> bool {
        false
    }

    fn is_within_promise(&self, _: &Hole) -> bool {
        true
    }

    fn is_settled(&self, hole: &Hole) -> bool {
        self.promise.is_some_and(|promise| promise.scope_of(hole).is_empty())
    }
}

impl Reader<'_> {
    /// Whether a hole fits a closed type without being opened.
    pub(super) fn is_whole(&mut self, node: Node, sup: Type) -> bool {
        let unknown = self.unknown(node);
        if unknown.ty == sup {
            return true;
        }
        let is_closed = |ty: Type| {
            self.types.is_closed(ty)
                && matches!(self.types.former(ty), Former::Region(_) | Former::Repeat(..))
        };
        let settled = self.syntax.hole(node).is_some_and(|hole| self.site.is_settled(hole));
        let goal = Goal { sub: unknown.ty, sup, quoted: unknown.quoted, settled };
        // The two may be out of step, so that the hole never meets the start of a region.
        let is_midway = || {
            matches!(self.types.former(sup), Former::Pair(..) | Former::NonEmpty(_))
                && sup != Type::FORMS.step()
                && self.types.is_closed(sup)
                && self.types.is_recursive(goal.sub)
        };
        !self.input && is_closed(goal.sub) && (is_closed(sup) || is_midway()) && self.holds(goal)
    }

    /// Whether a macro whose uses are `own` can stand for one whose uses are `wanted`.
    pub fn is_subsignature(&mut self, own: Type, wanted: Type) -> bool {
        let (own, wanted) =
            if is_waived(Condition::Contravariance) { (wanted, own) } else { (own, wanted) };
        own == wanted
            || (self.types.defines(own) == self.types.defines(wanted)
                && self.holds(Goal { sub: wanted, sup: own, quoted: false, settled: true }))
    }

    /// The same by pairs alone, so that the fuzzer can hold each method against the other. `None` if they are too many.
    pub fn is_subsignature_by_pairs(&mut self, own: Type, wanted: Type) -> Option<bool> {
        let goal = Goal { sub: wanted, sup: own, quoted: false, settled: true };
        match self.by_pairs(goal, self.types.binds(own) != Binds::None) {
            Err(Refutation::Undecided) => None,
            verdict => Some(verdict.is_ok()),
        }
    }

    /// Decides `sub <: sup` for two regions, which must also export the same.
    pub fn subtype(&mut self, sub: Type, sup: Type) -> Result<Vec<Derivation>, Refutation> {
        self.types.subtypes = Cache { derivations: Some(Vec::new()), ..Cache::default() };
        let goal = Goal { sub, sup, quoted: false, settled: true };
        let verdict = self.attempt(goal, true);
        let derivations = self.types.subtypes.derivations.take().unwrap_or_default();
        verdict.map(|()| derivations.into_iter().rev().collect())
    }

    fn holds(&mut self, goal: Goal) -> bool {
        match self.types.subtypes.known.get(&goal) {
            Some(&known) => known,
            None => {
                deeper(|| self.attempt(goal, self.types.binds(goal.sup) != Binds::None)).is_ok()
            }
        }
    }

    fn attempt(&mut self, goal: Goal, same_exports: bool) -> Result<(), Refutation> {
        let cache = &mut self.types.subtypes;
        let marks = (cache.assumed.len(), cache.derivations.as_ref().map_or(0, Vec::len));
        cache.known.insert(goal, true);
        cache.assumed.push(goal);
        let verdict = if self.is_identical(goal.sub, goal.sup) {
            Ok(Vec::new())
        } else {
            self.all_cases(goal, same_exports)
        };
        let verdict = match verdict {
            Err(refutation) if !self.is_conclusive(&refutation, goal) => {
                self.types.subtypes.derivations.iter_mut().for_each(|all| all.truncate(marks.1));
                self.by_pairs(goal, same_exports).map(|pairs| (Vec::new(), Some(pairs)))
            }
            verdict => verdict.map(|cases| (cases, None)),
        };
        let cache = &mut self.types.subtypes;
        match verdict {
            Ok((cases, pairs)) => {
                cache.derivations.iter_mut().for_each(|all| {
                    all.push(Derivation {
                        sub: goal.sub,
                        sup: goal.sup,
                        cases: cases.clone(),
                        pairs,
                    })
                });
                Ok(())
            }
            Err(refutation) => {
                for withdrawn in cache.assumed.drain(marks.0..) {
                    cache.known.remove(&withdrawn);
                }
                cache.derivations.iter_mut().for_each(|all| all.truncate(marks.1));
                cache.known.insert(goal, false);
                Err(refutation)
            }
        }
    }

    /// A case may stand for forms that an earlier variant has taken, or have a hole that binds in no form.
    fn is_conclusive(&self, refutation: &Refutation, goal: Goal) -> bool {
        let is_plain = |form: Node| {
            self.syntax.holes_in(form).all(|hole| {
                !self.is_divisible(hole)
                    && self.syntax.hole(hole).is_some_and(|hole| hole.indices.is_empty())
            })
        };
        !self.types.is_ordered(goal.sub)
            && match *refutation {
                Refutation::Undecided => false,
                Refutation::Shape(_) | Refutation::Kinds(_) => true,
                Refutation::Leaf(form, ..)
                | Refutation::Duplicate(form, ..)
                | Refutation::Exports(form) => is_plain(form),
            }
    }

    fn all_cases(
        &mut self,
        goal: Goal,
        same_exports: bool,
    ) -> Result<Vec<(Node, Vec<Leaf>)>, Refutation> {
        let root = Closed { outer: self.site, promise: None };
        let mut cases = Cases::of(goal.sub, goal.quoted, true, self);
        let mut proved = Vec::new();
        while let Some(case) = cases.next(&mut Reader::new(self.syntax, self.types, &root))? {
            let site = Closed { promise: goal.settled.then_some(&case.promise), ..root };
            let mut reader = Reader::new(self.syntax, self.types, &site);
            match reader.one_case(&case, goal.sup, same_exports) {
                Ok(leaves) => proved.push((case.form, leaves)),
                Err(Refutation::Leaf(_, _, Fault::Ask(question))) if question.is_answerable() => {
                    let unrolls = reader.types.unrolls(reader.syntax, &question);
                    cases.split(case.form, case.depth, &question, unrolls, &mut reader)?;
                }
                Err(refutation) => return Err(refutation),
            }
        }
        Ok(proved)
    }

    fn one_case(
        &mut self,
        case: &Case,
        sup: Type,
        same_exports: bool,
    ) -> Result<Vec<Leaf>, Refutation> {
        let (form, promise, mut parse) = (case.form, &case.promise, Parse::default());
        match self.parse(form, sup, &mut parse) {
            Ok(()) => {}
            Err(Misfit::Mismatch(node, ty)) if self.syntax.hole(node).is_some() => {
                return Err(Refutation::Leaf(form, ty, Fault::Kind(node)));
            }
            Err(Misfit::Mismatch(..)) => return Err(Refutation::Shape(form)),
            Err(Misfit::Ask(question)) => {
                return Err(Refutation::Leaf(form, sup, Fault::Ask(question)));
            }
        }
        let mut duplicate = None;
        let (scopes, exports) = symbolic_scopes(&mut parse, self, &mut |parse, binders| {
            let atoms: Vec<Atom> =
                binders.iter().filter_map(|binder| atom_of(self.syntax, parse, binder)).collect();
            duplicate = duplicate.take().or(promise.distinct(&atoms).err());
            atoms
        });
        if parse.is_too_intricate {
            return Err(Refutation::Undecided);
        }
        for leaf in &parse.leaves {
            let scope = [&scopes[leaf.scope as usize][..], &promise.ambient].concat();
            self.admit_leaf(promise, leaf.node, leaf.ty, &scope)
                .map_err(|fault| Refutation::Leaf(form, leaf.ty, fault))?;
        }
        if let Some((a, b)) = duplicate {
            return Err(Refutation::Duplicate(form, a, b));
        }
        if same_exports && promise.compare(&promise.exports, &exports).is_err() {
            return Err(Refutation::Exports(form));
        }
        Ok(parse.leaves)
    }

    fn admit_leaf(
        &mut self,
        promise: &Promise,
        node: Node,
        ty: Type,
        scope: &[Item],
    ) -> Result<(), Fault> {
        let own_scope = |this: &Self, hole: Node| {
            [Atom::of(this.syntax, hole).map(Item::Atom).as_slice(), scope].concat()
        };
        match (self.types.former(ty), self.syntax.kind(node)) {
            (Former::Data | Former::Atom | Former::Quoted(_), _) => self.admit_data(node),
            (Former::Expr, Kind::Vector(_)) if !self.types.is_reserved(ty) => self.admit_data(node),
            (Former::Body, _) => match self.types.body_part(self.syntax, node) {
                Some(first) => {
                    let rest = promise.take_body(self.syntax, node, first)?;
                    self.admit(promise, first, Type::FORM, &own_scope(self, first))?;
                    if self.syntax.is_nil(rest) { Ok(()) } else { Err(Fault::Scattered(first)) }
                }
                None => self.admit_expressions(promise, node, scope),
            },
            (Former::Defn, Kind::Hole(_)) => self.admit(promise, node, ty, &own_scope(self, node)),
            // Only a template may use a binder as a reference: `bvar` and `ref` are unrelated types.
            (Former::Expr | Former::Ref, Kind::Hole(_))
                if self.types.former(self.unknown(node).ty) == Former::Bvar =>
            {
                Err(Fault::Kind(node))
            }
            (Former::Literal(..), _)
                if self.types.is_reserved(ty) && !self.types.is_reserved(self.unknown(node).ty) =>
            {
                Err(Fault::Kind(node))
            }
            (Former::Expr | Former::Ref, _)
                if self.types.is_reserved(ty) && self.unreserved_hole(node).is_some() =>
            {
                Err(if self.is_divisible(node) {
                    Fault::Ask(Question::Variant(node))
                } else {
                    Fault::Kind(node)
                })
            }
            (_, Kind::Hole(_)) => self.admit(promise, node, ty, scope),
            (_, Kind::Constant(_)) => Ok(()),
            (_, Kind::Seq(_)) => Err(Fault::Ask(Question::First(node))),
            _ => Err(Fault::Kind(node)),
        }
    }

    /// A list of one or more expressions is a body that defines nothing.
    fn admit_expressions(
        &mut self,
        promise: &Promise,
        mut list: Node,
        scope: &[Item],
    ) -> Result<(), Fault> {
        let mut is_empty = true;
        loop {
            list = match (self.syntax.kind(list), self.syntax.seq(list)) {
                (Kind::Pair(first, rest), _) => {
                    self.admit_leaf(promise, first, Type::EXPR, scope).map(|()| rest)?
                }
                (_, Some(_)) if is_empty => return Err(Fault::Ask(Question::First(list))),
                (_, Some(seq)) => seq
                    .cases
                    .iter()
                    .try_for_each(|&case| self.admit_leaf(promise, case, Type::EXPR, scope))
                    .map(|()| seq.rest)?,
                (Kind::Nil, _) if !is_empty => return Ok(()),
                _ if self.is_divisible(list) => return Err(Fault::Ask(Question::Spine(list))),
                _ => return Err(Fault::Kind(list)),
            };
            is_empty = false;
        }
    }
}
