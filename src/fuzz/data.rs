//! Printing a datum and reading it again gives the same datum.

use super::harness::Harness;
use super::tape::Tape;
use super::{Counts, PropertyError};
use crate::expand::print;
use crate::syntax::{Kind, Node, Span, Syntax, Value};

const CHARACTERS: [char; 24] = [
    'a',
    '1',
    '+',
    '-',
    '.',
    '#',
    '|',
    '\\',
    '"',
    ';',
    '(',
    ']',
    ' ',
    '\n',
    '\r',
    '\'',
    ',',
    'x',
    'i',
    'λ',
    '\0',
    '\u{a0}',
    '\u{feff}',
    '\u{1F600}',
];
const NUMBERS: [&str; 7] =
    ["1/3", "-0.0", "1e300", "+inf.0", "1+2i", "123456789012345678901234567890", "1.5@2"];

fn datum(syntax: &mut Syntax, tape: &mut Tape, depth: usize) -> Node {
    let text: String = (0..tape.below(4)).map(|_| tape.pick(&CHARACTERS)).collect();
    let value = match tape.below(if depth == 0 { 8 } else { 12 }) {
        0 | 1 => return syntax.id(&text, Span::NONE),
        2 => Value::String(text.into()),
        3 => Value::Character(tape.pick(&CHARACTERS)),
        4 => Value::Integer(tape.below(200) as i64 - 100),
        5 => Value::Number(tape.pick(&NUMBERS).into()),
        6 => Value::Bytes(text.as_bytes().into()),
        7 => Value::Boolean(tape.one_in(2)),
        kind => {
            let elements: Vec<Node> =
                (0..tape.below(6)).map(|_| datum(syntax, tape, depth - 1)).collect();
            let end = if kind == 8 { datum(syntax, tape, 0) } else { Node::NIL };
            let list = syntax.list_onto(&elements, end, Span::NONE);
            return if kind == 9 { syntax.add(Kind::Vector(list), Span::NONE) } else { list };
        }
    };
    syntax.constant(value, Span::NONE)
}

fn equal(syntax: &Syntax, a: Node, b: Node) -> bool {
    match (syntax.kind(a), syntax.kind(b)) {
        (Kind::Pair(a1, a2), Kind::Pair(b1, b2)) => equal(syntax, a1, b1) && equal(syntax, a2, b2),
        (Kind::Vector(a), Kind::Vector(b)) => equal(syntax, a, b),
        (a, b) => a == b,
    }
}

pub fn round_trip(
    harness: &mut Harness,
    tape: &mut Tape,
    counts: &mut Counts,
) -> Result<(), PropertyError> {
    let made = datum(&mut harness.session.store.syntax, tape, 3);
    let text = print(&harness.session.store, &[made], Span::NONE).unwrap_or_default();
    let read = harness.read(&text).forms;
    counts.add("data printed and read", 1);
    match (&read[..], std::mem::take(&mut harness.session.found).first()) {
        (&[read], None) if equal(&harness.session.store.syntax, made, read) => Ok(()),
        _ => Err(PropertyError {
            property: "printing and reading",
            detail: "this datum does not read back".to_owned(),
            program: format!("'{text}"),
        }),
    }
}
