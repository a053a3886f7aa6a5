//! One alternative of a nonterminal: a shape with its scopes. A part can be cut out of it, or put in.

use super::compare::{Alignment, align};
use super::scope::{Entry, Id, Order, Scope};
use super::shape::{Aside, Shape, Slot, Step, Usage};
use rustc_hash::FxHashMap;

#[derive(Clone, Debug, PartialEq)]
pub struct Variant {
    pub shape: Shape,
    pub exports: Scope,
    /// Sets of binders that must differ.
    pub ribs: Vec<Vec<Entry>>,
    /// The rule that takes its forms.
    pub rule: Aside<usize>,
}

impl Variant {
    pub fn new(shape: Shape) -> Variant {
        Variant { shape, exports: Scope::default(), ribs: Vec::new(), rule: Aside(0) }
    }

    /// Changes each scope. `change` is told which slot lies under it, if any does.
    pub fn each_scope(&mut self, mut change: impl FnMut(Option<Id>, &Scope) -> Scope) {
        self.shape.each_slot(|slot| slot.under = change(Some(slot.id), &slot.under));
        self.exports = change(None, &self.exports);
        for rib in std::mem::take(&mut self.ribs) {
            self.add_rib(change(None, &Scope(vec![rib])).0.concat());
        }
    }

    pub fn add_rib(&mut self, mut rib: Vec<Entry>) {
        rib.sort_unstable();
        let holds = |all: &[Entry], part: &[Entry]| part.iter().all(|entry| all.contains(entry));
        let is_plural = rib.len() > 1 || rib.iter().any(|entry| entry.over > 0);
        if is_plural && !self.ribs.iter().any(|known| holds(known, &rib)) {
            self.ribs.retain(|known| !holds(&rib, known));
            self.ribs.push(rib);
            self.ribs.sort_unstable();
        }
    }

    /// The repetitions around each slot, outermost first.
    pub fn trails(&self) -> FxHashMap<Id, Vec<Id>> {
        let mut trails = FxHashMap::default();
        self.shape.visit(&mut |part, _, repeats| {
            trails.extend(part.slot().map(|slot| (slot.id, repeats.to_vec())));
        });
        trails
    }

    /// Numbers it from `first` on, and drops the entries for slots that it does not have.
    pub fn numbered_from(mut self, first: u32) -> Variant {
        let old = self.shape.number(first);
        let new: FxHashMap<Id, Id> = old.into_iter().zip((first..).map(Id)).collect();
        self.each_scope(|_, scope| {
            let mut scope =
                scope.map(|entry| Some(Entry { slot: *new.get(&entry.slot)?, ..entry }));
            scope.0.iter_mut().for_each(|rib| rib.sort_unstable());
            scope
        });
        self
    }

    /// The form in which equal variants are equal values. Each entry ranges over the repetitions that
    /// lie around its binder and not around the slot that looks.
    pub fn settled(self) -> Variant {
        let mut settled = self.numbered_from(0);
        let trails = settled.trails();
        settled.each_scope(|viewer, scope| {
            let own = viewer.and_then(|viewer| trails.get(&viewer)).map_or(&[][..], Vec::as_slice);
            scope.map(|entry| {
                let trail = trails.get(&entry.slot)?;
                let shared = trail.iter().zip(own).take_while(|(a, b)| a == b).count();
                let least = if viewer.is_some() { trail.len() - shared } else { 0 };
                Some(Entry { over: entry.over.clamp(least, trail.len()), ..entry })
            })
        });
        settled
    }

    /// A number that no part has.
    pub fn fresh(&self) -> Id {
        let mut next = 0;
        self.shape.visit(&mut |part, _, _| next = next.max(part.id().map_or(0, |id| id.0 + 1)));
        Id(next)
    }

    /// Takes in what is known of a variant whose slots stand where its own do.
    pub fn absorb(&mut self, other: &Variant, pairs: &Alignment) {
        let own = |id: Id| pairs.iter().find(|(theirs, _)| *theirs == id).map(|&(_, own)| own);
        let moved =
            |scope: &Scope| scope.map(|entry| Some(Entry { slot: own(entry.slot)?, ..entry }));
        for theirs in other.shape.slots() {
            self.shape.each_slot(|slot| {
                if own(theirs.id) == Some(slot.id) {
                    slot.role.join(&theirs.role);
                    slot.under.join(&moved(&theirs.under));
                    slot.name.0 = slot.name.0.or(theirs.name.0);
                    slot.span.0 = slot.span.0.or(theirs.span.0);
                }
            });
        }
        self.exports.join(&moved(&other.exports));
        other.ribs.iter().for_each(|rib| self.add_rib(moved(&Scope(vec![rib.clone()])).0.concat()));
        *self = self.clone().settled();
    }

    /// Cuts out the part at a path, as a variant of its own, and leaves `slot` in its place. What the part
    /// binds for the rest becomes its exports, and what it sees of the rest goes around the slot.
    pub fn cut(&mut self, path: &[Step], slot: Slot) -> Option<Variant> {
        let id = slot.id;
        let mut part = Variant::new(std::mem::replace(self.shape.at_mut(path)?, slot.into()));
        part.rule = self.rule;
        let (trails, is_bare) = (part.trails(), part.shape.slot().is_some());
        let depth = |entry: Entry| trails.get(&entry.slot).map(Vec::len);
        let is_inner = |entry: Entry| !is_bare && depth(entry).is_some_and(|own| entry.over <= own);
        let mut exports = Scope::default();
        let mut outward = |scope: &Scope| {
            exports.join(&scope.map(|entry| {
                let order = if entry.over > depth(entry)? { Order::Together } else { entry.order };
                Some(Entry { over: depth(entry)?, order, ..entry })
            }));
            scope.map(|entry| match depth(entry) {
                Some(own) if entry.over > own => {
                    Some(Entry { slot: id, over: entry.over - own, ..entry })
                }
                Some(_) => Some(Entry::of(id)),
                None => Some(entry),
            })
        };
        let inner_ribs = self.ribs.extract_if(.., |rib| rib.iter().all(|&entry| is_inner(entry)));
        part.ribs = inner_ribs.collect();
        self.each_scope(|_, scope| outward(scope));
        let mut under = Scope::default();
        part.shape.each_slot(|slot| {
            under
                .join(&outward(&slot.under.map(|entry| Some(entry).filter(|&own| !is_inner(own)))));
            slot.under = slot.under.map(|entry| Some(entry).filter(|&own| is_inner(own)));
        });
        part.exports = exports;
        if let Shape::Slot(slot) = self.shape.at_mut(path)? {
            slot.under = under;
        }
        Some(part.settled())
    }

    /// The reverse of `cut`: puts a variant in place of the slot at a path.
    pub fn graft(&mut self, path: &[Step], part: &Variant) -> Option<()> {
        let mut part = part.clone().numbered_from(self.fresh().0);
        let slot = self.shape.at(path)?.slot()?.clone();
        if let Shape::Slot(bare) = &part.shape
            && bare.role.usage.contains(Usage::BINDER)
        {
            part.exports = Scope::rib([Entry::of(bare.id)]);
        }
        part.shape.each_slot(|own| {
            own.under.extend(&slot.under);
            own.role.usage |= slot.role.usage & (Usage::DATA | Usage::IN_STEP);
        });
        *self.shape.at_mut(path)? = part.shape;
        let widened = |by: Entry| {
            part.exports.map(|own| {
                Some(Entry { over: own.over + by.over, order: own.order.max(by.order), ..own })
            })
        };
        self.each_scope(|_, scope| {
            scope.expand(
                |entry| if entry.slot == slot.id { widened(entry) } else { Scope::rib([entry]) },
            )
        });
        part.ribs.into_iter().for_each(|rib| self.add_rib(rib));
        *self = self.clone().settled();
        Some(())
    }
}

/// Adds a variant to a union. Where one has all the forms of another, it takes that one in.
pub fn unite(variants: &mut Vec<Variant>, mut new: Variant) {
    let alignment = |wide: &Variant, narrow: &Variant| {
        let mut pairs = Alignment::new();
        // A tag keeps its variant, since it wins over a slot.
        (align(&wide.shape, &narrow.shape, &mut pairs)
            && wide.shape.tokens() >= narrow.shape.tokens())
        .then_some(pairs)
    };
    for known in variants.iter_mut() {
        if let Some(pairs) = alignment(known, &new) {
            return known.absorb(&new, &pairs);
        }
    }
    let at = variants.iter().position(|known| alignment(&new, known).is_some());
    variants.retain(|known| match alignment(&new, known) {
        Some(pairs) => {
            new.absorb(known, &pairs);
            false
        }
        None => true,
    });
    variants.insert(at.unwrap_or(variants.len()), new);
}
