//! A table's rows of cells into a sheet.

use std::io;
use std::sync::Arc;

use super::book::Book;
use super::drawing;
use super::excel_table::TotalCell;
use super::fit::Fitting;
use super::formats::{Formats, Variant};
use super::formulas::Formulas;
use super::labels::{self, Label};
use super::sheet::{RowAttributes, Sheet};
use super::widths::{MOST_TITLED_STEPS, axis_steps};
use crate::document::{Cell, CellRows, Extra, Role, Row, RowKind, Style, Table, Width};
use crate::project::{Align, Color};
use crate::render::Look;
use crate::render::xlsx::address::{Address, column_name};
use crate::render::xlsx::content::{Code, Content, Converter, Stored};

/// In pixels.
const SLIVER: u32 = 12;
/// In place of a format: the cell is not written.
const LEFT_OUT: u32 = u32::MAX;
/// Excel has no more levels in an outline.
const DEEPEST_LEVEL: u16 = 7;
/// Deeper text would have no room left in its column.
const DEEPEST_INDENT: u8 = 30;

pub struct RowWriter {
    table: Arc<Table>,
    /// The sheet's column in which the table starts. Cells are moved by it before anything else sees them.
    left: u32,
    converter: Converter,
    styles: Vec<KnownStyle>,
    /// By column: the format of the merged cell that last reached down through it.
    covering: Vec<u32>,
    /// One open row: the parts of merged cells that lie beyond the sheet's last row.
    carried: CellRows,
    has_blocks: bool,
    has_filter: bool,
    /// Set on a long axis, which is mostly the insides of merges. Those are left out, and this format draws their rule.
    row_format: Option<u32>,
    formulas: Option<Formulas>,
    /// The colour and text of each block that has no room for its text, within or beside it.
    pub unlabelled: Vec<(Color, String)>,
}

/// A style, and the formats that it has become.
struct KnownStyle {
    style: Style,
    look: Look,
    formats: Vec<(Variant, u32)>,
}

/// The row that is being written.
struct OpenRow<'a> {
    kind: RowKind,
    height: u32,
    /// Whether it is one of the rows that formulas count.
    is_body: bool,
    sheet: &'a mut Sheet,
    book: &'a mut Book,
}

pub fn has_filter(table: &Table) -> bool {
    table.flat && table.chart.is_none() && !table.header.is_empty()
}

impl RowWriter {
    pub fn new(table: &Arc<Table>, left: u32, book: &mut Book) -> Self {
        let document = &book.document;
        let known = |style: &Style| KnownStyle {
            style: style.clone(),
            look: Look::new(style, &document.theme),
            formats: Vec::new(),
        };
        Self {
            table: Arc::clone(table),
            left,
            converter: Converter::new(&document.locale, table.chart.is_some()),
            styles: table.styles.iter().map(known).collect(),
            covering: vec![0; left as usize + table.columns.len()],
            carried: CellRows::default(),
            has_blocks: table.styles.iter().any(|style| style.role == Role::Block),
            has_filter: has_filter(table),
            row_format: (axis_steps(table) > MOST_TITLED_STEPS).then(|| book.formats.of_ruled_row()),
            formulas: document.xlsx.formulas.then(|| Formulas::new(table.columns.len(), left, book.row_limit)),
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
        joined.end_row_at_depth(row.kind, row.depth);
        joined
    }

    /// `is_body` is false for the header above the table.
    pub fn write(&mut self, row: Row<'_>, is_body: bool, sheet: &mut Sheet, book: &mut Book) -> io::Result<()> {
        let left = self.left;
        let cells = row.cells().map(|cell| Cell { col: cell.col + left, ..cell });
        let labels = if self.has_blocks {
            let cells: Vec<_> = cells.clone().collect();
            labels::beside_blocks(&cells, &self.table.styles, &sheet.widths, &book.document.locale)
        } else {
            Vec::new()
        };
        if let Some(formulas) = self.formulas.as_mut().filter(|_| is_body) {
            formulas.start_row(sheet);
        }
        sheet.open_row();
        let mut open = OpenRow { kind: row.kind, height: sheet.row_height, is_body, sheet, book };
        let mut col = left;
        for cell in cells.clone() {
            self.write_covered(col..cell.col, open.sheet);
            let label = labels.iter().find(|label| label.block == cell.col || label.col == cell.col);
            let format = self.write_cell(cell, label, &mut open)?;
            col = cell.col + 1;
            if cell.rows > 1 || cell.cols > 1 {
                self.merge(cell, format, &mut open);
            }
        }
        self.write_covered(col..self.covering.len() as u32, open.sheet);
        if self.has_blocks {
            for (bar, cell) in cells.filter_map(|cell| Some((cell.extra?.bars.first()?, cell))) {
                drawing::mark_progress(bar, &cell, open.height, open.sheet);
            }
        }
        open.sheet.close_row_with(RowAttributes {
            height: open.height,
            format: self.row_format.filter(|_| row.kind != RowKind::Header),
            outline_level: if open.book.document.xlsx.outline { row.depth.min(DEEPEST_LEVEL) as u8 } else { 0 },
        });
        Ok(())
    }

    /// The cells under a merge carry its borders.
    #[inline]
    fn write_covered(&self, columns: std::ops::Range<u32>, sheet: &mut Sheet) {
        for col in columns {
            let format = self.covering.get(col as usize).copied().unwrap_or(0);
            if format != LEFT_OUT {
                sheet.cells.blank(col, format);
            }
        }
    }

    fn merge(&mut self, cell: Cell<'_>, format: u32, open: &mut OpenRow<'_>) {
        let first = Address { row: open.sheet.next_row, col: cell.col };
        let rows = cell.rows.min(open.book.row_limit - first.row);
        if rows < cell.rows {
            self.carried.push(Cell { col: cell.col - self.left, rows: cell.rows - rows, ..cell });
        }
        open.sheet.lists.merge(first.to(Address { row: first.row + rows - 1, col: cell.col + cell.cols - 1 }));
        let covered = self.covering.get_mut(cell.col as usize..(cell.col + cell.cols) as usize).unwrap_or_default();
        covered.fill(format);
        if let (Some(_), [_, inside @ .., _]) = (self.row_format, covered)
            && self.styles[cell.style as usize].style.role != Role::Header
        {
            inside.fill(LEFT_OUT);
        }
    }

    /// Returns the cell's format.
    #[inline]
    fn write_cell(&mut self, cell: Cell<'_>, label: Option<&Label>, open: &mut OpenRow<'_>) -> io::Result<u32> {
        let OpenRow { sheet, book, height, .. } = open;
        let known = &mut self.styles[cell.style as usize];
        let track = &self.table.columns[(cell.col - self.left) as usize];
        let mut content = self.converter.convert(cell.value, &known.style.format);
        let mut variant = Variant {
            align: known.look.align(cell.value),
            is_tall: cell.rows > 1,
            on_axis: matches!(track.width, Width::Unit(_)),
            is_marked: track.marked,
            ..Variant::default()
        };
        if let Some(extra) = cell.extra {
            // Its text ends in the mark, which belongs at the edge that cut it.
            if extra.bars.first().is_some_and(|bar| bar.is_cut == [false, true]) {
                variant.align = Align::Right;
            }
            variant.is_link = write_link_and_tooltip(extra, Address { row: sheet.next_row, col: cell.col }, sheet);
            if let Some(image) = &extra.image
                && let Some(needed) = drawing::place_in_cell(image, &cell, sheet, book)?
            {
                (*height, content) = (needed.max(*height), Content::NOTHING);
            }
        }
        let is_block = known.style.role == Role::Block;
        let room = if is_block || variant.on_axis { labels::room_of(&cell, &sheet.widths) } else { 0 };
        variant.is_sliver = variant.on_axis && room < SLIVER;
        variant.indent = match variant.align {
            Align::Left if is_block => labels::indent(room),
            _ if variant.on_axis => 0,
            Align::Center => 0,
            // Clear of the filter's button in the header, and the numbers in line with it.
            Align::Right if self.has_filter => 2 + known.style.indent.min(DEEPEST_INDENT),
            _ => 1 + known.style.indent.min(DEEPEST_INDENT),
        };
        match label {
            Some(label) if label.col == cell.col => {
                (content, variant.align) = (Content::text(&label.text), label.align)
            }
            Some(_) => content.code = Code::Hidden,
            None if content.stored == Stored::Nothing => {}
            None if is_block && !labels::is_legible(&content, known.look.bold, room) => {
                self.unlabelled.push((known.look.fill.unwrap_or(Color::WHITE), content.shown.to_owned()));
                content.code = Code::Hidden;
            }
            None => {
                let has_button = known.style.role == Role::Header && self.has_filter;
                let fitting = Fitting { cell: &cell, role: known.style.role, bold: known.look.bold, has_button };
                *height = fitting.fit(&mut content, &mut variant, sheet).max(*height);
            }
        }
        if content.cut_to_cell() {
            let column = column_name(cell.col);
            sheet.warn(&format!("text in column {column} was cut to the 32,767 characters that Excel takes in a cell"));
        }
        variant.code = content.code;
        let format = known.format(variant, &content, &mut book.formats);
        let formulas = self.formulas.as_mut().filter(|_| open.is_body);
        let formula = formulas.and_then(|formulas| formulas.add(&cell, open.kind, content.stored, sheet));
        match (&formula, content.stored) {
            (Some(formula), Stored::Number(result)) => sheet.cells.formula(cell.col, format, formula, result),
            (_, stored) => sheet.cells.value(cell.col, format, stored, &mut book.strings),
        }
        if open.kind == RowKind::Total {
            note_total(formula, content.stored, sheet);
        }
        Ok(format)
    }
}

impl KnownStyle {
    #[inline]
    fn format(&mut self, variant: Variant, content: &Content<'_>, formats: &mut Formats) -> u32 {
        if let Some((_, format)) = self.formats.iter().find(|(known, _)| *known == variant) {
            return *format;
        }
        let format = formats.of_cell(&self.style, variant, content.code_text(&self.style.format));
        self.formats.push((variant, format));
        format
    }
}

/// Says whether the cell became a link.
fn write_link_and_tooltip(extra: &Extra, cell: Address, sheet: &mut Sheet) -> bool {
    let tooltip = extra.tooltip.as_deref().filter(|tooltip| !tooltip.is_empty());
    let is_link = extra.link.as_ref().is_some_and(|link| sheet.link(cell, link, tooltip));
    // A click on a link follows it, so its tooltip shows on hovering instead.
    if let Some(Err(warning)) = tooltip.filter(|_| !is_link).map(|tooltip| sheet.lists.tooltip(cell, tooltip)) {
        sheet.warn(warning);
    }
    is_link
}

/// An Excel table lists what its totals row holds.
fn note_total(formula: Option<String>, stored: Stored<'_>, sheet: &mut Sheet) {
    if let Some(table) = sheet.tables.last_mut().and_then(|placed| placed.excel_table.as_mut()) {
        table.add_total(match (formula, stored) {
            (Some(formula), _) => TotalCell::Formula(formula),
            (None, Stored::Text(label)) => TotalCell::Label(label.to_owned()),
            (None, _) => TotalCell::Other,
        });
    }
}
