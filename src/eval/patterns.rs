//! `syntax-case` and `syntax`. They use the patterns and templates of `rules`, on values: a
//! transformer may mix syntax with its own lists.

use super::value::{error, wrong};
use super::{Eval, Object, Tag, Value, Vm};
use crate::program::{Clause, Quotation};
use crate::rules::{Ellipsis, Pattern, Template};
use crate::syntax::{Kind, Node, deeper};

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
        let mut values = vec![Value::Nil; clause.variables.len()];
        Ok(self.matches(clause, &clause.pattern, subject, &mut values)?.then_some(values))
    }

    fn matches(
        &mut self,
        clause: &Clause,
        pattern: &Pattern,
        mut subject: Value,
        values: &mut [Value],
    ) -> Eval<bool> {
        self.heap.spend(1)?;
        let list = match pattern {
            Pattern::Any => return Ok(true),
            Pattern::Variable(slot) => {
                values[*slot] = subject;
                return Ok(true);
            }
            Pattern::Nil => return Ok(subject.is_nil()),
            Pattern::Literal(literal) => {
                let wanted = self.meaning_at(*literal, clause.origin);
                let is_match = self.meaning(subject) == Some(wanted);
                if is_match {
                    self.note_literal(subject);
                }
                return Ok(is_match);
            }
            Pattern::Constant(constant) => {
                let node = match subject {
                    Value::Syntax(node, _) => Some(node),
                    Value::Pair(_) => None,
                    _ => self.form(subject, None, Default::default()).ok(),
                };
                return Ok(node.is_some_and(|node| {
                    self.cx.store.syntax.kind(node) == Kind::Constant(*constant)
                }));
            }
            Pattern::Vector(list) => {
                return self
                    .unwrap_vector(subject)
                    .map_or(Ok(false), |elements| self.matches(clause, list, elements, values));
            }
            Pattern::List(list) => list,
        };
        for pattern in &list.before {
            let Some((first, rest)) = self.unwrap_pair(subject) else { return Ok(false) };
            if !deeper(|| self.matches(clause, pattern, first, values))? {
                return Ok(false);
            }
            subject = rest;
        }
        if let Some((pattern, slots)) = &list.repeated {
            let (elements, end) = self.unwrap_list(subject)?;
            let Some(count) = elements.len().checked_sub(list.after.len()) else {
                return Ok(false);
            };
            let mut columns = vec![Vec::new(); slots.len()];
            for (at, &element) in elements.iter().enumerate() {
                if !deeper(|| {
                    self.matches(
                        clause,
                        at.checked_sub(count).map_or(pattern, |at| &list.after[at]),
                        element,
                        values,
                    )
                })? {
                    return Ok(false);
                }
                columns
                    .iter_mut()
                    .zip(slots.clone())
                    .filter(|_| at < count)
                    .for_each(|(column, slot)| column.push(values[slot]));
            }
            columns
                .iter()
                .zip(slots.clone())
                .for_each(|(column, slot)| values[slot] = self.heap.list(column));
            subject = end;
        }
        self.matches(clause, &list.tail, subject, values)
    }

    pub fn instantiate(&mut self, quotation: &Quotation, mut values: Vec<Value>) -> Eval {
        values.resize(quotation.slots, Value::Nil);
        self.template(quotation, &quotation.template, &mut values)
    }

    fn template(
        &mut self,
        quotation: &Quotation,
        template: &Template,
        values: &mut [Value],
    ) -> Eval {
        self.heap.spend(1).and_then(|()| self.heap.reserve(self.heap.bytes / 2, 1))?;
        Ok(match *template {
            Template::Variable(slot, _) => values[slot],
            Template::Introduced(number, span) => {
                self.introduce(quotation.introduced[number], quotation.origin, span)?
            }
            Template::Constant(node) => {
                let step = self.step_at(quotation.origin);
                self.wrap(node, step)
            }
            Template::Vector(ref list, _) => {
                let list = self.template(quotation, list, values)?;
                let (elements, _) = self.unwrap_list(list)?;
                self.heap.make(Tag::Vector, &elements)
            }
            Template::List(ref elements, ref tail, _) => {
                let mut made = Vec::new();
                for element in elements {
                    deeper(|| {
                        self.element(
                            quotation,
                            &element.template,
                            &element.ellipses,
                            values,
                            &mut made,
                        )
                    })?;
                }
                let tail = self.template(quotation, tail, values)?;
                self.heap.list_onto(&made, tail)
            }
        })
    }

    fn element(
        &mut self,
        quotation: &Quotation,
        template: &Template,
        ellipses: &[Ellipsis],
        values: &mut [Value],
        made: &mut Vec<Value>,
    ) -> Eval<()> {
        let Some((ellipsis, inner)) = ellipses.split_first() else {
            return self.template(quotation, template, values).map(|value| made.push(value));
        };
        let columns: Vec<Vec<Value>> = ellipsis
            .drivers
            .iter()
            .map(|&(source, _)| self.heap.elements(values[source]))
            .collect::<Eval<_>>()?;
        if columns.iter().any(|column| column.len() != columns[0].len()) {
            return error("an ellipsis pairs up sequences of different lengths", &[]);
        }
        for row in 0..columns[0].len() {
            ellipsis
                .drivers
                .iter()
                .zip(&columns)
                .for_each(|(&(_, slot), column)| values[slot] = column[row]);
            self.element(quotation, template, inner, values, made)?;
        }
        Ok(())
    }
}
