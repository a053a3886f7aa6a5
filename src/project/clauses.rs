//! Reaches the macros in the clauses of `cond-expand` and `meta-cond` that a reading does not take.
//!
//! The file is read again with the features under which such a clause is taken, so that its other
//! `cond-expand` forms agree with it. Those readings tell only of their macros.

use super::certainty::OF_SIGNATURES;
use super::language::Guess;
use super::review::Attempt;
use super::{Loader, Session};
use crate::dialect::Name;
use crate::hygiene::{Core, Denotation, Env, Scoping};
use crate::program::Context;
use crate::syntax::{Code, Diagnostic, Node, Syntax, deeper, limits};
use std::collections::{BTreeMap, BTreeSet, VecDeque};

/// The most further readings of one program.
const MOST_READINGS: usize = 8;

/// Whether some requirements hold, whatever the system. A library's name stands in brackets.
pub type Features = BTreeMap<String, bool>;

/// A clause, by its file and its offset in that.
type Place = (String, usize);

/// The clauses of the checked files that define macros.
#[derive(Default)]
pub struct Clauses {
    taken: BTreeSet<Place>,
    /// Each with features under which it would be taken.
    passed: Vec<(Place, Features)>,
}

/// How [`Features`] names a requirement that has no parts.
pub fn feature_name(syntax: &Syntax, requirement: Node) -> Option<String> {
    if syntax.head_name(requirement) == Some("library") {
        let name = Name::of(syntax, syntax.elements(requirement).nth(1)?)?;
        return Some(format!("({})", name.key()));
    }
    syntax.name(requirement).map(str::to_owned)
}

fn defines_a_macro(syntax: &Syntax, clause: Node) -> bool {
    let mut names =
        syntax.atoms(clause).take(limits::SYMBOLIC_NODES).filter_map(|atom| syntax.name(atom));
    names.any(|name| name.starts_with("define-syntax"))
}

fn place(syntax: &Syntax, clause: Node) -> Option<Place> {
    let file = syntax.sources.file_of(syntax.span(clause))?;
    Some((file.name.clone(), file.range(syntax.span(clause)).start))
}

impl Loader {
    /// Notes how to reach each clause of a `cond-expand` but the one taken.
    pub(super) fn note_clauses(&self, cx: &Context, clauses: &[Node], taken: Option<Node>) {
        let syntax = &cx.store.syntax;
        // Under these, no clause so far is taken.
        let mut later = self.state.borrow().guess.features.clone();
        for &clause in clauses {
            let requirement = cx.store.keyword_in(clause);
            let is_else = syntax.name(requirement) == Some("else");
            if let Some(place) = place(syntax, clause).filter(|_| defines_a_macro(syntax, clause)) {
                let mut features = later.clone();
                if taken == Some(clause) {
                    self.state.borrow_mut().clauses.taken.insert(place);
                } else if is_else || self.force(cx, requirement, true, &mut features) {
                    self.state.borrow_mut().clauses.passed.push((place, features));
                }
            }
            if is_else || !self.force(cx, requirement, false, &mut later) {
                return;
            }
        }
    }

    /// Some top-level forms, with one clause in place of a `meta-cond` if this reading is for that clause.
    /// Its tests are code, so no features choose among them, and other such forms stay unread.
    pub(super) fn with_meta_clause(&self, cx: &Context, forms: &[Node], env: &Env) -> Vec<Node> {
        let (syntax, mut all) = (&cx.store.syntax, Vec::with_capacity(forms.len()));
        let is_choice = |form: Node| {
            cx.counts_gaps()
                && cx.store.denotation(cx.store.keyword_in(form), env)
                    == Denotation::Core(Core::Scoping(Scoping::MetaCond))
        };
        let state = &mut *self.state.borrow_mut();
        for &form in forms {
            let mut taken = None;
            for clause in syntax.elements(form).skip(1).take_while(|_| is_choice(form)) {
                let Some(place) = place(syntax, clause).filter(|_| defines_a_macro(syntax, clause))
                else {
                    continue;
                };
                let name = format!("{place:?}");
                if state.guess.features.contains_key(&name) {
                    taken = Some(clause);
                } else {
                    state.clauses.passed.push((place, Features::from([(name, true)])));
                }
            }
            match taken {
                Some(clause) => all.extend(syntax.elements(clause).skip(1)),
                None => all.push(form),
            }
        }
        all
    }

    /// Adds what a requirement needs in order to hold, or to fail. Tells whether it then does.
    fn force(
        &self,
        cx: &Context,
        requirement: Node,
        wanted: bool,
        features: &mut Features,
    ) -> bool {
        let syntax = &cx.store.syntax;
        if let Some(name) = feature_name(syntax, requirement) {
            return *features.entry(name).or_insert(wanted) == wanted;
        }
        let (wanted_of_each, needs_all) = match syntax.head_name(requirement) {
            Some("and") => (wanted, wanted),
            Some("or") => (wanted, !wanted),
            Some("not") => (!wanted, wanted),
            _ => return !wanted,
        };
        let mut operands: Vec<Node> = syntax.elements(requirement).skip(1).collect();
        deeper(|| {
            if needs_all {
                return operands.iter().all(|&own| self.force(cx, own, wanted_of_each, features));
            }
            // One that is as wanted already changes the least.
            operands.sort_by_cached_key(|&own| self.holds(cx, own, features) != wanted_of_each);
            operands.first().is_some_and(|&own| self.force(cx, own, wanted_of_each, features))
        })
    }
}

impl Session {
    /// Reads the program again for each clause with a macro that no reading has taken.
    pub(super) fn read_other_clauses(&mut self, attempt: Attempt) {
        let guess = self.loader.state.borrow().guess.clone();
        let Clauses { mut taken, passed } =
            std::mem::take(&mut self.loader.state.borrow_mut().clauses);
        let mut pending = VecDeque::from(passed);
        while self.others.len() < MOST_READINGS
            && let Some((place, features)) = pending.pop_front()
        {
            if taken.insert(place) {
                let other = attempt(&Guess { features, ..guess.clone() });
                let met = std::mem::take(&mut other.loader.state.borrow_mut().clauses);
                taken.extend(met.taken);
                pending.extend(met.passed);
                self.others.push(other);
            }
        }
    }

    pub(super) fn is_for_other_clauses(&self) -> bool {
        !self.loader.state.borrow().guess.features.is_empty()
    }

    /// The findings of such a reading that hold in any system: those on signatures, and on the uses of
    /// the program's own macros. Some features may never hold together, so with any those uses are in doubt.
    pub(super) fn of_other_clauses(&self, mut findings: Vec<Diagnostic>) -> Vec<Diagnostic> {
        let state = self.loader.state.borrow();
        let adds_features = state.guess.features.values().any(|&holds| holds);
        findings.retain_mut(|finding| {
            let is_of_a_use =
                finding.code == Code::ShapeMismatch && !self.is_of_the_system(finding, &state.own);
            if is_of_a_use {
                finding.is_doubted |= adds_features;
                finding.notes.push("this is so where another clause is taken".to_owned());
            }
            is_of_a_use || finding.code == Code::Unproved || OF_SIGNATURES.contains(&finding.code)
        });
        findings
    }
}
