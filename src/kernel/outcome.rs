//! What the kernel gives: a proof, flaws, or "cannot tell".

use super::{Lemma, Rereads};
use crate::forms::Store;
use crate::hygiene::{BindingId, MacroId};
use crate::signature::Type;
use crate::syntax::symbolic::Token;
use crate::syntax::{Diagnostic, Meaning, Node, Span};
use std::ops::BitOrAssign;

/// That a macro keeps a signature, given that those in its [`Basis`] keep theirs.
#[derive(Clone)]
pub struct Proof {
    pub(super) id: MacroId,
    pub(super) domain: Type,
    /// What each free name of the rules meant.
    pub(super) meanings: Vec<Option<BindingId>>,
}

pub enum Verdict {
    Proved(Proof),
    /// The findings have an error.
    Flawed,
    /// Where and why some case could not be decided.
    Unsure(Span, String),
}

pub struct Outcome {
    pub verdict: Verdict,
    pub findings: Vec<Diagnostic>,
    pub basis: Basis,
    /// The operands of some uses that fit the signature, and that the rules refuse.
    pub refused: Vec<Node>,
    /// Conditions on operands that would mend some flaw, each with its place in the signature.
    pub remedies: Vec<(Span, Remedy)>,
}

/// What a proof relies on, and what it lets through.
#[derive(Clone, Default)]
pub struct Basis {
    /// The macros whose signatures it takes for granted.
    pub rests_on: Vec<MacroId>,
    /// The lemmas that it has used, and that are still to be proved, with the keywords that it has passed.
    pub lemmas: Vec<(Lemma, Rereads)>,
    /// Whether some use that fits the signature is refused by the rules.
    pub is_partial: bool,
    pub unsaid: Unsaid,
    /// Whether it has read lowered rules that may do more than their transformer.
    pub is_approximate: bool,
    /// The keywords that it passes to macros of which it is not yet known what they reread.
    pub passes: Vec<(MacroId, Rereads)>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Remedy {
    /// Some pattern asks whether the expression is this token, or starts with it.
    Tell(Token),
    /// The expression lands outside one of its binders.
    Loosen,
    /// The expression is passed on as a reserved one.
    Reserve,
    /// A binder may capture a literal in it.
    Shield,
    /// The body, or the data, is used as plain expressions are.
    Evaluate,
    /// The binder is also a reference outside its own scope.
    Rebind,
}

/// What the expansions of a macro do that no signature says.
#[derive(Clone, Copy, Default, PartialEq, Hash)]
pub struct Unsaid {
    /// It adds to the exports of a module.
    pub publishes: bool,
    /// It has definitions in a `let-syntax` that some systems splice into the body around the use.
    pub splices: bool,
    /// It puts an operand at the head of a form or in a `set!`, where a keyword would take over.
    pub calls: bool,
    /// It makes data of a literal, whose spelling then counts.
    pub spells: bool,
    /// It may put a definition where some systems refuse one: after an expression, or in a `letrec-syntax`.
    pub strays: bool,
    /// A fender may ask what kind of datum an expression is.
    pub peeks: bool,
    /// Code that no proof follows gets names from the use, and may ask what they mean.
    pub sees_names: bool,
    /// It defines names that a transformer makes up for the place of the use.
    pub defines_more: bool,
    /// The keywords that would act if an operand held them.
    pub rereads: Rereads,
}

impl BitOrAssign for Unsaid {
    fn bitor_assign(&mut self, other: Unsaid) {
        self.publishes |= other.publishes;
        self.splices |= other.splices;
        self.calls |= other.calls;
        self.spells |= other.spells;
        self.strays |= other.strays;
        self.peeks |= other.peeks;
        self.defines_more |= other.defines_more;
        self.sees_names |= other.sees_names;
        self.rereads |= other.rereads;
    }
}

impl Unsaid {
    /// What a macro that the user passes in may do with its own operands.
    pub const OF_AN_OPERAND: Unsaid = Unsaid {
        publishes: false,
        splices: false,
        calls: true,
        spells: true,
        strays: false,
        peeks: false,
        defines_more: false,
        sees_names: false,
        rereads: Rereads::empty(),
    };

    /// Whether it holds of every use, so that none can be read by the signature.
    pub fn concerns_every_use(self) -> bool {
        self.publishes || self.splices
    }
}

impl Basis {
    pub(super) fn absorb(&mut self, mut other: Basis) {
        self.rests_on.append(&mut other.rests_on);
        self.lemmas.append(&mut other.lemmas);
        self.is_partial |= other.is_partial;
        self.unsaid |= other.unsaid;
        self.is_approximate |= other.is_approximate;
        self.passes.append(&mut other.passes);
    }
}

/// An outcome that is still being gathered.
#[derive(Default)]
pub(super) struct Draft {
    pub unsure: Option<(Span, String)>,
    pub findings: Vec<Diagnostic>,
    pub basis: Basis,
    pub refused: Vec<Node>,
    pub remedies: Vec<(Span, Remedy)>,
}

impl Draft {
    pub fn unsure(span: Span, why: String) -> Draft {
        Draft { unsure: Some((span, why)), ..Draft::default() }
    }

    pub fn error(&self) -> Option<&Diagnostic> {
        self.findings.iter().find(|finding| finding.code.is_error())
    }

    pub fn has_failed(&self) -> bool {
        self.unsure.is_some() || self.error().is_some()
    }

    /// Adds what another proof for the same signature relies on, and lets through.
    pub fn absorb(&mut self, mut other: Draft) {
        self.unsure = self.unsure.take().or(other.unsure);
        self.refused.append(&mut other.refused);
        self.basis.absorb(other.basis);
    }

    /// Every case has been gone through. This is where each proof is made.
    pub fn conclude(self, store: &Store, id: MacroId, domain: Type) -> Outcome {
        let verdict = match (self.error().is_some(), self.unsure) {
            (true, _) => Verdict::Flawed,
            (false, Some((span, why))) => Verdict::Unsure(span, why),
            (false, None) => Verdict::Proved(Proof { id, domain, meanings: meanings(store, id) }),
        };
        Outcome {
            verdict,
            findings: self.findings,
            basis: self.basis,
            refused: self.refused,
            remedies: self.remedies,
        }
    }
}

/// The bindings of the literals of a macro, and of the names in its templates.
fn meanings(store: &Store, id: MacroId) -> Vec<Option<BindingId>> {
    let Some(rules) = store.macros[id].rules() else { return Vec::new() };
    let literals = rules.literals.iter().filter_map(|&literal| store.syntax.ident(literal));
    let names = literals.chain(rules.rules.iter().flat_map(|rule| rule.introduced.iter().copied()));
    let binding =
        |name| match store.scopes.meaning(&store.syntax, name, store.scopes.home(rules.origin)) {
            Meaning::Bound(binding) => Some(binding),
            Meaning::Free(_) => None,
        };
    names.map(binding).collect()
}

impl Proof {
    pub(super) fn subject(&self) -> (MacroId, Type) {
        (self.id, self.domain)
    }

    /// Whether every free name of the rules still means what it did.
    pub fn holds(&self, store: &Store) -> bool {
        self.meanings == meanings(store, self.id)
    }
}

impl Outcome {
    pub fn is_proved(&self) -> bool {
        matches!(self.verdict, Verdict::Proved(_))
    }
}
