//! The `infer` command.

use super::arguments::Infer;
use super::console::{Answer, Console};
use super::{count, files, options, write};
use bindsig::{MacroInfo, Severity, Status};
use std::path::Path;

pub fn run(arguments: &Infer, console: &mut Console) -> Result<Answer, String> {
    if arguments.write && arguments.paths.iter().any(|path| path == Path::new("-")) {
        return Err("--write needs files, and cannot change standard input".to_owned());
    }
    let (sources, mut answer) = files::sources(&arguments.paths, console);
    let options = options(&arguments.common)?.among(&sources);
    let bar = console.progress_bar(sources.len() as u64, "files");
    let mut report = bindsig::check_all(&sources, &options, || bar.inc(1));
    bar.finish_and_clear();
    report.findings.retain(|finding| finding.severity == Severity::Error || finding.code == "inconsistent-scope");
    answer = answer.max(console.report(&report.findings, (!report.has_errors()).into()));
    if !arguments.write {
        let by_file: Vec<&[MacroInfo]> =
            report.macros.chunk_by(|a, b| a.location.file() == b.location.file()).collect();
        for macros in &by_file {
            let file = macros[0].location.file();
            console.result(&if by_file.len() > 1 { format!(";; {file}\n") } else { String::new() });
            console.result(&macros.iter().filter_map(listing).collect::<String>());
        }
        return Ok(answer);
    }
    for (file, annotated) in bindsig::annotate_all(&sources, &report, &options) {
        for found in &annotated.left_out {
            let reason = found.reason.as_deref().unwrap_or_default();
            console.remark(&format!("{}: `{}` is left as it is: {reason}\n", found.location, found.name));
        }
        if !annotated.insertions.is_empty() {
            match write::insert_lines(Path::new(&file), &annotated.insertions) {
                Ok(()) => {
                    console.result(&format!("{file}: added {}\n", count(annotated.insertions.len(), "signature")))
                }
                Err(error) => answer = console.fail(&format!("cannot write {file}: {error}")),
            }
        }
    }
    Ok(answer)
}

fn listing(found: &MacroInfo) -> Option<String> {
    let reason = found.reason.as_ref().filter(|_| found.status == Status::Untyped);
    found
        .declarations
        .clone()
        .or_else(|| Some(format!("; `{}` has no signature: {}\n", found.name, reason?.replace('\n', " "))))
}
