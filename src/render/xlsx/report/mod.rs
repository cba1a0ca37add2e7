//! A document as a workbook of its own.
//!
//! This file decides which sheet a section goes on. `table` and `rows` write tables, and `band` writes what comes
//! whole: `text`, `tiles`, a `chart`, and sections side by side. A `sheet` collects the rows until its part of the
//! document ends, when `worksheet` writes it out. `book` holds what the sheets share.
//!
//! rust_xlsxwriter writes the styles and each chart. It sees no sheets, because it would hold all of them.

mod band;
mod book;
mod chart;
mod chart_look;
mod data_bars;
mod drawing;
mod excel_table;
mod fit;
mod formats;
mod formulas;
mod heading;
mod labels;
mod lists;
mod measure;
mod names;
mod print;
mod relationships;
mod rows;
mod sheet;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod tiles;
mod widths;
mod worksheet;

use std::collections::HashMap;
use std::io;
use std::path::Path;
use std::sync::Arc;

use self::book::Book;
use self::heading::Heading;
use self::lists::SectionStarts;
use self::sheet::Sheet;
use self::table::TableWriter;
use super::address::sheet_prefix;
use super::package::{Package, cannot_write};
use crate::document::{Block, CellRows, Document, Event, HeldSection, Part, Section, Sink, Table};
use crate::fault::{Fault, OrFail, Result};
use crate::limits;
use crate::project::{Align, Secret, Word};
use crate::render::{RenderedFile, Renderer};

pub struct ReportWriter {
    book: Book,
    part: Arc<Part>,
    /// Those of the open part. Any may get more: a later section can name it, or be the target of its links.
    sheets: Vec<Sheet>,
    by_key: HashMap<SheetKey, usize>,
    /// The sheet that was last written to.
    current: usize,
    starts: SectionStarts,
    /// Text and tiles that wait for the next section's sheet.
    waiting: Vec<Arc<[HeldSection]>>,
    table: Option<TableWriter>,
}

/// What the sections of one sheet have in common.
#[derive(PartialEq, Eq, Hash)]
enum SheetKey {
    Named(String),
    Part,
    Section(usize),
}

/// More than the rows that come before a table's first.
fn rows_to_start(table: &Table) -> u32 {
    table.header.len() as u32 + table::LEGEND_LINES + 30
}

impl ReportWriter {
    pub fn new(document: &Arc<Document>, folder: &Path, stem: &str, password: Option<&Secret>) -> Result<Self> {
        Ok(Self {
            book: Book::new(document, Package::new(folder, &format!("{stem}.xlsx"), password)?),
            part: Arc::new(Part { scope: document.scope.clone(), ..Part::default() }),
            sheets: Vec::new(),
            by_key: HashMap::new(),
            current: 0,
            starts: SectionStarts::new(),
            waiting: Vec::new(),
            table: None,
        })
    }

    fn key_of(&self, section: &Section) -> SheetKey {
        match (&section.sheet, &self.part.title) {
            _ if self.book.document.xlsx.plain => SheetKey::Section(section.index),
            (Some(name), _) => SheetKey::Named(names::fold(name)),
            (None, Some(_)) => SheetKey::Part,
            (None, None) => SheetKey::Section(section.index),
        }
    }

    fn sheet_title(&self, section: &Section) -> String {
        let document = &self.book.document;
        let own = section.sheet.as_ref().or(section.title.as_ref().filter(|_| self.key_of(section) != SheetKey::Part));
        // A letter with one table in it is not its second section.
        let opens_with_words = self.sheets.is_empty() && !self.waiting.is_empty();
        match (&self.part.title, own) {
            (Some(part), Some(own)) if part != own => format!("{part} {own}"),
            (Some(title), _) | (None, Some(title)) => title.clone(),
            (None, None) if document.section_count > 1 && !opens_with_words => {
                self.book.words.fill(Word::Section, &[("number", &(section.index + 1).to_string())])
            }
            (None, None) => document.title.clone(),
        }
    }

    /// Makes the section's sheet the current one. Without `rows` free rows there, it starts a further one.
    fn go_to_sheet(&mut self, section: &Section, rows: u32) -> io::Result<()> {
        if let Some(last) = self.sheets.get_mut(self.current) {
            last.park(&mut self.book.package.spool)?;
        }
        let key = self.key_of(section);
        let has_room = |index: &usize| self.sheets[*index].next_row.saturating_add(rows) < self.book.row_limit;
        if let Some(index) = self.by_key.get(&key).copied().filter(has_room) {
            self.current = index;
            return Ok(());
        }
        let mut sheet = self.book.new_sheet(&self.sheet_title(section));
        sheet.section_title = section.title.clone().or(self.part.title.clone()).unwrap_or_default();
        if !self.book.document.xlsx.plain {
            Heading { sheet: &mut sheet, book: &mut self.book }.title(self.part.title.as_deref());
        }
        self.current = self.sheets.len();
        self.by_key.insert(key, self.current);
        self.sheets.push(sheet);
        Ok(())
    }

    /// Goes to the section's sheet, and writes there what has waited.
    fn enter(&mut self, section: &Section, rows: u32) -> io::Result<()> {
        let waiting = self.waiting.iter().map(|band| band::row_count(band, &self.book) + 1).sum::<u32>();
        self.go_to_sheet(section, rows + waiting)?;
        self.write_waiting()
    }

    fn write_waiting(&mut self) -> io::Result<()> {
        std::mem::take(&mut self.waiting).iter().try_for_each(|band| self.write_band(band))
    }

    /// Leaves space beneath what is on the sheet. Says whether the section starts here.
    fn start_block(&mut self, section: &Section) -> bool {
        let sheet = &mut self.sheets[self.current];
        let is_start = sheet.section != Some(section.index);
        sheet.left = 0;
        if sheet.section.replace(section.index).is_some() {
            sheet.empty_row(measure::LINE);
            sheet.breaks.extend((is_start && section.new_page).then_some(sheet.next_row));
        }
        self.note_start(section);
        is_start
    }

    fn note_start(&mut self, section: &Section) {
        let sheet = &self.sheets[self.current];
        self.starts.entry(section.index).or_insert_with(|| format!("{}{}", sheet_prefix(&sheet.name), sheet.cursor()));
    }

    fn write_band(&mut self, sections: &Arc<[HeldSection]>) -> io::Result<()> {
        self.start_block(&sections[0].section);
        sections.iter().for_each(|held| self.note_start(&held.section));
        band::add(sections, &mut self.sheets[self.current], &mut self.book)
    }

    /// `sections` is not empty, and names one sheet at most.
    fn add_band(&mut self, sections: &Arc<[HeldSection]>) -> io::Result<()> {
        let named = sections.iter().find(|held| held.section.sheet.is_some());
        let Some(owner) = named.or(sections.iter().find(|held| !band::is_only_words(std::slice::from_ref(held))))
        else {
            self.waiting.push(Arc::clone(sections));
            return Ok(());
        };
        self.enter(&owner.section, band::row_count(sections, &self.book) + 1)?;
        self.write_band(sections)
    }

    fn start_table(&mut self, table: &Arc<Table>) -> io::Result<()> {
        self.enter(&table.section, rows_to_start(table))?;
        let is_start = self.start_block(&table.section);
        let (sheet, book) = (&mut self.sheets[self.current], &mut self.book);
        let top = sheet.next_row;
        // As the sums of an invoice stand beneath its amounts.
        let above = sheet.tables.last().map_or(0, |above| above.left + above.columns);
        let spare = above.saturating_sub(table.columns.len() as u32);
        sheet.left = match table.align {
            Some(Align::Right) => spare,
            Some(Align::Center) => spare / 2,
            Some(Align::Left) | None => 0,
        };
        if is_start {
            Heading { sheet, book }.section_title(&table.section);
        }
        self.table = Some(TableWriter::start(table, top, sheet, book)?);
        Ok(())
    }

    fn write_rows(&mut self, rows: &CellRows) -> io::Result<()> {
        let Some(mut writer) = self.table.take() else { return Ok(()) };
        for row in rows.iter() {
            let sheet = &mut self.sheets[self.current];
            if sheet.next_row < self.book.row_limit {
                writer.write(row, sheet, &mut self.book)?;
                continue;
            }
            writer.draw_chart(sheet, &mut self.book)?;
            let (section, left) = (Arc::clone(&writer.table.section), sheet.left);
            self.go_to_sheet(&section, 0)?;
            self.start_block(&section);
            let (sheet, book) = (&mut self.sheets[self.current], &mut self.book);
            sheet.left = left;
            Heading { sheet, book }.section_title(&section);
            writer.resume(row, sheet, book)?;
        }
        self.table = Some(writer);
        Ok(())
    }

    fn end_part(&mut self) -> io::Result<()> {
        if let Some(first) = self.waiting.first().map(|band| Arc::clone(&band[0].section)) {
            let rows = self.waiting.iter().map(|band| band::row_count(band, &self.book) + 1).sum::<u32>();
            if self.sheets.get(self.current).is_none_or(|last| last.next_row + rows > self.book.row_limit) {
                self.go_to_sheet(&first, rows)?;
            }
            self.write_waiting()?;
        }
        for mut sheet in std::mem::take(&mut self.sheets) {
            band::write_deferred(&mut sheet, &mut self.book)?;
            worksheet::close(sheet, &self.part.scope, &self.starts, &mut self.book)?;
        }
        self.by_key.clear();
        self.starts.clear();
        Ok(())
    }

    fn write_file(mut self) -> io::Result<()> {
        // A workbook needs a sheet, even if no section is shown in it.
        if self.book.closed.is_empty() && self.sheets.is_empty() && self.waiting.is_empty() {
            let title = Some(self.book.document.title.clone());
            self.go_to_sheet(&Section { title, ..Section::default() }, 0)?;
        }
        self.end_part()?;
        self.sheets.extend(self.book.chart_data.take());
        self.end_part()?;
        self.book.write()
    }

    fn or_fail(&self, written: io::Result<()>) -> Result<()> {
        written.or_fail(cannot_write(&self.book.package.path))
    }
}

pub fn check_section(section: &Section) -> Result<()> {
    section.into.as_ref().map_or(Ok(()), |into| {
        let fault = Fault::definition("`into` names a place in a template, and the report has none").at(&into.place);
        Err(fault.help("set `template` in [xlsx]"))
    })
}

fn check_columns(table: &Table) -> Result<()> {
    if table.columns.len() <= limits::COLUMNS {
        return Ok(());
    }
    let (section, count) = (table.section.index + 1, table.columns.len());
    Err(Fault::failure(format!("section {section} has {count} columns, and Excel takes 16,384"))
        .help("select fewer columns, or split the table"))
}

/// Whether the sections fit one sheet, and none asks for another.
fn may_share_sheet(sections: &[HeldSection]) -> bool {
    let mut names = sections.iter().filter_map(|held| held.section.sheet.as_deref().map(names::fold));
    let first = names.next();
    let columns = sections.iter().flat_map(|held| &held.events).map(|event| match event {
        Event::BeginTable(table) => table.columns.len() + 1,
        _ => 1,
    });
    !sections.is_empty() && names.all(|name| Some(name) == first) && columns.sum::<usize>() < limits::COLUMNS / 2
}

impl Sink for ReportWriter {
    fn begin_part(&mut self, part: &Arc<Part>) -> Result<()> {
        let ended = self.end_part();
        self.part = Arc::clone(part);
        self.book.set_words(part.scope.words());
        self.or_fail(ended)
    }

    fn block(&mut self, block: &Arc<Block>) -> Result<()> {
        if self.book.document.xlsx.plain {
            return Ok(());
        }
        let held = HeldSection { section: Arc::clone(&block.section), events: vec![Event::Block(Arc::clone(block))] };
        let added = self.add_band(&Arc::from([held]));
        self.or_fail(added)
    }

    fn side_by_side(&mut self, sections: &Arc<[HeldSection]>) -> Result<()> {
        if self.book.document.xlsx.plain || !may_share_sheet(sections) {
            return sections.iter().flat_map(|held| &held.events).try_for_each(|event| event.send_to(self));
        }
        let added = self.add_band(sections);
        self.or_fail(added)
    }

    fn begin_table(&mut self, table: &Arc<Table>) -> Result<()> {
        check_section(&table.section)?;
        check_columns(table)?;
        let started = self.start_table(table);
        self.or_fail(started)
    }

    fn rows(&mut self, rows: &Arc<CellRows>) -> Result<()> {
        let written = self.write_rows(rows);
        self.or_fail(written)
    }

    fn end_table(&mut self) -> Result<()> {
        let ended = self.table.take().map_or(Ok(()), |table| table.end(&mut self.sheets[self.current], &mut self.book));
        self.or_fail(ended)
    }
}

impl Renderer for ReportWriter {
    fn finish(self: Box<Self>) -> Result<Vec<RenderedFile>> {
        let path = self.book.package.path.clone();
        self.write_file().or_fail(cannot_write(&path))?;
        Ok(vec![RenderedFile { path, part: None }])
    }
}
