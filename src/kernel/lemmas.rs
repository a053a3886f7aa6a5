//! M-LEMMA: signatures for helpers that hold within one proof, and that nobody has to read.
//!
//! A recursive helper cannot be followed to its end on a list of unknown length. A lemma gives some of
//! its uses a type. It is proved as a signature is, together with the macro that needs it, and by the
//! same induction. Unlike a signature, it may fix a keyword that the helper calls:
//! `(((x:bvar expr) ...) (reserved 'finish expr under {x ...}))` speaks of the uses that go on with
//! `finish`. A use in which that keyword stands twice is not one of them.

use super::outcome::Draft;
use super::template::Proving;
use super::verify::{Claim, Setting, m_macro};
use super::{Rereads, Status};
use crate::forms::{Obstacle, Purpose, Store, Walk};
use crate::hygiene::{Denotation, Env, MacroId};
use crate::signature::audit::{Condition, is_waived};
use crate::signature::{Former, Parse, ShapeError, Type, Types};
use crate::syntax::symbolic::{Fit, Question};
use crate::syntax::{Ident, Kind, Node, deeper};

/// That the uses of a macro which fit `domain` expand as that promises. Anyone may propose one.
#[derive(Clone, Copy, PartialEq)]
pub struct Lemma {
    pub id: MacroId,
    pub domain: Type,
}

impl Lemma {
    /// The static operands: the reserved literals outside every union and repetition.
    fn statics(self, types: &Types) -> Vec<Type> {
        let (mut found, mut pending) =
            (Vec::new(), types.alternatives(self.domain).unwrap_or_default());
        while let Some(ty) = pending.pop().map(|ty| types.shape(ty)) {
            match types.former(ty) {
                Former::Pair(first, rest) => pending.extend([first, rest]),
                Former::Literal(..) if types.is_reserved(ty) => found.push(ty),
                _ => {}
            }
        }
        found
    }

    /// Whether some static operand is the keyword of a macro, and no mere tag.
    pub fn has_keyword(self, store: &Store) -> bool {
        self.statics(&store.types).into_iter().any(|ty| {
            let Former::Literal(symbol, origin) = store.types.former(ty) else { return false };
            let found =
                store.scopes.denotation(&store.syntax, symbol.into(), store.scopes.home(origin));
            matches!(found.0, Denotation::Macro(id) if !store.macros[id].is_built_in)
        })
    }

    /// A case of the lemma with an identifier for each static operand, and those identifiers.
    pub(super) fn specialize(self, store: &mut Store, case: Node) -> (Node, Vec<Ident>) {
        let (statics, mut keywords) = (self.statics(&store.types), Vec::new());
        (with_keywords(store, case, &statics, &mut keywords), keywords)
    }
}

fn with_keywords(store: &mut Store, form: Node, statics: &[Type], made: &mut Vec<Ident>) -> Node {
    let span = store.syntax.span(form);
    if let Some(ty) = store.types.of_hole(&store.syntax, form).filter(|ty| statics.contains(ty))
        && let Former::Literal(symbol, origin) = store.types.former(ty)
    {
        store.syntax.names.next_mark();
        let keyword = store.syntax.names.alias(symbol.into(), origin);
        made.push(keyword);
        return store.syntax.add(Kind::Id(keyword), span);
    }
    let Some(parts) = store.syntax.pair(form) else { return form };
    let first = deeper(|| with_keywords(store, parts.0, statics, made));
    let rest = deeper(|| with_keywords(store, parts.1, statics, made));
    if (first, rest) == parts { form } else { store.syntax.cons(first, rest, span) }
}

/// Whether a binding has been made, since the first so many, of one of the keywords. The caller may
/// have the same identifier elsewhere, and would not know.
pub(super) fn binds_any(store: &Store, known: usize, keywords: &[Ident]) -> bool {
    store.scopes.bindings[known..].iter().any(|binding| keywords.contains(&binding.ident))
}

/// Adds to a proof those of the lemmas that it has used, and that they use in turn.
pub(super) fn with_lemmas(setting: &mut Setting, id: MacroId, mut draft: Draft) -> Draft {
    let (mut proved, mut passed) = (Vec::new(), Rereads::empty());
    while let Some((lemma, held)) = draft.basis.lemmas.pop() {
        passed |= held;
        if draft.has_failed() || proved.contains(&lemma) || is_waived(Condition::Lemmas) {
            continue;
        }
        proved.push(lemma);
        let (store, span) = (&*setting.store, setting.store.macros[lemma.id].span);
        let Some(rules) = store.macros[lemma.id].rules() else {
            return Draft::unsure(span, Obstacle::NoRules.words(store));
        };
        let (claim, env) =
            (Claim::of(store, lemma.id, lemma.domain), store.home(lemma.id).without_binders());
        let mut own = deeper(|| m_macro(setting, claim, &rules, &env)).allowing_for_lowering(
            setting.store,
            setting.ledger,
            lemma.id,
        );
        // A flaw shows that the lemma is wrong, and nothing of the macro.
        let flaw = own.error().map(|error| (error.span, error.message.clone()));
        let leak = || (span, Obstacle::LeakyTransformer.words(setting.store));
        let leaks = own.basis.unsaid.splices || own.basis.unsaid.defines_more;
        own.unsure = own.unsure.or(flaw).or_else(|| leaks.then(leak));
        own.refused.clear();
        draft.remedies.append(&mut own.remedies);
        draft.absorb(own);
    }
    // A keyword that a template passes to a helper must not act there.
    let rereads = |&callee: &MacroId| match setting.ledger.status(setting.store, callee) {
        Status::Pending if callee != id => Rereads::all(),
        _ => setting.ledger.rereads(setting.store, callee),
    };
    let reread =
        draft.basis.rests_on.iter().map(rereads).collect::<Rereads>() | draft.basis.unsaid.rereads;
    if let Some(lemma) = proved.first().filter(|_| reread.intersects(passed)) {
        let (store, id) = (&*setting.store, lemma.id);
        draft.unsure.get_or_insert((store.macros[id].span, Obstacle::Inspects(id).words(store)));
    }
    draft
}

impl Walk<'_, Proving<'_>> {
    /// The lemma by which to read a use. There is none while the rules can still be followed.
    pub(super) fn m_lemma(&mut self, id: MacroId, form: Node, env: &Env) -> Option<Type> {
        let lemmas = self.maker.lemmas;
        let mut own = lemmas.iter().filter(|lemma| lemma.id == id).peekable();
        let rules = own.peek().and(self.store.rules_for(id, form, env))?;
        let operands = self.store.operands_in(form);
        let selected = self.with_reader(env, Purpose::Rules, |reader, found| {
            found.select(&rules, operands, reader)
        });
        selected.err()?;
        // A lemma that a use may fit is read too: reading it asks the question that decides.
        let fits: Vec<(Lemma, Fit)> =
            own.map(|&own| (own, self.is_instance(own, form, env))).collect();
        let is_open = |fit: &Fit| matches!(fit, Fit::Maybe(Question::Variant(_)));
        let &(lemma, _) = fits
            .iter()
            .find(|(_, fit)| fit.is_yes())
            .or(fits.iter().find(|(_, fit)| is_open(fit)))?;
        self.maker.basis.lemmas.push((lemma, Rereads::held_by(self.store, form, env)));
        Some(lemma.domain)
    }

    fn is_instance(&mut self, lemma: Lemma, form: Node, env: &Env) -> Fit {
        let (operands, mut parse) = (self.store.operands_in(form), Parse::default());
        let fit = self.with_reader(env, Purpose::Other, |reader, _| {
            if reader.types.binds_keywords(lemma.domain)
                || reader.fits(operands, lemma.domain).is_no()
            {
                return Fit::No;
            }
            match reader.parse(operands, lemma.domain, &mut parse) {
                Ok(()) => Fit::Yes,
                Err(ShapeError::Ask(question)) => Fit::Maybe(question),
                Err(ShapeError::Mismatch(..)) => Fit::No,
            }
        });
        let (syntax, statics) = (&self.store.syntax, lemma.statics(&self.store.types));
        // Another operand with the same identifier could bind it.
        let stands_once = |keyword: Ident| {
            syntax.atoms(operands).filter(|&atom| syntax.ident(atom) == Some(keyword)).count() == 1
        };
        let mut keywords = parse.leaves.iter().filter(|leaf| statics.contains(&leaf.ty));
        fit.and(keywords.all(|leaf| syntax.ident(leaf.node).is_some_and(stands_once)).into())
    }
}
