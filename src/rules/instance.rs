//! The instance of a rule, as syntax nodes. The user's code is shared, never copied or renamed: only
//! the template's own identifiers get fresh aliases.
//!
//! In a symbolic step an ellipsis may run through runs, and then it makes a run. There the user's
//! code is copied after all, so that its holes lie under the indices of the new runs.

use super::transcribe::{Builder, Column, Repetition, Transcriber};
use super::{Match, Matched, Rule, Rules, TemplateError, Temporaries};
use crate::syntax::symbolic::{Index, Indices, Question, Seq};
use crate::syntax::{Ident, Kind, Node, Origin, Span, Syntax, limits};

/// Makes a hole with some indices, if holes are wanted.
type MakeHole<'a> = &'a mut dyn FnMut(&mut Syntax, &Temporaries, Indices) -> Option<Node>;

struct Instance<'a> {
    rule: &'a Rule,
    origin: Origin,
    syntax: &'a mut Syntax,
    /// For each of the template's own identifiers, its alias in this step.
    aliases: &'a mut [Option<Ident>],
    symbolic: bool,
    /// For each slot in a symbolic step, the indices that the template has given its runs.
    renamings: &'a mut [Vec<(Index, Index)>],
    /// The size of the arena at which to give up.
    limit: usize,
    work: &'a mut u64,
    unrelated: &'a mut Option<Span>,
}

impl Match {
    /// Instantiates the rule that `select` chose.
    pub fn transcribe(
        &mut self,
        rules: &Rules,
        rule: usize,
        syntax: &mut Syntax,
        symbolic: bool,
    ) -> Result<Node, TemplateError> {
        self.transcribe_with(rules, rule, syntax, symbolic, &mut |_, _, _| None)
    }

    /// The same, given a way to make a hole for the temporaries of a run. Otherwise one name stands for all.
    #[inline]
    pub fn transcribe_with(
        &mut self,
        rules: &Rules,
        rule: usize,
        syntax: &mut Syntax,
        symbolic: bool,
        hole: MakeHole,
    ) -> Result<Node, TemplateError> {
        let rule = &rules.rules[rule];
        syntax.names.next_mark();
        self.aliases.clear();
        self.aliases.resize(rule.introduced.len(), None);
        self.pieces.clear();
        self.unrelated = None;
        let mut limit = limits::NODES;
        if symbolic {
            self.renamings = vec![Vec::new(); rule.slots];
            limit = limit.min(syntax.size() + limits::SYMBOLIC_NODES);
        }
        let builder = Instance {
            rule,
            origin: rules.origin,
            syntax,
            aliases: &mut self.aliases,
            symbolic,
            renamings: &mut self.renamings,
            limit,
            work: &mut self.work,
            unrelated: &mut self.unrelated,
        };
        let mut transcriber = Transcriber::new(builder, &mut self.values, &mut self.pieces);
        for own in &rule.temporaries {
            let source = transcriber.values[own.source];
            transcriber.values[own.slot] =
                transcriber.temporaries(source, own, own.depth, &Indices::new(), hole)?;
        }
        transcriber.transcribe(&rule.template)
    }
}

impl Builder for Instance<'_> {
    type Form = Node;
    type Error = TemplateError;

    /// A rule is of bounded size, so only the rows of its ellipses are charged.
    fn spend(&mut self, _: usize) -> Result<(), TemplateError> {
        Ok(())
    }

    fn constant(&mut self, node: Node) -> Node {
        node
    }

    #[inline]
    fn introduced(&mut self, number: usize, span: Span) -> Result<Node, TemplateError> {
        let alias = self.aliases[number].get_or_insert_with(|| {
            self.syntax.names.alias(self.rule.introduced[number], self.origin)
        });
        Ok(self.syntax.add(Kind::Id(*alias), span))
    }

    fn vector(&mut self, list: Node, span: Span) -> Result<Node, TemplateError> {
        Ok(self.syntax.add(Kind::Vector(list), span))
    }

    #[inline]
    fn list(&mut self, pieces: &[Node], tail: Node, span: Span) -> Node {
        if !self.symbolic {
            return self.syntax.list_onto(pieces, tail, span);
        }
        // A piece that is a run stands for elements, and gets its rest here.
        pieces.iter().rev().fold(tail, |rest, &piece| match self.as_run(piece) {
            Some(seq) => self.syntax.add_seq(Seq { rest, ..seq }, span),
            None => self.syntax.cons(piece, rest, span),
        })
    }

    fn spread(
        &mut self,
        mut list: Node,
        values: &mut Vec<Matched<Node>>,
    ) -> Result<usize, TemplateError> {
        let start = values.len();
        loop {
            list = match (self.syntax.kind(list), self.syntax.seq(list)) {
                (Kind::Pair(first, rest), _) => {
                    values.push(Matched::One(first));
                    rest
                }
                (_, Some(seq)) => {
                    values.push(Matched::Run(list, 0));
                    seq.rest
                }
                (Kind::Hole(_), _) => return Err(TemplateError::Ask(Question::Spine(list))),
                _ => break,
            };
        }
        let length = values.len() - start;
        if self.symbolic {
            self.spread_cases(values, start);
        }
        Ok(length)
    }

    #[inline(always)]
    fn variable(&mut self, form: Node, slot: usize, span: Span) -> Node {
        if self.symbolic { self.syntax.reindex(form, &self.renamings[slot], span) } else { form }
    }

    #[inline]
    fn may_share(&self, end: Node) -> bool {
        self.syntax.is_nil(end)
    }

    #[inline]
    fn align(
        transcriber: &mut Transcriber<Self>,
        repetition: &Repetition,
    ) -> Result<(), TemplateError> {
        if transcriber.builder.symbolic {
            transcriber.align_runs(repetition.columns, repetition.ellipsis.span)?;
        } else {
            repetition.check_lengths()?;
        }
        *transcriber.builder.work += repetition.columns[0].length as u64;
        Ok(())
    }

    #[inline]
    fn row(
        transcriber: &mut Transcriber<Self>,
        repetition: &Repetition,
        row: usize,
    ) -> Result<(), TemplateError> {
        let Transcriber { builder, values, pieces, .. } = transcriber;
        if builder.syntax.size() + pieces.len() > builder.limit || *builder.work > limits::WORK {
            return Err(TemplateError::TooLarge);
        }
        if let Matched::Run(..) = values[repetition.columns[0].start + row] {
            return transcriber.run(repetition, row);
        }
        if builder.symbolic {
            for &(source, element) in &repetition.ellipsis.drivers {
                builder.renamings[element] = builder.renamings[source].clone();
            }
        }
        transcriber.row(repetition, row)
    }
}

impl Instance<'_> {
    /// A run of pieces is marked by being its own rest, which no finished run is.
    fn as_run(&self, piece: Node) -> Option<Seq> {
        self.syntax.seq(piece).filter(|seq| seq.rest == seq.cases[0])
    }

    /// Appends the cases of each run among the values from `start` on, and points the run at them.
    fn spread_cases(&self, values: &mut Vec<Matched<Node>>, start: usize) {
        for at in start..values.len() {
            if let Matched::Run(run, _) = values[at]
                && let Some(seq) = self.syntax.seq(run)
            {
                values[at] = Matched::Run(run, values.len() as u32);
                values.extend(seq.cases.iter().map(|&case| Matched::One(case)));
            }
        }
    }

    /// Succeeds if two columns with different runs can be taken side by side. Each is given by the
    /// run in each of its rows, or `None` for an element.
    fn pair_up(
        &self,
        a: &[Option<Node>],
        b: &[Option<Node>],
        span: Span,
    ) -> Result<(), TemplateError> {
        let is_shorter = |a: &[Option<Node>], b: &[Option<Node>]| {
            a.iter().all(Option::is_none) && a.len() < b.iter().filter(|run| run.is_none()).count()
        };
        if is_shorter(a, b) || is_shorter(b, a) {
            return Err(TemplateError::Lengths(span));
        }
        let at = |runs: &[Option<Node>], row: usize| runs.get(row).copied().flatten();
        for row in 0..a.len().max(b.len()) {
            if let (Some(run), None) | (None, Some(run)) = (at(a, row), at(b, row)) {
                return Err(TemplateError::Ask(Question::First(run)));
            }
        }
        let runs: Vec<Seq> =
            a.iter().chain(b).flatten().filter_map(|&run| self.syntax.seq(run)).collect();
        if a.len() != b.len() || runs.len() != 2 || runs.iter().any(|seq| seq.cases.len() != 1) {
            return Err(TemplateError::Intricate(span));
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
        let renaming = [(inner.index, outer)];
        let cases = inner.cases.iter();
        Some(cases.map(|&case| self.syntax.reindex(case, &renaming, Span::NONE)).collect())
    }
}

impl Transcriber<'_, Instance<'_>> {
    /// A new name for each element of `source`, which lies `depth` ellipses deep and within some runs.
    fn temporaries(
        &mut self,
        source: Matched<Node>,
        own: &Temporaries,
        depth: usize,
        runs: &Indices,
        hole: MakeHole,
    ) -> Result<Matched<Node>, TemplateError> {
        let Instance { syntax, origin, .. } = &mut self.builder;
        if depth == 0 {
            let is_plain = runs.is_empty() && !own.is_made_up;
            let made = if is_plain { None } else { hole(syntax, own, runs.clone()) };
            return Ok(Matched::One(made.unwrap_or_else(|| {
                let alias = syntax.names.alias(own.ident, *origin);
                syntax.add(Kind::Id(alias), Span::NONE)
            })));
        }
        self.values[own.slot] = source;
        let (Column { start, length }, mut made) = (self.column(own.slot, Span::NONE)?, Vec::new());
        for row in start..start + length {
            made.push(match self.values[row] {
                Matched::Run(run, first) if let Some(seq) = self.builder.syntax.seq(run) => {
                    let (inner, mut cases) =
                        (runs.iter().copied().chain([seq.index]).collect(), Vec::new());
                    for case in first as usize..first as usize + seq.cases.len() {
                        cases.push(self.temporaries(
                            self.values[case],
                            own,
                            depth - 1,
                            &inner,
                            hole,
                        )?);
                    }
                    self.values.extend(cases);
                    Matched::Run(run, (self.values.len() - seq.cases.len()) as u32)
                }
                element => self.temporaries(element, own, depth - 1, runs, hole)?,
            });
        }
        self.values.extend(made);
        Ok(Matched::Many((self.values.len() - length) as u32, length as u32))
    }

    fn align_runs(&mut self, columns: &[Column], span: Span) -> Result<(), TemplateError> {
        let runs = |column: &Column| -> Vec<Option<Node>> {
            self.values[column.start..column.start + column.length]
                .iter()
                .map(|value| if let Matched::Run(run, _) = value { Some(*run) } else { None })
                .collect()
        };
        let first = runs(&columns[0]);
        for other in columns[1..].iter().map(runs).filter(|other| *other != first) {
            if self.builder.syntax.are_in_step(&first, &other) {
                continue;
            }
            *self.builder.unrelated = Some(span);
            self.builder.pair_up(&first, &other, span)?;
        }
        Ok(())
    }

    /// Instantiates an element once for each case of a run, under a fresh index.
    fn run(&mut self, repetition: &Repetition, row: usize) -> Result<(), TemplateError> {
        let Repetition { template, ellipsis, inner, columns } = *repetition;
        let run = |column: &Column| match self.values[column.start + row] {
            Matched::Run(run, start) => Some((self.builder.syntax.seq(run)?, start as usize)),
            _ => None,
        };
        let runs: Vec<(Seq, usize)> = columns
            .iter()
            .map(run)
            .collect::<Option<_>>()
            .ok_or(TemplateError::Intricate(ellipsis.span))?;
        let (index, start) = (self.builder.syntax.fresh_index(), self.pieces.len());
        let mut source = if inner.is_empty() { runs[0].0.source } else { None };
        for case in 0..runs[0].0.cases.len() {
            for (&(from, element), (seq, values)) in ellipsis.drivers.iter().zip(&runs) {
                let renamings = &mut self.builder.renamings;
                renamings[element] = [&renamings[from][..], &[(seq.index, index)]].concat();
                self.values[element] = self.values[values + case];
            }
            let known = self.pieces.len();
            match self.element(template, inner) {
                // Only the uses with an element of this case fail. The others are still to be checked.
                Err(TemplateError::Lengths(_)) => {
                    self.pieces.truncate(known);
                    source = None;
                }
                other => other?,
            }
        }
        let cases = self.take_cases(start, index).ok_or(TemplateError::Intricate(ellipsis.span))?;
        if let Some(&first) = cases.first() {
            let outer = &self.builder.renamings[ellipsis.drivers[0].0];
            let length = source.and(runs[0].0.length.clone()).map(|length| length.renamed(outer));
            let seq = Seq { source, index, cases: cases.into(), rest: first, length };
            self.pieces.push(self.builder.syntax.add_seq(seq, ellipsis.span));
        }
        Ok(())
    }

    /// Takes the pieces from `start` on, as the cases of a run with this index.
    fn take_cases(&mut self, start: usize, index: Index) -> Option<Vec<Node>> {
        let mut cases = Vec::new();
        for piece in self.pieces.split_off(start) {
            match self.builder.as_run(piece) {
                Some(seq) => cases.extend(self.builder.flatten(&seq, index)?),
                None => cases.push(piece),
            }
        }
        Some(cases)
    }
}
