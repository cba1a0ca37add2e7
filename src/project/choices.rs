//! A parameter's `choices`: values, and queries that give more.

use std::fmt;

use schemars::JsonSchema;
use serde::de::value::MapAccessDeserializer;
use serde::de::{self, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::keys::LITERAL;
use super::report::one_query;
use super::{Literal, Param, Query};
use crate::fault::{At, Place, Result};

#[derive(Clone, Debug, JsonSchema)]
#[schemars(untagged)]
pub enum ChoiceKey {
    Value(Literal),
    Query(ChoiceQuery),
}

/// Its first column has the values, and its second their labels. It may use the parameters before its own.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ChoiceQuery {
    sql: Option<At<String>>,
    statement: Option<At<String>>,
    pub datasource: Option<At<String>>,
}

impl ChoiceQuery {
    pub fn query(&self, place: &Place) -> Result<At<Query>> {
        one_query(self.sql.as_ref(), self.statement.as_ref()).map_err(|fault| fault.at(place))
    }
}

impl Param {
    /// The choices that the report spells out.
    pub fn listed_choices(&self) -> impl Iterator<Item = (&str, &Place)> + Clone {
        self.choices.iter().filter_map(|choice| match &choice.value {
            ChoiceKey::Value(literal) => Some((literal.0.as_str(), &choice.place)),
            ChoiceKey::Query(_) => None,
        })
    }

    pub fn choice_queries(&self) -> impl Iterator<Item = (&ChoiceQuery, &Place)> {
        self.choices.iter().filter_map(|choice| match &choice.value {
            ChoiceKey::Query(query) => Some((query, &choice.place)),
            ChoiceKey::Value(_) => None,
        })
    }

    pub fn has_choice_query(&self) -> bool {
        self.choice_queries().next().is_some()
    }

    /// Whether the report's own text has every value that it can take.
    pub fn has_only_listed_choices(&self) -> bool {
        !self.choices.is_empty() && !self.has_choice_query()
    }
}

impl<'de> Deserialize<'de> for ChoiceKey {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Either;

        impl<'de> Visitor<'de> for Either {
            type Value = ChoiceKey;

            fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                out.write_str("a value, or a table with `sql`")
            }

            fn visit_newtype_struct<D: Deserializer<'de>>(self, inner: D) -> Result<ChoiceKey, D::Error> {
                inner.deserialize_any(self)
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<ChoiceKey, E> {
                Ok(ChoiceKey::Value(Literal(text.to_owned())))
            }

            fn visit_i64<E: de::Error>(self, number: i64) -> Result<ChoiceKey, E> {
                self.visit_str(&number.to_string())
            }

            fn visit_bool<E: de::Error>(self, flag: bool) -> Result<ChoiceKey, E> {
                self.visit_str(&flag.to_string())
            }

            fn visit_map<A: MapAccess<'de>>(self, keys: A) -> Result<ChoiceKey, A::Error> {
                ChoiceQuery::deserialize(MapAccessDeserializer::new(keys)).map(ChoiceKey::Query)
            }
        }

        deserializer.deserialize_newtype_struct(LITERAL, Either)
    }
}
