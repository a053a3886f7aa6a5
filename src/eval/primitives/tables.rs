//! What the library makes each system's hash tables of. An equivalence is 0 for `eq?`, 1 for `eqv?`
//! and 2 for `equal?`.

use super::lists::{is_equal, is_eqv};
use super::{Primitive, natural, primitive as p};
use crate::eval::table::Table;
use crate::eval::value::wrong;
use crate::eval::{Eval, Object, Tag, Value, Vm};
use rustc_hash::FxHasher;
use std::hash::{Hash, Hasher};

/// The most parts of a key that its hash depends on.
const MOST_HASHED: usize = 64;

pub static ALL: &[Primitive] = &[
    p("%make-table", 1, 1, |vm, a| {
        let table = Table::new(a[0], vm.own_step());
        Ok(vm.heap.add(Object::Table(Box::new(table))))
    }),
    p("%table?", 1, 1, |vm, a| Ok(matches!(vm.heap.object(a[0]), Object::Table(_)).into())),
    p("%table-kind", 1, 1, |vm, a| Ok(table(vm, a[0])?.kind)),
    p("%table-size", 1, 1, |vm, a| Ok(table(vm, a[0])?.size().into())),
    p("%table-entry", 3, 3, |vm, a| Ok(find(vm, a)?.1.map_or(Value::FALSE, |(_, entry)| entry))),
    p("%table-intern!", 4, 4, |vm, a| match find(vm, a)? {
        (_, Some((_, entry))) => Ok(entry),
        (hash, None) => {
            let entry = vm.heap.cons(a[1], a[3]);
            vm.heap.bytes += Table::ENTRY_BYTES;
            change(vm, a[0], |table| table.insert(hash, entry)).map(|_| entry)
        }
    }),
    p("%table-delete!", 3, 3, |vm, a| match find(vm, a)? {
        (hash, Some((number, entry))) => {
            change(vm, a[0], |table| table.remove(hash, number)).map(|_| entry)
        }
        _ => Ok(Value::FALSE),
    }),
    p("%table-clear!", 1, 1, |vm, a| change(vm, a[0], Table::clear)),
    p("%table-entries", 1, 1, |vm, a| {
        let entries: Vec<Value> = table(vm, a[0])?.entries().collect();
        Ok(vm.heap.list(&entries))
    }),
];

fn table<'v>(vm: &'v mut Vm, value: Value) -> Eval<&'v Table> {
    // The real system may have expanded other uses before this one, and this one only once.
    if let (Object::Table(table), Some(step)) = (vm.heap.object(value), vm.own_step())
        && table.step != Some(step)
    {
        vm.approximate("a table that other uses may have changed");
    }
    match vm.heap.object(value) {
        Object::Table(table) => Ok(table),
        _ => wrong("a hash table", value),
    }
}

fn change(vm: &mut Vm, value: Value, job: impl FnOnce(&mut Table)) -> Eval {
    let Some(Object::Table(table)) = vm.heap.object_mut(value) else {
        return wrong("a hash table", value);
    };
    job(table);
    Ok(Value::Unspecified)
}

/// The operands are a table, a key and an equivalence. Gives the key's hash, and its entry.
fn find(vm: &mut Vm, operands: &[Value]) -> Eval<(u64, Option<(u64, Value)>)> {
    let (key, equivalence) = (operands[1], natural(operands[2])?);
    let hash = hash(vm, key, equivalence)?;
    for (number, entry) in table(vm, operands[0])?.bucket(hash) {
        vm.heap.spend(1)?;
        let other = vm.heap.pair(entry).map_or(Value::Undefined, |(other, _)| other);
        let is_same = match equivalence {
            0 => key.is(other),
            1 => is_eqv(vm, key, other),
            _ => is_equal(vm, key, other)?,
        };
        if is_same {
            return Ok((hash, Some((number, entry))));
        }
    }
    Ok((hash, None))
}

fn hash(vm: &mut Vm, key: Value, equivalence: usize) -> Eval<u64> {
    let (mut hasher, mut pending, mut steps) = (FxHasher::default(), vec![key], 0);
    let (is_deep, compares_records) = (equivalence > 1, vm.system().compares_records());
    for _ in 0..MOST_HASHED {
        let Some(value) = pending.pop() else { break };
        let object = vm.heap.object(value);
        steps += if is_deep { 1 + object.bytes() / 256 } else { 0 };
        match (value, object) {
            (Value::Pair(_), _) if is_deep => {
                pending.extend(vm.heap.pair(value).into_iter().flat_map(|(a, b)| [b, a]))
            }
            (_, Object::Fields(tag, fields))
                if is_deep && (*tag == Tag::Vector || *tag == Tag::Record && compares_records) =>
            {
                pending.extend(fields.iter().take(MOST_HASHED))
            }
            (_, Object::String(text)) if is_deep || text.is_empty() => text.hash(&mut hasher),
            (_, Object::Bytes(bytes)) if is_deep => bytes.hash(&mut hasher),
            (_, Object::Big(number)) => number.iter_u64_digits().next().hash(&mut hasher),
            (_, Object::Ratio(number)) => number.numer().iter_u64_digits().next().hash(&mut hasher),
            (Value::Pair(at) | Value::Object(at), _) => at.hash(&mut hasher),
            (Value::Int(number), _) => number.hash(&mut hasher),
            (Value::Float(number), _) => number.to_bits().hash(&mut hasher),
            (Value::Char(c), _) => c.hash(&mut hasher),
            (Value::Symbol(ident, _), _) => ident.hash(&mut hasher),
            (Value::Syntax(node, _), _) if !(is_deep && compares_records) => node.hash(&mut hasher),
            _ => std::mem::discriminant(&value).hash(&mut hasher),
        }
    }
    vm.heap.spend(steps).map(|()| hasher.finish())
}
