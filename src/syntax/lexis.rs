//! The ways in which dialects read the same text differently.

/// The default takes the syntax of every dialect at once, for a text whose dialect is not yet known.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Lexis {
    pub fold_case: bool,
    /// Whether `:name` is a keyword, as `#:name` is.
    pub has_prefix_keywords: bool,
    /// Whether `name:` is one.
    pub has_postfix_keywords: bool,
}
