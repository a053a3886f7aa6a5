//! What a type makes of a form, as far as that concerns two marked binders and one marked reference.
//!
//! Two types differ in scope only if they do so on some three leaves. With the others left out, a type
//! has finitely many readings, and that of a form follows from those of its parts.

use crate::signature::{Entry, Part, PlaceId, ScopeId, Types};
use smallvec::SmallVec;

/// A set of marks.
pub type Marks = u8;
pub const BINDERS: [Marks; 2] = [1, 2];
pub const BOTH: Marks = 3;
pub const REFERENCE: Marks = 4;

/// The marked binders of a scope: the ribs that add one, innermost first.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Ribs([Marks; 2]);

impl Ribs {
    pub fn one(rib: Marks) -> Ribs {
        Ribs([rib, 0])
    }

    pub fn binders(self) -> Marks {
        self.0[0] | self.0[1]
    }

    pub fn within(self, outer: Ribs) -> Ribs {
        if self.binders() == 0 {
            outer
        } else {
            Ribs([self.0[0], (self.0[1] | outer.binders()) & !self.0[0]])
        }
    }
}

/// One part of an import, with the binders that have been found for it so far.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Open {
    scope: u32,
    part: usize,
    found: Ribs,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Reading {
    pub export: Ribs,
    /// What the places of the variant at hand export.
    places: SmallVec<[(u32, Ribs); 2]>,
    /// If the reference is here: what it sees within finished variants, and then the imports of this one.
    pub sees: Option<Ribs>,
    imports: Vec<Open>,
    /// The ribs of this variant, whose binders must differ.
    ribs: Vec<Open>,
    /// Whether some rib holds both binders, and whether one holds a binder twice.
    pub are_together: bool,
    pub has_twice: bool,
    /// Whether each part has a kind that it has in the subtype.
    pub agrees: bool,
}

impl Reading {
    pub fn of_leaf(export: Marks, sees: Option<Marks>, agrees: bool) -> Reading {
        Reading {
            export: Ribs::one(export),
            sees: sees.map(Ribs::one),
            agrees,
            ..Reading::default()
        }
    }

    pub fn of_pair(first: &Reading, rest: &Reading) -> Reading {
        let holder = if first.sees.is_some() { first } else { rest };
        let mut pair = Reading {
            export: Ribs::default(),
            places: first.places.clone(),
            sees: holder.sees,
            imports: holder.imports.clone(),
            ribs: first.ribs.clone(),
            are_together: first.are_together || rest.are_together,
            has_twice: first.has_twice || rest.has_twice,
            agrees: first.agrees && rest.agrees,
        };
        rest.places.iter().for_each(|&(place, export)| pair.add_instance(place, export));
        rest.ribs.iter().for_each(|&rib| pair.add_rib(rib));
        pair
    }

    /// Several instances of a place can only be named as one rib.
    fn add_instance(&mut self, place: u32, export: Ribs) {
        match self.places.binary_search_by_key(&place, |&(own, _)| own) {
            _ if export.binders() == 0 => {}
            Ok(at) => self.places[at].1 = Ribs::one(self.places[at].1.binders() | export.binders()),
            Err(at) => self.places.insert(at, (place, export)),
        }
    }

    fn add_rib(&mut self, rib: Open) {
        if let Err(at) = self.ribs.binary_search(&rib) {
            self.ribs.insert(at, rib);
        }
    }

    pub fn label(&mut self, place: PlaceId) {
        self.add_instance(place.0, self.export);
    }

    fn parts(scope: ScopeId, types: &Types) -> impl Iterator<Item = Open> + use<> {
        (0..types.scope(scope).parts.len()).map(move |part| Open {
            scope: scope.0,
            part,
            found: Ribs::default(),
        })
    }

    /// Demands that the ribs of a scope be well formed, though nothing may lie under it.
    pub fn mention(&mut self, scope: ScopeId, types: &Types) {
        Reading::parts(scope, types).for_each(|rib| self.add_rib(rib));
    }

    pub fn import(&mut self, scope: ScopeId, types: &Types) {
        self.mention(scope, types);
        if self.sees.is_some() {
            self.imports.extend(Reading::parts(scope, types));
        }
    }

    /// An export names only places within its type, so they are all known.
    pub fn set_export(&mut self, scope: ScopeId, types: &Types) {
        self.export = Ribs::default();
        for part in Reading::parts(scope, types) {
            self.export = self.export.within(self.filled(part, types, |_| true).found);
        }
    }

    /// Adds what the wanted entries of a part name.
    fn filled(
        &mut self,
        mut open: Open,
        types: &Types,
        is_wanted: impl Fn(&Entry) -> bool,
    ) -> Open {
        let places = &self.places;
        let export = |entry: &Entry| {
            places
                .iter()
                .find(|(own, _)| *own == entry.place.0)
                .map_or(Ribs::default(), |own| own.1)
        };
        match &types.scope(ScopeId(open.scope)).parts[open.part] {
            Part::Place(entry) if is_wanted(entry) => open.found = export(entry),
            Part::Rib(entries) => {
                for binders in entries
                    .iter()
                    .filter(|entry| is_wanted(entry))
                    .map(|entry| export(entry).binders())
                {
                    self.has_twice |= open.found.binders() & binders != 0;
                    open.found = Ribs::one(open.found.binders() | binders);
                }
                self.are_together |= open.found.binders() == BOTH;
            }
            _ => {}
        }
        open
    }

    /// Ends an element that lies within so many repetitions, or at 0 a variant. The entries that
    /// name this element's places are known now.
    pub fn close(&mut self, level: u32, types: &Types) {
        for rib in std::mem::take(&mut self.ribs) {
            let rib = self.filled(rib, types, |entry| entry.level == level);
            self.add_rib(rib);
        }
        for at in 0..self.imports.len() {
            self.imports[at] = self.filled(self.imports[at], types, |entry| entry.level == level);
        }
        if level == 0 {
            self.sees = self.sees.map(|inner| {
                self.imports.drain(..).fold(inner, |sees, part| sees.within(part.found))
            });
            self.ribs.clear();
            self.places.clear();
        }
    }
}
