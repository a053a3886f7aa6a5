//! The small-step semantics of Fig. 4.14: `subst`, `return` and `trans`.
//!
//! The program is read afresh after every step, which finds the redexes and checks preservation.
//! Substitution is explicit: `subst` records that a keyword stands for its rules, and the aliases
//! of each `trans` do the work of the α-conversion before it.

use crate::scope::{Binding, Denotation, MacroId, Redexes, Resolver, Stop};
use crate::syntax::print::{line, write_symbol};
use crate::syntax::{Code, Diagnostic, Ident, Kind, Node, Reach, Span, Symbol, deeper, limits};
use rustc_hash::{FxHashMap, FxHashSet};

/// The longest text shown for a redex or its result.
const SHOWN: usize = 600;

pub enum Reduction {
    Subst(MacroId),
    Return(MacroId),
    Trans { id: MacroId, rule: usize, at: Span, redex: String, result: String },
}

#[derive(Default)]
pub struct Stepper {
    pub forms: Vec<Node>,
    substituted: FxHashSet<MacroId>,
    returned: FxHashSet<MacroId>,
    /// The step that made each alias.
    born: FxHashMap<Ident, usize>,
    /// The spellings that the user binds, which may have two meanings in one form.
    contested: FxHashSet<Symbol>,
    steps: usize,
    /// Whether to spare the work of printing each reduction.
    is_quiet: bool,
}

impl Stepper {
    /// `resolver` has read the program once.
    pub fn new(forms: Vec<Node>, resolver: &Resolver) -> Stepper {
        let is_users = |binding: &&Binding| {
            binding.denotation == Denotation::Variable
                && !binding.span.is_none()
                && !binding.ident.is_alias()
        };
        let contested = resolver
            .scopes
            .bindings
            .iter()
            .filter(is_users)
            .map(|binding| resolver.syntax.names.symbol(binding.ident))
            .collect();
        Stepper { forms, contested, ..Stepper::default() }
    }

    pub fn quiet(forms: Vec<Node>) -> Stepper {
        Stepper { forms, is_quiet: true, ..Stepper::default() }
    }

    /// The uses that may be reduced now, from left to right. An inner one comes after the one
    /// around it, or before it if `innermost`.
    pub fn redexes(&self, resolver: &mut Resolver, innermost: bool) -> Vec<Node> {
        let Some(found) = &resolver.redexes else { return Vec::new() };
        let mut redexes = Vec::new();
        let mut pending: Vec<(Node, bool)> =
            self.forms.iter().rev().map(|&form| (form, false)).collect();
        while let Some((node, is_leaving)) = pending.pop() {
            resolver.work += 1;
            if found.quoted.contains(&node) {
                continue;
            }
            if found.uses.contains_key(&node) {
                if is_leaving || !innermost {
                    redexes.push(node);
                } else {
                    pending.push((node, true));
                }
            }
            match resolver.syntax.kind(node) {
                _ if is_leaving || found.frozen.contains(&node) => {}
                Kind::Pair(first, rest) => pending.extend([(rest, false), (first, false)]),
                Kind::Vector(list) => pending.push((list, false)),
                _ => {}
            }
        }
        redexes
    }

    /// `return`, for each macro of the program that nothing can reach any more.
    pub fn returns(&mut self, resolver: &Resolver) -> Vec<Reduction> {
        let Some(Redexes { defined, named, .. }) = &resolver.redexes else { return Vec::new() };
        let (mut live, mut pending) = (named.clone(), Vec::from_iter(named.iter().copied()));
        while let Some(rules) = pending.pop().map(|id| resolver.macros[id.index()].rules()) {
            for (rules, &ident) in rules.iter().flat_map(|rules| {
                rules
                    .rules
                    .iter()
                    .flat_map(|rule| &rule.introduced)
                    .map(move |ident| (rules, ident))
            }) {
                let home = &resolver.scopes.origins[rules.origin.0 as usize];
                if let (Denotation::Macro(id), _) =
                    resolver.scopes.denotation(&resolver.syntax, ident, home)
                {
                    pending.extend(live.insert(id).then_some(id));
                }
            }
        }
        defined
            .iter()
            .copied()
            .filter(|id| !live.contains(id) && self.returned.insert(*id))
            .map(Reduction::Return)
            .collect()
    }

    /// `trans` at one redex, after `subst` if its macro has not been used before.
    pub fn contract(
        &mut self,
        resolver: &mut Resolver,
        redex: Node,
    ) -> Result<Vec<Reduction>, Diagnostic> {
        let at = resolver.syntax.span(redex);
        let Some((id, env)) =
            resolver.redexes.as_ref().and_then(|found| found.uses.get(&redex)).cloned()
        else {
            return Ok(Vec::new());
        };
        let limit = |resolver: &Resolver, what: String| {
            Diagnostic::new(
                Code::Limit,
                at,
                format!("stepping stops at `{}`: {what}", resolver.macro_name(id)),
            )
        };
        self.steps += 1;
        if self.steps > limits::SHOWN_STEPS {
            return Err(limit(
                resolver,
                format!("the program takes more than {} steps", limits::SHOWN_STEPS),
            ));
        }
        let size = resolver.syntax.size();
        let (rule, result) = match resolver.trans(id, redex, &env).map_err(|stop| *stop) {
            Ok(Some(step)) if resolver.work < limits::WORK / 16 && size < limits::NODES / 16 => {
                step
            }
            Ok(None) => {
                return Err(resolver
                    .diagnostics
                    .pop()
                    .unwrap_or_else(|| limit(resolver, "its use has an error".to_owned())));
            }
            Err(Stop::Limit(error)) => return Err(error),
            _ => {
                return Err(limit(
                    resolver,
                    "the program is too large to read again after every step".to_owned(),
                ));
            }
        };
        self.born.extend(
            resolver
                .syntax
                .since(size)
                .filter_map(|node| resolver.syntax.ident(node))
                .map(|alias| (alias, self.steps)),
        );
        let result = unshared(resolver, result, &mut FxHashSet::default());
        for form in &mut self.forms {
            *form = replace(resolver, *form, redex, result);
        }
        let subst = (!resolver.macros[id.index()].is_built_in && self.substituted.insert(id))
            .then_some(Reduction::Subst(id));
        let trans = Reduction::Trans {
            id,
            rule,
            at,
            redex: self.show(resolver, redex),
            result: self.show(resolver, result),
        };
        Ok(subst.into_iter().chain([trans]).collect())
    }

    /// An introduced name carries the number of its step, unless it plainly means a global one.
    fn show(&self, resolver: &Resolver, form: Node) -> String {
        let (syntax, scopes) = (&resolver.syntax, &resolver.scopes);
        line(syntax, form, if self.is_quiet { 0 } else { SHOWN }, |node, out| {
            let Some((ident, step)) =
                syntax.ident(node).and_then(|ident| Some((ident, self.born.get(&ident)?)))
            else {
                return false;
            };
            write_symbol(out, syntax.names.text(ident));
            let is_known = scopes.resolve(syntax, ident, &resolver.prelude.standard).is_ok();
            if !is_known
                || syntax.names.reach(ident) != Reach::Nowhere
                || self.contested.contains(&syntax.names.symbol(ident))
            {
                out.push_str(&format!("·{step}"));
            }
            true
        })
    }
}

/// A form in which no part occurs twice, so that each redex has a node of its own.
fn unshared(resolver: &mut Resolver, form: Node, seen: &mut FxHashSet<Node>) -> Node {
    rebuild(resolver, form, &mut |node| (!seen.insert(node)).then_some(Change::Copy))
}

fn replace(resolver: &mut Resolver, form: Node, redex: Node, result: Node) -> Node {
    rebuild(resolver, form, &mut |node| (node == redex).then_some(Change::Replace(result)))
}

enum Change {
    Copy,
    Replace(Node),
}

/// The form with the changes that `decide` asks for. What does not change is shared.
fn rebuild(
    resolver: &mut Resolver,
    form: Node,
    decide: &mut impl FnMut(Node) -> Option<Change>,
) -> Node {
    resolver.work += 1;
    let (kind, change) = (resolver.syntax.kind(form), decide(form));
    let rebuilt = deeper(|| match (kind, &change) {
        (_, Some(Change::Replace(_))) => kind,
        (Kind::Pair(first, rest), _) => {
            Kind::Pair(rebuild(resolver, first, decide), rebuild(resolver, rest, decide))
        }
        (Kind::Vector(list), _) => Kind::Vector(rebuild(resolver, list, decide)),
        _ => kind,
    });
    match change {
        Some(Change::Replace(node)) => node,
        _ if form == Node::NIL || (change.is_none() && rebuilt == kind) => form,
        _ => resolver.syntax.add(rebuilt, resolver.syntax.span(form)),
    }
}
