//! `[xlsx]`, in the config or a report.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::Deserialize;

use crate::fault::At;

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct XlsxOptions {
    /// Write totals as formulas, with their computed values stored.
    pub formulas: bool,
    /// Let groups and trees fold.
    pub outline: bool,
    /// Make each flat table an Excel table.
    pub table: bool,
    /// Write only the data: titles in row 1, no merges and no totals.
    pub plain: bool,
    /// An .xlsx or .xlsm file in the project, to be filled. Each section's `into` says where its rows go.
    pub template: Option<At<PathBuf>>,
}
