//! The commands and their flags.

use clap::builder::PossibleValuesParser;
use clap::{Args, ColorChoice, Parser, Subcommand, ValueEnum};
use std::path::PathBuf;

/// A type checker for Scheme macros.
#[derive(Parser)]
#[command(
    version,
    after_help = "Exit status: 0 is yes, 1 is no, 2 is \"could not answer\". A file named - is standard input."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// When to colour diagnostics; `auto` honours NO_COLOR
    #[arg(long, global = true, value_name = "WHEN", default_value_t)]
    pub color: ColorChoice,
}

#[derive(Subcommand)]
pub enum Command {
    /// Check macros against their signatures, and programs against their macros
    Check(Check),
    /// Check, and then look for likely bugs in macros by running small uses of them
    Lint(Lint),
    /// Decide whether two programs differ only in bound names
    Alpha {
        /// The first program
        left: PathBuf,
        /// The second program
        right: PathBuf,
        /// How to print the answer
        #[arg(long, value_enum, default_value_t)]
        format: Plain,
        #[command(flatten)]
        common: Common,
    },
    /// Print a program as portable Scheme without macros
    Expand {
        /// The program
        file: PathBuf,
        /// The `define-program` to link, if the file has several
        #[arg(long, value_name = "NAME")]
        program: Option<String>,
        #[command(flatten)]
        common: Common,
    },
    /// Expand a program one reduction at a time
    Step {
        /// The program
        file: PathBuf,
        /// Reduce the innermost use first, rather than the outermost
        #[arg(long)]
        innermost: bool,
        #[command(flatten)]
        common: Common,
    },
    /// Decide whether one type is a subtype of another
    Subtype {
        /// The subtype, in the signature language
        #[arg(allow_negative_numbers = true)]
        sub: String,
        /// The supertype
        #[arg(allow_negative_numbers = true)]
        sup: String,
        #[command(flatten)]
        common: Common,
    },
    /// Decide whether every use of the old version's macros can still be made, with the same scope
    Compat {
        /// A file of libraries, interfaces or macros
        old: PathBuf,
        /// Its new version
        new: PathBuf,
        /// How to print the answer
        #[arg(long, value_enum, default_value_t)]
        format: Plain,
        #[command(flatten)]
        common: Common,
    },
    /// Print the signatures that can be found for macros that have none
    Infer(Infer),
    /// Check, expand and evaluate a program
    Run(Run),
    /// Print each binder with its references
    Scope {
        /// The program
        file: PathBuf,
        /// How to print them
        #[arg(long, value_enum, default_value_t)]
        format: Drawing,
        #[command(flatten)]
        common: Common,
    },
    /// Rename a binder and its references, unless that would change the program
    Rename(Rename),
    /// Serve an editor over standard input and output
    Lsp {
        /// Has no effect; some editors pass it
        #[arg(long, hide = true)]
        stdio: bool,
        #[command(flatten)]
        common: Common,
    },
    /// Print the completions of this command for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Test the type system on random macros, or the signatures of these files on random uses
    Fuzz(Fuzz),
    /// Give the long form of a diagnostic
    Explain {
        /// A code such as scope-mismatch
        code: String,
    },
}

#[derive(Args)]
pub struct Common {
    /// Look for libraries in this folder too
    #[arg(short = 'L', long = "library-path", value_name = "DIR")]
    pub library_paths: Vec<PathBuf>,
    /// Read declarations from this .bsig file too
    #[arg(long, value_name = "FILE")]
    pub signatures: Vec<PathBuf>,
    /// Make this feature hold in cond-expand
    #[arg(long = "feature", value_name = "NAME")]
    pub features: Vec<String>,
    /// Read every file as r7rs, r6rs, guile, chezscheme or chibi
    #[arg(long, value_name = "NAME")]
    pub dialect: Option<String>,
}

#[derive(Args)]
pub struct Selection {
    /// Leave out the files that this matches, as a line of .gitignore would
    #[arg(long, value_name = "PATTERN")]
    pub exclude: Vec<String>,
}

#[derive(Args)]
pub struct Check {
    /// Files, and folders to search for Scheme files [default: the project around the current folder]
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    #[command(flatten)]
    pub selection: Selection,
    /// Say what was found out about the project, and why each form was passed over
    #[arg(short, long)]
    pub verbose: bool,
    /// How to print the findings
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
    /// Exit 1 on warnings too
    #[arg(long)]
    pub deny_warnings: bool,
    /// Leave out the findings with this code
    #[arg(long, value_name = "CODE", value_parser = PossibleValuesParser::new(bindsig::codes()), hide_possible_values = true)]
    pub allow: Vec<String>,
    /// List each macro with its status
    #[arg(long)]
    pub list: bool,
    /// Go on running, and report again whenever a file changes
    #[arg(long)]
    pub watch: bool,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Lint {
    /// First make the changes that cure a finding and are shown to be safe
    #[arg(long, conflicts_with = "watch")]
    pub fix: bool,
    #[command(flatten)]
    pub check: Check,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Format {
    /// With source lines, on standard error
    #[default]
    Text,
    /// One object, on standard output
    Json,
    /// One `file:line:col: severity: message` line each, on standard output
    Short,
    /// A SARIF 2.1.0 log, on standard output
    Sarif,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Plain {
    #[default]
    Text,
    Json,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Drawing {
    #[default]
    Text,
    Json,
    /// One page that needs no other file
    Html,
}

#[derive(Args)]
pub struct Rename {
    /// The binder or one of its references; lines and columns count from 1
    #[arg(value_name = "FILE:LINE:COL")]
    pub place: String,
    /// The new name
    #[arg(allow_hyphen_values = true)]
    pub new: String,
    /// Change the files, rather than print them
    #[arg(long)]
    pub write: bool,
    /// Follow a top-level name through this folder [default: those of FILE, of its library and of -L]
    #[arg(long, value_name = "DIR")]
    pub within: Vec<PathBuf>,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Fuzz {
    /// Files and folders whose macros to test; without any, the type system is tested
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    #[command(flatten)]
    pub selection: Selection,
    /// The same seed gives the same cases
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// How many cases to try [default: 2000, or 300 for each macro]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    pub cases: Option<u64>,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Infer {
    /// Files, and folders to search for Scheme files [default: the project around the current folder]
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    #[command(flatten)]
    pub selection: Selection,
    /// Add the signatures to the sources, as `;:` lines
    #[arg(long)]
    pub write: bool,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Run {
    /// The program
    pub file: PathBuf,
    /// The `define-program` to link and run, if the file has several
    #[arg(long, value_name = "NAME")]
    pub program: Option<String>,
    /// What the program's `command-line` gives after its name
    #[arg(last = true, value_name = "ARGUMENT", conflicts_with = "all_orders")]
    pub arguments: Vec<String>,
    /// Try every order of evaluation, and list the outcomes
    #[arg(long)]
    pub all_orders: bool,
    /// The most orders to try
    #[arg(long, value_name = "N", default_value_t = 100_000, requires = "all_orders", value_parser = clap::value_parser!(u32).range(1..))]
    pub max_orders: u32,
    /// How to print the outcomes
    #[arg(long, value_enum, default_value_t, requires = "all_orders")]
    pub format: Plain,
    /// The most memory that the program may hold [default: 4096]
    #[arg(long, value_name = "MIB", conflicts_with = "all_orders")]
    pub max_memory: Option<usize>,
    #[command(flatten)]
    pub common: Common,
}
