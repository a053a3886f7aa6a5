//! Turns lexemes into the tokens of the datum grammar.
//!
//! Every fault is reported and mended here: a bad atom becomes a placeholder, brackets are made
//! to balance, and a prefix always gets a datum. The parser then reads the whole file.

mod brackets;
mod directives;
mod hash;
mod repairs;
mod words;

use super::cells::Cell;
use super::compound::{Bracket, Wrapper};
use super::lexer::{Lexeme, Mode};
use super::mend::Repair;
use super::reader::Builder;
use super::{Braces, Kind, Lexis, Node, Span, Symbol, Value, escapes};
use hash::Landmarks;
use logos::{Lexer, Logos};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

/// The directives that name a dialect, and change nothing else.
const DIALECT_MARKS: [&str; 3] = ["r6rs", "r7rs", "chezscheme"];

#[derive(Clone, Copy, Debug)]
pub enum Token {
    /// With the atoms that the list starts with.
    Open(Run),
    OpenVector,
    OpenBytes,
    OpenOther(Bracket),
    /// A bracket that applies the datum before it.
    Apply,
    Close,
    Dot,
    Skip,
    Prefix(Symbol),
    Wrap(Wrapper),
    Label(u32),
    /// An atom at top level, or after a prefix.
    Atom(Node),
    Atoms(Run),
}

/// Atoms that stand side by side in a list, and so in the arena. The parser takes them in one step.
#[derive(Clone, Copy, Debug)]
pub struct Run {
    pub first: Node,
    pub count: u32,
}

impl Run {
    const EMPTY: Run = Run { first: Node::NIL, count: 0 };
}

/// How many words are remembered, and the bytes in the longest.
const WORDS: usize = 512;
const LONGEST: usize = 7;

type Spanned = (u32, Token, u32);

pub struct Tokens<'a, 'b> {
    lexer: Lexer<'a, Lexeme>,
    base: u32,
    builder: &'a Builder<'b>,
    /// The open brackets, each with the number of data that the prefixes before it still need.
    open: Vec<(Span, u32)>,
    owed: u32,
    /// The token that ended a run of atoms.
    ahead: Option<Spanned>,
    queue: VecDeque<Spanned>,
    last: Span,
    labels: FxHashMap<&'a str, u32>,
    /// Recent words, each as its bytes and its length, with the atom that it spells.
    words: Box<[(u64, Cell); WORDS]>,
    /// The lexis that the current top-level form asks for, from its end on.
    next_lexis: Option<Lexis>,
    /// How many of the open brackets are braces.
    braces: u32,
    gensyms: u32,
    landmarks: Landmarks,
    /// The repairs still to be made, and where the first is due.
    repairs: &'a [Repair],
    due: usize,
    /// Where the last top-level form starts in which brackets did not match.
    mismatched: u32,
    /// Whether some text was not UTF-8.
    is_garbled: bool,
    /// Whether a string or a comment has taken the rest of the text, and so any closing brackets.
    is_swallowed: bool,
}

impl<'a, 'b> Tokens<'a, 'b> {
    pub fn new(builder: &'a Builder<'b>, lexis: Lexis, repairs: &'a [Repair]) -> Self {
        Tokens {
            lexer: Lexeme::lexer_with_extras(builder.source, Mode { lexis, is_disputed: false }),
            base: builder.base,
            builder,
            open: Vec::new(),
            owed: 0,
            ahead: None,
            queue: VecDeque::new(),
            last: Span::NONE,
            labels: FxHashMap::default(),
            words: Box::new([(0, Cell::default()); WORDS]),
            next_lexis: None,
            braces: 0,
            gensyms: 0,
            landmarks: Landmarks::default(),
            repairs,
            due: repairs.first().map_or(usize::MAX, Repair::at),
            mismatched: 0,
            is_garbled: false,
            is_swallowed: false,
        }
    }

    pub fn is_disputed(&self) -> bool {
        self.lexer.extras.is_disputed
    }

    fn dispute(&mut self) {
        self.lexer.extras.is_disputed = true;
    }

    fn lexis(&self) -> Lexis {
        self.lexer.extras.lexis
    }

    fn span(&self) -> Span {
        let range = self.lexer.span();
        Span::new(self.base + range.start as u32, self.base + range.end as u32)
    }

    fn char_at(&self, span: Span) -> char {
        char::from(self.lexer.source().as_bytes()[(span.end - self.base - 1) as usize])
    }

    fn atom(&mut self, kind: Kind) -> Token {
        let node = self.builder.syntax().add(kind, self.span());
        self.token_of(node)
    }

    #[inline(always)]
    fn token_of(&mut self, node: Node) -> Token {
        if self.owed == 0 && self.braces == 0 && !self.open.is_empty() {
            return Token::Atoms(Run { first: node, count: 1 });
        }
        self.owed = self.owed.saturating_sub(1);
        Token::Atom(node)
    }

    fn symbol(&mut self, text: &str) -> Token {
        let symbol = self.builder.syntax().names.intern(text);
        self.atom(Kind::Id(symbol.into()))
    }

    fn constant(&mut self, value: Value) -> Token {
        let constant = self.builder.syntax().constants.intern(value);
        self.atom(Kind::Constant(constant))
    }

    fn bad(&mut self, message: impl Into<String>) -> Token {
        self.builder.error(self.span(), message, self.span());
        self.constant(Value::Boolean(false))
    }

    fn unknown(&mut self) -> Token {
        self.bad(format!("`{}` is not Scheme syntax that bindsig reads", self.lexer.slice()))
    }

    /// Gives each waiting prefix a placeholder.
    #[inline]
    fn settle(&mut self) {
        if self.owed > 0 {
            self.add_placeholders();
        }
    }

    #[cold]
    fn add_placeholders(&mut self) {
        self.builder.error(self.last, "a datum must follow this", self.last);
        while self.owed > 0 {
            let token = self.constant(Value::Boolean(false));
            self.queue.push_back((self.last.end, token, self.last.end));
        }
    }

    fn prefix(&mut self, text: &str) -> Token {
        let name = match text {
            "'" => "quote",
            "`" => "quasiquote",
            "," => "unquote",
            ",@" => "unquote-splicing",
            "#'" => "syntax",
            "#`" => "quasisyntax",
            _ if self.lexis().has_constructors => return self.wrap(Wrapper::Extension),
            "#," => "unsyntax",
            _ => "unsyntax-splicing",
        };
        self.owed = self.owed.max(1);
        Token::Prefix(self.builder.syntax().names.intern(name))
    }

    fn wrap(&mut self, wrapper: Wrapper) -> Token {
        self.owed = self.owed.max(1);
        Token::Wrap(wrapper)
    }

    /// The placeholder for a lexeme that holds bytes of an unknown encoding. Only the first is reported.
    fn garbled(&mut self) -> Option<Token> {
        let text = self.lexer.slice();
        if text.is_ascii() || !text.contains(char::REPLACEMENT_CHARACTER) {
            return None;
        }
        if std::mem::replace(&mut self.is_garbled, true) {
            self.builder.damage(self.span());
            return Some(self.constant(Value::Boolean(false)));
        }
        Some(self.bad("this text is not UTF-8; save the file as UTF-8, or name its encoding in a `coding:` comment"))
    }

    /// Reports a string or a comment that takes the rest of the text.
    fn endless(&mut self, what: &str) -> Token {
        self.is_swallowed = true;
        self.bad(format!("this {what} is never closed"))
    }

    fn string(&mut self, text: &str) -> Token {
        self.lexer.extras.is_disputed |= escapes::depends_on_lexis(text);
        match escapes::unescape(text, self.lexis()) {
            Ok(string) => self.constant(Value::String(string.into())),
            Err(escape) => {
                self.bad(format!("`{escape}` is not an escape; write `\\{escape}` for a backslash"))
            }
        }
    }

    #[inline(always)]
    fn token(&mut self, lexeme: Result<Lexeme, ()>) -> Option<Token> {
        match lexeme {
            Ok(Lexeme::Open) if self.lexer.extras.lexis.braces != Braces::Infix => {
                self.open(Token::Open(Run::EMPTY))
            }
            Ok(Lexeme::Close) => self.close(),
            Ok(Lexeme::Word) => self.remembered_word(),
            _ => self.any_token(lexeme),
        }
    }

    #[inline(always)]
    fn remembered_word(&mut self) -> Option<Token> {
        let range = self.lexer.span();
        let bytes = self.lexer.source().as_bytes()[range.start..]
            .first_chunk()
            .filter(|_| range.len() <= LONGEST);
        let Some(&bytes) = bytes else { return self.any_token(Ok(Lexeme::Word)) };
        let key = u64::from_be_bytes(bytes) >> (64 - 8 * range.len()) | 1 << (8 * range.len());
        let slot = (key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - WORDS.ilog2())) as usize;
        if self.words[slot].0 == key {
            let mut cell = self.words[slot].1;
            cell.span = self.span();
            let node = self.builder.syntax().cells.push(cell);
            return Some(self.token_of(node));
        }
        let (errors, token) = (self.builder.faults(), self.any_token(Ok(Lexeme::Word)));
        if let Some(Token::Atoms(run)) = token.filter(|_| self.builder.faults() == errors) {
            self.words[slot] = (key, self.builder.syntax().cells.get(run.first));
        }
        token
    }

    #[inline(never)]
    fn any_token(&mut self, lexeme: Result<Lexeme, ()>) -> Option<Token> {
        let text = self.lexer.slice();
        let is_text = matches!(lexeme, Ok(Lexeme::Word | Lexeme::String(_) | Lexeme::Character));
        if is_text && let Some(placeholder) = self.garbled() {
            return Some(placeholder);
        }
        Some(match lexeme {
            Ok(Lexeme::Open) => self.open_infix()?,
            Ok(Lexeme::OpenVector) => self.open(Token::OpenVector)?,
            Ok(Lexeme::OpenBytes) => self.open(Token::OpenBytes)?,
            Ok(Lexeme::Close) => self.close()?,
            Ok(Lexeme::Word) => self.word(text)?,
            Ok(Lexeme::Prefix) => self.prefix(text),
            Ok(Lexeme::Hash) => self.hash()?,
            Ok(Lexeme::DatumComment) => {
                self.owed += 1;
                Token::Skip
            }
            Ok(Lexeme::Label) => {
                let mut syntax = self.builder.syntax();
                let label = syntax.shared.len() as u32;
                syntax.shared.push(Node::NIL);
                self.labels.insert(&text[..text.len() - 1], label);
                self.owed = self.owed.max(1);
                Token::Label(label)
            }
            Ok(Lexeme::Comment) => {
                self.builder.comment(text, self.span());
                return None;
            }
            Ok(Lexeme::BlockComment(true)) => return None,
            Ok(Lexeme::String(true)) => self.string(&text[1..text.len() - 1]),
            Ok(Lexeme::Character) => match escapes::character_named(&text[2..]) {
                Some(c) => self.constant(Value::Character(c)),
                None => self.bad(format!("`{text}` is not a character")),
            },
            Ok(Lexeme::BlockComment(false)) => self.endless("comment"),
            Ok(Lexeme::String(false)) => self.endless("string"),
            Err(()) => self.unknown(),
        })
    }
}

impl Tokens<'_, '_> {
    /// The next token, with no atoms joined.
    #[inline(always)]
    fn single(&mut self) -> Option<Spanned> {
        while self.queue.is_empty() {
            let Some(lexeme) = self.lexer.next() else {
                self.close_all();
                break;
            };
            let is_due = self.lexer.span().start >= self.due;
            let token = if is_due { self.repaired(lexeme) } else { self.token(lexeme) };
            let Some(token) = token else { continue };
            self.last = self.span();
            if self.queue.is_empty() {
                return Some((self.last.start, token, self.last.end));
            }
            self.queue.push_back((self.last.start, token, self.last.end));
        }
        self.queue.pop_front()
    }
}

impl Iterator for Tokens<'_, '_> {
    type Item = Spanned;

    fn next(&mut self) -> Option<Spanned> {
        let mut first = self.ahead.take().or_else(|| self.single())?;
        let (_, Token::Open(run) | Token::Atoms(run), end) = &mut first else { return Some(first) };
        loop {
            match self.single() {
                Some((_, Token::Atoms(more), last)) => {
                    *run = Run { first: Node(more.first.0 - run.count), count: run.count + 1 };
                    *end = last;
                }
                other => {
                    self.ahead = other;
                    return Some(first);
                }
            }
        }
    }
}
