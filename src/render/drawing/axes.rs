//! The frame of a chart whose categories run from left to right: grid lines, values at the sides and names below.

use std::f32::consts::FRAC_1_SQRT_2;

use super::labels::{self, GAP, HALF_HEIGHT, LINE, SIZE};
use super::scale::Ticks;
use super::{Canvas, Rect, Shape};
use crate::project::{Align, Color, Theme};

/// Where categories and values lie.
#[derive(Clone, Copy)]
pub struct Plot<'a> {
    pub area: Rect,
    pub ticks: &'a Ticks,
    /// The width of one category.
    pub band: f32,
}

impl Plot<'_> {
    pub fn x(&self, category: usize) -> f32 {
        self.area.left + self.band * (category as f32 + 0.5)
    }

    pub fn y(&self, value: f64) -> f32 {
        self.area.bottom - self.area.height() * self.ticks.share(value)
    }
}

/// `second` is the axis on the right, with the colour of its labels. It has the grid lines of the first.
pub fn draw<'a>(canvas: &mut Canvas<'_>, area: Rect, ticks: &'a Ticks, second: Option<(&Ticks, Color)>) -> Plot<'a> {
    let categories = &canvas.chart.categories;
    let mut left = area.left + GAP + label_room(ticks, area);
    let right = area.right - second.map_or(0.0, |(ticks, _)| GAP + label_room(ticks, area));
    let band_from = |left: f32| (right - left) / categories.len().max(1) as f32;

    let widest = labels::widest(categories);
    let slanted = widest + GAP / 2.0 > band_from(left);
    let room = if slanted { widest.min(area.height() * 0.45) } else { widest };
    let mut below = LINE + 2.0;
    if slanted {
        below += room * FRAC_1_SQRT_2;
        left = left.max(area.left + room * FRAC_1_SQRT_2 + SIZE - band_from(left) / 4.0);
    }
    let plot = Plot { area: Rect { left, right, bottom: area.bottom - below, ..area }, ticks, band: band_from(left) };

    values_on_the_left(canvas, plot, label_room(ticks, area));
    if let Some((ticks, color)) = second {
        for (tick, text) in &ticks.labels {
            let at = (right + GAP, Plot { ticks, ..plot }.y(*tick) + HALF_HEIGHT);
            canvas.text(at, labels::fit(text, label_room(ticks, area)), Align::Left, color);
        }
    }
    let every = if slanted { (LINE * 1.1 / plot.band).ceil().max(1.0) as usize } else { 1 };
    let (anchor, angle, drop) = if slanted { (Align::Right, 45.0, 10.0) } else { (Align::Center, 0.0, LINE) };
    for (index, name) in categories.iter().enumerate().step_by(every) {
        let (at, text) = ((plot.x(index), plot.area.bottom + drop), labels::fit(name, room));
        canvas.shapes.push(Shape::Text { at, text, size: SIZE, color: Theme::MUTED, anchor, angle });
    }
    plot
}

/// The width of the labels of an axis that stands upright.
pub fn label_room(ticks: &Ticks, area: Rect) -> f32 {
    labels::widest(ticks.labels.iter().map(|(_, text)| text)).min(area.width() / 3.5)
}

/// A grid line and a label for each tick.
pub fn values_on_the_left(canvas: &mut Canvas<'_>, plot: Plot<'_>, room: f32) {
    for (tick, text) in &plot.ticks.labels {
        let y = plot.y(*tick);
        canvas.grid_line([(plot.area.left, y), (plot.area.right, y)], *tick);
        canvas.text((plot.area.left - GAP, y + HALF_HEIGHT), labels::fit(text, room), Align::Right, Theme::MUTED);
    }
}

/// The same for an axis along the foot of `area`.
pub fn values_below(canvas: &mut Canvas<'_>, area: Rect, ticks: &Ticks) {
    let room = area.width() / (ticks.labels.len().max(2) - 1) as f32;
    for (tick, text) in &ticks.labels {
        let x = area.left + area.width() * ticks.share(*tick);
        canvas.grid_line([(x, area.top), (x, area.bottom)], *tick);
        canvas.text(
            (x, area.bottom + LINE),
            labels::fit(text, room.max(area.width() / 2.0)),
            Align::Center,
            Theme::MUTED,
        );
    }
}

/// Ticks for an axis of this width, as many as have room for their labels.
pub fn fitting(width: f32, ticks_for: impl Fn(f64) -> Ticks) -> Ticks {
    let fits = |ticks: &Ticks| {
        let widest = labels::widest(ticks.labels.iter().map(|(_, text)| text));
        (widest + GAP) * ticks.labels.len() as f32 <= width
    };
    [8.0, 5.0, 3.0, 2.0].into_iter().map(&ticks_for).find(fits).unwrap_or_else(|| ticks_for(1.0))
}

/// How far the last label of a level axis reaches beyond its end.
pub fn overhang(ticks: &Ticks, area: Rect) -> f32 {
    ticks.labels.last().map_or(0.0, |(_, text)| labels::width(text) / 2.0).min(area.width() / 6.0)
}
