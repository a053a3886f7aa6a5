//! Records, of which the library makes those of each report and system.

use super::{Primitive, index, primitive as p};
use crate::eval::value::error;
use crate::eval::{Eval, Tag, Value, Vm};

pub static ALL: &[Primitive] = &[
    p("%record-type", 2, 4, |vm, a| {
        let mut fields = [Value::FALSE; 4];
        fields[..a.len()].copy_from_slice(a);
        Ok(vm.heap.make(Tag::RecordType, &fields))
    }),
    p("%record-type?", 1, 1, |vm, a| Ok(vm.heap.fields(a[0], Tag::RecordType).is_some().into())),
    p("%type-name", 1, 1, |vm, a| Ok(type_parts(vm, a[0])?[0])),
    p("%fields", 1, 1, |vm, a| Ok(type_parts(vm, a[0])?[1])),
    p("%parent", 1, 1, |vm, a| Ok(type_parts(vm, a[0])?[2])),
    p("%details", 1, 1, |vm, a| Ok(type_parts(vm, a[0])?[3])),
    p("%type-of", 1, 1, |vm, a| {
        Ok(vm.heap.fields(a[0], Tag::Record).map_or(Value::FALSE, |fields| fields[0]))
    }),
    p("%record", 4, 4, record),
    p("%is?", 2, 2, |vm, a| is_of(vm, a[0], a[1]).map(Value::from)),
    p("%ref", 4, 4, |vm, a| {
        field(vm, a).and_then(|at| Ok(vm.fields_of(a[1], Tag::Record, "a record")?[at]))
    }),
    p("%set!", 5, 5, |vm, a| {
        let at = field(vm, a)?;
        vm.heap.fields_mut(a[1], Tag::Record).into_iter().for_each(|fields| fields[at] = a[4]);
        Ok(Value::Unspecified)
    }),
];

fn type_parts<'v>(vm: &'v Vm, ty: Value) -> Eval<&'v [Value]> {
    vm.fields_of(ty, Tag::RecordType, "a record type")
}

/// Whether a value is a record of a type, or of one that extends it.
fn is_of(vm: &mut Vm, ty: Value, value: Value) -> Eval<bool> {
    let Some(mut own) = vm.heap.fields(value, Tag::Record).map(|fields| fields[0]) else {
        return Ok(false);
    };
    while own.is_true() && !own.is(ty) {
        vm.heap.spend(1)?;
        own = type_parts(vm, own)?[2];
    }
    Ok(own.is_true())
}

/// The operands are a type, the places of the constructor's fields, their values, and its name.
fn record(vm: &mut Vm, operands: &[Value]) -> Eval {
    let names = type_parts(vm, operands[0])?[1];
    let (mut fields, places, values) =
        (vm.heap.elements(names)?, vm.heap.elements(operands[1])?, vm.heap.elements(operands[2])?);
    if places.len() != values.len() {
        return error(
            format!("`{}` takes {} operands, but got", vm.name(operands[3])?, places.len()),
            &operands[2..3],
        );
    }
    // Guile's constructors leave the other fields false, and the reports leave them open.
    fields.fill(if vm.system().compares_records() { Value::FALSE } else { Value::Unspecified });
    fields.insert(0, operands[0]);
    for (place, value) in places.into_iter().zip(values) {
        let at = index(place, fields.len())?;
        fields[at] = value;
    }
    Ok(vm.heap.make(Tag::Record, &fields))
}

/// The operands are a type, a record, the place of a field, and the name of the procedure.
fn field(vm: &mut Vm, operands: &[Value]) -> Eval<usize> {
    if !is_of(vm, operands[0], operands[1])? {
        let ty = vm.name(type_parts(vm, operands[0])?[0])?;
        return error(
            format!("`{}` needs a record of type `{ty}`, but got", vm.name(operands[3])?),
            &operands[1..2],
        );
    }
    index(operands[2], vm.fields_of(operands[1], Tag::Record, "a record")?.len())
}
