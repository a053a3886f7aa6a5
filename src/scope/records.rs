//! What `define-record-type` demands beyond its signature: field names are data, but not any data.

use super::{Denotation, Doubt, Env, Resolver, Walk};
use crate::syntax::print::brief;
use crate::syntax::{Code, Diagnostic, Node, Span, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

/// The names in a `define-record-type` that are data.
struct Fields {
    constructor: Node,
    arguments: Vec<Node>,
    names: Vec<Node>,
}

impl Resolver {
    fn fields(&self, form: Node) -> Fields {
        let constructor = self.syntax.elements(form).nth(2).unwrap_or(Node::NIL);
        let name = |field: Node| self.syntax.pair(field).map_or(field, |(name, _)| name);
        Fields {
            constructor,
            arguments: self.syntax.elements(constructor).skip(1).collect(),
            names: self.syntax.elements(form).skip(4).map(name).collect(),
        }
    }

    /// The field that an argument of the constructor names: the same identifier, or else the one that is spelled so.
    fn field_of(&self, argument: Node, spelled: &FxHashMap<Symbol, Vec<Node>>) -> Option<Node> {
        match &spelled.get(&self.syntax.symbol(argument)?)?[..] {
            &[only] => Some(only),
            several => several
                .iter()
                .copied()
                .find(|&name| self.syntax.ident(name) == self.syntax.ident(argument)),
        }
    }

    fn by_spelling(&self, names: &[Node]) -> FxHashMap<Symbol, Vec<Node>> {
        let mut spelled: FxHashMap<Symbol, Vec<Node>> = FxHashMap::default();
        for &name in names {
            if let Some(symbol) = self.syntax.symbol(name) {
                spelled.entry(symbol).or_default().push(name);
            }
        }
        spelled
    }

    /// The fields have distinct names, and the constructor takes only those.
    pub(super) fn check_fields(&mut self, form: Node) -> Walk<()> {
        let Fields { constructor, arguments, names } = self.fields(form);
        let is_partial = !self.syntax.is_list(form)
            || self.types.is_divisible(&self.syntax, constructor)
            || (self.syntax.pair(constructor).is_some() && !self.syntax.is_list(constructor));
        if is_partial
            || names.iter().chain(&arguments).any(|&name| self.syntax.hole(name).is_some())
        {
            return self.unsure(
                form,
                "the user names the record's fields, and no signature can say that they agree"
                    .to_owned(),
            );
        }
        let mut fields = FxHashMap::default();
        for &name in &names {
            match self.syntax.ident(name).map(|ident| fields.insert(ident, name)) {
                None => self.report(Diagnostic::new(
                    Code::ShapeMismatch,
                    self.syntax.span(name),
                    "the name of a field is an identifier",
                )),
                Some(Some(first)) => {
                    self.report(self.duplicate(name, self.syntax.span(first), "as a field"))
                }
                Some(None) => {}
            }
        }
        let spelled = self.by_spelling(&names);
        for argument in arguments {
            if self.field_of(argument, &spelled).is_none() {
                let message = format!(
                    "the constructor takes `{}`, which is no field of this record",
                    brief(&self.syntax, argument)
                );
                self.report(Diagnostic::new(Code::Unbound, self.syntax.span(argument), message));
            }
        }
        let name = self.syntax.elements(form).nth(1).and_then(|name| self.syntax.ident(name));
        if let Some(name) = name.filter(|name| fields.contains_key(name)) {
            self.doubt(name, Doubt::TypeAndField);
        }
        Ok(())
    }

    /// Guile expands a record's accessors, which name its type, before it defines that name.
    pub(super) fn doubt_keyword_as_type(&mut self, form: Node, env: &Env) {
        let Some(name) = self.syntax.elements(form).nth(1) else { return };
        let is_keyword =
            !matches!(self.denotation(name, env), Denotation::Variable | Denotation::Unknown);
        if let Some(name) = self.syntax.ident(name).filter(|_| is_keyword) {
            self.doubt(name, Doubt::TypeAndKeyword);
        }
    }

    /// The form with a spelling of its own for each field, since an expansion keeps only the spelling of data.
    /// No field is spelled like the type, which Guile would take for it, or `...`, which it would put in a template.
    pub(super) fn with_fields_apart(&mut self, form: Node) -> Node {
        let (Fields { constructor, arguments, names }, Some(mut parts)) =
            (self.fields(form), self.syntax.to_vec(form))
        else {
            return form;
        };
        let spelled = self.by_spelling(&names);
        let type_name = parts.get(1).and_then(|&name| self.syntax.symbol(name));
        let mut taken: FxHashSet<Symbol> =
            type_name.into_iter().chain(self.syntax.names.find("...")).collect();
        let mut in_use =
            self.syntax.atoms(form).filter_map(|atom| self.syntax.symbol(atom)).collect();
        let mut renamed = FxHashMap::default();
        for (field, &name) in parts.iter_mut().skip(4).zip(&names) {
            if let Some((symbol, (_, procedures))) =
                self.syntax.symbol(name).zip(self.syntax.pair(*field))
                && !taken.insert(symbol)
            {
                let fresh = self.fresh_spelling(&mut in_use);
                *field = self.syntax.cons(fresh, procedures, self.syntax.span(*field));
                renamed.insert(name, fresh);
            }
        }
        if renamed.is_empty() {
            return form;
        }
        if let Some((make, _)) = self.syntax.pair(constructor) {
            let spell = |argument: Node| {
                self.field_of(argument, &spelled)
                    .and_then(|name| renamed.get(&name).copied())
                    .unwrap_or(argument)
            };
            let call: Vec<Node> =
                [make].into_iter().chain(arguments.into_iter().map(spell)).collect();
            parts[2] = self.syntax.list(&call, self.syntax.span(constructor));
        }
        self.syntax.list(&parts, self.syntax.span(form))
    }

    /// It depends on the record alone, so that the output is the same whatever was expanded or cached before.
    fn fresh_spelling(&mut self, in_use: &mut FxHashSet<Symbol>) -> Node {
        let mut number = in_use.len();
        while !in_use.insert(self.syntax.names.intern(&format!("field-{number}"))) {
            number += 1;
        }
        self.syntax.id(&format!("field-{number}"), Span::NONE)
    }
}
