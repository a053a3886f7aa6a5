//! The `alpha` command.

use super::arguments::Plain;
use super::console::{Answer, Console};
use super::{json, open};
use bindsig::{Equivalence, Options};
use serde_json::json;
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
    let mut object = json!({"version": 1, "equivalent": is_same, "difference": null, "expanded": 0, "exotic": [], "diagnostics": []});
    match (&result, format) {
        (Ok(answer), Plain::Text) => console.result(&answer.render(console.colours_results())),
        (Err(error), Plain::Text) => _ = console.report(&error.findings, Answer::Unknown),
        (Ok(Equivalence::Same { expanded, exotic, .. }), _) => {
            (object["expanded"], object["exotic"]) = (json!(expanded), json::places(exotic))
        }
        (Ok(Equivalence::Different { reason, left, right, .. }), _) => {
            object["difference"] =
                json!({"reason": reason, "left": json::place(left), "right": json::place(right)});
        }
        (Ok(_), _) => {}
        (Err(error), _) => object["diagnostics"] = json::findings(&error.findings),
    }
    if format == Plain::Json {
        console.result(&format!("{object}\n"));
    }
    Ok(is_same.map_or(Answer::Unknown, Answer::from))
}
