//! The walk over the expansion of one case. It proves nothing, and notes what becomes of each hole.
//!
//! It follows the rules of macros with no declared signature. Where that depends on a hole, it ends with
//! a demand; or, if the macro is recursive, reads the call by what is known of its family (`calls`).

use super::case::Case;
use super::declared::{of_leaf, of_type, sort_of};
use super::demand::Demand;
use super::derive::Analysis;
use super::reading::Reading;
use super::scope::Id;
use super::shape::{Keyword, Role, Shape, Usage};
use crate::forms::{
    Bound, Event, Here, Maker, Obstacle, Part, Plan, Premise, Purpose, Stepped, Walk, Walked, ask,
};
use crate::hygiene::{Core, Denotation, Directive, Env, MacroId};
use crate::kernel::{Group, Ledger, Options};
use crate::signature::{Atom, Former, Item, Site, Type};
use crate::syntax::symbolic::{Hole, Question};
use crate::syntax::{Ident, Meaning, Node, Origin, Span, Syntax};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// A slot in some role, under some of the user's binders.
pub struct Sighting {
    pub slot: Id,
    pub span: Span,
    pub role: Role,
    pub scope: Rc<[Item]>,
}

#[derive(Default)]
pub struct Observed {
    pub sightings: Vec<Sighting>,
    /// Binders that must differ.
    pub ribs: Vec<Vec<Atom>>,
    pub defined: Vec<Atom>,
    /// The slots that stand among the forms of a body, each with that body.
    pub forms: Vec<(Id, Env)>,
    /// Those that would be forms of the body around the use.
    pub spliced: Vec<Id>,
    /// The macros with rules that get the user's names, each with the hole for that name.
    pub keywords: Vec<(Node, MacroId)>,
    /// The slots that go to a recursive macro as operands, or in operands, of which nothing is known.
    pub passed: Vec<Id>,
    /// Whether a step of a recursive macro has been followed.
    pub has_recurred: bool,
    pub calls: Vec<usize>,
    pub demand: Option<Demand>,
    /// Whether a template refuses the uses on purpose.
    pub is_refused: bool,
    /// Whether they go wrong in a way that is no finding.
    pub is_void: bool,
}

pub struct Observing<'a> {
    pub ledger: &'a mut Ledger,
    pub options: Options,
    pub analysis: &'a mut Analysis,
    pub case: &'a Case,
    pub observed: Observed,
    /// The forms that stand for calls which have been read by the grammar.
    pub deferred: FxHashMap<Node, Rc<Reading>>,
    /// The holes whose next sighting is in a body, and those whose sightings count for nothing.
    pub in_body: FxHashSet<Node>,
    pub muted: FxHashSet<Node>,
    /// The slots in the templates of inner macros, each with the place where its macro is defined.
    pub enclosed: FxHashMap<Id, Env>,
    /// The templates that have been instantiated.
    pub instances: Vec<Node>,
    /// Unless set, a hole is taken to be none of the literals that a type has.
    pub heeds_tokens: bool,
}

impl<'a> Observing<'a> {
    pub fn new(
        ledger: &'a mut Ledger,
        options: Options,
        analysis: &'a mut Analysis,
        case: &'a Case,
    ) -> Observing<'a> {
        let (observed, deferred, in_body, muted, enclosed, instances) = Default::default();
        Observing {
            ledger,
            options,
            analysis,
            case,
            observed,
            deferred,
            in_body,
            muted,
            enclosed,
            instances,
            heeds_tokens: false,
        }
    }
}

impl Maker for Observing<'_> {
    type Made = ();

    const EXCUSES_FREE_NAMES: bool = false;

    fn plan(walk: &Walk<Self>, id: MacroId, _: Node) -> Plan {
        walk.maker.ledger.plan(walk.store, id, walk.maker.options.trusts(walk.store, id))
    }

    fn plan_use(walk: &mut Walk<Self>, id: MacroId, form: Node, _: bool, env: &Env) -> Plan {
        match Self::plan(walk, id, form) {
            _ if walk.maker.deferred.contains_key(&form) => Plan::Special,
            Plan::Read(domain) if !walk.is_readable(id, form, domain, env) => Plan::Expand,
            plan => plan,
        }
    }

    fn step(walk: &mut Walk<Self>, id: MacroId, form: Node, env: &Env) -> Walked<Stepped> {
        match Self::plan(walk, id, form) {
            Plan::Read(domain) => walk.by_declaration(id, form, domain, env),
            _ => walk.follow(id, form, env),
        }
    }

    fn special(walk: &mut Walk<Self>, _: Denotation, form: Node, env: &Env) -> Walked<Option<()>> {
        let reading = walk.maker.deferred.get(&form).cloned();
        reading.map(|reading| walk.finish_reading(&reading, env)).transpose()
    }

    fn directive(
        walk: &mut Walk<Self>,
        directive: Directive,
        form: Node,
        env: &Env,
    ) -> Walked<Option<Vec<Node>>> {
        match directive {
            Directive::Export => {
                walk.data(walk.store.operands_in(form), env).map(|()| Some(Vec::new()))
            }
            Directive::ForSyntax => Ok(None),
            _ => walk.unsure(form, Obstacle::Directive(form)),
        }
    }

    /// A literal that ends up as a variable has missed its rule by a mistake in the use.
    fn make(walk: &mut Walk<Self>, part: Part<()>) {
        if let Part::Variable(_, ident, ..) = part {
            walk.maker.observed.is_void |= walk.maker.case.has_literal(ident);
        }
    }

    /// A rib can promise it.
    fn differ(walk: &mut Walk<Self>, one: &Atom, other: &Atom) -> bool {
        walk.maker.observed.ribs.push(vec![one.clone(), other.clone()]);
        one.hole != other.hole
    }

    fn site<'s>(&'s self, here: Here<'s>, _: Purpose) -> impl Site + 's {
        InCase { here, heeds_tokens: self.heeds_tokens }
    }

    fn require(walk: &mut Walk<Self>, premise: Premise) -> Walked<()> {
        match premise {
            Premise::Macros(macros) => {
                let options = Options { depth: walk.place.depth, ..walk.maker.options };
                let ledger = &mut *walk.maker.ledger;
                Group::new(walk.store, ledger, macros, options).judge(
                    walk.store,
                    ledger,
                    &mut walk.notes,
                );
                return macros.iter().try_for_each(|&id| walk.observe_inner(id));
            }
            Premise::Holes { form, wanted, env, .. } => return walk.at_leaf(form, wanted, env),
            Premise::Inert(hole, env) => walk.sight(hole, &Role::of(Usage::DATA), env),
            Premise::Unread(form, cause, env) => {
                return walk.unsure(cause, Obstacle::Unread(form, cause, env));
            }
            _ => {}
        }
        Ok(())
    }

    fn notice(walk: &mut Walk<Self>, event: Event) {
        let Observing { observed, case, in_body, .. } = &mut walk.maker;
        match event {
            Event::Seen(hole, Type::FORM, env) => {
                in_body.insert(hole);
                observed
                    .forms
                    .extend(case.slot_at(walk.store, hole).map(|slot| (slot.id, env.clone())));
            }
            Event::Seen(list, ..) | Event::WrongKind(list, Type::NIL) => {
                let _ = walk.require_shape(list, Shape::repeat(Shape::any(), Shape::Nil));
            }
            Event::Rib(rib) => observed.ribs.push(rib.iter().filter_map(Bound::atom).collect()),
            Event::Refusal(_) => observed.is_refused = true,
            Event::WrongKind(..) | Event::Undecided(..) => observed.is_void = true,
            _ => {}
        }
    }
}

impl Walk<'_, Observing<'_>> {
    /// Ends the walk, since the case must be split.
    pub(super) fn demand<T>(&mut self, demand: Demand) -> Walked<T> {
        self.maker.observed.demand.get_or_insert(demand);
        ask(Question::Opaque(Node::NIL))
    }

    /// Ends the walk, since no use of the case is of any use.
    pub(super) fn void<T>(&mut self) -> Walked<T> {
        self.maker.observed.is_void = true;
        ask(Question::Opaque(Node::NIL))
    }

    fn require_shape(&mut self, hole: Node, shape: Shape) -> Walked<()> {
        match self.maker.case.slot_at(self.store, hole) {
            Some(slot) if !super::compare::rules_out(slot, &shape) => {
                self.demand(Demand::Require(slot.id, vec![shape]))
            }
            _ => self.void(),
        }
    }

    /// Notes each hole of a form.
    pub(super) fn sight(&mut self, form: Node, role: &Role, env: &Env) {
        for hole in self.store.syntax.holes_in(form) {
            let Observing { observed, case, analysis, enclosed, .. } = &mut self.maker;
            let Some(slot) = case.slot_at(self.store, hole) else {
                analysis.foreign.push((hole, role.usage));
                continue;
            };
            let (span, scope) =
                (self.store.syntax.span(hole), enclosed.get(&slot.id).unwrap_or(env).binders());
            observed.sightings.push(Sighting { slot: slot.id, span, role: role.clone(), scope });
        }
    }

    /// A macro that the template defines from parts of its use.
    fn observe_inner(&mut self, id: MacroId) -> Walked<()> {
        let Some(inner) = self.store.inner_macro(id) else { return Ok(()) };
        let (home, case) = (self.store.home(id).clone(), self.maker.case);
        let slots = inner.enclosed.iter().filter_map(|&hole| case.slot_at(self.store, hole));
        self.maker.enclosed.extend(slots.map(|slot| (slot.id, home.clone())));
        let Some(name) = inner.name else { return Ok(()) };
        let Some(replacement) = self.store.replacement(id) else {
            self.maker.observed.keywords.push((name, id));
            return Ok(());
        };
        let keyword = Some(Keyword::Defined("expr".into()));
        self.sight(name, &Role { keyword, ..Role::of(Usage::BINDER) }, &home);
        self.expression(replacement, &home)
    }

    fn at_leaf(&mut self, form: Node, wanted: Type, env: &Env) -> Walked<()> {
        let (store, grammar) = (&mut *self.store, &mut self.maker.analysis.grammar);
        let is_definition = store.types.of_hole(&store.syntax, form) == Some(Type::DEFN);
        let role = match (of_leaf(store, wanted), store.types.former(wanted)) {
            _ if self.maker.muted.contains(&form) => return Ok(()),
            (_, Former::Expr) if is_definition => return self.void(),
            (_, Former::Expr) if self.maker.in_body.remove(&form) => Role::of(Usage::FORM),
            (Some(role), _) => role,
            (_, Former::Quoted(_)) => Role::of(Usage::DATA),
            _ if store.types.is_formals(wanted) => {
                Role::flowing(sort_of(store, grammar, store.types.formals()))
            }
            (_, Former::Region(_)) => Role::flowing(sort_of(store, grammar, wanted)),
            _ if self.maker.case.slot_at(store, form).is_none() => return Ok(()),
            _ => {
                let shape = of_type(store, grammar, wanted).shape;
                return self.require_shape(form, shape);
            }
        };
        self.sight(form, &role, env);
        Ok(())
    }

    /// Whether a name is one that only the walk can deal with, and no signature.
    pub(super) fn is_core(&self, name: Node, env: &Env) -> bool {
        matches!(self.denotation(name, env), Denotation::Core(core) if !matches!(core, Core::Unquote | Core::UnquoteSplicing))
    }
}

/// A place in a template of whose holes nothing was promised.
struct InCase<'a> {
    here: Here<'a>,
    heeds_tokens: bool,
}

impl Site for InCase<'_> {
    fn meaning(&self, syntax: &Syntax, ident: Ident) -> Meaning {
        self.here.meaning(syntax, ident)
    }

    fn meaning_at(&self, syntax: &Syntax, ident: Ident, origin: Origin) -> Meaning {
        self.here.meaning_at(syntax, ident, origin)
    }

    fn is_keyword(&self, meaning: Meaning) -> bool {
        self.here.is_keyword(meaning)
    }

    fn is_symbolic(&self) -> bool {
        true
    }

    fn ignores_tokens(&self) -> bool {
        !self.heeds_tokens
    }

    fn is_settled(&self, _: &Hole) -> bool {
        true
    }
}
