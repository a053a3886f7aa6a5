//! How nodes lie in memory: 16 bytes each, in one mapping.
//!
//! A mapping can ask for huge pages, and a `Vec` cannot. With small pages, faults take a fifth of the
//! time that a large file does.

use super::{Constant, Ident, Kind, Node, Span, Symbol};
use memmap2::MmapMut;
use rayon::prelude::*;

/// `head` is the first part of a pair, or else one of the tags below, which no node reaches.
#[derive(Clone, Copy, Default)]
pub struct Cell {
    head: u32,
    value: u32,
    pub span: Span,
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

const BYTES: usize = 16;
/// The cells that a mapping starts with, and the size from which it asks for huge pages.
const FEWEST: usize = 1 << 16;
#[cfg(target_os = "linux")]
const MANY: usize = 1 << 20;

impl Cell {
    /// `is_list` tells whether the rest of a pair is a proper list.
    #[inline(always)]
    pub fn new(kind: Kind, span: Span, is_list: impl FnOnce(Node) -> bool) -> Cell {
        let (head, value) = match kind {
            Kind::Pair(first, rest) => (first.0, rest.0 | if is_list(rest) { PROPER } else { 0 }),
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
    pub fn kind(self) -> Kind {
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

    #[inline(always)]
    pub fn pair(self) -> Option<(Node, Node)> {
        (self.head < NIL).then_some((Node(self.head), Node(self.value & !PROPER)))
    }

    #[inline(always)]
    pub fn ident(self) -> Option<Ident> {
        (self.head == ID).then_some(Ident(self.value))
    }

    #[inline(always)]
    pub fn is_nil(self) -> bool {
        self.head == NIL
    }

    #[inline(always)]
    pub fn is_list(self) -> bool {
        self.head <= NIL && self.value & PROPER != 0
    }

    #[inline(always)]
    fn load(bytes: &[u8; BYTES]) -> Cell {
        let word = |at: usize| u32::from_ne_bytes(bytes.as_chunks().0[at]);
        Cell { head: word(0), value: word(1), span: Span::new(word(2), word(3)) }
    }

    #[inline(always)]
    fn store(self, bytes: &mut [u8; BYTES]) {
        let words = [self.head, self.value, self.span.start, self.span.end];
        bytes.as_chunks_mut().0.copy_from_slice(&words.map(u32::to_ne_bytes));
    }
}

pub struct Cells {
    map: MmapMut,
    pub length: usize,
}

/// Zeroed room for some cells. What is never used of it costs no memory.
fn mapping(cells: usize) -> MmapMut {
    let refused =
        |_| std::alloc::handle_alloc_error(std::alloc::Layout::new::<[u8; FEWEST * BYTES]>());
    let map = MmapMut::map_anon(cells * BYTES).unwrap_or_else(refused);
    #[cfg(target_os = "linux")]
    if cells >= MANY {
        let _ = map.advise(memmap2::Advice::HugePage);
    }
    map
}

impl Default for Cells {
    fn default() -> Cells {
        Cells { map: mapping(FEWEST), length: 0 }
    }
}

impl Cells {
    #[inline(always)]
    pub fn get(&self, node: Node) -> Cell {
        Cell::load(&self.map.as_chunks().0[node.0 as usize])
    }

    #[inline(always)]
    pub fn set(&mut self, node: Node, cell: Cell) {
        cell.store(&mut self.map.as_chunks_mut().0[node.0 as usize]);
    }

    #[inline(always)]
    pub fn push(&mut self, cell: Cell) -> Node {
        self.reserve(1);
        let node = Node(self.length as u32);
        self.set(node, cell);
        self.length += 1;
        node
    }

    /// Makes a list of so many elements before a tail, last first. `element` gives each, with the span of its pair.
    #[inline(always)]
    pub fn push_list(
        &mut self,
        count: usize,
        mut list: Node,
        element: impl Fn(&Cells, usize) -> (Node, Span),
    ) -> Node {
        self.reserve(count);
        let (is_list, start) = (self.get(list).is_list(), self.length);
        for made in 0..count {
            let ((first, span), node) =
                (element(self, count - 1 - made), Node((start + made) as u32));
            self.set(node, Cell::new(Kind::Pair(first, list), span, |_| is_list));
            list = node;
        }
        self.length = start + count;
        list
    }

    /// Appends all but the first cell of another arena, whose symbols and constants have other numbers here.
    /// It must hold just what the reader makes, and no labels.
    /// Gives where each of its nodes has gone.
    pub fn absorb(
        &mut self,
        other: &Cells,
        symbols: &[Symbol],
        constants: &[Constant],
    ) -> impl Fn(Node) -> Node + use<> {
        self.reserve(other.length);
        let (start, shift) = (self.length, self.length as u32 - 1);
        let moved = move |node: u32| if node & !PROPER == 0 { node } else { node + shift };
        let (new, old) =
            (&mut self.map.as_chunks_mut().0[start..], &other.map.as_chunks().0[1..other.length]);
        new.par_iter_mut().zip(old).with_min_len(FEWEST).for_each(|(new, old)| {
            let mut cell = Cell::load(old);
            match cell.head {
                NIL => {}
                ID => cell.value = symbols[cell.value as usize].0,
                CONSTANT => cell.value = constants[cell.value as usize].0,
                VECTOR => cell.value = moved(cell.value),
                _ => (cell.head, cell.value) = (moved(cell.head), moved(cell.value)),
            }
            cell.store(new);
        });
        self.length += other.length - 1;
        move |node| Node(moved(node.0))
    }

    #[inline(always)]
    pub fn reserve(&mut self, count: usize) {
        if self.length + count > self.map.len() / BYTES {
            self.grow(count);
        }
    }

    #[cold]
    fn grow(&mut self, count: usize) {
        let (mut map, used) =
            (mapping((self.length + count).max(4 * self.length)), self.length * BYTES);
        map[..used].copy_from_slice(&self.map[..used]);
        self.map = map;
    }
}
