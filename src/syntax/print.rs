//! Prints data, on one line or laid out as code.

use super::constant::write_quoted;
use super::lexer::is_delimiter;
use super::lexis::Numbers;
use super::{Kind, Node, Symbol, Syntax, Value, controls, deeper, limits, number, reserved};
use rustc_hash::FxHashMap;
use std::fmt::Write;

const WIDTH: usize = 100;
/// Deeper code is not indented further, or output would grow with the square of its depth.
const DEEPEST_INDENT: usize = 40;

/// Whether a symbol would read as something else, if it were written as it is.
pub(super) fn needs_escapes(name: &str) -> bool {
    let is_plain =
        |b: u8| b.is_ascii_alphanumeric() || matches!(b, b'-' | b'_' | b'?' | b'!' | b'*' | b'>');
    if name.as_bytes().first().is_some_and(u8::is_ascii_alphabetic) && name.bytes().all(is_plain) {
        return false;
    }
    let odd = |c: char| {
        is_delimiter(c)
            || controls::is_control(c)
            || matches!(c, '|' | '\\' | '\u{FFFD}' | '\u{FEFF}')
    };
    name.is_empty()
        || name == "."
        || name.starts_with(['#', '\'', '`', ','])
        || name.contains(odd)
        || number::literal(name, Numbers::ScaledRatios).is_some()
}

/// Appends a symbol, between bars if need be.
pub fn write_symbol(out: &mut String, name: &str) {
    if let Some(written) = reserved::spelling(name) {
        out.push_str(written);
    } else if needs_escapes(name) {
        let _ = write_quoted(out, name, '|');
    } else {
        out.push_str(name);
    }
}

/// A literal in the notation of signatures.
pub fn literal(syntax: &Syntax, name: Symbol) -> String {
    let mut text = "'".to_owned();
    write_symbol(&mut text, syntax.names.text(name));
    text
}

/// A leaf such as `expr`, without these literals.
pub fn excluding(syntax: &Syntax, leaf: &str, names: impl IntoIterator<Item = Symbol>) -> String {
    let minus: String =
        names.into_iter().map(|name| format!(" - {}", literal(syntax, name))).collect();
    if minus.is_empty() { leaf.to_owned() } else { format!("[{leaf}{minus}]") }
}

pub struct Printer<'a, S> {
    syntax: &'a Syntax,
    /// Spells the atoms whose spelling only the caller knows. Returns whether it wrote anything.
    speller: S,
    labels: FxHashMap<u32, usize>,
    pub out: String,
}

/// The output reached the size that it was allowed.
pub struct Full;

impl<'a, S: FnMut(Node, &mut String) -> bool> Printer<'a, S> {
    pub fn new(syntax: &'a Syntax, speller: S) -> Printer<'a, S> {
        Printer { syntax, speller, labels: FxHashMap::default(), out: String::new() }
    }

    /// Prints a top-level form and ends the line.
    pub fn form(&mut self, node: Node, indent: usize) -> Result<(), Full> {
        self.labels.clear();
        self.out.extend(std::iter::repeat_n(' ', indent));
        self.laid_out(node, indent)?;
        self.out.push('\n');
        Ok(())
    }

    /// The parts of a pair, unless it is written in the syntax of an extension.
    #[inline]
    fn element(&self, node: Node) -> Option<(Node, Node)> {
        self.syntax.pair(node).filter(|_| self.syntax.extension(node).is_none())
    }

    fn prefixed(&mut self, prefix: &str, datum: Option<Node>, most: usize) -> Result<(), Full> {
        self.out.push_str(prefix);
        // `#$ @x` is not `#$@x`.
        if datum.and_then(|datum| self.syntax.name(datum)).is_some_and(|name| name.starts_with('@'))
        {
            self.out.push(' ');
        }
        datum.map_or(Ok(()), |datum| deeper(|| self.flat(datum, most)))
    }

    fn laid_out(&mut self, node: Node, indent: usize) -> Result<(), Full> {
        let (start, labels) = (self.out.len(), self.labels.len());
        let Some((head, mut rest)) = self.element(node) else {
            return self.flat(node, limits::OUTPUT);
        };
        if start > limits::OUTPUT {
            return Err(Full);
        }
        // The first test saves printing a form which cannot fit on its line.
        if self.spare_pairs(node, (WIDTH - indent) / 3).is_some() {
            if self.flat(node, start + WIDTH - indent).is_ok() {
                return Ok(());
            }
            self.out.truncate(start);
            self.labels.retain(|_, number| *number < labels);
        }
        deeper(|| {
            self.out.push('(');
            self.laid_out(head, (indent + 1).min(DEEPEST_INDENT))?;
            let keyword = self.syntax.pair(head).is_none();
            let inner = (indent + if keyword { 2 } else { 1 }).min(DEEPEST_INDENT);
            let mut same_line = keyword;
            while let Some((element, more)) = self.element(rest) {
                if same_line {
                    self.out.push(' ');
                } else {
                    self.out.push('\n');
                    self.out.push_str(&"                                        "[..inner]);
                }
                self.laid_out(
                    element,
                    if same_line { (inner + 2).min(DEEPEST_INDENT) } else { inner },
                )?;
                (rest, same_line) = (more, false);
            }
            self.end_list(rest, limits::OUTPUT)
        })
    }

    /// What is left of a count after the pairs of a datum, if they are no more than that.
    fn spare_pairs(&self, mut node: Node, mut count: usize) -> Option<usize> {
        while let Some((first, rest)) = self.syntax.pair(node) {
            count = count.checked_sub(1)?;
            if self.syntax.pair(first).is_some() {
                count = self.spare_pairs(first, count)?;
            }
            node = rest;
        }
        Some(count)
    }

    fn end_list(&mut self, end: Node, most: usize) -> Result<(), Full> {
        if !self.syntax.is_nil(end) {
            self.out.push_str(" . ");
            self.flat(end, most)?;
        }
        self.out.push(')');
        Ok(())
    }

    /// Prints on one line, and stops once the output is longer than `most`.
    #[inline]
    pub fn flat(&mut self, node: Node, most: usize) -> Result<(), Full> {
        if matches!(self.syntax.kind(node), Kind::Variable(_))
            && (self.speller)(node, &mut self.out)
        {
            return if self.out.len() > most { Err(Full) } else { Ok(()) };
        }
        self.datum(node, most)
    }

    fn datum(&mut self, node: Node, most: usize) -> Result<(), Full> {
        match self.syntax.kind(node) {
            Kind::Nil => self.out.push_str("()"),
            Kind::Pair(..) if let Some((prefix, datum)) = self.syntax.extension(node) => {
                self.prefixed(prefix, datum, most)?
            }
            Kind::Pair(..) | Kind::Seq(_) => deeper(|| self.list(node, most))?,
            Kind::Vector(_) if let Some((tag, datum)) = self.syntax.tagged(node) => {
                let start = self.out.len();
                self.prefixed(tag.trim_end_matches('['), Some(datum), most)?;
                if tag == "#[" && self.syntax.is_list(datum) {
                    self.out.replace_range(start..start + 2, tag);
                    self.out.pop();
                    self.out.push(']');
                }
            }
            Kind::Vector(list) => {
                self.out.push('#');
                self.flat(list, most)?;
            }
            Kind::Constant(constant) => match self.syntax.constants.get(constant) {
                Value::Integer(n) => self.out.push_str(itoa::Buffer::new().format(*n)),
                value => self.syntax.notation.write_constant(&mut self.out, value),
            },
            Kind::Shared(label) => {
                let fresh = self.labels.len();
                let number = *self.labels.entry(label).or_insert(fresh);
                let _ = write!(self.out, "#{number}{}", if number == fresh { '=' } else { '#' });
                if number == fresh {
                    deeper(|| self.flat(self.syntax.shared[label as usize], most))?;
                }
            }
            _ if (self.speller)(node, &mut self.out) => {}
            Kind::Id(ident) => {
                self.syntax.notation.write_symbol(&mut self.out, self.syntax.names.text(ident))
            }
            Kind::Variable(_) | Kind::Hole(_) => self.out.push('_'),
        }
        if self.out.len() > most { Err(Full) } else { Ok(()) }
    }

    fn list(&mut self, mut node: Node, most: usize) -> Result<(), Full> {
        let mut separator = '(';
        while self.out.len() <= most {
            if let Some((first, rest)) = self.element(node) {
                self.out.push(separator);
                self.flat(first, most)?;
                node = rest;
            } else if let Some(seq) = self.syntax.seq(node) {
                self.out.push(separator);
                for (number, &case) in seq.cases.iter().enumerate() {
                    self.out.push_str(if number > 0 { "|" } else { "" });
                    self.flat(case, most)?;
                }
                self.out.push_str(" ...");
                node = seq.rest;
            } else {
                return self.end_list(node, most);
            }
            separator = ' ';
        }
        Err(Full)
    }
}

/// A datum on one line, cut short if it is longer than `most` bytes.
pub fn line(
    syntax: &Syntax,
    node: Node,
    most: usize,
    speller: impl FnMut(Node, &mut String) -> bool,
) -> String {
    let mut printer = Printer::new(syntax, speller);
    if printer.flat(node, most).is_err() {
        printer.out.truncate(printer.out.floor_char_boundary(most));
        printer.out.push('…');
    }
    printer.out
}

/// A datum for use in a message.
pub fn brief(syntax: &Syntax, node: Node) -> String {
    line(syntax, node, 60, |_, _| false)
}
