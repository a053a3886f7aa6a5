//! A second, naive opinion on the scope of a program. It shares no code with `scope`.

use super::tree::{Frames, Leaf, Matcher, Shape, Tree, scope};
use crate::syntax::print::line;
use crate::syntax::signature::{Definitions, Form, Part, Signature, Written};
use crate::syntax::{Kind, Node, Symbol, Syntax, deeper};
use rustc_hash::{FxHashMap, FxHashSet};
use std::fmt::Write;

/// What a name means when the program does not bind it.
#[derive(Clone)]
pub enum Global {
    Variable,
    Keyword(Signature),
    Begin,
    Quasiquote,
    /// Unbound, or a keyword that is no expression.
    Nothing,
}

#[derive(Debug, PartialEq)]
pub enum Doubt {
    Invalid,
    /// The reports leave this program open, or the oracle cannot read it.
    Unsure,
}

/// The binder of each bound identifier, and the identifiers whose spelling counts.
#[derive(Default)]
pub struct Scoping {
    binder: FxHashMap<Node, Node>,
    spelled: FxHashSet<Node>,
    literals: FxHashSet<Node>,
    /// The binders that are references too.
    rebound: Vec<Node>,
    /// The binders of keywords, each with its signature unless it is an identifier macro.
    keywords: FxHashMap<Node, Option<Signature>>,
    /// Whether a macro is passed as an operand, whose type the oracle does not check.
    pub passes_keywords: bool,
}

type Env = im::HashMap<Symbol, Node>;

pub struct Oracle<'a> {
    pub syntax: &'a Syntax,
    pub built_in: &'a Definitions,
    pub global: &'a dyn Fn(Symbol) -> Global,
    pub scoping: Scoping,
}

impl Oracle<'_> {
    pub fn read(mut self, expression: Node) -> Result<Scoping, Doubt> {
        self.expression(expression, &Env::new())?;
        self.scoping.tie_rebound();
        Ok(self.scoping)
    }

    fn head(&mut self, form: Node, env: &Env) -> Global {
        let head = self.syntax.pair(form).map_or(Node::NIL, |(head, _)| head);
        let Some(name) = self.syntax.symbol(head) else { return Global::Variable };
        let Some(&binder) = env.get(&name) else { return (self.global)(name) };
        let Some(Some(signature)) = self.scoping.keywords.get(&binder) else {
            return Global::Variable;
        };
        self.scoping.binder.insert(head, binder);
        Global::Keyword(signature.clone())
    }

    /// What a name stands for, if the program binds it as a keyword.
    fn keyword(&self, node: Node, env: &Env) -> Option<&Option<Signature>> {
        self.scoping.keywords.get(env.get(&self.syntax.symbol(node)?)?)
    }

    fn note_keywords(&mut self, tree: &Tree, outer: &Signature) {
        if let Shape::Keyword(meaning) = tree.shape {
            let signature = Signature { written: meaning.clone().into(), ..outer.clone() };
            self.scoping
                .keywords
                .insert(tree.node, matches!(meaning.form, Form::Arrow(..)).then_some(signature));
        }
        tree.children().iter().for_each(|child| self.note_keywords(child, outer));
    }

    fn spell(&mut self, datum: Node) {
        self.scoping.spelled.extend(self.syntax.atoms(datum));
    }

    fn expression(&mut self, node: Node, env: &Env) -> Result<(), Doubt> {
        if let Some(Some(_)) = self.keyword(node, env) {
            return Err(Doubt::Invalid);
        }
        if let Some(name) = self.syntax.symbol(node) {
            self.scoping.binder.extend(env.get(&name).map(|&binder| (node, binder)));
            return if env.contains_key(&name) || matches!((self.global)(name), Global::Variable) {
                Ok(())
            } else {
                Err(Doubt::Invalid)
            };
        }
        let Some((_, operands)) = self.syntax.pair(node) else {
            self.spell(node);
            return if self.syntax.is_nil(node) { Err(Doubt::Invalid) } else { Ok(()) };
        };
        let forms = match self.head(node, env) {
            Global::Keyword(signature) => {
                return deeper(|| {
                    self.with_use(&signature, node, false, env, |this, tree, _| {
                        this.walk(tree, &[tree], env, env)
                    })
                });
            }
            Global::Quasiquote => return self.quasi(operands, 1, env),
            Global::Nothing => return Err(Doubt::Invalid),
            Global::Begin => operands,
            Global::Variable => node,
        };
        let forms =
            self.syntax.to_vec(forms).filter(|forms| !forms.is_empty()).ok_or(Doubt::Invalid)?;
        deeper(|| forms.into_iter().try_for_each(|form| self.expression(form, env)))
    }

    fn quasi(&mut self, node: Node, level: usize, env: &Env) -> Result<(), Doubt> {
        if let Kind::Vector(list) = self.syntax.kind(node) {
            return self.quasi(list, level, env);
        }
        let Some((first, rest)) = self.syntax.pair(node) else {
            self.spell(node);
            return Ok(());
        };
        match (self.syntax.name(first), self.syntax.to_vec(rest).as_deref()) {
            (Some("unquote" | "unquote-splicing"), Some(&[inner])) if level == 1 => {
                self.expression(inner, env)
            }
            (Some("unquote" | "unquote-splicing"), Some([_])) => self.quasi(rest, level - 1, env),
            (Some("quasiquote"), Some([_])) => self.quasi(rest, level + 1, env),
            _ => self.quasi(first, level, env).and_then(|()| self.quasi(rest, level, env)),
        }
    }

    /// Matches a use, and hands on its tree and the rib that it defines.
    fn with_use<T>(
        &mut self,
        signature: &Signature,
        form: Node,
        defines: bool,
        env: &Env,
        next: impl FnOnce(&mut Self, &Tree, &[Part]) -> Result<T, Doubt>,
    ) -> Result<T, Doubt> {
        let (left, rib) = arrow(signature, self.syntax)
            .filter(|(_, rib)| rib.is_some() == defines)
            .ok_or(Doubt::Invalid)?;
        let is_local = |name: Symbol| env.contains_key(&name);
        let matcher = Matcher {
            syntax: self.syntax,
            definitions: [&signature.definitions, self.built_in],
            is_local: &is_local,
        };
        let tree = matcher
            .fit(left, self.syntax.pair(form).ok_or(Doubt::Invalid)?.1, &im::Vector::new())
            .filter(Tree::is_in_step)
            .ok_or(Doubt::Invalid)?;
        self.note_keywords(&tree, signature);
        next(self, &tree, rib.as_slice())
    }

    /// The binders that a form defines, or `None` if it is an expression.
    fn defined(&mut self, form: Node, env: &Env) -> Result<Option<Vec<Node>>, Doubt> {
        match self.head(form, env) {
            Global::Keyword(signature)
                if arrow(&signature, self.syntax).is_some_and(|(_, rib)| rib.is_some()) =>
            {
                self.with_use(&signature, form, true, env, |this, tree, rib| {
                    this.binders(&scope(rib, &[tree], this.syntax).concat(), env).map(Some)
                })
            }
            Global::Begin => {
                let parts = self
                    .syntax
                    .to_vec(form)
                    .ok_or(Doubt::Invalid)?
                    .into_iter()
                    .skip(1)
                    .map(|part| self.defined(part, env));
                let parts: Vec<Option<Vec<Node>>> = parts.collect::<Result<_, _>>()?;
                match parts.iter().flatten().count() {
                    count if count == parts.len() => {
                        Ok(Some(parts.into_iter().flatten().flatten().collect()))
                    }
                    0 => Ok(None),
                    _ => Err(Doubt::Unsure),
                }
            }
            _ => Ok(None),
        }
    }

    fn binders(&mut self, rib: &[&Tree], env: &Env) -> Result<Vec<Node>, Doubt> {
        let mut binders = Vec::new();
        for leaf in rib {
            match leaf.shape {
                Shape::Leaf(Leaf::Defn) => {
                    binders.extend(self.defined(leaf.node, env)?.ok_or(Doubt::Unsure)?)
                }
                _ => binders.push(leaf.node),
            }
        }
        Ok(binders)
    }

    fn extend(&self, env: &Env, rib: &[Node]) -> Result<Env, Doubt> {
        let own: Env =
            rib.iter().filter_map(|&binder| Some((self.syntax.symbol(binder)?, binder))).collect();
        let mut env = env.clone();
        env.extend(own.clone());
        if own.len() == rib.len() { Ok(env) } else { Err(Doubt::Invalid) }
    }

    /// Reads a definition whose names are in scope already.
    fn definition(&mut self, form: Node, env: &Env) -> Result<(), Doubt> {
        match self.head(form, env) {
            Global::Keyword(signature) => {
                self.with_use(&signature, form, true, env, |this, tree, _| {
                    this.walk(tree, &[tree], env, env)
                })
            }
            Global::Begin => {
                self.syntax.elements(form).skip(1).try_for_each(|part| self.definition(part, env))
            }
            _ => Err(Doubt::Unsure),
        }
    }

    /// Reads the forms of a body. A name that changes how any of them is read leaves it in doubt.
    fn forms(&mut self, forms: &[Node], env: &Env) -> Result<Vec<Option<Vec<Node>>>, Doubt> {
        let defined: Vec<Option<Vec<Node>>> =
            forms.iter().map(|&form| self.defined(form, env)).collect::<Result<_, _>>()?;
        let binders: Vec<Node> = defined.iter().flatten().flatten().copied().collect();
        let is_bold = |&binder: &Node| {
            self.syntax.symbol(binder).is_some_and(|name| {
                !env.contains_key(&name) && !matches!((self.global)(name), Global::Variable)
            })
        };
        let is_mentioned = |binder: &Node| {
            let definitions = forms.iter().zip(&defined).filter(|(_, defined)| defined.is_some());
            definitions.flat_map(|(&form, _)| self.syntax.atoms(form)).any(|atom| {
                atom != *binder && self.syntax.symbol(atom) == self.syntax.symbol(*binder)
            })
        };
        if binders.iter().any(|binder| is_bold(binder) && is_mentioned(binder)) {
            return Err(Doubt::Unsure);
        }
        let inner = self.extend(env, &binders)?;
        for (&form, defined) in forms.iter().zip(&defined) {
            if defined.is_some() {
                self.definition(form, &inner)
            } else {
                self.expression(form, &inner)
            }?;
        }
        Ok(defined)
    }

    /// `outer` is the scope around the use.
    fn walk(&mut self, tree: &Tree, frames: &Frames, env: &Env, outer: &Env) -> Result<(), Doubt> {
        match &tree.shape {
            Shape::Leaf(leaf) => return self.leaf(*leaf, tree.node, env, outer),
            Shape::Element(inner) => {
                return self.walk(inner, &[frames, &[&**inner]].concat(), env, outer);
            }
            Shape::Region(inner) => return self.walk(inner, &[inner], env, outer),
            Shape::Import(inner, parts) | Shape::Export(inner, parts) => {
                let mut extended = env.clone();
                for rib in scope(parts, frames, self.syntax).iter().rev() {
                    let binders = self.binders(rib, &Env::new())?;
                    extended = self.extend(&extended, &binders)?;
                }
                return self.walk(
                    inner,
                    frames,
                    if matches!(tree.shape, Shape::Import(..)) { &extended } else { env },
                    outer,
                );
            }
            Shape::Quoted(_) => self.spell(tree.node),
            Shape::Keyword(_) => _ = self.scoping.binder.insert(tree.node, tree.node),
            Shape::Parts(_) | Shape::Label(..) | Shape::Length(_) => {}
        }
        tree.children().iter().try_for_each(|child| self.walk(child, frames, env, outer))
    }

    fn leaf(&mut self, leaf: Leaf, node: Node, env: &Env, outer: &Env) -> Result<(), Doubt> {
        let is_local = self.syntax.symbol(node).is_some_and(|name| env.contains_key(&name));
        match leaf {
            Leaf::Reserved
                if self
                    .syntax
                    .atoms(node)
                    .filter_map(|atom| self.syntax.symbol(atom))
                    .any(|name| env.get(&name) != outer.get(&name)) =>
            {
                return Err(Doubt::Invalid);
            }
            Leaf::Ref | Leaf::Rebound if self.keyword(node, env).is_some() => {
                return Err(Doubt::Unsure);
            }
            Leaf::Expr | Leaf::Ref | Leaf::Reserved => return self.expression(node, env),
            Leaf::Bvar => _ = self.scoping.binder.insert(node, node),
            Leaf::Rebound => {
                self.scoping.rebound.push(node);
                return self.expression(node, env);
            }
            Leaf::Data => self.spell(node),
            Leaf::Body => {
                let defined = self.forms(&self.syntax.to_vec(node).unwrap_or_default(), env)?;
                return if matches!(defined.last(), Some(None)) {
                    Ok(())
                } else {
                    Err(Doubt::Invalid)
                };
            }
            Leaf::Defn => {
                return if self.forms(&[node], env)?[0].is_some() {
                    Ok(())
                } else {
                    Err(Doubt::Unsure)
                };
            }
            Leaf::Keyword | Leaf::Literal { reserved: true } if is_local => {
                return Err(Doubt::Invalid);
            }
            Leaf::Keyword => self.scoping.passes_keywords = true,
            Leaf::Literal { .. } => _ = self.scoping.literals.insert(node),
        }
        Ok(())
    }
}

/// The left of a signature's arrow, and the rib that it defines if its result is `defn`.
fn arrow<'w>(signature: &'w Signature, syntax: &Syntax) -> Option<(&'w Written, Option<Part>)> {
    let mut written = &*signature.written;
    loop {
        match &written.form {
            Form::Arrow(left, result, rib) => {
                return Some((
                    left,
                    (syntax.names.text(result.symbol) == "defn")
                        .then(|| Part::Rib(rib.clone().unwrap_or_default())),
                ));
            }
            Form::Name(name) => written = signature.definitions.get(name)?.as_deref()?,
            _ => return None,
        }
    }
}

impl Scoping {
    /// Makes one name of each binder that is a reference too, and of what it refers to.
    fn tie_rebound(&mut self) {
        for inner in std::mem::take(&mut self.rebound) {
            let outer = self.binder.get(&inner).copied();
            self.binder.retain(|_, binder| {
                *binder != inner || outer.inspect(|&outer| *binder = outer).is_some()
            });
        }
    }

    /// The program with each binder renamed by `name`, which is told whether its spelling counts.
    fn print(
        &self,
        syntax: &Syntax,
        program: Node,
        name: impl Fn(&str, usize, bool) -> String,
    ) -> String {
        let order = syntax.atoms(program).filter(|atom| self.binder.get(atom) == Some(atom));
        let numbers: FxHashMap<Node, usize> = order.zip(0..).collect();
        let pinned: FxHashSet<&Node> =
            self.spelled.iter().filter_map(|atom| self.binder.get(atom)).collect();
        line(syntax, program, 1 << 20, |node, out| {
            let Some((binder, own)) = self.binder.get(&node).zip(syntax.name(node)) else {
                return false;
            };
            write!(
                out,
                "{}",
                name(
                    own,
                    numbers.get(binder).copied().unwrap_or(usize::MAX),
                    pinned.contains(binder)
                )
            )
            .is_ok()
        })
    }

    /// Whether a second reading of a program binds as this one does, apart from forms that it
    /// only quotes, and quotes no more than this one.
    pub fn refines(&self, wider: &Scoping) -> bool {
        let is_kept = |(atom, binder): (&Node, &Node)| {
            wider.binder.get(atom).map_or_else(|| wider.spelled.contains(atom), |own| own == binder)
        };
        self.binder.iter().all(is_kept)
            && wider.binder.keys().all(|atom| self.binder.contains_key(atom))
            && wider
                .spelled
                .iter()
                .all(|atom| self.spelled.contains(atom) || !self.binder.contains_key(atom))
    }

    /// The same program with a name of its own for each binder, so that nothing can be captured.
    pub fn apart(&self, syntax: &Syntax, program: Node) -> String {
        self.print(syntax, program, |own, number, is_pinned| {
            if is_pinned { own.to_owned() } else { format!("{APART}{number}") }
        })
    }

    /// The renaming of Fig. 4.11: equal for just the programs that are α-equivalent.
    pub fn canonical(&self, syntax: &Syntax, program: Node) -> String {
        let literals =
            syntax.atoms(program).enumerate().filter(|(_, atom)| self.literals.contains(atom));
        let text = self.print(syntax, program, |own, number, is_pinned| {
            format!("#{number}{}", if is_pinned { own } else { "" })
        });
        format!("{text} with literals at {:?}", literals.map(|(at, _)| at).collect::<Vec<_>>())
    }
}

/// How the names that [`Scoping::apart`] makes begin.
pub const APART: &str = "own";
