//! Expands a use of a verified macro in one go.
//!
//! Such a macro never looks inside an expression, so all its uses with one skeleton expand alike.
//! Once a skeleton has been met a few times, a use with placeholders is expanded step by step, and the
//! result is kept as a *stencil*. Later uses are read by the signature, and their parts put into it.

use super::uses::{Envs, Use};
use super::{BindingId, Denotation, Env, MacroId, Resolver, Status, Walk};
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

#[derive(Default)]
pub struct Stencils {
    pub are_on: bool,
    /// By macro, plan, and the length of each body.
    known: FxHashMap<(MacroId, *const Plan, u64), Known>,
    /// While one is made: whether some step took a macro that is not verified.
    making: Option<bool>,
    /// Set within an imported library. Nobody has checked that its uses fit their signatures.
    pub is_paused: bool,
}

enum Known {
    Met(u32),
    Made(Rc<Stencil>),
    Refused,
}

#[derive(Default)]
struct Stencil {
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
    #[inline]
    pub(super) fn note_step(&mut self, status: Status) {
        self.making.iter_mut().for_each(|is_spoilt| *is_spoilt |= status != Status::Verified);
    }
}

impl Resolver {
    /// Has the expansion verify the declared macros, and use stencils for them. The program must check.
    pub fn use_stencils(&mut self) {
        self.stencils.are_on = Shortcut::Stencils.is_taken(true);
    }

    /// Whether every use of a macro is an expression, and may have a stencil.
    #[inline]
    pub(super) fn may_have_stencils(&self, id: MacroId) -> bool {
        let used = &self.macros[id.index()];
        // A transformer may count its runs, and an interface wants to see each step.
        let is_plain = self.expanding && !self.phases.has_procedures && !self.has_interfaces;
        (self.stencils.are_on
            && is_plain
            && self.stencils.making.is_none()
            && !self.stencils.is_paused)
            && (used.status == Status::Verified && !used.is_partial && used.assumes.is_none())
            && used.domain.is_some_and(|domain| {
                !self.types.defines(domain) && !used.unsaid.concerns_every_use()
            })
    }

    /// The expansion of a use, if it has a stencil.
    #[inline(never)]
    pub(super) fn by_stencil(&mut self, id: MacroId, node: Node, env: &Env) -> Walk<Option<Node>> {
        let Some(mut read) = self.skim_use(node, id, env) else { return Ok(None) };
        let built = match self.stencil(id, &read) {
            Some(stencil) => {
                self.count_step(id, node).and_then(|_| self.fill(&stencil, &mut read))?
            }
            None => None,
        };
        self.recycle(read);
        Ok(built)
    }

    fn stencil(&mut self, id: MacroId, read: &Use) -> Option<Rc<Stencil>> {
        let (mut lengths, mut bodies) = (0, 0);
        for leaf in
            read.parse.leaves.iter().filter(|leaf| self.types.former(leaf.ty) == Former::Body)
        {
            let length = self.syntax.elements(leaf.node).take(LONGEST_BODY + 1).count();
            (lengths, bodies) = (lengths << 4 | length as u64, bodies + 1);
            (length <= LONGEST_BODY && bodies <= BODIES).then_some(())?;
        }
        let key = (id, Rc::as_ptr(read.parse.plan.as_ref()?), lengths);
        match self.stencils.known.entry(key).or_insert(Known::Met(0)) {
            Known::Made(stencil) => return Some(stencil.clone()),
            Known::Met(count) if Shortcut::Stencils.is_taken(*count == FEW) => {}
            Known::Met(count) => {
                *count += 1;
                return None;
            }
            Known::Refused => return None,
        }
        let stencil = self.make_stencil(read).map(Rc::new);
        self.stencils.known.insert(key, stencil.clone().map_or(Known::Refused, Known::Made));
        stencil
    }

    /// Expands the use with a fresh name for each operand. An expression is `(begin p p)`, which shows
    /// where one is spliced.
    #[cold]
    fn make_stencil(&mut self, read: &Use) -> Option<Stencil> {
        let (head, operands) = self.syntax.pair(read.node)?;
        let (env, mut names, mut parts) = (read.env.extended(), Vec::new(), Vec::new());
        for leaf in &read.parse.leaves {
            let mut placeholder = |this: &mut Self, former: Former| {
                let name = this.standard("begin");
                let (ident, begin) = (this.syntax.ident(name)?, this.standard("begin"));
                names.push((ident, former));
                let binding = this.scopes.add(ident, Span::NONE, Denotation::Variable);
                env.insert(&mut this.syntax, ident, binding);
                Some(if former == Former::Expr {
                    this.syntax.list(&[begin, name, name], Span::NONE)
                } else {
                    name
                })
            };
            parts.push(match self.types.former(leaf.ty) {
                _ if !self.types.excluded(leaf.ty).is_empty() => return None,
                // A later use may spell the literal otherwise.
                Former::Literal(..)
                    if read.id.is_some_and(|id| self.macros[id.index()].unsaid.spells) =>
                {
                    return None;
                }
                Former::Literal(..) | Former::Constant(_) => leaf.node,
                former @ (Former::Expr | Former::Ref | Former::Bvar) => placeholder(self, former)?,
                Former::Body => {
                    let count = self.syntax.elements(leaf.node).count();
                    let forms: Vec<Node> = (0..count)
                        .map(|_| placeholder(self, Former::Expr))
                        .collect::<Option<_>>()?;
                    self.syntax.list(&forms, Span::NONE)
                }
                _ => return None,
            });
        }
        let operands = self.with_leaves(operands, &read.parse.leaves, &parts);
        let form = self.syntax.cons(head, operands, self.syntax.span(read.node));
        let known =
            (self.diagnostics.len(), self.macros.len(), self.scopes.bindings.len() as BindingId);
        self.stencils.making = Some(false);
        let consultations = self.scopes.history.consultations.get();
        let built = self.apart(|this| this.expression(form, &env));
        let is_clean = self.stencils.making.take() == Some(false)
            && consultations == self.scopes.history.consultations.get()
            && (self.diagnostics.len(), self.macros.len()) == (known.0, known.1);
        self.diagnostics.truncate(known.0);
        let mut cutter = Cutter {
            resolver: self,
            names,
            first: known.2,
            introduced: Vec::new(),
            stencil: Stencil::default(),
        };
        cutter.cut(built.ok().filter(|_| is_clean)?, false)?;
        Some(cutter.stencil)
    }

    /// `None` if an operand is more than an expression, or if one of the user's binders may have to be renamed.
    fn fill(&mut self, stencil: &Stencil, read: &mut Use) -> Walk<Option<Node>> {
        let mut envs = Envs::new();
        self.bind_leaves(read);
        self.environments(read, &mut envs)?;
        let Some(operands) = self.operands(stencil, read, &envs) else { return Ok(None) };
        for &(name, binding) in &stencil.outer {
            self.uncover(name.into(), Some(binding), &read.env);
        }
        let first = self.scopes.bindings.len() as BindingId;
        stencil
            .introduced
            .iter()
            .for_each(|&ident| _ = self.scopes.add(ident, Span::NONE, Denotation::Variable));
        let (mut opened, span) = (SmallVec::<[usize; 16]>::new(), self.syntax.span(read.node));
        self.work += stencil.pieces.len() as u64;
        for &piece in &stencil.pieces {
            let node = match piece {
                Piece::Atom(kind) => self.syntax.add(kind, span),
                Piece::Outer(binding) => self.variable(binding),
                Piece::Introduced(number) => self.variable(first + number),
                Piece::Operand(number) | Piece::Form(number) => match operands[number as usize] {
                    (_, Some(binding)) => self.variable(binding),
                    (leaf, None) => self.expression(leaf.node, &envs[leaf.scope as usize])?,
                },
                Piece::Open => {
                    opened.push(self.built.len());
                    continue;
                }
                Piece::Close | Piece::Dot => {
                    let tail = matches!(piece, Piece::Dot)
                        .then(|| self.built.pop())
                        .flatten()
                        .unwrap_or(Node::NIL);
                    self.list_from(opened.pop().unwrap_or(0), tail, span)
                }
                Piece::Vector => self
                    .built
                    .pop()
                    .map_or(Node::NIL, |list| self.syntax.add(Kind::Vector(list), span)),
            };
            if matches!(piece, Piece::Form(_)) {
                self.push_spliced(node)
            } else {
                self.built.push(node)
            }
        }
        Ok(self.built.pop())
    }

    fn operands(&self, stencil: &Stencil, read: &Use, envs: &Envs) -> Option<Operands> {
        let mut operands = Operands::new();
        for (&leaf, &binding) in read.parse.leaves.iter().zip(&read.bindings) {
            match self.types.former(leaf.ty) {
                Former::Expr | Former::Ref
                    if self.may_be_keyword(leaf.node, &envs[leaf.scope as usize]) =>
                {
                    return None;
                }
                Former::Expr | Former::Ref => operands.push((leaf, None)),
                Former::Bvar => {
                    let ident = self.scopes.binding(binding).ident;
                    stencil.outer.iter().all(|&(name, _)| ident != name.into()).then_some(())?;
                    // One binding serves all the copies of a binder, so it must hide the same thing in each.
                    let is_same = |&(_, other): &(Leaf, Option<BindingId>)| {
                        other.is_some_and(|other| self.scopes.binding(other).ident == ident)
                    };
                    (!operands.iter().any(is_same)).then_some(())?;
                    operands.push((leaf, Some(binding)));
                }
                Former::Body => {
                    for node in self.syntax.elements(leaf.node) {
                        self.is_plain_expression(node, &envs[leaf.scope as usize]).then_some(())?;
                        operands.push((Leaf { node, ..leaf }, None));
                    }
                }
                _ => {}
            }
        }
        Some(operands)
    }

    /// Adds an expanded form to those of a body. A stencil may have left a `begin` there.
    pub(super) fn push_spliced(&mut self, form: Node) {
        match self.sequence_in(form) {
            Some(mut forms) => {
                while let Some((first, rest)) = self.syntax.pair(forms) {
                    deeper(|| self.push_spliced(first));
                    forms = rest;
                }
            }
            None => self.built.push(form),
        }
    }

    #[inline]
    fn sequence_in(&self, form: Node) -> Option<Node> {
        let (head, forms) = self.syntax.pair(form)?;
        (self.syntax.kind(head) == Kind::Variable(self.prelude.begin)).then_some(forms)
    }
}

/// Turns the expansion of a use with placeholders into a stencil.
struct Cutter<'a> {
    resolver: &'a Resolver,
    /// The placeholder of each operand, and its kind.
    names: Vec<(Ident, Former)>,
    /// The bindings from this one on were made by the expansion.
    first: BindingId,
    introduced: Vec<BindingId>,
    stencil: Stencil,
}

impl Cutter<'_> {
    fn operand(&self, node: Node) -> Option<(u32, Former)> {
        let Kind::Variable(binding) = self.resolver.syntax.kind(node) else { return None };
        let ident = self.resolver.scopes.binding(binding).ident;
        self.names.iter().position(|&(own, _)| own == ident).map(|at| (at as u32, self.names[at].1))
    }

    /// If a list starts with the two halves of an expression's placeholder: its operand, and the rest.
    fn halves(&self, list: Node) -> Option<(u32, Node)> {
        let syntax = &self.resolver.syntax;
        let (first, (second, rest)) =
            syntax.pair(list).and_then(|(first, rest)| Some((first, syntax.pair(rest)?)))?;
        let (number, former) = self.operand(first)?;
        (former == Former::Expr && first == second).then_some((number, rest))
    }

    /// `None` if the expansion has a free name, which a binder around some later use might capture.
    fn cut(&mut self, node: Node, is_quoted: bool) -> Option<()> {
        let syntax = &self.resolver.syntax;
        let whole = self.resolver.sequence_in(node).and_then(|forms| self.halves(forms));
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
        let Resolver { syntax, scopes, .. } = self.resolver;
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
        let ident = self.resolver.scopes.binding(binding).ident;
        if binding < self.first {
            let outer = (self.resolver.syntax.names.symbol(ident), binding);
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
