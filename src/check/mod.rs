//! Proves macros right for every use (rule M-MACRO), and decides their statuses.

mod general;
mod lint;
mod parameters;
mod verify;
mod wording;

pub(crate) use parameters::conform;
pub(crate) use verify::{Outcome, Remedy, verify};

use crate::scope::{MacroId, Resolver, Status};
use crate::syntax::{Code, Diagnostic, Span};
use rustc_hash::FxHashSet;

/// Judges macros that may use one another.
///
/// Each proof takes the signatures of the others on trust, as induction on the expansion allows.
/// So a macro is verified only if all that it rests on is verified or assumed.
pub fn judge(
    resolver: &mut Resolver,
    macros: &[MacroId],
    infer_helpers: fn(&mut Resolver, MacroId),
) {
    let declared: Vec<MacroId> = macros
        .iter()
        .copied()
        .filter(|id| resolver.macros[id.index()].status == Status::Pending)
        .collect();
    let mut outcomes: Vec<Option<Outcome>> = declared.iter().map(|_| None).collect();
    while let Some(at) = outcomes.iter().position(Option::is_none) {
        let (id, mut outcome) = (declared[at], verify(resolver, declared[at], false));
        // A recursive helper cannot be followed to its end, but it may have a signature of its own.
        if outcome.unsure.is_some() && !outcome.has_errors() {
            infer_helpers(resolver, id);
            outcome = Some(verify(resolver, id, true))
                .filter(|other| other.unsure.is_none() && !other.has_errors())
                .unwrap_or(outcome);
        }
        if let Some((span, why)) = outcome.unsure.as_ref().filter(|_| !outcome.has_errors()) {
            let warning = Diagnostic::new(
                Code::Unproved,
                *span,
                format!("the signature of `{}` cannot be proved: {why}", resolver.macro_name(id)),
            );
            resolver
                .diagnostics
                .push(warning.note(
                    "its uses are expanded instead; declare it with `assume` to have them read by the signature",
                ));
            withdraw(resolver, id, (*span, why.clone()));
            // Those that leant on it may still be proved by expanding it.
            for (other, known) in declared.iter().zip(&mut outcomes) {
                known.take_if(|known| {
                    known.rests_on.contains(&id)
                        && resolver.macros[other.index()].status == Status::Pending
                });
            }
        }
        outcomes[at] = Some(outcome);
    }
    for (&id, outcome) in declared.iter().zip(outcomes.into_iter().flatten()) {
        let judged = &mut resolver.macros[id.index()];
        if judged.status == Status::Pending {
            let error = outcome.findings.iter().find(|finding| finding.code.is_error());
            (judged.status, judged.reason) = (
                if error.is_some() { Status::Rejected } else { Status::Verified },
                error.map(|error| error.message.clone()),
            );
            let findings = outcome.record(resolver, id);
            resolver.diagnostics.extend(findings);
        }
    }
    declared.into_iter().for_each(|id| qualify(resolver, id));
}

/// Reports the faults that need no signature, in the macros that have no proof.
pub fn lint_all(resolver: &mut Resolver, macros: &[MacroId]) {
    for &id in macros {
        // A macro that a macro wrote is wrong only for that use, and maybe only in rules that nobody needs.
        if matches!(
            resolver.macros[id.index()].status,
            Status::Untyped | Status::Inferred | Status::Assumed
        ) && resolver.is_written(id)
        {
            let (size, findings) = (resolver.syntax.size(), lint::lint(resolver, id));
            let judged = &mut resolver.macros[id.index()];
            judged.weight = resolver.syntax.size() - size;
            judged.hidden_rules = findings
                .iter()
                .filter(|found| found.code == Code::UnreachableRule)
                .map(|found| found.span)
                .collect();
            if let Some(error) = findings.iter().find(|finding| finding.code.is_error()) {
                (judged.status, judged.reason) = (Status::Rejected, Some(error.message.clone()));
            }
            resolver.diagnostics.extend(findings);
        }
    }
}

/// Has the uses of macros whose proofs have failed expanded. That is for macros whose errors nobody sees.
pub fn withdraw_failed(resolver: &mut Resolver, macros: &[MacroId]) {
    for &id in macros {
        let found = &resolver.macros[id.index()];
        if found.domain.is_some() && matches!(found.status, Status::Rejected | Status::Untyped) {
            withdraw(resolver, id, (found.span, found.reason.clone().unwrap_or_default()));
        }
    }
}

fn withdraw(resolver: &mut Resolver, id: MacroId, reason: (Span, String)) {
    let judged = &mut resolver.macros[id.index()];
    (judged.status, judged.reason) = (Status::Untyped, Some(reason.1.clone()));
    if judged.is_relied_on {
        resolver.distrusted.insert(judged.span, reason);
    }
}

/// Every macro that the proof of `id` rests on, directly or not.
pub fn foundations(resolver: &Resolver, id: MacroId) -> Vec<MacroId> {
    let (mut all, mut seen, mut next) = (vec![id], FxHashSet::from_iter([id]), 0);
    while let Some(&used) = all.get(next) {
        all.extend(
            resolver.macros[used.index()].rests_on.iter().filter(|&&deeper| seen.insert(deeper)),
        );
        next += 1;
    }
    all.split_off(1)
}

/// Weakens a verdict by what it rests on.
pub fn qualify(resolver: &mut Resolver, id: MacroId) {
    if !matches!(resolver.macros[id.index()].status, Status::Verified | Status::Inferred) {
        return;
    }
    let foundations = foundations(resolver, id);
    let named = |status: Status| {
        let names =
            foundations.iter().filter(|used| resolver.macros[used.index()].status == status);
        names
            .map(|&used| format!("`{}`", resolver.macro_name(used)))
            .reduce(|all, name| format!("{all}, {name}"))
    };
    let (rejected, assumed) = (named(Status::Rejected), named(Status::Assumed));
    let assumes = foundations
        .iter()
        .copied()
        .find(|used| resolver.macros[used.index()].status == Status::Assumed);
    let mut unsaid = resolver.macros[id.index()].unsaid;
    foundations.iter().for_each(|used| unsaid |= resolver.macros[used.index()].unsaid);
    let judged = &mut resolver.macros[id.index()];
    (judged.assumes, judged.unsaid) = (assumes, unsaid);
    if unsaid.concerns_every_use() && judged.is_relied_on {
        resolver
            .distrusted
            .entry(judged.span)
            .or_insert((judged.span, "its signature does not tell all".to_owned()));
    }
    if let Some(rejected) = rejected {
        (judged.status, judged.reason) =
            (Status::Untyped, Some(format!("its proof rests on the rejected {rejected}")));
    } else if let Some(assumed) = assumed {
        judged.reason = Some(format!("its proof rests on the assumed signature of {assumed}"));
    }
}
