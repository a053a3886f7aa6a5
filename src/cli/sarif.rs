//! Findings as a SARIF 2.1.0 log. The structs are the parts of its objects that bindsig fills.

use bindsig::{Finding, Location, Report};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde::Serialize;
use std::path::Path;

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

#[derive(Serialize)]
struct Log {
    #[serde(rename = "$schema")]
    schema: &'static str,
    version: &'static str,
    runs: [Run; 1],
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Run {
    tool: Tool,
    invocations: [Invocation; 1],
    column_kind: &'static str,
    results: Vec<ResultObject>,
}

#[derive(Serialize)]
struct Tool {
    driver: Driver,
}

#[derive(Serialize)]
struct Driver {
    name: &'static str,
    version: &'static str,
    rules: Vec<Rule>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Rule {
    id: &'static str,
    full_description: Message,
    help: Help,
}

#[derive(Serialize)]
struct Message {
    text: String,
}

#[derive(Serialize)]
struct Help {
    text: String,
    markdown: &'static str,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Invocation {
    execution_successful: bool,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct ResultObject {
    rule_id: &'static str,
    rule_index: Option<usize>,
    level: String,
    message: Message,
    locations: [PrimaryLocation; 1],
    related_locations: Vec<RelatedLocation>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct PrimaryLocation {
    physical_location: PhysicalLocation,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct RelatedLocation {
    id: usize,
    physical_location: PhysicalLocation,
    message: Message,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct PhysicalLocation {
    artifact_location: ArtifactLocation,
    region: Region,
}

#[derive(Serialize)]
struct ArtifactLocation {
    uri: String,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Region {
    start_line: usize,
    start_column: usize,
    end_line: usize,
    end_column: usize,
}

fn physical(at: &Location) -> PhysicalLocation {
    let path = at.file().replace(std::path::MAIN_SEPARATOR, "/");
    let scheme = if Path::new(at.file()).is_absolute() { "file:///" } else { "" };
    let uri = format!(
        "{scheme}{}",
        utf8_percent_encode(path.trim_start_matches("./").trim_start_matches('/'), ESCAPED)
    );
    let (end_line, end_column) = at.end();
    PhysicalLocation {
        artifact_location: ArtifactLocation { uri },
        region: Region { start_line: at.line(), start_column: at.column(), end_line, end_column },
    }
}

fn rule(code: &'static str) -> Rule {
    let markdown = bindsig::explain(code)
        .and_then(|text| text.split_once("\n\n"))
        .map_or("", |(_, help)| help);
    let text = markdown.split("\n\n").next().unwrap_or("").replace('\n', " ");
    Rule {
        id: code,
        full_description: Message { text: text.clone() },
        help: Help { text, markdown },
    }
}

fn result(finding: &Finding) -> ResultObject {
    let text = finding.notes.iter().fold(finding.message.clone(), |text, note| text + "\n" + note);
    let related = finding.labels().enumerate().skip(1).map(|(id, (at, words))| RelatedLocation {
        id,
        physical_location: physical(at),
        message: Message { text: words.to_owned() },
    });
    ResultObject {
        rule_id: finding.code,
        rule_index: bindsig::codes().position(|code| code == finding.code),
        level: finding.severity.to_string(),
        message: Message { text },
        locations: [PrimaryLocation { physical_location: physical(&finding.location) }],
        related_locations: related.collect(),
    }
}

/// `is_complete` tells whether every file could be read.
pub fn log(report: &Report, is_complete: bool) -> String {
    let rules = bindsig::codes().map(rule).collect();
    let run = Run {
        tool: Tool {
            driver: Driver { name: "bindsig", version: env!("CARGO_PKG_VERSION"), rules },
        },
        invocations: [Invocation { execution_successful: is_complete }],
        column_kind: "unicodeCodePoints",
        results: report.findings.iter().map(result).collect(),
    };
    let log = Log { schema: SCHEMA, version: "2.1.0", runs: [run] };
    super::json::escaped(
        &serde_json::to_string_pretty(&log).expect("a log is a struct of plain data"),
    ) + "\n"
}
