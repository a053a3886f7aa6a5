//! A differential tester, whose judges are Chez Scheme and Guile. `docs/fuzzing.md` says how to run it.

mod changes;
mod dice;
mod generate;
mod judges;
mod properties;
mod shrink;
mod subject;
mod tree;

use changes::{Question, Trial};
use clap::Parser;
use dice::Dice;
use properties::{Counts, Court, Fault, Outcome};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU32, Ordering};
use subject::Subject;
use tree::{BEFORE, print, settled, without_signatures};

/// Compares bindsig with Chez Scheme and Guile on generated programs.
#[derive(Parser)]
struct Arguments {
    #[arg(long, default_value_t = 1)]
    seed: u32,
    /// The number of the first program
    #[arg(long, default_value_t = 0)]
    from: u32,
    /// How many programs to generate
    #[arg(long, default_value_t = 1_000)]
    programs: u32,
    /// The bindsig to test
    #[arg(long, default_value = env!("CARGO_BIN_EXE_bindsig"))]
    binary: PathBuf,
    /// How many faults of one kind to shrink and show. The others are counted
    #[arg(long, default_value_t = 1)]
    show: u64,
    /// Show a fault as it was found
    #[arg(long)]
    no_shrinking: bool,
    /// Print the programs, and test nothing
    #[arg(long)]
    print: bool,
}

/// Every trial of one program. Gives those that fail.
fn try_program(court: &mut Court, seed: u32, number: u32) -> Vec<(Trial, Fault)> {
    let mut dice = Dice::new(seed, number);
    let mut program = generate::program(&mut dice);
    court.count("programs generated");
    let Some(output) = court.judges.agreed(program.dialect, &print(&program.forms, BEFORE).text)
    else {
        return Vec::new();
    };
    court.count("programs on which the judges agree");
    court.compares_shortcuts = dice.one_in(4);
    let mut faults = Vec::new();
    loop {
        let mut trial = Trial { question: Question::Meaning, program: program.clone() };
        trial.program.forms = settled(&program.forms);
        match court.hear(&trial, &output) {
            Ok(Outcome::Passed) => break,
            Ok(Outcome::Rejected) => {
                court.count("programs tried again without their wrong signatures");
                program.forms = without_signatures(&program.forms);
            }
            Ok(Outcome::Unjudged(report)) => {
                court.count("programs left out, for an error in code that no judge gets to");
                println!(
                    "note: program {number} is left out: {}",
                    report.lines().find(|line| line.starts_with("error")).unwrap_or("")
                );
                return Vec::new();
            }
            Err(fault) if fault.property == "check finds no error" => return vec![(trial, fault)],
            Err(fault) => {
                faults.push((trial, fault));
                break;
            }
        }
    }
    for trial in changes::trials(&program, &mut dice) {
        faults.extend(court.hear(&trial, &output).err().map(|fault| (trial, fault)));
    }
    faults
}

fn work(arguments: &Arguments, next: &AtomicU32, faults: &Mutex<Counts>) -> Counts {
    let subject = Subject::new(&arguments.binary);
    let mut court = Court {
        subject,
        judges: Default::default(),
        counts: Counts::new(),
        compares_shortcuts: true,
    };
    let numbers = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
    for number in numbers.take_while(|&number| number - arguments.from < arguments.programs) {
        for (trial, fault) in try_program(&mut court, arguments.seed, number) {
            let kind = format!(
                "{} {}",
                fault.property,
                fault.kind.split('`').step_by(2).collect::<String>()
            );
            let seen =
                *faults.lock().unwrap().entry(kind).and_modify(|seen| *seen += 1).or_insert(1);
            if seen <= arguments.show {
                let (trial, fault) = if arguments.no_shrinking {
                    (trial, fault)
                } else {
                    shrink::shrink(&mut court, trial, fault)
                };
                let (text, seed) = (print(&trial.program.forms, BEFORE).text, arguments.seed);
                println!(
                    "FAULT: {} (--seed {seed} --from {number} --programs 1)\n{text}---\n{}\n",
                    fault.property, fault.detail
                );
            }
        }
    }
    court.counts
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    if arguments.print {
        for number in (arguments.from..).take(arguments.programs as usize) {
            let program = generate::program(&mut Dice::new(arguments.seed, number));
            println!(";;; {number}\n{}", print(&program.forms, BEFORE).text);
        }
        return ExitCode::SUCCESS;
    }
    if !Subject::new(&arguments.binary).has_switches {
        println!(
            "note: this binary has no switches, so its caches and parallel paths are not compared"
        );
    }
    let (next, faults, mut counts) =
        (AtomicU32::new(arguments.from), Mutex::default(), Counts::new());
    std::thread::scope(|scope| {
        let threads = std::thread::available_parallelism().map_or(1, usize::from);
        let workers: Vec<_> =
            (0..threads).map(|_| scope.spawn(|| work(&arguments, &next, &faults))).collect();
        for (event, count) in workers.into_iter().flat_map(|worker| worker.join().unwrap()) {
            *counts.entry(event).or_default() += count;
        }
    });
    let faults = faults.into_inner().unwrap();
    counts.iter().for_each(|(event, count)| println!("{count:>9} {event}"));
    faults.iter().for_each(|(kind, count)| println!("{count:>9} FAULTS: {kind}"));
    // A judge that is broken agrees with nothing, and must not make the run pass.
    let agreed = counts.get("programs on which the judges agree").copied().unwrap_or(0);
    let is_vacuous = agreed < u64::from(arguments.programs / 3);
    if is_vacuous {
        println!("the judges agree on too few programs for this run to count");
    }
    if faults.is_empty() && !is_vacuous { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
