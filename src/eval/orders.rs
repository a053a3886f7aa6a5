//! Every order of evaluation (the paper's §2).
//!
//! The program is run again and again, each time with another plan for its choices. A choice is
//! only varied if it may matter: if, while its operands were evaluated, something older was changed,
//! a continuation was used, or both the chosen operand and the others printed.

use super::{Eval, Value, Vm};
use crate::syntax::Span;

/// One step of a plan.
#[derive(Clone, Copy)]
pub struct Planned {
    taken: usize,
    count: usize,
    matters: bool,
}

/// A choice of this run, and how things stood when it was made.
#[derive(Clone)]
struct Choice {
    /// The choice before it in the same call.
    previous: Option<usize>,
    writes: usize,
    outputs: usize,
    sizes: (u32, u32),
    is_harmless: bool,
}

#[derive(Clone, Default)]
pub struct Orders {
    pub plan: Vec<Planned>,
    choices: Vec<Choice>,
    pub outputs: usize,
    /// Whether some call has too many operands to be explored.
    pub is_partial: bool,
    /// Where an unspecified value was used, and by what.
    pub inspections: Vec<(Span, String)>,
}

impl Orders {
    /// The plan for the next run, if any order is left.
    pub fn next_plan(mut self) -> Option<Vec<Planned>> {
        self.plan
            .iter_mut()
            .zip(&self.choices)
            .for_each(|(planned, choice)| planned.matters |= !choice.is_harmless);
        let at = self
            .plan
            .iter()
            .rposition(|planned| planned.matters && planned.taken + 1 < planned.count)?;
        self.plan.truncate(at + 1);
        self.plan[at].taken += 1;
        Some(self.plan)
    }
}

fn number(choice: Value) -> Option<usize> {
    if let Value::Int(number) = choice { Some(number as usize) } else { None }
}

impl Vm<'_, '_> {
    /// Picks one of `count` things. Gives that, and the number of the choice.
    pub fn choose(&mut self, count: usize, previous: Value) -> (usize, Value) {
        let (writes, sizes) = (self.heap.writes.as_ref().map_or(0, Vec::len), self.heap.sizes());
        self.heap.lasting_bytes += size_of::<Choice>() + size_of::<Planned>();
        let Some(orders) = &mut self.orders else { return (0, Value::FALSE) };
        let at = orders.choices.len();
        orders.choices.push(Choice {
            previous: number(previous),
            writes,
            outputs: orders.outputs,
            sizes,
            is_harmless: false,
        });
        orders.plan.extend((at == orders.plan.len()).then_some(Planned {
            taken: 0,
            count,
            matters: false,
        }));
        (orders.plan[at].taken.min(count - 1), at.into())
    }

    /// Judges the choices of a call, once all its operands have values.
    pub fn settle(&mut self, last: Value) -> Eval<()> {
        let machine = &mut *self.machine;
        let (Some(orders), Some(writes)) = (&mut machine.orders, &machine.heap.writes) else {
            return Ok(());
        };
        let (mut next, mut later_outputs, mut work) = (number(last), orders.outputs, 0);
        while let Some(choice) = next.and_then(|at| orders.choices.get_mut(at)) {
            let is_older = |value: &Value| match *value {
                Value::Pair(at) => at < choice.sizes.0,
                Value::Object(at) => at < choice.sizes.1,
                _ => true,
            };
            let prints_twice = choice.outputs < later_outputs && later_outputs < orders.outputs;
            let older = writes[choice.writes..].iter().position(is_older);
            choice.is_harmless = !prints_twice && older.is_none();
            (next, later_outputs, work) = (
                choice.previous,
                choice.outputs,
                work + older.unwrap_or(writes.len() - choice.writes),
            );
        }
        self.heap.spend(work / 16)
    }

    /// `Op::Choose`. The operands that are left, and the last choice, are on the stack.
    pub fn choose_operand(&mut self, count: u32) -> Eval<()> {
        let (last, left) = (self.thread.pop(), number(self.thread.pop()).unwrap_or(0));
        let (operand, choice) = match left {
            0 => self.settle(last).map(|()| (count, last))?,
            _ => {
                let (taken, choice) = self.choose(left.count_ones() as usize, last);
                (
                    (0..count)
                        .filter(|operand| left >> operand & 1 == 1)
                        .nth(taken)
                        .unwrap_or(count),
                    choice,
                )
            }
        };
        self.thread.stack.extend([(left & !(1 << operand)).into(), choice]);
        self.thread.pc += operand;
        Ok(())
    }

    /// In the paper, a program that looks at an unspecified value is stuck.
    pub fn inspect(&mut self, value: Value, primitive: Option<&str>) {
        if matches!(value, Value::Unspecified) {
            let place = self.place();
            if let Some(orders) = self
                .orders
                .as_mut()
                .filter(|orders| orders.inspections.iter().all(|(known, _)| *known != place))
            {
                orders.inspections.push((
                    place,
                    primitive.map_or("a test".to_owned(), |name| format!("`{name}`")),
                ));
            }
        }
    }
}
