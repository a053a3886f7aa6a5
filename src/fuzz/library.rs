//! Cases for a user's macros: uses made from each signature, whose expansions must keep its promise.

use super::harness::{Harness, PREAMBLE};
use super::properties::Trial;
use super::tape::{Tape, Tapes};
use super::{Counts, PropertyError, Subject};
use crate::forms::{Macro, Store};
use crate::hygiene::{Denotation, Env, MacroId};
use crate::kernel::{Ledger, Status};
use crate::project::Session;
use crate::syntax::Span;

/// The names that generated uses rely on, whatever the library imports.
const NEEDED: [&str; 11] = [
    "lambda",
    "let",
    "if",
    "quote",
    "define",
    "begin",
    "vector",
    "once",
    "each",
    "with-one",
    "without-one",
];

/// One macro of a checked file.
pub struct Library<'a> {
    harness: &'a mut Harness,
    id: MacroId,
    env: Env,
    context: String,
}

impl<'a> Library<'a> {
    /// Calls `test` on each macro of the session's own files whose uses are read by a signature.
    pub fn each(session: Session, mut test: impl FnMut(&mut Library)) {
        let (files, store) = (session.files(), &session.store);
        let is_typed = |id: MacroId| {
            !matches!(
                session.program.ledger.status(store, id),
                Status::Pending | Status::Untyped | Status::Rejected
            )
        };
        let is_own = |found: &Macro| {
            !found.name.is_alias()
                && found.replaced_at.is_none()
                && files.iter().any(|file| file.span().contains(found.span))
        };
        let mut ids: Vec<MacroId> =
            store.macro_ids().filter(|&id| is_typed(id) && is_own(&store.macros[id])).collect();
        ids.sort_by_key(|&id| store.macros[id].span);
        ids.dedup_by_key(|id| store.macros[*id].span);
        let mut harness = Harness::new(session);
        // What is wrong elsewhere in the file says nothing of a use.
        harness.session.found.clear();
        ids.into_iter().for_each(|id| test(&mut Library::new(&mut harness, id)));
    }

    fn new(harness: &'a mut Harness, id: MacroId) -> Library<'a> {
        let (base, store, ledger) =
            (&harness.base, &mut harness.session.store, &harness.session.program.ledger);
        let Macro { name, origin, span, .. } = store.macros[id];
        let env = Env::top(Some(store.scopes.home(origin)));
        for needed in NEEDED {
            let ident = store.syntax.names.intern(needed).into();
            base.get(ident)
                .into_iter()
                .for_each(|binding| env.insert(&mut store.syntax, ident, binding));
        }
        ledger
            .foundations(id)
            .into_iter()
            .chain([id])
            .for_each(|used| _ = parameterize(store, ledger, used, &env));
        let binding = store.scopes.add(name, Span::NONE, Denotation::Macro(id));
        env.insert(&mut store.syntax, name, binding);
        // The macro's own file comes first, so that the counterexample stands alone.
        let file =
            store.syntax.sources.file_of(span).map_or(String::new(), |file| {
                format!(";; {}:\n{}\n", file.name, file.text.trim_end())
            });
        Library {
            context: format!("{file}\n;; Macros for the use below:\n{PREAMBLE}\n"),
            harness,
            id,
            env,
        }
    }

    /// The file of its definition, and the offset in that.
    pub fn place(&self) -> Option<(String, usize)> {
        let store = &self.harness.session.store;
        let span = store.macros[self.id].span;
        store.syntax.sources.file_of(span).map(|file| (file.name.clone(), file.range(span).start))
    }

    pub fn name(&self) -> &str {
        self.harness.session.store.macro_name(self.id)
    }
}

/// If a macro is a syntax parameter whose default refuses every use, puts a transformer from a template in force.
fn parameterize(store: &mut Store, ledger: &Ledger, id: MacroId, env: &Env) -> Option<()> {
    store.macros[id].parameter.filter(|own| store.only_refuses(own.default))?;
    let given = *ledger.given(id).first()?;
    let rules = store.macros[given].rules()?;
    // The variables of that template are free here, and must print alike in every expansion.
    for &name in rules.rules.iter().flat_map(|rule| &rule.introduced) {
        if let Ok(binding) =
            store.scopes.resolve(&store.syntax, name, store.scopes.home(rules.origin))
        {
            let own = &mut store.scopes.binding_mut(binding).ident;
            *own = store.syntax.names.symbol(*own).into();
        }
    }
    store.put_in_force(id, given, env);
    Some(())
}

impl Subject for Library<'_> {
    fn trial(&mut self, tapes: &Tapes, counts: &mut Counts) -> Result<(), PropertyError> {
        let (tape, expanded_env) = (Tape::seeded(tapes.uses), self.harness.base.clone());
        let mark = self.harness.session.store.syntax.size();
        let mut trial = Trial {
            harness: self.harness,
            counts,
            tape,
            id: self.id,
            env: self.env.clone(),
            expanded_env,
            context: &self.context,
        };
        if mark > crate::syntax::limits::NODES / 2 {
            trial.counts.add("cases left out for want of memory", 1);
            return Ok(());
        }
        trial.draw(tapes.size)?.map_or(Ok(()), |valid| trial.keeps_promise(&valid).map(drop))
    }
}
