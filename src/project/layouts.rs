//! The keys of each layout other than the table.

use schemars::JsonSchema;
use serde::Deserialize;

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
pub struct TimelineKeys {}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
pub struct CrosstabKeys {}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
pub struct GridKeys {}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
pub struct ChartKeys {}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum ChartKind {
    #[default]
    Bar,
    Stacked,
    Line,
    Pie,
}
