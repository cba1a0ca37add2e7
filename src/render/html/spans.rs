//! Browsers cap spans, so a larger cell is cut into pieces that each repeat its content.

use crate::document::{Cell, Extra};
use crate::value::Scalar;

pub const MOST_ROWS: u32 = 65_534;
pub const MOST_COLUMNS: u32 = 1_000;

/// The lower parts of the tall cells that are open.
#[derive(Default)]
pub struct Remainders(Vec<Remainder>);

pub struct Remainder {
    /// The row in which it starts.
    row: u64,
    col: u32,
    cols: u32,
    rows: u32,
    style: u32,
    value: Scalar,
    extra: Option<Extra>,
}

impl Remainder {
    pub fn cell(&self) -> Cell<'_> {
        let cell = Cell::new(self.col, self.value.as_value(), self.style).spanning(self.rows, self.cols);
        Cell { extra: self.extra.as_ref(), ..cell }
    }
}

#[inline]
pub fn fits(cell: &Cell<'_>) -> bool {
    cell.rows <= MOST_ROWS && cell.cols <= MOST_COLUMNS
}

impl Remainders {
    /// The pieces of `cell` that start in its own `row`. What lies below them is kept.
    pub fn cut<'a>(&mut self, cell: Cell<'a>, row: u64) -> impl Iterator<Item = Cell<'a>> + use<'a> {
        let Cell { col, cols, rows, style, .. } = cell;
        if rows > MOST_ROWS {
            let (value, extra) = (cell.value.to_scalar(), cell.extra.cloned());
            let (row, rows) = (row + u64::from(MOST_ROWS), rows - MOST_ROWS);
            self.0.push(Remainder { row, col, cols, rows, style, value, extra });
        }
        (0..cols).step_by(MOST_COLUMNS as usize).map(move |offset| Cell {
            col: col + offset,
            ..cell.spanning(rows.min(MOST_ROWS), (cols - offset).min(MOST_COLUMNS))
        })
    }

    /// Takes those that start in `row`. They are kept in the order of their rows.
    #[inline]
    pub fn due(&mut self, row: u64) -> Option<Vec<Remainder>> {
        let count = self.0.iter().take_while(|remainder| remainder.row == row).count();
        (count > 0).then(|| self.0.drain(..count).collect())
    }
}
