//! Small uses that match the patterns of a macro, whatever its signature says.

use crate::rules::{Pattern, Rules};
use crate::syntax::{Kind, Node, Span, Syntax, deeper};

/// The most elements in a sequence, and the most variables of a rule that are tried as calls.
const LONGEST: usize = 4;
const CALLS: usize = 8;
/// Nested sequences multiply, so those past this many parts stay empty.
const LARGEST: usize = 400;

/// The operands of each. A variable is a name of its own, but for at most one, which is a call.
pub fn probes(syntax: &mut Syntax, rules: &Rules) -> Vec<Node> {
    let mut all = Vec::new();
    for length in 0..=LONGEST {
        for rule in &rules.rules {
            let calls = (0..rule.variables.len().min(CALLS)).map(Some).filter(|_| length == 1);
            for call in [None].into_iter().chain(calls) {
                all.push(Probe { syntax, length, call, made: 0 }.rest(&rule.pattern));
            }
        }
    }
    all
}

struct Probe<'a> {
    syntax: &'a mut Syntax,
    length: usize,
    call: Option<usize>,
    made: usize,
}

impl Probe<'_> {
    fn name(&mut self) -> Node {
        self.made += 1;
        self.syntax.id(&format!("e{}", self.made), Span::NONE)
    }

    /// A variable that takes the rest of a list stands for a sequence.
    fn rest(&mut self, pattern: &Pattern) -> Node {
        let (Pattern::Any | Pattern::Variable(_)) = pattern else { return self.form(pattern) };
        let elements: Vec<Node> = (0..self.length).map(|_| self.form(pattern)).collect();
        self.syntax.list(&elements, Span::NONE)
    }

    fn form(&mut self, pattern: &Pattern) -> Node {
        let kind = match pattern {
            Pattern::Variable(slot) if self.call == Some(*slot) => Kind::Pair(self.name(), Node::NIL),
            Pattern::Any | Pattern::Variable(_) => return self.name(),
            Pattern::Nil => return Node::NIL,
            Pattern::Literal(ident) => Kind::Id(self.syntax.names.symbol(*ident).into()),
            Pattern::Constant(constant) => Kind::Constant(*constant),
            Pattern::Vector(list) => Kind::Vector(deeper(|| self.form(list))),
            Pattern::List(list) => {
                let count = if self.made < LARGEST { self.length } else { 0 };
                let repeated = list.repeated.iter().flat_map(|(element, _)| std::iter::repeat_n(element, count));
                let elements = list.before.iter().chain(repeated).chain(&list.after);
                let elements: Vec<Node> = elements.map(|element| deeper(|| self.form(element))).collect();
                let tail = if list.repeated.is_some() { self.form(&list.tail) } else { self.rest(&list.tail) };
                return self.syntax.list_onto(&elements, tail, Span::NONE);
            }
        };
        self.syntax.add(kind, Span::NONE)
    }
}
