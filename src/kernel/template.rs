//! What a proof makes of the walk over one instance of a template.

use super::holes::Sequent;
use super::inversion::within;
use super::{
    Basis, Difference, Goals, Group, HoleError, Ledger, Lemma, Options, Promise, Status, Unsaid,
    f_param,
};
use crate::forms::{
    Bound, Event, Here, Instance, Maker, Noting, Obstacle, Plan, Premise, Purpose, Stepped, Store,
    Use, Walk, WalkError, Walked, ask,
};
use crate::hygiene::{Core, Denotation, Directive, Env, MacroId};
use crate::signature::audit::{Condition, is_waived};
use crate::signature::{Atom, Former, Item, Reader, Site, Type};
use crate::syntax::symbolic::{Hole, Question};
use crate::syntax::{Ident, Kind, Meaning, Node, Origin, Span, Syntax};

/// A way in which a template breaks its signature. `wording` puts it into words.
pub enum ProofError {
    /// With the type that was wanted there.
    Hole(HoleError, Type),
    Duplicate(Atom, Atom),
    /// An ellipsis repeats this binder within one rib.
    Repeated(Node),
    /// A `body` follows this expression.
    LateBody(Node, Node),
    Exports(Difference),
    /// This hole goes where a macro wants a reserved expression.
    Unreserved(Node),
    /// The result is `defn`, and the template is just this expression.
    NoDefinition(Node),
}

/// The state of one case of a proof.
pub(super) struct Proving<'a> {
    pub ledger: &'a mut Ledger,
    pub goals: &'a Goals,
    pub promise: &'a Promise,
    pub options: Options,
    pub lemmas: &'a [Lemma],
    /// Whether the names that a definition macro defines are in scope yet.
    pub is_defined: bool,
    /// Those of them that a transformer has made up.
    pub made_up: Vec<Item>,
    pub flaws: Vec<ProofError>,
    pub basis: Basis,
    /// What the rules of an untyped macro wanted to know of an opaque hole.
    pub inspected: Option<Question>,
    /// An ellipsis of such a macro that pairs up sequences whose lengths may differ.
    pub unrelated: Option<Span>,
    /// An enclosed name that the template binds. The flaws that follow from it are none.
    pub rebinds: Option<Node>,
}

impl<'a> Proving<'a> {
    pub fn new(
        ledger: &'a mut Ledger,
        goals: &'a Goals,
        promise: &'a Promise,
        options: Options,
    ) -> Proving<'a> {
        Proving {
            ledger,
            goals,
            promise,
            options,
            lemmas: &[],
            is_defined: false,
            made_up: Vec::new(),
            flaws: Vec::new(),
            basis: Basis::default(),
            inspected: None,
            unrelated: None,
            rebinds: None,
        }
    }

    pub fn is_by_lemma(&self, read: &Use) -> bool {
        read.id.is_some_and(|id| self.lemmas.contains(&Lemma { id, domain: read.domain }))
    }

    /// The user's binders that are in scope at a place.
    pub fn scope(&self, env: &Env) -> Vec<Item> {
        [
            &self.promise.users(&env.binders())[..],
            if self.is_defined { &self.promise.ambient } else { &[] },
        ]
        .concat()
    }
}

impl Maker for Proving<'_> {
    type Made = ();

    const EXCUSES_FREE_NAMES: bool = false;

    fn plan(walk: &Walk<Self>, id: MacroId, _: Node) -> Plan {
        walk.maker.ledger.plan(walk.store, id, walk.maker.options.trusts(walk.store, id))
    }

    fn plan_use(walk: &mut Walk<Self>, id: MacroId, form: Node, _: bool, env: &Env) -> Plan {
        match Self::plan(walk, id, form) {
            Plan::Expand => walk.m_lemma(id, form, env).map_or(Plan::Expand, Plan::Read),
            plan => walk.plan_for_operands(id, plan, form, env),
        }
    }

    fn step(walk: &mut Walk<Self>, id: MacroId, form: Node, env: &Env) -> Walked<Stepped> {
        if walk.store.macros[id].lowered.is_some() {
            return walk.follow_lowered(id, form, env);
        }
        let Some(rules) = walk.store.macros[id].rules() else {
            return Ok(by_replacement(walk.store, id, form, env));
        };
        let rules = walk.f_probe(id, rules, form, env)?;
        let instance = walk.trans(&rules, form, env)?;
        match &instance {
            Instance::Undecided(question) if !question.is_answerable() => {
                walk.maker.inspected = Some(question.clone())
            }
            Instance::Of(..) | Instance::Halted(_) => {
                walk.maker.unrelated = walk.found.unrelated.or(walk.maker.unrelated)
            }
            _ => {}
        }
        walk.stepped(id, form, instance)
    }

    fn special(walk: &mut Walk<Self>, head: Denotation, form: Node, _: &Env) -> Walked<Option<()>> {
        if head == Denotation::Core(Core::MakeModule) {
            walk.unsure(form, Obstacle::MakesModule)
        } else {
            Ok(None)
        }
    }

    fn directive(
        walk: &mut Walk<Self>,
        directive: Directive,
        form: Node,
        env: &Env,
    ) -> Walked<Option<Vec<Node>>> {
        match directive {
            Directive::Export => walk.export(form, env).map(|()| Some(Vec::new())),
            Directive::ForSyntax => Ok(None),
            _ => walk.unsure(form, Obstacle::Directive(form)),
        }
    }

    fn head(walk: &mut Walk<Self>, hole: Node, env: &Env) -> Walked<Node> {
        let head = literal_head(walk, hole, env);
        let types = &walk.store.types;
        let Some(ty) = types.of_hole(&walk.store.syntax, head) else { return Ok(head) };
        match types.former(ty) {
            Former::Any => return walk.unsure(head, Obstacle::MayBeMacro),
            Former::Region(_) | Former::Repeat(..) if !types.is_expression(ty) => {
                return ask(Question::Variant(head));
            }
            Former::Bvar => {}
            // The first pass over a body may meet this before the definition of the keyword.
            Former::Keyword(meaning)
                if types.domain(meaning).is_some_and(|domain| types.defines(domain)) =>
            {
                return walk.unsure(head, Obstacle::ChangesSyntax);
            }
            Former::Macro(_) | Former::Keyword(_) => {
                walk.maker.basis.unsaid |= Unsaid::OF_AN_OPERAND
            }
            _ => walk.maker.basis.unsaid.calls = true,
        }
        Ok(head)
    }

    fn take_body(walk: &mut Walk<Self>, list: Node, first: Node) -> Option<Node> {
        let taken = walk.with_sequent(&Env::default(), |sequent| sequent.f_body(list, first));
        taken.map_err(|fault| walk.maker.flaws.push(ProofError::Hole(fault, Type::FORM))).ok()
    }

    fn enclosed(walk: &mut Walk<Self>, hole: Node) -> Walked<Node> {
        walk.enclosed(hole)
    }

    fn defines_keyword(walk: &mut Walk<Self>, name: Node, _: MacroId) -> Walked<()> {
        walk.users_keyword(name)
    }

    fn differ(walk: &mut Walk<Self>, one: &Atom, other: &Atom) -> bool {
        is_waived(Condition::UsersLiterals)
            || one.hole != other.hole && walk.maker.promise.share_a_rib(one, other)
    }

    fn site<'s>(&'s self, here: Here<'s>, purpose: Purpose) -> impl Site + 's {
        InTemplate { here, proving: self, purpose }
    }

    fn require(walk: &mut Walk<Self>, premise: Premise) -> Walked<()> {
        match premise {
            Premise::Macros(macros) => {
                let options = Options { depth: walk.place.depth, ..walk.maker.options };
                macros.iter().try_for_each(|&id| walk.note_macro(id, |_, _, _| false))?;
                Group::new(walk.store, walk.maker.ledger, macros, options).judge(
                    walk.store,
                    walk.maker.ledger,
                    &mut walk.notes,
                );
                macros.iter().try_for_each(|&id| walk.inner_macro(id))
            }
            Premise::Transformer { parameter, given, .. } => {
                walk.parameterization(parameter, given)
            }
            Premise::Operands(read, envs) => walk.f_operand(read, envs),
            Premise::Definitions(read) if super::changes_syntax(walk.store, read) => {
                walk.unsure(read.node, Obstacle::ChangesSyntax)
            }
            Premise::Definitions(_) => Ok(()),
            Premise::Variable(read, node, env) => walk.variable(read, node, env),
            Premise::Keyword { operand, wanted, env, .. } => {
                walk.keyword_operand(operand, wanted, env)
            }
            Premise::Holes { form, wanted, env, site } => walk.s_pvar(form, wanted, env, site),
            Premise::Inert(hole, env) => walk.inert(hole, env),
            Premise::Unread(form, cause, env) => {
                walk.unsure(cause, Obstacle::Unread(form, cause, env))
            }
        }
    }

    fn notice(walk: &mut Walk<Self>, event: Event) {
        let (store, proving) = (&*walk.store, &mut walk.maker);
        let Options { is_trial, allows_free, .. } = proving.options;
        match event {
            Event::Free(node, _, env) if !allows_free => {
                let error = store.unbound(node, env, !is_trial);
                walk.report(error);
            }
            // A guess may take data for a reference.
            Event::Awaited(node, binding) if !is_trial => {
                proving.ledger.need(binding, store.syntax.span(node))
            }
            Event::Parsed(read) => {
                let callee = read.id.filter(|&id| !store.macros[id].is_built_in);
                proving.basis.rests_on.extend(callee.filter(|_| !proving.is_by_lemma(read)));
                walk.maker.rebinds = walk.maker.rebinds.or(walk.binds_enclosed(read));
            }
            Event::Refusal(_) => proving.basis.is_partial = true,
            Event::Strays => proving.basis.unsaid.strays = true,
            Event::Splices | Event::Spliceable => proving.basis.unsaid.splices = true,
            Event::Rib(rib) => {
                let atoms: Vec<Atom> = rib.iter().filter_map(Bound::atom).collect();
                proving.flaws.extend(
                    proving
                        .promise
                        .distinct(&atoms)
                        .err()
                        .map(|(a, b)| ProofError::Duplicate(a, b)),
                );
            }
            Event::Repeated(binder) => proving.flaws.push(ProofError::Repeated(binder)),
            Event::LateBody(body, expression) => {
                proving.flaws.push(ProofError::LateBody(body, expression))
            }
            Event::WrongKind(hole, wanted) => {
                proving.flaws.push(ProofError::Hole(HoleError::Kind(hole), wanted))
            }
            Event::Undecided(question, wanted) => {
                proving.flaws.push(ProofError::Hole(HoleError::Ask(question), wanted))
            }
            Event::Reserved(form, env) => walk.s_reserved_holes(form, env),
            Event::Free(..)
            | Event::Awaited(..)
            | Event::Binding(..)
            | Event::Definition(..)
            | Event::TopForm(..)
            | Event::Scanned(..)
            | Event::Quoted(_)
            | Event::Seen(..)
            | Event::PassedOver(..) => {}
        }
    }
}

impl Walk<'_, Proving<'_>> {
    /// Runs a rule on holes whose literals are tested in `site`.
    pub(super) fn with_sequent<T>(
        &mut self,
        site: &Env,
        rule: impl FnOnce(&mut Sequent) -> T,
    ) -> T {
        let Proving { goals, promise, .. } = self.maker;
        self.with_reader(site, Purpose::Other, |reader, _| {
            rule(&mut Sequent { reader, goals, promise })
        })
    }

    fn parameterization(&mut self, parameter: MacroId, given: MacroId) -> Walked<()> {
        self.note_macro(given, |_, _, _| false)?;
        let (ledger, options) =
            (&mut *self.maker.ledger, Options { depth: self.place.depth, ..self.maker.options });
        if ledger.status(self.store, parameter) == Status::Untyped {
            ledger.record_mut(self.store, parameter).given.push(given);
        }
        let rests_on = f_param(self.store, ledger, &mut self.notes, parameter, given, options);
        self.maker
            .basis
            .rests_on
            .extend(rests_on.map_err(|(span, why)| WalkError::Unsure(span, why))?);
        Ok(())
    }
}

/// An identifier that means what a hole at the head of a form means, or else the hole. A literal that
/// the user wrote means what it does in the signature, unless one of the user's binders may have
/// captured it.
pub fn literal_head(walk: &mut Walk<impl Maker>, hole: Node, env: &Env) -> Node {
    let Store { syntax, types, .. } = &*walk.store;
    let Some(Former::Literal(symbol, origin)) =
        types.of_hole(syntax, hole).map(|ty| types.former(ty))
    else {
        return hole;
    };
    if !walk.with_reader(env, Purpose::Other, |reader, _| {
        reader.is_token(hole, reader.token((symbol, origin))).is_yes()
    }) {
        return hole;
    }
    let syntax = &mut walk.store.syntax;
    syntax.names.next_mark();
    let alias = syntax.names.alias(symbol.into(), origin);
    syntax.add(Kind::Id(alias), syntax.span(hole))
}

/// One step of `(identifier-syntax e)`, which is the only procedural macro that a proof follows.
pub fn by_replacement(store: &mut Store, id: MacroId, form: Node, env: &Env) -> Stepped {
    let Some(template) = store.replacement(id).filter(|_| !store.is_assignment(form, env)) else {
        return Stepped::Unread;
    };
    let (mark, origin) = (store.syntax.names.reserve_mark(), store.macros[id].origin);
    let new = store.map_identifiers(template, &mut |store, node| {
        store.syntax.ident(node).map(|ident| store.syntax.names.marked(mark, ident, origin))
    });
    Stepped::To(match store.syntax.pair(form) {
        Some((_, operands)) => store.syntax.cons(new, operands, store.syntax.span(form)),
        None => new,
    })
}

/// A place in a template, as the types and the rules see it.
struct InTemplate<'a> {
    here: Here<'a>,
    proving: &'a Proving<'a>,
    purpose: Purpose,
}

impl Site for InTemplate<'_> {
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

    fn is_under_binders(&self) -> bool {
        !self.proving.promise.users(&self.here.env.binders()).is_empty()
            && !is_waived(Condition::LiteralCapture)
    }

    fn follows_rules(&self) -> bool {
        self.purpose == Purpose::Rules
    }

    fn is_within_promise(&self, hole: &Hole) -> bool {
        within(
            &self.proving.promise.scope_of(hole),
            &self.proving.promise.users(&self.here.env.binders()),
        )
        .is_ok()
    }

    fn is_settled(&self, hole: &Hole) -> bool {
        within(&self.proving.scope(self.here.env), &self.proving.promise.scope_of(hole)).is_ok()
    }

    fn is_subtype(&self, reader: &mut Reader, hole: Node, wanted: Type) -> bool {
        self.proving.goals.of_hole(reader, hole, wanted)
    }
}
