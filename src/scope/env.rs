//! Environments, and what identifiers mean in them.
//!
//! An identifier's set of scopes is kept in two halves. The scopes of binding forms are the
//! environment that the walk carries, and the scope of a macro step is the alias that the step
//! makes. So adding a scope to the user's code costs nothing. `spec/hygiene.md` has the details.

use super::history::{History, Moment};
use super::table::Table;
use super::{Bound, MacroId, Proof};
use crate::rules::Marker;
use crate::signature::audit::{Condition, is_waived};
use crate::signature::{Item, Site};
use crate::syntax::symbolic::Hole;
use crate::syntax::{Ident, Mark, Meaning, Node, Origin, Reach, Shortcut, Span, Syntax};
use rustc_hash::FxHashMap;
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::atomic::{AtomicU32, Ordering};

pub type BindingId = u32;

static TOP_FRAMES: AtomicU32 = AtomicU32::new(1);

/// The forms that no signature can describe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Core {
    Begin,
    DefineSyntax,
    LetSyntax {
        recursive: bool,
        splicing: Splicing,
    },
    /// What `define-syntax-parameter` wraps its transformer in.
    Parameter,
    Parameterize,
    SyntaxRules,
    SyntaxError,
    Quasiquote,
    Unquote,
    UnquoteSplicing,
    SyntaxCase,
    Syntax,
    Quasisyntax,
    /// The `syntax-lambda` of `es-transformer`.
    SyntaxLambda,
    /// `begin-for-syntax`.
    ForSyntax,
    MakeModule,
    /// Guile's `(@ module name)`.
    Remote,
    Directive(Directive),
}

/// Whether the body of a `let-syntax` is part of the body around it, or a scope of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Splicing {
    /// As in R6RS and in Guile.
    Always,
    /// As in R7RS. A body that ends in a definition can only be meant to be spliced.
    IfNeeded,
    /// In a script, which may be meant for either: wherever R6RS could splice it.
    IfPossible,
}

/// The forms that a later stage replaces by others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Directive {
    Include {
        fold_case: bool,
    },
    CondExpand,
    Import,
    Library,
    /// The `define-record-type` of R6RS, which makes up names.
    Record,
    UseModules,
    Export,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Denotation {
    Variable,
    Macro(MacroId),
    Core(Core),
    /// A keyword that only other forms give a meaning, such as `else`.
    Auxiliary,
    /// It may be a variable or any macro at all.
    Unknown,
}

pub struct Binding {
    pub ident: Ident,
    pub span: Span,
    pub denotation: Denotation,
    /// In an expansion: what its name meant before, and whether it must be printed under another.
    pub hides: Option<BindingId>,
    pub renamed: bool,
    /// In an expansion: whether it is in some frame already.
    pub is_placed: bool,
    /// In an expansion: the node that all its occurrences share, or `NIL`.
    pub node: Node,
    /// At top level: when it is defined, and whether its name has meant something else there.
    pub since: Moment,
    pub is_redefinition: bool,
}

/// The base environment Γ. A body's frame grows while its definitions are found.
#[derive(Clone, Default)]
pub struct Env(Rc<Frame>);

#[derive(Default)]
struct Frame {
    map: RefCell<Table>,
    /// The names of a top-level frame, which is never copied.
    globals: RefCell<FxHashMap<Ident, BindingId>>,
    parent: Option<Env>,
    /// Its number if it is a top-level frame, and else 0. Such a frame is too large to copy, so inner
    /// frames point to it.
    top: u32,
    /// Whether it is a definition context. Its aliases fall back on the place where they stand.
    is_context: bool,
    /// Whether it may hold names that could not be found out.
    is_open: Cell<bool>,
    /// In a proof, the user's binders that are in scope.
    binders: RefCell<Option<Rc<[Item]>>>,
    origin: Cell<Option<Origin>>,
}

/// A runaway macro makes a chain of frames that is too long to drop by recursion.
impl Drop for Frame {
    fn drop(&mut self) {
        while let Some(mut parent) = self.parent.take() {
            self.parent = Rc::get_mut(&mut parent.0).and_then(|frame| frame.parent.take());
        }
    }
}

impl Frame {
    fn chain(&self) -> impl Iterator<Item = &Frame> {
        std::iter::successors(Some(self), |frame| frame.parent.as_ref().map(|parent| &*parent.0))
    }

    /// Looks from a top-level frame outwards, and remembers the answer if only such frames gave it.
    #[inline(never)]
    fn look_up(&self, syntax: &Syntax, ident: Ident) -> Option<BindingId> {
        let binding = self.chain().find_map(|frame| frame.get(ident))?;
        if let Some(last) =
            syntax.names.last_lookup(ident).filter(|_| self.chain().all(|frame| frame.top != 0))
        {
            last.set((self.top, binding));
        }
        Some(binding)
    }

    #[inline(always)]
    fn get(&self, ident: Ident) -> Option<BindingId> {
        if self.top != 0 {
            self.globals.borrow().get(&ident).copied()
        } else {
            self.map.borrow().get(ident)
        }
    }
}

impl Env {
    fn empty(parent: Option<&Env>, top: u32, is_context: bool) -> Env {
        let mut frame = Frame::default();
        (frame.parent, frame.top, frame.is_context) = (parent.cloned(), top, is_context);
        Env(Rc::new(frame))
    }

    pub fn top(parent: Option<&Env>) -> Env {
        Env::empty(parent, TOP_FRAMES.fetch_add(1, Ordering::Relaxed), false)
    }

    pub fn context() -> Env {
        Env::empty(None, 0, true)
    }

    pub fn is(&self, other: &Env) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }

    /// Tells this frame from every other that is alive.
    pub fn address(&self) -> usize {
        Rc::as_ptr(&self.0).addr()
    }

    /// The number of a top-level frame.
    pub(super) fn number(&self) -> u32 {
        self.0.top
    }

    /// This frame, and those behind it.
    pub(super) fn outwards(&self) -> impl Iterator<Item = &Env> {
        std::iter::successors(Some(self), |env| env.0.parent.as_ref())
    }

    /// The innermost top-level frame.
    pub fn top_level(&self) -> &Env {
        self.outwards().find(|env| env.is_top()).unwrap_or(self)
    }

    /// An inner frame that also sees whatever this one gains later.
    pub fn linked(&self) -> Env {
        Env::empty(Some(self), 0, false)
    }

    /// An inner frame that starts as a copy of this one, so that a lookup takes one step.
    pub fn extended(&self) -> Env {
        if self.is_top() {
            return self.linked();
        }
        let Frame { map, parent, is_open, binders, .. } = &*self.0;
        Env(Rc::new(Frame {
            map: map.clone(),
            parent: parent.clone(),
            is_open: is_open.clone(),
            binders: binders.clone(),
            globals: RefCell::default(),
            top: 0,
            is_context: false,
            origin: Cell::new(None),
        }))
    }

    /// Makes this frame, which is linked to some frame, show an extension of that frame instead.
    pub(super) fn adopt(&self, extension: &Env) {
        if !self.0.parent.as_ref().is_some_and(|parent| Rc::ptr_eq(&parent.0, &extension.0)) {
            self.0.map.replace(extension.0.map.borrow().clone());
            self.0.binders.replace(extension.0.binders.borrow().clone());
            self.0.is_open.set(extension.0.is_open.get());
        }
    }

    /// Forgets the contents of a linked frame, once they have moved to a frame behind it.
    pub(super) fn clear(&self) {
        self.0.map.take();
        self.0.binders.take();
    }

    fn frames(&self) -> impl Iterator<Item = &Frame> {
        self.0.chain()
    }

    #[inline]
    pub fn get(&self, ident: Ident) -> Option<BindingId> {
        self.frames().find_map(|frame| frame.get(ident))
    }

    /// As `get`, but passes over the frames that cannot hold the identifier.
    #[inline(always)]
    pub fn find(&self, syntax: &Syntax, ident: Ident) -> Option<BindingId> {
        if !Shortcut::Lookups.is_taken(true) {
            return self.get(ident);
        }
        let (reach, mut frame) = (syntax.names.reach(ident), &*self.0);
        if reach == Reach::Nowhere {
            return None;
        }
        while frame.top == 0 {
            if let Some(binding) =
                (reach == Reach::Local).then(|| frame.map.borrow().get(ident)).flatten()
            {
                return Some(binding);
            }
            frame = &frame.parent.as_ref()?.0;
        }
        match syntax.names.last_lookup(ident).map(Cell::get) {
            Some((top, binding)) if top == frame.top => Some(binding),
            _ => frame.look_up(syntax, ident),
        }
    }

    /// The binding in this very frame.
    pub fn own(&self, ident: Ident) -> Option<BindingId> {
        self.0.get(ident)
    }

    pub fn insert(&self, syntax: &mut Syntax, ident: Ident, binding: BindingId) {
        if self.is_top() {
            syntax.names.mark_bound(ident, Reach::Top);
            self.0.globals.borrow_mut().insert(ident, binding);
        } else {
            syntax.names.mark_bound(ident, Reach::Local);
            self.0.map.borrow_mut().insert(ident, binding);
        }
    }

    /// Every identifier that is bound here.
    pub fn idents(&self) -> Vec<Ident> {
        let of = |frame: &Frame| {
            [frame.map.borrow().idents(), frame.globals.borrow().keys().copied().collect()].concat()
        };
        self.frames().flat_map(of).collect()
    }

    pub fn is_top(&self) -> bool {
        self.0.top != 0
    }

    /// The frame that an `import` here adds to. At top level, definitions may hide imports.
    pub fn imports(&self) -> &Env {
        self.0.parent.as_ref().filter(|_| self.is_top()).unwrap_or(self)
    }

    pub fn is_open(&self) -> bool {
        self.frames().any(|frame| frame.is_open.get())
    }

    pub fn open(&self) {
        self.0.is_open.set(true);
    }

    pub fn binders(&self) -> Rc<[Item]> {
        self.frames().find_map(|frame| frame.binders.borrow().clone()).unwrap_or_default()
    }

    /// An inner frame for a proof of its own, which the binders of the proof around it do not concern.
    pub fn without_binders(&self) -> Env {
        let frame = self.linked();
        frame.0.binders.replace(Some(Rc::default()));
        frame
    }

    /// Puts the user's binders that a body defines on top of those around it, which have changed.
    pub(super) fn renew_binders(&self, defined: &[Bound]) {
        if self.0.binders.take().is_some() {
            for bound in defined {
                if let Bound::Atom(atom) = bound {
                    self.add_binders(&[Item::Atom(atom.clone())]);
                }
            }
        }
    }

    pub(super) fn add_binders(&self, inner: &[Item]) {
        if !inner.is_empty() {
            self.0.binders.replace(Some([inner, &self.binders()].concat().into()));
        }
    }
}

/// Every binding of a run, and every environment that a macro was written in.
#[derive(Default)]
pub struct Scopes {
    pub bindings: Vec<Binding>,
    pub origins: Vec<Env>,
    /// For each macro, whether a bare mention of it is surely no expression.
    pub(super) is_strict: Vec<bool>,
    /// The bindings that definition contexts have made for binders that are still to be read.
    pub announced: FxHashMap<(Ident, Span), BindingId>,
    /// The top-level form that is being read.
    pub now: Moment,
    pub history: History,
}

impl Scopes {
    pub fn add(&mut self, ident: Ident, span: Span, denotation: Denotation) -> BindingId {
        if !self.announced.is_empty()
            && denotation == Denotation::Variable
            && let Some(binding) = self.announced.remove(&(ident, span))
        {
            return binding;
        }
        self.bindings.push(Binding {
            ident,
            span,
            denotation,
            hides: None,
            renamed: false,
            is_placed: false,
            node: Node::NIL,
            since: 0,
            is_redefinition: false,
        });
        self.bindings.len() as BindingId - 1
    }

    #[inline]
    pub fn binding(&self, binding: BindingId) -> &Binding {
        &self.bindings[binding as usize]
    }

    pub fn binding_mut(&mut self, binding: BindingId) -> &mut Binding {
        &mut self.bindings[binding as usize]
    }

    pub fn origin(&mut self, env: &Env) -> Origin {
        let origin = env.0.origin.get().unwrap_or_else(|| {
            self.origins.push(env.clone());
            Origin(self.origins.len() as u32 - 1)
        });
        env.0.origin.set(Some(origin));
        origin
    }

    /// The binding of an identifier; or, if it is free, the environment in which it was written.
    #[inline]
    pub fn resolve<'a>(
        &'a self,
        syntax: &Syntax,
        mut ident: Ident,
        mut env: &'a Env,
    ) -> Result<BindingId, &'a Env> {
        loop {
            if let Some(binding) = env.find(syntax, ident) {
                let earlier = if self.binding(binding).is_redefinition {
                    self.as_of_now(env, ident)
                } else {
                    None
                };
                return Ok(earlier.unwrap_or(binding));
            }
            let Some((parent, origin)) = syntax.names.parent(ident) else { return Err(env) };
            let home = &self.origins[origin.0 as usize];
            if !home.0.is_context {
                env = home;
            } else if let Some(binding) = home.own(ident) {
                return Ok(binding);
            }
            ident = parent;
        }
    }

    /// The identifier that `resolve` finds in a frame, and the environment in which it looks for that.
    pub(super) fn written<'a>(
        &'a self,
        syntax: &Syntax,
        mut ident: Ident,
        mut env: &'a Env,
    ) -> (Ident, &'a Env) {
        while let Some((parent, origin)) =
            syntax.names.parent(ident).filter(|_| env.get(ident).is_none())
        {
            let home = &self.origins[origin.0 as usize];
            (ident, env) = (parent, if home.0.is_context { env } else { home });
        }
        (ident, env)
    }

    /// How `resolve` finds a binding: the last macro step that it leaves, the environment in which it
    /// then looks, and the frame of that which holds the binding.
    pub fn trace<'a>(
        &'a self,
        syntax: &Syntax,
        mut ident: Ident,
        mut env: &'a Env,
    ) -> Option<(BindingId, Option<Mark>, &'a Env, &'a Env)> {
        let mut step = None;
        loop {
            if let Some((binding, frame)) =
                env.outwards().find_map(|frame| Some((frame.own(ident)?, frame)))
            {
                return Some((binding, step, env, frame));
            }
            let (parent, origin) = syntax.names.parent(ident)?;
            let home = &self.origins[origin.0 as usize];
            if !home.0.is_context {
                (step, env) = (syntax.names.mark_of(ident), home);
            } else if home.own(ident).is_some() {
                return None;
            }
            ident = parent;
        }
    }

    pub fn meaning(&self, syntax: &Syntax, ident: Ident, env: &Env) -> Meaning {
        match self.resolve(syntax, ident, env) {
            // Nothing but its name is known of an unknown binding.
            Ok(binding) if self.binding(binding).denotation == Denotation::Unknown => {
                Meaning::Free(syntax.names.symbol(self.binding(binding).ident))
            }
            Ok(binding) => Meaning::Bound(binding),
            Err(_) => Meaning::Free(syntax.names.symbol(ident)),
        }
    }

    /// The standard name of the core or auxiliary keyword that an identifier means. A free one is taken by its spelling.
    pub fn keyword_name<'a>(&self, syntax: &'a Syntax, ident: Ident, env: &Env) -> Option<&'a str> {
        let name = match self.meaning(syntax, ident, env) {
            Meaning::Bound(binding) => match self.binding(binding) {
                Binding {
                    denotation: Denotation::Auxiliary | Denotation::Core(_), ident, ..
                } => *ident,
                // A system's own start-up code defines such keywords.
                Binding { denotation: Denotation::Macro(_), ident, since: 1.., .. }
                    if env.is_open() =>
                {
                    *ident
                }
                _ => return None,
            },
            Meaning::Free(symbol) => symbol.into(),
        };
        Some(syntax.names.text(name))
    }

    /// What an identifier does in a pattern or a template, if it is `...` or `_`.
    pub fn marker(&self, syntax: &Syntax, ident: Ident, env: &Env) -> Option<Marker> {
        match self.keyword_name(syntax, ident, env)? {
            "..." => Some(Marker::Ellipsis),
            "_" => Some(Marker::Wildcard),
            _ => None,
        }
    }

    #[cold]
    fn may_be_bound(&self, syntax: &Syntax, ident: Ident, env: &Env) -> bool {
        let outer = |&(ident, _): &(Ident, &Env)| {
            syntax
                .names
                .parent(ident)
                .map(|(parent, origin)| (parent, &self.origins[origin.0 as usize]))
        };
        std::iter::successors(Some((ident, env)), outer).any(|(_, env)| env.is_open())
    }

    /// What an identifier denotes. A free one is a variable, unless something unseen may bind it.
    #[inline(always)]
    pub fn denotation(
        &self,
        syntax: &Syntax,
        ident: Ident,
        env: &Env,
    ) -> (Denotation, Option<BindingId>) {
        match self.resolve(syntax, ident, env) {
            Ok(binding) => (self.binding(binding).denotation, Some(binding)),
            Err(_) if self.may_be_bound(syntax, ident, env) => (Denotation::Unknown, None),
            Err(_) => (Denotation::Variable, None),
        }
    }
}

/// A place in a program or a template, as the types and the rules see it.
pub struct Here<'a> {
    pub scopes: &'a Scopes,
    pub env: &'a Env,
    pub proof: Option<&'a Proof>,
}

impl Site for Here<'_> {
    fn meaning(&self, syntax: &Syntax, ident: Ident) -> Meaning {
        self.scopes.meaning(syntax, ident, self.env)
    }

    fn meaning_at(&self, syntax: &Syntax, ident: Ident, origin: Origin) -> Meaning {
        self.scopes.meaning(syntax, ident, &self.scopes.origins[origin.0 as usize])
    }

    fn is_keyword(&self, meaning: Meaning) -> bool {
        let Meaning::Bound(binding) = meaning else { return false };
        match self.scopes.binding(binding).denotation {
            Denotation::Macro(id) => self.scopes.is_strict[id.index()],
            Denotation::Core(_) | Denotation::Auxiliary => true,
            Denotation::Variable | Denotation::Unknown => false,
        }
    }

    fn is_symbolic(&self) -> bool {
        self.proof.is_some()
    }

    fn is_under_binders(&self) -> bool {
        !self.env.binders().is_empty() && !is_waived(Condition::LiteralCapture)
    }

    fn ignores_tokens(&self) -> bool {
        match self
            .proof
            .filter(|proof| proof.is_lenient)
            .map(|proof| (proof.is_in_built_in, &proof.observed))
        {
            Some((false, Some(observed))) => {
                observed.has_passed_over_tokens.set(true);
                !observed.heeds_tokens
            }
            other => other.is_some_and(|(is_in_built_in, _)| is_in_built_in),
        }
    }

    fn follows_rules(&self) -> bool {
        self.proof.is_some_and(|proof| proof.is_in_rules)
    }

    fn is_within_promise(&self, hole: &Hole) -> bool {
        self.proof.is_some_and(|proof| proof.is_within_promise(hole, self.env))
    }

    fn is_settled(&self, hole: &Hole) -> bool {
        self.proof.is_some_and(|proof| proof.is_settled(hole, self.env))
    }
}
