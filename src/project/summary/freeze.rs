//! Turns the reading of a library into its summary.

use super::thaw::Sources;
use super::{
    Alias, Binding, BindingRef, Datum, Denoted, FileSummary, Frame, FrameRef, Id, Imported, Kind,
    Macro, Name, Place, Summary,
};
use crate::forms::{Store, Transformer};
use crate::hygiene::{BindingId, Core, Denotation, Env, MacroId};
use crate::kernel::{Standing, Status};
use crate::program::{Program, TopForm};
use crate::project::Exports;
use crate::project::built_in::{BuiltIn, Library};
use crate::syntax::{self, File, Ident, Node, Span, Symbol, deeper};
use rustc_hash::FxHashMap;
use std::hash::Hash;
use std::rc::Rc;
use std::sync::Arc;

/// Numbers things as they are met. Each is described later, since they refer to one another.
struct Numbering<K, T> {
    numbers: FxHashMap<K, u32>,
    met: Vec<T>,
}

impl<K, T> Default for Numbering<K, T> {
    fn default() -> Self {
        Numbering { numbers: FxHashMap::default(), met: Vec::new() }
    }
}

impl<K: Hash + Eq, T> Numbering<K, T> {
    fn number(&mut self, key: K, thing: T) -> u32 {
        *self.numbers.entry(key).or_insert_with(|| {
            self.met.push(thing);
            self.met.len() as u32 - 1
        })
    }
}

/// Each method gives `None` for what a summary cannot hold.
struct Freezer<'a> {
    store: &'a Store,
    program: &'a Program,
    /// What the store has from other summaries.
    foreign: &'a Sources,
    built_in_frames: &'a [(BuiltIn, Env)],
    libraries: &'a FxHashMap<String, Rc<Library>>,
    summary: Summary,
    spellings: FxHashMap<Symbol, Arc<str>>,
    /// The number of each node that has one. Most nodes get one, so this is no map.
    data: Vec<Option<u32>>,
    names: FxHashMap<Ident, u32>,
    aliases: FxHashMap<Ident, u32>,
    files: Numbering<u32, Arc<File>>,
    frames: Numbering<usize, Env>,
    bindings: Numbering<BindingId, BindingId>,
    macros: Numbering<MacroId, MacroId>,
}

/// Fills in a summary that has its header. Of two built-in frames with one binding, the first names it.
pub(super) fn freeze(
    summary: Summary,
    store: &Store,
    program: &Program,
    foreign: &Sources,
    built_in_frames: &[(BuiltIn, Env)],
    libraries: &FxHashMap<String, Rc<Library>>,
    exports: &Exports,
) -> Option<Summary> {
    if !store.properties.is_empty() {
        return None;
    }
    let mut freezer = Freezer {
        store,
        program,
        foreign,
        built_in_frames,
        libraries,
        summary,
        spellings: FxHashMap::default(),
        data: vec![None; store.syntax.size()],
        names: FxHashMap::default(),
        aliases: FxHashMap::default(),
        files: Numbering::default(),
        frames: Numbering::default(),
        bindings: Numbering::default(),
        macros: Numbering::default(),
    };
    // Inference goes through the macros of a library in the order of their definitions.
    for id in store.macro_ids().filter(|&id| !store.macros[id].is_built_in) {
        freezer.macro_id(id)?;
    }
    for &(name, binding) in &exports.names {
        let export = (freezer.spelling(name), freezer.binding(binding));
        freezer.summary.exports.push(export);
    }
    for TopForm { form, env, defines } in &program.phases.top_forms {
        let top_form =
            (freezer.datum(*form)?, freezer.frame(env), defines.map(|own| freezer.binding(own)));
        freezer.summary.top_forms.push(top_form);
    }
    freezer.describe_all()?;
    freezer.summary.data.shrink_to_fit();
    Some(freezer.summary)
}

impl Freezer<'_> {
    fn own(&self, index: u32) -> Id {
        Id { summary: self.summary.number, index }
    }

    /// Describes all that has been met, and what that leads to.
    fn describe_all(&mut self) -> Option<()> {
        loop {
            if let Some(&id) = self.macros.met.get(self.summary.macros.len()) {
                let described = self.describe_macro(id)?;
                self.summary.macros.push(described);
            } else if let Some(env) = self.frames.met.get(self.summary.frames.len()).cloned() {
                let described = self.describe_frame(&env)?;
                self.summary.frames.push(described);
            } else if let Some(&id) = self.bindings.met.get(self.summary.bindings.len()) {
                let described = self.describe_binding(id)?;
                self.summary.bindings.push(described);
            } else if let Some(file) = self.files.met.get(self.summary.files.len()).cloned() {
                let described = self.describe_file(&file);
                self.summary.files.push(described);
            } else {
                return Some(());
            }
        }
    }

    fn spelling(&mut self, symbol: Symbol) -> Arc<str> {
        self.spellings
            .entry(symbol)
            .or_insert_with(|| self.store.syntax.names.text(symbol).into())
            .clone()
    }

    fn name(&mut self, ident: Ident) -> Name {
        let names = &self.store.syntax.names;
        let Some(((parent, origin), mark)) = names.parent(ident).zip(names.mark_of(ident)) else {
            return Name::Symbol(self.spelling(names.symbol(ident)));
        };
        if let Some(id) = self
            .foreign
            .aliases
            .get(&ident)
            .copied()
            .or(self.aliases.get(&ident).map(|&index| self.own(index)))
        {
            return Name::Alias(id);
        }
        let alias = Alias {
            mark,
            parent: deeper(|| self.name(parent)),
            origin: self.frame(self.store.scopes.home(origin)),
        };
        let index = self.summary.aliases.len() as u32;
        self.summary.aliases.push(alias);
        self.aliases.insert(ident, index);
        Name::Alias(self.own(index))
    }

    fn place(&mut self, span: Span) -> Option<Place> {
        // A library has few files, and most places are in the first.
        let known = self.files.met.iter().position(|file| file.span().contains(span));
        let number = match known {
            Some(number) => number as u32,
            None => {
                let file = self.store.syntax.sources.file_of(span)?;
                self.files.number(file.base, file.clone())
            }
        };
        let base = self.files.met[number as usize].base;
        Some(Place { file: number, start: span.start - base, end: span.end - base })
    }

    fn datum(&mut self, node: Node) -> Option<u32> {
        if let Some(index) = self.data[node.index()] {
            return Some(index);
        }
        let datum = match self.store.syntax.kind(node) {
            syntax::Kind::Nil => Datum::Nil,
            syntax::Kind::Pair(first, rest) => {
                deeper(|| Some(Datum::Pair(self.datum(first)?, self.datum(rest)?)))?
            }
            syntax::Kind::Vector(list) => Datum::Vector(deeper(|| self.datum(list))?),
            syntax::Kind::Id(ident) if let Some(&index) = self.names.get(&ident) => {
                Datum::Name(index)
            }
            syntax::Kind::Id(ident) => {
                let (name, index) = (self.name(ident), self.summary.names.len() as u32);
                self.summary.names.push(name);
                self.names.insert(ident, index);
                Datum::Name(index)
            }
            syntax::Kind::Constant(constant) => {
                self.summary.constants.push(self.store.syntax.constants.get(constant).clone());
                Datum::Constant(self.summary.constants.len() as u32 - 1)
            }
            _ => return None,
        };
        let (index, place) =
            (self.summary.data.len() as u32, self.place(self.store.syntax.span(node)));
        self.summary.data.push((datum, place));
        self.data[node.index()] = Some(index);
        Some(index)
    }

    fn frame(&mut self, env: &Env) -> FrameRef {
        if let Some((key, _)) = self.built_in_frames.iter().find(|(_, frame)| frame.is(env)) {
            return FrameRef::BuiltIn(*key);
        }
        FrameRef::Of(self.foreign.frames.get(&env.address()).copied().unwrap_or_else(|| {
            let index = self.frames.number(env.address(), env.clone());
            self.own(index)
        }))
    }

    /// The first built-in frame that has a binding, and the name that it has it under.
    fn built_in(&self, id: BindingId) -> Option<(BuiltIn, Ident)> {
        let (binding, mut frames) = (self.store.scopes.binding(id), self.built_in_frames.iter());
        if let Some((key, _)) = frames.clone().find(|(_, own)| own.own(binding.ident) == Some(id)) {
            return Some((*key, binding.ident));
        }
        // A dialect may keep a primitive form under a name that no program has.
        if !matches!(binding.denotation, Denotation::Macro(own) if self.store.macros[own].is_built_in)
        {
            return None;
        }
        frames.find_map(|(key, frame)| {
            Some((*key, frame.own_idents().into_iter().find(|&name| frame.own(name) == Some(id))?))
        })
    }

    fn binding(&mut self, id: BindingId) -> BindingRef {
        if let Some((key, name)) = self.built_in(id) {
            return BindingRef::BuiltIn(
                key,
                self.spelling(self.store.syntax.names.symbol(name)),
                self.store.scopes.binding(id).denotation,
            );
        }
        BindingRef::Of(self.foreign.bindings.get(&id).copied().unwrap_or_else(|| {
            let index = self.bindings.number(id, id);
            self.own(index)
        }))
    }

    fn macro_id(&mut self, id: MacroId) -> Option<Id> {
        // An importer may read a use otherwise than by a guess, and would not have made this one.
        if self.store.macros[id].is_built_in
            || self.program.ledger.status(self.store, id) == Status::Inferred
        {
            return None;
        }
        Some(self.foreign.macros.get(&id).copied().unwrap_or_else(|| {
            let index = self.macros.number(id, id);
            self.own(index)
        }))
    }

    fn describe_frame(&mut self, env: &Env) -> Option<Frame> {
        let (mut names, mut idents, mut libraries) =
            (FxHashMap::default(), env.own_idents(), Vec::new());
        for (name, library) in self.libraries {
            let is_lacking =
                |&&(name, binding): &&(Symbol, BindingId)| env.own(name.into()) != Some(binding);
            let most = library.names.len() / 4;
            if idents.len() + most < library.names.len() {
                continue;
            }
            let lacking: Vec<_> = library.names.iter().filter(is_lacking).take(most + 1).collect();
            if lacking.len() <= most {
                let is_its = |ident: Ident| {
                    !ident.is_alias()
                        && library.binding(self.store.syntax.names.symbol(ident)) == env.own(ident)
                };
                idents.retain(|&ident| !is_its(ident));
                let but = lacking.into_iter().map(|&(name, _)| self.spelling(name)).collect();
                libraries.push(Imported { library: name.clone(), but });
            }
        }
        for ident in idents {
            names.insert(self.name(ident), self.binding(env.own(ident)?));
        }
        let parent = env.outwards().nth(1).map(|parent| self.frame(parent));
        Some(Frame { parent, is_top: env.is_top(), is_open: env.is_open(), names, libraries })
    }

    fn describe_binding(&mut self, id: BindingId) -> Option<Binding> {
        let own = self.store.scopes.binding(id);
        // Rules are compiled again with the last meanings of these two, which may be others.
        if matches!(self.store.syntax.names.text(own.ident), "..." | "_")
            && own.denotation != Denotation::Unknown
        {
            return None;
        }
        let denotation = match own.denotation {
            Denotation::Macro(id) => Denoted::Macro(self.macro_id(id)?),
            Denotation::Core(Core::Interface(_)) => return None,
            other => Denoted::Other(other),
        };
        Some(Binding {
            name: self.name(own.ident),
            place: self.place(own.span),
            denotation,
            is_at_top: own.since > 0,
        })
    }

    fn describe_macro(&mut self, id: MacroId) -> Option<Macro> {
        let own = &self.store.macros[id];
        let kind = match own.transformer {
            Transformer::Rules(_) => Kind::Rules,
            Transformer::Broken => Kind::Broken,
            Transformer::Procedure if !self.store.lowering_holds(id) => return None,
            Transformer::Procedure if let Some(lowered) = &own.lowered => {
                Kind::Lowered { has_helpers: lowered.has_helpers }
            }
            Transformer::Procedure => Kind::Procedure(own.why_procedural.clone()),
            Transformer::Primitive => return None,
        };
        let parameter = match own.parameter {
            Some(parameter) => Some((self.name(parameter.key), self.macro_id(parameter.default)?)),
            None => None,
        };
        let standing =
            if self.program.ledger.record(id).is_some() { Some(self.standing(id)?) } else { None };
        Some(Macro {
            name: self.name(own.name),
            place: self.place(own.span),
            spec: self.datum(own.spec)?,
            kind,
            parameter,
            home: self.frame(self.store.home(id)),
            is_declared: own.declaration.is_some(),
            is_settled: own.is_settled,
            standing,
        })
    }

    fn standing(&mut self, id: MacroId) -> Option<Standing<Id, BindingRef>> {
        let standing = self.program.ledger.standing(self.store, id)?;
        standing.with_macros(|id| self.macro_id(id))?.with_bindings(|id| Some(self.binding(id)))
    }

    fn describe_file(&mut self, file: &File) -> FileSummary {
        let mut described = FileSummary {
            name: file.name.clone(),
            text: file.text.clone(),
            declarations: Vec::new(),
            sites: Vec::new(),
        };
        if let Some(declared) = self.store.declarations.get(&file.base) {
            for (lines, is_wanted) in &declared.texts {
                described.declarations.push((
                    lines.iter().filter_map(|&line| self.place(line)).collect(),
                    *is_wanted,
                ));
            }
            described.sites =
                declared.sites.iter().map(|site| site.map(|site| site - file.base)).collect();
        }
        described
    }
}
