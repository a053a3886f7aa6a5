//! The libraries that are built in.

use super::{Exports, Loader};
use crate::dialect::{self, Dialect};
use crate::forms::{Bound, Doubt, Noting, sections};
use crate::hygiene::{Binding, BindingId, Denotation, DialectId, Env, Splicing};
use crate::program::Context;
use crate::syntax::Symbol;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::OnceCell;
use std::rc::Rc;
use std::sync::LazyLock;

/// A frame of built-in names. Those that own their bindings come first.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum BuiltIn {
    /// Everything that the core has, helpers too.
    All,
    /// The keywords of a dialect.
    Forms(DialectId),
    /// What a file with no header sees.
    Script,
    Standard,
    /// The base library of a dialect.
    Base(DialectId),
}

/// The exports of a built-in library.
pub struct Library {
    dialect: &'static dyn Dialect,
    pub names: Vec<(Symbol, BindingId)>,
    bindings: OnceCell<FxHashMap<Symbol, BindingId>>,
}

impl Library {
    pub fn binding(&self, name: Symbol) -> Option<BindingId> {
        self.bindings.get_or_init(|| self.names.iter().copied().collect()).get(&name).copied()
    }
}

/// A script runs in some system that has more names than the script is known to see. A use of such a
/// name before its definition may mean the system's.
pub fn doubt_names_of_hosts(cx: &mut Context, defined: &[Bound]) {
    static NAMES: LazyLock<FxHashSet<&str>> = LazyLock::new(|| {
        let others = dialect::all().filter(|own| own.name() != dialect::default().name());
        others.flat_map(dialect::exports).map(|(_, name)| name).collect()
    });
    let Some(ahead) =
        cx.notes.graph.as_ref().filter(|_| !defined.is_empty()).map(|graph| graph.referred_ahead())
    else {
        return;
    };
    for binding in defined.iter().filter_map(Bound::binding) {
        let Binding { ident, span, .. } = *cx.store.scopes.binding(binding);
        if ahead.contains(&span.start) && NAMES.contains(cx.store.syntax.names.text(ident)) {
            cx.doubt(ident, Doubt::UsedBeforeRedefinition);
        }
    }
}

impl Loader {
    /// A frame of built-in names, which is made when it is first needed.
    pub(super) fn built_in(&self, cx: &mut Context, key: BuiltIn) -> Env {
        if let Some(frame) = self.state.borrow().built_in.get(&key) {
            return frame.clone();
        }
        // What the frame rests on counts as asked for, even if the frame is installed already.
        let (mut shared, mut library) = (None, None);
        if let BuiltIn::Forms(id) = key {
            let dialect = dialect::numbered(id);
            shared = dialect.shares_forms_with().map(|own| self.forms_of(cx, own));
            cx.program.phases.dialects.extend(self.systems().chain([dialect]).map(Dialect::name));
            cx.program.finds_names_at_use |= dialect.habits().finds_names_at_use;
        } else if let BuiltIn::Base(id) = key {
            let name = dialect::script_library(dialect::numbered(id));
            library = name.and_then(|name| self.built_in_library(cx, name));
        }
        let (known, prelude) =
            (self.installed.borrow().frames.get(&key).cloned(), &cx.store.prelude);
        let frame = match key {
            _ if let Some(frame) = known => frame,
            BuiltIn::All => prelude.all.clone(),
            BuiltIn::Standard => prelude.standard.clone(),
            BuiltIn::Script => {
                let frame = Env::top(Some(&prelude.standard));
                cx.store.install_let_syntax(&frame, Splicing::IfPossible);
                frame
            }
            BuiltIn::Forms(id) => {
                let frame = Env::top(Some(shared.as_ref().unwrap_or(&prelude.all)));
                dialect::numbered(id).install(cx.store, &frame);
                frame
            }
            BuiltIn::Base(_) => {
                let frame = Env::top(None);
                library.unwrap_or_default().add_to(cx, &frame);
                frame
            }
        };
        self.installed.borrow_mut().frames.insert(key, frame.clone());
        self.state.borrow_mut().built_in.insert(key, frame.clone());
        frame
    }

    pub(super) fn forms_of(&self, cx: &mut Context, dialect: &'static dyn Dialect) -> Env {
        self.built_in(cx, BuiltIn::Forms(dialect::id(dialect)))
    }

    /// The dialects that the program is written for.
    pub(super) fn systems(&self) -> impl Iterator<Item = &'static dyn Dialect> {
        dialect::all().filter(|dialect| self.is_for(dialect.name()))
    }

    /// The one among them that gives a script its names.
    pub(super) fn host(&self) -> Option<&'static dyn Dialect> {
        self.systems().find(|dialect| dialect::script_library(*dialect).is_some())
    }

    pub(super) fn built_in_library(&self, cx: &mut Context, name: &str) -> Option<Exports> {
        let library = self.installed_library(cx, name)?;
        self.state.borrow_mut().linked.note_dialect(library.dialect);
        Some(Exports { names: library.names.clone(), is_open: false })
    }

    pub(super) fn installed_library(&self, cx: &mut Context, name: &str) -> Option<Rc<Library>> {
        let known = self.installed.borrow().libraries.get(name).cloned();
        if let Some(library) = known {
            self.installed.borrow_mut().unasked.take_if(|own| own == name);
            self.forms_of(cx, library.dialect);
            return Some(library);
        }
        let (dialect, lists) = dialect::with_library(name)?;
        let (Exports { mut names, .. }, mut seen) =
            (self.built_in_names(cx, dialect, &lists), FxHashSet::default());
        names.retain(|&export| seen.insert(export));
        let library = Rc::new(Library { dialect, names, bindings: OnceCell::new() });
        self.installed.borrow_mut().libraries.insert(name.to_owned(), library.clone());
        Some(library)
    }

    /// The names that a check takes for those of a library.
    pub(super) fn has_stand_in(
        &self,
        cx: &Context,
        name: &str,
    ) -> Option<(&'static dyn Dialect, &'static str)> {
        let mut systems = self.systems().chain([dialect::default()]).filter(|_| cx.job.is_review);
        systems.find_map(|system| {
            Some((system, sections(system.stand_ins()).find(|(own, _)| *own == name)?.1))
        })
    }

    pub(super) fn built_in_names(
        &self,
        cx: &mut Context,
        dialect: &'static dyn Dialect,
        lists: &[&str],
    ) -> Exports {
        let (frame, shared) = (self.forms_of(cx, dialect), cx.store.prelude.all.clone());
        self.state.borrow_mut().linked.note_dialect(dialect);
        let export = |entry: &str| {
            let (name, denotation) = entry
                .strip_prefix('\'')
                .map_or((entry, Denotation::Variable), |name| (name, Denotation::Unknown));
            // In `new←old` the library has another name for a binding.
            let (outer, name) = name.split_once('←').unwrap_or((name, name));
            let symbol = cx.store.syntax.names.intern(name);
            let home = if denotation == Denotation::Variable { &shared } else { &frame };
            (
                if outer == name { symbol } else { cx.store.syntax.names.intern(outer) },
                frame
                    .get(symbol.into())
                    .unwrap_or_else(|| cx.store.built_in_from(home, name, denotation)),
            )
        };
        Exports {
            names: lists
                .iter()
                .flat_map(|names| names.split_ascii_whitespace())
                .map(export)
                .collect(),
            is_open: false,
        }
    }
}
