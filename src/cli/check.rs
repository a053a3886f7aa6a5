//! The `check` command.

use super::arguments::{Check, Format};
use super::console::{Answer, Console};
use super::{count, files, json, options, sarif};
use bindsig::{MacroInfo, Options, Report, Severity, Status};
use serde_json::{Value, json};
use std::collections::BTreeMap;

pub fn run(arguments: &Check, console: &mut Console) -> Result<Answer, String> {
    let options = arguments.allow.iter().fold(options(&arguments.common)?, Options::allow);
    let (sources, answer) = files::sources(&arguments.paths, console);
    if sources.is_empty() && answer == Answer::Yes {
        console.remark("note: there is no Scheme file to check\n");
    }
    let bar = console.progress_bar(sources.len() as u64, "files");
    let all = bindsig::check_all(&sources, &options, || bar.inc(1));
    bar.finish_and_clear();
    match arguments.format {
        Format::Json => console.result(&format!("{}\n", to_json(&all))),
        Format::Sarif => {
            console.result(&format!("{:#}\n", sarif::log(&all, answer == Answer::Yes)))
        }
        Format::Short => console.result(
            &all.findings
                .iter()
                .map(|found| found.to_string().replace(['\n', '\r'], " ") + "\n")
                .collect::<String>(),
        ),
        Format::Text => {
            console.report(&all.findings, answer);
            console.result(
                &all.macros.iter().filter(|_| arguments.list).map(listing).collect::<String>(),
            );
            match &all.open_files[..] {
                [] => {}
                [(file, why)] => console.remark(&format!("note: free names are not reported in {file}, since {why}\n")),
                files => console.remark(&format!(
                    "note: free names are not reported in {} files that are parts of larger programs\n",
                    files.len()
                )),
            }
            console.result(&summary(&all, sources.len()));
        }
    }
    let fails = all.has_errors() || (arguments.deny_warnings && !all.findings.is_empty());
    Ok(answer.max((!fails).into()))
}

fn listing(found: &MacroInfo) -> String {
    let signature =
        found.signature.as_ref().map(|signature| format!(" : {signature}")).unwrap_or_default();
    let reason = found.reason.as_ref().map(|reason| format!(" ({reason})")).unwrap_or_default();
    format!("{}: {} {}{signature}{reason}\n", found.location, found.status, found.name)
}

fn summary(report: &Report, files: usize) -> String {
    let mut statuses: BTreeMap<Status, usize> = BTreeMap::new();
    report.macros.iter().for_each(|found| *statuses.entry(found.status).or_default() += 1);
    let statuses: Vec<String> =
        statuses.iter().map(|(status, number)| format!("{number} {status}")).collect();
    let statuses =
        if statuses.is_empty() { String::new() } else { format!(" ({})", statuses.join(", ")) };
    let errors =
        report.findings.iter().filter(|finding| finding.severity == Severity::Error).count();
    let (errors, warnings) =
        (count(errors, "error"), count(report.findings.len() - errors, "warning"));
    format!(
        "{}, {}{statuses}: {errors}, {warnings}\n",
        count(files, "file"),
        count(report.macros.len(), "macro")
    )
}

fn to_json(report: &Report) -> Value {
    let described = |found: &MacroInfo| {
        json!({
            "name": found.name, "file": found.location.file(), "line": found.location.line(), "transformer": found.transformer,
            "status": found.status.to_string(), "signature": found.signature, "reason": found.reason,
        "declarations": found.declarations,
        })
    };
    json!({
        "version": 1,
        "diagnostics": report.findings.iter().map(json::finding).collect::<Value>(),
        "macros": report.macros.iter().map(described).collect::<Value>(),
        "open_files": report.open_files.iter().map(|(file, reason)| json!({"file": file, "reason": reason})).collect::<Value>(),
    })
}
