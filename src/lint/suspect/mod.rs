//! The lints: what a macro does that its author is unlikely to want.
//!
//! Each looks at the trials of one `Subject`, and reports only what a run or an expansion has shown.

mod body;
mod census;
mod collision;
mod crash;
mod cure;
mod frequency;
mod harmless;
mod helpers;
mod hoist;
mod literal;
mod missing_case;
mod never;
mod recall;
mod scope;
mod subject;
mod twice;
mod unexported;
mod unrenamed;

pub use census::Surroundings;
pub use cure::Cure;
pub use frequency::{Frequencies, frequencies};

use super::trial::{Conducts, ExpansionError, Trials, Witness};
use crate::hygiene::MacroId;
use crate::syntax::{Code, Diagnostic, Span};
use census::Census;
use rustc_hash::FxHashSet;
use subject::Subject;

/// A finding of a lint.
#[derive(Clone)]
pub struct Suspicion {
    pub diagnostic: Diagnostic,
    /// The changes that may cure it, the smallest first. None has been checked.
    pub cures: Vec<Cure>,
    /// Where its macro is named.
    owner: Span,
    /// The places or the macro that are to blame. Those that only hand an operand on have the same ones.
    causes: Vec<Span>,
    /// Whether the rule that it is reported at has the fault itself.
    is_direct: bool,
}

/// What the lints have made of the macros of one program.
#[derive(Default)]
pub struct Linted {
    pub suspicions: Vec<Suspicion>,
    /// The macros about which something could not be told, each with the reason.
    pub gaps: Vec<(Span, String)>,
    /// For each macro, if they are asked for. Only cures need them.
    pub conducts: Vec<Conducts>,
}

/// One macro under the lints.
struct Lint<'a, 'b> {
    trials: &'a mut Trials<'b>,
    subject: &'a Subject,
    census: &'a Census<'a>,
    linted: &'a mut Linted,
}

impl Lint<'_, '_> {
    fn report(&mut self, diagnostic: Diagnostic) -> &mut Suspicion {
        let (owner, causes) = (self.subject.span, vec![diagnostic.span]);
        let suspicion = Suspicion { diagnostic, owner, cures: Vec::new(), causes, is_direct: true };
        self.linted.suspicions.push_mut(suspicion)
    }

    fn pass_over(&mut self, reason: String) {
        self.linted.gaps.push((self.subject.span, reason));
    }
}

/// Adds what a witness needs in order to run.
fn with_conditions(diagnostic: Diagnostic, witness: &Witness) -> Diagnostic {
    match &witness.conditions[..] {
        [] => diagnostic,
        all => diagnostic.note(format!("in that use, {}", all.join(", and "))),
    }
}

/// `a, b and c`.
fn listed(names: &[String]) -> String {
    match names.split_last() {
        Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
        _ => names.concat(),
    }
}

/// Tries each macro that is written in the program's own files.
pub fn suspect(trials: &mut Trials, surroundings: &Surroundings, keeps_conducts: bool) -> Linted {
    let census = Census::of(trials, surroundings);
    if keeps_conducts {
        return each_macro(trials, &census, true);
    }
    recall::lint_once(trials, &census, |trials| each_macro(trials, &census, false))
}

fn each_macro(trials: &mut Trials, census: &Census, keeps_conducts: bool) -> Linted {
    let mut linted = Linted::default();
    for &id in &census.macros {
        let moment = trials.store().last_moment_of(id);
        let now = std::mem::replace(&mut trials.cx.store.scopes.now, moment);
        one_macro(trials, id, census, keeps_conducts, &mut linted);
        trials.cx.store.scopes.now = now;
    }
    let all = &mut linted.suspicions;
    let direct = all.iter().filter(|own| own.is_direct).map(|own| (own.diagnostic.code, own.owner));
    let direct: FxHashSet<(Code, Span)> = direct.collect();
    all.retain(|own| {
        own.is_direct || !own.causes.iter().any(|&at| direct.contains(&(own.diagnostic.code, at)))
    });
    all.sort_by_key(|own| (own.diagnostic.code, own.causes.clone(), !own.is_direct));
    all.dedup_by(|later, first| {
        (later.diagnostic.code, &later.causes) == (first.diagnostic.code, &first.causes)
    });
    all.sort_by_key(|own| (own.diagnostic.span, own.diagnostic.code));
    all.dedup_by_key(|own| (own.diagnostic.span, own.diagnostic.code));
    linted
}

fn one_macro(
    trials: &mut Trials,
    id: MacroId,
    census: &Census,
    keeps_conducts: bool,
    linted: &mut Linted,
) {
    let Some(subject) = Subject::of(trials, id, census) else { return };
    let known = linted.suspicions.len();
    let mut lint = Lint { trials, subject: &subject, census, linted };
    literal::check(&mut lint);
    // A literal that is missing has its own rule drop operands.
    let has_its_literals = lint.linted.suspicions.len() == known;
    unrenamed::check(&mut lint);
    if subject.is_entry {
        twice::check(&mut lint);
        unexported::check(&mut lint);
        crash::check(&mut lint);
    }
    // A signature says where each operand runs, and the kernel has judged it.
    if subject.is_entry && !subject.is_declared {
        scope::check(&mut lint);
        if has_its_literals {
            never::check(&mut lint);
        }
        // These are about uses that do not expand. `check` has seen all the uses of a library's own macro.
        if subject.is_public || census.surroundings.exports.is_none() {
            body::check(&mut lint);
            collision::check(&mut lint);
            missing_case::check(&mut lint);
        }
    }
    if subject.is_entry && lint.linted.suspicions.len() == known {
        note_if_untried(&mut lint);
    }
    if subject.is_entry && subject.has_untried_rules {
        lint.pass_over("it has too many rules for each to be tried".to_owned());
    }
    // A change of scope or of order must be proved for every use. Renaming a keyword is neither.
    let unproved = linted.suspicions[known..].iter_mut().filter(|_| !subject.is_proved);
    unproved
        .filter(|own| own.diagnostic.code != Code::UnrenamedKeyword)
        .for_each(|own| own.cures.clear());
    if keeps_conducts {
        linted.conducts.push(Conducts::of(trials.store(), &subject.samples));
    }
}

fn note_if_untried(lint: &mut Lint) {
    let (samples, rules) = (&lint.subject.samples, &lint.subject.patterns.rules.rules);
    if rules.iter().all(|rule| rule.variables.is_empty())
        || lint.trials.store().only_refuses(lint.subject.id)
        || lint.subject.expanded().next().is_some()
    {
        return;
    }
    let failure = samples.iter().find_map(|own| Some((own.form, own.error()?)));
    let reason = match failure {
        Some((form, error)) => {
            let why = match error {
                ExpansionError::Refused(error) => &error.message,
                ExpansionError::Crash(_, _, why) | ExpansionError::Unsupported(why) => why,
                ExpansionError::Endless => "it takes too many steps",
            };
            format!("no use that was tried expands; for `{}`, {why}", lint.trials.show(form))
        }
        None if lint.trials.has_room() => "no small use of it is known".to_owned(),
        None => "the program is too large for more trials".to_owned(),
    };
    lint.pass_over(reason);
}
