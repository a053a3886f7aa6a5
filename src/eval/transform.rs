//! Runs transformers, hygienically and in a sandbox.
//!
//! A syntax value is a form with the macro step that it belongs to. A template's identifier gets an
//! alias of the running step, as in `syntax-rules`. So does each identifier of a value that was kept
//! from another step, and that alias is looked up where the value came from.

use super::value::{error, limit, unsupported};
use super::{Eval, Halt, Machine, Signal, Tag, Value, Vm};
use crate::scope::{Context, Env, Failure, MacroId, Moment, Resolver, Role};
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
    /// The steps that stand for templates which ran outside any use.
    idle: FxHashMap<Origin, u32>,
    /// The value of each macro's transformer expression. It is undefined while that runs.
    transformers: FxHashMap<MacroId, Value>,
    pub contexts: Vec<Context>,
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
pub struct Transformers(Rc<RefCell<Option<Box<Machine>>>>);

impl Transformers {
    fn with<T>(
        &self,
        resolver: &mut Resolver,
        job: impl FnOnce(&mut Vm) -> Eval<T>,
    ) -> Result<T, Failure> {
        let mut machine = self.0.take().unwrap_or_default();
        (machine.expansion.home, machine.heap.most_bytes) =
            (Rc::downgrade(&self.0), limits::TRANSFORMER_MEMORY);
        // A transformer that another one runs shares its steps, and all together get half of a walk's.
        let is_outermost = machine.suspended.is_empty();
        if is_outermost {
            machine.heap.fuel = limits::TRANSFORMER_STEPS
                .min((limits::WORK / 2).saturating_sub(resolver.work))
                as i64;
        }
        let (fuel, step) = (machine.heap.fuel, machine.expansion.step.take());
        let mut vm = Vm { machine: &mut machine, resolver, console: None };
        let result = if vm.resolver.phases.running > DEEPEST {
            limit("it nests too deep")
        } else {
            job(&mut vm)
        };
        let result = result.or_else(|signal| vm.apply_signal(*signal));
        resolver.work += if is_outermost { (fuel - machine.heap.fuel.max(0)) as u64 } else { 0 };
        machine.expansion.step = step;
        self.0.replace(Some(machine));
        result.map_err(|halt| match halt {
            Halt::Error(span, message) | Halt::Unsupported(span, message) => {
                Failure { span, message, is_refusal: false, is_lasting: false }
            }
            Halt::Refusal(span, message) => {
                Failure { span, message, is_refusal: true, is_lasting: false }
            }
            Halt::Limit(span, message) => Failure::lasting(span, message),
            Halt::Exit(_) => Failure::lasting(Span::NONE, "it exits".to_owned()),
        })
    }

    pub fn run(&self, resolver: &mut Resolver, forms: &[Node]) -> Result<(), Failure> {
        self.with(resolver, |vm| {
            let thunk = vm.compile(forms, false)?;
            Ok(vm.apply(thunk, &[]).map(drop)?)
        })
    }

    pub fn transform(
        &self,
        resolver: &mut Resolver,
        id: MacroId,
        form: Node,
        env: &Env,
    ) -> Result<Node, Failure> {
        let transformer = self
            .with(resolver, |vm| vm.transformer(id))
            .map_err(|failure| Failure::lasting(failure.span, failure.message))?;
        self.with(resolver, |vm| vm.transform(id, transformer, form, env))
    }
}

impl Vm<'_, '_> {
    /// How a signal ends a computation that has no handler.
    fn apply_signal<T>(&mut self, signal: Signal) -> Result<T, Halt> {
        Err(self.start(Err(Box::new(signal))).err().unwrap_or(Halt::Exit(0)))
    }

    /// Lets the expander work, which may run transformers on this machine.
    pub fn lend<T>(&mut self, job: impl FnOnce(&mut Resolver) -> T) -> T {
        let Some(home) = self.expansion.home.upgrade() else { return job(self.resolver) };
        home.replace(Some(Box::new(std::mem::take(self.machine))));
        let result = job(self.resolver);
        *self.machine = *home.take().unwrap_or_default();
        result
    }

    /// The compile-time value of a keyword: `syntax-local-value`.
    pub fn transformer(&mut self, id: MacroId) -> Eval {
        match self.expansion.transformers.get(&id) {
            Some(Value::Undefined) => {
                return unsupported(format!(
                    "`{}` is used by its own transformer",
                    self.resolver.macro_name(id)
                ));
            }
            Some(&value) => return Ok(value),
            None => self.expansion.transformers.insert(id, Value::Undefined),
        };
        let (spec, origin, step) = (
            self.resolver.macros[id.index()].spec,
            self.resolver.macros[id.index()].origin,
            self.expansion.step.take(),
        );
        let env = self.resolver.scopes.origins[origin.0 as usize].clone();
        let value = match self.resolver.is_keyword(spec, &env) {
            true => Ok(Value::Syntax(spec, self.step_at(origin)))
                .map(|target| self.heap.make(Tag::RenameTransformer, &[target])),
            false => self.evaluate(spec, self.resolver.macros[id.index()].defined_at, &env),
        };
        self.expansion.step = step;
        self.expansion.transformers.remove(&id);
        value.inspect(|&value| _ = self.expansion.transformers.insert(id, value))
    }

    fn evaluate(&mut self, spec: Node, defined_at: Moment, env: &Env) -> Eval {
        let lowered = self.lend(|resolver| {
            resolver.at_moment(defined_at, |resolver| resolver.lower_transformer(spec, env))
        })?;
        let thunk = self.compile(&[lowered], false)?;
        Ok(self.apply(thunk, &[])?)
    }

    fn transform(&mut self, id: MacroId, transformer: Value, form: Node, env: &Env) -> Eval<Node> {
        let (number, origin, home) = (
            self.expansion.origins.len() as u32,
            self.resolver.scopes.origin(env),
            self.resolver.macros[id.index()].origin,
        );
        let (mark, span) =
            (self.resolver.syntax.names.reserve_mark(), self.resolver.syntax.span(form));
        self.expansion.origins.push(origin);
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
        let head = self.unwrap_pair(input).filter(|_| self.resolver.is_assignment(form, env));
        let refusal = |what: &str| Signal::Halt(Halt::Refusal(span, what.to_owned())).into();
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

    /// Syntax for a form in the names of the running step, or else in those of the step `idle`.
    pub fn syntax(&self, form: Node, idle: u32) -> Value {
        self.wrap(form, self.expansion.step.as_ref().map_or(idle, |step| step.number))
    }

    fn alias(step: &mut Step, resolver: &mut Resolver, ident: Ident, origin: Origin) -> Ident {
        let alias = resolver.syntax.names.marked(step.mark, ident, origin);
        let meaning = |origin: Origin| {
            resolver.scopes.meaning(
                &resolver.syntax,
                ident,
                &resolver.scopes.origins[origin.0 as usize],
            )
        };
        match resolver
            .syntax
            .names
            .parent(alias)
            .filter(|&(_, own)| own != origin && meaning(own) != meaning(origin))
        {
            Some(_) => *step
                .rivals
                .entry((ident, meaning(origin)))
                .or_insert_with(|| resolver.syntax.names.alias(ident, origin)),
            None => alias,
        }
    }

    /// An identifier of a template.
    pub fn introduce(&mut self, ident: Ident, origin: Origin, span: Span) -> Eval {
        if self.resolver.syntax.size() > limits::NODES * 3 / 4 {
            return limit("it makes too much syntax");
        }
        self.heap.spend(8)?;
        let (ident, number) = match &mut self.machine.expansion.step {
            Some(step) => (Vm::alias(step, self.resolver, ident, origin), step.number),
            None => (ident, self.step_at(origin)),
        };
        Ok(Value::Syntax(self.resolver.syntax.add(Kind::Id(ident), span), number))
    }

    /// A form of some step, in the names of the running one.
    pub fn current(&mut self, form: Node, number: u32) -> Node {
        let Expansion { step, origins, .. } = &mut self.machine.expansion;
        let Some(step) = step.as_mut().filter(|step| step.number != number) else { return form };
        let (origin, work) = (origins[number as usize], self.resolver.work);
        let form = self.resolver.map_identifiers(form, &mut |resolver, node| {
            Some(Vm::alias(step, resolver, resolver.syntax.ident(node)?, origin))
        });
        self.machine.heap.fuel -= 8 * (self.resolver.work - work) as i64;
        form
    }

    /// An identifier, and where it is looked up.
    pub fn identifier(&self, value: Value) -> Option<(Ident, &Env)> {
        match value {
            Value::Syntax(node, step) => Some((
                self.resolver.syntax.ident(node)?,
                &self.resolver.scopes.origins[self.expansion.origins[step as usize].0 as usize],
            )),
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
            .map(|(ident, env)| self.resolver.scopes.meaning(&self.resolver.syntax, ident, env))
    }

    pub fn meaning_at(&self, ident: Ident, origin: Origin) -> Meaning {
        self.resolver.scopes.meaning(
            &self.resolver.syntax,
            ident,
            &self.resolver.scopes.origins[origin.0 as usize],
        )
    }

    pub fn note_literal(&mut self, value: Value) {
        if let (Value::Syntax(node, _) | Value::Symbol(_, node), Some((_, env))) =
            (value, self.identifier(value))
        {
            self.resolver.note_literal(node, &env.clone());
        }
    }

    /// A transformer that takes a form as data may depend on how its names are spelled.
    pub fn note_read(&mut self, form: Node, step: u32) {
        let env =
            self.resolver.scopes.origins[self.expansion.origins[step as usize].0 as usize].clone();
        let _ = self.resolver.note_all(form, &env, Role::Opaque);
    }
}
