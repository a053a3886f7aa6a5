//! Resolution of bindings (Fig. 4.5): turns the scopes of a parse into ribs of its own leaves.

use super::parse::{Exported, NONE, Source};
use super::{Binds, Entry, Parse, Part, ScopeId, Types};
use crate::syntax::deeper;
use crate::syntax::symbolic::{Index, Indices};
use smallvec::SmallVec;

/// A leaf that binds: a `bvar`, a `defn`, or a hole whose type exports.
#[derive(Clone, Debug)]
pub struct Binder {
    pub leaf: u32,
    /// The runs all of whose elements are meant.
    pub over: Indices,
}

pub type Rib = SmallVec<[Binder; 2]>;

/// One step of a resolved scope.
#[derive(Clone, Debug)]
pub enum Layer {
    Rib(Rib),
    /// The layers of each element of a run, later elements innermost unless `reversed`.
    /// With `before`, only the elements that precede the one at `index`.
    Nested {
        index: Index,
        before: bool,
        reversed: bool,
        layers: Vec<Layer>,
    },
}

enum Task {
    Part(ScopeId, u32, usize),
    Export(u32),
    Layer(Layer),
}

impl Parse {
    /// Forgets which exports have been resolved.
    pub fn rewind(&mut self) {
        self.exports.iter_mut().for_each(|(_, is_resolved)| *is_resolved = false);
    }

    /// The number of scopes, counting scope 0.
    pub fn scope_count(&self) -> u32 {
        self.scopes.len() as u32 + 1
    }

    /// The scope around a scope. It always has a lower number.
    pub fn parent(&self, scope: u32) -> u32 {
        self.scopes[scope as usize - 1].0
    }

    /// Appends what a scope adds to its parent, innermost first.
    pub fn resolve(&mut self, scope: u32, types: &Types, layers: &mut Vec<Layer>) {
        match self.scopes[scope as usize - 1].1 {
            Source::Import(scope, frame) => {
                self.resolve_whole(Task::Part(scope, frame, 0), types, layers)
            }
            Source::Loop { number, before } => {
                let mut inner = Vec::new();
                for (mut scope, _) in self.loops[number as usize].cases.clone() {
                    while scope != self.loops[number as usize].start {
                        deeper(|| self.resolve(scope, types, &mut inner));
                        scope = self.parent(scope);
                    }
                }
                layers.push(Layer::Nested {
                    index: self.loops[number as usize].index,
                    before,
                    reversed: false,
                    layers: inner,
                });
            }
        }
    }

    /// What the whole form exports.
    pub fn resolve_export(&mut self, types: &Types, layers: &mut Vec<Layer>) {
        self.resolve_whole(Task::Export(0), types, layers);
    }

    /// The ribs that are exported but that no resolved scope has taken in. Their binders must
    /// differ all the same, since a macro may rely on that.
    pub fn resolve_unused(&mut self, types: &Types, layers: &mut Vec<Layer>) {
        for export in 0..self.exports.len() {
            if let (Exported::Scope(..) | Exported::Loop(_), false) = self.exports[export] {
                self.resolve_whole(Task::Export(export as u32), types, layers);
            }
        }
    }

    fn resolve_whole(&mut self, task: Task, types: &Types, layers: &mut Vec<Layer>) {
        let later = self.resolve_task(task, types, layers);
        self.is_too_intricate |= !later.is_empty();
    }

    /// Gives the positions in `layers` at which the later elements of a loop belong.
    fn resolve_task(&mut self, task: Task, types: &Types, layers: &mut Vec<Layer>) -> Vec<usize> {
        let mut later = Vec::new();
        let mut tasks: SmallVec<[Task; 2]> = SmallVec::new();
        tasks.push(task);
        while let Some(task) = tasks.pop() {
            match task {
                Task::Layer(layer) => layers.push(layer),
                Task::Part(scope, frame, at) => {
                    let parts = &types.scope(scope).parts;
                    if at + 1 < parts.len() {
                        tasks.push(Task::Part(scope, frame, at + 1));
                    }
                    match &parts[at] {
                        Part::Empty => {}
                        Part::Rib(entries) => {
                            let mut pending = Pending::new();
                            self.instances(entries, frame, &Indices::new(), types, &mut pending);
                            layers.push(Layer::Rib(self.rib(pending, types)));
                        }
                        Part::Place(entry) => {
                            let mut pending = Pending::new();
                            self.instances(&[*entry], frame, &Indices::new(), types, &mut pending);
                            tasks.extend(
                                pending.into_iter().map(|(export, _)| Task::Export(export)),
                            );
                        }
                    }
                }
                Task::Export(export) => match self.visit(export) {
                    Exported::Nothing => {}
                    Exported::Later => later.push(layers.len()),
                    Exported::Scope(scope, frame) => tasks.push(Task::Part(scope, frame, 0)),
                    Exported::Loop(number)
                        if types.binds(self.loops[number as usize].ty) == Binds::Env =>
                    {
                        let (nested, reversed) = deeper(|| self.nested_export(number, types));
                        let rest = Task::Export(self.loops[number as usize].rest);
                        tasks.extend(if reversed {
                            [rest, Task::Layer(nested)]
                        } else {
                            [Task::Layer(nested), rest]
                        });
                    }
                    Exported::Leaf(_) | Exported::Loop(_) => {
                        layers.push(Layer::Rib(
                            self.rib(Pending::from_elem((export, Indices::new()), 1), types),
                        ));
                    }
                },
            }
        }
        later
    }

    fn visit(&mut self, export: u32) -> Exported {
        self.exports[export as usize].1 = true;
        self.exports[export as usize].0
    }

    fn nested_export(&mut self, number: u32, types: &Types) -> (Layer, bool) {
        let (mut all, mut forward, mut reversed) = (Vec::new(), true, true);
        for (_, export) in self.loops[number as usize].cases.clone() {
            let mut layers = Vec::new();
            let later = self.resolve_task(Task::Export(export), types, &mut layers);
            forward &= later == [0];
            reversed &= later == [layers.len()];
            all.append(&mut layers);
        }
        self.is_too_intricate |= !forward && !reversed;
        (
            Layer::Nested {
                index: self.loops[number as usize].index,
                before: false,
                reversed: !forward,
                layers: all,
            },
            !forward,
        )
    }

    /// Pushes the exports of the named places, so that the leftmost is popped first.
    fn instances(
        &self,
        entries: &[Entry],
        frame: u32,
        over: &Indices,
        types: &Types,
        pending: &mut Pending,
    ) {
        let known = pending.len();
        for entry in entries {
            let holder = self.ancestor(frame, entry.level);
            let Some(slot) = types.place(entry.place).slot else { continue };
            let mut next = self.cells[(self.frames[holder as usize].cells + slot) as usize].0;
            while next != NONE {
                let link = &self.links[next as usize];
                let (mut over, mut inner) = (over.clone(), link.frame);
                while inner != holder {
                    over.extend(self.frames[inner as usize].index);
                    inner = self.frames[inner as usize].parent;
                }
                pending.push((link.export, over));
                next = link.next;
            }
        }
        pending[known..].reverse();
    }

    fn rib(&mut self, pending: Pending, types: &Types) -> Rib {
        let mut rib = Rib::new();
        let later = self.gather(pending, types, &mut rib);
        self.is_too_intricate |= later > 0;
        rib
    }

    /// Adds binders to a rib, and counts how often it takes in the later elements of a loop.
    fn gather(&mut self, mut pending: Pending, types: &Types, rib: &mut Rib) -> usize {
        let mut later = 0;
        while let Some((export, over)) = pending.pop() {
            match self.visit(export) {
                Exported::Nothing => {}
                Exported::Later => later += 1,
                Exported::Leaf(leaf) => rib.push(Binder { leaf, over }),
                Exported::Scope(scope, frame) => match &types.scope(scope).parts[0] {
                    Part::Empty => {}
                    Part::Rib(entries) => {
                        self.instances(entries, frame, &over, types, &mut pending)
                    }
                    Part::Place(entry) => {
                        self.instances(&[*entry], frame, &over, types, &mut pending)
                    }
                },
                Exported::Loop(number)
                    if types.binds(self.loops[number as usize].ty) == Binds::None => {}
                Exported::Loop(number) => {
                    let mut each = over.clone();
                    each.push(self.loops[number as usize].index);
                    for (_, export) in self.loops[number as usize].cases.clone() {
                        let later = deeper(|| {
                            self.gather(Pending::from_elem((export, each.clone()), 1), types, rib)
                        });
                        self.is_too_intricate |= later != 1;
                    }
                    pending.push((self.loops[number as usize].rest, over));
                }
            }
        }
        later
    }
}

/// Exports that are still to join a rib, each with the runs that it ranges over.
type Pending = SmallVec<[(u32, Indices); 4]>;

/// The resolved scopes of the uses with one skeleton.
pub struct Plan {
    /// The scope of each leaf.
    pub leaves: Vec<u32>,
    /// Each scope but 0: the one around it, and what it adds to that.
    pub scopes: Vec<(u32, Vec<Layer>)>,
    pub exported: Vec<Layer>,
    /// The ribs that no scope takes in, and whose binders must differ all the same.
    pub unused: Vec<Layer>,
}
