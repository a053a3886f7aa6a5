//! The top-level forms that might change a variable or its value, by their look.

use super::TopForm;
use crate::hygiene::Env;
use crate::syntax::{Node, Symbol, Syntax};
use rustc_hash::{FxHashMap, FxHashSet};

/// For each top level, the names that follow a `set!` in it, and how many forms that covers.
#[derive(Clone, Default)]
pub struct Assignments(FxHashMap<u32, (FxHashSet<Symbol>, usize)>);

impl Assignments {
    /// Those among all for the variable that a definition at some top level gives a name.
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
        let others = all.iter().filter(|own| own.env.top_level().is(top) && own.form != definition);
        reaching(syntax, &others.collect::<Vec<_>>(), name)
    }

    fn has(&mut self, syntax: &Syntax, forms: &[TopForm], top: &Env, name: Symbol) -> bool {
        let (names, known) = self.0.entry(top.number()).or_default();
        let assignment = syntax.names.find("set!");
        for own in forms.iter().skip(*known).filter(|own| own.env.top_level().is(top)) {
            let pairs = symbols(syntax, own.form).zip(symbols(syntax, own.form).skip(1));
            names.extend(pairs.filter(|(first, _)| Some(*first) == assignment).map(|pair| pair.1));
        }
        *known = forms.len();
        names.contains(&name)
    }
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

/// The other forms of a top level that can reach a variable, in order. No transformer runs a printer.
fn reaching<'a>(syntax: &Syntax, forms: &[&'a TopForm], name: Symbol) -> Vec<&'a TopForm> {
    let defined = |top: &TopForm| {
        syntax.elements(top.form).nth(1).and_then(|head| symbols(syntax, head).next())
    };
    let mut mentions: FxHashMap<Symbol, Vec<usize>> = FxHashMap::default();
    let sets_printer = |top: &TopForm| {
        matches!(syntax.head_name(top.form), Some("set-record-type-printer!" | "record-writer"))
    };
    for (at, top) in forms.iter().enumerate().filter(|(_, top)| !sets_printer(top)) {
        symbols(syntax, top.form).for_each(|symbol| mentions.entry(symbol).or_default().push(at));
    }
    let (mut pending, mut reaches) = (vec![name], vec![false; forms.len()]);
    while let Some(name) = pending.pop() {
        for at in mentions.remove(&name).unwrap_or_default() {
            if !std::mem::replace(&mut reaches[at], true) && forms[at].defines.is_some() {
                pending.extend(defined(forms[at]));
            }
        }
    }
    forms.iter().zip(reaches).filter(|(_, reaches)| *reaches).map(|(top, _)| *top).collect()
}
