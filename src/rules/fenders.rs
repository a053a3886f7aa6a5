//! What a rule that was lowered from `syntax-case` has besides a pattern and a template.

use crate::signature::Class;
use crate::syntax::{Ident, Kind, Node, Syntax, Value};
use bitflags::bitflags;

/// What a fender asks of one pattern variable.
#[derive(Clone, Copy)]
pub enum Test {
    Kinds(Kinds),
    Literal(Ident),
}

bitflags! {
    /// A set of kinds of datum, which tells constants apart.
    #[derive(Clone, Copy, PartialEq)]
    pub struct Kinds: u16 {
        const NIL = 1;
        const PAIR = 1 << 1;
        const IDENTIFIER = 1 << 2;
        const VECTOR = 1 << 3;
        const STRING = 1 << 4;
        const NUMBER = 1 << 5;
        const BOOLEAN = 1 << 6;
        const CHARACTER = 1 << 7;
        const OTHER = 1 << 8;
        const CONSTANT = 0b11111 << 4;
    }
}

const CLASSES: [(Class, Kinds); 5] = [
    (Class::NIL, Kinds::NIL),
    (Class::PAIR, Kinds::PAIR),
    (Class::ID, Kinds::IDENTIFIER),
    (Class::VECTOR, Kinds::VECTOR),
    (Class::CONSTANT, Kinds::CONSTANT),
];

impl Kinds {
    /// The kinds that a form may be, whatever its holes hold.
    pub fn of(syntax: &Syntax, node: Node) -> Kinds {
        match (syntax.kind(node), syntax.value(node)) {
            (Kind::Shared(_), _) => Kinds::all(),
            (_, Some(Value::String(_))) => Kinds::STRING,
            (_, Some(Value::Integer(_) | Value::Number(_))) => Kinds::NUMBER,
            (_, Some(Value::Boolean(_))) => Kinds::BOOLEAN,
            (_, Some(Value::Character(_))) => Kinds::CHARACTER,
            (_, Some(_)) => Kinds::OTHER,
            (kind, None) => Kinds::of_class(Class::of(kind)),
        }
    }

    pub fn of_class(class: Class) -> Kinds {
        CLASSES.iter().filter(|(own, _)| class.meets(*own)).map(|&(_, kinds)| kinds).collect()
    }

    pub fn class(self) -> Class {
        CLASSES.iter().filter(|(_, own)| self.intersects(*own)).map(|&(class, _)| class).collect()
    }
}

/// `generate-temporaries`: a slot with a new name for each element of a pattern variable.
#[derive(Clone, Copy)]
pub struct Temporaries {
    pub slot: usize,
    /// The name that each is an alias of.
    pub ident: Ident,
    pub source: usize,
    /// How many of the source's ellipses it follows. With none, it is one name, and has no source.
    pub depth: usize,
    /// Whether `datum->syntax` makes it for the place of the use, so that the user's code can see it.
    pub is_made_up: bool,
}

/// The same, for the compiler, which knows a variable by its identifier.
#[derive(Default)]
pub struct Extras {
    pub tests: Vec<(Ident, Test)>,
    /// Each with its source, whose slot the compiler fills in, as it does its own.
    pub temporaries: Vec<(Temporaries, Option<Ident>)>,
    pub inspected: Vec<Ident>,
    pub is_doubtful: bool,
}
