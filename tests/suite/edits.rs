//! What is kept across an edit changes no answer, and spares the work that it should.

use crate::common::*;
use crate::summaries::project;
use bindsig::{Checker, Options, Project, Report, Source};
use quickcheck::{Arbitrary, Gen};
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};

/// All that a report says, with its places and its cures.
fn told(report: &Report) -> String {
    format!("{}{report:#?}", rendered(report))
}

fn below(dice: &mut Gen, count: usize) -> usize {
    u32::arbitrary(dice) as usize % count
}

/// Most edits leave the macros as they are. The others change some name, or what it means.
fn edited(text: &str, dice: &mut Gen) -> String {
    let after = |pattern: &str, dice: &mut Gen| {
        let all: Vec<usize> = text.match_indices(pattern).map(|(at, _)| at + 1).collect();
        dice.choose(&all).copied().unwrap_or(text.len())
    };
    let word = |dice: &mut Gen| {
        let start = after(if bool::arbitrary(dice) { "(" } else { " " }, dice);
        start..text[start..].find([' ', '(', ')', '\n']).map_or(text.len(), |end| start + end)
    };
    let (name, definition) = (&text[word(dice)], after("\n(define", dice));
    let (line, space) = (after("\n", dice), after(" ", dice));
    let (range, new) = match below(dice, 9) {
        0 | 1 => (line..line, "; a remark\n".to_owned()),
        2 => (space..space, "  ".to_owned()),
        3 => (definition..definition, "(define (some-new-one x) (list x))\n".to_owned()),
        4 => (definition..definition, format!("(define ({name} . all) 1)\n")),
        5 => (
            definition..definition,
            format!("(define-syntax {name} (syntax-rules () ((_ x) x)))\n"),
        ),
        6 => (word(dice), String::new()),
        _ => (word(dice), name.to_owned()),
    };
    [&text[..range.start], &new, &text[range.end..]].concat()
}

fn read(folder: &Path) -> (Vec<Source>, Options) {
    let project = Project::find(&[folder.to_owned()], &[]).unwrap().remove(0);
    (project.sources().0, project.options(Options::default()))
}

/// Gives the number of edits after which some file, but no macro, had to be checked again.
fn compare_through_edits(folder: &Path, seed: u64, edits: usize) -> usize {
    let (mut dice, mut checker, mut spared) =
        (Gen::from_size_and_seed(8, seed), Checker::default(), 0);
    let mut originals = read(folder).0;
    originals
        .retain(|source| source.text().contains("-syntax") || source.text().contains("import"));
    let mut last: Option<&Source> = None;
    for edit in 0..=edits {
        let (sources, options) = read(folder);
        let (kept, fresh) =
            (checker.lint(&sources, &options, || ()), bindsig::lint_all(&sources, &options, || ()));
        let text = last.map(|last| (last.name(), std::fs::read_to_string(last.name()).unwrap()));
        let (kept, fresh) = (told(&kept), told(&fresh));
        let difference = kept.lines().zip(fresh.lines()).find(|(kept, fresh)| kept != fresh);
        assert!(kept == fresh, "seed {seed}, edit {edit}: {difference:#?}\n{text:?}");
        spared += usize::from(checker.effort().files > 0 && checker.effort().macros == 0);
        // A broken file is soon mended, or few macros would have a verdict.
        if let Some(last) = last.filter(|_| bool::arbitrary(&mut dice)) {
            std::fs::write(last.name(), last.text()).unwrap();
        }
        let Some(source) = dice.choose(&originals) else { break };
        let text = Source::open(source.name()).unwrap();
        std::fs::write(source.name(), edited(text.text(), &mut dice)).unwrap();
        last = Some(source);
    }
    spared
}

#[test]
fn a_project_is_reported_as_if_it_were_new() {
    let spared = (0..30).map(|seed| {
        let files = project(seed);
        let files: Vec<_> = files.iter().map(|(name, text)| (&name[..], &text[..])).collect();
        compare_through_edits(folder(&files).path(), seed, 8)
    });
    assert!(spared.sum::<usize>() > 40);
}

#[test]
fn a_file_is_reported_as_if_it_were_new() {
    let files =
        ["tests/lint", "tests/fail", "tests/pass", "examples"].map(|own| files_in(own, "scm"));
    let spared = (0..).zip(files.concat()).map(|(seed, file)| {
        let text = Source::open(file).unwrap();
        compare_through_edits(folder(&[("a.scm", text.text())]).path(), seed, 4)
    });
    assert!(spared.sum::<usize>() > 40);
}

#[test]
#[ignore = "needs Debian's Scheme libraries"]
fn debians_libraries_are_reported_as_if_they_were_new() {
    for package in ["/usr/share/r6rs/srfi/%3a42", "/usr/share/guile/3.0/srfi"] {
        let copy = tempfile::tempdir().unwrap();
        let copied = Command::new("cp").args(["-rL", package]).arg(copy.path()).status().unwrap();
        assert!(copied.success() && compare_through_edits(copy.path(), 18, 12) > 0, "{package}");
    }
}

const LIBRARY: &str = "(library (base) (export with twice) (import (rnrs))
;: macro with : ((x:bvar expr) expr under {x}) -> expr
(define-syntax with (syntax-rules () ((_ (x v) e) (let ((x v)) e))))
(define-syntax square (syntax-rules () ((_ e) (* e e))))
(define (twice n) (+ n n)))";
const USER: &str = "(library (user) (export again) (import (rnrs) (base))
(define-syntax again (syntax-rules () ((_ x e) (with (x 1) e))))
(define (run) (again y (twice y))))";

/// How many files are checked after an edit to the library, whether some macro is judged, and the codes found.
fn after_edit(old: &str, new: &str) -> (usize, bool, Vec<&'static str>) {
    let folder = folder(&[("base.sls", LIBRARY), ("user.sls", USER)]);
    let (mut checker, (sources, options)) = (Checker::default(), read(folder.path()));
    checker.check(&sources, &options, || ());
    assert!(LIBRARY.contains(old) && checker.effort().files == 2);
    std::fs::write(folder.path().join("base.sls"), LIBRARY.replacen(old, new, 1)).unwrap();
    let (sources, options) = read(folder.path());
    let codes =
        checker.check(&sources, &options, || ()).findings.iter().map(|own| own.code).collect();
    (checker.effort().files, checker.effort().macros > 0, codes)
}

#[test]
fn an_edit_that_changes_no_macro_proves_nothing_again() {
    assert_eq!(after_edit("(rnrs))", "(rnrs))"), (0, false, vec![]));
    assert_eq!(after_edit("(rnrs))", "(rnrs))\n; a remark"), (1, false, vec![]));
    assert_eq!(after_edit("(let (", "(let ; a remark\n ("), (1, false, vec![]));
    assert_eq!(after_edit("(+ n n))", "(* 2 n)) (define other 1)"), (1, false, vec![]));
    assert_eq!(after_edit("(+ n n)", "(+ n missing)"), (1, false, vec!["unbound"]));
}

#[test]
fn an_importer_is_checked_again_only_if_an_export_changes() {
    assert_eq!(after_edit("(* e e)", "(+ e e)"), (1, true, vec![]));
    assert_eq!(after_edit("with twice", "with"), (2, false, vec!["unbound"]));
    assert_eq!(after_edit("(let ((x v)) e)", "(let ((x v)) 1 e)"), (2, true, vec![]));
}

#[test]
fn a_proof_is_not_kept_once_a_name_of_its_template_means_something_else() {
    let hidden = "(except (rnrs) let))\n(define (let . all) all)";
    assert_eq!(after_edit("(rnrs))", hidden).2.first(), Some(&"unbound"));
}

#[test]
fn a_library_that_appears_is_found() {
    let folder = folder(&[("user.sls", USER)]);
    let source = [Source::open(folder.path().join("user.sls")).unwrap()];
    let (mut checker, options) = (Checker::default(), Options::default());
    assert_eq!(checker.check(&source, &options, || ()).findings[0].code, "unknown-library");
    std::fs::write(folder.path().join("base.sls"), LIBRARY).unwrap();
    assert_eq!(rendered(&checker.check(&source, &options, || ())), "");
}

#[test]
fn watch_reports_after_each_change() {
    let folder = folder(&[("base.sls", LIBRARY), ("user.sls", USER), ("empty/notes.txt", "")]);
    let mut command = Command::new(env!("CARGO_BIN_EXE_bindsig"));
    command.args(["check", "--watch", "."]).current_dir(&folder);
    let mut watch = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let (lines, (sender, remarks)) =
        (BufReader::new(watch.stderr.take().unwrap()).lines(), std::sync::mpsc::channel());
    std::thread::spawn(move || lines.map_while(Result::ok).try_for_each(|line| sender.send(line)));
    let shows = |words: &str| {
        std::iter::from_fn(|| remarks.recv_timeout(std::time::Duration::from_secs(60)).ok())
            .any(|line| line.contains(words))
    };
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).is_ok();
    let has_seen_all = shows("checked 2 files")
        && write("base.sls", &LIBRARY.replace("(+ n n)", "(+ n missing)"))
        && shows("`missing` is not bound")
        && write("bindsig.toml", "dialect = 1")
        && shows("bindsig.toml:1")
        && write("bindsig.toml", "")
        && shows("waiting for changes")
        && write("empty/new.sps", "(import (rnrs)) (absent)")
        && shows("`absent` is not bound");
    watch.kill().and_then(|()| watch.wait()).unwrap();
    assert!(has_seen_all);
    assert!(bindsig(&["check", "--watch", "-"], "").err.contains("--watch needs files"));
}
