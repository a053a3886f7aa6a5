//! Global variables. A built-in procedure, and a definition that a transformer needs, is compiled
//! when it is first used.

use super::library::{FORMS, System};
use super::value::{error, unsupported};
use super::{Eval, RunError, Signal, Value, Vm, primitives};
use crate::expand::lower_definitions;
use crate::hygiene::{BindingId, Denotation, Env, Provider};
use crate::program::{Context, TransformerError, Wanted};
use crate::syntax::{Node, Span, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

const RECORD_CLAUSES: &str =
    "fields mutable immutable parent parent-rtd protocol sealed opaque nongenerative";

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Key {
    Binding(BindingId),
    /// A name that is built in, or free.
    Name(Symbol),
    /// A built-in procedure, whatever a program has done to its name.
    Library(Symbol),
}

#[derive(Clone, Default)]
pub struct Globals {
    pub values: Vec<Value>,
    pub keys: Vec<Key>,
    slots: FxHashMap<Key, u32>,
    pub assigned: FxHashSet<Key>,
    /// The top levels that `eval` knows. The first is the program's.
    pub tops: Vec<Env>,
    loading: FxHashSet<u32>,
}

impl Globals {
    /// Makes a variable another name for a global.
    pub fn share(&mut self, binding: BindingId, slot: u32) {
        self.slots.insert(Key::Binding(binding), slot);
    }

    /// Whether a definition is being run.
    pub fn is_loading(&self) -> bool {
        !self.loading.is_empty()
    }
}

/// Reads the rules for the forms that the machine lacks, once.
pub fn prepare(cx: &mut Context) {
    if cx.program.phases.library.is_some() {
        return;
    }
    let (env, known) = (Env::top(Some(&cx.store.prelude.all)), cx.store.macros.len());
    cx.program.phases.library = Some(env.clone());
    for name in RECORD_CLAUSES.split(' ') {
        cx.store.built_in_from(&cx.store.prelude.all.clone(), name, Denotation::Auxiliary);
    }
    // A free name might be a macro, at a top level that has unknown imports.
    for helper in FORMS.split([' ', '(', ')', '\n']).filter(|word| word.starts_with('%')) {
        cx.store.built_in(helper);
    }
    cx.store.install_derived(&env, "<lowered forms>", FORMS);
    for found in &cx.store.macros[known..] {
        let name = cx.store.syntax.names.text(found.name).strip_prefix("lower:").map(str::to_owned);
        cx.program
            .phases
            .lowerings
            .extend(name.map(|name| cx.store.syntax.names.intern(&name)).zip(found.rules()));
    }
    cx.store.scopes.history.close(&env);
}

impl From<TransformerError> for Box<Signal> {
    fn from(failure: TransformerError) -> Box<Signal> {
        Box::new(Signal::End(RunError::Unsupported(failure.span, failure.message)))
    }
}

impl From<RunError> for Box<Signal> {
    fn from(halt: RunError) -> Box<Signal> {
        Box::new(Signal::End(halt))
    }
}

impl Vm<'_, '_> {
    pub fn system(&self) -> System {
        System::among(&self.cx.program.phases.dialects)
    }

    pub fn is_users(&self, span: Span) -> bool {
        self.cx.store.syntax.sources.is_users(span)
    }

    pub fn key(&self, id: BindingId) -> Key {
        let binding = self.cx.store.scopes.binding(id);
        let is_built_in = binding.denotation == Denotation::Unknown
            || binding.provider != Provider::Usual
            || (binding.span.is_none() && self.cx.store.prelude.all.own(binding.ident) == Some(id));
        if is_built_in {
            let is_fixed = self.cx.store.scopes.history.binds_early
                && binding.denotation == Denotation::Variable;
            let name = self.cx.store.syntax.names.symbol(binding.ident);
            if is_fixed { Key::Library(name) } else { Key::Name(name) }
        } else {
            Key::Binding(id)
        }
    }

    pub fn slot(&mut self, key: Key) -> u32 {
        let globals = &mut self.globals;
        *globals.slots.entry(key).or_insert_with(|| {
            globals.values.push(Value::Undefined);
            globals.keys.push(key);
            globals.keys.len() as u32 - 1
        })
    }

    fn value_of(&mut self, key: Key) -> Eval {
        let slot = self.slot(key);
        match self.globals.values[slot as usize] {
            Value::Undefined => self.load(slot),
            value => Ok(value),
        }
    }

    /// A procedure of `library`.
    pub fn library(&mut self, name: &str) -> Eval {
        let name = self.cx.store.syntax.names.intern(name);
        self.value_of(Key::Library(name))
    }

    /// The procedure that a program gets for a name that it does not define.
    fn built_in(&mut self, name: Symbol) -> Option<Eval> {
        let (system, text) = (self.system(), self.cx.store.syntax.names.text(name));
        let is_imported = self.cx.store.prelude.all.own(name.into()).is_some();
        let is_known = primitives::named(text).is_some()
            || system.own(text).or_else(|| system.shared(text, is_imported)).is_some();
        is_known.then(|| self.value_of(Key::Library(name)))
    }

    fn load_built_in(&mut self, slot: u32, name: Symbol) -> Eval {
        let (system, name) = (self.system(), self.cx.store.syntax.names.text(name));
        let (own, lacks) = (system.own(name), format!("the evaluator lacks `{name}`"));
        if let (None, Some(primitive)) = (own, primitives::named(name)) {
            self.globals.values[slot as usize] = Value::Primitive(primitive);
            return Ok(Value::Primitive(primitive));
        }
        let text = own.or_else(|| system.shared(name, true));
        let Some(text) = text.filter(|_| !self.globals.loading.contains(&slot)) else {
            return unsupported(lacks);
        };
        let (lowered, defined) = self.lend(|cx| {
            prepare(cx);
            let file = cx.store.syntax.sources.add("<built-in procedures>", text.into());
            let forms = cx.store.read(file, &[], false, &mut Vec::new()).forms;
            let env = cx.program.phases.library.clone().unwrap_or_default();
            lower_definitions(cx, &forms, &env)
        })?;
        defined.into_iter().take(1).for_each(|binding| self.globals.share(binding, slot));
        self.fill(slot, &lowered, true)?;
        match self.globals.values[slot as usize] {
            Value::Undefined => unsupported(lacks),
            value => Ok(value),
        }
    }

    /// Runs the forms that give a global its value. Their writes are no effects of the program.
    pub fn fill(&mut self, slot: u32, lowered: &[Node], is_library: bool) -> Eval<()> {
        let (thunk, writes) = (self.compile(lowered, is_library)?, self.heap.writes.take());
        self.heap.writes = writes.as_ref().map(|_| Vec::new());
        self.globals.loading.insert(slot);
        let result = self.apply(thunk, &[]);
        self.globals.loading.remove(&slot);
        self.heap.writes = writes;
        self.note_definitions();
        Ok(result.map(drop)?)
    }

    /// Loads every built-in procedure that the code so far may need.
    pub fn load_all(&mut self) {
        let _ = (self.library("%call-handler"), self.library("%travel"));
        let mut slot = 0;
        while let Some(&key) = self.globals.keys.get(slot) {
            if !matches!(key, Key::Binding(binding) if self.cx.store.scopes.binding(binding).is_placed)
            {
                let _ = self.value_of(key);
            }
            slot += 1;
        }
    }

    /// The value of a global that has none yet.
    #[cold]
    pub fn load(&mut self, slot: u32) -> Eval {
        let name = match self.globals.keys[slot as usize] {
            Key::Name(name) => name,
            Key::Library(name) => return self.load_built_in(slot, name),
            Key::Binding(binding) => return self.load_definition(slot, binding),
        };
        // `eval` and `begin-for-syntax` may define what was free when it was compiled.
        let for_syntax = self
            .cx
            .program
            .phases
            .for_syntax
            .iter()
            .rfind(|(_, ident, _)| *ident == name.into())
            .map(|&(.., binding)| binding);
        let later = self.globals.tops.first().map_or(for_syntax, |top| top.own(name.into()));
        let text = self.cx.store.syntax.names.text(name).to_owned();
        match later
            .map(|binding| self.value_of(Key::Binding(binding)))
            .or_else(|| self.built_in(name))
        {
            Some(value) => value.inspect(|&value| {
                self.globals.values[slot as usize] =
                    if later.is_some() { Value::Undefined } else { value }
            }),
            None if self.cx.store.prelude.all.own(name.into()).is_some() || self.is_sandbox() => {
                unsupported(format!("the evaluator lacks `{text}`"))
            }
            None => error(format!("`{text}` is not bound"), &[]),
        }
    }

    fn load_definition(&mut self, slot: u32, binding: BindingId) -> Eval {
        let own = self.cx.store.scopes.binding(binding);
        let (ident, is_written) = (own.ident, !own.span.is_none());
        let symbol = self.cx.store.syntax.names.symbol(ident);
        let name = self.cx.store.syntax.names.text(ident).to_owned();
        self.cx.want(Wanted::Definition(binding));
        let found = self.cx.program.phases.definition_of(binding);
        // What a system's own module exports and never defines is one of its primitives.
        if found.is_none() && !is_written && !ident.is_alias() && self.system() != System::Unknown {
            let value = self.value_of(Key::Library(symbol))?;
            self.globals.values[slot as usize] = value;
            return Ok(value);
        }
        if !self.is_sandbox() {
            // Until a program has defined a standard name anew, it has its old meaning.
            let is_standard =
                !ident.is_alias() && self.cx.store.prelude.standard.get(ident).is_some();
            return is_standard.then(|| self.built_in(symbol)).flatten().unwrap_or_else(|| {
                error(format!("`{name}` is used before its definition has run"), &[])
            });
        }
        match found.filter(|_| !self.globals.loading.contains(&slot)) {
            Some((form, env)) => self.run_definition(slot, binding, form, &env),
            None => unsupported(format!("`{name}` has no value yet while the program is expanded")),
        }
    }
}
