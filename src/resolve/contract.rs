//! Holds an assumed signature to its word (§8.2.2): a use is read by the signature, then expanded,
//! and the user's identifiers must have the same roles both ways.

use super::Resolving;
use crate::forms::{
    Body, BodyKind, Bound, Graph, Notes, Noting, Role, Stepped, Target, Use, Walk, Walked,
};
use crate::hygiene::{Env, MacroId};
use crate::kernel::Status;
use crate::program::{Context, Job};
use crate::syntax::print::brief;
use crate::syntax::{Code, Diagnostic, Node, Span};
use rustc_hash::FxHashSet;

impl Walk<'_, Resolving<'_>> {
    /// Whether the uses of a macro are compared with their expansions.
    #[inline]
    pub(super) fn is_on_trust(&self, id: MacroId) -> bool {
        !self.maker.job.is_audit
            && self.maker.program.ledger.typing(self.store, id).assumes.is_some()
    }

    /// Runs another walk with a graph of its own. Gives that, and its findings.
    fn recorded<T>(
        &mut self,
        job: Job,
        read: impl FnOnce(&mut Walk<Resolving>) -> Walked<T>,
    ) -> Walked<(T, Graph, Vec<Diagnostic>)> {
        let (mut graph, mut findings) = (Graph::default(), Vec::new());
        let notes = Notes { findings: &mut findings, graph: Some(&mut graph) };
        let mut inner = Resolving::walk(Context { notes, job, ..self.context() });
        let (result, steps) = (read(&mut inner), inner.place.steps);
        self.place.steps = steps;
        graph.finish();
        Ok((result?, graph, findings))
    }

    #[inline(never)]
    pub(super) fn finish_on_trust(&mut self, mut read: Use, id: MacroId) -> Walked<()> {
        let (form, env, defines) =
            (read.node, read.env.clone(), self.store.types.defines(read.domain));
        let exports = if defines { self.exports(&mut read).into_vec() } else { Vec::new() };
        let (_, promised, findings) =
            self.recorded(self.maker.job.clone(), |walk| walk.read_operands(read))?;
        if let Some(graph) = &mut self.notes.graph {
            graph.absorb(&promised);
        }
        let has_errors = findings.iter().any(|finding| finding.code.is_error());
        self.notes.findings.extend(findings);
        if has_errors {
            return Ok(());
        }
        let (audit, refusals) = (
            Job { is_audit: true, is_reducible: false, ..self.maker.job.clone() },
            self.maker.program.reading.refusals,
        );
        let (defined, actual, findings) =
            self.recorded(audit, |walk| walk.read_expansion(id, form, defines, &env))?;
        let breach = match findings.into_iter().find(|finding| finding.code.is_error()) {
            Some(refusal) if refusals != self.maker.program.reading.refusals => {
                self.notes.findings.push(refusal);
                return Ok(());
            }
            Some(error) => Some((error.span, format!("its expansion is wrong: {}", error.message))),
            None => self
                .broken_export(&exports, defined)
                .or_else(|| self.broken_role(form, &exports, &promised, &actual)),
        };
        if let Some((span, what)) = breach {
            self.report(self.violation(id, form, span, &what));
        }
        Ok(())
    }

    /// Gives what the expansion defines, or `None` if that is not known.
    fn read_expansion(
        &mut self,
        id: MacroId,
        form: Node,
        defines: bool,
        env: &Env,
    ) -> Walked<Option<Vec<Bound>>> {
        let Stepped::To(expansion) = self.expand_use(id, form, env)? else { return Ok(None) };
        if !defines {
            return self.expression(expansion, env).map(|()| None);
        }
        let inner = env.linked();
        let mut body = Body::new(self.store, inner.clone(), BodyKind::Local);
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
            defined?.iter().filter_map(name).map(|node| self.store.syntax.ident(node)).collect();
        let missing = exports
            .iter()
            .filter_map(name)
            .find(|&promised| !defined.contains(&self.store.syntax.ident(promised)))?;
        Some((
            self.store.syntax.span(missing),
            format!(
                "it promises to define `{}`, and the expansion does not",
                brief(&self.store.syntax, missing)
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
                Bound::Name(node, binding) if self.store.syntax.span(node).start == start => {
                    Some(self.store.scopes.binding(binding).span.start)
                }
                _ => None,
            };
            exports.iter().find_map(own).unwrap_or(start)
        };
        let mut seen = FxHashSet::default();
        let atoms = self
            .store
            .syntax
            .atoms(self.store.syntax.pair(form)?.1)
            .take(1 << 20)
            .filter(|&atom| self.store.syntax.ident(atom).is_some() && seen.insert(atom));
        { atoms }.find_map(|atom| {
            let span = self.store.syntax.span(atom);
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
                brief(&self.store.syntax, atom),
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
                    .store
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
        let used = self.maker.program.ledger.typing(self.store, id);
        let assumed = used.assumes.filter(|_| used.status != Status::Assumed).unwrap_or(id);
        let (whole, name) = (self.store.syntax.span(form), self.store.macro_name(assumed));
        let through = if assumed == id {
            String::new()
        } else {
            format!(", on which `{}` rests,", self.store.macro_name(id))
        };
        let error = Diagnostic::new(
            Code::ContractViolation,
            whole,
            format!("`{name}`{through} breaks its assumed signature: {what}"),
        );
        error
            .label(span, "here")
            .label(self.store.macros[assumed].declared_at(), "assumed here")
            .note("the fault is in the macro or its signature, and not in this use")
    }
}
