//! The JSON that several commands share. Fields are written in the order of their declaration.

use bindsig::{Finding, Location, printable};
use serde::Serialize;

/// Changes only when a reader of the reports would break.
const VERSION: u32 = 1;

/// A whole report on one line, with the version first.
pub fn line(report: impl Serialize) -> String {
    #[derive(Serialize)]
    struct Versioned<T> {
        version: u32,
        #[serde(flatten)]
        report: T,
    }
    let text = serde_json::to_string(&Versioned { version: VERSION, report });
    escaped(&text.expect("a report is a struct of plain data")) + "\n"
}

/// JSON lets most control characters stand bare in a string. This gives the same value without them.
pub fn escaped(json: &str) -> String {
    let mut out = String::with_capacity(json.len());
    for c in json.chars() {
        if c < '\x7f' || printable(c.encode_utf8(&mut [0; 4])).len() == c.len_utf8() {
            out.push(c);
        } else {
            out.push_str(&format!("\\u{:04x}", c as u32));
        }
    }
    out
}

#[derive(Serialize)]
pub struct Place<'a> {
    file: &'a str,
    line: usize,
    column: usize,
}

pub fn place(at: &Location) -> Place<'_> {
    Place { file: at.file(), line: at.line(), column: at.column() }
}

pub fn places(all: &[Location]) -> Vec<Place<'_>> {
    all.iter().map(place).collect()
}

#[derive(Serialize)]
pub struct Diagnostic<'a> {
    severity: String,
    code: &'a str,
    message: &'a str,
    #[serde(flatten)]
    place: Place<'a>,
    notes: &'a [String],
}

pub fn finding(finding: &Finding) -> Diagnostic<'_> {
    Diagnostic {
        severity: finding.severity.to_string(),
        code: finding.code,
        message: &finding.message,
        place: place(&finding.location),
        notes: &finding.notes,
    }
}

pub fn findings(all: &[Finding]) -> Vec<Diagnostic<'_>> {
    all.iter().map(finding).collect()
}
