//! Programs as trees that can be printed, changed and shrunk.

/// An identifier or a constant.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Word {
    pub text: String,
    /// The binder that the generator meant. 0 for a constant.
    pub binder: u32,
    /// For a pattern variable in a template: how it is used there.
    pub landing: Option<Landing>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Landing {
    /// As code, under these ribs of pattern variables, innermost first.
    Under(Vec<String>),
    Binds,
    Quoted,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Tree {
    Word(Word),
    List(Vec<Tree>, Option<Box<Tree>>),
    Vector(Vec<Tree>),
    /// A `;:` comment, in pieces that are printed with no space between them.
    Signature(Vec<Tree>),
    /// What stands here before a change, and after it.
    Change(Vec<Tree>, Vec<Tree>),
    /// The identifier at which to rename.
    Cursor(Word),
    /// A top-level form that is no part of a version for `compat`.
    Client(Box<Tree>),
}

/// Which text of a tree is wanted.
#[derive(Clone, Copy)]
pub struct View {
    pub is_changed: bool,
    pub has_clients: bool,
}

pub const BEFORE: View = View { is_changed: false, has_clients: true };
pub const AFTER: View = View { is_changed: true, has_clients: true };

#[derive(Default)]
pub struct Text {
    pub text: String,
    /// The line and the column of the cursor.
    pub cursor: Option<(usize, usize)>,
}

pub fn atom(text: impl ToString) -> Tree {
    Tree::Word(Word { text: text.to_string(), ..Word::default() })
}

pub fn list(items: impl IntoIterator<Item = Tree>) -> Tree {
    Tree::List(items.into_iter().collect(), None)
}

pub fn dotted(mut items: Vec<Tree>, tail: Tree) -> Tree {
    match tail {
        Tree::List(more, end) => {
            items.extend(more);
            Tree::List(items, end)
        }
        tail if items.is_empty() => tail,
        tail => Tree::List(items, Some(Box::new(tail))),
    }
}

impl From<&Word> for Tree {
    fn from(word: &Word) -> Tree {
        Tree::Word(word.clone())
    }
}

pub fn print(forms: &[Tree], view: View) -> Text {
    let mut out = Text::default();
    out.each(forms, "\n", view);
    out.text.push('\n');
    out
}

impl Text {
    fn each(&mut self, trees: &[Tree], gap: &str, view: View) {
        for (at, tree) in trees.iter().enumerate() {
            if at > 0 && !self.text.ends_with('\n') {
                self.text.push_str(gap);
            }
            self.one(tree, gap, view);
        }
    }

    fn one(&mut self, tree: &Tree, gap: &str, view: View) {
        match tree {
            Tree::Word(word) => self.text.push_str(&word.text),
            Tree::Cursor(word) => {
                let line = self.text.rsplit('\n').next().unwrap_or("");
                self.cursor = Some((self.text.matches('\n').count() + 1, line.len() + 1));
                self.text.push_str(&word.text);
            }
            Tree::List(items, tail) => {
                self.text.push('(');
                self.each(items, " ", view);
                if let Some(tail) = tail {
                    self.text.push_str(" . ");
                    self.one(tail, " ", view);
                }
                self.text.push(')');
            }
            Tree::Vector(items) => {
                self.text.push_str("#(");
                self.each(items, " ", view);
                self.text.push(')');
            }
            Tree::Signature(pieces) => {
                if !self.text.is_empty() && !self.text.ends_with('\n') {
                    self.text.push('\n');
                }
                self.text.push_str(";: ");
                self.each(pieces, "", view);
                self.text.push('\n');
            }
            Tree::Change(_, after) if view.is_changed => self.each(after, gap, view),
            Tree::Change(before, _) => self.each(before, gap, view),
            Tree::Client(form) if view.has_clients => self.one(form, gap, view),
            Tree::Client(_) => {}
        }
    }
}

impl Tree {
    pub fn parts(&self) -> Vec<&Tree> {
        match self {
            Tree::Word(_) | Tree::Cursor(_) => Vec::new(),
            Tree::List(items, tail) => items.iter().chain(tail.as_deref()).collect(),
            Tree::Vector(items) | Tree::Signature(items) => items.iter().collect(),
            Tree::Change(before, after) => before.iter().chain(after).collect(),
            Tree::Client(form) => vec![form],
        }
    }

    pub fn words(&self) -> Vec<&Word> {
        match self {
            Tree::Word(word) => vec![word],
            _ => self.parts().into_iter().flat_map(Tree::words).collect(),
        }
    }
}

/// A copy in which `edit` may replace any tree by any number of others. It sees wholes before parts.
pub fn rewrite(trees: &[Tree], edit: &mut dyn FnMut(&Tree) -> Option<Vec<Tree>>) -> Vec<Tree> {
    let mut copies = Vec::new();
    for tree in trees {
        if let Some(others) = edit(tree) {
            copies.extend(others);
            continue;
        }
        copies.extend(match tree {
            Tree::Word(_) | Tree::Cursor(_) => Some(tree.clone()),
            Tree::List(items, tail) => {
                let items = rewrite(items, edit);
                let tail = tail
                    .as_deref()
                    .and_then(|tail| rewrite(std::slice::from_ref(tail), edit).pop());
                Some(dotted(items, tail.unwrap_or(list([]))))
            }
            Tree::Vector(items) => Some(Tree::Vector(rewrite(items, edit))),
            Tree::Signature(pieces) => Some(Tree::Signature(rewrite(pieces, edit))),
            Tree::Change(before, after) => {
                Some(Tree::Change(rewrite(before, edit), rewrite(after, edit)))
            }
            Tree::Client(form) => rewrite(std::slice::from_ref(form), edit)
                .pop()
                .map(|form| Tree::Client(form.into())),
        });
    }
    copies
}

/// The forms as they are before any change.
pub fn settled(forms: &[Tree]) -> Vec<Tree> {
    rewrite(forms, &mut |tree| {
        if let Tree::Change(before, _) = tree { Some(before.clone()) } else { None }
    })
}

pub fn without_signatures(forms: &[Tree]) -> Vec<Tree> {
    rewrite(forms, &mut |tree| matches!(tree, Tree::Signature(_)).then(Vec::new))
}
