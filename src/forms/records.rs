//! What `define-record-type` demands beyond its signature: field names are data, but not any data.

use super::{Doubt, Maker, Noting, Obstacle, Store, Walk, Walked};
use crate::hygiene::{Denotation, Env};
use crate::syntax::print::brief;
use crate::syntax::{Code, Diagnostic, Node, Symbol};
use rustc_hash::FxHashMap;

/// The names in a `define-record-type` that are data.
pub struct Fields {
    pub constructor: Node,
    pub arguments: Vec<Node>,
    pub names: Vec<Node>,
}

impl<M: Maker> Walk<'_, M> {
    /// The fields have distinct names, and the constructor takes only those.
    pub fn check_fields(&mut self, form: Node) -> Walked<()> {
        let Fields { constructor, arguments, names } = self.store.fields(form);
        let is_partial = !self.store.syntax.is_list(form)
            || self.store.types.is_divisible(&self.store.syntax, constructor)
            || (self.store.syntax.pair(constructor).is_some()
                && !self.store.syntax.is_list(constructor));
        if is_partial
            || names.iter().chain(&arguments).any(|&name| self.store.syntax.hole(name).is_some())
        {
            return self.unsure(form, Obstacle::UsersFields);
        }
        let mut fields = FxHashMap::default();
        for &name in &names {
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
