//! The binding graph, as each binder with its references.

use super::Analysis;
use crate::forms::{Macro, Role, Target};
use crate::hygiene::MacroId;
use crate::project::Session;
use crate::{Error, Location, Options, Source, Status};
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

/// A binder, or a name that is free or built in, with its references.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Name {
    /// How its binder spells it.
    pub name: String,
    /// `variable`, `macro`, `pattern-variable`, `built-in` or `free`.
    pub kind: &'static str,
    /// Its binder, which may lie in an imported library.
    pub binder: Option<Location>,
    /// The identifiers that refer to it, in order.
    pub references: Vec<Location>,
    /// For a macro, what is known of it.
    pub status: Option<Status>,
    /// For a macro or a standard form, its signature.
    pub signature: Option<String>,
}

/// The result of [`scope`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Scope {
    /// The binders in the order of the text, and then the free and built-in names.
    pub names: Vec<Name>,
    /// Identifiers whose role is not known, since they lie in a form that could not be read.
    pub unknown: Vec<Location>,
    /// Identifiers that an untyped macro copies into places where they have different roles.
    pub exotic: Vec<Location>,
}

impl Name {
    pub(crate) fn describe_macro(&mut self, id: MacroId, Session { store, program, .. }: &Session) {
        let is_built_in = store.macros[id].is_built_in;
        self.kind = if is_built_in { "built-in" } else { "macro" };
        self.status = (!is_built_in).then(|| Status::of(program.ledger.status(store, id)));
        self.signature = program.signature_of(store, id);
    }
}

impl Analysis {
    /// Describes some targets, each without its references.
    pub fn names(&self, targets: impl IntoIterator<Item = Target>) -> Vec<Name> {
        let (store, macros) = (&self.session.store, self.macros());
        let mut pattern_variables = FxHashSet::default();
        for rules in store.macros.iter().filter_map(Macro::rules) {
            pattern_variables.extend(
                rules.rules.iter().flat_map(|rule| &rule.variables).map(|variable| variable.span),
            );
        }
        let describe = |target: Target| {
            let binder = self.binder(target);
            let (text, kind) = match (target, binder) {
                (_, Some((span, symbol))) if pattern_variables.contains(&span) => {
                    (self.text(symbol), "pattern-variable")
                }
                (_, Some((_, symbol))) => (self.text(symbol), "variable"),
                (Target::Global(symbol), _) if store.prelude.all.get(symbol.into()).is_some() => {
                    (self.text(symbol), "built-in")
                }
                (Target::Global(symbol), _) => (self.text(symbol), "free"),
                (Target::Binder(_), None) => ("", "variable"),
            };
            let binder = binder.map(|(span, _)| self.location(span));
            let mut name = Name {
                name: text.to_owned(),
                kind,
                binder,
                references: Vec::new(),
                status: None,
                signature: None,
            };
            macros.get(&target).into_iter().for_each(|&id| name.describe_macro(id, &self.session));
            name
        };
        targets.into_iter().map(describe).collect()
    }
}

/// Gives each binder of a program with its references. Uses of typed macros are not expanded.
///
/// Fails if the program has an error other than a free variable.
///
/// ```
/// use bindsig::{Options, Source};
///
/// let scope = bindsig::scope(&Source::new("a", "(let ((x 1)) (+ x x))"), &Options::default())?;
/// assert_eq!((scope.names[0].name.as_str(), scope.names[0].references.len()), ("x", 2));
/// # Ok::<(), bindsig::Error>(())
/// ```
pub fn scope(source: &Source, options: &Options) -> Result<Scope, Error> {
    let analysis = Analysis::of(source, options);
    if analysis.errors().next().is_some() {
        return Err(Error { findings: analysis.errors().cloned().collect() });
    }
    let (mut all, mut unknown) = (BTreeMap::<Target, Vec<Location>>::new(), Vec::new());
    for occurrence in &analysis.occurrences {
        unknown.extend(occurrence.is_unread().then(|| analysis.location(occurrence.span)));
        for role in &occurrence.roles {
            match *role {
                Role::Binder => _ = all.entry(Target::Binder(occurrence.span.start)).or_default(),
                Role::Reference(target) => {
                    all.entry(target).or_default().push(analysis.location(occurrence.span))
                }
                _ => {}
            }
        }
    }
    let described = analysis.names(all.keys().copied()).into_iter().zip(all.into_values());
    let mut names: Vec<Name> =
        described.map(|(name, references)| Name { references, ..name }).collect();
    names.sort_by_key(|name| name.binder.is_none().then(|| name.name.clone()));
    let files = analysis.session.files();
    let exotic = files
        .iter()
        .flat_map(|file| analysis.graph.exotic(file.span()))
        .map(|span| analysis.location(span))
        .collect();
    Ok(Scope { names, unknown, exotic })
}
