//! The definitions of Chez whose names no signature can give. They are passed over, with their names known.

use super::forms::DECLARES;
use crate::forms::Store;
use crate::hygiene::Env;
use crate::syntax::{Kind, Node, Span, Syntax};

pub const KEYWORDS: [&str; 4] =
    ["define-record", "define-structure", "define-ftype", "extend-syntax"];

#[derive(Default)]
struct Outline {
    keywords: Vec<Node>,
    variables: Vec<Node>,
}

/// A form that lists the names of a definition. `None` if that cannot be understood.
pub fn spell_out(store: &mut Store, form: Node, frame: &Env, env: &Env) -> Option<Node> {
    let parts = store.syntax.to_vec(form)?;
    let (&head, operands) = parts.split_first()?;
    let (&first, rest) = operands.split_first()?;
    let keyword =
        store.scopes.keyword_name(&store.syntax, store.syntax.ident(head)?, env)?.to_owned();
    let syntax = &mut store.syntax;
    let head_of = |list: &Node| syntax.pair(*list).map(|(name, _)| name);
    let keywords = |keywords: Vec<Node>| Outline { keywords, variables: Vec::new() };
    let outline = match keyword.as_str() {
        "define-record" => record(syntax, first, rest)?,
        "define-structure" => structure(syntax, first, rest)?,
        "define-ftype" if syntax.ident(first).is_some() => keywords(vec![first]),
        "define-ftype" => keywords(operands.iter().map(head_of).collect::<Option<_>>()?),
        _ => keywords(vec![head_of(&first)?]),
    };
    let (symbol, origin) = (syntax.names.intern(DECLARES), store.scopes.origin(frame));
    let declares = Kind::Id(syntax.names.alias(symbol.into(), origin));
    let parts = [
        syntax.add(declares, Span::NONE),
        form,
        syntax.list(&outline.keywords, Span::NONE),
        syntax.list(&outline.variables, Span::NONE),
    ];
    Some(syntax.list(&parts, syntax.span(form)))
}

/// A made-up name belongs where the record's name does.
fn made(syntax: &mut Syntax, name: Node, text: &str) -> Option<Node> {
    let (context, symbol) = (syntax.ident(name)?, syntax.names.intern(text));
    let ident = syntax.names.sibling(context, symbol);
    Some(syntax.add(Kind::Id(ident), Span::NONE))
}

/// The fields in a list of `(field init)`.
fn initialized(syntax: &Syntax, list: Option<&Node>) -> Option<Vec<Node>> {
    let fields = syntax.to_vec(list.copied().unwrap_or(Node::NIL))?;
    fields.into_iter().map(|field| Some(syntax.pair(field)?.0)).collect()
}

/// Adds the accessor of each field, and its mutator if it has one.
fn add_fields(
    syntax: &mut Syntax,
    (name, prefix): (Node, &str),
    fields: &[Node],
    variables: &mut Vec<Node>,
) -> Option<()> {
    for &field in fields {
        let words = syntax.to_vec(field).unwrap_or_else(|| vec![field]);
        let (&own, qualities) = words.split_last()?;
        let accessor = format!("{prefix}{}", stem(syntax, own)?);
        variables.push(made(syntax, name, &accessor)?);
        if qualities.first().and_then(|&class| syntax.name(class)) != Some("immutable") {
            variables.push(made(syntax, name, &format!("set-{accessor}!"))?);
        }
    }
    Some(())
}

/// The part of a name that others are made from. Of a gensym that is the pretty name.
fn stem(syntax: &Syntax, name: Node) -> Option<String> {
    let text = syntax.name(name)?;
    let pretty = text.split_once("#{").and_then(|(_, rest)| rest.split_whitespace().next());
    Some(pretty.unwrap_or(text).to_owned())
}

/// `(define-record name [parent] (field ...) [((field init) ...) [(option ...)]])`.
fn record(syntax: &mut Syntax, name: Node, mut rest: &[Node]) -> Option<Outline> {
    if syntax.ident(*rest.first()?).is_some() {
        rest = &rest[1..];
    }
    let stem = stem(syntax, name)?;
    let fields = [syntax.to_vec(*rest.first()?)?, initialized(syntax, rest.get(1))?].concat();
    let mut variables = vec![
        made(syntax, name, &format!("make-{stem}"))?,
        made(syntax, name, &format!("{stem}?"))?,
    ];
    let mut prefix = format!("{stem}-");
    for option in syntax.to_vec(rest.get(2).copied().unwrap_or(Node::NIL))? {
        let value = syntax.elements(option).nth(1)?;
        match syntax.head_name(option)? {
            "constructor" => variables[0] = value,
            "predicate" => variables[1] = value,
            "prefix" => prefix = syntax.string(value)?.to_owned(),
            _ => return None,
        }
    }
    add_fields(syntax, (name, &prefix), &fields, &mut variables)?;
    Some(Outline { keywords: vec![name, made(syntax, name, &stem)?], variables })
}

/// `(define-structure (name field ...) [((field init) ...)])`.
fn structure(syntax: &mut Syntax, head: Node, rest: &[Node]) -> Option<Outline> {
    let (name, fields) = syntax.pair(head)?;
    let stem = stem(syntax, name)?;
    let fields = [syntax.to_vec(fields)?, initialized(syntax, rest.first())?].concat();
    let mut variables = vec![
        made(syntax, name, &format!("make-{stem}"))?,
        made(syntax, name, &format!("{stem}?"))?,
    ];
    add_fields(syntax, (name, &format!("{stem}-")), &fields, &mut variables)?;
    Some(Outline { variables, ..Outline::default() })
}
