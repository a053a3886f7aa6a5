//! Reads a source file with its declarations, and finds the binding that each one applies to.

use super::Store;
use crate::signature::TypeNames;
use crate::syntax::signature::{Declaration, Declared, read_declarations};
use crate::syntax::{
    Code, Diagnostic, File, Ident, Lexis, Node, Origin, Span, Symbol, Syntax, reader,
};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;
use std::sync::Arc;

/// A source file that has been read.
pub struct Unit {
    pub file: Arc<File>,
    pub forms: Vec<Node>,
    /// See [`reader::Text::damage`].
    pub damage: Vec<Span>,
    /// See [`reader::Text::extensions`].
    pub extensions: Vec<(char, Span)>,
    /// The signature file beside it.
    beside: Option<Span>,
}

impl Unit {
    /// Its lists around a span, outermost first.
    pub fn forms_around<'a>(
        &self,
        syntax: &'a Syntax,
        span: Span,
    ) -> impl Iterator<Item = Node> + use<'a> {
        let holds =
            move |node: &Node| syntax.pair(*node).is_some() && syntax.span(*node).contains(span);
        let before = self.forms.partition_point(|&form| syntax.span(form).start <= span.start);
        let outermost = self.forms[..before].last().copied().filter(holds);
        std::iter::successors(outermost, move |&form| syntax.elements(form).find(holds))
    }

    pub fn contains(&self, span: Span) -> bool {
        self.file.span().contains(span) || self.beside.is_some_and(|beside| beside.contains(span))
    }
}

/// The declarations of each file, by its base.
pub type Declarations = FxHashMap<u32, Rc<OfFile>>;

/// The declarations for one file.
#[derive(Clone, Default)]
pub struct OfFile {
    /// The stretches of text that they were read from, and where each was found to apply. With these,
    /// `declare` needs none of the file's forms.
    pub texts: Vec<(Vec<Span>, bool)>,
    pub sites: Vec<Option<u32>>,
    types: TypeNames,
    macros: FxHashMap<Symbol, Vec<Attached>>,
}

#[derive(Clone)]
struct Attached {
    declaration: Declaration,
    /// Where in the file the name that it applies to may start.
    reach: std::ops::RangeInclusive<u32>,
    /// Whether to say so if it applies to nothing.
    is_wanted: bool,
}

/// Where forms that look like keyword definitions bind each name. A file is searched only as far as need be.
struct Sites<'a> {
    /// The top-level forms that are still to be searched, and the first node of those.
    forms: &'a [Node],
    next: usize,
    definers: [Option<Symbol>; 5],
    found: FxHashMap<Symbol, Vec<u32>>,
}

impl<'a> Sites<'a> {
    fn new(syntax: &Syntax, forms: &'a [Node], next: usize) -> Sites<'a> {
        let definers = [
            "define-syntax",
            "define-syntax-rule",
            "define-syntax-parameter",
            "let-syntax",
            "letrec-syntax",
        ]
        .map(|name| syntax.names.find(name));
        Sites { forms, next, definers, found: FxHashMap::default() }
    }

    /// The first place from some position on that binds a name.
    fn first(&mut self, syntax: &Syntax, name: Symbol, from: u32) -> Option<u32> {
        loop {
            let site = self
                .found
                .get(&name)
                .and_then(|sites| sites.iter().filter(|&&site| site >= from).min());
            if site.is_some() {
                return site.copied();
            }
            let form = *self.forms.split_off_first()?;
            self.search(syntax, form);
        }
    }

    fn search(&mut self, syntax: &Syntax, form: Node) {
        for (head, rest) in syntax
            .since(self.next)
            .take_while(|&node| node <= form)
            .inspect(|_| self.next += 1)
            .filter_map(|node| syntax.pair(node))
        {
            let definer = syntax
                .symbol(head)
                .and_then(|head| self.definers.iter().position(|&own| own == Some(head)));
            let Some((definer, (operand, _))) = definer.zip(syntax.pair(rest)) else { continue };
            let bindings =
                if definer < 3 { vec![operand] } else { syntax.elements(operand).collect() };
            for name in bindings
                .into_iter()
                .map(|binding| syntax.pair(binding).map_or(binding, |(name, _)| name))
            {
                if let Some(symbol) = syntax.symbol(name) {
                    self.found.entry(symbol).or_default().push(syntax.span(name).start);
                }
            }
        }
    }
}

impl Store {
    /// Reads a file. `beside` are `.bsig` texts for it, each with whether it belongs to it alone.
    pub fn read(
        &mut self,
        file: Arc<File>,
        beside: &[(Span, bool)],
        fold_case: bool,
        findings: &mut Vec<Diagnostic>,
    ) -> Unit {
        self.read_as(file, beside, fold_case, |_, _| None, findings)
    }

    /// The same, where `choose` sees it as every dialect might read it, and says how its own does.
    pub fn read_as(
        &mut self,
        file: Arc<File>,
        beside: &[(Span, bool)],
        fold_case: bool,
        choose: impl FnOnce(&Syntax, &reader::Text) -> Option<Lexis>,
        findings: &mut Vec<Diagnostic>,
    ) -> Unit {
        let size = self.syntax.size();
        let mut text =
            reader::read(&mut self.syntax, &file, Lexis { fold_case, ..Lexis::default() });
        let chosen = choose(&self.syntax, &text).filter(|_| text.depends_on_lexis);
        if let Some(lexis) = chosen {
            self.syntax.keep_only(size, Node::NIL, |_, _| {});
            text = reader::read(&mut self.syntax, &file, Lexis { fold_case, ..lexis });
        }
        findings.extend(text.errors);
        // Only the whole program shows whether its dialect's reader has been extended.
        if chosen.is_none() {
            findings
                .extend(text.extensions.drain(..).map(|(_, span)| reader::unknown(&file, span)));
        }
        let texts = std::iter::once((text.signature_lines, true))
            .chain(beside.iter().map(|&(text, own)| (vec![text], own)));
        let mut sites = Sites::new(&self.syntax, &text.forms, size);
        self.declare(
            &file,
            texts.collect(),
            |syntax, name, from| sites.first(syntax, name, from),
            findings,
        );
        let beside = beside.iter().find(|(_, own)| *own).map(|&(text, _)| text);
        Unit { file, forms: text.forms, damage: text.damage, extensions: text.extensions, beside }
    }

    /// Reads a `.bsig` file that has no source, and tests that each signature is well formed.
    pub fn read_signatures(&mut self, file: Arc<File>, findings: &mut Vec<Diagnostic>) -> Unit {
        self.declare(&file, vec![(vec![file.span()], false)], |_, _, _| None, findings);
        let of_file = self.declarations.get(&file.base).into_iter();
        let mut names: Vec<_> = of_file
            .flat_map(|own| own.macros.values().flatten())
            .map(|own| own.declaration.name)
            .collect();
        names.sort_by_key(|name| name.span);
        let origin = self.scopes.origin(&self.prelude.standard.clone());
        for name in names {
            self.declaration(name.symbol.into(), name.span, origin, findings);
        }
        Unit { file, forms: Vec::new(), damage: Vec::new(), extensions: Vec::new(), beside: None }
    }

    /// Reads the declarations for a file. `first_site` gives the first place from some position on
    /// where a name is bound as a keyword.
    pub fn declare(
        &mut self,
        file: &File,
        texts: Vec<(Vec<Span>, bool)>,
        mut first_site: impl FnMut(&Syntax, Symbol, u32) -> Option<u32>,
        findings: &mut Vec<Diagnostic>,
    ) {
        let mut declarations = Vec::new();
        for (lines, is_wanted) in &texts {
            let read = read_declarations(&mut self.syntax, lines, findings);
            declarations.extend(read.into_iter().map(|declaration| (declaration, *is_wanted)));
        }
        if declarations.is_empty() {
            return;
        }
        let mut signatures = OfFile { texts, ..OfFile::default() };
        for (declaration, is_wanted) in declarations {
            if declaration.declared == Declared::Type {
                signatures.types.declare(&declaration, &self.syntax, findings);
                continue;
            }
            let (name, earlier) =
                (declaration.name, signatures.macros.entry(declaration.name.symbol).or_default());
            // In a `.bsig` file, each declaration of a name takes the binding after the previous one's.
            let after = earlier
                .iter()
                .rfind(|attached| !file.span().contains(attached.declaration.name.span))
                .map(|attached| attached.reach.end());
            let from = if file.span().contains(name.span) {
                name.span.start
            } else {
                after.map_or(file.base, |end| end.saturating_add(1))
            };
            let site = first_site(&self.syntax, name.symbol, from);
            signatures.sites.push(site);
            let is_wanted = is_wanted && declaration.written.is_some();
            earlier.push(Attached {
                declaration,
                reach: from..=site.unwrap_or(u32::MAX),
                is_wanted,
            });
        }
        for written in signatures.types.all() {
            self.types.elaborate(
                &written,
                &mut signatures.types,
                Origin(0),
                &mut self.syntax,
                findings,
            );
        }
        self.declarations.insert(file.base, Rc::new(signatures));
    }

    /// The declaration that applies to a keyword's binder. Of several, the nearest wins.
    pub fn declaration(
        &mut self,
        name: Ident,
        span: Span,
        origin: Origin,
        findings: &mut Vec<Diagnostic>,
    ) -> Option<super::Declaration> {
        let base = self.syntax.sources.file_of(span)?.base;
        let signatures = Rc::make_mut(self.declarations.get_mut(&base)?);
        let candidates = signatures.macros.get_mut(&self.syntax.names.symbol(name))?.iter();
        let attached = candidates
            .filter(|attached| attached.reach.contains(&span.start))
            .max_by_key(|attached| *attached.reach.start())?;

        let Declaration { declared, name, written, defines_more } = &attached.declaration;
        let known = findings.len();
        let ty = written.as_ref().and_then(|written| {
            self.types.elaborate(written, &mut signatures.types, origin, &mut self.syntax, findings)
        });
        attached.declaration.explain_keyword(&self.syntax, &mut findings[known..]);
        let domain = ty.and_then(|ty| self.types.domain(ty));
        if let (Some(written), Some(_), None) = (written, ty, domain) {
            let error = Diagnostic::new(
                Code::IllFormedType,
                written.span,
                "a macro's signature needs a result",
            );
            findings.push(error.note("end it with `-> expr` or `-> defn`"));
        }
        if *defines_more && domain.is_some_and(|domain| !self.types.defines(domain)) {
            let message =
                "a final `...` says that a use defines more names, so the result must be `defn`";
            findings.push(Diagnostic::new(Code::IllFormedType, name.span, message));
        }
        Some(super::Declaration {
            defines_more: *defines_more,
            is_assumed: *declared == Declared::Assume,
            span: name.span,
            domain,
            signature: written.as_ref().map(|written| signatures.types.signature(written)),
        })
    }

    /// Warns of each declaration for a file that no keyword binding follows.
    pub fn unused_signatures(&self, file: &File) -> Vec<Diagnostic> {
        let Some(of_file) = self.declarations.get(&file.base) else { return Vec::new() };
        let own = self.macros.iter().filter(|found| file.span().contains(found.span));
        let used: FxHashSet<Span> = own.map(super::Macro::declared_at).collect();
        let is_waiting = |attached: &Attached| {
            attached.is_wanted && !used.contains(&attached.declaration.name.span)
        };
        let mut warnings = Vec::new();
        for rivals in of_file.macros.values() {
            for attached in rivals.iter().filter(|attached| is_waiting(attached)) {
                let (name, end) = (attached.declaration.name, attached.reach.end());
                if *end == u32::MAX
                    || rivals.iter().any(|rival| rival.reach.end() == end && !is_waiting(rival))
                {
                    let text = self.syntax.names.text(name.symbol);
                    let message = format!(
                        "this signature applies to nothing: no macro `{text}` is defined after it"
                    );
                    warnings.push(
                        Diagnostic::new(Code::UnusedSignature, name.span, message)
                            .note("nothing was checked against it"),
                    );
                }
            }
        }
        warnings
    }
}
