//! Finds where a bracket is missing or one too many, by indentation.
//!
//! Valid code breaks every rule of layout somewhere. So each repair that a line suggests is tried on the
//! whole text, and the one that leaves the fewest breaches wins.

use super::mend::Repair;
use std::cmp::Reverse;

/// The events that all trials together may visit, in a text of ordinary size.
const WORK: usize = 20_000_000;
/// The most brackets that one repair closes or drops.
const WIDEST: usize = 16;

pub enum Event {
    /// A datum that starts its line.
    Line {
        at: usize,
        column: usize,
        is_list: bool,
        is_library: bool,
    },
    Open {
        at: usize,
        closer: char,
        column: usize,
        is_library: bool,
    },
    Close {
        at: usize,
        closer: char,
    },
}

#[derive(Default)]
struct Frame {
    at: usize,
    closer: char,
    column: usize,
    is_library: bool,
    is_breached: bool,
    /// The column of its last element that starts a line, if that is a list.
    sibling: Option<usize>,
}

impl Frame {
    fn excludes(&self, column: usize, is_library: bool) -> bool {
        column < self.column || (column == self.column && (is_library || !self.is_library))
    }
}

/// How a text reads with some repairs.
#[derive(Default)]
struct Trial {
    cost: usize,
    open: Vec<Frame>,
    top: Frame,
    strays: Vec<usize>,
    /// The places before which so many brackets might close.
    closings: Vec<(usize, usize)>,
    /// The runs of closing brackets of which the last few might be too many.
    droppings: Vec<Vec<usize>>,
}

impl Trial {
    fn of(events: &[Event], mut repairs: &[Repair]) -> Trial {
        let (mut trial, mut run, mut is_in_run) = (Trial::default(), Vec::new(), false);
        'events: for event in events {
            let (Event::Line { at, .. } | Event::Open { at, .. } | Event::Close { at, .. }) =
                *event;
            while let Some((&repair, rest)) =
                repairs.split_first().filter(|(first, _)| first.at() <= at)
            {
                repairs = rest;
                let Repair::Close { count, .. } = repair else { continue 'events };
                trial.open.truncate(trial.open.len().saturating_sub(count));
            }
            match *event {
                Event::Line { column, is_list, is_library, .. } => {
                    trial.line(at, column, is_list, is_library, &run)
                }
                Event::Open { closer, column, is_library, .. } => {
                    trial.open.push(Frame { at, closer, column, is_library, ..Frame::default() })
                }
                Event::Close { closer, .. } => {
                    if !is_in_run {
                        run.clear();
                    }
                    run.push(at);
                    trial.close(at, closer);
                }
            }
            is_in_run = matches!(event, Event::Close { .. });
        }
        trial
    }

    fn line(&mut self, at: usize, column: usize, is_list: bool, is_library: bool, run: &[usize]) {
        let outer = self.open.iter().rev().take(WIDEST);
        let excluding = outer.take_while(|frame| frame.excludes(column, is_library)).count();
        let frame = self.open.last_mut().unwrap_or(&mut self.top);
        if excluding > 0 && !std::mem::replace(&mut frame.is_breached, true) {
            self.cost += 2;
            self.closings.push((at, excluding));
        }
        if frame.sibling.is_some_and(|sibling| column > sibling) {
            self.cost += 1;
            self.droppings.push(run[run.len().saturating_sub(WIDEST)..].to_vec());
        }
        frame.sibling = is_list.then_some(column);
    }

    fn close(&mut self, at: usize, closer: char) {
        let inner =
            self.open.iter().rev().take(WIDEST).take_while(|frame| frame.closer != closer).count();
        if inner > 0 {
            self.cost += 4;
            self.closings.push((at, inner));
            self.droppings.push(vec![at]);
        }
        if self.open.pop().is_none() {
            self.strays.push(at);
        }
    }

    fn imbalance(&self) -> usize {
        self.open.len() + self.strays.len()
    }

    /// The repairs that may lessen the imbalance, those nearest to where it shows first.
    fn suggestions(&self) -> impl Iterator<Item = Vec<Repair>> {
        let start = self.open.first().map_or(usize::MAX, |outer| outer.at);
        let closings =
            self.closings.iter().filter(move |(at, _)| *at > start).flat_map(|&(at, most)| {
                (1..=most.min(self.open.len()))
                    .rev()
                    .map(move |count| vec![Repair::Close { at, count }])
            });
        let is_before_stray =
            |run: &&Vec<usize>| self.strays.last().is_some_and(|stray| run.last() <= Some(stray));
        let droppings = self.droppings.iter().rev().filter(is_before_stray).flat_map(|run| {
            (1..=run.len().min(self.strays.len())).map(|count| {
                run[run.len() - count..].iter().map(|&at| Repair::Drop { at }).collect()
            })
        });
        closings.chain(droppings)
    }
}

/// The repairs that the layout speaks for, in order. Any other fault is best reported where it shows.
pub fn repairs(events: &[Event]) -> Vec<Repair> {
    let (mut chosen, mut current) = (Vec::new(), Trial::of(events, &[]));
    let mut trials = (WORK / events.len().max(1)).clamp(4, 2_000);
    loop {
        let tried = current.suggestions().take(trials).map(|more| {
            let mut repairs = [&chosen[..], &more].concat();
            repairs.sort_by_key(Repair::at);
            (Trial::of(events, &repairs), repairs)
        });
        let mut spent = 0;
        // Of equal repairs the smallest is best, since what remains may be another fault.
        let best = tried
            .inspect(|_| spent += 1)
            .filter(|(trial, _)| {
                trial.cost < current.cost && trial.imbalance() < current.imbalance()
            })
            .min_by_key(|(trial, _)| (trial.cost, Reverse(trial.imbalance())));
        let Some(best) = best else { return chosen };
        (current, chosen) = best;
        trials -= spent;
    }
}
