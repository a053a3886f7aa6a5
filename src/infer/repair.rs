//! Mends a proposal by putting a condition on the operands that the checker found fault with.

use super::Lab;
use crate::kernel::Remedy;
use crate::syntax::print::literal;
use crate::syntax::symbolic::Token;
use crate::syntax::{Meaning, Span};
use std::ops::Range;

const RESERVED: &str = "reserved ";

/// The proposal at `file` with one remedy for each operand, if that changes it.
pub fn repaired(lab: &Lab, file: Span, remedies: &[(Span, Remedy)]) -> Option<String> {
    let original = lab.store.syntax.sources.text(file);
    let mut own: Vec<_> = remedies.iter().filter(|(span, _)| file.contains(*span)).collect();
    own.sort_by_key(|(span, _)| span.start);
    own.dedup_by_key(|(span, _)| span.start);
    let mut text = original.to_owned();
    for &(span, remedy) in own.into_iter().rev() {
        let Some(leaf) = leaf_at(&text, (span.start - file.start) as usize) else { continue };
        let mended = mended(lab, &text[leaf.clone()], remedy);
        text.replace_range(leaf, &mended);
    }
    (text != original).then_some(text)
}

/// The leaf of the item that starts here, with its conditions, if it can have any.
fn leaf_at(text: &str, start: usize) -> Option<Range<usize>> {
    let item = text[start..]
        .trim_start_matches(|c: char| c.is_ascii_alphanumeric() || c == '-')
        .strip_prefix(':');
    let item = item.unwrap_or(&text[start..]);
    let leaf = item.strip_prefix("quoted ").unwrap_or(item);
    let word = leaf.trim_start_matches('[').trim_start_matches(RESERVED);
    let after =
        ["expr", "ref", "bvar", "atom"].into_iter().find_map(|kind| word.strip_prefix(kind))?;
    let after = if leaf.starts_with('[') && after.starts_with(" - ") {
        after.split_once(']')?.1
    } else {
        after
    };
    let is_whole = after.starts_with([' ', ')', ']', '\n'])
        && leaf.starts_with('[') == text[..text.len() - after.len()].ends_with(']');
    is_whole.then(|| text.len() - leaf.len()..text.len() - after.len())
}

fn mended(lab: &Lab, leaf: &str, remedy: Remedy) -> String {
    let (syntax, inner) = (&lab.store.syntax, leaf.trim_matches(['[', ']']));
    match remedy {
        Remedy::Loosen | Remedy::Reserve
            if !inner.starts_with("expr") && !inner.starts_with("ref") =>
        {
            leaf.to_owned()
        }
        Remedy::Loosen | Remedy::Reserve => leaf.replacen(inner, &format!("{RESERVED}{inner}"), 1),
        Remedy::Tell(Token::Constant(constant)) => {
            format!("[{} | {leaf}]", syntax.constants.get(constant))
        }
        Remedy::Tell(Token::Literal(meaning)) => {
            let name = match meaning {
                Meaning::Bound(binding) => {
                    syntax.names.symbol(lab.store.scopes.binding(binding).ident)
                }
                Meaning::Free(symbol) => symbol,
            };
            let literal = literal(syntax, name);
            let is_excluded = inner.split(" - ").any(|own| own == literal);
            if is_excluded { leaf.to_owned() } else { format!("[{inner} - {literal}]") }
        }
    }
}
