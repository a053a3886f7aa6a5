//! The syntax that starts with `#`, but for what the lexer knows.

use super::{Token, Tokens};
use crate::syntax::compound::{Bracket, Header, Wrapper};
use crate::syntax::escapes::hex_escape;
use crate::syntax::lexer::{self, is_delimiter};
use crate::syntax::{Escapes, Hashes, Kind, Notation, Span, Value, number, reserved};

/// The next place of each text that may end a token, so that no stretch is searched twice.
#[derive(Default)]
pub struct Landmarks([usize; 5]);

/// Each is named for what it ends.
#[derive(Clone, Copy)]
pub enum Landmark {
    Block,
    /// The same, after a blank.
    SpacedBlock,
    Symbol,
    Gensym,
    Embedded,
}

impl Tokens<'_, '_> {
    /// How far it is to the end of the next such text.
    pub(super) fn distance_past(&mut self, landmark: Landmark) -> Option<usize> {
        let (rest, here) = (self.lexer.remainder(), self.lexer.span().end);
        let text = ["!#", "!#", "}#", "}", "#}"][landmark as usize];
        let counts = |&at: &usize| {
            !matches!(landmark, Landmark::SpacedBlock) || rest[..at].ends_with(char::is_whitespace)
        };
        let known = &mut self.landmarks.0[landmark as usize];
        if *known < here {
            let found = rest.match_indices(text).map(|(at, _)| at).find(counts);
            *known = found.map_or(usize::MAX, |at| here + at);
        }
        (*known != usize::MAX).then(|| *known - here + text.len())
    }

    /// Reads on after a `#`.
    pub(super) fn hash(&mut self) -> Option<Token> {
        let (rest, lexis) = (self.lexer.remainder(), self.lexis());
        let has_boxes = lexis.hashes != Hashes::Arrays;
        if let Some(length) = boolean(rest, !has_boxes) {
            self.lexer.bump(length);
            return Some(self.constant(Value::Boolean(rest.starts_with(['t', 'T']))));
        }
        let (token, length) = match rest.as_bytes() {
            [b'!', ..] => return self.bang(),
            [b'{', ..] => return Some(self.braced()),
            [b':', ..] => return Some(self.colon()),
            [b'&', ..] if has_boxes => (Token::Wrap(Wrapper::Box), 1),
            [b'[', ..] if has_boxes => (Token::OpenOther(Bracket::Record), 1),
            [b'%', ..] if lexis.has_primitive_prefix => (Token::Wrap(Wrapper::Primitive), 1),
            [b'2' | b'3', b'%', ..] if lexis.has_primitive_prefix => {
                (Token::Wrap(Wrapper::Primitive), 2)
            }
            [b'2' | b'3', b'%', ..] if has_boxes => (Token::Wrap(Wrapper::Extension), 2),
            _ => match Header::of(rest) {
                Some(header) => (Token::OpenOther(Bracket::Array(lexis.hashes)), header.length),
                None => return Some(self.hash_word()),
            },
        };
        self.dispute();
        self.lexer.bump(length);
        if let Token::Wrap(wrapper) = token { Some(self.wrap(wrapper)) } else { self.open(token) }
    }

    fn hash_word(&mut self) -> Token {
        let (rest, lexis) = (self.lexer.remainder(), self.lexis());
        let first = rest.chars().next().unwrap_or(' ');
        let is_taken = first.is_ascii_digit()
            || "tfeibodxTFEIBODX*".contains(first)
            || (rest.starts_with("nil") || rest.starts_with("NIL"))
            || (first == '%' && lexis.hashes != Hashes::Arrays)
            || (is_delimiter(first) && !matches!(first, '[' | '"'))
            || first.is_control()
            || first == char::REPLACEMENT_CHARACTER;
        if !is_taken && !lexis.refuses_extensions {
            return self.extension(first);
        }
        lexer::word(&mut self.lexer);
        let text = self.lexer.slice();
        if let Some(placeholder) = self.garbled() {
            return placeholder;
        }
        let label = self.labels.get(text.strip_suffix('#').unwrap_or(""));
        match (label, number::literal(text, lexis.numbers)) {
            (Some(&label), _) => self.atom(Kind::Shared(label)),
            (_, Some(number)) => self.constant(number),
            _ if first == '*' || text.eq_ignore_ascii_case("#nil") => {
                self.constant(Value::Other(text.into()))
            }
            _ if first == '%' && text.len() > 2 => {
                self.dispute();
                self.symbol(text)
            }
            _ if text.len() > 2 && text.ends_with('#') => {
                self.bad(format!("no datum has the label `{text}`"))
            }
            _ => self.unknown(),
        }
    }

    /// What the extension reads is not known. Most read one datum, so that is taken as its operand.
    fn extension(&mut self, first: char) -> Token {
        self.dispute();
        let (rest, mark) = (self.lexer.remainder(), self.span());
        let word = rest[..rest.floor_char_boundary(60)].split(is_delimiter).next().unwrap_or("");
        self.builder.extension(first, Span::new(mark.start, mark.end + word.len() as u32));
        if !is_delimiter(first) {
            self.lexer.bump(first.len_utf8());
            self.lexer.bump(usize::from(self.lexer.remainder().starts_with('@')));
        }
        // A letter that stands alone is more likely a datum of its own, or a slip.
        let rest = self.lexer.remainder();
        let next = if first.is_alphabetic() { rest } else { rest.trim_start() };
        if next.starts_with(|c: char| !c.is_whitespace() && c != ')' && c != ']') {
            return self.wrap(Wrapper::Extension);
        }
        self.verbatim()
    }

    fn verbatim(&mut self) -> Token {
        let node = self.builder.verbatim(self.span());
        // A run needs its atoms side by side in the arena.
        self.owed = self.owed.saturating_sub(1);
        Token::Atom(node)
    }

    /// A keyword, or a gensym.
    fn colon(&mut self) -> Token {
        self.dispute();
        self.lexer.bump(1);
        let (rest, hashes) = (self.lexer.remainder(), self.lexis().hashes);
        if hashes != Hashes::Boxes {
            self.lexer.bump(rest.len() - rest.trim_start().len());
        }
        let start = self.lexer.slice().len();
        if hashes != Hashes::Boxes
            && self.lexer.remainder().starts_with("#{")
            && let Some(length) = self.distance_past(Landmark::Symbol)
        {
            self.lexer.bump(length);
            let (name, mut text) = (unbraced(&self.lexer.slice()[start..]), String::new());
            Notation { escapes: Escapes::Braces, has_vu8: true }.write_symbol(&mut text, &name);
            return self.constant(Value::Other(format!("#:{text}").into()));
        }
        lexer::word(&mut self.lexer);
        let text = self.lexer.slice();
        match self.garbled() {
            Some(placeholder) => placeholder,
            None if hashes == Hashes::Boxes => {
                self.gensyms += 1;
                self.symbol(&format!("{}{text}\0{}", reserved::GENSYM, self.gensyms))
            }
            None if text.len() == start => self.unknown(),
            None => self.keyword(&text[start..]),
        }
    }

    /// A symbol `#{a b}#`, a gensym `#{a b}`, or another language between `#{` and `#}`.
    fn braced(&mut self) -> Token {
        self.dispute();
        self.lexer.bump(1);
        let (rest, lexis) = (self.lexer.remainder(), self.lexis());
        let symbol = self.distance_past(Landmark::Symbol);
        let embedded = self.distance_past(Landmark::Embedded).filter(|&length| {
            let is_spaced = rest.starts_with(char::is_whitespace);
            !lexis.refuses_extensions && symbol.is_none_or(|end| is_spaced && length + 1 < end)
        });
        let gensym = self.distance_past(Landmark::Gensym).filter(|&length| match lexis.hashes {
            Hashes::Arrays => false,
            Hashes::Boxes => symbol != Some(length + 1),
            Hashes::Either => symbol.is_none_or(|end| {
                rest[..end].get(length..).is_some_and(|between| between.contains('\n'))
            }),
        });
        if embedded.is_some() {
            let start = self.span();
            self.builder.extension('{', start);
            self.lexer.bump(embedded_length(rest));
            return self.verbatim();
        }
        let Some(length) = gensym.or(symbol) else { return self.unknown() };
        self.lexer.bump(length);
        let text = self.lexer.slice();
        match self.garbled() {
            Some(placeholder) => placeholder,
            None if gensym.is_some() => self.symbol(&format!("{}{text}", reserved::GENSYM)),
            None => self.written_symbol(&unbraced(text)),
        }
    }
}

/// The length of the boolean that a text starts with.
fn boolean(text: &str, needs_no_delimiter: bool) -> Option<usize> {
    let starts_with =
        |word: &&str| text.get(..word.len()).is_some_and(|own| own.eq_ignore_ascii_case(word));
    let length = ["true", "false", "t", "f"].into_iter().find(starts_with)?.len();
    let ends = |c: char| is_delimiter(c) || "#'`,|{}".contains(c);
    let is_vector = text.starts_with("f3") || text.starts_with("f6");
    (text[length..].chars().next().is_none_or(ends) || (needs_no_delimiter && !is_vector))
        .then_some(length)
}

/// The name in `#{name}#`. There, a backslash that starts no hex escape keeps the next character.
fn unbraced(text: &str) -> String {
    let (mut name, mut rest) = (String::new(), text.get(2..text.len() - 2).unwrap_or(""));
    while let Some((before, after)) = rest.split_once('\\') {
        let next = after.chars().next().map_or(('\\', 0), |c| (c, c.len_utf8()));
        let (c, length) = hex_escape(after).unwrap_or(next);
        name.push_str(before);
        name.push(c);
        rest = &after[length..];
    }
    name + rest
}

/// The length up to the `#}` that matches a `#{` just before the text, or else to the last one.
fn embedded_length(text: &str) -> usize {
    let (mut depth, mut length) = (1, 0);
    for (at, pair) in text.as_bytes().windows(2).enumerate() {
        match pair {
            b"#{" => depth += 1,
            b"#}" => (depth, length) = (depth - 1, at + 2),
            _ => {}
        }
        if depth == 0 {
            break;
        }
    }
    length
}
