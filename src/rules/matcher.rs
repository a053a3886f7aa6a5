//! Matches a form against a pattern.
//!
//! The walk is written once, over a [`Subject`]. `operands` is the subject for nodes, with their
//! holes and runs. The evaluator has one for its values, which `syntax-case` takes apart.

use super::operands::Operands;
use super::{Kinds, ListPattern, Match, Pattern, Rule, Rules, Test};
use crate::signature::audit::{Condition, is_waived};
use crate::signature::{Class, Reader};
use crate::syntax::symbolic::{Fit, Question};
use crate::syntax::{Constant, Ident, Node, Syntax, deeper_at};
use std::ops::Range;
use std::sync::Arc;

/// What a pattern variable matched.
#[derive(Clone, Copy)]
pub enum Matched<F> {
    One(F),
    /// Every element of this list. Keeping the list lets a template share it, so a macro that
    /// recurs down `more ...` takes linear time.
    List(F),
    /// The start and length of a stretch of the values that follow the slots.
    Many(u32, u32),
    /// Within `Many`: a symbolic run, and where the values for its cases start.
    Run(Node, u32),
}

/// A run of elements of unknown length, each of which is one of `cases`.
pub struct Run<F> {
    pub node: Node,
    pub cases: Arc<[F]>,
    pub rest: F,
}

/// How the matcher takes forms apart. The methods with a default are for syntax nodes alone.
pub trait Subject {
    type Form: Copy;
    const NIL: Self::Form;

    fn is_nil(&self, form: Self::Form) -> bool;
    fn pair(&mut self, form: Self::Form) -> Option<(Self::Form, Self::Form)>;
    /// The elements of a vector, as a list.
    fn vector(&mut self, form: Self::Form) -> Option<Self::Form>;
    fn is_literal(&mut self, form: Self::Form, literal: Ident) -> Fit;
    fn is_constant(&mut self, form: Self::Form, constant: Constant) -> Fit;
    /// How many elements and runs an ellipsis takes, leaving enough for what follows it.
    /// If there is no such number, the verdict on the list.
    fn segments(&mut self, form: Self::Form, list: &ListPattern) -> Result<usize, Fit>;

    /// Whether the form is a proper list that a template may share.
    fn is_shared_list(&self, _: Self::Form) -> bool {
        false
    }
    /// For a form that is not plainly of a class, whether it may yet turn out to be.
    fn might_be(&self, _: Self::Form, _: Class) -> Fit {
        Fit::No
    }
    /// For a form that is not plainly a pair, whether it may yet start with a match of the pattern.
    fn might_start_with(&self, _: Self::Form, _: &Pattern) -> Fit {
        Fit::No
    }
    /// Whether a form may be of some kinds.
    fn is_of(&mut self, _: Self::Form, _: Kinds) -> Fit {
        Fit::No
    }
    fn run(&self, _: Self::Form) -> Option<Run<Self::Form>> {
        None
    }
}

impl Match {
    /// The first rule that matches the operands of a use. A question comes with the rule that asks it.
    pub fn select(
        &mut self,
        rules: &Rules,
        operands: Node,
        reader: &Reader,
    ) -> Result<Option<usize>, (usize, Question)> {
        self.select_from(rules, 0, operands, reader)
    }

    /// The same, among the rules from `first` on.
    #[inline]
    pub fn select_from(
        &mut self,
        rules: &Rules,
        first: usize,
        operands: Node,
        reader: &Reader,
    ) -> Result<Option<usize>, (usize, Question)> {
        for number in first..rules.rules.len() {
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
        self.literals.clear();
        let subject = Operands {
            reader,
            origin: rules.origin,
            literals: &mut self.literals,
            is_doubtful: rule.is_doubtful,
        };
        let mut matcher = Matcher::new(subject, &mut self.values, rule.slots);
        let fit = matcher.pattern(&rule.pattern, operands);
        self.work += matcher.work;
        self.is_doubtful = matcher.subject.is_doubtful && !is_waived(Condition::Fenders);
        fit
    }

    /// The forms that unknown code sees before it takes the rule that has matched.
    pub fn inspected(&self, rule: &Rule, syntax: &Syntax) -> Vec<Node> {
        rule.inspected.iter().flat_map(|&variable| self.forms(variable, syntax)).collect()
    }

    /// The forms that a pattern variable matched. A whole list may stand for its elements.
    pub fn forms(&self, variable: usize, syntax: &Syntax) -> Vec<Node> {
        self.forms_by(variable, syntax, |list, forms| forms.push(list))
    }

    /// The same, each by itself.
    pub fn elements(&self, variable: usize, syntax: &Syntax) -> Vec<Node> {
        self.forms_by(variable, syntax, |list, forms| forms.extend(syntax.elements(list)))
    }

    fn forms_by(
        &self,
        variable: usize,
        syntax: &Syntax,
        add_list: impl Fn(Node, &mut Vec<Node>),
    ) -> Vec<Node> {
        let (mut forms, mut pending) = (Vec::new(), vec![self.values[variable]]);
        while let Some(value) = pending.pop() {
            let stretch = match value {
                Matched::One(form) => {
                    forms.push(form);
                    continue;
                }
                Matched::List(list) => {
                    add_list(list, &mut forms);
                    continue;
                }
                Matched::Many(start, length) => start..start + length,
                Matched::Run(run, start) => {
                    start..start + syntax.seq(run).map_or(0, |seq| seq.cases.len() as u32)
                }
            };
            pending.extend(stretch.rev().map(|at| self.values[at as usize]));
        }
        forms
    }
}

/// One match under way.
pub struct Matcher<'a, S: Subject> {
    pub subject: S,
    /// The slots, and then the parts of sequences.
    values: &'a mut Vec<Matched<S::Form>>,
    /// The forms visited.
    work: u64,
    /// The lists that are open.
    depth: u32,
}

impl<'a, S: Subject> Matcher<'a, S> {
    /// `values` is overwritten; it is passed in so that its storage is reused.
    pub fn new(subject: S, values: &'a mut Vec<Matched<S::Form>>, slots: usize) -> Self {
        // What is left in the slots is overwritten before it is read.
        values.resize(slots, Matched::One(S::NIL));
        Matcher { subject, values, work: 0, depth: 0 }
    }

    pub fn pattern(&mut self, pattern: &Pattern, form: S::Form) -> Fit {
        self.work += 1;
        match pattern {
            Pattern::Any => Fit::Yes,
            Pattern::Variable(slot) => {
                self.values[*slot] = Matched::One(form);
                Fit::Yes
            }
            &Pattern::Tested(slot, test) => {
                self.values[slot] = Matched::One(form);
                match test {
                    Test::Kinds(kinds) => self.subject.is_of(form, kinds),
                    Test::Literal(literal) => self.subject.is_literal(form, literal),
                }
            }
            Pattern::Literal(literal) => self.subject.is_literal(form, *literal),
            Pattern::Constant(constant) => self.subject.is_constant(form, *constant),
            Pattern::Nil if self.subject.is_nil(form) => Fit::Yes,
            Pattern::Nil => self.subject.might_be(form, Class::NIL),
            Pattern::List(list) => {
                self.depth += 1;
                let fit = deeper_at(self.depth, || self.list(list, form));
                self.depth -= 1;
                fit.unwrap_or_else(|early| early)
            }
            Pattern::Vector(list) => match self.subject.vector(form) {
                Some(elements) => self.pattern(list, elements),
                None => self.subject.might_be(form, Class::VECTOR),
            },
        }
    }

    /// Here and below, `Err` holds a verdict that is reached before the end of the list.
    fn list(&mut self, list: &ListPattern, mut form: S::Form) -> Result<Fit, Fit> {
        let mut fit = self.each(&list.before, &mut form, Fit::Yes)?;
        if let Some((repeated, variables)) = &list.repeated {
            if let (Pattern::Variable(slot), [], Pattern::Nil) =
                (repeated, &list.after[..], &list.tail)
                && self.subject.is_shared_list(form)
            {
                self.values[*slot] = Matched::List(form);
                return Ok(fit);
            }
            let count = self.subject.segments(form, list).map_err(|end| fit.clone().and(end))?;
            fit = fit.and(self.repeat(repeated, variables, count, &mut form)?);
            fit = self.each(&list.after, &mut form, fit)?;
        }
        match list.tail {
            Pattern::Variable(slot) => self.values[slot] = Matched::One(form),
            Pattern::Nil if self.subject.is_nil(form) => {}
            _ => return Ok(fit.and(self.pattern(&list.tail, form))),
        }
        Ok(fit)
    }

    /// Matches one element for each pattern. `fit` is the verdict on the list so far.
    #[inline(always)]
    fn each(&mut self, patterns: &[Pattern], form: &mut S::Form, mut fit: Fit) -> Result<Fit, Fit> {
        for pattern in patterns {
            let Some((first, rest)) = self.subject.pair(*form) else {
                return Err(fit.and(self.subject.might_start_with(*form, pattern)));
            };
            *form = rest;
            if let Pattern::Variable(slot) = pattern {
                self.values[*slot] = Matched::One(first);
                continue;
            }
            match self.pattern(pattern, first) {
                Fit::Yes => {}
                Fit::No => return Err(Fit::No),
                maybe => fit = fit.and(maybe),
            }
        }
        self.work += patterns.len() as u64;
        Ok(fit)
    }

    /// Matches `count` elements or runs, and leaves each variable with the column of its values.
    fn repeat(
        &mut self,
        pattern: &Pattern,
        variables: &Range<usize>,
        count: usize,
        form: &mut S::Form,
    ) -> Result<Fit, Fit> {
        let (start, mut fit) = (self.reserve(variables.len() * count), Fit::Yes);
        for row in 0..count {
            if let Some((first, rest)) = self.subject.pair(*form) {
                fit = fit.and(self.pattern(pattern, first));
                *form = rest;
            } else {
                let run = self.subject.run(*form).ok_or(Fit::No)?;
                fit = fit.and(self.cases(pattern, variables, &run));
                *form = run.rest;
            }
            if fit.is_no() {
                return Err(fit);
            }
            self.store(variables, start + row, count);
        }
        for (column, slot) in variables.clone().enumerate() {
            self.values[slot] = Matched::Many((start + column * count) as u32, count as u32);
        }
        Ok(fit)
    }

    /// Matches each case of a run, and leaves each variable with its values for those cases.
    /// A case that fails raises a question, since the run may have no such element.
    fn cases(&mut self, pattern: &Pattern, variables: &Range<usize>, run: &Run<S::Form>) -> Fit {
        let count = run.cases.len();
        let start = self.reserve(variables.len() * count);
        let (mut fit, mut failing) = (Fit::Yes, Vec::new());
        for (at, &case) in run.cases.iter().enumerate() {
            match self.pattern(pattern, case) {
                Fit::No => failing.push(at),
                other => fit = fit.and(other),
            }
            self.store(variables, start + at, count);
        }
        for (column, slot) in variables.clone().enumerate() {
            self.values[slot] = Matched::Run(run.node, (start + column * count) as u32);
        }
        if failing.is_empty() {
            return fit;
        }
        fit.and(Fit::Maybe(Question::Find(run.node, failing.into())))
    }

    fn reserve(&mut self, count: usize) -> usize {
        self.work += count as u64;
        self.values.resize(self.values.len() + count, Matched::One(S::NIL));
        self.values.len() - count
    }

    /// Copies the values of the variables into one row of their columns.
    fn store(&mut self, variables: &Range<usize>, first: usize, stride: usize) {
        for (column, slot) in variables.clone().enumerate() {
            self.values[first + column * stride] = self.values[slot];
        }
    }
}
