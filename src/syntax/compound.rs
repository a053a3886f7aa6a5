//! Builds the compound data that only some dialects have: arrays, boxes, records, infix lists, and the
//! syntax of extensions.
//!
//! Such a datum becomes a constant, in one spelling, unless a macro or a quasiquote may reach a name in it.

use super::lexer::is_delimiter;
use super::print::Printer;
use super::reader::{Builder, Tail};
use super::{Escapes, Hashes, Kind, Node, Notation, Span, Syntax, Value, reserved};

#[derive(Clone, Copy, Debug)]
pub enum Bracket {
    /// Anything with a [`Header`].
    Array(Hashes),
    /// `#[`
    Record,
    /// `{` and `[` of SRFI 105.
    Infix,
    Square,
}

/// A prefix that is no plain abbreviation.
#[derive(Clone, Copy, Debug)]
pub enum Wrapper {
    Box,
    Primitive,
    Extension,
}

const BOX: &str = "#&";

/// Whether a tag names a type of numbers. Systems add their own widths to those of SRFI 4.
fn is_numeric(tag: &str) -> bool {
    let is_width =
        |width: &str| !width.is_empty() && width.bytes().all(|byte| byte.is_ascii_digit());
    matches!(tag, "vu8" | "vfx" | "vfl")
        || tag.strip_prefix(['u', 's', 'f', 'c']).is_some_and(is_width)
}

/// What stands between the `#` and the `(` of an array, as in `#2u8@1:3@1(`.
pub struct Header<'a> {
    /// A rank or a length.
    count: &'a str,
    tag: &'a str,
    bounds: &'a str,
    /// With the bracket.
    pub length: usize,
}

impl Header<'_> {
    pub fn of(text: &str) -> Option<Header<'_>> {
        let (count, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
        let (tag, rest) = rest.split_at(rest.bytes().take_while(u8::is_ascii_alphanumeric).count());
        let is_bound = |byte: &u8| byte.is_ascii_digit() || b"@:-".contains(byte);
        let (bounds, rest) = rest.split_at(rest.bytes().take_while(is_bound).count());
        let is_tag =
            tag.is_empty() || is_numeric(tag) || (!count.is_empty() && matches!(tag, "a" | "b"));
        let is_header = is_tag && !bounds.starts_with('-') && rest.starts_with('(');
        is_header.then_some(Header { count, tag, bounds, length: text.len() - rest.len() + 1 })
    }
}

impl Syntax {
    /// The prefix and the contents of a box, or the like, that is no constant.
    ///
    /// It is a vector whose list ends in that prefix, so walks enter it, and no vector pattern matches it.
    pub fn tagged(&self, node: Node) -> Option<(&str, Node)> {
        let Kind::Vector(list) = self.kind(node) else { return None };
        let (datum, tag) = self.pair(list)?;
        if let Value::Other(tag) = self.value(tag)? { Some((tag, datum)) } else { None }
    }

    /// Whether some box in a datum holds a name.
    pub fn has_open_box(&self, datum: Node) -> bool {
        let tag = Value::Other(BOX.into());
        self.constants.has(&tag)
            && self
                .atoms(datum)
                .take(super::limits::NODES)
                .any(|atom| self.value(atom) == Some(&tag))
    }
}

impl Builder<'_> {
    /// Whether so many more bytes may be made. Nested data could otherwise take quadratic or exponential room.
    fn affords(&self, bytes: usize) -> bool {
        self.spare.get().checked_sub(bytes).inspect(|&left| self.spare.set(left)).is_some()
    }

    fn elements(&self, tail: Tail, span: Span) -> Vec<Node> {
        let list = self.undotted(tail);
        let elements = self.syntax().to_vec(list);
        elements.unwrap_or_else(|| {
            self.error(span, "a vector cannot hold a dot", span);
            Vec::new()
        })
    }

    /// `has_plain_names` tells that nothing reaches a name in it, and that `notation` writes it.
    fn tag(&self, tag: &str, datum: Node, span: Span, has_plain_names: bool) -> Node {
        let length = (span.end - span.start) as usize;
        let mut syntax = self.syntax();
        let list = {
            let tag = syntax.constant(Value::Other(tag.into()), span);
            syntax.cons(datum, tag, span)
        };
        let tagged = syntax.add(Kind::Vector(list), span);
        if !self.affords(length) {
            return tagged;
        }
        let escapes = if has_plain_names { Escapes::Braces } else { Escapes::Hex };
        let notation = std::mem::replace(&mut syntax.notation, Notation { escapes, has_vu8: true });
        let mut printer = Printer::new(&syntax, |_, _: &mut String| false);
        let text = printer.flat(tagged, 64 + 8 * length).is_ok().then_some(printer.out);
        syntax.notation = notation;
        let is_fixed = |atom: Node| match syntax.kind(atom) {
            Kind::Id(_) => has_plain_names,
            Kind::Shared(_) => false,
            _ => true,
        };
        match text.filter(|_| syntax.atoms(datum).all(is_fixed)) {
            Some(text) => syntax.constant(Value::Other(text.into()), span),
            None => tagged,
        }
    }

    /// A datum between brackets, the first of which ends at `start`.
    pub fn bracketed(&self, bracket: Bracket, start: u32, tail: Tail, span: Span) -> Node {
        let opener = Span::new(span.start, start);
        match bracket {
            Bracket::Array(hashes) => {
                self.array(self.text_at(opener), hashes, self.elements(tail, span), span)
            }
            Bracket::Record => {
                let fields = self.elements(tail, span);
                let list = self.syntax().list(&fields, span);
                self.tag("#[", list, span, false)
            }
            Bracket::Infix => self.infix(opener, tail, span),
            Bracket::Square => self.headed("$bracket-list$", opener, tail.0, span),
        }
    }

    fn array(&self, opener: &str, hashes: Hashes, mut elements: Vec<Node>, span: Span) -> Node {
        let Some(Header { count, tag, bounds, .. }) = opener.get(1..).and_then(Header::of) else {
            return Node::NIL;
        };
        let number: Option<usize> = count.parse().ok();
        let mut is_plain = bounds.is_empty()
            && number == Some(1)
            && (hashes == Hashes::Arrays || !elements.is_empty());
        if let Some(length) = number.filter(|_| hashes == Hashes::Boxes && bounds.is_empty()) {
            if elements.len() > length {
                self.error(span, format!("this vector has more than {length} elements"), span);
            }
            is_plain = self.fill(&mut elements, length, span);
        }
        let list = self.syntax().list(&elements, span);
        if is_numeric(tag) && self.affords((span.end - span.start) as usize / 2) {
            let syntax = self.syntax();
            let is_number = |atom: Node| {
                matches!(syntax.value(atom), Some(Value::Integer(_) | Value::Number(_)))
            };
            if !syntax.atoms(list).all(is_number) {
                self.error(span, format!("`{opener}..)` holds only numbers"), span);
            }
        }
        match tag {
            "" if is_plain => self.vector((list, None), span),
            "u8" | "vu8" if is_plain => self.bytes((list, None), span),
            _ if is_plain && is_numeric(tag) => self.tag(&format!("#{tag}"), list, span, false),
            _ => self.tag(&opener[..opener.len() - 1], list, span, hashes == Hashes::Arrays),
        }
    }

    /// Repeats the last element up to some length, if there is room.
    fn fill(&self, elements: &mut Vec<Node>, length: usize, span: Span) -> bool {
        let more = length.saturating_sub(elements.len());
        if more == 0 {
            return true;
        }
        let last = elements
            .last()
            .copied()
            .unwrap_or_else(|| self.syntax().constant(Value::Integer(0), span));
        let own = self.syntax().span(last);
        // What has been filled already lies in the arena only once, so its text does not tell its size.
        let is_small = self.text_at(own).len() < 256
            && (own == span
                || !self.text_at(own).contains('#')
                || self.syntax().value(last).is_some());
        let fits = is_small && self.affords(more.saturating_mul(self.text_at(own).len()));
        if fits {
            elements.resize(length, last);
        }
        fits
    }

    fn headed(&self, name: &str, at: Span, rest: Node, span: Span) -> Node {
        let mut syntax = self.syntax();
        let head = syntax.id(name, at);
        syntax.cons(head, rest, span)
    }

    fn infix(&self, opener: Span, (list, dot): Tail, span: Span) -> Node {
        if dot.is_some() {
            return list;
        }
        let mut syntax = self.syntax();
        let is_same = |a: Node, b: Node| match syntax.kind(a) {
            Kind::Pair(..) => self.text_at(syntax.span(a)) == self.text_at(syntax.span(b)),
            kind => kind == syntax.kind(b),
        };
        let plain = syntax.to_vec(list).and_then(|all| match all[..] {
            [] | [_] | [_, _] => Some(all),
            [_, operator, ..] => {
                let is_simple = all.len() % 2 == 1
                    && all[1..].iter().step_by(2).all(|&own| is_same(own, operator));
                is_simple
                    .then(|| [operator].into_iter().chain(all.iter().copied().step_by(2)).collect())
            }
        });
        match plain.as_deref() {
            Some([]) => syntax.add(Kind::Nil, span),
            Some(&[only]) => only,
            Some(all) => syntax.list(all, span),
            None => {
                drop(syntax);
                self.headed(reserved::MIXED_INFIX, opener, list, span)
            }
        }
    }

    /// `f(x)`, `f[x]` or `f{x}`, whose bracket is at `start`.
    pub fn applied(&self, operator: Node, start: u32, tail: Tail, span: Span) -> Node {
        let opener = Span::new(start, start + 1);
        let operands = match self.text_at(opener) {
            "{" if tail.0 != Node::NIL => {
                let operand = self.infix(opener, tail, Span::new(start, span.end));
                self.syntax().list(&[operand], span)
            }
            _ => tail.0,
        };
        let form = self.syntax().cons(operator, operands, span);
        if self.text_at(opener) == "[" {
            self.headed("$bracket-apply$", opener, form, span)
        } else {
            form
        }
    }

    pub fn wrapped(&self, wrapper: Wrapper, mark: Span, datum: Node, end: u32) -> Node {
        let (span, text, mut parts) = (Span::new(mark.start, end), self.text_at(mark), vec![datum]);
        let head = match wrapper {
            Wrapper::Box => return self.tag(BOX, datum, span, false),
            Wrapper::Primitive => {
                if let Ok(level) = text.trim_matches(['#', '%']).parse() {
                    parts.insert(0, self.syntax().constant(Value::Integer(level), mark));
                }
                "$primitive".to_owned()
            }
            Wrapper::Extension => {
                // An extension may take a word apart, as `#$x:out` refers to `x`.
                let mut syntax = self.syntax();
                let (start, word) = (syntax.span(datum).start, self.text_at(syntax.span(datum)));
                if let Some((name, _)) = syntax.ident(datum).and_then(|_| word.rsplit_once(':')) {
                    parts.push(syntax.id(name, Span::new(start, start + name.len() as u32)));
                }
                format!("{}{text}", reserved::EXTENSION)
            }
        };
        let rest = self.syntax().list(&parts, span);
        self.headed(&head, mark, rest, span)
    }

    /// Text that only an extension can read. Any word of it may be a name of the program, so those follow it.
    pub fn verbatim(&self, span: Span) -> Node {
        let (text, mut syntax) = (self.text_at(span), self.syntax());
        let mut parts = vec![syntax.constant(Value::Other(text.into()), span)];
        let mut start = span.start;
        for piece in text.split_inclusive(|c| is_delimiter(c) || "'`,".contains(c)) {
            let word = piece.trim_end_matches(|c| is_delimiter(c) || "'`,".contains(c));
            let (end, bare) = (start + word.len() as u32, word.trim_end_matches("#}"));
            let after_mark =
                bare.split_once(['#', '$']).map(|(_, name)| name.trim_start_matches('@'));
            for name in [Some(bare), after_mark].into_iter().flatten() {
                let end = end - (word.len() - bare.len()) as u32;
                if !name.is_empty() && !name.starts_with('#') {
                    parts.push(syntax.id(name, Span::new(end - name.len() as u32, end)));
                }
            }
            start += piece.len() as u32;
        }
        let rest = syntax.list(&parts, span);
        drop(syntax);
        self.headed(
            &reserved::EXTENSION.to_string(),
            Span::new(span.start, span.start + 1),
            rest,
            span,
        )
    }
}
