//! What is true of each type, found once by a fixed point over recursive definitions.

use super::{Former, Part, RegionName, Type, Types};
use crate::syntax::Kind;
use bitflags::bitflags;

bitflags! {
    /// A set of the five kinds of datum.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Class: u8 {
        const NIL = 1;
        const PAIR = 1 << 1;
        const ID = 1 << 2;
        const CONSTANT = 1 << 3;
        const VECTOR = 1 << 4;
    }
}

impl Class {
    pub fn of(kind: Kind) -> Class {
        match kind {
            Kind::Nil => Class::NIL,
            Kind::Pair(..) => Class::PAIR,
            Kind::Id(_) | Kind::Variable(_) => Class::ID,
            Kind::Constant(_) | Kind::Shared(_) => Class::CONSTANT,
            Kind::Vector(_) => Class::VECTOR,
            Kind::Hole(_) | Kind::Seq(_) => Class::all(),
        }
    }

    pub fn meets(self, other: Class) -> bool {
        self.intersects(other)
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

bitflags! {
    #[derive(Clone, Copy, Default, PartialEq)]
    struct Flags: u16 {
        /// Some leaf refers to variables.
        const SCOPED = 1;
        /// Some leaf is a literal that is not reserved.
        const LITERAL = 1 << 1;
        /// Some leaf is neither data nor quoted.
        const CODE = 1 << 2;
        const ILL_FORMED = 1 << 3;
        /// Some union needs the rule that a literal wins.
        const ORDERED = 1 << 4;
        /// It takes part in the scopes of the region around it.
        const OPEN = 1 << 5;
        /// These two only mean something on a leaf.
        const RESERVED = 1 << 6;
        const EXCLUDES = 1 << 7;
        /// Some leaf is a literal, reserved or not.
        const ANY_LITERAL = 1 << 8;
        /// Some leaf is data, or quoted.
        const DATA = 1 << 9;
        /// Some repetition shares its length with another.
        const LENGTHS = 1 << 10;
        /// Some leaf binds a keyword.
        const KEYWORDS = 1 << 11;
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Properties {
    class: Class,
    flags: Flags,
    binds: Binds,
    /// The size of its smallest form, if it has any.
    size: Option<u32>,
}

impl Types {
    fn properties(&self, ty: Type) -> Properties {
        self.properties[ty.0 as usize]
    }

    #[inline]
    pub fn class(&self, ty: Type) -> Class {
        self.properties(ty).class
    }

    pub fn binds(&self, ty: Type) -> Binds {
        self.properties(ty).binds
    }

    pub fn smallest(&self, ty: Type) -> Option<u32> {
        self.properties(ty).size
    }

    pub fn is_scoped(&self, ty: Type) -> bool {
        self.properties(ty).flags.contains(Flags::SCOPED)
    }

    pub fn has_literals(&self, ty: Type) -> bool {
        self.properties(ty).flags.contains(Flags::LITERAL)
    }

    pub fn has_any_literal(&self, ty: Type) -> bool {
        self.properties(ty).flags.contains(Flags::ANY_LITERAL)
    }

    pub fn has_data(&self, ty: Type) -> bool {
        self.properties(ty).flags.contains(Flags::DATA)
    }

    pub fn is_data(&self, ty: Type) -> bool {
        !self.properties(ty).flags.contains(Flags::CODE)
    }

    #[inline]
    pub fn binds_keywords(&self, ty: Type) -> bool {
        self.properties(ty).flags.contains(Flags::KEYWORDS)
    }

    pub fn is_ill_formed(&self, ty: Type) -> bool {
        self.properties(ty).flags.contains(Flags::ILL_FORMED)
    }

    pub fn is_ordered(&self, ty: Type) -> bool {
        self.properties(ty).flags.contains(Flags::ORDERED)
    }

    /// Whether the type means the same wherever it stands.
    pub fn is_closed(&self, ty: Type) -> bool {
        !self.properties(ty).flags.contains(Flags::OPEN)
    }

    pub(super) fn mark_ill_formed(&mut self, ty: Type) {
        self.properties[ty.0 as usize].flags |= Flags::ILL_FORMED;
    }

    pub(super) fn mark_reserved(&mut self, leaf: Type) {
        self.properties[leaf.0 as usize].flags |= Flags::RESERVED;
    }

    /// Whether no binder that the use puts around this leaf may have a name that stands in it.
    #[inline]
    pub fn is_reserved(&self, leaf: Type) -> bool {
        self.properties(leaf).flags.contains(Flags::RESERVED)
    }

    /// A reduction within such an expression could bring an excluded literal to its head.
    pub(super) fn mark_excluding(&mut self, leaf: Type) {
        self.properties[leaf.0 as usize].flags |= Flags::EXCLUDES | Flags::ORDERED;
    }

    #[inline]
    pub fn is_excluding(&self, leaf: Type) -> bool {
        self.properties(leaf).flags.contains(Flags::EXCLUDES)
    }

    /// Such a repetition means nothing apart from the others in its variant, so it is open.
    pub(super) fn mark_in_step(&mut self, repeat: Type) {
        self.properties[repeat.0 as usize].flags |= Flags::LENGTHS | Flags::OPEN;
        self.in_step.insert(repeat);
    }

    /// Whether some repetition within the type shares its length.
    #[inline]
    pub fn has_lengths(&self, ty: Type) -> bool {
        self.properties(ty).flags.contains(Flags::LENGTHS)
    }

    /// Whether this very repetition does.
    #[inline]
    pub fn is_in_step(&self, repeat: Type) -> bool {
        self.has_lengths(repeat) && self.in_step.contains(&repeat)
    }

    pub(super) fn mark_ordered(&mut self, ty: Type) {
        self.properties[ty.0 as usize].flags |= Flags::ORDERED;
    }

    /// Brings the properties of the types from number `first` on up to date.
    pub(super) fn settle_properties(&mut self, first: usize) {
        let mut changed = true;
        while changed {
            changed = false;
            // A name comes before its definition and a part before its whole, so sweep both ways.
            let all = first..self.formers.len();
            for at in all.clone().chain(all.rev()) {
                let mut properties = self.derive(Type(at as u32));
                properties.flags |= self.properties[at].flags;
                changed |= properties != self.properties[at];
                self.properties[at] = properties;
            }
        }
    }

    fn derive(&self, ty: Type) -> Properties {
        let leaf = |class: Class, flags: Flags, binds: Binds| Properties {
            class,
            flags,
            binds,
            size: Some(1),
        };
        let both = |class: Class, a: Properties, b: Properties| {
            let size = a.size.zip(b.size).map(|(a, b)| a.saturating_add(b).saturating_add(1));
            Properties { class, flags: a.flags | b.flags, binds: Binds::None, size }
        };
        let open = |inner: Type| Properties {
            flags: self.properties(inner).flags | Flags::OPEN,
            ..self.properties(inner)
        };
        match self.former(ty) {
            Former::Expr | Former::Form => {
                leaf(!Class::NIL, Flags::SCOPED | Flags::CODE, Binds::None)
            }
            Former::Ref => leaf(Class::ID, Flags::SCOPED | Flags::CODE, Binds::None),
            Former::Bvar => leaf(Class::ID, Flags::CODE, Binds::Var),
            Former::Rebound => leaf(Class::ID, Flags::SCOPED | Flags::CODE, Binds::Var),
            Former::Keyword(meaning) => leaf(
                Class::ID,
                Flags::CODE | Flags::KEYWORDS | self.properties(meaning).flags & Flags::ILL_FORMED,
                Binds::Var,
            ),
            Former::Data => leaf(Class::all(), Flags::DATA, Binds::None),
            Former::Any if ty == Type::ANY_END => leaf(!Class::PAIR, Flags::empty(), Binds::None),
            Former::Any if ty == Type::ANY_LIST => {
                leaf(Class::NIL | Class::PAIR, Flags::empty(), Binds::None)
            }
            Former::Any => leaf(Class::all(), Flags::empty(), Binds::None),
            Former::Body => leaf(Class::PAIR, Flags::SCOPED | Flags::CODE, Binds::None),
            Former::Defn => leaf(Class::PAIR, Flags::SCOPED | Flags::CODE, Binds::Rib),
            Former::Atom => leaf(Class::ID | Class::CONSTANT, Flags::DATA, Binds::None),
            Former::Nil => leaf(Class::NIL, Flags::empty(), Binds::None),
            Former::Constant(_) | Former::AnyConstant => {
                leaf(Class::CONSTANT, Flags::empty(), Binds::None)
            }
            Former::Literal(..) => leaf(
                Class::ID,
                Flags::ANY_LITERAL
                    | if self.is_reserved(ty) { Flags::SCOPED } else { Flags::LITERAL },
                Binds::None,
            ),
            Former::Macro(domain) => leaf(
                Class::ID,
                Flags::SCOPED | Flags::CODE | self.properties(domain).flags & Flags::ILL_FORMED,
                Binds::None,
            ),
            Former::Pair(first, rest) => {
                both(Class::PAIR, self.properties(first), self.properties(rest))
            }
            Former::Repeat(element, tail) => {
                let tail = self.properties(tail);
                Properties {
                    size: tail.size,
                    ..both(Class::PAIR | tail.class, self.properties(element), tail)
                }
            }
            Former::NonEmpty(repeat) => self.properties(repeat.step()),
            Former::Vector(list) => {
                both(Class::VECTOR, self.properties(list), self.properties(Type::NIL))
            }
            Former::Quoted(inner) => Properties {
                flags: self.properties(inner).flags & !Flags::CODE | Flags::DATA,
                ..self.properties(inner)
            },
            Former::Label(place, inner) if self.place(place).slot.is_none() => {
                self.properties(inner)
            }
            Former::Label(_, inner) | Former::Import(inner, _) => open(inner),
            Former::Export(inner, scope) => {
                let binds = match self.scope(scope).parts[..] {
                    [Part::Rib(_)] => Binds::Rib,
                    [Part::Place(entry)] => self.binds(self.place(entry.place).ty),
                    _ => Binds::Env,
                };
                Properties { binds, ..open(inner) }
            }
            Former::Region(region) => {
                let region = self.region(region);
                let mut all = Properties::default();
                for variant in &region.variants {
                    let properties = self.properties(variant.ty);
                    all.class |= properties.class;
                    all.flags |= properties.flags & !Flags::OPEN;
                    all.binds = all.binds.max(properties.binds);
                    all.size = all.size.into_iter().chain(properties.size).min();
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
