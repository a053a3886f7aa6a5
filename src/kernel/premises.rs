//! The premises that the walk over a template leaves to the proof.

use super::template::{ProofError, Proving};
use super::{Goals, HoleError, Rereads, Status};
use crate::forms::{
    Body, BodyKind, Bound, Maker, Noting, Obstacle, Plan, Purpose, QUASI_KEYWORDS, Store,
    Transformer, Use, Walk, Walked, ask,
};
use crate::hygiene::{Core, Denotation, Env, MacroId};
use crate::signature::audit::{Condition, Rule, is_waived};
use crate::signature::{Class, Former, Item, Leaf, Type};
use crate::syntax::symbolic::{Question, Token};
use crate::syntax::{Meaning, Node};

impl Walk<'_, Proving<'_>> {
    /// F-DEFN: a template defines just what was promised.
    pub(super) fn f_defn(&mut self, template: Node, env: &Env) -> Walked<()> {
        self.store.types.tally.note(Rule::Defn);
        let inner = env.linked();
        let mut body = Body::new(self.store, inner.clone(), BodyKind::Ambient);
        self.scan(&mut body, template, &inner)?;
        let defined: Vec<Item> =
            body.defined.iter().filter_map(Bound::atom).map(Item::Atom).collect();
        let proving = &mut self.maker;
        let defined = proving.defined_for_user(defined, &inner);
        proving.is_defined = true;
        proving.basis.unsaid.strays |= body.first_expression.is_some();
        let is_clean =
            proving.flaws.is_empty() && !body.has_failed && self.notes.findings.is_empty();
        if is_clean
            && !is_waived(Condition::Exports)
            && let Err(difference) = proving.promise.compare(&proving.promise.exports, &defined)
        {
            proving.flaws.push(ProofError::Exports(difference));
            return Ok(());
        }
        if let Some(expression) = body.first_expression
            && body.defined.is_empty()
            && !body.has_definition
        {
            proving.flaws.push(ProofError::NoDefinition(expression));
        }
        self.finish_body(body).map(drop)
    }

    /// S-PVAR or S-DATA, at a leaf that lies in `env` and whose literals are tested in `site`.
    pub(super) fn s_pvar(&mut self, form: Node, wanted: Type, env: &Env, site: &Env) -> Walked<()> {
        self.note_spelling(form, wanted, env);
        let scope = self.maker.scope_for(self.store.syntax.hole(form), env);
        let verdict = self.with_sequent(site, |sequent| {
            if wanted == Type::DATA {
                sequent.s_data(form)
            } else {
                sequent.s_pvar(form, wanted, &scope)
            }
        });
        match verdict {
            Err(HoleError::Ask(question)) if question.is_answerable() => return ask(question),
            Err(fault) => self.maker.flaws.push(ProofError::Hole(fault, wanted)),
            Ok(()) => {}
        }
        Ok(())
    }

    /// Notes if the user's literals in a form may be taken for data at a leaf of type `wanted`.
    fn note_spelling(&mut self, form: Node, wanted: Type, env: &Env) {
        if self.maker.basis.unsaid.spells || !self.store.types.has_data(wanted) {
            return;
        }
        self.maker.basis.unsaid.spells = self.store.with_reader(env, |reader| {
            let mut types = reader.syntax.holes_in(form).map(|hole| reader.unknown(hole).ty);
            types.any(|own| reader.types.has_any_literal(own) && !reader.is_identical(own, wanted))
        });
    }

    /// S-RESERVED: no hole of a reserved operand can name one of the user's binders.
    pub(super) fn s_reserved_holes(&mut self, form: Node, env: &Env) {
        let hole = self.store.with_reader(env, |reader| reader.unreserved_hole(form));
        self.maker.flaws.extend(hole.map(ProofError::Unreserved));
    }

    /// F-OPERAND: a macro that may call its operands gets none that may be a keyword.
    pub(super) fn f_operand(&mut self, read: &Use, envs: &[Env]) -> Walked<()> {
        let calls =
            self.maker.ledger.unsaid_of(self.store, read.id).calls || self.maker.is_by_lemma(read);
        match calls.then(|| keyword_leaf(self.store, read, envs)).flatten() {
            Some(operand) => self.unsure(operand, Obstacle::MayBeCalled(operand)),
            None => Ok(()),
        }
    }

    /// A leaf of type `ref`. An identifier macro takes over a `set!` of it.
    pub(super) fn variable(&mut self, read: &Use, node: Node, env: &Env) -> Walked<()> {
        let store = &*self.store;
        let is_users =
            store.types.of_hole(&store.syntax, node).is_some_and(|ty| store.types.is_scoped(ty));
        self.maker.basis.unsaid.calls |=
            is_users && read.id.is_some_and(|id| store.is_assigner(id));
        if store.is_identifier_macro(node, env) { self.opaque(node, env) } else { Ok(()) }
    }

    pub(super) fn keyword_operand(&mut self, operand: Node, wanted: Type, env: &Env) -> Walked<()> {
        match s_mexp(self, operand, wanted, env)? {
            Operand::Fits(id) => {
                self.maker.basis.rests_on.push(id);
                // Whoever gets the keyword may pass it anything.
                self.maker.basis.passes.push((id, Rereads::all()));
            }
            Operand::Broken => {}
            Operand::Differs(id, own)
                if self.maker.ledger.status(self.store, id) != Status::Inferred =>
            {
                self.maker.basis.rests_on.push(id);
                self.report(self.store.wrong_macro(operand, Some(own), wanted));
            }
            Operand::NoMacro => self.report(self.store.wrong_macro(operand, None, wanted)),
            Operand::Untyped(_) | Operand::Differs(..) => {
                return self.unsure(operand, Obstacle::Untyped(operand));
            }
        }
        Ok(())
    }

    /// F-QUASI: the user's data is inert in the uses that hold no `unquote` or the like.
    pub(super) fn inert(&mut self, hole: Node, env: &Env) -> Walked<()> {
        if let Err(fault) = self.with_sequent(env, |sequent| sequent.s_data(hole)) {
            self.maker.flaws.push(ProofError::Hole(fault, Type::DATA));
            return Ok(());
        }
        let Store { syntax, types, .. } = &*self.store;
        let ty = types.of_hole(syntax, hole).unwrap_or(Type::ANY);
        if ty != Type::DATA && types.is_divisible(syntax, hole) {
            return ask(Question::Variant(hole));
        }
        let is_literal = matches!(types.former(ty), Former::Literal(..));
        let is_atom = !types.class(ty).meets(Class::PAIR) && !types.class(ty).meets(Class::VECTOR);
        self.note_spelling(hole, Type::DATA, env);
        let keywords =
            QUASI_KEYWORDS.map(|name| Token::Literal(Meaning::Bound(self.store.built_in(name))));
        let is_other = self.with_reader(env, Purpose::Other, |reader, _| {
            keywords.into_iter().all(|keyword| reader.is_token(hole, keyword).is_no())
        });
        if is_literal && !is_other {
            return self.unsure(hole, Obstacle::NotInert);
        }
        let is_inert = is_atom && is_other;
        if !is_inert && !is_waived(Condition::Inertness) {
            self.maker.basis.unsaid.rereads |= Rereads::UNQUOTE;
        }
        Ok(())
    }

    /// An `export` takes names, and their spelling counts.
    pub(super) fn export(&mut self, form: Node, env: &Env) -> Walked<()> {
        let (Store { syntax, types, .. }, operands) = (&*self.store, self.store.operands_in(form));
        let is_name = |node: Node| match types.of_hole(syntax, node) {
            Some(ty) => matches!(
                types.former(types.shape(ty)),
                Former::Bvar | Former::Ref | Former::Keyword(_)
            ),
            None => syntax.ident(node).is_some(),
        };
        let mut list = operands;
        while !syntax.is_nil(list) {
            list = match (syntax.pair(list), syntax.seq(list)) {
                (Some((name, rest)), _) if is_name(name) => rest,
                (_, Some(seq)) if seq.cases.iter().all(|&name| is_name(name)) => seq.rest,
                _ => return self.unsure(form, Obstacle::ExportsNoName),
            };
        }
        self.maker.basis.unsaid.publishes = true;
        self.data(operands, env)
    }
}

/// What an operand is, where a macro with some signature belongs.
pub enum Operand {
    Fits(MacroId),
    /// The uses of this macro have this type, which lacks some that are wanted.
    Differs(MacroId, Type),
    /// It is or may be a macro, and has no signature.
    Untyped(Option<MacroId>),
    /// Its rules have an error, which has been reported.
    Broken,
    NoMacro,
}

/// S-MEXP: a keyword operand takes every use in `wanted`.
pub fn s_mexp<M: Maker>(
    walk: &mut Walk<M>,
    operand: Node,
    wanted: Type,
    env: &Env,
) -> Walked<Operand> {
    let mut denotation = walk.operator(operand, env)?;
    if denotation == Denotation::Core(Core::Begin) {
        let sequence = walk.store.built_in("begin-as-operand");
        denotation = walk.store.scopes.binding(sequence).denotation;
    }
    let id = match denotation {
        // The signature of `guard` does not say where its literals are tested.
        Denotation::Macro(id) if Some(id) != walk.store.prelude.guard => id,
        Denotation::Variable | Denotation::Auxiliary => return Ok(Operand::NoMacro),
        _ => return Ok(Operand::Untyped(None)),
    };
    Ok(match M::plan(walk, id, Node::NIL) {
        Plan::Read(own) => {
            let fits = walk.with_reader(env, Purpose::Other, |reader, _| {
                Goals::default().is_subsignature(reader, own, wanted)
            });
            if fits { Operand::Fits(id) } else { Operand::Differs(id, own) }
        }
        _ if matches!(walk.store.macros[id].transformer, Transformer::Broken) => Operand::Broken,
        _ => Operand::Untyped(Some(id)),
    })
}

/// An operand of a use that stands as an expression, and yet may be a keyword.
pub fn keyword_leaf(store: &Store, read: &Use, envs: &[Env]) -> Option<Node> {
    let may_be_keyword = |leaf: &&Leaf| {
        matches!(store.types.former(leaf.ty), Former::Expr | Former::Ref | Former::Rebound)
            && store.may_be_keyword(leaf.node, &envs[leaf.scope as usize])
    };
    read.parse.leaves.iter().find(may_be_keyword).map(|leaf| leaf.node)
}

/// Each `defn` leaf of a use was scanned alone. That is wrong if one changes how another, or a copy
/// of itself, is read.
pub fn changes_syntax(store: &Store, read: &Use) -> bool {
    read.definitions.iter().any(|(_, body, imports)| {
        body.defined.iter().any(|bound| match bound {
            Bound::Name(_, own) => store.changes_syntax(*own, imports),
            Bound::Atom(atom) => store.types.binds_keywords(store.types.unknown(atom.hole).ty),
        })
    })
}
