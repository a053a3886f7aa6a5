//! Environments: chains of frames, which are cheap to extend.

use super::BindingId;
use super::table::Table;
use crate::signature::{Atom, Item};
use crate::syntax::{Ident, Origin, Reach, Symbol, Syntax};
use rustc_hash::FxHashMap;
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::atomic::{AtomicU32, Ordering};

static TOP_FRAMES: AtomicU32 = AtomicU32::new(1);

/// The base environment Γ. A body's frame grows while its definitions are found.
#[derive(Clone, Default)]
pub struct Env(Rc<Frame>);

#[derive(Clone, Default)]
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
    is_in_template: Cell<bool>,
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
        frame.is_in_template.set(parent.is_some_and(Env::is_in_template));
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
    pub fn number(&self) -> u32 {
        self.0.top
    }

    /// This frame, and those behind it.
    pub fn outwards(&self) -> impl Iterator<Item = &Env> {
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
            is_in_template: self.0.is_in_template.clone(),
            binders: binders.clone(),
            globals: RefCell::default(),
            top: 0,
            is_context: false,
            origin: Cell::new(None),
        }))
    }

    /// A frame with the same names, which does not see what this one gains. `copies` has the frames
    /// that have been copied, by the addresses of their originals.
    pub fn copy(&self, copies: &mut FxHashMap<usize, Env>) -> Env {
        if let Some(copy) = copies.get(&self.address()) {
            return copy.clone();
        }
        let mut frame = Frame::clone(&self.0);
        frame.parent = frame.parent.as_ref().map(|parent| parent.copy(copies));
        copies.entry(self.address()).or_insert(Env(Rc::new(frame))).clone()
    }

    /// Gives a top level that sees nothing yet some distinct names. Otherwise it does nothing, and says so.
    pub fn fill(&self, syntax: &mut Syntax, names: &[(Symbol, BindingId)]) -> bool {
        let mut globals = self.0.globals.borrow_mut();
        if !self.is_top() || self.0.parent.is_some() || !globals.is_empty() {
            return false;
        }
        globals.reserve(names.len() + names.len() / 4);
        globals.extend(names.iter().map(|&(name, binding)| (Ident::from(name), binding)));
        if globals.len() < names.len() {
            globals.clear();
            return false;
        }
        names.iter().for_each(|&(name, _)| syntax.names.mark_bound(name.into(), Reach::Top));
        true
    }

    /// Makes this frame, which is linked to some frame, show an extension of that frame instead.
    pub fn adopt(&self, extension: &Env) {
        if !self.0.parent.as_ref().is_some_and(|parent| Rc::ptr_eq(&parent.0, &extension.0)) {
            self.0.map.replace(extension.0.map.borrow().clone());
            self.0.binders.replace(extension.0.binders.borrow().clone());
            self.0.is_open.set(extension.0.is_open.get());
        }
    }

    /// Forgets the contents of a linked frame, once they have moved to a frame behind it.
    pub fn clear(&self) {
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
        self.find_by(syntax, ident, |top| top.get(ident))
    }

    /// Searches the local frames, and leaves the innermost top-level one to `at_top`.
    #[inline(always)]
    pub fn find_by(
        &self,
        syntax: &Syntax,
        ident: Ident,
        at_top: impl FnOnce(&Env) -> Option<BindingId>,
    ) -> Option<BindingId> {
        let (reach, mut env) = (syntax.names.reach(ident), self);
        if reach == Reach::Nowhere {
            return None;
        }
        while !env.is_top() {
            if reach == Reach::Local
                && let Some(binding) = env.0.map.borrow().get(ident)
            {
                return Some(binding);
            }
            env = env.0.parent.as_ref()?;
        }
        at_top(env)
    }

    pub fn is_context(&self) -> bool {
        self.0.is_context
    }

    /// Its number among the origins, once it has one.
    pub fn origin(&self) -> &Cell<Option<Origin>> {
        &self.0.origin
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

    /// Every identifier that this very frame binds.
    pub fn own_idents(&self) -> Vec<Ident> {
        [self.0.map.borrow().idents(), self.0.globals.borrow().keys().copied().collect()].concat()
    }

    /// Every identifier that is bound here.
    pub fn idents(&self) -> Vec<Ident> {
        self.outwards().flat_map(Env::own_idents).collect()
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

    /// Whether this lies within a frame from `without_binders`.
    pub fn is_in_template(&self) -> bool {
        self.0.is_in_template.get()
    }

    /// An inner frame for a template of its own, which the binders of any template around it do not concern.
    pub fn without_binders(&self) -> Env {
        let frame = self.linked();
        frame.0.binders.replace(Some(Rc::default()));
        frame.0.is_in_template.set(true);
        frame
    }

    /// Puts the user's binders that a body defines on top of those around it, which have changed.
    pub fn renew_binders(&self, defined: impl Iterator<Item = Atom>) {
        if self.0.binders.take().is_some() {
            defined.for_each(|atom| self.add_binders(&[Item::Atom(atom)]));
        }
    }

    pub fn add_binders(&self, inner: &[Item]) {
        if !inner.is_empty() {
            self.0.binders.replace(Some([inner, &self.binders()].concat().into()));
        }
    }
}
