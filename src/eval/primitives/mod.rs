//! The built-in procedures that are written in Rust. A name with `%` serves the library and the compiler.

mod arithmetic;
mod bindings;
mod control;
mod lists;
mod number;
mod ports;
mod records;
mod strings;
mod syntax;
mod tables;
mod vectors;

pub use number::Number;
pub use ports::Port;

use super::value::{error, wrong};
use super::{Eval, Object, Signal, Tag, Value, Vm};
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::sync::LazyLock;

type Run = fn(&mut Vm, &[Value]) -> Eval;

pub struct Primitive {
    pub name: &'static str,
    least: usize,
    most: usize,
    run: Run,
}

const ANY: usize = usize::MAX;

const fn primitive(name: &'static str, least: usize, most: usize, run: Run) -> Primitive {
    Primitive { name, least, most, run }
}

/// The primitives that keep or pass on a value without looking at it.
const KEEPING: [&str; 16] = [
    "cons",
    "list",
    "vector",
    "values",
    "apply",
    "set-car!",
    "set-cdr!",
    "list-set!",
    "vector-set!",
    "vector-fill!",
    "make-vector",
    "make-list",
    "append",
    "raise",
    "error",
    "promise?",
];

/// `%list` is `list`, whatever a program has done to that name.
pub fn named(name: &str) -> Option<&'static Primitive> {
    static ALL: LazyLock<FxHashMap<&str, &Primitive>> = LazyLock::new(|| {
        let tables = [
            arithmetic::ALL,
            bindings::ALL,
            records::ALL,
            tables::ALL,
            control::ALL,
            lists::ALL,
            ports::ALL,
            strings::ALL,
            syntax::ALL,
            vectors::ALL,
        ];
        tables.into_iter().flatten().map(|primitive| (primitive.name, primitive)).collect()
    });
    ALL.get(name).or_else(|| ALL.get(name.strip_prefix('%')?)).copied()
}

impl Primitive {
    pub fn takes(&self, count: usize) -> bool {
        (self.least..=self.most).contains(&count)
    }
}

impl Vm<'_, '_> {
    pub fn run_primitive(&mut self, primitive: &Primitive, operands: &[Value]) -> Eval {
        if self.orders.is_some()
            && !KEEPING.contains(&primitive.name)
            && !primitive.name.starts_with('%')
        {
            operands.iter().for_each(|&operand| self.inspect(operand, Some(primitive.name)));
        }
        let result = (primitive.run)(self, operands).or_else(|signal| match *signal {
            Signal::Wrong(wanted, value) => {
                error(format!("`{}` needs {wanted}, but got", primitive.name), &[value])
            }
            _ => Err(signal),
        });
        // Code without calls makes no progress for long, but one primitive after another can make much.
        if self.heap.bytes > 2 * self.heap.most_bytes {
            self.heap.exhausted()
        } else {
            self.heap.spend(0).and(result)
        }
    }

    fn fields_of(&self, value: Value, tag: Tag, wanted: &'static str) -> Eval<&[Value]> {
        self.heap.fields(value, tag).map_or_else(|| wrong(wanted, value), Ok)
    }

    fn characters(&self, value: Value) -> Eval<&[char]> {
        if let Object::String(text) = self.heap.object(value) {
            Ok(text)
        } else {
            wrong("a string", value)
        }
    }

    fn string(&mut self, value: Value) -> Eval<String> {
        let text: String = self.characters(value)?.iter().collect();
        self.heap.spend(text.len() / 8).map(|()| text)
    }

    fn name(&self, value: Value) -> Eval<&str> {
        if let Value::Symbol(ident, _) = value {
            Ok(self.spelling(ident))
        } else {
            wrong("a symbol", value)
        }
    }
}

fn natural(value: Value) -> Eval<usize> {
    if let Value::Int(number @ 0..) = value {
        Ok(number as usize)
    } else {
        wrong("an exact integer from 0 on", value)
    }
}

fn index(value: Value, length: usize) -> Eval<usize> {
    natural(value)
        .ok()
        .filter(|&at| at < length)
        .map_or_else(|| wrong("an index within its bounds", value), Ok)
}

/// The optional `start` and `end` operands.
fn range(bounds: &[Value], length: usize) -> Eval<Range<usize>> {
    let end = bounds.get(1).map_or(Ok(length), |&end| index(end, length + 1))?;
    Ok(bounds.first().map_or(Ok(0), |&start| index(start, end + 1))?..end)
}

fn character(value: Value) -> Eval<char> {
    if let Value::Char(c) = value { Ok(c) } else { wrong("a character", value) }
}

/// Whether each operand stands in a relation to the next. All are converted, so all are checked.
fn chain<T>(
    operands: &[Value],
    convert: impl FnMut(Value) -> Eval<T>,
    holds: impl Fn(&T, &T) -> bool,
) -> Eval {
    let all: smallvec::SmallVec<[T; 2]> =
        operands.iter().copied().map(convert).collect::<Eval<_>>()?;
    Ok(all.windows(2).all(|pair| holds(&pair[0], &pair[1])).into())
}
