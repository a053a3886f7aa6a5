//! The `lint` command.

use super::arguments::Lint;
use super::console::{Answer, Console, name};
use super::{check, files, write};
use std::path::Path;

/// A cure that meets another in the text waits for the next round.
const MOST_ROUNDS: usize = 16;

pub fn run(arguments: &Lint, console: &mut Console) -> Result<Answer, String> {
    let check = &arguments.check;
    if arguments.fix && check.paths.iter().any(|path| path == Path::new("-")) {
        return Err("--fix needs files, and cannot change standard input".to_owned());
    }
    // What is left is found in the new text, so that its places are right.
    for _ in 0..MOST_ROUNDS {
        if !(arguments.fix && fix(arguments, console)?) {
            break;
        }
    }
    check::run(check, console, check::Job::Lint)
}

/// Tells whether it has changed a file.
fn fix(Lint { check, .. }: &Lint, console: &mut Console) -> Result<bool, String> {
    let mut has_changed = false;
    for batch in files::read(&check.paths, &check.selection, &check.common)?.0 {
        let options = check.options(batch.options);
        let bar = console.progress_bar(batch.sources.len() as u64, "files");
        let report = bindsig::lint_all(&batch.sources, &options, || bar.inc(1));
        let fixes = bindsig::fix(&batch.sources, &report.findings, &options);
        bar.finish_and_clear();
        write::apply(&fixes.files)?;
        for (finding, title) in &fixes.cured {
            console.remark(&format!(
                "{}: fixed {}: {}\n",
                finding.location,
                finding.code,
                name(title)
            ));
        }
        has_changed |= !fixes.cured.is_empty();
    }
    Ok(has_changed)
}
