//! The `infer` command.

use super::arguments::Infer;
use super::console::{Answer, Console, name};
use super::files::{self, Batch};
use super::{count, write};
use bindsig::{Annotated, MacroInfo, Severity, Status};
use std::path::Path;

pub fn run(arguments: &Infer, console: &mut Console) -> Result<Answer, String> {
    if arguments.write && arguments.paths.iter().any(|path| path == Path::new("-")) {
        return Err("--write needs files, and cannot change standard input".to_owned());
    }
    let (batches, answer) =
        files::batches(&arguments.paths, &arguments.selection, &arguments.common, console)?;
    Ok(batches
        .into_iter()
        .fold(answer, |answer, batch| answer.max(infer(batch, arguments.write, console))))
}

fn infer(Batch { sources, options, .. }: Batch, writes: bool, console: &mut Console) -> Answer {
    let options = options.among(&sources);
    let bar = console.progress_bar(sources.len() as u64, "files");
    let report = bindsig::check_all(&sources, &options, || bar.inc(1));
    bar.finish_and_clear();
    let mut findings = report.findings.clone();
    findings.retain(|finding| {
        finding.severity == Severity::Error || finding.code == "inconsistent-scope"
    });
    let answer = console.report(&findings, (!report.has_errors()).into());
    let spinner = console.progress_bar(1, "");
    let annotated = bindsig::annotate_all(&sources, &report, &options);
    spinner.finish_and_clear();
    if writes {
        return annotated
            .iter()
            .fold(answer, |answer, (file, own)| answer.max(declare(file, own, console)));
    }
    let left_out: Vec<&MacroInfo> = annotated.iter().flat_map(|(_, own)| &own.left_out).collect();
    let by_file: Vec<&[MacroInfo]> =
        report.macros.chunk_by(|a, b| a.location.file() == b.location.file()).collect();
    for macros in &by_file {
        let file = macros[0].location.file();
        console.result(&if by_file.len() > 1 {
            format!(";; {}\n", name(file))
        } else {
            String::new()
        });
        console.result(
            &macros.iter().filter_map(|found| listing(found, &left_out)).collect::<String>(),
        );
    }
    answer
}

/// Puts the signatures into a file.
fn declare(file: &str, annotated: &Annotated, console: &mut Console) -> Answer {
    let left_out =
        annotated.left_out.iter().map(|found| (found, found.reason.as_deref().unwrap_or_default()));
    let unplaced = annotated
        .unplaced
        .iter()
        .map(|found| (found, "its line starts inside a string or a comment"));
    for (found, reason) in left_out.chain(unplaced) {
        console.remark(&format!(
            "{}: `{}` is left as it is: {reason}\n",
            found.location,
            name(&found.name)
        ));
    }
    if !annotated.insertions.is_empty() {
        if let Err(error) = write::insert_lines(Path::new(file), &annotated.insertions) {
            return console.fail(&format!("cannot write {file}: {error}"));
        }
        console.result(&format!(
            "{}: added {}\n",
            name(file),
            count(annotated.insertions.len(), "signature")
        ));
    }
    true.into()
}

fn listing(found: &MacroInfo, left_out: &[&MacroInfo]) -> Option<String> {
    let is_same = |other: &&&MacroInfo| {
        other.location.file() == found.location.file()
            && other.location.range() == found.location.range()
    };
    if let Some(left) = left_out.iter().find(is_same) {
        let lines: String =
            left.declarations.as_ref()?.lines().map(|line| format!("; {line}\n")).collect();
        return Some(format!(
            "; `{}` is left undeclared: {}\n{lines}",
            name(&left.name),
            left.reason.as_ref()?
        ));
    }
    let reason = found.reason.as_ref().filter(|_| found.status == Status::Untyped);
    found.declarations.clone().or_else(|| {
        Some(format!(
            "; `{}` has no signature: {}\n",
            name(&found.name),
            reason?.replace('\n', " ")
        ))
    })
}
