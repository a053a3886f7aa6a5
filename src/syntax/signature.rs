//! Signatures as they are written. `signature::elaborate` gives them their meaning.

use super::signature_lexer::{Spanned, Token, tokenize};
use super::{Code, Constant, Diagnostic, Span, Symbol, Syntax, limits};
use lalrpop_util::ParseError;
use rustc_hash::FxHashMap;
use std::convert::Infallible;
use std::rc::Rc;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/signature.rs"
);

#[derive(Clone, Copy, Debug)]
pub struct Name {
    pub symbol: Symbol,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Written {
    pub form: Form,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Form {
    Name(Symbol),
    Literal(Symbol),
    Reserved(Symbol),
    /// `reserved expr`, `reserved ref`, or `[expr - 'literal]`.
    Restricted {
        kind: Name,
        is_reserved: bool,
        excluded: Vec<Symbol>,
    },
    /// `[keyword σ -> expr]` or `[keyword expr]`. The word is not reserved, so it is read as a name.
    Keyword(Name, Box<Written>),
    Constant(Constant),
    Quoted(Box<Written>),
    List(Vec<Element>, Option<Box<Written>>),
    Vector(Vec<Element>),
    Label(Name, Box<Written>),
    Import(Box<Written>, Vec<Part>),
    Export(Box<Written>, Vec<Part>),
    Mu(Name, Box<Written>),
    Union(Vec<Written>),
    /// The use, the name of the result, and the rib that a definition exports.
    Arrow(Box<Written>, Name, Option<Vec<Entry>>),
}

#[derive(Clone, Debug)]
pub struct Element {
    pub item: Written,
    pub repeat: Repeat,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Repeat {
    Once,
    Star,
    Plus,
    /// `...=`: as many as the others with this mark have.
    InStep,
}

/// One step of a scope.
#[derive(Clone, Debug)]
pub enum Part {
    Empty,
    Rib(Vec<Entry>),
    Place(Name),
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub place: Name,
    pub kind: Option<Name>,
    pub ellipses: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Declared {
    Type,
    Macro,
    Assume,
}

#[derive(Clone, Debug)]
pub struct Declaration {
    pub declared: Declared,
    pub name: Name,
    /// `None` if the rest of the declaration could not be read.
    pub written: Option<Rc<Written>>,
    /// Whether it ends in `...`: a use also defines names that the macro makes up.
    pub defines_more: bool,
}

impl Declaration {
    /// If the signature starts with the macro's keyword, as a pattern would, makes the error at that place say so.
    pub fn explain_keyword(&self, syntax: &Syntax, errors: &mut [Diagnostic]) {
        let Some(Form::Arrow(uses, ..)) = self.written.as_ref().map(|written| &written.form) else {
            return;
        };
        let mut pending = vec![&**uses];
        while let Some(written) = pending.pop() {
            match &written.form {
                Form::Union(variants) => pending.extend(variants),
                Form::Label(_, inner) | Form::Import(inner, _) | Form::Export(inner, _) => {
                    pending.push(inner)
                }
                Form::List(elements, _) => {
                    let Some(Written { form: Form::Name(name), span }) =
                        elements.first().map(|first| &first.item)
                    else {
                        continue;
                    };
                    let text = syntax.names.text(*name);
                    let is_keyword = *name == self.name.symbol || text == "_";
                    for error in errors.iter_mut().filter(|error| is_keyword && error.span == *span)
                    {
                        error.notes = vec![format!(
                            "a signature describes a use without its keyword, so leave out `{text}`"
                        )];
                    }
                }
                _ => {}
            }
        }
    }
}

/// Named types as written. One that could not be read is `None`.
pub type Definitions = FxHashMap<Symbol, Option<Rc<Written>>>;

/// A type as written, with the named types that it may use.
#[derive(Clone)]
pub struct Signature {
    pub written: Rc<Written>,
    pub definitions: Rc<Definitions>,
}

/// Reads the declarations in some stretches of text. Each is parsed alone, so that a fault in one
/// leaves the others standing.
pub fn read_declarations(
    syntax: &mut Syntax,
    lines: &[Span],
    errors: &mut Vec<Diagnostic>,
) -> Vec<Declaration> {
    let tokens = tokenize(syntax, lines, errors);
    let declared = |token: Token| match token {
        Token::Type => Some(Declared::Type),
        Token::Macro => Some(Declared::Macro),
        Token::Assume => Some(Declared::Assume),
        _ => None,
    };
    let parser = grammar::DeclarationParser::new();
    let read = |tokens: &[Spanned]| match (
        parse(syntax, tokens, errors, |t| parser.parse(t.iter().copied())),
        tokens,
    ) {
        (Some((declared, name, written, defines_more)), _) => {
            Some(Declaration { declared, name, written: Some(Rc::new(written)), defines_more })
        }
        (None, &[(_, keyword, _), (start, Token::Name(symbol), end), ..]) => Some(Declaration {
            declared: declared(keyword)?,
            name: Name { symbol, span: Span::new(start, end) },
            written: None,
            defines_more: false,
        }),
        _ => None,
    };
    tokens.chunk_by(|_, next| declared(next.1).is_none()).filter_map(read).collect()
}

/// Reads one type that stands alone.
pub fn read_type(syntax: &mut Syntax, text: Span, errors: &mut Vec<Diagnostic>) -> Option<Written> {
    let tokens = tokenize(syntax, &[text], errors);
    if tokens.is_empty() {
        errors.push(Diagnostic::new(Code::Syntax, text, "a type must stand here"));
        return None;
    }
    parse(syntax, &tokens, errors, |t| grammar::TypeParser::new().parse(t.iter().copied()))
}

fn parse<T>(
    syntax: &Syntax,
    tokens: &[Spanned],
    errors: &mut Vec<Diagnostic>,
    parser: impl FnOnce(&[Spanned]) -> Result<T, ParseError<u32, Token, Infallible>>,
) -> Option<T> {
    if tokens.iter().any(|&(_, token, _)| token == Token::Bad) {
        return None;
    }
    if let Some(span) = too_deep(tokens) {
        errors.push(Diagnostic::new(
            Code::Limit,
            span,
            format!("this type nests more than {} deep", limits::RULE_NESTING),
        ));
        return None;
    }
    let last = tokens.last().map_or(Span::NONE, |&(start, _, end)| Span::new(start, end));
    let (span, message, expected) = match parser(tokens) {
        Ok(parsed) => return Some(parsed),
        Err(ParseError::UnrecognizedToken { token: (start, _, end), expected }) => {
            let span = Span::new(start, end);
            (
                span,
                format!("`{}` cannot stand here in a signature", syntax.sources.text(span)),
                expected,
            )
        }
        Err(ParseError::UnrecognizedEof { expected, .. }) => {
            (last, "the signature stops short after this".to_owned(), expected)
        }
        Err(_) => (last, "the signature has text left over".to_owned(), Vec::new()),
    };
    let expected: Vec<String> = expected.iter().map(|token| token.replace('"', "`")).collect();
    let mut error = Diagnostic::new(Code::Syntax, span, message);
    if !expected.is_empty() {
        error = error.here(format!("expected {}", expected.join(", ")));
    }
    let at = tokens.partition_point(|&(start, ..)| start < span.start);
    if let [
        ..,
        (_, Token::Star | Token::Plus | Token::InStep, _),
        (_, Token::Under | Token::Exports, _),
    ] = tokens[..tokens.len().min(at + 1)]
    {
        let keyword = syntax.sources.text(span);
        error = error.note(format!("`{keyword}` belongs to the element, so it goes before the ellipsis: `expr {keyword} {{x}} ...`"));
    }
    if expected == ["`:`"] {
        error = error.note("a macro's name ends at white space, so put a space before the colon");
    }
    errors.push(error);
    None
}

/// The first token that lies deeper than the limit.
fn too_deep(tokens: &[Spanned]) -> Option<Span> {
    let (mut depth, mut open) = (0, Vec::new());
    for &(start, token, end) in tokens {
        match token {
            Token::Open | Token::OpenVector | Token::OpenGroup | Token::OpenRib => {
                open.push(depth);
                depth += 1;
            }
            Token::Close | Token::CloseGroup | Token::CloseRib => depth = open.pop().unwrap_or(0),
            Token::Bar | Token::Comma => depth = open.last().map_or(0, |outer| outer + 1),
            Token::Mu | Token::Quoted | Token::Under | Token::Exports => depth += 1,
            _ => {}
        }
        if depth > limits::RULE_NESTING {
            return Some(Span::new(start, end));
        }
    }
    None
}
