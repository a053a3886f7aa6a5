//! The forms of use that inference works on: patterns whose variables say what becomes of them.

use super::scope::{Id, Scope};
use crate::signature::{Class, Type};
use crate::syntax::{Constant, Ident, Meaning, Span, Symbol};
use bitflags::bitflags;
use std::rc::Rc;

/// A nonterminal of a grammar.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Sort(pub usize);

bitflags! {
    /// The places that a form lands in.
    #[derive(Clone, Copy, Debug, Default, PartialEq)]
    pub struct Usage: u16 {
        const EXPR = 1;
        /// Among the forms of a body.
        const FORM = 1 << 1;
        const REF = 1 << 2;
        const BINDER = 1 << 3;
        const DEFN = 1 << 4;
        const DATA = 1 << 5;
        const RESERVED = 1 << 7;
        const REBOUND = 1 << 8;
        /// The list that it is, or is an element of, is taken apart together with another.
        const IN_STEP = 1 << 9;
        /// The places where it matters which binders lie around.
        const SCOPED = Self::EXPR.bits() | Self::FORM.bits() | Self::REF.bits() | Self::DEFN.bits();
        const CODE = Self::SCOPED.bits() | Self::BINDER.bits();
    }
}

/// All that is asked of a form.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Role {
    pub usage: Usage,
    /// The nonterminals that take it apart, in order.
    pub flows: Vec<Sort>,
    /// The literals that it must neither be nor start with.
    pub excluded: Vec<Symbol>,
    /// A macro type that it must have.
    pub keyword: Option<Keyword>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Keyword {
    /// It is bound to a macro, whose signature is written so.
    Defined(Rc<str>),
    /// It is passed on as an operand of this type.
    Operand(Type),
}

impl Role {
    pub fn of(usage: Usage) -> Role {
        Role { usage, ..Role::default() }
    }

    pub fn flowing(sort: Sort) -> Role {
        Role { flows: vec![sort], ..Role::default() }
    }

    pub fn join(&mut self, other: &Role) {
        self.usage |= other.usage;
        self.flows.extend(&other.flows);
        self.flows.sort_unstable();
        self.flows.dedup();
        other.excluded.iter().for_each(|&literal| self.exclude(literal));
        self.keyword = self.keyword.take().or(other.keyword.clone());
    }

    pub fn exclude(&mut self, literal: Symbol) {
        if !self.excluded.contains(&literal) {
            self.excluded.push(literal);
        }
    }

    pub fn is_unused(&self) -> bool {
        self.usage.is_empty() && self.flows.is_empty()
    }
}

/// What only labels and messages show. Any two are equal, so that no answer depends on one.
#[derive(Clone, Copy, Debug, Default)]
pub struct Aside<T>(pub T);

impl<T> PartialEq for Aside<T> {
    fn eq(&self, _: &Aside<T>) -> bool {
        true
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Slot {
    pub id: Id,
    pub name: Aside<Option<Symbol>>,
    /// Where a template puts it.
    pub span: Aside<Span>,
    pub class: Class,
    /// Shapes that it does not have, since an earlier rule takes them.
    pub rivals: Vec<Rc<Shape>>,
    pub role: Role,
    pub under: Scope,
    /// For a part of a pattern that is passed on whole: its shape, in case nothing looks inside it again.
    pub otherwise: Option<Rc<Shape>>,
}

impl Slot {
    pub fn new(id: Id, role: Role) -> Slot {
        Slot {
            id,
            name: Aside(None),
            span: Aside(Span::NONE),
            class: Class::all(),
            rivals: Vec::new(),
            role,
            under: Scope::default(),
            otherwise: None,
        }
    }

    /// Whether some rule has told its forms from others.
    pub fn is_tested(&self) -> bool {
        self.class != Class::all() || !self.rivals.is_empty()
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Literal {
    pub ident: Ident,
    pub meaning: Meaning,
    /// Whether no binder of the use may capture it. In a lemma, this marks a static operand.
    pub is_reserved: bool,
}

impl PartialEq for Literal {
    fn eq(&self, other: &Literal) -> bool {
        self.meaning == other.meaning
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Repeat {
    pub id: Id,
    pub element: Shape,
    pub rest: Shape,
    pub is_nonempty: bool,
    /// Whether a template takes its elements one by one, so that it is not passed on whole.
    pub is_open: Aside<bool>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    Nil,
    Literal(Literal),
    Constant(Constant),
    Slot(Box<Slot>),
    Pair(Box<Shape>, Box<Shape>),
    Repeat(Box<Repeat>),
    Vector(Box<Shape>),
}

/// One step down a shape: to the first element, a repeated one or a vector's list; or to the rest.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    Into,
    On,
}

/// It gets a part, its path, and the repetitions around it.
type Visitor<'a, 'v> = dyn FnMut(&'a Shape, &[Step], &[Id]) + 'v;

impl From<Slot> for Shape {
    fn from(slot: Slot) -> Shape {
        Shape::Slot(Box::new(slot))
    }
}

impl Shape {
    /// It matches anything.
    pub fn any() -> Shape {
        Slot::new(Id(0), Role::default()).into()
    }

    pub fn pair(first: Shape, rest: Shape) -> Shape {
        Shape::Pair(Box::new(first), Box::new(rest))
    }

    pub fn repeat(element: Shape, rest: Shape) -> Shape {
        let (id, is_open) = (Id(0), Aside(false));
        Shape::Repeat(Box::new(Repeat { id, element, rest, is_nonempty: false, is_open }))
    }

    /// The same, with at least one element if it is a repetition.
    pub fn nonempty(mut self) -> Shape {
        if let Shape::Repeat(repeat) = &mut self {
            repeat.is_nonempty = true;
        }
        self
    }

    pub fn slot(&self) -> Option<&Slot> {
        if let Shape::Slot(slot) = self { Some(slot) } else { None }
    }

    pub fn id(&self) -> Option<Id> {
        match self {
            Shape::Slot(slot) => Some(slot.id),
            Shape::Repeat(repeat) => Some(repeat.id),
            _ => None,
        }
    }

    pub fn is_token(&self) -> bool {
        matches!(self, Shape::Literal(_) | Shape::Constant(_))
    }

    /// How many literals and constants it has.
    pub fn tokens(&self) -> usize {
        let mut count = 0;
        self.visit(&mut |part, _, _| count += usize::from(part.is_token()));
        count
    }

    pub fn has_literal(&self) -> bool {
        !self.paths(|part| matches!(part, Shape::Literal(_))).is_empty()
    }

    /// The literal that starts a list.
    pub fn tag(&self) -> Option<Literal> {
        match self {
            Shape::Pair(first, _) if let Shape::Literal(literal) = **first => Some(literal),
            _ => None,
        }
    }

    pub fn class(&self) -> Class {
        match self {
            Shape::Nil => Class::NIL,
            Shape::Literal(_) => Class::ID,
            Shape::Constant(_) => Class::CONSTANT,
            Shape::Slot(slot) => slot.class,
            Shape::Repeat(repeat) if !repeat.is_nonempty => Class::PAIR | repeat.rest.class(),
            Shape::Pair(..) | Shape::Repeat(_) => Class::PAIR,
            Shape::Vector(_) => Class::VECTOR,
        }
    }

    pub fn child(&self, step: Step) -> Option<&Shape> {
        match (self, step) {
            (Shape::Pair(first, _) | Shape::Vector(first), Step::Into) => Some(first),
            (Shape::Pair(_, rest), Step::On) => Some(rest),
            (Shape::Repeat(repeat), Step::Into) => Some(&repeat.element),
            (Shape::Repeat(repeat), Step::On) => Some(&repeat.rest),
            _ => None,
        }
    }

    fn child_mut(&mut self, step: Step) -> Option<&mut Shape> {
        match (self, step) {
            (Shape::Pair(first, _) | Shape::Vector(first), Step::Into) => Some(first),
            (Shape::Pair(_, rest), Step::On) => Some(rest),
            (Shape::Repeat(repeat), Step::Into) => Some(&mut repeat.element),
            (Shape::Repeat(repeat), Step::On) => Some(&mut repeat.rest),
            _ => None,
        }
    }

    pub fn at(&self, path: &[Step]) -> Option<&Shape> {
        path.iter().try_fold(self, |shape, &step| shape.child(step))
    }

    pub fn at_mut(&mut self, path: &[Step]) -> Option<&mut Shape> {
        path.iter().try_fold(self, |shape, &step| shape.child_mut(step))
    }

    /// Visits each part, outside in and from left to right.
    pub fn visit<'a>(&'a self, visitor: &mut Visitor<'a, '_>) {
        self.visit_from(&mut Vec::new(), &mut Vec::new(), visitor);
    }

    fn visit_from<'a>(
        &'a self,
        path: &mut Vec<Step>,
        repeats: &mut Vec<Id>,
        visitor: &mut Visitor<'a, '_>,
    ) {
        visitor(self, path, repeats);
        for step in [Step::Into, Step::On] {
            let (Some(child), depth) = (self.child(step), repeats.len()) else { continue };
            repeats.extend(self.id().filter(|_| step == Step::Into));
            path.push(step);
            child.visit_from(path, repeats, visitor);
            path.pop();
            repeats.truncate(depth);
        }
    }

    pub fn visit_mut(&mut self, visitor: &mut dyn FnMut(&mut Shape)) {
        visitor(self);
        for step in [Step::Into, Step::On] {
            if let Some(child) = self.child_mut(step) {
                child.visit_mut(visitor);
            }
        }
    }

    pub fn each_slot(&mut self, mut visitor: impl FnMut(&mut Slot)) {
        self.visit_mut(&mut |part| {
            if let Shape::Slot(slot) = part {
                visitor(slot);
            }
        });
    }

    pub fn slots(&self) -> Vec<&Slot> {
        let mut slots = Vec::new();
        self.visit(&mut |part, _, _| slots.extend(part.slot()));
        slots
    }

    /// The paths of the parts that pass a test.
    pub fn paths(&self, test: impl Fn(&Shape) -> bool) -> Vec<Vec<Step>> {
        let mut paths = Vec::new();
        self.visit(&mut |part, path, _| paths.extend(test(part).then(|| path.to_vec())));
        paths
    }

    pub fn path_of(&self, id: Id) -> Option<Vec<Step>> {
        self.paths(|part| part.id() == Some(id)).pop()
    }

    pub fn size(&self) -> usize {
        let mut size = 0;
        self.visit(&mut |_, _, _| size += 1);
        size
    }

    /// How deep the rivals of its slots have rivals in turn. A comparison takes time exponential in that.
    pub fn rivalry(&self) -> usize {
        let rivals = self.slots().into_iter().flat_map(|slot| &slot.rivals);
        rivals.map(|rival| 1 + rival.rivalry()).max().unwrap_or(0)
    }

    /// Numbers the slots and repetitions from `first` on. Gives their old numbers, in order.
    pub fn number(&mut self, first: u32) -> Vec<Id> {
        let mut old = Vec::new();
        self.visit_mut(&mut |part| {
            let id = match part {
                Shape::Slot(slot) => &mut slot.id,
                Shape::Repeat(repeat) => &mut repeat.id,
                _ => return,
            };
            old.push(std::mem::replace(id, Id(first + old.len() as u32)));
        });
        old
    }

    /// The same forms, with nothing known of what becomes of them.
    pub fn blank(&self) -> Shape {
        let mut shape = self.clone();
        shape.each_slot(|slot| {
            (slot.role, slot.under, slot.otherwise) = (Role::default(), Scope::default(), None);
        });
        shape
    }
}
