//! Between forms and values: `quote`, and the paper's metafunction ℛ, which makes a value a form.

use super::heap::Heap;
use super::primitives::Number;
use super::value::{error, limit, unsupported, wrong};
use super::{Eval, Object, Tag, Value, Vm};
use crate::forms::{Doubt, Noting};
use crate::syntax::{self, Ident, Kind, Node, Span, Syntax, deeper, limits};
use rustc_hash::FxHashMap;

const EOF: &str = "#!eof";

/// Makes values of the forms of some arena. The caller says what an identifier becomes.
pub struct Quoter<'a> {
    pub heap: &'a mut Heap,
    pub syntax: &'a Syntax,
    pub identifier: &'a mut dyn FnMut(Node) -> Value,
    pub labels: FxHashMap<u32, Value>,
}

impl Quoter<'_> {
    pub fn value(&mut self, node: Node) -> Eval {
        self.heap.spend(1)?;
        self.heap.reserve(self.heap.bytes, 1)?;
        Ok(match self.syntax.kind(node) {
            Kind::Pair(..) => {
                let (mut elements, mut list) = (Vec::new(), node);
                while let Some((first, rest)) = self.syntax.pair(list) {
                    elements.push(deeper(|| self.value(first))?);
                    list = rest;
                }
                let end = deeper(|| self.value(list))?;
                self.heap.list_onto(&elements, end)
            }
            _ if self.syntax.tagged(node).is_some() => return unsupported("a box holds a name"),
            Kind::Vector(list) => {
                let elements: Vec<Value> = self
                    .syntax
                    .elements(list)
                    .map(|element| deeper(|| self.value(element)))
                    .collect::<Eval<_>>()?;
                self.heap.make(Tag::Vector, &elements)
            }
            Kind::Shared(label) => self.shared(label)?,
            Kind::Constant(constant) => self.constant(self.syntax.constants.get(constant))?,
            Kind::Id(_) | Kind::Variable(_) => (self.identifier)(node),
            Kind::Nil => Value::Nil,
            Kind::Hole(_) | Kind::Seq(_) => return unsupported("it looks inside an operand"),
        })
    }

    /// A labelled pair or vector is made first and filled afterwards, since it may hold itself.
    fn shared(&mut self, label: u32) -> Eval {
        let datum = self.syntax.shared[label as usize];
        let empty = match (self.labels.get(&label), self.syntax.kind(datum)) {
            (Some(&known), _) => return Ok(known),
            (_, Kind::Pair(..)) => self.heap.cons(Value::Nil, Value::Nil),
            (_, Kind::Vector(_)) => self.heap.make(Tag::Vector, &[]),
            _ => Value::Nil,
        };
        self.labels.insert(label, empty);
        let full = deeper(|| self.value(datum))?;
        match (self.heap.pair(full), self.heap.object(full).clone()) {
            _ if empty.is_nil() => _ = self.labels.insert(label, full),
            (Some(pair), _) => *self.heap.pair_mut(empty)? = pair,
            (None, object) => {
                self.heap.object_mut(empty).into_iter().for_each(|empty| *empty = object.clone())
            }
        }
        Ok(self.labels[&label])
    }

    fn constant(&mut self, constant: &syntax::Value) -> Eval {
        Ok(match constant {
            syntax::Value::Boolean(yes) => (*yes).into(),
            syntax::Value::Integer(number) => Value::Int(*number),
            syntax::Value::Character(c) => Value::Char(*c),
            syntax::Value::String(text) => self.heap.string(text),
            syntax::Value::Bytes(bytes) => self.heap.add(Object::Bytes(bytes.to_vec())),
            syntax::Value::Number(text) => match Number::parse(text) {
                Some(number) => number.into_value(self.heap),
                None => {
                    return unsupported(format!("the evaluator lacks numbers such as {text:.40}"));
                }
            },
            syntax::Value::Other(text) if **text == *EOF => Value::Eof,
            syntax::Value::Other(text) => self.heap.other(text),
        })
    }
}

impl Vm<'_, '_> {
    /// `change` says what symbol an identifier becomes.
    pub fn datum(&mut self, node: Node, change: impl Fn(&Syntax, Ident) -> Ident) -> Eval {
        let (syntax, scopes) = (&self.cx.store.syntax, &self.cx.store.scopes);
        let mut identifier = |node: Node| match syntax.kind(node) {
            Kind::Variable(binding) => {
                Value::Symbol(syntax.names.symbol(scopes.binding(binding).ident).into(), Node::NIL)
            }
            _ => syntax
                .ident(node)
                .map_or(Value::Nil, |ident| Value::Symbol(change(syntax, ident), node)),
        };
        Quoter {
            heap: &mut self.machine.heap,
            syntax,
            identifier: &mut identifier,
            labels: FxHashMap::default(),
        }
        .value(node)
    }

    pub fn quoted(&mut self, node: Node) -> Eval {
        self.datum(node, |syntax, ident| syntax.names.symbol(ident).into())
    }

    pub fn symbol(&mut self, name: &str) -> Value {
        self.machine.heap.lasting_bytes +=
            if self.cx.store.syntax.names.find(name).is_none() { name.len() + 64 } else { 0 };
        Value::Symbol(self.cx.store.syntax.names.intern(name).into(), Node::NIL)
    }

    /// The form that a value spells. A symbol is read as if it stood beside `context`.
    pub fn form(&mut self, value: Value, context: Option<Ident>, span: Span) -> Eval<Node> {
        let most = (self.cx.store.syntax.size() + limits::NODES / 16).min(limits::NODES * 3 / 4);
        self.form_within(value, context, span, (most, limits::NESTING))
    }

    fn form_within(
        &mut self,
        value: Value,
        context: Option<Ident>,
        span: Span,
        (most, depth): (usize, usize),
    ) -> Eval<Node> {
        self.heap.spend(2)?;
        if self.cx.store.syntax.size() > most || depth == 0 {
            return limit("it makes a form that is too large, or circular");
        }
        let each = |vm: &mut Self, elements: Vec<Value>, end: Value| {
            let mut form =
                |value: Value| deeper(|| vm.form_within(value, context, span, (most, depth - 1)));
            let (elements, end) =
                (elements.into_iter().map(&mut form).collect::<Eval<Vec<Node>>>()?, form(end)?);
            Ok(vm.cx.store.syntax.list_onto(&elements, end, span))
        };
        let constant = match (value, self.heap.object(value)) {
            (Value::Nil, _) => return Ok(Node::NIL),
            (Value::Syntax(node, step), _) => return Ok(self.current(node, step)),
            (Value::Symbol(ident, written), _) => {
                // A constant of the transformer is no identifier of the use, and has no place there.
                let span = Some(self.cx.store.syntax.span(written))
                    .filter(|&own| span.contains(own))
                    .unwrap_or(Span::NONE);
                if span.is_none() && !ident.is_alias() {
                    self.cx.doubt(ident, Doubt::MadeUp);
                }
                let syntax = &mut self.cx.store.syntax;
                let ident = context.filter(|_| !ident.is_alias()).map_or(ident, |context| {
                    syntax.names.sibling(context, syntax.names.symbol(ident))
                });

                return Ok(self.made_up(ident, span));
            }
            (Value::Pair(_), _) => {
                return self.heap.spine(value).map_or_else(
                    || error("a form cannot be circular", &[]),
                    |(elements, end)| each(self, elements, end),
                );
            }
            (_, Object::Fields(Tag::Vector, elements)) => {
                let list = each(self, elements.to_vec(), Value::Nil)?;
                return Ok(self.cx.store.syntax.add(Kind::Vector(list), span));
            }
            (Value::Eof, _) if self.system().has_eof_constant() => syntax::Value::Other(EOF.into()),
            (Value::Bool(yes), _) => syntax::Value::Boolean(yes),
            (Value::Int(number), _) => syntax::Value::Integer(number),
            (Value::Char(c), _) => syntax::Value::Character(c),
            (_, Object::String(text)) => {
                syntax::Value::String(text.iter().collect::<String>().into())
            }
            (_, Object::Bytes(bytes)) => syntax::Value::Bytes(bytes[..].into()),
            (_, Object::Other(text)) => syntax::Value::Other(text.clone()),
            _ => match self
                .number(value)
                .ok()
                .and_then(|number| syntax::number::read(&number.text(10)))
            {
                Some(number) => number,
                // It has no text, so only a check can take it as a constant.
                None if self.cx.job.is_review && self.system().has_any_constant() => {
                    syntax::Value::Other(self.heap.embed(value))
                }
                None => return wrong("a datum", value),
            },
        };
        let bytes = self.heap.object(value).bytes();
        self.heap.lasting_bytes += bytes.saturating_sub(256);
        self.heap.spend(bytes / 16).and_then(|()| self.heap.reserve(self.heap.lasting_bytes, 1))?;
        Ok(self.cx.store.syntax.constant(constant, span))
    }
}
