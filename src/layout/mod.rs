//! A section's rows into the blocks of a document. Knows no output format.
//!
//! Each layout has a module of its own: `table`, `crosstab`, `chart`, `timeline`, `boxes` (the grid), `cards` and
//! `text`. The others are what they share: how a field is shown (`column`, `presentation`, `paint`), what is
//! computed from rows (`expression`, `row_text`, `windows`, `measure`), and where rows wait (`spool`, `fingerprints`).

mod arrivals;
mod axis;
mod boxes;
mod cards;
mod cell_link;
mod chart;
mod check;
mod chunk;
mod column;
mod crosstab;
mod expression;
mod fingerprints;
pub mod grid;
mod header;
mod heat;
mod image;
mod levels;
mod link;
mod markdown;
mod measure;
mod packed_rows;
mod paint;
mod presentation;
mod row_text;
mod spool;
mod styles;
mod table;
mod table_output;
mod text;
mod timeline;
mod unused;
mod windows;

use std::path::Path;
use std::sync::Arc;

pub use check::check;
pub use image::load_image;
use table::ExtraCells;
pub use text::{TextImages, check_images};
pub use unused::unused_keys;
pub use windows::with_window_fields;

use crate::document::{self, Block, Content, Sink, Table};
use crate::fault::{At, Fault, Result, Warnings, suggest};
use crate::project::{Align, CsvShape, Format, Inputs, LayoutKeys, Output, Report, Section, Theme, Words};
use crate::value::{Fields, Locale, RowBatch, Value};

/// What a layout knows before its first row.
#[derive(Clone)]
pub struct Context<'a> {
    pub section: &'a At<Section>,
    /// The section as the document knows it, with its title filled in.
    pub heading: Arc<document::Section>,
    /// Of every section in the part, for links to them.
    pub titles: &'a [Option<String>],
    pub fields: &'a Fields,
    pub inputs: &'a Inputs,
    pub locale: &'a Locale,
    pub theme: &'a Theme,
    /// The project's folder, where pictures are found.
    pub root: &'a Path,
    pub images: &'a TextImages,
    pub spill_dir: &'a Path,
    pub warnings: &'a Warnings,
    pub view: View,
}

impl<'a> Context<'a> {
    /// The section as messages name it.
    fn owner(&self) -> String {
        match &self.heading.title {
            Some(title) => format!("section \"{title}\""),
            None => format!("section {}", self.heading.index + 1),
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
        let placement = &self.section.placement;
        let section = Arc::clone(&self.heading);
        Table { section, fills_width: placement.fills_width, align: placement.align, ..Table::default() }
    }

    fn send_block(&self, content: Content, sink: &mut dyn Sink) -> Result<()> {
        sink.block(&Arc::new(Block { section: Arc::clone(&self.heading), content }))
    }

    fn words(&self) -> &'a Words {
        self.inputs.scope.words()
    }

    /// The side on which text starts.
    fn text_side(&self) -> Align {
        if self.words().is_right_to_left() { Align::Right } else { Align::Left }
    }

    fn section_titled(&self, title: &str) -> Result<usize> {
        section_titled(title, self.titles.iter().map(Option::as_deref))
    }
}

/// The position of the section that a link such as `#Details` names by its title.
pub fn section_titled<'t>(title: &str, titles: impl Iterator<Item = Option<&'t str>> + Clone) -> Result<usize> {
    titles.clone().position(|known| known.is_some_and(|known| check::is_same_name(known, title))).ok_or_else(|| {
        let hint = suggest(title, "The titles are", titles.flatten());
        Fault::definition(format!("there is no section \"{title}\" to link to")).help(hint)
    })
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
    /// It has no place for tiles or a chart, so those come as tables.
    pub rows_only: bool,
    /// It draws the bars of a roadmap, and so is not bound to their cells.
    pub draws_bars: bool,
    /// Totals say how they follow from other cells.
    pub formulas: bool,
}

impl View {
    /// As [`Self::of`], with what the report's options for the format change.
    pub fn in_report(report: &Report, section: &Section, output: Output) -> Self {
        let view = Self::of(section, output);
        match output {
            Output::File(Format::Csv) if report.csv.shape == CsvShape::Shown => Self { data: false, ..view },
            Output::File(Format::Xlsx) => {
                let data = section.placement.into.is_some() || (report.xlsx.plain && section.query.is_some());
                Self { data, formulas: report.xlsx.formulas && !data, ..view }
            }
            _ => view,
        }
    }

    pub fn of(section: &Section, output: Output) -> Self {
        let format = if let Output::File(format) = output { format } else { Format::Html };
        let lists = |only: &[Output]| only.contains(&output) || only.contains(&Output::File(format));
        let is_hidden = |at: &usize| section.columns[*at].only.as_ref().is_some_and(|only| !lists(only));
        Self {
            data: format.gives_rows(),
            extra_cells: ExtraCells::of(format),
            hidden: (0..section.columns.len()).filter(is_hidden).collect(),
            rows_only: format.gives_rows(),
            draws_bars: section.timeline().is_some() && matches!(output, Output::File(Format::Pdf | Format::Html)),
            formulas: false,
        }
    }
}

/// Takes a section's rows, and gives the sink its tables.
pub trait Layout {
    fn push(&mut self, rows: &RowBatch, sink: &mut dyn Sink) -> Result<()>;

    /// Takes rows of one of a roadmap's further queries, after all of the section's own.
    fn push_marks(&mut self, _query: usize, _fields: &Fields, _rows: &RowBatch) -> Result<()> {
        Ok(())
    }

    fn finish(self: Box<Self>, sink: &mut dyn Sink) -> Result<()>;
}

/// Matches the section's keys to the fields of its result, which have been through [`with_window_fields`].
pub fn start<'a>(context: Context<'a>) -> Result<Box<dyn Layout + 'a>> {
    let section = context.section;
    if let Some(fault) = check(section, Some(context.inputs)).into_iter().next() {
        return Err(fault);
    }
    for fault in unused_keys(section) {
        context.warnings.add(fault.to_string().replace('\n', "; "));
    }
    let uncomputed = section.columns.iter().filter(|column| column.value.value.is_none());
    for name in uncomputed.filter_map(|column| column.field.as_ref()) {
        context.field(name)?;
    }
    let whole = context.clone();
    // Data needs no layout, but a wrong key is wrong in every format.
    let layout = match &section.layout {
        LayoutKeys::Table(keys) => table::start(context, keys),
        LayoutKeys::Timeline { keys, .. } => timeline::start(context, keys),
        LayoutKeys::Crosstab { groups, keys } => crosstab::start(context, groups, keys),
        LayoutKeys::Grid(keys) => boxes::start(context, keys.as_ref()),
        LayoutKeys::Chart(keys) => chart::start(context, keys),
        LayoutKeys::Text(text) => text::start(context, text),
        LayoutKeys::Cards => cards::start(context),
    };
    let layout = layout.and_then(|layout| if whole.view.data { table::start_data(whole.clone()) } else { Ok(layout) });
    layout.and_then(|layout| windows::in_front_of(layout, &whole)).map_err(|fault| fault.at(&section.place))
}
