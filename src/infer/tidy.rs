//! Brings a proposal into the form that a person would write: no empty or single unions, and one variant
//! where several differ in one place. `roll` makes repetitions.

use super::compare::{overlaps, whole_class};
use super::proposal::{Property, Proposal, Ties, Union};
use super::roll::{join_lengths, roll_neighbours, roll_recursion, unroll_nested};
use super::scope::{Entry, Id, Order, Scope};
use super::shape::{Role, Shape, Slot, Sort, Step, Usage};
use super::variant::Variant;
use crate::signature::Class;

impl Proposal {
    pub(super) fn tidy(&mut self, ties: Ties) {
        self.drop_empty();
        self.each_variant(|this, variant| this.prune(variant));
        self.each_variant(
            |this, variant| while unroll_nested(variant, &mut this.unions).is_some() {},
        );
        // Each step makes the proposal smaller, or puts a union that is not recursive in its place.
        while self.sorts().into_iter().fold(false, |any, sort| self.step(sort, ties) | any) {}
        self.unions.iter_mut().for_each(|union| tags_first(&mut union.variants));
    }

    fn sorts(&self) -> Vec<Sort> {
        let roots = self.lemmas.iter().chain([&self.signature]).map(|claim| claim.uses);
        let mut all = self.named_by(roots.clone());
        all.reverse();
        all.extend(roots);
        all
    }

    fn each_variant(&mut self, mut change: impl FnMut(&mut Proposal, &mut Variant)) {
        for sort in self.sorts() {
            let mut variants = self.unions[sort.0].variants.clone();
            variants.iter_mut().for_each(|variant| change(self, variant));
            self.unions[sort.0].variants = variants;
        }
    }

    /// Drops the variants that have no form.
    fn drop_empty(&mut self) {
        let mut has_forms: Vec<bool> =
            self.unions.iter().map(|own| own.built_in.is_some()).collect();
        while let Some(at) = (0..has_forms.len()).find(|&at| {
            !has_forms[at]
                && self.unions[at].variants.iter().any(|own| is_inhabited(&own.shape, &has_forms))
        }) {
            has_forms[at] = true;
        }
        for union in &mut self.unions {
            union.variants.retain(|variant| is_inhabited(&variant.shape, &has_forms));
            for variant in &mut union.variants {
                variant.shape.visit_mut(&mut |part| {
                    while let Shape::Repeat(repeat) = part
                        && !is_inhabited(&repeat.element, &has_forms)
                    {
                        *part = repeat.rest.clone();
                    }
                });
            }
        }
    }

    /// Drops from the scopes what binds nothing, and the scopes of what holds no code.
    fn prune(&self, variant: &mut Variant) {
        let slots: Vec<Slot> = variant.shape.slots().into_iter().cloned().collect();
        let has = |id, property| slots.iter().any(|own| own.id == id && self.has(own, property));
        let may_refer = |id| {
            has(id, Property::IsScoped)
                || slots.iter().any(|own| own.id == id && own.role.usage.intersects(Usage::SCOPED))
        };
        variant.each_scope(|viewer, scope| {
            scope.map(|entry| {
                let is_nested = entry.over > 0 && has(entry.slot, Property::Nests);
                let order =
                    entry.order.max(if is_nested { Order::Nested } else { Order::Together });
                (has(entry.slot, Property::Binds) && viewer.is_none_or(may_refer))
                    .then_some(Entry { order, ..entry })
            })
        });
        *variant = variant.clone().settled();
    }

    /// Tells whether it has changed the union.
    fn step(&mut self, sort: Sort, ties: Ties) -> bool {
        let mut variants = self.unions[sort.0].variants.clone();
        let has_changed = variants
            .iter_mut()
            .any(|own| self.inline(own).or_else(|| roll_neighbours(own)).is_some())
            || self.flatten(&mut variants, sort).is_some()
            || self.join_tests(&mut variants).is_some()
            || gather_data(&mut variants).is_some()
            || join_alike(&mut variants).is_some()
            || join_lengths(&mut variants).is_some()
            || roll_recursion(&mut variants, sort, self).is_some()
            || self.factor(&mut variants, sort, ties).is_some();
        self.unions[sort.0].variants = variants;
        has_changed
    }

    /// Puts the only variant of a union in place of its slot.
    fn inline(&self, variant: &mut Variant) -> Option<()> {
        let only = |part: &Shape| {
            let sort = *part.slot()?.role.flows.first()?;
            let [only] = &self.unions[sort.0].variants[..] else { return None };
            let is_single = |own: &Sort| self.unions[own.0].variants.len() == 1;
            let (mut pending, mut seen) = (vec![sort], Vec::new());
            while let Some(next) = pending.pop() {
                for slot in self.unions[next.0].variants[0].shape.slots() {
                    let inner = slot
                        .role
                        .flows
                        .first()
                        .filter(|own| is_single(own) && !seen.contains(*own));
                    pending.extend(inner);
                    seen.extend(inner.copied());
                }
            }
            (!seen.contains(&sort)).then_some(only)
        };
        let path = variant.shape.paths(|part| only(part).is_some()).pop()?;
        let part = only(variant.shape.at(&path)?)?;
        variant.graft(&path, part)
    }

    /// Puts the variants of a union in place of a variant that is only that union.
    fn flatten(&self, variants: &mut Vec<Variant>, sort: Sort) -> Option<()> {
        let inner = |variant: &Variant| {
            let slot = variant
                .shape
                .slot()
                .filter(|own| own.under.is_empty() && own.role.usage.is_empty())?;
            self.union_of(slot).filter(|own| own.built_in.is_none() && slot.role.flows != [sort])
        };
        let (at, union) =
            variants.iter().enumerate().find_map(|(at, own)| Some((at, inner(own)?)))?;
        variants.splice(at..=at, union.variants.iter().cloned());
        Some(())
    }

    /// Makes one variant of those that differ in one place. Within a repetition that is a must, since
    /// each case has had elements of only one kind.
    fn factor(&mut self, variants: &mut Vec<Variant>, sort: Sort, ties: Ties) -> Option<()> {
        let is_lemma_or_type = sort != self.signature.uses;
        let place = |a: &Variant, b: &Variant| {
            if a.rule.0 != b.rule.0 && !is_lemma_or_type {
                return None;
            }
            let (path, is_repeated) = difference(&a.shape, &b.shape)?;
            let is_operand = path.last() == Some(&Step::Into)
                && !ties.contains(Ties::APART)
                && !is_lemma_or_type;
            (is_repeated || is_operand).then_some(path)
        };
        let mut pairs = pairs(variants.len());
        let (first, path) =
            pairs.find_map(|(a, b)| Some((a, place(&variants[a], &variants[b])?)))?;
        let model = variants[first].clone();
        let is_member = |own: &mut Variant| {
            *own == model || place(&model, own).is_some_and(|own| own.starts_with(&path))
        };
        let members: Vec<Variant> = variants.extract_if(.., is_member).collect();
        variants.insert(first.min(variants.len()), self.share(members, &path)?);
        Some(())
    }

    /// Two variants that a test on data tells apart become one, if each only drops what the other evaluates.
    fn join_tests(&mut self, variants: &mut Vec<Variant>) -> Option<()> {
        let filled = |own: &Variant, other: &Variant| {
            let mut own = own.clone();
            for path in own.shape.paths(|part| {
                part.slot()
                    .is_some_and(|slot| slot.role.is_unused() && slot.class == !Class::empty())
            }) {
                let model = other.shape.at(&path).and_then(Shape::slot);
                if let Some(model) =
                    model.filter(|own| own.role == Role::of(Usage::EXPR) && own.under.is_empty())
                    && let Some(Shape::Slot(slot)) = own.shape.at_mut(&path)
                {
                    (slot.role, slot.class) = (model.role.clone(), model.class);
                }
            }
            own
        };
        let is_tagged: Vec<bool> = variants.iter().map(|own| own.shape.tokens() > 0).collect();
        let mut pairs = pairs(variants.len()).filter(|&(a, b)| !is_tagged[a] && !is_tagged[b]);
        let (a, b, members, path) = pairs.find_map(|(a, b)| {
            let members =
                vec![filled(&variants[a], &variants[b]), filled(&variants[b], &variants[a])];
            let (path, _) = difference(&members[0].shape, &members[1].shape)?;
            let is_test = |own: &Variant| own.shape.at(&path).is_some_and(|own| self.is_data(own));
            (path.last() == Some(&Step::Into) && members.iter().all(is_test))
                .then_some((a, b, members, path))
        })?;
        variants[a] = self.share(members, &path)?;
        variants.remove(b);
        Some(())
    }

    /// Whether a shape has only leaves of data, in itself and in a union that it is.
    fn is_data(&self, shape: &Shape) -> bool {
        let is_leaf =
            |own: &&Slot| own.role.flows.is_empty() && !own.role.usage.intersects(Usage::CODE);
        let is_plain = |own: &Shape| own.slots().iter().all(is_leaf) && own.tokens() == 0;
        match shape.slot().and_then(|slot| self.union_of(slot)) {
            Some(union) => {
                union.built_in.is_none() && union.variants.iter().all(|own| is_plain(&own.shape))
            }
            None => is_plain(shape),
        }
    }

    /// One variant for several that are alike outside a path, with a new union there.
    pub(super) fn share(&mut self, members: Vec<Variant>, path: &[Step]) -> Option<Variant> {
        let (role, mut parts) = (Role::flowing(Sort(self.unions.len())), Vec::new());
        let mut shared: Option<Variant> = None;
        for mut member in members {
            parts.push(member.cut(path, Slot::new(member.fresh(), role.clone()))?);
            let member = member.settled();
            let pairs = member.shape.slots().iter().map(|slot| (slot.id, slot.id)).collect();
            shared.get_or_insert_with(|| member.clone()).absorb(&member, &pairs);
        }
        parts.dedup();
        self.unions.push(Union { variants: parts, ..Union::default() });
        shared
    }
}

/// Makes one variant of two that differ only in what becomes of their leaves.
fn join_alike(variants: &mut Vec<Variant>) -> Option<()> {
    let plain = |own: &Variant| {
        let mut plain = outline(&own.shape);
        plain.each_slot(|slot| {
            slot.role = Role { flows: std::mem::take(&mut slot.role.flows), ..Role::default() };
            slot.class |= Class::NIL;
        });
        plain
    };
    let all: Vec<Shape> = variants.iter().map(plain).collect();
    let (kept, other) = pairs(all.len())
        .find(|&(a, b)| all[a] == all[b] && overlaps(&variants[a].shape, &variants[b].shape))?;
    let other = variants.remove(other);
    let mut classes = other.shape.slots().into_iter().map(|slot| slot.class);
    variants[kept].shape.each_slot(|slot| slot.class &= classes.next().unwrap_or(slot.class));
    variants[kept]
        .absorb(&other, &other.shape.slots().iter().map(|slot| (slot.id, slot.id)).collect());
    Some(())
}

fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(|b| (0..b).map(move |a| (a, b)))
}

/// Makes one leaf of the variants that are all the data of some class.
fn gather_data(variants: &mut Vec<Variant>) -> Option<()> {
    let is_data = |own: &Variant| {
        let is_plain = |slot: &&Slot| {
            (slot.role.usage - Usage::DATA).is_empty() && slot.role == Role::of(slot.role.usage)
        };
        whole_class(&own.shape) == own.shape.class() && own.shape.slots().iter().all(is_plain)
    };
    let all: Vec<&Variant> = variants.iter().filter(|own| is_data(own)).collect();
    let class: Class = all.iter().map(|own| own.shape.class()).collect();
    if all.len() < 2 || !class.contains(Class::ID | Class::CONSTANT) {
        return None;
    }
    variants.retain(|own| !is_data(own));
    variants.push(Variant::new(Slot { class, ..Slot::new(Id(0), Role::of(Usage::DATA)) }.into()));
    Some(())
}

fn is_inhabited(shape: &Shape, has_forms: &[bool]) -> bool {
    let child = |step: Step| shape.child(step).is_none_or(|own| is_inhabited(own, has_forms));
    match shape {
        Shape::Slot(slot) => {
            slot.role.flows.first().map_or(!slot.class.is_empty(), |sort| has_forms[sort.0])
        }
        Shape::Repeat(repeat) if !repeat.is_nonempty => child(Step::On),
        _ => child(Step::Into) && child(Step::On),
    }
}

/// A shape with no scopes and no numbers.
pub fn outline(shape: &Shape) -> Shape {
    let mut outline = shape.clone();
    outline.number(0);
    outline.each_slot(|slot| slot.under = Scope::default());
    outline
}

/// Compares as their [`outline`]s do, and copies nothing.
fn have_one_outline(a: Option<&Shape>, b: Option<&Shape>) -> bool {
    let (Some(a), Some(b)) = (a, b) else { return a.is_none() && b.is_none() };
    let is_alike = match (a, b) {
        (Shape::Slot(a), Shape::Slot(b)) => {
            (a.class, &a.rivals, &a.role, &a.otherwise)
                == (b.class, &b.rivals, &b.role, &b.otherwise)
        }
        _ => have_one_root(a, b) || (a.child(Step::Into).is_none() && a == b),
    };
    is_alike
        && [Step::Into, Step::On].iter().all(|&step| have_one_outline(a.child(step), b.child(step)))
}

/// Whether two shapes have parts, and differ at most in those.
fn have_one_root(a: &Shape, b: &Shape) -> bool {
    match (a, b) {
        (Shape::Repeat(a), Shape::Repeat(b)) => a.is_nonempty == b.is_nonempty,
        (Shape::Pair(..), Shape::Pair(..)) | (Shape::Vector(_), Shape::Vector(_)) => true,
        _ => false,
    }
}

/// The path to the least part that holds all the differences of two shapes, and whether that is repeated.
fn difference(mut a: &Shape, mut b: &Shape) -> Option<(Vec<Step>, bool)> {
    let (mut path, mut is_repeated) = (Vec::new(), false);
    loop {
        let is_alike = have_one_root(a, b);
        let differs = |step: &Step| !have_one_outline(a.child(*step), b.child(*step));
        match [Step::Into, Step::On].into_iter().filter(differs).collect::<Vec<_>>()[..] {
            [] if is_alike => return None,
            [step] if is_alike => {
                is_repeated |= step == Step::Into && matches!(a, Shape::Repeat(_));
                (a, b) = a.child(step).zip(b.child(step))?;
                path.push(step);
            }
            _ => return Some((path, is_repeated)),
        }
    }
}

/// A literal or a constant wins over a slot only if its variant comes first.
fn tags_first(variants: &mut [Variant]) {
    let mut tags: Vec<usize> = variants.iter().map(|own| own.shape.tokens()).collect();
    for later in 1..variants.len() {
        let is_beaten = |&at: &usize| {
            tags[later] > tags[at] && overlaps(&variants[later].shape, &variants[at].shape)
        };
        if let Some(earlier) = (0..later).find(is_beaten) {
            variants[earlier..=later].rotate_right(1);
            tags[earlier..=later].rotate_right(1);
        }
    }
}
