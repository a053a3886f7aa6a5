//! Reads a source file with its declarations, and finds the binding that each one applies to.

use super::Resolver;
use crate::syntax::signature::{Declaration, Declared, Signature, read_declarations};
use crate::syntax::{Code, Diagnostic, File, Node, Origin, Span, Symbol, Syntax, reader};
use crate::types::{Type, TypeNames};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// A source file that has been read.
pub struct Unit {
    pub file: Arc<File>,
    pub forms: Vec<Node>,
    /// See [`reader::Text::damage`].
    pub damage: Vec<Span>,
    /// The signature file beside it.
    beside: Option<Span>,
}

impl Unit {
    pub fn contains(&self, span: Span) -> bool {
        self.file.span().contains(span) || self.beside.is_some_and(|beside| beside.contains(span))
    }
}

/// The declarations for one file.
#[derive(Default)]
pub struct Signatures {
    types: TypeNames,
    macros: FxHashMap<Symbol, Vec<Attached>>,
}

struct Attached {
    declaration: Declaration,
    /// Where in the file the name that it applies to may start.
    reach: std::ops::RangeInclusive<u32>,
    /// Whether to say so if it applies to nothing.
    is_wanted: bool,
}

/// A `macro` or `assume`, with the type of its uses if it is well formed.
pub struct Promised {
    pub declared: Declared,
    pub span: Span,
    pub domain: Option<Type>,
    pub signature: Option<Signature>,
}

/// For each name, where a form that looks like a keyword definition binds it. The arena had `size` before the file.
fn keyword_sites(syntax: &Syntax, size: usize) -> FxHashMap<Symbol, Vec<u32>> {
    let definers =
        ["define-syntax", "define-syntax-rule", "let-syntax", "letrec-syntax"].map(|name| syntax.names.find(name));
    let mut sites: FxHashMap<Symbol, Vec<u32>> = FxHashMap::default();
    for (head, rest) in syntax.headed_by(size, &definers.into_iter().flatten().collect::<Vec<_>>()) {
        let definer = syntax.symbol(head).and_then(|head| definers.iter().position(|&definer| definer == Some(head)));
        let Some((definer, (operand, _))) = definer.zip(syntax.pair(rest)) else { continue };
        let bindings = if definer < 2 { vec![operand] } else { syntax.elements(operand).collect() };
        for name in bindings.into_iter().map(|binding| syntax.pair(binding).map_or(binding, |(name, _)| name)) {
            if let Some(symbol) = syntax.symbol(name) {
                sites.entry(symbol).or_default().push(syntax.span(name).start);
            }
        }
    }
    sites.values_mut().for_each(|sites| sites.sort_unstable());
    sites
}

impl Resolver {
    /// Reads a file. `beside` are `.bsig` texts for it, each with whether it belongs to it alone.
    pub fn read(&mut self, file: Arc<File>, beside: &[(Span, bool)], fold_case: bool) -> Unit {
        let size = self.syntax.size();
        let text = reader::read(&mut self.syntax, &file, fold_case);
        self.diagnostics.extend(text.errors);
        let mut declarations: Vec<(Declaration, bool)> = Vec::new();
        for (lines, is_wanted) in
            std::iter::once((text.signature_lines, true)).chain(beside.iter().map(|&(text, own)| (vec![text], own)))
        {
            declarations.extend(
                read_declarations(&mut self.syntax, &lines, &mut self.diagnostics).into_iter().map(|d| (d, is_wanted)),
            );
        }
        if !declarations.is_empty() {
            let signatures = self.attach(&file, declarations, size);
            self.signatures.insert(file.base, signatures);
        }
        Unit {
            file,
            forms: text.forms,
            damage: text.damage,
            beside: beside.iter().find(|(_, own)| *own).map(|&(text, _)| text),
        }
    }

    fn attach(&mut self, file: &File, declarations: Vec<(Declaration, bool)>, size: usize) -> Signatures {
        let (mut signatures, sites) = (Signatures::default(), keyword_sites(&self.syntax, size));
        for (declaration, is_wanted) in declarations {
            if declaration.declared == Declared::Type {
                signatures.types.declare(&declaration, &self.syntax, &mut self.diagnostics);
                continue;
            }
            let (name, earlier) = (declaration.name, signatures.macros.entry(declaration.name.symbol).or_default());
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
            let site = sites.get(&name.symbol).and_then(|sites| sites.iter().find(|&&site| site >= from));
            let is_wanted = is_wanted && declaration.written.is_some();
            earlier.push(Attached { declaration, reach: from..=site.copied().unwrap_or(u32::MAX), is_wanted });
        }
        for written in signatures.types.all() {
            self.types.elaborate(&written, &mut signatures.types, Origin(0), &mut self.syntax, &mut self.diagnostics);
        }
        signatures
    }

    /// The declaration that applies to a keyword's binder. Of several, the nearest wins.
    pub(super) fn promised(&mut self, name: Node, origin: Origin) -> Option<Promised> {
        let span = self.syntax.span(name);
        let signatures = self.signatures.get_mut(&self.syntax.sources.file_of(span)?.base)?;
        let candidates = signatures.macros.get_mut(&self.syntax.symbol(name)?)?.iter_mut();
        let attached = candidates
            .filter(|attached| attached.reach.contains(&span.start))
            .max_by_key(|attached| *attached.reach.start())?;
        attached.is_wanted = false;
        let Declaration { declared, name, written } = &attached.declaration;
        let ty = written.as_ref().and_then(|written| {
            self.types.elaborate(written, &mut signatures.types, origin, &mut self.syntax, &mut self.diagnostics)
        });
        let domain = ty.and_then(|ty| self.types.domain(ty));
        if let (Some(written), Some(_), None) = (written, ty, domain) {
            let error = Diagnostic::new(Code::IllFormedType, written.span, "a macro's signature needs a result");
            self.diagnostics.push(error.note("end it with `-> expr` or `-> defn`"));
        }
        Some(Promised {
            declared: *declared,
            span: name.span,
            domain,
            signature: written.as_ref().map(|written| signatures.types.signature(written)),
        })
    }

    /// Warns of each declaration for a file that no keyword binding follows.
    pub fn report_unused_signatures(&mut self, file: &File) {
        let attached =
            self.signatures.get(&file.base).into_iter().flat_map(|signatures| signatures.macros.values().flatten());
        for attached in attached.filter(|attached| attached.is_wanted) {
            let name = attached.declaration.name;
            let message = format!(
                "this signature applies to nothing: no macro `{}` is defined after it",
                self.syntax.names.text(name.symbol)
            );
            let rivals = self.signatures[&file.base].macros[&name.symbol].iter();
            if *attached.reach.end() == u32::MAX
                || rivals.filter(|rival| rival.reach.end() == attached.reach.end()).any(|rival| !rival.is_wanted)
            {
                self.diagnostics.push(
                    Diagnostic::new(Code::UnusedSignature, name.span, message).note("nothing was checked against it"),
                );
            }
        }
    }
}
