//! Typeset rows that wait for their page.

use std::ops::Range;

use pdf_writer::Ref;

use crate::document::RowKind;
use crate::project::{Align, Color};
use crate::render::pdf::text::TextLines;

/// What one band shows of a cell.
pub struct CellBox {
    /// Counted from the first row that waits. The end may lie in rows that have not come.
    pub rows: Range<usize>,
    pub left: f32,
    pub right: f32,
    pub style: u32,
    pub background: Background,
    pub text: TextLines,
    /// Lines that earlier pages showed. A picture counts as one.
    pub shown: usize,
    /// Shown whole on every page that it reaches.
    pub repeats: bool,
    pub align: Align,
    pub color: Color,
    /// At the sides of its text, and above and below it.
    pub padding: (f32, f32),
    pub extras: Option<Box<Extras>>,
}

/// What is painted behind a box's text.
#[derive(Clone, Copy, PartialEq)]
pub enum Background {
    Cell,
    /// A header cell, whose text stands at its foot. A divided one has a line on its right.
    Header {
        divided: bool,
    },
    /// A rounded shape, which leaves the rest of a taller row to the labels beneath it.
    Block {
        tallest: f32,
    },
    /// A label that has left its block. One that stands beside it is centred like it.
    Nothing {
        centred: bool,
    },
}

#[derive(Default)]
pub struct Extras {
    pub link: Option<String>,
    pub bookmark: Option<String>,
    /// With its width and height.
    pub picture: Option<(Ref, (f32, f32))>,
}

impl CellBox {
    #[inline]
    pub fn picture(&self) -> Option<(Ref, (f32, f32))> {
        self.extras.as_ref()?.picture
    }

    /// The width that its text may take.
    #[inline]
    pub fn room(&self) -> f32 {
        self.right - self.left - 2.0 * self.padding.0
    }

    /// The number of its lines, and the height of each.
    #[inline]
    pub fn lines(&self) -> (usize, f32) {
        self.picture().map_or((self.text.lines.len(), self.text.leading), |(_, (_, height))| (1, height))
    }

    /// The height of what is still to be shown, with padding.
    #[inline]
    pub fn height(&self) -> f32 {
        match self.lines() {
            (count, leading) if count > self.shown => (count - self.shown) as f32 * leading + 2.0 * self.padding.1,
            _ => 0.0,
        }
    }
}

#[derive(Clone, Copy)]
pub struct PendingRow {
    pub kind: RowKind,
    /// The detail rows of the table up to this one.
    pub number: u64,
    /// Its height if its cells are empty.
    pub least: f32,
    /// Its height if no cell from an earlier row needs more.
    pub height: f32,
}

pub struct PendingRows {
    pub rows: Vec<PendingRow>,
    /// Each band's boxes, in the order of their first rows.
    pub bands: Vec<Vec<CellBox>>,
    /// The sum of the rows' own heights.
    pub least_height: f32,
    detail_rows: u64,
}

impl PendingRows {
    pub fn new(bands: usize) -> Self {
        Self { rows: Vec::new(), bands: (0..bands).map(|_| Vec::new()).collect(), least_height: 0.0, detail_rows: 0 }
    }

    pub fn open_row(&mut self, kind: RowKind, least: f32) {
        self.detail_rows += u64::from(kind == RowKind::Detail);
        self.rows.push(PendingRow { kind, number: self.detail_rows, least, height: least });
        self.least_height += least;
    }

    /// Adds a box that starts in the last row.
    #[inline]
    pub fn push(&mut self, band: usize, cell_box: CellBox) {
        let (row, height) = (&mut self.rows[cell_box.rows.start], cell_box.height());
        if cell_box.rows.len() == 1 && height > row.height {
            self.least_height += height - row.height;
            row.height = height;
        }
        self.bands[band].push(cell_box);
    }

    /// Drops the first `count` rows, and keeps their buffers in `spare`. Cells that reach further start anew.
    pub fn remove(&mut self, count: usize, spare: &mut Vec<TextLines>) {
        self.rows.drain(..count);
        self.rows.iter_mut().for_each(|row| row.height = row.least);
        for boxes in &mut self.bands {
            boxes.retain_mut(|cell_box| {
                if cell_box.rows.end <= count {
                    spare.extend(Some(std::mem::take(&mut cell_box.text)).filter(TextLines::is_worth_reusing));
                    return false;
                }
                cell_box.rows = cell_box.rows.start.saturating_sub(count)..cell_box.rows.end - count;
                if cell_box.repeats && cell_box.shown == cell_box.lines().0 {
                    cell_box.shown = 0;
                }
                if let Some(row) = self.rows.get_mut(cell_box.rows.start).filter(|_| cell_box.rows.len() == 1) {
                    row.height = row.height.max(cell_box.height());
                }
                true
            });
        }
        self.least_height = self.rows.iter().map(|row| row.height).sum();
    }
}
