//! Subtyping against an enumeration of forms, on recursive types that are out of step.

use bindsig::{Options, Subtyping};
use quickcheck::Gen;

fn holds(sub: &str, sup: &str) -> bool {
    let answer = bindsig::subtype(sub, sup, &Options::default());
    matches!(
        answer.unwrap_or_else(|error| panic!("{sub}  <:  {sup}\n{error}")),
        Subtyping::Holds { .. }
    )
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Expr,
    Ref,
    Zero,
    /// Whether it binds in the rest of the list, and whether after the list.
    Binder(bool, bool),
}

/// A place in a list, and whether the list may end before it.
type Place = (Kind, bool);

/// The type `(list expr)`, where the list has some first places and then goes round a cycle.
#[derive(Clone, Debug)]
struct Model {
    first: Vec<Place>,
    cycle: Vec<Place>,
    /// Whether the list exports one rib, and not nested scopes.
    is_rib: bool,
}

impl Model {
    fn at(&self, at: usize) -> Place {
        *self.first.iter().chain(self.cycle.iter().cycle()).nth(at).unwrap()
    }

    /// The same lists, with the cycle begun later and written several times.
    fn respelled(&self, later: usize, times: usize) -> Model {
        let start = self.first.len() + later;
        let places = |range: std::ops::Range<usize>| range.map(|at| self.at(at)).collect();
        Model {
            first: places(0..start),
            cycle: places(start..start + times * self.cycle.len()),
            ..*self
        }
    }

    fn variant(&self, places: &[Place], rest: Option<&str>) -> String {
        let (mut parts, mut under, mut exported) = (Vec::new(), String::new(), Vec::new());
        let imports = |under: &str| {
            if under.is_empty() { String::new() } else { format!(" under {under}empty") }
        };
        for (at, (kind, _)) in places.iter().enumerate() {
            parts.push(match *kind {
                Kind::Expr => format!("expr{}", imports(&under)),
                Kind::Ref => format!("ref{}", imports(&under)),
                Kind::Zero => "0".to_owned(),
                Kind::Binder(within, after) => {
                    under.insert_str(
                        0,
                        &if within { format!("{{x{at}}} :: ") } else { String::new() },
                    );
                    exported.extend(after.then(|| format!("x{at}")));
                    format!("x{at}:bvar")
                }
            });
        }
        parts.extend(rest.map(|rest| format!(". more:{rest}{}", imports(&under))));
        let exports = if self.is_rib {
            format!(
                "{{{}}}",
                exported
                    .into_iter()
                    .chain(rest.map(|_| "more".into()))
                    .collect::<Vec<_>>()
                    .join(", ")
            )
        } else {
            let ribs: String =
                exported.iter().rev().map(|name| format!("{{{name}}} :: ")).collect();
            format!("{}{ribs}empty", if rest.is_some() { "more @ " } else { "" })
        };
        format!("({}) exports {exports}", parts.join(" "))
    }

    fn union(&self, places: &[Place], rest: &str) -> String {
        let ends = (0..places.len())
            .filter(|&at| places[at].1)
            .map(|at| self.variant(&places[..at], None));
        format!(
            "[{}]",
            ends.chain([self.variant(places, Some(rest))]).collect::<Vec<_>>().join(" | ")
        )
    }

    fn text(&self) -> String {
        let cycle = format!("mu A. {}", self.union(&self.cycle, "A"));
        let list = if self.first.is_empty() { cycle } else { self.union(&self.first, &cycle) };
        format!("(list:{list} expr under list)")
    }

    /// The binders among the first places that bind in the list, or after it.
    fn binders(&self, count: usize, is_after: bool) -> Vec<usize> {
        let binds = |&at: &usize| matches!(self.at(at).0, Kind::Binder(within, after) if if is_after { after } else { within });
        (0..count).filter(binds).collect()
    }

    /// Whether the other takes the form with a list of this length, and reads it alike.
    fn is_read_alike(&self, other: &Model, length: usize) -> bool {
        let has_kind = |at: usize| match (self.at(at).0, other.at(at).0) {
            (Kind::Zero, Kind::Zero | Kind::Expr) | (Kind::Binder(..), Kind::Binder(..)) => true,
            (Kind::Expr | Kind::Ref, Kind::Expr) | (Kind::Ref, Kind::Ref) => {
                self.binders(at, false) == other.binders(at, false)
            }
            _ => false,
        };
        let exported = self.binders(length, true);
        other.at(length).1
            && (0..length).all(has_kind)
            && exported == other.binders(length, true)
            && (self.is_rib || !other.is_rib || exported.len() < 2)
    }
}

#[test]
fn it_agrees_with_an_enumeration_of_forms() {
    let mut dice = Gen::from_size_and_seed(1, 13);
    let mut below = move |count: usize| *dice.choose(&Vec::from_iter(0..count)).unwrap();
    let binders = [Kind::Binder(true, false), Kind::Binder(false, true), Kind::Binder(true, true)];
    let kinds = [&[Kind::Expr, Kind::Expr, Kind::Ref, Kind::Zero][..], &binders].concat();
    let mut answers = [0; 2];
    for _ in 0..300 {
        let (first, cycle, choices) =
            (below(2), 1 + below(3), if below(3) == 0 { 4 } else { kinds.len() });
        let mut places: Vec<Place> =
            (0..first + cycle).map(|_| (kinds[below(choices)], below(3) == 0)).collect();
        places[first + below(cycle)].1 = true;
        let model = Model { cycle: places.split_off(first), first: places, is_rib: below(2) == 0 };
        let [sub, mut sup] = [(); 2].map(|()| model.respelled(below(3), 1 + below(2)));
        let at = below(sup.cycle.len());
        match below(6) {
            0 => sup.cycle[at].0 = kinds[below(kinds.len())],
            1 => sup.cycle[at].1 = true,
            2 => sup.is_rib = !sup.is_rib,
            _ => {}
        }
        for (sub, sup) in [(&sub, &sup), (&sup, &sub)] {
            // Both repeat within six places, so a difference shows well before this length.
            let expected = (0..30)
                .filter(|&length| sub.at(length).1)
                .all(|length| sub.is_read_alike(sup, length));
            assert_eq!(
                holds(&sub.text(), &sup.text()),
                expected,
                "{}  <:  {}",
                sub.text(),
                sup.text()
            );
            answers[usize::from(expected)] += 1;
        }
    }
    assert!(answers.iter().all(|&count| count > 80), "{answers:?}");
}

#[test]
fn a_choice_may_turn_on_a_whole_list() {
    let (odd, even) = ("mu O. [(expr) | (expr expr . O)]", "mu E. [() | (expr expr . E)]");
    assert!(holds("((expr ...) 0)", &format!("({odd} 0) | ({even} constant)")));
    assert!(!holds("((expr ...) 0)", &format!("({odd} 0) | ({even} 1)")));
}

#[test]
fn trees_may_be_out_of_step() {
    let (even, odd) = (
        "mu E. [0 | ((E . E) . (E . E))]",
        "mu O. [(0 . 0) | ([0 | (O . O)] . (O . O)) | ((O . O) . 0)]",
    );
    assert!(holds(even, &format!("0 | ({odd} . {odd})")));
    assert!(holds(&format!("0 | ({odd} . {odd})"), even));
    assert!(!holds("mu T. [0 | (T . T)]", even));
}

#[test]
fn a_difference_may_first_show_in_a_long_form() {
    let zeros = |count: usize| "0 ".repeat(count);
    let multiples = |count: usize| format!("mu A. [() | ({}. A)]", zeros(count));
    assert!(holds(&multiples(62), &format!("() | (0 . mu B. [({0}) | ({0}0 . B)])", zeros(30))));
    // The first multiple of 29 that is one more than a multiple of 30 is 841.
    let ends: Vec<String> =
        (0..30).filter(|&rest| rest != 1).map(|rest| format!("({})", zeros(rest))).collect();
    assert!(!holds(&multiples(29), &format!("mu B. [{} | ({}. B)]", ends.join(" | "), zeros(30))));
}

#[test]
fn an_earlier_variant_counts_though_the_two_unions_differ() {
    assert!(holds("('in ref) | (bvar ref)", "('in expr) | (bvar expr)"));
}
