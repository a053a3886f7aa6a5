//! α-equivalence (Fig. 4.11): two programs have one shape, and one binding graph.
//!
//! The dissertation renames both sides to fresh names. Pairing up binders by position gives the
//! same relation in one pass.

use crate::forms::{Graph, Role, Target};
use crate::syntax::{File, Kind, Node, Span, Symbol, Syntax, is_delimiter};
use rustc_hash::FxHashSet;
use std::path::Path;

/// The answer, with the first place in each program that it turns on.
pub enum Equivalence {
    Same,
    Different(Span, Span, &'static str),
    Unknown(Span, Span, &'static str),
}

/// A program with its graph. The two that are compared may lie in different arenas.
#[derive(Clone, Copy)]
pub struct Resolved<'a> {
    pub syntax: &'a Syntax,
    pub graph: &'a Graph,
    pub forms: &'a [Node],
    pub text: Span,
}

impl Resolved<'_> {
    /// For a binder in another file: that file, and its place there.
    fn foreign(&self, at: u32) -> Option<(&File, usize)> {
        let file = self
            .syntax
            .sources
            .file_of(Span::new(at, at))
            .filter(|_| !self.text.contains(Span::new(at, at)))?;
        Some((file, (at - file.base) as usize))
    }

    /// The path of a file from the program's own folder.
    fn path_of<'a>(&self, file: &'a File) -> Option<&'a Path> {
        let own = Path::new(&self.syntax.sources.file_of(self.text)?.name).parent()?;
        Path::new(&file.name).strip_prefix(own).ok()
    }
}

/// Whether two programs import or include one binder, or each its own copy of it.
fn is_shared(left: &Resolved, a: u32, right: &Resolved, b: u32) -> bool {
    let Some(((one, a), (other, b))) = left.foreign(a).zip(right.foreign(b)) else { return false };
    let name =
        |file: &'_ File, at: usize| file.text[at..].split(is_delimiter).next().map(str::to_owned);
    let identity = |file: &File| std::fs::canonicalize(&file.name).ok();
    if one.name == other.name {
        return a == b;
    }
    let is_copy = left.path_of(one).is_some_and(|path| right.path_of(other) == Some(path));
    name(one, a) == name(other, b) && (is_copy || (a == b && identity(one) == identity(other)))
}

pub fn compare(left: Resolved, right: Resolved) -> Equivalence {
    let (pairs, shape) = pair_up(left, right);
    // For each position in the left text, where the partner of the identifier there starts, or 0.
    let mut partners = vec![0; (left.text.end - left.text.start) as usize + 1];
    for &(a, b) in &pairs {
        partners[(left.syntax.span(a).start - left.text.start) as usize] =
            right.syntax.span(b).start;
    }
    let symbols: Vec<Option<Symbol>> =
        left.syntax.names.spellings().map(|text| right.syntax.names.find(text)).collect();
    let is_alike = |a: Symbol, b: Symbol| symbols[a.0 as usize] == Some(b);
    // A binder past the first difference in shape has no partner, and proves nothing.
    let corresponds = |a: Target, b: Target| match (a, b) {
        (Target::Binder(a), Target::Binder(b)) if left.text.contains(Span::new(a, a)) => {
            [0, b].contains(&partners[(a - left.text.start) as usize])
        }
        (Target::Binder(a), Target::Binder(b)) => is_shared(&left, a, &right, b),
        (Target::Global(a), Target::Global(b)) => is_alike(a, b),
        _ => false,
    };
    let mut cursors = (0, 0);
    let (mut unknown, has_doubts) =
        (None, !left.graph.doubts.is_empty() || !right.graph.doubts.is_empty());
    for &(a, b) in &pairs {
        let (at_a, at_b) = (left.syntax.span(a), right.syntax.span(b));
        let matches = |a: Role, b: Role| match (a, b) {
            (Role::Reference(a), Role::Reference(b))
            | (Role::Opaque(a), Role::Opaque(b))
            | (Role::Latent(a), Role::Latent(b)) => corresponds(a, b),
            _ => a == b,
        };
        let (own, other) =
            (left.graph.at(at_a.start, &mut cursors.0), right.graph.at(at_b.start, &mut cursors.1));
        if has_doubts && unknown.is_none() {
            let names =
                left.syntax.symbol(a).zip(right.syntax.symbol(b)).filter(|&(a, b)| !is_alike(a, b));
            let doubt =
                names.and_then(|(a, b)| left.graph.doubts.get(&a).or(right.graph.doubts.get(&b)));
            unknown = doubt.map(|doubt| Equivalence::Unknown(at_a, at_b, doubt.reason()));
        }
        if let ([(_, a @ (Role::Binder | Role::Reference(_)))], [(_, b)]) = (own, other)
            && matches(*a, *b)
        {
            continue;
        }
        let (own, other) = (Graph::effective(own), Graph::effective(other));
        let agree = own.clone().all(|a| other.clone().any(|b| matches(a, b)))
            && other.clone().all(|b| own.clone().any(|a| matches(a, b)));
        let has = |test: fn(Role) -> bool| own.clone().chain(other.clone()).any(test);
        let is_renamed =
            !left.syntax.symbol(a).zip(right.syntax.symbol(b)).is_some_and(|(a, b)| is_alike(a, b));
        let is_unread = has(|role| matches!(role, Role::Opaque(_) | Role::Latent(_)))
            || own.clone().next().is_none();
        if is_renamed && has(|role| role == Role::Spelled) {
            return Equivalence::Different(
                at_a,
                at_b,
                "the spelling of this name counts, since it is quoted or exported",
            );
        }
        if is_unread && (is_renamed || !agree) {
            unknown = unknown.or(Some(Equivalence::Unknown(
                at_a,
                at_b,
                "the role of this name is not known: it lies in a form that has no signature",
            )));
        } else if !agree {
            let why = match (own.clone().next(), other.clone().next()) {
                _ if own.count() > 1 || other.count() > 1 => {
                    "this name has no single role, since a macro copies it, and the copies differ"
                }
                (
                    Some(Role::Reference(Target::Global(_))),
                    Some(Role::Reference(Target::Global(_))),
                ) => "these are different free names",
                (Some(Role::Reference(_)), Some(Role::Reference(_))) => {
                    "these names refer to different binders"
                }
                _ => "these names have different roles",
            };
            return Equivalence::Different(at_a, at_b, why);
        }
    }
    shape.or(unknown).unwrap_or(Equivalence::Same)
}

/// The identifiers that stand in the same place, up to the first difference in shape.
fn pair_up(left: Resolved, right: Resolved) -> (Vec<(Node, Node)>, Option<Equivalence>) {
    let (mut pairs, mut labels, mut pending) = (Vec::new(), FxHashSet::default(), Vec::new());
    for (&a, &b) in left.forms.iter().zip(right.forms) {
        // Each item comes with the data that it is the rest of, since the end of a list has no span of its own.
        pending.push((a, b, (a, b)));
        while let Some((mut a, mut b, mut around)) = pending.pop() {
            while let Some(((a1, a2), (b1, b2))) = left.syntax.pair(a).zip(right.syntax.pair(b)) {
                if left.syntax.ident(a1).is_some() && right.syntax.ident(b1).is_some() {
                    pairs.push((a1, b1));
                    (a, b, around) = (a2, b2, (a, b));
                } else {
                    pending.push((a2, b2, (a, b)));
                    (a, b, around) = (a1, b1, (a, b));
                }
            }
            match (left.syntax.kind(a), right.syntax.kind(b)) {
                (Kind::Nil, Kind::Nil) => {}
                (Kind::Id(_), Kind::Id(_)) => pairs.push((a, b)),
                (Kind::Constant(_), Kind::Constant(_))
                    if left.syntax.value(a) == right.syntax.value(b) => {}
                (Kind::Vector(x), Kind::Vector(y)) => pending.push((x, y, (a, b))),
                (Kind::Shared(x), Kind::Shared(y)) if labels.insert((x, y)) => pending.push((
                    left.syntax.shared[x as usize],
                    right.syntax.shared[y as usize],
                    (a, b),
                )),
                (Kind::Shared(_), Kind::Shared(_)) => {}
                _ => {
                    let at = |syntax: &Syntax, node: Node, around: Node| {
                        let end = syntax.span(around).end;
                        syntax.span(node).or(Span::new(end.saturating_sub(1), end))
                    };
                    let (a, b) = (at(left.syntax, a, around.0), at(right.syntax, b, around.1));
                    return (
                        pairs,
                        Some(Equivalence::Different(
                            a,
                            b,
                            "the programs have different forms here",
                        )),
                    );
                }
            }
        }
    }
    let common = left.forms.len().min(right.forms.len());
    let extra = |Resolved { syntax, forms, text, .. }: Resolved| {
        forms.get(common).map_or(Span::new(text.end, text.end), |&form| syntax.span(form))
    };
    let longer = || {
        Equivalence::Different(
            extra(left),
            extra(right),
            "one program has more forms than the other",
        )
    };
    (pairs, (left.forms.len() != right.forms.len()).then(longer))
}
