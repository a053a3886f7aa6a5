//! Instantiates a template.
//!
//! The walk is written once, over a [`Builder`]. `instance` is the builder of nodes, with their holes
//! and runs. The evaluator has one for its values, which `syntax` puts together.

use super::{Element, Ellipsis, Matched, Template};
use crate::syntax::symbolic::Question;
use crate::syntax::{Node, Span, deeper_at};
use smallvec::SmallVec;

/// Why a template could not be instantiated.
pub enum TemplateError {
    /// The sequences under this ellipsis differ in length.
    Lengths(Span),
    Ask(Question),
    /// The result of this ellipsis has no symbolic form.
    Intricate(Span),
    TooLarge,
}

/// How the transcriber puts forms together. The methods with a default are for syntax nodes alone.
pub trait Builder: Sized {
    type Form: Copy;
    type Error: From<TemplateError>;

    /// Charges for so many parts of the template.
    fn spend(&mut self, parts: usize) -> Result<(), Self::Error>;
    fn constant(&mut self, node: Node) -> Self::Form;
    /// One of the template's own identifiers, by its number.
    fn introduced(&mut self, number: usize, span: Span) -> Result<Self::Form, Self::Error>;
    fn vector(&mut self, list: Self::Form, span: Span) -> Result<Self::Form, Self::Error>;
    fn list(&mut self, pieces: &[Self::Form], tail: Self::Form, span: Span) -> Self::Form;
    /// Appends the elements and runs of a list to `values`, and gives their number.
    fn spread(
        &mut self,
        list: Self::Form,
        values: &mut Vec<Matched<Self::Form>>,
    ) -> Result<usize, Self::Error>;

    /// What stands in the instance for the form in a slot.
    fn variable(&mut self, form: Self::Form, _slot: usize, _: Span) -> Self::Form {
        form
    }
    /// Whether a list that ends in this constant may share a list of the input as its end.
    fn may_share(&self, _end: Node) -> bool {
        false
    }
    /// Succeeds if the columns can be run through side by side.
    fn align(_: &mut Transcriber<Self>, repetition: &Repetition) -> Result<(), Self::Error> {
        Ok(repetition.check_lengths()?)
    }
    /// Makes the pieces for one row of the columns.
    fn row(
        transcriber: &mut Transcriber<Self>,
        repetition: &Repetition,
        row: usize,
    ) -> Result<(), Self::Error> {
        transcriber.row(repetition, row)
    }
}

/// Where the values of a sequence lie.
#[derive(Clone, Copy)]
pub(super) struct Column {
    pub start: usize,
    pub length: usize,
}

/// One ellipsis of a template, with a column for each of its drivers.
pub struct Repetition<'a> {
    pub(super) template: &'a Template,
    pub(super) ellipsis: &'a Ellipsis,
    /// The further ellipses of `x ... ...`.
    pub(super) inner: &'a [Ellipsis],
    pub(super) columns: &'a [Column],
}

impl Repetition<'_> {
    #[inline]
    pub(super) fn check_lengths(&self) -> Result<(), TemplateError> {
        if self.columns.iter().all(|column| column.length == self.columns[0].length) {
            Ok(())
        } else {
            Err(TemplateError::Lengths(self.ellipsis.span))
        }
    }
}

/// One instantiation under way.
pub struct Transcriber<'a, B: Builder> {
    pub builder: B,
    /// The slots, and then the parts of sequences.
    pub values: &'a mut Vec<Matched<B::Form>>,
    /// The elements so far of the lists that are being built.
    pub pieces: &'a mut Vec<B::Form>,
    /// How many those lists are.
    depth: u32,
}

impl<'a, B: Builder> Transcriber<'a, B> {
    pub fn new(
        builder: B,
        values: &'a mut Vec<Matched<B::Form>>,
        pieces: &'a mut Vec<B::Form>,
    ) -> Self {
        Transcriber { builder, values, pieces, depth: 0 }
    }

    /// Most parts of a template are leaves, which are worth handling without a call.
    #[inline(always)]
    pub fn transcribe(&mut self, template: &Template) -> Result<B::Form, B::Error> {
        self.builder.spend(1)?;
        match *template {
            Template::Constant(node) => Ok(self.builder.constant(node)),
            Template::Variable(slot, span) => self.variable(slot, span),
            Template::Introduced(number, span) => self.builder.introduced(number, span),
            Template::Vector(ref list, span) => self.vector(list, span),
            Template::List(ref elements, ref tail, span) => {
                self.depth += 1;
                let list = deeper_at(self.depth, || self.list(elements, tail, span));
                self.depth -= 1;
                list
            }
        }
    }

    #[inline(always)]
    fn variable(&mut self, slot: usize, span: Span) -> Result<B::Form, B::Error> {
        match self.values[slot] {
            Matched::One(form) | Matched::List(form) => Ok(self.builder.variable(form, slot, span)),
            Matched::Many(..) | Matched::Run(..) => Err(TemplateError::Intricate(span).into()),
        }
    }

    fn vector(&mut self, list: &Template, span: Span) -> Result<B::Form, B::Error> {
        let list = self.transcribe(list)?;
        self.builder.vector(list, span)
    }

    fn list(
        &mut self,
        elements: &[Element],
        tail: &Template,
        span: Span,
    ) -> Result<B::Form, B::Error> {
        let start = self.pieces.len();
        let (elements, tail) = match self.shared_end(elements, tail) {
            Some((slot, span)) => (&elements[..elements.len() - 1], self.variable(slot, span)?),
            None => (elements, self.transcribe(tail)?),
        };
        for element in elements {
            self.element(&element.template, &element.ellipses)?;
        }
        let list = self.builder.list(&self.pieces[start..], tail, span);
        self.pieces.truncate(start);
        Ok(list)
    }

    /// For a list that ends in `x ...` where `x` matched a whole list, the slot of that very list.
    #[inline]
    fn shared_end(&self, elements: &[Element], tail: &Template) -> Option<(usize, Span)> {
        let last = elements.last()?;
        let (&Template::Variable(_, span), [ellipsis], &Template::Constant(end)) =
            (&last.template, &last.ellipses[..], tail)
        else {
            return None;
        };
        let (slot, _) = *ellipsis.drivers.first()?;
        let is_whole = matches!(self.values[slot], Matched::List(_));
        (is_whole && self.builder.may_share(end)).then_some((slot, span))
    }

    /// Makes the pieces for a template with some ellipses after it.
    #[inline(always)]
    pub(super) fn element(
        &mut self,
        template: &Template,
        ellipses: &[Ellipsis],
    ) -> Result<(), B::Error> {
        if let Some((ellipsis, inner)) = ellipses.split_first() {
            return self.repeat(template, ellipsis, inner);
        }
        let piece = self.transcribe(template)?;
        self.pieces.push(piece);
        Ok(())
    }

    fn repeat(
        &mut self,
        template: &Template,
        ellipsis: &Ellipsis,
        inner: &[Ellipsis],
    ) -> Result<(), B::Error> {
        self.builder.spend(ellipsis.drivers.len())?;
        let mut columns: SmallVec<[Column; 4]> = SmallVec::new();
        for &(source, _) in &ellipsis.drivers {
            columns.push(self.column(source, ellipsis.span)?);
        }
        let repetition = Repetition { template, ellipsis, inner, columns: &columns };
        B::align(self, &repetition)?;
        for row in 0..columns[0].length {
            B::row(self, &repetition, row)?;
        }
        Ok(())
    }

    /// Gives each driver its value in one row, and makes the pieces for that row.
    #[inline]
    pub(super) fn row(&mut self, repetition: &Repetition, row: usize) -> Result<(), B::Error> {
        for (&(_, element), column) in repetition.ellipsis.drivers.iter().zip(repetition.columns) {
            self.values[element] = self.values[column.start + row];
        }
        self.element(repetition.template, repetition.inner)
    }

    /// The sequence in a slot. A list is spread out when an ellipsis first runs through it.
    pub(super) fn column(&mut self, slot: usize, span: Span) -> Result<Column, B::Error> {
        match self.values[slot] {
            Matched::Many(start, length) => {
                Ok(Column { start: start as usize, length: length as usize })
            }
            Matched::One(list) | Matched::List(list) => {
                let start = self.values.len();
                let length = self.builder.spread(list, self.values)?;
                self.values[slot] = Matched::Many(start as u32, length as u32);
                Ok(Column { start, length })
            }
            Matched::Run(..) => Err(TemplateError::Intricate(span).into()),
        }
    }
}
