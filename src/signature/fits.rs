//! Whether a form has the shape of a type, and which variant of a union it takes.
//!
//! `parse` calls it to choose, and it is a walk of its own because it answers another question. It
//! looks past a part in doubt for one that rules the form out, where a parse must stop and ask. It
//! tests a body, or a hole of the wrong kind, where a parse hands those on as leaves. And it records
//! no scopes, so its answers can be kept: without that, nested unions take exponential time.

use super::audit::{Condition, is_waived};
use super::{Class, Former, Reader, RegionId, Type};
use crate::syntax::symbolic::{Fit, Question, Seq, Token};
use crate::syntax::{Kind, Node, Span, deeper};

impl Reader<'_> {
    pub fn fits(&mut self, node: Node, ty: Type) -> Fit {
        self.fits_within(node, ty, true)
    }

    /// Unless `deep`, a nested region is taken on trust once its first datum is plausible.
    fn fits_within(&mut self, mut node: Node, mut ty: Type, deep: bool) -> Fit {
        let (mut fit, end) = (Fit::Yes, self.syntax.span(node).end.saturating_sub(1));
        loop {
            ty = self.types.shape(ty);
            let (kind, former) = (self.syntax.kind(node), self.types.former(ty));
            if !Class::of(kind).meets(self.types.class(ty)) {
                return self.missed(node, ty, end);
            }
            let last = match (kind, former) {
                (_, Former::Data) => Fit::Yes,
                (Kind::Hole(_), Former::Repeat(_, tail)) if self.starts_tail(node, ty, tail) => {
                    ty = tail;
                    continue;
                }
                (Kind::Hole(_), _) => self.hole_fits(node, ty),
                (Kind::Pair(first, rest), Former::Pair(first_ty, rest_ty)) => {
                    fit = fit.and(deeper(|| self.fits_within(first, first_ty, deep)));
                    if fit.is_no() {
                        return fit;
                    }
                    (node, ty) = (rest, rest_ty);
                    continue;
                }
                (_, Former::Repeat(element, tail)) => match self.next_in_repeat(node, tail) {
                    Ok(false) => {
                        ty = tail;
                        continue;
                    }
                    Ok(true) => match self.syntax.seq(node) {
                        Some(seq) => self.run_fits(node, &seq, ty, element),
                        None => {
                            ty = ty.step();
                            continue;
                        }
                    },
                    Err(question) => Fit::Maybe(question),
                },
                (_, Former::Region(_)) if !deep => Fit::Yes,
                (_, Former::Region(region)) => self.region_fits(node, ty, region),
                (Kind::Seq(_), _) => self.seq_fits(node, ty),
                (Kind::Vector(list), Former::Vector(list_ty)) => {
                    deeper(|| self.fits_within(list, list_ty, deep))
                }
                (
                    _,
                    Former::Expr
                    | Former::Ref
                    | Former::Bvar
                    | Former::Rebound
                    | Former::Atom
                    | Former::Form,
                ) if self.types.is_excluding(ty) => match self.avoids(node, ty) {
                    Fit::No => self.missed(node, ty, end),
                    fit => fit,
                },
                (_, Former::Constant(constant)) if kind != Kind::Constant(constant) => {
                    self.missed(node, ty, end)
                }
                (_, Former::Literal(symbol, origin)) => {
                    let fit = self.is_token(node, self.token((symbol, origin)));
                    if fit.is_no() { self.missed(node, ty, end) } else { fit }
                }
                _ => Fit::Yes,
            };
            return fit.and(last);
        }
    }

    /// `end` is where the list around the node ends, since the end of a list has no place of its own.
    fn missed(&mut self, node: Node, ty: Type, end: u32) -> Fit {
        let at = if node == Node::NIL { end } else { self.syntax.span(node).start };
        if self.miss.is_none_or(|(known, ..)| known < at) {
            self.miss = Some((at, node, ty));
        }
        Fit::No
    }

    /// Whether a repetition goes on at `node`, where the alternative is that `tail` starts.
    pub(super) fn next_in_repeat(&mut self, node: Node, tail: Type) -> Result<bool, Question> {
        let seq = self.syntax.seq(node);
        if seq.is_none() && self.syntax.pair(node).is_none() {
            return Ok(false);
        }
        if !self.types.class(tail).meets(Class::PAIR) {
            return Ok(true);
        }
        let mut fit = deeper(|| self.fits(node, tail));
        if let (Fit::Maybe(_), Some(seq)) = (&fit, seq) {
            // What matters is whether the tail could start at an element of the run.
            fit = seq
                .cases
                .iter()
                .map(|&case| self.element_fits(case, node, tail))
                .find(|fit| !fit.is_no())
                .unwrap_or(Fit::No);
            if fit.is_yes() {
                fit = Fit::Maybe(Question::First(node));
            }
        }
        match fit {
            Fit::Yes => Ok(false),
            Fit::No => Ok(true),
            Fit::Maybe(_) if self.input => Ok(true),
            // A tail of fixed length is counted from the end.
            Fit::Maybe(Question::First(run)) if self.has_fixed_length(tail) => {
                Err(Question::Last(run))
            }
            Fit::Maybe(question) => Err(question),
        }
    }

    /// Whether a hole at the end of a repetition can hold no more of its elements.
    pub(super) fn starts_tail(&mut self, hole: Node, repeat: Type, tail: Type) -> bool {
        let own = self.unknown(hole).ty;
        own == self.types.shape(tail) || !self.types.overlap(own, repeat.step(), false)
    }

    fn has_fixed_length(&self, mut ty: Type) -> bool {
        while let Former::Pair(_, rest) = self.types.former(self.types.shape(ty)) {
            ty = rest;
        }
        !self.types.class(ty).meets(Class::PAIR)
    }

    /// Whether the list that starts at some element of a run fits.
    fn element_fits(&mut self, case: Node, run: Node, ty: Type) -> Fit {
        let list = self.syntax.cons(case, run, Span::NONE);
        deeper(|| self.fits(list, ty))
    }

    /// A run whose elements all belong to the repetition `ty`.
    fn run_fits(&mut self, node: Node, seq: &Seq, ty: Type, element: Type) -> Fit {
        let mut fit = deeper(|| self.fits(seq.rest, ty));
        for (at, &case) in seq.cases.iter().enumerate() {
            fit = fit.and(match deeper(|| self.fits(case, element)) {
                Fit::No => Fit::Maybe(Question::Find(node, [at].into())),
                fit => fit,
            });
        }
        fit
    }

    /// A run, where the type wants to know how the list starts.
    fn seq_fits(&mut self, node: Node, ty: Type) -> Fit {
        let Some(seq) = self.syntax.seq(node) else { return Fit::No };
        let empty = deeper(|| self.fits(seq.rest, ty));
        let others: Vec<Fit> =
            seq.cases.iter().map(|&case| self.element_fits(case, node, ty)).collect();
        if !matches!(empty, Fit::Maybe(_)) && others.iter().all(|fit| *fit == empty) {
            empty
        } else {
            Fit::Maybe(Question::First(node))
        }
    }

    /// The variant that this part of a macro's input came from. Forms that an earlier variant
    /// takes belong to another case, and asking about them again would never end.
    fn known_variant(&mut self, node: Node, region: RegionId) -> Option<usize> {
        let known = self.symbolic.then(|| self.syntax.variants.get(&node))??.clone();
        known
            .into_iter()
            .find(|&(own, _)| self.are_twins(RegionId(own), region))
            .map(|(_, variant)| variant)
    }

    fn region_fits(&mut self, node: Node, ty: Type, region: RegionId) -> Fit {
        if self.known_variant(node, region).is_some() {
            return Fit::Yes;
        }
        if let Some(fit) = self.memo.get(&(node, ty)) {
            return fit.clone();
        }
        let fit = if let Some(seq) = self.syntax.seq(node).filter(|_| self.types.loops(ty)) {
            // The test comes back to this run if a variant recurs past more than one element.
            self.memo.insert((node, ty), Fit::Maybe(Question::First(node)));
            match self.loop_variants(node, &seq, ty, region) {
                Ok(_) => deeper(|| self.fits(seq.rest, ty)),
                Err(question) => Fit::Maybe(question),
            }
        } else {
            if self.syntax.seq(node).is_some() {
                self.memo.insert((node, ty), Fit::Maybe(Question::First(node)));
            }
            self.some_variant_fits(node, region)
        };
        self.memo.insert((node, ty), fit.clone());
        fit
    }

    fn some_variant_fits(&mut self, node: Node, region: RegionId) -> Fit {
        let mut best = Fit::No;
        for at in 0..self.types.region(region).variants.len() {
            match deeper(|| self.fits(node, self.types.region(region).variants[at].ty)) {
                Fit::Yes => return Fit::Yes,
                Fit::No => {}
                maybe if best.is_no() => best = maybe,
                maybe => best = best.and(maybe),
            }
        }
        best
    }

    /// For each case of a run, the variant `(element . ty)` that reads it. By induction on the
    /// run, this is right provided that what follows the run fits `ty` too.
    pub(super) fn loop_variants(
        &mut self,
        node: Node,
        seq: &Seq,
        ty: Type,
        region: RegionId,
    ) -> Result<Vec<usize>, Question> {
        let variants = self.types.region(region).variants.clone();
        let unroll = if self.syntax.pair(seq.rest).is_some() {
            Question::First(node)
        } else {
            Question::Last(node)
        };
        let mut chosen = Vec::new();
        'cases: for (number, &case) in seq.cases.iter().enumerate() {
            for (at, variant) in variants.iter().enumerate() {
                let element = self.types.loop_element(variant.ty, ty);
                let fit = match element {
                    Some(element) => deeper(|| self.fits(case, element)),
                    None => self.element_fits(case, node, variant.ty),
                };
                match fit {
                    Fit::No => {}
                    Fit::Maybe(_) if self.input => {}
                    Fit::Yes if element.is_some() => {
                        chosen.push(at);
                        continue 'cases;
                    }
                    // A hole that may be anything must fit the only variant that can take it.
                    Fit::Maybe(question)
                        if element.is_some()
                            && self.types.is_any(self.syntax, question.subject())
                            && variants[at + 1..]
                                .iter()
                                .all(|other| self.element_fits(case, node, other.ty).is_no()) =>
                    {
                        chosen.push(at);
                        continue 'cases;
                    }
                    Fit::Maybe(question) if question.subject() != node => return Err(question),
                    _ => return Err(unroll),
                }
            }
            return Err(Question::Find(node, [number].into()));
        }
        // A variant such as `(expr)` takes the last element, and then the rest alone does not fit.
        let ends_early = variants.iter().any(|v| {
            self.types.loop_element(v.ty, ty).is_none() && self.types.class(v.ty).meets(Class::PAIR)
        });
        if ends_early && self.syntax.is_nil(seq.rest) && self.fits(seq.rest, ty).is_no() {
            return Err(unroll);
        }
        Ok(chosen)
    }

    /// The variant that reads `node`: the first that fits. `None` if none can.
    pub(super) fn select(
        &mut self,
        node: Node,
        region: RegionId,
    ) -> Result<Option<usize>, Question> {
        let count = self.types.region(region).variants.len();
        if count == 1 {
            return Ok(Some(0));
        }
        if let Some(known) = self.known_variant(node, region) {
            return Ok(Some(known));
        }
        self.miss = None;
        let mut pending: Option<(usize, Fit)> = None;
        for at in 0..count {
            let variant = self.types.region(region).variants[at].ty;
            let fit = self.fits_within(node, variant, self.symbolic);
            match (fit, &pending) {
                (Fit::No, _) => {}
                (Fit::Maybe(_), _) if self.input => {}
                (Fit::Yes, None) if self.symbolic => {
                    if self.input && self.syntax.pair(node).is_some() {
                        self.syntax.variants.entry(node).or_default().push((region.0, at));
                    }
                    return Ok(Some(at));
                }
                (fit, None) => pending = Some((at, fit)),
                // Only now that two variants are plausible is the earlier worth a full test.
                (fit, Some((earlier, Fit::Yes))) => {
                    if self.fits(node, self.types.region(region).variants[*earlier].ty).is_yes() {
                        return Ok(Some(*earlier));
                    }
                    pending = Some((at, fit));
                }
                (Fit::Maybe(later), Some((_, Fit::Maybe(earlier))))
                    if !earlier.is_answerable()
                        && !later.is_answerable()
                        && !self.types.is_any(self.syntax, earlier.subject()) => {}
                (fit, Some((_, earlier))) => {
                    if let Fit::Maybe(question) = earlier.clone().and(fit) {
                        return Err(question);
                    }
                }
            }
        }
        Ok(pending.map(|(at, _)| at))
    }

    fn hole_fits(&mut self, node: Node, ty: Type) -> Fit {
        let own = self.unknown(node).ty;
        let (class, former) = (self.class_of(node), self.types.former(ty));
        if own == ty {
            return Fit::Yes;
        }
        if !class.meets(self.types.class(ty)) {
            return Fit::No;
        }
        if self.types.former(own) == Former::Any {
            if matches!(former, Former::Expr | Former::Form) {
                return Fit::Yes;
            }
            let is_token = matches!(former, Former::Literal(..) | Former::Constant(_));
            return if is_token && self.site.ignores_tokens() {
                Fit::No
            } else {
                Fit::Maybe(Question::Opaque(node))
            };
        }
        if self.is_divisible(node) {
            return match former {
                Former::Expr | Former::Form if !class.meets(Class::NIL) => self.avoids(node, ty),
                Former::Region(region) if self.input => self.some_variant_fits(node, region),
                _ if self.is_whole(node, ty) => Fit::Yes,
                _ if !self.types.overlap(own, ty, false) => Fit::No,
                Former::Repeat(..) => Fit::Maybe(Question::Spine(node)),
                _ => Fit::Maybe(Question::Variant(node)),
            };
        }
        match former {
            Former::Region(region) => self.some_variant_fits(node, region),
            Former::Literal(symbol, origin) => self.is_token(node, self.token((symbol, origin))),
            Former::Constant(constant) => self.is_token(node, Token::Constant(constant)),
            Former::Expr | Former::Form => self.avoids(node, ty),
            Former::Pair(first, _)
                if let Former::Literal(symbol, origin) =
                    self.types.former(self.types.shape(first)) =>
            {
                self.hole_starts_with(node, self.token((symbol, origin)))
            }
            Former::Bvar
            | Former::Ref
            | Former::Rebound
            | Former::Keyword(_)
            | Former::Macro(_)
                if class == Class::ID =>
            {
                self.avoids(node, ty)
            }
            Former::Atom if !class.meets(Class::PAIR) => self.avoids(node, ty),
            Former::AnyConstant if class == Class::CONSTANT => Fit::Yes,
            Former::Defn if self.types.former(own) == Former::Defn => Fit::Yes,
            _ => Fit::Maybe(Question::Opaque(node)),
        }
    }

    /// Whether the node is a hole that a proof may split into its variants.
    pub fn is_divisible(&self, node: Node) -> bool {
        self.types.is_divisible(self.syntax, node)
    }

    /// Whether the node is a proper list, whatever its holes hold.
    pub fn is_list(&self, mut node: Node) -> bool {
        while self.symbolic && !self.syntax.is_list(node) {
            node = match (self.syntax.kind(node), self.syntax.seq(node)) {
                (Kind::Pair(_, rest), _) | (_, Some(Seq { rest, .. })) => rest,
                (Kind::Hole(_), _) => return self.types.is_list(self.unknown(node).ty),
                _ => return false,
            };
        }
        self.syntax.is_list(node)
    }

    /// Whether a hole can be of some class of datum, which is not the class of all its forms.
    pub fn hole_has(&self, node: Node, class: Class) -> Fit {
        match self.class_of(node).meets(class) {
            false => Fit::No,
            true if self.is_divisible(node) => Fit::Maybe(Question::Variant(node)),
            true if is_waived(Condition::Opacity) => Fit::No,
            true => Fit::Maybe(Question::Opaque(node)),
        }
    }

    /// Whether `node` is the given literal or constant.
    pub fn is_token(&self, node: Node, token: Token) -> Fit {
        match (self.syntax.kind(node), token) {
            (Kind::Id(ident), Token::Literal(meaning)) => {
                (self.site.meaning(self.syntax, ident) == meaning).into()
            }
            (Kind::Constant(own), Token::Constant(constant)) => (own == constant).into(),
            (Kind::Hole(_), _) => self.hole_is_token(node, token),
            (Kind::Seq(_), _) => {
                match self.syntax.seq(node).map(|seq| self.is_token(seq.rest, token)) {
                    Some(Fit::No) => Fit::No,
                    _ => Fit::Maybe(Question::First(node)),
                }
            }
            _ => Fit::No,
        }
    }

    fn hole_is_token(&self, node: Node, token: Token) -> Fit {
        let unknown = self.unknown(node);
        let class = if matches!(token, Token::Literal(_)) { Class::ID } else { Class::CONSTANT };
        if self.types.class(unknown.ty).meets(class) && self.site.ignores_tokens() {
            return Fit::No;
        }
        if self.is_divisible(node)
            || self.types.is_any(self.syntax, node)
            || !self.class_of(node).meets(class)
        {
            return self.hole_has(node, class);
        }
        let is_shielded = || {
            self.types.is_reserved(unknown.ty)
                && self.syntax.hole(node).is_some_and(|hole| self.site.is_within_promise(hole))
        };
        let is_settled = || self.syntax.hole(node).is_some_and(|hole| self.site.is_settled(hole));
        match (self.types.former(unknown.ty), token) {
            (Former::Literal(symbol, origin), _) => match token == self.token((symbol, origin)) {
                true if !self.input && self.site.is_under_binders() && !is_shielded() => {
                    Fit::Maybe(Question::Captured(node))
                }
                same => same.into(),
            },
            _ if unknown.is == Some(token) && self.input => Fit::Yes,
            (_, Token::Constant(_)) if unknown.is == Some(token) && self.site.follows_rules() => {
                Fit::Yes
            }
            _ if self.rules_out(node, token) => Fit::No,
            // An expression is never a bare keyword, unless a binder that is still to come makes it a variable.
            (
                Former::Expr | Former::Ref | Former::Rebound | Former::Form,
                Token::Literal(meaning),
            ) if self.site.is_keyword(meaning) && is_settled() => Fit::No,
            _ if is_waived(Condition::Opacity) => Fit::No,
            _ if unknown.is == Some(token) => Fit::Maybe(Question::Peek(node, token)),
            _ if unknown.is.is_some() || unknown.is_not.contains(&token) => Fit::No,
            _ => Fit::Maybe(Question::Is(node, token)),
        }
    }
}
