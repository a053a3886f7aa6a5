//! The `check` command.

use super::arguments::{Check, Format};
use super::console::{Answer, Console};
use super::{count, files, open, options};
use bindsig::{Finding, MacroInfo, Report, Severity, Status};
use serde_json::{Value, json};
use std::collections::BTreeMap;

pub fn run(arguments: &Check, console: &mut Console) -> Result<Answer, String> {
    let options = options(&arguments.common)?;
    let (mut all, (files, mut answer)) = (Report::default(), files::scheme_files(&arguments.paths, console));
    for file in &files {
        match open(file) {
            Ok(source) => {
                let report = bindsig::check(&source, &options);
                all.findings.extend(report.findings);
                all.macros.extend(report.macros);
            }
            Err(message) => answer = console.fail(&message),
        }
    }
    match arguments.format {
        Format::Json => console.result(&format!("{}\n", to_json(&all))),
        Format::Text => {
            console.report(&all.findings, answer);
            console.result(&all.macros.iter().filter(|_| arguments.list).map(listing).collect::<String>());
            console.result(&summary(&all, files.len()));
        }
    }
    let fails = all.has_errors() || (arguments.deny_warnings && !all.findings.is_empty());
    Ok(answer.max((!fails).into()))
}

fn listing(found: &MacroInfo) -> String {
    let signature = found.signature.as_ref().map(|signature| format!(" : {signature}")).unwrap_or_default();
    let reason = found.reason.as_ref().map(|reason| format!(" ({reason})")).unwrap_or_default();
    format!("{}: {} {}{signature}{reason}\n", found.location, found.status, found.name)
}

fn summary(report: &Report, files: usize) -> String {
    let mut statuses: BTreeMap<Status, usize> = BTreeMap::new();
    report.macros.iter().for_each(|found| *statuses.entry(found.status).or_default() += 1);
    let statuses: Vec<String> = statuses.iter().map(|(status, number)| format!("{number} {status}")).collect();
    let statuses = if statuses.is_empty() { String::new() } else { format!(" ({})", statuses.join(", ")) };
    let errors = report.findings.iter().filter(|finding| finding.severity == Severity::Error).count();
    let (errors, warnings) = (count(errors, "error"), count(report.findings.len() - errors, "warning"));
    format!("{}, {}{statuses}: {errors}, {warnings}\n", count(files, "file"), count(report.macros.len(), "macro"))
}

fn to_json(report: &Report) -> Value {
    let finding = |finding: &Finding| {
        let at = &finding.location;
        json!({
            "severity": finding.severity.to_string(), "code": finding.code, "message": finding.message,
            "file": at.file(), "line": at.line(), "column": at.column(), "notes": finding.notes,
        })
    };
    let described = |found: &MacroInfo| {
        json!({
            "name": found.name, "file": found.location.file(), "line": found.location.line(), "transformer": found.transformer,
            "status": found.status.to_string(), "signature": found.signature, "reason": found.reason,
        })
    };
    json!({
        "version": 1,
        "diagnostics": report.findings.iter().map(finding).collect::<Value>(),
        "macros": report.macros.iter().map(described).collect::<Value>(),
    })
}
