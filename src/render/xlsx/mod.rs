//! Excel workbooks, with one sheet for each section.
//!
//! rust_xlsxwriter owns the workbook: styles, panes, print set-up, charts and pictures. It sees no rows, because it
//! would hold or spool them slowly. `rows` writes their XML into a `spool` that deflates it on other threads,
//! `package` splices that into the workbook's frame, and `archive` and `encrypt` make the file.

mod annex;
mod archive;
mod aside;
mod chart;
mod content;
mod encrypt;
mod fit;
mod formats;
mod heading;
mod measure;
mod names;
mod package;
mod pictures;
mod rows;
mod setup;
mod sheet;
mod spool;
#[cfg(test)]
mod tests;
mod widths;
mod xml;

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rust_xlsxwriter::{DocProperties, ExcelDateTime, Worksheet, XlsxError};

use self::formats::Formats;
use self::heading::Heading;
use self::names::SheetNames;
use self::pictures::Pictures;
use self::rows::{RowWriter, Target};
use self::sheet::{Placed, Sheet, Streamed};
use self::spool::Spool;
use super::{RenderedFile, Renderer};
use crate::document::{CellRows, Document, Row, Sink, Table, Width};
use crate::fault::{Fault, OrFail, Result};
use crate::limits;
use crate::project::Secret;

const ROWS_ON_SHEET: u32 = 1_048_576;
/// UTF-16 units in one cell.
const LONGEST_TEXT: usize = 32_767;
const LEGEND_LINES: u32 = 50;
const UNLABELLED_LINES: u32 = 2000;

pub fn open(
    document: &Arc<Document>,
    folder: &Path,
    stem: &str,
    password: Option<&Secret>,
) -> Result<Box<dyn Renderer>> {
    Ok(Box::new(Xlsx::new(document, folder, stem, password)?))
}

struct Xlsx {
    path: PathBuf,
    password: Option<Secret>,
    book: Book,
    open: Option<OpenTable>,
}

/// What all sheets share.
struct Book {
    document: Arc<Document>,
    row_limit: u32,
    spool: Spool,
    formats: Formats,
    names: SheetNames,
    pictures: Pictures,
    full_sheets: Vec<(Worksheet, Streamed)>,
}

/// The latest table, and the sheet that it has reached.
struct OpenTable {
    writer: RowWriter,
    sheet: Sheet,
    /// The row that is kept free for its chart, until that is drawn.
    chart_row: Option<u32>,
}

impl Xlsx {
    fn new(document: &Arc<Document>, folder: &Path, stem: &str, password: Option<&Secret>) -> Result<Self> {
        password.map(encrypt::check_password).transpose()?;
        let book = Book {
            document: Arc::clone(document),
            row_limit: ROWS_ON_SHEET,
            spool: Spool::new(folder).or_fail(|| format!("cannot create a file in {}", folder.display()))?,
            formats: Formats::new(document),
            names: SheetNames::new(),
            pictures: Pictures::default(),
            full_sheets: Vec::new(),
        };
        Ok(Self { path: folder.join(format!("{stem}.xlsx")), password: password.cloned(), book, open: None })
    }

    fn start_table(&mut self, table: &Arc<Table>) -> Result<(), XlsxError> {
        let room = table.header.len() as u32 + LEGEND_LINES + 10;
        let writer = RowWriter::new(table, &self.book.document, &mut self.book.formats);
        let sheet = match self.open.take() {
            Some(last)
                if last.writer.table.section.index == table.section.index
                    && last.sheet.next_row + room < self.book.row_limit =>
            {
                last.sheet
            }
            last => {
                last.map(|last| self.book.close_sheet(last.sheet, &last.writer.table)).transpose()?;
                self.book.new_sheet(table)?
            }
        };
        self.open.insert(OpenTable { writer, sheet, chart_row: None }).write_head(true, &mut self.book)
    }

    fn write_file(mut self) -> Result<(), XlsxError> {
        if let Some(last) = self.open.take() {
            self.book.close_sheet(last.sheet, &last.writer.table)?;
        }
        let Book { document, spool, formats, full_sheets, .. } = self.book;
        let mut workbook = formats.into_workbook()?;
        let created = ExcelDateTime::from_timestamp(document.as_of.timestamp().as_second().max(0))?;
        let title = xml::one_line(xml::cut(&document.title, 255));
        workbook.set_properties(&DocProperties::new().set_title(title).set_creation_datetime(&created));
        let (frames, streamed): (Vec<_>, Vec<_>) = full_sheets.into_iter().unzip();
        frames.into_iter().for_each(|frame| workbook.push_worksheet(frame));
        let frame = workbook.set_zip_compression_level(1).save_to_buffer()?;
        drop(workbook);
        let archive = package::assemble(frame, streamed, spool)?;
        let file = File::options().read(true).write(true).create(true).truncate(true).open(&self.path)?;
        if let Some(password) = &self.password {
            return Ok(encrypt::write(&archive, password, file)?);
        }
        let mut out = BufWriter::new(file);
        archive.write(&mut out)?;
        Ok(out.flush()?)
    }
}

impl Book {
    fn new_sheet(&mut self, table: &Table) -> Result<Sheet, XlsxError> {
        let document = &*self.document;
        let name = match &table.section.title {
            Some(title) => self.names.take(title),
            None if document.section_count > 1 => self.names.take(&format!("Section {}", table.section.index + 1)),
            None => self.names.take(&document.title),
        };
        let mut sheet = Sheet::new(name, &self.formats, &document.warnings);
        let mut heading = Heading { sheet: &mut sheet, formats: &mut self.formats, document };
        heading.title()?;
        if let Some(title) = table.section.title.as_ref().filter(|title| **title != document.title) {
            heading.section_title(title)?;
        }
        Ok(sheet)
    }

    fn close_sheet(&mut self, mut sheet: Sheet, table: &Table) -> Result<(), XlsxError> {
        let width = setup::complete(&mut sheet, table.section.title.as_deref().unwrap_or_default(), &self.document)?;
        self.full_sheets.push(sheet.close(width, &mut self.spool)?);
        Ok(())
    }
}

impl OpenTable {
    /// All that comes before the table's first row on a sheet.
    fn write_head(&mut self, is_start: bool, book: &mut Book) -> Result<(), XlsxError> {
        let table = Arc::clone(&self.writer.table);
        let mut heading = Heading { sheet: &mut self.sheet, formats: &mut book.formats, document: &book.document };
        if !heading.sheet.tables.is_empty() {
            heading.space(measure::LINE)?;
        }
        let top = heading.sheet.next_row;
        table.caption.as_ref().map(|caption| heading.caption(caption)).transpose()?;
        heading.legend(&table.legend, LEGEND_LINES)?;
        if is_start && table.chart.as_ref().is_some_and(|chart| !chart.categories.is_empty()) {
            self.chart_row = Some(heading.sheet.next_row);
            heading.space(chart::HEIGHT + measure::LINE)?;
        }
        let header = self.sheet.next_row;
        self.sheet.widths.add_table(&table);
        table.header.iter().try_for_each(|row| self.write_row(row, book))?;
        self.sheet.tables.push(Placed {
            top,
            header,
            body: self.sheet.next_row,
            details_end: 0,
            label_columns: table.label_columns,
            has_filter: rows::has_filter(&table),
            has_axis: table.columns.iter().any(|track| matches!(track.width, Width::Unit(_))),
            has_chart: self.chart_row.is_some(),
        });
        Ok(())
    }

    fn write_rows(&mut self, rows: &CellRows, book: &mut Book) -> Result<(), XlsxError> {
        for row in rows.iter() {
            if self.sheet.next_row < book.row_limit {
                self.write_row(row, book)?;
                continue;
            }
            self.draw_chart(book)?;
            let next = book.new_sheet(&self.writer.table)?;
            book.close_sheet(std::mem::replace(&mut self.sheet, next), &self.writer.table)?;
            let joined = self.writer.with_carried(row);
            self.write_head(false, book)?;
            self.write_row(joined.row(0), book)?;
        }
        Ok(())
    }

    #[inline]
    fn write_row(&mut self, row: Row<'_>, book: &mut Book) -> Result<(), XlsxError> {
        let Book { formats, pictures, row_limit, spool, .. } = book;
        self.writer.write(row, &mut Target { sheet: &mut self.sheet, formats, pictures, row_limit: *row_limit })?;
        self.sheet.rows.drain(spool)?;
        Ok(self.sheet.annex.drain(spool)?)
    }

    fn end(&mut self, book: &mut Book) -> Result<(), XlsxError> {
        self.draw_chart(book)?;
        if self.writer.unlabelled.is_empty() || self.sheet.next_row + UNLABELLED_LINES + 3 > book.row_limit {
            return Ok(());
        }
        let mut heading = Heading { sheet: &mut self.sheet, formats: &mut book.formats, document: &book.document };
        heading.remark("Too narrow for their labels, from the top left:")?;
        heading.legend(&self.writer.unlabelled, UNLABELLED_LINES)
    }

    fn draw_chart(&mut self, book: &Book) -> Result<(), XlsxError> {
        match (&self.writer.table.chart, self.chart_row.take(), self.sheet.tables.last()) {
            (Some(chart), Some(row), Some(placed)) => {
                chart::insert(chart, row, *placed, &book.formats, &mut self.sheet)
            }
            _ => Ok(()),
        }
    }
}

fn cannot_write(path: &Path) -> impl FnOnce() -> String {
    move || format!("cannot write {}", path.display())
}

impl Sink for Xlsx {
    fn begin_table(&mut self, table: &Arc<Table>) -> Result<()> {
        if table.columns.len() > limits::COLUMNS {
            let (section, count) = (table.section.index + 1, table.columns.len());
            return Err(Fault::failure(format!("section {section} has {count} columns, and Excel takes 16,384"))
                .help("select fewer columns, or split the table"));
        }
        self.start_table(table).or_fail(cannot_write(&self.path))
    }

    fn rows(&mut self, rows: &Arc<CellRows>) -> Result<()> {
        let written = self.open.as_mut().map_or(Ok(()), |open| open.write_rows(rows, &mut self.book));
        written.or_fail(cannot_write(&self.path))
    }

    fn end_table(&mut self) -> Result<()> {
        self.open.as_mut().map_or(Ok(()), |open| open.end(&mut self.book)).or_fail(cannot_write(&self.path))
    }
}

impl Renderer for Xlsx {
    fn finish(self: Box<Self>) -> Result<Vec<RenderedFile>> {
        let path = self.path.clone();
        self.write_file().or_fail(cannot_write(&path))?;
        Ok(vec![RenderedFile { path, part: None }])
    }
}
