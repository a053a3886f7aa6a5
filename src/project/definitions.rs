//! The names that the files of a project define, by their look.

use super::files::read_file;
use super::folder::Member;
use super::glance::read_apart;
use crate::dialect::{RunTime, names_defined};
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::PathBuf;
use std::sync::Arc;

/// The keywords that define only variables.
const PLAIN: [&str; 5] =
    ["define", "define*", "define-public", "define-values", "define-record-type"];

#[derive(Clone, Debug, PartialEq)]
pub struct Definition {
    pub file: Arc<PathBuf>,
    pub has_header: bool,
    pub is_variable: bool,
}

#[derive(Debug, Default)]
pub struct Definitions {
    names: FxHashMap<String, Vec<Definition>>,
    /// Those that some code puts into a module as it runs.
    pub at_run_time: FxHashSet<String>,
}

impl Definitions {
    pub fn of(members: &[Member]) -> Definitions {
        let mut all = Definitions::default();
        for Member { path, text, has_header } in members {
            let Some(text) = text.clone().or_else(|| read_file(path)) else { continue };
            let ((syntax, _, text), file) = (read_apart("", &text), Arc::new(path.clone()));
            let with_body = |&form| {
                let is_library =
                    matches!(syntax.head_name(form), Some("library" | "define-library"));
                std::iter::once(form).chain(syntax.elements(form).take(if is_library {
                    usize::MAX
                } else {
                    0
                }))
            };
            for form in text.forms.iter().flat_map(with_body) {
                let is_variable = syntax.head_name(form).is_some_and(|head| PLAIN.contains(&head));
                for name in names_defined(&syntax, form) {
                    let definition =
                        Definition { file: file.clone(), has_header: *has_header, is_variable };
                    all.names.entry(name.to_owned()).or_default().push(definition);
                }
            }
            let named = RunTime::of(&syntax, &text.forms).names;
            all.at_run_time
                .extend(named.into_iter().map(|name| syntax.names.text(name).to_owned()));
        }
        all
    }

    pub fn of_name(&self, name: &str) -> &[Definition] {
        self.names.get(name).map_or(&[], Vec::as_slice)
    }
}
