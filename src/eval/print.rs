//! `write` and `display`.

use super::value::limit;
use super::{Eval, Object, Tag, Value, Vm};
use crate::syntax::print::line;
use crate::syntax::{self, write_quoted};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Display,
    Write,
    /// Labels all that occurs twice, and not only cycles.
    Shared,
}

enum Task {
    Print(Value),
    /// What follows an element of a list.
    Rest(Value),
    Text(&'static str),
}

type Key = (bool, u32);

impl Vm<'_, '_> {
    /// The name of a symbol, without what keeps a generated one apart.
    pub fn spelling(&self, ident: syntax::Ident) -> &str {
        let names = &self.cx.store.syntax.names;
        let text = names.text(ident);
        self.gensyms.get(&names.symbol(ident)).map_or(text, |&length| &text[..length])
    }

    fn container(&self, value: Value) -> Option<Key> {
        match value {
            Value::Pair(at) => Some((true, at)),
            Value::Object(at) => self.heap.fields(value, Tag::Vector).map(|_| (false, at)),
            _ => None,
        }
    }

    /// The pairs and vectors that need a label.
    fn labelled(&self, value: Value, style: Style) -> FxHashMap<Key, Option<usize>> {
        let (mut labels, mut is_open, mut pending) =
            (FxHashMap::default(), FxHashMap::default(), vec![(value, false)]);
        while let Some((value, is_leaving)) = pending.pop() {
            let Some(key) = self.container(value) else { continue };
            match is_open.get(&key) {
                _ if is_leaving => _ = is_open.insert(key, false),
                Some(&is_cycle) => {
                    labels.extend((is_cycle || style == Style::Shared).then_some((key, None)))
                }
                None => {
                    is_open.insert(key, true);
                    pending.push((value, true));
                    let pair =
                        self.heap.pair(value).into_iter().flat_map(|(first, rest)| [rest, first]);
                    pending.extend(
                        pair.chain(
                            self.heap.fields(value, Tag::Vector).into_iter().flatten().copied(),
                        )
                        .map(|part| (part, false)),
                    );
                }
            }
        }
        labels
    }

    /// Stops once the text is longer than `most`.
    fn text(&self, value: Value, style: Style, most: usize) -> String {
        let (mut out, mut labels, mut count, mut tasks) =
            (String::new(), self.labelled(value, style), 0, vec![Task::Print(value)]);
        while let Some(task) = tasks.pop().filter(|_| out.len() <= most) {
            let value = match task {
                Task::Print(value) => value,
                Task::Text(text) => {
                    out.push_str(text);
                    continue;
                }
                Task::Rest(rest) => {
                    match self.heap.pair(rest).filter(|_| {
                        self.container(rest).is_none_or(|key| !labels.contains_key(&key))
                    }) {
                        Some((first, rest)) => {
                            tasks.extend([Task::Rest(rest), Task::Print(first), Task::Text(" ")])
                        }
                        None if rest.is_nil() => out.push(')'),
                        None => {
                            tasks.extend([Task::Text(")"), Task::Print(rest), Task::Text(" . ")])
                        }
                    }
                    continue;
                }
            };
            match self.container(value).and_then(|key| labels.get_mut(&key)) {
                Some(Some(label)) => {
                    out.push_str(&format!("#{label}#"));
                    continue;
                }
                Some(label) => {
                    out.push_str(&format!("#{}=", label.insert(count)));
                    count += 1;
                }
                None => {}
            }
            if let Some((first, rest)) = self.heap.pair(value) {
                tasks.extend([Task::Rest(rest), Task::Print(first), Task::Text("(")]);
            } else if let Some(elements) = self.heap.fields(value, Tag::Vector) {
                out.push_str("#(");
                tasks.push(Task::Text(")"));
                tasks.extend(
                    elements
                        .iter()
                        .rev()
                        .flat_map(|&element| [Task::Text(" "), Task::Print(element)])
                        .skip(1),
                );
            } else {
                self.atom(value, style, &mut out);
            }
        }
        out
    }

    fn atom(&self, value: Value, style: Style, out: &mut String) {
        let (names, is_display) = (&self.cx.store.syntax.names, style == Style::Display);
        let named = |what: &str, name: Value| match name {
            Value::Symbol(name, _) => format!("#<{what} {}>", names.text(name)),
            _ => format!("#<{what}>"),
        };
        let text = match (value, self.heap.object(value)) {
            (Value::Symbol(ident, _), _) if is_display => {
                return out.push_str(self.spelling(ident));
            }
            (Value::Symbol(ident, _), _) => {
                return self.cx.store.syntax.notation.write_symbol(out, names.text(ident));
            }
            (_, Object::String(text)) if is_display => return out.extend(text),
            (_, Object::String(text)) => {
                return write_quoted(out, &text.iter().collect::<String>(), '"')
                    .unwrap_or_default();
            }
            (Value::Char(c), _) if is_display => return out.push(c),
            (Value::Char(c), _) => {
                let names = [
                    ('\t', "tab"),
                    ('\r', "return"),
                    ('\0', "null"),
                    ('\x07', "alarm"),
                    ('\x08', "backspace"),
                    ('\x7f', "delete"),
                    ('\x1b', "escape"),
                ];
                names.iter().find(|(own, _)| *own == c).map_or_else(
                    || syntax::Value::Character(c).to_string(),
                    |(_, name)| format!("#\\{name}"),
                )
            }
            (Value::Nil, _) => "()".to_owned(),
            (Value::Bool(yes), _) => syntax::Value::Boolean(yes).to_string(),
            (Value::Eof, _) => "#<eof>".to_owned(),
            (Value::Unspecified | Value::Undefined, _) => "#<void>".to_owned(),
            (Value::Primitive(primitive), _) => format!("#<procedure {}>", primitive.name),
            (Value::Syntax(node, _), _) => {
                format!("#<syntax {}>", line(&self.cx.store.syntax, node, 200, |_, _| false))
            }
            (_, Object::Bytes(bytes)) => {
                return self
                    .cx
                    .store
                    .syntax
                    .notation
                    .write_constant(out, &syntax::Value::Bytes(bytes[..].into()));
            }
            (_, Object::Other(text)) => text.to_string(),
            (_, Object::Table(_)) => "#<hash-table>".to_owned(),
            (_, Object::Port(_)) => "#<port>".to_owned(),
            (_, Object::Fields(tag, fields)) => match tag {
                Tag::Closure(at) => named(
                    "procedure",
                    self.code.procedures[*at as usize]
                        .name
                        .map_or(Value::Nil, |name| Value::Symbol(name, syntax::Node::NIL)),
                ),
                Tag::RecordType => named("record-type", fields[0]),
                Tag::Record => named(
                    "record",
                    self.heap.fields(fields[0], Tag::RecordType).map_or(Value::Nil, |ty| ty[0]),
                ),
                Tag::Error => "#<error>".to_owned(),
                Tag::CompileTimeValue | Tag::Opaque => "#<object>".to_owned(),
                Tag::Promise => "#<promise>".to_owned(),
                Tag::Environment | Tag::Context => "#<environment>".to_owned(),
                _ => "#<procedure>".to_owned(),
            },
            _ => self.peek_number(value).map(|number| number.text(10)).unwrap_or_default(),
        };
        out.push_str(&text);
    }

    pub fn show(&mut self, value: Value, style: Style) -> Eval<String> {
        if !self.is_trusted {
            self.number(value).map(drop).or_else(|_| self.heap.spend(0))?;
        }
        let text = self.text(value, style, self.heap.most_bytes / 8);
        self.heap.spend(text.len() / 2)?;
        if text.len() > self.heap.most_bytes / 8 {
            limit("it prints a value that is too large")
        } else {
            Ok(text)
        }
    }

    /// A value for use in a message.
    pub fn brief(&self, value: Value, is_quoted: bool) -> String {
        let most = if is_quoted { 200 } else { 2_000 };
        let mut text = match value {
            Value::Syntax(node, _) => line(&self.cx.store.syntax, node, most, |_, _| false),
            _ => self.text(value, if is_quoted { Style::Write } else { Style::Display }, most),
        };
        if text.len() > most {
            text.truncate(text.floor_char_boundary(most));
            text.push('…');
        }
        text
    }
}
