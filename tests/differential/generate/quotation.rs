//! Quoted data, and quasiquotation.

use super::scope::{Entry, Kind, Meaning, Scope};
use super::{Generator, name};
use crate::tree::{Landing, Tree, Word, dotted, list};

impl Generator<'_> {
    pub(super) fn quotation(&mut self, scope: &Scope, depth: usize) -> Option<Tree> {
        if !self.dice.one_in(4) {
            return scope.form("(quasiquote ~)", &[self.quasi_list(scope, 1, depth.min(1) + 1)?]);
        }
        let operands =
            scope.operands(|kind| matches!(kind, Kind::Expression | Kind::Binder | Kind::Target));
        match self.dice.pick(&operands) {
            Some(operand) => self.quoted_operand(scope, &operand),
            None => scope.form("'~", &[self.datum(scope)]),
        }
    }

    pub(super) fn quoted_operand(&mut self, scope: &Scope, operand: &Entry) -> Option<Tree> {
        scope.form(
            "'~",
            &[Tree::Word(Word { landing: Some(Landing::Quoted), ..operand.word.clone() })],
        )
    }

    /// A name as data. It is spelled like a binder that is in scope, as often as not.
    pub(super) fn symbol(&mut self, scope: &Scope) -> Tree {
        let text = name(self.dice);
        let is_special =
            matches!(scope.meaning(text), Some(Meaning::Operand(_) | Meaning::BuiltIn("...")))
                || (text == "..." && scope.templates > 0);
        match scope.all(|entry| entry.word.text == text).pop() {
            _ if is_special => Tree::Word(self.word("s")),
            Some(entry) => Tree::Word(entry.word),
            None => Tree::Word(self.word(text)),
        }
    }

    pub(super) fn datum(&mut self, scope: &Scope) -> Tree {
        match self.dice.below(6) {
            0 => list([self.symbol(scope), self.datum(scope)]),
            1 => Tree::Vector(vec![self.symbol(scope)]),
            2 => self.number(),
            _ => self.symbol(scope),
        }
    }

    /// A name that cannot change the level of a quasiquotation.
    fn inert(&mut self, scope: &Scope) -> Tree {
        let symbol = self.symbol(scope);
        match scope.meaning(&symbol.words()[0].text) {
            Some(Meaning::BuiltIn("unquote" | "unquote-splicing" | "quasiquote")) => self.number(),
            _ => symbol,
        }
    }

    /// What stands at some level of quasiquotation. At level 0 that is an expression.
    fn quasi(&mut self, scope: &Scope, level: usize, depth: usize) -> Option<Tree> {
        if level == 0 {
            return Some(self.expression(scope, depth.min(1)));
        }
        match self.dice.below(if depth == 0 { 3 } else { 6 }) {
            0 => Some(self.inert(scope)),
            1 | 2 => {
                scope.form("(unquote ~)", &[self.quasi(scope, level - 1, depth.saturating_sub(1))?])
            }
            3 => scope.form("(quasiquote ~)", &[self.quasi(scope, level + 1, depth - 1)?]),
            _ => self.quasi_list(scope, level, depth - 1),
        }
    }

    fn quasi_list(&mut self, scope: &Scope, level: usize, depth: usize) -> Option<Tree> {
        let mut items = Vec::new();
        for _ in 0..=self.dice.below(2) {
            items.extend(self.quasi_elements(scope, level, depth)?);
        }
        Some(match self.dice.below(8) {
            0 | 1 => Tree::Vector(items),
            2 => dotted(items, self.quasi(scope, level, 0)?),
            // A keyword among the elements, which counts or not by what follows it.
            3 | 4 => {
                let keyword = self.dice.pick(&["unquote", "unquote", "quasiquote"])?;
                items.truncate(if self.dice.one_in(2) { 0 } else { items.len() });
                items.push(scope.built_in(keyword)?.into());
                if scope.templates > 0 {
                    self.is_honest = false;
                }
                if keyword == "unquote" {
                    let count = 1 + usize::from(self.dice.one_in(3));
                    items.extend(self.expressions(scope, count, 0));
                } else {
                    items.extend(self.quasi_elements(scope, level, 0)?);
                }
                if self.dice.one_in(3) { Tree::Vector(items) } else { list(items) }
            }
            _ => list(items),
        })
    }

    fn quasi_elements(&mut self, scope: &Scope, level: usize, depth: usize) -> Option<Vec<Tree>> {
        if let Some([element, ellipsis]) =
            self.run(scope).filter(|_| level == 1 && !self.dice.one_in(3))
        {
            return Some(vec![scope.form("(unquote ~)", &[element])?, ellipsis]);
        }
        let element = match self.dice.below(6) {
            0 if level == 1 => {
                scope.form("(unquote-splicing (list ~))", &[self.quasi(scope, 0, 0)?])?
            }
            0 => scope.form("(unquote-splicing ~)", &[self.quasi(scope, level - 1, 0)?])?,
            1 => scope.form(
                "(unquote ~ ~)",
                &[self.quasi(scope, level - 1, 0)?, self.quasi(scope, level - 1, 0)?],
            )?,
            _ => self.quasi(scope, level, depth)?,
        };
        Some(vec![element])
    }
}
