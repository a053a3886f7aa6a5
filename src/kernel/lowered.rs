//! F-LOWER: what a proof does for rules that were lowered from `syntax-case`.
//!
//! Such rules may do more than their transformer. A use may pass a doubtful rule by, so each rule that
//! it may take is read. What unknown code sees must be data. A temporary under an ellipsis is a binder
//! that no name of the user's can be.

use super::outcome::Draft;
use super::template::Proving;
use super::{Ledger, Status};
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
        let (mut binder, is_scanning) = (None, !self.maker.is_defined);
        self.found.transcribe_with(rules, rule, syntax, true, &mut |syntax, own, indices| {
            let ty = *binder.get_or_insert_with(|| types.leaf(Former::Bvar));
            let unknown = Unknown { quoted: true, ..Unknown::of(ty) };
            let hole = types.add_unknown(syntax, unknown, indices);
            match syntax.hole(hole)?.id {
                id if own.is_made_up => _ = promise.made_up.borrow_mut().insert(id, is_scanning),
                id => promise.temporaries.borrow_mut().push(id),
            }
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
            None if hole.is_some_and(|hole| self.promise.is_made_up(hole.id)) => {
                [&self.promise.users(&env.binders())[..], &self.made_up].concat()
            }
            None => self.scope(env),
        }
    }

    /// Takes the names of its transformer out of what a definition defines, and brings them into scope.
    pub(super) fn defined_for_user(&mut self, defined: Vec<Item>, env: &Env) -> Vec<Item> {
        let promise = self.promise;
        env.add_binders(&only(&defined, &|atom| promise.is_temporary(atom.hole)));
        self.made_up = only(&defined, &|atom| promise.is_made_up(atom.hole));
        for (&hole, is_defined) in promise.made_up.borrow_mut().iter_mut() {
            *is_defined = self.made_up.iter().flat_map(Item::atoms).any(|atom| atom.hole == hole);
        }
        self.basis.unsaid.defines_more |= !self.made_up.is_empty();
        only(&promise.users(&defined), &|atom| !promise.is_made_up(atom.hole))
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

    fn is_made_up(&self, hole: HoleId) -> bool {
        self.made_up.borrow().contains_key(&hole)
    }

    /// Whether a transformer sees to it that two binders differ. A use that would define one name twice is refused.
    pub(super) fn are_apart(&self, a: &Atom, b: &Atom) -> bool {
        let is_defined = |own: &Atom| {
            self.made_up.borrow().get(&own.hole) == Some(&true)
                || self.ambient.iter().flat_map(Item::atoms).any(|other| other.hole == own.hole)
        };
        self.is_temporary(a.hole)
            || self.is_temporary(b.hole)
            || ((self.is_made_up(a.hole) || self.is_made_up(b.hole))
                && is_defined(a)
                && is_defined(b))
    }
}

impl Draft {
    /// Weakens the outcome for a macro by what its lowering, or a helper's, leaves open.
    pub(super) fn allowing_for_lowering(
        mut self,
        store: &Store,
        ledger: &Ledger,
        id: MacroId,
    ) -> Draft {
        if let Some(why) =
            self.basis.unsaid.defines_more.then(|| self.hidden_names(store, ledger, id)).flatten()
        {
            self.unsure.get_or_insert((store.macros[id].span, why.to_owned()));
        }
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

    /// Why a macro that defines names which are made up cannot have its signature.
    fn hidden_names(&self, store: &Store, ledger: &Ledger, id: MacroId) -> Option<&'static str> {
        if store.macros[id].declaration.as_ref().is_some_and(|own| !own.defines_more) {
            return Some(
                "it also defines a name that is made up, as in `make-NAME`; end the signature with `...` to say so",
            );
        }
        // A signature that is taken on trust may be that of this very macro, and leave those names out.
        let is_pending = |&used: &MacroId| ledger.status(store, used) == Status::Pending;
        self.basis.rests_on.iter().any(is_pending).then_some(
            "it defines a name that is made up, and uses a macro that is still to be proved",
        )
    }
}
