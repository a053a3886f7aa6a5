//! Reads a file into data.

use super::halves::read_in_halves;
use super::tokens::{Run, Tokens};
use super::{Code, Diagnostic, File, Kind, Lexis, Node, Span, Symbol, Syntax, Value, limits};
use std::cell::{RefCell, RefMut};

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
    /// The text after each `;:`.
    pub signature_lines: Vec<Span>,
    pub errors: Vec<Diagnostic>,
    /// Places that were mended in order to read on. A finding that touches one is not to be trusted.
    pub damage: Vec<Span>,
    /// Whether some dialect may read it otherwise, or without the errors.
    pub depends_on_lexis: bool,
    /// Each `#` with a character that only an extension of the reader can give a meaning.
    pub extensions: Vec<(char, Span)>,
    abandoned: bool,
}

pub fn read(syntax: &mut Syntax, file: &File, lexis: Lexis) -> Text {
    let fold_case = lexis.fold_case;
    // A byte of code makes less than a node, and its expansion a few more.
    syntax.cells.reserve((4 * file.text.len()).min(limits::NODES));
    if let Some(text) = read_in_halves(syntax, file, fold_case) {
        return text;
    }
    let (text, unclosed) = attempt(syntax, &file.text, file.base, fold_case, false);
    // A missing bracket swallows the rest of the file. The layout tells where it belongs.
    if unclosed && !text.abandoned {
        attempt(syntax, &file.text, file.base, fold_case, true).0
    } else {
        text
    }
}

/// Reads a text that starts at `base`. Also tells whether it ends inside a form.
pub(super) fn attempt(
    syntax: &mut Syntax,
    text: &str,
    base: u32,
    fold_case: bool,
    trust_layout: bool,
) -> (Text, bool) {
    let builder = Builder { syntax: RefCell::new(syntax), text: RefCell::default() };
    let (mut tokens, end) =
        (Tokens::new(text, base, &builder, fold_case, trust_layout), base + text.len() as u32);
    if let Err(error) = grammar::FileParser::new().parse(&builder, &mut tokens) {
        let at = match error {
            lalrpop_util::ParseError::UnrecognizedToken { token: (start, _, end), .. } => {
                Span::new(start, end)
            }
            _ => Span::new(end, end),
        };
        builder.give_up(Diagnostic::new(Code::Syntax, at, "a datum must stand here"));
    }
    let unclosed = tokens.unclosed;
    let mut text = builder.text.into_inner();
    if text.abandoned {
        text.forms.clear();
        text.signature_lines.clear();
    }
    (text, unclosed)
}

/// The actions of the grammar. The token stream shares it, hence the cells.
pub struct Builder<'a> {
    syntax: RefCell<&'a mut Syntax>,
    text: RefCell<Text>,
}

/// The rest of a list, and the place of the dot that it starts with.
type Tail = (Node, Option<u32>);

impl<'a> Builder<'a> {
    pub fn syntax(&self) -> RefMut<'_, &'a mut Syntax> {
        self.syntax.borrow_mut()
    }

    pub fn error(&self, span: Span, message: impl Into<String>, damage: Span) {
        let mut text = self.text.borrow_mut();
        if !text.abandoned {
            text.errors.push(Diagnostic::new(Code::Syntax, span, message));
            text.damage.push(damage);
            text.abandoned = text.errors.len() == MOST_ERRORS;
        }
    }

    pub fn errors(&self) -> usize {
        self.text.borrow().errors.len()
    }

    pub fn give_up(&self, error: Diagnostic) {
        let mut text = self.text.borrow_mut();
        text.errors.push(error);
        text.abandoned = true;
    }

    pub fn comment(&self, comment: &str, span: Span) {
        if comment.starts_with(";:") {
            self.text.borrow_mut().signature_lines.push(Span::new(span.start + 2, span.end));
        }
    }

    pub fn top_level(&self, form: Node) {
        self.text.borrow_mut().forms.push(form);
    }

    pub fn misplaced_dot(&self, dot: Span) {
        self.error(dot, "a dot belongs in a list, just before its last datum", dot);
    }

    #[inline]
    fn undotted(&self, (list, dot): Tail) -> Node {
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
