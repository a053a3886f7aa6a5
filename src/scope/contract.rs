//! Holds an assumed signature to its word (§8.2.2): a use is read by the signature, then expanded,
//! and the user's identifiers must have the same roles both ways.

use super::body::Bound;
use super::graph::Target;
use super::uses::Use;
use super::{BodyKind, Env, Graph, MacroId, Resolver, Role, Status, Walk};
use crate::syntax::print::brief;
use crate::syntax::{Code, Diagnostic, Node, Span};
use rustc_hash::FxHashSet;

impl Resolver {
    /// Whether the uses of a macro are compared with their expansions.
    #[inline]
    pub(super) fn is_on_trust(&self, id: MacroId) -> bool {
        let used = &self.macros[id.index()];
        used.assumes.is_some() && self.proof.is_none() && !self.is_auditing
    }

    /// Runs a walk with a graph of its own, and gives that and its errors.
    fn recorded<T>(&mut self, walk: impl FnOnce(&mut Self) -> Walk<T>) -> Walk<(T, Graph, usize)> {
        let (outer, known) = (self.graph.replace(Graph::default()), self.diagnostics.len());
        let result = walk(self);
        let mut graph = std::mem::replace(&mut self.graph, outer).unwrap_or_default();
        graph.finish();
        Ok((result?, graph, known))
    }

    #[inline(never)]
    pub(super) fn finish_on_trust(&mut self, mut read: Use, id: MacroId) -> Walk<Node> {
        let (node, env) = (read.node, read.env.clone());
        let defines =
            self.macros[id.index()].domain.is_some_and(|domain| self.types.defines(domain));
        let exports = if defines { self.exports(&mut read).into_vec() } else { Vec::new() };
        let (_, promised, known) = self.recorded(|this| this.read_leaves(read))?;
        self.graph.iter_mut().for_each(|graph| graph.absorb(&promised));
        if self.diagnostics[known..].iter().any(|finding| finding.code.is_error()) {
            return Ok(node);
        }
        let (redexes, refusals) = (self.redexes.take(), self.refusals);
        self.is_auditing = true;
        let expanded = self.recorded(|this| this.read_expansion(id, node, defines, &env));
        (self.is_auditing, self.redexes) = (false, redexes);
        let (defined, actual, known) = expanded?;
        let error =
            self.diagnostics.split_off(known).into_iter().find(|finding| finding.code.is_error());
        let breach = match error {
            Some(refusal) if refusals != self.refusals => {
                self.diagnostics.push(refusal);
                return Ok(node);
            }
            Some(error) => Some((error.span, format!("its expansion is wrong: {}", error.message))),
            None => self
                .broken_export(&exports, defined)
                .or_else(|| self.broken_role(node, &exports, &promised, &actual)),
        };
        if let Some((span, what)) = breach {
            self.report(self.violation(id, node, span, &what));
        }
        Ok(node)
    }

    /// Gives what the expansion defines, or `None` if that is not known.
    fn read_expansion(
        &mut self,
        id: MacroId,
        node: Node,
        defines: bool,
        env: &Env,
    ) -> Walk<Option<Vec<Bound>>> {
        let Some(expansion) = self.expand_use(id, node, env)? else { return Ok(None) };
        if self.has_failed_on(id, node) {
            return Ok(None);
        }
        if !defines {
            return self.expression(expansion, env).map(|_| None);
        }
        let mut body = self.open_body(env.linked(), BodyKind::Local);
        let inner = body.env.clone();
        self.scan(&mut body, expansion, &inner)?;
        let defined = (!body.has_failed).then(|| body.defined.clone());
        self.finish_body(body).map(|_| defined)
    }

    fn broken_export(
        &self,
        exports: &[Bound],
        defined: Option<Vec<Bound>>,
    ) -> Option<(Span, String)> {
        let name =
            |bound: &Bound| if let Bound::Name(node, _) = bound { Some(*node) } else { None };
        let defined: Vec<_> =
            defined?.iter().filter_map(name).map(|node| self.syntax.ident(node)).collect();
        let missing = exports
            .iter()
            .filter_map(name)
            .find(|&promised| !defined.contains(&self.syntax.ident(promised)))?;
        Some((
            self.syntax.span(missing),
            format!(
                "it promises to define `{}`, and the expansion does not",
                brief(&self.syntax, missing)
            ),
        ))
    }

    fn broken_role(
        &self,
        form: Node,
        exports: &[Bound],
        promised: &Graph,
        actual: &Graph,
    ) -> Option<(Span, String)> {
        // At top level a second definition is the first one's variable.
        let first_definition = |start: u32| {
            let own = |bound: &Bound| match *bound {
                Bound::Name(node, binding) if self.syntax.span(node).start == start => {
                    Some(self.scopes.binding(binding).span.start)
                }
                _ => None,
            };
            exports.iter().find_map(own).unwrap_or(start)
        };
        let mut seen = FxHashSet::default();
        let atoms = self
            .syntax
            .atoms(self.syntax.pair(form)?.1)
            .take(1 << 20)
            .filter(|&atom| self.syntax.ident(atom).is_some() && seen.insert(atom));
        { atoms }.find_map(|atom| {
            let span = self.syntax.span(atom);
            let roles = |graph: &Graph| -> Vec<Role> {
                let settled = Graph::effective(graph.within(Span::new(span.start, span.start + 1)))
                    .map(|role| match role {
                        Role::Binder => {
                            Role::Reference(Target::Binder(first_definition(span.start)))
                        }
                        Role::Reference(Target::Binder(start)) => {
                            Role::Reference(Target::Binder(first_definition(start)))
                        }
                        role => role,
                    });
                settled.filter(|role| matches!(role, Role::Reference(_) | Role::Spelled)).collect()
            };
            let promised = roles(promised);
            let broken = roles(actual)
                .into_iter()
                .find(|role| !promised.is_empty() && !promised.contains(role))?;
            let (name, wanted, got) = (
                brief(&self.syntax, atom),
                self.describe_role(promised[0], span),
                self.describe_role(broken, span),
            );
            Some((
                span,
                format!("by the signature this `{name}` {wanted}, but in the expansion it {got}"),
            ))
        })
    }

    fn describe_role(&self, role: Role, own: Span) -> String {
        match role {
            Role::Reference(Target::Binder(start)) if start == own.start => {
                "is a binder".to_owned()
            }
            Role::Reference(Target::Binder(start)) => {
                let (line, column) = self
                    .syntax
                    .sources
                    .file_of(Span::new(start, start))
                    .map_or((0, 0), |file| file.position((start - file.base) as usize));
                format!("refers to the binder at {line}:{column}")
            }
            Role::Reference(Target::Global(_)) => "is free".to_owned(),
            _ => "is quoted".to_owned(),
        }
    }

    fn violation(&self, id: MacroId, form: Node, span: Span, what: &str) -> Diagnostic {
        let used = &self.macros[id.index()];
        let assumed = used.assumes.filter(|_| used.status != Status::Assumed).unwrap_or(id);
        let (whole, name) = (self.syntax.span(form), self.macro_name(assumed));
        let through = if assumed == id {
            String::new()
        } else {
            format!(", on which `{}` rests,", self.macro_name(id))
        };
        let error = Diagnostic::new(
            Code::ContractViolation,
            whole,
            format!("`{name}`{through} breaks its assumed signature: {what}"),
        );
        error
            .label(span, "here")
            .label(self.macros[assumed.index()].declared_at, "assumed here")
            .note("the fault is in the macro or its signature, and not in this use")
    }
}
