//! The most general use that a pattern matches, with holes of no known type.

use crate::forms::Store;
use crate::rules::{Pattern, Rule};
use crate::signature::Type;
use crate::syntax::symbolic::{Indices, Seq};
use crate::syntax::{Kind, Node, Origin, Span, deeper};

/// Each sequence is `least` elements and then a run.
pub fn general_use(store: &mut Store, rule: &Rule, origin: Origin, least: usize) -> Node {
    General { store, origin, least, indices: Indices::new() }.form(&rule.pattern, Type::ANY)
}

struct General<'a> {
    store: &'a mut Store,
    origin: Origin,
    least: usize,
    indices: Indices,
}

impl General<'_> {
    fn form(&mut self, pattern: &Pattern, unknown: Type) -> Node {
        let Store { syntax, types, .. } = self.store;
        let kind = match pattern {
            Pattern::Any | Pattern::Variable(_) | Pattern::Tested(..) => {
                return types.add_hole(syntax, unknown, self.indices.clone());
            }
            Pattern::Nil => return Node::NIL,
            Pattern::Literal(ident) => Kind::Id(syntax.names.alias(*ident, self.origin)),
            Pattern::Constant(constant) => Kind::Constant(*constant),
            Pattern::Vector(list) => Kind::Vector(self.form(list, Type::ANY)),
            Pattern::List(list) => {
                let end = self.form(
                    &list.tail,
                    if list.repeated.is_some() { Type::ANY_END } else { Type::ANY },
                );
                let mut form = self.each(list.after.iter(), end);
                if let Some((element, _)) = &list.repeated {
                    let index = self.store.syntax.fresh_index();
                    self.indices.push(index);
                    let cases = [deeper(|| self.form(element, Type::ANY))].into();
                    self.indices.pop();
                    form = self.store.syntax.add_seq(
                        Seq { source: Some(index), index, cases, rest: form, length: None },
                        Span::NONE,
                    );
                    // Nested sequences would double at each level.
                    form = self.each(
                        std::iter::repeat_n(
                            element,
                            if element.depth() < 4 { self.least } else { 0 },
                        ),
                        form,
                    );
                }
                return self.each(list.before.iter(), form);
            }
        };
        self.store.syntax.add(kind, Span::NONE)
    }

    fn each<'p>(
        &mut self,
        patterns: impl DoubleEndedIterator<Item = &'p Pattern>,
        rest: Node,
    ) -> Node {
        patterns.rev().fold(rest, |rest, pattern| {
            let first = deeper(|| self.form(pattern, Type::ANY));
            self.store.syntax.cons(first, rest, Span::NONE)
        })
    }
}
