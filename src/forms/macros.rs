//! Macros as they are defined. What has been proved of them is in the kernel's ledger.

use super::Store;
use super::lowering::Lowered;
use crate::hygiene::{Denotation, Env, MacroId, Moment};
use crate::rules::Rules;
use crate::signature::Type;
use crate::syntax::signature::Signature;
use crate::syntax::{Ident, Node, Origin, Span, limits};
use std::ops::{Index, IndexMut};
use std::rc::Rc;

#[derive(Clone)]
pub enum Transformer {
    Rules(Rc<Rules>),
    /// A `syntax-rules` form with an error.
    Broken,
    Procedure,
    /// A standard form that expansion leaves in place.
    Primitive,
}

/// A `macro` or `assume` line.
#[derive(Clone)]
pub struct Declaration {
    pub is_assumed: bool,
    /// Whether it ends in `...`.
    pub defines_more: bool,
    /// Where it names the macro.
    pub span: Span,
    /// The type of the uses, if the signature is well formed.
    pub domain: Option<Type>,
    pub signature: Option<Signature>,
}

/// A syntax parameter (SRFI 139).
#[derive(Clone, Copy)]
pub struct Parameter {
    /// Within a `syntax-parameterize`, this is bound to the transformer in force.
    pub key: Ident,
    pub default: MacroId,
}

#[derive(Clone)]
pub struct Macro {
    pub name: Ident,
    pub span: Span,
    /// The transformer as written.
    pub spec: Node,
    pub transformer: Transformer,
    /// What a procedure comes down to, or else why it has no rules.
    pub lowered: Option<Rc<Lowered>>,
    pub why_procedural: Option<String>,
    /// Set for a syntax parameter, which counts as procedural.
    pub parameter: Option<Parameter>,
    pub origin: Origin,
    pub declaration: Option<Declaration>,
    /// The top-level form that defines it, and the one that defines its name again.
    pub defined_at: Moment,
    pub replaced_at: Option<Moment>,
    pub is_built_in: bool,
    pub is_imported: bool,
    /// Whether it is defined within a transformer.
    pub is_for_syntax: bool,
    /// Whether the body that defines it is complete.
    pub is_settled: bool,
}

impl Index<MacroId> for Vec<Macro> {
    type Output = Macro;

    #[inline]
    fn index(&self, id: MacroId) -> &Macro {
        &self[id.index()]
    }
}

impl IndexMut<MacroId> for Vec<Macro> {
    fn index_mut(&mut self, id: MacroId) -> &mut Macro {
        &mut self[id.index()]
    }
}

impl Macro {
    pub fn new(
        name: Ident,
        span: Span,
        spec: Node,
        transformer: Transformer,
        origin: Origin,
    ) -> Macro {
        Macro {
            name,
            span,
            spec,
            transformer,
            lowered: None,
            why_procedural: None,
            parameter: None,
            origin,
            declaration: None,
            defined_at: 0,
            replaced_at: None,
            is_built_in: false,
            is_imported: false,
            is_for_syntax: false,
            is_settled: false,
        }
    }

    /// The rules that a proof reads. Those of a procedure may do more than it does, so they expand nothing.
    pub fn rules(&self) -> Option<Rc<Rules>> {
        self.lowered.as_ref().map_or_else(|| self.syntax_rules(), |lowered| lowered.rules.clone())
    }

    #[inline]
    pub fn has_rules(&self) -> bool {
        matches!(self.transformer, Transformer::Rules(_))
            || self.lowered.as_ref().is_some_and(|lowered| lowered.rules.is_some())
    }

    /// Whether its signature or its transformer says that a use makes up names.
    #[inline]
    pub fn makes_names(&self) -> bool {
        self.declaration.as_ref().is_some_and(|own| own.defines_more)
            || self.lowered.as_ref().is_some_and(|lowered| lowered.makes_names.is_some())
    }

    /// The rules of a `syntax-rules` macro.
    pub fn syntax_rules(&self) -> Option<Rc<Rules>> {
        if let Transformer::Rules(rules) = &self.transformer { Some(rules.clone()) } else { None }
    }

    pub fn is_procedural(&self) -> bool {
        matches!(self.transformer, Transformer::Procedure)
    }

    pub fn is_primitive(&self) -> bool {
        matches!(self.transformer, Transformer::Primitive)
    }

    /// The type of its uses, as it is declared.
    #[inline]
    pub fn domain(&self) -> Option<Type> {
        self.declaration.as_ref()?.domain
    }

    pub fn declared_at(&self) -> Span {
        self.declaration.as_ref().map_or(Span::NONE, |declaration| declaration.span)
    }
}

impl Store {
    pub fn add_macro(&mut self, new: Macro) -> MacroId {
        self.has_procedures |= new.is_procedural();
        // A procedural macro may be an identifier macro, whose bare name is an expression.
        self.scopes.is_strict.push(!new.is_procedural());
        let (id, transformer) = (MacroId::of(self.macros.len()), new.transformer.clone());
        self.macros.push(Macro { defined_at: self.scopes.now, ..new });
        if let Transformer::Rules(rules) = transformer {
            self.give_rules(id, rules);
        }
        id
    }

    pub fn give_rules(&mut self, id: MacroId, rules: Rc<Rules>) {
        self.literals
            .extend(rules.literals.iter().filter_map(|&literal| self.syntax.symbol(literal)));
        self.macros[id].transformer = Transformer::Rules(rules);
    }

    pub fn macro_ids(&self) -> impl DoubleEndedIterator<Item = MacroId> + use<> {
        (0..self.macros.len()).map(MacroId::of)
    }

    /// The environment in which a macro was defined.
    pub fn home(&self, id: MacroId) -> &Env {
        self.scopes.home(self.macros[id].origin)
    }

    /// The macros that the templates of a macro name.
    pub fn named_by(&self, id: MacroId) -> Vec<MacroId> {
        let Some(rules) = self.macros[id].rules() else { return Vec::new() };
        let named = |&name: &Ident| match self
            .scopes
            .denotation(&self.syntax, name, self.scopes.home(rules.origin))
            .0
        {
            Denotation::Macro(id) => Some(id),
            _ => None,
        };
        rules.rules.iter().flat_map(|rule| &rule.introduced).filter_map(named).collect()
    }

    pub fn macro_name(&self, id: MacroId) -> &str {
        self.syntax.names.text(self.macros[id].name)
    }

    /// Whether somebody wrote a macro's rules just as they are, rather than a macro building them.
    pub fn is_written(&self, id: MacroId) -> bool {
        let is_own = |node: Node| {
            self.syntax
                .atoms(node)
                .all(|atom| self.syntax.ident(atom).is_none_or(|ident| !ident.is_alias()))
        };
        let found = &self.macros[id];
        !found.name.is_alias()
            && found
                .syntax_rules()
                .is_some_and(|rules| rules.rules.iter().all(|rule| is_own(rule.template_node)))
    }

    /// The `e` of `(identifier-syntax e)` or `(identifier-syntax (_ e) (set! ..))`. A proof can follow
    /// such a macro without running it.
    pub fn replacement(&self, id: MacroId) -> Option<Node> {
        let (head, form) = match self.syntax.to_vec(self.macros[id].spec)?[..] {
            [head, form] => (head, form),
            [head, clause, _] => {
                let &[name, form] = &self.syntax.to_vec(clause)?[..] else { return None };
                // The name is a pattern variable, which stands for the keyword.
                let name = self.syntax.ident(name)?;
                let mut atoms = self.syntax.atoms(form).enumerate();
                let is_plain = |(at, atom): (usize, Node)| {
                    at < limits::SYMBOLIC_NODES && self.syntax.ident(atom) != Some(name)
                };
                atoms.all(is_plain).then_some((head, form))?
            }
            _ => return None,
        };
        let Denotation::Macro(maker) = self.denotation(head, self.home(id)) else { return None };
        (self.macros[maker].is_built_in && self.macro_name(maker) == "identifier-syntax")
            .then_some(form)
    }

    /// Whether a macro is the standard `set!`.
    pub fn is_assigner(&self, id: MacroId) -> bool {
        self.macros[id].spec == Node::NIL && self.macro_name(id) == "set!"
    }

    /// Whether a form that a transformer gets is a `set!` of its keyword, and no use of that.
    pub fn is_assignment(&self, form: Node, env: &Env) -> bool {
        let head = self.syntax.pair(form).map(|(head, _)| self.denotation(head, env));
        matches!(head, Some(Denotation::Macro(id)) if matches!(self.macros[id].transformer, Transformer::Primitive))
    }

    /// Whether a transformer is `(lambda (use) (syntax-violation ..))`, the usual default of a parameter.
    pub fn only_refuses(&self, id: MacroId) -> bool {
        let Macro { spec, origin, .. } = self.macros[id];
        let is_standard = |node: Node, name: &str| {
            let meaning =
                |ident: Ident, env: &Env| self.scopes.resolve(&self.syntax, ident, env).ok();
            let own =
                self.syntax.ident(node).and_then(|ident| meaning(ident, self.scopes.home(origin)));
            own.is_some()
                && own
                    == self
                        .syntax
                        .names
                        .find(name)
                        .and_then(|name| meaning(name.into(), &self.prelude.all))
        };
        let Some(&[lambda, formals, call]) = self.syntax.to_vec(spec).as_deref() else {
            return false;
        };
        let Some((callee, operands)) = self.syntax.pair(call) else { return false };
        // An operand that is a call could escape.
        let is_simple = |operand: Node| {
            self.syntax.pair(operand).is_none_or(|(head, _)| is_standard(head, "quote"))
        };
        is_standard(lambda, "lambda")
            && ["syntax-violation", "raise-syntax-error", "error"]
                .iter()
                .any(|name| is_standard(callee, name))
            && self
                .syntax
                .atoms(formals)
                .all(|formal| self.syntax.name(formal) != self.syntax.name(callee))
            && self.syntax.elements(operands).all(is_simple)
    }

    /// The last moment at which a macro can be used, or else that of its definition.
    pub fn last_moment_of(&self, id: MacroId) -> Moment {
        let found = &self.macros[id];
        let last = |replaced: Moment| {
            self.scopes.history.last_active(found.defined_at..replaced).unwrap_or(found.defined_at)
        };
        found.replaced_at.map_or(self.scopes.now, last)
    }
}
