//! Reads the files of a program: libraries, included files and signatures.

use super::Loader;
use super::layout::{is_shared, normal, scan};
use crate::dialect::{self};
use crate::forms::{Noting, Role, Unit, Walked};
use crate::hygiene::Env;
use crate::program::Context;
use crate::syntax::{Code, Diagnostic, Node, Span, Syntax, decode, limits, reader};
use std::io::{self, Read};
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

/// Decodes a stream. It stops just past the size limit, which reading then reports.
pub fn read_text(stream: impl Read) -> io::Result<Arc<str>> {
    // With no room, a file is read in many small steps.
    let mut bytes = Vec::with_capacity(32 << 10);
    stream.take(2 * limits::FILE_SIZE as u64 + 4).read_to_end(&mut bytes)?;
    Ok(decode(bytes).into())
}

/// Only plain files are opened: a pipe that a stranger's `include` names would never end.
pub(super) fn read_file(path: &Path) -> Option<Arc<str>> {
    path.is_file().then(|| std::fs::File::open(path).and_then(read_text).ok()).flatten()
}

/// Why a file that a program names is not read.
pub(super) enum Unread {
    Missing,
    /// It lies outside the project, and is no Scheme file.
    Outside,
}

impl Loader {
    pub(super) fn read(
        &self,
        cx: &mut Context,
        name: &str,
        text: Arc<str>,
        on_disk: bool,
        fold_case: bool,
        is_main: bool,
    ) -> Rc<Unit> {
        let is_own = !cx.job.is_import;
        let is_too_large = text.len() > limits::FILE_SIZE
            || cx.store.syntax.sources.size() + text.len() > limits::ALL_FILES;
        let file = cx.store.syntax.sources.add(name, if is_too_large { "".into() } else { text });
        if is_too_large {
            let message = format!(
                "this file is larger than {} MiB, or takes the program past {} MiB",
                limits::FILE_SIZE >> 20,
                limits::ALL_FILES >> 20
            );
            cx.notes.findings.push(Diagnostic::new(Code::Limit, file.span(), message));
        }
        let path = Path::new(name).with_extension("bsig");
        if is_own && path == Path::new(name) && self.state.borrow().own.is_empty() {
            let unit = Rc::new(cx.store.read_signatures(file, cx.notes.findings));
            self.state.borrow_mut().own.push(unit.clone());
            return unit;
        }
        let own = (on_disk && path != Path::new(name))
            .then(|| self.text_of(&path))
            .flatten()
            .map(|text| (cx.store.syntax.sources.add(&path.to_string_lossy(), text).span(), true));
        let beside: Vec<(Span, bool)> = own
            .into_iter()
            .chain(self.state.borrow().shared_signatures.iter().map(|&text| (text, false)))
            .collect();
        let choose =
            |syntax: &Syntax, text: &reader::Text| self.lexis_of(syntax, &file, text, is_main);
        let unit =
            Rc::new(cx.store.read_as(file.clone(), &beside, fold_case, choose, cx.notes.findings));
        self.state.borrow_mut().own.extend(is_own.then(|| unit.clone()));
        unit
    }

    fn text_of(&self, path: &Path) -> Option<Arc<str>> {
        let real = self.disk.real(path).filter(|real| self.may_read(real))?;
        let text = self.settings.text_of(&self.disk, &real)?;
        self.footprint.borrow_mut().note_text(real, text.clone());
        Some(text)
    }

    /// A stranger's `include`, or link, must not bring other files of the machine into a report.
    fn may_read(&self, real: &Path) -> bool {
        if scan::may_be_scheme(real) {
            return true;
        }
        // Hidden files, such as `.git/config`, hold secrets and no code.
        let is_visible =
            |path: &Path| path.iter().all(|part| !part.as_encoded_bytes().starts_with(b"."));
        let own = self
            .state
            .borrow()
            .own
            .first()
            .and_then(|unit| normal(&unit.file.name).parent().map(Path::to_owned));
        let root = self
            .settings
            .layout
            .root
            .as_ref()
            .map(|root| root.folder.clone())
            .or(own)
            .filter(|root| !is_shared(root));
        let installed = dialect::all().flat_map(|own| self.settings.layout.installed(own));
        let mut folders =
            root.iter().chain(&self.settings.library_paths).chain(installed.map(|(path, _)| path));
        folders.any(|folder| {
            self.disk
                .real(folder)
                .is_some_and(|folder| real.strip_prefix(folder).is_ok_and(is_visible))
        })
    }

    /// Reads a file, once however often it is asked for.
    pub(super) fn load(&self, cx: &mut Context, path: &Path, fold_case: bool) -> Option<Rc<Unit>> {
        let key = self.disk.real(path)?;
        let known = self.state.borrow().units.get(&key).cloned();
        let unit = known.or_else(|| {
            Some(self.read(
                cx,
                &self.settings.layout.style.show(path),
                self.text_of(path)?,
                true,
                fold_case,
                false,
            ))
        })?;
        self.state.borrow_mut().units.insert(key, unit.clone());
        Some(unit)
    }

    /// The forms of the files that an `include` names. `None` if one cannot be read.
    pub(super) fn include(
        &self,
        cx: &mut Context,
        form: Node,
        fold_case: bool,
        env: &Env,
    ) -> Walked<Option<Vec<Node>>> {
        let mut forms = Vec::new();
        let mut folder = String::new();
        for operand in cx.store.syntax.elements(form).skip(1).collect::<Vec<_>>() {
            // `include/resolve` takes the folders first.
            if let Some(parts) = cx.store.syntax.to_vec(operand).and_then(|parts| {
                parts.iter().map(|&part| cx.store.syntax.string(part)).collect::<Option<Vec<_>>>()
            }) {
                folder = parts.join("/") + "/";
                continue;
            }
            let Some(name) = cx.store.syntax.string(operand).map(|name| format!("{folder}{name}"))
            else {
                cx.note_all(form, env, Role::Opaque)?;
                return Ok(None);
            };
            let Some(unit) = self.included(cx, operand, &name, fold_case) else {
                return Ok(None);
            };
            forms.extend(&unit.forms);
        }
        Ok(Some(forms))
    }

    /// Reads the file that a string at some place names.
    pub(super) fn find_file(
        &self,
        cx: &mut Context,
        at: Node,
        name: &str,
        fold_case: bool,
    ) -> Result<Rc<Unit>, Unread> {
        let folders =
            [vec![Loader::folder_of(cx, at)], self.search_path(cx, at), self.installed()].concat();
        let paths = folders
            .iter()
            .flat_map(|folder| [folder.join(name), folder.join(format!("{name}.scm"))]);
        // `include/resolve` names the folders from a root, which may have been given another name.
        let beside = Path::new(name).file_name().map(|last| Loader::folder_of(cx, at).join(last));
        let beside = beside.filter(|path| {
            name.contains('/')
                && Path::new(name).parent().and_then(Path::file_name).is_some_and(|last| {
                    normal(path).parent().is_some_and(|own| own.ends_with(last))
                })
        });
        let path =
            paths.chain(beside).find(|path| self.disk.is_file(path)).ok_or(Unread::Missing)?;
        let is_outside = self.disk.real(&path).is_some_and(|real| !self.may_read(&real));
        self.load(cx, &path, fold_case).ok_or(if is_outside {
            Unread::Outside
        } else {
            Unread::Missing
        })
    }

    /// Makes a file one of those that are checked, unless the walk is in an import.
    pub(super) fn take_in(&self, cx: &Context, unit: &Rc<Unit>) {
        let own = &mut self.state.borrow_mut().own;
        if !cx.job.is_import && !own.iter().any(|own| Rc::ptr_eq(own, unit)) {
            own.push(unit.clone());
        }
    }

    pub(super) fn included(
        &self,
        cx: &mut Context,
        at: Node,
        name: &str,
        fold_case: bool,
    ) -> Option<Rc<Unit>> {
        let span = cx.store.syntax.span(at);
        let unit = match self.find_file(cx, at, name, fold_case) {
            Ok(unit) => unit,
            Err(unread) => {
                // An importer may have a folder that holds it.
                self.sharing.iter().for_each(|sharing| _ = sharing.refuse(cx));
                let what = match unread {
                    Unread::Missing => "was not found",
                    Unread::Outside => {
                        "is not read, since it lies outside the project and has no Scheme suffix"
                    }
                };
                let message = format!("the included file \"{name}\" {what}");
                let warning = Diagnostic::new(Code::UnknownLibrary, span, message);
                cx.report(
                    warning
                        .note("names that it may define are not checked; add its folder with `-L`"),
                );
                return None;
            }
        };
        let (includer, mut state) =
            (cx.store.syntax.sources.file_of(span)?.base, self.state.borrow_mut());
        if std::iter::successors(Some(includer), |file| state.includers.get(file).copied())
            .any(|file| file == unit.file.base)
        {
            cx.report(Diagnostic::new(
                Code::Limit,
                span,
                format!("\"{name}\" includes itself, so reading it would never end"),
            ));
            return None;
        }
        state.includers.insert(unit.file.base, includer);
        drop(state);
        self.take_in(cx, &unit);
        Some(unit)
    }
}
