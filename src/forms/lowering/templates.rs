//! `syntax`, `quasisyntax` and `quote`: the terms that they make.

use super::names::{Local, Scope};
use super::terms::{Axis, Item, Path, Shape, Term};
use super::values::{Paths, Value, only};
use super::{Lowerer, Lowers, Reason};
use crate::rules::{Ellipsis, Template, Variable, compile_template};
use crate::syntax::{Ident, Kind, Node, Span};

/// One instantiation under way.
struct Filling<'a> {
    path: &'a Path,
    scope: Scope,
    slots: Vec<Term>,
    introduced: Vec<Ident>,
}

impl Lowerer<'_> {
    pub fn quoted(&mut self, node: Node) -> Lowers<Term> {
        let span = self.store.syntax.span(node);
        let shape = match self.store.syntax.kind(node) {
            Kind::Nil => return Ok(Term::NIL),
            Kind::Id(_) => Shape::Name(node, false),
            Kind::Constant(_) => Shape::Constant(node),
            Kind::Vector(list) => Shape::Vector(self.nested(|this| this.quoted(list))?, span),
            Kind::Pair(first, rest) => {
                let first = self.nested(|this| this.quoted(first))?;
                Shape::List(vec![Item::one(first)], self.nested(|this| this.quoted(rest))?, span)
            }
            _ => return Err(Reason::Malformed(node)),
        };
        Ok(self.term(shape))
    }

    pub fn quasisyntax(&mut self, path: Path, template: Node, scope: Scope) -> Lowers<Paths> {
        for atom in self.atoms(template)? {
            let ident =
                self.store.syntax.ident(atom).filter(|&own| self.local(scope, own).is_some());
            let keyword = ident.and_then(|own| {
                self.store.scopes.keyword_name(&self.store.syntax, own, &self.home)
            });
            if matches!(keyword, Some("unsyntax" | "unsyntax-splicing" | "quasisyntax")) {
                return Err(Reason::OutOfPhase(atom));
            }
        }
        let (template, bindings) = self.store.without_escapes(template, &self.home);
        let scopes = self.with_syntax(path, &bindings, scope)?;
        self.then(scopes, |this, path, scope| {
            let term = this.template(&path, template, scope)?;
            only(path, Value::Syntax(term))
        })
    }

    fn atoms(&mut self, form: Node) -> Lowers<Vec<Node>> {
        let atoms: Vec<Node> = self.store.syntax.atoms(form).take(1 << 16).collect();
        self.spend(atoms.len()).map(|()| atoms)
    }

    pub fn template(&mut self, path: &Path, node: Node, scope: Scope) -> Lowers<Term> {
        let (mut variables, mut slots) = (Vec::<Variable>::new(), Vec::new());
        for atom in self.atoms(node)? {
            if let Some(ident) = self.store.syntax.ident(atom)
                && let Some(Local::Pattern(term, depth)) = self.local(scope, ident)
                && variables.iter().all(|known| known.ident != ident)
            {
                variables.push(Variable { ident, span: Span::NONE, depth, uses: Vec::new() });
                slots.push(term);
            }
        }
        let (mut errors, markers) = (Vec::new(), &|ident| self.marker(ident, scope));
        let (template, count, introduced) =
            compile_template(&self.store.syntax, node, variables, markers, &mut errors);
        if !errors.is_empty() {
            return Err(Reason::Malformed(node));
        }
        slots.resize(count, Term::NIL);
        self.fill(&mut Filling { path, scope, slots, introduced }, &template)
    }

    fn fill(&mut self, filling: &mut Filling, template: &Template) -> Lowers<Term> {
        let shape = match *template {
            Template::Constant(node) => return self.quoted(node),
            Template::Variable(slot, span) => Shape::At(filling.slots[slot], span),
            Template::Introduced(number, span) => {
                let ident = filling.introduced[number];
                let is_local = self.local(filling.scope, ident).is_some();
                Shape::Name(self.store.syntax.add(Kind::Id(ident), span), is_local)
            }
            Template::Vector(ref list, span) => {
                Shape::Vector(self.nested(|this| this.fill(filling, list))?, span)
            }
            Template::List(ref elements, ref tail, span) => {
                let mut items = Vec::new();
                for element in elements {
                    items.extend(self.nested(|this| {
                        this.repeat(filling, &element.template, &element.ellipses)
                    })?);
                }
                let tail = self.fill(filling, tail)?;
                return Ok(self.list(items, tail, span));
            }
        };
        Ok(self.term(shape))
    }

    /// The items for a template with some ellipses after it.
    fn repeat(
        &mut self,
        filling: &mut Filling,
        template: &Template,
        ellipses: &[Ellipsis],
    ) -> Lowers<Vec<Item>> {
        let Some((ellipsis, inner)) = ellipses.split_first() else {
            return Ok(vec![Item::one(self.fill(filling, template)?)]);
        };
        let mut columns = Vec::new();
        for &(source, _) in &ellipsis.drivers {
            columns.push(self.proper(filling.path, filling.slots[source], Reason::Ellipsis)?);
        }
        let mut all = Vec::new();
        for (row, outer) in in_step(&columns).ok_or(Reason::Ellipsis)?.into_iter().enumerate() {
            for (&(_, element), column) in ellipsis.drivers.iter().zip(&columns) {
                filling.slots[element] = column[row].term;
            }
            let items = self.nested(|this| this.repeat(filling, template, inner))?;
            // Within a `map`, this ellipsis would take over the element that is being worked on.
            let is_open = outer.iter().flatten().any(|axis| self.open.contains(axis));
            if is_open || (!outer.is_empty() && items.len() > 1) {
                return Err(Reason::Ellipsis);
            }
            let within =
                |item: Item| Item { ellipses: [&outer[..], &item.ellipses].concat(), ..item };
            all.extend(items.into_iter().map(within));
        }
        Ok(all)
    }
}

/// The ellipses of each row, if some columns line up whenever their lengths are equal.
fn in_step(columns: &[Vec<Item>]) -> Option<Vec<Vec<Vec<Axis>>>> {
    let ellipses =
        |column: &Vec<Item>| column.iter().map(|item| item.ellipses.clone()).collect::<Vec<_>>();
    let mut rows = ellipses(columns.first()?);
    for other in columns[1..].iter().map(ellipses) {
        match (&mut rows[..], &other[..]) {
            (own, other) if own == other => {}
            ([own], [other]) if own.len() == 1 && other.len() == 1 => {
                let new: Vec<Axis> =
                    other[0].iter().copied().filter(|axis| !own[0].contains(axis)).collect();
                own[0].extend(new);
            }
            _ => return None,
        }
    }
    Some(rows)
}
