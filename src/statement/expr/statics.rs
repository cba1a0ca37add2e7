//! The static members that mappers take from the JDK and from well-known libraries, and `instanceof`.
//!
//! A class of the application's own may do anything under any name, so it is refused.

use super::Operator;
use super::methods::{flag, java_text};
use super::operators::{apply, java_equals, scalar, show};
use crate::fault::{Fault, Result};
use crate::statement::Unusable;
use crate::statement::compare::parse_number;
use crate::value::{Data, Kind, Scalar};

#[derive(Clone, Copy, Debug)]
pub enum Function {
    /// Whether its one argument passes the check, or with `false` whether it fails.
    Is(Check, bool),
    Equals {
        ignores_case: bool,
    },
    OrElse,
    Least,
    Greatest,
    Abs,
    ToText,
    ToInteger,
    ToFlag,
    Join,
    List,
}

#[derive(Clone, Copy, Debug)]
pub enum Check {
    Null,
    Empty,
    Blank,
    Digits,
}

const COMMONS: [&str; 2] = ["org.apache.commons.lang3.", "org.apache.commons.lang."];
const COLLECTIONS: [&str; 2] = ["org.apache.commons.collections4.", "org.apache.commons.collections."];
const SPRING: [&str; 1] = ["org.springframework.util."];
const HUTOOL: [&str; 4] =
    ["cn.hutool.core.util.", "cn.hutool.core.collection.", "cn.hutool.core.map.", "cn.hutool.core.text."];
const MYBATIS_PLUS: [&str; 1] = ["com.baomidou.mybatisplus.core.toolkit."];

/// The libraries whose classes agree on what is empty and what is blank.
const UTILITIES: [(&[&str], &str); 5] = [
    (&COMMONS, "StringUtils ObjectUtils ArrayUtils"),
    (&COLLECTIONS, "CollectionUtils MapUtils"),
    (&SPRING, "StringUtils ObjectUtils CollectionUtils"),
    (&HUTOOL, "StrUtil CharSequenceUtil ObjectUtil ObjUtil ArrayUtil CollUtil CollectionUtil MapUtil"),
    (&MYBATIS_PLUS, "StringUtils ObjectUtils ArrayUtils CollectionUtils"),
];

/// OGNL needs no package for `java.lang`, and takes no class at all for `Math`.
fn jdk_name(class: &str) -> &str {
    if class.is_empty() { "Math" } else { class.strip_prefix("java.lang.").unwrap_or(class) }
}

pub fn constant(class: &str, field: &str) -> Result<Scalar, Unusable> {
    Ok(match (jdk_name(class), field) {
        ("Boolean", "TRUE" | "FALSE") => Scalar::Bool(field == "TRUE"),
        ("Integer", "MAX_VALUE") => Scalar::Int(i32::MAX.into()),
        ("Integer", "MIN_VALUE") => Scalar::Int(i32::MIN.into()),
        ("Long", "MAX_VALUE") => Scalar::Int(i64::MAX),
        ("Long", "MIN_VALUE") => Scalar::Int(i64::MIN),
        ("java.math.BigDecimal" | "java.math.BigInteger", "ZERO") => Scalar::Int(0),
        ("java.math.BigDecimal" | "java.math.BigInteger", "ONE") => Scalar::Int(1),
        ("java.math.BigDecimal" | "java.math.BigInteger", "TEN") => Scalar::Int(10),
        _ => return Err(Unusable::needs_java(format!("the static field @{class}@{field}"))),
    })
}

impl Function {
    pub fn find(class: &str, method: &str, arguments: usize) -> Result<Self, Unusable> {
        let is_utility = UTILITIES.iter().any(|(packages, classes)| {
            let mut names = packages.iter().filter_map(|package| class.strip_prefix(package));
            names.any(|name| classes.split(' ').any(|known| known == name))
        });
        let class_name = if is_utility { "utility" } else { jdk_name(class) };
        Ok(match (class_name, method, arguments) {
            ("java.util.Objects" | "utility", "isNull", 1) => Self::Is(Check::Null, true),
            ("java.util.Objects", "nonNull", 1) | ("utility", "isNotNull", 1) => Self::Is(Check::Null, false),
            ("utility", "isEmpty", 1) | ("com.google.common.base.Strings", "isNullOrEmpty", 1) => {
                Self::Is(Check::Empty, true)
            }
            ("utility", "isNotEmpty" | "hasLength", 1) => Self::Is(Check::Empty, false),
            ("utility", "isBlank", 1) => Self::Is(Check::Blank, true),
            ("utility", "isNotBlank" | "hasText", 1) => Self::Is(Check::Blank, false),
            ("utility", "isNumeric", 1) if class.starts_with(COMMONS[0]) => Self::Is(Check::Digits, true),
            ("java.util.Objects" | "utility", "equals", 2) => Self::Equals { ignores_case: false },
            ("utility", "equalsIgnoreCase", 2) => Self::Equals { ignores_case: true },
            ("java.util.Objects", "requireNonNullElse", 2) | ("utility", "defaultIfNull", 2) => Self::OrElse,
            ("Math" | "Integer" | "Long", "min", 2) => Self::Least,
            ("Math" | "Integer" | "Long", "max", 2) => Self::Greatest,
            ("Math", "abs", 1) => Self::Abs,
            ("String", "valueOf", 1) | ("java.util.Objects" | "Integer" | "Long", "toString", 1) => Self::ToText,
            ("Integer", "parseInt" | "valueOf", 1) | ("Long", "parseLong" | "valueOf", 1) => Self::ToInteger,
            ("Boolean", "parseBoolean" | "valueOf", 1) => Self::ToFlag,
            ("String", "join", 2) => Self::Join,
            ("java.util.Arrays", "asList", _) | ("java.util.List", "of", _) => Self::List,
            _ => return Err(Unusable::needs_java(format!("the static method @{class}@{method}()"))),
        })
    }

    pub fn call(self, arguments: &[&Data]) -> Result<Data> {
        let is_less = |one: &Data, other: &Data| -> Result<bool> {
            Ok(apply(Operator::Less, number(one)?, number(other)?)? == Scalar::Bool(true))
        };
        let zero = Data::from(Scalar::Int(0));
        Ok(match (self, arguments) {
            (Self::Is(check, expected), [value]) => flag(check.passes(value) == expected),
            (
                Self::Equals { ignores_case: true },
                [Data::Scalar(Scalar::Text(one)), Data::Scalar(Scalar::Text(other))],
            ) => flag(one.to_lowercase() == other.to_lowercase()),
            (Self::Equals { .. }, [one, other]) => flag(java_equals(one, other)),
            (Self::OrElse, [value, other]) => Data::clone(if value.is_null() { other } else { value }),
            (Self::Least, [one, other]) => Data::clone(if is_less(other, one)? { other } else { one }),
            (Self::Greatest, [one, other]) => Data::clone(if is_less(one, other)? { other } else { one }),
            (Self::Abs, [value]) if is_less(value, &zero)? => apply(Operator::Subtract, &zero, value)?.into(),
            (Self::Abs, [value]) | (Self::List, [value @ Data::List(_)]) => Data::clone(value),
            (Self::ToText, [value]) => Data::text(java_text(value)?),
            (Self::ToInteger, [value]) => match parse_number(&scalar(value)?.to_string()) {
                Some(integer @ Scalar::Int(_)) => integer.into(),
                _ => return Err(Fault::definition(format!("{} is not a whole number", show(value)))),
            },
            (Self::ToFlag, [value]) => flag(scalar(value)?.to_string().eq_ignore_ascii_case("true")),
            (Self::Join, [separator, Data::List(items)]) => {
                let separator = java_text(separator)?;
                if separator.len().saturating_mul(items.len()) > crate::limits::EXPANDED_BYTES {
                    return Err(Fault::definition("the joined text is too long"));
                }
                Data::text(items.iter().map(java_text).collect::<Result<Vec<_>>>()?.join(&separator))
            }
            (Self::List, items) => Data::List(items.iter().copied().cloned().collect()),
            _ => return Err(Fault::definition("the static method cannot be called with these values")),
        })
    }
}

fn number(data: &Data) -> Result<&Data> {
    match scalar(data)?.kind() {
        Some(kind) if kind.is_number() => Ok(data),
        _ => Err(Fault::definition(format!("{} is not a number", show(data)))),
    }
}

impl Check {
    fn passes(self, data: &Data) -> bool {
        match (self, data) {
            (Self::Null, _) => data.is_null(),
            (Self::Digits, Data::Scalar(value)) => {
                let text = value.to_string();
                !text.is_empty() && text.chars().all(char::is_numeric)
            }
            (Self::Digits, _) => false,
            (Self::Blank, Data::Scalar(Scalar::Text(text))) => text.trim().is_empty(),
            (_, Data::Scalar(Scalar::Text(text))) => text.is_empty(),
            (_, Data::List(items)) => items.is_empty(),
            (_, Data::Map(entries)) => entries.is_empty(),
            _ => data.is_null(),
        }
    }
}

/// The right side of `instanceof`.
#[derive(Clone, Debug)]
pub struct Class {
    name: String,
    family: Family,
    /// Every value of the family is one. Otherwise only the calling Java code could tell, as with `Integer` and `Long`.
    is_whole_family: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Family {
    Text,
    Number,
    Flag,
    Moment,
    List,
    Map,
}

impl Class {
    pub fn find(name: &str) -> Result<Self, Unusable> {
        let (family, is_whole_family) = match jdk_name(name) {
            "String" | "CharSequence" => (Family::Text, true),
            "Number" => (Family::Number, true),
            "Integer" | "Long" | "Short" | "Double" | "Float" | "java.math.BigDecimal" => (Family::Number, false),
            "Boolean" => (Family::Flag, true),
            "java.util.Date" | "java.time.LocalDate" | "java.time.LocalDateTime" => (Family::Moment, false),
            "java.util.List" | "java.util.Collection" | "Iterable" => (Family::List, true),
            "java.util.ArrayList" | "java.util.Set" => (Family::List, false),
            "java.util.Map" => (Family::Map, true),
            "java.util.HashMap" => (Family::Map, false),
            _ => return Err(Unusable::needs_java(format!("`instanceof {name}`"))),
        };
        Ok(Self { name: name.to_owned(), family, is_whole_family })
    }

    pub fn has_instance(&self, data: &Data) -> Result<bool> {
        let family = match data {
            Data::List(_) => Family::List,
            Data::Map(_) => Family::Map,
            _ => match scalar(data)?.kind() {
                None | Some(Kind::Bytes) => return Ok(false),
                Some(Kind::Text) => Family::Text,
                Some(Kind::Bool) => Family::Flag,
                Some(kind) if kind.is_number() => Family::Number,
                Some(_) => Family::Moment,
            },
        };
        if family == self.family && !self.is_whole_family {
            return Err(Fault::definition(format!("only Java can tell whether {} is a {}", show(data), self.name))
                .help("test for String, Number, Boolean, java.util.List or java.util.Map"));
        }
        Ok(family == self.family)
    }
}
