//! Running a program.

use super::expand::clean;
use super::{Error, Finding, Options, Source};
use crate::eval::{self, Console, Ending};
use crate::forms::Unit;
use crate::program::Product;
use crate::project::Session;
use crate::syntax::{Code, Diagnostic, Node};
use std::io::{BufRead, Write};
use std::rc::Rc;

/// What a running program reads and writes.
pub struct Streams<'a>(Console<'a>);

impl<'a> Streams<'a> {
    /// Its standard input, output and error.
    pub fn new(
        input: &'a mut dyn BufRead,
        output: &'a mut dyn Write,
        errors: &'a mut dyn Write,
    ) -> Streams<'a> {
        Streams(Console { input, output, errors, arguments: &[] })
    }

    /// Sets what `command-line` gives.
    #[must_use]
    pub fn command_line(self, arguments: &'a [String]) -> Streams<'a> {
        Streams(Console { arguments, ..self.0 })
    }
}

fn lowered(
    source: &Source,
    options: &Options,
    explores: bool,
) -> Result<(Session, Rc<Unit>, Vec<Node>), Error> {
    let mut session = source.best_reading(options, false);
    let unit = session.unit();
    clean(&mut session, &unit)?;
    if explores {
        eval::open_letrec(&mut session.context());
    }
    let forms = session.lower(&unit.forms);
    clean(&mut session, &unit).map(|()| (session, unit, forms))
}

/// Checks, expands and evaluates a program. Gives the status that it exits with.
///
/// The program itself is trusted: it can read and write files. Its transformers cannot.
///
/// ```
/// use bindsig::{Options, Source, Streams};
///
/// let (mut input, mut output, mut errors) = (std::io::empty(), Vec::new(), std::io::sink());
/// let streams = Streams::new(&mut input, &mut output, &mut errors);
/// bindsig::run(&Source::new("a", "(display (/ 6 4))"), &Options::default(), streams)?;
/// assert_eq!(output, b"3/2");
/// # Ok::<(), bindsig::Error>(())
/// ```
pub fn run(source: &Source, options: &Options, mut streams: Streams) -> Result<u8, Error> {
    let (mut session, unit, forms) = lowered(source, options, false)?;
    let memory = options
        .memory
        .unwrap_or(usize::try_from(4_u64 << 30).unwrap_or(1 << 30))
        .min(usize::MAX / 4);
    let top = session.top.clone();
    match eval::run(
        &mut session.context_for(Product::Lowering),
        &forms,
        &top,
        &mut streams.0,
        memory,
    ) {
        Ending::Value(_) => Ok(0),
        Ending::Exit(status) => Ok(status),
        Ending::Failure(error) => Err(Error::of(error, &session.store.syntax.sources, &unit.file)),
    }
}

/// What a program does in some order of evaluation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// What it prints.
    pub output: String,
    /// The value of its last form, written, if it gets that far.
    pub value: Option<String>,
    /// The status that it passes to `exit`, if it calls that.
    pub status: Option<u8>,
    /// What stops it otherwise.
    pub error: Option<Finding>,
}

/// The result of [`explore`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Exploration {
    /// The distinct outcomes. The first is that of evaluating from left to right.
    pub outcomes: Vec<Outcome>,
    /// How many orders were run. Those that cannot differ from one of them are left out.
    pub orders: usize,
    /// Whether these are all the outcomes.
    pub is_complete: bool,
    /// Each place where an unspecified value is used.
    pub findings: Vec<Finding>,
}

/// Runs a program in every order of evaluation that R5RS allows, or in the first `most` that may differ.
pub fn explore(source: &Source, options: &Options, most: usize) -> Result<Exploration, Error> {
    let (mut session, unit, forms) = lowered(source, options, true)?;
    let top = session.top.clone();
    let explored = eval::explore(&mut session.context_for(Product::Lowering), &forms, &top, most);
    let finding = |found: Diagnostic| Finding::of(found, &session.store.syntax.sources, &unit.file);
    let outcome = |(output, ending): (String, Ending)| {
        let plain = Outcome { output, value: None, status: None, error: None };
        match ending {
            Ending::Value(value) => Outcome { value: Some(value), ..plain },
            Ending::Exit(status) => Outcome { status: Some(status), ..plain },
            Ending::Failure(error) => Outcome { error: Some(finding(error)), ..plain },
        }
    };
    let inspection = |(span, user)| {
        let warning = Diagnostic::new(
            Code::UnspecifiedValue,
            span,
            format!("{user} uses an unspecified value here"),
        );
        finding(warning.note("another Scheme may have any value in its place"))
    };
    Ok(Exploration {
        outcomes: explored.outcomes.into_iter().map(outcome).collect(),
        orders: explored.runs,
        is_complete: explored.is_complete,
        findings: explored.inspections.into_iter().map(inspection).collect(),
    })
}
