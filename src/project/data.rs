//! The queries of a report that feed its templates: `[repeat]` and `[values]`.

use schemars::JsonSchema;
use serde::Deserialize;

use super::report::one_query;
use super::{Query, Template};
use crate::fault::{At, Result};

/// Runs all sections once for each row, whose columns become parameters, into one file.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Repeat {
    sql: Option<At<String>>,
    statement: Option<At<String>>,
    pub datasource: Option<At<String>>,
    /// Names each part: its heading, its bookmark and its sheet. The default is the row's first value.
    pub title: Option<At<Template>>,
}

/// A query whose first row templates see as `NAME.field`.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct NamedValue {
    sql: Option<At<String>>,
    statement: Option<At<String>>,
    pub datasource: Option<At<String>>,
    /// Makes it a list of all rows, to loop over.
    #[serde(default)]
    pub rows: bool,
    /// Fails the run when the query gives no row.
    #[serde(default)]
    pub required: bool,
}

impl At<Repeat> {
    pub fn query(&self) -> Result<At<Query>> {
        one_query(self.sql.as_ref(), self.statement.as_ref()).map_err(|fault| fault.at(&self.place))
    }
}

impl At<NamedValue> {
    pub fn query(&self) -> Result<At<Query>> {
        one_query(self.sql.as_ref(), self.statement.as_ref()).map_err(|fault| fault.at(&self.place))
    }
}
