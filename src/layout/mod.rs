//! Rows into rows of cells whose spans are resolved. Knows no output format.
//!
//! Each layout has a module of its own. The other modules are the parts that they share.

mod axis;
mod boxes;
mod chart;
mod check;
mod crosstab;
mod face;
mod formula;
pub mod grid;
mod header;
mod heat;
mod image;
mod link;
mod output;
mod row_text;
mod styles;
mod table;
mod timeline;

use std::path::Path;
use std::sync::Arc;

pub use check::check;
pub use image::load_image;
use table::ExtraCells;

use crate::document::{self, Sink, Table};
use crate::fault::{At, Fault, Result, Warnings};
use crate::project::{CsvShape, Format, Inputs, LayoutKind, Report, Section, Theme};
use crate::value::{Fields, Locale, RowBatch, Value};

/// What a layout knows before its first row.
#[derive(Clone)]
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

impl Context<'_> {
    /// The section as messages name it.
    fn owner(&self) -> String {
        match &self.title {
            Some(title) => format!("section \"{title}\""),
            None => format!("section {}", self.index + 1),
        }
    }

    /// The position of the field that a key names.
    fn field(&self, name: &At<String>) -> Result<usize> {
        self.fields.find(name, &self.owner()).map_err(|fault| fault.at(&name.place))
    }

    /// Names the result row, counted from 1, that caused a fault.
    fn in_row(&self, row: u64, fault: Fault) -> Fault {
        fault.context(format_args!("row {row} of {}", self.owner()))
    }

    /// A table of this section that has no columns yet.
    fn table(&self) -> Table {
        Table {
            section: Arc::new(document::Section { index: self.index, title: self.title.clone(), ..Default::default() }),
            ..Table::default()
        }
    }
}

/// One row of a result.
#[derive(Clone, Copy)]
struct Record<'a> {
    batch: &'a RowBatch,
    index: usize,
}

impl<'a> Record<'a> {
    fn all(batch: &'a RowBatch) -> impl Iterator<Item = Self> {
        (0..batch.len()).map(move |index| Self { batch, index })
    }

    #[inline(always)]
    fn get(self, field: usize) -> Value<'a> {
        self.batch.get(self.index, field)
    }
}

/// What a format shows of a section. Formats with equal views share one layout.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct View {
    /// One header row and the detail rows with their raw values: no spans, totals or "No rows".
    pub data: bool,
    /// What the rows of `data` carry beyond their values.
    pub extra_cells: ExtraCells,
    /// Positions in the section's `columns`.
    pub hidden: Vec<usize>,
}

impl View {
    /// As [`Self::of`], with what the report's options for the format change.
    pub fn in_report(report: &Report, section: &Section, format: Format) -> Self {
        let view = Self::of(section, format);
        let is_shown = format == Format::Csv && report.csv.shape == CsvShape::Shown;
        Self { data: view.data && !is_shown, ..view }
    }

    pub fn of(section: &Section, format: Format) -> Self {
        let is_hidden = |at: &usize| section.columns[*at].only.as_ref().is_some_and(|only| !only.contains(&format));
        Self {
            data: format.gives_rows(),
            extra_cells: ExtraCells::of(format),
            hidden: (0..section.columns.len()).filter(is_hidden).collect(),
        }
    }
}

/// Takes a section's rows, and gives the sink its tables.
pub trait Layout {
    fn push(&mut self, rows: &RowBatch, sink: &mut dyn Sink) -> Result<()>;
    fn finish(self: Box<Self>, sink: &mut dyn Sink) -> Result<()>;
}

/// Matches the section's keys to the fields of its result.
pub fn start<'a>(context: Context<'a>) -> Result<Box<dyn Layout + 'a>> {
    let section = context.section;
    if let Some(fault) = check(section, Some(context.inputs)).into_iter().next() {
        return Err(fault);
    }
    let uncomputed = section.columns.iter().filter(|column| column.value.value.is_none());
    for name in uncomputed.filter_map(|column| column.field.as_ref()) {
        context.field(name)?;
    }
    let data = context.view.data.then(|| context.clone());
    // Data needs no layout, but a wrong key is wrong in every format.
    let layout = match (section.layout(), &section.crosstab, &section.grid, &section.timeline, &section.chart) {
        (LayoutKind::Timeline, .., Some(keys), _) => timeline::start(context, keys),
        (LayoutKind::Crosstab, Some(keys), ..) => crosstab::start(context, keys),
        (LayoutKind::Grid, _, keys, ..) => boxes::start(context, keys.as_ref()),
        (LayoutKind::Chart, .., Some(keys)) => chart::start(context, keys),
        _ => table::start(context),
    };
    layout.and_then(|layout| data.map_or(Ok(layout), table::start_data)).map_err(|fault| fault.at(&section.place))
}
