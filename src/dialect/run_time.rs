//! Code that binds names while it runs, told by its look.

use super::defined;
use crate::syntax::{File, Node, Symbol, Syntax};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

const LOADERS: [&str; 4] = ["load", "load-from-path", "primitive-load", "primitive-load-path"];

/// Procedures that bind names which the text does not show.
const BINDERS: [&str; 14] = [
    "module-autoload!",
    "require",
    "require-if",
    "load-extension",
    "load-compiled",
    "load-library",
    "load-program",
    "dynamic-call",
    "module-use!",
    "module-use-interfaces!",
    "set-current-module",
    "module-export!",
    "module-re-export!",
    "module-export-all!",
];

/// Procedures that bind or test one name, which is often quoted.
const NAMERS: [&str; 8] = [
    "defined?",
    "define!",
    "module-define!",
    "module-add!",
    "toplevel-define!",
    "define-top-level-value",
    "define-top-level-syntax",
    "top-level-bound?",
];

/// These add to the module that they get, and so export only if that is an interface.
const PRIVATE: [&str; 5] =
    ["module-autoload!", "module-use!", "module-use-interfaces!", "module-add!", "module-define!"];

/// These bind names if what they get looks like a definition.
const EVALUATORS: [&str; 2] = ["eval", "primitive-eval"];

/// A procedure that gets the module which is being loaded may add to it.
const CURRENT: &str = "current-module";

fn words() -> impl Iterator<Item = &'static str> {
    LOADERS.into_iter().chain(BINDERS).chain(NAMERS).chain(EVALUATORS).chain([CURRENT])
}

#[derive(Default)]
pub struct RunTime {
    /// The calls that may bind any name.
    pub calls: Vec<Node>,
    /// The names that other calls bind, or test for.
    pub names: Vec<Symbol>,
}

impl RunTime {
    /// What some forms of a text do, if all of their code may run.
    pub fn of(syntax: &Syntax, forms: &[Node]) -> RunTime {
        if !is_mentioned(syntax, forms) {
            return RunTime::default();
        }
        // What a library's code binds is no name of the script around it.
        let is_library =
            |form: &Node| matches!(syntax.head_name(*form), Some("library" | "define-library"));
        let code: Vec<Node> = forms.iter().copied().filter(|form| !is_library(form)).collect();
        RunTime::within(syntax, &code, forms)
    }

    /// What they do while they are loaded. A procedure that only others call binds in another module.
    pub fn of_loading(syntax: &Syntax, forms: &[Node]) -> RunTime {
        let mut found = RunTime::default();
        if is_mentioned(syntax, forms) {
            found.calls = RunTime::within(syntax, &reached(syntax, forms), forms).calls;
            let all = RunTime::within(syntax, forms, forms);
            // A call that names its module does the same whenever it runs.
            let names_it = |&call: &Node| {
                syntax
                    .elements(call)
                    .nth(1)
                    .is_some_and(|module| syntax.head_name(module) == Some("resolve-module"))
            };
            found.calls.extend(all.calls.into_iter().filter(names_it));
            found.names = all.names;
        }
        found.calls.extend(forms.iter().filter(|&&form| names_a_module(syntax, form)));
        found
    }

    /// The names that calls bind or test for, in all that has been read or that macros have made.
    pub fn named_in_expansions(syntax: &Syntax) -> Vec<Symbol> {
        let namers: Vec<Symbol> =
            NAMERS.iter().filter_map(|word| syntax.names.find(word)).collect();
        let is_namer = |&(_, head): &(Node, Node)| {
            syntax.symbol(head).is_some_and(|head| namers.contains(&head))
        };
        let mut found = RunTime::default();
        let calls = syntax.since(0).filter_map(|node| Some((node, syntax.pair(node)?.0)));
        calls.filter(is_namer).for_each(|(call, _)| found.add(syntax, call));
        found.names
    }

    /// Whether the calls may also add to the exports of the module that makes them.
    pub fn may_export(&self, syntax: &Syntax) -> bool {
        self.calls.iter().any(|&call| {
            let first = syntax.elements(call).nth(1).and_then(|first| syntax.head_name(first));
            let is_own_module = matches!(first, Some(CURRENT | "resolve-module"));
            let mut files = syntax.sources.file_of(syntax.span(call)).into_iter();
            !syntax.head_name(call).is_some_and(|head| PRIVATE.contains(&head))
                || (!is_own_module && files.any(|file| file.text.contains("-interface")))
        })
    }

    /// What some code does. A name that `all` define is their own.
    pub fn within(syntax: &Syntax, code: &[Node], all: &[Node]) -> RunTime {
        let own: FxHashSet<&str> = all.iter().filter_map(|&form| defined(syntax, form)).collect();
        let wanted: Vec<Symbol> = words()
            .filter(|word| !own.contains(word))
            .filter_map(|word| syntax.names.find(word))
            .collect();
        let [for_each, current, eval_when, quote] =
            ["for-each", CURRENT, "eval-when", "quote"].map(|word| syntax.names.find(word));
        let binders = ["let", "let*", "letrec", "lambda"].map(|word| syntax.names.find(word));
        let is_wanted = |node: Node| syntax.symbol(node).is_some_and(|name| wanted.contains(&name));
        let gets_module = |operand: Node| {
            syntax.pair(operand).is_some_and(|(head, _)| syntax.symbol(head) == current)
        };
        let (mut found, mut pending, mut seen) =
            (RunTime::default(), code.to_vec(), vec![false; syntax.size()]);
        while let Some(form) = pending.pop() {
            let is_new = !std::mem::replace(&mut seen[form.index()], true);
            let Some((head, _)) = syntax.pair(form).filter(|_| is_new) else { continue };
            let is = |word: Option<Symbol>| word.is_some() && word == syntax.symbol(head);
            // `(for-each load files)` is a call of `load` too.
            if is_wanted(head)
                || (is(for_each)
                    && loads_unnamed(syntax, form)
                    && syntax.elements(form).take(2).any(is_wanted))
            {
                found.add(syntax, form);
            } else if current.is_some()
                && syntax.elements(form).any(gets_module)
                && syntax.name(head).is_some_and(may_add_to_a_module)
            {
                found.calls.push(form);
            }
            // What starts a binding or a list of formals is no operator.
            let binds = binders.into_iter().any(is);
            for (at, part) in syntax.elements(form).enumerate() {
                if at == 1 && (is(eval_when) || is(quote)) {
                    continue;
                }
                if binds && at == 1 {
                    pending.extend(
                        syntax.elements(part).flat_map(|pair| syntax.elements(pair).skip(1)),
                    );
                } else if syntax.pair(part).is_some() {
                    pending.push(part);
                }
            }
        }
        found.calls.sort_by_key(|&call| syntax.span(call));
        found
    }

    fn add(&mut self, syntax: &Syntax, call: Node) {
        let head = syntax.head_name(call).unwrap_or("");
        let quoted = |operand: Node| {
            syntax.symbol(
                syntax
                    .elements(operand)
                    .nth(1)
                    .filter(|_| syntax.head_name(operand) == Some("quote"))?,
            )
        };
        if EVALUATORS.contains(&head) {
            let mut names = syntax.atoms(call).take(1000).filter_map(|atom| syntax.name(atom));
            if names.any(|name| name.starts_with("def") || name == "use-modules") {
                self.calls.push(call);
            }
        } else if let Some(name) =
            syntax.elements(call).take(3).find_map(quoted).filter(|_| NAMERS.contains(&head))
        {
            self.names.push(name);
        } else if !head.ends_with('?')
            && head != CURRENT
            && exported_as_it_runs(syntax, call).is_none()
        {
            self.calls.push(call);
        }
    }
}

/// Whether a name suggests code that adds to a module or to its exports.
pub fn may_add_to_a_module(procedure: &str) -> bool {
    ["define", "export", "import", "load", "public", "use"]
        .iter()
        .any(|word| procedure.contains(word))
}

/// Whether a form is like `(import-all '(some module))`, which may copy names as it runs.
fn names_a_module(syntax: &Syntax, form: Node) -> bool {
    let is_name = |operand: Node| {
        syntax.head_name(operand) == Some("quote")
            && syntax.elements(operand).nth(1).is_some_and(|name| syntax.head_name(name).is_some())
    };
    syntax.head_name(form).is_some_and(|head| !head.starts_with("def") && may_add_to_a_module(head))
        && syntax.elements(form).nth(1).is_some_and(is_name)
}

/// The names that `(module-export! (current-module) '(name ..))` lists.
pub fn exported_as_it_runs(syntax: &Syntax, form: Node) -> Option<Node> {
    syntax.head_name(form).filter(|head| ["module-export!", "module-re-export!"].contains(head))?;
    let mut operands = syntax.elements(form).skip(1);
    operands.next().filter(|&module| syntax.head_name(module) == Some(CURRENT))?;
    syntax
        .elements(operands.next().filter(|&names| syntax.head_name(names) == Some("quote"))?)
        .nth(1)
}

/// The standard names are always interned, so only the text can tell that there is nothing to find.
fn is_mentioned(syntax: &Syntax, forms: &[Node]) -> bool {
    let mut files: Vec<_> = Vec::new();
    for &form in forms {
        let span = syntax.span(form);
        if files.last().is_none_or(|last: &&Arc<File>| !last.span().contains(span)) {
            files.extend(syntax.sources.file_of(span));
        }
    }
    files.sort_by_key(|file| file.base);
    files.dedup_by_key(|file| file.base);
    let mut words = words().filter(|word| syntax.names.find(word).is_some());
    words.any(|word| files.iter().any(|file| file.text.contains(word)))
}

/// The forms that run at once, and the definitions that they name, directly or not.
fn reached(syntax: &Syntax, forms: &[Node]) -> Vec<Node> {
    let waits = |form: Node| {
        let mut parts = syntax.elements(form);
        let (keyword, head, value) = (syntax.name(parts.next()?)?, parts.next()?, parts.next()?);
        let is_procedure = syntax.pair(head).is_some()
            || syntax.head_name(value).is_some_and(|maker| maker.contains("lambda"));
        defined(syntax, form)
            .filter(|_| is_procedure || keyword.contains("syntax") || keyword.contains("macro"))
    };
    let (mut waiting, mut reached) = (FxHashMap::<&str, Vec<Node>>::default(), Vec::new());
    let with_parts = |&form: &Node| match syntax.head_name(form) {
        Some("begin") => syntax.elements(form).skip(1).collect(),
        Some("eval-when") => syntax.elements(form).skip(2).collect(),
        _ => vec![form],
    };
    for form in forms.iter().flat_map(with_parts) {
        match waits(form) {
            Some(name) => waiting.entry(name).or_default().push(form),
            None if syntax
                .head_name(form)
                .is_some_and(|head| head.contains("export") && !head.ends_with('!')) => {}
            None => reached.push(form),
        }
    }
    let mut next = 0;
    while let Some(&form) = reached.get(next) {
        let names = syntax.atoms(form).filter_map(|atom| syntax.name(atom));
        reached.extend(names.filter_map(|name| waiting.remove(name)).flatten());
        next += 1;
    }
    reached
}

/// Whether a call loads a file whose name it works out.
pub fn loads_unnamed(syntax: &Syntax, call: Node) -> bool {
    let is_loader = |node: Node| syntax.name(node).is_some_and(|name| LOADERS.contains(&name));
    syntax.elements(call).take(2).any(is_loader) && loaded_file(syntax, call).is_none()
}

/// The string in `(load "name")` and its kin.
pub fn loaded_file(syntax: &Syntax, form: Node) -> Option<Node> {
    syntax.head_name(form).filter(|head| LOADERS.contains(head))?;
    let &[_, name] = &syntax.to_vec(form)?[..] else { return None };
    syntax.string(name).map(|_| name)
}
