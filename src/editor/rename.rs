//! Capture-free renaming.
//!
//! The edits come from the binding graph. Then every program that they touch is read again, and
//! must have the same graph. So no case of capture needs a rule of its own; only its wording does.

use super::analysis::Occurrence;
use super::{Analysis, Place, Project};
use crate::api::{identity, render};
use crate::forms::{Role, Target};
use crate::hygiene::MacroId;
use crate::project::Session;
use crate::resolve::has_open_templates;
use crate::syntax::print::write_symbol;
use crate::syntax::{Lexis, Sources, Span, Syntax, reader};
use crate::{Location, Options, Source, Status};
use codespan_reporting::diagnostic::Diagnostic;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::path::PathBuf;

/// One replacement.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Edit {
    /// The text to replace.
    pub location: Location,
    /// What replaces it.
    pub text: String,
}

/// The changes to one file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Renaming {
    /// The name of the file.
    pub file: String,
    /// The replacements, in order. There is at least one.
    pub edits: Vec<Edit>,
}

impl Renaming {
    /// The text of the file as it was read.
    pub fn before(&self) -> &str {
        &self.edits[0].location.source.text
    }

    /// The text of the file with the edits made.
    pub fn after(&self) -> String {
        let (mut text, mut copied) = (String::new(), 0);
        for Edit { location, text: new } in &self.edits {
            text.extend([&self.before()[copied..location.range.start], new]);
            copied = location.range.end;
        }
        text + &self.before()[copied..]
    }
}

/// Why a name cannot be renamed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Refusal {
    /// One sentence.
    pub reason: String,
    /// The place that it speaks of.
    pub location: Option<Location>,
    /// Whether the renaming surely changes the program. Otherwise it could not be shown to be safe.
    pub is_certain: bool,
}

impl Refusal {
    /// The refusal as the command line shows it, with its source line.
    pub fn render(&self, colour: bool) -> String {
        let labels =
            Vec::from_iter(self.location.clone().map(|location| (location, String::new())));
        render(
            Diagnostic::error().with_message(format!("cannot rename: {}", self.reason)),
            &labels,
            colour,
        )
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.location.iter().try_for_each(|location| write!(out, "{location}: "))?;
        out.write_str(&crate::api::one_line(&self.reason))
    }
}

impl std::error::Error for Refusal {}

fn unsure(location: Option<Location>, reason: String) -> Refusal {
    Refusal { reason, location, is_certain: false }
}

fn wrong(location: Location, reason: String) -> Refusal {
    Refusal { reason, location: Some(location), is_certain: true }
}

/// Renames the binder of the identifier at a line and column, both from 1, and all that refers to it.
///
/// A top-level name is followed through the Scheme files in `folders`. If there are none, those are
/// the folder of the source, the root that its library's name implies, and the library paths.
/// Nothing is written.
///
/// ```
/// use bindsig::{Options, Source};
///
/// let source = Source::new("a", "(let ((x 1) (y 2)) (+ x y))");
/// let files = bindsig::rename(&source, (1, 8), "z", &[], &Options::default())?;
/// assert_eq!(files[0].after(), "(let ((z 1) (y 2)) (+ z y))");
/// assert!(bindsig::rename(&source, (1, 8), "+", &[], &Options::default()).is_err());
/// # Ok::<(), bindsig::Refusal>(())
/// ```
pub fn rename(
    source: &Source,
    (line, column): (usize, usize),
    new: &str,
    folders: &[PathBuf],
    options: &Options,
) -> Result<Vec<Renaming>, Refusal> {
    let file = Sources::default().add("", source.text().into());
    let range = file.line_range(line.wrapping_sub(1).min(usize::MAX - 1));
    let Some((offset, _)) = source.text()[range.clone()].char_indices().nth(column.wrapping_sub(1))
    else {
        return Err(unsure(
            None,
            format!("{} has no line {line} with a column {column}", source.name()),
        ));
    };
    let mut project = Project::new(options);
    project.put(source.clone());
    if folders.is_empty() && source.is_on_disk() {
        project.scan_around(source)
    } else {
        project.scan(folders)
    }
    project.rename(&Place { file: identity(source.name()), offset: range.start + offset }, new)
}

/// The name that a text spells, if it is one identifier.
fn identifier(text: &str) -> Option<String> {
    let mut syntax = Syntax::default();
    let file = syntax.sources.add("", text.into());
    let read = reader::read(&mut syntax, &file, Lexis::default());
    let &[only] = &read.forms[..] else { return None };
    syntax
        .name(only)
        .filter(|_| read.errors.is_empty() && syntax.span(only) == file.span())
        .map(str::to_owned)
}

/// A role, in terms that two readings share.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Meaning {
    Binder(Option<Place>),
    Global(String),
}

struct Renamer {
    binder: Place,
    old: String,
    new: String,
    is_global: bool,
    edits: BTreeMap<Place, Edit>,
}

impl Project {
    pub fn rename(&self, at: &Place, new: &str) -> Result<Vec<Renaming>, Refusal> {
        let name =
            identifier(new).ok_or_else(|| unsure(None, format!("`{new}` is not an identifier")))?;
        let mut programs = self.programs(&at.file);
        let (binder, old, is_global) = self.subject(programs.first(), at)?;
        if let Some(failure) = self.unreadable.first().filter(|_| is_global) {
            return Err(unsure(
                None,
                format!("a file that may use the name cannot be read: {failure}"),
            ));
        }
        if is_global {
            programs = self.programs_with(&[&old, &name], &binder.file);
        }
        let mut renamer = Renamer { binder, old, new: name, is_global, edits: BTreeMap::new() };
        for (_, loader) in self.mentioning(&renamer.binder.file).filter(|_| is_global) {
            programs
                .iter()
                .filter(|own| own.source.name() == loader.name())
                .try_for_each(|own| renamer.refuse_free(own))?;
        }
        programs.retain(|analysis| analysis.file(&renamer.binder.file).is_some());
        programs.iter().try_for_each(|analysis| renamer.gather(analysis))?;
        let edits: Vec<(&Place, &Edit)> = renamer.edits.iter().collect();
        let (mut changed, mut files) = (self.clone(), Vec::new());
        for edits in edits.chunk_by(|a, b| a.0.file == b.0.file) {
            let (path, name) = (&edits[0].0.file, edits[0].1.location.file());
            let name = self.sources.get(path).map_or(name, Source::name).to_owned();
            let file = Renaming {
                file: name,
                edits: edits.iter().map(|&(_, edit)| edit.clone()).collect(),
            };
            changed.put(self.sources.get(path).map_or_else(
                || Source::unsaved(path, &file.after()),
                |own| own.with_text(&file.after()),
            ));
            for (_, text) in changed
                .options
                .settings
                .signatures
                .iter_mut()
                .filter(|(own, _)| identity(own) == *path)
            {
                *text = file.after().into();
            }
            files.push(file);
        }
        for before in &programs {
            let after =
                Analysis::of(&changed.sources[&identity(before.source.name())], &changed.options);

            renamer.compare(before, &after)?;
            renamer.refuse_doubts(before, &after)?;
        }
        let exported = renamer.exports_beside_templates(&programs);
        if !exported.is_empty() {
            self.programs_with(&exported, &renamer.binder.file)
                .iter()
                .try_for_each(|client| renamer.refuse_spelled(client))?;
        }
        Ok(files)
    }

    /// The binder of the identifier at a place, its name, and whether it is at top level.
    pub fn subject(
        &self,
        analysis: Option<&Analysis>,
        at: &Place,
    ) -> Result<(Place, String, bool), Refusal> {
        let Some((analysis, occurrence)) =
            analysis.and_then(|analysis| Some((analysis, analysis.at(at)?)))
        else {
            return Err(analysis.and_then(broken).unwrap_or_else(|| {
                unsure(None, "there is no identifier at that place".to_owned())
            }));
        };
        let (name, here) = (analysis.text(occurrence.symbol), analysis.location(occurrence.span));
        let target = occurrence.targets().next().ok_or_else(|| {
            wrong(here.clone(), format!("this `{name}` is quoted text, and has no binder"))
        })?;
        let binder = analysis.binder(analysis.first_of_name(target)).and_then(|(span, symbol)| {
            Some((span, analysis.place(span.start)?, analysis.text(symbol)))
        });
        let Some((span, place, old)) = binder else {
            return Err(broken(analysis).unwrap_or_else(|| {
                wrong(here, format!("`{name}` is free or built in, so it has no binder to rename"))
            }));
        };
        if old != name {
            return Err(unsure(
                Some(here),
                format!(
                    "`{name}` is an imported name for `{old}`; rename that, at {}",
                    analysis.location(span)
                ),
            ));
        }
        if !self.sources.contains_key(&place.file) && !analysis.covers(&place.file) {
            return Err(unsure(
                Some(here),
                format!("`{name}` is bound outside the project, at {}", analysis.location(span)),
            ));
        }
        Ok((place, old.to_owned(), analysis.globals().contains(&span)))
    }
}

fn broken(analysis: &Analysis) -> Option<Refusal> {
    let Some(error) = analysis.errors().next() else {
        // A comment may silence the error, but the uses have still been read by a wrong signature.
        let rejected = analysis
            .report
            .macros
            .iter()
            .find(|own| own.status == Status::Rejected && own.signature.is_some())?;
        let reason = format!(
            "`{}` breaks its signature, so the scope of its uses is not known",
            rejected.name
        );
        return Some(unsure(Some(rejected.location.clone()), reason));
    };
    Some(unsure(
        Some(error.location.clone()),
        format!("the program has an error, so its scope is not known: {}", error.message),
    ))
}

impl Renamer {
    /// Code that is loaded, or that no feature selects, may use a top-level name unseen.
    fn refuse_free(&self, analysis: &Analysis) -> Result<(), Refusal> {
        let is_loader = analysis.file(&self.binder.file).is_none();
        let free = analysis
            .syntax()
            .names
            .find(&self.old)
            .into_iter()
            .flat_map(|symbol| analysis.uses(Target::Global(symbol)));
        let is_opaque = |own: &&Occurrence| {
            is_loader || own.roles.iter().any(|role| matches!(role, Role::Opaque(_)))
        };
        { free }.find(is_opaque).map_or(Ok(()), |free| Err(self.unread(analysis, free)))
    }

    fn spelled(&self, location: Location) -> Refusal {
        wrong(
            location,
            format!(
                "the spelling of this `{}` counts: it is also quoted, or an interface names it",
                self.old
            ),
        )
    }

    /// If an edit lies in a template that some use may quote: the names under which other files may reach it.
    fn exports_beside_templates<'a>(&self, programs: &'a [Analysis]) -> Vec<&'a str> {
        let is_edited = |analysis: &Analysis, id: MacroId| {
            let Session { store, program, .. } = &analysis.session;
            let spec = store.syntax.span(store.macros[id].spec);
            has_open_templates(program.ledger.typing(store, id))
                && self
                    .edits
                    .keys()
                    .filter_map(|place| analysis.position(place))
                    .any(|at| spec.contains(Span::new(at, at)))
        };
        let edited = programs.iter().filter(|analysis| {
            analysis.session.store.macro_ids().any(|id| is_edited(analysis, id))
        });
        edited
            .flat_map(|analysis| {
                analysis
                    .occurrences
                    .iter()
                    .filter(|own| own.is_link)
                    .map(|own| analysis.text(own.symbol))
            })
            .collect()
    }

    /// A program's use of a macro may quote a name in the template, which lies in another file.
    fn refuse_spelled(&self, analysis: &Analysis) -> Result<(), Refusal> {
        for (place, edit) in self.edits.iter().filter(|(place, _)| !analysis.covers(&place.file)) {
            let roles = analysis
                .position(place)
                .map_or(&[][..], |start| analysis.graph.within(Span::new(start, start + 1)));
            if roles.iter().any(|&(_, role)| role == Role::Spelled) {
                return Err(self.spelled(edit.location.clone()));
            }
        }
        Ok(())
    }

    fn refuse_doubts(&self, before: &Analysis, after: &Analysis) -> Result<(), Refusal> {
        for (place, edit) in self.edits.iter().filter(|(place, _)| before.covers(&place.file)) {
            let old = before.at(place).map_or(&*self.old, |own| before.text(own.symbol));
            let new = format!("{}{}", old.strip_suffix(&self.old).unwrap_or(""), self.new);
            for (analysis, name) in [(before, old), (after, &new)] {
                if let Some(doubt) = analysis
                    .syntax()
                    .names
                    .find(name)
                    .and_then(|name| analysis.graph.doubts.get(&name))
                {
                    let reason = format!(
                        "cannot tell whether that keeps the meaning of `{name}`: {}",
                        doubt.reason()
                    );
                    return Err(unsure(Some(edit.location.clone()), reason));
                }
            }
        }
        Ok(())
    }

    fn unread(&self, analysis: &Analysis, occurrence: &Occurrence) -> Refusal {
        let name = analysis.text(occurrence.symbol);
        let reason = format!(
            "cannot tell what this `{name}` refers to: it lies in code whose scope is not known"
        );
        unsure(Some(analysis.location(occurrence.span)), reason)
    }

    /// The prefixes that an import has put before the old name, if that is how `name` came about.
    fn prefix<'a>(&self, analysis: &Analysis, name: &'a str) -> Option<&'a str> {
        let prefix = name.strip_suffix(&self.old)?;
        let mut rest = prefix;
        while !rest.is_empty() {
            rest = analysis
                .graph
                .prefixes
                .iter()
                .filter(|own| !own.is_empty())
                .find_map(|own| rest.strip_prefix(own))?;
        }
        Some(prefix)
    }

    fn gather(&mut self, analysis: &Analysis) -> Result<(), Refusal> {
        let Some(target) = analysis.position(&self.binder).map(Target::Binder) else {
            return Ok(());
        };
        broken(analysis).map_or(Ok(()), Err)?;
        if self.is_global {
            self.refuse_free(analysis)?;
        }
        let mut spans: Vec<(Span, &str)> = Vec::new();
        for occurrence in analysis.uses_of_name(target) {
            let Some(prefix) = self.prefix(analysis, analysis.text(occurrence.symbol)) else {
                continue;
            };
            if occurrence.roles.contains(&Role::Spelled) {
                return Err(self.spelled(analysis.location(occurrence.span)));
            }
            if occurrence.is_unread() {
                return Err(self.unread(analysis, occurrence));
            }
            spans.push((occurrence.span, prefix));
        }
        spans.extend(
            analysis
                .macros()
                .get(&target)
                .map(|&id| (analysis.session.store.macros[id].declared_at(), ""))
                .filter(|(span, _)| !span.is_none()),
        );
        for (span, prefix) in spans {
            let mut text = String::new();
            write_symbol(&mut text, &format!("{prefix}{}", self.new));
            self.edits.extend(
                analysis
                    .place(span.start)
                    .map(|place| (place, Edit { location: analysis.location(span), text })),
            );
        }
        Ok(())
    }

    fn compare(&self, before: &Analysis, after: &Analysis) -> Result<(), Refusal> {
        // For each edit, how far it and those before it in its file move the text.
        let mut shifts: Vec<(&Place, isize)> = Vec::new();
        for (place, edit) in &self.edits {
            let earlier = shifts
                .last()
                .filter(|(own, _)| own.file == place.file)
                .map_or(0, |&(_, shift)| shift);
            shifts.push((
                place,
                earlier + edit.text.len() as isize - edit.location.range.len() as isize,
            ));
        }
        let moved = |place: Place| {
            let earlier = shifts[..shifts.partition_point(|(own, _)| **own < place)]
                .last()
                .filter(|(own, _)| own.file == place.file);
            Place {
                offset: place.offset.saturating_add_signed(earlier.map_or(0, |&(_, shift)| shift)),
                ..place
            }
        };
        let pairs = before.occurrences.iter().map(|old| {
            (old, before.place(old.span.start).and_then(|place| after.at(&moved(place))))
        });
        let changed = pairs.filter(|(old, new)| {
            new.is_none_or(|new| roles(before, old, &moved) != roles(after, new, &|place| place))
        });
        // A literal that stops matching changes all of its use, and is the one to blame.
        let is_captured = |old: &Occurrence| {
            before.graph.literals.contains(&old.span) && before.text(old.symbol) == self.new
        };
        if let Some((old, new)) = changed.min_by_key(|(old, _)| !is_captured(old)) {
            return Err(self.explain(before, old, after, new));
        }
        let Some(error) = after.errors().next() else { return Ok(()) };
        Err(Refusal {
            reason: format!("the result would have an error: {}", error.message),
            location: None,
            is_certain: true,
        })
    }

    fn explain(
        &self,
        before: &Analysis,
        old: &Occurrence,
        after: &Analysis,
        new: Option<&Occurrence>,
    ) -> Refusal {
        let (here, name, fresh) = (before.location(old.span), before.text(old.symbol), &self.new);
        let is_literal =
            |analysis: &Analysis, own: &Occurrence| analysis.graph.literals.contains(&own.span);
        let is_renamed =
            before.place(old.span.start).is_some_and(|place| self.edits.contains_key(&place));
        let captor = new
            .and_then(|new| after.binder(new.targets().next()?))
            .map(|(span, _)| after.location(span));
        let reason = match (after.errors().next(), captor) {
            _ if is_literal(before, old) || new.is_some_and(|new| is_literal(after, new)) => {
                format!("the name `{fresh}` would change what the literal at this `{name}` matches")
            }
            (Some(error), _)
                if error.code == "duplicate-binder" || new.is_none_or(Occurrence::is_unread) =>
            {
                format!("the result would have an error: {}", error.message)
            }
            _ if old.is_unread() => return self.unread(before, old),
            _ if old.roles.contains(&Role::Binder) && old.roles.len() == 1 => {
                format!("`{fresh}` is defined already in the scope of this `{name}`")
            }
            (_, Some(captor)) if is_renamed => {
                format!(
                    "this `{name}` would be captured by the `{fresh}` that is bound on line {}",
                    captor.line()
                )
            }
            _ if name == fresh => format!("the renamed binder would capture this `{name}`"),
            _ => format!("this `{name}` would change its meaning"),
        };
        wrong(here, reason)
    }
}

fn roles(
    analysis: &Analysis,
    own: &Occurrence,
    moved: &dyn Fn(Place) -> Place,
) -> BTreeSet<(u8, Option<Meaning>)> {
    let meaning = |target: Target| match target {
        Target::Binder(start) => Meaning::Binder(analysis.place(start).map(moved)),
        Target::Global(symbol) => Meaning::Global(analysis.text(symbol).to_owned()),
    };
    let role = |role: &Role| match *role {
        Role::Binder => (0, None),
        Role::Spelled => (1, None),
        Role::Ignored => (2, None),
        Role::Reference(target) => (3, Some(meaning(target))),
        Role::Opaque(target) | Role::Latent(target) => (4, Some(meaning(target))),
    };
    own.roles.iter().map(role).collect()
}
