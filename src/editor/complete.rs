//! The names in scope at a place. A marker is put into the text there, and the walk keeps the
//! environment in which it meets the marker.

use super::{Analysis, Name, Place, Project};
use crate::Source;
use crate::api::identity;
use crate::forms::Macro;
use crate::hygiene::Denotation;
use crate::syntax::Span;
use std::collections::BTreeMap;
use std::ops::Range;

const MARKER: &str = "bindsig:completion-point";

/// The word around an offset.
fn word(text: &str, offset: usize) -> Range<usize> {
    let ends = |c: char| c.is_whitespace() || "()[]\";'`,".contains(c);
    text[..offset].trim_end_matches(|c| !ends(c)).len()
        ..text[offset..].find(ends).map_or(text.len(), |length| offset + length)
}

/// What may stand for the word at a place, and where that word starts. `program` holds the place.
pub fn completions(project: &Project, program: &Source, at: &Place) -> Option<(usize, Vec<Name>)> {
    let (source, mut project) = (project.sources.get(&at.file)?, project.clone());
    let (text, range) = (source.text(), word(source.text(), at.offset));
    project.put(source.with_text(&format!(
        "{}{MARKER}{}",
        &text[..range.start],
        &text[range.end..]
    )));
    let analysis = Analysis::with(
        project.sources.get(&identity(program.name()))?,
        &project.options,
        |session| {
            let marker = session.store.syntax.names.intern(MARKER);
            session.graph.iter_mut().for_each(|graph| graph.probe = Some(marker));
        },
    );
    let (store, marker) = (&analysis.session.store, analysis.graph.probe?);
    let [home, env] = analysis.graph.probed?.map(|origin| store.scopes.home(origin));
    let name = |name: &str, kind: &'static str| Name {
        name: name.to_owned(),
        kind,
        binder: None,
        references: Vec::new(),
        status: None,
        signature: None,
    };
    let mut names: BTreeMap<&str, Name> = BTreeMap::new();
    for (env, ident) in [home, env]
        .into_iter()
        .flat_map(|env| env.idents().into_iter().map(move |ident| (env, ident)))
    {
        let binding = store.scopes.binding(env.get(ident)?);
        // A template sees the binders that it introduces, and no user does.
        if ident.is_alias() && !is_in_template(&analysis, binding.span) {
            continue;
        }
        let text = store.syntax.names.text(ident);
        let mut found = name(text, if binding.span.is_none() { "built-in" } else { "variable" });
        if let Denotation::Macro(id) = binding.denotation {
            found.describe_macro(id, &analysis.session);
        }
        names.insert(text, found);
    }
    for rules in store.macros.iter().filter_map(Macro::rules) {
        let around = rules.rules.iter().filter(|rule| rule.introduced.contains(&marker.into()));
        for text in around
            .flat_map(|rule| &rule.variables)
            .map(|variable| store.syntax.names.text(variable.ident))
        {
            names.insert(text, name(text, "pattern-variable"));
        }
    }
    names.remove(MARKER);
    Some((range.start, names.into_values().collect()))
}

/// Whether a binder stands in the template that holds the marker.
fn is_in_template(analysis: &Analysis, binder: Span) -> bool {
    let syntax = analysis.syntax();
    analysis.session.store.macros.iter().filter_map(Macro::rules).any(|rules| {
        let mut templates = rules.rules.iter().map(|rule| syntax.span(rule.template_node));
        templates.any(|template| {
            template.contains(binder) && syntax.sources.text(template).contains(MARKER)
        })
    })
}
