//! Checking a program.

use super::{Finding, Location, Options, Severity, Source};
use crate::hygiene::MacroId;
use crate::kernel;
use crate::project::Session;
use crate::syntax::{Diagnostic, Sources};
use std::collections::BTreeMap;
use std::fmt;

/// What is known of a macro.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Status {
    /// Declared with `macro`, and proved.
    Verified,
    /// It has no declaration, and a signature was found and proved.
    Inferred,
    /// Declared with `assume`.
    Assumed,
    /// It has no proof, so its uses are expanded to learn their scope.
    Untyped,
    /// It has an error.
    Rejected,
}

impl Status {
    pub(crate) fn of(status: kernel::Status) -> Status {
        match status {
            kernel::Status::Verified => Status::Verified,
            kernel::Status::Inferred => Status::Inferred,
            kernel::Status::Assumed => Status::Assumed,
            kernel::Status::Rejected => Status::Rejected,
            kernel::Status::Untyped | kernel::Status::Pending => Status::Untyped,
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Status::Verified => "verified",
            Status::Inferred => "inferred",
            Status::Assumed => "assumed",
            Status::Untyped => "untyped",
            Status::Rejected => "rejected",
        })
    }
}

/// One macro definition.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MacroInfo {
    /// Its keyword.
    pub name: String,
    /// Where the keyword is bound.
    pub location: Location,
    /// `syntax-rules` or `procedural`.
    pub transformer: &'static str,
    /// What is known of it.
    pub status: Status,
    /// Its signature, with labels and in ASCII.
    pub signature: Option<String>,
    /// Why it is not verified, or what its proof rests on.
    pub reason: Option<String>,
    /// For an inferred macro, its signature and named types as lines of a `.bsig` file.
    pub declarations: Option<String>,
    /// The name of the checked source that defines or includes it.
    pub program: String,
}

/// The result of [`check`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// The errors and warnings, in the order of the source.
    pub findings: Vec<Finding>,
    /// The macros that the source defines, in its order.
    pub macros: Vec<MacroInfo>,
    /// The files with no header whose free names could not be checked, each with the reason.
    pub open_files: Vec<(String, &'static str)>,
}

impl Report {
    /// Whether some finding is an error.
    pub fn has_errors(&self) -> bool {
        self.findings.iter().any(|finding| finding.severity == Severity::Error)
    }

    pub(crate) fn of(session: &mut Session, options: &Options) -> Report {
        let (mut diagnostics, files) = (session.findings(), session.files());
        diagnostics.retain(|found| {
            !options.allowed.iter().any(|code| code == found.code.name())
                && !is_silenced(found, &session.store.syntax.sources)
        });
        let (store, program) = (&session.store, &session.program);
        let (sources, status) =
            (&store.syntax.sources, |id: MacroId| program.ledger.status(store, id));
        // A definition is met again whenever a macro copies it. The worst verdict counts.
        let mut macros: BTreeMap<u32, MacroId> = BTreeMap::new();
        for id in store.macro_ids() {
            let found = &store.macros[id];
            if files.iter().any(|file| file.span().contains(found.span))
                && !found.name.is_alias()
                && !found.is_for_syntax
            {
                let kept = macros.entry(found.span.start).or_insert(id);
                if status(*kept) != kernel::Status::Rejected
                    && status(id) != kernel::Status::Pending
                {
                    *kept = id;
                }
            }
        }
        let describe = |id: MacroId| {
            let found = &store.macros[id];
            let default = found.parameter.map_or(found, |own| &store.macros[own.default]);
            let inferred = program
                .guesses
                .of(id)
                .found
                .as_ref()
                .filter(|_| status(id) == kernel::Status::Inferred);
            let reason = match status(id) {
                kernel::Status::Pending => Some("checking stopped before it was judged"),
                _ => program.ledger.reason(store, id),
            };
            Some(MacroInfo {
                name: store.macro_name(id).to_owned(),
                location: Location::of(found.span, sources)?,
                transformer: if default.is_procedural() { "procedural" } else { "syntax-rules" },
                status: Status::of(status(id)),
                signature: program.signature_of(store, id),
                declarations: inferred.map(|(text, _)| text.clone()),
                program: files[0].name.clone(),
                reason: reason.map(str::to_owned),
            })
        };
        Report {
            findings: diagnostics
                .into_iter()
                .map(|diagnostic| Finding::of(diagnostic, sources, &files[0]))
                .collect(),
            open_files: session
                .unchecked
                .map(|why| (files[0].name.clone(), why))
                .into_iter()
                .collect(),
            macros: macros.into_values().filter_map(describe).collect(),
        }
    }
}

/// Whether `; bindsig: allow CODE` ends the line of a finding, or is the whole line before it.
fn is_silenced(finding: &Diagnostic, sources: &Sources) -> bool {
    let Some(file) = sources.file_of(finding.span) else { return false };
    let line =
        file.line_starts().partition_point(|&start| start <= file.range(finding.span).start) - 1;
    let text = |line: usize| &file.text[file.line_range(line)];
    let before =
        line.checked_sub(1).map(text).filter(|before| before.trim_start().starts_with(';'));
    let mut comments = before
        .into_iter()
        .chain([text(line)])
        .filter(|line| line.len() < 10_000)
        .filter_map(|line| line.split_once("; bindsig: allow "));
    comments.any(|(_, codes)| {
        codes.split([',', ' ', '\t', '\r', '\n']).any(|code| code == finding.code.name())
    })
}

/// Checks a program or a library, with the files that it includes.
///
/// ```
/// use bindsig::{Options, Source, Status};
///
/// let text = "
///     ;: macro with : ((x:bvar expr) expr under {x}) -> expr
///     (define-syntax with (syntax-rules () ((_ (x v) e) ((lambda (x) e) v))))";
/// let report = bindsig::check(&Source::new("with.scm", text), &Options::default());
/// assert_eq!(report.macros[0].status, Status::Verified);
/// ```
pub fn check(source: &Source, options: &Options) -> Report {
    Report::of(&mut source.checked(options), options)
}
