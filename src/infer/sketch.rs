//! A walk over a template whose holes may be anything. It proves nothing: whatever depends on a hole is
//! passed over, and what becomes of each hole is noted.

use super::Lab;
use crate::forms::{
    Body, BodyKind, Bound, Event, Here, Instance, Maker, Notes, Noting, Obstacle, Plan, Premise,
    Purpose, Stepped, Use, Walk, Walked, ask,
};
use crate::hygiene::{Core, Denotation, Directive, Env, MacroId};
use crate::kernel::{
    Goals, Group, Ledger, Operand, Options, Status, by_replacement, literal_head, s_mexp,
};
use crate::rules::{Rules, TemplateError};
use crate::signature::{Former, Item, Parse, Reader, ShapeError, Site, Type};
use crate::syntax::symbolic::{Hole, HoleId, Question};
use crate::syntax::{Ident, Meaning, Node, Origin, Span, Syntax};
use std::cell::Cell;
use std::rc::Rc;

/// A hole at a place of some type, under some of the user's binders.
pub struct Seen {
    pub hole: HoleId,
    pub span: Span,
    pub ty: Type,
    pub scope: Rc<[Item]>,
}

/// A use that could not be followed, since that depends on its holes.
pub struct Call {
    pub id: Option<MacroId>,
    /// The type of its uses, if it is read by that and not by its rules.
    pub domain: Option<Type>,
    pub operands: Node,
    pub env: Env,
    /// Whether what it defines is defined by the template as a whole.
    pub is_root: bool,
}

#[derive(Default)]
pub struct Observed {
    pub seen: Vec<Seen>,
    pub calls: Vec<Call>,
    /// Lists that an ellipsis runs through.
    pub iterated: Vec<HoleId>,
    /// Holes at the head of a form.
    pub operators: Vec<HoleId>,
    pub quasiquoted: Vec<HoleId>,
    pub ribs: Vec<Vec<HoleId>>,
    pub defined: Vec<HoleId>,
    pub has_definition: bool,
    /// Whether some `lambda` list may have Guile's optional parameters.
    pub has_options: bool,
    /// Unless set, a hole is taken not to be a literal or a constant that some rule asks for.
    pub heeds_tokens: bool,
    pub has_passed_over_tokens: Cell<bool>,
    /// Whether the form that is being scanned is at the root.
    is_at_root: bool,
}

pub struct Sketching<'a> {
    ledger: &'a mut Ledger,
    goals: &'a Goals,
    options: Options,
    guide: Option<(MacroId, Rc<Rules>)>,
    /// Set for a sample. Otherwise the walk only looks for findings.
    observed: Option<&'a mut Observed>,
    /// Whether a form that was passed over may define a keyword, or hide one.
    pub may_miss_keywords: bool,
}

impl<'a> Sketching<'a> {
    pub fn new(ledger: &'a mut Ledger, goals: &'a Goals, options: Options) -> Sketching<'a> {
        Sketching { ledger, goals, options, guide: None, observed: None, may_miss_keywords: false }
    }

    /// If a rule matches a call, walks its instance.
    pub(super) fn observe_rule(
        lab: &mut Lab,
        observed: &mut Observed,
        rules: &Rules,
        rule: usize,
        call: &Call,
    ) {
        let (notes, guide) = (Notes { findings: &mut Vec::new(), graph: None }, lab.guide.clone());
        let sketching = Sketching {
            guide,
            observed: Some(observed),
            ..Sketching::new(lab.ledger, &lab.goals, lab.options)
        };
        let mut walk = Walk::new(lab.store, notes, sketching, lab.options.place());
        if !walk.with_reader(&call.env, Purpose::Other, |reader, found| {
            found.try_rule(rules, rule, call.operands, reader).is_yes()
        }) {
            return;
        }
        match walk.found.transcribe(rules, rule, &mut walk.store.syntax, true) {
            Ok(template) => walk.observe_template(template, call),
            Err(halt) => walk.observe_halt(&halt),
        }
    }

    fn note(&mut self, note: impl FnOnce(&mut Observed)) {
        if let Some(observed) = &mut self.observed {
            note(observed);
        }
    }
}

impl Maker for Sketching<'_> {
    type Made = ();

    const PASSES_OVER: bool = true;

    fn plan(walk: &Walk<Self>, id: MacroId, _: Node) -> Plan {
        walk.maker.ledger.plan(walk.store, id, walk.maker.options.trusts_guesses)
    }

    fn step(walk: &mut Walk<Self>, id: MacroId, form: Node, env: &Env) -> Walked<Stepped> {
        let guide =
            walk.maker.guide.clone().filter(|(guided, _)| *guided == id).map(|(_, rules)| rules);
        let Some(rules) = guide.or_else(|| walk.store.rules_for(id, form, env)) else {
            return Ok(by_replacement(walk.store, id, form, env));
        };
        let (instance, operands) = (walk.trans(&rules, form, env)?, walk.store.operands_in(form));
        match &instance {
            Instance::NoRule | Instance::Undecided(_) => {
                walk.observe_call(Some(id), None, operands, env)
            }
            Instance::Halted(halt) => walk.observe_halt(halt),
            Instance::Of(..) => {}
        }
        let syntax = &walk.store.syntax;
        match instance {
            // An old way to refuse a use is to pass a message to a macro that takes none.
            Instance::NoRule
                if syntax.elements(operands).any(|own| syntax.string(own).is_some()) =>
            {
                Ok(Stepped::Refused)
            }
            Instance::Halted(TemplateError::Lengths(_)) => Ok(Stepped::Refused),
            instance => walk.stepped(id, form, instance),
        }
    }

    fn directive(
        walk: &mut Walk<Self>,
        directive: Directive,
        form: Node,
        env: &Env,
    ) -> Walked<Option<Vec<Node>>> {
        if directive != Directive::Export {
            return Ok(None);
        }
        walk.data(walk.store.operands_in(form), env).map(|()| Some(Vec::new()))
    }

    fn parse(walk: &mut Walk<Self>, read: &mut Use, site: &Env) -> Result<(), ShapeError> {
        read.domain = walk.plain_domain(read).unwrap_or(read.domain);
        let parsed = walk.parse(read, site);
        if parsed.is_err() {
            walk.observe_call(
                read.id,
                Some(read.domain),
                walk.store.operands_in(read.node),
                &read.env,
            );
        }
        parsed
    }

    fn head(walk: &mut Walk<Self>, hole: Node, env: &Env) -> Walked<Node> {
        let head = literal_head(walk, hole, env);
        let (syntax, types) = (&walk.store.syntax, &walk.store.types);
        let Some(ty) = types.of_hole(syntax, head) else { return Ok(head) };
        match (types.former(ty), &mut walk.maker.observed) {
            (Former::Any, Some(observed)) => {
                observed.operators.extend(syntax.hole(head).map(|hole| hole.id))
            }
            (Former::Any, None) => return walk.unsure(head, Obstacle::MayBeMacro),
            (Former::Region(_) | Former::Repeat(..), _) if !types.is_expression(ty) => {
                return ask(Question::Variant(head));
            }
            _ => {}
        }
        Ok(head)
    }

    fn site<'s>(&'s self, here: Here<'s>, purpose: Purpose) -> impl Site + 's {
        InSketch { here, goals: self.goals, observed: self.observed.as_deref(), purpose }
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
            }
            Premise::Transformer { parameter, given, .. } => {
                walk.note_macro(given, |_, _, _| false)?;
                let Sketching { ledger, observed, .. } = &mut walk.maker;
                if observed.is_none() && ledger.status(walk.store, parameter) == Status::Untyped {
                    ledger.record_mut(walk.store, parameter).given.push(given);
                }
            }
            Premise::Variable(_, node, env) if walk.store.is_identifier_macro(node, env) => {
                return walk.opaque(node, env);
            }
            Premise::Keyword { operand, wanted, env, .. } => {
                match s_mexp(walk, operand, wanted, env)? {
                    Operand::Fits(_) | Operand::Broken => {}
                    Operand::NoMacro => walk.report(walk.store.wrong_macro(operand, None, wanted)),
                    Operand::Differs(id, own)
                        if walk.maker.ledger.status(walk.store, id) != Status::Inferred =>
                    {
                        walk.report(walk.store.wrong_macro(operand, Some(own), wanted))
                    }
                    Operand::Untyped(_) | Operand::Differs(..) => {
                        return walk.unsure(operand, Obstacle::Untyped(operand));
                    }
                }
            }
            Premise::Holes { form, wanted, env, .. } => walk.observe(form, wanted, env),
            Premise::Inert(node, env) => {
                let hole = walk.store.syntax.hole(node).map(|hole| hole.id);
                walk.maker.note(|observed| observed.quasiquoted.extend(hole));
                walk.observe(node, Type::DATA, env);
            }
            Premise::Unread(form, cause, env) => {
                return walk.unsure(cause, Obstacle::Unread(form, cause, env));
            }
            Premise::Variable(..) | Premise::Operands(..) | Premise::Definitions(_) => {}
        }
        Ok(())
    }

    fn notice(walk: &mut Walk<Self>, event: Event) {
        let is_sample = walk.maker.observed.is_some();
        match event {
            Event::Seen(form, ty, env) => walk.observe(form, ty, env),
            Event::Rib(rib) => {
                walk.maker.note(|observed| observed.ribs.push(holes_of(rib).collect()))
            }
            _ if is_sample => {}
            Event::Free(node, _, env) if !walk.maker.options.allows_free => {
                walk.report(walk.store.unbound(node, env, true))
            }
            Event::Awaited(node, binding) => {
                walk.maker.ledger.need(binding, walk.store.syntax.span(node))
            }
            Event::PassedOver(form, env) => {
                walk.maker.may_miss_keywords |= walk.has_keywords(form, env)
            }
            _ => {}
        }
    }
}

fn holes_of(rib: &[Bound]) -> impl Iterator<Item = HoleId> {
    rib.iter().filter_map(Bound::atom).map(|atom| atom.hole)
}

impl Walk<'_, Sketching<'_>> {
    fn observe_template(&mut self, template: Node, call: &Call) {
        let inner = call.env.linked();
        let mut body = Body::new(self.store, inner.clone(), BodyKind::Ambient);
        self.maker.note(|observed| observed.is_at_root = call.is_root);
        let _ = self.scan(&mut body, template, &inner);
        self.maker.note(|observed| {
            if std::mem::take(&mut observed.is_at_root) {
                observed.has_definition |= body.has_definition || !body.defined.is_empty();
                observed.defined.extend(holes_of(&body.defined));
            }
        });
        let _ = self.finish_body(body);
    }

    /// Notes each hole of a form as standing where a `ty` belongs.
    fn observe(&mut self, form: Node, ty: Type, env: &Env) {
        let syntax = &self.store.syntax;
        let seen = |node: Node| {
            Some(Seen {
                hole: syntax.hole(node)?.id,
                span: syntax.span(node),
                ty,
                scope: env.binders(),
            })
        };
        self.maker.note(|observed| observed.seen.extend(syntax.holes_in(form).filter_map(seen)));
    }

    fn observe_call(
        &mut self,
        id: Option<MacroId>,
        domain: Option<Type>,
        operands: Node,
        env: &Env,
    ) {
        self.maker.note(|observed| {
            observed.calls.push(Call {
                id,
                domain,
                operands,
                env: env.clone(),
                is_root: observed.is_at_root,
            })
        });
    }

    fn observe_halt(&mut self, halt: &TemplateError) {
        if let TemplateError::Ask(Question::Spine(list)) = *halt
            && let Some(hole) = self.store.syntax.hole(list)
        {
            self.maker.note(|observed| observed.iterated.push(hole.id));
        }
    }

    /// A sample reads `lambda*` and its kin as the plain forms where it can, or optional parameters
    /// would multiply its shapes.
    fn plain_domain(&mut self, read: &Use) -> Option<Type> {
        let id = read
            .id
            .filter(|&id| self.maker.observed.is_some() && self.store.macros[id].is_primitive())?;
        let name = self.store.macro_name(id).strip_suffix('*')?;
        let name = ["lambda", "case-lambda", "define"].into_iter().find(|&plain| plain == name)?;
        let plain = self.store.built_in_macro(name)?;
        let (domain, operands) =
            (self.store.macros[plain].domain()?, self.store.operands_in(read.node));
        let parsed = self.with_reader(&read.env, Purpose::Other, |reader, _| {
            reader.parse(operands, domain, &mut Parse::default())
        });
        if let Err(ShapeError::Mismatch(..)) = parsed {
            return None;
        }
        self.maker.note(|observed| observed.has_options = true);
        Some(domain)
    }

    /// Whether a form defines a keyword, or names one among its operands.
    fn has_keywords(&self, form: Node, env: &Env) -> bool {
        let head = self.store.syntax.pair(form).map(|(head, _)| self.denotation(head, env));
        let is_keyword = |atom: Node| {
            !matches!(self.denotation(atom, env), Denotation::Variable | Denotation::Unknown)
        };
        head == Some(Denotation::Core(Core::DefineSyntax))
            || self.store.syntax.atoms(form).skip(1).any(is_keyword)
    }
}

/// A place in a template of whose holes nothing was promised.
struct InSketch<'a> {
    here: Here<'a>,
    goals: &'a Goals,
    observed: Option<&'a Observed>,
    purpose: Purpose,
}

impl Site for InSketch<'_> {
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
        !self.here.env.binders().is_empty()
    }

    fn ignores_tokens(&self) -> bool {
        match self.observed {
            Some(observed) if self.purpose != Purpose::BuiltInForm => {
                observed.has_passed_over_tokens.set(true);
                !observed.heeds_tokens
            }
            _ => self.purpose == Purpose::BuiltInForm,
        }
    }

    fn follows_rules(&self) -> bool {
        self.purpose == Purpose::Rules
    }

    fn is_within_promise(&self, _: &Hole) -> bool {
        !self.is_under_binders()
    }

    fn is_settled(&self, _: &Hole) -> bool {
        true
    }

    fn is_subtype(&self, reader: &mut Reader, hole: Node, wanted: Type) -> bool {
        self.goals.of_hole(reader, hole, wanted)
    }
}
