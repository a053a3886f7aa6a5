//! The `run` command.

use super::arguments::{Plain, Run};
use super::console::{Answer, Console};
use super::{count, json, open, options};
use bindsig::{Error, Exploration, Options, Outcome, Streams};
use serde::Serialize;
use std::io::{self, BufWriter, IsTerminal, Write};

pub fn run(arguments: &Run, console: &mut Console) -> Result<Answer, String> {
    let (source, options) =
        (open(&arguments.file)?, options(&arguments.common, &[&arguments.file])?);
    let options = arguments.program.iter().fold(options, Options::program);
    let options = arguments
        .max_memory
        .iter()
        .fold(options, |options, megabytes| options.memory(megabytes.saturating_mul(1 << 20)));
    let failed = |error: Error, console: &Console| {
        console.report(
            &error.findings,
            if error.is_unsupported() { Answer::Unknown } else { Answer::No },
        )
    };
    if arguments.all_orders {
        return Ok(match bindsig::explore(&source, &options, arguments.max_orders as usize) {
            Ok(explored) => report(&explored, arguments.format, console),
            Err(error) => failed(error, console),
        });
    }
    let (mut input, mut errors) = (io::stdin().lock(), io::stderr());
    let mut output = BufWriter::with_capacity(
        if io::stdout().is_terminal() { 0 } else { 1 << 14 },
        io::stdout().lock(),
    );
    let words = [&[source.name().to_owned()], &arguments.arguments[..]].concat();
    let result = bindsig::run(
        &source,
        &options,
        Streams::new(&mut input, &mut output, &mut errors).command_line(&words),
    );
    console.note_failure(output.flush());
    console.status = result.as_ref().ok().copied();
    Ok(result.map_or_else(|error| failed(error, console), |_| Answer::Yes))
}

fn report(explored: &Exploration, format: Plain, console: &mut Console) -> Answer {
    // An order that meets a limit has no outcome to compare.
    let ended: Vec<&Outcome> = explored
        .outcomes
        .iter()
        .filter(|outcome| outcome.error.as_ref().is_none_or(|error| error.code == "run-time"))
        .collect();
    let is_wrong = ended.len() > 1
        || ended.iter().any(|outcome| outcome.error.is_some())
        || !explored.findings.is_empty();
    let answer =
        if is_wrong || explored.is_complete { (!is_wrong).into() } else { Answer::Unknown };
    if format == Plain::Json {
        console.result(&json::line(to_json(explored)));
        return answer;
    }
    console.report(&explored.findings, answer);
    for outcome in &explored.outcomes {
        let ending = match outcome {
            Outcome { error: Some(error), .. } => {
                format!("stops at {}: {}", error.location, error.message)
            }
            Outcome { status: Some(status), .. } => format!("exits with {status}"),
            Outcome { value, .. } => format!("gives {}", value.as_deref().unwrap_or("")),
        };
        console.result(&format!("prints {:?}, and {ending}\n", outcome.output));
    }
    let verdict = match (ended.len() > 1, explored.is_complete) {
        (true, true) => "the result depends on the order",
        (true, false) => "the result depends on the order, and there may be more outcomes",
        (false, true) => "the result does not depend on the order",
        (false, false) => "cannot tell whether the result depends on the order: a bound was met",
    };
    console.result(&format!(
        "{} in {}: {verdict}\n",
        count(explored.outcomes.len(), "outcome"),
        count(explored.orders, "order")
    ));
    answer
}

#[derive(Serialize)]
struct Explored<'a> {
    outcomes: Vec<Ending<'a>>,
    orders: usize,
    complete: bool,
    diagnostics: Vec<json::Diagnostic<'a>>,
}

#[derive(Serialize)]
struct Ending<'a> {
    output: &'a str,
    value: Option<&'a str>,
    status: Option<u8>,
    error: Option<json::Diagnostic<'a>>,
}

fn to_json(explored: &Exploration) -> Explored<'_> {
    let outcomes = explored.outcomes.iter().map(|outcome| Ending {
        output: &outcome.output,
        value: outcome.value.as_deref(),
        status: outcome.status,
        error: outcome.error.as_ref().map(json::finding),
    });
    Explored {
        outcomes: outcomes.collect(),
        orders: explored.orders,
        complete: explored.is_complete,
        diagnostics: json::findings(&explored.findings),
    }
}
