//! Takes patterns and declared types into the grammar.

use super::grammar::Grammar;
use super::scope::{Entry, Id, Order, Scope};
use super::shape::{Aside, Keyword, Literal, Role, Shape, Slot, Sort, Usage};
use super::variant::Variant;
use crate::forms::Store;
use crate::rules::{Pattern, Rule, Test};
use crate::signature::{self, Class, Former, Part, RegionName, ScopeId, Type};
use crate::syntax::{Ident, Origin};
use rustc_hash::FxHashMap;

/// The types that every signature may name, the most demanding first.
const BUILT_IN: [&str; 3] = ["formals", "formals*", "keys*"];

fn literal(store: &mut Store, ident: Ident, origin: Origin, is_reserved: bool) -> Shape {
    let meaning = store.scopes.meaning(&store.syntax, ident, store.scopes.home(origin));
    store.syntax.names.next_mark();
    Shape::Literal(Literal { ident: store.syntax.names.alias(ident, origin), meaning, is_reserved })
}

/// The forms that a part of a rule's pattern matches.
pub fn of_pattern(store: &mut Store, pattern: &Pattern, rule: &Rule, origin: Origin) -> Shape {
    let named = |store: &Store, variable: usize, class: Class| {
        let name = rule.variables.get(variable).map(|own| store.syntax.names.symbol(own.ident));
        Shape::from(Slot { name: Aside(name), class, ..Slot::new(Id(0), Role::default()) })
    };
    match pattern {
        Pattern::Any => Shape::any(),
        Pattern::Variable(variable) => named(store, *variable, Class::all()),
        Pattern::Tested(variable, Test::Kinds(kinds)) => named(store, *variable, kinds.class()),
        Pattern::Literal(ident) | Pattern::Tested(_, Test::Literal(ident)) => {
            literal(store, *ident, origin, false)
        }
        Pattern::Constant(constant) => Shape::Constant(*constant),
        Pattern::Nil => Shape::Nil,
        Pattern::Vector(list) => Shape::Vector(Box::new(of_pattern(store, list, rule, origin))),
        Pattern::List(list) => {
            let mut part = |pattern: &Pattern| of_pattern(store, pattern, rule, origin);
            let mut shape = part(&list.tail);
            if let (Shape::Slot(end), Some(_)) = (&mut shape, &list.repeated) {
                end.class -= Class::PAIR;
            }
            shape = list.after.iter().rfold(shape, |rest, own| Shape::pair(part(own), rest));
            if let Some((element, _)) = &list.repeated {
                shape = Shape::repeat(part(element), shape);
            }
            list.before.iter().rfold(shape, |rest, own| Shape::pair(part(own), rest))
        }
    }
}

/// What a leaf of a type asks of a form. `None` if the type is no leaf.
pub fn of_leaf(store: &Store, ty: Type) -> Option<Role> {
    let types = &store.types;
    let mut role = Role::of(match types.former(ty) {
        Former::Expr => Usage::EXPR,
        Former::Form => Usage::FORM,
        Former::Ref => Usage::REF,
        Former::Bvar | Former::Keyword(_) => Usage::BINDER,
        Former::Rebound => Usage::BINDER | Usage::REF | Usage::REBOUND,
        Former::Defn => Usage::DEFN,
        Former::Data | Former::Atom | Former::AnyConstant | Former::Any => Usage::DATA,
        Former::Macro(_) => Usage::EXPR,
        _ => return None,
    });
    role.usage.set(Usage::RESERVED, types.is_reserved(ty));
    role.excluded = types.excluded(ty).iter().map(|&(literal, _)| literal).collect();
    role.keyword = matches!(types.former(ty), Former::Macro(_)).then_some(Keyword::Operand(ty));
    Some(role)
}

/// The nonterminal for a union or a named type.
pub fn sort_of(store: &mut Store, grammar: &mut Grammar, region: Type) -> Sort {
    if let Some(&sort) = grammar.declared.get(&region) {
        return sort;
    }
    let sort = grammar.add();
    grammar.declared.insert(region, sort);
    if let Former::Region(id) = store.types.former(region)
        && let RegionName::Named(name) = store.types.region(id).name
        && let Some(&name) = BUILT_IN.iter().find(|&&own| own == store.syntax.names.text(name))
        && store.types.is_built_in(region)
    {
        grammar.built_in.push((sort, name));
        grammar.built_in.sort_by_key(|(_, name)| BUILT_IN.iter().position(|own| own == name));
    }
    let variants = store.types.alternatives(region).unwrap_or_default();
    let variants = variants.into_iter().map(|variant| of_type(store, grammar, variant)).collect();
    grammar.define(sort, variants);
    sort
}

pub fn of_type(store: &mut Store, grammar: &mut Grammar, ty: Type) -> Variant {
    let mut import = Import {
        store,
        grammar,
        next: 0,
        places: FxHashMap::default(),
        exported: Vec::new(),
        imports: Vec::new(),
    };
    let (mut shape, offered) = import.shape(ty, &[], Usage::empty());
    shape.each_slot(|slot| {
        for (_, scopes) in import.imports.iter().filter(|(id, _)| *id == slot.id) {
            scopes.iter().rev().for_each(|&scope| slot.under.extend(&import.scope(scope)));
        }
    });
    let mut variant = Variant { exports: import.offer(offered), ..Variant::new(shape) };
    let exported = import.exported.iter().flat_map(|&scope| import.scope(scope).0);
    exported.for_each(|rib| variant.add_rib(rib));
    variant.settled()
}

/// What a part of a type offers to the scopes that name it.
#[derive(Clone, Copy)]
enum Offer {
    Nothing,
    Slot(Id),
    Scope(ScopeId),
}

/// One variant of a type on its way in. A scope may name places further right, so scopes come last.
struct Import<'a> {
    store: &'a mut Store,
    grammar: &'a mut Grammar,
    next: u32,
    places: FxHashMap<u32, Offer>,
    exported: Vec<ScopeId>,
    /// The scopes around each slot, outermost first.
    imports: Vec<(Id, Vec<ScopeId>)>,
}

impl Import<'_> {
    fn fresh(&mut self) -> Id {
        self.next += 1;
        Id(self.next)
    }

    fn shape(&mut self, ty: Type, around: &[ScopeId], quoted: Usage) -> (Shape, Offer) {
        let shape = match self.store.types.former(ty) {
            Former::Label(place, inner) => {
                let (mut shape, offer) = self.shape(inner, around, quoted);
                if let Shape::Slot(slot) = &mut shape {
                    slot.name = Aside(Some(self.store.types.label(place)));
                }
                self.places.insert(place.0, offer);
                return (shape, offer);
            }
            Former::Import(inner, scope) => {
                return self.shape(inner, &[around, &[scope]].concat(), quoted);
            }
            Former::Export(inner, scope) => {
                self.exported.push(scope);
                return (self.shape(inner, around, quoted).0, Offer::Scope(scope));
            }
            Former::Quoted(inner) => return self.shape(inner, around, Usage::DATA),
            Former::Nil => Shape::Nil,
            Former::Constant(constant) => Shape::Constant(constant),
            Former::Literal(symbol, origin) => {
                let is_reserved = self.store.types.is_reserved(ty);
                literal(self.store, symbol.into(), origin, is_reserved)
            }
            Former::Pair(first, rest) => {
                Shape::pair(self.shape(first, around, quoted).0, self.shape(rest, around, quoted).0)
            }
            Former::Vector(list) => Shape::Vector(Box::new(self.shape(list, around, quoted).0)),
            Former::Repeat(element, rest) => {
                let element = self.shape(element, around, quoted).0;
                let mut shape = Shape::repeat(element, self.shape(rest, around, quoted).0);
                if let Shape::Repeat(repeat) = &mut shape {
                    repeat.id = self.fresh();
                }
                shape
            }
            Former::NonEmpty(repeat) => self.shape(repeat, around, quoted).0.nonempty(),
            Former::Body => self.shape(Type::FORMS, around, quoted).0.nonempty(),
            _ => {
                let slot = self.slot(ty, quoted);
                self.imports.push((slot.id, around.to_vec()));
                let offer = Offer::Slot(slot.id);
                return (slot.into(), offer);
            }
        };
        (shape, Offer::Nothing)
    }

    fn slot(&mut self, ty: Type, quoted: Usage) -> Slot {
        let (mut role, class) = match of_leaf(self.store, ty) {
            Some(role) if role.usage.intersects(Usage::EXPR | Usage::FORM) => (role, Class::all()),
            Some(role) => (role, self.store.types.class(ty)),
            None => {
                (Role::flowing(sort_of(self.store, self.grammar, ty)), self.store.types.class(ty))
            }
        };
        role.usage |= quoted;
        Slot { class, ..Slot::new(self.fresh(), role) }
    }

    fn offer(&self, offer: Offer) -> Scope {
        match offer {
            Offer::Nothing => Scope::default(),
            Offer::Slot(id) => Scope::rib([Entry::of(id)]),
            Offer::Scope(scope) => self.scope(scope),
        }
    }

    fn scope(&self, scope: ScopeId) -> Scope {
        let offered = |entry: &signature::Entry| {
            let over = self.store.types.ellipses(*entry);
            let offer = self.places.get(&entry.place.0).copied().unwrap_or(Offer::Nothing);
            self.offer(offer)
                .map(|own| Some(Entry { over: own.over + over, order: Order::Together, ..own }))
        };
        let mut all = Scope::default();
        for part in &self.store.types.scope(scope).parts {
            match part {
                Part::Empty => {}
                Part::Rib(entries) => {
                    all.push(entries.iter().flat_map(|entry| offered(entry).0.concat()))
                }
                Part::Place(entry) => all.extend(&offered(entry)),
            }
        }
        all
    }
}
