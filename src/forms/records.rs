//! What `define-record-type` demands beyond its signature: field names are data, but not any data.
//!
//! A template may pass on the user's names if its signature says that they differ. `spec/records.md`
//! has the argument.

use super::prelude::InFull;
use super::{Bound, Doubt, Event, Maker, Noting, Obstacle, Purpose, Store, Walk, Walked, ask};
use crate::hygiene::{Denotation, Env};
use crate::signature::audit::{Condition, is_waived};
use crate::signature::{Atom, Former, ShapeError, Type};
use crate::syntax::print::brief;
use crate::syntax::symbolic::{Indices, Question};
use crate::syntax::{Code, Diagnostic, Ident, Kind, Node, Symbol};
use rustc_hash::FxHashMap;
use smallvec::smallvec;

/// The names in a `define-record-type` that are data.
pub struct Fields {
    pub constructor: Node,
    pub arguments: Vec<Node>,
    pub names: Vec<Node>,
}

/// An element of a list, with the runs that it lies in.
type Element = (Node, Indices);

impl<M: Maker> Walk<'_, M> {
    /// The fields have distinct names, and the constructor takes only those.
    pub fn check_fields(&mut self, form: Node, env: &Env) -> Walked<()> {
        let Fields { constructor, arguments, names } = self.store.fields(form);
        let is_partial = !self.store.syntax.is_list(form)
            || self.store.types.is_divisible(&self.store.syntax, constructor)
            || (self.store.syntax.pair(constructor).is_some()
                && !self.store.syntax.is_list(constructor));
        if is_partial
            || names.iter().chain(&arguments).any(|&name| self.store.syntax.hole(name).is_some())
        {
            return self.f_fields(form, env);
        }
        let fields = self.distinct_fields(&names);
        let spelled = self.store.by_spelling(&names);
        for argument in arguments {
            if self.store.field_of(argument, &spelled).is_none() {
                let message = format!(
                    "the constructor takes `{}`, which is no field of this record",
                    brief(&self.store.syntax, argument)
                );
                self.report(Diagnostic::new(
                    Code::Unbound,
                    self.store.syntax.span(argument),
                    message,
                ));
            }
        }
        let name =
            self.store.syntax.elements(form).nth(1).and_then(|name| self.store.syntax.ident(name));
        if let Some(name) = name.filter(|name| fields.contains_key(name)) {
            self.doubt(name, Doubt::TypeAndField);
        }
        Ok(())
    }

    /// Reports each field whose name is no identifier, or is that of an earlier one.
    fn distinct_fields(&mut self, names: &[Node]) -> FxHashMap<Ident, Node> {
        let mut fields = FxHashMap::default();
        for &name in names {
            match self.store.syntax.ident(name).map(|ident| fields.insert(ident, name)) {
                None => self.report(Diagnostic::new(
                    Code::ShapeMismatch,
                    self.store.syntax.span(name),
                    "the name of a field is an identifier",
                )),
                Some(Some(first)) => self.report(self.store.duplicate(
                    name,
                    self.store.syntax.span(first),
                    "as a field",
                )),
                Some(None) => {}
            }
        }
        fields
    }

    /// F-FIELDS: the user's field names are binders of one rib, under which nothing lies.
    fn f_fields(&mut self, form: Node, env: &Env) -> Walked<()> {
        let parts = self.elements_of(form, form)?;
        let Some(([_, (name, _), (constructor, _), _], fields)) =
            parts.split_first_chunk().filter(|(head, _)| head.iter().all(|part| part.1.is_empty()))
        else {
            return self.unsure(form, Obstacle::UsersFields);
        };
        let (mut own, mut users) = (Vec::new(), Vec::new());
        for (field, runs) in fields {
            let Some((name, _)) = self.store.syntax.pair(*field) else {
                return self.split_or_give_up(*field, form);
            };
            match Atom::of(&self.store.syntax, name) {
                Some(atom) if self.is_spelled_name(name) => {
                    users.extend(self.repeat(Bound::Atom(atom), runs))
                }
                None if runs.is_empty() => own.push(name),
                _ => return self.unsure(name, Obstacle::UsersFields),
            }
        }
        let own = self.distinct_fields(&own);
        self.takes_only_fields(*constructor, &own, &users, form)?;
        if !is_waived(Condition::DistinctFields) {
            M::notice(self, Event::Rib(&users));
        }
        if users.is_empty() || self.store.syntax.hole(*name).is_none() {
            return Ok(());
        }
        // Guile takes a field that is spelled like the type for the type.
        if !self.is_spelled_name(*name) {
            return self.unsure(*name, Obstacle::UsersFields);
        }
        self.holes(*name, Type::DATA, env).map(drop)
    }

    /// Each argument of a constructor is the very name of a field, whatever the user's are spelled.
    fn takes_only_fields(
        &self,
        constructor: Node,
        own: &FxHashMap<Ident, Node>,
        users: &[Bound],
        form: Node,
    ) -> Walked<()> {
        let Store { syntax, types, .. } = &*self.store;
        let Some((_, arguments)) = syntax.pair(constructor) else {
            let is_unknown =
                types.is_divisible(syntax, constructor) || types.is_any(syntax, constructor);
            return if is_unknown { self.split_or_give_up(constructor, form) } else { Ok(()) };
        };
        let is_field = |argument: Node| match Atom::of(syntax, argument) {
            Some(atom) => users.iter().filter_map(Bound::atom).any(|field| field.includes(&atom)),
            None => syntax.ident(argument).is_some_and(|ident| own.contains_key(&ident)),
        };
        match self.elements_of(arguments, form)?.iter().find(|(argument, _)| !is_field(*argument)) {
            Some(&(argument, _)) => self.unsure(argument, Obstacle::UsersArguments),
            None => Ok(()),
        }
    }

    /// Whether a hole is a `quoted bvar`, or may still be taken for one.
    fn is_spelled_name(&self, node: Node) -> bool {
        let Store { syntax, types, .. } = &*self.store;
        let unknown = syntax.hole(node).map(|hole| types.unknown(hole.id));
        types.is_any(syntax, node)
            || unknown.is_some_and(|own| own.quoted && types.former(own.ty) == Former::Bvar)
    }

    /// The elements of a list within the record `form`. Those of a run stand once for all.
    fn elements_of(&self, mut list: Node, form: Node) -> Walked<Vec<Element>> {
        let (syntax, mut elements) = (&self.store.syntax, Vec::new());
        while !syntax.is_nil(list) {
            list = match (syntax.pair(list), syntax.seq(list)) {
                (Some((first, rest)), _) => {
                    elements.push((first, Indices::new()));
                    rest
                }
                (_, Some(seq)) => {
                    elements.extend(seq.cases.iter().map(|&case| (case, smallvec![seq.index])));
                    seq.rest
                }
                _ if self.is_structured(list) => return ask(Question::Spine(list)),
                _ => return self.unsure(form, Obstacle::UsersFields),
            };
        }
        Ok(elements)
    }

    fn split_or_give_up(&self, part: Node, form: Node) -> Walked<()> {
        if self.is_structured(part) {
            return ask(Question::Variant(part));
        }
        self.unsure(form, Obstacle::UsersFields)
    }

    /// Whether a hole has variants that its signature lists. Those of `data` say nothing of a name.
    fn is_structured(&self, node: Node) -> bool {
        let Store { syntax, types, .. } = &*self.store;
        let former = types.of_hole(syntax, node).map(|ty| types.former(ty));
        matches!(former, Some(Former::Region(_) | Former::Repeat(..)))
    }

    /// A template's record of R6RS as a use of the primitive, if it leaves no name to be made up.
    /// Only a program's own forms can be rewritten by their dialect.
    pub(super) fn record_in_full(&mut self, form: Node, env: &Env) -> Walked<Option<Node>> {
        let Some(InFull { directive, key, origin }) = self.store.prelude.record_in_full else {
            return Ok(None);
        };
        let (head, operands) = (self.store.keyword_in(form), self.store.operands_in(form));
        if self.denotation(head, env) != directive
            || !self.with_reader(env, Purpose::Other, |reader, _| reader.site.is_symbolic())
        {
            return Ok(None);
        }
        let syntax = &mut self.store.syntax;
        syntax.names.next_mark();
        let keyword = Kind::Id(syntax.names.alias(key, origin));
        let keyword = syntax.add(keyword, syntax.span(head));
        let Denotation::Macro(id) = self.denotation(keyword, env) else { return Ok(None) };
        let Some(domain) = self.store.macros[id].domain() else { return Ok(None) };
        let form = self.store.syntax.cons(keyword, operands, self.store.syntax.span(form));
        let mut read = self.new_use(form, Some(id), domain, env);
        let parsed = self.parse(&mut read, env);
        // A clause or a field that may be anything may be a short form too.
        let Store { syntax, types, .. } = &*self.store;
        let is_open = read.parse.leaves.iter().any(|leaf| {
            types.is_any(syntax, leaf.node)
                && matches!(
                    types.former(leaf.ty),
                    Former::Pair(..) | Former::Region(_) | Former::Repeat(..)
                )
        });
        self.recycle(read);
        match parsed {
            Ok(()) => Ok((!is_open).then_some(form)),
            Err(ShapeError::Ask(question)) if question.is_answerable() => ask(question),
            Err(_) => Ok(None),
        }
    }

    /// Guile expands a record's accessors, which name its type, before it defines that name.
    pub fn doubt_keyword_as_type(&mut self, form: Node, env: &Env) {
        let Some(name) = self.store.syntax.elements(form).nth(1) else { return };
        let is_keyword =
            !matches!(self.store.denotation(name, env), Denotation::Variable | Denotation::Unknown);
        if let Some(name) = self.store.syntax.ident(name).filter(|_| is_keyword) {
            self.doubt(name, Doubt::TypeAndKeyword);
        }
    }
}

impl Store {
    pub fn fields(&self, form: Node) -> Fields {
        let constructor = self.syntax.elements(form).nth(2).unwrap_or(Node::NIL);
        let name = |field: Node| self.syntax.pair(field).map_or(field, |(name, _)| name);
        Fields {
            constructor,
            arguments: self.syntax.elements(constructor).skip(1).collect(),
            names: self.syntax.elements(form).skip(4).map(name).collect(),
        }
    }

    /// The field that an argument of the constructor names: the same identifier, or else the one that is spelled so.
    pub fn field_of(&self, argument: Node, spelled: &FxHashMap<Symbol, Vec<Node>>) -> Option<Node> {
        match &spelled.get(&self.syntax.symbol(argument)?)?[..] {
            &[only] => Some(only),
            several => several
                .iter()
                .copied()
                .find(|&name| self.syntax.ident(name) == self.syntax.ident(argument)),
        }
    }

    pub fn by_spelling(&self, names: &[Node]) -> FxHashMap<Symbol, Vec<Node>> {
        let mut spelled: FxHashMap<Symbol, Vec<Node>> = FxHashMap::default();
        for &name in names {
            if let Some(symbol) = self.syntax.symbol(name) {
                spelled.entry(symbol).or_default().push(name);
            }
        }
        spelled
    }
}
