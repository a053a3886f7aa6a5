//! The files that may use one another's names.

use super::{Analysis, Place};
use crate::api::identity;
use crate::forms::Target;
use crate::project::layout::scan::is_scheme;
use crate::{Location, Options, Source, scheme_files};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

#[derive(Clone, Default)]
pub struct Project {
    pub sources: BTreeMap<PathBuf, Source>,
    pub options: Options,
    /// Why some files could not be read.
    pub unreadable: Vec<String>,
}

impl Project {
    pub fn new(options: &Options) -> Project {
        Project { options: options.clone(), ..Project::default() }
    }

    /// Reads the Scheme files of some folders.
    pub fn scan(&mut self, folders: &[PathBuf]) {
        for file in folders.iter().flat_map(|folder| scheme_files(folder)) {
            let read = |file: PathBuf| {
                Source::open(&file).map_err(|error| format!("{}: {error}", file.display()))
            };
            match file.map_err(|error| error.to_string()).and_then(read) {
                Ok(source) => _ = self.sources.entry(identity(source.name())).or_insert(source),
                Err(failure) => self.unreadable.push(failure),
            }
        }
        self.options =
            self.options.clone().among(&self.sources.values().cloned().collect::<Vec<_>>());
    }

    /// Reads the folder of a source, the library paths, and the folders that its library implies.
    pub fn scan_around(&mut self, source: &Source) {
        let (path, folder) = (
            identity(source.name()),
            Path::new(source.name()).parent().filter(|folder| folder.is_dir()),
        );
        self.scan(
            &[
                &[folder.unwrap_or(Path::new(".")).to_owned()],
                &self.options.settings.library_paths[..],
            ]
            .concat(),
        );
        // A library often includes files from a folder below its own.
        let mut wider = self.clone();
        let above = path
            .ancestors()
            .nth(2)
            .and_then(|above| above.read_dir().ok())
            .into_iter()
            .flatten()
            .flatten();
        for source in above
            .filter(|entry| is_scheme(&entry.path()))
            .filter_map(|entry| Source::open(entry.path()).ok())
        {
            wider.sources.entry(identity(source.name())).or_insert(source);
        }
        let programs = wider.programs(&path);
        programs.iter().for_each(|program| self.put(program.source.clone()));
        self.scan(&programs.iter().flat_map(|program| program.session.roots()).collect::<Vec<_>>());
    }

    /// Adds a source, whose text counts over that of its file.
    pub fn put(&mut self, source: Source) {
        let path = identity(source.name());
        self.options.settings.overrides.insert(path.clone(), source.text().into());
        self.sources.insert(path, source);
    }

    /// The other sources that name a file in a string, as `include` and `load` do.
    pub fn mentioning(&self, file: &Path) -> impl Iterator<Item = (&PathBuf, &Source)> {
        let names = [file.file_name(), file.file_stem()].into_iter().flatten();
        let words: Vec<String> = names
            .flat_map(|name| {
                ["\"", "/"].map(|before| format!("{before}{}\"", name.to_string_lossy()))
            })
            .collect();
        self.sources.iter().filter(move |(path, source)| {
            *path != file && words.iter().any(|word| source.text().contains(word))
        })
    }

    /// The readings of the programs that include a file, or else of the file itself.
    pub fn programs(&self, file: &Path) -> Vec<Analysis> {
        let (mut found, mut seen, mut pending) = (Vec::new(), BTreeSet::from([file]), vec![file]);
        while let Some(inner) = pending.pop() {
            for (path, source) in self.mentioning(inner).filter(|(path, _)| seen.insert(path)) {
                let analysis = Analysis::of(source, &self.options);
                if analysis.covers(file) {
                    found.retain(|(own, _): &(&PathBuf, Analysis)| !analysis.covers(own));
                    found.push((path, analysis));
                    pending.push(path);
                }
            }
        }
        match found.is_empty() {
            true => self
                .sources
                .get(file)
                .map(|source| Analysis::of(source, &self.options))
                .into_iter()
                .collect(),
            false => found.into_iter().map(|(_, analysis)| analysis).collect(),
        }
    }

    /// The readings of the programs whose text holds one of some words, and of those of one file.
    pub fn programs_with(&self, words: &[&str], file: &Path) -> Vec<Analysis> {
        let words: Vec<String> = words.iter().map(|word| word.to_lowercase()).collect();
        let has_word = |source: &Source| {
            let text = source.text().to_lowercase();
            words.iter().any(|word| text.contains(word))
        };
        let mut all: Vec<Analysis> = Vec::new();
        for (path, _) in
            self.sources.iter().filter(|(path, source)| *path == file || has_word(source))
        {
            for analysis in self.programs(path) {
                if all.iter().all(|known| known.source.name() != analysis.source.name()) {
                    all.push(analysis);
                }
            }
        }
        all
    }

    /// Every occurrence of what a target of one reading stands for, and whether it is the binder.
    pub fn references(&self, analysis: &Analysis, target: Target) -> Vec<(Location, bool)> {
        let mut found: BTreeMap<Place, (Location, bool)> = BTreeMap::new();
        let mut gather = |analysis: &Analysis, target: Target| {
            for span in analysis
                .uses(target)
                .map(|own| own.span)
                .chain(analysis.binder(target).map(|(span, _)| span))
            {
                let entry = (analysis.location(span), Target::Binder(span.start) == target);
                found.extend(analysis.place(span.start).map(|place| (place, entry)));
            }
        };
        gather(analysis, target);
        let global = analysis.binder(target).filter(|(span, _)| analysis.globals().contains(span));
        if let Some((place, symbol)) =
            global.and_then(|(span, symbol)| Some((analysis.place(span.start)?, symbol)))
        {
            // A library may export it under other names.
            let mut names = vec![analysis.text(symbol).to_owned()];
            for own in self.programs(&place.file) {
                let uses = own
                    .position(&place)
                    .into_iter()
                    .flat_map(|start| own.uses(Target::Binder(start)));
                names.extend(
                    uses.filter(|used| used.is_link).map(|used| own.text(used.symbol).to_owned()),
                );
            }
            for other in self
                .programs_with(&names.iter().map(String::as_str).collect::<Vec<_>>(), &place.file)
            {
                other
                    .position(&place)
                    .into_iter()
                    .for_each(|start| gather(&other, Target::Binder(start)));
            }
        }
        found.into_values().collect()
    }
}
