//! The built-in procedures that are written in Scheme, and which system has which.
//!
//! A definition starts in the first column of its file. It is read, expanded and compiled when it is
//! first used, so a program pays only for those that it calls.

use rustc_hash::FxHashMap;
use std::sync::LazyLock;

pub const FORMS: &str = include_str!("forms.scm");

type Index = LazyLock<FxHashMap<&'static str, &'static str>>;

static COMMON: Index = LazyLock::new(|| {
    index(&[
        include_str!("conditions.scm"),
        include_str!("control.scm"),
        include_str!("enumerations.scm"),
        include_str!("lists.scm"),
        include_str!("numbers.scm"),
        include_str!("ports.scm"),
        include_str!("records.scm"),
        include_str!("tables.scm"),
        include_str!("transformers.scm"),
    ])
});

static GUILE: Index = LazyLock::new(|| {
    index(&[
        include_str!("guile/control.scm"),
        include_str!("guile/data.scm"),
        include_str!("guile/lists.scm"),
        include_str!("guile/strings.scm"),
        include_str!("guile/syntax.scm"),
        include_str!("guile/tables.scm"),
    ])
});

static CHEZ: Index = LazyLock::new(|| index(&[include_str!("chez.scm")]));

/// The text of each definition, by its name.
fn index(texts: &[&'static str]) -> FxHashMap<&'static str, &'static str> {
    let mut all = FxHashMap::default();
    for text in texts {
        let starts: Vec<usize> = text.match_indices("\n(").map(|(at, _)| at + 1).collect();
        for (&start, &end) in starts.iter().zip(starts.iter().skip(1).chain([&text.len()])) {
            let definition = &text[start..end];
            let mut words = definition.split([' ', '(', ')', '\n']).filter(|word| !word.is_empty());
            let old = words.nth(1).and_then(|name| all.insert(name, definition));
            debug_assert_eq!(old, None);
        }
    }
    all
}

/// The system whose meanings a program gets, where the reports give none or the systems differ.
#[derive(Clone, Copy, PartialEq)]
pub enum System {
    Guile,
    Chez,
    Unknown,
}

impl System {
    pub fn among(dialects: &[&str]) -> System {
        match (dialects.contains(&"guile"), dialects.contains(&"chezscheme")) {
            (true, _) => System::Guile,
            (_, true) => System::Chez,
            _ => System::Unknown,
        }
    }

    /// Its own definition of a name, which comes before a primitive and before a common one.
    pub fn own(self, name: &str) -> Option<&'static str> {
        match self {
            System::Guile => GUILE.get(name).copied(),
            System::Chez => CHEZ.get(name).copied(),
            System::Unknown => None,
        }
    }

    /// `is_imported` says that a built-in library exports the name, or that such a procedure calls it.
    /// Guile's libraries make the system known, so the name can then only be Chez's.
    pub fn shared(self, name: &str, is_imported: bool) -> Option<&'static str> {
        let imported = || System::Chez.own(name).filter(|_| is_imported && self == System::Unknown);
        COMMON.get(name).copied().or_else(imported)
    }

    /// Whether a name in a module of the system means the built-in procedure of that name.
    pub fn has_built_in(self, module: &str, name: &str) -> bool {
        self == System::Guile
            && matches!((module, name), ("(guile)", _) | ("(system foreign)", "sizeof"))
    }

    /// Whether a continuation that needs one value takes the first of several.
    pub fn drops_values(self) -> bool {
        self == System::Guile
    }

    /// Whether `equal?` looks into records and syntax objects.
    pub fn compares_records(self) -> bool {
        self == System::Guile
    }

    /// Whether `(quote x)` is printed in full, and a symbol is displayed as it is written.
    pub fn prints_plainly(self) -> bool {
        self == System::Guile
    }

    /// Whether an expansion may hold a value that is no datum.
    pub fn has_any_constant(self) -> bool {
        self != System::Unknown
    }

    pub fn has_eof_constant(self) -> bool {
        self == System::Chez
    }

    /// Whether a transformer may return a procedure, which is then given a way to look names up.
    pub fn has_lookup(self) -> bool {
        self != System::Guile
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::eval::primitives;

    /// Nothing reads a definition until it is used, so a misspelled helper would go unseen.
    #[test]
    fn every_helper_is_defined() {
        for own in [&COMMON, &GUILE, &CHEZ] {
            let code =
                own.values().flat_map(|text| text.lines()).filter(|line| !line.starts_with(';'));
            let words = code.chain(FORMS.lines()).flat_map(|line| line.split([' ', '(', ')']));
            for word in words.filter(|word| word.starts_with('%') && *word != "%spread") {
                let is_known = [own, &COMMON].iter().any(|index| index.contains_key(word))
                    || FORMS.contains(word) && GUILE.contains_key(word);
                assert!(is_known || primitives::named(word).is_some(), "{word}");
            }
        }
    }

    #[test]
    fn no_primitive_hides_a_common_definition() {
        for name in COMMON.keys() {
            assert!(primitives::named(name).is_none(), "{name}");
        }
    }
}
