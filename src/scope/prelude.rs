//! The standard environment.

use super::{
    BindingId, BodyKind, Core, Denotation, Directive, Env, Macro, MacroId, Resolver, Splicing,
    Status, Transformer,
};
use crate::signature::TypeNames;
use crate::syntax::signature::{Declared, read_declarations};
use crate::syntax::{Node, Span};

const PRIMITIVES: &str = include_str!("prelude/primitives.bsig");
const DERIVED: &str = include_str!("prelude/derived.scm");
const R7RS: &str = include_str!("prelude/r7rs.txt");

const KEYWORDS: [(&str, Denotation); 28] = [
    ("begin", Denotation::Core(Core::Begin)),
    ("define-syntax", Denotation::Core(Core::DefineSyntax)),
    (
        "let-syntax",
        Denotation::Core(Core::LetSyntax { recursive: false, splicing: Splicing::IfNeeded }),
    ),
    (
        "letrec-syntax",
        Denotation::Core(Core::LetSyntax { recursive: true, splicing: Splicing::IfNeeded }),
    ),
    ("syntax-parameter", Denotation::Core(Core::Parameter)),
    ("syntax-parameterize", Denotation::Core(Core::Parameterize)),
    ("syntax-rules", Denotation::Core(Core::SyntaxRules)),
    ("syntax-error", Denotation::Core(Core::SyntaxError)),
    ("quasiquote", Denotation::Core(Core::Quasiquote)),
    ("unquote", Denotation::Core(Core::Unquote)),
    ("unquote-splicing", Denotation::Core(Core::UnquoteSplicing)),
    ("include", Denotation::Core(Core::Directive(Directive::Include { fold_case: false }))),
    ("include-ci", Denotation::Core(Core::Directive(Directive::Include { fold_case: true }))),
    ("cond-expand", Denotation::Core(Core::Directive(Directive::CondExpand))),
    ("import", Denotation::Core(Core::Directive(Directive::Import))),
    ("define-library", Denotation::Core(Core::Directive(Directive::Library))),
    ("library", Denotation::Core(Core::Directive(Directive::Library))),
    ("else", Denotation::Auxiliary),
    ("=>", Denotation::Auxiliary),
    ("...", Denotation::Auxiliary),
    ("_", Denotation::Auxiliary),
    ("unsyntax", Denotation::Auxiliary),
    ("unsyntax-splicing", Denotation::Auxiliary),
    ("syntax-case", Denotation::Core(Core::SyntaxCase)),
    ("syntax", Denotation::Core(Core::Syntax)),
    ("quasisyntax", Denotation::Core(Core::Quasisyntax)),
    ("syntax-lambda", Denotation::Core(Core::SyntaxLambda)),
    ("begin-for-syntax", Denotation::Core(Core::ForSyntax)),
];

/// The sections of a table of names: each library's name, and the text that lists its exports.
pub fn sections(table: &str) -> impl Iterator<Item = (&str, &str)> {
    table.split("\n(").skip(1).filter_map(|section| section.split_once(")\n"))
}

#[derive(Default)]
pub struct Prelude {
    /// Everything that is built in, helpers too.
    pub all: Env,
    /// R7RS-small, and what transformers need.
    pub standard: Env,
    /// The `define-record-type` of R7RS.
    pub record: Option<MacroId>,
    pub guard: Option<MacroId>,
    pub begin: BindingId,
    /// Whether Guile's `@` is known, so that the head of a form can be a list that names a macro.
    pub has_remote: bool,
}

impl Prelude {
    pub const R7RS: &str = R7RS;
}

impl Resolver {
    /// The built-in binding of a name. A name that is not yet known is a procedure.
    pub fn built_in(&mut self, name: &str) -> BindingId {
        self.built_in_from(&self.prelude.all.clone(), name, Denotation::Variable)
    }

    fn built_in_macro(&mut self, name: &str) -> Option<MacroId> {
        let binding = self.built_in(name);
        if let Denotation::Macro(id) = self.scopes.binding(binding).denotation {
            Some(id)
        } else {
            None
        }
    }

    /// Gives a frame its own `let-syntax` and `letrec-syntax`.
    pub fn install_let_syntax(&mut self, frame: &Env, splicing: Splicing) {
        for (name, recursive) in [("let-syntax", false), ("letrec-syntax", true)] {
            self.built_in_from(
                frame,
                name,
                Denotation::Core(Core::LetSyntax { recursive, splicing }),
            );
        }
    }

    /// The binding of a name in a frame of built-ins, which is made if it is not there.
    pub fn built_in_from(&mut self, frame: &Env, name: &str, denotation: Denotation) -> BindingId {
        let ident = self.syntax.names.intern(name).into();
        frame.own(ident).unwrap_or_else(|| {
            let binding = self.scopes.add(ident, Span::NONE, denotation);
            frame.insert(&mut self.syntax, ident, binding);
            binding
        })
    }

    /// Adds a primitive form to a frame for each signature in a text.
    pub fn install_primitives(&mut self, frame: &Env, name: &str, text: &str) {
        let (text, origin) =
            (self.syntax.sources.add(name, text.into()).span(), self.scopes.origin(frame));
        let mut names = TypeNames::default();
        for declaration in read_declarations(&mut self.syntax, &[text], &mut self.diagnostics) {
            let Some(written) =
                declaration.written.as_ref().filter(|_| declaration.declared == Declared::Macro)
            else {
                names.declare(&declaration, &self.syntax, &mut self.diagnostics);
                continue;
            };
            let ty = self.types.elaborate(
                written,
                &mut names,
                origin,
                &mut self.syntax,
                &mut self.diagnostics,
            );
            let mut primitive = Macro::new(
                declaration.name.symbol.into(),
                Span::NONE,
                Node::NIL,
                Transformer::Primitive,
                origin,
            );
            (primitive.domain, primitive.status, primitive.is_built_in) =
                (ty.and_then(|ty| self.types.domain(ty)), Status::Verified, true);
            primitive.signature = Some(names.signature(written));
            let (id, name) = (
                self.add_macro(primitive),
                self.syntax.names.text(declaration.name.symbol).to_owned(),
            );
            self.built_in_from(frame, &name, Denotation::Macro(id));
        }
    }

    /// Adds the macros of a text to a frame. The tests verify them, so start-up need not.
    pub fn install_derived(&mut self, frame: &Env, name: &str, text: &str) {
        let file = self.syntax.sources.add(name, text.into());
        let (forms, macros, bindings) =
            (self.read(file, &[], false).forms, self.macros.len(), self.scopes.bindings.len());
        let outer = (std::mem::take(&mut self.expanding), self.redexes.take(), self.graph.take());
        let mut body = self.open_body(frame.clone(), BodyKind::Local);
        let is_lowering = std::mem::take(&mut self.phases.is_lowering);
        self.scan_built_in(&mut body, &forms);
        self.phases.is_lowering = is_lowering;
        (self.expanding, self.redexes, self.graph) = outer;
        for derived in &mut self.macros[macros..] {
            derived.is_built_in = true;
            if derived.status == Status::Pending {
                derived.status = Status::Verified;
            }
        }
        self.scopes.bindings[bindings..].iter_mut().for_each(|binding| binding.span = Span::NONE);
    }

    pub(super) fn install_prelude(&mut self) {
        let (all, standard) = (Env::top(None), Env::top(None));
        self.prelude =
            Prelude { all: all.clone(), standard: standard.clone(), ..Prelude::default() };
        for (name, denotation) in KEYWORDS {
            self.built_in_from(&all, name, denotation);
        }
        self.prelude.begin = self.built_in("begin");
        self.install_primitives(&all, "<primitive forms>", PRIMITIVES);
        (self.prelude.record, self.prelude.guard) =
            (self.built_in_macro("define-record-type"), self.built_in_macro("guard"));
        self.install_derived(&all, "<derived forms>", DERIVED);
        self.install_derived(
            &all,
            "<forms for transformers>",
            include_str!("prelude/transformers.scm"),
        );
        let listed = sections(R7RS).flat_map(|(_, names)| names.split_ascii_whitespace());
        for name in listed.chain(["import", "define-library", "library"]) {
            let binding = self.built_in(name);
            standard.insert(&mut self.syntax, self.scopes.binding(binding).ident, binding);
        }
    }
}
