//! Programs (§2.5): link environments, the automatic linker, and the order of initialization.

use super::configuration::{Definition, Sort, clause, name_of, spell, unknown_clause};
use super::target::Target;
use super::text;
use super::unit::Unit;
use crate::forms::{Noting, Walked};
use crate::hygiene::Env;
use crate::program::{Context, Product};
use crate::project::Loader;
use crate::syntax::{Code, Diagnostic, Node, Span, Symbol, deeper};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::collections::hash_map::Entry;
use std::rc::Rc;

struct Member {
    name: Symbol,
    span: Span,
    unit: Rc<Unit>,
}

/// A module that must be initialized before another, and the place that says so.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Earlier(Symbol, Span);

#[derive(Default)]
pub struct Program {
    /// In the order in which they are named.
    members: Vec<Rc<Member>>,
    by_name: FxHashMap<Symbol, Rc<Member>>,
    /// For a module and an interface that it imports, the provider.
    links: BTreeMap<(Symbol, Symbol), Earlier>,
    /// What `init-order` says.
    order: FxHashMap<Symbol, Vec<Earlier>>,
    /// The programs that it is made of.
    inputs: Vec<Symbol>,
    /// Whether it has an error, so that more complaints would mislead.
    is_broken: bool,
}

fn listed(cx: &Context, names: impl Iterator<Item = Symbol>, between: &str) -> String {
    names.map(|name| format!("`{}`", text(cx.store, name))).collect::<Vec<_>>().join(between)
}

impl Program {
    fn add(&mut self, member: Rc<Member>) {
        if let Entry::Vacant(entry) = self.by_name.entry(member.name) {
            entry.insert(member.clone());
            self.members.push(member);
        }
    }

    fn fail(&mut self, cx: &mut Context, error: Diagnostic) {
        self.is_broken = true;
        cx.report(error);
    }

    /// Adds a link, which must be consistent with those that it has. `at` brings it in.
    fn link(&mut self, cx: &mut Context, import: (Symbol, Symbol), new: Earlier, at: Span) {
        let old = *self.links.entry(import).or_insert(new);
        if old.0 != new.0 {
            let [module, interface, first, second] =
                [import.0, import.1, old.0, new.0].map(|name| text(cx.store, name));
            let message = format!(
                "the links are inconsistent: `{module}` gets `{interface}` from both `{first}` and `{second}`"
            );
            let error = Diagnostic::new(Code::Link, at, message)
                .label(old.1, format!("linked to `{first}` here"))
                .label(new.1, format!("linked to `{second}` here"))
                .note(format!("choose one provider, or use a copy for the other: `(define-module {module}-2 (copy-module {module}))`"));
            self.fail(cx, error);
        }
    }

    fn combine(&mut self, cx: &mut Context, input: &Program, at: Span) {
        cx.store.work += input.members.len() as u64;
        self.is_broken |= input.is_broken;
        input.members.iter().for_each(|member| self.add(member.clone()));
        input.links.iter().for_each(|(&import, &provider)| self.link(cx, import, provider, at));
        for (later, earlier) in &input.order {
            let all = self.order.entry(*later).or_default();
            all.extend(earlier);
            all.sort_unstable();
            all.dedup();
        }
    }

    fn member(&mut self, cx: &mut Context, node: Node) -> Walked<Option<Rc<Member>>> {
        let Some(name) = name_of(cx, node)? else { return Ok(None) };
        if !self.by_name.contains_key(&name) && !self.is_broken {
            let message = format!("`{}` is no module of this program", text(cx.store, name));
            let error = Diagnostic::new(Code::Link, cx.store.syntax.span(node), message);
            self.fail(cx, error.note("add it to the `modules` clause"));
        }
        Ok(self.by_name.get(&name).cloned())
    }

    /// For each interface, the modules that export it, and then those that export a compound of it.
    fn providers(&self) -> FxHashMap<Symbol, [Vec<&Member>; 2]> {
        let mut all: FxHashMap<Symbol, [Vec<&Member>; 2]> = FxHashMap::default();
        for member in &self.members {
            for (at, &name) in member.unit.fragment.export.includes.iter().enumerate() {
                all.entry(name).or_default()[at.min(1)].push(member);
            }
        }
        all
    }

    /// Each import that has no link, with the modules that could provide it.
    fn unlinked(&self) -> Vec<(Rc<Member>, Symbol, Vec<Earlier>)> {
        let (providers, mut all) = (self.providers(), Vec::new());
        for member in &self.members {
            for import in member
                .unit
                .imports
                .iter()
                .filter(|import| !self.links.contains_key(&(member.name, import.name)))
            {
                let others = |ranked: &Vec<&Member>| -> Vec<Earlier> {
                    ranked
                        .iter()
                        .filter(|other| other.name != member.name)
                        .map(|other| Earlier(other.name, other.span))
                        .collect()
                };
                let found = providers
                    .get(&import.name)
                    .into_iter()
                    .flatten()
                    .map(others)
                    .find(|found| !found.is_empty());
                all.push((member.clone(), import.name, found.unwrap_or_default()));
            }
        }
        all
    }

    fn link_all(&mut self) {
        for (member, interface, providers) in self.unlinked() {
            if let [only] = providers[..] {
                self.links.insert((member.name, interface), only);
            }
        }
    }

    /// The modules, each after its providers and after those that `init-order` puts before it.
    fn initialization(&self) -> Result<Vec<Symbol>, Vec<Earlier>> {
        let mut sorter = Sorter {
            program: self,
            done: Vec::new(),
            seen: FxHashMap::default(),
            path: Vec::new(),
        };
        self.members
            .iter()
            .try_for_each(|member| sorter.visit(Earlier(member.name, member.span)))?;
        Ok(sorter.done)
    }

    fn report_unlinked(&self, cx: &mut Context, name: Node) {
        let program = cx.store.syntax.name(name).unwrap_or("").to_owned();
        let describe = |(member, interface, providers): (Rc<Member>, Symbol, Vec<Earlier>)| {
            let (module, interface) = (text(cx.store, member.name), text(cx.store, interface));
            let (what, advice) = match providers.first() {
                None => (
                    "no module".to_owned(),
                    format!("add a module that exports `{interface}` to the program"),
                ),
                Some(first) => (
                    format!(
                        "more than one module ({})",
                        listed(cx, providers.iter().map(|provider| provider.0), ", ")
                    ),
                    format!(
                        "choose one, as in `(link ({module} {interface} {}))`",
                        text(cx.store, first.0)
                    ),
                ),
            };
            let message =
                format!("`{module}` imports `{interface}`, and in `{program}` {what} provides it");
            Diagnostic::new(Code::Link, cx.store.syntax.span(name), message)
                .label(member.span, "the importer")
                .note(advice)
        };
        let errors = self.unlinked().into_iter().take(20).map(describe);
        if let Some(error) = errors.reduce(Diagnostic::also) {
            cx.report(error);
        }
    }

    /// The definitions of its packages. Each calls a unit with the packages of its providers.
    fn code(&self, cx: &mut Context) -> Vec<Node> {
        let (mut target, mut packages) = (Target::new(cx, &Env::default()), FxHashMap::default());
        let define = |name: Symbol| {
            let unit = &self.by_name[&name].unit;
            let providers = unit.imports.iter().filter_map(|import| {
                packages.get(&self.links.get(&(name, import.name))?.0).copied()
            });
            let call: Vec<Node> = [unit.code].into_iter().chain(providers).collect();
            let definition = [target.fresh_like(name), target.list(&call)];
            packages.insert(name, definition[0]);
            target.form("define", &definition)
        };
        self.initialization().unwrap_or_default().into_iter().map(define).collect()
    }
}

struct Sorter<'a> {
    program: &'a Program,
    done: Vec<Symbol>,
    /// Whether each module that was met is done.
    seen: FxHashMap<Symbol, bool>,
    path: Vec<Earlier>,
}

impl Sorter<'_> {
    /// Fails with a cycle, in which each module waits for the next.
    fn visit(&mut self, step: Earlier) -> Result<(), Vec<Earlier>> {
        let (name, program) = (step.0, self.program);
        match self.seen.get(&name) {
            Some(true) => return Ok(()),
            Some(false) => {
                return Err(self
                    .path
                    .iter()
                    .copied()
                    .skip_while(|own| own.0 != name)
                    .chain([step])
                    .collect());
            }
            None => self.seen.insert(name, false),
        };
        self.path.push(step);
        let providers = program.by_name[&name]
            .unit
            .imports
            .iter()
            .filter_map(|import| program.links.get(&(name, import.name)));
        for &earlier in providers.chain(program.order.get(&name).into_iter().flatten()) {
            deeper(|| self.visit(earlier))?;
        }
        self.path.pop();
        self.seen.insert(name, true);
        self.done.push(name);
        Ok(())
    }
}

impl Loader {
    pub(super) fn program(&self, cx: &mut Context, name: Node) -> Walked<Option<Rc<Program>>> {
        self.elaborated(cx, (Sort::Program, name), |all| &mut all.programs, Loader::define_program)
    }

    fn define_program(
        &self,
        cx: &mut Context,
        definition: Definition,
    ) -> Walked<Option<Rc<Program>>> {
        let (mut program, mut links, mut orders) = (Program::default(), Vec::new(), Vec::new());
        for form in definition.operands(&cx.store.syntax) {
            let (keyword, operands) = clause(cx, form)?;
            spell(cx, form)?;
            match keyword.as_str() {
                "modules" => operands
                    .into_iter()
                    .try_for_each(|name| self.add_module(cx, &mut program, name))?,
                "programs" => {
                    for name in operands {
                        program.inputs.extend(cx.store.syntax.symbol(name));
                        match self.program(cx, name)? {
                            Some(input) => program.combine(cx, &input, cx.store.syntax.span(name)),
                            None => program.is_broken = true,
                        }
                        cx.charge(name)?;
                    }
                }
                "link" => links.extend(operands),
                // Fig. 2.4 writes one sequence without its brackets.
                "init-order"
                    if operands.iter().all(|&name| cx.store.syntax.ident(name).is_some()) =>
                {
                    orders.push(cx.store.syntax.list(&operands, cx.store.syntax.span(form)))
                }
                "init-order" => orders.extend(operands),
                _ => unknown_clause(
                    cx,
                    definition.form,
                    form,
                    "a `modules`, `programs`, `link` or `init-order` clause",
                ),
            }
        }
        links.into_iter().try_for_each(|link| self.add_link(cx, &mut program, link))?;
        orders.into_iter().try_for_each(|order| self.add_order(cx, &mut program, order))?;
        program.link_all();
        if let (false, Err(cycle)) = (program.is_broken, program.initialization()) {
            let rest =
                listed(cx, cycle[1..].iter().take(50).map(|step| step.0), ", which waits for ");
            let message = format!(
                "the initialization is cyclic: `{}` waits for {rest}",
                text(cx.store, cycle[0].0)
            );
            let error = Diagnostic::new(Code::Link, cx.store.syntax.span(definition.name), message);
            let error = cycle.windows(2).take(8).fold(error, |error, pair| {
                error.label(
                    pair[1].1,
                    format!(
                        "`{}` comes before `{}`",
                        text(cx.store, pair[1].0),
                        text(cx.store, pair[0].0)
                    ),
                )
            });
            program.fail(
                cx,
                error.note("a module starts after its providers, and after those that `init-order` puts before it"),
            );
        }
        Ok(Some(Rc::new(program)))
    }

    fn add_module(&self, cx: &mut Context, program: &mut Program, node: Node) -> Walked<()> {
        if !self.is_built_in_module(cx, node) {
            match self.module(cx, node)?.zip(cx.store.syntax.symbol(node)) {
                Some((unit, name)) => {
                    program.is_broken |= unit.fragment.export.exports.is_open;
                    program.add(Rc::new(Member { name, span: cx.store.syntax.span(node), unit }));
                }
                None => program.is_broken = true,
            }
        }
        Ok(())
    }

    fn add_link(&self, cx: &mut Context, program: &mut Program, form: Node) -> Walked<()> {
        let Some(&[importer, interface, provider]) = cx.store.syntax.to_vec(form).as_deref() else {
            unknown_clause(
                cx,
                form,
                form,
                "a link: an importing module, an interface and its provider, in brackets",
            );
            program.is_broken = true;
            return Ok(());
        };
        let (Some(importer), Some(wanted)) =
            (program.member(cx, importer)?, self.interface(cx, interface)?)
        else {
            program.is_broken = true;
            return Ok(());
        };
        let is_built_in = self.is_built_in_module(cx, provider);
        let exporter = if is_built_in { None } else { program.member(cx, provider)? };
        let name = text(cx.store, wanted.name);
        let (place, fault) = match exporter {
            None if !is_built_in || wanted.parts.is_empty() => return Ok(()),
            Some(exporter) if exporter.unit.fragment.export.includes.contains(&wanted.name) => {
                if importer.unit.imports.iter().any(|import| import.name == wanted.name) {
                    let span = cx.store.syntax.span(form);
                    program.link(
                        cx,
                        (importer.name, wanted.name),
                        Earlier(exporter.name, span),
                        span,
                    );
                    return Ok(());
                }
                (interface, format!("`{}` does not import `{name}`", text(cx.store, importer.name)))
            }
            _ => (
                provider,
                format!(
                    "`{}` does not export `{name}`",
                    cx.store.syntax.name(provider).unwrap_or("")
                ),
            ),
        };
        program.fail(cx, Diagnostic::new(Code::Link, cx.store.syntax.span(place), fault));
        Ok(())
    }

    fn add_order(&self, cx: &mut Context, program: &mut Program, form: Node) -> Walked<()> {
        let Some(names) = cx.store.syntax.to_vec(form) else {
            unknown_clause(cx, form, form, "a list of modules");
            return Ok(());
        };
        let mut earlier = None;
        for node in names {
            if !self.is_built_in_module(cx, node)
                && let Some(member) = program.member(cx, node)?
            {
                program
                    .order
                    .entry(member.name)
                    .or_default()
                    .extend(earlier.replace(Earlier(member.name, cx.store.syntax.span(node))));
            }
        }
        Ok(())
    }

    /// Demands that the programs which no other is made of are fully linked. In an expansion, starts the chosen one.
    pub(super) fn link_programs(
        &self,
        cx: &mut Context,
        own: &[Definition],
        has_script: bool,
    ) -> Walked<()> {
        let all: Vec<Node> = own
            .iter()
            .filter(|found| found.sort == Sort::Program)
            .map(|found| found.name)
            .collect();
        let is_wanted = |name: &Node| {
            self.settings
                .program
                .as_deref()
                .is_none_or(|wanted| cx.store.syntax.name(*name) == Some(wanted))
        };
        let mut programs = Vec::new();
        for name in all.iter().copied().filter(is_wanted).collect::<Vec<_>>() {
            programs.extend(self.program(cx, name)?.map(|program| (name, program)));
        }
        let inputs: FxHashSet<Symbol> =
            programs.iter().flat_map(|(_, program)| program.inputs.iter().copied()).collect();
        programs.retain(|(name, program)| {
            program.is_broken
                || !cx.store.syntax.symbol(*name).is_some_and(|name| inputs.contains(&name))
        });
        programs
            .iter()
            .filter(|(_, program)| !program.is_broken)
            .for_each(|(name, program)| program.report_unlinked(cx, *name));
        let problem = match (&programs[..], &self.settings.program) {
            ([(_, only)], _) if cx.job.expands() => {
                let code = only.code(cx);
                cx.program.libraries.extend(code);
                return Ok(());
            }
            ([], Some(wanted)) => format!("this file defines no program `{wanted}`"),
            ([], None) if cx.job.product == Product::Lowering && !has_script => {
                "this file defines no program to run".to_owned()
            }
            ([_, _, ..], _) if cx.job.product == Product::Lowering => {
                "this file defines several programs: choose one with `--program`".to_owned()
            }
            _ => return Ok(()),
        };
        let names = listed(cx, all.iter().filter_map(|&name| cx.store.syntax.symbol(name)), ", ");
        let place = all
            .first()
            .or(own.first().map(|found| &found.name))
            .map_or(Span::NONE, |&name| cx.store.syntax.span(name));
        let note = if all.is_empty() {
            "`define-program` lists the modules to link".to_owned()
        } else {
            format!("it has {names}")
        };
        cx.report(Diagnostic::new(Code::Unsupported, place, problem).note(note));
        Ok(())
    }
}
