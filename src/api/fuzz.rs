//! Testing the type system, or a library's signatures, on random programs.

use super::together::each_program;
use super::{Error, Options, Source};
use crate::fuzz::{Counts, Library, PropertyError, System, printing_program, run};
use crate::project::Session;
use rayon::prelude::*;
use std::collections::HashSet;

/// Cases go to threads in batches, and a round of batches ends before the next begins. So the
/// result does not depend on how many threads there are.
const BATCH: u64 = 250;
const ROUND: u64 = 16 * BATCH;

/// A property that does not hold.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Counterexample {
    /// The name of the property.
    pub property: &'static str,
    /// A Scheme file that shows the fault, and says what it is in a comment.
    pub program: String,
}

impl Counterexample {
    fn of(failure: PropertyError, subject: &str) -> Counterexample {
        let detail: String = failure.detail.lines().map(|line| format!(";; {line}\n")).collect();
        Counterexample {
            property: failure.property,
            program: format!(
                ";; A counterexample to {}{subject}.\n{detail}\n{}",
                failure.property, failure.program
            ),
        }
    }
}

/// What a run of the fuzzer did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fuzzed {
    /// How often each thing happened: cases, macros accepted, steps and so on.
    pub counts: Vec<(&'static str, u64)>,
    /// How often each typing rule was applied.
    pub rules: Vec<(&'static str, u64)>,
    /// The faults found, shrunk: the first for the type system, or the first for each macro.
    pub counterexamples: Vec<Counterexample>,
}

impl Fuzzed {
    fn of(counts: Counts, counterexamples: Vec<Counterexample>) -> Fuzzed {
        Fuzzed {
            counts: counts.events.into_iter().collect(),
            rules: counts.rules.into_iter().collect(),
            counterexamples,
        }
    }
}

/// Tests the soundness of the type system. `progress` is told of each number of cases done.
pub fn fuzz(seed: u64, cases: u64, progress: impl Fn(u64) + Sync) -> Fuzzed {
    let mut all = Counts::default();
    for start in (0..cases).step_by(ROUND as usize) {
        let batch = |first: u64| {
            let (mut counts, end) = (Counts::default(), first.saturating_add(BATCH).min(cases));
            let verdict = run(&mut System::default(), seed, first..end, &mut counts);
            progress(end - first);
            (counts, verdict)
        };
        let firsts: Vec<u64> =
            (start..start.saturating_add(ROUND).min(cases)).step_by(BATCH as usize).collect();
        for (counts, verdict) in firsts.into_par_iter().map(batch).collect::<Vec<_>>() {
            all.merge(&counts);
            if let Err(failure) = verdict {
                return Fuzzed::of(all, vec![Counterexample::of(failure, "")]);
            }
        }
    }
    Fuzzed::of(all, Vec::new())
}

/// Makes `cases` uses of each macro of some sources that has a signature, and looks for one whose
/// expansion breaks it. `progress` is called after each source.
///
/// There is a result for each program, which is an error if it or its signatures cannot be read.
pub fn fuzz_macros(
    sources: &[Source],
    options: &Options,
    seed: u64,
    cases: u64,
    progress: impl Fn() + Sync,
) -> Vec<Result<Fuzzed, Error>> {
    each_program(sources, options, progress, |session| fuzz_session(session, seed, cases))
}

fn fuzz_session(mut session: Session, seed: u64, cases: u64) -> Result<Fuzzed, Error> {
    // A use that breaks its contract is just what this looks for, and other faults do not hinder it.
    let mut findings = session.findings();
    findings.retain(|finding| matches!(finding.code.name(), "syntax" | "ill-formed-type"));
    Error::unless_clean(findings, &session.store.syntax.sources, &session.files()[0])?;
    let (mut counts, mut found) = (Counts::default(), Vec::new());
    let (others, mut places) = (std::mem::take(&mut session.others), HashSet::new());
    let mut test = |subject: &mut Library| {
        // The readings for other clauses of a `cond-expand` have most macros again.
        if !places.insert(subject.place()) {
            return;
        }
        counts.add("macros", 1);
        let compared = counts.events.get("expansions compared").copied();
        let verdict = run(subject, seed, 0..cases, &mut counts);
        counts.add(
            "macros with no use that could be tested",
            u64::from(
                verdict.is_ok() && compared == counts.events.get("expansions compared").copied(),
            ),
        );
        found.extend(verdict.err().map(|failure| {
            Counterexample::of(failure, &format!(", for the signature of `{}`", subject.name()))
        }));
    };
    [session].into_iter().chain(others).for_each(|session| Library::each(session, &mut test));
    Ok(Fuzzed::of(counts, found))
}

/// Expressions that define generated macros and use them, for comparing expanders.
#[doc(hidden)]
pub fn generated_programs(seed: u64) -> impl Iterator<Item = String> {
    let mut system = System::default();
    (0..).filter_map(move |number| printing_program(&mut system, seed, number))
}
