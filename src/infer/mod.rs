//! Finds signatures for macros that have none.
//!
//! Inference only proposes, and the checker proves or refuses each proposal. So nothing here needs
//! to be sound, and it works by example:
//!
//! 1. The patterns give a grammar of uses (`grammar`).
//! 2. Small samples of it are expanded (`sample`). Where an operand flows into the pattern of a
//!    later step, the grammar grows by that pattern (`discover`), up to a fixed point.
//! 3. The grammar is folded into the form that a person would write (`simplify`).
//! 4. More samples show what each operand is used as, and which binders it lands under (`scopes`).
//! 5. The result is printed (`propose`), in a few variations, until the checker proves one.

mod discover;
mod grammar;
mod lint;
mod propose;
mod relax;
mod sample;
mod scopes;
mod simplify;

use crate::check::{Outcome, qualify, verify};
use crate::rules::Rules;
use crate::scope::{Denotation, MacroId, Resolver, Status, Transformer};
use crate::syntax::signature::{Declared, read_declarations};
use crate::syntax::{Code, Diagnostic, Node, Span, deeper, limits};
use crate::types::TypeNames;
use grammar::Grammar;
use propose::Choices;
use rustc_hash::FxHashSet;
use std::rc::Rc;

/// The most proposals that are put to the checker for one macro.
const PROPOSALS: usize = 40;
/// The most syntax that the search for one signature may make, beyond a share for each rule.
const NODES: usize = 40_000;

const FEW: usize = 4;

/// Why no signature was found, and where that shows.
type Reason = (Span, String);

/// Looks for a signature for each macro of a body that has none. Gives what that shows to be suspect.
pub fn infer_all(resolver: &mut Resolver, macros: &[MacroId]) -> Vec<Diagnostic> {
    for &id in macros {
        // An early guess was made before the rest of the body was known.
        let found = &mut resolver.macros[id.index()];
        if found.is_tried && found.declared_at.is_none() && matches!(found.status, Status::Inferred | Status::Untyped) {
            (found.is_tried, found.status, found.domain, found.inferred) = (false, Status::Untyped, None, None);
        }
    }
    macros.iter().for_each(|&id| infer(resolver, id));
    // The operands of a helper are often its caller's own, and no user's.
    let helpers: FxHashSet<MacroId> =
        macros.iter().flat_map(|&id| named_by(resolver, id).into_iter().filter(move |&callee| callee != id)).collect();
    macros
        .iter()
        .filter_map(|id| resolver.macros[id.index()].suspicion.take().filter(|_| !helpers.contains(id)))
        .collect()
}

/// The macros that the templates of a macro name.
pub fn named_by(resolver: &Resolver, id: MacroId) -> Vec<MacroId> {
    let Some(rules) = resolver.macros[id.index()].rules() else { return Vec::new() };
    let home = &resolver.scopes.origins[rules.origin.0 as usize];
    let names = rules.rules.iter().flat_map(|rule| &rule.introduced);
    names
        .filter_map(|&name| {
            if let (Denotation::Macro(id), _) = resolver.scopes.denotation(&resolver.syntax, name, home) {
                Some(id)
            } else {
                None
            }
        })
        .collect()
}

/// Looks for a signature for one macro, after those of the macros that it names.
pub fn infer(resolver: &mut Resolver, id: MacroId) {
    let subject = &mut resolver.macros[id.index()];
    let Some(rules) = subject.rules().filter(|_| subject.is_guessable()) else { return };
    subject.is_tried = true;
    // A large macro of another file is followed by its rules, or every importer would repeat the search.
    let file = |resolver: &Resolver, id: MacroId| {
        resolver.syntax.sources.file_of(resolver.macros[id.index()].span).map(|file| file.base)
    };
    for callee in named_by(resolver, id) {
        if file(resolver, callee) == file(resolver, id) || is_small(resolver, callee) {
            deeper(|| infer(resolver, callee));
        }
    }
    let outer = (
        resolver.work,
        resolver.graph.take(),
        resolver.diagnostics.len(),
        std::mem::replace(&mut resolver.expanding, false),
    );
    let found = resolver.as_when_defined(id, |resolver| {
        search(resolver, id, &rules, rules.clone()).or_else(|reason| {
            let relaxed = relax::relaxed(resolver, id, &rules).ok_or(reason.clone())?;
            search(resolver, id, &rules, Rc::new(relaxed)).map_err(|_| reason)
        })
    });
    resolver.diagnostics.truncate(outer.2);
    (resolver.work, resolver.graph, resolver.expanding) = (outer.0, outer.1, outer.3);
    match found {
        Ok(text) => {
            // Proved once more, so that the graph learns the roles of the templates' own names.
            if let Ok(outcome) = prove(resolver, id, &text) {
                let subject = &mut resolver.macros[id.index()];
                (subject.status, subject.reason, subject.inferred) = (Status::Inferred, None, Some(text));
                (subject.rests_on, subject.is_partial, subject.holds_from) =
                    (outcome.rests_on, outcome.is_partial, outcome.holds_from);
                qualify(resolver, id);
            }
        }
        Err((span, why)) => resolver.macros[id.index()].reason = Some(format!("{why}{}", place(resolver, span, id))),
    }
}

/// Samples are expanded by the `guide`, and proposals are proved of the `rules`.
fn search(resolver: &mut Resolver, id: MacroId, rules: &Rc<Rules>, guide: Rc<Rules>) -> Result<String, Reason> {
    let limit = (resolver.syntax.size() + NODES + 300 * rules.rules.len()).min(limits::NODES / 2);
    // A proof that is under way at the limit may finish, if it is not much larger.
    let capacity = std::mem::replace(&mut resolver.syntax.capacity, limit + 4 * NODES);
    resolver.macros[id.index()].transformer = Transformer::Rules(guide);
    let found = Search { resolver, id, rules: rules.clone(), tried: FxHashSet::default(), reason: None, limit }.run();
    (resolver.macros[id.index()].transformer, resolver.syntax.capacity) = (Transformer::Rules(rules.clone()), capacity);
    found
}

/// Whether a macro depends on only a few others that have no signature.
fn is_small(resolver: &Resolver, id: MacroId) -> bool {
    let (mut all, mut next) = (vec![id], 0);
    while next < all.len() && all.len() <= FEW {
        for callee in named_by(resolver, all[next]) {
            all.extend(
                (resolver.macros[callee.index()].status == Status::Untyped && !all.contains(&callee)).then_some(callee),
            );
        }
        next += 1;
    }
    all.len() <= FEW
}

fn place(resolver: &Resolver, span: Span, id: MacroId) -> String {
    let sources = &resolver.syntax.sources;
    let own = sources.file_of(resolver.macros[id.index()].span).filter(|file| file.span().contains(span));
    own.map(|file| file.position(file.range(span).start))
        .map_or(String::new(), |(line, column)| format!(" (at {line}:{column})"))
}

/// Puts declarations to the checker. The macro keeps their type only if it is proved.
fn prove(resolver: &mut Resolver, id: MacroId, text: &str) -> Result<Outcome, Reason> {
    let (mut names, mut errors, origin) = (TypeNames::default(), Vec::new(), resolver.macros[id.index()].origin);
    let file = resolver.syntax.sources.add("<inferred>", text.into()).span();
    let declarations = read_declarations(&mut resolver.syntax, &[file], &mut errors);
    declarations
        .iter()
        .filter(|found| found.declared == Declared::Type)
        .for_each(|found| names.declare(found, &resolver.syntax, &mut errors));
    let written = declarations.last().and_then(|found| found.written.clone());
    let ty = written
        .as_ref()
        .and_then(|written| resolver.types.elaborate(written, &mut names, origin, &mut resolver.syntax, &mut errors));
    let (Some(domain), Some(written)) = (ty.and_then(|ty| resolver.types.domain(ty)), written) else {
        return Err((
            Span::NONE,
            format!("no type describes its patterns: {}", errors.first().map_or("", |error| &error.message)),
        ));
    };
    let subject = &mut resolver.macros[id.index()];
    (subject.domain, subject.status, subject.signature) =
        (Some(domain), Status::Pending, Some(names.signature(&written)));
    let outcome = verify(resolver, id, true);
    let is_fatal =
        |finding: &&Diagnostic| finding.code != Code::UnreachableRule || !is_idle(resolver, id, finding.span);
    let fault = outcome.findings.iter().find(is_fatal).map(|fault| (fault.span, fault.message.clone()));
    let subject = &mut resolver.macros[id.index()];
    subject.status = Status::Untyped;
    match fault.or_else(|| outcome.unsure.clone()) {
        Some(reason) => {
            (subject.domain, subject.signature) = (None, None);
            Err(reason)
        }
        None => Ok(outcome),
    }
}

fn is_refusal(resolver: &Resolver, template: Node) -> bool {
    resolver.syntax.head_name(template).is_some_and(|head| head.ends_with("syntax-error") || head == "syntax-violation")
}

/// Whether a signature need not reach the rule with this pattern: it only refuses, or nothing reaches it.
fn is_idle(resolver: &Resolver, id: MacroId, pattern: Span) -> bool {
    let subject = &resolver.macros[id.index()];
    let refuses = |rules: &Rules| {
        rules
            .rules
            .iter()
            .any(|rule| resolver.syntax.span(rule.pattern_node) == pattern && is_refusal(resolver, rule.template_node))
    };
    subject.rules().is_some_and(|rules| refuses(&rules)) || subject.hidden_rules.contains(&pattern)
}

struct Search<'a> {
    resolver: &'a mut Resolver,
    id: MacroId,
    rules: Rc<Rules>,
    tried: FxHashSet<String>,
    /// The fault in the first proposal, which is the most natural one.
    reason: Option<Reason>,
    limit: usize,
}

impl Search<'_> {
    fn run(mut self) -> Result<String, Reason> {
        let wanted: Vec<usize> = (0..self.rules.rules.len())
            .filter(|&rule| !is_refusal(self.resolver, self.rules.rules[rule].template_node))
            .collect();
        if wanted.is_empty() {
            return Err((Span::NONE, "it accepts no use".to_owned()));
        }
        for heeds_tokens in [false, true] {
            let mut grammar = Grammar::new(self.id, heeds_tokens, self.limit);
            grammar.is_relaxed =
                self.resolver.macros[self.id.index()].rules().is_some_and(|guide| !Rc::ptr_eq(&guide, &self.rules));
            let variants = grammar.of_macro(self.resolver, self.id);
            let variants: Vec<_> = wanted.iter().map(|&rule| variants[rule]).collect();
            if let Err(reason) = discover::discover(&mut grammar, self.resolver, &variants) {
                return Err(self.reason.unwrap_or(reason));
            }
            if !heeds_tokens {
                self.resolver.macros[self.id.index()].suspicion =
                    lint::inconsistent_scope(&mut grammar, self.resolver, &variants);
            }
            for rolls in [true, false] {
                let root = simplify::simplify(&mut grammar, &variants, rolls)
                    .ok_or_else(|| self.reason.clone().unwrap_or_else(too_large))?;
                let (uses, apart) = scopes::observe(&mut grammar, self.resolver, root);
                self.reason = self.reason.take().or_else(|| uses.conflict.clone());
                let name = self.resolver.macro_name(self.id).to_owned();
                for uses in [&uses].into_iter().chain(Some(&apart).filter(|apart| apart.imports != uses.imports)) {
                    if let Some(text) = self.choose(&|resolver, choices| {
                        propose::propose(&grammar, uses, root, choices, &name, &resolver.syntax)
                    }) {
                        return Ok(text);
                    }
                }
            }
            if !grammar.has_passed_over_tokens {
                break;
            }
        }
        Err(self.reason.unwrap_or_else(too_large))
    }

    fn holds(&mut self, text: &str) -> bool {
        let is_new = self.tried.len() < PROPOSALS
            && self.resolver.syntax.size() < self.limit
            && self.tried.insert(text.to_owned());
        let guide = std::mem::replace(
            &mut self.resolver.macros[self.id.index()].transformer,
            Transformer::Rules(self.rules.clone()),
        );
        let verdict = is_new.then(|| prove(self.resolver, self.id, text).map(drop));
        self.resolver.macros[self.id.index()].transformer = guide;
        // That a list may be empty is the least of a macro's troubles.
        let is_petty = |(_, why): &Reason| {
            ["at least one", "is empty", "does not fit", "no rule of"].iter().any(|words| why.contains(words))
        };
        if let Some(Err(reason)) = verdict.clone().filter(|verdict| {
            self.reason.as_ref().is_none_or(|known| is_petty(known) && !verdict.as_ref().is_err_and(is_petty))
        }) {
            self.reason = Some(reason);
        }
        verdict == Some(Ok(()))
    }

    /// The most generous variation that holds. Each open choice has a generous and a cautious side.
    fn choose(&mut self, print: &dyn Fn(&Resolver, &mut Choices) -> String) -> Option<String> {
        let mut generous = Choices::default();
        let first = print(self.resolver, &mut generous);
        if self.holds(&first) {
            return Some(first);
        }
        let open = generous.asked;
        let mut attempt = |cautious: &[usize]| {
            Some(print(self.resolver, &mut Choices::cautious_about(cautious))).filter(|text| self.holds(text))
        };
        if let Some(text) = open.iter().take(PROPOSALS / 4).find_map(|&choice| attempt(&[choice])) {
            return Some(text);
        }
        let all_but =
            |choice: usize, all: &[usize]| all.iter().copied().filter(|&other| other != choice).collect::<Vec<_>>();
        let starts =
            std::iter::once(open.clone()).chain(open.iter().take(PROPOSALS / 8).map(|&choice| all_but(choice, &open)));
        let (mut cautious, mut best) =
            { starts }.find_map(|cautious| attempt(&cautious).map(|text| (cautious, text)))?;
        for &choice in &open {
            if let Some(text) = attempt(&all_but(choice, &cautious)) {
                (cautious, best) = (all_but(choice, &cautious), text);
            }
        }
        Some(best)
    }
}

fn too_large() -> Reason {
    (Span::NONE, "its uses are too varied to describe within the work allowed".to_owned())
}
