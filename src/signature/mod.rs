//! Binding signature types (chapter 3 and §5.2), and how a form is read against one (§4.2).
//!
//! The dissertation compares types by pushing imports to the leaves and displacing addresses.
//! Here one function, [`Reader::parse`], does both for every purpose: it gives each leaf of a
//! form the scope that the type imports there, in terms of the form's own binders. Run on a
//! program it resolves names. Run on a symbolic form it yields what a signature promises,
//! and the kernel compares two such readings.

pub(crate) mod audit;
mod elaborate;
mod fits;
mod holes;
mod identical;
mod in_step;
mod leaves;
mod overlap;
mod parse;
mod places;
mod print;
mod properties;

mod resolve;
mod restricted;
mod ribcage;
mod sample;
mod site;
mod well_formed;

pub(crate) use elaborate::TypeNames;
pub(crate) use holes::Unknown;
pub(crate) use parse::{Leaf, Parse, ShapeError};
pub(crate) use properties::{Binds, Class};
pub(crate) use resolve::{Binder, Layer, Plan};
pub(crate) use ribcage::{At, Atom, Item};
pub(crate) use sample::Sample;
pub(crate) use site::{Reader, Site};

use crate::syntax::{Constant, Origin, Span, Symbol, deeper};
use properties::Properties;
use rustc_hash::{FxHashMap, FxHashSet};

/// A handle for a type in a [`Types`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Type(u32);

impl Type {
    pub const NIL: Type = Type(0);
    pub const EXPR: Type = Type(1);
    pub const DATA: Type = Type(2);
    pub const ATOM: Type = Type(3);
    pub const FORM: Type = Type(4);
    pub const ANY: Type = Type(5);
    /// What a pattern's tail matches after an ellipsis: anything but a pair.
    pub const ANY_END: Type = Type(6);
    /// What a final `x ...` matches.
    pub const ANY_LIST: Type = Type(7);
    /// `(FORM ...)`, the rest of a body.
    pub const FORMS: Type = Type(8);
    pub const EXPRS: Type = Type(10);
    pub const DEFN: Type = Type(12);
    pub const DATA_LIST: Type = Type(13);
    pub const BVAR: Type = Type(15);
    pub const CONSTANT: Type = Type(16);

    /// For a repetition, the pair of one element and the repetition again.
    pub fn step(self) -> Type {
        Type(self.0 + 1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Former {
    Expr,
    Ref,
    Bvar,
    /// A reference to a variable, which also binds the name anew.
    Rebound,
    /// A binder of a macro. The type is that macro's signature, or `expr` if its bare name is an expression.
    Keyword(Type),
    Data,
    Body,
    Defn,
    /// An identifier or a constant as data.
    Atom,
    /// One definition or expression of a `body`. It has no notation.
    Form,
    /// An operand of a macro that has no signature. It has no notation.
    Any,
    Nil,
    Constant(Constant),
    AnyConstant,
    Literal(Symbol, Origin),
    Pair(Type, Type),
    /// Any number of the first type, and then the second.
    Repeat(Type, Type),
    /// The given repetition, with at least one element.
    NonEmpty(Type),
    Vector(Type),
    Quoted(Type),
    Label(PlaceId, Type),
    Import(Type, ScopeId),
    Export(Type, ScopeId),
    /// A union, a `μ` or a named type.
    Region(RegionId),
    /// `σ → result`. The type is a region of one variant, which exports what a definition defines.
    Macro(Type),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RegionId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PlaceId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ScopeId(pub u32);

/// An addressing region (§3.5): labels start afresh in each of its variants.
#[derive(Clone)]
pub struct Region {
    pub variants: Vec<Variant>,
    pub name: RegionName,
}

#[derive(Clone, Copy, PartialEq)]
pub enum RegionName {
    Union,
    Mu(Symbol),
    Named(Symbol),
    /// The left of an arrow, and whether the result is `defn`.
    Use {
        defines: bool,
    },
}

#[derive(Clone, Copy)]
pub struct Variant {
    pub ty: Type,
    /// The number of places that some scope refers to.
    slots: u32,
}

/// A labelled or addressed position in a variant.
#[derive(Clone)]
pub struct Place {
    ty: Type,
    name: Symbol,
    pub slot: Option<u32>,
    /// The number of repetitions around it.
    depth: u32,
}

/// A place as a scope names it: all its instances within the `level` outermost repetitions.
#[derive(Clone, Copy)]
pub struct Entry {
    pub place: PlaceId,
    pub level: u32,
}

#[derive(Clone)]
pub enum Part {
    Empty,
    Rib(Vec<Entry>),
    Place(Entry),
}

/// A binding signature (§3.4), innermost part first.
#[derive(Clone)]
pub struct Scope {
    pub parts: Vec<Part>,
    /// The deepest level among its entries. Deeper repetitions all import the same thing.
    pub level: u32,
}

/// All the types of one run.
#[derive(Clone)]
pub struct Types {
    formers: Vec<Former>,
    spans: Vec<Span>,
    /// Each type without its labels, imports and exports, and the former of that.
    bare: Vec<(Type, Former)>,
    properties: Vec<Properties>,
    regions: Vec<Region>,
    places: Vec<Place>,
    scopes: Vec<Scope>,
    unknowns: Vec<Unknown>,
    exclusions: FxHashMap<Type, Vec<restricted::Literal>>,
    /// The repetitions that are written with `...=`.
    in_step: FxHashSet<Type>,
    overlaps: overlap::Cache,
    /// The types that every file may name.
    builtin: TypeNames,
    pub tally: audit::Tally,
}

impl Default for Types {
    fn default() -> Types {
        let mut types = Types {
            formers: Vec::new(),
            spans: Vec::new(),
            bare: Vec::new(),
            properties: Vec::new(),
            regions: Vec::new(),
            places: Vec::new(),
            scopes: Vec::new(),
            unknowns: Vec::new(),
            exclusions: FxHashMap::default(),
            in_step: FxHashSet::default(),
            overlaps: overlap::Cache::default(),
            builtin: TypeNames::default(),
            tally: audit::Tally::default(),
        };
        for former in [
            Former::Nil,
            Former::Expr,
            Former::Data,
            Former::Atom,
            Former::Form,
            Former::Any,
            Former::Any,
            Former::Any,
        ] {
            types.add(former, Span::NONE);
        }
        types.add_repeat(Type::FORM, Type::NIL, Span::NONE);
        types.add_repeat(Type::EXPR, Type::NIL, Span::NONE);
        types.add(Former::Defn, Span::NONE);
        types.add_repeat(Type::DATA, Type::NIL, Span::NONE);
        types.add(Former::Bvar, Span::NONE);
        types.add(Former::AnyConstant, Span::NONE);
        types.settle_properties(0);
        types
    }
}

impl Types {
    fn add(&mut self, former: Former, span: Span) -> Type {
        self.bare.push(match former {
            Former::Label(_, inner) | Former::Import(inner, _) | Former::Export(inner, _) => {
                self.bare(inner)
            }
            _ => (Type(self.formers.len() as u32), former),
        });
        self.formers.push(former);
        self.spans.push(span);
        self.properties.push(Properties::default());
        Type(self.formers.len() as u32 - 1)
    }

    fn add_repeat(&mut self, element: Type, tail: Type, span: Span) -> Type {
        let repeat = self.add(Former::Repeat(element, tail), span);
        self.add(Former::Pair(element, repeat), span);
        repeat
    }

    #[inline]
    pub fn former(&self, ty: Type) -> Former {
        self.formers[ty.0 as usize]
    }

    #[inline]
    pub fn bare(&self, ty: Type) -> (Type, Former) {
        self.bare[ty.0 as usize]
    }

    pub fn span(&self, ty: Type) -> Span {
        self.spans[ty.0 as usize]
    }

    #[inline]
    pub fn region(&self, region: RegionId) -> &Region {
        &self.regions[region.0 as usize]
    }

    pub fn label(&self, place: PlaceId) -> Symbol {
        self.place(place).name
    }

    pub fn formals(&self) -> Type {
        self.builtin.first().unwrap_or(Type::NIL)
    }

    /// Whether every file may name the type.
    pub fn is_built_in(&self, ty: Type) -> bool {
        self.builtin.has(ty)
    }

    /// How many `...` follow the place in an entry.
    pub fn ellipses(&self, entry: Entry) -> usize {
        (self.place(entry.place).depth - entry.level) as usize
    }

    /// Whether the type is `formals`, or the rest of one.
    pub fn is_formals(&self, ty: Type) -> bool {
        let formals = self.builtin.first();
        Some(ty) == formals
            || formals
                .and_then(|formals| self.alternatives(formals))
                .is_some_and(|variants| self.shape(variants[0]) == ty)
    }

    pub fn place(&self, place: PlaceId) -> &Place {
        &self.places[place.0 as usize]
    }

    pub fn scope(&self, scope: ScopeId) -> &Scope {
        &self.scopes[scope.0 as usize]
    }

    /// The type without its labels, imports and exports (Fig. 5.8).
    #[inline]
    pub fn shape(&self, mut ty: Type) -> Type {
        loop {
            ty = match self.former(ty) {
                Former::Label(_, inner)
                | Former::Import(inner, _)
                | Former::Export(inner, _)
                | Former::Quoted(inner) => inner,
                Former::NonEmpty(repeat) => return repeat.step(),
                // The pair of its first form and the others is added just before it.
                Former::Body if self.is_excluding(ty) => return Type(ty.0 - 1),
                Former::Body => return Type::FORMS.step(),
                _ => return ty,
            };
        }
    }

    /// The cases of a region or a repetition.
    pub fn alternatives(&self, ty: Type) -> Option<Vec<Type>> {
        match self.former(ty) {
            Former::Region(region) => {
                Some(self.region(region).variants.iter().map(|variant| variant.ty).collect())
            }
            Former::Repeat(_, tail) => Some(vec![tail, ty.step()]),
            _ => None,
        }
    }

    /// Whether every variant is an expression in the scope around it, so none needs a case of its own.
    pub fn is_expression(&self, ty: Type) -> bool {
        match self.former(ty) {
            Former::Region(region) => self
                .region(region)
                .variants
                .iter()
                .all(|variant| deeper(|| self.is_expression(variant.ty))),
            former => matches!(
                former,
                Former::Expr | Former::Ref | Former::Constant(_) | Former::AnyConstant
            ),
        }
    }

    /// Whether every form of the type is a proper list.
    fn is_list(&self, ty: Type) -> bool {
        let (mut pending, mut seen) = (vec![ty], FxHashSet::default());
        while let Some(ty) = pending.pop().map(|ty| self.shape(ty)) {
            match (self.former(ty), self.alternatives(ty)) {
                _ if !seen.insert(ty) => {}
                (Former::Nil, _) => {}
                _ if ty == Type::ANY_LIST => {}
                (Former::Pair(_, rest), _) => pending.push(rest),
                (_, Some(variants)) => pending.extend(variants),
                _ => return false,
            }
        }
        true
    }

    /// Whether splitting a hole of this type can lead to another hole of the same type.
    fn is_recursive(&self, ty: Type) -> bool {
        let (mut pending, mut seen) =
            (self.alternatives(ty).unwrap_or_default(), FxHashSet::default());
        while let Some(part) = pending.pop().map(|part| self.shape(part)) {
            match self.former(part) {
                _ if part == ty => return true,
                _ if !seen.insert(part) => {}
                Former::Pair(first, rest) => pending.extend([first, rest]),
                Former::Vector(list) => pending.push(list),
                _ => pending.extend(self.alternatives(part).unwrap_or_default()),
            }
        }
        self.former(ty) == Former::Data
    }

    /// The element of a variant that has the form `(element . region)`.
    pub fn loop_element(&self, variant: Type, region: Type) -> Option<Type> {
        match self.former(self.shape(variant)) {
            Former::Pair(element, tail) if self.shape(tail) == region => Some(element),
            _ => None,
        }
    }

    fn loops(&self, region: Type) -> bool {
        let Former::Region(id) = self.former(region) else { return false };
        self.region(id)
            .variants
            .iter()
            .any(|variant| self.loop_element(variant.ty, region).is_some())
    }

    /// The type of the uses of a macro with this type, looking through type names.
    pub fn domain(&self, mut ty: Type) -> Option<Type> {
        loop {
            match self.former(self.shape(ty)) {
                Former::Macro(domain) => return Some(domain),
                Former::Region(region) if self.region(region).variants.len() == 1 => {
                    ty = self.region(region).variants[0].ty
                }
                _ => return None,
            }
        }
    }

    /// The type that a mention of a leaf has: for the binder of a keyword, what that stands for.
    pub fn as_reference(&self, leaf: Type) -> Type {
        if let Former::Keyword(meaning) = self.former(leaf) { meaning } else { leaf }
    }

    /// Whether the uses of this domain are definitions.
    #[inline]
    pub fn defines(&self, domain: Type) -> bool {
        matches!(self.former(domain), Former::Region(region) if self.region(region).name == RegionName::Use { defines: true })
    }
}
