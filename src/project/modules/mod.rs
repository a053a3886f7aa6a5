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
use crate::forms::{Store, Walked};
use crate::hygiene::{BindingId, Env};
use crate::program::Context;
use crate::syntax::{Mark, Node, Symbol};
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

    /// The units that are being read, innermost last.
    templates: Vec<Template>,
    /// For each step of an interface's macro, the way to the provider of that interface.
    routes: FxHashMap<Mark, Route>,
    /// The procedures on first-class modules.
    run_time: Option<Env>,
}

fn text(store: &Store, name: Symbol) -> &str {
    store.syntax.names.text(name)
}

impl Loader {
    /// Reads the interfaces, modules and programs among some forms, and gives the other forms.
    pub(super) fn configure(&self, cx: &mut Context, forms: &[Node]) -> Walked<Vec<Node>> {
        self.modules.take();
        let (mut own, mut script) = (Vec::new(), Vec::new());
        self.gather(cx, forms, &mut own, &mut script)?;
        // A program that is asked for by name depends on nothing outside itself.
        for definition in own.iter().filter(|_| self.settings.program.is_none()) {
            match definition.sort {
                Sort::Interface => _ = self.interface(cx, definition.name)?,
                Sort::Module => _ = self.module(cx, definition.name)?,
                Sort::Program => _ = self.program(cx, definition.name)?,
            }
        }
        self.link_programs(cx, &own, !script.is_empty())?;
        Ok(script)
    }

    /// What the other forms of a configuration see.
    pub(super) fn script_base(&self, cx: &mut Context) -> Walked<Env> {
        let base = Env::top(Some(&cx.store.prelude.standard));
        self.higher_order_modules(cx)?.add_to(cx, &base);
        Ok(base)
    }
}
