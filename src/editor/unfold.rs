//! Replaces a use in the text by its expansion after one step, if plain text can say that hygienically.

use super::{Analysis, Edit, Place};
use crate::expand::contract;
use crate::forms::Notes;
use crate::forms::{Graph, Role, Store, Target};
use crate::hygiene::Env;
use crate::jobs::Walks;
use crate::program::{Context, Redexes};
use crate::syntax::print::{Printer, write_symbol};
use crate::syntax::{Ident, Kind, Node, Span, deeper};
use crate::{Options, Source};
use rustc_hash::FxHashMap;

/// The most nodes that an expansion may have, to be put into a file.
const LARGEST: usize = 20_000;

/// The edit for the innermost use around a place, and the name of its macro.
pub fn unfold(program: &Source, options: &Options, at: &Place) -> Result<(String, Edit), String> {
    let mut analysis = Analysis::with(program, options, |session| {
        session.program.redexes = Some(Redexes::default())
    });
    let position = analysis.position(at).ok_or("the file is no part of the program")?;
    let cx = &mut analysis.session.context();
    let (redexes, syntax) = (cx.program.redexes.take().unwrap_or_default(), &cx.store.syntax);
    // A form that a template made has the template's span, and a keyword that is an alias or lies elsewhere.
    let is_written = |node: Node| {
        syntax.pair(node).is_some_and(|(head, _)| {
            syntax.ident(head).is_some_and(|head| !head.is_alias())
                && syntax.span(node).contains(syntax.span(head))
        })
    };
    let around = redexes.uses.iter().filter(|&(&node, _)| {
        is_written(node) && syntax.span(node).contains(Span::new(position, position + 1))
    });
    let (&node, (id, env)) = around
        .max_by_key(|&(&node, _)| syntax.span(node).start)
        .ok_or("there is no use of a `syntax-rules` macro here")?;
    let (span, name) = (syntax.span(node), cx.store.macro_name(*id).to_owned());
    let holds = |outer: &Node| syntax.span(*outer).contains(span);
    if redexes.quoted.iter().any(holds)
        || redexes.frozen.iter().filter(|&&outer| outer != node).any(holds)
    {
        return Err("a macro around this use looks at its text".to_owned());
    }
    let Ok(Some((_, result))) = contract(cx, *id, node, env) else {
        return Err("no rule takes this use".to_owned());
    };
    let text = Unfolder::text(cx, result, span, env)?;
    let location = analysis.location(span);
    let indent = format!("\n{}", " ".repeat(location.column() - 1));
    Ok((name, Edit { location, text: text(&indent) }))
}

struct Unfolder<'a> {
    cx: Context<'a>,
    /// The use.
    whole: Span,
    /// Each occurrence of a template's identifier gets a place of its own, from this position on.
    base: u32,
    introduced: Vec<(Node, Ident)>,
}

impl Unfolder<'_> {
    /// The text of an expansion, given what starts a new line.
    fn text(
        cx: &mut Context,
        result: Node,
        whole: Span,
        env: &Env,
    ) -> Result<impl Fn(&str) -> String + use<>, String> {
        if cx.store.syntax.atoms(result).nth(LARGEST).is_some() {
            return Err("the expansion is too large".to_owned());
        }
        let base = cx.store.syntax.sources.add("<step>", " ".repeat(LARGEST + 1).into()).base;
        let mut unfolder = Unfolder { cx: cx.reborrow(), whole, base, introduced: Vec::new() };
        let result = unfolder.placed(result);
        let mut graph = Graph::default();
        let notes = Notes { findings: &mut Vec::new(), graph: Some(&mut graph) };
        Context { notes, ..unfolder.cx.reborrow() }
            .any_form(result, env)
            .map_err(|_| "the expansion does not end")?;
        graph.finish();
        let mut spellings = unfolder.spellings(&graph, env)?;
        let result = unfolder.quoting(result, &mut spellings);
        // The user's text may have lines of its own, which must not be indented again.

        let mut speller = |node: Node, out: &mut String| {
            spellings.get(&node).inspect(|text| out.push_str(&text.replace('\n', "\0"))).is_some()
        };
        let mut printer = Printer::new(&unfolder.cx.store.syntax, &mut speller);
        printer.form(result, 0).map_err(|_| "the expansion is too large")?;
        let text = printer.out;
        Ok(move |line: &str| text.trim_end().replace('\n', line).replace('\0', "\n"))
    }

    fn is_users(&self, node: Node) -> bool {
        self.whole.contains(self.cx.store.syntax.span(node))
    }

    fn placed(&mut self, node: Node) -> Node {
        let span = self.cx.store.syntax.span(node);
        let kind = deeper(|| match self.cx.store.syntax.kind(node) {
            _ if self.is_users(node) => None,
            Kind::Pair(first, rest) => Some(Kind::Pair(self.placed(first), self.placed(rest))),
            Kind::Vector(list) => Some(Kind::Vector(self.placed(list))),
            kind => matches!(kind, Kind::Id(_)).then_some(kind),
        });
        let start = self.base + self.introduced.len() as u32;
        match kind {
            Some(Kind::Id(ident)) => {
                let placed = self.cx.store.syntax.add(Kind::Id(ident), Span::new(start, start + 1));
                self.introduced.push((placed, ident));
                placed
            }
            Some(kind) => self.cx.store.syntax.add(kind, span),
            None => node,
        }
    }

    /// How to write each of the template's identifiers.
    fn spellings(&self, graph: &Graph, env: &Env) -> Result<FxHashMap<Node, String>, String> {
        let Store { syntax, scopes, .. } = &*self.cx.store;
        let roles = |span: Span| Graph::effective(graph.within(span));
        let is_own = |role: Role| {
            matches!(role, Role::Reference(Target::Binder(start)) if start >= self.base)
                || role == Role::Binder
        };
        let users_binders =
            graph.within(self.whole).iter().filter(|(_, role)| *role == Role::Binder);
        let users_binders: Vec<&str> =
            users_binders.map(|&(span, _)| syntax.sources.text(span)).collect();
        let (mut fresh, mut spellings) =
            (FxHashMap::<Ident, String>::default(), FxHashMap::default());
        for &(node, ident) in &self.introduced {
            let (name, symbol, roles) =
                (syntax.names.text(ident), syntax.names.symbol(ident), roles(syntax.span(node)));
            let is_bound = |ident: Ident| {
                self.introduced.iter().any(|&(node, own)| {
                    own == ident && Graph::effective(graph.within(syntax.span(node))).any(is_own)
                })
            };
            let is_data = roles.clone().all(|role| matches!(role, Role::Spelled | Role::Ignored));
            let spelling = if roles.clone().any(is_own) && roles.clone().all(is_own) {
                let file = syntax.sources.file_of(self.whole).map_or("", |file| &file.text);
                let is_free =
                    |text: &String| !file.contains(text) && syntax.names.find(text).is_none();
                let candidates = (1..).map(|number: u32| format!("{name}_{number}"));
                let next = candidates
                    .filter(is_free)
                    .find(|text| fresh.values().all(|taken| taken != text))
                    .unwrap_or_default();
                fresh.entry(ident).or_insert(next).clone()
            } else if is_data {
                name.to_owned()
            } else if is_bound(ident)
                && !roles.clone().all(|role| matches!(role, Role::Reference(_)) && !is_own(role))
            {
                return Err(format!("the template's `{name}` has no single role"));
            } else if users_binders.contains(&name)
                || scopes.meaning(syntax, ident, env) != scopes.meaning(syntax, symbol.into(), env)
            {
                return Err(format!("the template's `{name}` is hidden or not in scope here"));
            } else {
                name.to_owned()
            };
            write_symbol(spellings.entry(node).or_default(), &spelling);
        }
        Ok(spellings)
    }

    /// Puts a stand-in for each of the user's forms, so that it is printed with its comments and layout.
    fn quoting(&mut self, node: Node, spellings: &mut FxHashMap<Node, String>) -> Node {
        let (span, kind) = (self.cx.store.syntax.span(node), self.cx.store.syntax.kind(node));
        if self.is_users(node) && !self.is_tail(node) {
            let stand_in = self.cx.store.syntax.id("_", span);
            spellings.insert(stand_in, self.cx.store.syntax.sources.text(span).to_owned());
            return stand_in;
        }
        let Kind::Pair(..) = kind else { return node };
        let (mut elements, mut list) = (Vec::new(), node);
        while let Some((first, rest)) = self.cx.store.syntax.pair(list) {
            elements.push(deeper(|| self.quoting(first, spellings)));
            list = rest;
        }
        self.cx.store.syntax.list_onto(&elements, list, span)
    }

    /// The rest of a list has no brackets in the text.
    fn is_tail(&self, node: Node) -> bool {
        let syntax = &self.cx.store.syntax;
        let text = syntax.sources.text(syntax.span(node));
        let is_abbreviation =
            |first: Node| text.starts_with(['\'', '`', ',', '#']) && syntax.ident(first).is_some();
        syntax.pair(node).is_some_and(|(first, _)| {
            syntax.span(first).start == syntax.span(node).start && !is_abbreviation(first)
        })
    }
}
