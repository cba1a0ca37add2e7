//! A table apart from its rows: its columns, its styles and its header.

use std::sync::Arc;

use super::{CellRows, Chart, Overlay, Schema, Section};
use crate::project::{Align, Color, VerticalAlign};
use crate::value::DisplayFormat;

/// All that is known of a table before its first row.
#[derive(Clone, Debug, Default)]
pub struct Table {
    /// A split timeline gives several tables of one section.
    pub section: Arc<Section>,
    /// What tells this table from the others of its section, such as `2027`.
    pub caption: Option<String>,
    pub columns: Vec<Track>,
    /// Indexed by [`Cell::style`](super::Cell::style). Complete from the start.
    pub styles: Vec<Style>,
    /// Repeated on every page and sheet. May be empty.
    pub header: CellRows,
    /// Leading columns that say what a row is. They stay in view, and repeat where a wide table continues.
    pub label_columns: usize,
    /// One header row and no spans in the body, so a reader may sort and filter its detail rows.
    pub flat: bool,
    /// A narrow table is stretched across the page.
    pub fills_width: bool,
    /// Where a narrow table stands. `None` is the side on which the document's lines start.
    pub align: Option<Align>,
    pub overlay: Overlay,
    pub legend: Vec<(Color, String)>,
    /// Drawn with the table, whose first column holds the categories and whose others hold the series.
    pub chart: Option<Chart>,
    /// Set where the view asks for plain data.
    pub schema: Schema,
}

/// One column of a table.
#[derive(Clone, Debug, Default)]
pub struct Track {
    pub width: Width,
    /// Drawn with an accent line down its whole length, as the column of today is.
    pub marked: bool,
    /// It is a total, or has one. A format that must leave columns out keeps these.
    pub has_totals: bool,
    /// Its detail cells have an [`Extra::bar`](super::Extra::bar) of this colour.
    pub data_bar: Option<Color>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Width {
    /// As wide as its content.
    #[default]
    Fit,
    /// In characters.
    Fixed(f32),
    /// A step on an axis. All such columns are equally wide whatever they hold, and together fill the page.
    /// This many characters are comfortable; on paper they shrink without limit before the table continues.
    Unit(f32),
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Style {
    pub role: Role,
    /// `None` puts numbers on the right and all else on the left.
    pub align: Option<Align>,
    /// `None` leaves it to the role.
    pub valign: Option<VerticalAlign>,
    /// Steps by which the text stands in from its edge, as the nodes of a tree do.
    pub indent: u8,
    pub format: DisplayFormat,
    pub bold: bool,
    pub italic: bool,
    pub color: Option<Color>,
    pub fill: Option<Color>,
}

/// What a cell is for. The theme decides how each role looks; a style's own colours win over it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Role {
    #[default]
    Data,
    Header,
    /// Names a group, or gives its total, at the top of its span. Repeated after a page break.
    Label,
    /// Names a group in a row of its own, above the group's rows.
    Heading,
    Subtotal,
    Total,
    /// A filled block such as a bar. Its text never widens a column, and may run over blank neighbours.
    Block,
    /// Nothing is here.
    Blank,
    /// A remark across the table, such as `No rows`.
    Note,
}
