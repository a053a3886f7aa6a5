//! The names that a body takes from elsewhere, and those that it offers: `import`, `alias` and `export`.

use super::body::Pending;
use super::{Body, BodyKind, Bound, Doubt, Event, Maker, Noting, Role, Step, Walk, Walked};
use crate::hygiene::{BindingId, Core, Denotation, Directive, Env, Scoping};
use crate::syntax::{Ident, Node, Span};
use rustc_hash::FxHashSet;

#[derive(Default)]
pub struct Visibility {
    /// Whether the body is that of a library.
    pub is_library: bool,
    pub exports: Offers,
    /// The names that a local body has from imports, modules and aliases.
    admitted: FxHashSet<Ident>,
    /// How many of the last steps come from modules, and wait for the definitions of the body.
    pub(super) postponed: usize,
    pub(super) has_module: bool,
    /// The forms of which nothing is known.
    pub(super) unread: Vec<(Node, Env)>,
}

/// What the `export` forms in a body say.
#[derive(Default)]
pub struct Offers {
    /// Each name in the body, and the name that it is exported under.
    pub names: Vec<(Node, Node)>,
    /// Forms whose names only exported macros refer to.
    pub indirect: Vec<Node>,
    /// What it exports without importing it.
    pub passed_on: Vec<(Ident, BindingId)>,
    pub is_open: bool,
}

impl Body {
    pub(super) fn add(&mut self, pending: Pending) {
        self.pending.insert(self.pending.len() - self.visibility.postponed, pending);
    }
}

/// What a frame binds itself.
pub(super) fn contents(frame: &Env) -> Vec<(Ident, BindingId)> {
    frame.own_idents().into_iter().filter_map(|ident| Some((ident, frame.own(ident)?))).collect()
}

impl<M: Maker> Walk<'_, M> {
    #[inline(never)]
    pub(super) fn scan_scoping(
        &mut self,
        body: &mut Body,
        scoping: Scoping,
        form: Node,
        env: &Env,
    ) -> Walked<()> {
        // No proof follows these forms.
        let parts = self.store.syntax.to_vec(form).filter(|_| !env.is_in_template());
        let Some(operands) = parts.as_ref().and_then(|parts| parts.get(1..)) else {
            return self.scan_opaque(body, form, env);
        };
        if body.kind == BodyKind::Local {
            self.mark_as_syntactic(body);
        }
        if !matches!(scoping, Scoping::MetaCond | Scoping::EvalWhen) {
            (body.ends_in_expression, body.has_definition) = (false, true);
        }
        let is_read = match scoping {
            Scoping::Module => self.local_module(body, form, operands, env)?,
            Scoping::Program => self.inner_program(body, form, operands)?,
            Scoping::Import => self.import(body, form, operands, env)?,
            Scoping::Export => self.export_from(body, operands, env)?,
            Scoping::IndirectExport => {
                body.visibility.exports.indirect.extend(operands);
                true
            }
            Scoping::Alias => self.alias(body, form, operands, env),
            Scoping::Meta => self.meta_definition(body, form, env).map(|()| true)?,
            Scoping::MetaCond => self.meta_cond(body, form, operands, env),
            Scoping::EvalWhen => self.eval_when(body, form, operands, env)?,
            Scoping::Property => self.define_property(body, form, operands, env)?,
            Scoping::Declares => self.declares(body, operands, env),
        };
        if is_read { Ok(()) } else { self.scan_opaque(body, form, env) }
    }

    /// A signature's `defn` is a definition of variables. A keyword among them shows that one is more.
    fn mark_as_syntactic(&mut self, body: &mut Body) {
        let name = self.store.standard("module");
        if let Some(ident) = self.store.syntax.ident(name) {
            let mark = self.store.scopes.add(ident, Span::NONE, Denotation::Auxiliary);
            body.defined.push(Bound::Name(name, mark));
        }
    }

    /// Gives a body a name for a binding that was made elsewhere. `form` is what asks for that.
    pub(super) fn admit(
        &mut self,
        body: &mut Body,
        (ident, binding): (Ident, BindingId),
        form: Node,
    ) {
        let (old, own) = (body.env.get(ident), body.env.own(ident));
        let (is_new, is_top) = (old != Some(binding), body.env.is_top());
        if (is_top && !is_new) || (old.is_some() && self.store.scopes.is_weak(binding)) {
            return;
        }
        let is_taken = if is_top {
            own.is_some() || (old.is_some() && body.forbids_redefinition)
        } else {
            !body.visibility.admitted.insert(ident) || own >= Some(body.first_binding)
        };
        if is_new && is_taken {
            self.doubt(ident, Doubt::DefinedAgain);
        }
        if M::MAKES_CODE && is_new && !is_top {
            self.rename_hidden(old, binding);
        } else if M::MAKES_CODE && is_top && own.is_some() {
            // A later definition would be taken for an assignment to the imported variable.
            body.push(Step::Opaque(form, body.env.clone()), self);
        }
        M::notice(self, Event::Definition(body, binding));
        let frame = if own.is_some() { &body.env } else { body.env.imports() };
        self.store.scopes.note_rebinding(frame, ident, binding);
        frame.insert(&mut self.store.syntax, ident, binding);
    }

    /// Code has no imports, so the variables that one hides must go by other names.
    fn rename_hidden(&mut self, mut hidden: Option<BindingId>, admitted: BindingId) {
        while let Some(id) = hidden.filter(|&id| id != admitted) {
            let own = self.store.scopes.binding_mut(id);
            own.renamed |= own.is_placed;
            hidden = own.hides;
            self.store.work += 1;
        }
    }

    /// Comes before a body defines a name. Tells whether it has admitted that name already.
    #[inline]
    pub(super) fn defines_beside_imports(&mut self, body: &Body, binding: BindingId) -> bool {
        let own = self.store.scopes.binding_mut(binding);
        // The code of a module has been read, or will be, without regard to this name.
        own.renamed |= M::MAKES_CODE && body.visibility.has_module && !body.env.is_top();
        let ident = own.ident;
        let is_admitted = body.visibility.admitted.contains(&ident);
        if is_admitted {
            self.doubt(ident, Doubt::DefinedAgain);
        }
        is_admitted
    }

    /// A frame with the names of one import set. It is open if there may be more.
    fn names_of_set(&mut self, set: Node, env: &Env) -> Walked<Option<Env>> {
        if let Denotation::Core(Core::Interface(origin)) = self.denotation(set, env) {
            self.note_meaning(set, env, Role::Reference);
            return Ok(self.store.as_imported(origin, set, env));
        }
        let frame = Env::top(Some(env));
        Ok(M::directive(self, Directive::ImportSet, set, &frame)?.map(|_| frame))
    }

    pub(super) fn import(
        &mut self,
        body: &mut Body,
        form: Node,
        sets: &[Node],
        env: &Env,
    ) -> Walked<bool> {
        // One set does not see the modules that another brings.
        let frames: Vec<Option<Env>> =
            sets.iter().map(|&set| self.names_of_set(set, env)).collect::<Walked<_>>()?;
        for frame in frames.iter().flatten() {
            let names = contents(frame);
            self.store.work += names.len() as u64;
            names.into_iter().for_each(|name| self.admit(body, name, form));
            if frame.is_open() && !body.env.is_open() {
                body.env.imports().open();
            }
        }
        Ok(frames.iter().all(Option::is_some))
    }

    fn export_from(&mut self, body: &mut Body, specs: &[Node], env: &Env) -> Walked<bool> {
        let offers = &mut body.visibility.exports;
        for &spec in specs {
            let syntax = &self.store.syntax;
            let operands: Vec<Node> = syntax.elements(spec).skip(1).collect();
            let pair = |&pair: &Node| match syntax.to_vec(pair)?[..] {
                [old, new] => syntax.ident(old).and(syntax.ident(new)).map(|_| (old, new)),
                _ => None,
            };
            match syntax.head_name(spec) {
                None if syntax.ident(spec).is_some() => offers.names.push((spec, spec)),
                Some("rename") => match operands.iter().map(pair).collect::<Option<Vec<_>>>() {
                    Some(pairs) => offers.names.extend(pairs),
                    None => return Ok(false),
                },
                Some("import") => {
                    for set in operands {
                        let Some(frame) = self.names_of_set(set, env)? else { return Ok(false) };
                        offers.passed_on.extend(contents(&frame));
                        offers.is_open |= frame.is_open();
                    }
                }
                _ => return Ok(false),
            }
        }
        Ok(true)
    }

    fn alias(&mut self, body: &mut Body, form: Node, operands: &[Node], env: &Env) -> bool {
        let &[new, old] = operands else { return false };
        let Some((name, ident)) = self.store.syntax.ident(new).zip(self.store.syntax.ident(old))
        else {
            return false;
        };
        // The graph gives a binder one name.
        self.doubt(name, Doubt::DefinedAgain);
        match M::look_up(self.store, ident, env).1 {
            Some(binding) if !self.store.scopes.is_weak(binding) => {
                self.note_meaning(old, env, Role::Reference);
                self.admit(body, (name, binding), form);
            }
            _ => self.pass_over_definition(body, form, vec![(name, Denotation::Unknown)], env),
        }
        true
    }
}
