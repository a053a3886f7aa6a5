//! Import paths (§4.1): which package holds the variable that an identifier means.
//!
//! An interface's variable has one binding, so that its macros are proved once. But a client may
//! reach it along several paths, which end at different providers. The path of a name that a macro
//! inserts is that of the macro's keyword, and then the interface that it was imported from.

use super::interface::{Interface, Part};
use super::target::Target;
use super::{Modules, text};
use crate::expand::Output;
use crate::forms::{Noting, Store};
use crate::hygiene::{BindingId, Denotation, Env};
use crate::program::Context;
use crate::program::Interfaces;
use crate::project::Loader;
use crate::syntax::{Code, Diagnostic, Ident, Mark, Node, Span, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;
use std::rc::Rc;

/// The way from a unit to the provider of a part. With an empty path, the unit itself provides it.
#[derive(Clone)]
pub struct Route {
    /// The address of the unit's environment.
    unit: usize,
    path: Vec<Symbol>,
    part: Symbol,
}

/// The imports of a unit that is being read.
pub struct Template {
    export: Rc<Interface>,
    /// Each import, with the parameter that holds its package.
    parameters: Vec<(Rc<Interface>, Node)>,
    /// The frames of what it opens, of its own interface's keywords, and of its definitions.
    frames: [Env; 3],
    cells: FxHashMap<(Vec<Symbol>, Symbol), Node>,
    definitions: Vec<Node>,
}

impl Route {
    fn onward(mut self, part: Symbol) -> Route {
        self.path.extend((self.part != part).then_some(part));
        Route { part, ..self }
    }
}

impl Template {
    pub fn new(
        cx: &mut Context,
        export: &Rc<Interface>,
        imports: &[Rc<Interface>],
        frames: [Env; 3],
    ) -> Template {
        let mut target = Target::new(cx, &frames[2]);
        let parameters =
            imports.iter().map(|import| (import.clone(), target.fresh_like(import.name))).collect();
        Template {
            export: export.clone(),
            parameters,
            frames,
            cells: FxHashMap::default(),
            definitions: Vec::new(),
        }
    }

    fn route(&self, path: Vec<Symbol>, part: Symbol) -> Route {
        Route { unit: self.frames[2].address(), path, part }
    }

    fn parameter(&self, part: Symbol) -> Node {
        let found = self.parameters.iter().find(|(import, _)| import.includes.contains(&part));
        found.map_or(Node::NIL, |&(_, parameter)| parameter)
    }

    /// The shortest way to a part, for syntax whose macro step is not on record.
    fn search(&self, wanted: Symbol) -> Option<Route> {
        let own = self.export.parts.iter().map(|part| (Vec::new(), part));
        let imported = self
            .parameters
            .iter()
            .flat_map(|(import, _)| &import.parts)
            .map(|part| (vec![part.name], part));
        let (mut pending, mut seen): (VecDeque<(Vec<Symbol>, &Rc<Part>)>, _) =
            (own.chain(imported).collect(), FxHashSet::default());
        while let Some((path, part)) = pending.pop_front() {
            if part.name == wanted {
                return Some(self.route(path, wanted));
            }
            let next = part
                .opens
                .iter()
                .flat_map(|interface| &interface.parts)
                .filter(|next| seen.insert(next.name));
            pending.extend(next.map(|next| ([&path[..], &[next.name]].concat(), next)));
        }
        None
    }

    /// The variable that holds the cell of an import.
    fn cell(&mut self, cx: &mut Context, path: &[Symbol], name: Symbol) -> Node {
        if let Some(&known) = self.cells.get(&(path.to_vec(), name)) {
            return known;
        }
        let mut target = Target::new(cx, &self.frames[2]);
        let package = path[1..].iter().fold(self.parameter(path[0]), |package, &part| {
            let key = target.string(part);
            target.entry(key, package)
        });
        let (variable, key) = (target.fresh_like(name), target.quoted(name));
        let cell = target.entry(key, package);
        self.definitions.push(target.form("define", &[variable, cell]));
        self.cells.insert((path.to_vec(), name), variable);
        variable
    }

    pub fn procedure(self, cx: &mut Context, body: Vec<Node>) -> Node {
        let parameters: Vec<Node> =
            self.parameters.iter().map(|&(_, parameter)| parameter).collect();
        let formals = cx.store.syntax.list(&parameters, Span::NONE);
        Target::new(cx, &self.frames[2])
            .form("lambda", &[vec![formals], self.definitions, body].concat())
    }
}

impl Modules {
    fn template(&self, route: &Route) -> Option<usize> {
        self.templates.iter().rposition(|template| template.frames[2].address() == route.unit)
    }

    /// The way to the provider of what an identifier means, if an interface declares that.
    fn route(&self, store: &Store, ident: Ident, env: &Env) -> Option<Route> {
        let (binding, step, place, frame) = store.scopes.trace(&store.syntax, ident, env)?;
        let owner = self.owners.get(&binding);
        let Some(home) = self.homes.get(&place.top_level().address()) else {
            let (owner, template) = (
                owner?.name,
                self.templates
                    .iter()
                    .rfind(|template| template.frames[..2].iter().any(|own| own.is(frame)))?,
            );
            return Some(template.route(
                if template.frames[0].is(frame) { vec![owner] } else { Vec::new() },
                owner,
            ));
        };
        let owner =
            owner.or_else(|| home.hidden.iter().any(|&(_, own)| own == binding).then_some(home))?;
        let known = step
            .and_then(|step| self.routes.get(&step))
            .filter(|route| route.part == home.name && self.template(route).is_some());
        let to_home = known.cloned().or_else(|| {
            self.templates.iter().rev().find_map(|template| template.search(home.name))
        })?;
        Some(to_home.onward(owner.name))
    }
}

impl Interfaces for Loader {
    /// Remembers how the keyword of some macro steps was reached.
    fn note_steps(&self, store: &Store, keyword: Ident, env: &Env, since: Mark) {
        let mut modules = self.modules.borrow_mut();
        if let Some(route) = modules.route(store, keyword, env) {
            store
                .syntax
                .names
                .marks_since(since)
                .for_each(|mark| _ = modules.routes.entry(mark).or_insert_with(|| route.clone()));
        }
    }

    fn imported(
        &self,
        cx: &mut Context,
        node: Node,
        binding: BindingId,
        env: &Env,
    ) -> Option<Node> {
        let (is_declared, span) =
            (self.modules.borrow().owners.contains_key(&binding), cx.store.syntax.span(node));
        if self.modules.borrow().templates.is_empty() {
            return None;
        }
        let name = cx.store.syntax.names.symbol(cx.store.scopes.binding(binding).ident);
        let route = self.modules.borrow().route(cx.store, cx.store.syntax.ident(node)?, env);
        if is_declared && route.is_none() {
            let message = format!(
                "this cannot be expanded: no import leads to the provider of `{}`",
                text(cx.store, name)
            );
            cx.report(Diagnostic::new(Code::Unsupported, span, message));
        }
        self.follow(cx, &route?, name, span, env)
    }
}

impl Loader {
    /// The code that reads a variable of the provider at the end of a route.
    fn follow(
        &self,
        cx: &mut Context,
        route: &Route,
        name: Symbol,
        span: Span,
        env: &Env,
    ) -> Option<Node> {
        let at = self.modules.borrow().template(route)?;
        if route.path.is_empty() {
            let own = self.modules.borrow().templates[at].frames[2].clone();
            return self.supplied(cx, name, &own, span, env);
        }
        let cell = self.modules.borrow_mut().templates[at].cell(cx, &route.path, name);
        Some(cx.store.syntax.list(&[cell], span))
    }

    /// The code, to stand in `env`, that reads what a provider has under a name.
    fn supplied(
        &self,
        cx: &mut Context,
        name: Symbol,
        provider: &Env,
        span: Span,
        env: &Env,
    ) -> Option<Node> {
        let binding = provider.get(name.into()).filter(|&binding| {
            cx.store.scopes.binding(binding).denotation == Denotation::Variable
        })?;
        let route = self.modules.borrow().route(cx.store, name.into(), provider);
        if let Some(route) = route {
            return self.follow(cx, &route, name, span, env);
        }
        cx.store.uncover(cx.store.scopes.binding(binding).ident, Some(binding), env);
        Some(cx.store.variable(binding))
    }

    /// The package of the unit that is being read: a cell for each export, and the packages that
    /// its interface's macros may reach through it.
    pub(super) fn package(&self, cx: &mut Context, export: &Interface, env: &Env) -> Node {
        let (mut entries, mut names, mut parts) =
            (Vec::new(), FxHashSet::default(), FxHashSet::default());
        for &(name, binding) in export
            .parts
            .iter()
            .flat_map(|part| part.variables.iter().chain(&part.hidden))
            .filter(|(name, _)| names.insert(*name))
        {
            let is_standard = cx.store.prelude.standard.own(name.into()) == Some(binding);
            let supplied = self.supplied(cx, name, env, Span::NONE, env);
            let mut target = Target::new(cx, env);
            if let Some(variable) =
                supplied.or_else(|| is_standard.then(|| target.standard_named(name)))
            {
                let entry = [target.quoted(name), target.cell(variable)];
                entries.push(target.form("cons", &entry));
            }
        }
        let (mut target, modules) = (Target::new(cx, env), self.modules.borrow());
        for part in export
            .parts
            .iter()
            .flat_map(|part| &part.opens)
            .flat_map(|interface| &interface.parts)
            .filter(|part| parts.insert(part.name))
        {
            let entry = [
                target.string(part.name),
                modules
                    .templates
                    .last()
                    .map_or(Node::NIL, |template| template.parameter(part.name)),
            ];
            entries.push(target.form("cons", &entry));
        }
        target.form("list", &entries)
    }
}
