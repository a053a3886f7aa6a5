//! Symbolic scopes: which of the user's binders lie around a place, innermost first.
//!
//! This is the dissertation's Γ|ℙ (Fig. 5.2). Rib boundaries are not kept.

use super::audit::{Condition, is_waived};
use super::{Binder, Layer};
use crate::syntax::symbolic::{HoleId, Index};
use crate::syntax::{Node, Syntax};
use smallvec::SmallVec;

/// Which elements of a run are meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum At {
    One(Index),
    /// In turn, the element of the [`Item::Nested`] at this depth.
    Each(usize),
    All,
}

/// The names that a hole binds.
#[derive(Clone, Debug)]
pub struct Atom {
    pub hole: HoleId,
    pub at: SmallVec<[At; 2]>,
    /// Where it was bound, for diagnostics.
    pub node: Node,
}

impl PartialEq for Atom {
    fn eq(&self, other: &Atom) -> bool {
        self.hole == other.hole && self.at == other.at
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Item {
    Atom(Atom),
    /// The items of each element of a run; of those before the given one, if there is one.
    Nested {
        depth: usize,
        before: Option<Index>,
        reversed: bool,
        items: Vec<Item>,
    },
}

impl Atom {
    pub fn of(syntax: &Syntax, node: Node) -> Option<Atom> {
        syntax.hole(node).map(|hole| Atom {
            hole: hole.id,
            at: hole.indices.iter().map(|&index| At::One(index)).collect(),
            node,
        })
    }

    /// The atom for all elements of the given runs. `None` if some run repeats it unchanged.
    pub fn over(mut self, runs: &[Index]) -> Option<Atom> {
        runs.iter().all(|&run| self.replace(At::One(run), At::All)).then_some(self)
    }

    fn replace(&mut self, from: At, to: At) -> bool {
        self.at.iter_mut().filter(|at| **at == from).map(|at| *at = to).count() > 0
    }

    pub fn is_plural(&self) -> bool {
        self.at.contains(&At::All)
    }

    pub fn includes(&self, other: &Atom) -> bool {
        let covers = |(own, other): (&At, &At)| {
            *own == At::All || own == other || is_waived(Condition::ElementIndices)
        };
        self.hole == other.hole && self.at.iter().zip(&other.at).all(covers)
    }
}

impl Item {
    /// Its atoms, as they look from outside.
    pub fn atoms(&self) -> Vec<Atom> {
        match self {
            Item::Atom(atom) => vec![atom.clone()],
            Item::Nested { depth, items, .. } => {
                let mut atoms: Vec<Atom> = items.iter().flat_map(Item::atoms).collect();
                for atom in &mut atoms {
                    atom.replace(At::Each(*depth), At::All);
                }
                atoms
            }
        }
    }

    pub fn rename(&mut self, rename: &impl Fn(At) -> At) {
        match self {
            Item::Atom(atom) => atom.at.iter_mut().for_each(|at| *at = rename(*at)),
            Item::Nested { before, items, .. } => {
                if let Some(At::One(index)) = before.map(|index| rename(At::One(index))) {
                    *before = Some(index);
                }
                items.iter_mut().for_each(|item| item.rename(rename));
            }
        }
    }

    /// Whether it holds every element of the runs that it ranges over.
    pub fn is_whole(&self) -> bool {
        match self {
            Item::Atom(_) => true,
            Item::Nested { before, items, .. } => {
                before.is_none() && items.iter().all(Item::is_whole)
            }
        }
    }

    pub fn mentions(&self, at: At) -> bool {
        match self {
            Item::Atom(atom) => atom.at.contains(&at),
            Item::Nested { items, .. } => items.iter().all(|item| item.mentions(at)),
        }
    }

    /// The symbolic part of resolved layers. `rib` gives the atoms of one rib's binders, and is
    /// told whether the rib lies in a run that may be empty.
    pub fn of_layers(
        layers: &[Layer],
        depth: usize,
        rib: &mut dyn FnMut(&[Binder], bool) -> Vec<Atom>,
    ) -> Vec<Item> {
        let mut items = Vec::new();
        for layer in layers {
            match *layer {
                Layer::Rib(ref binders) => {
                    items.extend(rib(binders, depth > 0).into_iter().map(Item::Atom))
                }
                Layer::Nested { index, before, reversed, ref layers } => {
                    let mut inner = Item::of_layers(layers, depth + 1, rib);
                    inner.iter_mut().for_each(|item| {
                        item.rename(&|at| if at == At::One(index) { At::Each(depth) } else { at })
                    });
                    if !inner.is_empty() {
                        items.push(Item::Nested {
                            depth,
                            before: before.then_some(index),
                            reversed,
                            items: inner,
                        });
                    }
                }
            }
        }
        items
    }
}
