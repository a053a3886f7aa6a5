//! Remembers what each name last meant at a top level, where a lookup passes several large frames.

use crate::forms::Store;
use crate::hygiene::{BindingId, Denotation, Env};
use crate::syntax::{Ident, Shortcut, Syntax};
use std::cell::Cell;

/// As `Scopes::denotation`.
#[inline(always)]
pub fn look_up(store: &Store, ident: Ident, env: &Env) -> (Denotation, Option<BindingId>) {
    store.scopes.denotation_by(&store.syntax, ident, env, find)
}

#[inline(always)]
pub fn find(env: &Env, syntax: &Syntax, ident: Ident) -> Option<BindingId> {
    if !Shortcut::Lookups.is_taken(true) {
        return env.get(ident);
    }
    env.find_by(syntax, ident, |top| match syntax.names.last_lookup(ident).map(Cell::get) {
        Some((frame, binding)) if frame == top.number() => Some(binding),
        _ => find_afresh(top, syntax, ident),
    })
}

/// The answer is kept only if no local frame lies behind the top level, since binding a name in
/// one does not clear it.
#[inline(never)]
fn find_afresh(top: &Env, syntax: &Syntax, ident: Ident) -> Option<BindingId> {
    let binding = top.get(ident)?;
    if let Some(last) = syntax.names.last_lookup(ident)
        && top.outwards().all(Env::is_top)
    {
        last.set((top.number(), binding));
    }
    Some(binding)
}
