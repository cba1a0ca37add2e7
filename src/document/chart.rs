//! The figures of a chart, before they are drawn.

use crate::project::ChartKind;
use crate::value::DisplayFormat;

#[derive(Clone, Debug, Default)]
pub struct Chart {
    pub kind: ChartKind,
    /// As displayed.
    pub categories: Vec<String>,
    /// Where each category stands on the x axis of a scatter chart. Empty for other kinds.
    /// Dates and lengths of time count days, as in Excel.
    pub positions: Vec<f64>,
    /// What a scatter chart's x axis shows, and how.
    pub position_name: String,
    pub position_format: DisplayFormat,
    pub series: Vec<Series>,
    /// For the value axis. The second axis takes the format of its first series.
    pub format: DisplayFormat,
}

#[derive(Clone, Debug, Default)]
pub struct Series {
    pub name: String,
    /// One for each category, finite or absent.
    pub values: Vec<Option<f64>>,
    pub format: DisplayFormat,
    /// Drawn as a line over the other series, against an axis of its own on the right. Never set on all.
    pub on_second_axis: bool,
}
