//! Whether two types are written alike, up to names. Such types are subtypes of each other even
//! where no case analysis can show it, as when a literal wins over an opaque variant.

use super::{Entry, Former, Part, Reader, RegionId, RegionName, ScopeId, Type};
use crate::syntax::symbolic::Token;
use rustc_hash::FxHashSet;

/// A part of a scope: whether it is a rib, and the slot and level of each entry.
type Outline = (bool, Vec<(Option<u32>, u32)>);

impl Reader<'_> {
    /// Whether two unions give each form the same variant, because they are written alike.
    pub(super) fn are_twins(&mut self, a: RegionId, b: RegionId) -> bool {
        let (left, right) = (&self.types.region(a).variants, &self.types.region(b).variants);
        if a == b || left.len() != right.len() {
            return a == b;
        }
        let known = self.twins.get(&(a.0, b.0)).copied();
        let are_twins = known
            .unwrap_or_else(|| left.iter().zip(right).all(|(a, b)| self.is_identical(a.ty, b.ty)));
        self.twins.insert((a.0, b.0), are_twins);
        are_twins
    }

    pub fn is_identical(&self, a: Type, b: Type) -> bool {
        let (types, mut pending, mut seen) = (&*self.types, vec![(a, b)], FxHashSet::default());
        let unlabelled = |mut ty: Type| {
            while let Former::Label(place, inner) = types.former(ty)
                && types.place(place).slot.is_none()
            {
                ty = inner;
            }
            ty
        };
        while let Some((a, b)) = pending.pop().map(|(a, b)| (unlabelled(a), unlabelled(b))) {
            match (types.former(a), types.former(b)) {
                _ if a == b || !seen.insert((a, b)) => {}
                _ if types.is_in_step(a) != types.is_in_step(b) => return false,
                (Former::Pair(a1, a2), Former::Pair(b1, b2))
                | (Former::Repeat(a1, a2), Former::Repeat(b1, b2)) => {
                    pending.extend([(a1, b1), (a2, b2)])
                }
                (Former::NonEmpty(a), Former::NonEmpty(b))
                | (Former::Vector(a), Former::Vector(b)) => pending.push((a, b)),
                (Former::Quoted(a), Former::Quoted(b))
                | (Former::Macro(a), Former::Macro(b))
                | (Former::Keyword(a), Former::Keyword(b)) => pending.push((a, b)),
                (Former::Label(p, a), Former::Label(q, b))
                    if types.place(p).slot == types.place(q).slot =>
                {
                    pending.push((a, b))
                }
                (Former::Import(a, s), Former::Import(b, t))
                | (Former::Export(a, s), Former::Export(b, t))
                    if self.outline(s) == self.outline(t) =>
                {
                    pending.push((a, b))
                }
                (Former::Region(p), Former::Region(q)) => {
                    let (p, q) = (types.region(p), types.region(q));
                    let result =
                        |name: RegionName| matches!(name, RegionName::Use { .. }).then_some(name);
                    if p.variants.len() != q.variants.len() || result(p.name) != result(q.name) {
                        return false;
                    }
                    pending.extend(p.variants.iter().zip(&q.variants).map(|(p, q)| (p.ty, q.ty)));
                }
                (Former::Literal(p, here), Former::Literal(q, there))
                    if types.is_reserved(a) == types.is_reserved(b) =>
                {
                    if self.site.meaning_at(self.syntax, p.into(), here)
                        != self.site.meaning_at(self.syntax, q.into(), there)
                    {
                        return false;
                    }
                }
                (Former::Literal(..), _) => return false,
                (p, q) if p == q && self.conditions(a) == self.conditions(b) => {}
                _ => return false,
            }
        }
        true
    }

    fn conditions(&self, leaf: Type) -> (bool, Vec<Token>) {
        (
            self.types.is_reserved(leaf),
            self.types.excluded(leaf).iter().map(|&literal| self.token(literal)).collect(),
        )
    }

    fn outline(&self, scope: ScopeId) -> Vec<Outline> {
        let slots = |entries: &[Entry]| {
            entries.iter().map(|entry| (self.types.place(entry.place).slot, entry.level)).collect()
        };
        let part = |part: &Part| match part {
            Part::Empty => (false, Vec::new()),
            Part::Rib(entries) => (true, slots(entries)),
            Part::Place(entry) => (false, slots(&[*entry])),
        };
        self.types.scope(scope).parts.iter().map(part).collect()
    }
}
