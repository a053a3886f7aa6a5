//! Transformers of every kind.

use super::macros::literals;
use super::scope::{Interface, Kind, Meaning, Scope};
use super::{Dialect, Generator};
use crate::tree::{Tree, Word};
use std::rc::Rc;

impl Generator<'_> {
    /// A transformer for a name, with its signature if it is declared.
    pub(super) fn transformer(
        &mut self,
        scope: &Scope,
        name: &Word,
        depth: usize,
    ) -> Option<(Option<Tree>, Tree, Meaning)> {
        let interface = self.interface(scope);
        let (is_declared, transformer, claimed) = match self.dice.below(8) {
            0 if self.dialect != Dialect::R6rs => return self.explicit_renaming(scope),
            1 | 2 => {
                let (procedure, claimed) = self.syntax_case(scope, &interface, depth)?;
                (self.dice.one_in(2), procedure, claimed)
            }
            _ => {
                let (rules, claimed) = self.rules(scope, &interface, depth)?;
                (self.dice.one_in(2), rules, claimed)
            }
        };
        let signature = is_declared.then(|| self.signature(name, &claimed));
        Some((signature, transformer, Meaning::Macro(Rc::new(claimed))))
    }

    /// A procedure that reaches one template by way of fenders, nested patterns or temporaries.
    fn syntax_case(
        &mut self,
        scope: &Scope,
        interface: &Interface,
        depth: usize,
    ) -> Option<(Tree, Interface)> {
        let pattern = self.pattern(scope, interface, None)?;
        let (template, claimed) = self.template(scope, interface, depth)?;
        let name_of = |is_wanted: fn(&Kind) -> bool| {
            interface
                .operands
                .iter()
                .find(|own| is_wanted(&own.kind))
                .map(|own| Tree::from(&own.name))
        };
        let tested = name_of(|kind| matches!(kind, Kind::Binder | Kind::Expression | Kind::Target));
        let run = name_of(|kind| matches!(kind, Kind::Run | Kind::Bindings(_)))
            .filter(|_| !interface.defines);
        let (clauses, operand) = match (self.dice.below(5), tested, run) {
            (0, ..) => ("(($keyword . $rest) (syntax-case #'$rest ~0 (~1 #'~2)))", None),
            (1, Some(tested), _) => {
                ("(($keyword . ~1) (identifier? #'~3) #'~2) (($keyword . ~1) #'~2)", Some(tested))
            }
            (2, Some(tested), _) => (
                "(($keyword . ~1) (if (identifier? #'~3) #'~2 (with-syntax (($same #'~2)) #'$same)))",
                Some(tested),
            ),
            (_, _, Some(run)) => (
                "(($keyword . ~1) (with-syntax ((($t ...) (generate-temporaries #'(~3 ...))))
                   #'(let (($t 1) ...) (list $t ...) ~2)))",
                Some(run),
            ),
            _ => ("(($keyword . ~1) #'~2)", None),
        };
        let parts: Vec<Tree> =
            [literals(interface), pattern, template].into_iter().chain(operand).collect();
        let text = format!("(lambda ($use) (syntax-case $use ~0 {clauses}))");
        Some((scope.form(&text, &parts)?, claimed))
    }

    /// A macro of no operands that stands for a variable.
    fn explicit_renaming(&mut self, scope: &Scope) -> Option<(Option<Tree>, Tree, Meaning)> {
        let variables = scope.all(|entry| matches!(entry.meaning, Meaning::Value));
        let variable = self.dice.pick(&variables[variables.len().saturating_sub(2)..])?;
        let text = "(er-macro-transformer (lambda ($use $rename $compare) ($rename '~)))";
        let interface = Interface {
            operands: Vec::new(),
            defines: false,
            is_parameter: false,
            is_exact: true,
            longest: 0,
        };
        Some((
            None,
            scope.form(text, &[scope.mention(&variable)])?,
            Meaning::Macro(Rc::new(interface)),
        ))
    }

    /// A keyword that quotes what it is called with, or assigned.
    pub(super) fn identifier_macro(
        &mut self,
        scope: &Scope,
        name: &Word,
    ) -> Option<(Vec<Tree>, Meaning)> {
        let (choice, store) = (self.dice.below(4), self.unique("store"));
        let transformer = match choice {
            0 => "(identifier-syntax ~0)",
            1 => "(identifier-syntax ($k ~0) ((set! $k $v) (set! ~0 '$v)))",
            2 => "(lambda ($use) (syntax-case $use () (($k $a) #'(list '$a $a)) ($k #'~0)))",
            _ => {
                "(make-variable-transformer (lambda ($use) (syntax-case $use (set!)
                   ((set! $k $v) #'(set! ~0 '$v)) (($k $a) #'(list '$a)) ($k #'~0))))"
            }
        };
        let transformer = scope.form(transformer, &[(&store).into()])?;
        let form = scope.form(
            "(begin (define ~ ~) (define-syntax ~ ~))",
            &[Tree::Word(store), self.number(), name.into(), transformer],
        )?;
        if choice == 0 {
            self.constants.push(name.binder);
        }
        let meaning = match choice {
            0 | 1 => Meaning::Value,
            _ => Meaning::IdentifierMacro { is_settable: choice == 3 },
        };
        Some((vec![form], meaning))
    }
}
