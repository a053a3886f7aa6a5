//! Symbolic forms: data with holes, each of which stands for many uses of a macro at once.
//!
//! A proof runs the ordinary matcher, transcriber and reader on a symbolic form. Where the answer
//! depends on what a hole holds, they return a [`Question`], and the proof splits into cases.

use super::{Constant, Kind, Meaning, Node, Span, Syntax, deeper};
use smallvec::SmallVec;
use std::sync::Arc;

/// The identity of an unknown part of the input. `signature::Unknown` holds what is known of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct HoleId(pub u32);

/// A variable that ranges over the elements of a [`Seq`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Index(pub u32);

pub type Indices = SmallVec<[Index; 2]>;

/// One occurrence of a hole.
#[derive(Clone, Debug)]
pub struct Hole {
    pub id: HoleId,
    /// Which element it belongs to, for each run around it in the input, outermost first.
    pub indices: Indices,
}

/// Any number of list elements, each of them one of `cases`, and then `rest`.
#[derive(Clone, Debug)]
pub struct Seq {
    /// The run of the input whose length and cases these are; `None` if it mixes several.
    pub source: Option<Index>,
    pub index: Index,
    pub cases: Arc<[Node]>,
    pub rest: Node,
    /// `None` if nothing is known of it.
    pub length: Option<Length>,
}

/// The unknown length of a run. Two runs with equal values are equally long.
#[derive(Clone, Debug, PartialEq)]
pub struct Length {
    /// The run of the input that has this length, or the first of those in step.
    pub of: Index,
    /// Which element that run lies in, for each run around it.
    pub within: Indices,
    /// Whether several runs of the input have it.
    pub is_shared: bool,
}

impl Length {
    /// The same, under a template's own indices.
    pub fn renamed(mut self, renaming: &[(Index, Index)]) -> Length {
        rename(&mut self.within, renaming);
        self
    }
}

fn rename(indices: &mut Indices, renaming: &[(Index, Index)]) {
    for index in indices {
        *index =
            renaming.iter().rev().find(|(from, _)| from == index).map_or(*index, |&(_, to)| to);
    }
}

/// An atom that a pattern or a type can ask for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token {
    Literal(Meaning),
    Constant(Constant),
}

/// What must be known of a hole or a run before an answer can be given.
#[derive(Clone, Debug, PartialEq)]
pub enum Question {
    /// Which variant is this hole?
    Variant(Node),
    /// What run of elements does this hole start with?
    Spine(Node),
    Is(Node, Token),
    /// Is this atom an identifier, or a constant?
    Class(Node),
    /// Is this run empty, and if not, what is its first element?
    First(Node),
    Last(Node),
    /// Does this run hold an element of one of these cases?
    Find(Node, Arc<[usize]>),
    /// The answer lies inside a hole that may not be opened.
    Opaque(Node),
    /// The same, where all that matters is whether the hole is this token, or starts with it.
    Peek(Node, Token),
    /// The user's literal is tested where a binder of the user's may have captured it.
    Captured(Node),
}

impl Question {
    pub fn subject(&self) -> Node {
        use Question::*;
        match *self {
            Variant(n) | Spine(n) | Is(n, _) | Class(n) | First(n) | Last(n) | Find(n, _) => n,
            Opaque(n) | Peek(n, _) | Captured(n) => n,
        }
    }

    pub fn is_answerable(&self) -> bool {
        !matches!(self, Question::Opaque(_) | Question::Peek(..) | Question::Captured(_))
    }
}

/// Whether a form has a shape. A form without holes never gives `Maybe`.
#[derive(Clone, Debug, PartialEq)]
pub enum Fit {
    Yes,
    No,
    Maybe(Question),
}

impl From<bool> for Fit {
    fn from(yes: bool) -> Fit {
        if yes { Fit::Yes } else { Fit::No }
    }
}

impl Fit {
    pub fn is_no(&self) -> bool {
        matches!(self, Fit::No)
    }

    pub fn is_yes(&self) -> bool {
        matches!(self, Fit::Yes)
    }

    pub fn not(self) -> Fit {
        match self {
            Fit::Yes => Fit::No,
            Fit::No => Fit::Yes,
            maybe => maybe,
        }
    }

    /// Both at once. A question that has an answer goes first, since it may make the other moot.
    #[inline(always)]
    pub fn and(self, other: Fit) -> Fit {
        if self.is_yes() { other } else { self.and_in_doubt(other) }
    }

    fn and_in_doubt(self, other: Fit) -> Fit {
        match (self, other) {
            (Fit::No, _) | (_, Fit::No) => Fit::No,
            (Fit::Yes, fit) | (fit, Fit::Yes) => fit,
            (Fit::Maybe(first), second)
                if !first.is_answerable()
                    && matches!(&second, Fit::Maybe(q) if q.is_answerable()) =>
            {
                second
            }
            (first, _) => first,
        }
    }
}

impl Syntax {
    pub fn hole(&self, node: Node) -> Option<&Hole> {
        if let Kind::Hole(hole) = self.kind(node) { Some(&self.holes[hole as usize]) } else { None }
    }

    pub fn seq(&self, node: Node) -> Option<Seq> {
        if let Kind::Seq(seq) = self.kind(node) {
            Some(self.seqs[seq as usize].clone())
        } else {
            None
        }
    }

    pub fn add_hole(&mut self, hole: Hole, span: Span) -> Node {
        self.holes.push(hole);
        self.add(Kind::Hole(self.holes.len() as u32 - 1), span)
    }

    pub fn add_seq(&mut self, seq: Seq, span: Span) -> Node {
        self.seqs.push(seq);
        self.add(Kind::Seq(self.seqs.len() as u32 - 1), span)
    }

    fn length(&self, run: Node) -> Option<&Length> {
        let Kind::Seq(seq) = self.kind(run) else { return None };
        self.seqs[seq as usize].length.as_ref()
    }

    /// Whether two runs are known to be equally long.
    pub fn have_one_length(&self, a: Node, b: Node) -> bool {
        self.length(a).is_some_and(|length| self.length(b) == Some(length))
    }

    /// Gives a run of the input the length of another.
    pub fn share_length(&mut self, model: Node, run: Node) {
        let shared = self.length(model).map(|length| Length { is_shared: true, ..length.clone() });
        for node in [model, run] {
            if let Kind::Seq(seq) = self.kind(node) {
                self.seqs[seq as usize].length.clone_from(&shared);
            }
        }
    }

    /// Whether one ellipsis can run through two columns row by row. A row is a run, or `None` for an element.
    pub fn are_in_step(&self, a: &[Option<Node>], b: &[Option<Node>]) -> bool {
        // Nothing relates the cases of one run to those of another.
        let has_one_case = |run: Node| self.seq(run).is_some_and(|seq| seq.cases.len() == 1);
        a.len() == b.len()
            && a.iter().zip(b).all(|rows| match rows {
                (&Some(a), &Some(b)) if a != b => {
                    self.have_one_length(a, b) && has_one_case(a) && has_one_case(b)
                }
                (a, b) => a == b,
            })
    }

    pub fn fresh_index(&mut self) -> Index {
        self.indices += 1;
        Index(self.indices)
    }

    /// The holes of a form, from left to right.
    pub fn holes_in(&self, form: Node) -> impl Iterator<Item = Node> {
        self.atoms(form).filter(|&atom| self.hole(atom).is_some())
    }

    /// Copies a symbolic form into a template at `span`, under the template's own indices.
    pub fn reindex(&mut self, form: Node, renaming: &[(Index, Index)], span: Span) -> Node {
        // Copying shared structure can double it. The walk that wanted the copy stops at its next form.
        if self.is_full() {
            return form;
        }
        let span = self.span(form).or(span);
        let copy = deeper(|| match self.kind(form) {
            Kind::Pair(first, rest) => {
                let (first, rest) =
                    (self.reindex(first, renaming, span), self.reindex(rest, renaming, span));
                self.cons(first, rest, span)
            }
            Kind::Vector(list) => {
                let list = self.reindex(list, renaming, span);
                self.add(Kind::Vector(list), span)
            }
            Kind::Hole(hole) => {
                let mut hole = self.holes[hole as usize].clone();
                rename(&mut hole.indices, renaming);
                self.add_hole(hole, span)
            }
            Kind::Seq(seq) => {
                let seq = self.seqs[seq as usize].clone();
                let index = self.fresh_index();
                let inner = [renaming, &[(seq.index, index)]].concat();
                let cases =
                    seq.cases.iter().map(|&case| self.reindex(case, &inner, span)).collect();
                let rest = self.reindex(seq.rest, renaming, span);
                let length = seq.length.map(|length| length.renamed(renaming));
                self.add_seq(Seq { source: seq.source, index, cases, rest, length }, span)
            }
            kind => self.add(kind, span),
        });
        if let Some(known) = self.variants.get(&form).cloned() {
            self.variants.insert(copy, known);
        }
        copy
    }
}
