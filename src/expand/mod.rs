//! Expanded programs: their text, and the reductions that lead to them.

mod step;

pub(crate) use step::{Reduction, Stepper};

use crate::scope::{BindingId, Resolver};
use crate::syntax::print::{Full, Printer, write_symbol};
use crate::syntax::{Code, Diagnostic, Kind, Node, Span, Symbol, limits};
use rustc_hash::FxHashMap;

/// Chooses the printed name of each binding: the user's own, unless that would capture something.
struct Namer<'a> {
    resolver: &'a Resolver,
    /// For each binding that needs a fresh name, its number; 0 until it is first printed.
    numbers: Vec<u32>,
    last: FxHashMap<Symbol, u32>,
    digits: itoa::Buffer,
}

impl Namer<'_> {
    fn write(&mut self, id: BindingId, out: &mut String) {
        let (binding, names) = (self.resolver.scopes.binding(id), &self.resolver.syntax.names);
        let name = names.text(binding.ident);
        if !binding.ident.is_alias() && !binding.renamed {
            return write_symbol(out, name);
        }
        // R6RS has no names such as `+_1`.
        let is_plain = name.starts_with(char::is_alphabetic)
            && name.bytes().all(|b| b.is_ascii_alphanumeric() || b"-_?!*<>=/".contains(&b));
        let (stem, key) =
            if is_plain && name != "v" { (name, names.symbol(binding.ident)) } else { ("v", Symbol(u32::MAX)) };
        let (start, number) = (out.len(), &mut self.numbers[id as usize]);
        let mut spell = |number: u32, out: &mut String| {
            out.truncate(start);
            out.extend([stem, "_", self.digits.format(number)]);
        };
        if *number != 0 {
            spell(*number, out);
        }
        while *number == 0 {
            let last = self.last.entry(key).or_insert(0);
            *last += 1;
            spell(*last, out);
            if names.find(&out[start..]).is_none() {
                *number = *last;
            }
        }
    }
}

/// The text of expanded top-level forms.
pub fn print(resolver: &Resolver, forms: &[Node], file: Span) -> Result<String, Diagnostic> {
    let mut namer = Namer {
        resolver,
        numbers: vec![0; resolver.scopes.bindings.len()],
        last: FxHashMap::default(),
        digits: itoa::Buffer::new(),
    };
    let mut speller = |node: Node, out: &mut String| match resolver.syntax.kind(node) {
        Kind::Variable(binding) => {
            namer.write(binding, out);
            true
        }
        _ => false,
    };
    let mut printer = Printer::new(&resolver.syntax, &mut speller);
    for &form in forms {
        if let Err(Full) = printer.form(form, 0) {
            let span = Some(resolver.syntax.span(form))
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
