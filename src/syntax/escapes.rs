//! The values of strings and characters.

use super::Lexis;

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
pub fn unescape(mut text: &str, lexis: Lexis) -> Result<String, String> {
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
            let indentation: &[char] = if lexis.keeps_indentation { &[] } else { &[' ', '\t'] };
            text = next_line.trim_start_matches(indentation);
            continue;
        }
        let fixed = |digits: usize| Some((code_point(rest.get(1..=digits)?, 16)?, digits + 1));
        let octal = || Some((code_point(rest.get(..3)?, 8)?, 3));
        let first = rest.chars().next().unwrap_or(' ');
        let escape = match first {
            'a' => Some(('\x07', 1)),
            'b' => Some(('\x08', 1)),
            't' => Some(('\t', 1)),
            'n' => Some(('\n', 1)),
            'v' => Some(('\x0b', 1)),
            'f' => Some(('\x0c', 1)),
            'r' => Some(('\r', 1)),
            '0' => octal().filter(|_| lexis.has_octal_escapes).or(Some(('\0', 1))),
            '1'..='3' => octal(),
            '"' | '\\' | '|' | '(' | '\'' => Some((first, 1)),
            'x' if lexis.has_short_hex_escapes => fixed(2).or_else(|| hex_escape(rest)),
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

/// Whether `unescape` may give another text under another lexis.
pub fn depends_on_lexis(mut text: &str) -> bool {
    while let Some((_, rest)) = text.split_once('\\') {
        if rest.starts_with(['x', '0', '\n', '\r', ' ', '\t']) {
            return true;
        }
        text = rest.strip_prefix('\\').unwrap_or(rest);
    }
    false
}

/// The names of the ASCII control characters, in order.
const CONTROL: &str = "nul soh stx etx eot enq ack bel bs ht lf vt ff cr so si \
                       dle dc1 dc2 dc3 dc4 nak syn etb can em sub esc fs gs rs us sp";

/// The character that follows `#\`.
pub fn character_named(name: &str) -> Option<char> {
    let mut chars = name.chars();
    let first = chars.next()?;
    // A dotted circle keeps a combining character off the backslash.
    if matches!(chars.as_str(), "" | "\u{25cc}") {
        return Some(first);
    }
    let name = name.to_ascii_lowercase();
    Some(match name.as_str() {
        "alarm" => '\x07',
        "backspace" => '\x08',
        "delete" | "del" | "rubout" => '\x7f',
        "escape" | "altmode" => '\x1b',
        "newline" | "linefeed" | "nl" => '\n',
        "ls" => '\u{2028}',
        "nel" => '\u{85}',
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
