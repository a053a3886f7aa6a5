//! Copies what an importer can reach of a summary into its store.
//!
//! The frames of a library start empty. Only the names that its macros hold can be looked up there,
//! so only those are filled in. A transformer asks for more as it runs.

use super::{
    BindingRef, Datum, Denoted, FrameRef, Id, Imported, Kind, Name, Place, Summaries, Summary,
};
use crate::forms::{Macro, Parameter, Transformer};
use crate::hygiene::{BindingId, Denotation, Env, MacroId};
use crate::kernel::Standing;
use crate::program::{Context, TopForm, Wanted};
use crate::project::{Exports, Loader};
use crate::rules::compile;
use crate::syntax::{self, File, Ident, Node, Span, deeper, limits};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;
use std::sync::Arc;

/// The copies that one store has.
#[derive(Default)]
pub(super) struct Copies {
    summaries: FxHashMap<u32, Arc<Summary>>,
    files: FxHashMap<Id, Arc<File>>,
    data: FxHashMap<Id, Node>,
    aliases: FxHashMap<Id, Ident>,
    frames: FxHashMap<Id, Env>,
    bindings: FxHashMap<Id, BindingId>,
    macros: FxHashMap<Id, MacroId>,
    /// The summaries whose top-level forms are among the program's.
    with_top_forms: FxHashSet<u32>,
    pub sources: Sources,
    /// Set if some copy is not what its original was.
    pub has_failed: bool,
}

/// Where each copy is from, so that a summary of the importer can refer to it.
#[derive(Default)]
pub(super) struct Sources {
    pub aliases: FxHashMap<Ident, Id>,
    pub frames: FxHashMap<usize, Id>,
    pub bindings: FxHashMap<BindingId, Id>,
    pub macros: FxHashMap<MacroId, Id>,
}

impl Copies {
    pub fn summaries(&self) -> impl Iterator<Item = &Summary> {
        self.summaries.values().map(Arc::as_ref)
    }

    /// The files that the store has only on account of summaries.
    pub fn files(&self) -> impl Iterator<Item = &Arc<File>> {
        self.files.values()
    }

    /// Whether the reading has given another transformer to a syntax parameter of some summary.
    pub fn has_changed_a_parameter(&self, cx: &Context) -> bool {
        self.macros.iter().any(|(id, &copy)| {
            let standing = self.summaries[&id.summary].macros[id.index as usize].standing.as_ref();
            let before = standing.map_or((0, false), |own| (own.given.len(), own.is_partial));
            let ledger = &cx.program.ledger;
            before != (ledger.given(copy).len(), ledger.typing(cx.store, copy).is_partial)
        })
    }
}

pub(super) struct Thaw<'a, 'c> {
    cx: &'a mut Context<'c>,
    loader: &'a Loader,
    table: &'a Summaries,
    copies: &'a mut Copies,
    /// The macros that have their numbers, and no rules yet.
    unfinished: Vec<Id>,
    /// The names that have been filled in from some frame outwards.
    filled: FxHashSet<(Name, Id)>,
}

impl<'a, 'c> Thaw<'a, 'c> {
    pub fn new(
        cx: &'a mut Context<'c>,
        loader: &'a Loader,
        table: &'a Summaries,
        copies: &'a mut Copies,
    ) -> Self {
        Thaw { cx, loader, table, copies, unfinished: Vec::new(), filled: FxHashSet::default() }
    }

    pub fn exports(mut self, number: u32) -> Exports {
        let summary = self.summary(number);
        let export = |(name, binding): &(Arc<str>, BindingRef)| {
            (self.cx.store.syntax.names.intern(name), self.binding(binding))
        };
        let names = summary.exports.iter().map(export).collect();
        self.finish();
        Exports { names, is_open: summary.is_open }
    }

    pub fn supply(mut self, wanted: Wanted) {
        match wanted {
            Wanted::Definition(binding) => {
                if let Some(id) = self.copies.sources.bindings.get(&binding) {
                    self.top_forms(id.summary);
                }
            }
            Wanted::Meanings(..) if self.copies.frames.is_empty() => {}
            Wanted::Meanings(form, env) => self.meanings(form, env),
        }
        self.finish();
    }

    fn top_forms(&mut self, number: u32) {
        if !self.copies.with_top_forms.insert(number) {
            return;
        }
        let summary = self.summary(number);
        self.loader.footprint.borrow_mut().note_code(&summary);
        for (form, env, defines) in &summary.top_forms {
            let (form, env) = (self.datum(&summary, *form), self.frame(*env));
            let defines = defines.as_ref().map(|own| self.binding(own));
            self.cx.program.phases.top_forms.push(TopForm { form, env, defines });
        }
    }

    /// Fills in the frames that the lookups of the names in a form could pass.
    fn meanings(&mut self, form: Node, env: &Env) {
        let (store, sources) = (&*self.cx.store, &self.copies.sources);
        let (mut wanted, mut seen) = (Vec::new(), FxHashSet::default());
        for ident in
            store.syntax.atoms(form).take(limits::NODES).filter_map(|atom| store.syntax.ident(atom))
        {
            let mut next = Some((ident, env)).filter(|_| seen.insert(ident));
            while let Some((ident, env)) = next {
                let frame = env.outwards().find_map(|own| sources.frames.get(&own.address()));
                let name = match sources.aliases.get(&ident) {
                    Some(&alias) => Some(Name::Alias(alias)),
                    None if ident.is_alias() || frame.is_none() => None,
                    None => Some(Name::Symbol(store.syntax.names.text(ident).into())),
                };
                wanted.extend(name.zip(frame.copied()));
                let parent = store.syntax.names.parent(ident);
                let home =
                    |origin| Some(store.scopes.home(origin)).filter(|home| !home.is_context());
                next = parent.map(|(parent, origin)| (parent, home(origin).unwrap_or(env)));
            }
        }
        wanted.iter().for_each(|(name, frame)| self.fill(name, FrameRef::Of(*frame)));
    }

    fn summary(&mut self, number: u32) -> Arc<Summary> {
        let fetch = || {
            let summary = self.table.numbered(number);
            self.loader.footprint.borrow_mut().note_copy(&summary);
            summary
        };
        self.copies.summaries.entry(number).or_insert_with(fetch).clone()
    }

    fn span(&mut self, summary: &Summary, place: Option<Place>) -> Span {
        let Some(Place { file, start, end }) = place else { return Span::NONE };
        let base = self.file(summary, file);
        Span::new(base + start, base + end)
    }

    /// Where a file of a summary starts in this store.
    fn file(&mut self, summary: &Summary, index: u32) -> u32 {
        let (id, own) = (Id { summary: summary.number, index }, &summary.files[index as usize]);
        if let Some(file) = self.copies.files.get(&id) {
            return file.base;
        }
        let sources = &mut self.cx.store.syntax.sources;
        let is_built_in = |file: &&Arc<File>| own.name.starts_with('<') && file.name == own.name;
        if let Some(file) = sources.files().iter().find(is_built_in) {
            return file.base;
        }
        let file = sources.add(&own.name, own.text.clone());
        self.copies.files.insert(id, file.clone());
        self.loader.footprint.borrow_mut().copied.push(file.clone());
        let mut text = |(lines, is_wanted): &(Vec<Place>, bool)| {
            (lines.iter().map(|&line| self.span(summary, Some(line))).collect(), *is_wanted)
        };
        let (texts, mut sites) =
            (own.declarations.iter().map(&mut text).collect(), own.sites.iter());
        // What is wrong with them is for the check of their own library to say.
        self.cx.store.declare(
            &file,
            texts,
            |_, _, _| Some(file.base + (*sites.next()?)?),
            &mut Vec::new(),
        );
        file.base
    }

    fn datum(&mut self, summary: &Summary, index: u32) -> Node {
        let (id, (datum, place)) =
            (Id { summary: summary.number, index }, &summary.data[index as usize]);
        if let Some(&node) = self.copies.data.get(&id) {
            return node;
        }
        let kind = match datum {
            Datum::Nil => return Node::NIL,
            Datum::Pair(first, rest) => deeper(|| {
                syntax::Kind::Pair(self.datum(summary, *first), self.datum(summary, *rest))
            }),
            Datum::Vector(list) => syntax::Kind::Vector(deeper(|| self.datum(summary, *list))),
            Datum::Name(name) => syntax::Kind::Id(self.ident(&summary.names[*name as usize])),
            Datum::Constant(value) => {
                let value = &summary.constants[*value as usize];
                syntax::Kind::Constant(self.cx.store.syntax.constants.intern(value.clone()))
            }
        };
        let span = self.span(summary, *place);
        let node = self.cx.store.syntax.add(kind, span);
        self.copies.data.insert(id, node);
        node
    }

    fn ident(&mut self, name: &Name) -> Ident {
        let id = match name {
            Name::Symbol(text) => return self.cx.store.syntax.names.intern(text).into(),
            Name::Alias(id) => id,
        };
        if !self.copies.aliases.contains_key(id) {
            deeper(|| self.aliases(id.summary));
        }
        self.copies.aliases[id]
    }

    /// The aliases of a summary come all at once, since `datum->syntax` goes from one to its siblings.
    fn aliases(&mut self, number: u32) {
        let (summary, mut marks) = (self.summary(number), FxHashMap::default());
        for (index, alias) in (0..).zip(&summary.aliases) {
            let (parent, home) = (self.ident(&alias.parent), self.frame(alias.origin));
            let (origin, names) =
                (self.cx.store.scopes.origin(&home), &mut self.cx.store.syntax.names);
            let mark = *marks.entry(alias.mark).or_insert_with(|| names.reserve_mark());
            let (id, copy) =
                (Id { summary: number, index }, names.alias_under(mark, parent, origin));
            self.copies.aliases.insert(id, copy);
            self.copies.sources.aliases.insert(copy, id);
        }
    }

    fn frame(&mut self, frame: FrameRef) -> Env {
        let id = match frame {
            FrameRef::BuiltIn(key) => return self.loader.built_in(self.cx, key),
            FrameRef::Of(id) => id,
        };
        if let Some(env) = self.copies.frames.get(&id) {
            return env.clone();
        }
        let summary = self.summary(id.summary);
        let own = &summary.frames[id.index as usize];
        let env = match own.parent.map(|parent| deeper(|| self.frame(parent))) {
            Some(parent) if !own.is_top => parent.linked(),
            parent => Env::top(parent.as_ref()),
        };
        if own.is_open {
            env.open();
        }
        self.copies.sources.frames.insert(env.address(), id);
        self.copies.frames.insert(id, env.clone());
        env
    }

    fn bind(&mut self, env: &Env, name: &Name, binding: &BindingRef) {
        let ident = self.ident(name);
        if env.own(ident).is_none() {
            let binding = self.binding(binding);
            env.insert(&mut self.cx.store.syntax, ident, binding);
        }
    }

    /// Binds a name, if a frame has it from a built-in library.
    fn import(&mut self, env: &Env, imported: &Imported, text: &Arc<str>) -> Option<()> {
        let library = self.loader.installed_library(self.cx, &imported.library)?;
        let name =
            self.cx.store.syntax.names.find(text).filter(|_| !imported.but.contains(text))?;
        let binding = library.binding(name).filter(|_| env.own(name.into()).is_none())?;
        env.insert(&mut self.cx.store.syntax, name.into(), binding);
        Some(())
    }

    /// Fills in every frame that a lookup of a name could pass.
    fn fill(&mut self, name: &Name, home: FrameRef) {
        let mut next = Some(home);
        while let Some(FrameRef::Of(id)) = next
            && self.filled.insert((name.clone(), id))
        {
            let (summary, env) = (self.summary(id.summary), self.frame(FrameRef::Of(id)));
            let frame = &summary.frames[id.index as usize];
            if let Some(binding) = frame.names.get(name) {
                self.bind(&env, name, binding);
            } else if let Name::Symbol(name) = name {
                frame.libraries.iter().for_each(|imported| _ = self.import(&env, imported, name));
            }
            next = frame.parent;
        }
        if let Name::Alias(id) = name {
            let summary = self.summary(id.summary);
            let alias = &summary.aliases[id.index as usize];
            deeper(|| self.fill(&alias.parent, alias.origin));
        }
    }

    fn binding(&mut self, binding: &BindingRef) -> BindingId {
        let id = match binding {
            BindingRef::BuiltIn(key, name, denotation) => {
                let frame = self.loader.built_in(self.cx, *key);
                return self.cx.store.built_in_from(&frame, name, *denotation);
            }
            BindingRef::Of(id) => *id,
        };
        if let Some(&copy) = self.copies.bindings.get(&id) {
            return copy;
        }
        let summary = self.summary(id.summary);
        let own = &summary.bindings[id.index as usize];
        let denotation = match own.denotation {
            Denoted::Macro(id) => Denotation::Macro(self.macro_id(id)),
            Denoted::Other(denotation) => denotation,
        };
        let (ident, span) = (self.ident(&own.name), self.span(&summary, own.place));
        let copy = self.cx.store.scopes.add(ident, span, denotation);
        self.cx.store.scopes.binding_mut(copy).since = own.is_at_top.into();
        self.copies.bindings.insert(id, copy);
        self.copies.sources.bindings.insert(copy, id);
        copy
    }

    /// The macros of a summary come all at once, and in order.
    fn macro_id(&mut self, id: Id) -> MacroId {
        if let Some(&copy) = self.copies.macros.get(&id) {
            return copy;
        }
        let summary = self.summary(id.summary);
        for (index, own) in (0..).zip(&summary.macros) {
            let (name, span, spec) = (
                self.ident(&own.name),
                self.span(&summary, own.place),
                self.datum(&summary, own.spec),
            );
            let (home, store) = (self.frame(own.home), &mut *self.cx.store);
            let transformer = if matches!(own.kind, Kind::Lowered { .. } | Kind::Procedure(_)) {
                Transformer::Procedure
            } else {
                Transformer::Broken
            };
            let new = Macro::new(name, span, spec, transformer, store.scopes.origin(&home));
            let declaration =
                own.is_declared.then(|| store.declaration(name, span, new.origin, &mut Vec::new()));
            self.copies.has_failed |= declaration.as_ref().is_some_and(Option::is_none);
            let new = Macro {
                declaration: declaration.flatten(),
                is_imported: true,
                is_settled: own.is_settled,
                ..new
            };
            let (original, copy) = (Id { index, ..id }, store.add_macro(new));
            self.copies.macros.insert(original, copy);
            self.copies.sources.macros.insert(copy, original);
            self.unfinished.push(original);
        }
        self.copies.macros[&id]
    }

    /// Gives each new macro the meanings of its names, then its rules, and then what is known of it.
    fn finish(&mut self) {
        let mut next = 0;
        while let Some(&id) = self.unfinished.get(next) {
            self.define(id);
            next += 1;
        }
        for id in std::mem::take(&mut self.unfinished) {
            let summary = self.summary(id.summary);
            if let Some(standing) = &summary.macros[id.index as usize].standing {
                self.restore(self.copies.macros[&id], standing);
            }
        }
    }

    fn fill_names(&mut self, summary: &Summary, datum: u32, home: FrameRef) {
        let (mut pending, mut seen) = (vec![datum], FxHashSet::default());
        while let Some(index) = pending.pop() {
            match &summary.data[index as usize].0 {
                _ if !seen.insert(index) => {}
                Datum::Pair(first, rest) => pending.extend([first, rest]),
                Datum::Vector(list) => pending.push(*list),
                Datum::Name(name) => self.fill(&summary.names[*name as usize], home),
                Datum::Nil | Datum::Constant(_) => {}
            }
        }
    }

    fn define(&mut self, id: Id) {
        let (summary, copy) = (self.summary(id.summary), self.copies.macros[&id]);
        let own = &summary.macros[id.index as usize];
        self.fill_names(&summary, own.spec, own.home);
        for &other in own.standing.iter().flat_map(Standing::macros) {
            self.macro_id(other);
        }
        if let Some((key, default)) = &own.parameter {
            self.cx.store.macros[copy].parameter =
                Some(Parameter { key: self.ident(key), default: self.macro_id(*default) });
        }
        if let Kind::Procedure(why) = &own.kind {
            self.cx.store.macros[copy].why_procedural.clone_from(why);
        }
        if let Kind::Lowered { has_helpers } = own.kind {
            if has_helpers {
                self.top_forms(id.summary);
                summary
                    .top_forms
                    .iter()
                    .for_each(|&(form, home, _)| self.fill_names(&summary, form, home));
            }
            let phases = &self.cx.program.phases;
            self.cx
                .store
                .lower(copy, &|binding| phases.definition_of(binding).filter(|_| has_helpers));
            self.copies.has_failed |= self.cx.store.macros[copy].lowered.is_none();
        }
        if own.kind == Kind::Rules {
            let store = &mut *self.cx.store;
            let Macro { spec, origin, .. } = store.macros[copy];
            match compile(&store.syntax, spec, origin, &|ident| {
                store.scopes.marker(&store.syntax, ident, store.home(copy))
            }) {
                Ok(rules) => store.give_rules(copy, Rc::new(rules)),
                Err(_) => self.copies.has_failed = true,
            }
        }
    }

    fn restore(&mut self, id: MacroId, standing: &Standing<Id, BindingRef>) {
        let (Context { store, program, .. }, copies) = (&mut *self.cx, &*self.copies);
        let binding = |binding: BindingRef| match &binding {
            BindingRef::BuiltIn(key, name, _) => self
                .loader
                .state
                .borrow()
                .built_in
                .get(key)?
                .own(store.syntax.names.find(name)?.into()),
            BindingRef::Of(id) => copies.bindings.get(id).copied(),
        };
        let standing = standing.clone().with_macros(|id| copies.macros.get(&id).copied());
        let standing = standing.and_then(|own| own.with_bindings(binding));
        self.copies.has_failed |=
            !standing.is_some_and(|own| program.ledger.restore(store, id, own, None));
    }
}
