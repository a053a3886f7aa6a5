//! Puts the expansion of a form together from those of its parts.

use super::{Expanding, Output};
use crate::forms::{Noting, Obstacle, Part, Use, Walk};
use crate::hygiene::{BindingId, Denotation, Env};
use crate::program::look_up;
use crate::signature::Leaf;
use crate::syntax::print::brief;
use crate::syntax::{Code, Diagnostic, Kind, Node, Span, Value, deeper};

impl Walk<'_, Expanding<'_>> {
    #[inline(always)]
    pub(super) fn build(&mut self, part: Part<Node>) -> Node {
        let store = &mut *self.store;
        match part {
            Part::Datum(node) => node,
            Part::Variable(node, ident, Some(binding), env)
                if self.maker.program.stages.interfaces.is_some() =>
            {
                self.imported(node, binding, env)
                    .unwrap_or_else(|| self.store.reference(node, ident, Some(binding), env))
            }
            Part::Reference(node, ident, binding, env)
            | Part::Variable(node, ident, binding, env) => {
                store.reference(node, ident, binding, env)
            }
            Part::Keyword(node, ident, env) => {
                store.reference(node, ident, look_up(store, ident, env).1, env)
            }
            Part::Binder(binding) => store.variable(binding),
            Part::List(start, tail, span) => {
                store.syntax.list_onto(&self.made[start..], tail, span)
            }
            Part::Vector(list) => store.syntax.add(Kind::Vector(list), Span::NONE),
            Part::Standard(keyword, start, span, env) => {
                store.standard_form(keyword, &self.made[start..], span, env)
            }
            Part::Body(start) => self.body_from(start),
            Part::Sequence(list, env) => self.sequence_of(list, env),
            Part::Scope(forms, defines, env) => self.scope_of(&forms, defines, env),
            Part::Use(read, keyword, start) => self.use_from(read, keyword, start),
            Part::Quasiquoted(node, is_keyword, env) => self.quasiquoted(node, is_keyword, env),
            Part::Unread(form, cause, env) => self.unexpanded(form, cause, env),
        }
    }

    #[cold]
    fn imported(&mut self, node: Node, binding: BindingId, env: &Env) -> Option<Node> {
        // No provider is known to a transformer, so what defaults to it is simply free there.
        if self.maker.job.root.is_some() {
            return self.store.scopes.binding(binding).is_awaited.then_some(node);
        }
        self.maker.program.stages.interfaces.clone()?.imported(
            &mut self.context(),
            node,
            binding,
            env,
        )
    }

    fn body_from(&mut self, start: usize) -> Node {
        let end = self.made.len();
        (start..end).for_each(|at| self.store.splice(self.made[at], &mut self.made));
        self.store.syntax.list(&self.made[end..], Span::NONE)
    }

    fn sequence_of(&mut self, list: Node, env: &Env) -> Node {
        if let Some((only, Node::NIL)) = self.store.syntax.pair(list) {
            return only;
        }
        let begin = self.store.built_in_reference("begin", env);
        self.store.syntax.cons(begin, list, Span::NONE)
    }

    fn scope_of(&mut self, forms: &[Node], defines: bool, env: &Env) -> Node {
        let (forms, store) = (self.store.spliced(forms), &mut *self.store);
        match forms[..] {
            [] => Node::NIL,
            [only] if !defines => only,
            _ if !defines => store.standard_form("begin", &forms, Span::NONE, env),
            _ => {
                let procedure = store.standard_form(
                    "lambda",
                    &[&[Node::NIL], &forms[..]].concat(),
                    Span::NONE,
                    env,
                );
                store.syntax.list(&[procedure], Span::NONE)
            }
        }
    }

    fn use_from(&mut self, read: &Use, keyword: Node, mut next: usize) -> Node {
        let operands =
            self.rebuild(self.store.operands_in(read.node), &mut &read.parse.leaves[..], &mut next);
        let (head, operands) =
            self.assignment_to_cell(read, operands).unwrap_or((keyword, operands));
        self.store.syntax.cons(head, operands, self.store.syntax.span(read.node))
    }

    /// A variable of an interface is read as `(cell)`, so `(set! (cell) value)` must be `(cell value)`.
    #[inline]
    fn assignment_to_cell(&self, read: &Use, operands: Node) -> Option<(Node, Node)> {
        if self.maker.program.stages.interfaces.is_none() || !self.store.is_assigner(read.id?) {
            return None;
        }
        let (target, value) = self.store.syntax.pair(operands)?;
        let (cell, rest) = self.store.syntax.pair(target)?;
        self.store.syntax.is_nil(rest).then_some((cell, value))
    }

    /// Copies the operands of a use, with other forms in place of its leaves.
    pub fn with_leaves(&mut self, operands: Node, mut leaves: &[Leaf], forms: &[Node]) -> Node {
        let start = self.made.len();
        self.made.extend(forms);
        let copy = self.rebuild(operands, &mut leaves, &mut { start });
        self.made.truncate(start);
        copy
    }

    /// Copies the structure of a use, with the built leaves in place of the written ones.
    fn rebuild(&mut self, mut node: Node, leaves: &mut &[Leaf], next: &mut usize) -> Node {
        let start = self.made.len();
        let end = loop {
            if let Some((_, later)) = leaves.split_first().filter(|(leaf, _)| leaf.node == node) {
                (*leaves, *next) = (later, *next + 1);
                break self.made[*next - 1];
            }
            let (first, rest) = match self.store.syntax.kind(node) {
                Kind::Pair(first, rest) => (first, rest),
                Kind::Vector(list) => {
                    let list = deeper(|| self.rebuild(list, leaves, next));
                    break self.store.syntax.add(Kind::Vector(list), self.store.syntax.span(node));
                }
                _ => break node,
            };
            let first = deeper(|| self.rebuild(first, leaves, next));
            self.made.push(first);
            node = rest;
        };
        self.close(start, Part::List(start, end, self.store.syntax.span(node)))
    }

    /// Within a quasiquotation, a name is given as `,'name` if it would be misread in print. A keyword
    /// of an inner level then stands for its standard name.
    fn quasiquoted(&mut self, node: Node, is_keyword: bool, env: &Env) -> Node {
        let store = &mut *self.store;
        let name = match store.syntax.ident(node) {
            Some(ident) if is_keyword => {
                let own = look_up(store, ident, env)
                    .1
                    .map_or(ident, |own| store.scopes.binding(own).ident);
                store.syntax.add(Kind::Id(own), Span::NONE)
            }
            _ if store.is_namesake(node, env) => node,
            _ => return node,
        };
        let quoted = store.standard_form("quote", &[name], Span::NONE, env);
        store.standard_form("unquote", &[quoted], Span::NONE, env)
    }

    #[cold]
    fn unexpanded(&mut self, form: Node, cause: Node, env: &Env) -> Node {
        let failed = match self.denotation(cause, env) {
            Denotation::Macro(id) => self.maker.program.phases.failures.get(&id),
            _ => None,
        };
        let why = match failed {
            Some(failed) => {
                format!("it uses `{}`, and {}", brief(&self.store.syntax, cause), failed.reason)
            }
            None => Obstacle::Unread(form, cause, env).words(self.store),
        };
        let (message, syntax) = (format!("this cannot be expanded: {why}"), &mut self.store.syntax);
        // A transformer only fails if it gets this far.
        if self.maker.job.root.is_some() {
            let call = [
                syntax.id("%unsupported", Span::NONE),
                syntax.constant(Value::String(message.into()), Span::NONE),
            ];
            return syntax.list(&call, syntax.span(form));
        }
        let error = Diagnostic::new(Code::Unsupported, syntax.span(cause), message);
        self.report(error);
        form
    }
}
