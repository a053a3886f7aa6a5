//! Small uses that match the patterns of a macro, whatever its signature says.

use crate::forms::Store;
use crate::rules::{Pattern, Rules};
use crate::syntax::{Kind, Node, Span, Syntax, deeper};

/// The most elements in a sequence, and the most variables of a rule that are tried as something else than a name.
pub const LONGEST: usize = 4;
const VARIABLES: usize = 8;
/// Nested sequences multiply, so those past this many parts stay empty.
const LARGEST: usize = 400;

/// What one variable of a rule stands for. Each of the others is a name of its own.
#[derive(Clone, Copy, PartialEq)]
pub enum Operand {
    Name,
    Call,
    Definition,
    Keyword,
}

/// The operands of each use.
pub fn probes(store: &mut Store, rules: &Rules, operand: Operand) -> Vec<Node> {
    let (mut all, keywords) = (Vec::new(), [store.standard("define"), store.standard("and")]);
    let lengths = if operand == Operand::Name { 0..=LONGEST } else { 1..=2 };
    for (length, rule) in
        lengths.flat_map(|length| rules.rules.iter().map(move |rule| (length, rule)))
    {
        for slot in
            0..if operand == Operand::Name { 1 } else { rule.variables.len().min(VARIABLES) }
        {
            let syntax = &mut store.syntax;
            all.push(
                Probe { syntax, keywords, length, slot, operand, made: 0, is_last: false }
                    .rest(&rule.pattern),
            );
        }
    }
    all
}

struct Probe<'a> {
    syntax: &'a mut Syntax,
    keywords: [Node; 2],
    length: usize,
    slot: usize,
    operand: Operand,
    made: usize,
    /// Whether the element at hand ends its sequence. A body ends in an expression.
    is_last: bool,
}

impl Probe<'_> {
    fn name(&mut self) -> Node {
        self.made += 1;
        self.syntax.id(&format!("e{}", self.made), Span::NONE)
    }

    fn operand(&mut self) -> Node {
        let (name, [define, keyword]) = (self.name(), self.keywords);
        match self.operand {
            Operand::Call => self.syntax.list(&[name], Span::NONE),
            Operand::Definition if !self.is_last => {
                self.syntax.list(&[define, name, name], Span::NONE)
            }
            Operand::Keyword => keyword,
            _ => name,
        }
    }

    fn sequence(&mut self, element: &Pattern, count: usize) -> Vec<Node> {
        let mut form = |at: usize| {
            self.is_last = at > 0 && at + 1 == count;
            deeper(|| self.form(element))
        };
        let elements = (0..count).map(&mut form).collect();
        self.is_last = false;
        elements
    }

    /// A variable that takes the rest of a list stands for a sequence.
    fn rest(&mut self, pattern: &Pattern) -> Node {
        let (Pattern::Any | Pattern::Variable(_)) = pattern else { return self.form(pattern) };
        let elements = self.sequence(pattern, self.length);
        self.syntax.list(&elements, Span::NONE)
    }

    fn form(&mut self, pattern: &Pattern) -> Node {
        let kind = match pattern {
            Pattern::Variable(slot) if *slot == self.slot => return self.operand(),
            Pattern::Any | Pattern::Variable(_) | Pattern::Tested(..) => return self.name(),
            Pattern::Nil => return Node::NIL,
            Pattern::Literal(ident) => Kind::Id(self.syntax.names.symbol(*ident).into()),
            Pattern::Constant(constant) => Kind::Constant(*constant),
            Pattern::Vector(list) => Kind::Vector(deeper(|| self.form(list))),
            Pattern::List(list) => {
                let count = if self.made < LARGEST { self.length } else { 0 };
                let mut elements: Vec<Node> =
                    list.before.iter().map(|element| deeper(|| self.form(element))).collect();
                elements.extend(
                    list.repeated.iter().flat_map(|(element, _)| self.sequence(element, count)),
                );
                elements.extend(list.after.iter().map(|element| deeper(|| self.form(element))));
                let tail = if list.repeated.is_some() {
                    self.form(&list.tail)
                } else {
                    self.rest(&list.tail)
                };
                return self.syntax.list_onto(&elements, tail, Span::NONE);
            }
        };
        self.syntax.add(kind, Span::NONE)
    }
}
