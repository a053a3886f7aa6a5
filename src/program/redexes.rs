//! What the stepper needs from one reading of a program.

use crate::hygiene::{Env, MacroId};
use crate::syntax::{Ident, Node, Span};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
pub struct Redexes {
    pub uses: FxHashMap<Node, (MacroId, Env)>,
    /// Forms within which nothing may be reduced yet.
    pub frozen: FxHashSet<Node>,
    /// Forms whose text is kept, and which may not be reduced themselves either.
    pub quoted: FxHashSet<Node>,
    /// Macros that the program defines, and those that it names.
    pub defined: Vec<MacroId>,
    pub named: FxHashSet<MacroId>,
    /// Macros from earlier readings. A definition that is read again is the same macro, so the
    /// aliases that it has made stay valid.
    pub known: FxHashMap<(Span, Ident), MacroId>,
}

impl Redexes {
    /// Prepares for the next reading.
    pub fn forget_uses(&mut self) {
        *self = Redexes { known: std::mem::take(&mut self.known), ..Redexes::default() };
    }
}
