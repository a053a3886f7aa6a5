//! What judging some macros has done to a reading, so that a later one can take it over.

use super::{Anchors, Fingerprint};
use crate::hygiene::MacroId;
use crate::kernel::{Ledger, Standing};
use crate::program::{Context, Move};
use crate::syntax::{Diagnostic, Node, Span};

/// Macros and bindings go by their numbers in the fingerprint.
struct Verdicts {
    verdicts: Vec<Verdict>,
    findings: Vec<Diagnostic>,
    anchors: Anchors,
    /// What no fingerprint holds: the answers on the program's uses, and on what a free name may be a slip for.
    asked: Vec<(u32, Vec<Move>, bool)>,
    suggestions: Vec<Option<String>>,
    /// What the macros that its templates define have added to the store.
    literals: Vec<String>,
    has_procedures: bool,
    work: u64,
}

struct Verdict {
    number: u32,
    standing: Option<Standing<u32, u32>>,
    /// The places that its reason tells, each with the words for it.
    places: Vec<(Span, String)>,
    is_tried: bool,
    found: Option<String>,
    suspicion: Option<Diagnostic>,
    proved_within: Option<(u32, bool)>,
}

/// How things stood before the macros were judged.
struct Before {
    ledger: Ledger,
    findings: usize,
    asked: usize,
    macros: usize,
    work: u64,
}

/// Has `judge` prove or infer some macros, unless an earlier reading has done just that.
pub fn judge_once(
    cx: &mut Context,
    purpose: &str,
    macros: &[MacroId],
    judge: impl FnOnce(&mut Context),
) {
    let is_judged = |&id: &MacroId| {
        let own = &cx.store.macros[id];
        own.declaration.is_some() || !(own.name.is_alias() || cx.job.is_import)
    };
    // The proof of a template also writes to a graph, which is not kept.
    let is_watched = cx.notes.graph.is_some() || cx.program.stages.interfaces.is_some();
    let memory = cx.program.memory.clone().filter(|_| !is_watched && cx.job.root.is_none());
    let Some(memory) = memory.filter(|_| macros.iter().any(is_judged)) else { return judge(cx) };
    let mut print = Fingerprint::new(cx, purpose);
    macros.iter().for_each(|&id| print.add_macro(id));
    print.add(macros.len());
    let digest = print.digest(cx);
    let known = digest.and_then(|digest| memory.get::<Verdicts>(digest));
    if known.and_then(|known| known.restore(cx, &print)).is_some() {
        return;
    }
    let before = Before {
        ledger: cx.program.ledger.clone(),
        findings: cx.notes.findings.len(),
        asked: cx.program.guesses.asked.len(),
        macros: cx.store.macros.len(),
        work: cx.store.work,
    };
    judge(cx);
    memory.note_judged(macros.len());
    if let Some((digest, verdicts)) =
        digest.and_then(|own| Some((own, Verdicts::since(&before, cx, &print)?)))
    {
        memory.keep(digest, verdicts);
    }
}

fn suggestions(cx: &Context, findings: &[Diagnostic], print: &Fingerprint) -> Vec<Option<String>> {
    let (names, home) =
        (findings.iter().filter_map(Diagnostic::free_name), cx.store.home(print.macros.all[0]));
    names.map(|name| cx.store.suggestion(name, home).map(str::to_owned)).collect()
}

impl Verdicts {
    /// `None` if the judging has done something that these cannot hold.
    fn since(before: &Before, cx: &Context, print: &Fingerprint) -> Option<Verdicts> {
        let (store, ledger, made) =
            (&*cx.store, &cx.program.ledger, &cx.store.macros[before.macros..]);
        let mut findings = cx.notes.findings[before.findings..].to_vec();
        if ledger.retractions() != before.ledger.retractions()
            || store.is_spent()
            || made.iter().any(|own| own.declaration.is_some())
            || findings.iter().any(|finding| finding.unmatched != Node::NIL)
        {
            return None;
        }
        let own = print.macros.all.iter().filter(|&&id| !store.macros[id].is_built_in);
        let mut verdicts: Vec<Verdict> =
            own.map(|&id| Verdict::of(id, before, cx, print)).collect::<Option<_>>()?;
        let mut spans: Vec<Span> =
            verdicts.iter().flat_map(|own| &own.places).map(|&(span, _)| span).collect();
        let suspicions = verdicts.iter_mut().filter_map(|own| own.suspicion.as_mut());
        spans.extend(
            findings.iter_mut().chain(suspicions).flat_map(Diagnostic::spans_mut).map(|span| *span),
        );
        let asked = cx.program.guesses.asked[before.asked..].iter().cloned();
        // A macro that a template defines has no uses that anybody wrote.
        let asked =
            asked.filter_map(|(id, route, answer)| Some((print.macros.number(id)?, route, answer)));
        let literals =
            made.iter().filter_map(|own| own.rules()).flat_map(|own| own.literals.clone());
        let mut literals: Vec<String> =
            literals.filter_map(|own| store.syntax.name(own)).map(str::to_owned).collect();
        literals.sort_unstable();
        literals.dedup();
        Some(Verdicts {
            anchors: Anchors::of(spans.into_iter(), print, &store.syntax.sources)?,
            asked: asked.collect(),
            suggestions: suggestions(cx, &findings, print),
            literals,
            has_procedures: store.has_procedures,
            work: store.work.saturating_sub(before.work),
            verdicts,
            findings,
        })
    }

    /// `None` if they do not hold here. Then no macro has changed.
    fn restore(&self, cx: &mut Context, print: &Fingerprint) -> Option<()> {
        let moved = self.anchors.moves(print, &cx.store.syntax.sources)?;
        let macro_id = |number: u32| print.macros.all[number as usize];
        let mut asked = self.asked.iter().cloned();
        if asked.any(|(number, route, answer)| {
            cx.program.guesses.has_definitions(cx.store, macro_id(number), route) != answer
        }) || suggestions(cx, &self.findings, print) != self.suggestions
        {
            return None;
        }
        let (mut ledger, mut signatures) = (cx.program.ledger.clone(), Vec::new());
        for verdict in &self.verdicts {
            let (id, mut found) = (macro_id(verdict.number), None);
            if let Some(text) = verdict.found.as_ref().filter(|_| verdict.standing.is_some()) {
                found = cx.store.read_inferred(text, &[cx.store.macros[id].origin]).ok()?.1.pop();
            }
            if let Some(standing) = verdict.standing.clone() {
                let standing = standing.with_macros(|number| Some(macro_id(number)))?;
                let mut standing =
                    standing.with_bindings(|number| Some(print.bindings.all[number as usize]))?;
                let told = |(old, words): &'_ (Span, String)| {
                    (words.clone(), cx.program.guesses.place(cx.store, id, moved(*old)))
                };
                let places: Vec<(String, String)> = verdict.places.iter().map(told).collect();
                standing.reason = standing.reason.map(|reason| replaced(&reason, &places));
                ledger
                    .restore(cx.store, id, standing, found.as_ref().map(|&(domain, _)| domain))
                    .then_some(())?;
            }
            signatures.push(found.and_then(|(_, signature)| signature));
        }
        let placed = |mut finding: Diagnostic| {
            finding.spans_mut().for_each(|span| *span = moved(*span));
            finding
        };
        for (verdict, signature) in self.verdicts.iter().zip(signatures) {
            let guess = cx.program.guesses.of_mut(macro_id(verdict.number));
            guess.found =
                verdict.found.clone().zip(signature.or(guess.found.take().map(|own| own.1)));
            (guess.is_tried, guess.suspicion) =
                (verdict.is_tried, verdict.suspicion.clone().map(placed));
            guess.proved_within =
                verdict.proved_within.map(|(caller, own)| (macro_id(caller), own));
        }
        cx.program.ledger = ledger;
        cx.notes.findings.extend(self.findings.iter().cloned().map(placed));
        let store = &mut *cx.store;
        store.literals.extend(self.literals.iter().map(|name| store.syntax.names.intern(name)));
        (store.has_procedures, store.work) = (self.has_procedures, store.work + self.work);
        Some(())
    }
}

impl Verdict {
    fn of(id: MacroId, before: &Before, cx: &Context, print: &Fingerprint) -> Option<Verdict> {
        let (ledger, guesses, guess) =
            (&cx.program.ledger, &cx.program.guesses, cx.program.guesses.of(id));
        let (mut standing, mut places) = (None, Vec::new());
        if ledger.has_changed(&before.ledger, id) {
            let known =
                ledger.standing(cx.store, id)?.with_macros(|own| print.macros.number(own))?;
            let known = standing.insert(known.with_bindings(|own| print.bindings.number(own))?);
            let spans: Vec<Span> =
                guesses.placed.borrow().iter().filter(|own| own.0 == id).map(|own| own.1).collect();
            places.extend(spans.into_iter().map(|span| (span, guesses.place(cx.store, id, span))));
            places.retain(|(_, words)| {
                !words.is_empty() && known.reason.as_ref().is_some_and(|own| own.contains(words))
            });
        }
        let proved_within = match guess.proved_within {
            Some((caller, has_continuation)) => {
                Some((print.macros.number(caller)?, has_continuation))
            }
            None => None,
        };
        Some(Verdict {
            number: print.macros.number(id)?,
            standing,
            places,
            is_tried: guess.is_tried,
            found: guess.found.as_ref().map(|(text, _)| text.clone()),
            suspicion: guess.suspicion.clone(),
            proved_within,
        })
    }
}

/// A text with some words in place of others, all at once.
fn replaced(text: &str, changes: &[(String, String)]) -> String {
    let first = changes.iter().filter_map(|change| Some((text.find(&change.0)?, change))).min();
    match first {
        Some((at, (old, new))) => {
            format!("{}{new}{}", &text[..at], replaced(&text[at + old.len()..], changes))
        }
        None => text.to_owned(),
    }
}
