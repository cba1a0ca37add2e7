//! A table's rows of cells into a sheet.

use std::sync::Arc;

use rust_xlsxwriter::XlsxError;

use super::aside::{self, Aside};
use super::content::{Code, Content, Converter, Stored};
use super::fit::Fitting;
use super::formats::{Formats, Variant};
use super::pictures::Pictures;
use super::sheet::Sheet;
use super::widths::{MOST_TITLED_STEPS, axis_steps};
use super::xml::{self, Spot};
use super::{LONGEST_TEXT, measure};
use crate::document::{Cell, CellRows, Document, Extra, Link, Role, Row, RowKind, Style, Table, Width};
use crate::project::{Align, Color};
use crate::render::Look;
use crate::value::Locale;

/// In pixels.
const SLIVER: u32 = 12;
/// In fewer pixels, wrapped text would be a column of letters.
const NARROWEST_WRAP: u32 = 20;
/// In place of a format: the cell is not written.
const LEFT_OUT: u32 = u32::MAX;

/// What a row is written into.
pub struct Target<'a> {
    pub sheet: &'a mut Sheet,
    pub formats: &'a mut Formats,
    pub pictures: &'a mut Pictures,
    /// Rows on one sheet.
    pub row_limit: u32,
}

pub struct RowWriter {
    pub table: Arc<Table>,
    locale: Locale,
    converter: Converter,
    /// By style.
    pens: Vec<Pen>,
    /// By column: the format of the merged cell that last reached down through it.
    covering: Vec<u32>,
    /// One open row: the parts of merged cells that lie beyond the sheet's last row.
    carried: CellRows,
    has_blocks: bool,
    /// Set on a long axis, which is mostly the insides of merges. Those are left out, and this format draws their rule.
    row_format: Option<u32>,
    /// The colour and text of each block that has no room for its text, within or beside it.
    pub unlabelled: Vec<(Color, String)>,
}

/// A style, and the formats that it has become.
struct Pen {
    style: Style,
    look: Look,
    formats: Vec<(Variant, u32)>,
}

/// What the cells of the open row ask of it.
struct Needs {
    height: u32,
    has_picture: bool,
}

pub fn has_filter(table: &Table) -> bool {
    table.flat && table.chart.is_none() && !table.header.is_empty()
}

impl RowWriter {
    pub fn new(table: &Arc<Table>, document: &Document, formats: &mut Formats) -> Self {
        let pen =
            |style: &Style| Pen { style: style.clone(), look: Look::new(style, &document.theme), formats: Vec::new() };
        Self {
            table: Arc::clone(table),
            locale: document.locale.clone(),
            converter: Converter::new(&document.locale, table.chart.is_some()),
            pens: table.styles.iter().map(pen).collect(),
            covering: vec![0; table.columns.len()],
            carried: CellRows::default(),
            has_blocks: table.styles.iter().any(|style| style.role == Role::Block),
            row_format: (axis_steps(table) > MOST_TITLED_STEPS).then(|| formats.of_ruled_row()),
            unlabelled: Vec::new(),
        }
    }

    /// The first row of a further sheet: `row` with the cells that the last sheet cut off.
    pub fn with_carried(&mut self, row: Row<'_>) -> CellRows {
        let (mut carried, mut joined) = (std::mem::take(&mut self.carried), CellRows::default());
        carried.end_row(row.kind);
        let mut cells: Vec<_> = carried.row(0).cells().chain(row.cells()).collect();
        cells.sort_by_key(|cell| cell.col);
        cells.into_iter().for_each(|cell| joined.push(cell));
        joined.end_row(row.kind);
        joined
    }

    pub fn write(&mut self, row: Row<'_>, target: &mut Target<'_>) -> Result<(), XlsxError> {
        let asides = if self.has_blocks {
            aside::plan(row, &self.table.styles, &target.sheet.widths, &self.locale)
        } else {
            Vec::new()
        };
        let opened = target.sheet.open_row();
        let mut needs = Needs { height: target.sheet.row_height, has_picture: false };
        let mut col = 0;
        for cell in row.cells() {
            self.write_covered(col..cell.col, target.sheet);
            let aside = asides.iter().find(|aside| aside.block == cell.col || aside.col == cell.col);
            let format = self.write_cell(cell, aside, &mut needs, target);
            col = cell.col + 1;
            if cell.rows > 1 || cell.cols > 1 {
                self.merge(cell, format, target);
            }
        }
        let sheet = &mut *target.sheet;
        self.write_covered(col..self.covering.len() as u32, sheet);
        if needs.has_picture {
            sheet.frame.set_row_height_pixels(sheet.next_row, needs.height)?;
        }
        if let Some(format) = self.row_format.filter(|_| row.kind != RowKind::Header) {
            xml::set_row_format(opened, format, &mut sheet.rows.text);
        }
        sheet.close_row(opened, needs.height);
        if let (RowKind::Detail, Some(placed)) = (row.kind, sheet.tables.last_mut()) {
            placed.details_end = sheet.next_row;
        }
        Ok(())
    }

    /// The cells under a merge carry its borders.
    #[inline]
    fn write_covered(&self, columns: std::ops::Range<u32>, sheet: &mut Sheet) {
        let mut follows_gap = false;
        for col in columns {
            let format = self.covering.get(col as usize).copied().unwrap_or(0);
            if format != LEFT_OUT {
                xml::write_blank(Spot { row: sheet.next_row, col }, follows_gap, format, &mut sheet.rows.text);
            }
            follows_gap = format == LEFT_OUT;
        }
    }

    fn merge(&mut self, cell: Cell<'_>, format: u32, target: &mut Target<'_>) {
        let first = Spot { row: target.sheet.next_row, col: cell.col };
        let rows = cell.rows.min(target.row_limit - first.row);
        if rows < cell.rows {
            self.carried.push(cell.spanning(cell.rows - rows, cell.cols));
        }
        if rows > 1 || cell.cols > 1 {
            target.sheet.annex.merge(first, Spot { row: first.row + rows - 1, col: cell.col + cell.cols - 1 });
        }
        let covered = self.covering.get_mut(cell.col as usize..(cell.col + cell.cols) as usize).unwrap_or_default();
        covered.fill(format);
        if let (Some(_), [_, inside @ .., _]) = (self.row_format, covered)
            && self.pens[cell.style as usize].style.role != Role::Header
        {
            inside.fill(LEFT_OUT);
        }
    }

    /// Returns the cell's format.
    #[inline]
    fn write_cell(&mut self, cell: Cell<'_>, aside: Option<&Aside>, needs: &mut Needs, target: &mut Target<'_>) -> u32 {
        let pen = &mut self.pens[cell.style as usize];
        let track = &self.table.columns[cell.col as usize];
        let spot = Spot { row: target.sheet.next_row, col: cell.col };
        let mut content = self.converter.convert(cell.value, &pen.style.format);
        let mut variant = Variant {
            align: pen.look.align(cell.value),
            is_tall: cell.rows > 1,
            on_axis: matches!(track.width, Width::Unit(_)),
            is_marked: track.marked,
            ..Variant::default()
        };
        if let Some(extra) = cell.extra {
            variant.is_link = write_link_and_tooltip(extra, spot, target.sheet);
            if let Some(height) =
                extra.image.as_ref().and_then(|image| target.pictures.place(image, &cell, target.sheet))
            {
                *needs = Needs { height: needs.height.max(height), has_picture: true };
                content = Content::NOTHING;
            }
        }
        let is_block = pen.style.role == Role::Block;
        let room = if is_block || variant.on_axis { aside::room_of(&cell, &target.sheet.widths) } else { 0 };
        variant.is_sliver = variant.on_axis && room < SLIVER;
        variant.indent = match variant.align {
            Align::Left if is_block => aside::indent(room),
            _ if variant.on_axis => 0,
            Align::Center => 0,
            // Clear of the filter's button in the header, and the numbers in line with it.
            Align::Right if has_filter(&self.table) => 2,
            _ => 1,
        };
        match aside {
            Some(aside) if aside.col == cell.col => {
                (content, variant.align) = (Content::text(&aside.text), aside.align)
            }
            Some(_) => content.code = Code::Hidden,
            None if content.stored == Stored::Nothing => {}
            None if is_block && room < NARROWEST_WRAP && measure::width(content.shown, pen.look.bold) > room => {
                self.unlabelled.push((pen.look.fill.unwrap_or(Color::WHITE), content.shown.to_owned()));
                content.code = Code::Hidden;
            }
            None => {
                let has_button = pen.style.role == Role::Header && has_filter(&self.table);
                let fitting = Fitting { cell: &cell, role: pen.style.role, bold: pen.look.bold, has_button };
                needs.height = needs.height.max(fitting.fit(&mut content, &mut variant, target.sheet));
            }
        }
        if let Stored::Text(text) = content.stored
            && xml::cut(text, LONGEST_TEXT).len() < text.len()
        {
            content.stored = Stored::Text(xml::cut(text, LONGEST_TEXT));
            warn_of_cut(cell.col, target.sheet);
        }
        variant.code = content.code;
        let format = pen.format(variant, target.formats);
        xml::write_cell(spot, format, &content, &mut target.sheet.rows.text);
        format
    }
}

impl Pen {
    #[inline]
    fn format(&mut self, variant: Variant, formats: &mut Formats) -> u32 {
        if let Some((_, format)) = self.formats.iter().find(|(known, _)| *known == variant) {
            return *format;
        }
        let format = formats.of_cell(&self.style, variant);
        self.formats.push((variant, format));
        format
    }
}

/// Says whether the cell became a link.
fn write_link_and_tooltip(extra: &Extra, spot: Spot, sheet: &mut Sheet) -> bool {
    let tooltip = extra.tooltip.as_deref().filter(|tooltip| !tooltip.is_empty());
    let linked = extra.link.as_ref().and_then(Link::web).map(|link| sheet.annex.link(spot, link, tooltip));
    // A click on a link follows it, so its tooltip shows on hovering instead.
    let tipped = tooltip.filter(|_| linked != Some(Ok(()))).map(|tooltip| sheet.annex.tooltip(spot, tooltip));
    [linked, tipped].into_iter().flatten().filter_map(Result::err).for_each(|warning| sheet.warn(warning));
    linked == Some(Ok(()))
}

fn warn_of_cut(col: u32, sheet: &Sheet) {
    let mut column = String::new();
    xml::write_column(col, &mut column);
    sheet.warn(&format!("text in column {column} was cut to the 32,767 characters that Excel takes in a cell"));
}
