//! Frames of messages. lsp-server's own reader stops at the first bad one, and this goes on.

use lsp_server::{ErrorCode, Message};
use serde_json::{Value, json};
use std::io::{self, BufRead, Read, Write};

const LARGEST: u64 = 1 << 28;
const LENGTH: &str = "content-length:";

/// Sends each message, or the response that refuses it, until the input ends.
pub fn read_all(mut input: impl BufRead, send: impl Fn(Result<Message, Value>) -> bool) {
    while let Some(body) = frame(&mut input) {
        if !send(parse(&body)) {
            break;
        }
    }
}

/// Whatever precedes a usable header is passed over.
fn frame(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let mut length = None;
    loop {
        let mut bytes = Vec::new();
        input.take(LARGEST).read_until(b'\n', &mut bytes).ok().filter(|&read| read > 0)?;
        let line = String::from_utf8_lossy(&bytes).to_ascii_lowercase();
        if let Some((_, number)) = line.rsplit_once(LENGTH) {
            length = number.trim().parse().ok().filter(|&length| length <= LARGEST);
        } else if let Some(length) = length.filter(|_| line.trim().is_empty()) {
            bytes.clear();
            return input.take(length).read_to_end(&mut bytes).ok().map(|_| bytes);
        }
    }
}

fn parse(body: &[u8]) -> Result<Message, Value> {
    let refusal = |id: &Value, code: ErrorCode, error: serde_json::Error| json!({"jsonrpc": "2.0", "id": id, "error": {"code": code as i32, "message": error.to_string()}});
    let value: Value = serde_json::from_slice(body)
        .map_err(|error| refusal(&Value::Null, ErrorCode::ParseError, error))?;
    let id = value["id"].clone();
    let message = match value["method"].is_null() || id.is_null() {
        true => serde_json::from_value(value),
        false => serde_json::from_value(value).map(Message::Request),
    };
    message.map_err(|error| refusal(&id, ErrorCode::InvalidRequest, error))
}

pub fn write(output: &mut impl Write, message: &Value) -> io::Result<()> {
    let text = message.to_string();
    write!(output, "Content-Length: {}\r\n\r\n{text}", text.len())?;
    output.flush()
}
