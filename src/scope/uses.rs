//! Reads a use of a macro by its signature (F-MACAPP and Fig. 5.4), without expanding it.

use super::macros::Plan;
use super::{
    BindingId, Body, BodyKind, Core, Denotation, Env, Flaw, MacroId, Resolver, Role, Status,
    Transformer, Walk, ask,
};
use crate::rules::Rules;
use crate::signature::audit::Rule;
use crate::signature::{Fault, Former, Leaf, Misfit, Parse, Type};
use crate::syntax::symbolic::{Fit, Question};
use crate::syntax::{Code, Diagnostic, Kind, Node, deeper, limits};
use smallvec::SmallVec;

/// A use that has been parsed. Its leaves are still to be read.
pub struct Use {
    pub node: Node,
    pub(super) id: Option<MacroId>,
    pub(super) parse: Box<Parse>,
    pub env: Env,
    /// For each leaf that is a binder, its binding.
    pub(super) bindings: SmallVec<[BindingId; 12]>,
    /// For each `defn` leaf, its first pass, and the frame through which it sees its imports.
    pub(super) definitions: Vec<(u32, Body, Env)>,
}

impl Use {
    pub fn rebind(&mut self, made: BindingId, kept: BindingId) {
        if made != kept {
            self.bindings
                .iter_mut()
                .filter(|binding| **binding == made)
                .for_each(|binding| *binding = kept);
        }
    }
}

pub(super) type Envs = SmallVec<[Env; 4]>;

impl Resolver {
    /// `id` is `None` when the keyword is a macro that the user passes in.
    #[inline(never)]
    pub(super) fn use_as_expression(
        &mut self,
        node: Node,
        id: Option<MacroId>,
        env: &Env,
    ) -> Walk<Node> {
        let head = self.syntax.pair(node).map_or(node, |(head, _)| head);
        let Some(domain) =
            id.map_or_else(|| self.hole_domain(head), |id| self.macros[id.index()].domain)
        else {
            return Ok(node);
        };
        if self.types.defines(domain) {
            return Ok(self.misplaced_definition(node));
        }
        if self.phases.has_procedures
            && let Some((id, keyword)) = id.and_then(|id| self.assigned_keyword(id, node, env))
        {
            self.note_meaning(head, env, Role::Reference);
            return self.identifier_macro(id, keyword, node, env);
        }
        self.open_use(node, id, domain, env)?.map_or(Ok(node), |read| self.finish_use(read))
    }

    /// Parses a use, and makes its bindings. `None` if it does not fit.
    pub(super) fn open_use(
        &mut self,
        node: Node,
        id: Option<MacroId>,
        domain: Type,
        env: &Env,
    ) -> Walk<Option<Use>> {
        let node = if id == self.prelude.guard && self.expanding {
            self.with_last_else_true(node, env)
        } else {
            node
        };
        let Some((_, operands)) = self.syntax.pair(node) else { return Ok(None) };
        let domain = id
            .filter(|_| self.proof.is_some())
            .and_then(|id| self.plain_domain(id, operands, env))
            .unwrap_or(domain);
        let guarded =
            if id == self.prelude.guard { Some(self.under_guard(operands, env)?) } else { None };
        let mut parse = self.spare_parses.pop().unwrap_or_default();
        if let (Some(proof), Some(id)) = (&mut self.proof, id) {
            proof.is_in_built_in = self.macros[id.index()].is_built_in;
        }
        let site = guarded.as_ref().unwrap_or(env);
        let parsed =
            self.with_reader(site, |reader, _| reader.parse_use(operands, domain, &mut parse));
        if let Some(proof) = &mut self.proof {
            proof.is_in_built_in = false;
        }
        if parsed.is_err() {
            self.observe_call(id, Some(domain), operands, env);
        }
        match parsed {
            Ok(()) => {}
            Err(Misfit::Ask(question)) if question.is_answerable() || self.is_lenient() => {
                return ask(question);
            }
            Err(misfit) => {
                self.misfit(node, id, domain, misfit);
                // An editor can still say what the names would mean here.
                self.note_all(node, env, Role::Latent)?;
                return Ok(None);
            }
        }
        if let Some(id) =
            id.filter(|id| !self.macros[id.index()].is_built_in || self.redexes.is_some())
        {
            self.note_use(id, node, domain, env);
        }
        self.work += parse.leaves.len() as u64;
        self.types.tally.note(Rule::MacApp);
        if let Some(id) = id {
            self.types.tally.note(if self.macros[id.index()].spec == Node::NIL {
                Rule::MPrim
            } else {
                Rule::MVar
            });
        }
        let mut read = Use {
            node,
            id,
            parse,
            env: env.clone(),
            bindings: SmallVec::new(),
            definitions: Vec::new(),
        };
        if self.bind_leaves(&mut read) {
            self.scan_definitions(&mut read)?;
        }
        Ok(Some(read))
    }

    /// Parses a use, if it is small and fits. Its bindings are still to be made.
    #[inline]
    pub(super) fn skim_use(&mut self, node: Node, id: MacroId, env: &Env) -> Option<Use> {
        let ((_, operands), domain) = self.syntax.pair(node).zip(self.macros[id.index()].domain)?;
        let parse = self.spare_parses.pop().unwrap_or_default();
        let mut read = Use {
            node,
            id: Some(id),
            parse,
            env: env.clone(),
            bindings: SmallVec::new(),
            definitions: Vec::new(),
        };
        if self.with_reader(env, |reader, _| reader.skim(operands, domain, &mut read.parse)) {
            return Some(read);
        }
        self.recycle(read);
        None
    }

    /// Makes a binding for each binder. Tells whether some leaf is a definition.
    #[inline]
    pub(super) fn bind_leaves(&mut self, read: &mut Use) -> bool {
        let mut has_definitions = false;
        for leaf in &read.parse.leaves {
            read.bindings.push(match self.types.former(leaf.ty) {
                Former::Bvar if let Some(ident) = self.syntax.ident(leaf.node) => {
                    self.scopes.add(ident, self.syntax.span(leaf.node), Denotation::Variable)
                }
                former => {
                    has_definitions |=
                        former == Former::Defn && !self.types.is_any(&self.syntax, leaf.node);
                    0
                }
            });
        }
        has_definitions
    }

    #[inline]
    pub(super) fn recycle(&mut self, read: Use) {
        if self.spare_parses.len() < 64 {
            self.spare_parses.push(read.parse);
        }
    }

    fn note_use(&mut self, id: MacroId, node: Node, domain: Type, env: &Env) {
        self.note_redex(id, node, env);
        let used = &self.macros[id.index()];
        // A reduction within could make an expression look like a literal, or make it an identifier macro.
        let is_fragile =
            self.types.is_ordered(domain) || (used.unsaid.calls && self.phases.has_procedures);
        if (is_fragile && !used.is_built_in) || used.status == Status::Assumed {
            self.freeze(node);
        }
        self.has_guessed |= self.is_guess(id);
        let used = &self.macros[id.index()];
        match (&mut self.proof, used.rules().filter(|_| used.is_partial)) {
            (Some(proof), _) => proof.rests_on.push(id),
            (None, Some(rules)) => {
                let operands = self.syntax.pair(node).map_or(node, |(_, operands)| operands);
                match self.with_reader(env, |reader, found| found.select(&rules, operands, reader))
                {
                    Ok(Some(rule)) if !self.is_refusal(&rules, rule) => {}
                    Ok(Some(rule)) => {
                        self.report(self.refusal_of(node, rules.rules[rule].template_node))
                    }
                    _ => self.report(self.no_rule_matches(id, node)),
                }
            }
            (None, None) => {}
        }
    }

    /// Whether the template of a rule is a `syntax-error`.
    fn is_refusal(&self, rules: &Rules, rule: usize) -> bool {
        let (rule, home) = (&rules.rules[rule], &self.scopes.origins[rules.origin.0 as usize]);
        self.syntax.pair(rule.template_node).is_some_and(|(head, _)| {
            rule.variables.iter().all(|own| Some(own.ident) != self.syntax.ident(head))
                && self.denotation(head, home) == Denotation::Core(Core::SyntaxError)
        })
    }

    /// Finds what the `defn` leaves define, since the scopes of the use are made of that.
    fn scan_definitions(&mut self, read: &mut Use) -> Walk<()> {
        // Their keywords are looked up under the plain binders, whose ribs are known already.
        let flaws = self.proof.as_ref().map_or(0, |proof| proof.flaws.len());
        let mut envs = Envs::new();
        self.environments(read, &mut envs)?;
        read.parse.rewind();
        self.proof.iter_mut().for_each(|proof| proof.flaws.truncate(flaws));
        for at in 0..read.parse.leaves.len() as u32 {
            let leaf = read.parse.leaves[at as usize];
            if self.types.former(leaf.ty) == Former::Defn
                && !self.types.is_any(&self.syntax, leaf.node)
            {
                let imports = envs[leaf.scope as usize].linked();
                let mut body = self.open_body(imports.linked(), BodyKind::Local);
                let env = body.env.clone();
                self.scan(&mut body, leaf.node, &env)?;
                if let Some(expression) = body.first_expression.filter(|_| body.defined.is_empty())
                {
                    self.misfit(read.node, read.id, leaf.ty, Misfit::Mismatch(expression, leaf.ty));
                }
                read.definitions.push((at, body, imports));
            }
        }
        self.examine_definitions(read)
    }

    /// A body may not redefine a keyword that made one of its own forms a definition (R7RS §5.4).
    pub(super) fn check_keyword(&mut self, read: &Use) {
        let Some(((head, _), id)) = self.syntax.pair(read.node).zip(read.id) else { return };
        if self.denotation(head, &read.env) != Denotation::Macro(id) && !read.env.is_top() {
            self.report(self.keyword_redefined(head));
        }
    }

    /// Reads the leaves of a use. For a primitive form in an expansion, gives the form.
    #[inline]
    pub(super) fn finish_use(&mut self, read: Use) -> Walk<Node> {
        match read.id.filter(|&id| self.is_on_trust(id)) {
            Some(id) => self.finish_on_trust(read, id),
            None => self.read_leaves(read),
        }
    }

    pub(super) fn read_leaves(&mut self, mut read: Use) -> Walk<Node> {
        let mut envs = Envs::new();
        self.environments(&mut read, &mut envs)?;
        self.examine_operands(&read, &envs)?;
        let Some((head, operands)) = self.syntax.pair(read.node) else { return Ok(read.node) };
        let splicings = self.exceptions.splicings;
        let keyword = match self.syntax.ident(head) {
            Some(ident) if self.expanding || self.graph.is_some() => {
                let binding = self.scopes.resolve(&self.syntax, ident, &read.env).ok();
                self.resolved(head, ident, binding, &read.env)
            }
            Some(_) => head,
            None => self.admit_keyword(head, &read.env)?,
        };
        let start = self.built.len();
        read.definitions.reverse();
        for at in 0..read.parse.leaves.len() {
            let leaf = read.parse.leaves[at];
            let env = &envs[leaf.scope as usize];
            let built = match self.types.former(leaf.ty) {
                _ if self.proof.is_some() && self.types.is_any(&self.syntax, leaf.node) => {
                    self.admit(leaf.node, leaf.ty, env)?
                }
                Former::Expr => {
                    self.types.tally.note(Rule::Expr);
                    self.check_reserved(&read, leaf, env);
                    self.expression(leaf.node, env)?
                }
                Former::Bvar if self.graph.is_none() && self.proof.is_none() && !self.expanding => {
                    continue;
                }
                Former::Body => self.body(leaf.node, read.node, env)?,
                _ => self.leaf(&mut read, at, env)?,
            };
            self.built.extend(self.expanding.then_some(built));
        }
        if splicings != self.exceptions.splicings && self.proof.is_none() && !self.expanding {
            self.except(read.node, None);
        }
        let mut form = read.node;
        if self.expanding {
            let operands = self.rebuild(operands, &mut &read.parse.leaves[..], &mut { start });
            self.built.truncate(start);
            let (head, operands) =
                self.assignment_to_cell(read.id, operands).unwrap_or((keyword, operands));
            form = self.syntax.cons(head, operands, self.syntax.span(form));
        }
        self.recycle(read);
        Ok(form)
    }

    /// A variable of an interface is read as `(cell)`, so `(set! (cell) value)` must be `(cell value)`.
    #[inline]
    fn assignment_to_cell(&self, id: Option<MacroId>, operands: Node) -> Option<(Node, Node)> {
        id.filter(|&id| self.has_interfaces && self.is_assigner(id))?;
        let (target, value) = self.syntax.pair(operands)?;
        self.syntax
            .pair(target)
            .filter(|&(_, rest)| self.syntax.is_nil(rest))
            .map(|(cell, _)| (cell, value))
    }

    #[inline(never)]
    fn leaf(&mut self, read: &mut Use, at: usize, env: &Env) -> Walk<Node> {
        let Leaf { node, ty, .. } = read.parse.leaves[at];
        if self.types.former(ty) == Former::Ref {
            self.check_reserved(read, read.parse.leaves[at], env);
        }
        if self.proof.is_some() {
            self.note_assignment(read, node);
        }
        match (self.types.former(ty), self.syntax.kind(node)) {
            (Former::Quoted(inner), _)
                if self.expanding && self.types.former(inner) == Former::Bvar =>
            {
                let message =
                    "this cannot be expanded: a keyword parameter has no portable spelling";
                self.report(Diagnostic::new(Code::Unsupported, self.syntax.span(node), message));
            }
            (Former::Data | Former::Atom | Former::Quoted(_), _) => {
                self.redexes.iter_mut().for_each(|redexes| _ = redexes.quoted.insert(node));
                self.data(node, env)?;
            }
            (Former::Defn, _) => {
                if let Some((_, body, imports)) = read.definitions.pop() {
                    imports.adopt(env);
                    body.env.renew_binders(&body.defined);
                    self.nested(node, |this| this.finish_body(body))?;
                }
            }
            (Former::Literal(..), _) => return self.literal(read, node, ty, env),
            // A literal is tested outside the use's own binders, but the hole lies within them.
            (
                Former::Region(_) | Former::Repeat(..) | Former::Pair(..) | Former::NonEmpty(_),
                _,
            ) => self.admit_whole(
                node,
                ty,
                env,
                if read.id == self.prelude.guard { env } else { &read.env },
            )?,
            (_, Kind::Hole(_)) => return self.admit(node, ty, env),
            (Former::Bvar, _) => {
                self.types.tally.note(Rule::Bvar);
                self.note_binder(node, read.bindings[at]);
                return Ok(if self.expanding { self.variable(read.bindings[at]) } else { node });
            }
            (Former::Ref, _) if self.proof.is_some() && self.is_identifier_macro(node, env) => {
                return self.opaque(node, env);
            }
            (Former::Ref, Kind::Id(ident)) => return self.reference(node, ident, env),
            (Former::Macro(wanted), _) => self.macro_operand(read.node, node, wanted, env)?,
            _ => {}
        }
        Ok(node)
    }

    /// A definition later in the body may have changed what a literal means since it was matched.
    fn literal(&mut self, read: &Use, node: Node, ty: Type, env: &Env) -> Walk<Node> {
        self.types.tally.note(Rule::Literal);
        match self.with_reader(&read.env, |reader, _| reader.fits(node, ty)) {
            Fit::Yes => {}
            Fit::No => self.misfit(read.node, read.id, ty, Misfit::Mismatch(node, ty)),
            Fit::Maybe(_) => self.flaw(Flaw::Fault(Fault::Ask(Question::Captured(node)), ty)),
        }
        let Some(ident) = self.syntax.ident(node) else { return self.admit(node, ty, env) };
        let binding = self.scopes.resolve(&self.syntax, ident, &read.env).ok();
        if let Some(captor) = self
            .scopes
            .resolve(&self.syntax, ident, env)
            .ok()
            .filter(|&inner| self.types.is_reserved(ty) && Some(inner) != binding)
        {
            self.report(self.captured_literal(read.node, node, captor));
        }
        self.graph.iter_mut().for_each(|graph| graph.literals.push(self.syntax.span(node)));
        Ok(self.resolved(node, ident, binding, env))
    }

    /// S-RESERVED: the binders that the use puts around a leaf have no name that stands in it.
    #[inline]
    fn check_reserved(&mut self, read: &Use, leaf: Leaf, env: &Env) {
        if self.types.is_reserved(leaf.ty) && !env.is(&read.env) {
            self.refuse_mentions(read, leaf.node, env);
        }
    }

    #[cold]
    fn refuse_mentions(&mut self, read: &Use, form: Node, env: &Env) {
        self.types.tally.note(Rule::Reserved);
        let binding = |atom: Node, env: &Env| {
            self.scopes.resolve(&self.syntax, self.syntax.ident(atom)?, env).ok()
        };
        let captured = |atom: Node| {
            Some((atom, binding(atom, env).filter(|&own| Some(own) != binding(atom, &read.env))?))
        };
        let mut seen = 0;
        let mention =
            self.syntax.atoms(form).take(limits::NODES).inspect(|_| seen += 1).find_map(captured);
        self.work += seen;
        if let Some((atom, captor)) = mention {
            self.report(self.captured_name(read.node, atom, captor));
        } else if !self.is_lenient()
            && env.binders().len() > read.env.binders().len()
            && let Some(hole) = self.with_reader(env, |reader, _| reader.unreserved_hole(form))
        {
            self.flaw(Flaw::Unreserved(hole));
        }
    }

    /// S-MEXP.
    fn macro_operand(&mut self, form: Node, node: Node, wanted: Type, env: &Env) -> Walk<()> {
        self.types.tally.note(Rule::MExp);
        self.note_meaning(node, env, Role::Reference);
        let mut denotation = self.operator(node, env)?;
        if denotation == Denotation::Core(Core::Begin) {
            let sequence = self.built_in("begin-as-operand");
            denotation = self.scopes.binding(sequence).denotation;
        }
        let own = match denotation {
            Denotation::Macro(id) if Some(id) == self.prelude.guard => {
                return self.untyped_operand(form, node, wanted);
            }
            Denotation::Macro(id) => {
                match (self.plan(id), self.macros[id.index()].transformer.clone()) {
                    (Plan::Read(own), _) => {
                        self.has_guessed |= self.is_guess(id);
                        Some((id, own))
                    }
                    // Guesses are out of use, since one may have been to blame for an error.
                    (Plan::Expand, _) if self.is_guess(id) && self.proof.is_none() => {
                        self.except(form, None);
                        return Ok(());
                    }
                    (_, Transformer::Broken) => return Ok(()),
                    _ => return self.untyped_operand(form, node, wanted),
                }
            }
            Denotation::Unknown | Denotation::Core(_) => {
                return self.untyped_operand(form, node, wanted);
            }
            Denotation::Variable | Denotation::Auxiliary => None,
        };
        if let Some((id, _)) = own {
            self.proof.iter_mut().for_each(|proof| proof.rests_on.push(id));
            self.redexes.iter_mut().for_each(|redexes| _ = redexes.named.insert(id));
        }
        if !own.is_some_and(|(_, own)| {
            self.with_reader(env, |reader, _| reader.is_subsignature(own, wanted))
        }) {
            if own.is_some_and(|(id, _)| self.is_guess(id)) {
                return self.untyped_operand(form, node, wanted);
            }
            self.report(self.wrong_macro(node, own.map(|(_, own)| own), wanted));
        }
        Ok(())
    }

    /// Copies the operands of a use, with other forms in place of its leaves.
    pub(super) fn with_leaves(
        &mut self,
        operands: Node,
        mut leaves: &[Leaf],
        forms: &[Node],
    ) -> Node {
        let start = self.built.len();
        self.built.extend(forms);
        let copy = self.rebuild(operands, &mut leaves, &mut { start });
        self.built.truncate(start);
        copy
    }

    /// Copies the structure of a use, with the built leaves in place of the written ones.
    fn rebuild(&mut self, mut node: Node, leaves: &mut &[Leaf], next: &mut usize) -> Node {
        let start = self.built.len();
        let end = loop {
            if let Some((_, later)) = leaves.split_first().filter(|(leaf, _)| leaf.node == node) {
                (*leaves, *next) = (later, *next + 1);
                break self.built[*next - 1];
            }
            let (first, rest) = match self.syntax.kind(node) {
                Kind::Pair(first, rest) => (first, rest),
                Kind::Vector(list) => {
                    let list = deeper(|| self.rebuild(list, leaves, next));
                    break self.syntax.add(Kind::Vector(list), self.syntax.span(node));
                }
                _ => break node,
            };
            let first = deeper(|| self.rebuild(first, leaves, next));
            self.built.push(first);
            node = rest;
        };
        self.list_from(start, end, self.syntax.span(node))
    }
}
