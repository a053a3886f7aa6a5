//! The scope of `syntax-case`, `syntax`, `quasisyntax` and `syntax-lambda`.

use super::{BindingId, Core, Denotation, Env, Resolver, Role, Walk};
use crate::rules::{Marker, Pattern, Template, Variable, compile_pattern, compile_template};
use crate::syntax::{Ident, Kind, Meaning, Node, Origin, Span, deeper};
use std::rc::Rc;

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

impl Resolver {
    pub(super) fn syntax_form(&mut self, core: Core, form: Node, env: &Env) -> Walk<Node> {
        let Some(parts) = self.syntax.to_vec(form).filter(|_| self.proof.is_none()) else {
            return self.opaque(form, env);
        };
        let span = self.syntax.span(form);
        let rewritten = match (core, &parts[1..]) {
            (Core::Syntax, &[template]) => return self.quotation(template, span, env),
            (Core::SyntaxCase, &[subject, literals, ref clauses @ ..])
                if self.syntax.is_list(literals) =>
            {
                let mut built = vec![
                    self.expression(subject, env)?,
                    self.shown(literals, &[], &[Marker::Ellipsis, Marker::Wildcard], env),
                ];
                let literals: Vec<Node> = self.syntax.elements(literals).collect();
                literals.iter().for_each(|&literal| self.note_literal(literal, env));
                for &clause in clauses {
                    built.push(self.clause(clause, &literals, env)?);
                }
                return Ok(self.spanned("syntax-case", &built, span, env));
            }
            (Core::Quasisyntax, &[template]) => {
                let mut bindings = Vec::new();
                let quoted =
                    [self.standard("syntax"), self.unquasi(template, 0, false, env, &mut bindings)];
                vec![
                    self.standard("with-syntax"),
                    self.syntax.list(&bindings, span),
                    self.syntax.list(&quoted, span),
                ]
            }
            (Core::SyntaxLambda, &[ref names @ .., body])
                if names.iter().all(|&name| self.syntax.ident(name).is_some()) =>
            {
                let pattern: Vec<Node> = names
                    .iter()
                    .map(|&name| {
                        self.map_identifiers(name, &mut |this, name| {
                            Some(this.meta(this.syntax.ident(name)?))
                        })
                    })
                    .collect();
                let (operands, clause) =
                    (self.standard("operands"), [self.syntax.list(&pattern, span), body]);
                let test = [
                    self.standard("syntax-case"),
                    operands,
                    Node::NIL,
                    self.syntax.list(&clause, span),
                ];
                vec![self.standard("lambda"), operands, self.syntax.list(&test, span)]
            }
            (Core::SyntaxRules, &[literals, ref rules @ ..]) if self.syntax.is_list(literals) => {
                let rules: Vec<Node> = rules
                    .iter()
                    .copied()
                    .skip_while(|&rule| self.syntax.string(rule).is_some())
                    .collect();
                [&[self.standard("rules-as-procedure"), literals], &rules[..]].concat()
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
                return Ok(form);
            }
        };
        let rewritten = self.syntax.list(&rewritten, span);
        self.expression(rewritten, env)
    }

    /// The name under which `syntax-lambda` binds an identifier, so that only templates see it.
    fn meta(&mut self, ident: Ident) -> Ident {
        let mark = *self.phases.meta.get_or_insert_with(|| self.syntax.names.reserve_mark());
        let origin = self.scopes.origin(&self.prelude.all.clone());
        self.syntax.names.marked(mark, ident, origin)
    }

    fn spanned(&mut self, keyword: &str, operands: &[Node], span: Span, env: &Env) -> Node {
        let (keyword, operands) = (self.built_in_reference(keyword, env), self.build(operands));
        self.syntax.cons(keyword, operands, span)
    }

    /// A pattern or a template as the expansion shows it. `markers` are those that count in it.
    fn shown(
        &mut self,
        form: Node,
        variables: &[(Ident, BindingId)],
        markers: &[Marker],
        env: &Env,
    ) -> Node {
        if !self.expanding || self.phases.root.is_some() {
            return form;
        }
        deeper(|| match self.syntax.kind(form) {
            Kind::Id(ident)
                if let Some(&(_, binding)) = variables.iter().find(|(own, _)| *own == ident) =>
            {
                self.variable(binding)
            }
            Kind::Id(ident) => match self
                .scopes
                .marker(&self.syntax, ident, env)
                .filter(|own| markers.contains(own))
            {
                Some(Marker::Ellipsis) => self.built_in_reference("...", env),
                Some(Marker::Wildcard) => self.built_in_reference("_", env),
                None => self.shown_name(form, ident, env),
            },
            Kind::Pair(first, rest) => {
                let (first, rest) = (
                    self.shown(first, variables, markers, env),
                    self.shown(rest, variables, markers, env),
                );
                self.syntax.cons(first, rest, Span::NONE)
            }
            Kind::Vector(list) => {
                let list = self.shown(list, variables, markers, env);
                self.syntax.add(Kind::Vector(list), Span::NONE)
            }
            _ => form,
        })
    }

    /// A name in a syntax object keeps its spelling, which the program can see. So that it keeps its meaning
    /// too, a built-in one is imported, and no other binder may have that spelling.
    fn shown_name(&mut self, node: Node, ident: Ident, env: &Env) -> Node {
        let (binding, symbol) =
            (self.scopes.resolve(&self.syntax, ident, env).ok(), self.syntax.names.symbol(ident));
        self.uncover(symbol.into(), binding, env);
        let built_in = binding.filter(|&own| {
            self.scopes.binding(own).span.is_none()
                && self.scopes.binding(own).ident == symbol.into()
        });
        built_in.map_or(node, |binding| self.variable(binding))
    }

    fn clause(&mut self, clause: Node, literals: &[Node], env: &Env) -> Walk<Node> {
        let Some(parts) = self.syntax.to_vec(clause).filter(|parts| matches!(parts.len(), 2 | 3))
        else {
            self.malformed(clause, "a pattern, maybe a test, and one expression");
            return Ok(clause);
        };
        let mut errors = Vec::new();
        let (pattern, variables) = compile_pattern(
            &self.syntax,
            parts[0],
            literals,
            &|ident| self.scopes.marker(&self.syntax, ident, env),
            &mut errors,
        );
        errors.into_iter().for_each(|error| self.report(error));
        let (inner, mut bound) = (env.extended(), Vec::new());
        for Variable { ident, span, depth, .. } in variables {
            let binding = self.scopes.add(ident, span, Denotation::Variable);
            self.phases.depths.insert(binding, depth);
            self.bind(&inner, binding);
            self.note(span, Role::Binder);
            bound.push((ident, binding));
        }
        for atom in self
            .syntax
            .atoms(parts[0])
            .take(if self.graph.is_some() { 1 << 20 } else { 0 })
            .collect::<Vec<_>>()
        {
            match self.syntax.ident(atom) {
                Some(ident)
                    if literals
                        .iter()
                        .any(|&literal| self.syntax.ident(literal) == Some(ident)) =>
                {
                    self.note_literal(atom, env)
                }
                Some(ident) if bound.iter().all(|(own, _)| *own != ident) => {
                    self.note(self.syntax.span(atom), Role::Spelled)
                }
                _ => {}
            }
        }
        let mut built =
            vec![self.shown(parts[0], &bound, &[Marker::Ellipsis, Marker::Wildcard], &inner)];
        for &part in &parts[1..] {
            built.push(self.expression(part, &inner)?);
        }
        let (built, origin) = (self.build(&built), self.template_origin(env));
        if self.phases.is_lowering {
            self.phases.clauses.insert(
                built,
                Rc::new(Clause {
                    pattern,
                    variables: bound.iter().map(|&(_, binding)| binding).collect(),
                    origin,
                }),
            );
        }
        Ok(built)
    }

    fn quotation(&mut self, template: Node, span: Span, env: &Env) -> Walk<Node> {
        let (origin, mut bound) = (self.template_origin(env), Vec::new());
        let home = self.scopes.origins[origin.0 as usize].clone();
        for atom in self.syntax.atoms(template).take(1 << 21).collect::<Vec<_>>() {
            self.charge(atom)?;
            let Some(ident) = self.syntax.ident(atom) else { continue };
            let meta = self.phases.meta.map(|_| self.meta(ident)).and_then(|meta| env.get(meta));
            let binding = meta.or_else(|| self.scopes.resolve(&self.syntax, ident, env).ok());
            match binding.filter(|binding| self.phases.depths.contains_key(binding)) {
                Some(binding) => {
                    self.note(
                        self.syntax.span(atom),
                        Role::Reference(self.target(Meaning::Bound(binding))),
                    );
                    bound.extend((!bound.contains(&(ident, binding))).then_some((ident, binding)));
                }
                None if self.scopes.marker(&self.syntax, ident, env) == Some(Marker::Ellipsis) => {
                    self.note(self.syntax.span(atom), Role::Ignored)
                }
                None => self.note_meaning(atom, &home, Role::Latent),
            }
        }
        let variable = |&(ident, binding): &(Ident, BindingId)| Variable {
            ident,
            span: self.scopes.binding(binding).span,
            depth: self.phases.depths[&binding],
            uses: Vec::new(),
        };
        let mut errors = Vec::new();
        let (compiled, slots, introduced) = compile_template(
            &self.syntax,
            template,
            bound.iter().map(variable).collect(),
            &|ident| self.scopes.marker(&self.syntax, ident, env),
            &mut errors,
        );
        errors.into_iter().for_each(|error| self.report(error));
        let shown = self.shown(template, &bound, &[Marker::Ellipsis], env);
        let (built, variables) = (
            self.spanned("syntax", &[shown], span, env),
            bound.iter().map(|&(_, binding)| binding).collect(),
        );
        if self.phases.is_lowering {
            self.phases.quotations.insert(
                built,
                Rc::new(Quotation { template: compiled, variables, slots, introduced, origin }),
            );
        }
        Ok(built)
    }

    /// A template of `quasisyntax` with a pattern variable for each `unsyntax`, and the bindings of those.
    /// The elements of a vector are no form, and neither is any tail of them.
    fn unquasi(
        &mut self,
        node: Node,
        level: u32,
        is_in_vector: bool,
        env: &Env,
        bindings: &mut Vec<Node>,
    ) -> Node {
        let span = self.syntax.span(node);
        let starts = |this: &Self, form: Node, keyword: &str| {
            let head = this.syntax.pair(form).and_then(|(head, _)| this.syntax.ident(head));
            head.and_then(|head| this.scopes.keyword_name(&this.syntax, head, env)) == Some(keyword)
        };
        let mut bind = |this: &mut Self, value: Node, ellipsis: &[Node]| {
            let pattern = [&[this.standard("unsyntaxed")], ellipsis].concat();
            let binding = [
                if ellipsis.is_empty() { pattern[0] } else { this.syntax.list(&pattern, span) },
                value,
            ];
            bindings.push(this.syntax.list(&binding, span));
            pattern
        };
        let (first, rest) = match self.syntax.kind(node) {
            Kind::Pair(first, rest) if !self.is_spent() => (first, rest),
            Kind::Vector(list) => {
                let list = deeper(|| self.unquasi(list, level, true, env, bindings));
                return self.syntax.add(Kind::Vector(list), span);
            }
            _ => return node,
        };
        let only = self
            .syntax
            .pair(rest)
            .filter(|&(_, end)| self.syntax.is_nil(end) && !is_in_vector)
            .map(|(only, _)| only);
        let (elements, level) = match only {
            Some(only) if level == 0 && starts(self, node, "unsyntax") => {
                return bind(self, only, &[])[0];
            }
            Some(_)
                if level > 0
                    && (starts(self, node, "unsyntax")
                        || starts(self, node, "unsyntax-splicing")) =>
            {
                (vec![first], level - 1)
            }
            Some(_) if starts(self, node, "quasisyntax") => (vec![first], level + 1),
            _ if level == 0
                && (starts(self, first, "unsyntax")
                    || starts(self, first, "unsyntax-splicing")) =>
            {
                let ellipsis = Vec::from_iter(
                    starts(self, first, "unsyntax-splicing").then(|| self.standard("...")),
                );
                let values: Vec<Node> = self.syntax.elements(first).skip(1).collect();
                (values.into_iter().flat_map(|value| bind(self, value, &ellipsis)).collect(), level)
            }
            _ => (vec![deeper(|| self.unquasi(first, level, false, env, bindings))], level),
        };
        let rest = deeper(|| self.unquasi(rest, level, is_in_vector, env, bindings));
        self.syntax.list_onto(&elements, rest, span)
    }
}
