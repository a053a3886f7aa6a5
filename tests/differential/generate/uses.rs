//! Uses of the macros that are in scope.

use super::Generator;
use super::scope::{Entry, Interface, Kind, Meaning, Operand, Scope, label};
use crate::tree::{Tree, Word, dotted, list};

/// The names that one operand of a use binds.
enum Bound {
    Variables(Vec<Word>),
    /// Definitions, with the names that they bind.
    Defined(Vec<Tree>, Vec<Entry>),
}

impl Generator<'_> {
    pub(super) fn some_use(&mut self, scope: &Scope, depth: usize) -> Option<Tree> {
        let entry = self.some_macro(scope, false)?;
        self.use_of(scope, &entry, None, depth)
    }

    pub(super) fn defining_use(
        &mut self,
        scope: &Scope,
        name: &Word,
        depth: usize,
    ) -> Option<Tree> {
        let entry = self.some_macro(scope, true)?;
        self.use_of(scope, &entry, Some(name), depth)
    }

    pub(super) fn some_macro(&mut self, scope: &Scope, defines: bool) -> Option<Entry> {
        self.dice.pick(
            &scope.all(
                |entry| matches!(&entry.meaning, Meaning::Macro(own) if own.defines == defines),
            ),
        )
    }

    pub(super) fn use_of(
        &mut self,
        scope: &Scope,
        keyword: &Entry,
        defined: Option<&Word>,
        depth: usize,
    ) -> Option<Tree> {
        let Meaning::Macro(interface) = &keyword.meaning else { return None };
        // A parameter may be given any template.
        let is_exact = interface.is_exact && !interface.is_parameter;
        self.is_exact &= is_exact;
        let mut bound: Vec<(String, Bound)> = Vec::new();
        for (at, operand) in interface.operands.iter().enumerate() {
            let names = match (&operand.kind, defined) {
                (Kind::Binder, Some(name)) if at == 0 => Bound::Variables(vec![name.clone()]),
                (Kind::Binder, _) => Bound::Variables(self.operand_binders(scope, 1, is_exact)?),
                (Kind::Bindings(_), _) => {
                    let count = self.length();
                    Bound::Variables(self.operand_binders(scope, count, is_exact)?)
                }
                (Kind::Definitions, _) => {
                    self.defined_operands(&within(scope, &operand.under, &bound), is_exact, depth)
                }
                _ => continue,
            };
            bound.push((label(&operand.name), names));
        }
        // The macro may need any two of them to differ, and a template that is never used is not judged.
        let variables = bound
            .iter()
            .flat_map(|(_, own)| if let Bound::Variables(names) = own { &names[..] } else { &[] });
        let names: Vec<&str> = variables.map(|name| &*name.text).collect();
        if scope.templates > 0 && (1..names.len()).any(|at| names[..at].contains(&names[at])) {
            return None;
        }
        // Whether a use within a template keeps the template's own promises is for the checker to say.
        self.is_honest &= scope.templates == 0;
        let (mut operands, mut tail) = (vec![scope.mention(keyword)], list([]));
        for operand in &interface.operands {
            let own =
                bound.iter().find(|(own, _)| *own == label(&operand.name)).map(|(_, own)| own);
            let form = self.operand(
                scope,
                &within(scope, &operand.under, &bound),
                interface,
                operand,
                own,
                depth,
            )?;
            if operand.kind == Kind::Body { tail = form } else { operands.push(form) }
        }
        Some(dotted(operands, tail))
    }

    fn defined_operands(&mut self, scope: &Scope, is_exact: bool, depth: usize) -> Bound {
        let (mut inner, known, count) = (scope.clone(), self.count, self.length());
        let forms = self.definitions(&mut inner, count, depth.min(1));
        let mut entries = inner.all(|entry| entry.word.binder > known);
        // An operand that may land outside the definitions must make sense there too.
        for entry in entries.iter_mut().filter(|_| !is_exact) {
            if !matches!(
                (&entry.meaning, scope.meaning(&entry.word.text)),
                (Meaning::Value, Some(Meaning::Value))
            ) {
                entry.meaning = Meaning::Hidden;
            }
        }
        Bound::Defined(forms, entries)
    }

    /// `inner` is the scope that the operand is said to have.
    fn operand(
        &mut self,
        outer: &Scope,
        inner: &Scope,
        interface: &Interface,
        operand: &Operand,
        bound: Option<&Bound>,
        depth: usize,
    ) -> Option<Tree> {
        Some(match (&operand.kind, bound) {
            (Kind::Binder, Some(Bound::Variables(names))) => (&names[0]).into(),
            (Kind::Bindings(_), Some(Bound::Variables(names))) => {
                list(names.iter().map(|name| list([name.into(), self.expression(inner, 0)])))
            }
            (_, Some(Bound::Defined(forms, _))) => list(forms.clone()),
            (Kind::Callee, _) => self.callee(inner)?,
            (Kind::Target, _) => self.target(inner)?,
            (Kind::Datum, _) => self.datum(outer),
            (Kind::Keyword, _) => {
                let keywords = inner.all(|entry| match &entry.meaning {
                    Meaning::Macro(own) => own.takes_one_expression(),
                    meaning => matches!(
                        meaning,
                        Meaning::BuiltIn("quote" | "and") | Meaning::Operand(Kind::Keyword)
                    ),
                });
                self.is_honest = false;
                inner.mention(&self.dice.pick(&keywords)?)
            }
            (Kind::Literal(literal), _) => {
                let names = outer.all(|entry| match &entry.meaning {
                    Meaning::Operand(Kind::Literal(own)) => own.binder == literal.binder,
                    _ => entry.word.binder == literal.binder,
                });
                outer.mention(&self.dice.pick(&names)?)
            }
            (Kind::Run, _) => {
                let count = self.length().min(interface.longest);
                list(self.expressions(inner, count, depth.min(1)))
            }
            (Kind::Body, _) => self.body(inner, depth),
            _ => self.expression(inner, depth),
        })
    }

    /// A `syntax-parameterize` with a use of the parameter in it.
    pub(super) fn parameterization(&mut self, scope: &Scope, depth: usize) -> Option<Tree> {
        let parameters =
            scope.all(|entry| matches!(&entry.meaning, Meaning::Macro(own) if own.is_parameter));
        let entry = self.dice.pick(&parameters)?;
        let Meaning::Macro(interface) = &entry.meaning else { return None };
        let home = scope.older_than(entry.word.binder);
        let (rules, _) = self.rules(&home, interface, depth.min(1))?;
        self.is_honest = false;
        let parts = [
            scope.mention(&entry),
            rules,
            self.use_of(scope, &entry, None, 0)?,
            self.expression(scope, depth),
        ];
        scope.form("(syntax-parameterize ((~ ~)) (list ~ ~))", &parts)
    }
}

/// The scope under the ribs that an operand is said to lie under.
fn within(scope: &Scope, ribs: &[String], bound: &[(String, Bound)]) -> Scope {
    let mut scope = scope.clone();
    for rib in ribs.iter().rev() {
        let mut variables = Vec::new();
        for (_, names) in
            bound.iter().filter(|(own, _)| rib.split([',', ' ']).any(|label| label == own))
        {
            match names {
                Bound::Variables(names) => variables.extend(names.iter().cloned()),
                Bound::Defined(_, entries) => {
                    entries.iter().for_each(|entry| scope.add(&entry.word, entry.meaning.clone()))
                }
            }
        }
        scope = scope.under(&variables);
    }
    scope
}
