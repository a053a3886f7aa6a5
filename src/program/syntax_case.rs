//! The scope of `syntax-case`, `syntax`, `quasisyntax` and `syntax-lambda`.

use super::OfProgram;
use crate::forms::{Noting, Role, Walk, Walked};
use crate::hygiene::{BindingId, Core, Denotation, Env};
use crate::rules::{Marker, Pattern, Template, Variable, compile_pattern, compile_template};
use crate::syntax::{Ident, Kind, Meaning, Node, Origin, Span};

pub struct Clause {
    pub pattern: Pattern,
    pub variables: Vec<BindingId>,
    /// Where its literals are looked up.
    pub origin: Origin,
}

/// A `syntax` form.
pub struct Quotation {
    pub template: Template,
    pub variables: Vec<BindingId>,
    pub slots: usize,
    pub introduced: Vec<Ident>,
    pub origin: Origin,
}

/// What the evaluator needs of a clause, or of a `syntax` form.
pub enum Compiled {
    Clause(Clause),
    Quotation(Quotation),
}

impl<M: OfProgram> Walk<'_, M> {
    /// The name under which `syntax-lambda` binds an identifier, so that only templates see it.
    fn meta(&mut self, ident: Ident) -> Ident {
        let store = &mut *self.store;
        let mark = *self
            .maker
            .tables()
            .0
            .phases
            .meta
            .get_or_insert_with(|| store.syntax.names.reserve_mark());
        let origin = store.scopes.origin(&store.prelude.all);
        store.syntax.names.marked(mark, ident, origin)
    }

    /// Where the templates at a place look up their names.
    fn template_origin(&mut self, env: &Env) -> Origin {
        self.store.scopes.origin(self.maker.tables().1.root.as_ref().unwrap_or(env))
    }

    pub fn syntax_form(&mut self, core: Core, form: Node, env: &Env) -> Walked<M::Made> {
        let Some(parts) = self.store.syntax.to_vec(form) else {
            return self.opaque(form, env);
        };
        let span = self.store.syntax.span(form);
        let rewritten = match (core, &parts[1..]) {
            (Core::Syntax, &[template]) => return self.quotation(template, span, env),
            (Core::SyntaxCase, &[subject, literals, ref clauses @ ..])
                if self.store.syntax.is_list(literals) =>
            {
                let mut built = vec![
                    self.expression(subject, env)?,
                    M::shown(self, literals, &[], &[Marker::Ellipsis, Marker::Wildcard], env),
                ];
                let literals: Vec<Node> = self.store.syntax.elements(literals).collect();
                literals.iter().for_each(|&literal| self.note_literal(literal, env));
                for &clause in clauses {
                    built.push(self.clause(clause, &literals, env)?);
                }
                return Ok(self.standard_form("syntax-case", &built, span, env));
            }
            (Core::Quasisyntax, &[template]) => {
                let (template, escapes) = self.store.without_escapes(template, env);
                let bindings: Vec<Node> = escapes
                    .into_iter()
                    .map(|(pattern, value)| {
                        self.store.syntax.list(&[pattern, value], self.store.syntax.span(value))
                    })
                    .collect();
                let quoted = [self.store.standard("syntax"), template];
                vec![
                    self.store.standard("with-syntax"),
                    self.store.syntax.list(&bindings, span),
                    self.store.syntax.list(&quoted, span),
                ]
            }
            (Core::SyntaxLambda, &[ref names @ .., body])
                if names.iter().all(|&name| self.store.syntax.ident(name).is_some()) =>
            {
                let pattern: Vec<Node> = names
                    .iter()
                    .filter_map(|&name| {
                        let meta = self.meta(self.store.syntax.ident(name)?);
                        Some(self.store.syntax.add(Kind::Id(meta), self.store.syntax.span(name)))
                    })
                    .collect();
                let (operands, clause) = (
                    self.store.standard("operands"),
                    [self.store.syntax.list(&pattern, span), body],
                );
                let test = [
                    self.store.standard("syntax-case"),
                    operands,
                    Node::NIL,
                    self.store.syntax.list(&clause, span),
                ];
                vec![self.store.standard("lambda"), operands, self.store.syntax.list(&test, span)]
            }
            (Core::SyntaxRules, &[literals, ref rules @ ..])
                if self.store.syntax.is_list(literals) =>
            {
                let rules: Vec<Node> = rules
                    .iter()
                    .copied()
                    .skip_while(|&rule| self.store.syntax.string(rule).is_some())
                    .collect();
                [&[self.store.standard("rules-as-procedure"), literals], &rules[..]].concat()
            }
            (Core::SyntaxRules, _) => return self.opaque(form, env),
            _ => {
                self.malformed(
                    form,
                    if core == Core::SyntaxCase {
                        "an expression, a list of literals, and clauses"
                    } else {
                        "other operands"
                    },
                );
                return Ok(self.datum(form));
            }
        };
        let rewritten = self.store.syntax.list(&rewritten, span);
        self.expression(rewritten, env)
    }

    fn clause(&mut self, clause: Node, literals: &[Node], env: &Env) -> Walked<M::Made> {
        let Some(parts) =
            self.store.syntax.to_vec(clause).filter(|parts| matches!(parts.len(), 2 | 3))
        else {
            self.malformed(clause, "a pattern, maybe a test, and one expression");
            return Ok(self.datum(clause));
        };
        let mut errors = Vec::new();
        let (pattern, variables) = compile_pattern(
            &self.store.syntax,
            parts[0],
            literals,
            &|ident| self.store.scopes.marker(&self.store.syntax, ident, env),
            &mut errors,
        );
        errors.into_iter().for_each(|error| self.report(error));
        let (inner, mut bound) = (env.extended(), Vec::new());
        for Variable { ident, span, depth, .. } in variables {
            let binding = self.store.scopes.add(ident, span, Denotation::Variable);
            self.maker.tables().0.phases.depths.insert(binding, depth);
            self.bind(&inner, binding);
            self.note(span, Role::Binder);
            bound.push((ident, binding));
        }
        for atom in self
            .store
            .syntax
            .atoms(parts[0])
            .take(if self.notes.graph.is_some() { 1 << 20 } else { 0 })
            .collect::<Vec<_>>()
        {
            match self.store.syntax.ident(atom) {
                Some(ident)
                    if literals
                        .iter()
                        .any(|&literal| self.store.syntax.ident(literal) == Some(ident)) =>
                {
                    self.note_literal(atom, env)
                }
                Some(ident) if bound.iter().all(|(own, _)| *own != ident) => {
                    self.note(self.store.syntax.span(atom), Role::Spelled)
                }
                _ => {}
            }
        }
        let mut built =
            vec![M::shown(self, parts[0], &bound, &[Marker::Ellipsis, Marker::Wildcard], &inner)];
        for &part in &parts[1..] {
            built.push(self.expression(part, &inner)?);
        }
        let (built, origin) = (self.list(&built, Span::NONE), self.template_origin(env));
        let variables = bound.iter().map(|&(_, binding)| binding).collect();
        self.maker.compiled(built, Compiled::Clause(Clause { pattern, variables, origin }));
        Ok(built)
    }

    fn quotation(&mut self, template: Node, span: Span, env: &Env) -> Walked<M::Made> {
        let (origin, mut bound) = (self.template_origin(env), Vec::new());
        let home = self.store.scopes.home(origin).clone();
        for atom in self.store.syntax.atoms(template).take(1 << 21).collect::<Vec<_>>() {
            self.charge(atom)?;
            let Some(ident) = self.store.syntax.ident(atom) else { continue };
            let meta = self
                .maker
                .tables()
                .0
                .phases
                .meta
                .map(|_| self.meta(ident))
                .and_then(|meta| env.get(meta));
            let binding =
                meta.or_else(|| self.store.scopes.resolve(&self.store.syntax, ident, env).ok());
            match binding
                .filter(|binding| self.maker.tables().0.phases.depths.contains_key(binding))
            {
                Some(binding) => {
                    self.note(
                        self.store.syntax.span(atom),
                        Role::Reference(self.store.target(Meaning::Bound(binding))),
                    );
                    bound.extend((!bound.contains(&(ident, binding))).then_some((ident, binding)));
                }
                None if self.store.scopes.marker(&self.store.syntax, ident, env)
                    == Some(Marker::Ellipsis) =>
                {
                    self.note(self.store.syntax.span(atom), Role::Ignored)
                }
                None => self.note_meaning(atom, &home, Role::Latent),
            }
        }
        let depths = &self.maker.tables().0.phases.depths;
        let variable = |&(ident, binding): &(Ident, BindingId)| Variable {
            ident,
            span: self.store.scopes.binding(binding).span,
            depth: depths[&binding],
            uses: Vec::new(),
        };
        let mut errors = Vec::new();
        let (compiled, slots, introduced) = compile_template(
            &self.store.syntax,
            template,
            bound.iter().map(variable).collect(),
            &|ident| self.store.scopes.marker(&self.store.syntax, ident, env),
            &mut errors,
        );
        errors.into_iter().for_each(|error| self.report(error));
        let shown = M::shown(self, template, &bound, &[Marker::Ellipsis], env);
        let (built, variables) = (
            self.standard_form("syntax", &[shown], span, env),
            bound.iter().map(|&(_, binding)| binding).collect(),
        );
        let quotation = Quotation { template: compiled, variables, slots, introduced, origin };
        self.maker.compiled(built, Compiled::Quotation(quotation));
        Ok(built)
    }
}
