//! Matches a use against the patterns of a macro.

use super::{ListPattern, Pattern, Rules};
use crate::signature::{Class, Reader};
use crate::syntax::symbolic::{Fit, Index, Question, Token};
use crate::syntax::{Ident, Kind, Node, Origin, Span, Syntax, deeper};
use std::ops::Range;

/// What a pattern variable matched.
#[derive(Clone, Copy)]
pub(super) enum Value {
    One(Node),
    /// Every element of this list. Keeping the list lets a template share it, so a macro that
    /// recurs down `more ...` takes linear time.
    List(Node),
    /// A stretch of `Match::values`.
    Many(u32, u32),
    /// Within `Many`: a symbolic run, and where the values for its cases start.
    Run(Node, u32),
}

/// The substitution μ. It is reused from step to step, so that matching does not allocate.
#[derive(Default)]
pub struct Match {
    /// The rule's slots, and then the parts of sequences.
    pub(super) values: Vec<Value>,
    /// For each slot in a symbolic step, the indices that the template has given its runs.
    pub(super) renamings: Vec<Vec<(Index, Index)>>,
    pub(super) aliases: Vec<Option<Ident>>,
    pub(super) pieces: Vec<Node>,
    /// The identifiers that matched literals.
    pub literals: Vec<Node>,
    /// The forms visited, for the caller to charge against its limit.
    pub work: u64,
    /// An ellipsis that ran through sequences of unrelated lengths.
    pub unrelated: Option<Span>,
}

impl Match {
    /// The first rule that matches the operands of a use. A question comes with the rule that asks it.
    pub fn select(
        &mut self,
        rules: &Rules,
        operands: Node,
        reader: &Reader,
    ) -> Result<Option<usize>, (usize, Question)> {
        for number in 0..rules.rules.len() {
            match self.try_rule(rules, number, operands, reader) {
                Fit::Yes => return Ok(Some(number)),
                Fit::No => {}
                Fit::Maybe(question) => return Err((number, question)),
            }
        }
        Ok(None)
    }

    pub fn try_rule(
        &mut self,
        rules: &Rules,
        number: usize,
        operands: Node,
        reader: &Reader,
    ) -> Fit {
        let rule = &rules.rules[number];
        self.values.clear();
        self.values.resize(rule.slots, Value::One(Node::NIL));
        self.literals.clear();
        self.pattern(&rule.pattern, operands, rules.origin, reader)
    }

    /// The forms that a pattern variable matched.
    pub fn forms(&self, variable: usize, syntax: &Syntax) -> Vec<Node> {
        let (mut forms, mut pending) = (Vec::new(), vec![self.values[variable]]);
        while let Some(value) = pending.pop() {
            let stretch = match value {
                Value::One(form) | Value::List(form) => {
                    forms.push(form);
                    continue;
                }
                Value::Many(start, length) => start..start + length,
                Value::Run(run, start) => {
                    start..start + syntax.seq(run).map_or(0, |seq| seq.cases.len() as u32)
                }
            };
            pending.extend(stretch.rev().map(|at| self.values[at as usize]));
        }
        forms
    }

    fn pattern(&mut self, pattern: &Pattern, node: Node, origin: Origin, reader: &Reader) -> Fit {
        self.work += 1;
        match (pattern, reader.syntax.kind(node)) {
            (Pattern::Variable(slot), _) => {
                self.values[*slot] = Value::One(node);
                Fit::Yes
            }
            (Pattern::Any, _) | (Pattern::Nil, Kind::Nil) => Fit::Yes,
            (Pattern::List(list), _) => deeper(|| self.list(list, node, origin, reader)),
            (Pattern::Literal(_), Kind::Pair(..)) => Fit::No,
            (Pattern::Literal(literal), _) => {
                self.literals.push(node);
                reader.is_token(
                    node,
                    Token::Literal(reader.site.meaning_at(reader.syntax, *literal, origin)),
                )
            }
            (Pattern::Constant(constant), _) => reader.is_token(node, Token::Constant(*constant)),
            (Pattern::Vector(list), Kind::Vector(elements)) => {
                self.pattern(list, elements, origin, reader)
            }
            (Pattern::Vector(_), _) => might_be(node, Class::VECTOR, reader),
            (Pattern::Nil, _) => might_be(node, Class::NIL, reader),
        }
    }

    #[inline(always)]
    fn each(
        &mut self,
        patterns: &[Pattern],
        node: &mut Node,
        origin: Origin,
        reader: &Reader,
    ) -> Result<Fit, Fit> {
        let mut fit = Fit::Yes;
        for pattern in patterns {
            let Some((first, rest)) = reader.syntax.pair(*node) else {
                return Err(fit.and(might_start_with(*node, pattern, origin, reader)));
            };
            *node = rest;
            if let Pattern::Variable(slot) = pattern {
                self.values[*slot] = Value::One(first);
                continue;
            }
            match self.pattern(pattern, first, origin, reader) {
                Fit::Yes => {}
                Fit::No => return Err(Fit::No),
                maybe => fit = fit.and(maybe),
            }
        }
        self.work += patterns.len() as u64;
        Ok(fit)
    }

    fn list(&mut self, list: &ListPattern, mut node: Node, origin: Origin, reader: &Reader) -> Fit {
        let mut all = || -> Result<Fit, Fit> {
            let mut fit = self.each(&list.before, &mut node, origin, reader)?;
            if let Some((repeated, variables)) = &list.repeated {
                if let (Pattern::Variable(slot), [], Pattern::Nil) =
                    (repeated, &list.after[..], &list.tail)
                    && reader.is_list(node)
                {
                    self.values[*slot] = Value::List(node);
                    return Ok(fit);
                }
                let count = segments(node, list, reader).map_err(|stop| fit.clone().and(stop))?;
                fit = fit.and(self.repeat(
                    repeated,
                    variables.clone(),
                    count,
                    &mut node,
                    origin,
                    reader,
                )?);
                fit = fit.clone().and(
                    self.each(&list.after, &mut node, origin, reader)
                        .map_err(|stop| fit.and(stop))?,
                );
            }
            match list.tail {
                Pattern::Variable(slot) => self.values[slot] = Value::One(node),
                Pattern::Nil if reader.syntax.is_nil(node) => {}
                _ => return Ok(fit.and(self.pattern(&list.tail, node, origin, reader))),
            }
            Ok(fit)
        };
        all().unwrap_or_else(|stop| stop)
    }

    /// Matches `count` elements or runs, and leaves each variable with the column of its values.
    fn repeat(
        &mut self,
        pattern: &Pattern,
        variables: Range<usize>,
        count: usize,
        node: &mut Node,
        origin: Origin,
        reader: &Reader,
    ) -> Result<Fit, Fit> {
        let (start, mut fit) = (self.reserve(variables.len() * count), Fit::Yes);
        for row in 0..count {
            if let Some((first, rest)) = reader.syntax.pair(*node) {
                fit = fit.and(self.pattern(pattern, first, origin, reader));
                if fit.is_no() {
                    return Err(fit);
                }
                self.store(variables.clone(), start + row, count);
                *node = rest;
            } else if let Some(seq) = reader.syntax.seq(*node) {
                let (cases, mut failing) =
                    (self.reserve(variables.len() * seq.cases.len()), Vec::new());
                for (at, &case) in seq.cases.iter().enumerate() {
                    match self.pattern(pattern, case, origin, reader) {
                        Fit::No => failing.push(at),
                        other => fit = fit.and(other),
                    }
                    self.store(variables.clone(), cases + at, seq.cases.len());
                }
                if !failing.is_empty() {
                    fit = fit.and(Fit::Maybe(Question::Find(*node, failing.into())));
                }
                for column in 0..variables.len() {
                    self.values[start + column * count + row] =
                        Value::Run(*node, (cases + column * seq.cases.len()) as u32);
                }
                *node = seq.rest;
            }
        }
        for (column, slot) in variables.enumerate() {
            self.values[slot] = Value::Many((start + column * count) as u32, count as u32);
        }
        Ok(fit)
    }

    fn reserve(&mut self, count: usize) -> usize {
        self.work += count as u64;
        self.values.resize(self.values.len() + count, Value::One(Node::NIL));
        self.values.len() - count
    }

    fn store(&mut self, variables: Range<usize>, first: usize, stride: usize) {
        for (column, slot) in variables.enumerate() {
            self.values[first + column * stride] = self.values[slot];
        }
    }
}

/// For a node that is not plainly of the class: only a hole or a run may yet turn out to be.
fn might_be(node: Node, class: Class, reader: &Reader) -> Fit {
    match (reader.syntax.kind(node), reader.syntax.seq(node)) {
        (Kind::Hole(_), _) => reader.hole_has(node, class),
        (_, Some(seq))
            if class == Class::PAIR || Class::of(reader.syntax.kind(seq.rest)).meets(class) =>
        {
            Fit::Maybe(Question::First(node))
        }
        _ => Fit::No,
    }
}

fn might_start_with(node: Node, first: &Pattern, origin: Origin, reader: &Reader) -> Fit {
    match (reader.syntax.kind(node), first) {
        (Kind::Hole(_), Pattern::Literal(literal)) => reader.hole_starts_with(
            node,
            Token::Literal(reader.site.meaning_at(reader.syntax, *literal, origin)),
        ),
        _ => might_be(node, Class::PAIR, reader),
    }
}

/// How many elements and runs the ellipsis of a pattern takes, leaving enough for what follows it.
fn segments(mut node: Node, list: &ListPattern, reader: &Reader) -> Result<usize, Fit> {
    let (mut count, mut last_run) = (0, None);
    loop {
        node = match (reader.syntax.kind(node), reader.syntax.seq(node)) {
            (Kind::Pair(_, rest), _) => rest,
            (_, Some(seq)) => {
                last_run = Some((count, node));
                seq.rest
            }
            _ => break,
        };
        count += 1;
    }
    match might_be(node, Class::PAIR, reader) {
        Fit::Maybe(Question::Variant(hole)) => return Err(Fit::Maybe(Question::Spine(hole))),
        Fit::Maybe(question) => return Err(Fit::Maybe(question)),
        _ => {}
    }
    match last_run {
        Some((at, run)) if at + list.after.len() >= count => Err(Fit::Maybe(Question::Last(run))),
        _ => count.checked_sub(list.after.len()).ok_or(Fit::No),
    }
}
