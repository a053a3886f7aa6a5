//! Values, and the ways in which evaluation leaves its usual path.

use super::code::Frame;
use super::primitives::{Port, Primitive};
use super::table::Table;
use crate::syntax::{Ident, Node, Span};
use num_bigint::BigInt;
use num_rational::BigRational;
use std::sync::Arc;

#[derive(Clone, Copy)]
pub enum Value {
    Nil,
    Bool(bool),
    Int(i64),
    Float(f64),
    Char(char),
    /// With the identifier that it was taken from, or `NIL`. Only a transformer's `rename` makes aliases.
    Symbol(Ident, Node),
    Pair(u32),
    Object(u32),
    Primitive(&'static Primitive),
    /// A form, and the number of the macro step whose names it is written in.
    Syntax(Node, u32),
    Unspecified,
    Eof,
    /// What a variable holds before its definition has run.
    Undefined,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Tag {
    Vector,
    /// The number of its procedure. The fields are the variables that it captures.
    Closure(u32),
    CaseLambda,
    /// The rest of the stack and its number of frames, the winds, and the handlers.
    Continuation,
    /// A value and a converter.
    Parameter,
    /// A name, a list of all its fields, a parent or `#f`, and what else the library keeps.
    RecordType,
    /// A type, and then its fields.
    Record,
    /// A message, irritants, a kind such as `file`, and the call that raised it. That is `#f` if a
    /// built-in procedure has failed.
    Error,
    Promise,
    Environment,
    Context,
    VariableTransformer,
    RenameTransformer,
    CompileTimeValue,
    /// Stands for a value of some system that only that system can look into.
    Opaque,
}

#[derive(Clone)]
pub enum Object {
    Free,
    Fields(Tag, Box<[Value]>),
    String(Vec<char>),
    Bytes(Vec<u8>),
    Big(BigInt),
    Ratio(Box<BigRational>),
    /// An atom of some dialect, such as `#:key`.
    Other(Arc<str>),
    Port(Box<Port>),
    Table(Box<Table>),
    Segment(Box<Segment>),
}

/// A part of the stack that a continuation has captured. It never changes again.
#[derive(Clone)]
pub struct Segment {
    pub values: Vec<Value>,
    pub frames: Vec<Frame>,
    pub below: Link,
}

/// A segment, and how many of its frames are still to be returned to.
pub type Link = Option<(u32, u32)>;

/// Why a run ends without a value.
pub enum RunError {
    Error(Span, String),
    /// A transformer's `syntax-violation`.
    Refusal(Span, String),
    Limit(Span, String),
    /// What the evaluator lacks, or the sandbox forbids.
    Unsupported(Span, String),
    Exit(u8),
}

/// What a primitive asks of the machine, in place of giving a value.
pub enum Signal {
    /// An operand is not what the primitive needs.
    Wrong(&'static str, Value),
    Error(String, Vec<Value>),
    Raise(Value),
    Call(Value, Vec<Value>),
    CallWithContinuation(Value),
    Values(Vec<Value>),
    End(RunError),
}

pub type Eval<T = Value> = Result<T, Box<Signal>>;

impl<T> From<Signal> for Eval<T> {
    fn from(signal: Signal) -> Eval<T> {
        Err(Box::new(signal))
    }
}

pub fn wrong<T>(wanted: &'static str, value: Value) -> Eval<T> {
    Signal::Wrong(wanted, value).into()
}

pub fn error<T>(message: impl Into<String>, irritants: &[Value]) -> Eval<T> {
    Signal::Error(message.into(), irritants.to_vec()).into()
}

pub fn limit<T>(message: impl Into<String>) -> Eval<T> {
    Signal::End(RunError::Limit(Span::NONE, message.into())).into()
}

pub fn unsupported<T>(message: impl Into<String>) -> Eval<T> {
    Signal::End(RunError::Unsupported(Span::NONE, message.into())).into()
}

impl Value {
    pub const FALSE: Value = Value::Bool(false);

    #[inline]
    pub fn is_true(self) -> bool {
        !matches!(self, Value::Bool(false))
    }

    #[inline]
    pub fn is_nil(self) -> bool {
        matches!(self, Value::Nil)
    }

    /// `eq?`.
    #[inline]
    pub fn is(self, other: Value) -> bool {
        match (self, other) {
            (Value::Int(a), Value::Int(b)) => a == b,
            (Value::Symbol(a, _), Value::Symbol(b, _)) => a == b,
            (Value::Pair(a), Value::Pair(b)) | (Value::Object(a), Value::Object(b)) => a == b,
            (Value::Bool(a), Value::Bool(b)) => a == b,
            (Value::Float(a), Value::Float(b)) => a.to_bits() == b.to_bits(),
            (Value::Char(a), Value::Char(b)) => a == b,
            (Value::Primitive(a), Value::Primitive(b)) => std::ptr::eq(a, b),
            (Value::Syntax(a, s), Value::Syntax(b, t)) => (a, s) == (b, t),
            (a, b) => std::mem::discriminant(&a) == std::mem::discriminant(&b),
        }
    }
}

impl From<bool> for Value {
    fn from(yes: bool) -> Value {
        Value::Bool(yes)
    }
}

impl From<usize> for Value {
    fn from(number: usize) -> Value {
        Value::Int(number as i64)
    }
}

impl Signal {
    /// Gives a place to a failure that has none.
    pub fn at(mut self: Box<Signal>, place: Span) -> Box<Signal> {
        if let Signal::End(RunError::Unsupported(span, _) | RunError::Limit(span, _)) = &mut *self {
            *span = span.or(place);
        }
        self
    }
}
