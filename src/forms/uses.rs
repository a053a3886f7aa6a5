//! Reads a use of a macro by its signature (F-MACAPP and Fig. 5.4), without expanding it.

use super::{
    Body, BodyKind, Bound, Event, Maker, Noting, Obstacle, Part, Premise, Purpose, Role, Walk,
    Walked, ask,
};
use crate::hygiene::{BindingId, Denotation, Env, MacroId};
use crate::signature::audit::Rule;
use crate::signature::{Former, Leaf, Parse, ShapeError, Type};
use crate::syntax::symbolic::{Fit, Question};
use crate::syntax::{Kind, Node, limits};
use smallvec::SmallVec;

/// A use that has been parsed. Its leaves are still to be read.
pub struct Use {
    pub node: Node,
    /// `None` when the keyword is a macro that the user passes in.
    pub id: Option<MacroId>,
    pub domain: Type,
    pub parse: Box<Parse>,
    pub env: Env,
    /// For each leaf that is a binder, its binding.
    pub bindings: SmallVec<[BindingId; 12]>,
    /// For each `defn` leaf, its first pass, and the frame through which it sees its imports.
    pub definitions: Vec<(u32, Body, Env)>,
    /// Whether `definitions` is filled, so that its ribs are whole.
    pub(super) is_complete: bool,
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

pub type Envs = SmallVec<[Env; 4]>;

impl<M: Maker> Walk<'_, M> {
    #[inline(never)]
    pub(super) fn use_as_expression(
        &mut self,
        node: Node,
        id: Option<MacroId>,
        domain: Type,
        env: &Env,
    ) -> Walked<M::Made> {
        if self.store.types.defines(domain) {
            return Ok(self.misplaced_definition(node, env));
        }
        // An identifier macro takes over a `set!` of it.
        if self.store.has_procedures
            && id.is_some_and(|id| self.store.is_assigner(id))
            && let Some(target) = { self.store.syntax.elements(node).nth(1) }
            && let Some(assigned) = self.procedural(target, env)
        {
            self.note_meaning(self.store.keyword_in(node), env, Role::Reference);
            return self.identifier_macro(assigned, target, node, env);
        }
        match self.f_macapp(node, id, domain, env)? {
            Some(read) => M::finish_use(self, read),
            None => Ok(self.datum(node)),
        }
    }

    /// A use that is still to be parsed.
    #[inline]
    pub fn new_use(&mut self, node: Node, id: Option<MacroId>, domain: Type, env: &Env) -> Use {
        let parse = self.spare_parses.pop().unwrap_or_default();
        Use {
            node,
            id,
            domain,
            parse,
            env: env.clone(),
            bindings: SmallVec::new(),
            definitions: Vec::new(),
            is_complete: true,
        }
    }

    pub fn parse(&mut self, read: &mut Use, site: &Env) -> Result<(), ShapeError> {
        let is_built_in = read.id.is_some_and(|id| self.store.macros[id].is_built_in);
        let purpose = if is_built_in { Purpose::BuiltInForm } else { Purpose::Other };
        let operands = self.store.operands_in(read.node);
        self.with_reader(site, purpose, |reader, _| {
            reader.parse(operands, read.domain, &mut read.parse)
        })
    }

    /// F-MACAPP: parses a use by its macro's type, and makes its bindings. `None` if it does not fit.
    pub(super) fn f_macapp(
        &mut self,
        node: Node,
        id: Option<MacroId>,
        domain: Type,
        env: &Env,
    ) -> Walked<Option<Use>> {
        // Only the rules of a macro show what a keyword that it defines expands to.
        if id.is_none() && self.store.types.binds_keywords(domain) {
            return self.unsure(node, Obstacle::MakesMacro);
        }
        let guarded = if id == self.store.prelude.guard {
            Some(self.f_guard(self.store.operands_in(node), env)?)
        } else {
            None
        };
        let mut read = self.new_use(node, id, domain, env);
        match M::parse(self, &mut read, guarded.as_ref().unwrap_or(env)) {
            Ok(()) => M::notice(self, Event::Parsed(&read)),
            Err(ShapeError::Ask(question)) if question.is_answerable() || M::PASSES_OVER => {
                return ask(question);
            }
            Err(misfit) => {
                self.misfit(&read, read.domain, misfit);
                // An editor can still say what the names would mean here.
                self.note_all(node, env, Role::Latent)?;
                return Ok(None);
            }
        }
        self.store.work += read.parse.leaves.len() as u64;
        self.store.types.tally.note(Rule::MacApp);
        if let Some(id) = id {
            self.store.types.tally.note(if self.store.macros[id].is_primitive() {
                Rule::MPrim
            } else {
                Rule::MVar
            });
        }
        if self.bind_leaves(&mut read) {
            self.scan_definitions(&mut read)?;
        }
        Ok(Some(read))
    }

    /// Reports a part of a use that does not fit the type `wanted`.
    #[cold]
    fn misfit(&mut self, read: &Use, wanted: Type, misfit: ShapeError) {
        match misfit {
            ShapeError::Ask(question) => M::notice(self, Event::Undecided(question, wanted)),
            ShapeError::Mismatch(node, ty) if self.store.syntax.hole(node).is_some() => {
                M::notice(self, Event::WrongKind(node, ty))
            }
            ShapeError::Mismatch(node, ty) => self.report(self.store.does_not_fit(
                read.node,
                read.id.map(|_| read.domain),
                node,
                ty,
            )),
        }
    }

    /// Makes a binding for each binder. Tells whether some leaf is a definition.
    #[inline]
    pub fn bind_leaves(&mut self, read: &mut Use) -> bool {
        let mut has_definitions = false;
        for leaf in &read.parse.leaves {
            read.bindings.push(match self.store.types.former(leaf.ty) {
                Former::Bvar | Former::Rebound
                    if let Some(ident) = self.store.syntax.ident(leaf.node) =>
                {
                    self.store.scopes.add(
                        ident,
                        self.store.syntax.span(leaf.node),
                        Denotation::Variable,
                    )
                }
                former => {
                    has_definitions |= former == Former::Defn
                        && !self.store.types.is_any(&self.store.syntax, leaf.node);
                    0
                }
            });
        }
        has_definitions
    }

    #[inline]
    pub fn recycle(&mut self, read: Use) {
        if self.spare_parses.len() < 64 {
            self.spare_parses.push(read.parse);
        }
    }

    /// Finds what the `defn` leaves define, since the scopes of the use are made of that.
    fn scan_definitions(&mut self, read: &mut Use) -> Walked<()> {
        // Their keywords are looked up under the plain binders, whose ribs are known already.
        let mut envs = Envs::new();
        read.is_complete = false;
        self.environments(read, &mut envs)?;
        read.is_complete = true;
        read.parse.rewind();

        for at in 0..read.parse.leaves.len() as u32 {
            let leaf = read.parse.leaves[at as usize];
            if self.store.types.former(leaf.ty) == Former::Defn
                && !self.store.types.is_any(&self.store.syntax, leaf.node)
            {
                let imports = envs[leaf.scope as usize].linked();
                let mut body = Body::new(self.store, imports.linked(), BodyKind::Local);
                let env = body.env.clone();
                self.scan(&mut body, leaf.node, &env)?;
                if let Some(expression) = body.first_expression.filter(|_| body.defined.is_empty())
                {
                    self.misfit(read, leaf.ty, ShapeError::Mismatch(expression, leaf.ty));
                }
                read.definitions.push((at, body, imports));
            }
        }
        M::require(self, Premise::Definitions(read))
    }

    /// A body may not redefine a keyword that made one of its own forms a definition (R7RS §5.4).
    pub fn check_keyword(&mut self, read: &Use) {
        let Some(((head, _), id)) = self.store.syntax.pair(read.node).zip(read.id) else { return };
        if self.store.denotation(head, &read.env) != Denotation::Macro(id) && !read.env.is_top() {
            self.report(self.store.keyword_redefined(head));
        }
    }

    pub fn read_leaves(&mut self, mut read: Use) -> Walked<M::Made> {
        let mut envs = Envs::new();
        self.environments(&mut read, &mut envs)?;
        M::require(self, Premise::Operands(&read, &envs))?;
        let keyword = self.keyword_of_use(&read)?;
        let start = self.made.len();
        read.definitions.reverse();
        for at in 0..read.parse.leaves.len() {
            let leaf = read.parse.leaves[at];
            let (env, store) = (&envs[leaf.scope as usize], &*self.store);
            let made = match store.types.former(leaf.ty) {
                _ if store.types.is_any(&store.syntax, leaf.node) => {
                    self.holes(leaf.node, leaf.ty, env)?
                }
                Former::Expr => {
                    store.types.tally.note(Rule::Expr);
                    self.s_reserved(&read, leaf, env);
                    self.expression(leaf.node, env)?
                }
                Former::Bvar if store.syntax.ident(leaf.node).is_some() => {
                    self.s_bvar(leaf.node, read.bindings[at])
                }
                Former::Rebound if store.syntax.ident(leaf.node).is_some() => {
                    self.s_rebound(&read, leaf.node, read.bindings[at], env)?
                }
                Former::Body => self.body(leaf.node, read.node, env)?,
                _ => self.leaf(&mut read, leaf, env)?,
            };
            self.made.push(made);
        }
        let made = self.close(start, Part::Use(&read, keyword, start));
        self.recycle(read);
        Ok(made)
    }

    #[inline]
    fn keyword_of_use(&mut self, read: &Use) -> Walked<M::Made> {
        let (head, syntax) = (self.store.keyword_in(read.node), &self.store.syntax);
        match (syntax.ident(head), self.store.types.of_hole(syntax, head)) {
            (Some(ident), _) => {
                self.note_meaning(head, &read.env, Role::Reference);
                Ok(M::make(self, Part::Keyword(head, ident, &read.env)))
            }
            (_, Some(ty)) => self.holes(head, self.store.types.as_reference(ty), &read.env),
            _ => Ok(self.datum(head)),
        }
    }

    /// S-BVAR: an identifier at a leaf of type `bvar` is a binder.
    #[inline]
    fn s_bvar(&mut self, node: Node, binding: BindingId) -> M::Made {
        self.store.types.tally.note(Rule::Bvar);
        self.note_binder(node, binding);
        M::make(self, Part::Binder(binding))
    }

    /// S-REBOUND: an identifier at a leaf of type `rebound` refers to a variable, and is a binder too.
    #[inline(never)]
    fn s_rebound(
        &mut self,
        read: &Use,
        node: Node,
        binding: BindingId,
        env: &Env,
    ) -> Walked<M::Made> {
        self.store.types.tally.note(Rule::Rebound);
        M::require(self, Premise::Variable(read, node, env))?;
        self.expression(node, env)?;
        Ok(self.s_bvar(node, binding))
    }

    #[inline(never)]
    fn leaf(&mut self, read: &mut Use, leaf: Leaf, env: &Env) -> Walked<M::Made> {
        let Leaf { node, ty, .. } = leaf;
        if self.store.types.former(ty) == Former::Ref {
            self.s_reserved(read, leaf, env);
            M::require(self, Premise::Variable(read, node, env))?;
        }
        match (self.store.types.former(ty), self.store.syntax.kind(node)) {
            (Former::Data | Former::Atom | Former::Quoted(_), _) => {
                M::notice(self, Event::Quoted(leaf));
                return self.data(node, env);
            }
            (Former::Defn, _) => {
                if let Some((_, body, imports)) = read.definitions.pop() {
                    imports.adopt(env);
                    body.env.renew_binders(body.defined.iter().filter_map(Bound::atom));
                    self.nested(node, |this| this.finish_body(body))?;
                }
            }
            (Former::Literal(..), _) => return self.literal(read, node, ty, env),
            // A literal is tested outside the use's own binders, but the hole lies within them.
            (
                Former::Region(_) | Former::Repeat(..) | Former::Pair(..) | Former::NonEmpty(_),
                _,
            ) => {
                let site = if read.id == self.store.prelude.guard { env } else { &read.env };
                M::require(self, Premise::Holes { form: node, wanted: ty, env, site })?;
            }
            (_, Kind::Hole(_)) => return self.holes(node, ty, env),
            (Former::Ref, Kind::Id(ident)) => return self.f_var(node, ident, env),
            (Former::Macro(wanted), _) => {
                self.store.types.tally.note(Rule::MExp);
                self.note_meaning(node, env, Role::Reference);
                M::require(self, Premise::Keyword { form: read.node, operand: node, wanted, env })?;
            }
            _ => {}
        }
        Ok(self.datum(node))
    }

    /// A definition later in the body may have changed what a literal means since it was matched.
    fn literal(&mut self, read: &Use, node: Node, ty: Type, env: &Env) -> Walked<M::Made> {
        self.store.types.tally.note(Rule::Literal);
        match self.with_reader(&read.env, Purpose::Other, |reader, _| reader.fits(node, ty)) {
            Fit::Yes => {}
            Fit::No => self.misfit(read, ty, ShapeError::Mismatch(node, ty)),
            Fit::Maybe(_) => M::notice(self, Event::Undecided(Question::Captured(node), ty)),
        }
        let Some(ident) = self.store.syntax.ident(node) else { return self.holes(node, ty, env) };
        let binding = M::look_up(self.store, ident, &read.env).1;
        if self.store.types.is_reserved(ty)
            && let Some(captor) = M::look_up(self.store, ident, env).1
            && Some(captor) != binding
        {
            self.report(self.store.captured_literal(read.node, node, captor));
        }
        if let Some(graph) = &mut self.notes.graph {
            graph.literals.push(self.store.syntax.span(node));
        }
        Ok(self.resolved(node, ident, binding, env))
    }

    /// S-RESERVED: the binders that the use puts around a leaf have no name that stands in it.
    #[inline]
    fn s_reserved(&mut self, read: &Use, leaf: Leaf, env: &Env) {
        if self.store.types.is_reserved(leaf.ty) && !env.is(&read.env) {
            self.refuse_mentions(read, leaf.node, env);
        }
    }

    #[cold]
    fn refuse_mentions(&mut self, read: &Use, form: Node, env: &Env) {
        self.store.types.tally.note(Rule::Reserved);
        let binding = |atom: Node, env: &Env| {
            self.store.scopes.resolve(&self.store.syntax, self.store.syntax.ident(atom)?, env).ok()
        };
        let captured = |atom: Node| {
            Some((atom, binding(atom, env).filter(|&own| Some(own) != binding(atom, &read.env))?))
        };
        let mut seen = 0;
        let mention = self
            .store
            .syntax
            .atoms(form)
            .take(limits::NODES)
            .inspect(|_| seen += 1)
            .find_map(captured);
        self.store.work += seen;
        if let Some((atom, captor)) = mention {
            self.report(self.store.captured_name(read.node, atom, captor));
        } else if env.binders().len() > read.env.binders().len() {
            M::notice(self, Event::Reserved(form, env));
        }
    }
}
