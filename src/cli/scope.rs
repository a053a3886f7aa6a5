//! The `scope` command.

use super::arguments::Drawing;
use super::console::{Answer, Console};
use super::{json, page};
use bindsig::{Location, Name, Options, Scope, Source};
use serde::Serialize;

pub fn run(source: &Source, format: Drawing, options: &Options, console: &mut Console) -> Answer {
    match bindsig::scope(source, options) {
        Ok(scope) => {
            console.result(&match format {
                Drawing::Text => text(&scope, source),
                Drawing::Json => json::line(to_json(&scope)),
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
        format!("{} ({}{binder}):{references}\n", super::console::name(&name.name), name.kind)
    };
    let notes = [(&scope.unknown, "role not known"), (&scope.exotic, "no single role")];
    let notes = notes
        .iter()
        .filter(|(all, _)| !all.is_empty())
        .map(|(all, what)| format!("; {what}:{}\n", places(all)));
    scope.names.iter().filter(|name| name.kind != "built-in").map(line).chain(notes).collect()
}

#[derive(Serialize)]
struct Graph<'a> {
    binders: Vec<Described<'a>>,
    free: Vec<Described<'a>>,
    unknown: Vec<json::Place<'a>>,
    exotic: Vec<json::Place<'a>>,
}

/// A name with no binder still has `file`, `line` and `column`, as nulls.
#[derive(Serialize)]
struct Described<'a> {
    name: &'a str,
    kind: &'a str,
    file: Option<&'a str>,
    line: Option<usize>,
    column: Option<usize>,
    references: Vec<json::Place<'a>>,
    status: Option<String>,
    signature: Option<&'a str>,
}

fn described(name: &Name) -> Described<'_> {
    let binder = name.binder.as_ref();
    Described {
        name: &name.name,
        kind: name.kind,
        file: binder.map(Location::file),
        line: binder.map(Location::line),
        column: binder.map(Location::column),
        references: json::places(&name.references),
        status: name.status.map(|status| status.to_string()),
        signature: name.signature.as_deref(),
    }
}

fn to_json(scope: &Scope) -> Graph<'_> {
    let (binders, free) = scope.names.iter().map(described).partition(|name| name.file.is_some());
    Graph {
        binders,
        free,
        unknown: json::places(&scope.unknown),
        exotic: json::places(&scope.exotic),
    }
}
