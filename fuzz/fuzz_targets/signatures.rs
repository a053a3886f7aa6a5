//! Any text is read as declarations or as two types without a panic, and a type is its own subtype.
#![no_main]

use bindsig::{Options, Source, Subtyping};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let program = Source::new("input", "(define-syntax m (syntax-rules () ((_ (a b ...) . c) (lambda (a) b ... . c)) ((_ . r) (m . r))))");
    let report = bindsig::check(&program, &Options::default().signatures(Source::new("input.bsig", text)));
    report.findings.iter().for_each(|finding| assert!(!finding.render(false).is_empty()));
    let (left, right) = text.split_once('\n').unwrap_or((text, text));
    if let Ok(answer) = bindsig::subtype(left, right, &Options::default()) {
        assert!(left != right || matches!(answer, Subtyping::Holds { .. }));
    }
});
