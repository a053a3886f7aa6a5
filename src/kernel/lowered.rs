//! F-LOWER: what a proof does for rules that were lowered from `syntax-case`.
//!
//! Such rules may do more than their transformer. A use may pass a doubtful rule by, so each rule that
//! it may take is read. What unknown code sees must be data. A temporary under an ellipsis is a binder
//! that no name of the user's can be.

use super::outcome::Draft;
use super::template::Proving;
use crate::forms::{Instance, Obstacle, Purpose, Stepped, Store, Walk, Walked};
use crate::hygiene::{Env, MacroId};
use crate::rules::{Rules, TemplateError};
use crate::signature::audit::{Condition, is_waived};
use crate::signature::{At, Atom, Former, Item, Type, Unknown};
use crate::syntax::symbolic::{Hole, HoleId, Question};
use crate::syntax::{Code, Node};

impl Walk<'_, Proving<'_>> {
    /// Instantiates the rule of a macro that has just matched.
    pub(super) fn instance(
        &mut self,
        id: MacroId,
        rules: &Rules,
        rule: usize,
        env: &Env,
    ) -> Result<Node, TemplateError> {
        let Some(lowered) = self.store.macros[id].lowered.clone() else {
            return self.found.transcribe(rules, rule, &mut self.store.syntax, true);
        };
        let basis = &mut self.maker.basis;
        basis.unsaid.peeks |= self.found.is_doubtful || !lowered.is_exact;
        basis.unsaid.sees_names |= lowered.sees_names;
        basis.is_partial |= !lowered.is_exact;
        basis.is_approximate |= self.found.is_doubtful || !lowered.is_exact;
        for form in self.found.inspected(&rules.rules[rule], &self.store.syntax) {
            // S-DATA asks no question.
            let _ = self.s_pvar(form, Type::DATA, env, env);
        }
        let (Store { syntax, types, .. }, promise) = (&mut *self.store, self.maker.promise);
        let mut binder = None;
        self.found.transcribe_with(rules, rule, syntax, true, &mut |syntax, indices| {
            let ty = *binder.get_or_insert_with(|| types.leaf(Former::Bvar));
            let unknown = Unknown { quoted: true, ..Unknown::of(ty) };
            let hole = types.add_unknown(syntax, unknown, indices);
            promise.temporaries.borrow_mut().extend(syntax.hole(hole).map(|hole| hole.id));
            Some(hole)
        })
    }

    /// One step of a lowered macro that has no signature. It can be followed if just one rule may expand it.
    pub(super) fn follow_lowered(&mut self, id: MacroId, form: Node, env: &Env) -> Walked<Stepped> {
        let Some(rules) = self.store.rules_for(id, form, env) else { return Ok(Stepped::Unread) };
        let (operands, mut candidates) = (self.store.operands_in(form), Vec::new());
        let select = |walk: &mut Self, first: usize| {
            walk.with_reader(env, Purpose::Rules, |reader, found| {
                found.select_from(&rules, first, operands, reader)
            })
        };
        loop {
            match select(self, candidates.last().map_or(0, |last| last + 1)) {
                Ok(Some(rule)) => candidates.push(rule),
                Ok(None) => {
                    self.maker.basis.is_partial = true;
                    break;
                }
                Err((_, question)) => return self.undecided(id, form, question),
            }
            if !self.found.is_doubtful {
                break;
            }
        }
        let (refusals, live): (Vec<usize>, Vec<usize>) =
            candidates.iter().partition(|&&rule| self.store.is_refusal(&rules, rule));
        self.maker.basis.is_partial |= !refusals.is_empty();
        let rule = match (&live[..], refusals.first()) {
            (&[rule], _) | ([], Some(&rule)) => rule,
            ([], None) if self.store.syntax.pair(form).is_none() => return Ok(Stepped::Unread),
            ([], None) => return self.stepped(id, form, Instance::NoRule),
            _ => return self.unsure(form, Obstacle::Inspects(id)),
        };
        let _ = select(self, rule);
        let instance = self.instance(id, &rules, rule, env);
        self.maker.unrelated = self.found.unrelated.or(self.maker.unrelated);
        self.store.work += std::mem::take(&mut self.found.work);
        self.stepped(
            id,
            form,
            instance.map_or_else(Instance::Halted, |made| Instance::Of(rule, made)),
        )
    }

    fn undecided(&mut self, id: MacroId, form: Node, question: Question) -> Walked<Stepped> {
        if !question.is_answerable() {
            self.maker.inspected = Some(question.clone());
        }
        self.stepped(id, form, Instance::Undecided(question))
    }
}

impl Proving<'_> {
    /// The binders that count for a form. Only a temporary can refer to a temporary.
    pub(super) fn scope_for(&self, hole: Option<&Hole>, env: &Env) -> Vec<Item> {
        match hole.filter(|hole| self.promise.is_temporary(hole.id)) {
            Some(hole) if is_waived(Condition::Temporaries) => {
                let at = hole.indices.iter().map(|_| At::All).collect();
                vec![Item::Atom(Atom { hole: hole.id, at, node: Node::NIL })]
            }
            Some(hole) => only(&env.binders(), &|atom| atom.hole == hole.id),
            None => self.scope(env),
        }
    }
}

/// The items with only some of their binders.
fn only(items: &[Item], keeps: &impl Fn(&Atom) -> bool) -> Vec<Item> {
    let kept = |item: &Item| match item {
        Item::Atom(atom) => keeps(atom).then(|| item.clone()),
        &Item::Nested { depth, before, reversed, ref items } => {
            let items = only(items, keeps);
            (!items.is_empty()).then_some(Item::Nested { depth, before, reversed, items })
        }
    };
    items.iter().filter_map(kept).collect()
}

impl super::Promise {
    pub(super) fn is_temporary(&self, hole: HoleId) -> bool {
        self.temporaries.borrow().contains(&hole)
    }

    /// The user's binders among some. The others are temporaries, which capture nothing of the user's.
    pub(super) fn users(&self, items: &[Item]) -> Vec<Item> {
        only(items, &|atom| !self.is_temporary(atom.hole))
    }

    /// Brings the temporaries that a definition defines into scope, and gives the rest of what it does.
    pub(super) fn keep_temporaries(&self, defined: Vec<Item>, env: &Env) -> Vec<Item> {
        env.add_binders(&only(&defined, &|atom| self.is_temporary(atom.hole)));
        self.users(&defined)
    }
}

impl Draft {
    /// Weakens the outcome for a macro by what its lowering, or a helper's, leaves open.
    pub(super) fn allowing_for_lowering(mut self, store: &Store, id: MacroId) -> Draft {
        if let Some(lowered) = &store.macros[id].lowered {
            self.basis.is_approximate |= !lowered.is_exact;
            // One clause may have become several rules, and a pattern may be put together from several.
            self.findings.retain(|finding| finding.code != Code::UnreachableRule);
            if !store.lowering_holds(id) {
                let why = "a name in the code of its transformer does not keep its meaning";
                return Draft::unsure(store.macros[id].span, why.to_owned());
            }
        }
        // The flaw may lie on a path that the transformer never takes.
        if let Some(error) = self.error().filter(|_| self.basis.is_approximate) {
            let why = format!(
                "not all of a transformer's code can be followed, and on one of its paths {}",
                error.message
            );
            self.unsure = self.unsure.clone().or(Some((error.span, why)));
            self.findings.clear();
        }
        self
    }
}
