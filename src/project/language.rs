//! Chooses the language in which a program is read.

use super::Loader;
use super::glance::language_shown;
use super::layout::normal;
use crate::dialect::{self, Language, Sign};
use crate::hygiene::Denotation;
use crate::syntax::{File, Lexis, Syntax, reader};

#[derive(Clone, Copy)]
pub struct Choice {
    pub sign: Sign,
    /// Whether the file says so itself, or the user does. Else another reading may show a better one.
    pub is_firm: bool,
    /// For a file with the header of a report: the unknown system that its project is for.
    pub around: Option<dialect::foreign::Foreign>,
}

impl Default for Choice {
    fn default() -> Choice {
        let sign =
            Sign { language: Language::of(dialect::default()), why: "nothing shows another" };
        Choice { sign, is_firm: false, around: None }
    }
}

/// What earlier readings of a program have found out.
#[derive(Clone, Default)]
pub struct Guess {
    pub sign: Option<Sign>,
    /// Whether to read keywords as some other file of the project has the reader do.
    pub has_projects_lexis: bool,
    /// Why the script seems to be a piece of a larger program, if it does.
    pub piece: Option<&'static str>,
    /// Names that come from elsewhere.
    pub names: Vec<(String, Denotation)>,
    /// Set if the reading is for a clause of `cond-expand` that the first did not take.
    pub features: super::clauses::Features,
}

impl Loader {
    /// How to read a file that has been read as any dialect might. The main file sets the program's language.
    pub(super) fn lexis_of(
        &self,
        syntax: &Syntax,
        file: &File,
        text: &reader::Text,
        is_main: bool,
    ) -> Option<Lexis> {
        if is_main {
            self.choose_language(syntax, file, text);
        }
        if !text.depends_on_lexis {
            return None;
        }
        let state = self.state.borrow();
        let own = language_shown(syntax, file, text)
            .filter(|sign| !is_main && !sign.language.is_portable());
        let system =
            state.system.as_deref().and_then(dialect::named).or_else(|| self.systems().next());
        let mut lexis = own.map_or(system, |sign| sign.language.dialect())?.lexis();
        if state.guess.has_projects_lexis && state.importing == 0 {
            let Lexis { has_prefix_keywords, has_postfix_keywords, .. } =
                self.settings.folder.lexis;
            lexis = Lexis { has_prefix_keywords, has_postfix_keywords, ..lexis };
        }
        Some(lexis)
    }

    fn choose_language(&self, syntax: &Syntax, file: &File, text: &reader::Text) {
        let choice = self.choice(syntax, file, text);
        let named = choice
            .sign
            .language
            .dialect()
            .filter(|_| !choice.sign.language.is_portable() || self.settings.dialect.is_some());
        let name =
            named.map(|dialect| dialect.name()).filter(|&name| name != dialect::default().name());
        // R6RS systems mark their own version of a library as in `x.chezscheme.sls`.
        let mark = dialect::mark_of(&file.name).filter(|_| named.is_none());
        let mut state = self.state.borrow_mut();
        (state.system, state.choice) = (name.or(mark).map(str::to_owned), choice);
    }

    fn choice(&self, syntax: &Syntax, file: &File, text: &reader::Text) -> Choice {
        let firm = |sign: Sign| Choice { sign, is_firm: true, around: None };
        let soft = |language: Language, why: &'static str| Choice {
            sign: Sign { language, why },
            ..Choice::default()
        };
        if let Some(id) = self.settings.dialect {
            return firm(Sign { language: Language::Known(id), why: "it was asked for" });
        }
        if let Some(sign) = self.state.borrow().guess.sign {
            return firm(sign);
        }
        let folder = &self.settings.folder;
        match (language_shown(syntax, file, text), folder.system(&normal(&file.name))) {
            // Several systems have the same forms, such as `use`.
            (Some(sign), Some(language @ Language::Foreign(_)))
                if sign.why == dialect::BY_FORM && sign.language.foreign().is_some() =>
            {
                firm(Sign { language, ..sign })
            }
            (Some(sign), _) if !sign.language.is_portable() => firm(sign),
            (Some(sign), None) => firm(sign),
            (Some(sign), Some(Language::Foreign(system))) => {
                if system.has_implicit_names() && !folder.files_of("scheme base").is_empty() {
                    firm(Sign {
                        language: Language::Foreign(system),
                        why: "it is part of that system",
                    })
                } else {
                    Choice { around: Some(system), ..firm(sign) }
                }
            }
            (Some(_), Some(language)) => {
                firm(Sign { language, why: "the libraries of its project are" })
            }
            (None, _)
                if self.settings.features.iter().any(|name| dialect::named(name).is_some()) =>
            {
                Choice::default()
            }
            (None, _) => {
                match (folder.system_around(&normal(&file.name)), Language::of_suffix(&file.name)) {
                    (Some(language), _) => soft(language, "the files around it are"),
                    (None, Some(language)) if !language.is_portable() => {
                        soft(language, "its suffix says so")
                    }
                    _ => Choice::default(),
                }
            }
        }
    }

    pub(super) fn is_foreign(&self) -> bool {
        self.state.borrow().choice.sign.language.foreign().is_some()
    }
}
