//! Expressions. Each has a value that can be printed, and shows which bindings its names found.

use super::scope::{Entry, Kind, Meaning, Scope, label};
use super::{Dialect, Generator};
use crate::tree::{Landing, Tree, Word, atom, list};

impl Generator<'_> {
    pub(super) fn expression(&mut self, scope: &Scope, depth: usize) -> Tree {
        let compound =
            if depth == 0 { None } else { self.attempt(|this| this.compound(scope, depth - 1)) };
        compound.unwrap_or_else(|| self.leaf(scope))
    }

    /// Some expressions. In a template, a run may stand for several.
    pub(super) fn expressions(&mut self, scope: &Scope, count: usize, depth: usize) -> Vec<Tree> {
        match self.run(scope) {
            Some(run) if !self.dice.one_in(3) => run.into(),
            _ => (0..count).map(|_| self.expression(scope, depth)).collect(),
        }
    }

    /// `e ...`
    pub(super) fn run(&mut self, scope: &Scope) -> Option<[Tree; 2]> {
        let run = self.dice.pick(&scope.operands(|kind| *kind == Kind::Run))?;
        Some([scope.mention(&run), scope.own_ellipsis()?])
    }

    pub(super) fn number(&mut self) -> Tree {
        self.count += 1;
        atom(self.count)
    }

    fn leaf(&mut self, scope: &Scope) -> Tree {
        let is_innermost = |entry: &Entry| scope.ribs.first() == Some(&label(&entry.word));
        let operands = scope.all(|entry| match entry.meaning {
            Meaning::Operand(Kind::Expression | Kind::Target) => true,
            Meaning::Operand(Kind::Binder) => is_innermost(entry),
            _ => false,
        });
        let names = scope.all(|entry| match &entry.meaning {
            Meaning::Value | Meaning::IdentifierMacro { .. } => true,
            Meaning::Macro(interface) => interface.operands.is_empty() && !interface.defines,
            _ => false,
        });
        let entries = if operands.is_empty() || self.dice.one_in(3) { names } else { operands };
        // The latest names are the most likely to be wrong.
        let from = if self.dice.one_in(2) { 0 } else { entries.len().saturating_sub(2) };
        match self.dice.pick(&entries[from..]).filter(|_| !self.dice.one_in(10)) {
            Some(entry @ Entry { meaning: Meaning::Macro(_), .. }) => list([scope.mention(&entry)]),
            Some(entry) => scope.mention(&entry),
            None => self.number(),
        }
    }

    fn compound(&mut self, scope: &Scope, depth: usize) -> Option<Tree> {
        match self.dice.below(26) {
            0..=3 => self.tuple(scope, depth),
            4..=7 => self.binding(scope, depth),
            8..=11 => self.some_use(scope, depth),
            12 | 13 => self.conditional(scope, depth),
            14 | 15 => self.quotation(scope, depth),
            16 => scope.form("(~ ~)", &[self.callee(scope)?, self.expression(scope, depth)]),
            17 => self.assignment(scope, depth),
            18 => self.local_macro(scope, depth, false),
            19 => self.parameterization(scope, depth),
            20 => scope.form("(let () . ~)", &[self.body(scope, depth)]),
            21 => self.library_call(scope, depth),
            22 | 23 => self.widened(scope, depth),
            _ => {
                let operand = self.dice.pick(&scope.operands(|_| true))?;
                self.using(scope, &operand, depth)
            }
        }
    }

    fn tuple(&mut self, scope: &Scope, depth: usize) -> Option<Tree> {
        let items = list(self.expressions(scope, 2, depth));
        match self.dice.below(6) {
            // Both judges read `(and e)` as `e`, and so take a definition that no report allows there.
            0 => scope.form("(and #t ~@)", &[items]),
            1 => scope.form("(or #f ~@)", &[items]),
            2 => scope.form("(begin ~@ ~)", &[items, self.expression(scope, depth)]),
            _ => scope.form("(list ~@)", &[items]),
        }
    }

    /// An expression that makes use of a pattern variable.
    pub(super) fn using(&mut self, scope: &Scope, operand: &Entry, depth: usize) -> Option<Tree> {
        let Meaning::Operand(kind) = &operand.meaning else { return None };
        let name = scope.mention(operand);
        let binder = Word { landing: Some(Landing::Binds), ..operand.word.clone() };
        match kind {
            Kind::Expression => Some(name),
            Kind::Binder => {
                let body = self.body(&scope.under(std::slice::from_ref(&binder)), depth);
                scope.form("(let ((~ ~)) . ~)", &[Tree::Word(binder), self.number(), body])
            }
            Kind::Callee | Kind::Keyword => Some(list([name, self.expression(scope, depth)])),
            Kind::Target => self.assign(scope, name, depth),
            Kind::Datum => self.quoted_operand(scope, operand),
            Kind::Literal(_) if self.dice.one_in(2) => self.quoted_operand(scope, operand),
            Kind::Literal(_) => Some(self.number()),
            Kind::Run if self.dice.one_in(3) => self.quotation(scope, depth.max(1)),
            Kind::Run => scope.form("(list ~ ~)", &[name, scope.own_ellipsis()?]),
            Kind::Bindings(value) => {
                let value =
                    Word { landing: Some(Landing::Under(scope.ribs.clone())), ..value.clone() };
                let body = self.body(&scope.under_run(&binder), depth);
                scope.form(
                    "(let ((~ ~) ~) . ~)",
                    &[Tree::Word(binder), Tree::Word(value), scope.own_ellipsis()?, body],
                )
            }
            Kind::Definitions => {
                let inner = scope.under_run(&binder);
                scope.form(
                    "(let () ~ ~ ~)",
                    &[
                        inner.mention(operand),
                        scope.own_ellipsis()?,
                        self.expression(&inner, depth),
                    ],
                )
            }
            Kind::Body if self.dice.one_in(4) => {
                // Where the body is spliced, its definitions reach the operands beside it.
                self.is_honest &= self.dialect == Dialect::R7rs;
                scope.form("(let-syntax () . ~)", &[name])
            }
            Kind::Body => scope.form("(let () . ~)", &[name]),
        }
    }

    fn binding(&mut self, scope: &Scope, depth: usize) -> Option<Tree> {
        let count = 1 + self.dice.below(2);
        let names = self.binders(scope, count);
        let values: Vec<Tree> =
            names.iter().map(|_| self.expression(scope, depth.min(1))).collect();
        let pairs =
            list(names.iter().zip(&values).map(|(name, value)| list([name.into(), value.clone()])));
        let (formals, values, inner) =
            (list(names.iter().map(Tree::from)), list(values), scope.under(&names));
        let text = match self.dice.below(10) {
            0 => "((lambda ~1 . ~3) . ~2)",
            1 => "((case-lambda (() 0) (~1 . ~3)) . ~2)",
            2 => "(let-values ((~1 (values . ~2))) . ~3)",
            3 => "(let $loop ~0 . ~3)",
            4 => return scope.form("(do ~ (#t ~))", &[pairs, self.expression(&inner, depth)]),
            5 => return self.nested_binding(scope, depth),
            6 => return self.handler(scope, depth),
            _ => "(let ~0 . ~3)",
        };
        scope.form(text, &[pairs, formals, values, self.body(&inner, depth)])
    }

    fn nested_binding(&mut self, scope: &Scope, depth: usize) -> Option<Tree> {
        let outer = [self.binder(scope)];
        let middle = scope.under(&outer);
        let inner = [self.binder(&middle)];
        let (first, second) = (self.expression(scope, 0), self.expression(&middle, depth.min(1)));
        let body = self.body(&middle.under(&inner), depth);
        let text = match self.dice.below(4) {
            // Both judges make a body of a bare initializer, and so take definitions that no report allows there.
            0 => "(let*-values ((~0 (values ~1)) ((~2) (values ~3))) . ~4)",
            1 => "(letrec ((~0 1)) (letrec* ((~2 2)) . ~4))",
            _ => "(let* ((~0 ~1) (~2 ~3)) . ~4)",
        };
        scope.form(text, &[(&outer[0]).into(), first, (&inner[0]).into(), second, body])
    }

    fn handler(&mut self, scope: &Scope, depth: usize) -> Option<Tree> {
        let name = [self.binder(scope)];
        let clauses = self.clauses(&scope.under(&name), depth)?;
        scope.form(
            "(guard (~ . ~) (raise ~))",
            &[(&name[0]).into(), clauses, self.expression(scope, 0)],
        )
    }

    /// The clauses of a `cond`, one of which is taken. `else` and `=>` may be variables.
    fn clauses(&mut self, scope: &Scope, depth: usize) -> Option<Tree> {
        let spelled = |name: &str| {
            let mut variables = scope
                .all(|entry| entry.word.text == name && matches!(entry.meaning, Meaning::Value));
            variables
                .pop()
                .map(|entry| scope.mention(&entry))
                .or_else(|| scope.built_in(name).map(Tree::from))
        };
        let (test, result) = (self.expression(scope, 0), self.expression(scope, depth));
        match self.dice.below(4) {
            0 if scope.built_in("=>").is_some() => {
                scope.form("((~ => ~) (#t 0))", &[test, self.procedure(scope)?])
            }
            0 => scope.form("((~ ~ ~) (#t 0))", &[test, spelled("=>")?, result]),
            1 => scope.form("((~) (#t ~))", &[test, result]),
            _ => scope.form("((#f ~) (~ ~))", &[test, spelled("else")?, result]),
        }
    }

    fn conditional(&mut self, scope: &Scope, depth: usize) -> Option<Tree> {
        if self.dice.one_in(2) {
            return scope.form("(cond . ~)", &[self.clauses(scope, depth)?]);
        }
        let parts = [
            self.expression(scope, 0),
            self.expression(scope, depth),
            self.symbol(scope),
            self.symbol(scope),
        ];
        let text = self.dice.pick(&[
            "(if ~0 ~1 0)",
            "(when #t ~0 ~1)",
            "(unless #f ~1)",
            "(case '~2 ((~3 1) ~0) (else ~1))",
        ])?;
        scope.form(text, &parts)
    }

    pub(super) fn procedure(&mut self, scope: &Scope) -> Option<Tree> {
        let entry =
            self.dice.pick(&scope.all(|entry| matches!(entry.meaning, Meaning::Procedure)))?;
        Some(scope.mention(&entry))
    }

    /// A name that can stand alone, and at the head of a form with one operand.
    pub(super) fn callee(&mut self, scope: &Scope) -> Option<Tree> {
        let others = scope.all(|entry| {
            matches!(
                entry.meaning,
                Meaning::IdentifierMacro { .. } | Meaning::Operand(Kind::Callee)
            )
        });
        match self.dice.pick(&others) {
            Some(entry) if !self.dice.one_in(3) => Some(scope.mention(&entry)),
            _ => self.procedure(scope),
        }
    }

    pub(super) fn target(&mut self, scope: &Scope) -> Option<Tree> {
        let mut entries = scope.all(|entry| {
            matches!(
                entry.meaning,
                Meaning::Value
                    | Meaning::IdentifierMacro { is_settable: true }
                    | Meaning::Operand(Kind::Target)
            )
        });
        entries.retain(|entry| !self.constants.contains(&entry.word.binder));
        Some(scope.mention(&self.dice.pick(&entries[entries.len().saturating_sub(3)..])?))
    }

    fn assignment(&mut self, scope: &Scope, depth: usize) -> Option<Tree> {
        let target = self.target(scope)?;
        self.assign(scope, target, depth)
    }

    /// The old value is put back, so that the order of evaluation does not show.
    fn assign(&mut self, scope: &Scope, target: Tree, depth: usize) -> Option<Tree> {
        let text = "(let (($old ~0)) (set! ~0 ~1) (let (($new ~0)) (set! ~0 $old) $new))";
        scope.form(text, &[target, self.expression(scope, depth)])
    }

    /// Something that only some dialects have, or spell in their own way.
    fn library_call(&mut self, scope: &Scope, depth: usize) -> Option<Tree> {
        let texts: &[&str] = match self.dialect {
            Dialect::R6rs => &[
                "(list (div 7 2) (mod 7 3) (div0 7 2) (mod0 7 2) ~)",
                "(let-values (($a (div-and-mod 9 4)) ($b (div0-and-mod0 7 4))) (list $a $b ~))",
                "(list (integer-valued? 2.0) (rational-valued? 0.5) (real-valued? #f) ~)",
                "(list (bytevector-length '~1) '~1 ~)",
                "(assert (list ~))",
            ],
            Dialect::R7rs => &["(list (bytevector-length '~2) ~)"],
            Dialect::Script => &["(list (bytevector-length '~1) ~)"],
        };
        let shared = [
            "(syntax->datum (syntax-case #'(1 2 3) () ((_ _ $a ...) #'($a ... ~3))))",
            "(syntax-case #'(else 1) (else) ((else _) ~) (_ 0))",
        ];
        let text = self.dice.pick(&[texts, &shared].concat())?;
        let symbol = Some(self.symbol(scope)).filter(|symbol| symbol.words()[0].text != "...")?;
        scope.form(
            text,
            &[self.expression(scope, depth), atom("#vu8(4 5)"), atom("#u8(4 5)"), symbol],
        )
    }
}
