//! `[section.chart]`.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::fault::At;
use crate::value::DisplayFormat;
use crate::value::total::TotalKind;

/// A chart above the table of its data.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ChartKeys {
    /// The default is a bar chart.
    #[serde(default)]
    pub kind: ChartKind,
    /// The field with the categories, which keep the order of the rows. In a scatter chart, numbers or dates.
    pub x: At<String>,
    /// The fields with the numbers, each a series.
    pub y: At<Vec<At<String>>>,
    /// A field whose values become the series, when `y` is one field.
    pub series: Option<At<String>>,
    /// Fields that are drawn as lines, against a second axis.
    #[serde(default)]
    pub lines: Vec<At<String>>,
    /// How rows of one category are combined. The default is a sum, and in a scatter chart a point for each row.
    pub total: Option<TotalKind>,
    /// An Excel format code for the numbers and their axis. `lines` keep the formats of their columns.
    pub format: Option<DisplayFormat>,
    /// With `false`, the chart stands without the table of its data.
    pub table: Option<bool>,
}

impl ChartKeys {
    /// The fields with numbers: those of `y`, then any further ones of `lines`.
    pub fn measures(&self) -> impl Iterator<Item = &At<String>> {
        self.y.iter().chain(&self.lines)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum ChartKind {
    #[default]
    Bar,
    Stacked,
    /// Bars from left to right, with room for long names.
    Horizontal,
    Line,
    Area,
    Scatter,
    Pie,
}
