//! The binding graph as one HTML page. All that comes from the source is escaped, and none of it
//! reaches the script.

use bindsig::{Location, Name, Scope, Source};
use std::collections::BTreeMap;

const TEMPLATE: &str = include_str!("page.html");

fn escaped(text: &str) -> String {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// What the page knows of one identifier.
#[derive(Default)]
struct Mark {
    end: usize,
    binds: Option<usize>,
    /// The names that it binds or refers to, by number.
    names: Vec<usize>,
}

fn caption(name: &Name, source: &Source) -> String {
    let what =
        name.status.map_or(name.kind.replace("n-v", "n v"), |status| format!("{status} macro"));
    let place = |at: &Location| {
        if at.file() == source.name() {
            format!(", bound on line {}", at.line())
        } else {
            format!(", bound at {at}")
        }
    };
    let signature =
        name.signature.as_ref().map_or(String::new(), |signature| format!(" : {signature}"));
    let uses = super::count(name.references.len(), "use");
    format!(
        "<p><code>{}</code><br>{}</p>\n",
        escaped(&(name.name.clone() + &signature)),
        escaped(&format!("{what}{}, {uses}", name.binder.as_ref().map_or(String::new(), place)))
    )
}

pub fn of(scope: &Scope, source: &Source) -> String {
    let mut marks: BTreeMap<usize, Mark> = BTreeMap::new();
    let named = scope.names.iter().enumerate().flat_map(|(number, name)| {
        name.binder
            .iter()
            .map(move |at| (at, Some(number), true))
            .chain(name.references.iter().map(move |at| (at, Some(number), false)))
    });
    for (at, number, binds) in named
        .chain(scope.unknown.iter().map(|at| (at, None, false)))
        .filter(|(at, ..)| at.file() == source.name())
    {
        let mark = marks.entry(at.range().start).or_default();
        (mark.end, mark.binds) = (at.range().end, mark.binds.or(number.filter(|_| binds)));
        mark.names.extend(number);
    }
    let (mut code, mut copied, text) = (String::new(), 0, source.text());
    for (&start, mark) in &marks {
        let Some(before) = text.get(copied..start) else { continue };
        let kind = mark.names.first().map_or("unknown", |&number| scope.names[number].kind);
        let names: Vec<String> = mark.names.iter().map(usize::to_string).collect();
        let binder =
            mark.binds.map_or(String::new(), |number| format!(" id=\"b{number}\" tabindex=\"0\""));
        code += &format!(
            "{}<span class=\"{kind}\" data-names=\"{}\"{binder}>{}</span>",
            escaped(before),
            names.join(" "),
            escaped(&text[start..mark.end])
        );
        copied = mark.end;
    }
    code += &escaped(&text[copied..]);
    let captions: String = scope.names.iter().map(|name| caption(name, source)).collect();
    let title = escaped(source.name());
    TEMPLATE
        .split("@@")
        .zip([&title, &title, &code, &captions, ""])
        .flat_map(|(fixed, filled)| [fixed, filled])
        .collect()
}
