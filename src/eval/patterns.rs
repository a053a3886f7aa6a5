//! `syntax-case` and `syntax`. They run the matcher and transcriber of `rules` on values, since a
//! transformer may mix syntax with its own lists.
//!
//! Only a call collects garbage, and neither makes one, so the values that they hold need no roots.

use super::heap::Heap;
use super::value::wrong;
use super::{Eval, Object, Signal, Tag, Value, Vm};
use crate::program::{Clause, Quotation};
use crate::rules::{Builder, ListPattern, Matched, Matcher, Subject, TemplateError, Transcriber};
use crate::syntax::symbolic::Fit;
use crate::syntax::{Constant, Ident, Kind, Node, Origin, Span, deeper};

impl Vm<'_, '_> {
    pub fn wrap(&self, node: Node, step: u32) -> Value {
        if self.cx.store.syntax.is_nil(node) { Value::Nil } else { Value::Syntax(node, step) }
    }

    pub fn unwrap_pair(&self, value: Value) -> Option<(Value, Value)> {
        let Value::Syntax(node, step) = value else { return self.heap.pair(value) };
        self.cx
            .store
            .syntax
            .pair(node)
            .map(|(first, rest)| (self.wrap(first, step), self.wrap(rest, step)))
    }

    /// The elements of a list or of its syntax, and what ends it.
    pub fn unwrap_list(&mut self, list: Value) -> Eval<(Vec<Value>, Value)> {
        let Some((mut elements, mut end)) = self.heap.spine(list) else {
            return wrong("a list that is not circular", list);
        };
        while let Some((first, rest)) = self.unwrap_pair(end) {
            elements.push(first);
            end = rest;
        }
        self.heap.spend(elements.len() / 4).map(|()| (elements, end))
    }

    pub fn unwrap_vector(&mut self, value: Value) -> Option<Value> {
        match (value, self.heap.object(value)) {
            (Value::Syntax(node, step), _) => {
                if let Kind::Vector(list) = self.cx.store.syntax.kind(node) {
                    Some(self.wrap(list, step))
                } else {
                    None
                }
            }
            (_, Object::Fields(Tag::Vector, elements)) => {
                Some(elements.to_vec()).map(|elements| self.heap.list(&elements))
            }
            _ => None,
        }
    }

    /// The values of a clause's variables, if it matches.
    pub fn match_clause(&mut self, clause: &Clause, subject: Value) -> Eval<Option<Vec<Value>>> {
        let (slots, mut values) = (clause.variables.len(), Vec::new());
        let input = Input { vm: self, origin: clause.origin, room: 0, failure: None };
        let mut matcher = Matcher::new(input, &mut values, slots);
        let fit = matcher.pattern(&clause.pattern, subject);
        if let Some(signal) = matcher.subject.failure {
            return Err(signal);
        }
        self.heap.spend(1)?;
        if !fit.is_yes() {
            return Ok(None);
        }
        Ok(Some((0..slots).map(|slot| value_at(&mut self.heap, &values, slot)).collect()))
    }

    /// Instantiates a `syntax` form, given the values of its variables.
    pub fn instantiate(&mut self, quotation: &Quotation, values: Vec<Value>) -> Eval {
        let mut values: Vec<_> = values.into_iter().map(Matched::One).collect();
        values.resize(quotation.slots, Matched::One(Value::Nil));
        let builder = Output { vm: self, quotation };
        Transcriber::new(builder, &mut values, &mut Vec::new()).transcribe(&quotation.template)
    }
}

/// What a variable matched, with a list for each sequence. `Input::count` has paid for the pairs.
fn value_at(heap: &mut Heap, values: &[Matched<Value>], at: usize) -> Value {
    match values[at] {
        Matched::One(value) | Matched::List(value) => value,
        Matched::Many(start, length) => deeper(|| {
            (start..start + length).rev().fold(Value::Nil, |rest, at| {
                let first = value_at(heap, values, at as usize);
                heap.cons(first, rest)
            })
        }),
        Matched::Run(..) => unreachable!("`Input` has no runs"),
    }
}

/// Values, as the matcher sees them.
struct Input<'a, 'b, 'c> {
    vm: &'a mut Vm<'b, 'c>,
    /// Where the literals of the pattern are looked up.
    origin: Origin,
    /// How many values the ellipses have made room for.
    room: usize,
    /// Why the match must end. The matcher is told of a mismatch, on which it stops at once.
    failure: Option<Box<Signal>>,
}

impl Input<'_, '_, '_> {
    fn attempt<T>(&mut self, result: Eval<T>) -> Option<T> {
        result.map_err(|signal| self.failure = Some(signal)).ok()
    }

    /// How many elements an ellipsis takes. It charges for their values before room is made for them.
    fn count(&mut self, value: Value, list: &ListPattern) -> Eval<Option<usize>> {
        let (elements, _) = self.vm.unwrap_list(value)?;
        let Some(count) = elements.len().checked_sub(list.after.len()) else { return Ok(None) };
        let variables = list.repeated.as_ref().map_or(0, |(_, variables)| variables.len());
        self.room += count * variables;
        self.vm.heap.spend(count / 4 * variables)?;
        self.vm.heap.reserve(self.room, size_of::<(Value, Value)>())?;
        Ok(Some(count))
    }
}

impl Subject for Input<'_, '_, '_> {
    type Form = Value;
    const NIL: Value = Value::Nil;

    fn is_nil(&self, value: Value) -> bool {
        value.is_nil()
    }

    fn pair(&mut self, value: Value) -> Option<(Value, Value)> {
        let spent = self.vm.heap.spend(1);
        self.attempt(spent)?;
        self.vm.unwrap_pair(value)
    }

    fn vector(&mut self, value: Value) -> Option<Value> {
        self.vm.unwrap_vector(value)
    }

    fn is_literal(&mut self, value: Value, literal: Ident) -> Fit {
        let wanted = self.vm.meaning_at(literal, self.origin);
        if self.vm.meaning(value) != Some(wanted) {
            return Fit::No;
        }
        self.vm.note_literal(value);
        Fit::Yes
    }

    fn is_constant(&mut self, value: Value, constant: Constant) -> Fit {
        let node = match value {
            Value::Syntax(node, _) => Some(node),
            Value::Pair(_) => None,
            _ => self.vm.form(value, None, Span::default()).ok(),
        };
        let kind = node.map(|node| self.vm.cx.store.syntax.kind(node));
        (kind == Some(Kind::Constant(constant))).into()
    }

    fn segments(&mut self, value: Value, list: &ListPattern) -> Result<usize, Fit> {
        let count = self.count(value, list);
        self.attempt(count).flatten().ok_or(Fit::No)
    }
}

/// Values, as the transcriber makes them. Each list of a template is a fresh one, for the
/// transformer to take apart or change.
struct Output<'a, 'b, 'c> {
    vm: &'a mut Vm<'b, 'c>,
    quotation: &'a Quotation,
}

impl Builder for Output<'_, '_, '_> {
    type Form = Value;
    type Error = Box<Signal>;

    fn spend(&mut self, parts: usize) -> Eval<()> {
        let heap = &mut self.vm.heap;
        heap.spend(parts)?;
        heap.reserve(heap.bytes / 2, 1)
    }

    fn constant(&mut self, node: Node) -> Value {
        let step = self.vm.step_at(self.quotation.origin);
        self.vm.wrap(node, step)
    }

    fn introduced(&mut self, number: usize, span: Span) -> Eval {
        self.vm.introduce(self.quotation.introduced[number], self.quotation.origin, span)
    }

    fn vector(&mut self, list: Value, _: Span) -> Eval {
        let (elements, _) = self.vm.unwrap_list(list)?;
        Ok(self.vm.heap.make(Tag::Vector, &elements))
    }

    fn list(&mut self, pieces: &[Value], tail: Value, _: Span) -> Value {
        self.vm.heap.list_onto(pieces, tail)
    }

    fn spread(&mut self, list: Value, values: &mut Vec<Matched<Value>>) -> Eval<usize> {
        let elements = self.vm.heap.elements(list)?;
        self.vm.heap.reserve(values.len() + elements.len(), size_of::<Matched<Value>>())?;
        values.extend(elements.iter().copied().map(Matched::One));
        Ok(elements.len())
    }
}

impl From<TemplateError> for Box<Signal> {
    fn from(halt: TemplateError) -> Box<Signal> {
        let message = match halt {
            TemplateError::Lengths(_) => "an ellipsis pairs up sequences of different lengths",
            TemplateError::Ask(_) | TemplateError::Intricate(_) | TemplateError::TooLarge => {
                "a template cannot be filled in"
            }
        };
        Box::new(Signal::Error(message.to_owned(), Vec::new()))
    }
}
