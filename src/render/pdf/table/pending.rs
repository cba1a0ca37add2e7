//! Typeset rows that wait for their page.

use std::ops::Range;

use pdf_writer::Ref;

use crate::document::{Link, RowKind};
use crate::project::{Align, Color};
use crate::render::pdf::text::TextLines;

/// What one band shows of a cell.
pub struct CellBox {
    /// Counted from the first row that waits. The end may lie in rows that have not come.
    pub rows: Range<usize>,
    /// Counted among the columns of its band.
    pub cols: Range<u32>,
    pub left: f32,
    pub right: f32,
    pub style: u32,
    pub background: Background,
    pub text: TextLines,
    /// Lines that earlier pages showed. A picture counts as one.
    pub shown: usize,
    /// Shown whole on every page that it reaches.
    pub repeats: bool,
    /// It says what its rows are.
    pub names_row: bool,
    /// Before the page is mirrored.
    pub align: Align,
    /// Beyond the padding, on the side that the text keeps to.
    pub indent: f32,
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
    /// A cell of a heading row, whose text stands close to the group's rows.
    Heading,
    /// A rounded shape, which leaves the rest of a taller row to the labels beneath it.
    Block {
        tallest: f32,
    },
    /// Only the line beneath a cell, whose bars are boxes of their own.
    Rule,
    /// A label that has left its block. It is centred in this much of its row, or else stands at the top.
    Nothing {
        tallest: f32,
    },
}

#[derive(Default)]
pub struct Extras {
    /// The cell as displayed, which describes its link or its picture.
    pub text: String,
    pub link: Option<Link>,
    /// From and to these shares of the cell's width.
    pub data_bar: Option<(f32, f32, Color)>,
    pub bar: Option<BarShape>,
    pub bookmark: Option<String>,
    /// With its width and height.
    pub picture: Option<(Ref, (f32, f32))>,
}

/// How a roadmap's bar is painted.
#[derive(Clone, Copy)]
pub struct BarShape {
    pub fill: Color,
    pub is_milestone: bool,
    /// Where the part that is done ends.
    pub done: Option<f32>,
}

impl CellBox {
    #[inline]
    pub fn picture(&self) -> Option<(Ref, (f32, f32))> {
        self.extras.as_ref()?.picture
    }

    /// The width that its text may take.
    #[inline]
    pub fn room(&self) -> f32 {
        self.right - self.left - 2.0 * self.padding.0 - self.indent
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
    pub depth: u16,
    /// Its position among the rows of the table's body.
    pub index: u32,
    /// The part of its height that its bars take, with their margins.
    pub bar_height: f32,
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
    /// The first rows are headings that an earlier page showed, whose groups go on.
    pub repeated_headings: usize,
    pub next_index: u32,
    detail_rows: u64,
}

impl PendingRows {
    pub fn new(bands: usize) -> Self {
        Self {
            rows: Vec::new(),
            bands: (0..bands).map(|_| Vec::new()).collect(),
            least_height: 0.0,
            repeated_headings: 0,
            next_index: 0,
            detail_rows: 0,
        }
    }

    pub fn open_row(&mut self, kind: RowKind, depth: u16, least: f32) {
        self.detail_rows += u64::from(kind == RowKind::Detail);
        let (index, number) = (self.next_index, self.detail_rows);
        self.rows.push(PendingRow { kind, depth, index, number, bar_height: least, least, height: least });
        self.next_index = index.wrapping_add(1);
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

    /// Among the first `count` rows, the headings of the groups that the next row lies in, if they fit in `room`.
    fn open_headings(&self, count: usize, room: f32) -> Vec<usize> {
        let (mut open, mut depth) = (Vec::new(), self.rows.get(count).map_or(0, |next| next.depth));
        for (index, row) in self.rows[..count].iter().enumerate().rev() {
            if row.kind == RowKind::Heading && row.depth < depth {
                open.insert(0, index);
                depth = row.depth;
            }
        }
        // A cell that reaches into or out of a heading's row would leave a hole in it.
        let crosses =
            |cell_box: &CellBox| cell_box.rows.len() > 1 && open.iter().any(|row| cell_box.rows.contains(row));
        let height: f32 = open.iter().map(|index| self.rows[*index].height).sum();
        if open.is_empty() || height > room || self.bands.iter().flatten().any(crosses) { Vec::new() } else { open }
    }

    /// Drops the first `count` rows, and keeps their buffers in `spare`. Cells that reach further start anew, beneath
    /// the headings that are still open, which may take `heading_room`.
    pub fn remove(&mut self, count: usize, heading_room: f32, spare: &mut Vec<TextLines>) {
        let headings = self.open_headings(count, heading_room);
        let kept: Vec<PendingRow> = headings.iter().map(|index| self.rows[*index]).collect();
        self.rows.splice(..count, kept);
        self.repeated_headings = headings.len();
        self.rows.iter_mut().for_each(|row| row.height = row.least);
        for boxes in &mut self.bands {
            boxes.retain_mut(|cell_box| {
                let Range { start, end } = cell_box.rows;
                if end > count {
                    cell_box.rows = headings.len() + start.saturating_sub(count)..headings.len() + end - count;
                } else if let Some(row) = headings.iter().position(|heading| *heading == start) {
                    (cell_box.rows, cell_box.shown) = (row..row + 1, 0);
                } else {
                    spare.extend(Some(std::mem::take(&mut cell_box.text)).filter(TextLines::is_worth_reusing));
                    return false;
                }
                if cell_box.repeats && cell_box.shown == cell_box.lines().0 {
                    cell_box.shown = 0;
                }
                if let Some(row) = self.rows.get_mut(cell_box.rows.start).filter(|_| cell_box.rows.len() == 1) {
                    row.height = row.height.max(cell_box.height());
                }
                true
            });
            if !headings.is_empty() {
                boxes.sort_by_key(|cell_box| cell_box.rows.start);
            }
        }
        self.least_height = self.rows.iter().map(|row| row.height).sum();
    }
}
