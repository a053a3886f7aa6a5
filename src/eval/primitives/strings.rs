//! Characters and symbols, and what only strings have.

use super::{ANY, Primitive, chain, character, primitive as p};
use crate::eval::print::Style;
use crate::eval::value::wrong;
use crate::eval::{Eval, Object, Value, Vm};
use std::cmp::Ordering;

pub static ALL: &[Primitive] = &[
    p("char?", 1, 1, |_, a| Ok(matches!(a[0], Value::Char(_)).into())),
    p("char->integer", 1, 1, |_, a| Ok(Value::Int(u32::from(character(a[0])?).into()))),
    p("integer->char", 1, 1, |_, a| match a[0] {
        Value::Int(code) if let Some(c) = u32::try_from(code).ok().and_then(char::from_u32) => {
            Ok(Value::Char(c))
        }
        other => wrong("a Unicode scalar value", other),
    }),
    p("char-alphabetic?", 1, 1, |_, a| Ok(character(a[0])?.is_alphabetic().into())),
    p("char-numeric?", 1, 1, |_, a| Ok(character(a[0])?.is_numeric().into())),
    p("char-whitespace?", 1, 1, |_, a| Ok(character(a[0])?.is_whitespace().into())),
    p("char-upper-case?", 1, 1, |_, a| Ok(character(a[0])?.is_uppercase().into())),
    p("char-lower-case?", 1, 1, |_, a| Ok(character(a[0])?.is_lowercase().into())),
    p("digit-value", 1, 1, |_, a| {
        Ok(character(a[0])?.to_digit(10).map_or(Value::FALSE, |digit| Value::Int(digit.into())))
    }),
    p("char-upcase", 1, 1, |_, a| {
        character(a[0]).map(|c| Value::Char(single(c, c.to_uppercase())))
    }),
    p("char-downcase", 1, 1, |_, a| character(a[0]).map(|c| Value::Char(folded(c)))),
    p("char-foldcase", 1, 1, |_, a| character(a[0]).map(|c| Value::Char(folded(c)))),
    p("char=?", 1, ANY, |_, a| characters(a, false, Ordering::is_eq)),
    p("char<?", 1, ANY, |_, a| characters(a, false, Ordering::is_lt)),
    p("char>?", 1, ANY, |_, a| characters(a, false, Ordering::is_gt)),
    p("char<=?", 1, ANY, |_, a| characters(a, false, Ordering::is_le)),
    p("char>=?", 1, ANY, |_, a| characters(a, false, Ordering::is_ge)),
    p("char-ci=?", 1, ANY, |_, a| characters(a, true, Ordering::is_eq)),
    p("char-ci<?", 1, ANY, |_, a| characters(a, true, Ordering::is_lt)),
    p("char-ci>?", 1, ANY, |_, a| characters(a, true, Ordering::is_gt)),
    p("char-ci<=?", 1, ANY, |_, a| characters(a, true, Ordering::is_le)),
    p("char-ci>=?", 1, ANY, |_, a| characters(a, true, Ordering::is_ge)),
    p("string=?", 1, ANY, |vm, a| strings(vm, a, false, Ordering::is_eq)),
    p("string<?", 1, ANY, |vm, a| strings(vm, a, false, Ordering::is_lt)),
    p("string>?", 1, ANY, |vm, a| strings(vm, a, false, Ordering::is_gt)),
    p("string<=?", 1, ANY, |vm, a| strings(vm, a, false, Ordering::is_le)),
    p("string>=?", 1, ANY, |vm, a| strings(vm, a, false, Ordering::is_ge)),
    p("string-ci=?", 1, ANY, |vm, a| strings(vm, a, true, Ordering::is_eq)),
    p("string-ci<?", 1, ANY, |vm, a| strings(vm, a, true, Ordering::is_lt)),
    p("string-ci>?", 1, ANY, |vm, a| strings(vm, a, true, Ordering::is_gt)),
    p("string-ci<=?", 1, ANY, |vm, a| strings(vm, a, true, Ordering::is_le)),
    p("string-ci>=?", 1, ANY, |vm, a| strings(vm, a, true, Ordering::is_ge)),
    p("string-upcase", 1, 1, |vm, a| {
        vm.string(a[0]).map(|text| vm.heap.string(&text.to_uppercase()))
    }),
    p("string-downcase", 1, 1, |vm, a| {
        vm.string(a[0]).map(|text| vm.heap.string(&text.to_lowercase()))
    }),
    p("string-foldcase", 1, 1, |vm, a| {
        vm.string(a[0]).map(|text| vm.heap.string(&fold_case(&text)))
    }),
    p("keyword?", 1, 1, |vm, a| {
        Ok(matches!(vm.heap.object(a[0]), Object::Other(text) if text.starts_with("#:")).into())
    }),
    p("symbol?", 1, 1, |_, a| Ok(matches!(a[0], Value::Symbol(..)).into())),
    p("symbol=?", 1, ANY, |vm, a| {
        chain(a, |symbol| vm.name(symbol).map(|_| symbol), |a, b| a.is(*b))
    }),
    p("symbol->string", 1, 1, |vm, a| {
        vm.name(a[0]).map(str::to_owned).map(|name| vm.heap.string(&name))
    }),
    p("string->symbol", 1, 1, |vm, a| vm.string(a[0]).map(|name| vm.symbol(&name))),
    p("%gensym", 2, 2, gensym),
    p("%gensym?", 1, 1, |vm, a| {
        let names = &vm.cx.store.syntax.names;
        Ok(matches!(a[0], Value::Symbol(own, _) if vm.gensyms.contains_key(&names.symbol(own)))
            .into())
    }),
    p("%string->keyword", 1, 1, |vm, a| {
        let text = format!("#:{}", vm.string(a[0])?);
        vm.heap.lasting_bytes += text.len() + 64;
        Ok(vm.heap.other(&text.into()))
    }),
    p("%keyword->string", 1, 1, |vm, a| match vm.heap.object(a[0]) {
        Object::Other(text) if let Some(name) = text.strip_prefix("#:").map(str::to_owned) => {
            Ok(vm.heap.string(&name))
        }
        _ => wrong("a keyword", a[0]),
    }),
    p("%text", 2, 2, |vm, a| {
        let style = if a[1].is_true() { Style::Write } else { Style::Display };
        vm.show_portably(a[0], style).map(|text| vm.heap.string(&text))
    }),
];

/// The operands are a prefix, and whether that is the whole name of the symbol.
fn gensym(vm: &mut Vm, operands: &[Value]) -> Eval {
    // People do not write such numbers, so no file that is read later has the name.
    const FIRST: u64 = 700_000;
    let prefix = vm.string(operands[0])?;
    loop {
        vm.heap.spend(1 + prefix.len() / 8)?;
        vm.last_gensym = FIRST.max(vm.last_gensym + 1);
        let name = format!("{prefix}{}", vm.last_gensym);
        if vm.cx.store.syntax.names.find(&name).is_none() {
            let symbol = vm.symbol(&name);
            if operands[1].is_true() {
                let key = vm.cx.store.syntax.names.intern(&name);
                vm.gensyms.insert(key, prefix.len());
            }
            return Ok(symbol);
        }
    }
}

/// A character whose other case takes several keeps its own.
fn single(own: char, mut other: impl ExactSizeIterator<Item = char>) -> char {
    other.next().filter(|_| other.len() == 0).unwrap_or(own)
}

fn folded(c: char) -> char {
    single(c, c.to_lowercase())
}

fn fold_case(text: &str) -> String {
    text.to_uppercase().chars().map(folded).collect()
}

fn characters(operands: &[Value], folds: bool, holds: fn(Ordering) -> bool) -> Eval {
    chain(
        operands,
        |value| character(value).map(|c| if folds { folded(c) } else { c }),
        |a, b| holds(a.cmp(b)),
    )
}

fn strings(vm: &mut Vm, operands: &[Value], folds: bool, holds: fn(Ordering) -> bool) -> Eval {
    chain(
        operands,
        |value| vm.string(value).map(|text| if folds { fold_case(&text) } else { text }),
        |a, b| holds(a.cmp(b)),
    )
}
