//! What must hold of a program on which the judges agree.

use crate::changes::{Question, Trial};
use crate::generate::{Dialect, Program};
use crate::judges::{Judges, Verdict};
use crate::subject::{Ran, Subject};
use crate::tree::{AFTER, BEFORE, View, print};
use bindsig::{Checker, Options, Source};
use std::collections::BTreeMap;
use std::ops::Range;

pub struct Fault {
    pub property: &'static str,
    /// What a smaller trial must share to show the same fault.
    pub kind: String,
    pub detail: String,
}

pub type Counts = BTreeMap<String, u64>;

pub struct Court {
    pub subject: Subject,
    pub judges: Judges,
    pub counts: Counts,
    /// Whether to compare all the answers with each cache and parallel path off, and always on.
    pub compares_shortcuts: bool,
}

/// How the trials of a program go on.
pub enum Outcome {
    Passed,
    /// It has a signature that may be wrong, and `check` finds an error.
    Rejected,
    /// `check` finds this error, in code that neither judge gets to.
    Unjudged(String),
}

fn fault<T>(property: &'static str, kind: &str, detail: String) -> Result<T, Fault> {
    Err(Fault { property, kind: kind.to_owned(), detail })
}

/// The first error of a command, without the form that it shows.
fn first_error(ran: &Ran) -> String {
    let line = ran.err.lines().find(|line| line.starts_with("error")).unwrap_or("");
    line.split(", but got")
        .flat_map(|start| start.split(" matches "))
        .next()
        .unwrap_or("")
        .to_owned()
}

/// The text of the datum at which the first error is reported.
fn place_of_error(text: &str, report: &str) -> Option<Range<usize>> {
    let place = report[report.find("error[")?..].split_once("a.scm:")?.1.lines().next()?;
    // On a long line, words follow the place.
    let mut parts = place.split(':');
    let (line, column) = (parts.next()?, parts.next()?);
    let start = text
        .split_inclusive('\n')
        .take(line.parse::<usize>().ok()? - 1)
        .map(str::len)
        .sum::<usize>()
        + column.parse::<usize>().ok()?
        - 1;
    let mut depth = 0;
    let length = text[start..].find(|c: char| {
        let is_past = depth == 0 && matches!(c, ' ' | ')' | '\n');
        depth += i32::from(c == '(') - i32::from(c == ')');
        is_past
    })?;
    Some(start..start + length)
}

impl Court {
    pub fn count(&mut self, event: &str) {
        *self.counts.entry(event.to_owned()).or_default() += 1;
    }

    /// `output` is what the judges print for the program before any change.
    pub fn hear(&mut self, trial: &Trial, output: &str) -> Result<Outcome, Fault> {
        if self.compares_shortcuts {
            self.edits(&trial.program)?;
        }
        match trial.question {
            Question::Meaning => return self.meaning(&trial.program, output),
            Question::Alpha => self.alpha(&trial.program, output)?,
            Question::Rename(new) => self.rename(&trial.program, new, output)?,
            Question::Compat => self.compat(&trial.program)?,
        }
        Ok(Outcome::Passed)
    }

    /// Runs a command, which must end by itself, and give one answer by every path.
    fn ask(&mut self, arguments: &[&str], texts: &[&str]) -> Result<Ran, Fault> {
        let ran = self.subject.run(arguments, texts);
        if !matches!(ran.code, Some(0..=2)) {
            return fault(
                "no crash",
                arguments[0],
                format!("`{}` ends with {:?}\n{}", arguments[0], ran.code, ran.err),
            );
        }
        // An expansion has the most shortcuts, so it is always compared.
        if !self.subject.has_switches || !(self.compares_shortcuts || arguments[0] == "expand") {
            return Ok(ran);
        }
        for shortcuts in ["-all", "+all"] {
            let other = self.subject.switched(shortcuts, arguments, texts);
            self.count("answers compared with shortcuts switched");
            if other != ran && !self.are_equal_expansions(arguments[0], &ran, &other) {
                let detail = format!(
                    "{}{}\nand with {shortcuts}:\n{}{}",
                    ran.out, ran.err, other.out, other.err
                );
                return fault(
                    "shortcuts change no answer",
                    arguments[0],
                    format!("`{}` gives:\n{detail}", arguments[0]),
                );
            }
        }
        Ok(ran)
    }

    /// The shortcuts of a project: the trial's change is made as an edit, and then as a second file.
    fn edits(&mut self, program: &Program) -> Result<(), Fault> {
        let [before, after] = [BEFORE, AFTER].map(|view| print(&program.forms, view).text);
        let (mut checker, options) = (Checker::default(), Options::default());
        for text in [&before, &format!("; moved\n{}", after.replace(" (", "  ("))] {
            let source = [Source::new("a.scm", text)];
            let [kept, fresh] = [
                checker.lint(&source, &options, || ()),
                bindsig::lint_all(&source, &options, || ()),
            ]
            .map(|report| format!("{report:#?}"));
            if kept != fresh {
                return fault(
                    "shortcuts change no answer",
                    "an edit",
                    format!("{kept}\nand afresh:\n{fresh}"),
                );
            }
        }
        self.count(if checker.effort().macros == 0 {
            "edits that judge no macro again"
        } else {
            "other edits"
        });
        self.ask(&["check", "--list", "a.scm", "b.scm"], &[&before, &after]).map(drop)
    }

    /// Two expansions may choose other names for their binders.
    fn are_equal_expansions(&self, command: &str, one: &Ran, other: &Ran) -> bool {
        command == "expand"
            && (one.code, other.code) == (Some(0), Some(0))
            && self
                .subject
                .switched("-all", &["alpha", "a.scm", "b.scm"], &[&one.out, &other.out])
                .code
                == Some(0)
    }

    fn meaning(&mut self, program: &Program, output: &str) -> Result<Outcome, Fault> {
        let text = print(&program.forms, BEFORE).text;
        let checked = self.ask(&["check", "--list", "a.scm"], &[&text])?;
        if checked.code != Some(0) && !program.is_honest && text.contains(";: ") {
            return Ok(Outcome::Rejected);
        }
        if checked.code != Some(0) && self.is_unreached(program.dialect, &text, &checked) {
            return Ok(Outcome::Unjudged(checked.err));
        }
        if checked.code != Some(0) {
            return fault("check finds no error", &first_error(&checked), checked.err);
        }
        for status in ["verified", "inferred", "untyped"] {
            *self.counts.entry(format!("macros {status}")).or_default() +=
                checked.out.matches(&format!(": {status} ")).count() as u64;
        }
        let ran = self.ask(&["run", "a.scm"], &[&text])?;
        if ran.code != Some(0) || ran.out != output {
            return fault(
                "run prints the same",
                &first_error(&ran),
                format!("{}\n{}", ran.out, ran.err),
            );
        }
        let expanded = self.ask(&["expand", "a.scm"], &[&text])?;
        // `expand` allows free names, so it may prove a wrong signature that `check` has set aside.
        if expanded.code == Some(1)
            && !program.is_honest
            && checked.err.contains("warning[unproved]")
            && text.contains(";: ")
        {
            return Ok(Outcome::Rejected);
        }
        if expanded.code != Some(0) {
            return fault("the expansion prints the same", &first_error(&expanded), expanded.err);
        }
        // The expansion of a script that imports a library has a header.
        let has_header = program.dialect == Dialect::Script && expanded.out.starts_with("(import");
        let dialect = if has_header { Dialect::R7rs } else { program.dialect };
        self.prints("the expansion prints the same", dialect, &expanded.out, output)
            .map(|()| Outcome::Passed)
    }

    /// Whether the judges run the program with something wrong in the place of the first error. A template
    /// that is never used may well be wrong, and so may a reference that is never evaluated.
    fn is_unreached(&mut self, dialect: Dialect, text: &str, checked: &Ran) -> bool {
        let Some(place) = place_of_error(text, &checked.err) else { return false };
        let mut poisoned = text.to_owned();
        poisoned.replace_range(
            place,
            if first_error(checked).contains("[unbound]") { "$unbound" } else { "(#t . #t)" },
        );
        self.judges.agreed(dialect, &poisoned).is_some()
    }

    fn prints(
        &mut self,
        property: &'static str,
        dialect: Dialect,
        text: &str,
        output: &str,
    ) -> Result<(), Fault> {
        let verdicts = self.judges.both(dialect, text);
        if verdicts.iter().all(|verdict| *verdict == Verdict::Prints(output.to_owned())) {
            return Ok(());
        }
        let [chez, guile] = &verdicts;
        let both_run = verdicts.iter().all(|verdict| matches!(verdict, Verdict::Prints(_)));
        fault(
            property,
            if both_run { "(it prints something else)" } else { "(it fails)" },
            format!("{text}Chez: {chez:?}\nGuile: {guile:?}"),
        )
    }

    fn answered(&mut self, command: &str, ran: &Ran) -> bool {
        let answer = ["yes", "no", "cannot tell"][ran.code.unwrap_or(2) as usize];
        self.count(&format!("{command}: {answer}"));
        ran.code == Some(0)
    }

    fn alpha(&mut self, program: &Program, output: &str) -> Result<(), Fault> {
        let [before, after] = [BEFORE, AFTER].map(|view| print(&program.forms, view).text);
        let ran = self.ask(&["alpha", "a.scm", "b.scm"], &[&before, &after])?;
        if !self.answered("alpha", &ran) {
            return Ok(());
        }
        self.prints(
            "programs that alpha calls the same print the same",
            program.dialect,
            &after,
            output,
        )
    }

    fn rename(&mut self, program: &Program, new: &str, output: &str) -> Result<(), Fault> {
        let before = print(&program.forms, BEFORE);
        let Some((line, column)) = before.cursor else { return Ok(()) };
        let ran = self.ask(&["rename", &format!("a.scm:{line}:{column}"), new], &[&before.text])?;
        if !self.answered("rename", &ran) {
            return Ok(());
        }
        self.prints("a renamed program prints the same", program.dialect, &ran.out, output)
    }

    fn compat(&mut self, program: &Program) -> Result<(), Fault> {
        let [old, new] = [false, true]
            .map(|is_changed| print(&program.forms, View { is_changed, has_clients: false }).text);
        let ran = self.ask(&["compat", "a.scm", "b.scm"], &[&old, &new])?;
        if !self.answered("compat", &ran) {
            return Ok(());
        }
        let after = print(&program.forms, AFTER).text;
        let verdicts = self.judges.both(program.dialect, &after);
        // Only the uses are at issue, and not whether a judge takes the new version itself.
        if !verdicts.contains(&Verdict::Refused)
            || self.judges.both(program.dialect, &new).contains(&Verdict::Refused)
        {
            return Ok(());
        }
        // A file with a library offers only that library's exports.
        if old.contains("library (")
            && print(&program.forms[..1], BEFORE).text == print(&program.forms[..1], AFTER).text
        {
            return Ok(());
        }
        let [chez, guile] = &verdicts;
        fault(
            "the uses of a kept macro still expand",
            "",
            format!("{after}Chez: {chez:?}\nGuile: {guile:?}"),
        )
    }
}
