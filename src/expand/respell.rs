//! Forms whose names are data, and must be spelled anew to keep their meaning in print.

use super::Output;
use crate::forms::{Fields, Store};
use crate::hygiene::{BindingId, Env};
use crate::rules::Marker;
use crate::syntax::{Ident, Kind, Node, Span, Symbol, Value, deeper};
use rustc_hash::{FxHashMap, FxHashSet};

/// Chez and Guile take a last `else` even if it is the variable, whose name an expansion may change.
#[cold]
pub fn with_last_else_true(store: &mut Store, form: Node, env: &Env) -> Node {
    let parts = store.syntax.to_vec(form).unwrap_or_default();
    let clauses =
        parts.get(1).and_then(|&clauses| store.syntax.to_vec(clauses)).unwrap_or_default();
    let &[variable, .., last] = &clauses[..] else { return form };
    let Some((test, body)) = store.syntax.pair(last) else { return form };
    let keyword =
        |node: Node| store.scopes.keyword_name(&store.syntax, store.syntax.ident(node)?, env);
    let is_plain = store.syntax.pair(body).is_some_and(|(first, _)| keyword(first) != Some("=>"));
    if !is_plain
        || keyword(test) != Some("else")
        || store.syntax.ident(test) != store.syntax.ident(variable)
    {
        return form;
    }
    let truth = store.syntax.constant(Value::Boolean(true), store.syntax.span(test));
    let (last, known) =
        (store.syntax.cons(truth, body, store.syntax.span(last)), clauses.len() - 1);
    let clauses =
        store.syntax.list(&[&clauses[..known], &[last]].concat(), store.syntax.span(parts[1]));
    store.syntax.list(&[&[parts[0], clauses], &parts[2..]].concat(), store.syntax.span(form))
}

/// The form with a spelling of its own for each field, since an expansion keeps only the spelling of data.
/// No field is spelled like the type, which Guile would take for it, or `...`, which it would put in a template.
pub fn with_fields_apart(store: &mut Store, form: Node) -> Node {
    let (Fields { constructor, arguments, names }, Some(mut parts)) =
        (store.fields(form), store.syntax.to_vec(form))
    else {
        return form;
    };
    let spelled = store.by_spelling(&names);
    let type_name = parts.get(1).and_then(|&name| store.syntax.symbol(name));
    let mut taken: FxHashSet<Symbol> =
        type_name.into_iter().chain(store.syntax.names.find("...")).collect();
    let mut in_use =
        store.syntax.atoms(form).filter_map(|atom| store.syntax.symbol(atom)).collect();
    let mut renamed = FxHashMap::default();
    for (at, (field, &name)) in parts.iter_mut().skip(4).zip(&names).enumerate() {
        if let Some((symbol, (_, procedures))) =
            store.syntax.symbol(name).zip(store.syntax.pair(*field))
            && !taken.insert(symbol)
        {
            let fresh = fresh_spelling(store, &mut in_use, at);
            *field = store.syntax.cons(fresh, procedures, store.syntax.span(*field));
            renamed.insert(name, fresh);
        }
    }
    if renamed.is_empty() {
        return form;
    }
    if let Some((make, _)) = store.syntax.pair(constructor) {
        let spell = |argument: Node| {
            store
                .field_of(argument, &spelled)
                .and_then(|name| renamed.get(&name).copied())
                .unwrap_or(argument)
        };
        let call: Vec<Node> = [make].into_iter().chain(arguments.into_iter().map(spell)).collect();
        parts[2] = store.syntax.list(&call, store.syntax.span(constructor));
    }
    store.syntax.list(&parts, store.syntax.span(form))
}

/// It depends on the field's place, so that the output is the same whatever was expanded or cached before,
/// and whatever the procedures are called.
fn fresh_spelling(store: &mut Store, in_use: &mut FxHashSet<Symbol>, mut number: usize) -> Node {
    while !in_use.insert(store.syntax.names.intern(&format!("field-{number}"))) {
        number += 1;
    }
    store.syntax.id(&format!("field-{number}"), Span::NONE)
}

/// A pattern or a template as the expansion shows it. `markers` are those that count in it.
pub fn shown(
    store: &mut Store,
    form: Node,
    variables: &[(Ident, BindingId)],
    markers: &[Marker],
    env: &Env,
) -> Node {
    deeper(|| match store.syntax.kind(form) {
        Kind::Id(ident)
            if let Some(&(_, binding)) = variables.iter().find(|(own, _)| *own == ident) =>
        {
            store.variable(binding)
        }
        Kind::Id(ident) => {
            match store.scopes.marker(&store.syntax, ident, env).filter(|own| markers.contains(own))
            {
                Some(Marker::Ellipsis) => store.built_in_reference("...", env),
                Some(Marker::Wildcard) => store.built_in_reference("_", env),
                None => shown_name(store, form, ident, env),
            }
        }
        Kind::Pair(first, rest) => {
            let (first, rest) = (
                shown(store, first, variables, markers, env),
                shown(store, rest, variables, markers, env),
            );
            store.syntax.cons(first, rest, Span::NONE)
        }
        Kind::Vector(list) => {
            let list = shown(store, list, variables, markers, env);
            store.syntax.add(Kind::Vector(list), Span::NONE)
        }
        _ => form,
    })
}

/// A name in a syntax object keeps its spelling, which the program can see. So that it keeps its meaning
/// too, a built-in one is imported, and no other binder may have that spelling.
fn shown_name(store: &mut Store, node: Node, ident: Ident, env: &Env) -> Node {
    let (binding, symbol) =
        (store.scopes.resolve(&store.syntax, ident, env).ok(), store.syntax.names.symbol(ident));
    store.uncover(symbol.into(), binding, env);
    let built_in = binding.filter(|&own| {
        store.scopes.binding(own).span.is_none() && store.scopes.binding(own).ident == symbol.into()
    });
    built_in.map_or(node, |binding| store.variable(binding))
}
