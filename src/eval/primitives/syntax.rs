//! The procedures on syntax objects, with the names that R6RS and Racket give them.

use super::{ANY, Primitive, natural, primitive as p};
use crate::eval::print::Style;
use crate::eval::value::{error, unsupported, wrong};
use crate::eval::{Eval, Signal, Tag, Value, Vm};
use crate::expand::expand_fully;
use crate::forms::{Doubt, Noting, Role, Transformer};
use crate::hygiene::Denotation;
use crate::jobs::Walks;
use crate::program::{Context, DefinitionContext, Wanted};
use crate::syntax::{Ident, Meaning, Node, Span, deeper};

pub static ALL: &[Primitive] = &[
    p("identifier?", 1, 1, |vm, a| Ok(vm.identifier(a[0]).is_some().into())),
    p("syntax?", 1, 1, |_, a| Ok(matches!(a[0], Value::Syntax(..)).into())),
    p("bound-identifier=?", 2, 2, |vm, a| {
        let is_same = ident(vm, a[0])? == ident(vm, a[1])?;
        // The answer changes if just one of the two is renamed.
        for &operand in a.iter().filter(|_| is_same) {
            if let Value::Syntax(node, step) = operand {
                vm.note_read(node, step);
            }
        }
        Ok(is_same.into())
    }),
    p("free-identifier=?", 2, 2, |vm, a| {
        ident(vm, a[0]).and(ident(vm, a[1])).and_then(|_| compare(vm, a))
    }),
    p("%compare", 2, 2, compare),
    p("syntax->datum", 1, 1, |vm, a| strip(vm, a[0])),
    p("datum->syntax", 2, ANY, datum_to_syntax),
    p("syntax-e", 1, 1, |vm, a| match (vm.unwrap_pair(a[0]), vm.unwrap_vector(a[0])) {
        (Some(_), _) => {
            vm.unwrap_list(a[0]).map(|(elements, end)| vm.heap.list_onto(&elements, end))
        }
        (_, Some(list)) => {
            vm.unwrap_list(list).map(|(elements, _)| vm.heap.make(Tag::Vector, &elements))
        }
        _ => strip(vm, a[0]),
    }),
    p("syntax->list", 1, 1, |vm, a| {
        vm.unwrap_list(a[0]).map(
            |(elements, end)| if end.is_nil() { vm.heap.list(&elements) } else { Value::FALSE },
        )
    }),
    p("syntax-pair?", 1, 1, |vm, a| Ok(vm.unwrap_pair(a[0]).is_some().into())),
    p("syntax-null?", 1, 1, |_, a| Ok(a[0].is_nil().into())),
    p("syntax-car", 1, 1, |vm, a| {
        vm.unwrap_pair(a[0])
            .map_or_else(|| wrong("the syntax of a pair", a[0]), |(first, _)| Ok(first))
    }),
    p("syntax-cdr", 1, 1, |vm, a| {
        vm.unwrap_pair(a[0])
            .map_or_else(|| wrong("the syntax of a pair", a[0]), |(_, rest)| Ok(rest))
    }),
    p("generate-temporaries", 1, 1, |vm, a| {
        let (elements, Value::Nil) = vm.unwrap_list(a[0])? else { return wrong("a list", a[0]) };
        let (name, origin) = (
            vm.cx.store.syntax.names.intern("t"),
            vm.cx.store.scopes.origin(&vm.cx.store.prelude.all.clone()),
        );
        let fresh = |_: &Value| {
            let alias = vm.cx.store.syntax.names.alias(name.into(), origin);
            vm.introduce(alias, origin, Span::NONE)
        };
        elements.iter().map(fresh).collect::<Eval<Vec<Value>>>().map(|names| vm.heap.list(&names))
    }),
    p("make-variable-transformer", 1, 1, |vm, a| Ok(vm.heap.make(Tag::VariableTransformer, a))),
    p("make-rename-transformer", 1, 1, |vm, a| {
        ident(vm, a[0]).map(|_| vm.heap.make(Tag::RenameTransformer, a))
    }),
    p("%no-clause", 1, 1, |vm, a| {
        let message =
            format!("no clause matches `{}`", strip(vm, a[0]).map(|datum| vm.brief(datum, true))?);
        violation(vm, &message, a, &[])
    }),
    p("syntax-violation", 3, 4, |vm, a| {
        vm.show(a[1], Style::Display).and_then(|message| violation(vm, &message, &a[2..], a))
    }),
    p("raise-syntax-error", 2, 4, |vm, a| {
        vm.show(a[1], Style::Display).and_then(|message| violation(vm, &message, &a[2..], a))
    }),
    p("%explicit", 1, 1, |vm, a| {
        let Value::Syntax(form, step) = a[0] else { return wrong("a use of a macro", a[0]) };
        vm.expansion.step.iter_mut().for_each(|step| step.is_explicit = true);
        vm.note_read(
            vm.cx.store.syntax.pair(form).map_or(Node::NIL, |(_, operands)| operands),
            step,
        );
        vm.datum(form, |_, ident| ident)
    }),
    p("%rename", 1, 1, |vm, a| {
        let (Value::Symbol(name, written), home) = (a[0], vm.step()?.home) else {
            return wrong("a symbol", a[0]);
        };
        let name = as_at_definition(vm, name, written)?;
        vm.cx.doubt(name, Doubt::MadeUp);
        vm.introduce(name, home, Span::NONE)
            .and_then(|renamed| ident(vm, renamed))
            .map(|alias| Value::Symbol(alias, Node::NIL))
    }),
    p("syntax-local-value", 1, 3, local_value),
    p("local-expand", 2, 4, local_expand),
    p("syntax-local-make-definition-context", 0, 2, |vm, _| {
        let (context, number) = (DefinitionContext::new(vm.cx.store), vm.expansion.contexts.len());
        vm.expansion.contexts.push(context);
        vm.heap.spend(64).map(|()| vm.heap.make(Tag::Context, &[number.into()]))
    }),
    p("syntax-local-bind-syntaxes", 3, 3, |vm, a| {
        let (names, spec) = (
            vm.unwrap_list(a[0])?.0,
            Some(a[1]).filter(|spec| spec.is_true()).map(|spec| form(vm, spec)).transpose()?,
        );
        let (context, env) = (context(vm, a[2])?, vm.step()?.env.clone());
        let mut bound = Vec::new();
        for name in names {
            let name = ident(vm, name).and_then(|_| form(vm, name))?;
            vm.lend(|cx| cx.bind_in_context(context, name, spec, &env))?;
            let name = context.introduce(vm.cx.store, name, Some(true));
            bound.push(vm.syntax(name, 0));
        }
        Ok(vm.heap.list(&bound))
    }),
    p("internal-definition-context-introduce", 2, 3, |vm, a| {
        let adds = a
            .get(2)
            .map(|&mode| vm.name(mode))
            .transpose()?
            .filter(|&mode| mode != "flip")
            .map(|mode| mode == "add");
        let (context, form) = (context(vm, a[0])?, form(vm, a[1])?);
        Ok(context.introduce(vm.cx.store, form, adds)).map(|form| vm.syntax(form, 0))
    }),
];

/// The identifier that a symbol is where the running macro is defined. A template may have written that
/// definition, and `quote` has then dropped the template's scope.
fn as_at_definition(vm: &mut Vm, symbol: Ident, written: Node) -> Eval<Ident> {
    let (home, spec) = (vm.step()?.home, vm.cx.store.macros[vm.step()?.id.index()].spec);
    let syntax = &mut vm.cx.store.syntax;
    let context = syntax.atoms(spec).next().and_then(|keyword| syntax.ident(keyword));
    let own = match (syntax.ident(written), context) {
        _ if symbol.is_alias() => symbol,
        (Some(own), _) => own,
        (None, Some(context)) if context.is_alias() => {
            syntax.names.sibling(context, syntax.names.symbol(symbol))
        }
        _ => symbol,
    };
    vm.made_up(own, Span::NONE);
    let own = if matches!(vm.meaning_at(own, home), Meaning::Free(_)) { symbol } else { own };
    // One symbol gives one identifier, wherever the transformer has it from, as long as it means one thing.
    let key = (symbol, vm.meaning_at(own, home));
    Ok(vm.expansion.step.as_mut().map_or(own, |step| *step.renamed.entry(key).or_insert(own)))
}

/// An identifier, in the names of the running step.
fn ident(vm: &mut Vm, value: Value) -> Eval<Ident> {
    let Some((own, _)) = vm.identifier(value) else { return wrong("an identifier", value) };
    let Value::Syntax(node, step) = value else { return Ok(own) };
    let node = vm.current(node, step);
    Ok(vm.cx.store.syntax.ident(node).unwrap_or(own))
}

fn form(vm: &mut Vm, value: Value) -> Eval<Node> {
    let span = vm.cx.store.syntax.span(vm.step()?.form);
    vm.form(value, None, span)
}

fn context(vm: &Vm, value: Value) -> Eval<DefinitionContext> {
    Ok(vm.expansion.contexts
        [natural(vm.fields_of(value, Tag::Context, "a definition context")?[0])?])
}

fn compare(vm: &mut Vm, operands: &[Value]) -> Eval {
    let is_same =
        vm.meaning(operands[0]).is_some_and(|meaning| Some(meaning) == vm.meaning(operands[1]));
    operands.iter().filter(|_| is_same).for_each(|&operand| vm.note_literal(operand));
    Ok(is_same.into())
}

fn strip(vm: &mut Vm, value: Value) -> Eval {
    vm.heap.spend(1).and_then(|()| vm.heap.reserve(vm.heap.bytes / 2, 1))?;
    let each = |vm: &mut Vm, elements: &[Value]| {
        elements.iter().map(|&element| deeper(|| strip(vm, element))).collect::<Eval<Vec<Value>>>()
    };
    match value {
        Value::Syntax(node, step) => {
            vm.note_read(node, step);
            vm.quoted(node)
        }
        Value::Symbol(ident, node) => {
            Ok(Value::Symbol(vm.cx.store.syntax.names.symbol(ident).into(), node))
        }
        Value::Pair(_) => {
            let Some((elements, end)) = vm.heap.spine(value) else {
                return wrong("a form that is not circular", value);
            };
            // Its depth takes stack, which counts as memory.
            vm.heap.bytes += 1_024;
            let stripped = each(vm, &elements).and_then(|elements| Ok((elements, strip(vm, end)?)));
            vm.heap.bytes -= 1_024;
            stripped.map(|(elements, end)| vm.heap.list_onto(&elements, end))
        }
        _ => match vm.heap.fields(value, Tag::Vector).map(<[Value]>::to_vec) {
            Some(elements) => Ok(vm.heap.list(&elements))
                .and_then(|list| strip(vm, list))
                .and_then(|list| vm.heap.elements(list))
                .map(|elements| vm.heap.make(Tag::Vector, &elements)),
            None => Ok(value),
        },
    }
}

/// The context may be any form, whose first identifier then stands for it, or `#f` for no names but the built-in ones.
fn datum_to_syntax(vm: &mut Vm, operands: &[Value]) -> Eval {
    if let &[Value::Syntax(context, step), Value::Symbol(name, _), ..] = operands
        && let Some(made) = vm.beside_kept(context, step, name)
    {
        return made;
    }
    let first = std::iter::successors(Some(operands[0]), |&form| {
        vm.unwrap_pair(form).map(|(first, _)| first)
    })
    .take(1_000)
    .last();
    let standard = vm.cx.store.scopes.origin(&vm.cx.store.prelude.standard.clone());
    let (context, step) = match first {
        Some(Value::Syntax(node, step)) if vm.cx.store.syntax.ident(node).is_some() => (node, step),
        Some(Value::Syntax(..) | Value::Nil) => (Node::NIL, vm.step_at(standard)),
        _ => (vm.cx.store.syntax.id("context", Span::NONE), vm.step_at(standard)),
    };
    let (context, span) = (
        vm.current(context, step),
        vm.step().map_or(Span::NONE, |step| vm.cx.store.syntax.span(step.form)),
    );
    let form = vm.form(operands[1], vm.cx.store.syntax.ident(context), span)?;
    if vm.expansion.step.is_none() {
        let env = vm.home_of(step).clone();
        vm.cx.want(Wanted::Meanings(form, &env));
    }
    Ok(vm.syntax(form, step))
}

/// Blames the last of the forms that has a place, or else the whole use. A handler sees the `operands`.
fn violation(vm: &mut Vm, message: &str, forms: &[Value], operands: &[Value]) -> Eval {
    let whole = vm.step().map_or(Node::NIL, |step| step.form);
    let blamed = forms
        .iter()
        .rev()
        .find_map(|form| if let Value::Syntax(node, _) = form { Some(*node) } else { None });
    let kind =
        if whole == Node::NIL { Value::FALSE } else { vm.syntax(blamed.unwrap_or(whole), 0) };
    let error = vm.error_object(message, &[], kind);
    vm.raise_for(error, "syntax-violation", operands)
}

fn local_value(vm: &mut Vm, operands: &[Value]) -> Eval {
    let mut name = operands[0];
    if let Some(&scope) = operands.get(2).filter(|scope| scope.is_true()) {
        let (context, form) = (context(vm, scope)?, form(vm, name)?);
        let form = context.introduce(vm.cx.store, form, Some(true));
        name = vm.syntax(form, 0);
    }
    loop {
        vm.heap.spend(100)?;
        let Some((ident, env)) = vm.identifier(name).map(|(ident, env)| (ident, env.clone()))
        else {
            return wrong("an identifier", name);
        };
        if let Value::Syntax(node, _) = name {
            vm.cx.note_meaning(node, &env, Role::Reference);
        }
        let value = match vm.cx.store.scopes.denotation(&vm.cx.store.syntax, ident, &env).0 {
            Denotation::Macro(id)
                if matches!(
                    vm.cx.store.macros[id].transformer,
                    Transformer::Procedure | Transformer::Rules(_)
                ) =>
            {
                vm.transformer(id)?
            }
            Denotation::Unknown => {
                return unsupported("it asks about a name whose definition is not known");
            }
            _ => {
                return match operands.get(1).filter(|otherwise| otherwise.is_true()) {
                    Some(&otherwise) => Signal::Call(otherwise, Vec::new()).into(),
                    None => error("this name has no compile-time value:", &[name]),
                };
            }
        };
        match vm.heap.fields(value, Tag::RenameTransformer) {
            Some(&[target]) => name = target,
            _ => return Ok(value),
        }
    }
}

/// Racket's operands are a form, a kind of context, stops and definition contexts. The model leaves out the kind.
fn local_expand(vm: &mut Vm, operands: &[Value]) -> Eval {
    let (mut expanded, env) = (form(vm, operands[0])?, vm.step()?.env.clone());
    let is_stops = |value: Value| {
        !matches!(value, Value::Symbol(..))
            && operands.get(2).is_none_or(|&next| vm.heap.fields(next, Tag::Context).is_some())
    };
    let rest = &operands[if is_stops(operands[1]) { 1 } else { 2 }..];
    let Some(&stops) = rest.first() else {
        return wrong("a list of identifiers to stop at", operands[1]);
    };
    let scopes = match rest.get(1).copied().filter(|scope| scope.is_true()) {
        Some(scope @ Value::Object(_)) => vec![scope],
        scopes => vm.heap.elements(scopes.unwrap_or(Value::Nil))?,
    };
    let contexts: Vec<DefinitionContext> =
        scopes.into_iter().map(|scope| context(vm, scope)).collect::<Eval<_>>()?;
    let names: Vec<Node> =
        vm.unwrap_list(stops)?.0.into_iter().map(|stop| form(vm, stop)).collect::<Eval<_>>()?;
    let work = vm.cx.store.work;
    expanded = vm.lend(|cx| {
        let inside = |cx: &mut Context, form: Node| {
            contexts
                .iter()
                .fold(form, |form, &context| context.introduce(cx.store, form, Some(true)))
        };
        let form = inside(cx, expanded);
        let form = if stops.is_nil() {
            expand_fully(cx, form, &env)
        } else {
            cx.expand_head(form, &names, &env)
        };
        form.map(|form| inside(cx, form))
    })?;
    vm.machine
        .heap
        .spend(vm.cx.store.work.saturating_sub(work) as usize)
        .map(|()| vm.syntax(expanded, 0))
}
