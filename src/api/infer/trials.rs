//! Withdraws offers until every program checks as it did, with the others verified.
//!
//! All programs are checked with all offers at once. Only one that is harmed is checked again by
//! itself, first without the offers that its new findings point to. The next round checks only the
//! programs that can reach a file whose offers have changed.

use super::callers::Callers;
use super::offers::{Offer, Place, Written, place};
use crate::api::together::each_program;
use crate::api::{Finding, MacroInfo, Options, Report, Source, Status, check, identity};
use crate::project::Session;
use crate::syntax::Code;
use std::cell::{Cell, OnceCell, RefCell};
use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

/// The most times that a program is checked again, to find the offers that it can take.
const ATTEMPTS: usize = 200;

/// A declaration changes none of these, or only for the better.
const HARMLESS: [Code; 3] = [Code::UnreachableRule, Code::UnknownLibrary, Code::UnknownDialect];

/// What has got worse in a program.
struct Harm<'a> {
    findings: Vec<Place>,
    unverified: Vec<&'a MacroInfo>,
}

impl Harm<'_> {
    fn is_none(&self) -> bool {
        self.findings.is_empty() && self.unverified.is_empty()
    }
}

pub struct Trials<'a> {
    programs: &'a [Source],
    report: &'a Report,
    options: &'a Options,
    /// The findings with nothing written, and the programs that were checked for them here.
    known: RefCell<HashSet<(Place, &'static str)>>,
    compared: RefCell<HashSet<&'a str>>,
    callers: OnceCell<Callers>,
    attempts: Cell<usize>,
}

/// For each program, the files that define the macros which it can reach.
type Seen<'a> = HashMap<&'a str, HashSet<PathBuf>>;

fn files_read(session: &Session) -> HashSet<PathBuf> {
    let stores = [session].into_iter().chain(&session.others).map(|own| &own.store);
    let files = stores.flat_map(|store| {
        store.macros.iter().filter_map(|own| store.syntax.sources.file_of(own.span))
    });
    let names: HashSet<&str> = files.map(|file| &*file.name).collect();
    names.into_iter().map(identity).collect()
}

fn is_same(a: &Offer, b: &Offer) -> bool {
    std::ptr::eq(a.found, b.found)
}

fn without<'a>(offers: &[Offer<'a>], others: &[Offer]) -> Vec<Offer<'a>> {
    let is_kept = |offer: &&Offer| !others.iter().any(|other| is_same(offer, other));
    offers.iter().filter(is_kept).cloned().collect()
}

fn overridden(program: &Source, options: &Options) -> Source {
    let text = options.settings.overrides.get(&identity(program.name()));
    text.map_or(program.clone(), |text| program.with_text(text))
}

impl<'a> Trials<'a> {
    /// `report` is on the programs with nothing written.
    pub fn new(programs: &'a [Source], report: &'a Report, options: &'a Options) -> Trials<'a> {
        let trials = Trials {
            programs,
            report,
            options,
            known: RefCell::default(),
            compared: RefCell::default(),
            callers: OnceCell::new(),
            attempts: Cell::new(0),
        };
        trials.learn(report);
        trials
    }

    fn learn(&self, report: &Report) {
        let key = |finding: &Finding| (place(&finding.location), finding.code);
        self.known.borrow_mut().extend(report.findings.iter().map(key));
    }

    fn callers(&self) -> &Callers {
        self.callers.get_or_init(|| {
            let programs = self.programs.iter().map(|own| (own.name(), own.text()));
            let others = self.report.macros.iter().map(|own| &own.location.source);
            Callers::among(programs.chain(others.map(|own| (&*own.name, &*own.text))))
        })
    }

    /// Gives the macros of the offers that it withdraws, each with the reason.
    pub fn spare(&self, offers: &mut Vec<Offer<'a>>) -> Vec<MacroInfo> {
        let mut left_out = Vec::new();
        let (mut programs, mut seen) = (self.programs.to_vec(), Seen::new());
        while !offers.is_empty() && !programs.is_empty() {
            let (harmed, earlier) = (self.harmed(&programs, offers, &mut seen), left_out.len());
            let mut again: HashSet<&str> = harmed.iter().map(|(own, _)| own.name()).collect();
            let mut withdrawn: Vec<&str> = Vec::new();
            for (program, harm) in harmed {
                let suspects = self.suspects(&harm);
                // An earlier withdrawal may be the cure, and the next round shows that.
                if suspects.iter().any(|name| withdrawn.contains(name)) {
                    continue;
                }
                let culprits = self.culprits(program, &harm, &suspects, offers);
                let would = if self.attempts.get() <= ATTEMPTS { "would" } else { "may" };
                let reason = format!(
                    "its signature {would} not admit all that {} does with it",
                    program.name()
                );
                for Offer { found, .. } in &culprits {
                    withdrawn.push(&found.name);
                    left_out.push(MacroInfo { reason: Some(reason.clone()), ..(*found).clone() });
                }
                *offers = without(offers, &culprits);
            }
            if left_out.len() == earlier {
                break;
            }
            // Otherwise fewer programs would make another project.
            if self.options.settings.folder.is_whole {
                let changed: HashSet<PathBuf> =
                    left_out[earlier..].iter().map(|own| identity(own.location.file())).collect();
                let readers = seen.iter().filter(|(_, files)| !files.is_disjoint(&changed));
                again.extend(readers.map(|(&program, _)| program));
                programs = self
                    .programs
                    .iter()
                    .filter(|own| again.contains(own.name()))
                    .cloned()
                    .collect();
            }
        }
        left_out
    }

    fn harmed(
        &self,
        programs: &[Source],
        offers: &[Offer<'a>],
        seen: &mut Seen<'a>,
    ) -> Vec<(&'a Source, Harm<'a>)> {
        let written = Written::of(self.options, offers);
        let options = &written.options;
        let sources: Vec<Source> = programs.iter().map(|own| overridden(own, options)).collect();
        let report = |mut session: Session| {
            let (name, files) = (session.files()[0].name.clone(), files_read(&session));
            (name, files, Report { passed_over: Vec::new(), ..Report::of(&mut session, options) })
        };
        let harm = |(name, files, report): (String, HashSet<PathBuf>, Report)| {
            let program = self.programs.iter().find(|own| own.name() == name)?;
            seen.insert(program.name(), files);
            Some((program, self.harm(program, &report, &written, offers)))
        };
        let all = each_program(&sources, options, || (), report).into_iter().filter_map(harm);
        all.filter(|(_, harm)| !harm.is_none()).collect()
    }

    fn harm(
        &self,
        program: &'a Source,
        report: &Report,
        written: &Written,
        offers: &[Offer<'a>],
    ) -> Harm<'a> {
        let counts = |own: &&Finding| HARMLESS.iter().all(|code| code.name() != own.code);
        let key = |own: &Finding| (written.place(&own.location), own.code);
        let mut findings: Vec<_> = report.findings.iter().filter(counts).map(key).collect();
        findings.retain(|key| !self.known.borrow().contains(key));
        // The first report may have been cut down to some files, or to some findings.
        if !findings.is_empty() && self.compared.borrow_mut().insert(program.name()) {
            self.learn(&check(program, self.options));
            findings.retain(|key| !self.known.borrow().contains(key));
        }
        let verified = report.macros.iter().filter(|own| own.status == Status::Verified);
        let verified: HashSet<Place> = verified.map(|own| written.place(&own.location)).collect();
        let own =
            offers.iter().map(|offer| offer.found).filter(|own| own.program == program.name());
        Harm {
            findings: findings.into_iter().map(|(place, _)| place).collect(),
            unverified: own.filter(|own| !verified.contains(&place(&own.location))).collect(),
        }
    }

    fn holds(&self, program: &'a Source, offers: &[Offer<'a>]) -> bool {
        self.attempts.update(|count| count + 1);
        if self.attempts.get() > ATTEMPTS {
            return false;
        }
        let written = Written::of(self.options, offers);
        let report = check(&overridden(program, &written.options), &written.options);
        self.harm(program, &report, &written, offers).is_none()
    }

    /// The macros that a harm points to, and then those that they lead to.
    fn suspects<'s>(&'s self, harm: &Harm<'a>) -> Vec<&'s str> {
        let around = harm.findings.iter().flat_map(|place| self.callers().around(place));
        self.callers().reached(harm.unverified.iter().map(|own| own.name.as_str()).chain(around))
    }

    /// Offers without which a program is not harmed. Each of them harms it beside those that stay.
    fn culprits(
        &self,
        program: &'a Source,
        harm: &Harm<'a>,
        suspects: &[&str],
        offers: &[Offer<'a>],
    ) -> Vec<Offer<'a>> {
        self.attempts.set(0);
        let named = |names: &[&str]| -> Vec<Offer<'a>> {
            let of = |name| offers.iter().filter(move |offer| offer.found.name == name);
            names.iter().copied().flat_map(of).cloned().collect()
        };
        // A use that does not fit is mostly the fault of its own macro's signature.
        let is_offered = |name: &&str| offers.iter().any(|offer| offer.found.name == *name);
        let innermost = |place| self.callers().around(place).into_iter().find(is_offered);
        let mut nearest: Vec<&str> = harm.findings.iter().filter_map(innermost).collect();
        nearest.sort_unstable();
        nearest.dedup();
        let nearest = if harm.unverified.is_empty() { named(&nearest) } else { Vec::new() };
        let cures = |group: &Vec<Offer<'a>>| {
            !group.is_empty() && self.holds(program, &without(offers, group))
        };
        let mut group =
            [nearest, named(suspects)].into_iter().find(cures).unwrap_or_else(|| offers.to_vec());
        // A caller is put back before its helpers, so that it wins where they cannot all be written.
        group.sort_by_key(|offer| self.callers().is_helper(&offer.found.name));
        self.put_back(program, without(offers, &group), group)
    }

    /// Adds to `taken` as much as it can of a group that is harmful as a whole. Gives the rest.
    fn put_back(
        &self,
        program: &'a Source,
        mut taken: Vec<Offer<'a>>,
        mut waiting: Vec<Offer<'a>>,
    ) -> Vec<Offer<'a>> {
        // A helper may have to be declared before its caller can be.
        for _ in 0..2 {
            let (count, mut runs) = (taken.len(), vec![std::mem::take(&mut waiting)]);
            let whole = runs[0].len();
            while let Some(mut run) = runs.pop().filter(|run| !run.is_empty()) {
                if run.len() < whole && self.holds(program, &[&taken[..], &run].concat()) {
                    taken.extend(run);
                } else if run.len() == 1 {
                    waiting.extend(run);
                } else {
                    let later = run.split_off(run.len() / 2);
                    runs.extend([later, run]);
                }
            }
            if taken.len() == count {
                break;
            }
        }
        waiting
    }
}
