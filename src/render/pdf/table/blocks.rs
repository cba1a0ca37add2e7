//! Blocks that fill whole cells, as those of a grid do.

use std::ops::Range;

use super::cells::{BLOCK_MARGIN, CellSetter};
use super::labels::{self, Labelled, Shape};
use super::pending::{Background, PendingRows};
use crate::document::{Cell, Role, Row};
use crate::fault::Result;
use crate::render::pdf::pages::Pages;

/// Adds the blocks that start in `row`.
pub fn add(
    setter: &mut CellSetter,
    row: Row<'_>,
    band: usize,
    rows: &mut PendingRows,
    pages: &mut Pages,
) -> Result<()> {
    let (cells, mut labelled) = (row.cells().collect::<Vec<_>>(), Labelled::default());
    for (at, cell) in cells.iter().enumerate() {
        if setter.role(cell) != Role::Block || !setter.layout.bands_of(cell.col, cell.cols).contains(&band) {
            continue;
        }
        setter.display(cell, pages);
        let mut block = setter.empty_box(cell, band, rows);
        block.background = Background::Block { tallest: f32::INFINITY };
        block.padding = (block.padding.0.min(labels::PADDING), block.padding.1 + BLOCK_MARGIN);
        if let Some(extra) = cell.extra {
            setter.add_extra(cell, extra, &mut block, pages)?;
        }
        let (label, free) = (setter.string.clone(), free_around(setter, &cells, at, band));
        labelled.add(Shape { block, label, free, has_inside: true }, setter, band, pages);
    }
    labelled.finish(false, setter, band, rows);
    Ok(())
}

/// How far the blank cells reach on each side of a block.
fn free_around(setter: &CellSetter, cells: &[Cell<'_>], at: usize, band: usize) -> Range<f32> {
    let is_free = |pair: &[Cell<'_>], side: usize| {
        pair[0].col + pair[0].cols == pair[1].col && setter.role(&pair[side]) == Role::Blank
    };
    let first = &cells[at - cells[..=at].windows(2).rev().take_while(|pair| is_free(pair, 0)).count()];
    let last = &cells[at + cells[at..].windows(2).take_while(|pair| is_free(pair, 1)).count()];
    setter.layout.edge(band, first.col)..setter.layout.edge(band, last.col + last.cols)
}
