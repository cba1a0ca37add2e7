//! Points between two axes of numbers, neither of which needs to start at zero.

use super::axes::{self, Plot};
use super::labels::{self, GAP, LINE};
use super::scale::{Extent, Scale, Ticks};
use super::{Canvas, Rect, present};
use crate::project::{Align, Theme};

/// More points are drawn smaller, and without tooltips.
const MANY: usize = 1000;

/// `None` when there is no value.
pub fn draw(canvas: &mut Canvas<'_>, area: Rect) -> Option<()> {
    let (chart, locale) = (canvas.chart, canvas.locale());
    let values = || chart.series.iter().flat_map(present).map(|(_, value)| value);
    let (across, upward) = (Extent::of(chart.positions.iter().copied())?, Extent::of(values())?);
    let ticks = Scale::covering(upward, 6.0, &chart.format, locale).ticks(locale);

    let mut area = labels::legend(canvas, area);
    if let [only] = &chart.series[..] {
        canvas.text((area.left, area.top), labels::fit(&only.name, area.width()), Align::Left, Theme::INK);
        area.top += LINE;
    }
    let room = axes::label_room(&ticks, area);
    let format = &chart.position_format;
    let is_of_dates = format.is_of_time() && !format.is_of_duration();
    let positions = axes::fitting(area.width() - room - GAP, |count| {
        let months = is_of_dates.then(|| Ticks::of_months(across, count, format, locale)).flatten();
        months.unwrap_or_else(|| Scale::covering(across, count, format, locale).ticks(locale))
    });
    let overhang = axes::overhang(&positions, area);
    let (left, right) = (area.left + (room + GAP).max(overhang), area.right - overhang.max(GAP));
    let plot = Plot { area: Rect { left, right, bottom: area.bottom - LINE * 2.2, ..area }, ticks: &ticks, band: 0.0 };
    axes::values_on_the_left(canvas, plot, room);
    axes::values_below(canvas, plot.area, &positions);
    let name = labels::fit(&chart.position_name, plot.area.width());
    canvas.text((plot.area.centre().0, area.bottom - 2.0), name, Align::Center, Theme::INK);

    let radius = if values().count() > MANY { 1.2 } else { 2.8 };
    for (index, series) in chart.series.iter().enumerate() {
        for (category, value) in present(series) {
            let x = left + plot.area.width() * positions.share(*chart.positions.get(category)?);
            let tooltip = canvas.tooltip(series, category, radius * 2.0);
            canvas.dot((x, plot.y(value)), radius, canvas.series_color(index), tooltip);
        }
    }
    Some(())
}
