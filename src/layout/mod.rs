//! Rows into rows of cells whose spans are resolved. Knows no output format.

mod cell;
mod image;

use std::path::Path;
use std::sync::Arc;

pub use cell::*;
pub use image::load_image;

use crate::fault::{At, Fault, Result, Warnings};
use crate::project::{Format, Inputs, Section, Theme};
use crate::value::{Fields, Locale, RowBatch, Value};

/// What a layout knows before its first row.
pub struct Context<'a> {
    pub section: &'a At<Section>,
    /// The section's position in its report.
    pub index: usize,
    /// The section's title, filled in.
    pub title: Option<String>,
    pub fields: &'a Fields,
    pub inputs: &'a Inputs,
    pub locale: &'a Locale,
    pub theme: &'a Theme,
    /// The project's folder, where pictures are found.
    pub root: &'a Path,
    pub spill_dir: &'a Path,
    pub warnings: &'a Warnings,
    pub view: View,
}

/// What a format shows of a section. Formats with equal views share one layout.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct View {
    /// One header row and the detail rows with their raw values: no spans, totals or "No rows".
    pub data: bool,
    /// Positions in the section's `columns`.
    pub hidden: Vec<usize>,
}

impl View {
    pub fn of(section: &Section, format: Format) -> Self {
        let is_hidden = |at: &usize| section.columns[*at].only.as_ref().is_some_and(|only| !only.contains(&format));
        Self { data: format == Format::Csv, hidden: (0..section.columns.len()).filter(is_hidden).collect() }
    }
}

/// Takes a section's rows, and gives the sink its tables.
pub trait Layout {
    fn push(&mut self, rows: &RowBatch, sink: &mut dyn Sink) -> Result<()>;
    fn finish(self: Box<Self>, sink: &mut dyn Sink) -> Result<()>;
}

/// Matches the section's keys to the fields of its result.
pub fn start<'a>(context: Context<'a>) -> Result<Box<dyn Layout + 'a>> {
    let mut table = Table { section: context.index, section_title: context.title, flat: true, ..Table::default() };
    table.styles = vec![Style::default(), Style { role: Role::Header, ..Style::default() }];
    for (col, (_, field)) in (0..).zip(context.fields.visible()) {
        table.header.push(Cell::new(col, Value::Text(&field.name), 1));
        table.columns.push(Track::default());
    }
    table.header.end_row(RowKind::Header);
    Ok(Box::new(Flat { table: Some(table), fields: context.fields.visible().map(|(at, _)| at).collect() }))
}

/// The faults that need no database.
pub fn check(_section: &At<Section>, _inputs: Option<&Inputs>) -> Vec<Fault> {
    Vec::new()
}

struct Flat {
    table: Option<Table>,
    fields: Vec<usize>,
}

impl Layout for Flat {
    fn push(&mut self, rows: &RowBatch, sink: &mut dyn Sink) -> Result<()> {
        self.table.take().map_or(Ok(()), |table| sink.begin(&Arc::new(table)))?;
        let mut cells = CellRows::default();
        for row in 0..rows.len() {
            (0..).zip(&self.fields).for_each(|(col, field)| cells.push(Cell::new(col, rows.get(row, *field), 0)));
            cells.end_row(RowKind::Detail);
        }
        sink.rows(&Arc::new(cells))
    }

    fn finish(self: Box<Self>, sink: &mut dyn Sink) -> Result<()> {
        self.table.map_or(Ok(()), |table| sink.begin(&Arc::new(table)))?;
        sink.end()
    }
}
