//! What lies on the time axis of a roadmap, placed by the day.
//!
//! A position counts columns from the table's left edge, so 3.5 is the middle of the fourth column.

use super::Link;
use crate::project::Color;

/// What is drawn across the rows of a table's body, apart from a repeated header.
#[derive(Clone, Debug, Default)]
pub struct Overlay {
    /// The line of the run's day, inside the column that is `marked`.
    pub today: Option<f32>,
    /// Days and periods, shaded behind the bars, from and to these positions. Their labels are bars of the first rows.
    pub marks: Vec<(f32, f32)>,
    pub arrows: Vec<Arrow>,
    /// The last of the label columns, which tell more of a lane and name no group.
    pub lane_details: usize,
}

/// From the end of one bar along its row, and then up or down to the start of a bar that depends on it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Arrow {
    /// Rows of the body, from 0. They may be the same.
    pub from_row: u32,
    pub to_row: u32,
    /// Where the line along `from_row` starts. It is `turn` where the bars overlap, and there is no such line.
    pub start: f32,
    /// Where it turns towards `to_row`, at the edge of whose bar its head is.
    pub turn: f32,
}

/// A bar as it truly lies. It may reach a little past its cell, but never into another bar.
#[derive(Clone, Debug, PartialEq)]
pub struct Bar {
    pub from: f32,
    pub to: f32,
    /// Without the marks that the text of its cell has.
    pub label: String,
    pub fill: Color,
    /// Drawn as a diamond in the middle of its day, with its label beside it.
    pub is_milestone: bool,
    /// Whether it goes on past the window's first and last day, which ◀ and ▶ at those edges say.
    pub is_cut: [bool; 2],
    /// Where the part that is done ends, between `from` and `to`.
    pub done: Option<f32>,
    pub link: Option<Link>,
    pub tooltip: String,
}
