//! Finds and reads the files of a program: libraries, included files and signatures.

use super::Loader;
use crate::dialect::Name;
use crate::forms::{Noting, Role, Unit, Walked};
use crate::hygiene::Env;
use crate::program::Context;
use crate::syntax::{Code, Diagnostic, Node, Span, decode, limits};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

/// Decodes a stream. It stops just past the size limit, which reading then reports.
pub fn read_text(stream: impl Read) -> io::Result<Arc<str>> {
    let mut bytes = Vec::new();
    stream.take(2 * limits::FILE_SIZE as u64 + 4).read_to_end(&mut bytes)?;
    Ok(decode(bytes).into())
}

/// Only plain files are opened: a pipe that a stranger's `include` names would never end.
fn read_file(path: &Path) -> Option<Arc<str>> {
    path.is_file().then(|| std::fs::File::open(path).and_then(read_text).ok()).flatten()
}

/// The ways in which systems spell one part of a library's name in a path.
fn spellings(part: &str) -> Vec<String> {
    let escape = |b: u8| {
        if b.is_ascii_alphanumeric() || b"-_+.".contains(&b) {
            char::from(b).to_string()
        } else {
            format!("%{b:02x}")
        }
    };
    let mut all = vec![part.to_owned(), part.bytes().map(escape).collect()];
    all.extend(part.strip_prefix(':').map(str::to_owned));
    all.dedup();
    all
}

impl Loader {
    pub(super) fn read(
        &self,
        cx: &mut Context,
        name: &str,
        text: Arc<str>,
        on_disk: bool,
        fold_case: bool,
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
        let own = on_disk
            .then(|| self.text_of(&path))
            .flatten()
            .map(|text| (cx.store.syntax.sources.add(&path.to_string_lossy(), text).span(), true));
        let beside: Vec<(Span, bool)> = own
            .into_iter()
            .chain(self.state.borrow().shared_signatures.iter().map(|&text| (text, false)))
            .collect();
        let unit = Rc::new(cx.store.read(file, &beside, fold_case, cx.notes.findings));
        self.state.borrow_mut().own.extend(is_own.then(|| unit.clone()));
        unit
    }

    fn text_of(&self, path: &Path) -> Option<Arc<str>> {
        self.settings.overrides.get(&path.canonicalize().ok()?).cloned().or_else(|| read_file(path))
    }

    /// Reads a file, once however often it is asked for.
    pub(super) fn load(&self, cx: &mut Context, path: &Path, fold_case: bool) -> Option<Rc<Unit>> {
        let key = path.canonicalize().ok()?;
        let known = self.state.borrow().units.get(&key).cloned();
        let unit = known.or_else(|| {
            Some(self.read(cx, &path.to_string_lossy(), self.text_of(path)?, true, fold_case))
        })?;
        self.state.borrow_mut().units.insert(key, unit.clone());
        Some(unit)
    }

    fn folder_of(cx: &Context, node: Node) -> PathBuf {
        let file = cx.store.syntax.sources.file_of(cx.store.syntax.span(node));
        file.and_then(|file| Path::new(&file.name).parent()).map(Path::to_owned).unwrap_or_default()
    }

    /// The folders to search from a place in a file, in order.
    fn search_path(&self, cx: &Context, from: Node) -> Vec<PathBuf> {
        [
            &self.settings.library_paths[..],
            &self.state.borrow().roots,
            &[Loader::folder_of(cx, from)],
        ]
        .concat()
    }

    /// A library `(a b)` in `root/a/b.sld` shows where its siblings are.
    pub(super) fn note_root(&self, cx: &Context, name: &Name) {
        let mut root =
            std::path::absolute(Loader::folder_of(cx, name.node).join(".")).unwrap_or_default();
        for part in name.parts.iter().rev().skip(1) {
            if !root.file_name().is_some_and(|folder| {
                spellings(part).iter().any(|spelling| folder == spelling.as_str())
            }) {
                return;
            }
            root.pop();
        }
        self.add_root(root);
    }

    pub(super) fn add_root(&self, root: PathBuf) {
        let roots = &mut self.state.borrow_mut().roots;
        if !roots.contains(&root) {
            roots.push(root);
        }
    }

    /// The files that may define a library.
    pub(super) fn candidates(&self, cx: &Context, name: &Name) -> Vec<PathBuf> {
        let Some((last, folders)) = name.parts.split_last() else { return Vec::new() };
        let mut places = self.search_path(cx, name.node);
        for part in folders {
            places = places
                .iter()
                .flat_map(|place| spellings(part).into_iter().map(|spelling| place.join(spelling)))
                .filter(|place| place.is_dir())
                .collect();
        }
        // R6RS systems prefer a file with their own name in it, such as `x.chezscheme.sls`.
        let endings: Vec<String> = self
            .state
            .borrow()
            .system
            .iter()
            .chain(&self.settings.features)
            .map(|system| format!("{system}.sls"))
            .chain(["sld", "sls", "scm", "ss"].map(String::from))
            .collect();
        let stems = spellings(last)
            .into_iter()
            .chain((folders == ["srfi"]).then(|| format!("srfi-{}", last.trim_start_matches(':'))));
        let files: Vec<String> = stems
            .flat_map(|stem| endings.iter().map(move |ending| format!("{stem}.{ending}")))
            .collect();
        let by_path = places
            .iter()
            .flat_map(|place| files.iter().map(|file| place.join(file)))
            .filter(|path| path.is_file());
        by_path.chain(self.settings.folder.libraries.get(&name.key()).cloned()).collect()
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

    pub(super) fn included(
        &self,
        cx: &mut Context,
        at: Node,
        name: &str,
        fold_case: bool,
    ) -> Option<Rc<Unit>> {
        let span = cx.store.syntax.span(at);
        let folders = [vec![Loader::folder_of(cx, at)], self.search_path(cx, at)].concat();
        let Some(unit) = folders.iter().find_map(|folder| {
            self.load(cx, &folder.join(name), fold_case)
                .or_else(|| self.load(cx, &folder.join(format!("{name}.scm")), fold_case))
        }) else {
            // An importer may have a folder that holds it.
            self.sharing.iter().for_each(|sharing| _ = sharing.refuse(cx));
            let warning = Diagnostic::new(
                Code::UnknownLibrary,
                span,
                format!("the included file \"{name}\" was not found"),
            );
            cx.report(
                warning.note("names that it may define are not checked; add its folder with `-L`"),
            );
            return None;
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
        if !cx.job.is_import && !state.own.iter().any(|own| Rc::ptr_eq(own, &unit)) {
            state.own.push(unit.clone());
        }
        Some(unit)
    }
}
