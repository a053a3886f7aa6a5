//! Subtyping (§3.6): every form of one type is a form of another, with the same scopes.
//!
//! Each case of the subtype is parsed by the supertype, and must keep its promise there. Where a
//! hole meets a closed part of the supertype the question recurs, and as in Algorithm 1 a goal that is
//! met again holds. One table serves all goals, arrows included, so recursion through `→` ends too.
//! Where that neither proves a goal nor gives a sure counterexample, `product` decides it.

use super::cases::{Case, Cases, TooIntricate};
use super::holes::Sequent;
use super::promise::{atom_of, symbolic_scopes};
use super::{HoleError, Promise};
use crate::forms::Macro;
use crate::signature::audit::{Condition, is_waived};
use crate::signature::{Atom, Binds, Former, Item, Leaf, Parse, Reader, ShapeError, Site, Type};
use crate::syntax::symbolic::{Hole, Question};
use crate::syntax::{Ident, Kind, Meaning, Node, Origin, Syntax, deeper};
use rustc_hash::FxHashMap;
use std::cell::RefCell;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Goal {
    pub sub: Type,
    pub sup: Type,
    pub quoted: bool,
    /// Whether the form's outer binders are in scope where its literals are tested.
    pub settled: bool,
}

/// The goals of one proof, or of one question. Literals must keep their meanings while it lives.
#[derive(Default)]
pub struct Goals {
    table: RefCell<Table>,
    pub(super) are_of_a_guess: bool,
}

#[derive(Default)]
struct Table {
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
    Leaf(Node, Type, HoleError),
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
    goals: &'a Goals,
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

    fn is_subtype(&self, reader: &mut Reader, hole: Node, wanted: Type) -> bool {
        self.goals.of_hole(reader, hole, wanted)
    }

    fn is_within_promise(&self, _: &Hole) -> bool {
        true
    }

    fn is_settled(&self, hole: &Hole) -> bool {
        self.promise.is_some_and(|promise| promise.scope_of(hole).is_empty())
    }
}

impl Goals {
    /// For the proof of a macro. One that has no declaration gets less patience.
    pub(super) fn of_macro(own: &Macro) -> Goals {
        Goals { are_of_a_guess: own.declaration.is_none(), ..Goals::default() }
    }

    /// Whether the type of a hole is a subtype of a closed type.
    pub fn of_hole(&self, reader: &mut Reader, hole: Node, sup: Type) -> bool {
        let settled = reader.syntax.hole(hole).is_some_and(|hole| reader.site.is_settled(hole));
        let unknown = reader.unknown(hole);
        self.holds(Goal { sub: unknown.ty, sup, quoted: unknown.quoted, settled }, reader)
    }

    /// Whether a macro whose uses are `own` can stand for one whose uses are `wanted`.
    pub fn is_subsignature(&self, reader: &mut Reader, own: Type, wanted: Type) -> bool {
        let (own, wanted) =
            if is_waived(Condition::Contravariance) { (wanted, own) } else { (own, wanted) };
        own == wanted
            || (reader.types.defines(own) == reader.types.defines(wanted)
                && self.holds(Goal::of(wanted, own), reader))
    }

    /// The same for what two keywords stand for, which is a macro type or `expr`.
    pub fn is_submeaning(&self, reader: &mut Reader, own: Type, wanted: Type) -> bool {
        match (reader.types.former(own), reader.types.former(wanted)) {
            (Former::Macro(own), Former::Macro(wanted)) => {
                self.is_subsignature(reader, own, wanted)
            }
            formers => formers == (Former::Expr, Former::Expr),
        }
    }

    /// The same by pairs alone, so that the fuzzer can hold each method against the other. `None`
    /// if they are too many.
    pub fn is_subsignature_by_pairs(
        &self,
        reader: &mut Reader,
        own: Type,
        wanted: Type,
    ) -> Option<bool> {
        match self.by_pairs(reader, Goal::of(wanted, own), reader.types.binds(own) != Binds::None) {
            Err(Refutation::Undecided) => None,
            verdict => Some(verdict.is_ok()),
        }
    }

    fn holds(&self, goal: Goal, reader: &mut Reader) -> bool {
        let known = self.table.borrow().known.get(&goal).copied();
        let same_exports = reader.types.binds(goal.sup) != Binds::None;
        known.unwrap_or_else(|| deeper(|| self.attempt(reader, goal, same_exports)).is_ok())
    }

    fn attempt(
        &self,
        reader: &mut Reader,
        goal: Goal,
        same_exports: bool,
    ) -> Result<(), Refutation> {
        let (assumed, derived) = self.table.borrow_mut().assume(goal);
        let by_cases = if reader.is_identical(goal.sub, goal.sup) {
            Ok(Vec::new())
        } else {
            self.all_cases(reader, goal, same_exports)
        };
        let verdict = match by_cases {
            Err(refutation) if !is_conclusive(reader, &refutation, goal) => {
                self.table.borrow_mut().keep_derivations(derived);
                self.by_pairs(reader, goal, same_exports).map(|pairs| (Vec::new(), Some(pairs)))
            }
            verdict => verdict.map(|cases| (cases, None)),
        };
        let mut table = self.table.borrow_mut();
        let (cases, pairs) = verdict.inspect_err(|_| {
            table.keep_derivations(derived);
            table.refute(goal, assumed);
        })?;
        if let Some(derivations) = &mut table.derivations {
            derivations.push(Derivation { sub: goal.sub, sup: goal.sup, cases, pairs });
        }
        Ok(())
    }

    fn all_cases(
        &self,
        reader: &mut Reader,
        goal: Goal,
        same_exports: bool,
    ) -> Result<Vec<(Node, Vec<Leaf>)>, Refutation> {
        let root = Closed { outer: reader.site, goals: self, promise: None };
        let mut cases = Cases::of(goal.sub, goal.quoted, true, reader);
        let mut proved = Vec::new();
        while let Some(case) = cases.next(&mut Reader::new(reader.syntax, reader.types, &root))? {
            let site = Closed { promise: goal.settled.then_some(&case.promise), ..root };
            let reader = &mut Reader::new(reader.syntax, reader.types, &site);
            match self.one_case(reader, &case, goal.sup, same_exports) {
                Ok(leaves) => proved.push((case.form, leaves)),
                Err(Refutation::Leaf(_, _, HoleError::Ask(question)))
                    if question.is_answerable() =>
                {
                    let unrolls = reader.types.unrolls(reader.syntax, &question);
                    cases.split(case.form, case.depth, &question, unrolls, reader)?;
                }
                Err(refutation) => return Err(refutation),
            }
        }
        Ok(proved)
    }

    fn one_case(
        &self,
        reader: &mut Reader,
        case: &Case,
        sup: Type,
        same_exports: bool,
    ) -> Result<Vec<Leaf>, Refutation> {
        let (form, promise, mut parse) = (case.form, &case.promise, Parse::default());
        match reader.parse(form, sup, &mut parse) {
            Ok(()) => {}
            Err(ShapeError::Mismatch(node, ty)) if reader.syntax.hole(node).is_some() => {
                return Err(Refutation::Leaf(form, ty, HoleError::Kind(node)));
            }
            Err(ShapeError::Mismatch(..)) => return Err(Refutation::Shape(form)),
            Err(ShapeError::Ask(question)) => {
                return Err(Refutation::Leaf(form, sup, HoleError::Ask(question)));
            }
        }
        let mut duplicate = None;
        let (scopes, exports) = symbolic_scopes(&mut parse, reader, &mut |parse, binders| {
            let atoms: Vec<Atom> =
                binders.iter().filter_map(|binder| atom_of(reader.syntax, parse, binder)).collect();
            duplicate = duplicate.take().or(promise.distinct(&atoms).err());
            atoms
        });
        if parse.is_too_intricate {
            return Err(Refutation::Undecided);
        }
        for leaf in &parse.leaves {
            let scope = [&scopes[leaf.scope as usize][..], &promise.ambient].concat();
            Sequent { reader, goals: self, promise }
                .part(leaf.node, leaf.ty, &scope)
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
}

/// Decides `sub <: sup` for two regions, which must also export the same.
pub fn subtype(reader: &mut Reader, sub: Type, sup: Type) -> Result<Vec<Derivation>, Refutation> {
    let table = RefCell::new(Table { derivations: Some(Vec::new()), ..Table::default() });
    let goals = Goals { table, ..Goals::default() };
    goals.attempt(reader, Goal::of(sub, sup), true)?;
    Ok(goals.table.into_inner().derivations.into_iter().flatten().rev().collect())
}

impl Goal {
    fn of(sub: Type, sup: Type) -> Goal {
        Goal { sub, sup, quoted: false, settled: true }
    }
}

impl Table {
    /// Takes a goal as true. Gives how many were assumed and derived before it.
    fn assume(&mut self, goal: Goal) -> (usize, usize) {
        self.known.insert(goal, true);
        self.assumed.push(goal);
        (self.assumed.len() - 1, self.derivations.as_ref().map_or(0, Vec::len))
    }

    fn keep_derivations(&mut self, count: usize) {
        if let Some(derivations) = &mut self.derivations {
            derivations.truncate(count);
        }
    }

    /// Withdraws a goal, and all that was assumed on the strength of it.
    fn refute(&mut self, goal: Goal, earlier: usize) {
        for withdrawn in self.assumed.drain(earlier..) {
            self.known.remove(&withdrawn);
        }
        self.known.insert(goal, false);
    }
}

/// A case may stand for forms that an earlier variant has taken, or have a hole that binds in no form.
fn is_conclusive(reader: &Reader, refutation: &Refutation, goal: Goal) -> bool {
    let is_plain = |form: Node| {
        reader.syntax.holes_in(form).all(|hole| {
            !reader.is_divisible(hole)
                && reader.syntax.hole(hole).is_some_and(|hole| hole.indices.is_empty())
        })
    };
    !reader.types.is_ordered(goal.sub)
        && match *refutation {
            Refutation::Undecided => false,
            // Each variant that may take a quoted expression may read it rightly.
            Refutation::Leaf(_, _, HoleError::Ask(ref question))
                if reader.unknown(question.subject()).quoted =>
            {
                false
            }
            Refutation::Shape(_) | Refutation::Kinds(_) => true,
            Refutation::Leaf(form, ..)
            | Refutation::Duplicate(form, ..)
            | Refutation::Exports(form) => is_plain(form),
        }
}

impl Sequent<'_, '_> {
    /// Whether a part of a case of the subtype may stand at a leaf of the supertype.
    fn part(&mut self, node: Node, ty: Type, scope: &[Item]) -> Result<(), HoleError> {
        let own_scope = |this: &Self, hole: Node| {
            [Atom::of(this.reader.syntax, hole).map(Item::Atom).as_slice(), scope].concat()
        };
        match (self.reader.types.former(ty), self.reader.syntax.kind(node)) {
            (Former::Data | Former::Atom | Former::Quoted(_), _) => self.s_data(node),
            (Former::Expr, Kind::Vector(_)) if !self.reader.types.is_reserved(ty) => {
                self.s_data(node)
            }
            (Former::Body, _) => match self.reader.types.body_part(self.reader.syntax, node) {
                Some(first) => {
                    let rest = self.f_body(node, first)?;
                    self.s_pvar(first, Type::FORM, &own_scope(self, first))?;
                    if self.reader.syntax.is_nil(rest) {
                        Ok(())
                    } else {
                        Err(HoleError::Scattered(first))
                    }
                }
                None => self.expressions(node, scope),
            },
            (Former::Defn, Kind::Hole(_)) => self.s_pvar(node, ty, &own_scope(self, node)),
            // Only a template may use a binder as a reference: `bvar`, `ref` and `rebound` are unrelated types.
            (
                wanted @ (Former::Expr | Former::Ref | Former::Bvar | Former::Rebound),
                Kind::Hole(_),
            ) if let own @ (Former::Bvar | Former::Rebound) =
                self.reader.types.former(self.reader.unknown(node).ty)
                && own != wanted =>
            {
                Err(HoleError::Kind(node))
            }
            (Former::Expr | Former::Macro(_), Kind::Hole(_))
                if matches!(
                    self.reader.types.former(self.reader.unknown(node).ty),
                    Former::Keyword(_)
                ) =>
            {
                Err(HoleError::Kind(node))
            }
            // Both types must give the name one meaning, so it cannot come to refer to itself.
            (Former::Rebound, Kind::Hole(_))
                if self.reader.types.former(self.reader.unknown(node).ty) == Former::Rebound =>
            {
                self.inversion(node, scope)
            }
            (Former::Literal(..), _)
                if self.reader.types.is_reserved(ty)
                    && !self.reader.types.is_reserved(self.reader.unknown(node).ty) =>
            {
                Err(HoleError::Kind(node))
            }
            (Former::Expr | Former::Ref, _)
                if self.reader.types.is_reserved(ty)
                    && self.reader.unreserved_hole(node).is_some() =>
            {
                Err(if self.reader.is_divisible(node) {
                    HoleError::Ask(Question::Variant(node))
                } else {
                    HoleError::Kind(node)
                })
            }
            (_, Kind::Hole(_)) => self.s_pvar(node, ty, scope),
            (_, Kind::Constant(_)) => Ok(()),
            (_, Kind::Seq(_)) => Err(HoleError::Ask(Question::First(node))),
            _ => Err(HoleError::Kind(node)),
        }
    }

    /// A list of one or more expressions is a body that defines nothing.
    fn expressions(&mut self, mut list: Node, scope: &[Item]) -> Result<(), HoleError> {
        let mut is_empty = true;
        loop {
            list = match (self.reader.syntax.kind(list), self.reader.syntax.seq(list)) {
                (Kind::Pair(first, rest), _) => {
                    self.part(first, Type::EXPR, scope).map(|()| rest)?
                }
                (_, Some(_)) if is_empty => return Err(HoleError::Ask(Question::First(list))),
                (_, Some(seq)) => seq
                    .cases
                    .iter()
                    .try_for_each(|&case| self.part(case, Type::EXPR, scope))
                    .map(|()| seq.rest)?,
                (Kind::Nil, _) if !is_empty => return Ok(()),
                _ if self.reader.is_divisible(list) => {
                    return Err(HoleError::Ask(Question::Spine(list)));
                }
                _ => return Err(HoleError::Kind(list)),
            };
            is_empty = false;
        }
    }
}
