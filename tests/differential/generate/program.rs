//! The top level: imports, a library, definitions that may be made again, and forms that print.

use super::scope::{Entry, Interface, Kind, Meaning, Scope};
use super::{BUILT_IN_BINDERS, Dialect, Generator, PLAIN_NAMES};
use crate::judges::LIBRARY;
use crate::tree::{Tree, Word, atom, list, settled};
use std::rc::Rc;

const SHARED: &str = "... _ => else and begin bytevector-length case case-lambda cond define define-record-type
    define-syntax do guard identifier-syntax if lambda let let* let*-values let-syntax let-values letrec letrec*
    letrec-syntax list make-variable-transformer or quasiquote quote raise set! syntax syntax->datum syntax-case
    syntax-rules unless unquote unquote-splicing values when write generate-temporaries identifier? with-syntax";
const R6RS: &str =
    "assert div div-and-mod div0 div0-and-mod0 fields immutable integer-valued? mod mod0
    rational-valued? real-valued?";
const R7RS: &str =
    "define-syntax-parameter define-values er-macro-transformer syntax-error syntax-parameterize";
/// Procedures that take any one value.
const PROCEDURES: [&str; 3] = ["vector", "symbol?", "pair?"];
/// The built-in names that a program may import under others, or define again.
const MOVABLE: [&str; 10] =
    ["...", "_", "=>", "else", "unquote", "quasiquote", "let", "when", "set!", "list"];

/// Enough uses of one shape for a cache to serve the last of them.
const REPEATS: usize = 6;

impl Generator<'_> {
    pub(super) fn program(&mut self) -> Vec<Tree> {
        let mut scope = self.built_ins();
        let mut forms = Vec::new();
        let library = self.dice.one_in(3).then(|| self.library(&scope));
        forms.extend(library.as_ref().map(|(form, _)| form.clone()));
        let mut header = if self.dialect == Dialect::Script {
            Vec::new()
        } else {
            self.standard_imports(&mut scope)
        };
        let mut exports = library.map(|(_, exports)| exports);
        if self.dialect == Dialect::R6rs || !self.dice.one_in(4) {
            header.extend(
                exports
                    .take()
                    .into_iter()
                    .flat_map(|exports| self.import_sets(&mut scope, &exports)),
            );
        }
        forms
            .extend((!header.is_empty()).then(|| list([atom("import")].into_iter().chain(header))));
        forms.extend(self.variables(&mut scope));
        for round in 0..2 + self.dice.below(3) {
            let made = match self.dice.below(6) {
                0 | 1 if round > 0 && self.dialect != Dialect::R6rs => {
                    // `compat` compares only the last meaning of each name.
                    forms = settled(&forms);
                    self.redefinition(&mut scope)
                }
                2 => self.top_definition(&mut scope),
                _ => self.top_macro(&mut scope),
            };
            forms.extend(made.into_iter().flatten());
            forms
                .extend(self.clients(&mut scope).into_iter().map(|form| Tree::Client(form.into())));
            if let Some(exports) = exports.take() {
                let own = scope.all(|entry| {
                    entry.word.binder > BUILT_IN_BINDERS
                        && exports.iter().all(|export| export.word.binder != entry.word.binder)
                });
                forms.push(list(
                    [atom("import")].into_iter().chain(self.import_sets(&mut scope, &exports)),
                ));
                // The judges differ on whether an import hides a definition.
                for Entry { word, .. } in own {
                    if scope.all(|entry| entry.word == word).is_empty() {
                        scope.add(&word, Meaning::Hidden);
                    }
                }
            }
        }
        forms
    }

    fn built_ins(&mut self) -> Scope {
        let (mut scope, own) =
            (Scope::default(), if self.dialect == Dialect::R6rs { R6RS } else { R7RS });
        for name in SHARED.split_whitespace().chain(own.split_whitespace()) {
            scope.add(&self.word(name), Meaning::BuiltIn(name));
        }
        PROCEDURES.iter().for_each(|name| scope.add(&self.word(name), Meaning::Procedure));
        self.count = BUILT_IN_BINDERS;
        scope
    }

    fn standard_libraries(&self) -> Vec<Tree> {
        let names: &[&str] = match self.dialect {
            Dialect::R6rs => &["(rnrs)"],
            _ => &[
                "(scheme base)",
                "(scheme write)",
                "(scheme case-lambda)",
                "(rnrs syntax-case)",
                "(srfi 139)",
                "(only (bindsig syntax) identifier-syntax er-macro-transformer)",
            ],
        };
        names.iter().map(atom).collect()
    }

    fn standard_imports(&mut self, scope: &mut Scope) -> Vec<Tree> {
        let mut sets = self.standard_libraries();
        if self.dice.one_in(3) {
            let (old, new) = (self.dice.pick(&MOVABLE).unwrap(), self.unique("as"));
            let word = scope.built_in(old).unwrap().clone();
            scope.add(&Word { binder: word.binder, ..new.clone() }, Meaning::BuiltIn(old));
            let only = list([atom("only"), sets[0].clone(), (&word).into()]);
            sets.push(list([atom("rename"), only, list([Tree::Word(word), atom(new.text)])]));
        }
        sets
    }

    /// A library, and what it exports.
    fn library(&mut self, built_ins: &Scope) -> (Tree, Vec<Entry>) {
        let (mut scope, known) = (built_ins.clone(), self.count);
        let mut body = self.variables(&mut scope);
        self.constants.extend(known..=self.count);
        for _ in 0..=self.dice.below(2) {
            body.extend(self.top_macro(&mut scope).into_iter().flatten());
        }
        body.extend(self.top_definition(&mut scope).into_iter().flatten());
        // The program has plain names of its own, so these stay hidden.
        let exports = scope.all(|entry| {
            entry.word.binder > known
                && (entry.word.text == "in" || !matches!(entry.meaning, Meaning::Value))
        });
        let export = list(
            [atom("export")].into_iter().chain(exports.iter().map(|entry| (&entry.word).into())),
        );
        let import = list([atom("import")].into_iter().chain(self.standard_libraries()));
        let header =
            |keyword: &str| [atom(keyword), list([atom(LIBRARY)]), export, import].into_iter();
        let form = match self.dialect {
            Dialect::R6rs => list(header("library").chain(body)),
            _ => list(
                header("define-library").chain([list([atom("begin")].into_iter().chain(body))]),
            ),
        };
        (form, exports)
    }

    fn import_sets(&mut self, scope: &mut Scope, exports: &[Entry]) -> Vec<Tree> {
        let library = list([atom(LIBRARY)]);
        let mut sets = Vec::new();
        for style in [self.dice.below(4), 4 + self.dice.below(2)] {
            let renamed = self.dice.pick(exports);
            match (style, renamed) {
                (0 | 4, _) => {
                    let prefix = format!("l{style}:");
                    for Entry { word, meaning } in exports {
                        scope.add(
                            &Word { text: format!("{prefix}{}", word.text), ..word.clone() },
                            meaning.clone(),
                        );
                    }
                    sets.push(list([atom("prefix"), library.clone(), atom(prefix)]));
                }
                (1, Some(Entry { word, meaning })) => {
                    let names: &[&str] = if self.dialect == Dialect::R6rs {
                        &["on", "g"]
                    } else {
                        &["on", "vector"]
                    };
                    let new =
                        Word { text: self.dice.pick(names).unwrap().to_owned(), ..word.clone() };
                    exports.iter().for_each(|entry| scope.add(&entry.word, entry.meaning.clone()));
                    scope.add(&new, meaning);
                    let only = list([atom("only"), library.clone(), (&word).into()]);
                    sets.extend([
                        library.clone(),
                        list([atom("rename"), only, list([Tree::Word(word), Tree::Word(new)])]),
                    ]);
                }
                (5, _) => {}
                _ => {
                    exports.iter().for_each(|entry| scope.add(&entry.word, entry.meaning.clone()));
                    sets.push(library.clone());
                }
            }
        }
        sets
    }

    /// The plain names are all defined, so that a name in the wrong scope has another value, and is no error.
    fn variables(&mut self, scope: &mut Scope) -> Vec<Tree> {
        let mut forms = Vec::new();
        for text in PLAIN_NAMES.into_iter().chain(["in"]) {
            if scope.meaning(text).is_some() {
                continue;
            }
            let (name, is_keyword) = (self.word(text), text == "in" && self.dice.one_in(2));
            let form =
                if is_keyword { "(define-syntax ~ (syntax-rules ()))" } else { "(define ~ ~)" };
            forms.extend(scope.form(form, &[(&name).into(), self.number()]));
            scope.add(&name, if is_keyword { Meaning::Auxiliary } else { Meaning::Value });
        }
        forms
    }

    fn top_definition(&mut self, scope: &mut Scope) -> Option<Vec<Tree>> {
        let name = self.unique("d");
        let (forms, meaning) = match self.dice.below(3) {
            0 => self.identifier_macro(scope, &name)?,
            _ => self.attempt(|this| this.definition(scope, &name, 2))?,
        };
        scope.add(&name, meaning);
        Some(forms)
    }

    /// A macro in two versions.
    fn top_macro(&mut self, scope: &mut Scope) -> Option<Vec<Tree>> {
        let name = if scope.meaning("m").is_none() && self.dice.one_in(3) {
            self.word("m")
        } else {
            self.unique("m")
        };
        let (interface, depth) = (self.interface(scope), 1 + self.dice.below(2));
        let (rules, claimed) = self.attempt(|this| this.rules(scope, &interface, depth))?;
        let old = self.varied(scope, &claimed);
        let before = self.version(scope, &name, &rules, &old)?;
        let is_honest = self.is_honest;
        let (rules, claimed) = self
            .dice
            .one_in(3)
            .then(|| self.rules(scope, &interface, 1))
            .flatten()
            .unwrap_or((rules, claimed));
        let new = self.varied(scope, &claimed);
        let after = self.version(scope, &name, &rules, &new).unwrap_or_else(|| before.clone());
        self.is_honest = is_honest;
        scope.add(&name, Meaning::Macro(Rc::new(old)));
        Some(vec![Tree::Change(before, after)])
    }

    fn varied(&mut self, scope: &Scope, interface: &Interface) -> Interface {
        let has_one_run =
            interface.operands.iter().filter(|operand| operand.kind == Kind::Run).count() == 1;
        Interface {
            longest: if has_one_run && self.dice.one_in(3) {
                1 + self.dice.below(2)
            } else {
                usize::MAX
            },
            is_parameter: !interface.defines
                && scope.built_in("syntax-parameterize").is_some()
                && self.dice.one_in(6),
            ..interface.clone()
        }
    }

    fn redefinition(&mut self, scope: &mut Scope) -> Option<Vec<Tree>> {
        let choice = self.dice.below(4);
        let old = self.dice.pick(&scope.all(|entry| match entry.meaning {
            Meaning::BuiltIn(name) => choice == 0 && MOVABLE.contains(&name),
            Meaning::Procedure => choice == 1,
            Meaning::Macro(_) => choice == 2,
            _ => choice == 3,
        }))?;
        // The new meaning uses only what is older than the old, so that nothing recurs.
        let older = scope.older_than(old.word.binder).with(&old.word, Meaning::Hidden);
        let again = self.macro_again(scope, &older, &old.word).filter(|_| !self.dice.one_in(4));
        let (forms, meaning) =
            again.or_else(|| self.attempt(|this| this.definition(&older, &old.word, 1)))?;
        scope.add(&old.word, meaning);
        self.is_honest = false;
        Some(forms)
    }

    /// Forms that print. Some repeat a use with other names.
    fn clients(&mut self, scope: &mut Scope) -> Vec<Tree> {
        let (mut forms, mut values) = (Vec::new(), Vec::new());
        let macros = scope.all(|entry| matches!(entry.meaning, Meaning::Macro(_)));
        let entry =
            if self.dice.one_in(3) { self.dice.pick(&macros) } else { macros.last().cloned() };
        self.length = Some(self.dice.below(4));
        match entry {
            Some(ref entry @ Entry { meaning: Meaning::Macro(ref interface), .. })
                if interface.defines =>
            {
                let text = self.dice.pick(&PLAIN_NAMES).unwrap();
                let name =
                    if self.dialect == Dialect::R6rs { self.unique("d") } else { self.word(text) };
                if let Some(form) =
                    self.use_of(&scope.with(&name, Meaning::Hidden), entry, Some(&name), 1)
                {
                    forms.push(form);
                    values.push((&name).into());
                    scope.add(&name, Meaning::Value);
                }
            }
            Some(entry) => {
                let count = if self.dice.one_in(2) { REPEATS } else { 1 };
                values.extend(
                    (0..count)
                        .filter_map(|_| self.use_under_binder(scope, &entry))
                        .collect::<Vec<_>>(),
                );
            }
            None => {}
        }
        self.length = None;
        let depth = 1 + self.dice.below(3);
        values.push(self.expression(scope, depth));
        forms.extend(values.into_iter().filter_map(|value| scope.form("(write ~)", &[value])));
        forms
    }

    fn use_under_binder(&mut self, scope: &Scope, keyword: &Entry) -> Option<Tree> {
        let depth = usize::from(self.dice.one_in(3));
        if self.dice.one_in(2) {
            return self.use_of(scope, keyword, None, depth);
        }
        let name = [self.fresh(scope, std::slice::from_ref(&keyword.word))];
        let inner = scope.under(&name);
        let (form, later) =
            (self.use_of(&inner, keyword, None, depth)?, self.expression(&inner, 0));
        let text = if self.dice.one_in(5) { "(let ((~ ~)) ~ ~)" } else { "(let ((~ ~)) ~)" };
        scope.form(text, &[(&name[0]).into(), self.number(), form, later])
    }
}
