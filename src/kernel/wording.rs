//! The words for what a proof finds: what was promised, what happened, and what to change.

use super::template::ProofError;
use super::verify::Claim;
use super::{Difference, HoleError, Promise};
use crate::forms::Store;
use crate::hygiene::MacroId;
use crate::rules::Rule;
use crate::signature::{Atom, Former, Item, Sample, Type};
use crate::syntax::print::brief;
use crate::syntax::symbolic::{HoleId, Question};
use crate::syntax::{Code, Diagnostic, Node, Span};
use rustc_hash::FxHashMap;

/// Words the faults of one case of one macro.
pub(super) struct Blame<'a> {
    store: &'a mut Store,
    claim: Claim,
    form: Node,
    /// For each hole, the pattern variable that holds it, and whether it is the whole of that.
    names: FxHashMap<HoleId, (String, bool)>,
}

impl<'a> Blame<'a> {
    pub fn new(store: &'a mut Store, claim: Claim, form: Node) -> Blame<'a> {
        Blame { store, claim, form, names: FxHashMap::default() }
    }

    pub fn with_names(mut self, rule: &Rule, matched: &[Vec<Node>]) -> Blame<'a> {
        let syntax = &self.store.syntax;
        for (variable, forms) in rule.variables.iter().zip(matched) {
            for &form in forms {
                let is_whole = syntax.hole(form).is_some()
                    || (variable.depth > 0
                        && syntax.elements(form).all(|element| syntax.pair(element).is_none()));
                let holes = syntax.holes_in(form).filter_map(|hole| syntax.hole(hole));
                self.names.extend(holes.map(|hole| {
                    (hole.id, (syntax.names.text(variable.ident).to_owned(), is_whole))
                }));
            }
        }
        self
    }

    fn keyword(&self) -> String {
        self.store.macro_name(self.claim.id).to_owned()
    }

    /// A node that is no hole counts as one that may be anything.
    fn ty(&self, hole: impl MaybeHole) -> Type {
        hole.into().map_or(Type::ANY, |hole| self.store.types.unknown(hole).ty)
    }

    fn former(&self, hole: impl MaybeHole) -> Former {
        self.store.types.former(self.ty(hole))
    }

    fn declared(&self, hole: impl MaybeHole) -> Span {
        hole.into().map_or(Span::NONE, |hole| self.store.types.unknown(hole).span)
    }

    fn name(&self, hole: impl MaybeHole) -> String {
        match hole.into().and_then(|hole| self.names.get(&hole)) {
            Some((name, whole)) if *whole || self.former(hole) == Former::Form => {
                format!("`{name}`")
            }
            Some((name, _)) => format!("{} in `{name}`", self.store.describe(self.ty(hole))),
            None => format!("`{}`", self.store.syntax.sources.text(self.declared(hole))),
        }
    }

    fn binder(&self, hole: impl MaybeHole) -> String {
        match self.former(hole) {
            Former::Bvar | Former::Rebound | Former::Keyword(_) => self.name(hole),
            Former::Form | Former::Defn => format!("the definitions of {}", self.name(hole)),
            _ => format!("the binders of {}", self.name(hole)),
        }
    }

    fn scope(&self, items: &[Item], own: Option<HoleId>) -> String {
        let mut binders: Vec<String> = Vec::new();
        for atom in items.iter().flat_map(Item::atoms).filter(|atom| Some(atom.hole) != own) {
            let binder = self.binder(atom.hole);
            if !binders.contains(&binder) {
                binders.push(binder);
            }
        }
        if binders.is_empty() {
            "the scope outside the form".to_owned()
        } else {
            format!("the scope of {}", binders.join(" and "))
        }
    }

    /// A use in which one name stands for all the `binders`, and in place of `reference`.
    fn example(
        &mut self,
        binders: &[&Atom],
        reference: Option<Node>,
        twice: bool,
    ) -> (String, String) {
        let holes: Vec<HoleId> = binders.iter().map(|atom| atom.hole).collect();
        let own = holes.iter().find_map(|hole| {
            self.names.get(hole).filter(|(_, whole)| *whole && self.former(*hole) == Former::Bvar)
        });
        let (name, keyword, reference) = (
            own.map_or("x".to_owned(), |(name, _)| name.clone()),
            self.keyword(),
            reference.and_then(|node| hole_at(self.store, node)),
        );
        let sample = Sample::new(&mut self.store.syntax, &self.store.types)
            .about(&name, &holes, reference, twice);
        (sample.text(Some(&keyword), self.form), name)
    }

    fn at(&self, code: Code, node: Node, message: String) -> Diagnostic {
        Diagnostic::new(code, self.store.syntax.span(node), message)
    }

    /// A fault that shows up within an untyped helper belongs to the rule that used the helper.
    pub fn place_in_rule(&self, finding: &mut Diagnostic, template: Span) {
        if !template.contains(finding.span) {
            let own = finding.labels.iter().position(|(span, _)| template.contains(*span));
            let (span, here) = own
                .map_or((template, "in the expansion of this".to_owned()), |at| {
                    finding.labels.remove(at)
                });
            let (span, here) = (
                std::mem::replace(&mut finding.span, span),
                std::mem::replace(&mut finding.here, here),
            );
            finding.labels.extend((!span.is_none()).then_some((span, here)));
        }
    }

    pub fn flaw(&mut self, flaw: &ProofError, promise: &Promise, template: Span) -> Diagnostic {
        let mut error = match flaw {
            ProofError::Hole(HoleError::Scope(node, difference), _) => self.scope_mismatch(*node, difference, promise),
            ProofError::Hole(HoleError::Kind(node), wanted) => self.kind_mismatch(*node, *wanted),
            ProofError::Hole(HoleError::Unbound(node), _) => {
                let name = self.name(hole_at(self.store, *node));
                self.at(
                    Code::Unbound,
                    *node,
                    format!("{name} is a binder, but the template refers to it where it is not bound"),
                )
                .label(self.declared(hole_at(self.store, *node)), "declared as a binder")
                .note(format!("bind {name} around this place, or declare it `ref` if it names an existing variable, or `rebound` if it does both"))
            }
            ProofError::Hole(HoleError::Ambiguous(node, hider), _) => self.ambiguous(*node, hider),
            ProofError::Hole(HoleError::Scattered(node), _) => {
                let message = format!(
                    "{} is only part of a body, and the template does not put that body together again",
                    self.name(hole_at(self.store, *node))
                );
                self.at(Code::KindMismatch, *node, message)
                    .label(self.declared(hole_at(self.store, *node)), "its definitions scope over all of it")
                    .note("keep all its parts side by side and in order, or declare them `expr ...+`")
            }
            ProofError::Hole(HoleError::Ask(question), _) => self.undecided_operand(question),
            ProofError::Unreserved(node) => {
                let (hole, name) = (hole_at(self.store, *node), self.name(hole_at(self.store, *node)));
                let message = format!("{name} may name one of the user's binders, but it is passed on as reserved");
                self.at(Code::ScopeMismatch, *node, message)
                    .label(self.declared(hole), "declared here")
                    .note(format!("declare {name} `reserved`, or bind it to a temporary and pass that"))
            }
            ProofError::Duplicate(first, second) => self.duplicate(first, second),
            ProofError::Repeated(node) => {
                self.at(Code::DuplicateBinder, *node, "an ellipsis repeats this binder within one rib".to_owned()).note(
                    "every copy is the same name; for a fresh name each time, let the macro recur, one element a step",
                )
            }
            ProofError::LateBody(node, expression) => {
                let name = self.name(hole_at(self.store, *node));
                self.at(
                    Code::KindMismatch,
                    *node,
                    format!("{name} may start with definitions, but the template puts an expression before it"),
                )
                .label(self.store.syntax.span(*expression), "no definition may follow this")
                .note(format!("give {name} a body of its own with `(let () ..)`"))
            }
            ProofError::NoDefinition(node) => self
                .at(
                    Code::ShapeMismatch,
                    *node,
                    format!("`{}` promised a definition, but this template is an expression", self.keyword()),
                )
                .note("give the macro the result `expr`, or write `(begin)` for a definition of nothing"),
            ProofError::Exports(difference) => self.export_mismatch(difference, template),
        };
        self.place_in_rule(&mut error, template);
        error
    }

    fn scope_mismatch(
        &mut self,
        node: Node,
        difference: &Difference,
        promise: &Promise,
    ) -> Diagnostic {
        let hole = hole_at(self.store, node);
        let items =
            self.store.syntax.hole(node).map(|hole| promise.scope_of(hole)).unwrap_or_default();
        let (name, promised) = (self.name(hole), self.scope(&items, hole));
        let (Difference::Extra(atom) | Difference::Missing(atom) | Difference::Order(atom, _)) =
            difference;
        let (binder, bound_at) = (self.binder(atom.hole), self.store.syntax.span(atom.node));
        let binders = if let Difference::Order(_, other) = difference {
            vec![atom, other]
        } else {
            vec![atom]
        };
        let is_one_run = self
            .store
            .syntax
            .hole(node)
            .is_some_and(|own| own.indices.len() == atom.at.len() && !atom.at.is_empty());
        let (example, x) = self.example(
            &binders,
            Some(node),
            is_one_run && !matches!(difference, Difference::Extra(_)),
        );
        let error = |message: String| {
            self.at(Code::ScopeMismatch, node, message)
                .label(self.declared(hole), format!("{name} is promised {promised}"))
        };
        match difference {
            Difference::Extra(_) if binder == self.binder(hole) => {
                error(format!("each of {name} was promised {promised}, but the template puts it under the definitions of the others"))
                    .note("definitions in one body see one another; label them, and say so with `under {d ...}`")
            }
            Difference::Extra(_) => error(format!("{name} was promised {promised}, but the template puts it under {binder}"))
                .here(format!("{name} lands here"))
                .label(bound_at, format!("under {binder}"))
                .note(format!("in `{example}`, the `{x}` in place of {name} should not see that binder, but the expansion captures it"))
                .note(format!("move {name} out of the scope of {binder}, or say with `under` that it lies there")),
            Difference::Missing(_) => error(format!("{name} was promised {promised}, but the template puts it outside {binder}"))
                .here(format!("{name} lands here"))
                .note(format!("in `{example}`, the `{x}` in place of {name} should see that binder, but in the expansion it does not"))
                .note(format!("bind {binder} around {name}, or take it out of the `under`")),
            Difference::Order(_, other) if other.hole == atom.hole => {
                error(format!("{name} was promised {promised}, but the template binds other elements of that sequence, or nests them otherwise"))
                    .note(format!("in `{example}`, the `{x}` in place of {name} gets the wrong binder"))
            }
            Difference::Order(_, other) => {
                let outer = self.binder(other.hole);
                error(format!("{name} was promised that {binder} hides {outer}, but the template nests them the other way"))
                    .here(format!("{name} lands here"))
                    .label(self.store.syntax.span(other.node), "this one ends up innermost")
                    .note(format!("in `{example}`, the `{x}` in place of {name} gets the wrong binder"))
                    .note("a scope lists its ribs innermost first; swap them, or swap the binders in the template")
            }
        }
    }

    fn kind_mismatch(&self, node: Node, wanted: Type) -> Diagnostic {
        let (hole, store) = (hole_at(self.store, node), &self.store);
        if store.syntax.hole(node).is_none() {
            return self.at(
                Code::ShapeMismatch,
                node,
                format!("this is not {}", store.describe(wanted)),
            );
        }
        let (name, own) = (self.name(hole), store.describe(self.ty(hole)));
        let subject = if name.starts_with(&own) {
            format!("the template uses {name}")
        } else {
            format!("{name} is {own}, but the template uses it")
        };
        let error =
            self.at(Code::KindMismatch, node, format!("{subject} as {}", store.describe(wanted)));
        let error = error.label(self.declared(hole), "declared here");
        match (self.former(hole), store.types.former(wanted)) {
            (_, Former::Data | Former::Quoted(_)) => {
                error.note("its text then shows in the program, so declare it `quoted`, or `data` if it is never run")
            }
            (Former::Form, _) => error
                .note(format!("a body may hold definitions; put {name} in `(let () ..)`, or declare it `expr ...+`")),
            (Former::Expr, Former::Bvar) => error.note("only an identifier can be bound; declare it `bvar`"),
            (Former::Ref, Former::Bvar) => error.note("declare it `rebound` if it names an existing variable and is also bound anew"),
            (Former::Expr, Former::Ref) => error.note("only a variable can stand there; declare it `ref`"),
            (Former::Data, Former::Expr) => error.note("declare it `expr`, or `quoted expr` if its text is also kept"),
            _ => error,
        }
    }

    fn ambiguous(&mut self, node: Node, hider: &Atom) -> Diagnostic {
        let own = Atom::of(&self.store.syntax, node).unwrap_or_else(|| hider.clone());
        let (name, other) = (self.name(own.hole), self.binder(hider.hole));
        let (example, x) = self.example(&[&own, hider], None, own.hole == hider.hole);
        self.at(
            Code::AmbiguousReference,
            node,
            format!("this reference to {name} may be captured by {other}"),
        )
        .label(
            self.store.syntax.span(hider.node),
            "nothing stops the user from giving this the same name",
        )
        .note(format!("in `{example}`, it would refer to the wrong `{x}`"))
        .note(format!("save {name} in a temporary before {other} comes into scope"))
    }

    fn duplicate(&mut self, first: &Atom, second: &Atom) -> Diagnostic {
        let (a, b) = (self.binder(first.hole), self.binder(second.hole));
        let error = |message: String| self.at(Code::DuplicateBinder, second.node, message);
        let error = match (first.hole == second.hole, first.node == second.node) {
            (true, false) => {
                return error(format!("the template binds {a} twice in one rib"))
                    .label(self.store.syntax.span(first.node), "first here");
            }
            (true, true) => error(format!(
                "the template binds all of {a} in one rib, but two of them may be one name"
            )),
            (false, _) => error(format!(
                "the template binds {a} and {b} in one rib, but they may be one name"
            )),
        };
        let (example, _) = self.example(&[first, second], None, first.hole == second.hole);
        error
            .note(format!("the signature allows `{example}`"))
            .note("put them in one rib of the signature, or bind them one after the other")
    }

    fn export_mismatch(&self, difference: &Difference, template: Span) -> Diagnostic {
        let (Difference::Extra(atom) | Difference::Missing(atom) | Difference::Order(atom, _)) =
            difference;
        let (keyword, binder) = (self.keyword(), self.binder(atom.hole));
        let error = match difference {
            Difference::Extra(_) => self
                .at(
                    Code::ExportMismatch,
                    atom.node,
                    format!("the template exports {binder}, which `{keyword}` did not promise"),
                )
                .note("add it to the rib after `defn exports`"),
            _ => Diagnostic::new(
                Code::ExportMismatch,
                template,
                format!("`{keyword}` promised to define {binder}, but this template does not"),
            ),
        };
        error.label(self.declared(atom.hole), "declared here")
    }

    fn undecided_operand(&self, question: &Question) -> Diagnostic {
        let (node, hole) = (question.subject(), hole_at(self.store, question.subject()));
        let name = self.name(hole);
        if matches!(question, Question::Captured(_)) {
            return self
                .at(Code::ScopeMismatch, node, format!("a literal in {name} is tested here, after the user's binders have come into scope"))
                .label(self.declared(hole), "a literal is matched outside the form")
                .note("a binder with the literal's name would stop it from matching; match it before binding anything, or declare it `reserved`");
        }
        self.at(Code::OpaqueInspected, node, format!("{name} is opaque, but the macro that receives it here looks at its form"))
            .label(self.declared(hole), format!("{} may have any form", self.store.describe(self.ty(hole))))
            .note("an earlier variant of that macro could match it; wrap it, as in `(begin e)`, or move it to another position")
    }

    pub fn inspects(&self, rule: &Rule, node: Node) -> Diagnostic {
        let (hole, pattern) =
            (hole_at(self.store, node), brief(&self.store.syntax, rule.pattern_node));
        self.at(
            Code::OpaqueInspected,
            rule.pattern_node,
            format!("the pattern `{pattern}` looks into {}", self.store.describe(self.ty(hole))),
        )
        .label(self.declared(hole), "this is opaque")
        .note(
            "match it with a plain pattern variable, or give each form that the rules tell apart a variant of its own",
        )
    }

    pub fn uncovered(&self, witness: &str) -> Diagnostic {
        let subject = &self.store.macros[self.claim.id];
        Diagnostic::new(
            Code::NonExhaustive,
            subject.span,
            format!("no rule of `{}` matches `{witness}`", self.keyword()),
        )
        .label(self.claim.declared_at, "its signature allows that use")
        .note("add a rule for it, or narrow the signature")
    }

    pub fn unrelated(&self, ellipsis: Span) -> Diagnostic {
        Diagnostic::new(
            Code::LengthMismatch,
            ellipsis,
            "this ellipsis pairs up sequences whose lengths may differ",
        )
        .note(format!(
            "such a use fits the signature of `{}`, and fails when it is expanded",
            self.keyword()
        ))
        .note("write `...=` for repetitions that must have one length")
    }

    /// A rule that only reports misuse is meant to lie outside the signature.
    pub fn unreachable(&self, rule: &Rule) -> Option<Diagnostic> {
        let warning = self.at(
            Code::UnreachableRule,
            rule.pattern_node,
            format!("no use of `{}` reaches this rule", self.keyword()),
        );
        let is_refusal = self.store.syntax.head_name(rule.template_node) == Some("syntax-error");
        (!is_refusal).then(|| {
            warning.note("earlier rules take every use that fits the signature and matches it")
        })
    }
}

/// A hole, or what may be one.
trait MaybeHole: Into<Option<HoleId>> + Copy {}

impl<T: Into<Option<HoleId>> + Copy> MaybeHole for T {}

fn hole_at(store: &Store, node: Node) -> Option<HoleId> {
    store.syntax.hole(node).map(|hole| hole.id)
}

pub(super) fn unproved(store: &Store, id: MacroId, span: Span, why: &str) -> Diagnostic {
    let message = format!("the signature of `{}` cannot be proved: {why}", store.macro_name(id));
    Diagnostic::new(Code::Unproved, span, message).note("its uses are expanded instead; declare it with `assume` to have them read by the signature")
}

pub(super) fn resting_on(
    store: &Store,
    rejected: &[MacroId],
    assumed: &[MacroId],
) -> Option<String> {
    let (what, macros) = if rejected.is_empty() {
        ("assumed signature of", assumed)
    } else {
        ("rejected", rejected)
    };
    let names: Vec<String> =
        macros.iter().map(|&id| format!("`{}`", store.macro_name(id))).collect();
    (!names.is_empty()).then(|| format!("its proof rests on the {what} {}", names.join(", ")))
}

pub(super) fn passes_keyword(store: &Store, callee: MacroId) -> String {
    let name = store.macro_name(callee);
    format!("`{name}` puts an operand where an ellipsis or an `unquote` acts, and may be given one")
}

pub(super) fn transformers_differ(error: &Diagnostic) -> String {
    format!("its transformers differ: {}", error.message)
}
