//! α-equivalence (Fig. 4.11): two programs have one shape, and one binding graph.
//!
//! The dissertation renames both sides to fresh names. Pairing up binders by position gives the
//! same relation in one pass.

use super::graph::Target;
use super::{Graph, Role};
use crate::syntax::{Kind, Node, Span, Syntax};
use rustc_hash::FxHashSet;

/// The answer, with the first place in each program that it turns on.
pub enum Verdict {
    Same,
    Different(Span, Span, &'static str),
    Unknown(Span, Span, &'static str),
}

/// The forms of a program, and the span of its text.
pub type Program<'a> = (&'a [Node], Span);

pub fn compare(syntax: &Syntax, graph: &Graph, left: Program, right: Program) -> Verdict {
    let (pairs, shape) = pair_up(syntax, left, right);
    // For each position in the left text, where the partner of the identifier there starts, or 0.
    let mut partners = vec![0; (left.1.end - left.1.start) as usize + 1];
    for &(a, b) in &pairs {
        partners[(syntax.span(a).start - left.1.start) as usize] = syntax.span(b).start;
    }
    let mut cursors = (0, 0);
    let mut unknown = None;
    for &(a, b) in &pairs {
        let (at_a, at_b) = (syntax.span(a), syntax.span(b));
        // A binder past the first difference in shape has no partner, and proves nothing.
        let corresponds = |a: Target, b: Target| match (a, b) {
            (Target::Binder(a), Target::Binder(b)) if left.1.contains(Span::new(a, a)) => {
                [0, b].contains(&partners[(a - left.1.start) as usize])
            }
            _ => a == b,
        };
        let matches = |a: Role, b: Role| match (a, b) {
            (Role::Reference(a), Role::Reference(b))
            | (Role::Opaque(a), Role::Opaque(b))
            | (Role::Latent(a), Role::Latent(b)) => corresponds(a, b),
            _ => a == b,
        };
        let (own, other) = (graph.at(at_a.start, &mut cursors.0), graph.at(at_b.start, &mut cursors.1));
        if let ([(_, a @ (Role::Binder | Role::Reference(_)))], [(_, b)]) = (own, other)
            && matches(*a, *b)
        {
            continue;
        }
        let (own, other) = (Graph::effective(own), Graph::effective(other));
        let agree = own.clone().all(|a| other.clone().any(|b| matches(a, b)))
            && other.clone().all(|b| own.clone().any(|a| matches(a, b)));
        let has = |test: fn(Role) -> bool| own.clone().chain(other.clone()).any(test);
        let is_renamed = syntax.symbol(a) != syntax.symbol(b);
        let is_unread = has(|role| matches!(role, Role::Opaque(_) | Role::Latent(_))) || own.clone().next().is_none();
        if is_renamed && has(|role| role == Role::Spelled) {
            return Verdict::Different(at_a, at_b, "the spelling of this name counts, since it is quoted or exported");
        }
        if is_unread && (is_renamed || !agree) {
            unknown = unknown.or(Some(Verdict::Unknown(
                at_a,
                at_b,
                "the role of this name is not known: it lies in a form that has no signature",
            )));
        } else if !agree {
            let why = match (own.clone().next(), other.clone().next()) {
                _ if own.count() > 1 || other.count() > 1 => {
                    "this name has no single role, since a macro copies it, and the copies differ"
                }
                (Some(Role::Reference(Target::Global(_))), Some(Role::Reference(Target::Global(_)))) => {
                    "these are different free names"
                }
                (Some(Role::Reference(_)), Some(Role::Reference(_))) => "these names refer to different binders",
                _ => "these names have different roles",
            };
            return Verdict::Different(at_a, at_b, why);
        }
    }
    shape.or(unknown).unwrap_or(Verdict::Same)
}

/// The identifiers that stand in the same place, up to the first difference in shape.
fn pair_up(syntax: &Syntax, left: Program, right: Program) -> (Vec<(Node, Node)>, Option<Verdict>) {
    let (mut pairs, mut labels) = (Vec::new(), FxHashSet::default());
    for (&a, &b) in left.0.iter().zip(right.0) {
        let mut pending = vec![(a, b, (Span::NONE, Span::NONE))];
        while let Some((a, b, around)) = pending.pop() {
            // The end of a list has no span of its own.
            let at = (syntax.span(a).or(around.0), syntax.span(b).or(around.1));
            let ends =
                (Span::new(at.0.end.saturating_sub(1), at.0.end), Span::new(at.1.end.saturating_sub(1), at.1.end));
            match (syntax.kind(a), syntax.kind(b)) {
                (Kind::Id(_), Kind::Id(_)) => pairs.push((a, b)),
                (Kind::Pair(a1, a2), Kind::Pair(b1, b2)) => pending.extend([(a2, b2, ends), (a1, b1, at)]),
                (Kind::Vector(a), Kind::Vector(b)) => pending.push((a, b, ends)),
                (Kind::Shared(a), Kind::Shared(b)) if labels.insert((a, b)) => {
                    pending.push((syntax.shared[a as usize], syntax.shared[b as usize], at))
                }
                (Kind::Shared(_), Kind::Shared(_)) => {}
                (a, b) if a == b => {}
                _ => return (pairs, Some(Verdict::Different(at.0, at.1, "the programs have different forms here"))),
            }
        }
    }
    let common = left.0.len().min(right.0.len());
    let extra =
        |(forms, text): Program| forms.get(common).map_or(Span::new(text.end, text.end), |&form| syntax.span(form));
    (
        pairs,
        (left.0.len() != right.0.len())
            .then(|| Verdict::Different(extra(left), extra(right), "one program has more forms than the other")),
    )
}
