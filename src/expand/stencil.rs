//! Expands a use of a verified macro in one go.
//!
//! Such a macro never looks inside an expression, so all its uses with one skeleton expand alike.
//! Once a skeleton has been met a few times, a use with placeholders is expanded step by step, and the
//! result is kept as a *stencil*. Later uses are read by the signature, and their parts put into it.

use super::{Expanding, Output};
use crate::forms::{Envs, Notes, Part, Store, Use, Walk, Walked};
use crate::hygiene::{BindingId, Denotation, Env, MacroId};
use crate::kernel::{Group, Options, Status};
use crate::program::{Job, Product};
use crate::signature::{Former, Leaf, Plan};
use crate::syntax::{Ident, Kind, Node, Shortcut, Span, Symbol, deeper};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::rc::Rc;

/// The uses with one skeleton that are expanded step by step.
const FEW: u32 = 3;
/// The most forms in a body, bodies in a use, and pieces in a stencil.
const LONGEST_BODY: usize = 15;
const BODIES: usize = 16;
const PIECES: usize = 4_000;

pub enum Stencils {
    Off,
    /// By macro, plan, and the length of each body.
    Known(FxHashMap<(MacroId, *const Plan, u64), Known>),
    /// The walk makes one. It is spoilt if some step takes a macro that is not verified.
    Making {
        is_spoilt: bool,
    },
}

pub enum Known {
    Met(u32),
    Made(Rc<Stencil>),
    Refused,
}

#[derive(Default)]
pub struct Stencil {
    /// The expansion, parts before wholes.
    pieces: Vec<Piece>,
    /// The binders that it introduces, and the outer bindings that it refers to.
    introduced: Vec<Ident>,
    outer: Vec<(Symbol, BindingId)>,
}

#[derive(Clone, Copy)]
enum Piece {
    Atom(Kind),
    Outer(BindingId),
    Introduced(u32),
    Operand(u32),
    /// An operand among the forms of a body, where a `begin` is spliced.
    Form(u32),
    Open,
    Close,
    /// Closes a list whose last piece is its tail.
    Dot,
    Vector,
}

/// The leaves of a use, with each form of a body apart. A binder comes with its binding.
type Operands = SmallVec<[(Leaf, Option<BindingId>); 12]>;

impl Stencils {
    pub fn for_job(job: &Job) -> Stencils {
        // Nobody has checked that the uses in an imported library fit their signatures.
        let are_wanted = job.product == Product::Expansion { by_stencils: true } && !job.is_import;
        if are_wanted && Shortcut::Stencils.is_taken(true) {
            Stencils::Known(FxHashMap::default())
        } else {
            Stencils::Off
        }
    }
}

impl Walk<'_, Expanding<'_>> {
    /// These proofs only serve the stencils, so nobody sees their findings.
    pub(super) fn verify_for_stencils(&mut self, macros: &[MacroId]) {
        let Expanding { program, job, .. } = &mut self.maker;
        if job.product == (Product::Expansion { by_stencils: true }) {
            let options = Options {
                allows_free: job.allows_free,
                depth: self.place.depth,
                ..Options::default()
            };
            let notes = &mut Notes { findings: &mut Vec::new(), graph: None };
            Group::new(self.store, &program.ledger, macros, options).judge(
                self.store,
                &mut program.ledger,
                notes,
            );
        }
    }

    /// Whether every use of a macro is an expression, and may have a stencil.
    #[inline]
    pub(super) fn may_have_stencils(&self, id: MacroId) -> bool {
        let Expanding { program, stencils, .. } = &self.maker;
        // A transformer may count its runs, and an interface wants to see each step.
        if !matches!(stencils, Stencils::Known(_))
            || self.store.has_procedures
            || program.stages.interfaces.is_some()
        {
            return false;
        }
        let used = program.ledger.typing(self.store, id);
        let is_total =
            used.status == Status::Verified && !used.is_partial && used.assumes.is_none();
        is_total
            && !used.unsaid.concerns_every_use()
            && used.domain.is_some_and(|domain| !self.store.types.defines(domain))
    }

    #[inline]
    pub(super) fn note_step(&mut self, id: MacroId) {
        if let Stencils::Making { is_spoilt } = &mut self.maker.stencils {
            *is_spoilt |= self.maker.program.ledger.status(self.store, id) != Status::Verified;
        }
    }

    /// The expansion of a use, if it has a stencil.
    #[inline(never)]
    pub(super) fn by_stencil(
        &mut self,
        id: MacroId,
        node: Node,
        env: &Env,
    ) -> Walked<Option<Node>> {
        let Some(domain) = self.maker.program.ledger.typing(self.store, id).domain else {
            return Ok(None);
        };
        let (mut read, operands) =
            (self.new_use(node, Some(id), domain, env), self.store.operands_in(node));
        let plans = &mut self.maker.program.plans;
        let is_small = self
            .store
            .with_reader(env, |reader| plans.skim(reader, operands, domain, &mut read.parse));
        let built = match is_small.then(|| self.stencil(id, &read)).flatten() {
            Some(stencil) => {
                self.count_step(id, node).and_then(|()| self.fill(&stencil, &mut read))?
            }
            None => None,
        };
        self.recycle(read);
        Ok(built)
    }

    fn stencil(&mut self, id: MacroId, read: &Use) -> Option<Rc<Stencil>> {
        let (mut lengths, mut bodies) = (0, 0);
        for leaf in
            read.parse.leaves.iter().filter(|leaf| self.store.types.former(leaf.ty) == Former::Body)
        {
            let length = self.store.syntax.elements(leaf.node).take(LONGEST_BODY + 1).count();
            (lengths, bodies) = (lengths << 4 | length as u64, bodies + 1);
            (length <= LONGEST_BODY && bodies <= BODIES).then_some(())?;
        }
        let key = (id, Rc::as_ptr(read.parse.plan.as_ref()?), lengths);
        let Stencils::Known(known) = &mut self.maker.stencils else { return None };
        match known.entry(key).or_insert(Known::Met(0)) {
            Known::Made(stencil) => return Some(stencil.clone()),
            Known::Met(count) if Shortcut::Stencils.is_taken(*count == FEW) => {}
            Known::Met(count) => {
                *count += 1;
                return None;
            }
            Known::Refused => return None,
        }
        let stencil = self.make_stencil(read).map(Rc::new);
        if let Stencils::Known(known) = &mut self.maker.stencils {
            known.insert(key, stencil.clone().map_or(Known::Refused, Known::Made));
        }
        stencil
    }

    /// Expands the use with a fresh name for each operand. An expression is `(begin p p)`, which shows
    /// where one is spliced.
    #[cold]
    fn make_stencil(&mut self, read: &Use) -> Option<Stencil> {
        let (head, operands) = self.store.syntax.pair(read.node)?;
        let (env, mut names, mut parts) = (read.env.extended(), Vec::new(), Vec::new());
        for leaf in &read.parse.leaves {
            let mut placeholder = |this: &mut Self, former: Former| {
                let name = this.store.standard("begin");
                let (ident, begin) = (this.store.syntax.ident(name)?, this.store.standard("begin"));
                names.push((ident, former));
                let binding = this.store.scopes.add(ident, Span::NONE, Denotation::Variable);
                env.insert(&mut this.store.syntax, ident, binding);
                Some(if former == Former::Expr {
                    this.store.syntax.list(&[begin, name, name], Span::NONE)
                } else {
                    name
                })
            };
            parts.push(match self.store.types.former(leaf.ty) {
                _ if !self.store.types.excluded(leaf.ty).is_empty() => return None,
                // A later use may spell the literal otherwise.
                Former::Literal(..)
                    if self.maker.program.ledger.unsaid_of(self.store, read.id).spells =>
                {
                    return None;
                }
                Former::Literal(..) | Former::Constant(_) => leaf.node,
                former @ (Former::Expr | Former::Ref | Former::Bvar) => placeholder(self, former)?,
                Former::Body => {
                    let count = self.store.syntax.elements(leaf.node).count();
                    let forms: Vec<Node> = (0..count)
                        .map(|_| placeholder(self, Former::Expr))
                        .collect::<Option<_>>()?;
                    self.store.syntax.list(&forms, Span::NONE)
                }
                _ => return None,
            });
        }
        let operands = self.with_leaves(operands, &read.parse.leaves, &parts);
        let form = self.store.syntax.cons(head, operands, self.store.syntax.span(read.node));
        let (macros, first) =
            (self.store.macros.len(), self.store.scopes.bindings.len() as BindingId);
        let (consultations, mut findings) =
            (self.store.scopes.history.consultations.get(), Vec::new());
        let mut cx = self.context();
        (cx.notes.findings, cx.place) = (&mut findings, cx.place.apart());
        let mut making = Expanding::walk(cx);
        making.maker.stencils = Stencils::Making { is_spoilt: false };
        let built = making.expression(form, &env);
        let is_clean = matches!(making.maker.stencils, Stencils::Making { is_spoilt: false })
            && findings.is_empty()
            && consultations == self.store.scopes.history.consultations.get()
            && macros == self.store.macros.len();
        let mut cutter = Cutter {
            store: self.store,
            names,
            first,
            introduced: Vec::new(),
            stencil: Stencil::default(),
        };
        cutter.cut(built.ok().filter(|_| is_clean)?, false)?;
        Some(cutter.stencil)
    }

    /// `None` if an operand is more than an expression, or if one of the user's binders may have to be renamed.
    fn fill(&mut self, stencil: &Stencil, read: &mut Use) -> Walked<Option<Node>> {
        let mut envs = Envs::new();
        self.bind_leaves(read);
        self.environments(read, &mut envs)?;
        let Some(operands) = self.operands(stencil, read, &envs) else { return Ok(None) };
        for &(name, binding) in &stencil.outer {
            self.store.uncover(name.into(), Some(binding), &read.env);
        }
        let first = self.store.scopes.bindings.len() as BindingId;
        stencil
            .introduced
            .iter()
            .for_each(|&ident| _ = self.store.scopes.add(ident, Span::NONE, Denotation::Variable));
        let (mut opened, span) =
            (SmallVec::<[usize; 16]>::new(), self.store.syntax.span(read.node));
        self.store.work += stencil.pieces.len() as u64;
        for &piece in &stencil.pieces {
            let node = match piece {
                Piece::Atom(kind) => self.store.syntax.add(kind, span),
                Piece::Outer(binding) => self.store.variable(binding),
                Piece::Introduced(number) => self.store.variable(first + number),
                Piece::Operand(number) | Piece::Form(number) => match operands[number as usize] {
                    (_, Some(binding)) => self.store.variable(binding),
                    (leaf, None) => self.expression(leaf.node, &envs[leaf.scope as usize])?,
                },
                Piece::Open => {
                    opened.push(self.made.len());
                    continue;
                }
                Piece::Close | Piece::Dot => {
                    let tail = matches!(piece, Piece::Dot)
                        .then(|| self.made.pop())
                        .flatten()
                        .unwrap_or(Node::NIL);
                    let start = opened.pop().unwrap_or(0);
                    self.close(start, Part::List(start, tail, span))
                }
                Piece::Vector => self
                    .made
                    .pop()
                    .map_or(Node::NIL, |list| self.store.syntax.add(Kind::Vector(list), span)),
            };
            if matches!(piece, Piece::Form(_)) {
                self.store.splice(node, &mut self.made)
            } else {
                self.made.push(node)
            }
        }
        Ok(self.made.pop())
    }

    fn operands(&self, stencil: &Stencil, read: &Use, envs: &Envs) -> Option<Operands> {
        let mut operands = Operands::new();
        for (&leaf, &binding) in read.parse.leaves.iter().zip(&read.bindings) {
            match self.store.types.former(leaf.ty) {
                Former::Expr | Former::Ref
                    if self.store.may_be_keyword(leaf.node, &envs[leaf.scope as usize]) =>
                {
                    return None;
                }
                Former::Expr | Former::Ref => operands.push((leaf, None)),
                Former::Bvar => {
                    let ident = self.store.scopes.binding(binding).ident;
                    stencil.outer.iter().all(|&(name, _)| ident != name.into()).then_some(())?;
                    // One binding serves all the copies of a binder, so it must hide the same thing in each.
                    let is_same = |&(_, other): &(Leaf, Option<BindingId>)| {
                        other.is_some_and(|other| self.store.scopes.binding(other).ident == ident)
                    };
                    (!operands.iter().any(is_same)).then_some(())?;
                    operands.push((leaf, Some(binding)));
                }
                Former::Body => {
                    for node in self.store.syntax.elements(leaf.node) {
                        self.is_plain_expression(node, &envs[leaf.scope as usize]).then_some(())?;
                        operands.push((Leaf { node, ..leaf }, None));
                    }
                }
                _ => {}
            }
        }
        Some(operands)
    }
}

/// Turns the expansion of a use with placeholders into a stencil.
struct Cutter<'a> {
    store: &'a Store,
    /// The placeholder of each operand, and its kind.
    names: Vec<(Ident, Former)>,
    /// The bindings from this one on were made by the expansion.
    first: BindingId,
    introduced: Vec<BindingId>,
    stencil: Stencil,
}

impl Cutter<'_> {
    fn operand(&self, node: Node) -> Option<(u32, Former)> {
        let Kind::Variable(binding) = self.store.syntax.kind(node) else { return None };
        let ident = self.store.scopes.binding(binding).ident;
        self.names.iter().position(|&(own, _)| own == ident).map(|at| (at as u32, self.names[at].1))
    }

    /// If a list starts with the two halves of an expression's placeholder: its operand, and the rest.
    fn halves(&self, list: Node) -> Option<(u32, Node)> {
        let syntax = &self.store.syntax;
        let (first, (second, rest)) =
            syntax.pair(list).and_then(|(first, rest)| Some((first, syntax.pair(rest)?)))?;
        let (number, former) = self.operand(first)?;
        (former == Former::Expr && first == second).then_some((number, rest))
    }

    /// `None` if the expansion has a free name, which a binder around some later use might capture.
    fn cut(&mut self, node: Node, is_quoted: bool) -> Option<()> {
        let syntax = &self.store.syntax;
        let whole = self.store.sequence_in(node).and_then(|forms| self.halves(forms));
        let piece = match (syntax.kind(node), self.operand(node)) {
            _ if self.stencil.pieces.len() > PIECES => return None,
            _ if let Some((number, Node::NIL)) = whole => Piece::Operand(number),
            (_, Some((_, Former::Expr))) | (Kind::Shared(_), _) => return None,
            (_, Some((number, _))) => Piece::Operand(number),
            (Kind::Variable(binding), _) => self.variable(binding),
            (Kind::Id(_), _) if !is_quoted => return None,
            (Kind::Vector(list), _) => {
                deeper(|| self.cut(list, is_quoted)).map(|()| Piece::Vector)?
            }
            (Kind::Pair(..), _) => deeper(|| self.list(node, is_quoted))?,
            (kind, _) => Piece::Atom(kind),
        };
        self.stencil.pieces.push(piece);
        Some(())
    }

    fn list(&mut self, mut list: Node, is_quoted: bool) -> Option<Piece> {
        let Store { syntax, scopes, .. } = self.store;
        let is_quote = |head: Node| matches!(syntax.kind(head), Kind::Variable(id) if scopes.binding(id).span.is_none() && syntax.names.text(scopes.binding(id).ident) == "quote");
        let is_quoted = is_quoted || is_quote(syntax.pair(list)?.0);
        self.stencil.pieces.push(Piece::Open);
        while let Some((first, rest)) = syntax.pair(list) {
            list = match self.halves(list) {
                Some((number, rest)) => {
                    self.stencil.pieces.push(Piece::Form(number));
                    rest
                }
                None => self.cut(first, is_quoted).map(|()| rest)?,
            };
        }
        if syntax.is_nil(list) {
            Some(Piece::Close)
        } else {
            self.cut(list, is_quoted).map(|()| Piece::Dot)
        }
    }

    fn variable(&mut self, binding: BindingId) -> Piece {
        let ident = self.store.scopes.binding(binding).ident;
        if binding < self.first {
            let outer = (self.store.syntax.names.symbol(ident), binding);
            // One that a macro has named gets a fresh name, which nothing can capture.
            self.stencil.outer.extend(
                (!ident.is_alias() && !self.stencil.outer.contains(&outer)).then_some(outer),
            );
            return Piece::Outer(binding);
        }
        let number = self.introduced.iter().position(|&own| own == binding).unwrap_or_else(|| {
            self.introduced.push(binding);
            self.stencil.introduced.push(ident);
            self.introduced.len() - 1
        });
        Piece::Introduced(number as u32)
    }
}
