//! `foreign-procedure` and `foreign-callable`. A base type is data, but the name of an ftype is a reference.

use super::forms::hidden;
use crate::forms::Store;
use crate::hygiene::{Denotation, Env};
use crate::syntax::{Node, Span};

/// Each keyword, with the name under which the frame keeps its primitive.
pub const KEYWORDS: [(&str, &str); 2] = [
    ("foreign-procedure", "procedure of base types"),
    ("foreign-callable", "callable of base types"),
];

const BASE_TYPES: &str = "boolean char double double-float fixnum float int integer-8 integer-16 \
    integer-24 integer-32 integer-64 iptr long long-long ptr ptrdiff_t scheme-object short \
    single-float size_t ssize_t stdbool string u8* u16* u32* unsigned unsigned-8 unsigned-16 \
    unsigned-24 unsigned-32 unsigned-64 unsigned-int unsigned-long unsigned-long-long \
    unsigned-short uptr utf-8 utf-16be utf-16le utf-32be utf-32le void void* wchar wchar_t wstring";

/// The primitive form if all the types are base types, and else one that passes over them.
pub fn spell_out(
    store: &mut Store,
    primitive: &str,
    form: Node,
    frame: &Env,
    env: &Env,
) -> Option<Node> {
    let syntax = &store.syntax;
    let &[head, ref conventions @ .., _, parameters, result] = &syntax.to_vec(form)?[..] else {
        return None;
    };
    let is_base = |ty: Node| {
        let binding =
            syntax.ident(ty).and_then(|name| store.scopes.resolve(syntax, name, env).ok());
        syntax.name(ty).is_some_and(|name| BASE_TYPES.split(' ').any(|own| own == name))
            && binding.is_none_or(|own| store.scopes.binding(own).denotation != Denotation::Unknown)
    };
    let is_plain =
        conventions.len() <= 1 && syntax.elements(parameters).chain([result]).all(is_base);
    let (name, span) =
        if is_plain { (primitive, syntax.span(head)) } else { ("foreign-with-ftypes", Span::NONE) };
    let (keyword, operands) = (hidden(store, frame, name, span), store.operands_in(form));
    Some(store.syntax.cons(keyword, operands, store.syntax.span(form)))
}
