//! Compiles a `syntax-rules` form, and reports the faults that need no signature.

use super::{
    Element, Ellipsis, Extras, ListPattern, Marker, Pattern, Rule, Rules, Template, Temporaries,
    Test, Variable,
};
use crate::syntax::{Code, Diagnostic, Ident, Kind, Node, Origin, Span, Syntax, deeper, limits};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// Tells which identifiers mean `...` and `_` where a macro is written.
type Markers<'a> = &'a dyn Fn(Ident) -> Option<Marker>;

/// Compiles `form`, which starts with `syntax-rules`.
pub fn compile(
    syntax: &Syntax,
    form: Node,
    origin: Origin,
    markers: Markers,
) -> Result<Rules, Vec<Diagnostic>> {
    let malformed = |node: Node, message: &str| {
        Diagnostic::new(Code::ShapeMismatch, syntax.span(node).or(syntax.span(form)), message)
    };
    let parts = syntax.to_vec(form).unwrap_or_default();
    let ellipsis = parts.get(1).and_then(|&part| syntax.ident(part));
    let literals =
        parts.get(1 + usize::from(ellipsis.is_some())).and_then(|&list| syntax.to_vec(list));
    let Some(literals) =
        literals.filter(|literals| literals.iter().all(|&literal| syntax.ident(literal).is_some()))
    else {
        return Err(vec![malformed(
            form,
            "`syntax-rules` takes a list of literal identifiers, and then its rules",
        )]);
    };
    let (mut rules, mut errors) = (Vec::new(), Vec::new());
    // Guile allows a documentation string before the rules.
    for &rule in parts[2 + usize::from(ellipsis.is_some())..]
        .iter()
        .skip_while(|&&part| syntax.string(part).is_some())
    {
        let Some(&[pattern, template]) = syntax.to_vec(rule).as_deref() else {
            errors.push(malformed(rule, "a rule is a list of one pattern and one template"));
            continue;
        };
        let Some((_, operands)) = syntax.pair(pattern) else {
            errors.push(malformed(
                pattern,
                "a pattern is a list that starts with the macro's keyword or `_`",
            ));
            continue;
        };
        let mut compiler = Compiler::new(syntax, &literals, ellipsis, markers, &mut errors);
        let operands = compiler.operands(operands);
        compiler.slots = compiler.variables.len();
        let compiled = compiler.template(template, false, 0);
        let Compiler { variables, slots, introduced, .. } = compiler;
        rules.push(Rule {
            pattern: operands,
            template: compiled,
            pattern_node: pattern,
            template_node: template,
            variables,
            slots,
            introduced,
            is_doubtful: false,
            inspected: Vec::new(),
            temporaries: Vec::new(),
        });
    }
    if errors.is_empty() { Ok(Rules { rules, origin, literals }) } else { Err(errors) }
}

/// Compiles one path of a transformer. `None` if its ellipses make no rule.
pub fn compile_lowered(
    syntax: &Syntax,
    pattern_node: Node,
    template_node: Node,
    literals: &[Node],
    extras: &Extras,
    markers: Markers,
) -> Option<Rule> {
    let mut errors = Vec::new();
    let mut compiler = Compiler::new(syntax, literals, None, markers, &mut errors);
    compiler.tests = &extras.tests;
    let pattern = compiler.pattern(syntax.pair(pattern_node)?.1, 0, 0);
    let (own, mut temporaries) = (compiler.variables.len(), Vec::new());
    for &(own @ Temporaries { ident, depth, .. }, source) in &extras.temporaries {
        let slot = compiler.variables.len();
        let source = source.map_or(Some(slot), |source| compiler.slot_of.get(&source).copied())?;
        temporaries.push(Temporaries { slot, source, ..own });
        compiler.slot_of.insert(ident, slot);
        compiler.variables.push(Variable { ident, span: Span::NONE, depth, uses: Vec::new() });
    }
    compiler.slots = compiler.variables.len();
    let template = compiler.template(template_node, false, 0);
    let Compiler { mut variables, slots, introduced, slot_of, .. } = compiler;
    variables.truncate(own);
    let mut inspected: Vec<usize> =
        extras.inspected.iter().map(|ident| slot_of.get(ident).copied()).collect::<Option<_>>()?;
    inspected.sort_unstable();
    inspected.dedup();
    errors.is_empty().then_some(Rule {
        pattern,
        template,
        pattern_node,
        template_node,
        variables,
        slots,
        introduced,
        is_doubtful: extras.is_doubtful,
        inspected,
        temporaries,
    })
}

/// Compiles a pattern of `syntax-case`.
pub fn compile_pattern(
    syntax: &Syntax,
    node: Node,
    literals: &[Node],
    markers: Markers,
    errors: &mut Vec<Diagnostic>,
) -> (Pattern, Vec<Variable>) {
    let mut compiler = Compiler::new(syntax, literals, None, markers, errors);
    (compiler.pattern(node, 0, 0), compiler.variables)
}

/// Compiles the template of a `syntax` form. Gives its number of slots, and its own identifiers.
pub fn compile_template(
    syntax: &Syntax,
    node: Node,
    variables: Vec<Variable>,
    markers: Markers,
    errors: &mut Vec<Diagnostic>,
) -> (Template, usize, Vec<Ident>) {
    let mut compiler = Compiler::new(syntax, &[], None, markers, errors);
    compiler.slot_of =
        variables.iter().enumerate().map(|(slot, variable)| (variable.ident, slot)).collect();
    (compiler.slots, compiler.variables) = (variables.len(), variables);
    (compiler.template(node, false, 0), compiler.slots, compiler.introduced)
}

/// The most parts in one rule. Only a rule that a macro has built from shared parts gets near it.
const LARGEST: usize = 2_000_000;

struct Compiler<'a> {
    syntax: &'a Syntax,
    literals: &'a [Node],
    tests: &'a [(Ident, Test)],
    ellipsis: Option<Ident>,
    markers: Markers<'a>,
    errors: &'a mut Vec<Diagnostic>,
    variables: Vec<Variable>,
    slot_of: FxHashMap<Ident, usize>,
    slots: usize,
    introduced: Vec<Ident>,
    number_of: FxHashMap<Ident, usize>,
    /// The ellipses around the current part of the template, outermost first.
    open: Vec<Ellipsis>,
    budget: usize,
}

impl<'a> Compiler<'a> {
    fn new(
        syntax: &'a Syntax,
        literals: &'a [Node],
        ellipsis: Option<Ident>,
        markers: Markers<'a>,
        errors: &'a mut Vec<Diagnostic>,
    ) -> Compiler<'a> {
        Compiler {
            syntax,
            literals,
            tests: &[],
            ellipsis,
            markers,
            errors,
            variables: Vec::new(),
            slot_of: FxHashMap::default(),
            slots: 0,
            introduced: Vec::new(),
            number_of: FxHashMap::default(),
            open: Vec::new(),
            budget: LARGEST,
        }
    }

    fn error(&mut self, code: Code, node: Node, message: impl Into<String>) {
        self.errors.push(Diagnostic::new(code, self.syntax.span(node), message));
    }

    fn is_literal(&self, ident: Ident) -> bool {
        self.literals.iter().any(|&literal| self.syntax.ident(literal) == Some(ident))
    }

    fn is_ellipsis(&self, node: Node) -> bool {
        self.syntax.ident(node).is_some_and(|ident| {
            self.ellipsis.map_or_else(
                || (self.markers)(ident) == Some(Marker::Ellipsis),
                |custom| custom == ident,
            ) && !self.is_literal(ident)
        })
    }

    fn is_too_large(&mut self, node: Node, nesting: usize) -> bool {
        if self.budget == 1 || (self.budget > 0 && nesting > limits::RULE_NESTING) {
            self.error(
                Code::Limit,
                node,
                format!(
                    "this rule has over {LARGEST} parts, or nests more than {} deep",
                    limits::RULE_NESTING
                ),
            );
            self.budget = 0;
        }
        self.budget = self.budget.saturating_sub(1);
        self.budget == 0
    }

    /// What follows the keyword. Chez and Guile let an ellipsis repeat the keyword's own place.
    fn operands(&mut self, node: Node) -> Pattern {
        let Some((ellipsis, rest)) =
            self.syntax.pair(node).filter(|&(first, _)| self.is_ellipsis(first))
        else {
            return self.pattern(node, 0, 0);
        };
        let list = self.list_pattern(rest, Some((Pattern::Any, 0..0)), 0, 1);
        // A macro that tests for an identifier makes such a rule when it is given `...`, and passes enough operands.
        let next = self.syntax.pair(rest).and_then(|(next, _)| self.syntax.ident(next));
        if let Some(Pattern::Any | Pattern::Variable(_) | Pattern::Literal(_)) = list.after.first()
            && !next.is_some_and(|next| next.is_alias())
        {
            let message = "this ellipsis repeats the macro's keyword, which the next pattern could then match";
            let error = Diagnostic::new(Code::EllipsisDepth, self.syntax.span(ellipsis), message);
            self.errors.push(error.note("put `_` before the ellipsis, to skip operands only"));
        }
        Pattern::List(Box::new(list))
    }

    fn pattern(&mut self, node: Node, depth: usize, nesting: usize) -> Pattern {
        if self.is_too_large(node, nesting) {
            return Pattern::Any;
        }
        deeper(|| match self.syntax.kind(node) {
            Kind::Nil => Pattern::Nil,
            Kind::Constant(constant) => Pattern::Constant(constant),
            Kind::Vector(list) => Pattern::Vector(Box::new(self.pattern(list, depth, nesting + 1))),
            Kind::Pair(..) => {
                Pattern::List(Box::new(self.list_pattern(node, None, depth, nesting + 1)))
            }
            Kind::Id(ident) if self.is_literal(ident) => Pattern::Literal(ident),
            Kind::Id(ident) if (self.markers)(ident) == Some(Marker::Wildcard) => Pattern::Any,
            Kind::Id(_) if self.is_ellipsis(node) => {
                self.error(
                    Code::EllipsisDepth,
                    node,
                    "an ellipsis must follow a pattern, and a list has room for only one",
                );
                Pattern::Any
            }
            Kind::Id(ident) => {
                if let Some(first) = self.slot_of.insert(ident, self.variables.len()) {
                    let message = format!(
                        "the pattern variable `{}` stands twice in this pattern",
                        self.syntax.names.text(ident)
                    );
                    let error =
                        Diagnostic::new(Code::DuplicateBinder, self.syntax.span(node), message)
                            .label(self.variables[first].span, "first here");
                    self.errors.push(error.note(
                        "rename one, or list it as a literal if it should match only itself",
                    ));
                }
                self.variables.push(Variable {
                    ident,
                    span: self.syntax.span(node),
                    depth,
                    uses: Vec::new(),
                });
                let slot = self.variables.len() - 1;
                let test = self.tests.iter().find(|(tested, _)| *tested == ident);
                test.map_or(Pattern::Variable(slot), |&(_, test)| Pattern::Tested(slot, test))
            }
            _ => {
                self.error(Code::ShapeMismatch, node, "a pattern cannot hold a datum label");
                Pattern::Any
            }
        })
    }

    fn list_pattern(
        &mut self,
        mut node: Node,
        mut repeated: Option<(Pattern, Range<usize>)>,
        depth: usize,
        nesting: usize,
    ) -> ListPattern {
        let (mut before, mut after) = (Vec::new(), Vec::new());
        while let Some((first, rest)) = self.syntax.pair(node) {
            node = rest;
            match self.syntax.pair(rest) {
                Some((next, rest)) if repeated.is_none() && self.is_ellipsis(next) => {
                    let known = self.variables.len();
                    repeated = Some((
                        self.pattern(first, depth + 1, nesting),
                        known..self.variables.len(),
                    ));
                    node = rest;
                }
                _ if repeated.is_none() => before.push(self.pattern(first, depth, nesting)),
                _ => after.push(self.pattern(first, depth, nesting)),
            }
        }
        ListPattern { before, repeated, after, tail: self.pattern(node, depth, nesting) }
    }

    fn template(&mut self, node: Node, escaped: bool, nesting: usize) -> Template {
        if self.is_too_large(node, nesting) {
            return Template::Constant(node);
        }
        let span = self.syntax.span(node);
        deeper(|| match self.syntax.kind(node) {
            Kind::Id(ident) if self.slot_of.contains_key(&ident) => {
                self.variable(self.slot_of[&ident], span)
            }
            Kind::Id(ident) => {
                if !escaped && self.is_ellipsis(node) {
                    self.error(
                        Code::EllipsisDepth,
                        node,
                        "an ellipsis must follow a template; write `(... ...)` for the symbol itself",
                    );
                }
                let number = *self.number_of.entry(ident).or_insert(self.introduced.len());
                self.introduced.extend((number == self.introduced.len()).then_some(ident));
                Template::Introduced(number, span)
            }
            Kind::Vector(list) => {
                Template::Vector(Box::new(self.template(list, escaped, nesting + 1)), span)
            }
            Kind::Pair(first, rest) => match self.syntax.pair(rest) {
                Some((inner, end))
                    if !escaped && self.is_ellipsis(first) && self.syntax.is_nil(end) =>
                {
                    self.template(inner, true, nesting + 1)
                }
                _ => self.list_template(node, escaped, nesting + 1),
            },
            _ => Template::Constant(node),
        })
    }

    /// A variable of depth n is run through by the n innermost ellipses, as in Chez, Guile and Racket.
    fn variable(&mut self, variable: usize, span: Span) -> Template {
        self.variables[variable].uses.push(span);
        let Variable { ident, depth, span: bound, .. } = self.variables[variable];
        let Some(outermost) = self.open.len().checked_sub(depth) else {
            let name = self.syntax.names.text(ident);
            let error = Diagnostic::new(
                Code::EllipsisDepth,
                span,
                format!("`{name}` stands for a sequence, so it needs more `...` here"),
            )
            .here(format!("under {} here", ellipses(self.open.len())))
            .label(bound, format!("matched under {}", ellipses(depth)));
            self.errors.push(error);
            self.open.iter_mut().for_each(|ellipsis| ellipsis.drivers.push((variable, variable)));
            return Template::Variable(variable, span);
        };
        let mut slot = variable;
        for ellipsis in &mut self.open[outermost..] {
            if !ellipsis.drivers.iter().any(|&(source, _)| source == slot) {
                ellipsis.drivers.push((slot, self.slots));
                self.slots += 1;
            }
            slot = ellipsis
                .drivers
                .iter()
                .find(|&&(source, _)| source == slot)
                .map_or(slot, |&(_, element)| element);
        }
        Template::Variable(slot, span)
    }

    fn list_template(&mut self, list: Node, escaped: bool, nesting: usize) -> Template {
        let (mut elements, mut node) = (Vec::new(), list);
        while let Some((first, rest)) = self.syntax.pair(node) {
            let known = self.open.len();
            node = rest;
            while let Some((next, rest)) =
                self.syntax.pair(node).filter(|&(next, _)| !escaped && self.is_ellipsis(next))
            {
                self.open
                    .insert(known, Ellipsis { drivers: Vec::new(), span: self.syntax.span(next) });
                node = rest;
            }
            let template = self.template(first, escaped, nesting + self.open.len() - known);
            let ellipses = self.open.split_off(known);
            if let Some(idle) = ellipses.iter().find(|ellipsis| ellipsis.drivers.is_empty()) {
                let error = Diagnostic::new(
                    Code::EllipsisDepth,
                    idle.span,
                    "this ellipsis has nothing to repeat",
                );
                self.errors.push(error.label(
                    self.syntax.span(first),
                    "no pattern variable in this was matched under enough `...`",
                ));
            }
            elements.push(Element { template, ellipses });
        }
        Template::List(
            elements,
            Box::new(self.template(node, escaped, nesting)),
            self.syntax.span(list),
        )
    }
}

fn ellipses(count: usize) -> String {
    match count {
        0 => "no ellipsis".to_owned(),
        1 => "one ellipsis".to_owned(),
        _ => format!("{count} ellipses"),
    }
}
