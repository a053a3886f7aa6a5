//! `quasiquote`, which no signature describes, since a type cannot count its levels.

use super::{Maker, Noting, Obstacle, Part, Premise, Role, Store, Walk, Walked, ask};
use crate::hygiene::{Core, Denotation, Env};
use crate::signature::audit::Rule;
use crate::syntax::symbolic::Question;
use crate::syntax::{Code, Diagnostic, Kind, Node, Span};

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

impl<M: Maker> Walk<'_, M> {
    /// F-QUASI: the unquoted parts are expressions, and the rest is data.
    pub fn f_quasi(&mut self, form: Node, env: &Env) -> Walked<M::Made> {
        let Some((head, operands)) = self.store.syntax.pair(form) else {
            return Ok(self.datum(form));
        };
        if M::PASSES_OVER && !self.store.syntax.is_list(form) {
            return Ok(self.datum(form));
        }
        let is_single = self.has_one(operands)?;
        let Some((template, _)) = self.store.syntax.pair(operands).filter(|_| is_single) else {
            self.malformed(form, "one template");
            return Ok(self.datum(form));
        };
        // An extension of the reader may stand for an `unquote`.
        if self.store.syntax.has_extension(template) {
            return self.opaque(form, env);
        }
        self.store.types.tally.note(Rule::Quasi);
        let keyword = self.quasi_keyword(head, env)?;
        let template =
            self.quasi_part(template, Level { open: 1, is_flat: false }, Position::Tail, env)?;
        Ok(self.list(&[keyword, template], Span::NONE))
    }

    fn quasi_keyword(&mut self, head: Node, env: &Env) -> Walked<M::Made> {
        let Some(ident) = self.store.syntax.ident(head) else { return Ok(self.datum(head)) };
        let binding = self.store.scopes.denotation(&self.store.syntax, ident, env).1;
        Ok(self.resolved(head, ident, binding, env))
    }

    /// Whether a list has just one element. A proof splits its case until that is known.
    fn has_one(&self, mut list: Node) -> Walked<bool> {
        for count in 0..2 {
            list = match self.store.syntax.kind(list) {
                Kind::Pair(_, rest) => rest,
                Kind::Seq(_) => return ask(Question::First(list)),
                _ if self.store.types.is_divisible(&self.store.syntax, list) => {
                    return ask(Question::Variant(list));
                }
                kind => return Ok(count == 1 && kind == Kind::Nil),
            };
        }
        Ok(false)
    }

    fn is_proper(&self, mut list: Node) -> Walked<bool> {
        loop {
            list = match (self.store.syntax.kind(list), self.store.syntax.seq(list)) {
                _ if self.store.syntax.is_list(list) => return Ok(true),
                (Kind::Pair(_, rest), _) => rest,
                (_, Some(seq)) => seq.rest,
                _ if self.store.types.is_divisible(&self.store.syntax, list) => {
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
    ) -> Walked<Option<u32>> {
        let Some((head, operands)) = self.store.syntax.pair(list) else { return Ok(None) };
        let Some(core) =
            self.store.quasi_core(head, env).filter(|_| open > 0 && position != Position::Vector)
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
                    Diagnostic::new(Code::MisplacedSplice, self.store.syntax.span(list), message);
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
    ) -> Walked<M::Made> {
        let (start, mut list) = (self.made.len(), node);
        let end = loop {
            list = match (self.store.syntax.kind(list), self.store.syntax.seq(list)) {
                (Kind::Pair(first, rest), _) => {
                    let element = match self.open_within(list, level.open, position, env)? {
                        Some(open) => {
                            level.is_flat |=
                                open == 2 && level.open == 1 && self.has_namesake(rest, env);
                            level.open = open;
                            if level.is_flat && open > 0 {
                                self.note_meaning(first, env, Role::Reference);
                                M::make(self, Part::Quasiquoted(first, true, env))
                            } else {
                                self.quasi_keyword(first, env)?
                            }
                        }
                        None => self.quasi_part(first, level, Position::Element, env)?,
                    };
                    self.made.push(element);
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
                (Kind::Nil, _) => break self.datum(list),
                _ if level.open == 0 => {
                    break self.improper_tail(list).map(|()| self.datum(list))?;
                }
                _ => break self.quasi_part(list, level, Position::Tail, env)?,
            };
            if position == Position::Element {
                position = Position::Tail;
            }
        };
        Ok(self.close(start, Part::List(start, end, Span::NONE)))
    }

    /// The length of a run must not decide whether some name is a keyword.
    fn refuse_shifting_run(&self, run: Node, position: Position, env: &Env) -> Walked<()> {
        let Some(seq) = self.store.syntax.seq(run) else { return Ok(()) };
        if let Some(&keyword) =
            seq.cases.iter().find(|&&case| self.store.quasi_core(case, env).is_some())
        {
            return self.unsure(keyword, Obstacle::RepeatedKeyword);
        }
        let mut rest = seq.rest;
        while let Some(next) = self.store.syntax.seq(rest) {
            rest = next.rest;
        }
        let follows =
            self.store.syntax.pair(rest).and_then(|(next, _)| self.store.quasi_core(next, env));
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
    ) -> Walked<M::Made> {
        match self.store.syntax.kind(node) {
            _ if level.open == 0 => self.expression(node, env),
            Kind::Pair(..) | Kind::Seq(_) => {
                self.nested(node, |this| this.quasi(node, level, position, env))
            }
            Kind::Vector(list) => {
                let list =
                    self.nested(node, |this| this.quasi(list, level, Position::Vector, env))?;
                Ok(M::make(self, Part::Vector(list)))
            }
            Kind::Hole(_) => M::require(self, Premise::Inert(node, env)).map(|()| self.datum(node)),
            _ => self.data(node, env).map(|_| M::make(self, Part::Quasiquoted(node, false, env))),
        }
    }

    fn has_namesake(&mut self, template: Node, env: &Env) -> bool {
        let mut seen = 0;
        let store = &*self.store;
        let has_namesake = store
            .syntax
            .atoms(template)
            .take(1 << 20)
            .inspect(|_| seen += 1)
            .any(|atom| store.is_namesake(atom, env));
        self.store.work += seen;
        has_namesake
    }
}

impl Store {
    fn quasi_core(&self, node: Node, env: &Env) -> Option<Core> {
        match self.denotation(node, env) {
            Denotation::Core(core @ (Core::Quasiquote | Core::Unquote | Core::UnquoteSplicing)) => {
                Some(core)
            }
            _ => None,
        }
    }

    /// Whether an identifier only has the spelling of `unquote` or its kin. Its binder may be renamed,
    /// and printed bare it would then be the keyword.
    pub fn is_namesake(&self, node: Node, env: &Env) -> bool {
        let spelled = self
            .syntax
            .name(node)
            .and_then(|name| QUASI_KEYWORDS.iter().position(|&own| own == name));
        spelled.is_some_and(|at| {
            self.quasi_core(node, env)
                != Some([Core::Unquote, Core::UnquoteSplicing, Core::Quasiquote][at])
        })
    }
}
