//! Native charts, which plot the cells of their table.

use rust_xlsxwriter::{
    ChartAxisLabelPosition, ChartAxisTickType, ChartDataLabel, ChartFont, ChartFormat, ChartLegendPosition, ChartLine,
    ChartMarker, ChartMarkerType, ChartSeries, ChartSolidFill, ChartType, XlsxError,
};

use super::formats::{Formats, color};
use super::sheet::{Placed, Sheet};
use super::xml;
use crate::document::Chart;
use crate::project::{ChartKind, Color, Theme};
use crate::render::Look;

/// In pixels.
pub const WIDTH: u32 = 760;
pub const HEIGHT: u32 = 380;
const MOST_SERIES: usize = 255;
/// More markers than this would hide their line.
const MOST_MARKERS: usize = 40;

/// Draws the chart in `row`, once its table is on the sheet.
pub fn insert(chart: &Chart, row: u32, placed: Placed, formats: &Formats, sheet: &mut Sheet) -> Result<(), XlsxError> {
    let font = formats.font();
    let count = (chart.categories.len() as u32).min(sheet.next_row - placed.body);
    if count == 0 || chart.series.is_empty() {
        return Ok(());
    }
    if chart.series.len() > MOST_SERIES || (count as usize) < chart.categories.len() {
        sheet.warn("Excel charts 255 series and the rows of one sheet, so the rest are only in the table");
    }
    let (first, last) = (placed.body, placed.body + count - 1);
    let mut native = rust_xlsxwriter::Chart::new(match chart.kind {
        ChartKind::Bar => ChartType::Column,
        ChartKind::Stacked => ChartType::ColumnStacked,
        ChartKind::Line => ChartType::Line,
        ChartKind::Pie => ChartType::Pie,
    });
    // The frame's cells are not kept. They fill the chart's own copy of the data, which previews draw from.
    for (row, category) in (first..=last).zip(&chart.categories) {
        sheet.frame.write_string(row, 0, xml::one_line(xml::cut(category, 255)))?;
    }
    let plotted = if chart.kind == ChartKind::Pie { 1 } else { MOST_SERIES };
    for (col, series) in (1..).zip(chart.series.iter().take(plotted)) {
        for (row, value) in (first..=last).zip(&series.values) {
            if let Some(value) = value {
                sheet.frame.write_number(row, col, *value)?;
            }
        }
        let (name, header) = (sheet.name.as_str(), first.saturating_sub(1));
        sheet.frame.write_string(header, col, xml::one_line(xml::cut(&series.name, 255)))?;
        let added = native.add_series().set_name((name, header, col));
        added.set_categories((name, first, 0, last, 0)).set_values((name, first, col, last, col));
        let ink = match (chart.series.len(), chart.kind) {
            (1, ChartKind::Line) => Look::accent_ink(formats.theme()),
            (1, _) => formats.theme().accent(),
            _ => Color::of_series(usize::from(col) - 1),
        };
        paint(added, chart, ink, font);
    }
    dress(&mut native, chart, font);
    sheet.frame.insert_chart_with_offset(row, 0, &native, 0, 4).map(drop)
}

fn solid(fill: Color) -> ChartFormat {
    let mut format = ChartFormat::new();
    format.set_solid_fill(ChartSolidFill::new().set_color(color(fill)));
    format
}

fn lettering(font: &str, ink: Color) -> ChartFont {
    let mut lettering = ChartFont::new();
    lettering.set_name(font).set_size(9).set_color(color(ink));
    lettering
}

fn paint(series: &mut ChartSeries, chart: &Chart, ink: Color, font: &str) {
    match chart.kind {
        ChartKind::Bar | ChartKind::Stacked => {
            series.set_format(&mut solid(ink)).set_gap(60);
        }
        ChartKind::Line => {
            series.set_format(ChartLine::new().set_color(color(ink)).set_width(2.0));
            if chart.categories.len() <= MOST_MARKERS {
                let mut marker = ChartMarker::new();
                series.set_marker(
                    marker.set_type(ChartMarkerType::Circle).set_size(5).set_format(solid(ink).set_no_line()),
                );
            }
        }
        ChartKind::Pie => {
            let slices: Vec<_> = (0..chart.categories.len()).map(|slice| color(Color::of_series(slice))).collect();
            let mut label = ChartDataLabel::new();
            label.show_percentage().set_position(rust_xlsxwriter::ChartDataLabelPosition::OutsideEnd);
            series.set_point_colors(&slices).set_data_label(label.set_font(&lettering(font, Theme::INK)));
        }
    }
}

fn dress(native: &mut rust_xlsxwriter::Chart, chart: &Chart, font: &str) {
    let (muted, mut rule) = (lettering(font, Theme::MUTED), ChartLine::new());
    rule.set_color(color(Theme::RULE));
    let names: Vec<_> = chart.series.iter().map(|series| series.name.as_str()).collect();
    let description = xml::one_line(xml::cut(&format!("Chart of {}", names.join(", ")), 255));
    native.set_width(WIDTH).set_height(HEIGHT).set_alt_text(description).title().set_hidden();
    native.chart_area().set_format(solid(Color::WHITE).set_no_border());
    let side = if chart.kind == ChartKind::Pie { ChartLegendPosition::Right } else { ChartLegendPosition::Bottom };
    native.legend().set_position(side).set_font(&lettering(font, Theme::INK));
    if chart.kind == ChartKind::Pie {
        return;
    }
    let categories = native.x_axis().set_text_axis(true).set_font(&muted).set_format(&mut rule);
    categories.set_label_position(ChartAxisLabelPosition::Low).set_major_tick_type(ChartAxisTickType::None);
    let values = native.y_axis().set_font(&muted).set_major_gridlines_line(&rule);
    values.set_format(ChartFormat::new().set_no_line()).set_num_format(chart.format.code().unwrap_or("General"));
}
