//! Comparing programs.

use super::render::render;
use super::{Error, Location, Options, Source};
use crate::library::Session;
use crate::scope::{Graph, Verdict, compare};
use crate::syntax::{Code, Diagnostic};
use codespan_reporting::diagnostic::Diagnostic as Heading;
use std::collections::HashSet;

/// The result of [`alpha`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Equivalence {
    /// The programs differ at most in their bound names and their layout.
    #[non_exhaustive]
    Same {
        /// Uses of untyped macros in the first program, which were expanded to learn their scope.
        expanded: usize,
        /// Names in it that such a macro copies into places where they have different roles.
        exotic: Vec<Location>,
    },
    /// They differ in more.
    #[non_exhaustive]
    Different {
        /// What the first difference is.
        reason: String,
        /// Where it is in the first program.
        left: Location,
        /// Where it is in the second.
        right: Location,
    },
}

impl Equivalence {
    /// The answer as the command line shows it, with the difference in both sources.
    pub fn render(&self, colour: bool) -> String {
        match self {
            Equivalence::Same { expanded, exotic } => {
                let expanded = (*expanded > 0)
                    .then(|| format!("note: {expanded} of the uses had no signature, and were expanded\n"));
                let exotic = exotic.iter().map(|name| {
                    format!("note: `{}` at {name} has no single role, since a macro copies it\n", name.text())
                });
                std::iter::once("the programs are α-equivalent\n".to_owned()).chain(expanded).chain(exotic).collect()
            }
            Equivalence::Different { reason, left, right } => {
                let labels = [(left.clone(), "here".to_owned()), (right.clone(), "and here".to_owned())];
                render(
                    Heading::note().with_message(format!("the programs are not α-equivalent: {reason}")),
                    &labels,
                    colour,
                )
            }
        }
    }
}

/// Decides whether two programs are α-equivalent. Uses of typed macros are not expanded.
///
/// Fails if either program has an error other than a free variable, or if the answer turns on
/// a name whose role is not known.
///
/// ```
/// use bindsig::{Equivalence, Options, Source};
///
/// let (a, b) = (Source::new("a", "(let ((x 1)) x)"), Source::new("b", "(let ((y 1)) y)"));
/// assert!(matches!(bindsig::alpha(&a, &b, &Options::default()), Ok(Equivalence::Same { .. })));
/// ```
pub fn alpha(left: &Source, right: &Source, options: &Options) -> Result<Equivalence, Error> {
    let mut session = Session::new(&options.settings);
    (session.resolver.allows_free, session.resolver.graph) = (true, Some(Graph::default()));
    let [left, right] = [left, right].map(|source| {
        let unit = source.read_into(&mut session);
        session.resolver.work = 0;
        session.check(&unit);
        unit
    });
    let (findings, mut graph) = (session.findings(), session.resolver.graph.take().unwrap_or_default());
    let syntax = &session.resolver.syntax;
    Error::unless_clean(findings, &syntax.sources, &left.file)?;
    graph.finish();
    match compare(syntax, &graph, (&left.forms, left.file.span()), (&right.forms, right.file.span())) {
        Verdict::Same => {
            let expanded: HashSet<_> = graph.expanded.iter().filter(|&&span| left.file.span().contains(span)).collect();
            let exotic =
                graph.exotic(left.file.span()).filter_map(|span| Location::of(span, &syntax.sources)).collect();
            Ok(Equivalence::Same { expanded: expanded.len(), exotic })
        }
        Verdict::Different(a, b, reason) => {
            let [left, right] = [(left, a), (right, b)]
                .map(|(unit, span)| Location { source: unit.file.clone(), range: unit.file.range(span) });
            Ok(Equivalence::Different { reason: reason.to_owned(), left, right })
        }
        Verdict::Unknown(a, b, reason) => {
            let error = Diagnostic::new(
                Code::Unsupported,
                a,
                format!("cannot tell whether the programs are α-equivalent: {reason}"),
            );
            Err(Error::of(error.here("here").label(b, "and here"), &syntax.sources, &left.file))
        }
    }
}
