//! Caches and parallel paths, none of which may change an answer.
//!
//! So that tests can compare, a build with debug assertions reads `BINDSIG_SHORTCUTS`. In a list such
//! as `-all,+plans`, a `-` switches a shortcut off, and a `+` takes it even where it does not pay.

#[derive(Clone, Copy)]
pub enum Shortcut {
    /// The expansions of verified macros, by skeleton.
    Stencils,
    /// The scopes of uses, by skeleton.
    Plans,
    /// Passing over the frames that cannot hold a name.
    Lookups,
    /// Freeing the forms of finished macro steps.
    Tidying,
    /// Importing a library from its summary, and not from its files.
    Summaries,
    /// A second thread for one program.
    Threads,
    /// Starting a session from a copy of a store that has the built-in names.
    Starts,
    /// Asking the file system each question once in a run.
    Files,
    /// Taking what was found before an edit, where the edit cannot have changed it.
    Recall,
}

impl Shortcut {
    /// Whether to take it at a place where it `pays`, or does not.
    #[inline(always)]
    pub fn is_taken(self, pays: bool) -> bool {
        if cfg!(debug_assertions) { SWITCHES[self as usize].unwrap_or(pays) } else { pays }
    }
}

const NAMES: [&str; 9] = [
    "stencils",
    "plans",
    "lookups",
    "tidying",
    "summaries",
    "threads",
    "starts",
    "files",
    "recall",
];

static SWITCHES: std::sync::LazyLock<[Option<bool>; NAMES.len()]> =
    std::sync::LazyLock::new(|| {
        let mut switches = [None; NAMES.len()];
        for switch in std::env::var("BINDSIG_SHORTCUTS").unwrap_or_default().split_terminator(',') {
            let name = switch
                .strip_prefix(['+', '-'])
                .filter(|name| *name == "all" || NAMES.contains(name));
            assert!(
                name.is_some(),
                "BINDSIG_SHORTCUTS: `{switch}` is not + or -, and then `all` or one of {NAMES:?}"
            );
            for (setting, own) in switches.iter_mut().zip(NAMES) {
                if name == Some("all") || name == Some(own) {
                    *setting = Some(switch.starts_with('+'));
                }
            }
        }
        switches
    });
