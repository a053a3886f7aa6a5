//! The JSON that several commands share.

use bindsig::{Finding, Location};
use serde_json::{Value, json};

pub fn place(at: &Location) -> Value {
    json!({"file": at.file(), "line": at.line(), "column": at.column()})
}

pub fn places(all: &[Location]) -> Value {
    all.iter().map(place).collect()
}

pub fn finding(finding: &Finding) -> Value {
    let at = &finding.location;
    json!({
        "severity": finding.severity.to_string(), "code": finding.code, "message": finding.message,
        "file": at.file(), "line": at.line(), "column": at.column(), "notes": finding.notes,
    })
}

pub fn findings(all: &[Finding]) -> Value {
    all.iter().map(finding).collect()
}
