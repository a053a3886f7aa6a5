//! The `compat` command.

use super::arguments::Plain;
use super::console::{Answer, Console};
use super::{count, json, open};
use bindsig::{Compatibility, Export, Options};
use serde::Serialize;
use std::path::Path;

pub fn run(
    old: &Path,
    new: &Path,
    format: Plain,
    options: &Options,
    console: &mut Console,
) -> Result<Answer, String> {
    if old == new && old == Path::new("-") {
        return Err("standard input can be only one of the two versions".to_owned());
    }
    let (exports, errors) = bindsig::compat(&open(old)?, &open(new)?, options)
        .map_or_else(|error| (Vec::new(), error.findings), |exports| (exports, Vec::new()));
    let number = |wanted: &str| exports.iter().filter(|export| parts(export).0 == wanted).count();
    let (kept, broken, unknown) = (number("kept"), number("broken"), number("unknown"));
    let is_compatible = (broken > 0 || (unknown == 0 && errors.is_empty())).then_some(broken == 0);
    if format == Plain::Json {
        console.result(&json::line(Comparison {
            compatible: is_compatible,
            exports: exports.iter().map(described).collect(),
            diagnostics: json::findings(&errors),
        }));
    } else if errors.is_empty() {
        console.result(&exports.iter().filter_map(line).collect::<String>());
        console.result(&format!(
            "{}: {kept} kept, {broken} broken, {unknown} unknown\n",
            count(exports.len(), "export")
        ));
    } else {
        console.report(&errors, Answer::Unknown);
    }
    Ok(is_compatible.map_or(Answer::Unknown, Answer::from))
}

/// The verdict, the witness and the reason.
fn parts(export: &Export) -> (&'static str, Option<&str>, Option<&str>) {
    match &export.compatibility {
        Compatibility::Kept => ("kept", None, None),
        Compatibility::Broken { witness, reason, .. } => ("broken", Some(witness), Some(reason)),
        Compatibility::Unknown { reason, .. } => ("unknown", None, Some(reason)),
        _ => ("unknown", None, None),
    }
}

fn line(export: &Export) -> Option<String> {
    let (_, witness, reason) = parts(export);
    let place =
        export.location.as_ref().map(|location| format!("{location}: ")).unwrap_or_default();
    let library =
        export.library.as_ref().map(|library| format!(" of {library}")).unwrap_or_default();
    let verdict = witness.map_or("cannot tell".to_owned(), |witness| format!("`{witness}` breaks"));
    Some(format!(
        "{place}`{}`{library}: {verdict}: {}\n",
        super::console::name(&export.name),
        reason?
    ))
}

#[derive(Serialize)]
struct Comparison<'a> {
    compatible: Option<bool>,
    exports: Vec<Judged<'a>>,
    diagnostics: Vec<json::Diagnostic<'a>>,
}

#[derive(Serialize)]
struct Judged<'a> {
    library: Option<&'a str>,
    name: &'a str,
    place: Option<json::Place<'a>>,
    verdict: &'a str,
    witness: Option<&'a str>,
    reason: Option<&'a str>,
}

fn described(export: &Export) -> Judged<'_> {
    let (verdict, witness, reason) = parts(export);
    Judged {
        library: export.library.as_deref(),
        name: &export.name,
        place: export.location.as_ref().map(json::place),
        verdict,
        witness,
        reason,
    }
}
