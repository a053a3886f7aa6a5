//! Splits the forms of a type into cases, as far as a proof needs to tell them apart.
//!
//! This is specialization (Fig. 7.1) on demand. A case is a symbolic form. Whoever works on it
//! either finishes or asks a question, and each answer is a narrower case. The cases of a
//! question always cover the case that raised it.

use super::cuts::{Cut, Step};
use super::promise::{Broken, Promise};
use crate::signature::{Class, Former, Reader, Type, Types, Unknown};
use crate::syntax::symbolic::{Index, Indices, Length, Question, Seq, Token};
use crate::syntax::{Kind, Node, Span, Syntax, deeper, limits};
use std::collections::VecDeque;

/// A case with more nodes than this is given up.
const LARGEST: usize = 20_000;

/// The most unrollings along one case, and the most past the second in all cases together.
const DEEPEST: u32 = 20;
const UNROLLINGS: u32 = 200;

pub struct Case {
    pub form: Node,
    pub promise: Promise,
    /// How many unrollings led to it.
    pub depth: u32,
}

/// The cases of a type that are still to be looked at, smallest first.
pub struct Cases {
    ty: Type,
    /// Whether a closed repetition starts as a hole, so that induction can speak of it.
    lazy: bool,
    pending: VecDeque<(Node, u32)>,
    count: usize,
    unrollings: u32,
}

/// The cases are too many, too large, or of a kind that cannot be written down.
pub struct TooIntricate;

impl Cases {
    /// One case for each variant of `ty`, which is a region or a repetition.
    pub fn of(ty: Type, quoted: bool, lazy: bool, reader: &mut Reader) -> Cases {
        let mut splitter = Splitter { syntax: reader.syntax, types: reader.types, lazy };
        let pending =
            splitter.variants(ty, quoted, Span::NONE).into_iter().map(|form| (form, 0)).collect();
        Cases { ty, lazy, pending, count: 0, unrollings: 0 }
    }

    pub fn next(&mut self, reader: &mut Reader) -> Result<Option<Case>, TooIntricate> {
        while let Some((form, depth)) = self.pending.pop_front() {
            let size = reader.syntax.size();
            let mut splitter =
                Splitter { syntax: reader.syntax, types: reader.types, lazy: self.lazy };
            let form = splitter.number(form, &mut Indices::new());
            self.count += 1;
            if self.count > limits::CASES
                || reader.syntax.size() > (size + LARGEST).min(limits::NODES)
            {
                return Err(TooIntricate);
            }
            match Promise::of(form, self.ty, reader) {
                Ok(promise) => return Ok(Some(Case { form, promise, depth })),
                Err(Broken::TooIntricate) => return Err(TooIntricate),
                Err(Broken::Preempted(hole)) => {
                    let mut splitter =
                        Splitter { syntax: reader.syntax, types: reader.types, lazy: self.lazy };
                    let rest =
                        splitter.replace(form, hole, &mut |_, _| Vec::new()).ok_or(TooIntricate)?;
                    self.pending.extend(rest.into_iter().map(|form| (form, depth)));
                }
            }
        }
        Ok(None)
    }

    /// Queues the answers to a question about a case. Questions that `unroll` can go on for ever.
    pub fn split(
        &mut self,
        form: Node,
        depth: u32,
        question: &Question,
        unrolls: bool,
        reader: &mut Reader,
    ) -> Result<(), TooIntricate> {
        let depth = depth + u32::from(unrolls);
        self.unrollings += u32::from(unrolls && depth > 2);
        if depth > DEEPEST || self.unrollings > UNROLLINGS {
            return Err(TooIntricate);
        }
        let mut splitter = Splitter { syntax: reader.syntax, types: reader.types, lazy: self.lazy };
        let answers = match Step::around(splitter.syntax, form, question.subject()) {
            Some(step) => splitter
                .replace(form, step.holder, &mut |this, _| this.answers_in_step(&step, question)),
            None => splitter
                .replace(form, question.subject(), &mut |this, own| this.answers(own, question)),
        };
        let answers = answers.ok_or(TooIntricate)?;
        self.pending.extend(answers.into_iter().map(|form| (form, depth)));
        Ok(())
    }
}

struct Splitter<'a> {
    syntax: &'a mut Syntax,
    types: &'a mut Types,
    lazy: bool,
}

impl Splitter<'_> {
    fn hole(&mut self, unknown: Unknown, indices: Indices) -> Node {
        self.types.add_unknown(self.syntax, unknown, indices)
    }

    fn leaf(&mut self, ty: Type, quoted: bool, span: Span) -> Node {
        self.hole(Unknown { span, quoted, ..Unknown::of(ty) }, Indices::new())
    }

    fn pair(&mut self, first: Node, rest: Node) -> Node {
        self.syntax.cons(first, rest, Span::NONE)
    }

    fn run(&mut self, cases: &[Node], rest: Node) -> Node {
        if cases.is_empty() {
            rest
        } else {
            self.syntax.add_seq(
                Seq { source: None, index: Index(0), cases: cases.into(), rest, length: None },
                Span::NONE,
            )
        }
    }

    /// The most general form of a type. `span` is the nearest piece of the user's signature.
    fn form(&mut self, ty: Type, quoted: bool, span: Span) -> Node {
        let span = self.types.span(ty).or(span);
        deeper(|| match self.types.former(ty) {
            Former::Nil => Node::NIL,
            Former::Constant(constant) => self.syntax.add(Kind::Constant(constant), Span::NONE),
            Former::Label(_, inner) | Former::Import(inner, _) | Former::Export(inner, _) => {
                self.form(inner, quoted, span)
            }
            Former::Quoted(inner) => self.form(inner, true, span),
            Former::NonEmpty(repeat) => self.form(repeat.step(), quoted, span),
            Former::Body => self.form(self.types.shape(ty), quoted, span),
            Former::Pair(first, rest) => {
                let (first, rest) = (self.form(first, quoted, span), self.form(rest, quoted, span));
                self.pair(first, rest)
            }
            Former::Vector(list) => {
                let list = self.form(list, quoted, span);
                self.syntax.add(Kind::Vector(list), Span::NONE)
            }
            Former::Repeat(element, _)
                if !(self.lazy && self.types.is_closed(ty) && element != Type::FORM) =>
            {
                self.spine(ty, quoted, span)[0]
            }
            _ => self.leaf(ty, quoted, span),
        })
    }

    fn inhabited(&self, ty: Type) -> Vec<Type> {
        self.types
            .alternatives(ty)
            .into_iter()
            .flatten()
            .filter(|&variant| self.types.smallest(variant).is_some())
            .collect()
    }

    /// The forms of `data` that are not pairs.
    fn data_ends(&mut self, span: Span) -> Vec<Node> {
        let element = self.leaf(Type::DATA, false, span);
        let list = self.run(&[element], Node::NIL);
        vec![
            Node::NIL,
            self.leaf(Type::ATOM, false, span),
            self.syntax.add(Kind::Vector(list), Span::NONE),
        ]
    }

    fn variants(&mut self, ty: Type, quoted: bool, span: Span) -> Vec<Node> {
        if self.types.former(ty) == Former::Data {
            let (mut forms, part) = (self.data_ends(span), self.leaf(Type::DATA, false, span));
            forms.push(self.pair(part, part));
            return forms;
        }
        self.inhabited(ty).into_iter().map(|variant| self.form(variant, quoted, span)).collect()
    }

    /// The forms of a list type, each as a run of its repeated elements and one of its endings.
    fn spine(&mut self, ty: Type, quoted: bool, span: Span) -> Vec<Node> {
        let (mut elements, mut endings) = (Vec::new(), Vec::new());
        match self.types.former(ty) {
            Former::Data => {
                (elements, endings) =
                    (vec![self.leaf(Type::DATA, false, span)], self.data_ends(span))
            }
            Former::Repeat(element, tail) => {
                elements
                    .extend(self.types.smallest(element).map(|_| self.form(element, quoted, span)));
                endings.push(self.form(tail, quoted, span));
            }
            _ => {
                for variant in self.inhabited(ty) {
                    match self.types.loop_element(variant, ty) {
                        Some(element) => elements.push(self.form(element, quoted, span)),
                        None => endings.push(self.form(variant, quoted, span)),
                    }
                }
            }
        }
        endings.into_iter().map(|ending| self.run(&elements, ending)).collect()
    }

    fn cut(&mut self, cut: &Cut, rest: Node) -> Node {
        let after = self.run(&cut.after, rest);
        let from = cut.element.map_or(after, |element| self.pair(element, after));
        self.run(&cut.before, from)
    }

    /// What can stand in place of the form that holds some runs in step. All are cut at one place.
    fn answers_in_step(&mut self, step: &Step, question: &Question) -> Vec<Node> {
        let all = step.cuts(self.syntax, question);
        all.iter().map(|cuts| self.with_cuts(step.holder, cuts)).collect()
    }

    fn with_cuts(&mut self, form: Node, cuts: &[(Node, Cut)]) -> Node {
        deeper(|| match (self.syntax.kind(form), self.syntax.seq(form)) {
            (Kind::Pair(first, rest), _) => {
                let (first, rest) = (self.with_cuts(first, cuts), self.with_cuts(rest, cuts));
                self.pair(first, rest)
            }
            (Kind::Vector(list), _) => {
                let list = self.with_cuts(list, cuts);
                self.syntax.add(Kind::Vector(list), Span::NONE)
            }
            (_, Some(seq)) => {
                let rest = self.with_cuts(seq.rest, cuts);
                match cuts.iter().find(|(run, _)| *run == form) {
                    Some((_, cut)) => self.cut(cut, rest),
                    None => self.run(&seq.cases, rest),
                }
            }
            _ => form,
        })
    }

    /// What can stand in place of `own`, the hole or run of the input that a question is about.
    fn answers(&mut self, own: Node, question: &Question) -> Vec<Node> {
        if let Some(Seq { cases, rest, .. }) = self.syntax.seq(own) {
            return Cut::all(&cases, question).iter().map(|cut| self.cut(cut, rest)).collect();
        }
        let Some(unknown) = self.syntax.hole(own).map(|hole| self.types.unknown(hole.id).clone())
        else {
            return Vec::new();
        };
        match *question {
            Question::Is(_, token) => {
                let is = match token {
                    Token::Constant(constant)
                        if matches!(
                            self.types.former(unknown.ty),
                            Former::Atom | Former::AnyConstant
                        ) =>
                    {
                        self.syntax.add(Kind::Constant(constant), Span::NONE)
                    }
                    _ => self.hole(Unknown { is: Some(token), ..unknown.clone() }, Indices::new()),
                };
                vec![
                    self.hole(
                        Unknown { is_not: [&unknown.is_not[..], &[token]].concat(), ..unknown },
                        Indices::new(),
                    ),
                    is,
                ]
            }
            Question::Class(_) => [Class::ID, Class::CONSTANT]
                .map(|class| self.hole(Unknown { class, ..unknown.clone() }, Indices::new()))
                .into(),
            Question::Spine(_) => self.spine(unknown.ty, unknown.quoted, unknown.span),
            _ => self.variants(unknown.ty, unknown.quoted, unknown.span),
        }
    }

    /// The forms that result from putting each answer in place of the input's own `subject`.
    /// Within a run the answers become cases of that run. `None` if the subject is not there.
    fn replace(
        &mut self,
        form: Node,
        subject: Node,
        answers: &mut dyn FnMut(&mut Self, Node) -> Vec<Node>,
    ) -> Option<Vec<Node>> {
        deeper(|| match self.syntax.kind(form) {
            _ if form == subject => Some(answers(self, form)),
            Kind::Hole(_) => (self.syntax.hole(form)?.id == self.syntax.hole(subject)?.id)
                .then(|| answers(self, form)),
            Kind::Pair(first, rest) => match self.replace(first, subject, answers) {
                Some(firsts) => {
                    Some(firsts.into_iter().map(|first| self.pair(first, rest)).collect())
                }
                None => Some(
                    self.replace(rest, subject, answers)?
                        .into_iter()
                        .map(|rest| self.pair(first, rest))
                        .collect(),
                ),
            },
            Kind::Vector(list) => Some(
                self.replace(list, subject, answers)?
                    .into_iter()
                    .map(|list| self.syntax.add(Kind::Vector(list), Span::NONE))
                    .collect(),
            ),
            _ => {
                let Seq { source, cases, rest, .. } = self.syntax.seq(form)?;
                if self.syntax.seq(subject).is_some_and(|asked| asked.source == source) {
                    return Some(answers(self, form));
                }
                for at in 0..cases.len() {
                    if let Some(finer) = self.replace(cases[at], subject, answers) {
                        return Some(vec![
                            self.run(&[&cases[..at], &finer, &cases[at + 1..]].concat(), rest),
                        ]);
                    }
                }
                Some(
                    self.replace(rest, subject, answers)?
                        .into_iter()
                        .map(|rest| self.run(&cases, rest))
                        .collect(),
                )
            }
        })
    }

    /// A copy in which every hole and run has an identity of its own.
    fn number(&mut self, form: Node, indices: &mut Indices) -> Node {
        if let Some(hole) = self.syntax.hole(form) {
            return self.hole(self.types.unknown(hole.id).clone(), indices.clone());
        }
        deeper(|| match (self.syntax.kind(form), self.syntax.seq(form)) {
            (Kind::Pair(first, rest), _) => {
                let (first, rest) = (self.number(first, indices), self.number(rest, indices));
                self.pair(first, rest)
            }
            (Kind::Vector(list), _) => {
                let list = self.number(list, indices);
                self.syntax.add(Kind::Vector(list), Span::NONE)
            }
            (_, Some(seq)) => {
                let index = self.syntax.fresh_index();
                indices.push(index);
                let cases = seq.cases.iter().map(|&case| self.number(case, indices)).collect();
                indices.pop();
                let rest = self.number(seq.rest, indices);
                let length = Some(Length { of: index, within: indices.clone(), is_shared: false });
                self.syntax
                    .add_seq(Seq { source: Some(index), index, cases, rest, length }, Span::NONE)
            }
            _ => form,
        })
    }
}
