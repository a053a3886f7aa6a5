//! Which comments are declarations.

use crate::common::*;
use bindsig::Status;

const MACRO: &str = "(define-syntax m (syntax-rules () ((_ e) e)))\n";

fn is_verified(comments: &str) -> bool {
    let report = check(&format!("{comments}\n{MACRO}"));
    report.findings.is_empty() && report.macros[0].status == Status::Verified
}

#[test]
fn a_declaration_may_have_up_to_three_semicolons() {
    for comments in [
        ";;: macro m : (expr) -> expr",
        ";;;: type t = (expr)\n;;;: macro m\n;;;:   : t\n;;;:   -> expr",
        ";;: macro m : (expr)\n;: -> expr",
        ";:macro m : t\n(list)\n;: ->\n;: expr type t\n;: =\n;: (\n;: expr ; one\n;: )",
    ] {
        assert!(is_verified(comments), "{comments}");
    }
}

#[test]
fn other_comments_are_passed_over_wherever_they_stand() {
    let declaration = ";: macro m : (expr) -> expr";
    for comment in [
        ";:::::::::::::",
        ";;: ----------",
        ";: Remember to free this afterwards.",
        ";:use-module (foo)",
        ";: macro for swapping things",
        ";;: type of the result: a list",
        ";;: type checking: see below",
        ";: assume that x (the list) is short",
        ";: assume x = 1",
        ";;;: macro helpers",
        ";: under no circumstances call this twice",
        ";;: eval : expr env -> expr",
        ";: \"unclosed",
    ] {
        assert_eq!(codes(comment), [""; 0], "{comment}");
        assert!(is_verified(&format!("{comment}\n{declaration}\n{comment}")), "{comment}");
    }
    assert!(is_verified(&format!("{declaration}\n(list\n;:(trace 1)\n)")));
}

#[test]
fn a_mistyped_declaration_is_one_error() {
    for comments in [
        ";: macor m : (expr) -> expr",
        ";;: Macro m : (expr)\n;;:   -> expr",
        ";: m : (expr) -> expr",
        ";: macro m: (expr) -> expr",
        ";: macro m (expr) -> expr",
        ";: macro m = (expr) -> expr",
        ";: macro m : (expr -> expr",
        ";: macro m : (expr) => expr",
        ";: macro m",
        ";: tpye t = (expr)",
        ";: type t (expr)",
        ";: type t : (data)",
        ";: type t = (expr)\n;:   (expr expr)",
        ";: macro m : (expr) -> expr\n;: )",
    ] {
        assert_eq!(codes(&format!("{comments}\n{MACRO}")), ["syntax"], "{comments}");
    }
}

#[test]
fn common_slips_get_a_hint() {
    for (signature, hint) in [
        ("(x:bvar expr ... under {x})", "`expr under {x} ...`"),
        ("(m expr)", "leave out `m`"),
        ("() | (_ expr)", "leave out `_`"),
    ] {
        let shown = rendered(&check(&format!(";: macro m : {signature} -> expr\n{MACRO}")));
        assert!(shown.contains(hint), "{shown}");
    }
}

#[test]
fn infer_follows_the_spelling_of_the_file_and_then_of_the_project() {
    let declared = |marker: &str| format!("{marker} macro m : (expr) -> expr\n{MACRO}");
    let other = MACRO.replace(" m ", " n ");
    let (own, usual) = (declared(";;;:") + &other, declared(";;:"));
    let bare = format!(";: Remember this.\n{other}");
    let folder =
        folder(&[("own.scm", &own), ("a.scm", &usual), ("b.scm", &usual), ("bare.scm", &bare)]);
    assert_eq!(bindsig_in(&folder, &["infer", "--write", "."]).code, 0);
    let text = |name: &str| std::fs::read_to_string(folder.path().join(name)).unwrap();
    assert!(text("own.scm").contains("\n;;;: macro n "), "{}", text("own.scm"));
    assert!(text("bare.scm").contains("\n;;: macro n "), "{}", text("bare.scm"));
}
