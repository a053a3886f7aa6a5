//! What only the inside of a session shows.

use super::built_in::BuiltIn;
use super::{Session, Settings, Summaries};
use crate::dialect;
use crate::eval::prepare;
use crate::kernel::{Options, Status, verify};
use rayon::prelude::*;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

#[test]
fn every_built_in_macro_that_counts_as_verified_is() {
    let mut session = Session::new(&Settings::default());
    let loader = session.loader.clone();
    for dialect in dialect::all() {
        loader.built_in(&mut session.context(), BuiltIn::Forms(dialect::id(dialect)));
    }
    assert!(loader.script_base(&mut session.context()).is_ok());
    prepare(&mut session.context());
    let Session { mut store, program, .. } = session;
    let (mut count, options) = (0, Options::default());
    for id in store.macro_ids() {
        let typing = program.ledger.typing(&store, id);
        // The signatures of the primitive forms are the axioms.
        if typing.status == Status::Verified && !store.macros[id].is_primitive() {
            let (outcome, _) =
                verify(&mut store, &program.ledger, id, typing.domain.unwrap(), options, None);
            let is_total = outcome.is_proved()
                && !outcome.basis.is_partial
                && !outcome.basis.unsaid.concerns_every_use();
            assert!(is_total, "{}: {:?}", store.macro_name(id), outcome.findings);
            count += 1;
        }
    }
    assert_eq!(count, 28);
}

/// Checks a chain of libraries on several threads, the last one first. Gives the table's counts.
fn summaries_of_a_chain(length: usize, first: &str) -> (usize, usize) {
    let folder = tempfile::tempdir().unwrap();
    let path = |number: usize| folder.path().join(format!("l{number}.sls"));
    let text = |number: usize| match number.checked_sub(1) {
        None => format!(
            "(library (l0) (export m0) (import (rnrs)) (define-syntax m0 (syntax-rules () ((_ e) e))) {first})"
        ),
        Some(last) => format!(
            "(library (l{number}) (export m{number}) (import (rnrs) (l0) (l{last})) (define-syntax m{number} (syntax-rules () ((_ e) (m{last} e)))))"
        ),
    };
    (0..length).for_each(|number| std::fs::write(path(number), text(number)).unwrap());
    let table = Summaries::new(&Settings::default());
    (0..length).into_par_iter().rev().for_each(|number| {
        let read = |session: &mut Session| {
            session.read(&path(number).to_string_lossy(), text(number).into(), true)
        };
        assert!(table.check("", read).findings().is_empty());
    });
    table.counts()
}

#[test]
fn each_imported_library_is_summarized_once() {
    assert_eq!(summaries_of_a_chain(20, ""), (19, 0));
}

#[test]
fn a_library_has_a_summary_unless_its_transformers_leave_state() {
    let pure = "(define-syntax one (lambda (use) (let ((n 0)) (set! n 1) n))) (one)";
    assert_eq!(summaries_of_a_chain(4, pure), (3, 0));
    let counting = "(define-syntax one (let ((n 0)) (lambda (use) (set! n (+ n 1)) n))) (one)";
    assert_eq!(summaries_of_a_chain(4, counting), (0, 3));
}

#[test]
fn a_runaway_macro_is_expanded_again_only_if_a_guess_may_be_to_blame() {
    let nodes = |uses: &str| {
        let text = "(define-syntax m (syntax-rules () ((_ e) (list e))))
            (define-syntax away (lambda (use) #'(away)))";
        let mut session = Session::new(&Settings::default());
        session.place.most_steps = 20_000;
        let unit = session.read("a.scm", format!("{text} {uses}").into(), false);
        session.check(&unit);
        assert_eq!(session.findings().len(), 1);
        session.store.syntax.size()
    };
    let once = nodes("(list (away))");
    assert!(nodes("(list (m 1)) (list (away))") < once * 5 / 4);
    assert!(nodes("(list (m (away)))") > once * 3 / 2);
}

#[test]
fn a_check_that_is_stale_ends_and_leaves_nothing() {
    let is_stale = Arc::new(AtomicBool::new(false));
    let table = Summaries::repeatable(&Settings::default(), is_stale.clone());
    let check = |ends: bool| {
        table.check("a.scm", |session| {
            is_stale.store(ends, Ordering::Relaxed);
            session.read("a.scm", "(define-syntax m (syntax-rules () ((_ e) e)))".into(), false)
        })
    };
    assert!(catch_unwind(AssertUnwindSafe(|| check(true))).is_err());
    is_stale.store(false, Ordering::Relaxed);
    assert_eq!((check(false).findings().len(), table.take_judged()), (0, 1));
    assert_eq!((check(false).findings().len(), table.take_judged()), (0, 0));
}
