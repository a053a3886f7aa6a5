//! The bindsig binary that is tested.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;
use wait_timeout::ChildExt;

const PATIENCE: Duration = Duration::from_secs(60);

#[derive(PartialEq)]
pub struct Ran {
    /// `None` if it was killed, or did not end.
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

pub struct Subject {
    binary: PathBuf,
    folder: tempfile::TempDir,
    /// Whether its caches and parallel paths can be switched.
    pub has_switches: bool,
}

impl Subject {
    pub fn new(binary: &Path) -> Subject {
        let binary =
            binary.canonicalize().unwrap_or_else(|error| panic!("{}: {error}", binary.display()));
        let mut subject =
            Subject { binary, folder: tempfile::tempdir().unwrap(), has_switches: false };
        // Only a binary that reads the switches can object to a wrong one.
        subject.has_switches =
            subject.switched("?", &["expand", "a.scm"], &["(let () 1)"]).code != Some(0);
        subject
    }

    /// Runs a command beside `a.scm` and `b.scm`, which hold the texts.
    pub fn run(&self, arguments: &[&str], texts: &[&str]) -> Ran {
        self.switched("", arguments, texts)
    }

    pub fn switched(&self, shortcuts: &str, arguments: &[&str], texts: &[&str]) -> Ran {
        let (folder, sources) = (self.folder.path(), self.folder.path().join("sources"));
        let _ = std::fs::remove_file(sources.join("b.scm"));
        std::fs::create_dir_all(&sources).unwrap();
        for (name, text) in ["a.scm", "b.scm"].iter().zip(texts) {
            std::fs::write(sources.join(name), text).unwrap();
        }
        let [out, err] = ["out", "err"].map(|name| folder.join(name));
        let mut child = Command::new(&self.binary)
            .args(arguments)
            .current_dir(sources)
            .env("BINDSIG_SHORTCUTS", shortcuts)
            .env("RAYON_NUM_THREADS", if shortcuts.starts_with('-') { "1" } else { "2" })
            .stdin(Stdio::null())
            .stdout(File::create(&out).unwrap())
            .stderr(File::create(&err).unwrap())
            .spawn()
            .unwrap();
        let status = child.wait_timeout(PATIENCE).unwrap();
        if status.is_none() {
            let _ = child.kill();
        }
        let _ = child.wait();
        let [out, err] = [out, err]
            .map(|path| String::from_utf8_lossy(&std::fs::read(path).unwrap()).into_owned());
        Ran { code: status.and_then(|status| status.code()), out, err }
    }
}
