//! Makes a failing trial smaller, for as long as it fails in the same way.

use crate::changes::{Question, Trial};
use crate::properties::{Court, Fault};
use crate::tree::{BEFORE, Tree, atom, print, rewrite};

/// What might stand in place of a tree.
fn smaller(tree: &Tree) -> Vec<Vec<Tree>> {
    let mut all = vec![Vec::new()];
    if let Tree::List(..) | Tree::Vector(_) = tree {
        all.push(vec![atom(0)]);
        let parts = tree.parts();
        let inner = parts
            .iter()
            .flat_map(|part| part.parts())
            .filter(|part| matches!(part, Tree::List(..)));
        all.extend(parts.iter().copied().skip(1).chain(inner).map(|part| vec![part.clone()]));
    }
    all
}

/// The forms with the `choice`th smaller tree in place of the `at`th. `Err` tells whether there is such a tree.
fn candidate(forms: &[Tree], at: usize, choice: usize) -> Result<Vec<Tree>, bool> {
    let (mut count, mut found) = (0, Err(false));
    let copy = rewrite(forms, &mut |tree| {
        count += 1;
        if count - 1 == at {
            let replacement = smaller(tree).into_iter().nth(choice);
            found = replacement.as_ref().map(drop).ok_or(true);
            return replacement;
        }
        matches!(tree, Tree::Signature(_)).then(|| vec![tree.clone()])
    });
    found.map(|()| copy)
}

fn fault_of(court: &mut Court, trial: &Trial) -> Option<Fault> {
    let text = print(&trial.program.forms, BEFORE).text;
    let output =
        court.judges.agreed(trial.program.dialect, &text).filter(|output| !output.is_empty())?;
    let fault = court.hear(trial, &output).err()?;
    // The other questions are asked only of programs that check.
    let is_fair = matches!(trial.question, Question::Meaning)
        || court.subject.run(&["check", "a.scm"], &[&text]).code == Some(0);
    is_fair.then_some(fault)
}

pub fn shrink(court: &mut Court, mut trial: Trial, mut fault: Fault) -> (Trial, Fault) {
    let counts = std::mem::take(&mut court.counts);
    court.compares_shortcuts = fault.property.starts_with("shortcuts");
    let (mut at, mut choice, mut has_shrunk) = (0, 0, false);
    loop {
        match candidate(&trial.program.forms, at, choice) {
            Ok(forms) => {
                let mut other = trial.clone();
                other.program.forms = forms;
                match fault_of(court, &other)
                    .filter(|own| (own.property, &own.kind) == (fault.property, &fault.kind))
                {
                    Some(same) => (trial, fault, choice, has_shrunk) = (other, same, 0, true),
                    None => choice += 1,
                }
            }
            Err(true) => (at, choice) = (at + 1, 0),
            Err(false) if has_shrunk => (at, choice, has_shrunk) = (0, 0, false),
            Err(false) => break,
        }
    }
    court.counts = counts;
    (trial, fault)
}
