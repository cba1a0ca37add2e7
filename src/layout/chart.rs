//! The chart layout: a table of categories and series, and the chart that is drawn with it.

use std::collections::HashMap;
use std::slice;

use super::axis::Axis;
use super::header::{header_rows, title};
use super::heat::finite;
use super::presentation::Presentation;
use super::styles::Styles;
use super::table_output::TableOutput;
use super::{Context, Layout, Record};
use crate::document::{Cell, Chart, Content, Role, RowKind, Series, Sink, Style, Table};
use crate::fault::{At, Fault, Result};
use crate::project::{Align, ChartKeys, ChartKind};
use crate::value::total::{Number, Total, TotalKind};
use crate::value::{RowBatch, Value};

/// Excel draws no more.
const MOST_SERIES: usize = 255;
/// Categories times series.
const MOST_POINTS: usize = 100_000;

struct ChartLayout<'a> {
    context: Context<'a>,
    keys: &'a At<ChartKeys>,
    categories: Axis<'a>,
    /// The values of `series`. Without that key it has no level, and all rows fall on its root.
    splits: Axis<'a>,
    /// The fields of `y`.
    measures: Vec<(usize, Presentation<'a>)>,
    /// By category, split and measure.
    totals: HashMap<(usize, usize, usize), Total>,
    row: u64,
}

/// One series.
struct SeriesColumn<'a> {
    presentation: Presentation<'a>,
    split: usize,
    measure: usize,
}

pub fn start<'a>(context: Context<'a>, keys: &'a At<ChartKeys>) -> Result<Box<dyn Layout + 'a>> {
    let mut measures = Vec::new();
    for name in keys.y.iter() {
        let field = context.field(name)?;
        let mut presentation = Presentation::of_field(&context, field)?;
        presentation.format = keys.format.clone().unwrap_or(presentation.format);
        measures.push((field, presentation));
    }
    let categories = Axis::new(slice::from_ref(&keys.x), &[], &context)?;
    let splits = Axis::new(keys.series.as_slice(), &[], &context)?;
    Ok(Box::new(ChartLayout { context, keys, categories, splits, measures, totals: HashMap::new(), row: 0 }))
}

impl Layout for ChartLayout<'_> {
    fn push(&mut self, rows: &RowBatch, _: &mut dyn Sink) -> Result<()> {
        for record in Record::all(rows) {
            self.row += 1;
            self.add(record).map_err(|fault| self.context.in_row(self.row, fault).at(&self.keys.place))?;
        }
        Ok(())
    }

    fn finish(self: Box<Self>, sink: &mut dyn Sink) -> Result<()> {
        let (categories, columns, mut styles) = (self.categories.leaves(), self.columns(), Styles::default());
        if self.keys.table == Some(false) && self.row > 0 && !self.context.view.rows_only {
            return self.context.send_block(Content::Chart(self.chart(&categories, &columns)?), sink);
        }
        let x = &self.categories.levels[0].presentation;
        let presentations =
            || [(x, Align::Left)].into_iter().chain(columns.iter().map(|column| (&column.presentation, Align::Right)));
        let (mut headings, mut looks) = (Vec::new(), Vec::new());
        for (presentation, natural) in presentations() {
            let align = presentation.align.unwrap_or(natural);
            headings.push(vec![title(&presentation.title, styles.header(align))]);
            looks.push(styles.id(Style { align: Some(align), ..presentation.style(Role::Data) }));
        }
        let table = Table {
            columns: presentations().map(|(presentation, _)| presentation.track()).collect(),
            header: header_rows(&headings),
            label_columns: 1,
            chart: (self.row > 0).then(|| self.chart(&categories, &columns)).transpose()?,
            ..self.context.table()
        };
        let (mut output, mut buffer) = (TableOutput::begin(table, styles, sink)?, String::new());
        for &category in &categories {
            output.cell(Cell::new(0, self.categories.title(0, category), looks[0]));
            for (col, column) in (1..).zip(&columns) {
                output.cell(Cell::new(col, self.value(category, column, &mut buffer), looks[col as usize]));
            }
            output.end_row(RowKind::Detail, sink)?;
        }
        if self.row == 0 { output.no_rows(self.context.words(), sink) } else { output.finish(sink) }
    }
}

impl<'a> ChartLayout<'a> {
    fn add(&mut self, record: Record<'_>) -> Result<()> {
        let innermost = |path: &[usize]| path.last().copied().unwrap_or_default();
        let (category, split) = (innermost(self.categories.add(record)), innermost(self.splits.add(record)));
        let kind = self.keys.total;
        for (measure, (field, presentation)) in self.measures.iter().enumerate() {
            let value = record.get(*field);
            let is_blank = value.is_null() || matches!(value, Value::Text(text) if text.trim().is_empty());
            if kind != TotalKind::Count && !is_blank && Number::of(value).is_none() {
                return Err(Fault::failure(format!("\"{value:.60}\" in \"{}\" is not a number", presentation.title))
                    .help("cast the field to a number in the query, or set `total = \"count\"`"));
            }
            self.totals
                .entry((category, split, measure))
                .or_insert_with(|| Total::new(kind))
                .add(&kind.read(value)?)?;
        }
        let series = (self.splits.line_count() - 1).max(self.measures.len());
        let excess = if series > MOST_SERIES {
            format!("{MOST_SERIES} series")
        } else if (self.categories.line_count() - 1) * series > MOST_POINTS {
            format!("{MOST_POINTS} points")
        } else {
            return Ok(());
        };
        Err(Fault::failure(format!("the chart has more than the limit of {excess}")).help("group or filter the query"))
    }

    fn columns(&self) -> Vec<SeriesColumn<'a>> {
        let mut columns = Vec::new();
        for split in self.splits.leaves() {
            for (measure, (_, presentation)) in self.measures.iter().enumerate() {
                let mut presentation = presentation.clone();
                if self.keys.series.is_some() {
                    presentation.title = self.displayed(&self.splits, split);
                }
                columns.push(SeriesColumn { presentation, split, measure });
            }
        }
        columns
    }

    fn displayed(&self, axis: &Axis<'_>, node: usize) -> String {
        let mut text = String::new();
        axis.levels[0].presentation.format.write(axis.title(0, node), self.context.locale, &mut text);
        text
    }

    fn value<'v>(&'v self, category: usize, column: &SeriesColumn<'_>, buffer: &'v mut String) -> Value<'v> {
        self.totals.get(&(category, column.split, column.measure)).map_or(Value::Null, |total| total.value(buffer))
    }

    fn chart(&self, categories: &[usize], columns: &[SeriesColumn<'_>]) -> Result<Chart> {
        let series = |column: &SeriesColumn<'_>| Series {
            name: column.presentation.title.clone(),
            values: categories
                .iter()
                .map(|category| finite(self.value(*category, column, &mut String::new())))
                .collect(),
            format: column.presentation.format.clone(),
            on_second_axis: false,
        };
        let chart = Chart {
            kind: self.keys.kind,
            categories: categories.iter().map(|category| self.displayed(&self.categories, *category)).collect(),
            positions: Vec::new(),
            series: columns.iter().map(series).collect(),
            format: self.measures[0].1.format.clone(),
        };
        let mut slices = chart.categories.iter().zip(&chart.series[0].values).filter(|_| chart.kind == ChartKind::Pie);
        if let Some((name, _)) = slices.find(|(_, value)| value.is_some_and(|value| value < 0.0)) {
            let message = format!("\"{name}\" in {} is below zero, which a pie cannot show", self.context.owner());
            return Err(Fault::failure(message).at(&self.keys.place).help("use `kind = \"bar\"`"));
        }
        Ok(chart)
    }
}
