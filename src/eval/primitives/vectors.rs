//! What vectors, strings and bytevectors have in common.

use super::{ANY, Primitive, character, index, natural, primitive as p, range};
use crate::eval::value::wrong;
use crate::eval::{Eval, Object, Tag, Value, Vm};

pub static ALL: &[Primitive] = &[
    p("vector?", 1, 1, |vm, a| Ok(Value::all(vm.heap.object(a[0])).is_some().into())),
    p("vector", 0, ANY, of::<Value>),
    p("make-vector", 1, 2, make::<Value>),
    p("vector-length", 1, 1, |vm, a| Ok(slice::<Value>(vm, a[0])?.len().into())),
    p("vector-ref", 2, 2, get::<Value>),
    p("vector-set!", 3, 3, set::<Value>),
    p("vector-copy", 1, 3, convert::<Value, Value>),
    p("vector-copy!", 3, 5, copy_into::<Value>),
    p("vector-append", 0, ANY, append::<Value>),
    p("vector-fill!", 2, 4, fill::<Value>),
    p("vector->list", 1, 3, to_list::<Value>),
    p("list->vector", 1, 1, |vm, a| {
        vm.heap.elements(a[0]).and_then(|elements| of::<Value>(vm, &elements))
    }),
    p("string?", 1, 1, |vm, a| Ok(char::all(vm.heap.object(a[0])).is_some().into())),
    p("string", 0, ANY, of::<char>),
    p("make-string", 1, 2, make::<char>),
    p("string-length", 1, 1, |vm, a| Ok(slice::<char>(vm, a[0])?.len().into())),
    p("string-ref", 2, 2, get::<char>),
    p("string-set!", 3, 3, set::<char>),
    p("string-copy", 1, 3, convert::<char, char>),
    p("string-copy!", 3, 5, copy_into::<char>),
    p("string-append", 0, ANY, append::<char>),
    p("string-fill!", 2, 4, fill::<char>),
    p("string->list", 1, 3, to_list::<char>),
    p("list->string", 1, 1, |vm, a| {
        vm.heap.elements(a[0]).and_then(|elements| of::<char>(vm, &elements))
    }),
    p("bytevector?", 1, 1, |vm, a| Ok(u8::all(vm.heap.object(a[0])).is_some().into())),
    p("bytevector", 0, ANY, of::<u8>),
    p("make-bytevector", 1, 2, make::<u8>),
    p("bytevector-length", 1, 1, |vm, a| Ok(slice::<u8>(vm, a[0])?.len().into())),
    p("bytevector-u8-ref", 2, 2, get::<u8>),
    p("bytevector-u8-set!", 3, 3, set::<u8>),
    p("bytevector-copy", 1, 3, convert::<u8, u8>),
    p("%bytevector-copy!", 3, 5, copy_into::<u8>),
    p("bytevector-append", 0, ANY, append::<u8>),
    p("substring", 2, 3, convert::<char, char>),
    p("vector->string", 1, 3, convert::<Value, char>),
    p("string->vector", 1, 3, convert::<char, Value>),
    p("utf8->string", 1, 3, |vm, a| {
        part::<u8>(vm, a).map(|bytes| vm.heap.string(&String::from_utf8_lossy(&bytes)))
    }),
    p("string->utf8", 1, 3, |vm, a| {
        part::<char>(vm, a).map(|text| vm.heap.add(Object::Bytes(String::from_iter(text).into())))
    }),
];

pub trait Element: Copy {
    const CONTAINER: &str;
    const BLANK: Self;
    fn of(value: Value) -> Eval<Self>;
    fn value(self) -> Value;
    fn all(object: &Object) -> Option<&[Self]>;
    fn all_mut(object: &mut Object) -> Option<&mut [Self]>;
    fn object(all: Vec<Self>) -> Object;
}

macro_rules! element {
    ($ty:ty, $container:literal, $blank:expr, $of:expr, $value:expr, $all:ident in $pattern:pat, $object:expr) => {
        impl Element for $ty {
            const CONTAINER: &str = $container;
            const BLANK: $ty = $blank;

            fn of(value: Value) -> Eval<$ty> {
                $of(value)
            }

            fn value(self) -> Value {
                $value(self)
            }

            fn all(object: &Object) -> Option<&[$ty]> {
                if let $pattern = object { Some($all) } else { None }
            }

            fn all_mut(object: &mut Object) -> Option<&mut [$ty]> {
                if let $pattern = object { Some($all) } else { None }
            }

            fn object($all: Vec<$ty>) -> Object {
                $object
            }
        }
    };
}

element!(Value, "a vector", Value::Int(0), Ok, std::convert::identity, all in Object::Fields(Tag::Vector, all), Object::Fields(Tag::Vector, all.into()));
element!(char, "a string", ' ', character, Value::Char, all in Object::String(all), Object::String(all));
element!(u8, "a bytevector", 0, byte, |byte| usize::from(byte).into(), all in Object::Bytes(all), Object::Bytes(all));

fn byte(value: Value) -> Eval<u8> {
    index(value, 256).map(|byte| byte as u8).or_else(|_| wrong("a byte", value))
}

fn slice<'v, T: Element>(vm: &'v Vm, value: Value) -> Eval<&'v [T]> {
    T::all(vm.heap.object(value)).map_or_else(|| wrong(T::CONTAINER, value), Ok)
}

pub fn slice_mut<'v, T: Element>(vm: &'v mut Vm, value: Value) -> Eval<&'v mut [T]> {
    vm.heap.object_mut(value).and_then(T::all_mut).map_or_else(|| wrong(T::CONTAINER, value), Ok)
}

/// The elements of the first operand, within the bounds that follow it.
pub fn part<T: Element>(vm: &mut Vm, operands: &[Value]) -> Eval<Vec<T>> {
    let all = slice::<T>(vm, operands[0])?;
    let part = all[range(&operands[1..], all.len())?].to_vec();
    vm.heap.spend(part.len() / 16).map(|()| part)
}

fn of<T: Element>(vm: &mut Vm, elements: &[Value]) -> Eval {
    Ok(vm.heap.add(T::object(elements.iter().copied().map(T::of).collect::<Eval<_>>()?)))
}

fn make<T: Element>(vm: &mut Vm, operands: &[Value]) -> Eval {
    let (length, blank) =
        (natural(operands[0])?, operands.get(1).map_or(Ok(T::BLANK), |&blank| T::of(blank))?);
    vm.heap.reserve(length, size_of::<T>())?;
    Ok(vm.heap.add(T::object(vec![blank; length])))
}

fn get<T: Element>(vm: &mut Vm, operands: &[Value]) -> Eval {
    let all = slice::<T>(vm, operands[0])?;
    Ok(all[index(operands[1], all.len())?].value())
}

fn set<T: Element>(vm: &mut Vm, operands: &[Value]) -> Eval {
    let all = slice_mut::<T>(vm, operands[0])?;
    all[index(operands[1], all.len())?] = T::of(operands[2])?;
    Ok(Value::Unspecified)
}

fn convert<From: Element, To: Element>(vm: &mut Vm, operands: &[Value]) -> Eval {
    let elements = part::<From>(vm, operands)?.into_iter().map(|element| To::of(element.value()));
    Ok(vm.heap.add(To::object(elements.collect::<Eval<_>>()?)))
}

fn to_list<T: Element>(vm: &mut Vm, operands: &[Value]) -> Eval {
    let elements = part::<T>(vm, operands)?;
    vm.heap.reserve(elements.len(), 32)?;
    Ok(elements.into_iter().rfold(Value::Nil, |rest, first| vm.heap.cons(first.value(), rest)))
}

fn copy_into<T: Element>(vm: &mut Vm, operands: &[Value]) -> Eval {
    let (elements, target) = (part::<T>(vm, &operands[2..])?, slice_mut::<T>(vm, operands[0])?);
    let at = index(operands[1], (target.len() + 1).saturating_sub(elements.len()))?;
    target[at..at + elements.len()].copy_from_slice(&elements);
    Ok(Value::Unspecified)
}

fn fill<T: Element>(vm: &mut Vm, operands: &[Value]) -> Eval {
    let all = slice_mut::<T>(vm, operands[0])?;
    let part = range(&operands[2..], all.len())?;
    all[part.clone()].fill(T::of(operands[1])?);
    vm.heap.spend(part.len() / 16).map(|()| Value::Unspecified)
}

fn append<T: Element>(vm: &mut Vm, operands: &[Value]) -> Eval {
    let parts: Vec<&[T]> =
        operands.iter().map(|&operand| slice(vm, operand)).collect::<Eval<_>>()?;
    vm.heap.reserve(parts.iter().map(|part| part.len()).sum(), size_of::<T>())?;
    let whole = T::object(parts.concat());
    Ok(vm.heap.add(whole))
}
