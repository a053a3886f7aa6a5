//! The names in templates that no reading has given a role.

use crate::forms::{Doubt, Macro, Noting};
use crate::hygiene::MacroId;
use crate::kernel::{Status, Typing};
use crate::program::Context;
use rustc_hash::FxHashSet;

/// Doubts the names that may be used where the graph does not show it. It comes after the walk.
pub fn doubt_unseen_uses(cx: &mut Context) {
    let Some(unread) = cx.notes.graph.as_ref().map(|graph| graph.opaque_targets()) else { return };
    doubt_unread_templates(cx, &unread);
    // The template of an imported macro may never be read.
    let store = &*cx.store;
    let guard = store.prelude.guard;
    let has_guard = |id: MacroId| {
        !store.macros[id].is_built_in
            && store.named_by(id).into_iter().any(|named| Some(named) == guard)
    };
    if store.macro_ids().any(has_guard) {
        cx.doubt_guard_literals();
    }
}

/// Whether some use may give the names in a macro's templates other roles than they are known to have.
pub fn has_open_templates(typing: Typing) -> bool {
    typing.unsaid.calls || !matches!(typing.status, Status::Verified | Status::Inferred)
}

/// Doubts the templates of the macros that are named in forms which could not be read.
fn doubt_unread_templates(cx: &mut Context, unread: &FxHashSet<u32>) {
    let store = &*cx.store;
    let name = |own: &Macro| store.syntax.names.symbol(own.name);
    let parameters: FxHashSet<_> = store
        .macros
        .iter()
        .filter(|own| own.parameter.is_some() && unread.contains(&own.span.start))
        .map(name)
        .collect();
    // The transformers of a parameter have aliases of its name.
    let is_unread =
        |own: &Macro| unread.contains(&own.span.start) || parameters.contains(&name(own));
    let mut pending: Vec<MacroId> =
        store.macro_ids().filter(|&id| is_unread(&store.macros[id])).collect();
    let mut seen = FxHashSet::from_iter(pending.iter().copied());
    while let Some(id) = pending.pop() {
        let used = &cx.store.macros[id];
        let is_open =
            !used.is_built_in && has_open_templates(cx.program.ledger.typing(cx.store, id));
        let Some(rules) = used.rules().filter(|_| is_open) else { continue };
        for &name in rules.rules.iter().flat_map(|rule| &rule.introduced) {
            cx.doubt(name, Doubt::InUnreadUse);
        }
        pending.extend(cx.store.named_by(id).into_iter().filter(|&named| seen.insert(named)));
    }
}
