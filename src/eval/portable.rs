//! Text that a program goes on to use, as in a made-up name, must be what its own system would print.

use super::print::Style;
use super::value::unsupported;
use super::{Eval, Object, Tag, Value, Vm};
use crate::syntax;

const ABBREVIATED: [&str; 8] = [
    "quote",
    "quasiquote",
    "unquote",
    "unquote-splicing",
    "syntax",
    "quasisyntax",
    "unsyntax",
    "unsyntax-splicing",
];

impl Vm<'_, '_> {
    /// The text of a value, unless the systems may print it otherwise.
    pub fn show_portably(&mut self, value: Value, style: Style) -> Eval<String> {
        // Such text ends up in a message or a docstring, which a check does not read.
        if let (Value::Syntax(node, step), true) = (value, self.cx.job.is_review) {
            self.note_read(node, step);
            return self.show(value, style);
        }
        let mut pending = vec![value];
        // A cycle has labels, and so the text is shorter than the walk.
        let text = self.show(value, style)?;
        for _ in 0..2 * text.len() + 2 {
            let Some(part) = pending.pop() else { return Ok(text) };
            if let Some((first, rest)) = self.heap.pair(part) {
                pending.extend([rest, first]);
            } else if let Some(elements) = self.heap.fields(part, Tag::Vector) {
                self.heap.reserve(pending.len(), size_of::<Value>())?;
                pending.extend(elements);
            }
            if !self.is_portable(part, style) {
                break;
            }
        }
        unsupported(format!("the evaluator may print {} otherwise", self.brief(value, true)))
    }

    /// It does not look at the parts.
    fn is_portable(&self, value: Value, style: Style) -> bool {
        let (is_display, is_plain) = (style == Style::Display, self.system().prints_plainly());
        let names = &self.cx.store.syntax.names;
        let is_simple = |c: char| c.is_ascii_graphic() || c == ' ' || c == '\n';
        match (value, self.heap.object(value)) {
            (Value::Nil | Value::Bool(_) | Value::Int(_), _) => true,
            (Value::Float(number), _) => number == 0.0 || (1e-3..1e7).contains(&number.abs()),
            (Value::Char(c), _) => is_display || is_simple(c),
            (Value::Symbol(..), _) if is_display && !is_plain => true,
            (Value::Symbol(ident, _), _) => {
                is_simple_symbol(names.text(ident), is_plain)
                    && !self.gensyms.contains_key(&names.symbol(ident))
            }
            (Value::Pair(_), _) => {
                is_plain
                    || !matches!(self.heap.pair(value), Some((Value::Symbol(head, _), _))
                        if ABBREVIATED.contains(&names.text(head)))
            }
            (_, Object::String(text)) => is_display || text.iter().all(|&c| is_simple(c)),
            (_, Object::Other(text)) => {
                text.strip_prefix("#:").is_some_and(|name| is_simple_symbol(name, true))
            }
            (_, Object::Big(_) | Object::Ratio(_) | Object::Fields(Tag::Vector, _)) => true,
            _ => false,
        }
    }
}

fn is_simple_symbol(name: &str, may_start_oddly: bool) -> bool {
    let is_initial = |c: char| c.is_ascii_alphabetic() || "!$%&*/:<=>?^_~".contains(c);
    let starts_well = name.starts_with(is_initial)
        || name.starts_with("->")
        || ["+", "-", "..."].contains(&name)
        || may_start_oddly && name.len() > 1 && syntax::number::read(name).is_none();
    starts_well && name.chars().all(|c| is_initial(c) || c.is_ascii_digit() || "+-.@".contains(c))
}
