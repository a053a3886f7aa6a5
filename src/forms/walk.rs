//! One walk over some forms: where it is, and how it ends early.

use super::{Here, Maker, Notes, Noting, Obstacle, Part, Purpose, Store};
use crate::hygiene::{Env, MacroId};
use crate::rules::Match;
use crate::signature::{Parse, Reader};
use crate::syntax::symbolic::Question;
use crate::syntax::{Diagnostic, Node, Span, deeper, limits};

/// Why a walk ended early.
pub enum WalkError {
    Limit(Diagnostic),
    /// The answer depends on what a hole holds.
    Ask(Question),
    /// It met something that it cannot see through.
    Unsure(Span, String),
}

pub type Walked<T> = Result<T, Box<WalkError>>;

pub fn ask<T>(question: Question) -> Walked<T> {
    Err(Box::new(WalkError::Ask(question)))
}

/// How far a walk has come. One that another starts goes on from there, so that the limits hold.
#[derive(Clone, Copy)]
pub struct Place {
    /// The innermost use in the user's own text that is being expanded, and its macro.
    pub site: Option<(Span, MacroId)>,
    pub depth: u32,
    pub steps: u32,
    pub most_steps: u32,
}

impl Default for Place {
    fn default() -> Place {
        Place { site: None, depth: 0, steps: 0, most_steps: limits::STEPS }
    }
}

impl Place {
    /// The start of a walk that is no part of this one's expansion, such as that of a library.
    pub fn apart(self) -> Place {
        Place { site: None, steps: 0, ..self }
    }
}

pub struct Walk<'a, M: Maker> {
    pub store: &'a mut Store,
    pub notes: Notes<'a>,
    pub maker: M,
    pub place: Place,
    /// What has been made of the parts of the forms that are not yet finished.
    pub made: Vec<M::Made>,
    /// The last match. It and the parses are kept for their storage.
    pub found: Match,
    #[expect(clippy::vec_box, reason = "a parse is moved often, and is large")]
    pub(super) spare_parses: Vec<Box<Parse>>,
}

impl<'a, M: Maker> Noting<'a> for Walk<'a, M> {
    #[inline]
    fn parts(&mut self) -> (&mut Store, &mut Notes<'a>, &Place) {
        (self.store, &mut self.notes, &self.place)
    }
}

impl<'a, M: Maker> Walk<'a, M> {
    pub fn new(store: &'a mut Store, notes: Notes<'a>, maker: M, place: Place) -> Walk<'a, M> {
        Walk {
            store,
            notes,
            maker,
            place,
            made: Vec::new(),
            found: Match::default(),
            spare_parses: Vec::new(),
        }
    }

    /// Runs `read` with a reader for forms that stand in `env`.
    #[inline]
    pub fn with_reader<T>(
        &mut self,
        env: &Env,
        purpose: Purpose,
        read: impl FnOnce(&mut Reader, &mut Match) -> T,
    ) -> T {
        let Store { syntax, types, scopes, .. } = self.store;
        let site = self.maker.site(Here { scopes, env }, purpose);
        read(&mut Reader::new(syntax, types, &site), &mut self.found)
    }

    /// Ends the walk, since it cannot tell.
    pub fn unsure<T>(&self, node: Node, obstacle: Obstacle) -> Walked<T> {
        Err(Box::new(WalkError::Unsure(self.store.syntax.span(node), obstacle.words(self.store))))
    }

    /// What is made of a form that stands as it is written.
    #[inline]
    pub fn datum(&mut self, node: Node) -> M::Made {
        M::make(self, Part::Datum(node))
    }

    /// What is made of a proper list of some parts.
    pub fn list(&mut self, elements: &[M::Made], span: Span) -> M::Made {
        let (start, end) = (self.made.len(), self.datum(Node::NIL));
        self.made.extend(elements);
        self.close(start, Part::List(start, end, span))
    }

    /// What is made of a form with a standard keyword.
    pub fn standard_form(
        &mut self,
        keyword: &'static str,
        operands: &[M::Made],
        span: Span,
        env: &Env,
    ) -> M::Made {
        let start = self.made.len();
        self.made.extend(operands);
        self.close(start, Part::Standard(keyword, start, span, env))
    }

    /// Makes a whole of the parts from `start` on, and forgets them.
    #[inline(always)]
    pub fn close(&mut self, start: usize, whole: Part<M::Made>) -> M::Made {
        let made = M::make(self, whole);
        self.made.truncate(start);
        made
    }

    /// Runs one level of the walk within `node`.
    #[inline]
    pub fn nested<T>(
        &mut self,
        node: Node,
        level: impl FnOnce(&mut Self) -> Walked<T>,
    ) -> Walked<T> {
        self.charge(node)?;
        if self.place.depth == limits::EXPANSION_DEPTH {
            return Err(
                self.limit(node, &format!("nests more than {} deep", limits::EXPANSION_DEPTH))
            );
        }
        let Place { site, depth, .. } = self.place;
        self.place.depth += 1;
        // A few levels fit in the room that `deeper` leaves.
        let result = if depth % 4 == 3 { deeper(|| level(self)) } else { level(self) };
        (self.place.depth, self.place.site) = (depth, site);
        result
    }
}
