//! `quasiquote`, which no signature describes, since a type cannot count its levels.

use super::{Core, Denotation, Env, Flaw, Resolver, Walk, ask};
use crate::signature::audit::{Condition, Rule, is_waived};
use crate::signature::{Class, Fault, Type};
use crate::syntax::symbolic::{Fit, Question, Token};
use crate::syntax::{Code, Diagnostic, Kind, Meaning, Node, Span};

/// The names that mean something within a `quasiquote`.
pub const QUASI_KEYWORDS: [&str; 3] = ["unquote", "unquote-splicing", "quasiquote"];

/// Where a list stands in a template.
#[derive(Clone, Copy, PartialEq)]
enum Position {
    /// Among the elements of a list or a vector. Only here may it splice, or unquote several operands.
    Element,
    /// It is the whole template, or the rest of a list.
    Tail,
    /// It holds the elements of a vector, and so is no form, whatever they are.
    Vector,
}

#[derive(Clone, Copy)]
struct Level {
    /// How many quasiquotations are open. At 0, elements are expressions.
    open: u32,
    /// Whether the expansion gives the inner keywords as data, and so has one level only.
    is_flat: bool,
}

impl Resolver {
    /// F-QUASI.
    pub(super) fn quasiquote(&mut self, form: Node, env: &Env) -> Walk<Node> {
        let Some((head, operands)) = self.syntax.pair(form) else { return Ok(form) };
        if self.is_lenient() && !self.syntax.is_list(form) {
            return Ok(form);
        }
        let is_single = self.has_one(operands)?;
        let Some((template, _)) = self.syntax.pair(operands).filter(|_| is_single) else {
            self.malformed(form, "one template");
            return Ok(form);
        };
        self.types.tally.note(Rule::Quasi);
        let keyword = self.quasi_keyword(head, env)?;
        let template =
            self.quasi_part(template, Level { open: 1, is_flat: false }, Position::Tail, env)?;
        Ok(self.build(&[keyword, template]))
    }

    fn quasi_keyword(&mut self, head: Node, env: &Env) -> Walk<Node> {
        let Some(ident) = self.syntax.ident(head) else { return Ok(head) };
        let binding = self.scopes.denotation(&self.syntax, ident, env).1;
        Ok(self.resolved(head, ident, binding, env))
    }

    fn quasi_core(&self, node: Node, env: &Env) -> Option<Core> {
        match self.denotation(node, env) {
            Denotation::Core(core @ (Core::Quasiquote | Core::Unquote | Core::UnquoteSplicing)) => {
                Some(core)
            }
            _ => None,
        }
    }

    /// Whether a list has just one element. A proof splits its case until that is known.
    fn has_one(&self, mut list: Node) -> Walk<bool> {
        for count in 0..2 {
            list = match self.syntax.kind(list) {
                Kind::Pair(_, rest) => rest,
                Kind::Seq(_) => return ask(Question::First(list)),
                _ if self.types.is_divisible(&self.syntax, list) => {
                    return ask(Question::Variant(list));
                }
                kind => return Ok(count == 1 && kind == Kind::Nil),
            };
        }
        Ok(false)
    }

    fn is_proper(&self, mut list: Node) -> Walk<bool> {
        loop {
            list = match (self.syntax.kind(list), self.syntax.seq(list)) {
                _ if self.syntax.is_list(list) => return Ok(true),
                (Kind::Pair(_, rest), _) => rest,
                (_, Some(seq)) => seq.rest,
                _ if self.types.is_divisible(&self.syntax, list) => {
                    return ask(Question::Spine(list));
                }
                _ => return Ok(false),
            };
        }
    }

    /// If a list is a quasiquotation or an unquotation, how many are open within it.
    fn open_within(
        &mut self,
        list: Node,
        open: u32,
        position: Position,
        env: &Env,
    ) -> Walk<Option<u32>> {
        let Some((head, operands)) = self.syntax.pair(list) else { return Ok(None) };
        let Some(core) =
            self.quasi_core(head, env).filter(|_| open > 0 && position != Position::Vector)
        else {
            return Ok(None);
        };
        Ok(match (core, position) {
            (Core::Quasiquote, _) => self.has_one(operands)?.then_some(open + 1),
            (_, Position::Element) => self.is_proper(operands)?.then_some(open - 1),
            (Core::Unquote, _) => self.has_one(operands)?.then_some(open - 1),
            _ if open == 1 && self.has_one(operands)? => {
                let message = "`,@` can only splice among the elements of a list or a vector";
                let warning =
                    Diagnostic::new(Code::MisplacedSplice, self.syntax.span(list), message);
                self.report(
                    warning
                        .note("Chez and Guile take this as data; write `,` to have it evaluated"),
                );
                None
            }
            _ => None,
        })
    }

    fn quasi(
        &mut self,
        node: Node,
        mut level: Level,
        mut position: Position,
        env: &Env,
    ) -> Walk<Node> {
        let (mut elements, mut list) = (Vec::new(), node);
        let end = loop {
            list = match (self.syntax.kind(list), self.syntax.seq(list)) {
                (Kind::Pair(first, rest), _) => {
                    elements.push(match self.open_within(list, level.open, position, env)? {
                        Some(open) => {
                            level.is_flat |=
                                open == 2 && level.open == 1 && self.has_namesake(rest, env);
                            level.open = open;
                            if level.is_flat && open > 0 {
                                self.as_datum(first, env)
                            } else {
                                self.quasi_keyword(first, env)?
                            }
                        }
                        None => self.quasi_part(first, level, Position::Element, env)?,
                    });
                    rest
                }
                (_, Some(seq)) => {
                    if level.open > 0 && position != Position::Vector {
                        self.refuse_shifting_run(list, position, env)?;
                    }
                    for &case in seq.cases.iter() {
                        self.quasi_part(case, level, Position::Element, env)?;
                    }
                    seq.rest
                }
                (Kind::Nil, _) => break list,
                _ if level.open == 0 => break self.improper_tail(list).map(|()| list)?,
                _ => break self.quasi_part(list, level, Position::Tail, env)?,
            };
            if position == Position::Element {
                position = Position::Tail;
            }
        };
        Ok(if self.expanding { self.syntax.list_onto(&elements, end, Span::NONE) } else { node })
    }

    /// The length of a run must not decide whether some name is a keyword.
    fn refuse_shifting_run(&self, run: Node, position: Position, env: &Env) -> Walk<()> {
        let Some(seq) = self.syntax.seq(run) else { return Ok(()) };
        if let Some(&keyword) = seq.cases.iter().find(|&&case| self.quasi_core(case, env).is_some())
        {
            return self.unsure(
                keyword,
                "an ellipsis repeats this keyword within a quasiquotation".to_owned(),
            );
        }
        let mut rest = seq.rest;
        while let Some(next) = self.syntax.seq(rest) {
            rest = next.rest;
        }
        let follows = self.syntax.pair(rest).and_then(|(next, _)| self.quasi_core(next, env));
        if position == Position::Element && follows.is_some() {
            ask(Question::First(run))
        } else {
            Ok(())
        }
    }

    fn quasi_part(
        &mut self,
        node: Node,
        level: Level,
        position: Position,
        env: &Env,
    ) -> Walk<Node> {
        match self.syntax.kind(node) {
            _ if level.open == 0 => self.expression(node, env),
            Kind::Pair(..) | Kind::Seq(_) => {
                self.nested(node, |this| this.quasi(node, level, position, env))
            }
            Kind::Vector(list) => {
                let list =
                    self.nested(node, |this| this.quasi(list, level, Position::Vector, env))?;
                Ok(if self.expanding {
                    self.syntax.add(Kind::Vector(list), Span::NONE)
                } else {
                    node
                })
            }
            Kind::Hole(_) if self.is_lenient() => {
                let hole = self.syntax.hole(node).map(|hole| hole.id);
                self.observed().into_iter().for_each(|observed| observed.quasiquoted.extend(hole));
                self.admit(node, Type::DATA, env)
            }
            Kind::Hole(_) => self.quasi_hole(node, env),
            _ if self.expanding && self.is_namesake(node, env) => Ok(self.unquoted(node, env)),
            _ => self.data(node, env).map(|()| node),
        }
    }

    /// Whether an identifier only has the spelling of `unquote` or its kin. Its binder may be renamed,
    /// and printed bare it would then be the keyword.
    fn is_namesake(&self, node: Node, env: &Env) -> bool {
        let spelled = self
            .syntax
            .name(node)
            .and_then(|name| QUASI_KEYWORDS.iter().position(|&own| own == name));
        spelled.is_some_and(|at| {
            self.quasi_core(node, env)
                != Some([Core::Unquote, Core::UnquoteSplicing, Core::Quasiquote][at])
        })
    }

    fn has_namesake(&mut self, template: Node, env: &Env) -> bool {
        let mut seen = 0;
        let mut atoms = self
            .syntax
            .atoms(template)
            .take(if self.expanding { 1 << 20 } else { 0 })
            .inspect(|_| seen += 1);
        let has_namesake = atoms.any(|atom| self.is_namesake(atom, env));
        drop(atoms);
        self.work += seen;
        has_namesake
    }

    /// A keyword of an inner level stands for its standard name.
    fn as_datum(&mut self, keyword: Node, env: &Env) -> Node {
        let binding = self
            .syntax
            .ident(keyword)
            .and_then(|ident| self.scopes.resolve(&self.syntax, ident, env).ok());
        let name = binding.map_or(keyword, |own| {
            self.syntax.add(Kind::Id(self.scopes.binding(own).ident), Span::NONE)
        });
        self.unquoted(name, env)
    }

    /// `,'name`
    fn unquoted(&mut self, name: Node, env: &Env) -> Node {
        let quoted = self.build_form("quote", &[name], env);
        self.build_form("unquote", &[quoted], env)
    }

    /// The user's data is not inert here, unless it is an atom and no `unquote` or the like.
    fn quasi_hole(&mut self, node: Node, env: &Env) -> Walk<Node> {
        let Some(unknown) = self.syntax.hole(node).map(|hole| self.types.unknown(hole.id)) else {
            return Ok(node);
        };
        let (ty, class) = (unknown.ty, self.types.class(unknown.ty));
        if !unknown.quoted && !self.types.is_data(ty) {
            self.flaw(Flaw::Fault(Fault::Kind(node), Type::DATA));
            return Ok(node);
        }
        if ty != Type::DATA && self.types.is_divisible(&self.syntax, node) {
            return ask(Question::Variant(node));
        }
        self.note_spelling(node, Type::DATA, env);
        let tokens = QUASI_KEYWORDS.map(|name| Token::Literal(Meaning::Bound(self.built_in(name))));
        let is_other = |token: Token| {
            self.with_reader(env, |reader, _| matches!(reader.is_token(node, token), Fit::No))
        };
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
