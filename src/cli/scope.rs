//! The `scope` command.

use super::arguments::Drawing;
use super::console::{Answer, Console};
use super::{json, page};
use bindsig::{Location, Name, Options, Scope, Source};
use serde_json::{Value, json};

pub fn run(source: &Source, format: Drawing, options: &Options, console: &mut Console) -> Answer {
    match bindsig::scope(source, options) {
        Ok(scope) => {
            console.result(&match format {
                Drawing::Text => text(&scope, source),
                Drawing::Json => format!("{}\n", to_json(&scope)),
                Drawing::Html => page::of(&scope, source),
            });
            Answer::Yes
        }
        Err(error) => console.report(&error.findings, Answer::No),
    }
}

fn text(scope: &Scope, source: &Source) -> String {
    let place = |at: &Location| {
        if at.file() == source.name() {
            format!("{}:{}", at.line(), at.column())
        } else {
            at.to_string()
        }
    };
    let places =
        |all: &[Location]| all.iter().map(|at| format!(" {}", place(at))).collect::<String>();
    let line = |name: &Name| {
        let binder = name.binder.as_ref().map_or(String::new(), |at| format!(" at {}", place(at)));
        let references = if name.references.is_empty() {
            " unused".to_owned()
        } else {
            places(&name.references)
        };
        format!("{} ({}{binder}):{references}\n", name.name, name.kind)
    };
    let notes = [(&scope.unknown, "role not known"), (&scope.exotic, "no single role")];
    let notes = notes
        .iter()
        .filter(|(all, _)| !all.is_empty())
        .map(|(all, what)| format!("; {what}:{}\n", places(all)));
    scope.names.iter().filter(|name| name.kind != "built-in").map(line).chain(notes).collect()
}

fn to_json(scope: &Scope) -> Value {
    let describe = |name: &Name| {
        json!({
            "name": name.name, "kind": name.kind,
            "file": name.binder.as_ref().map(Location::file),
            "line": name.binder.as_ref().map(Location::line),
            "column": name.binder.as_ref().map(Location::column),
            "references": json::places(&name.references),
            "status": name.status.map(|status| status.to_string()), "signature": name.signature,
        })
    };
    let those = |is_bound: bool| {
        scope
            .names
            .iter()
            .filter(|name| name.binder.is_some() == is_bound)
            .map(describe)
            .collect::<Value>()
    };
    json!({"version": 1, "binders": those(true), "free": those(false), "unknown": json::places(&scope.unknown), "exotic": json::places(&scope.exotic)})
}
