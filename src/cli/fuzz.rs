//! The `fuzz` command.

use super::arguments::Fuzz;
use super::console::{Answer, Console};
use super::{files, options};
use bindsig::Fuzzed;

const SYSTEM_CASES: u64 = 2_000;
const MACRO_CASES: u64 = 300;

pub fn run(arguments: &Fuzz, console: &mut Console) -> Result<Answer, String> {
    let seed = arguments.seed;
    if arguments.paths.is_empty() {
        options(&arguments.common, &[])?;
        let cases = arguments.cases.unwrap_or(SYSTEM_CASES);
        let bar = console.progress_bar(cases, "cases");
        let fuzzed = bindsig::fuzz(seed, cases, |done| bar.inc(done));
        bar.finish_and_clear();
        return Ok(report(vec![fuzzed], seed, console));
    }
    let (batches, mut answer) =
        files::batches(&arguments.paths, &arguments.selection, &arguments.common, console)?;
    let files: usize = batches.iter().map(|batch| batch.sources.len()).sum();
    let (bar, mut all) = (console.progress_bar(files as u64, "files"), Vec::new());
    let cases = arguments.cases.unwrap_or(MACRO_CASES);
    let fuzz = |batch: &files::Batch| {
        bindsig::fuzz_macros(&batch.sources, &batch.options, seed, cases, || bar.inc(1))
    };
    let results: Vec<_> = batches.iter().flat_map(fuzz).collect();
    bar.finish_and_clear();
    for result in results {
        match result {
            Ok(fuzzed) => all.push(fuzzed),
            Err(error) => answer = console.report(&error.findings, Answer::Unknown),
        }
    }
    if answer == Answer::Yes && all.iter().all(|fuzzed| fuzzed.counts.is_empty()) {
        return Err(
            "there is nothing to test: no macro here has a signature that holds or is assumed"
                .to_owned(),
        );
    }
    Ok(if report(all, seed, console) == Answer::No { Answer::No } else { answer })
}

/// All but the counterexamples is printed as comments, so that the output is a Scheme file.
fn report(runs: Vec<Fuzzed>, seed: u64, console: &mut Console) -> Answer {
    let mut counts: Vec<(&str, u64)> = Vec::new();
    for &(name, count) in runs.iter().flat_map(|run| run.counts.iter().chain(&run.rules)) {
        match counts.iter_mut().find(|(own, _)| *own == name) {
            Some((_, sum)) => *sum += count,
            None => counts.push((name, count)),
        }
    }
    let found: Vec<&str> = runs
        .iter()
        .flat_map(|run| &run.counterexamples)
        .map(|found| found.program.as_str())
        .collect();
    found.iter().for_each(|program| console.result(&format!("{program}\n")));
    counts.iter().for_each(|(name, count)| console.result(&format!(";; {count:>11}  {name}\n")));
    let verdict = if found.is_empty() {
        "no counterexample".to_owned()
    } else {
        super::count(found.len(), "counterexample")
    };
    console.result(&format!(";; {verdict} with --seed {seed}\n"));
    found.is_empty().into()
}
