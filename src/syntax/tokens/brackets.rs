//! Pairs the brackets of the token stream, and makes them balance where the text does not.

use super::{Run, Token, Tokens};
use crate::syntax::compound::Bracket;
use crate::syntax::{Code, Diagnostic, Span, limits};

impl Tokens<'_, '_> {
    /// Closes some of the open brackets, though the text does not.
    pub(super) fn force_closed(&mut self, count: usize) {
        self.settle();
        for _ in 0..count {
            let Some((opener, owed)) = self.open.pop() else { break };
            self.braces -= u32::from(self.char_at(opener) == '{');
            self.queue.push_back((self.last.end, Token::Close, self.last.end));
            self.owed = owed;
            self.settle();
        }
    }

    /// The error for the innermost bracket, and the text that it damages.
    pub(super) fn unclosed(&self) -> Option<(Diagnostic, Span)> {
        let (&(outer, _), &(inner, _)) = self.open.first().zip(self.open.last())?;
        let message = format!("this `{}` is never closed", self.char_at(inner));
        Some((Diagnostic::new(Code::Syntax, inner, message), Span::new(outer.start, self.last.end)))
    }

    pub(super) fn close_all(&mut self) {
        match self.unclosed() {
            Some((_, damage)) if self.is_swallowed => self.builder.damage(damage),
            Some((error, damage)) => self.builder.fault(error, damage),
            None => {}
        }
        self.force_closed(self.open.len());
    }

    #[inline(always)]
    pub(super) fn open(&mut self, token: Token) -> Option<Token> {
        if self.open.len() == limits::NESTING {
            let message = format!("brackets nest more than {} deep here", limits::NESTING);
            self.builder.give_up(Diagnostic::new(Code::Limit, self.span(), message));
            self.lexer.bump(self.lexer.remainder().len());
            return None;
        }
        self.open.push((self.span(), self.owed.saturating_sub(1)));
        self.owed = 0;
        Some(token)
    }

    /// Opens a list where SRFI 105 is in force.
    #[cold]
    pub(super) fn open_infix(&mut self) -> Option<Token> {
        let (span, bracket) = (self.span(), self.char_at(self.span()));
        let applies = self.braces > 0
            && self.owed == 0
            && self.last.end == span.start
            && self.open.last().is_some_and(|&(opener, _)| opener != self.last)
            && self.builder.text_at(self.last) != ".";
        let token = self.open(match bracket {
            _ if applies => Token::Apply,
            '{' => Token::OpenOther(Bracket::Infix),
            '[' if self.lexis().has_bracket_lists => Token::OpenOther(Bracket::Square),
            _ => Token::Open(Run::EMPTY),
        })?;
        self.braces += u32::from(bracket == '{');
        Some(token)
    }

    #[inline(always)]
    pub(super) fn close(&mut self) -> Option<Token> {
        let (span, closer) = (self.span(), self.char_at(self.span()));
        let Some((opener, owed)) = self.open.pop() else {
            self.closes_nothing();
            return None;
        };
        self.settle();
        self.owed = owed;
        if !matches!((self.char_at(opener), closer), ('(', ')') | ('[', ']')) {
            self.close_other(opener, span);
        }
        if self.open.is_empty() && self.next_lexis.is_some() {
            self.adopt_options();
        }
        Some(Token::Close)
    }

    #[cold]
    fn closes_nothing(&mut self) {
        let span = self.span();
        let message = format!("this `{}` closes nothing", self.char_at(span));
        self.builder.unbalanced();
        // A run of them is one fault.
        if !self.builder.has_error_up_to(span) {
            self.builder.error(span, message, span);
        }
    }

    #[cold]
    fn close_other(&mut self, opener: Span, closer: Span) {
        let (left, right) = (self.char_at(opener), self.char_at(closer));
        self.braces -= u32::from(left == '{');
        let form = self.open.first().map_or(opener, |&(outer, _)| outer).start;
        // The brackets after a mismatch are out of step too.
        if (left, right) != ('{', '}') && std::mem::replace(&mut self.mismatched, form) != form {
            self.builder.unbalanced();
            self.builder.error(closer, format!("this `{right}` closes a `{left}`"), closer);
        }
    }
}
