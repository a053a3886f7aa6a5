//! Names in other modules, such as `(@ (m) f)`, that are known to be variables.
//!
//! A proof cannot load a module. So whoever reads a program looks these up beforehand.

use super::Store;
use crate::hygiene::{Core, Denotation, Env, MacroId};
use crate::syntax::{Node, Symbol, limits};
use rustc_hash::FxHashSet;

/// Each by its keyword, the parts of its module's name, and its own name.
#[derive(Clone, Default)]
pub struct RemoteVariables(FxHashSet<Vec<Symbol>>);

impl Store {
    fn remote_key(&self, form: Node, env: &Env) -> Option<Vec<Symbol>> {
        let &[keyword, module, name] = &self.syntax.to_vec(form)?[..] else { return None };
        if self.denotation(keyword, env) != Denotation::Core(Core::Remote) {
            return None;
        }
        let parts = [keyword].into_iter().chain(self.syntax.to_vec(module)?).chain([name]);
        parts.map(|part| self.syntax.symbol(part)).collect()
    }

    pub fn is_remote_variable(&self, form: Node, env: &Env) -> bool {
        self.remote_key(form, env).is_some_and(|key| self.remote_variables.0.contains(&key))
    }

    pub fn add_remote_variable(&mut self, form: Node, env: &Env) {
        let key = self.remote_key(form, env);
        self.remote_variables.0.extend(key);
    }

    /// The spellings of all that are known, in order.
    pub fn remote_names(&self) -> Vec<Vec<String>> {
        let spelled = |key: &Vec<Symbol>| {
            key.iter().map(|&part| self.syntax.names.text(part).to_owned()).collect()
        };
        let mut all: Vec<Vec<String>> = self.remote_variables.0.iter().map(spelled).collect();
        all.sort();
        all
    }

    pub fn add_remote_names(&mut self, keys: &[Vec<String>]) {
        let names = &mut self.syntax.names;
        let keys = keys.iter().map(|key| key.iter().map(|part| names.intern(part)).collect());
        self.remote_variables.0.extend(keys);
    }

    /// The names in other modules that the transformer of a macro has at the head of a form.
    pub fn remote_operators(&self, id: MacroId) -> Vec<Node> {
        let (mut pending, mut found) = (vec![self.macros[id].spec], Vec::new());
        for _ in 0..limits::SYMBOLIC_NODES {
            let Some(form) = pending.pop() else { break };
            let Some((head, _)) = self.syntax.pair(form) else { continue };
            if self.syntax.pair(head).is_some() && self.remote_key(head, self.home(id)).is_some() {
                found.push(head);
            }
            pending.extend(self.syntax.elements(form));
        }
        found
    }
}
