//! Expressions: references (F-VAR), applications, and the dispatch on a form's keyword.

use super::graph::Target;
use super::macros::Plan;
use super::{BindingId, Core, Denotation, Directive, Env, Resolver, Role, Walk, ask};
use crate::signature::Type;
use crate::signature::audit::Rule;
use crate::syntax::symbolic::Question;
use crate::syntax::{Code, Diagnostic, Ident, Kind, Meaning, Node, Span, Value};

impl Resolver {
    /// What the head of a form denotes. Anything but an identifier is an operand like the others.
    #[inline]
    pub fn denotation(&self, head: Node, env: &Env) -> Denotation {
        match self.syntax.kind(head) {
            Kind::Id(ident) => self.scopes.denotation(&self.syntax, ident, env).0,
            Kind::Pair(inner, _)
                if self.prelude.has_remote
                    && self.syntax.ident(inner).is_some()
                    && self.denotation(inner, env) == Denotation::Core(Core::Remote) =>
            {
                Denotation::Unknown
            }
            _ => Denotation::Variable,
        }
    }

    #[inline]
    pub(super) fn operator(&mut self, mut head: Node, env: &Env) -> Walk<Denotation> {
        if self.proof.is_some() {
            head = self.known_head(head, env);
            self.examine_head(head)?;
        }
        Ok(self.denotation(head, env))
    }

    /// Reads an expression. The result is its expansion if that is being built.
    #[inline]
    pub(super) fn expression(&mut self, node: Node, env: &Env) -> Walk<Node> {
        match self.syntax.kind(node) {
            Kind::Id(ident) => self.reference(node, ident, env),
            Kind::Constant(_) => Ok(node),
            _ => self
                .nested(node, |this| this.compound(node, env))
                .or_else(|stop| if self.is_lenient() { Ok(node) } else { Err(stop) }),
        }
    }

    fn compound(&mut self, mut node: Node, env: &Env) -> Walk<Node> {
        loop {
            let Some((head, _)) = self.syntax.pair(node) else { return self.simple(node, env) };
            return match self.operator(head, env)? {
                Denotation::Variable
                    if self.proof.is_some() && self.hole_domain(head).is_some() =>
                {
                    self.use_as_expression(node, None, env)
                }
                Denotation::Variable => self.application(node, env),
                Denotation::Macro(id) => match self.plan_use(id, node, true, env) {
                    Plan::Read(_) => self.use_as_expression(node, Some(id), env),
                    Plan::Opaque => self.opaque(node, env),
                    Plan::Expand => {
                        if self.may_have_stencils(id)
                            && let Some(built) = self.by_stencil(id, node, env)?
                        {
                            return Ok(built);
                        }
                        self.note_meaning(head, env, Role::Reference);
                        let Some(next) = self.expand_use(id, node, env)? else {
                            return Ok(Node::NIL);
                        };
                        node = next;
                        continue;
                    }
                },
                Denotation::Core(core) => self.core_form(core, node, env),
                Denotation::Unknown => self.opaque(node, env),
                Denotation::Auxiliary => Ok(self.misplaced(head)),
            };
        }
    }

    #[inline(never)]
    fn simple(&mut self, node: Node, env: &Env) -> Walk<Node> {
        match self.syntax.kind(node) {
            Kind::Id(_) | Kind::Constant(_) => self.expression(node, env),
            Kind::Vector(_) => self.data(node, env).map(|()| {
                if self.expanding { self.build_form("quote", &[node], env) } else { node }
            }),
            Kind::Shared(label) => self.expression(self.syntax.shared[label as usize], env),
            Kind::Hole(_) => self.admit(node, Type::EXPR, env),
            Kind::Seq(_) => ask(Question::First(node)),
            _ => {
                self.report(
                    Diagnostic::new(
                        Code::ShapeMismatch,
                        self.syntax.span(node),
                        "`()` is not an expression",
                    )
                    .note("write `'()` for the empty list"),
                );
                Ok(node)
            }
        }
    }

    #[inline(never)]
    fn core_form(&mut self, core: Core, node: Node, env: &Env) -> Walk<Node> {
        let Some((head, operands)) = self.syntax.pair(node) else { return Ok(node) };
        self.note_meaning(head, env, Role::Reference);
        match core {
            Core::Begin => self.begin(node, operands, env),
            Core::Remote => self.data(operands, env).map(|()| node),
            Core::LetSyntax { recursive, splicing } => {
                self.let_syntax(node, recursive, splicing, env)
            }
            Core::Parameterize => self.parameterize(node, env),
            Core::Parameter => self.opaque(node, env),
            Core::MakeModule if self.proof.is_some() => {
                self.unsure(node, "it makes a module".to_owned())
            }
            Core::MakeModule if self.phases.root.is_some() => self.opaque(node, env),
            Core::MakeModule => self.host.clone().make_module(self, node, env),
            Core::Quasiquote => self.quasiquote(node, env),
            Core::SyntaxError => self.syntax_error(node, env),
            Core::Directive(directive @ (Directive::Include { .. } | Directive::CondExpand)) => {
                let Some(forms) =
                    self.directive(directive, node, env)?.filter(|forms| !forms.is_empty())
                else {
                    return self.opaque(node, env);
                };
                let forms = self.syntax.list(&forms, self.syntax.span(node));
                self.sequence(forms, env)
            }
            // Guile takes these anywhere.
            Core::Directive(Directive::UseModules | Directive::Export) => {
                env.open();
                self.opaque(node, env)
            }
            Core::DefineSyntax | Core::ForSyntax | Core::Directive(_) => {
                Ok(self.misplaced_definition(node))
            }
            Core::SyntaxRules
            | Core::SyntaxCase
            | Core::Syntax
            | Core::Quasisyntax
            | Core::SyntaxLambda => self.syntax_form(core, node, env),
            Core::Unquote | Core::UnquoteSplicing => Ok(self.misplaced(head)),
        }
    }

    pub(super) fn directive(
        &mut self,
        directive: Directive,
        form: Node,
        env: &Env,
    ) -> Walk<Option<Vec<Node>>> {
        if self.proof.is_some() && directive == Directive::Export {
            return self.check_export(form, env).map(|()| Some(Vec::new()));
        }
        if self.proof.is_some() {
            return self.unsure(
                form,
                format!("its expansion depends on `{}`", self.syntax.head_name(form).unwrap_or("")),
            );
        }
        // A transformer must not reach a file through the expander.
        if self.phases.is_confined()
            && !matches!(directive, Directive::Record | Directive::CondExpand)
        {
            return Ok(None);
        }
        self.host.clone().directive(self, directive, form, env)
    }

    /// The operands of a form that, like `begin`, takes one or more expressions.
    pub(super) fn begin(&mut self, form: Node, operands: Node, env: &Env) -> Walk<Node> {
        match self.syntax.kind(operands) {
            Kind::Pair(..) => self.sequence(operands, env),
            Kind::Seq(_) => ask(Question::First(operands)),
            _ if self.types.is_any(&self.syntax, operands) => {
                self.admit(operands, Type::EXPRS, env)
            }
            _ if self.types.is_divisible(&self.syntax, operands) => {
                ask(Question::Variant(operands))
            }
            _ => {
                self.malformed(form, "at least one expression here");
                Ok(form)
            }
        }
    }

    fn sequence(&mut self, list: Node, env: &Env) -> Walk<Node> {
        let list = self.application(list, env)?;
        Ok(match self.syntax.pair(list) {
            Some((only, Node::NIL)) => only,
            _ if self.expanding => {
                let begin = self.built_in_reference("begin", env);
                self.syntax.cons(begin, list, Span::NONE)
            }
            _ => list,
        })
    }

    /// Reads each element of a list as an expression.
    fn application(&mut self, node: Node, env: &Env) -> Walk<Node> {
        let (start, mut list) = (self.built.len(), node);
        loop {
            list = match self.syntax.kind(list) {
                Kind::Pair(first, rest) => {
                    let first = self.expression(first, env)?;
                    self.work += 1;
                    self.built.extend(self.expanding.then_some(first));
                    rest
                }
                Kind::Nil => break,
                _ => self.unusual_tail(list, env)?,
            };
        }
        if !self.expanding {
            return Ok(Node::NIL);
        }
        Ok(self.list_from(start, Node::NIL, self.syntax.span(node)))
    }

    /// Takes the built forms from `start` on, and puts them before a tail.
    #[inline]
    pub(super) fn list_from(&mut self, start: usize, tail: Node, span: Span) -> Node {
        let list = self.syntax.list_onto(&self.built[start..], tail, span);
        self.built.truncate(start);
        list
    }

    #[cold]
    fn unusual_tail(&mut self, list: Node, env: &Env) -> Walk<Node> {
        if self.types.is_any(&self.syntax, list) {
            self.observe(list, Type::EXPRS, env);
        }
        let Some(seq) = self.syntax.seq(list) else {
            return self.improper_tail(list).map(|()| Node::NIL);
        };
        seq.cases.iter().try_for_each(|&case| self.expression(case, env).map(drop))?;
        Ok(seq.rest)
    }

    /// F-VAR.
    pub(super) fn reference(&mut self, node: Node, ident: Ident, env: &Env) -> Walk<Node> {
        self.types.tally.note(Rule::Var);
        let consultations = self.scopes.history.consultations.get();
        let (denotation, mut binding) = self.scopes.denotation(&self.syntax, ident, env);
        if consultations != self.scopes.history.consultations.get()
            && denotation == Denotation::Variable
        {
            binding = binding.map(|binding| self.variable_in_force(ident, binding, env));
        }
        match (denotation, binding) {
            // Guile looks for a template's free name in the module of the use, too.
            (Denotation::Variable, None)
                if self.prelude.has_remote
                    && self.proof.is_none()
                    && ident.is_alias()
                    && env.get(self.syntax.names.symbol(ident).into()).is_some() => {}
            (Denotation::Variable, None) if !self.allows_free => {
                self.report(self.unbound(node, env))
            }
            (Denotation::Variable, Some(binding)) if self.has_interfaces => {
                if let Some(built) = self.host.clone().imported(self, node, binding, env) {
                    return Ok(built);
                }
            }
            (Denotation::Variable | Denotation::Unknown, _) => {}
            (Denotation::Macro(id), _) if !self.scopes.is_strict[id.index()] => {
                return self.identifier_macro(id, node, node, env);
            }
            _ => {
                self.note_meaning(node, env, Role::Reference);
                return Ok(self.misplaced(node));
            }
        }
        Ok(self.resolved(node, ident, binding, env))
    }

    /// Notes a reference, and builds it.
    #[inline]
    pub(super) fn resolved(
        &mut self,
        node: Node,
        ident: Ident,
        binding: Option<BindingId>,
        env: &Env,
    ) -> Node {
        if self.graph.is_some() {
            self.note_probe(ident, env);
            let target = self.target(
                binding.map_or(Meaning::Free(self.syntax.names.symbol(ident)), Meaning::Bound),
            );
            self.note(self.syntax.span(node), Role::Reference(target));
        }
        if !self.expanding {
            return node;
        }
        let own = binding.map_or(ident, |binding| self.scopes.binding(binding).ident);
        if own != ident || binding.is_none() {
            self.uncover(own, binding, env);
        }
        binding.map_or(node, |binding| self.variable(binding))
    }

    /// An occurrence of a binding in the expansion.
    #[inline]
    pub fn variable(&mut self, id: BindingId) -> Node {
        let binding = self.scopes.binding_mut(id);
        if binding.node == Node::NIL {
            binding.node = self.syntax.add(Kind::Variable(id), Span::NONE);
        }
        binding.node
    }

    /// Renames the user's binders that would capture a reference once it is printed as `own`.
    pub fn uncover(&mut self, own: Ident, binding: Option<BindingId>, env: &Env) {
        if own.is_alias() && binding.is_some() {
            return;
        }
        let mut hider = env.find(&self.syntax, self.syntax.names.symbol(own).into());
        while let Some(captor) =
            hider.filter(|&captor| Some(captor) != binding && self.scopes.binding(captor).is_placed)
        {
            self.work += 1;
            self.scopes.binding_mut(captor).renamed = true;
            hider = self.scopes.binding(captor).hides;
        }
    }

    /// Brings a binding into a frame.
    #[inline]
    pub(super) fn bind(&mut self, env: &Env, binding: BindingId) {
        let ident = self.scopes.binding(binding).ident;
        if self.expanding && !ident.is_alias() {
            // A binding that enters a second frame must not come to hide itself.
            let is_cycle = |hidden: BindingId| {
                self.scopes.binding(binding).is_placed
                    && std::iter::successors(Some(hidden), |&next| self.scopes.binding(next).hides)
                        .any(|next| next == binding)
            };
            let hidden = env
                .find(&self.syntax, ident)
                .filter(|&hidden| hidden != binding && !is_cycle(hidden));
            let binding = self.scopes.binding_mut(binding);
            (binding.hides, binding.is_placed) = (hidden.or(binding.hides), true);
        }
        env.insert(&mut self.syntax, ident, binding);
    }

    /// A second top-level definition of a name refers to the first.
    pub(super) fn note_binder(&mut self, node: Node, binding: BindingId) {
        let (span, first) = (self.syntax.span(node), self.scopes.binding(binding).span);
        self.note(
            span,
            if span == first { Role::Binder } else { Role::Reference(Target::Binder(first.start)) },
        );
    }

    /// S-DATA.
    pub(super) fn data(&mut self, node: Node, env: &Env) -> Walk<()> {
        self.types.tally.note(Rule::Data);
        if self.proof.is_some() {
            self.admit(node, Type::DATA, env)?;
        }
        self.note_all(node, env, |_| Role::Spelled)
    }

    /// A form whose keyword is not understood. Nothing is claimed about its inside.
    #[inline(never)]
    pub(super) fn opaque(&mut self, node: Node, env: &Env) -> Walk<Node> {
        let keyword = self.syntax.pair(node).map_or(node, |(head, _)| head);
        if self.proof.is_some() {
            return self.unsure(keyword, format!("it uses {}", self.why_opaque(keyword, env)));
        }
        if self.expanding {
            let message =
                format!("this cannot be expanded: it uses {}", self.why_opaque(keyword, env));
            // A transformer only fails if it gets this far.
            if self.phases.root.is_some() {
                let call = [
                    self.syntax.id("%unsupported", Span::NONE),
                    self.syntax.constant(Value::String(message.into()), Span::NONE),
                ];
                return Ok(self.syntax.list(&call, self.syntax.span(node)));
            }
            self.report(Diagnostic::new(Code::Unsupported, self.syntax.span(keyword), message));
        }
        self.freeze(node);
        if let (Denotation::Macro(id), Some(graph)) =
            (self.denotation(keyword, env), &mut self.graph)
        {
            graph.unread_keywords.push(self.macros[id.index()].span.start);
        }
        self.note_meaning(keyword, env, Role::Reference);
        if self.syntax.pair(keyword).is_some() {
            self.note_all(keyword, env, |_| Role::Spelled)?;
        }
        self.syntax
            .pair(node)
            .map_or(Ok(()), |(_, operands)| self.note_all(operands, env, Role::Opaque))?;
        Ok(node)
    }

    pub(super) fn syntax_error(&mut self, form: Node, env: &Env) -> Walk<Node> {
        match &mut self.proof {
            Some(proof) => proof.refuses = true,
            None => {
                self.refusals += 1;
                self.report(self.refusal(form));
            }
        }
        self.syntax
            .pair(form)
            .map_or(Ok(()), |(_, operands)| self.note_all(operands, env, |_| Role::Spelled))?;
        Ok(Node::NIL)
    }

    /// A list of the expansion, if that is being built.
    #[inline]
    pub(super) fn build(&mut self, elements: &[Node]) -> Node {
        if self.expanding { self.syntax.list(elements, Span::NONE) } else { Node::NIL }
    }

    pub(super) fn build_form(&mut self, keyword: &str, operands: &[Node], env: &Env) -> Node {
        let (keyword, operands) = (self.built_in_reference(keyword, env), self.build(operands));
        self.syntax.cons(keyword, operands, Span::NONE)
    }

    pub fn built_in_reference(&mut self, name: &str, env: &Env) -> Node {
        let binding = self.built_in(name);
        self.uncover(self.scopes.binding(binding).ident, Some(binding), env);
        self.variable(binding)
    }
}
