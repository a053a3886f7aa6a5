//! Findings as a SARIF 2.1.0 log.

use bindsig::{Finding, Location, Report};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};
use std::path::Path;

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

fn physical(at: &Location) -> Value {
    let path = at.file().replace(std::path::MAIN_SEPARATOR, "/");
    let scheme = if Path::new(at.file()).is_absolute() { "file:///" } else { "" };
    let uri = format!(
        "{scheme}{}",
        utf8_percent_encode(path.trim_start_matches("./").trim_start_matches('/'), ESCAPED)
    );
    let (line, column) = at.end();
    json!({
        "artifactLocation": {"uri": uri},
        "region": {"startLine": at.line(), "startColumn": at.column(), "endLine": line, "endColumn": column},
    })
}

/// `is_complete` tells whether every file could be read.
pub fn log(report: &Report, is_complete: bool) -> Value {
    let codes: Vec<&str> = bindsig::codes().collect();
    let rule = |code: &&str| {
        let help = bindsig::explain(code)
            .and_then(|text| text.split_once("\n\n"))
            .map_or("", |(_, help)| help);
        let summary = help.split("\n\n").next().unwrap_or("").replace('\n', " ");
        json!({"id": code, "fullDescription": {"text": summary}, "help": {"text": summary, "markdown": help}})
    };
    let result = |finding: &Finding| {
        let related = |(id, (at, words)): (usize, (&Location, &str))| json!({"id": id, "physicalLocation": physical(at), "message": {"text": words}});
        json!({
            "ruleId": finding.code,
            "ruleIndex": codes.iter().position(|&code| code == finding.code),
            "level": finding.severity.to_string(),
            "message": {"text": finding.notes.iter().fold(finding.message.clone(), |text, note| text + "\n" + note)},
            "locations": [{"physicalLocation": physical(&finding.location)}],
            "relatedLocations": finding.labels().enumerate().skip(1).map(related).collect::<Value>(),
        })
    };
    json!({
        "$schema": "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": {"driver": {"name": "bindsig", "version": env!("CARGO_PKG_VERSION"), "rules": codes.iter().map(rule).collect::<Value>()}},
            "invocations": [{"executionSuccessful": is_complete}],
            "columnKind": "unicodeCodePoints",
            "results": report.findings.iter().map(result).collect::<Value>(),
        }],
    })
}
