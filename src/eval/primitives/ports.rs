//! Ports, and reading and writing. Text is UTF-8, so one kind of port serves text and bytes.

use super::vectors::{Element, part, slice_mut};
use super::{Primitive, character, natural, primitive as p, range};
use crate::eval::data::Quoter;
use crate::eval::print::Style;
use crate::eval::value::{unsupported, wrong};
use crate::eval::{Eval, Object, RunError, Signal, Tag, Value, Vm};
use crate::syntax::{Node, Syntax, reader};
use std::cell::RefCell;
use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::rc::Rc;

#[derive(Clone)]
enum Device {
    Memory,
    /// Standard input, output or error, by number.
    Standard(usize),
    File(Rc<RefCell<BufWriter<File>>>),
    Closed,
}

#[derive(Clone)]
pub struct Port {
    pub bytes: Vec<u8>,
    /// How far it has been read.
    at: usize,
    device: Device,
    is_input: bool,
    is_binary: bool,
}

pub static ALL: &[Primitive] = &[
    p("%standard-port", 1, 1, |vm, a| natural(a[0]).map(|number| standard(vm, number.min(2)))),
    p("open-input-string", 1, 1, |vm, a| {
        vm.string(a[0]).map(|text| open(vm, text.into(), Device::Memory, true, false))
    }),
    p("open-input-bytevector", 1, 1, |vm, a| {
        part(vm, a).map(|bytes| open(vm, bytes, Device::Memory, true, true))
    }),
    p("open-output-string", 0, 0, |vm, _| Ok(open(vm, Vec::new(), Device::Memory, false, false))),
    p("open-output-bytevector", 0, 0, |vm, _| {
        Ok(open(vm, Vec::new(), Device::Memory, false, true))
    }),
    p("get-output-string", 1, 1, |vm, a| {
        written(vm, a[0]).map(|bytes| vm.heap.string(&String::from_utf8_lossy(&bytes)))
    }),
    p("get-output-bytevector", 1, 1, |vm, a| {
        written(vm, a[0]).map(|bytes| vm.heap.add(Object::Bytes(bytes)))
    }),
    p("%void-port", 0, 0, |vm, _| match vm.is_sandbox() {
        true => Ok(open(vm, Vec::new(), Device::Standard(1), false, false)),
        false => unsupported("the evaluator lacks void ports"),
    }),
    p("%is-dropped?", 1, 1, |vm, a| match vm.is_sandbox() {
        true => is(vm, a, |port| matches!(port.device, Device::Standard(1..))),
        false => Ok(Value::FALSE),
    }),
    p("%take-output!", 1, 1, |vm, a| {
        let bytes = written(vm, a[0])?;
        if let Some(Object::Port(port)) = vm.heap.object_mut(a[0]) {
            port.bytes.clear();
        }
        Ok(vm.heap.string(&String::from_utf8_lossy(&bytes)))
    }),
    p("%last-line", 1, 1, |vm, a| match vm.heap.object(a[0]) {
        Object::Port(port) if !port.is_input && matches!(port.device, Device::Memory) => {
            let line = port.bytes.rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
            let line = String::from_utf8_lossy(line).into_owned();
            Ok(vm.heap.string(&line))
        }
        _ => unsupported("the evaluator knows the column only of a string port"),
    }),
    p("open-input-file", 1, 1, |vm, a| open_file(vm, a[0], true, false)),
    p("open-binary-input-file", 1, 1, |vm, a| open_file(vm, a[0], true, true)),
    p("open-output-file", 1, 1, |vm, a| open_file(vm, a[0], false, false)),
    p("open-binary-output-file", 1, 1, |vm, a| open_file(vm, a[0], false, true)),
    p("file-exists?", 1, 1, |vm, a| {
        with_file(vm, a[0], |name| Ok(std::path::Path::new(name).exists().into()))
    }),
    p("delete-file", 1, 1, |vm, a| {
        with_file(vm, a[0], |name| std::fs::remove_file(name).map(|()| Value::Unspecified))
    }),
    p("port?", 1, 1, |vm, a| is(vm, a, |_| true)),
    p("input-port?", 1, 1, |vm, a| is(vm, a, |port| port.is_input)),
    p("output-port?", 1, 1, |vm, a| is(vm, a, |port| !port.is_input)),
    p("textual-port?", 1, 1, |vm, a| is(vm, a, |port| !port.is_binary)),
    p("binary-port?", 1, 1, |vm, a| is(vm, a, |port| port.is_binary)),
    p("input-port-open?", 1, 1, |vm, a| {
        is(vm, a, |port| port.is_input && !matches!(port.device, Device::Closed))
    }),
    p("output-port-open?", 1, 1, |vm, a| {
        is(vm, a, |port| !port.is_input && !matches!(port.device, Device::Closed))
    }),
    p("close-port", 1, 1, close),
    p("close-input-port", 1, 1, close),
    p("close-output-port", 1, 1, close),
    p("eof-object", 0, 0, |_, _| Ok(Value::Eof)),
    p("eof-object?", 1, 1, |_, a| Ok(matches!(a[0], Value::Eof).into())),
    p("display", 1, 2, |vm, a| print(vm, a, Style::Display)),
    p("write", 1, 2, |vm, a| print(vm, a, Style::Write)),
    p("write-simple", 1, 2, |vm, a| print(vm, a, Style::Write)),
    p("write-shared", 1, 2, |vm, a| print(vm, a, Style::Shared)),
    p("newline", 0, 1, |vm, a| put(vm, a.first(), b"\n", false)),
    p("write-char", 1, 2, |vm, a| {
        put(vm, a.get(1), character(a[0])?.to_string().as_bytes(), false)
    }),
    p("write-u8", 1, 2, |vm, a| put(vm, a.get(1), &[u8::of(a[0])?], false)),
    p("write-string", 1, 4, |vm, a| {
        part::<char>(vm, &without_port(a))
            .and_then(|text| put(vm, a.get(1), String::from_iter(text).as_bytes(), false))
    }),
    p("write-bytevector", 1, 4, |vm, a| {
        part(vm, &without_port(a)).and_then(|bytes| put(vm, a.get(1), &bytes, false))
    }),
    p("flush-output-port", 0, 1, |vm, a| put(vm, a.first(), b"", true)),
    p("char-ready?", 0, 1, |vm, a| input(vm, a.first(), |_| true).map(|_| true.into())),
    p("u8-ready?", 0, 1, |vm, a| input(vm, a.first(), |_| true).map(|_| true.into())),
    p("peek-char", 0, 1, |vm, a| {
        Ok(input(vm, a.first(), |rest| !rest.is_empty())?
            .next_char()
            .map_or(Value::Eof, |(c, _)| Value::Char(c)))
    }),
    p("read-char", 0, 1, |vm, a| {
        Ok(input(vm, a.first(), |rest| !rest.is_empty())?
            .take_char()
            .map_or(Value::Eof, Value::Char))
    }),
    p("peek-u8", 0, 1, |vm, a| {
        Ok(input(vm, a.first(), |rest| !rest.is_empty())?
            .rest()
            .first()
            .map_or(Value::Eof, |byte| byte.value()))
    }),
    p("read-u8", 0, 1, |vm, a| {
        Ok(input(vm, a.first(), |rest| !rest.is_empty())?
            .take(1)
            .first()
            .map_or(Value::Eof, |byte| byte.value()))
    }),
    p("read-line", 0, 1, |vm, a| {
        let port = input(vm, a.first(), |rest| rest.contains(&b'\n'))?;
        let line = port.take(
            port.rest().iter().position(|&byte| byte == b'\n').map_or(usize::MAX, |at| at + 1),
        );
        Ok(if line.is_empty() {
            Value::Eof
        } else {
            vm.heap.string(String::from_utf8_lossy(&line).trim_end_matches(['\r', '\n']))
        })
    }),
    p("read-string", 1, 2, |vm, a| {
        let count = natural(a[0])?;
        let port = input(vm, a.get(1), |rest| {
            rest.iter().filter(|&&byte| byte & 0xC0 != 0x80).take(count).count() == count
        })?;
        let text: Vec<char> = std::iter::from_fn(|| port.take_char()).take(count).collect();
        Ok(if text.is_empty() && count > 0 {
            Value::Eof
        } else {
            vm.heap.add(Object::String(text))
        })
    }),
    p("read-bytevector", 1, 2, |vm, a| {
        let count = natural(a[0])?;
        let bytes = input(vm, a.get(1), |rest| rest.len() >= count)?.take(count);
        Ok(if bytes.is_empty() && count > 0 {
            Value::Eof
        } else {
            vm.heap.add(Object::Bytes(bytes))
        })
    }),
    p("read-bytevector!", 1, 4, |vm, a| {
        let part = range(a.get(2..).unwrap_or(&[]), slice_mut::<u8>(vm, a[0])?.len())?;
        let bytes = input(vm, a.get(1), |rest| rest.len() >= part.len())?.take(part.len());
        slice_mut::<u8>(vm, a[0])?[part.start..][..bytes.len()].copy_from_slice(&bytes);
        Ok(if bytes.is_empty() && !part.is_empty() { Value::Eof } else { bytes.len().into() })
    }),
    p("read", 0, 1, read),
];

impl Port {
    fn rest(&self) -> &[u8] {
        &self.bytes[self.at..]
    }

    fn take(&mut self, most: usize) -> Vec<u8> {
        let bytes = self.rest()[..most.min(self.rest().len())].to_vec();
        self.at += bytes.len();
        bytes
    }

    fn next_char(&self) -> Option<(char, usize)> {
        let chunk = self.rest()[..self.rest().len().min(4)].utf8_chunks().next()?;
        Some(
            chunk
                .valid()
                .chars()
                .next()
                .map_or((char::REPLACEMENT_CHARACTER, chunk.invalid().len()), |c| {
                    (c, c.len_utf8())
                }),
        )
    }

    fn take_char(&mut self) -> Option<char> {
        let (c, length) = self.next_char()?;
        self.at += length;
        Some(c)
    }
}

fn without_port(operands: &[Value]) -> Vec<Value> {
    [&operands[..1], operands.get(2..).unwrap_or(&[])].concat()
}

fn open(vm: &mut Vm, bytes: Vec<u8>, device: Device, is_input: bool, is_binary: bool) -> Value {
    vm.heap.add(Object::Port(Box::new(Port { bytes, at: 0, device, is_input, is_binary })))
}

/// The parameter that holds a current port.
fn standard(vm: &mut Vm, number: usize) -> Value {
    while vm.ports.len() <= number {
        let next = vm.ports.len();
        let fields = [
            open(vm, Vec::new(), Device::Standard(next), next == 0, false),
            super::named("values").map_or(Value::FALSE, Value::Primitive),
        ];
        let parameter = vm.heap.make(Tag::Parameter, &fields);
        vm.ports.push(parameter);
    }
    vm.ports[number]
}

fn or_current(vm: &mut Vm, port: Option<&Value>, number: usize) -> Value {
    port.copied().unwrap_or_else(|| {
        let parameter = standard(vm, number);
        vm.heap.fields(parameter, Tag::Parameter).map_or(Value::FALSE, |fields| fields[0])
    })
}

fn raise<T>(vm: &mut Vm, kind: &str, message: &str, irritants: &[Value]) -> Eval<T> {
    let kind = vm.symbol(kind);
    Signal::Raise(vm.error_object(message, irritants, kind)).into()
}

fn with_file<T>(vm: &mut Vm, name: Value, job: impl FnOnce(&str) -> io::Result<T>) -> Eval<T> {
    vm.reach_out("a file")?;
    job(&vm.string(name)?).or_else(|error| raise(vm, "file", &format!("{error}:"), &[name]))
}

fn open_file(vm: &mut Vm, name: Value, is_input: bool, is_binary: bool) -> Eval {
    let (mut bytes, most) = (Vec::new(), vm.heap.most_bytes as u64 + 1);
    let device = with_file(vm, name, |name| match is_input {
        true => File::open(name)?.take(most).read_to_end(&mut bytes).map(|_| Device::Memory),
        false => {
            File::create(name).map(|file| Device::File(Rc::new(RefCell::new(BufWriter::new(file)))))
        }
    })?;
    vm.heap.reserve(bytes.len(), 1).map(|()| open(vm, bytes, device, is_input, is_binary))
}

fn is(vm: &Vm, operands: &[Value], test: fn(&Port) -> bool) -> Eval {
    Ok(matches!(vm.heap.object(operands[0]), Object::Port(port) if test(port)).into())
}

fn written(vm: &Vm, value: Value) -> Eval<Vec<u8>> {
    if let Object::Port(port) = vm.heap.object(value)
        && !port.is_input
    {
        Ok(port.bytes.clone())
    } else {
        wrong("an output port", value)
    }
}

fn close(vm: &mut Vm, operands: &[Value]) -> Eval {
    let Some(Object::Port(port)) = vm.heap.object_mut(operands[0]) else {
        return wrong("a port", operands[0]);
    };
    let Device::File(file) = std::mem::replace(&mut port.device, Device::Closed) else {
        return Ok(Value::Unspecified);
    };
    let flushed = file.borrow_mut().flush();
    flushed.map_or_else(
        |error| raise(vm, "file", &error.to_string(), &[]),
        |()| Ok(Value::Unspecified),
    )
}

fn print(vm: &mut Vm, operands: &[Value], style: Style) -> Eval {
    let port = or_current(vm, operands.get(1), 1);
    let is_kept =
        matches!(vm.heap.object(port), Object::Port(port) if matches!(port.device, Device::Memory));
    let text = match is_kept && vm.is_sandbox() {
        true => vm.show_portably(operands[0], style)?,
        false => vm.show(operands[0], style)?,
    };
    put(vm, operands.get(1), text.as_bytes(), false)
}

/// What a transformer prints goes nowhere.
fn put(vm: &mut Vm, port: Option<&Value>, bytes: &[u8], flushes: bool) -> Eval {
    let value = or_current(vm, port, 1);
    let device = if let Object::Port(port) = vm.heap.object(value)
        && !port.is_input
    {
        port.device.clone()
    } else {
        Device::Closed
    };
    let send = |out: &mut dyn Write| {
        out.write_all(bytes).and_then(|()| if flushes { out.flush() } else { Ok(()) })
    };
    let sent = match (device, &mut vm.console) {
        (Device::Closed, _) => return wrong("an open output port", value),
        (Device::Memory, _) => {
            vm.heap.bytes += bytes.len();
            if let Some(Object::Port(port)) = vm.heap.object_mut(value) {
                send(&mut port.bytes)
            } else {
                Ok(())
            }
        }
        (Device::File(file), _) => send(&mut *file.borrow_mut()),
        (Device::Standard(1), Some(console)) => send(console.output),
        (Device::Standard(_), Some(console)) => {
            console.output.flush().and_then(|()| send(console.errors))
        }
        (Device::Standard(_), None) => Ok(()),
    };
    let machine = &mut *vm.machine;
    if let Some(orders) = &mut machine.orders {
        (orders.outputs, machine.heap.bytes) =
            (orders.outputs + 1, machine.heap.bytes + bytes.len());
    }
    match sent {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => {
            Signal::End(RunError::Exit(0)).into()
        }
        Err(error) => raise(vm, "file", &format!("cannot write: {error}"), &[]),
        Ok(()) => Ok(Value::Unspecified),
    }
}

/// An input port. Standard input is read, a line at a time, until it holds enough.
fn input<'v>(
    vm: &'v mut Vm,
    port: Option<&Value>,
    is_enough: impl Fn(&[u8]) -> bool,
) -> Eval<&'v mut Port> {
    let (value, most) = (or_current(vm, port, 0), vm.heap.most_bytes);
    let Some(Object::Port(port)) = vm.machine.heap.object_mut(value) else {
        return wrong("an input port", value);
    };
    match (&port.device, &mut vm.console) {
        _ if !port.is_input => return wrong("an input port", value),
        (Device::Closed, _) => return wrong("an open port", value),
        (Device::Standard(_), Some(console)) if !is_enough(port.rest()) => {
            let _ = console.output.flush();
            port.bytes.drain(..std::mem::take(&mut port.at));
            let mut input = (&mut *console.input).take(most as u64);
            while io::BufRead::read_until(&mut input, b'\n', &mut port.bytes)
                .is_ok_and(|length| length > 0)
                && !is_enough(&port.bytes)
            {}
        }
        _ => {}
    }
    Ok(port)
}

/// Reads ever longer starts of the text, until one holds a whole datum.
fn read(vm: &mut Vm, operands: &[Value]) -> Eval {
    let (mut length, mut known) = (256, 0);
    loop {
        let port = input(vm, operands.first(), |rest| rest.len() > known)?;
        let text = port.rest()[..length.min(port.rest().len())]
            .utf8_chunks()
            .next()
            .map_or("", |chunk| chunk.valid());
        let mut syntax = Syntax::default();
        let (file, is_all) = (syntax.sources.add("", text.into()), text.len() == known);
        let read = reader::read_data(&mut syntax, &file);
        let end = read.forms.first().map_or(u32::MAX, |&form| syntax.span(form).end);
        let error = read.errors.into_iter().find(|error| error.span.start < end);
        if (error.is_none() && end < file.span().end) || is_all {
            port.at += (end.min(file.span().end) - file.base) as usize;
            let Some(&form) = read.forms.first().filter(|_| error.is_none()) else {
                return error
                    .map_or(Ok(Value::Eof), |error| raise(vm, "read", &error.message, &[]));
            };
            let names = &mut vm.cx.store.syntax.names;
            let mut identifier = |node: Node| {
                Value::Symbol(names.intern(syntax.name(node).unwrap_or("")).into(), Node::NIL)
            };
            return Quoter {
                heap: &mut vm.machine.heap,
                syntax: &syntax,
                identifier: &mut identifier,
                labels: Default::default(),
            }
            .value(form);
        }
        (known, length) =
            (file.text.len(), if file.text.len() + 4 > length { 2 * length } else { length });
        vm.heap.spend(known)?;
    }
}
