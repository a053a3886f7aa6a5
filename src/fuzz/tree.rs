//! The oracle's own reading of a signature: a plain backtracking match against the type as written.
//! It shares nothing with `types`, so a fault there does not repeat here.

use crate::syntax::signature::{Definitions, Element, Entry, Form, Part, Repeat, Written};
use crate::syntax::{Kind, Node, Symbol, Syntax};

#[derive(Clone, Copy, PartialEq)]
pub enum Leaf {
    Expr,
    Ref,
    Reserved,
    Bvar,
    Rebound,
    Data,
    Body,
    Defn,
    Keyword,
    Literal { reserved: bool },
}

pub struct Tree<'w> {
    pub node: Node,
    pub shape: Shape<'w>,
}

pub enum Shape<'w> {
    Leaf(Leaf),
    /// The elements of a list and its end.
    Parts(Vec<Tree<'w>>),
    /// One element of a repetition.
    Element(Box<Tree<'w>>),
    Label(Symbol, Box<Tree<'w>>),
    Import(Box<Tree<'w>>, &'w [Part]),
    Export(Box<Tree<'w>>, &'w [Part]),
    Quoted(Box<Tree<'w>>),
    Region(Box<Tree<'w>>),
    /// The end of a repetition with `...=`, and its length.
    Length(usize),
    /// The binder of a keyword, and what that stands for.
    Keyword(&'w Written),
}

pub struct Matcher<'w> {
    pub syntax: &'w Syntax,
    pub definitions: [&'w Definitions; 2],
    /// Whether an identifier is bound by the program, and so is no literal.
    pub is_local: &'w dyn Fn(Symbol) -> bool,
}

type Mus<'w> = im::Vector<(Symbol, &'w Written)>;

impl<'w> Matcher<'w> {
    pub fn fit(&self, written: &'w Written, node: Node, mus: &Mus<'w>) -> Option<Tree<'w>> {
        let inner = |written: &'w Written| self.fit(written, node, mus).map(Box::new);
        let shape = match (&written.form, self.syntax.kind(node)) {
            (Form::Name(name), _) => return self.named(*name, node, mus),
            (Form::Literal(name) | Form::Reserved(name), _)
                if self.syntax.symbol(node) == Some(*name) && !(self.is_local)(*name) =>
            {
                Shape::Leaf(Leaf::Literal { reserved: matches!(written.form, Form::Reserved(_)) })
            }
            (Form::Restricted { kind, is_reserved, excluded }, _) => {
                let first = |node: Node| self.syntax.pair(node).map_or(node, |(first, _)| first);
                let is_body = self.syntax.names.text(kind.symbol) == "body";
                let start = self.syntax.symbol(first(if is_body { first(node) } else { node }));
                if start.is_some_and(|name| excluded.contains(&name) && !(self.is_local)(name)) {
                    return None;
                }
                let plain = self.named(kind.symbol, node, mus)?;
                if *is_reserved { Shape::Leaf(Leaf::Reserved) } else { plain.shape }
            }
            (Form::Constant(wanted), Kind::Constant(own)) if *wanted == own => {
                Shape::Parts(Vec::new())
            }
            (Form::Arrow(..), Kind::Id(_)) => Shape::Leaf(Leaf::Keyword),
            (Form::Keyword(_, meaning), Kind::Id(_)) => Shape::Keyword(meaning),
            (Form::Quoted(written), _) => Shape::Quoted(inner(written)?),
            (Form::Label(name, written), _) => Shape::Label(name.symbol, inner(written)?),
            (Form::Import(written, parts), _) => Shape::Import(inner(written)?, parts),
            (Form::Export(written, parts), _) => Shape::Export(inner(written)?, parts),
            (Form::Union(variants), _) => Shape::Region(variants.iter().find_map(inner)?),
            (Form::Mu(name, body), _) => Shape::Region(Box::new(self.fit(
                body,
                node,
                &(mus.clone() + Mus::unit((name.symbol, written))),
            )?)),
            (Form::List(elements, end), _) => {
                Shape::Parts(self.list(elements, end.as_deref(), node, 0, mus)?)
            }
            (Form::Vector(elements), Kind::Vector(list)) => {
                Shape::Parts(self.list(elements, None, list, 0, mus)?)
            }
            _ => return None,
        };
        Some(Tree { node, shape })
    }

    fn named(&self, name: Symbol, node: Node, mus: &Mus<'w>) -> Option<Tree<'w>> {
        if let Some((_, written)) = mus.iter().rev().find(|(own, _)| *own == name) {
            return self.fit(written, node, mus);
        }
        if let Some(written) =
            self.definitions.iter().find_map(|definitions| definitions.get(&name)?.as_deref())
        {
            return Some(Tree {
                node,
                shape: Shape::Region(Box::new(self.fit(written, node, &Mus::new())?)),
            });
        }
        let leaf = match (self.syntax.names.text(name), self.syntax.kind(node)) {
            ("data", _)
            | ("constant", Kind::Constant(_))
            | ("atom", Kind::Constant(_) | Kind::Id(_)) => Leaf::Data,
            ("expr", kind) if kind != Kind::Nil => Leaf::Expr,
            ("ref", Kind::Id(_)) => Leaf::Ref,
            ("bvar", Kind::Id(_)) => Leaf::Bvar,
            ("rebound", Kind::Id(_)) => Leaf::Rebound,
            ("body", Kind::Pair(..)) if self.syntax.is_list(node) => Leaf::Body,
            ("defn", Kind::Pair(..)) => Leaf::Defn,
            _ => return None,
        };
        Some(Tree { node, shape: Shape::Leaf(leaf) })
    }

    /// The parts of a list, last first. A repetition ends as early as it can.
    fn list(
        &self,
        elements: &'w [Element],
        end: Option<&'w Written>,
        node: Node,
        taken: usize,
        mus: &Mus<'w>,
    ) -> Option<Vec<Tree<'w>>> {
        let Some((element, later)) = elements.split_first() else {
            return end.map_or_else(
                || self.syntax.is_nil(node).then(Vec::new),
                |end| Some(vec![self.fit(end, node, mus)?]),
            );
        };
        let may_end = matches!(element.repeat, Repeat::Star | Repeat::InStep) || taken > 0;
        let ended = may_end.then(|| self.list(later, end, node, 0, mus)).flatten();
        let length = (element.repeat == Repeat::InStep)
            .then_some(Tree { node: Node::NIL, shape: Shape::Length(taken) });
        let ended = ended
            .map(|parts| parts.into_iter().chain(length).chain(absent(&element.item)).collect());
        ended.or_else(|| {
            let (first, rest) = self.syntax.pair(node)?;
            let (tree, repeats) =
                (self.fit(&element.item, first, mus)?, element.repeat != Repeat::Once);
            let (next, taken) = if repeats { (elements, taken + 1) } else { (later, 0) };
            let mut parts = self.list(next, end, rest, taken, mus)?;
            parts.push(if repeats {
                Tree { node: first, shape: Shape::Element(Box::new(tree)) }
            } else {
                tree
            });
            Some(parts)
        })
    }
}

/// The imports of an element that is not there. Their ribs must be well formed all the same.
fn absent(written: &Written) -> Vec<Tree<'_>> {
    let tree = |shape| Tree { node: Node::NIL, shape };
    match &written.form {
        Form::Import(inner, parts) => {
            vec![tree(Shape::Import(Box::new(tree(Shape::Parts(absent(inner)))), parts))]
        }
        Form::Label(_, inner) | Form::Export(inner, _) | Form::Quoted(inner) => absent(inner),
        Form::List(elements, end) => elements
            .iter()
            .map(|element| &element.item)
            .chain(end.as_deref())
            .flat_map(absent)
            .collect(),
        Form::Vector(elements) => {
            elements.iter().flat_map(|element| absent(&element.item)).collect()
        }
        _ => Vec::new(),
    }
}

impl<'w> Tree<'w> {
    pub fn children(&self) -> &[Tree<'w>] {
        match &self.shape {
            Shape::Leaf(_) | Shape::Length(_) | Shape::Keyword(_) => &[],
            Shape::Parts(parts) => parts,
            Shape::Element(inner)
            | Shape::Label(_, inner)
            | Shape::Import(inner, _)
            | Shape::Export(inner, _)
            | Shape::Quoted(inner)
            | Shape::Region(inner) => std::slice::from_ref(inner),
        }
    }

    /// Whether the repetitions with `...=` agree, in each variant and each element.
    pub fn is_in_step(&self) -> bool {
        let (mut length, mut pending) = (None, vec![self]);
        while let Some(tree) = pending.pop() {
            match &tree.shape {
                Shape::Length(own) if length.get_or_insert(own) != &own => return false,
                Shape::Element(inner) | Shape::Region(inner) if !inner.is_in_step() => {
                    return false;
                }
                Shape::Element(_) | Shape::Region(_) => {}
                _ => pending.extend(tree.children()),
            }
        }
        true
    }

    fn has_label(&self, label: Symbol) -> bool {
        match &self.shape {
            Shape::Label(own, _) if *own == label => true,
            Shape::Label(_, inner)
            | Shape::Import(inner, _)
            | Shape::Export(inner, _)
            | Shape::Quoted(inner) => inner.has_label(label),
            _ => false,
        }
    }

    /// The places of this region that pass a test and lie in just `depth` more repetitions.
    fn places<'t>(
        &'t self,
        depth: usize,
        is_it: &dyn Fn(&Tree) -> bool,
        path: &mut Vec<&'t Tree<'w>>,
        found: &mut Vec<Vec<&'t Tree<'w>>>,
    ) {
        match &self.shape {
            Shape::Element(inner) if depth > 0 => {
                path.push(inner);
                inner.places(depth - 1, is_it, path, found);
                path.pop();
            }
            Shape::Element(_) => {}
            _ if depth == 0 && is_it(self) => found.push([&path[..], &[self]].concat()),
            Shape::Region(_) => {}
            _ => self.children().iter().for_each(|child| child.places(depth, is_it, path, found)),
        }
    }
}

/// The region's root, and then each element of a repetition that the walk is in.
pub type Frames<'t, 'w> = [&'t Tree<'w>];

/// Ribs of `bvar` and `defn` leaves, innermost first.
pub type Ribs<'t, 'w> = Vec<Vec<&'t Tree<'w>>>;

pub fn scope<'t, 'w>(parts: &[Part], frames: &Frames<'t, 'w>, syntax: &Syntax) -> Ribs<'t, 'w> {
    let place = |entry: &Entry| -> Ribs<'t, 'w> {
        let name = syntax.names.text(entry.place.symbol);
        let step = |node: Node, step: u8| {
            syntax
                .pair(node)
                .filter(|_| matches!(step, b'A' | b'D'))
                .map(|(first, rest)| if step == b'A' { first } else { rest })
        };
        let addressed =
            name.bytes().rev().try_fold(frames[0].node, step).filter(|&node| node != Node::NIL);
        let is_it =
            |tree: &Tree| tree.has_label(entry.place.symbol) || Some(tree.node) == addressed;
        let mut found = Vec::new();
        for depth in 0..frames.len() {
            frames[depth].places(
                entry.ellipses,
                &is_it,
                &mut frames[..=depth].to_vec(),
                &mut found,
            );
        }
        found
            .iter()
            .flat_map(|path| exports(path[path.len() - 1], &path[..path.len() - 1], syntax))
            .collect()
    };
    let part = |part: &Part| match part {
        Part::Empty => Vec::new(),
        Part::Rib(entries) => vec![entries.iter().flat_map(place).flatten().collect()],
        Part::Place(name) => place(&Entry { place: *name, kind: None, ellipses: 0 }),
    };
    parts.iter().flat_map(part).collect()
}

fn exports<'t, 'w>(tree: &'t Tree<'w>, frames: &Frames<'t, 'w>, syntax: &Syntax) -> Ribs<'t, 'w> {
    match &tree.shape {
        Shape::Leaf(Leaf::Bvar | Leaf::Rebound | Leaf::Defn) | Shape::Keyword(_) => {
            vec![vec![tree]]
        }
        Shape::Export(_, parts) => scope(parts, frames, syntax),
        Shape::Region(inner) => exports(inner, &[inner], syntax),
        Shape::Label(_, inner) | Shape::Import(inner, _) | Shape::Quoted(inner) => {
            exports(inner, frames, syntax)
        }
        Shape::Leaf(_) | Shape::Parts(_) | Shape::Element(_) | Shape::Length(_) => Vec::new(),
    }
}
