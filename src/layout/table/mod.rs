//! The table layout: groups as merged cells, with their totals.
//!
//! `levels` finds where groups start, `totals` adds them up, and `paint` turns values into cells. The rows of a flat
//! table leave at once. All others pass through `backlog`, which keeps memory bounded whatever the size of a group.

mod backlog;
mod body;
pub(super) mod column;
mod data;
pub(super) mod levels;
mod paint;
mod schema;
mod totals;

pub use data::start as start_data;
pub use schema::ExtraCells;

use self::body::Body;
use self::column::{Column, Span, columns};
use self::levels::{Level, level_named, levels};
use super::header::{Heading, header_rows, title};
use super::presentation::Presentation;
use super::styles::Styles;
use super::{Context, Layout};
use crate::document::{Sink, Table};
use crate::fault::Result;
use crate::project::{Align, TableKeys};
use crate::value::RowBatch;

/// A section's keys, matched to the fields of its result.
struct TablePlan<'a> {
    keys: &'a TableKeys,
    levels: Vec<Level>,
    columns: Vec<Column<'a>>,
    subtotals: Vec<Subtotal<'a>>,
}

/// A level whose groups end with a row of totals.
struct Subtotal<'a> {
    level: usize,
    /// The field whose value names the row, and how it is shown.
    field: usize,
    presentation: Presentation<'a>,
}

struct TableLayout<'a> {
    context: Context<'a>,
    keys: &'a TableKeys,
    /// `None` until the first rows, which decide how titles are aligned.
    body: Option<Body<'a>>,
}

pub fn start<'a>(context: Context<'a>, keys: &'a TableKeys) -> Result<Box<dyn Layout + 'a>> {
    TablePlan::new(&context, keys)?;
    Ok(Box::new(TableLayout { context, keys, body: None }))
}

impl Layout for TableLayout<'_> {
    fn push(&mut self, rows: &RowBatch, sink: &mut dyn Sink) -> Result<()> {
        let body = match &mut self.body {
            Some(body) => body,
            None => self.body.insert(Body::begin(&self.context, self.keys, rows, sink)?),
        };
        body.push(rows, sink)
    }

    fn finish(self: Box<Self>, sink: &mut dyn Sink) -> Result<()> {
        self.body.map_or_else(|| Body::begin(&self.context, self.keys, &RowBatch::new(0), sink), Ok)?.finish(sink)
    }
}

impl<'a> TablePlan<'a> {
    fn new(context: &Context<'a>, keys: &'a TableKeys) -> Result<Self> {
        let levels = levels(context)?;
        let mut subtotals: Vec<Subtotal<'a>> = Vec::new();
        for name in &keys.groups.subtotals {
            let (level, field) = (level_named(name, &levels, context)?, context.field(name)?);
            if subtotals.iter().all(|known| known.level != level) {
                subtotals.push(Subtotal { level, field, presentation: Presentation::of_field(context, field)? });
            }
        }
        Ok(Self { columns: columns(&levels, context)?, levels, subtotals, keys })
    }

    /// Everything but the styles. Titles, and the text for NULL, stand on the side of their column's values.
    fn table(&mut self, sample: &RowBatch, styles: &mut Styles, context: &Context<'a>) -> Table {
        let mut headings: Vec<Heading> = Vec::new();
        for column in &mut self.columns {
            let natural = if column.shows_numbers(sample, context) { Align::Right } else { context.text_side() };
            let align = column.presentation.align.unwrap_or(natural);
            if column.presentation.has_null_text() || column.presentation.has_labels() {
                column.presentation.align = Some(align);
            }
            let headers = column.headers.iter().filter(|header| !header.is_empty());
            let mut heading: Heading = headers.map(|header| title(header, styles.header(Align::Center))).collect();
            heading.push(title(&column.presentation.title, styles.header(align)));
            headings.push(heading);
        }
        let header = header_rows(if self.keys.hides_header { &[] } else { &headings });
        let has_merges = self.columns.iter().any(|column| column.span != Span::Row);
        Table {
            columns: self.columns.iter().map(|column| column.presentation.track()).collect(),
            label_columns: self.columns.iter().take_while(|column| column.span != Span::Row).count(),
            flat: header.len() == 1 && !has_merges && self.subtotals.is_empty(),
            header,
            ..context.table()
        }
    }
}
