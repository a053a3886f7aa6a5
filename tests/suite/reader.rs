use crate::common::*;
use bindsig::{Options, Source};

fn same_datum(left: &str, right: &str) -> bool {
    alpha(&format!("'{left}"), &format!("'{right}")).unwrap()
}

#[test]
fn spellings_of_one_datum_are_equal() {
    let pairs = [
        ("#x-1F", "-31"),
        ("#e1.5", "6/4"),
        ("#i1/2", ".5"),
        ("#b101", "+5"),
        ("1e2", "100."),
        ("#x#e10000000000000000", "18446744073709551616"),
        ("1+0i", "1"),
        ("+i", "0+1i"),
        ("1e-1-2i", "0.1-2i"),
        ("+INF.0", "1e999"),
        ("#\\x41", "#\\A"),
        ("#\\newline", "#\\xa"),
        ("#\\(", "#\\x28"),
        ("\"a\\x41;\\t\"", "\"aA\t\""),
        ("\"a\\  \n   b\"", "\"ab\""),
        ("|a\\x20;b|", "|a b|"),
        ("|abc|", "abc"),
        ("#u8(1 #xff)", "#vu8(1 255)"),
        ("[a . (b . ())]", "(a b)"),
        ("(a #| x #| y |# |# #;#;b c . #;d e)", "(a . e)"),
        ("(#!fold-case ABC #!no-fold-case D)", "(abc D)"),
        ("#0=(a . #0#)", "#7=(a . #7#)"),
        ("`(,a ,@b)", "(quasiquote ((unquote a) (unquote-splicing b)))"),
    ];
    for (left, right) in pairs {
        assert!(same_datum(left, right), "{left} and {right}");
    }
}

#[test]
fn different_data_differ() {
    for (left, right) in [
        ("1", "1.0"),
        ("0.0", "-0.0"),
        ("|1|", "1"),
        ("a", "A"),
        ("#(a)", "(a)"),
        ("\"a\"", "a"),
        ("1+", "1"),
        ("-", "+"),
    ] {
        assert!(!same_datum(left, right), "{left} and {right}");
    }
}

#[test]
fn printed_data_read_back() {
    let data = r#"'(|| |a b| |1| |.| |#a| |a\|b| "\"\\\x7;λ" #\space #\x0 #\λ 1/3 -1.5e300 +nan.0 1@2 #u8(0) #(()) #0=(#0#) (a . b))"#;
    assert_eq!(alpha(data, &expand(data)), Some(true), "{}", expand(data));
}

#[test]
fn one_syntax_error_hides_no_other_finding() {
    let lines = |text: &str| {
        check(text)
            .findings
            .iter()
            .map(|finding| (finding.location.line(), finding.code))
            .collect::<Vec<_>>()
    };
    let expected = [(1, "syntax"), (2, "syntax"), (3, "syntax"), (4, "syntax"), (5, "unbound")];
    assert_eq!(lines("(list #\\bogus)\n)\n(list '(a . b c))\n(list ')\nnowhere"), expected);
    assert_eq!(
        lines("(define (f x)\n  (list x)\n(define (g) (f nowhere))"),
        [(1, "syntax"), (3, "unbound")]
    );
    assert_eq!(
        lines(";: macro a : (expr -> expr\n;: type t = (nothing)\nnowhere"),
        [(1, "syntax"), (2, "ill-formed-type"), (3, "unbound")]
    );
}

#[test]
fn files_are_read_as_people_save_them() {
    let clean = "; café\n(display\t\"λ\n\") nowhere\n";
    let wide = |bom: &[u8], unit: fn(u16) -> [u8; 2]| {
        [bom, &clean.encode_utf16().flat_map(unit).collect::<Vec<u8>>()].concat()
    };
    let variants = [
        [b"\xEF\xBB\xBF", clean.as_bytes()].concat(),
        clean.replace('\n', "\r\n").into_bytes(),
        clean.replace('\n', "\r").into_bytes(),
        wide(b"\xFF\xFE", u16::to_le_bytes),
        wide(b"\xFE\xFF", u16::to_be_bytes),
        wide(b"", u16::to_le_bytes),
        [b"; caf\xE9", &clean.as_bytes()[7..]].concat(),
        clean.replace("; café", "#!/usr/bin/env scheme-script").into_bytes(),
        clean.replace("; café", "#!r6rs \x0c").into_bytes(),
    ];
    for bytes in variants {
        let source = Source::from_reader("test.scm", &bytes[..]).unwrap();
        let findings: Vec<String> = bindsig::check(&source, &Options::default())
            .findings
            .iter()
            .map(|f| f.location.to_string())
            .collect();
        assert_eq!(findings, ["test.scm:3:4"], "{bytes:?}");
        assert_eq!(bindsig::expand(&source, &Options::default()).unwrap(), expand(clean));
    }
}

#[test]
fn an_old_code_page_in_a_string_is_named() {
    let report = bindsig::check(
        &Source::from_reader("test.scm", &b"(display \"caf\xE9\")"[..]).unwrap(),
        &Options::default(),
    );
    assert!(report.findings[0].message.contains("not UTF-8"));
}

#[test]
fn a_large_file_reads_the_same_wherever_its_middle_falls() {
    let padding = "(define (f x) (list 'a #(1 \"s\") x . ()))\n".repeat(4_000);
    for (middle, expected) in [
        ("(f 1)", vec![]),
        ("(define s \"LONG\n(nowhere)\")", vec![]),
        ("#|LONG\n(nowhere)|#", vec![]),
        ("#;LONG\n(nowhere)", vec![]),
        ("(fLONG\n(f 1))", vec![]),
        ("#!fold-case LONG\n(F 1)", vec![]),
        ("'#0=(1)LONG\n(f '#0#)", vec![]),
        ("LONG\n(nowhere)", vec!["unbound"]),
        ("LONG\n(f #\\nowhere)", vec!["syntax"]),
    ] {
        let report =
            check(&format!("{padding}{}\n{padding}", middle.replace("LONG", &" ".repeat(1_000))));
        assert_eq!(
            report.findings.iter().map(|found| found.code).collect::<Vec<_>>(),
            expected,
            "{middle}"
        );
        assert!(report.findings.iter().all(|found| found.location.line() == 4_002), "{middle}");
    }
    let late = ";: macro m : (expr) -> expr\n(define-syntax m (syntax-rules () ((_ e) e)))";
    assert_eq!(
        check(&format!("{padding}{padding}{late}")).macros[0].status,
        bindsig::Status::Verified
    );
    let ran = bindsig(&["run", "-"], &format!("(define (g) 0)\n{padding}{padding}(write (f 2.5))"));
    assert_eq!(ran.out, "(a #(1 \"s\") 2.5)");
}

#[test]
fn a_declared_encoding_is_read_and_written() {
    for (coding, bytes, text) in [
        ("iso-8859-1", &b"\xE9\x80"[..], "\u{e9}\\x80;"),
        ("latin-9-unix", b"\xA4", "€"),
        ("KOI8-R", b"\xC1", "а"),
        ("shift_jis", b"\x95\x5C", "表"),
    ] {
        let file = |name: &str| {
            let start = format!(";; -*- coding: {coding} -*-\n(lambda ({name}) (list \"");
            [start.as_bytes(), bytes, format!("\" {name}))\n").as_bytes()].concat()
        };
        let folder = folder(&[]);
        let path = folder.path().join("a.scm");
        std::fs::write(&path, file("x")).unwrap();
        assert!(bindsig_in(&folder, &["expand", "a.scm"]).out.contains(text), "{coding}");
        assert_eq!(bindsig_in(&folder, &["rename", "--write", "a.scm:2:10", "long"]).code, 0);
        assert_eq!(bindsig_in(&folder, &["rename", "--write", "a.scm:2:10", "ᚠ"]).code, 2);
        assert_eq!(std::fs::read(&path).unwrap(), file("long"));
    }
}

#[test]
fn rare_literals_compare_by_their_contents() {
    assert!(same_datum("#f32(1.0  #x2)", "#f32(1. 2)") && same_datum("#& #x10", "#&16"));
    let all = [
        "#(1)",
        "#u8(1)",
        "#s8(1)",
        "#s8(2)",
        "#2((1))",
        "#2@1@1((1))",
        "#vfx(1)",
        "#&1",
        "#&(1)",
        "#&a",
        "#&b",
        "#[a]",
        "#*1",
        "#{a b}",
        "#{a c}",
        "a",
        "1.1|10",
        "1.1",
    ];
    for (at, left) in all.iter().enumerate() {
        assert!(all[..at].iter().all(|right| !same_datum(left, right)), "{left}");
        let quoted = format!("'{left}");
        assert_eq!(alpha(&quoted, &expand(&quoted)), Some(true), "{left}");
    }
}

#[test]
fn a_name_in_a_box_is_seen() {
    let boxed = |binder: &str, name: &str| format!("(lambda ({binder}) `#&,{name})");
    assert_eq!(alpha(&boxed("x", "x"), &boxed("y", "y")), Some(true));
    assert_eq!(alpha(&boxed("x", "x"), &boxed("y", "x")), Some(false));
    let renamed =
        bindsig::rename(&source(&boxed("x", "x")), (1, 10), "y", &[], &Options::default());
    assert_eq!(renamed.unwrap()[0].after(), boxed("y", "y"));
    let report = check(
        ";: macro m : (data) -> expr
(define-syntax m (syntax-rules () ((_ #&x) (if x)) ((_ x) 0)))
(define-syntax n (syntax-rules () ((_ #&x) x)))
(n #&1)",
    );
    assert!(!report.has_errors(), "{}", rendered(&report));
    assert!(report.macros.iter().all(|found| found.status != bindsig::Status::Verified));
}

#[test]
fn a_name_in_syntax_that_is_not_understood_is_never_renamed() {
    let start = "(define-module (a)) (read-hash-extend #\\$ list) (read-hash-extend #\\{ list)\n";
    for body in ["`(a #$x)", "`(a . #$x)", "#$x", "#$x:out", "#{ c4 $x #}", "#{ #(f x) #}"] {
        let program = |name: &str| format!("{start}(lambda ({name}) {body})");
        assert_ne!(alpha(&program("x"), &program("y")), Some(true), "{body}");
        let renamed =
            bindsig::rename(&source(&program("x")), (2, 10), "y", &[], &Options::default());
        assert!(renamed.is_err(), "{body}");
    }
}

#[test]
fn an_infix_list_is_renamed_whole_or_not_at_all() {
    let renamed = |body: &str| {
        let program = source(&format!("#!curly-infix\n(lambda (x) {body})"));
        let files = bindsig::rename(&program, (2, 10), "y", &[], &Options::default());
        files.ok().map(|files| files[0].after())
    };
    assert_eq!(renamed("{x(1) x 2}").unwrap(), "#!curly-infix\n(lambda (y) {y(1) y 2})");
    assert_eq!(renamed("{1 x 2 x 3}"), None);
}
