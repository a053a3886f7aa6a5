//! Reads the signatures that inference has printed.

use super::Store;
use crate::signature::{Type, TypeNames};
use crate::syntax::Origin;
use crate::syntax::signature::{Declared, Signature, read_declarations};

/// The type of the uses of each macro that some declarations are for, after the offset of their text.
pub type Domains = (u32, Vec<(Type, Option<Signature>)>);

impl Store {
    /// Each macro has its origin. An error says what is wrong with the text.
    pub fn read_inferred(&mut self, text: &str, origins: &[Origin]) -> Result<Domains, String> {
        let (mut names, mut errors) = (TypeNames::default(), Vec::new());
        let file = self.syntax.sources.add("<inferred>", text.into()).span();
        let (types, macros): (Vec<_>, Vec<_>) =
            read_declarations(&mut self.syntax, &[file], &mut errors)
                .into_iter()
                .partition(|found| found.declared == Declared::Type);
        types.iter().for_each(|declaration| names.declare(declaration, &self.syntax, &mut errors));
        let mut domains = Vec::new();
        for (written, &origin) in macros.iter().filter_map(|own| own.written.as_ref()).zip(origins)
        {
            let ty =
                self.types.elaborate(written, &mut names, origin, &mut self.syntax, &mut errors);
            let domain = ty.and_then(|ty| self.types.domain(ty));
            domains.extend(domain.map(|domain| (domain, Some(names.signature(written)))));
        }
        match errors.first() {
            None if domains.len() == origins.len() => Ok((file.start, domains)),
            error => Err(error.map(|error| error.message.clone()).unwrap_or_default()),
        }
    }
}
