//! Expanded programs: their text, and the reductions that lead to them.

mod names;
mod step;

pub(crate) use step::{Reduction, Stepper};

use crate::scope::Resolver;
use crate::syntax::print::{Full, Printer};
use crate::syntax::{Code, Diagnostic, Kind, Node, Span, limits};
use names::Namer;

/// The text of expanded top-level forms.
pub fn print(resolver: &Resolver, forms: &[Node], file: Span) -> Result<String, Diagnostic> {
    let mut namer = Namer::new(resolver);
    let speller = |node: Node, out: &mut String| match resolver.syntax.kind(node) {
        Kind::Variable(binding) => {
            namer.write(binding, out);
            true
        }
        _ => false,
    };
    let mut printer = Printer::new(&resolver.syntax, speller);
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
