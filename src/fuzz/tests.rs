//! The fuzzer passes on the checker as it is, and fails on each checker that lacks a side condition.

use super::{Counts, System, case, run};
use crate::fuzz::Subject;
use crate::signature::audit::{CONDITIONS, WAIVED};

#[test]
fn the_type_system_holds() {
    let mut counts = Counts::default();
    if let Err(failure) = run(&mut System::default(), 1, 0..2_000, &mut counts) {
        panic!("{}: {}\n{}", failure.property, failure.detail, failure.program);
    }
    assert!(counts.events["macros accepted"] * 4 > counts.events["cases"]);
    assert!(counts.events["near misses accepted"] > 100);
    assert!(counts.rules.values().all(|&count| count > 0), "{:?}", counts.rules);
}

#[test]
fn every_side_condition_is_needed() {
    // `CONDITIONS=Lengths,Opacity` picks some.
    let wanted = std::env::var("CONDITIONS").ok();
    let is_wanted =
        |name: String| wanted.as_ref().is_none_or(|all| all.split(',').any(|own| own == name));
    for &condition in CONDITIONS.iter().filter(|condition| is_wanted(format!("{condition:?}"))) {
        let mut system = System::default();
        WAIVED.set(Some(condition));
        let found = (0..20_000)
            .find(|&number| system.trial(&case(1, number), &mut Counts::default()).is_err());
        WAIVED.set(None);
        let number = found.unwrap_or_else(|| panic!("nothing fails without {condition:?}"));
        assert!(
            System::default().trial(&case(1, number), &mut Counts::default()).is_ok(),
            "case {number} fails anyway"
        );
        println!("{condition:?}: case {number}");
    }
}
