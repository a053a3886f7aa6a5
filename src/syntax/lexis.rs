//! The ways in which dialects read the same text differently. `docs/reading.md` lists them.

/// The default takes the syntax of every dialect at once, for a text whose dialect is not yet known.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Lexis {
    pub fold_case: bool,
    /// Whether `:name` is a keyword, as `#:name` is.
    pub has_prefix_keywords: bool,
    /// Whether `name:` is one.
    pub has_postfix_keywords: bool,
    pub bars: Bars,
    pub braces: Braces,
    pub hashes: Hashes,
    pub bangs: Bangs,
    pub numbers: Numbers,
    /// Whether a `#` that starts a datum ends the word before it.
    pub hash_ends_word: bool,
    /// Whether `'`, `` ` `` and `,` do.
    pub quotes_end_word: bool,
    /// Whether the other blanks of Unicode may be part of a word.
    pub has_only_ascii_blanks: bool,
    /// Whether `\x` in a string takes two digits, and no `;`.
    pub has_short_hex_escapes: bool,
    /// Whether `\0` in a string may start three octal digits.
    pub has_octal_escapes: bool,
    /// Whether the blanks after an escaped line break stay in a string.
    pub keeps_indentation: bool,
    /// Whether `#%x` is `($primitive x)`.
    pub has_primitive_prefix: bool,
    /// Whether `[a]` is `($bracket-list$ a)`.
    pub has_bracket_lists: bool,
    /// Whether `#,` calls a constructor (SRFI 10), and is not `unsyntax`.
    pub has_constructors: bool,
    /// Whether `#!eof` at top level ends the text.
    pub ends_at_eof: bool,
    /// Whether no program can give a meaning to a `#` with a new character.
    pub refuses_extensions: bool,
}

/// What `|` and `\` do in a name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Bars {
    /// A name may start with a part between bars.
    #[default]
    Leading,
    /// The same, but a bar before no letter or digit is itself a letter, unless its line closes it.
    LeadingOrLone,
    /// A part between bars is a name of its own.
    Delimiting,
    /// Any part may stand between bars, where nothing is an escape. Outside, `\` escapes any character.
    Anywhere,
    /// Both are letters.
    Plain,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Braces {
    /// They are letters.
    #[default]
    Plain,
    /// Each is a name of its own.
    Names,
    /// SRFI 105.
    Infix,
}

/// Two families of `#` syntax, which clash.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Hashes {
    /// Both. What has two readings is kept as it is written.
    #[default]
    Either,
    /// `#2(..)` has a rank, and `#:k` is a keyword. There are no boxes, records or gensyms.
    Arrays,
    /// `#2(..)` has a length, and `#:g` is a gensym.
    Boxes,
}

/// The comment that `#!` starts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Bangs {
    /// A script's first line, or a block if a `!#` seems to end one.
    #[default]
    Either,
    /// Whatever is no directive starts a block, up to `!#`.
    Block,
    Line,
}

/// The numbers beyond those that all dialects have. Each kind includes the one before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Numbers {
    Common,
    /// A mantissa may have a width, as in `1.5|53`.
    #[default]
    Widths,
    /// A ratio may have an exponent, as in `1/2e2`.
    ScaledRatios,
}
