//! Which macros name which, by the look of their definitions.
//!
//! It only says which offers to suspect first, and which to keep rather. A check decides.

use super::offers::Place;
use crate::api::{Source, identity};
use crate::dialect;
use crate::syntax::{Lexis, Node, Syntax, reader};
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::PathBuf;

#[derive(Default)]
pub struct Callers {
    syntax: Syntax,
    /// The forms of each file, and the offset of its start.
    files: FxHashMap<PathBuf, (Vec<Node>, u32)>,
    /// The definitions of each macro.
    definitions: FxHashMap<String, Vec<Node>>,
    /// The names that stand outside every definition of a macro.
    outer: FxHashSet<String>,
}

fn macro_defined(syntax: &Syntax, form: Node) -> Option<&str> {
    syntax.head_name(form).filter(|head| head.starts_with("define-syntax"))?;
    dialect::defined(syntax, form)
}

impl Callers {
    pub fn among<'a>(texts: impl Iterator<Item = (&'a str, &'a str)>) -> Callers {
        let mut all = Callers::default();
        for (name, text) in texts {
            if !all.files.contains_key(&identity(name)) {
                all.add(&Source::new(name, text));
            }
        }
        all
    }

    fn add(&mut self, source: &Source) {
        let file = self.syntax.sources.add(source.name(), source.shared_text());
        let forms = reader::read(&mut self.syntax, &file, Lexis::default()).forms;
        let (syntax, mut pending) = (&self.syntax, forms.clone());
        while let Some(form) = pending.pop() {
            match (macro_defined(syntax, form), syntax.name(form)) {
                (Some(name), _) => self.definitions.entry(name.to_owned()).or_default().push(form),
                (_, Some(name)) if !self.outer.contains(name) => {
                    self.outer.insert(name.to_owned());
                }
                _ => pending.extend(syntax.elements(form)),
            }
        }
        self.files.insert(identity(source.name()), (forms, file.base));
    }

    /// Whether only other macros name it.
    pub fn is_helper(&self, name: &str) -> bool {
        !self.outer.contains(name)
    }

    /// The keywords of the forms around a place, and the macros that those define, innermost first.
    pub fn around(&self, (path, offset): &Place) -> Vec<&str> {
        let Some((forms, base)) = self.files.get(path) else { return Vec::new() };
        let (syntax, at) = (&self.syntax, base + *offset as u32);
        let holds = |form: &Node| (syntax.span(*form).start..syntax.span(*form).end).contains(&at);
        let outermost = forms.iter().copied().find(holds);
        let forms = std::iter::successors(outermost, |&form| syntax.elements(form).find(holds));
        let mut names: Vec<&str> = forms
            .filter_map(|form| macro_defined(syntax, form).or(syntax.head_name(form)))
            .collect();
        names.reverse();
        names
    }

    /// Some names, and then all that their definitions lead to, the nearest first.
    pub fn reached<'a>(&'a self, start: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
        let mut seen = FxHashSet::default();
        let (mut all, mut next): (Vec<&str>, usize) =
            (start.filter(|&name| seen.insert(name)).collect(), 0);
        while let Some(&name) = all.get(next) {
            let forms = self.definitions.get(name).into_iter().flatten();
            let atoms = forms.flat_map(|&form| self.syntax.atoms(form).take(100_000));
            let names = atoms.filter_map(|atom| self.syntax.name(atom));
            all.extend(names.filter(|&name| seen.insert(name)));
            next += 1;
        }
        all
    }
}
