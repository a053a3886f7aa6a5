//! A local macro that tests one of the user's atoms by putting it in a pattern.
//!
//! In `((_ atom yes no) yes)`, an identifier is a pattern variable and matches anything, a constant
//! matches only itself, and `...` repeats what stands before it. No template uses the variable, so
//! `_` is like any other identifier. The rules are compiled once for each thing that the atom may be,
//! and a case is split only where a use of the macro tells them apart.

use super::{Maker, Noting, Obstacle, Purpose, Transformer, Walk, Walked, ask};
use crate::hygiene::{Env, MacroId};
use crate::rules::{Rules, compile};
use crate::signature::audit::{Condition, Rule, is_waived};
use crate::signature::{Atom, Class};
use crate::syntax::symbolic::{Fit, Question, Token};
use crate::syntax::{Diagnostic, Kind, Meaning, Node, Span, Value};
use std::rc::Rc;

pub(super) struct Probe {
    hole: Node,
    /// The rules with a pattern variable for the hole, and the number of that rule and that variable.
    named: Rc<Rules>,
    place: (usize, usize),
    may_be_identifier: bool,
    constant: Option<Rc<Rules>>,
    ellipsis: Option<Rc<Rules>>,
    /// What would tell whether the hole is an ellipsis.
    question: Option<Question>,
}

type Compiled = Result<Rc<Rules>, Vec<Diagnostic>>;

/// The rule that takes a use, and the forms that its template gets.
type Choice = Option<(usize, Vec<Vec<Node>>)>;

impl<M: Maker> Walk<'_, M> {
    /// Compiles rules with one hole in their patterns.
    pub(super) fn rules_with_probe(
        &mut self,
        spec: Node,
        hole: Node,
        env: &Env,
    ) -> Walked<(Node, Transformer, Option<Probe>)> {
        let (class, is_ellipsis) = self.atom_in_pattern(hole, env)?;
        let name = self.store.standard("atom");
        let (named_spec, named) = self.compiled_with(spec, hole, name, env)?;
        let broken = |this: &mut Self, errors: Vec<Diagnostic>| {
            errors.into_iter().for_each(|error| this.report(error));
            Ok((named_spec, Transformer::Broken, None))
        };
        let named = match named {
            Ok(rules) => rules,
            Err(errors) => return broken(self, errors),
        };
        let Some(place) = place_of(&named, name, self)
            .filter(|&(rule, at)| named.rules[rule].variables[at].depth == 0)
        else {
            return self.unsure(hole, Obstacle::UsersPatterns);
        };
        let question =
            if let Fit::Maybe(question) = &is_ellipsis { Some(question.clone()) } else { None };
        let may_be_identifier = class.meets(Class::ID) && !is_ellipsis.is_yes();
        let mut probe = Probe {
            hole,
            named: named.clone(),
            place,
            may_be_identifier,
            constant: None,
            ellipsis: None,
            question,
        };
        if class.meets(Class::CONSTANT) {
            let constant = self.store.syntax.constant(Value::Other("#<atom>".into()), Span::NONE);
            probe.constant = self.compiled_with(spec, hole, constant, env)?.1.ok();
        }
        if !is_ellipsis.is_no() {
            let dots = self.store.standard("...");
            match self.compiled_with(spec, hole, dots, env)?.1 {
                Ok(rules) => probe.ellipsis = Some(rules),
                Err(errors) if is_ellipsis.is_yes() => return broken(self, errors),
                Err(_) => return self.whether_ellipsis(&probe),
            }
        }
        Ok((named_spec, Transformer::Rules(named), Some(probe)))
    }

    /// Parts a list of literals into the template's own, and the user's.
    pub(super) fn own_literals(&mut self, mut list: Node) -> Walked<(Node, Vec<Atom>)> {
        let (mut own, mut users, span) = (Vec::new(), Vec::new(), self.store.syntax.span(list));
        let (syntax, types) = (&self.store.syntax, &self.store.types);
        while !syntax.is_nil(list) {
            let (names, run, rest) = match (syntax.pair(list), syntax.seq(list)) {
                (Some((name, rest)), _) => (vec![name], None, rest),
                (_, Some(seq)) => (seq.cases.to_vec(), Some(seq.index), seq.rest),
                _ if types.is_divisible(syntax, list) => return ask(Question::Spine(list)),
                _ => return self.unsure(list, Obstacle::UsersPatterns),
            };
            for name in names {
                let is_name = |ty| types.class(ty) == Class::ID || types.is_any(syntax, name);
                match Atom::of(syntax, name).and_then(|atom| atom.over(run.as_slice())) {
                    _ if types.is_divisible(syntax, name) => return ask(Question::Variant(name)),
                    Some(atom) if types.of_hole(syntax, name).is_some_and(is_name) => {
                        users.push(atom)
                    }
                    None if run.is_none() && syntax.ident(name).is_some() => own.push(name),
                    _ => return self.unsure(name, Obstacle::UsersPatterns),
                }
            }
            list = rest;
        }
        Ok((self.store.syntax.list(&own, span), users))
    }

    /// The user's literals change no rule, provided that the name in a pattern is none of them, and
    /// that the rules have no `...` or `_` that they could take the meaning from.
    pub(super) fn ignore_literals(
        &mut self,
        users: &[Atom],
        in_pattern: Option<Node>,
        rules: &[Node],
        env: &Env,
    ) -> Walked<()> {
        let Some(first) = users.first() else { return Ok(()) };
        let store = &*self.store;
        let parts = rules
            .iter()
            .flat_map(|&rule| [store.operands_in(store.keyword_in(rule)), store.operands_in(rule)]);
        if parts
            .flat_map(|part| store.syntax.atoms(part))
            .any(|atom| self.marker(atom, env).is_some())
        {
            return self.unsure(first.node, Obstacle::UsersPatterns);
        }
        let Some(hole) = in_pattern else { return Ok(()) };
        let may_be_name = self.atom_in_pattern(hole, env)?.0.meets(Class::ID);
        match Atom::of(&self.store.syntax, hole).filter(|_| may_be_name) {
            Some(name) if !users.iter().all(|literal| M::differ(self, &name, literal)) => {
                self.unsure(hole, Obstacle::MayBeLiteral)
            }
            _ => Ok(()),
        }
    }

    /// The classes that a hole in a pattern may have, and whether it is the ellipsis.
    fn atom_in_pattern(&mut self, hole: Node, env: &Env) -> Walked<(Class, Fit)> {
        let ellipsis = Token::Literal(Meaning::Bound(self.store.built_in("...")));
        let (class, is_ellipsis) = self.with_reader(env, Purpose::Other, |reader, _| {
            (reader.class_of(hole), reader.is_token(hole, ellipsis))
        });
        let (syntax, types) = (&self.store.syntax, &self.store.types);
        if types.is_divisible(syntax, hole) {
            return ask(Question::Variant(hole));
        }
        let atoms = Class::ID | Class::CONSTANT;
        if !atoms.contains(class) && !types.is_any(syntax, hole) {
            return self.unsure(hole, Obstacle::UsersPatterns);
        }
        Ok((class & atoms, is_ellipsis))
    }

    /// The rules with an atom in place of one occurrence of a hole.
    fn compiled_with(
        &mut self,
        spec: Node,
        hole: Node,
        atom: Node,
        env: &Env,
    ) -> Walked<(Node, Compiled)> {
        let spec = self.map_holes(spec, &mut |_, own| Ok(if own == hole { atom } else { own }))?;
        let (origin, store) = (self.store.scopes.origin(env), &*self.store);
        let markers = |ident| store.scopes.marker(&store.syntax, ident, env);
        Ok((spec, compile(&store.syntax, spec, origin, &markers).map(Rc::new)))
    }

    /// F-PROBE: the rules that a use of a macro gets, whatever the atom in its pattern is.
    pub fn f_probe(
        &mut self,
        id: MacroId,
        rules: Rc<Rules>,
        form: Node,
        env: &Env,
    ) -> Walked<Rc<Rules>> {
        let inner = if env.is_in_template() { self.store.inner_macro(id) } else { None };
        let Some(probe) = inner.as_ref().and_then(|inner| inner.probe.as_ref()) else {
            return Ok(rules);
        };
        self.store.types.tally.note(Rule::Probe);
        if is_waived(Condition::Probes) {
            return Ok(rules);
        }
        let named = probe.may_be_identifier.then_some(&probe.named);
        let mut choices = [None, None, None];
        for (choice, rules) in
            choices.iter_mut().zip([named, probe.constant.as_ref(), probe.ellipsis.as_ref()])
        {
            if let Some(rules) = rules {
                *choice = Some((self.choice(id, rules, form, env)?, rules));
            }
        }
        if probe.constant.is_some() {
            self.refuse_comparison(probe, form, env)?;
        }
        let mut possible = choices.iter().flatten();
        let Some((first, chosen)) = possible.next() else { return Ok(rules) };
        if possible.all(|(other, _)| other == first) {
            Ok(Rc::clone(chosen))
        } else if probe.constant.is_some() {
            ask(Question::Class(probe.hole))
        } else {
            self.whether_ellipsis(probe)
        }
    }

    fn whether_ellipsis<T>(&self, probe: &Probe) -> Walked<T> {
        match &probe.question {
            Some(question) if question.is_answerable() || M::PASSES_OVER => ask(question.clone()),
            _ => self.unsure(probe.hole, Obstacle::MayBeEllipsis),
        }
    }

    fn choice(&mut self, id: MacroId, rules: &Rules, form: Node, env: &Env) -> Walked<Choice> {
        let operands = self.store.operands_in(form);
        match self
            .with_reader(env, Purpose::Rules, |reader, found| found.select(rules, operands, reader))
        {
            Ok(Some(rule)) => {
                let variables = rules.rules[rule].variables.iter().enumerate();
                let used = variables.filter(|(_, variable)| !variable.uses.is_empty());
                Ok(Some((
                    rule,
                    used.map(|(at, _)| self.found.forms(at, &self.store.syntax)).collect(),
                )))
            }
            Ok(None) => Ok(None),
            Err((_, question)) if question.is_answerable() => ask(question),
            Err(_) => self.unsure(form, Obstacle::Inspects(id)),
        }
    }

    /// The constant that stands for the user's equals no other, which is right only if it meets none.
    fn refuse_comparison(&mut self, probe: &Probe, form: Node, env: &Env) -> Walked<()> {
        let ((rule, variable), operands) = (probe.place, self.store.operands_in(form));
        let fit = self.with_reader(env, Purpose::Rules, |reader, found| {
            found.try_rule(&probe.named, rule, operands, reader)
        });
        let syntax = &self.store.syntax;
        let is_other = |&met: &Node| {
            matches!(syntax.kind(met), Kind::Id(_) | Kind::Pair(..) | Kind::Nil | Kind::Vector(_))
        };
        if fit.is_no() || fit.is_yes() && self.found.forms(variable, syntax).iter().all(is_other) {
            Ok(())
        } else {
            self.unsure(probe.hole, Obstacle::MayBeEqual)
        }
    }
}

/// The rule that has a name for a pattern variable, and the number of that variable.
fn place_of(rules: &Rules, name: Node, walk: &Walk<impl Maker>) -> Option<(usize, usize)> {
    let name = walk.store.syntax.ident(name)?;
    let mut all = rules.rules.iter().enumerate();
    all.find_map(|(number, rule)| {
        Some((number, rule.variables.iter().position(|own| own.ident == name)?))
    })
}
