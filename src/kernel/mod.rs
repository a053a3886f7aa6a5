//! The typing rules of chapter 5. This is the only folder that can make a [`Proof`].
//!
//! [`verify`] takes a macro's rules with a signature, the meanings of their free names (a
//! [`Store`](crate::forms::Store)) and the signatures of those that are macros (a [`Ledger`]). It gives a
//! proof, flaws, or "cannot tell". It adds to the store's arenas, and changes nothing that was there.
//!
//! | rule | file |
//! | --- | --- |
//! | M-MACRO, F-LIFE | `verify` |
//! | F-MACDEF | `group` |
//! | M-VAR, M-PRIM | `ledger` |
//! | S-PVAR, F-PEXPR, F-PBVAR, F-PREBOUND, M-PMAC, S-DATA, S-LITERAL, S-SUB, F-BODY | `holes` |
//! | F-DEFN, S-MEXP, F-OPERAND, S-RESERVED, F-QUASI, well-formed ribs | `premises` |
//! | F-KEYWORD, F-ENCLOSED | `keywords`, `rereading` |
//! | M-LEMMA | `lemmas` |
//! | F-PARAM | `parameters` |
//! | specialization, Π, inversion | `cases`, `cuts`, `promise`, `inversion` |
//! | subtyping | `subtype`, `product` |
//!
//! The rules that hold of programs too, such as F-VAR, F-MACAPP and S-IMPORT, are the walk in `forms`.
//! `template` is what the kernel makes of that walk. `spec/rules.md` lists every rule.

mod cases;
mod cuts;
mod group;
mod holes;
mod inversion;
mod keywords;
mod ledger;
mod lemmas;
mod lowered;
mod outcome;
mod parameters;
mod premises;
mod product;
mod promise;
mod rereading;
mod standing;
mod subtype;
mod template;
#[cfg(test)]
mod tests;
mod verify;
mod wording;

pub(crate) use cases::Cases;
pub(crate) use group::Group;
pub(crate) use holes::HoleError;
pub(crate) use inversion::Difference;
pub(crate) use ledger::{Ledger, Status, Typing};
pub(crate) use lemmas::Lemma;
pub(crate) use outcome::{Basis, Outcome, Proof, Remedy, Unsaid, Verdict};
pub(crate) use parameters::f_param;
pub(crate) use premises::{Operand, changes_syntax, keyword_leaf, s_mexp};
pub(crate) use rereading::Rereads;
pub(crate) use standing::Standing;
pub(crate) use subtype::{Derivation, Goals, Refutation, subtype};
pub(crate) use template::{by_replacement, literal_head};
pub(crate) use verify::{Options, verify, verify_with};

use promise::Promise;
