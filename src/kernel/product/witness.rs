//! Whether one form refutes a subtyping, and how to show it.

use super::reading::{BINDERS, Marks, REFERENCE, Ribs};
use super::{Datum, Example, Product, Root};
use crate::kernel::subtype::{Goal, Refutation};
use crate::kernel::{Difference, HoleError};
use crate::signature::{Atom, Class, Former, Type};
use crate::syntax::symbolic::Indices;
use crate::syntax::{Kind, Node, Span, Value, deeper};

impl Product<'_, '_> {
    /// Compares how the two types read one whole form.
    pub(super) fn judge(
        &mut self,
        example: &Example,
        goal: Goal,
        same_exports: bool,
    ) -> Result<(), Refutation> {
        let Some(own) = self.reading_of(example, goal.sub).filter(|own| !own.has_twice) else {
            return Ok(());
        };
        let other = self.reading_of(example, goal.sup);
        // Binders that share a rib differ, and then their order is of no account.
        let differ = |a: Ribs, b: Ribs| a.binders() != b.binders() || (a != b && !own.are_together);
        let ambient =
            if self.reader.types.defines(goal.sub) { own.export } else { Ribs::default() };
        let sees = other
            .and_then(|other| own.sees.zip(other.sees))
            .map(|(own, other)| (own.within(ambient), other.within(ambient)));
        let sees = sees.filter(|&(own, other)| {
            if example.summary.is_reserved {
                other.binders() & !own.binders() != 0
            } else {
                differ(own, other)
            }
        });
        let is_stricter =
            other.is_some_and(|other| other.has_twice || (other.are_together && !own.are_together));
        let exports_otherwise =
            other.is_some_and(|other| same_exports && differ(own.export, other.export));
        if other.is_some_and(|other| other.agrees)
            && sees.is_none()
            && !is_stricter
            && !exports_otherwise
        {
            return Ok(());
        }
        let mut marked = [Node::NIL; 3];
        let form = self.form(example, &mut marked);
        let [first, second] = [0, 1].map(|at| Atom::of(self.reader.syntax, marked[at]));
        let binder =
            |marks: Marks| if marks & BINDERS[0] != 0 { first.clone() } else { second.clone() };
        let difference = sees.and_then(|(own, other)| {
            match (other.binders() & !own.binders(), own.binders() & !other.binders()) {
                (0, 0) => Some(Difference::Order(first.clone()?, second.clone()?)),
                (0, missing) => binder(missing).map(Difference::Missing),
                (extra, _) => binder(extra).map(Difference::Extra),
            }
        });
        Err(
            match (
                other,
                difference,
                binder(example.summary.marks),
                binder(example.summary.marks & BINDERS[1]).or(first.clone()),
            ) {
                (None, ..) => Refutation::Shape(form),
                (Some(other), ..) if !other.agrees => Refutation::Kinds(form),
                (_, Some(difference), ..) => Refutation::Leaf(
                    form,
                    Type::EXPR,
                    HoleError::Scope(marked[2], Box::new(difference)),
                ),
                (.., Some(first), Some(second)) if is_stricter => {
                    Refutation::Duplicate(form, first, second)
                }
                _ => Refutation::Exports(form),
            },
        )
    }

    /// An example as a symbolic form. `marked` gets the holes of the two binders and of the reference.
    fn form(&mut self, example: &Example, marked: &mut [Node; 3]) -> Node {
        let Root { head, marks, ref datum, .. } = example.root;
        let kind = deeper(|| match datum {
            _ if marks != 0 => None,
            Datum::Nil => Some(Kind::Nil),
            Datum::Other(Class::CONSTANT) => Some(Kind::Constant(
                self.reader.syntax.constants.intern(Value::String("any".into())),
            )),
            Datum::Other(_) => None,
            Datum::Token(at) => Some(self.tokens[*at].1),
            Datum::Pair(..) if matches!(self.former(head), Former::Defn) => None,
            Datum::Pair(first, rest) => {
                Some(Kind::Pair(self.form(first, marked), self.form(rest, marked)))
            }
            Datum::Vector(list) => Some(Kind::Vector(self.form(list, marked))),
        });
        let ty = if head == Type::DATA { Type::ATOM } else { head };
        let node = match kind {
            Some(Kind::Nil) => Node::NIL,
            Some(kind) => self.reader.syntax.add(kind, Span::NONE),
            None => self.reader.types.add_hole(self.reader.syntax, ty, Indices::new()),
        };
        for (hole, mark) in marked.iter_mut().zip([BINDERS[0], BINDERS[1], REFERENCE]) {
            if marks & mark != 0 {
                *hole = node;
            }
        }
        node
    }
}
