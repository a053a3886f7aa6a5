//! Expressions: references (F-VAR), applications, and the dispatch on a form's keyword.

use super::{Event, Maker, Noting, Part, Plan, Premise, Role, Stepped, Walk, Walked, ask};
use crate::hygiene::{BindingId, Core, Denotation, Directive, Env, MacroId};
use crate::signature::audit::Rule;
use crate::signature::{Former, Type};
use crate::syntax::symbolic::Question;
use crate::syntax::{Code, Diagnostic, Ident, Kind, Meaning, Node, Span};

impl<M: Maker> Walk<'_, M> {
    #[inline(always)]
    pub fn denotation(&self, head: Node, env: &Env) -> Denotation {
        self.store.denotation_by(head, |ident| M::look_up(self.store, ident, env).0)
    }

    /// What the head of a form denotes, which may be a hole.
    #[inline(always)]
    pub fn operator(&mut self, mut head: Node, env: &Env) -> Walked<Denotation> {
        if let Kind::Hole(_) = self.store.syntax.kind(head) {
            head = M::head(self, head, env)?;
        }
        Ok(match self.denotation(head, env) {
            Denotation::Unknown
                if self.store.syntax.pair(head).is_some()
                    && (M::is_remote_variable(self, head, env)
                        || self.store.is_remote_variable(head, env)) =>
            {
                Denotation::Variable
            }
            denotation => denotation,
        })
    }

    /// For a hole that stands for a macro, the type of that macro's uses.
    #[inline]
    pub(super) fn hole_domain(&self, node: Node) -> Option<Type> {
        let types = &self.store.types;
        let ty = types.as_reference(types.of_hole(&self.store.syntax, node)?);
        if let Former::Macro(domain) = types.former(ty) { Some(domain) } else { None }
    }

    /// S-EXPR: reads an expression.
    #[inline]
    pub fn expression(&mut self, node: Node, env: &Env) -> Walked<M::Made> {
        match self.store.syntax.kind(node) {
            Kind::Id(ident) => self.f_var(node, ident, env),
            Kind::Constant(_) => Ok(self.datum(node)),
            _ => match self.nested(node, |this| this.compound(node, env)) {
                Err(_) if M::PASSES_OVER => Ok(M::Made::default()),
                made => made,
            },
        }
    }

    fn compound(&mut self, mut node: Node, env: &Env) -> Walked<M::Made> {
        loop {
            let Some((head, _)) = self.store.syntax.pair(node) else {
                return self.simple(node, env);
            };
            let id = match self.operator(head, env)? {
                Denotation::Macro(id) => id,
                Denotation::Variable => {
                    return match self.hole_domain(head) {
                        Some(domain) => self.use_as_expression(node, None, domain, env),
                        None => self.application(node, env),
                    };
                }
                Denotation::Core(core) => return self.core_form(core, node, env),
                Denotation::Unknown => return self.opaque(node, env),
                Denotation::Auxiliary => return Ok(self.misplaced(head)),
            };
            match M::plan_use(self, id, node, true, env) {
                Plan::Read(domain) => return self.use_as_expression(node, Some(id), domain, env),
                Plan::Opaque => return self.opaque(node, env),
                Plan::Special
                    if let Some(made) = M::special(self, Denotation::Macro(id), node, env)? =>
                {
                    return Ok(made);
                }
                Plan::Special | Plan::Expand => self.note_meaning(head, env, Role::Reference),
            }
            node = match self.expand_use(id, node, env)? {
                Stepped::To(next) => next,
                Stepped::Refused => return Ok(M::Made::default()),
                Stepped::Unread => return self.opaque(node, env),
            };
        }
    }

    #[inline(never)]
    fn simple(&mut self, node: Node, env: &Env) -> Walked<M::Made> {
        match self.store.syntax.kind(node) {
            Kind::Id(_) | Kind::Constant(_) => self.expression(node, env),
            Kind::Vector(_) => {
                let vector = self.data(node, env)?;
                Ok(self.standard_form("quote", &[vector], Span::NONE, env))
            }
            Kind::Shared(label) => self.expression(self.store.syntax.shared[label as usize], env),
            Kind::Hole(_) => self.holes(node, Type::EXPR, env),
            Kind::Seq(_) => ask(Question::First(node)),
            _ => {
                let error = Diagnostic::new(
                    Code::ShapeMismatch,
                    self.store.syntax.span(node),
                    "`()` is not an expression",
                );
                self.report(error.note("write `'()` for the empty list"));
                Ok(self.datum(node))
            }
        }
    }

    #[inline(never)]
    fn core_form(&mut self, core: Core, node: Node, env: &Env) -> Walked<M::Made> {
        let (head, operands) = (self.store.keyword_in(node), self.store.operands_in(node));
        self.note_meaning(head, env, Role::Reference);
        match core {
            Core::Begin => self.begin(node, operands, env),
            Core::Remote => {
                M::is_remote_variable(self, node, env);
                self.data(operands, env).map(|_| self.datum(node))
            }
            Core::LetSyntax { recursive, splicing } => {
                self.let_syntax(node, recursive, splicing, env)
            }
            Core::Parameterize => self.parameterize(node, env),
            Core::Quasiquote => self.f_quasi(node, env),
            Core::SyntaxError => self.syntax_error(node, env).map(|()| M::Made::default()),
            Core::Directive(
                directive @ (Directive::Include { .. }
                | Directive::CondExpand
                | Directive::Rewrite(_)),
            ) => match M::directive(self, directive, node, env)? {
                Some(forms) if !forms.is_empty() => {
                    let forms = self.store.syntax.list(&forms, self.store.syntax.span(node));
                    self.sequence(forms, env)
                }
                _ => self.opaque(node, env),
            },
            // The header of a module takes in an `export` that only some runs reach.
            Core::Directive(Directive::Export) => self.opaque(node, env),
            Core::Directive(directive @ Directive::Use(_)) => {
                M::directive(self, directive, node, &env.linked())?;
                env.open();
                self.opaque(node, env)
            }
            Core::Scoping(scoping) => self.scoping_as_expression(scoping, node, env),
            Core::RulesWithFenders => self.fenders_as_expression(node, env),
            Core::Unread => self.opaque(node, env),
            Core::DefineSyntax | Core::Directive(_) => Ok(self.misplaced_definition(node, env)),
            Core::Unquote | Core::UnquoteSplicing | Core::Interface(_) => Ok(self.misplaced(head)),
            Core::Parameter
            | Core::MakeModule
            | Core::SyntaxRules
            | Core::SyntaxCase
            | Core::Syntax
            | Core::Quasisyntax
            | Core::SyntaxLambda => M::special(self, Denotation::Core(core), node, env)?
                .map_or_else(|| self.opaque(node, env), Ok),
        }
    }

    /// The operands of a form that, like `begin`, takes one or more expressions.
    pub(super) fn begin(&mut self, form: Node, operands: Node, env: &Env) -> Walked<M::Made> {
        let (syntax, types) = (&self.store.syntax, &self.store.types);
        match syntax.kind(operands) {
            Kind::Pair(..) => self.sequence(operands, env),
            Kind::Seq(_) => ask(Question::First(operands)),
            _ if types.is_any(syntax, operands) => self.holes(operands, Type::EXPRS, env),
            _ if types.is_divisible(syntax, operands) => ask(Question::Variant(operands)),
            _ => {
                self.malformed(form, "at least one expression here");
                Ok(self.datum(form))
            }
        }
    }

    fn sequence(&mut self, list: Node, env: &Env) -> Walked<M::Made> {
        let list = self.application(list, env)?;
        Ok(M::make(self, Part::Sequence(list, env)))
    }

    /// Reads each element of a list as an expression.
    fn application(&mut self, node: Node, env: &Env) -> Walked<M::Made> {
        let (start, mut list) = (self.made.len(), node);
        loop {
            list = match self.store.syntax.kind(list) {
                Kind::Pair(first, rest) => {
                    let first = self.expression(first, env)?;
                    self.store.work += 1;
                    self.made.push(first);
                    rest
                }
                Kind::Nil => break,
                _ => self.unusual_tail(list, env)?,
            };
        }
        let end = self.datum(Node::NIL);
        Ok(self.close(start, Part::List(start, end, self.store.syntax.span(node))))
    }

    #[cold]
    fn unusual_tail(&mut self, list: Node, env: &Env) -> Walked<Node> {
        if self.store.types.is_any(&self.store.syntax, list) {
            M::notice(self, Event::Seen(list, Type::EXPRS, env));
        }
        let Some(seq) = self.store.syntax.seq(list) else {
            return self.improper_tail(list).map(|()| Node::NIL);
        };
        seq.cases.iter().try_for_each(|&case| self.expression(case, env).map(drop))?;
        Ok(seq.rest)
    }

    /// What ends a list of forms, if that is not `()`.
    pub(super) fn improper_tail(&mut self, tail: Node) -> Walked<()> {
        let (syntax, types) = (&self.store.syntax, &self.store.types);
        match types.of_hole(syntax, tail).map(|ty| types.former(ty)) {
            Some(Former::Region(_) | Former::Repeat(..)) => return ask(Question::Spine(tail)),
            Some(Former::Any) => {}
            Some(_) => M::notice(self, Event::WrongKind(tail, Type::NIL)),
            None => self.report(Diagnostic::new(
                Code::ShapeMismatch,
                syntax.span(tail),
                "a list of forms cannot end in a dot",
            )),
        }
        Ok(())
    }

    /// F-VAR: a reference has a binder that is a variable.
    pub(super) fn f_var(&mut self, node: Node, ident: Ident, env: &Env) -> Walked<M::Made> {
        self.store.types.tally.note(Rule::Var);
        let consultations = self.store.scopes.history.consultations.get();
        let (denotation, mut binding) = M::look_up(self.store, ident, env);
        if consultations != self.store.scopes.history.consultations.get()
            && denotation == Denotation::Variable
        {
            binding = binding.map(|binding| self.variable_in_force(ident, binding, env));
        }
        match (denotation, binding) {
            (Denotation::Variable, None) => M::notice(self, Event::Free(node, ident, env)),
            (Denotation::Variable, Some(binding))
                if self.store.scopes.binding(binding).is_awaited =>
            {
                M::notice(self, Event::Awaited(node, binding))
            }
            (Denotation::Variable, _) => {}
            (Denotation::Unknown, _) => return Ok(self.resolved(node, ident, binding, env)),
            (Denotation::Macro(id), _) if self.store.macros[id].is_procedural() => {
                return self.identifier_macro(id, node, node, env);
            }
            (_, Some(binding)) if self.store.scopes.may_be_hidden(binding, env) => {
                return self.opaque(node, env);
            }
            _ => {
                self.note_meaning(node, env, Role::Reference);
                return Ok(self.misplaced(node));
            }
        }
        self.note_reference(node, ident, binding, env);
        Ok(M::make(self, Part::Variable(node, ident, binding, env)))
    }

    /// Notes an identifier whose binding is known, and gives what is made of it.
    #[inline]
    pub(super) fn resolved(
        &mut self,
        node: Node,
        ident: Ident,
        binding: Option<BindingId>,
        env: &Env,
    ) -> M::Made {
        self.note_reference(node, ident, binding, env);
        M::make(self, Part::Reference(node, ident, binding, env))
    }

    #[inline]
    fn note_reference(&mut self, node: Node, ident: Ident, binding: Option<BindingId>, env: &Env) {
        if self.notes.graph.is_some() {
            let meaning = binding
                .map_or(Meaning::Free(self.store.syntax.names.symbol(ident)), Meaning::Bound);
            self.note_resolved(node, ident, meaning, env, Role::Reference);
        }
    }

    /// `form` is the bare keyword of a procedural macro, or a `set!` of it.
    #[inline(never)]
    pub(super) fn identifier_macro(
        &mut self,
        id: MacroId,
        keyword: Node,
        form: Node,
        env: &Env,
    ) -> Walked<M::Made> {
        self.nested(form, |this| {
            this.note_meaning(keyword, env, Role::Reference);
            match this.expand_use(id, form, env)? {
                Stepped::To(expansion) => this.expression(expansion, env),
                Stepped::Refused => Ok(M::Made::default()),
                Stepped::Unread => {
                    let made = this.opaque(keyword, env)?;
                    this.note_all(form, env, Role::Opaque).map(|()| made)
                }
            }
        })
    }

    /// Brings a binding into a frame.
    #[inline]
    pub fn bind(&mut self, env: &Env, binding: BindingId) {
        M::notice(self, Event::Binding(binding, env));
        let ident = self.store.scopes.binding(binding).ident;
        env.insert(&mut self.store.syntax, ident, binding);
    }

    /// A form, which may have holes, at a leaf of some type.
    pub fn holes(&mut self, form: Node, wanted: Type, env: &Env) -> Walked<M::Made> {
        M::require(self, Premise::Holes { form, wanted, env, site: env })?;
        Ok(self.datum(form))
    }

    /// Reads a form that is never run.
    pub fn data(&mut self, node: Node, env: &Env) -> Walked<M::Made> {
        self.store.types.tally.note(Rule::Data);
        let made = self.holes(node, Type::DATA, env)?;
        self.note_all(node, env, |_| Role::Spelled).map(|()| made)
    }

    /// A form whose keyword is not understood. Nothing is claimed about its inside.
    pub fn opaque(&mut self, form: Node, env: &Env) -> Walked<M::Made> {
        self.unread(form, self.store.keyword_in(form), env)
    }

    /// The same, on account of any name in it.
    #[inline(never)]
    pub(super) fn unread(&mut self, form: Node, cause: Node, env: &Env) -> Walked<M::Made> {
        M::require(self, Premise::Unread(form, cause, env))?;
        let keyword = self.store.keyword_in(form);
        if let Some(graph) = &mut self.notes.graph
            && let Denotation::Macro(id) = self.store.denotation(keyword, env)
        {
            graph.unread_keywords.push(self.store.macros[id].span.start);
        }
        self.note_meaning(keyword, env, Role::Reference);
        if self.store.syntax.pair(keyword).is_some() {
            self.note_all(keyword, env, |_| Role::Spelled)?;
        }
        self.note_all(self.store.operands_in(form), env, Role::Opaque)?;
        Ok(M::make(self, Part::Unread(form, cause, env)))
    }

    pub(super) fn syntax_error(&mut self, form: Node, env: &Env) -> Walked<()> {
        M::notice(self, Event::Refusal(form));
        self.note_all(self.store.operands_in(form), env, |_| Role::Spelled)
    }

    #[cold]
    pub fn misplaced(&mut self, keyword: Node) -> M::Made {
        self.report(self.store.misplaced(keyword));
        self.datum(keyword)
    }

    #[cold]
    pub(super) fn misplaced_definition(&mut self, form: Node, env: &Env) -> M::Made {
        self.report(self.store.misplaced_definition(form, env));
        self.datum(form)
    }
}
