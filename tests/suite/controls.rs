//! No control character of a source or a file name reaches the terminal.

use crate::common::*;

const CONTROLS: [char; 5] = ['\x1b', '\x07', '\x7f', '\u{9b}', '\u{202e}'];

#[test]
#[cfg(unix)]
fn every_command_escapes_them() {
    let odd = format!("{}[35m", String::from_iter(CONTROLS));
    let fine = format!(
        "(define-syntax |m{odd}| (syntax-rules () ((_ e) (list e \"{odd}\")))) ; {odd}\n(define |v{odd}| (|m{odd}| 1))\n"
    );
    let wrong = format!(
        "{fine}(define-syntax n (syntax-rules () ((_) (syntax-error \"{odd}\"))))\n(n) |u{odd}| ; {odd}\n"
    );
    let (a, b, c) = (format!("a{odd}.scm"), format!("b{odd}.scm"), format!("c{odd}.scm"));
    let folder = folder(&[(&a, &fine), (&b, &wrong), (&c, &format!("(error \"{odd}\" '|{odd}|)"))]);
    let (missing, place) = (format!("missing{odd}"), format!("{a}:2:9"));
    let commands: [&[&str]; 19] = [
        &["check", "--list", &b],
        &["check", "--format", "short", &b],
        &["check", "--format", "json", &b],
        &["check", "--format", "sarif", &b],
        &["check", &missing],
        &["infer", &a, &b],
        &["scope", &a],
        &["scope", "--format", "json", &a],
        &["scope", "--format", "html", &a],
        &["expand", &a],
        &["step", &a],
        &["alpha", &a, &c],
        &["compat", &a, &b],
        &["run", &c],
        &["run", "--all-orders", &c],
        &["rename", &place, "list"],
        &["rename", "--write", &place, "w"],
        &["infer", "--write", &a],
        &["explain", &missing],
    ];
    for command in commands {
        for colour in ["never", "always"] {
            let ran = bindsig_in(&folder, &[&["--color", colour], command].concat());
            let shown = ran.out + &ran.err;
            let is_ours = |c: char| colour == "always" && c == '\x1b';
            let has_control = shown.contains(|c| CONTROLS.contains(&c) && !is_ours(c));
            assert!(!has_control && !shown.contains("Usage"), "{command:?}: {shown:?}");
        }
    }
}

#[test]
fn a_mark_stays_under_its_place() {
    let shown = rendered(&check("(list \"\x1b[2J\" nowhere)"));
    assert!(shown.contains("test.scm:1:14"), "{shown}");
    assert!(
        shown.contains("│ (list \"\\x1b;[2J\" nowhere)\n  │                  ^^^^^^^"),
        "{shown}"
    );
    assert!(!check("(list \"\x1b[2J\" nowhere)").findings[0].render(true).contains("\x1b[2J"));
}

#[test]
fn json_keeps_the_value() {
    let ran = bindsig(&["scope", "--format", "json", "-"], "(define |a\u{9b}\u{202e}| 1)");
    let json: serde_json::Value = serde_json::from_str(&ran.out).unwrap();
    assert_eq!(json["binders"][0]["name"], "a\u{9b}\u{202e}");
}

#[test]
fn a_program_and_a_renamed_file_are_printed_as_they_are() {
    assert_eq!(bindsig(&["run", "-"], "(display \"\x1b[1m\")").out, "\x1b[1m");
    let folder = folder(&[("a.scm", "(lambda (x) \"\x1b\")\r\n\x0c")]);
    assert_eq!(
        bindsig_in(&folder, &["rename", "a.scm:1:10", "y"]).out,
        "(lambda (y) \"\x1b\")\r\n\x0c"
    );
}
