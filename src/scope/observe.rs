//! What a lenient walk tells inference about the holes in a template.

use super::body::Bound;
use super::{BodyKind, Denotation, Env, MacroId, Resolver, Transformer};
use crate::rules::{Halt, Rules};
use crate::signature::{Item, Misfit, Parse, Type};
use crate::syntax::symbolic::{HoleId, Question};
use crate::syntax::{Node, Span};
use std::cell::Cell;
use std::rc::Rc;

/// A hole at a place of some type, under some of the user's binders.
pub struct Seen {
    pub hole: HoleId,
    pub span: Span,
    pub ty: Type,
    pub scope: Rc<[Item]>,
}

/// A use that could not be followed, since that depends on its holes.
pub struct Call {
    pub id: Option<MacroId>,
    /// The type of its uses, if it is read by that and not by its rules.
    pub domain: Option<Type>,
    pub operands: Node,
    pub env: Env,
    /// Whether what it defines is defined by the template as a whole.
    pub is_root: bool,
}

#[derive(Default)]
pub struct Observed {
    pub seen: Vec<Seen>,
    pub calls: Vec<Call>,
    /// Lists that an ellipsis runs through.
    pub iterated: Vec<HoleId>,
    /// Holes at the head of a form.
    pub operators: Vec<HoleId>,
    pub quasiquoted: Vec<HoleId>,
    pub ribs: Vec<Vec<HoleId>>,
    pub defined: Vec<HoleId>,
    pub has_definition: bool,
    /// Whether some `lambda` list may have Guile's optional parameters.
    pub has_options: bool,
    /// Unless set, a hole is taken not to be a literal or a constant that some rule asks for.
    pub heeds_tokens: bool,
    pub has_passed_over_tokens: Cell<bool>,
    /// Whether the form that is being scanned is at the root.
    pub(super) is_at_root: bool,
}

impl Resolver {
    #[inline]
    pub(super) fn observed(&mut self) -> Option<&mut Observed> {
        self.proof.as_mut()?.observed.as_mut()
    }

    /// Notes each hole of a form as standing where a `ty` belongs.
    pub(super) fn observe(&mut self, form: Node, ty: Type, env: &Env) {
        let Some(observed) = self.proof.as_mut().and_then(|proof| proof.observed.as_mut()) else {
            return;
        };
        let holes = self
            .syntax
            .holes_in(form)
            .filter_map(|node| Some((self.syntax.hole(node)?.id, self.syntax.span(node))));
        observed.seen.extend(holes.map(|(hole, span)| Seen {
            hole,
            span,
            ty,
            scope: env.binders(),
        }));
    }

    /// A sample reads `lambda*` and its kin as the plain forms where it can, or optional parameters
    /// would multiply its shapes.
    pub(super) fn plain_domain(&mut self, id: MacroId, operands: Node, env: &Env) -> Option<Type> {
        self.observed()?;
        let is_primitive = matches!(self.macros[id.index()].transformer, Transformer::Primitive);
        let name = self.macro_name(id).strip_suffix('*').filter(|_| is_primitive)?;
        let name = ["lambda", "case-lambda", "define"].into_iter().find(|&plain| plain == name)?;
        let plain = self.built_in(name);
        let Denotation::Macro(plain) = self.scopes.binding(plain).denotation else { return None };
        let domain = self.macros[plain.index()].domain?;
        let parsed = self.with_reader(env, |reader, _| {
            reader.parse_use(operands, domain, &mut Parse::default())
        });
        (!matches!(parsed, Err(Misfit::Mismatch(..)))).then_some(())?;
        self.observed()?.has_options = true;
        Some(domain)
    }

    pub(super) fn observe_call(
        &mut self,
        id: Option<MacroId>,
        domain: Option<Type>,
        operands: Node,
        env: &Env,
    ) {
        if let Some(observed) = self.observed() {
            observed.calls.push(Call {
                id,
                domain,
                operands,
                env: env.clone(),
                is_root: observed.is_at_root,
            });
        }
    }

    pub(super) fn observe_halt(&mut self, halt: &Halt) {
        if let Halt::Ask(Question::Spine(list)) = *halt
            && let Some(hole) = self.syntax.hole(list).map(|hole| hole.id)
        {
            self.observed().into_iter().for_each(|observed| observed.iterated.push(hole));
        }
    }

    /// Instantiates the rule that has just matched, and walks the result.
    pub fn observe_rule(&mut self, rules: &Rules, rule: usize, env: &Env, is_root: bool) {
        let Ok(template) = self
            .found
            .transcribe(rules, rule, &mut self.syntax, true)
            .map_err(|halt| self.observe_halt(&halt))
        else {
            return;
        };
        let mut body = self.open_body(env.linked(), BodyKind::Ambient);
        let inner = body.env.clone();
        self.steps = 0;
        self.observed().into_iter().for_each(|observed| observed.is_at_root = is_root);
        let _ = self.scan(&mut body, template, &inner);
        if let Some(observed) = self.observed() {
            observed.is_at_root = false;
            observed.has_definition |= is_root && (body.has_definition || !body.defined.is_empty());
            let atoms = body.defined.iter().filter_map(|bound| {
                if let Bound::Atom(atom) = bound { Some(atom.hole) } else { None }
            });
            observed.defined.extend(atoms.filter(|_| is_root));
        }
        let _ = self.finish_body(body);
    }
}
