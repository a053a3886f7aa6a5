//! Writes each path as a rule: its pattern is what is known of the use, and its template the result.

use super::names::Sense;
use super::terms::{Axis, Part, Path, Shape, Term};
use super::values::{Paths, Refusal, Value};
use super::{Lowerer, Lowers, Reason};
use crate::rules::{Extras, Marker, Rule, Rules, Temporaries, Test, compile_lowered};
use crate::signature::{Former, Type};
use crate::syntax::symbolic::Indices;
use crate::syntax::{Ident, Kind, Node, Span, Value as Constant};

/// One rule under way.
struct Writing<'a> {
    path: &'a Path,
    markers: [Ident; 2],
    /// The variable for each part that needs one.
    variables: Vec<Option<Ident>>,
    /// Each name of the templates, with what is written for it, and whether the code binds it.
    names: Vec<(Ident, Ident, bool)>,
    /// The ellipses around the current place, outermost first.
    around: Vec<Vec<Axis>>,
    is_quoted: bool,
    literals: Vec<Node>,
    extras: Extras,
}

impl Lowerer<'_> {
    /// `None` if no path has an expansion.
    pub fn emit(&mut self, mut paths: Paths, operands: Term, span: Span) -> Lowers<Option<Rules>> {
        // Rules that may do more than the transformer need not say where it may raise an error.
        paths.retain(|(path, outcome)| outcome.is_ok() || path.doubts == 0);
        while paths.pop_if(|(_, outcome)| matches!(outcome, Err(Refusal::NoClause))).is_some() {}
        if paths.iter().all(|(_, outcome)| outcome.is_err()) {
            return Ok(None);
        }
        let mut rules = Rules { rules: Vec::new(), origin: self.origin, literals: Vec::new() };
        for (mut path, outcome) in paths {
            let result = match outcome {
                Ok(value) => Ok(self.result(&mut path, value)?),
                Err(refusal) => Err(refusal),
            };
            let rule = self.rule(&path, operands, result, span, &mut rules.literals)?;
            rules.rules.push(rule);
        }
        Ok(Some(rules))
    }

    /// The expansion. The user's keyword at its head means this macro, since no binder lies between.
    fn result(&mut self, path: &mut Path, value: Value) -> Lowers<Term> {
        let head = self.store.standard("syntax->datum");
        let term = self.syntax_of(path, value, head)?;
        let Shape::List(mut items, tail, span) = self.shape(path, term) else { return Ok(term) };
        if !items[0].is_one() || !matches!(self.shape(path, items[0].term), Shape::Keyword) {
            return Ok(term);
        }
        self.names_itself = true;
        let name = self.store.syntax.add(Kind::Id(self.name), Span::NONE);
        items[0].term = self.term(Shape::Name(name, false));
        Ok(self.list(items, tail, span))
    }

    fn rule(
        &mut self,
        path: &Path,
        operands: Term,
        result: Result<Term, Refusal>,
        span: Span,
        literals: &mut Vec<Node>,
    ) -> Lowers<Rule> {
        let markers @ [ellipsis, wildcard] = ["...", "_"].map(|name| self.unbound(name));
        let writing = &mut Writing {
            path,
            markers,
            variables: vec![None; path.parts.len()],
            names: Vec::new(),
            around: Vec::new(),
            is_quoted: false,
            literals: Vec::new(),
            extras: Extras { is_doubtful: path.doubts > 0, ..Extras::default() },
        };
        let template = match result {
            Ok(term) => self.write_template(writing, term)?,
            Err(refusal) => self.write_refusal(refusal, span),
        };
        for &term in path.inspected.iter().filter(|_| result.is_ok()) {
            for part in self.parts_in(path, term)?.0 {
                let variable = self.variable_for(writing, part)?;
                writing.extras.inspected.push(variable);
            }
        }
        let (keyword, operands) =
            (self.id(wildcard, Span::NONE), self.write_pattern(writing, operands)?);
        let place = path.parts.iter().find_map(|part| part.name).map_or(span, |(_, own)| own);
        let pattern = self.store.syntax.cons(keyword, operands, place);
        let marker = |ident: Ident| match ident {
            _ if ident == ellipsis => Some(Marker::Ellipsis),
            _ if ident == wildcard => Some(Marker::Wildcard),
            _ => None,
        };
        let syntax = &self.store.syntax;
        let rule =
            compile_lowered(syntax, pattern, template, &writing.literals, &writing.extras, &marker);
        for literal in writing.literals.drain(..) {
            if literals.iter().all(|&known| syntax.ident(known) != syntax.ident(literal)) {
                literals.push(literal);
            }
        }
        rule.ok_or(Reason::Ellipsis)
    }

    fn id(&mut self, ident: Ident, span: Span) -> Node {
        self.store.syntax.add(Kind::Id(ident), span)
    }

    fn write_refusal(&mut self, refusal: Refusal, mut span: Span) -> Node {
        let mut message = None;
        if let Refusal::Raised(call) = refusal {
            let syntax = &self.store.syntax;
            message = syntax.elements(call).find(|&operand| syntax.string(operand).is_some());
            span = syntax.span(call);
        }
        let message = message.unwrap_or_else(|| {
            self.store.syntax.constant(Constant::String("invalid syntax".into()), span)
        });
        let parts = [self.store.standard("syntax-error"), message];
        self.store.syntax.list(&parts, span)
    }

    /// The pattern variable for a part, or the name of a temporary.
    fn variable_for(&mut self, writing: &mut Writing, at: usize) -> Lowers<Ident> {
        if let Some(known) = writing.variables[at] {
            return Ok(known);
        }
        let (parts, part) = (&writing.path.parts, &writing.path.parts[at]);
        let variable = match part.name {
            Some((name, _)) if !part.is_temporary => self.fresh(name),
            _ => self.unbound(if part.is_temporary { "temporary name" } else { "operand" }),
        };
        writing.variables[at] = Some(variable);
        if part.is_temporary && (!part.axes.is_empty() || part.made_up.is_some()) {
            let is_source = |own: &Part| {
                !own.is_temporary && own.shape.is_none() && own.axes.starts_with(&part.axes)
            };
            let source = match parts.iter().position(is_source) {
                _ if part.axes.is_empty() => None,
                found => Some(self.variable_for(writing, found.ok_or(Reason::Ellipsis)?)?),
            };
            let (depth, is_made_up) = (part.axes.len(), part.made_up.is_some());
            writing.extras.temporaries.push((
                Temporaries { slot: 0, ident: variable, source: 0, depth, is_made_up },
                source,
            ));
        }
        Ok(variable)
    }

    fn write_template(&mut self, writing: &mut Writing, term: Term) -> Lowers<Node> {
        let place = self.place(term);
        let ty = match self.shape(writing.path, term) {
            Shape::Nil | Shape::At(..) => return Ok(Node::NIL),
            Shape::Constant(node) => return Ok(node),
            Shape::Name(name, is_local) => return self.write_name(writing, name, is_local),
            Shape::Part(part) => {
                // The innermost ellipses of a template run through a variable, so they must be its own.
                let (own, around) = (&writing.path.parts[part].axes, &writing.around);
                let mut pairs = own.iter().rev().zip(around.iter().rev());
                if own.len() > around.len() || !pairs.all(|(axis, axes)| axes.contains(axis)) {
                    return Err(Reason::Ellipsis);
                }
                if !writing.is_quoted {
                    self.makes_names = self.makes_names.or(writing.path.parts[part].made_up);
                }
                let variable = self.variable_for(writing, part)?;
                return Ok(self.id(variable, place));
            }
            Shape::Vector(list, span) => {
                let was_quoted = std::mem::replace(&mut writing.is_quoted, true);
                let list = self.nested(|this| this.write_template(writing, list))?;
                writing.is_quoted = was_quoted;
                return Ok(self.store.syntax.add(Kind::Vector(list), span.or(place)));
            }
            Shape::List(_, _, span) => return self.write_list(writing, term, span.or(place)),
            Shape::AnyConstant => self.store.types.leaf(Former::AnyConstant),
            // The kernel would refuse it as code too, and could not say why.
            Shape::Computed(reason) if !writing.is_quoted => return Err(reason),
            Shape::Computed(_) => Type::DATA,
            Shape::Keyword => {
                self.sees_names = true;
                Type::ATOM
            }
        };
        self.is_exact = false;
        Ok(self.store.types.add_hole(&mut self.store.syntax, ty, Indices::new()))
    }

    fn write_list(&mut self, writing: &mut Writing, list: Term, span: Span) -> Lowers<Node> {
        let ((items, tail), mut nodes) = (self.items(writing.path, list)?, Vec::new());
        let was_quoted = writing.is_quoted;
        if let Shape::Name(head, false) = self.shape(writing.path, items[0].term)
            && let Some(Sense::Keyword(name)) =
                self.store.syntax.ident(head).map(|own| self.free_sense(own))
        {
            writing.is_quoted |= self.text(name) == "quote";
        }
        for item in items {
            let known = writing.around.len();
            for axes in &item.ellipses {
                // It could not be told which of two ellipses runs through a variable.
                if axes.len() > 1
                    && writing.around.iter().flatten().any(|outer| axes.contains(outer))
                {
                    return Err(Reason::Ellipsis);
                }
                writing.around.push(axes.clone());
            }
            nodes.push(self.nested(|this| this.write_template(writing, item.term))?);
            nodes.extend(item.ellipses.iter().map(|_| self.id(writing.markers[0], span)));
            writing.around.truncate(known);
        }
        let tail = self.write_template(writing, tail)?;
        writing.is_quoted = was_quoted;
        Ok(self.store.syntax.list_onto(&nodes, tail, span))
    }

    /// A name that the code binds means nothing in an expansion, unless the expansion binds it too.
    fn write_name(&mut self, writing: &mut Writing, name: Node, is_local: bool) -> Lowers<Node> {
        let ident = self.store.syntax.ident(name).ok_or(Reason::Malformed(name))?;
        let written = match writing.names.iter().find(|(own, ..)| *own == ident) {
            Some(&(_, written, was_local)) if was_local == is_local => written,
            None if !is_local => ident,
            None if !matches!(self.free_sense(ident), Sense::Core(_) | Sense::Keyword(_)) => {
                let text = self.store.syntax.names.text(ident).to_owned();
                self.unbound(&text)
            }
            _ => return Err(Reason::OutOfPhase(name)),
        };
        if writing.names.iter().all(|(own, ..)| *own != ident) {
            writing.names.push((ident, written, is_local));
        }
        Ok(self.id(written, self.store.syntax.span(name)))
    }

    fn write_pattern(&mut self, writing: &mut Writing, term: Term) -> Lowers<Node> {
        match self.shape(writing.path, term) {
            Shape::Part(part) => self.write_part(writing, part),
            Shape::Constant(node) => Ok(node),
            Shape::Vector(list, span) => {
                let list = self.nested(|this| this.write_pattern(writing, list))?;
                Ok(self.store.syntax.add(Kind::Vector(list), span))
            }
            Shape::List(..) => {
                let ((items, tail), mut nodes) = (self.items(writing.path, term)?, Vec::new());
                for item in items {
                    nodes.push(self.nested(|this| this.write_pattern(writing, item.term))?);
                    nodes.extend(
                        item.ellipses.iter().map(|_| self.id(writing.markers[0], Span::NONE)),
                    );
                }
                let tail = self.write_pattern(writing, tail)?;
                Ok(self.store.syntax.list_onto(&nodes, tail, Span::NONE))
            }
            _ => Ok(Node::NIL),
        }
    }

    fn write_part(&mut self, writing: &mut Writing, at: usize) -> Lowers<Node> {
        let part = &writing.path.parts[at];
        let (place, is_used) =
            (part.name.map_or(Span::NONE, |(_, span)| span), writing.variables[at].is_some());
        let test = match part.literal {
            Some(literal) => {
                let node = self.id(literal, place);
                writing.literals.push(node);
                if !is_used {
                    return Ok(node);
                }
                Some(Test::Literal(literal))
            }
            None if part.is_tested => Some(Test::Kinds(part.kinds)),
            None if is_used || part.name.is_some() => None,
            None => return Ok(self.id(writing.markers[1], place)),
        };
        let variable = self.variable_for(writing, at)?;
        writing.extras.tests.extend(test.map(|test| (variable, test)));
        Ok(self.id(variable, place))
    }
}
