//! Syntax that is made of the parts of an unknown use, and what one path knows of those parts.

use super::{Lowerer, Lowers, Reason};
use crate::rules::Kinds;
use crate::syntax::{Ident, Node, Span};

#[derive(Clone, Copy, PartialEq)]
pub struct Term(usize);

impl Term {
    pub const NIL: Term = Term(0);
    pub const KEYWORD: Term = Term(1);
}

/// An ellipsis of the use's pattern.
#[derive(Clone, Copy, PartialEq)]
pub struct Axis(pub usize);

#[derive(Clone)]
pub enum Shape {
    Nil,
    /// The keyword of the use.
    Keyword,
    /// A position in `Path::parts`.
    Part(usize),
    /// An identifier of a template, and whether the transformer's code binds it there.
    Name(Node, bool),
    Constant(Node),
    /// Some constant, which code computes.
    AnyConstant,
    /// Anything at all, and why no more is known.
    Computed(Reason),
    List(Vec<Item>, Term, Span),
    Vector(Term, Span),
    /// A term where a template mentions it.
    At(Term, Span),
}

/// An element of a list, or a stretch of them.
#[derive(Clone)]
pub struct Item {
    pub term: Term,
    /// For each ellipsis after it, outermost first, the axes that it runs through in step.
    pub ellipses: Vec<Vec<Axis>>,
}

impl Item {
    pub fn one(term: Term) -> Item {
        Item { term, ellipses: Vec::new() }
    }

    pub fn is_one(&self) -> bool {
        self.ellipses.is_empty()
    }
}

/// A part of the use, or a temporary.
#[derive(Clone)]
pub struct Part {
    /// The ellipses around it, outermost first.
    pub axes: Vec<Axis>,
    /// What a pattern has found it to be.
    pub shape: Option<Term>,
    pub kinds: Kinds,
    /// Whether only a fender can tell that it is of those kinds.
    pub is_tested: bool,
    pub literal: Option<Ident>,
    /// The first pattern variable that matched it.
    pub name: Option<(Ident, Span)>,
    pub is_temporary: bool,
    /// For a temporary that has the context of the use, how it came about.
    pub made_up: Option<Reason>,
}

/// The uses for which the transformer has come one way. Of a list of paths, a use takes the first that
/// it matches, but it may pass a doubtful one by.
#[derive(Clone, Default)]
pub struct Path {
    pub parts: Vec<Part>,
    /// How often it has been narrowed.
    pub narrowings: usize,
    /// How many unknown tests it has passed.
    pub doubts: usize,
    /// The terms that unknown code has seen.
    pub inspected: Vec<Term>,
}

impl Path {
    /// Whether it has all the uses of a path that it came from.
    pub fn covers(&self, earlier: &Path) -> bool {
        self.narrowings == earlier.narrowings && self.doubts == earlier.doubts
    }

    pub fn narrow(&mut self, part: usize) -> &mut Part {
        self.narrowings += 1;
        &mut self.parts[part]
    }
}

impl Lowerer<'_> {
    pub fn term(&mut self, shape: Shape) -> Term {
        self.shapes.push(shape);
        Term(self.shapes.len() - 1)
    }

    /// A new part of the use.
    pub fn operand(&mut self, path: &mut Path, axes: Vec<Axis>) -> Term {
        self.part(path, axes, Kinds::all())
    }

    pub fn part(&mut self, path: &mut Path, axes: Vec<Axis>, kinds: Kinds) -> Term {
        path.parts.push(Part {
            axes,
            shape: None,
            kinds,
            is_tested: false,
            literal: None,
            name: None,
            is_temporary: false,
            made_up: None,
        });
        self.term(Shape::Part(path.parts.len() - 1))
    }

    /// A new name for each element of the ellipses that are open, and of some more.
    pub fn temporary(
        &mut self,
        path: &mut Path,
        more: &[Vec<Axis>],
        made_up: Option<Reason>,
    ) -> Term {
        let axes = self.open.iter().copied().chain(more.iter().map(|axes| axes[0])).collect();
        let term = self.part(path, axes, Kinds::IDENTIFIER);
        if let Some(new) = path.parts.last_mut() {
            (new.is_temporary, new.made_up) = (true, made_up);
        }
        term
    }

    pub fn list(&mut self, items: Vec<Item>, tail: Term, span: Span) -> Term {
        if items.is_empty() { tail } else { self.term(Shape::List(items, tail, span)) }
    }

    pub fn cons(&mut self, first: Term, rest: Term, span: Span) -> Term {
        self.list(vec![Item::one(first)], rest, span)
    }

    /// What a path knows a term to be. That is never `At`, nor a part that has a shape.
    pub fn shape(&self, path: &Path, mut term: Term) -> Shape {
        loop {
            term = match self.shapes[term.0] {
                Shape::At(inner, _) => inner,
                Shape::Part(part) if let Some(shape) = path.parts[part].shape => shape,
                ref shape => return shape.clone(),
            };
        }
    }

    /// Where a template last mentioned a term.
    pub fn place(&self, term: Term) -> Span {
        if let Shape::At(_, span) = self.shapes[term.0] { span } else { Span::NONE }
    }

    /// The items that a term is known to start with, and what follows them.
    pub fn items(&mut self, path: &Path, mut term: Term) -> Lowers<(Vec<Item>, Term)> {
        let mut all = Vec::new();
        while let Shape::List(items, tail, _) = self.shape(path, term) {
            self.spend(items.len())?;
            all.extend(items);
            term = tail;
        }
        Ok((all, term))
    }

    /// The items of a term that is known to be a proper list.
    pub fn proper(&mut self, path: &Path, term: Term, otherwise: Reason) -> Lowers<Vec<Item>> {
        let (items, tail) = self.items(path, term)?;
        match self.shape(path, tail) {
            Shape::Nil => Ok(items),
            Shape::Computed(reason) => Err(reason),
            _ => Err(otherwise),
        }
    }

    /// The kinds of datum that a term may be.
    pub fn kinds(&self, path: &Path, term: Term) -> Kinds {
        match self.shape(path, term) {
            Shape::Nil => Kinds::NIL,
            Shape::Keyword | Shape::Name(..) => Kinds::IDENTIFIER,
            Shape::Part(part) => path.parts[part].kinds,
            Shape::Constant(node) => Kinds::of(&self.store.syntax, node),
            Shape::AnyConstant => Kinds::CONSTANT,
            Shape::List(items, ..) if items.iter().any(Item::is_one) => Kinds::PAIR,
            Shape::Vector(..) => Kinds::VECTOR,
            Shape::List(..) | Shape::Computed(_) | Shape::At(..) => Kinds::all(),
        }
    }

    /// The parts of the use in a term, and whether it holds the keyword.
    pub fn parts_in(&mut self, path: &Path, term: Term) -> Lowers<(Vec<usize>, bool)> {
        let (mut parts, mut has_keyword, mut pending) = (Vec::new(), false, vec![term]);
        while let Some(term) = pending.pop() {
            self.spend(1)?;
            match self.shape(path, term) {
                Shape::Part(part) if !path.parts[part].is_temporary => parts.push(part),
                Shape::Keyword => has_keyword = true,
                Shape::Vector(list, _) => pending.push(list),
                Shape::List(items, tail, _) => {
                    pending.extend(items.iter().map(|item| item.term).chain([tail]))
                }
                _ => {}
            }
        }
        Ok((parts, has_keyword))
    }
}
