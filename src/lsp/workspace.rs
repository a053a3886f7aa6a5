//! The open documents, the files around them, and their diagnostics.

use super::convert::{offset, path_of, range, uri_of};
use crate::api::{identity, within};
use crate::editor::{Analysis, Place, Project};
use crate::syntax::{File, Sources};
use crate::{Checker, Finding, Location, Options, Severity, Source};
use lsp_types::{
    Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, DidChangeTextDocumentParams,
    DidCloseTextDocumentParams, DidOpenTextDocumentParams, NumberOrString,
    PublishDiagnosticsParams, TextDocumentPositionParams, Uri,
};
use serde_json::Value;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

struct Document {
    uri: Uri,
    version: i32,
    source: Source,
    /// Its text, with the starts of its lines.
    file: Arc<File>,
    /// The file that includes it, or itself. This is looked for again when files are saved.
    program: Option<PathBuf>,
    /// What was last published for it, until something changes.
    findings: Option<Vec<Finding>>,
}

pub struct Workspace {
    options: Options,
    folders: Vec<PathBuf>,
    pub project: Project,
    documents: BTreeMap<PathBuf, Document>,
    /// The documents whose diagnostics are out of date, the most urgent last.
    stale: Vec<(PathBuf, Uri)>,
    /// The readings of programs since the last change.
    analyses: BTreeMap<PathBuf, Rc<Analysis>>,
    /// One for the root of each project.
    checkers: BTreeMap<Option<PathBuf>, Checker>,
    /// Set while an edit is waiting, which ends the check that is under way.
    has_edit: Arc<AtomicBool>,
    pub takes_disabled_actions: bool,
    pub takes_nested_symbols: bool,
}

/// A document that is no file goes by its URI.
pub fn key(uri: &Uri) -> PathBuf {
    path_of(uri.as_str())
        .map_or_else(|| uri.as_str().into(), |path| identity(&path.to_string_lossy()))
}

fn lines_of(text: &str) -> Arc<File> {
    Sources::default().add("", text.into())
}

impl Workspace {
    /// Clients differ in what they send with `initialize`, so only what is needed is read.
    pub fn new(params: &Value, options: &Options, has_edit: Arc<AtomicBool>) -> Workspace {
        let uris = params["workspaceFolders"]
            .as_array()
            .into_iter()
            .flatten()
            .map(|folder| &folder["uri"]);
        let mut folders: Vec<PathBuf> =
            uris.chain([&params["rootUri"]]).filter_map(|uri| path_of(uri.as_str()?)).collect();
        folders.dedup();
        let offered = &params["capabilities"]["textDocument"];
        let mut workspace = Workspace {
            options: options.clone(),
            folders,
            project: Project::default(),
            documents: BTreeMap::new(),
            stale: Vec::new(),
            analyses: BTreeMap::new(),
            checkers: BTreeMap::new(),
            has_edit,
            takes_disabled_actions: offered["codeAction"]["disabledSupport"] == true,
            takes_nested_symbols: offered["documentSymbol"]["hierarchicalDocumentSymbolSupport"]
                == true,
        };
        workspace.rescan();
        workspace
    }

    /// Reads the files again, since others may have changed them.
    pub fn rescan(&mut self) {
        let first = self.folders.first().and_then(|folder| within(&self.options, folder).ok());
        self.project = Project::new(first.as_ref().map_or(&self.options, |(options, _)| options));
        self.documents.values().for_each(|document| self.project.put(document.source.clone()));
        self.project.scan(&self.folders);
        self.analyses.clear();
    }

    pub fn refresh(&mut self) {
        self.rescan();
        self.documents.values_mut().for_each(|document| document.program = None);
        self.outdate(None);
    }

    /// Any document may import the one that changed, which goes first.
    fn outdate(&mut self, changed: Option<&Path>) {
        self.analyses.clear();
        self.documents.values_mut().for_each(|document| document.findings = None);
        self.stale.retain(|(path, _)| !self.documents.contains_key(path));
        self.stale.extend(
            self.documents.iter().map(|(path, document)| (path.clone(), document.uri.clone())),
        );
        self.stale.sort_by_key(|(path, _)| Some(path.as_path()) == changed);
    }

    pub fn open(&mut self, params: DidOpenTextDocumentParams) {
        let (item, path) = (&params.text_document, key(&params.text_document.uri));
        let source = match path_of(item.uri.as_str()) {
            Some(_) => Source::unsaved(&path, &item.text),
            None => Source::new(item.uri.as_str(), &item.text),
        };
        let is_outside = source.is_on_disk()
            && !self
                .folders
                .iter()
                .any(|folder| path.starts_with(identity(&folder.to_string_lossy())));
        self.project.put(source.clone());
        let document = Document {
            uri: item.uri.clone(),
            version: item.version,
            source,
            file: lines_of(&item.text),
            program: None,
            findings: None,
        };
        self.documents.insert(path.clone(), document);
        if is_outside {
            self.folders.extend(path.parent().map(Path::to_owned));
            self.rescan();
        }
        self.outdate(Some(&path));
    }

    pub fn change(&mut self, params: DidChangeTextDocumentParams) {
        let path = key(&params.text_document.uri);
        // Even an edit to no document has ended the check of some.
        let Some(document) = self.documents.get_mut(&path) else { return self.outdate(None) };
        for change in params.content_changes {
            let file = &document.file;
            let (start, end) = change.range.map_or((0, file.text.len()), |range| {
                (offset(file, range.start), offset(file, range.end))
            });
            document.file = lines_of(
                &[&file.text[..start], &change.text, &file.text[end.max(start)..]].concat(),
            );
        }
        (document.version, document.source) =
            (params.text_document.version, document.source.with_text(&document.file.text));
        self.project.put(document.source.clone());
        self.outdate(Some(&path));
    }

    pub fn close(&mut self, params: DidCloseTextDocumentParams) {
        let path = key(&params.text_document.uri);
        if self.documents.remove(&path).is_some() {
            self.refresh();
            self.stale.push((path, params.text_document.uri));
        }
    }

    /// The options of the project that a source lies in, and whether that leaves it out.
    pub fn options_for(&self, source: &Source) -> Result<(Options, bool), String> {
        if !source.is_on_disk() {
            return Ok((self.project.options.clone(), false));
        }
        let (mut options, is_excluded) = within(&self.options, Path::new(source.name()))?;
        let known = &self.project.options.settings;
        options.settings.folder = known.folder.clone();
        options.settings.overrides.clone_from(&known.overrides);
        Ok((options, is_excluded))
    }

    /// The source of the program that a file belongs to.
    pub fn program(&mut self, path: &Path) -> Option<Source> {
        let known = self.documents.get(path).and_then(|document| document.program.clone());
        let program = known.unwrap_or_else(|| {
            let includer = self
                .project
                .mentioning(path)
                .next()
                .and_then(|_| self.project.programs(path).into_iter().next());
            includer.map_or(path.to_owned(), |analysis| identity(analysis.source.name()))
        });
        let source = self.project.sources.get(&program).cloned();
        self.documents
            .get_mut(path)
            .into_iter()
            .for_each(|document| document.program = Some(program.clone()));
        source
    }

    pub fn analysis(&mut self, path: &Path) -> Option<Rc<Analysis>> {
        let program = self.program(path)?;
        let key = identity(program.name());
        if !self.analyses.contains_key(&key) {
            let options = self
                .options_for(&program)
                .map_or_else(|_| self.project.options.clone(), |(options, _)| options);
            self.analyses.insert(key.clone(), Rc::new(Analysis::of(&program, &options)));
        }
        self.analyses.get(&key).cloned()
    }

    pub fn place(&self, at: &TextDocumentPositionParams) -> Option<Place> {
        let file = key(&at.text_document.uri);
        let offset = offset(&*self.lines(&file)?, at.position);
        Some(Place { file, offset })
    }

    pub fn lines(&self, path: &Path) -> Option<Arc<File>> {
        self.documents
            .get(path)
            .map(|document| document.file.clone())
            .or_else(|| Some(lines_of(self.project.sources.get(path)?.text())))
    }

    /// An open document keeps the URI that the client knows it by.
    pub fn location(&self, location: &Location) -> Option<lsp_types::Location> {
        let path = identity(location.file());
        let uri = self
            .documents
            .get(&path)
            .map(|document| document.uri.clone())
            .or_else(|| uri_of(&path))?;
        Some(lsp_types::Location::new(uri, range(location)))
    }

    pub fn is_stale(&self) -> bool {
        !self.stale.is_empty()
    }

    /// The diagnostics of the most urgent document. A closed one has none.
    pub fn next_diagnostics(&mut self) -> Option<PublishDiagnosticsParams> {
        let (path, uri) = self.stale.pop()?;
        let version = self.documents.get(&path).map(|document| document.version);
        let diagnostics = match self.findings(&path) {
            Ok(findings) => findings.iter().map(|finding| self.diagnostic(finding)).collect(),
            Err(message) => vec![Diagnostic {
                severity: Some(DiagnosticSeverity::ERROR),
                source: Some("bindsig".to_owned()),
                message,
                ..Diagnostic::default()
            }],
        };
        Some(PublishDiagnosticsParams::new(uri, diagnostics, version))
    }

    /// The findings and lints of an open document. Fails if the settings of its project are wrong.
    pub fn findings(&mut self, path: &Path) -> Result<Vec<Finding>, String> {
        match self.documents.get(path).map(|document| &document.findings) {
            None => return Ok(Vec::new()),
            Some(Some(known)) => return Ok(known.clone()),
            Some(None) => {}
        }
        // A signature file is checked with the source beside it.
        let is_beside = |other: &&PathBuf| {
            path.extension().is_some_and(|own| own == "bsig")
                && *other != path
                && other.with_extension("bsig") == path
        };
        let source = self.project.sources.keys().find(is_beside).cloned();
        let Some(program) = self.program(source.as_deref().unwrap_or(path)) else {
            return Ok(Vec::new());
        };
        let (options, is_excluded) = self.options_for(&program)?;
        let root = options.settings.layout.root.as_ref().map(|root| root.folder.clone());
        let checker =
            self.checkers.entry(root).or_insert_with(|| Checker::until(self.has_edit.clone()));
        let mut findings =
            if is_excluded { Vec::new() } else { checker.lint_one(&program, &options).findings };
        findings.retain(|finding| identity(finding.location.file()) == path);
        self.documents
            .get_mut(path)
            .into_iter()
            .for_each(|document| document.findings = Some(findings.clone()));
        Ok(findings)
    }

    pub fn diagnostic(&self, finding: &Finding) -> Diagnostic {
        let related = |(location, words): (&Location, &str)| {
            Some(DiagnosticRelatedInformation {
                location: self.location(location)?,
                message: words.to_owned(),
            })
        };
        Diagnostic {
            range: range(&finding.location),
            severity: Some(if finding.severity == Severity::Error {
                DiagnosticSeverity::ERROR
            } else {
                DiagnosticSeverity::WARNING
            }),
            code: Some(NumberOrString::String(finding.code.to_owned())),
            source: Some("bindsig".to_owned()),
            message: [std::slice::from_ref(&finding.message), &finding.notes].concat().join("\n"),
            related_information: Some(finding.labels().skip(1).filter_map(related).collect()),
            ..Diagnostic::default()
        }
    }
}
