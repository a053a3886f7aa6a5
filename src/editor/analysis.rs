//! One reading of a program, with its binding graph.

use crate::api::identity;
use crate::forms::{Graph, Macro, Role, Target, Unit};
use crate::hygiene::MacroId;
use crate::project::Session;
use crate::syntax::{File, Node, Span, Symbol, Syntax};
use crate::{Finding, Location, Options, Report, Severity, Source};
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

/// A place that means the same in every reading: a file, and a byte of its text.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub file: PathBuf,
    pub offset: usize,
}

/// An identifier that somebody wrote, with the roles that count.
pub struct Occurrence {
    pub span: Span,
    pub symbol: Symbol,
    pub roles: Vec<Role>,
    /// Whether it stands in an import or export list.
    pub is_link: bool,
}

impl Occurrence {
    /// What it binds, refers to, or would refer to.
    pub fn targets(&self) -> impl Iterator<Item = Target> {
        self.roles.iter().filter_map(|role| match *role {
            Role::Binder => Some(Target::Binder(self.span.start)),
            Role::Reference(target) | Role::Opaque(target) | Role::Latent(target) => Some(target),
            Role::Spelled | Role::Ignored => None,
        })
    }

    /// Whether nothing shows that it is a reference, and not a binder or data.
    pub fn is_unread(&self) -> bool {
        self.roles.iter().any(|role| matches!(role, Role::Opaque(_) | Role::Latent(_)))
    }
}

pub struct Analysis {
    pub source: Source,
    pub session: Session,
    pub unit: Rc<Unit>,
    pub graph: Graph,
    pub report: Report,
    /// Those of the checked files, in order.
    pub occurrences: Vec<Occurrence>,
    /// Each identifier of each file, by its start.
    written: FxHashMap<u32, (Span, Symbol)>,
    paths: FxHashMap<u32, PathBuf>,
}

impl Analysis {
    pub fn of(source: &Source, options: &Options) -> Analysis {
        Analysis::with(source, options, |_| {})
    }

    /// `prepare` may ask the walk to record more.
    pub fn with(
        source: &Source,
        options: &Options,
        prepare: impl FnOnce(&mut Session),
    ) -> Analysis {
        let mut session = Session::new(&options.settings);
        (session.job.allows_free, session.graph) = (true, Some(Graph::default()));
        prepare(&mut session);
        let unit = source.read_into(&mut session);
        session.check(&unit);
        let (mut graph, report) = (
            session.graph.take().unwrap_or_default(),
            Report::of(&mut session, &Options::default()),
        );
        graph.finish();
        let syntax = &session.store.syntax;
        let mut written = FxHashMap::default();
        for node in syntax
            .since(0)
            .filter(|&node| syntax.ident(node).is_some_and(|ident| !ident.is_alias()))
        {
            written
                .entry(syntax.span(node).start)
                .or_insert_with(|| (syntax.span(node), syntax.symbol(node).unwrap_or(Symbol(0))));
        }
        let links: FxHashMap<u32, Target> =
            graph.links.iter().map(|&(span, target)| (span.start, target)).collect();
        let mut occurrences = Vec::new();
        for file in session.files() {
            for all in graph.within(file.span()).chunk_by(|a, b| a.0.start == b.0.start) {
                let Some(&(span, symbol)) = written.get(&all[0].0.start) else { continue };
                let link = links.get(&span.start);
                let roles = link.map_or_else(
                    || Graph::effective(all).collect(),
                    |&target| vec![Role::Reference(target)],
                );
                occurrences.push(Occurrence { span, symbol, roles, is_link: link.is_some() });
            }
        }
        occurrences.sort_by_key(|occurrence| occurrence.span);
        let files = syntax.sources.files().iter().filter(|file| file.name != "<inferred>");
        let paths = files.map(|file| (file.base, identity(&file.name))).collect();
        Analysis {
            source: source.clone(),
            session,
            unit,
            graph,
            report,
            occurrences,
            written,
            paths,
        }
    }

    pub fn syntax(&self) -> &Syntax {
        &self.session.store.syntax
    }

    pub fn text(&self, symbol: Symbol) -> &str {
        self.syntax().names.text(symbol)
    }

    pub fn location(&self, span: Span) -> Location {
        let start = || Location { source: self.unit.file.clone(), range: 0..0 };
        Location::of(span, &self.syntax().sources).unwrap_or_else(start)
    }

    pub fn place(&self, position: u32) -> Option<Place> {
        let file = self.syntax().sources.file_of(Span::new(position, position))?;
        Some(Place {
            file: self.paths.get(&file.base)?.clone(),
            offset: (position - file.base) as usize,
        })
    }

    /// The file at a path, if this reading has loaded it.
    pub fn file(&self, path: &Path) -> Option<&Arc<File>> {
        self.syntax()
            .sources
            .files()
            .iter()
            .find(|file| self.paths.get(&file.base).is_some_and(|own| own == path))
    }

    /// Whether a file is the checked one, or is included by it.
    pub fn covers(&self, path: &Path) -> bool {
        self.session.files().iter().any(|file| self.paths[&file.base] == path)
    }

    pub fn position(&self, place: &Place) -> Option<u32> {
        self.file(&place.file).map(|file| file.base + place.offset.min(file.text.len()) as u32)
    }

    /// The identifier at a place, or else the one that ends there.
    pub fn at(&self, place: &Place) -> Option<&Occurrence> {
        let position = self.position(place)?;
        let before =
            &self.occurrences[..self.occurrences.partition_point(|own| own.span.start <= position)];
        before.last().filter(|own| position <= own.span.end)
    }

    /// The span and the name of a binder.
    pub fn binder(&self, target: Target) -> Option<(Span, Symbol)> {
        if let Target::Binder(start) = target { self.written.get(&start).copied() } else { None }
    }

    pub fn uses(&self, target: Target) -> impl Iterator<Item = &Occurrence> {
        self.occurrences.iter().filter(move |own| own.targets().any(|own| own == target))
    }

    /// The binders at the top level of the program and of its libraries.
    pub fn globals(&self) -> Vec<Span> {
        let mut spans: Vec<Span> = self
            .session
            .globals()
            .into_iter()
            .map(|id| self.session.store.scopes.binding(id).span)
            .collect();
        spans.sort_unstable();
        spans.dedup();
        spans
    }

    /// Each macro, by what its uses refer to. A later reading of a definition replaces an earlier.
    pub fn macros(&self) -> FxHashMap<Target, MacroId> {
        let target = |found: &Macro| match found.is_built_in {
            true => Target::Global(self.syntax().names.symbol(found.name)),
            false => Target::Binder(found.span.start),
        };
        let store = &self.session.store;
        store.macro_ids().map(|id| (target(&store.macros[id]), id)).collect()
    }

    pub fn errors(&self) -> impl Iterator<Item = &Finding> {
        self.report.findings.iter().filter(|finding| finding.severity == Severity::Error)
    }

    /// The lists of the checked file around a span, outermost first.
    pub fn forms_around(&self, span: Span) -> Vec<Node> {
        self.unit.forms_around(self.syntax(), span).collect()
    }
}
