//! Gives written signatures their meaning: names become regions, and labels become places.

use super::places::{Key, Survey, ill_formed};
use super::well_formed::Mention;
use super::{
    Entry, Former, Part, Place, PlaceId, Region, RegionId, RegionName, Scope, ScopeId, Type, Types,
    Variant,
};
use crate::syntax::signature::{
    self, Declaration, Declared, Definitions, Element, Form, Name, Repeat, Signature, Written,
};
use crate::syntax::{Code, Diagnostic, Origin, Span, Symbol, Syntax, deeper};
use rustc_hash::FxHashMap;
use std::rc::Rc;

const BUILTIN: &str = include_str!("built_in.bsig");

fn primitive(name: &str) -> Option<Former> {
    Some(match name {
        "expr" => Former::Expr,
        "ref" => Former::Ref,
        "bvar" => Former::Bvar,
        "data" => Former::Data,
        "body" => Former::Body,
        "defn" => Former::Defn,
        _ => return None,
    })
}

/// The named types of one file.
#[derive(Clone, Default)]
pub struct TypeNames {
    written: Rc<Definitions>,
    order: Vec<Name>,
    /// A literal means what it means where the macro is defined, so each origin has its own copy.
    made: FxHashMap<(Symbol, Origin), Type>,
}

impl TypeNames {
    pub fn declare(
        &mut self,
        declaration: &Declaration,
        syntax: &Syntax,
        errors: &mut Vec<Diagnostic>,
    ) {
        let (name, text) = (declaration.name, syntax.names.text(declaration.name.symbol));
        if primitive(text).is_some() {
            errors.push(ill_formed(
                name,
                format!("`{text}` is a built-in type; choose another name"),
            ));
        } else if self.written.contains_key(&name.symbol) {
            errors.push(ill_formed(name, format!("the type `{text}` is declared twice")));
        } else {
            Rc::make_mut(&mut self.written).insert(name.symbol, declaration.written.clone());
            self.order.push(name);
        }
    }

    pub fn signature(&self, written: &Rc<Written>) -> Signature {
        Signature { written: written.clone(), definitions: self.written.clone() }
    }

    /// The type that was declared first, once it has been elaborated.
    pub(super) fn first(&self) -> Option<Type> {
        self.made.get(&(self.order.first()?.symbol, Origin(0))).copied()
    }

    pub(super) fn has(&self, ty: Type) -> bool {
        self.made.values().any(|&own| own == ty)
    }

    /// A reference to each declared type, in order.
    pub fn all(&self) -> Vec<Written> {
        self.order
            .iter()
            .map(|name| Written { form: Form::Name(name.symbol), span: name.span })
            .collect()
    }
}

impl Types {
    /// A table that knows the built-in names.
    pub fn new(syntax: &mut Syntax) -> Types {
        let (mut types, mut names, mut errors) =
            (Types::default(), TypeNames::default(), Vec::new());
        let text = syntax.sources.add("<built-in types>", BUILTIN.into()).span();
        for declaration in signature::read_declarations(syntax, &[text], &mut errors) {
            debug_assert_eq!(declaration.declared, Declared::Type);
            names.declare(&declaration, syntax, &mut errors);
        }
        for written in names.all() {
            types.elaborate(&written, &mut names, Origin(0), syntax, &mut errors);
        }
        types.builtin = names;
        types
    }

    /// The region that `written` denotes, or `None` if it, or a type that it names, is ill formed.
    pub fn elaborate(
        &mut self,
        written: &Written,
        names: &mut TypeNames,
        origin: Origin,
        syntax: &mut Syntax,
        errors: &mut Vec<Diagnostic>,
    ) -> Option<Type> {
        let first = self.formers.len();
        let mut elaborator = Elaborator {
            types: self,
            names,
            origin,
            syntax,
            errors,
            mus: Vec::new(),
            mentions: Vec::new(),
        };
        let ty = match written.form {
            Form::Name(symbol) if primitive(elaborator.syntax.names.text(symbol)).is_none() => {
                elaborator.named(Name { symbol, span: written.span })
            }
            Form::Mu(name, _) => elaborator.region(RegionName::Mu(name.symbol), written),
            _ => elaborator.region(RegionName::Union, written),
        };
        let mentions = elaborator.mentions;
        self.check_well_formed(first, &mentions, syntax, errors);
        (!self.is_ill_formed(ty)).then_some(ty)
    }
}

struct Elaborator<'a> {
    types: &'a mut Types,
    names: &'a mut TypeNames,
    origin: Origin,
    syntax: &'a mut Syntax,
    errors: &'a mut Vec<Diagnostic>,
    mus: Vec<(Symbol, Type)>,
    mentions: Vec<Mention>,
}

/// The places of the variant that is being elaborated.
struct Places<'w> {
    survey: Survey<'w>,
    ids: FxHashMap<Key, PlaceId>,
    repeats: Vec<Key>,
}

impl Elaborator<'_> {
    fn broken(&mut self, error: Diagnostic) -> Type {
        let ty = self.types.add(Former::Nil, error.span);
        self.types.mark_ill_formed(ty);
        self.errors.push(error);
        ty
    }

    fn reserve(&mut self, name: RegionName, span: Span) -> (Type, RegionId) {
        self.types.regions.push(Region { variants: Vec::new(), name });
        let region = RegionId(self.types.regions.len() as u32 - 1);
        (self.types.add(Former::Region(region), span), region)
    }

    fn region(&mut self, name: RegionName, written: &Written) -> Type {
        let (ty, region) = self.reserve(name, written.span);
        self.fill(ty, region, written);
        ty
    }

    /// `type T = mu S. [a | b]` makes one region, not three.
    fn fill(&mut self, ty: Type, region: RegionId, mut written: &Written) {
        let depth = self.mus.len();
        while let Form::Mu(name, body) = &written.form {
            self.mus.push((name.symbol, ty));
            written = body;
        }
        let items = if let Form::Union(items) = &written.form {
            &items[..]
        } else {
            std::slice::from_ref(written)
        };
        let variants = items.iter().map(|item| self.variant(item, None)).collect();
        self.types.regions[region.0 as usize].variants = variants;
        self.mus.truncate(depth);
    }

    /// `defined` is the rib of a result `defn ↑ rib`, which names places of this variant too.
    fn variant(&mut self, root: &Written, defined: Option<&[signature::Entry]>) -> Variant {
        let known = self.errors.len();
        let survey = Survey::of(root, defined.unwrap_or(&[]), self.syntax, self.errors);
        let sound = known == self.errors.len();
        let (mut ids, mut slots) = (FxHashMap::default(), 0);
        let named = survey
            .named
            .iter()
            .filter_map(|&name| survey.find(name, self.syntax).ok())
            .map(|found| (found, true));
        for (found, is_named) in named
            .chain(survey.labels.values().map(|found| (found.clone(), false)))
            .collect::<Vec<_>>()
        {
            ids.entry(&raw const *found.item).or_insert_with(|| {
                let name = found.label.unwrap_or_else(|| self.unused_label(&survey, slots));
                let slot = is_named.then_some(slots);
                slots += u32::from(is_named);
                self.types.places.push(Place {
                    ty: Type::NIL,
                    name,
                    slot,
                    depth: found.repeats.len() as u32,
                });
                PlaceId(self.types.places.len() as u32 - 1)
            });
        }
        let mut places = Places { survey, ids, repeats: Vec::new() };
        let mut ty = self.item(root, &mut places);
        if let Some(entries) = defined {
            let parts = [signature::Part::Rib(entries.to_vec())];
            ty = self.scoped(ty, &parts, None, &places, root.span, Former::Export);
        }
        if !sound {
            ty = self.types.add(Former::Quoted(ty), root.span);
            self.types.mark_ill_formed(ty);
        }
        Variant { ty, slots }
    }

    fn unused_label(&mut self, survey: &Survey, slot: u32) -> Symbol {
        let mut name = format!("p{}", slot + 1);
        while survey.labels.contains_key(&self.syntax.names.intern(&name)) {
            name.push('_');
        }
        self.syntax.names.intern(&name)
    }

    fn item(&mut self, written: &Written, places: &mut Places) -> Type {
        let ty = deeper(|| self.form(written, places));
        if matches!(
            self.types.former(self.types.shape(ty)),
            Former::Expr | Former::Ref | Former::Bvar | Former::Rebound | Former::Defn
        ) {
            // A diagnostic that points at a leaf should show the scope that it was promised.
            let leaf = self.types.shape(ty);
            self.types.spans[leaf.0 as usize] = written.span;
        }
        let Some(&place) = places.ids.get(&(&raw const *written)) else { return ty };
        self.types.places[place.0 as usize].ty = ty;
        self.types.add(Former::Label(place, ty), written.span)
    }

    fn form(&mut self, written: &Written, places: &mut Places) -> Type {
        let span = written.span;
        let former = match &written.form {
            Form::Name(name) => return self.named(Name { symbol: *name, span }),
            Form::Literal(symbol) => Former::Literal(*symbol, self.origin),
            Form::Reserved(symbol) => {
                let ty = self.types.add(Former::Literal(*symbol, self.origin), span);
                self.types.mark_reserved(ty);
                return ty;
            }
            Form::Restricted { kind, is_reserved, excluded } => {
                return self.restricted(*kind, *is_reserved, excluded, span);
            }
            Form::Keyword(word, meaning) => return self.keyword(*word, meaning, places, span),
            Form::Constant(constant) => Former::Constant(*constant),
            Form::Quoted(inner) => Former::Quoted(self.item(inner, places)),
            Form::Label(_, inner) => return self.item(inner, places),
            Form::List(elements, tail) => {
                return self.list(elements, tail.as_deref(), places, span);
            }
            Form::Vector(elements) => Former::Vector(self.list(elements, None, places, span)),
            Form::Import(inner, parts) => {
                let inner = self.item(inner, places);
                if self.types.former(inner) == Former::Body {
                    self.types.spans[inner.0 as usize] = span;
                }
                return self.scoped(inner, parts, None, places, span, Former::Import);
            }
            Form::Export(inner, parts) => {
                let ty = self.item(inner, places);
                return self.scoped(ty, parts, Some(inner), places, span, Former::Export);
            }
            Form::Mu(name, _) => return self.region(RegionName::Mu(name.symbol), written),
            Form::Union(_) => return self.region(RegionName::Union, written),
            Form::Arrow(left, result, defined) => {
                let defines = match (self.syntax.names.text(result.symbol), defined) {
                    ("expr", None) => false,
                    ("defn", _) => true,
                    _ => {
                        return self.broken(ill_formed(
                            *result,
                            "a macro's result is `expr`, `defn` or `defn exports {..}`".into(),
                        ));
                    }
                };
                let (domain, region) = self.reserve(RegionName::Use { defines }, left.span);
                let variant =
                    self.variant(left, defines.then(|| defined.as_deref().unwrap_or(&[])));
                self.types.regions[region.0 as usize].variants.push(variant);
                Former::Macro(domain)
            }
        };
        self.types.add(former, span)
    }

    fn keyword(&mut self, word: Name, meaning: &Written, places: &mut Places, span: Span) -> Type {
        let text = self.syntax.names.text(word.symbol);
        if text != "keyword" {
            let error = ill_formed(
                word,
                format!("brackets hold one type, and `{text}` is followed by another"),
            );
            return self
                .broken(error.note("write parentheses for a list, or `|` between variants"));
        }
        let is_expr =
            matches!(meaning.form, Form::Name(name) if self.syntax.names.text(name) == "expr");
        if !is_expr && !matches!(meaning.form, Form::Arrow(..)) {
            let message = "`keyword` takes a signature, as in `[keyword (expr) -> expr]`, or `expr` for an identifier macro";
            return self.broken(Diagnostic::new(Code::IllFormedType, meaning.span, message));
        }
        let meaning = self.form(meaning, places);
        self.types.add(Former::Keyword(meaning), span)
    }

    fn restricted(
        &mut self,
        kind: Name,
        is_reserved: bool,
        excluded: &[Symbol],
        span: Span,
    ) -> Type {
        let ty = self.named(Name { span, ..kind });
        match (self.types.former(ty), is_reserved) {
            (Former::Expr | Former::Ref, _)
            | (Former::Bvar | Former::Rebound | Former::Atom, false) => {}
            (Former::Body, false) => return self.excluding_body(excluded, span),
            _ if self.types.is_ill_formed(ty) => return ty,
            (_, true) => {
                return self.broken(ill_formed(
                    kind,
                    "only a literal, `expr` or `ref` can be reserved".into(),
                ));
            }
            _ => {
                return self.broken(ill_formed(
                    kind,
                    "only `expr`, `ref`, `bvar`, `rebound`, `atom` or `body` can exclude literals"
                        .into(),
                ));
            }
        }
        if is_reserved {
            self.types.mark_reserved(ty);
        }
        self.exclude(ty, excluded)
    }

    fn exclude(&mut self, leaf: Type, excluded: &[Symbol]) -> Type {
        if !excluded.is_empty() {
            self.types.mark_excluding(leaf);
            let literals = excluded.iter().map(|&symbol| (symbol, self.origin)).collect();
            self.types.exclusions.insert(leaf, literals);
        }
        leaf
    }

    /// A body whose first form avoids some literals. `Types::shape` relies on this order.
    fn excluding_body(&mut self, excluded: &[Symbol], span: Span) -> Type {
        let first = self.types.add(Former::Form, span);
        self.exclude(first, excluded);
        self.types.add(Former::Pair(first, Type::FORMS), span);
        let body = self.types.add(Former::Body, span);
        self.exclude(body, excluded)
    }

    fn list(
        &mut self,
        elements: &[Element],
        tail: Option<&Written>,
        places: &mut Places,
        span: Span,
    ) -> Type {
        let mut types = Vec::with_capacity(elements.len());
        for element in elements {
            let depth = places.repeats.len();
            places
                .repeats
                .extend((element.repeat != Repeat::Once).then_some(&raw const element.item));
            types.push(self.item(&element.item, places));
            places.repeats.truncate(depth);
        }
        let mut list = tail.map_or(Type::NIL, |tail| self.item(tail, places));
        for (element, ty) in elements.iter().zip(types).rev() {
            list = match element.repeat {
                Repeat::Once => self.types.add(Former::Pair(ty, list), span),
                Repeat::Star => self.types.add_repeat(ty, list, span),
                Repeat::InStep => {
                    let repeat = self.types.add_repeat(ty, list, span);
                    self.types.mark_in_step(repeat);
                    repeat
                }
                Repeat::Plus => {
                    let repeat = self.types.add_repeat(ty, list, span);
                    self.types.add(Former::NonEmpty(repeat), span)
                }
            };
        }
        list
    }

    fn named(&mut self, name: Name) -> Type {
        let key = (name.symbol, self.origin);
        let mu =
            self.mus.iter().rev().find(|(symbol, _)| *symbol == name.symbol).map(|&(_, ty)| ty);
        if let Some(ty) = mu.or_else(|| self.names.made.get(&key).copied()) {
            return ty;
        }
        let text = self.syntax.names.text(name.symbol);
        let Some(written) = self.names.written.get(&name.symbol).cloned() else {
            return match (primitive(text), self.types.builtin.made.get(&(name.symbol, Origin(0)))) {
                (Some(former), _) => self.types.add(former, name.span),
                (_, Some(&ty)) => ty,
                _ if text == "atom" => self.types.add(Former::Atom, name.span),
                _ if text == "rebound" => self.types.add(Former::Rebound, name.span),
                _ if text == "constant" => self.types.add(Former::AnyConstant, name.span),
                _ => {
                    let error = ill_formed(name, format!("no type is named `{text}`"));
                    self.broken(error.note(format!(
                        "declare it with `type {text} = ..`, or write `'{text}` for a literal"
                    )))
                }
            };
        };
        let (ty, region) = self.reserve(
            RegionName::Named(name.symbol),
            written.as_ref().map_or(name.span, |written| written.span),
        );
        self.names.made.insert(key, ty);
        let mus = std::mem::take(&mut self.mus);
        match written {
            Some(written) => self.fill(ty, region, &written),
            None => self.types.mark_ill_formed(ty),
        }
        self.mus = mus;
        ty
    }

    /// Wraps `inner` in an import or an export. An export may only name places `within` it.
    fn scoped(
        &mut self,
        inner: Type,
        written: &[signature::Part],
        within: Option<&Written>,
        places: &Places,
        span: Span,
        wrap: fn(Type, ScopeId) -> Former,
    ) -> Type {
        let ty = Type(self.types.formers.len() as u32);
        let mut mentions = Vec::new();
        let mut entry = |written: &signature::Entry, in_rib: bool| -> Result<Entry, Diagnostic> {
            let entry = locate(written, within, places, self.syntax)?;
            mentions.push(Mention {
                user: ty,
                place: entry.place,
                written: written.clone(),
                in_rib,
            });
            Ok(entry)
        };
        let part = |part: &signature::Part| match part {
            signature::Part::Empty => Ok(Part::Empty),
            signature::Part::Rib(entries) => {
                entries.iter().map(|e| entry(e, true)).collect::<Result<_, _>>().map(Part::Rib)
            }
            signature::Part::Place(place) => {
                entry(&signature::Entry { place: *place, kind: None, ellipses: 0 }, false)
                    .map(Part::Place)
            }
        };
        let parts: Vec<Part> = match written.iter().map(part).collect() {
            Ok(parts) => parts,
            Err(error) => return self.broken(error),
        };
        let level = |part: &Part| match part {
            Part::Empty => 0,
            Part::Rib(entries) => entries.iter().map(|entry| entry.level).max().unwrap_or(0),
            Part::Place(entry) => entry.level,
        };
        self.mentions.append(&mut mentions);
        self.types.scopes.push(Scope { level: parts.iter().map(level).max().unwrap_or(0), parts });
        self.types.add(wrap(inner, ScopeId(self.types.scopes.len() as u32 - 1)), span)
    }
}

fn locate(
    written: &signature::Entry,
    within: Option<&Written>,
    places: &Places,
    syntax: &Syntax,
) -> Result<Entry, Diagnostic> {
    let (name, text) = (written.place, syntax.names.text(written.place.symbol));
    let found = places.survey.find(name, syntax)?;
    let shared = found.repeats.iter().zip(&places.repeats).take_while(|(a, b)| a == b).count();
    let Some(level) = found.repeats.len().checked_sub(written.ellipses) else {
        return Err(ill_formed(
            name,
            format!("`{text}` has more `...` here than there are repetitions around it"),
        ));
    };
    if level > shared {
        let needed = " ...".repeat(found.repeats.len() - shared);
        return Err(ill_formed(
            name,
            format!("`{text}` is repeated; write `{{{text}{needed}}}` for all of them"),
        ));
    }
    let is_inside = |outer: &Written| {
        outer.span.contains(found.item.span)
            && outer.span != found.item.span
            && level >= places.repeats.len()
    };
    if within.is_some_and(|outer| !is_inside(outer)) {
        return Err(Diagnostic::new(
            Code::IllFormedType,
            name.span,
            format!("`{text}` is not inside the type that exports it"),
        ));
    }
    Ok(Entry { place: places.ids[&(&raw const *found.item)], level: level as u32 })
}
