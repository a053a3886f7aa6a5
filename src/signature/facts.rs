//! What is true of each type, found once by a fixed point over recursive definitions.

use super::{Former, Part, RegionName, Type, Types};
use crate::syntax::Kind;

/// A set of the five kinds of datum.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Class(u8);

impl Class {
    pub const NIL: Class = Class(1);
    pub const PAIR: Class = Class(2);
    pub const ID: Class = Class(4);
    pub const CONSTANT: Class = Class(8);
    pub const VECTOR: Class = Class(16);
    const ALL: Class = Class(31);

    pub fn of(kind: Kind) -> Class {
        match kind {
            Kind::Nil => Class::NIL,
            Kind::Pair(..) => Class::PAIR,
            Kind::Id(_) | Kind::Variable(_) => Class::ID,
            Kind::Constant(_) | Kind::Shared(_) => Class::CONSTANT,
            Kind::Vector(_) => Class::VECTOR,
            Kind::Hole(_) | Kind::Seq(_) => Class::ALL,
        }
    }

    pub fn meets(self, other: Class) -> bool {
        self.0 & other.0 != 0
    }
}

/// What a place offers to the scopes that name it: the dissertation's δ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Binds {
    #[default]
    None,
    Var,
    Rib,
    Env,
}

/// Some leaf refers to variables.
const SCOPED: u16 = 1;
/// Some leaf is a literal that is not reserved.
const LITERAL: u16 = 2;
/// Some leaf is neither data nor quoted.
const CODE: u16 = 4;
const ILL_FORMED: u16 = 8;
/// Some union needs the rule that a literal wins.
const ORDERED: u16 = 16;
/// It takes part in the scopes of the region around it.
const OPEN: u16 = 32;
/// These two only mean something on a leaf.
const RESERVED: u16 = 64;
const EXCLUDES: u16 = 128;
/// Some leaf is a literal, reserved or not.
const ANY_LITERAL: u16 = 256;
/// Some leaf is data, or quoted.
const DATA: u16 = 512;

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Facts {
    class: Class,
    flags: u16,
    binds: Binds,
    /// The size of its smallest form, if it has any.
    size: Option<u32>,
}

impl Types {
    fn facts(&self, ty: Type) -> Facts {
        self.facts[ty.0 as usize]
    }

    #[inline]
    pub fn class(&self, ty: Type) -> Class {
        self.facts(ty).class
    }

    pub fn binds(&self, ty: Type) -> Binds {
        self.facts(ty).binds
    }

    pub fn smallest(&self, ty: Type) -> Option<u32> {
        self.facts(ty).size
    }

    pub fn is_scoped(&self, ty: Type) -> bool {
        self.facts(ty).flags & SCOPED != 0
    }

    pub fn has_literals(&self, ty: Type) -> bool {
        self.facts(ty).flags & LITERAL != 0
    }

    pub fn has_any_literal(&self, ty: Type) -> bool {
        self.facts(ty).flags & ANY_LITERAL != 0
    }

    pub fn has_data(&self, ty: Type) -> bool {
        self.facts(ty).flags & DATA != 0
    }

    pub fn is_data(&self, ty: Type) -> bool {
        self.facts(ty).flags & CODE == 0
    }

    pub fn is_ill_formed(&self, ty: Type) -> bool {
        self.facts(ty).flags & ILL_FORMED != 0
    }

    pub fn is_ordered(&self, ty: Type) -> bool {
        self.facts(ty).flags & ORDERED != 0
    }

    /// Whether the type means the same wherever it stands.
    pub fn is_closed(&self, ty: Type) -> bool {
        self.facts(ty).flags & OPEN == 0
    }

    pub(super) fn mark_ill_formed(&mut self, ty: Type) {
        self.facts[ty.0 as usize].flags |= ILL_FORMED;
    }

    pub(super) fn mark_reserved(&mut self, leaf: Type) {
        self.facts[leaf.0 as usize].flags |= RESERVED;
    }

    /// Whether no binder that the use puts around this leaf may have a name that stands in it.
    #[inline]
    pub fn is_reserved(&self, leaf: Type) -> bool {
        self.facts(leaf).flags & RESERVED != 0
    }

    /// A reduction within such an expression could bring an excluded literal to its head.
    pub(super) fn mark_excluding(&mut self, leaf: Type) {
        self.facts[leaf.0 as usize].flags |= EXCLUDES | ORDERED;
    }

    #[inline]
    pub fn is_excluding(&self, leaf: Type) -> bool {
        self.facts(leaf).flags & EXCLUDES != 0
    }

    pub(super) fn mark_ordered(&mut self, ty: Type) {
        self.facts[ty.0 as usize].flags |= ORDERED;
    }

    /// Brings the facts of the types from number `first` on up to date.
    pub(super) fn settle_facts(&mut self, first: usize) {
        let mut changed = true;
        while changed {
            changed = false;
            // A name comes before its definition and a part before its whole, so sweep both ways.
            let all = first..self.formers.len();
            for at in all.clone().chain(all.rev()) {
                let mut facts = self.derive(Type(at as u32));
                facts.flags |= self.facts[at].flags;
                changed |= facts != self.facts[at];
                self.facts[at] = facts;
            }
        }
    }

    fn derive(&self, ty: Type) -> Facts {
        let leaf =
            |class: Class, flags: u16, binds: Binds| Facts { class, flags, binds, size: Some(1) };
        let both = |class: Class, a: Facts, b: Facts| {
            let size = a.size.zip(b.size).map(|(a, b)| a.saturating_add(b).saturating_add(1));
            Facts { class, flags: a.flags | b.flags, binds: Binds::None, size }
        };
        let open =
            |inner: Type| Facts { flags: self.facts(inner).flags | OPEN, ..self.facts(inner) };
        match self.former(ty) {
            Former::Expr | Former::Form => {
                leaf(Class(Class::ALL.0 & !Class::NIL.0), SCOPED | CODE, Binds::None)
            }
            Former::Ref => leaf(Class::ID, SCOPED | CODE, Binds::None),
            Former::Bvar => leaf(Class::ID, CODE, Binds::Var),
            Former::Data => leaf(Class::ALL, DATA, Binds::None),
            Former::Any if ty == Type::ANY_END => {
                leaf(Class(Class::ALL.0 & !Class::PAIR.0), 0, Binds::None)
            }
            Former::Any if ty == Type::ANY_LIST => {
                leaf(Class(Class::NIL.0 | Class::PAIR.0), 0, Binds::None)
            }
            Former::Any => leaf(Class::ALL, 0, Binds::None),
            Former::Body => leaf(Class::PAIR, SCOPED | CODE, Binds::None),
            Former::Defn => leaf(Class::PAIR, SCOPED | CODE, Binds::Rib),
            Former::Atom => leaf(Class(Class::ID.0 | Class::CONSTANT.0), DATA, Binds::None),
            Former::Nil => leaf(Class::NIL, 0, Binds::None),
            Former::Constant(_) | Former::AnyConstant => leaf(Class::CONSTANT, 0, Binds::None),
            Former::Literal(..) => leaf(
                Class::ID,
                ANY_LITERAL | if self.is_reserved(ty) { SCOPED } else { LITERAL },
                Binds::None,
            ),
            Former::Macro(domain) => {
                leaf(Class::ID, SCOPED | CODE | self.facts(domain).flags & ILL_FORMED, Binds::None)
            }
            Former::Pair(first, rest) => both(Class::PAIR, self.facts(first), self.facts(rest)),
            Former::Repeat(element, tail) => {
                let tail = self.facts(tail);
                Facts {
                    size: tail.size,
                    ..both(Class(Class::PAIR.0 | tail.class.0), self.facts(element), tail)
                }
            }
            Former::NonEmpty(repeat) => self.facts(repeat.step()),
            Former::Vector(list) => both(Class::VECTOR, self.facts(list), self.facts(Type::NIL)),
            Former::Quoted(inner) => {
                Facts { flags: self.facts(inner).flags & !CODE | DATA, ..self.facts(inner) }
            }
            Former::Label(place, inner) if self.place(place).slot.is_none() => self.facts(inner),
            Former::Label(_, inner) | Former::Import(inner, _) => open(inner),
            Former::Export(inner, scope) => {
                let binds = match self.scope(scope).parts[..] {
                    [Part::Rib(_)] => Binds::Rib,
                    [Part::Place(entry)] => self.binds(self.place(entry.place).ty),
                    _ => Binds::Env,
                };
                Facts { binds, ..open(inner) }
            }
            Former::Region(region) => {
                let region = self.region(region);
                let mut all = Facts::default();
                for variant in &region.variants {
                    let facts = self.facts(variant.ty);
                    all.class.0 |= facts.class.0;
                    all.flags |= facts.flags & !OPEN;
                    all.binds = all.binds.max(facts.binds);
                    all.size = all.size.into_iter().chain(facts.size).min();
                }
                if region.variants.len() > 1 && all.binds == Binds::Var {
                    all.binds = Binds::Rib;
                }
                if region.name == (RegionName::Use { defines: false }) {
                    all.binds = Binds::None;
                }
                all
            }
        }
    }
}
