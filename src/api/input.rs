//! What a caller passes in.

use crate::forms::Unit;
use crate::project::layout::{dialect_named, scan::is_scheme};
use crate::project::{Session, Settings, read_text};
use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;
use walkdir::WalkDir;

/// The text of a Scheme program, or of a signature file.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    text: Arc<str>,
    on_disk: bool,
}

impl Source {
    /// A text that is in no file. Findings call it `name`.
    pub fn new(name: impl Into<String>, text: &str) -> Source {
        Source { name: name.into(), text: text.into(), on_disk: false }
    }

    /// Reads a file in UTF-8, UTF-16 or its declared encoding. A `.bsig` file beside it supplies signatures.
    pub fn open(path: impl AsRef<Path>) -> io::Result<Source> {
        let text = read_text(std::fs::File::open(&path)?)?;
        Ok(Source { name: path.as_ref().to_string_lossy().into_owned(), text, on_disk: true })
    }

    /// Reads a stream in UTF-8 or UTF-16.
    pub fn from_reader(name: impl Into<String>, stream: impl io::Read) -> io::Result<Source> {
        Ok(Source { name: name.into(), text: read_text(stream)?, on_disk: false })
    }

    /// The name that findings give it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The decoded text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The text that an editor holds for a file.
    pub(crate) fn unsaved(path: &Path, text: &str) -> Source {
        Source { name: path.to_string_lossy().into_owned(), text: text.into(), on_disk: true }
    }

    pub(crate) fn renamed(self, name: String) -> Source {
        Source { name, ..self }
    }

    pub(super) fn is(&self, other: &Source) -> bool {
        (&self.name, &self.text, self.on_disk) == (&other.name, &other.text, other.on_disk)
    }

    pub(crate) fn is_on_disk(&self) -> bool {
        self.on_disk
    }

    pub(crate) fn with_text(&self, text: &str) -> Source {
        Source { text: text.into(), ..self.clone() }
    }

    pub(crate) fn checked(&self, options: &Options) -> Session {
        self.best_reading(options, true)
    }

    /// Checks it in the dialect that suits it best. A review reads it as a part of its project.
    pub(crate) fn best_reading(&self, options: &Options, is_review: bool) -> Session {
        Session::best_of(&|guess| {
            let mut session = Session::new(&options.settings).guessing(guess);
            session.job.is_review = is_review;
            let unit = self.read_into(&mut session);
            session.check(&unit);
            session
        })
    }

    pub(crate) fn shared_text(&self) -> Arc<str> {
        self.text.clone()
    }

    pub(crate) fn read_into(&self, session: &mut Session) -> Rc<Unit> {
        session.read(&self.name, self.text.clone(), self.on_disk)
    }
}

/// The `.scm`, `.sld`, `.sls`, `.sps` and `.ss` files in a folder, in a fixed order.
pub fn scheme_files(folder: &Path) -> impl Iterator<Item = io::Result<PathBuf>> + use<> {
    WalkDir::new(folder).sort_by_file_name().into_iter().filter_map(|entry| match entry {
        Ok(entry) => is_scheme(entry.path()).then(|| Ok(entry.into_path())),
        Err(error) => Some(Err(error.into())),
    })
}

/// Where to find libraries and signatures, and which features hold.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub(crate) settings: Settings,
    pub(crate) allowed: Vec<String>,
    pub(crate) memory: Option<usize>,
    /// Which of the checked files are reported on.
    pub(crate) focus: Option<Arc<super::project::Focus>>,
}

impl Options {
    /// Adds a folder in which to look for libraries and included files.
    #[must_use]
    pub fn library_path(mut self, folder: impl Into<PathBuf>) -> Options {
        self.settings.library_paths.push(folder.into());
        self
    }

    /// Adds declarations, written as in a `.bsig` file, that apply to every source.
    #[must_use]
    pub fn signatures(mut self, declarations: Source) -> Options {
        self.settings.signatures.push((declarations.name, declarations.text));
        self
    }

    /// Leaves the findings with this code out of reports.
    #[must_use]
    pub fn allow(mut self, code: impl Into<String>) -> Options {
        self.allowed.push(code.into());
        self
    }

    /// Sets how many bytes a running program may hold. The default is 4 GiB.
    #[must_use]
    pub fn memory(mut self, bytes: usize) -> Options {
        self.memory = Some(bytes);
        self
    }

    /// Chooses a program of a configuration. Only what it is made of is then read.
    #[must_use]
    pub fn program(mut self, name: impl Into<String>) -> Options {
        self.settings.program = Some(name.into());
        self
    }

    /// Reads every source as `r7rs`, `r6rs`, `guile`, `chezscheme` or `chibi`, whatever it shows.
    pub fn dialect(mut self, name: &str) -> io::Result<Options> {
        let id = dialect_named(name)
            .map_err(|message| io::Error::new(io::ErrorKind::InvalidInput, message))?;
        self.settings.dialect = Some(id);
        Ok(self)
    }

    /// Adds a feature for `cond-expand`.
    #[must_use]
    pub fn feature(mut self, name: impl Into<String>) -> Options {
        self.settings.features.push(name.into());
        self
    }
}
