//! `define-library` of R7RS and `library` of R6RS.

use super::import::Name;
use super::{Exports, Loader, guile};
use crate::scope::{Body, BodyKind, Denotation, Env, Resolver, Role, Unit, Walk};
use crate::syntax::{Code, Diagnostic, Node, Span, deeper};
use std::rc::Rc;

/// The declarations of a library, gathered.
#[derive(Default)]
pub struct Parts {
    /// Each name in the library, and the name that it is exported under.
    pub exports: Vec<(Node, Node)>,
    pub forms: Vec<Node>,
    /// Whether some declaration could not be read.
    pub is_open: bool,
    /// Guile lets a module export a name that it never defines.
    pub is_guile: bool,
    /// Whether such names are surely variables.
    pub has_primitives: bool,
}

impl Loader {
    /// Defines the library of the given name, if a file holds it.
    pub(super) fn define_from(
        &self,
        resolver: &mut Resolver,
        unit: &Unit,
        name: &Name,
    ) -> Option<Rc<Exports>> {
        let syntax = &resolver.syntax;
        // Guile calls `(srfi 1)` `(srfi srfi-1)`.
        let is_wanted = |own: &Name| {
            own.key().replace("srfi srfi-", "srfi ") == name.key().replace("srfi srfi-", "srfi ")
        };
        let is_library = |form: Node| {
            matches!(syntax.head_name(form), Some("define-library" | "library" | "define-module"))
        };
        let named = |(at, &form): (usize, &Node)| {
            Some((
                at,
                Name::of(syntax, syntax.elements(form).nth(1).filter(|_| is_library(form))?)?,
            ))
        };
        let (at, own) =
            unit.forms.iter().enumerate().filter_map(named).find(|(_, own)| is_wanted(own))?;
        let defined = if guile::module_name(syntax, unit.forms[at]).is_some() {
            let length = unit.forms[at + 1..]
                .iter()
                .take_while(|&&form| guile::module_name(syntax, form).is_none())
                .count();
            self.define_module(resolver, &own, &unit.forms[at..=at + length])
        } else {
            self.define_library(resolver, unit.forms[at])
        };
        let exports = self.state.borrow().libraries.get(&own.key()).cloned().flatten();
        Some(
            exports
                .filter(|_| defined.is_ok() && unit.damage.is_empty())
                .unwrap_or_else(|| Rc::new(Exports::unknown())),
        )
    }

    pub(super) fn define_library(&self, resolver: &mut Resolver, form: Node) -> Walk<()> {
        let parts = resolver.syntax.to_vec(form).unwrap_or_default();
        let Some(name) = parts.get(1).and_then(|&name| Name::of(&resolver.syntax, name)) else {
            resolver.malformed(form, "a name such as `(my library)`, and then declarations");
            return Ok(());
        };
        self.begin_library(resolver, &name);
        let (env, mut gathered) = (Env::top(Some(&Env::top(None))), Parts::default());
        resolver.note_all(name.node, &env, |_| Role::Spelled)?;
        // In R6RS the body follows the imports without `begin`.
        let header = if resolver.syntax.head_name(form) == Some("library") {
            parts.len().min(4)
        } else {
            parts.len()
        };
        self.declarations(resolver, &parts[2..header], &env, &mut gathered)?;
        gathered.forms.extend(&parts[header..]);
        self.open_if_dynamic(resolver, &gathered.forms, &env, &mut false);
        if gathered.is_open {
            env.open();
        }
        let mut body = resolver.open_body(env, BodyKind::Top);
        body.forbids_redefinition = true;
        resolver.apart(|resolver| resolver.scan_top_level(&mut body, &gathered.forms));
        self.finish_library(resolver, &name, body, &gathered)
    }

    pub(super) fn begin_library(&self, resolver: &Resolver, name: &Name) {
        self.note_root(resolver, name);
        self.state.borrow_mut().libraries.insert(name.key(), None);
    }

    /// Publishes the exports of a library whose definitions are known, and reads the rest of it.
    pub(super) fn finish_library(
        &self,
        resolver: &mut Resolver,
        name: &Name,
        body: Body,
        parts: &Parts,
    ) -> Walk<()> {
        let exports = Rc::new(exports(resolver, parts, &body.env));
        self.offer(format!("({})", name.key()), &exports);
        let mut state = self.state.borrow_mut();
        state.libraries.insert(name.key(), Some(exports));
        state.linked.has_header = true;
        state.linked.claim(&body.defined, false);
        let is_imported = state.importing > 0;
        drop(state);
        let top = body.env.clone();
        let forms = if is_imported && !resolver.expanding {
            resolver.finish_macros(&body).map(|()| Vec::new())
        } else {
            resolver.finish_body(body)
        };
        resolver.scopes.history.close(&top);
        self.state.borrow_mut().linked.forms.extend(forms?);
        Ok(())
    }

    pub(super) fn offer(&self, name: String, exports: &Exports) {
        let mut state = self.state.borrow_mut();
        if state.importing == 0 {
            state.linked.offers.push((name, exports.clone()));
        }
    }

    fn declarations(
        &self,
        resolver: &mut Resolver,
        declarations: &[Node],
        env: &Env,
        parts: &mut Parts,
    ) -> Walk<()> {
        for &declaration in declarations {
            let operands: Vec<Node> = resolver.syntax.elements(declaration).skip(1).collect();
            if let Some((keyword, _)) = resolver.syntax.pair(declaration) {
                resolver.note_all(keyword, env, |_| Role::Spelled)?;
            }
            match resolver.syntax.head_name(declaration).unwrap_or("") {
                "export" => {
                    operands.iter().try_for_each(|&spec| export_spec(resolver, spec, env, parts))?
                }
                "import" => self.import(resolver, declaration, env)?,
                "begin" => parts.forms.extend(operands),
                "cond-expand" => {
                    let chosen = self.cond_expand(resolver, declaration, env)?;
                    deeper(|| self.declarations(resolver, &chosen, env, parts))?;
                }
                keyword @ ("include" | "include-ci" | "include-library-declarations") => {
                    let (fold_case, are_declarations) =
                        (keyword == "include-ci", keyword.ends_with("declarations"));
                    match self.include(resolver, declaration, fold_case, env)? {
                        Some(forms) if are_declarations => {
                            deeper(|| self.declarations(resolver, &forms, env, parts))?
                        }
                        Some(forms) => parts.forms.extend(forms),
                        None => parts.is_open = true,
                    }
                }
                // Systems add declarations of their own, and some take plain definitions here.
                _ => {
                    parts.is_open = true;
                    parts.forms.push(declaration);
                }
            }
        }
        Ok(())
    }
}

fn export_spec(resolver: &mut Resolver, spec: Node, env: &Env, parts: &mut Parts) -> Walk<()> {
    let syntax = &resolver.syntax;
    let names = |nodes: &[Node]| match *nodes {
        [inner, outer] if syntax.ident(inner).and(syntax.ident(outer)).is_some() => {
            Some((inner, outer))
        }
        _ => None,
    };
    let operands: Vec<Node> = syntax.elements(spec).skip(1).collect();
    let pairs = match syntax.head_name(spec) {
        Some("rename") => names(&operands)
            .map(|pair| vec![pair])
            .or_else(|| operands.iter().map(|&pair| names(&syntax.to_vec(pair)?)).collect()),
        _ => names(&[spec, spec]).map(|pair| vec![pair]),
    };
    parts.is_open |= pairs.is_none();
    parts.exports.extend(pairs.into_iter().flatten());
    resolver.note_all(spec, env, Role::Latent)
}

fn exports(resolver: &mut Resolver, parts: &Parts, env: &Env) -> Exports {
    let mut exports = Exports { names: Vec::new(), is_open: parts.is_open };
    for &(inner, outer) in &parts.exports {
        let (Some(ident), Some(name)) =
            (resolver.syntax.ident(inner), resolver.syntax.symbol(outer))
        else {
            continue;
        };
        resolver.note_meaning(inner, env, Role::Reference);
        resolver.note(resolver.syntax.span(outer), Role::Spelled);
        let (denotation, binding) = resolver.scopes.denotation(&resolver.syntax, ident, env);
        if binding.is_none()
            && denotation == Denotation::Variable
            && !resolver.allows_free
            && !parts.is_guile
        {
            let message = format!(
                "`{}` is exported, but the library neither defines nor imports it",
                resolver.syntax.names.text(ident)
            );
            resolver.report(Diagnostic::new(Code::Unbound, resolver.syntax.span(inner), message));
        }
        let undefined =
            if parts.has_primitives { Denotation::Variable } else { Denotation::Unknown };
        let binding = binding.unwrap_or_else(|| resolver.scopes.add(ident, Span::NONE, undefined));
        // In Guile, a name that is exported and not defined is most likely defined in C.
        if parts.is_guile && env.get(ident).is_none() {
            env.imports().insert(&mut resolver.syntax, ident, binding);
        }
        resolver.note_link(outer, binding);
        exports.names.push((name, binding));
    }
    exports
}
