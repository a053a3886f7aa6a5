//! The `check` command.

use super::arguments::{Check, Format};
use super::console::{Answer, Console};
use super::{open, options};
use bindsig::{Finding, MacroInfo, Report, Severity, Status};
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::path::PathBuf;

const EXTENSIONS: [&str; 5] = ["scm", "sld", "sls", "sps", "ss"];

pub fn run(arguments: &Check, console: &mut Console) -> Result<Answer, String> {
    let options = options(&arguments.common)?;
    let (mut all, mut answer) = (Report::default(), Answer::Yes);
    let mut files: Vec<PathBuf> = Vec::new();
    for path in &arguments.paths {
        if !path.is_dir() {
            files.push(path.clone());
            continue;
        }
        for entry in walkdir::WalkDir::new(path).sort_by_file_name() {
            match entry {
                Ok(entry)
                    if entry.path().extension().is_some_and(|own| EXTENSIONS.iter().any(|known| own == *known))
                        && entry.path().is_file() =>
                {
                    files.push(entry.into_path())
                }
                Ok(_) => {}
                Err(error) => answer = console.fail(&error.to_string()),
            }
        }
    }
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

fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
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
