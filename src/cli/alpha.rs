//! The `alpha` command.

use super::arguments::Plain;
use super::console::{Answer, Console};
use super::{json, open};
use bindsig::{Equivalence, Error, Options};
use serde::Serialize;
use std::path::Path;

pub fn run(
    left: &Path,
    right: &Path,
    format: Plain,
    options: &Options,
    console: &mut Console,
) -> Result<Answer, String> {
    if left == right && left == Path::new("-") {
        return Err("standard input can be only one of the two programs".to_owned());
    }
    let result = bindsig::alpha(&open(left)?, &open(right)?, options);
    let is_same = result.as_ref().ok().map(|answer| matches!(answer, Equivalence::Same { .. }));
    match (&result, format) {
        (Ok(answer), Plain::Text) => {
            console.verbatim_result(&answer.render(console.colours_results()))
        }
        (Err(error), Plain::Text) => _ = console.report(&error.findings, Answer::Unknown),
        (_, Plain::Json) => console.result(&json::line(to_json(&result, is_same))),
    }
    Ok(is_same.map_or(Answer::Unknown, Answer::from))
}

#[derive(Default, Serialize)]
struct Comparison<'a> {
    equivalent: Option<bool>,
    difference: Option<Difference<'a>>,
    expanded: usize,
    exotic: Vec<json::Place<'a>>,
    diagnostics: Vec<json::Diagnostic<'a>>,
}

#[derive(Serialize)]
struct Difference<'a> {
    reason: &'a str,
    left: json::Place<'a>,
    right: json::Place<'a>,
}

fn to_json(result: &Result<Equivalence, Error>, equivalent: Option<bool>) -> Comparison<'_> {
    let bare = Comparison { equivalent, ..Comparison::default() };
    match result {
        Ok(Equivalence::Same { expanded, exotic, .. }) => {
            Comparison { expanded: *expanded, exotic: json::places(exotic), ..bare }
        }
        Ok(Equivalence::Different { reason, left, right, .. }) => {
            let (left, right) = (json::place(left), json::place(right));
            Comparison { difference: Some(Difference { reason, left, right }), ..bare }
        }
        Ok(_) => bare,
        Err(error) => Comparison { diagnostics: json::findings(&error.findings), ..bare },
    }
}
