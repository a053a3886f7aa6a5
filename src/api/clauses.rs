//! Adds to a report the macros that only another clause of a `cond-expand` defines.

use super::{Location, Options, Report};
use crate::project::Session;
use std::collections::HashSet;

fn place(location: &Location) -> (String, usize) {
    (location.file().to_owned(), location.range.start)
}

impl Report {
    pub(super) fn add_other_clauses(&mut self, session: &mut Session, options: &Options) {
        if session.others.is_empty() {
            return;
        }
        let files = session.files();
        let rank = |location: &Location| {
            Some((
                files.iter().position(|file| file.name == location.file())?,
                location.range.start,
            ))
        };
        let mut macros: HashSet<_> = self.macros.iter().map(|own| place(&own.location)).collect();
        let mut findings: HashSet<_> =
            self.findings.iter().map(|own| place(&own.location)).collect();
        for other in &mut session.others {
            let other = Report::of(other, options);
            let is_new = |known: &mut HashSet<_>, location: &Location| {
                rank(location).is_some() && known.insert(place(location))
            };
            self.macros
                .extend(other.macros.into_iter().filter(|own| is_new(&mut macros, &own.location)));
            self.findings.extend(
                other.findings.into_iter().filter(|own| is_new(&mut findings, &own.location)),
            );
        }
        self.macros.sort_by_key(|own| rank(&own.location));
        self.findings.sort_by_key(|own| rank(&own.location));
    }
}
