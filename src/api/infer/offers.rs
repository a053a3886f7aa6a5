//! The `;:` comments that would declare inferred macros, and the files with those written in.

use crate::api::{Location, MacroInfo, Options, identity};
use crate::syntax::{Lexis, Syntax, reader};
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::rc::Rc;

/// The named types of the offers for one file.
type Types = BTreeMap<String, String>;

/// The declaration of one macro.
#[derive(Clone)]
pub struct Offer<'a> {
    pub found: &'a MacroInfo,
    /// The number of whole lines before it.
    line: usize,
    /// What each of its lines starts with.
    prefix: String,
    /// Its own types, in order, and then the macro.
    own: Vec<String>,
    /// It may name a type of another offer, which need not be written too.
    types: Rc<Types>,
}

fn is_in_word(c: char) -> bool {
    !c.is_whitespace() && !"()[]{},|:".contains(c)
}

/// The words of a declaration after the name that it declares.
fn mentions(declaration: &str) -> impl Iterator<Item = &str> {
    declaration.splitn(3, ' ').skip(2).flat_map(|rest| rest.split(|c| !is_in_word(c)))
}

fn type_name(declaration: &str) -> Option<&str> {
    declaration.strip_prefix("type ")?.split_whitespace().next()
}

/// Each declaration of a text, with the lines that go on with it.
fn declarations(text: &str) -> Vec<String> {
    let lines: Vec<&str> = text.lines().collect();
    let goes_on = |line: &str| !line.starts_with("type ") && !line.starts_with("macro ");
    lines.chunk_by(|_, next| goes_on(next)).map(|lines| lines.join("\n")).collect()
}

fn renamed(declaration: &str, old: &str, new: &str) -> String {
    // A macro may be called as a type is.
    let keeps = if type_name(declaration).is_some() { 1 } else { 2 };
    let pieces = declaration.split_inclusive(|c| !is_in_word(c)).enumerate();
    let rename = |(at, piece): (usize, &str)| match piece.strip_prefix(old) {
        Some(end) if at >= keeps && !end.starts_with(is_in_word) => format!("{new}{end}"),
        _ => piece.to_owned(),
    };
    pieces.map(rename).collect()
}

/// Adds the types of some declarations to those of their file. Two macros of one name may have
/// different types of one name, and the later gets another.
fn add_types(own: &mut [String], types: &mut Types) {
    let names: Vec<String> =
        own.iter().filter_map(|own| type_name(own)).map(str::to_owned).collect();
    let differs = |own: &String| {
        type_name(own).and_then(|name| types.get(name)).is_some_and(|known| known != own)
    };
    if own.iter().any(differs) {
        for old in names.iter().filter(|&name| types.contains_key(name)) {
            let mut others = (2..).map(|number| format!("{old}-{number}"));
            let new = others.find(|new| !types.contains_key(new) && !names.contains(new));
            let new = new.unwrap_or_default();
            own.iter_mut().for_each(|declaration| *declaration = renamed(declaration, old, &new));
        }
    }
    types.extend(own.iter().filter_map(|own| Some((type_name(own)?.to_owned(), own.clone()))));
}

/// Where each datum of a text starts.
fn datum_starts(text: &str) -> Vec<u32> {
    let mut syntax = Syntax::default();
    let file = syntax.sources.add("", text.into());
    reader::read(&mut syntax, &file, Lexis::default());
    let mut starts: Vec<u32> =
        syntax.since(0).filter_map(|node| syntax.span(node).start.checked_sub(file.base)).collect();
    starts.sort_unstable();
    starts
}

/// The offers for the inferred macros of one file, and the macros whose lines start inside a string or a comment.
pub fn offers_for<'a>(macros: &[&'a MacroInfo], marker: &str) -> (Vec<Offer<'a>>, Vec<MacroInfo>) {
    let (mut offers, mut unplaced, mut types) = (Vec::new(), Vec::new(), Types::new());
    let Some(file) = macros.first().map(|first| &first.location.source) else {
        return (offers, unplaced);
    };
    let starts = datum_starts(&file.text);
    for &found in macros {
        let mut own = declarations(found.declarations.as_deref().unwrap_or_default());
        add_types(&mut own, &mut types);
        let line = found.location.line() - 1;
        let range = file.line_range(line);
        let text = &file.text[range.clone()];
        let indent = &text[..text.len() - text.trim_start_matches([' ', '\t']).len()];
        if own.is_empty() || starts.binary_search(&((range.start + indent.len()) as u32)).is_err() {
            unplaced.push(found.clone());
        } else {
            let prefix = format!("{indent}{marker} ");
            offers.push(Offer { found, line, prefix, own, types: Rc::default() });
        }
    }
    let types = Rc::new(types);
    offers.iter_mut().for_each(|offer| offer.types = types.clone());
    (offers, unplaced)
}

impl Offer<'_> {
    /// Its lines, with each type that it needs and that is not `declared` yet.
    fn text<'t>(&'t self, declared: &mut BTreeSet<&'t str>) -> String {
        let is_new = |own: &&'t String| type_name(own).is_none_or(|name| declared.insert(name));
        let mut all: Vec<&String> = self.own.iter().filter(is_new).collect();
        let mut pending: Vec<&str> = self.own.iter().flat_map(|own| mentions(own)).collect();
        while let Some(word) = pending.pop() {
            if let Some(borrowed) = self.types.get(word).filter(|_| declared.insert(word)) {
                all.insert(0, borrowed);
                pending.extend(mentions(borrowed));
            }
        }
        let lines = all.iter().flat_map(|declaration| declaration.lines());
        lines.map(|line| format!("{}{line}\n", self.prefix)).collect()
    }
}

/// The offers for one file, in the order of its lines.
pub fn insertions(offers: &[Offer], file: &str) -> Vec<(usize, String)> {
    let mut own: Vec<&Offer> =
        offers.iter().filter(|offer| offer.found.location.file() == file).collect();
    own.sort_by_key(|offer| offer.found.location.range.start);
    let mut declared = BTreeSet::new();
    own.into_iter().map(|offer| (offer.line, offer.text(&mut declared))).collect()
}

/// A place in a file as it is on disk. One in a new comment counts as the start of the line below.
pub type Place = (PathBuf, usize);

/// The files as they would be with some offers written.
pub struct Written {
    pub options: Options,
    /// For each changed file: where text goes in, and how long that is.
    inserted: BTreeMap<PathBuf, Vec<(usize, usize)>>,
}

impl Written {
    pub fn of(options: &Options, offers: &[Offer]) -> Written {
        let mut written = Written { options: options.clone(), inserted: BTreeMap::new() };
        let files: BTreeMap<&str, _> = offers
            .iter()
            .map(|offer| (offer.found.location.file(), &offer.found.location.source))
            .collect();
        for (file, source) in files {
            let (mut text, mut copied, mut places) = (String::new(), 0, Vec::new());
            for (line, inserted) in insertions(offers, file) {
                text = text + &source.text[copied..source.line_starts()[line]] + &inserted;
                copied = source.line_starts()[line];
                places.push((copied, inserted.len()));
            }
            let (path, text) = (identity(file), text + &source.text[copied..]);
            written.options.settings.overrides.insert(path.clone(), text.into());
            written.inserted.insert(path, places);
        }
        written
    }

    pub fn place(&self, location: &Location) -> Place {
        let (path, mut offset) = place(location);
        for &(start, length) in self.inserted.get(&path).into_iter().flatten() {
            if offset > start {
                offset = start.max(offset.saturating_sub(length));
            }
        }
        (path, offset)
    }
}

pub fn place(location: &Location) -> Place {
    (identity(location.file()), location.range.start)
}
