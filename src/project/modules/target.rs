//! The pieces of target code (§2.6), in the standard forms that any expansion has.
//!
//! A package is an association list. A variable's name leads to its cell, a procedure that reads
//! the variable or, given a value, assigns to it. An interface's name, as a string, leads to a package.

use super::text;
use crate::expand::Output;
use crate::forms::Store;
use crate::hygiene::{BindingId, Denotation, Env};
use crate::program::Context;
use crate::syntax::{Kind, Node, Span, Symbol, Value};

/// Builds expanded forms that are to stand in one environment.
pub struct Target<'a> {
    pub store: &'a mut Store,
    env: Env,
}

impl<'a> Target<'a> {
    pub fn new(cx: &'a mut Context, env: &Env) -> Target<'a> {
        Target { store: cx.store, env: env.clone() }
    }

    /// A variable that no other can capture.
    pub fn fresh(&mut self, stem: &str) -> Node {
        let name = self.store.syntax.names.intern(stem);
        self.fresh_like(name)
    }

    pub fn fresh_like(&mut self, name: Symbol) -> Node {
        let id = self.store.scopes.add(name.into(), Span::NONE, Denotation::Variable);
        self.placed(id)
    }

    /// A variable that the target code binds, under a name of its own.
    pub fn placed(&mut self, id: BindingId) -> Node {
        let binding = self.store.scopes.binding_mut(id);
        (binding.renamed, binding.is_placed) = (true, true);
        self.store.variable(id)
    }

    pub fn standard(&mut self, name: &str) -> Node {
        self.store.built_in_reference(name, &self.env)
    }

    pub fn standard_named(&mut self, name: Symbol) -> Node {
        let name = text(self.store, name).to_owned();
        self.standard(&name)
    }

    pub fn list(&mut self, elements: &[Node]) -> Node {
        self.store.syntax.list(elements, Span::NONE)
    }

    /// A standard form, or a call of a standard procedure.
    pub fn form(&mut self, head: &str, operands: &[Node]) -> Node {
        let head = self.standard(head);
        self.list(&[&[head], operands].concat())
    }

    pub fn symbol(&mut self, name: Symbol) -> Node {
        self.store.syntax.add(Kind::Id(name.into()), Span::NONE)
    }

    pub fn quoted(&mut self, name: Symbol) -> Node {
        let name = self.symbol(name);
        self.form("quote", &[name])
    }

    pub fn string(&mut self, name: Symbol) -> Node {
        let text = Value::String(text(self.store, name).into());
        self.store.syntax.constant(text, Span::NONE)
    }

    pub fn entry(&mut self, key: Node, package: Node) -> Node {
        let entry = self.form("assoc", &[key, package]);
        self.form("cdr", &[entry])
    }

    /// The cell for what an expression reads. A standard procedure cannot be assigned.
    pub fn cell(&mut self, variable: Node) -> Node {
        match self.store.syntax.kind(variable) {
            Kind::Pair(imported, _) => imported,
            Kind::Variable(binding) if self.store.scopes.binding(binding).is_placed => {
                let value = self.fresh("value");
                let write = [self.list(&[value]), self.form("set!", &[variable, value])];
                let clauses = [self.list(&[Node::NIL, variable]), self.list(&write)];
                self.form("case-lambda", &clauses)
            }
            _ => self.form("lambda", &[Node::NIL, variable]),
        }
    }

    fn is_definition(&self, form: Node) -> bool {
        let Store { syntax, scopes, macros, types, .. } = &*self.store;
        let Some(Kind::Variable(head)) = syntax.pair(form).map(|(head, _)| syntax.kind(head))
        else {
            return false;
        };
        matches!(scopes.binding(head).denotation, Denotation::Macro(id) if macros[id].domain().is_some_and(|domain| types.defines(domain)))
    }

    /// A portable body has no expression before a definition, so those become definitions too.
    pub fn as_definitions(&mut self, forms: Vec<Node>) -> Vec<Node> {
        let last = forms.iter().rposition(|&form| self.is_definition(form)).unwrap_or(0);
        let convert = |(at, form): (usize, Node)| {
            if at >= last || self.is_definition(form) {
                return form;
            }
            let nothing = self.store.syntax.constant(Value::Boolean(false), Span::NONE);
            let definition = [self.fresh("effect"), self.form("begin", &[form, nothing])];
            self.form("define", &definition)
        };
        forms.into_iter().enumerate().map(convert).collect()
    }
}
