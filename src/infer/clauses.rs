//! Macros whose uses are a few expressions around a list of clauses, each of which binds in what
//! follows it. The comprehensions of SRFI 42 are such.
//!
//! One macro of a family gives the clauses their meaning, and its signature gets a type for them.
//! The others only pass the clauses on, and their signatures name that type.

use super::discover::root_of;
use super::grammar::{Grammar, Id, Shape, Variable};
use super::narrow::narrow;
use super::propose::{declaration, prefix};
use super::prove::{Proposal, Prover};
use super::sample::samples;
use super::search::annotate;
use super::{named_by, reached_from};
use crate::rules::Pattern;
use crate::scope::{MacroId, Resolver, Status};
use crate::syntax::Symbol;
use crate::syntax::print::write_symbol;
use crate::types::Type;

/// The most expressions around the clauses.
const AROUND: usize = 4;

/// How many expressions stand before the clauses, and how many after them.
#[derive(Clone, Copy)]
struct Frame(usize, usize);

/// The frames that a use with no clauses could have.
fn frames(resolver: &Resolver, id: MacroId) -> Vec<Frame> {
    let length =
        |pattern: &Pattern| if let Pattern::List(list) = pattern { list.before.len() + list.after.len() } else { 0 };
    let rules = resolver.macros[id.index()].rules();
    let least = rules.iter().flat_map(|rules| &rules.rules).map(|rule| length(&rule.pattern)).min().unwrap_or(0);
    (0..least).filter(|_| least <= AROUND).map(|before| Frame(before, least - before)).collect()
}

/// The declarations of a macro that takes any number of clauses.
fn signature(name: &str, clause: &str, Frame(before, after): Frame) -> String {
    let (rest, end) = (format!("{}-rest", prefix(name)), vec!["expr"; after].join(" "));
    let uses = if before == 0 { rest.clone() } else { format!("({}. {rest})", "expr ".repeat(before)) };
    format!("type {rest} = ({end}) | (c:{clause} . {rest} under c)\n{}", declaration(name, &uses, "expr"))
}

/// A signature with the clauses of a macro that this one calls.
pub fn by_borrowing(prover: &mut Prover, resolver: &mut Resolver) -> Option<Proposal> {
    let (id, name) = (prover.id, resolver.macro_name(prover.id).to_owned());
    let (clause, lender) = named_by(resolver, id).into_iter().find_map(|callee| {
        let found = &resolver.macros[callee.index()];
        let is_proved = matches!(found.status, Status::Inferred | Status::Verified);
        let domain = found.domain.filter(|_| is_proved && found.origin == resolver.macros[id.index()].origin)?;
        Some((resolver.syntax.names.text(resolver.types.clause_name(domain)?).to_owned(), found.signature.clone()?))
    })?;
    prover.shared = lender.definitions;
    frames(resolver, id).into_iter().find_map(|frame| prover.holds(resolver, signature(&name, &clause, frame)))
}

/// A signature whose clauses are those that can be proved one by one. It is only looked for where a
/// clause names the macro that handles it, since a grown grammar serves the other cases better.
pub fn by_clauses(prover: &mut Prover, resolver: &mut Resolver) -> Option<Proposal> {
    frames(resolver, prover.id).into_iter().find_map(|frame| {
        let mut grammar = Grammar::for_listing(prover.id, prover.limit);
        let clause = grammar.add_variable(Variable::default());
        let start = framed(&mut grammar, clause, frame);
        let root = root_of(&mut grammar, &[start]);
        let need = samples(&mut grammar, resolver, root).into_iter().flat_map(|sample| sample.needs).next();
        let kinds = need.filter(|need| need.variable == clause)?.variants;
        let dispatches = kinds.iter().any(|&kind| {
            let form = grammar.with(start, clause, kind);
            let root = root_of(&mut grammar, &[form]);
            samples(&mut grammar, resolver, root).iter().any(|sample| sample.callee().is_some())
        });
        dispatches.then(|| with_kinds(prover, resolver, &mut grammar, &kinds, frame))?
    })
}

/// A use with one clause.
fn framed(grammar: &mut Grammar, clause: Id, Frame(before, after): Frame) -> Id {
    (0..=before + after).rfold(grammar.add(Shape::Nil), |rest, at| {
        let expression = Variable { ty: Some(Type::EXPR), ..Variable::default() };
        let first = if at == before { clause } else { grammar.add_variable(expression) };
        grammar.add(Shape::Pair(first, rest))
    })
}

fn with_kinds(
    prover: &mut Prover,
    resolver: &mut Resolver,
    grammar: &mut Grammar,
    kinds: &[Id],
    frame: Frame,
) -> Option<Proposal> {
    let (name, operators) = (resolver.macro_name(prover.id).to_owned(), operators(resolver, prover.id));
    let (clause, mut variants) = (format!("{}-clause", prefix(&name)), Vec::new());
    let mut group = String::new();
    for &kind in kinds {
        let (start, known) = (framed(grammar, kind, frame), variants.len());
        for form in narrow(grammar, resolver, start, &operators)? {
            let variant = proved_clause(&mut prover.for_part(resolver), resolver, grammar, form, frame);
            variants.extend(variant.filter(|variant| !variants.contains(variant)));
        }
        // What is left of `(literal operand ...)` is a group of clauses.
        if let Some(literal) = tag_of_list(grammar, resolver, kind).filter(|_| variants.len() == known) {
            variants.push(format!("(reserved '{literal} . all:{clause}s) exports all"));
            group = format!("type {clause}s = () | (c:{clause} . more:{clause}s under c) exports more @ c\n");
        }
    }
    prover.holds(
        resolver,
        format!("type {clause} = {}\n{group}{}", variants.join("\n  | "), signature(&name, &clause, frame)),
    )
}

/// The type of the clause in a use, with what it exports.
fn proved_clause(
    prover: &mut Prover,
    resolver: &mut Resolver,
    grammar: &mut Grammar,
    form: Id,
    frame: Frame,
) -> Option<String> {
    let rest = |&id: &Id| if let Shape::Pair(_, rest) = grammar.shape(id) { Some(rest) } else { None };
    let Shape::Pair(own, _) = grammar.shape(std::iter::successors(Some(form), rest).nth(frame.0)?) else { return None };
    let clause = root_of(grammar, &[own]);
    grammar.variable_mut(clause).is_clause = true;
    let form = framed(grammar, clause, frame);
    let root = root_of(grammar, &[form]);
    let text = annotate(prover, resolver, grammar, root)?.text;
    let [declared, _] = text.lines().collect::<Vec<_>>()[..] else { return None };
    Some(declared.split_once(" = ")?.1.to_owned())
}

fn tag_of_list(grammar: &Grammar, resolver: &Resolver, id: Id) -> Option<String> {
    let Shape::Pair(first, rest) = grammar.shape(id) else { return None };
    let Shape::Literal(symbol) = grammar.shape(first) else { return None };
    let mut text = String::new();
    write_symbol(&mut text, resolver.syntax.names.text(symbol));
    (grammar.is_leaf(rest) && grammar.variable(rest).is_list).then_some(text)
}

/// The macros that are defined beside one, and that do not call it.
fn operators(resolver: &Resolver, id: MacroId) -> Vec<Symbol> {
    let is_beside = |other: &MacroId| {
        let found = &resolver.macros[other.index()];
        found.origin == resolver.macros[id.index()].origin && found.rules().is_some() && !found.name.is_alias()
    };
    let others = (0..resolver.macros.len()).map(MacroId::of).filter(is_beside);
    let others = others.filter(|&other| !reached_from(resolver, other, usize::MAX, |_| true).contains(&id));
    others.map(|other| resolver.syntax.names.symbol(resolver.macros[other.index()].name)).collect()
}
