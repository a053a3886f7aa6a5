//! Checks a file as a part of its project.
//!
//! Where a reading has errors, the project may explain them: the names are a neighbour's or a
//! host's, or the script is in another dialect. The file is then read again, in a new session.

use super::language::Guess;
use super::layout::normal;
use super::{Session, definitions::Definition};
use crate::dialect::{self, Language, RunTime, Sign, foreign};
use crate::hygiene::{Denotation, Env};
use crate::syntax::{Code, Diagnostic, Lexis};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

/// Reads and checks the file in a new session that starts from a guess.
pub type Attempt<'a> = &'a dyn Fn(&Guess) -> Session;

impl Session {
    /// The reading with the fewest errors, and the least that is passed over.
    pub fn best_of(attempt: Attempt) -> Session {
        let mut best = Session::with_unseen_names(attempt, Guess::default());
        for guess in best.rivals() {
            let rival = Session::with_unseen_names(attempt, guess);
            // A piece has no errors in any dialect, so its reading shows nothing.
            let tells = rival.unchecked.is_none() || best.errors() > 0;
            if tells && rival.shortcomings() < best.shortcomings() {
                best = rival;
            }
        }
        if let Some(sign) = best.foreign_sign().filter(|_| best.job.is_review) {
            best = attempt(&Guess { sign: Some(sign), ..Guess::default() });
        }
        best.read_other_clauses(attempt);
        best
    }

    fn with_unseen_names(attempt: Attempt, guess: Guess) -> Session {
        let session = attempt(&guess);
        let names = session.unseen_names();
        let piece = session.why_a_piece(&names);
        if names.is_empty() && piece.is_none() {
            session
        } else {
            attempt(&Guess { names, piece, ..guess })
        }
    }

    /// Why a script that has errors by itself is only a piece of some program, if it is.
    fn why_a_piece(&self, explained: &[(String, Denotation)]) -> Option<&'static str> {
        let (folder, state) = (&self.loader.settings.folder, self.loader.state.borrow());
        let is_left = |name: &str| explained.iter().all(|(own, _)| own != name);
        let errors =
            self.found.iter().filter(|finding| finding.is_error() && self.is_shown(finding));
        let errors: Vec<_> = errors
            .filter(|finding| {
                finding
                    .free_name()
                    .map_or(matches!(finding.code, Code::ShapeMismatch | Code::Syntax), is_left)
            })
            .collect();
        if !self.job.is_review || !state.is_script || errors.is_empty() {
            return None;
        }
        let (main, files): (_, Vec<_>) =
            (&state.own[0], state.own.iter().map(|unit| normal(&unit.file.name)).collect());
        let is_command = main.file.text.starts_with("#!/");
        let imports =
            main.forms.iter().any(|&form| self.store.syntax.head_name(form) == Some("use-modules"));
        let mut names = errors.iter().filter_map(|finding| finding.free_name());
        let has_projects_names = names.any(|name| !self.loader.definitions_of(name).is_empty());
        let is_slip = |finding: &&Diagnostic| finding.is_slip();
        if folder.mentioning(&files[0]).any(|other| !files.contains(other)) {
            Some("another file names it")
        } else if is_command {
            None
        } else if folder.loads_beside(&files[0]) {
            Some("files beside it load one another")
        } else if has_projects_names && folder.loads_unnamed {
            Some("it uses names of a module, and its project loads files as it runs")
        } else if !imports
            && folder.is_among_libraries(&files[0])
            && (has_projects_names || !errors.iter().all(is_slip))
        {
            Some("it lies among libraries, and imports nothing")
        } else {
            None
        }
    }

    /// Less is better: errors count first, then a dialect that is not known, then what is passed over.
    fn shortcomings(&self) -> (usize, bool, usize) {
        (self.errors(), self.loader.is_foreign(), self.program.reading.gaps.len())
    }

    fn errors(&self) -> usize {
        if self.job.is_review && self.loader.is_foreign() {
            return 0;
        }
        self.found.iter().filter(|finding| finding.is_error() && self.is_shown(finding)).count()
    }

    pub(super) fn free_names(&self) -> BTreeSet<&str> {
        let shown =
            self.found.iter().filter(|finding| finding.free.is_some() && self.is_shown(finding));
        shown.filter_map(|finding| finding.free_name()).collect()
    }

    /// Whether the program can see only what it imports, as the reports have it.
    pub(super) fn is_sealed(&self) -> bool {
        self.loader.state.borrow().is_sealed
    }

    /// The free names that something outside the program defines for it.
    fn unseen_names(&self) -> Vec<(String, Denotation)> {
        let free = self.free_names();
        if free.is_empty() || !self.job.is_review {
            return Vec::new();
        }
        let (settings, state) = (&self.loader.settings, self.loader.state.borrow());
        let main = normal(&state.own[0].file.name);
        let modules = state.linked.offers.iter().map(|(name, _)| name.trim_matches(['(', ')']));
        let openers: Vec<_> = modules.flat_map(|name| settings.folder.files_of(name)).collect();
        // A file that nothing names may be joined to a program by its build.
        let is_joined = |own: &Definition| {
            let is_program = state.linked.offers.is_empty() && own.file.parent() == main.parent();
            is_program && !own.has_header && settings.folder.mentioning(&own.file).next().is_none()
        };
        let is_seen = |own: &&Definition| match own.has_header {
            _ if *own.file == main => false,
            _ if state.is_sealed && !state.has_loaded => is_joined(own),
            true => openers.contains(&&*own.file),
            false => state.has_loaded || (state.is_script && own.file.parent() == main.parent()),
        };
        let syntax = &self.store.syntax;
        let made: FxHashSet<_> = RunTime::named_in_expansions(syntax).into_iter().collect();
        let denotation = |name: &str| {
            let symbol = syntax.names.find(name)?;
            if let Some(binding) =
                state.late_imports.iter().find_map(|frame| frame.own(symbol.into()))
            {
                let is_variable = self.store.scopes.is_variable(binding);
                return Some(if is_variable { Denotation::Variable } else { Denotation::Unknown });
            }
            if state.late_imports.iter().any(Env::is_open) {
                return Some(Denotation::Unknown);
            }
            let mut seen = self.loader.definitions_of(name).iter().filter(is_seen).peekable();
            if seen.peek().is_some() {
                return Some(if seen.all(|own| own.is_variable) {
                    Denotation::Variable
                } else {
                    Denotation::Unknown
                });
            }
            let is_given = !state.is_sealed
                && (made.contains(&symbol)
                    || self.loader.is_bound_at_run_time(name)
                    || self.loader.host_has(name));
            is_given.then_some(Denotation::Variable)
        };
        free.into_iter().filter_map(|name| Some((name.to_owned(), denotation(name)?))).collect()
    }

    /// The other ways to read a program that has errors.
    fn rivals(&self) -> Vec<Guess> {
        let (choice, free) = (self.loader.state.borrow().choice, self.free_names());
        if self.errors() == 0 {
            // Its neighbours or its suffix may have misled.
            let is_in_doubt = self.loader.is_foreign()
                || (self.unchecked.is_none() && !self.program.reading.gaps.is_empty());
            let plain = Language::of(dialect::default());
            let is_worth_it = is_in_doubt && !choice.is_firm && choice.sign.language != plain;
            let sign = Sign { language: plain, why: "it needs nothing more" };
            return Vec::from_iter(
                is_worth_it.then(|| Guess { sign: Some(sign), ..Guess::default() }),
            );
        }
        let mut rivals = Vec::new();
        if self.loader.settings.folder.lexis != Lexis::default() {
            rivals.push(Guess { has_projects_lexis: true, ..Guess::default() });
        }
        // In another dialect, a piece of a program would only have more that is passed over.
        if choice.is_firm || self.unchecked.is_some() {
            return rivals;
        }
        // A plain word such as `break` is more likely a mistake than a sign of the system that has it.
        let is_told = |dialect: &dyn dialect::Dialect| {
            let telling = |name: &str| {
                !name.chars().all(char::is_alphabetic) || Language::of(dialect).is_told_by(name)
            };
            let base =
                dialect.habits().base_library.map(|name| dialect.library(name)).unwrap_or_default();
            let mut names = base
                .iter()
                .flat_map(|names| names.split_ascii_whitespace())
                .map(|name| name.trim_start_matches('\''));
            names.any(|name| free.contains(name) && telling(name))
        };
        let is_plain = |dialect: &dyn dialect::Dialect| dialect.name() == dialect::default().name();
        let others = dialect::all()
            .filter(|&dialect| is_plain(dialect) || is_told(dialect))
            .map(Language::of);
        rivals.extend(others.filter(|&language| language != choice.sign.language).map(
            |language| Guess {
                sign: Some(Sign {
                    language,
                    why: "the names and forms that it uses are that dialect's",
                }),
                ..Guess::default()
            },
        ));
        rivals
    }

    /// The unknown system that the errors of a program point to.
    fn foreign_sign(&self) -> Option<Sign> {
        let (state, mut free) = (self.loader.state.borrow(), self.free_names());
        if self.loader.settings.dialect.is_some() || self.loader.is_foreign() {
            return None;
        }
        let unread = self
            .found
            .iter()
            .filter(|finding| finding.code == Code::Syntax && self.is_shown(finding));
        let marks = state.own.iter().flat_map(|unit| &unit.extensions).map(|&(_, span)| span);
        let spans =
            unread.map(|finding| finding.span).chain(marks.filter(|_| !state.choice.is_firm));
        let unread: Vec<&str> = spans.map(|span| self.store.syntax.sources.text(span)).collect();
        // Brackets and strings are the same everywhere.
        let is_unreadable = unread.iter().any(|text| text.starts_with('#'));
        free.extend(unread);
        let is_told = |language: &Language| free.iter().any(|name| language.is_told_by(name));
        if let Some(language) = state.choice.around.map(Language::Foreign) {
            let why = "its project is, and it has syntax or names that no report has";
            return (is_unreadable || is_told(&language)).then_some(Sign { language, why });
        }
        let is_guessed = !state.choice.is_firm || state.guess.sign.is_some();
        let told = foreign::all().map(Language::Foreign).find(is_told).filter(|_| is_guessed);
        told.map(|language| Sign { language, why: "it uses names of that system" }).or_else(|| {
            let is_of_a_system = !self.loader.settings.folder.files_of("scheme base").is_empty();
            let is_plain = state.choice.sign.language.is_portable();
            let why = "it has syntax that no report has, and is part of a larger program";
            let sign = Sign { language: Language::Foreign(foreign::UNNAMED), why };
            (is_unreadable && is_plain && (is_of_a_system || self.unchecked.is_some()))
                .then_some(sign)
        })
    }
}
