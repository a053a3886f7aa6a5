//! What a check has passed over, and why.

use super::Context;
use crate::syntax::Span;
use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Gap {
    /// The free names of a top level may be bound by something that was not read.
    Names,
    Form,
}

pub type Gaps = BTreeMap<(Span, Gap), String>;

impl Context<'_> {
    /// Whether the user is to be told what this walk passes over.
    pub fn counts_gaps(&self) -> bool {
        self.job.is_review && !self.job.is_import && self.job.root.is_none()
    }

    /// A gap in an expansion counts for the use that led there.
    pub fn note_gap(&mut self, gap: Gap, span: Span, why: impl FnOnce(&Context) -> String) {
        if !self.counts_gaps() {
            return;
        }
        let site = self.place.site.map(|(site, _)| site);
        let span = site.filter(|site| !site.contains(span)).unwrap_or(span);
        if !self.program.reading.gaps.contains_key(&(span, gap)) {
            let why = why(self);
            self.program.reading.gaps.insert((span, gap), why);
        }
    }
}
