//! The binders that a slot lies under, or that a variant exports, and the least scope that holds two.

/// A slot or a repetition within one variant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(pub u32);

/// How the binders of the elements of a repetition are put together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Order {
    /// In one rib.
    Together,
    /// Each element within those before it, as in `let*`.
    Nested,
    /// The same, but only up to the element that looks.
    Earlier,
}

/// What a slot binds, for all elements of the `over` innermost repetitions around it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Entry {
    pub slot: Id,
    pub over: usize,
    pub order: Order,
}

impl Entry {
    pub fn of(slot: Id) -> Entry {
        Entry { slot, over: 0, order: Order::Together }
    }

    /// Whether the two stand for one binder, so that a scope needs only the wider.
    fn is_like(self, other: Entry) -> bool {
        self.slot == other.slot && (self.order == Order::Earlier) == (other.order == Order::Earlier)
    }
}

/// Ribs, innermost first.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Scope(pub Vec<Vec<Entry>>);

impl Scope {
    pub fn rib(entries: impl IntoIterator<Item = Entry>) -> Scope {
        let mut scope = Scope::default();
        scope.push(entries);
        scope
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn entries(&self) -> impl Iterator<Item = Entry> {
        self.0.iter().flatten().copied()
    }

    pub fn has(&self, slot: Id) -> bool {
        self.entries().any(|entry| entry.slot == slot)
    }

    /// Adds a rib on the outside, less the binders that are there already.
    pub fn push(&mut self, entries: impl IntoIterator<Item = Entry>) {
        self.0.push(Vec::new());
        for entry in entries {
            match self.0.iter_mut().flatten().find(|known| known.is_like(entry)) {
                Some(known) => *known = entry.max(*known),
                None => self.0.last_mut().into_iter().for_each(|rib| rib.push(entry)),
            }
        }
        self.0.pop_if(|rib| rib.is_empty());
    }

    pub fn extend(&mut self, outer: &Scope) {
        outer.0.iter().for_each(|rib| self.push(rib.iter().copied()));
    }

    /// Changes or drops each entry, and keeps the ribs.
    pub fn map(&self, mut change: impl FnMut(Entry) -> Option<Entry>) -> Scope {
        let mut scope = Scope::default();
        self.0.iter().for_each(|rib| scope.push(rib.iter().copied().filter_map(&mut change)));
        scope
    }

    /// Puts a scope in place of each entry. Its ribs stay apart only if the entry was alone in its own.
    pub fn expand(&self, mut scope_of: impl FnMut(Entry) -> Scope) -> Scope {
        let mut scope = Scope::default();
        for rib in &self.0 {
            match rib[..] {
                [only] => scope.extend(&scope_of(only)),
                _ => scope.push(rib.iter().flat_map(|&entry| scope_of(entry).0.concat())),
            }
        }
        scope
    }

    /// The least scope that has the binders of both, with those together that either has in one rib.
    pub fn join(&mut self, other: &Scope) {
        let mut at = 0;
        for rib in &other.0 {
            let meets = |own: &Vec<Entry>| own.iter().any(|a| rib.iter().any(|&b| a.is_like(b)));
            at = self.0.iter().position(meets).unwrap_or(at);
            let met: Vec<Entry> = self.0.extract_if(.., |own| meets(own)).flatten().collect();
            let merged = Scope::rib(met.into_iter().chain(rib.iter().copied()));
            at = at.min(self.0.len());
            self.0.splice(at..at, merged.0);
            at += 1;
        }
    }
}
