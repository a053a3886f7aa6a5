//! Moves places from one reading of a file to another that has the same fingerprint.

use super::Fingerprint;
use crate::syntax::{File, Sources, Span};
use rustc_hash::FxHashMap;

/// For some places of the earlier reading, how to find each in a later one.
pub struct Anchors(Vec<(Span, Anchor)>);

enum Anchor {
    /// From the start of one of the fingerprint's places to the end of another.
    Places(usize, usize),
    /// The bytes from the start of one of its stretches.
    InStretch(usize, Span),
    /// The same, in the built-in text of this name.
    BuiltIn(String, Span),
}

fn within(outer: Span, span: Span) -> Span {
    Span::new(span.start - outer.start, span.end - outer.start)
}

fn only_file<'a>(sources: &'a Sources, name: &str) -> Option<&'a File> {
    let mut named = sources.files().iter().filter(|file| file.name == name);
    named.next().filter(|_| name != "<inferred>" && named.next().is_none()).map(AsRef::as_ref)
}

impl Anchors {
    /// `None` if some place is no part of what the fingerprint describes.
    pub fn of(
        spans: impl Iterator<Item = Span>,
        print: &Fingerprint,
        sources: &Sources,
    ) -> Option<Anchors> {
        let anchor = |span: Span| {
            let place = |test: &dyn Fn(&Span) -> bool| print.places.iter().position(test);
            if let Some(at) = place(&|own| *own == span) {
                return Some(Anchor::Places(at, at));
            }
            if let Some(at) = print.stretches.iter().position(|own| own.contains(span)) {
                return Some(Anchor::InStretch(at, within(print.stretches[at], span)));
            }
            if !sources.is_users(span) {
                let file = only_file(sources, &sources.file_of(span)?.name)?;
                return Some(Anchor::BuiltIn(file.name.clone(), within(file.span(), span)));
            }
            Some(Anchor::Places(
                place(&|own| own.start == span.start)?,
                place(&|own| own.end == span.end)?,
            ))
        };
        let anchors = spans.filter(|span| !span.is_none()).map(|span| Some((span, anchor(span)?)));
        anchors.collect::<Option<_>>().map(Anchors)
    }

    /// A function from each old place to the new one.
    pub fn moves(
        &self,
        print: &Fingerprint,
        sources: &Sources,
    ) -> Option<impl Fn(Span) -> Span + use<>> {
        let from = |start: u32, part: Span| Span::new(start + part.start, start + part.end);
        let moved = |anchor: &Anchor| {
            Some(match anchor {
                &Anchor::Places(first, last) => {
                    Span::new(print.places[first].start, print.places[last].end)
                }
                &Anchor::InStretch(at, part) => from(print.stretches[at].start, part),
                Anchor::BuiltIn(name, part) => from(only_file(sources, name)?.base, *part),
            })
        };
        let moves = self.0.iter().map(|(old, anchor)| Some((*old, moved(anchor)?)));
        let moves: FxHashMap<Span, Span> = moves.collect::<Option<_>>()?;
        Some(move |old: Span| moves.get(&old).copied().unwrap_or_default())
    }
}
