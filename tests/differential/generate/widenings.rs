//! Local macros whose signatures need notation that `macros` never writes, each with one use.

use super::Generator;
use super::scope::{Meaning, Scope};
use crate::tree::{Tree, atom, list};

/// `~2` gathers bindings and hands them on, and `~1` binds them.
const HELPERS: &str = "((define-syntax ~1 (syntax-rules () (($k $b ($p ...)) (let ($p ...) $b))))
  (define-syntax ~2 (syntax-rules ()
    (($k () $d ($c $a)) ($c $a $d))
    (($k ($p . $r) ($d ...) $c) (~2 $r ($d ... $p) $c)))))";

/// A macro, and the operands of a use.
struct Widened {
    /// The first is right, and the others are near misses.
    signatures: &'static [&'static str],
    /// In the notation of [`Scope::form`], where `~0` is the macro's own name, and the others are [`HELPERS`].
    rules: &'static str,
    operands: Tree,
}

impl Generator<'_> {
    pub(super) fn widened(&mut self, scope: &Scope, depth: usize) -> Option<Tree> {
        if scope.templates > 0 {
            return None;
        }
        let Widened { signatures, rules, operands } = match self.dice.below(9) {
            7 => self.continuing(scope, depth)?,
            0 => self.rebinding(scope, depth)?,
            1 => self.in_step(scope, depth)?,
            2 => self.optional_clause(scope, depth)?,
            3 => self.enclosing(scope, depth)?,
            4 => self.keyword_binder(scope, depth)?,
            5 => self.atom_test(scope, depth)?,
            6 => self.name_test(scope, depth)?,
            _ => self.quasiquoting(scope)?,
        };
        let name = Tree::from(&self.unique("w"));
        let choice = if self.dice.one_in(8) { self.dice.below(signatures.len()) } else { 0 };
        self.is_honest &= choice == 0;
        let pieces = vec![atom("macro "), name.clone(), atom(format!(" : {}", signatures[choice]))];
        let signature = list((!self.dice.one_in(4)).then_some(Tree::Signature(pieces)));
        let names = [name.clone(), Tree::from(&self.unique("f")), Tree::from(&self.unique("h"))];
        let helpers = if rules.contains("~2") { scope.form(HELPERS, &names)? } else { list([]) };
        let rules = scope.form(rules, &names)?;
        scope.form(
            "(let () ~@ ~@ (define-syntax ~2 ~3) (~2 . ~4))",
            &[helpers, signature, name, rules, operands],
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

    /// Its helpers have no signatures, and one goes on with the other, so its proof needs a lemma.
    fn continuing(&mut self, scope: &Scope, depth: usize) -> Option<Widened> {
        let count = self.dice.below(4);
        let names = self.binders(scope, count);
        let values = self.expressions(scope, count, depth.min(1));
        let bindings =
            names.iter().zip(values).map(|(name, value)| list([Tree::from(name), value]));
        let bindings = list(bindings);
        let body = self.body(&scope.under(&names), depth);
        Some(Widened {
            signatures: &[
                "(((x:bvar expr) ...) . body under {x ...}) -> expr",
                "(((x:bvar expr under {x ...}) ...) . body under {x ...}) -> expr",
            ],
            rules: "(syntax-rules () (($k ($p ...) . $b) (~2 ($p ...) () (~1 (let () . $b)))))",
            operands: scope.form("(~ . ~)", &[bindings, body])?,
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

    /// The first operand is not under the binder, though it lands there.
    fn enclosing(&mut self, scope: &Scope, depth: usize) -> Option<Widened> {
        let name = [self.binder(scope)];
        let (enclosed, inner) =
            (self.expression(scope, 0), self.expression(&scope.under(&name), depth));
        Some(Widened {
            signatures: &["(x:bvar expr expr under {x}) -> expr", "(x:bvar expr under {x} expr under {x}) -> expr"],
            rules: "(syntax-rules () (($k $x $a $b)
                      (list (let-syntax (($get (syntax-rules () (($j $c) (list $a $c))))) (let (($x 1)) ($get $b))))))",
            operands: list([(&name[0]).into(), enclosed, inner]),
        })
    }

    fn keyword_binder(&mut self, scope: &Scope, depth: usize) -> Option<Widened> {
        let (keyword, value) = (self.binder(scope), self.expression(scope, 0));
        let inner = scope.with(&keyword, Meaning::Hidden);
        let name = [self.fresh(&inner, std::slice::from_ref(&keyword))];
        let call = list([
            (&keyword).into(),
            (&name[0]).into(),
            self.expression(&inner.under(&name), depth),
        ]);
        Some(Widened {
            signatures: &[
                "(k:[keyword (x:bvar expr under {x}) -> expr] expr expr under {k}) -> expr",
                "(k:[keyword (bvar expr) -> expr] expr expr under {k}) -> expr",
            ],
            rules: "(syntax-rules () (($k $name $a $b)
                      (list (let-syntax (($name (syntax-rules () (($j $x $c) (let (($x $a)) $c))))) $b))))",
            operands: list([(&keyword).into(), value, call]),
        })
    }

    fn atom_test(&mut self, scope: &Scope, depth: usize) -> Option<Widened> {
        let name = [self.binder(scope)];
        let operands = if self.dice.one_in(2) {
            [self.number(), self.expression(scope, depth)]
        } else {
            [(&name[0]).into(), self.expression(&scope.under(&name), depth)]
        };
        Some(Widened {
            signatures: &["(p:[bvar | constant] expr under {p}) -> expr", "(atom expr) -> expr"],
            rules: "(syntax-rules () (($k $p $e)
                      (list (let-syntax (($test (syntax-rules () (($j $p $y $n) $y) (($j $other $y $n) $n))))
                              ($test $probe (let (($p 1)) $e) (list $p $e))))))",
            operands: list(operands),
        })
    }

    fn name_test(&mut self, scope: &Scope, depth: usize) -> Option<Widened> {
        let names = self.binders(scope, 2);
        let body = self.expression(&scope.under(&names), depth);
        Some(Widened {
            signatures: &["(a:bvar b:bvar expr under {a, b}) -> expr", "(a:bvar bvar expr under {a}) -> expr"],
            rules: "(syntax-rules () (($k $a $b $e)
                      (list (let-syntax (($new (syntax-rules ($a) (($j $b $y $n) $y) (($j $other $y $n) $n))))
                              ($new $probe (let (($a 1) ($b 2)) $e) $e)))))",
            operands: list([(&names[0]).into(), (&names[1]).into(), body]),
        })
    }

    /// The `unquote` in a quoted operand is run all the same.
    fn quasiquoting(&mut self, scope: &Scope) -> Option<Widened> {
        let text = if self.dice.one_in(2) { "((quote (1 (unquote ~))))" } else { "((list ~))" };
        Some(Widened {
            signatures: &["(quoted expr) -> expr", "(expr) -> expr", "(data) -> expr"],
            rules: "(syntax-rules () (($k $e) (quasiquote ($e (unquote $e)))))",
            operands: scope.form(text, &[self.expression(scope, 0)])?,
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
