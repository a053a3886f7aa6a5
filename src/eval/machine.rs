//! The machine's state, and its loop.

use super::code::{Code, Fast, Frame, Op, Procedure, RETURN};
use super::heap::{Heap, linked};
use super::link::Globals;
use super::orders::Orders;
use super::transform::Expansion;
use super::trial::Probes;
use super::value::{Link, error};
use super::{Eval, Object, Tag, Value};
use crate::program::Context;
use crate::syntax::{Span, Symbol};
use rustc_hash::FxHashMap;
use std::io::{BufRead, Write};
use std::ops::{Deref, DerefMut};

/// One computation: the paper's evaluation context and its dynamic-wind stack.
#[derive(Clone)]
pub struct Thread {
    pub stack: Vec<Value>,
    pub frames: Vec<Frame>,
    pub below: Link,
    pub pc: u32,
    pub base: u32,
    pub winds: Value,
    pub handlers: Value,
}

impl Default for Thread {
    fn default() -> Thread {
        Thread {
            stack: vec![Value::Nil],
            frames: Vec::new(),
            below: None,
            pc: RETURN,
            base: 1,
            winds: Value::Nil,
            handlers: Value::Nil,
        }
    }
}

#[derive(Clone, Default)]
pub struct Machine {
    pub heap: Heap,
    pub code: Code,
    pub globals: Globals,
    pub thread: Thread,
    /// The computations that wait for the current one.
    pub suspended: Vec<Thread>,
    pub expansion: Expansion,
    /// Set while the orders of evaluation are explored.
    pub orders: Option<Orders>,
    /// What the operands of a lint's trial give, and which of them have run.
    pub probes: Probes,
    /// Whether it may reach files, the clock and the process.
    pub is_trusted: bool,
    /// The parameters of the current input, output and error ports.
    pub ports: Vec<Value>,
    /// What was raised last, and where that was first raised.
    pub raised: Option<(Value, Span)>,
    /// The generated symbols whose names are shorter than their spellings, with the lengths of those.
    pub gensyms: FxHashMap<Symbol, usize>,
    /// The number in the last generated symbol.
    pub last_gensym: u64,
}

/// The standard streams of a run.
pub struct Console<'a> {
    pub input: &'a mut dyn BufRead,
    pub output: &'a mut dyn Write,
    pub errors: &'a mut dyn Write,
    pub arguments: &'a [String],
}

/// A machine at work.
pub struct Vm<'a, 'b> {
    pub machine: &'a mut Machine,
    pub cx: Context<'a>,
    pub console: Option<&'a mut Console<'b>>,
}

impl Deref for Vm<'_, '_> {
    type Target = Machine;

    fn deref(&self) -> &Machine {
        self.machine
    }
}

impl DerefMut for Vm<'_, '_> {
    fn deref_mut(&mut self) -> &mut Machine {
        self.machine
    }
}

impl Thread {
    #[inline]
    pub fn pop(&mut self) -> Value {
        self.stack.pop().unwrap_or(Value::Undefined)
    }

    #[inline]
    fn top(&mut self) -> &mut Value {
        let last = self.stack.len() - 1;
        &mut self.stack[last]
    }

    fn bytes(&self) -> usize {
        self.stack.len() * size_of::<Value>() + self.frames.len() * size_of::<Frame>()
    }
}

impl Machine {
    /// Whether it runs transformers, and no program.
    pub fn is_sandbox(&self) -> bool {
        self.globals.tops.is_empty()
    }

    /// Only a call may collect, since every value is in a root then.
    #[cold]
    fn take_stock(&mut self) -> Eval<()> {
        self.heap.spend(0)?;
        let threads = self.suspended.iter().chain([&self.thread]);
        let stacks = threads.clone().flat_map(|thread| {
            thread
                .stack
                .iter()
                .copied()
                .chain(linked(thread.below))
                .chain([thread.winds, thread.handlers])
        });
        let others = self
            .globals
            .values
            .iter()
            .chain(&self.code.constants)
            .chain(&self.ports)
            .chain(self.expansion.roots())
            .copied();
        self.heap.collect(
            stacks.chain(others).chain(self.raised.map(|(value, _)| value)),
            threads.map(Thread::bytes).sum(),
        )
    }

    /// The paper's UAPP. The closure and `count` operands are on the stack.
    #[inline(always)]
    pub fn enter(&mut self, procedure: Procedure, mut count: u32) -> Eval<()> {
        let thread = &mut self.thread;
        if procedure.has_rest {
            let first = thread.stack.len() - (count - procedure.required) as usize;
            let rest = self.heap.list(&thread.stack[first..]);
            thread.stack.truncate(first);
            thread.stack.push(rest);
            count = procedure.required + 1;
        }
        let first = thread.stack.len() - count as usize;
        if matches!(self.code.ops[thread.pc as usize], Op::Return)
            && (!procedure.keeps_caller || self.code.spans[thread.pc as usize].is_none())
        {
            thread.stack.copy_within(first - 1.., thread.base as usize - 1);
            thread.stack.truncate((thread.base + count) as usize);
        } else {
            thread.frames.push(Frame { pc: thread.pc, base: thread.base });
            thread.base = first as u32;
        }
        thread.pc = procedure.start;
        self.heap.fuel -= 1;
        if self.heap.fuel < 0 || self.heap.bytes + thread.bytes() > self.heap.next_collection {
            self.take_stock()
        } else {
            Ok(())
        }
    }

    #[inline(always)]
    fn fast(&mut self, fast: Fast) -> Option<()> {
        let (stack, last) = (&self.thread.stack, self.thread.stack.len() - 1);
        let (value, used) = match (fast, stack[last - 1], stack[last]) {
            (Fast::Add, Value::Int(a), Value::Int(b)) => (Value::Int(a.checked_add(b)?), 1),
            (Fast::Subtract, Value::Int(a), Value::Int(b)) => (Value::Int(a.checked_sub(b)?), 1),
            (Fast::Less, Value::Int(a), Value::Int(b)) => ((a < b).into(), 1),
            (Fast::Greater, Value::Int(a), Value::Int(b)) => ((a > b).into(), 1),
            (Fast::Equal, Value::Int(a), Value::Int(b)) => ((a == b).into(), 1),
            (Fast::Multiply, Value::Int(a), Value::Int(b)) => (Value::Int(a.checked_mul(b)?), 1),
            (Fast::AtMost, Value::Int(a), Value::Int(b)) => ((a <= b).into(), 1),
            (Fast::AtLeast, Value::Int(a), Value::Int(b)) => ((a >= b).into(), 1),
            (Fast::Add, Value::Float(a), Value::Float(b)) => (Value::Float(a + b), 1),
            (Fast::Subtract, Value::Float(a), Value::Float(b)) => (Value::Float(a - b), 1),
            (Fast::Multiply, Value::Float(a), Value::Float(b)) => (Value::Float(a * b), 1),
            (Fast::Less, Value::Float(a), Value::Float(b)) => ((a < b).into(), 1),
            (Fast::Greater, Value::Float(a), Value::Float(b)) => ((a > b).into(), 1),
            (Fast::VectorRef, vector, Value::Int(at)) => {
                (*self.heap.fields(vector, Tag::Vector)?.get(usize::try_from(at).ok()?)?, 1)
            }
            (Fast::Same, a, b) => (a.is(b).into(), 1),
            (Fast::Cons, a, b) => (self.heap.cons(a, b), 1),
            (Fast::Car, _, pair) => (self.heap.pair(pair)?.0, 0),
            (Fast::Cdr, _, pair) => (self.heap.pair(pair)?.1, 0),
            (Fast::IsNull, _, value) => (value.is_nil().into(), 0),
            (Fast::IsPair, _, value) => (matches!(value, Value::Pair(_)).into(), 0),
            (Fast::Not, _, value) => ((!value.is_true()).into(), 0),
            _ => return None,
        };
        self.thread.stack[last - used] = value;
        self.thread.stack.truncate(last + 1 - used);
        Some(())
    }

    /// Leaves the current frame. `false` if the computation is complete.
    #[inline(always)]
    pub fn leave(&mut self) -> bool {
        self.thread.stack.truncate(self.thread.base as usize - 1);
        let Some(frame) = self.thread.frames.pop() else { return self.underflow() };
        (self.thread.pc, self.thread.base) = (frame.pc, frame.base);
        true
    }
}

impl Vm<'_, '_> {
    /// Runs until the computation gives a value, or a signal.
    pub fn steps(&mut self) -> Eval {
        loop {
            let Machine { thread, code, heap, globals, .. } = &mut *self.machine;
            let op = code.ops[thread.pc as usize];
            thread.pc += 1;
            match op {
                Op::Constant(at) => thread.stack.push(code.constants[at as usize]),
                Op::Local(at) => thread.stack.push(thread.stack[(thread.base + at) as usize]),
                Op::SetLocal(at) => thread.stack[(thread.base + at) as usize] = thread.pop(),
                Op::Captured(at) => {
                    if let Object::Fields(_, captured) =
                        heap.object(thread.stack[thread.base as usize - 1])
                    {
                        thread.stack.push(captured[at as usize]);
                    }
                }
                Op::Global(slot) => match globals.values[slot as usize] {
                    Value::Undefined => {
                        let value = self.load(slot)?;
                        self.thread.stack.push(value);
                    }
                    value => thread.stack.push(value),
                },
                Op::Callee(slot) => {
                    let value = self.callee(slot)?;
                    self.thread.stack.push(value);
                }
                Op::SetGlobal(slot) => {
                    globals.values[slot as usize] =
                        std::mem::replace(thread.top(), Value::Unspecified);
                    heap.note_write(Value::Nil);
                    if let Some(lasting) = &mut heap.lasting {
                        lasting.note_assignment(slot, globals.is_loading());
                    }
                }
                Op::MakeBox(at) => {
                    thread.stack[(thread.base + at) as usize] =
                        heap.cons(thread.stack[(thread.base + at) as usize], Value::Nil)
                }
                Op::Unbox(name) => match heap.pair(*thread.top()) {
                    Some((Value::Undefined, _)) | None => {
                        return error(
                            format!(
                                "`{}` is used before its definition has run",
                                self.cx.store.syntax.names.text(name)
                            ),
                            &[],
                        );
                    }
                    Some((value, _)) => *thread.top() = value,
                },
                Op::SetBox => {
                    let place = thread.pop();
                    heap.pair_mut(place)?.0 = std::mem::replace(thread.top(), Value::Unspecified);
                }
                Op::Closure(procedure, count) => {
                    let first = thread.stack.len() - count as usize;
                    let closure = heap.make(Tag::Closure(procedure), &thread.stack[first..]);
                    thread.stack.truncate(first);
                    thread.stack.push(closure);
                }
                Op::Jump(to) => thread.pc = to,
                Op::JumpUnless(to) => {
                    if !thread.pop().is_true() {
                        thread.pc = to;
                    }
                }
                Op::Call(count) => {
                    match heap.object(thread.stack[thread.stack.len() - count as usize - 1]) {
                        Object::Fields(Tag::Closure(at), _)
                            if code.procedures[*at as usize].required == count =>
                        {
                            let procedure = code.procedures[*at as usize];
                            self.machine.enter(procedure, count)?;
                        }
                        _ => self.call(count)?,
                    }
                }
                Op::Fast(fast, count, primitive) => {
                    if self.machine.fast(fast).is_none() {
                        let (at, primitive) = (
                            self.thread.stack.len() - usize::from(count),
                            self.code.constants[primitive as usize],
                        );
                        self.thread.stack.insert(at, primitive);
                        self.call(count.into())?;
                    }
                }
                Op::Return => {
                    let value = thread.pop();
                    if !self.machine.leave() {
                        return Ok(value);
                    }
                    self.thread.stack.push(value);
                }
                Op::Pop => _ = thread.stack.pop(),
                Op::Slide(count) => {
                    let value = thread.pop();
                    thread.stack.truncate(thread.stack.len() - count as usize);
                    thread.stack.push(value);
                }
                Op::Spread => self.call(1)?,
                Op::Inspect => {
                    let value = *thread.top();
                    self.inspect(value, None);
                }
                Op::Match(clause, otherwise) => {
                    let (subject, clause) = (*thread.top(), code.clauses[clause as usize].clone());
                    match self.match_clause(&clause, subject)? {
                        Some(values) => self.thread.stack.extend(values),
                        None => self.thread.pc = otherwise,
                    }
                }
                Op::Template(at) => {
                    let quotation = code.quotations[at as usize].clone();
                    let values =
                        thread.stack.split_off(thread.stack.len() - quotation.variables.len());
                    let value = self.instantiate(&quotation, values)?;
                    self.thread.stack.push(value);
                }
                Op::Choose(count) => self.choose_operand(count)?,
            }
        }
    }
}
