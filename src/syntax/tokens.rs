//! Turns lexemes into the tokens of the datum grammar.
//!
//! Every fault is reported and mended here: a bad atom becomes a placeholder, brackets are made
//! to balance, and a prefix always gets a datum. The parser then reads the whole file.

use super::cells::Cell;
use super::lexer::{self, Lexeme};
use super::reader::Builder;
use super::{Code, Diagnostic, Kind, Node, Span, Symbol, Value, limits, number};
use logos::{Lexer, Logos};
use rustc_hash::FxHashMap;
use std::borrow::Cow;
use std::collections::VecDeque;

#[derive(Clone, Copy, Debug)]
pub enum Token {
    /// With the atoms that the list starts with.
    Open(Run),
    OpenVector,
    OpenBytes,
    Close,
    Dot,
    Skip,
    Prefix(Symbol),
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
    fold_case: bool,
    /// Whether a bracket in the first column starts a new top-level form.
    trust_layout: bool,
    /// Whether the text ended inside a form.
    pub unclosed: bool,
}

impl<'a, 'b> Tokens<'a, 'b> {
    pub fn new(
        text: &'a str,
        base: u32,
        builder: &'a Builder<'b>,
        fold_case: bool,
        trust_layout: bool,
    ) -> Self {
        Tokens {
            lexer: Lexeme::lexer(text),
            base,
            builder,
            open: Vec::new(),
            owed: 0,
            ahead: None,
            queue: VecDeque::new(),
            last: Span::NONE,
            labels: FxHashMap::default(),
            words: Box::new([(0, Cell::default()); WORDS]),
            fold_case,
            trust_layout,
            unclosed: false,
        }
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
        if self.owed == 0 && !self.open.is_empty() {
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

    fn close_all(&mut self) {
        if let (Some(&(outer, _)), Some(&(inner, _))) = (self.open.first(), self.open.last()) {
            self.unclosed = true;
            let message = format!("this `{}` is never closed", self.char_at(inner));
            self.builder.error(inner, message, Span::new(outer.start, self.last.end));
        }
        self.settle();
        while let Some((_, owed)) = self.open.pop() {
            self.queue.push_back((self.last.end, Token::Close, self.last.end));
            self.owed = owed;
            self.settle();
        }
    }

    #[inline(always)]
    fn open(&mut self, token: Token) -> Option<Token> {
        let start = self.lexer.span().start;
        if self.trust_layout
            && !self.open.is_empty()
            && self.lexer.source()[..start].ends_with(['\n', '\r'])
        {
            self.close_all();
        }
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

    #[inline(always)]
    fn close(&mut self) -> Option<Token> {
        let (span, closer) = (self.span(), self.char_at(self.span()));
        let Some((opener, owed)) = self.open.pop() else {
            self.builder.error(span, format!("this `{closer}` closes nothing"), span);
            return None;
        };
        self.settle();
        self.owed = owed;
        if (self.char_at(opener) == '[') != (closer == ']') {
            self.builder.error(
                span,
                format!("this `{closer}` closes a `{}`", self.char_at(opener)),
                span,
            );
        }
        Some(Token::Close)
    }

    fn prefix(&mut self, text: &str) -> Token {
        let name = match text {
            "'" => "quote",
            "`" => "quasiquote",
            "," => "unquote",
            ",@" => "unquote-splicing",
            "#'" => "syntax",
            "#`" => "quasisyntax",
            "#," => "unsyntax",
            _ => "unsyntax-splicing",
        };
        self.owed = self.owed.max(1);
        Token::Prefix(self.builder.syntax().names.intern(name))
    }

    fn word(&mut self, text: &str) -> Token {
        if text == "." {
            self.settle();
            return Token::Dot;
        }
        if let Some(number) = number::read(text) {
            return self.constant(number);
        }
        if !self.fold_case && text.bytes().all(|b| b.is_ascii_graphic() && b != b'|' && b != b'\\')
        {
            return self.symbol(text);
        }
        let name = match text.strip_prefix('|').map(|rest| lexer::closing(rest, b'|')) {
            Some(None) => return self.bad("this `|` is never closed"),
            Some(Some(end)) => lexer::unescape(&text[1..end]).map(|name| name + &text[end + 1..]),
            None if text.contains(char::is_control) => {
                return self.bad("a control character cannot be part of a name");
            }
            None if text.contains("\\x") => lexer::unescape(text),
            None => Ok(self.folded(text).into_owned()),
        };
        match name {
            Ok(name) => self.symbol(&name),
            Err(escape) => self.bad(format!("`{escape}` is not an escape")),
        }
    }

    fn folded<'t>(&self, text: &'t str) -> Cow<'t, str> {
        if self.fold_case { text.to_lowercase().into() } else { text.into() }
    }

    fn hash(&mut self, text: &str) -> Option<Token> {
        let value = match text.to_ascii_lowercase().as_str() {
            "#t" | "#true" => Value::Boolean(true),
            "#f" | "#false" => Value::Boolean(false),
            "#nil" | "#!eof" | "#!default" | "#!void" | "#!optional" | "#!rest" | "#!key"
            | "#!bwp" => Value::Other(text.into()),
            "#!fold-case" | "#!no-fold-case" => {
                self.words.fill((0, Cell::default()));
                self.fold_case = text.len() == "#!fold-case".len();
                return None;
            }
            "#!r6rs" | "#!r7rs" | "#!chezscheme" => return None,
            "#!" => return self.script_header(),
            lower if lower.starts_with("#!/") => return self.script_header(),
            lower if lower.len() > 2 && (lower.starts_with("#:") || lower.starts_with("#*")) => {
                Value::Other(text.into())
            }
            lower if lower.len() > 2 && lower.starts_with("#%") => return Some(self.symbol(text)),
            _ => {
                match (self.labels.get(text.strip_suffix('#').unwrap_or("")), number::read(text)) {
                    (Some(&label), _) => return Some(self.atom(Kind::Shared(label))),
                    (_, Some(number)) => number,
                    _ if text.len() > 2 && text.ends_with('#') => {
                        return Some(self.bad(format!("no datum has the label `{text}`")));
                    }
                    _ => {
                        return Some(
                            self.bad(format!("`{text}` is not Scheme syntax that bindsig reads")),
                        );
                    }
                }
            }
        };
        Some(self.constant(value))
    }

    /// Skips a `#!` line, or all up to `!#` as Guile does.
    fn script_header(&mut self) -> Option<Token> {
        let rest = self.lexer.remainder();
        let line = rest.find(['\n', '\r']).unwrap_or(rest.len());
        let block = rest
            .match_indices("!#")
            .map(|(at, _)| at)
            .find(|&at| rest[..at].ends_with(char::is_whitespace));
        self.lexer.bump(block.map_or(line, |at| at + 2));
        None
    }

    #[inline(always)]
    fn token(&mut self, lexeme: Result<Lexeme, ()>) -> Option<Token> {
        match lexeme {
            Ok(Lexeme::Open) => self.open(Token::Open(Run::EMPTY)),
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
        let (errors, token) = (self.builder.errors(), self.any_token(Ok(Lexeme::Word)));
        if let Some(Token::Atoms(run)) = token.filter(|_| self.builder.errors() == errors) {
            self.words[slot] = (key, self.builder.syntax().cells.get(run.first));
        }
        token
    }

    #[inline(never)]
    fn any_token(&mut self, lexeme: Result<Lexeme, ()>) -> Option<Token> {
        let text = self.lexer.slice();
        let is_text = matches!(lexeme, Ok(Lexeme::Word | Lexeme::String(_) | Lexeme::Character));
        if is_text && !text.is_ascii() && text.contains(char::REPLACEMENT_CHARACTER) {
            return Some(self.bad("this text is not UTF-8; save the file as UTF-8"));
        }
        Some(match lexeme {
            Ok(Lexeme::Open) => self.open(Token::Open(Run::EMPTY))?,
            Ok(Lexeme::OpenVector) => self.open(Token::OpenVector)?,
            Ok(Lexeme::OpenBytes) => self.open(Token::OpenBytes)?,
            Ok(Lexeme::Close) => self.close()?,
            Ok(Lexeme::Word) => self.word(text),
            Ok(Lexeme::Prefix) => self.prefix(text),
            Ok(Lexeme::Hash) => self.hash(text)?,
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
            Ok(Lexeme::String(true)) => match lexer::unescape(&text[1..text.len() - 1]) {
                Ok(string) => self.constant(Value::String(string.into())),
                Err(escape) => self.bad(format!(
                    "`{escape}` is not an escape; write `\\{escape}` for a backslash"
                )),
            },
            Ok(Lexeme::ExtendedSymbol(true)) => {
                let name = &text[2..text.len() - 2];
                self.symbol(&lexer::unescape(name).unwrap_or_else(|_| name.to_owned()))
            }
            Ok(Lexeme::Character) => match lexer::character_named(&text[2..]) {
                Some(c) => self.constant(Value::Character(c)),
                None => self.bad(format!("`{text}` is not a character")),
            },
            Ok(Lexeme::BlockComment(false)) => self.bad("this comment is never closed"),
            Ok(Lexeme::String(false)) => self.bad("this string is never closed"),
            Ok(Lexeme::ExtendedSymbol(false)) | Err(()) => {
                self.bad(format!("`{text}` is not Scheme syntax that bindsig reads"))
            }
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
            let Some(token) = self.token(lexeme) else { continue };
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
