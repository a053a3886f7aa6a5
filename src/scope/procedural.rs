//! Uses of procedural macros, and what a running transformer may ask of the expander.

use super::macros::Plan;
use super::{BindingId, Denotation, Env, MacroId, Resolver, Role, Status, Stop, Transformer, Walk};
use crate::syntax::{Code, Diagnostic, Ident, Kind, Mark, Node, Origin, Span, deeper};
use rustc_hash::FxHashMap;

/// Why a transformer gave no expansion.
pub struct Failure {
    pub span: Span,
    pub message: String,
    /// Whether it meant to refuse the use.
    pub is_refusal: bool,
    /// Whether any other use would fare no better.
    pub is_lasting: bool,
}

impl Failure {
    pub fn lasting(span: Span, message: String) -> Failure {
        Failure { span, message, is_refusal: false, is_lasting: true }
    }

    pub(super) fn diagnostic(&self, span: Span, what: &str) -> Diagnostic {
        Diagnostic::new(Code::Unsupported, span, format!("{what}: {}", self.message))
            .label(self.span, "it fails here")
    }
}

/// A first-class definition context. Its scope is an alias on each identifier.
#[derive(Clone, Copy)]
pub struct Context {
    mark: Mark,
    origin: Origin,
}

impl Resolver {
    #[inline]
    pub(super) fn has_failed_on(&self, id: MacroId, form: Node) -> bool {
        self.macros[id.index()].failed_on.is_some_and(|(own, is_lasting)| is_lasting || own == form)
    }

    /// The expansion of a use. If the transformer fails, gives the use back, and it is then opaque.
    #[inline(never)]
    pub(super) fn apply_transformer(
        &mut self,
        id: MacroId,
        form: Node,
        env: &Env,
    ) -> Walk<Option<Node>> {
        if self.has_failed_on(id, form) {
            return Ok(Some(form));
        }
        self.phases.running += 1;
        let result = deeper(|| self.host.clone().transform(self, id, form, env));
        self.phases.running -= 1;
        let failure = match result {
            Ok(expansion) => return self.charge(form).map(|()| Some(expansion)),
            Err(failure) => failure,
        };
        // Where some names are unknown, the transformer may have misjudged one of them.
        if failure.is_refusal && !env.is_open() {
            let (whole, message) = (
                self.syntax.span(form),
                format!("`{}` refuses this use: {}", self.macro_name(id), failure.message),
            );
            self.refusals += 1;
            let error = Diagnostic::new(Code::ShapeMismatch, whole, message);
            self.report(if failure.span == whole {
                error
            } else {
                error.label(failure.span, "this part")
            });
            return Ok(None);
        }
        let file =
            self.syntax.sources.file_of(failure.span).filter(|file| !file.name.starts_with('<'));
        let place = file.map(|file| (&file.name, file.position(file.range(failure.span).start)));
        let place = place.map_or(String::new(), |(name, (line, column))| {
            format!(" (at {name}:{line}:{column})")
        });
        let used = &mut self.macros[id.index()];
        used.failed_on = Some((form, failure.is_lasting));
        if matches!(used.status, Status::Untyped | Status::Assumed) {
            used.reason = Some(format!("its transformer fails: {}{place}", failure.message));
        }
        Ok(Some(form))
    }

    /// The `e` of a transformer `(identifier-syntax e)`. A proof can follow such a macro without running it.
    pub(super) fn replacement(&self, id: MacroId) -> Option<Node> {
        let found = &self.macros[id.index()];
        let &[head, form] = &self.syntax.to_vec(found.spec)?[..] else { return None };
        let Denotation::Macro(maker) =
            self.denotation(head, &self.scopes.origins[found.origin.0 as usize])
        else {
            return None;
        };
        (self.macros[maker.index()].is_built_in && self.macro_name(maker) == "identifier-syntax")
            .then_some(form)
    }

    /// One step of such a macro, on its bare keyword or on a use.
    pub(super) fn replace_keyword(&mut self, id: MacroId, form: Node) -> Option<Node> {
        let (template, origin) = (self.replacement(id)?, self.macros[id.index()].origin);
        let mark = self.syntax.names.reserve_mark();
        let new = self.map_identifiers(template, &mut |this, node| {
            this.syntax.ident(node).map(|ident| this.syntax.names.marked(mark, ident, origin))
        });
        Some(
            self.syntax.pair(form).map_or(new, |(_, operands)| {
                self.syntax.cons(new, operands, self.syntax.span(form))
            }),
        )
    }

    /// `form` is the bare keyword, or a `set!` of it.
    #[inline(never)]
    pub(super) fn identifier_macro(
        &mut self,
        id: MacroId,
        keyword: Node,
        form: Node,
        env: &Env,
    ) -> Walk<Node> {
        self.nested(form, |this| {
            this.note_meaning(keyword, env, Role::Reference);
            if this.proof.is_some() && this.replacement(id).is_none() {
                return this.prove_keyword(id, form, env);
            }
            match this.expand_use(id, form, env)? {
                Some(_) if this.has_failed_on(id, form) => this
                    .opaque(keyword, env)
                    .and_then(|built| this.note_all(form, env, Role::Opaque).map(|()| built)),
                Some(expansion) => this.expression(expansion, env),
                None => Ok(Node::NIL),
            }
        })
    }

    /// A bare keyword holds none of the user's code, so a proof may run its transformer.
    fn prove_keyword(&mut self, id: MacroId, keyword: Node, env: &Env) -> Walk<Node> {
        // A transformer may count its runs, and a proof for a stencil is part of the real expansion.
        if self.is_lenient() || self.stencils.are_on || self.macros[id.index()].parameter.is_some()
        {
            return self.opaque(keyword, env);
        }
        self.count_step(id, keyword)?;
        match self.apart(|this| this.apply_transformer(id, keyword, env))? {
            Some(_) if self.has_failed_on(id, keyword) => self.opaque(keyword, env),
            Some(expansion) => self.expression(expansion, env),
            None => Ok(Node::NIL),
        }
    }

    /// Whether a name may stand as an expression and yet be no variable, which `set!` may refuse.
    pub(super) fn is_identifier_macro(&self, name: Node, env: &Env) -> bool {
        matches!(self.denotation(name, env), Denotation::Macro(id) if !self.scopes.is_strict[id.index()])
    }

    /// The procedural macro that a form of a program is the bare keyword of, if it can be expanded.
    #[inline]
    pub(super) fn bare_macro(&self, form: Node, env: &Env) -> Option<MacroId> {
        let is_name =
            self.phases.has_procedures && self.proof.is_none() && self.syntax.ident(form).is_some();
        let Denotation::Macro(id) = self.denotation(Some(form).filter(|_| is_name)?, env) else {
            return None;
        };
        (!self.scopes.is_strict[id.index()] && !self.has_failed_on(id, form)).then_some(id)
    }

    /// Whether a macro is the standard `set!`.
    pub(super) fn is_assigner(&self, id: MacroId) -> bool {
        self.macros[id.index()].spec == Node::NIL && self.macro_name(id) == "set!"
    }

    /// The procedural macro that a `set!` form assigns to.
    pub(super) fn assigned_keyword(
        &self,
        id: MacroId,
        form: Node,
        env: &Env,
    ) -> Option<(MacroId, Node)> {
        let target = self.syntax.elements(form).nth(1).filter(|_| self.is_assigner(id))?;
        let Denotation::Macro(assigned) = self.denotation(target, env) else { return None };
        (self.proof.is_none()
            && matches!(self.macros[assigned.index()].transformer, Transformer::Procedure))
        .then_some((assigned, target))
    }

    /// Whether a form that a transformer gets is a `set!` of its keyword, and no use of that.
    pub fn is_assignment(&self, form: Node, env: &Env) -> bool {
        let head = self.syntax.pair(form).map(|(head, _)| self.denotation(head, env));
        matches!(head, Some(Denotation::Macro(id)) if matches!(self.macros[id.index()].transformer, Transformer::Primitive))
    }

    /// Whether a form is the bare name of a macro.
    pub fn is_keyword(&self, form: Node, env: &Env) -> bool {
        self.syntax.ident(form).is_some()
            && matches!(self.denotation(form, env), Denotation::Macro(_) | Denotation::Core(_))
    }

    /// A copy of a form with other identifiers.
    pub fn map_identifiers(
        &mut self,
        form: Node,
        change: &mut impl FnMut(&mut Self, Node) -> Option<Ident>,
    ) -> Node {
        self.work += 1;
        let kind = deeper(|| match self.syntax.kind(form) {
            _ if self.is_spent() => None,
            Kind::Pair(first, rest) => Some(Kind::Pair(
                self.map_identifiers(first, change),
                self.map_identifiers(rest, change),
            )),
            Kind::Vector(list) => Some(Kind::Vector(self.map_identifiers(list, change))),
            Kind::Id(_) | Kind::Variable(_) => change(self, form).map(Kind::Id),
            _ => None,
        });
        kind.map_or(form, |kind| self.syntax.add(kind, self.syntax.span(form)))
    }

    pub fn new_context(&mut self) -> Context {
        Context {
            mark: self.syntax.names.reserve_mark(),
            origin: self.scopes.origin(&Env::context()),
        }
    }

    /// Adds the scope of a context to a form, or takes it away. `None` flips it.
    pub fn introduce(&mut self, context: Context, form: Node, adds: Option<bool>) -> Node {
        self.map_identifiers(form, &mut |this, node| {
            let (ident, names) = (this.syntax.ident(node)?, &mut this.syntax.names);
            match (names.mark_of(ident) == Some(context.mark), adds) {
                (false, None | Some(true)) => {
                    Some(names.marked(context.mark, ident, context.origin))
                }
                (true, None | Some(false)) => names.parent(ident).map(|(parent, _)| parent),
                _ => None,
            }
        })
    }

    /// Binds an identifier in a context, as a macro or else as a variable.
    pub fn bind_in_context(
        &mut self,
        context: Context,
        name: Node,
        spec: Option<Node>,
        env: &Env,
    ) -> Result<(), Failure> {
        let (name, spec) = (
            self.introduce(context, name, Some(true)),
            spec.map(|spec| self.introduce(context, spec, Some(true))),
        );
        let (Some(ident), span) = (self.syntax.ident(name), self.syntax.span(name)) else {
            return Ok(());
        };
        let binding = match spec {
            Some(spec) => {
                let (id, binding) = self.keyword(name, spec, env).map_err(stopped)?;
                self.note_binder(name, binding);
                self.settle_macros(&[id]).map_err(stopped)?;
                binding
            }
            None => {
                let binding = self.scopes.add(ident, span, Denotation::Variable);
                self.scopes.announced.insert((ident, span), binding);
                binding
            }
        };
        self.scopes.origins[context.origin.0 as usize].clone().insert(
            &mut self.syntax,
            ident,
            binding,
        );
        Ok(())
    }

    /// Expands the head of a form until it is one of the `stops`, or no macro.
    pub fn expand_head(
        &mut self,
        mut form: Node,
        stops: &[Node],
        env: &Env,
    ) -> Result<Node, Failure> {
        let meaning = |this: &Self, node: Node| {
            this.syntax.ident(node).map(|ident| this.scopes.meaning(&this.syntax, ident, env))
        };
        let stops: Vec<_> = stops.iter().map(|&stop| meaning(self, stop)).collect();
        loop {
            let head = self.syntax.pair(form).map_or(form, |(head, _)| head);
            let Denotation::Macro(id) = self.denotation(head, env) else { return Ok(form) };
            let is_expandable = match self.macros[id.index()].transformer {
                Transformer::Rules(_) => head != form,
                Transformer::Procedure => matches!(self.plan(id), Plan::Expand | Plan::Read(_)),
                Transformer::Primitive | Transformer::Broken => false,
            };
            if !is_expandable || stops.contains(&meaning(self, head)) {
                return Ok(form);
            }
            self.note_meaning(head, env, Role::Reference);
            let next = self
                .expand_use(id, form, env)
                .map_err(stopped)?
                .filter(|_| !self.has_failed_on(id, form));
            form = next.ok_or_else(|| {
                Failure::lasting(
                    self.syntax.span(form),
                    format!("it expands a use of `{}`, which fails", self.macro_name(id)),
                )
            })?;
        }
    }

    /// Expands an expression all through, to syntax that can be expanded again.
    pub fn expand_fully(&mut self, form: Node, env: &Env) -> Result<Node, Failure> {
        let flags = (
            std::mem::replace(&mut self.expanding, true),
            std::mem::take(&mut self.phases.is_lowering),
        );
        let (known, first) = (self.diagnostics.len(), self.scopes.bindings.len() as BindingId);
        let built = self.expression(form, env);
        (self.expanding, self.phases.is_lowering) = flags;
        if let Some(at) =
            self.diagnostics[known..].iter().position(|finding| finding.code == Code::Unsupported)
        {
            let error = self.diagnostics.split_off(known).swap_remove(at);
            return Err(Failure::lasting(error.span, error.message));
        }
        let (frame, mut names) = (Env::top(None), FxHashMap::default());
        let origin = self.scopes.origin(&frame);
        Ok(self.map_identifiers(built.map_err(stopped)?, &mut |this, node| {
            let Kind::Variable(binding) = this.syntax.kind(node) else { return None };
            let own = this.scopes.binding(binding).ident;
            // An outer variable keeps its name, so that the transformer can still capture it.
            let is_visible = this.scopes.binding(binding).denotation == Denotation::Variable
                && binding < first
                && this.scopes.resolve(&this.syntax, own, env).ok() == Some(binding);
            Some(*names.entry(binding).or_insert_with(|| {
                if is_visible { own } else { this.name_for(binding, &frame, origin) }
            }))
        }))
    }

    /// A fresh identifier that means a binding, unless it is bound anew.
    fn name_for(&mut self, binding: BindingId, frame: &Env, origin: Origin) -> Ident {
        let key = self.syntax.names.alias(self.scopes.binding(binding).ident, origin);
        frame.insert(&mut self.syntax, key, binding);
        self.syntax.names.alias(key, origin)
    }
}

#[expect(clippy::boxed_local, reason = "it is what a walk fails with")]
fn stopped(stop: Box<Stop>) -> Failure {
    match *stop {
        Stop::Limit(error) => Failure::lasting(error.span, error.message),
        Stop::Ask(_) | Stop::Unsure(..) => {
            Failure::lasting(Span::NONE, "it expands a form that cannot be read".to_owned())
        }
    }
}
