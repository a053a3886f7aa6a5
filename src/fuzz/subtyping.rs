//! The laws of subtyping, on a type and two near misses of it.

use super::harness::{Harness, PREAMBLE};
use super::oracle::Doubt;
use super::tape::{Tape, Tapes};
use super::uses::Uses;
use super::{Counts, PropertyError, macros, mutate};
use crate::hygiene::{Denotation, Env, MacroId};
use crate::kernel::{Goals, Status};

/// The forms of a subtype that are tried on its supertype.
const FORMS: u8 = 6;

/// Declares a macro `m` whose uses have the given type.
fn declare(harness: &mut Harness, named: &str, uses: &str) -> Option<(Env, MacroId)> {
    let forms =
        harness.read(&format!("{named};: assume m : {uses} -> expr\n(define-syntax m #f)")).forms;
    let (env, _, findings) = harness.walk(&forms, &harness.base.clone());
    let store = &mut harness.session.store;
    let Denotation::Macro(id) =
        store.scopes.binding(env.get(store.syntax.names.intern("m").into())?).denotation
    else {
        return None;
    };
    (findings.is_empty() && harness.typing(id).status == Status::Assumed).then_some((env, id))
}

fn holds(harness: &mut Harness, sub: &(Env, MacroId), sup: &(Env, MacroId)) -> bool {
    let domains = harness.typing(sub.1).domain.zip(harness.typing(sup.1).domain);
    domains.is_some_and(|(own, other)| {
        harness
            .session
            .store
            .with_reader(&sub.0, |reader| Goals::default().is_subsignature(reader, other, own))
    })
}

fn holds_by_pairs(
    harness: &mut Harness,
    sub: &(Env, MacroId),
    sup: &(Env, MacroId),
) -> Option<bool> {
    let (own, other) = harness.typing(sub.1).domain.zip(harness.typing(sup.1).domain)?;
    harness
        .session
        .store
        .with_reader(&sub.0, |reader| Goals::default().is_subsignature_by_pairs(reader, other, own))
}

pub fn laws(
    harness: &mut Harness,
    tapes: &Tapes,
    counts: &mut Counts,
) -> Result<(), PropertyError> {
    let made = macros::generate(&mut Tape::Bytes(&tapes.macros));
    let types: Vec<&str> = made
        .text
        .lines()
        .filter(|line| line.starts_with(";:") && !line.starts_with(";: macro"))
        .collect();
    let named = types.join("\n") + "\n";
    let first =
        named.rsplit("-use = ").next().unwrap_or("()").replace("\n;:", "").trim().to_owned();
    let mut tape = Tape::Bytes(&tapes.mutations);
    let second = mutate::signature(&first, &mut tape);
    let texts = [mutate::signature(&second, &mut tape), second, first];
    let fail = |property: &'static str, detail: String| {
        let types = texts
            .iter()
            .zip(["a", "b", "c"])
            .map(|(text, name)| format!(";: type {name} = {text}\n"));
        Err(PropertyError {
            property,
            detail,
            program: format!("{PREAMBLE}{named}{}", types.collect::<String>()),
        })
    };
    let declared: Vec<(&str, (Env, MacroId))> = texts
        .iter()
        .zip(["a", "b", "c"])
        .filter_map(|(text, name)| Some((name, declare(harness, &named, text)?)))
        .collect();
    let below: Vec<Vec<bool>> = declared
        .iter()
        .map(|(_, a)| declared.iter().map(|(_, b)| holds(harness, a, b)).collect())
        .collect();
    counts.add("subtypings decided", (declared.len() * declared.len()) as u64);
    // Only cases can count, and they leave some goals open.
    let counts_lengths = texts.iter().any(|text| text.contains("...=")) || named.contains("...=");
    for (a, (name, own)) in declared.iter().enumerate() {
        // The second method takes much longer.
        for (b, (other, wider)) in
            declared.iter().enumerate().filter(|&(b, _)| b != a && tapes.uses.is_multiple_of(4))
        {
            if holds_by_pairs(harness, own, wider).map_or(!counts_lengths, |own| own != below[a][b])
            {
                return fail(
                    "the two methods of subtyping agree",
                    format!("by cases, {name} <: {other} is {}", below[a][b]),
                );
            }
        }
        let store = &mut harness.session.store;
        let printed = store.macros[own.1]
            .domain()
            .map(|domain| store.types.show(domain, &store.syntax))
            .unwrap_or_default();
        if a + 1 == declared.len()
            && !declare(harness, &named, &printed)
                .is_some_and(|copy| holds(harness, own, &copy) && holds(harness, &copy, own))
        {
            return fail(
                "reflexivity, and printing types",
                format!("{name} prints as {printed}, which is not the same type"),
            );
        }
        for (b, (other, wider)) in
            declared.iter().enumerate().filter(|&(b, _)| b != a && below[a][b])
        {
            if let Some(c) =
                (0..declared.len()).find(|&c| below[b][c] && !below[a][c] && !counts_lengths)
            {
                return fail(
                    "transitivity",
                    format!("{name} <: {other} <: {0}, but not {name} <: {0}", declared[c].0),
                );
            }
            if let Some(form) = misread(harness, own, &wider.0, tapes.uses, counts) {
                return fail(
                    "subsumption",
                    format!("{name} <: {other}, but they read this differently: {form}"),
                );
            }
        }
    }
    Ok(())
}

/// A use that the subtype takes, and that the supertype refuses or scopes otherwise.
fn misread(
    harness: &mut Harness,
    (env, id): &(Env, MacroId),
    wider: &Env,
    seed: u64,
    counts: &mut Counts,
) -> Option<String> {
    let (signature, mut tape) = (
        harness.session.store.macros[*id].declaration.as_ref()?.signature.clone()?,
        Tape::seeded(seed),
    );
    (0..FORMS).find_map(|size| {
        let text = Uses::new(&harness.session.store.syntax, &mut tape, "m", &signature, false)
            .program(size / 2);
        let form = harness.form(&text);
        let (own, other) =
            (harness.judge(form, env, false).ok()?, harness.judge(form, wider, false));
        counts.add("forms tried for subsumption", 1);
        match other {
            Ok(other) => (!own.refines(&other)).then_some(text),
            Err(doubt) => (doubt == Doubt::Invalid).then_some(text),
        }
    })
}
