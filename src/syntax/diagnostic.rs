//! What the stages report. Rendering is left to the public face of the crate.

use super::{Node, Span};

macro_rules! codes {
    (errors { $($error:ident $e:literal,)* } warnings { $($warning:ident $w:literal,)* }) => {
        /// The kind of a finding. `docs/diagnostics.md` explains each one.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Code { $($error,)* $($warning,)* }

        impl Code {
            pub const ALL: &[Code] = &[$(Code::$error,)* $(Code::$warning,)*];

            pub fn name(self) -> &'static str {
                match self { $(Code::$error => $e,)* $(Code::$warning => $w,)* }
            }

            pub fn is_error(self) -> bool {
                matches!(self, $(Code::$error)|*)
            }
        }
    };
}

codes! {
    errors {
        Syntax "syntax",
        IllFormedType "ill-formed-type",
        Limit "limit",
        ShapeMismatch "shape-mismatch",
        KindMismatch "kind-mismatch",
        Unbound "unbound",
        DuplicateBinder "duplicate-binder",
        ScopeMismatch "scope-mismatch",
        ExportMismatch "export-mismatch",
        AmbiguousReference "ambiguous-reference",
        OpaqueInspected "opaque-inspected",
        EllipsisDepth "ellipsis-depth",
        ContractViolation "contract-violation",
        Unsupported "unsupported",
        RunTime "run-time",
        Link "link",
    }
    warnings {
        NonExhaustive "non-exhaustive",
        UnreachableRule "unreachable-rule",
        LengthMismatch "length-mismatch",
        UnknownLibrary "unknown-library",
        UnknownDialect "unknown-dialect",
        InconsistentScope "inconsistent-scope",
        Unproved "unproved",
        UnusedSignature "unused-signature",
        UnspecifiedValue "unspecified-value",
        MisplacedSplice "misplaced-splice",
        EvaluatedTwice "evaluated-twice",
        NeverEvaluated "never-evaluated",
        SurprisingScope "surprising-scope",
        NotABody "not-a-body",
        CollidingBinders "colliding-binders",
        MissingLiteral "missing-literal",
        UnexportedLiteral "unexported-literal",
        UnrenamedKeyword "unrenamed-keyword",
        MissingCase "missing-case",
        TransformerCrash "transformer-crash",
    }
}

/// One finding, with the places that explain it.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub code: Code,
    pub message: String,
    pub span: Span,
    /// The words beside `span`.
    pub here: String,
    pub labels: Vec<(Span, String)>,
    pub notes: Vec<String>,
    pub free: Option<Box<FreeName>>,
    /// The use that no rule matches, if that is the finding, and else `NIL`.
    pub unmatched: Node,
    /// Whether it is only a warning, since some system may accept the code.
    pub is_doubted: bool,
}

/// The name that a finding says is not bound.
#[derive(Clone, Debug)]
pub struct FreeName {
    pub text: String,
    /// Whether a bound name is spelled nearly so.
    pub is_slip: bool,
}

impl Diagnostic {
    pub fn new(code: Code, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            code,
            message: message.into(),
            span,
            here: String::new(),
            labels: Vec::new(),
            notes: Vec::new(),
            free: None,
            unmatched: Node::NIL,
            is_doubted: false,
        }
    }

    pub fn here(mut self, text: impl Into<String>) -> Diagnostic {
        self.here = text.into();
        self
    }

    pub fn label(mut self, span: Span, text: impl Into<String>) -> Diagnostic {
        if !span.is_none() {
            self.labels.push((span, text.into()));
        }
        self
    }

    pub fn note(mut self, text: impl Into<String>) -> Diagnostic {
        self.notes.push(text.into());
        self
    }

    pub fn spans_mut(&mut self) -> impl Iterator<Item = &mut Span> {
        std::iter::once(&mut self.span).chain(self.labels.iter_mut().map(|(span, _)| span))
    }

    pub fn free_name(&self) -> Option<&str> {
        self.free.as_ref().map(|free| free.text.as_str())
    }

    pub fn is_slip(&self) -> bool {
        self.free.as_ref().is_some_and(|free| free.is_slip)
    }

    pub fn is_error(&self) -> bool {
        self.code.is_error() && !self.is_doubted
    }

    /// Findings at one place count as one, so the first names the others.
    pub fn also(self, next: Diagnostic) -> Diagnostic {
        self.note(format!("also, {}", next.message))
    }
}
