//! The ways in which a text changes how the rest of it is read: `#!`, and forms that set the reader's options.

use super::hash::Landmark;
use super::{DIALECT_MARKS, Token, Tokens};
use crate::syntax::cells::Cell;
use crate::syntax::lexer::is_delimiter;
use crate::syntax::{Bangs, Bars, Braces, Lexis, Span, Value};

const CONSTANTS: [&str; 8] =
    ["eof", "default", "void", "optional", "rest", "key", "bwp", "base-rtd"];

impl Tokens<'_, '_> {
    fn switch_to(&mut self, lexis: Lexis) {
        if lexis != self.lexis() {
            self.words.fill((0, Cell::default()));
            self.lexer.extras.lexis = lexis;
            self.builder.lexis_changed();
        }
    }

    /// Reads on after a `#` that has a `!` after it.
    pub(super) fn bang(&mut self) -> Option<Token> {
        self.lexer.bump(1);
        let (rest, mut lexis) = (self.lexer.remainder(), self.lexis());
        let word = rest.split(|c: char| !c.is_alphanumeric() && c != '-').next().unwrap_or("");
        let name = word.to_ascii_lowercase();
        match name.as_str() {
            "fold-case" | "no-fold-case" => lexis.fold_case = name == "fold-case",
            "curly-infix" => lexis.braces = Braces::Infix,
            "curly-infix-and-bracket-lists" => {
                (lexis.braces, lexis.has_bracket_lists) = (Braces::Infix, true)
            }
            "r6rs" => {
                self.lexer.extras.is_disputed |= lexis.fold_case;
                lexis.fold_case &= lexis.bangs != Bangs::Block;
                (lexis.has_short_hex_escapes, lexis.keeps_indentation) = (false, false);
                (lexis.has_prefix_keywords, lexis.has_postfix_keywords) = (false, false);
                lexis.has_bracket_lists = false;
            }
            name if DIALECT_MARKS.contains(&name) => {}
            _ => return self.comment_or_constant(&name),
        }
        self.lexer.bump(word.len());
        self.switch_to(lexis);
        None
    }

    fn comment_or_constant(&mut self, name: &str) -> Option<Token> {
        let (rest, lexis) = (self.lexer.remainder(), self.lexis());
        let is_header = rest.starts_with('/') || rest.chars().next().is_none_or(is_delimiter);
        let is_constant = CONSTANTS.contains(&name);
        let end = self.distance_past(Landmark::Block);
        self.lexer.extras.is_disputed |= end.is_some();
        let block = match lexis.bangs {
            Bangs::Block => end,
            Bangs::Either if is_header => self.distance_past(Landmark::SpacedBlock),
            Bangs::Either => end.filter(|_| !is_constant),
            Bangs::Line => None,
        };
        if block.is_some() || is_header {
            self.lexer.bump(block.or_else(|| rest.find(['\n', '\r'])).unwrap_or(rest.len()));
            return None;
        }
        self.lexer.bump(name.len());
        if name == "eof" && self.open.is_empty() && self.owed == 0 {
            self.dispute();
            if lexis.ends_at_eof {
                self.builder.lexis_changed();
                self.lexer.bump(self.lexer.remainder().len());
                return None;
            }
        }
        Some(if is_constant {
            self.constant(Value::Other(self.lexer.slice().into()))
        } else {
            self.unknown()
        })
    }

    /// Notes what a form asks for that starts with this word, or that imports the library of this name.
    #[cold]
    pub(super) fn read_option(&mut self, word: &str) {
        // Deeper forms are in no position to count, and a search of their heads would be slow.
        if self.open.len() > 8 {
            return;
        }
        let (source, base) = (self.lexer.source(), self.base);
        let is_quoted = |&(opener, owed): &(Span, u32)| {
            owed > 0
                || ["'", "`", "#;"]
                    .iter()
                    .any(|mark| source[..(opener.start - base) as usize].ends_with(mark))
        };
        if self.open.iter().any(is_quoted) {
            return;
        }
        let head =
            |&(opener, _): &(Span, u32)| words(&source[(opener.end - base) as usize..]).next();
        let is_top = |head: &&str| matches!(*head, "begin" | "eval-when");
        let heads: Vec<&str> = self.open.iter().filter_map(head).skip_while(is_top).collect();
        let mut operands = words(self.lexer.remainder()).filter(|&word| word != "quote");
        let (mut lexis, is_on) = (self.next_lexis.unwrap_or(self.lexis()), word != "read-disable");
        match (&heads[..], word) {
            (["use-modules" | "define-module" | "import", .., "srfi"], "srfi-10") => {
                lexis.has_constructors = true
            }
            (["use-modules" | "define-module" | "import", .., "srfi"], "srfi-88") => {
                (lexis.has_prefix_keywords, lexis.has_postfix_keywords) = (false, true)
            }
            (["read-set!"], "read-set!") if operands.next() == Some("keywords") => {
                let style = operands.next();
                lexis.has_prefix_keywords = style == Some("prefix");
                lexis.has_postfix_keywords = style == Some("postfix");
            }
            (&[head], "read-enable" | "read-disable") if head == word => match operands.next() {
                Some("case-insensitive") => lexis.fold_case = is_on,
                Some("r6rs-hex-escapes") => lexis.has_short_hex_escapes = !is_on,
                Some("hungry-eol-escapes") => lexis.keeps_indentation = !is_on,
                Some("r7rs-symbols") => {
                    lexis.bars = if is_on { Bars::Leading } else { Bars::Plain }
                }
                Some("curly-infix") => {
                    lexis.braces = if is_on { Braces::Infix } else { Braces::Plain }
                }
                _ => return,
            },
            _ => return,
        }
        self.next_lexis = Some(lexis);
    }

    #[cold]
    pub(super) fn adopt_options(&mut self) {
        if let Some(lexis) = self.next_lexis.take() {
            self.switch_to(lexis);
        }
    }
}

/// The first few words of a text.
fn words(text: &str) -> impl Iterator<Item = &str> {
    let start = &text[..text.floor_char_boundary(200)];
    start.split(|c| is_delimiter(c) || c == '\'').filter(|word| !word.is_empty())
}
