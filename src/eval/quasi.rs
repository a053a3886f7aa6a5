//! Turns an expanded `quasiquote` into calls.

use super::Vm;
use crate::syntax::{Kind, Node, Span, deeper};

impl Vm<'_, '_> {
    pub fn unquasi(&mut self, template: Node) -> Node {
        self.quasi(template, 1).unwrap_or_else(|| self.quotation(template))
    }

    fn quotation(&mut self, datum: Node) -> Node {
        let quote = self.cx.store.built_in("quote");
        let quote = self.cx.store.syntax.add(Kind::Variable(quote), Span::NONE);
        self.cx.store.syntax.list(&[quote, datum], Span::NONE)
    }

    fn call_of(&mut self, name: &str, operands: &[Node]) -> Node {
        let (name, operands) = (
            self.cx.store.syntax.id(name, Span::NONE),
            self.cx.store.syntax.list(operands, Span::NONE),
        );
        self.cx.store.syntax.cons(name, operands, Span::NONE)
    }

    /// `None` if the template is a constant.
    fn quasi(&mut self, mut list: Node, mut level: u32) -> Option<Node> {
        if let Kind::Vector(elements) = self.cx.store.syntax.kind(list) {
            self.cx.store.syntax.tagged(list).is_none().then_some(())?;
            return deeper(|| self.quasi(elements, level))
                .map(|elements| self.call_of("%list->vector", &[elements]));
        }
        // Each element, its value if that is not constant, and whether it is spliced.
        let (mut parts, mut end): (Vec<(Node, Option<Node>, bool)>, _) = (Vec::new(), None);
        // An unquotation may have no operands, and leave no part.
        let mut is_constant = true;
        while let Some((first, rest)) = self.cx.store.syntax.pair(list) {
            level = match self.keyword(list) {
                Some("quasiquote") => level + 1,
                Some(_) if level == 1 => {
                    end = self.cx.store.syntax.elements(rest).next();
                    break;
                }
                Some(_) => level - 1,
                None => level,
            };
            match self
                .keyword(first)
                .filter(|&keyword| level == 1 && keyword != "quasiquote")
                .map(|keyword| keyword != "unquote")
            {
                Some(splices) => {
                    is_constant = false;
                    parts.extend(
                        self.cx
                            .store
                            .syntax
                            .elements(first)
                            .skip(1)
                            .map(|value| (value, Some(value), splices)),
                    );
                }
                None => parts.push((first, deeper(|| self.quasi(first, level)), false)),
            }
            list = rest;
        }
        if end.is_none() && matches!(self.cx.store.syntax.kind(list), Kind::Vector(_)) {
            end = self.quasi(list, level);
        }
        if is_constant
            && parts.iter().all(|(_, value, _)| value.is_none())
            && (end.is_none() || parts.is_empty())
        {
            return end;
        }
        let mut lists = Vec::new();
        for (datum, value, splices) in parts {
            let value = value.unwrap_or_else(|| self.quotation(datum));
            lists.push(if splices { value } else { self.call_of("%list", &[value]) });
        }
        if end.is_some() || !self.cx.store.syntax.is_nil(list) {
            lists.push(end.unwrap_or_else(|| self.quotation(list)));
        }
        Some(self.call_of("%append", &lists))
    }
}
