//! Native charts. One plots the cells of its table, or else its figures on a hidden sheet.

use std::io;

use rust_xlsxwriter::{Workbook, XlsxError};

use super::book::{Book, parts_of};
use super::drawing::{Object, ObjectKind, Size};
use super::sheet::Sheet;
use super::{chart_look, measure};
use crate::document::Chart;
use crate::project::{ChartKind, Word};
use crate::render::xlsx::address::Address;
use crate::render::xlsx::content::{Content, Converter};
use crate::render::xlsx::xml;
use crate::value::{DisplayFormat, Value};

const FULL_SIZE: Size = (760, 380);
pub const SIDE_BY_SIDE_SIZE: Size = (420, 280);
const MOST_SERIES: usize = 255;

/// The room of a chart on its sheet.
#[derive(Clone, Copy)]
pub struct Frame {
    cell: Address,
    size: Size,
}

impl Frame {
    /// Leaves empty rows for it: one tall row, or ordinary ones where a neighbour shares them.
    pub fn reserve(sheet: &mut Sheet) -> Self {
        let cell = sheet.cursor();
        if !sheet.is_side_by_side() {
            sheet.empty_row(FULL_SIZE.1 + measure::LINE);
            return Self { cell, size: FULL_SIZE };
        }
        (0..=SIDE_BY_SIDE_SIZE.1.div_ceil(measure::LINE)).for_each(|_| sheet.empty_row(measure::LINE));
        Self { cell, size: SIDE_BY_SIDE_SIZE }
    }
}

/// The cells that a chart plots: a column of categories, then one for each series, beneath a row of their names.
struct Source<'a> {
    sheet: &'a str,
    /// The first category.
    first: Address,
    rows: u32,
}

/// `first` is the first category of the table, which is on the sheet by now.
pub fn draw_from_table(
    chart: &Chart,
    first: Address,
    frame: Frame,
    sheet: &mut Sheet,
    book: &mut Book,
) -> io::Result<()> {
    let (name, rows) = (sheet.name.clone(), (chart.categories.len() as u32).min(sheet.next_row - first.row));
    draw(chart, &Source { sheet: &name, first, rows }, frame, sheet, book)
}

pub fn draw_alone(chart: &Chart, frame: Frame, sheet: &mut Sheet, book: &mut Book) -> io::Result<()> {
    let rows = chart.categories.len() as u32;
    let title = book.words.get(Word::ChartData).to_owned();
    let mut data = book.chart_data.take().unwrap_or_else(|| book.new_sheet(&title));
    data.is_hidden = true;
    if data.next_row + rows >= book.row_limit {
        return Err(io::Error::other("the charts without tables have more categories than a sheet has rows"));
    }
    let first = Address { row: data.next_row + 1, col: 0 };
    write_figures(chart, &mut data, book)?;
    draw(chart, &Source { sheet: &data.name, first, rows }, frame, sheet, book)?;
    book.chart_data = Some(data);
    Ok(())
}

fn write_figures(chart: &Chart, data: &mut Sheet, book: &mut Book) -> io::Result<()> {
    let mut converter = Converter::new(&book.document.locale, true);
    let series = &chart.series[..chart.series.len().min(MOST_SERIES)];
    let mut number = |format: &DisplayFormat| {
        book.formats.number(book.formats.plain().set_num_format(format.code().unwrap_or_default()))
    };
    let first_format = number(&chart.position_format);
    let formats: Vec<_> = series.iter().map(|series| number(&series.format)).collect();
    data.widths.take(0, 0, 120 * (series.len() as u32 + 1), 120);
    let cells = data.open_row();
    for (col, series) in (1..).zip(series) {
        cells.value(col, 0, Content::text(&label(&series.name)).stored, &mut book.strings);
    }
    data.close_row(data.row_height);
    for (index, category) in chart.categories.iter().enumerate() {
        let (cells, category) = (data.open_row(), label(category));
        let category = chart.positions.get(index).map_or(Value::Text(&category), |position| Value::Float(*position));
        let values = series.iter().map(|series| series.values[index].map_or(Value::Null, Value::Float));
        for (col, (value, format)) in
            (0..).zip([(category, first_format)].into_iter().chain(values.zip(formats.iter().copied())))
        {
            cells.value(col, format, converter.convert(value, &DisplayFormat::default()).stored, &mut book.strings);
        }
        data.close_row(data.row_height);
        data.drain(&mut book.package.spool)?;
    }
    Ok(())
}

fn label(text: &str) -> String {
    xml::one_line(xml::cut(text, 255))
}

fn draw(chart: &Chart, source: &Source<'_>, frame: Frame, sheet: &mut Sheet, book: &mut Book) -> io::Result<()> {
    if source.rows == 0 || chart.series.is_empty() {
        return Ok(());
    }
    if chart.series.len() > MOST_SERIES || (source.rows as usize) < chart.categories.len() {
        sheet.warn("Excel charts 255 series and the rows of one sheet, so the rest are left out of the chart");
    }
    let workbook = workbook_around(chart, source, book).map_err(io::Error::other)?;
    let part = parts_of(workbook, &["xl/charts/chart1.xml"])?.concat();
    let names: Vec<_> = chart.series.iter().map(|series| series.name.as_str()).collect();
    sheet.drawing.add(Object {
        kind: ObjectKind::Chart,
        target: book.media.chart(&part, &mut book.package)?,
        description: book.words.fill(Word::Chart, &[("names", &names.join(", "))]),
        cell: frame.cell,
        offset: 0,
        size: frame.size,
    });
    Ok(())
}

/// A workbook with only this chart and its cells. They fill the chart's own copy of the data, which previews draw.
fn workbook_around(chart: &Chart, source: &Source<'_>, book: &Book) -> Result<Workbook, XlsxError> {
    let mut workbook = Workbook::new();
    let cells = workbook.add_worksheet().set_name(source.sheet)?;
    let (name, first, left) = (source.sheet, source.first.row, source.first.col as u16);
    let (header, last) = (first.saturating_sub(1), first + source.rows - 1);
    for (index, row) in (first..=last).enumerate() {
        match chart.positions.get(index) {
            Some(position) => cells.write_number(row, left, *position)?,
            None => cells.write_string(row, left, label(&chart.categories[index]))?,
        };
    }
    let mut native = chart_look::Native::new(chart, &book.formats);
    let plotted = if chart.kind == ChartKind::Pie { 1 } else { MOST_SERIES };
    for (col, (index, series)) in (left + 1..).zip(chart.series.iter().enumerate().take(plotted)) {
        cells.write_string(header, col, label(&series.name))?;
        for (row, value) in (first..=last).zip(&series.values) {
            if let Some(value) = value {
                cells.write_number(row, col, *value)?;
            }
        }
        let added = native.add_series(index).set_name((name, header, col));
        added.set_categories((name, first, left, last, left)).set_values((name, first, col, last, col));
    }
    cells.insert_chart(0, 0, &native.finish())?;
    Ok(workbook)
}
