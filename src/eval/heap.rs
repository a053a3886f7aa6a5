//! The store, with a mark-and-sweep collector.
//!
//! Values are indices, so they copy for free, memory can be counted exactly for the sandbox, and
//! neither marking nor freeing takes stack. No collector crate gives all three without `unsafe`.

use super::lasting::Lasting;
use super::table::Table;
use super::value::{Link, limit, wrong};
use super::{Eval, Object, Tag, Value};
use rustc_hash::FxHashMap;
use std::sync::Arc;

const LEAST_GROWTH: usize = 4 << 20;
const VALUE: usize = size_of::<Value>();

#[derive(Clone, Default)]
pub struct Heap {
    pairs: Vec<(Value, Value)>,
    objects: Vec<Object>,
    free_pairs: Vec<u32>,
    free_objects: Vec<u32>,
    /// What was live at the last collection, and all that has been made since.
    pub bytes: usize,
    /// What the expander holds on this heap's behalf, which is never freed.
    pub lasting_bytes: usize,
    pub next_collection: usize,
    pub most_bytes: usize,
    /// The steps that are left. Primitives spend them in proportion to their work.
    pub fuel: i64,
    /// While orders are explored: each object that was changed.
    pub writes: Option<Vec<Value>>,
    /// Set for transformers.
    pub lasting: Option<Box<Lasting>>,
    others: FxHashMap<Arc<str>, Value>,
}

impl Object {
    pub fn bytes(&self) -> usize {
        size_of::<Object>()
            + match self {
                Object::Free | Object::Other(_) => 0,
                Object::Fields(_, fields) => fields.len() * VALUE,
                Object::String(text) => text.len() * 4,
                Object::Bytes(bytes) => bytes.len(),
                Object::Big(number) => number.bits() as usize / 8,
                Object::Ratio(number) => {
                    (number.numer().bits() + number.denom().bits()) as usize / 8 + 64
                }
                Object::Port(port) => port.bytes.len() + 128,
                Object::Table(table) => table.size() * Table::ENTRY_BYTES + 128,
                Object::Segment(segment) => {
                    (segment.values.len() + segment.frames.len()) * VALUE + 64
                }
            }
    }
}

impl Heap {
    #[inline]
    pub fn cons(&mut self, first: Value, rest: Value) -> Value {
        self.bytes += 2 * VALUE;
        let Some(at) = self.free_pairs.pop() else {
            self.pairs.push((first, rest));
            return Value::Pair(self.pairs.len() as u32 - 1);
        };
        self.pairs[at as usize] = (first, rest);
        Value::Pair(at)
    }

    pub fn add(&mut self, object: Object) -> Value {
        let bytes = object.bytes();
        (self.bytes, self.fuel) = (self.bytes + bytes, self.fuel - (bytes / 128) as i64);
        let Some(at) = self.free_objects.pop() else {
            self.objects.push(object);
            return Value::Object(self.objects.len() as u32 - 1);
        };
        self.objects[at as usize] = object;
        Value::Object(at)
    }

    pub fn make(&mut self, tag: Tag, fields: &[Value]) -> Value {
        self.add(Object::Fields(tag, fields.into()))
    }

    pub fn string(&mut self, text: &str) -> Value {
        self.add(Object::String(text.chars().collect()))
    }

    /// The one object for an atom such as `#:key`.
    pub fn other(&mut self, text: &Arc<str>) -> Value {
        let value =
            self.others.get(text).copied().unwrap_or_else(|| self.add(Object::Other(text.clone())));
        *self.others.entry(text.clone()).or_insert(value)
    }

    /// An atom that no text can spell, which `other` turns back into a value.
    pub fn embed(&mut self, value: Value) -> Arc<str> {
        let text: Arc<str> = match value {
            Value::Object(at) => format!("#<object {at}>"),
            Value::Primitive(primitive) => format!("#<procedure {}>", primitive.name),
            Value::Eof => "#<eof>".to_owned(),
            _ => "#<unspecified>".to_owned(),
        }
        .into();
        if let (Value::Object(_), Some(lasting)) = (value, &mut self.lasting) {
            lasting.is_changed = true;
        }
        self.lasting_bytes +=
            if self.others.insert(text.clone(), value).is_none() { 128 } else { 0 };
        text
    }

    pub fn list_onto(&mut self, elements: &[Value], tail: Value) -> Value {
        self.fuel -= elements.len() as i64 / 4;
        elements.iter().rev().fold(tail, |rest, &first| self.cons(first, rest))
    }

    pub fn list(&mut self, elements: &[Value]) -> Value {
        self.list_onto(elements, Value::Nil)
    }

    /// Fails before one step makes more than the heap may hold.
    pub fn reserve(&self, count: usize, each: usize) -> Eval<()> {
        if count.saturating_mul(each) > self.most_bytes { self.exhausted() } else { Ok(()) }
    }

    pub fn exhausted<T>(&self) -> Eval<T> {
        limit(format!("it needs more than {} MiB of memory", self.most_bytes >> 20))
    }

    pub fn spend(&mut self, steps: usize) -> Eval<()> {
        self.fuel = self.fuel.saturating_sub(steps.min(1 << 62) as i64);
        if self.fuel < 0 { limit("it takes more steps than it is allowed") } else { Ok(()) }
    }

    #[inline]
    pub fn pair(&self, value: Value) -> Option<(Value, Value)> {
        if let Value::Pair(at) = value { Some(self.pairs[at as usize]) } else { None }
    }

    #[inline]
    pub fn pair_mut(&mut self, value: Value) -> Eval<&mut (Value, Value)> {
        let Value::Pair(at) = value else { return wrong("a pair", value) };
        self.note_write(value);
        Ok(&mut self.pairs[at as usize])
    }

    #[inline]
    pub fn object(&self, value: Value) -> &Object {
        if let Value::Object(at) = value { &self.objects[at as usize] } else { &Object::Free }
    }

    pub fn object_mut(&mut self, value: Value) -> Option<&mut Object> {
        let Value::Object(at) = value else { return None };
        self.note_write(value);
        Some(&mut self.objects[at as usize])
    }

    /// A value that is no object stands for what every expression can reach.
    #[inline]
    pub fn note_write(&mut self, value: Value) {
        self.writes.iter_mut().for_each(|writes| writes.push(value));
        self.lasting.iter_mut().for_each(|lasting| lasting.note_write(value));
    }

    /// How many pairs and objects there are. Without collections, that tells their ages.
    pub fn sizes(&self) -> (u32, u32) {
        (self.pairs.len() as u32, self.objects.len() as u32)
    }

    #[inline]
    pub fn fields(&self, value: Value, tag: Tag) -> Option<&[Value]> {
        if let Object::Fields(own, fields) = self.object(value)
            && *own == tag
        {
            Some(fields)
        } else {
            None
        }
    }

    pub fn fields_mut(&mut self, value: Value, tag: Tag) -> Option<&mut [Value]> {
        if let Object::Fields(own, fields) = self.object_mut(value)?
            && *own == tag
        {
            Some(fields)
        } else {
            None
        }
    }

    /// The elements of a list, and what ends it. `None` if it is circular.
    pub fn spine(&mut self, mut list: Value) -> Option<(Vec<Value>, Value)> {
        let (mut elements, mut mark) = (Vec::new(), Value::Nil);
        while let Some((first, rest)) = self.pair(list) {
            if list.is(mark) {
                return None;
            }
            mark = if elements.len().is_power_of_two() { list } else { mark };
            elements.push(first);
            (list, self.fuel) = (rest, self.fuel - i64::from(elements.len() % 4 == 0));
        }
        Some((elements, list))
    }

    pub fn elements(&mut self, list: Value) -> Eval<Vec<Value>> {
        self.spine(list)
            .filter(|(_, end)| end.is_nil())
            .map_or_else(|| wrong("a list", list), |(elements, _)| Ok(elements))
    }

    /// Frees what cannot be reached from the roots. `stack` is the bytes that the stacks hold.
    pub fn collect(&mut self, roots: impl Iterator<Item = Value>, stack: usize) -> Eval<()> {
        if self.writes.is_none() {
            self.mark_and_sweep(roots);
        }
        let held = self.bytes
            + self.lasting_bytes
            + stack
            + self.writes.as_ref().map_or(0, |writes| writes.len() * VALUE);
        self.next_collection = self.bytes + stack + LEAST_GROWTH.max(held).min(self.most_bytes / 4);
        if held > self.most_bytes { self.exhausted() } else { Ok(()) }
    }

    /// Adds the values that a pair or an object holds.
    #[inline]
    pub fn add_parts(&self, value: Value, parts: &mut Vec<Value>) {
        match (self.pair(value), self.object(value)) {
            (Some((first, rest)), _) => parts.extend([rest, first]),
            (_, Object::Fields(_, fields)) => parts.extend(fields),
            (_, Object::Table(table)) => parts.extend(table.entries().chain([table.kind])),
            (_, Object::Segment(segment)) => {
                parts.extend(segment.values.iter().copied().chain(linked(segment.below)))
            }
            _ => {}
        }
    }

    fn mark_and_sweep(&mut self, roots: impl Iterator<Item = Value>) {
        let (mut pairs, mut objects, mut pending) =
            (vec![false; self.pairs.len()], vec![false; self.objects.len()], Vec::new());
        self.bytes = 0;
        for root in roots.chain(self.others.values().copied()) {
            pending.push(root);
            while let Some(value) = pending.pop() {
                match value {
                    Value::Pair(at) if !std::mem::replace(&mut pairs[at as usize], true) => {
                        self.bytes += 2 * VALUE;
                        self.add_parts(value, &mut pending);
                    }
                    Value::Object(at) if !std::mem::replace(&mut objects[at as usize], true) => {
                        self.bytes += self.objects[at as usize].bytes();
                        self.add_parts(value, &mut pending);
                    }
                    _ => {}
                }
            }
        }
        let dead = |marks: &[bool]| {
            (0..marks.len() as u32).rev().filter(|&at| !marks[at as usize]).collect::<Vec<u32>>()
        };
        (self.free_pairs, self.free_objects) = (dead(&pairs), dead(&objects));
        self.free_objects.iter().for_each(|&at| self.objects[at as usize] = Object::Free);
        self.fuel -= (pairs.len() + objects.len()) as i64 / 16;
    }
}

pub fn linked(link: Link) -> Option<Value> {
    link.map(|(segment, _)| Value::Object(segment))
}
