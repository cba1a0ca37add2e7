//! Typeset rows that wait for their page.

use std::ops::Range;

use pdf_writer::Ref;

use crate::document::RowKind;
use crate::project::{Align, Color};
use crate::render::pdf::text::Text;

/// What one band shows of a cell.
pub struct Piece {
    /// Counted from the first row that waits. The end may lie in rows that have not come.
    pub rows: Range<usize>,
    pub left: f32,
    pub right: f32,
    pub style: u32,
    pub ground: Ground,
    pub text: Text,
    /// Lines that earlier pages showed. A picture counts as one.
    pub shown: usize,
    /// Shown whole on every page that it reaches.
    pub repeats: bool,
    pub align: Align,
    pub color: Color,
    /// At the sides of its text, and above and below it.
    pub padding: (f32, f32),
    pub rare: Option<Box<Rare>>,
}

/// What is painted behind a piece's text.
#[derive(Clone, Copy, PartialEq)]
pub enum Ground {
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
pub struct Rare {
    pub link: Option<String>,
    pub bookmark: Option<String>,
    /// With its width and height.
    pub picture: Option<(Ref, (f32, f32))>,
}

impl Piece {
    #[inline]
    pub fn picture(&self) -> Option<(Ref, (f32, f32))> {
        self.rare.as_ref()?.picture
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
pub struct WaitingRow {
    pub kind: RowKind,
    /// Its height if its cells are empty.
    pub least: f32,
    /// Its height if no cell from an earlier row needs more.
    pub height: f32,
}

pub struct Rows {
    pub rows: Vec<WaitingRow>,
    /// Each band's pieces, in the order of their first rows.
    pub bands: Vec<Vec<Piece>>,
    /// The sum of the rows' own heights.
    pub least_height: f32,
}

impl Rows {
    pub fn new(bands: usize) -> Self {
        Self { rows: Vec::new(), bands: (0..bands).map(|_| Vec::new()).collect(), least_height: 0.0 }
    }

    pub fn open_row(&mut self, kind: RowKind, least: f32) {
        self.rows.push(WaitingRow { kind, least, height: least });
        self.least_height += least;
    }

    /// Adds a piece that starts in the last row.
    #[inline]
    pub fn push(&mut self, band: usize, piece: Piece) {
        let (row, height) = (&mut self.rows[piece.rows.start], piece.height());
        if piece.rows.len() == 1 && height > row.height {
            self.least_height += height - row.height;
            row.height = height;
        }
        self.bands[band].push(piece);
    }

    /// Drops the first `count` rows, and keeps their buffers in `spare`. Cells that reach further start anew.
    pub fn remove(&mut self, count: usize, spare: &mut Vec<Text>) {
        self.rows.drain(..count);
        self.rows.iter_mut().for_each(|row| row.height = row.least);
        for pieces in &mut self.bands {
            pieces.retain_mut(|piece| {
                if piece.rows.end <= count {
                    spare.extend(Some(std::mem::take(&mut piece.text)).filter(Text::is_worth_reusing));
                    return false;
                }
                piece.rows = piece.rows.start.saturating_sub(count)..piece.rows.end - count;
                if piece.repeats && piece.shown == piece.lines().0 {
                    piece.shown = 0;
                }
                if let Some(row) = self.rows.get_mut(piece.rows.start).filter(|_| piece.rows.len() == 1) {
                    row.height = row.height.max(piece.height());
                }
                true
            });
        }
        self.least_height = self.rows.iter().map(|row| row.height).sum();
    }
}
