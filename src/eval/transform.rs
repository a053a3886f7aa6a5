//! Runs transformers, hygienically and in a sandbox.
//!
//! A syntax value is a form with the macro step that it belongs to. A template's identifier gets an
//! alias of the running step, as in `syntax-rules`. So does each identifier of a value that was kept
//! from another step, and that alias is looked up where the value came from.

use super::prepare;
use super::value::{error, limit, unsupported};
use super::{Eval, Machine, RunError, Signal, Tag, Value, Vm, primitives};
use crate::expand::{lower_definitions, lower_transformer};
use crate::forms::{Doubt, Noting, Role, Store};
use crate::hygiene::{Env, MacroId, Moment};
use crate::program::Transformers;
use crate::program::{Assignments, Context, DefinitionContext, TransformerError, Wanted};
use crate::syntax::{Ident, Kind, Mark, Meaning, Node, Origin, Span, limits};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::rc::{Rc, Weak};

/// The most transformers that may wait for one another.
const DEEPEST: u32 = 500;

/// One use that is being expanded.
#[derive(Clone)]
pub struct Step {
    number: u32,
    pub id: MacroId,
    pub mark: Mark,
    pub form: Node,
    pub env: Env,
    /// Where the macro was defined.
    pub home: Origin,
    /// The aliases of names that two templates of this step give different meanings.
    rivals: FxHashMap<(Ident, Meaning), Ident>,
    /// The identifiers that `rename` has taken symbols for.
    pub renamed: FxHashMap<(Ident, Meaning), Ident>,
    /// Whether its transformer takes symbols for identifiers.
    pub is_explicit: bool,
}

#[derive(Clone, Default)]
pub struct Expansion {
    pub step: Option<Step>,
    /// For each step, where its names are looked up.
    origins: Vec<Origin>,
    /// For each step that is a use, the mark of the names that it introduces.
    marks: FxHashMap<u32, Mark>,
    /// The steps that stand for templates which ran outside any use.
    idle: FxHashMap<Origin, u32>,
    /// The value of each macro's transformer expression. It is undefined while that runs.
    transformers: FxHashMap<MacroId, Value>,
    pub contexts: Vec<DefinitionContext>,
    /// Where the use stands that is being expanded, also while its transformer is made.
    pub user: Option<Env>,
    pub assignments: Assignments,
    /// Whether a library's expressions are being run for one of its variables.
    pub is_replaying: bool,
    /// Something that this use was told, and on which the real system may differ.
    approximation: Option<&'static str>,
    /// The same, for what every later use may depend on.
    lasting_approximation: Option<&'static str>,
    /// Where this machine waits while the expander works for it.
    home: Weak<RefCell<Option<Box<Machine>>>>,
}

impl Expansion {
    pub fn roots(&self) -> impl Iterator<Item = &Value> {
        self.transformers.values()
    }
}

/// The machine on which all the transformers of one session run.
#[derive(Default)]
pub struct Sandbox(Rc<RefCell<Option<Box<Machine>>>>);

impl Sandbox {
    /// Whether what has run so far may change what a later use expands to.
    pub fn has_state(&self) -> bool {
        self.0.borrow().as_ref().is_some_and(|machine| {
            machine.heap.lasting.as_ref().is_some_and(|lasting| lasting.is_changed)
                || !machine.gensyms.is_empty()
        })
    }

    /// What has been told to its transformers, and on which the real system may differ for good.
    pub fn lasting_approximation(&self) -> Option<&'static str> {
        self.0.borrow().as_ref()?.expansion.lasting_approximation
    }

    pub fn approximate(&self, what: &'static str) {
        self.0.borrow_mut().get_or_insert_default().expansion.lasting_approximation = Some(what);
    }

    pub(super) fn with<T>(
        &self,
        cx: &mut Context,
        job: impl FnOnce(&mut Vm) -> Eval<T>,
    ) -> Result<T, TransformerError> {
        let mut machine = self.0.take().unwrap_or_default();
        (machine.expansion.home, machine.heap.most_bytes) =
            (Rc::downgrade(&self.0), limits::TRANSFORMER_MEMORY);
        machine.heap.lasting.get_or_insert_default();
        // A transformer that another one runs shares its steps, and all together get half of a walk's.
        let is_outermost = machine.suspended.is_empty();
        if is_outermost {
            machine.expansion.approximation = None;
            machine.heap.fuel = limits::TRANSFORMER_STEPS
                .min((limits::WORK / 2).saturating_sub(cx.store.work))
                as i64;
        }
        let (fuel, step) = (machine.heap.fuel, machine.expansion.step.take());
        let mut vm = Vm { machine: &mut machine, cx: cx.reborrow(), console: None };
        let result =
            if vm.cx.job.running > DEEPEST { limit("it nests too deep") } else { job(&mut vm) };
        let result = result.or_else(|signal| vm.apply_signal(*signal));
        drop(vm);
        cx.store.work += if is_outermost { (fuel - machine.heap.fuel.max(0)) as u64 } else { 0 };
        machine.expansion.step = step;
        let Expansion { approximation, lasting_approximation, .. } = machine.expansion;
        let is_crash = machine.raised.is_some_and(|(value, _)| machine.is_built_in_failure(value));
        self.0.replace(Some(machine));
        result.map_err(|halt| match halt {
            RunError::Refusal(span, message)
                if let Some(what) = approximation.or(lasting_approximation) =>
            {
                let message =
                    format!("it refuses the use, but may have been misled by {what}: {message}");
                TransformerError::of_this_use(span, message)
            }
            RunError::Error(span, message) => {
                TransformerError { is_crash, ..TransformerError::of_this_use(span, message) }
            }
            RunError::Unsupported(span, message) => TransformerError::of_this_use(span, message),
            RunError::Refusal(span, message) => TransformerError {
                is_refusal: true,
                ..TransformerError::of_this_use(span, message)
            },
            RunError::Limit(span, message) => TransformerError::lasting(span, message),
            RunError::Exit(_) => TransformerError::lasting(Span::NONE, "it exits".to_owned()),
        })
    }
}

impl Transformers for Sandbox {
    fn transform(
        &self,
        cx: &mut Context,
        id: MacroId,
        form: Node,
        env: &Env,
    ) -> Result<Node, TransformerError> {
        let transformer = self
            .with(cx, |vm| vm.for_user(env, |vm| vm.transformer(id)))
            .map_err(|failure| TransformerError::lasting(failure.span, failure.message))?;
        self.with(cx, |vm| vm.for_user(env, |vm| vm.transform(id, transformer, form, env)))
    }

    fn define(&self, cx: &mut Context, form: Node, env: &Env) -> bool {
        prepare(cx);
        let forms: Vec<Node> = cx.store.syntax.elements(form).skip(1).collect();
        let Ok((lowered, defined)) = lower_definitions(cx, &forms, env) else { return false };
        let top = env.top_level();
        for binding in defined {
            let ident = cx.store.scopes.binding(binding).ident;
            cx.program.phases.for_syntax.push((top.clone(), ident, binding));
            // So it can be exported, and a template can name it in a transformer that it makes.
            if top.get(ident).is_none() {
                top.imports().insert(&mut cx.store.syntax, ident, binding);
            }
        }
        let ran = self.with(cx, |vm| {
            let thunk = vm.compile(&lowered, false)?;
            Ok(vm.apply(thunk, &[]).map(drop)?)
        });
        // What is left undefined by a failure makes the transformers that need it fail.
        if let Err(error) = ran
            && cx.job.expands()
        {
            cx.report(error.diagnostic(cx.store.syntax.span(form), "this cannot be run"));
        }
        true
    }
}

impl Vm<'_, '_> {
    /// How a signal ends a computation that has no handler.
    fn apply_signal<T>(&mut self, signal: Signal) -> Result<T, RunError> {
        Err(self.start(Err(Box::new(signal))).err().unwrap_or(RunError::Exit(0)))
    }

    fn for_user<T>(&mut self, env: &Env, job: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.expansion.user.replace(env.clone());
        let result = job(self);
        self.expansion.user = outer;
        result
    }

    /// The number of the running step, unless a definition runs for all of them.
    pub fn own_step(&self) -> Option<u32> {
        self.expansion.step.as_ref().filter(|_| !self.globals.is_loading()).map(|step| step.number)
    }

    /// Notes an answer on which the real system may differ. A refusal that follows is then no error.
    pub fn approximate(&mut self, what: &'static str) {
        match self.own_step() {
            Some(_) => self.expansion.approximation = Some(what),
            None => self.approximate_for_good(what),
        }
    }

    pub fn approximate_for_good(&mut self, what: &'static str) {
        self.expansion.lasting_approximation = Some(what);
    }

    /// Lets the expander work, which may run transformers on this machine.
    pub fn lend<T>(&mut self, job: impl FnOnce(&mut Context) -> T) -> T {
        let Some(home) = self.expansion.home.upgrade() else { return job(&mut self.cx) };
        home.replace(Some(Box::new(std::mem::take(self.machine))));
        let result = job(&mut self.cx);
        *self.machine = *home.take().unwrap_or_default();
        result
    }

    /// The compile-time value of a keyword: `syntax-local-value`.
    pub fn transformer(&mut self, id: MacroId) -> Eval {
        match self.expansion.transformers.get(&id) {
            Some(Value::Undefined) => {
                return unsupported(format!(
                    "`{}` is used by its own transformer",
                    self.cx.store.macro_name(id)
                ));
            }
            Some(&value) => return Ok(value),
            None => self.expansion.transformers.insert(id, Value::Undefined),
        };
        let (spec, origin, step) = (
            self.cx.store.macros[id].spec,
            self.cx.store.macros[id].origin,
            self.expansion.step.take(),
        );
        let env = self.cx.store.scopes.home(origin).clone();
        let value = match self.cx.store.is_keyword(spec, &env) {
            true => Ok(Value::Syntax(spec, self.step_at(origin)))
                .map(|target| self.heap.make(Tag::RenameTransformer, &[target])),
            false => self.evaluate(spec, self.cx.store.macros[id].defined_at, &env),
        };
        self.expansion.step = step;
        self.expansion.transformers.remove(&id);
        value.inspect(|&value| {
            self.note_transformer(id, value);
            self.expansion.transformers.insert(id, value);
        })
    }

    fn evaluate(&mut self, spec: Node, defined_at: Moment, env: &Env) -> Eval {
        let lowered = self.lend(|cx| {
            prepare(cx);
            cx.at_moment(defined_at, |cx| lower_transformer(cx, spec, env))
        })?;
        let thunk = self.compile(&[lowered], false)?;
        Ok(self.apply(thunk, &[])?)
    }

    fn transform(&mut self, id: MacroId, transformer: Value, form: Node, env: &Env) -> Eval<Node> {
        let (number, origin, home) = (
            self.expansion.origins.len() as u32,
            self.cx.store.scopes.origin(env),
            self.cx.store.macros[id].origin,
        );
        let (mark, span) =
            (self.cx.store.syntax.names.reserve_mark(), self.cx.store.syntax.span(form));
        self.expansion.origins.push(origin);
        self.expansion.marks.insert(number, mark);
        self.expansion.step = Some(Step {
            number,
            id,
            mark,
            form,
            env: env.clone(),
            home,
            rivals: FxHashMap::default(),
            renamed: FxHashMap::default(),
            is_explicit: false,
        });
        let input = Value::Syntax(form, number);
        let head = self.unwrap_pair(input).filter(|_| self.cx.store.is_assignment(form, env));
        let refusal = |what: &str| Signal::End(RunError::Refusal(span, what.to_owned())).into();
        let output = match (
            self.heap.fields(transformer, Tag::RenameTransformer),
            self.heap.fields(transformer, Tag::VariableTransformer),
        ) {
            (Some(&[target]), _) => {
                let renamed = self
                    .unwrap_pair(head.map_or(input, |(_, rest)| rest))
                    .map_or(target, |(_, rest)| self.heap.cons(target, rest));
                head.map_or(renamed, |(head, _)| self.heap.cons(head, renamed))
            }
            (_, Some(&[procedure])) => self.apply(procedure, &[input])?,
            _ if head.is_some() => return refusal("it is a keyword, and cannot be assigned"),
            _ if !self.is_procedure(transformer) => {
                return refusal("it names a compile-time value, and no transformer");
            }
            _ => self.apply(transformer, &[input])?,
        };
        let output = match self.is_procedure(output) && self.system().has_lookup() {
            true => {
                let lookup = primitives::named("%lookup").map_or(Value::FALSE, Value::Primitive);
                self.apply(output, &[lookup])?
            }
            false => output,
        };
        self.form(output, None, span)
    }

    pub fn step(&self) -> Eval<&Step> {
        self.expansion.step.as_ref().map_or_else(|| error("no macro is being expanded", &[]), Ok)
    }

    /// A step whose names are those of a place.
    pub fn step_at(&mut self, origin: Origin) -> u32 {
        let Expansion { idle, origins, .. } = &mut self.expansion;
        *idle.entry(origin).or_insert_with(|| {
            origins.push(origin);
            origins.len() as u32 - 1
        })
    }

    /// Where the names of a step are looked up.
    pub fn home_of(&self, step: u32) -> &Env {
        self.cx.store.scopes.home(self.expansion.origins[step as usize])
    }

    /// Syntax for a form in the names of the running step, or else in those of the step `idle`.
    pub fn syntax(&self, form: Node, idle: u32) -> Value {
        self.wrap(form, self.expansion.step.as_ref().map_or(idle, |step| step.number))
    }

    fn alias(step: &mut Step, store: &mut Store, ident: Ident, origin: Origin) -> Ident {
        let alias = store.syntax.names.marked(step.mark, ident, origin);
        let meaning =
            |origin: Origin| store.scopes.meaning(&store.syntax, ident, store.scopes.home(origin));
        match store
            .syntax
            .names
            .parent(alias)
            .filter(|&(_, own)| own != origin && meaning(own) != meaning(origin))
        {
            Some(_) => *step
                .rivals
                .entry((ident, meaning(origin)))
                .or_insert_with(|| store.syntax.names.alias(ident, origin)),
            None => alias,
        }
    }

    /// An identifier of a template.
    pub fn introduce(&mut self, ident: Ident, origin: Origin, span: Span) -> Eval {
        if self.cx.store.syntax.size() > limits::NODES * 3 / 4 {
            return limit("it makes too much syntax");
        }
        self.heap.spend(8)?;
        let (ident, number) = match &mut self.machine.expansion.step {
            Some(step) => (Vm::alias(step, self.cx.store, ident, origin), step.number),
            None => (ident, self.step_at(origin)),
        };
        Ok(Value::Syntax(self.cx.store.syntax.add(Kind::Id(ident), span), number))
    }

    /// The mark of an earlier use, if the system leaves the other names of that use as they are.
    fn kept_mark(&self, number: u32) -> Option<Mark> {
        let is_earlier = self.expansion.step.as_ref().is_some_and(|step| step.number != number);
        self.expansion
            .marks
            .get(&number)
            .copied()
            .filter(|_| is_earlier && self.system().keeps_anti_marks())
    }

    /// `datum->syntax` for a name and a context that an earlier use was given. `None` for any other context.
    pub fn beside_kept(&mut self, context: Node, number: u32, name: Ident) -> Option<Eval> {
        let (mark, env) = (self.kept_mark(number)?, self.expansion.step.as_ref()?.env.clone());
        let syntax = &mut self.cx.store.syntax;
        let context =
            syntax.ident(context).filter(|&own| syntax.names.mark_of(own) != Some(mark))?;
        let ident = syntax.names.sibling(context, syntax.names.symbol(name));
        let made = Value::Syntax(self.made_up(ident, Span::NONE), number);
        self.cx.doubt(name, Doubt::MadeUp);
        // As a binder it would capture the names of this use, and as a reference it would not mean them.
        let here = self.cx.store.scopes.meaning(&self.cx.store.syntax, ident, &env);
        Some(match self.meaning(made) == Some(here) {
            true => Ok(made),
            false => unsupported(
                "it makes a name beside one of an earlier use, where that meant something else",
            ),
        })
    }

    /// The node for a name that no template has. It may be looked up at the use, or at the macro's home.
    pub fn made_up(&mut self, ident: Ident, span: Span) -> Node {
        let node = self.cx.store.syntax.add(Kind::Id(ident), span);
        if let Some(Step { env, home, .. }) = &self.expansion.step {
            for env in [env.clone(), self.cx.store.scopes.home(*home).clone()] {
                self.cx.want(Wanted::Meanings(node, &env));
            }
        }
        node
    }

    /// A form of some step, in the names of the running one.
    pub fn current(&mut self, form: Node, number: u32) -> Node {
        if self.expansion.step.as_ref().is_none_or(|step| step.number == number) {
            return form;
        }
        let mark = self.kept_mark(number);
        let Expansion { step, origins, .. } = &mut self.machine.expansion;
        let Some(step) = step.as_mut() else { return form };
        let (origin, work) = (origins[number as usize], self.cx.store.work);
        let form = self.cx.store.map_identifiers(form, &mut |store, node| {
            let ident = store.syntax.ident(node)?;
            let meaning = |env: &Env| store.scopes.meaning(&store.syntax, ident, env);
            let is_unchanged = mark
                .is_some_and(|mark| store.syntax.names.mark_of(ident) != Some(mark))
                && meaning(store.scopes.home(origin)) == meaning(&step.env);
            Some(if is_unchanged { ident } else { Vm::alias(step, store, ident, origin) })
        });
        self.machine.heap.fuel -= 8 * (self.cx.store.work - work) as i64;
        form
    }

    /// An identifier, and where it is looked up.
    pub fn identifier(&self, value: Value) -> Option<(Ident, &Env)> {
        match value {
            Value::Syntax(node, step) => {
                Some((self.cx.store.syntax.ident(node)?, self.home_of(step)))
            }
            Value::Symbol(ident, _) => self
                .expansion
                .step
                .as_ref()
                .filter(|step| step.is_explicit)
                .map(|step| (ident, &step.env)),
            _ => None,
        }
    }

    pub fn meaning(&self, value: Value) -> Option<Meaning> {
        self.identifier(value)
            .map(|(ident, env)| self.cx.store.scopes.meaning(&self.cx.store.syntax, ident, env))
    }

    pub fn meaning_at(&self, ident: Ident, origin: Origin) -> Meaning {
        self.cx.store.scopes.meaning(
            &self.cx.store.syntax,
            ident,
            self.cx.store.scopes.home(origin),
        )
    }

    pub fn note_literal(&mut self, value: Value) {
        if let (Value::Syntax(node, _) | Value::Symbol(_, node), Some((_, env))) =
            (value, self.identifier(value))
        {
            self.cx.note_literal(node, &env.clone());
        }
    }

    /// A transformer that takes a form as data may depend on how its names are spelled.
    pub fn note_read(&mut self, form: Node, step: u32) {
        let env = self.home_of(step).clone();
        let _ = self.cx.note_all(form, &env, Role::Opaque);
    }
}
