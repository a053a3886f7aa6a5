//! `quasisyntax`, which comes down to `with-syntax` and `syntax`.

use super::Store;
use crate::hygiene::Env;
use crate::syntax::{Kind, Node, deeper};

impl Store {
    /// A template with a pattern variable for each `unsyntax`, and the pattern and the expression of each.
    pub fn without_escapes(&mut self, template: Node, env: &Env) -> (Node, Vec<(Node, Node)>) {
        let mut bindings = Vec::new();
        (self.unquasi(template, 0, false, env, &mut bindings), bindings)
    }

    /// The elements of a vector are no form, and neither is any tail of them.
    fn unquasi(
        &mut self,
        node: Node,
        level: u32,
        is_in_vector: bool,
        env: &Env,
        bindings: &mut Vec<(Node, Node)>,
    ) -> Node {
        let span = self.syntax.span(node);
        let starts = |this: &Self, form: Node, keyword: &str| {
            let head = this.syntax.pair(form).and_then(|(head, _)| this.syntax.ident(head));
            head.and_then(|head| this.scopes.keyword_name(&this.syntax, head, env)) == Some(keyword)
        };
        let mut bind = |this: &mut Self, value: Node, ellipsis: &[Node]| {
            let pattern = [&[this.standard("unsyntaxed")], ellipsis].concat();
            let whole =
                if ellipsis.is_empty() { pattern[0] } else { this.syntax.list(&pattern, span) };
            bindings.push((whole, value));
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
