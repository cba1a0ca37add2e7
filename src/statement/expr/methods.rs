//! The methods of Java's strings, lists and maps that mappers call.

use super::Operator;
use super::operators::{apply, equal, scalar, show};
use crate::fault::{Fault, Result};
use crate::limits;
use crate::statement::Unusable;
use crate::value::{Data, Scalar, Value};

/// Each method with a number of arguments that it takes.
const METHODS: [(&str, usize); 30] = [
    ("size", 0),
    ("length", 0),
    ("isEmpty", 0),
    ("isBlank", 0),
    ("trim", 0),
    ("strip", 0),
    ("toString", 0),
    ("name", 0),
    ("toUpperCase", 0),
    ("toLowerCase", 0),
    ("intValue", 0),
    ("longValue", 0),
    ("booleanValue", 0),
    ("keySet", 0),
    ("values", 0),
    ("entrySet", 0),
    ("equals", 1),
    ("equalsIgnoreCase", 1),
    ("compareTo", 1),
    ("contains", 1),
    ("containsKey", 1),
    ("startsWith", 1),
    ("endsWith", 1),
    ("indexOf", 1),
    ("concat", 1),
    ("get", 1),
    ("split", 1),
    ("substring", 1),
    ("substring", 2),
    ("replace", 2),
];

#[derive(Clone, Copy, Debug)]
pub struct Method(&'static str);

impl Method {
    pub fn find(name: &str, arguments: usize) -> Result<Self, Unusable> {
        let found = METHODS.iter().find(|method| **method == (name, arguments));
        found.map(|(name, _)| Self(name)).ok_or_else(|| Unusable::needs_java(format!("the method {name}()")))
    }

    pub fn call(self, target: &Data, arguments: &[&Data]) -> Result<Data> {
        if target.is_null() {
            return Err(Fault::definition(format!("{}() is called on null", self.0)).help("test `… != null and` first"));
        }
        let result = match (self.0, target, arguments) {
            ("equals", _, [other]) => Some(flag(equal(target, other))),
            ("get", _, [key]) => Some(item(target, key)?.clone()),
            ("compareTo", _, [other]) => {
                let holds = |operator| apply(operator, target, other).map(|is| i64::from(is == Scalar::Bool(true)));
                Some(Scalar::Int(holds(Operator::Greater)? - holds(Operator::Less)?).into())
            }
            ("size" | "length", Data::List(items), _) => Some(count(items.len())),
            ("isEmpty", Data::List(items), _) => Some(flag(items.is_empty())),
            ("contains", Data::List(items), [wanted]) => Some(flag(items.iter().any(|item| equal(item, wanted)))),
            ("size", Data::Map(entries), _) => Some(count(entries.len())),
            ("isEmpty", Data::Map(entries), _) => Some(flag(entries.is_empty())),
            ("containsKey", Data::Map(entries), [key]) => {
                let entry = entries.get(&scalar(key)?.to_string());
                Some(flag(entry.is_some_and(|value| !matches!(value, Data::Unset(_)))))
            }
            ("keySet", Data::Map(entries), _) => Some(Data::List(entries.keys().map(Data::text).collect())),
            ("values", Data::Map(entries), _) => Some(Data::List(entries.values().cloned().collect())),
            ("entrySet", Data::Map(_), _)
            | ("intValue" | "longValue", Data::Scalar(Scalar::Int(_)), _)
            | ("booleanValue", Data::Scalar(Scalar::Bool(_)), _) => Some(target.clone()),
            ("toString", Data::Scalar(value), _) => Some(Data::text(value.to_string())),
            (_, Data::Scalar(Scalar::Text(text)), _) => {
                let arguments: Result<Vec<_>> = arguments.iter().map(|data| Ok(scalar(data)?.to_string())).collect();
                self.on_text(text, &arguments?)
            }
            _ => None,
        };
        result.ok_or_else(|| Fault::definition(format!("{}() cannot be called like this on {}", self.0, show(target))))
    }

    fn on_text(self, text: &str, arguments: &[String]) -> Option<Data> {
        let offset = |index: &str| text.char_indices().map(|(at, _)| at).chain([text.len()]).nth(index.parse().ok()?);
        Some(match (self.0, arguments) {
            ("length" | "size", _) => count(text.chars().count()),
            ("isEmpty", _) => flag(text.is_empty()),
            ("isBlank", _) => flag(text.trim().is_empty()),
            ("trim" | "strip", _) => Data::text(text.trim()),
            ("name", _) => Data::text(text),
            ("toUpperCase", _) => Data::text(text.to_uppercase()),
            ("toLowerCase", _) => Data::text(text.to_lowercase()),
            ("equalsIgnoreCase", [other]) => flag(text.to_lowercase() == other.to_lowercase()),
            ("contains", [part]) => flag(text.contains(part)),
            ("startsWith", [part]) => flag(text.starts_with(part)),
            ("endsWith", [part]) => flag(text.ends_with(part)),
            ("indexOf", [part]) => {
                text.find(part).map_or(Scalar::Int(-1).into(), |at| count(text[..at].chars().count()))
            }
            ("concat", [other]) => Data::text(format!("{text}{other}")),
            ("substring", [from]) => Data::text(&text[offset(from)?..]),
            ("substring", [from, to]) => Data::text(text.get(offset(from)?..offset(to)?)?),
            ("replace", [old, new]) if text.len().saturating_mul(new.len()) <= limits::EXPANDED_BYTES => {
                Data::text(text.replace(old, new))
            }
            ("split", [separator]) => split(text, separator)?,
            _ => return None,
        })
    }
}

/// Java takes a regular expression here. Only one that stands for plain text is understood.
fn split(text: &str, pattern: &str) -> Option<Data> {
    const SPECIAL: [char; 12] = ['\\', '.', '|', '*', '+', '?', '[', '(', ')', '{', '^', '$'];
    let escaped = pattern.strip_prefix('\\').filter(|rest| rest.len() == 1 && rest.starts_with(SPECIAL));
    let separator = escaped.or((!pattern.is_empty() && !pattern.contains(SPECIAL)).then_some(pattern))?;
    let parts = text.trim_end_matches(separator).split(separator);
    (parts.clone().count() <= limits::LIST_ITEMS).then(|| Data::List(parts.map(Data::text).collect()))
}

/// `target[key]`. Anything in null is null.
pub fn item<'a>(target: &'a Data, key: &Data) -> Result<&'a Data> {
    static NULL: Data = Data::NULL;
    let found = match (target, scalar(key)?) {
        (Data::Map(entries), key) => Some(entries.get(&key.to_string()).unwrap_or(&NULL)),
        (Data::List(items), Value::Int(index)) => usize::try_from(index).ok().and_then(|at| items.get(at)),
        _ => target.is_null().then_some(&NULL),
    };
    found.ok_or_else(|| Fault::definition(format!("{} has no item {}", show(target), show(key))))
}

fn flag(value: bool) -> Data {
    Scalar::Bool(value).into()
}

fn count(number: usize) -> Data {
    Scalar::Int(i64::try_from(number).unwrap_or(i64::MAX)).into()
}
