//! How a native chart looks: its kind, its colours, its axes and its legend.

use rust_xlsxwriter::{
    ChartAxis, ChartAxisLabelPosition, ChartAxisTickType, ChartDataLabel, ChartDataLabelPosition, ChartFont,
    ChartFormat, ChartLegendPosition, ChartLine, ChartMarker, ChartMarkerType, ChartSeries, ChartSolidFill, ChartType,
};

use super::formats::{Formats, color};
use crate::document::Chart;
use crate::project::{ChartKind, Color, Theme};
use crate::render::Look;
use crate::render::drawing::forced_step;
use crate::render::xlsx::xml;
use crate::value::{DisplayFormat, Locale};

/// More markers than this would hide their line.
const MOST_MARKERS: usize = 40;

/// A chart while its series are added.
pub struct Native<'a> {
    chart: &'a Chart,
    formats: &'a Formats,
    main: rust_xlsxwriter::Chart,
    /// The series on the second axis.
    lines: Option<rust_xlsxwriter::Chart>,
}

impl<'a> Native<'a> {
    pub fn new(chart: &'a Chart, formats: &'a Formats) -> Self {
        let main = rust_xlsxwriter::Chart::new(match chart.kind {
            ChartKind::Bar => ChartType::Column,
            ChartKind::Stacked => ChartType::ColumnStacked,
            ChartKind::Horizontal => ChartType::Bar,
            ChartKind::Line => ChartType::Line,
            ChartKind::Area => ChartType::Area,
            ChartKind::Scatter => ChartType::Scatter,
            ChartKind::Pie => ChartType::Pie,
        });
        Self { chart, formats, main, lines: None }
    }

    /// Adds the series with this index, in its colour.
    pub fn add_series(&mut self, index: usize) -> &mut ChartSeries {
        let (chart, formats) = (self.chart, self.formats);
        let (kind, series) = if chart.series[index].on_second_axis {
            let kind = if chart.kind == ChartKind::Scatter { ChartType::ScatterStraight } else { ChartType::Line };
            let lines = self.lines.get_or_insert_with(|| rust_xlsxwriter::Chart::new(kind));
            (ChartKind::Line, lines.add_series().set_secondary_axis(true))
        } else {
            (chart.kind, self.main.add_series())
        };
        let ink = match (chart.series.len(), kind) {
            (1, ChartKind::Line | ChartKind::Scatter) => Look::accent_ink(formats.theme()),
            (1, _) => formats.theme().accent(),
            _ => Color::of_series(index),
        };
        match kind {
            ChartKind::Bar | ChartKind::Stacked | ChartKind::Horizontal => {
                series.set_format(&mut solid(ink)).set_gap(60)
            }
            // Each area shows those behind it.
            ChartKind::Area => series.set_format(ChartSolidFill::new().set_color(color(ink)).set_transparency(45)),
            ChartKind::Scatter => series.set_marker(&marker(ink, 7)),
            ChartKind::Line => {
                if chart.categories.len() <= MOST_MARKERS {
                    series.set_marker(&marker(ink, 5));
                }
                series.set_format(ChartLine::new().set_color(color(ink)).set_width(2.0))
            }
            ChartKind::Pie => {
                let slices: Vec<_> = (0..chart.categories.len()).map(|slice| color(Color::of_series(slice))).collect();
                let mut label = ChartDataLabel::new();
                label.show_percentage().set_position(ChartDataLabelPosition::OutsideEnd);
                series.set_point_colors(&slices).set_data_label(label.set_font(&lettering(formats, Theme::INK)))
            }
        }
    }

    pub fn finish(self) -> rust_xlsxwriter::Chart {
        let Self { chart, formats, mut main, lines } = self;
        main.title().set_hidden();
        main.chart_area().set_format(solid(Color::WHITE).set_no_border());
        let legend = main.legend().set_font(&lettering(formats, Theme::INK));
        if chart.kind == ChartKind::Pie {
            legend.set_position(ChartLegendPosition::Right);
            return main;
        } else if chart.series.len() == 1 {
            legend.set_hidden();
        } else {
            legend.set_position(ChartLegendPosition::Bottom);
        }
        let is_horizontal = chart.kind == ChartKind::Horizontal;
        let categories = if is_horizontal { main.y_axis().set_reverse() } else { main.x_axis() };
        categories.set_font(&lettering(formats, Theme::MUTED)).set_format(&mut rule());
        categories.set_label_position(ChartAxisLabelPosition::Low).set_major_tick_type(ChartAxisTickType::None);
        if chart.kind == ChartKind::Scatter {
            categories.set_num_format(chart.position_format.code().unwrap_or("General"));
            // A name that starts with `=` or holds `!` would be read as a reference.
            let name = xml::one_line(xml::cut(&chart.position_name, 255)).replace(['=', '!'], " ");
            categories.set_name(name.trim()).set_name_font(&lettering(formats, Theme::MUTED));
        } else {
            categories.set_text_axis(true);
        }
        // With the first category at the top, the far side of the axis is the bottom.
        let values =
            if is_horizontal { main.x_axis().set_label_position(ChartAxisLabelPosition::High) } else { main.y_axis() };
        style_value_axis(values, &chart.format, values_on(chart, false), formats).set_major_gridlines_line(&rule());
        if let (Some(lines), Some(first)) = (lines, chart.series.iter().find(|series| series.on_second_axis)) {
            style_value_axis(main.y2_axis(), &first.format, values_on(chart, true), formats);
            main.combine(&lines);
        }
        main
    }
}

fn values_on(chart: &Chart, second_axis: bool) -> impl Iterator<Item = f64> {
    let series = chart.series.iter().filter(move |series| series.on_second_axis == second_axis);
    series.flat_map(|series| series.values.iter().flatten().copied())
}

fn style_value_axis<'a>(
    axis: &'a mut ChartAxis,
    format: &DisplayFormat,
    values: impl Iterator<Item = f64>,
    formats: &Formats,
) -> &'a mut ChartAxis {
    if let Some(step) = forced_step(values, format, &Locale::default()) {
        axis.set_major_unit(step);
    }
    axis.set_font(&lettering(formats, Theme::MUTED)).set_format(ChartFormat::new().set_no_line());
    axis.set_num_format(format.code().unwrap_or("General"))
}

fn rule() -> ChartLine {
    let mut rule = ChartLine::new();
    rule.set_color(color(Theme::RULE));
    rule
}

fn marker(ink: Color, size: u8) -> ChartMarker {
    let mut marker = ChartMarker::new();
    marker.set_type(ChartMarkerType::Circle).set_size(size).set_format(solid(ink).set_no_line());
    marker
}

fn solid(fill: Color) -> ChartFormat {
    let mut format = ChartFormat::new();
    format.set_solid_fill(ChartSolidFill::new().set_color(color(fill)));
    format
}

fn lettering(formats: &Formats, ink: Color) -> ChartFont {
    let mut lettering = ChartFont::new();
    lettering.set_name(formats.font()).set_size(9).set_color(color(ink));
    lettering
}
