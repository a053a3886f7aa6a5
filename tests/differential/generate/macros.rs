//! `syntax-rules` macros. A template is made like any expression, and the signature then says where
//! each operand first landed. So it is right for some macros, and a near miss for the others.

use super::Generator;
use super::scope::{Interface, Kind, Meaning, Operand, Scope, label};
use crate::tree::{Landing, Tree, Word, atom, dotted, list};
use std::rc::Rc;

impl Generator<'_> {
    pub(super) fn interface(&mut self, scope: &Scope) -> Interface {
        let defines = self.dice.one_in(5);
        let mut kinds = Vec::from_iter(defines.then_some(Kind::Binder));
        for _ in 0..self.dice.below(4) {
            kinds.extend(self.kinds(scope));
        }
        kinds.extend(self.dice.one_in(6).then_some(Kind::Body));
        let mut taken: Vec<Word> = Vec::new();
        for kind in &kinds {
            if let Kind::Literal(word) | Kind::Bindings(word) = kind {
                taken.push(word.clone());
            }
        }
        let mut operands = Vec::new();
        for kind in kinds {
            let name = self.fresh(scope, &taken);
            let is_special = match scope.meaning(&name.text) {
                Some(Meaning::Hidden) => matches!(&*name.text, "..." | "_"),
                meaning => matches!(meaning, Some(Meaning::BuiltIn("..." | "_"))),
            };
            let name = match &kind {
                Kind::Literal(literal) if self.dice.one_in(2) => literal.clone(),
                _ if is_special => self.unique("a"),
                _ => name,
            };
            taken.push(name.clone());
            operands.push(Operand { name, kind, under: Vec::new() });
        }
        Interface { operands, defines, is_parameter: false, is_exact: true, longest: usize::MAX }
    }

    fn kinds(&mut self, scope: &Scope) -> Vec<Kind> {
        match self.dice.below(15) {
            0..=3 => vec![Kind::Binder, Kind::Expression],
            4 => vec![Kind::Callee],
            5 => vec![Kind::Target],
            6 => vec![if self.dice.one_in(2) { Kind::Datum } else { Kind::Keyword }],
            7 | 8 => {
                let names = scope.all(|entry| match entry.meaning {
                    Meaning::Auxiliary | Meaning::BuiltIn("else" | "=>") => true,
                    _ => entry.word.text == "in" && matches!(entry.meaning, Meaning::Value),
                });
                Vec::from_iter(self.dice.pick(&names).map(|entry| Kind::Literal(entry.word)))
            }
            9 | 10 => vec![Kind::Run],
            11 => vec![Kind::Bindings(self.unique("e")), Kind::Expression],
            12 => vec![Kind::Definitions, Kind::Expression],
            _ => vec![Kind::Expression],
        }
    }

    /// What follows the keyword in a pattern. With a length, each run has just so many elements.
    pub(super) fn pattern(
        &self,
        scope: &Scope,
        interface: &Interface,
        length: Option<usize>,
    ) -> Option<Tree> {
        let (mut items, mut tail) = (Vec::new(), list([]));
        for Operand { name, kind, .. } in &interface.operands {
            match (kind, length) {
                (Kind::Run, Some(length)) => {
                    items.push(list((0..length).map(|at| atom(format!("${}-{at}", name.binder)))))
                }
                (Kind::Run | Kind::Definitions, _) => {
                    items.push(scope.form("(~ ...)", &[name.into()])?)
                }
                (Kind::Bindings(value), _) => {
                    items.push(scope.form("((~ ~) ...)", &[name.into(), value.into()])?)
                }
                (Kind::Body, _) => tail = name.into(),
                _ => items.push(name.into()),
            }
        }
        Some(dotted(items, tail))
    }

    /// A `syntax-rules` form, from the pattern and the template of each rule.
    pub(super) fn syntax_rules(
        &self,
        scope: &Scope,
        interface: &Interface,
        rules: Vec<(Tree, Tree)>,
    ) -> Option<Tree> {
        let rules = rules
            .into_iter()
            .map(|(pattern, template)| list([dotted(vec![atom("_")], pattern), template]));
        scope.form("(syntax-rules ~ . ~)", &[literals(interface), list(rules)])
    }

    /// A new template for some operands, and the interface as it would have it.
    pub(super) fn template(
        &mut self,
        scope: &Scope,
        interface: &Interface,
        depth: usize,
    ) -> Option<(Tree, Interface)> {
        let mut inner = scope.clone();
        inner.templates += 1;
        // The runs of an outer macro cannot be repeated by the ellipses of this one.
        for outer in
            scope.operands(|kind| matches!(kind, Kind::Run | Kind::Bindings(_) | Kind::Definitions))
        {
            inner.add(&outer.word, Meaning::Operand(Kind::Literal(Word::default())));
        }
        let operands = &interface.operands[usize::from(interface.defines)..];
        for operand in operands.iter().filter(|operand| !is_matched(operand)) {
            inner.add(&operand.name, Meaning::Operand(operand.kind.clone()));
        }
        self.is_honest &= scope.templates == 0;
        let (length, was_exact) = (self.length.take(), std::mem::replace(&mut self.is_exact, true));
        let template = if interface.defines {
            let name = &interface.operands[0].name;
            inner.add(name, Meaning::Operand(Kind::Datum));
            let name = Word { landing: Some(Landing::Binds), ..name.clone() };
            self.attempt(|this| this.value_definition(&inner, &name, depth))
        } else if scope.templates == 0 && self.dice.one_in(25) {
            self.local_macro(&inner, 0, true)
        } else {
            self.with_every_operand(&inner, operands, depth)
        };
        self.length = length;
        let mut claimed = interface.clone();
        for (operand, template) in claimed.operands.iter_mut().zip(template.iter().cycle()) {
            operand.under = self.first_landing(template, operand);
        }
        claimed.is_exact = self.is_exact;
        self.is_honest &= self.is_exact;
        // A macro within a template moves the operands of the outer one about.
        self.is_exact = was_exact && scope.templates == 0;
        // Only a rib of the signature says that the binders of a run differ.
        for operand in
            claimed.operands.iter().filter(|operand| matches!(operand.kind, Kind::Bindings(_)))
        {
            let rib = format!("{} ...", label(&operand.name));
            self.is_honest &= claimed.operands.iter().any(|other| other.under.contains(&rib));
        }
        Some((template?, claimed))
    }

    fn with_every_operand(
        &mut self,
        scope: &Scope,
        operands: &[Operand],
        depth: usize,
    ) -> Option<Tree> {
        let mut parts = Vec::from_iter(
            (operands.is_empty() || self.dice.one_in(2)).then(|| self.expression(scope, depth)),
        );
        for operand in operands {
            let is_used =
                parts.iter().flat_map(Tree::words).any(|word| word.binder == operand.name.binder);
            let entry = scope.all(|entry| entry.word.binder == operand.name.binder).pop();
            if let Some(entry) = entry.filter(|_| !is_used && !is_matched(operand)) {
                parts.extend(self.attempt(|this| this.using(scope, &entry, depth)));
            }
        }
        if parts.len() == 1 { parts.pop() } else { scope.form("(list . ~)", &[list(parts)]) }
    }

    fn first_landing(&mut self, template: &Tree, operand: &Operand) -> Vec<String> {
        let code = if let Kind::Bindings(value) = &operand.kind { value } else { &operand.name };
        let mut scopes = Vec::new();
        for word in template.words().into_iter().filter(|word| word.binder == code.binder) {
            match (&word.landing, &operand.kind) {
                (_, Kind::Datum | Kind::Literal(_)) | (None | Some(Landing::Binds), _) => {}
                (Some(Landing::Quoted), _) => self.is_honest = false,
                (Some(Landing::Under(_)), Kind::Binder) => {}
                (Some(Landing::Under(ribs)), _) => scopes.push(ribs.clone()),
            }
        }
        self.is_exact &= scopes.iter().all(|ribs| *ribs == scopes[0]);
        scopes.into_iter().next().unwrap_or_default()
    }

    pub(super) fn rules(
        &mut self,
        scope: &Scope,
        interface: &Interface,
        depth: usize,
    ) -> Option<(Tree, Interface)> {
        let pattern = self.pattern(scope, interface, None)?;
        let (template, claimed) = self.template(scope, interface, depth)?;
        Some((self.syntax_rules(scope, interface, vec![(pattern, template)])?, claimed))
    }

    pub(super) fn signature(&mut self, name: &Word, interface: &Interface) -> Tree {
        let mut pieces = vec![atom("macro "), name.into(), atom(" : (")];
        for Operand { name, kind, under } in &interface.operands {
            let ribs: Vec<String> = under.iter().map(|rib| format!("{{{rib}}}")).collect();
            let under = if ribs.is_empty() {
                String::new()
            } else {
                format!(" under {}", ribs.join(" :: "))
            };
            let label = label(name);
            pieces.push(atom(match kind {
                Kind::Binder => format!(" {label}:bvar"),
                Kind::Callee if name.binder % 2 == 0 => format!(" ref{under}"),
                Kind::Expression | Kind::Callee => format!(" expr{under}"),
                Kind::Target => format!(" ref{under}"),
                Kind::Datum => " data".to_owned(),
                Kind::Keyword => format!(" [(expr) -> expr]{under}"),
                Kind::Literal(_) => " '".to_owned(),
                Kind::Run => format!(" (expr ...){under}"),
                Kind::Bindings(_) => format!(" (({label}:bvar expr{under}) ...)"),
                Kind::Definitions => format!(" ({label}:defn ...){under}"),
                Kind::Body => format!(" . body{under}"),
            }));
            if let Kind::Literal(literal) = kind {
                pieces.push(literal.into());
            }
        }
        pieces.push(atom(")"));
        // A list has no dot before its first element.
        if matches!(&interface.operands[..], [only] if only.kind == Kind::Body) {
            pieces.splice(2.., [atom(" : body")]);
        }
        let exported = interface
            .operands
            .first()
            .filter(|_| interface.defines)
            .map(|first| label(&first.name));
        pieces.push(atom(
            exported.map_or(" -> expr".to_owned(), |label| format!(" -> defn exports {{{label}}}")),
        ));
        Tree::Signature(pieces)
    }

    pub(super) fn macro_definition(
        &mut self,
        scope: &Scope,
        name: &Word,
        depth: usize,
    ) -> Option<(Vec<Tree>, Meaning)> {
        let (signature, transformer, meaning) = self.transformer(scope, name, depth)?;
        let form = scope.form("(define-syntax ~ ~)", &[name.into(), transformer])?;
        Some((signature.into_iter().chain([form]).collect(), meaning))
    }

    /// A macro that takes the same operands as the one that its name meant `before`.
    pub(super) fn macro_again(
        &mut self,
        before: &Scope,
        scope: &Scope,
        name: &Word,
    ) -> Option<(Vec<Tree>, Meaning)> {
        let Meaning::Macro(old) = before.meaning(&name.text)? else { return None };
        let is_free = |operand: &Operand| {
            !matches!(scope.meaning(&operand.name.text), Some(Meaning::Operand(_)))
        };
        let (rules, claimed) =
            self.rules(scope, old, 1).filter(|_| old.operands.iter().all(is_free))?;
        let signature = self.dice.one_in(2).then(|| self.signature(name, &claimed));
        let form = scope.form("(define-syntax ~ ~)", &[name.into(), rules])?;
        let meaning = Meaning::Macro(Rc::new(Interface { is_parameter: false, ..claimed }));
        self.is_honest = false;
        Some((signature.into_iter().chain([form]).collect(), meaning))
    }

    /// The definitions of one version of a macro. Helpers may pass a use on, and refuse long runs.
    pub(super) fn version(
        &mut self,
        scope: &Scope,
        name: &Word,
        rules: &Tree,
        interface: &Interface,
    ) -> Option<Vec<Tree>> {
        let (mut forms, mut rules, is_declared) = (Vec::new(), rules.clone(), !self.dice.one_in(3));
        let is_bounded = interface.longest != usize::MAX;
        let layers = [is_bounded.then_some(interface.longest), None];
        for longest in layers
            .into_iter()
            .filter(|longest| longest.is_some() || self.dice.one_in(4))
            .collect::<Vec<_>>()
        {
            let helper = self.unique("help");
            let has_signature = is_declared && !self.dice.one_in(4);
            // A helper with no signature must take every use that it is passed.
            self.is_honest &= has_signature || !is_declared || !is_bounded;
            forms.extend(has_signature.then(|| self.signature(&helper, interface)));
            forms.push(scope.form("(define-syntax ~ ~)", &[(&helper).into(), rules])?);
            let mut cases = Vec::new();
            for length in longest.map_or(vec![None], |longest| (0..=longest).map(Some).collect()) {
                let pattern = self.pattern(scope, interface, length)?;
                cases.push((pattern.clone(), dotted(vec![(&helper).into()], pattern)));
            }
            let refusal = scope.form("(syntax-error \"long\")", &[]).filter(|_| longest.is_some());
            cases.extend(refusal.map(|refusal| (atom("$any"), refusal)));
            rules = self.syntax_rules(scope, interface, cases)?;
        }
        forms.extend(is_declared.then(|| self.signature(name, interface)));
        let definer = if interface.is_parameter {
            "(define-syntax-parameter ~ ~)"
        } else {
            "(define-syntax ~ ~)"
        };
        forms.push(scope.form(definer, &[name.into(), rules])?);
        Some(forms)
    }
}

/// Whether the pattern has the literal itself, and no variable for it.
fn is_matched(operand: &Operand) -> bool {
    operand.kind == Kind::Literal(operand.name.clone())
}

pub fn literals(interface: &Interface) -> Tree {
    list(
        interface
            .operands
            .iter()
            .filter(|operand| is_matched(operand))
            .map(|operand| (&operand.name).into()),
    )
}
