//! The properties of one use of a macro whose signature is believed.

use super::harness::Harness;
use super::oracle::{Doubt, Scoping};
use super::tape::Tape;
use super::uses::{PLAIN, Uses};
use super::{Counts, PropertyError};
use crate::expand::Stepper;
use crate::hygiene::{Env, MacroId};
use crate::kernel::Status;
use crate::program::Redexes;
use crate::syntax::print::{line, write_symbol};
use crate::syntax::{Code, Diagnostic, Node};

/// How many uses are drawn in search of a valid one.
const DRAWS: usize = 8;
/// Longer reduction sequences are finished by `expand`.
const MOST_STEPS: usize = 12;

const GUILE_FORMS: [&str; 5] = ["(define* ", "(lambda* ", "(case-lambda* ", "(@ ", "(@@ "];

pub struct Trial<'a, 'b> {
    pub harness: &'a mut Harness,
    pub counts: &'a mut Counts,
    pub tape: Tape<'b>,
    pub id: MacroId,
    /// Where uses stand, and where the keywords of expansions are looked up.
    pub env: Env,
    pub expanded_env: Env,
    /// The text that comes before a use in a counterexample.
    pub context: &'a str,
}

/// A program that both the oracle and the product accept.
pub struct Valid {
    pub text: String,
    pub form: Node,
    pub scoping: Scoping,
}

impl Trial<'_, '_> {
    fn fail<T>(
        &self,
        property: &'static str,
        detail: String,
        program: &str,
    ) -> Result<T, PropertyError> {
        Err(PropertyError { property, detail, program: format!("{}{program}\n", self.context) })
    }

    fn exceptions(&self) -> usize {
        self.harness.session.program.reading.exceptions.len()
    }

    /// Whether the macro defines keywords, so that each of its uses is expanded.
    pub fn binds_keywords(&self) -> bool {
        let types = &self.harness.session.store.types;
        self.harness.typing(self.id).domain.is_some_and(|domain| types.binds_keywords(domain))
    }

    /// Whether the checker claims nothing of a program, since an ellipsis or an `unquote` in it may act.
    fn is_reread(&self, form: Node, known_exceptions: usize) -> bool {
        let rereads = self.harness.typing(self.id).unsaid.rereads;
        if self.binds_keywords() {
            let whole = &self.harness.session.store;
            return whole
                .syntax
                .pair(form)
                .is_some_and(|(procedure, _)| rereads.affect(whole, procedure, &self.env));
        }
        !rereads.is_empty() && self.exceptions() > known_exceptions
    }

    /// The oracle and the product agree on whether a program is valid. Gives it if it is.
    fn agreed(&mut self, text: String) -> Result<Option<Valid>, PropertyError> {
        let form = self.harness.form(&text);
        let (is_partial, exceptions) = (self.harness.typing(self.id).is_partial, self.exceptions());
        // A use that breaks a guess may be valid by its expansion, and in an open file any name may be bound.
        let must_refuse = !self.harness.typing(self.id).unsaid.defines_more
            && self.harness.typing(self.id).status != Status::Inferred
            && !self.env.is_open()
            && !self.binds_keywords();
        let verdicts = (
            self.harness.judge(form, &self.env, false),
            self.harness.first_error(&[form], &self.env),
        );
        if self.is_reread(form, exceptions) {
            self.counts.add("uses with a keyword that their macro rereads", 1);
            return Ok(None);
        }
        match verdicts {
            // The use is expanded, so nobody has held its keyword operands to their types.
            (Ok(scoping), None) if scoping.passes_keywords && self.binds_keywords() => Ok(None),
            (Ok(scoping), None) => Ok(Some(Valid { text, form, scoping })),
            (Ok(_), Some(error)) if error.code == Code::ContractViolation => {
                self.fail("an assumption", error.message, &text)
            }
            (Ok(scoping), Some(error))
                if !scoping.passes_keywords && !is_partial && !self.is_excused(&error) =>
            {
                self.fail("no false errors", error.message, &text)
            }
            (Err(Doubt::Invalid), None) if must_refuse => self.fail(
                "no missed errors",
                "this use breaks the signature, and is accepted".to_owned(),
                &text,
            ),
            _ => Ok(None),
        }
    }

    pub fn draw(&mut self, size: u8) -> Result<Option<Valid>, PropertyError> {
        for _ in 0..DRAWS {
            let (store, guesses) =
                (&self.harness.session.store, &self.harness.session.program.guesses);
            let (Some(signature), Some(domain)) =
                (guesses.signature(store, self.id), self.harness.typing(self.id).domain)
            else {
                break;
            };
            let mut name = String::new();
            write_symbol(&mut name, store.macro_name(self.id));
            let text = Uses::new(
                &store.syntax,
                &mut self.tape,
                &name,
                signature,
                store.types.defines(domain),
            )
            .program(size);
            if let Some(valid) = self.agreed(text)? {
                self.counts.add("valid uses", 1);
                return Ok(Some(valid));
            }
            self.counts.add("invalid uses", 1);
        }
        Ok(None)
    }

    /// Whether a failed expansion is one that the checker warned of, or that the macro chose.
    fn is_excused(&mut self, error: &Diagnostic) -> bool {
        let foundations = self.harness.session.program.ledger.foundations(self.id);
        let is_partial =
            foundations.into_iter().chain([self.id]).any(|id| self.harness.typing(id).is_partial);
        matches!(error.code, Code::Limit | Code::Unsupported)
            || std::mem::take(&mut self.harness.session.program.reading.refusals) > 0
            || (error.code == Code::ShapeMismatch && is_partial)
            || (error.code == Code::DuplicateBinder
                && self.harness.typing(self.id).unsaid.defines_more)
            || (self.binds_keywords() && error.message.starts_with("no rule of"))
    }

    /// Progress: a valid use expands, to a well-formed program. Gives its canonical form.
    fn expansion(
        &mut self,
        forms: &[Node],
        text: &str,
    ) -> Result<Option<(String, String)>, PropertyError> {
        self.harness.session.program.reading.refusals = 0;
        let expanded = match self.harness.expand(forms, &self.env) {
            Ok(expanded) => expanded,
            Err(error) if self.is_excused(&error) => {
                self.counts.add("uses that were refused, ran away, or need a procedural macro", 1);
                return Ok(None);
            }
            Err(error) => {
                return self.fail("progress", format!("expansion fails: {}", error.message), text);
            }
        };
        // The oracle reads expansions as R7RS, without Guile's forms or the records of R6RS.
        let has_clauses = ["(fields", "(nongenerative"].iter().any(|own| expanded.contains(own));
        if GUILE_FORMS.iter().any(|start| expanded.contains(start))
            || (has_clauses && expanded.contains("(define-record-type"))
        {
            return Ok(None);
        }
        match self.harness.canonical(&expanded, &self.expanded_env) {
            Ok(canonical) => Ok(Some((expanded, canonical))),
            Err(Doubt::Unsure) => Ok(None),
            Err(Doubt::Invalid) => {
                self.fail("progress", format!("the expansion is ill formed:\n{expanded}"), text)
            }
        }
    }

    /// The use with its binders renamed apart, unless that turns some data into a literal.
    fn apart(&mut self, valid: &Valid) -> Option<(String, Node)> {
        let text = valid.scoping.apart(&self.harness.session.store.syntax, valid.form);
        let (form, syntax) = (self.harness.form(&text), &self.harness.session.store.syntax);
        let canonical = self.harness.judge(form, &self.env, false).ok()?.canonical(syntax, form);
        (canonical == valid.scoping.canonical(syntax, valid.form)).then_some((text, form))
    }

    /// Hygiene, and each identifier is bound where the signature said.
    ///
    /// Once the binders are renamed apart as the signature promises, an identifier can only reach
    /// its promised binder, or none. So if that program expands to a closed one, and the use as
    /// written expands to the same, the promise was kept. Gives that expansion.
    pub fn keeps_promise(&mut self, valid: &Valid) -> Result<Option<String>, PropertyError> {
        let Some((apart, renamed)) = self.apart(valid) else { return Ok(None) };
        let both =
            format!("{}\n;; The same use, renamed as the signature promises:\n{apart}", valid.text);
        let Some((written, canonical)) = self.expansion(&[valid.form], &valid.text)? else {
            return Ok(None);
        };
        let Some((other, expected)) = self.expansion(&[renamed], &both)? else { return Ok(None) };
        self.counts.add("expansions compared", 1);
        if canonical != expected {
            // A transformer may put the place of a use or a `gensym` in a constant. The renaming is then not to blame.
            let moved = self.harness.form(&format!("\n {}", valid.text));
            if self.expansion(&[moved], &valid.text)?.is_some_and(|(_, again)| again != canonical) {
                return Ok(None);
            }
            return self.fail(
                "binding and hygiene",
                format!("two α-equivalent uses expand differently:\n{written}{other}"),
                &both,
            );
        }
        Ok(Some(canonical))
    }

    /// α-equivalence is an equivalence, and is the one that renaming defines.
    pub fn alpha_agrees(&mut self, valid: &Valid) -> Result<(), PropertyError> {
        let syntax = &self.harness.session.store.syntax;
        let names: Vec<Node> = syntax
            .atoms(valid.form)
            .filter(|&atom| syntax.name(atom).is_some_and(|name| PLAIN.contains(&name)))
            .collect();
        let (changed, name, all) =
            (self.tape.pick(&names), self.tape.pick(&["x", "y", "w"]), self.tape.one_in(2));
        let is_changed =
            |node: Node| node == changed || (all && syntax.symbol(node) == syntax.symbol(changed));
        let variant = line(syntax, valid.form, 1 << 20, |node, out| {
            is_changed(node).then(|| out.push_str(name)).is_some()
        });
        let (apart, canonical) =
            (valid.scoping.apart(syntax, valid.form), valid.scoping.canonical(syntax, valid.form));
        let Some(variant) = self.agreed(variant)? else { return Ok(()) };
        let same = canonical
            == variant.scoping.canonical(&self.harness.session.store.syntax, variant.form);
        let texts = [&valid.text[..], &apart, &variant.text];
        self.counts.add("α-comparisons", 9);
        match self.harness.alpha(&texts, &self.env) {
            answers if answers == [[true, true, same], [true, true, same], [same, same, true]] => {
                Ok(())
            }
            answers => self.fail(
                "α-equivalence",
                format!("the answers for each pair are {answers:?}"),
                &texts.join("\n"),
            ),
        }
    }

    /// Preservation after every step, and confluence: a random order ends where `expand` does.
    /// `redexes` is from the reading of the `definitions`.
    pub fn steps_agree(
        &mut self,
        valid: &Valid,
        canonical: &str,
        definitions: &[Node],
        redexes: Redexes,
    ) -> Result<(), PropertyError> {
        self.harness.session.program.redexes = Some(redexes);
        let verdict = self.step_at_random(valid, canonical, definitions);
        self.harness.session.program.redexes = None;
        verdict
    }

    fn step_at_random(
        &mut self,
        valid: &Valid,
        canonical: &str,
        definitions: &[Node],
    ) -> Result<(), PropertyError> {
        let (mut stepper, base) =
            (Stepper::quiet([definitions, &[valid.form]].concat()), self.harness.base.clone());
        for step in 0.. {
            self.harness.session.program.redexes.iter_mut().for_each(Redexes::forget_uses);
            if let Some(error) = self.harness.first_error(&stepper.forms, &base) {
                return self.fail(
                    "preservation",
                    format!("after {step} steps: {}", error.message),
                    &valid.text,
                );
            }
            let redexes = stepper.redexes(&mut self.harness.session.context(), false);
            if redexes.is_empty() || step == MOST_STEPS {
                break;
            }
            match stepper.contract(&mut self.harness.session.context(), self.tape.pick(&redexes)) {
                Ok(_) => self.counts.add("steps", 1),
                // A use that `expand` drops may be one that its macro refuses.
                Err(error) if self.is_excused(&error) => return Ok(()),
                Err(error) => {
                    return self.fail(
                        "progress",
                        format!("step {} is stuck: {}", step + 1, error.message),
                        &valid.text,
                    );
                }
            }
        }
        let env = std::mem::replace(&mut self.env, base);
        let ended = self.expansion(&stepper.forms, &valid.text);
        self.env = env;
        match ended? {
            Some((expanded, other)) if other != canonical => self.fail(
                "confluence",
                format!("another order of steps gives:\n{expanded}"),
                &valid.text,
            ),
            _ => Ok(()),
        }
    }
}
