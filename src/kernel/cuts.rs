//! The ways to cut a run at one element, and the runs that must be cut with it.
//!
//! Runs with one length stay in step only if each is cut at the same place. A cut of one run says
//! nothing of the elements of the others, so they take every case there.

use crate::syntax::symbolic::Question;
use crate::syntax::{Kind, Node, Syntax, limits};

/// A run, an element, and another run, each given by its cases. A run with no cases is empty.
#[derive(Clone)]
pub(super) struct Cut {
    pub before: Vec<Node>,
    pub element: Option<Node>,
    pub after: Vec<Node>,
}

impl Cut {
    /// The answers to a question about a run with these cases.
    pub fn all(cases: &[Node], question: &Question) -> Vec<Cut> {
        let found: Vec<usize> = match question {
            Question::Find(_, found) => found.to_vec(),
            _ => (0..cases.len()).collect(),
        };
        let others: Vec<Node> =
            (0..cases.len()).filter(|at| !found.contains(at)).map(|at| cases[at]).collect();
        let (before, after) = match question {
            Question::Last(_) => (cases.to_vec(), Vec::new()),
            _ => (others.clone(), cases.to_vec()),
        };
        let at = |at: usize| Cut {
            before: before.clone(),
            element: Some(cases[at]),
            after: after.clone(),
        };
        let none = Cut { before: others, element: None, after: Vec::new() };
        [none].into_iter().chain(found.into_iter().map(at)).collect()
    }

    /// The cuts at the same place of a run with other cases.
    fn mirrored(&self, cases: &[Node]) -> Vec<Cut> {
        let like = |own: &[Node]| if own.is_empty() { Vec::new() } else { cases.to_vec() };
        let with = |element| Cut { before: like(&self.before), element, after: like(&self.after) };
        match self.element {
            Some(_) => cases.iter().map(|&case| with(Some(case))).collect(),
            None => vec![with(None)],
        }
    }
}

/// Some runs of the input that share a length.
pub(super) struct Step {
    /// The whole input, or the case of a run that they lie in.
    pub holder: Node,
    asked: Node,
    others: Vec<Node>,
}

impl Step {
    /// The runs of `form` that are in step with the one that `subject` comes from, if there are any.
    pub fn around(syntax: &Syntax, form: Node, subject: Node) -> Option<Step> {
        let (source, mut holders) = (syntax.seq(subject)?.source?, vec![form]);
        while let Some(holder) = holders.pop() {
            let mut runs = outermost_runs(syntax, holder);
            let is_asked =
                |&run: &Node| syntax.seq(run).is_some_and(|seq| seq.source == Some(source));
            if let Some(asked) = runs.iter().copied().find(is_asked) {
                runs.retain(|&run| run != asked && syntax.have_one_length(run, asked));
                return (!runs.is_empty()).then_some(Step { holder, asked, others: runs });
            }
            for seq in runs.into_iter().filter_map(|run| syntax.seq(run)) {
                holders.extend(seq.cases.iter());
            }
        }
        None
    }

    /// Each answer to a question, as a cut for each run. Past the limit on cases it stops short, and
    /// what it gives is then too many for any proof.
    pub fn cuts(&self, syntax: &Syntax, question: &Question) -> Vec<Vec<(Node, Cut)>> {
        let cases = |run: Node| syntax.seq(run).map_or(Vec::new(), |seq| seq.cases.to_vec());
        let own = Cut::all(&cases(self.asked), question);
        let mut answers: Vec<Vec<(Node, Cut)>> =
            own.into_iter().map(|cut| vec![(self.asked, cut)]).collect();
        for &run in &self.others {
            let widen = |known: Vec<(Node, Cut)>| {
                let cuts = known[0].1.mirrored(&cases(run));
                cuts.into_iter().map(move |cut| [&known[..], &[(run, cut)]].concat())
            };
            answers = answers.into_iter().flat_map(widen).take(limits::CASES + 1).collect();
        }
        answers
    }
}

/// The runs of a form that lie in no other.
fn outermost_runs(syntax: &Syntax, form: Node) -> Vec<Node> {
    let (mut runs, mut pending) = (Vec::new(), vec![form]);
    while let Some(node) = pending.pop() {
        match (syntax.kind(node), syntax.seq(node)) {
            (Kind::Pair(first, rest), _) => pending.extend([rest, first]),
            (Kind::Vector(list), _) => pending.push(list),
            (_, Some(seq)) => {
                runs.push(node);
                pending.push(seq.rest);
            }
            _ => {}
        }
    }
    runs
}
