//! Chez Scheme and Guile. One process of each runs a whole batch of programs.

use crate::generate::Dialect;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};

/// What every program calls its library. A judge sees another name each time.
pub const LIBRARY: &str = "shelf";

/// The programs after which a judge starts afresh, since it keeps their libraries.
const BATCH: usize = 500;

const CHEZ: [&str; 3] =
    ["chezscheme", "--script", concat!(env!("CARGO_MANIFEST_DIR"), "/tests/differential/chez.ss")];
const GUILE: [&str; 3] = [
    "guile",
    "--no-auto-compile",
    concat!(env!("CARGO_MANIFEST_DIR"), "/tests/differential/guile.scm"),
];

#[derive(Clone, Debug, PartialEq)]
pub enum Verdict {
    Prints(String),
    /// The program has no expansion.
    Refused,
    Failed,
}

struct Judge {
    command: [&'static str; 3],
    process: Option<Child>,
    served: usize,
}

impl Judge {
    fn verdict(&mut self, dialect: Dialect, text: &str) -> Verdict {
        self.served += 1;
        if self.served.is_multiple_of(BATCH) {
            self.stop();
        }
        let [program, arguments @ ..] = self.command;
        let process = self.process.get_or_insert_with(|| {
            let mut command = Command::new(program);
            command
                .args(arguments)
                .stdin(Stdio::piped())
                .stdout(Stdio::piped())
                .stderr(Stdio::null());
            command.spawn().unwrap_or_else(|error| panic!("cannot start {program}: {error}"))
        });
        let text = text.replace(&format!("({LIBRARY})"), &format!("({LIBRARY}{})", self.served));
        let request =
            format!("({dialect:?} \"{}\")\n", text.replace('\\', "\\\\").replace('"', "\\\""));
        let mut reply = String::new();
        let _ = process.stdin.as_mut().unwrap().write_all(request.as_bytes());
        let _ = BufReader::new(process.stdout.as_mut().unwrap()).read_line(&mut reply);
        match reply.strip_suffix('\n') {
            Some("refused") => Verdict::Refused,
            Some("failed") => Verdict::Failed,
            Some(reply) if let Some(output) = reply.strip_prefix("prints ") => {
                Verdict::Prints(output.to_owned())
            }
            _ => {
                self.stop();
                Verdict::Failed
            }
        }
    }

    fn stop(&mut self) {
        if let Some(mut process) = self.process.take() {
            let _ = process.kill();
            let _ = process.wait();
        }
    }
}

impl Drop for Judge {
    fn drop(&mut self) {
        self.stop();
    }
}

pub struct Judges {
    chez: Judge,
    guile: Judge,
}

impl Default for Judges {
    fn default() -> Judges {
        let [chez, guile] =
            [CHEZ, GUILE].map(|command| Judge { command, process: None, served: 0 });
        Judges { chez, guile }
    }
}

impl Judges {
    fn chez(&mut self, dialect: Dialect, text: &str) -> Verdict {
        // Chez reads no R7RS bytevector.
        let text =
            if dialect == Dialect::R7rs { text.replace("#u8(", "#vu8(") } else { text.to_owned() };
        self.chez.verdict(dialect, &text)
    }

    pub fn both(&mut self, dialect: Dialect, text: &str) -> [Verdict; 2] {
        [self.chez(dialect, text), self.guile.verdict(dialect, text)]
    }

    /// What both print, if they agree. A procedure has no text that every Scheme shares.
    pub fn agreed(&mut self, dialect: Dialect, text: &str) -> Option<String> {
        let Verdict::Prints(output) = self.chez(dialect, text) else { return None };
        (!output.contains("#<")
            && self.guile.verdict(dialect, text) == Verdict::Prints(output.clone()))
        .then_some(output)
    }
}
