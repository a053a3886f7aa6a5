//! Global variables. A built-in procedure, and a definition that a transformer needs, is compiled
//! when it is first used.

use super::value::{error, unsupported};
use super::{Eval, RunError, Signal, Value, Vm, primitives};
use crate::expand::lower_definitions;
use crate::forms::{Body, BodyKind};
use crate::hygiene::{BindingId, Denotation, Env, Provider};
use crate::jobs::Walks;
use crate::program::{Context, Job, TopForm, TransformerError};
use crate::syntax::{Node, Span, Symbol, Syntax};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Key {
    Binding(BindingId),
    /// A name that is built in, or free.
    Name(Symbol),
}

#[derive(Clone, Default)]
pub struct Globals {
    pub values: Vec<Value>,
    keys: Vec<Key>,
    slots: FxHashMap<Key, u32>,
    pub assigned: FxHashSet<Key>,
    /// The top levels that `eval` knows. The first is the program's.
    pub tops: Vec<Env>,
    loading: FxHashSet<u32>,
}

/// Reads the part of the evaluator that is written in Scheme, once.
pub fn prepare(cx: &mut Context) {
    if cx.program.phases.library.is_some() {
        return;
    }
    let (env, known) = (Env::top(Some(&cx.store.prelude.all)), cx.store.macros.len());
    cx.program.phases.library = Some(env.clone());
    for name in ["fields", "mutable", "immutable", "sealed", "opaque", "nongenerative"] {
        cx.store.built_in_from(&cx.store.prelude.all.clone(), name, Denotation::Auxiliary);
    }
    cx.store.install_derived(&env, "<lowered forms>", include_str!("library/forms.scm"));
    for found in &cx.store.macros[known..] {
        let name = cx.store.syntax.names.text(found.name).strip_prefix("lower:").map(str::to_owned);
        cx.program
            .phases
            .lowerings
            .extend(name.map(|name| cx.store.syntax.names.intern(&name)).zip(found.rules()));
    }
    let text =
        concat!(include_str!("library/procedures.scm"), "\n", include_str!("library/guile.scm"));
    let file = cx.store.syntax.sources.add("<built-in procedures>", text.into());
    let forms = cx.store.read(file, &[], false, cx.notes.findings).forms;
    let (mut body, job) = (
        Body::new(cx.store, env.clone(), BodyKind::Top),
        Job { is_import: true, is_reducible: false, ..Job::default() },
    );
    let now = cx.store.scopes.now;
    cx.with_job(job).without_graph().at_moment(now, |cx| cx.scan_top_level(&mut body, &forms));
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
    pub fn is_users(&self, span: Span) -> bool {
        self.cx
            .store
            .syntax
            .sources
            .file_of(span)
            .is_some_and(|file| !file.name.starts_with('<') || file.name == "<stdin>")
    }

    pub fn key(&self, id: BindingId) -> Key {
        let binding = self.cx.store.scopes.binding(id);
        let is_built_in = binding.denotation == Denotation::Unknown
            || binding.provider != Provider::Usual
            || (binding.span.is_none() && self.cx.store.prelude.all.own(binding.ident) == Some(id));
        if is_built_in {
            Key::Name(self.cx.store.syntax.names.symbol(binding.ident))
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

    /// A procedure of `library/procedures.scm`.
    pub fn library(&mut self, name: &str) -> Eval {
        let name = self.cx.store.syntax.names.intern(name);
        self.value_of(Key::Name(name))
    }

    fn built_in(&mut self, name: Symbol) -> Option<Eval> {
        let defined = self.cx.program.phases.library.as_ref()?.own(name.into());
        let primitive = primitives::named(self.cx.store.syntax.names.text(name))
            .map(|primitive| Ok(Value::Primitive(primitive)));
        primitive.or_else(|| defined.map(|binding| self.value_of(Key::Binding(binding))))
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
            None if self.cx.store.prelude.all.own(name.into()).is_some()
                || self.globals.tops.is_empty() =>
            {
                unsupported(format!("the evaluator lacks `{text}`"))
            }
            None => error(format!("`{text}` is not bound"), &[]),
        }
    }

    fn load_definition(&mut self, slot: u32, binding: BindingId) -> Eval {
        let (ident, forms) =
            (self.cx.store.scopes.binding(binding).ident, &self.cx.program.phases.top_forms);
        let name = self.cx.store.syntax.names.text(ident).to_owned();
        let found = forms
            .iter()
            .rfind(|top| top.defines == Some(binding))
            .map(|top| (top.form, top.env.clone()));
        let is_library = found
            .as_ref()
            .zip(self.cx.program.phases.library.as_ref())
            .is_some_and(|((_, env), library)| env.is(library));
        if !is_library && !self.globals.tops.is_empty() {
            // Until a program has defined a standard name anew, it has its old meaning.
            let is_standard =
                !ident.is_alias() && self.cx.store.prelude.standard.get(ident).is_some();
            let old = is_standard
                .then(|| self.built_in(self.cx.store.syntax.names.symbol(ident)))
                .flatten();
            return old.unwrap_or_else(|| {
                error(format!("`{name}` is used before its definition has run"), &[])
            });
        }
        let Some((form, env)) = found.filter(|_| !self.globals.loading.contains(&slot)) else {
            return unsupported(format!("`{name}` has no value yet while the program is expanded"));
        };
        if !is_library
            && may_change(
                &self.cx.store.syntax,
                forms,
                form,
                &env,
                self.cx.store.syntax.names.symbol(ident),
            )
        {
            return unsupported(format!(
                "the value of `{name}` depends on running the program; define it with `define-for-syntax`"
            ));
        }
        let (lowered, defined) = self.lend(|cx| {
            prepare(cx);
            lower_definitions(cx, &[form], &env)
        })?;
        for new in defined {
            if let Some(old) = env.get(self.cx.store.scopes.binding(new).ident).filter(|&old| {
                old == binding
                    || self.cx.store.scopes.binding(old).span
                        == self.cx.store.scopes.binding(new).span
            }) {
                let slot = self.slot(Key::Binding(old));
                self.globals.slots.insert(Key::Binding(new), slot);
            }
        }
        let (thunk, writes) = (self.compile(&lowered, is_library)?, self.heap.writes.take());
        self.heap.writes = writes.as_ref().map(|_| Vec::new());
        self.globals.loading.insert(slot);
        let result = self.apply(thunk, &[]);
        self.globals.loading.remove(&slot);
        self.heap.writes = writes;
        match result.map(|_| self.globals.values[slot as usize])? {
            Value::Undefined => unsupported(format!(
                "the definition of `{name}` cannot be run while the program is expanded"
            )),
            value => Ok(value),
        }
    }
}

/// Whether the expressions at a top level, which no transformer runs, might change a variable or its value.
fn may_change(
    syntax: &Syntax,
    forms: &[TopForm],
    definition: Node,
    env: &Env,
    name: Symbol,
) -> bool {
    const MOST_ATOMS: usize = 1 << 16;
    let symbols =
        |form: Node| syntax.atoms(form).take(MOST_ATOMS).filter_map(|atom| syntax.symbol(atom));
    let forms: Vec<&TopForm> = forms
        .iter()
        .filter(|top| top.env.top_level().is(env.top_level()) && top.form != definition)
        .collect();
    let assignment = syntax.names.find("set!");
    let assigns = |top: &&TopForm| {
        symbols(top.form)
            .zip(symbols(top.form).skip(1))
            .any(|(first, next)| Some(first) == assignment && next == name)
    };
    let is_constant = match syntax.to_vec(definition).as_deref() {
        Some(&[_, head, ..]) if syntax.pair(head).is_some() => true,
        Some(&[_, _, value]) => {
            syntax.pair(value).is_none()
                || matches!(syntax.head_name(value), Some("lambda" | "case-lambda" | "quote"))
        }
        _ => syntax.head_name(definition) == Some("define-record-type"),
    };
    if is_constant && !forms.iter().any(assigns) {
        return false;
    }
    let defined =
        |top: &TopForm| syntax.elements(top.form).nth(1).and_then(|head| symbols(head).next());
    let (mut reaching, mut known) = (FxHashSet::from_iter([name]), 0);
    while std::mem::replace(&mut known, reaching.len()) < reaching.len() {
        for top in &forms {
            match symbols(top.form).any(|symbol| reaching.contains(&symbol)) {
                true if top.defines.is_none() => return true,
                true => reaching.extend(defined(top)),
                false => {}
            }
        }
    }
    false
}
