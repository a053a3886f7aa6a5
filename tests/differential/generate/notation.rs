//! Forms written as text, whose names are spelled as the place at hand spells them.
//!
//! `~` takes the next tree, and `~@` the elements of the next tree. `~0` to `~9` take a tree by its
//! number. `$a` is a name that only the form itself uses. `'`, `#'` and `#(` are as in Scheme.

use super::scope::Scope;
use crate::tree::{Tree, atom, dotted, list};
use std::iter::Peekable;
use std::str::SplitWhitespace;

struct Reader<'a> {
    tokens: Peekable<SplitWhitespace<'a>>,
    scope: &'a Scope,
    trees: &'a [Tree],
    next: usize,
}

impl Scope {
    pub fn form(&self, text: &str, trees: &[Tree]) -> Option<Tree> {
        let text = text.replace('(', "( ").replace(')', " ) ").replace('\'', "' ");
        Reader { tokens: text.split_whitespace().peekable(), scope: self, trees, next: 0 }.tree()
    }

    /// The ellipsis of a macro that is written this many templates deep.
    pub fn ellipsis(&self, templates: usize) -> Option<Tree> {
        let dots = Tree::from(self.built_in("...")?);
        Some((0..templates).fold(dots.clone(), |inner, _| list([dots.clone(), inner])))
            .filter(|_| templates < 2)
    }

    /// The ellipsis of the innermost template.
    pub fn own_ellipsis(&self) -> Option<Tree> {
        self.ellipsis(self.templates - 1)
    }
}

impl Reader<'_> {
    fn take(&mut self) -> Tree {
        self.next += 1;
        self.trees[self.next - 1].clone()
    }

    fn tree(&mut self) -> Option<Tree> {
        let token = self.tokens.next().unwrap();
        Some(match token {
            "(" => self.rest()?,
            "#(" => Tree::Vector(self.rest()?.parts().into_iter().cloned().collect()),
            "'" => list([self.scope.built_in("quote")?.into(), self.tree()?]),
            "#'" => list([self.scope.built_in("syntax")?.into(), self.tree()?]),
            "..." => self.scope.ellipsis(self.scope.templates)?,
            "~" => self.take(),
            _ if let Some(number) = token.strip_prefix('~') => {
                self.trees[number.parse::<usize>().unwrap()].clone()
            }
            _ if token.starts_with(|c: char| c.is_ascii_digit() || "$#\"".contains(c)) => {
                atom(token)
            }
            _ => self.scope.built_in(token)?.into(),
        })
    }

    fn rest(&mut self) -> Option<Tree> {
        let (mut items, mut tail) = (Vec::new(), list([]));
        while self.tokens.next_if_eq(&")").is_none() {
            if self.tokens.next_if_eq(&".").is_some() {
                tail = self.tree()?;
            } else if self.tokens.next_if_eq(&"~@").is_some() {
                items.extend(self.take().parts().into_iter().cloned());
            } else {
                items.push(self.tree()?);
            }
        }
        Some(dotted(items, tail))
    }
}
