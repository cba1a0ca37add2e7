//! The methods of Java's strings, lists and maps that mappers call.

use super::operators::{apply, java_equals, scalar, show};
use super::{Operator, patterns};
use crate::fault::{Fault, Result};
use crate::limits;
use crate::statement::Unusable;
use crate::value::{Data, Kind, Scalar, Value};

/// The methods that take no argument, one and two.
const METHODS: [&str; 3] = [
    "size length isEmpty isBlank trim strip toString name toUpperCase toLowerCase intValue longValue doubleValue \
     booleanValue signum keySet values entrySet toArray",
    "equals equalsIgnoreCase compareTo contains containsAll containsKey containsValue startsWith endsWith indexOf \
     lastIndexOf charAt concat get split matches substring before after isBefore isAfter",
    "substring replace replaceAll replaceFirst getOrDefault",
];

#[derive(Clone, Copy, Debug)]
pub struct Method(&'static str);

impl Method {
    pub fn find(name: &str, arguments: usize) -> Result<Self, Unusable> {
        let found = METHODS.get(arguments).and_then(|names| names.split(' ').find(|own| *own == name));
        found.map(Self).ok_or_else(|| Unusable::needs_java(format!("the method {name}()")))
    }

    pub fn call(self, target: &Data, arguments: &[&Data]) -> Result<Data> {
        if target.is_null() {
            return Err(Fault::definition(format!("{}() is called on null", self.0)).help("test `… != null and` first"));
        }
        let is_number = matches!(target, Data::Scalar(value) if value.kind().is_some_and(Kind::is_number));
        let result = match (self.0, target, arguments) {
            ("equals", _, [other]) => Some(flag(java_equals(target, other))),
            ("get", _, [key]) => Some(item(target, key)?.clone()),
            ("compareTo", _, [other]) => {
                let holds = |operator| apply(operator, target, other).map(|is| i64::from(is == Scalar::Bool(true)));
                Some(Scalar::Int(holds(Operator::Greater)? - holds(Operator::Less)?).into())
            }
            ("size" | "length", Data::List(items), _) => Some(count(items.len())),
            ("isEmpty", Data::List(items), _) => Some(flag(items.is_empty())),
            ("before" | "isBefore", _, [other]) => Some(apply(Operator::Less, target, other)?.into()),
            ("after" | "isAfter", _, [other]) => Some(apply(Operator::Greater, target, other)?.into()),
            ("contains", Data::List(items), [wanted]) => Some(flag(position(items, wanted).is_some())),
            ("containsAll", Data::List(items), [Data::List(wanted)])
                if items.len() * wanted.len() <= limits::EXPANDED_BYTES =>
            {
                Some(flag(wanted.iter().all(|one| position(items, one).is_some())))
            }
            ("indexOf", Data::List(items), [wanted]) => {
                Some(position(items, wanted).map_or(Scalar::Int(-1).into(), count))
            }
            ("containsValue", Data::Map(entries), [wanted]) => {
                Some(flag(entries.values().any(|own| java_equals(own, wanted))))
            }
            ("getOrDefault", Data::Map(entries), [key, default]) => {
                let entry = entries.get(&scalar(key)?.to_string());
                Some(entry.filter(|value| !matches!(value, Data::Unset(_))).unwrap_or(default).clone())
            }
            ("size", Data::Map(entries), _) => Some(count(entries.len())),
            ("isEmpty", Data::Map(entries), _) => Some(flag(entries.is_empty())),
            ("containsKey", Data::Map(entries), [key]) => {
                let entry = entries.get(&scalar(key)?.to_string());
                Some(flag(entry.is_some_and(|value| !matches!(value, Data::Unset(_)))))
            }
            ("keySet", Data::Map(entries), _) => Some(Data::List(entries.keys().map(Data::text).collect())),
            ("values", Data::Map(entries), _) => Some(Data::List(entries.values().cloned().collect())),
            ("signum", _, _) if is_number => Some(Self("compareTo").call(target, &[&Scalar::Int(0).into()])?),
            ("doubleValue", _, _) if is_number => Some(target.clone()),
            ("intValue" | "longValue", Data::Scalar(value @ (Scalar::Decimal(_) | Scalar::Float(_))), _) => value
                .to_string()
                .split('.')
                .next()
                .and_then(|whole| whole.parse().ok())
                .map(|whole| Scalar::Int(whole).into()),
            ("toArray", Data::List(_), _)
            | ("entrySet", Data::Map(_), _)
            | ("intValue" | "longValue", Data::Scalar(Scalar::Int(_)), _)
            | ("booleanValue", Data::Scalar(Scalar::Bool(_)), _) => Some(target.clone()),
            ("toString", Data::Scalar(_) | Data::List(_), _) => Some(Data::text(java_text(target)?)),
            (_, Data::Scalar(Scalar::Text(text)), _) => {
                let arguments: Result<Vec<_>> = arguments.iter().map(|data| Ok(scalar(data)?.to_string())).collect();
                match (self.0, &arguments?[..]) {
                    ("matches", [pattern]) => Some(flag(patterns::matches(text, pattern)?)),
                    ("split", [pattern]) => Some(patterns::split(text, pattern)?),
                    ("replaceAll", [pattern, new]) => {
                        Some(Data::text(patterns::replace(text, pattern, new, usize::MAX)?))
                    }
                    ("replaceFirst", [pattern, new]) => Some(Data::text(patterns::replace(text, pattern, new, 1)?)),
                    (_, arguments) => self.on_text(text, arguments),
                }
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
            ("trim", _) => Data::text(text.trim_matches(|own| own <= ' ')),
            ("strip", _) => Data::text(text.trim()),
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
            ("lastIndexOf", [part]) => {
                text.rfind(part).map_or(Scalar::Int(-1).into(), |at| count(text[..at].chars().count()))
            }
            ("charAt", [index]) => Data::text(text[offset(index)?..].chars().next()?),
            ("concat", [other]) => Data::text(format!("{text}{other}")),
            ("substring", [from]) => Data::text(&text[offset(from)?..]),
            ("substring", [from, to]) => Data::text(text.get(offset(from)?..offset(to)?)?),
            ("replace", [old, new]) if text.len().saturating_mul(new.len()) <= limits::EXPANDED_BYTES => {
                Data::text(text.replace(old, new))
            }
            _ => return None,
        })
    }
}

/// `target.name`. OGNL shows some methods as properties too, unless a map has a key of that name.
pub fn property(target: &Data, name: &str) -> Option<Result<Data>> {
    let method = match (target, name) {
        (Data::Map(entries), _) if entries.contains_key(name) => return None,
        (Data::Map(_), "keys" | "keySet") => "keySet",
        (Data::Map(_), "values") => "values",
        (Data::Map(_) | Data::List(_), "size") | (Data::List(_) | Data::Scalar(Scalar::Text(_)), "length") => "size",
        (Data::Map(_), "isEmpty") | (Data::List(_) | Data::Scalar(Scalar::Text(_)), "isEmpty" | "empty") => "isEmpty",
        (Data::Scalar(Scalar::Text(_)), "blank") => "isBlank",
        _ => return None,
    };
    Some(Method(method).call(target, &[]))
}

/// What Java's `String.valueOf` gives.
pub fn java_text(data: &Data) -> Result<String> {
    match data {
        _ if data.is_null() => Ok("null".to_owned()),
        Data::List(items) => Ok(format!("[{}]", items.iter().map(java_text).collect::<Result<Vec<_>>>()?.join(", "))),
        _ => Ok(scalar(data)?.to_string()),
    }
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

fn position(items: &[Data], wanted: &Data) -> Option<usize> {
    items.iter().position(|item| java_equals(item, wanted))
}

pub fn flag(value: bool) -> Data {
    Scalar::Bool(value).into()
}

fn count(number: usize) -> Data {
    Scalar::Int(i64::try_from(number).unwrap_or(i64::MAX)).into()
}
