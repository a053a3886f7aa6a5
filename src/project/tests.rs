//! What only the inside of a session shows.

use super::built_in::BuiltIn;
use super::{Session, Settings, Summaries};
use crate::dialect;
use crate::eval::prepare;
use crate::kernel::{Options, Status, verify};
use rayon::prelude::*;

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
fn a_library_that_runs_a_transformer_has_no_summary() {
    let counts = summaries_of_a_chain(4, "(define-syntax one (lambda (use) 1)) (one)");
    assert_eq!(counts, (0, 3));
}
