//! The `check` command, and how it and `lint` report.

use super::arguments::{Check, Format};
use super::console::{Answer, Console, name};
use super::files::Batch;
use super::{count, files, gaps, json, sarif, watch};
use bindsig::{MacroInfo, Options, Report, Severity, Status};
use indicatif::ProgressBar;
use serde::Serialize;
use std::collections::BTreeMap;

#[derive(Clone, Copy)]
pub enum Job {
    Check,
    Lint,
}

impl Check {
    /// Adds its own flags to the options of a project.
    pub fn options(&self, options: Options) -> Options {
        self.allow.iter().fold(options, Options::allow)
    }
}

pub fn run(arguments: &Check, console: &mut Console, job: Job) -> Result<Answer, String> {
    if arguments.watch {
        return watch::run(arguments, console, job);
    }
    let (batches, answer) =
        files::batches(&arguments.paths, &arguments.selection, &arguments.common, console)?;
    let bar = progress_bar(console, &batches);
    let one = |batch: &Batch| {
        let options = arguments.options(batch.options.clone());
        match job {
            Job::Check => bindsig::check_all(&batch.sources, &options, || bar.inc(1)),
            Job::Lint => bindsig::lint_all(&batch.sources, &options, || bar.inc(1)),
        }
    };
    let reports = batches.iter().map(one).collect();
    bar.finish_and_clear();
    Ok(report(arguments, console, &batches, answer, reports))
}

pub fn progress_bar(console: &Console, batches: &[Batch]) -> ProgressBar {
    console.progress_bar(batches.iter().map(|own| own.sources.len() as u64).sum(), "files")
}

/// Prints the reports on some projects. `answer` tells whether all their files could be read.
pub fn report(
    arguments: &Check,
    console: &mut Console,
    batches: &[Batch],
    answer: Answer,
    reports: Vec<Report>,
) -> Answer {
    let files: usize = batches.iter().map(|batch| batch.wanted).sum();
    if files == 0 && answer == Answer::Yes {
        console.remark("note: there is no Scheme file to check\n");
    }
    let mut all = Report::default();
    reports.into_iter().for_each(|report| all.append(report));
    if arguments.verbose {
        console.remark(&gaps::explanation(batches, &all));
    }
    let passed_over = gaps::Counts::of(&all).words(arguments.verbose);
    match arguments.format {
        Format::Json => console.result(&json::line(to_json(&all, arguments.verbose))),
        Format::Sarif => console.result(&sarif::log(&all, answer == Answer::Yes)),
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
            if let ([(file, why)], false) = (&all.open_files[..], arguments.verbose) {
                console.remark(&format!(
                    "note: free names are not reported in {}, since {why}\n",
                    name(file)
                ));
            }
            let rest = passed_over.as_ref().map(|words| format!("; {words}")).unwrap_or_default();
            console.result(&format!("{}{rest}\n", summary(&all, files)));
        }
    }
    if let (Some(words), Format::Short | Format::Sarif) = (passed_over, arguments.format) {
        console.remark(&format!("note: {words}\n"));
    }
    let fails = all.has_errors() || (arguments.deny_warnings && !all.findings.is_empty());
    answer.max((!fails).into())
}

fn listing(found: &MacroInfo) -> String {
    let signature =
        found.signature.as_ref().map(|signature| format!(" : {signature}")).unwrap_or_default();
    let reason = found.reason.as_ref().map(|reason| format!(" ({reason})")).unwrap_or_default();
    format!("{}: {} {}{signature}{reason}\n", found.location, found.status, name(&found.name))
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
        "{}, {}{statuses}: {errors}, {warnings}",
        count(files, "file"),
        count(report.macros.len(), "macro")
    )
}

#[derive(Serialize)]
struct Checked<'a> {
    diagnostics: Vec<json::Diagnostic<'a>>,
    macros: Vec<Macro<'a>>,
    open_files: Vec<OpenFile<'a>>,
    passed_over: gaps::Json<'a>,
}

#[derive(Serialize)]
struct Macro<'a> {
    name: &'a str,
    file: &'a str,
    line: usize,
    transformer: &'a str,
    status: String,
    signature: Option<&'a str>,
    reason: Option<&'a str>,
    declarations: Option<&'a str>,
}

#[derive(Serialize)]
struct OpenFile<'a> {
    file: &'a str,
    reason: &'a str,
}

fn described(found: &MacroInfo) -> Macro<'_> {
    Macro {
        name: &found.name,
        file: found.location.file(),
        line: found.location.line(),
        transformer: found.transformer,
        status: found.status.to_string(),
        signature: found.signature.as_deref(),
        reason: found.reason.as_deref(),
        declarations: found.declarations.as_deref(),
    }
}

fn to_json(report: &Report, is_verbose: bool) -> Checked<'_> {
    let open_files = report.open_files.iter().map(|(file, reason)| OpenFile { file, reason });
    Checked {
        diagnostics: json::findings(&report.findings),
        macros: report.macros.iter().map(described).collect(),
        open_files: open_files.collect(),
        passed_over: gaps::to_json(report, is_verbose),
    }
}
