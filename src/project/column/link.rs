//! The key `link`.

use std::fmt;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::de::value::MapAccessDeserializer;
use serde::de::{self, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};

use crate::fault::At;
use crate::project::Template;

#[derive(Clone, Debug, JsonSchema)]
#[schemars(untagged)]
pub enum LinkKey {
    /// An address, a field that holds one, or `#` and the title of a section.
    Text(Template),
    Report(ReportLink),
}

/// A link to another report, which the console follows.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ReportLink {
    pub report: At<String>,
    /// For each of its parameters, a field or a template over the row.
    #[serde(default)]
    pub params: IndexMap<String, At<Template>>,
}

impl<'de> Deserialize<'de> for LinkKey {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Either;

        impl<'de> Visitor<'de> for Either {
            type Value = LinkKey;

            fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                out.write_str("text or a table")
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<LinkKey, E> {
                text.parse().map(LinkKey::Text).map_err(E::custom)
            }

            fn visit_map<A: MapAccess<'de>>(self, keys: A) -> Result<LinkKey, A::Error> {
                ReportLink::deserialize(MapAccessDeserializer::new(keys)).map(LinkKey::Report)
            }
        }

        deserializer.deserialize_any(Either)
    }
}
