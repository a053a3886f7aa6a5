//! Runs a whole program: once, or in every order.

use super::orders::Orders;
use super::print::Style;
use super::{Console, Machine, RunError, Signal, Value, Vm};
use crate::forms::Transformer;
use crate::hygiene::{Denotation, Env};
use crate::program::Context;
use crate::syntax::{Code, Diagnostic, Node, Span};

/// The calls and the bytes that one order may take, and the calls for all the orders together.
const STEPS: i64 = 20_000_000;
const MEMORY: usize = 512 << 20;
const ALL_STEPS: i64 = 200_000_000;

/// How a run ends.
pub enum Ending {
    /// With the value of the last form, written.
    Value(String),
    Exit(u8),
    Failure(Diagnostic),
}

impl From<RunError> for Ending {
    fn from(halt: RunError) -> Ending {
        Ending::Failure(match halt {
            RunError::Exit(status) => return Ending::Exit(status),
            RunError::Error(span, message) | RunError::Refusal(span, message) => {
                Diagnostic::new(Code::RunTime, span, message)
            }
            RunError::Limit(span, what) => {
                Diagnostic::new(Code::Limit, span, format!("the program stops here: {what}"))
            }
            RunError::Unsupported(span, message) => {
                Diagnostic::new(Code::Unsupported, span, message)
            }
        })
    }
}

impl Vm<'_, '_> {
    fn program(&mut self, forms: &[Node], top: &Env) -> Result<Value, RunError> {
        self.globals.tops.push(top.clone());
        let compiled = self.compile(forms, false);
        let thunk = self.start(compiled)?;
        self.code.constants.push(thunk);
        Ok(thunk)
    }
}

pub fn run(
    cx: &mut Context,
    forms: &[Node],
    top: &Env,
    console: &mut Console,
    memory: usize,
) -> Ending {
    let mut machine = Machine { is_trusted: true, ..Machine::default() };
    (machine.heap.most_bytes, machine.heap.fuel) = (memory, i64::MAX);
    let mut vm = Vm { machine: &mut machine, cx: cx.reborrow(), console: Some(console) };
    vm.program(forms, top)
        .and_then(|thunk| vm.apply(thunk, &[]))
        .map_or_else(Ending::from, |_| Ending::Value(String::new()))
}

/// Makes the initializers of `letrec` the operands of one call, before a program is expanded.
pub fn open_letrec(cx: &mut Context) {
    super::prepare(cx);
    let (helper, name) =
        (cx.store.built_in("letrec-assign"), cx.store.syntax.names.intern("letrec-assign"));
    if let (Denotation::Macro(id), Some(rules)) =
        (cx.store.scopes.binding(helper).denotation, cx.program.phases.lowerings.get(&name))
    {
        cx.store.macros[id].transformer = Transformer::Rules(rules.clone());
    }
}

pub struct Explored {
    /// What each run printed, and how it ended. No two are alike.
    pub outcomes: Vec<(String, Ending)>,
    pub runs: usize,
    pub is_complete: bool,
    pub inspections: Vec<(Span, String)>,
}

/// The program reaches no file, and reads no input, since it runs many times.
pub fn explore(cx: &mut Context, forms: &[Node], top: &Env, most_runs: usize) -> Explored {
    let mut start = Machine { orders: Some(Orders::default()), ..Machine::default() };
    (start.heap.most_bytes, start.heap.fuel, start.heap.writes) = (MEMORY, STEPS, Some(Vec::new()));
    let mut vm = Vm { machine: &mut start, cx: cx.reborrow(), console: None };
    let mut all =
        Explored { outcomes: Vec::new(), runs: 0, is_complete: false, inspections: Vec::new() };
    let thunk = match vm.program(forms, top) {
        Ok(thunk) => thunk,
        Err(halt) => return Explored { outcomes: vec![(String::new(), halt.into())], ..all },
    };
    vm.load_all();
    let (mut plan, mut steps, mut seen, mut is_cut) =
        (Some(Vec::new()), 0, rustc_hash::FxHashSet::default(), false);
    while let Some(next) = plan.take_if(|_| all.runs < most_runs && steps < ALL_STEPS) {
        let (mut machine, mut output) = (start.clone(), Vec::new());
        machine.orders.iter_mut().for_each(|orders| orders.plan.clone_from(&next));
        let mut console = Console {
            input: &mut std::io::empty(),
            output: &mut output,
            errors: &mut std::io::sink(),
            arguments: &[],
        };
        let mut vm = Vm { machine: &mut machine, cx: cx.reborrow(), console: Some(&mut console) };
        let written = vm.apply(thunk, &[]).and_then(|value| {
            vm.show(value, Style::Write)
                .or_else(|signal: Box<Signal>| vm.start(Err(signal)).map(|_| String::new()))
        });
        let (ending, output) = (
            written.map_or_else(Ending::from, Ending::Value),
            String::from_utf8_lossy(&output).into_owned(),
        );
        let key = match &ending {
            Ending::Value(value) => (0, value.clone()),
            Ending::Exit(status) => (1, status.to_string()),
            Ending::Failure(error) => (2 + error.span.start, error.message.clone()),
        };
        let orders = machine.orders.take().unwrap_or_default();
        is_cut |= orders.is_partial
            || matches!(&ending, Ending::Failure(error) if error.code != Code::RunTime);
        all.outcomes.extend(seen.insert((output.clone(), key)).then_some((output, ending)));
        all.inspections.extend(
            orders
                .inspections
                .iter()
                .filter(|&found| !all.inspections.contains(found))
                .cloned()
                .collect::<Vec<_>>(),
        );
        (all.runs, steps, plan) = (
            all.runs + 1,
            steps + (STEPS - machine.heap.fuel) + start.code.ops.len() as i64 / 8,
            orders.next_plan(),
        );
    }
    Explored { is_complete: plan.is_none() && !is_cut, ..all }
}
