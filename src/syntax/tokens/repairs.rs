//! The token stream of a text with faults: what `mend` needs to know of it, and the repairs that it chose.

use super::{Token, Tokens};
use crate::syntax::layout::Event;
use crate::syntax::lexer::{Lexeme, is_delimiter};
use crate::syntax::mend::{Repair, Survey};
use crate::syntax::{Code, Diagnostic, Kind, Span, Value};
use logos::Logos;

impl Tokens<'_, '_> {
    /// The token for a lexeme at which some repair is due.
    #[cold]
    pub(super) fn repaired(&mut self, lexeme: Result<Lexeme, ()>) -> Option<Token> {
        let (start, span) = (self.lexer.span().start, self.span());
        while self.due <= start {
            let repair = self.repairs.split_off_first().copied()?;
            self.due = self.repairs.first().map_or(usize::MAX, Repair::at);
            match repair {
                Repair::Close { count, .. } => {
                    self.close_by_layout(count, lexeme == Ok(Lexeme::Close))
                }
                Repair::Drop { .. } => {
                    let message = format!("this `{}` is one too many", self.char_at(span));
                    let error = Diagnostic::new(Code::Syntax, span, message);
                    if !self.builder.has_error_up_to(span) {
                        self.builder.fault(error.here("by the layout, the form goes on"), span);
                    }
                    return None;
                }
                Repair::EndString { end, .. } => {
                    self.end_string(Span::new(span.start, self.base + end as u32));
                    return None;
                }
            }
        }
        self.token(lexeme)
    }

    fn close_by_layout(&mut self, count: usize, is_at_closer: bool) {
        if let Some((error, damage)) = self.unclosed() {
            let words = if is_at_closer {
                "this closes a bracket around it"
            } else {
                "by its indentation, this lies outside it"
            };
            let start = self.span().start;
            let first = self.lexer.slice().chars().next().map_or(0, char::len_utf8) as u32;
            self.builder.fault(error.label(Span::new(start, start + first), words), damage);
        }
        self.force_closed(count);
    }

    fn end_string(&mut self, span: Span) {
        // A lexer cannot go back.
        self.lexer = Lexeme::lexer_with_extras(self.lexer.source(), self.lexer.extras);
        self.lexer.bump((span.end - self.base) as usize);
        self.landmarks = Default::default();
        self.builder.error(span, "this string is never closed", span);
        let node = {
            let mut syntax = self.builder.syntax();
            let empty = syntax.constants.intern(Value::String("".into()));
            syntax.add(Kind::Constant(empty), span)
        };
        let token = self.token_of(node);
        self.last = span;
        self.queue.push_back((span.start, token, span.end));
    }

    /// Runs through the text, and notes its brackets, lines and strings.
    pub fn survey(mut self) -> Survey {
        let (source, mut survey) = (self.lexer.source(), Survey::default());
        let (mut seen, mut column, mut datum_column) = (0, 0, 0);
        while let Some(lexeme) = self.lexer.next() {
            let (at, depth, is_prefixed) =
                (self.lexer.span().start, self.open.len(), self.owed > 0);
            let is_due = at >= self.due;
            let token = if is_due { self.repaired(lexeme) } else { self.token(lexeme) };
            self.queue.clear();
            if token.is_none() && lexeme != Ok(Lexeme::Close) {
                continue;
            }
            let before = &source[seen..at];
            let line = before
                .rfind(['\n', '\r'])
                .map(|end| &before[end + 1..])
                .or((seen == 0).then_some(before));
            column = width(line.unwrap_or(before), if line.is_some() { 0 } else { column });
            (seen, self.last) = (at, self.span());
            let last = self.char_at(self.last);
            if lexeme == Ok(Lexeme::Close) || matches!(token, Some(Token::Close)) {
                survey.events.push(Event::Close { at, closer: last });
                continue;
            }
            let is_list = self.open.len() > depth;
            let is_library = is_list && starts_library(self.lexer.remainder());
            if !is_prefixed {
                datum_column = column;
                if line.is_some_and(|line| line.trim().is_empty()) {
                    survey.events.push(Event::Line { at, column, is_list, is_library });
                }
            }
            if is_list {
                let closer = match last {
                    '[' => ']',
                    '{' => '}',
                    _ => ')',
                };
                survey.events.push(Event::Open { at, closer, column: datum_column, is_library });
            } else if let Ok(Lexeme::String(is_closed)) = lexeme {
                let is_glued = source[..at].ends_with(char::is_alphanumeric)
                    || self.lexer.remainder().starts_with(|c| !is_delimiter(c));
                survey.note_string(source, self.lexer.span(), is_glued || !is_closed, is_closed);
            }
        }
        survey.oddities += self.builder.faults() + usize::from(!self.open.is_empty());
        survey
    }
}

/// The column after some text.
fn width(text: &str, start: usize) -> usize {
    text.chars().fold(start, |column, c| if c == '\t' { column / 8 * 8 + 8 } else { column + 1 })
}

/// Whether a list holds definitions that are often not indented.
fn starts_library(rest: &str) -> bool {
    let is_head = |head: &&str| {
        rest.strip_prefix(head).is_some_and(|rest| rest.starts_with(char::is_whitespace))
    };
    ["library", "define-library", "module"].iter().any(is_head)
}
