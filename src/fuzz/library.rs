//! Cases for a user's macros: uses made from each signature, whose expansions must keep its promise.

use super::bench::{Bench, PREAMBLE};
use super::properties::Trial;
use super::tape::{Tape, Tapes};
use super::{Counts, Failure, Subject};
use crate::check::foundations;
use crate::library::Session;
use crate::scope::{Denotation, Env, Macro, MacroId, Resolver, Status};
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
    bench: &'a mut Bench,
    id: MacroId,
    env: Env,
    context: String,
}

impl<'a> Library<'a> {
    /// Calls `test` on each macro of the session's own files whose uses are read by a signature.
    pub fn each(session: Session, mut test: impl FnMut(&mut Library)) {
        let (files, resolver) = (session.files(), &session.resolver);
        let is_typed = |found: &Macro| {
            !matches!(found.status, Status::Pending | Status::Untyped | Status::Rejected)
                && found.replaced_at.is_none()
        };
        let is_own = |found: &Macro| {
            !found.name.is_alias() && files.iter().any(|file| file.span().contains(found.span))
        };
        let mut ids: Vec<MacroId> = (0..resolver.macros.len())
            .map(MacroId::of)
            .filter(|id| {
                is_typed(&resolver.macros[id.index()]) && is_own(&resolver.macros[id.index()])
            })
            .collect();
        ids.sort_by_key(|id| resolver.macros[id.index()].span);
        ids.dedup_by_key(|id| resolver.macros[id.index()].span);
        let mut bench = Bench::new(session);
        ids.into_iter().for_each(|id| test(&mut Library::new(&mut bench, id)));
    }

    fn new(bench: &'a mut Bench, id: MacroId) -> Library<'a> {
        let (base, resolver) = (bench.base.clone(), bench.resolver());
        let Macro { name, origin, span, .. } = resolver.macros[id.index()];
        let env = Env::top(Some(&resolver.scopes.origins[origin.0 as usize]));
        for needed in NEEDED {
            let ident = resolver.syntax.names.intern(needed).into();
            base.get(ident)
                .into_iter()
                .for_each(|binding| env.insert(&mut resolver.syntax, ident, binding));
        }
        foundations(resolver, id)
            .into_iter()
            .chain([id])
            .for_each(|used| _ = parameterize(resolver, used, &env));
        let binding = resolver.scopes.add(name, Span::NONE, Denotation::Macro(id));
        env.insert(&mut resolver.syntax, name, binding);
        // The macro's own file comes first, so that the counterexample stands alone.
        let file =
            resolver.syntax.sources.file_of(span).map_or(String::new(), |file| {
                format!(";; {}:\n{}\n", file.name, file.text.trim_end())
            });
        Library {
            context: format!("{file}\n;; Macros for the use below:\n{PREAMBLE}\n"),
            bench,
            id,
            env,
        }
    }

    pub fn name(&self) -> &str {
        self.bench.session.resolver.macro_name(self.id)
    }
}

/// If a macro is a syntax parameter whose default refuses every use, puts a transformer from a template in force.
fn parameterize(resolver: &mut Resolver, id: MacroId, env: &Env) -> Option<()> {
    let parameter = resolver.macros[id.index()]
        .parameter
        .as_ref()
        .filter(|own| resolver.only_refuses(own.default))?;
    let given = *parameter.given.first()?;
    let rules = resolver.macros[given.index()].rules()?;
    // The variables of that template are free here, and must print alike in every expansion.
    for &name in rules.rules.iter().flat_map(|rule| &rule.introduced) {
        if let Ok(binding) = resolver.scopes.resolve(
            &resolver.syntax,
            name,
            &resolver.scopes.origins[rules.origin.0 as usize],
        ) {
            let own = &mut resolver.scopes.binding_mut(binding).ident;
            *own = resolver.syntax.names.symbol(*own).into();
        }
    }
    resolver.put_in_force(id, given, env);
    Some(())
}

impl Subject for Library<'_> {
    fn trial(&mut self, tapes: &Tapes, counts: &mut Counts) -> Result<(), Failure> {
        let (tape, expanded_env) = (Tape::seeded(tapes.uses), self.bench.base.clone());
        let mark = self.bench.resolver().syntax.size();
        let mut trial = Trial {
            bench: self.bench,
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
