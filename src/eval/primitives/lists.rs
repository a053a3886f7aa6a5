//! Equivalence, booleans, pairs and lists.

use super::{ANY, Primitive, chain, natural, primitive as p};
use crate::eval::value::wrong;
use crate::eval::{Eval, Object, Tag, Value, Vm};
use crate::syntax::Kind;
use rustc_hash::FxHashSet;

macro_rules! path {
    ($name:literal) => {
        p($name, 1, 1, |vm, a| follow(vm, a[0], $name))
    };
}

pub static ALL: &[Primitive] = &[
    p("eq?", 2, 2, |_, a| Ok(a[0].is(a[1]).into())),
    p("eqv?", 2, 2, |vm, a| Ok(is_eqv(vm, a[0], a[1]).into())),
    p("equal?", 2, 2, |vm, a| is_equal(vm, a[0], a[1]).map(Value::from)),
    p("not", 1, 1, |_, a| Ok((!a[0].is_true()).into())),
    p("boolean?", 1, 1, |_, a| Ok(matches!(a[0], Value::Bool(_)).into())),
    p("boolean=?", 1, ANY, |_, a| {
        chain(
            a,
            |value| if let Value::Bool(yes) = value { Ok(yes) } else { wrong("a boolean", value) },
            bool::eq,
        )
    }),
    p("pair?", 1, 1, |_, a| Ok(matches!(a[0], Value::Pair(_)).into())),
    p("null?", 1, 1, |_, a| Ok(a[0].is_nil().into())),
    p("list?", 1, 1, |vm, a| Ok(vm.heap.elements(a[0]).is_ok().into())),
    p("cons", 2, 2, |vm, a| Ok(vm.heap.cons(a[0], a[1]))),
    p("list", 0, ANY, |vm, a| Ok(vm.heap.list(a))),
    p("set-car!", 2, 2, |vm, a| {
        vm.heap.pair_mut(a[0]).map(|pair| pair.0 = a[1]).map(|()| Value::Unspecified)
    }),
    p("set-cdr!", 2, 2, |vm, a| {
        vm.heap.pair_mut(a[0]).map(|pair| pair.1 = a[1]).map(|()| Value::Unspecified)
    }),
    p("length", 1, 1, |vm, a| Ok(vm.heap.elements(a[0])?.len().into())),
    p("make-list", 1, 2, |vm, a| {
        vm.heap.reserve(natural(a[0])?, 48)?;
        Ok(vm.heap.list(&vec![a.get(1).copied().unwrap_or(Value::Unspecified); natural(a[0])?]))
    }),
    p("append", 0, ANY, |vm, a| {
        let Some((&last, others)) = a.split_last() else { return Ok(Value::Nil) };
        others.iter().try_rfold(last, |rest, &list| {
            vm.heap.reserve(vm.heap.bytes / 2, 1)?;
            vm.heap.elements(list).map(|elements| vm.heap.list_onto(&elements, rest))
        })
    }),
    p("reverse", 1, 1, |vm, a| {
        Ok(vm
            .heap
            .elements(a[0])?
            .into_iter()
            .fold(Value::Nil, |rest, first| vm.heap.cons(first, rest)))
    }),
    p("list-copy", 1, 1, |vm, a| {
        vm.heap.spine(a[0]).map_or_else(
            || wrong("a list", a[0]),
            |(elements, end)| Ok(vm.heap.list_onto(&elements, end)),
        )
    }),
    p("list-tail", 2, 2, tail),
    p("list-ref", 2, 2, |vm, a| {
        tail(vm, a).and_then(|rest| {
            vm.heap.pair(rest).map_or_else(|| wrong("a longer list", a[0]), |(first, _)| Ok(first))
        })
    }),
    p("list-set!", 3, 3, |vm, a| {
        tail(vm, a)
            .and_then(|rest| vm.heap.pair_mut(rest))
            .map(|pair| pair.0 = a[2])
            .map(|()| Value::Unspecified)
    }),
    p("memq", 2, 2, |vm, a| search(vm, a[1], |_, element| Ok(element.is(a[0])))),
    p("memv", 2, 2, |vm, a| search(vm, a[1], |vm, element| Ok(is_eqv(vm, element, a[0])))),
    p("assq", 2, 2, |vm, a| entry(vm, a, |_, a, b| a.is(b))),
    p("assv", 2, 2, |vm, a| entry(vm, a, is_eqv)),
    path!("car"),
    path!("cdr"),
    path!("caar"),
    path!("cadr"),
    path!("cdar"),
    path!("cddr"),
    path!("caaar"),
    path!("caadr"),
    path!("cadar"),
    path!("caddr"),
    path!("cdaar"),
    path!("cdadr"),
    path!("cddar"),
    path!("cdddr"),
    path!("caaaar"),
    path!("caaadr"),
    path!("caadar"),
    path!("caaddr"),
    path!("cadaar"),
    path!("cadadr"),
    path!("caddar"),
    path!("cadddr"),
    path!("cdaaar"),
    path!("cdaadr"),
    path!("cdadar"),
    path!("cdaddr"),
    path!("cddaar"),
    path!("cddadr"),
    path!("cdddar"),
    path!("cddddr"),
];

fn follow(vm: &Vm, pair: Value, name: &str) -> Eval {
    let step = |value: Value, letter: u8| {
        vm.heap.pair(value).map(|(first, rest)| if letter == b'a' { first } else { rest })
    };
    let wanted = if name.len() == 3 { "a pair" } else { "pairs all along its path" };
    name[1..name.len() - 1].bytes().try_rfold(pair, step).map_or_else(|| wrong(wanted, pair), Ok)
}

fn tail(vm: &mut Vm, operands: &[Value]) -> Eval {
    let count = natural(operands[1])?;
    vm.heap.spend(count / 4)?;
    (0..count)
        .try_fold(operands[0], |list, _| vm.heap.pair(list).map(|(_, rest)| rest))
        .map_or_else(|| wrong("a longer list", operands[0]), Ok)
}

/// The first tail whose element passes a test.
fn search(vm: &mut Vm, list: Value, test: impl Fn(&Vm, Value) -> Eval<bool>) -> Eval {
    let (mut rest, mut left) = (list, vm.heap.sizes().0);
    while let Some((first, next)) = vm.heap.pair(rest).filter(|_| left > 0) {
        if test(vm, first)? {
            return Ok(rest);
        }
        (rest, left, vm.heap.fuel) = (next, left - 1, vm.heap.fuel - i64::from(left % 4 == 0));
    }
    if rest.is_nil() { Ok(Value::FALSE) } else { wrong("a list", list) }
}

fn entry(vm: &mut Vm, operands: &[Value], is_same: fn(&Vm, Value, Value) -> bool) -> Eval {
    let found = search(vm, operands[1], |vm, entry| {
        vm.heap.pair(entry).map_or_else(
            || wrong("a list of pairs", operands[1]),
            |(key, _)| Ok(is_same(vm, key, operands[0])),
        )
    })?;
    Ok(vm.heap.pair(found).map_or(found, |(entry, _)| entry))
}

pub fn is_eqv(vm: &Vm, a: Value, b: Value) -> bool {
    match (vm.heap.object(a), vm.heap.object(b)) {
        (Object::Big(a), Object::Big(b)) => a == b,
        (Object::Ratio(a), Object::Ratio(b)) => a == b,
        (Object::String(a), Object::String(b)) if a.is_empty() => b.is_empty(),
        _ => a.is(b),
    }
}

/// Once the data are large, a comparison that comes up again is taken to hold. So cycles end.
pub fn is_equal(vm: &mut Vm, a: Value, b: Value) -> Eval<bool> {
    let (mut pending, mut seen, mut steps) = (vec![(a, b)], FxHashSet::default(), 0);
    while let Some((a, b)) = pending.pop() {
        steps += 1;
        let bytes = vm.heap.object(a).bytes();
        vm.heap.spend(1 + bytes / 256)?;
        let is_new = match (a, b) {
            (Value::Pair(a), Value::Pair(b)) => steps < 10_000 || seen.insert((true, a, b)),
            (Value::Object(a), Value::Object(b)) => steps < 100 || seen.insert((false, a, b)),
            _ => true,
        };
        let compares_records = || vm.system().compares_records();
        match (vm.heap.pair(a).zip(vm.heap.pair(b)), vm.heap.object(a), vm.heap.object(b)) {
            _ if !is_new || is_eqv(vm, a, b) => {}
            (Some((a, b)), ..) => pending.extend([(a.1, b.1), (a.0, b.0)]),
            (_, Object::Fields(Tag::Vector, a), Object::Fields(Tag::Vector, b))
                if a.len() == b.len() =>
            {
                pending.extend(a.iter().copied().zip(b.iter().copied()))
            }
            (_, Object::Fields(Tag::Record, a), Object::Fields(Tag::Record, b))
                if a[0].is(b[0]) && compares_records() =>
            {
                pending.extend(a.iter().copied().zip(b.iter().copied()))
            }
            _ if matches!((a, b), (Value::Syntax(..), Value::Syntax(..))) && compares_records() => {
                if !is_same_syntax(vm, a, b, &mut pending) {
                    return Ok(false);
                }
            }
            (_, Object::String(a), Object::String(b)) if a == b => {}
            (_, Object::Bytes(a), Object::Bytes(b)) if a == b => {}
            _ => return Ok(false),
        }
    }
    Ok(true)
}

/// Whether two forms are alike at their roots. Their parts are added to `pending`.
fn is_same_syntax(vm: &mut Vm, a: Value, b: Value, pending: &mut Vec<(Value, Value)>) -> bool {
    let (Value::Syntax(x, x_step), Value::Syntax(y, y_step)) = (a, b) else { return false };
    if let Some((a, b)) = vm.unwrap_pair(a).zip(vm.unwrap_pair(b)) {
        pending.extend([(a.1, b.1), (a.0, b.0)]);
        return true;
    }
    // Guile also compares the scopes that a form has been through.
    vm.approximate("`equal?` on syntax");
    match (vm.cx.store.syntax.kind(x), vm.cx.store.syntax.kind(y)) {
        (Kind::Vector(x), Kind::Vector(y)) => {
            pending.push((vm.wrap(x, x_step), vm.wrap(y, y_step)));
            true
        }
        (Kind::Id(_), Kind::Id(_)) => {
            let (own, other) = (vm.current(x, x_step), vm.current(y, y_step));
            let is_same = vm.cx.store.syntax.ident(own) == vm.cx.store.syntax.ident(other);
            // The answer changes if just one of the two is renamed.
            if is_same {
                vm.note_read(x, x_step);
                vm.note_read(y, y_step);
            }
            is_same
        }
        (x, y) => x == y,
    }
}
