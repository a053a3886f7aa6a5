//! Bodies and definitions.

use super::scope::{Kind, Meaning, Scope};
use super::{Dialect, Generator, PLAIN_NAMES};
use crate::tree::{Tree, Word, atom, list};

const DEEPEST: usize = 2;

impl Generator<'_> {
    /// The forms of a body, as a list.
    pub(super) fn body(&mut self, scope: &Scope, depth: usize) -> Tree {
        let operand = self.dice.pick(&scope.operands(|kind| *kind == Kind::Body));
        if let Some(operand) = operand.filter(|_| self.dice.one_in(2)) {
            return scope.mention(&operand);
        }
        let (mut inner, mut forms) = (scope.clone(), Vec::new());
        if depth > 0 && self.dice.one_in(3) {
            let count = 1 + self.dice.below(3);
            forms = self.definitions(&mut inner, count, depth - 1);
        }
        if depth > 0 && self.dice.one_in(4) {
            forms.push(self.expression(&inner, depth));
        }
        forms.push(self.expression(&inner, depth));
        list(forms)
    }

    /// Definitions for one body. Their names are hidden from the start, since they are in scope all through it.
    pub(super) fn definitions(
        &mut self,
        scope: &mut Scope,
        count: usize,
        depth: usize,
    ) -> Vec<Tree> {
        if self.nesting == DEEPEST {
            return Vec::new();
        }
        self.nesting += 1;
        let mut names: Vec<Word> = Vec::new();
        for _ in 0..count {
            let macros = scope.all(|entry| matches!(entry.meaning, Meaning::Macro(_)));
            let name = match self.dice.pick(&macros).filter(|_| self.dice.one_in(4)) {
                Some(entry) if names.iter().all(|name| name.text != entry.word.text) => {
                    self.word(&entry.word.text)
                }
                _ => self.fresh(scope, &names),
            };
            names.push(name);
        }
        let before = scope.clone();
        names.iter().for_each(|name| scope.add(name, Meaning::Hidden));
        let mut forms = Vec::new();
        for name in &names {
            let again = self.macro_again(&before, scope, name).filter(|_| self.dice.one_in(2));
            if let Some((made, meaning)) =
                again.or_else(|| self.attempt(|this| this.definition(scope, name, depth)))
            {
                forms.extend(made);
                scope.add(name, meaning);
            }
        }
        self.nesting -= 1;
        forms
    }

    /// Forms that define a name, and what it then means.
    pub(super) fn definition(
        &mut self,
        scope: &Scope,
        name: &Word,
        depth: usize,
    ) -> Option<(Vec<Tree>, Meaning)> {
        match self.dice.below(13) {
            12 if scope.templates == 0 => self.users_record(scope, name, depth),
            0 | 1 => self.macro_definition(scope, name, depth),
            2 => self.identifier_macro(scope, name),
            3 => {
                let formal = [self.fresh(scope, &[])];
                let body = self.body(&scope.under(&formal), depth);
                Some((
                    vec![
                        scope.form(
                            "(define (~ ~) . ~)",
                            &[name.into(), (&formal[0]).into(), body],
                        )?,
                    ],
                    Meaning::Procedure,
                ))
            }
            4 => Some((
                vec![scope.form("(define ~ ~)", &[name.into(), self.procedure(scope)?])?],
                Meaning::Procedure,
            )),
            _ => Some((vec![self.value_definition(scope, name, depth)?], Meaning::Value)),
        }
    }

    /// One form that defines a variable, which may be a pattern variable.
    pub(super) fn value_definition(
        &mut self,
        scope: &Scope,
        name: &Word,
        depth: usize,
    ) -> Option<Tree> {
        let text = match self.dice.below(10) {
            0..=2 => return self.defining_use(scope, name, depth),
            3 => return self.record(scope, name, depth),
            4 if self.dialect != Dialect::R6rs => "(define-values (~0 . ~2) (values ~1 2))",
            5 => "(begin (define ~2 ~1) (define ~0 ~2))",
            6 if self.dialect != Dialect::R7rs => "(let-syntax () (define ~0 ~1))",
            _ => "(define ~0 ~1)",
        };
        scope.form(
            text,
            &[name.into(), self.expression(scope, depth), Tree::Word(self.unique("aid"))],
        )
    }

    /// A record type, and a variable that holds what one of its records holds.
    fn record(&mut self, scope: &Scope, name: &Word, depth: usize) -> Option<Tree> {
        let first = self.fresh(scope, &[]);
        let second = self.fresh(scope, std::slice::from_ref(&first));
        let made = ["kind", "make", "is", "get", "other"].map(|stem| Tree::Word(self.unique(stem)));
        let names = [&made[..], &[Tree::Word(first), Tree::Word(second)]].concat();
        let text = if self.dialect == Dialect::R6rs {
            "(define-record-type (~0 ~1 ~2) (fields (immutable ~5 ~3) (immutable ~6 ~4)))"
        } else {
            "(define-record-type ~0 (~1 ~6 ~5) ~2 (~5 ~3) (~6 ~4))"
        };
        let parts =
            [&made[..], &[scope.form(text, &names)?, name.into(), self.expression(scope, depth)]]
                .concat();
        scope.form("(begin ~5 (define ~6 (list (~3 (~1 ~7 0)) (~4 (~1 1 2)) (~2 3))))", &parts)
    }

    /// A macro whose user names the fields of a record, a use of it, and a variable that reads them.
    fn users_record(
        &mut self,
        scope: &Scope,
        name: &Word,
        depth: usize,
    ) -> Option<(Vec<Tree>, Meaning)> {
        let keyword = self.unique("struct");
        let (record, uses) = if self.dialect == Dialect::R6rs {
            (
                "(define-record-type ($n $m $is) (fields (immutable $f $g) ...))",
                "(n:bvar m:bvar (data g:bvar) ...)",
            )
        } else {
            (
                "(define-record-type $n ($m $f ...) $is ($f $g) ...)",
                "(n:quoted bvar m:bvar . ((f:quoted bvar g:bvar) ...) exports {f ...})",
            )
        };
        let signature = Tree::Signature(vec![
            atom("macro "),
            (&keyword).into(),
            atom(format!(" : {uses} -> defn exports {{n, m, g ...}}")),
        ]);
        let definition = scope.form(
            &format!("(define-syntax ~ (syntax-rules () (($k $n $m ($f $g) ...) {record})))"),
            &[(&keyword).into()],
        )?;
        let first = self.fresh(scope, &[]);
        let second = self.fresh(scope, std::slice::from_ref(&first));
        let made = ["kind", "make", "get", "other"].map(|stem| Tree::Word(self.unique(stem)));
        let others = [first, second, keyword, name.clone()].map(Tree::Word);
        let parts = [&made[..], &others, &[self.expression(scope, depth)]].concat();
        let used = scope.form("(~6 ~0 ~1 (~4 ~2) (~5 ~3))", &parts)?;
        let value = scope.form("(define ~7 (list (~2 (~1 ~8 0)) (~3 (~1 1 2))))", &parts)?;
        Some((vec![signature, definition, used, value], Meaning::Value))
    }

    /// A `let-syntax`, whose body may define a name that some dialects let out.
    pub(super) fn local_macro(
        &mut self,
        scope: &Scope,
        depth: usize,
        is_whole_template: bool,
    ) -> Option<Tree> {
        let keyword = if self.dice.one_in(4) { "letrec-syntax" } else { "let-syntax" };
        let name = self.fresh(scope, &[]);
        let defined = [self.binder(scope)];
        let defines = (is_whole_template || self.dice.one_in(3)) && defined[0].text != name.text;
        let is_spliced = defines && self.dialect != Dialect::R7rs;
        let mut home = if keyword == "let-syntax" {
            scope.clone()
        } else {
            scope.with(&name, Meaning::Hidden)
        };
        if is_spliced && !PLAIN_NAMES.contains(&&*defined[0].text) && defined[0].landing.is_none() {
            home.add(&defined[0], Meaning::Hidden);
        }
        self.is_exact &= !is_spliced;
        let (signature, transformer, meaning) = self.transformer(&home, &name, depth)?;
        let inner = scope.with(&name, meaning);
        let bindings = list(signature.into_iter().chain([list([(&name).into(), transformer])]));
        let forms = if defines {
            self.is_honest &= self.dialect != Dialect::R6rs;
            let within = inner.under(&defined);
            within.form(
                "((define ~ ~) ~)",
                &[(&defined[0]).into(), self.number(), self.expression(&within, depth)],
            )?
        } else {
            list([self.expression(&inner, depth)])
        };
        let form = scope.form(&format!("({keyword} ~ . ~)"), &[bindings, forms])?;
        // Where the body is spliced, its definition needs a body around it.
        let is_bare = if is_spliced {
            scope.templates == 0 && self.dice.one_in(8)
        } else {
            self.dice.one_in(2)
        };
        if is_bare || is_whole_template {
            return Some(form);
        }
        scope.form("(let () ~ ~)", &[form, self.expression(scope, 0)])
    }
}
