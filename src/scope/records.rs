//! What `define-record-type` demands beyond its signature: field names are data, but not any data.

use super::{Resolver, Walk};
use crate::syntax::print::brief;
use crate::syntax::{Code, Diagnostic, Node};
use rustc_hash::FxHashMap;

impl Resolver {
    /// The fields have distinct names, and the constructor takes only those.
    pub(super) fn check_fields(&mut self, form: Node) -> Walk<()> {
        let parts: Vec<Node> = self.syntax.elements(form).collect();
        let constructor = parts.get(2).copied().unwrap_or(Node::NIL);
        let arguments: Vec<Node> = self.syntax.elements(constructor).skip(1).collect();
        let names: Vec<Node> =
            parts.iter().skip(4).map(|&field| self.syntax.pair(field).map_or(field, |(name, _)| name)).collect();
        let is_partial = !self.syntax.is_list(form)
            || self.types.is_divisible(&self.syntax, constructor)
            || (self.syntax.pair(constructor).is_some() && !self.syntax.is_list(constructor));
        if is_partial || names.iter().chain(&arguments).any(|&name| self.syntax.hole(name).is_some()) {
            return self.unsure(
                form,
                "the user names the record's fields, and no signature can say that they agree".to_owned(),
            );
        }
        let mut fields = FxHashMap::default();
        for name in names {
            match self.syntax.ident(name).map(|ident| fields.insert(ident, name)) {
                None => self.report(Diagnostic::new(
                    Code::ShapeMismatch,
                    self.syntax.span(name),
                    "the name of a field is an identifier",
                )),
                Some(Some(first)) => self.report(self.duplicate(name, self.syntax.span(first), "as a field")),
                Some(None) => {}
            }
        }
        for argument in arguments {
            if !self.syntax.ident(argument).is_some_and(|ident| fields.contains_key(&ident)) {
                let message = format!(
                    "the constructor takes `{}`, which is no field of this record",
                    brief(&self.syntax, argument)
                );
                self.report(Diagnostic::new(Code::Unbound, self.syntax.span(argument), message));
            }
        }
        Ok(())
    }
}
