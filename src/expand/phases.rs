//! Expansion on behalf of a transformer: of its own code, and of the forms that it asks about.

use super::{Expanding, Output};
use crate::forms::{Body, BodyKind, Bound, Store};
use crate::hygiene::{BindingId, Denotation, Env};
use crate::program::{Context, Job, Product, TransformerError, in_next_phase};
use crate::syntax::{Code, Ident, Kind, Node, Origin};
use rustc_hash::FxHashMap;

/// Expands the expression of a transformer, for the evaluator.
pub fn lower_transformer(
    cx: &mut Context,
    spec: Node,
    env: &Env,
) -> Result<Node, TransformerError> {
    in_next_phase(cx, env, Product::Lowering, |cx, top| Expanding::walk(cx).expression(spec, &top))
}

/// Expands top-level forms for a transformer. Gives them, and the bindings that they make.
pub fn lower_definitions(
    cx: &mut Context,
    forms: &[Node],
    env: &Env,
) -> Result<(Vec<Node>, Vec<BindingId>), TransformerError> {
    in_next_phase(cx, env, Product::Lowering, |cx, top| {
        let (mut body, mut walk) =
            (Body::new(cx.store, top.clone(), BodyKind::Top), Expanding::walk(cx));
        forms.iter().try_for_each(|&form| walk.scan(&mut body, form, &top))?;
        let defined = body.defined.iter().filter_map(Bound::binding).collect();
        let forms = walk.finish_body(body)?;
        Ok((walk.store.spliced(&forms), defined))
    })
}

/// Expands an expression all through, to syntax that can be expanded again.
pub fn expand_fully(cx: &mut Context, form: Node, env: &Env) -> Result<Node, TransformerError> {
    let (known, first) = (cx.notes.findings.len(), cx.store.scopes.bindings.len() as BindingId);
    let job = Job { product: Product::Expansion { by_stencils: false }, ..cx.job.clone() };
    let built = Expanding::walk(cx.with_job(job)).expression(form, env);
    if let Some(at) =
        cx.notes.findings[known..].iter().position(|finding| finding.code == Code::Unsupported)
    {
        let error = cx.notes.findings.split_off(known).swap_remove(at);
        return Err(TransformerError::lasting(error.span, error.message));
    }
    let (frame, mut names) = (Env::top(None), FxHashMap::default());
    let origin = cx.store.scopes.origin(&frame);
    Ok(cx.store.map_identifiers(built?, &mut |store, node| {
        let Kind::Variable(binding) = store.syntax.kind(node) else { return None };
        let own = store.scopes.binding(binding).ident;
        // An outer variable keeps its name, so that the transformer can still capture it.
        let is_visible = store.scopes.binding(binding).denotation == Denotation::Variable
            && binding < first
            && store.scopes.resolve(&store.syntax, own, env).ok() == Some(binding);
        Some(*names.entry(binding).or_insert_with(|| {
            if is_visible { own } else { name_for(store, binding, &frame, origin) }
        }))
    }))
}

/// A fresh identifier that means a binding, unless it is bound anew.
fn name_for(store: &mut Store, binding: BindingId, frame: &Env, origin: Origin) -> Ident {
    let key = store.syntax.names.alias(store.scopes.binding(binding).ident, origin);
    frame.insert(&mut store.syntax, key, binding);
    store.syntax.names.alias(key, origin)
}
