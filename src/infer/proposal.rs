//! A proposal: a signature and its lemmas as trees, in which each slot is a leaf or one type.

use super::compare::{covers, overlaps};
use super::derive::Analysis;
use super::grammar::{Grammar, Unfolded};
use super::scope::{Id, Scope};
use super::shape::{Role, Shape, Slot, Sort, Step, Usage};
use super::variant::{Variant, unite};
use crate::hygiene::MacroId;
use crate::signature::Class;
use crate::syntax::{Symbol, Syntax};
use bitflags::bitflags;

bitflags! {
    /// Other ways to say what has been found, for when the plainest does not hold.
    #[derive(Clone, Copy, PartialEq)]
    pub struct Ties: u8 {
        /// A variant for each case, even where the macro's calls of itself give one for them all.
        const BY_CASES = 1;
        /// Cases that differ in one operand stay apart.
        const APART = 1 << 1;
        /// Lists that are taken apart together have one length.
        const IN_STEP = 1 << 2;
        /// An operand that is dropped is an expression, and not data.
        const EVALUATED = 1 << 3;
    }
}

#[derive(Clone, Default)]
pub struct Union {
    pub variants: Vec<Variant>,
    /// What the first slot that holds it is called.
    pub name: Option<Symbol>,
    pub built_in: Option<&'static str>,
}

/// That the uses in a union are uses of a macro.
#[derive(Clone, Copy)]
pub struct Claim {
    pub id: MacroId,
    pub uses: Sort,
    pub defines: bool,
}

#[derive(Clone)]
pub struct Proposal {
    pub unions: Vec<Union>,
    pub signature: Claim,
    pub lemmas: Vec<Claim>,
}

impl Proposal {
    pub fn of(analysis: &Analysis, ties: Ties, syntax: &Syntax) -> Proposal {
        let mut builder = Builder {
            grammar: &analysis.grammar,
            syntax,
            ties,
            unions: Vec::new(),
            known: Vec::new(),
        };
        let root = &analysis.families[0];
        let cases = if ties.contains(Ties::BY_CASES) {
            analysis.cases.clone()
        } else {
            by_families(analysis)
        };
        let signature = Claim { id: root.id, uses: builder.claim(cases), defines: root.defines };
        let mut helpers: Vec<_> =
            analysis.reached().into_iter().map(|at| &analysis.families[at]).collect();
        helpers.retain(|family| family.id != root.id);
        // The kernel takes the first lemma that a use fits.
        helpers.sort_by_key(|family| std::cmp::Reverse(family.summary.shape.size()));
        let lemmas = helpers.into_iter().map(|family| Claim {
            id: family.id,
            uses: builder.claim(vec![family.summary.clone()]),
            defines: family.defines,
        });
        let mut proposal = Proposal { signature, lemmas: lemmas.collect(), unions: builder.unions };
        proposal.tidy(ties);
        proposal
    }

    pub fn union_of(&self, slot: &Slot) -> Option<&Union> {
        slot.role.flows.first().map(|sort| &self.unions[sort.0])
    }

    /// The unions that some others name, directly or not.
    pub fn named_by(&self, roots: impl IntoIterator<Item = Sort>) -> Vec<Sort> {
        let (mut found, mut pending): (Vec<Sort>, Vec<Sort>) =
            (Vec::new(), roots.into_iter().collect());
        while let Some(sort) = pending.pop() {
            let slots = self.unions[sort.0].variants.iter().flat_map(|own| own.shape.slots());
            for &named in slots.flat_map(|slot| slot.role.flows.first()) {
                if !found.contains(&named) {
                    found.push(named);
                    pending.push(named);
                }
            }
        }
        found
    }

    /// The least solution: a slot has the property if it is such a leaf, or some variant of its union has it.
    fn least(&self, slot: &Slot, seen: &mut Vec<Sort>, property: Property) -> bool {
        let Some(&sort) = slot.role.flows.first() else { return property.of_leaf(slot.role.usage) };
        let union = &self.unions[sort.0];
        if let Some(name) = union.built_in {
            return property == Property::Binds
                || (property == Property::IsScoped && name != "formals");
        }
        if seen.contains(&sort) {
            return false;
        }
        seen.push(sort);
        union.variants.iter().any(|variant| {
            let is_exported =
                |own: &&Slot| variant.exports.has(own.id) || variant.shape.slot().is_some();
            let mut parts = variant.shape.slots();
            parts.retain(|own| property == Property::IsScoped || is_exported(own));
            (property == Property::Nests && variant.exports.0.len() > 1)
                || (property == Property::IsScoped && variant.shape.has_literal())
                || parts.into_iter().any(|own| self.least(own, seen, property))
        })
    }

    pub fn has(&self, slot: &Slot, property: Property) -> bool {
        self.least(slot, &mut Vec::new(), property)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Property {
    Binds,
    /// What it binds is more than one rib.
    Nests,
    IsScoped,
}

impl Property {
    fn of_leaf(self, usage: Usage) -> bool {
        match self {
            Property::Binds => usage.intersects(Usage::BINDER | Usage::DEFN),
            Property::Nests => false,
            Property::IsScoped => {
                usage.intersects(Usage::SCOPED)
                    && (!usage.contains(Usage::BINDER) || usage.contains(Usage::REBOUND))
            }
        }
    }
}

/// The cases of a macro, with a family of its calls of itself in place of those that it has all of.
fn by_families(analysis: &Analysis) -> Vec<Variant> {
    let (mut variants, id) = (analysis.cases.clone(), analysis.families[0].id);
    let mut own: Vec<_> = analysis.reached().into_iter().map(|at| &analysis.families[at]).collect();
    own.retain(|family| family.id == id);
    own.sort_by_key(|family| family.summary.shape.size());
    for family in own {
        let skeleton = family.skeleton();
        let is_covered = |case: &Variant| covers(&skeleton, &case.shape);
        // A tag wins over a slot, so a variant that has one may stand beside the family.
        let has_tag = |case: &Variant| {
            let mut paths = case.shape.paths(Shape::is_token).into_iter();
            paths.any(|path| skeleton.at(&path).is_some_and(|own| own.slot().is_some()))
        };
        let is_apart = |case: &Variant| has_tag(case) || !overlaps(&skeleton, &case.shape);
        if let Some(first) = variants.iter().position(is_covered)
            && variants.iter().all(|case| is_covered(case) || is_apart(case))
        {
            variants.retain(|case| !is_covered(case));
            variants.insert(first, family.summary.clone());
        }
    }
    variants
}

/// The subset construction: one union for each set of forms that some slot may hold.
struct Builder<'a> {
    grammar: &'a Grammar,
    syntax: &'a Syntax,
    ties: Ties,
    unions: Vec<Union>,
    known: Vec<(Unfolded, Sort)>,
}

impl Builder<'_> {
    fn claim(&mut self, variants: Vec<Variant>) -> Sort {
        self.unions.push(Union::default());
        self.fill(Sort(self.unions.len() - 1), variants)
    }

    fn fill(&mut self, sort: Sort, variants: Vec<Variant>) -> Sort {
        let mut settled = Vec::new();
        for mut variant in variants {
            variant.shape.each_slot(|slot| self.settle(slot));
            unite(&mut settled, variant);
        }
        for variant in &mut settled {
            variant.shape.each_slot(|slot| (slot.rivals, slot.otherwise) = (Vec::new(), None));
        }
        self.unions[sort.0].variants = settled;
        sort
    }

    fn settle(&mut self, slot: &mut Slot) {
        // A rule for a special case of a type needs no variant of its own, since the kernel will split the type.
        let is_special = |rival: &Shape| rival.class().meets(Class::PAIR) && rival.tag().is_none();
        let whole = Slot { class: Class::all(), rivals: Vec::new(), ..slot.clone() };
        if slot.rivals.iter().any(|rival| is_special(rival))
            && self.grammar.unfold(&whole).built_in.is_some()
        {
            *slot = whole;
        }
        let mut unfolded = self.grammar.unfold(slot);
        if !self.ties.contains(Ties::IN_STEP) {
            slot.role.usage -= Usage::IN_STEP;
        }
        unfolded.role.usage -= Usage::IN_STEP;
        let in_step = slot.role.usage & Usage::IN_STEP;
        if !unfolded.is_structured {
            slot.role = Role { usage: unfolded.role.usage | in_step, ..unfolded.role };
            slot.class &=
                if unfolded.leftover.is_empty() { Class::all() } else { unfolded.leftover };
            return self.settle_leaf(slot);
        }
        let quoted = if unfolded.is_quoted { Usage::DATA } else { Usage::empty() };
        if unfolded.leftover.is_empty() && unfolded.role.usage.intersects(Usage::CODE) {
            unfolded.leftover = Class::all();
        }
        (unfolded.leftover, unfolded.is_quoted) = (unfolded.leftover & slot.class, false);
        if unfolded.leftover.is_empty() {
            unfolded.role = Role::default();
        }
        slot.role =
            Role { usage: quoted | in_step, ..Role::flowing(self.union(unfolded, slot.name.0)) };
    }

    fn union(&mut self, unfolded: Unfolded, name: Option<Symbol>) -> Sort {
        if let Some(&(_, sort)) = self.known.iter().find(|(own, _)| *own == unfolded) {
            return sort;
        }
        let (sort, mut variants) = (Sort(self.unions.len()), unfolded.variants.clone());
        self.unions.push(Union { variants: Vec::new(), name, built_in: unfolded.built_in });
        if !unfolded.leftover.is_empty() {
            let mut leftover =
                Slot { class: unfolded.leftover, ..Slot::new(Id(0), unfolded.role.clone()) };
            leftover.rivals = variants.iter().map(|own| own.shape.blank().into()).collect();
            // As the head of a list, it must not be taken for the tag of another variant.
            let heads = variants.iter().filter_map(|own| own.shape.child(Step::Into)?.slot());
            for rival in heads
                .filter(|head| !head.role.flows.is_empty())
                .flat_map(|head| &head.rivals)
                .map(|rival| &**rival)
            {
                if let Shape::Literal(tag) = rival {
                    leftover.role.exclude(self.syntax.names.symbol(tag.ident));
                }
            }
            variants.push(Variant::new(leftover.into()));
        }
        let is_built_in = unfolded.built_in.is_some();
        self.known.push((unfolded, sort));
        if is_built_in { sort } else { self.fill(sort, variants) }
    }

    /// Narrows a leaf to the classes that its role allows, and that no earlier rule takes apart.
    fn settle_leaf(&self, slot: &mut Slot) {
        if self.ties.contains(Ties::EVALUATED) && slot.role.is_unused() && !slot.is_tested() {
            slot.role.usage = Usage::EXPR;
        }
        let (usage, atoms) = (slot.role.usage, Class::ID | Class::CONSTANT);
        let is_expression = usage.intersects(Usage::EXPR | Usage::FORM)
            && !usage.intersects(Usage::BINDER | Usage::REF);
        for rival in &slot.rivals {
            match rival.tag() {
                Some(tag) if is_expression => {
                    slot.role.exclude(self.syntax.names.symbol(tag.ident))
                }
                Some(_) => {}
                // A body whose first form is no list would be of no use.
                None if usage.contains(Usage::FORM) => {}
                None => slot.class -= rival.class() - atoms,
            }
        }
        slot.class = match usage {
            _ if usage.intersects(Usage::BINDER | Usage::REF) => slot.class & Class::ID,
            _ if usage.contains(Usage::DEFN) => Class::PAIR,
            _ if is_expression && slot.class.meets(Class::PAIR) => !Class::NIL,
            _ if is_expression => slot.class & atoms,
            _ => slot.class,
        };
        if !slot.class.meets(Class::PAIR) && is_expression {
            slot.role.excluded.clear();
        }
        if slot.role.usage.is_empty() {
            slot.under = Scope::default();
        }
    }
}
