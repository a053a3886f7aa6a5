//! Macros, their statuses, and the reduction `trans` (Fig. 4.14).

use super::history::Moment;
use super::parameters::Parameter;
use super::{Denotation, Env, Resolver, Role, Stop, Unsaid, Walk, ask};
use crate::rules::{Halt, Rules};
use crate::signature::{Former, Leaf, Type};
use crate::syntax::signature::Signature;
use crate::syntax::{Code, Diagnostic, Ident, Mark, Node, Origin, Span};
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct MacroId(u32);

impl MacroId {
    pub fn of(index: usize) -> MacroId {
        MacroId(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// Declared, and not yet judged.
    Pending,
    Verified,
    Inferred,
    Assumed,
    Untyped,
    Rejected,
}

#[derive(Clone)]
pub enum Transformer {
    Rules(Rc<Rules>),
    /// A `syntax-rules` form with an error.
    Broken,
    Procedure,
    /// A standard form that expansion leaves in place.
    Primitive,
}

pub struct Macro {
    pub name: Ident,
    pub span: Span,
    /// The transformer as written.
    pub spec: Node,
    pub transformer: Transformer,
    /// Set for a syntax parameter, which counts as procedural.
    pub parameter: Option<Box<Parameter>>,
    pub origin: Origin,
    /// The type of its uses, and where its declaration names it.
    pub domain: Option<Type>,
    pub declared_at: Span,
    pub signature: Option<Signature>,
    pub status: Status,
    pub reason: Option<String>,
    /// The macros whose signatures its proof relies on.
    pub rests_on: Vec<MacroId>,
    /// An assumed macro that it is, or that its proof rests on.
    pub assumes: Option<MacroId>,
    /// Whether some use that fits the signature is refused by the rules.
    pub is_partial: bool,
    pub unsaid: Unsaid,
    /// Whether a use was read by the signature before the macro was judged.
    pub is_relied_on: bool,
    /// The top-level form that defines it, and the one that defines its name again.
    pub defined_at: Moment,
    pub replaced_at: Option<Moment>,
    pub is_built_in: bool,
    /// Whether it is defined within a transformer.
    pub is_for_syntax: bool,
    /// The last use that its transformer failed on, and whether it is not worth running again.
    pub failed_on: Option<(Node, bool)>,
    /// Whether the body that defines it is complete.
    pub is_settled: bool,
    /// Whether inference has run on it, and the declarations that it found.
    pub is_tried: bool,
    pub inferred: Option<String>,
    /// Whether the proof of another macro expands it.
    pub is_followed: bool,
    /// What inference found to be suspect.
    pub suspicion: Option<Diagnostic>,
    /// The patterns of the rules that earlier rules hide.
    pub hidden_rules: Vec<Span>,
    /// How much syntax it takes to read each of its templates, with the macros that they call.
    pub weight: usize,
}

impl Macro {
    pub(super) fn new(
        name: Ident,
        span: Span,
        spec: Node,
        transformer: Transformer,
        origin: Origin,
    ) -> Macro {
        let (status, rests_on) = (Status::Untyped, Vec::new());
        Macro {
            name,
            span,
            spec,
            transformer,
            parameter: None,
            origin,
            domain: None,
            declared_at: Span::NONE,
            signature: None,
            status,
            reason: None,
            rests_on,
            assumes: None,
            is_partial: false,
            unsaid: Unsaid::default(),
            defined_at: 0,
            is_relied_on: false,
            replaced_at: None,
            is_built_in: false,
            is_for_syntax: false,
            failed_on: None,
            is_settled: false,
            is_tried: false,
            inferred: None,
            is_followed: false,
            suspicion: None,
            hidden_rules: Vec::new(),
            weight: 0,
        }
    }

    /// Whether inference has yet to look for its signature.
    pub fn is_guessable(&self) -> bool {
        !self.is_tried
            && self.status == Status::Untyped
            && self.declared_at.is_none()
            && !self.is_built_in
            && matches!(self.transformer, Transformer::Rules(_))
    }

    pub fn rules(&self) -> Option<Rc<Rules>> {
        if let Transformer::Rules(rules) = &self.transformer { Some(rules.clone()) } else { None }
    }
}

/// How to learn the scope of a use.
#[derive(Clone, Copy)]
pub enum Plan {
    Read(Type),
    Expand,
    Opaque,
}

impl Resolver {
    pub(super) fn add_macro(&mut self, mut new: Macro) -> MacroId {
        (new.is_for_syntax, new.defined_at) = (self.phases.root.is_some(), self.scopes.now);
        self.phases.has_procedures |= matches!(new.transformer, Transformer::Procedure);
        // A procedural macro may be an identifier macro, whose bare name is an expression.
        self.scopes.is_strict.push(!matches!(new.transformer, Transformer::Procedure));
        self.macros.push(new);
        MacroId(self.macros.len() as u32 - 1)
    }

    /// Whether somebody wrote a macro's rules just as they are, rather than a macro building them.
    pub fn is_written(&self, id: MacroId) -> bool {
        let is_own = |node: Node| {
            self.syntax
                .atoms(node)
                .all(|atom| self.syntax.ident(atom).is_none_or(|ident| !ident.is_alias()))
        };
        let found = &self.macros[id.index()];
        !found.name.is_alias()
            && found
                .rules()
                .is_some_and(|rules| rules.rules.iter().all(|rule| is_own(rule.template_node)))
    }

    /// Its signature as text, unless that was a guess that is withdrawn.
    pub fn signature_of(&self, found: &Macro) -> Option<String> {
        let domain =
            found.domain.filter(|_| found.inferred.is_none() || found.status == Status::Inferred);
        domain.map(|domain| self.types.show_signature(domain, &self.syntax))
    }

    pub fn macro_name(&self, id: MacroId) -> &str {
        self.syntax.names.text(self.macros[id.index()].name)
    }

    #[inline]
    pub(super) fn plan(&self, id: MacroId) -> Plan {
        let used = &self.macros[id.index()];
        let is_trusted = match used.status {
            Status::Untyped => false,
            _ if used.unsaid.concerns_every_use() && self.proof.is_none() => false,
            Status::Inferred
                if !self
                    .proof
                    .as_ref()
                    .map_or(self.trusts_guesses, |proof| proof.trusts_guesses) =>
            {
                false
            }
            Status::Pending => !self.distrusted.contains_key(&used.span),
            _ => true,
        };
        self.plan_by(id, used.domain.filter(|_| is_trusted))
    }

    #[inline]
    fn plan_by(&self, id: MacroId, trusted: Option<Type>) -> Plan {
        let used = &self.macros[id.index()];
        match (&used.transformer, trusted) {
            (Transformer::Primitive, _)
                if self.phases.is_lowering && self.lowering(id).is_some() =>
            {
                Plan::Expand
            }
            (Transformer::Primitive, Some(domain)) => Plan::Read(domain),
            (_, Some(domain)) if !self.expanding => Plan::Read(domain),
            (Transformer::Rules(_), _) => Plan::Expand,
            (Transformer::Procedure, _) if used.parameter.is_some() && !self.expanding => {
                Plan::Opaque
            }
            (Transformer::Procedure, _)
                if self.proof.is_none() || self.replacement(id).is_some() =>
            {
                Plan::Expand
            }
            _ => Plan::Opaque,
        }
    }

    /// While an expansion is compared with its signature, nothing that it introduces is taken on trust.
    #[inline]
    pub(super) fn plan_for(&self, id: MacroId, head: Node) -> Plan {
        let used = &self.macros[id.index()];
        let is_doubted = self.is_auditing && used.assumes.is_some() && self.proof.is_none();
        if is_doubted && self.syntax.ident(head).is_some_and(Ident::is_alias) {
            Plan::Expand
        } else {
            self.plan(id)
        }
    }

    #[inline]
    pub(super) fn is_guess(&self, id: MacroId) -> bool {
        self.macros[id.index()].status == Status::Inferred
    }

    /// The plan for one use. A guess never refuses a use: one that does not fit it is expanded.
    #[inline]
    pub(super) fn plan_use(
        &mut self,
        id: MacroId,
        form: Node,
        is_expression: bool,
        env: &Env,
    ) -> Plan {
        let Some((head, operands)) = self.syntax.pair(form) else { return Plan::Opaque };
        let is_program = self.proof.is_none() && !self.expanding;
        let is_early = is_program && self.macros[id.index()].is_guessable() && self.trusts_guesses;
        if is_early {
            self.host.clone().guess(self, id);
        }
        // A macro that is being expanded goes on so, or each step would test all its operands again.
        let is_step = self.site.is_some_and(|(_, expanded)| expanded == id)
            && self.syntax.ident(head).is_some_and(Ident::is_alias);
        let mut plan = self.plan_for(id, head);
        if let Plan::Read(domain) = plan
            && is_program
        {
            let misfits = self.is_guess(id)
                && (is_step || !self.fits_guess(id, operands, domain, is_expression, env));
            if misfits || self.is_excepted(id, form) {
                plan = self.plan_by(id, None);
            }
        }
        if matches!(plan, Plan::Expand) && self.has_failed_on(id, form) {
            Plan::Opaque
        } else {
            plan
        }
    }

    /// A first test only. A fault deeper down makes the whole program be read again without guesses.
    #[inline(never)]
    fn fits_guess(
        &mut self,
        id: MacroId,
        operands: Node,
        domain: Type,
        is_expression: bool,
        env: &Env,
    ) -> bool {
        let mut parse = self.spare_parses.pop().unwrap_or_default();
        let is_parsed = self
            .with_reader(env, |reader, _| reader.parse_use(operands, domain, &mut parse))
            .is_ok();
        let is_value = |leaf: &Leaf| {
            !matches!(self.types.former(leaf.ty), Former::Expr | Former::Ref)
                || self.denotation(leaf.node, env) == Denotation::Variable
        };
        // What a definition defines cannot be taken back, so it waits for a guess that is final.
        let is_usable =
            !self.types.defines(domain) || (!is_expression && self.macros[id.index()].is_settled);
        let fits = is_parsed && is_usable && parse.leaves.iter().all(is_value);
        self.spare_parses.push(parse);
        fits
    }

    /// Tells the stepper of a use.
    #[inline]
    pub(super) fn note_redex(&mut self, id: MacroId, node: Node, env: &Env) {
        if let (Some(redexes), None) = (&mut self.redexes, &self.proof) {
            redexes.named.insert(id);
            if self.macros[id.index()].rules().is_some() {
                redexes.uses.insert(node, (id, env.clone()));
            }
        }
    }

    pub(super) fn freeze(&mut self, node: Node) {
        if let Some(redexes) = &mut self.redexes {
            redexes.frozen.insert(node);
        }
    }

    /// Counts one step of a macro. Tells whether the user wrote the use.
    #[inline]
    pub(super) fn count_step(&mut self, id: MacroId, node: Node) -> Walk<bool> {
        let is_written = self
            .syntax
            .pair(node)
            .and_then(|(head, _)| self.syntax.ident(head))
            .is_some_and(|head| !head.is_alias());
        if is_written || self.site.is_none() {
            self.site = Some((self.syntax.span(node), id));
        }
        self.steps += 1;
        if self.steps > if self.proof.is_some() { PROOF_STEPS } else { self.most_steps } {
            return Err(self.limit(node, format!("takes more than {} steps", self.steps - 1)));
        }
        Ok(is_written)
    }

    /// Expands a use by one step in the course of the walk. `None` if that fails with an error.
    pub(super) fn expand_use(&mut self, id: MacroId, node: Node, env: &Env) -> Walk<Option<Node>> {
        let is_written = self.count_step(id, node)?;
        if !self.expanding {
            self.note_redex(id, node, env);
            self.freeze(node);
            if let Some(graph) = self.graph.as_mut().filter(|_| is_written) {
                graph.expanded.push(self.syntax.span(node));
                self.note_all(node, env, Role::Latent)?;
            }
        }
        self.stencils.note_step(self.macros[id.index()].status);
        let since = self.syntax.names.last_mark();
        let expansion = match self.macros[id.index()].transformer {
            Transformer::Procedure if self.macros[id.index()].parameter.is_some() => {
                self.use_parameter(id, node, env)?
            }
            Transformer::Procedure if self.proof.is_some() => self.replace_keyword(id, node),
            Transformer::Procedure => self.apply_transformer(id, node, env)?,
            _ => self.trans(id, node, env)?.map(|(_, result)| result),
        };
        if self.has_interfaces && self.expanding {
            self.note_steps(id, node, env, since);
        }
        Ok(expansion)
    }

    #[cold]
    fn note_steps(&self, id: MacroId, form: Node, env: &Env, since: Mark) {
        let is_keyword = |&node: &Node| self.denotation(node, env) == Denotation::Macro(id);
        let keyword = [form].into_iter().chain(self.syntax.elements(form).take(2)).find(is_keyword);
        keyword
            .and_then(|keyword| self.syntax.ident(keyword))
            .into_iter()
            .for_each(|keyword| self.host.note_steps(self, keyword, env, since));
    }

    /// The rule that a use matches, and its instance. `None` if that fails with an error.
    pub fn trans(&mut self, id: MacroId, node: Node, env: &Env) -> Walk<Option<(usize, Node)>> {
        let node =
            if Some(id) == self.prelude.record { self.with_fields_apart(node) } else { node };
        let rules = self.macros[id.index()].rules().or_else(|| self.lowering(id).cloned());
        let (Some(rules), Some((_, operands))) = (rules, self.syntax.pair(node)) else {
            return Ok(None);
        };
        if let Some(proof) = &mut self.proof {
            proof.followed.push(id);
            proof.is_in_rules = true;
        }
        let selected =
            self.with_reader(env, |reader, found| found.select(&rules, operands, reader));
        self.proof.iter_mut().for_each(|proof| proof.is_in_rules = false);
        if !matches!(selected, Ok(Some(_))) {
            self.observe_call(Some(id), None, operands, env);
        }
        let rule = match selected {
            Ok(Some(rule)) => rule,
            // An old way to refuse a use is to pass a message to a macro that takes none.
            Ok(None)
                if self.is_lenient()
                    && self
                        .syntax
                        .elements(operands)
                        .any(|operand| self.syntax.string(operand).is_some()) =>
            {
                return Ok(None);
            }
            Ok(None) => {
                self.report(self.no_rule_matches(id, node));
                return Ok(None);
            }
            Err((_, question)) if question.is_answerable() => return ask(question),
            Err((_, question)) => {
                self.proof.iter_mut().for_each(|proof| proof.inspected = Some(question.clone()));
                return self.unsure(
                    node,
                    format!(
                        "`{}` has no signature, and looks inside what it is given",
                        self.macro_name(id)
                    ),
                );
            }
        };
        for at in 0..if self.graph.is_some() { self.found.literals.len() } else { 0 } {
            self.note_literal(self.found.literals[at], env);
        }
        let result = self.found.transcribe(&rules, rule, &mut self.syntax, self.proof.is_some());
        self.work += std::mem::take(&mut self.found.work);
        self.charge(node)?;
        if let (Some(proof), Some(ellipsis)) = (&mut self.proof, self.found.unrelated) {
            proof.unrelated = Some(ellipsis);
        }
        match result.inspect_err(|halt| self.observe_halt(halt)) {
            Ok(result) => Ok(Some((rule, result))),
            Err(Halt::Ask(question)) => ask(question),
            Err(Halt::Intricate(span)) => Err(Box::new(Stop::Unsure(
                span,
                "this ellipsis mixes sequences in a way that the checker cannot follow".into(),
            ))),
            Err(Halt::TooLarge) => Err(self.limit(node, "grows too large".to_owned())),
            Err(Halt::Lengths(_)) if self.is_lenient() => Ok(None),
            Err(Halt::Lengths(ellipsis)) => {
                let message = format!(
                    "this use gives `{}` sequences of different lengths",
                    self.macro_name(id)
                );
                self.report(
                    Diagnostic::new(Code::ShapeMismatch, self.syntax.span(node), message)
                        .label(ellipsis, "this ellipsis pairs them up"),
                );
                Ok(None)
            }
        }
    }
}

/// The steps of untyped helpers that one case of a proof may take.
const PROOF_STEPS: u32 = 800;
