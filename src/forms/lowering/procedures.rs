//! The built-in procedures of which something is known. What is said of each holds if it returns at all.

use super::terms::{Axis, Item, Path, Shape, Term};
use super::values::{Paths, Refusal, Value, only};
use super::{Lowerer, Lowers, Reason};
use crate::rules::Kinds;
use crate::syntax::{Node, Span, Symbol};

/// Those that never return.
pub fn raises(name: &str) -> bool {
    const NAMES: &str = "syntax-violation syntax-error raise-syntax-error error errorf raise throw \
        scm-error assertion-violation assertion-violationf";
    NAMES.split(' ').any(|own| own == name)
}

/// What a procedure gives whatever it is given, if that is a symbol or is self-evaluating.
pub fn sure_result(name: &str) -> Option<Value> {
    const NAMES: &str = "+ - * / 1+ 1- add1 sub1 abs min max expt quotient remainder modulo ash logand \
        logior logxor lognot logcount integer-length fx+ fx- fx* = < > <= >= zero? length string-length \
        vector-length bytevector-length char->integer integer->char string string-append substring \
        string-upcase string-downcase string-join symbol->string number->string string->number \
        list->string string->utf8 symbol->keyword dirname basename eq? eqv? equal? not";
    match name {
        "string->symbol" | "symbol-append" | "gensym" => Some(Value::AnySymbol),
        _ => NAMES.split(' ').any(|own| own == name).then_some(Value::AnyConstant),
    }
}

/// For a test of plain data: the kinds that may pass it, and whether all of those do.
fn tested_kinds(name: &str) -> Option<(Kinds, bool)> {
    Some(match name {
        "symbol?" => (Kinds::IDENTIFIER, true),
        "pair?" => (Kinds::PAIR, true),
        "string?" => (Kinds::STRING, true),
        "char?" => (Kinds::CHARACTER, true),
        "number?" => (Kinds::NUMBER, true),
        "integer?" | "exact-integer?" | "fixnum?" | "flonum?" | "real?" => (Kinds::NUMBER, false),
        "boolean?" => (Kinds::BOOLEAN | Kinds::OTHER, false),
        "null?" => (Kinds::NIL | Kinds::OTHER, false),
        "keyword?" | "bytevector?" => (Kinds::OTHER, false),
        _ => return None,
    })
}

impl Lowerer<'_> {
    pub fn standard_call(
        &mut self,
        mut path: Path,
        procedure: Symbol,
        values: &[Value],
        call: Node,
    ) -> Lowers<Paths> {
        use Value::{Datum, Syntax};
        let (name, head) = (self.text(procedure).to_owned(), self.store.keyword_in(call));
        let value = match (name.as_str(), values) {
            (name, _) if raises(name) => return Ok(vec![(path, Err(Refusal::Raised(call)))]),
            (name, &[Datum(term)]) if let Some(tested) = tested_kinds(name) => {
                return self.test_of_data(path, term, tested);
            }
            ("identifier?", &[Syntax(term)]) => Value::Test(term, Kinds::IDENTIFIER),
            ("not", &[value]) => return self.not(path, value),
            ("free-identifier=?", &[Syntax(a), Syntax(b)])
                if let Some(paths) = self.is_literal(&path, a, b)? =>
            {
                return Ok(paths);
            }
            (
                "for-all" | "andmap" | "and-map" | "every",
                &[test, list @ (Syntax(_) | Datum(_))],
            ) => {
                return self.for_all(path, test, list, call);
            }
            ("map", &[procedure, ref lists @ ..]) => return self.map(path, procedure, lists, call),
            ("make-variable-transformer", &[transformer]) => transformer,
            ("syntax->datum", &[Syntax(term)]) => Datum(term),
            ("syntax->list", &[list @ Syntax(term)]) => {
                self.proper(&path, term, Reason::Computes(head)).map(|_| list)?
            }
            ("datum->syntax", &[context, datum]) => {
                Syntax(self.in_context(&mut path, context, datum, head)?)
            }
            ("generate-temporaries", &[Syntax(list) | Datum(list)]) => {
                self.temporaries(&mut path, list, head)?
            }
            ("list", _) => self.list_of(&mut path, values, Term::NIL, call)?,
            ("cons" | "cons*" | "list*", &[ref firsts @ .., rest]) => {
                let rest = self.syntax_of(&mut path, rest, head)?;
                self.list_of(&mut path, firsts, rest, call)?
            }
            ("append", &[ref lists @ .., rest]) => self.append(&mut path, lists, rest, call)?,
            ("length", &[Syntax(list) | Datum(list)]) => Value::Length(list),
            ("iota", &[Value::Length(list)]) | ("enumerate", &[Syntax(list) | Datum(list)]) => {
                self.numbers(&path, list, head)?
            }
            // These see no spelling, so their answers are the same for any renaming of the use.
            ("syntax-source" | "syntax-sourcev" | "syntax-local-binding", _) => {
                self.sees_names |= name == "syntax-local-binding";
                return self.unknown_call(path, &[], Value::Unknown(Reason::Computes(head)));
            }
            ("null?" | "pair?", _) => return self.unknown_call(path, &[], Value::AnyConstant),
            (name, _) if name.ends_with('!') => return Err(Reason::Assigns),
            (name, _) if let Some(result) = sure_result(name) => {
                return self.unknown_call(path, values, result);
            }
            ("apply", &[Value::Standard(own), ..])
                if let Some(result) = sure_result(self.text(own)) =>
            {
                return self.unknown_call(path, values, result);
            }
            _ => return self.unknown_call(path, values, Value::Unknown(Reason::Computes(head))),
        };
        only(path, value)
    }

    fn test_of_data(
        &mut self,
        path: Path,
        term: Term,
        (kinds, is_sure): (Kinds, bool),
    ) -> Lowers<Paths> {
        if is_sure {
            return only(path, Value::Test(term, kinds));
        }
        let possible = self.test(path, term, kinds)?;
        let truths =
            self.then(
                possible,
                |this, path, may_pass| {
                    if may_pass { Ok(this.either(path)) } else { only(path, false) }
                },
            )?;
        self.then(truths, |_, path, truth| only(path, Value::Truth(truth)))
    }

    fn not(&mut self, path: Path, value: Value) -> Lowers<Paths> {
        if let Value::Test(term, kinds) = value {
            return only(path, Value::Test(term, kinds.complement()));
        }
        let truths = self.branch(path, value)?;
        self.then(truths, |_, path, truth| only(path, Value::Truth(!truth)))
    }

    /// Compares a term with an identifier of a template, as a pattern does. `None` if neither is one.
    fn is_literal(&mut self, path: &Path, a: Term, b: Term) -> Lowers<Option<Paths>> {
        let (term, literal) = match (self.shape(path, a), self.shape(path, b)) {
            (_, Shape::Name(literal, false)) => (a, literal),
            (Shape::Name(literal, false), _) => (b, literal),
            _ => return Ok(None),
        };
        let Some(ident) = self.store.syntax.ident(literal) else { return Ok(None) };
        // Anything but an identifier raises an error, where a pattern would only fail.
        self.is_exact &= self.kinds(path, term) == Kinds::IDENTIFIER;
        let (mut narrow, mut paths) = (path.clone(), Vec::new());
        if self.match_literal(&mut narrow, term, ident, literal)? {
            paths.push((narrow, Ok(Value::Truth(true))));
        }
        if !paths.iter().any(|(narrow, _)| narrow.covers(path)) {
            paths.push((path.clone(), Ok(Value::Truth(false))));
        }
        Ok(Some(paths))
    }

    /// `datum->syntax`. With the context of the use, a name in the result may capture or be captured.
    pub fn in_context(
        &mut self,
        path: &mut Path,
        context: Value,
        datum: Value,
        head: Node,
    ) -> Lowers<Term> {
        let term = match datum {
            Value::Syntax(_) => return Err(Reason::Computes(head)),
            _ => self.syntax_of(path, datum, head)?,
        };
        let is_own = matches!(context, Value::Syntax(own) if matches!(self.shape(path, own), Shape::Name(..)));
        if is_own || !matches!(self.shape(path, term), Shape::Computed(_)) {
            return Ok(term);
        }
        self.sees_names = true;
        Ok(match datum {
            Value::Datum(datum) if let Shape::Name(name, _) = self.shape(path, datum) => {
                self.made_up(path, Reason::Captures(name))
            }
            Value::Datum(datum) if self.kinds(path, datum) == Kinds::IDENTIFIER => {
                self.made_up(path, Reason::Derives)
            }
            Value::AnySymbol => self.made_up(path, Reason::Derives),
            _ => self.term(Shape::Computed(Reason::Derives)),
        })
    }

    /// A name with the context of the use.
    pub fn made_up(&mut self, path: &mut Path, reason: Reason) -> Term {
        (self.is_exact, self.sees_names) = (false, true);
        self.temporary(path, &[], Some(reason))
    }

    fn temporaries(&mut self, path: &mut Path, list: Term, head: Node) -> Lowers<Value> {
        let mut items = self.proper(path, list, Reason::Computes(head))?;
        for item in &mut items {
            item.term = self.temporary(path, &item.ellipses, None);
        }
        Ok(Value::Syntax(self.list(items, Term::NIL, Span::NONE)))
    }

    /// A number for each element of a list.
    fn numbers(&mut self, path: &Path, list: Term, head: Node) -> Lowers<Value> {
        let (items, term) =
            (self.proper(path, list, Reason::Computes(head))?, self.term(Shape::AnyConstant));
        self.is_exact = false;
        let items = items.into_iter().map(|item| Item { term, ..item }).collect();
        Ok(Value::Syntax(self.list(items, Term::NIL, Span::NONE)))
    }

    fn append(
        &mut self,
        path: &mut Path,
        lists: &[Value],
        rest: Value,
        call: Node,
    ) -> Lowers<Value> {
        let (head, mut items) = (self.store.keyword_in(call), Vec::new());
        for &list in lists {
            let list = self.syntax_of(path, list, head)?;
            items.extend(self.proper(path, list, Reason::Computes(head))?);
        }
        let rest = self.syntax_of(path, rest, head)?;
        Ok(Value::Syntax(self.list(items, rest, self.store.syntax.span(call))))
    }

    /// Calls a procedure on one row of some lists. A row with an ellipsis stands for each of its elements.
    fn on_row(&mut self, path: Path, procedure: Value, row: &Row, call: Node) -> Lowers<Paths> {
        let known = self.open.len();
        if row.ellipses.iter().flatten().any(|axis| self.open.contains(axis)) {
            return Err(Reason::Ellipsis);
        }
        self.open.extend(row.ellipses.iter().map(|axes| axes[0]));
        let paths = self.apply(path, procedure, row.values.clone(), call);
        self.open.truncate(known);
        paths
    }

    fn rows(&mut self, path: &Path, lists: &[Value], head: Node) -> Lowers<Vec<Row>> {
        let mut columns = Vec::new();
        for &list in lists {
            let (Value::Syntax(term) | Value::Datum(term)) = list else {
                return Err(if let Value::Unknown(reason) = list {
                    reason
                } else {
                    Reason::Computes(head)
                });
            };
            columns.push(self.proper(path, term, Reason::Computes(head))?);
        }
        // Some systems stop at the end of the shortest list, so the lists must be of one length.
        let first = columns.first().ok_or(Reason::Computes(head))?;
        let ellipses =
            |items: &[Item]| items.iter().map(|own| own.ellipses.clone()).collect::<Vec<_>>();
        if columns.iter().any(|other| ellipses(other) != ellipses(first))
            || first.iter().flat_map(|item| &item.ellipses).any(|axes| axes.len() > 1)
        {
            return Err(Reason::Ellipsis);
        }
        let row = |(at, item): (usize, &Item)| {
            let element = |(list, items): (&Value, &Vec<Item>)| match list {
                Value::Datum(_) => Value::Datum(items[at].term),
                _ => Value::Syntax(items[at].term),
            };
            Row {
                values: lists.iter().zip(&columns).map(element).collect(),
                ellipses: item.ellipses.clone(),
            }
        };
        Ok(first.iter().enumerate().map(row).collect())
    }

    fn for_all(&mut self, path: Path, test: Value, list: Value, call: Node) -> Lowers<Paths> {
        let rows = self.rows(&path, &[list], self.store.keyword_in(call))?;
        let truths = self.fold((path, true), rows, |this, path, so_far, row| {
            if !so_far {
                return only(path, false);
            }
            let values = this.on_row(path.clone(), test, row, call)?;
            let truths = this.then(values, Self::branch)?;
            let is_true =
                |(_, outcome): &(Path, Result<bool, Refusal>)| matches!(outcome, Ok(true));
            let is_false =
                |(_, outcome): &(Path, Result<bool, Refusal>)| matches!(outcome, Ok(false));
            match &truths[..] {
                _ if row.ellipses.is_empty() => Ok(truths),
                // A pattern under an ellipsis can say that every element passes one test.
                [first] if is_true(first) => Ok(truths),
                [first, rest @ ..] if is_true(first) && rest.iter().all(is_false) => {
                    Ok(vec![first.clone(), (path, Ok(false))])
                }
                _ => Err(Reason::Elements),
            }
        })?;
        // Some of these give the last value of the test, which is known only to be true.
        let passed = Value::True(Reason::Computes(self.store.keyword_in(call)));
        self.then(truths, |_, path, truth| {
            only(path, if truth { passed } else { Value::Truth(false) })
        })
    }

    fn map(&mut self, path: Path, procedure: Value, lists: &[Value], call: Node) -> Lowers<Paths> {
        let head = self.store.keyword_in(call);
        let rows = self.rows(&path, lists, head)?;
        let lists = self.fold((path, Vec::new()), rows, |this, path, so_far: Vec<Item>, row| {
            let mut values = this.on_row(path.clone(), procedure, row, call)?;
            if !row.ellipses.is_empty() && !matches!(values[..], [(_, Ok(_))]) {
                values = this.for_every_element(path, values)?;
            }
            this.then(values, |this, mut path, value| {
                let term = this.syntax_of(&mut path, value, head)?;
                only(path, [&so_far[..], &[Item { term, ellipses: row.ellipses.clone() }]].concat())
            })
        })?;
        let span = self.store.syntax.span(call);
        self.then(lists, |this, path, items| {
            only(path, Value::Syntax(this.list(items, Term::NIL, span)))
        })
    }

    /// The paths of a sequence, given those of one element, of which only one may have a value.
    fn for_every_element(&mut self, start: Path, paths: Paths) -> Lowers<Paths> {
        self.is_exact &= paths[0].1.is_ok();
        let refusal =
            paths.iter().find_map(|(_, outcome)| outcome.err()).ok_or(Reason::Elements)?;
        let mut live: Paths = paths.into_iter().filter(|(_, outcome)| outcome.is_ok()).collect();
        if live.len() != 1 {
            return Err(Reason::Elements);
        }
        live.push((start, Err(refusal)));
        Ok(live)
    }
}

/// The elements at one position of some lists.
struct Row {
    values: Vec<Value>,
    ellipses: Vec<Vec<Axis>>,
}
