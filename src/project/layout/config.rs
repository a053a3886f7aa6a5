//! `bindsig.toml`.

use crate::dialect::{self, Language};
use crate::hygiene::DialectId;
use crate::syntax::{Code, Sources};
use serde::Deserialize;
use std::path::Path;
use toml::Spanned;

pub const FILE_NAME: &str = "bindsig.toml";

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
struct Written {
    dialect: Option<Spanned<String>>,
    #[serde(alias = "folders")]
    library_paths: Vec<String>,
    features: Vec<String>,
    exclude: Vec<Spanned<String>>,
    allow: Vec<Spanned<String>>,
    provided: Vec<String>,
}

#[derive(Debug, Default, PartialEq)]
pub struct Config {
    pub dialect: Option<DialectId>,
    pub library_paths: Vec<String>,
    pub features: Vec<String>,
    pub exclude: Vec<String>,
    pub allow: Vec<String>,
    pub provided: Vec<String>,
}

/// The dialect that a user names.
pub fn dialect_named(name: &str) -> Result<DialectId, String> {
    let known = dialect::named(name).or_else(|| Language::marked(name)?.dialect());
    known.map(dialect::id).ok_or_else(|| {
        let names: Vec<&str> = dialect::all().map(|dialect| dialect.name()).collect();
        format!("`{name}` is no dialect that bindsig knows; those are {}", names.join(", "))
    })
}

impl Config {
    /// An error starts with its place. `shown` is the name of the file in that.
    pub fn read(text: &str, shown: &str) -> Result<Config, String> {
        let error = |at: usize, message: &str| {
            let (line, column) =
                Sources::default().add(shown, text.into()).position(at.min(text.len()));
            format!("{shown}:{line}:{column}: {}", message.trim_end())
        };
        let written: Written = toml::from_str(text)
            .map_err(|fault| error(fault.span().map_or(0, |span| span.start), fault.message()))?;
        let is_code = |code: &str| Code::ALL.iter().any(|own| own.name() == code);
        if let Some(code) = written.allow.iter().find(|code| !is_code(code.get_ref())) {
            return Err(error(code.span().start, &format!("`{code}` is no diagnostic code")));
        }
        for pattern in &written.exclude {
            super::scan::matcher(Path::new(""), &[pattern.to_string()])
                .map_err(|message| error(pattern.span().start, &message))?;
        }
        let dialect = written.dialect.map(|name| {
            dialect_named(name.get_ref()).map_err(|message| error(name.span().start, &message))
        });
        let plain = |all: Vec<Spanned<String>>| all.into_iter().map(Spanned::into_inner).collect();
        Ok(Config {
            dialect: dialect.transpose()?,
            library_paths: written.library_paths,
            features: written.features,
            exclude: plain(written.exclude),
            allow: plain(written.allow),
            provided: written.provided,
        })
    }
}
