//! Bodies and the top level: the first pass.
//!
//! A body is read in two passes. The first finds its definitions, and goes no deeper than it
//! must. The second reads everything else, with all of them in scope.

use super::visibility::Visibility;
use super::{Event, Maker, Noting, Part, Plan, Premise, Role, Stepped, Use, Walk, Walked, ask};
use crate::hygiene::{BindingId, Core, Denotation, Directive, Env, MacroId, Moment};
use crate::signature::audit::{Condition, is_waived};
use crate::signature::{Atom, Former, Item, Type};
use crate::syntax::symbolic::{Indices, Question};
use crate::syntax::{Kind, Node, Span};

#[derive(Clone, Copy, PartialEq)]
pub enum BodyKind {
    /// A name may be defined again, and one runaway form does not stop the others.
    Top,
    Local,
    /// The template of a macro that defines. What it defines is in scope already.
    Ambient,
}

/// A name that a rib or a body binds.
#[derive(Clone)]
pub enum Bound {
    Name(Node, BindingId),
    Atom(Atom),
}

impl Bound {
    pub fn atom(&self) -> Option<Atom> {
        if let Bound::Atom(atom) = self { Some(atom.clone()) } else { None }
    }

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

pub(super) struct Pending {
    pub step: Step,
    pub site: Option<(Span, MacroId)>,
    pub now: Moment,
}

pub struct Body {
    pub env: Env,
    pub kind: BodyKind,
    /// Whether a report forbids it to define a name that it has already, as in a library.
    pub forbids_redefinition: bool,
    pub(super) pending: Vec<Pending>,
    pub defined: Vec<Bound>,
    pub macros: Vec<MacroId>,
    /// The definitions so far that have definitions for operands, which were scanned with them.
    pub scanned_uses: Vec<Span>,
    pub ends_in_expression: bool,
    pub first_expression: Option<Node>,
    pub has_definition: bool,
    pub has_failed: bool,
    /// The runs around the form that is being scanned, and the last run if the body ends in one.
    runs: Indices,
    pub(super) last_run: Option<Node>,
    pub limits: usize,
    /// The bindings from this one on were made after the body began.
    pub first_binding: BindingId,
    pub visibility: Visibility,
}

impl Body {
    pub fn new(store: &super::Store, env: Env, kind: BodyKind) -> Body {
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
            first_binding: store.scopes.bindings.len() as BindingId,
            visibility: Visibility::default(),
        }
    }

    /// The forms that the first pass could not read, each with its environment.
    pub fn unread_forms(&self) -> impl Iterator<Item = (Node, &Env)> {
        self.pending.iter().filter_map(|pending| match &pending.step {
            Step::Opaque(form, env) => Some((*form, env)),
            _ => None,
        })
    }

    pub(super) fn push(&mut self, step: Step, walk: &Walk<impl Maker>) {
        self.add(Pending { step, site: walk.place.site, now: walk.store.scopes.now });
    }

    pub(super) fn push_expression(&mut self, step: Step, walk: &Walk<impl Maker>) {
        if let Step::Expression(node, _) | Step::Scope(_, node) = step {
            self.first_expression.get_or_insert(node);
        }
        self.ends_in_expression |= self.runs.is_empty();
        self.visibility.postponed = 0;
        self.push(step, walk);
    }
}

impl<M: Maker> Walk<'_, M> {
    /// Reads the forms of a `body`, and makes a list of them.
    pub(super) fn body(&mut self, forms: Node, owner: Node, env: &Env) -> Walked<M::Made> {
        let start = self.made.len();
        match self.store.syntax.pair(forms) {
            // Most bodies are one expression, and need no frame.
            Some((only, rest))
                if self.store.syntax.is_nil(rest) && self.is_plain_expression(only, env) =>
            {
                let only = self.expression(only, env)?;
                self.made.push(only);
            }
            _ => {
                let inner = env.extended();
                let mut body = Body::new(self.store, inner.clone(), BodyKind::Local);
                self.scan_all(&mut body, forms, &inner)?;
                let forms = self.finish_local(body, owner)?;
                self.made.extend(forms);
            }
        }
        Ok(self.close(start, Part::Body(start)))
    }

    /// Whether a form is an expression, whatever its parts are.
    pub fn is_plain_expression(&self, node: Node, env: &Env) -> bool {
        match self.store.syntax.kind(node) {
            Kind::Pair(head, _) => match self.denotation(head, env) {
                Denotation::Variable => self.store.syntax.hole(head).is_none(),
                Denotation::Macro(id) => match M::plan(self, id, head) {
                    // An inferred signature may not cover this use.
                    Plan::Read(domain) => {
                        self.store.macros[id].domain() == Some(domain)
                            && !self.store.types.defines(domain)
                    }
                    plan => plan == Plan::Special,
                },
                _ => false,
            },
            kind => matches!(kind, Kind::Id(_) | Kind::Constant(_)),
        }
    }

    /// The first pass over a list of forms.
    pub fn scan_all(&mut self, body: &mut Body, mut list: Node, env: &Env) -> Walked<()> {
        loop {
            if let Some(first) = self.store.types.body_part(&self.store.syntax, list) {
                list = self.scan_body_hole(body, list, first, env)?;
                continue;
            }
            list = match (self.store.syntax.kind(list), self.store.syntax.seq(list)) {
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
    pub fn scan(&mut self, body: &mut Body, form: Node, env: &Env) -> Walked<()> {
        let runs = body.runs.len();
        match self.nested(form, |this| this.scan_here(body, form, env)) {
            Err(_) if M::PASSES_OVER => {
                body.runs.truncate(runs);
                M::notice(self, Event::PassedOver(form, env));
                self.scan_failed(body)
            }
            scanned => scanned,
        }
    }

    fn scan_here(&mut self, body: &mut Body, mut form: Node, env: &Env) -> Walked<()> {
        loop {
            let head = self.store.keyword_in(form);
            let id = match self.store.syntax.pair(form) {
                // A bare keyword may stand for a definition.
                None if let Some(id) = self.procedural(form, env) => id,
                None => return self.scan_atom(body, form, env),
                Some(_) => match self.operator(head, env)? {
                    Denotation::Macro(id) => match M::plan_use(self, id, form, false, env) {
                        Plan::Read(domain) => {
                            M::notice(self, Event::Scanned(id, form));
                            return self.scan_use(body, form, Some(id), domain, env);
                        }
                        Plan::Special => return self.scan_expression(body, form, env),
                        Plan::Opaque => return self.scan_opaque(body, form, env),
                        Plan::Expand => id,
                    },
                    Denotation::Unknown => return self.scan_opaque(body, form, env),
                    Denotation::Core(core) => return self.scan_core(body, core, form, env),
                    Denotation::Variable | Denotation::Auxiliary => {
                        return match self.hole_domain(head) {
                            Some(domain) => self.scan_use(body, form, None, domain, env),
                            None => self.scan_expression(body, form, env),
                        };
                    }
                },
            };
            self.note_meaning(head, env, Role::Reference);
            form = match self.expand_use(id, form, env)? {
                Stepped::To(next) => next,
                Stepped::Refused => return self.scan_failed(body),
                Stepped::Unread if head == form => return self.scan_atom(body, form, env),
                Stepped::Unread => return self.scan_opaque(body, form, env),
            };
        }
    }

    fn scan_core(&mut self, body: &mut Body, core: Core, form: Node, env: &Env) -> Walked<()> {
        self.note_meaning(self.store.keyword_in(form), env, Role::Reference);
        match core {
            Core::Begin => self.scan_all(body, self.store.operands_in(form), env),
            Core::DefineSyntax => {
                (body.ends_in_expression, body.has_definition) = (false, true);
                self.define_syntax(body, form, env)
            }
            Core::LetSyntax { recursive, splicing } => {
                self.let_syntax_in_body(body, form, recursive, splicing, env)
            }
            Core::SyntaxError => self.syntax_error(form, env).and_then(|()| self.scan_failed(body)),
            Core::Directive(Directive::Rewrite(_))
                if let Some(record) = self.record_in_full(form, env)? =>
            {
                self.scan(body, record, env)
            }
            Core::Directive(directive) => match M::directive(self, directive, form, env)? {
                Some(forms) => forms.into_iter().try_for_each(|form| self.scan(body, form, env)),
                None => self.scan_opaque(body, form, env),
            },
            Core::Scoping(scoping) => self.scan_scoping(body, scoping, form, env),
            _ => self.scan_expression(body, form, env),
        }
    }

    fn scan_expression(&mut self, body: &mut Body, form: Node, env: &Env) -> Walked<()> {
        if body.env.is_top() {
            M::notice(self, Event::TopForm(form, env, None));
        }
        body.push_expression(Step::Expression(form, env.clone()), self);
        Ok(())
    }

    /// After an error nobody knows what the form would have defined.
    pub fn scan_failed(&mut self, body: &mut Body) -> Walked<()> {
        // Within a run, only the uses that have such an element fail.
        body.has_failed |= body.runs.is_empty();
        body.ends_in_expression |= body.runs.is_empty();
        if M::EXCUSES_FREE_NAMES {
            body.env.open();
        }
        Ok(())
    }

    pub fn scan_opaque(&mut self, body: &mut Body, form: Node, env: &Env) -> Walked<()> {
        M::require(self, Premise::Unread(form, self.store.keyword_in(form), env))?;
        body.push(Step::Opaque(form, env.clone()), self);
        body.visibility.unread.push((form, env.clone()));
        self.scan_failed(body)
    }

    fn scan_atom(&mut self, body: &mut Body, form: Node, env: &Env) -> Walked<()> {
        match (self.store.syntax.kind(form), Atom::of(&self.store.syntax, form)) {
            (Kind::Seq(_), _) => return ask(Question::First(form)),
            (_, Some(atom)) => {
                match self.store.types.former(self.store.types.unknown(atom.hole).ty) {
                    Former::Region(_)
                        if self
                            .store
                            .types
                            .is_expression(self.store.types.unknown(atom.hole).ty) => {}
                    Former::Region(_) | Former::Repeat(..) => return ask(Question::Variant(form)),
                    Former::Any if body.kind == BodyKind::Local => {
                        M::notice(self, Event::Seen(form, Type::FORM, env))
                    }
                    Former::Defn => {
                        body.push(
                            Step::Hole(form, self.store.types.unknown(atom.hole).ty, env.clone()),
                            self,
                        );
                        body.ends_in_expression = false;
                        self.define(body, Bound::Atom(atom));
                        return Ok(());
                    }
                    _ => {}
                }
            }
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
    ) -> Walked<Node> {
        (body.ends_in_expression, body.last_run) =
            (body.ends_in_expression || body.runs.is_empty(), None);
        let Some(rest) = M::take_body(self, list, first) else { return Ok(Node::NIL) };
        if let Some(expression) = body.first_expression {
            M::notice(self, Event::LateBody(first, expression));
        }
        body.push(Step::Hole(first, Type::FORM, env.clone()), self);
        if let Some(atom) =
            Atom::of(&self.store.syntax, first).filter(|_| !is_waived(Condition::BodyScope))
        {
            self.define(body, Bound::Atom(atom));
        }
        Ok(rest)
    }

    /// A use that is read by its signature. Only a definition is parsed in this pass.
    fn scan_use(
        &mut self,
        body: &mut Body,
        form: Node,
        id: Option<MacroId>,
        domain: Type,
        env: &Env,
    ) -> Walked<()> {
        if !self.store.types.defines(domain) {
            return self.scan_expression(body, form, env);
        }
        let is_record = id == self.store.prelude.record;

        let Some(mut read) = self.f_macapp(form, id, domain, env)? else {
            return self.scan_failed(body);
        };
        if is_record {
            self.check_fields(form, env)?;
            self.doubt_keyword_as_type(form, env);
        }
        body.scanned_uses
            .extend((!read.definitions.is_empty()).then(|| self.store.syntax.span(form)));
        for bound in self.exports(&mut read) {
            if let Some((made, kept)) = self.define(body, bound) {
                read.rebind(made, kept);
                self.doubt_hidden_definition(kept, env);
                if body.env.is_top() {
                    M::notice(self, Event::TopForm(form, env, Some(kept)));
                }
            }
        }
        (body.ends_in_expression, body.has_definition) = (false, true);
        body.push(Step::Definition(Box::new(read)), self);
        Ok(())
    }

    /// Adds a name to a body. Gives the binding that was made for it, and the one that it has there.
    pub fn define(&mut self, body: &mut Body, bound: Bound) -> Option<(BindingId, BindingId)> {
        if body.first_expression.is_some() {
            M::notice(self, Event::Strays);
        }
        let mut bound = self.repeat(bound, &body.runs)?;
        let made = bound.binding();
        match &mut bound {
            Bound::Atom(atom) if body.kind != BodyKind::Ambient => {
                body.env.add_binders(&[Item::Atom(atom.clone())])
            }
            Bound::Atom(_) => {}
            Bound::Name(node, binding) => {
                M::notice(self, Event::Definition(body, *binding));
                let own = body.env.own(self.store.scopes.binding(*binding).ident);
                let is_imported = self.defines_beside_imports(body, *binding);
                match own
                    .filter(|&own| own >= body.first_binding && own != *binding && !is_imported)
                {
                    _ if body.kind == BodyKind::Top => {
                        *binding = self.define_at_top(body, *binding)
                    }
                    Some(old) => self.report(self.store.duplicate(
                        *node,
                        self.store.scopes.binding(old).span,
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
    pub fn splice(&mut self, outer: &mut Body, mut inner: Body) {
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
}
