//! The place where a form stands, and the reader of the forms there.

use super::{Type, Types};
use crate::syntax::symbolic::{Fit, Hole};
use crate::syntax::{Ident, Meaning, Node, Origin, Syntax};
use rustc_hash::FxHashMap;

/// What a reader needs to know of the place where a form stands. The methods with defaults concern
/// holes, which only a template has.
pub trait Site {
    fn meaning(&self, syntax: &Syntax, ident: Ident) -> Meaning;
    /// The meaning of an identifier where a macro or a signature was written.
    fn meaning_at(&self, syntax: &Syntax, ident: Ident, origin: Origin) -> Meaning;
    fn is_keyword(&self, meaning: Meaning) -> bool;
    /// Whether forms here may have holes.
    fn is_symbolic(&self) -> bool {
        false
    }
    /// Whether a template has put this place under binders that the user supplies.
    fn is_under_binders(&self) -> bool {
        false
    }
    /// Whether a hole that may be anything is taken to be none of this form's literals, because the
    /// form's other parts are read the same either way.
    fn ignores_tokens(&self) -> bool {
        false
    }
    /// Whether the rules of a macro with no signature are being followed. They may ask which
    /// constant an expression is, since nothing was promised of them.
    fn follows_rules(&self) -> bool {
        false
    }
    /// Whether the hole was promised to lie under each of the user's binders that is in scope here.
    fn is_within_promise(&self, _hole: &Hole) -> bool {
        false
    }
    /// Whether every binder that the hole was promised is in scope here already.
    fn is_settled(&self, _hole: &Hole) -> bool {
        false
    }
    /// Whether every form that a hole stands for has a closed type, with the same scopes.
    fn is_subtype(&self, _reader: &mut Reader, _hole: Node, _wanted: Type) -> bool {
        false
    }
}

/// Reads forms at one site.
pub struct Reader<'a> {
    pub syntax: &'a mut Syntax,
    pub types: &'a mut Types,
    pub site: &'a dyn Site,
    pub(super) symbolic: bool,
    /// Set while reading a case of a macro's own input, which is known to fit.
    pub(super) input: bool,
    pub(super) memo: FxHashMap<(Node, Type), Fit>,
    /// The rightmost part that failed to fit, which is the best one to blame.
    pub(super) miss: Option<(u32, Node, Type)>,
    /// Which pairs of unions are written alike.
    pub(super) twins: FxHashMap<(u32, u32), bool>,
}

impl<'a> Reader<'a> {
    pub fn new(syntax: &'a mut Syntax, types: &'a mut Types, site: &'a dyn Site) -> Reader<'a> {
        Reader {
            syntax,
            types,
            site,
            symbolic: site.is_symbolic(),
            input: false,
            memo: FxHashMap::default(),
            miss: None,
            twins: FxHashMap::default(),
        }
    }

    /// A reader for a case of a macro's own input.
    pub fn of_input(
        syntax: &'a mut Syntax,
        types: &'a mut Types,
        site: &'a dyn Site,
    ) -> Reader<'a> {
        Reader { input: true, symbolic: true, ..Reader::new(syntax, types, site) }
    }
}
