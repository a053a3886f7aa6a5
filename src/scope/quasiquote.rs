//! `quasiquote`, which no signature describes, since a type cannot count its levels.

use super::{Core, Denotation, Env, Flaw, Resolver, Walk, ask};
use crate::syntax::symbolic::{Fit, Question, Token};
use crate::syntax::{Code, Diagnostic, Kind, Meaning, Node, Span};
use crate::types::audit::{Condition, Rule, is_waived};
use crate::types::{Class, Fault, Type};

/// The names that mean something within a `quasiquote`.
pub const QUASI_KEYWORDS: [&str; 3] = ["unquote", "unquote-splicing", "quasiquote"];

impl Resolver {
    pub(super) fn quasiquote(&mut self, form: Node, env: &Env) -> Walk<Node> {
        match self.syntax.pair(form).and_then(|(_, rest)| self.syntax.pair(rest)) {
            Some((template, end)) if self.syntax.is_nil(end) => {
                self.types.tally.note(Rule::Quasi);
                self.refuse_splice(template, env);
                self.quasi(form, 0, env)
            }
            _ if self.is_lenient() && !self.syntax.is_list(form) => Ok(form),
            _ => {
                self.malformed(form, "one template");
                Ok(form)
            }
        }
    }

    fn refuse_splice(&mut self, node: Node, env: &Env) {
        if self
            .syntax
            .pair(node)
            .is_some_and(|(head, _)| self.denotation(head, env) == Denotation::Core(Core::UnquoteSplicing))
        {
            self.report(Diagnostic::new(
                Code::ShapeMismatch,
                self.syntax.span(node),
                "`,@` can only splice among the elements of a list or a vector",
            ));
        }
    }

    /// If the list at `node` is `(quasiquote ..)` or an unquotation, the level of what is in it.
    fn level_within(&self, node: Node, level: u32, is_tail: bool, env: &Env) -> Option<u32> {
        let (head, operands) = self.syntax.pair(node)?;
        // R6RS lets an unquotation among list elements have any number of operands.
        let has_one = self.syntax.pair(operands).is_some_and(|(_, end)| self.syntax.is_nil(end));
        match self.denotation(head, env) {
            Denotation::Core(Core::Quasiquote) if has_one => Some(level + 1),
            Denotation::Core(Core::Unquote | Core::UnquoteSplicing) if level > 0 && (has_one || !is_tail) => {
                Some(level - 1)
            }
            _ => None,
        }
    }

    fn quasi(&mut self, node: Node, mut level: u32, env: &Env) -> Walk<Node> {
        self.nested(node, |this| {
            let (mut elements, mut list) = (Vec::new(), node);
            let end = loop {
                list = match (this.syntax.kind(list), this.syntax.seq(list)) {
                    (Kind::Pair(first, rest), _) => {
                        let is_tail = list != node;
                        elements.push(match (this.level_within(list, level, is_tail, env), this.syntax.ident(first)) {
                            (Some(inner), Some(keyword)) if level > 0 || !is_tail => {
                                if is_tail && inner == 0 {
                                    this.refuse_splice(list, env);
                                }
                                level = inner;
                                let binding = this.scopes.denotation(&this.syntax, keyword, env).1;
                                this.resolved(first, keyword, binding, env)
                            }
                            _ => this.quasi_element(first, level, env)?,
                        });
                        rest
                    }
                    (_, Some(seq)) => {
                        seq.cases.iter().try_for_each(|&case| this.quasi_element(case, level, env).map(drop))?;
                        seq.rest
                    }
                    (Kind::Nil, _) => break list,
                    _ if level == 0 => break this.improper_tail(list).map(|()| list)?,
                    _ => break this.quasi_element(list, level, env)?,
                };
            };
            Ok(if this.expanding { this.syntax.list_onto(&elements, end, Span::NONE) } else { node })
        })
    }

    fn quasi_element(&mut self, node: Node, level: u32, env: &Env) -> Walk<Node> {
        match self.syntax.kind(node) {
            _ if level == 0 => self.expression(node, env),
            Kind::Pair(..) | Kind::Seq(_) => self.quasi(node, level, env),
            Kind::Vector(list) => {
                self.quasi(list, level, env).map(|list| self.syntax.add(Kind::Vector(list), Span::NONE))
            }
            Kind::Hole(_) if self.is_lenient() => {
                let hole = self.syntax.hole(node).map(|hole| hole.id);
                self.observed().into_iter().for_each(|observed| observed.quasiquoted.extend(hole));
                self.admit(node, Type::DATA, env)
            }
            Kind::Hole(_) => self.quasi_hole(node, env),
            _ if self.expanding && self.is_namesake(node, env) => Ok(self.spell_namesake(node, level, env)),
            _ => self.data(node, env).map(|()| node),
        }
    }

    /// Whether an identifier only has the spelling of `unquote` or its kin.
    fn is_namesake(&self, node: Node, env: &Env) -> bool {
        self.syntax.name(node).is_some_and(|name| QUASI_KEYWORDS.contains(&name))
            && !matches!(
                self.denotation(node, env),
                Denotation::Core(Core::Quasiquote | Core::Unquote | Core::UnquoteSplicing)
            )
    }

    /// Its binder may be renamed, and printed bare it would then be the keyword.
    fn spell_namesake(&mut self, node: Node, level: u32, env: &Env) -> Node {
        if level > 1 {
            let message = "this cannot be expanded: in a nested quasiquotation, this name would print as a keyword";
            self.report(Diagnostic::new(Code::Unsupported, self.syntax.span(node), message));
        }
        let quoted = self.build_form("quote", &[node], env);
        self.build_form("unquote", &[quoted], env)
    }

    /// The user's data is not inert here, unless it is an atom and no `unquote` or the like.
    fn quasi_hole(&mut self, node: Node, env: &Env) -> Walk<Node> {
        let Some(unknown) = self.syntax.hole(node).map(|hole| self.types.unknown(hole.id)) else { return Ok(node) };
        let (ty, class) = (unknown.ty, self.types.class(unknown.ty));
        if !unknown.quoted && !self.types.is_data(ty) {
            self.flaw(Flaw::Fault(Fault::Kind(node), Type::DATA));
            return Ok(node);
        }
        if ty != Type::DATA && self.types.is_divisible(&self.syntax, node) {
            return ask(Question::Variant(node));
        }
        let tokens = QUASI_KEYWORDS.map(|name| Token::Literal(Meaning::Bound(self.built_in(name))));
        let is_other =
            |token: Token| self.with_reader(env, |reader, _| matches!(reader.is_token(node, token), Fit::No));
        let is_atom = !class.meets(Class::PAIR) && !class.meets(Class::VECTOR);
        if is_atom && (tokens.into_iter().all(is_other) || is_waived(Condition::Inertness)) {
            return Ok(node);
        }
        self.unsure(
            node,
            "it puts the user's data in a quasiquotation, where an `unquote` in that data would be run".to_owned(),
        )
    }
}
