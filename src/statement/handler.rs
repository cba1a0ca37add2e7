//! Type handlers: tables between the values that a database stores and what they mean.

use super::compare::is_written_as;
use crate::fault::{Fault, Result};
use crate::project::TypeHandler;
use crate::value::{Kind, Scalar, Value};

#[derive(Debug)]
pub struct Handler {
    name: String,
    /// Of every meaning.
    pub kind: Kind,
    /// Each stored value with its meaning.
    pub meanings: Vec<(String, Scalar)>,
    pub otherwise: Option<Scalar>,
    pub null: Scalar,
}

impl Handler {
    /// `None` for a handler that changes nothing.
    pub fn new(name: &str, keys: &TypeHandler) -> Option<Self> {
        if keys.values.is_empty() {
            return None;
        }
        let all = || keys.values.values().chain(&keys.otherwise).chain(&keys.null).map(|literal| literal.0.as_str());
        let is_integer = |text: &str| text.parse::<i64>().is_ok_and(|number| number.to_string() == text);
        let kind = match () {
            () if all().all(|text| matches!(text, "true" | "false")) => Kind::Bool,
            () if all().all(is_integer) => Kind::Int,
            () => Kind::Text,
        };
        let meaning = |text: &str| match (kind, text.parse()) {
            (Kind::Bool, _) => Scalar::Bool(text == "true"),
            (Kind::Int, Ok(number)) => Scalar::Int(number),
            _ => Scalar::Text(text.to_owned()),
        };
        Some(Self {
            name: name.to_owned(),
            kind,
            meanings: keys.values.iter().map(|(stored, text)| (stored.clone(), meaning(&text.0))).collect(),
            otherwise: keys.otherwise.as_ref().map(|text| meaning(&text.0)),
            null: keys.null.as_ref().map_or(Scalar::Null, |text| meaning(&text.0)),
        })
    }

    pub fn read(&self, stored: Value<'_>) -> Result<Value<'_>> {
        let stored = match stored {
            Value::Null => return Ok(self.null.as_value()),
            // CHAR columns are padded.
            Value::Text(text) => Value::Text(text.trim_end_matches(' ')),
            other => other,
        };
        let known = self.meanings.iter().find(|(text, _)| is_written_as(stored, text)).map(|(_, meaning)| meaning);
        known.or(self.otherwise.as_ref()).map(Scalar::as_value).ok_or_else(|| {
            Fault::failure(format!("type handler \"{}\" has no meaning for \"{stored}\"", self.name))
                .help("add it to the handler's `values` in config/reportd.toml, or set `otherwise`")
        })
    }

    pub fn write(&self, meant: &Scalar) -> Result<Scalar> {
        let text = meant.to_string();
        match self.meanings.iter().find(|(_, meaning)| is_written_as(meaning.as_value(), &text)) {
            _ if meant.is_null() => Ok(Scalar::Null),
            Some((stored, _)) => Ok(Scalar::Text(stored.clone())),
            None => Err(Fault::definition(format!("type handler \"{}\" stores nothing for \"{meant}\"", self.name))),
        }
    }
}
