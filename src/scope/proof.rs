//! What the walk does with holes, when it is checking an instantiated template.

use super::body::Bound;
use super::{
    BodyKind, Core, Denotation, Env, Here, MacroId, Observed, Resolver, Stop, Unsaid, Walk, ask,
};
use crate::signature::audit::{Condition, Rule, is_waived};
use crate::signature::{
    Atom, Difference, Fault, Former, Item, Misfit, Promise, Reader, Type, within,
};
use crate::syntax::symbolic::{Hole, Question};
use crate::syntax::{Code, Diagnostic, Kind, Node, Span};

/// A way in which a template breaks its signature. The checker puts it into words.
pub enum Flaw {
    /// With the type that was wanted there.
    Fault(Fault, Type),
    Duplicate(Atom, Atom),
    /// An ellipsis repeats this binder within one rib.
    Repeated(Node),
    /// A `body` follows this expression.
    LateBody(Node, Node),
    Exports(Difference),
    /// This hole goes where a macro wants a reserved expression.
    Unreserved(Node),
    /// The result is `defn`, and the template is just this expression.
    NoDefinition(Node),
}

/// The state of one case of a proof.
pub struct Proof {
    pub promise: Promise,
    pub flaws: Vec<Flaw>,
    pub rests_on: Vec<MacroId>,
    pub followed: Vec<MacroId>,

    /// Whether the case reaches `syntax-error`.
    pub refuses: bool,
    pub unsaid: Unsaid,
    pub unrelated: Option<Span>,
    /// Whether the names that a definition macro defines are in scope yet.
    is_defined: bool,
    /// Whether holes may be anything, and a form that depends on one is passed over.
    pub is_lenient: bool,
    /// Whether such a form may define a keyword, or hide one.
    pub may_miss_keywords: bool,
    pub observed: Option<Observed>,
    /// Whether inferred signatures are read like declared ones. They may be narrower than their rules.
    pub trusts_guesses: bool,
    /// Set while a standard form is parsed.
    pub(super) is_in_built_in: bool,

    /// Set while the rules of a macro with no signature are matched.
    pub(super) is_in_rules: bool,
    /// What such rules wanted to know of an opaque hole.
    pub inspected: Option<Question>,
}

impl Proof {
    pub fn new(promise: Promise) -> Proof {
        Proof {
            promise,
            flaws: Vec::new(),
            rests_on: Vec::new(),
            followed: Vec::new(),

            refuses: false,
            unsaid: Unsaid::default(),
            unrelated: None,
            is_defined: false,
            is_lenient: false,
            may_miss_keywords: false,
            observed: None,
            trusts_guesses: false,
            is_in_built_in: false,

            is_in_rules: false,
            inspected: None,
        }
    }

    pub fn lenient() -> Proof {
        Proof { is_lenient: true, ..Proof::new(Promise::default()) }
    }

    pub fn observing(observed: Observed) -> Proof {
        Proof { observed: Some(observed), trusts_guesses: true, ..Proof::lenient() }
    }

    fn scope(&self, env: &Env) -> Vec<Item> {
        [&env.binders()[..], if self.is_defined { &self.promise.ambient } else { &[] }].concat()
    }

    pub(super) fn is_settled(&self, hole: &Hole, env: &Env) -> bool {
        within(&self.scope(env), &self.promise.scope_of(hole)).is_ok()
    }

    pub(super) fn is_within_promise(&self, hole: &Hole, env: &Env) -> bool {
        within(&self.promise.scope_of(hole), &env.binders()).is_ok()
    }
}

impl Resolver {
    /// Checks an instantiated template against the result type of its macro.
    pub fn check_template(&mut self, template: Node, defines: bool, env: &Env) -> Walk<()> {
        self.steps = 0;
        self.types.tally.note(Rule::Macro);
        if defines {
            self.check_definition(template, env)
        } else {
            self.expression(template, env).map(drop)
        }
    }

    /// Reads an instantiated template that may be a definition or an expression.
    pub fn check_any_form(&mut self, template: Node, env: &Env) -> Walk<()> {
        self.steps = 0;
        let mut body = self.open_body(env.linked(), BodyKind::Top);
        let inner = body.env.clone();
        self.scan(&mut body, template, &inner)?;
        self.finish_body(body).map(drop)
    }

    #[inline]
    pub(super) fn is_lenient(&self) -> bool {
        self.proof.as_ref().is_some_and(|proof| proof.is_lenient)
    }

    /// Notes that a form of a body is passed over, though it may be a definition.
    pub(super) fn pass_over(&mut self, form: Node, env: &Env) {
        let head = self.syntax.pair(form).map(|(head, _)| self.denotation(head, env));
        let is_keyword = |atom: Node| {
            !matches!(self.denotation(atom, env), Denotation::Variable | Denotation::Unknown)
        };
        let has_keywords = head == Some(Denotation::Core(Core::DefineSyntax))
            || self.syntax.atoms(form).skip(1).any(is_keyword);
        self.proof.iter_mut().for_each(|proof| proof.may_miss_keywords |= has_keywords);
    }

    fn check_definition(&mut self, template: Node, env: &Env) -> Walk<()> {
        self.types.tally.note(Rule::Defn);
        let mut body = self.open_body(env.linked(), BodyKind::Ambient);
        let (inner, errors) = (body.env.clone(), self.diagnostics.len());
        self.scan(&mut body, template, &inner)?;
        let atom = |bound: &Bound| {
            if let Bound::Atom(atom) = bound { Some(Item::Atom(atom.clone())) } else { None }
        };
        let defined: Vec<Item> = body.defined.iter().filter_map(atom).collect();
        if let Some(proof) = &mut self.proof {
            proof.is_defined = true;
            proof.unsaid.strays |= body.first_expression.is_some();
            if !is_waived(Condition::Exports)
                && proof.flaws.is_empty()
                && !body.has_failed
                && errors == self.diagnostics.len()
            {
                proof.flaws.extend(
                    proof
                        .promise
                        .compare(&proof.promise.exports, &defined)
                        .err()
                        .map(Flaw::Exports),
                );
            }
        }
        if self
            .proof
            .as_ref()
            .is_some_and(|proof| matches!(proof.flaws.last(), Some(Flaw::Exports(_))))
        {
            return Ok(());
        }
        if let Some(expression) =
            body.first_expression.filter(|_| body.defined.is_empty() && !body.has_definition)
        {
            self.flaw(Flaw::NoDefinition(expression));
        }
        self.finish_body(body).map(drop)
    }

    /// An `export` takes names, and their spelling counts.
    pub(super) fn check_export(&mut self, form: Node, env: &Env) -> Walk<()> {
        let operands = self.syntax.pair(form).map_or(Node::NIL, |(_, operands)| operands);
        let is_name = |node: Node| match self.hole_type(node) {
            Some(ty) => {
                self.is_lenient()
                    || matches!(self.types.former(self.types.shape(ty)), Former::Bvar | Former::Ref)
            }
            None => self.syntax.ident(node).is_some(),
        };
        let mut list = operands;
        while !self.syntax.is_nil(list) {
            list = match (self.syntax.pair(list), self.syntax.seq(list)) {
                (Some((name, rest)), _) if is_name(name) => rest,
                (_, Some(seq)) if seq.cases.iter().all(|&name| is_name(name)) => seq.rest,
                _ if self.is_lenient() => break,
                _ => {
                    return self
                        .unsure(form, "it exports something that may be no name".to_owned());
                }
            };
        }
        self.proof.iter_mut().for_each(|proof| proof.unsaid.publishes = true);
        self.data(operands, env)
    }

    pub(super) fn flaw(&mut self, flaw: Flaw) {
        if let Some(proof) = &mut self.proof {
            proof.flaws.push(flaw);
        }
    }

    pub(super) fn unsure<T>(&self, node: Node, why: String) -> Walk<T> {
        Err(Box::new(Stop::Unsure(self.syntax.span(node), why)))
    }

    /// What a proof must know of a hole at the head of a form.
    pub(super) fn examine_head(&mut self, head: Node) -> Walk<()> {
        match self.hole_type(head).map(|ty| self.types.former(ty)) {
            Some(Former::Any) if self.observed().is_none() => {
                self.unsure(head, "the user may pass a macro".to_owned())
            }
            Some(Former::Any) => {
                let hole = self.syntax.hole(head).map(|hole| hole.id);
                self.observed().into_iter().for_each(|observed| observed.operators.extend(hole));
                Ok(())
            }
            Some(Former::Region(_) | Former::Repeat(..))
                if !self.hole_type(head).is_some_and(|ty| self.types.is_expression(ty)) =>
            {
                ask(Question::Variant(head))
            }
            None | Some(Former::Bvar) => Ok(()),
            Some(former) => {
                let unsaid = if let Former::Macro(_) = former {
                    Unsaid::OF_AN_OPERAND
                } else {
                    Unsaid { calls: true, ..Unsaid::default() }
                };
                self.proof.iter_mut().for_each(|proof| proof.unsaid |= unsaid);
                Ok(())
            }
        }
    }

    /// An identifier that means what the head of a form means. A literal that the user wrote means what
    /// it does in the signature, unless one of the user's binders may have captured it.
    pub(super) fn known_head(&mut self, head: Node, env: &Env) -> Node {
        let Some(ty) = self.hole_type(head) else { return head };
        let Former::Literal(symbol, origin) = self.types.former(ty) else { return head };
        if !self.with_reader(env, |reader, _| {
            reader.is_token(head, reader.token((symbol, origin))).is_yes()
        }) {
            return head;
        }
        self.syntax.names.next_mark();
        let alias = self.syntax.names.alias(symbol.into(), origin);
        self.syntax.add(Kind::Id(alias), self.syntax.span(head))
    }

    fn hole_type(&self, node: Node) -> Option<Type> {
        self.syntax.hole(node).map(|hole| self.types.unknown(hole.id).ty)
    }

    /// For a hole that stands for a macro, the type of that macro's uses.
    #[inline]
    pub(super) fn hole_domain(&self, node: Node) -> Option<Type> {
        if let Former::Macro(domain) = self.types.former(self.hole_type(node)?) {
            Some(domain)
        } else {
            None
        }
    }

    /// M-PMAC.
    pub(super) fn admit_keyword(&mut self, node: Node, env: &Env) -> Walk<Node> {
        self.hole_type(node).map_or(Ok(node), |ty| self.admit(node, ty, env))
    }

    pub(super) fn admit(&mut self, node: Node, ty: Type, env: &Env) -> Walk<Node> {
        self.admit_whole(node, ty, env, env).map(|()| node)
    }

    /// A hole at a leaf of type `ty`, which lies in `env` and whose literals are tested in `site`.
    pub(super) fn admit_whole(&mut self, node: Node, ty: Type, env: &Env, site: &Env) -> Walk<()> {
        self.observe(node, ty, env);
        self.note_spelling(node, ty, env);
        let Some(proof) = self.proof.as_ref().filter(|proof| !proof.is_lenient) else {
            return Ok(());
        };
        let here = Here { scopes: &self.scopes, env: site, proof: Some(proof) };
        let mut reader = Reader::new(&mut self.syntax, &mut self.types, &here);
        let verdict = if ty == Type::DATA {
            reader.admit_data(node)
        } else {
            reader.admit(&proof.promise, node, ty, &proof.scope(env))
        };
        match verdict {
            Err(Fault::Ask(question)) if question.is_answerable() => return ask(question),
            Err(fault) => self.flaw(Flaw::Fault(fault, ty)),
            Ok(()) => {}
        }
        Ok(())
    }

    /// Notes if the user's literals in a form may be taken for data at a leaf of type `ty`.
    pub(super) fn note_spelling(&mut self, form: Node, ty: Type, env: &Env) {
        if self.proof.as_ref().is_none_or(|proof| proof.is_lenient || proof.unsaid.spells)
            || !self.types.has_data(ty)
        {
            return;
        }
        let types: Vec<Type> =
            self.syntax.holes_in(form).filter_map(|hole| self.hole_type(hole)).collect();
        let spells = self.with_reader(env, |reader, _| {
            types
                .iter()
                .any(|&own| reader.types.has_any_literal(own) && !reader.is_identical(own, ty))
        });
        self.proof.iter_mut().for_each(|proof| proof.unsaid.spells |= spells);
    }

    pub(super) fn body_part(&self, list: Node) -> Option<Node> {
        self.types.body_part(&self.syntax, list)
    }

    pub(super) fn take_body(&mut self, list: Node, first: Node) -> Option<Node> {
        let rest = self.proof.as_ref()?.promise.take_body(&self.syntax, list, first);
        rest.map_err(|fault| self.flaw(Flaw::Fault(fault, Type::FORM))).ok()
    }

    pub(super) fn check_distinct(&mut self, rib: &[Bound]) {
        let atoms: Vec<Atom> = rib
            .iter()
            .filter_map(
                |bound| if let Bound::Atom(atom) = bound { Some(atom.clone()) } else { None },
            )
            .collect();
        if let Some(observed) = self.observed() {
            observed.ribs.push(atoms.iter().map(|atom| atom.hole).collect());
        } else if let Some(Err((a, b))) =
            self.proof.as_ref().map(|proof| proof.promise.distinct(&atoms))
        {
            self.flaw(Flaw::Duplicate(a, b));
        }
    }

    /// What ends a list of forms, if that is not `()`.
    pub(super) fn improper_tail(&mut self, tail: Node) -> Walk<()> {
        match self.hole_type(tail).map(|ty| self.types.former(ty)) {
            Some(Former::Region(_) | Former::Repeat(..)) => return ask(Question::Spine(tail)),
            Some(Former::Any) => {}
            Some(_) => self.flaw(Flaw::Fault(Fault::Kind(tail), Type::NIL)),
            None => self.report(Diagnostic::new(
                Code::ShapeMismatch,
                self.syntax.span(tail),
                "a list of forms cannot end in a dot",
            )),
        }
        Ok(())
    }

    /// Reports a use that does not fit its signature.
    pub(super) fn misfit(&mut self, form: Node, id: Option<MacroId>, domain: Type, misfit: Misfit) {
        match misfit {
            Misfit::Ask(question) => self.flaw(Flaw::Fault(Fault::Ask(question), domain)),
            Misfit::Mismatch(node, ty) if self.syntax.hole(node).is_some() => {
                self.flaw(Flaw::Fault(Fault::Kind(node), ty))
            }
            Misfit::Mismatch(node, ty) => self.report(self.does_not_fit(form, id, node, ty)),
        }
    }

    /// A macro without a signature is passed where one with a signature is wanted.
    pub(super) fn untyped_operand(&mut self, form: Node, node: Node, wanted: Type) -> Walk<()> {
        let name = self.syntax.name(node).unwrap_or("");
        if self.proof.is_some() {
            return self.unsure(node, format!("it passes on `{name}`, which has no signature"));
        }
        let message = format!(
            "`{name}` has no declared signature, and nothing shows that it is a `{}`",
            self.types.show_signature(wanted, &self.syntax)
        );
        let warning = Diagnostic::new(Code::Unproved, self.syntax.span(node), message);
        self.report(warning.clone());
        self.except(form, Some(warning));
        Ok(())
    }
}
