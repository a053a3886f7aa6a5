//! `syntax-case` and `with-syntax`: matching a pattern narrows the use to those that it takes.

use super::names::{Local, Scope};
use super::terms::{Axis, Item, Path, Shape, Term};
use super::values::{Paths, Refusal, only};
use super::{Lowerer, Lowers, Reason};
use crate::rules::{Kinds, ListPattern, Pattern, compile_pattern};
use crate::syntax::{Constant, Ident, Kind, Node, Span};

/// One match under way.
struct Matching {
    path: Path,
    /// What each variable has matched. One under an ellipsis has a list.
    slots: Vec<Term>,
    names: Vec<(Ident, Span)>,
    /// The pattern as it is written.
    node: Node,
}

impl Lowerer<'_> {
    pub fn syntax_case(
        &mut self,
        path: Path,
        subject: Node,
        literals: Node,
        clauses: &[Node],
        scope: Scope,
    ) -> Lowers<Paths> {
        let literals = self.store.syntax.to_vec(literals).ok_or(Reason::Malformed(literals))?;
        for &literal in &literals {
            let ident = self.store.syntax.ident(literal).ok_or(Reason::Malformed(literal))?;
            if self.local(scope, ident).is_some() {
                return Err(Reason::OutOfPhase(literal));
            }
        }
        let values = self.evaluate(path, subject, scope)?;
        self.then(values, |this, mut path, value| {
            let term = this.syntax_of(&mut path, value, this.store.keyword_in(subject))?;
            this.clauses(path, term, &literals, clauses, scope)
        })
    }

    fn clauses(
        &mut self,
        path: Path,
        term: Term,
        literals: &[Node],
        clauses: &[Node],
        scope: Scope,
    ) -> Lowers<Paths> {
        let mut all = Vec::new();
        for (at, &clause) in clauses.iter().enumerate() {
            let (pattern, fender, result) = match self.store.syntax.to_vec(clause).as_deref() {
                Some(&[pattern, result]) => (pattern, None, result),
                Some(&[pattern, fender, result]) => (pattern, Some(fender), result),
                _ => return Err(Reason::Malformed(clause)),
            };
            let Some((narrow, inner)) =
                self.matched(path.clone(), pattern, literals, term, scope, scope)?
            else {
                continue;
            };
            let mut truths = match fender {
                Some(fender) => self.condition(narrow, fender, inner)?,
                None => vec![(narrow, Ok(true))],
            };
            // The rules of the later clauses come next, and take these uses anyway.
            while truths.pop_if(|(_, outcome)| matches!(outcome, Ok(false))).is_some() {}
            let is_last = truths.last().is_some_and(|(last, _)| last.covers(&path));
            all.extend(self.then(truths, |this, path, passes| {
                if passes {
                    this.evaluate(path, result, inner)
                } else {
                    this.clauses(path, term, literals, &clauses[at + 1..], scope)
                }
            })?);
            if is_last {
                return Ok(all);
            }
        }
        all.push((path, Err(Refusal::NoClause)));
        Ok(all)
    }

    /// Binds each pattern to the value of its expression.
    pub fn with_syntax(
        &mut self,
        path: Path,
        bindings: &[(Node, Node)],
        scope: Scope,
    ) -> Lowers<Paths<Scope>> {
        self.fold((path, scope), bindings, |this, path, inner, &&(pattern, form)| {
            let values = this.evaluate(path, form, scope)?;
            this.then(values, |this, mut path, value| {
                let term = this.syntax_of(&mut path, value, this.store.keyword_in(form))?;
                match this.matched(path.clone(), pattern, &[], term, scope, inner)? {
                    Some((narrow, inner)) if narrow.covers(&path) => only(narrow, inner),
                    Some((narrow, inner)) => {
                        Ok(vec![(narrow, Ok(inner)), (path, Err(Refusal::NoClause))])
                    }
                    None => Ok(vec![(path, Err(Refusal::NoClause))]),
                }
            })
        })
    }

    /// The uses for which a term matches a pattern that stands in `scope`, and `inner` with its variables.
    fn matched(
        &mut self,
        path: Path,
        node: Node,
        literals: &[Node],
        term: Term,
        scope: Scope,
        mut inner: Scope,
    ) -> Lowers<Option<(Path, Scope)>> {
        self.spend(self.store.syntax.atoms(node).take(1 << 16).count())?;
        let (mut errors, markers) = (Vec::new(), &|ident| self.marker(ident, scope));
        let (pattern, variables) =
            compile_pattern(&self.store.syntax, node, literals, markers, &mut errors);
        if !errors.is_empty() {
            return Err(Reason::Malformed(node));
        }
        let names = variables.iter().map(|own| (own.ident, own.span)).collect();
        let mut matching = Matching { path, slots: vec![Term::NIL; variables.len()], names, node };
        if !self.matches(&mut matching, &pattern, term)? {
            return Ok(None);
        }
        for (variable, term) in variables.iter().zip(matching.slots) {
            inner = self.bind(inner, variable.ident, Local::Pattern(term, variable.depth));
        }
        Ok(Some((matching.path, inner)))
    }

    /// Whether some use matches. If so, the path is left with just those that do.
    fn matches(&mut self, matching: &mut Matching, pattern: &Pattern, term: Term) -> Lowers<bool> {
        let Matching { path, node, .. } = matching;
        self.spend(1)?;
        match (pattern, self.shape(path, term)) {
            (Pattern::Any, _) => Ok(true),
            (&Pattern::Variable(slot), shape) => {
                if let Shape::Part(part) = shape {
                    path.parts[part].name.get_or_insert(matching.names[slot]);
                }
                matching.slots[slot] = term;
                Ok(true)
            }
            (_, Shape::Computed(reason)) => Err(reason),
            (Pattern::List(list), _) => self.nested(|this| this.match_list(matching, list, term)),
            (_, Shape::List(..)) if self.kinds(path, term) != Kinds::PAIR => {
                Err(Reason::Matches(*node))
            }
            (&Pattern::Literal(literal), _) => self.match_literal(path, term, literal, *node),
            (&Pattern::Constant(constant), _) => self.match_constant(path, term, constant, *node),
            (Pattern::Nil, Shape::Part(part)) => Ok(give_shape(path, part, Kinds::NIL, Term::NIL)),
            (Pattern::Nil, shape) => Ok(matches!(shape, Shape::Nil)),
            (Pattern::Vector(list), Shape::Vector(own, _)) => {
                self.nested(|this| this.matches(matching, list, own))
            }
            (Pattern::Vector(_), Shape::Part(part)) => {
                let elements = self.operand(path, path.parts[part].axes.clone());
                let vector = self.term(Shape::Vector(elements, Span::NONE));
                Ok(give_shape(path, part, Kinds::VECTOR, vector)
                    && self.matches(matching, pattern, term)?)
            }
            (Pattern::Vector(_) | Pattern::Tested(..), _) => Ok(false),
        }
    }

    pub fn match_literal(
        &mut self,
        path: &mut Path,
        term: Term,
        literal: Ident,
        node: Node,
    ) -> Lowers<bool> {
        let names = &self.store.syntax.names;
        let own = match self.shape(path, term) {
            Shape::Part(part) if let Some(reason) = path.parts[part].made_up => return Err(reason),
            Shape::Part(part) if path.parts[part].is_temporary => return Ok(false),
            Shape::Part(part) if let Some(own) = path.parts[part].literal => own,
            Shape::Part(part) if path.parts[part].kinds.contains(Kinds::IDENTIFIER) => {
                let part = path.narrow(part);
                (part.kinds, part.literal) = (Kinds::IDENTIFIER, Some(literal));
                return Ok(true);
            }
            Shape::Name(name, false) if let Some(own) = self.store.syntax.ident(name) => own,
            // The keyword means this macro. No name of another spelling does while its meaning lasts.
            Shape::Keyword if names.symbol(literal) != names.symbol(self.name) => {
                self.meaning(literal);
                return Ok(false);
            }
            Shape::Keyword | Shape::Name(..) => return Err(Reason::Matches(node)),
            Shape::Computed(reason) => return Err(reason),
            Shape::List(..) if self.kinds(path, term) != Kinds::PAIR => {
                return Err(Reason::Matches(node));
            }
            _ => return Ok(false),
        };
        Ok(own == literal || self.meaning(own) == self.meaning(literal))
    }

    fn match_constant(
        &mut self,
        path: &mut Path,
        term: Term,
        constant: Constant,
        node: Node,
    ) -> Lowers<bool> {
        match self.shape(path, term) {
            Shape::Part(part) => {
                let own = self.store.syntax.add(Kind::Constant(constant), Span::NONE);
                let kinds = Kinds::of(&self.store.syntax, own);
                Ok(give_shape(path, part, kinds, self.term(Shape::Constant(own))))
            }
            Shape::Constant(own) => Ok(self.store.syntax.kind(own) == Kind::Constant(constant)),
            Shape::AnyConstant => Err(Reason::Matches(node)),
            _ => Ok(false),
        }
    }

    fn match_list(
        &mut self,
        matching: &mut Matching,
        list: &ListPattern,
        mut term: Term,
    ) -> Lowers<bool> {
        for pattern in &list.before {
            let Some((first, rest)) = self.split(&mut matching.path, term, matching.node)? else {
                return Ok(false);
            };
            if !self.matches(matching, pattern, first)? {
                return Ok(false);
            }
            term = rest;
        }
        let Some((repeated, variables)) = &list.repeated else {
            return self.matches(matching, &list.tail, term);
        };
        let (mut items, end) = self.closed(matching, term, list.after.len())?;
        let fixed = items.iter().rev().take_while(|item| item.is_one()).count();
        if fixed < list.after.len() {
            return if fixed == items.len() {
                Ok(false)
            } else {
                Err(Reason::Matches(matching.node))
            };
        }
        let last = items.split_off(items.len() - list.after.len());
        let mut columns = vec![Vec::new(); variables.len()];
        for Item { term, ellipses } in items {
            if !self.matches(matching, repeated, term)? {
                // A stretch of elements that fail may still be empty.
                return if ellipses.is_empty() {
                    Ok(false)
                } else {
                    Err(Reason::Matches(matching.node))
                };
            }
            for (column, &term) in columns.iter_mut().zip(&matching.slots[variables.clone()]) {
                column.push(Item { term, ellipses: ellipses.clone() });
            }
        }
        for (slot, column) in variables.clone().zip(columns) {
            matching.slots[slot] = self.list(column, Term::NIL, Span::NONE);
        }
        for (pattern, item) in list.after.iter().zip(last) {
            if !self.matches(matching, pattern, item.term)? {
                return Ok(false);
            }
        }
        self.matches(matching, &list.tail, end)
    }

    /// The first element of a term and the rest, for the uses that make it a pair.
    fn split(
        &mut self,
        path: &mut Path,
        term: Term,
        pattern: Node,
    ) -> Lowers<Option<(Term, Term)>> {
        match self.shape(path, term) {
            Shape::List(items, tail, span) if items[0].is_one() => {
                self.spend(items.len())?;
                Ok(Some((items[0].term, self.list(items[1..].to_vec(), tail, span))))
            }
            Shape::List(..) => Err(Reason::Matches(pattern)),
            Shape::Computed(reason) => Err(reason),
            Shape::Part(part) => {
                let [first, rest] =
                    [(); 2].map(|()| self.operand(path, path.parts[part].axes.clone()));
                let pair = self.cons(first, rest, Span::NONE);
                Ok(give_shape(path, part, Kinds::PAIR, pair).then_some((first, rest)))
            }
            _ => Ok(None),
        }
    }

    /// All the items of a term, and an end that is no pair. If the use may have more elements there,
    /// it gets an ellipsis and then `after` single ones.
    fn closed(
        &mut self,
        matching: &mut Matching,
        term: Term,
        after: usize,
    ) -> Lowers<(Vec<Item>, Term)> {
        let path = &mut matching.path;
        let (items, tail) = self.items(path, term)?;
        let part = match self.shape(path, tail) {
            Shape::Part(part) if path.parts[part].kinds.contains(Kinds::PAIR) => part,
            Shape::Computed(reason) => return Err(reason),
            _ => return Ok((items, tail)),
        };
        if path.parts[part].is_tested || (after > 0 && !items.is_empty()) {
            return Err(Reason::Matches(matching.node));
        }
        self.axes += 1;
        let (outer, axis) = (path.parts[part].axes.clone(), Axis(self.axes));
        let element = self.operand(path, [&outer[..], &[axis]].concat());
        let mut more = vec![Item { term: element, ellipses: vec![vec![axis]] }];
        more.extend((0..after).map(|_| Item::one(self.operand(path, outer.clone()))));
        let end = self.part(path, outer, Kinds::PAIR.complement());
        path.narrow(part).shape = Some(self.list(more.clone(), end, Span::NONE));
        Ok(([items, more].concat(), end))
    }
}

/// Narrows a part to a shape of some kind, if it may be of that.
fn give_shape(path: &mut Path, part: usize, kind: Kinds, shape: Term) -> bool {
    let is_possible = path.parts[part].kinds.intersects(kind);
    if is_possible {
        path.narrow(part).shape = Some(shape);
    }
    is_possible
}
