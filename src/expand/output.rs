//! The pieces of an expanded program.

use crate::forms::Store;
use crate::hygiene::{BindingId, Env};
use crate::program::find;
use crate::syntax::{Ident, Kind, Node, Span, deeper};

pub trait Output {
    /// An occurrence of a binding.
    fn variable(&mut self, id: BindingId) -> Node;
    /// A reference that stands in `env`, written as `node`.
    fn reference(
        &mut self,
        node: Node,
        ident: Ident,
        binding: Option<BindingId>,
        env: &Env,
    ) -> Node;
    fn built_in_reference(&mut self, name: &str, env: &Env) -> Node;
    /// A form with a standard keyword.
    fn standard_form(&mut self, keyword: &str, operands: &[Node], span: Span, env: &Env) -> Node;
    /// Renames the user's binders that would capture a reference once it is printed as `own`.
    fn uncover(&mut self, own: Ident, binding: Option<BindingId>, env: &Env);
    /// Notes what a binding hides, before it enters a frame.
    fn place(&mut self, binding: BindingId, env: &Env);
    /// The forms of a `begin`.
    fn sequence_in(&self, form: Node) -> Option<Node>;
    /// Adds a form to those of a body. A stencil may have left a `begin` there.
    fn splice(&self, form: Node, forms: &mut Vec<Node>);

    fn spliced(&self, forms: &[Node]) -> Vec<Node> {
        let mut all = Vec::with_capacity(forms.len());
        forms.iter().for_each(|&form| self.splice(form, &mut all));
        all
    }
}

impl Output for Store {
    #[inline]
    fn variable(&mut self, id: BindingId) -> Node {
        let binding = self.scopes.binding_mut(id);
        if binding.node == Node::NIL {
            binding.node = self.syntax.add(Kind::Variable(id), Span::NONE);
        }
        binding.node
    }

    #[inline]
    fn reference(
        &mut self,
        node: Node,
        ident: Ident,
        binding: Option<BindingId>,
        env: &Env,
    ) -> Node {
        let own = binding.map_or(ident, |binding| self.scopes.binding(binding).ident);
        if own != ident || binding.is_none() {
            self.uncover(own, binding, env);
        }
        binding.map_or(node, |binding| self.variable(binding))
    }

    fn built_in_reference(&mut self, name: &str, env: &Env) -> Node {
        let binding = self.built_in(name);
        self.uncover(self.scopes.binding(binding).ident, Some(binding), env);
        self.variable(binding)
    }

    fn standard_form(&mut self, keyword: &str, operands: &[Node], span: Span, env: &Env) -> Node {
        let (keyword, operands) =
            (self.built_in_reference(keyword, env), self.syntax.list(operands, Span::NONE));
        self.syntax.cons(keyword, operands, span)
    }

    fn uncover(&mut self, own: Ident, binding: Option<BindingId>, env: &Env) {
        if own.is_alias() && binding.is_some() {
            return;
        }
        let mut hider = find(env, &self.syntax, self.syntax.names.symbol(own).into());
        while let Some(captor) =
            hider.filter(|&captor| Some(captor) != binding && self.scopes.binding(captor).is_placed)
        {
            self.work += 1;
            self.scopes.binding_mut(captor).renamed = true;
            hider = self.scopes.binding(captor).hides;
        }
    }

    #[inline]
    fn place(&mut self, binding: BindingId, env: &Env) {
        let own = self.scopes.binding(binding);
        if own.ident.is_alias() {
            return;
        }
        // A binding that enters a second frame must not come to hide itself.
        let is_cycle = |hidden: BindingId| {
            own.is_placed
                && std::iter::successors(Some(hidden), |&next| self.scopes.binding(next).hides)
                    .any(|next| next == binding)
        };
        let hidden = find(env, &self.syntax, own.ident)
            .filter(|&hidden| hidden != binding && !is_cycle(hidden));
        let own = self.scopes.binding_mut(binding);
        (own.hides, own.is_placed) = (hidden.or(own.hides), true);
    }

    #[inline]
    fn sequence_in(&self, form: Node) -> Option<Node> {
        let (head, forms) = self.syntax.pair(form)?;
        (self.syntax.kind(head) == Kind::Variable(self.prelude.begin)).then_some(forms)
    }

    #[inline]
    fn splice(&self, form: Node, forms: &mut Vec<Node>) {
        match self.sequence_in(form) {
            Some(inner) => {
                self.syntax.elements(inner).for_each(|form| deeper(|| self.splice(form, forms)))
            }
            None => forms.push(form),
        }
    }
}
