//! Generates macros with their signatures.
//!
//! The template comes first. Wherever it wants some of the user's code it adds an operand, whose
//! type states the scope at that place. So most macros are right, and `mutate` makes near misses.

mod keywords;
mod widenings;

use super::tape::Tape;

/// Recursive macros that a generated template may call, each with the type of its first operand.
const HELPERS: [(&str, &str); 4] = [
    (
        "in-turn",
        ";: type steps = μS. ∪{ () ↑ ε , ( ( bvar expr ) . S ↓ {AA:VAR} ) ↑ D @ {AA:VAR} :: ε }
;: macro in-turn : ( steps expr under A ) -> expr
(define-syntax in-turn (syntax-rules () ((_ () b) b) ((_ ((x e) (y f) ...) b) (let ((x e)) (in-turn ((y f) ...) b)))))\n",
    ),
    (
        "given",
        ";: type claws = () | ( ( x:bvar expr ) . more:claws under {x} ) exports more @ {x}
;:   | ( ( expr ) . more:claws ) exports more | ( ref . more:claws ) exports more
;: macro given : ( c:claws expr under c ) -> expr
(define-syntax given (syntax-rules () ((_ () b) b) ((_ ((x e) . more) b) (let ((x e)) (and x (given more b))))
  ((_ ((e) . more) b) (and e (given more b))) ((_ (x . more) b) (and x (given more b)))))\n",
    ),
    (
        "unpack",
        ";: type pat = () | bvar | ( l:pat . r:pat ) exports {l, r}
;: macro unpack : ( p:pat expr under {p} ) -> expr
(define-syntax unpack (syntax-rules () ((_ () e) e) ((_ (l . r) e) (unpack l (unpack r e))) ((_ x e) (let ((x 7)) e))))\n",
    ),
    (
        "together",
        ";: type pairs = () | ( ( x:bvar expr ) . more:pairs ) exports {x, more}
;: type names = () | ( x:bvar . more:names ) exports {x, more}
;: macro split : ( done:names actuals todo:pairs expr under {done, todo} ) -> expr
(define-syntax split (syntax-rules () ((_ xs es () b) ((lambda xs b) . es)) ((_ xs es ((x e) . todo) b) (split (x . xs) (e . es) todo b))))
;: macro together : ( ps:pairs expr under {ps} ) -> expr
(define-syntax together (syntax-rules () ((_ ps b) (split () () ps b))))\n",
    ),
];

/// `failure` lands under each tail of the binders, and outside them all.
const UNLESS_FALSE: &str = ";: type tests = () | ( ( x:bvar expr ) . more:tests under {x} ) exports more @ {x}
;: macro unless-false : ( t:tests expr under t reserved expr under t ) -> expr
(define-syntax unless-false (syntax-rules () ((_ () b failure) (if 1 b failure))
  ((_ ((x e) . more) b failure) (let ((v e)) (if v (let ((x v)) (unless-false more b failure)) failure)))))\n";

/// It has no signature, so a proof follows its rules.
const PEEK: &str = "(define-syntax peek (syntax-rules (if in) ((_ 0) 5) ((_ (if a b c)) (let ((x 2)) b)) ((_ in) 6) ((_ e) e)))\n";

const HOOK: &str = ";: macro hook : ( x:bvar expr under {x} ) -> expr
(define-syntax-parameter hook (syntax-rules () ((_ x e) (let ((x 3)) e))))\n";

/// Templates for `(hook a b)`. The last two break its signature.
const HOOKS: [&str; 5] = [
    "((lambda (a) b) 4)",
    "(let ((t 1)) (let ((a t)) b))",
    "(with-one a b)",
    "(list b)",
    "(let ((a b)) b)",
];

const CLAUSES: &str = ";: type clauses = () | ( ( 'else expr ...+ ) ) | ( ( expr '=> expr ) . clauses ) | ( ( expr expr ) . clauses )\n";

/// The names that templates introduce. Users choose them too.
const OWN: [&str; 3] = ["t", "x", "y"];

/// The macros of one case. Tokens of a signature are apart, so that they can be mutated.
pub struct Macros {
    pub text: String,
    /// The name of the last, which the case uses.
    pub name: String,
}

#[derive(Clone)]
struct Operand {
    ty: String,
    pattern: String,
}

/// A rib, or with `true` a place that exports nested scopes.
type Part = (String, bool);

struct Generator<'t, 'b> {
    tape: &'t mut Tape<'b>,
    fuel: usize,
    names: usize,
    operands: Vec<Operand>,
    scope: Vec<Part>,
    /// Binders and introduced names that the template may refer to.
    variables: Vec<String>,
    /// Operands that the template may use again.
    used: Vec<String>,
    helpers: Vec<&'static str>,
    /// The name and the type of the uses of each earlier expression macro.
    earlier: Vec<(String, String)>,
    /// The macro that is being made, if this rule may recur.
    own: Option<String>,
}

pub fn generate(tape: &mut Tape) -> Macros {
    let mut generator = Generator {
        tape,
        fuel: 0,
        names: 0,
        operands: Vec::new(),
        scope: Vec::new(),
        variables: Vec::new(),
        used: Vec::new(),
        helpers: Vec::new(),
        earlier: Vec::new(),
        own: None,
    };
    let count = 1 + usize::from(generator.tape.one_in(3));
    let own: String = (0..count)
        .map(|number| generator.definition(&format!("m{number}"), number + 1 == count))
        .collect();
    Macros { text: generator.helpers.concat() + &own, name: format!("m{}", count - 1) }
}

impl Generator<'_, '_> {
    fn definition(&mut self, name: &str, is_last: bool) -> String {
        let defines = is_last && self.tape.one_in(6);
        let count = if self.tape.one_in(3) { 2 + self.tape.below(2) } else { 1 };
        let (mut variants, mut rules) = (Vec::new(), Vec::new());
        for number in 0..count {
            // Only a tagged rule recurs, so the type has a finite form.
            let is_tagged = number + 1 < count;
            (self.fuel, self.own) =
                (2 + self.tape.below(5), (is_tagged && !defines).then(|| name.to_owned()));
            self.used.clear();
            let (template, exports) =
                if defines { self.definitions() } else { (self.expression(), String::new()) };
            let mut operands = self.arranged();
            if is_tagged {
                let tags = [
                    [("'in", "in"), ("reserved 'in", "in"), ("\"go\"", "\"go\"")],
                    [("'else", "else"), ("0", "0"), ("'t", "t")],
                ];
                let (ty, pattern) = self.tape.pick(&tags[number]);
                operands.insert(0, Operand { ty: ty.to_owned(), pattern: pattern.to_owned() });
            }
            let whole = self.list(&operands);
            variants.push(whole.ty + &exports);
            rules.push(format!("\n    ((_ . {}) {template})", whole.pattern));
        }
        let (uses, rules) = (variants.join("\n;:   | "), rules.concat());
        let result = if defines {
            format!("d:{name}-use -> defn exports {{d}}")
        } else {
            format!("{name}-use -> expr")
        };
        self.earlier.push((name.to_owned(), uses.replace("\n;:  ", "")));
        let literals = if uses.contains("'t") { "in else t" } else { "in else" };
        format!(
            ";: type {name}-use = {uses}\n;: macro {name} : {result}\n(define-syntax {name}\n  (syntax-rules ({literals}){rules}))\n"
        )
    }

    /// Takes the operands, in some order and grouping.
    fn arranged(&mut self) -> Vec<Operand> {
        let mut operands = std::mem::take(&mut self.operands);
        if operands.len() > 1 && self.tape.one_in(3) {
            let at = self.tape.below(operands.len());
            operands.swap(0, at);
        }
        if !operands.is_empty() && self.tape.one_in(3) {
            let group = operands.split_off(self.tape.below(operands.len()));
            let (group, mark) = (self.list(&group), if self.tape.one_in(3) { "#" } else { "" });
            let is_dotted = group.ty.contains(" . ");
            operands.push(if is_dotted {
                group
            } else {
                Operand {
                    ty: mark.to_owned() + &group.ty,
                    pattern: mark.to_owned() + &group.pattern,
                }
            });
        }
        operands
    }

    fn list(&mut self, operands: &[Operand]) -> Operand {
        let dot = operands.len() > 1
            && operands.last().is_some_and(|last| {
                last.ty.starts_with(['(', 'b']) && !last.ty.starts_with("bvar")
            })
            && self.tape.one_in(2);
        let join = |part: fn(&Operand) -> &str| {
            let mut parts: Vec<&str> = operands.iter().map(part).collect();
            if dot {
                parts.insert(operands.len() - 1, ".");
            }
            parts.join(" ")
        };
        Operand {
            ty: format!("( {} )", join(|operand| &operand.ty)),
            pattern: format!("({})", join(|operand| &operand.pattern)),
        }
    }

    fn fresh(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    /// A type, in the current scope.
    fn here(&self, ty: &str) -> String {
        let mut text = ty.to_owned();
        let mut separator = " under ";
        for (part, is_place) in self.scope.iter().rev() {
            text = text + separator + part;
            separator = if *is_place { " @ " } else { " :: " };
        }
        text
    }

    fn add(&mut self, ty: String, pattern: String) {
        self.operands.push(Operand { ty, pattern });
    }

    /// A pattern variable for the user's code, in the current scope.
    fn operand(&mut self, stem: &str, ty: &str) -> String {
        let name = self.fresh(stem);
        self.add(self.here(ty), name.clone());
        name
    }

    fn binder(&mut self, ty: &str) -> String {
        let name = self.fresh("v");
        self.add(format!("{name}:{ty}"), name.clone());
        name
    }

    fn under<T>(
        &mut self,
        part: Part,
        variables: &[&str],
        inside: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let known = (self.scope.len(), self.variables.len());
        self.scope.extend((!part.0.is_empty()).then_some(part));
        self.variables.extend(variables.iter().map(|&name| name.to_owned()));
        let made = inside(self);
        self.scope.truncate(known.0);
        self.variables.truncate(known.1);
        made
    }

    fn rib(&mut self, binders: &[&str], inside: fn(&mut Self) -> String) -> String {
        self.under((format!("{{{}}}", binders.join(", ")), false), binders, inside)
    }

    fn all_of(&mut self, binder: &str, inside: fn(&mut Self) -> String) -> String {
        self.under((format!("{{{binder} ...}}"), false), &[], inside)
    }

    /// The operands that `element` adds become one repeated operand.
    fn repeated<T>(&mut self, element: impl FnOnce(&mut Self) -> T) -> T {
        let (outer, used) = (std::mem::take(&mut self.operands), self.used.len());
        let made = element(self);
        let inner = std::mem::replace(&mut self.operands, outer);
        self.used.truncate(used);
        let element = if inner.len() == 1 { inner[0].clone() } else { self.list(&inner) };
        let dots = self.tape.pick(&["...", "...", "...+"]);
        self.add(format!("( {} {dots} )", element.ty), format!("({} ...)", element.pattern));
        made
    }

    fn need(&mut self, text: &'static str) {
        if !self.helpers.contains(&text) {
            self.helpers.push(text);
        }
    }

    fn user_expression(&mut self) -> String {
        let name = self.operand("e", "expr");
        self.used.push(name.clone());
        name
    }

    fn leaf(&mut self) -> String {
        match self.tape.below(18) {
            7 | 8 if !self.variables.is_empty() => {
                self.tape.pick(&self.variables[self.variables.len().saturating_sub(2)..])
            }
            9 if !self.used.is_empty() => self.tape.pick(&self.used),
            10 => format!("(list '{0} {0})", self.operand("q", "quoted expr")),
            11 => format!("(begin (set! {0} {0}) {0})", self.operand("r", "ref")),
            12 => format!("'{}", self.operand("d", "data")),
            13 => self.operand("u", "[ ref | 1 | ( ref expr ) ]"),
            14 => format!("'{}", self.operand("a", "atom")),
            15 => {
                self.need(PEEK);
                format!("(peek {})", self.operand("p", "[ expr - 'if - 'in ]"))
            }
            16 => {
                let inert = "[ atom - 'unquote - 'unquote-splicing - 'quasiquote ]";
                let ty = self.tape.pick(&[inert, "data", "atom", "quoted expr"]);
                format!("`({} ,{})", self.operand("a", ty), self.user_expression())
            }
            _ => self.user_expression(),
        }
    }

    fn expression(&mut self) -> String {
        if self.fuel == 0 {
            return self.leaf();
        }
        self.fuel -= 1;
        match self.tape.below(36) {
            0 => self.leaf(),
            1 | 2 => format!("(list {} {})", self.leaf(), self.expression()),
            3 => format!(
                "`({} ,{} ,@(list {}))",
                self.tape.pick(&OWN),
                self.leaf(),
                self.expression()
            ),
            4 => {
                let (name, value) = (self.tape.pick(&OWN), self.leaf());
                format!(
                    "(let (({name} {value})) {})",
                    self.under((String::new(), false), &[name], Self::body)
                )
            }
            5..=13 => self.binding(),
            14..=19 => self.repetition(),
            26 | 27 => self.restricted(),
            28..32 => self.widening(),
            32.. => self.inner_macro(),
            _ => self.call(),
        }
    }

    /// A form that binds some of the user's names.
    fn binding(&mut self) -> String {
        let kind = self.tape.below(8);
        let x = self.binder(if kind == 7 { "formals" } else { "bvar" });
        match kind {
            0..=2 => format!("(let (({x} {})) {})", self.leaf(), self.rib(&[&x], Self::body)),
            3 | 4 => {
                let y = self.binder("bvar");
                let body = self.rib(&[&x, &y], Self::body);
                if kind == 3 {
                    format!("((lambda ({x} {y}) {body}) 4 5)")
                } else {
                    format!("(let (({y} 5)) (let (({x} 4)) {body}))")
                }
            }
            5 => {
                format!(
                    "(letrec (({x} (lambda () {}))) {})",
                    self.rib(&[&x], Self::leaf),
                    self.rib(&[&x], Self::body)
                )
            }
            6 => {
                let (y, value) = (self.binder("bvar"), self.leaf());
                format!(
                    "(let {x} (({y} {value})) {})",
                    self.under((format!("{{{x}}}"), false), &[&x], |this| this
                        .rib(&[&y], Self::body))
                )
            }
            _ => format!(
                "(list (lambda {x} {}))",
                self.under((format!("{{{x}}}"), false), &[], Self::body)
            ),
        }
    }

    /// A form with an operand that lies in two scopes, or whose macro is chosen elsewhere.
    fn restricted(&mut self) -> String {
        let (kind, x) = (self.tape.below(4), self.binder("bvar"));
        match kind {
            0 => {
                let both = self.rib(&[&x], |this| this.operand("w", "reserved expr"));
                format!("(list {both} (let (({x} 8)) {both}))")
            }
            1 => {
                self.need(UNLESS_FALSE);
                let (value, body) = (self.leaf(), self.rib(&[&x], Self::expression));
                let failure = self.rib(&[&x], |this| this.operand("w", "reserved expr"));
                format!("(unless-false (({x} {value})) {body} {failure})")
            }
            2 => {
                self.need(HOOK);
                let (template, body) = (self.tape.pick(&HOOKS), self.rib(&[&x], Self::expression));
                format!(
                    "(syntax-parameterize ((hook (syntax-rules () ((_ a b) {template})))) (hook {x} {body}))"
                )
            }
            _ => format!(
                "({} (({x} 9)) {})",
                self.operand("l", "reserved 'let"),
                self.rib(&[&x], Self::expression)
            ),
        }
    }

    fn repetition(&mut self) -> String {
        match self.tape.below(8) {
            0 | 1 => {
                // A repeated `t` is wrong, and no mutation is likely to find it.
                let (x, e) = self.repeated(|this| (this.binder("bvar"), this.user_expression()));
                let own =
                    if self.tape.one_in(12) { format!("(t {e}) ... ") } else { String::new() };
                format!("(let ({own}({x} {e}) ...) {})", self.all_of(&x, Self::body))
            }
            2 => format!(
                "(list {} ...)",
                self.repeated(|this| format!(
                    "(list {} {})",
                    this.user_expression(),
                    this.expression()
                ))
            ),
            3 => {
                let (x, e) = self.repeated(|this| {
                    let x = this.binder("bvar");
                    (x.clone(), this.rib(&[&x], Self::user_expression))
                });
                // The first is wrong too: every `e` lands under each `x`.
                if self.tape.one_in(4) {
                    format!("(list (let (({x} 6)) (list {e} ...)) ...)")
                } else {
                    format!("(list (let (({x} 6)) {e}) ...)")
                }
            }
            4 => {
                let (x, init, step) = self.repeated(|this| {
                    let x = this.binder("bvar");
                    (x.clone(), this.user_expression(), this.all_of(&x, Self::user_expression))
                });
                format!(
                    "(do (({x} {init} {step}) ... (t #f #t)) (t {}))",
                    self.all_of(&x, Self::leaf)
                )
            }
            5 => {
                let (x, e) = self.repeated(|this| {
                    this.repeated(|this| (this.binder("bvar"), this.user_expression()))
                });
                format!(
                    "(let (({x} {e}) ... ...) {})",
                    self.all_of(&format!("{x} ..."), Self::expression)
                )
            }
            6 => {
                let (first, last) = (self.fresh("e"), self.fresh("e"));
                self.add(self.here("( expr ... expr )"), format!("({first} ... {last})"));
                format!("(let ((t {last})) {first} ... t)")
            }
            _ => {
                let name = self.fresh("d");
                let ty = self.under((format!("{{{name} ...}}"), false), &[], |this| {
                    this.here(&format!("( {name}:defn ... )"))
                });
                self.add(ty, format!("({name} ...)"));
                format!("(let () {name} ... {})", self.all_of(&name, Self::expression))
            }
        }
    }

    /// A use of another macro, to which the user's operands are passed on.
    fn call(&mut self) -> String {
        match (self.tape.below(9), self.own.clone(), self.earlier.last().cloned()) {
            (0..=2, Some(own), _) => {
                format!("({own} . {})", self.operand("more", &format!("{own}-use")))
            }
            (0..=3, _, Some((name, uses))) => {
                format!("({name} . {})", self.operand("rest", &format!("mu _. [ {uses} ]")))
            }
            (4, ..) => {
                self.need(CLAUSES);
                let name = self.fresh("c");
                let (pattern, spliced) = if self.tape.one_in(2) {
                    (format!("({name} ...)"), format!("{name} ..."))
                } else {
                    (name.clone(), format!(". {name}"))
                };
                self.add(self.here("clauses"), pattern);
                format!("(cond (#f 1) {spliced})")
            }
            (5, ..) => match self.tape.below(3) {
                0 => {
                    format!("({} {})", self.operand("k", "[ ( expr ) -> expr ]"), self.expression())
                }
                1 => format!(
                    "({} 1 {})",
                    self.operand("k", "[ ( expr ... ) -> expr ]"),
                    self.expression()
                ),
                _ => {
                    let (keyword, x) = (
                        self.operand("k", "[ ( z:bvar expr under {z} ) -> expr ]"),
                        self.binder("bvar"),
                    );
                    format!("({keyword} {x} {})", self.rib(&[&x], Self::expression))
                }
            },
            _ => {
                let number = self.tape.below(HELPERS.len());
                let ((helper, text), ty, name) =
                    (HELPERS[number], ["steps", "claws", "pat", "pairs"][number], self.fresh("s"));
                self.need(text);
                let (pattern, helper) = match number {
                    0 | 3 if self.tape.one_in(2) => (
                        format!("(({name} {name}e) ...)"),
                        self.tape.pick(&[helper, if number == 0 { "let*" } else { "let" }]),
                    ),
                    _ => (name.clone(), helper),
                };
                self.add(self.here(&format!("{name}:{ty}")), pattern.clone());
                let part = if number < 2 { (name, true) } else { (format!("{{{name}}}"), false) };
                format!("({helper} {pattern} {})", self.under(part, &[], Self::expression))
            }
        }
    }

    /// The forms of a body.
    fn body(&mut self) -> String {
        let (b, other) = (self.fresh("b"), self.fresh("b"));
        let (pattern, forms) = match self.tape.below(12) {
            5 | 6 => (format!("({b} ...)"), format!("{b} ...")),
            7 => (
                format!("({b} {other} ...)"),
                self.tape.pick(&[
                    format!("{b} {other} ..."),
                    format!("{b} {other} ..."),
                    b.clone(),
                    format!("{b} (let () 0 {other} ...)"),
                ]),
            ),
            8 => (
                format!("({b} ... {other})"),
                format!(
                    "{b} ... {other} {}",
                    if self.tape.one_in(3) { self.leaf() } else { "9".to_owned() }
                ),
            ),
            9 => (b.clone(), format!("(define {} 8) . {b}", self.tape.pick(&OWN))),
            10 => {
                let f = self.binder("bvar");
                return format!(
                    "(define ({f}) {}) {}",
                    self.rib(&[&f], Self::leaf),
                    self.rib(&[&f], Self::expression)
                );
            }
            11 => {
                return format!(
                    "{} ... {}",
                    self.repeated(Self::user_expression),
                    self.tape.pick(&["0", ""])
                );
            }
            _ => return self.expression(),
        };
        self.add(self.here("body"), pattern);
        forms
    }

    /// The template of a definition macro, and what it exports.
    fn definitions(&mut self) -> (String, String) {
        let f = self.binder("bvar");
        let first = self
            .under((String::new(), false), &[&f], |this| format!("(define ({f}) {})", this.body()));
        let (second, export) = match self.tape.below(8) {
            5.. => {
                let (k, transformer) = self.users_keyword();
                (format!("(define-syntax {k} {transformer})"), format!(", {k}"))
            }
            0 => (String::new(), String::new()),
            1 => (format!("(define {} {})", self.tape.pick(&OWN), self.leaf()), String::new()),
            2 => {
                let (x, e) = self.repeated(|this| (this.binder("bvar"), this.user_expression()));
                (format!("(define ({x}) {e}) ..."), format!(", {x} ..."))
            }
            3 => {
                let d = self.binder("defn");
                (d.clone(), format!(", {d}"))
            }
            _ => {
                let x = self.binder("bvar");
                (format!("(define {x} 3)"), format!(", {x}"))
            }
        };
        (format!("(begin {first} {second})"), format!(" exports {{{f}{export}}}"))
    }
}
