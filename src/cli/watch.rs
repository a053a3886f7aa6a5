//! `--watch`: reports again whenever a file changes.

use super::arguments::Check;
use super::check::{Job, progress_bar, report};
use super::console::{Answer, Console};
use super::{count, files};
use bindsig::Checker;
use notify::{Event, EventKind, RecommendedWatcher, RecursiveMode, Watcher};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

/// An editor saves a file in several steps. A report waits until nothing has changed for so long.
const QUIET: Duration = Duration::from_millis(40);
/// A file that never stops changing holds a report back no longer than this.
const PATIENCE: Duration = Duration::from_secs(1);

/// Ends only if nobody reads the reports any more, or if the first one cannot be made.
pub fn run(arguments: &Check, console: &mut Console, job: Job) -> Result<Answer, String> {
    if arguments.paths.iter().any(|path| path == Path::new("-")) {
        return Err("--watch needs files, and cannot read standard input again".to_owned());
    }
    let (mut changes, mut checkers, mut last) = (Changes::new()?, Vec::<Checker>::new(), None);
    loop {
        let start = Instant::now();
        let (batches, failures) =
            match files::read(&arguments.paths, &arguments.selection, &arguments.common) {
                Ok(read) => read,
                Err(message) if last.is_none() => return Err(message),
                Err(message) => {
                    console.fail(&message);
                    last = Some(Vec::new());
                    changes.wait()?;
                    continue;
                }
            };
        changes.watch(batches.iter().flat_map(|batch| batch.project.folders()), console);
        checkers.resize_with(batches.len(), Checker::default);
        let (bar, mut reports) = (progress_bar(console, &batches), Vec::new());
        for (batch, checker) in batches.iter().zip(&mut checkers) {
            let options = arguments.options(batch.options.clone());
            reports.push(match job {
                Job::Check => checker.check(&batch.sources, &options, || bar.inc(1)),
                Job::Lint => checker.lint(&batch.sources, &options, || bar.inc(1)),
            });
        }
        bar.finish_and_clear();
        let has_more_folders = changes.watch(checkers.iter().flat_map(Checker::folders), console);
        let checked: usize = checkers.iter().map(|checker| checker.effort().files).sum();
        let names =
            batches.iter().flat_map(|batch| &batch.sources).map(|source| source.name().to_owned());
        let now = Some(names.chain(failures.iter().cloned()).collect());
        // Most changes in a folder are to files that no check reads.
        if checked > 0 || now != last {
            let answer = failures.iter().fold(Answer::Yes, |_, failure| console.fail(failure));
            let answer = report(arguments, console, &batches, answer, reports);
            let milliseconds = start.elapsed().as_millis();
            console.remark(&format!(
                "checked {} in {milliseconds} ms; waiting for changes\n",
                count(checked, "file")
            ));
            if console.progress("").is_break() {
                return Ok(answer);
            }
        }
        last = now;
        // A file may have changed after it was read, and before its folder was watched.
        if !has_more_folders {
            changes.wait()?;
        }
    }
}

struct Changes {
    watcher: RecommendedWatcher,
    events: Receiver<()>,
    folders: BTreeSet<PathBuf>,
}

impl Changes {
    fn new() -> Result<Changes, String> {
        let (sender, events) = mpsc::channel();
        // A check reads files itself. An error means that some changes were lost.
        let handler = move |event: notify::Result<Event>| {
            if !event.is_ok_and(|event| matches!(event.kind, EventKind::Access(_))) {
                let _ = sender.send(());
            }
        };
        let watcher = notify::recommended_watcher(handler)
            .map_err(|error| format!("cannot watch files: {error}"))?;
        Ok(Changes { watcher, events, folders: BTreeSet::new() })
    }

    /// Tells whether some folder is new. One that was removed and made again needs a new watch too.
    fn watch(&mut self, folders: impl Iterator<Item = PathBuf>, console: &Console) -> bool {
        let known = self.folders.len();
        for folder in folders {
            let watched = self.watcher.watch(&folder, RecursiveMode::NonRecursive);
            if let (true, Err(error)) = (self.folders.insert(folder.clone()), watched) {
                console.remark(&format!(
                    "warning: changes in {} will go unseen: {error}\n",
                    folder.display()
                ));
            }
        }
        self.folders.len() > known
    }

    fn wait(&self) -> Result<(), String> {
        self.events.recv().map_err(|_| "the watch on the files has ended".to_owned())?;
        let start = Instant::now();
        while start.elapsed() < PATIENCE && self.events.recv_timeout(QUIET).is_ok() {}
        Ok(())
    }
}
