//! Runs the product and the oracle on pieces of program text.

use super::oracle::{APART, Doubt, Global, Oracle, Scoping};
use crate::expand::print;
use crate::forms::{Body, BodyKind, Graph, Store, Transformer, Unit, WalkError};
use crate::hygiene::{Core, Denotation, Env, MacroId};
use crate::jobs::Walks;
use crate::kernel::Typing;
use crate::program::Product;
use crate::project::Session;
use crate::resolve::{Equivalence, Resolved, compare};
use crate::syntax::signature::{Definitions, read_declarations};
use crate::syntax::{Diagnostic, Node, Span, Symbol};

/// Macros for users to call and to pass as operands.
pub const PREAMBLE: &str = "\
;: macro once : (expr) -> expr
(define-syntax once (syntax-rules () ((_ e) e)))
;: macro each : (expr ...) -> expr
(define-syntax each (syntax-rules () ((_ e ...) (vector e ...))))
;: macro with-one : (x:bvar expr under {x}) -> expr
(define-syntax with-one (syntax-rules () ((_ x e) (let ((x 1)) e))))
;: macro without-one : (bvar expr) -> expr
(define-syntax without-one (syntax-rules () ((_ x e) e)))
";

/// The oracle's own spelling of the built-in types.
const BUILT_IN: &str = "\
type formals = () | bvar | (x:bvar . r:formals) exports {x, r}
type actuals = () | (expr . actuals)
type formals* = () | bvar | (#:optional . r:formals*) exports {r} | (x:bvar . r:formals* under {x}) exports {x, r}
              | ((x:bvar expr) . r:formals* under {x}) exports {x, r}";

/// A mutated macro may never end, and is not worth waiting for.
const MOST_STEPS: u32 = 3_000;

pub struct Harness {
    pub session: Session,
    /// The standard names and the preamble.
    pub base: Env,
    built_in: Definitions,
}

impl Harness {
    pub fn new(mut session: Session) -> Harness {
        let (syntax, diagnostics) = (&mut session.store.syntax, &mut session.found);
        let text = syntax.sources.add("<oracle>", BUILT_IN.into()).span();
        let built_in = read_declarations(syntax, &[text], diagnostics)
            .into_iter()
            .map(|declared| (declared.name.symbol, declared.written))
            .collect();
        let base = Env::top(Some(&session.store.prelude.standard));
        session.store.install_derived(&base, "<preamble>", PREAMBLE);
        session.place.most_steps = MOST_STEPS;
        Harness { session, base, built_in }
    }

    pub fn typing(&self, id: MacroId) -> Typing {
        self.session.program.ledger.typing(&self.session.store, id)
    }

    pub fn read(&mut self, text: &str) -> Unit {
        let file = self.session.store.syntax.sources.add("<case>", text.into());
        self.session.store.read(file, &[], false, &mut self.session.found)
    }

    /// The last form of a text.
    pub fn form(&mut self, text: &str) -> Node {
        self.read(text).forms.last().copied().unwrap_or(Node::NIL)
    }

    /// Walks top-level forms. Gives their frame, what was built, and every finding since the last walk.
    pub fn walk(&mut self, forms: &[Node], outer: &Env) -> (Env, Vec<Node>, Vec<Diagnostic>) {
        self.walk_for(Product::Resolution, forms, outer)
    }

    fn walk_for(
        &mut self,
        product: Product,
        forms: &[Node],
        outer: &Env,
    ) -> (Env, Vec<Node>, Vec<Diagnostic>) {
        let (env, mut cx) = (Env::top(Some(outer)), self.session.context_for(product));
        cx.store.work = 0;
        let mut body = Body::new(cx.store, env.clone(), BodyKind::Top);
        cx.scan_top_level(&mut body, forms);
        let built = cx.finish_body(body).unwrap_or_else(|stop| {
            if let WalkError::Limit(error) = *stop {
                cx.notes.findings.push(error);
            }
            Vec::new()
        });
        (env, built, std::mem::take(cx.notes.findings))
    }

    pub fn first_error(&mut self, forms: &[Node], env: &Env) -> Option<Diagnostic> {
        self.walk(forms, env).2.into_iter().find(|finding| finding.code.is_error())
    }

    pub fn expand(&mut self, forms: &[Node], env: &Env) -> Result<String, Diagnostic> {
        let (_, built, findings) =
            self.walk_for(Product::Expansion { by_stencils: false }, forms, env);
        findings
            .into_iter()
            .find(|finding| finding.code.is_error())
            .map_or_else(|| print(&self.session.store, &built, Span::NONE), Err)
    }

    /// The product's answer on α-equivalence, for each ordered pair of some programs.
    pub fn alpha(&mut self, texts: &[&str], env: &Env) -> Vec<Vec<bool>> {
        self.session.graph = Some(Graph::default());
        let units: Vec<Unit> = texts.iter().map(|text| self.read(text)).collect();
        units.iter().for_each(|unit| _ = self.walk(&unit.forms, env));
        let mut graph = self.session.graph.take().unwrap_or_default();
        graph.finish();
        let syntax = &self.session.store.syntax;
        let programs: Vec<Resolved> = units
            .iter()
            .map(|unit| Resolved {
                syntax,
                graph: &graph,
                forms: &unit.forms,
                text: unit.file.span(),
            })
            .collect();
        let same = |a: Resolved, b: Resolved| matches!(compare(a, b), Equivalence::Same);
        programs.iter().map(|&a| programs.iter().map(|&b| same(a, b)).collect()).collect()
    }

    /// The oracle's reading of a program. The product only tells it which signature a global name has.
    pub fn judge(&self, program: Node, env: &Env, is_expanded: bool) -> Result<Scoping, Doubt> {
        let store @ Store { syntax, scopes, macros, .. } = &self.session.store;
        let global = |name: Symbol| match env
            .get(name.into())
            .map(|binding| scopes.binding(binding).denotation)
        {
            Some(Denotation::Macro(id))
                if !is_expanded || matches!(macros[id].transformer, Transformer::Primitive) =>
            {
                self.session
                    .program
                    .guesses
                    .signature(store, id)
                    .cloned()
                    .map_or(Global::Nothing, Global::Keyword)
            }
            Some(Denotation::Core(Core::Begin)) => Global::Begin,
            Some(Denotation::Core(Core::Quasiquote)) => Global::Quasiquote,
            Some(Denotation::Variable) => Global::Variable,
            // A library's expansion may refer to any of its variables, under any name but the user's.
            _ if is_expanded && !syntax.names.text(name).starts_with(APART) => Global::Variable,
            _ => Global::Nothing,
        };
        Oracle { syntax, built_in: &self.built_in, global: &global, scoping: Scoping::default() }
            .read(program)
    }

    /// The oracle's canonical form of an expanded expression.
    pub fn canonical(&mut self, expanded: &str, env: &Env) -> Result<String, Doubt> {
        let form = self.form(expanded);
        Ok(self.judge(form, env, true)?.canonical(&self.session.store.syntax, form))
    }
}
