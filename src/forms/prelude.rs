//! The standard environment.

use super::{
    Body, BodyKind, Declaration, Macro, Maker, Notes, Place, Plan, Store, Transformer, Walk,
};
use crate::hygiene::{BindingId, Core, Denotation, Directive, Env, MacroId, Splicing};
use crate::signature::TypeNames;
use crate::syntax::signature::{Declared, read_declarations};
use crate::syntax::{Ident, Kind, Node, Origin, Span};

const PRIMITIVES: &str = include_str!("prelude/primitives.bsig");
const DERIVED: &str = include_str!("prelude/derived.scm");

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
    ("begin-for-syntax", Denotation::Core(Core::Directive(Directive::ForSyntax))),
];

/// The sections of a table of names: each library's name, and the text that lists its exports.
pub fn sections(table: &str) -> impl Iterator<Item = (&str, &str)> {
    let is_header = |&at: &usize| table[..at].ends_with('\n');
    let mut starts = memchr::memchr_iter(b'(', table.as_bytes()).filter(is_header).peekable();
    std::iter::from_fn(move || {
        let section =
            &table[starts.next()? + 1..starts.peek().map_or(table.len(), |next| next - 1)];
        let (name, names) = section.split_once(')')?;
        Some((name, names.get(1..).unwrap_or_default()))
    })
}

#[derive(Clone, Default)]
pub struct Prelude {
    /// Everything that is built in, helpers too.
    pub all: Env,
    /// R7RS-small, and what transformers need.
    pub standard: Env,
    /// The `define-record-type` of R7RS.
    pub record: Option<MacroId>,
    /// That of R6RS, once its forms are installed.
    pub record_in_full: Option<InFull>,
    pub guard: Option<MacroId>,
    pub begin: BindingId,
}

/// A form that makes up names, and the primitive that it comes down to when they are all given.
#[derive(Clone, Copy)]
pub struct InFull {
    pub directive: Denotation,
    /// The name of the primitive, and where it is bound.
    pub key: Ident,
    pub origin: Origin,
}

impl Prelude {
    /// The libraries of the standard environment, each with its names.
    pub const NAMES: &str = include_str!("prelude/r7rs.txt");
}

impl Store {
    /// The built-in binding of a name. A name that is not yet known is a procedure.
    pub fn built_in(&mut self, name: &str) -> BindingId {
        self.built_in_from(&self.prelude.all.clone(), name, Denotation::Variable)
    }

    pub fn built_in_macro(&mut self, name: &str) -> Option<MacroId> {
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
        let (mut names, mut errors) = (TypeNames::default(), Vec::new());
        for declaration in read_declarations(&mut self.syntax, &[text], &mut errors) {
            let Some(written) =
                declaration.written.as_ref().filter(|_| declaration.declared == Declared::Macro)
            else {
                names.declare(&declaration, &self.syntax, &mut errors);
                continue;
            };
            let ty =
                self.types.elaborate(written, &mut names, origin, &mut self.syntax, &mut errors);
            let mut primitive = Macro::new(
                declaration.name.symbol.into(),
                Span::NONE,
                Node::NIL,
                Transformer::Primitive,
                origin,
            );
            let (domain, signature) =
                (ty.and_then(|ty| self.types.domain(ty)), Some(names.signature(written)));
            primitive.declaration = Some(Declaration {
                is_assumed: false,
                defines_more: false,
                span: Span::NONE,
                domain,
                signature,
            });
            primitive.is_built_in = true;
            let (id, name) = (
                self.add_macro(primitive),
                self.syntax.names.text(declaration.name.symbol).to_owned(),
            );
            self.built_in_from(frame, &name, Denotation::Macro(id));
        }
        debug_assert!(errors.is_empty(), "{errors:?}");
    }

    /// Adds the macros of a text to a frame. A test verifies them, so start-up need not.
    pub fn install_derived(&mut self, frame: &Env, name: &str, text: &str) {
        let (file, mut errors) = (self.syntax.sources.add(name, text.into()), Vec::new());
        let forms = self.read(file, &[], false, &mut errors).forms;
        let (macros, bindings) = (self.macros.len(), self.scopes.bindings.len());
        let mut body = Body::new(self, frame.clone(), BodyKind::Local);
        self.at_moment(self.scopes.now, |store| {
            let notes = Notes { findings: &mut errors, graph: None };
            Walk::new(store, notes, Installing, Place::default()).scan_top_level(&mut body, &forms);
        });
        debug_assert!(errors.is_empty() || self.is_spent(), "{errors:?}");
        self.macros[macros..].iter_mut().for_each(|derived| derived.is_built_in = true);
        self.scopes.bindings[bindings..].iter_mut().for_each(|binding| binding.span = Span::NONE);
    }

    /// An identifier that means a built-in name wherever it stands.
    pub fn standard(&mut self, name: &str) -> Node {
        let (symbol, origin) =
            (self.syntax.names.intern(name), self.scopes.origin(&self.prelude.all.clone()));
        let alias = self.syntax.names.alias(symbol.into(), origin);
        self.syntax.add(Kind::Id(alias), Span::NONE)
    }

    pub fn install_prelude(&mut self) {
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
        let listed = sections(Prelude::NAMES).flat_map(|(_, names)| names.split_ascii_whitespace());
        for name in listed.chain(["import", "define-library", "library"]) {
            let binding = self.built_in(name);
            standard.insert(&mut self.syntax, self.scopes.binding(binding).ident, binding);
        }
    }
}

/// Finds the definitions of built-in text, and makes nothing of it.
struct Installing;

impl Maker for Installing {
    type Made = ();

    fn plan(walk: &Walk<Self>, id: MacroId, _: Node) -> Plan {
        walk.store.macros[id].domain().map_or(Plan::Expand, Plan::Read)
    }
}
