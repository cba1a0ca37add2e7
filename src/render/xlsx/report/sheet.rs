//! One worksheet while it fills.

use std::io;
use std::sync::Arc;

use super::data_bars::DataBars;
use super::drawing::Drawing;
use super::excel_table::ExcelTable;
use super::lists::Lists;
use super::measure;
use super::widths::Widths;
use crate::document::{HeldSection, Link};
use crate::fault::Warnings;
use crate::render::xlsx::address::Address;
use crate::render::xlsx::cells::RowCells;
use crate::render::xlsx::package::{Spool, Stream};

/// In pixels: Excel's limit of 409 points.
pub const TALLEST_ROW: u32 = 545;

pub struct Sheet {
    pub name: String,
    pub rows: Stream,
    /// What comes before `rows`, in order.
    pub deferred: Vec<Deferred>,
    /// Of the row that is being written.
    pub cells: RowCells,
    pub next_row: u32,
    /// The first column of what is being written.
    pub left: u32,
    /// Set while sections are written side by side, each from the same top row.
    pub shared_rows: Option<SharedRows>,
    pub lists: Lists,
    pub drawing: Drawing,
    pub data_bars: DataBars,
    pub widths: Widths,
    /// In pixels, for one line of text.
    pub row_height: u32,
    pub tables: Vec<Placed>,
    /// The index of the last section so far.
    pub section: Option<usize>,
    /// What a page's header and footer call the section.
    pub section_title: String,
    /// Whether it has more than tables and their charts.
    pub has_blocks: bool,
    pub is_hidden: bool,
    /// The rows that start a page.
    pub breaks: Vec<u32>,
    pub deepest_level: u8,
    pub has_subtotals: bool,
    /// Pixels that the title takes.
    pub title_width: u32,
    warnings: Warnings,
}

/// Text and tiles whose rows are kept free. They are written last, when the widths of the columns are known.
pub struct Deferred {
    pub rows_before: Stream,
    pub top: u32,
    pub sections: Arc<[HeldSection]>,
}

pub struct SharedRows {
    pub top: u32,
    pub rows: Vec<(RowAttributes, String)>,
}

#[derive(Clone, Copy, Default)]
pub struct RowAttributes {
    /// In pixels.
    pub height: u32,
    /// For the cells that the row leaves out.
    pub format: Option<u32>,
    pub outline_level: u8,
}

/// Where a table stands on its sheet.
#[derive(Clone, Debug, Default)]
pub struct Placed {
    /// Of its caption, legend or chart.
    pub top: u32,
    pub header: u32,
    pub body: u32,
    /// The row after its last detail row.
    pub details_end: u32,
    pub left: u32,
    pub columns: u32,
    pub label_columns: usize,
    pub fills_width: bool,
    pub has_filter: bool,
    pub has_axis: bool,
    pub has_chart: bool,
    /// Present as long as its rows allow it to be one.
    pub excel_table: Option<ExcelTable>,
}

impl Sheet {
    pub fn new(name: String, row_height: u32, warnings: &Warnings) -> Self {
        Self {
            name,
            rows: Stream::default(),
            deferred: Vec::new(),
            cells: RowCells::default(),
            next_row: 0,
            left: 0,
            shared_rows: None,
            lists: Lists::default(),
            drawing: Drawing::default(),
            data_bars: DataBars::default(),
            widths: Widths::default(),
            row_height,
            tables: Vec::new(),
            section: None,
            section_title: String::new(),
            has_blocks: false,
            is_hidden: false,
            breaks: Vec::new(),
            deepest_level: 0,
            has_subtotals: false,
            title_width: 0,
            warnings: warnings.clone(),
        }
    }

    /// The first cell of the next row.
    pub fn cursor(&self) -> Address {
        Address { row: self.next_row, col: self.left }
    }

    pub fn is_side_by_side(&self) -> bool {
        self.shared_rows.is_some()
    }

    #[inline]
    pub fn open_row(&mut self) -> &mut RowCells {
        self.cells.start(self.next_row);
        &mut self.cells
    }

    #[inline]
    pub fn close_row(&mut self, height: u32) {
        self.close_row_with(RowAttributes { height, ..RowAttributes::default() });
    }

    #[inline]
    pub fn close_row_with(&mut self, attributes: RowAttributes) {
        match &mut self.shared_rows {
            Some(shared) => shared.add(self.next_row, attributes.height, &self.cells.xml),
            None => self.write_row(attributes),
        }
        self.next_row += 1;
    }

    #[inline]
    fn write_row(&mut self, RowAttributes { height, format, outline_level }: RowAttributes) {
        let out = &mut self.rows.text;
        out.push_str("<row r=\"");
        out.push_str(itoa::Buffer::new().format(self.next_row + 1));
        if let Some(format) = format {
            out.extend(["\" s=\"", itoa::Buffer::new().format(format), "\" customFormat=\"1"]);
        }
        if height != self.row_height {
            out.push_str(&format!("\" ht=\"{}\" customHeight=\"1", f64::from(height.min(TALLEST_ROW)) * 0.75));
        }
        if outline_level > 0 {
            out.extend(["\" outlineLevel=\"", itoa::Buffer::new().format(outline_level)]);
            self.deepest_level = self.deepest_level.max(outline_level);
        }
        out.push_str("\">");
        out.push_str(&self.cells.xml);
        out.push_str("</row>");
    }

    pub fn empty_row(&mut self, height: u32) {
        self.open_row();
        self.close_row(height);
    }

    /// Writes the rows that sections shared, and goes on beneath the longest.
    pub fn end_side_by_side(&mut self) {
        let Some(shared) = self.shared_rows.take() else { return };
        (self.next_row, self.left) = (shared.top, 0);
        for (attributes, cells) in shared.rows {
            self.cells.xml = cells;
            self.close_row_with(attributes);
        }
    }

    /// The height of the first of `rows` rows that together show `lines` lines.
    pub fn height_for(&self, lines: u32, rows: u32) -> u32 {
        let needed = self.row_height.saturating_add((lines - 1).saturating_mul(measure::LINE));
        needed.saturating_sub((rows - 1).saturating_mul(self.row_height))
    }

    /// Says whether the cell became a link, and warns if Excel's limits are why not.
    pub fn link(&mut self, cell: Address, link: &Link, tooltip: Option<&str>) -> bool {
        self.lists.link(cell, link, tooltip).inspect_err(|warning| self.warn(warning)) == Ok(true)
    }

    pub fn warn(&self, warning: &str) {
        self.warnings.add(format!("sheet \"{}\": {warning}", self.name));
    }

    #[inline]
    pub fn drain(&mut self, spool: &mut Spool) -> io::Result<()> {
        self.rows.drain(spool)?;
        self.lists.streams().into_iter().try_for_each(|stream| stream.drain(spool))
    }

    /// Frees its buffers while other sheets fill.
    pub fn park(&mut self, spool: &mut Spool) -> io::Result<()> {
        self.rows.park(spool)?;
        self.lists.streams().into_iter().try_for_each(|stream| stream.park(spool))
    }
}

impl SharedRows {
    fn add(&mut self, row: u32, height: u32, cells: &str) {
        let index = (row - self.top) as usize;
        if self.rows.len() <= index {
            self.rows.resize_with(index + 1, Default::default);
        }
        let (attributes, xml) = &mut self.rows[index];
        attributes.height = attributes.height.max(height);
        xml.push_str(cells);
    }
}
