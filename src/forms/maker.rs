//! What a walk asks of whoever makes something of the forms.

use super::{Body, Bound, Here, Step, Stepped, Store, Use, Walk, Walked};
use crate::hygiene::{BindingId, Denotation, Directive, Env, MacroId};
use crate::signature::{Atom, Leaf, ShapeError, Site, Type};
use crate::syntax::symbolic::Question;
use crate::syntax::{Ident, Node, Span};

/// Proving, resolving and expanding each implement this. Only `plan` has no default.
pub trait Maker: Sized {
    /// What a form becomes. The default stands in for a form that has an error.
    type Made: Copy + Default;

    /// Whether a form that cannot be decided is passed over, and the walk goes on.
    const PASSES_OVER: bool = false;
    /// Whether a form with an error may have defined any name, so that no more errors follow.
    const EXCUSES_FREE_NAMES: bool = true;
    /// Whether what is made is code, which has no modules and only one phase.
    const MAKES_CODE: bool = false;

    /// How to learn the scope of the uses of a macro.
    fn plan(walk: &Walk<Self>, id: MacroId, keyword: Node) -> Plan;

    /// The same, for one use that is about to be read.
    #[inline]
    fn plan_use(
        walk: &mut Walk<Self>,
        id: MacroId,
        form: Node,
        _is_expression: bool,
        _env: &Env,
    ) -> Plan {
        Self::plan(walk, id, walk.store.keyword_in(form))
    }

    /// Expands a use by one step.
    fn step(walk: &mut Walk<Self>, id: MacroId, form: Node, env: &Env) -> Walked<Stepped> {
        walk.by_rules(id, form, env)
    }

    /// Reads a form that the walk has no rule for. `None` leaves it unread.
    fn special(
        _walk: &mut Walk<Self>,
        _head: Denotation,
        _form: Node,
        _env: &Env,
    ) -> Walked<Option<Self::Made>> {
        Ok(None)
    }

    /// The forms that stand in for an `import`, an `include` or the like. `None` leaves it unread.
    fn directive(
        _walk: &mut Walk<Self>,
        _directive: Directive,
        _form: Node,
        _env: &Env,
    ) -> Walked<Option<Vec<Node>>> {
        Ok(None)
    }

    /// The macro that a keyword is bound to.
    fn keyword(
        walk: &mut Walk<Self>,
        name: (Node, Ident),
        spec: Node,
        env: &Env,
    ) -> Walked<MacroId> {
        let (id, findings) = walk.new_macro(name, spec, env)?;
        walk.notes.findings.extend(findings);
        Ok(id)
    }

    /// Parses a use whose literals are tested in `site`.
    fn parse(walk: &mut Walk<Self>, read: &mut Use, site: &Env) -> Result<(), ShapeError> {
        walk.parse(read, site)
    }

    /// Reads the leaves of a use that has been parsed.
    #[inline]
    fn finish_use(walk: &mut Walk<Self>, read: Use) -> Walked<Self::Made> {
        walk.read_leaves(read)
    }

    /// The second pass over a form that no other lies around.
    fn finish_top(walk: &mut Walk<Self>, step: Step) -> Walked<Self::Made> {
        walk.finish_step(step)
    }

    /// What stands for a hole at the head of a form.
    fn head(_walk: &mut Walk<Self>, hole: Node, _env: &Env) -> Walked<Node> {
        Ok(hole)
    }

    /// Whether a [`Core::Remote`](crate::hygiene::Core) form is known to name a variable.
    fn is_remote_variable(_walk: &mut Walk<Self>, _form: Node, _env: &Env) -> bool {
        false
    }

    /// Takes the parts of the user's `body` off a list. Gives the rest, if all of them are there.
    fn take_body(_walk: &mut Walk<Self>, _list: Node, _first: Node) -> Option<Node> {
        None
    }

    /// What stands for a hole in the template of a macro that the template defines.
    fn enclosed(_walk: &mut Walk<Self>, hole: Node) -> Walked<Node> {
        Ok(hole)
    }

    /// A hole is about to be bound to a macro.
    fn defines_keyword(_walk: &mut Walk<Self>, _name: Node, _id: MacroId) -> Walked<()> {
        Ok(())
    }

    /// Whether two of the user's binders are sure to be different names.
    fn differ(_walk: &mut Walk<Self>, _one: &Atom, _other: &Atom) -> bool {
        false
    }

    /// What a reader by type is told of a place.
    #[inline]
    fn site<'s>(&'s self, here: Here<'s>, _purpose: Purpose) -> impl Site + 's {
        here
    }

    #[inline]
    fn look_up(store: &Store, ident: Ident, env: &Env) -> (Denotation, Option<BindingId>) {
        store.scopes.denotation(&store.syntax, ident, env)
    }

    /// Whether the forms are the code of a transformer, which runs apart from the program.
    fn is_for_syntax(&self) -> bool {
        false
    }

    #[inline]
    fn make(_walk: &mut Walk<Self>, _part: Part<Self::Made>) -> Self::Made {
        Self::Made::default()
    }

    /// Decides a premise that the walk cannot.
    #[inline]
    fn require(_walk: &mut Walk<Self>, _premise: Premise) -> Walked<()> {
        Ok(())
    }

    #[inline]
    fn notice(_walk: &mut Walk<Self>, _event: Event) {}
}

/// How to learn the scope of a use.
#[derive(Clone, Copy, PartialEq)]
pub enum Plan {
    /// By the type of the macro's uses.
    Read(Type),
    Expand,
    /// It is an expression. [`Maker::special`] may read it, and else it is expanded.
    Special,
    Opaque,
}

/// Why a form is read against a type or a pattern.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    BuiltInForm,
    /// To follow the rules of a macro that has no signature.
    Rules,
    Other,
}

/// One piece of what is made, with what was made of its parts.
pub enum Part<'p, T> {
    /// It stands as it is written.
    Datum(Node),
    /// An identifier, with its binding, that does not bind.
    Reference(Node, Ident, Option<BindingId>, &'p Env),
    /// The same, where that is a variable.
    Variable(Node, Ident, Option<BindingId>, &'p Env),
    /// The keyword of a use that is read by its signature.
    Keyword(Node, Ident, &'p Env),
    Binder(BindingId),
    /// What [`Walk::made`] holds from a position on, before a tail.
    List(usize, T, Span),
    Vector(T),
    /// A form with a standard keyword, and its operands from a position on.
    Standard(&'static str, usize, Span, &'p Env),
    /// The forms of a body from a position on, as a list.
    Body(usize),
    /// A list of expressions as one expression.
    Sequence(T, &'p Env),
    /// A body, and whether it defines anything, as one expression.
    Scope(Vec<T>, bool, &'p Env),
    /// A use with its keyword, and its leaves from a position on.
    Use(&'p Use, T, usize),
    /// A name within a quasiquotation, and whether it is a keyword of an inner level.
    Quasiquoted(Node, bool, &'p Env),
    /// A form that was not read, with the name that is the reason.
    Unread(Node, Node, &'p Env),
}

/// A condition whose truth depends on more than the walk knows.
pub enum Premise<'p> {
    /// F-MACDEF: the macros of a body, which is now complete, keep their signatures.
    Macros(&'p [MacroId]),
    /// F-PARAM: a syntax parameter gets a transformer within a frame.
    Transformer { parameter: MacroId, given: MacroId, frame: &'p Env },
    /// F-OPERAND: no leaf of a use, in its scope, is more than its type says.
    Operands(&'p Use, &'p [Env]),
    /// The same, for the leaves that are definitions.
    Definitions(&'p Use),
    /// A leaf of type `ref` names a variable.
    Variable(&'p Use, Node, &'p Env),
    /// S-MEXP: an operand is a macro whose uses include `wanted`.
    Keyword { form: Node, operand: Node, wanted: Type, env: &'p Env },
    /// S-PVAR and S-DATA: the holes of a form fit a leaf in `env`, whose literals are tested in `site`.
    Holes { form: Node, wanted: Type, env: &'p Env, site: &'p Env },
    /// F-QUASI: a hole is inert within a quasiquotation.
    Inert(Node, &'p Env),
    /// A form may go unread. It comes with the name that is the reason.
    Unread(Node, Node, &'p Env),
}

/// Something that the walk has met.
pub enum Event<'e> {
    /// A reference that nothing binds.
    Free(Node, Ident, &'e Env),
    /// A reference to a variable that a provider has yet to define.
    Awaited(Node, BindingId),
    /// A binding is about to enter a frame.
    Binding(BindingId, &'e Env),
    /// A body is about to get a name.
    Definition(&'e mut Body, BindingId),
    /// A form at top level, and what it defines.
    TopForm(Node, &'e Env, Option<BindingId>),
    /// A first pass takes the word of a signature for what a form is.
    Scanned(MacroId, Node),
    Parsed(&'e Use),
    Quoted(Leaf),
    /// A `syntax-error` form.
    Refusal(Node),
    /// A definition stands where some systems refuse one.
    Strays,
    /// A definition leaves its `let-syntax` in some systems only.
    Splices,
    /// A `let-syntax` with definitions is read as an expression, though a body would splice it.
    Spliceable,
    /// A form whose holes are taken for a type, with nothing to check.
    Seen(Node, Type, &'e Env),
    /// Binders that must differ.
    Rib(&'e [Bound]),
    /// An ellipsis repeats a binder within one rib.
    Repeated(Node),
    /// The user's `body` follows an expression.
    LateBody(Node, Node),
    /// A hole is not of the type that its place has.
    WrongKind(Node, Type),
    /// Whether a form has a type turns on a question with no answer.
    Undecided(Question, Type),
    /// S-RESERVED: a reserved operand lies under more of the user's binders than its use does.
    Reserved(Node, &'e Env),
    /// A form of a body could not be decided, and may be a definition.
    PassedOver(Node, &'e Env),
}
