//! The text of signatures for macros that take a list of clauses.

use super::Lab;
use super::propose::{declaration, prefix};
use crate::hygiene::MacroId;
use crate::rules::Pattern;

/// The most expressions around the clauses.
const AROUND: usize = 4;

/// How many expressions stand before the clauses, and how many after them.
#[derive(Clone, Copy)]
pub struct Frame {
    pub before: usize,
    pub after: usize,
}

/// The frames that a use with no clauses could have.
pub fn frames(lab: &Lab, id: MacroId) -> Vec<Frame> {
    let length = |pattern: &Pattern| match pattern {
        Pattern::List(list) => list.before.len() + list.after.len(),
        _ => 0,
    };
    let rules = lab.rules(id);
    let least = rules
        .iter()
        .flat_map(|rules| &rules.rules)
        .map(|rule| length(&rule.pattern))
        .min()
        .unwrap_or(0);
    (0..least)
        .filter(|_| least <= AROUND)
        .map(|before| Frame { before, after: least - before })
        .collect()
}

/// A macro's name, and those of its types.
pub struct Names {
    keyword: String,
    pub clause: String,
    pub generator: String,
    rest: String,
}

impl Names {
    pub fn of(lab: &Lab, id: MacroId) -> Names {
        let keyword = lab.store.macro_name(id).to_owned();
        let [clause, generator, rest] =
            ["clause", "generator", "rest"].map(|end| format!("{}-{end}", prefix(&keyword)));
        Names { keyword, clause, generator, rest }
    }

    pub fn declaration(&self, uses: &str) -> String {
        declaration(&self.keyword, uses, "expr")
    }

    /// A tagged list of clauses, with the label `c` for what they bind.
    pub fn list(&self, tag: &str) -> String {
        format!("(reserved {tag} . c:{}s)", self.clause)
    }

    /// The same, as a clause.
    pub fn group(&self, tag: &str) -> String {
        self.list(tag) + " exports c"
    }

    pub fn clause_types(&self, variants: &[String], has_lists: bool) -> String {
        let clause = &self.clause;
        let lists = format!(
            "type {clause}s = () | (c:{clause} . more:{clause}s under c) exports more @ c\n"
        );
        format!(
            "type {clause} = {}\n{}",
            variants.join("\n  | "),
            if has_lists { &lists } else { "" }
        )
    }
}

impl Frame {
    /// The uses that have just one clause, of some type.
    pub fn around(self, clause: &str) -> String {
        format!(
            "({}c:[{clause}]{})",
            "expr ".repeat(self.before),
            " expr under c".repeat(self.after)
        )
    }

    /// The declarations of a macro that takes any number of clauses.
    pub fn signature(self, names: &Names) -> String {
        self.declarations(names, &names.rest)
    }

    /// The same, where a use with no clauses is apart, and so free of the conditions that clauses bring.
    pub fn unrolled_signature(self, names: &Names) -> String {
        self.declarations(names, &format!("[{}]", self.variants(names)))
    }

    fn variants(self, Names { clause, rest, .. }: &Names) -> String {
        format!("(c:{clause} . {rest} under c) | ({})", vec!["expr"; self.after].join(" "))
    }

    fn declarations(self, names: &Names, rest: &str) -> String {
        let uses = match self.before {
            0 => rest.trim_matches(['[', ']']).to_owned(),
            count => format!("({}. {rest})", "expr ".repeat(count)),
        };
        format!("type {} = {}\n{}", names.rest, self.variants(names), names.declaration(&uses))
    }
}
