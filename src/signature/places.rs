//! Finds the places of one variant: what its labels and addresses point at (§3.1.2, §3.5).

use crate::syntax::signature::{Entry, Form, Name, Part, Repeat, Written};
use crate::syntax::{Code, Diagnostic, Span, Symbol, Syntax, deeper};
use rustc_hash::FxHashMap;

/// The identity of a piece of a signature.
pub type Key = *const Written;

#[derive(Clone)]
pub struct Found<'w> {
    /// The place, with all its labels, imports and exports.
    pub item: &'w Written,
    /// The repetitions around it, outermost first.
    pub repeats: Vec<Key>,
    pub label: Option<Symbol>,
}

pub struct Survey<'w> {
    root: &'w Written,
    pub labels: FxHashMap<Symbol, Found<'w>>,
    /// Every place that a scope of the variant names.
    pub named: Vec<Name>,
    /// Each element with `...=`, after the innermost repetition around it.
    in_step: Vec<(Option<Key>, Span)>,
}

pub fn ill_formed(name: Name, message: String) -> Diagnostic {
    Diagnostic::new(Code::IllFormedType, name.span, message)
}

impl<'w> Survey<'w> {
    pub fn of(
        root: &'w Written,
        result: &[Entry],
        syntax: &Syntax,
        errors: &mut Vec<Diagnostic>,
    ) -> Survey<'w> {
        let mut survey = Survey {
            root,
            labels: FxHashMap::default(),
            named: result.iter().map(|entry| entry.place).collect(),
            in_step: Vec::new(),
        };
        survey.visit(root, root, &mut Vec::new(), syntax, errors);
        errors.extend(survey.lone_repetitions());
        survey
    }

    /// The errors for each `...=` that has no other to be in step with.
    fn lone_repetitions(&self) -> impl Iterator<Item = Diagnostic> {
        let mut counts: FxHashMap<Option<Key>, usize> = FxHashMap::default();
        self.in_step.iter().for_each(|&(around, _)| *counts.entry(around).or_default() += 1);
        self.in_step.iter().filter(move |(around, _)| counts[around] == 1).map(|&(_, span)| {
            Diagnostic::new(Code::IllFormedType, span, "this `...=` shares its length with nothing")
                .note(
                    "it needs another `...=` in the same variant, and in the same element of any \
                     repetition around it; write `...` for any length",
                )
        })
    }

    fn visit(
        &mut self,
        at: &'w Written,
        item: &'w Written,
        repeats: &mut Vec<Key>,
        syntax: &Syntax,
        errors: &mut Vec<Diagnostic>,
    ) {
        deeper(|| match &at.form {
            Form::Label(name, inner) => {
                let found = Found { item, repeats: repeats.clone(), label: Some(name.symbol) };
                if self.labels.insert(name.symbol, found).is_some() {
                    errors.push(ill_formed(
                        *name,
                        format!(
                            "the label `{}` is used twice in one region",
                            syntax.names.text(name.symbol)
                        ),
                    ));
                }
                self.visit(inner, item, repeats, syntax, errors);
            }
            Form::Import(inner, parts) | Form::Export(inner, parts) => {
                for part in parts {
                    match part {
                        Part::Empty => {}
                        Part::Rib(entries) => {
                            self.named.extend(entries.iter().map(|entry| entry.place))
                        }
                        Part::Place(name) => self.named.push(*name),
                    }
                }
                self.visit(inner, item, repeats, syntax, errors);
            }
            Form::Quoted(inner) => self.visit(inner, item, repeats, syntax, errors),
            Form::List(elements, _) | Form::Vector(elements) => {
                for element in elements {
                    let depth = repeats.len();
                    if element.repeat == Repeat::InStep {
                        self.in_step.push((repeats.last().copied(), element.item.span));
                    }
                    repeats.extend(
                        (element.repeat != Repeat::Once).then_some(&raw const element.item),
                    );
                    self.visit(&element.item, &element.item, repeats, syntax, errors);
                    repeats.truncate(depth);
                }
                if let Form::List(_, Some(tail)) = &at.form {
                    self.visit(tail, tail, repeats, syntax, errors);
                }
            }
            Form::Name(_)
            | Form::Literal(_)
            | Form::Reserved(_)
            | Form::Restricted { .. }
            | Form::Keyword(..)
            | Form::Constant(_)
            | Form::Mu(..)
            | Form::Union(_)
            | Form::Arrow(..) => {}
        });
    }

    /// The place that a label or an address names.
    pub fn find(&self, name: Name, syntax: &Syntax) -> Result<Found<'w>, Diagnostic> {
        if let Some(found) = self.labels.get(&name.symbol) {
            return Ok(found.clone());
        }
        let text = syntax.names.text(name.symbol);
        if !text.bytes().all(|step| step == b'A' || step == b'D') {
            return Err(ill_formed(
                name,
                format!("no place in this region has the label `{text}`"),
            )
            .note(
                "a label is visible only in its own union variant, `mu`, named type or arrow; \
                 to pass binders outwards, give the variant an `exports` and label the whole union",
            ));
        }
        let stray = |why: &str| ill_formed(name, format!("the address `{text}` {why}"));
        // The current item, and how many of its elements the address has passed.
        let (mut item, mut passed) = (self.root, 0);
        for step in text.bytes().rev() {
            let (elements, tail) = match &bare(item).form {
                Form::List(elements, tail) if passed < elements.len() => (elements, tail),
                Form::Union(_) | Form::Mu(..) | Form::Arrow(..) => {
                    return Err(stray("reaches into another region"));
                }
                _ => return Err(stray("leads past the parts of this region")),
            };
            if elements[passed].repeat != Repeat::Once {
                return Err(stray("crosses a repetition; use a label"));
            }
            (item, passed) = match tail {
                _ if step == b'A' => (&elements[passed].item, 0),
                Some(tail) if passed + 1 == elements.len() => (&**tail, 0),
                _ => (item, passed + 1),
            };
        }
        if passed > 0 {
            return Err(stray("names the rest of a list, which binds nothing"));
        }
        let label = self
            .labels
            .values()
            .filter(|found| std::ptr::eq(found.item, item))
            .filter_map(|found| found.label)
            .min();
        Ok(Found { item, repeats: Vec::new(), label })
    }
}

/// The item under its labels, imports and exports.
fn bare(mut item: &Written) -> &Written {
    while let Form::Label(_, inner)
    | Form::Import(inner, _)
    | Form::Export(inner, _)
    | Form::Quoted(inner) = &item.form
    {
        item = inner;
    }
    item
}
