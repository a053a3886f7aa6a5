//! Turns a word into a name, a number, a keyword or a dot.

use super::{Token, Tokens};
use crate::syntax::escapes::{hex_escape, unescape};
use crate::syntax::lexer::{closing, is_lone_bar};
use crate::syntax::{Bars, Braces, Lexis, Numbers, Value, number, reserved};
use std::borrow::Cow;

impl Tokens<'_, '_> {
    pub(super) fn word(&mut self, text: &str) -> Option<Token> {
        let lexis = self.lexis();
        match text {
            "." => {
                self.settle();
                return Some(Token::Dot);
            }
            "{" if lexis.braces == Braces::Infix => return self.open_infix(),
            "}" if lexis.braces == Braces::Infix => return self.close(),
            "read-set!" | "read-enable" | "read-disable" | "srfi-10" | "srfi-88" => {
                self.read_option(text)
            }
            _ => {}
        }
        if matches!(text.as_bytes()[0], b'0'..=b'9' | b'+' | b'-' | b'.') {
            if let Some(number) = number::literal(text, lexis.numbers) {
                return Some(self.constant(number));
            }
            self.lexer.extras.is_disputed |= number::literal(text, Numbers::ScaledRatios).is_some();
        }
        if text.len() > 1 && matches!(text.as_bytes(), [b':', ..] | [.., b':']) {
            self.dispute();
            let prefixed = text.strip_prefix(':').filter(|_| lexis.has_prefix_keywords);
            let name = prefixed.or(text.strip_suffix(':').filter(|_| lexis.has_postfix_keywords));
            if let Some(name) = name.filter(|name| number::read(name).is_none()) {
                return Some(self.keyword(name));
            }
        }
        if !lexis.fold_case && text.bytes().all(|b| b.is_ascii_graphic() && b != b'|' && b != b'\\')
        {
            return Some(self.symbol(text));
        }
        Some(match self.name(text) {
            Ok(name) => self.written_symbol(&name),
            Err(message) => self.bad(message),
        })
    }

    pub(super) fn written_symbol(&mut self, name: &str) -> Token {
        if reserved::spelling(name).is_some() {
            return self.bad("bindsig cannot read a name that starts with this noncharacter");
        }
        self.symbol(name)
    }

    pub(super) fn keyword(&mut self, name: &str) -> Token {
        self.constant(Value::Other(format!("#:{}", self.folded(name)).into()))
    }

    /// The name that a word spells.
    fn name(&self, text: &str) -> Result<String, String> {
        let unescape = |text: &str| {
            unescape(text, Lexis::default())
                .map_err(|escape| format!("`{escape}` is not an escape"))
        };
        let (bars, start) = (self.lexis().bars, self.lexer.span().start);
        let barred = text.strip_prefix('|').filter(|_| match bars {
            Bars::Plain => false,
            Bars::LeadingOrLone => !is_lone_bar(&self.lexer.source()[start + 1..]),
            _ => true,
        });
        match barred.map(|rest| closing(rest, b'|')) {
            _ if bars == Bars::Anywhere && text.contains(['|', '\\']) => joined(text),
            Some(None) => Err(UNCLOSED.to_owned()),
            Some(Some(end)) => Ok(unescape(&text[1..end])? + &text[end + 1..]),
            None if text.contains(char::is_control) => {
                Err("a control character cannot be part of a name".to_owned())
            }
            None if bars != Bars::Plain && text.contains("\\x") => unescape(text),
            None => Ok(self.folded(text).into_owned()),
        }
    }

    fn folded<'t>(&self, text: &'t str) -> Cow<'t, str> {
        if self.lexis().fold_case { text.to_lowercase().into() } else { text.into() }
    }
}

const UNCLOSED: &str = "this `|` is never closed";

/// The name that a word spells under [`Bars::Anywhere`].
fn joined(mut text: &str) -> Result<String, String> {
    let mut name = String::new();
    while let Some(at) = text.find(['|', '\\']) {
        name.push_str(&text[..at]);
        let rest = &text[at + 1..];
        if text[at..].starts_with('|') {
            let (part, after) = rest.split_once('|').ok_or(UNCLOSED)?;
            name.push_str(part);
            text = after;
            continue;
        }
        let escape = match rest.chars().next() {
            Some('x') => hex_escape(rest),
            first => first.map(|c| (c, c.len_utf8())),
        };
        let (c, length) = escape.ok_or("a backslash in this name starts no escape")?;
        name.push(c);
        text = &rest[length..];
    }
    Ok(name + text)
}
