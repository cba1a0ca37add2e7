//! One table on its sheet: what stands above and beneath its rows, and what the sheet must know of it.

use std::io;
use std::sync::Arc;

use super::book::Book;
use super::chart::{self, Frame};
use super::excel_table::ExcelTable;
use super::heading::Heading;
use super::rows::{self, RowWriter};
use super::sheet::{Placed, Sheet};
use crate::document::{Row, RowKind, Table, Width};
use crate::project::Word;
use crate::render::xlsx::address::Address;
use crate::value::Value;

pub const LEGEND_LINES: u32 = 50;
const UNLABELLED_LINES: u32 = 2000;

pub struct TableWriter {
    pub table: Arc<Table>,
    rows: RowWriter,
    /// The room that is kept free for its chart, until that is drawn.
    chart_frame: Option<Frame>,
    /// Whether a category is text, which no scatter chart can place.
    has_text_category: bool,
    /// Each column with data bars, and what the sheet knows it by.
    bars: Vec<(u32, usize)>,
    last_kind: RowKind,
}

impl TableWriter {
    /// Writes all that comes before the first row. `top` is where its section's title is, or else the next row.
    pub fn start(table: &Arc<Table>, top: u32, sheet: &mut Sheet, book: &mut Book) -> io::Result<Self> {
        let mut writer = Self {
            table: Arc::clone(table),
            rows: RowWriter::new(table, sheet.left, book),
            chart_frame: None,
            has_text_category: false,
            bars: Vec::new(),
            last_kind: RowKind::Header,
        };
        writer.write_head(top, true, sheet, book)?;
        Ok(writer)
    }

    /// Writes the header again on a further sheet, and `row` with the labels of the groups that are open.
    pub fn resume(&mut self, row: Row<'_>, sheet: &mut Sheet, book: &mut Book) -> io::Result<()> {
        let joined = self.rows.with_carried(row);
        self.write_head(sheet.next_row, false, sheet, book)?;
        self.write(joined.row(0), sheet, book)
    }

    fn write_head(&mut self, top: u32, is_start: bool, sheet: &mut Sheet, book: &mut Book) -> io::Result<()> {
        let table = &*self.table;
        let mut heading = Heading { sheet, book };
        table.caption.iter().for_each(|caption| heading.caption(caption));
        heading.legend(&table.legend, LEGEND_LINES);
        if is_start && table.chart.as_ref().is_some_and(|chart| !chart.categories.is_empty()) {
            self.chart_frame = Some(Frame::reserve(sheet));
        }
        sheet.widths.add_table(table, sheet.left as usize);
        let title = table.section.title.as_ref().unwrap_or(&book.document.title);
        let has_filter = rows::has_filter(table);
        let (excel_table, named_header) =
            has_filter.then(|| ExcelTable::of(table, title, book.document.xlsx.table)).flatten().unzip();
        let header = sheet.next_row;
        for row in named_header.as_ref().unwrap_or(&table.header).iter() {
            self.rows.write(row, false, sheet, book)?;
        }
        let barred = (sheet.left..).zip(&table.columns).filter_map(|(col, track)| Some((col, track.data_bar?)));
        self.bars = barred.map(|(col, color)| (col, sheet.data_bars.start_column(color))).collect();
        self.last_kind = RowKind::Header;
        sheet.tables.push(Placed {
            top,
            header,
            body: sheet.next_row,
            details_end: 0,
            left: sheet.left,
            columns: table.columns.len() as u32,
            label_columns: table.label_columns,
            fills_width: table.fills_width,
            has_filter,
            has_axis: table.columns.iter().any(|track| matches!(track.width, Width::Unit(_))),
            has_chart: self.chart_frame.is_some(),
            excel_table,
        });
        Ok(())
    }

    #[inline]
    pub fn write(&mut self, row: Row<'_>, sheet: &mut Sheet, book: &mut Book) -> io::Result<()> {
        if row.kind == RowKind::Detail {
            self.note_detail(row, sheet);
        } else {
            self.note_other(row, sheet, book.row_limit);
        }
        self.last_kind = row.kind;
        self.rows.write(row, true, sheet, book)?;
        sheet.drain(&mut book.package.spool)
    }

    #[inline]
    fn note_detail(&mut self, row: Row<'_>, sheet: &mut Sheet) {
        if let Some(placed) = sheet.tables.last_mut() {
            placed.details_end = sheet.next_row + 1;
            // Sorting would scatter the rows between the details.
            if !matches!(self.last_kind, RowKind::Header | RowKind::Detail) {
                (placed.has_filter, placed.excel_table) = (false, None);
            }
        }
        for (col, bar) in &self.bars {
            if let Err(warning) = sheet.data_bars.add(*bar, Address { row: sheet.next_row, col: *col }) {
                sheet.warn(warning);
            }
        }
        if let (Some(_), Some(category)) = (&self.chart_frame, row.cells().next()) {
            let value = self.table.styles[category.style as usize].format.read(category.value);
            self.has_text_category |= matches!(value, Value::Text(_) | Value::Null);
        }
    }

    fn note_other(&mut self, row: Row<'_>, sheet: &mut Sheet, row_limit: u32) {
        sheet.has_subtotals |= row.kind == RowKind::Subtotal;
        let Some(placed) = sheet.tables.last_mut().filter(|placed| placed.has_filter) else { return };
        if self.last_kind != RowKind::Detail {
            // An Excel table has one totals row, and only right beneath its details.
            if row.kind == RowKind::Total {
                placed.excel_table = None;
            }
            return;
        }
        let is_totals_row = row.kind == RowKind::Total && row.cells().len() == self.table.columns.len();
        if is_totals_row && placed.excel_table.is_some() {
            return;
        }
        if row.kind == RowKind::Total {
            placed.excel_table = None;
        }
        // A filter takes in the rows that touch it, so a thin empty row keeps this one out.
        if sheet.next_row + 1 < row_limit {
            sheet.empty_row(2);
        }
    }

    /// Call when the table leaves a sheet, by its end or because the sheet is full.
    pub fn draw_chart(&mut self, sheet: &mut Sheet, book: &mut Book) -> io::Result<()> {
        let (Some(chart), Some(frame)) = (&self.table.chart, self.chart_frame.take()) else { return Ok(()) };
        let has_its_cells = !self.table.header.is_empty() && (chart.positions.is_empty() || !self.has_text_category);
        match sheet.tables.last().filter(|_| has_its_cells) {
            Some(placed) => {
                let first = Address { row: placed.body, col: placed.left };
                chart::draw_from_table(chart, first, frame, sheet, book)
            }
            None => chart::draw_alone(chart, frame, sheet, book),
        }
    }

    pub fn end(mut self, sheet: &mut Sheet, book: &mut Book) -> io::Result<()> {
        self.draw_chart(sheet, book)?;
        if !self.rows.unlabelled.is_empty() && sheet.next_row + UNLABELLED_LINES + 3 <= book.row_limit {
            let remark = book.words.get(Word::TooNarrow).to_owned();
            let mut heading = Heading { sheet, book };
            heading.remark(&remark);
            heading.legend(&self.rows.unlabelled, UNLABELLED_LINES);
        }
        Ok(())
    }
}
