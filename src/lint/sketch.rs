//! A walk over a template whose holes may be anything. It proves nothing: whatever depends on a hole is
//! passed over, so what it finds is wrong for every use.

use crate::forms::{
    Event, Here, Instance, Maker, Noting, Obstacle, Plan, Premise, Purpose, Stepped, Walk, Walked,
    ask,
};
use crate::hygiene::{Core, Denotation, Directive, Env, MacroId};
use crate::kernel::{
    Goals, Group, Ledger, Operand, Options, Status, by_replacement, literal_head, s_mexp,
};
use crate::rules::TemplateError;
use crate::signature::{Former, Reader, Site, Type};
use crate::syntax::symbolic::{Hole, Question};
use crate::syntax::{Ident, Meaning, Node, Origin, Syntax};

pub struct Sketching<'a> {
    ledger: &'a mut Ledger,
    goals: &'a Goals,
    options: Options,
    /// Whether a form that was passed over may define a keyword, or hide one.
    pub may_miss_keywords: bool,
}

impl<'a> Sketching<'a> {
    pub fn new(ledger: &'a mut Ledger, goals: &'a Goals, options: Options) -> Sketching<'a> {
        Sketching { ledger, goals, options, may_miss_keywords: false }
    }
}

impl Maker for Sketching<'_> {
    type Made = ();

    const PASSES_OVER: bool = true;

    fn plan(walk: &Walk<Self>, id: MacroId, _: Node) -> Plan {
        walk.maker.ledger.plan(walk.store, id, walk.maker.options.trusts_guesses)
    }

    fn step(walk: &mut Walk<Self>, id: MacroId, form: Node, env: &Env) -> Walked<Stepped> {
        // Lowered rules may do more than their transformer, so a fault that they lead to may be none.
        let Some(rules) = walk.store.macros[id].syntax_rules() else {
            return Ok(by_replacement(walk.store, id, form, env));
        };
        let (instance, operands) = (walk.trans(&rules, form, env)?, walk.store.operands_in(form));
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

    fn head(walk: &mut Walk<Self>, hole: Node, env: &Env) -> Walked<Node> {
        let head = literal_head(walk, hole, env);
        let (syntax, types) = (&walk.store.syntax, &walk.store.types);
        let Some(ty) = types.of_hole(syntax, head) else { return Ok(head) };
        match types.former(ty) {
            Former::Any => return walk.unsure(head, Obstacle::MayBeMacro),
            Former::Region(_) | Former::Repeat(..) if !types.is_expression(ty) => {
                return ask(Question::Variant(head));
            }
            _ => {}
        }
        Ok(head)
    }

    fn site<'s>(&'s self, here: Here<'s>, purpose: Purpose) -> impl Site + 's {
        InSketch { here, goals: self.goals, purpose }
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
                let ledger = &mut walk.maker.ledger;
                if ledger.status(walk.store, parameter) == Status::Untyped {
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
            Premise::Unread(form, cause, env) => {
                return walk.unsure(cause, Obstacle::Unread(form, cause, env));
            }
            Premise::Holes { .. }
            | Premise::Inert(..)
            | Premise::Variable(..)
            | Premise::Operands(..)
            | Premise::Definitions(_) => {}
        }
        Ok(())
    }

    fn notice(walk: &mut Walk<Self>, event: Event) {
        match event {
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

impl Walk<'_, Sketching<'_>> {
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
        self.purpose == Purpose::BuiltInForm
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
