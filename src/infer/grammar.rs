//! The shapes of a macro's uses, before anything is known of kinds and scopes.

use super::Lab;
use crate::hygiene::MacroId;
use crate::rules::{Pattern, Rule};
use crate::signature::{Former, RegionName, Type};
use crate::syntax::{Constant, Symbol, deeper};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(pub usize);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    Nil,
    Literal(Symbol),
    Constant(Constant),
    Pair(Id, Id),
    /// Any number of the first, and then the second.
    Run(Id, Id),
    Vector(Id),
    /// An operand, which a [`Variable`] describes.
    Variable,
}

#[derive(Clone, Default)]
pub struct Variable {
    pub name: Option<Symbol>,
    /// The pattern variables that it stands for.
    pub origins: Vec<Id>,
    /// The union that it is, once some pattern has looked into it.
    pub union: Option<usize>,
    /// Whether it is the rest of a list, and whether that list is surely proper.
    pub is_tail: bool,
    pub is_list: bool,
    pub may_be_empty: bool,
    /// Whether an earlier variant takes the lists, and leaves it the identifiers.
    pub is_atom: bool,
    /// The literal that starts each of those lists, if one does.
    pub rivals: Vec<Option<Symbol>>,
    /// The literals that its type excludes.
    pub excluded: Vec<Symbol>,
    /// The parts of patterns that it is taken not to match.
    pub is_not: Vec<Id>,
    /// Whether its union is a type of clauses, which lie under one another's binders.
    pub is_clause: bool,
    /// Whether some template uses it as anything but data.
    pub is_code: bool,
    /// Its type, if it comes from the signature of another macro.
    pub ty: Option<Type>,
    /// What that type is. The samples may miss its variant.
    pub former: Option<Former>,
}

pub struct Grammar {
    pub subject: MacroId,
    shapes: Vec<Shape>,
    variables: FxHashMap<Id, Variable>,
    pub unions: Vec<Vec<Id>>,
    /// The runs that have at least one element.
    pub filled: FxHashSet<Id>,
    known_unions: FxHashMap<Vec<Id>, usize>,
    of_macros: FxHashMap<MacroId, Vec<Id>>,
    of_types: FxHashMap<Type, usize>,
    /// Whether an operand is split by the literals that it might be, where another rule takes it anyway.
    pub heeds_tokens: bool,
    pub has_passed_over_tokens: bool,
    /// Whether it has taken in a reserved literal of another macro's signature.
    pub has_reserved: bool,
    /// Whether an operand that comes back to its own place is taken to have passed the earlier rules.
    pub knows_homes: bool,
    /// The most samples of one variant.
    pub rounds: usize,
    /// The size of the arena at which to give up.
    pub limit: usize,
}

impl Grammar {
    pub const ROUNDS: usize = 12;

    pub fn new(subject: MacroId, heeds_tokens: bool, limit: usize) -> Grammar {
        Grammar {
            subject,
            shapes: Vec::new(),
            variables: FxHashMap::default(),
            unions: Vec::new(),
            filled: FxHashSet::default(),
            known_unions: FxHashMap::default(),
            of_macros: FxHashMap::default(),
            of_types: FxHashMap::default(),
            heeds_tokens,
            has_passed_over_tokens: false,
            has_reserved: false,
            knows_homes: false,
            rounds: Grammar::ROUNDS,
            limit,
        }
    }

    /// A grammar for forms that are looked at one by one.
    pub fn for_listing(subject: MacroId, limit: usize) -> Grammar {
        Grammar { knows_homes: true, rounds: 3, ..Grammar::new(subject, false, limit) }
    }

    pub fn size(&self) -> usize {
        self.shapes.len()
    }

    pub fn add(&mut self, shape: Shape) -> Id {
        self.shapes.push(shape);
        Id(self.shapes.len() - 1)
    }

    pub fn shape(&self, id: Id) -> Shape {
        self.shapes[id.0]
    }

    pub fn set(&mut self, id: Id, shape: Shape) {
        self.shapes[id.0] = shape;
    }

    pub fn add_variable(&mut self, variable: Variable) -> Id {
        let id = self.add(Shape::Variable);
        self.make_variable(id, variable);
        id
    }

    pub fn make_variable(&mut self, id: Id, mut variable: Variable) {
        variable.origins.push(id);
        self.set(id, Shape::Variable);
        self.variables.insert(id, variable);
    }

    pub fn variable(&self, id: Id) -> &Variable {
        &self.variables[&id]
    }

    pub fn variable_mut(&mut self, id: Id) -> &mut Variable {
        self.variables.entry(id).or_default()
    }

    pub fn union_of(&self, id: Id) -> Option<usize> {
        (self.shape(id) == Shape::Variable).then(|| self.variable(id).union).flatten()
    }

    /// Whether it is an operand that nothing has looked into.
    pub fn is_leaf(&self, id: Id) -> bool {
        self.shape(id) == Shape::Variable && self.variable(id).union.is_none()
    }

    /// Whether a form of some shape can hold a form of a union.
    pub fn reaches(&self, id: Id, union: usize) -> bool {
        let (mut pending, mut seen) = (vec![id], FxHashSet::default());
        while let Some(id) = pending.pop() {
            match (self.shape(id), self.union_of(id)) {
                (Shape::Pair(a, b) | Shape::Run(a, b), _) => pending.extend([a, b]),
                (Shape::Vector(list), _) => pending.push(list),
                (_, Some(own)) if own == union => return true,
                (_, Some(own)) if seen.insert(own) => pending.extend(&self.unions[own]),
                _ => {}
            }
        }
        false
    }

    /// Whether the forms of a shape differ in more than their operands.
    pub fn has_choices(&self, id: Id) -> bool {
        deeper(|| match self.shape(id) {
            Shape::Pair(a, b) => self.has_choices(a) || self.has_choices(b),
            Shape::Vector(list) => self.has_choices(list),
            Shape::Run(..) => true,
            _ => self.union_of(id).is_some_and(|union| {
                self.unions[union].len() > 1
                    || self.reaches(self.unions[union][0], union)
                    || self.has_choices(self.unions[union][0])
            }),
        })
    }

    /// The shapes at the start of a list, up to a repetition or an operand that stands for the rest.
    pub fn elements(&self, list: Id) -> impl Iterator<Item = Id> {
        let pair = |id: Id| {
            if let Shape::Pair(first, rest) = self.shape(id) { Some((first, rest)) } else { None }
        };
        std::iter::successors(pair(list), move |&(_, rest)| pair(rest)).map(|(first, _)| first)
    }

    /// The literals of a shape, outside its unions.
    pub fn literals(&self, id: Id) -> Vec<Symbol> {
        deeper(|| match self.shape(id) {
            Shape::Pair(a, b) | Shape::Run(a, b) => [self.literals(a), self.literals(b)].concat(),
            Shape::Literal(name) => vec![name],
            _ => Vec::new(),
        })
    }

    /// A copy of a shape, with a copy of `part` in place of the operand `variable`.
    pub fn with(&mut self, id: Id, variable: Id, part: Id) -> Id {
        if id == variable {
            let (old, new) = (self.variable(variable).clone(), self.copy(part));
            if old.is_not.iter().any(|&other| self.shape(other) == Shape::Nil) {
                self.filled.insert(new);
            }
            if self.is_leaf(new) {
                let own = self.variable_mut(new);
                (own.name, own.ty, own.is_list) =
                    (own.name.or(old.name), own.ty.or(old.ty), own.is_list || old.is_list);
                own.origins.extend(old.origins);
                own.is_not.extend(old.is_not);
                own.is_tail |= old.is_tail;
            }
            return new;
        }
        self.map(id, &mut |this, inner| this.with(inner, variable, part))
    }

    fn copy(&mut self, id: Id) -> Id {
        self.map(id, &mut Grammar::copy)
    }

    /// A new shape like this one, with other parts.
    fn map(&mut self, id: Id, part: &mut dyn FnMut(&mut Grammar, Id) -> Id) -> Id {
        let shape = deeper(|| match self.shape(id) {
            Shape::Pair(a, b) => Shape::Pair(part(self, a), part(self, b)),
            Shape::Run(a, b) => Shape::Run(part(self, a), part(self, b)),
            Shape::Vector(list) => Shape::Vector(part(self, list)),
            shape => shape,
        });
        let new = if shape == Shape::Variable {
            self.add_variable(self.variable(id).clone())
        } else {
            self.add(shape)
        };
        self.filled.extend(self.filled.contains(&id).then_some(new));
        new
    }

    pub fn add_union(&mut self, variants: Vec<Id>) -> usize {
        self.unions.push(variants);
        self.unions.len() - 1
    }

    /// Makes an operand the union of some shapes. The same shapes give the same union, and that
    /// is what makes a grammar recursive.
    pub fn refine(&mut self, id: Id, variants: Vec<Id>) {
        let union = match variants[..] {
            [only] if self.union_of(only).is_some() => self.union_of(only),
            _ => self.known_unions.get(&variants).copied(),
        };
        let union = union.unwrap_or_else(|| self.add_union(variants.clone()));
        self.known_unions.insert(variants, union);
        self.variable_mut(id).union = Some(union);
    }

    /// The shape of each rule's operands.
    pub fn of_macro(&mut self, lab: &Lab, id: MacroId) -> Vec<Id> {
        if let Some(known) = self.of_macros.get(&id) {
            return known.clone();
        }
        let rules = lab.rules(id);
        let shapes: Vec<Id> = rules
            .iter()
            .flat_map(|rules| &rules.rules)
            .map(|rule| self.of_pattern(lab, rule, &rule.pattern, true))
            .collect();
        self.of_macros.insert(id, shapes.clone());
        shapes
    }

    fn of_pattern(&mut self, lab: &Lab, rule: &Rule, pattern: &Pattern, is_tail: bool) -> Id {
        let name = |pattern: &Pattern| {
            if let Pattern::Variable(slot) = pattern {
                Some(lab.store.syntax.names.symbol(rule.variables[*slot].ident))
            } else {
                None
            }
        };
        let shape = match pattern {
            Pattern::Any | Pattern::Variable(_) | Pattern::Tested(..) => {
                return self.add_variable(Variable {
                    name: name(pattern),
                    is_tail,
                    ..Variable::default()
                });
            }
            Pattern::Nil => Shape::Nil,
            Pattern::Literal(ident) => Shape::Literal(lab.store.syntax.names.symbol(*ident)),
            Pattern::Constant(constant) => Shape::Constant(*constant),
            Pattern::Vector(list) => Shape::Vector(self.of_pattern(lab, rule, list, true)),
            Pattern::List(list) => {
                let each = |this: &mut Self, patterns: &[Pattern], rest: Id| {
                    patterns.iter().rfold(rest, |rest, pattern| {
                        let first = deeper(|| this.of_pattern(lab, rule, pattern, false));
                        this.add(Shape::Pair(first, rest))
                    })
                };
                let rest = match (&list.repeated, &list.after[..], &list.tail) {
                    // A final `x ...` mostly travels as a whole, so it starts as one operand.
                    (Some((element @ Pattern::Variable(_), _)), [], Pattern::Nil) => self
                        .add_variable(Variable {
                            name: name(element),
                            is_tail: true,
                            is_list: true,
                            ..Variable::default()
                        }),
                    (Some((element, _)), after, tail) => {
                        let end = self.of_pattern(lab, rule, tail, false);
                        if self.is_leaf(end) {
                            self.variable_mut(end).is_atom = true;
                        }
                        let (element, rest) = (
                            deeper(|| self.of_pattern(lab, rule, element, false)),
                            each(self, after, end),
                        );
                        self.add(Shape::Run(element, rest))
                    }
                    (None, _, tail) => self.of_pattern(lab, rule, tail, true),
                };
                return each(self, &list.before, rest);
            }
        };
        self.add(shape)
    }

    /// The shape of a type. Its scopes are left out, since the samples find them again.
    pub fn of_type(&mut self, lab: &Lab, ty: Type) -> Id {
        let types = &lab.store.types;
        let whole = Variable { is_tail: true, is_list: true, ..Variable::default() };
        let excluded = types.excluded(ty).iter().map(|&(symbol, _)| symbol).collect();
        let shape = match types.former(ty) {
            Former::Label(place, inner) => {
                let id = self.of_type(lab, inner);
                if self.shape(id) == Shape::Variable {
                    self.variable_mut(id).name = Some(types.label(place));
                }
                return id;
            }
            Former::Import(inner, _) | Former::Export(inner, _) | Former::Quoted(inner) => {
                return self.of_type(lab, inner);
            }
            Former::Body => return self.add_variable(whole),
            Former::NonEmpty(_) => return self.of_type(lab, types.shape(ty)),
            Former::Nil => Shape::Nil,
            Former::Literal(symbol, _) => {
                self.has_reserved |= types.is_reserved(ty);
                Shape::Literal(symbol)
            }
            Former::Constant(constant) => Shape::Constant(constant),
            Former::Pair(first, rest) => {
                deeper(|| Shape::Pair(self.of_type(lab, first), self.of_type(lab, rest)))
            }
            Former::Repeat(first, rest) => {
                deeper(|| Shape::Run(self.of_type(lab, first), self.of_type(lab, rest)))
            }
            Former::Vector(list) => Shape::Vector(self.of_type(lab, list)),
            Former::Region(_) if types.is_formals(ty) => {
                return self.add_variable(Variable {
                    is_tail: true,
                    ty: Some(ty),
                    ..Variable::default()
                });
            }
            Former::Region(region) => {
                let name = if let RegionName::Named(name) = types.region(region).name {
                    Some(name)
                } else {
                    None
                };
                let union = Some(self.union_of_type(lab, ty));
                return self.add_variable(Variable { name, union, ..Variable::default() });
            }
            Former::Atom => {
                return self.add_variable(Variable {
                    is_atom: true,
                    excluded,
                    ..Variable::default()
                });
            }
            Former::Data => return self.add_variable(Variable::default()),
            former => {
                return self.add_variable(Variable {
                    ty: Some(ty),
                    former: Some(former),
                    excluded,
                    ..Variable::default()
                });
            }
        };
        self.add(shape)
    }

    fn union_of_type(&mut self, lab: &Lab, ty: Type) -> usize {
        if let Some(&known) = self.of_types.get(&ty) {
            return known;
        }
        let union = self.add_union(Vec::new());
        self.of_types.insert(ty, union);
        self.unions[union] = lab
            .store
            .types
            .alternatives(ty)
            .into_iter()
            .flatten()
            .map(|variant| deeper(|| self.of_type(lab, variant)))
            .collect();
        union
    }
}
