//! Local macros whose signatures need notation that `macros` never writes, each with one use.

use super::Generator;
use super::scope::{Meaning, Scope};
use crate::tree::{Tree, atom, list};

/// A macro, and the operands of a use.
struct Widened {
    /// The first is right, and the others are near misses.
    signatures: &'static [&'static str],
    /// In the notation of [`Scope::form`], where `~0` is the macro's own name.
    rules: &'static str,
    operands: Tree,
}

impl Generator<'_> {
    pub(super) fn widened(&mut self, scope: &Scope, depth: usize) -> Option<Tree> {
        if scope.templates > 0 {
            return None;
        }
        let Widened { signatures, rules, operands } = match self.dice.below(3) {
            0 => self.rebinding(scope, depth)?,
            1 => self.in_step(scope, depth)?,
            _ => self.optional_clause(scope, depth)?,
        };
        let name = Tree::from(&self.unique("w"));
        let choice = if self.dice.one_in(8) { self.dice.below(signatures.len()) } else { 0 };
        self.is_honest &= choice == 0;
        let pieces = vec![atom("macro "), name.clone(), atom(format!(" : {}", signatures[choice]))];
        let signature = list((!self.dice.one_in(4)).then_some(Tree::Signature(pieces)));
        let rules = scope.form(rules, std::slice::from_ref(&name))?;
        scope.form(
            "(let () ~@ (define-syntax ~1 ~2) (~1 . ~3))",
            &[signature, name, rules, operands],
        )
    }

    /// The names keep their binders, since they can only be renamed together.
    fn rebinding(&mut self, scope: &Scope, depth: usize) -> Option<Widened> {
        let variables = scope.all(|entry| matches!(entry.meaning, Meaning::Value));
        let name = scope.mention(&self.dice.pick(&variables)?);
        Some(Widened {
            signatures: &[
                "((v:rebound ...) . body under {v ...}) -> expr",
                "((v:bvar ...) . body under {v ...}) -> expr",
                "((ref ...) . body) -> expr",
            ],
            rules: "(syntax-rules () (($k ($v ...) . $b) (let (($v (list $v)) ...) . $b)))",
            operands: scope.form("((~) . ~)", &[name, self.body(scope, depth)])?,
        })
    }

    fn in_step(&mut self, scope: &Scope, depth: usize) -> Option<Widened> {
        let count = self.dice.below(4);
        let names = self.binders(scope, count);
        let values = list(self.expressions(scope, count, depth.min(1)));
        let body = self.body(&scope.under(&names), depth);
        Some(Widened {
            signatures: &[
                "((x:bvar ...=) (expr ...=) . body under {x ...}) -> expr",
                "((x:bvar ...=) (expr under {x ...} ...=) . body under {x ...}) -> expr",
            ],
            rules: "(syntax-rules () (($k ($x ...) ($e ...) . $b) (let (($x $e) ...) . $b)))",
            operands: scope
                .form("(~ ~ . ~)", &[list(names.iter().map(Tree::from)), values, body])?,
        })
    }

    fn optional_clause(&mut self, scope: &Scope, depth: usize) -> Option<Widened> {
        let name = [self.binder(scope)];
        let body = self.body(&scope.under(&name), depth);
        let text = if self.dice.one_in(2) { "(~0 ($size ~1) . ~2)" } else { "(~0 . ~2)" };
        Some(Widened {
            signatures: &[
                "(x:bvar ('$size expr) . body under {x}) | (x:bvar . [body - '$size] under {x}) -> expr",
                "(x:bvar ('$size expr) . body) | (x:bvar . [body - '$size] under {x}) -> expr",
            ],
            rules: "(syntax-rules ($size) (($k $x ($size $n) . $b) (let (($x $n)) . $b))
                                          (($k $x . $b) (~0 $x ($size 2) . $b)))",
            operands: scope.form(text, &[(&name[0]).into(), self.expression(scope, 0), body])?,
        })
    }
}
