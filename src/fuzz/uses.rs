//! Generates uses from a signature, with so few names that capture is tried all the time.

use super::tape::Tape;
use crate::syntax::print::write_symbol;
use crate::syntax::signature::{Element, Form, Repeat, Signature, Written};
use crate::syntax::{Symbol, Syntax};

/// Variables that are bound around every use. Templates introduce them too.
pub const PLAIN: [&str; 3] = ["x", "y", "t"];
/// Keywords, literals and free names of templates. Each use also binds one of them.
const BOLD: [&str; 9] = ["z", "else", "in", "list", "if", "=>", "let", "lambda", "define"];
/// Macros that can be passed as operands.
const KEYWORDS: [&str; 4] = ["once", "each", "with-one", "without-one"];

/// Uses nest no deeper than this, whatever their type asks for.
const DEEPEST: usize = 100;

pub struct Uses<'a, 'b> {
    pub syntax: &'a Syntax,
    pub tape: &'a mut Tape<'b>,
    pub name: &'a str,
    pub signature: &'a Signature,
    pub defines: bool,
    /// The budget for optional parts.
    pub fuel: usize,
    bold: String,
    mus: Vec<(Symbol, Written)>,
    depth: usize,
    /// The length of the repetitions with `...=` in the variant or the element at hand.
    length: Option<usize>,
    /// The keywords that the uses so far bind, each with what it stands for.
    keywords: Vec<(String, Written)>,
}

impl<'a, 'b> Uses<'a, 'b> {
    pub fn new(
        syntax: &'a Syntax,
        tape: &'a mut Tape<'b>,
        name: &'a str,
        signature: &'a Signature,
        defines: bool,
    ) -> Uses<'a, 'b> {
        Uses {
            syntax,
            tape,
            name,
            signature,
            defines,
            fuel: 0,
            bold: String::new(),
            mus: Vec::new(),
            depth: 0,
            length: None,
            keywords: Vec::new(),
        }
    }

    /// A closed expression around a use.
    pub fn program(&mut self, size: u8) -> String {
        self.prepare(size);
        let form = self.call();
        let form = if self.defines {
            format!("((lambda () {form} (vector x y t{})))", self.keyword_uses())
        } else {
            form
        };
        if self.tape.one_in(3) && !PLAIN.contains(&&self.bold[..]) {
            format!("((lambda (x y t {}) {form}) 1 2 3 4)", self.bold)
        } else {
            format!("((lambda (x y t) {form}) 1 2 3)")
        }
    }

    fn prepare(&mut self, size: u8) {
        self.fuel = usize::from(size) * 3;
        let mut literals = Vec::new();
        self.literals(&self.signature.written, &mut literals);
        self.signature
            .definitions
            .values()
            .flatten()
            .for_each(|written| self.literals(written, &mut literals));
        literals.sort_unstable();
        self.bold = if literals.is_empty() || self.tape.one_in(2) {
            self.tape.pick(&BOLD).to_owned()
        } else {
            self.tape.pick(&literals)
        };
    }

    fn literals(&self, written: &Written, found: &mut Vec<String>) {
        match &written.form {
            Form::Literal(symbol) | Form::Reserved(symbol) => found.push(self.spelled(*symbol)),
            Form::Restricted { excluded, .. } => {
                found.extend(excluded.iter().map(|&symbol| self.spelled(symbol)))
            }
            Form::List(elements, tail) => elements
                .iter()
                .map(|element| &element.item)
                .chain(tail.as_deref())
                .for_each(|item| self.literals(item, found)),
            Form::Union(items) => items.iter().for_each(|item| self.literals(item, found)),
            Form::Label(_, inner)
            | Form::Import(inner, _)
            | Form::Export(inner, _)
            | Form::Mu(_, inner)
            | Form::Keyword(_, inner)
            | Form::Arrow(inner, ..) => self.literals(inner, found),
            _ => {}
        }
    }

    fn spelled(&self, symbol: Symbol) -> String {
        let mut text = String::new();
        write_symbol(&mut text, self.syntax.names.text(symbol));
        text
    }

    fn spend(&mut self, one_in: usize) -> bool {
        let spends = self.fuel > 0 && self.tape.one_in(one_in);
        self.fuel -= usize::from(spends);
        spends
    }

    fn call(&mut self) -> String {
        let mut uses = self.signature.written.clone();
        while let Form::Name(name) = uses.form
            && let Some(Some(named)) = self.signature.definitions.get(&name)
        {
            uses = named.clone();
        }
        let operands = if let Form::Arrow(left, ..) = &uses.form {
            self.apart(left)
        } else {
            self.apart(&uses)
        };
        format!("({}{})", self.name, tail(&operands))
    }

    fn identifier(&mut self, bold_one_in: usize) -> String {
        if self.tape.one_in(bold_one_in) {
            self.bold.clone()
        } else {
            self.tape.pick(&PLAIN).to_owned()
        }
    }

    /// A name for a new keyword.
    fn keyword(&mut self, meaning: &Written) -> String {
        let name = if self.tape.one_in(8) {
            self.bold.clone()
        } else {
            self.tape.pick(&["k", "k", "j", "h"]).to_owned()
        };
        self.keywords.push((name.clone(), meaning.clone()));
        name
    }

    /// A use of a keyword, as an expression.
    fn keyword_use(&mut self, (name, meaning): &(String, Written)) -> String {
        let Form::Arrow(left, result, _) = &meaning.form else { return name.clone() };
        let form = format!("({name}{})", tail(&self.apart(left)));
        if self.syntax.names.text(result.symbol) == "defn" {
            format!("(let () {form} (vector x y t))")
        } else {
            form
        }
    }

    /// A use of each keyword that the first use defines, with a space before it.
    fn keyword_uses(&mut self) -> String {
        self.fuel += 3;
        let keywords = std::mem::take(&mut self.keywords);
        keywords.iter().take(2).map(|keyword| format!(" {}", self.keyword_use(keyword))).collect()
    }

    fn expression(&mut self) -> String {
        if !self.defines && !self.keywords.is_empty() && self.spend(2) {
            let keyword = self.tape.pick(&self.keywords);
            return self.keyword_use(&keyword);
        }
        if !self.spend(3) {
            return if self.tape.one_in(8) {
                self.tape.pick(&["0", "\"go\"", "#f"]).to_owned()
            } else {
                self.identifier(10)
            };
        }
        match self.tape.below(8) {
            // These act in the template of an inner macro, and in a quasiquotation.
            7 => self.tape.pick(&["'(x ...)", "'(y ,t)"]).to_owned(),
            0 | 1 => "(vector x y t)".to_owned(),
            2 => format!(
                "(let (({} {})) {})",
                self.identifier(4),
                self.expression(),
                self.expression()
            ),
            3 => format!("(once {})", self.expression()),
            4 => {
                format!("(if {} '{} {})", self.expression(), self.identifier(4), self.expression())
            }
            _ if self.defines => format!("(let () {} {})", self.call(), self.expression()),
            _ => self.call(),
        }
    }

    fn definition(&mut self) -> String {
        match self.tape.below(4) {
            0 => format!("(define {} 5)", self.identifier(6)),
            1 => format!("(begin (define {} 6))", self.identifier(6)),
            _ => format!(
                "(define ({} {}) {})",
                self.identifier(6),
                self.identifier(6),
                self.expression()
            ),
        }
    }

    fn datum(&mut self) -> String {
        match self.tape.below(6) {
            0 => "()".to_owned(),
            1 if self.spend(1) => format!("({} . {})", self.datum(), self.datum()),
            2 if self.spend(1) => format!("({} {})", self.datum(), self.datum()),
            3 => self.tape.pick(&["0", "#(x)", "(if)", "(unquote x)"]).to_owned(),
            _ => self.identifier(4),
        }
    }

    fn named(&mut self, name: Symbol) -> String {
        let mu = self.mus.iter().rfind(|(own, _)| *own == name).map(|(_, written)| written.clone());
        if let Some(written) =
            mu.as_ref().or(self.signature.definitions.get(&name).and_then(Option::as_deref))
        {
            return self.apart(written);
        }
        match self.syntax.names.text(name) {
            "bvar" => self.identifier(4),
            "ref" | "rebound" => self.identifier(10),
            "data" => self.datum(),
            "constant" => self.tape.pick(&["0", "7", "\"go\""]).to_owned(),
            "atom" if self.tape.one_in(3) => self.tape.pick(&["0", "unquote"]).to_owned(),
            "atom" => self.identifier(4),
            "defn" => self.definition(),
            "body" => {
                let definitions: String =
                    (0..2)
                        .map(|_| {
                            if self.tape.one_in(3) {
                                self.definition() + " "
                            } else {
                                String::new()
                            }
                        })
                        .collect();
                let first = if self.spend(4) { self.expression() + " " } else { String::new() };
                format!("({definitions}{first}{})", self.expression())
            }
            "formals*" if self.tape.one_in(2) => {
                format!(
                    "({} #:optional ({} {}))",
                    self.identifier(4),
                    self.identifier(4),
                    self.expression()
                )
            }
            "formals" | "formals*" => match self.tape.below(4) {
                0 => self.identifier(4),
                1 => format!("({} . {})", self.identifier(4), self.identifier(4)),
                count => format!(
                    "({})",
                    (2..=count).map(|_| self.identifier(4)).collect::<Vec<_>>().join(" ")
                ),
            },
            "keys*" => "()".to_owned(),
            "actuals" => {
                format!(
                    "({})",
                    (0..self.tape.below(3))
                        .map(|_| self.expression())
                        .collect::<Vec<_>>()
                        .join(" ")
                )
            }
            _ => self.expression(),
        }
    }

    fn elements(&mut self, elements: &[Element]) -> String {
        let mut forms = Vec::new();
        for element in elements {
            let count = match element.repeat {
                Repeat::Once => {
                    forms.push(self.form(&element.item));
                    continue;
                }
                Repeat::Star => self.count(0),
                Repeat::Plus => self.count(1),
                Repeat::InStep => self.shared_count(),
            };
            forms.extend((0..count).map(|_| self.apart(&element.item)));
        }
        forms.join(" ")
    }

    fn count(&mut self, mut count: usize) -> usize {
        while count < 3 && self.fuel > 0 && !self.tape.one_in(3) {
            (count, self.fuel) = (count + 1, self.fuel - 1);
        }
        count
    }

    /// A few uses are out of step, and must be refused.
    fn shared_count(&mut self) -> usize {
        let count = self.length.unwrap_or_else(|| self.count(0));
        self.length = Some(count);
        count + usize::from(self.tape.one_in(16))
    }

    /// A form whose repetitions share no length with those around it.
    fn apart(&mut self, written: &Written) -> String {
        let outer = self.length.take();
        let text = self.form(written);
        self.length = outer;
        text
    }

    fn form(&mut self, written: &Written) -> String {
        if self.depth > DEEPEST {
            return "()".to_owned();
        }
        self.depth += 1;
        let text = match &written.form {
            Form::Name(name) => self.named(*name),
            // A name of its own cannot be one of the use's binders, and few others would fit.
            Form::Restricted { is_reserved: true, kind, .. } if self.tape.one_in(2) => {
                if self.syntax.names.text(kind.symbol) == "ref" { "vector" } else { "(vector 0)" }
                    .to_owned()
            }
            Form::Restricted { kind, .. } => self.named(kind.symbol),
            Form::Literal(symbol) | Form::Reserved(symbol) => self.spelled(*symbol),
            Form::Constant(constant) => self.syntax.constants.get(*constant).to_string(),
            Form::Quoted(inner)
            | Form::Label(_, inner)
            | Form::Import(inner, _)
            | Form::Export(inner, _) => self.form(inner),
            Form::Vector(elements) => format!("#({})", self.elements(elements)),
            Form::List(elements, end) => {
                match (self.elements(elements), end.as_ref().map(|end| self.form(end))) {
                    (forms, Some(end)) if forms.is_empty() => end,
                    (forms, end) => {
                        format!("({forms}{})", end.as_deref().map(tail).unwrap_or_default())
                    }
                }
            }
            Form::Mu(name, inner) => {
                self.mus.push((name.symbol, written.clone()));
                let text = self.apart(inner);
                self.mus.pop();
                text
            }
            Form::Union(variants) if self.fuel > 0 => {
                self.fuel -= 1;
                let at = self.tape.below(variants.len());
                self.apart(&variants[at])
            }
            Form::Union(variants) => {
                let weight = |variant: &&Written| self.names_in(variant);
                let least = variants.iter().map(|variant| weight(&variant)).min();
                let plain: Vec<&Written> =
                    variants.iter().filter(|variant| Some(weight(variant)) == least).collect();
                let variant = self.tape.pick(&plain);
                self.apart(variant)
            }
            Form::Keyword(_, meaning) => self.keyword(meaning),
            Form::Arrow(..) => self.tape.pick(&KEYWORDS).to_owned(),
        };
        self.depth -= 1;
        text
    }

    /// How many types that may be recursive a form of this type must hold.
    fn names_in(&self, written: &Written) -> usize {
        match &written.form {
            Form::Name(name) => usize::from(
                self.signature.definitions.contains_key(name)
                    || self.mus.iter().any(|(own, _)| own == name),
            ),
            Form::List(elements, end) => {
                let needed = elements
                    .iter()
                    .filter(|element| matches!(element.repeat, Repeat::Once | Repeat::Plus))
                    .map(|element| &element.item);
                needed.chain(end.as_deref()).map(|item| self.names_in(item)).sum()
            }
            Form::Vector(elements) => {
                elements.iter().map(|element| self.names_in(&element.item)).sum()
            }
            Form::Label(_, inner)
            | Form::Import(inner, _)
            | Form::Export(inner, _)
            | Form::Mu(_, inner)
            | Form::Quoted(inner) => self.names_in(inner),
            Form::Union(items) => items.iter().map(|item| self.names_in(item)).min().unwrap_or(0),
            _ => 0,
        }
    }
}

/// The text that makes a datum the rest of a list.
fn tail(datum: &str) -> String {
    match datum.strip_prefix('(').and_then(|inner| inner.strip_suffix(')')) {
        Some("") => String::new(),
        Some(inner) => format!(" {inner}"),
        None => format!(" . {datum}"),
    }
}
