//! How each dialect reads text.

use super::named;
use crate::syntax::print::Printer;
use crate::syntax::reader::{self, Text};
use crate::syntax::{Lexis, Notation, Syntax, decode};
use std::process::Command;
use walkdir::WalkDir;

/// The data of a text, printed on one line.
fn reprint(text: &str, lexis: Lexis, notation: Notation) -> (String, Text) {
    let mut syntax = Syntax::default();
    let file = syntax.sources.add("", text.into());
    let read = reader::read(&mut syntax, &file, lexis);
    syntax.notation = notation;
    let line = |&form| {
        let mut printer = Printer::new(&syntax, |_, _: &mut String| false);
        assert!(printer.flat(form, 1 << 26).is_ok());
        printer.out
    };
    (read.forms.iter().map(line).collect::<Vec<_>>().join(" "), read)
}

/// `None` if the text has an error.
fn in_dialect(name: &str, text: &str) -> Option<String> {
    let (lexis, notation) =
        named(name).map_or_else(Default::default, |own| (own.lexis(), own.notation()));
    let (printed, read) = reprint(text, lexis, notation);
    read.errors.is_empty().then_some(printed)
}

/// Texts, each with how its data is printed.
type Table = &'static [(&'static str, &'static str)];

const GUILE: Table = &[
    ("#f32(1.0) #u16(#x10) #s8(-1) #c64(1+2i)", "#f32(1.0) #u16(16) #s8(-1) #c64(1+2i)"),
    (
        "#2((1  2) [a b]) #2u8@1@-1((1)) #0(x) #@1(a) #2:0:2() #1(a) #1b(#t)",
        "#2((1 2) (a b)) #2u8@1@-1((1)) #0(x) #@1(a) #2:0:2() #(a) #1b(#t)",
    ),
    ("#* #*101 #nil #true#f #t'a #fx", "#* #*101 #nil #t #f #t (quote a) #f x"),
    (r#""\x41;" "\u0041\U000041\0\(" "\x7f;""#, r#""A;" "AA\x00(" "\x7f;""#),
    ("\"a\\\n  b\" #!r6rs \"a\\\n  b\\x41;\"", r#""a  b" "abA""#),
    ("(a #!eof b!# c) #!\n(\n!#d", "(a c) d"),
    (
        "(& | ^) |a b| a'b a#t a\\x41",
        r"(& #{\x7c;}# ^) #{\x7c;a}# #{b\x7c;}# a'b a#t #{a\x5c;x41}#",
    ),
    (
        r"#{a b}# #{a\nb}# #{\x41;}}# #{}# 1.5|53 1/2e2",
        r"#{a b}# anb A} #{}# #{1.5\x7c;53}# #{1/2e2}#",
    ),
    ("#:a #: b #:#{c}# #:#{d e}# :f g:", "#:a #:b #:c #:#{d e}# :f g:"),
    ("#\\nul #\\DEL #\\240 #\\\u{301}\u{25cc} #\\(a", r"#\x0 #\x7f #\xa0 #\x301 #\( a"),
    ("1# 12#.#e1 1/2# #e1#", "10.0 1200.0 0.05 10"),
    ("#!fold-case A #:B #!r6rs C", "a #:b C"),
    (
        "#!curly-infix {a + b + c} {a + b * c} {} {x} {- x} f(x)",
        "(+ a b c) ($nfx$ a + b * c) () x (- x) f (x)",
    ),
    (
        "#!curly-infix {f(x)(y) + (g{n - 1} v[0] 'h() k{})}",
        "(+ ((f x) y) ((g (- n 1)) ($bracket-apply$ v 0) (quote (h)) (k)))",
    ),
    ("#!curly-infix-and-bracket-lists [a b]", "($bracket-list$ a b)"),
    ("a\u{a0}b", r"#{a\xa0;b}#"),
];

const CHEZ: Table = &[
    ("#%car #2%car (#3%fx+ 1)", "($primitive car) ($primitive 2 car) (($primitive 3 fx+) 1)"),
    ("#&1 #& (a  b) #&#&\"s\"", "#&1 #&(a b) #&#&\"s\""),
    ("#3(a b) #0() #3vu8(1) #2vfx(#x10) #vfx(1)", "#(a b b) #() #vu8(1 1 1) #vfx(16 16) #vfx(1)"),
    ("#{g0 unique-1} #!base-rtd (#!eof) #!bwp", "#{g0 unique-1} #!base-rtd (#!eof) #!bwp"),
    ("a #!eof never (read", "a"),
    (
        "#36rZZ #e#2r1.1 #o1.4 #b1e10 #x1e20 #x1.8s1 1/2e2 #i1/0 1.5|53",
        "1295 3/2 1.5 4.0 7712 24.0 50.0 +inf.0 1.5",
    ),
    (
        "a'b`c,d {e} f#t #t#f #\\a#\\b #\\a'b",
        r"a (quote b) (quasiquote c) (unquote d) \x7b; e \x7d; f #t #t #f #\a #\b #\a (quote b)",
    ),
    (r"a|b c|d |a\| a\ b \x41;b \1 |a'b| 0abc", r"ab\x20;cd a\x5c; a\x20;b Ab \x31; a\x27;b 0abc"),
    (r#"#\nel #\ls #\rubout #\101 "\101\000\'""#, r#"#\x85 #\x2028 #\x7f #\A "A\x0;'""#),
];

const OTHERS: [(&str, Table); 4] = [
    (
        "chezscheme",
        &[(
            "#:g #[point 1 2] #[point x] #vfl(1.0) #9999999999(x)",
            "#:g #[point 1 2] #[point x] #vfl(1.0) #9999999999(x)",
        )],
    ),
    (
        "r6rs",
        &[("a#t a#(b) a#b #:k #%car 1.1|10", r"a #t a #(b) a\x23;b #:k ($primitive car) 1.1|10")],
    ),
    (
        "r7rs",
        &[
            ("a|b c|d |e||f|", "a |b c| d e f"),
            ("a|b", r"|a\|b|"),
            ("#f16(1.0) #u1(0)", "#f16(1.0) #u1(0)"),
        ],
    ),
    (
        "none",
        &[
            (
                "#2((1 2)) #3(x) #f32(1.0) #&1 #3%car #{a b} #!TODO\nlater !# 1",
                "#2((1 2)) #3(x) #f32(1.0) #&1 #3%car #{a b} 1",
            ),
            ("(& | ^)", r"(& |\|| ^)"),
            ("a #!eof never (read", "a"),
        ],
    ),
];

/// Texts that change how their own rest is read, or that need an extension.
const PROGRAMS: Table = &[
    (
        ":a (read-set! keywords 'prefix) (:a :1) (read-set! keywords #f) :a",
        ":a (read-set! keywords (quote prefix)) (#:a :1) (read-set! keywords #f) :a",
    ),
    (
        "(define (f) (read-set! keywords 'prefix)) '(read-set! keywords 'prefix) :a",
        "(define (f) (read-set! keywords (quote prefix))) (quote (read-set! keywords (quote prefix))) :a",
    ),
    (
        "(use-modules (srfi srfi-88) (srfi srfi-10)) a: #,(f 1)",
        "(use-modules (srfi srfi-88) (srfi srfi-10)) #:a #,(f 1)",
    ),
    (
        "(eval-when (expand) (read-enable 'r7rs-symbols)) |a b|",
        "(eval-when (expand) (read-enable (quote r7rs-symbols))) #{a b}#",
    ),
    ("#~(a #$b #$@c #+d:out . #$ e) #.(f) (#~)", "#~(a #$b #$@c #+d:out . #$e) #.(f) (#~)"),
    ("(a #{ c4 #{ $x #} ( #} b)", "(a #{ c4 #{ $x #} ( #} b)"),
];

fn tables() -> impl Iterator<Item = (&'static str, Table)> {
    [("guile", GUILE), ("guile", PROGRAMS), ("chezscheme", CHEZ)].into_iter().chain(OTHERS)
}

#[test]
fn each_dialect_reads_its_own_syntax_and_what_it_prints() {
    let mut wrong = Vec::new();
    for (name, table) in tables() {
        for (text, printed) in
            table.iter().flat_map(|&(text, printed)| [(text, printed), (printed, printed)])
        {
            let found = in_dialect(name, text);
            if found.as_deref() != Some(printed) {
                wrong.push(format!("{name}: {text}\n  gives {found:?}"));
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn faults_are_reported() {
    for (name, text) in [
        ("guile", "#f32(a)"),
        ("guile", "#2(1 . 2)"),
        ("guile", "#!never closed"),
        ("guile", "#xZZ"),
        ("guile", "#!curly-infix {a + b)"),
        ("chezscheme", "#1(a b)"),
        ("chezscheme", "#37r1"),
        ("chezscheme", "a|b"),
        ("chezscheme", "#~a"),
        ("r6rs", "#$a"),
        ("r7rs", "|\\xFDD0;#~|"),
    ] {
        assert_eq!(in_dialect(name, text), None, "{name}: {text}");
    }
}

#[test]
fn extensions_are_listed() {
    let (_, read) =
        reprint("#~(a #$@b) #{ c #} #t", named("guile").unwrap().lexis(), Notation::default());
    assert_eq!(read.extensions.iter().map(|&(c, _)| c).collect::<String>(), "~${");
}

/// Every text of up to three pieces: none may panic, and the flag must cover each that dialects dispute.
#[test]
fn a_text_that_dialects_read_differently_is_flagged() {
    let pieces = [
        "a",
        "1",
        " ",
        "#",
        "#t",
        "|",
        "\\",
        "'",
        "{",
        "}",
        "(",
        ")",
        ":",
        "#!",
        "!#",
        "eof",
        "#\\",
        "\"",
        "\"\\x41;\"",
        "\"\\000\"",
        "1/2e2",
        "\u{a0}",
        "#{",
        "}#",
        "%",
        "&",
        "#!curly-infix ",
        "#2(",
        ".",
        "#!/",
        "#*",
    ];
    let texts = pieces
        .iter()
        .flat_map(|a| pieces.iter().flat_map(move |b| pieces.map(|c| format!("{a}{b}{c}"))));
    let mut wrong = Vec::new();
    for text in texts {
        let (common, read) = reprint(&text, Lexis::default(), Notation::default());
        for dialect in super::all() {
            let (own, again) = reprint(&text, dialect.lexis(), Notation::default());
            if !read.depends_on_lexis && (own != common || !again.errors.is_empty()) {
                wrong.push(format!("{}: {text}", dialect.name()));
            }
        }
    }
    assert_eq!(wrong, [""; 0]);
    let plain = "#!r6rs (define (f x) `(,x #t #\\a #x10 1.5 \"a\\n\" #(1) #'x)) ; a|b'c";
    assert!(!reprint(plain, Lexis::default(), Notation::default()).1.depends_on_lexis);
}

#[test]
fn nested_data_take_linear_room() {
    for (start, middle, end) in [
        ("#&", "1", ""),
        ("#2(", "x", ")"),
        ("#200(", "0", ")"),
        ("#f32(", "0", ")"),
        ("#{ ", "", "#}"),
    ] {
        let text = format!("{}{middle}{}", start.repeat(20_000), end.repeat(20_000));
        for dialect in super::all() {
            assert!(reprint(&text, dialect.lexis(), Notation::default()).0.len() < 1 << 23);
        }
    }
}

/// Prints the number of each pair of texts in a file whose data differ.
const COMPARE: &str = r#"
(define (all text)
  (let ((port (open-input-string text)))
    (let more ((data '())) (let ((datum (read port))) (if (eof-object? datum) data (more (cons datum data)))))))
(define (safely job) (call/cc (lambda (leave) (with-exception-handler (lambda (_) (leave #f)) job))))
(let ((port (open-input-file (cadr (command-line)))))
  (do ((number 0 (+ number 1)) (pair (read port) (read port))) ((eof-object? pair))
    (let ((own (safely (lambda () (all (car pair))))))
      (if (and own (not (equal? own (safely (lambda () (all (cadr pair))))))) (begin (display number) (newline))))))"#;

/// Has a system compare each text that it can read with what bindsig prints for that. `READER_CORPUS` may name
/// another folder of sources.
fn agrees_with(name: &str, command: &[&str], table: Table, corpus: &str) {
    let corpus = std::env::var("READER_CORPUS").unwrap_or(corpus.to_owned());
    let files = WalkDir::new(corpus).into_iter().map(|entry| entry.unwrap().into_path());
    let is_source = |suffix: &str| suffix == "scm" || suffix == "ss" || suffix.starts_with("sl");
    let files = files.filter(|path| {
        path.is_file() && path.extension().and_then(|own| own.to_str()).is_some_and(is_source)
    });
    let files =
        files.map(|path| (path.display().to_string(), decode(std::fs::read(path).unwrap())));
    // A system obeys these only when it runs them.
    let files =
        files.filter(|(_, text)| !text.contains("(read-set! ") && !text.contains("srfi-88"));
    let texts: Vec<_> =
        table.iter().map(|(text, _)| (text.to_string(), text.to_string())).chain(files).collect();
    let quoted = |text: &str| format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""));
    let pair = |(_, text): &(String, String)| {
        format!("({} {})\n", quoted(text), quoted(&in_dialect(name, text).unwrap_or(")".into())))
    };
    let folder = std::env::temp_dir().join(format!("bindsig-{name}-{}", std::process::id()));
    std::fs::create_dir_all(&folder).unwrap();
    std::fs::write(folder.join("compare.scm"), COMPARE).unwrap();
    std::fs::write(folder.join("pairs"), texts.iter().map(pair).collect::<String>()).unwrap();
    let mut system = Command::new(command[0]);
    system.args(&command[1..]).args(["compare.scm", "pairs"]).env("LC_ALL", "C.UTF-8");
    let ran = system.current_dir(&folder).output().unwrap();
    std::fs::remove_dir_all(folder).unwrap();
    assert!(ran.status.success(), "{}", String::from_utf8_lossy(&ran.stderr));
    let numbers = String::from_utf8(ran.stdout).unwrap();
    let differing: Vec<&str> =
        numbers.lines().map(|number| &*texts[number.parse::<usize>().unwrap()].0).collect();
    assert_eq!(differing, [""; 0], "of {}", texts.len());
}

#[test]
#[ignore = "needs guile-3.0"]
fn guile_reads_the_same_data() {
    agrees_with("guile", &["guile", "--no-auto-compile"], GUILE, "/usr/share/guile/3.0");
}

#[test]
#[ignore = "needs chezscheme and scheme-chez-srfi"]
fn chez_reads_the_same_data() {
    agrees_with("chezscheme", &["chezscheme", "--script"], CHEZ, "/usr/share/r6rs");
}
