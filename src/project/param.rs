//! A report's declared parameters, and typed text into their values.

use std::borrow::Cow;
use std::fmt;

use jiff::ZonedDateTime;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::{self, Deserializer, Visitor};
use serde::{Deserialize, Serialize};

use super::dates::{Clock, DateExpr};
use super::keys::LITERAL;
use crate::fault::{At, Fault, Result};
use crate::value::read::parse_number;
use crate::value::{Kind, Scalar};

/// One entry of `[params]`.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Param {
    #[serde(rename = "type")]
    pub kind: ParamType,
    /// Shown beneath the report's title and in the console. The default is the parameter's name.
    pub title: Option<String>,
    /// The value when none is given. A date may be relative.
    pub default: Option<At<Vec<Literal>>>,
    /// Takes several values.
    #[serde(default)]
    pub list: bool,
    /// With `false`, a parameter that is not given and has no default is NULL.
    #[serde(default = "yes")]
    pub required: bool,
    /// The only values allowed, or a query that gives them. Without a query, they may also be substituted as text.
    #[serde(default)]
    pub choices: Vec<At<super::ChoiceKey>>,
    /// In the console it is the signed-in name, and no request can set it.
    #[serde(default)]
    pub from_user: bool,
    /// Lets any value be substituted into SQL as text. It cannot be set over HTTP.
    #[serde(default)]
    pub raw: bool,
    /// Keeps the value out of the line beneath the title.
    #[serde(default)]
    pub hidden: bool,
}

impl Param {
    /// What readers see: the title, or `name` in words.
    pub fn label(&self, name: &str) -> String {
        self.title.clone().unwrap_or_else(|| {
            let mut letters = name.chars().map(|letter| if letter == '_' { ' ' } else { letter });
            letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
        })
    }
}

fn yes() -> bool {
    true
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum ParamType {
    Text,
    Integer,
    Decimal,
    Boolean,
    Date,
    Timestamp,
}

/// What typed text is read against.
pub struct Reading<'a> {
    pub clock: &'a Clock,
    pub calendar: super::Calendar,
    pub decimal_mark: Option<char>,
    /// The value of an earlier date parameter.
    pub date_of: &'a dyn Fn(&str) -> Option<ZonedDateTime>,
}

impl ParamType {
    pub fn value_kind(self) -> Kind {
        match self {
            Self::Text => Kind::Text,
            Self::Integer => Kind::Int,
            Self::Decimal => Kind::Decimal,
            Self::Boolean => Kind::Bool,
            Self::Date => Kind::Date,
            Self::Timestamp => Kind::Instant,
        }
    }

    pub fn read(self, text: &str, reading: &Reading<'_>) -> Result<Scalar> {
        let moment = || text.parse::<DateExpr>()?.on_the_clock(reading.clock, reading.calendar, reading.date_of);
        Ok(match self {
            Self::Text => Scalar::Text(text.to_owned()),
            Self::Integer => {
                let digits = parse_number(text, reading.decimal_mark)?;
                let whole = digits.split_once('.').filter(|(_, fraction)| fraction.bytes().all(|digit| digit == b'0'));
                let number = whole.map_or(digits.as_str(), |(whole, _)| whole).parse();
                Scalar::Int(
                    number.map_err(|_| {
                        Fault::definition(format!("\"{text}\" is not a whole number of up to 18 digits"))
                    })?,
                )
            }
            Self::Decimal => Scalar::Decimal(parse_number(text, reading.decimal_mark)?),
            Self::Boolean => match text.trim().to_lowercase().as_str() {
                "true" | "yes" | "y" | "on" | "1" => Scalar::Bool(true),
                "false" | "no" | "n" | "off" | "0" => Scalar::Bool(false),
                _ => return Err(Fault::definition(format!("\"{text}\" is neither true nor false"))),
            },
            Self::Date => Scalar::Date(moment()?.0.date()),
            Self::Timestamp => moment().map(|(moment, offset)| Scalar::Instant(moment, offset))?,
        })
    }
}

/// Any single TOML value, as the text that a user would type for it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Literal(pub String);

impl<'de> Deserialize<'de> for Literal {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Digits;

        impl<'de> Visitor<'de> for Digits {
            type Value = String;

            fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                out.write_str("text, a number, a date, true or false")
            }

            fn visit_newtype_struct<D: Deserializer<'de>>(self, inner: D) -> Result<String, D::Error> {
                inner.deserialize_any(self)
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<String, E> {
                Ok(text.to_owned())
            }

            fn visit_i64<E: de::Error>(self, number: i64) -> Result<String, E> {
                Ok(number.to_string())
            }

            fn visit_bool<E: de::Error>(self, flag: bool) -> Result<String, E> {
                Ok(flag.to_string())
            }
        }

        deserializer.deserialize_newtype_struct(LITERAL, Digits).map(Self)
    }
}

impl JsonSchema for Literal {
    fn schema_name() -> Cow<'static, str> {
        "Literal".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "type": ["string", "number", "boolean"] })
    }
}
