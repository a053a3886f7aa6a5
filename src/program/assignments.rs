//! The top-level forms that might change a variable or its value, by their look.

use super::TopForm;
use crate::hygiene::Env;
use crate::syntax::{Node, Symbol, Syntax};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// What has been learnt of each top level, by its number.
#[derive(Clone, Default)]
pub struct Assignments {
    /// The names that follow a `set!`, and how many forms that covers.
    assigned: FxHashMap<u32, (FxHashSet<Symbol>, usize)>,
    /// For each name the forms that have it, and how many forms that covers.
    mentions: FxHashMap<u32, (Mentions, usize)>,
}

type Mentions = FxHashMap<Symbol, Vec<usize>>;

impl Assignments {
    /// Those among all for the variable that a definition at some top level gives a name, in order.
    pub fn bearing_on<'a>(
        &mut self,
        syntax: &Syntax,
        all: &'a [TopForm],
        (definition, top): (Node, &Env),
        name: Symbol,
    ) -> Vec<&'a TopForm> {
        if is_constant(syntax, definition) && !self.has(syntax, all, top, name) {
            return Vec::new();
        }
        let mentions = self.mentions(syntax, all, top);
        let defined = |top: &TopForm| {
            syntax.elements(top.form).nth(1).and_then(|head| symbols(syntax, head).next())
        };
        let (mut pending, mut reaching) = (vec![name], BTreeSet::new());
        while let Some(name) = pending.pop() {
            for &at in mentions.get(&name).into_iter().flatten() {
                if all[at].form != definition && reaching.insert(at) && all[at].defines.is_some() {
                    pending.extend(defined(&all[at]));
                }
            }
        }
        reaching.into_iter().map(|at| &all[at]).collect()
    }

    fn has(&mut self, syntax: &Syntax, forms: &[TopForm], top: &Env, name: Symbol) -> bool {
        let (names, known) = self.assigned.entry(top.number()).or_default();
        let assignment = syntax.names.find("set!");
        for own in forms.iter().skip(*known).filter(|own| own.env.top_level().is(top)) {
            let pairs = symbols(syntax, own.form).zip(symbols(syntax, own.form).skip(1));
            names.extend(pairs.filter(|(first, _)| Some(*first) == assignment).map(|pair| pair.1));
        }
        *known = forms.len();
        names.contains(&name)
    }

    fn mentions(&mut self, syntax: &Syntax, forms: &[TopForm], top: &Env) -> &Mentions {
        let (mentions, known) = self.mentions.entry(top.number()).or_default();
        for (at, own) in forms.iter().enumerate().skip(*known) {
            if own.env.top_level().is(top) && !sets_printer(syntax, own.form) {
                symbols(syntax, own.form)
                    .for_each(|name| mentions.entry(name).or_default().push(at));
            }
        }
        *known = forms.len();
        mentions
    }
}

/// No transformer runs a printer.
fn sets_printer(syntax: &Syntax, form: Node) -> bool {
    matches!(syntax.head_name(form), Some("set-record-type-printer!" | "record-writer"))
}

fn symbols(syntax: &Syntax, form: Node) -> impl Iterator<Item = Symbol> {
    const MOST_ATOMS: usize = 1 << 16;
    syntax.atoms(form).take(MOST_ATOMS).filter_map(|atom| syntax.symbol(atom))
}

/// Whether running a definition does nothing but make a procedure, a type or a constant.
pub fn is_constant(syntax: &Syntax, definition: Node) -> bool {
    match syntax.to_vec(definition).as_deref() {
        _ if syntax.head_name(definition).is_some_and(|head| head.contains("record-type")) => true,
        Some(&[_, head, ..]) if syntax.pair(head).is_some() => true,
        Some(&[_, _, value]) => {
            syntax.pair(value).is_none()
                || matches!(
                    syntax.head_name(value),
                    Some("lambda" | "lambda*" | "case-lambda" | "quote")
                )
        }
        _ => false,
    }
}
