//! `syntax-rules` with fenders. A fender is code, so such a macro is procedural.

use super::{Maker, Store, Walk, Walked};
use crate::hygiene::{Core, Denotation, Env};
use crate::syntax::Node;

impl Store {
    pub(super) fn has_fenders(&self, spec: Node) -> bool {
        let is_fendered = |rule: Node| self.syntax.elements(rule).take(4).count() == 3;
        self.syntax.elements(spec).skip(2).any(is_fendered)
    }

    /// The procedure that some rules stand for. `None` if they are malformed.
    pub(super) fn rules_as_code(&mut self, spec: Node) -> Option<Node> {
        let (parts, span) = (self.syntax.to_vec(spec)?, self.syntax.span(spec));
        let form = self.standard("form");
        let mut cases = vec![self.standard("syntax-case"), form, *parts.get(1)?];
        for &rule in &parts[2..] {
            let (mut clause, span) = (self.syntax.to_vec(rule)?, self.syntax.span(rule));
            let (&mut [ref mut pattern, ref mut template]
            | &mut [ref mut pattern, _, ref mut template]) = &mut clause[..]
            else {
                return None;
            };
            let (operands, keyword) = (self.syntax.pair(*pattern)?.1, self.standard("keyword"));
            *pattern = self.syntax.cons(keyword, operands, self.syntax.span(*pattern));
            let quoted = [self.standard("syntax"), *template];
            *template = self.syntax.list(&quoted, span);
            cases.push(self.syntax.list(&clause, span));
        }
        let procedure = [
            self.standard("lambda"),
            self.syntax.list(&[form], span),
            self.syntax.list(&cases, span),
        ];
        Some(self.syntax.list(&procedure, span))
    }
}

impl<M: Maker> Walk<'_, M> {
    pub(super) fn fenders_as_expression(&mut self, form: Node, env: &Env) -> Walked<M::Made> {
        if env.is_in_template() {
            return self.opaque(form, env);
        }
        if !self.store.has_fenders(form) {
            return M::special(self, Denotation::Core(Core::SyntaxRules), form, env)?
                .map_or_else(|| self.opaque(form, env), Ok);
        }
        match self.store.rules_as_code(form) {
            Some(code) => self.expression(code, env),
            None => self.opaque(form, env),
        }
    }
}
