//! Makes repetitions of what inference has unrolled, and a recursive type of one whose elements nest.

use super::proposal::{Property, Proposal, Union};
use super::scope::{Entry, Id, Order, Scope};
use super::shape::{Role, Shape, Slot, Sort, Step, Usage};
use super::tidy::outline;
use super::variant::Variant;

/// `x x ...` and `x ... x` become `x ...+`.
pub fn roll_neighbours(variant: &mut Variant) -> Option<()> {
    let mut places = variant.shape.paths(|part| neighbours(part).is_some()).into_iter();
    *variant = places.find_map(|path| rolled(variant, &path))?;
    Some(())
}

/// An element, the like element of the repetition beside it, and what follows the two.
fn neighbours(list: &Shape) -> Option<(&Shape, &Shape, &Shape)> {
    let (one, run, rest) = match (list, list.child(Step::On)?) {
        (Shape::Pair(one, _), Shape::Repeat(run)) => (&**one, run, &run.rest),
        (Shape::Repeat(run), Shape::Pair(one, rest)) => (&**one, run, &**rest),
        _ => return None,
    };
    // What the first form of a body excludes is a condition on the body.
    let plain = |shape: &Shape| {
        let mut plain = outline(shape);
        if let Shape::Slot(slot) = &mut plain
            && slot.role.usage.contains(Usage::FORM)
        {
            slot.role.excluded.clear();
        }
        plain
    };
    (!run.is_nonempty && plain(one) == plain(&run.element)).then_some((one, &run.element, rest))
}

/// `None` if some scope tells the single element from the others.
fn rolled(variant: &Variant, path: &[Step]) -> Option<Variant> {
    let (one, many, rest) = neighbours(variant.shape.at(path)?)?;
    let twins: Vec<(&Slot, &Slot)> = one.slots().into_iter().zip(many.slots()).collect();
    let (depths, mut is_alike) = (Variant::new(many.clone()).trails(), true);
    let mut folded = variant.clone();
    folded.each_scope(|viewer, scope| {
        let is_single = |id: Id| twins.iter().any(|(single, _)| single.id == id);
        let ranges = |twin: &Slot| {
            scope.entries().any(|own| own.slot == twin.id && own.over > depths[&twin.id].len())
        };
        for (single, twin) in &twins {
            let is_own = viewer.is_some_and(is_single) && !ranges(twin);
            is_alike &= is_own || scope.has(single.id) == ranges(twin);
        }
        let twin = |id: Id| {
            twins.iter().find(|(single, _)| single.id == id).map_or(id, |(_, twin)| twin.id)
        };
        let mut scope = scope.map(|entry| Some(Entry { slot: twin(entry.slot), ..entry }));
        scope.0.iter_mut().for_each(|rib| rib.sort_unstable());
        scope
    });
    let (one, many, _) = neighbours(folded.shape.at(path)?)?;
    is_alike &=
        one.slots().iter().zip(many.slots()).all(|(single, twin)| single.under == twin.under);
    let (mut element, excluded) = (many.clone(), one.slot().map(|own| own.role.excluded.clone()));
    if let (Shape::Slot(slot), Some(excluded)) = (&mut element, excluded) {
        slot.role.excluded = excluded;
    }
    let rest = folded.shape.at(&[path, &[Step::On, Step::On]].concat()).unwrap_or(rest).clone();
    let mut repeat = Shape::repeat(element, rest).nonempty();
    if let Shape::Repeat(own) = &mut repeat {
        own.id = folded.fresh();
    }
    *folded.shape.at_mut(path)? = repeat;
    is_alike.then(|| folded.settled())
}

/// A variant with `x ...+` and one with nothing in its place become one with `x ...`.
pub fn join_lengths(variants: &mut Vec<Variant>) -> Option<()> {
    for long in 0..variants.len() {
        let is_nonempty = |part: &Shape| matches!(part, Shape::Repeat(own) if own.is_nonempty);
        for path in variants[long].shape.paths(is_nonempty) {
            let mut emptied = variants[long].clone();
            let part = emptied.shape.at_mut(&path)?;
            *part = part.child(Step::On)?.clone();
            let emptied = emptied.settled();
            if let Some(short) = variants.iter().position(|own| is_instance(own, &emptied)) {
                if let Shape::Repeat(repeat) = variants[long].shape.at_mut(&path)? {
                    repeat.is_nonempty = false;
                }
                variants.swap(short.min(long), long);
                variants.remove(short.max(long));
                return Some(());
            }
        }
    }
    None
}

/// Whether a variant is another, but for slots that it does not use.
fn is_instance(own: &Variant, model: &Variant) -> bool {
    let (mut shape, mut models) = (own.shape.clone(), model.shape.slots().into_iter());
    shape.each_slot(|slot| match models.next() {
        Some(model) if slot.role.is_unused() && slot.class.contains(model.class) => {
            *slot = model.clone()
        }
        _ => {}
    });
    shape == model.shape && own.exports == model.exports
}

/// `T = end | (x . T)` becomes `(x ... . end)`, unless its elements nest.
pub fn roll_recursion(
    variants: &mut Vec<Variant>,
    sort: Sort,
    proposal: &mut Proposal,
) -> Option<()> {
    let more = |variant: &Variant| match &variant.shape {
        Shape::Pair(_, rest) => rest
            .slot()
            .filter(|own| own.role.flows == [sort] && !own.role.usage.contains(Usage::DATA))
            .cloned(),
        _ => None,
    };
    let (loops, ends): (Vec<Variant>, Vec<Variant>) =
        variants.iter().cloned().partition(|own| more(own).is_some());
    let is_flat = |own: &Variant| more(own).is_some_and(|more| is_flat(own, &more, proposal));
    let [end] = &ends[..] else { return None };
    let is_plain = |own: &Variant| more(own).is_some_and(|more| more.under.is_empty());
    if loops.is_empty() || !loops.iter().all(is_flat) {
        return None;
    }
    let mut step = match &loops[..] {
        [only] if is_plain(only) || end.shape == Shape::Nil => only.clone(),
        _ if end.shape == Shape::Nil && loops.iter().all(is_plain) => {
            proposal.share(loops, &[Step::Into])?
        }
        _ => return None,
    };
    let (more, end) = (more(&step)?.id, end.clone().numbered_from(step.fresh().0));
    step.each_scope(|_, scope| {
        let over = usize::from(scope.has(more));
        scope
            .map(|entry| (entry.slot != more).then_some(Entry { over: entry.over + over, ..entry }))
    });
    step.shape = Shape::repeat(step.shape.child(Step::Into)?.clone(), end.shape);
    if let Shape::Repeat(repeat) = &mut step.shape {
        repeat.id = more;
    }
    step.exports = Scope::rib(step.exports.entries().chain(end.exports.entries()));
    end.ribs.into_iter().for_each(|rib| step.add_rib(rib));
    *variants = vec![step.settled()];
    Some(())
}

/// Whether the elements of a list see none of the others' binders or all of them, and export one rib.
fn is_flat(step: &Variant, more: &Slot, proposal: &Proposal) -> bool {
    let mut viewers = step.shape.slots();
    viewers.retain(|own| own.id != more.id && proposal.has(own, Property::IsScoped));
    let sees_later = |own: &&Slot| own.under.has(more.id);
    let sees_alike = match more.under.is_empty() {
        true => !viewers.iter().any(sees_later),
        false => viewers.iter().all(sees_later),
    };
    sees_alike
        && step.exports.0.len() <= 1
        && (step.exports.is_empty() || step.exports.has(more.id))
}

/// Makes a recursive type of a repetition whose elements lie under the binders of the earlier ones.
pub fn unroll_nested(variant: &mut Variant, unions: &mut Vec<Union>) -> Option<()> {
    let scopes =
        variant.shape.slots().into_iter().map(|slot| &slot.under).chain([&variant.exports]);
    let nested =
        scopes.flat_map(Scope::entries).find(|own| own.order != Order::Together && own.over > 0)?;
    let trail = variant.trails().remove(&nested.slot)?;
    let repeat = variant.shape.path_of(*trail.get(trail.len().checked_sub(nested.over)?)?)?;
    let (role, name) = (Role::flowing(Sort(unions.len())), None);
    let list = variant.cut(&repeat, Slot::new(variant.fresh(), role.clone()))?;
    *variant = variant.clone().settled();
    let Shape::Repeat(repeat) = &list.shape else { return None };
    let is_passed = |entry: &Entry| entry.order != Order::Together && entry.over > 0;
    let mut passed = Scope::default();
    for scope in list.shape.slots().into_iter().map(|slot| &slot.under).chain([&list.exports]) {
        passed.join(&scope.map(|own| {
            is_passed(&own).then(|| Entry { over: own.over - 1, order: Order::Together, ..own })
        }));
    }
    let more = Slot { under: passed.clone(), ..Slot::new(list.fresh(), role) };
    let mut exports = Scope::default();
    if list.exports.entries().any(|own| is_passed(&own)) {
        exports.push([Entry::of(more.id)]);
        exports.extend(&passed);
    }
    let part = |shape: Shape| {
        let mut part = Variant { shape, ..list.clone() };
        part.each_scope(|_, scope| scope.map(|own| (!is_passed(&own)).then_some(own)));
        part
    };
    let step =
        Variant { exports, ..part(Shape::pair(repeat.element.clone(), more.into())) }.settled();
    let variants = vec![part(repeat.rest.clone()).settled(), step.clone()];
    unions.push(Union { variants, name, built_in: None });
    if repeat.is_nonempty {
        let own = variant
            .shape
            .paths(|own| own.slot().is_some_and(|own| own.role.flows == [Sort(unions.len() - 1)]));
        variant.graft(own.first()?, &step)?;
    }
    Some(())
}
