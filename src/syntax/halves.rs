//! Reads a large file on two threads.
//!
//! The cut is a guess: a bracket in the first column. It was right if both halves read without a fault,
//! since a first half that ends within a form, a string or a comment has one.

use super::reader::{Text, attempt};
use super::{Constant, File, Lexis, Shortcut, Symbol, Syntax, reserved};

/// The bytes from which a second thread pays.
const LARGE: usize = 256 << 10;

/// `None` if the file must be read in one piece.
pub fn read_in_halves(syntax: &mut Syntax, file: &File, lexis: Lexis) -> Option<Text> {
    // Within a parallel job the other cores have work already.
    let pays = file.text.len() >= LARGE
        && rayon::current_thread_index().is_none()
        && rayon::current_num_threads() > 1;
    if !Shortcut::Threads.is_taken(pays) {
        return None;
    }
    let middle = file.text.floor_char_boundary(file.text.len() / 2);
    let (first, second) = file.text.split_at(middle + file.text[middle..].find("\n(")? + 1);
    // These have another reading where they are not closed, so a first half that ends in one may have no fault.
    if [("#!", "!#"), ("#{", "}")]
        .iter()
        .any(|(start, end)| first.contains(start) && second.contains(end))
    {
        return None;
    }
    let (size, mut other, mut more) = (syntax.size(), Syntax::default(), Text::default());
    other.cells.reserve(2 * second.len());
    let mut text = rayon::in_place_scope(|scope| {
        scope.spawn(|_| {
            more = attempt(&mut other, second, file.base + first.len() as u32, lexis, &[])
        });
        attempt(syntax, first, file.base, lexis, &[])
    });
    // Labels and gensyms are numbered from the start of the file.
    let is_numbered = !other.shared.is_empty()
        || other.names.spellings().any(|name| name.starts_with(reserved::GENSYM));
    if !text.errors.is_empty() || !more.errors.is_empty() || text.changes_lexis || is_numbered {
        syntax.cells.truncate(size);
        return None;
    }
    let symbols: Vec<Symbol> =
        other.names.spellings().map(|name| syntax.names.intern(name)).collect();
    let constants: Vec<Constant> =
        other.constants.all().iter().map(|value| syntax.constants.intern(value.clone())).collect();
    let moved = syntax.cells.absorb(&other.cells, &symbols, &constants);
    text.forms.extend(more.forms.into_iter().map(moved));
    text.signature_lines.extend(more.signature_lines);
    text.extensions.extend(more.extensions);
    text.depends_on_lexis |= more.depends_on_lexis;
    rayon::spawn(move || drop(other));
    Some(text)
}
