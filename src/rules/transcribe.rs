//! Instantiates a template. The user's code is shared, never copied or renamed: only the
//! template's own identifiers get fresh aliases.

use super::matcher::Value;
use super::{Element, Ellipsis, Match, Rule, Rules, Template};
use crate::syntax::symbolic::{Index, Question, Seq};
use crate::syntax::{Kind, Node, Origin, Span, Syntax, deeper, limits};
use smallvec::SmallVec;

/// Why a template could not be instantiated.
pub enum Halt {
    /// The sequences under this ellipsis differ in length.
    Lengths(Span),
    Ask(Question),
    /// The result of this ellipsis has no symbolic form.
    Intricate(Span),
    TooLarge,
}

struct Step<'a> {
    found: &'a mut Match,
    rule: &'a Rule,
    origin: Origin,
    syntax: &'a mut Syntax,
    symbolic: bool,
    /// The size of the arena at which to give up.
    limit: usize,
}

impl Match {
    /// Instantiates the rule that `select` chose.
    pub fn transcribe(
        &mut self,
        rules: &Rules,
        rule: usize,
        syntax: &mut Syntax,
        symbolic: bool,
    ) -> Result<Node, Halt> {
        let rule = &rules.rules[rule];
        syntax.names.next_mark();
        self.aliases.clear();
        self.aliases.resize(rule.introduced.len(), None);
        self.pieces.clear();
        self.unrelated = None;
        if symbolic {
            self.renamings = vec![Vec::new(); rule.slots];
        }
        let limit = if symbolic {
            limits::NODES.min(syntax.size() + limits::SYMBOLIC_NODES)
        } else {
            limits::NODES
        };
        Step { found: self, rule, origin: rules.origin, syntax, symbolic, limit }
            .template(&rule.template)
    }
}

impl Step<'_> {
    #[inline(always)]
    fn template(&mut self, template: &Template) -> Result<Node, Halt> {
        match *template {
            Template::Constant(node) => Ok(node),
            Template::Variable(slot, span) => self.variable(slot, span),
            _ => self.instance(template),
        }
    }

    #[inline(always)]
    fn variable(&mut self, slot: usize, span: Span) -> Result<Node, Halt> {
        match self.found.values[slot] {
            Value::One(form) | Value::List(form) if self.symbolic => {
                Ok(self.syntax.reindex(form, &self.found.renamings[slot], span))
            }
            Value::One(form) | Value::List(form) => Ok(form),
            Value::Many(..) | Value::Run(..) => Err(Halt::Intricate(span)),
        }
    }

    fn instance(&mut self, template: &Template) -> Result<Node, Halt> {
        Ok(match *template {
            Template::Constant(node) => node,
            Template::Variable(slot, span) => self.variable(slot, span)?,
            Template::Introduced(number, span) => {
                let alias = self.found.aliases[number].get_or_insert_with(|| {
                    self.syntax.names.alias(self.rule.introduced[number], self.origin)
                });
                self.syntax.add(Kind::Id(*alias), span)
            }
            Template::Vector(ref list, span) => {
                let list = self.template(list)?;
                self.syntax.add(Kind::Vector(list), span)
            }
            Template::List(ref elements, ref tail, span) => {
                deeper(|| self.list(elements, tail, span))?
            }
        })
    }

    fn list(
        &mut self,
        mut elements: &[Element],
        tail: &Template,
        span: Span,
    ) -> Result<Node, Halt> {
        let start = self.found.pieces.len();
        let mut list = match (elements.split_last(), tail) {
            (Some((last, others)), Template::Constant(end))
                if let Some((slot, span)) =
                    self.whole_list(last).filter(|_| self.syntax.is_nil(*end)) =>
            {
                elements = others;
                self.variable(slot, span)?
            }
            _ => self.template(tail)?,
        };
        for element in elements {
            if element.ellipses.is_empty() {
                let piece = self.template(&element.template)?;
                self.found.pieces.push(piece);
            } else {
                self.element(&element.template, &element.ellipses)?;
            }
        }
        if !self.symbolic {
            list = self.syntax.list_onto(&self.found.pieces[start..], list, span);
            self.found.pieces.truncate(start);
        }
        // A piece that is a run stands for elements, and gets its rest here.
        for at in (start..self.found.pieces.len()).rev() {
            let piece = self.found.pieces[at];
            list = match self.as_run(piece) {
                Some(seq) => self.syntax.add_seq(Seq { rest: list, ..seq }, span),
                None => self.syntax.cons(piece, list, span),
            };
        }
        self.found.pieces.truncate(start);
        Ok(list)
    }

    /// For `x ...` where `x` matched a whole list, the slot of that very list.
    #[inline]
    fn whole_list(&self, element: &Element) -> Option<(usize, Span)> {
        let (&Template::Variable(_, span), [ellipsis]) = (&element.template, &element.ellipses[..])
        else {
            return None;
        };
        let (slot, _) = *ellipsis.drivers.first()?;
        matches!(self.found.values[slot], Value::List(_)).then_some((slot, span))
    }

    /// A run of pieces is marked by being its own rest, which no finished run is.
    fn as_run(&self, piece: Node) -> Option<Seq> {
        self.symbolic
            .then(|| self.syntax.seq(piece))
            .flatten()
            .filter(|seq| seq.rest == seq.cases[0])
    }

    fn element(&mut self, template: &Template, ellipses: &[Ellipsis]) -> Result<(), Halt> {
        let Some((ellipsis, inner)) = ellipses.split_first() else {
            let piece = self.template(template)?;
            self.found.pieces.push(piece);
            return Ok(());
        };
        let mut columns: SmallVec<[(usize, usize); 4]> = SmallVec::new();
        for &(source, _) in &ellipsis.drivers {
            columns.push(self.column(source)?);
        }
        self.align(&columns, ellipsis.span)?;
        self.found.work += columns[0].1 as u64;
        for row in 0..columns[0].1 {
            if self.syntax.size() + self.found.pieces.len() > self.limit
                || self.found.work > limits::WORK
            {
                return Err(Halt::TooLarge);
            }
            if let Value::Run(..) = self.found.values[columns[0].0 + row] {
                self.run(template, ellipsis, inner, &columns, row)?;
                continue;
            }
            for (&(source, element), column) in ellipsis.drivers.iter().zip(&columns) {
                self.found.values[element] = self.found.values[column.0 + row];
                if self.symbolic {
                    self.found.renamings[element] = self.found.renamings[source].clone();
                }
            }
            self.element(template, inner)?;
        }
        Ok(())
    }

    /// Where the values of a sequence start, and how many there are.
    fn column(&mut self, slot: usize) -> Result<(usize, usize), Halt> {
        let mut list = match self.found.values[slot] {
            Value::Many(start, length) => return Ok((start as usize, length as usize)),
            Value::One(list) | Value::List(list) | Value::Run(list, _) => list,
        };
        let start = self.found.values.len();
        loop {
            list = match (self.syntax.kind(list), self.syntax.seq(list)) {
                (Kind::Pair(first, rest), _) => {
                    self.found.values.push(Value::One(first));
                    rest
                }
                (_, Some(seq)) => {
                    self.found.values.push(Value::Run(list, 0));
                    seq.rest
                }
                (Kind::Hole(_), _) => return Err(Halt::Ask(Question::Spine(list))),
                _ => break,
            };
        }
        let length = self.found.values.len() - start;
        for at in start..start + if self.symbolic { length } else { 0 } {
            if let Value::Run(run, _) = self.found.values[at] {
                self.found.values[at] = Value::Run(run, self.found.values.len() as u32);
                self.found.values.extend(
                    self.syntax
                        .seq(run)
                        .iter()
                        .flat_map(|seq| seq.cases.iter())
                        .map(|&case| Value::One(case)),
                );
            }
        }
        self.found.values[slot] = Value::Many(start as u32, length as u32);
        Ok((start, length))
    }

    /// Succeeds if the columns can be run through side by side.
    fn align(&mut self, columns: &[(usize, usize)], span: Span) -> Result<(), Halt> {
        if !self.symbolic {
            return if columns.iter().all(|column| column.1 == columns[0].1) {
                Ok(())
            } else {
                Err(Halt::Lengths(span))
            };
        }
        let runs = |&(start, length): &(usize, usize)| -> Vec<Option<Node>> {
            self.found.values[start..start + length]
                .iter()
                .map(|value| if let Value::Run(run, _) = value { Some(*run) } else { None })
                .collect()
        };
        let first = runs(&columns[0]);
        for other in
            columns[1..].iter().map(runs).filter(|other| *other != first).collect::<Vec<_>>()
        {
            self.found.unrelated = Some(span);
            let is_shorter = |a: &[Option<Node>], b: &[Option<Node>]| {
                a.iter().all(Option::is_none)
                    && a.len() < b.iter().filter(|run| run.is_none()).count()
            };
            if is_shorter(&first, &other) || is_shorter(&other, &first) {
                return Err(Halt::Lengths(span));
            }
            let at = |runs: &[Option<Node>], row: usize| runs.get(row).copied().flatten();
            let mut pairs =
                (0..first.len().max(other.len())).map(|row| (at(&first, row), at(&other, row)));
            if let Some((Some(run), _) | (_, Some(run))) =
                pairs.find(|(a, b)| a.is_some() != b.is_some())
            {
                return Err(Halt::Ask(Question::First(run)));
            }
            let runs: Vec<Seq> = first
                .iter()
                .chain(&other)
                .flatten()
                .filter_map(|&run| self.syntax.seq(run))
                .collect();
            if first.len() != other.len()
                || runs.len() != 2
                || runs.iter().any(|seq| seq.cases.len() != 1)
            {
                return Err(Halt::Intricate(span));
            }
        }
        Ok(())
    }

    /// Instantiates an element once for each case of a run, under a fresh index.
    fn run(
        &mut self,
        template: &Template,
        ellipsis: &Ellipsis,
        inner: &[Ellipsis],
        columns: &[(usize, usize)],
        row: usize,
    ) -> Result<(), Halt> {
        let run = |column: &(usize, usize)| match self.found.values[column.0 + row] {
            Value::Run(run, start) => Some((self.syntax.seq(run)?, start as usize)),
            _ => None,
        };
        let runs: Vec<(Seq, usize)> =
            columns.iter().map(run).collect::<Option<_>>().ok_or(Halt::Intricate(ellipsis.span))?;
        let (index, start, mut source) =
            (self.syntax.fresh_index(), self.found.pieces.len(), runs[0].0.source);
        for case in 0..runs[0].0.cases.len() {
            for (&(from, element), (seq, values)) in ellipsis.drivers.iter().zip(&runs) {
                self.found.values[element] = self.found.values[values + case];
                self.found.renamings[element] =
                    [&self.found.renamings[from][..], &[(seq.index, index)]].concat();
            }
            let known = self.found.pieces.len();
            match self.element(template, inner) {
                // Only the uses with an element of this case fail. The others are still to be checked.
                Err(Halt::Lengths(_)) => {
                    self.found.pieces.truncate(known);
                    source = None;
                }
                other => other?,
            }
        }
        let mut cases = Vec::new();
        for piece in self.found.pieces.split_off(start) {
            match self.as_run(piece) {
                Some(seq) => {
                    cases.extend(self.flatten(&seq, index).ok_or(Halt::Intricate(ellipsis.span))?)
                }
                None => cases.push(piece),
            }
        }
        if !inner.is_empty() {
            source = None;
        }
        if let Some(&first) = cases.first() {
            let run = self
                .syntax
                .add_seq(Seq { source, index, cases: cases.into(), rest: first }, ellipsis.span);
            self.found.pieces.push(run);
        }
        Ok(())
    }

    /// For `x ... ...`: the cases of an inner run as cases of the outer one, whose index then
    /// stands for both. That would hide the repeats of a hole that only the outer run varies.
    fn flatten(&mut self, inner: &Seq, outer: Index) -> Option<Vec<Node>> {
        let holes = inner
            .cases
            .iter()
            .flat_map(|&case| self.syntax.holes_in(case))
            .filter_map(|hole| self.syntax.hole(hole));
        if { holes }
            .any(|hole| hole.indices.contains(&outer) != hole.indices.contains(&inner.index))
        {
            return None;
        }
        Some(
            inner
                .cases
                .iter()
                .map(|&case| self.syntax.reindex(case, &[(inner.index, outer)], Span::NONE))
                .collect(),
        )
    }
}
