//! What lets the fuzzer see into the checker: a count of each rule, and in test builds a switch
//! for each side condition.

use std::cell::Cell;

macro_rules! rules {
    ($($rule:ident $name:literal,)*) => {
        /// The rules of `spec/rules.md` that a run can count.
        #[derive(Clone, Copy)]
        pub enum Rule { $($rule,)* }

        const NAMES: &[&str] = &[$($name,)*];
    };
}

rules! {
    MacDef "F-MACDEF", MacApp "F-MACAPP", Var "F-VAR", PExpr "F-PEXPR", PBvar "F-PBVAR", Body "F-BODY", Defn "F-DEFN",
    Quasi "F-QUASI", MVar "M-VAR", MPrim "M-PRIM", PMac "M-PMAC", Macro "M-MACRO", PVar "S-PVAR", Bvar "S-BVAR",
    Data "S-DATA", Expr "S-EXPR", MExp "S-MEXP", Import "S-IMPORT", Export "S-EXPORT", Null "S-NULL", Cons "S-CONS",
    Rec "S-REC", Union "S-UNION", Repeat "S-REPEAT", Loop "S-LOOP", Literal "S-LITERAL",
    Reserved "S-RESERVED", Param "F-PARAM",
    Rebound "S-REBOUND", Step "S-STEP", Keyword "F-KEYWORD", Enclosed "F-ENCLOSED", Probe "F-PROBE",
}

#[derive(Clone)]
pub struct Tally([Cell<u64>; NAMES.len()]);

impl Default for Tally {
    fn default() -> Tally {
        Tally(std::array::from_fn(|_| Cell::new(0)))
    }
}

impl Tally {
    #[inline]
    pub fn note(&self, rule: Rule) {
        self.0[rule as usize].update(|count| count + 1);
    }

    /// Each rule's count since the last call.
    pub fn take(&self) -> impl Iterator<Item = (&'static str, u64)> {
        NAMES.iter().copied().zip(self.0.iter().map(Cell::take))
    }
}

macro_rules! conditions {
    ($($condition:ident,)*) => {
        /// The side conditions that soundness rests on.
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum Condition { $($condition,)* }

        #[cfg(test)]
        pub const CONDITIONS: &[Condition] = &[$(Condition::$condition,)*];
    };
}

conditions! {
    NoExtraBinder, NoMissingBinder, RibOrder, ShadowRestriction, BinderInScope, DistinctBinders, RepeatedBinder,
    ElementIndices, Opacity, LiteralCapture, BodySplitting, BodyScope, NonEmptyBody, Exports, Displacement,
    Contravariance, Quotation, Kinds, Exclusion, Reservation, Parameterization, Inertness,
    Rebinding, Lengths, InnerSignature, Enclosure, Probes, UsersLiterals, Rereading,
    Fenders, Temporaries,
    DistinctFields,
    Lemmas, BodyExclusion,
}

#[cfg(test)]
thread_local! {
    pub static WAIVED: Cell<Option<Condition>> = const { Cell::new(None) };
}

/// Whether a test has switched a condition off, to show that the fuzzer notices.
#[cfg(test)]
pub fn is_waived(condition: Condition) -> bool {
    WAIVED.get() == Some(condition)
}

#[cfg(not(test))]
#[inline(always)]
pub fn is_waived(_: Condition) -> bool {
    false
}
