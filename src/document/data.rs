//! What the columns of a table of plain data are, for the formats that programs read.

use crate::fault::Place;
use crate::project::Align;
use crate::value::total::TotalKind;
use crate::value::{Branch, DisplayFormat, Kind};

/// Describes a table that has one header row and no spans. Empty for all other tables.
///
/// A row's first cells hold the values of `columns`, as they are. Further cells exist only for a format that asked for
/// them, and the positions below lead to them.
#[derive(Clone, Debug, Default)]
pub struct Schema {
    pub columns: Vec<DataColumn>,
    /// The cell that changes with each parent of a nested result. Without it, each row is an object of its own.
    pub parent_key: Option<usize>,
    /// The objects of a nested result, with `key` and `fields` as positions of cells. Empty for flat rows.
    pub branches: Vec<Branch>,
}

#[derive(Clone, Debug, Default)]
pub struct DataColumn {
    /// The field's name, or else the title of a computed column. Names may repeat.
    pub name: String,
    /// What the database declares, if it does. Single values may still be of another kind.
    pub kind: Option<Kind>,
    /// Where the column is defined, or else its section.
    pub place: Option<Place>,
    /// The cell that holds the value as its `labels` and `null` show it.
    pub shown_at: usize,
    pub format: DisplayFormat,
    pub width: Option<f32>,
    pub align: Option<Align>,
    pub pad: Option<char>,
    pub cut: bool,
    /// The column's own total, or else a sum. `None` where its total is an expression.
    pub total: Option<TotalKind>,
}
