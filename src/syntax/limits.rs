//! The bounds that keep bad input from exhausting time or memory. `docs/limits.md` states them.

/// Bytes in one source file.
pub const FILE_SIZE: usize = 64 << 20;
/// Bytes in all the files of one program.
pub const ALL_FILES: usize = 256 << 20;
/// Open brackets at one point of a source file.
pub const NESTING: usize = 100_000;
/// Nesting of a signature, a pattern or a template.
pub const RULE_NESTING: usize = 2_000;
/// Nesting of expressions during expansion.
pub const EXPANSION_DEPTH: u32 = 250_000;
/// Transformers whose code defines a transformer, one within another.
pub const PHASES: u32 = 100;
/// Macro steps for one top-level form.
pub const STEPS: u32 = 2_000_000;
/// Syntax nodes in one run.
pub const NODES: usize = 32_000_000;
/// Syntax nodes in one symbolic step. Reading a definition must leave room for the program.
pub const SYMBOLIC_NODES: usize = 50_000;
/// Syntax nodes in the macros that one verdict rests on, past which it is not kept across an edit.
pub const FINGERPRINT_NODES: usize = 2_000_000;
/// Forms visited in one run, which bounds shared structure that doubles.
pub const WORK: u64 = 150_000_000;
/// Bytes of printed output.
pub const OUTPUT: usize = 256 << 20;
/// Cases in the proof of one macro or subtyping.
pub const CASES: usize = 20_000;
/// Inference of one macro: the syntax that it may make, the parts of one case and the cases of one family,
/// the families of recursive calls, and the rounds towards a fixed point.
pub const INFERENCE_NODES: usize = 600_000;
pub const SHAPE: usize = 4_000;
pub const SPLITS: usize = 600;
pub const FAMILIES: usize = 8;
pub const ROUNDS: usize = 16;
/// The parts of one case, beyond twice those of the largest pattern that it has met.
pub const GROWTH: usize = 64;
/// The shapes that an operand must not have, and those that their parts must not have, nest so deep.
pub const RIVALRY: usize = 5;
/// Reductions shown by `step`.
pub const SHOWN_STEPS: usize = 10_000;

/// Runs one level of a recursion over nested input, on a fresh stack segment if need be.
#[inline]
pub fn deeper<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 8 << 20, level)
}

/// The same, for a level that is so deep in a recursion with small frames. It looks at the stack now and then.
#[inline(always)]
pub fn deeper_at<T>(depth: u32, level: impl FnOnce() -> T) -> T {
    if depth.is_multiple_of(8) { deeper(level) } else { level() }
}

/// Calls that one use of a procedural macro may make, and the bytes that all transformers may hold.
pub const TRANSFORMER_STEPS: u64 = 20_000_000;
pub const TRANSFORMER_MEMORY: usize = 256 << 20;

/// One trial of a lint: the macro steps of its expansion, the syntax that those may make, the calls of
/// its transformers, and the calls of one run.
pub const TRIAL_STEPS: u32 = 2_000;
pub const TRIAL_NODES: usize = 100_000;
pub const TRIAL_TRANSFORMER_STEPS: u64 = 1_000_000;
pub const TRIAL_CALLS: i64 = 4_000;
/// The copies of operands in one expansion. The lints compare them in pairs.
pub const TRIAL_COPIES: usize = 300;
/// The uses that are tried for one macro, and the runs in the search for one witness.
pub const TRIAL_USES: usize = 120;
pub const TRIAL_RUNS: usize = 300;
