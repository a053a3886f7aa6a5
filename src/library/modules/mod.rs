//! Gasbichler's fully parameterized modules: a module imports interfaces, and an interface carries
//! its macros.
//!
//! Interfaces and modules are read as libraries are, by the one walk. A module's unit expands to a
//! procedure over the packages that it imports, and a program to the calls of those procedures.

mod configuration;
mod first_class;
mod interface;
mod program;
mod route;
mod target;
mod unit;

pub use configuration::{defined_name, is_configuration};

use super::Loader;
use crate::scope::{BindingId, Env, Resolver, Walk};
use crate::syntax::{Mark, Node, Span, Symbol};
use configuration::{Definition, Sort, Table};
use interface::{Interface, Part};
use program::Program;
use route::{Route, Template};
use rustc_hash::FxHashMap;
use std::rc::Rc;
use unit::Unit;

/// What is known of one configuration: the paper's `CEnv`, and what linking needs.
#[derive(Default)]
pub struct Modules {
    definitions: FxHashMap<(Sort, Symbol), Definition>,
    interfaces: Table<Interface>,
    /// The unit of each module. A copy has the unit of its original.
    modules: Table<Unit>,
    programs: Table<Program>,
    units: Vec<Rc<Unit>>,
    /// The part that declares each variable and keyword.
    owners: FxHashMap<BindingId, Rc<Part>>,
    /// The parts, by the address of their environments.
    homes: FxHashMap<usize, Rc<Part>>,
    /// The hidden exports that some macro surely refers to, and where.
    needed: FxHashMap<BindingId, Span>,
    /// The units that are being read, innermost last.
    templates: Vec<Template>,
    /// For each step of an interface's macro, the way to the provider of that interface.
    routes: FxHashMap<Mark, Route>,
    /// The procedures on first-class modules.
    run_time: Option<Env>,
}

fn text(resolver: &Resolver, name: Symbol) -> &str {
    resolver.syntax.names.text(name)
}

impl Loader {
    /// Reads the interfaces, modules and programs among some forms, and gives the other forms.
    pub(super) fn configure(&self, resolver: &mut Resolver, forms: &[Node]) -> Walk<Vec<Node>> {
        self.modules.take();
        resolver.has_interfaces = true;
        let (mut own, mut script) = (Vec::new(), Vec::new());
        self.gather(resolver, forms, &mut own, &mut script)?;
        // A program that is asked for by name depends on nothing outside itself.
        for definition in own.iter().filter(|_| self.settings.program.is_none()) {
            match definition.sort {
                Sort::Interface => _ = self.interface(resolver, definition.name)?,
                Sort::Module => _ = self.module(resolver, definition.name)?,
                Sort::Program => _ = self.program(resolver, definition.name)?,
            }
        }
        self.link_programs(resolver, &own, !script.is_empty())?;
        Ok(script)
    }

    /// What the other forms of a configuration see.
    pub(super) fn script_base(&self, resolver: &mut Resolver) -> Walk<Env> {
        let base = Env::top(Some(&resolver.prelude.standard));
        self.higher_order_modules(resolver)?.add_to(resolver, &base);
        Ok(base)
    }
}
