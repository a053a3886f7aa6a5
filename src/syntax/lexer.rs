//! The lexemes of Scheme data, and the values of strings and characters.

use logos::{Lexer, Logos};

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"[ \t\r\n\x0b\x0c\u{85}\u{a0}\u{2028}\u{2029}\u{3000}\u{feff}]+")]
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
    /// This and the next two carry whether they were closed before the text ended.
    #[token("#|", block_comment)]
    BlockComment(bool),
    #[token("\"", |lexer| close(lexer, b'"'))]
    String(bool),
    #[token("#{", extended_symbol)]
    ExtendedSymbol(bool),
    #[regex(r"#[0-9]+=")]
    Label,
    #[token("#\\", character)]
    Character,
    /// Any other word that starts with `#`.
    #[token("#", word)]
    Hash,
    /// An identifier, a number or a dot.
    #[regex(r"[a-zA-Z0-9!*+\-./:<=>?]+", rest_of_word, priority = 3)]
    #[regex(
        r#"[^ \t\r\n\x0b\x0c\u{85}\u{a0}\u{2028}\u{2029}\u{3000}\u{feff}()\[\]";'`,#]"#,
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

fn extended_symbol(lexer: &mut Lexer<Lexeme>) -> bool {
    let length = lexer.remainder().find("}#");
    lexer.bump(length.map_or(0, |at| at + 2));
    length.is_some()
}

fn character(lexer: &mut Lexer<Lexeme>) {
    let first = lexer.remainder().chars().next();
    lexer.bump(first.map_or(0, char::len_utf8));
    if first.is_some_and(char::is_alphanumeric) {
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
    match lexer.slice() {
        "|" => lexer.bump(closing(lexer.remainder(), b'|').unwrap_or(0)),
        "\\" => lexer.bump(hex_escape(lexer.remainder()).map_or(0, |(_, length)| length)),
        _ => {}
    }
    word(lexer);
}

fn word(lexer: &mut Lexer<Lexeme>) {
    let rest = lexer.remainder();
    let mut at = 0;
    while let Some(&byte) = rest.as_bytes().get(at) {
        at += match byte {
            b'\\' => 1 + hex_escape(&rest[at + 1..]).map_or(0, |(_, length)| length),
            b'*'..=b':' | b'<'..=b'Z' | b'a'..=b'z' => 1,
            _ => match rest[at..].chars().next() {
                Some(c) if !is_delimiter(c) => c.len_utf8(),
                _ => break,
            },
        };
    }
    lexer.bump(at);
}

/// The character of `x41;` at the start of `text`, and the length of that escape.
pub fn hex_escape(text: &str) -> Option<(char, usize)> {
    let digits = text.strip_prefix(['x', 'X'])?;
    let count = digits.bytes().take_while(u8::is_ascii_hexdigit).count();
    digits[count..].starts_with(';').then_some(())?;
    Some((code_point(&digits[..count], 16)?, count + 2))
}

fn code_point(digits: &str, radix: u32) -> Option<char> {
    digits.chars().all(|c| c.is_digit(radix)).then_some(())?;
    char::from_u32(u32::from_str_radix(digits, radix).ok()?)
}

/// The text of a string or a `|symbol|`, or the first escape in it that no dialect knows.
pub fn unescape(mut text: &str) -> Result<String, String> {
    let mut out = String::with_capacity(text.len());
    while let Some(at) = text.find(['\\', '\r']) {
        out.push_str(&text[..at]);
        let rest = &text[at + 1..];
        if text.as_bytes()[at] == b'\r' {
            out.push('\n');
            text = rest.strip_prefix('\n').unwrap_or(rest);
            continue;
        }
        let blank = rest.trim_start_matches([' ', '\t']);
        if let Some(next_line) =
            blank.strip_prefix("\r\n").or_else(|| blank.strip_prefix(['\n', '\r']))
        {
            text = next_line.trim_start_matches([' ', '\t']);
            continue;
        }
        let fixed = |digits: usize| Some((code_point(rest.get(1..=digits)?, 16)?, digits + 1));
        let first = rest.chars().next().unwrap_or(' ');
        let escape = match first {
            'a' => Some(('\x07', 1)),
            'b' => Some(('\x08', 1)),
            't' => Some(('\t', 1)),
            'n' => Some(('\n', 1)),
            'v' => Some(('\x0b', 1)),
            'f' => Some(('\x0c', 1)),
            'r' => Some(('\r', 1)),
            '0' => Some(('\0', 1)),
            '"' | '\\' | '|' | '(' | '\'' => Some((first, 1)),
            'x' | 'X' => hex_escape(rest).or_else(|| fixed(2)),
            'u' => fixed(4),
            'U' => fixed(6),
            _ => None,
        };
        let (c, length) = escape.ok_or_else(|| format!("\\{first}"))?;
        out.push(c);
        text = &rest[length..];
    }
    out.push_str(text);
    Ok(out)
}

/// The names of the ASCII control characters, in order.
const CONTROL: &str = "nul soh stx etx eot enq ack bel bs ht lf vt ff cr so si \
                       dle dc1 dc2 dc3 dc4 nak syn etb can em sub esc fs gs rs us sp";

/// The character that follows `#\`.
pub fn character_named(name: &str) -> Option<char> {
    let mut chars = name.chars();
    let first = chars.next()?;
    if chars.next().is_none() {
        return Some(first);
    }
    let name = name.to_ascii_lowercase();
    Some(match name.as_str() {
        "alarm" => '\x07',
        "backspace" => '\x08',
        "delete" | "del" | "rubout" => '\x7f',
        "escape" | "altmode" => '\x1b',
        "newline" | "linefeed" | "nl" => '\n',
        "null" => '\0',
        "page" | "np" => '\x0c',
        "return" => '\r',
        "space" => ' ',
        "tab" => '\t',
        "vtab" => '\x0b',
        _ if first == 'x' => code_point(&name[1..], 16)?,
        _ => match CONTROL.split(' ').position(|control| control == name) {
            Some(code) => char::from(code as u8),
            None => code_point(&name, 8)?,
        },
    })
}
