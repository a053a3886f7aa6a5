//! Expanding a program, at once or step by step.

use super::{Error, Location, Options, Source};
use crate::expand::{Reduction, Stepper, print};
use crate::forms::{Store, Unit};
use crate::program::{Product, Redexes};
use crate::project::Session;
use crate::syntax::{Node, Shortcut, limits};
use std::fmt;
use std::ops::ControlFlow;
use std::rc::Rc;

/// The bytes of a source from which a second thread pays.
pub(super) const LARGE: usize = 64 << 10;

pub(super) fn clean(session: &mut Session, unit: &Unit) -> Result<(), Error> {
    Error::unless_clean(session.findings(), &session.store.syntax.sources, &unit.file)
}

fn read(source: &Source, options: &Options, redexes: Option<Redexes>) -> (Session, Rc<Unit>) {
    let mut session = Session::new(&options.settings);
    (session.job.allows_free, session.program.redexes) = (true, redexes);
    let unit = source.read_into(&mut session);
    (session, unit)
}

fn checked(
    source: &Source,
    options: &Options,
    redexes: Option<Redexes>,
) -> Result<(Session, Rc<Unit>), Error> {
    let (mut session, unit) = read(source, options, redexes);
    session.check(&unit);
    clean(&mut session, &unit).map(|()| (session, unit))
}

fn expanded(
    session: &mut Session,
    forms: &[Node],
    unit: &Unit,
    by_stencils: bool,
) -> Result<String, Error> {
    let forms = session.expand(forms, by_stencils);
    clean(session, unit)?;
    print(&session.store, &forms, unit.file.span())
        .map_err(|error| Error::of(error, &session.store.syntax.sources, &unit.file))
}

/// Checks a program and gives it as portable Scheme without macros.
///
/// ```
/// use bindsig::{Options, Source};
///
/// let text = bindsig::expand(&Source::new("a", "(let ((x 1)) x)"), &Options::default())?;
/// assert_eq!(text, "((lambda (x) x) 1)\n");
/// # Ok::<(), bindsig::Error>(())
/// ```
pub fn expand(source: &Source, options: &Options) -> Result<String, Error> {
    // A stencil takes each operand for an expression, which a `let-syntax` in a script may not be.
    let suits_stencils = |session: &Session| session.program.reading.splicings == 0;
    if Shortcut::Threads.is_taken(source.text().len() >= LARGE && rayon::current_num_threads() > 1)
    {
        // Expansion needs nothing from the check but its consent, so the two run side by side.
        let unchecked = || {
            let (mut session, unit) = read(source, options, None);
            // It stops early, so that only the check pays in full for a macro that runs away.
            session.place.most_steps /= 10;
            session.store.syntax.capacity =
                limits::NODES.min(limits::NODES / 32 + 16 * source.text().len());
            let text = expanded(&mut session, &unit.forms, &unit, true);
            session.store.limited_in.take().is_empty().then_some(text)
        };
        let (text, consent) = rayon::join(unchecked, || {
            checked(source, options, None).map(|(session, _)| suits_stencils(&session))
        });
        if let (true, Some(text)) = (consent?, text) {
            return text;
        }
    }
    let (mut session, unit) = checked(source, options, None)?;
    let by_stencils = suits_stencils(&session);
    expanded(&mut session, &unit.forms, &unit, by_stencils)
}

/// Which redex [`step`] takes next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// The leftmost of the outermost, as a Scheme system does.
    #[default]
    Outermost,
    /// The leftmost of the innermost, which only signatures make possible.
    Innermost,
}

/// The reductions of λm.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rule {
    /// A keyword is replaced by its macro.
    Subst,
    /// A macro that nothing uses any more is dropped.
    Return,
    /// A use is replaced by an instance of the template of this rule, counted from 1.
    Trans(usize),
}

/// One reduction.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step {
    /// Which reduction it is.
    pub rule: Rule,
    /// The macro that it concerns.
    pub keyword: String,
    /// The use, or for `subst` and `return` the definition.
    pub location: Option<Location>,
    /// For `trans`, the redex and what it becomes. An introduced name `t` of step 3 shows as `t·3`.
    pub change: Option<(String, String)>,
}

impl Step {
    fn of(reduction: Reduction, store: &Store) -> Step {
        let (rule, id, at, change) = match reduction {
            Reduction::Subst(id) => (Rule::Subst, id, None, None),
            Reduction::Return(id) => (Rule::Return, id, None, None),
            Reduction::Trans { id, rule, at, redex, result } => {
                (Rule::Trans(rule + 1), id, Some(at), Some((redex, result)))
            }
        };
        let location = Location::of(at.unwrap_or(store.macros[id].span), &store.syntax.sources);
        Step { rule, keyword: store.macro_name(id).to_owned(), location, change }
    }
}

impl fmt::Display for Step {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.rule {
            Rule::Subst => write!(out, "subst: `{}` stands for its rules", self.keyword)?,
            Rule::Return => write!(out, "return: `{}` is no longer used", self.keyword)?,
            Rule::Trans(rule) => write!(out, "trans: rule {rule} of `{}`", self.keyword)?,
        }
        self.location.iter().try_for_each(|location| write!(out, " ({location})"))?;
        self.change.iter().try_for_each(|(redex, result)| write!(out, "\n   {redex}\n=> {result}"))
    }
}

/// Expands a program one reduction at a time, and tells `observe` of each.
///
/// Gives the expanded program. If `observe` breaks, the rest is expanded without it.
pub fn step(
    source: &Source,
    options: &Options,
    order: Order,
    mut observe: impl FnMut(&Step) -> ControlFlow<()>,
) -> Result<String, Error> {
    let (mut session, unit) = checked(source, options, Some(Redexes::default()))?;
    let mut stepper = Stepper::new(unit.forms.clone(), &session.store);
    loop {
        let mut reductions = stepper.returns(&session.context());
        let redex =
            stepper.redexes(&mut session.context(), order == Order::Innermost).first().copied();
        if let Some(redex) = redex {
            let made = stepper.contract(&mut session.context(), redex);
            reductions.extend(
                made.map_err(|error| Error::of(error, &session.store.syntax.sources, &unit.file))?,
            );
        }
        if reductions
            .into_iter()
            .try_for_each(|reduction| observe(&Step::of(reduction, &session.store)))
            .is_break()
            || redex.is_none()
        {
            // The import path of a name is known only to the walk that takes its macro's step.
            let forms = if session.program.stages.interfaces.is_some() {
                &unit.forms
            } else {
                &stepper.forms
            };
            return expanded(&mut session, forms, &unit, false);
        }
        session.program.redexes.iter_mut().for_each(Redexes::forget_uses);
        session.walk(&stepper.forms, Product::Resolution);
        clean(&mut session, &unit)?;
    }
}
