//! The ribs of a use, and the environments that they make (S-IMPORT, Fig. 5.5).

use super::body::Bound;
use super::uses::{Envs, Use};
use super::{Denotation, Env, Flaw, Resolver, Walk};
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

impl Resolver {
    /// What a definition defines.
    pub(super) fn exports(&mut self, read: &mut Use) -> Rib {
        let mut layers = Vec::new();
        if read.parse.plan.is_none() {
            read.parse.resolve_export(&self.types, &mut layers);
        }
        match read.parse.plan.as_ref().map_or(&layers, |plan| &plan.exported).first() {
            Some(Layer::Rib(binders)) => self.rib(read, binders),
            _ => Rib::new(),
        }
    }

    /// The binder for every element of the given runs. `None`, with an error, if it repeats.
    pub(super) fn repeat(&mut self, bound: Bound, runs: &[Index]) -> Option<Bound> {
        let node = match bound {
            _ if runs.is_empty() => return Some(bound),
            Bound::Atom(ref atom) => match atom.clone().over(runs) {
                Some(all) => return Some(Bound::Atom(all)),
                None => atom.node,
            },
            Bound::Name(..) if is_waived(Condition::RepeatedBinder) => return Some(bound),
            Bound::Name(node, _) => node,
        };
        self.flaw(Flaw::Repeated(node));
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
                Err(_) if self.types.former(ty) == Former::Defn => {}
                Err(_) => {
                    let bound = Atom::of(&self.syntax, node).map_or(
                        Bound::Name(node, read.bindings[binder.leaf as usize]),
                        Bound::Atom,
                    );
                    rib.extend(self.repeat(bound, &binder.over));
                }
            }
        }
        if rib.len() > 1 || self.proof.is_some() {
            self.check_rib(&rib);
        }
        rib
    }

    /// Fig. 5.5.
    fn check_rib(&mut self, rib: &[Bound]) {
        let mut seen = FxHashMap::default();
        for (at, bound) in rib.iter().enumerate() {
            let &Bound::Name(node, _) = bound else { continue };
            let is_same = |other: &Bound| matches!(*other, Bound::Name(other, _) if self.syntax.ident(other) == self.syntax.ident(node));
            let first = if rib.len() < 16 {
                rib[..at].iter().position(is_same)
            } else {
                seen.insert(self.syntax.ident(node), at)
            };
            if let Some(&Bound::Name(first, _)) = first.map(|first| &rib[first]) {
                self.report(self.duplicate(node, self.syntax.span(first), "in one rib"));
            }
        }
        if self.proof.is_some() {
            self.check_distinct(rib);
        }
    }

    /// S-IMPORT: a frame with some resolved layers added.
    fn import(&mut self, read: &Use, layers: &[Layer], outer: &Env) -> Walk<Env> {
        self.work += layers.len() as u64;
        self.charge(read.node)?;
        let frame = outer.extended();
        if self.proof.is_some() {
            self.import_symbolic(read, layers, &frame)?;
        } else {
            for layer in layers.iter().rev() {
                if let Layer::Rib(binders) = layer {
                    self.import_rib(read, binders, &frame);
                }
            }
        }
        if read.definitions.iter().any(|(_, body, _)| body.env.is_open()) {
            frame.open();
        }
        Ok(frame)
    }

    #[inline]
    fn import_rib(&mut self, read: &Use, binders: &[Binder], frame: &Env) {
        // Most ribs are a few names that differ.
        let is_plain = read.definitions.is_empty() && binders.len() <= 32;
        let binding = |binder: &Binder| read.bindings[binder.leaf as usize];
        let idents = binders.iter().map(|binder| self.scopes.binding(binding(binder)).ident);
        if is_plain && (binders.len() < 2 || are_distinct(idents)) {
            return binders.iter().for_each(|binder| self.bind(frame, binding(binder)));
        }
        for bound in self.rib(read, binders) {
            if let Bound::Name(_, binding) = bound {
                self.bind(frame, binding);
            }
        }
    }

    fn import_symbolic(&mut self, read: &Use, layers: &[Layer], frame: &Env) -> Walk<()> {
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
                .syntax
                .ident(node)
                .filter(|_| in_run)
                .map(|ident| self.scopes.denotation(&self.syntax, ident, frame))
            {
                None | Some((Denotation::Variable, Some(_))) => self.bind(frame, binding),
                Some((Denotation::Variable, None)) => {}
                Some(_) => {
                    return self.unsure(
                        node,
                        "this name is a keyword or a variable, depending on the use".to_owned(),
                    );
                }
            }
        }
        Ok(())
    }

    /// The environment of each scope of a use.
    #[inline(never)]
    pub(super) fn environments(&mut self, read: &mut Use, envs: &mut Envs) -> Walk<()> {
        envs.push(read.env.clone());
        if let Some(plan) = &read.parse.plan {
            for (parent, layers) in &plan.scopes {
                envs.push(self.import(read, layers, &envs[*parent as usize])?);
            }
            self.check_unused(read, &plan.unused);
            return Ok(());
        }
        let mut layers = Vec::new();
        for scope in 1..read.parse.scope_count() {
            read.parse.resolve(scope, &self.types, &mut layers);
            envs.push(self.import(read, &layers, &envs[read.parse.parent(scope) as usize])?);
            layers.clear();
        }
        read.parse.resolve_unused(&self.types, &mut layers);
        self.check_unused(read, &layers);
        if read.parse.is_too_intricate {
            return self.unsure(
                read.node,
                "the scopes within this sequence are too intricate to follow".to_owned(),
            );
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
