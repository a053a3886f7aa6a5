//! Standard output and standard error. Neither may cause a panic, whatever became of them.
//!
//! Any text may hold some of a stranger's, so control characters are escaped unless the caller vouches for it.

use bindsig::{Finding, printable};
use clap::ColorChoice;
use indicatif::{ProgressBar, ProgressStyle};
use std::io::{self, IsTerminal, Write};
use std::ops::ControlFlow;
use std::process::ExitCode;
use std::time::Duration;

/// The name of a file or a macro, which must not start a line of its own.
pub fn name(text: &str) -> String {
    text.replace('\n', "\\xa;")
}

/// The exit status.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Answer {
    Yes,
    No,
    Unknown,
}

impl From<bool> for Answer {
    fn from(yes: bool) -> Answer {
        if yes { Answer::Yes } else { Answer::No }
    }
}

pub struct Console {
    colour: ColorChoice,
    /// The first failure to write a result.
    failure: Option<io::Error>,
    /// The status that a running program chose.
    pub status: Option<u8>,
}

impl Console {
    pub fn new(colour: ColorChoice) -> Console {
        Console { colour, failure: None, status: None }
    }

    fn colours(&self, is_terminal: bool) -> bool {
        let is_refused = || {
            std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
                || std::env::var_os("TERM").is_some_and(|term| term == "dumb")
        };
        self.colour == ColorChoice::Always
            || (self.colour == ColorChoice::Auto && is_terminal && !is_refused())
    }

    pub fn colours_results(&self) -> bool {
        self.colours(io::stdout().is_terminal())
    }

    pub fn colours_remarks(&self) -> bool {
        self.colours(io::stderr().is_terminal())
    }

    pub fn result(&mut self, text: &str) {
        self.verbatim_result(&printable(text));
    }

    /// For what the crate has rendered, and for the contents of a file.
    pub fn verbatim_result(&mut self, text: &str) {
        if self.failure.is_none() {
            self.failure =
                io::stdout().write_all(text.as_bytes()).and_then(|()| io::stdout().flush()).err();
        }
    }

    pub fn note_failure(&mut self, written: io::Result<()>) {
        self.failure = self.failure.take().or(written.err());
    }

    /// Prints part of a result, and tells whether anyone still reads it.
    pub fn progress(&mut self, text: &str) -> ControlFlow<()> {
        self.result(text);
        if self.failure.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// A bar on standard error, which draws nothing unless that is a terminal.
    pub fn progress_bar(&self, length: u64, unit: &'static str) -> ProgressBar {
        let template = if length > 1 {
            "{bar:40} {pos}/{len} {msg}, {eta} left"
        } else {
            "{spinner} {elapsed}"
        };
        let style =
            ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::new(length).with_style(style).with_message(unit);
        // One file may take long.
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(200));
        }
        bar
    }

    pub fn remark(&self, text: &str) {
        self.rendered_remark(&printable(text));
    }

    /// For what the crate has rendered, perhaps in colour.
    pub fn rendered_remark(&self, text: &str) {
        let _ = io::stderr().write_all(text.as_bytes());
    }

    pub fn report(&self, findings: &[Finding], answer: Answer) -> Answer {
        let colour = self.colours_remarks();
        findings.iter().for_each(|finding| self.rendered_remark(&finding.render(colour)));
        answer
    }

    pub fn fail(&self, message: &str) -> Answer {
        self.remark(&format!("error: {message}\n"));
        Answer::Unknown
    }

    /// A reader that has seen enough changes nothing. A full disk does.
    pub fn finish(self, answer: Answer) -> ExitCode {
        let failure =
            self.failure.as_ref().filter(|error| error.kind() != io::ErrorKind::BrokenPipe);
        ExitCode::from(failure.map_or(self.status.unwrap_or(answer as u8), |error| {
            self.fail(&format!("cannot write the result: {error}")) as u8
        }))
    }
}
