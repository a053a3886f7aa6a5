//! The lexemes of Scheme data: where each starts and ends.

use super::escapes::hex_escape;
use super::lexis::{Bars, Braces};
use super::{Lexis, number};
use logos::{Lexer, Logos};

#[derive(Clone, Copy, Default)]
pub struct Mode {
    pub lexis: Lexis,
    /// Whether something has been met that another lexis may read otherwise.
    pub is_disputed: bool,
}

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(extras = Mode)]
#[logos(skip r"[ \t\r\n\x0b\x0c\u{85}\u{a0}\u{1680}\u{2000}-\u{200a}\u{2028}\u{2029}\u{202f}\u{205f}\u{3000}\u{feff}]+")]
pub enum Lexeme {
    #[token("(")]
    #[token("[")]
    Open,
    #[token(")")]
    #[token("]")]
    Close,
    #[token("#(")]
    OpenVector,
    #[regex(r"#[vV]?[uU]8\(")]
    OpenBytes,
    #[regex(r"#?('|`|,|,@)")]
    Prefix,
    #[token("#;")]
    DatumComment,
    #[token(";", rest_of_line)]
    Comment,
    /// This and the next carry whether they were closed before the text ended.
    #[token("#|", block_comment)]
    BlockComment(bool),
    #[token("\"", |lexer| close(lexer, b'"'))]
    String(bool),
    #[regex(r"#[0-9]+=")]
    Label,
    #[token("#\\", character)]
    Character,
    /// Any other `#`. What follows it is still to be read.
    #[token("#")]
    Hash,
    /// An identifier, a number or a dot.
    #[regex(r"[a-zA-Z0-9!*+\-./:<=>?]+", rest_of_word, priority = 3)]
    #[regex(
        r#"[^ \t\r\n\x0b\x0c\u{85}\u{a0}\u{1680}\u{2000}-\u{200a}\u{2028}\u{2029}\u{202f}\u{205f}\u{3000}\u{feff}()\[\]";'`,#]"#,
        first_of_word
    )]
    Word,
}

pub fn is_delimiter(c: char) -> bool {
    matches!(c, '(' | ')' | '[' | ']' | '"' | ';') || c.is_whitespace()
}

fn rest_of_line(lexer: &mut Lexer<Lexeme>) {
    let rest = lexer.remainder();
    lexer.bump(rest.bytes().position(|b| b == b'\n' || b == b'\r').unwrap_or(rest.len()));
}

fn block_comment(lexer: &mut Lexer<Lexeme>) -> bool {
    let rest = lexer.remainder().as_bytes();
    let (mut depth, mut at) = (1, 0);
    while depth > 0 && at < rest.len() {
        match rest[at..] {
            [b'|', b'#', ..] => (depth, at) = (depth - 1, at + 2),
            [b'#', b'|', ..] => (depth, at) = (depth + 1, at + 2),
            _ => at += 1,
        }
    }
    lexer.bump(at);
    depth == 0
}

/// The length of `text` up to and including the first `quote` that is not escaped.
pub fn closing(text: &str, quote: u8) -> Option<usize> {
    let mut escaped = false;
    let closes = |b: u8| {
        let found = b == quote && !escaped;
        escaped = b == b'\\' && !escaped;
        found
    };
    text.bytes().position(closes).map(|at| at + 1)
}

fn close(lexer: &mut Lexer<Lexeme>, quote: u8) -> bool {
    let length = closing(lexer.remainder(), quote);
    lexer.bump(length.unwrap_or(lexer.remainder().len()));
    length.is_some()
}

fn character(lexer: &mut Lexer<Lexeme>) {
    let first = lexer.remainder().chars().next();
    lexer.bump(first.map_or(0, char::len_utf8));
    if first.is_some_and(char::is_alphanumeric) || lexer.remainder().starts_with('\u{25cc}') {
        word(lexer);
    }
}

/// Most words are a few ASCII characters, and end in a space or a bracket.
#[inline(always)]
fn rest_of_word(lexer: &mut Lexer<Lexeme>) {
    if !matches!(lexer.source().as_bytes().get(lexer.span().end), Some(b' ' | b')' | b'\n')) {
        word(lexer);
    }
}

fn first_of_word(lexer: &mut Lexer<Lexeme>) {
    let (first, rest, lexis) = (lexer.slice(), lexer.remainder(), lexer.extras.lexis);
    lexer.extras.is_disputed |= matches!(first, "|" | "\\" | "{" | "}");
    match (first, lexis.bars) {
        ("{" | "}", _) if lexis.braces != Braces::Plain => return,
        ("|", Bars::Plain) => {}
        ("|", Bars::LeadingOrLone) if is_lone_bar(rest) => {}
        ("|", Bars::Anywhere) => lexer.bump(rest.find('|').map_or(0, |at| at + 1)),
        ("|", bars) => {
            let length = closing(rest, b'|');
            lexer.bump(length.unwrap_or(0));
            if bars == Bars::Delimiting && length.is_some() {
                return;
            }
        }
        ("\\", bars) => lexer.bump(escaped_length(rest, bars)),
        _ => {}
    }
    word(lexer);
}

/// Whether the text after a bar shows that it opens nothing.
pub fn is_lone_bar(rest: &str) -> bool {
    !rest.starts_with(char::is_alphanumeric) && !has_bar_on_line(rest)
}

fn has_bar_on_line(text: &str) -> bool {
    text.bytes().find(|byte| b"|\n\r".contains(byte)) == Some(b'|')
}

/// How much of the text after a backslash belongs to it.
fn escaped_length(rest: &str, bars: Bars) -> usize {
    match (bars, hex_escape(rest)) {
        (Bars::Plain, _) => 0,
        (Bars::Anywhere, Some((_, length))) if rest.starts_with('x') => length,
        (Bars::Anywhere, _) => rest.chars().next().map_or(0, char::len_utf8),
        (_, escape) => escape.map_or(0, |(_, length)| length),
    }
}

/// Extends the lexeme to the end of its word.
pub fn word(lexer: &mut Lexer<Lexeme>) {
    let (rest, mut at) = (lexer.remainder(), 0);
    while let Some(&byte) = rest.as_bytes().get(at) {
        at += match byte {
            b'*' | b'+' | b'-'..=b':' | b'<'..=b'Z' | b'a'..=b'z' => 1,
            b'\\' | b'|' | b'#' | b'\'' | b'`' | b',' | b'{' | b'}' => {
                lexer.extras.is_disputed = true;
                let start = &lexer.source()[lexer.span().start..];
                let Some(more) = disputed(byte, start, &rest[at + 1..], lexer.extras.lexis) else {
                    break;
                };
                1 + more
            }
            _ => match rest[at..].chars().next() {
                Some(c) if !is_delimiter(c) => c.len_utf8(),
                Some(c) if c.is_whitespace() && !c.is_ascii() => {
                    lexer.extras.is_disputed = true;
                    if !lexer.extras.lexis.has_only_ascii_blanks {
                        break;
                    }
                    c.len_utf8()
                }
                _ => break,
            },
        };
    }
    lexer.bump(at);
}

/// For a character within the word at `start`: how much of `rest` it takes along, or `None` if it ends the word.
#[cold]
fn disputed(byte: u8, start: &str, rest: &str, lexis: Lexis) -> Option<usize> {
    let is_numeric = matches!(
        start.as_bytes(),
        [b'0'..=b'9', ..]
            | [b'+' | b'-' | b'.', b'0'..=b'9' | b'.', ..]
            | [b'#', b'e' | b'i' | b'd' | b'x' | b'b' | b'o' | b'0'..=b'9', ..]
            | [b'#', b'E' | b'I' | b'D' | b'X' | b'B' | b'O', ..]
    );
    let ends = match (byte, lexis.bars) {
        (b'\\', bars) => return Some(escaped_length(rest, bars)),
        (b'|' | b'#', _) if is_numeric => false,
        (b'|', Bars::Anywhere) => return Some(rest.find('|').map_or(0, |at| at + 1)),
        (b'|', bars) => bars == Bars::Delimiting && has_bar_on_line(rest),
        (b'#', _) => lexis.hash_ends_word && continues_hash(rest),
        (b'{' | b'}', _) => lexis.braces != Braces::Plain,
        _ => lexis.quotes_end_word,
    };
    (!ends).then_some(0)
}

/// Whether the text after a `#` makes a datum or a comment of it. If not, some system reads on in the word.
fn continues_hash(rest: &str) -> bool {
    let word = rest.split(|c| c == '#' || is_delimiter(c)).next().unwrap_or("");
    rest.starts_with(['\\', '(', '\'', '`', ',', ';', '|', '!', '%', '&'])
        || matches!(word, "t" | "f" | "T" | "F" | "true" | "false" | "vu8")
        || number::read(&format!("#{word}")).is_some()
}
