//! How a type reads a form, given how the types of its parts read theirs.

use super::reading::{BOTH, REFERENCE, Reading, Ribs};
use super::{Datum, Example, Product, Root};
use crate::signature::{Class, Former, Type};
use crate::syntax::deeper;
use crate::syntax::symbolic::Token;

impl Product<'_, '_> {
    pub(super) fn has_code(&self, root: &Root) -> bool {
        match self.former(root.head) {
            Former::Pair(..) | Former::Vector(_) => {
                root.datum.parts().any(|part| part.summary.has_code)
            }
            _ => !root.context.is_quoted && !self.reader.types.is_data(root.head),
        }
    }

    /// Whether a head has the outermost datum of a form, whatever is in that.
    pub(super) fn takes(&self, head: Type, datum: &Datum) -> bool {
        let (class, start) = match *datum {
            Datum::Nil => (Class::NIL, None),
            Datum::Other(class) => (class, None),
            Datum::Token(at) => (Class::of(self.tokens[at].1), Some(self.tokens[at].0)),
            Datum::Pair(ref first, _) => {
                (Class::PAIR, first.summary.token.map(|at| self.tokens[at].0))
            }
            Datum::Vector(_) => (Class::VECTOR, None),
        };
        self.reader.types.class(head).meets(class)
            && match self.former(head) {
                Former::Literal(symbol, origin) => {
                    start == Some(self.reader.token((symbol, origin)))
                }
                Former::Constant(constant) => start == Some(Token::Constant(constant)),
                _ => self
                    .reader
                    .types
                    .excluded(head)
                    .iter()
                    .all(|&literal| start != Some(self.reader.token(literal))),
            }
    }

    pub(super) fn reading_of<'e>(&self, example: &'e Example, reader: Type) -> Option<&'e Reading> {
        example.summary.readings[self.pairs[example.pair].0.readers.binary_search(&reader).ok()?]
            .as_ref()
    }

    /// How a type reads a form, and by which of its heads.
    pub(super) fn read(&mut self, ty: Type, root: &Root) -> Option<(Reading, Type)> {
        self.work += 1;
        let former = self.former(ty);
        let (mut reading, head) = deeper(|| match former {
            Former::Label(_, inner)
            | Former::Import(inner, _)
            | Former::Export(inner, _)
            | Former::Quoted(inner) => self.read(inner, root),
            Former::NonEmpty(repeat) => self.read(repeat.step(), root),
            _ => match self.reader.types.alternatives(ty) {
                Some(variants) => variants.into_iter().find_map(|variant| self.read(variant, root)),
                None => self.read_head(ty, root).map(|reading| (reading, ty)),
            },
        })?;
        let types = &*self.reader.types;
        match former {
            Former::Label(place, _) if types.place(place).slot.is_some() => reading.label(place),
            Former::Import(_, scope) => reading.import(scope, types),
            Former::Export(_, scope) => reading.set_export(scope, types),
            Former::Quoted(_) => reading.agrees &= !self.has_code(root),
            Former::Region(_) => reading.close(0, types),
            Former::Repeat(..) => {
                reading.export = Ribs::default();
                self.repetitions
                    .get(&ty)
                    .iter()
                    .flat_map(|(_, imports)| imports)
                    .for_each(|&scope| reading.mention(scope, types));
            }
            _ => {}
        }
        Some((reading, head))
    }

    fn read_head(&mut self, ty: Type, root: &Root) -> Option<Reading> {
        self.takes(ty, &root.datum).then_some(())?;
        let (own, wanted) = (self.former(root.head), self.former(ty));
        let shape = self.former(self.reader.types.shape(ty));
        if let (Former::Body, Former::Pair(first_ty, _), Datum::Pair(first, _)) =
            (wanted, shape, &root.datum)
        {
            // Its first form may be one that it excludes.
            self.reading_of(first, first_ty)?;
        }
        let mut reading = match (shape, &root.datum) {
            (Former::Pair(first_ty, rest_ty), Datum::Pair(first, rest))
                if (own, wanted) != (Former::Body, Former::Body) =>
            {
                let mut element = self.reading_of(first, first_ty)?.clone();
                if let Some(&(level, _)) =
                    self.repetitions.get(&rest_ty).filter(|_| rest_ty.step() == ty)
                {
                    element.close(level, self.reader.types);
                }
                Reading::of_pair(&element, self.reading_of(rest, rest_ty)?)
            }
            (Former::Vector(list_ty), Datum::Vector(list)) => {
                Reading::of_pair(self.reading_of(list, list_ty)?, &Reading::of_leaf(0, None, true))
            }
            _ => {
                let binder = if matches!(
                    wanted,
                    Former::Bvar | Former::Rebound | Former::Keyword(_) | Former::Defn
                ) {
                    root.marks & BOTH
                } else {
                    0
                };
                let refers = root.marks & REFERENCE != 0 && self.reader.types.is_scoped(ty);
                // Only a definition lies in the scope of what it binds.
                let seen = if wanted == Former::Defn { binder } else { 0 };
                return Some(Reading::of_leaf(
                    binder,
                    refers.then_some(seen),
                    self.has_kind(root, ty),
                ));
            }
        };
        // Nothing may look inside an opaque leaf.
        reading.agrees &= matches!(own, Former::Pair(..) | Former::Vector(_) | Former::Data);
        Some(reading)
    }

    /// Whether what the subtype has at the root of a form may stand for a leaf.
    fn has_kind(&mut self, root: &Root, leaf: Type) -> bool {
        let types = &self.reader.types;
        let is_reserved_enough = types.is_reserved(root.head) || !types.is_reserved(leaf);
        match (self.former(root.head), self.former(leaf)) {
            (_, Former::Data | Former::Atom) => !self.has_code(root),
            (Former::Nil | Former::Data, Former::Nil) => true,
            (Former::Data | Former::Atom, Former::Constant(_) | Former::AnyConstant) => true,
            (
                Former::Constant(_) | Former::AnyConstant,
                Former::Constant(_) | Former::AnyConstant | Former::Expr | Former::Form,
            ) => true,
            (Former::Vector(_), Former::Expr | Former::Form) => {
                !self.has_code(root) && is_reserved_enough
            }
            (Former::Expr | Former::Ref, Former::Expr | Former::Form)
            | (Former::Ref, Former::Ref)
            | (Former::Literal(..), Former::Literal(..)) => is_reserved_enough,
            (Former::Macro(own), Former::Macro(wanted)) => {
                self.goals.is_subsignature(self.reader, own, wanted)
            }
            // What the supertype's macro takes, code under the binder may use.
            (Former::Keyword(own), Former::Keyword(wanted)) => {
                self.goals.is_submeaning(self.reader, wanted, own)
            }
            (Former::Bvar, Former::Bvar)
            | (Former::Rebound, Former::Rebound)
            | (Former::Defn, Former::Defn)
            | (Former::Body, Former::Body) => true,
            _ => false,
        }
    }
}
