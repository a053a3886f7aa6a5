//! `bindsig run`.

use crate::common::*;
use bindsig::{Options, Source, Streams};

pub fn run_with(source: &Source, options: &Options) -> Result<String, String> {
    let (mut input, mut output, mut errors) =
        (&b"(a b)\n12 rest\n"[..], Vec::new(), std::io::sink());
    let result = bindsig::run(source, options, Streams::new(&mut input, &mut output, &mut errors));
    result.map(|_| String::from_utf8(output).unwrap()).map_err(|error| error.to_string())
}

pub fn run(text: &str) -> Result<String, String> {
    run_with(&source(text), &Options::default())
}

fn outcomes(text: &str) -> Vec<String> {
    let explored = bindsig::explore(&source(text), &Options::default(), 1_000).unwrap();
    assert!(explored.is_complete, "{text}");
    let shown = |outcome: &bindsig::Outcome| {
        format!(
            "{}{}",
            outcome.output,
            outcome.value.as_deref().unwrap_or("!").replace("#<void>", "")
        )
    };
    let mut all: Vec<String> = explored.outcomes.iter().map(shown).collect();
    all.sort();
    all
}

/// Each line of the file is an expression, and after ` ; ` its value.
pub fn standard_examples() -> Vec<(&'static str, &'static str)> {
    include_str!("../standard.txt").lines().filter_map(|line| line.rsplit_once(" ; ")).collect()
}

#[test]
fn the_standard_procedures_give_their_values() {
    for (expression, value) in standard_examples() {
        assert_eq!(run(&format!("(write {expression})")).as_deref(), Ok(value), "{expression}");
    }
}

#[test]
fn every_standard_name_has_a_value() {
    let names = include_str!("../../src/forms/prelude/r7rs.txt")
        .lines()
        .filter(|line| !line.starts_with([';', '(']));
    for name in names.flat_map(str::split_whitespace).filter(|name| codes(name).is_empty()) {
        assert_eq!(run(&format!("(write (procedure? {name}))")).as_deref(), Ok("#t"), "{name}");
    }
}

#[test]
fn programs_print_what_they_say() {
    for (source, expected) in printing_programs() {
        assert_eq!(
            run_with(&source, &Options::default()).unwrap().trim_end(),
            expected,
            "{}",
            source.name()
        );
    }
}

#[test]
fn the_examples_of_the_paper_give_its_results() {
    assert_eq!(outcomes("(define x 1) (list (set! x (- x)) (set! x (- x))) x"), ["1"]);
    assert_eq!(
        outcomes("((lambda (choice) ((lambda (x y) choice) (set! choice 1) (set! choice 2))) 0)"),
        ["1", "2"]
    );
    let two = "(define (f x) (values (+ x x) (* x x))) (define (g x y) y)";
    assert!(
        run(&format!("{two} (g (f 3))"))
            .unwrap_err()
            .contains("2 values are given where one is needed")
    );
    assert_eq!(outcomes(&format!("{two} (call-with-values (lambda () (f 3)) g)")), ["9"]);
    assert_eq!(outcomes(&format!("{two} (g (values 6) (values 9))")), ["9"]);
    assert_eq!(
        outcomes("((lambda (y) y) (call-with-values (lambda () 1) (lambda (x) (values x))))"),
        ["1"]
    );
    assert_eq!(outcomes("((lambda (f) (eqv? (f) (f))) (lambda () '(x)))"), ["#t"]);
    assert_eq!(
        outcomes("((lambda (f) (eqv? (f) (eval (cons 'quote (cons (f) '()))))) (lambda () '(x)))"),
        ["#f"]
    );
}

#[test]
fn every_order_is_found_and_no_other() {
    assert_eq!(outcomes("(let ((a (display 1)) (b (display 2)) (c (display 3))) 'x)").len(), 6);
    assert_eq!(outcomes("(letrec ((a (display 1)) (b (display 2))) (display 3))"), ["123", "213"]);
    assert_eq!(outcomes("(length (map display '(1 2)))"), ["122", "212"]);
    assert_eq!(outcomes("(let ((p (list 1))) (+ (car p) (begin (set-car! p 2) 0)))"), ["1", "2"]);
    assert_eq!(outcomes("(call/cc (lambda (k) (list (k 1) (k 2))))"), ["1", "2"]);
    assert_eq!(outcomes("(list (display 1) (car '()))"), ["!", "1!"]);
    assert_eq!(
        outcomes("(define (f) (display 1) list) (length ((f) (display 2)))"),
        ["121", "211"]
    );
    // Calls without effects, or with effects on their own data, need one order only.
    let sum = "(define (sum n) (let ((all 0)) (for-each (lambda (i) (set! all (+ all i))) (make-list n 1)) all))";
    assert_eq!(
        outcomes(&format!(
            "{sum} (define (f n) (if (< n 2) (sum n) (+ (f (- n 1)) (f (- n 2))))) (f 15)"
        )),
        ["610"]
    );
}

#[test]
fn all_orders_answers_by_its_exit_status() {
    let explore = |text: &str| bindsig(&["run", "--all-orders", "--max-orders", "3", "-"], text);
    assert_eq!(explore("(display (+ 1 2))").code, 0);
    assert_eq!(explore("(list (display 1) (display 2))").code, 1);
    assert_eq!(explore("(list (display 1) (display 1) (display 1))").code, 2);
    assert_eq!(explore("(let spin () (spin))").code, 2);
    let ran = explore("(define x 0)\n(if (set! x 1) 1 2)");
    assert!(
        ran.code == 1 && ran.err.contains("unspecified-value") && ran.err.contains(":2:1"),
        "{}",
        ran.err
    );
}

#[test]
fn an_error_names_its_place() {
    for (program, wanted) in [
        ("(define (f x)\n  (when x (car x)))\n(f 5)", "2:11: error: `car` needs a pair, but got 5"),
        ("(define (f x) x)\n(define (g) (f))\n(g)", "2:13: error: #<procedure f> takes 1 operand"),
        ("(define (f)\n (map car '(1)))\n(f)", "2:2: error: `car`"),
        (
            "(define-syntax m (syntax-rules () ((_ e) (let () e))))\n(m (vector-ref (vector) 0))",
            "2:4: ",
        ),
        ("(guard (e (#f 1))\n  (error \"no\" 1 \"a\"))", "2:3: error: no 1 \"a\""),
        (
            "(define-record-type p (p! x) p? (x px))\n(px 1)",
            "2:1: error: `px` needs a record of type `p`",
        ),
        ("(define a\n (+ b 1)) (define b 1)", "2:2: error: `b` is used before"),
        (
            "(display 1)\n(eval '(if) (scheme-report-environment 5))",
            "2:1: error: `eval` cannot expand",
        ),
    ] {
        let error = run(program).unwrap_err();
        assert!(error.starts_with(&format!("test.scm:{wanted}")), "{error}");
    }
    assert_eq!(
        bindsig(&["run", "-"], "(dynamic-wind list (lambda () (exit 7)) (lambda () (display 1)))")
            .code,
        7
    );
    let ran = bindsig(&["run", "-"], "(display 1) (display y)");
    assert_eq!((ran.code, ran.out.as_str()), (1, ""));
}

#[test]
fn garbage_and_tail_calls_take_no_space() {
    let small = |text: &str| run_with(&source(text), &Options::default().memory(2 << 20));
    for step in [
        "(let ((p (list n))) (set-cdr! p p) (spin (- n 1)))",
        "(apply spin (list (- n 1)))",
        "(call/cc (lambda (k) (spin (- n 1))))",
        "(call-with-values (lambda () (values 1 n)) (lambda (a n) (spin (- n a))))",
        "(case 1 ((1) (and 1 (or #f (when 1 (spin (- n 1)))))))",
    ] {
        assert_eq!(
            small(&format!("(define (spin n) (if (= n 0) (display n) {step})) (spin 300000)"))
                .as_deref(),
            Ok("0"),
            "{step}"
        );
    }
    assert_eq!(
        small("(define (s n) (if (= n 0) (delay n) (delay-force (s (- n 1))))) (write (force (s 300000)))").as_deref(),
        Ok("0")
    );
    for hog in [
        "(let f () (+ 1 (f)))",
        "(let f ((all '())) (f (cons 1 all)))",
        "(make-vector 100000000000)",
        "(expt 7 100000000000)",
    ] {
        assert!(small(hog).unwrap_err().contains("more than 2 MiB"), "{hog}");
    }
}

#[test]
fn deep_data_take_no_stack() {
    let deep = "(define (deep n) (do ((i 0 (+ i 1)) (all '() (list all))) ((= i n) all)))";
    assert_eq!(
        run(&format!("{deep} (write (equal? (deep 300000) (deep 300000)))")).as_deref(),
        Ok("#t")
    );
    assert_eq!(run(&format!("{deep} (write (deep 300000))")).unwrap().len(), 600_002);
    assert_eq!(
        run(&format!("(write {}1{})", "(let ((x 1)) (+ x ".repeat(10_000), "))".repeat(10_000)))
            .as_deref(),
        Ok("10001")
    );
}

#[test]
fn a_program_reads_and_writes() {
    assert_eq!(
        run("(let* ((a (read)) (b (read)) (c (read-line))) (write (list a b c (read))))").unwrap(),
        "((a b) 12 \" rest\" #<eof>)"
    );
    let project = folder(&[(
        "main.scm",
        "(with-output-to-file \"f\" (lambda () (write '(define y 2)))) (load \"f\") (write (list y (command-line)))",
    )]);
    assert_eq!(
        bindsig_in(&project, &["run", "main.scm", "--", "x"]).out,
        "(2 (\"main.scm\" \"x\"))"
    );
    assert_eq!(
        bindsig_in(&folder(&crate::libraries::PROJECT), &["run", "-L", "lib", "main.scm"]).out,
        "(0 mine theirs)(1 mine theirs)"
    );
}
