//! Reads a file into data.

use super::halves::read_in_halves;
use super::mend::{Repair, mend};
use super::tokens::{Run, Tokens};
use super::{
    Code, Diagnostic, File, Kind, Lexis, Node, Span, Symbol, Syntax, Value, comments, limits,
};
use std::cell::{Cell, RefCell, RefMut};

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/datum.rs"
);

/// More syntax errors than this mean that the file is not Scheme.
const MOST_ERRORS: usize = 50;

/// What a file holds.
#[derive(Default)]
pub struct Text {
    pub forms: Vec<Node>,
    /// The text after each `;:`, `;;:` or `;;;:` that is part of a declaration.
    pub signature_lines: Vec<Span>,
    pub errors: Vec<Diagnostic>,
    /// Places that were mended in order to read on. A finding that touches one is not to be trusted.
    pub damage: Vec<Span>,
    /// Whether some dialect may read it otherwise, or without the errors.
    pub depends_on_lexis: bool,
    /// Each `#` with a character that only an extension of the reader can give a meaning.
    pub extensions: Vec<(char, Span)>,
    pub(super) abandoned: bool,
    /// Whether some brackets did not pair up.
    pub(super) is_unbalanced: bool,
    /// Whether the text itself changed how the rest of it is read.
    pub(super) changes_lexis: bool,
}

/// Reads a source. After a fault in its brackets or quotes, it reads on as the layout suggests.
pub fn read(syntax: &mut Syntax, file: &File, lexis: Lexis) -> Text {
    // A byte of code makes less than a node, and its expansion a few more.
    syntax.cells.reserve((4 * file.text.len()).min(limits::NODES));
    let size = syntax.size();
    let mut text = read_in_halves(syntax, file, lexis)
        .unwrap_or_else(|| attempt(syntax, &file.text, file.base, lexis, &[]));
    if !text.errors.is_empty() {
        text = mend(syntax, size, file, lexis, text);
        text.depends_on_lexis = true;
    }
    text.signature_lines =
        comments::declaring(syntax, file, &text.signature_lines, &mut text.errors);
    text
}

/// The error for one of [`Text::extensions`] that nothing gives a meaning.
pub fn unknown(file: &File, span: Span) -> Diagnostic {
    let text = &file.text[file.range(span)];
    Diagnostic::new(Code::Syntax, span, format!("`{text}` is not Scheme syntax that bindsig reads"))
}

/// Reads data for a running program, to which layout and comments mean nothing.
pub fn read_data(syntax: &mut Syntax, file: &File) -> Text {
    attempt(
        syntax,
        &file.text,
        file.base,
        Lexis { refuses_extensions: true, ..Lexis::default() },
        &[],
    )
}

/// Reads a text that starts at `base`.
pub(super) fn attempt(
    syntax: &mut Syntax,
    text: &str,
    base: u32,
    lexis: Lexis,
    repairs: &[Repair],
) -> Text {
    let builder = Builder::new(syntax, text, base);
    let (mut tokens, end) = (Tokens::new(&builder, lexis, repairs), base + text.len() as u32);
    if let Err(error) = grammar::FileParser::new().parse(&builder, &mut tokens) {
        let at = match error {
            lalrpop_util::ParseError::UnrecognizedToken { token: (start, _, end), .. } => {
                Span::new(start, end)
            }
            _ => Span::new(end, end),
        };
        builder.give_up(Diagnostic::new(Code::Syntax, at, "a datum must stand here"));
    }
    let is_disputed = tokens.is_disputed();
    let mut text = builder.text.into_inner();
    text.depends_on_lexis = is_disputed;
    if text.abandoned {
        text.forms.clear();
        text.signature_lines.clear();
    }
    text
}

/// The actions of the grammar. The token stream shares it, hence the cells.
pub struct Builder<'a> {
    syntax: RefCell<&'a mut Syntax>,
    text: RefCell<Text>,
    pub(super) source: &'a str,
    pub(super) base: u32,
    /// The bytes that may still be made beyond those of the source: see `compound`.
    pub(super) spare: Cell<usize>,
}

/// The rest of a list, and the place of the dot that it starts with.
pub(super) type Tail = (Node, Option<u32>);

impl<'a> Builder<'a> {
    pub(super) fn new(syntax: &'a mut Syntax, source: &'a str, base: u32) -> Builder<'a> {
        let spare = Cell::new((1 << 20) + 2 * source.len());
        Builder { syntax: RefCell::new(syntax), text: RefCell::default(), source, base, spare }
    }

    pub fn text_at(&self, span: Span) -> &'a str {
        let offset = |at: u32| at.saturating_sub(self.base) as usize;
        self.source.get(offset(span.start)..offset(span.end)).unwrap_or("")
    }

    pub fn syntax(&self) -> RefMut<'_, &'a mut Syntax> {
        self.syntax.borrow_mut()
    }

    pub fn error(&self, span: Span, message: impl Into<String>, damage: Span) {
        self.push(Diagnostic::new(Code::Syntax, span, message), damage);
    }

    /// Reports brackets that do not pair up.
    pub fn fault(&self, error: Diagnostic, damage: Span) {
        self.unbalanced();
        self.push(error, damage);
    }

    fn push(&self, error: Diagnostic, damage: Span) {
        let mut text = self.text.borrow_mut();
        if !text.abandoned {
            text.errors.push(error);
            text.damage.push(damage);
            text.abandoned = text.errors.len() == MOST_ERRORS;
        }
    }

    pub fn damage(&self, span: Span) {
        self.text.borrow_mut().damage.push(span);
    }

    pub fn unbalanced(&self) {
        self.text.borrow_mut().is_unbalanced = true;
    }

    pub fn lexis_changed(&self) {
        self.text.borrow_mut().changes_lexis = true;
    }

    pub fn extension(&self, character: char, span: Span) {
        self.text.borrow_mut().extensions.push((character, span));
    }

    /// Whether the last error is at closing brackets just before this one. If so, it now covers both.
    pub fn has_error_up_to(&self, closer: Span) -> bool {
        let mut text = self.text.borrow_mut();
        let Some(last) = text.errors.last_mut() else { return false };
        let is_run = last.span.end == closer.start && self.text_at(last.span).ends_with([')', ']']);
        if is_run {
            last.span.end = closer.end;
        }
        is_run
    }

    /// A number that grows with each fault.
    pub fn faults(&self) -> usize {
        self.text.borrow().damage.len()
    }

    pub fn give_up(&self, error: Diagnostic) {
        let mut text = self.text.borrow_mut();
        text.errors.push(error);
        text.abandoned = true;
    }

    pub fn comment(&self, comment: &str, span: Span) {
        if let Some(marker) = comments::marker(comment) {
            let line = Span::new(span.start + marker.len() as u32, span.end);
            self.text.borrow_mut().signature_lines.push(line);
        }
    }

    pub fn top_level(&self, form: Node) {
        self.text.borrow_mut().forms.push(form);
    }

    pub fn misplaced_dot(&self, dot: Span) {
        self.error(dot, "a dot belongs in a list, just before its last datum", dot);
    }

    #[inline]
    pub(super) fn undotted(&self, (list, dot): Tail) -> Node {
        if let Some(dot) = dot {
            self.misplaced_dot(Span::new(dot, dot + 1));
        }
        list
    }

    pub fn dotted(&self, dot: u32, tail: Tail) -> Tail {
        let rest = self.undotted(tail);
        let pair = self.syntax().pair(rest);
        match pair {
            Some((last, Node::NIL)) => (last, Some(dot)),
            _ => (self.undotted((rest, Some(dot))), None),
        }
    }

    #[inline]
    pub fn cons(&self, first: Node, (rest, _): Tail, span: Span) -> Node {
        self.syntax().cons(first, rest, span)
    }

    /// Puts atoms before the rest of a list that ends at `end`.
    #[inline]
    pub fn prepend(&self, Run { first, count }: Run, (rest, _): Tail, end: u32) -> Node {
        self.syntax().cells.push_list(count as usize, rest, |cells, at| {
            let atom = Node(first.0 + at as u32);
            (atom, Span::new(cells.get(atom).span.start, end))
        })
    }

    #[inline]
    pub fn list(&self, atoms: Run, tail: Tail, span: Span) -> Node {
        let list = if atoms.count == 0 {
            self.undotted(tail)
        } else {
            self.prepend(atoms, tail, span.end)
        };
        if list == Node::NIL {
            return self.syntax().add(Kind::Nil, span);
        }
        self.syntax().set_span(list, span);
        list
    }

    pub fn vector(&self, tail: Tail, span: Span) -> Node {
        let mut list = self.undotted(tail);
        if !self.syntax().is_list(list) {
            self.error(span, "a vector cannot hold a dot", span);
            list = Node::NIL;
        }
        self.syntax().add(Kind::Vector(list), span)
    }

    pub fn bytes(&self, tail: Tail, span: Span) -> Node {
        let list = self.undotted(tail);
        let mut syntax = self.syntax();
        let byte = |element: Node| match syntax.value(element) {
            Some(&Value::Integer(n)) => u8::try_from(n).ok(),
            _ => None,
        };
        let bytes: Option<Vec<u8>> =
            syntax.to_vec(list).and_then(|list| list.into_iter().map(byte).collect());
        if bytes.is_none() {
            self.error(span, "a bytevector holds only integers from 0 to 255", span);
        }
        syntax.constant(Value::Bytes(bytes.unwrap_or_default().into()), span)
    }

    pub fn abbreviation(&self, keyword: Symbol, mark: Span, datum: Node, end: u32) -> Node {
        let mut syntax = self.syntax();
        let keyword = syntax.add(Kind::Id(keyword.into()), mark);
        syntax.list(&[keyword, datum], Span::new(mark.start, end))
    }

    pub fn labelled(&self, label: u32, datum: Node, span: Span) -> Node {
        let mut syntax = self.syntax();
        if syntax.kind(datum) == Kind::Shared(label) {
            self.error(span, "a label cannot stand for itself", span);
            return Node::NIL;
        }
        syntax.shared[label as usize] = datum;
        syntax.add(Kind::Shared(label), span)
    }
}
