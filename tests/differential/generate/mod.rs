//! Makes whole programs. Each production gives `None` where a name that it needs is hidden.

mod bodies;
mod expressions;
mod macros;
mod notation;
mod program;
mod quotation;
mod scope;
mod transformers;
mod uses;
mod widenings;

use crate::dice::Dice;
use crate::tree::{Landing, Tree, Word};
use scope::{Kind, Meaning, Scope};

/// So few that they often meet.
pub const PLAIN_NAMES: [&str; 4] = ["x", "y", "z", "t"];
pub const AWKWARD_NAMES: [&str; 20] = [
    "else",
    "=>",
    "in",
    "on",
    "...",
    "_",
    "list",
    "let",
    "if",
    "quote",
    "unquote",
    "unquote-splicing",
    "quasiquote",
    "define",
    "lambda",
    "set!",
    "begin",
    "memv",
    "vector",
    "m",
];

/// The binders up to this number are not the program's own.
pub const BUILT_IN_BINDERS: u32 = 100;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Dialect {
    /// It imports no base library.
    Script,
    R6rs,
    R7rs,
}

#[derive(Clone)]
pub struct Program {
    pub dialect: Dialect,
    pub forms: Vec<Tree>,
    /// Whether every signature is right and every use fits, so that no error is excused.
    pub is_honest: bool,
}

pub struct Generator<'a> {
    dice: &'a mut Dice,
    dialect: Dialect,
    count: u32,
    is_honest: bool,
    /// Whether each operand of the template at hand lands only in the scope that is said.
    is_exact: bool,
    /// The variables that cannot be assigned.
    constants: Vec<u32>,
    /// The length of each run, while a use is repeated.
    length: Option<usize>,
    /// How many groups of definitions are being made, one within another.
    nesting: usize,
}

pub fn program(dice: &mut Dice) -> Program {
    let dialect =
        dice.pick(&[Dialect::Script, Dialect::Script, Dialect::R6rs, Dialect::R7rs]).unwrap();
    let mut generator = Generator {
        dice,
        dialect,
        count: 0,
        is_honest: true,
        is_exact: true,
        constants: Vec::new(),
        length: None,
        nesting: 0,
    };
    let forms = generator.program();
    Program { dialect, forms, is_honest: generator.is_honest }
}

pub fn name(dice: &mut Dice) -> &'static str {
    let names: &[&str] = if dice.one_in(5) { &AWKWARD_NAMES } else { &PLAIN_NAMES };
    dice.pick(names).unwrap()
}

impl Generator<'_> {
    fn word(&mut self, text: &str) -> Word {
        self.count += 1;
        Word { text: text.to_owned(), binder: self.count, landing: None }
    }

    /// A name that nothing else has.
    fn unique(&mut self, stem: &str) -> Word {
        self.word(&format!("{stem}{}", self.count))
    }

    /// A name for a new binder, which is no pattern variable and differs from some others.
    fn fresh(&mut self, scope: &Scope, others: &[Word]) -> Word {
        let text = name(self.dice);
        let is_taken = matches!(scope.meaning(text), Some(Meaning::Operand(_)))
            || others.iter().any(|other| other.text == text)
            || (scope.templates > 0 && text == "...");
        if is_taken { self.unique("v") } else { self.word(text) }
    }

    /// The binders of one rib. In a template, some are pattern variables.
    fn binders(&mut self, scope: &Scope, count: usize) -> Vec<Word> {
        let mut names: Vec<Word> = Vec::new();
        for _ in 0..count {
            let mut operands = scope.operands(|kind| *kind == Kind::Binder);
            operands.retain(|operand| names.iter().all(|name| name.text != operand.word.text));
            names.push(match self.dice.pick(&operands) {
                Some(operand) if !self.dice.one_in(5) => {
                    Word { landing: Some(Landing::Binds), ..operand.word }
                }
                _ => self.fresh(scope, &names),
            });
        }
        // A signature says that two binders differ only if some operand lies under both.
        self.is_honest &= names.iter().filter(|name| name.landing.is_some()).count() < 2;
        names
    }

    /// The binders of a use. Where an operand may land outside their scope, only names that are bound there too will do.
    fn operand_binders(
        &mut self,
        scope: &Scope,
        count: usize,
        is_exact: bool,
    ) -> Option<Vec<Word>> {
        self.attempt(|this| {
            let names = this.binders(scope, count);
            let is_bound = |name: &Word| {
                name.landing.is_some() || matches!(scope.meaning(&name.text), Some(Meaning::Value))
            };
            (is_exact || names.iter().all(is_bound)).then_some(names)
        })
    }

    fn binder(&mut self, scope: &Scope) -> Word {
        self.binders(scope, 1).remove(0)
    }

    fn length(&mut self) -> usize {
        self.length.unwrap_or_else(|| self.dice.below(4))
    }

    /// The first of a few attempts that succeeds.
    fn attempt<T>(&mut self, mut make: impl FnMut(&mut Self) -> Option<T>) -> Option<T> {
        (0..8).find_map(|_| make(self))
    }
}
