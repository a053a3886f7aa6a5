//! Repetitions that share a length, as in `((bvar ...=) (expr ...=))`.
//!
//! Lengths choose no variant, so they are compared once a whole form has been parsed. `((a b) (1 2))`
//! fits that type, and `((a b) (1))` does not.

use super::audit::{Condition, Rule, is_waived};
use super::{Reader, ShapeError, Type};
use crate::syntax::Node;
use crate::syntax::symbolic::Question;

/// The part of a list that one repetition has read.
pub(super) struct Stretch {
    pub group: u32,
    pub start: Node,
    pub end: Node,
    pub repeat: Type,
}

impl Reader<'_> {
    /// S-STEP: the stretches of each group are equally long.
    pub(super) fn s_step(&mut self, stretches: &mut [Stretch]) -> Result<(), ShapeError> {
        self.types.tally.note(Rule::Step);
        stretches.sort_by_key(|stretch| stretch.group);
        for group in stretches.chunk_by(|a, b| a.group == b.group) {
            let first = self.rows(&group[0]);
            for other in &group[1..] {
                let rows = self.rows(other);
                if self.input {
                    self.tie(&first, &rows);
                } else if !self.are_equally_long(&first, &rows)? {
                    return Err(ShapeError::Mismatch(other.start, other.repeat));
                }
            }
        }
        Ok(())
    }

    /// For each element of a stretch `None`, and for each run that run.
    fn rows(&self, stretch: &Stretch) -> Vec<Option<Node>> {
        let (mut rows, mut list) = (Vec::new(), stretch.start);
        while list != stretch.end {
            let (row, rest) = match (self.syntax.pair(list), self.syntax.seq(list)) {
                (Some((_, rest)), _) => (None, rest),
                (_, Some(seq)) => (Some(list), seq.rest),
                _ => break,
            };
            rows.push(row);
            list = rest;
        }
        rows
    }

    /// The stretches of a macro's own input are only ever split together, so their runs pair up.
    fn tie(&mut self, first: &[Option<Node>], other: &[Option<Node>]) {
        if first.iter().map(Option::is_some).eq(other.iter().map(Option::is_some)) {
            for (&model, &run) in first.iter().flatten().zip(other.iter().flatten()) {
                self.syntax.share_length(model, run);
            }
        }
    }

    fn are_equally_long(&self, a: &[Option<Node>], b: &[Option<Node>]) -> Result<bool, Question> {
        if self.symbolic && is_waived(Condition::Lengths) {
            return Ok(true);
        }
        let (mut left, mut right): (Vec<Node>, Vec<Node>) =
            (Vec::new(), b.iter().flatten().copied().collect());
        for &run in a.iter().flatten() {
            match right.iter().position(|&other| self.syntax.have_one_length(run, other)) {
                Some(at) => _ = right.remove(at),
                None => left.push(run),
            }
        }
        // The runs that are left over may be empty, so those cases come first.
        if let Some(&run) = left.first().or(right.first()) {
            let is_outgrown = |short: &[Option<Node>], runs: &[Node], long: &[Option<Node>]| {
                runs.is_empty() && elements(short) < elements(long)
            };
            if !is_outgrown(a, &left, b) && !is_outgrown(b, &right, a) {
                return Err(Question::First(run));
            }
        }
        Ok(elements(a) == elements(b))
    }
}

fn elements(rows: &[Option<Node>]) -> usize {
    rows.iter().filter(|row| row.is_none()).count()
}
