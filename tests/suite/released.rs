//! What commit 84ffac8 released: every public item, and the signatures that it wrote into files.
//!
//! Types are spelled out, so that a change which would break a caller fails to compile here.
//! Do not adapt these tests to such a change.

use bindsig::{
    Annotated, Compatibility, Counterexample, Edit, Equivalence, Error, Exploration, Export,
    Finding, Fuzzed, Location, MacroInfo, Name, Options, Order, Outcome, Refusal, Renaming, Report,
    Rule, Scope, Severity, Source, Status, Step, Streams, Subtyping,
};
use std::collections::BTreeSet;
use std::fmt::{Debug, Display};
use std::io::{self, BufRead, Cursor, Write};
use std::ops::{ControlFlow, Range};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

const LOST: &str = ";: macro lost : (x:bvar expr under {x}) -> expr
(define-syntax lost (syntax-rules () ((_ x e) e)))";
const WITH: &str = "(define-syntax with (syntax-rules () ((_ x v e) (let ((x v)) e))))\n";
const BOTH: &str = "(define-syntax both (syntax-rules () ((_ x) (list x (lambda (x) x)))))\n";
/// A use that expands well, though a definition is no `expr`.
const MISUSE: &str = "(with y 1 (begin (define z y) z))";

fn source(text: &str) -> Source {
    Source::new("a.scm", text)
}

fn codes(text: &str, options: &Options) -> Vec<&'static str> {
    bindsig::check(&source(text), options).findings.iter().map(|found| found.code).collect()
}

/// Demands the traits that every type but `Streams` has.
fn plain<T>(value: &T) -> T
where
    T: Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static,
{
    let copy = value.clone();
    assert_eq!(format!("{copy:?}"), format!("{value:?}"));
    copy
}

fn assert_distinct<T: Copy + Eq + Debug>(all: &[T]) {
    for (at, value) in all.iter().enumerate() {
        assert_eq!(all.iter().position(|other| other == value), Some(at), "{value:?}");
    }
}

fn shown(value: &dyn Display) -> String {
    value.to_string()
}

#[test]
fn sources() {
    let made: Source = plain(&Source::new(String::from("a"), "(λ)"));
    let texts: [fn(&Source) -> &str; 2] = [Source::name, Source::text];
    assert_eq!(texts.map(|get| get(&made)), ["a", "(λ)"]);
    let read: io::Result<Source> = Source::from_reader("b", &b"\xff\xfe1\0"[..]);
    assert_eq!(read.unwrap().text(), "1");
    let opened: io::Result<Source> = Source::open(Path::new("examples/swap.scm"));
    assert!(opened.unwrap().text().contains("swap!"));
    assert_eq!(Source::open("no-such-file").unwrap_err().kind(), io::ErrorKind::NotFound);

    // The iterator outlives the path.
    let files = bindsig::scheme_files(&PathBuf::from("examples/versions"));
    let files: io::Result<Vec<PathBuf>> = files.collect();
    assert_eq!(
        files.unwrap(),
        ["new.sld", "old.sld"].map(|n| Path::new("examples/versions").join(n))
    );
}

#[test]
fn options() {
    let none: Options = plain(&Options::default());
    assert_eq!(codes(LOST, &none), ["scope-mismatch"]);
    let allow: fn(Options, String) -> Options = Options::allow;
    assert!(codes(LOST, &allow(none.clone(), "scope-mismatch".into())).is_empty());

    let signatures: fn(Options, Source) -> Options = Options::signatures;
    let (signature, definition) = LOST.strip_prefix(";:").unwrap().split_once('\n').unwrap();
    let declared = signatures(none.clone(), Source::new("a.bsig", signature));
    assert_eq!(
        (codes(definition, &none), codes(definition, &declared)),
        (vec![], vec!["scope-mismatch"])
    );

    let feature: fn(Options, String) -> Options = Options::feature;
    let choice = source("(cond-expand (mine 1) (else 2))");
    assert_eq!(bindsig::expand(&choice, &none).unwrap().trim(), "2");
    assert_eq!(
        bindsig::expand(&choice, &feature(none.clone(), "mine".into())).unwrap().trim(),
        "1"
    );

    let folder = tempfile::tempdir().unwrap();
    let library = folder.path().join("one.sld");
    let text = "(define-library (one) (export x) (import (scheme base)) (begin (define x 1)))";
    std::fs::write(&library, text).unwrap();
    let client = "(import (one)) x";
    assert_eq!(codes(client, &none), ["unknown-library"]);
    let library_path: fn(Options, PathBuf) -> Options = Options::library_path;
    assert!(codes(client, &library_path(none.clone(), folder.path().into())).is_empty());
    let among: fn(Options, &[Source]) -> Options = Options::among;
    let project = [source(client), Source::open(library).unwrap()];
    assert!(codes(client, &among(none.clone(), &project)).is_empty());

    let program: fn(Options, String) -> Options = Options::program;
    let lazy = Source::open("examples/lazy.scm").unwrap();
    let printed = |name: &str| printed(&lazy, &program(none.clone(), name.into())).unwrap();
    assert_eq!([printed("once"), printed("twice")], ["work 42", "work work 42"]);

    let memory: fn(Options, usize) -> Options = Options::memory;
    let large = source("(write (vector-length (make-vector 4000000 0)))");
    assert_eq!(self::printed(&large, &none).unwrap(), "4000000");
    assert_eq!(
        self::printed(&large, &memory(none, 1 << 20)).unwrap_err().findings[0].code,
        "limit"
    );
}

#[test]
fn option_setters_take_borrowed_text() {
    let options =
        Options::default().library_path("examples").feature("mine").allow("scope-mismatch");
    assert!(codes(LOST, &options).is_empty());
    let lazy = Source::open("examples/lazy.scm").unwrap();
    assert_eq!(printed(&lazy, &options.program("once")).unwrap(), "work 42");
}

fn printed(source: &Source, options: &Options) -> Result<String, Error> {
    let mut output = Vec::new();
    bindsig::run(source, options, Streams::new(&mut io::empty(), &mut output, &mut io::sink()))?;
    Ok(String::from_utf8(output).unwrap())
}

#[test]
fn reports() {
    let check: fn(&Source, &Options) -> Report = bindsig::check;
    let report = plain(&check(&source(&format!("{WITH}{LOST}")), &Options::default()));
    let (findings, macros): (&Vec<Finding>, &Vec<MacroInfo>) = (&report.findings, &report.macros);
    assert_eq!((findings.len(), macros.len()), (1, 2));
    let has_errors: fn(&Report) -> bool = Report::has_errors;
    assert!(has_errors(&report) && !has_errors(&Report::default()));

    let with = plain(&macros[0]);
    let (name, program): (String, String) = (with.name, with.program);
    let (location, transformer): (Location, &'static str) = (with.location, with.transformer);
    assert_eq!(
        [&name, &program, location.text(), transformer],
        ["with", "a.scm", "with", "syntax-rules"]
    );
    let statuses: [Status; 2] = [with.status, macros[1].status];
    assert_eq!(statuses, [Status::Inferred, Status::Rejected]);
    let texts: [Option<String>; 3] = [with.signature, with.declarations, macros[1].reason.clone()];
    let [signature, declarations, reason] = texts.map(Option::unwrap);
    assert_eq!(signature, "(x:bvar expr expr under {x}) -> expr");
    assert_eq!(declarations.trim_end(), format!("macro with : {signature}"));
    assert_eq!(reason, findings[0].message);

    let open: Vec<(String, &'static str)> =
        check(&source("(load \"b.scm\") (f)"), &Options::default()).open_files;
    assert!(
        matches!(&open[..], [(file, why)] if file == "a.scm" && why.contains("load")),
        "{open:?}"
    );
}

#[test]
fn projects() {
    let (sources, done) = ([source(WITH), Source::new("b.scm", LOST)], AtomicU64::new(0));
    let report: Report =
        bindsig::check_all(&sources[..], &Options::default(), || _ = done.fetch_add(1, Relaxed));
    let programs: Vec<&str> = report.macros.iter().map(|found| &*found.program).collect();
    assert_eq!((programs, done.into_inner()), (vec!["a.scm", "b.scm"], 2));
}

#[test]
fn small_enums() {
    let statuses = plain(&[
        Status::Verified,
        Status::Inferred,
        Status::Assumed,
        Status::Untyped,
        Status::Rejected,
    ]);
    assert_distinct(&statuses);
    assert!(statuses.windows(2).all(|pair| pair[0] < pair[1] && pair[0].cmp(&pair[1]).is_lt()));
    assert_eq!(
        statuses.map(|own| shown(&own)),
        ["verified", "inferred", "assumed", "untyped", "rejected"]
    );
    let severities = plain(&[Severity::Error, Severity::Warning]);
    assert_distinct(&severities);
    assert_eq!(severities.map(|own| shown(&own)), ["error", "warning"]);
    assert_distinct(&plain(&[Order::Outermost, Order::Innermost]));
    assert_eq!(Order::default(), Order::Outermost);
    let trans: fn(usize) -> Rule = Rule::Trans;
    assert_distinct(&plain(&[Rule::Subst, Rule::Return, trans(1), trans(2)]));
}

#[test]
fn findings() {
    let finding: Finding = plain(&bindsig::check(&source(LOST), &Options::default()).findings[0]);
    let (severity, code): (Severity, &'static str) = (finding.severity, finding.code);
    assert_eq!((severity, code), (Severity::Error, "scope-mismatch"));
    let (message, notes): (&String, &Vec<String>) = (&finding.message, &finding.notes);
    assert_eq!(shown(&finding), format!("a.scm:2:47: error: {message} [scope-mismatch]"));
    let render: fn(&Finding, bool) -> String = Finding::render;
    assert!(
        render(&finding, false).contains(&notes[0]) && !render(&finding, false).contains('\x1b')
    );
    assert!(render(&finding, true).contains('\x1b'));

    let at: Location = plain(&finding.location);
    let labels: Vec<(&Location, &str)> = finding.labels().collect();
    assert_eq!(labels[0].0.range(), at.range());
    let texts: [fn(&Location) -> &str; 2] = [Location::file, Location::text];
    assert_eq!(texts.map(|get| get(&at)), ["a.scm", "e"]);
    let numbers: [fn(&Location) -> usize; 2] = [Location::line, Location::column];
    assert_eq!(numbers.map(|get| get(&at)), [2, 47]);
    let (range, end): (Range<usize>, (usize, usize)) = (at.range(), at.end());
    assert_eq!((range, end), (LOST.len() - 4..LOST.len() - 3, (2, 48)));
    assert_eq!([shown(&at), format!("{at:?}")], ["a.scm:2:47"; 2]);
}

#[test]
fn errors() {
    let failure =
        |text: &str| plain(&bindsig::expand(&source(text), &Options::default()).unwrap_err());
    let error: Error = failure(LOST);
    let findings: &Vec<Finding> = &error.findings;
    assert_eq!(shown(&error), shown(&findings[0]));
    let is_unsupported: fn(&Error) -> bool = Error::is_unsupported;
    assert!(!is_unsupported(&error) && is_unsupported(&failure("(import (missing)) (mystery)")));
    let boxed: Box<dyn std::error::Error + Send + Sync> = error.into();
    assert!(boxed.is::<Error>());
}

#[test]
fn codes_and_their_explanations() {
    let released = "syntax ill-formed-type limit shape-mismatch kind-mismatch unbound
        duplicate-binder scope-mismatch export-mismatch ambiguous-reference opaque-inspected
        ellipsis-depth contract-violation unsupported run-time link non-exhaustive unreachable-rule
        length-mismatch unknown-library inconsistent-scope unproved unused-signature
        unspecified-value";
    let all: Vec<&'static str> = bindsig::codes().collect();
    let explain: fn(&str) -> Option<&'static str> = bindsig::explain;
    for code in released.split_whitespace() {
        assert!(all.contains(&code) && explain(code).unwrap().starts_with(code), "{code}");
    }
    assert_eq!(explain("nonsense"), None);
}

#[test]
fn equivalence() {
    let alpha: fn(&Source, &Source, &Options) -> Result<Equivalence, Error> = bindsig::alpha;
    let render: fn(&Equivalence, bool) -> String = Equivalence::render;
    let compare =
        |a: &str, b: &str| plain(&alpha(&source(a), &source(b), &Options::default()).unwrap());
    let copying = format!("{BOTH}(lambda (y) (both y))");
    let Equivalence::Same { expanded, exotic, .. } = compare(&copying, &copying) else { panic!() };
    let (expanded, exotic): (usize, Vec<Location>) = (expanded, exotic);
    assert_eq!((expanded, exotic[0].text()), (1, "y"));

    let answer = compare("(lambda (x y) x)", "(lambda (x y)\n y)");
    let rendered = render(&answer, false);
    let Equivalence::Different { reason, left, right, .. } = answer else { panic!() };
    let (reason, places): (String, [Location; 2]) = (reason, [left, right]);
    assert!(!reason.is_empty() && rendered.contains(&reason));
    assert_eq!(places.map(|at| shown(&at)), ["a.scm:1:15", "a.scm:2:2"]);
}

#[test]
fn subtyping() {
    let subtype: fn(&str, &str, &Options) -> Result<Subtyping, Error> = bindsig::subtype;
    let answer = |sub, sup| plain(&subtype(sub, sup, &Options::default()).unwrap());
    let Subtyping::Holds { derivation, .. } = answer("(ref)", "(expr)") else { panic!() };
    let Subtyping::Fails { witness, reason, .. } = answer("(expr ...)", "(expr ...+)") else {
        panic!()
    };
    let [derivation, witness, reason]: [String; 3] = [derivation, witness, reason];
    assert!(derivation.contains("ref") && !reason.is_empty());
    assert_eq!(witness, "()");
}

#[test]
fn compatibility() {
    let compat: fn(&Source, &Source, &Options) -> Result<Vec<Export>, Error> = bindsig::compat;
    let export = |old: &str, new: &str| {
        let library = |body| {
            source(&format!(
                "(define-library (l) (export with) (import (scheme base)) (begin {body}))"
            ))
        };
        plain(&compat(&library(old), &library(new), &Options::default()).unwrap()[0])
    };
    let kept: Export = export(WITH, WITH);
    let (library, name, location): (Option<String>, String, Option<Location>) =
        (kept.library, kept.name, kept.location);
    assert_eq!([&library.unwrap(), &name, location.unwrap().text()], ["(l)", "with", "with"]);

    let broken: Compatibility =
        plain(&export(WITH, &WITH.replace("(let ", "(letrec ")).compatibility);
    assert_distinct(&[&Compatibility::Kept, &broken]);
    assert_eq!(kept.compatibility, Compatibility::Kept);
    let Compatibility::Broken { witness, reason, .. } = broken else { panic!() };
    let [witness, reason]: [String; 2] = [witness, reason];
    assert!(witness.starts_with("(with ") && !reason.is_empty());

    let opaque = |value| format!("(define-syntax with (lambda (form) {value}))");
    let Compatibility::Unknown { reason, .. } =
        export(&opaque("1"), &opaque("(+ 0 1)")).compatibility
    else {
        panic!()
    };
    assert!(!String::is_empty(&reason));
}

#[test]
fn expansion() {
    let expand: fn(&Source, &Options) -> Result<String, Error> = bindsig::expand;
    let (program, options) = (source("(let ((x 1)) x)"), Options::default());
    assert_eq!(expand(&program, &options).unwrap(), "((lambda (x) x) 1)\n");

    let mut steps = Vec::new();
    let observe = |step: &Step| -> ControlFlow<()> {
        steps.push(plain(step));
        ControlFlow::Break(())
    };
    let stepped: Result<String, Error> =
        bindsig::step(&program, &options, Order::Innermost, observe);
    assert_eq!(stepped.unwrap(), "((lambda (x) x) 1)\n");
    let [step]: [Step; 1] = steps.try_into().unwrap();
    assert!(shown(&step).starts_with("trans: rule 1 of `let` (a.scm:1:1)"));
    let (rule, keyword): (Rule, String) = (step.rule, step.keyword);
    assert_eq!((rule, &*keyword), (Rule::Trans(1), "let"));
    let (location, change): (Option<Location>, Option<(String, String)>) =
        (step.location, step.change);
    assert_eq!([location.unwrap().text(), &change.unwrap().0], [program.text(); 2]);
}

#[test]
fn annotation() {
    let annotate: fn(&Source, &str, &Report, &Options) -> Annotated = bindsig::annotate;
    type Files = Vec<(String, Annotated)>;
    let annotate_all: fn(&[Source], &Report, &Options) -> Files = bindsig::annotate_all;
    let options = Options::default();
    let annotated = |text: &str| {
        let program = source(text);
        plain(&annotate(&program, "a.scm", &bindsig::check(&program, &options), &options))
    };
    let insertions: Vec<(usize, String)> = annotated(WITH).insertions;
    assert_eq!(insertions, [(0, ";: macro with : (x:bvar expr expr under {x}) -> expr\n".into())]);
    let unplaced: Vec<MacroInfo> = annotated(&format!("\"two\nlines\" {WITH}")).unplaced;
    assert_eq!(unplaced[0].name, "with");
    let left_out: Vec<MacroInfo> = annotated(&format!("{WITH}{MISUSE}")).left_out;
    assert_eq!(left_out[0].name, "with");

    let sources = [source(WITH)];
    let all = annotate_all(&sources, &bindsig::check_all(&sources, &options, || {}), &options);
    assert_eq!((all.len(), &*all[0].0, &all[0].1.insertions), (1, "a.scm", &insertions));
}

#[test]
fn running() {
    fn streams<'a>(
        input: &'a mut dyn BufRead,
        output: &'a mut dyn Write,
        errors: &'a mut dyn Write,
        arguments: &'a [String],
    ) -> Streams<'a> {
        Streams::new(input, output, errors).command_line(arguments)
    }
    let run: fn(&Source, &Options, Streams<'_>) -> Result<u8, Error> = bindsig::run;
    let program = source("(write (read)) (write (command-line) (current-error-port)) (exit 3)");
    let (mut input, mut output, mut errors) = (&b"(a b)"[..], Vec::new(), Vec::new());
    let arguments = ["one".to_owned()];
    let status = run(
        &program,
        &Options::default(),
        streams(&mut input, &mut output, &mut errors, &arguments),
    );
    assert_eq!((status.unwrap(), &output[..], &errors[..]), (3, &b"(a b)"[..], &b"(\"one\")"[..]));
}

#[test]
fn exploration() {
    let explore: fn(&Source, &Options, usize) -> Result<Exploration, Error> = bindsig::explore;
    let explored = |text: &str| plain(&explore(&source(text), &Options::default(), 100).unwrap());
    let both: Exploration = explored("(+ (begin (write 1) 1) (begin (write 2) 2))");
    let (orders, is_complete, outcomes): (usize, bool, Vec<Outcome>) =
        (both.orders, both.is_complete, both.outcomes);
    assert!(orders >= 2 && is_complete && outcomes.len() == 2);
    let first = plain(&outcomes[0]);
    let (output, value): (String, Option<String>) = (first.output, first.value);
    assert_eq!([output, value.unwrap()], ["12", "3"]);

    let status: Option<u8> = explored("(exit 3)").outcomes[0].status;
    assert_eq!(status, Some(3));
    let error: Option<Finding> = explored("(car 1)").outcomes.remove(0).error;
    assert_eq!(error.unwrap().code, "run-time");
    let findings: Vec<Finding> = explored("(write (if #f #f))").findings;
    assert_eq!(findings[0].code, "unspecified-value");
}

#[test]
fn fuzzing() {
    let done = AtomicU64::new(0);
    let system: Fuzzed =
        plain(&bindsig::fuzz(1_u64, 20_u64, |cases: u64| _ = done.fetch_add(cases, Relaxed)));
    let tables: [Vec<(&'static str, u64)>; 2] = [system.counts, system.rules];
    assert!(tables.iter().all(|table| table.iter().any(|&(_, count)| count > 0)));
    assert_eq!((system.counterexamples.len(), done.swap(0, Relaxed)), (0, 20));

    let sources = [source(&LOST.replace(";: macro", ";: assume"))];
    let progress = || _ = done.fetch_add(1, Relaxed);
    let mut results: Vec<Result<Fuzzed, Error>> =
        bindsig::fuzz_macros(&sources[..], &Options::default(), 1_u64, 300_u64, progress);
    assert_eq!((results.len(), done.into_inner()), (1, 1));
    let found: Vec<Counterexample> = results.remove(0).unwrap().counterexamples;
    let first = plain(&found[0]);
    let (property, program): (&'static str, String) = (first.property, first.program);
    assert!(
        program.starts_with(&format!(";; A counterexample to {property}"))
            && program.contains("(lost ")
    );

    let programs = || -> Vec<String> { bindsig::generated_programs(1_u64).take(2).collect() };
    assert_eq!(programs(), programs());
    assert!(programs()[1].contains("syntax-rules"));
}

#[test]
fn scopes() {
    let scope: fn(&Source, &Options) -> Result<Scope, Error> = bindsig::scope;
    let scope = |text: &str| plain(&scope(&source(text), &Options::default()).unwrap());
    let names: Vec<Name> = scope(&format!("{WITH}(with a 1 a)")).names;
    let with = plain(&names[0]);
    let (name, kind): (String, &'static str) = (with.name, with.kind);
    assert_eq!([&name, kind], ["with", "macro"]);
    let (binder, references): (Option<Location>, Vec<Location>) = (with.binder, with.references);
    assert_eq!([shown(&binder.unwrap()), shown(&references[0])], ["a.scm:1:16", "a.scm:2:2"]);
    let (status, signature): (Option<Status>, Option<String>) = (with.status, with.signature);
    assert_eq!(
        (status, signature.as_deref()),
        (Some(Status::Inferred), Some("(x:bvar expr expr under {x}) -> expr"))
    );

    let exotic: Vec<Location> = scope(&format!("{BOTH}(lambda (y) (both y))")).exotic;
    assert_eq!(exotic[0].text(), "y");
    let unknown: Vec<Location> = scope("(import (missing)) (mystery z)").unknown;
    assert!(unknown.iter().any(|at| at.text() == "z"), "{unknown:?}");
}

#[test]
fn renaming() {
    type Renamed = Result<Vec<Renaming>, Refusal>;
    type Rename = fn(&Source, (usize, usize), &str, &[PathBuf], &Options) -> Renamed;
    let rename: Rename = bindsig::rename;
    let program = source("(let ((x 1) (y 2)) (+ x y))");
    let file: Renaming =
        plain(&rename(&program, (1, 8), "z", &[], &Options::default()).unwrap()[0]);
    let before: fn(&Renaming) -> &str = Renaming::before;
    let after: fn(&Renaming) -> String = Renaming::after;
    assert_eq!([before(&file), &after(&file)], [program.text(), "(let ((z 1) (y 2)) (+ z y))"]);
    let (name, edits): (String, Vec<Edit>) = (file.file, file.edits);
    assert_eq!((&*name, edits.len()), ("a.scm", 2));
    let edit = plain(&edits[0]);
    let (location, text): (Location, String) = (edit.location, edit.text);
    assert_eq!((location.range(), &*text), (7..8, "z"));

    let refusal: Refusal =
        plain(&rename(&program, (1, 8), "+", &[], &Options::default()).unwrap_err());
    let render: fn(&Refusal, bool) -> String = Refusal::render;
    let (reason, location, is_certain): (&String, &Option<Location>, bool) =
        (&refusal.reason, &refusal.location, refusal.is_certain);
    assert!(
        is_certain && shown(&refusal).contains(reason) && render(&refusal, false).contains(reason)
    );
    assert_eq!(location.as_ref().unwrap().file(), "a.scm");
    let boxed: Box<dyn std::error::Error + Send + Sync> = refusal.into();
    assert!(boxed.is::<Refusal>());
}

#[test]
fn serving() {
    let frames = [
        r#"{"jsonrpc":"2.0","id":1,"method":"initialize","params":{"capabilities":{}}}"#,
        r#"{"jsonrpc":"2.0","id":2,"method":"shutdown"}"#,
    ]
    .map(|body| format!("Content-Length: {}\r\n\r\n{body}", body.len()));
    for (input, is_shut_down) in [(frames.concat(), true), (frames[0].clone(), false)] {
        let mut output = Vec::new();
        let served: io::Result<bool> =
            bindsig::serve(Cursor::new(input), &mut output, &Options::default());
        assert_eq!(served.unwrap(), is_shut_down);
        assert!(String::from_utf8(output).unwrap().contains(r#""hoverProvider":true"#));
    }
}

#[test]
fn written_signatures_are_still_verified() {
    let (folder, mut verified) = (Path::new("tests/released"), BTreeSet::new());
    for file in bindsig::scheme_files(folder).map(Result::unwrap) {
        let report = bindsig::check(&Source::open(&file).unwrap(), &Options::default());
        assert!(!report.has_errors(), "{:#?}", report.findings);
        let name = file.file_name().unwrap().display();
        let macros = report.macros.iter().filter(|found| found.status == Status::Verified);
        verified
            .extend(macros.map(|found| format!("{name} {} {}", found.location.line(), found.name)));
    }
    let list = std::fs::read_to_string(folder.join("verified.txt")).unwrap();
    let expected: Vec<&str> = list.lines().filter(|line| !line.starts_with('#')).collect();
    assert!(!expected.is_empty());
    let lost: Vec<&str> = expected.into_iter().filter(|&line| !verified.contains(line)).collect();
    assert!(lost.is_empty(), "no longer verified: {lost:#?}");
}
