//! Makes near misses: small changes to a right signature or a right template.
//!
//! A generator of right macros cannot find an unsound rule. A near miss that the checker accepts can.

use super::tape::Tape;
use std::ops::Range;

/// Tokens that may stand for one another in a signature.
const ALIKE: [&[&str]; 6] = [
    &[
        "expr",
        "ref",
        "data",
        "bvar",
        "quoted expr",
        "body",
        "( expr ... )",
        "( expr ...+ )",
        "0",
        "constant",
        "atom",
        "rebound",
    ],
    &["...", "...+", "...=", ""],
    &["quoted", ""],
    &["reserved", ""],
    &["'if", "'let", "'begin", "'vector"],
    &["'in", "'else", "'=>", "'t", "\"go\"", "expr"],
];

/// The text with one change, on a line for which `is_wanted` holds.
fn change_a_line(
    text: &str,
    tape: &mut Tape,
    is_wanted: fn(&str) -> bool,
    change: fn(&str, &mut Tape) -> String,
) -> String {
    let mut lines: Vec<String> = text.lines().map(str::to_owned).collect();
    let wanted: Vec<usize> = (0..lines.len()).rev().filter(|&at| is_wanted(&lines[at])).collect();
    if !wanted.is_empty() {
        let at = tape.pick(&wanted);
        lines[at] = change(&lines[at], tape);
    }
    lines.join("\n") + "\n"
}

pub fn mutate(text: &str, tape: &mut Tape) -> String {
    let mut text = text.to_owned();
    for _ in 0..tape.pick(&[0, 0, 0, 1, 1, 1, 2]) {
        text = if tape.one_in(2) {
            change_a_line(
                &text,
                tape,
                |line| line.starts_with(";:") && !line.contains("-use ->"),
                signature,
            )
        } else {
            change_a_line(&text, tape, |line| line.contains("((_ "), rules)
        };
    }
    text
}

/// The words of a signature, where a rib is one word.
fn words(line: &str) -> Vec<String> {
    let mut words: Vec<String> = Vec::new();
    for word in line.split_whitespace() {
        match words.last_mut().filter(|last| last.starts_with('{') && !last.ends_with('}')) {
            Some(rib) => *rib = format!("{rib} {word}"),
            None => words.push(word.to_owned()),
        }
    }
    words
}

/// One change to a type whose tokens stand apart.
pub fn signature(line: &str, tape: &mut Tape) -> String {
    let mut words = words(line);
    let mut any = |words: &[String], test: &dyn Fn(&str) -> bool| {
        let found: Vec<usize> = (0..words.len()).filter(|&at| test(&words[at])).collect();
        (!found.is_empty()).then(|| (tape.pick(&found), tape.below(60)))
    };
    let labels: Vec<String> = words
        .iter()
        .filter_map(|word| word.split_once(':'))
        .map(|(label, _)| label.to_owned())
        .filter(|label| label.starts_with(char::is_alphabetic))
        .collect();
    let rib = |choice: usize| {
        labels.get(choice % labels.len().max(1)).map_or("{}".to_owned(), |label| {
            format!("{{{label}{}}}", if choice % 5 == 4 { " ..." } else { "" })
        })
    };
    let is_scoped = |word: &str| matches!(word, "expr" | "body" | "ref");
    let kind = any(&words, &|_| true).map_or(0, |(_, choice)| choice % 10);
    match (kind, any(&words, &|word| word.starts_with('{'))) {
        (0, Some((at, _))) => words[at] = "{}".to_owned(),
        (1, Some((at, choice))) => words[at] = rib(choice),
        (2, Some((at, _))) if words[at].contains(',') => {
            words[at] = words[at].replacen(", ", "} :: {", 1)
        }
        (2, Some((at, _))) => {
            words[at] = if words[at].contains(" ...") {
                words[at].replacen(" ...", "", 1)
            } else {
                words[at].replace('}', " ...}")
            }
        }
        (3 | 4, _) if words.iter().any(|word| word == "::") => {
            if let Some((at, _)) = any(&words, &|word| word == "::") {
                words.swap(at - 1, at + 1);
                if kind == 4 {
                    let merged =
                        format!("{} {}", words[at - 1], words[at + 1]).replace("} {", ", ");
                    words.splice(at - 1..=at + 1, [merged]);
                }
            }
        }
        (5, _) => {
            if let Some((at, choice)) = any(&words, &is_scoped) {
                words[at] = format!("{} under {}", words[at], rib(choice));
            }
        }
        _ => {
            let family = |word: &str| {
                ALIKE
                    .iter()
                    .find(|family| family.contains(&word.rsplit(':').next().unwrap_or(word)))
            };
            if let Some((at, choice)) =
                any(&words, &|word| !word.starts_with([';', ':', '{']) && family(word).is_some())
            {
                let (label, others) = (
                    words[at].rfind(':').map_or("", |colon| &words[at][..=colon]),
                    family(&words[at]).copied().unwrap_or(&[""]),
                );
                words[at] = format!("{label}{}", others[choice % others.len()]);
            }
        }
    }
    words.join(" ")
}

/// Where each datum of a line starts and ends.
fn data(line: &str) -> Vec<Range<usize>> {
    let (mut data, mut open, mut word) = (Vec::new(), Vec::new(), None);
    for (at, c) in line.char_indices() {
        if matches!(c, '(' | ')' | ' ' | '\'' | '`' | ',' | '@') {
            data.extend(
                word.take()
                    .map(|start| start..at)
                    .filter(|word| !matches!(&line[word.clone()], "." | "#" | "_")),
            );
        } else {
            word.get_or_insert(at);
        }
        match c {
            '(' => open.push(at),
            ')' => data.extend(open.pop().map(|start| start..at + 1)),
            _ => {}
        }
    }
    data
}

/// One change to a line of rules, and mostly to a template.
fn rules(line: &str, tape: &mut Tape) -> String {
    let all = data(line);
    let rule = line.find("((_ ").unwrap_or(0);
    let pattern_end =
        all.iter().find(|datum| datum.start == rule + 1).map_or(rule, |pattern| pattern.end);
    let is_variable = |datum: &&Range<usize>| {
        line[(*datum).clone()].ends_with(|c: char| c.is_ascii_digit()) || datum.len() == 1
    };
    let variables: Vec<&str> =
        all.iter().filter(is_variable).map(|datum| &line[datum.clone()]).chain(["t"]).collect();
    let in_pattern = tape.one_in(10);
    let targets: Vec<Range<usize>> = all
        .iter()
        .filter(|datum| {
            if in_pattern {
                datum.start > rule + 3 && datum.end < pattern_end
            } else {
                datum.start > pattern_end
            }
        })
        .cloned()
        .collect();
    let named: Vec<Range<usize>> = targets.iter().filter(is_variable).cloned().collect();
    if named.is_empty() {
        return line.to_owned();
    }
    let kind = tape.below(12);
    let (target, other, variable) = (
        tape.pick(if kind < 7 { &named } else { &targets }),
        tape.pick(&named),
        tape.pick(&variables),
    );
    let own = &line[target.clone()];
    let changed = match kind {
        _ if in_pattern => tape.pick(&["(t1 ...)", "(t1 t2)", "else", "0", "_"]).to_owned(),
        0..=2 => variable.to_owned(),
        3 if target.end <= other.start => {
            return format!(
                "{}{}{}{own}{}",
                &line[..target.start],
                &line[other.clone()],
                &line[target.end..other.start],
                &line[other.end..]
            );
        }
        3 | 4 => format!("'{own}"),
        5 => format!("{own} {variable}"),
        6 => format!("(begin {own})"),
        7 | 8 => format!("(let (({variable} 2)) {own})"),
        9 => format!("(cond ({variable} {own}) (else 1))"),
        10 => line[tape.pick(&targets)].to_owned(),
        _ => String::new(),
    };
    format!("{}{changed}{}", &line[..target.start], &line[target.end..])
}
