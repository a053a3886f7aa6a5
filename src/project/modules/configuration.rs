//! The definitions of a configuration (Fig. 2.2), which may stand in any order (Fig. 2.4).

use super::{Modules, text};
use crate::dialect::Name;
use crate::forms::{Noting, Role, Walked};
use crate::hygiene::Env;
use crate::program::Context;
use crate::project::Loader;
use crate::syntax::{Code, Diagnostic, Node, Symbol, Syntax, deeper};
use rustc_hash::FxHashMap;
use std::rc::Rc;

type Elaborate<T> = fn(&Loader, &mut Context, Definition) -> Walked<Option<Rc<T>>>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Sort {
    Interface,
    Module,
    Program,
}

#[derive(Clone, Copy)]
pub struct Definition {
    pub sort: Sort,
    pub name: Node,
    pub form: Node,
    is_imported: bool,
}

pub enum Entry<T> {
    Busy,
    /// `None` if it has an error, which has been reported.
    Done(Option<Rc<T>>),
}

pub type Table<T> = FxHashMap<Symbol, Entry<T>>;

impl Sort {
    fn noun(self) -> &'static str {
        match self {
            Sort::Interface => "interface",
            Sort::Module => "module",
            Sort::Program => "program",
        }
    }
}

impl Definition {
    fn of(syntax: &Syntax, form: Node, is_imported: bool) -> Option<Definition> {
        let sort = match syntax.head_name(form)? {
            "define-interface" => Sort::Interface,
            "define-module" => Sort::Module,
            "define-program" => Sort::Program,
            _ => return None,
        };
        let name = syntax.elements(form).nth(1).filter(|&name| syntax.ident(name).is_some())?;
        Some(Definition { sort, name, form, is_imported })
    }

    pub fn operands(&self, syntax: &Syntax) -> Vec<Node> {
        syntax.elements(self.form).skip(2).collect()
    }

    /// Gauche, CHICKEN and others use these keywords too, with other clauses.
    fn is_unmistakable(&self, syntax: &Syntax) -> bool {
        let operands = self.operands(syntax);
        let has = |heads: &[&str]| {
            operands
                .iter()
                .any(|&clause| syntax.head_name(clause).is_some_and(|head| heads.contains(&head)))
        };
        match self.sort {
            Sort::Interface => has(&["export", "compound-interface"]),
            Sort::Module => {
                has(&["open", "files", "copy-module"])
                    || operands.first().is_some_and(|&export| syntax.ident(export).is_some())
            }
            Sort::Program => has(&["modules", "programs"]),
        }
    }
}

pub fn defined_name(syntax: &Syntax, form: Node) -> Option<&str> {
    syntax.name(
        Definition::of(syntax, form, false).filter(|found| found.is_unmistakable(syntax))?.name,
    )
}

/// Whether the forms of a file are in the configuration language, and not in Scheme 48's or a macro's.
pub fn is_configuration(syntax: &Syntax, forms: &[Node]) -> bool {
    let is_foreign = |&form: &Node| match syntax.head_name(form) {
        Some("define-structure" | "define-structures") => true,
        Some("define-syntax") => {
            let name = syntax.elements(form).nth(1).and_then(|name| syntax.name(name));
            matches!(name, Some("define-interface" | "define-module" | "define-program"))
        }
        _ => false,
    };
    forms.iter().any(|&form| defined_name(syntax, form).is_some()) && !forms.iter().any(is_foreign)
}

/// Marks the words of the configuration language, which no renaming may change.
pub fn spell(cx: &mut Context, form: Node) -> Walked<()> {
    cx.note_all(form, &cx.store.prelude.standard.clone(), |_| Role::Spelled)
}

/// The keyword and the operands of a clause.
pub fn clause(cx: &mut Context, clause: Node) -> Walked<(String, Vec<Node>)> {
    let parts = cx.store.syntax.to_vec(clause).unwrap_or_default();
    let Some((&head, operands)) = parts.split_first() else { return Ok(Default::default()) };
    spell(cx, head)?;
    Ok((cx.store.syntax.name(head).unwrap_or("").to_owned(), operands.to_vec()))
}

pub fn unknown_clause(cx: &mut Context, whole: Node, clause: Node, known: &str) {
    let span = cx.store.syntax.span(clause).or(cx.store.syntax.span(whole));
    cx.report(Diagnostic::new(Code::ShapeMismatch, span, format!("expected {known}")));
}

/// The symbol of a name, with an error if it is none.
pub fn name_of(cx: &mut Context, name: Node) -> Walked<Option<Symbol>> {
    spell(cx, name)?;
    if cx.store.syntax.ident(name).is_none() {
        unknown_clause(cx, name, name, "a name");
    }
    Ok(cx.store.syntax.symbol(name))
}

impl Loader {
    /// Sorts top-level forms into definitions and others, through `include`.
    pub(super) fn gather(
        &self,
        cx: &mut Context,
        forms: &[Node],
        found: &mut Vec<Definition>,
        others: &mut Vec<Node>,
    ) -> Walked<()> {
        for &form in forms {
            let Some(new) = Definition::of(&cx.store.syntax, form, cx.job.is_import) else {
                match cx.store.syntax.head_name(form) {
                    Some("include") => {
                        spell(cx, form)?;
                        cx.charge(form)?;
                        let included =
                            self.include(cx, form, false, &Env::default())?.unwrap_or_default();
                        deeper(|| self.gather(cx, &included, found, others))?;
                    }
                    Some("define-interface" | "define-module" | "define-program") => {
                        cx.malformed(form, "a name first")
                    }
                    _ => others.push(form),
                }
                continue;
            };
            let (_, Some(name)) = (clause(cx, form)?, name_of(cx, new.name)?) else {
                continue;
            };
            if !cx.store.syntax.is_list(form) {
                cx.malformed(form, "a list of clauses, with no dot");
            }
            let old = self.modules.borrow().definitions.get(&(new.sort, name)).copied();
            match old {
                None => {
                    self.modules.borrow_mut().definitions.insert((new.sort, name), new);
                    found.push(new);
                }
                Some(old) if old.form == form => {}
                Some(old) => {
                    let message = format!(
                        "the {} `{}` is defined twice",
                        new.sort.noun(),
                        text(cx.store, name)
                    );
                    let error = Diagnostic::new(
                        Code::DuplicateBinder,
                        cx.store.syntax.span(new.name),
                        message,
                    );
                    cx.report(error.label(cx.store.syntax.span(old.name), "first here"));
                }
            }
        }
        Ok(())
    }

    /// The definition of a name. One that the configuration lacks is looked for as a library is.
    pub(super) fn definition(
        &self,
        cx: &mut Context,
        sort: Sort,
        node: Node,
    ) -> Walked<Option<Definition>> {
        let Some(name) = cx.store.syntax.symbol(node) else { return Ok(None) };
        let known = || self.modules.borrow().definitions.get(&(sort, name)).copied();
        if known().is_some() {
            return Ok(known());
        }
        let wanted = Name { node, parts: vec![text(cx.store, name).to_owned()] };
        for path in self.candidates(cx, &wanted) {
            self.as_import(cx, |cx| {
                let forms =
                    self.load(cx, &path, false).map(|file| file.forms.clone()).unwrap_or_default();
                let defines = |&form: &Node| {
                    Definition::of(&cx.store.syntax, form, true).is_some_and(|found| {
                        found.sort == sort && cx.store.syntax.symbol(found.name) == Some(name)
                    })
                };
                if known().is_none() && forms.iter().any(defines) {
                    self.gather(cx, &forms, &mut Vec::new(), &mut Vec::new())
                } else {
                    Ok(())
                }
            })?;
        }
        Ok(known())
    }

    /// What a name stands for. Its definition is elaborated once, when it is first needed.
    pub(super) fn elaborated<T>(
        &self,
        cx: &mut Context,
        (sort, node): (Sort, Node),
        table: fn(&mut Modules) -> &mut Table<T>,
        elaborate: Elaborate<T>,
    ) -> Walked<Option<Rc<T>>> {
        let Some(name) = name_of(cx, node)? else { return Ok(None) };
        let (span, what) =
            (cx.store.syntax.span(node), format!("the {} `{}`", sort.noun(), text(cx.store, name)));
        match table(&mut self.modules.borrow_mut()).get(&name) {
            Some(Entry::Done(done)) => return Ok(done.clone()),
            Some(Entry::Busy) => {
                cx.report(Diagnostic::new(
                    Code::Link,
                    span,
                    format!("{what} is defined in terms of itself"),
                ));
                return Ok(None);
            }
            None => {}
        }
        let Some(definition) = self.definition(cx, sort, node)? else {
            let error = Diagnostic::new(Code::Unbound, span, format!("{what} is not defined"));
            let is_module = sort == Sort::Interface
                && self.modules.borrow().definitions.contains_key(&(Sort::Module, name));
            cx.report(error.note(if is_module {
                "that is a module: name its interface here, and the module in a program"
            } else {
                "define it, or `include` the file that does"
            }));
            return Ok(None);
        };
        table(&mut self.modules.borrow_mut()).insert(name, Entry::Busy);
        let job = |cx: &mut Context| deeper(|| elaborate(self, &mut cx.apart(), definition));
        let done = if definition.is_imported { self.as_import(cx, job) } else { job(cx) }?;
        table(&mut self.modules.borrow_mut()).insert(name, Entry::Done(done.clone()));
        Ok(done)
    }
}
