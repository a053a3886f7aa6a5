//! The keywords that Chez adds to R6RS, or that take more there.

use super::Chez;
use crate::dialect::{self, Dialect};
use crate::forms::{Store, sections};
use crate::hygiene::{Core, Denotation, Directive, Env, Provider, Scoping};

/// The name under which the frame keeps [`Scoping::Declares`].
pub const DECLARES: &str = "definition in outline";

const SCOPING: [(&str, Scoping); 13] = [
    ("module", Scoping::Module),
    ("top-level-program", Scoping::Program),
    ("import", Scoping::Import),
    // It also hides the other names, which a valid program then does not use.
    ("import-only", Scoping::Import),
    ("export", Scoping::Export),
    ("indirect-export", Scoping::IndirectExport),
    ("implicit-exports", Scoping::IndirectExport),
    ("alias", Scoping::Alias),
    ("meta", Scoping::Meta),
    ("meta-cond", Scoping::MetaCond),
    ("eval-when", Scoping::EvalWhen),
    ("define-property", Scoping::Property),
    (DECLARES, Scoping::Declares),
];

/// Expressions whose operands are passed over. `foreign-type` holds those of the foreign forms.
const UNREAD: &str = "fluid-let-syntax foreign-type ftype-guardian ftype-sizeof profile quote-syntax trace \
    type-descriptor untrace ftype-init-lock! ftype-lock! ftype-spin-lock! ftype-unlock! \
    ftype-locked-incr! ftype-locked-decr! ftype-any-ref ftype-any-set! \
    make-ftype-scheme-object-pointer ftype-scheme-object-pointer?";

/// The keywords whose names programs also give to variables.
const EVERYDAY: &str = "alias datum export import meta module profile rec time trace";

pub fn install(store: &mut Store, frame: &Env) {
    for (name, report) in [("r6rs:case", "case"), ("r6rs:syntax-rules", "syntax-rules")] {
        let (name, binding) = (store.syntax.names.intern(name), store.built_in(report));
        frame.insert(&mut store.syntax, name.into(), binding);
    }
    let rewrite = Core::Directive(Directive::Rewrite(dialect::id(&Chez)));
    let keywords = SCOPING
        .map(|(name, scoping)| (name, Core::Scoping(scoping)))
        .into_iter()
        .chain(UNREAD.split(' ').map(|name| (name, Core::Unread)))
        .chain(super::records::KEYWORDS.map(|name| (name, rewrite)))
        .chain([("syntax-rules", Core::RulesWithFenders)]);
    for (name, core) in keywords {
        store.built_in_from(frame, name, Denotation::Core(core));
    }
    store.install_primitives(frame, "<Chez's forms>", include_str!("primitives.bsig"));
    store.install_derived(frame, "<Chez's derived forms>", include_str!("derived.scm"));
    for name in EVERYDAY.split(' ').chain(["syntax-error"]) {
        provide(store, frame, name, Provider::System);
    }
    let newer =
        sections(Chez.table()).skip(1).flat_map(|(_, names)| names.split_ascii_whitespace());
    newer.for_each(|name| provide(store, frame, name, Provider::SomeVersions));
}

/// Gives an entry of the table a binding that no other dialect shares.
fn provide(store: &mut Store, frame: &Env, entry: &str, provider: Provider) {
    let binding = match entry.strip_prefix('\'') {
        Some(name) => store.built_in_from(frame, name, Denotation::Unknown),
        None => {
            // The evaluator then knows that it lacks the procedure.
            store.built_in(entry);
            store.built_in_from(frame, entry, Denotation::Variable)
        }
    };
    store.scopes.binding_mut(binding).provider = provider;
}
