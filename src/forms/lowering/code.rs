//! Evaluates the forms of a transformer's code.

use super::names::{Local, Scope, Sense};
use super::procedures::{raises, sure_result};
use super::terms::{Item, Path, Term};
use super::values::{Closure, Paths, Refusal, Value, only};
use super::{Lowerer, Lowers, Reason};
use crate::hygiene::Core;
use crate::syntax::{Kind, Node, Span};

/// A definition in a body, with what it gives its name.
enum Definition {
    Procedure { name: Node, formals: Node, body: Node },
    Variable { name: Node, value: Node },
}

impl Lowerer<'_> {
    /// What cannot be followed gives an unknown value. That stops the lowering only if it is used as code.
    pub fn evaluate(&mut self, path: Path, node: Node, scope: Scope) -> Lowers<Paths> {
        match self.nested(|this| this.form(path.clone(), node, scope)) {
            Ok(paths) => Ok(self.merged(path, paths)),
            // What stopped the evaluation is nearer to what the author would have to change.
            Err(reason) => {
                self.unknown_form(path, node, scope, Value::Unknown(reason)).map_err(|_| reason)
            }
        }
    }

    fn form(&mut self, path: Path, node: Node, scope: Scope) -> Lowers<Paths> {
        let (head, operands) = match self.store.syntax.kind(node) {
            Kind::Pair(head, operands) => (head, operands),
            Kind::Id(_) => return only(path, self.variable(node, scope)?),
            _ => return only(path, Value::Datum(self.quoted(node)?)),
        };
        let parts = self.store.syntax.to_vec(operands).ok_or(Reason::Malformed(node))?;
        match (self.sense(head, scope), &parts[..]) {
            (Some(Sense::Core(Core::Syntax)), &[template]) => {
                let term = self.template(&path, template, scope)?;
                only(path, Value::Syntax(term))
            }
            (Some(Sense::Core(Core::Quasisyntax)), &[template]) => {
                self.quasisyntax(path, template, scope)
            }
            (Some(Sense::Core(Core::SyntaxCase)), &[subject, literals, ref clauses @ ..]) => {
                self.syntax_case(path, subject, literals, clauses, scope)
            }
            (Some(Sense::Core(Core::Begin)), _) => self.sequence(path, &parts, scope),
            (Some(Sense::Core(Core::RulesWithFenders)), _) => {
                let code = self.store.rules_as_code(node).ok_or(Reason::Malformed(node))?;
                self.evaluate(path, code, scope)
            }
            (Some(Sense::Keyword(name)), _) => {
                let name = self.text(name).to_owned();
                self.keyword_form(path, &name, node, &parts, scope)
            }
            (Some(Sense::Core(_) | Sense::Macro), _) => Err(Reason::UsesMacro(head)),
            _ => self.call(path, node, &parts, scope),
        }
    }

    fn variable(&mut self, name: Node, scope: Scope) -> Lowers<Value> {
        match self.sense(name, scope) {
            Some(Sense::Local(Local::Variable(value))) => Ok(value),
            Some(Sense::Standard(procedure)) => Ok(Value::Standard(procedure)),
            Some(Sense::Global) => {
                Ok(self.helper(name).map_or(Value::Unknown(Reason::Computes(name)), Value::Closure))
            }
            Some(Sense::Local(_)) => Err(Reason::Malformed(name)),
            _ => Err(Reason::UsesMacro(name)),
        }
    }

    /// The procedure that a name is defined as, at the macro's own top level.
    fn helper(&mut self, name: Node) -> Option<Closure> {
        let ident = self.store.syntax.ident(name)?;
        let binding = self.store.scopes.resolve(&self.store.syntax, ident, &self.home).ok()?;
        let (form, _) = (self.helpers)(binding).filter(|(_, env)| env.is(&self.home))?;
        if self.store.may_be_replaced(name, form) {
            return None;
        }
        self.meaning(ident);
        match self.definition(form, None)? {
            Definition::Procedure { formals, body, .. } => {
                Some(Closure { formals, body, scope: None })
            }
            Definition::Variable { value, .. } => {
                let (head, operands) = self.store.syntax.pair(value)?;
                let (formals, body) = self.store.syntax.pair(operands)?;
                self.is_keyword(head, None, "lambda").then_some(Closure {
                    formals,
                    body,
                    scope: None,
                })
            }
        }
    }

    /// A use of the built-in macro with this name.
    fn keyword_form(
        &mut self,
        path: Path,
        name: &str,
        form: Node,
        parts: &[Node],
        scope: Scope,
    ) -> Lowers<Paths> {
        let body = self.store.operands_in(self.store.operands_in(form));
        match (name, parts) {
            ("quote", &[datum]) => only(path, Value::Datum(self.quoted(datum)?)),
            ("datum", &[template]) => {
                let term = self.template(&path, template, scope)?;
                only(path, Value::Datum(term))
            }
            ("lambda" | "λ", &[formals, _, ..]) => {
                only(path, Value::Closure(Closure { formals, body, scope }))
            }
            ("if", &[test, ref branches @ ..]) if matches!(branches.len(), 1 | 2) => {
                self.conditional(path, test, [&branches[..1], &branches[1..]], scope)
            }
            ("when", &[test, ref rest @ ..]) => self.conditional(path, test, [rest, &[]], scope),
            ("unless", &[test, ref rest @ ..]) => self.conditional(path, test, [&[], rest], scope),
            ("cond", _) => self.cond(path, parts, scope),
            ("and", _) => self.junction(path, parts, true, scope),
            ("or", _) => self.junction(path, parts, false, scope),
            ("let", &[name, _, _, ..]) if self.store.syntax.ident(name).is_some() => {
                Err(Reason::Recurs(name))
            }
            ("let" | "let*", &[bindings, _, ..]) => {
                let scopes = self.fold(
                    (path, scope),
                    self.pairs(bindings)?,
                    |this, path, inner, &(bound, value)| {
                        let values =
                            this.evaluate(path, value, if name == "let" { scope } else { inner })?;
                        this.then(values, |this, path, value| {
                            only(path, this.bind_name(inner, bound, Local::Variable(value))?)
                        })
                    },
                )?;
                self.then(scopes, |this, path, scope| this.body(path, body, scope))
            }
            ("with-syntax", &[bindings, _, ..]) => {
                let scopes = self.with_syntax(path, &self.pairs(bindings)?, scope)?;
                self.then(scopes, |this, path, scope| this.body(path, body, scope))
            }
            ("with-implicit", &[names, _, ..]) => self.with_implicit(path, names, body, scope),
            _ => Err(Reason::Computes(self.store.keyword_in(form))),
        }
    }

    fn with_implicit(
        &mut self,
        mut path: Path,
        names: Node,
        body: Node,
        scope: Scope,
    ) -> Lowers<Paths> {
        let all = self.store.syntax.to_vec(names).unwrap_or_default();
        let (&context, names) = all.split_first().ok_or(Reason::Malformed(names))?;
        let (context, mut inner) = (self.template(&path, context, scope)?, scope);
        for &name in names {
            let symbol = Value::Datum(self.quoted(name)?);
            let term = self.in_context(&mut path, Value::Syntax(context), symbol, name)?;
            inner = self.bind_name(inner, name, Local::Pattern(term, 0))?;
        }
        self.body(path, body, inner)
    }

    /// The bindings of a `let` or the like.
    fn pairs(&self, bindings: Node) -> Lowers<Vec<(Node, Node)>> {
        let syntax = &self.store.syntax;
        let pair = |binding: Node| match syntax.to_vec(binding)?[..] {
            [bound, value] => Some((bound, value)),
            _ => None,
        };
        let all = syntax.to_vec(bindings).and_then(|all| all.into_iter().map(pair).collect());
        all.ok_or(Reason::Malformed(bindings))
    }

    pub fn condition(&mut self, path: Path, test: Node, scope: Scope) -> Lowers<Paths<bool>> {
        let values = self.evaluate(path, test, scope)?;
        self.then(values, Self::branch)
    }

    fn conditional(
        &mut self,
        path: Path,
        test: Node,
        [yes, no]: [&[Node]; 2],
        scope: Scope,
    ) -> Lowers<Paths> {
        let truths = self.condition(path, test, scope)?;
        self.then(truths, |this, path, truth| match if truth { yes } else { no } {
            [] => only(path, Value::Unknown(Reason::Computes(this.store.keyword_in(test)))),
            forms => this.sequence(path, forms, scope),
        })
    }

    fn cond(&mut self, path: Path, clauses: &[Node], scope: Scope) -> Lowers<Paths> {
        let Some((&clause, later)) = clauses.split_first() else {
            return only(path, Value::Unknown(Reason::Computes(self.store.standard("cond"))));
        };
        let parts = self.store.syntax.to_vec(clause).unwrap_or_default();
        let (&test, forms) = parts.split_first().ok_or(Reason::Malformed(clause))?;
        if self.is_keyword(test, scope, "else") {
            return self.sequence(path, forms, scope);
        }
        if forms.first().is_none_or(|&first| self.is_keyword(first, scope, "=>")) {
            return Err(Reason::Computes(self.store.keyword_in(test)));
        }
        let truths = self.condition(path, test, scope)?;
        self.then(truths, |this, path, truth| {
            if truth { this.sequence(path, forms, scope) } else { this.cond(path, later, scope) }
        })
    }

    /// `and`, which goes on while its operands are true, or `or`, which does while they are false.
    fn junction(
        &mut self,
        path: Path,
        parts: &[Node],
        goes_on: bool,
        scope: Scope,
    ) -> Lowers<Paths> {
        let Some((&first, rest)) = parts.split_first() else {
            return only(path, Value::Truth(goes_on));
        };
        let values = self.evaluate(path, first, scope)?;
        if rest.is_empty() {
            return Ok(values);
        }
        self.then(values, |this, path, value| {
            let truths = this.branch(path, value)?;
            this.then(truths, |this, path, truth| match value {
                _ if truth == goes_on => this.junction(path, rest, goes_on, scope),
                _ if !truth => only(path, Value::Truth(false)),
                Value::Test(..) => only(path, Value::Truth(true)),
                value => only(path, value),
            })
        })
    }

    fn sequence(&mut self, path: Path, forms: &[Node], scope: Scope) -> Lowers<Paths> {
        let (&last, earlier) = forms.split_last().ok_or(Reason::Malformed(Node::NIL))?;
        let paths = self.fold((path, ()), earlier, |this, path, (), &&form| {
            this.require_expression(form, scope)?;
            let paths = this.evaluate(path.clone(), form, scope)?;
            // Paths that differ only in a value that nothing uses are one.
            if paths.iter().all(|(own, outcome)| outcome.is_ok() || own.doubts > path.doubts) {
                return only(path, ());
            }
            this.then(paths, |_, path, _| only(path, ()))
        })?;
        self.then(paths, |this, path, ()| this.evaluate(path, last, scope))
    }

    /// A definition that is passed over would leave its name with the wrong meaning.
    fn require_expression(&mut self, form: Node, scope: Scope) -> Lowers<()> {
        const EXPRESSIONS: &str = "if when unless cond case and or do let let* letrec letrec* \
            let-values let*-values with-syntax quote assert";
        let head = self.store.keyword_in(form);
        match self.sense(head, scope) {
            Some(Sense::Keyword(name)) if self.text(name) == "set!" => Err(Reason::Assigns),
            Some(Sense::Keyword(name))
                if EXPRESSIONS.split(' ').all(|own| own != self.text(name)) =>
            {
                Err(Reason::Computes(head))
            }
            Some(Sense::Core(Core::SyntaxCase)) => Ok(()),
            Some(Sense::Core(_) | Sense::Macro) => Err(Reason::UsesMacro(head)),
            _ => Ok(()),
        }
    }

    fn body(&mut self, path: Path, body: Node, mut scope: Scope) -> Lowers<Paths> {
        let forms = self.store.syntax.to_vec(body).ok_or(Reason::Malformed(body))?;
        // A documentation string may come before the definitions.
        let is_text = |form: &&Node| self.store.syntax.string(**form).is_some();
        let texts = forms.iter().take(forms.len().saturating_sub(1)).take_while(is_text).count();
        let mut definitions = Vec::new();
        while let Some(&form) = forms.get(texts + definitions.len())
            && let Some(definition) = self.definition(form, scope)
        {
            let (Definition::Procedure { name, .. } | Definition::Variable { name, .. }) =
                definition;
            scope = self.bind_name(scope, name, Local::Later)?;
            definitions.push(definition);
        }
        let are_procedures = |a: &Definition, b: &Definition| {
            matches!((a, b), (Definition::Procedure { .. }, Definition::Procedure { .. }))
        };
        let groups = definitions.chunk_by(are_procedures);
        let scopes = self.fold((path, scope), groups, |this, path, scope, group| {
            this.define(path, group, scope)
        })?;
        let expressions = &forms[texts + definitions.len()..];
        self.then(scopes, |this, path, scope| this.sequence(path, expressions, scope))
    }

    fn definition(&mut self, form: Node, scope: Scope) -> Option<Definition> {
        let (head, operands) = self.store.syntax.pair(form)?;
        let (target, body) = self.store.syntax.pair(operands)?;
        if !self.is_keyword(head, scope, "define") {
            return None;
        }
        match (self.store.syntax.pair(target), &self.store.syntax.to_vec(body)?[..]) {
            (Some((name, formals)), _) => Some(Definition::Procedure { name, formals, body }),
            (None, &[value]) => Some(Definition::Variable { name: target, value }),
            _ => None,
        }
    }

    /// Evaluates one variable's definition, or those of some procedures, which see one another.
    fn define(
        &mut self,
        path: Path,
        group: &[Definition],
        mut scope: Scope,
    ) -> Lowers<Paths<Scope>> {
        if let [Definition::Variable { name, value }] = *group {
            let values = self.evaluate(path, value, scope)?;
            return self.then(values, |this, path, value| {
                only(path, this.bind_name(scope, name, Local::Variable(value))?)
            });
        }
        let last = Some(self.entries.len() + group.len() - 1);
        for definition in group {
            if let &Definition::Procedure { name, formals, body } = definition {
                let closure = Value::Closure(Closure { formals, body, scope: last });
                scope = self.bind_name(scope, name, Local::Variable(closure))?;
            }
        }
        only(path, scope)
    }

    fn call(&mut self, path: Path, form: Node, operands: &[Node], scope: Scope) -> Lowers<Paths> {
        let head = self.store.keyword_in(form);
        if let Some(Sense::Standard(name)) = self.sense(head, scope)
            && raises(self.text(name))
        {
            // Whatever the operands do, no expansion follows.
            return Ok(vec![(path, Err(Refusal::Raised(form)))]);
        }
        let procedures = self.evaluate(path, head, scope)?;
        self.then(procedures, |this, path, procedure| {
            let lists = this.values(path.clone(), operands, scope)?;
            // The operands may take any path, if the result is of one kind all the same.
            if let (Value::Standard(name), 2..) = (procedure, lists.len())
                && let Some(Value::AnySymbol) = sure_result(this.text(name))
            {
                return this.unknown_form(path, form, scope, Value::AnySymbol);
            }
            this.then(lists, |this, path, values| this.apply(path, procedure, values, form))
        })
    }

    pub fn values(
        &mut self,
        path: Path,
        forms: &[Node],
        scope: Scope,
    ) -> Lowers<Paths<Vec<Value>>> {
        self.fold((path, Vec::new()), forms, |this, path, so_far, &&form| {
            let values = this.evaluate(path, form, scope)?;
            this.then(values, |_, path, value| only(path, [&so_far[..], &[value]].concat()))
        })
    }

    /// Calls a procedure. `form` is the call, or the form that leads to it.
    pub fn apply(
        &mut self,
        mut path: Path,
        procedure: Value,
        values: Vec<Value>,
        form: Node,
    ) -> Lowers<Paths> {
        let head = self.store.keyword_in(form);
        match procedure {
            Value::Standard(name) => self.standard_call(path, name, &values, form),
            Value::Closure(closure) if self.running.contains(&closure.body) => {
                Err(Reason::Recurs(head))
            }
            Value::Closure(closure) => {
                let scope = self.parameters(&mut path, closure, values, form)?;
                self.running.push(closure.body);
                let paths = self.body(path, closure.body, scope);
                self.running.pop();
                paths
            }
            Value::Unknown(reason) => self.unknown_call(path, &values, Value::Unknown(reason)),
            _ => Err(Reason::Malformed(form)),
        }
    }

    fn parameters(
        &mut self,
        path: &mut Path,
        Closure { mut formals, mut scope, .. }: Closure,
        values: Vec<Value>,
        call: Node,
    ) -> Lowers<Scope> {
        let mut values = values.into_iter();
        while let Some((formal, rest)) = self.store.syntax.pair(formals) {
            let value = values.next().ok_or(Reason::Malformed(call))?;
            (scope, formals) = (self.bind_name(scope, formal, Local::Variable(value))?, rest);
        }
        if self.store.syntax.is_nil(formals) && values.len() == 0 {
            return Ok(scope);
        }
        let rest = self.list_of(path, values.as_slice(), Term::NIL, call)?;
        self.bind_name(scope, formals, Local::Variable(rest))
    }

    /// A list of values, as syntax.
    pub fn list_of(
        &mut self,
        path: &mut Path,
        values: &[Value],
        tail: Term,
        call: Node,
    ) -> Lowers<Value> {
        let head = self.store.keyword_in(call);
        let items = values.iter().map(|&value| self.syntax_of(path, value, head).map(Item::one));
        let (items, span): (_, Span) =
            (items.collect::<Lowers<_>>()?, self.store.syntax.span(call));
        Ok(Value::Syntax(self.list(items, tail, span)))
    }
}
