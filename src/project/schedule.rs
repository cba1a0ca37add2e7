//! When a report runs.

use schemars::JsonSchema;
use serde::Deserialize;

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
pub struct Holiday {}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Missed {
    #[default]
    Latest,
    All,
    Skip,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
pub struct Schedule(String);
