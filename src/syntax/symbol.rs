//! Symbols, and the identifiers that macros introduce.

use super::{deeper, reserved};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::cell::Cell;
use string_interner::{StringInterner, backend::StringBackend};

/// An interned spelling.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Symbol(pub u32);

impl string_interner::Symbol for Symbol {
    fn try_from_usize(index: usize) -> Option<Symbol> {
        u32::try_from(index).ok().map(Symbol)
    }

    fn to_usize(self) -> usize {
        self.0 as usize
    }
}

/// A symbol as the user wrote it, or an alias that one macro step made of another identifier.
/// A binder captures only the very same identifier, which is what keeps expansion hygienic.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Ident(pub(super) u32);

/// The environment in which a macro or a signature was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Origin(pub u32);

/// What an identifier refers to. Two identifiers match as literals when their meanings are equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Meaning {
    Bound(u32),
    Free(Symbol),
}

const ALIAS: u32 = 1 << 31;

impl Ident {
    pub fn is_alias(self) -> bool {
        self.0 & ALIAS != 0
    }

    pub fn index(self) -> usize {
        (self.0 & !ALIAS) as usize
    }
}

impl From<Symbol> for Ident {
    fn from(symbol: Symbol) -> Ident {
        Ident(symbol.0)
    }
}

/// Which frames anywhere bind an identifier. A lookup passes over the others.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    Nowhere,
    Top,
    Local,
}

/// One macro step, or one definition context. The aliases that it makes share it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Mark(u32);

#[derive(Clone)]
struct Alias {
    mark: Mark,
    parent: Ident,
    origin: Origin,
    symbol: Symbol,
    bound: Reach,
}

/// This backend numbers the symbols from 0, in order.
#[derive(Clone)]
struct Spellings(StringInterner<StringBackend<Symbol>, FxBuildHasher>);

// The crate has `Default` only for its own hasher.
impl Default for Spellings {
    fn default() -> Spellings {
        Spellings(StringInterner::new())
    }
}

/// The tables behind [`Symbol`] and [`Ident`].
#[derive(Clone, Default)]
pub struct Names {
    spellings: Spellings,
    bound: Vec<Reach>,
    /// For each symbol, the top-level frame in which it was last looked up, and the binding that it has there.
    found: Vec<Cell<(u32, u32)>>,
    aliases: Vec<Alias>,
    mark: Mark,
    /// The aliases that were not made side by side by one template.
    marked: FxHashMap<(Mark, Ident), Ident>,
    pub(super) has_extensions: bool,
}

impl Names {
    pub fn intern(&mut self, text: &str) -> Symbol {
        let symbol = self.spellings.0.get_or_intern(text);
        if symbol.0 as usize == self.bound.len() {
            self.bound.push(Reach::Nowhere);
            self.found.push(Cell::default());
            self.has_extensions |= reserved::is_extension(text);
        }
        symbol
    }

    /// Whether it heads the syntax of an extension of the reader, whose meaning is never known.
    #[inline]
    pub fn is_extension(&self, ident: Ident) -> bool {
        self.has_extensions && reserved::is_extension(self.text(ident))
    }

    pub fn find(&self, text: &str) -> Option<Symbol> {
        self.spellings.0.get(text)
    }

    /// The spelling of each symbol, in order.
    pub fn spellings(&self) -> impl ExactSizeIterator<Item = &str> {
        (0..self.spellings.0.len() as u32).map(|number| self.text(Symbol(number)))
    }

    #[inline]
    pub fn symbol(&self, ident: Ident) -> Symbol {
        if ident.is_alias() { self.aliases[ident.index()].symbol } else { Symbol(ident.0) }
    }

    pub fn text(&self, ident: impl Into<Ident>) -> &str {
        self.spellings.0.resolve(self.symbol(ident.into())).expect("the symbol is of these names")
    }

    pub fn alias(&mut self, parent: Ident, origin: Origin) -> Ident {
        self.aliases.push(Alias {
            mark: self.mark,
            parent,
            origin,
            symbol: self.symbol(parent),
            bound: Reach::Nowhere,
        });
        Ident((self.aliases.len() - 1) as u32 | ALIAS)
    }

    /// Begins a step: `alias` uses this mark from now on.
    pub fn next_mark(&mut self) -> Mark {
        self.mark.0 += 1;
        self.mark
    }

    pub fn last_mark(&self) -> Mark {
        self.mark
    }

    pub fn marks_since(&self, earlier: Mark) -> impl Iterator<Item = Mark> {
        (earlier.0 + 1..=self.mark.0).map(Mark)
    }

    /// A mark that only `marked` uses.
    pub fn reserve_mark(&mut self) -> Mark {
        let mark = self.next_mark();
        self.next_mark();
        mark
    }

    pub fn mark_of(&self, ident: Ident) -> Option<Mark> {
        ident.is_alias().then(|| self.aliases[ident.index()].mark)
    }

    /// The one alias of an identifier under a mark.
    pub fn marked(&mut self, mark: Mark, parent: Ident, origin: Origin) -> Ident {
        self.marked
            .get(&(mark, parent))
            .copied()
            .unwrap_or_else(|| self.alias_under(mark, parent, origin))
    }

    /// A new alias under a mark, even if the identifier has one.
    pub fn alias_under(&mut self, mark: Mark, parent: Ident, origin: Origin) -> Ident {
        let alias = self.alias(parent, origin);
        self.aliases[alias.index()].mark = mark;
        self.marked.entry((mark, parent)).or_insert(alias);
        alias
    }

    /// What a symbol would be, had it been written beside `context`: `datum->syntax`.
    pub fn sibling(&mut self, context: Ident, symbol: Symbol) -> Ident {
        let Some(((parent, origin), mark)) = self.parent(context).zip(self.mark_of(context)) else {
            return symbol.into();
        };
        let parent = deeper(|| self.sibling(parent, symbol));
        if !self.marked.contains_key(&(mark, parent)) {
            let is_near = |&at: &usize| self.aliases[at].mark == mark;
            let near = (0..context.index())
                .rev()
                .take_while(is_near)
                .chain((context.index()..self.aliases.len()).take_while(is_near));
            if let Some(at) = { near }.find(|&at| self.aliases[at].parent == parent) {
                return Ident(at as u32 | ALIAS);
            }
        }
        self.marked(mark, parent, origin)
    }

    /// The identifier that an alias stands for, and where to look it up.
    pub fn parent(&self, ident: Ident) -> Option<(Ident, Origin)> {
        ident
            .is_alias()
            .then(|| &self.aliases[ident.index()])
            .map(|alias| (alias.parent, alias.origin))
    }

    pub fn reach(&self, ident: Ident) -> Reach {
        if ident.is_alias() { self.aliases[ident.index()].bound } else { self.bound[ident.index()] }
    }

    pub fn mark_bound(&mut self, ident: Ident, reach: Reach) {
        let own = if ident.is_alias() {
            &mut self.aliases[ident.index()].bound
        } else {
            &mut self.bound[ident.index()]
        };
        *own = reach.max(*own);
        if reach == Reach::Top {
            self.last_lookup(ident).into_iter().for_each(|found| found.set((0, 0)));
        }
    }

    /// Where a lookup at top level may leave its result. Binding the symbol at any top level clears it.
    #[inline]
    pub fn last_lookup(&self, ident: Ident) -> Option<&Cell<(u32, u32)>> {
        self.found.get(ident.0 as usize)
    }
}
