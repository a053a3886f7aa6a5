//! Runs the product and the oracle on pieces of program text.

use super::oracle::{APART, Doubt, Global, Oracle, Scoping};
use crate::expand::print;
use crate::library::Session;
use crate::scope::{
    BodyKind, Core, Denotation, Env, Graph, Program, Resolver, Stop, Transformer, Unit, Verdict,
    compare,
};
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

pub struct Bench {
    pub session: Session,
    /// The standard names and the preamble.
    pub base: Env,
    built_in: Definitions,
}

impl Bench {
    pub fn new(mut session: Session) -> Bench {
        let Resolver { syntax, diagnostics, .. } = &mut session.resolver;
        let text = syntax.sources.add("<oracle>", BUILT_IN.into()).span();
        let built_in = read_declarations(syntax, &[text], diagnostics)
            .into_iter()
            .map(|declared| (declared.name.symbol, declared.written))
            .collect();
        let base = Env::top(Some(&session.resolver.prelude.standard));
        session.resolver.install_derived(&base, "<preamble>", PREAMBLE);
        session.resolver.most_steps = MOST_STEPS;
        Bench { session, base, built_in }
    }

    pub fn resolver(&mut self) -> &mut Resolver {
        &mut self.session.resolver
    }

    pub fn read(&mut self, text: &str) -> Unit {
        let file = self.resolver().syntax.sources.add("<case>", text.into());
        self.resolver().read(file, &[], false)
    }

    /// The last form of a text.
    pub fn form(&mut self, text: &str) -> Node {
        self.read(text).forms.last().copied().unwrap_or(Node::NIL)
    }

    /// Walks top-level forms. Gives their frame, what was built, and every finding since the last walk.
    pub fn walk(&mut self, forms: &[Node], outer: &Env) -> (Env, Vec<Node>, Vec<Diagnostic>) {
        let (env, resolver) = (Env::top(Some(outer)), self.resolver());
        resolver.work = 0;
        let mut body = resolver.open_body(env.clone(), BodyKind::Top);
        resolver.scan_top_level(&mut body, forms);
        let built = resolver.finish_body(body).unwrap_or_else(|stop| {
            if let Stop::Limit(error) = *stop {
                resolver.diagnostics.push(error);
            }
            Vec::new()
        });
        (env, built, std::mem::take(&mut resolver.diagnostics))
    }

    pub fn first_error(&mut self, forms: &[Node], env: &Env) -> Option<Diagnostic> {
        self.walk(forms, env).2.into_iter().find(|finding| finding.code.is_error())
    }

    pub fn expand(&mut self, forms: &[Node], env: &Env) -> Result<String, Diagnostic> {
        self.resolver().expanding = true;
        let (_, built, findings) = self.walk(forms, env);
        self.resolver().expanding = false;
        findings
            .into_iter()
            .find(|finding| finding.code.is_error())
            .map_or_else(|| print(self.resolver(), &built, Span::NONE), Err)
    }

    /// The product's answer on α-equivalence, for each ordered pair of some programs.
    pub fn alpha(&mut self, texts: &[&str], env: &Env) -> Vec<Vec<bool>> {
        self.resolver().graph = Some(Graph::default());
        let units: Vec<Unit> = texts.iter().map(|text| self.read(text)).collect();
        units.iter().for_each(|unit| _ = self.walk(&unit.forms, env));
        let mut graph = self.resolver().graph.take().unwrap_or_default();
        graph.finish();
        let syntax = &self.session.resolver.syntax;
        let programs: Vec<Program> = units
            .iter()
            .map(|unit| Program {
                syntax,
                graph: &graph,
                forms: &unit.forms,
                text: unit.file.span(),
            })
            .collect();
        let same = |a: Program, b: Program| matches!(compare(a, b), Verdict::Same);
        programs.iter().map(|&a| programs.iter().map(|&b| same(a, b)).collect()).collect()
    }

    /// The oracle's reading of a program. The product only tells it which signature a global name has.
    pub fn judge(&self, program: Node, env: &Env, is_expanded: bool) -> Result<Scoping, Doubt> {
        let Resolver { syntax, scopes, macros, .. } = &self.session.resolver;
        let global = |name: Symbol| match env
            .get(name.into())
            .map(|binding| scopes.binding(binding).denotation)
        {
            Some(Denotation::Macro(id))
                if !is_expanded
                    || matches!(macros[id.index()].transformer, Transformer::Primitive) =>
            {
                macros[id.index()].signature.clone().map_or(Global::Nothing, Global::Keyword)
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
        Ok(self.judge(form, env, true)?.canonical(&self.session.resolver.syntax, form))
    }
}
