//! Prints a grammar, with what is known of its operands, as declarations.

use super::grammar::{Grammar, Id, Shape};
use super::scopes::{Entry, Usage, Uses};
use crate::forms::QUASI_KEYWORDS;
use crate::signature::Former;
use crate::syntax::print::{excluding, literal, write_symbol};
use crate::syntax::{Symbol, Syntax, deeper};
use rustc_hash::{FxHashMap, FxHashSet};

const ONE_RIB: usize = usize::MAX;
const RESERVED: usize = usize::MAX - 1;
/// Whether an operand that no template uses is code, as it must be if some template passes code there.
const UNUSED: usize = usize::MAX - 2;
/// Whether an expression that must differ from some tagged lists is narrowed to a variable.
const EXCLUDES: usize = usize::MAX - 3;
/// Whether a `lambda` list does without the optional parameters that some template allows.
const OPTIONS: usize = usize::MAX - 4;
const KEYWORDS: [&str; 9] =
    ["type", "macro", "assume", "under", "exports", "mu", "empty", "quoted", "reserved"];

/// What the samples leave open, such as whether a list may be empty. Each choice has a number.
#[derive(Default)]
pub struct Choices {
    cautious: Vec<usize>,
    /// The choices that printing came across.
    pub asked: Vec<usize>,
}

impl Choices {
    pub fn cautious_about(choices: &[usize]) -> Choices {
        Choices { cautious: choices.to_vec(), asked: Vec::new() }
    }

    fn is_cautious(&mut self, choice: usize) -> bool {
        self.asked.extend((!self.asked.contains(&choice)).then_some(choice));
        self.cautious.contains(&choice)
    }
}

struct Printer<'a> {
    grammar: &'a Grammar,
    uses: &'a Uses,
    syntax: &'a Syntax,
    choices: &'a mut Choices,
    prefix: String,
    /// The operands that some scope names.
    named: FxHashSet<Id>,
    labels: FxHashMap<Id, String>,
    /// The labels of the variant that is being printed.
    taken: FxHashSet<String>,
    /// The name of each recursive union, and the declarations made so far.
    types: Vec<(usize, String)>,
    declarations: String,
    is_in_clause: bool,
}

/// A name as the signature language can spell it.
fn plain(name: &str) -> String {
    let words: Vec<&str> =
        name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let text = words.join("-");
    if text.starts_with(|c: char| c.is_ascii_alphabetic()) && !KEYWORDS.contains(&&text[..]) {
        text
    } else {
        format!("x{text}")
    }
}

/// How the names of the types for a macro begin.
pub fn prefix(name: &str) -> String {
    plain(&name.replace('*', "-star").replace('%', "inner-"))
}

pub fn declaration(name: &str, uses: &str, result: &str) -> String {
    let mut text = "macro ".to_owned();
    write_symbol(&mut text, name);
    format!("{text} : {uses} -> {result}\n")
}

pub fn propose(
    grammar: &Grammar,
    uses: &Uses,
    root: Id,
    choices: &mut Choices,
    name: &str,
    syntax: &Syntax,
) -> String {
    let named = uses
        .imports
        .values()
        .chain(uses.exports.values())
        .flatten()
        .map(|entry| entry.variable)
        .collect();
    let (labels, taken) = (FxHashMap::default(), FxHashSet::default());
    let mut printer = Printer {
        grammar,
        uses,
        syntax,
        choices,
        prefix: prefix(name),
        named,
        labels,
        taken,
        types: Vec::new(),
        declarations: String::new(),
        is_in_clause: false,
    };
    let variants = grammar.union_of(root).map_or(&[][..], |union| &grammar.unions[union]);
    let has_exports = variants.iter().any(|variant| uses.exports.contains_key(variant));
    let (left, result) = match variants {
        _ if !uses.defines => (printer.variants(variants, false), "expr".to_owned()),
        _ if !has_exports => (printer.variants(variants, false), "defn".to_owned()),
        &[only] => {
            (printer.item(only), format!("defn exports {}", printer.rib(&uses.exports[&only])))
        }
        _ => (format!("d:[{}]", printer.variants(variants, true)), "defn exports {d}".to_owned()),
    };
    printer.declarations + &declaration(name, &left, &result)
}

impl Printer<'_> {
    fn variants(&mut self, variants: &[Id], is_rib: bool) -> String {
        let mut texts: Vec<String> = Vec::new();
        for &variant in variants {
            let outer = std::mem::take(&mut self.taken);
            // A variant that is one binder exports itself.
            let exports =
                self.uses.exports.get(&variant).filter(|entries| entries[0].variable != variant);
            let mut text = if exports.is_none() && self.grammar.shape(variant) == Shape::Variable {
                self.unlabelled(variant)
            } else {
                self.item(variant)
            };
            if let Some(entries) = exports {
                text = format!(
                    "{text} exports {}",
                    if is_rib || self.is_rib(variants) {
                        self.rib(entries)
                    } else {
                        self.scope(entries)
                    }
                );
            }
            if text.starts_with("[() | ")
                && text.ends_with(']')
                && self.grammar.is_leaf(variant)
                && variants.len() > 1
            {
                text = text[1..text.len() - 1].to_owned();
            }
            self.taken = outer;
            texts.extend((!texts.contains(&text)).then_some(text));
        }
        texts.join(" | ")
    }

    /// Whether a union exports one rib, rather than nested scopes.
    fn is_rib(&mut self, variants: &[Id]) -> bool {
        let exports: Vec<&Vec<Entry>> = variants
            .iter()
            .filter_map(|variant| self.uses.exports.get(variant))
            .filter(|entries| entries.len() > 1)
            .collect();
        let is_one = |entries: &&Vec<Entry>| {
            self.uses.together.contains(&(entries[0].variable, entries[1].variable))
        };
        exports.iter().any(is_one)
            || exports.is_empty()
            || self.uses.defines
            || self.choices.is_cautious(ONE_RIB)
    }

    fn label(&mut self, id: Id) -> String {
        if let Some(label) = self.labels.get(&id) {
            return label.clone();
        }
        let fallback = if self.grammar.union_of(id).is_some() { "more" } else { "x" };
        let stem = self
            .grammar
            .variable(id)
            .name
            .map_or(fallback.to_owned(), |name| plain(self.syntax.names.text(name)));
        let label = std::iter::once(stem.clone())
            .chain((2..).map(|number| format!("{stem}{number}")))
            .find(|label| !self.taken.contains(label))
            .unwrap_or(stem);
        self.taken.insert(label.clone());
        self.labels.insert(id, label.clone());
        label
    }

    fn rib(&mut self, entries: &[Entry]) -> String {
        let mut entries = entries.to_vec();
        entries
            .sort_by_key(|entry| (self.grammar.union_of(entry.variable).is_some(), entry.variable));
        let entries: Vec<String> = entries
            .iter()
            .map(|entry| self.label(entry.variable) + &" ...".repeat(entry.ellipses))
            .collect();
        format!("{{{}}}", entries.join(", "))
    }

    fn scope(&mut self, entries: &[Entry]) -> String {
        if entries.len() > 1 && self.choices.is_cautious(ONE_RIB) {
            return self.rib(entries);
        }
        let (mut text, mut separator) = (String::new(), "");
        for group in entries.chunk_by(|a, b| self.uses.together.contains(&(a.variable, b.variable)))
        {
            let union = self
                .grammar
                .union_of(group[0].variable)
                .filter(|_| group.len() == 1 && group[0].ellipses == 0);
            let is_nested = union.is_some_and(|union| !self.is_rib(&self.grammar.unions[union]));
            text = text
                + separator
                + &if is_nested { self.label(group[0].variable) } else { self.rib(group) };
            separator = if is_nested { " @ " } else { " :: " };
        }
        text
    }

    /// Whether the literals are reserved.
    fn reserves(&mut self) -> bool {
        let has_binders = !self.uses.imports.is_empty();
        self.is_in_clause
            || (has_binders && (self.grammar.has_reserved || self.choices.is_cautious(RESERVED)))
    }

    fn usage(&self, id: Id) -> Usage {
        self.uses.usage.get(&id).cloned().unwrap_or_default()
    }

    fn under(&mut self, id: Id) -> String {
        let has_literals = |union: usize| {
            self.grammar.unions[union].iter().any(|&own| !self.grammar.literals(own).is_empty())
        };
        let is_named = |entries: &&Vec<Entry>| {
            entries.iter().all(|entry| self.named.contains(&entry.variable))
        };
        let around = self
            .uses
            .surroundings
            .get(&id)
            .filter(|_| self.grammar.union_of(id).is_some_and(has_literals))
            .filter(is_named);
        let entries = self.uses.imports.get(&id).or_else(|| around.filter(|_| self.reserves()));
        entries.map_or(String::new(), |entries| format!(" under {}", self.scope(entries)))
    }

    fn item(&mut self, id: Id) -> String {
        deeper(|| match self.grammar.shape(id) {
            Shape::Variable if self.named.contains(&id) => {
                format!("{}:{}", self.label(id), self.unlabelled(id))
            }
            Shape::Variable => self.unlabelled(id),
            Shape::Nil => "()".to_owned(),
            Shape::Constant(constant) => self.syntax.constants.get(constant).to_string(),
            Shape::Literal(symbol) => {
                format!(
                    "{}{}",
                    if self.reserves() { "reserved " } else { "" },
                    literal(self.syntax, symbol)
                )
            }
            // A vector type must spell out its elements.
            Shape::Vector(list) => Some(self.list(list))
                .filter(|list| list.starts_with('(') && !list.contains(" . "))
                .map_or("#(data ...)".to_owned(), |list| format!("#{list}")),
            Shape::Pair(..) | Shape::Run(..) => self.list(id),
        })
    }

    fn unlabelled(&mut self, id: Id) -> String {
        if let Some(union) = self.grammar.union_of(id) {
            return self.union(union, id) + &self.under(id);
        }
        let (usage, variable) = (self.usage(id), self.grammar.variable(id));
        // An expression that only has to differ from lists that start with literals can exclude those.
        let rivals: Vec<Symbol> =
            variable.rivals.iter().copied().collect::<Option<_>>().unwrap_or_default();
        let (mut excluded, is_code) =
            (variable.excluded.clone(), usage.is_expression || usage.is_in_body);
        excluded.extend(self.quasi_keywords(id));
        let kind = match &usage.other {
            Some(other)
                if other == "formals"
                    && self.uses.has_options
                    && !self.choices.is_cautious(OPTIONS) =>
            {
                "formals*"
            }
            Some(other) => other,
            None if usage.is_binder => "bvar",
            None if self.is_list(id) => return self.list(id),
            None if usage.is_reference || variable.former == Some(Former::Ref) => "ref",
            None if is_code && !rivals.is_empty() && !self.choices.is_cautious(EXCLUDES) => {
                excluded.extend(rivals);
                "expr"
            }
            None if usage.is_expression
                || (!usage.is_data
                    && (variable.former == Some(Former::Expr)
                        || self.choices.is_cautious(UNUSED))) =>
            {
                if variable.is_atom {
                    "ref"
                } else {
                    "expr"
                }
            }
            None if variable.is_atom && variable.may_be_empty => {
                return format!("[() | {}]", self.excluding("atom", &excluded));
            }
            None if variable.is_atom || usage.is_quasiquoted => {
                return self.excluding("atom", &excluded);
            }
            None => return "data".to_owned(),
        };
        format!(
            "{}{}{}",
            if usage.is_data { "quoted " } else { "" },
            self.excluding(kind, &excluded),
            self.under(id)
        )
    }

    /// What an operand must not be, because it lands in a `quasiquote`.
    fn quasi_keywords(&self, id: Id) -> Vec<Symbol> {
        let names = QUASI_KEYWORDS.iter().filter(|_| self.usage(id).is_quasiquoted);
        names.filter_map(|name| self.syntax.names.find(name)).collect()
    }

    fn excluding(&self, kind: &str, literals: &[Symbol]) -> String {
        let distinct =
            literals.iter().enumerate().filter(|&(at, own)| !literals[..at].contains(own));
        excluding(self.syntax, kind, distinct.map(|(_, &name)| name))
    }

    /// Whether an operand is a list whose elements are all alike.
    fn is_list(&self, id: Id) -> bool {
        let usage = self.usage(id);
        self.grammar.is_leaf(id)
            && usage.other.is_none()
            && (usage.is_body || usage.is_expressions || self.grammar.variable(id).is_list)
    }

    /// Whether a run ends its list, and only lands among the forms of a body.
    fn may_be_body(&self, element: Id, rest: Id) -> bool {
        let usage = self.usage(element);
        let is_plain = !self.is_in_clause
            && self.grammar.is_leaf(element)
            && self.grammar.variable(element).rivals.is_empty();
        self.grammar.shape(rest) == Shape::Nil
            && is_plain
            && usage.is_in_body
            && !usage.is_data
            && usage.other.is_none()
    }

    fn list(&mut self, mut id: Id) -> String {
        // Each element, and its ellipsis.
        let (mut elements, mut last): (Vec<(String, &str)>, Option<Id>) = (Vec::new(), None);
        let mut end = None;
        loop {
            let (element, rest) = match self.grammar.shape(id) {
                Shape::Nil => break,
                Shape::Pair(first, rest) => {
                    let element = self.item(first);
                    // `e ... last` says no more than `e ...+`.
                    match elements
                        .last_mut()
                        .filter(|(previous, dots)| *dots == " ..." && *previous == element)
                    {
                        Some((_, dots)) => *dots = " ...+",
                        None => elements.push((element, "")),
                    }
                    (id, last) = (rest, Some(first));
                    continue;
                }
                Shape::Run(element, rest)
                    if self.may_be_body(element, rest)
                        && !self.choices.is_cautious(2 * id.0 + 1) =>
                {
                    let is_part = |part: &Id| {
                        self.grammar.is_leaf(*part)
                            && self.usage(*part).is_in_body
                            && self.uses.imports.get(part) == self.uses.imports.get(&element)
                    };
                    let is_filled = last.filter(is_part).and_then(|_| elements.pop()).is_some()
                        || self.grammar.filled.contains(&id)
                        || self.choices.is_cautious(2 * id.0);
                    end = Some(format!(
                        "{}{}",
                        if is_filled { "body" } else { "[() | body]" },
                        self.under(element)
                    ));
                    break;
                }
                Shape::Run(element, rest) => (self.item(element), Some(rest)),
                _ if self.is_list(id) => {
                    let (usage, may_be_empty) =
                        (self.usage(id), self.grammar.variable(id).may_be_empty);
                    let quoted = if usage.is_data { "quoted " } else { "" };
                    // A `body` may start with any form.
                    let has_rivals = last.is_some_and(|first| {
                        self.grammar.is_leaf(first)
                            && self.usage(first).is_in_body
                            && !self.grammar.variable(first).rivals.is_empty()
                    });
                    if usage.is_body
                        && !usage.is_expressions
                        && !has_rivals
                        && !self.choices.is_cautious(2 * id.0 + 1)
                    {
                        // `first rest ...` is one body.
                        let is_part = |part: &Id| {
                            self.usage(*part).is_in_body
                                && self.uses.imports.get(part) == self.uses.imports.get(&id)
                        };
                        let first = last.filter(is_part);
                        // Unless each goes to a body of its own.
                        let is_apart = first.is_some() && self.choices.is_cautious(2 * id.0);
                        let is_joined = first.is_some() && !is_apart && elements.pop().is_some();
                        let body = if may_be_empty && !is_joined && !is_apart {
                            "[() | body]"
                        } else {
                            "body"
                        };
                        end = Some(format!("{quoted}{body}{}", self.under(id)));
                        break;
                    }
                    (
                        if usage.is_body || usage.is_expressions {
                            format!("{quoted}expr{}", self.under(id))
                        } else if usage.is_quasiquoted {
                            self.excluding("atom", &self.quasi_keywords(id))
                        } else {
                            "data".to_owned()
                        },
                        None,
                    )
                }
                _ => {
                    end = Some(self.item(id));
                    break;
                }
            };
            let is_like =
                |(previous, dots): &mut (String, &str)| dots.is_empty() && *previous == element;
            // `first rest ...` are mostly one list, but a template may need a `rest` of its own.
            let is_joined =
                elements.last_mut().is_some_and(is_like) && !self.choices.is_cautious(2 * id.0);
            elements.truncate(elements.len() - usize::from(is_joined));
            let was_body = rest.is_none()
                && self.usage(id).is_body
                && !last.is_some_and(|first| self.usage(first).is_in_body)
                && !self.usage(id).is_expressions
                && !self.grammar.variable(id).may_be_empty;
            let dots = if is_joined
                || was_body
                || self.grammar.filled.contains(&id)
                || self.choices.is_cautious(2 * id.0)
            {
                " ...+"
            } else {
                " ..."
            };
            elements.push((element, dots));
            let Some(rest) = rest else { break };
            (id, last) = (rest, None);
        }
        let elements: Vec<String> =
            elements.into_iter().map(|(element, dots)| element + dots).collect();
        match end {
            Some(end) if elements.is_empty() => end,
            Some(end) => format!("({} . {end})", elements.join(" ")),
            None => format!("({})", elements.join(" ")),
        }
    }

    fn union(&mut self, union: usize, id: Id) -> String {
        if let Some((_, name)) = self.types.iter().find(|(own, _)| *own == union) {
            return name.clone();
        }
        let variants = &self.grammar.unions[union];
        let is_clause = self.grammar.variable(id).is_clause;
        self.is_in_clause |= is_clause;
        if !is_clause && !variants.iter().any(|&variant| self.grammar.reaches(variant, union)) {
            return format!("[{}]", self.variants(variants, false));
        }
        let stem = format!(
            "{}-{}",
            self.prefix,
            self.grammar
                .variable(id)
                .name
                .map_or("list".to_owned(), |name| plain(self.syntax.names.text(name)))
        );
        let name = if self.types.iter().any(|(_, other)| *other == stem) {
            format!("{stem}{}", self.types.len() + 1)
        } else {
            stem
        };
        self.types.push((union, name.clone()));
        let text = self.variants(variants, false);
        self.declarations.push_str(&format!("type {name} = {text}\n"));
        name
    }
}
