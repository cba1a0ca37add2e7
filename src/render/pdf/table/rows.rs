//! A row into boxes: each cell goes to the code for its kind.

use super::cells::{BLOCK_MARGIN, CellSetter};
use super::pending::PendingRows;
use super::{axis, bars, blocks};
use crate::document::{Role, Row, RowKind};
use crate::fault::Result;
use crate::render::pdf::pages::Pages;
use crate::render::pdf::text::LEADING;

/// Sets an outermost group off from the one before it, in ems.
const SPACE_ABOVE_HEADING: f32 = 0.6;

pub fn add(setter: &mut CellSetter, row: Row<'_>, rows: &mut PendingRows, pages: &mut Pages) -> Result<()> {
    let is_axis_header = setter.has_axis && row.kind == RowKind::Header;
    let has_blocks = setter.has_blocks && row.cells().any(|cell| setter.role(&cell) == Role::Block);
    let line = setter.layout.size * LEADING + 2.0 * setter.layout.padding.1;
    let least = match row.kind {
        _ if is_axis_header => 0.0,
        _ if has_blocks => line + 2.0 * BLOCK_MARGIN,
        RowKind::Heading if row.depth == 0 => line + SPACE_ABOVE_HEADING * setter.layout.size,
        _ => line,
    };
    rows.open_row(row.kind, row.depth, least);
    for cell in row.cells() {
        if (is_axis_header && setter.is_on_axis(&cell)) || (has_blocks && setter.role(&cell) == Role::Block) {
            continue;
        }
        for band in setter.layout.bands_of(cell.col, cell.cols) {
            setter.add_cell(&cell, band, rows, pages)?;
        }
    }
    if is_axis_header {
        axis::add(setter, row, rows, pages);
    } else if has_blocks && bars::are_in(row) {
        bars::add(setter, row, rows, pages);
    } else if has_blocks {
        (0..rows.bands.len()).try_for_each(|band| blocks::add(setter, row, band, rows, pages))?;
    }
    Ok(())
}
