//! The chart layout: a table of categories and series, and the chart that is drawn with it.
//!
//! A `measure` is a field with numbers, which is totalled for each category and each value of `series`. `arrivals` puts
//! the categories in order, and `position` places those of a scatter chart.

mod measure;
mod position;

use std::collections::HashMap;
use std::slice;

use self::measure::{Distinct, Measure, plotted};
use self::position::Positions;
use super::arrivals::Arrivals;
use super::axis::Axis;
use super::header::{header_rows, title};
use super::presentation::Presentation;
use super::styles::Styles;
use super::table_output::TableOutput;
use super::{Context, Layout, Record};
use crate::document::{Cell, Chart, Content, Role, RowKind, Series, Sink, Style, Table};
use crate::fault::{At, Fault, Result};
use crate::project::{Align, ChartKeys, ChartKind};
use crate::value::total::{Total, TotalKind};
use crate::value::{RowBatch, Value};

/// Excel draws no more.
const MOST_SERIES: usize = 255;
/// Categories times series.
const MOST_POINTS: usize = 100_000;

/// The faults that need no database.
pub fn check(keys: &ChartKeys) -> Result<()> {
    let refuse = |place, message: &str, hint: &str| Err(Fault::definition(message).at(place).help(hint));
    match (keys.y.len(), &keys.series, keys.lines.first()) {
        (0, ..) => refuse(&keys.y.place, "`y` lists no field", "name the field with the numbers"),
        (2.., ..) | (_, Some(_), _) if keys.kind == ChartKind::Pie => {
            refuse(&keys.y.place, "a pie shows one series", "keep one field in `y`, and no `series`")
        }
        (.., Some(line)) if matches!(keys.kind, ChartKind::Pie | ChartKind::Horizontal | ChartKind::Scatter) => {
            refuse(&line.place, "this kind of chart has no second axis", "use bar, stacked, line or area")
        }
        (_, Some(series), _) if keys.y.iter().filter(|name| !measure::is_line(name, keys)).count() > 1 => {
            refuse(&series.place, "`series` needs one field in `y`", "remove one of the two")
        }
        _ => Ok(()),
    }
}

struct ChartLayout<'a> {
    context: Context<'a>,
    keys: &'a At<ChartKeys>,
    kind: TotalKind,
    categories: Axis<'a>,
    /// Takes the place of `categories` in a scatter chart.
    positions: Option<Positions>,
    /// The values of `series`. Without that key it has no level, and all rows fall on its root.
    splits: Axis<'a>,
    arrivals: Arrivals,
    measures: Vec<Measure<'a>>,
    totals: HashMap<Point, Total>,
    distinct: Distinct,
    row: u64,
}

/// A category, a split and a measure.
type Point = (usize, usize, usize);
/// The split of a measure that takes all rows of a category.
const UNSPLIT: usize = 0;

/// One series.
struct SeriesColumn<'a> {
    presentation: Presentation<'a>,
    split: usize,
    measure: usize,
}

pub fn start<'a>(context: Context<'a>, keys: &'a At<ChartKeys>) -> Result<Box<dyn Layout + 'a>> {
    let is_scatter = keys.kind == ChartKind::Scatter;
    let positions = is_scatter.then(|| context.field(&keys.x)).transpose()?;
    Ok(Box::new(ChartLayout {
        keys,
        kind: keys.total.unwrap_or_default(),
        measures: Measure::all(keys, &context)?,
        categories: Axis::new(slice::from_ref(&keys.x), &[], &context)?,
        positions: positions.map(|field| Positions::new(field, keys.total.is_some())),
        splits: Axis::new(keys.series.as_slice(), &[], &context)?,
        arrivals: Arrivals::default(),
        totals: HashMap::new(),
        distinct: Distinct::default(),
        row: 0,
        context,
    }))
}

impl Layout for ChartLayout<'_> {
    fn push(&mut self, rows: &RowBatch, _: &mut dyn Sink) -> Result<()> {
        for record in Record::all(rows) {
            self.row += 1;
            self.add(record).map_err(|fault| self.context.in_row(self.row, fault).at(&self.keys.place))?;
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>, sink: &mut dyn Sink) -> Result<()> {
        let categories = match &self.positions {
            Some(positions) => {
                let format = &mut self.categories.levels[0].presentation.format;
                *format = positions.format(format);
                (0..positions.len()).collect()
            }
            None => self.arrivals.in_order(self.categories.leaves(), |category| self.categories.value(category)),
        };
        let columns = self.columns();
        let chart = (!categories.is_empty()).then(|| self.chart(&categories, &columns)).transpose()?;
        match chart {
            Some(chart) if self.keys.table == Some(false) && !self.context.view.rows_only => {
                self.context.send_block(Content::Chart(chart), sink)
            }
            chart => self.send_table(chart, &categories, &columns, sink),
        }
    }
}

impl<'a> ChartLayout<'a> {
    fn add(&mut self, record: Record<'_>) -> Result<()> {
        let innermost = |path: &[usize]| path.last().copied().unwrap_or(UNSPLIT);
        let category = match &mut self.positions {
            Some(positions) => positions.add(record)?,
            None => Some(innermost(self.categories.add(record))),
        };
        let Some(category) = category else {
            let (x, owner) = (&self.keys.x, self.context.owner());
            self.context.warnings.add(format!("{owner} leaves out the rows whose \"{x}\" is NULL"));
            return Ok(());
        };
        let split = innermost(self.splits.add(record));
        self.arrivals.note(split, category);
        for (index, measure) in self.measures.iter_mut().enumerate() {
            let value = measure.read(record, self.kind)?;
            let point = (category, if measure.is_split { split } else { UNSPLIT }, index);
            let total = self.totals.entry(point).or_insert_with(|| Total::new(self.kind));
            if self.kind != TotalKind::CountDistinct || self.distinct.is_new(point, value)? {
                total.add(&self.kind.read(value)?)?;
            }
        }
        self.ensure_within_limits()
    }

    fn ensure_within_limits(&self) -> Result<()> {
        let splits = self.splits.line_count() - 1;
        let series: usize = self.measures.iter().map(|measure| if measure.is_split { splits } else { 1 }).sum();
        let categories = self.positions.as_ref().map_or(self.categories.line_count() - 1, Positions::len);
        let excess = if series > MOST_SERIES {
            format!("{MOST_SERIES} series")
        } else if categories * series > MOST_POINTS {
            format!("{MOST_POINTS} points")
        } else {
            return Ok(());
        };
        Err(Fault::failure(format!("the chart has more than the limit of {excess}")).help("group or filter the query"))
    }

    fn columns(&self) -> Vec<SeriesColumn<'a>> {
        let mut columns = Vec::new();
        for (index, measure) in self.measures.iter().enumerate() {
            for split in if measure.is_split { self.splits.leaves() } else { vec![UNSPLIT] } {
                let mut presentation = measure.presentation.clone();
                if measure.is_split {
                    presentation.title = self.displayed(&self.splits, self.splits.title(0, split));
                }
                columns.push(SeriesColumn { presentation, split, measure: index });
            }
        }
        columns
    }

    fn displayed(&self, axis: &Axis<'_>, value: Value<'_>) -> String {
        let mut text = String::new();
        axis.levels[0].presentation.format.write(value, self.context.locale, &mut text);
        text
    }

    fn category(&self, category: usize) -> Value<'_> {
        self.positions.as_ref().map_or_else(|| self.categories.title(0, category), |all| all.value(category))
    }

    fn value<'v>(&'v self, category: usize, column: &SeriesColumn<'_>, buffer: &'v mut String) -> Value<'v> {
        self.totals.get(&(category, column.split, column.measure)).map_or(Value::Null, |total| total.value(buffer))
    }

    fn chart(&self, categories: &[usize], columns: &[SeriesColumn<'_>]) -> Result<Chart> {
        // Lines with nothing beneath them need no second axis.
        let has_only_lines = self.measures.iter().all(|measure| measure.is_line);
        let series = columns.iter().map(|column| Series {
            name: column.presentation.title.clone(),
            values: categories.iter().map(|at| plotted(self.value(*at, column, &mut String::new()))).collect(),
            format: column.presentation.format.clone(),
            on_second_axis: self.measures[column.measure].is_line && !has_only_lines,
        });
        let series: Vec<Series> = series.collect();
        // An axis in dollars would be wrong for a series of units.
        let mut formats = series.iter().filter(|series| !series.on_second_axis).map(|series| &series.format);
        let shared = formats.next().filter(|first| formats.all(|format| format == *first));
        let x = &self.categories.levels[0].presentation;
        let chart = Chart {
            kind: if has_only_lines { ChartKind::Line } else { self.keys.kind },
            categories: categories.iter().map(|at| self.displayed(&self.categories, self.category(*at))).collect(),
            positions: self.positions.as_ref().map(Positions::numbers).unwrap_or_default(),
            position_name: x.title.clone(),
            position_format: x.format.clone(),
            format: shared.cloned().unwrap_or_default(),
            series,
        };
        let mut slices = chart.categories.iter().zip(&chart.series[0].values).filter(|_| chart.kind == ChartKind::Pie);
        if let Some((name, _)) = slices.find(|(_, value)| value.is_some_and(|value| value < 0.0)) {
            let message = format!("\"{name}\" in {} is below zero, which a pie cannot show", self.context.owner());
            return Err(Fault::failure(message).at(&self.keys.place).help("use `kind = \"bar\"`"));
        }
        Ok(chart)
    }

    fn send_table(
        &self,
        chart: Option<Chart>,
        categories: &[usize],
        columns: &[SeriesColumn<'_>],
        sink: &mut dyn Sink,
    ) -> Result<()> {
        let x = (&self.categories.levels[0].presentation, Align::Left);
        let presentations = || [x].into_iter().chain(columns.iter().map(|column| (&column.presentation, Align::Right)));
        let (mut styles, mut headings, mut looks) = (Styles::default(), Vec::new(), Vec::new());
        for (presentation, natural) in presentations() {
            let align = presentation.align.unwrap_or(natural);
            headings.push(vec![title(&presentation.title, styles.header(align))]);
            looks.push(styles.id(Style { align: Some(align), ..presentation.style(Role::Data) }));
        }
        let table = Table {
            columns: presentations().map(|(presentation, _)| presentation.track()).collect(),
            header: header_rows(&headings),
            label_columns: 1,
            chart,
            ..self.context.table()
        };
        let (mut output, mut buffer) = (TableOutput::begin(table, styles, sink)?, String::new());
        for &category in categories {
            output.cell(Cell::new(0, self.category(category), looks[0]));
            for (col, column) in (1..).zip(columns) {
                output.cell(Cell::new(col, self.value(category, column, &mut buffer), looks[col as usize]));
            }
            output.end_row(RowKind::Detail, sink)?;
        }
        if categories.is_empty() { output.no_rows(self.context.words(), sink) } else { output.finish(sink) }
    }
}
