//! The top-level definitions that a transformer needs. Each is run when it is first used, and apart
//! from the program, so what the program's own expressions might change needs care.

use super::link::{Key, prepare};
use super::value::unsupported;
use super::{Eval, Value, Vm};
use crate::expand::lower_definitions;
use crate::hygiene::{BindingId, Env};
use crate::program::TopForm;
use crate::syntax::{Node, Symbol, Syntax};
use rustc_hash::{FxHashMap, FxHashSet};

/// For each top level, the names that follow a `set!` in it, and how many forms that covers.
#[derive(Clone, Default)]
pub struct Assignments(FxHashMap<u32, (FxHashSet<Symbol>, usize)>);

impl Assignments {
    fn has(&mut self, syntax: &Syntax, forms: &[TopForm], top: &Env, name: Symbol) -> bool {
        let (names, known) = self.0.entry(top.number()).or_default();
        let assignment = syntax.names.find("set!");
        for own in forms.iter().skip(*known).filter(|own| own.env.top_level().is(top)) {
            let pairs = symbols(syntax, own.form).zip(symbols(syntax, own.form).skip(1));
            names.extend(pairs.filter(|(first, _)| Some(*first) == assignment).map(|pair| pair.1));
        }
        *known = forms.len();
        names.contains(&name)
    }
}

fn symbols(syntax: &Syntax, form: Node) -> impl Iterator<Item = Symbol> {
    const MOST_ATOMS: usize = 1 << 16;
    syntax.atoms(form).take(MOST_ATOMS).filter_map(|atom| syntax.symbol(atom))
}

/// Whether running a definition does nothing but make a procedure, a type or a constant.
fn is_constant(syntax: &Syntax, definition: Node) -> bool {
    match syntax.to_vec(definition).as_deref() {
        _ if syntax.head_name(definition).is_some_and(|head| head.contains("record-type")) => true,
        Some(&[_, head, ..]) if syntax.pair(head).is_some() => true,
        Some(&[_, _, value]) => {
            syntax.pair(value).is_none()
                || matches!(
                    syntax.head_name(value),
                    Some("lambda" | "lambda*" | "case-lambda" | "quote")
                )
        }
        _ => false,
    }
}

/// The other forms of a top level that can reach a variable, in order. No transformer runs a printer.
fn reaching<'a>(syntax: &Syntax, forms: &[&'a TopForm], name: Symbol) -> Vec<&'a TopForm> {
    let defined = |top: &TopForm| {
        syntax.elements(top.form).nth(1).and_then(|head| symbols(syntax, head).next())
    };
    let mut mentions: FxHashMap<Symbol, Vec<usize>> = FxHashMap::default();
    let sets_printer = |top: &TopForm| {
        matches!(syntax.head_name(top.form), Some("set-record-type-printer!" | "record-writer"))
    };
    for (at, top) in forms.iter().enumerate().filter(|(_, top)| !sets_printer(top)) {
        symbols(syntax, top.form).for_each(|symbol| mentions.entry(symbol).or_default().push(at));
    }
    let (mut pending, mut reaches) = (vec![name], vec![false; forms.len()]);
    while let Some(name) = pending.pop() {
        for at in mentions.remove(&name).unwrap_or_default() {
            if !std::mem::replace(&mut reaches[at], true) && forms[at].defines.is_some() {
                pending.extend(defined(forms[at]));
            }
        }
    }
    forms.iter().zip(reaches).filter(|(_, reaches)| *reaches).map(|(top, _)| *top).collect()
}

impl Vm<'_, '_> {
    /// The value of a variable that a form at the top level `env` defines.
    pub fn run_definition(&mut self, slot: u32, binding: BindingId, form: Node, env: &Env) -> Eval {
        let ident = self.cx.store.scopes.binding(binding).ident;
        let name = self.cx.store.syntax.names.symbol(ident);
        let Some(changes) = self.changes(form, env, name) else {
            return unsupported(format!(
                "the value of `{}` depends on running the program; define it with `define-for-syntax`",
                self.cx.store.syntax.names.text(name)
            ));
        };
        let (lowered, defined) = self.lend(|cx| {
            prepare(cx);
            lower_definitions(cx, &[form], env)
        })?;
        for new in defined {
            let scopes = &self.cx.store.scopes;
            let is_same = |&old: &BindingId| {
                old == binding || scopes.binding(old).span == scopes.binding(new).span
            };
            if let Some(old) = env.get(scopes.binding(new).ident).filter(is_same) {
                let slot = self.slot(Key::Binding(old));
                self.globals.share(new, slot);
            }
        }
        self.fill(slot, &lowered, false)?;
        if !changes.is_empty() {
            self.expansion.is_replaying = true;
            let result = self.replay(slot, &changes);
            self.expansion.is_replaying = false;
            result.inspect_err(|_| self.globals.values[slot as usize] = Value::Undefined)?;
        }
        match self.globals.values[slot as usize] {
            Value::Undefined => unsupported(format!(
                "the definition of `{}` cannot be run while the program is expanded",
                self.cx.store.syntax.names.text(name)
            )),
            value => Ok(value),
        }
    }

    fn replay(&mut self, slot: u32, changes: &[(Node, Env)]) -> Eval<()> {
        self.approximate_for_good("a variable that other libraries may have changed");
        changes.iter().try_for_each(|(form, env)| {
            let (lowered, _) = self.lend(|cx| lower_definitions(cx, &[*form], env))?;
            self.fill(slot, &lowered, false)
        })
    }

    /// The top-level expressions that might change a variable or its value. A library has run all of its
    /// own before its importer is expanded. `None` if they have not run, or cannot be run by themselves.
    fn changes(&mut self, definition: Node, env: &Env, name: Symbol) -> Option<Vec<(Node, Env)>> {
        let (syntax, top) = (&self.cx.store.syntax, env.top_level());
        let (all, expansion) = (&self.cx.program.phases.top_forms, &mut self.machine.expansion);
        if is_constant(syntax, definition) && !expansion.assignments.has(syntax, all, top, name) {
            return Some(Vec::new());
        }
        let others: Vec<&TopForm> = all
            .iter()
            .filter(|own| own.env.top_level().is(top) && own.form != definition)
            .collect();
        let (expressions, definitions): (Vec<&TopForm>, Vec<&TopForm>) =
            reaching(syntax, &others, name).into_iter().partition(|own| own.defines.is_none());
        let can_replay = !expansion.is_replaying
            && expansion.user.as_ref().is_some_and(|user| !user.outwards().any(|own| own.is(top)))
            && definitions.iter().all(|own| is_constant(syntax, own.form));
        (expressions.is_empty() || can_replay)
            .then(|| expressions.iter().map(|own| (own.form, own.env.clone())).collect())
    }
}
