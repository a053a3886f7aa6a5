//! A digest of some macros and forms, with all that their names lead to.

use crate::forms::{Macro, Store, Transformer};
use crate::hygiene::{BindingId, Core, Denotation, Env, MacroId, Moment};
use crate::program::Context;
use crate::syntax::{Ident, Kind, Mark, Node, Span, deeper, limits};
use rustc_hash::{FxHashMap, FxHashSet};
use std::hash::{Hash, Hasher};

/// Things in the order in which they were met, which is the same in any store with the same digest.
pub struct Met<T> {
    pub all: Vec<T>,
    numbers: FxHashMap<T, u32>,
}

impl<T> Default for Met<T> {
    fn default() -> Met<T> {
        Met { all: Vec::new(), numbers: FxHashMap::default() }
    }
}

impl<T: Copy + Eq + Hash> Met<T> {
    pub fn number(&self, thing: T) -> Option<u32> {
        self.numbers.get(&thing).copied()
    }

    /// Writes the number of a thing, and tells whether it is new.
    fn meet(&mut self, thing: T, bytes: &mut Bytes) -> bool {
        let known = self.all.len() as u32;
        let number = *self.numbers.entry(thing).or_insert(known);
        self.all.extend((number == known).then_some(thing));
        number.hash(bytes);
        number == known
    }
}

#[derive(Default)]
struct Bytes(Vec<u8>);

impl Hasher for Bytes {
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        xxhash_rust::xxh3::xxh3_64(&self.0)
    }
}

#[derive(Default)]
pub struct Fingerprint {
    bytes: Bytes,
    pub macros: Met<MacroId>,
    pub bindings: Met<BindingId>,
    /// How many of the macros have been described.
    described: usize,
    /// Each identifier with the address of its environment, which the store keeps alive.
    lookups: Met<(Ident, usize)>,
    idents: Met<Ident>,
    marks: Met<Mark>,
    /// The places of the nodes and binders, and the stretches whose very text is in the digest.
    pub(super) places: Vec<Span>,
    pub(super) stretches: Vec<Span>,
    declaring_files: FxHashSet<u32>,
    /// They count only where some name has had two meanings, and then only by their order.
    moments: Vec<Moment>,
    has_history: bool,
    /// Set once something is met that has no description.
    has_failed: bool,
}

impl Fingerprint {
    /// Starts with what the whole reading takes for granted.
    pub fn new(cx: &Context, purpose: &str) -> Fingerprint {
        let (mut print, Context { store, program, job, .. }) = (Fingerprint::default(), cx);
        print.add((purpose, job.allows_free, job.is_import, job.is_review));
        print.add((
            &program.phases.dialects,
            store.scopes.history.binds_early,
            store.has_procedures,
        ));
        print.add((store.remote_names(), store.properties.len(), cx.place.depth / 1_000));
        let first_run = store.scopes.history.first_runs.get(&store.scopes.now);
        print.moments.extend([store.scopes.now, first_run.copied().unwrap_or_default()]);
        print
    }

    pub fn add(&mut self, value: impl Hash) {
        value.hash(&mut self.bytes);
    }

    pub fn add_macro(&mut self, id: MacroId) {
        self.macros.meet(id, &mut self.bytes);
    }

    pub fn add_form(&mut self, store: &Store, form: Node, env: &Env) {
        let (syntax, mut pending) = (&store.syntax, vec![form]);
        while let Some(node) = pending.pop().filter(|_| !self.has_failed) {
            let span = syntax.span(node);
            self.places.push(span);
            self.has_failed = self.places.len() > limits::FINGERPRINT_NODES;
            self.add(span.is_none());
            match syntax.kind(node) {
                Kind::Nil => self.add(b'n'),
                Kind::Pair(first, rest) => {
                    self.add(b'p');
                    pending.extend([rest, first]);
                }
                Kind::Vector(list) => {
                    self.add(b'v');
                    pending.push(list);
                }
                Kind::Constant(constant) => self.add((b'c', syntax.constants.get(constant))),
                Kind::Id(ident) => {
                    // Messages tell `'` from `quote`.
                    self.add((b'i', span.end - span.start));
                    self.add_name(store, ident, env);
                }
                _ => self.has_failed = true,
            }
        }
    }

    fn add_name(&mut self, store: &Store, ident: Ident, env: &Env) {
        if !self.lookups.meet((ident, env.address()), &mut self.bytes) {
            return;
        }
        let Store { syntax, scopes, .. } = store;
        let (symbol, (denotation, binding)) =
            (syntax.names.symbol(ident), scopes.denotation(syntax, ident, env));
        self.idents.meet(ident, &mut self.bytes);
        self.add((syntax.names.text(ident), store.literals.contains(&symbol), ident.is_alias()));
        self.add((denotation == Denotation::Unknown, binding.is_some()));
        binding.into_iter().for_each(|binding| self.add_binding(store, binding));
        for change in env.outwards().flat_map(|frame| scopes.history.of(frame, ident)) {
            self.add_change(store, change.since);
            self.add_binding(store, change.binding);
        }
        if let Some(((parent, origin), mark)) =
            syntax.names.parent(ident).zip(syntax.names.mark_of(ident))
        {
            self.marks.meet(mark, &mut self.bytes);
            self.has_failed |= scopes.home(origin).is_context();
            self.add_name(store, symbol.into(), env);
            deeper(|| self.add_name(store, parent, scopes.home(origin)));
        }
    }

    /// A moment at which a name gets another meaning.
    fn add_change(&mut self, store: &Store, moment: Moment) {
        self.add(b'h');
        self.has_history = true;
        self.moments
            .extend([moment, store.scopes.history.last_active(0..moment).unwrap_or_default()]);
    }

    pub fn add_binding(&mut self, store: &Store, id: BindingId) {
        if !self.bindings.meet(id, &mut self.bytes) {
            return;
        }
        let own = store.scopes.binding(id);
        self.add((
            store.syntax.names.text(own.ident),
            own.ident.is_alias(),
            own.since > 0,
            own.provider as u8,
        ));
        self.add_place(store, own.span);
        self.add(std::mem::discriminant(&own.denotation));
        self.has_failed |=
            own.is_awaited || matches!(own.denotation, Denotation::Core(Core::Interface(_)));
        match own.denotation {
            Denotation::Macro(id) => self.add_macro(id),
            Denotation::Core(core) => self.add(format!("{core:?}")),
            _ => {}
        }
    }

    fn add_place(&mut self, store: &Store, span: Span) {
        self.add(store.syntax.sources.file_of(span).map(|file| &file.name));
        self.places.push(span);
    }

    /// Describes the macros that have been met, and those that they lead to.
    pub fn follow_macros(&mut self, cx: &Context) {
        while let Some(&id) = self.macros.all.get(self.described).filter(|_| !self.has_failed) {
            self.described += 1;
            let (store, own) = (&*cx.store, &cx.store.macros[id]);
            if own.is_built_in {
                self.add(store.macro_name(id));
                let written =
                    own.domain().map_or(store.syntax.span(own.spec), |ty| store.types.span(ty));
                self.add_place(store, written);
                continue;
            }
            self.add_definition(store, own, store.home(id));
            self.add_declaration(store, own);
            self.add_standing(cx, id);
        }
    }

    fn add_definition(&mut self, store: &Store, own: &Macro, home: &Env) {
        self.add((store.syntax.names.text(own.name), own.name.is_alias(), &own.why_procedural));
        self.add((
            own.is_imported,
            own.is_for_syntax,
            own.is_settled,
            home.is_open(),
            home.is_top(),
        ));
        self.add((
            std::mem::discriminant::<Transformer>(&own.transformer),
            own.parameter.is_some(),
        ));
        self.add_place(store, own.span);
        self.add_form(store, own.spec, home);
        self.moments.push(own.defined_at);
        own.replaced_at.into_iter().for_each(|moment| self.add_change(store, moment));
        own.parameter.into_iter().for_each(|parameter| self.add_macro(parameter.default));
        let Some(lowered) = &own.lowered else { return };
        self.add((lowered.is_exact, lowered.sees_names, &lowered.makes_names));
        for rules in lowered.rules.iter().chain(&lowered.bare) {
            for node in rules.rules.iter().flat_map(|rule| [rule.pattern_node, rule.template_node])
            {
                self.add_form(store, node, store.scopes.home(rules.origin));
            }
        }
    }

    /// A signature may name any type of its file, so all the declarations of that count.
    fn add_declaration(&mut self, store: &Store, own: &Macro) {
        self.add(own.declaration.is_some());
        let Some(declaration) = &own.declaration else { return };
        let file = store.syntax.sources.file_of(own.span).map(|file| file.base);
        let Some((base, of_file)) = file.and_then(|base| store.declarations.get_key_value(&base))
        else {
            self.has_failed = true;
            return;
        };
        let lines = || of_file.texts.iter().flat_map(|(lines, _)| lines.iter().copied());
        if self.declaring_files.insert(*base) {
            lines().for_each(|line| self.add_text(store, line));
            let mut sorted: Vec<Span> = lines().collect();
            sorted.sort_unstable();
            let is_declared = |span: Span| {
                let before = &sorted[..sorted.partition_point(|line| line.start <= span.start)];
                before.last().is_some_and(|line| span.start <= line.end)
            };
            for (symbol, origin) in store.types.literals_at(is_declared) {
                self.add_name(store, symbol.into(), store.scopes.home(origin));
            }
        }
        let at = lines().enumerate().find(|(_, line)| line.contains(declaration.span));
        self.add(at.map(|(number, line)| (number, declaration.span.start - line.start)));
    }

    fn add_text(&mut self, store: &Store, stretch: Span) {
        self.add(store.syntax.sources.text(stretch));
        self.stretches.push(stretch);
    }

    /// What is known of a macro so far. The reason of one of the file's own has positions, and is never read.
    fn add_standing(&mut self, Context { store, program, .. }: &Context, id: MacroId) {
        let (ledger, own, guess) = (&program.ledger, &store.macros[id], program.guesses.of(id));
        let (typing, record) = (ledger.typing(store, id), ledger.record(id));
        self.add((
            typing.status,
            typing.unsaid,
            typing.is_partial,
            ledger.is_open_parameter(own.span),
        ));
        self.add((
            record.is_some_and(|own| own.is_relied_on),
            ledger.reason(store, id).filter(|_| own.is_imported),
        ));
        self.add((
            guess.is_tried,
            guess.found.as_ref().map(|(text, _)| text),
            guess.suspicion.is_some(),
        ));
        self.add(guess.proved_within.map(|(_, has_continuation)| has_continuation));
        self.has_failed |= ledger.why_distrusted(own.span).is_some();
        let given = ledger.given(id).iter().copied();
        given
            .chain(typing.assumes)
            .chain(guess.proved_within.map(|(caller, _)| caller))
            .for_each(|other| self.add_macro(other));
    }

    /// `None` if something could not be described.
    pub fn digest(&mut self, cx: &Context) -> Option<u128> {
        self.follow_macros(cx);
        let mut sorted = if self.has_history { self.moments.clone() } else { Vec::new() };
        sorted.sort_unstable();
        self.add(
            self.moments
                .iter()
                .map(|own| sorted.partition_point(|other| other < own))
                .collect::<Vec<_>>(),
        );
        (!self.has_failed).then(|| xxhash_rust::xxh3::xxh3_128(&self.bytes.0))
    }
}
