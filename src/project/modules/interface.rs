//! Interfaces. Their macros are judged here, once, with no provider in sight.

use super::configuration::{Definition, Entry, Sort, clause, name_of, unknown_clause};
use super::text;
use crate::forms::{Body, BodyKind, Bound, Noting, Prelude, Role, Walked, sections};
use crate::hygiene::{BindingId, Denotation, Env, MacroId};
use crate::jobs::Walks;
use crate::program::Context;
use crate::project::{Exports, Loader};
use crate::syntax::{Code, Diagnostic, Ident, Node, Span, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

type Names = Vec<(Symbol, BindingId)>;

/// One `export` form.
pub struct Part {
    pub name: Symbol,
    pub opens: Vec<Rc<Interface>>,
    pub keywords: Names,
    pub variables: Names,
    /// The names in its macros that default to the provider. Some may be no references at all.
    pub hidden: Names,
}

pub struct Interface {
    pub name: Symbol,
    /// Its name, and those of the interfaces that it combines.
    pub includes: Vec<Symbol>,
    /// A built-in interface has none, and needs no provider.
    pub parts: Vec<Rc<Part>>,
    pub exports: Exports,
}

/// The names that mean the same in every interface and module, whatever it opens.
pub fn base(cx: &mut Context) -> Env {
    let base = Env::top(None);
    for name in ["define-syntax", "syntax-rules", "syntax-error", "else", "=>", "...", "_"] {
        let binding = cx.store.built_in(name);
        base.insert(&mut cx.store.syntax, cx.store.scopes.binding(binding).ident, binding);
    }
    base
}

/// Whether a binding is a standard procedure that the paper's `scheme-interface`, which is R5RS, lacks.
fn is_later_than_r5rs(cx: &Context, name: Symbol, binding: BindingId) -> bool {
    let mut r5rs = sections(Prelude::NAMES)
        .filter(|(library, _)| *library == "scheme r5rs")
        .flat_map(|(_, names)| names.split_ascii_whitespace());
    cx.store.prelude.standard.own(name.into()) == Some(binding)
        && cx.store.scopes.binding(binding).denotation == Denotation::Variable
        && !r5rs.any(|own| own == text(cx.store, name))
}

/// The identifiers that a macro may put into an expansion, or compare with the user's.
fn mentioned(cx: &Context, id: MacroId) -> Vec<Ident> {
    let (found, syntax) = (&cx.store.macros[id], &cx.store.syntax);
    match found.syntax_rules() {
        Some(rules) => {
            let introduced = rules.rules.iter().flat_map(|rule| rule.introduced.iter().copied());
            introduced
                .chain(rules.literals.iter().filter_map(|&literal| syntax.ident(literal)))
                .collect()
        }
        None => {
            syntax.atoms(found.spec).take(1 << 20).filter_map(|atom| syntax.ident(atom)).collect()
        }
    }
}

/// Binds each name of the macros that nothing else binds, and that is not `free`: "defaults to provider".
fn hidden_exports(cx: &mut Context, macros: &[MacroId], free: &[Symbol], env: &Env) -> Names {
    let (mut hidden, mut seen) = (Vec::new(), FxHashSet::from_iter(free.iter().copied()));
    for ident in macros.iter().flat_map(|&id| mentioned(cx, id)).collect::<Vec<_>>() {
        let name = cx.store.syntax.names.symbol(ident);
        match env.get(ident) {
            _ if ident.is_alias() || !seen.insert(name) => {}
            Some(binding) if is_later_than_r5rs(cx, name, binding) => hidden.push((name, binding)),
            None if !env.is_open() => {
                let binding = cx.store.scopes.add(ident, Span::NONE, Denotation::Variable);
                cx.store.scopes.binding_mut(binding).is_awaited = true;
                env.imports().insert(&mut cx.store.syntax, ident, binding);
                hidden.push((name, binding));
            }
            _ => {}
        }
    }
    hidden
}

/// Warns of each literal that neither a client nor a template can write.
fn report_hidden_literals(cx: &mut Context, macros: &[MacroId], hidden: &Names) {
    let all: Vec<_> = macros.iter().filter_map(|&id| cx.store.macros[id].syntax_rules()).collect();
    let introduced: FxHashSet<Ident> = all
        .iter()
        .flat_map(|rules| &rules.rules)
        .flat_map(|rule| rule.introduced.iter().copied())
        .collect();
    for &literal in all.iter().flat_map(|rules| &rules.literals) {
        let is_it = |&&(name, binding): &&(Symbol, BindingId)| {
            cx.store.syntax.ident(literal) == Some(name.into())
                && cx.store.prelude.standard.own(name.into()) != Some(binding)
        };
        if let Some(&(name, _)) =
            hidden.iter().find(is_it).filter(|(name, _)| !introduced.contains(&(*name).into()))
        {
            let name = text(cx.store, name);
            let message = format!(
                "the literal `{name}` defaults to the provider, so the `{name}` of a client never matches it"
            );
            let warning =
                Diagnostic::new(Code::UnreachableRule, cx.store.syntax.span(literal), message);
            cx.report(warning.note(format!("add `(free {name})` to the interface")));
        }
    }
}

impl Loader {
    pub(super) fn interface(&self, cx: &mut Context, name: Node) -> Walked<Option<Rc<Interface>>> {
        if let Some(symbol) = cx.store.syntax.symbol(name).filter(|symbol| {
            !self.modules.borrow().interfaces.contains_key(symbol)
                && !self.modules.borrow().definitions.contains_key(&(Sort::Interface, *symbol))
        }) && let Some(exports) = self.built_in_interface(cx, symbol)?
        {
            let built_in = Rc::new(Interface {
                name: symbol,
                includes: vec![symbol],
                parts: Vec::new(),
                exports,
            });
            self.modules.borrow_mut().interfaces.insert(symbol, Entry::Done(Some(built_in)));
        }
        self.elaborated(
            cx,
            (Sort::Interface, name),
            |all| &mut all.interfaces,
            Loader::define_interface,
        )
    }

    fn built_in_interface(&self, cx: &mut Context, name: Symbol) -> Walked<Option<Exports>> {
        let (standard, names) = (&cx.store.prelude.standard, &cx.store.syntax.names);
        Ok(match text(cx.store, name) {
            "scheme-interface" => {
                let entry = |ident: Ident| Some((names.symbol(ident), standard.own(ident)?));
                Some(Exports {
                    names: standard.idents().into_iter().filter_map(entry).collect(),
                    is_open: false,
                })
            }
            "higher-order-modules-interface" => Some(self.higher_order_modules(cx)?),
            _ => None,
        })
    }

    fn define_interface(
        &self,
        cx: &mut Context,
        definition: Definition,
    ) -> Walked<Option<Rc<Interface>>> {
        let (Some(name), &[description]) =
            (cx.store.syntax.symbol(definition.name), &definition.operands(&cx.store.syntax)[..])
        else {
            cx.malformed(definition.form, "a name, and one `export` or `compound-interface` form");
            return Ok(None);
        };
        let interface = self.described(cx, name, description)?;
        if let Some(interface) = &interface {
            self.offer(text(cx.store, name).to_owned(), &interface.exports);
        }
        Ok(interface)
    }

    /// The interface that a form describes, or names.
    pub(super) fn described(
        &self,
        cx: &mut Context,
        name: Symbol,
        description: Node,
    ) -> Walked<Option<Rc<Interface>>> {
        if cx.store.syntax.ident(description).is_some() {
            return self.interface(cx, description);
        }
        let (keyword, operands) = clause(cx, description)?;
        Ok(match keyword.as_str() {
            "export" => Some(Rc::new(self.export_form(cx, name, &operands)?)),
            "compound-interface" => {
                let (all, exports) = self.opened(cx, &operands, true)?;
                let (mut names, mut seen) = (FxHashSet::from_iter([name]), FxHashSet::default());
                let included = all
                    .iter()
                    .flat_map(|interface| &interface.includes)
                    .copied()
                    .filter(|&own| names.insert(own));
                let parts = all
                    .iter()
                    .flat_map(|interface| &interface.parts)
                    .filter(|part| seen.insert(part.name));
                Some(Rc::new(Interface {
                    name,
                    includes: [name].into_iter().chain(included).collect(),
                    parts: parts.cloned().collect(),
                    exports,
                }))
            }
            _ => {
                unknown_clause(
                    cx,
                    description,
                    description,
                    "an interface: a name, or an `export` or `compound-interface` form",
                );
                None
            }
        })
    }

    /// Some interfaces, and their names together. These must be disjoint, but may hide built-in ones.
    /// A variable may be in two if they have `one_provider`.
    pub(super) fn opened(
        &self,
        cx: &mut Context,
        names: &[Node],
        one_provider: bool,
    ) -> Walked<(Vec<Rc<Interface>>, Exports)> {
        let (mut all, mut exports, mut places) =
            (Vec::<Rc<Interface>>::new(), Exports::default(), FxHashMap::default());
        for &node in names {
            let Some(interface) = self.interface(cx, node)? else {
                exports.is_open = true;
                continue;
            };
            cx.store.work += interface.exports.names.len() as u64;
            cx.charge(node)?;
            for &(name, new) in &interface.exports.names {
                let at = *places.entry(name).or_insert(exports.names.len());
                exports.names.extend((at == exports.names.len()).then_some((name, new)));
                let (old, modules) = (exports.names[at].1, self.modules.borrow());
                let are_variables = [old, new]
                    .iter()
                    .all(|&own| cx.store.scopes.binding(own).denotation == Denotation::Variable);
                match (modules.owners.get(&old), modules.owners.get(&new)) {
                    (None, Some(_)) => exports.names[at].1 = new,
                    (Some(first), Some(second))
                        if old != new && !(one_provider && are_variables) =>
                    {
                        let [name, first, second] =
                            [name, first.name, second.name].map(|own| text(cx.store, own));
                        let message =
                            format!("`{name}` is exported by both `{first}` and `{second}`");
                        let error = Diagnostic::new(
                            Code::DuplicateBinder,
                            cx.store.syntax.span(node),
                            message,
                        );
                        cx.report(
                            error
                                .label(cx.store.scopes.binding(old).span, "here")
                                .label(cx.store.scopes.binding(new).span, "and here"),
                        );
                    }
                    _ => {}
                }
            }
            exports.is_open |= interface.exports.is_open;
            if all.iter().all(|known| known.name != interface.name) {
                all.push(interface);
            }
        }
        Ok((all, exports))
    }

    fn export_form(
        &self,
        cx: &mut Context,
        name: Symbol,
        declarations: &[Node],
    ) -> Walked<Interface> {
        let (mut opens, mut free, mut definitions, mut listed) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for &declaration in declarations {
            match cx.store.syntax.head_name(declaration) {
                Some("define-syntax") => definitions.push(declaration),
                Some("open") => opens.extend(clause(cx, declaration)?.1),
                Some("free") => {
                    for name in clause(cx, declaration)?.1 {
                        free.extend(name_of(cx, name)?);
                    }
                }
                _ if cx.store.syntax.ident(declaration).is_some() => listed.push(declaration),
                _ => unknown_clause(
                    cx,
                    declaration,
                    declaration,
                    "a name, or an `open`, `free` or `define-syntax` form",
                ),
            }
        }
        let (env, (opens, imported)) =
            (Env::top(Some(&Env::top(Some(&base(cx))))), self.opened(cx, &opens, false)?);
        imported.add_to(cx, env.imports());
        let mut body = Body::new(cx.store, env.clone(), BodyKind::Local);
        cx.scan_top_level(&mut body, &definitions);
        let mut keywords = Vec::new();
        for bound in &body.defined {
            if let &Bound::Name(node, binding) = bound {
                keywords.extend(name_of(cx, node)?.map(|name| (name, binding)));
            }
        }
        // A name may be listed twice, or beside its `define-syntax`.
        let mut variables = Vec::new();
        for node in listed {
            if let Some(name) = name_of(cx, node)?.filter(|&name| env.own(name.into()).is_none()) {
                let binding = cx.store.scopes.add(
                    name.into(),
                    cx.store.syntax.span(node),
                    Denotation::Variable,
                );
                env.insert(&mut cx.store.syntax, name.into(), binding);
                cx.note(cx.store.syntax.span(node), Role::Binder);
                variables.push((name, binding));
            }
        }
        let hidden = hidden_exports(cx, &body.macros, &free, &env);
        report_hidden_literals(cx, &body.macros, &hidden);
        let exports = Exports { names: [&keywords[..], &variables].concat(), is_open: false };
        let part = Rc::new(Part { name, opens, keywords, variables, hidden });
        {
            let mut modules = self.modules.borrow_mut();
            let own = exports.names.iter().chain(&part.hidden).filter(|&&(name, binding)| {
                cx.store.prelude.standard.own(name.into()) != Some(binding)
            });
            modules.owners.extend(own.map(|&(_, binding)| (binding, part.clone())));
            // The origin keeps the frame, and so its address, alive.
            cx.store.scopes.origin(&env);
            modules.homes.insert(env.address(), part.clone());
        }
        cx.settle_macros(&body.macros)?;
        Ok(Interface { name, includes: vec![name], parts: vec![part], exports })
    }
}
