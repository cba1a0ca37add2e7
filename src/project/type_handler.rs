//! The config's `[type_handlers]`.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

use super::Literal;
use crate::fault::At;

/// What a Java type handler does, under its class name or alias. Without `values` it changes nothing.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct TypeHandler {
    /// What each stored value means, such as `{ Y = true, N = false }`. Parameters go the other way.
    #[serde(default)]
    pub values: IndexMap<String, At<Literal>>,
    /// The meaning of any other stored value, which is an error without this key.
    pub otherwise: Option<At<Literal>>,
    /// The meaning of NULL, which stays NULL without this key.
    pub null: Option<At<Literal>>,
}
