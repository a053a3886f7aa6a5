//! The arena of data.

use super::constant::Constants;
use super::symbol::Names;
use super::symbolic::{Hole, Seq};
use super::{Constant, Ident, Sources, Span, Symbol, Value};
use rustc_hash::FxHashMap;

/// A handle for a datum in a [`Syntax`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Node(u32);

impl Node {
    /// The end of a list.
    pub const NIL: Node = Node(0);

    /// The node that was made so many after this one.
    pub(super) fn after(self, count: u32) -> Node {
        Node(self.0 + count)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Nil,
    Pair(Node, Node),
    Id(Ident),
    Constant(Constant),
    /// A vector, with its elements as a list.
    Vector(Node),
    /// A datum with a label, `#0=`, or a reference to it. It is opaque, so no walk meets a cycle.
    Shared(u32),
    /// In an expanded program, an identifier that is resolved to this binding.
    Variable(u32),
    /// An unknown part of a macro's input; see [`Hole`].
    Hole(u32),
    /// A run of list elements of unknown length; see [`Seq`].
    Seq(u32),
}

/// A node in 16 bytes. `head` is the first part of a
/// pair, or else one of the tags below, which no node reaches.
#[derive(Clone, Copy)]
struct Cell {
    head: u32,
    value: u32,
    span: Span,
}

const NIL: u32 = u32::MAX - 7;
const ID: u32 = NIL + 1;
const CONSTANT: u32 = NIL + 2;
const VECTOR: u32 = NIL + 3;
const SHARED: u32 = NIL + 4;
const VARIABLE: u32 = NIL + 5;
const HOLE: u32 = NIL + 6;
const SEQ: u32 = NIL + 7;
/// Marks the `value` of a proper list, so that `x ...` matches a tail without walking it.
const PROPER: u32 = 1 << 31;

impl Cell {
    #[inline(always)]
    fn new(kind: Kind, span: Span) -> Cell {
        let (head, value) = match kind {
            Kind::Pair(first, rest) => (first.0, rest.0),
            Kind::Nil => (NIL, PROPER),
            Kind::Id(ident) => (ID, ident.0),
            Kind::Constant(constant) => (CONSTANT, constant.0),
            Kind::Vector(list) => (VECTOR, list.0),
            Kind::Shared(label) => (SHARED, label),
            Kind::Variable(binding) => (VARIABLE, binding),
            Kind::Hole(hole) => (HOLE, hole),
            Kind::Seq(seq) => (SEQ, seq),
        };
        Cell { head, value, span }
    }

    #[inline(always)]
    fn kind(self) -> Kind {
        match self.head {
            ..NIL => Kind::Pair(Node(self.head), Node(self.value & !PROPER)),
            NIL => Kind::Nil,
            ID => Kind::Id(Ident(self.value)),
            CONSTANT => Kind::Constant(Constant(self.value)),
            VECTOR => Kind::Vector(Node(self.value)),
            SHARED => Kind::Shared(self.value),
            VARIABLE => Kind::Variable(self.value),
            HOLE => Kind::Hole(self.value),
            SEQ => Kind::Seq(self.value),
        }
    }
}

/// All the data of one run.
pub struct Syntax {
    cells: Vec<Cell>,
    pub(super) holes: Vec<Hole>,
    pub(super) seqs: Vec<Seq>,
    pub(super) indices: u32,
    /// For a part of a symbolic form, each region that it is known to fit, and by which variant.
    pub variants: FxHashMap<Node, Vec<(u32, usize)>>,
    /// The size past which every walk stops.
    pub capacity: usize,
    pub shared: Vec<Node>,
    pub names: Names,
    pub constants: Constants,
    pub sources: Sources,
}

impl Default for Syntax {
    fn default() -> Syntax {
        Syntax {
            cells: vec![Cell::new(Kind::Nil, Span::NONE)],
            holes: Vec::new(),
            seqs: Vec::new(),
            indices: 0,
            variants: FxHashMap::default(),
            capacity: super::limits::NODES,
            shared: Vec::new(),
            names: Names::default(),
            constants: Constants::default(),
            sources: Sources::default(),
        }
    }
}

impl Syntax {
    #[inline(always)]
    pub fn add(&mut self, kind: Kind, span: Span) -> Node {
        self.cells.push(self.cell(kind, span));
        Node(self.cells.len() as u32 - 1)
    }

    #[inline(always)]
    fn cell(&self, kind: Kind, span: Span) -> Cell {
        let mut cell = Cell::new(kind, span);
        if let Kind::Pair(_, rest) = kind {
            cell.value |= if self.is_list(rest) { PROPER } else { 0 };
        }
        cell
    }

    /// Makes room for more nodes. Room that is never used costs no memory.
    pub(super) fn reserve(&mut self, count: usize) {
        self.cells.reserve(count);
    }

    /// The number of nodes made so far.
    pub fn size(&self) -> usize {
        self.cells.len()
    }

    /// How many holes and runs have been made.
    pub fn symbolic_size(&self) -> usize {
        self.holes.len() + self.seqs.len()
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.size() > self.capacity
    }

    /// Frees the nodes made since the arena had some size, but for the variables and the parts of `root`.
    /// Gives the new root, and tells of each variable that moves.
    pub fn keep_only(&mut self, size: usize, root: Node, mut moved: impl FnMut(u32, Node)) -> Node {
        // A node is always younger than its parts, so one pass down marks them and one pass up moves them.
        const LIVE: Node = Node(u32::MAX);
        let (mut places, young) =
            (vec![Node::NIL; self.size() - size], |node: Node| (node.0 as usize).checked_sub(size));
        young(root).into_iter().for_each(|at| places[at] = LIVE);
        for at in (0..places.len()).rev() {
            match self.cells[size + at].kind() {
                Kind::Variable(_) => places[at] = LIVE,
                Kind::Pair(first, rest) if places[at] == LIVE => {
                    [first, rest].into_iter().filter_map(young).for_each(|part| places[part] = LIVE)
                }
                Kind::Vector(list) if places[at] == LIVE => {
                    young(list).into_iter().for_each(|part| places[part] = LIVE)
                }
                _ => {}
            }
        }
        let mut next = size;
        for at in 0..places.len() {
            if places[at] != LIVE {
                continue;
            }
            places[at] = Node(next as u32);
            let place = |node: Node| young(node).map_or(node, |at| places[at]);
            let kind = match self.cells[size + at].kind() {
                Kind::Pair(first, rest) => Kind::Pair(place(first), place(rest)),
                Kind::Vector(list) => Kind::Vector(place(list)),
                Kind::Variable(binding) => {
                    moved(binding, places[at]);
                    Kind::Variable(binding)
                }
                atom => atom,
            };
            self.cells[next] = self.cell(kind, self.cells[size + at].span);
            next += 1;
        }
        self.cells.truncate(next);
        young(root).map_or(root, |at| places[at])
    }

    /// The nodes made since the arena had the given size.
    pub fn since(&self, size: usize) -> impl Iterator<Item = (Node, Kind)> {
        (size as u32..).map(Node).zip(self.cells[size..].iter().map(|cell| cell.kind()))
    }

    #[inline(always)]
    pub fn kind(&self, node: Node) -> Kind {
        self.cells[node.0 as usize].kind()
    }

    #[inline]
    pub fn span(&self, node: Node) -> Span {
        self.cells[node.0 as usize].span
    }

    pub fn set_span(&mut self, node: Node, span: Span) {
        self.cells[node.0 as usize].span = span;
    }

    #[inline]
    pub fn is_list(&self, node: Node) -> bool {
        let Cell { head, value, .. } = self.cells[node.0 as usize];
        head <= NIL && value & PROPER != 0
    }

    #[inline]
    pub fn is_nil(&self, node: Node) -> bool {
        self.cells[node.0 as usize].head == NIL
    }

    #[inline]
    pub fn pair(&self, node: Node) -> Option<(Node, Node)> {
        let Cell { head, value, .. } = self.cells[node.0 as usize];
        (head < NIL).then_some((Node(head), Node(value & !PROPER)))
    }

    #[inline]
    pub fn ident(&self, node: Node) -> Option<Ident> {
        let Cell { head, value, .. } = self.cells[node.0 as usize];
        (head == ID).then_some(Ident(value))
    }

    pub fn symbol(&self, node: Node) -> Option<Symbol> {
        self.ident(node).map(|ident| self.names.symbol(ident))
    }

    /// The spelling of an identifier.
    pub fn name(&self, node: Node) -> Option<&str> {
        self.ident(node).map(|ident| self.names.text(ident))
    }

    /// The spelling of the identifier that a form starts with.
    pub fn head_name(&self, node: Node) -> Option<&str> {
        self.name(self.pair(node)?.0)
    }

    pub fn value(&self, node: Node) -> Option<&Value> {
        if let Kind::Constant(constant) = self.kind(node) { Some(self.constants.get(constant)) } else { None }
    }

    pub fn string(&self, node: Node) -> Option<&str> {
        if let Some(Value::String(text)) = self.value(node) { Some(text) } else { None }
    }

    /// The elements of a list, up to whatever ends it.
    pub fn elements(&self, mut list: Node) -> impl Iterator<Item = Node> {
        std::iter::from_fn(move || {
            let (first, rest) = self.pair(list)?;
            list = rest;
            Some(first)
        })
    }

    /// The elements of a proper list.
    pub fn to_vec(&self, list: Node) -> Option<Vec<Node>> {
        self.is_list(list).then(|| self.elements(list).collect())
    }

    #[inline(always)]
    pub fn cons(&mut self, first: Node, rest: Node, span: Span) -> Node {
        self.add(Kind::Pair(first, rest), span)
    }

    #[inline]
    pub fn list_onto(&mut self, elements: &[Node], tail: Node, span: Span) -> Node {
        let (start, proper) = (self.size() as u32, if self.is_list(tail) { PROPER } else { 0 });
        let rest = |at: u32| if at == 0 { tail.0 } else { start + at - 1 };
        let cell = |(at, first): (usize, &Node)| Cell { head: first.0, value: rest(at as u32) | proper, span };
        self.cells.extend(elements.iter().rev().enumerate().map(cell));
        Node(rest(elements.len() as u32))
    }

    pub fn list(&mut self, elements: &[Node], span: Span) -> Node {
        self.list_onto(elements, Node::NIL, span)
    }

    pub fn id(&mut self, name: &str, span: Span) -> Node {
        let symbol = self.names.intern(name);
        self.add(Kind::Id(symbol.into()), span)
    }

    pub fn constant(&mut self, value: Value, span: Span) -> Node {
        let constant = self.constants.intern(value);
        self.add(Kind::Constant(constant), span)
    }

    /// The atoms and holes of a datum, from left to right.
    pub fn atoms(&self, datum: Node) -> impl Iterator<Item = Node> {
        let mut pending = vec![datum];
        std::iter::from_fn(move || {
            loop {
                let node = pending.pop()?;
                match self.kind(node) {
                    Kind::Nil => {}
                    Kind::Pair(first, rest) => pending.extend([rest, first]),
                    Kind::Vector(list) => pending.push(list),
                    Kind::Seq(seq) => {
                        let seq = &self.seqs[seq as usize];
                        pending.push(seq.rest);
                        pending.extend(seq.cases.iter().rev());
                    }
                    _ => return Some(node),
                }
            }
        })
    }
}
