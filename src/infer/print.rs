//! Writes a claim of a proposal as declarations, and remembers where each leaf stands in the text.

use super::proposal::{Claim, Property, Proposal};
use super::scope::{Entry, Id, Scope};
use super::shape::{Keyword, Repeat, Shape, Slot, Sort, Step, Usage};
use super::variant::Variant;
use crate::forms::Store;
use crate::signature::Class;
use crate::syntax::print::{excluding, literal, write_symbol};
use rustc_hash::FxHashMap;
use std::fmt::Write;

const WORDS: [&str; 10] =
    ["type", "macro", "assume", "under", "exports", "mu", "empty", "quoted", "reserved", "keyword"];

/// A slot or a literal of a proposal.
#[derive(Clone)]
pub struct Leaf {
    pub sort: Sort,
    pub variant: usize,
    pub path: Vec<Step>,
}

#[derive(Default)]
pub struct Printed {
    pub text: String,
    /// Each leaf with the offset of its text, in order.
    pub leaves: Vec<(usize, Leaf)>,
}

/// The named types first, and then one `macro` line for each claim.
pub fn print(proposal: &Proposal, claims: &[Claim], store: &Store) -> Printed {
    let prefix = plain(
        &store.macro_name(proposal.signature.id).replace('*', "-star").replace('%', "inner-"),
    );
    let (mut named, mut names) =
        (proposal.named_by(claims.iter().map(|claim| claim.uses)), FxHashMap::default());
    named.retain(|&sort| proposal.named_by([sort]).contains(&sort));
    named.sort_unstable();
    for &sort in &named {
        let noun = proposal.unions[sort.0]
            .name
            .map_or("list".to_owned(), |own| plain(store.syntax.names.text(own)));
        names.insert(sort, unique(&format!("{prefix}-{noun}"), names.values()));
    }
    let is_lemma = claims.iter().all(|claim| claim.uses != proposal.signature.uses);
    let mut printer = Printer { proposal, store, names, is_lemma, out: Printed::default() };
    for sort in named {
        let _ = write!(printer.out.text, "type {} = ", printer.names[&sort]);
        printer.variants(sort, true);
        printer.out.text.push('\n');
    }
    claims.iter().for_each(|&claim| printer.claim(claim));
    printer.out
}

/// The type of the macro as one expression. `None` if it needs a named type.
pub fn arrow(proposal: &Proposal, store: &Store) -> Option<String> {
    let text = print(proposal, &[proposal.signature], store).text;
    Some(text.strip_prefix("macro ")?.split_once(" : ")?.1.trim_end().to_owned())
}

/// A name that the notation can hold.
fn plain(name: &str) -> String {
    let words: Vec<&str> =
        name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let text = words.join("-");
    let is_name =
        text.starts_with(|c: char| c.is_ascii_alphabetic()) && !WORDS.contains(&&text[..]);
    if is_name { text } else { format!("x{text}") }
}

fn unique<'a>(stem: &str, taken: impl Iterator<Item = &'a String> + Clone) -> String {
    let mut names =
        std::iter::once(stem.to_owned()).chain((2..).map(|number| format!("{stem}{number}")));
    names.find(|name| taken.clone().all(|own| own != name)).unwrap_or_default()
}

struct Printer<'a> {
    proposal: &'a Proposal,
    store: &'a Store,
    names: FxHashMap<Sort, String>,
    is_lemma: bool,
    out: Printed,
}

/// The variant that is being written.
struct Within<'a> {
    variant: &'a Variant,
    at: Leaf,
    labels: FxHashMap<Id, String>,
    /// The scope that is written on each slot.
    scopes: FxHashMap<Id, Scope>,
}

impl<'a> Printer<'a> {
    fn put(&mut self, text: &str) {
        self.out.text.push_str(text);
    }

    fn claim(&mut self, Claim { id, uses, defines }: Claim) {
        self.put("macro ");
        write_symbol(&mut self.out.text, self.store.macro_name(id));
        self.put(" : ");
        let variants = &self.proposal.unions[uses.0].variants;
        if !defines || variants.iter().all(|own| own.exports.is_empty()) {
            self.variants(uses, false);
            return self.put(if defines { " -> defn\n" } else { " -> expr\n" });
        }
        if variants.len() > 1 {
            self.put("d:[");
            self.variants(uses, true);
            return self.put("] -> defn exports {d}\n");
        }
        let within = self.variant(uses, 0, true);
        self.put(" -> defn exports ");
        self.scope(&within, &Scope::rib(within.variant.exports.entries()));
        self.put("\n");
    }

    fn variants(&mut self, sort: Sort, has_exports: bool) {
        for number in 0..self.proposal.unions[sort.0].variants.len() {
            self.put(if number > 0 { " | " } else { "" });
            let is_bare = self.proposal.unions[sort.0].variants[number].shape.slot().is_some();
            let within = self.variant(sort, number, has_exports && !is_bare);
            if has_exports && !is_bare && !within.variant.exports.is_empty() {
                self.put(" exports ");
                self.scope(&within, &within.variant.exports);
            }
        }
    }

    fn variant(&mut self, sort: Sort, number: usize, has_exports: bool) -> Within<'a> {
        let variant = &self.proposal.unions[sort.0].variants[number];
        let exports = if has_exports { variant.exports.clone() } else { Scope::default() };
        let scopes = self.scopes(variant, &exports);
        let mut labels: FxHashMap<Id, String> = FxHashMap::default();
        for slot in variant.shape.slots() {
            if scopes.values().chain([&exports]).any(|scope| scope.has(slot.id)) {
                let unnamed = if slot.role.flows.is_empty() { "x" } else { "more" };
                let stem = slot
                    .name
                    .0
                    .map_or(unnamed.to_owned(), |own| plain(self.store.syntax.names.text(own)));
                labels.insert(slot.id, unique(&stem, labels.values()));
            }
        }
        let mut within = Within {
            variant,
            at: Leaf { sort, variant: number, path: Vec::new() },
            labels,
            scopes,
        };
        self.shape(&mut within, &variant.shape);
        within
    }

    /// The scopes of the slots that hold code. A rib that none of those has goes on one of its binders.
    fn scopes(&self, variant: &Variant, exports: &Scope) -> FxHashMap<Id, Scope> {
        let (scoped, others): (Vec<&Slot>, Vec<&Slot>) = variant
            .shape
            .slots()
            .into_iter()
            .partition(|own| self.proposal.has(own, Property::IsScoped));
        let mut scopes: FxHashMap<Id, Scope> =
            scoped.iter().map(|own| (own.id, own.under.clone())).collect();
        let trails = variant.trails();
        for rib in &variant.ribs {
            let holds = |known: &Vec<Entry>| {
                rib.iter().all(|a| known.iter().any(|b| a.slot == b.slot && a.over <= b.over))
            };
            if scopes.values().chain([exports]).any(|scope| scope.0.iter().any(holds)) {
                continue;
            }
            let members = others.iter().filter(|own| rib.iter().any(|entry| entry.slot == own.id));
            if let Some(host) = members.rev().max_by_key(|own| trails[&own.id].len()) {
                scopes.entry(host.id).or_default().0.push(rib.clone());
            }
        }
        scopes
    }

    fn scope(&mut self, within: &Within, scope: &Scope) {
        let slots = within.variant.shape.slots();
        let nests = |entry: &Entry| {
            slots.iter().any(|own| own.id == entry.slot && self.proposal.has(own, Property::Nests))
        };
        let name = |entry: &Entry| {
            within.labels.get(&entry.slot).cloned().unwrap_or_default() + &" ...".repeat(entry.over)
        };
        let mut separator = "";
        for part in scope.0.iter().flat_map(|rib| rib.chunk_by(|a, b| !nests(a) && !nests(b))) {
            let names = part.iter().map(name).collect::<Vec<_>>().join(", ");
            let _ = match nests(&part[0]) {
                true => {
                    write!(self.out.text, "{}{names}", std::mem::replace(&mut separator, " @ "))
                }
                false => write!(
                    self.out.text,
                    "{}{{{names}}}",
                    std::mem::replace(&mut separator, " :: ")
                ),
            };
        }
    }

    fn mark(&mut self, within: &Within) {
        self.out.leaves.push((self.out.text.len(), within.at.clone()));
    }

    fn child(&mut self, within: &mut Within, shape: &Shape) {
        within.at.path.push(Step::Into);
        self.shape(within, shape);
        within.at.path.pop();
    }

    fn shape(&mut self, within: &mut Within, shape: &Shape) {
        let syntax = &self.store.syntax;
        match shape {
            Shape::Nil => self.put("()"),
            Shape::Constant(constant) => self.put(&syntax.constants.get(*constant).to_string()),
            Shape::Literal(own) => {
                self.mark(within);
                self.put(if own.is_reserved { "reserved " } else { "" });
                self.put(&literal(syntax, syntax.names.symbol(own.ident)));
            }
            Shape::Slot(slot) => self.slot(within, slot),
            Shape::Vector(list) => {
                self.put("#");
                self.child(within, list);
            }
            Shape::Repeat(repeat) if let Some(form) = body(repeat) => {
                self.body(within, repeat, form)
            }
            Shape::Pair(..) | Shape::Repeat(_) => self.list(within, shape),
        }
    }

    fn list(&mut self, within: &mut Within, mut list: &Shape) {
        let (depth, mut separator) = (within.at.path.len(), "(");
        while let Some((element, rest)) = list.child(Step::Into).zip(list.child(Step::On)) {
            let suffix = match list {
                Shape::Repeat(repeat) if body(repeat).is_some() => break,
                Shape::Repeat(repeat) if repeat.is_nonempty => " ...+",
                Shape::Repeat(repeat) if self.is_in_step(within, repeat) => " ...=",
                Shape::Repeat(_) => " ...",
                _ => "",
            };
            self.put(std::mem::replace(&mut separator, " "));
            self.child(within, element);
            self.put(suffix);
            within.at.path.push(Step::On);
            list = rest;
        }
        if *list != Shape::Nil {
            self.put(" . ");
            self.shape(within, list);
        }
        within.at.path.truncate(depth);
        self.put(")");
    }

    /// A lemma needs no lengths, since it may refuse some of its uses.
    fn is_in_step(&self, within: &Within, repeat: &Repeat) -> bool {
        let (trails, slots) = (within.variant.trails(), within.variant.shape.slots());
        let in_step = slots.iter().filter(|own| own.role.usage.contains(Usage::IN_STEP));
        let trails: Vec<(&Id, &[Id])> =
            in_step.filter_map(|own| trails[&own.id].split_last()).collect();
        let has_partner =
            |around: &[Id]| trails.iter().any(|&(id, own)| *id != repeat.id && own == around);
        !self.is_lemma && trails.iter().any(|&(id, around)| *id == repeat.id && has_partner(around))
    }

    fn body(&mut self, within: &mut Within, repeat: &Repeat, form: &Slot) {
        self.put(if repeat.is_nonempty { "" } else { "[() | " });
        within.at.path.push(Step::Into);
        self.mark(within);
        within.at.path.pop();
        self.put(if form.role.usage.contains(Usage::DATA) { "quoted " } else { "" });
        self.put(&excluding(&self.store.syntax, "body", form.role.excluded.iter().copied()));
        self.put(if repeat.is_nonempty { "" } else { "]" });
        self.under(within, form);
    }

    fn under(&mut self, within: &Within, slot: &Slot) {
        if let Some(scope) = within.scopes.get(&slot.id).filter(|scope| !scope.is_empty()) {
            self.put(" under ");
            self.scope(within, scope);
        }
    }

    fn slot(&mut self, within: &Within, slot: &Slot) {
        if let Some(label) = within.labels.get(&slot.id) {
            self.put(&format!("{label}:"));
        }
        let usage = slot.role.usage;
        let is_quoted = usage.contains(Usage::DATA)
            && (usage.intersects(Usage::CODE) || !slot.role.flows.is_empty());
        self.put(if is_quoted { "quoted " } else { "" });
        match slot.role.flows.first() {
            Some(sort) => match self.proposal.unions[sort.0]
                .built_in
                .or(self.names.get(sort).map(String::as_str))
            {
                Some(name) => self.out.text.push_str(name),
                None => {
                    self.put("[");
                    self.variants(*sort, true);
                    self.put("]");
                }
            },
            None => {
                let is_bare = within.at.path.is_empty()
                    && !is_quoted
                    && within.scopes.values().all(Scope::is_empty);
                self.leaf(within, slot, is_bare && within.labels.is_empty());
            }
        }
        self.under(within, slot);
    }

    /// `is_bare` if it is a whole variant, so that its alternatives need no brackets.
    fn leaf(&mut self, within: &Within, slot: &Slot, is_bare: bool) {
        let words = self.words(slot);
        let is_grouped = words.len() > 1 && !is_bare;
        self.put(if is_grouped { "[" } else { "" });
        for (at, word) in words.iter().enumerate() {
            self.put(if at > 0 { " | " } else { "" });
            self.mark(within);
            self.put(word);
        }
        self.put(if is_grouped { "]" } else { "" });
    }

    /// The alternatives that make up a leaf.
    fn words(&self, slot: &Slot) -> Vec<String> {
        let (syntax, usage, class) = (&self.store.syntax, slot.role.usage, slot.class);
        let excluded = &slot.role.excluded;
        let narrowed = |word: &str| excluding(syntax, word, excluded.iter().copied());
        let code = |word: &str| {
            narrowed(&format!(
                "{}{word}",
                if usage.contains(Usage::RESERVED) { "reserved " } else { "" }
            ))
        };
        let alternatives = match &slot.role.keyword {
            Some(Keyword::Defined(meaning)) => vec![(class, format!("[keyword {meaning}]"))],
            Some(Keyword::Operand(ty)) => {
                vec![(class, format!("[{}]", self.store.types.show(*ty, syntax)))]
            }
            _ if usage.contains(Usage::REBOUND) => vec![(class, narrowed("rebound"))],
            _ if usage.contains(Usage::BINDER) => vec![(class, narrowed("bvar"))],
            _ if usage.contains(Usage::DEFN) => vec![(class, "defn".to_owned())],
            _ if usage.intersects(Usage::CODE) && class.meets(Class::PAIR) => {
                vec![(class, code("expr"))]
            }
            _ if usage.intersects(Usage::CODE) => {
                vec![(Class::ID, code("ref")), (Class::CONSTANT, "constant".to_owned())]
            }
            _ if class == Class::all() => vec![(class, "data".to_owned())],
            _ => vec![
                (Class::NIL, "()".to_owned()),
                (Class::PAIR, "(data . data)".to_owned()),
                (Class::VECTOR, "#(data ...)".to_owned()),
                match class.contains(Class::ID | Class::CONSTANT) {
                    true => (class, narrowed("atom")),
                    false if class.meets(Class::ID) => {
                        (class, format!("quoted {}", narrowed("bvar")))
                    }
                    false => (Class::CONSTANT, "constant".to_owned()),
                },
            ],
        };
        let constants = slot.rivals.iter().filter_map(|rival| match &**rival {
            Shape::Constant(constant) => Some(syntax.constants.get(*constant).to_string()),
            _ => None,
        });
        constants
            .chain(
                alternatives.into_iter().filter(|(own, _)| own.meets(class)).map(|(_, word)| word),
            )
            .collect()
    }
}

/// The slot of a repetition that is a body: it ends its list, and is used as nothing else.
fn body(repeat: &Repeat) -> Option<&Slot> {
    let is_form = |slot: &&Slot| {
        slot.role.usage - Usage::DATA == Usage::FORM && slot.class.meets(Class::PAIR)
    };
    repeat
        .element
        .slot()
        .filter(is_form)
        .filter(|slot| repeat.rest == Shape::Nil && slot.role.flows.is_empty())
}
