//! The small-step semantics of Fig. 4.14: `subst`, `return` and `trans`.
//!
//! The program is read afresh after every step, which finds the redexes and checks preservation.
//! Substitution is explicit: `subst` records that a keyword stands for its rules, and the aliases
//! of each `trans` do the work of the α-conversion before it.

use super::Expanding;
use crate::forms::{Instance, Store, WalkError, Walked};
use crate::hygiene::{Binding, Denotation, Env, MacroId};
use crate::program::{Context, Redexes};
use crate::syntax::print::{line, write_symbol};
use crate::syntax::{Code, Diagnostic, Ident, Kind, Node, Reach, Span, Symbol, deeper, limits};
use rustc_hash::{FxHashMap, FxHashSet};

/// The longest text shown for a redex or its result.
const SHOWN: usize = 600;

pub enum Reduction {
    Subst(MacroId),
    Return(MacroId),
    Trans { id: MacroId, rule: usize, at: Span, redex: String, result: String },
}

#[derive(Default)]
pub struct Stepper {
    pub forms: Vec<Node>,
    substituted: FxHashSet<MacroId>,
    returned: FxHashSet<MacroId>,
    /// The step that made each alias.
    born: FxHashMap<Ident, usize>,
    /// The spellings that the user binds, which may have two meanings in one form.
    contested: FxHashSet<Symbol>,
    steps: usize,
    /// Whether to spare the work of printing each reduction.
    is_quiet: bool,
}

impl Stepper {
    /// `store` has read the program once.
    pub fn new(forms: Vec<Node>, store: &Store) -> Stepper {
        let is_users = |binding: &&Binding| {
            binding.denotation == Denotation::Variable
                && !binding.span.is_none()
                && !binding.ident.is_alias()
        };
        let contested = store
            .scopes
            .bindings
            .iter()
            .filter(is_users)
            .map(|binding| store.syntax.names.symbol(binding.ident))
            .collect();
        Stepper { forms, contested, ..Stepper::default() }
    }

    pub fn quiet(forms: Vec<Node>) -> Stepper {
        Stepper { forms, is_quiet: true, ..Stepper::default() }
    }

    /// The uses that may be reduced now, from left to right. An inner one comes after the one
    /// around it, or before it if `innermost`.
    pub fn redexes(&self, cx: &mut Context, innermost: bool) -> Vec<Node> {
        let store = &mut *cx.store;
        let Some(found) = &cx.program.redexes else { return Vec::new() };
        let mut redexes = Vec::new();
        let mut pending: Vec<(Node, bool)> =
            self.forms.iter().rev().map(|&form| (form, false)).collect();
        while let Some((node, is_leaving)) = pending.pop() {
            store.work += 1;
            if found.quoted.contains(&node) {
                continue;
            }
            if found.uses.contains_key(&node) {
                if is_leaving || !innermost {
                    redexes.push(node);
                } else {
                    pending.push((node, true));
                }
            }
            match store.syntax.kind(node) {
                _ if is_leaving || found.frozen.contains(&node) => {}
                Kind::Pair(first, rest) => pending.extend([(rest, false), (first, false)]),
                Kind::Vector(list) => pending.push((list, false)),
                _ => {}
            }
        }
        redexes
    }

    /// `return`, for each macro of the program that nothing can reach any more.
    pub fn returns(&mut self, cx: &Context) -> Vec<Reduction> {
        let Some(Redexes { defined, named, .. }) = &cx.program.redexes else { return Vec::new() };
        let (mut live, mut pending) = (named.clone(), Vec::from_iter(named.iter().copied()));
        while let Some(id) = pending.pop() {
            pending.extend(cx.store.named_by(id).into_iter().filter(|&named| live.insert(named)));
        }
        defined
            .iter()
            .copied()
            .filter(|id| !live.contains(id) && self.returned.insert(*id))
            .map(Reduction::Return)
            .collect()
    }

    /// `trans` at one redex, after `subst` if its macro has not been used before.
    pub fn contract(
        &mut self,
        cx: &mut Context,
        redex: Node,
    ) -> Result<Vec<Reduction>, Diagnostic> {
        let at = cx.store.syntax.span(redex);
        let Some((id, env)) =
            cx.program.redexes.as_ref().and_then(|found| found.uses.get(&redex)).cloned()
        else {
            return Ok(Vec::new());
        };
        let limit = |store: &Store, what: String| {
            Diagnostic::new(
                Code::Limit,
                at,
                format!("stepping stops at `{}`: {what}", store.macro_name(id)),
            )
        };
        self.steps += 1;
        if self.steps > limits::SHOWN_STEPS {
            return Err(limit(
                cx.store,
                format!("the program takes more than {} steps", limits::SHOWN_STEPS),
            ));
        }
        let size = cx.store.syntax.size();
        let (contracted, store) = (contract(cx, id, redex, &env), &mut *cx.store);
        let (rule, result) = match contracted.map_err(|stop| *stop) {
            Ok(Some(step)) if store.work < limits::WORK / 16 && size < limits::NODES / 16 => step,
            Ok(None) => {
                return Err(cx
                    .notes
                    .findings
                    .pop()
                    .unwrap_or_else(|| limit(store, "its use has an error".to_owned())));
            }
            Err(WalkError::Limit(error)) => return Err(error),
            _ => {
                return Err(limit(
                    store,
                    "the program is too large to read again after every step".to_owned(),
                ));
            }
        };
        self.born.extend(
            store
                .syntax
                .since(size)
                .filter_map(|node| store.syntax.ident(node))
                .map(|alias| (alias, self.steps)),
        );
        let result = unshared(store, result, &mut FxHashSet::default());
        for form in &mut self.forms {
            *form = replace(store, *form, redex, result);
        }
        let subst = (!store.macros[id].is_built_in && self.substituted.insert(id))
            .then_some(Reduction::Subst(id));
        let trans = Reduction::Trans {
            id,
            rule,
            at,
            redex: self.show(store, redex),
            result: self.show(store, result),
        };
        Ok(subst.into_iter().chain([trans]).collect())
    }

    /// An introduced name carries the number of its step, unless it plainly means a global one.
    fn show(&self, store: &Store, form: Node) -> String {
        let (syntax, scopes) = (&store.syntax, &store.scopes);
        line(syntax, form, if self.is_quiet { 0 } else { SHOWN }, |node, out| {
            let Some((ident, step)) =
                syntax.ident(node).and_then(|ident| Some((ident, self.born.get(&ident)?)))
            else {
                return false;
            };
            write_symbol(out, syntax.names.text(ident));
            let is_known = scopes.resolve(syntax, ident, &store.prelude.standard).is_ok();
            if !is_known
                || syntax.names.reach(ident) != Reach::Nowhere
                || self.contested.contains(&syntax.names.symbol(ident))
            {
                out.push_str(&format!("·{step}"));
            }
            true
        })
    }
}

/// A form in which no part occurs twice, so that each redex has a node of its own.
fn unshared(store: &mut Store, form: Node, seen: &mut FxHashSet<Node>) -> Node {
    rebuild(store, form, &mut |node| (!seen.insert(node)).then_some(Change::Copy))
}

fn replace(store: &mut Store, form: Node, redex: Node, result: Node) -> Node {
    rebuild(store, form, &mut |node| (node == redex).then_some(Change::Replace(result)))
}

enum Change {
    Copy,
    Replace(Node),
}

/// The form with the changes that `decide` asks for. What does not change is shared.
fn rebuild(store: &mut Store, form: Node, decide: &mut impl FnMut(Node) -> Option<Change>) -> Node {
    store.work += 1;
    let (kind, change) = (store.syntax.kind(form), decide(form));
    let rebuilt = deeper(|| match (kind, &change) {
        (_, Some(Change::Replace(_))) => kind,
        (Kind::Pair(first, rest), _) => {
            Kind::Pair(rebuild(store, first, decide), rebuild(store, rest, decide))
        }
        (Kind::Vector(list), _) => Kind::Vector(rebuild(store, list, decide)),
        _ => kind,
    });
    match change {
        Some(Change::Replace(node)) => node,
        _ if form == Node::NIL || (change.is_none() && rebuilt == kind) => form,
        _ => store.syntax.add(rebuilt, store.syntax.span(form)),
    }
}

/// The rule that a use matches, and its instance. `None` if that fails with an error.
pub fn contract(
    cx: &mut Context,
    id: MacroId,
    form: Node,
    env: &Env,
) -> Walked<Option<(usize, Node)>> {
    let Some(rules) = cx.store.macros[id].syntax_rules() else { return Ok(None) };
    let mut walk = Expanding::walk(cx.reborrow());
    match walk.trans(&rules, form, env)? {
        Instance::Of(rule, result) => Ok(Some((rule, result))),
        failed => walk.stepped(id, form, failed).map(|_| None),
    }
}
