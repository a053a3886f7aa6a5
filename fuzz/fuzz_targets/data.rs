//! Any bytes are read without a panic, and a datum that can be read prints as itself.
#![no_main]

use bindsig::{Equivalence, Options, Source};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(decoded) = Source::from_reader("input", bytes) else { return };
    let (source, options) = (Source::new("input", &format!("(quote\n {}\n)", decoded.text())), Options::default());
    match bindsig::expand(&source, &options) {
        Ok(printed) if printed.starts_with("(quote") && !printed.contains("\n(") => {
            let again = bindsig::expand(&Source::new("printed", &printed), &options);
            assert_eq!(again.ok().as_ref(), Some(&printed));
            assert!(matches!(bindsig::alpha(&source, &source, &options), Ok(Equivalence::Same { .. })));
        }
        Ok(_) => {}
        Err(error) => error.findings.iter().for_each(|finding| assert!(!finding.render(false).is_empty())),
    }
});
