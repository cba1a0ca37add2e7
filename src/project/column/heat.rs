//! Colour scales.

use std::fmt;

use schemars::JsonSchema;
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{self, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use crate::fault::At;
use crate::project::Color;

/// Fills cells by their value.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(transform = or_a_short_form)]
pub struct Heat {
    /// From low to high. One colour runs from white to it; the default runs to a tint of the accent.
    #[serde(default)]
    pub colors: Vec<Color>,
    /// The value of the first colour. The default is the least value.
    pub min: Option<f64>,
    /// The value of the last colour. The default is the greatest value.
    pub max: Option<f64>,
}

fn or_a_short_form(schema: &mut schemars::Schema) {
    schema.insert("type".to_owned(), ["object", "array", "string", "boolean"].into());
}

/// Reads any form of the key `heat`.
pub(in crate::project) fn unless_off<'de, D: Deserializer<'de>>(key: D) -> Result<Option<At<Heat>>, D::Error> {
    let At { value: Written(heat), place } = At::deserialize(key)?;
    Ok(heat.map(|value| At { value, place }))
}

struct Written(Option<Heat>);

impl<'de> Deserialize<'de> for Written {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_bool(Forms).map(Self)
    }
}

struct Forms;

impl<'de> Visitor<'de> for Forms {
    type Value = Option<Heat>;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("true, a list of colours or a table")
    }

    fn visit_bool<E>(self, on: bool) -> Result<Self::Value, E> {
        Ok(on.then(Heat::default))
    }

    fn visit_str<E: de::Error>(self, color: &str) -> Result<Self::Value, E> {
        Ok(Some(Heat { colors: vec![color.parse().map_err(E::custom)?], ..Heat::default() }))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, colors: A) -> Result<Self::Value, A::Error> {
        Ok(Some(Heat { colors: Vec::deserialize(SeqAccessDeserializer::new(colors))?, ..Heat::default() }))
    }

    fn visit_map<A: MapAccess<'de>>(self, keys: A) -> Result<Self::Value, A::Error> {
        Heat::deserialize(MapAccessDeserializer::new(keys)).map(Some)
    }
}
