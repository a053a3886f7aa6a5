//! Comparing two versions of a library or an interface.

mod probes;
mod site;
mod unchanged;
mod uses;
mod witness;

use super::expand::clean;
use super::{Error, Location, Options, Source};
use crate::forms::Store;
use crate::hygiene::BindingId;
use crate::project::{Exports, Session};
use crate::syntax::{Code, Diagnostic, Symbol};
use site::Literals;
use uses::Comparison;

/// Whether the uses of an export survive.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Compatibility {
    /// Every use can still be made, with the same scope.
    Kept,
    /// Some use cannot.
    #[non_exhaustive]
    Broken {
        /// A use that the old version takes, and the new one refuses or reads otherwise.
        witness: String,
        /// What goes wrong with it.
        reason: String,
    },
    /// It cannot be told.
    #[non_exhaustive]
    Unknown {
        /// Why not.
        reason: String,
    },
}

/// One export of the old version.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Export {
    /// The library or interface that exports it. `None` for a file that has neither.
    pub library: Option<String>,
    /// The name that it is exported under.
    pub name: String,
    /// Where the old version binds it, unless it is built in.
    pub location: Option<Location>,
    /// What the new version does to its uses.
    pub compatibility: Compatibility,
}

/// The libraries of one version. A file that has none offers its top-level macros.
type Version = Vec<(Option<String>, Exports)>;

fn read(session: &mut Session, source: &Source) -> Result<Version, Error> {
    let unit = source.read_into(session);
    session.store.work = 0;
    session.check(&unit);
    clean(session, &unit)?;
    let (globals, offers) = (session.globals(), session.take_offers());
    if !offers.is_empty() {
        return Ok(offers.into_iter().map(|(name, exports)| (Some(name), exports)).collect());
    }
    let Store { scopes, syntax, .. } = &session.store;
    let mut names: Vec<(Symbol, BindingId)> = Vec::new();
    for binding in globals {
        let ident = scopes.binding(binding).ident;
        if !ident.is_alias()
            && session.top.own(ident) == Some(binding)
            && !names.contains(&(syntax.names.symbol(ident), binding))
        {
            names.push((syntax.names.symbol(ident), binding));
        }
    }
    if names.is_empty() {
        let error = Diagnostic::new(
            Code::Unsupported,
            unit.file.span(),
            "this file defines no library, interface or name to compare",
        );
        return Err(Error::of(error, &syntax.sources, &unit.file));
    }
    Ok(vec![(None, Exports { names, is_open: session.top.is_open() })])
}

/// Decides, by subtyping, whether every use of the old version's exports can still be made, with the same scope.
///
/// Libraries and interfaces are paired by name. Fails if either source has an error other than a free variable.
///
/// ```
/// use bindsig::{Compatibility, Options, Source};
///
/// let old = Source::new("old", "(define-syntax with (syntax-rules () ((_ x v e) (let ((x v)) e))))");
/// let new = Source::new("new", "(define-syntax with (syntax-rules () ((_ x v e) (letrec ((x v)) e))))");
/// let exports = bindsig::compat(&old, &new, &Options::default())?;
/// assert!(matches!(exports[0].compatibility, Compatibility::Broken { .. }));
/// # Ok::<(), bindsig::Error>(())
/// ```
pub fn compat(old: &Source, new: &Source, options: &Options) -> Result<Vec<Export>, Error> {
    let mut session = Session::new(&options.settings);
    session.job.allows_free = true;
    let (old, new) = (read(&mut session, old)?, read(&mut session, new)?);
    let mut all = Vec::new();
    let literals = Literals::of(old.iter().chain(&new).map(|(_, exports)| exports));
    for (library, offered) in &old {
        // A single library may have its version in its name.
        let partner = new
            .iter()
            .find(|(name, _)| name == library || old.len() + new.len() == 2)
            .map(|(_, exports)| exports);
        for &(name, binding) in &offered.names {
            let found = partner
                .and_then(|exports| exports.names.iter().find(|(own, _)| *own == name))
                .map(|&(_, binding)| binding);
            let mut comparison = Comparison { cx: session.context(), literals: &literals, name };
            let compatibility = match (found, partner) {
                (Some(found), _) => comparison.bindings(binding, found),
                (None, Some(exports)) if exports.is_open => {
                    unknown("the new version may export names that could not be found out")
                }
                (None, Some(_)) => comparison.missing(binding, "the new version lacks this name"),
                (None, None) => comparison
                    .missing(binding, "the new version lacks the whole library or interface"),
            };
            let location = Location::of(
                session.store.scopes.binding(binding).span,
                &session.store.syntax.sources,
            );
            all.push(Export {
                library: library.clone(),
                name: session.store.syntax.names.text(name).to_owned(),
                location,
                compatibility,
            });
        }
        if offered.is_open {
            let compatibility =
                unknown("the old version may export names that could not be found out");
            all.push(Export {
                library: library.clone(),
                name: "...".to_owned(),
                location: None,
                compatibility,
            });
        }
    }
    Ok(all)
}

fn unknown(reason: impl Into<String>) -> Compatibility {
    Compatibility::Unknown { reason: reason.into() }
}
