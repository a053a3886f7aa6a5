//! What resolving makes of the walk.

use crate::forms::{
    Body, BodyKind, Event, Maker, Noting, Obstacle, Part, Plan, Premise, Role, Step, Stepped,
    Store, Use, Walk, Walked,
};
use crate::hygiene::{BindingId, Core, Denotation, Directive, Env, MacroId, Moment};
use crate::program::{
    Context, Gap, Job, OfProgram, Product, Program, Tidying, in_next_phase, look_up,
};
use crate::signature::ShapeError;
use crate::syntax::{Ident, Node, Span};

pub struct Resolving<'a> {
    pub(super) program: &'a mut Program,
    pub(super) job: Job,
    /// The uses in a first pass whose macros were not yet judged, each with its moment.
    pub(super) early: Vec<(MacroId, Span, Moment)>,
}

impl<'a> Resolving<'a> {
    pub fn walk(
        Context { store, program, notes, job, place }: Context<'a>,
    ) -> Walk<'a, Resolving<'a>> {
        Walk::new(store, notes, Resolving { program, job, early: Vec::new() }, place)
    }
}

impl OfProgram for Resolving<'_> {
    #[inline]
    fn tables(&mut self) -> (&mut Program, &Job) {
        (self.program, &self.job)
    }
}

impl Maker for Resolving<'_> {
    type Made = ();

    #[inline]
    fn plan(walk: &Walk<Self>, id: MacroId, keyword: Node) -> Plan {
        walk.plan_by(id, walk.maker.program.ledger.typing(walk.store, id), keyword)
    }

    #[inline]
    fn plan_use(
        walk: &mut Walk<Self>,
        id: MacroId,
        form: Node,
        is_expression: bool,
        env: &Env,
    ) -> Plan {
        walk.plan_use(id, form, is_expression, env)
    }

    fn step(walk: &mut Walk<Self>, id: MacroId, form: Node, env: &Env) -> Walked<Stepped> {
        walk.maker.program.stop_if_stale();
        walk.note_redex(id, form, env);
        walk.freeze(form);
        if walk.is_users(form)
            && let Some(graph) = &mut walk.notes.graph
        {
            graph.expanded.push(walk.store.syntax.span(form));
            walk.note_all(form, env, Role::Latent)?;
        }
        match &walk.store.macros[id] {
            // Only an expansion knows which transformer is in force.
            used if used.parameter.is_some() => Ok(Stepped::Unread),
            used if used.is_procedural() => walk.by_transformer(id, form, env),
            _ => walk.by_rules(id, form, env),
        }
    }

    fn special(
        walk: &mut Walk<Self>,
        head: Denotation,
        form: Node,
        env: &Env,
    ) -> Walked<Option<()>> {
        match head {
            Denotation::Core(Core::MakeModule) => Ok(walk.make_module(form, env)?.map(drop)),
            Denotation::Core(core) if core != Core::Parameter => {
                walk.syntax_form(core, form, env).map(Some)
            }
            _ => Ok(None),
        }
    }

    fn directive(
        walk: &mut Walk<Self>,
        directive: Directive,
        form: Node,
        env: &Env,
    ) -> Walked<Option<Vec<Node>>> {
        let forms = walk.carry_out(directive, form, env)?;
        if directive == Directive::ForSyntax && forms.is_some() && walk.notes.graph.is_some() {
            walk.note_for_syntax(form, env)?;
        }
        Ok(forms)
    }

    fn keyword(
        walk: &mut Walk<Self>,
        name: (Node, Ident),
        spec: Node,
        env: &Env,
    ) -> Walked<MacroId> {
        let (id, findings) = walk.program_macro(name, spec, env)?;
        walk.notes.findings.extend(findings);
        Ok(id)
    }

    #[inline]
    fn parse(walk: &mut Walk<Self>, read: &mut Use, site: &Env) -> Result<(), ShapeError> {
        walk.parse_by_plan(read, site)
    }

    #[inline]
    fn finish_use(walk: &mut Walk<Self>, read: Use) -> Walked<()> {
        match read.id {
            Some(id) if walk.is_on_trust(id) => walk.finish_on_trust(read, id),
            _ => walk.read_operands(read),
        }
    }

    fn finish_top(walk: &mut Walk<Self>, step: Step) -> Walked<()> {
        walk.maker.program.stop_if_stale();
        let tidying = Tidying::before(walk.store, &step);
        walk.finish_step(step)?;
        tidying.after(walk.context(), Node::NIL);
        Ok(())
    }

    #[inline(always)]
    fn look_up(store: &Store, ident: Ident, env: &Env) -> (Denotation, Option<BindingId>) {
        look_up(store, ident, env)
    }

    fn is_remote_variable(walk: &mut Walk<Self>, form: Node, env: &Env) -> bool {
        walk.maker.job.is_review
            && matches!(walk.carry_out(Directive::Remote, form, env), Ok(Some(_)))
    }

    fn is_for_syntax(&self) -> bool {
        self.job.root.is_some()
    }

    #[inline(always)]
    fn make(walk: &mut Walk<Self>, part: Part<()>) {
        if let Part::Unread(form, cause, env) = part {
            walk.freeze(form);
            walk.pass_over(form, cause, env);
        }
    }

    #[inline(always)]
    fn require(walk: &mut Walk<Self>, premise: Premise) -> Walked<()> {
        match premise {
            Premise::Macros(macros) => return walk.judge(macros),
            Premise::Transformer { parameter, given, .. } => {
                return walk.judge_transformer(parameter, given);
            }
            Premise::Keyword { form, operand, wanted, env } => {
                return walk.keyword_operand(form, operand, wanted, env);
            }
            Premise::Operands(read, envs) => walk.examine_operands(read, envs),
            Premise::Definitions(read) => walk.examine_definitions(read),
            Premise::Variable(..)
            | Premise::Holes { .. }
            | Premise::Inert(..)
            | Premise::Unread(..) => {}
        }
        Ok(())
    }

    #[inline(always)]
    fn notice(walk: &mut Walk<Self>, event: Event) {
        match event {
            Event::Parsed(read) => walk.note_use(read),
            Event::Scanned(id, form) => walk.note_early_use(id, form),
            Event::Definition(body, binding) => walk.except_early_uses(body, binding),
            Event::Quoted(leaf) => {
                if let Some(redexes) = walk.redexes() {
                    redexes.quoted.insert(leaf.node);
                }
            }
            Event::Spliceable => walk.maker.program.reading.splicings += 1,
            event => walk.notice_in_program(event),
        }
    }
}

impl Walk<'_, Resolving<'_>> {
    #[cold]
    fn pass_over(&mut self, form: Node, cause: Node, env: &Env) {
        let span = self.store.syntax.span(form);
        self.context().note_gap(Gap::Form, span, |cx| {
            let failure = match cx.store.denotation(cause, env) {
                Denotation::Macro(id) => {
                    cx.program.phases.failures.get(&id).map(|failed| (id, failed))
                }
                _ => None,
            };
            match failure {
                Some((id, failed)) => {
                    format!("it uses `{}`, and {}", cx.store.macro_name(id), failed.reason)
                }
                None => Obstacle::Unread(form, cause, env).words(cx.store),
            }
        });
    }

    /// Gives the identifiers of a transformer's code their roles. Tells whether it could be read.
    pub(super) fn note_code(&mut self, spec: Node, env: &Env) -> bool {
        let read = |cx: Context, top: Env| Resolving::walk(cx).expression(spec, &top);
        in_next_phase(&mut self.context(), env, Product::Resolution, read).is_ok()
    }

    fn note_for_syntax(&mut self, form: Node, env: &Env) -> Walked<()> {
        let forms: Vec<Node> = self.store.syntax.elements(form).skip(1).collect();
        let read = |cx: Context, top: Env| {
            let (mut body, mut walk) =
                (Body::new(cx.store, top.clone(), BodyKind::Top), Resolving::walk(cx));
            forms.iter().try_for_each(|&form| walk.scan(&mut body, form, &top))?;
            walk.finish_body(body)
        };
        match in_next_phase(&mut self.context(), env, Product::Resolution, read) {
            Ok(_) => Ok(()),
            Err(_) => self.note_all(form, env, Role::Opaque),
        }
    }
}
