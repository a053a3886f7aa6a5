//! Lowers the declarative part of a `syntax-case` transformer to rules, which the kernel can read.
//!
//! The transformer is evaluated once, on a use of which nothing is known. Each pattern and test narrows
//! that use, and splits the evaluation into paths. Each path becomes a rule. So
//!
//! ```text
//! (lambda (x) (syntax-case x () ((_ b e) (syntax-case #'b () ((v) #'(lambda (v) e))))))
//! ```
//!
//! has the one rule `((_ (v) e) (lambda (v) e))`. A transformer that returns `(helper #'e)`, where
//! `helper` recurs, has none. The rules serve only proofs: a program always runs the transformer.
//! `spec/lowering.md` has the argument.

mod code;
mod emit;
mod names;
mod patterns;
mod procedures;
mod reason;
mod templates;
mod terms;
mod unknown;
mod values;

use super::{Macro, Store};
use crate::hygiene::{BindingId, Core, Denotation, Env, MacroId};
use crate::rules::Rules;
use crate::syntax::{Ident, Node, Origin, Span, Symbol, deeper};
use names::{Consulted, Entry, Scope};
use reason::{Lowers, Reason};
use std::rc::Rc;
use terms::{Axis, Path, Shape, Term};
use values::Paths;

/// The parts of code and syntax that one lowering may visit, and the paths that it may hold at once.
const MOST_STEPS: u32 = 50_000;
const MOST_PATHS: usize = 128;

/// What a procedural macro comes down to.
pub struct Lowered {
    /// For a list that starts with the keyword.
    pub rules: Option<Rc<Rules>>,
    /// For the keyword alone. The pattern of each has no operands.
    pub bare: Option<Rc<Rules>>,
    /// Whether the rules do just what the transformer does. Otherwise they may do more.
    pub is_exact: bool,
    /// Whether code that is not followed gets names from the use.
    pub sees_names: bool,
    /// If a template has a name with the context of the use, the reason that its macro may have no proof.
    pub makes_names: Option<String>,
    /// Whether the rules rest on procedures that are defined outside the transformer.
    pub has_helpers: bool,
    consulted: Vec<Consulted>,
    /// Whether a template has the macro's name in place of the keyword of the use.
    names_itself: bool,
}

/// Gives the form that defines a variable at top level, and where that stands.
pub type Helpers<'a> = &'a dyn Fn(BindingId) -> Option<(Node, Env)>;

/// One lowering under way.
struct Lowerer<'a> {
    store: &'a mut Store,
    helpers: Helpers<'a>,
    name: Ident,
    origin: Origin,
    home: Env,
    shapes: Vec<Shape>,
    /// The variables of the transformer. A `Scope` is a chain of these.
    entries: Vec<Entry>,
    axes: usize,
    /// The ellipses of which one element is being worked on, outermost first.
    open: Vec<Axis>,
    /// The bodies of the procedures that are running.
    running: Vec<Node>,
    /// The same, of those whose code is being searched for what it sees.
    inspecting: Vec<(Node, Scope)>,
    /// Where nothing is bound.
    nowhere: Origin,
    steps: u32,
    is_exact: bool,
    sees_names: bool,
    makes_names: Option<Reason>,
    consulted: Vec<Consulted>,
    names_itself: bool,
}

impl Store {
    /// Lowers a procedural macro, or notes why that cannot be done.
    pub fn lower(&mut self, id: MacroId, helpers: Helpers) {
        let Macro { name, spec, origin, parameter, .. } = self.macros[id];
        if !self.macros[id].is_procedural() || parameter.is_some() || self.replacement(id).is_some()
        {
            return;
        }
        let lowered =
            Lowerer::new(self, name, origin, &|_| None).macro_of(spec).or_else(|reason| {
                // Nothing shows that a helper keeps its definition. It is followed only for a macro that
                // makes up names, since no use of such a macro is read by its signature.
                match Lowerer::new(self, name, origin, helpers).macro_of(spec) {
                    Ok(lowered) if lowered.makes_names.is_some() => {
                        Ok(Lowered { has_helpers: true, ..lowered })
                    }
                    _ => Err(reason),
                }
            });
        match lowered {
            Ok(lowered) => {
                let literals = lowered.rules.iter().flat_map(|rules| &rules.literals);
                self.literals.extend(literals.filter_map(|&literal| self.syntax.symbol(literal)));
                if lowered.rules.is_none() {
                    self.refuse_to_lower(id, "only its bare keyword has an expansion");
                }
                self.macros[id].lowered = Some(Rc::new(lowered));
            }
            Err(reason) => self.refuse_to_lower(id, &reason.words(self)),
        }
    }

    /// Gives up the rules of a macro if they rest on a name that means something else to transformers.
    pub fn unlower_if_hidden(&mut self, id: MacroId, is_hidden: impl Fn(Symbol) -> bool) {
        let Some(lowered) = &self.macros[id].lowered else { return };
        let names = &self.syntax.names;
        if let Some(name) = lowered
            .consulted
            .iter()
            .find(|own| own.is_built_in() && is_hidden(names.symbol(own.ident)))
        {
            let why = format!(
                "`{}` has a definition of its own for transformers",
                names.text(name.ident)
            );
            self.refuse_to_lower(id, &why);
        }
    }

    fn refuse_to_lower(&mut self, id: MacroId, why: &str) {
        self.macros[id].lowered = None;
        self.macros[id].why_procedural = Some(procedural_since(why));
    }

    /// The rules by which a proof may follow a form, which is a use of a macro or its bare keyword.
    pub fn rules_for(&self, id: MacroId, form: Node, env: &Env) -> Option<Rc<Rules>> {
        let Some(lowered) = &self.macros[id].lowered else { return self.macros[id].rules() };
        if self.is_assignment(form, env) || !self.lowering_holds(id) {
            return None;
        }
        if self.syntax.pair(form).is_some() { lowered.rules.clone() } else { lowered.bare.clone() }
    }

    /// Whether the names in the code of a transformer still mean what they did when it was lowered.
    pub fn lowering_holds(&self, id: MacroId) -> bool {
        let (own, home) = (&self.macros[id], self.home(id));
        own.lowered.as_ref().is_none_or(|lowered| {
            let is_itself =
                || self.scopes.denotation(&self.syntax, own.name, home).0 == Denotation::Macro(id);
            lowered.consulted.iter().all(|consulted| consulted.holds(self, home))
                && (!lowered.names_itself || is_itself())
        })
    }

    /// Whether a rule takes no use: its template is a `syntax-error`.
    pub fn is_refusal(&self, rules: &Rules, rule: usize) -> bool {
        let (rule, home) = (&rules.rules[rule], self.scopes.home(rules.origin));
        self.syntax.pair(rule.template_node).is_some_and(|(head, _)| {
            rule.variables.iter().all(|own| Some(own.ident) != self.syntax.ident(head))
                && self.denotation(head, home) == Denotation::Core(Core::SyntaxError)
        })
    }
}

fn procedural_since(why: &str) -> String {
    format!("it is a procedural macro, and {why}")
}

impl<'a> Lowerer<'a> {
    fn new(store: &'a mut Store, name: Ident, origin: Origin, helpers: Helpers<'a>) -> Lowerer<'a> {
        Lowerer {
            home: store.scopes.home(origin).clone(),
            nowhere: store.scopes.origin(&Env::top(None)),
            store,
            helpers,
            name,
            origin,
            shapes: vec![Shape::Nil, Shape::Keyword],
            entries: Vec::new(),
            axes: 0,
            open: Vec::new(),
            running: Vec::new(),
            inspecting: Vec::new(),
            steps: 0,
            is_exact: true,
            sees_names: false,
            makes_names: None,
            consulted: Vec::new(),
            names_itself: false,
        }
    }

    fn macro_of(mut self, spec: Node) -> Lowers<Lowered> {
        let mut start = Path::default();
        let operands = self.operand(&mut start, Vec::new());
        let form = self.cons(Term::KEYWORD, operands, Span::NONE);
        let rules = self.rules_of(spec, start, form, operands)?;
        // A bare keyword that cannot be followed is no loss to the other uses.
        let bare = self.rules_of(spec, Path::default(), Term::KEYWORD, Term::NIL).unwrap_or(None);
        if rules.is_none() && bare.is_none() {
            return Err(Reason::RefusesAll);
        }
        let makes_names =
            self.makes_names.map(|reason| procedural_since(&reason.words(self.store)));
        let Lowerer { is_exact, sees_names, consulted, names_itself, .. } = self;
        Ok(Lowered {
            rules,
            bare,
            is_exact,
            sees_names,
            makes_names,
            has_helpers: false,
            consulted,
            names_itself,
        })
    }

    /// `None` if the transformer refuses every such use.
    fn rules_of(
        &mut self,
        spec: Node,
        start: Path,
        form: Term,
        operands: Term,
    ) -> Lowers<Option<Rc<Rules>>> {
        if self.store.syntax.has_open_box(spec) {
            return Err(Reason::Box);
        }
        let transformers = self.evaluate(start, spec, None)?;
        let paths: Paths = self.then(transformers, |this, path, transformer| {
            this.apply(path, transformer, vec![values::Value::Syntax(form)], spec)
        })?;
        Ok(self.emit(paths, operands, self.store.syntax.span(spec))?.map(Rc::new))
    }

    /// Runs one level of a recursion, within the bound on the whole lowering.
    fn nested<T>(&mut self, level: impl FnOnce(&mut Self) -> Lowers<T>) -> Lowers<T> {
        self.spend(1)?;
        deeper(|| level(self))
    }

    fn spend(&mut self, steps: usize) -> Lowers<()> {
        self.steps = self.steps.saturating_add(steps as u32);
        self.store.work += steps as u64;
        if self.steps > MOST_STEPS { Err(Reason::TooLarge) } else { Ok(()) }
    }
}
