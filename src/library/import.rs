//! `import`: library names, import sets, and loading.

use super::dialect::Dialect;
use super::{Exports, Loader};
use crate::scope::{BindingId, Core, Denotation, Directive, Doubt, Env, Resolver, Role, Walk};
use crate::syntax::print::brief;
use crate::syntax::{Code, Diagnostic, Node, Span, Symbol, Syntax, deeper};
use std::rc::Rc;

/// The most libraries that may be waiting for one another at once.
const DEEPEST: usize = 1_000;

/// A library's name, without its version.
pub struct Name {
    pub node: Node,
    pub parts: Vec<String>,
}

impl Name {
    pub fn of(syntax: &Syntax, node: Node) -> Option<Name> {
        let parts = syntax.to_vec(node)?.into_iter().take_while(|&part| !syntax.is_list(part));
        let parts = parts.map(|part| {
            syntax
                .name(part)
                .map(str::to_owned)
                .or_else(|| syntax.value(part).map(ToString::to_string))
        });
        Some(Name {
            node,
            parts: parts.collect::<Option<Vec<_>>>().filter(|parts| !parts.is_empty())?,
        })
    }

    /// `(srfi :1)` and `(srfi 1)` are one library.
    pub fn key(&self) -> String {
        self.parts.iter().map(|part| part.trim_start_matches(':')).collect::<Vec<_>>().join(" ")
    }
}

impl Exports {
    pub fn unknown() -> Exports {
        Exports { names: Vec::new(), is_open: true }
    }

    /// The binding that an import set names. In an open set, a name that is not listed is unknown.
    pub fn find(&self, resolver: &mut Resolver, node: Node) -> Option<(Symbol, BindingId)> {
        let symbol = resolver.syntax.symbol(node)?;
        let listed = self.names.iter().find(|(own, _)| *own == symbol).copied();
        if listed.is_none() && !self.is_open {
            let message = format!(
                "`{}` is not among the names that this import offers",
                resolver.syntax.names.text(symbol)
            );
            resolver.report(Diagnostic::new(Code::Unbound, resolver.syntax.span(node), message));
        }
        listed.iter().for_each(|&(_, binding)| resolver.note_link(node, binding));
        Some(listed.unwrap_or_else(|| {
            (symbol, resolver.scopes.add(symbol.into(), Span::NONE, Denotation::Unknown))
        }))
    }

    /// chez-srfi includes files by a procedural macro, which no transformer here is allowed to do.
    fn include_resolve(resolver: &mut Resolver) -> Exports {
        let name = resolver.syntax.names.intern("include/resolve");
        let include = Denotation::Core(Core::Directive(Directive::Include { fold_case: false }));
        Exports {
            names: vec![(name, resolver.scopes.add(name.into(), Span::NONE, include))],
            is_open: false,
        }
    }

    /// Systems differ on whether it is an error to exclude a name that is not there.
    pub fn exclude(&mut self, resolver: &mut Resolver, nodes: &[Node]) {
        self.names.retain(|&(name, binding)| {
            let node = nodes.iter().find(|&&node| resolver.syntax.symbol(node) == Some(name));
            node.inspect(|&&node| resolver.note_link(node, binding)).is_none()
        });
    }

    pub fn with_prefix(mut self, resolver: &mut Resolver, prefix: &str) -> Exports {
        resolver.graph.iter_mut().for_each(|graph| graph.prefixes.push(prefix.to_owned()));
        for (name, _) in &mut self.names {
            *name = resolver
                .syntax
                .names
                .intern(&format!("{prefix}{}", resolver.syntax.names.text(*name)));
        }
        self
    }

    /// An import after a definition of its name replaces that in Chez, and not in Guile.
    pub fn import_into(&self, resolver: &mut Resolver, env: &Env) {
        if resolver.graph.is_some() {
            let defined = self.names.iter().filter(|&&(name, _)| env.own(name.into()).is_some());
            defined.for_each(|&(name, _)| resolver.doubt(name.into(), Doubt::DefinedAgain));
        }
        self.add_to(resolver, env.imports());
    }

    pub fn add_to(&self, resolver: &mut Resolver, frame: &Env) {
        for &(name, binding) in &self.names {
            resolver.note_rebinding(frame, name.into(), binding);
            frame.insert(&mut resolver.syntax, name.into(), binding);
        }
        if self.is_open {
            frame.open();
        }
    }
}

/// Whether a program imports the base library of some report.
pub fn imports_base(syntax: &Syntax, forms: &[Node]) -> bool {
    let imports = forms.iter().filter(|&&form| syntax.head_name(form) == Some("import"));
    let words: Vec<&str> =
        imports.flat_map(|&form| syntax.atoms(form)).filter_map(|word| syntax.name(word)).collect();
    words.contains(&"rnrs")
        || words.windows(2).any(|pair| matches!(pair, ["scheme", "base" | "r5rs"]))
}

impl Loader {
    /// What a program sees before its imports. One that imports no base library is a script, and
    /// its imports add to the standard names.
    pub(super) fn base_of(&self, resolver: &mut Resolver, forms: &[Node]) -> Env {
        let has_imports =
            forms.iter().any(|&form| resolver.syntax.head_name(form) == Some("import"));
        let has_base = imports_base(&resolver.syntax, forms);
        self.state.borrow_mut().linked.has_header |= has_imports;
        if !has_base && self.is_for("guile") {
            return self.guile_base(resolver);
        }
        if !has_base {
            return self.script_frame(resolver);
        }
        let bare = Env::top(None);
        for name in ["import", "define-library", "library", "cond-expand"] {
            let binding = resolver.built_in(name);
            bare.insert(&mut resolver.syntax, resolver.scopes.binding(binding).ident, binding);
        }
        bare
    }

    pub(super) fn import(&self, resolver: &mut Resolver, form: Node, env: &Env) -> Walk<()> {
        for set in resolver.syntax.elements(form).skip(1).collect::<Vec<_>>() {
            resolver.note_all(set, env, |_| Role::Spelled)?;
            self.import_set(resolver, set).import_into(resolver, env);
        }
        Ok(())
    }

    fn import_set(&self, resolver: &mut Resolver, set: Node) -> Exports {
        let parts = resolver.syntax.to_vec(set).unwrap_or_default();
        let inner = parts.get(1).copied().filter(|&inner| resolver.syntax.pair(inner).is_some());
        let operator = resolver
            .syntax
            .head_name(set)
            .filter(|head| ["only", "except", "prefix", "rename", "for", "library"].contains(head));
        let (Some(operator), Some(inner)) = (operator.map(str::to_owned), inner) else {
            // Chez also imports local modules, by a bare name.
            return Name::of(&resolver.syntax, set)
                .map_or_else(Exports::unknown, |name| (*self.library(resolver, &name)).clone());
        };
        let (mut offered, operands) = (deeper(|| self.import_set(resolver, inner)), &parts[2..]);
        match (operator.as_str(), operands) {
            ("only", _) => {
                offered = Exports {
                    names: operands
                        .iter()
                        .filter_map(|&name| offered.find(resolver, name))
                        .collect(),
                    is_open: false,
                }
            }
            ("except", _) => offered.exclude(resolver, operands),
            ("prefix", &[prefix]) if resolver.syntax.ident(prefix).is_some() => {
                offered = offered.with_prefix(resolver, &brief(&resolver.syntax, prefix))
            }
            ("prefix", _) => resolver.malformed(set, "an import set and one identifier"),
            ("rename", _) => {
                let mut renamed = Vec::new();
                for &pair in operands {
                    match resolver.syntax.to_vec(pair).as_deref() {
                        Some(&[old, new]) => renamed
                            .extend(offered.find(resolver, old).zip(resolver.syntax.symbol(new))),
                        _ => resolver
                            .malformed(set, "an import set and pairs of an old and a new name"),
                    }
                }
                offered.names.retain(|(name, _)| !renamed.iter().any(|((old, _), _)| old == name));
                offered.names.extend(renamed.into_iter().map(|((_, binding), new)| (new, binding)));
            }
            _ => {}
        }
        offered
    }

    pub(super) fn is_for(&self, system: &str) -> bool {
        self.state.borrow().system.iter().chain(&self.settings.features).any(|own| own == system)
    }

    pub(super) fn exists(&self, resolver: &Resolver, name: &Name) -> bool {
        let is_loaded =
            self.state.borrow().libraries.get(&name.key()).is_some_and(|known| {
                known.as_ref().is_none_or(|exports| !exports.names.is_empty())
            });
        is_loaded
            || Dialect::with_library(&name.key()).is_some()
            || !self.candidates(resolver, name).is_empty()
    }

    /// What a library exports. It is loaded on first use.
    pub(super) fn library(&self, resolver: &mut Resolver, name: &Name) -> Rc<Exports> {
        let (key, span, shown) =
            (name.key(), resolver.syntax.span(name.node), name.parts.join(" "));
        let known = self.state.borrow().libraries.get(&key).cloned();
        let (exports, problem) = match known {
            Some(Some(exports)) => (exports, None),
            // Guile's modules may import one another.
            Some(None) if self.is_for("guile") && !resolver.expanding => {
                (Rc::new(Exports::unknown()), None)
            }
            Some(None) => {
                self.state.borrow_mut().cycle = Some(shown.clone());
                (Rc::new(Exports::unknown()), None)
            }
            None => match self.find_library(resolver, name) {
                Some(exports) => {
                    self.state.borrow_mut().libraries.insert(key, Some(exports.clone()));
                    (exports, None)
                }
                None => (
                    Rc::new(Exports::unknown()),
                    Some(format!("the library ({shown}) was not found")),
                ),
            },
        };
        // Findings in imported files are not shown, so a cycle is reported at the outermost import.
        let is_outermost = self.state.borrow().importing == 0;
        let cycle = is_outermost.then(|| self.state.borrow_mut().cycle.take()).flatten();
        let problem = problem
            .or(cycle
                .map(|name| format!("the library ({name}) imports itself, through this import")));
        if let Some(message) = problem {
            let code = if resolver.expanding { Code::Unsupported } else { Code::UnknownLibrary };
            let finding = Diagnostic::new(code, span, message)
                .note("nothing is claimed about the names that it may provide");
            resolver.report(if finding.message.ends_with("found") {
                finding.note("add the folder that holds it with `-L`")
            } else {
                finding
            });
        }
        exports
    }

    fn find_library(&self, resolver: &mut Resolver, name: &Name) -> Option<Rc<Exports>> {
        if name.key() == "srfi private include" {
            return Some(Rc::new(Exports::include_resolve(resolver)));
        }
        let Some(mut exports) = self.built_in_library(resolver, &name.key()) else {
            return self.load_library(resolver, name);
        };
        // A system's own version of a standard library may export more, and Racket's `(scheme base)` is not R7RS.
        let system = self.state.borrow().system.clone();
        exports.is_open =
            system.as_ref().is_some_and(|system| system != "guile" && name.parts[0] == "scheme");
        if let Some(own) = (system.as_deref() == Some("guile") && !resolver.expanding)
            .then(|| self.load_library(resolver, name))
            .flatten()
        {
            let more: Vec<_> = own
                .names
                .iter()
                .copied()
                .filter(|(name, _)| !exports.names.iter().any(|(known, _)| known == name))
                .collect();
            exports.names.extend(more);
        }
        Some(Rc::new(exports))
    }

    fn load_library(&self, resolver: &mut Resolver, name: &Name) -> Option<Rc<Exports>> {
        let candidates = if self.state.borrow().importing < DEEPEST {
            self.candidates(resolver, name)
        } else {
            Vec::new()
        };
        self.as_import(resolver, |resolver| {
            candidates.iter().find_map(|path| {
                let unit = self.load(resolver, path, false)?;
                deeper(|| resolver.apart(|resolver| self.define_from(resolver, &unit, name)))
            })
        })
    }

    /// Runs a walk over files that are imported, and not checked.
    pub(super) fn as_import<T>(
        &self,
        resolver: &mut Resolver,
        walk: impl FnOnce(&mut Resolver) -> T,
    ) -> T {
        self.state.borrow_mut().importing += 1;
        let (graph, now) = (resolver.graph.take(), resolver.scopes.now);
        let was_paused = std::mem::replace(&mut resolver.stencils.is_paused, true);
        let result = walk(resolver);
        resolver.stencils.is_paused = was_paused;
        (resolver.graph, resolver.scopes.now) = (graph, now);
        self.state.borrow_mut().importing -= 1;
        result
    }
}
