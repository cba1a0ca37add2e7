//! One worksheet while it fills.

use std::io;

use rust_xlsxwriter::Worksheet;

use super::annex::Annex;
use super::formats::Formats;
use super::measure;
use super::spool::{BlockId, Spool, Stream};
use super::widths::Widths;
use super::xml::{self, Spot};
use crate::fault::Warnings;

/// Excel's limit of 409 points.
const TALLEST_ROW: u32 = 545;

pub struct Sheet {
    pub name: String,
    /// All but the cells. rust_xlsxwriter writes it, and the streams are spliced in.
    pub frame: Worksheet,
    pub rows: Stream,
    pub annex: Annex,
    pub widths: Widths,
    pub next_row: u32,
    /// In pixels, for one line of text.
    pub row_height: u32,
    pub tables: Vec<Placed>,
    /// Pixels that the title takes.
    pub title_width: u32,
    warnings: Warnings,
}

/// Where a table stands on its sheet.
#[derive(Clone, Copy, Debug, Default)]
pub struct Placed {
    /// Of its caption, legend or chart.
    pub top: u32,
    pub header: u32,
    pub body: u32,
    /// The row after its last detail row.
    pub details_end: u32,
    pub label_columns: usize,
    pub has_filter: bool,
    pub has_axis: bool,
    pub has_chart: bool,
}

/// The streamed parts of a sheet.
pub struct Streamed {
    pub last: Spot,
    pub rows: Vec<BlockId>,
    pub annex: Vec<BlockId>,
    pub link_targets: Vec<BlockId>,
}

impl Sheet {
    pub fn new(name: String, formats: &Formats, warnings: &Warnings) -> Self {
        Self {
            name,
            frame: Worksheet::new(),
            rows: Stream::default(),
            annex: Annex::default(),
            widths: Widths::default(),
            next_row: 0,
            row_height: formats.row_height(),
            tables: Vec::new(),
            title_width: 0,
            warnings: warnings.clone(),
        }
    }

    /// Returns what [`Self::close_row`] needs.
    #[inline]
    pub fn open_row(&mut self) -> usize {
        xml::open_row(self.next_row, &mut self.rows.text)
    }

    #[inline]
    pub fn close_row(&mut self, opened: usize, pixels: u32) {
        if pixels != self.row_height {
            xml::set_height(opened, pixels.min(TALLEST_ROW), &mut self.rows.text);
        }
        self.rows.text.push_str("</row>");
        self.next_row += 1;
    }

    /// The height of the first of `rows` rows that together show `lines` lines.
    pub fn height_for(&self, lines: u32, rows: u32) -> u32 {
        let needed = self.row_height.saturating_add((lines - 1).saturating_mul(measure::LINE));
        needed.saturating_sub((rows - 1).saturating_mul(self.row_height))
    }

    pub fn warn(&self, warning: &str) {
        self.warnings.add(format!("sheet \"{}\": {warning}", self.name));
    }

    /// `width` is the number of columns.
    pub fn close(self, width: usize, spool: &mut Spool) -> io::Result<(Worksheet, Streamed)> {
        let last = Spot { row: self.next_row.saturating_sub(1), col: width.saturating_sub(1) as u32 };
        let rows = self.rows.close(spool)?;
        let (annex, link_targets) = self.annex.close(spool)?;
        Ok((self.frame, Streamed { last, rows, annex, link_targets }))
    }
}
