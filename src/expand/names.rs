//! Chooses the printed name of each binding: the user's own, unless that would capture something.

use crate::forms::Store;
use crate::hygiene::BindingId;
use crate::syntax::print::{Full, Printer};
use crate::syntax::{Code, Diagnostic, Kind, Node, Notation, Span, Symbol, limits};
use rustc_hash::FxHashSet;

/// The stem for names that cannot be their own.
const OTHER: &str = "v";

/// What is known of a symbol once it has been printed.
#[derive(Clone)]
struct Spelling {
    text: Box<str>,
    /// Whether it can take a number. R6RS has no names such as `+_1`.
    is_stem: bool,
    /// The last number that it took.
    last: u32,
}

struct Namer<'a> {
    store: &'a Store,
    spellings: Vec<Option<Spelling>>,
    last_other: u32,
    /// For each binding that needs a fresh name, its number; 0 until it is first printed.
    numbers: Vec<u32>,
    /// The names of the program that look like fresh ones.
    taken: FxHashSet<(&'a str, u32)>,
}

impl<'a> Namer<'a> {
    pub fn new(store: &'a Store) -> Namer<'a> {
        let names = &store.syntax.names;
        let numbered = |text: &'a str| {
            text.rsplit_once('_').and_then(|(stem, digits)| Some((stem, digits.parse().ok()?)))
        };
        Namer {
            store,
            spellings: vec![None; names.spellings().len()],
            last_other: 0,
            numbers: vec![0; store.scopes.bindings.len()],
            taken: names.spellings().filter_map(numbered).collect(),
        }
    }

    #[inline]
    pub fn write(&mut self, id: BindingId, out: &mut String) {
        let (binding, names) = (self.store.scopes.binding(id), &self.store.syntax.names);
        let symbol @ Symbol(at) = names.symbol(binding.ident);
        let own = self.spellings[at as usize]
            .get_or_insert_with(|| Spelling::of(names.text(symbol), self.store.syntax.notation));
        if !binding.ident.is_alias() && !binding.renamed {
            return out.push_str(&own.text);
        }
        let (stem, last) =
            if own.is_stem { (&*own.text, &mut own.last) } else { (OTHER, &mut self.last_other) };
        let number = &mut self.numbers[id as usize];
        while *number == 0 {
            *last += 1;
            *number = if self.taken.contains(&(stem, *last)) { 0 } else { *last };
        }
        out.push_str(stem);
        out.push('_');
        out.push_str(itoa::Buffer::new().format(*number));
    }
}

impl Spelling {
    #[cold]
    fn of(name: &str, notation: Notation) -> Spelling {
        let is_plain = |b: u8| b.is_ascii_alphanumeric() || b"-_?!*<>=/".contains(&b);
        let is_stem =
            name.starts_with(char::is_alphabetic) && name.bytes().all(is_plain) && name != OTHER;
        let mut text = String::new();
        notation.write_symbol(&mut text, name);
        Spelling { text: text.into(), is_stem, last: 0 }
    }
}

/// The text of expanded top-level forms.
pub fn print(store: &Store, forms: &[Node], file: Span) -> Result<String, Diagnostic> {
    let mut namer = Namer::new(store);
    let speller = |node: Node, out: &mut String| match store.syntax.kind(node) {
        Kind::Variable(binding) => {
            namer.write(binding, out);
            true
        }
        _ => false,
    };
    let mut printer = Printer::new(&store.syntax, speller);
    for &form in forms {
        if let Err(Full) = printer.form(form, 0) {
            let span = Some(store.syntax.span(form))
                .filter(|span| file.contains(*span))
                .unwrap_or(Span::new(file.start, file.start));
            let error = Diagnostic::new(
                Code::Limit,
                span,
                format!("the expansion grows past {} MiB of text here", limits::OUTPUT >> 20),
            );
            return Err(error.note("a macro may double its input at each step"));
        }
    }
    Ok(printer.out)
}
