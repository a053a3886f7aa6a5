//! Prints types with labels and ASCII, in a form that reads back.

use super::{Entry, Former, Part, RegionId, RegionName, ScopeId, Type, Types};
use crate::syntax::print::{excluding, literal};
use crate::syntax::{Syntax, deeper};

/// How tightly the surroundings bind: the nonterminal that may stand here without brackets.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Type,
    Union,
    Item,
    Atom,
}

struct Printer<'a> {
    types: &'a Types,
    syntax: &'a Syntax,
    mus: Vec<RegionId>,
    out: String,
}

impl Types {
    pub fn show(&self, ty: Type, syntax: &Syntax) -> String {
        let mut printer = Printer { types: self, syntax, mus: Vec::new(), out: String::new() };
        printer.print(ty, Level::Type);
        printer.out
    }

    /// The signature of a macro whose uses have this type.
    pub fn show_signature(&self, domain: Type, syntax: &Syntax) -> String {
        let mut printer = Printer { types: self, syntax, mus: Vec::new(), out: String::new() };
        printer.arrow(domain);
        printer.out
    }
}

impl Printer<'_> {
    fn grouped(&mut self, needed: bool, print: impl FnOnce(&mut Self)) {
        self.out.push_str(if needed { "[" } else { "" });
        print(self);
        self.out.push_str(if needed { "]" } else { "" });
    }

    fn print(&mut self, ty: Type, level: Level) {
        let word = match self.types.former(ty) {
            Former::Expr => return self.restricted(ty, "expr"),
            Former::Ref => return self.restricted(ty, "ref"),
            Former::Bvar => return self.restricted(ty, "bvar"),
            Former::Rebound => return self.restricted(ty, "rebound"),
            Former::Data | Former::Any => "data",
            Former::Atom => return self.restricted(ty, "atom"),
            Former::Body | Former::Form => return self.restricted(ty, "body"),
            Former::Defn => "defn",
            Former::AnyConstant => "constant",
            Former::Nil => "()",
            former => return deeper(|| self.compound(ty, former, level)),
        };
        self.out.push_str(word);
    }

    fn restricted(&mut self, ty: Type, word: &str) {
        let leaf = format!("{}{word}", if self.types.is_reserved(ty) { "reserved " } else { "" });
        self.out.push_str(&excluding(
            self.syntax,
            &leaf,
            self.types.excluded(ty).iter().map(|&(name, _)| name),
        ));
    }

    fn compound(&mut self, ty: Type, former: Former, level: Level) {
        match former {
            Former::Constant(constant) => {
                self.out.push_str(&self.syntax.constants.get(constant).to_string())
            }
            Former::Literal(symbol, _) => self.restricted(ty, &literal(self.syntax, symbol)),
            Former::Vector(list) => {
                self.out.push('#');
                self.print(list, Level::Atom);
            }
            Former::Quoted(inner) => {
                self.out.push_str("quoted ");
                self.print(inner, Level::Atom);
            }
            Former::Label(place, inner) => self.grouped(level > Level::Item, |this| {
                this.out.push_str(this.syntax.names.text(this.types.place(place).name));
                this.out.push(':');
                this.decorated(inner);
            }),
            Former::Import(..) | Former::Export(..) => {
                self.grouped(level > Level::Item, |this| this.decorated(ty))
            }
            Former::Macro(domain) => self.grouped(level > Level::Type, |this| this.arrow(domain)),
            Former::Keyword(meaning) => self.grouped(true, |this| {
                this.out.push_str("keyword ");
                this.print(meaning, Level::Type);
            }),
            Former::Region(region) => self.region(region, level),
            _ => self.list(ty),
        }
    }

    fn decorated(&mut self, ty: Type) {
        let (inner, word, scope) = match self.types.former(ty) {
            Former::Import(inner, scope) => (inner, " under ", scope),
            Former::Export(inner, scope) => (inner, " exports ", scope),
            _ => return self.print(ty, Level::Atom),
        };
        deeper(|| self.decorated(inner));
        self.out.push_str(word);
        self.scope(scope);
    }

    fn list(&mut self, mut ty: Type) {
        let mut separator = '(';
        loop {
            let (element, suffix, rest) = match self.types.former(ty) {
                Former::Pair(element, rest) => (element, "", rest),
                Former::Repeat(element, rest) if self.types.is_in_step(ty) => {
                    (element, " ...=", rest)
                }
                Former::Repeat(element, rest) => (element, " ...", rest),
                Former::NonEmpty(repeat) => match self.types.former(repeat) {
                    Former::Repeat(element, rest) => (element, " ...+", rest),
                    _ => break,
                },
                _ => break,
            };
            self.out.push(separator);
            self.print(element, Level::Item);
            self.out.push_str(suffix);
            (ty, separator) = (rest, ' ');
        }
        if self.types.former(ty) != Former::Nil {
            self.out.push_str(" . ");
            self.print(ty, Level::Item);
        }
        self.out.push(')');
    }

    fn region(&mut self, id: RegionId, level: Level) {
        match self.types.region(id).name {
            RegionName::Named(name) => self.out.push_str(self.syntax.names.text(name)),
            RegionName::Mu(name) if self.mus.contains(&id) => {
                self.out.push_str(self.syntax.names.text(name))
            }
            RegionName::Mu(name) => {
                self.out.push_str(&format!("mu {}. ", self.syntax.names.text(name)));
                self.mus.push(id);
                self.variants(id, Level::Atom);
                self.mus.pop();
            }
            RegionName::Union
                if self.types.region(id).variants.len() == 1 && level > Level::Type =>
            {
                self.out.push_str("mu _. ");
                self.variants(id, Level::Atom);
            }
            RegionName::Use { defines: true } => {
                match self.types.former(self.types.region(id).variants[0].ty) {
                    Former::Export(left, _) => self.print(left, level),
                    _ => self.variants(id, level),
                }
            }
            _ => self.variants(id, level),
        }
    }

    fn variants(&mut self, id: RegionId, level: Level) {
        let types = self.types;
        match &types.region(id).variants[..] {
            [only] => self.print(only.ty, level),
            variants => self.grouped(level > Level::Union, |this| {
                for (at, variant) in variants.iter().enumerate() {
                    this.out.push_str(if at > 0 { " | " } else { "" });
                    this.print(variant.ty, Level::Item);
                }
            }),
        }
    }

    fn arrow(&mut self, domain: Type) {
        self.print(domain, Level::Union);
        let defines = self.types.defines(domain);
        self.out.push_str(if defines { " -> defn" } else { " -> expr" });
        let variant =
            self.types.alternatives(domain).and_then(|variants| variants.first().copied());
        if let Some(Former::Export(_, scope)) =
            variant.filter(|_| defines).map(|variant| self.types.former(variant))
            && !matches!(&self.types.scope(scope).parts[..], [Part::Rib(entries)] if entries.is_empty())
        {
            self.out.push_str(" exports ");
            self.scope(scope);
        }
    }

    fn scope(&mut self, scope: ScopeId) {
        let entry = |entry: &Entry| {
            let place = self.types.place(entry.place);
            format!(
                "{}{}",
                self.syntax.names.text(place.name),
                " ...".repeat((place.depth - entry.level) as usize)
            )
        };
        let mut separator = "";
        for part in &self.types.scope(scope).parts {
            let (text, next) = match part {
                Part::Empty => ("empty".to_owned(), ""),
                Part::Rib(entries) => (
                    format!("{{{}}}", entries.iter().map(entry).collect::<Vec<_>>().join(", ")),
                    " :: ",
                ),
                Part::Place(place) => (entry(place), " @ "),
            };
            self.out.push_str(separator);
            self.out.push_str(&text);
            separator = next;
        }
    }
}
