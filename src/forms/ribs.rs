//! The ribs of a use, and the environments that they make (S-IMPORT, Fig. 5.5).

use super::{Bound, Envs, Event, Maker, Noting, Obstacle, Use, Walk, Walked};
use crate::hygiene::{Denotation, Env};
use crate::signature::audit::{Condition, is_waived};
use crate::signature::{Atom, Binder, Former, Item, Layer, Leaf};
use crate::syntax::Ident;
use crate::syntax::symbolic::Index;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

type Rib = SmallVec<[Bound; 4]>;

/// `false` if two identifiers may be the same.
fn are_distinct(mut idents: impl Iterator<Item = Ident>) -> bool {
    let mut seen: u64 = 0;
    idents.all(|ident| {
        let bit = 1 << (ident.index() % 64);
        let is_new = seen & bit == 0;
        seen |= bit;
        is_new
    })
}

impl<M: Maker> Walk<'_, M> {
    /// What a definition defines.
    pub fn exports(&mut self, read: &mut Use) -> Rib {
        let mut layers = Vec::new();
        if read.parse.plan.is_none() {
            read.parse.resolve_export(&self.store.types, &mut layers);
        }
        match read.parse.plan.as_ref().map_or(&layers, |plan| &plan.exported).first() {
            Some(Layer::Rib(binders)) => self.rib(read, binders),
            _ => Rib::new(),
        }
    }

    /// The binder for every element of the given runs. `None`, with an error, if it repeats.
    pub fn repeat(&mut self, bound: Bound, runs: &[Index]) -> Option<Bound> {
        let node = match bound {
            _ if runs.is_empty() => return Some(bound),
            Bound::Atom(ref atom) => match atom.clone().over(runs) {
                Some(all) => return Some(Bound::Atom(all)),
                None => atom.node,
            },
            Bound::Name(..) if is_waived(Condition::RepeatedBinder) => return Some(bound),
            Bound::Name(node, _) => node,
        };
        M::notice(self, Event::Repeated(node));
        Some(bound)
    }

    fn rib(&mut self, read: &Use, binders: &[Binder]) -> Rib {
        let mut rib = Rib::new();
        for binder in binders {
            let Leaf { node, ty, .. } = read.parse.leaves[binder.leaf as usize];
            match read.definitions.binary_search_by_key(&binder.leaf, |(leaf, ..)| *leaf) {
                Ok(at) => rib.extend(
                    read.definitions[at]
                        .1
                        .defined
                        .iter()
                        .filter_map(|bound| self.repeat(bound.clone(), &binder.over)),
                ),
                Err(_) if self.store.types.former(ty) == Former::Defn => {}
                Err(_) => {
                    let bound = Atom::of(&self.store.syntax, node).map_or(
                        Bound::Name(node, read.bindings[binder.leaf as usize]),
                        Bound::Atom,
                    );
                    rib.extend(self.repeat(bound, &binder.over));
                }
            }
        }
        if rib.len() > 1 {
            self.check_rib(&rib);
        }
        if read.is_complete {
            M::notice(self, Event::Rib(&rib));
        }
        rib
    }

    /// Fig. 5.5.
    fn check_rib(&mut self, rib: &[Bound]) {
        let mut seen = FxHashMap::default();
        for (at, bound) in rib.iter().enumerate() {
            let &Bound::Name(node, _) = bound else { continue };
            let is_same = |other: &Bound| matches!(*other, Bound::Name(other, _) if self.store.syntax.ident(other) == self.store.syntax.ident(node));
            let first = if rib.len() < 16 {
                rib[..at].iter().position(is_same)
            } else {
                seen.insert(self.store.syntax.ident(node), at)
            };
            if let Some(&Bound::Name(first, _)) = first.map(|first| &rib[first]) {
                self.report(self.store.duplicate(
                    node,
                    self.store.syntax.span(first),
                    "in one rib",
                ));
            }
        }
    }

    /// S-IMPORT: a frame with some resolved layers added.
    fn s_import(&mut self, read: &Use, layers: &[Layer], outer: &Env) -> Walked<Env> {
        self.store.work += layers.len() as u64;
        self.charge(read.node)?;
        let frame = outer.extended();
        if layers.iter().all(|layer| self.is_plain(read, layer)) {
            for layer in layers.iter().rev() {
                if let Layer::Rib(binders) = layer {
                    self.import_rib(read, binders, &frame);
                }
            }
        } else {
            self.import_symbolic(read, layers, &frame)?;
        }
        if read.definitions.iter().any(|(_, body, _)| body.env.is_open()) {
            frame.open();
        }
        Ok(frame)
    }

    /// Whether a layer is a rib of identifiers, each of which stands there once.
    #[inline]
    fn is_plain(&self, read: &Use, layer: &Layer) -> bool {
        let is_name = |binder: &Binder| {
            binder.over.is_empty()
                && self.store.syntax.ident(read.parse.leaves[binder.leaf as usize].node).is_some()
        };
        matches!(layer, Layer::Rib(binders) if read.parse.plan.is_some() && read.definitions.is_empty() || binders.iter().all(is_name))
    }

    #[inline]
    fn import_rib(&mut self, read: &Use, binders: &[Binder], frame: &Env) {
        // Most ribs are a few names that differ.
        let is_plain = read.definitions.is_empty() && binders.len() <= 32;
        let binding = |binder: &Binder| read.bindings[binder.leaf as usize];
        let idents = binders.iter().map(|binder| self.store.scopes.binding(binding(binder)).ident);
        if is_plain && (binders.len() < 2 || are_distinct(idents)) {
            return binders.iter().for_each(|binder| self.bind(frame, binding(binder)));
        }
        for bound in self.rib(read, binders) {
            if let Bound::Name(_, binding) = bound {
                self.bind(frame, binding);
            }
        }
    }

    fn import_symbolic(&mut self, read: &Use, layers: &[Layer], frame: &Env) -> Walked<()> {
        let mut names = Vec::new();
        let items = Item::of_layers(layers, 0, &mut |binders, in_run| {
            let atom = |bound: Bound| match bound {
                Bound::Atom(atom) => Some(atom),
                Bound::Name(node, binding) => {
                    names.push((node, binding, in_run));
                    None
                }
            };
            self.rib(read, binders).into_iter().filter_map(atom).collect()
        });
        frame.add_binders(&items);
        for (node, binding, in_run) in names.into_iter().rev() {
            // The run may be empty, and then the name keeps its outer meaning.
            match self
                .store
                .syntax
                .ident(node)
                .filter(|_| in_run)
                .map(|ident| self.store.scopes.denotation(&self.store.syntax, ident, frame))
            {
                None | Some((Denotation::Variable, Some(_))) => self.bind(frame, binding),
                Some((Denotation::Variable, None)) => {}
                Some(_) => {
                    return self.unsure(node, Obstacle::KeywordOrVariable);
                }
            }
        }
        Ok(())
    }

    /// The environment of each scope of a use.
    #[inline(never)]
    pub fn environments(&mut self, read: &mut Use, envs: &mut Envs) -> Walked<()> {
        envs.push(read.env.clone());
        if let Some(plan) = &read.parse.plan {
            for (parent, layers) in &plan.scopes {
                envs.push(self.s_import(read, layers, &envs[*parent as usize])?);
            }
            self.check_unused(read, &plan.unused);
            return Ok(());
        }
        let mut layers = Vec::new();
        for scope in 1..read.parse.scope_count() {
            read.parse.resolve(scope, &self.store.types, &mut layers);
            envs.push(self.s_import(read, &layers, &envs[read.parse.parent(scope) as usize])?);
            layers.clear();
        }
        read.parse.resolve_unused(&self.store.types, &mut layers);
        self.check_unused(read, &layers);
        if read.parse.is_too_intricate {
            return self.unsure(read.node, Obstacle::IntricateScopes);
        }
        Ok(())
    }

    #[inline]
    fn check_unused(&mut self, read: &Use, layers: &[Layer]) {
        if !layers.is_empty() {
            Item::of_layers(layers, 0, &mut |binders, _| {
                self.rib(read, binders);
                Vec::new()
            });
        }
    }
}
