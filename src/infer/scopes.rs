//! Reads the kind and the scope of each operand off expanded samples.

use super::Lab;
use super::Reason;
use super::grammar::{Grammar, Id, Shape, Variable};
use super::sample::{Instance, Sample, Turn, samples};
use crate::signature::{Former, Item, Type};
use crate::syntax::Span;
use crate::syntax::symbolic::HoleId;
use rustc_hash::{FxHashMap, FxHashSet};

/// What the templates use an operand as.
#[derive(Clone, Default)]
pub struct Usage {
    pub is_binder: bool,
    pub is_expression: bool,
    pub is_reference: bool,
    pub is_data: bool,
    pub is_quasiquoted: bool,
    pub is_in_body: bool,
    pub is_body: bool,
    /// Whether it is the rest of a list of expressions.
    pub is_expressions: bool,
    /// Any other type that some macro wants it to have.
    pub other: Option<String>,
}

/// An operand that binds, and how many of the runs around it are taken whole.
#[derive(Clone, Copy, PartialEq)]
pub struct Entry {
    pub variable: Id,
    pub ellipses: usize,
}

#[derive(Clone, Default)]
pub struct Uses {
    pub usage: FxHashMap<Id, Usage>,
    /// What each operand imports, and each variant exports, innermost first.
    pub imports: FxHashMap<Id, Vec<Entry>>,
    pub exports: FxHashMap<Id, Vec<Entry>>,
    /// The binders around the operands that refer to nothing. A literal beside one lies under them too.
    pub surroundings: FxHashMap<Id, Vec<Entry>>,
    /// Operands whose binders some template puts in one rib.
    pub together: FxHashSet<(Id, Id)>,
    /// For each variant, the binders that some template needs to be distinct.
    pub distinct: FxHashMap<Id, Vec<Entry>>,
    pub defines: bool,
    pub has_options: bool,
    pub conflict: Option<Reason>,
}

/// Whether a type is `[() | body]`.
pub fn is_optional_body(lab: &Lab, ty: Type) -> bool {
    let types = &lab.store.types;
    let is_body = |own: Type| types.former(own) == Former::Body;
    matches!(types.alternatives(ty).as_deref(), Some(&[Type::NIL, other]) if is_body(other))
}

/// Whether an operand of this type has parts that the grammar must know of.
pub fn is_structure(lab: &Lab, ty: Type) -> bool {
    let is_compound = matches!(
        lab.store.types.former(ty),
        Former::Nil
            | Former::Pair(..)
            | Former::Repeat(..)
            | Former::NonEmpty(_)
            | Former::Vector(_)
            | Former::Region(_)
    );
    let is_token = matches!(lab.store.types.former(ty), Former::Literal(..) | Former::Constant(_));
    let is_whole = [Type::FORMS, Type::EXPRS].contains(&ty)
        || lab.store.types.is_formals(ty)
        || is_optional_body(lab, ty);
    is_token || (is_compound && !is_whole)
}

/// Gives what the samples show, and then the same with a rib for each set of binders that must differ.
pub fn observe(grammar: &mut Grammar, lab: &mut Lab, root: Id) -> (Uses, Uses) {
    let mut all = samples(grammar, lab, root);
    let sequential = sequential_runs(&all);
    if !sequential.is_empty() {
        sequential.into_iter().for_each(|run| unroll(grammar, run));
        all = samples(grammar, lab, root);
    }
    let mut uses = Uses::default();
    all.iter().for_each(|sample| uses.add(sample, grammar, lab));
    // Binders that scope over nothing of the user's are kept apart by exporting them.
    if uses.imports.is_empty() && !uses.defines {
        uses.exports = std::mem::take(&mut uses.distinct);
    }
    let mut apart = uses.clone();
    for (sample, rib) in
        all.iter().flat_map(|sample| sample.observed.ribs.iter().map(move |rib| (sample, rib)))
    {
        if rib.len() > 1 && !rib.iter().all(|hole| sample.observed.defined.contains(hole)) {
            let binders: Vec<&Instance> =
                rib.iter().filter_map(|hole| sample.instances.get(hole)).take(40).collect();
            binders.last().into_iter().for_each(|last| apart.import(last, &binders));
        }
    }
    (uses, apart)
}

/// The binders around a hole, innermost first.
pub fn binders<'a>(sample: &'a Sample, scope: &[Item]) -> Vec<(HoleId, &'a Instance)> {
    scope
        .iter()
        .flat_map(Item::atoms)
        .filter_map(|atom| Some((atom.hole, sample.instances.get(&atom.hole)?)))
        .collect()
}

/// The runs in which an element sees the binders of earlier elements, and of no later one.
fn sequential_runs(all: &[Sample]) -> Vec<Id> {
    let (mut forward, mut backward) = (Vec::new(), FxHashSet::default());
    for (sample, seen) in
        all.iter().flat_map(|sample| sample.observed.seen.iter().map(move |seen| (sample, seen)))
    {
        let Some(user) = sample.instances.get(&seen.hole) else { continue };
        for (_, binder) in binders(sample, &seen.scope) {
            if let Some((&Turn::Element(run, own), &Turn::Element(other_run, other))) =
                user.path.iter().zip(&binder.path).find(|(a, b)| a != b)
                && run == other_run
            {
                if other < own {
                    forward.extend((!forward.contains(&run)).then_some(run))
                } else {
                    _ = backward.insert(run)
                }
            }
        }
    }
    forward.retain(|run| !backward.contains(run));
    forward
}

/// Makes a run a recursive union, whose tail can import.
fn unroll(grammar: &mut Grammar, run: Id) {
    let Shape::Run(element, end) = grammar.shape(run) else { return };
    let union = Some(grammar.add_union(Vec::new()));
    let more = grammar.add_variable(Variable { union, ..Variable::default() });
    // What follows the run within its own list goes with it.
    let variants = vec![end, grammar.add(Shape::Pair(element, more))];
    grammar.unions.last_mut().into_iter().for_each(|last| last.clone_from(&variants));
    grammar.make_variable(run, Variable { union, ..Variable::default() });
}

/// The operand through which a path leaves the variant that starts at `from`, and its runs there.
fn exit(instance: &Instance, from: usize) -> (Id, &[Turn]) {
    let rest = &instance.path[from..];
    let inner = rest.iter().enumerate().find_map(|(at, turn)| {
        if let Turn::Variant(variable, _) = turn { Some((at, *variable)) } else { None }
    });
    inner.map_or((instance.variable, rest), |(at, variable)| (variable, &rest[..at]))
}

/// Where the innermost variant that holds both instances starts in their paths.
fn common_variant(a: &Instance, b: &Instance) -> usize {
    let shared = a.path.iter().zip(&b.path).take_while(|(a, b)| a == b).count();
    a.path[..shared]
        .iter()
        .rposition(|turn| matches!(turn, Turn::Variant(..)))
        .map_or(0, |at| at + 1)
}

/// Adds entries to a scope, each after those that preceded it where it was seen.
fn merge(scope: &mut Vec<Entry>, seen: &[Entry]) {
    let mut next = 0;
    for entry in seen {
        match scope.iter().position(|own| own.variable == entry.variable) {
            Some(at) => {
                (scope[at].ellipses, next) =
                    (scope[at].ellipses.max(entry.ellipses), next.max(at + 1))
            }
            None => {
                scope.insert(next, *entry);
                next += 1;
            }
        }
    }
}

/// The entries that one observation gives each import or export, in order.
type Gathered = Vec<((bool, Id, usize), Vec<Entry>)>;

fn gather(all: &mut Gathered, key: (bool, Id, usize), entry: Entry) {
    match all.iter_mut().find(|(own, _)| *own == key) {
        Some((_, entries)) => entries.push(entry),
        None => all.push((key, vec![entry])),
    }
}

/// Has every variant from `from` on export the way to a binder.
fn export(all: &mut Gathered, binder: &Instance, from: usize) {
    for (at, turn) in binder.path.iter().enumerate().skip(from) {
        if let Turn::Variant(_, variant) = *turn {
            let (variable, runs) = exit(binder, at + 1);
            gather(all, (false, variant, at), Entry { variable, ellipses: runs.len() });
        }
    }
}

impl Uses {
    fn commit(&mut self, gathered: Gathered) {
        for ((is_import, id, _), entries) in gathered {
            merge(
                if is_import { &mut self.imports } else { &mut self.exports }
                    .entry(id)
                    .or_default(),
                &entries,
            );
        }
    }

    fn add(&mut self, sample: &Sample, grammar: &Grammar, lab: &Lab) {
        let observed = &sample.observed;
        let binder_at = |hole: HoleId| {
            observed
                .seen
                .iter()
                .find(|seen| seen.hole == hole && lab.store.types.former(seen.ty) == Former::Bvar)
                .map(|seen| seen.span)
        };
        for seen in &observed.seen {
            let Some(user) = sample.instances.get(&seen.hole) else { continue };
            let (usage, around) =
                (self.usage.entry(user.variable).or_default(), binders(sample, &seen.scope));
            usage.is_quasiquoted |= observed.quasiquoted.contains(&seen.hole);
            match lab.store.types.former(seen.ty) {
                Former::Bvar => usage.is_binder = true,
                Former::Expr if grammar.variable(user.variable).is_list => {
                    usage.is_expressions = true
                }
                Former::Expr => usage.is_expression = true,
                Former::Defn => usage.other = Some("defn".to_owned()),
                Former::Ref => usage.is_reference = true,
                Former::Data | Former::Atom | Former::Quoted(_) => usage.is_data = true,
                Former::Form => usage.is_in_body = true,
                _ if seen.ty == Type::EXPRS => usage.is_expressions = true,
                former if former == Former::Body || seen.ty == Type::FORMS => usage.is_body = true,
                _ if is_optional_body(lab, seen.ty) => usage.is_body = true,
                _ if is_structure(lab, seen.ty) => continue,
                _ if lab.store.types.is_formals(seen.ty) => {
                    usage.other = Some("formals".to_owned())
                }
                Former::Macro(_) => {
                    usage.other =
                        Some(format!("[{}]", lab.store.types.show(seen.ty, &lab.store.syntax)))
                }
                _ => usage.other = Some(lab.store.types.show(seen.ty, &lab.store.syntax)),
            }
            let is_scoped = lab.store.types.is_scoped(seen.ty)
                && !matches!(lab.store.types.former(seen.ty), Former::Form | Former::Quoted(_));
            match binder_at(seen.hole) {
                Some(bound)
                    if is_scoped
                        && !around.iter().any(|(hole, _)| *hole == seen.hole)
                        && !observed.defined.contains(&seen.hole) =>
                {
                    self.conflict.get_or_insert_with(|| {
                        conflict(lab, grammar.variable(user.variable), bound, seen.span)
                    });
                }
                None if is_scoped => {
                    let others = around
                        .iter()
                        .map(|&(_, binder)| binder)
                        .filter(|&binder| !std::ptr::eq(binder, user));
                    self.import(user, &others.collect::<Vec<_>>())
                }
                _ if user.path.len() > 1 => {
                    let mut own = Uses::default();
                    own.import(
                        user,
                        &around
                            .iter()
                            .map(|&(_, binder)| binder)
                            .filter(|&binder| !std::ptr::eq(binder, user))
                            .collect::<Vec<_>>(),
                    );
                    own.imports.iter().for_each(|(&id, entries)| {
                        merge(self.surroundings.entry(id).or_default(), entries)
                    });
                }
                _ => {}
            }
        }
        let mut gathered = Gathered::new();
        observed
            .defined
            .iter()
            .filter_map(|hole| sample.instances.get(hole))
            .for_each(|binder| export(&mut gathered, binder, 0));
        self.commit(gathered);
        for rib in observed.ribs.iter().filter(|rib| rib.len() > 1) {
            let mut gathered = Gathered::new();
            rib.iter()
                .filter_map(|hole| sample.instances.get(hole))
                .for_each(|binder| export(&mut gathered, binder, 0));
            gathered.into_iter().for_each(|((_, variant, _), entries)| {
                merge(self.distinct.entry(variant).or_default(), &entries)
            });
        }
        self.defines |= observed.has_definition;
        self.has_options |= observed.has_options;
        for rib in &observed.ribs {
            let rib: Vec<&Instance> =
                rib.iter().filter_map(|hole| sample.instances.get(hole)).take(40).collect();
            for (a, b) in rib.iter().flat_map(|a| rib.iter().map(move |b| (a, b))) {
                let from = common_variant(a, b);
                self.together.insert((exit(a, from).0, exit(b, from).0));
            }
        }
    }

    fn import(&mut self, user: &Instance, around: &[&Instance]) {
        let mut gathered = Gathered::new();
        for &binder in around {
            let from = common_variant(user, binder);
            let ((importer, own_runs), (variable, runs)) = (exit(user, from), exit(binder, from));
            let shared = own_runs.iter().zip(runs).take_while(|(a, b)| a == b).count();
            gather(
                &mut gathered,
                (true, importer, from),
                Entry { variable, ellipses: runs.len() - shared },
            );
            export(&mut gathered, binder, from);
        }
        self.commit(gathered);
    }
}

fn conflict(lab: &Lab, variable: &Variable, bound: Span, used: Span) -> Reason {
    let name = variable.name.map_or("an operand", |name| lab.store.syntax.names.text(name));
    let place =
        lab.store.syntax.sources.file_of(bound).map(|file| file.position(file.range(bound).start));
    (
        used,
        format!(
            "`{name}` is a binder at {} and a reference outside its scope",
            place.map_or(String::new(), |(line, column)| format!("{line}:{column}"))
        ),
    )
}
