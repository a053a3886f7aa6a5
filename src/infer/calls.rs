//! What the walk over a case does with a macro's use: it follows the rules, or reads it by the grammar.

use super::declared::sort_of;
use super::demand::Demand;
use super::family::Skeletons;
use super::matching::{Verdict, View};
use super::observe::Observing;
use super::reading::{Binder, Callee, Part, Reader, Reading};
use super::scope::{Entry, Id, Scope};
use super::shape::{Role, Slot, Usage};
use super::variant::Variant;
use crate::forms::{Instance, Obstacle, Purpose, Stepped, Walk, Walked};
use crate::hygiene::{Denotation, Env, MacroId};
use crate::kernel::by_replacement;
use crate::rules::{Rules, TemplateError};
use crate::signature::{Atom, Class, Former, Item, ShapeError, Type};
use crate::syntax::symbolic::{Index, Seq};
use crate::syntax::{Kind, Node, Origin, Span};
use rustc_hash::FxHashMap;
use std::rc::Rc;

impl Walk<'_, Observing<'_>> {
    fn view<'v>(&'v self, env: &'v Env) -> View<'v> {
        View { store: self.store, case: self.maker.case, env }
    }

    /// The first rule from `first` on that may take some operands, or what must be known to tell.
    pub(super) fn select(
        &mut self,
        rules: &Rc<Rules>,
        first: usize,
        operands: Node,
        env: &Env,
    ) -> Walked<Result<Option<usize>, Demand>> {
        let Some(patterns) = self.maker.analysis.patterns(self.store, rules) else {
            return self.unsure(operands, Obstacle::TooLarge);
        };
        for (number, pattern) in patterns.iter().enumerate().skip(first) {
            if rules.rules[number].is_doubtful && self.store.is_refusal(rules, number) {
                continue;
            }
            match self.view(env).matches(operands, pattern) {
                Verdict::Yes => return Ok(Ok(Some(number))),
                Verdict::No => {}
                Verdict::Needs(demand) => return Ok(Err(demand)),
            }
        }
        Ok(Ok(None))
    }

    /// The template of a rule that `select` has chosen.
    pub(super) fn instantiate(
        &mut self,
        id: MacroId,
        rules: &Rules,
        rule: usize,
        operands: Node,
        env: &Env,
    ) -> Walked<Node> {
        let fit = self.with_reader(env, Purpose::Rules, |reader, found| {
            found.try_rule(rules, rule, operands, reader)
        });
        if !fit.is_yes() {
            return self.unsure(operands, Obstacle::Inspects(id));
        }
        for seen in self.found.inspected(&rules.rules[rule], &self.store.syntax) {
            self.sight(seen, &Role::of(Usage::DATA), env);
        }
        match self.found.transcribe(rules, rule, &mut self.store.syntax, true) {
            Ok(template) => {
                if self.found.unrelated.is_some() {
                    self.note_zips(template, env);
                }
                self.maker.instances.push(template);
                Ok(template)
            }
            Err(TemplateError::Lengths(_)) => self.void(),
            Err(halt) => {
                self.stepped(id, operands, Instance::Halted(halt)).and_then(|_| self.void())
            }
        }
    }

    pub(super) fn follow(&mut self, id: MacroId, form: Node, env: &Env) -> Walked<Stepped> {
        let Some(rules) = self.store.rules_for(id, form, env) else {
            return Ok(by_replacement(self.store, id, form, env));
        };
        if self.store.syntax.is_full() {
            return self.unsure(form, Obstacle::TooLarge);
        }
        let rules = self.f_probe(id, rules, form, env)?;
        let operands = self.store.operands_in(form);
        let is_recursive = self.maker.analysis.is_recursive(self.store, id);
        let has_recurred = self.maker.observed.has_recurred;
        self.maker.observed.has_recurred |= is_recursive;
        match self.select(&rules, 0, operands, env)? {
            Ok(Some(rule)) => self.instantiate(id, &rules, rule, operands, env).map(Stepped::To),
            Ok(None) if let Some(operator) = self.users_operator_of(form) => {
                self.unsure(operator, Obstacle::UsersContinuation(id))
            }
            Ok(None) => {
                // An old way to refuse a use is to pass a message to a macro that takes none.
                let syntax = &self.store.syntax;
                self.maker.observed.is_refused |=
                    syntax.elements(operands).any(|own| syntax.string(own).is_some());
                self.stepped(id, form, Instance::NoRule).and_then(|_| self.void())
            }
            Err(_) if is_recursive && has_recurred => self.by_family(id, &rules, form, env),
            Err(demand) => self.demand(demand),
        }
    }

    /// The hole at the head of the form whose first operand this is.
    fn users_operator_of(&self, operand: Node) -> Option<Node> {
        let (syntax, mut pending) = (&self.store.syntax, self.maker.instances.clone());
        while let Some(form) = pending.pop() {
            let mut elements = syntax.elements(form);
            if let Some(head) = elements.next().filter(|&head| syntax.hole(head).is_some())
                && elements.next() == Some(operand)
            {
                return Some(head);
            }
            pending.extend(syntax.elements(form));
        }
        None
    }

    /// Notes the repetitions that one ellipsis runs through side by side.
    fn note_zips(&mut self, form: Node, env: &Env) {
        let (mut pending, syntax) = (vec![form], &self.store.syntax);
        let mut zipped = Vec::new();
        while let Some(node) = pending.pop() {
            match (syntax.kind(node), syntax.seq(node)) {
                (Kind::Pair(first, rest), _) => pending.extend([first, rest]),
                (_, Some(Seq { index, cases, rest, .. })) => {
                    let is_own = |&hole: &Node| {
                        syntax.hole(hole).is_some_and(|own| own.indices.last() == Some(&index))
                    };
                    let holes: Vec<Node> = cases
                        .iter()
                        .flat_map(|&case| syntax.holes_in(case))
                        .filter(is_own)
                        .collect();
                    let repeats =
                        holes.iter().map(|&hole| self.maker.case.repeat_around(self.store, hole));
                    if repeats.clone().min() != repeats.max() {
                        zipped.extend(holes);
                    }
                    pending.extend(cases.iter().chain([&rest]));
                }
                _ => {}
            }
        }
        zipped.into_iter().for_each(|hole| self.sight(hole, &Role::of(Usage::IN_STEP), env));
    }

    fn by_family(
        &mut self,
        id: MacroId,
        rules: &Rc<Rules>,
        form: Node,
        env: &Env,
    ) -> Walked<Stepped> {
        let (operands, mut keywords) = (self.store.operands_in(form), FxHashMap::default());
        for name in self.store.syntax.atoms(form).collect::<Vec<_>>() {
            match self.denotation(name, env) {
                Denotation::Macro(own)
                    if !self.store.macros[own].is_procedural()
                        || self.store.macros[own].rules().is_some() =>
                {
                    let rules = self.store.macros[own]
                        .rules()
                        .filter(|_| !self.store.macros[own].is_built_in);
                    let patterns =
                        rules.and_then(|rules| self.maker.analysis.patterns(self.store, &rules));
                    keywords.insert(name, patterns.unwrap_or_default());
                }
                _ if self.is_core(name, env) => drop(keywords.insert(name, Rc::default())),
                _ => {}
            }
        }
        let own = self.maker.analysis.patterns(self.store, rules).unwrap_or_default();
        let skeletons =
            Skeletons { view: self.view(env), patterns: &|name| keywords.get(&name).cloned() };
        let Some(skeleton) = skeletons.of_call(operands, &own) else {
            return self.unsure(form, Obstacle::Continuations(id));
        };
        let Some(family) = self.maker.analysis.family(id, skeleton) else {
            return self.unsure(form, Obstacle::Families(id));
        };
        self.maker.observed.calls.push(family);
        let known = &self.maker.analysis.families[family];
        let (summary, defines) = (known.summary.clone(), known.defines);
        self.by_grammar(form, &summary, defines, Callee::Recursive, env)
    }

    /// Whether the walk can read a use by its signature, without looking into a hole.
    pub(super) fn is_readable(&mut self, id: MacroId, form: Node, domain: Type, env: &Env) -> bool {
        let mut read = self.new_use(form, Some(id), domain, env);
        self.maker.heeds_tokens = !self.store.macros[id].is_built_in;
        let parsed = self.parse(&mut read, env);
        self.maker.heeds_tokens = false;
        let is_readable = match parsed {
            Ok(()) => self.unshaped_part(id, &read.parse.leaves).is_none(),
            Err(ShapeError::Ask(question)) => self.store.syntax.hole(question.subject()).is_none(),
            Err(ShapeError::Mismatch(node, _)) => self.store.syntax.hole(node).is_none(),
        };
        self.recycle(read);
        is_readable
    }

    /// The names of a record must be known in the first pass, so none of its parts is passed on whole.
    fn unshaped_part(&self, id: MacroId, leaves: &[crate::signature::Leaf]) -> Option<(Id, Type)> {
        let (store, types) = (&*self.store, &self.store.types);
        let mut unshaped = leaves.iter().filter(|leaf| {
            Some(id) == store.prelude.record && matches!(types.former(leaf.ty), Former::Region(_))
        });
        unshaped.find_map(|leaf| Some((self.maker.case.slot_at(store, leaf.node)?.id, leaf.ty)))
    }

    pub(super) fn by_declaration(
        &mut self,
        id: MacroId,
        form: Node,
        domain: Type,
        env: &Env,
    ) -> Walked<Stepped> {
        let mut read = self.new_use(form, Some(id), domain, env);
        if self.parse(&mut read, env).is_ok()
            && let Some((slot, ty)) = self.unshaped_part(id, &read.parse.leaves)
        {
            let grammar = &mut self.maker.analysis.grammar;
            let part = Slot::new(slot, Role::flowing(sort_of(self.store, grammar, ty)));
            let unfolded = grammar.unfold(&part);
            let shapes = match unfolded.role.usage.contains(Usage::BINDER) {
                true => vec![Slot { class: Class::ID, ..Slot::new(slot, Role::default()) }.into()],
                false => unfolded.variants.into_iter().map(|variant| variant.shape).collect(),
            };
            return self.demand(Demand::Require(slot, shapes));
        }
        let sort = sort_of(self.store, &mut self.maker.analysis.grammar, domain);
        let uses = Variant::new(Slot::new(Id(0), Role::flowing(sort)).into());
        let uses = Variant { exports: Scope::rib([Entry::of(Id(0))]), ..uses };
        let callee =
            if self.store.macros[id].is_built_in { Callee::BuiltIn } else { Callee::Declared };
        self.by_grammar(form, &uses, self.store.types.defines(domain), callee, env)
    }

    /// Gives a form that defines what the call does, and that has its operands read in the second pass.
    fn by_grammar(
        &mut self,
        form: Node,
        uses: &Variant,
        defines: bool,
        callee: Callee,
        env: &Env,
    ) -> Walked<Stepped> {
        let reader = Reader { view: self.view(env), grammar: &self.maker.analysis.grammar, callee };
        let reading = match reader.read(self.store.operands_in(form), uses, &[]) {
            Ok(reading) => Rc::new(reading),
            Err(Verdict::Needs(demand)) => return self.demand(demand),
            Err(_) => return self.void(),
        };
        let operands = self.standard("lambda", &[], Node::NIL);
        self.maker.deferred.insert(operands, reading.clone());
        if !defines {
            return Ok(Stepped::To(operands));
        }
        let mut forms = vec![self.standard("define-values", &[Node::NIL, operands], Node::NIL)];
        forms.extend(reading.exports.iter().flatten().map(|binder| self.definition(binder)));
        Ok(Stepped::To(self.standard("begin", &forms, Node::NIL)))
    }

    fn standard(&mut self, keyword: &str, operands: &[Node], rest: Node) -> Node {
        let syntax = &mut self.store.syntax;
        let symbol = syntax.names.intern(keyword);
        syntax.names.next_mark();
        let keyword = syntax.names.alias(symbol.into(), Origin(0));
        let keyword = syntax.add(Kind::Id(keyword), Span::NONE);
        syntax.list_onto(&[&[keyword], operands].concat(), rest, Span::NONE)
    }

    fn definition(&mut self, binder: &Binder) -> Node {
        let name = self.store.syntax.reindex(binder.hole, &[], Span::NONE);
        self.maker.muted.insert(name);
        let definition = self.standard("define-values", &[name, name], Node::NIL);
        binder.runs.iter().rfold(definition, |form, &index| {
            let run =
                Seq { source: None, index, cases: [form].into(), rest: Node::NIL, length: None };
            let run = self.store.syntax.add_seq(run, Span::NONE);
            self.standard("begin", &[], run)
        })
    }

    /// The atom for a binder, as seen from within some runs.
    fn atom(&self, binder: &Binder, within: &[Index]) -> Option<Atom> {
        let is_ranged = |run: &Index| binder.over.contains(run) || !within.contains(run);
        let over = binder.runs.iter().copied().filter(is_ranged);
        let own = Atom::of(&self.store.syntax, binder.hole)?;
        Some(over.fold(own, |atom, run| atom.clone().over(&[run]).unwrap_or(atom)))
    }

    pub(super) fn finish_reading(&mut self, reading: &Reading, env: &Env) -> Walked<()> {
        for rib in &reading.ribs {
            let atoms = rib.iter().filter_map(|binder| self.atom(binder, &binder.runs)).collect();
            self.maker.observed.ribs.push(atoms);
        }
        for Part { node, role, under, runs } in &reading.parts {
            let ribs =
                under.iter().map(|rib| rib.iter().filter_map(|own| self.atom(own, runs)).collect());
            let (ribs, inner): (Vec<Vec<Atom>>, Env) = (ribs.collect(), env.extended());
            inner.add_binders(&ribs.concat().into_iter().map(Item::Atom).collect::<Vec<_>>());
            self.maker.observed.ribs.extend(ribs);
            self.finish_part(*node, role, &inner)?;
        }
        Ok(())
    }

    fn finish_part(&mut self, node: Node, role: &Role, env: &Env) -> Walked<()> {
        if role.is_unused() {
            let (store, case) = (&*self.store, self.maker.case);
            let slots = store.syntax.holes_in(node).filter_map(|hole| case.slot_at(store, hole));
            self.maker.observed.passed.extend(slots.map(|slot| slot.id));
        }
        if self.store.syntax.hole(node).is_some() {
            self.sight(node, role, env);
            return Ok(());
        }
        if role.usage.contains(Usage::DATA) {
            self.sight(node, &Role::of(Usage::DATA), env);
        }
        match role.usage {
            _ if self.store.syntax.ident(node).is_some() => Ok(()),
            usage if usage.intersects(Usage::DEFN | Usage::FORM) => self.any_form(node, env),
            usage if usage.intersects(Usage::SCOPED) => self.expression(node, env),
            _ => Ok(()),
        }
    }
}
