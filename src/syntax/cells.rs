//! How nodes lie in memory: 16 bytes each, in one vector.

use super::{Constant, Ident, Kind, Node, Span, Symbol};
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
}

#[derive(Clone, Default)]
pub struct Cells(Vec<Cell>);

impl Cells {
    #[inline(always)]
    pub fn get(&self, node: Node) -> Cell {
        self.0[node.0 as usize]
    }

    #[inline(always)]
    pub fn set(&mut self, node: Node, cell: Cell) {
        self.0[node.0 as usize] = cell;
    }

    #[inline(always)]
    pub fn push(&mut self, cell: Cell) -> Node {
        self.0.push(cell);
        Node(self.0.len() as u32 - 1)
    }

    #[inline(always)]
    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn truncate(&mut self, count: usize) {
        self.0.truncate(count);
    }

    pub fn reserve(&mut self, count: usize) {
        self.0.reserve(count);
    }

    /// Makes a list of so many elements before a tail, last first. `element` gives each, with the span of its pair.
    #[inline(always)]
    pub fn push_list(
        &mut self,
        count: usize,
        mut list: Node,
        element: impl Fn(&Cells, usize) -> (Node, Span),
    ) -> Node {
        let is_list = self.get(list).is_list();
        for at in (0..count).rev() {
            let (first, span) = element(self, at);
            list = self.push(Cell::new(Kind::Pair(first, list), span, |_| is_list));
        }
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
        let shift = self.0.len() as u32 - 1;
        let moved = move |node: u32| if node & !PROPER == 0 { node } else { node + shift };
        self.0.par_extend(other.0[1..].par_iter().with_min_len(1 << 16).map(|&old| {
            let mut cell = old;
            match cell.head {
                NIL => {}
                ID => cell.value = symbols[cell.value as usize].0,
                CONSTANT => cell.value = constants[cell.value as usize].0,
                VECTOR => cell.value = moved(cell.value),
                _ => (cell.head, cell.value) = (moved(cell.head), moved(cell.value)),
            }
            cell
        }));
        move |node| Node(moved(node.0))
    }
}
