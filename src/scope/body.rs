//! Bodies and the top level.
//!
//! A body is read in two passes. The first finds its definitions, and goes no deeper than it
//! must. The second reads everything else, with all of them in scope.

use super::macros::Plan;
use super::uses::Use;
use super::{
    BindingId, Core, Denotation, Env, Flaw, MacroId, Resolver, Role, Stop, TopForm, Walk, ask,
};
use crate::signature::audit::{Condition, is_waived};
use crate::signature::{Atom, Former, Item, Type};
use crate::syntax::symbolic::{Indices, Question};
use crate::syntax::{Kind, Node, Shortcut, Span};

/// Fewer templates than this leave too little behind to be worth freeing.
const FEW_STEPS: usize = 8;

#[derive(Clone, Copy, PartialEq)]
pub enum BodyKind {
    /// A name may be defined again, and one runaway form does not stop the others.
    Top,
    Local,
    /// The expansion of a definition, in a proof. What it defines is in scope already.
    Ambient,
}

/// A name that a rib or a body binds.
#[derive(Clone)]
pub enum Bound {
    Name(Node, BindingId),
    Atom(Atom),
}

impl Bound {
    pub fn binding(&self) -> Option<BindingId> {
        if let Bound::Name(_, binding) = self { Some(*binding) } else { None }
    }
}

/// What is left to do for one form after the first pass.
pub enum Step {
    Expression(Node, Env),
    Definition(Box<Use>),
    /// The body of a `let-syntax`, and the whole form.
    Scope(Box<Body>, Node),
    /// A hole of type `defn`, or the first part of a `body`.
    Hole(Node, Type, Env),
    /// What ends the list of forms, if that is not `()`.
    Rest(Node, Type, Env),
    Opaque(Node, Env),
}

struct Pending {
    step: Step,
    site: Option<(Span, MacroId)>,
    now: u32,
}

pub struct Body {
    pub env: Env,
    pub(super) kind: BodyKind,
    /// Whether a report forbids it to define a name that it has already, as in a library.
    pub forbids_redefinition: bool,
    pending: Vec<Pending>,
    pub defined: Vec<Bound>,
    pub macros: Vec<MacroId>,
    /// The definitions so far that have definitions for operands, which were scanned with them.
    pub(super) scanned_uses: Vec<Span>,
    pub ends_in_expression: bool,
    pub first_expression: Option<Node>,
    pub has_definition: bool,
    pub has_failed: bool,
    /// The runs around the form that is being scanned, and the last run if the body ends in one.
    runs: Indices,
    last_run: Option<Node>,
    pub(super) limits: usize,
    /// The bindings from this one on were made after the body began.
    pub first_binding: BindingId,
}

impl Body {
    fn push(&mut self, step: Step, resolver: &Resolver) {
        self.pending.push(Pending { step, site: resolver.site, now: resolver.scopes.now });
    }

    pub(super) fn push_expression(&mut self, step: Step, resolver: &Resolver) {
        if let Step::Expression(node, _) | Step::Scope(_, node) = step {
            self.first_expression.get_or_insert(node);
        }
        self.ends_in_expression |= self.runs.is_empty();
        self.push(step, resolver);
    }
}

impl Resolver {
    pub fn open_body(&self, env: Env, kind: BodyKind) -> Body {
        Body {
            env,
            kind,
            forbids_redefinition: false,
            pending: Vec::new(),
            defined: Vec::new(),
            macros: Vec::new(),
            scanned_uses: Vec::new(),
            ends_in_expression: false,
            first_expression: None,
            has_definition: false,
            has_failed: false,
            runs: Indices::new(),
            last_run: None,
            limits: 0,
            first_binding: self.scopes.bindings.len() as BindingId,
        }
    }

    /// Reads the forms of a `body`, and gives them as a list.
    pub(super) fn body(&mut self, forms: Node, owner: Node, env: &Env) -> Walk<Node> {
        // Most bodies are one expression, and need no frame.
        if let Some((only, _)) = self
            .syntax
            .pair(forms)
            .filter(|&(only, rest)| self.syntax.is_nil(rest) && self.is_plain_expression(only, env))
        {
            let (only, start) = (self.expression(only, env)?, self.built.len());
            if !self.expanding {
                return Ok(Node::NIL);
            }
            self.push_spliced(only);
            return Ok(self.list_from(start, Node::NIL, Span::NONE));
        }
        let mut body = self.open_body(env.extended(), BodyKind::Local);
        let inner = body.env.clone();
        self.scan_all(&mut body, forms, &inner)?;
        let forms = self.finish_local(body, owner)?;
        Ok(self.build(&forms))
    }

    pub(super) fn is_plain_expression(&self, node: Node, env: &Env) -> bool {
        match self.syntax.kind(node) {
            Kind::Pair(head, _) => match self.denotation(head, env) {
                Denotation::Variable => self.proof.is_none(),
                Denotation::Macro(id) => {
                    let is_read = matches!(self.plan_for(id, head), Plan::Read(domain) if !self.types.defines(domain));
                    (is_read && !self.is_guess(id)) || self.may_have_stencils(id)
                }
                _ => false,
            },
            kind => matches!(kind, Kind::Id(_) | Kind::Constant(_)),
        }
    }

    /// The second pass over a body that must yield a value.
    pub(super) fn finish_local(&mut self, body: Body, owner: Node) -> Walk<Vec<Node>> {
        if !(body.ends_in_expression || self.proof.is_some() && is_waived(Condition::NonEmptyBody))
        {
            match body.last_run {
                Some(_) if self.is_lenient() => {}
                Some(run) => return ask(Question::Last(run)),
                None => self.report(self.body_lacks_expression(
                    owner,
                    body.pending.is_empty() && body.defined.is_empty(),
                )),
            }
        }
        self.finish_body(body)
    }

    /// The first pass over a list of forms.
    pub(super) fn scan_all(&mut self, body: &mut Body, mut list: Node, env: &Env) -> Walk<()> {
        loop {
            if let Some(first) = self.proof.as_ref().and_then(|_| self.body_part(list)) {
                list = self.scan_body_hole(body, list, first, env)?;
                continue;
            }
            list = match (self.syntax.kind(list), self.syntax.seq(list)) {
                (Kind::Nil, _) => return Ok(()),
                (Kind::Pair(form, rest), _) => {
                    body.last_run = body.last_run.filter(|_| !body.runs.is_empty());
                    self.scan(body, form, env).map(|()| rest)?
                }
                (_, Some(seq)) => {
                    body.runs.push(seq.index);
                    seq.cases.iter().try_for_each(|&case| self.scan(body, case, env))?;
                    body.runs.pop();
                    body.last_run = Some(list);
                    seq.rest
                }
                _ => {
                    body.ends_in_expression = true;
                    body.push(
                        Step::Rest(
                            list,
                            if body.kind == BodyKind::Local { Type::FORMS } else { Type::EXPRS },
                            env.clone(),
                        ),
                        self,
                    );
                    return self.improper_tail(list);
                }
            };
        }
    }

    /// The first pass over one form.
    pub fn scan(&mut self, body: &mut Body, form: Node, env: &Env) -> Walk<()> {
        let runs = body.runs.len();
        match self.nested(form, |this| this.scan_here(body, form, env)) {
            Err(_) if self.is_lenient() => {
                body.runs.truncate(runs);
                if self.observed().is_none() {
                    self.pass_over(form, env);
                }
                self.scan_failed(body)
            }
            scanned => scanned,
        }
    }

    fn scan_here(&mut self, body: &mut Body, mut form: Node, env: &Env) -> Walk<()> {
        loop {
            let Some((head, operands)) = self.syntax.pair(form) else {
                // A bare keyword may stand for a definition.
                let Some(id) = self.bare_macro(form, env) else {
                    return self.scan_atom(body, form, env);
                };
                self.note_meaning(form, env, Role::Reference);
                match self.expand_use(id, form, env)? {
                    Some(next) => form = next,
                    None => return self.scan_failed(body),
                }
                continue;
            };
            let core = match self.operator(head, env)? {
                Denotation::Macro(id) => match self.plan_use(id, form, false, env) {
                    Plan::Read(domain) => {
                        self.note_early_use(id, form);
                        if !self.types.defines(domain) {
                            break;
                        }
                        return self.scan_definition(body, form, Some(id), domain, env);
                    }
                    Plan::Expand if self.may_have_stencils(id) => break,
                    Plan::Opaque => return self.scan_opaque(body, form, env),
                    Plan::Expand => {
                        self.note_meaning(head, env, Role::Reference);
                        match self.expand_use(id, form, env)? {
                            Some(next) => form = next,
                            None => return self.scan_failed(body),
                        }
                        continue;
                    }
                },
                Denotation::Unknown => return self.scan_opaque(body, form, env),
                Denotation::Core(core) => core,
                Denotation::Variable | Denotation::Auxiliary => {
                    match self.hole_domain(head).filter(|&domain| self.types.defines(domain)) {
                        Some(domain) => return self.scan_definition(body, form, None, domain, env),
                        None => break,
                    }
                }
            };
            self.note_meaning(head, env, Role::Reference);
            return match core {
                Core::Begin => self.scan_all(body, operands, env),
                Core::DefineSyntax => {
                    (body.ends_in_expression, body.has_definition) = (false, true);
                    self.define_syntax(body, form, env)
                }
                Core::LetSyntax { recursive, splicing } => {
                    self.let_syntax_in_body(body, form, recursive, splicing, env)
                }
                Core::SyntaxError => {
                    self.syntax_error(form, env).and_then(|_| self.scan_failed(body))
                }
                Core::Directive(directive) => match self.directive(directive, form, env)? {
                    Some(forms) => {
                        forms.into_iter().try_for_each(|form| self.scan(body, form, env))
                    }
                    None => self.scan_opaque(body, form, env),
                },
                Core::ForSyntax => self.scan_for_syntax(body, form, env),
                _ => break,
            };
        }
        self.note_top_form(body, form, env, None);
        body.push_expression(Step::Expression(form, env.clone()), self);
        Ok(())
    }

    /// After an error nobody knows what the form would have defined.
    pub(super) fn scan_failed(&mut self, body: &mut Body) -> Walk<()> {
        // Within a run, only the uses that have such an element fail.
        body.has_failed |= body.runs.is_empty();
        body.ends_in_expression |= body.runs.is_empty();
        if self.proof.is_none() || self.is_lenient() {
            body.env.open();
        }
        Ok(())
    }

    pub(super) fn scan_opaque(&mut self, body: &mut Body, form: Node, env: &Env) -> Walk<()> {
        if self.proof.is_some() {
            self.opaque(form, env)?;
        }
        body.push(Step::Opaque(form, env.clone()), self);
        self.scan_failed(body)
    }

    fn scan_atom(&mut self, body: &mut Body, form: Node, env: &Env) -> Walk<()> {
        match (self.syntax.kind(form), Atom::of(&self.syntax, form)) {
            (Kind::Seq(_), _) => return ask(Question::First(form)),
            (_, Some(atom)) => match self.types.former(self.types.unknown(atom.hole).ty) {
                Former::Region(_) if self.types.is_expression(self.types.unknown(atom.hole).ty) => {
                }
                Former::Region(_) | Former::Repeat(..) => return ask(Question::Variant(form)),
                Former::Any if body.kind == BodyKind::Local => self.observe(form, Type::FORM, env),
                Former::Defn => {
                    body.push(
                        Step::Hole(form, self.types.unknown(atom.hole).ty, env.clone()),
                        self,
                    );
                    body.ends_in_expression = false;
                    self.define(body, Bound::Atom(atom));
                    return Ok(());
                }
                _ => {}
            },
            _ => {}
        }
        body.push_expression(Step::Expression(form, env.clone()), self);
        Ok(())
    }

    /// The parts of a `body` must all follow here, and no expression may precede their definitions.
    fn scan_body_hole(
        &mut self,
        body: &mut Body,
        list: Node,
        first: Node,
        env: &Env,
    ) -> Walk<Node> {
        (body.ends_in_expression, body.last_run) =
            (body.ends_in_expression || body.runs.is_empty(), None);
        let Some(rest) = self.take_body(list, first) else { return Ok(Node::NIL) };
        if let Some(expression) = body.first_expression {
            self.flaw(Flaw::LateBody(first, expression));
        }
        body.push(Step::Hole(first, Type::FORM, env.clone()), self);
        if let Some(atom) =
            Atom::of(&self.syntax, first).filter(|_| !is_waived(Condition::BodyScope))
        {
            self.define(body, Bound::Atom(atom));
        }
        Ok(rest)
    }

    fn scan_definition(
        &mut self,
        body: &mut Body,
        form: Node,
        id: Option<MacroId>,
        domain: Type,
        env: &Env,
    ) -> Walk<()> {
        let is_record = id == self.prelude.record;
        let spelled = if is_record && self.expanding { self.with_fields_apart(form) } else { form };
        let Some(mut read) = self.open_use(spelled, id, domain, env)? else {
            return self.scan_failed(body);
        };
        if is_record {
            self.check_fields(form)?;
            self.doubt_keyword_as_type(form, env);
        }
        body.scanned_uses.extend((!read.definitions.is_empty()).then(|| self.syntax.span(form)));
        for bound in self.exports(&mut read) {
            if let Some((made, kept)) = self.define(body, bound) {
                read.rebind(made, kept);
                self.doubt_hidden_definition(kept, env);
                self.note_top_form(body, form, env, Some(kept));
            }
        }
        (body.ends_in_expression, body.has_definition) = (false, true);
        body.push(Step::Definition(Box::new(read)), self);
        Ok(())
    }

    #[inline]
    fn note_top_form(&mut self, body: &Body, form: Node, env: &Env, defines: Option<BindingId>) {
        if self.proof.is_none() && body.env.is_top() && self.phases.root.is_none() {
            self.phases.top_forms.push(TopForm { form, env: env.clone(), defines });
        }
    }

    /// Adds a name to a body. Gives the binding that was made for it, and the one that it has there.
    pub(super) fn define(
        &mut self,
        body: &mut Body,
        bound: Bound,
    ) -> Option<(BindingId, BindingId)> {
        self.proof
            .iter_mut()
            .for_each(|proof| proof.unsaid.strays |= body.first_expression.is_some());
        let mut bound = self.repeat(bound, &body.runs)?;
        let made = bound.binding();
        match &mut bound {
            Bound::Atom(atom) if body.kind != BodyKind::Ambient => {
                body.env.add_binders(&[Item::Atom(atom.clone())])
            }
            Bound::Atom(_) => {}
            Bound::Name(node, binding) => {
                self.except_early_uses(body, *binding);
                let own = body.env.own(self.scopes.binding(*binding).ident);
                match own.filter(|&own| own >= body.first_binding && own != *binding) {
                    _ if body.kind == BodyKind::Top => {
                        *binding = self.define_at_top(body, *binding)
                    }
                    Some(old) => self.report(self.duplicate(
                        *node,
                        self.scopes.binding(old).span,
                        "in one body",
                    )),
                    None => {}
                }
                self.bind(&body.env, *binding);
                self.note_binder(*node, *binding);
            }
        }
        let kept = bound.binding();
        body.defined.push(bound);
        made.zip(kept)
    }

    /// Moves what a nested body holds into the body around it.
    pub(super) fn splice(&mut self, outer: &mut Body, mut inner: Body) {
        if inner.env.is_open() {
            outer.env.open();
        }
        outer.ends_in_expression =
            inner.ends_in_expression || (outer.ends_in_expression && inner.defined.is_empty());
        outer.first_expression = outer.first_expression.or(inner.first_expression);
        outer.has_definition |= inner.has_definition;
        inner.env.clear();
        for bound in inner.defined {
            let Some((made, kept)) = self.define(outer, bound).filter(|(made, kept)| made != kept)
            else {
                continue;
            };
            for pending in &mut inner.pending {
                if let Step::Definition(read) = &mut pending.step {
                    read.rebind(made, kept);
                }
            }
        }
        outer.pending.extend(inner.pending);
    }

    /// Judges a body's macros, and passes over the rest: all that an importer needs.
    pub fn finish_macros(&mut self, body: &Body) -> Walk<()> {
        self.settle_macros(&body.macros)
    }

    /// The second pass. Gives the expanded forms, if they are being built.
    pub fn finish_body(&mut self, body: Body) -> Walk<Vec<Node>> {
        let Body { kind, pending, defined, macros, mut limits, .. } = body;
        if self.proof.is_some() {
            self.check_distinct(&defined);
        }
        let (site, now) = (self.site, self.scopes.now);
        self.settle_macros(&macros)?;
        let (mut forms, is_outermost) =
            (Vec::new(), kind == BodyKind::Top && self.depth == 0 && self.proof.is_none());
        for Pending { step, site, now } in pending {
            if kind == BodyKind::Top {
                if self.gives_up(limits) {
                    break;
                }
                self.steps = 0;
            }
            (self.site, self.scopes.now) = (site, now);
            match if is_outermost { self.finish_tidily(step) } else { self.finish_step(step) } {
                Ok(form) if self.expanding => {
                    let start = self.built.len();
                    self.push_spliced(form);
                    forms.extend(self.built.drain(start..));
                }
                Ok(_) => {}
                Err(_) if self.is_lenient() => {}
                Err(stop) => match *stop {
                    Stop::Limit(error) if kind == BodyKind::Top => {
                        self.diagnostics.push(error);
                        limits += 1;
                    }
                    stop => return Err(Box::new(stop)),
                },
            }
        }
        (self.site, self.scopes.now) = (site, now);
        Ok(forms)
    }

    /// Finishes a top-level form, and frees the forms of its steps if nothing can have kept one.
    fn finish_tidily(&mut self, step: Step) -> Walk<Node> {
        let keepers = |this: &Self| {
            (this.macros.len(), this.syntax.sources.size(), this.syntax.symbolic_size())
        };
        let (size, before, mark) =
            (self.syntax.size(), keepers(self), self.syntax.names.last_mark());
        match &step {
            Step::Expression(form, _) => self.syntax.warm(*form),
            Step::Definition(read) => self.syntax.warm(read.node),
            _ => {}
        }
        let form = self.finish_step(step)?;
        let is_watched = self.graph.is_some()
            || self.redexes.is_some()
            || self.has_interfaces
            || self.phases.keeps_forms();
        let pays = self.syntax.names.marks_since(mark).nth(FEW_STEPS).is_some();
        if is_watched || keepers(self) != before || !Shortcut::Tidying.is_taken(pays) {
            return Ok(form);
        }
        let scopes = &mut self.scopes;
        Ok(self
            .syntax
            .keep_only(size, form, |binding, node| scopes.binding_mut(binding).node = node))
    }

    fn finish_step(&mut self, step: Step) -> Walk<Node> {
        match step {
            Step::Expression(node, env) => self.expression(node, &env),
            Step::Definition(read) => {
                self.check_keyword(&read);
                self.nested(read.node, |this| this.finish_use(*read))
            }
            Step::Scope(body, form) => self.nested(form, |this| this.finish_scope(*body, form)),
            Step::Hole(node, ty, env) => self.admit(node, ty, &env),
            Step::Rest(node, ty, env) => {
                self.observe(node, ty, &env);
                Ok(node)
            }
            Step::Opaque(node, env) if self.has_gained_signature(node, &env) => {
                self.expression(node, &env)
            }
            Step::Opaque(node, env) => self.opaque(node, &env),
        }
    }

    /// The second pass over the body of a `let-syntax`, as one expression.
    pub(super) fn finish_scope(&mut self, body: Body, form: Node) -> Walk<Node> {
        let (env, defines) = (body.env.clone(), !body.defined.is_empty());
        let forms = self.finish_local(body, form)?;
        Ok(match forms[..] {
            [] => Node::NIL,
            [only] if !defines => only,
            _ if !defines => self.build_form("begin", &forms, &env),
            _ => {
                let procedure =
                    self.build_form("lambda", &[&[Node::NIL], &forms[..]].concat(), &env);
                self.build(&[procedure])
            }
        })
    }
}
