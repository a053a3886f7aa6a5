//! Comparing types.

use super::{Error, Options};
use crate::forms::Store;
use crate::kernel::{Derivation, Difference, HoleError, Refutation};

use crate::kernel;
use crate::signature::{Atom, Former, Sample, Type, TypeNames};
use crate::syntax::signature::{Declared, read_declarations, read_type};
use crate::syntax::{Code, Diagnostic, Node, Origin};
use std::fmt::Write;

/// The result of [`subtype`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Subtyping {
    /// Every form of the first type is a form of the second, with the same scopes.
    #[non_exhaustive]
    Holds {
        /// The proof: each goal, with its cases and what each case needs.
        derivation: String,
    },
    /// Some form is not.
    #[non_exhaustive]
    Fails {
        /// A form that the first type has, and the second lacks or reads otherwise.
        witness: String,
        /// What goes wrong with it.
        reason: String,
    },
}

/// Decides whether the type `sub` is a subtype of `sup`. Both may use the named types of the
/// signatures in `options`.
///
/// ```
/// use bindsig::{Options, Subtyping};
///
/// let answer = bindsig::subtype("(ref ref)", "(expr ...)", &Options::default())?;
/// assert!(matches!(answer, Subtyping::Holds { .. }));
/// # Ok::<(), bindsig::Error>(())
/// ```
pub fn subtype(sub: &str, sup: &str, options: &Options) -> Result<Subtyping, Error> {
    let (mut store, diagnostics) = (Store::default(), &mut Vec::new());
    let Store { syntax, types, .. } = &mut store;
    let mut names = TypeNames::default();
    for (name, text) in &options.settings.signatures {
        let text = syntax.sources.add(name, text.clone()).span();
        for declaration in read_declarations(syntax, &[text], diagnostics)
            .iter()
            .filter(|declaration| declaration.declared == Declared::Type)
        {
            names.declare(declaration, syntax, diagnostics);
        }
    }
    let files = [("<subtype>", sub), ("<supertype>", sup)]
        .map(|(name, text)| syntax.sources.add(name, text.into()));
    let sides = files.each_ref().map(|file| {
        let written = read_type(syntax, file.span(), diagnostics)?;
        types.elaborate(&written, &mut names, Origin(0), syntax, diagnostics)
    });
    Error::unless_clean(std::mem::take(diagnostics), &syntax.sources, &files[0])?;
    let undecided = Diagnostic::new(
        Code::Unsupported,
        files[0].span(),
        "cannot tell: comparing these types takes more work than the checker allows",
    );
    let undecided = Error::of(undecided, &syntax.sources, &files[0]);
    let [Some(sub), Some(sup)] = sides else { return Err(undecided) };
    match store
        .with_reader(&store.prelude.standard.clone(), |reader| kernel::subtype(reader, sub, sup))
    {
        Ok(goals) => Ok(Subtyping::Holds {
            derivation: goals.iter().map(|goal| derivation(&store, goal)).collect(),
        }),
        Err(refutation) => {
            let (form, reason) =
                refute(&mut store, refutation, ["the first type", "the second type"])
                    .ok_or(undecided)?;
            Ok(Subtyping::Fails {
                witness: Sample::new(&mut store.syntax, &store.types).text(None, form),
                reason,
            })
        }
    }
}

fn derivation(store: &Store, goal: &Derivation) -> String {
    let (types, syntax) = (&store.types, &store.syntax);
    let mut text =
        format!("{}  <:  {}\n", types.show(goal.sub, syntax), types.show(goal.sup, syntax));
    if let Some(pairs) = goal.pairs {
        let _ = writeln!(text, "  no form refutes it, in any of the {pairs} pairs of their parts");
    } else if goal.cases.is_empty() {
        text.push_str("  they are written alike, or the first has no forms\n");
    }
    for (form, leaves) in &goal.cases {
        let _ = writeln!(text, "  case {}", types.show_form(*form, syntax));
        for leaf in leaves {
            let (own, wanted) = (types.show_form(leaf.node, syntax), types.show(leaf.ty, syntax));
            let why = match types.former(leaf.ty) {
                Former::Region(_) | Former::Repeat(..) | Former::Pair(..) | Former::NonEmpty(_)
                    if own != wanted =>
                {
                    ", by that goal"
                }
                Former::Macro(_) if own != format!("[{wanted}]") => ", by the goal for their uses",
                _ if types.is_scoped(leaf.ty) => ", in the same scope",
                _ => "",
            };
            let _ = writeln!(text, "    {own}  <:  {wanted}{why}");
        }
    }
    text
}

/// A form that shows a refutation, and what goes wrong with it.
pub(super) fn refute(
    store: &mut Store,
    refutation: Refutation,
    [first, second]: [&str; 2],
) -> Option<(Node, String)> {
    let is_misread = matches!(refutation, Refutation::Leaf(_, _, HoleError::Kind(_)));
    let hole = |store: &Store, node: Node| store.syntax.hole(node).map(|hole| hole.id);
    let misread = |store: &Store, node: Node, wanted: Type| {
        let own = hole(store, node).map_or_else(
            || format!("`{}`", store.types.show_form(node, &store.syntax)),
            |hole| store.describe(store.types.unknown(hole).ty),
        );
        format!("{first} has {own} where {second} wants {}", store.describe(wanted))
    };
    let (form, binders, reference, reason): (Node, Vec<Atom>, Option<Node>, String) =
        match refutation {
            Refutation::Undecided => return None,
            Refutation::Shape(form) => {
                (form, Vec::new(), None, format!("it does not have the shape of {second}"))
            }
            Refutation::Kinds(form) => (
                form,
                Vec::new(),
                None,
                format!("{second} takes some part of it for another kind of thing"),
            ),
            Refutation::Exports(form) => {
                (form, Vec::new(), None, "the two export different binders from it".to_owned())
            }
            Refutation::Duplicate(form, a, b) => {
                (form, vec![a, b], None, format!("{second} wants these binders to differ"))
            }
            Refutation::Leaf(form, _, HoleError::Scope(node, difference)) => {
                let (binders, reason) = match *difference {
                    Difference::Extra(atom) => {
                        (vec![atom], format!("only {second} binds the reference to `x` here"))
                    }
                    Difference::Missing(atom) => {
                        (vec![atom], format!("only {first} binds the reference to `x` here"))
                    }
                    Difference::Order(a, b) => (
                        vec![a, b],
                        "the two give the reference to `x` different binders".to_owned(),
                    ),
                };
                (form, binders, Some(node), reason)
            }
            Refutation::Leaf(form, wanted, HoleError::Kind(node) | HoleError::Scattered(node)) => {
                (form, Vec::new(), Some(node), misread(store, node, wanted))
            }
            Refutation::Leaf(form, ..) => (
                form,
                Vec::new(),
                None,
                format!("{second} would have to look inside a part that is opaque in {first}"),
            ),
        };
    let twice = matches!(&binders[..], [a, b] if a.hole == b.hole);
    let (binders, reference): (Vec<_>, _) = (
        binders.iter().map(|atom| atom.hole).collect(),
        reference.and_then(|node| hole(store, node)),
    );
    let sample =
        Sample::new(&mut store.syntax, &store.types).about("x", &binders, reference, twice);
    Some((sample.with_call(is_misread).form(form), reason))
}
