//! An ODBC connection string: `Key=value;Other={a value; with }} in it}`. No fault here repeats it.

use std::collections::HashMap;
use std::path::PathBuf;

use crate::fault::{Fault, Result};
use crate::source::ini;
use crate::sql::Dialect;

const SECRET_KEYS: [&str; 5] = ["pwd", "pass", "token", "secret", "key"];

/// Each key with its value as written, braces included.
#[derive(Clone)]
pub struct ConnectionString(Vec<(String, String)>);

impl ConnectionString {
    pub fn parse(mut text: &str) -> Result<Self> {
        let malformed = || {
            Fault::definition("the ODBC connection string is not a list of KEY=VALUE")
                .help("put a value that holds ; in braces, or give the password in the key `password`")
        };
        let mut pairs = Vec::new();
        loop {
            text = text.trim_start_matches(|next: char| next == ';' || next.is_whitespace());
            if text.is_empty() {
                break;
            }
            let (key, rest) = text.split_once('=').filter(|(key, _)| !key.contains(';')).ok_or_else(malformed)?;
            let rest = rest.trim_start();
            let length = match rest.starts_with('{') {
                true => rest.replace("}}", "  ").find('}').ok_or_else(malformed)? + 1,
                false => rest.find(';').unwrap_or(rest.len()),
            };
            pairs.push((key.trim().to_owned(), rest[..length].trim_end().to_owned()));
            text = &rest[length..];
        }
        let string = Self(pairs);
        if ["driver", "dsn", "filedsn"].iter().all(|key| string.get(key).is_none()) {
            return Err(Fault::definition("the ODBC connection string names no Driver and no DSN")
                .help("write odbc:Driver=NAME;Server=HOST;Database=NAME, or odbc:DSN=NAME"));
        }
        Ok(string)
    }

    pub fn get(&self, key: &str) -> Option<String> {
        self.0.iter().find(|(own, _)| own.eq_ignore_ascii_case(key)).map(|(_, value)| unbraced(value))
    }

    /// Replaces the first of `keys` that is there, or else adds the first.
    pub fn set(&mut self, keys: &[&str], value: &str) {
        let needs_braces = value.contains([';', '{', '}']) || value.trim() != value;
        let value = if needs_braces { format!("{{{}}}", value.replace('}', "}}")) } else { value.to_owned() };
        match self.0.iter_mut().find(|(own, _)| keys.iter().any(|key| own.eq_ignore_ascii_case(key))) {
            Some((_, own)) => *own = value,
            None => self.0.push((keys[0].to_owned(), value)),
        }
    }

    /// Adds the key, unless it is given here or in the DSN.
    pub fn set_default(&mut self, key: &str, value: &str) {
        if self.get(key).is_none() && !self.dsn().contains_key(&key.to_lowercase()) {
            self.set(&[key], value);
        }
    }

    /// By the name or the file of its driver, since SQL is built before anything connects.
    pub fn dialect(&self) -> Dialect {
        let driver = self.get("driver").or_else(|| self.dsn().remove("driver")).unwrap_or_default();
        let file = find_section(&driver, "odbcinst.ini", None).remove("driver").unwrap_or_default();
        let name = |path: &str| path.rsplit('/').next().unwrap_or_default().to_owned();
        Dialect::of_product(&format!("{} {}", name(&driver), name(&file)))
    }

    pub fn place(&self) -> String {
        let shown = ["DSN", "Driver", "Server", "Host", "Port", "Database"];
        shown.iter().filter_map(|key| Some(format!("{key}={}", self.get(key)?))).collect::<Vec<_>>().join(";")
    }

    /// Drivers repeat parts of the string in their messages.
    pub fn without_secrets(&self, message: &str) -> String {
        let secrets = self.0.iter().filter(|(key, _)| SECRET_KEYS.iter().any(|part| key.to_lowercase().contains(part)));
        let spellings = secrets.flat_map(|(_, value)| [value.clone(), unbraced(value)]);
        // Hiding a very short one would garble the message, and so give it away.
        spellings
            .filter(|secret| secret.len() > 3)
            .fold(message.to_owned(), |message, secret| message.replace(&secret, "***"))
    }

    pub fn expose(&self) -> String {
        self.0.iter().map(|(key, value)| format!("{key}={value};")).collect()
    }

    fn dsn(&self) -> HashMap<String, String> {
        let own =
            std::env::var_os("ODBCINI").map(PathBuf::from).or_else(|| Some(std::env::home_dir()?.join(".odbc.ini")));
        self.get("dsn").map(|name| find_section(&name, "odbc.ini", own)).unwrap_or_default()
    }
}

fn unbraced(value: &str) -> String {
    let inside = value.strip_prefix('{').and_then(|value| value.strip_suffix('}'));
    inside.map_or_else(|| value.to_owned(), |inside| inside.replace("}}", "}"))
}

fn find_section(name: &str, system_file: &str, own_file: Option<PathBuf>) -> HashMap<String, String> {
    let system = PathBuf::from(std::env::var_os("ODBCSYSINI").unwrap_or("/etc".into())).join(system_file);
    let mut texts = own_file.into_iter().chain([system]).flat_map(std::fs::read_to_string);
    texts.find_map(|text| ini::section(&text, name)).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_may_hold_any_character() {
        let mut string =
            ConnectionString::parse(" Driver = {ODBC Driver 18 for SQL Server}; pwd={a;b}}c};;UID=kim").unwrap();
        assert_eq!((string.dialect(), string.get("PWD").unwrap().as_str()), (Dialect::SqlServer, "a;b}c"));
        string.set(&["PWD"], "x};Driver=other");
        assert_eq!(string.expose(), "Driver={ODBC Driver 18 for SQL Server};pwd={x}};Driver=other};UID=kim;");
        assert_eq!(string.without_secrets("no x};Driver=other"), "no ***");
    }

    #[test]
    fn a_malformed_string_is_not_repeated() {
        for text in ["Driver=a;Pwd=x;hunter2", "Driver=a;Pwd={hunter2", "Pwd=hunter2"] {
            let fault = ConnectionString::parse(text).err().unwrap().to_string();
            assert!(fault.contains("connection string") && !fault.contains("hunter2"), "{fault}");
        }
    }
}
