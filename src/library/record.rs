//! The `define-record-type` of R6RS makes up names from its operands, which no signature can say.
//! This spells those names out, and the result has a signature.

use super::dialect::RECORD;
use crate::scope::{Env, Resolver, Role};
use crate::syntax::{Kind, Node, Span};

/// The form with all its names explicit. `None` if it cannot be understood.
pub fn spell_out(resolver: &mut Resolver, form: Node, r6rs: &Env, env: &Env) -> Option<Vec<Node>> {
    let parts = resolver.syntax.to_vec(form)?;
    let (&spec, clauses) = parts.get(1..)?.split_first()?;
    let name = resolver.syntax.pair(spec).map_or(spec, |(name, _)| name);
    let (stem, span) = (resolver.syntax.name(name)?.to_owned(), resolver.syntax.span(form));
    let mut maker = Maker { resolver, name, r6rs, env };
    let spec = if spec == name {
        let names = [name, maker.made(&format!("make-{stem}"))?, maker.made(&format!("{stem}?"))?];
        maker.resolver.syntax.list(&names, span)
    } else {
        spec
    };
    let mut spelled = vec![maker.keyword(RECORD, parts[0]), spec];
    for &clause in clauses {
        let (keyword, fields) = maker.resolver.syntax.pair(clause)?;
        let is_fields = maker.resolver.syntax.ident(keyword).and_then(|ident| {
            maker.resolver.scopes.resolve(&maker.resolver.syntax, ident, env).ok()
        });
        if is_fields != r6rs.get(maker.resolver.syntax.names.intern("fields").into()) {
            spelled.push(clause);
            continue;
        }
        let fields: Vec<Node> = maker
            .resolver
            .syntax
            .to_vec(fields)?
            .into_iter()
            .map(|field| maker.field(field, &stem))
            .collect::<Option<_>>()?;
        spelled.push(maker.resolver.syntax.list(&[&[keyword], &fields[..]].concat(), span));
    }
    Some(vec![resolver.syntax.list(&spelled, span)])
}

struct Maker<'a> {
    resolver: &'a mut Resolver,
    name: Node,
    r6rs: &'a Env,
    env: &'a Env,
}

impl Maker<'_> {
    /// A made-up name belongs where the record's name does.
    fn made(&mut self, text: &str) -> Option<Node> {
        let (context, symbol) =
            (self.resolver.syntax.ident(self.name)?, self.resolver.syntax.names.intern(text));
        let ident = self.resolver.syntax.names.sibling(context, symbol);
        self.resolver.note(self.resolver.syntax.span(self.name), Role::Spelled);
        Some(self.resolver.syntax.add(Kind::Id(ident), Span::NONE))
    }

    fn keyword(&mut self, text: &str, at: Node) -> Node {
        let (symbol, origin) =
            (self.resolver.syntax.names.intern(text), self.resolver.scopes.origin(self.r6rs));
        let alias = self.resolver.syntax.names.alias(symbol.into(), origin);
        let span = if text == RECORD { self.resolver.syntax.span(at) } else { Span::NONE };
        self.resolver.syntax.add(Kind::Id(alias), span)
    }

    fn field(&mut self, field: Node, record: &str) -> Option<Node> {
        let mut parts = self
            .resolver
            .syntax
            .to_vec(field)
            .unwrap_or_else(|| vec![self.keyword("immutable", field), field]);
        if let [mutability, name] = parts[..] {
            let accessor = format!("{record}-{}", self.resolver.syntax.name(name)?);
            parts.push(self.made(&accessor)?);
            let Resolver { syntax, scopes, .. } = &*self.resolver;
            if scopes.keyword_name(syntax, syntax.ident(mutability)?, self.env) == Some("mutable") {
                parts.push(self.made(&format!("{accessor}-set!"))?);
            }
        }
        Some(self.resolver.syntax.list(&parts, self.resolver.syntax.span(field)))
    }
}
