//! Chooses a variant by a glance at a form without holes.
//!
//! The choice may be wrong, and then the parse fails and is done again with care. Whenever the parse
//! succeeds, it has taken the first variant that fits, as `select` would.

use super::{Class, Former, Reader, RegionId, Type};
use crate::syntax::{Kind, Node};

impl Reader<'_> {
    /// The first variant that is not plainly wrong.
    #[inline]
    pub(super) fn select_hastily(&self, node: Node, region: RegionId) -> usize {
        let variants = &self.types.region(region).variants;
        let others = &variants[..variants.len().saturating_sub(1)];
        others.iter().position(|variant| self.may_fit(node, variant.ty, 3)).unwrap_or(others.len())
    }

    /// `false` only if the form surely does not fit.
    fn may_fit(&self, mut node: Node, mut ty: Type, depth: u8) -> bool {
        loop {
            ty = self.types.shape(ty);
            let kind = self.syntax.kind(node);
            if !Class::of(kind).meets(self.types.class(ty)) {
                return false;
            }
            return match (kind, self.types.former(ty)) {
                (Kind::Pair(first, rest), Former::Pair(first_ty, rest_ty)) => {
                    if depth > 0 && !self.may_fit(first, first_ty, depth - 1) {
                        return false;
                    }
                    (node, ty) = (rest, rest_ty);
                    continue;
                }
                (Kind::Id(ident), Former::Literal(symbol, origin)) => {
                    self.site.meaning(self.syntax, ident) == self.site.meaning_at(self.syntax, symbol.into(), origin)
                }
                (_, Former::Constant(constant)) => kind == Kind::Constant(constant),
                _ => true,
            };
        }
    }

    /// Whether a form has the whole shape of a `body`, which a careful parse leaves to its reader.
    pub(super) fn is_body(&self, node: Node) -> bool {
        self.syntax.is_list(node) && self.syntax.elements(node).all(|form| !self.syntax.is_nil(form))
    }
}
