//! Parsing by type (Fig. 4.4): splits a form into leaves, each with its type and its scope.
//!
//! Imports are pushed inwards as the walk descends, which is import normalization (Fig. 3.2).
//! Each variant gets a fresh frame for its places, which is region displacement (Fig. 3.3).
//! A scope may name places further right, so scopes are only resolved afterwards, in `resolve`.
//!
//! The walk never backtracks. It leaves each choice, and the test of each leaf, to `fits`.

use super::Plan;
use super::audit::{Condition, Rule, is_waived};
use super::in_step::Stretch;
use super::{Binds, Former, Reader, Region, RegionId, RegionName, ScopeId, Type, Variant};
use crate::syntax::symbolic::{Fit, Index, Question};
use crate::syntax::{Kind, Node, Span, deeper};
use smallvec::{SmallVec, smallvec};
use std::rc::Rc;

pub(super) const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug)]
pub struct Leaf {
    pub node: Node,
    /// A leaf type; `quoted`, beside the leaves within; or the region that a hole fits as a whole.
    pub ty: Type,
    /// The number of its scope. Scope 0 is the one around the form.
    pub scope: u32,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Source {
    Import(ScopeId, u32),
    /// What the elements of a loop bind: the earlier ones if `before`, else all.
    Loop {
        number: u32,
        before: bool,
    },
}

/// One instance of a variant, or of an element of a repetition within it.
pub(super) struct Frame {
    pub parent: u32,
    pub depth: u32,
    pub slots: u32,
    pub cells: u32,
    /// Set if the frame stands for every element of a run.
    pub index: Option<Index>,
}

/// What a place exports.
#[derive(Clone, Copy)]
pub(super) enum Exported {
    Nothing,
    Leaf(u32),
    Scope(ScopeId, u32),
    Loop(u32),
    /// Within one element of a loop, what all the later elements export.
    Later,
}

/// One instance of a place, in the list of all its instances under some frame.
pub(super) struct Link {
    pub export: u32,
    pub frame: u32,
    pub next: u32,
}

/// A run that was read by a recursive type, one variant for each case.
pub(super) struct Loop {
    pub ty: Type,
    pub index: Index,
    /// The scope at the start of an element.
    pub start: u32,
    /// For each case, the scope of the later elements, and the export.
    pub cases: Vec<(u32, u32)>,
    pub rest: u32,
}

/// A form, read against a type. The dissertation's binding table Σ.
#[derive(Default)]
pub struct Parse {
    pub leaves: Vec<Leaf>,
    /// If set, it stands in for all that follows.
    pub plan: Option<Rc<Plan>>,
    /// Each scope but 0, with the one around it.
    pub(super) scopes: Vec<(u32, Source)>,
    pub(super) frames: Vec<Frame>,
    /// For each frame and slot, the first and the last link.
    pub(super) cells: Vec<(u32, u32)>,
    pub(super) links: Vec<Link>,
    /// Export 0 is that of the whole form. The flag tells whether it has been resolved.
    pub(super) exports: Vec<(Exported, bool)>,
    pub(super) loops: Vec<Loop>,
    /// What the repetitions with `...=` have read, and how many groups of them there may be.
    stretches: Vec<Stretch>,
    groups: u32,
    /// While an element of a loop is read: the stand-in for the later ones, and its scope.
    later: Option<(Node, u32)>,
    /// Set when a loop binds in a way that the checker cannot express.
    pub is_too_intricate: bool,
}

#[derive(Debug)]
pub enum ShapeError {
    Mismatch(Node, Type),
    Ask(Question),
}

impl From<Question> for ShapeError {
    fn from(question: Question) -> ShapeError {
        ShapeError::Ask(question)
    }
}

/// Where the walk is: the frame, the scope, and the export that the current place fills.
#[derive(Clone, Copy)]
struct At {
    frame: u32,
    scope: u32,
    export: u32,
    /// The instance of a variant or of an element, within which each `...=` has one length.
    group: u32,
}

impl At {
    /// The same place, which fills its export only if the leaf there binds.
    fn exporting_if(self, binds: bool) -> At {
        if binds { self } else { At { export: NONE, ..self } }
    }
}

impl Parse {
    fn leaf(&mut self, node: Node, ty: Type, at: At) {
        if at.export != NONE {
            self.exports[at.export as usize].0 = Exported::Leaf(self.leaves.len() as u32);
        }
        self.leaves.push(Leaf { node, ty, scope: at.scope });
    }

    fn export(&mut self, export: u32) -> u32 {
        if export != NONE {
            return export;
        }
        self.exports.push((Exported::Nothing, false));
        self.exports.len() as u32 - 1
    }

    fn frame(&mut self, parent: u32, depth: u32, slots: u32, index: Option<Index>) -> u32 {
        self.frames.push(Frame { parent, depth, slots, cells: self.cells.len() as u32, index });
        self.cells.extend(std::iter::repeat_n((NONE, NONE), slots as usize));
        self.frames.len() as u32 - 1
    }

    fn group(&mut self) -> u32 {
        self.groups += 1;
        self.groups
    }

    fn variant_frame(&mut self, variant: Variant) -> u32 {
        if variant.slots == 0 { 0 } else { self.frame(NONE, 0, variant.slots, None) }
    }

    fn element_frame(&mut self, parent: u32, index: Option<Index>) -> u32 {
        let Frame { depth, slots, .. } = self.frames[parent as usize];
        if slots == 0 { parent } else { self.frame(parent, depth + 1, slots, index) }
    }

    pub(super) fn ancestor(&self, mut frame: u32, level: u32) -> u32 {
        while self.frames[frame as usize].depth > level {
            frame = self.frames[frame as usize].parent;
        }
        frame
    }

    /// Lists an instance of a place under its own frame and every frame around that.
    fn link(&mut self, slot: u32, export: u32, frame: u32) {
        let mut holder = frame;
        while holder != NONE {
            let link = self.links.len() as u32;
            self.links.push(Link { export, frame, next: NONE });
            let cell = &mut self.cells[(self.frames[holder as usize].cells + slot) as usize];
            match std::mem::replace(&mut cell.1, link) {
                NONE => cell.0 = link,
                last => self.links[last as usize].next = link,
            }
            holder = self.frames[holder as usize].parent;
        }
    }

    fn scope(&mut self, parent: u32, source: Source) -> u32 {
        // The elements of a repetition often import the same thing. Share it, or `do` is quadratic.
        let recent = self.scopes.iter().rev().take(4).position(|&known| known == (parent, source));
        if recent.is_none() {
            self.scopes.push((parent, source));
        }
        (self.scopes.len() - recent.unwrap_or(0)) as u32
    }
}

impl Reader<'_> {
    /// The dissertation's 𝒫. `parse` is overwritten; it is passed in so that its storage is reused.
    pub fn parse(&mut self, node: Node, ty: Type, parse: &mut Parse) -> Result<(), ShapeError> {
        parse.leaves.clear();
        parse.scopes.clear();
        parse.frames.clear();
        parse.cells.clear();
        parse.links.clear();
        parse.exports.clear();
        parse.loops.clear();
        (parse.plan, parse.later, parse.is_too_intricate) = (None, None, false);
        parse.stretches.clear();
        parse.groups = 0;
        let at = At {
            frame: parse.frame(NONE, 0, 0, None),
            scope: 0,
            export: parse.export(NONE),
            group: 0,
        };
        self.read(node, ty, at, parse)?;
        if parse.stretches.is_empty() { Ok(()) } else { self.s_step(&mut parse.stretches) }
    }

    #[inline]
    fn read_part(
        &mut self,
        node: Node,
        ty: Type,
        at: At,
        parse: &mut Parse,
    ) -> Result<(), ShapeError> {
        let at = At { export: NONE, ..at };
        if self.types.former(ty) == Former::Expr
            && !self.syntax.is_nil(node)
            && !self.types.is_excluding(ty)
        {
            parse.leaf(node, ty, at);
            return Ok(());
        }
        deeper(|| self.read(node, ty, at, parse))
    }

    fn read(
        &mut self,
        mut node: Node,
        mut ty: Type,
        mut at: At,
        parse: &mut Parse,
    ) -> Result<(), ShapeError> {
        // The repetition that has just had an element.
        let mut begun = None;
        loop {
            match (self.types.former(ty), self.syntax.kind(node)) {
                (Former::Label(place, inner), _) => {
                    if let Some(slot) = self.types.place(place).slot {
                        at.export = parse.export(at.export);
                        parse.link(slot, at.export, at.frame);
                    }
                    ty = inner;
                }
                (Former::Import(inner, scope), _) => {
                    self.types.tally.note(Rule::Import);
                    let mut frame = parse.ancestor(at.frame, self.types.scope(scope).level);
                    if is_waived(Condition::Displacement) && parse.frames[frame as usize].depth == 0
                    {
                        let slots = parse.frames[frame as usize].slots;
                        frame =
                            parse.frames.iter().position(|outer| outer.slots >= slots).unwrap_or(0)
                                as u32;
                    }
                    (at.scope, ty) = (parse.scope(at.scope, Source::Import(scope, frame)), inner);
                }
                (Former::Export(inner, scope), _) => {
                    self.types.tally.note(Rule::Export);
                    let export = parse.export(at.export);
                    parse.exports[export as usize].0 = Exported::Scope(scope, at.frame);
                    (at.export, ty) = (NONE, inner);
                }
                (Former::Quoted(inner), _) => {
                    parse.leaf(node, ty, At { export: NONE, ..at });
                    ty = inner;
                }
                (former, Kind::Hole(_))
                    if self.types.is_any(self.syntax, node) && !self.is_plain_use(former) =>
                {
                    self.read_any(node, ty, at, parse);
                    return Ok(());
                }
                (Former::Pair(first_ty, rest_ty), Kind::Pair(first, rest)) => {
                    self.types.tally.note(Rule::Cons);
                    self.read_part(first, first_ty, at, parse)?;
                    (node, ty, at.export) = (rest, rest_ty, NONE);
                }
                (Former::Vector(list_ty), Kind::Vector(list)) => {
                    (node, ty, at.export) = (list, list_ty, NONE)
                }
                (Former::NonEmpty(repeat), Kind::Pair(..)) => {
                    (node, ty, at.export) =
                        (self.read_element(node, repeat, at, parse)?, repeat, NONE);
                    begun = Some(repeat);
                }
                (Former::Region(_), _) if parse.later.is_some_and(|(later, _)| later == node) => {
                    parse.later = Some((node, at.scope));
                    if at.export != NONE {
                        parse.exports[at.export as usize].0 = Exported::Later;
                    }
                    return Ok(());
                }
                (Former::Repeat(element, tail), Kind::Hole(_))
                    if self.starts_tail(node, ty, tail) =>
                {
                    if begun != Some(ty) {
                        self.read_absent(element, at, parse);
                        self.measure(node, node, ty, at, parse);
                    }
                    (ty, at.export) = (tail, NONE);
                }
                (Former::Region(_) | Former::Repeat(..), Kind::Hole(_))
                    if self.is_divisible(node) && (!self.input || self.unknown(node).ty == ty) =>
                {
                    return self.read_whole(node, ty, at, parse);
                }
                (Former::Pair(..) | Former::NonEmpty(_), Kind::Hole(_))
                    if self.is_divisible(node) && self.is_whole(node, ty) =>
                {
                    parse.leaf(node, ty, At { export: NONE, ..at });
                    return Ok(());
                }
                (Former::Repeat(..), Kind::Hole(_)) => return Err(ShapeError::Mismatch(node, ty)),
                (Former::Repeat(element, tail), _) => {
                    self.types.tally.note(Rule::Repeat);
                    at.export = NONE;
                    let start = node;
                    while self.next_in_repeat(node, tail)? {
                        (node, begun) = (self.read_element(node, ty, at, parse)?, Some(ty));
                    }
                    if begun != Some(ty) {
                        self.read_absent(element, at, parse);
                    }
                    self.measure(start, node, ty, at, parse);
                    if self.syntax.hole(node).is_none() {
                        ty = tail;
                    }
                }
                (Former::Region(_), Kind::Seq(_)) if self.types.loops(ty) => {
                    (node, at) = self.read_loop(node, ty, at, parse)?
                }
                (Former::Region(region), _) => {
                    let variant = self.variant(node, ty, region)?;
                    (at.frame, ty, begun) = (parse.variant_frame(variant), variant.ty, None);
                    at.group = parse.group();
                }
                (Former::Nil, Kind::Nil) => {
                    self.types.tally.note(Rule::Null);
                    return Ok(());
                }
                (Former::Bvar, Kind::Id(_)) if !self.types.is_excluding(ty) => {
                    parse.leaf(node, ty, at);
                    return Ok(());
                }
                (former, _) => return self.read_leaf(node, ty, former, at, parse),
            }
        }
    }

    /// Notes the elements that a repetition has read, if it shares its length.
    #[inline]
    fn measure(&self, start: Node, end: Node, repeat: Type, at: At, parse: &mut Parse) {
        if self.types.is_in_step(repeat) && !self.types.is_any(self.syntax, end) {
            parse.stretches.push(Stretch { group: at.group, start, end, repeat });
        }
    }

    /// The variant that reads a form, or else the part of the form to blame.
    fn variant(&mut self, node: Node, ty: Type, region: RegionId) -> Result<Variant, ShapeError> {
        let Some(chosen) = self.select(node, region)? else {
            // A form that is too short or too long as a whole is best shown with all its variants.
            let whole = self.syntax.span(node);
            let (_, node, ty) = self
                .miss
                .filter(|&(at, ..)| whole.start < at && at + 1 < whole.end)
                .unwrap_or((0, node, ty));
            return Err(ShapeError::Mismatch(node, ty));
        };
        let Region { variants, name } = self.types.region(region);
        let is_named = matches!(name, RegionName::Mu(_) | RegionName::Named(_));
        self.types.tally.note(if is_named { Rule::Rec } else { Rule::Union });
        variants.get(chosen).copied().ok_or(ShapeError::Mismatch(node, ty))
    }

    /// A hole that may be anything is one leaf, whatever the type.
    fn read_any(&self, hole: Node, ty: Type, at: At, parse: &mut Parse) {
        // The rest of a `lambda` list binds as the rest argument does.
        if let Former::Repeat(_, tail) = self.types.former(ty)
            && let Former::Label(place, _) = self.types.former(tail)
            && let Some(slot) = self.types.place(place).slot
            && self.types.is_formals(ty)
        {
            let export = parse.export(NONE);
            parse.link(slot, export, at.frame);
            parse.leaf(hole, ty, At { export, ..at });
        } else {
            parse.leaf(hole, ty, at.exporting_if(self.types.binds(ty) != Binds::None));
        }
    }

    /// A hole that can be split is one leaf if it fits a region or a repetition as a whole.
    fn read_whole(
        &mut self,
        hole: Node,
        ty: Type,
        at: At,
        parse: &mut Parse,
    ) -> Result<(), ShapeError> {
        if !self.is_whole(hole, ty) {
            return Err(ShapeError::Ask(match self.types.former(ty) {
                Former::Repeat(..) => Question::Spine(hole),
                _ => Question::Variant(hole),
            }));
        }
        parse.leaf(hole, ty, at.exporting_if(self.types.binds(ty) != Binds::None));
        Ok(())
    }

    /// Whether a type only wraps the one shape of a macro's uses.
    fn is_plain_use(&self, former: Former) -> bool {
        matches!(former, Former::Region(region) if matches!(self.types.region(region), Region { name: RegionName::Use { .. }, variants } if variants.len() == 1))
    }

    fn read_leaf(
        &mut self,
        node: Node,
        ty: Type,
        former: Former,
        at: At,
        parse: &mut Parse,
    ) -> Result<(), ShapeError> {
        let is_symbolic = matches!(self.syntax.kind(node), Kind::Hole(_) | Kind::Seq(_));
        let is_indivisible = self.syntax.hole(node).is_some() && !self.is_divisible(node);
        // Whoever takes the leaf can say better what is wrong with a hole of the wrong kind.
        let fit = match former {
            Former::Body => Fit::from(is_symbolic || self.syntax.pair(node).is_some())
                .and(self.body_avoids(node, ty)),
            Former::Expr | Former::Defn if is_symbolic => self.avoids(node, ty),
            Former::Bvar
            | Former::Ref
            | Former::Rebound
            | Former::Keyword(_)
            | Former::Macro(_)
                if is_indivisible =>
            {
                self.avoids(node, ty)
            }
            _ => self.fits(node, ty),
        };
        match (fit, former) {
            (Fit::Yes, Former::Pair(..) | Former::NonEmpty(_) | Former::Vector(_)) => {
                Err(ShapeError::Ask(match self.syntax.seq(node) {
                    Some(_) => Question::First(node),
                    None => Question::Variant(node),
                }))
            }
            (Fit::Yes, _) => {
                let binds = matches!(
                    former,
                    Former::Bvar | Former::Rebound | Former::Keyword(_) | Former::Defn
                );
                parse.leaf(node, ty, at.exporting_if(binds));
                Ok(())
            }
            (Fit::Maybe(question @ Question::Peek(..)), _) if self.types.is_excluding(ty) => {
                Err(ShapeError::Ask(question))
            }
            (Fit::No | Fit::Maybe(Question::Opaque(_) | Question::Peek(..)), _) => {
                Err(ShapeError::Mismatch(node, ty))
            }
            (Fit::Maybe(question), _) => Err(ShapeError::Ask(question)),
        }
    }

    /// The ribs that an element imports must be well formed even if there is no such element,
    /// since a macro may rely on them elsewhere.
    fn read_absent(&mut self, ty: Type, at: At, parse: &mut Parse) {
        let mut pending: SmallVec<[Type; 8]> = smallvec![ty];
        while let Some(ty) = pending.pop() {
            match self.types.former(ty) {
                _ if self.types.is_closed(ty) => {}
                Former::Import(inner, scope) => {
                    let frame = parse.ancestor(at.frame, self.types.scope(scope).level);
                    parse.scope(at.scope, Source::Import(scope, frame));
                    pending.push(inner);
                }
                Former::Pair(first, rest) | Former::Repeat(first, rest) => {
                    pending.extend([first, rest])
                }
                Former::Label(_, inner)
                | Former::Export(inner, _)
                | Former::Quoted(inner)
                | Former::NonEmpty(inner)
                | Former::Vector(inner) => pending.push(inner),
                _ => {}
            }
        }
    }

    /// Reads one element, or one run of them, and gives the rest of the list.
    fn read_element(
        &mut self,
        node: Node,
        repeat: Type,
        at: At,
        parse: &mut Parse,
    ) -> Result<Node, ShapeError> {
        let Former::Repeat(element, _) = self.types.former(repeat) else {
            return Err(ShapeError::Mismatch(node, repeat));
        };
        if let Some((first, rest)) = self.syntax.pair(node) {
            self.read_part(
                first,
                element,
                At { frame: parse.element_frame(at.frame, None), group: parse.group(), ..at },
                parse,
            )?;
            return Ok(rest);
        }
        let seq = self.syntax.seq(node).ok_or(ShapeError::Mismatch(node, repeat))?;
        for &case in seq.cases.iter() {
            self.read_part(
                case,
                element,
                At {
                    frame: parse.element_frame(at.frame, Some(seq.index)),
                    group: parse.group(),
                    ..at
                },
                parse,
            )?;
        }
        Ok(seq.rest)
    }

    /// Reads a run by a recursive type: each case once, with a stand-in for the later elements.
    fn read_loop(
        &mut self,
        node: Node,
        ty: Type,
        at: At,
        parse: &mut Parse,
    ) -> Result<(Node, At), ShapeError> {
        let (Former::Region(region), Some(seq)) = (self.types.former(ty), self.syntax.seq(node))
        else {
            return Err(ShapeError::Mismatch(node, ty));
        };
        let chosen = self.loop_variants(node, &seq, ty, region)?;
        self.types.tally.note(Rule::Loop);
        let number = parse.loops.len() as u32;
        let export = parse.export(at.export);
        parse.exports[export as usize].0 = Exported::Loop(number);
        let start = parse.scope(at.scope, Source::Loop { number, before: true });
        parse.loops.push(Loop { ty, index: seq.index, start, cases: Vec::new(), rest: NONE });
        let outer = parse.later;
        for (&case, chosen) in seq.cases.iter().zip(chosen) {
            let variant = self.types.region(region).variants[chosen];
            let later = self.syntax.add_seq(seq.clone(), self.syntax.span(node));
            let list = self.syntax.cons(case, later, Span::NONE);
            parse.later = Some((later, NONE));
            let inner = At {
                frame: parse.variant_frame(variant),
                scope: start,
                export: parse.export(NONE),
                group: parse.group(),
            };
            deeper(|| self.read(list, variant.ty, inner, parse))?;
            let scope = parse.later.map_or(NONE, |(_, scope)| scope);
            // A run that mixes others has lost the order of its elements, which nesting depends on.
            let nests = scope != start || self.types.binds(ty) == Binds::Env;
            parse.is_too_intricate |= scope == NONE || (nests && seq.source.is_none());
            parse.loops[number as usize]
                .cases
                .push((if scope == NONE { start } else { scope }, inner.export));
        }
        parse.later = outer;
        let rest = At {
            scope: parse.scope(at.scope, Source::Loop { number, before: false }),
            export: parse.export(NONE),
            ..at
        };
        parse.loops[number as usize].rest = rest.export;
        Ok((seq.rest, rest))
    }
}
