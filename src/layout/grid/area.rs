//! Rectangles of a grid, and their sides.

use std::fmt;
use std::ops::Range;

/// A rectangle in logical indexes. Rows count downwards and columns to the right, from any origin.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Area {
    /// The top row.
    pub row: i32,
    /// The leftmost column.
    pub col: i32,
    /// Rows covered.
    pub rows: u32,
    /// Columns covered.
    pub cols: u32,
}

/// A side of a grid or of a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    /// Towards lower rows.
    Top,
    /// Towards higher columns.
    Right,
    /// Towards higher rows.
    Bottom,
    /// Towards lower columns.
    Left,
}

impl Side {
    /// Clockwise from the top.
    pub const ALL: [Self; 4] = [Self::Top, Self::Right, Self::Bottom, Self::Left];
}

impl Area {
    /// One position.
    pub const fn at(row: i32, col: i32) -> Self {
        Self { row, col, rows: 1, cols: 1 }
    }

    /// The same top left corner with another size.
    #[must_use]
    pub const fn spanning(self, rows: u32, cols: u32) -> Self {
        Self { rows, cols, ..self }
    }

    /// How many positions it covers.
    pub fn size(self) -> u64 {
        u64::from(self.rows) * u64::from(self.cols)
    }

    /// The part that both cover, if there is one.
    pub fn intersection(self, other: Self) -> Option<Self> {
        let common = |a: Range<i64>, b: Range<i64>| a.start.max(b.start)..a.end.min(b.end);
        Self::from_ranges(common(self.row_range(), other.row_range()), common(self.col_range(), other.col_range()))
            .filter(|area| area.size() > 0)
    }

    pub(super) fn row_range(self) -> Range<i64> {
        self.row.into()..i64::from(self.row) + i64::from(self.rows)
    }

    pub(super) fn col_range(self) -> Range<i64> {
        self.col.into()..i64::from(self.col) + i64::from(self.cols)
    }

    /// `None` when a range runs backwards, or an end does not fit an index.
    pub(super) fn from_ranges(rows: Range<i64>, cols: Range<i64>) -> Option<Self> {
        let start_and_length = |range: Range<i64>| {
            i32::try_from(range.end).ok()?;
            i32::try_from(range.start).ok().zip(u32::try_from(range.end - range.start).ok())
        };
        let ((row, rows), (col, cols)) = start_and_length(rows).zip(start_and_length(cols))?;
        Some(Self { row, col, rows, cols })
    }

    pub(super) fn is_in_range(self) -> bool {
        Self::from_ranges(self.row_range(), self.col_range()).is_some()
    }

    /// How far it reaches beyond that side of `bounds`.
    pub(super) fn beyond(self, bounds: Self, side: Side) -> i64 {
        match side {
            Side::Top => bounds.row_range().start - self.row_range().start,
            Side::Right => self.col_range().end - bounds.col_range().end,
            Side::Bottom => self.row_range().end - bounds.row_range().end,
            Side::Left => bounds.col_range().start - self.col_range().start,
        }
    }

    /// With one side moved outwards, or inwards by a negative distance.
    pub(super) fn moved(self, side: Side, distance: i64) -> Option<Self> {
        let (mut rows, mut cols) = (self.row_range(), self.col_range());
        match side {
            Side::Top => rows.start -= distance,
            Side::Right => cols.end += distance,
            Side::Bottom => rows.end += distance,
            Side::Left => cols.start -= distance,
        }
        Self::from_ranges(rows, cols)
    }

    pub(super) fn flipped(self) -> Self {
        Self { row: self.col, col: self.row, rows: self.cols, cols: self.rows }
    }
}

/// `row 2, columns 0 to 3`.
impl fmt::Display for Area {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let describe = |noun: &str, range: Range<i64>| match range.end - range.start {
            ..=1 => format!("{noun} {}", range.start),
            _ => format!("{noun}s {} to {}", range.start, range.end - 1),
        };
        write!(out, "{}, {}", describe("row", self.row_range()), describe("column", self.col_range()))
    }
}

impl fmt::Display for Side {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Top => "top",
            Self::Right => "right",
            Self::Bottom => "bottom",
            Self::Left => "left",
        })
    }
}
