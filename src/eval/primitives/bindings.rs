//! What a transformer may ask about where a form stands, and about what a name is bound to.

use super::{Primitive, primitive as p};
use crate::eval::value::{unsupported, wrong};
use crate::eval::{Eval, Signal, Tag, Value, Vm};
use crate::forms::{Noting, Role, Transformer};
use crate::hygiene::{Denotation, Env};
use crate::syntax::Meaning;

pub static ALL: &[Primitive] = &[
    p("%place", 1, 1, place),
    p("%compile-time-value", 1, 1, |vm, a| Ok(vm.heap.make(Tag::CompileTimeValue, a))),
    p("%compile-time-value?", 1, 1, |vm, a| {
        Ok(vm.heap.fields(a[0], Tag::CompileTimeValue).is_some().into())
    }),
    p("%compile-time-value-value", 1, 1, |vm, a| {
        Ok(vm.fields_of(a[0], Tag::CompileTimeValue, "a compile-time value")?[0])
    }),
    p("%is-imported?", 1, 1, is_imported),
    p("%lookup", 1, 2, lookup),
    p("%binding", 1, 1, binding),
];

/// The file of a form, its line and column from 0, and the characters before its start and its end.
fn place(vm: &mut Vm, operands: &[Value]) -> Eval {
    vm.approximate("where a form stands");
    let Value::Syntax(node, _) = operands[0] else { return Ok(Value::FALSE) };
    let (sources, span) = (&vm.cx.store.syntax.sources, vm.cx.store.syntax.span(node));
    let Some(file) = sources.file_of(span).filter(|_| vm.is_users(span)).cloned() else {
        return Ok(Value::FALSE);
    };
    let range = file.range(span);
    vm.heap.spend(range.end / 1_024)?;
    let (line, column) = file.position(range.start);
    let before = |offset: usize| file.text[..file.text.floor_char_boundary(offset)].chars().count();
    let numbers = [line - 1, column - 1, before(range.start), before(range.end)].map(Value::from);
    let (name, numbers) = (vm.heap.string(&file.name), vm.heap.list(&numbers));
    Ok(vm.heap.cons(name, numbers))
}

/// What an identifier denotes, and whether it is bound at a top level, or not at all.
fn denotation(vm: &mut Vm, name: Value) -> Eval<(Denotation, bool)> {
    vm.heap.spend(100)?;
    let Some((ident, env)) = vm.identifier(name).map(|(ident, env)| (ident, env.clone())) else {
        return wrong("an identifier", name);
    };
    if let Value::Syntax(node, _) = name {
        vm.cx.note_meaning(node, &env, Role::Reference);
    }
    let (scopes, syntax) = (&vm.cx.store.scopes, &vm.cx.store.syntax);
    let is_global = scopes.trace(syntax, ident, &env).is_none_or(|(.., frame)| frame.is_top());
    match scopes.denotation(syntax, ident, &env).0 {
        Denotation::Unknown => unsupported("it asks about a name whose definition is not known"),
        known => Ok((known, is_global)),
    }
}

/// The compile-time value of a name, or its property under a key, or false.
fn lookup(vm: &mut Vm, operands: &[Value]) -> Eval {
    if let &[name, key] = operands {
        return property(vm, name, key);
    }
    let mut name = operands[0];
    loop {
        let value = match denotation(vm, name)?.0 {
            Denotation::Macro(id) if vm.cx.store.macros[id].is_procedural() => {
                vm.transformer(id)?
            }
            _ => return Ok(Value::FALSE),
        };
        match vm.heap.fields(value, Tag::RenameTransformer) {
            Some(&[target]) => name = target,
            _ => {
                let fields = vm.heap.fields(value, Tag::CompileTimeValue);
                return Ok(fields.map_or(Value::FALSE, |fields| fields[0]));
            }
        }
    }
}

fn property(vm: &mut Vm, name: Value, key: Value) -> Eval {
    denotation(vm, name).and_then(|_| denotation(vm, key))?;
    // A form that was passed over may have defined one.
    vm.approximate("the properties of a name");
    let (Some(Meaning::Bound(name)), Some(Meaning::Bound(key))) =
        (vm.meaning(name), vm.meaning(key))
    else {
        return Ok(Value::FALSE);
    };
    match vm.cx.store.property(name, key) {
        Some(Some(id)) => vm.transformer(id),
        Some(None) => Ok(Value::FALSE),
        None => unsupported("it asks for a property that depends on where it is asked for"),
    }
}

/// The kind of a name's binding, and its transformer or else a value that says nothing.
fn binding(vm: &mut Vm, operands: &[Value]) -> Eval {
    // A system may make a macro of what is a procedure here, such as the accessor of a record.
    vm.approximate("the kind of a binding");
    let (kind, value) = match denotation(vm, operands[0])? {
        (Denotation::Variable, is_global) => {
            (if is_global { "global" } else { "lexical" }, vm.heap.make(Tag::Opaque, &[]))
        }
        (Denotation::Macro(id), _)
            if let found = &vm.cx.store.macros[id]
                && !found.is_built_in
                && found.parameter.is_none()
                && matches!(found.transformer, Transformer::Procedure | Transformer::Rules(_)) =>
        {
            ("macro", vm.transformer(id)?)
        }
        _ => return unsupported("it asks about the binding of a built-in keyword or a parameter"),
    };
    Signal::Values(vec![vm.symbol(kind), value]).into()
}

/// Whether the top level of the use has a name. Its own variables exist only if it is run, not compiled.
fn is_imported(vm: &mut Vm, operands: &[Value]) -> Eval {
    let Value::Symbol(name, _) = operands[0] else { return wrong("a symbol", operands[0]) };
    vm.approximate("which names the system has");
    let top = vm.expansion.user.as_ref().map(Env::top_level).filter(|top| top.own(name).is_none());
    let denotation = |binding| vm.cx.store.scopes.binding(binding).denotation;
    match top.map(|top| (top.get(name).map(denotation), top.is_open())) {
        Some((Some(known), _)) if known != Denotation::Unknown => Ok(true.into()),
        Some((None, false)) => Ok(Value::FALSE),
        _ => unsupported(format!("it is not known whether `{}` is defined", vm.spelling(name))),
    }
}
