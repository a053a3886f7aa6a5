//! Turns a symbolic form into a small use, to show in a diagnostic.

use super::{Former, Type, Types};
use crate::syntax::print::{self, write_symbol};
use crate::syntax::symbolic::HoleId;
use crate::syntax::{Kind, Node, Span, Syntax, Value, deeper};
use rustc_hash::FxHashSet;

/// A sample longer than this is cut short.
const LONGEST: usize = 400;

pub struct Sample<'a> {
    syntax: &'a mut Syntax,
    types: &'a Types,
    /// Holes that must show the one name that the sample is about, and whether as a binder.
    marked: Vec<(HoleId, bool)>,
    name: String,
    /// Whether a run with a marked hole gets two elements, which shows how elements interact.
    twice: bool,
    /// How many more elements each run gets.
    length: usize,
    /// Whether a marked expression must be more than a name.
    is_call: bool,
    made: usize,
}

impl<'a> Sample<'a> {
    pub fn new(syntax: &'a mut Syntax, types: &'a Types) -> Sample<'a> {
        Sample {
            syntax,
            types,
            marked: Vec::new(),
            name: String::new(),
            twice: false,
            length: 0,
            is_call: false,
            made: 0,
        }
    }

    /// Makes `name` stand in each of the `binders`, and as a reference in `reference`.
    pub fn about(
        mut self,
        name: &str,
        binders: &[HoleId],
        reference: Option<HoleId>,
        twice: bool,
    ) -> Sample<'a> {
        self.marked = binders
            .iter()
            .map(|&hole| (hole, true))
            .chain(reference.map(|hole| (hole, false)))
            .collect();
        (self.name, self.twice) = (name.to_owned(), twice);
        self
    }

    /// Gives each run so many elements.
    pub fn with_length(self, length: usize) -> Sample<'a> {
        Sample { length, ..self }
    }

    /// Makes the reference a call, if it may be any expression.
    pub fn with_call(self, is_call: bool) -> Sample<'a> {
        Sample { is_call, ..self }
    }

    /// The sample as text, after `keyword` if there is one.
    pub fn text(mut self, keyword: Option<&str>, form: Node) -> String {
        let mut form = self.form(form);
        if let Some(keyword) = keyword {
            let keyword = self.syntax.id(keyword, Span::NONE);
            form = self.syntax.cons(keyword, form, Span::NONE);
        }
        print::line(self.syntax, form, LONGEST, |_, _| false)
    }

    pub fn form(&mut self, form: Node) -> Node {
        deeper(|| match self.syntax.kind(form) {
            Kind::Pair(first, rest) => {
                let (first, rest) = (self.form(first), self.form(rest));
                self.syntax.cons(first, rest, Span::NONE)
            }
            Kind::Vector(list) => {
                let list = self.form(list);
                self.syntax.add(Kind::Vector(list), Span::NONE)
            }
            _ => match (self.syntax.hole(form).map(|hole| hole.id), self.syntax.seq(form)) {
                (Some(hole), _) => {
                    let mark = self
                        .marked
                        .iter()
                        .find(|(marked, _)| *marked == hole)
                        .map(|&(_, binds)| binds);
                    self.of_type(self.types.unknown(hole).ty, mark, &mut FxHashSet::default())
                }
                (_, Some(seq)) => {
                    let is_marked = |case: &&Node| {
                        let mut holes =
                            self.syntax.holes_in(**case).filter_map(|hole| self.syntax.hole(hole));
                        holes.any(|hole| self.marked.iter().any(|(marked, _)| *marked == hole.id))
                    };
                    let cases = seq
                        .cases
                        .iter()
                        .filter(is_marked)
                        .copied()
                        .collect::<Vec<_>>()
                        .repeat(1 + usize::from(self.twice));
                    let mut count = if self.made < LONGEST { self.length } else { 0 };
                    if seq.length.is_some_and(|length| length.is_shared) {
                        // Each run in step gets as many as the marks may need in any of them.
                        let most = self.marked.len() * (1 + usize::from(self.twice));
                        count += most.saturating_sub(cases.len());
                    }
                    let more = seq.cases.iter().copied().cycle().take(count);
                    let elements: Vec<Node> =
                        cases.into_iter().chain(more).map(|case| self.form(case)).collect();
                    let rest = self.form(seq.rest);
                    self.syntax.list_onto(&elements, rest, Span::NONE)
                }
                _ => form,
            },
        })
    }

    pub fn smallest(&mut self, ty: Type) -> Node {
        self.of_type(ty, None, &mut FxHashSet::default())
    }

    fn fresh(&mut self, stem: &str) -> Node {
        self.made += 1;
        self.syntax.id(&format!("{stem}{}", self.made), Span::NONE)
    }

    /// Whether a form of the type can hold a binder, or else a reference.
    fn offers(&self, ty: Type, binds: bool, seen: &mut FxHashSet<Type>) -> bool {
        let ty = self.types.shape(ty);
        seen.insert(ty)
            && deeper(|| match self.types.former(ty) {
                Former::Bvar | Former::Keyword(_) => binds,
                Former::Expr | Former::Ref => !binds,
                Former::Form | Former::Defn | Former::Rebound => true,
                Former::Pair(first, rest) => {
                    self.offers(first, binds, seen) || self.offers(rest, binds, seen)
                }
                Former::Vector(list) => self.offers(list, binds, seen),
                _ => self
                    .types
                    .alternatives(ty)
                    .into_iter()
                    .flatten()
                    .any(|variant| self.offers(variant, binds, seen)),
            })
    }

    /// A smallest form of a type. `entered` holds the regions on the way to the mark.
    fn of_type(&mut self, ty: Type, mark: Option<bool>, entered: &mut FxHashSet<Type>) -> Node {
        let ty = self.types.shape(ty);
        let name = self.syntax.id(&self.name.clone(), Span::NONE);
        let offers = |this: &Self, ty: Type, entered: &FxHashSet<Type>| {
            mark.is_some_and(|binds| this.offers(ty, binds, &mut entered.clone()))
        };
        deeper(|| match self.types.former(ty) {
            _ if self.made > LONGEST => Node::NIL,
            Former::Nil => Node::NIL,
            Former::Constant(constant) => self.syntax.add(Kind::Constant(constant), Span::NONE),
            Former::Literal(symbol, _) => self.syntax.add(Kind::Id(symbol.into()), Span::NONE),
            former @ (Former::Form | Former::Defn)
                if mark == Some(true) || former == Former::Defn =>
            {
                let name_made = self.fresh("v");
                let zero = self.syntax.constant(Value::Integer(0), Span::NONE);
                let (binder, value) = if mark == Some(true) {
                    (name, zero)
                } else {
                    (name_made, mark.map_or(zero, |_| name))
                };
                let define = self.syntax.id("define", Span::NONE);
                self.syntax.list(&[define, binder, value], Span::NONE)
            }
            Former::Expr | Former::Form if mark.is_some() && self.is_call => {
                self.syntax.list(&[name], Span::NONE)
            }
            Former::Expr | Former::Ref | Former::Form | Former::Bvar | Former::Rebound
                if mark.is_some() =>
            {
                name
            }
            Former::Expr | Former::Form => self.fresh("e"),
            Former::Ref | Former::Bvar | Former::Rebound => self.fresh("v"),
            Former::AnyConstant => self.syntax.constant(Value::String("any".into()), Span::NONE),
            Former::Keyword(_) if mark.is_some() => name,
            Former::Macro(_) | Former::Keyword(_) => self.fresh("m"),
            Former::Pair(first, rest) => {
                self.made += usize::from(self.types.smallest(ty) > Some(LONGEST as u32));
                let in_first = offers(self, first, entered);
                let first = self.of_type(first, mark.filter(|_| in_first), entered);
                let rest = self.of_type(rest, mark.filter(|_| !in_first), entered);
                self.syntax.cons(first, rest, Span::NONE)
            }
            Former::Vector(list) => {
                let list = self.of_type(list, mark, entered);
                self.syntax.add(Kind::Vector(list), Span::NONE)
            }
            _ => {
                entered.insert(ty);
                let variants = self
                    .types
                    .alternatives(ty)
                    .unwrap_or_default()
                    .into_iter()
                    .filter_map(|v| Some((self.types.smallest(v)?, v)));
                match variants
                    .map(|(size, variant)| (!offers(self, variant, entered), size, variant))
                    .min()
                {
                    Some((lacks_mark, _, variant)) => {
                        self.of_type(variant, mark.filter(|_| !lacks_mark), entered)
                    }
                    None => self.fresh("d"),
                }
            }
        })
    }
}

impl Types {
    /// A symbolic form with the type of each hole in its place.
    pub fn show_form(&self, form: Node, syntax: &Syntax) -> String {
        print::line(syntax, form, LONGEST, |node, out| {
            match syntax.hole(node).map(|hole| self.unknown(hole.id).ty) {
                Some(ty) => {
                    match self.former(ty) {
                        Former::Literal(symbol, _) => write_symbol(out, syntax.names.text(symbol)),
                        Former::Macro(_) => out.push_str(&format!("[{}]", self.show(ty, syntax))),
                        _ => out.push_str(&self.show(ty, syntax)),
                    }
                    true
                }
                None => false,
            }
        })
    }
}
