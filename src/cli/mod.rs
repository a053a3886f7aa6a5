//! The command line. It uses only the public interface of the crate.

mod alpha;
mod arguments;
mod check;
mod compat;
mod console;
mod files;
mod fuzz;
mod gaps;
mod infer;
mod json;
mod lint;
mod page;
mod rename;
mod run;
mod sarif;
mod scope;
mod watch;
mod write;

use arguments::{Arguments, Command};
use bindsig::{Error, Options, Order, Source, Subtyping};
use clap::{CommandFactory, Parser};
use console::{Answer, Console};
use files::options;
use std::io;
use std::path::Path;
use std::process::ExitCode;

pub fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let mut console = Console::new(arguments.color);
    let answer =
        run(arguments.command, &mut console).unwrap_or_else(|message| console.fail(&message));
    console.finish(answer)
}

/// An `Err` is a problem with the command itself, such as a file that is not there.
fn run(command: Command, console: &mut Console) -> Result<Answer, String> {
    Ok(match command {
        Command::Check(arguments) => check::run(&arguments, console, check::Job::Check)?,
        Command::Lint(arguments) => lint::run(&arguments, console)?,
        Command::Infer(arguments) => infer::run(&arguments, console)?,
        Command::Fuzz(arguments) => fuzz::run(&arguments, console)?,
        Command::Alpha { left, right, format, common } => {
            alpha::run(&left, &right, format, &options(&common, &[&left, &right])?, console)?
        }
        Command::Scope { file, format, common } => {
            scope::run(&open(&file)?, format, &options(&common, &[&file])?, console)
        }
        Command::Run(arguments) => run::run(&arguments, console)?,
        Command::Rename(arguments) => rename::run(&arguments, console)?,
        Command::Lsp { common, .. } => {
            let served = bindsig::serve(
                io::BufReader::new(io::stdin()),
                io::stdout(),
                &options(&common, &[])?,
            );
            served.map_err(|error| format!("cannot write to the editor: {error}"))?.into()
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "bindsig", &mut script);
            console.result(&String::from_utf8_lossy(&script));
            Answer::Yes
        }
        Command::Expand { file, program: name, common } => {
            let options = name.iter().fold(options(&common, &[&file])?, Options::program);
            program(bindsig::expand(&open(&file)?, &options), console)
        }
        Command::Compat { old, new, format, common } => {
            compat::run(&old, &new, format, &options(&common, &[&new, &old])?, console)?
        }
        Command::Step { file, innermost, common } => {
            let order = if innermost { Order::Innermost } else { Order::Outermost };
            let show = |step: &bindsig::Step| {
                console.progress(&format!(";; {}\n", step.to_string().replace('\n', "\n;;   ")))
            };
            program(
                bindsig::step(&open(&file)?, &options(&common, &[&file])?, order, show),
                console,
            )
        }
        Command::Subtype { sub, sup, common } => {
            match bindsig::subtype(&sub, &sup, &options(&common, &[Path::new("-")])?) {
                Ok(Subtyping::Holds { derivation, .. }) => {
                    console.result(&format!("yes\n{derivation}"));
                    Answer::Yes
                }
                Ok(Subtyping::Fails { witness, reason, .. }) => {
                    console.result(&format!(
                        "no: `{witness}` is a form of the first type, but {reason}\n"
                    ));
                    Answer::No
                }
                Ok(_) => Answer::Unknown,
                Err(error) => console.report(&error.findings, Answer::Unknown),
            }
        }
        Command::Explain { code } => {
            let codes = || bindsig::codes().collect::<Vec<_>>().join(", ");
            let text = bindsig::explain(&code).ok_or_else(|| {
                format!("`{code}` is no diagnostic code; the codes are {}", codes())
            })?;
            console.result(&format!("{text}\n"));
            Answer::Yes
        }
    })
}

fn program(expanded: Result<String, Error>, console: &mut Console) -> Answer {
    match expanded {
        Ok(text) => {
            console.result(&text);
            Answer::Yes
        }
        Err(error) => console.report(
            &error.findings,
            if error.is_unsupported() { Answer::Unknown } else { Answer::No },
        ),
    }
}

fn open(path: &Path) -> Result<Source, String> {
    let source = if path == Path::new("-") {
        Source::from_reader("<stdin>", io::stdin().lock())
    } else {
        Source::open(path)
    };
    source.map_err(|error| format!("cannot read {}: {error}", path.display()))
}

fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
