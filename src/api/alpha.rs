//! Comparing programs.

use super::expand::{LARGE, clean};
use super::render::render;
use super::{Error, Location, Options, Source};
use crate::forms::{Doubt, Graph, Role, Target};
use crate::project::Session;
use crate::resolve::{Equivalence as Verdict, Resolved, compare};
use crate::syntax::{Code, Diagnostic, File, Node, Shortcut, Span, Syntax};
use codespan_reporting::diagnostic::Diagnostic as Heading;
use rustc_hash::FxHashSet;
use std::sync::Arc;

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
                let expanded = (*expanded > 0).then(|| {
                    format!("note: {expanded} of the uses had no signature, and were expanded\n")
                });
                let exotic = exotic.iter().map(|name| {
                    format!(
                        "note: `{}` at {name} has no single role, since a macro copies it\n",
                        super::one_line(name.text())
                    )
                });
                std::iter::once("the programs are α-equivalent\n".to_owned())
                    .chain(expanded)
                    .chain(exotic)
                    .collect()
            }
            Equivalence::Different { reason, left, right } => {
                let labels =
                    [(left.clone(), "here".to_owned()), (right.clone(), "and here".to_owned())];
                render(
                    Heading::note()
                        .with_message(format!("the programs are not α-equivalent: {reason}")),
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
    let read = |source: &Source| Read::of(source, options);
    let (left, right) = if Shortcut::Threads.is_taken(left.text().len() >= LARGE) {
        rayon::join(|| read(left), || read(right))
    } else {
        (read(left), read(right))
    };
    let (mut left, right) = match (left, right) {
        (Ok(left), Ok(right)) => (left, right),
        (left, right) => {
            let errors = [left.err(), right.err()].into_iter().flatten();
            return Err(Error { findings: errors.flat_map(|error| error.findings).collect() });
        }
    };
    let mut verdict = compare(left.program(), right.program());
    if matches!(verdict, Verdict::Same)
        && !left
            .included
            .iter()
            .map(|file| &file.text)
            .eq(right.included.iter().map(|file| &file.text))
    {
        let start = |read: &Read| Span::new(read.file.base, read.file.base);
        verdict =
            Verdict::Unknown(start(&left), start(&right), "the files that they include differ");
    }
    match verdict {
        Verdict::Same => {
            let (graph, text) = (&left.graph, left.file.span());
            let expanded: FxHashSet<_> =
                graph.expanded.iter().filter(|&&span| text.contains(span)).collect();
            let exotic = graph
                .exotic(text)
                .filter_map(|span| Location::of(span, &left.syntax.sources))
                .collect();
            Ok(Equivalence::Same { expanded: expanded.len(), exotic })
        }
        Verdict::Different(a, b, reason) => {
            let [left, right] = [(left.file, a), (right.file, b)]
                .map(|(file, span)| Location { range: file.range(span), source: file });
            Ok(Equivalence::Different { reason: reason.to_owned(), left, right })
        }
        Verdict::Unknown(a, b, reason) => {
            let (message, range) = (
                format!("cannot tell whether the programs are α-equivalent: {reason}"),
                right.file.range(b),
            );
            let base = left.syntax.sources.add(&right.file.name, right.file.text.clone()).base;
            let error = Diagnostic::new(Code::Unsupported, a, message).here("here");
            let error = error
                .label(Span::new(base + range.start as u32, base + range.end as u32), "and here");
            Err(Error::of(error, &left.syntax.sources, &left.file))
        }
    }
}

/// Only the two files themselves are compared, so a name that an included file takes from one must stay.
fn doubt_included(graph: &mut Graph, included: &[Arc<File>], includer: &File, syntax: &Syntax) {
    let is_includers = |&&(_, role): &&(Span, Role)| match role {
        Role::Reference(Target::Binder(start))
        | Role::Opaque(Target::Binder(start))
        | Role::Latent(Target::Binder(start)) => includer.span().contains(Span::new(start, start)),
        _ => false,
    };
    let spans: FxHashSet<Span> = included
        .iter()
        .flat_map(|file| graph.within(file.span()))
        .filter(is_includers)
        .map(|&(span, _)| span)
        .collect();
    if spans.is_empty() {
        return;
    }
    let names = syntax
        .since(0)
        .filter(|&node| spans.contains(&syntax.span(node)))
        .filter_map(|node| syntax.symbol(node));
    graph.doubts.extend(names.map(|name| (name, Doubt::Included)));
}

/// What a comparison needs of one program. Unlike a session, it can move between threads.
struct Read {
    syntax: Syntax,
    graph: Graph,
    forms: Vec<Node>,
    file: Arc<File>,
    included: Vec<Arc<File>>,
}

impl Read {
    fn of(source: &Source, options: &Options) -> Result<Read, Error> {
        let mut session = Session::new(&options.settings);
        (session.job.allows_free, session.graph) = (true, Some(Graph::default()));
        let unit = source.read_into(&mut session);
        session.check(&unit);
        clean(&mut session, &unit)?;
        let mut graph = session.graph.take().unwrap_or_default();
        graph.finish();
        let included = session.files().split_off(1);
        doubt_included(&mut graph, &included, &unit.file, &session.store.syntax);
        Ok(Read {
            syntax: session.store.syntax,
            graph,
            forms: unit.forms.clone(),
            file: unit.file.clone(),
            included,
        })
    }

    fn program(&self) -> Resolved<'_> {
        Resolved {
            syntax: &self.syntax,
            graph: &self.graph,
            forms: &self.forms,
            text: self.file.span(),
        }
    }
}
