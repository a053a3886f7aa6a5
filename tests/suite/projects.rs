//! Finding a project: its root, its settings, its files, and the programs that they are pieces of.

use crate::common::*;
use std::process::Command;

const CART: &str = "(define-library (shop cart) (export total) (import (scheme base))
  (begin (define (total items) (apply + items))))";
const RUN: &str = "(import (scheme base) (shop cart))\n(totl '(1 2))";
const TYPO: &str = "tests/run.scm:2:2: error: `totl` is not bound [unbound]\n";

fn check_in(folder: &std::path::Path, arguments: &[&str], variables: &[(&str, &str)]) -> Ran {
    let mut command = Command::new(env!("CARGO_BIN_EXE_bindsig"));
    command.current_dir(folder).args(["check", "--format", "short"]).args(arguments);
    run_command(command.envs(variables.iter().copied()), "")
}

#[test]
fn the_root_is_found_from_any_folder_and_paths_have_one_style() {
    let project = folder(&[(".git/HEAD", ""), ("src/shop/cart.sld", CART), ("tests/run.scm", RUN)]);
    for arguments in [&[][..], &["."], &["./tests/../tests/run.scm"], &["tests/"]] {
        assert_eq!(check_in(project.path(), arguments, &[]).out, TYPO, "{arguments:?}");
    }
    assert_eq!(check_in(&project.path().join("src"), &[], &[]).out, format!("../{TYPO}"));
    let root = project.path().canonicalize().unwrap();
    let absolute = check_in(&root, &[root.to_str().unwrap()], &[]).out;
    assert_eq!(absolute, format!("{}/{TYPO}", root.display()));
}

#[test]
fn the_usual_folders_show_a_project_with_no_mark() {
    for library in ["src", "lib", ".akku/lib"] {
        let project =
            folder(&[(&format!("{library}/shop/cart.sld"), CART), ("tests/run.scm", RUN)]);
        assert_eq!(short(&project, &["tests/run.scm"]), TYPO, "{library}");
    }
}

#[test]
fn the_imports_of_a_file_show_a_root_above_the_current_folder() {
    let host = "(define-module (host)) (define (helper) 1) (define-public (run file) (primitive-load file))";
    let project = folder(&[("host.scm", host), ("plugins/a.scm", "(use-modules (host)) (helper)")]);
    let ran = check_in(&project.path().join("plugins"), &["--verbose", "a.scm"], &[]);
    assert!(ran.code == 0 && ran.err.contains("root is .., since the names"), "{}", ran.err);
}

#[test]
fn each_system_has_its_variable_for_libraries() {
    let libraries = folder(&[
        ("far/away.scm", "(define-module (far away) #:export (one)) (define one 1)"),
        ("far/off.sls", "(library (far off) (export one) (import (rnrs)) (define one 1))"),
    ]);
    let project = folder(&[
        ("guile.scm", "(use-modules (far away))\n(+ one two)"),
        ("chez.sps", "(import (chezscheme) (far off))\n(+ one two)"),
    ]);
    let path = libraries.path().to_str().unwrap();
    for (file, variable) in [("guile.scm", "GUILE_LOAD_PATH"), ("chez.sps", "CHEZSCHEMELIBDIRS")] {
        assert!(short(&project, &[file]).contains("unknown-library"));
        let ran = check_in(project.path(), &[file], &[(variable, &format!("{path}::/nowhere"))]);
        assert_eq!(ran.out, format!("{file}:2:8: error: `two` is not bound [unbound]\n"));
    }
}

#[test]
fn ignored_and_excluded_files_are_left_out() {
    let bad = "(import (scheme base)) nope";
    let files =
        [(".gitignore", "build/"), ("build/a.scm", bad), ("old/b.scm", bad), ("c.scm", bad)];
    let project = folder(&files);
    let blamed = |arguments: &[&str]| -> Vec<String> {
        short(&project, arguments)
            .lines()
            .map(|line| line.split(':').next().unwrap().to_owned())
            .collect()
    };
    assert_eq!(blamed(&[]), ["c.scm", "old/b.scm"]);
    assert_eq!(blamed(&["."]), ["build/a.scm", "c.scm", "old/b.scm"]);
    for pattern in ["old", "old/", "./old", "b.scm", "**/b.*", "old/*"] {
        assert_eq!(blamed(&["--exclude", pattern]), ["c.scm"], "{pattern}");
    }
    assert!(blamed(&["--exclude", "c.scm", "c.scm"]).is_empty());
}

#[test]
fn an_excluded_library_is_still_imported() {
    let project = folder(&[("vendor/x/cart.sld", CART), ("tests/run.scm", RUN)]);
    assert_eq!(short(&project, &["--exclude", "vendor"]), TYPO);
}

#[test]
fn every_setting_of_the_file_counts() {
    let settings = r#"
        dialect = "guile"
        library-paths = ["elsewhere"]
        features = ["fast"]
        exclude = ["old"]
        allow = ["unreachable-rule"]
        provided = ["host-log", "ui:*"]"#;
    let main = "(use-modules (tools))
        (define-syntax m (syntax-rules () ((_ . x) (host-log 1)) ((_) 2)))
        (cond-expand (fast (define speed 1)) (else))
        (ui:show (1+ speed) tool host-lag)";
    let project = folder(&[
        ("bindsig.toml", settings),
        ("main.scm", main),
        ("old/a.scm", "(import (scheme base)) nope"),
        (".gitignore", "elsewhere"),
        ("elsewhere/tools.scm", "(define-module (tools)) (define-public tool 1)"),
    ]);
    assert_eq!(short(&project, &[]), "main.scm:4:34: error: `host-lag` is not bound [unbound]\n");
}

#[test]
fn the_other_commands_read_the_settings() {
    let main = "(display (cond-expand (fast 2) (else 1)))";
    let project = folder(&[("bindsig.toml", "features = ['fast']"), ("sub/a.scm", main)]);
    assert_eq!(bindsig_in(&project, &["run", "sub/a.scm"]).out, "2");
    assert_eq!(bindsig_in(&project, &["expand", "sub/a.scm"]).out, "(display 2)\n");
}

#[test]
fn a_fault_in_the_settings_has_its_place() {
    for (settings, wanted) in [
        ("\ndialect = 'cobol'", "bindsig.toml:2:11: `cobol` is no dialect"),
        ("dialects = 'guile'", "bindsig.toml:1:1: unknown field `dialects`"),
        ("allow = ['unbund']", "bindsig.toml:1:10: `unbund` is no diagnostic code"),
        ("exclude = ['{a']", "bindsig.toml:1:12: "),
        ("features = [", "bindsig.toml:1:"),
    ] {
        let ran = bindsig_in(&folder(&[("bindsig.toml", settings), ("a.scm", "1")]), &["check"]);
        assert!(ran.code == 2 && ran.err.contains(wanted), "{}", ran.err);
    }
}

#[test]
fn an_included_file_is_checked_in_its_library() {
    let library = "(define-library (a) (export f) (import (scheme base))
        (begin (define (g) (nope))) (include \"a/body.scm\"))";
    let project = folder(&[("a.sld", library), ("a/body.scm", "(define (f) (display (g)))")]);
    let wanted = "a/body.scm:1:14: error: `display` is not bound [unbound]\n";
    assert_eq!(short(&project, &["a/body.scm"]), wanted);
    assert_eq!(short(&project, &["a"]), wanted);
    assert!(bindsig_in(&project, &["check", "a/body.scm"]).out.starts_with("1 file,"));
}

#[test]
fn a_loaded_file_is_checked_with_its_loader() {
    let project = folder(&[
        (
            "main.scm",
            "(define-syntax with (syntax-rules () ((_ x e) (lambda (x) e))))\n(load \"part.scm\") (f)",
        ),
        ("part.scm", "(load \"main.scm\") (define (f) (with y (+ y z)))"),
    ]);
    for arguments in [&[][..], &["part.scm"], &["main.scm"]] {
        assert_eq!(
            short(&project, arguments),
            "part.scm:1:44: error: `z` is not bound [unbound]\n"
        );
    }
}

#[test]
fn a_module_may_be_opened_again() {
    let project = folder(&[
        (".git/HEAD", ""),
        (
            "demo/main.scm",
            "(define-module (demo main))\n(define-syntax-rule (with x e) (lambda (x) e))\n(define (g) (f))",
        ),
        ("demo/more.scm", "(define-module (demo main))\n(define (f) (with y (g y z)))"),
    ]);
    let wanted = "demo/more.scm:2:26: error: `z` is not bound [unbound]\n";
    assert_eq!(short(&project, &[]), wanted);
    assert_eq!(short(&project, &["demo/more.scm"]), wanted);
}

#[test]
fn a_script_that_some_module_may_load_is_a_piece() {
    let host = "(define-module (host)) (define (helper) 1) (define-public (run file) (primitive-load file))";
    let errors = |plugin: &str| {
        short(&folder(&[("host.scm", host), ("plugins/a.scm", plugin)]), &[]).lines().count()
    };
    assert_eq!(errors("(use-modules (srfi srfi-9)) (helper)"), 0);
    assert_eq!(errors("(use-modules (srfi srfi-9)) (nope)"), 1);
}

#[test]
fn names_that_the_source_of_a_host_defines_are_bound() {
    let project = folder(&[
        ("main.c", "scm_c_define_gsubr(\"draw-line\", 2, 0, 0, draw);"),
        ("ui.scm", "(define-module (ui))\n(draw-line 1 2) (draw-arc 3)"),
    ]);
    assert_eq!(short(&project, &[]), "ui.scm:2:18: error: `draw-arc` is not bound [unbound]\n");
}

#[test]
fn the_template_of_a_generated_module_gives_its_exports() {
    let project = folder(&[
        (
            "config.scm.in",
            "(define-module (config) #:export (prefix)) (define prefix \"@prefix@\")",
        ),
        ("app.scm", "(define-module (app) #:use-module (config))\n(list prefix suffix)"),
    ]);
    assert_eq!(short(&project, &[]), "app.scm:2:14: error: `suffix` is not bound [unbound]\n");
}

#[test]
fn a_signature_file_is_checked_alone_or_with_its_source() {
    let project = folder(&[
        ("good.bsig", "macro receive : (xs:formals expr . body under {xs}) -> expr"),
        ("bad.bsig", "macro m : (expr under {x}) -> expr"),
        ("lost.bsig", "macro m : (x:bvar expr under {x}) -> expr"),
        ("lost.scm", "(define-syntax m (syntax-rules () ((_ x e) e)))"),
    ]);
    assert_eq!(short(&project, &["good.bsig"]), "");
    assert!(short(&project, &["bad.bsig"]).contains("[ill-formed-type]"));
    assert!(short(&project, &["lost.bsig"]).contains("[scope-mismatch]"));
}

#[cfg(unix)]
#[test]
fn a_file_outside_the_project_is_read_only_if_it_is_scheme() {
    let disk = folder(&[
        ("secret", "hunter2"),
        ("shared.scm", "(define one 1)"),
        ("p/bindsig.toml", "library-paths = ['..']"),
        ("p/inside.inc", "(define two 2)"),
        ("p/a.scm", "(include \"../shared.scm\") (include \"inside.inc\") (+ one two three)"),
        ("p/b.scm", "(include \"../secret\") (include \".env\")"),
        ("p/.env", "hunter2"),
        ("p/c.scm", "(include \"link.scm\") (load \"../secret\")"),
    ]);
    std::os::unix::fs::symlink("../secret", disk.path().join("p/link.scm")).unwrap();
    let ran = check_in(&disk.path().join("p"), &["--verbose"], &[]);
    assert!(!(ran.out.clone() + &ran.err).contains("hunter2"), "{}", ran.out);
    assert!(
        ran.out.contains("`three` is not bound") && ran.out.contains("outside the project"),
        "{}",
        ran.out
    );
}

#[test]
fn verbose_says_what_was_found_and_why() {
    let project = folder(&[(".git/HEAD", ""), ("src/shop/cart.sld", CART), ("tests/run.scm", RUN)]);
    let said = check_in(project.path(), &["--verbose"], &[]).err;
    for wanted in [
        "the project's root is ., since it holds .git",
        "libraries are looked for in src",
        "tests/run.scm: read as R7RS, since its header says so",
    ] {
        assert!(said.contains(wanted), "{said}");
    }
}

#[test]
fn rename_leaves_installed_libraries_alone() {
    let library = "(define-module (far away) #:export (one)) (define one 1)";
    let disk =
        folder(&[("system/far/away.scm", library), ("p/a.scm", "(use-modules (far away))\none")]);
    let mut command = Command::new(env!("CARGO_BIN_EXE_bindsig"));
    command.current_dir(disk.path().join("p")).env("GUILE_LOAD_PATH", disk.path().join("system"));
    let ran = run_command(command.args(["rename", "--write", "a.scm:2:1", "uno"]), "");
    assert_eq!(ran.code, 2, "{}", ran.err);
    assert_eq!(std::fs::read_to_string(disk.path().join("system/far/away.scm")).unwrap(), library);
}
