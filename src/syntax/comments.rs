//! Tells the comments that hold declarations from those that only start like them.

use super::signature::read_declarations;
use super::signature_lexer::{Token, tokenize};
use super::{Code, Diagnostic, File, Span, Syntax};

const MARKERS: [&str; 3] = [";:", ";;:", ";;;:"];
const KEYWORDS: [&str; 3] = ["macro", "assume", "type"];
/// The built-in types that are no words of English.
const TYPES: [&str; 4] = ["expr", "bvar", "defn", "formals"];

/// The marker that a comment starts with.
#[inline]
pub fn marker(comment: &str) -> Option<&'static str> {
    MARKERS.into_iter().find(|marker| comment.starts_with(marker))
}

/// The marker that most declarations in a text have.
pub fn marker_in(text: &str) -> Option<&'static str> {
    let mut counts = [0; MARKERS.len()];
    for line in text.split(['\n', '\r']).map(str::trim_start) {
        let own = MARKERS.iter().position(|marker| line.starts_with(marker));
        if let Some(own) = own.filter(|&own| starts(line[MARKERS[own].len()..].trim(), "", "")) {
            counts[own] += 1;
        }
    }
    let most = (0..MARKERS.len()).rev().max_by_key(|&at| counts[at])?;
    (counts[most] > 0).then_some(MARKERS[most])
}

/// Of the texts after the markers, those that start or continue a declaration.
pub fn declaring(
    syntax: &mut Syntax,
    file: &File,
    lines: &[Span],
    errors: &mut Vec<Diagnostic>,
) -> Vec<Span> {
    let text = |line: Span| file.text[file.range(line)].split(';').next().unwrap_or("").trim();
    let (mut kept, mut mistyped, mut state) = (Vec::new(), Vec::new(), None::<Open>);
    for (at, &line) in lines.iter().enumerate() {
        let (own, next) = (text(line), lines.get(at + 1).map_or("", |&next| text(next)));
        let after = &file.text[file.range(line).end..];
        if own.is_empty() || is_banner(own) {
            continue;
        }
        if starts(own, next, &after[..after.floor_char_boundary(200)]) {
            state = Some(Open { unread: kept.len(), is_kept: true, ..Open::default() });
        } else if let Some(open) = &mut state
            && !is_misspelled(own)
            && open.goes_on(syntax, file, &kept, line, own)
        {
        } else if is_misspelled(own) || has_result(own) {
            mistyped.push(line);
            state = Some(Open { unread: kept.len(), ..Open::default() });
        } else {
            continue;
        }
        if let Some(open) = &mut state {
            (open.end, open.is_parted) = (line.end, false);
            kept.extend(open.is_kept.then_some(line));
        }
    }
    // If all the `;:` lines read as declarations then that is what they are, however they are laid out.
    let plain = || {
        lines.iter().copied().filter(|&line| !file.text[..file.range(line).start].ends_with(";;:"))
    };
    if plain().any(|line| kept.binary_search(&line).is_err()) {
        let mut faults = Vec::new();
        read_declarations(syntax, &plain().collect::<Vec<_>>(), &mut faults);
        if faults.is_empty() {
            kept.extend(plain());
            kept.sort();
            kept.dedup();
            mistyped.retain(|line| kept.binary_search(line).is_err());
        }
    }
    errors.extend(mistyped.into_iter().map(|line| {
        let rest = file.text[file.range(line)].trim_start();
        let span = Span::new(line.end - rest.len() as u32, line.end);
        Diagnostic::new(
            Code::Syntax,
            span,
            "this looks like a signature, but belongs to no declaration",
        )
        .note("a declaration starts with `macro NAME :`, `assume NAME :` or `type NAME =`")
    }));
    kept
}

/// The declaration that the last lines hold.
#[derive(Default)]
struct Open {
    /// Whether it has a keyword. If not, it has been reported, and its lines are dropped.
    is_kept: bool,
    /// Where its last line ends, and whether code has been seen since.
    end: u32,
    is_parted: bool,
    /// The first of the kept lines that the fields below do not yet cover.
    unread: usize,
    depth: i64,
    tokens: usize,
    wants_more: bool,
}

impl Open {
    fn goes_on(
        &mut self,
        syntax: &mut Syntax,
        file: &File,
        kept: &[Span],
        line: Span,
        text: &str,
    ) -> bool {
        if !self.is_parted {
            let between = &file.text[file.range(Span::new(self.end, line.start))];
            let is_comment = |own: &str| own.trim_start().chars().next().is_none_or(|c| c == ';');
            self.is_parted = !between.split(['\n', '\r']).all(is_comment);
            self.end = line.end;
        }
        for (_, token, _) in tokenize(syntax, &kept[self.unread..], &mut Vec::new()) {
            use Token::*;
            self.depth += i64::from(matches!(token, Open | OpenVector | OpenGroup | OpenRib));
            self.depth -= i64::from(matches!(token, Close | CloseGroup | CloseRib));
            self.tokens += 1;
            self.wants_more = matches!(
                token,
                Equals
                    | Colon
                    | Cons
                    | At
                    | Arrow
                    | Bar
                    | Under
                    | Exports
                    | Mu
                    | Quoted
                    | Reserved
                    | Union
                    | Dot
            );
        }
        self.unread = kept.len();
        let is_short = self.is_kept && (self.depth > 0 || self.tokens < 3 || self.wants_more);
        match (self.is_parted, is_short) {
            (false, true) => true,
            (false, false) => is_notation(text),
            (true, true) => is_notation(text) && names_type(text),
            (true, false) => {
                text.starts_with(['|', '→']) && names_type(text)
                    || text.starts_with("->") && has_result(text)
            }
        }
    }
}

fn is_banner(text: &str) -> bool {
    let first = text.chars().next().filter(|&c| ":-=*#~_+/<>|".contains(c));
    text.len() > 2 && text.chars().all(|c| Some(c) == first)
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '-').filter(|word| !word.is_empty())
}

fn names_type(text: &str) -> bool {
    words(text).any(|word| TYPES.contains(&word))
}

/// Whether a text has the arrow and the result of a signature.
fn has_result(text: &str) -> bool {
    text.match_indices("->").chain(text.match_indices('→')).any(|(at, arrow)| {
        let (before, after) = (text[..at].trim_end(), text[at + arrow.len()..].trim_start());
        (before.is_empty() || before.ends_with([')', ']', '}']))
            && (after == "expr" || after.starts_with("defn"))
    })
}

/// Whether a line that follows a whole declaration was meant as more of it.
fn is_notation(text: &str) -> bool {
    let (first, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    let is_scope = || rest.contains('{') || !rest.contains(' ') || rest.contains(" @ ");
    text.starts_with(['|', '(', ')', '[', ']', '{', '}', '\'', '@', '→', '↓', '↑', 'μ', '∪'])
        || text.starts_with("->")
        || text.starts_with("#(")
        || matches!(first, "::" | ":" | "." | "..." | "...+")
        || (matches!(first, "under" | "exports") && is_scope())
        || (names_type(first) && (rest.is_empty() || !first.starts_with(char::is_uppercase)))
        || has_result(text)
}

/// Whether a line starts a declaration, if perhaps a faulty one. `next` is the next such comment, and
/// `after` the text that follows.
fn starts(text: &str, next: &str, after: &str) -> bool {
    let Some(keyword) =
        words(text).next().filter(|word| KEYWORDS.contains(word) && text.starts_with(word))
    else {
        return false;
    };
    let separator = if keyword == "type" { '=' } else { ':' };
    let rest = text[keyword.len()..].trim_start();
    let (name, rest) = rest
        .split_once(char::is_whitespace)
        .map_or((rest, ""), |(name, rest)| (name, rest.trim_start()));
    let is_bracketed = |text: &str| text.starts_with(['(', '[']) || text.starts_with("#(");
    let has_notation = text.contains(['(', '|', '→', '=']) || text.contains("->");
    rest.starts_with(separator)
        || (name.starts_with('|') && rest.contains("| :"))
        || (names_type(text) && has_notation)
        || has_result(text)
        || (name.contains([':', '=']) && (is_bracketed(rest) || name.contains('(')))
        || (rest.starts_with([':', '=']) && is_bracketed(rest[1..].trim_start()))
        || (rest.is_empty()
            && (next.starts_with(separator) || is_bracketed(next) || defines(after, name)))
}

fn defines(code: &str, name: &str) -> bool {
    let mut words = code
        .split(|c: char| c.is_whitespace() || "()[]".contains(c))
        .filter(|word| !word.is_empty());
    words.any(|word| word.starts_with("define-syntax"))
        && words.next() == Some(name.trim_end_matches(':'))
}

/// Whether a line would start a declaration, but for a slip in its keyword.
fn is_misspelled(text: &str) -> bool {
    let mut parts = text.split_whitespace();
    let (Some(first), Some(_), Some(separator), Some(value)) =
        (parts.next(), parts.next(), parts.next(), parts.next())
    else {
        return false;
    };
    let is_near = |keyword: &&str| {
        first.len() < 10 && strsim::osa_distance(&first.to_lowercase(), keyword) <= 1
    };
    matches!(separator, ":" | "=")
        && KEYWORDS.iter().any(is_near)
        && (value.starts_with(['(', '[']) || names_type(text))
}
