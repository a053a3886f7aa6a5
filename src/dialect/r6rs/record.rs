//! The `define-record-type` of R6RS makes up names from its operands, which no signature can say.
//! This spells those names out, and the result has a signature.

use super::{RECORD, RECORD_CLAUSES};
use crate::forms::{Doubt, Noting, Role, Store};
use crate::hygiene::Env;
use crate::program::Context;
use crate::syntax::{Kind, Node, Span};

/// The form with all its names explicit. `None` if it cannot be understood.
pub fn spell_out(cx: &mut Context, form: Node, r6rs: &Env, env: &Env) -> Option<Node> {
    let parts = cx.store.syntax.to_vec(form)?;
    let (&spec, clauses) = parts.get(1..)?.split_first()?;
    let name = cx.store.syntax.pair(spec).map_or(spec, |(name, _)| name);
    let (stem, span) = (cx.store.syntax.name(name)?.to_owned(), cx.store.syntax.span(form));
    let mut speller = Speller { cx, name, r6rs, env };
    let spec = if spec == name {
        let names =
            [name, speller.made(&format!("make-{stem}"))?, speller.made(&format!("{stem}?"))?];
        speller.cx.store.syntax.list(&names, span)
    } else {
        spec
    };
    let mut spelled = vec![speller.keyword(RECORD, parts[0]), spec];
    for &clause in clauses {
        let clause = speller.with_keyword(clause);
        let (keyword, fields) = speller.cx.store.syntax.pair(clause)?;
        let is_fields = speller.cx.store.syntax.ident(keyword).and_then(|ident| {
            speller.cx.store.scopes.resolve(&speller.cx.store.syntax, ident, env).ok()
        });
        if is_fields != r6rs.get(speller.cx.store.syntax.names.intern("fields").into()) {
            spelled.push(clause);
            continue;
        }
        let fields: Vec<Node> = speller
            .cx
            .store
            .syntax
            .to_vec(fields)?
            .into_iter()
            .map(|field| speller.field(field, &stem))
            .collect::<Option<_>>()?;
        spelled.push(speller.cx.store.syntax.list(&[&[keyword], &fields[..]].concat(), span));
    }
    Some(cx.store.syntax.list(&spelled, span))
}

struct Speller<'a, 'b> {
    cx: &'a mut Context<'b>,
    name: Node,
    r6rs: &'a Env,
    env: &'a Env,
}

impl Speller<'_, '_> {
    /// A made-up name belongs where the record's name does.
    fn made(&mut self, text: &str) -> Option<Node> {
        let (context, symbol) =
            (self.cx.store.syntax.ident(self.name)?, self.cx.store.syntax.names.intern(text));
        let ident = self.cx.store.syntax.names.sibling(context, symbol);
        self.cx.note(self.cx.store.syntax.span(self.name), Role::Spelled);
        self.cx.doubt(ident, Doubt::MadeUp);
        Some(self.cx.store.syntax.add(Kind::Id(ident), Span::NONE))
    }

    fn keyword(&mut self, text: &str, at: Node) -> Node {
        let (symbol, origin) =
            (self.cx.store.syntax.names.intern(text), self.cx.store.scopes.origin(self.r6rs));
        let alias = self.cx.store.syntax.names.alias(symbol.into(), origin);
        let span = if text == RECORD { self.cx.store.syntax.span(at) } else { Span::NONE };
        self.cx.store.syntax.add(Kind::Id(alias), span)
    }

    /// Guile's own form takes `fields` and its kin by their spelling, so they need no import there.
    fn with_keyword(&mut self, clause: Node) -> Node {
        let Store { syntax, scopes, .. } = &*self.cx.store;
        let Some((head, rest)) = syntax.pair(clause) else { return clause };
        let is_free = syntax
            .ident(head)
            .is_some_and(|ident| scopes.resolve(syntax, ident, self.env).is_err());
        let name = RECORD_CLAUSES.into_iter().find(|&name| syntax.name(head) == Some(name));
        let Some(name) = name.filter(|_| is_free && self.cx.program.finds_names_at_use) else {
            return clause;
        };
        let span = syntax.span(clause);
        self.cx.note(self.cx.store.syntax.span(head), Role::Spelled);
        let keyword = self.keyword(name, head);
        self.cx.store.syntax.cons(keyword, rest, span)
    }

    fn field(&mut self, field: Node, record: &str) -> Option<Node> {
        let field = self.with_keyword(field);
        let mut parts = self
            .cx
            .store
            .syntax
            .to_vec(field)
            .unwrap_or_else(|| vec![self.keyword("immutable", field), field]);
        if let [mutability, name] = parts[..] {
            let accessor = format!("{record}-{}", self.cx.store.syntax.name(name)?);
            parts.push(self.made(&accessor)?);
            let Store { syntax, scopes, .. } = &*self.cx.store;
            if scopes.keyword_name(syntax, syntax.ident(mutability)?, self.env) == Some("mutable") {
                parts.push(self.made(&format!("{accessor}-set!"))?);
            }
        }
        Some(self.cx.store.syntax.list(&parts, self.cx.store.syntax.span(field)))
    }
}
