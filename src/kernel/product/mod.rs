//! Subtyping where no split into cases decides it, as for recursive types that are out of step.
//!
//! A *pair* is a part of the subtype, with the parts of both types that may read the same form. Each pair
//! is remembered when it is first met, and there are finitely many. A pair collects the ways in which
//! its forms are read, from those of the pairs for their parts. So a goal that is met again adds nothing,
//! and the subtyping holds unless a finite form refutes it: the coinduction of §3.6.

mod read;
mod reading;
mod witness;

use super::subtype::{Goal, Goals, Refutation};
use crate::signature::{Class, Former, Reader, ScopeId, Type};
use crate::syntax::symbolic::Token;
use crate::syntax::{Kind, deeper};
use reading::{BINDERS, Marks, REFERENCE, Reading};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// The most readings that one question may work out. Inclusion of tree grammars can take exponentially many.
const MOST_WORK: usize = 20_000_000;
/// The same for a signature that is only a guess. Inference asks many questions, and no one has asked for them.
const MOST_WORK_ON_A_GUESS: usize = 200_000;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Pair {
    own: Type,
    /// In order. `own` is among them.
    readers: Vec<Type>,
    context: Context,
}

/// What lies around a part of the subtype.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Context {
    is_quoted: bool,
    /// Whether a binder may have made a variable of a keyword.
    may_be_bound: bool,
}

/// All that matters of a form.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Summary {
    /// One for each reader, unless the form does not have its shape.
    readings: Vec<Option<Reading>>,
    marks: Marks,
    /// Whether the marked reference is reserved.
    is_reserved: bool,
    /// Whether some leaf is neither data nor quoted.
    has_code: bool,
    /// Its number among the tokens, if it is one.
    token: Option<usize>,
}

/// A form with its summary, and the pair that it belongs to.
struct Example {
    summary: Summary,
    pair: usize,
    root: Root,
}

/// The outermost datum of a form: what the subtype has there, and the marks on that.
#[derive(Clone)]
struct Root {
    head: Type,
    context: Context,
    datum: Datum,
    marks: Marks,
}

#[derive(Clone)]
enum Datum {
    Nil,
    /// Any identifier, or any constant, but the tokens.
    Other(Class),
    Token(usize),
    Pair(Rc<Example>, Rc<Example>),
    Vector(Rc<Example>),
}

/// A way to make forms of a pair from those of others, and how many of these it has had.
struct Production {
    pair: usize,
    head: Type,
    context: Context,
    first: Option<usize>,
    rest: usize,
    used: (usize, usize),
}

struct Product<'a, 'b> {
    reader: &'a mut Reader<'b>,
    goals: &'a Goals,
    /// The literals and constants that either type names, each with a datum for it.
    tokens: Vec<(Token, Kind)>,
    /// For each repetition, how many lie around its elements, and the imports within those.
    repetitions: FxHashMap<Type, (u32, Vec<ScopeId>)>,
    numbers: FxHashMap<Pair, usize>,
    pairs: Vec<(Pair, Vec<Rc<Example>>)>,
    known: FxHashSet<(usize, Summary)>,
    productions: Vec<Production>,
    work: usize,
}

impl Goals {
    /// Decides a goal. Gives the number of pairs that it took.
    ///
    /// Pairs cannot count. So they take the subtype for a wider one that shares no lengths, whose
    /// counterexamples prove nothing.
    pub(super) fn by_pairs(
        &self,
        reader: &mut Reader,
        goal: Goal,
        same_exports: bool,
    ) -> Result<usize, Refutation> {
        if reader.types.has_lengths(goal.sup) {
            return Err(Refutation::Undecided);
        }
        match self.at_any_lengths(reader, goal, same_exports) {
            Err(_) if reader.types.has_lengths(goal.sub) => Err(Refutation::Undecided),
            verdict => verdict,
        }
    }

    fn at_any_lengths(
        &self,
        reader: &mut Reader,
        goal: Goal,
        same_exports: bool,
    ) -> Result<usize, Refutation> {
        let mut product = Product {
            reader,
            goals: self,
            tokens: Vec::new(),
            repetitions: FxHashMap::default(),
            numbers: FxHashMap::default(),
            pairs: Vec::new(),
            known: FxHashSet::default(),
            productions: Vec::new(),
            work: 0,
        };
        let mut seen = FxHashSet::default();
        [goal.sub, goal.sup]
            .into_iter()
            .for_each(|ty| product.survey(ty, 0, &mut Vec::new(), &mut seen));
        product.pair(
            goal.sub,
            vec![goal.sup],
            Context { is_quoted: goal.quoted, may_be_bound: !goal.settled },
        );
        let (mut opened, mut judged) = (0, 0);
        loop {
            let known = product.known.len();
            while opened < product.pairs.len() && !product.is_spent() {
                product.open(opened);
                opened += 1;
            }
            (0..product.productions.len()).for_each(|at| product.produce(at));
            while let Some(example) = product.pairs[0].1.get(judged).cloned() {
                product.judge(&example, goal, same_exports)?;
                judged += 1;
            }
            if product.is_spent() {
                return Err(Refutation::Undecided);
            }
            if known == product.known.len() {
                return Ok(product.pairs.len());
            }
        }
    }
}

impl Product<'_, '_> {
    fn is_spent(&self) -> bool {
        self.work > if self.goals.are_of_a_guess { MOST_WORK_ON_A_GUESS } else { MOST_WORK }
    }

    fn former(&self, ty: Type) -> Former {
        self.reader.types.former(ty)
    }

    fn add_token(&mut self, token: Token, datum: Kind) {
        if self.tokens.iter().all(|&(own, _)| own != token) {
            self.tokens.push((token, datum));
        }
    }

    /// Finds the tokens and the repetitions of a type, and adds the imports of its variant to `imports`.
    fn survey(
        &mut self,
        ty: Type,
        depth: u32,
        imports: &mut Vec<ScopeId>,
        seen: &mut FxHashSet<Type>,
    ) {
        let mut literals = self.reader.types.excluded(ty).to_vec();
        deeper(|| match self.former(ty) {
            Former::Literal(symbol, origin) => literals.push((symbol, origin)),
            Former::Constant(constant) => {
                self.add_token(Token::Constant(constant), Kind::Constant(constant))
            }
            Former::Pair(first, rest) => {
                [first, rest].into_iter().for_each(|part| self.survey(part, depth, imports, seen))
            }
            Former::Repeat(element, tail) => {
                let mut inner = Vec::new();
                self.survey(element, depth + 1, &mut inner, seen);
                imports.extend(&inner);
                self.repetitions.insert(ty, (depth + 1, inner));
                self.survey(tail, depth, imports, seen);
            }
            Former::Import(inner, scope) => {
                imports.push(scope);
                self.survey(inner, depth, imports, seen);
            }
            Former::Label(_, inner)
            | Former::Export(inner, _)
            | Former::Quoted(inner)
            | Former::NonEmpty(inner)
            | Former::Vector(inner) => {
                self.survey(inner, depth, imports, seen);
            }
            Former::Region(_) if seen.insert(ty) => {
                for variant in self.reader.types.alternatives(ty).unwrap_or_default() {
                    self.survey(variant, 0, &mut Vec::new(), seen);
                }
            }
            _ => {}
        });
        for literal in literals {
            self.add_token(self.reader.token(literal), Kind::Id(literal.0.into()));
        }
    }

    fn pair(&mut self, own: Type, mut readers: Vec<Type>, context: Context) -> usize {
        readers.push(own);
        readers.sort_unstable();
        readers.dedup();
        *self.numbers.entry(Pair { own, readers, context }).or_insert_with_key(|pair| {
            self.pairs.push((pair.clone(), Vec::new()));
            self.pairs.len() - 1
        })
    }

    /// The pairs, vectors and leaves that a type may have for the outermost datum of a form.
    fn heads(&self, ty: Type, context: Context, heads: &mut Vec<(Type, Context)>) {
        deeper(|| match self.former(ty) {
            Former::Label(_, inner) | Former::Export(inner, _) => self.heads(inner, context, heads),
            Former::Import(inner, _) => {
                self.heads(inner, Context { may_be_bound: true, ..context }, heads)
            }
            Former::Quoted(inner) => {
                self.heads(inner, Context { is_quoted: true, ..context }, heads)
            }
            Former::NonEmpty(repeat) => heads.push((repeat.step(), context)),
            _ => match self.reader.types.alternatives(ty) {
                Some(variants) => {
                    variants.into_iter().for_each(|variant| self.heads(variant, context, heads))
                }
                None => heads.push((ty, context)),
            },
        });
    }

    /// The types that a head has for the two halves of a pair. An opaque leaf may have anything there.
    fn halves(&self, head: Type) -> Option<(Type, Type)> {
        match self.former(self.reader.types.shape(head)) {
            Former::Pair(first, rest) => Some((first, rest)),
            _ => {
                self.reader.types.class(head).meets(Class::PAIR).then_some((Type::DATA, Type::DATA))
            }
        }
    }

    fn elements(&self, head: Type) -> Option<Type> {
        match self.former(head) {
            Former::Vector(list) => Some(list),
            _ => self.reader.types.class(head).meets(Class::VECTOR).then_some(Type::DATA_LIST),
        }
    }

    /// Gives a new pair its atoms, and the productions for its other forms.
    fn open(&mut self, number: usize) {
        let Pair { own, readers, context } = self.pairs[number].0.clone();
        let (mut heads, mut others) = (Vec::new(), Vec::new());
        self.heads(own, context, &mut heads);
        readers.iter().for_each(|&reader| self.heads(reader, context, &mut others));
        self.work += heads.len() * others.len();
        for (head, context) in heads {
            let atoms = [Datum::Nil, Datum::Other(Class::ID), Datum::Other(Class::CONSTANT)];
            for datum in atoms.into_iter().chain((0..self.tokens.len()).map(Datum::Token)) {
                self.add(number, head, context, &datum);
            }
            let rivals: Vec<Type> = others
                .iter()
                .map(|&(other, _)| other)
                .filter(|&other| self.reader.types.overlap(head, other, false))
                .collect();
            // A leaf of the others reads a form whatever is in it.
            let rivals: Vec<Type> = rivals
                .into_iter()
                .filter(|&other| {
                    matches!(
                        self.former(other),
                        Former::Pair(..) | Former::Body | Former::Vector(_)
                    )
                })
                .collect();
            if let Some((first, rest)) = self.halves(head) {
                let (firsts, rests) = rivals.iter().filter_map(|&other| self.halves(other)).unzip();
                let (first, rest) =
                    (Some(self.pair(first, firsts, context)), self.pair(rest, rests, context));
                self.productions.push(Production {
                    pair: number,
                    head,
                    context,
                    first,
                    rest,
                    used: (0, 0),
                });
            }
            if let Some(list) = self.elements(head) {
                let rest = self.pair(
                    list,
                    rivals.iter().filter_map(|&other| self.elements(other)).collect(),
                    context,
                );
                self.productions.push(Production {
                    pair: number,
                    head,
                    context,
                    first: None,
                    rest,
                    used: (0, 0),
                });
            }
        }
    }

    /// Puts together the examples that a production has not had yet.
    fn produce(&mut self, at: usize) {
        let Production { pair, head, context, first, rest, used } = self.productions[at];
        let counts = (first.map_or(1, |first| self.pairs[first].1.len()), self.pairs[rest].1.len());
        self.productions[at].used = counts;
        for left in 0..counts.0 {
            for right in if left < used.0 { used.1 } else { 0 }..counts.1 {
                if self.is_spent() {
                    return;
                }
                self.work += 1;
                let rest = self.pairs[rest].1[right].clone();
                let datum = match first.map(|first| self.pairs[first].1[left].clone()) {
                    Some(first) if first.summary.marks & rest.summary.marks != 0 => continue,
                    Some(first) => Datum::Pair(first, rest),
                    None => Datum::Vector(rest),
                };
                self.add(pair, head, context, &datum);
            }
        }
    }

    /// Adds the forms with this outermost datum: one for each way to mark it.
    fn add(&mut self, pair: usize, head: Type, context: Context, datum: &Datum) {
        let (former, types) = (self.former(head), &self.reader.types);
        let is_keyword = matches!(*datum, Datum::Token(at) if matches!(self.tokens[at].0, Token::Literal(own) if self.reader.site.is_keyword(own)));
        if !self.takes(head, datum)
            || (is_keyword
                && matches!(former, Former::Expr | Former::Ref | Former::Rebound)
                && !context.may_be_bound)
        {
            return;
        }
        let is_leaf = !matches!(former, Former::Pair(..) | Former::Vector(_) | Former::Form);
        let binders =
            if matches!(former, Former::Bvar | Former::Rebound | Former::Keyword(_) | Former::Defn)
            {
                &BINDERS[..]
            } else {
                &[]
            };
        let references = if is_leaf && types.is_scoped(head) { &[REFERENCE][..] } else { &[] };
        for binder in [0].iter().chain(binders) {
            for reference in [0].iter().chain(references) {
                self.add_marked(
                    pair,
                    Root { head, context, datum: datum.clone(), marks: binder | reference },
                );
            }
        }
    }

    fn add_marked(&mut self, pair: usize, root: Root) {
        let Pair { own, readers, .. } = self.pairs[pair].0.clone();
        // An earlier variant of the subtype may take the form.
        if self.read(own, &root).is_none_or(|(_, head)| head != root.head) {
            return;
        }
        let readings = readers
            .iter()
            .map(|&reader| self.read(reader, &root).map(|(reading, _)| reading))
            .collect();
        let parts = || root.datum.parts().map(|part| &part.summary);
        let summary = Summary {
            readings,
            marks: parts().fold(root.marks, |marks, part| marks | part.marks),
            is_reserved: parts().any(|part| part.is_reserved)
                || (root.marks & REFERENCE != 0 && self.is_reserved_leaf(root.head)),
            has_code: self.has_code(&root),
            token: if let Datum::Token(at) = root.datum { Some(at) } else { None },
        };
        if self.known.insert((pair, summary.clone())) {
            self.pairs[pair].1.push(Rc::new(Example { summary, pair, root }));
        }
    }

    fn is_reserved_leaf(&self, leaf: Type) -> bool {
        matches!(self.former(leaf), Former::Expr | Former::Ref | Former::Literal(..))
            && self.reader.types.is_reserved(leaf)
    }
}

impl Datum {
    fn parts(&self) -> impl Iterator<Item = &Example> {
        let parts = match self {
            Datum::Pair(first, rest) => [Some(first), Some(rest)],
            Datum::Vector(list) => [Some(list), None],
            _ => [None, None],
        };
        parts.into_iter().flatten().map(|part| &**part)
    }
}
