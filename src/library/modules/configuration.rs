//! The definitions of a configuration (Fig. 2.2), which may stand in any order (Fig. 2.4).

use super::{Modules, text};
use crate::library::Loader;
use crate::library::import::Name;
use crate::scope::{Env, Resolver, Role, Walk};
use crate::syntax::{Code, Diagnostic, Node, Symbol, Syntax, deeper};
use rustc_hash::FxHashMap;
use std::rc::Rc;

type Elaborate<T> = fn(&Loader, &mut Resolver, Definition) -> Walk<Option<Rc<T>>>;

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
pub fn spell(resolver: &mut Resolver, form: Node) -> Walk<()> {
    resolver.note_all(form, &resolver.prelude.standard.clone(), |_| Role::Spelled)
}

/// The keyword and the operands of a clause.
pub fn clause(resolver: &mut Resolver, clause: Node) -> Walk<(String, Vec<Node>)> {
    let parts = resolver.syntax.to_vec(clause).unwrap_or_default();
    let Some((&head, operands)) = parts.split_first() else { return Ok(Default::default()) };
    spell(resolver, head)?;
    Ok((resolver.syntax.name(head).unwrap_or("").to_owned(), operands.to_vec()))
}

pub fn unknown_clause(resolver: &mut Resolver, whole: Node, clause: Node, known: &str) {
    let span = resolver.syntax.span(clause).or(resolver.syntax.span(whole));
    resolver.report(Diagnostic::new(Code::ShapeMismatch, span, format!("expected {known}")));
}

/// The symbol of a name, with an error if it is none.
pub fn name_of(resolver: &mut Resolver, name: Node) -> Walk<Option<Symbol>> {
    spell(resolver, name)?;
    if resolver.syntax.ident(name).is_none() {
        unknown_clause(resolver, name, name, "a name");
    }
    Ok(resolver.syntax.symbol(name))
}

impl Loader {
    /// Sorts top-level forms into definitions and others, through `include`.
    pub(super) fn gather(
        &self,
        resolver: &mut Resolver,
        forms: &[Node],
        found: &mut Vec<Definition>,
        others: &mut Vec<Node>,
    ) -> Walk<()> {
        for &form in forms {
            let Some(new) =
                Definition::of(&resolver.syntax, form, self.state.borrow().importing > 0)
            else {
                match resolver.syntax.head_name(form) {
                    Some("include") => {
                        spell(resolver, form)?;
                        resolver.charge(form)?;
                        let included = self
                            .include(resolver, form, false, &Env::default())?
                            .unwrap_or_default();
                        deeper(|| self.gather(resolver, &included, found, others))?;
                    }
                    Some("define-interface" | "define-module" | "define-program") => {
                        resolver.malformed(form, "a name first")
                    }
                    _ => others.push(form),
                }
                continue;
            };
            let (_, Some(name)) = (clause(resolver, form)?, name_of(resolver, new.name)?) else {
                continue;
            };
            if !resolver.syntax.is_list(form) {
                resolver.malformed(form, "a list of clauses, with no dot");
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
                        text(resolver, name)
                    );
                    let error = Diagnostic::new(
                        Code::DuplicateBinder,
                        resolver.syntax.span(new.name),
                        message,
                    );
                    resolver.report(error.label(resolver.syntax.span(old.name), "first here"));
                }
            }
        }
        Ok(())
    }

    /// The definition of a name. One that the configuration lacks is looked for as a library is.
    pub(super) fn definition(
        &self,
        resolver: &mut Resolver,
        sort: Sort,
        node: Node,
    ) -> Walk<Option<Definition>> {
        let Some(name) = resolver.syntax.symbol(node) else { return Ok(None) };
        let known = || self.modules.borrow().definitions.get(&(sort, name)).copied();
        if known().is_some() {
            return Ok(known());
        }
        let wanted = Name { node, parts: vec![text(resolver, name).to_owned()] };
        for path in self.candidates(resolver, &wanted) {
            self.as_import(resolver, |resolver| {
                let forms = self
                    .load(resolver, &path, false)
                    .map(|file| file.forms.clone())
                    .unwrap_or_default();
                let defines = |&form: &Node| {
                    Definition::of(&resolver.syntax, form, true).is_some_and(|found| {
                        found.sort == sort && resolver.syntax.symbol(found.name) == Some(name)
                    })
                };
                if known().is_none() && forms.iter().any(defines) {
                    self.gather(resolver, &forms, &mut Vec::new(), &mut Vec::new())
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
        resolver: &mut Resolver,
        (sort, node): (Sort, Node),
        table: fn(&mut Modules) -> &mut Table<T>,
        elaborate: Elaborate<T>,
    ) -> Walk<Option<Rc<T>>> {
        let Some(name) = name_of(resolver, node)? else { return Ok(None) };
        let (span, what) =
            (resolver.syntax.span(node), format!("the {} `{}`", sort.noun(), text(resolver, name)));
        match table(&mut self.modules.borrow_mut()).get(&name) {
            Some(Entry::Done(done)) => return Ok(done.clone()),
            Some(Entry::Busy) => {
                resolver.report(Diagnostic::new(
                    Code::Link,
                    span,
                    format!("{what} is defined in terms of itself"),
                ));
                return Ok(None);
            }
            None => {}
        }
        let Some(definition) = self.definition(resolver, sort, node)? else {
            let error = Diagnostic::new(Code::Unbound, span, format!("{what} is not defined"));
            let is_module = sort == Sort::Interface
                && self.modules.borrow().definitions.contains_key(&(Sort::Module, name));
            resolver.report(error.note(if is_module {
                "that is a module: name its interface here, and the module in a program"
            } else {
                "define it, or `include` the file that does"
            }));
            return Ok(None);
        };
        table(&mut self.modules.borrow_mut()).insert(name, Entry::Busy);
        let job = |resolver: &mut Resolver| {
            deeper(|| resolver.apart(|resolver| elaborate(self, resolver, definition)))
        };
        let done =
            if definition.is_imported { self.as_import(resolver, job) } else { job(resolver) }?;
        table(&mut self.modules.borrow_mut()).insert(name, Entry::Done(done.clone()));
        Ok(done)
    }
}
