//! Reads the small uses in a program without parsing each one.
//!
//! The scopes of a use depend only on its skeleton: which variant it takes of each union, and how
//! long each repetition is. A skim finds the leaves and the skeleton. The first use with a skeleton
//! is parsed, and its resolved scopes serve all the later ones.

use crate::signature::{Class, Former, Layer, Leaf, Parse, Plan, Reader, ShapeError, Type};
use crate::syntax::{Kind, Node, Shortcut};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// The most calls in one skim, which bounds its backtracking and its depth.
const FUEL: u32 = 400;
const MOST_PLANS: usize = 4_096;

#[derive(Default)]
pub struct Plans(FxHashMap<(Type, Skeleton), Rc<Plan>>);

/// The choices of a use, as a string of bits after a leading 1.
type Skeleton = u64;

struct Skim<'a, 'b> {
    reader: &'a Reader<'b>,
    leaves: &'a mut Vec<Leaf>,
    fuel: u32,
}

impl Plans {
    /// As `Reader::parse`, for the operands of a use. If the parse gets a plan, only its leaves are filled in.
    pub fn parse(
        &mut self,
        reader: &mut Reader,
        operands: Node,
        domain: Type,
        parse: &mut Parse,
    ) -> Result<(), ShapeError> {
        if self.skim(reader, operands, domain, parse) {
            Ok(())
        } else {
            reader.parse(operands, domain, parse)
        }
    }

    /// Parses a use if it is small, and fits.
    #[inline]
    pub fn skim(
        &mut self,
        reader: &mut Reader,
        operands: Node,
        domain: Type,
        parse: &mut Parse,
    ) -> bool {
        parse.leaves.clear();
        let mut skim = Skim { reader, leaves: &mut parse.leaves, fuel: FUEL };
        let skeleton = if !Shortcut::Plans.is_taken(true) {
            None
        } else {
            skim.form(operands, domain, 1).filter(|_| skim.fuel > 0)
        };
        let Some(key) = skeleton.map(|skeleton| (domain, skeleton)) else { return false };
        let Some(plan) = self.0.get(&key) else {
            return self.make_plan(reader, operands, key, parse).is_ok();
        };
        parse.leaves.iter_mut().zip(&plan.leaves).for_each(|(leaf, &scope)| leaf.scope = scope);
        parse.plan = Some(plan.clone());
        true
    }

    #[cold]
    fn make_plan(
        &mut self,
        reader: &mut Reader,
        operands: Node,
        key @ (domain, _): (Type, Skeleton),
        parse: &mut Parse,
    ) -> Result<(), ShapeError> {
        let skimmed: Vec<_> = parse.leaves.iter().map(|leaf| (leaf.node, leaf.ty)).collect();
        reader.parse(operands, domain, parse)?;
        let agrees = parse.leaves.iter().map(|leaf| (leaf.node, leaf.ty)).eq(skimmed);
        debug_assert!(agrees, "a skim must find the leaves that a parse does");
        if !agrees || self.0.len() == MOST_PLANS {
            return Ok(());
        }
        let leaves = parse.leaves.iter().map(|leaf| leaf.scope).collect();
        let mut plan =
            Plan { leaves, scopes: Vec::new(), exported: Vec::new(), unused: Vec::new() };
        if reader.types.defines(domain) {
            parse.resolve_export(reader.types, &mut plan.exported);
        }
        for scope in 1..parse.scope_count() {
            let mut layers = Vec::new();
            parse.resolve(scope, reader.types, &mut layers);
            plan.scopes.push((parse.parent(scope), layers));
        }
        parse.resolve_unused(reader.types, &mut plan.unused);
        plan.unused.retain(|layer| !matches!(layer, Layer::Rib(binders) if binders.len() < 2));
        parse.plan = Some(self.0.entry(key).or_insert(Rc::new(plan)).clone());
        Ok(())
    }
}

impl Skim<'_, '_> {
    /// Gives the skeleton with the choices of this form added, if the form fits.
    fn form(&mut self, mut node: Node, mut ty: Type, mut skeleton: Skeleton) -> Option<Skeleton> {
        self.fuel = self.fuel.checked_sub(1)?;
        let (syntax, types) = (&*self.reader.syntax, &*self.reader.types);
        loop {
            let former;
            (ty, former) = types.bare(ty);
            (node, ty) = match former {
                Former::Pair(first_ty, rest_ty) => {
                    let (first, rest) = syntax.pair(node)?;
                    skeleton = self.part(first, first_ty, skeleton)?;
                    (rest, rest_ty)
                }
                Former::Nil => return syntax.is_nil(node).then_some(skeleton),
                Former::Repeat(element, tail) => {
                    let may_end_early = types.class(tail).meets(Class::PAIR);
                    while let Some((first, rest)) = syntax.pair(node) {
                        skeleton = self.with_room(skeleton, 1)?;
                        if may_end_early && let Some(whole) = self.attempt(node, tail, skeleton) {
                            return Some(whole);
                        }
                        (node, skeleton) = (rest, self.part(first, element, skeleton + 1)?);
                    }
                    skeleton = self.with_room(skeleton, 1)?;
                    (node, tail)
                }
                Former::Region(region) => {
                    let variants = &types.region(region).variants;
                    let (last, others) = variants.split_last()?;
                    skeleton =
                        self.with_room(skeleton, usize::BITS - others.len().leading_zeros())?;
                    for variant in others {
                        if let Some(whole) = self.attempt(node, variant.ty, skeleton) {
                            return Some(whole);
                        }
                        skeleton += 1;
                    }
                    (node, last.ty)
                }
                Former::NonEmpty(repeat) => (node, repeat.step()),
                Former::Vector(list_ty) => (
                    if let Kind::Vector(list) = syntax.kind(node) { list } else { return None },
                    list_ty,
                ),
                Former::Quoted(inner) => {
                    self.leaves.push(Leaf { node, ty, scope: 0 });
                    (node, inner)
                }
                former => return self.leaf(node, ty, former).then_some(skeleton),
            };
        }
    }

    #[inline(always)]
    fn part(&mut self, node: Node, ty: Type, skeleton: Skeleton) -> Option<Skeleton> {
        let (syntax, types) = (&*self.reader.syntax, &*self.reader.types);
        let (ty, former) = types.bare(ty);
        let fits = match former {
            Former::Expr if !types.is_excluding(ty) => !syntax.is_nil(node),
            Former::Bvar if !types.is_excluding(ty) => syntax.ident(node).is_some(),
            _ => return self.form(node, ty, skeleton),
        };
        self.leaves.push(Leaf { node, ty, scope: 0 });
        fits.then_some(skeleton)
    }

    #[inline]
    fn attempt(&mut self, node: Node, ty: Type, skeleton: Skeleton) -> Option<Skeleton> {
        if !Class::of(self.reader.syntax.kind(node)).meets(self.reader.types.class(ty)) {
            return None;
        }
        let known = self.leaves.len();
        self.form(node, ty, skeleton).or_else(|| {
            self.leaves.truncate(known);
            None
        })
    }

    /// Makes room for a choice. A skeleton that is too long ends the whole skim, and not just one variant.
    #[inline]
    fn with_room(&mut self, skeleton: Skeleton, bits: u32) -> Option<Skeleton> {
        if skeleton.leading_zeros() < bits {
            self.fuel = 0;
            return None;
        }
        Some(skeleton << bits)
    }

    fn leaf(&mut self, node: Node, ty: Type, former: Former) -> bool {
        let (reader, syntax) = (self.reader, &*self.reader.syntax);
        self.leaves.push(Leaf { node, ty, scope: 0 });
        Class::of(syntax.kind(node)).meets(reader.types.class(ty))
            && match former {
                Former::Body => {
                    syntax.is_list(node)
                        && syntax.elements(node).all(|form| !syntax.is_nil(form))
                        && reader.body_avoids(node, ty).is_yes()
                }
                Former::Constant(constant) => syntax.kind(node) == Kind::Constant(constant),
                Former::Literal(symbol, origin) => {
                    reader.is_token(node, reader.token((symbol, origin))).is_yes()
                }
                _ => !reader.types.is_excluding(ty) || reader.avoids(node, ty).is_yes(),
            }
    }
}
