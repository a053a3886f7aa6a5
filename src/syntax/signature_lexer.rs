//! The tokens of the signature language.

use super::escapes::{character_named, unescape};
use super::lexer::closing;
use super::{Code, Constant, Diagnostic, Lexis, Span, Symbol, Syntax, Value, number};
use logos::Logos;

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"[\s\u{feff}]+")]
#[logos(skip(r";[^\n\r]*", allow_greedy = true))]
pub enum Token {
    #[token("type")]
    Type,
    #[token("macro")]
    Macro,
    #[token("assume")]
    Assume,
    #[token("=")]
    Equals,
    #[token(":")]
    Colon,
    #[token("::")]
    Cons,
    #[token("@")]
    At,
    #[token("->")]
    #[token("→")]
    Arrow,
    #[token("|")]
    Bar,
    #[token("under")]
    #[token("↓")]
    Under,
    #[token("exports")]
    #[token("↑")]
    Exports,
    #[token("mu")]
    #[token("μ")]
    #[token("µ")]
    Mu,
    #[token("empty")]
    #[token("ε")]
    Empty,
    #[token("quoted")]
    Quoted,
    #[token("reserved")]
    Reserved,
    #[token("-")]
    Minus,
    #[token("∪")]
    Union,
    #[token("(")]
    Open,
    #[token("#(")]
    OpenVector,
    #[token(")")]
    Close,
    #[token("[")]
    OpenGroup,
    #[token("]")]
    CloseGroup,
    #[token("{")]
    OpenRib,
    #[token("}")]
    CloseRib,
    #[token(",")]
    Comma,
    #[token(".")]
    Dot,
    #[token("...")]
    Star,
    #[token("...+")]
    Plus,
    #[token("...=")]
    InStep,
    /// The three below are lexemes only; `tokenize` gives them their values.
    #[regex(r"[A-Za-z_]([A-Za-z0-9_*+!?/]|-+[A-Za-z0-9_])*")]
    Word,
    #[regex(r#"'[^\s()\[\]{}|,;"]+"#)]
    #[regex(r"'\|([^|\\]|\\.)*\|")]
    Quote,
    #[regex(r#""([^"\\]|\\.)*""#)]
    #[regex(r#"(#\\.|#[^\s(\\]|[+-]?\.?[0-9]|[+-](inf|nan))[^\s()\[\]{}|,;"]*"#)]
    Atom,
    Name(Symbol),
    Literal(Symbol),
    Constant(Constant),
    /// Text that was reported as unreadable.
    Bad,
}

pub type Spanned = (u32, Token, u32);

/// The tokens of some stretches of source text, in order.
pub fn tokenize(syntax: &mut Syntax, lines: &[Span], errors: &mut Vec<Diagnostic>) -> Vec<Spanned> {
    let mut tokens: Vec<Spanned> = Vec::new();
    for &line in lines {
        let text = syntax.sources.text(line).to_owned();
        let mut lexer = Token::lexer(&text);
        loop {
            // A macro's name is any Scheme identifier, so the usual tokens do not apply to it.
            let rest = lexer.remainder().trim_start();
            if matches!(tokens.last(), Some((_, Token::Macro | Token::Assume, _)))
                && !rest.is_empty()
            {
                let barred = rest
                    .strip_prefix('|')
                    .and_then(|rest| closing(rest, b'|'))
                    .map(|length| length + 1);
                let length =
                    barred.or_else(|| rest.find(char::is_whitespace)).unwrap_or(rest.len());
                let start = line.end - rest.len() as u32;
                tokens.push((
                    start,
                    symbol(syntax, &rest[..length]).map_or(Token::Bad, Token::Name),
                    start + length as u32,
                ));
                lexer.bump(lexer.remainder().len() - rest.len() + length);
            }
            let Some(token) = lexer.next() else { break };
            let span = Span::new(
                line.start + lexer.span().start as u32,
                line.start + lexer.span().end as u32,
            );
            let token = match token {
                Ok(Token::Word) => Some(Token::Name(syntax.names.intern(lexer.slice()))),
                Ok(Token::Quote) => symbol(syntax, &lexer.slice()[1..]).map(Token::Literal),
                Ok(Token::Atom) => constant(lexer.slice())
                    .map(|value| Token::Constant(syntax.constants.intern(value))),
                other => other.ok(),
            };
            if token.is_none() && !matches!(tokens.last(), Some((_, Token::Bad, _))) {
                errors.push(Diagnostic::new(
                    Code::Syntax,
                    span,
                    format!("`{}` has no meaning in a signature", lexer.slice()),
                ));
            }
            tokens.push((span.start, token.unwrap_or(Token::Bad), span.end));
        }
    }
    tokens
}

fn symbol(syntax: &mut Syntax, text: &str) -> Option<Symbol> {
    match text.strip_prefix('|').and_then(|rest| rest.strip_suffix('|')) {
        Some(escaped) => Some(syntax.names.intern(&unescape(escaped, Lexis::default()).ok()?)),
        None => Some(syntax.names.intern(text)),
    }
}

fn constant(text: &str) -> Option<Value> {
    match text {
        "#t" | "#true" | "#T" => Some(Value::Boolean(true)),
        "#f" | "#false" | "#F" => Some(Value::Boolean(false)),
        _ if text.starts_with('"') => {
            Some(Value::String(unescape(&text[1..text.len() - 1], Lexis::default()).ok()?.into()))
        }
        _ if text.starts_with("#\\") => character_named(&text[2..]).map(Value::Character),
        _ if text.starts_with("#:") => Some(Value::Other(text.into())),
        _ => number::literal(text, Lexis::default().numbers),
    }
}
