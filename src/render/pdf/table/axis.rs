//! The header of an axis. Its titles never wrap: they shrink, then thin out, and at last their row is left out.

use super::cells::CellSetter;
use super::columns::ColumnLayout;
use super::pending::{Background, PendingRows};
use crate::document::{Cell, Row, Table, Width};
use crate::project::Align;
use crate::render::pdf::pages::Pages;

const SMALLEST_TYPE: f32 = 5.0;
const PADDING: f32 = 0.8;
/// At most every third title is shown, or none.
const WIDEST_STRIDE: usize = 3;
/// Titles that come round within this many cells are thinned in step with their round.
const LONGEST_CYCLE: usize = 12;
/// Closer lines would be a hatching.
const NARROWEST_STEP: f32 = 9.0;

/// Adds the cells of a header row that stand over the axis, which is never split into bands.
pub fn add(setter: &mut CellSetter, row: Row<'_>, rows: &mut PendingRows, pages: &mut Pages) {
    let cells: Vec<Cell<'_>> = row.cells().filter(|cell| setter.is_on_axis(cell)).collect();
    let ems: Vec<f32> = cells.iter().map(|cell| title_width(setter, cell, pages)).collect();
    let room = |first: usize, count: usize, layout: &ColumnLayout| {
        let last = &cells[(first + count).min(cells.len()) - 1];
        layout.edge(0, last.col + last.cols) - layout.edge(0, cells[first].col) - 2.0 * PADDING
    };
    // Every third quarter would read Q1, Q4, Q3, Q2.
    let cycle = (1..cells.len().min(LONGEST_CYCLE + 1)).find(|at| cells[*at].value == cells[0].value);
    let mut strides = (1..=WIDEST_STRIDE).filter(|stride| cycle.is_none_or(|cycle| cycle % stride == 0));
    // Cells that the window clips, or that have unusually long titles, do not decide for the row.
    let choice = strides.find_map(|stride| {
        let mut sizes: Vec<f32> = (0..cells.len()).map(|at| room(at, stride, &setter.layout) / ems[at]).collect();
        sizes.sort_by(f32::total_cmp);
        let size = *sizes.get((sizes.len() + 2) / 4)?;
        (size >= SMALLEST_TYPE).then_some((stride, (size * 0.85).clamp(SMALLEST_TYPE, setter.layout.size)))
    });
    let (stride, row_size) = choice.unwrap_or((cells.len().max(1), 0.0));
    for first in (0..cells.len()).step_by(stride) {
        let (cell, room) = (&cells[first], room(first, stride, &setter.layout));
        let mut cell_box = setter.empty_box(cell, 0, rows);
        cell_box.right = cell_box.left + room + 2.0 * PADDING;
        let last = &cells[(first + stride).min(cells.len()) - 1];
        cell_box.cols.end = last.col + last.cols;
        cell_box.background = Background::Header { divided: true };
        let size = (row_size.min(room / ems[first]) * 10.0).floor() / 10.0;
        if size >= SMALLEST_TYPE * 0.8 {
            setter.display(cell, pages);
            pages.typesetter.set(&setter.string, setter.font(cell.style).sized(size), f32::MAX, &mut cell_box.text);
            cell_box.padding =
                (((room - cell_box.text.width()) / 2.0 + PADDING).min(cell_box.padding.0), cell_box.padding.1 * 0.8);
        }
        if stride > 1 {
            (cell_box.align, cell_box.padding.0) = (Align::Left, PADDING);
        }
        rows.push(0, cell_box);
    }
}

fn title_width(setter: &mut CellSetter, cell: &Cell<'_>, pages: &mut Pages) -> f32 {
    setter.display(cell, pages);
    pages.typesetter.measure(&setter.string, setter.font(cell.style).variant).line.max(0.01)
}

/// Where the cells start of the finest header row whose cells are wide enough. Without a header, every column's edge.
pub fn guides(table: &Table, layout: &ColumnLayout) -> Vec<f32> {
    let starts = |row: Row<'_>| -> Vec<f32> {
        let on_axis = row.cells().filter(|cell| matches!(table.columns[cell.col as usize].width, Width::Unit(_)));
        on_axis.map(|cell| layout.edge(0, cell.col)).collect()
    };
    let is_roomy = |starts: &Vec<f32>| {
        starts.first().is_some_and(|first| (layout.edge(0, u32::MAX) - first) / starts.len() as f32 >= NARROWEST_STEP)
    };
    if table.header.is_empty() && table.columns.iter().any(|track| matches!(track.width, Width::Unit(_))) {
        return Some((0..=table.columns.len() as u32).map(|col| layout.edge(0, col)).collect())
            .filter(is_roomy)
            .unwrap_or_default();
    }
    table.header.iter().map(starts).filter(is_roomy).last().unwrap_or_default()
}
