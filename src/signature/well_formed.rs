//! Well-formed types (§3.6.1, §5.2): contractive, with disjoint variants and sensible scopes.

use super::places::ill_formed;
use super::{Binds, Former, Part, PlaceId, RegionName, Type, Types};
use crate::syntax::signature::Entry;
use crate::syntax::{Code, Diagnostic, Syntax, deeper};
use rustc_hash::FxHashMap;

/// One mention of a place in a scope.
pub struct Mention {
    pub user: Type,
    pub place: PlaceId,
    pub written: Entry,
    pub in_rib: bool,
}

impl Types {
    /// Checks the types from number `first` on, and marks those that are ill formed.
    pub(super) fn check_well_formed(
        &mut self,
        first: usize,
        mentions: &[Mention],
        syntax: &Syntax,
        errors: &mut Vec<Diagnostic>,
    ) {
        let fresh: Vec<Type> = (first as u32..self.formers.len() as u32).map(Type).collect();
        let mut finished = FxHashMap::default();
        for &ty in &fresh {
            self.contractive(ty, first, &mut finished, errors);
        }
        self.settle_properties(first);
        let mut faults: Vec<(Type, Diagnostic)> = Vec::new();
        for mention in
            mentions.iter().filter(|mention| !self.is_ill_formed(self.place(mention.place).ty))
        {
            faults.extend(self.check_mention(mention, syntax).map(|error| (mention.user, error)));
        }
        for ty in fresh {
            if !self.is_ill_formed(ty) {
                faults.extend(
                    self.check_disjoint(ty, syntax)
                        .or_else(|| self.check_scope(ty, syntax))
                        .map(|error| (ty, error)),
                );
            }
        }
        for (ty, error) in faults {
            self.mark_ill_formed(ty);
            errors.push(error);
        }
        self.settle_properties(first);
    }

    /// Breaks every cycle that passes no pair, so that later walks end.
    fn contractive(
        &mut self,
        ty: Type,
        first: usize,
        finished: &mut FxHashMap<Type, bool>,
        errors: &mut Vec<Diagnostic>,
    ) {
        let ty = self.shape(ty);
        let region = match self.former(ty) {
            _ if (ty.0 as usize) < first => return,
            Former::Region(region) => region,
            Former::Repeat(_, next) | Former::Macro(next) => {
                return deeper(|| self.contractive(next, first, finished, errors));
            }
            _ => return,
        };
        match finished.get(&ty) {
            Some(true) => {}
            Some(false) => {
                let error = Diagnostic::new(
                    Code::IllFormedType,
                    self.span(ty),
                    "this type contains itself with no pair in between",
                );
                errors.push(
                    error.note(
                        "a recursive type must consume some of the form before it recurs, as in `() | (expr . T)`",
                    ),
                );
                self.regions[region.0 as usize].variants.clear();
                self.mark_ill_formed(ty);
            }
            None => {
                finished.insert(ty, false);
                for variant in self.alternatives(ty).unwrap_or_default() {
                    deeper(|| self.contractive(variant, first, finished, errors));
                }
                finished.insert(ty, true);
            }
        }
    }

    /// Fig. 5.7.
    fn check_mention(&self, mention: &Mention, syntax: &Syntax) -> Option<Diagnostic> {
        let (name, ty) = (mention.written.place, self.place(mention.place).ty);
        let text = syntax.names.text(name.symbol);
        let annotation = mention.written.kind.map(|kind| syntax.names.text(kind.symbol));
        let message = match (self.binds(ty), annotation) {
            (Binds::None, _) => {
                format!("`{text}` binds nothing: it is no `bvar`, and has no `exports`")
            }
            (Binds::Env, _) if mention.in_rib => {
                format!(
                    "`{text}` exports nested scopes, which one rib cannot hold; write `{text}` without braces"
                )
            }
            (_, None) | (Binds::Var, Some("VAR")) | (Binds::Rib, Some("RIB")) => return None,
            (Binds::Var, _) => {
                format!("`{text}` is one binder; write `{text}:VAR`, or just `{text}`")
            }
            _ => format!("`{text}` exports a rib; write `{text}:RIB`, or just `{text}`"),
        };
        Some(ill_formed(name, message).label(self.span(ty), format!("`{text}` is this")))
    }

    fn check_scope(&self, ty: Type, syntax: &Syntax) -> Option<Diagnostic> {
        let (Former::Import(inner, scope) | Former::Export(inner, scope)) = self.former(ty) else {
            return None;
        };
        let error =
            |message: String| Some(Diagnostic::new(Code::IllFormedType, self.span(ty), message));
        let is_result = || {
            self.regions.iter().any(|r| {
                r.name == RegionName::Use { defines: true } && r.variants.iter().any(|v| v.ty == ty)
            })
        };
        if matches!(self.former(ty), Former::Export(..))
            && self.binds(inner) != Binds::None
            && !is_result()
        {
            return error(
                "this type already exports something, so it cannot have an `exports` of its own"
                    .to_owned(),
            );
        }
        for part in &self.scope(scope).parts {
            let Part::Rib(entries) = part else { continue };
            let mut places: Vec<u32> = entries.iter().map(|entry| entry.place.0).collect();
            places.sort_unstable();
            if let Some(twice) = places.windows(2).find(|pair| pair[0] == pair[1]) {
                return error(format!(
                    "`{}` stands twice in one rib",
                    syntax.names.text(self.place(PlaceId(twice[0])).name)
                ));
            }
        }
        None
    }

    fn check_disjoint(&mut self, ty: Type, syntax: &Syntax) -> Option<Diagnostic> {
        let variants = self.alternatives(ty)?;
        for (at, &later) in variants.iter().enumerate() {
            for &earlier in &variants[..at] {
                if !self.overlap(earlier, later, false) {
                    continue;
                }
                if !self.overlap(earlier, later, true) {
                    self.mark_ordered(ty);
                    continue;
                }
                let (first, second) = (self.show(earlier, syntax), self.show(later, syntax));
                return Some(if matches!(self.former(ty), Former::Repeat(..)) {
                    let message = format!(
                        "nothing shows where this repetition ends: `{first}` could also be more elements"
                    );
                    Diagnostic::new(Code::IllFormedType, self.span(ty), message)
                } else {
                    Diagnostic::new(
                        Code::IllFormedType,
                        self.span(ty),
                        format!("the variants `{first}` and `{second}` overlap"),
                    )
                    .note("shape alone must tell variants apart, and `expr` can have any shape but `()`")
                    .note("the one exception: a literal or a constant may stand before a variant that also matches it")
                    .note("a form that starts with a literal needs it excluded from the other, as in `[expr - 'size]` or `[body - 'size]`")
                });
            }
        }
        None
    }
}
