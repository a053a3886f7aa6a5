//! The forms of GOOPS, which define their names while the program runs.
//!
//! An outline has the scope of such a form, and not its meaning, so only a check may use one.

use crate::hygiene::{Denotation, Env};
use crate::program::Context;
use crate::syntax::{Kind, Node, Span, Value};

pub const KEYWORDS: [&str; 7] = [
    "class",
    "define-accessor",
    "define-class",
    "define-extended-generic",
    "define-generic",
    "define-method",
    "method",
];

/// An expression that holds the code of a form. `None` if the form cannot be understood.
pub fn outline(cx: &mut Context, form: Node, frame: &Env, env: &Env) -> Option<Node> {
    let (syntax, scopes) = (&cx.store.syntax, &cx.store.scopes);
    let (parts, span) = (syntax.to_vec(form)?, syntax.span(form));
    let keyword = scopes.keyword_name(syntax, syntax.ident(parts[0])?, env)?.to_owned();
    let mut outline = Outline { cx, frame, env, keyword: parts[0], code: Vec::new() };
    match (keyword.as_str(), &parts[1..]) {
        ("define-generic" | "define-accessor", &[name]) => outline.define(name)?,
        ("define-extended-generic", &[name, generics]) => {
            outline.define(name)?;
            outline.code.push(generics);
        }
        ("define-class", &[name, supers, ref slots @ ..]) => {
            outline.define(name)?;
            outline.class(supers, slots)?;
        }
        ("class", &[supers, ref slots @ ..]) => outline.class(supers, slots)?,
        ("define-method", &[head, ref body @ ..]) => {
            let (name, formals) = outline.cx.store.syntax.pair(head)?;
            // `(setter name)` adds to the accessor `name`.
            let name = outline.cx.store.syntax.elements(name).nth(1).unwrap_or(name);
            outline.define(name)?;
            outline.method(formals, body)?;
        }
        ("method", &[formals, ref body @ ..]) => outline.method(formals, body)?,
        _ => return None,
    }
    let call = [&[outline.built_in("list")], &outline.code[..]].concat();
    Some(cx.store.syntax.list(&call, span))
}

struct Outline<'a, 'b> {
    cx: &'a mut Context<'b>,
    frame: &'a Env,
    env: &'a Env,
    keyword: Node,
    code: Vec<Node>,
}

impl Outline<'_, '_> {
    fn built_in(&mut self, name: &str) -> Node {
        let store = &mut *self.cx.store;
        let (symbol, origin) = (store.syntax.names.intern(name), store.scopes.origin(self.frame));
        let alias = store.syntax.names.alias(symbol.into(), origin);
        store.syntax.add(Kind::Id(alias), Span::NONE)
    }

    /// Makes a name a variable of the module, wherever the form stands.
    fn define(&mut self, name: Node) -> Option<()> {
        let (store, top) = (&mut *self.cx.store, self.env.top_level());
        let ident = store.syntax.symbol(name)?.into();
        if !top.get(ident).is_some_and(|known| store.scopes.is_variable(known)) {
            let binding = store.scopes.add(ident, store.syntax.span(name), Denotation::Variable);
            top.insert(&mut store.syntax, ident, binding);
        }
        Some(())
    }

    fn key(&self, node: Node) -> Option<&str> {
        let syntax = &self.cx.store.syntax;
        let Value::Other(text) = syntax.value(node)? else { return None };
        text.strip_prefix("#:")
    }

    fn class(&mut self, supers: Node, rest: &[Node]) -> Option<()> {
        self.code.extend(self.cx.store.syntax.to_vec(supers)?);
        let (slots, options) =
            rest.split_at(rest.iter().take_while(|&&slot| self.key(slot).is_none()).count());
        self.code.extend(options);
        for &slot in slots {
            let options: Vec<Node> = self.cx.store.syntax.elements(slot).skip(1).collect();
            for option in options.chunks(2) {
                let &[key, value] = option else { return None };
                if matches!(self.key(key)?, "getter" | "setter" | "accessor") {
                    self.define(value);
                }
                self.code.push(value);
            }
        }
        Some(())
    }

    fn method(&mut self, mut formals: Node, body: &[Node]) -> Option<()> {
        let lambda = self.built_in("lambda");
        let syntax = &mut self.cx.store.syntax;
        // GOOPS binds whichever `next-method` the body has.
        let atoms = body.iter().flat_map(|&form| syntax.atoms(form));
        let next = { atoms }.find(|&atom| syntax.name(atom) == Some("next-method"));
        let mut names = Vec::from_iter(next);
        if next.is_none() {
            let symbol = syntax.names.intern("next-method");
            let ident = syntax.names.sibling(syntax.ident(self.keyword)?, symbol);
            names.push(syntax.add(Kind::Id(ident), Span::NONE));
        }
        while let Some((formal, rest)) = syntax.pair(formals) {
            match syntax.to_vec(formal).as_deref() {
                Some(&[name, class]) => {
                    names.push(name);
                    self.code.push(class);
                }
                _ => names.push(syntax.ident(formal).map(|_| formal)?),
            }
            formals = rest;
        }
        let (span, unspecified) =
            (syntax.span(self.keyword), syntax.constant(Value::Boolean(false), Span::NONE));
        let formals = syntax.list_onto(&names, formals, span);
        self.code.push(syntax.list(&[&[lambda, formals], body, &[unspecified]].concat(), span));
        Some(())
    }
}
