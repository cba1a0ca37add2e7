//! The keys that only a table has.

use schemars::JsonSchema;
use serde::Deserialize;

use super::{Expression, Literal, Template};
use crate::fault::At;
use crate::value::DisplayFormat;

#[derive(Clone, Debug, Default)]
pub struct TableKeys {
    pub groups: Groups,
    pub group_style: Option<At<GroupStyle>>,
    pub summary: Vec<At<Summary>>,
    pub tree: Option<At<Tree>>,
    pub hides_header: bool,
    pub hides_last_row: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Groups {
    /// Outermost first.
    pub by: Vec<At<String>>,
    pub subtotals: Vec<At<String>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum GroupStyle {
    /// A group's label is one cell beside its rows.
    #[default]
    Merged,
    /// It is a row above them, and they are indented.
    Heading,
    /// It stands in each of them.
    Repeated,
}

/// A row that is computed from the totals of groups.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Summary {
    pub title: At<Template>,
    /// The outermost group that it follows. The default is the last.
    pub after: Option<At<Literal>>,
    /// Such as `group('Sales') - group('Costs')`. `group()` is the total of all rows.
    pub value: At<Expression>,
    /// An Excel format code. The default is each column's own.
    pub format: Option<DisplayFormat>,
}

/// The fields that make rows, in any order, into an indented tree.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Tree {
    pub id: At<String>,
    /// NULL makes a root.
    pub parent: At<String>,
    /// The field that is indented.
    pub label: At<String>,
}

impl TableKeys {
    pub fn style(&self) -> GroupStyle {
        self.group_style.as_ref().map_or_else(GroupStyle::default, |style| style.value)
    }
}
