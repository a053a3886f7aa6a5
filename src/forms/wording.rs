//! The words for what the walk finds wrong in a program.

use super::Store;
use crate::hygiene::{BindingId, Denotation, Env, MacroId};
use crate::signature::{Class, Former, Type};
use crate::syntax::print::brief;
use crate::syntax::{Code, Diagnostic, FreeName, Node, Span};

impl Store {
    fn brief(&self, node: Node) -> String {
        brief(&self.syntax, node)
    }

    fn at(&self, code: Code, node: Node, message: String) -> Diagnostic {
        Diagnostic::new(code, self.syntax.span(node), message)
    }

    pub fn keyword_of(&self, form: Node) -> &str {
        let written = |(head, _): (Node, Node)| self.syntax.sources.text(self.syntax.span(head));
        self.syntax.head_name(form).or_else(|| self.syntax.pair(form).map(written)).unwrap_or("")
    }

    /// What a form of the type is, as a noun phrase.
    pub fn describe(&self, ty: Type) -> String {
        match self.types.former(self.types.shape(ty)) {
            _ if self.types.former(ty) == Former::Body && self.types.is_excluding(ty) => {
                return format!("`{}`", self.types.show(ty, &self.syntax));
            }
            _ if self.types.former(ty) == Former::Body => "a body",
            Former::Form => "part of a body",
            _ if !self.types.excluded(self.types.shape(ty)).is_empty() => {
                return format!("`{}`", self.types.show(self.types.shape(ty), &self.syntax));
            }
            Former::Expr => "an expression",
            Former::Ref => "a variable",
            Former::Bvar => "a binder",
            Former::Rebound => "a variable to bind anew",
            Former::Keyword(_) => "the name of a new macro",
            Former::Data | Former::Atom => "data",
            Former::Defn => "a definition",
            Former::Nil => "the end of a list",
            Former::Literal(symbol, _) => {
                return format!("the literal `{}`", self.syntax.names.text(symbol));
            }
            Former::Macro(_) => {
                return format!("a macro of type `{}`", self.types.show(ty, &self.syntax));
            }
            _ => return format!("`{}`", self.types.show(ty, &self.syntax)),
        }
        .to_owned()
    }

    #[cold]
    pub fn unbound(&self, node: Node, env: &Env, suggests: bool) -> Diagnostic {
        let name = self.brief(node);
        let mut error = self.at(Code::Unbound, node, format!("`{name}` is not bound"));
        error.free = self
            .syntax
            .name(node)
            .map(|text| Box::new(FreeName { text: text.to_owned(), is_slip: false }));
        let Some(ident) = self.syntax.ident(node).filter(|_| suggests) else {
            return error;
        };
        if ident.is_alias()
            && self
                .scopes
                .resolve(&self.syntax, self.syntax.names.symbol(ident).into(), env)
                .is_ok()
        {
            return error.note(format!(
                "a template sees the names where its macro is defined, and not the `{name}` at the use"
            ));
        }
        let home = self.scopes.resolve(&self.syntax, ident, env).err().unwrap_or(env);
        let names = env
            .idents()
            .into_iter()
            .chain(home.idents())
            .map(|other| self.syntax.names.text(other));
        match closest(&name, names) {
            Some(other) => {
                error.free.iter_mut().for_each(|free| free.is_slip = true);
                error.here(format!("did you mean `{other}`?"))
            }
            None => error,
        }
    }

    /// What an unbound name may be a slip for.
    pub fn suggestion(&self, name: &str, env: &Env) -> Option<&str> {
        closest(name, env.idents().into_iter().map(|other| self.syntax.names.text(other)))
    }

    #[cold]
    pub fn duplicate(&self, node: Node, first: Span, within: &str) -> Diagnostic {
        let error = self.at(
            Code::DuplicateBinder,
            node,
            format!("`{}` is bound twice {within}", self.brief(node)),
        );
        if first == error.span {
            error.here("a macro copies this binder")
        } else {
            error.here("again here").label(first, "first here")
        }
    }

    #[cold]
    pub fn misplaced(&self, keyword: Node) -> Diagnostic {
        let message = format!("`{}` is a keyword, and cannot stand here", self.brief(keyword));
        self.at(Code::ShapeMismatch, keyword, message).here("an expression belongs here")
    }

    #[cold]
    pub fn misplaced_definition(&self, form: Node, env: &Env) -> Diagnostic {
        let message = format!(
            "this `{}` is a definition, where an expression belongs",
            self.keyword_of(form)
        );
        self.at(Code::ShapeMismatch, form, message).note(if env.is_in_template() {
            "put it in a body, such as `(let () ..)`, or give the macro the result `defn`"
        } else {
            "a definition may stand only at top level or in a body, such as `(let () ..)`"
        })
    }

    #[cold]
    pub fn different_lengths(&self, id: MacroId, form: Node, ellipsis: Span) -> Diagnostic {
        let message =
            format!("this use gives `{}` sequences of different lengths", self.macro_name(id));
        self.at(Code::ShapeMismatch, form, message).label(ellipsis, "this ellipsis pairs them up")
    }

    /// Ties a finding in a template to the use that led there.
    pub(super) fn in_expansion(
        &self,
        mut finding: Diagnostic,
        site: Span,
        id: MacroId,
    ) -> Diagnostic {
        let file = |span: Span| self.syntax.sources.file_of(span).map(|file| file.base);
        let words = format!("in the expansion of this use of `{}`", self.macro_name(id));
        if file(site) == file(finding.span) {
            return finding.label(site, words);
        }
        let span = std::mem::replace(&mut finding.span, site);
        let here = std::mem::replace(&mut finding.here, words);
        finding.label(span, here)
    }

    pub(super) fn past_limit(
        &self,
        form: Node,
        site: Option<(Span, MacroId)>,
        what: &str,
    ) -> Diagnostic {
        let (span, subject) = match site {
            Some((site, id)) => (site, format!("the expansion of `{}`", self.macro_name(id))),
            None => (self.syntax.span(form), "this form".to_owned()),
        };
        self.limited_in.borrow_mut().push(self.scopes.now);
        Diagnostic::new(Code::Limit, span, format!("{subject} {what}"))
            .note("a macro may never end, or may double its input at each step")
    }

    #[cold]
    pub fn body_lacks_expression(&self, owner: Node, is_empty: bool) -> Diagnostic {
        let what = if is_empty { "is empty" } else { "ends in a definition" };
        self.at(
            Code::ShapeMismatch,
            owner,
            format!("the body of this `{}` {what}", self.keyword_of(owner)),
        )
        .note("a body must end in an expression")
    }

    #[cold]
    pub fn does_not_fit(
        &self,
        form: Node,
        domain: Option<Type>,
        node: Node,
        wanted: Type,
    ) -> Diagnostic {
        let (keyword, whole) = (self.keyword_of(form), self.syntax.span(form));
        let is_operands = self.syntax.pair(form).is_some_and(|(_, operands)| operands == node);
        let part = Some(self.syntax.span(node)).filter(|part| !part.is_none() && !is_operands);
        let mut error = Diagnostic::new(
            Code::ShapeMismatch,
            part.unwrap_or(whole),
            format!("this use of `{keyword}` does not fit its signature"),
        );
        error = match (part, self.types.former(wanted)) {
            _ if self.types.is_in_step(wanted)
                && self.types.class(wanted).meets(Class::of(self.syntax.kind(node))) =>
            {
                error.here("the lists with `...=` must have one length")
            }
            _ if is_operands => error,
            (None, _) => error
                .here(format!("a list in it ends where {} should follow", self.describe(wanted))),
            (_, Former::Nil) => error.here("expected the list to end before this"),
            _ => error.here(format!("expected {}", self.describe(wanted))),
        };
        match domain {
            Some(domain) => error
                .note(format!("{keyword} : {}", self.types.show_signature(domain, &self.syntax))),
            None => error,
        }
    }

    #[cold]
    pub fn captured_literal(&self, form: Node, literal: Node, captor: BindingId) -> Diagnostic {
        let message = format!(
            "`{}` reserves `{}`, so this use may not bind it",
            self.keyword_of(form),
            self.brief(literal)
        );
        self.at(Code::ShapeMismatch, literal, message)
            .here("a literal here")
            .label(self.scopes.binding(captor).span, "bound here")
    }

    #[cold]
    pub fn captured_name(&self, form: Node, name: Node, captor: BindingId) -> Diagnostic {
        let (keyword, text) = (self.keyword_of(form), self.brief(name));
        self.at(
            Code::ShapeMismatch,
            name,
            format!("this operand of `{keyword}` may not name `{text}`, which the use binds"),
        )
        .here("in a reserved operand")
        .label(self.scopes.binding(captor).span, "bound here")
        .note(format!(
            "`{keyword}` puts the operand both under that binder and outside it; rename the binder"
        ))
    }

    #[cold]
    pub fn keyword_redefined(&self, keyword: Node) -> Diagnostic {
        let message = format!(
            "`{}` makes this form a definition, but the same body defines that name again",
            self.brief(keyword)
        );
        self.at(Code::ShapeMismatch, keyword, message)
    }

    #[cold]
    pub fn no_rule_matches(&self, id: MacroId, form: Node) -> Diagnostic {
        let (name, used) = (self.macro_name(id), &self.macros[id]);
        let message = format!("no rule of `{name}` matches `{}`", self.brief(form));
        let error = Diagnostic { unmatched: form, ..self.at(Code::ShapeMismatch, form, message) };
        let patterns: Vec<String> = used
            .syntax_rules()
            .iter()
            .flat_map(|rules| &rules.rules)
            .take(8)
            .map(|rule| self.brief(rule.pattern_node))
            .collect();
        if patterns.is_empty() {
            error
        } else {
            error.note(format!("its patterns are:\n  {}", patterns.join("\n  ")))
        }
    }

    #[cold]
    pub fn refusal(&self, form: Node, site: Option<(Span, MacroId)>) -> Diagnostic {
        let words =
            self.syntax.elements(form).skip(1).take(10).map(|word| {
                self.syntax.string(word).map_or_else(|| self.brief(word), str::to_owned)
            });
        let site = site.map_or(self.syntax.span(form), |(site, _)| site);
        Diagnostic::new(Code::ShapeMismatch, site, words.collect::<Vec<_>>().join(" "))
            .label(self.syntax.span(form), "refused here")
    }

    #[cold]
    pub fn refusal_of(&self, form: Node, template: Node) -> Diagnostic {
        let words = self
            .syntax
            .elements(template)
            .nth(1)
            .and_then(|words| self.syntax.string(words))
            .unwrap_or("syntax-error");
        self.at(
            Code::ShapeMismatch,
            form,
            format!("`{}` refuses this use: {words}", self.keyword_of(form)),
        )
        .label(self.syntax.span(template), "refused here")
    }

    #[cold]
    pub fn wrong_macro(&self, node: Node, own: Option<Type>, wanted: Type) -> Diagnostic {
        let (name, wanted) = (self.brief(node), self.types.show_signature(wanted, &self.syntax));
        let error = self.at(
            Code::ShapeMismatch,
            node,
            format!("`{name}` is not a macro of type `{wanted}`"),
        );
        match own {
            Some(own) => {
                error.note(format!("{name} : {}", self.types.show_signature(own, &self.syntax)))
            }
            None => error.here("this is no macro"),
        }
    }

    /// Why nothing is known of the forms of a keyword.
    pub(super) fn why_unread(&self, keyword: Node, env: &Env) -> &'static str {
        let binding = self
            .syntax
            .ident(keyword)
            .and_then(|ident| self.scopes.resolve(&self.syntax, ident, env).ok());
        match self.denotation(keyword, env) {
            Denotation::Macro(id) if self.macros[id].parameter.is_some() => {
                "which is a syntax parameter with no signature"
            }
            Denotation::Macro(id) if self.macros[id].is_procedural() => {
                "which is a procedural macro"
            }
            Denotation::Macro(_) => "which has an error",
            _ if binding.is_some_and(|binding| self.scopes.binding(binding).span.is_none()) => {
                "which has no signature"
            }
            _ => "whose definition is not known, and which may be a macro",
        }
    }
}

/// The name that is the fewest slips away from another, if any is near enough.
fn closest<'a>(name: &str, others: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let most = name.len().min(8) / 4;
    let letters = |text: &str| text.chars().fold(0u64, |set, c| set | 1 << (c as u32 % 64));
    let own = letters(name);
    // A slip adds at most one letter and drops at most one, which rules most names out cheaply.
    let may_be_near = |other: &&str| {
        *other != name && other.len() < 64 && other.len().abs_diff(name.len()) <= 4 * most && {
            let theirs = letters(other);
            (own & !theirs).count_ones().max((theirs & !own).count_ones()) as usize <= most
        }
    };
    let near = others.filter(may_be_near).map(|other| (strsim::osa_distance(other, name), other));
    near.min().filter(|&(distance, _)| distance <= most).map(|(_, other)| other)
}
