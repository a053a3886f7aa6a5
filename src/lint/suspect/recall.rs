//! Keeps what the lints have found in a file, across an edit that changes nothing which they read.

use super::census::Census;
use super::{Linted, Suspicion};
use crate::forms::Store;
use crate::hygiene::Env;
use crate::lint::trial::Trials;
use crate::program::{Anchors, Assignments, Context, Fingerprint, Wanted};
use crate::syntax::{Node, Span};
use rustc_hash::FxHashSet;

struct Kept {
    suspicions: Vec<Suspicion>,
    gaps: Vec<(Span, String)>,
    anchors: Anchors,
    /// A cure depends on layout. For each suspicion with one: where the lines of its macro start, and their text.
    layouts: Vec<Option<(u32, String)>>,
}

/// Has `lint` try the macros, unless an earlier reading has done just that.
pub(super) fn lint_once(
    trials: &mut Trials,
    census: &Census,
    lint: impl FnOnce(&mut Trials) -> Linted,
) -> Linted {
    let Some(memory) = trials.cx.program.memory.clone() else { return lint(trials) };
    let mut print = fingerprint(&mut trials.cx, census);
    let digest = print.digest(&trials.cx);
    let known = digest.and_then(|digest| memory.get::<Kept>(digest));
    if let Some(linted) = known.and_then(|known| known.restore(trials.store(), census, &print)) {
        return linted;
    }
    let linted = lint(trials);
    memory.note_judged(census.macros.len());
    if let Some((digest, kept)) = digest.zip(Kept::of(&linted, trials.store(), census, &print)) {
        memory.keep(digest, kept);
    }
    linted
}

/// The macros, the definitions that their trials may run, and how the program uses them.
fn fingerprint(cx: &mut Context, census: &Census) -> Fingerprint {
    let (mut print, surroundings) = (Fingerprint::new(cx, "lint"), census.surroundings);
    print.add((census.macros.len(), surroundings.is_shared, surroundings.exports.is_some()));
    census.macros.iter().for_each(|&id| print.add_macro(id));
    add_definitions(cx, &mut print);
    let store = &*cx.store;
    for &id in &census.macros {
        let uses = census.uses_of(store.syntax.names.symbol(store.macros[id].name));
        print.add((
            uses.len(),
            census.has_versions(store, id),
            census.is_exported(store.macros[id].span),
        ));
        uses.iter().for_each(|&operands| print.add_form(store, operands, store.home(id)));
    }
    print.follow_macros(cx);
    let places = print.bindings.all.iter().map(|&binding| store.scopes.binding(binding).span);
    let offers: Vec<_> =
        places.map(|at| (surroundings.is_own(at), census.is_exported(at))).collect();
    print.add(offers);
    print
}

fn add_definitions(cx: &mut Context, print: &mut Fingerprint) {
    let (mut assignments, mut added, mut next) = (Assignments::default(), FxHashSet::default(), 0);
    let mut add = |cx: &mut Context, print: &mut Fingerprint, forms: Vec<(Node, Env)>| {
        for (form, env) in forms.into_iter().filter(|&(form, _)| added.insert(form)) {
            cx.want(Wanted::Meanings(form, &env));
            print.add_form(cx.store, form, &env);
        }
        print.follow_macros(cx);
    };
    print.follow_macros(cx);
    // A transformer may make up the name of any definition.
    let mut macros = print.macros.all.iter().map(|&id| &cx.store.macros[id]);
    if macros.any(|own| own.is_procedural() && !own.is_built_in) {
        let forms =
            cx.program.phases.top_forms.iter().map(|top| (top.form, top.env.clone())).collect();
        add(cx, print, forms);
    }
    while let Some(&binding) = print.bindings.all.get(next) {
        next += 1;
        let own = cx.store.scopes.binding(binding);
        if own.since == 0 || !cx.store.scopes.is_variable(binding) {
            continue;
        }
        let name = cx.store.syntax.names.symbol(own.ident);
        cx.want(Wanted::Definition(binding));
        let Some((form, env)) = cx.program.phases.definition_of(binding) else { continue };
        let all = &cx.program.phases.top_forms;
        let others = assignments.bearing_on(&cx.store.syntax, all, (form, env.top_level()), name);
        let forms = [(form, env.clone())]
            .into_iter()
            .chain(others.iter().map(|top| (top.form, top.env.clone())));
        let forms = forms.collect();
        add(cx, print, forms);
    }
}

/// The whole lines of the outermost macro definition that holds a place.
fn lines_around(store: &Store, census: &Census, place: Span) -> Option<Span> {
    let unit = census.surroundings.units.iter().find(|unit| unit.file.span().contains(place))?;
    let is_definition =
        |&form: &Node| store.syntax.head_name(form).is_some_and(|head| head.contains("-syntax"));
    let form = unit.forms_around(&store.syntax, place).find(is_definition)?;
    let (file, range) = (&unit.file, unit.file.range(store.syntax.span(form)));
    let line = |offset: usize| file.line_range(file.position(offset).0 - 1);
    Some(Span::new(
        file.base + line(range.start).start as u32,
        file.base + line(range.end).end as u32,
    ))
}

fn places_mut(suspicion: &mut Suspicion) -> impl Iterator<Item = &mut Span> {
    suspicion.diagnostic.spans_mut().chain([&mut suspicion.owner]).chain(&mut suspicion.causes)
}

impl Kept {
    /// `None` if they tell of a place that cannot be found again.
    fn of(linted: &Linted, store: &Store, census: &Census, print: &Fingerprint) -> Option<Kept> {
        let (mut suspicions, gaps, sources) =
            (linted.suspicions.clone(), linted.gaps.clone(), &store.syntax.sources);
        // The reason why a transformer fails has its file, its line and its column.
        let texts = gaps
            .iter()
            .map(|(_, reason)| reason)
            .chain(suspicions.iter().flat_map(|own| &own.diagnostic.notes));
        if { texts }.any(|text| {
            sources.files().iter().any(|file| text.contains(&format!("{}:", file.name)))
        }) {
            return None;
        }
        let mut layouts = Vec::new();
        for Suspicion { cures, owner, .. } in &suspicions {
            let mut edits = cures.iter().flat_map(|cure| &cure.edits).peekable();
            let lines = lines_around(store, census, *owner).filter(|_| edits.peek().is_some());
            edits.all(|&(at, _)| lines.is_some_and(|lines| lines.contains(at))).then_some(())?;
            layouts.push(lines.map(|lines| (lines.start, sources.text(lines).to_owned())));
        }
        let places = suspicions.iter_mut().flat_map(places_mut).map(|span| *span);
        let anchors =
            Anchors::of(places.chain(gaps.iter().map(|&(span, _)| span)), print, sources)?;
        Some(Kept { suspicions, gaps, anchors, layouts })
    }

    fn restore(&self, store: &Store, census: &Census, print: &Fingerprint) -> Option<Linted> {
        let (moved, mut suspicions) =
            (self.anchors.moves(print, &store.syntax.sources)?, self.suspicions.clone());
        for (suspicion, layout) in suspicions.iter_mut().zip(&self.layouts) {
            places_mut(suspicion).for_each(|span| *span = moved(*span));
            let Some((start, text)) = layout else { continue };
            let lines = lines_around(store, census, suspicion.owner)
                .filter(|&own| store.syntax.sources.text(own) == text)?;
            for (at, _) in suspicion.cures.iter_mut().flat_map(|cure| &mut cure.edits) {
                *at = Span::new(at.start - start + lines.start, at.end - start + lines.start);
            }
        }
        let gaps = self.gaps.iter().map(|(span, reason)| (moved(*span), reason.clone())).collect();
        Some(Linted { suspicions, gaps, conducts: Vec::new() })
    }
}
