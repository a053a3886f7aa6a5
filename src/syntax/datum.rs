//! The arena of data.

use super::cells::{Cell, Cells};
use super::constant::Constants;
use super::symbol::Names;
use super::symbolic::{Hole, Seq};
use super::{Constant, Ident, Notation, Sources, Span, Symbol, Value};
use rustc_hash::FxHashMap;

/// A handle for a datum in a [`Syntax`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Node(pub(super) u32);

impl Node {
    /// The end of a list.
    pub const NIL: Node = Node(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Nil,
    Pair(Node, Node),
    Id(Ident),
    Constant(Constant),
    /// A vector, with its elements as a list. See [`Syntax::tagged`] for one whose list is improper.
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

/// All the data of one run.
#[derive(Clone)]
pub struct Syntax {
    pub(super) cells: Cells,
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
    /// How data is printed.
    pub notation: Notation,
}

impl Default for Syntax {
    fn default() -> Syntax {
        let mut cells = Cells::default();
        cells.push(Cell::new(Kind::Nil, Span::NONE, |_| true));
        Syntax {
            cells,
            holes: Vec::new(),
            seqs: Vec::new(),
            indices: 0,
            variants: FxHashMap::default(),
            capacity: super::limits::NODES,
            shared: Vec::new(),
            names: Names::default(),
            constants: Constants::default(),
            sources: Sources::default(),
            notation: Notation::default(),
        }
    }
}

impl Syntax {
    #[inline(always)]
    pub fn add(&mut self, kind: Kind, span: Span) -> Node {
        self.cells.push(Cell::new(kind, span, |rest| self.is_list(rest)))
    }

    /// The number of nodes made so far.
    pub fn size(&self) -> usize {
        self.cells.count()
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
        let old = |at: usize| Node((size + at) as u32);
        young(root).into_iter().for_each(|at| places[at] = LIVE);
        for at in (0..places.len()).rev() {
            match self.kind(old(at)) {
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
            let kind = match self.kind(old(at)) {
                Kind::Pair(first, rest) => Kind::Pair(place(first), place(rest)),
                Kind::Vector(list) => Kind::Vector(place(list)),
                Kind::Variable(binding) => {
                    moved(binding, places[at]);
                    Kind::Variable(binding)
                }
                atom => atom,
            };
            self.cells
                .set(places[at], Cell::new(kind, self.span(old(at)), |rest| self.is_list(rest)));
            next += 1;
        }
        self.cells.truncate(next);
        young(root).map_or(root, |at| places[at])
    }

    /// Brings a form that was read long ago into the cache. Its nodes lie just before it, and a sweep
    /// fetches them many at a time, where a walk waits for each.
    pub fn warm(&self, form: Node) {
        let bytes = self.span(form).end.saturating_sub(self.span(form).start);
        let nodes = (form.0.saturating_sub(bytes.min(4_096))..form.0).step_by(4);
        std::hint::black_box(nodes.fold(0, |sum, at| sum ^ self.span(Node(at)).start));
    }

    /// The nodes made since the arena had the given size.
    pub fn since(&self, size: usize) -> impl Iterator<Item = Node> + use<> {
        (size as u32..self.size() as u32).map(Node)
    }

    #[inline(always)]
    pub fn kind(&self, node: Node) -> Kind {
        self.cells.get(node).kind()
    }

    #[inline]
    pub fn span(&self, node: Node) -> Span {
        self.cells.get(node).span
    }

    pub fn set_span(&mut self, node: Node, span: Span) {
        let mut cell = self.cells.get(node);
        cell.span = span;
        self.cells.set(node, cell);
    }

    #[inline]
    pub fn is_list(&self, node: Node) -> bool {
        self.cells.get(node).is_list()
    }

    #[inline]
    pub fn is_nil(&self, node: Node) -> bool {
        self.cells.get(node).is_nil()
    }

    #[inline]
    pub fn pair(&self, node: Node) -> Option<(Node, Node)> {
        self.cells.get(node).pair()
    }

    #[inline]
    pub fn ident(&self, node: Node) -> Option<Ident> {
        self.cells.get(node).ident()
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
        if let Kind::Constant(constant) = self.kind(node) {
            Some(self.constants.get(constant))
        } else {
            None
        }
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
        self.cells.push_list(elements.len(), tail, |_, at| (elements[at], span))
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
