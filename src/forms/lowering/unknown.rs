//! Code that is not followed. It may give any value or raise an error, by what it sees of the use.

use super::names::{Local, Scope, Sense};
use super::terms::Path;
use super::values::{Closure, Paths, Value, only};
use super::{Lowerer, Lowers, Reason};
use crate::hygiene::Core;
use crate::rules::Kinds;
use crate::syntax::{Kind, Node, Symbol};

#[derive(Clone, Copy, PartialEq)]
enum Position {
    /// It starts a list, and so may be a keyword.
    Head,
    Operand,
    /// A clause of `syntax-case`.
    Clause,
    /// It seems to lie in a pattern or a template. A variable there counts all the same, since
    /// `(syntax e)` may be a binding of `let`.
    Quoted,
}

impl Lowerer<'_> {
    pub fn unknown_form(
        &mut self,
        mut path: Path,
        form: Node,
        scope: Scope,
        result: Value,
    ) -> Lowers<Paths> {
        self.is_exact = false;
        self.inspect_code(&mut path, form, scope)?;
        only(path, result)
    }

    pub fn unknown_call(
        &mut self,
        mut path: Path,
        values: &[Value],
        result: Value,
    ) -> Lowers<Paths> {
        self.is_exact = false;
        values.iter().try_for_each(|&value| self.inspect(&mut path, value))?;
        only(path, result)
    }

    /// Notes that unknown code gets a value.
    pub fn inspect(&mut self, path: &mut Path, value: Value) -> Lowers<()> {
        match value {
            Value::Syntax(term) | Value::Datum(term) => {
                let (parts, has_keyword) = self.parts_in(path, term)?;
                self.sees_names |= has_keyword
                    || parts.iter().any(|&part| !Kinds::CONSTANT.contains(path.parts[part].kinds));
                path.inspected.push(term);
            }
            Value::Standard(name) if self.text(name).ends_with('!') => return Err(Reason::Assigns),
            Value::Closure(Closure { formals, body, scope })
                if !self.inspecting.contains(&(body, scope)) =>
            {
                let mut inner = scope;
                for formal in self.store.syntax.elements(formals).collect::<Vec<_>>() {
                    self.spend(1)?;
                    inner = self.bind_name(inner, formal, Local::Variable(Value::AnyConstant))?;
                }
                self.inspecting.push((body, scope));
                let inspected = self.nested(|this| this.inspect_code(path, body, inner));
                self.inspecting.pop();
                inspected?;
            }
            _ => {}
        }
        Ok(())
    }

    /// Notes that some code may see each variable that it mentions. It must be unable to change one.
    fn inspect_code(&mut self, path: &mut Path, code: Node, scope: Scope) -> Lowers<()> {
        let mut pending = vec![(code, Position::Operand)];
        while let Some((node, position)) = pending.pop() {
            self.spend(1)?;
            match self.store.syntax.kind(node) {
                Kind::Pair(..) => pending.extend(self.positions(node, position, scope)),
                Kind::Vector(list) => pending.push((list, position)),
                Kind::Id(_) => self.inspect_name(path, node, position, scope)?,
                Kind::Nil | Kind::Constant(_) => {}
                _ => return Err(Reason::Malformed(node)),
            }
        }
        Ok(())
    }

    /// The elements and the end of a list, each with what it may be there.
    fn positions(&self, list: Node, position: Position, scope: Scope) -> Vec<(Node, Position)> {
        let (mut all, mut rest) = (Vec::new(), list);
        while let Some((next, later)) = self.store.syntax.pair(rest) {
            all.push(next);
            rest = later;
        }
        use Position::{Clause, Head, Operand, Quoted};
        let is_escape = |&part: &Node| {
            let is_keyword =
                |name: Symbol| matches!(self.text(name), "unsyntax" | "unsyntax-splicing");
            matches!(self.sense_for_now(part, scope), Some(Sense::Keyword(name)) if is_keyword(name))
        };
        let has_escape = position == Quoted && all.iter().any(is_escape);
        // The last position is that of all the later elements too.
        let positions: &[Position] = match (position, self.sense_for_now(all[0], scope), all.len())
        {
            (Quoted, ..) if !has_escape => &[Quoted],
            (Clause, ..) => &[Quoted, Operand],
            (_, Some(Sense::Core(Core::Syntax | Core::Quasisyntax)), 2) => &[Head, Quoted],
            (_, Some(Sense::Core(Core::SyntaxCase)), _) => &[Head, Operand, Quoted, Clause],
            _ => &[Head, Operand],
        };
        let position = |at: usize| positions[at.min(positions.len() - 1)];
        all.into_iter().chain([rest]).enumerate().map(|(at, part)| (part, position(at))).collect()
    }

    fn inspect_name(
        &mut self,
        path: &mut Path,
        name: Node,
        position: Position,
        scope: Scope,
    ) -> Lowers<()> {
        use Core::{Begin, Quasiquote, Quasisyntax, Syntax, SyntaxCase, Unquote, UnquoteSplicing};
        // Any other name may be that of a macro which is still to be defined, such as this one.
        let sense = if position == Position::Head {
            self.sense(name, scope)
        } else {
            self.sense_for_now(name, scope)
        };
        match sense {
            Some(Sense::Local(Local::Pattern(term, _))) => self.inspect(path, Value::Syntax(term)),
            Some(Sense::Local(Local::Variable(value))) => self.inspect(path, value),
            Some(Sense::Local(Local::Later)) => Err(Reason::Computes(name)),
            Some(Sense::Standard(own)) => self.inspect(path, Value::Standard(own)),
            Some(Sense::Keyword(own)) if matches!(self.text(own), "set!" | "fluid-let") => {
                Err(Reason::Assigns)
            }
            Some(Sense::Core(
                Begin | Quasiquote | Unquote | UnquoteSplicing | Syntax | Quasisyntax | SyntaxCase,
            )) => Ok(()),
            // A macro may assign to any variable that it is given.
            Some(Sense::Core(_) | Sense::Macro) if position == Position::Head => {
                Err(Reason::UsesMacro(name))
            }
            _ => Ok(()),
        }
    }

    /// Makes one path of several that only unknown tests tell apart, if none has syntax for its value.
    pub fn merged(&mut self, mut start: Path, paths: Paths) -> Paths {
        let (mut merged, is_narrowed) =
            (Value::AnyConstant, paths.iter().any(|(own, _)| own.narrowings != start.narrowings));
        if paths.len() < 2 || is_narrowed {
            return paths;
        }
        for (path, outcome) in &paths {
            match *outcome {
                Ok(Value::Truth(_) | Value::AnyConstant | Value::Length(_)) => {}
                Ok(Value::Datum(term)) if Kinds::CONSTANT.contains(self.kinds(path, term)) => {}
                Ok(unknown @ Value::Unknown(_)) => merged = unknown,
                _ => return paths,
            }
        }
        // Temporaries are the only parts that a path gains without being narrowed.
        if paths.iter().any(|(own, _)| own.parts.len() != start.parts.len()) {
            return paths;
        }
        let known = start.inspected.len();
        start.inspected.extend(paths.iter().flat_map(|(own, _)| &own.inspected[known..]));
        vec![(start, Ok(merged))]
    }
}
