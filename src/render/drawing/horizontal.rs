//! Bars from left to right, one category beneath the other.

use super::labels::{self, GAP, HALF_HEIGHT, LINE};
use super::marks::BARS_SHARE;
use super::scale::{Extent, Scale};
use super::{Canvas, Rect, axes, present};
use crate::document::Chart;
use crate::project::{Align, Theme};

const THICKEST_BAR: f32 = 22.0;

/// The height at which every category has its name and every bar its figure.
pub fn natural_height(chart: &Chart) -> f32 {
    let band = (LINE * chart.series.len() as f32).max(LINE * 1.5);
    band * chart.categories.len() as f32 + LINE * if chart.series.len() > 1 { 4.0 } else { 2.5 }
}

/// `None` when there is no value.
pub fn draw(canvas: &mut Canvas<'_>, area: Rect) -> Option<()> {
    let (chart, locale) = (canvas.chart, canvas.locale());
    let values = || chart.series.iter().flat_map(|series| present(series).map(move |(_, value)| (series, value)));
    let extent = Extent::of(values().map(|(_, value)| value))?.with_zero();
    let area = labels::legend(canvas, area);
    let bottom = area.bottom - LINE - 2.0;
    let band = (bottom - area.top) / chart.categories.len() as f32;
    let thickness = (band * BARS_SHARE / chart.series.len() as f32).min(THICKEST_BAR);

    let name_room = labels::widest(&chart.categories).min(area.width() * 0.4);
    let has_figures = if chart.series.len() == 1 { band } else { thickness } >= labels::SIZE;
    let figures = values().filter(|_| has_figures).map(|(series, value)| canvas.display(series, value));
    let figure_room = Some(labels::widest(figures) + GAP).filter(|room| has_figures && *room <= area.width() / 4.0);
    let left = area.left + name_room + GAP;
    let ticks = axes::fitting(area.right - left - figure_room.unwrap_or(0.0), |count| {
        Scale::covering(extent, count, &chart.format, locale).ticks(locale)
    });
    let right = area.right - axes::overhang(&ticks, area).max(figure_room.unwrap_or(0.0));
    let plot = Rect { left, right, bottom, ..area };
    axes::values_below(canvas, plot, &ticks);

    let x = |value: f64| left + plot.width() * ticks.share(value);
    let middle = |category: usize| plot.top + band * (category as f32 + 0.5);
    for (index, name) in chart.categories.iter().enumerate().step_by((LINE * 0.75 / band).ceil().max(1.0) as usize) {
        canvas.text((left - GAP, middle(index) + HALF_HEIGHT), labels::fit(name, name_room), Align::Right, Theme::INK);
    }
    for (index, series) in chart.series.iter().enumerate() {
        for (category, value) in present(series) {
            let top = middle(category) + thickness * (index as f32 + 0.04 - chart.series.len() as f32 / 2.0);
            let bar = Rect { left: x(value.min(0.0)), right: x(value.max(0.0)), top, bottom: top + thickness * 0.92 };
            canvas.rectangle(bar, canvas.series_color(index), canvas.tooltip(series, category, thickness));
            if figure_room.is_some() {
                let at = (bar.right + GAP / 2.0, bar.centre().1 + HALF_HEIGHT);
                canvas.text(at, canvas.display(series, value), Align::Left, Theme::INK);
            }
        }
    }
    Some(())
}
