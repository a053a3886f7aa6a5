//! What the generator takes names to mean. It only steers towards valid programs: the judges decide.

use crate::tree::{Landing, Tree, Word};
use std::rc::Rc;

#[derive(Clone)]
pub enum Meaning {
    BuiltIn(&'static str),
    /// A variable whose value can be printed.
    Value,
    /// A procedure of one operand.
    Procedure,
    Macro(Rc<Interface>),
    /// A keyword that works alone, at the head of a form, and maybe in a `set!`.
    IdentifierMacro {
        is_settable: bool,
    },
    /// A keyword for use as a literal.
    Auxiliary,
    Operand(Kind),
    /// It hides what it would otherwise mean, and is of no use here.
    Hidden,
}

/// What a macro takes at one place of its pattern.
#[derive(Clone, PartialEq)]
pub enum Kind {
    Binder,
    Expression,
    /// An expression that the template calls.
    Callee,
    /// A variable that the template assigns to.
    Target,
    Datum,
    /// The keyword of a macro of one expression.
    Keyword,
    Literal(Word),
    /// `(e ...)`
    Run,
    /// `((x e) ...)`, with the name of its `e`.
    Bindings(Word),
    /// `(d ...)`
    Definitions,
    /// `. b`
    Body,
}

#[derive(Clone)]
pub struct Operand {
    pub name: Word,
    pub kind: Kind,
    /// The ribs that it is said to lie under, innermost first.
    pub under: Vec<String>,
}

#[derive(Clone)]
pub struct Interface {
    pub operands: Vec<Operand>,
    /// Whether a use defines its first operand.
    pub defines: bool,
    pub is_parameter: bool,
    /// Whether each operand lands only in the scope that is said.
    pub is_exact: bool,
    /// The most elements that a run may have.
    pub longest: usize,
}

impl Interface {
    pub fn takes_one_expression(&self) -> bool {
        !self.defines && matches!(&self.operands[..], [only] if only.kind == Kind::Expression)
    }
}

#[derive(Clone)]
pub struct Entry {
    pub word: Word,
    pub meaning: Meaning,
}

#[derive(Clone, Default)]
pub struct Scope {
    /// Each spelling once.
    entries: Vec<Entry>,
    /// The ribs of pattern variables around this place, innermost first.
    pub ribs: Vec<String>,
    /// How many templates lie around this place.
    pub templates: usize,
}

/// How a signature names an operand.
pub fn label(name: &Word) -> String {
    format!("p{}", name.binder)
}

impl Scope {
    pub fn add(&mut self, word: &Word, meaning: Meaning) {
        self.entries.retain(|entry| entry.word.text != word.text);
        self.entries.push(Entry { word: Word { landing: None, ..word.clone() }, meaning });
    }

    pub fn with(&self, word: &Word, meaning: Meaning) -> Scope {
        let mut scope = self.clone();
        scope.add(word, meaning);
        scope
    }

    /// The scope under one rib of variables, some of which may be pattern variables.
    pub fn under(&self, names: &[Word]) -> Scope {
        let mut scope = self.clone();
        let (operands, own): (Vec<&Word>, Vec<&Word>) =
            names.iter().partition(|name| name.landing.is_some());
        own.into_iter().for_each(|name| scope.add(name, Meaning::Value));
        if !operands.is_empty() {
            scope.ribs.insert(0, operands.into_iter().map(label).collect::<Vec<_>>().join(", "));
        }
        scope
    }

    /// The scope under all the binders of a run.
    pub fn under_run(&self, name: &Word) -> Scope {
        let mut scope = self.clone();
        scope.ribs.insert(0, format!("{} ...", label(name)));
        scope
    }

    pub fn all(&self, is_wanted: impl Fn(&Entry) -> bool) -> Vec<Entry> {
        self.entries.iter().filter(|entry| is_wanted(entry)).cloned().collect()
    }

    pub fn operands(&self, is_wanted: impl Fn(&Kind) -> bool) -> Vec<Entry> {
        self.all(|entry| matches!(&entry.meaning, Meaning::Operand(kind) if is_wanted(kind)))
    }

    pub fn meaning(&self, text: &str) -> Option<&Meaning> {
        self.entries.iter().find(|entry| entry.word.text == text).map(|entry| &entry.meaning)
    }

    /// The scope in which only the bindings from before some binder can be used.
    pub fn older_than(&self, binder: u32) -> Scope {
        let mut scope = self.clone();
        for entry in scope.entries.iter_mut().filter(|entry| entry.word.binder >= binder) {
            if !matches!(entry.meaning, Meaning::BuiltIn(_)) {
                entry.meaning = Meaning::Hidden;
            }
        }
        scope
    }

    /// A built-in name, as it is spelled here.
    pub fn built_in(&self, name: &str) -> Option<&Word> {
        let is_it = |entry: &&Entry| matches!(entry.meaning, Meaning::BuiltIn(own) if own == name);
        self.entries.iter().rfind(is_it).map(|entry| &entry.word)
    }

    /// A name as code at this place.
    pub fn mention(&self, entry: &Entry) -> Tree {
        let landing =
            matches!(entry.meaning, Meaning::Operand(_)).then(|| Landing::Under(self.ribs.clone()));
        Tree::Word(Word { landing, ..entry.word.clone() })
    }
}
