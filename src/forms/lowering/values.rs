//! What an expression of a transformer gives, on each of its paths.

use super::names::Scope;
use super::terms::{Path, Shape, Term};
use super::{Lowerer, Lowers, MOST_PATHS, Reason};
use crate::rules::Kinds;
use crate::syntax::{Node, Symbol, Value as Constant};

#[derive(Clone, Copy)]
pub enum Value {
    /// A syntax object, or a list of them.
    Syntax(Term),
    /// The same as plain data.
    Datum(Term),
    Truth(bool),
    /// Whether a term is of some kinds. The path splits only when a branch needs to know.
    Test(Term, Kinds),
    /// The length of a list.
    Length(Term),
    /// Some self-evaluating datum.
    AnyConstant,
    AnySymbol,
    Unknown(Reason),
    /// The same, but for `#f`.
    True(Reason),
    Closure(Closure),
    /// A built-in procedure.
    Standard(Symbol),
}

#[derive(Clone, Copy)]
pub struct Closure {
    pub formals: Node,
    pub body: Node,
    pub scope: Scope,
}

#[derive(Clone, Copy)]
pub enum Refusal {
    NoClause,
    /// The call that raises an error.
    Raised(Node),
}

/// Paths that together have all the uses of the path that they came from.
pub type Paths<T = Value> = Vec<(Path, Result<T, Refusal>)>;

pub fn only<T>(path: Path, value: T) -> Lowers<Paths<T>> {
    Ok(vec![(path, Ok(value))])
}

impl Lowerer<'_> {
    /// Goes on from each path that has a value.
    pub fn then<T, U>(
        &mut self,
        paths: Paths<T>,
        mut next: impl FnMut(&mut Self, Path, T) -> Lowers<Paths<U>>,
    ) -> Lowers<Paths<U>> {
        let mut all = Vec::new();
        for (path, outcome) in paths {
            match outcome {
                Ok(value) => all.extend(self.nested(|this| next(this, path, value))?),
                Err(refusal) => all.push((path, Err(refusal))),
            }
            if all.len() > MOST_PATHS {
                return Err(Reason::TooLarge);
            }
        }
        Ok(all)
    }

    /// Takes some steps one after another, on every path.
    pub fn fold<S, T>(
        &mut self,
        start: (Path, T),
        steps: impl IntoIterator<Item = S>,
        mut take: impl FnMut(&mut Self, Path, T, &S) -> Lowers<Paths<T>>,
    ) -> Lowers<Paths<T>> {
        steps.into_iter().try_fold(vec![(start.0, Ok(start.1))], |paths, step| {
            self.then(paths, |this, path, so_far| take(this, path, so_far, &step))
        })
    }

    /// Splits a path by whether a value is true.
    pub fn branch(&mut self, path: Path, value: Value) -> Lowers<Paths<bool>> {
        match value {
            Value::Truth(truth) => only(path, truth),
            Value::Test(term, kinds) => self.test(path, term, kinds),
            Value::True(_)
            | Value::AnySymbol
            | Value::Length(_)
            | Value::Closure(_)
            | Value::Standard(_) => only(path, true),
            Value::Datum(term)
                if let Shape::Constant(node) = self.shape(&path, term)
                    && self.kinds(&path, term) == Kinds::BOOLEAN =>
            {
                only(path, self.store.syntax.value(node) != Some(&Constant::Boolean(false)))
            }
            // Some systems do not wrap a constant, so its syntax may be false too.
            Value::Syntax(term) | Value::Datum(term)
                if !self.kinds(&path, term).intersects(Kinds::BOOLEAN | Kinds::OTHER) =>
            {
                only(path, true)
            }
            _ => Ok(self.either(path)),
        }
    }

    /// The paths of a test whose answer is not known.
    pub fn either(&mut self, path: Path) -> Paths<bool> {
        self.is_exact = false;
        vec![(Path { doubts: path.doubts + 1, ..path.clone() }, Ok(true)), (path, Ok(false))]
    }

    pub fn test(&mut self, path: Path, term: Term, kinds: Kinds) -> Lowers<Paths<bool>> {
        let own = self.kinds(&path, term);
        if kinds.contains(own) || !kinds.intersects(own) {
            return only(path, kinds.intersects(own));
        }
        let Shape::Part(part) = self.shape(&path, term) else { return Ok(self.either(path)) };
        let mut narrow = path.clone();
        let part = narrow.narrow(part);
        (part.kinds, part.is_tested) = (own & kinds, true);
        Ok(vec![(narrow, Ok(true)), (path, Ok(false))])
    }

    /// The syntax that a value is, where it stands in an expansion.
    pub fn syntax_of(&mut self, path: &mut Path, value: Value, head: Node) -> Lowers<Term> {
        let shape = match value {
            Value::Syntax(term) => return Ok(term),
            Value::Datum(term)
                if (Kinds::CONSTANT | Kinds::NIL).contains(self.kinds(path, term)) =>
            {
                return Ok(term);
            }
            Value::Truth(truth) => {
                let span = self.store.syntax.span(head);
                Shape::Constant(self.store.syntax.constant(Constant::Boolean(truth), span))
            }
            Value::Test(..) | Value::Length(_) | Value::AnyConstant => Shape::AnyConstant,
            Value::Unknown(reason) | Value::True(reason) => Shape::Computed(reason),
            Value::AnySymbol => Shape::Computed(Reason::Computes(head)),
            Value::Closure(_) | Value::Standard(_) => return Err(Reason::ReturnsProcedure),
            Value::Datum(_) => {
                self.inspect(path, value)?;
                Shape::Computed(Reason::Computes(head))
            }
        };
        self.is_exact &= matches!(shape, Shape::Constant(_));
        Ok(self.term(shape))
    }
}
